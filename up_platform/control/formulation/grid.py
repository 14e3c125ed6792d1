"""The grid in the optimiser's model, where all generation is known."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import SELLS_SPARE, Column, Route
from up_platform.control.formulation.billing import MonthlyBillBlock, PeakBlock, PeakShape, PoolShape
from up_platform.control.formulation.nodes import LOAD, MADE, BalanceNode
from up_platform.control.formulation.options import TIE, PlanOptions
from up_platform.control.formulation.prices import PeakCharge, Prices
from up_platform.control.formulation.site import PlanningSite, Trajectory
from up_platform.control.solvers.problem import Problem, Variables, summed, total
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID


class GridShape(NamedTuple):
    peaks: tuple[PeakShape, ...]
    pool: PoolShape | None
    has_limit: bool


@dataclass(frozen=True)
class BillingState:
    """What the steps outside a window mean for its costs."""

    prices: Prices
    # Each charge, weighted, and the highest import so far in each of its periods.
    peaks: Sequence[tuple[PeakCharge, Array]]
    # What counts for each pooled bill in each step of the run: as it was, or as expected.
    net_kwh: dict[str, Array]


class PlannedTrade(NamedTuple):
    """What a solution buys and sells. Where PV is uncertain, these are means."""

    bought_kwh: Array
    sold_kwh: Array
    # What the objective holds beyond the bill for these, and the part of that which is a margin for worse PV.
    further_cost: float = 0.0
    margin: float = 0.0


def cut_off(site: PlanningSite, steps: slice) -> Array:
    return np.asarray(site.batch.step.sky["grid_connected"][steps] == 0)


def passive_sellers(site: PlanningSite) -> list[str]:
    """Those that sell their surplus with no plan too."""
    return [name for name in site.sellers if name not in site.stores and name not in site.fuels]


def unreached(site: PlanningSite, seller: str) -> list[str]:
    """The consumers and vehicles that must buy even while this one sells, for want of an arc."""
    reached = {seller, *(route.receiver for route in site.routes_at(sender=seller))}
    buyers = (route.receiver for route in site.routes_at(sender=GRID.name))
    return [name for name in buyers if name not in reached and (name in site.groups or name in site.vehicles)]


def _resales(site: PlanningSite) -> Iterator[tuple[list[Route], list[Route]]]:
    """Routes that may not be used together while a sale pays more than a purchase costs. One meter would net them."""
    purchases, passive = site.routes_at(sender=GRID.name), passive_sellers(site)
    yield [Route(name, GRID.name) for name in site.sellers if name not in passive], purchases
    for seller in passive:
        sale, apart = [Route(seller, GRID.name)], unreached(site, seller)
        yield sale, [route for route in purchases if route.receiver not in apart]
        # While others must buy, a store or a generator may not free more for sale.
        reached = {route.receiver for route in site.routes_at(sender=seller)} if apart else set()
        yield (
            sale,
            [r for r in site.routes if r.receiver in reached - {GRID.name} and r.sender in (*site.stores, *site.fuels)],
        )


class GridBlock:
    def __init__(
        self, problem: Problem, site: PlanningSite, flows: Mapping[Route, Variables], shape: GridShape, steps: int
    ):
        self._site, self._flows, self._zeros = site, flows, np.zeros(steps)
        self._bought = bought = [flows[route] for route in site.routes_at(sender=GRID.name)]
        self._sold = sold = [flows[route] for route in site.routes_at(receiver=GRID.name)]
        self._limit = problem.data("limit", steps) if shape.has_limit and bought else None
        if self._limit:
            problem.at_most_zero("limit", summed(bought) - self._limit.symbols)
        self._peaks = [
            PeakBlock(problem, summed(bought), site.case.calendar.step_h, own) for own in shape.peaks if bought
        ]
        self._months = MonthlyBillBlock(problem, bought, sold, shape.pool) if shape.pool and (bought or sold) else None
        self._resales = [
            problem.either([flows[route] for route in sales], [flows[route] for route in others], safe=1)
            for sales, others in _resales(site)
            if sales and others
        ]

    def fill(self, trajectory: Trajectory, billing: BillingState, options: PlanOptions, most_kwh: float) -> Array:
        """No flow can reach `most_kwh`. Returns the most that a kWh from the grid can cost in each step."""
        steps, prices, pool = trajectory.steps, billing.prices, billing.prices.pools.get(GRID.name)
        if not (grid := trajectory.trades.get(GRID.name)):
            return self._zeros
        buying, selling = options.cost * prices.buying[GRID.name][steps], options.cost * prices.selling[steps]
        emitted = options.co2 * grid.co2_kg_per_kwh
        for resale in self._resales:
            resale.applies[:] = (
                not (pool and pool.nets) and selling > np.minimum(options.cost * grid.price, buying) + TIE
            )
            resale.big_m[:] = most_kwh
        if pool and self._months:
            self._months.fill(pool, billing.net_kwh[GRID.name], steps, options.cost)
        for flow in self._bought:
            flow.cost += (0.0 if pool else buying) + emitted + 2 * TIE
        forgone = self._forgone(trajectory, np.maximum(selling - buying, 0.0) * (not (pool and pool.nets)))
        for flow in self._sold:
            flow.cost -= (0.0 if pool and pool.nets else selling) + 0.5 * TIE
        for flow in (*self._bought, *self._sold):
            flow.shut(cut_off(self._site, steps))
        if self._limit:
            self._limit.value[:] = grid.limit_kwh
        dodged = total(peak.fill(*own, steps) for peak, own in zip(self._peaks, billing.peaks, strict=False))
        return np.asarray((buying + forgone + emitted + dodged) * (grid.limit_kwh > 0))

    def _forgone(self, trajectory: Trajectory, premium: Array) -> Array:
        """On one meter, a purchase while an array sells costs that sale, so no load is moved there to gain."""
        site, surcharges = self._site, defaultdict[str, Array](lambda: self._zeros)
        for seller in passive_sellers(site) if premium.any() else ():
            own = (
                trajectory.kwh.get(BalanceNode(LOAD, route.receiver), 0.0) for route in site.routes_at(sender=seller)
            )
            has_surplus = trajectory.kwh[BalanceNode(MADE, seller)] > total(own)
            for name in unreached(site, seller):
                surcharges[name] = np.maximum(surcharges[name], premium * has_surplus)
        for name, surcharge in surcharges.items():
            self._flows[Route(GRID.name, name)].cost += surcharge
        return np.asarray(np.max([self._zeros, *surcharges.values()], axis=0))

    def planned(self, spare_kwh: Array | int) -> dict[Column, Array]:
        """What the engine is told. `spare_kwh` is what the solution curtails."""
        return {SELLS_SPARE: np.less(spare_kwh, NOTICED), **{route: flow.value for route, flow in self._flows.items()}}

    def traded(self, solve: Callable[[], object]) -> PlannedTrade:
        bought, sold = (sum((flow.value for flow in side), self._zeros) for side in (self._bought, self._sold))
        return PlannedTrade(bought, sold)
