"""Puts stamped rows on the calendar: standard time, 365 days, each row an interval."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from up_platform.inputs.resample import LEAP_DAY_NOTE, Floats
from up_platform.inputs.stamps import DAY_MIN, Stamps
from up_platform.inputs.summer_time import all_in_summer, minutes_ahead
from up_platform.inputs.table import Table
from up_platform.inputs.text import rows_text
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR, WEEKDAYS, Calendar, Integers
from up_schema.diagnostics import Findings, Location

YEAR_MIN = 60 * HOURS_PER_YEAR
_MONTH_START_MIN = DAY_MIN * np.cumsum([0, *DAYS_IN_MONTH[:-1]])
# Loggers stamp a little early or late, and some write 00:59 for the end of an hour.
_JITTER_MIN = 1.5


@dataclass(frozen=True, eq=False)
class Timeline:
    """The year from 1 January, cut into slots: the longest that begin with every row and every hour."""

    step_min: int
    # Which rows are used, and the minute of the year in which each begins.
    rows: Integers
    starts_min: Integers
    # The same in minutes since 1970, if the rows have real dates.
    dated_min: Integers | None = None
    drops_leap_day: bool = False
    # Whether some rows were moved from daylight saving time.
    had_summer_time: bool = False

    @cached_property
    def slot_min(self) -> int:
        return int(np.gcd.reduce(self.starts_min, initial=self.step_min))

    @property
    def slots_per_hour(self) -> int:
        return 60 // self.slot_min

    @cached_property
    def row_of_slot(self) -> Integers:
        """-1 where there is none."""
        rows = np.full(YEAR_MIN // self.slot_min, -1)
        for minute in range(0, self.step_min, self.slot_min):
            rows[(self.starts_min + minute) % YEAR_MIN // self.slot_min] = self.rows
        return rows

    def place(self, by_row: Floats) -> Floats:
        """By slot, with NaN where there is no row."""
        return np.where(self.row_of_slot < 0, np.nan, by_row[self.row_of_slot])

    def moved(self, minutes: int) -> "Timeline":
        return replace(self, starts_min=(self.starts_min + minutes) % YEAR_MIN)

    def spell(self, slot: int) -> str:
        """When a slot begins."""
        return f"{(np.datetime64('2001-01-01T00:00') + int(slot) * self.slot_min).item():%d %B %H:%M}".lstrip("0")


def spans(marked: np.ndarray) -> Integers:
    """Where each run of true values starts, and where it has ended, a row for each."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def in_year(minutes: Integers) -> tuple[Integers, np.ndarray]:
    """From minutes since 1970: the minute of the calendar's year, and whether it falls on 29 February."""
    months = minutes.astype("datetime64[m]").astype("datetime64[M]")
    month, within = months.astype(np.int64) % 12, minutes - months.astype("datetime64[m]").astype(np.int64)
    return _MONTH_START_MIN[month] + within, (month == 1) & (within >= 28 * DAY_MIN)


