"""Turns stamps into intervals in the site's standard time.

That takes three things which files often leave unsaid: which end of an interval is stamped, how long each interval is,
and which clock the stamps follow.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import rows_text
from up_platform.inputs.times.stamps import DAY_MIN, Stamps
from up_platform.inputs.times.summer_time import ClockTimes, ZoneHypothesis
from up_schema.calendar import Integers
from up_schema.diagnostics import Findings, Location

# Loggers stamp a little early or late, and some write 00:59 for the end of an hour.
_JITTER_MIN = 1.5
# Rows that are further apart than usual for so long have a longer interval, and no gaps.
_SHORTEST_CHANGE_MIN = 12 * 60


class StampClock(NamedTuple):
    """What is known of the clock of stamps that carry no offset from UTC.

    It follows a named `zone`, or it keeps standard time all year. If neither is known, the stamps must show which.
    """

    zone: str = ""
    is_standard: bool = False
    # Where this was stated, for messages.
    origin: str = ""


@dataclass(frozen=True, eq=False)
class Intervals:
    """The intervals of a table's rows, oldest first. `rows` has the index of each one's row."""

    rows: Indices
    # The start of each in minutes since 1970 on the file's clock, and what to add to that for standard time.
    clock_min: Integers
    shift_min: Integers
    lengths_min: Integers
    step_min: int
    are_ends: bool
    # The file's clock in words, for the user.
    clock: str
    # The rows in an hour that the clock skipped; and those in an hour that it showed twice, but the file has once.
    never_shown: Indices
    shown_once: Indices

    @property
    def starts_min(self) -> Integers:
        """The start of each interval in standard time, in minutes since 1970."""
        return self.clock_min + self.shift_min


def zone_text(offset_min: float) -> str:
    """Words an offset, like `UTC+1`."""
    return f"UTC{offset_min / 60:+g}" if offset_min else "UTC"


def _runs(steps: Integers, usual_min: int) -> Integers:
    """Returns the steps between stamps, with 0 in place of each that is a gap and not the length of a row.

    A step is the length of a row if it is the usual one, or if it comes often enough in a run.
    """
    firsts = np.flatnonzero(np.diff(steps, prepend=-1))
    step, count = steps[firsts], np.diff(firsts, append=len(steps))
    is_long_enough = np.where(step < usual_min, count >= 3, count * step >= _SHORTEST_CHANGE_MIN)
    return np.where((step == usual_min) | (is_long_enough & (60 % step.clip(1) == 0) & (step > 0)), step, 0).repeat(
        count
    )


class FileClock:
    """Finds the intervals that the stamps of one table stand for. Raises DataError if they cannot be understood.

    Rows may be up to `longest_min` long. With `are_instants`, each stamp is the moment at which a register was read,
    and need not be evenly spaced.
    """

    def __init__(
        self, table: DataTable, stamps: Stamps, clock: StampClock, *, longest_min: int = 60, are_instants: bool = False
    ) -> None:
        self._table, self._stamps, self._clock, self._are_instants = table, stamps, clock, are_instants
        self._step, self._order, self._notes = stamps.step_min, stamps.order, Findings()
        if (
            not are_instants
            and 60 % self._step
            and not (self._step <= longest_min and DAY_MIN % self._step == self._step % 60 == 0)
        ):
            bills = " Amounts for days or months belong under Bills." * (self._step >= DAY_MIN > longest_min)
            raise stamps.fault(
                min(1, len(stamps.rows) - 1),
                f"is one of rows that are {self._step} minutes apart. Give a date and a time of day for each hour, or "
                f"for each part of one.{bills}",
            )
        minutes, self._inside, self.is_regular = self._on_grid()
        self._mark = "start" if are_instants else stamps.mark
        # Whether the file leaves open if a stamp is the start of its interval.
        self.mark_is_assumed = not self._inside and self._mark is None
        midnights = None if stamps.midnights is None else stamps.midnights[self._order].astype(np.int64)
        self._times = ClockTimes(minutes, self._step, midnights, self._mark == "end", self.is_regular)

    def at(self, row: int = 0) -> Location:
        """Returns the location of a row's stamp."""
        return self._table.at(self._stamps.rows[row].line, self._stamps.columns[0])

    def _on_grid(self) -> tuple[Integers, bool, bool]:
        """Rounds the stamps to the edges of their intervals.

        Also returns whether they stood inside their intervals, as 00:30 does in an hour, and whether they all fit the
        grid.
        """
        minutes = self._stamps.minutes[self._order]
        steps = np.diff(np.sort(np.round(minutes), kind="stable")).astype(np.int64)
        steps = _runs(steps[steps > 0], self._step)
        step = min(int(steps[steps > max(2, self._step // 15)].min(initial=self._step)), 60)
        if (lengths := self._stamps.lengths_min) is not None:
            step = min(
                [step, *(length for length in (5, 10, 15, 20, 30) if (np.ceil(lengths / 5) * 5 == length).any())]
            )
        edges, jitter = np.round(minutes / step) * step, min(_JITTER_MIN, step / 4)
        odd = np.abs(minutes - edges) > jitter
        phase = float(np.median(minutes % step)) if odd.any() else 0.0
        if self._are_instants:
            return np.round(minutes if odd.any() else edges).astype(np.int64), False, not odd.any()
        if inside := bool(odd.mean() > 0.5):
            edges, odd = minutes // step * step, np.abs(minutes % step - phase) > jitter
        if odd.any():
            problem = f"does not fit the others, which are {self._step} minutes apart. Give rows of one length."
            raise self._stamps.fault(self._order[odd.argmax()], problem)
        if inside and self._stamps.mark:
            return np.round(edges + phase).astype(np.int64), False, True
        if inside and abs(phase - step / 2) > jitter:
            message = f"Each time is {phase:g} minutes into an interval of {step}, and is taken to stand for all of it."
            self._notes.warn(self.at(), message)
        return edges.astype(np.int64), inside, True

    def hypothesis(self, values: Floats | None = None) -> ZoneHypothesis | None:
        """Returns the zone whose daylight saving the stamps follow, or None if they follow none or carry offsets.

        A blank or a zero among the rows' `values` may stand for an hour that the clock skipped.
        """
        stamps = self._stamps
        if stamps.utc_offsets_min is not None or self._clock.is_standard or not stamps.has_year or self._step > 60:
            return None
        values = None if values is None else values[self._order]
        zone = self._clock.zone
        return self._times.hypothesis_for(zone, values) if zone else self._times.best_hypothesis(values)

    def intervals(self, hypothesis: ZoneHypothesis | None, utc_offset_h: float | None, findings: Findings) -> Intervals:
        """Returns the intervals under this hypothesis. `utc_offset_h` is that of the site's standard time, if known."""
        findings.extend(self._notes.sorted())
        clock, none = self._times.minutes, np.zeros(len(self._order), dtype=bool)
        never, once, shift, words = none, none, np.zeros_like(clock), "standard time"
        if hypothesis:
            offsets, standard, never, once = self._times.offsets(hypothesis)
            if self._clock.zone:
                words = f"{hypothesis.zone}, from {self._clock.origin}"
                standard = standard if utc_offset_h is None else round(60 * utc_offset_h)
            else:
                words = "local time with daylight saving, as the stamps show"
                cause = (
                    "are in daylight saving time, as the days of 23 or 25 hours show, and are moved to standard time"
                )
                self._warn_of_move(offsets != standard, cause, findings)
            shift = standard - offsets
        elif self._stamps.utc_offsets_min is not None:
            shift, words = self._by_offsets(self._stamps.utc_offsets_min[self._order], utc_offset_h, findings)
        kept = np.flatnonzero(~never)
        kept = kept[np.argsort((clock + shift)[kept], kind="stable")]
        if not len(kept):
            raise self._stamps.fault(
                0, "is in the hour that the clock skipped, and there are no others. Give more rows."
            )
        rows, clock, shift = self._order[kept], clock[kept], shift[kept]
        ends = not self._inside and (self._look_like_ends(clock, shift) if self._mark is None else self._mark == "end")
        lengths = self._lengths(rows, clock + shift, ends)
        if footer := self._stamps.footer:
            message = f"The table ends with {rows_text(len(footer))} without a time, left out."
            findings.warn(self._table.at(footer[0].line, self._stamps.columns[0]), message)
        clock = clock - lengths * ends
        return Intervals(rows, clock, shift, lengths, self._step, ends, words, self._order[never], self._order[once])

    def _warn_of_move(self, moved: Mask, cause: str, findings: Findings) -> None:
        if moved.any():
            message = f"The times of {np.count_nonzero(moved)} rows, first here, {cause}."
            findings.warn(self.at(self._order[moved.argmax()]), message)

    def _by_offsets(self, offsets: Integers, utc_offset_h: float | None, findings: Findings) -> tuple[Integers, str]:
        """Returns the minutes to add for standard time to stamps that carry offsets, and their clock in words."""
        standard = int(offsets.min()) if utc_offset_h is None else round(60 * utc_offset_h)
        shift = standard - offsets
        if utc_offset_h is None and not offsets.any():
            message = "These times are in UTC, which is taken as the site's standard time. Give TimeZone under "
            findings.warn(self.at(), message + "Simulation: 0 if that is so, else its hours from UTC.")
        cause = (
            f"are in {zone_text(offsets[(shift != 0).argmax()])}, and are moved to standard time, {zone_text(standard)}"
        )
        self._warn_of_move(shift != 0, cause, findings)
        return shift, " and ".join(map(zone_text, dict.fromkeys((offsets.min(), offsets.max()))))

    def _look_like_ends(self, clock: Integers, shift: Integers) -> bool:
        """Returns whether stamps run from a step after midnight to midnight, on the file's clock or the site's."""
        times = clock + shift
        steps = {self._step, int(times[times > times[0]].min(initial=times[-1]) - times[0])}
        edges = [(int(own[0]) % DAY_MIN, int(own[-1]) % DAY_MIN) for own in (clock, times)]
        return any((step, 0) in edges for step in steps if step <= 60) and all(first for first, _ in edges)

    def _lengths(self, rows: Indices, times: Integers, ends: bool) -> Integers:
        """Returns each row's length in minutes: the file's own if that can be true, or else that of its neighbours."""
        # An end's interval lies before it, so ends are read from the last back.
        way = -1 if ends else 1
        room = np.diff(way * times[::way])
        place, room = np.append(0, (room > 0).cumsum())[::way], room[room > 0]
        runs = np.append(_runs(room, self._step), 0)
        room, known = np.append(room, DAY_MIN), np.flatnonzero(runs)
        lengths = np.full(len(runs), self._step)
        if len(known) and (runs[known] != self._step).any():
            following = (runs > 0).cumsum()
            before, after = (runs[known[(following - n).clip(0, len(known) - 1)]] for n in (1, 0))
            lengths = np.where(before <= room, before, after)
        lengths, room = lengths[place], room[place]
        if self._stamps.lengths_min is not None and not self._are_instants:
            # An end may be written as the last minute or second of the interval.
            given = np.ceil(np.nan_to_num(self._stamps.lengths_min[rows]) - 0.01).astype(np.int64)
            given += (given % 5 == 4) & (given != room)
            is_true = (given > 0) & ((given == room) | ((given < room) & (60 % given.clip(1) == 0)))
            lengths = np.where(is_true, given, lengths)
        if not self._are_instants and (overlaps := lengths > room).any():
            problem = f"does not fit the others, which are {self._step} minutes apart. Give rows of one length."
            raise self._stamps.fault(rows[overlaps.argmax()], problem)
        return lengths
