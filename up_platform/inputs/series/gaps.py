"""Fills the gaps of a series: short ones by linear interpolation, and on request long ones from like days.

*Like days* are nearby days of the same kind: working days, Saturdays, or Sundays and holidays.
"""

from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Mask, spans
from up_platform.inputs.series.rates import Rates
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.series.selection import JOIN_ROWS
from up_platform.inputs.times.stamps import DAY_MIN
from up_platform.inputs.times.timeline import Timeline
from up_schema.calendar import DAYS_PER_YEAR, HOURS_PER_YEAR, Calendar, Integers, dates_of_year
from up_schema.diagnostics import Findings, listing, quoted

LONGEST_SHORT_GAP_H = 3
# If gaps make up more than this share of the run, even short ones are filled only on request.
MOST_FILLED_UNASKED = 0.25
# A gap takes the mean of so many like days, the nearest within so many days on each side.
LIKE_DAYS, LIKE_DAYS_WITHIN = 4, 28


class Filled(NamedTuple):
    """The value in each slot after filling, and which slots were filled."""

    values: Floats
    is_filled: Mask


def _bridged(values: Floats, is_gap: Mask, is_needed: Mask, longest: int) -> Floats:
    """Returns values for the short gaps in the needed slots, on a line between their edges, and NaN elsewhere.

    If only a short part of a long gap is in the run, that part holds the value at the gap's nearer edge.
    """
    known = np.flatnonzero(~is_gap)
    bridged, slots = np.full(len(values), np.nan), np.flatnonzero(is_gap & is_needed)
    if not len(known):
        return bridged
    # The year is a ring.
    ring = np.concatenate([known[-1:] - len(values), known, known[:1] + len(values)])
    place = ring.searchsorted(slots)
    before, after = ring[place - 1], ring[place]
    line = np.interp(slots, ring, values[ring % len(values)])
    edge = values[np.where(slots - before < after - slots, before, after) % len(values)]
    is_near = np.minimum(slots - before, after - slots) <= longest
    is_little = (np.bincount(place)[place] <= longest) & (np.bincount(place, ~is_near)[place] == 0)
    bridged[slots] = np.select([after - before - 1 <= longest, is_little], [line, edge], np.nan)
    return bridged


def _kinds_of_day(timeline: Timeline, calendar: Calendar) -> Integers:
    """Returns the kind of each day from 1 January: 4 for a working day, 5 for a Saturday, 6 for a Sunday or holiday.

    The weekdays are those of the data's own dates, if they have any.
    """
    year, first_day = calendar.years[0], (calendar.first_hour - 1) // 24
    dates = [dates_of_year(own) for own in calendar.years]
    if timeline.dated_min is not None:
        year = np.datetime64(int(timeline.dated_min[0]), "m").item().year
        first_day, dates = timeline.starts_min[0] // DAY_MIN, [dates_of_year(year + n) for n in (0, 1)]
    # 1 January 1970 was a Thursday.
    from_monday = (np.where(np.arange(DAYS_PER_YEAR) >= first_day, *dates).astype(np.int64) + 3) % 7
    from_monday[[day - 1 for day in calendar.holidays]] = 6
    return np.maximum(from_monday, 4)


def _from_like_days(values: Floats, is_gap: Mask, is_wanted: Mask, kinds: Integers) -> Floats:
    """Returns the mean of like days for each slot of the days that are wanted.

    It is NaN where no like day has a value.
    """
    by_day = np.where(is_gap, np.nan, values).reshape(DAYS_PER_YEAR, -1)
    means = np.full_like(by_day, np.nan)
    steps = np.array([step * side for step in range(1, LIKE_DAYS_WITHIN + 1) for side in (-1, 1)])
    for day in np.flatnonzero(is_wanted.reshape(DAYS_PER_YEAR, -1).any(axis=1)).tolist():
        near = (day + steps) % DAYS_PER_YEAR
        like = by_day[near[kinds[near] == kinds[day]]]
        is_used = ~np.isnan(like) & ((~np.isnan(like)).cumsum(axis=0) <= LIKE_DAYS)
        counts = is_used.sum(axis=0)
        means[day] = np.where(is_used, like, 0).sum(axis=0) / np.where(counts, counts, np.nan)
    return means.ravel()


def _to_known_sums(shapes: Floats, rates: Rates) -> Floats:
    """Scales the shapes of like days between two readings of a register, so that their sum is the register's rise."""
    for start, end in spans(rates.is_spread).tolist():
        if (total := shapes[start:end].sum()) > 0:
            shapes[start:end] *= rates.values[start:end].sum() / total
        elif total == 0:
            shapes[start:end] = rates.values[start:end]
    return shapes


def _named(gaps: Integers, timeline: Timeline) -> str:
    """Words the first few gaps, for messages."""
    hours = (gaps[:, 1] - gaps[:, 0]) / timeline.slots_per_hour
    return listing(
        (f"{own:.4g} h from {timeline.spell(start)}" for own, start in zip(hours[:5], gaps[:, 0], strict=False)), most=5
    ) + (f", and {len(gaps) - 5} more" if len(gaps) > 5 else "")


