"""The Pyomo model of a site over one window: a variable for each route and step, and a balance at each node."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import Route
from up_platform.control.aims import TIE, Aims
from up_platform.control.billing import NO_LIMIT, Months, Peak, PeakShape, PoolShape
from up_platform.control.branching import Branching
from up_platform.control.buildings import Building, BuildingShape
from up_platform.control.highs import HighsLink
from up_platform.control.prices import Charge, Prices
from up_platform.control.problem import Problem, Variables, building, total
from up_platform.control.site import Course, Site
from up_platform.control.sizes import Sizes
from up_platform.control.solvers import FEASIBLE, HIGHS, Outcome, PyomoLink, SolverError, UndecidedError, pyomo_name
from up_platform.control.stores import Store, StoreShape
from up_platform.control.targets import CHARGE, FUEL, LOAD, MADE, Target
from up_platform.control.thermal import need_of
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import Arc, DesignVariable
from up_schema.resolve import effective


@dataclass(frozen=True)
class Shape:
    """All that sets a model's equations apart, in one case and its variants. The rest is numbers."""

    steps: int
    peaks: tuple[PeakShape, ...]
    pool: PoolShape | None
    has_limit: bool
    stores: tuple[StoreShape, ...]
    # The targets that each planned arc of heat or cold acts on.
    effects: tuple[tuple[Target, ...], ...]
    buildings: tuple[BuildingShape, ...]
    sized: tuple[DesignVariable, ...]


@dataclass(frozen=True)
class Account:
    """What the steps outside a window mean for its costs."""

    prices: Prices
    # Each charge, weighted, and the highest import so far in each of its periods.
    peaks: Sequence[tuple[Charge, Array]]
    # What counts for the pooled bill in each step of the run: as it was, or as expected.
    net_kwh: Array


def fuel_weights(course: Course, prices: Prices, aims: Aims) -> dict[str, Array]:
    return {
        name: aims.cost * prices.buying[name][course.steps] + aims.co2 * trade.co2_kg_per_kwh
        for name, trade in course.trades.items()
        if name != GRID.name
    }