def usual_step_min(stamps: Stamps) -> int:
    distinct = np.unique(np.round(stamps.minutes).astype(np.int64))
    steps, counts = np.unique(np.diff(distinct), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 60


def _zone(offset_min: float) -> str:
    return f"UTC{offset_min / 60:+g}" if offset_min else "UTC"


class Placer:
    """Raises DataError where stamps cannot be understood. Repairs and repeats go to `findings`."""

    def __init__(self, table: Table, stamps: Stamps, utc_offset_h: float | None, findings: Findings) -> None:
        self._table, self._stamps, self._findings = table, stamps, findings
        self._step = usual_step_min(stamps)
        if 60 % self._step:
            raise stamps.fault(
                min(1, len(stamps.rows) - 1),
                f"is one of rows that are {self._step} minutes apart. Give a date and a time of day for each 15, 30 "
                "or 60 minutes.",
            )
        # Oldest first.
        self._order = np.arange(len(stamps.rows))[:: -1 if np.sign(np.diff(stamps.minutes)).sum() < 0 else 1]
        clock, inside = self._on_grid()
        shift = self._to_standard_time(clock, utc_offset_h)
        # Whether the file leaves open if a stamp is the start of its interval.
        self.mark_is_assumed = not inside and stamps.mark is None
        self.ends = not inside and (self._look_like_ends(clock, shift) if stamps.mark is None else stamps.mark == "end")
        self.timeline = self._place(clock - self._step * self.ends, shift)
        if stamps.footer:
            message = f"The table ends with {rows_text(len(stamps.footer))} without a time, left out."
            findings.warn(table.at(stamps.footer[0][0], stamps.columns[0]), message)

    def at(self, row: int = 0) -> Location:
        return self._table.at(self._stamps.rows[row][0], self._stamps.columns[0])

    def _on_grid(self) -> tuple[Integers, bool]:
        """The stamps as edges of intervals, and whether they stood inside them, as 00:30 does in an hour."""
        minutes, step = self._stamps.minutes[self._order], self._step
        edges, jitter = np.round(minutes / step) * step, min(_JITTER_MIN, step / 4)
        odd, phase = np.abs(minutes - edges) > jitter, float(np.median(minutes % step))
        if inside := bool(odd.mean() > 0.5):
            edges, odd = minutes // step * step, np.abs(minutes % step - phase) > jitter
        if odd.any():
            problem = f"does not fit the others, which are {step} minutes apart. Give rows of one length."
            raise self._stamps.fault(self._order[odd.argmax()], problem)
        if inside and self._stamps.mark:
            return np.round(edges + phase).astype(np.int64), False
        if inside and abs(phase - step / 2) > jitter:
            message = f"Each time is {phase:g} minutes into an interval of {step}, and is taken to stand for all of it."
            self._findings.warn(self.at(), message)
        return edges.astype(np.int64), inside

    def _to_standard_time(self, clock: Integers, utc_offset_h: float | None) -> Integers:
        """The minutes to add to each stamp."""
        if self._stamps.utc_offsets_min is None:
            shift = -minutes_ahead(clock, self._step) if self._stamps.has_year else np.zeros_like(clock)
            cause = "are in daylight saving time, as the days of 23 or 25 hours show, and are moved to standard time"
        else:
            offsets = self._stamps.utc_offsets_min[self._order]
            standard = int(offsets.min()) if utc_offset_h is None else round(60 * utc_offset_h)
            shift = standard - offsets
            cause = f"are in {_zone(offsets[(shift != 0).argmax()])}, and are moved to standard time, {_zone(standard)}"
            if utc_offset_h is None and not offsets.any():
                message = "These times are in UTC, which is taken as the site's standard time. Give TimeZone under "
                self._findings.warn(self.at(), message + "Simulation: 0 if that is so, else its hours from UTC.")
        if shift.any():
            message = f"The times of {np.count_nonzero(shift)} rows, first here, {cause}."
            self._findings.warn(self.at(self._order[(shift != 0).argmax()]), message)
        return shift

    def _look_like_ends(self, clock: Integers, shift: Integers) -> bool:
        """Whole days that begin one step after midnight, on the file's clock or the site's."""
        edges = [(int(times[0]) % DAY_MIN, int(times[-1]) % DAY_MIN) for times in (clock, clock + shift)]
        return (self._step, 0) in edges and all(first for first, _ in edges)

    def _place(self, clock: Integers, shift: Integers) -> Timeline:
        dated, (starts, leap) = clock + shift, in_year(clock)
        if has_leap_day := bool(leap.sum() * self._step > DAY_MIN / 2):
            starts, leap = in_year(dated)
        else:
            # The file skips from 28 February to 1 March, and so must the shift.
            starts = (starts + shift) % YEAR_MIN
        if leap.any():
            self._findings.warn(self._table.at(), LEAP_DAY_NOTE)
        order = np.flatnonzero(~leap)[np.argsort(dated[~leap], kind="stable")]
        if not len(order):
            raise self._stamps.fault(0, "and all others are on 29 February, which is left out. Give other days.")
        first = np.sort(np.unique(starts[order], return_index=True)[1])
        self._name_repeats(np.delete(order, first), order[first], starts, dated)
        kept = order[first]
        real = dated[kept] if self._stamps.has_year else None
        return Timeline(self._step, self._order[kept], starts[kept], real, has_leap_day, bool(np.ptp(shift)))

    def _name_repeats(self, again: Integers, kept: Integers, starts: Integers, dated: Integers) -> None:
        same = np.isin(dated[again], dated[kept])
        for found, is_repeat in ((again[same], True), (again[~same], False)):
            if not len(found):
                continue
            row, other = self._order[found[0]], self._order[kept[starts[kept] == starts[found[0]]][0]]
            time, where = f"The time {self._stamps.text(row)}", f"line {self._stamps.rows[other][0]}"
            if is_repeat:
                more = f", the first of {len(found)} repeats" if len(found) > 1 else ""
                self._findings.error(self.at(row), f"{time} repeats {where}{more}. Keep one row for each time.")
            elif len(found) * self._step <= DAY_MIN and dated[found].min() > dated[kept].max():
                message = f"{time} begins {rows_text(len(found))} beyond a year, left out."
                self._findings.warn(self.at(row), message)
            else:
                message = f"{time} falls in the calendar where {where} does, as do {len(found) - 1} more rows."
                self._findings.error(self.at(row), f"{message} Keep one year of rows.")


def place_series(table: Table, stamps: Stamps, calendar: Calendar, findings: Findings) -> Timeline:
    placer = Placer(table, stamps, calendar.utc_offset_h, findings)
    if placer.ends and placer.mark_is_assumed:
        findings.warn(
            placer.at(),
            "The times run from one step after midnight to midnight, and are taken as the ends of their intervals. "
            "Add 'end' or 'start' to the column's title to say which.",
        )
    unsure = stamps.utc_offsets_min is None and stamps.has_year
    if unsure and all_in_summer(stamps.minutes, calendar.utc_offset_h):
        findings.warn(
            placer.at(),
            "These times lie within one summer, so they cannot show daylight saving, and are taken as standard time. "
            "Add their offset to the column's title, such as UTC-4, and give TimeZone under Simulation.",
        )
    if remedy := _weekday_remedy(placer.timeline, calendar):
        findings.warn(placer.at(), f"The weekdays of these dates differ from the instance's. {remedy}")
    return placer.timeline


def _weekday_remedy(timeline: Timeline, calendar: Calendar) -> str:
    if timeline.dated_min is None:
        return ""
    hour = timeline.starts_min // 60
    position = (hour + 1 - calendar.first_hour) % HOURS_PER_YEAR
    # 1 January 1970 was a Thursday. For each row, the weekday of 1 January that would put it on its own.
    weekday = timeline.dated_min // DAY_MIN + 4
    needed = (weekday - (position + calendar.first_hour - 1) // 24) % 7
    run = (calendar.position(calendar.start_hour) <= position) & (position <= calendar.position(calendar.end_hour))
    # A change of time zone carries a few hours over from the neighbouring year.
    run &= np.bincount(needed[run], minlength=7)[needed] >= min(DAY_MIN / timeline.step_min, run.sum() / 2)
    wanted = list(dict.fromkeys(needed[run].tolist()))
    if not wanted or wanted == [WEEKDAYS.index(calendar.first_weekday)]:
        return ""
    if (np.diff(position[run]) < 0).any():
        start = int(run.argmax())
        first = WEEKDAYS[(weekday[start] - hour[start] // 24) % 7]
        return f"Set FirstHourOfYear to {hour[start] + 1}, where they start, and FirstWeekday to {first}."
    if WEEKDAYS[wanted[0]] != calendar.first_weekday:
        return f"Set FirstWeekday to {WEEKDAYS[wanted[0]]}; it is {calendar.first_weekday}."
    # The note on the leap day has said it.
    return "" if timeline.drops_leap_day else "FirstWeekday suits their start, but no value suits them all."