class _Filler:
    """Fills the gaps of one series that lie in the run, and reports them."""

    def __init__(self, rates: Rates, recording: Recording, calendar: Calendar) -> None:
        self._rates, self._recording, self._series, self._calendar = rates, recording, recording.series, calendar
        self._timeline = rates.timeline
        in_run = np.zeros(HOURS_PER_YEAR, dtype=bool)
        in_run[calendar.sensors["CumulativeHour"] - 1] = True
        self.is_needed = in_run.repeat(self._timeline.slots_per_hour)
        self.is_gap = np.isnan(rates.values) | rates.is_spread
        self.is_missing = self.is_gap & self.is_needed

    def _row_at(self, slot: int) -> int:
        """Returns the row at which to report a gap: its blank row, or else the last row before it."""
        rows = self._timeline.row_of_slot[slot::-1]
        return int(rows[(rows >= 0).argmax()]) if (rows >= 0).any() else int(self._timeline.rows[0])

    def _like_days(self, is_wanted: Mask) -> Floats:
        kinds = _kinds_of_day(self._timeline, self._calendar)
        means = _from_like_days(self._rates.values, self.is_gap, is_wanted | self._rates.is_spread, kinds)
        return _to_known_sums(means, self._rates)

    def _refusal(self, is_left: Mask) -> Exception:
        """Returns the error for the gaps that are left, with the remedy that would work."""
        timeline, series, gaps = self._timeline, self._series, spans(is_left)
        needed = self._calendar.hours * 60 // timeline.step_min
        found = needed - round(self.is_missing.sum() * timeline.slot_min / timeline.step_min)
        remedy = "Set StartHour and EndHour to hours that the file covers: it runs from {} to {}.".format(
            *timeline.period
        )
        if series.where:
            remedy += f" {JOIN_ROWS}"
        if series.fill == "LikeDays":
            remedy = f"No like day within {LIKE_DAYS_WITHIN} days has those hours. {remedy}"
        elif not np.isnan(self._like_days(is_left)[is_left]).any():
            remedy = 'Add Fill="LikeDays" to fill them from like days, or set StartHour and EndHour to leave them out.'
        return self._recording.fault(
            self._row_at(gaps[0, 0]),
            f"has {max(found, 0)} of the {needed} rows that the run needs. Missing, in standard time: "
            f"{_named(gaps, timeline)}. The first gap is here. {remedy}",
        )

    def _warn_of_filling(self, is_filled: Mask, how: str, findings: Findings) -> None:
        if len(gaps := spans(is_filled)):
            hours, share = is_filled.sum() / self._timeline.slots_per_hour, is_filled.sum() / self.is_needed.sum()
            findings.warn(
                self._recording.at(self._row_at(gaps[0, 0])),
                f"{quoted(self._recording.title)} has {'a gap' if len(gaps) == 1 else f'{len(gaps)} gaps'}, and "
                f"{hours:,.4g} h ({100 * share:.2g}% of the run) are filled {how}: {_named(gaps, self._timeline)}.",
            )

    def fill(self, findings: Findings) -> Filled:
        rates, longest = self._rates, LONGEST_SHORT_GAP_H * self._timeline.slots_per_hour
        bridged = _bridged(rates.values, self.is_gap, self.is_needed, longest)
        is_short = self.is_missing & ~np.isnan(bridged)
        is_too_much = is_short.sum() > max(longest, MOST_FILLED_UNASKED * self.is_needed.sum())
        if self._series.fill == "None" or (is_too_much and self._series.fill != "LikeDays"):
            is_short[:] = False
        values, is_long = np.where(is_short & ~rates.is_spread, bridged, rates.values), self.is_missing & ~is_short
        if is_long.any():
            values[is_long] = self._like_days(is_long)[is_long] if self._series.fill == "LikeDays" else np.nan
            if (is_left := np.isnan(values) & self.is_needed).any():
                raise self._refusal(is_left)
        self._warn_of_filling(is_short & ~rates.is_spread, "from the values on each side", findings)
        self._warn_of_filling(is_short & rates.is_spread, "by sharing out their known sum", findings)
        self._warn_of_filling(is_long, "from like days", findings)
        return Filled(values, self.is_missing)

    def warn_of_gaps_outside(self, findings: Findings) -> None:
        """Warns of the gaps that lie outside the run, but between the file's first row and its last."""
        timeline = self._timeline
        starts = (
            timeline.starts_min if timeline.dated_min is not None else timeline.starts_min[np.argsort(timeline.rows)]
        )
        first, last = (starts if (np.diff(starts) < 0).sum() <= 1 else np.sort(starts))[[0, -1]] // timeline.slot_min
        is_between = (np.arange(len(self.is_gap)) - first) % len(self.is_gap) <= (last - first) % len(self.is_gap)
        if len(gaps := spans(np.isnan(self._rates.values) & is_between & ~self.is_needed)):
            message = f"There are gaps outside the run: {_named(gaps, timeline)}."
            findings.warn(self._recording.at(self._row_at(gaps[0, 0])), message)


def fill_gaps(rates: Rates, recording: Recording, calendar: Calendar, findings: Findings) -> Filled:
    """Fills the gaps that lie in the run. Raises ColumnError for one that may not or cannot be filled."""
    filler = _Filler(rates, recording, calendar)
    filled = filler.fill(findings) if filler.is_missing.any() else Filled(rates.values, filler.is_missing)
    if (filler.is_gap & ~filler.is_needed).any():
        filler.warn_of_gaps_outside(findings)
    return filled
