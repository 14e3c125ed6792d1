"""Reads the columns that tell the time into one stamp for each row, as the file's clock shows it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.tables.rows import Cells, Rows
from up_platform.inputs.tables.spelling import Date, offset_in
from up_platform.inputs.tables.table import cell_at
from up_platform.inputs.tables.text import DataError, read_decimal
from up_platform.inputs.times.time_columns import Mark, TimeColumns, mark_in, unreadable
from up_platform.inputs.times.written_times import DAY_MIN as DAY_MIN
from up_platform.inputs.times.written_times import as_written, pack_date, written_in
from up_schema.calendar import Integers
from up_schema.diagnostics import quoted

# Clocks change in these months, wherever people download meters.
_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)


@dataclass(frozen=True, eq=False)
class Stamps:
    """The time of each row of a table, before any correction for its clock."""

    # The rows that have a stamp, and the last lines of the table that have none.
    rows: Rows
    footer: Rows
    columns: tuple[int, ...]
    # Each stamp in minutes since the start of 1970, on the file's clock.
    minutes: Floats
    # Each stamp's offset from UTC, if the stamps or their title give one.
    utc_offsets_min: Integers | None
    has_year: bool
    # Which end of its interval a stamp marks, if the file says.
    mark: Mark | None
    # Each row's length, if the file gives ends or durations. It is NaN for a row that has none.
    lengths_min: Floats | None = None
    # The midnight before each stamp, where rows are numbered through their day.
    midnights: Floats | None = None
    # The words of the columns' titles.
    title: str = ""

    @cached_property
    def order(self) -> Indices:
        """The indices of the rows from the top down or from the bottom up, whichever puts the oldest first."""
        return np.arange(len(self.minutes))[:: -1 if np.sign(np.diff(self.minutes)).sum() < 0 else 1]

    @cached_property
    def is_in_order(self) -> bool:
        """Whether the rows are in order of time, but for a few, as when a clock is put back."""
        return bool(50 * (np.diff(self.minutes[self.order]) < 0).sum() < len(self.minutes))

    @cached_property
    def step_min(self) -> int:
        """The commonest step between stamps, in whole minutes and at least 1."""
        steps = np.round(np.diff(np.sort(self.minutes, kind="stable"))).astype(np.int64)
        # Two stamps of one interval may differ by a logger's jitter.
        steps, counts = np.unique(steps[steps > 0], return_counts=True)
        if len(steps):
            return int(steps[counts.argmax()])
        return 60 if np.ptp(self.minutes) == 0 else 1

    def text(self, row: int) -> str:
        """Quotes a row's stamp as it is written, for messages."""
        return quoted(" ".join(cell_at(self.rows[row].cells, index) for index in self.columns))

    def fault(self, row: int, problem: str) -> DataError:
        """Returns an error at a row's stamp. `problem` continues the sentence `The time ...`."""
        return DataError(self.rows[row].line, f"The time {self.text(row)} {problem}", self.columns[0])

    def take(self, rows: Indices) -> "Stamps":
        arrays = ("minutes", "utc_offsets_min", "lengths_min", "midnights")
        taken = {name: array[rows] for name in arrays if (array := getattr(self, name)) is not None}
        return replace(self, rows=self.rows.take(rows), **taken)


def _counted_days(year: Integers, month: Integers, day: Integers) -> Floats:
    """Returns the days since 1970 of these dates, with NaN for any that does not exist."""
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_date = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months) & (year < 9999)
    return np.where(is_date, days.astype(np.int64), np.nan)


def _even_among(readings: list[Floats]) -> list[Floats]:
    """Chooses between the two orders of day and month if only one gives evenly spaced dates, and else keeps both.

    Read the wrong way, the firsts of months are twelve days of January and then a leap to the next January.
    """
    steps = [np.diff(np.unique(days)) for days in readings]
    leaps = [own.max() / np.median(own) if len(own) > 2 else np.nan for own in steps]
    return [readings[int(np.argmin(leaps))]] if min(leaps) < 3 and max(leaps) > 100 else readings


