"""The Pyomo model of a site over one window: a variable for each route and step, and a balance at each node."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import Route
from up_platform.control.aims import TIE, Aims
from up_platform.control.branching import Branching
from up_platform.control.buildings import Building, BuildingShape
from up_platform.control.highs import HighsLink
from up_platform.control.prices import Charge, Prices
from up_platform.control.problem import Problem, Variables, building, total
from up_platform.control.site import LOAD, MADE, Course, Site, Target
from up_platform.control.sizes import Sizes
from up_platform.control.solvers import FEASIBLE, HIGHS, Outcome, PyomoLink, SolverError, pyomo_name
from up_platform.control.stores import Store
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import DesignVariable
from up_schema.resolve import effective

_NO_LIMIT = 1e20


@dataclass(frozen=True)
class Shape:
    """All that sets a model's equations apart, in one case and its variants. The rest is numbers."""

    steps: int
    # For each charge on a peak, the number of each step's period.
    periods: tuple[tuple[int, ...], ...]
    with_minimum: tuple[str, ...]
    has_limit: bool
    buildings: tuple[BuildingShape, ...]
    sized: tuple[DesignVariable, ...]


class SiteModel:
    @building()
    def __init__(self, site: Site, shape: Shape) -> None:
        problem, steps, case = Problem(), shape.steps, site.case
        self.problem, self._step_h = problem, case.calendar.step_h
        self.flows = {route: problem.variables("flow", steps) for route in site.routes}
        sent: dict[str, list[Variables]] = defaultdict(list)
        received: dict[str, list[Variables]] = defaultdict(list)
        for (sender, receiver), flow in self.flows.items():
            sent[sender].append(flow)
            received[receiver].append(flow)
        self._sent, self._received = sent, received
        self.sizes = Sizes(problem, shape.sized) if shape.sized else None
        self.buildings = {own.name: Building(problem, own, steps) for own in shape.buildings}
        self._stores = {
            name: Store(
                problem, steps, self._step_h, (received[name], sent[name]), name in shape.with_minimum,
                self.sizes.of(name) if self.sizes else {}, effective(case.instance.named[name]),
            )
            for name in site.stores
        }  # fmt: skip
        self.short = {name: problem.variables("short", steps) for name in site.groups}
        targets = [*(Target(LOAD, name) for name in site.groups), *(Target(MADE, name) for name in site.generators)]
        self._kwh = {target: problem.data(target.kind, steps) for target in targets}
        self._areas: dict[str, Variables] = {}
        for target, kwh in self._kwh.items():
            own: Any = kwh.symbols
            if self.sizes and (area := self.sizes.of(target.name).get("ModuleArea")):
                self._areas[target.name], own = area, own * area.symbols.repeat(steps)
            own = own + total(each.added(target) for each in self.buildings.values())
            if target.kind == LOAD:
                problem.zero("load", _sum([*received[target.name], self.short[target.name]]) - own)
            else:
                problem.at_most_zero("made", _sum(sent[target.name]) - own)
        self._add_grid(shape)
        # A node has one meter: it cannot sell while the grid serves what it could serve itself.
        self._resales = {}
        for seller in (route.sender for route in site.routes_at(receiver=GRID.name)):
            beside = (Route(GRID.name, route.receiver) for route in site.routes_at(sender=seller))
            if bought := [self.flows[route] for route in beside if route in self.flows]:
                self._resales[seller] = problem.either([self.flows[Route(seller, GRID.name)]], bought)
        name = pyomo_name(effective(case.instance.simulation).get("Solver", HIGHS))
        self.solver = Branching(problem, HighsLink(problem) if name == HIGHS else PyomoLink(problem, name))

    def _add_grid(self, shape: Shape) -> None:
        problem, bought = self.problem, self._sent[GRID.name]
        self._limit = problem.data("limit", shape.steps) if shape.has_limit and bought else None
        if self._limit:
            problem.at_most_zero("limit", _sum(bought) - self._limit.symbols)
        self._peaks = []
        for periods in shape.periods if bought else ():
            peak_kw, exempt = problem.variables("peak", max(periods) + 1), problem.data("exempt", shape.steps)
            problem.at_most_zero("peak", _sum(bought) - self._step_h * peak_kw.symbols[list(periods)] - exempt.symbols)
            self._peaks.append((peak_kw, exempt))

    def fill(
        self, site: Site, course: Course, prices: Prices, peaks: Sequence[tuple[Charge, Array]], aims: Aims
    ) -> None:
        """`peaks` has each charge, weighted, and the highest import so far in each of its periods."""
        steps, grid = course.steps, course.trades.get(GRID.name)
        for target, kwh in self._kwh.items():
            sized = target.kind == MADE and target.name in self._areas
            kwh.value[:] = course.kwh[target] / ((site.case.given(target.name, "ModuleArea") or 1) if sized else 1)
        for name, store in self._stores.items():
            store.fill(site.batch.values(name))
        buying = selling = dodged = limit_kwh = np.zeros(steps.stop - steps.start)
        if grid:
            buying = aims.cost * prices.buying[GRID.name][steps] + aims.co2 * grid.co2_kg_per_kwh
            selling, limit_kwh = aims.cost * prices.selling[steps], grid.limit_kwh
        connected = np.where(site.batch.step.sky["grid_connected"][steps], np.inf, 0.0)
        for (sender, receiver), flow in self.flows.items():
            flow.cost[:] = 2 * TIE * (receiver in self._stores) + TIE * (sender in self._stores)
            if sender == GRID.name:
                flow.cost += buying + 2 * TIE
            elif receiver == GRID.name:
                flow.cost -= selling + 0.5 * TIE
            flow.high[:] = connected if GRID.name in (sender, receiver) else np.inf
        if self._limit:
            self._limit.value[:] = limit_kwh
        for (peak_kw, exempt), (charge, so_far_kw) in zip(self._peaks, peaks, strict=False):
            periods = np.unique(charge.period[steps])
            peak_kw.low[:], peak_kw.cost[:] = so_far_kw[periods], charge.price[periods]
            exempt.value[:] = np.where(charge.during[steps], 0.0, 10 * _NO_LIMIT)
            dodged = dodged + charge.price[charge.period[steps]] * charge.during[steps] / self._step_h
        if self._resales:
            # Ten times the trial's energy is more than any control can add.
            most_kwh = 10 * total(course.kwh.values()).max() if course.kwh else 0.0
            most_kwh += sum(store.most_kwh for store in self._stores.values())
            for resale in self._resales.values():
                resale.applies[:], resale.most[:] = selling > buying + TIE, most_kwh
        # The engine serves all that it can, so leaving load unserved must never be the cheaper way.
        self._lost = np.maximum(aims.cost * (aims.lost_load or 0.0), (buying + dodged) * (limit_kwh > 0)) + 5 * TIE
        self._may_lack = {
            name: (limit_kwh < _NO_LIMIT) | (Route(GRID.name, name) not in self.flows) for name in self.short
        }

    def add_load(self, margins: Mapping[str, Array]) -> None:
        for name, margin_kwh in margins.items():
            self._kwh[Target(LOAD, name)].value += margin_kwh * self._may_lack[name]

    def solve(self, aims: Aims, may_be_short: bool = False) -> Outcome:
        """Where lost load has no price, it serves as much as can be, and that as cheaply as can be.

        `may_be_short` skips the attempt to serve all, which takes long to fail.
        """
        for name, short in self.short.items():
            short.cost[:] = 0.0 if aims.lost_load is None else self._lost
            short.high[:] = np.where(self._may_lack[name] & (aims.lost_load is not None), np.inf, 0.0)
        if not may_be_short and (outcome := self.solver.solve(aims.limits)):
            return outcome
        if not (outcome := self._serve_most(aims)):
            raise SolverError("it found no plan, even with load left unserved")
        if self.buildings and not aims.may_shed and any(short.value.sum() > NOTICED for short in self.short.values()):
            # This can be no result, so its cost is not worth the time.
            return outcome
        for short in self.short.values():
            short.high[:] = short.value * (1 + 1e-9)
        solution = self.problem.joined("value")
        if outcome := self.solver.solve(aims.limits):
            return outcome
        self.problem.take(solution)
        return Outcome(FEASIBLE, 1.0)

    def _serve_most(self, aims: Aims) -> Outcome | None:
        costs = [(variables, variables.cost.copy()) for variables in self.problem.all_variables]
        # A trace of the usual costs keeps the rest of the plan sensible.
        trace = 10 * TIE / np.abs(self.problem.joined("cost")).max(initial=1.0)
        for variables, _ in costs:
            variables.cost *= trace
        for name, short in self.short.items():
            # What must be lost is lost as late as can be.
            short.cost[:] = np.linspace(1.01, 1, len(short.cost))
            short.high[:] = np.where(self._may_lack[name], np.inf, 0.0)
        outcome = self.solver.solve(aims.limits)
        for variables, cost in costs:
            variables.cost[:] = cost
        return outcome

    def spare_kwh(self) -> Array | int:
        """What the solution curtails."""
        made = (
            kwh.value * (self._areas[name].value if name in self._areas else 1)
            - total(flow.value for flow in self._sent[name])
            for (kind, name), kwh in self._kwh.items()
            if kind == MADE and Route(name, GRID.name) in self.flows
        )
        spare: Array | int = total(made)
        return spare


def _sum(variables: Sequence[Variables]) -> Array:
    return np.asarray(total(block.symbols for block in variables))
