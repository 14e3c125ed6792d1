"""Reads a meter's file for a calibration. Unlike a series, it may have gaps and may cover only a part of the year."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from up_platform.inputs.arrays import Floats, resample
from up_platform.inputs.bills.billing_year import MeterYear, interval_of
from up_platform.inputs.bills.day_rows import ADD_METERS, DatedRow, year_of_rows
from up_platform.inputs.leap_day import with_leap_day_notes
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.series.conversions import target_of
from up_platform.inputs.series.rates import rates_of
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.series.selection import conditions
from up_platform.inputs.tables.spelling import month_of
from up_platform.inputs.tables.table import cell_at
from up_platform.inputs.tables.text import ColumnError
from up_platform.inputs.times.stamps import DAY_MIN, Stamps
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR, Calendar
from up_schema.catalogue.building import BUILDING
from up_schema.diagnostics import Findings, Location, quoted
from up_schema.values import LARGEST, SeriesFile

Interval = Literal["hour", "day", "month", "bill"]


@dataclass(frozen=True, eq=False)
class MeasuredUse:
    """The energy that a meter has measured, on the calendar's year."""

    # The energy in each of the 8,760 hours from 1 January. It is NaN where any part of the hour has no reading.
    kwh: Floats
    # The shortest span over which sums of `kwh` were measured. A day's or month's energy is spread evenly.
    interval: Interval
    # The readings themselves, if they are bills. Calendar months count as bills if the file gives their start and end.
    bills: MeterYear | None = None

    @staticmethod
    def of_days(year: MeterYear, have_ends: bool) -> "MeasuredUse":
        """Spreads readings of whole days over their hours. `have_ends` is whether the file gave two dates for each."""
        interval = interval_of(year.bills)
        are_bills = interval == "bill" or (interval == "month" and have_ends)
        return MeasuredUse((year.even_kwh() / 24).repeat(24), interval, year if are_bills else None)


def read_meter(
    series: SeriesFile,
    files: LinkedFiles,
    calendar: Calendar,
    named_at: Location,
    outer: Findings,
    measures: str = "ElectricityUse",
) -> MeasuredUse | None:
    """Reads a meter's file, or returns None after an error.

    `measures` names the parameter of a building that it meters.

    If no unit is stated, rows shorter than a day are taken as kW, and longer ones as kWh.
    """
    target, findings = target_of(BUILDING.parameters[measures])._replace(how_else_to_add=ADD_METERS), Findings()

    def amounts_kwh(recording: Recording) -> Floats:
        if measures != "ElectricityUse" and (not recording.stated or recording.stated.origin == "assumed"):
            message = f"{quoted(recording.title)} states no unit, and is taken as kWh, though gas and heat are sold in "
            findings.warn(recording.at(), f"{message}many. Give its Unit after the file's name, as in | Unit=therms.")
        return _amounts_kwh(recording, findings)

    def use(recording: Recording) -> MeasuredUse | None:
        values, stamps = recording.values, recording.stamps
        if (huge := np.abs(values) > LARGEST).any():
            raise recording.fault(int(huge.argmax()), "is too large to be a reading. Leave the cell empty.")
        if stamps is None and len(values) == len(DAYS_IN_MONTH):
            readings = _of_months(recording, amounts_kwh(recording), findings)
        elif stamps and _are_days_or_more(stamps):
            kwh = amounts_kwh(recording)
            rows = _dated_rows(recording, stamps, kwh)
            if (year := year_of_rows(rows, stamps.mark, stamps.title, calendar, findings)) is None:
                return None
            readings = MeasuredUse.of_days(year, have_ends=rows[0].end is not None)
        else:
            rates = rates_of(recording, calendar, findings)
            kw = np.where(rates.is_spread, np.nan, rates.values)
            readings = MeasuredUse(resample(kw, rates.timeline.slots_per_hour, 1), "hour")
        if (missing := np.isnan(readings.kwh).sum()) == HOURS_PER_YEAR:
            raise ColumnError(None, "has no readings. Name a column that has some.")
        if (negative := values < 0).any():
            message = f"The meter is negative in {negative.sum()} rows, first here. A building's own use never is; "
            findings.warn(recording.at(int(negative.argmax())), f"{message}add back what PV gave.")
        if missing and not readings.bills:
            message = f"The meter has readings for {HOURS_PER_YEAR - missing} of the year's {HOURS_PER_YEAR} hours."
            findings.warn(recording.at(0), message)
        return readings

    if series.fill:
        outer.error(named_at, "A fit leaves a meter's gaps out, and so takes no Fill. Remove it.")
        return None
    readings = files.use_series(series, target, calendar, "The meter", named_at, findings, use)
    outer.extend(with_leap_day_notes(findings, calendar).sorted())
    return readings


