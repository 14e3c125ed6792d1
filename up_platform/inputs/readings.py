"""A meter's readings on the calendar. Unlike a series, they may have gaps and cover a part of the year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from up_platform.inputs.columns import Body
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.resample import LEAP_DAY_NOTE, Floats, resample
from up_platform.inputs.series import rows_per_hour, without_leap_day
from up_platform.inputs.spelling import month_of
from up_platform.inputs.stamps import DAY_MIN, Stamps
from up_platform.inputs.stated_units import in_unit
from up_platform.inputs.table import cell_at
from up_platform.inputs.text import ColumnError
from up_platform.inputs.timeline import in_year, usual_step_min
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR, Calendar
from up_schema.diagnostics import Findings, Location
from up_schema.values import LARGEST, SeriesFile

Interval = Literal["hour", "day", "month"]


@dataclass(frozen=True, eq=False)
class MeterReadings:
    # In each of the 8,760 hours from 1 January. NaN where any part of the hour has no reading.
    kwh: Floats
    # The shortest span over which sums of `kwh` were measured. A day's or month's energy is spread evenly.
    interval: Interval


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
            readings = _spread(in_unit(values, "kW", 0, body, index, findings), body.stamps)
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
        if missing:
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


def _spread(values: Floats, stamps: Stamps) -> MeterReadings:
    """A row is its day, or its month if all rows fall on the first or on the last of one."""
    days = (stamps.minutes // DAY_MIN).astype("datetime64[D]")
    interval: Interval = "day" if usual_step_min(stamps) == DAY_MIN else "month"
    if interval == "day":
        starts = days
    else:
        firsts, lasts = (days + n == (days + n).astype("datetime64[M]") for n in (0, 1))
        if not (firsts.all() or lasts.all()):
            problem = "is not the first of a month. Give a row for each hour, day or calendar month."
            raise stamps.fault(int(firsts.argmin()), problem)
        starts = days.astype("datetime64[M]") - int(stamps.mark == "end" and firsts.all())
    kwh, taken = np.full(HOURS_PER_YEAR, np.nan), np.zeros(HOURS_PER_YEAR, dtype=bool)
    for row, (start, value) in enumerate(zip(starts, values, strict=True)):
        span = np.array([start, start + 1]).astype("datetime64[h]").astype(np.int64)
        minutes, leap = in_year(60 * np.arange(*span))
        hours = minutes[~leap] // 60
        if taken[hours].any():
            raise stamps.fault(row, "falls in the calendar where an earlier row does. Keep one year of rows.")
        kwh[hours], taken[hours] = value / len(minutes), True
    return MeterReadings(kwh, interval)
