"""Finds the columns of a table that tell the time, and reads them as the file's clock shows it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Literal

import numpy as np

from up_platform.inputs.resample import Floats
from up_platform.inputs.spelling import OFFSET, Date, Moment, offset_minutes, read_counted, read_moment
from up_platform.inputs.table import cell_at, is_number
from up_platform.inputs.text import DataError, Row
from up_schema.calendar import Integers
from up_schema.diagnostics import quoted

DAY_MIN = 1440
Mark = Literal["start", "end"]
_Reader = Callable[[list[str]], Moment | None]

_TIME_TITLE = re.compile(r"stamp|datetime|\b(date|time|datum|zeit|zeitstempel|fecha|epoch|unix)\b")
_MARKS: dict[Mark, re.Pattern[str]] = {
    "end": re.compile(r"\b(end|ends|ending|ende|endtime|enddate|to|until|bis|fin|he)\b"),
    "start": re.compile(r"\b(start|starts|starting|starttime|startdate|begin|beginn|beginning|from|von)\b"),
}
_PARTS = {
    "year": "year|yr|jahr",
    "month": "month|mo|monat",
    "day": "day|dy|tag",
    "hour": "hour( (ending|beginning|end|start))?|hr|he|stunde|time",
    "minute": "minute|min",
}


@dataclass(frozen=True, eq=False)
class Stamps:
    # The rows that have a stamp, and the last lines of the table that have none.
    rows: list[Row]
    footer: list[Row]
    columns: tuple[int, ...]
    # Since the start of 1970, on the file's clock.
    minutes: Floats
    utc_offsets_min: Integers | None
    has_year: bool
    # Which end of its interval a stamp marks, if the file says.
    mark: Mark | None

    def text(self, row: int) -> str:
        return quoted(" ".join(cell_at(self.rows[row][1], index) for index in self.columns))

    def fault(self, row: int, problem: str) -> DataError:
        return DataError(self.rows[row][0], f"The time {self.text(row)} {problem}", self.columns[0])


def _words(title: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold().replace("_", " ").split())


def _whole(cell: str) -> int | None:
    return int(found[1]) if (found := re.fullmatch(r"([0-9]{1,4})([.,]0*)?", cell)) else None


class _Finder:
    """Judges each column by most of the first rows."""

    def __init__(self, titles: list[str], rows: list[Row]) -> None:
        self._titles, self._rows = [_words(title) for title in titles], rows
        self._indices = range(max((len(cells) for _, cells in rows[:9]), default=0))
        self._titles += [""] * (len(self._indices) - len(titles))
        self.columns: list[int] = []
        self.mark: Mark | None = None

    def _mostly(self, index: int, test: Callable[[str], object]) -> bool:
        sample = self._rows[:9]
        return 2 * sum(bool(test(cell_at(cells, index))) for _, cells in sample) > len(sample)

    def _part(self, name: str) -> int | None:
        named = (n for n in self._indices if re.fullmatch(rf"({_PARTS[name]})( ?[(\[].*)?", self._titles[n]))
        return next((n for n in named if self._mostly(n, lambda cell: _whole(cell) is not None)), None)

    def dates(self) -> _Reader | None:
        def dated(cell: str) -> Date | None:
            return moment.date if (moment := read_moment(cell)) else None

        found: list[tuple[int, Callable[[str], Moment | None]]]
        found = [(n, read_moment) for n in self._indices if self._mostly(n, dated)]
        promised = [n for n in self._indices if _TIME_TITLE.search(self._titles[n])]
        found += [(n, read_counted) for n in promised if self._mostly(n, read_counted)]
        year, month, day = map(self._part, ("year", "month", "day"))
        if found:
            # The first of those that tell most rows apart.
            index, read = max(found, key=lambda entry: len({cell_at(cells, entry[0]) for _, cells in self._rows[:9]}))
            self.columns.append(index)
            return lambda cells: read(cell_at(cells, index))
        if month is not None and day is not None:
            self.columns += [index for index in (year, month, day) if index is not None]

            def from_parts(cells: list[str]) -> Moment | None:
                y = 0 if year is None else _whole(cell_at(cells, year))
                m, d = _whole(cell_at(cells, month)), _whole(cell_at(cells, day))
                return None if y is None or m is None or d is None else Moment(Date(y if y > 99 else 0, m, d))

            return from_parts
        for index in self._indices:
            if self._mostly(index, partial(_looks_dated, groups=2 if index in promised else 4)):
                raise _unreadable(self._rows[0], [index])
        return None

    def times(self) -> _Reader | None:
        def timed(cell: str) -> bool:
            return bool((moment := read_moment(cell)) and not moment.date)

        if (index := next((n for n in self._indices if self._mostly(n, timed)), None)) is not None:
            self.columns.append(index)
            return lambda cells: read_moment(cell_at(cells, index))
        if (hour := self._part("hour")) is None:
            return None
        minute = self._part("minute")
        self.columns += [hour] if minute is None else [hour, minute]
        hours, minutes = (
            {0} if n is None else {_whole(cell_at(cells, n)) for _, cells in self._rows} for n in (hour, minute)
        )
        # As in EPW files, hours from 1 to 24 hold their minutes.
        early_min = 60 if 24 in hours and 0 not in hours and minutes - {0, None} else 0
        if early_min:
            self.mark = "end" if 60 in minutes else "start"

        def from_parts(cells: list[str]) -> Moment | None:
            h, m = _whole(cell_at(cells, hour)), 0 if minute is None else _whole(cell_at(cells, minute))
            return None if h is None or m is None or h > 24 or m > 60 else Moment(None, 60 * h + m - early_min)

        return from_parts

    @property
    def title(self) -> str:
        return " ".join(self._titles[index] for index in self.columns)


def _looks_dated(cell: str, groups: int) -> bool:
    return len(re.findall("[0-9]+", cell)) >= groups and not is_number(cell) and not read_moment(cell)


def _unreadable(row: Row, columns: list[int]) -> DataError:
    text = quoted(" ".join(cell_at(row[1], index) for index in columns))
    return DataError(row[0], f"The time {text} is not readable. Write it like 2023-01-31 14:00.", columns[0])


def read_stamps(titles: list[str], rows: list[Row]) -> Stamps | None:
    """None if no column holds dates. `rows` are those below the titles. Raises DataError."""
    finder = _Finder(titles, rows)
    if (read_date := finder.dates()) is None:
        return None
    moments = [read_date(cells) for _, cells in rows]
    if not any(moment.minutes for moment in moments if moment) and (read_time := finder.times()):
        times = [read_time(cells) for _, cells in rows]
        moments = [m and t and t._replace(date=m.date) for m, t in zip(moments, times, strict=True)]
    read = [n for n, moment in enumerate(moments) if moment and moment.date]
    if not read:
        raise _unreadable(rows[0], finder.columns)
    # Units may stand below the titles, and totals or notes at the end. Neither has a digit where the stamp is.
    loose = [not re.match(r"[^a-z]*[0-9]", cell_at(cells, finder.columns[0]).lower()) for _, cells in rows]
    for n in sorted(set(range(len(rows))) - set(read)):
        if read[0] < n < read[-1] or not loose[n]:
            raise _unreadable(rows[n], finder.columns)
    kept, footer, known = rows[read[0] : read[-1] + 1], rows[read[-1] + 1 :], [m for m in moments if m and m.date]
    dates = [moment.date for moment in known if moment.date]
    minutes = np.array([moment.minutes or 0 for moment in known], dtype=float)
    named = [mark for mark, pattern in _MARKS.items() if pattern.search(finder.title)]
    mark = finder.mark or (named[0] if len(named) == 1 else "end" if DAY_MIN in minutes else None)
    minutes += DAY_MIN * _days(dates, kept, finder.columns, finder.title)
    offsets = _offsets([moment.utc_offset_min for moment in known], kept, finder.columns[0], finder.title)
    return Stamps(kept, footer, tuple(finder.columns), minutes, offsets, all(d.year for d in dates), mark)


def _offsets(written: list[int | None], rows: list[Row], column: int, title: str) -> Integers | None:
    if None not in written:
        return np.array(written, dtype=np.int64)
    if set(written) != {None}:
        message = "This time has no offset from UTC, but others have. Give one in all rows or in none."
        raise DataError(rows[written.index(None)][0], message, column)
    stated = re.search(rf"\b(?:utc|gmt)(?: ?{OFFSET})?\b", title)
    return np.full(len(rows), offset_minutes(stated)) if stated else None


def _days(dates: list[Date], rows: list[Row], columns: list[int], title: str) -> Integers:
    """Since 1970. The order of day and month is the title's, or the only one that makes every cell a date."""
    distinct = set(dates)

    def count(day_first: bool) -> dict[Date, int]:
        pairs = {d: (d.second, d.first) if day_first and not d.ordered else (d.first, d.second) for d in distinct}
        days, usual_year = {}, 2000 if (2, 29) in pairs.values() else 2001
        for written, (month, day) in pairs.items():
            try:
                days[written] = (date(written.year or usual_year, month, day) - date(1970, 1, 1)).days
            except ValueError:
                continue
        return days

    stated = [first for first, order in ((True, r"\b(dd?|tt|jj)\W?mm?"), (False, r"\bmm?\W?dd?"))
              if re.search(rf"{order}(\b|yy)", title)]  # fmt: skip
    readings = sorted(map(count, stated or (True, False)), key=len, reverse=True)
    if (wrong := next((n for n, written in enumerate(dates) if written not in readings[0]), None)) is not None:
        text = quoted(" ".join(cell_at(rows[wrong][1], index) for index in columns))
        raise DataError(rows[wrong][0], f"There is no date {text}. Write all dates like 2023-01-31.", columns[0])
    if len(readings[-1]) == len(distinct) and readings[0] != readings[-1]:
        line, cells = next(row for row, d in zip(rows, dates, strict=True) if readings[0][d] != readings[-1][d])
        raise DataError(
            line,
            f"The date {quoted(cell_at(cells, columns[0]))} is ambiguous: no row shows whether the day or the month "
            "comes first. Add DD/MM/YYYY or MM/DD/YYYY to the column's title, or write dates like 2023-01-31.",
            columns[0],
        )
    return np.array([readings[0][written] for written in dates], dtype=np.int64)
