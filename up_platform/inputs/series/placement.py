"""Puts a recording's rows on the calendar, and warns of anything about their times that may mislead."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.inputs.leap_day import LEAP_DAY_NOTE, LEAP_DAY_START_H, LEAP_HOURS
from up_platform.inputs.series.columns import Kept
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.tables.text import ColumnError, rows_text
from up_platform.inputs.times.intervals import FileClock, Intervals
from up_platform.inputs.times.stamps import DAY_MIN, Stamps
from up_platform.inputs.times.summer_time import ZoneHypothesis
from up_platform.inputs.times.timeline import YEAR_MIN, Timeline, YearChoice, place
from up_schema.calendar import HOURS_PER_YEAR, WEEKDAYS, Calendar, dates_of_year, weekday_of
from up_schema.diagnostics import Findings

# The allowed numbers of rows in an hour. Five is left out, since that could as well be five years of hours.
_ROWS_PER_HOUR = (1, 2, 3, 4, 6, 12, 30, 60)


class Placement(NamedTuple):
    """The place of a recording's rows on the calendar, with the warnings about it."""

    timeline: Timeline
    # None for rows without stamps.
    intervals: Intervals | None
    notes: Findings


def without_leap_day(values: Array, calendar: Calendar) -> Array:
    """Drops 29 February from a leap year of rows that start at `FirstHourOfYear`.

    Other rows are returned as they are.
    """
    if len(values) not in (LEAP_HOURS * n for n in _ROWS_PER_HOUR):
        return values
    per_hour = len(values) // LEAP_HOURS
    start = calendar.position(LEAP_DAY_START_H + 1) * per_hour
    return np.delete(values, np.s_[start : start + 24 * per_hour])


def rows_per_hour(rows: int, calendar: Calendar) -> int:
    """Tells from the number of rows without stamps how many make an hour. Raises ColumnError if none fits.

    They must be a year from `FirstHourOfYear`, or a row for each hour or step of a run that starts there.
    """
    if rows in (HOURS_PER_YEAR * n for n in _ROWS_PER_HOUR):
        return rows // HOURS_PER_YEAR
    if calendar.start_hour == calendar.first_hour and rows in (calendar.hours, calendar.steps):
        return rows // calendar.hours
    raise ColumnError(
        None,
        f"has {rows_text(rows)} where a year needs {HOURS_PER_YEAR} hourly ones. Give a whole year, in rows of 1 to "
        "60 minutes, or add a column of times.",
    )


def _rows_per_hour_of(recording: Recording, rows: int, calendar: Calendar) -> int:
    # A register's last interval has no closing reading, unless the file has one row more.
    for count in (rows, rows + 1)[: 1 + recording.is_register]:
        try:
            return rows_per_hour(count, calendar)
        except ColumnError as problem:
            fault = problem
    # In a file of one column, an empty cell is a blank line.
    for row, (line, following) in enumerate(pairwise(recording.rows.lines.tolist()), 2):
        if following > line + 1:
            message = f"is empty in row {row}, which is here and is not counted. It {fault}"
            raise ColumnError(line + 1, message, recording.index)
    raise fault


def _in_order(recording: Recording, calendar: Calendar) -> Placement:
    """Places rows without stamps one after the other, from `FirstHourOfYear`."""
    rows, notes = without_leap_day(np.arange(len(recording.values)), calendar), Findings()
    if drops_leap_day := len(rows) < len(recording.values):
        notes.warn(recording.body.table.at(), LEAP_DAY_NOTE)
    step_min = 60 // _rows_per_hour_of(recording, len(rows), calendar)
    starts = (60 * (calendar.first_hour - 1) + step_min * np.arange(len(rows))) % YEAR_MIN
    return Placement(Timeline(step_min, rows, starts, drops_leap_day=drops_leap_day), None, notes)


