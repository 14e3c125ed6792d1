"""Reads the date and the time of day of each row, as its cells write them.

The results are arrays of floats, so that a long column is handled at once. `pack_date` makes a number of a date.
"""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.tables.rows import Cells, Rows
from up_platform.inputs.tables.spelling import Date, Moment, read_counted, read_moment, read_offset, read_span
from up_platform.inputs.tables.table import FEW_ROWS, cell_at
from up_platform.inputs.tables.text import read_decimal
from up_platform.inputs.times.time_columns import Mark, TimeColumns, whole

DAY_MIN = 1440


class WrittenTimes(NamedTuple):
    """What each row's cells say, with NaN for what they lack.

    Dates are packed, `minutes` count from midnight, and `offsets` are minutes from UTC.
    """

    dates: Floats
    minutes: Floats
    offsets: Floats
    end_dates: Floats
    end_minutes: Floats


def pack_date(day: Date | None) -> float:
    """Packs a date into one number: twice the digits of its year and its two other parts, plus 1 if it is `ordered`."""
    return np.nan if day is None else ((day.year * 100 + day.first) * 100 + day.second) * 2 + day.ordered


def _fields(start: Moment | None, end: Moment | None = None) -> tuple[float, ...]:
    """Returns one row of `WrittenTimes`, as a plain tuple from which numpy can build an array."""
    start, end = start or Moment(None), end or Moment(None)
    fields = pack_date(start.date), start.minutes, start.utc_offset_min, pack_date(end.date), end.minutes
    return tuple(np.nan if number is None else number for number in fields)


@lru_cache(maxsize=4096)
def _date_alone(text: str) -> float | None:
    moment = read_moment(text) if re.fullmatch(r"[0-9]+[-./][0-9]+[-./][0-9]+", text) else None
    return pack_date(moment.date) if moment and moment.date else None


@lru_cache(maxsize=4096)
def _time_alone(text: str) -> tuple[float, ...] | None:
    """Returns the fields after the date for a text that is only a time of day, and None for any other."""
    span = read_span(text) if len(text) < 24 else None
    return _fields(span.start)[1:] if span and not (span.end or span.start.date) else None


def _mark_between(cell: str) -> str:
    return "T" if cell[10:11] == "T" else " "


def _spelt(cell: str) -> tuple[float, ...]:
    """Returns the fields of a cell that spells out a date or a time."""
    # Most stamps are a date and a time that each come again and again.
    day, _, time = cell.partition(_mark_between(cell))
    if (packed := _date_alone(day)) and (rest := _time_alone(time)):
        return packed, *rest
    return _fields(*(read_span(cell.strip()) or (None,)))


def _time_or_none(text: str) -> tuple[float, ...]:
    return _time_alone(text) or _fields(None)[1:]


class _Halves(NamedTuple):
    """A long column of stamps, cut into dates and times of day, each of which has few distinct texts.

    The few rows that cannot be cut so are `odd_rows`, and `odd_fields` has their fields.
    """

    days: Cells
    times: Cells
    odd_rows: Indices
    odd_fields: Floats


