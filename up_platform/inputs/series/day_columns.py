"""Reads tables that have a row for each day and a column for each interval of the day."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Indices
from up_platform.inputs.series.columns import Body, once_per_body
from up_platform.inputs.tables.spelling import read_moment
from up_platform.inputs.tables.table import cell_at, is_blank, is_number
from up_platform.inputs.times.stamps import DAY_MIN, Stamps
from up_platform.inputs.times.time_columns import mark_in
from up_schema.units import folded

_TIME = re.compile(
    r"[0-9]{1,2}[:h][0-9]{2}(:[0-9]{2})?( ?[AP]M)?( ?(-|\u2013|to) ?[0-9:]{4,8}( ?[AP]M)?)?|[0-9]{1,2} ?[AP]M", re.I
)
# The last number of a title, with the mark of an hour that comes twice.
_NUMBER = re.compile(r"(?<![0-9])([0-9]{1,4}(?:[.,](?:[05]0?|[27]5))?)(?:[ABX*]\b)?(?=[^0-9]*$)", re.IGNORECASE)
_STEPS_MIN = (60, 30, 20, 15, 10, 5)


class DayColumns(NamedTuple):
    """The columns that together make a day."""

    # What their titles have in common, such as `kWh`.
    title: str
    indices: list[int]
    step_min: int
    # The minute of the day at which each begins, if the titles are times of day and not numbers.
    starts_min: Floats | None


def _step_of(count: int) -> int | None:
    """Returns the minutes in an interval if so many make a day, or None. There may be columns for a 25th hour."""
    return next((step for step in _STEPS_MIN if DAY_MIN <= count * step <= DAY_MIN + 60), None)


def _timed(titles: list[str], step_min: int, words: str) -> Floats | None:
    """Returns the minute at which each column begins, or None unless all titles are times of day."""
    moments = [(found := _TIME.search(title)) and read_moment(found[0]) for title in titles]
    minutes = np.array([moment.minutes if moment else np.nan for moment in moments], dtype=float)
    if np.isnan(minutes).any():
        return None
    is_span = bool(re.search(r"[0-9M] ?(-|\u2013|to) ?[0-9]+:", titles[0]))
    # 00:29 is the last minute of an interval.
    edges = np.round(minutes / step_min) * step_min
    are_ends = not is_span and (mark_in(words) == "end" or edges[0] == step_min)
    # A day may begin at 06:00 and end the next morning. An extra hour at the end is not of the next day.
    wraps = np.cumsum(np.diff(edges, prepend=edges[0]) < -DAY_MIN / 2)
    wraps[DAY_MIN // step_min :] *= edges[0] > step_min or edges[DAY_MIN // step_min :] <= step_min * are_ends
    return np.asarray(edges + DAY_MIN * wraps - step_min * are_ends)


def _by_number(indices: list[int], titles: list[str]) -> list[int]:
    """Sorts columns by the numbers in their titles, since a program may have sorted them as text.

    A last column that is numbered 0 is the midnight at the day's end, and stays last.
    """
    numbers = [float(found[1].replace(",", ".")) if (found := _NUMBER.search(title)) else 0 for title in titles]
    if len(set(numbers)) < len(numbers) or sorted(numbers[:-1]) == numbers[:-1]:
        return indices
    return [index for _, index in sorted(zip(numbers, indices, strict=True))]


def _without_padding(values: Floats, step_min: int) -> Floats:
    """Blanks the zeros that pad a table with a 25th hour: those in that hour, and in the short day's 24th."""
    day, hour = DAY_MIN // step_min, 60 // step_min
    for columns in (slice(day, None), slice(day - hour, None)) if values.shape[1] > day else ():
        is_padded = ~np.nan_to_num(values[:, columns]).any(axis=1)
        if columns.start == day or is_padded.sum() <= 1 + len(values) // 365:
            values[is_padded, columns] = np.nan
    return values


@once_per_body
def find_day_columns(body: Body) -> list[DayColumns]:
    """Returns each set of columns that makes a day. There is none if the rows have a time of day."""
    if not body.times or len(body.rows[0].cells) < 24 or body.stamps is None or (body.stamps.minutes % DAY_MIN).any():
        return []
    sample, groups = body.rows.sample, defaultdict(list)
    for index in (n for n in range(max(map(len, sample))) if n not in body.times.stamp):
        title = cell_at(body.titles, index)
        common, count = _TIME.subn("", title, 1) if _TIME.search(title) else _NUMBER.subn("", title, 1)
        texts = [cell_at(cells, index) for cells in sample]
        if (count or not body.titles) and 2 * sum(is_number(text) or is_blank(text) for text in texts) >= len(texts):
            groups[" ".join(re.sub(r"(?i)\(?\bdst\b\)?|[_*]", " ", common).split())].append(index)
    found = []
    for title, indices in groups.items():
        if step := _step_of(len(indices)):
            titles = [cell_at(body.titles, index) for index in indices]
            starts = _timed(titles, step, folded(title))
            found.append(DayColumns(title, _by_number(indices, titles) if starts is None else indices, step, starts))
    return found


def unfolded(body: Body, day: DayColumns) -> tuple[Floats, Stamps, Indices]:
    """Unfolds the days into one series. Returns each interval's value, its stamp, and the index of its row."""
    assert body.stamps
    values = np.column_stack([body.numbers(index, blanks=True) for index in day.indices])
    if day.starts_min is None:
        values = _without_padding(values, day.step_min)
        # A short day, or one that is not long, ends with empty cells.
        is_kept = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
        is_kept[:, 0] = True
        starts: Floats = day.step_min * np.arange(len(day.indices), dtype=float)
    else:
        starts, is_first = day.starts_min, np.zeros(len(day.indices), dtype=bool)
        is_first[np.unique(starts, return_index=True)[1]] = True
        is_kept = ~np.isnan(values) | is_first
    days = np.argsort(body.stamps.minutes, kind="stable")
    places, columns = np.nonzero(is_kept[days])
    rows = days[places]
    stamps = body.stamps.take(rows)
    midnights = stamps.minutes if day.starts_min is None else None
    stamps = replace(
        stamps, minutes=stamps.minutes + starts[columns], mark="start", lengths_min=None, midnights=midnights
    )
    return values[rows, columns], stamps, rows
