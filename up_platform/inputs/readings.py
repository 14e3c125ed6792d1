"""A meter's readings on the calendar. Unlike a series, they may have gaps and cover a part of the year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from up_platform.inputs.billing_year import MeterYear, interval_of
from up_platform.inputs.columns import Body
from up_platform.inputs.day_rows import DatedRow, year_of_rows
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.resample import LEAP_DAY_NOTE, Floats, resample
from up_platform.inputs.series import rows_per_hour, without_leap_day
from up_platform.inputs.spelling import month_of
from up_platform.inputs.stamps import DAY_MIN
from up_platform.inputs.stated_units import in_unit
from up_platform.inputs.table import cell_at
from up_platform.inputs.text import ColumnError
from up_platform.inputs.timeline import usual_step_min
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR, Calendar
from up_schema.diagnostics import Findings, Location
from up_schema.values import LARGEST, SeriesFile

Interval = Literal["hour", "day", "month", "bill"]


@dataclass(frozen=True, eq=False)
class MeterReadings:
    # In each of the 8,760 hours from 1 January. NaN where any part of the hour has no reading.
    kwh: Floats
    # The shortest span over which sums of `kwh` were measured. A day's or month's energy is spread evenly.
    interval: Interval
    # The readings themselves, where they are neither hours, days nor calendar months.
    bills: MeterYear | None = None

    @staticmethod
    def of_days(year: MeterYear) -> "MeterReadings":
        interval = interval_of(year.bills)
        return MeterReadings((year.even_kwh() / 24).repeat(24), interval, year if interval == "bill" else None)


def read_meter(
    column: SeriesFile, files: LinkedFiles, calendar: Calendar, named_at: Location, findings: Findings
) -> MeterReadings | None:
    """None after an error. Rows shorter than an hour are kW, unless their title says kWh; longer ones are kWh."""

    def use(body: Body, index: int) -> MeterReadings | None:
        values = body.numbers(index, blanks=True)
        if (huge := np.abs(values) > LARGEST).any():
            raise ColumnError(body.rows[huge.argmax()][0], "is too large to be a reading. Leave the cell empty.", index)
        if body.stamps is None:
            readings = _in_order(values, body, index, calendar, findings)
        elif usual_step_min(body.stamps) >= DAY_MIN:
            rows = _dated_rows(in_unit(values, "kW", 0, body, index, findings), body, index)
            if (year := year_of_rows(rows, body.stamps.mark, calendar, findings)) is None:
                return None
            readings = MeterReadings.of_days(year)
        elif timeline := files.timeline(body, calendar, findings):
            kw = in_unit(values, "kW", 60 // timeline.step_min, body, index, findings)
            readings = MeterReadings(resample(timeline.place(kw), timeline.slots_per_hour, 1), "hour")
        else:
            return None
        if (missing := np.isnan(readings.kwh).sum()) == HOURS_PER_YEAR:
            raise ColumnError(None, "has no readings. Name a column that has some.")
        if (negative := values < 0).any():
            message = f"The meter is negative in {negative.sum()} rows, first here. A building's own use never is; "
            findings.warn(body.table.at(body.rows[negative.argmax()][0], index), f"{message}add back what PV gave.")
        if missing and not readings.bills:
            message = f"The meter has readings for {HOURS_PER_YEAR - missing} of the year's {HOURS_PER_YEAR} hours."
            findings.warn(body.table.at(body.rows[0][0], index), message)
        return readings

    return files.use_column(column, "The meter", named_at, findings, use)


def _months(body: Body, index: int, findings: Findings) -> list[int]:
    """The month of each of twelve rows, by the first column that names them all."""
    year = list(range(1, 13))
    for column in (column for column in range(len(body.titles)) if column != index):
        months = [month_of(cell_at(cells, column)) for _, cells in body.rows]
        if sorted(months) == year:
            return months
    message = (
        "No column names the twelve months, so the rows are taken as January to December. Add one if they are not."
    )
    findings.warn(body.table.at(body.rows[0][0], index), message)
    return year


def _in_order(values: Floats, body: Body, index: int, calendar: Calendar, findings: Findings) -> MeterReadings:
    """Twelve months, or rows as those of a series."""
    if len(values) == len(DAYS_IN_MONTH):
        hours = 24 * np.array(DAYS_IN_MONTH)
        kwh = in_unit(values, "kW", 0, body, index, findings)[np.argsort(_months(body, index, findings))]
        return MeterReadings((kwh / hours).repeat(hours), "month")
    if len(values) > len(values := without_leap_day(values, calendar)):
        findings.warn(body.table.at(), LEAP_DAY_NOTE)
    per_hour = rows_per_hour(len(values), calendar)
    kwh = resample(in_unit(values, "kW", per_hour, body, index, findings), per_hour, 1)
    year = np.pad(kwh, (0, HOURS_PER_YEAR - len(kwh)), constant_values=np.nan)
    return MeterReadings(np.roll(year, calendar.first_hour - 1), "hour")


def _dated_rows(kwh: Floats, body: Body, index: int) -> list[DatedRow]:
    assert body.stamps
    days = (body.stamps.minutes // DAY_MIN).astype("datetime64[D]").tolist()
    places = (body.table.at(line, index) for line, _ in body.rows)
    return [DatedRow(*row) for row in zip(days, kwh.tolist(), places, strict=True)]
