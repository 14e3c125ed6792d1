"""Finds the columns of a table that tell the time, by their titles and by a sample of their cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np

from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.spelling import read_counted, read_moment, read_offset
from up_platform.inputs.tables.table import cell_at, is_dated, is_number
from up_platform.inputs.tables.text import DataError, Row, read_decimal
from up_platform.inputs.tables.vocabulary import names, names_meters
from up_schema.diagnostics import quoted
from up_schema.units import folded

Mark = Literal["start", "end"]

_TIME_TITLE = re.compile(r"stamp|datetime|\b(date|time|datum|zeit|zeitstempel|fecha|horodate|epoch|unix)\b")
# These promise less, so that a number below them is a date only if it has all eight digits.
_DAY_TITLE = re.compile(r"\b(day|data|dato|dag|tag|jour|dia|giorno|start|from|period|interval)\b|yyyy")
_MARKS: dict[Mark, re.Pattern[str]] = {
    "end": re.compile(
        r"\b(end|ends|ending|ended|end(time|date|zeit|datum)\w*|\w*ende|(?<!ed )to|until|bis|fi[nm]|fine|hasta|tot"
        r"|eind\w*|till?|slut\w*|loppu\w*|paattyy|koniec|konec|he)\b"
    ),
    "start": re.compile(r"\b(start\w*|\w*begin\w*|(?<!ed )from|von|ab|debut|ini[zc]io|desde|van|fran?|alku\w*|hb)\b"),
}
_UTC_TITLE = re.compile(r"(utc|gmt)\b(?! ?[-+/])")
_CLERICAL = re.compile(r"\b(creat|updat|modif|revis|publi|download|export|load(ed)? ?(date|time)|insert)")
_DURATION = re.compile(r"\b(duration|length|dauer|duree|pas|resolution|resolucion)\b")
_PARTS = {
    "year": "year|yr|yyyy|jahr|an?no|annee|jaar",
    "month": "month|mo|mm|monat|mes|mese|mois|maand",
    "day": "day|dy|dd|tag|dia|jour|giorno|dag",
    "hour": r"(\w+ )?(hours?|hr)( ?(ending|beginning|end|start))?|he|hh|stunde|h?ora|heures?|uur|godzina|timme|tunti"
    r"|hodina|(\w+ )?time( of day)?",
    "period": r"(\w+ )?(period[eo]?|interval+o?|quarter|slot)( (number|no|id))?|sp|tp|hh",
    "minute": "minute|min|mi",
}
_FIRST_ROWS = 9


@dataclass(frozen=True)
class TimeColumns:
    """The columns that tell the time. Each field that may be None is the index of a column."""

    # A date, which may include its time of day, and which `is_counted` if it is written as a number; or its parts.
    date: int | None = None
    is_counted: bool = False
    year: int | None = None
    month: int | None = None
    day: int | None = None
    # The time of day as a clock shows it, or as numbers of the hour and minute.
    time: int | None = None
    hour: int | None = None
    minute: int | None = None
    # The number of an interval in its day, or in its hour.
    period: int | None = None
    end_date: int | None = None
    end_time: int | None = None
    # A column with the same moment in UTC, and one with the clock's offset or name.
    utc: int | None = None
    zone: int | None = None
    # The length of a row, in minutes or seconds.
    duration: int | None = None
    duration_title: str = ""
    # Where series stand side by side, each with its own times: all the columns of dates.
    again: tuple[int, ...] = ()
    # Every column that tells of time, whether it is read or not.
    all: frozenset[int] = frozenset()
    # The words of the titles of the stamp's columns.
    title: str = ""

    @property
    def stamp(self) -> tuple[int, ...]:
        """The columns that together give a row's stamp."""
        columns = (self.date, self.year, self.month, self.day, self.time, self.hour, self.minute, self.period)
        return tuple(index for index in columns if index is not None)


def mark_in(words: str) -> Mark | None:
    """Returns whether the words of a title say `start` or `end`, or None if they say neither or both."""
    named = [mark for mark, pattern in _MARKS.items() if pattern.search(words)]
    return named[0] if len(named) == 1 else None


def whole(cell: str) -> int | None:
    """Reads a whole number, such as that of an hour, or returns None.

    It may be written as H3, as 3B for the hour that comes twice, or as a span like 02 - 03, which gives 2.
    """
    found = re.fullmatch(r"(?:he? ?)?([0-9]{1,4})(?:[.,]0*| ?[abx*]|\s?[-\u2013]\s?[0-9]{1,2})?", cell.strip(), re.I)
    return int(found[1]) if found else None


def unreadable(row: Row, columns: tuple[int, ...]) -> DataError:
    """Returns the error for a row whose time cannot be read."""
    text = quoted(" ".join(cell_at(row.cells, index) for index in columns))
    return DataError(row.line, f"The time {text} is not readable. Write it like 2023-01-31 14:00.", columns[0])