def _weekday_remedy(timeline: Timeline, calendar: Calendar) -> str:
    """Words how to make the instance's weekdays match those of the file's dates. It is empty if they already do."""
    if timeline.dated_min is None:
        return ""
    hour, days = timeline.starts_min // 60, timeline.dated_min // DAY_MIN
    position = (hour + 1 - calendar.first_hour) % HOURS_PER_YEAR
    run = (calendar.position(calendar.start_hour) <= position) & (position <= calendar.position(calendar.end_hour))
    # For each row, the year in which a run would begin that has it on its own date.
    years = (
        days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970 - (hour + 1 < calendar.first_hour)
    )
    # A change of time zone carries a few hours over from the neighbouring year.
    run &= np.bincount(years[run] - years.min(), minlength=np.ptp(years) + 1)[years - years.min()] >= min(
        DAY_MIN / timeline.step_min, run.sum() / 2
    )
    if not ((days - calendar.whole_year().dates[position].astype(np.int64))[run] % 7).any():
        return ""
    first, mid_year = int(run.argmax()), np.ptp(years[run]) > 0
    if np.ptp(years[run]) > 1:
        return "They are of several years, so that no Year or FirstWeekday suits them all."
    year = int(years[first]) + bool(mid_year and hour[first] + 1 < calendar.first_hour)
    remedy = f"Set FirstHourOfYear to {hour[first] + 1}, where they start, and Year" if mid_year else "Set Year"
    if calendar.year is not None:
        return f"{remedy} to {year}; it is {calendar.year}."
    weekday = weekday_of(dates_of_year(year)[0].item())
    days_on = ((hour[run] - hour[first]) % HOURS_PER_YEAR + hour[first] % 24) // 24
    if ((days[run] - days[first] - days_on) % 7).any() or (
        (days[first] + WEEKDAYS.index("Thursday") - hour[first] // 24) % 7 != WEEKDAYS.index(weekday)
    ):
        return f"{remedy} to {year} under Simulation. FirstWeekday cannot follow them past 29 February."
    if weekday == calendar.first_weekday:
        return f"{remedy} to {year}."
    return f"{remedy} to {year}, or FirstWeekday to {weekday}; it is {calendar.first_weekday}."


def _warn_of_times(stamps: Stamps, clock: FileClock, dated: Placement, calendar: Calendar) -> None:
    assert dated.intervals
    warn, timeline = partial(dated.notes.warn, clock.at()), dated.timeline
    if dated.intervals.are_ends and clock.mark_is_assumed:
        warn(
            "The times run from one step after midnight to midnight, and are taken as the ends of their intervals. "
            "Add 'end' or 'start' to the column's title to say which."
        )
    lengths = timeline.lengths_min
    if stamps.lengths_min is None and len(changes := np.flatnonzero(np.diff(lengths))):
        change = f"from {lengths[changes[0]]} to {lengths[changes[0] + 1]} minutes"
        more = f", the first of {len(changes)} changes" if len(changes) > 1 else ""
        dated.notes.warn(clock.at(timeline.rows[changes[0] + 1]), f"The rows change {change} here{more}.")
    if remedy := _weekday_remedy(timeline, calendar):
        warn(f"The weekdays of these dates differ from the instance's. {remedy}")


def _last_known(recording: Recording, stamps: Stamps) -> int | None:
    """Returns the last row that has a value if more than a day of blank rows follows it, and otherwise None."""
    if not (np.isnan(recording.values[[0, -1]]).any() and (is_known := ~np.isnan(recording.values)).any()):
        return None
    row = int(np.where(is_known, stamps.minutes, -np.inf).argmax())
    return row if stamps.minutes.max() - stamps.minutes[row] > DAY_MIN else None


def place_rows(recording: Recording, calendar: Calendar, longest_min: int) -> Placement:
    """Puts a recording's rows, which may be up to `longest_min` long, on the calendar. Raises DataError."""
    if (stamps := recording.stamps) is None:
        return _in_order(recording, calendar)
    body, table = recording.body, recording.body.table

    def once(key: tuple[object, ...], make: Callable[[], Kept]) -> Kept:
        """Caches the work with the body, if the recording has the stamps that all its columns share."""
        return body.once((recording.clock, longest_min, *key), make) if stamps is body.stamps else make()

    def date(hypothesis: ZoneHypothesis | None, choice: YearChoice) -> Placement:
        notes = Findings()
        intervals = clock.intervals(hypothesis, calendar.utc_offset_h, notes)
        dated = Placement(place(table, stamps, intervals, choice, notes), intervals, notes)
        _warn_of_times(stamps, clock, dated, calendar)
        return dated

    clock = once((), lambda: FileClock(table, stamps, recording.clock, longest_min=longest_min))
    hypothesis = clock.hypothesis(recording.values)
    choice = YearChoice(calendar.year, calendar.first_hour, _last_known(recording, stamps))
    return once((hypothesis, choice, calendar), partial(date, hypothesis, choice))
