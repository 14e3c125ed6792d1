"""A quick model of the energy that goes unserved in the outage from each start hour.

That energy u is piecewise linear in the sizes x and in the charge e that each battery has at the start. It is convex
too, where what steps in makes the best use of them. One sweep, with a lane for each of x and e, gives its slopes for
all starts at once. So each start s that fails yields a *cut*, which a design must meet to survive from there:

    u[s] + du[s]/dx (x' - x) + du[s]/de (e' - e)  <=  0

No plan enters a cut. The charge is put in later, from the plan of a point nearby: e[s] = a[s] cycled + b[s] kept.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from component_models.model import LANES, Array
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Plan
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_platform.runs.sweep import OutageTrials, start_hours, try_outages
from up_platform.search.survival.points import Points
from up_schema.resolve import Overrides

# Slopes are taken this far beside a point, as a share of each column, and over the shorter step. At the point itself
# two limits often bind at once, such as no capacity and no power, and more of either alone would seem of no use.
_BESIDE, _STEP = 1e-4, 1e-6


class CutRows(NamedTuple):
    """Cuts on points: `slopes @ point + constants <= 0`. They are in the order of their `starts`."""

    starts: Array
    slopes: Array
    constants: Array


class Cuts:
    """Sweeps designs under the plan that it follows, and keeps their cuts."""

    def __init__(self, points: Points) -> None:
        self._points, self._starts = points, np.zeros(0, int)
        # Each cut has a slope for each size, one for each battery's charge above its floor, and a constant.
        self._cuts = np.zeros((0, len(points.low) + len(points.batteries) + 1))
        # What each column adds to each battery's charge above its floor, by start hour.
        self._charges = np.zeros(0)

    def follow(self, case: Case, plan: Plan, point: Array) -> None:
        """Takes the plan of a point as the normal operation of all points. `case` has that point's design."""
        points, count = self._points, len(start_hours(case))
        self._step, self._plan = Step(case, Detail.TOTALS, plan.columns), plan
        state = Batch(self._step, [{}]).watching([], [(battery.name, "stored_kwh") for battery in points.batteries])
        stored = np.vstack([state.memory[state.watched], advance(state, 0, case.calendar.steps - 1, plan.values)])
        stored, is_first = stored[:: case.calendar.steps_per_hour][:count], not self._charges.size
        self._charges = np.zeros((count, len(points.batteries), len(point))) if is_first else self._charges
        for n, (_, floor, cycled, kept) in enumerate(points.batteries):
            capacity_kwh, shares = points.to_sizes[cycled] @ point, self._charges[:, n]
            left_kwh = np.maximum(stored[:, n] - floor * capacity_kwh, 0.0)
            for column in [cycled] if kept is None else [kept, cycled]:
                # A part that this design lacks is taken to be full, until some plan has shown otherwise.
                if point[column] > max(1e-3 * capacity_kwh, NOTICED):
                    shares[:, column] = np.minimum(left_kwh / point[column], 1 - floor)
                elif is_first:
                    shares[:, column] = 1 - floor
                left_kwh = np.maximum(left_kwh - shares[:, column] * point[column], 0.0)

    def charges_kwh(self, point: Array, starts: Array) -> Array:
        """Returns what each battery of a point holds above its floor, with a row for each start."""
        return np.asarray(self._charges[starts] @ point)

    def sweep(self, variants: Sequence[Overrides], charges_kwh: Array, starts: Array, to_the_end: bool) -> OutageTrials:
        """Tries outages for some variants. `charges_kwh` has what `charges_kwh` returns, for each of them."""
        found = []
        for first in range(0, len(variants), LANES):
            batch, own = Batch(self._step, variants[first : first + LANES]), charges_kwh[first : first + LANES]
            stored = [
                (batch.lanes(name, "stored_kwh"), own[:, :, n].T + floor * batch.lanes(name, "capacity_kwh"))
                for n, (name, floor, _, _) in enumerate(self._points.batteries)
            ]

            def charge(start: int, stored: list[tuple[Array, Array]] = stored) -> None:
                for lanes, kwh in stored:
                    lanes[:] = kwh[start]

            found.append(try_outages(batch, self._plan, starts.tolist(), at_start=charge, to_the_end=to_the_end))
        hours, survived_h, unserved_kwh = zip(*found, strict=True)
        return OutageTrials(hours[0], np.hstack(survived_h), np.hstack(unserved_kwh))

    def failing(self, point: Array, starts: Array) -> Array:
        """Returns those of the starts from which a point does not survive."""
        variant = self._points.variant(self._points.to_sizes @ point)
        trials = self.sweep([variant], self.charges_kwh(point, starts)[None], starts, False)
        return np.asarray(starts[trials.survived_h[:, 0] < trials.hours])

    def add(self, point: Array, starts: Array) -> int:
        """Adds the cuts of a point at these starts, and returns from how many of them it does not survive."""
        points, count = self._points, len(self._points.low)
        scale = np.maximum(point, 0.01 * (points.most - points.least))
        aside = _BESIDE * scale * (1 + np.arange(len(point)) * 0.618 % 1)
        beside = point + np.where(point > aside, -aside, aside)
        # For the point and the one beside it, a row for each start with the sizes and then the charges.
        here, there = (
            np.column_stack([np.tile(points.to_sizes @ own, (len(starts), 1)), self.charges_kwh(own, starts)])
            for own in (point, beside)
        )
        steps = _STEP * (points.to_sizes @ scale)[[*range(count), *(own.cycled for own in points.batteries)]]
        moved = np.flatnonzero(np.append(points.high > points.low, np.ones(len(points.batteries))) * steps)
        lanes = np.array([here, there, *(there + move for move in np.diag(steps)[moved])])
        trials = self.sweep([points.variant(lane[0, :count]) for lane in lanes], lanes[:, :, count:], starts, True)
        kwh, slopes = trials.unserved_kwh, np.zeros(there.shape)
        slopes[:, moved] = (kwh[:, 2:] - kwh[:, [1]]) / steps[moved]
        # Rounding errors would pass for slopes.
        slopes[:, moved] *= np.abs(kwh[:, 2:] - kwh[:, [1]]) > 1e-13 * kwh[:, [1]]
        cuts, fails = np.column_stack([slopes, kwh[:, 1] - (slopes * there).sum(axis=1)]), kwh[:, 1] > NOTICED
        self._drop_disproved(starts, here, kwh[:, 0])
        self._starts, self._cuts = np.append(self._starts, starts[fails]), np.vstack([self._cuts, cuts[fails]])
        return int((trials.survived_h[:, 0] < trials.hours).sum())

    def _drop_disproved(self, starts: Array, tried: Array, unserved_kwh: Array) -> None:
        """Drops the cuts that expect more to go unserved than did. A fuel curve or a least load makes such cuts."""
        at = np.searchsorted(starts, self._starts).clip(max=len(starts) - 1)
        terms = self._cuts[:, :-1] * tried[at]
        excess_kwh = terms.sum(axis=1) + self._cuts[:, -1] - unserved_kwh[at]
        holds = (starts[at] != self._starts) | (excess_kwh <= 1e-5 * np.abs(terms).sum(axis=1) + NOTICED)
        self._starts, self._cuts = self._starts[holds], self._cuts[holds]

    def rows(self) -> CutRows:
        """Returns the cuts on points, with the charges of the plan that is followed."""
        order, count = np.argsort(self._starts, kind="stable"), len(self._points.low)
        starts, cuts = self._starts[order], self._cuts[order]
        by_charge = np.einsum("kb,kbc->kc", cuts[:, count:-1], self._charges[starts])
        return CutRows(starts, cuts[:, :count] @ self._points.to_sizes + by_charge, cuts[:, -1])
