"""Puts intervals on the calendar, which is one year of 365 days in standard time."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.leap_day import LEAP_DAY_NOTE
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import DataError, rows_text
from up_platform.inputs.times.intervals import Intervals
from up_platform.inputs.times.stamps import DAY_MIN, Stamps
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR, Integers, dates_of_year
from up_schema.diagnostics import Findings, Location

YEAR_MIN = 60 * HOURS_PER_YEAR
_MONTH_START_MIN = DAY_MIN * np.cumsum([0, *DAYS_IN_MONTH[:-1]])


class Repeats(NamedTuple):
    """The rows that have the time of an earlier row, and for each of them that earlier row."""

    rows: Indices
    firsts: Indices


@dataclass(frozen=True, eq=False)
class Timeline:
    """The place of a file's rows in the year from 1 January.

    The year is cut into equal *slots*, which are as long as they can be while every row and every hour begins with one.
    """

    # The usual length of a row.
    step_min: int
    # Which rows are used, and the minute of the year in which each begins.
    rows: Indices
    starts_min: Integers
    # The same starts in minutes since 1970, if the rows have real dates.
    dated_min: Integers | None = None
    drops_leap_day: bool = False
    # Whether some rows were moved from daylight saving time.
    had_summer_time: bool = False
    # The length of each row, unless they all have the usual one.
    own_lengths_min: Integers | None = None
    repeats: Repeats = field(default_factory=lambda: Repeats(*np.zeros((2, 0), dtype=np.int64)))

    @property
    def lengths_min(self) -> Integers:
        return np.full(len(self.rows), self.step_min) if self.own_lengths_min is None else self.own_lengths_min

    @cached_property
    def slot_min(self) -> int:
        return int(np.gcd.reduce(np.concatenate([self.starts_min, self.lengths_min]), initial=60))

    @property
    def slots_per_hour(self) -> int:
        return 60 // self.slot_min

    @cached_property
    def row_of_slot(self) -> Integers:
        """The row that covers each slot, or -1 if none does."""
        rows, counts = np.full(YEAR_MIN // self.slot_min, -1), self.lengths_min // self.slot_min
        within = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        rows[((self.starts_min // self.slot_min).repeat(counts) + within) % len(rows)] = self.rows.repeat(counts)
        return rows

    def place(self, by_row: Floats) -> Floats:
        """Turns a value for each row into one for each slot, with NaN where there is no row."""
        return np.where(self.row_of_slot < 0, np.nan, by_row[self.row_of_slot])

    def moved(self, minutes: int) -> "Timeline":
        """Returns the timeline with every row so many minutes later, around the year."""
        return replace(self, starts_min=(self.starts_min + minutes) % YEAR_MIN)

    def spell(self, slot: int) -> str:
        """Words the start of a slot, like `3 March 14:00`."""
        return f"{(np.datetime64('2001-01-01T00:00') + int(slot) * self.slot_min).item():%d %B %H:%M}".lstrip("0")

    @property
    def period(self) -> tuple[str, str]:
        """The start of the first row and the end of the last, in words."""
        if self.dated_min is not None:
            return spell_date(self.dated_min[0]), spell_date(self.dated_min[-1] + self.lengths_min[-1])
        # Rows without a year may pass New Year.
        order = np.argsort(self.rows)
        first, last = order[[0, -1]] if (np.diff(self.starts_min[order]) < 0).sum() == 1 else (0, -1)
        end_min = self.starts_min[last] + self.lengths_min[last]
        return self.spell(self.starts_min[first] // self.slot_min), self.spell(end_min // self.slot_min)


class YearChoice(NamedTuple):
    """What decides which twelve months of a longer file are used."""

    year: int | None = None
    first_hour: int = 1
    # The last row that has a value, if blank ones follow it.
    last_row: int | None = None


def spell_date(minutes: int | np.int64) -> str:
    """Words minutes since 1970, like `2023-01-31 14:00`."""
    return str(np.datetime64(int(minutes), "m")).replace("T", " ")


def in_year(minutes: Integers) -> tuple[Integers, Mask]:
    """Converts minutes since 1970 to minutes of the calendar's year, and marks those that fall on 29 February."""
    # Months are slow to find, and rows of one day follow each other.
    days = minutes // DAY_MIN
    firsts = np.flatnonzero(np.diff(days, prepend=days[:1] - 1))
    months, counts = days[firsts].astype("datetime64[D]").astype("datetime64[M]"), np.diff(firsts, append=len(days))
    month = (months.astype(np.int64) % 12).repeat(counts)
    within = minutes - months.astype("datetime64[m]").astype(np.int64).repeat(counts)
    return _MONTH_START_MIN[month] + within, (month == 1) & (within >= 28 * DAY_MIN)


def _years_later(minutes: int, years: int) -> int:
    """Returns the same day and time so many years later. 29 February becomes 1 March."""
    moment = np.datetime64(minutes, "m")
    month = moment.astype("datetime64[M]")
    return int(((month + 12 * years).astype("datetime64[m]") + (moment - month)).astype(np.int64))


