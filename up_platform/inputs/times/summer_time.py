"""Handles daylight saving in stamps that carry no offset from UTC.

If a zone is named, its rules apply. Otherwise the stamps are tried against the rules of several zones: a clock that
follows one skips an hour in a certain night of spring, and shows an hour twice in a certain night of autumn.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.times.stamps import DAY_MIN
from up_schema.calendar import Integers
from up_schema.zones import offsets_min, standard_offset_h

# One place for each rule of when, on the local clock, the change is made.
_COMMON_ZONES = (
    "America/New_York", "Europe/Berlin", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip
# A single missing hour is too little to believe in one of these.
_RARE_ZONES = (
    "America/Santiago", "America/Mexico_City", "America/Sao_Paulo", "America/Asuncion", "America/Havana",
    "Atlantic/Azores", "Africa/Cairo", "Asia/Jerusalem", "Asia/Beirut",
)  # fmt: skip
_FIRST_YEAR, _LAST_YEAR = 1970, 2100


class ClockChange(NamedTuple):
    """A change of the clock. It showed `shown`, in minutes since 1970, as it was put forward `by` minutes.

    `by` is negative when the clock was put back.
    """

    shown: int
    by: int


class ZoneHypothesis(NamedTuple):
    """The hypothesis that stamps follow the clock of a zone."""

    zone: str
    # How many minutes later the change shows in the stamps. One that ends an interval may still show the time that held
    # during it.
    early_min: int = 0


class Offsets(NamedTuple):
    """Each stamp's offset from UTC under a hypothesis, and the offset of the zone's standard time."""

    from_utc_min: Integers
    standard_min: int
    # The stamps in an hour that the clock skipped; and those in an hour that it showed twice, but the file has once.
    never_shown: Mask
    shown_once: Mask


def _offsets_at(zone: str, utc_min: Integers) -> Integers:
    return offsets_min(zone, utc_min.astype("datetime64[m]"))


@cache
def _changes_in(zone: str, year: int) -> tuple[ClockChange, ...]:
    """Returns a zone's changes of the clock in a year. Each is found by bisection within its week."""
    start, end = (np.datetime64(f"{own}-01-01T00:00").astype(np.int64) for own in (year, year + 1))
    weeks = np.append(np.arange(start, end, 7 * DAY_MIN), end)
    offsets, changes = _offsets_at(zone, weeks).tolist(), []
    for week in np.flatnonzero(np.diff(offsets)).tolist():
        before, after = int(weeks[week]), int(weeks[week + 1])
        while after - before > 1:
            middle = (before + after) // 2
            before, after = (
                (middle, after) if _offsets_at(zone, np.array([middle]))[0] == offsets[week] else (before, middle)
            )
        changes.append(ClockChange(after + offsets[week], offsets[week + 1] - offsets[week]))
    return tuple(changes)


def _year_of(minutes: float) -> int:
    year = np.datetime64(int(minutes), "m").astype("datetime64[Y]").astype(np.int64) + 1970
    return int(np.clip(year, _FIRST_YEAR, _LAST_YEAR))


