"""The grid in the optimiser's model, where PV is uncertain.

The schedule fixes what each node draws from PV and grid together. In each *cell*, a step of a scenario, PV then spares
what it can of that purchase. The worst distribution within a Wasserstein ball moves a cell's PV down to zero or not at
all, as the cost is convex and falls with PV. By duality (Mohajerin Esfahani and Kuhn 2018), it adds

    radius x toll + the mean of max(0, what PV spared - toll x PV),

at the best toll per kWh. With unbounded support the toll is the highest price, which is eq. 42 of Shi et al.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import SELLS_SPARE, Column, Route
from up_platform.control.formulation.billing import NO_LIMIT
from up_platform.control.formulation.grid import BillingState, PlannedTrade, cut_off
from up_platform.control.formulation.options import TIE, PlanOptions
from up_platform.control.formulation.scenarios import Scenarios
from up_platform.control.formulation.site import PlanningSite, Trajectory
from up_platform.control.solvers.problem import Problem, Variables, summed, total
from up_schema.catalogue.sources import GRID


class PeakTerm(NamedTuple):
    """A weighted price on the part of the highest import, during some steps, that lies above some kW."""

    during: tuple[bool, ...]
    price: float
    above_kw: float


class RecourseShape(NamedTuple):
    scenarios: int
    lit: tuple[bool, ...]
    peak_terms: tuple[tuple[bool, ...], ...]
    is_limited: bool
    may_lose: bool


def _peak_terms(billing: BillingState, steps: slice) -> Iterator[PeakTerm]:
    for charge, _ in billing.peaks:
        for period in np.unique(charge.period[steps]):
            during = tuple((charge.during[steps] & (charge.period[steps] == period)).tolist())
            for above_kw, price in [(0.0, float(charge.price[period])), *charge.rises]:
                yield from [PeakTerm(during, price, above_kw)] if price > 0 and any(during) else []


def recourse_shape(
    scenarios: Scenarios, billing: BillingState, options: PlanOptions, trajectory: Trajectory
) -> RecourseShape:
    steps, grid = trajectory.steps, trajectory.trades.get(GRID.name)
    is_limited = bool(grid and grid.limit_kwh.min() < NO_LIMIT)
    lit, peak_terms = (
        tuple(map(bool, scenarios.kwh.sum(axis=(0, 1)))),
        tuple(term.during for term in _peak_terms(billing, steps)),
    )
    return RecourseShape(len(scenarios.weights), lit, peak_terms, is_limited, options.lost_load is not None)


def open_routes(site: PlanningSite, scenarios: Scenarios) -> list[Route]:
    """The routes that a schedule fixes. One from the grid stands for all that its receiver takes from grid and PV."""
    merged = (Route(GRID.name, r.receiver) if r.sender in scenarios.arrays else r for r in site.routes)
    return [route for route in dict.fromkeys(merged) if route.sender != route.receiver]


class RecourseBlock:
    def __init__(
        self,
        problem: Problem,
        site: PlanningSite,
        flows: Mapping[Route, Variables],
        shape: RecourseShape,
        scenarios: Scenarios,
    ) -> None:
        self._problem, self._site, self._flows, first = problem, site, flows, len(problem.all_variables)
        # The scenarios share one cell for each dark step.
        self._lit, steps = np.array(shape.lit), len(shape.lit)
        self._scenario, self._step = np.nonzero(self._lit | (np.arange(shape.scenarios) == 0)[:, None])
        cells, self._cell = len(self._step), np.tile(np.arange(steps), (shape.scenarios, 1))
        self._cell[self._scenario, self._step] = np.arange(cells)

        # Arrays with the same receivers are one field, and nodes with the same suppliers one pool.
        fields, pools = defaultdict(list), defaultdict(list)
        for n, name in enumerate(scenarios.arrays):
            fields[frozenset(route.receiver for route in site.routes_at(sender=name))].append(n)
        for route in (route for route in flows if route.sender == GRID.name):
            reached = tuple(f for f, receivers in enumerate(fields) if route.receiver in receivers)
            pools[reached, route in site.routes].append(flows[route])
        self._fields = list(fields.values())
        self._draws = [problem.variables("draw", steps) for _ in pools]
        self._used = [(f, problem.variables("used", cells)) for reached, _ in pools for f in reached]
        self._sold = [(f, problem.variables("sold", cells)) for f, to in enumerate(fields) if GRID.name in to]
        self._lost = [problem.variables("lost", cells) for _ in pools if shape.may_lose]
        self._sales = [flow for route, flow in flows.items() if route.receiver == GRID.name]
        self._multiplier, self._loss = problem.variables("toll", 1), problem.variables("worse", cells)
        self._kwh, self._numbers = problem.data("pv", len(fields), cells), problem.data("cell", 4, cells)
        buying, selling, limit_kwh, all_kwh = self._numbers.symbols

        bought: Any = np.zeros(cells, object)
        # What would be bought with no PV at all.
        in_the_dark: Any = np.zeros(cells, object)
        used = iter(self._used)
        # For each flow, the draw of its pool and the PV that this uses.
        self._pool_of: dict[Variables, tuple[Variables, list[Variables]]] = {}
        for n, ((reached, has_grid), members) in enumerate(pools.items()):
            problem.zero("draw", self._draws[n].symbols - summed(members))
            covered = [*(next(used)[1] for _ in reached), *self._lost[n : n + 1]]
            self._pool_of |= dict.fromkeys(members, (self._draws[n], covered[: len(reached)]))
            rest = self._draws[n].symbols[self._step] - summed(covered)
            if has_grid:
                problem.at_most_zero("used", -rest if covered else ())
                bought = bought + rest
                in_the_dark = in_the_dark + self._draws[n].symbols[self._step] - summed(self._lost[n : n + 1])
            else:
                problem.zero("used", rest)
        for f, kwh in enumerate(self._kwh.symbols):
            # A single outlet has its bound instead.
            if len(outlets := [own for field, own in (*self._used, *self._sold) if field == f]) > 1:
                problem.at_most_zero("made", summed(outlets) - kwh)
        is_buyer = any(has_grid for _, has_grid in pools)
        problem.at_most_zero("limit", bought - limit_kwh if is_buyer and shape.is_limited else ())

        # The worst case may also raise a peak. That is exact for one demand charge, and errs high for several.
        self._term_numbers, self._peaks = problem.data("tooth", len(shape.peak_terms), 2, 1), list[Variables]()
        spared = total(buying * own.symbols for _, own in self._used)
        spared = spared + total(selling * own.symbols for _, own in self._sold)
        for during, (price, above_kw) in zip(shape.peak_terms, self._term_numbers.symbols, strict=True):
            peak, eased = problem.variables("peak", shape.scenarios), problem.variables("eased", cells)
            self._peaks.append(peak)
            at, per_h = self._cell[:, list(during)], site.case.calendar.steps_per_hour
            for kw in (per_h * bought, per_h * in_the_dark - eased.symbols):
                problem.at_most_zero("peak", (kw[at] - above_kw - peak.symbols[:, None]).flat)
            spared = spared + price * eased.symbols
        problem.at_most_zero("worse", spared - all_kwh * self._multiplier.symbols - self._loss.symbols)
        self._own = problem.all_variables[first:]

    def fill(self, trajectory: Trajectory, billing: BillingState, options: PlanOptions, most_kwh: float) -> Array:
        """As `Grid.fill`. The limit holds in the scenarios only."""
        assert options.scenarios
        self._scenarios, self._options, steps, at = options.scenarios, options, trajectory.steps, self._step
        scenarios, grid, none = options.scenarios, trajectory.trades.get(GRID.name), np.zeros(len(self._lit))
        self._buying = options.cost * billing.prices.buying[GRID.name][steps] if grid else none
        self._true_selling, self._limit_kwh = (
            options.cost * billing.prices.selling[steps],
            grid.limit_kwh if grid else none,
        )
        # A sale above the price of a purchase would make the cost concave.
        self._selling = np.minimum(self._true_selling, self._buying)
        self._weights = weights = np.where(self._lit[at], scenarios.weights[self._scenario], 1.0)
        kwh, is_cut_off = scenarios.kwh[self._scenario, :, at], cut_off(self._site, steps)
        self._kwh.value[:] = [kwh[:, members].sum(axis=1) for members in self._fields]
        self._numbers.value[:] = self._buying[at], self._selling[at], self._limit_kwh[at], kwh.sum(axis=1)
        for draw in self._draws:
            draw.cost[:] = self._buying + 2 * TIE
        for sale in self._sales:
            sale.cost -= self._selling + 0.5 * TIE
            sale.shut(is_cut_off)
        for f, used in self._used:
            used.cost[:], used.high[:] = -weights * self._buying[at], self._kwh.value[f]
        for f, sold in self._sold:
            sold.cost[:], sold.high[:] = -weights * self._selling[at], self._kwh.value[f] * ~is_cut_off[at]
        self._loss.cost[:], self._peak_terms = weights, list(_peak_terms(billing, steps))
        dearest = self._buying.copy()
        for term, peak, numbers in zip(self._peak_terms, self._peaks, self._term_numbers.value, strict=True):
            peak.cost[:], numbers[:, 0] = term.price * scenarios.weights, (term.price, term.above_kw)
            dearest += term.price * np.array(term.during) / self._site.case.calendar.step_h
        # The engine serves all that it can, so losing load must not be a way round a demand charge.
        lost_cost = np.maximum(options.cost * (options.lost_load or 0.0), dearest) - self._buying
        for lost in self._lost:
            lost.cost[:] = weights * (lost_cost[at] + 5 * TIE)
        self._steepest, is_worst = max(dearest.max(), 0.0), math.isinf(scenarios.radius_kwh)
        self._multiplier.high[:], self._multiplier.cost[:] = (
            (0.0, 0.0) if is_worst else (self._steepest, scenarios.radius_kwh)
        )
        self._multiplier.low[:] = 0.0 if scenarios.is_bounded and scenarios.radius_kwh else self._multiplier.high
        return np.asarray(dearest * (self._limit_kwh > 0))

    def planned(self, spare_kwh: Array | int) -> dict[Column, Array]:
        """Each array in turn serves what is still open, and then the grid. At a negative price the grid goes first."""
        site, scenarios = self._site, self._scenarios
        columns: dict[Column, Array] = {SELLS_SPARE: self._selling >= 0}
        for route, flow in self._flows.items():
            if route in site.routes:
                columns[route] = flow.value * (self._grid_first(flow) if route.sender == GRID.name else 1.0)
            if route.sender == GRID.name:
                lit = (own for own in site.routes_at(receiver=route.receiver) if own.sender in scenarios.arrays)
                columns |= dict.fromkeys(lit, flow.value - columns.get(route, 0.0))
        return columns

    def _grid_first(self, flow: Variables) -> Array:
        """The share of it that is bought before PV is used, as far as limit and peaks allow in every scenario."""
        draw, used = self._pool_of[flow]
        most_used_kwh = sum((own.value for own in used), np.zeros(len(self._step)))[self._cell].max(axis=0)
        return np.asarray((self._buying < 0) * np.clip(1 - most_used_kwh / (draw.value + 1e-12), 0.0, 1.0))

    def _mean_kwh(self, parts: list[Variables]) -> Array:
        by_cell = sum((own.value for own in parts), np.zeros(len(self._step)))
        return np.bincount(self._step, self._weights * by_cell)

    def _cost(self) -> float:
        """Its part of the objective, but for ties and lost load."""
        cost = sum(own.cost @ own.value for own in self._own if own not in self._lost)
        cost -= 2 * TIE * sum(draw.value.sum() for draw in self._draws) + self._buying @ self._mean_kwh(self._lost)
        return float(cost - sum(self._selling @ sale.value for sale in self._sales))

    def traded(self, solve: Callable[[], object]) -> PlannedTrade:
        """The worst case leaves the scenarios' own flows undecided, so they are solved for with the draws held."""
        solution, worst, multiplier = self._problem.joined("value"), self._cost(), self._multiplier
        with self._problem.restoring():
            if self._scenarios.radius_kwh and self._scenarios.is_bounded:
                for held in (*self._draws, *self._sales):
                    held.low[:], held.high[:] = np.maximum(held.value - 1e-9, 0.0), held.value + 1e-9
                multiplier.low[:] = multiplier.high[:] = self._steepest
                solve()
            expected = self._cost() - float(multiplier.cost @ multiplier.value)
            bought = total(draw.value for draw in self._draws)
            bought = bought - self._mean_kwh([*(used for _, used in self._used), *self._lost])
            sold = total(sale.value for sale in self._sales) + self._mean_kwh([sold for _, sold in self._sold])
        self._problem.take(solution)
        per_h = self._site.case.calendar.steps_per_hour
        peaks = sum(t.price * max(per_h * bought[list(t.during)].max() - t.above_kw, 0) for t in self._peak_terms)
        billed = self._buying @ bought - self._true_selling @ sold + peaks
        return PlannedTrade(
            bought.clip(0), sold, (worst - billed) / self._options.cost, (worst - expected) / self._options.cost
        )
