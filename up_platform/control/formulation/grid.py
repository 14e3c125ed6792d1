"""Trade with the grid, where all generation is known. `recourse` takes its place where PV is uncertain."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import SELLS_SPARE, Column, Route
from up_platform.control.formulation.billing import (
    MonthlyBillBlock,
    PeakBlock,
    PeakShape,
    PoolShape,
    peak_shape,
    pool_shape,
)
from up_platform.control.formulation.nodes import LOAD, MADE, NO_LIMIT, BalanceNode
from up_platform.control.formulation.options import TIE
from up_platform.control.formulation.site import SiteView, Trajectory
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import Problem, Variables, summed, total
from up_platform.results.words import NOTICED


class GridShape(NamedTuple):
    """What decides the rows of a `GridBlock`: its demand charges, its pooled bill if any, and its limits."""

    steps: int
    peaks: tuple[PeakShape, ...]
    pool: PoolShape | None
    has_limit: bool
    limits_exports: bool


class PlannedTrade(NamedTuple):
    """What a solution buys and sells in each step. Where PV is uncertain, these are means over the scenarios."""

    bought_kwh: Array
    sold_kwh: Array
    # In money: what the objective holds beyond the bill for these, and how much of that is the margin for worse PV.
    further_cost: float = 0.0
    margin: float = 0.0


def _selling_all(site: SiteView) -> list[str]:
    return site.case.grid.selling_all if site.case.grid else []


def passive_sellers(site: SiteView) -> list[str]:
    """Returns the producers that sell their surplus even with no plan, such as PV."""
    return [name for name in site.sellers if name not in site.stores and name not in site.fuels]


def grid_shape(window: WindowData) -> GridShape:
    grid, steps, billing = window.site.case.grid, window.steps, window.billing
    pools, name = billing.prices.pools, window.site.grid.name
    pool = pool_shape(pools[name], steps) if name in pools else None
    peaks = tuple(peak_shape(charge, steps) for charge in billing.peaks_kw)
    limits = (grid.is_limited, grid.limits_exports) if grid else (False, False)
    return GridShape(steps.stop - steps.start, peaks, pool, *limits)


def unreached(site: SiteView, seller: str) -> list[str]:
    """Returns the consumers and vehicles that must buy even while this seller sells, as it has no arc to them.

    There are none for a producer that sells all that it makes, since that has a meter of its own.
    """
    if seller in _selling_all(site):
        return []
    reached = {seller, *(route.receiver for route in site.routes_at(sender=seller))}
    buyers = (route.receiver for route in site.grid.purchases)
    users = {*site.groups, *site.vehicles, *site.stations}
    return [name for name in buyers if name not in reached and name in users]


def _resales(site: SiteView) -> Iterator[tuple[list[Route], list[Route]]]:
    """Yields each pair of sales and other routes that may not be used together while selling pays more than buying.

    One meter would net a purchase against a sale, so a plan must not earn from the difference.
    """
    purchases, passive = site.grid.purchases, passive_sellers(site)
    yield [Route(name, site.grid.name) for name in site.sellers if name not in passive], purchases
    for seller in (name for name in passive if name not in _selling_all(site)):
        sale, apart = [Route(seller, site.grid.name)], unreached(site, seller)
        yield sale, [route for route in purchases if route.receiver not in apart]
        # While others must buy, a store or a generator may not free more for sale.
        reached = {route.receiver for route in site.routes_at(sender=seller)} if apart else set()
        dispatched = (route for route in site.routes if route.sender in (*site.stores, *site.fuels))
        yield sale, [route for route in dispatched if route.receiver in reached - {site.grid.name}]


class GridBlock:
    """Purchases from the grid and sales to it.

        B[t] = sum of x[r,t] over the routes from the grid,   S[t] = the same over the routes to it

        B[t] <= I[t]                 if there is an ImportLimit
        S[t] <= E[t]                 if there is an ExportLimit
        B[t] = S[t] = 0              in an outage
        x[r,t] = 0                   under buy all and sell all, from a selling producer to the site, outside an outage
        sales  or  purchases         in steps where a sale pays more than a purchase, without net metering

        cost = sum_t (w p[t] + w_co2 c[t] + 2 eps) B[t] - (w q[t] + eps / 2) S[t] + sum_r h[r,t] x[r,t]

    The either-or constraints keep a plan from buying and selling at once, which one meter would net. Stores and
    generators do not sell while anything buys. A producer such as PV does not sell while a battery buys, or anything
    that it could serve. A buyer that it cannot reach may still buy, but pays h = w (q - p) on top while the producer
    has a surplus; and no store or generator may then serve the producer's receivers while it sells.

    If the bill is pooled, `MonthlyBillBlock` takes the place of w p, and under net metering also of w q. Each demand
    charge adds a `PeakBlock`.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `B`, `S` | kWh | Bought and sold | `_bought`, `_sold` |
    | `I`, `E` | kWh | `ImportLimit` and `ExportLimit` times dt | `_limit`, `_export_limit` |
    | `p`, `q` | money/kWh | Marginal prices of a purchase and a sale | `Prices.buying`, `Prices.selling` |
    | `c` | kg/kWh | Emission factor | `Trade.co2_kg_per_kwh` |
    | `h` | 1/kWh | Sale that a purchase would forgo | `_forgone` |
    """

    def __init__(self, problem: Problem, site: SiteView, flows: Mapping[Route, Variables], shape: GridShape) -> None:
        self._flows, self._zeros = flows, np.zeros(shape.steps)
        self._bought = bought = [flows[route] for route in site.grid.purchases]
        self._sold = sold = [flows[route] for route in site.grid.sales]
        self._limit = problem.data("limit", shape.steps) if shape.has_limit and bought else None
        if self._limit:
            problem.at_most_zero("limit", summed(bought) - self._limit.symbols)
        self._export_limit = problem.data("export_limit", shape.steps) if shape.limits_exports else None
        if self._export_limit:
            problem.at_most_zero("export_limit", summed(sold) - self._export_limit.symbols)
        own_use = (route for name in _selling_all(site) for route in site.routes_at(sender=name))
        self._only_in_outage = [flows[route] for route in own_use if route not in site.grid.sales]
        self._peaks = [PeakBlock(problem, summed(bought), site.step_h, own) for own in shape.peaks if bought]
        self._months = MonthlyBillBlock(problem, bought, sold, shape.pool) if shape.pool and (bought or sold) else None
        self._resales = [
            problem.either([flows[route] for route in sales], [flows[route] for route in others], safe=1)
            for sales, others in _resales(site)
            if sales and others
        ]

    def fill(self, window: WindowData, big_m_kwh: float) -> Array:
        """Returns the most that a kWh from the grid can add to the objective in each step.

        `big_m_kwh` is more than any flow can reach.
        """
        if not (grid := window.trajectory.trades.grid):
            return self._zeros
        name, steps, billing, weight = window.site.grid.name, window.steps, window.billing, window.options.cost
        buying, selling = weight * billing.prices.buying[name][steps], weight * billing.prices.selling[steps]
        pool, emitted = billing.prices.pools.get(name), window.options.co2 * grid.co2_kg_per_kwh
        nets = bool(pool and pool.nets)
        for resale in self._resales:
            resale.applies[:] = not nets and selling > np.minimum(weight * grid.price, buying) + TIE
            resale.big_m[:] = big_m_kwh
        if pool and self._months:
            self._months.fill(pool, billing.net_kwh[name], steps, weight)
        for flow in self._bought:
            flow.cost += (0.0 if pool else buying) + emitted + 2 * TIE
        forgone = self._forgone(window.site, window.trajectory, np.maximum(selling - buying, 0.0) * (not nets))
        for flow in self._sold:
            flow.cost -= (0.0 if nets else selling) + 0.5 * TIE
        for flow in (*self._bought, *self._sold):
            flow.shut(window.is_outage)
        for flow in self._only_in_outage:
            flow.shut(~window.is_outage)
        if self._limit:
            self._limit.value[:] = grid.limit_kwh
        if self._export_limit:
            limit_kw = window.site.case.by_step(name, "ExportLimit")[steps]
            self._export_limit.value[:] = np.fmin(limit_kw * window.site.step_h, NO_LIMIT)
        peaks = zip(self._peaks, billing.peaks_kw.items(), strict=False)
        dodged = total(peak.fill(charge, so_far_kw, steps) for peak, (charge, so_far_kw) in peaks)
        return np.asarray((buying + forgone + emitted + dodged) * (grid.limit_kwh > 0))

    def _forgone(self, site: SiteView, trajectory: Trajectory, premium: Array) -> Array:
        """Charges unreached buyers for the sale that their purchase would cancel, and returns the highest charge.

        Without it, a plan would move their load into the steps in which an array sells.
        """
        surcharges = defaultdict[str, Array](lambda: self._zeros)
        for seller in passive_sellers(site) if premium.any() else ():
            own = (trajectory.kwh.get(BalanceNode(LOAD, r.receiver), 0.0) for r in site.routes_at(sender=seller))
            has_surplus = trajectory.kwh[BalanceNode(MADE, seller)] > total(own)
            for name in unreached(site, seller):
                surcharges[name] = np.maximum(surcharges[name], premium * has_surplus)
        for name, surcharge in surcharges.items():
            self._flows[Route(site.grid.name, name)].cost += surcharge
        return np.asarray(np.max([self._zeros, *surcharges.values()], axis=0))

    def planned(self, spare_kwh: Array | int) -> dict[Column, Array]:
        """Returns the plan's columns for the routes. `spare_kwh` is what the solution curtails at sellers.

        In steps where it curtails nothing, the engine may also sell any surplus beyond the planned routes.
        """
        return {SELLS_SPARE: np.less(spare_kwh, NOTICED), **{route: flow.value for route, flow in self._flows.items()}}

    def traded(self, solve: Callable[[], object]) -> PlannedTrade:
        bought, sold = (sum((flow.value for flow in side), self._zeros) for side in (self._bought, self._sold))
        return PlannedTrade(bought, sold)