class SiteModel:
    @building()
    def __init__(self, site: Site, shape: Shape, course: Course) -> None:
        problem, steps, case = Problem(), shape.steps, site.case
        self.problem, self._step_h = problem, case.calendar.step_h
        ways: list[Route | Arc] = [*site.routes, *site.thermal.arcs]
        self.flows = {way: problem.variables("flow", steps) for way in ways}
        self._sent: dict[str, list[Variables]] = defaultdict(list)
        self._received: dict[Target, list[Variables]] = defaultdict(list)
        for way, flow in self.flows.items():
            kind = need_of(way) if isinstance(way, Arc) and way.receiver not in site.stores else LOAD
            self._received[Target(kind, way.receiver)].append(flow)
            # A plant's heat is no part of the electricity that it makes.
            self._sent[way.sender] += [] if isinstance(way, Arc) and way.sender in site.generators else [flow]
        self.sizes = Sizes(problem, shape.sized) if shape.sized else None
        self.buildings = {own.name: Building(problem, own, steps) for own in shape.buildings}
        self._stores = {
            own.name: Store(
                problem,
                steps,
                self._step_h,
                self._ways(own.name),
                own,
                self._sized(own.name),
                case.instance.named[own.name],
            )
            for own in shape.stores
        }
        self.short = {Target(CHARGE, name): store.short for name, store in self._stores.items() if store.short}
        self._effects = {
            (arc, t): problem.data("effect", steps) for arc, ts in course.effects.items() for t in ts if t.kind != FUEL
        }
        self._kwh = {target: problem.data("kwh", steps) for target in course.kwh if target.kind != FUEL}
        self._scales: dict[Target, tuple[Variables, float]] = {}
        for target in self._kwh:
            self._balance(site, target, shape)
        self._nominal_kw = {name: problem.data("nominal", 1) for name in site.thermal.devices}
        for name, nominal_kw in self._nominal_kw.items():
            (limit_kw,) = self._sized(name).get("NominalPower", nominal_kw).symbols
            own = next(target for target in self._kwh if name in site.members(target) and target.kind == LOAD)
            drawn = (
                e.symbols * self.flows[arc].symbols
                for (arc, t), e in self._effects.items()
                if (arc.sender, t) == (name, own)
            )
            problem.at_most_zero("device", (kwh - self._step_h * limit_kw for kwh in total(drawn)))
        self._add_grid(site, shape)
        name = pyomo_name(effective(case.instance.simulation).get("Solver", HIGHS))
        self.solver = Branching(problem, HighsLink(problem) if name == HIGHS else PyomoLink(problem, name))

    def _ways(self, store: str) -> tuple[list[Variables], list[Variables]]:
        return self._received[Target(LOAD, store)], self._sent[store]

    def _sized(self, name: str) -> dict[str, Variables]:
        return self.sizes.of(name) if self.sizes else {}

    def _balance(self, site: Site, target: Target, shape: Shape) -> None:
        own: Any = self._kwh[target].symbols
        if target.kind == MADE and (variable := next((v for v in shape.sized if v.component == target.name), None)):
            size = self._sized(target.name)[variable.name]
            self._scales[target], own = (size, max(variable.levels)[0] or 1.0), own * size.symbols.repeat(shape.steps)
        own = own + total(each.added(target) for each in self.buildings.values())
        own = own + total(e.symbols * self.flows[arc].symbols for (arc, t), e in self._effects.items() if t == target)
        if target.kind == MADE:
            self.problem.at_most_zero("made", _sum(self._sent[target.name]) - own)
        elif target.kind == LOAD or site.case.description.network.plant_meets(target.name, target.kind):
            self.short[target] = self.problem.variables("short", shape.steps)
            self.problem.zero("need", _sum([*self._received[target], self.short[target]]) - own)
        else:
            # The building's own water heater makes the rest.
            self.problem.at_most_zero("need", _sum(self._received[target]) - own)

    def _add_grid(self, site: Site, shape: Shape) -> None:
        problem, bought, sold = self.problem, self._sent[GRID.name], self._received[Target(LOAD, GRID.name)]
        self._limit = problem.data("limit", shape.steps) if shape.has_limit and bought else None
        if self._limit:
            problem.at_most_zero("limit", _sum(bought) - self._limit.symbols)
        self._peaks = [Peak(problem, _sum(bought), self._step_h, own) for own in shape.peaks if bought]
        self._months = Months(problem, bought, sold, shape.pool) if shape.pool and (bought or sold) else None
        # A node has one meter: it cannot sell while the grid serves what it could serve itself.
        self._resales = []
        for seller in (route.sender for route in site.routes_at(receiver=GRID.name)):
            beside = (Route(GRID.name, route.receiver) for route in site.routes_at(sender=seller))
            if served := [self.flows[route] for route in beside if route in self.flows]:
                self._resales.append(problem.either([self.flows[Route(seller, GRID.name)]], served))

    def fill(self, site: Site, course: Course, account: Account, aims: Aims, efficiencies: Mapping[str, Array]) -> None:
        for target, kwh in self._kwh.items():
            kwh.value[:] = course.kwh[target] / (self._scales[target][1] if target in self._scales else 1)
        for (arc, target), effect in self._effects.items():
            effect.value[:] = course.effects[arc][target]
        for name, nominal_kw in self._nominal_kw.items():
            nominal_kw.value[:] = site.batch.value(name, "nominal_kw")
        weights = fuel_weights(course, account.prices, aims)
        for way, flow in self.flows.items():
            flow.cost[:], flow.high[:] = (
                2 * TIE * (way.receiver in self._stores) + TIE * (way.sender in self._stores),
                np.inf,
            )
            for target, factor in course.effects[way].items() if isinstance(way, Arc) else ():
                flow.cost += weights[target.name] * factor if target.kind == FUEL else 0.0
        dearest = self._fill_grid(site, course, account, aims)
        for name, store in self._stores.items():
            store.fill(site.batch.values(name), efficiencies[name], course.trips.get(name))
        for resale in self._resales:
            # Ten times the trial's energy is more than any control can add.
            most_kwh = 10 * sum(np.abs(kwh).max() for kwh in course.kwh.values())
            resale.most[:] = most_kwh + sum(store.most_kwh for store in self._stores.values())
        # The engine serves all that it can, so leaving load unserved must never be the cheaper way.
        self._lost = (
            np.maximum(aims.cost * (aims.lost_load or 0.0), dearest.max() if site.levers else dearest) + 5 * TIE
        )
        limit_kwh = course.trades[GRID.name].limit_kwh if GRID.name in course.trades else 0 * dearest
        self._may_lack = {
            target: (limit_kwh < NO_LIMIT) | (target.kind != LOAD or Route(GRID.name, target.name) not in self.flows)
            for target in self.short
        }

    def _fill_grid(self, site: Site, course: Course, account: Account, aims: Aims) -> Array:
        """Returns the most that a kWh from the grid can cost in each step."""
        steps, prices, pool = course.steps, account.prices, account.prices.pool
        if not (grid := course.trades.get(GRID.name)):
            return np.zeros(steps.stop - steps.start)
        buying, selling = aims.cost * prices.buying[GRID.name][steps], aims.cost * prices.selling[steps]
        emitted, connected = (
            aims.co2 * grid.co2_kg_per_kwh,
            np.where(site.batch.step.sky["grid_connected"][steps], np.inf, 0.0),
        )
        for resale in self._resales:
            resale.applies[:] = not (pool and pool.nets) and selling > np.minimum(aims.cost * grid.price, buying) + TIE
        if pool and self._months:
            self._months.fill(pool, account.net_kwh, steps, aims.cost)
        for flow in self._sent[GRID.name]:
            flow.cost += (0.0 if pool else buying) + emitted + 2 * TIE
            flow.high[:] = connected
        for flow in self._received[Target(LOAD, GRID.name)]:
            flow.cost -= (0.0 if pool and pool.nets else selling) + 0.5 * TIE
            flow.high[:] = connected
        if self._limit:
            self._limit.value[:] = grid.limit_kwh
        dodged = total(peak.fill(*own, steps) for peak, own in zip(self._peaks, account.peaks, strict=False))
        return np.asarray((buying + emitted + dodged) * (grid.limit_kwh > 0))

    def add_load(self, margins: Mapping[Target, Array]) -> None:
        for target, margin_kwh in margins.items():
            self._kwh[target].value += margin_kwh * self._may_lack[target]

    def keep_near(self, store: str, share: float) -> None:
        """Its flows may exceed those of the last solution by this share of its power."""
        for flow in (flow for side in self._ways(store) for flow in side):
            flow.high[:] = np.minimum(flow.high, flow.value + share * self._stores[store].most_kwh)

    def net_kwh(self, store: str) -> Array:
        """What the solution puts into it."""
        inward, outward = (total(flow.value for flow in side) for side in self._ways(store))
        return np.asarray(inward - outward)

    def solve(self, aims: Aims, may_be_short: bool = False) -> Outcome:
        """Where lost load has no price, it serves as much as can be, and that as cheaply as can be.

        `may_be_short` skips the attempt to serve all, which takes long to fail.
        """
        for target, short in self.short.items():
            short.cost[:] = 0.0 if aims.lost_load is None else self._lost
            short.high[:] = np.where(self._may_lack[target] & (aims.lost_load is not None), np.inf, 0.0)
        # At the very edge of what can be served, a solver may be unable to say on which side it is.
        with suppress(UndecidedError):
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
        with suppress(UndecidedError):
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
        for target, short in self.short.items():
            # What must be lost is lost as late as can be.
            short.cost[:] = np.linspace(1.01, 1, len(short.cost))
            short.high[:] = np.where(self._may_lack[target], np.inf, 0.0)
        outcome = self.solver.solve(aims.limits)
        for variables, cost in costs:
            variables.cost[:] = cost
        return outcome

    def spare_kwh(self) -> Array | int:
        """What the solution curtails."""
        made = (
            kwh.value * (self._scales[target][0].value if target in self._scales else 1)
            + total(e.value * self.flows[arc].value for (arc, t), e in self._effects.items() if t == target)
            - total(flow.value for flow in self._sent[target.name])
            for target, kwh in self._kwh.items()
            if target.kind == MADE and Route(target.name, GRID.name) in self.flows
        )
        spare: Array | int = total(made)
        return spare


def _sum(variables: Sequence[Variables]) -> Array:
    return np.asarray(total(block.symbols for block in variables))
