"""The rounds of the search for a cheap design that reaches the `SurvivalChance`.

1. From the cheapest design of all, find a first one that reaches the chance.
2. In a region about the design, plan a step along each column, which teaches the model of cost. Take the best design by
   both models, sweep it for further cuts until it holds, and plan it. Then shrink the region. Only a sample of the
   start hours is tried so far.
3. Settle the design on all start hours. Plan it afresh, as a run of optimized.xml would, and sweep it. If it falls
   short, ask for a growing margin.

Only a design that has passed that last sweep is returned. It is good, but it is no proven optimum.
"""

import math

import numpy as np

from component_models.model import Array
from up_platform.finance.ledger import wanted_chance
from up_platform.finance.valuation import Valuation
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_platform.runs.sweep import start_hours
from up_platform.search.survival.costs import Costs
from up_platform.search.survival.cuts import Cuts
from up_platform.search.survival.master import Master
from up_platform.search.survival.points import Points
from up_platform.search.survival.trials import Checked, Priced, Pricer, checked, sampled
from up_schema.resolve import effective

_REGIONS, _SHRINK, _MOST_MOVES = 3, 3.0, 3
_MOST_SWEEPS, _MOST_CHECKS = 30, 4
# So many plans are made afresh at most, and so many of them after the first that passes.
_MOST_FINAL_PLANS, _FURTHER_PLANS = 9, 2
# The steps that teach the model of cost are this share of the radius.
_POLLED = 0.5
# A start that fails with this share less of everything is near enough to failing to be watched.
_NEAR = 0.08
# A gain below this share of what the chance costs is not worth another plan.
_NOTABLE = 0.002
_FIRST_MARGIN = 2e-4