@dataclass(frozen=True, eq=False)
class ClockTimes:
    """Stamps in minutes since 1970, in the order in which they were taken."""

    minutes: Integers
    step_min: int
    # If intervals are numbered through their day, the midnight with which each one's day begins.
    midnights: Integers | None = None
    are_ends: bool = False
    # Whether the two passes of an autumn hour have the same stamps.
    is_regular: bool = True
    _skipped_rows: dict[ZoneHypothesis, Indices] = field(default_factory=dict)

    @cached_property
    def _order(self) -> Indices:
        return np.argsort(self.minutes, kind="stable")

    @cached_property
    def _sorted(self) -> Integers:
        return self.minutes[self._order]

    def _between(self, start: int, end: int) -> Indices:
        """Returns the rows whose stamps lie from `start` to before `end`, in the order in which they were taken."""
        return np.sort(self._order[self._sorted.searchsorted(start) : self._sorted.searchsorted(end)])

    @cached_property
    def _years(self) -> range:
        return range(_year_of(self._sorted[0]), _year_of(self._sorted[-1]) + 1)

    def _changes(self, zone: str) -> list[ClockChange]:
        return [change for year in self._years for change in _changes_in(zone, year)]

    def _numbered_day(self, change: ClockChange) -> Indices | None:
        """Returns the rows of the change's day if they are numbered through its 23 or 25 hours, or else None."""
        if self.midnights is None:
            return None
        midnight = change.shown // DAY_MIN * DAY_MIN
        near = self._between(midnight, midnight + DAY_MIN + 61)
        rows = near[self.midnights[near] == midnight]
        last = self.minutes[rows].max(initial=0) - midnight + self.step_min * (not self.are_ends)
        return rows if last == DAY_MIN - change.by and len(rows) * self.step_min >= last else None

    def _affected(self, change: ClockChange, early_min: int) -> Indices:
        """Returns the rows in the hour that this change skipped, or showed twice."""
        start = change.shown + early_min
        return self._between(min(start, start + change.by), max(start, start + change.by))

    def _second_pass(self, rows: Indices) -> Mask:
        """Marks those of these rows that were taken after the clock was put back."""
        minutes = self.minutes[rows]
        if not self.is_regular:
            return np.logical_or.accumulate(np.diff(minutes, prepend=minutes[:1]) < 0)
        again = np.ones(len(rows), dtype=bool)
        again[np.unique(minutes, return_index=True)[1]] = False
        return again

    def _skipped(self, hypothesis: ZoneHypothesis) -> Indices:
        """Returns the rows in all hours that the clock skipped."""
        if hypothesis not in self._skipped_rows:
            changes = (own for own in self._changes(hypothesis.zone) if own.by > 0 and self._numbered_day(own) is None)
            rows = [self._affected(change, hypothesis.early_min) for change in changes]
            self._skipped_rows[hypothesis] = np.concatenate([self._order[:0], *rows])
        return self._skipped_rows[hypothesis]

    def _is_denied(self, hypothesis: ZoneHypothesis, values: Floats | None) -> bool:
        """Returns whether the hypothesis is refuted by a value in an hour that its clock skipped."""
        rows = self._skipped(hypothesis)
        return bool(len(rows) if values is None else (np.abs(values[rows]) > 0).any())

    def _evidence(self, hypothesis: ZoneHypothesis, values: Floats | None) -> Iterator[int]:
        """Yields a score for each change: 2 if the stamps prove it, 1 if they may just lack an hour, or else 0."""
        for change in self._changes(hypothesis.zone):
            start, rows = change.shown + hypothesis.early_min, self._affected(change, hypothesis.early_min)
            if self._numbered_day(change) is not None:
                yield 1 if change.by > 0 else 2
            elif change.by < 0:
                # Where all times come twice, the file has two series.
                around = self._between(start + 2 * change.by, start - change.by)
                yield 2 * bool(0 < self._second_pass(rows).sum() == self._second_pass(around).sum())
            else:
                before, after = self._between(start - 60, start), self._between(start + change.by, start + 120)
                # A blank or a zero stands for the hour only where the hours around have values.
                has_values = not len(rows) or (values is not None and (np.abs(values[[*before, *after]]) > 0).all())
                yield bool(len(before) and len(after) and has_values)

    def _hypotheses(self, zone: str) -> list[ZoneHypothesis]:
        return [ZoneHypothesis(zone, early) for early in ((self.step_min, 0) if self.are_ends else (0, self.step_min))]

    def hypothesis_for(self, zone: str, values: Floats | None) -> ZoneHypothesis:
        """Returns the hypothesis that fits the stamps best, given that they follow this zone."""
        both = self._hypotheses(zone)
        return max(both, key=lambda own: (not self._is_denied(own, values), sum(self._evidence(own, values))))

    def best_hypothesis(self, values: Floats | None) -> ZoneHypothesis | None:
        """Returns the hypothesis whose changes the stamps show best, or None if they show none.

        A blank value is NaN.
        """
        best, most = None, 0
        for zone in (*_COMMON_ZONES, *_RARE_ZONES):
            # A spring and an autumn of every year leave no doubt.
            if most >= 3 * max(1, round(np.ptp(self._sorted[[0, -1]]) / (365 * DAY_MIN))):
                break
            for hypothesis in self._hypotheses(zone):
                evidence = 0 if self._is_denied(hypothesis, values) else sum(self._evidence(hypothesis, values))
                if evidence > max(most, zone in _RARE_ZONES):
                    best, most = hypothesis, evidence
        return best

    def offsets(self, hypothesis: ZoneHypothesis) -> Offsets:
        """Returns each stamp's offset from UTC under this hypothesis."""
        changes, first_year = self._changes(hypothesis.zone), self._years[0]
        at_start = _offsets_at(hypothesis.zone, np.array([np.datetime64(f"{first_year}-01-01T00:00")]).astype(np.int64))
        levels = np.cumsum([at_start[0], *(change.by for change in changes)])
        offsets = levels[
            np.searchsorted([change.shown + hypothesis.early_min for change in changes], self.minutes, "right")
        ]
        never, once = np.zeros((2, len(offsets)), dtype=bool)
        for change, before in zip(changes, levels, strict=False):
            rows = self._affected(change, hypothesis.early_min)
            if (day := self._numbered_day(change)) is not None:
                offsets[day] = before
            elif change.by > 0:
                never[rows] = True
            else:
                offsets[rows[again := self._second_pass(rows)]] += change.by
                once[rows] = not again.any()
        return Offsets(offsets, round(60 * standard_offset_h(hypothesis.zone, self._years[-1])), never, once)


def begins_in_summer(minutes: Floats, utc_offset_h: float | None) -> bool:
    """Returns whether these stamps begin in summer time, and end before the next summer time begins.

    New York's dates serve for the north, since its summer time includes Europe's.
    """
    first, last = float(minutes.min()), float(minutes.max())
    zone = "Australia/Sydney" if (utc_offset_h or 0) > 9 else "America/New_York"
    changes = [change for later in (-1, 0, 1, 2) for change in _changes_in(zone, _year_of(first) + later)]
    summers = zip(changes, changes[1:], changes[2:], strict=False)
    return any(
        start.by > 0 and start.shown <= first < end.shown and last < again.shown for start, end, again in summers
    )
