"""Checks and places rows that have each hour of a year once and in order, as in EPW, TMY3, TMY2 and TRY files."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from up_platform.inputs.leap_day import LEAP_DAY_NOTE
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import DataError, Row
from up_platform.inputs.times.timeline import Timeline
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR
from up_schema.diagnostics import Findings

_YEAR = [(m, d, h) for m, days in enumerate(DAYS_IN_MONTH, 1) for d in range(1, days + 1) for h in range(1, 25)]


class Hour(NamedTuple):
    """The hour that a row of such a file is for."""

    month: int
    day: int
    # The time at which it ends, from 1 to 24.
    hour: int
    # 0 if none is written.
    year: int = 0

    @property
    def in_year(self) -> tuple[int, int, int]:
        """The month, day and hour without the year, which changes from month to month in a typical year."""
        return self.month, self.day, self.hour


def read_hour(line: int, parts: list[str], year: str = "") -> Hour:
    """Reads the cells of a row's month, day and hour. Raises DataError if they are not three whole numbers."""
    if len(parts) != 3 or not all(part.strip().isdecimal() and len(part) < 9 for part in parts):
        raise DataError(line, "This row has no readable month, day and hour. Mend or remove the row.")
    month, day, hour = map(int, parts)
    return Hour(month, day, hour, int(year) if len(year) == 4 and year.isdecimal() else 0)


def hourly_timeline(
    table: DataTable, rows: Sequence[Row], clock: list[Hour], given: Mapping[str, float], notes: Findings
) -> Timeline:
    """Checks that the rows are a whole year in order, and returns their timeline. Raises DataError.

    `clock` has the hour of each row. A longer file gives the `Year` in `given`, or else its last twelve months.
    """
    kept = [n for n, stamp in enumerate(clock) if (stamp.month, stamp.day) != (2, 29)]
    per_hour = next((n for n, (a, b) in enumerate(pairwise(clock[:61]), 1) if a != b), 1)
    per_hour = per_hour if len(kept) > 1.5 * HOURS_PER_YEAR and 60 % per_hour == 0 else 1
    needed = per_hour * HOURS_PER_YEAR
    is_longer = len(kept) >= needed + 24 * per_hour
    first_hour = _YEAR.index(clock[kept[0]].in_year) if is_longer and clock[kept[0]].in_year in _YEAR else 0
    count = f"The file has {len(kept)} rows of weather where a year needs {needed}. " if len(kept) != needed else ""
    for n, row in enumerate(kept):
        if clock[row].in_year != (due := _YEAR[(first_hour + n // per_hour) % HOURS_PER_YEAR]):
            found, wanted = ("month {}, day {}, hour {}".format(*stamp) for stamp in (clock[row], due))
            message = f"{count}This row is {found}, but {wanted} is due. Give each hour once, in order."
            raise DataError(rows[row].line, message)
    if count and not is_longer:
        raise DataError(rows[-1].line if rows else 1, f"{count}Give a whole year.")
    start = _start_of_year([clock[n] for n in kept], needed, given) if is_longer else 0
    kept = kept[start : start + needed]
    if is_longer and "Year" not in given:
        message = "The file is longer than a year, and its last twelve months are used, from here. To choose others, "
        notes.warn(table.at(rows[kept[0]].line), message + "give Year under Simulation.")
    if kept[-1] - kept[0] >= needed:
        notes.warn(table.at(), LEAP_DAY_NOTE)
    slots = (first_hour * per_hour + start + np.arange(needed)) % needed
    return Timeline(60 // per_hour, np.array(kept), slots * (60 // per_hour))


def _start_of_year(clock: list[Hour], needed: int, given: Mapping[str, float]) -> int:
    """Returns the index of the first row to use of a file that is longer than a year."""
    if "Year" not in given:
        return len(clock) - needed
    first = Hour(*_YEAR[int(given.get("FirstHourOfYear", 1)) - 1], int(given["Year"]))
    if first not in clock[: len(clock) - needed + 1]:
        span = f"It runs from {clock[0].year}-{clock[0].month:02} to {clock[-1].year}-{clock[-1].month:02}"
        span = span if clock[0].year else "Its rows name no year"
        message = f"The file does not hold all of the Year {first.year}. {span}. Change Year, or keep one year of rows."
        raise DataError(None, message)
    return clock.index(first)