class SurvivalSearch:
    """The search of a case whose variables are sizes and reserves. `free` is its cheapest design of all."""

    def __init__(self, case: Case, free: Priced, price: Pricer) -> None:
        settings, self.points = effective(case.instance.simulation), Points(case)
        self._price, self._wanted, self._seed = price, wanted_chance(case.instance), int(settings["RandomSeed"])
        self._free, self._free_cost = self.points.of(free.design), free.cost
        self._costs = Costs(self.points, Valuation.of(case.instance), self._free, free.cost)
        # Sizes are rounded up, which must not break the budget.
        self._budget = settings.get("Budget", math.inf) * (1 - 1e-4)
        self.cuts, self._planned = Cuts(self.points), [self._free]
        self.cuts.follow(free.case, free.plan, self._free)
        self._all = np.array(start_hours(case))
        # The starts that are swept, and the number of starts that they stand for.
        self._watched = sampled(case, self._all)
        self._counted, self._margin = len(self._watched), 0.0
        if settings["Objective"] != "Cost":
            # Less of anything would give up some of the true objective.
            self.points.least = np.maximum(self.points.least, self._free)

    @property
    def _allowed(self) -> int:
        return math.floor((1 - self._wanted) * self._counted + 1e-9)

    def _master(self) -> Master:
        rows = self.cuts.rows()
        rows = rows._replace(slopes=rows.slopes * np.where(rows.slopes < 0, 1 - self._margin, 1.0))
        return Master(self.points, self._costs, rows, self._allowed, self._budget, self._seed)

    def _apart(self, one: Array, other: Array) -> float:
        return float((np.abs(one - other) * self._costs.prices).max())

    def run(self) -> Checked:
        """Returns the cheapest design that was found to reach the chance, or else the one that comes nearest to it."""
        self.cuts.add(self._free, self._watched)
        safest, everywhere = None, self._apart(self.points.least, self.points.most)
        if (point := self._settled(self._free, everywhere, True, 0.0)) is None:
            if (safest := self._safest()).chance < self._wanted:
                return safest
            point = self.points.of(safest.priced.design)
        centre, _ = self._plan(point, self._free)
        least = 1e-3 * float(point @ self._costs.prices)
        radius = max(centre.cost - self._free_cost, self._apart(point, self._free), least)
        for region in range(_REGIONS):
            # The first region is tried on both sides, as the model would otherwise take the cost to be linear.
            sides = [(-1) ** region] if region else [1, -1]
            is_known = [self._poll(point, side * _POLLED * radius) for side in sides][-1]
            centre = self._improved(centre, radius)
            point, radius = self.points.of(centre.design), radius / _SHRINK
            if is_known:
                break
        return self._finished(point, radius) or safest or self._safest()

    def _settled(
        self, centre: Array, radius: float, looks_about: bool, slack: float, most_cost: float = math.inf
    ) -> Array | None:
        """Returns the best point by the models once a sweep bears it out. It is None if none costs under `most_cost`.

        It may lack the money `slack` by that sweep. It is then moved onto the new cuts without another.
        """
        point, everywhere = centre, self._apart(self.points.least, self.points.most)
        for _ in range(_MOST_SWEEPS):
            master = self._master()
            for reach, looks in ((radius, looks_about), (radius, True), (everywhere, True)):
                point = master.cheapest(point, centre, reach, looks)
                if master.missed(point[None])[0] <= 1e-7 * (point @ self._costs.prices):
                    break
            else:
                return None
            if self._costs(point[None])[0] >= most_cost:
                return None
            if self.cuts.add(point, self._watched) <= self._allowed:
                break
            master, looks_about = self._master(), False
            if master.missed(point[None])[0] <= slack + 1e-7 * (point @ self._costs.prices):
                return master.cheapest(point, centre, radius, False)
        return point

    def _plan(self, point: Array, safe: Array, follows: bool = True, is_final: bool = False) -> tuple[Priced, float]:
        """Plans a point, and returns it with the error that the model of cost had there.

        If the design is not allowed, no column may fall again more than half as far below the point `safe`.
        """
        priced = self._price(self.points.design(point), is_final)
        self._planned.append(point := self.points.of(priced.design))
        error = abs(priced.cost - float(self._costs(point[None])[0]))
        if priced.is_allowed:
            self._costs.add(point, priced.cost)
        else:
            floors = np.where(point < safe, safe if is_final else (point + safe) / 2, 0.0)
            self.points.least = np.maximum(self.points.least, floors)
        if follows:
            self.cuts.follow(priced.case, priced.plan, point)
        return priced, error if priced.is_allowed else math.inf

    def _poll(self, centre: Array, step: float) -> bool:
        """Plans a step of this money along each column. Returns whether the model of cost had foreseen all of them."""
        errors = [0.0]
        for move in np.diag(step / self._costs.prices):
            # A size of 0 is slow to plan from any other, and tells little of this region.
            one, other = self.points.valid(np.maximum([centre + move, centre - move], 0.5 * centre))
            point = one if self._apart(one, centre) >= 0.1 * self._apart(other, centre) else other
            if min(self._apart(point, other) for other in self._planned) > 1e-3 * abs(step):
                errors.append(self._plan(point, centre, follows=False)[1])
        return max(errors) <= _NOTABLE * abs(step)

    def _improved(self, centre: Priced, radius: float) -> Priced:
        """Moves to the best point within the radius, and again while that lies far off or its cost was a surprise."""
        # This drops the cuts that ask for too much here.
        self.cuts.add((1 - _NEAR / 2) * (point := self.points.of(centre.design)), self._watched)
        merit = self._merit(centre)
        for _ in range(_MOST_MOVES):
            better = self._settled(point, radius, True, 0.02 * radius, self._notably_below(merit))
            if better is None or (moved := self._apart(better, point)) <= _NOTABLE * radius:
                break
            priced, error = self._plan(better, self._free)
            if (own := self._merit(priced)) < merit:
                centre, point, merit = priced, better, own
            else:
                self.cuts.follow(centre.case, centre.plan, point)
                radius = 0.5 * moved
            if error < 0.02 * radius and moved < 0.5 * radius:
                break
        return centre

    def _notably_below(self, cost: float) -> float:
        return cost - _NOTABLE * abs(cost - self._free_cost) - NOTICED if cost < math.inf else cost

    def _merit(self, priced: Priced) -> float:
        """Returns the cost of the design whose plan is followed, with what it would take to make it meet the cuts."""
        lacking = self._master().missed(self.points.of(priced.design)[None])[0]
        return priced.cost + 2 * lacking if priced.is_allowed else math.inf

    def _finished(self, point: Array, radius: float) -> Checked | None:
        """Returns the cheapest design near a point that reaches the chance from all starts, under its own plan."""
        if self._counted < len(self._all):
            self._watched = np.union1d(self.cuts.failing((1 - _NEAR) * point, self._all), self._all[:1])
            self._counted = len(self._all)
            self.cuts.add((1 - _NEAR / 4) * point, self._watched)
        for _ in range(_MOST_CHECKS):
            if not (best := self._final(point, radius)):
                return None
            if len((found := checked(best)).failing) <= self._allowed:
                return found
            point, self._watched = self.points.of(best.design), np.union1d(self._watched, found.failing)
            self.cuts.add(point, self._watched)
        return None

    def _final(self, point: Array, radius: float) -> Priced | None:
        """Returns the cheapest design that passes from the watched starts, among some that are planned afresh."""
        best, cost, tries = None, math.inf, _MOST_FINAL_PLANS
        while (tries := tries - 1) >= 0:
            if (settled := self._settled(point, radius, False, 0.0, self._notably_below(cost))) is None:
                break
            priced, _ = self._plan(point := settled, self._free, is_final=True)
            if len(checked(priced, self._watched).failing) > self._allowed:
                self._margin = 4 * self._margin or _FIRST_MARGIN
                self.cuts.add(point, self._watched)
            elif priced.is_allowed and priced.cost < cost:
                best, cost, tries = priced, priced.cost, min(tries, _FURTHER_PLANS)
        return best

    def _safest(self) -> Checked:
        """Returns the design with the best chance that was found. More of a size does not always help."""
        self._margin, tried, point = 0.0, list[tuple[int, Array]](), self.points.top
        for _ in range(_MOST_SWEEPS // 3):
            # The largest design may be over the budget, or the cuts may expect too little of it.
            if self._costs.investment(point[None])[0] <= self._budget * (1 + 1e-9) or tried:
                tried.append((self.cuts.add(point, self._watched), point))
            master = self._master()
            point = master.safest(point)
            if tried and master.failures(point[None])[0] >= min(failures for failures, _ in tried):
                break
        best = min(tried, key=lambda pair: pair[0])[1] if tried else point
        return checked(self._plan(best, best, is_final=True)[0])