class _Placing:
    def __init__(self, table: DataTable, stamps: Stamps, intervals: Intervals, findings: Findings) -> None:
        self._table, self._stamps, self._intervals, self._findings = table, stamps, intervals, findings
        self._dated = intervals.starts_min
        self.starts, self.leap = in_year(intervals.clock_min)
        if self.leap.sum() * intervals.step_min > DAY_MIN / 2:
            self.starts, self.leap = in_year(self._dated)
        else:
            # The file skips from 28 February to 1 March, and so must the shift.
            self.starts = (self.starts + intervals.shift_min) % YEAR_MIN

    def _at(self, place: int) -> Location:
        return self._table.at(self._stamps.rows[self._intervals.rows[place]].line, self._stamps.columns[0])

    def one_year(self, kept: Indices, choice: YearChoice) -> Indices:
        """Chooses one year of the intervals `kept`, which must have no time twice.

        It is the year that `choice` names, or else the last twelve months. Up to a day beyond one year is just left
        out.
        """
        dated, ends = self._dated[kept], self._dated[kept] + self._intervals.lengths_min[kept]
        first = np.unique(self.starts[kept], return_index=True)[1]
        if len(first) == len(kept):
            return kept
        if choice.year is not None:
            day, hour = divmod(choice.first_hour - 1, 24)
            start = int(dates_of_year(choice.year)[day].astype("datetime64[m]").astype(np.int64)) + 60 * hour
            inside = (start <= dated) & (dated < _years_later(start, 1))
        beyond = np.delete(kept, first)
        if len(beyond) * self._intervals.step_min <= DAY_MIN and beyond.min() > kept[first].max():
            if choice.year is not None and inside.mean() > 0.5:
                return kept[inside]
            time = f"The time {self._stamps.text(self._intervals.rows[beyond[0]])}"
            self._findings.warn(self._at(beyond[0]), f"{time} begins {rows_text(len(beyond))} beyond a year, left out.")
            return kept[np.sort(first)]
        covered = f"The file runs from {spell_date(dated[0])} to {spell_date(ends[-1])}"
        if choice.year is not None:
            # A change of time zone carries a few hours over from the neighbouring year.
            if self._intervals.lengths_min[kept][inside].sum() >= DAY_MIN:
                return kept[inside]
            message = f"{covered}, and has nothing of {choice.year}. Set Year to one that it covers."
            raise DataError(self._at(kept[0]).line, message, self._stamps.columns[0])
        last = ends[self._intervals.rows[kept] == choice.last_row]
        end = int(last[0] if len(last) else ends[-1])
        # One row for the closing midnight begins no new day.
        end -= end % DAY_MIN * (end % DAY_MIN <= self._intervals.step_min)
        inside = (_years_later(end, -1) <= dated) & (dated < end)
        message = f"{covered}. Its last twelve months are taken, from {spell_date(dated[inside.argmax()])}."
        self._findings.warn(self._at(kept[inside.argmax()]), f"{message} Set Year under Simulation to choose others.")
        return kept[inside]

    def timeline(self, choice: YearChoice) -> Timeline:
        intervals, dated = self._intervals, self._dated
        is_first = np.diff(dated, prepend=dated[0] - 1) > 0
        if not len(kept := np.flatnonzero(is_first & ~self.leap)):
            raise self._stamps.fault(0, "and all others are on 29 February, which is left out. Give other days.")
        kept = self.one_year(kept, choice)
        is_inside = (dated[kept[0]] <= dated) & (dated <= dated[kept[-1]])
        if (leap := self.leap & is_inside).any():
            self._findings.warn(self._table.at(), LEAP_DAY_NOTE)
        again = np.flatnonzero(~is_first & is_inside & ~leap)
        lengths = intervals.lengths_min[kept]
        return Timeline(
            intervals.step_min,
            intervals.rows[kept],
            self.starts[kept],
            dated[kept] if self._stamps.has_year else None,
            bool(leap.sum() * intervals.step_min > DAY_MIN / 2),
            bool(np.ptp(intervals.shift_min)),
            lengths if (lengths != intervals.step_min).any() else None,
            Repeats(intervals.rows[again], intervals.rows[dated.searchsorted(dated[again])]),
        )


def place(table: DataTable, stamps: Stamps, intervals: Intervals, choice: YearChoice, findings: Findings) -> Timeline:
    """Puts one year of the intervals on the calendar. Raises DataError.

    Rows that repeat a time are left out and listed in `repeats`, for the caller to judge.
    """
    return _Placing(table, stamps, intervals, findings).timeline(choice)


def repeat_fault(stamps: Stamps, repeats: Repeats, remedy: str = "Keep one row for each time.") -> DataError:
    """Returns the error for the first of these repeated times."""
    more = f", the first of {len(repeats.rows)} repeats" if len(repeats.rows) > 1 else ""
    return stamps.fault(repeats.rows[0], f"repeats line {stamps.rows[repeats.firsts[0]].line}{more}. {remedy}")