def _halves(rows: Rows, index: int) -> _Halves | None:
    """Cuts a column of a large file into dates and times, or returns None if that would not be quick."""
    cell = cell_at(rows[len(rows) // 2].cells, index) if rows.source.is_quick and len(rows) else ""
    day, mark, time = cell.partition(_mark_between(cell))
    if not (_date_alone(day) and _time_alone(time) and (halves := rows.halves(index, mark))):
        return None
    days, times = halves
    is_odd = np.isnan(days.by_row(_date_alone)) | np.isnan(times.each(_time_or_none)[:, 0])[times.codes]
    if len(odd := np.flatnonzero(is_odd)) > FEW_ROWS:
        return None
    fields = [_spelt(cell_at(cells, index)) for _, cells in rows.take(odd)]
    return _Halves(days, times, odd, np.array(fields).reshape(-1, len(WrittenTimes._fields)))


def _counted(cell: str) -> tuple[float, ...]:
    return _fields(read_counted(cell.strip()))


def _fraction(cell: str) -> float | None:
    return number if (number := read_decimal(cell)) is not None and 0 <= number <= 1 else None


def written_in(rows: Rows, index: int, is_counted: bool = False) -> WrittenTimes:
    """Reads the dates and times in one column. `is_counted` is for times that are written as numbers."""
    if not is_counted and (halves := _halves(rows, index)):
        days, times = halves.days, halves.times
        fields = [days.by_row(_date_alone), *(own[times.codes] for own in times.each(_time_or_none).T)]
        for field, odd in zip(fields, halves.odd_fields.T, strict=True):
            field[halves.odd_rows] = odd
        return WrittenTimes(*fields)
    cells = rows.column(index)
    return WrittenTimes(*(field[cells.codes] for field in cells.each(_counted if is_counted else _spelt).T))


def _wholes(rows: Rows, index: int | None) -> Floats:
    return np.zeros(len(rows)) if index is None else rows.column(index).by_row(whole)


def _dates_from_parts(columns: TimeColumns, rows: Rows) -> Floats:
    year, month, day = (_wholes(rows, index) for index in (columns.year, columns.month, columns.day))
    return np.asarray(((year * (year > 99) * 100 + np.minimum(month, 99)) * 100 + np.minimum(day, 99)) * 2 + 1)


def have_dates(columns: TimeColumns, rows: Rows) -> Mask:
    """Returns, for each row, whether it has a readable date."""
    if columns.date is None:
        return ~np.isnan(_dates_from_parts(columns, rows))
    if not columns.is_counted and (halves := _halves(rows, columns.date)):
        is_dated = np.ones(len(rows), dtype=bool)
        is_dated[halves.odd_rows] = ~np.isnan(halves.odd_fields[:, 0])
        return is_dated
    cells = rows.column(columns.date)
    return np.asarray(~np.isnan(cells.each(_counted if columns.is_counted else _spelt)[:, 0])[cells.codes])


class Numbered(NamedTuple):
    """The times of day that numbered hours or periods give, and the mark that their numbering implies."""

    minutes: Floats
    mark: Mark | None
    # Whether the numbers may run on through a change of the clock.
    counts_through: bool


def _numbered(columns: TimeColumns, rows: Rows) -> Numbered:
    """Reads the time of day from hours and minutes, from a number such as 1430, or from the number of a period."""
    numbers = _wholes(rows, columns.period if columns.hour is None else columns.hour)
    if np.isnan(numbers).any():
        return Numbered(numbers, None, False)
    lowest, highest = numbers.min(), numbers.max()
    if columns.minute is not None:
        minutes = rows.column(columns.minute).by_row(read_decimal)
        minutes[(numbers > 24) | (minutes < 0) | (minutes > 60)] = np.nan
        # As in EPW files, hours from 1 to 24 hold their minutes.
        if highest == 24 and lowest and minutes.any():
            return Numbered(
                60 * numbers - 60 + minutes, "end" if 60 in minutes else "start" if 0 in minutes else None, False
            )
        return Numbered(60 * numbers + minutes, None, False)
    if columns.hour is not None and columns.period is not None and highest <= 25:
        parts = _wholes(rows, columns.period)
        if (count := parts.max()) in (2, 4, 12) and parts.min() == 1:
            return Numbered(60 * (numbers - lowest.clip(0, 1)) + 60 / count * parts, "end", True)
    if highest >= 2300 and (numbers % 100 < 60).all():
        return Numbered(np.where(highest <= 2400, numbers // 100 * 60 + numbers % 100, np.nan), None, False)
    step = next((step for step in (60, 30, 15, 10, 5) if highest * step <= DAY_MIN + 60), 0)
    if step == 60 and columns.hour is not None:
        return Numbered(60 * numbers, "end" if lowest and highest >= 24 else None if highest < 24 else "start", True)
    if not step or highest * step < DAY_MIN - 60 - step:
        # No day is whole, so the length of a period is not known.
        return Numbered(np.where(numbers == highest, np.nan, numbers), None, False)
    return Numbered(step * numbers, "end" if lowest else "start", True)


def as_written(columns: TimeColumns, rows: Rows) -> tuple[WrittenTimes, Numbered | None]:
    """Reads all the columns that tell the time. The second result is None unless hours or periods are numbered."""
    if columns.date is None:
        written = WrittenTimes(_dates_from_parts(columns, rows), *np.full((4, len(rows)), np.nan))
    else:
        written = written_in(rows, columns.date, columns.is_counted)
    numbered = None
    if columns.time is not None:
        timed = written_in(rows, columns.time)
        fractions = np.round(DAY_MIN * rows.column(columns.time).by_row(_fraction))
        minutes = np.where(np.isnan(timed.minutes), fractions, timed.minutes)
        written = timed._replace(dates=written.dates, end_dates=written.end_dates, minutes=minutes)
    elif columns.hour is not None or columns.period is not None:
        numbered = _numbered(columns, rows)
        written = written._replace(minutes=numbered.minutes, offsets=np.full(len(rows), np.nan))
    else:
        written = written._replace(minutes=np.nan_to_num(written.minutes))
    if columns.end_date is not None:
        end = written_in(rows, columns.end_date)
        has_times = columns.time is None and numbered is None
        written = written._replace(
            end_dates=end.dates, end_minutes=np.nan_to_num(end.minutes) if has_times else written.end_minutes
        )
    if columns.end_time is not None:
        written = written._replace(end_minutes=written_in(rows, columns.end_time).minutes)
    if columns.zone is not None and np.isnan(written.offsets).all():
        written = written._replace(offsets=rows.column(columns.zone).by_row(read_offset))
    return written, numbered