def _are_days_or_more(stamps: Stamps) -> bool:
    """Returns whether the rows are at least a day long. A day has only 23 hours when the clocks go forward."""
    given = stamps.lengths_min
    return bool(stamps.step_min >= DAY_MIN - 60 or (given is not None and (given >= DAY_MIN - 61).all()))


def _amounts_kwh(recording: Recording, findings: Findings) -> Floats:
    """Returns the energy of each row, for rows that are days, months or bills."""
    factors, _, is_amount = recording.conversions()
    stated, stamps, title = recording.stated, recording.stamps, quoted(recording.title)
    if stated and not np.all(is_amount):
        is_daily = stamps is not None and stamps.step_min == DAY_MIN
        if is_daily and ("/" in stated.text or stated.origin == "Unit"):
            return np.asarray(recording.values * factors * np.where(is_amount, 1, 24))
        if stated.origin == "Unit" or stated.codes is not None or stated.units[0].size != 1:
            raise recording.fault(None, f"is in {stated.text}, a rate. Give the energy of each row, as in kWh.")
        message = f"{title} is taken as the kWh of each row, though it says kW. If it is a peak, name another column."
        findings.warn(recording.at(), message)
    elif stated and stated.origin != "Unit" and np.any(factors != 1):
        findings.warn(
            recording.at(), f"{title} is taken as being in {stated.text} by {stated.origin}, and turned into kWh."
        )
    return np.asarray(recording.values * factors)


def _of_months(recording: Recording, kwh: Floats, findings: Findings) -> MeasuredUse:
    """Reads twelve rows without time stamps as months, in the order of the first column that names them all."""
    hours, year = 24 * np.array(DAYS_IN_MONTH), list(range(1, 13))
    columns = (column for column in range(len(recording.body.titles)) if column != recording.index)
    named = ([month_of(cell_at(cells, column)) for _, cells in recording.rows] for column in columns)
    if (months := next((months for months in named if sorted(months) == year), year)) is year:
        message = "No column names the twelve months, so the rows are taken as January to December."
        findings.warn(recording.at(0), f"{message} Add one if they are not.")
    return MeasuredUse((kwh[np.argsort(months)] / hours).repeat(hours), "month")


def _days(minutes: Floats, stamps: Stamps) -> list[date]:
    """Returns the date of each stamp.

    A midnight of summer time is 23:00 the day before in standard time, and may be earlier still in UTC. Such stamps
    count for the day that follows.
    """
    early_min = 3 * 60 if stamps.lengths_min is None or (stamps.minutes % DAY_MIN).any() else 0
    early_min *= bool(stamps.utc_offsets_min is not None or (stamps.minutes % DAY_MIN == DAY_MIN - 60).any())
    return ((minutes + early_min) // DAY_MIN).astype("datetime64[D]").tolist()  # type: ignore[no-any-return]


def _dated_rows(recording: Recording, stamps: Stamps, kwh: Floats) -> list[DatedRow]:
    # If Where itself names several meters, a list of the meters in the file would not help.
    names_one = all(len(own) == 1 for own in conditions(recording.series.where).values())
    if names_one and len(np.unique(stamps.minutes)) < len(kwh) and (fault := recording.several_series()):
        raise ColumnError(fault.line, f"{fault} {ADD_METERS}", fault.column)
    ends: Sequence[date | None] = [None] * len(kwh)
    if stamps.lengths_min is not None and not np.isnan(stamps.lengths_min).any():
        ends = _days(stamps.minutes + stamps.lengths_min, stamps)
    rows = zip(_days(stamps.minutes, stamps), kwh.tolist(), map(recording.at, range(len(kwh))), ends, strict=True)
    return [DatedRow(*row) for row in rows]