def _days(packed: Floats, stamps: Stamps) -> Floats:
    """Converts packed dates to days since 1970. Raises DataError if a date does not exist or is ambiguous.

    The order of day and month is that which the title states, or the only one that makes every cell a date.
    """
    # Rows of one day mostly follow each other.
    starts = np.flatnonzero(np.diff(packed, prepend=-1))
    numbers, firsts, codes = np.unique(packed[starts], return_index=True, return_inverse=True)
    firsts, codes = starts[firsts], codes.repeat(np.diff(starts, append=len(packed)))
    year, first, second = (
        part.astype(np.int64) for part in (numbers // 20_000, numbers // 200 % 100, numbers // 2 % 100)
    )

    def count(day_first: bool) -> Floats:
        is_swapped = day_first & (numbers % 2 == 0)
        month, day = np.where(is_swapped, second, first), np.where(is_swapped, first, second)
        usual_year = 2000 if ((month == 2) & (day == 29)).any() else 2001
        return _counted_days(np.where(year, year, usual_year), month, day)

    stated = [first for first, order in ((True, r"\b(dd?|tt|jj|gg)\W?mm?"), (False, r"\bmm?\W?dd?"))
              if re.search(rf"{order}(\b|yy)", stamps.title)]  # fmt: skip
    readings = sorted(map(count, stated or (True, False)), key=lambda days: int(np.isnan(days).sum()))
    if (numbers % 2 == 0).all() and np.ptp(year) > 0:
        # In 23-01-16, 23-01-17, the last number is the day and not the year.
        year_first = _counted_days(2000 + first, second, year % 100)
        readings = [year_first] if 100 * np.ptp(year_first) < np.ptp(readings[0]) else readings
    if not np.isnan(readings[-1]).any() and not stamps.minutes.any():
        readings = _even_among(readings)
    if (wrong := np.isnan(readings[0])).any():
        row = int((firsts[wrong] % len(stamps.rows)).min())
        message = f"There is no date {stamps.text(row)}. Write all dates like 2023-01-31."
        raise DataError(stamps.rows[row].line, message, stamps.columns[0])
    if not np.isnan(readings[-1]).any() and (differs := readings[0] != readings[-1]).any():
        line, cells = stamps.rows[int((firsts[differs] % len(stamps.rows)).min())]
        raise DataError(
            line,
            f"The date {quoted(cell_at(cells, stamps.columns[0]))} is ambiguous: no row shows whether the day or the "
            "month comes first. Add DD/MM/YYYY or MM/DD/YYYY to the column's title, or write dates like 2023-01-31.",
            stamps.columns[0],
        )
    return readings[0][codes]


def _offsets(written: Floats, days: Floats, stamps: Stamps) -> Integers | None:
    """Returns each stamp's offset from UTC, as its cell or else the title gives it, or None if neither does."""
    if not (absent := np.isnan(written)).any():
        return written.astype(np.int64)
    marked = np.unique(days[~absent]).astype("datetime64[D]").astype("datetime64[M]")
    # Some files name the clock only in the nights when it is changed.
    if not (np.isin(marked.astype(np.int64) % 12 + 1, _MONTHS_OF_CHANGE).all() and absent.mean() > 0.5):
        message = "This time has no offset from UTC, but others have. Give one in all rows or in none."
        raise DataError(stamps.rows[absent.argmax()].line, message, stamps.columns[0])
    offset = offset_in(stamps.title)
    return None if offset is None else np.full(len(written), offset)


def _past_midnight(days: Floats, minutes: Floats) -> Mask:
    """Marks rows that are past midnight but have the date before: 00:00 after 23:45, or a gas day's hours to 06:00."""
    past = np.zeros(len(days), dtype=bool)
    order = slice(None, None, -1 if days[0] > days[-1] else 1)
    day, minute = days[order], minutes[order]
    starts = np.flatnonzero(np.diff(day, prepend=np.nan))
    wraps = np.append(0, (np.diff(minute) < 4 * 60 - DAY_MIN) & (np.diff(day) == 0)).cumsum()
    if 2 * wraps[-1] > len(starts) or (wraps[-1] and len(starts) < 3):
        first = starts.repeat(np.diff(starts, append=len(day)))
        past[order] = wraps > wraps[first]
        # Where the times come round again, a second series has begun.
        past &= bool((minute < minute[first])[past[order]].mean() > 0.9)
    return past


def _durations_min(cells: Cells, title: str, minutes: Floats) -> Floats | None:
    """Reads a column of durations in minutes or in seconds: as its title says, or whichever agrees with the stamps."""
    given, steps = cells.by_row(read_decimal), np.abs(np.diff(minutes))
    if said := re.search(r"\b(?:(min|minutes|minuten)|s|sec|seconds)\b", title):
        return np.asarray(given / (1 if said[1] else 60))
    agreeing = (given / per_min for per_min in (1, 60) if 2 * (given[1:] == per_min * steps).sum() > len(steps))
    return next(agreeing, None)


def read_stamps(columns: TimeColumns, rows: Rows, footer: Rows) -> Stamps:
    """Reads the stamps of rows that all have dates. Raises DataError."""
    written, numbered = as_written(columns, rows)
    if (unread := np.isnan(written.minutes)).any():
        raise unreadable(rows[unread.argmax()], columns.stamp)
    has_year = bool(written.dates.min() >= pack_date(Date(1, 0, 0, False)))
    stamps = Stamps(rows, footer, columns.stamp, written.minutes, None, has_year, None, title=columns.title)
    # An end's date may show the order of day and month where no start's does.
    has_end_dates = not np.isnan(written.end_dates).any()
    days, *end_days = _days(np.concatenate([written.dates, *[written.end_dates] * has_end_dates]), stamps).reshape(
        -1, len(rows)
    )
    minutes = written.minutes + DAY_MIN * _past_midnight(days, written.minutes)
    mark = (
        (numbered and numbered.mark)
        or mark_in(columns.title)
        or ("end" if minutes.max() == DAY_MIN or DAY_MIN in written.minutes else None)
    )
    lengths = None
    if not np.isnan(written.end_minutes).all():
        lengths, mark = written.end_minutes - minutes, "start"
        lengths = lengths + DAY_MIN * (end_days[0] - days) if has_end_dates else lengths
        lengths = np.where(lengths < 0, lengths % DAY_MIN, lengths)
    elif not np.isnan(written.end_dates).all():
        lengths, mark = DAY_MIN * (end_days[0] - days) if has_end_dates else None, "start"
    elif columns.duration is not None:
        lengths = _durations_min(rows.column(columns.duration), columns.duration_title, DAY_MIN * days + minutes)
    offsets = written.offsets
    if columns.utc is not None and not np.isnan((utc := written_in(rows, columns.utc)).minutes).all():
        # The two dates are at most a day apart, and no clock is more than 14 hours ahead or 10 behind.
        offsets = np.round((minutes - np.nan_to_num(utc.minutes) + 630) % DAY_MIN - 630)
    return replace(
        stamps,
        minutes=DAY_MIN * days + minutes,
        utc_offsets_min=_offsets(offsets, days, stamps),
        mark=mark,
        lengths_min=lengths,
        midnights=DAY_MIN * days if (numbered.counts_through if numbered else DAY_MIN in written.minutes) else None,
    )