def _is_time_of_day(cell: str) -> bool:
    return bool((moment := read_moment(cell)) and not moment.date)


def _are_fractions(cells: list[str]) -> bool:
    """Returns whether the cells are fractions of a day in whole minutes, as a spreadsheet stores times."""
    numbers = [read_decimal(cell) for cell in cells]
    return any(numbers) and all(
        n is not None and 0 <= n <= 1 and abs(1440 * n - round(1440 * n)) < 0.01 for n in numbers
    )


def _is_compact_date(cell: str) -> bool:
    return (
        len(cell) >= 8 and cell.startswith(("19", "20")) and bool((m := read_counted(cell)) and m.utc_offset_min != 0)
    )


def _looks_dated(cell: str, groups: int) -> bool:
    return len(re.findall("[0-9]+", cell)) >= groups and not is_number(cell) and not read_moment(cell)


class _Finder:
    """Searches the columns `within` a range of a table. It collects in `told` all that hold dates or times."""

    def __init__(self, titles: list[str], rows: Rows, within: slice) -> None:
        self._rows, self._top = rows, [cells for _, cells in rows[:_FIRST_ROWS]]
        width = max(map(len, self._top), default=0)
        self._indices = range(width)[within]
        self._titles = [folded(title) for title in titles] + [""] * (width - len(titles))
        self._sample = self._top + rows.sample

    def _mostly(self, index: int, test: Callable[[str], object]) -> bool:
        """Returns whether most of a column's first cells pass the test.

        For dates the first cell is enough, since the last rows of a short table may be notes.
        """
        passed = [bool(test(cell_at(cells, index))) for cells in self._top]
        return 2 * sum(passed) > len(passed) or (len(passed) > 2 and passed[0] and test is is_dated)

    def _cells(self, index: int) -> list[str]:
        return [cell_at(cells, index) for cells in self._sample]

    def _part(self, name: str, taken: tuple[int | None, ...] = ()) -> int | None:
        """Finds the column of one part of a date or time, by the titles in `_PARTS`."""
        named = (n for n in self._indices if re.fullmatch(rf"({_PARTS[name]})( ?[(\[].*)?", self._titles[n]))
        test = is_number if name == "minute" else lambda cell: whole(cell) is not None
        found = (n for n in named if n not in taken and self._mostly(n, test))
        # A column that never changes gives the length of a period, and not its number.
        return next((n for n in found if name != "period" or len(set(self._cells(n))) > 1), None)

    def _is_counted(self, index: int) -> bool:
        if _TIME_TITLE.search(self._titles[index]):
            return self._mostly(index, read_counted)
        return bool(_DAY_TITLE.search(self._titles[index])) and self._mostly(index, _is_compact_date)

    def _is_utc(self, index: int) -> bool:
        moment = read_moment(cell_at(self._top[len(self._top) // 2], index))
        if moment and moment.utc_offset_min is not None:
            return moment.utc_offset_min == 0
        return bool(_UTC_TITLE.search(self._titles[index]))

    def _ranked(self, indices: list[int]) -> list[int]:
        """Sorts columns with the likeliest stamp first: one that tells most rows apart, and a start before an end.

        Columns such as the time of download come last.
        """
        counts = {n: len(set(self._cells(n))) for n in indices}

        marks = {n: mark_in(self._titles[n]) for n in indices}
        # Beside a start and an end, a third date is that of the bill or the like.
        has_both = {"start", "end"} <= set(marks.values())

        def rank(index: int) -> tuple[bool, ...]:
            is_coarse, is_third = 2 * counts[index] <= max(counts.values()), has_both and not marks[index]
            return bool(_CLERICAL.search(self._titles[index])), is_coarse, marks[index] == "end", is_third

        return sorted(indices, key=rank)

    def _end_among(self, ranked: list[int]) -> int | None:
        return next(
            (n for n in ranked[1:] if mark_in(self._titles[n]) == "end" != mark_in(self._titles[ranked[0]])), None
        )

    def _dates(self) -> dict[str, int | None]:
        """Finds the columns of the date, as fields of `TimeColumns`. The result is empty if there are none."""
        counted = [n for n in self._indices if self._is_counted(n)]
        dated = [n for n in self._indices if n in counted or self._mostly(n, is_dated)]
        self.told = set(dated)

        def has_time(index: int) -> bool:
            moments = map(read_counted if index in counted else read_moment, self._cells(index))
            return any(moment and moment.minutes for moment in moments)

        timed = [n for n in dated if has_time(n) and not _CLERICAL.search(self._titles[n])]
        ranked = self._ranked(dated)
        # A column of full stamps is of use only if it changes as the rows do.
        timed = [n for n in self._ranked(timed) if 2 * len(set(self._cells(n))) > len(set(self._cells(ranked[0])))]
        if not (ranked := timed or ranked):
            year, month, day = map(self._part, ("year", "month", "day"))
            return {} if month is None or day is None else {"year": year, "month": month, "day": day}
        twins = [n for n in timed if n not in counted and mark_in(self._titles[n]) == mark_in(self._titles[ranked[0]])]
        local, utc = (next((n for n in twins if self._is_utc(n) == wanted), None) for wanted in (False, True))
        date, utc = (ranked[0], None) if local is None or utc is None else (local, utc)
        self.has_time, self.is_counted = bool(timed) or has_time(date), date in counted
        alike = [n for n in ranked if n != date and self._is_utc(n) == self._is_utc(date) and n not in counted]
        return {"date": date, "utc": utc, "end_date": None if self.is_counted else self._end_among([date, *alike])}

    def _times(self, taken: tuple[int | None, ...]) -> dict[str, int | None]:
        """Finds the columns of the time of day, as fields of `TimeColumns`, unless the dates include it."""
        timed = [n for n in self._indices if self._mostly(n, _is_time_of_day)]
        self.told |= set(timed)
        if self.has_time:
            return {}
        timed += [n for n in self._indices if _TIME_TITLE.search(self._titles[n]) and _are_fractions(self._cells(n))]
        if ranked := self._ranked([n for n in timed if not _DURATION.search(self._titles[n])]):
            return {"time": ranked[0], "end_time": self._end_among(ranked)}
        hour = self._part("hour", taken)
        minute = None if hour is None else self._part("minute")
        period = self._part("period", (hour,)) if minute is None else None
        if hour is None and period is None:
            period = next((n for n in self._indices if n not in taken and self._counts_the_day(n, taken)), None)
        return {"hour": hour, "minute": minute, "period": period}

    def _counts_the_day(self, index: int, dates: tuple[int | None, ...]) -> bool:
        """Returns whether a column numbers the intervals of the day, in whatever language its title is.

        It must count 1, 2, 3 under one date, reach a day's number of intervals, and not be titled as naming meters.
        """
        days = {tuple(cell_at(cells, n) for n in dates if n is not None) for cells in self._top}
        numbers = [whole(cell_at(cells, index)) for cells in self._top]
        if len(days) > 1 or numbers != list(range(1, _FIRST_ROWS + 1)):
            return False
        if names(self._titles[index]) or names_meters(self._titles[index]):
            return False
        most = np.nanmax(self._rows.column(index).each(whole))
        return any(day <= most <= day * 25 / 24 for day in (24, 48, 96)) and len(self._rows) > most

    def _zone(self) -> int | None:
        named = (n for n in self._indices if re.search(r"\b(time ?zone|tz|zeitzone|utc|offset)\b", self._titles[n]))
        return next((n for n in named if self._mostly(n, lambda cell: read_offset(cell) is not None)), None)

    def find(self) -> TimeColumns | None:
        self.has_time = self.is_counted = False
        if not (found := self._dates()):
            for index in self._indices:
                if self._mostly(
                    index, partial(_looks_dated, groups=2 if _TIME_TITLE.search(self._titles[index]) else 4)
                ):
                    raise unreadable(self._rows[0], (index,))
            return None
        found |= self._times(tuple(found.values()))
        is_in_utc = found.get("date") is not None and self._is_utc(found["date"] or 0)
        found["zone"] = None if is_in_utc else self._zone()
        lengths = (n for n in self._indices if _DURATION.search(self._titles[n]) and self._mostly(n, is_number))
        found["duration"] = next(lengths, None)
        parts = [self._part(name) for name in _PARTS]
        told = {*found.values(), *self.told, *parts, *(n for n in self._indices if _DURATION.search(self._titles[n]))}
        columns = TimeColumns(**found)  # type: ignore[arg-type]
        if columns.duration is not None:
            columns = replace(columns, duration_title=self._titles[columns.duration])
        title = " ".join(self._titles[index] for index in columns.stamp)
        told_of_time = frozenset(index for index in told if index is not None)
        return replace(
            columns, is_counted=self.is_counted, all=told_of_time, title=title, again=self._again(columns.date)
        )

    def _again(self, date: int | None) -> tuple[int, ...]:
        """Returns all columns of dates if each series has its own, as in `Time, Pool, Time, Hall`."""
        if date is None:
            return ()
        stems = {n: re.sub(r"(\W[a-z])?[\W\d]*$", "", self._titles[n]) for n in sorted(self.told)}
        alike = [n for n, stem in stems.items() if stem == stems[date] and self._mostly(n, is_dated)]
        return tuple(alike) if len(alike) > 1 and all(b - a > 1 for a, b in pairwise(alike)) else ()


def find_time_columns(titles: list[str], rows: Rows, within: slice = slice(None)) -> TimeColumns | None:
    """Finds the columns that tell the time, or returns None if no column holds dates.

    `rows` are those below the titles. Raises DataError if a column looks like dates that cannot be read.
    """
    return _Finder(titles, rows, within).find()
