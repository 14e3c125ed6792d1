"""The Pyomo model of a site over one window: a variable for each route and step, and a balance at each node."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.base.solver_lookup import HIGHS, pyomo_name
from up_platform.compile.heat_flows import need_of
from up_platform.compile.steering import Column, Route, Setting
from up_platform.compile.suppliers import may_run_short
from up_platform.control.formulation.billing import NO_LIMIT, MonthlyBillBlock, PoolShape
from up_platform.control.formulation.buildings import BuildingBlock, BuildingShape
from up_platform.control.formulation.grid import BillingState, GridBlock, GridShape, PlannedTrade
from up_platform.control.formulation.nodes import COMFORT, FUEL, LOAD, MADE, BalanceNode, LoadBlock
from up_platform.control.formulation.options import TIE, PlanOptions
from up_platform.control.formulation.prices import Prices
from up_platform.control.formulation.recourse import RecourseBlock, RecourseShape, open_routes
from up_platform.control.formulation.rooms import RoomsBlock, RoomsShape
from up_platform.control.formulation.scenarios import Scenarios
from up_platform.control.formulation.site import FIRST_CHARGE, PlanningSite, Trajectory
from up_platform.control.formulation.sizes import SizeBlock
from up_platform.control.formulation.stores import StoreBlock, StoreShape
from up_platform.control.solvers.branching import Branching
from up_platform.control.solvers.highs import HighsLink
from up_platform.control.solvers.interface import FEASIBLE, PyomoLink, SolverError, SolveStatus, UndecidedError
from up_platform.control.solvers.problem import Problem, Variables, building, summed, total
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import Arc, DesignVariable
from up_schema.resolve import effective


@dataclass(frozen=True)
class ModelShape:
    """All that sets a model's equations apart, in one case and its variants. The rest is numbers."""

    steps: int
    grid: GridShape | RecourseShape
    # The fuels whose bills pool whole months.
    pools: tuple[tuple[str, PoolShape], ...]
    stores: tuple[StoreShape, ...]
    # The targets that each planned arc of heat or cold acts on.
    effects: tuple[tuple[BalanceNode, ...], ...]
    buildings: tuple[BuildingShape, ...]
    rooms: tuple[RoomsShape, ...]
    sized: tuple[DesignVariable, ...]


def fuel_weights(trajectory: Trajectory, prices: Prices, options: PlanOptions) -> dict[str, Array]:
    """What a kWh of each fuel adds to the objective, beyond a pooled bill."""
    return {
        name: (TIE if name in prices.pools else options.cost * prices.buying[name][trajectory.steps])
        + options.co2 * trade.co2_kg_per_kwh
        for name, trade in trajectory.trades.items()
        if name != GRID.name
    }


class SiteModel:
    @building()
    def __init__(
        self, site: PlanningSite, shape: ModelShape, trajectory: Trajectory, scenarios: Scenarios | None
    ) -> None:
        problem, steps, case = Problem(), shape.steps, site.case
        self.problem, self._step_h, self._fuels = problem, case.calendar.step_h, site.fuels
        routes, uncertain = (open_routes(site, scenarios), scenarios.arrays) if scenarios else (site.routes, ())
        ways: list[Route | Arc] = [*routes, *site.thermal.arcs]
        self.flows = {way: problem.variables("flow", steps) for way in ways}
        self._sent: dict[str, list[Variables]] = defaultdict(list)
        self._received: dict[BalanceNode, list[Variables]] = defaultdict(list)
        for way, flow in self.flows.items():
            kind = need_of(way) if isinstance(way, Arc) and way.receiver not in site.stores else LOAD
            self._received[BalanceNode(kind, way.receiver)].append(flow)
            # A plant's heat is no part of the electricity that it makes.
            self._sent[way.sender] += [] if isinstance(way, Arc) and way.sender in site.producers else [flow]
        self.sizes = SizeBlock(problem, shape.sized) if shape.sized else None
        self.buildings = {own.name: BuildingBlock(problem, own, steps) for own in shape.buildings}
        self.rooms = {own.name: RoomsBlock(problem, own, steps) for own in shape.rooms}
        self.loads: list[LoadBlock] = [*self.buildings.values(), *self.rooms.values()]
        self._stores = {
            own.name: StoreBlock(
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
        self.short = {node: short for store in self._stores.values() for node, short in store.short.items()}
        self._bought = {fuel: problem.variables("fuel", steps, -np.inf) for fuel, _ in shape.pools}
        self._months = {fuel: MonthlyBillBlock(problem, [self._bought[fuel]], [], own) for fuel, own in shape.pools}
        self._fuel_per_kwh = {n: problem.data("burn", steps) for n, fuel in site.fuels.items() if fuel in self._bought}
        # Any other fuel needs no balance: its price is on what burns it.
        balanced = [t for t in trajectory.kwh if t.kind != FUEL or t.name in self._bought]
        self._effects = {
            (arc, t): problem.data("effect", steps)
            for arc, ts in trajectory.effects.items()
            for t in ts
            if t in balanced
        }
        self._kwh = {t: problem.data("kwh", steps) for t in balanced if t.name not in uncertain}
        self._scales: dict[BalanceNode, tuple[Variables, float]] = {}
        for node in self._kwh:
            self._balance(site, node, shape)
        self._charge_only_if_served(site)
        self._nominal_kw = {name: problem.data("nominal", 1) for name in site.thermal.devices}
        for name, nominal_kw in self._nominal_kw.items():
            (limit_kw,) = self._sized(name).get("NominalPower", nominal_kw).symbols
            own = next(node for node in self._kwh if name in site.members(node) and node.kind == LOAD)
            drawn = (
                e.symbols * self.flows[arc].symbols
                for (arc, t), e in self._effects.items()
                if (arc.sender, t) == (name, own)
            )
            problem.at_most_zero("device", (kwh - self._step_h * limit_kw for kwh in total(drawn)))
        self._grid: GridBlock | RecourseBlock
        flows = {route: self.flows[route] for route in routes}
        if isinstance(shape.grid, GridShape):
            self._grid = GridBlock(problem, site, flows, shape.grid, steps)
        elif scenarios:
            self._grid = RecourseBlock(problem, site, flows, shape.grid, scenarios)
        name = pyomo_name(effective(case.instance.simulation).get("Solver", HIGHS))
        self.solver = Branching(problem, HighsLink(problem) if name == HIGHS else PyomoLink(problem, name))

    def _ways(self, store: str) -> tuple[list[Variables], list[Variables]]:
        return self._received[BalanceNode(LOAD, store)], self._sent[store]

    def _sized(self, name: str) -> dict[str, Variables]:
        return self.sizes.of(name) if self.sizes else {}

    def _balance(self, site: PlanningSite, node: BalanceNode, shape: ModelShape) -> None:
        own: Any = self._kwh[node].symbols
        if node.kind == MADE and (variable := next((v for v in shape.sized if v.component == node.name), None)):
            size = self._sized(node.name)[variable.name]
            self._scales[node], own = (size, variable.highest or 1.0), own * size.symbols.repeat(shape.steps)
        own = own + total(each.added(node) for each in self.loads)
        own = own + total(e.symbols * self.flows[arc].symbols for (arc, t), e in self._effects.items() if t == node)
        if node.kind == MADE:
            self.problem.at_most_zero("made", summed(self._sent[node.name]) - own)
        elif node.kind == FUEL:
            burners = (name for name, fuel in self._fuels.items() if fuel == node.name)
            burnt = total(self._fuel_per_kwh[n].symbols * flow.symbols for n in burners for flow in self._sent[n])
            self.problem.zero("fuel", own + burnt - self._bought[node.name].symbols)
        elif node.kind in (LOAD, COMFORT) or site.case.description.network.plant_meets(node.name, node.kind):
            self.short[node] = self.problem.variables("short", shape.steps)
            self.problem.zero("need", summed([*self._received[node], self.short[node]]) - own)
        else:
            # The building's own water heater makes the rest.
            self.problem.at_most_zero("need", summed(self._received[node]) - own)

    def _charge_only_if_served(self, site: PlanningSite) -> None:
        """Else lost load would buy heat for a tank from a heat pump that has no electricity."""
        self._chargings = []
        for node, short in self.short.items() if may_run_short(site.case) else ():
            arcs = (arc for arc, t in self._effects if t == node and t.kind == LOAD and arc.receiver in site.stores)
            if flows := [self.flows[arc] for arc in arcs if arc.sender in site.members(node)]:
                self._chargings.append(self.problem.either([short], flows, keeps=0))

    def fill(
        self,
        site: PlanningSite,
        trajectory: Trajectory,
        billing: BillingState,
        options: PlanOptions,
        efficiencies: Mapping[str, Array],
    ) -> None:
        for node, kwh in self._kwh.items():
            kwh.value[:] = trajectory.kwh[node] / (self._scales[node][1] if node in self._scales else 1)
        for (arc, node), effect in self._effects.items():
            effect.value[:] = trajectory.effects[arc][node]
        for name, nominal_kw in self._nominal_kw.items():
            nominal_kw.value[:] = site.batch.value(name, "nominal_kw")
        weights = fuel_weights(trajectory, billing.prices, options)
        for way, flow in self.flows.items():
            flow.cost[:], flow.high[:] = (
                2 * TIE * (way.receiver in self._stores) + TIE * (way.sender in self._stores),
                np.inf,
            )
            for node, factor in trajectory.effects[way].items() if isinstance(way, Arc) else ():
                flow.cost += weights[node.name] * factor if node.kind == FUEL else 0.0
        for name, fuel in site.fuels.items():
            for flow in self._sent[name]:
                flow.cost += weights[fuel] * site.batch.value(name, "fuel_per_kwh") + TIE
        for name, fuel_per_kwh in self._fuel_per_kwh.items():
            fuel_per_kwh.value[:] = site.batch.value(name, "fuel_per_kwh")
        for fuel, months in self._months.items():
            months.fill(billing.prices.pools[fuel], billing.net_kwh[fuel], trajectory.steps, options.cost)
        for name, store in self._stores.items():
            store.fill(site.batch.values(name), efficiencies[name], trajectory.trips.get(name))
        # Ten times the trial's energy is more than any control can add.
        most_kwh = 10.0 * sum(np.abs(kwh).max() for kwh in trajectory.kwh.values())
        most_kwh += sum(store.most_kwh for store in self._stores.values())
        dearest = self._grid.fill(trajectory, billing, options, most_kwh)
        for either in self._chargings:
            either.big_m[:] = most_kwh
        calendar = site.case.calendar
        ends_run = trajectory.steps.stop == calendar.steps and calendar.hours % 24 == 0
        self._unsettled = [
            name
            for name in site.vehicles
            if site.batch.value(name, "is_unsettled") * site.batch.value(name, "plugged_in")
        ]
        for name in site.vehicles:
            first_kwh = site.plan[Setting(name, FIRST_CHARGE)][0] if trajectory.steps.start else np.nan
            self._stores[name].repeat(trajectory.trips[name], ends_run, first_kwh, max(dearest.max(), 0.0) + 5 * TIE)
        # The engine serves all that it can, so leaving load unserved must never be the cheaper way.
        lost = (
            np.maximum(options.cost * (options.lost_load or 0.0), dearest.max() if site.controlled else dearest)
            + 5 * TIE
        )
        self._lost = dict.fromkeys(self.short, lost)
        # It asks even a heater that needs more electricity than the heat that it makes.
        for (arc, node), effect in self._effects.items():
            if node.kind == LOAD and (need := BalanceNode(need_of(arc), arc.receiver)) in self._lost:
                self._lost[need] = np.maximum(self._lost[need], effect.value * (lost + 5 * TIE))
        limit_kwh = trajectory.trades[GRID.name].limit_kwh if GRID.name in trajectory.trades else 0 * dearest
        self._may_lack = {
            node: (limit_kwh < NO_LIMIT) | (Route(GRID.name, node.name) not in site.routes)
            if node.kind == LOAD
            else np.full(len(limit_kwh), not site.thermal.has_fuel(node))
            for node in self.short
        }

    def add_load(self, margins: Mapping[BalanceNode, Array]) -> None:
        for node, margin_kwh in margins.items():
            self._kwh[node].value += margin_kwh * self._may_lack[node]

    def keep_near(self, store: str, share: float) -> None:
        """Its flows may exceed those of the last solution by this share of its power."""
        for flow in (flow for side in self._ways(store) for flow in side):
            flow.high[:] = np.minimum(flow.high, flow.value + share * self._stores[store].most_kwh)

    def net_kwh(self, store: str) -> Array:
        """What the solution puts into it."""
        inward, outward = (total(flow.value for flow in side) for side in self._ways(store))
        return np.asarray(inward - outward)

    def solve(self, options: PlanOptions, may_be_short: bool = False) -> SolveStatus:
        """Where lost load has no price, it serves as much as can be, and that as cheaply as can be.

        `may_be_short` skips the attempt to serve all, which takes long to fail.
        """
        for node, short in self.short.items():
            short.cost[:] = 0.0 if options.lost_load is None else self._lost[node]
            short.high[:] = np.where(self._may_lack[node] & (options.lost_load is not None), np.inf, 0.0)
        # At the very edge of what can be served, a solver may be unable to say on which side it is.
        with suppress(UndecidedError):
            if not may_be_short and (outcome := self.solver.solve(options.limits)):
                return outcome
        if not (outcome := self._serve_most(options)):
            raise SolverError("it found no plan, even with load left unserved")
        if self.loads and not options.may_shed and any(short.value.sum() > NOTICED for short in self.short.values()):
            # This can be no result, so its cost is not worth the time.
            return outcome
        for short in self.short.values():
            short.high[:] = short.value * (1 + 1e-9)
        solution = self.problem.joined("value")
        with suppress(UndecidedError):
            if outcome := self.solver.solve(options.limits):
                return outcome
        self.problem.take(solution)
        return SolveStatus(FEASIBLE, 1.0)

    def _serve_most(self, options: PlanOptions) -> SolveStatus | None:
        costs = [(variables, variables.cost.copy()) for variables in self.problem.all_variables]
        # A trace of the usual costs keeps the rest of the plan sensible.
        trace = 10 * TIE / np.abs(self.problem.joined("cost")).max(initial=1.0)
        for variables, _ in costs:
            variables.cost *= trace
        for node, short in self.short.items():
            # What must be lost is lost as late as can be.
            short.cost[:] = np.linspace(1.01, 1, len(short.cost))
            short.high[:] = np.where(self._may_lack[node], np.inf, 0.0)
        outcome = self.solver.solve(options.limits)
        for variables, cost in costs:
            variables.cost[:] = cost
        return outcome

    def planned(self) -> dict[Column, Array]:
        """The flows that the engine is to make."""
        columns: dict[Column, Array] = {way: flow.value for way, flow in self.flows.items() if isinstance(way, Arc)}
        for name in self._fuels:
            columns[Setting(name, "set_point_kw")] = -self.net_kwh(name) / self._step_h
        for name in self._unsettled:
            columns[Setting(name, FIRST_CHARGE)] = np.array(self._stores[name].first_kwh)
        return columns | self._grid.planned(self._spare_kwh())

    def traded(self, options: PlanOptions) -> PlannedTrade:
        return self._grid.traded(lambda: self.solver.solve(options.limits))

    def _spare_kwh(self) -> Array | int:
        """What the solution curtails."""
        made = (
            kwh.value * (self._scales[node][0].value if node in self._scales else 1)
            + total(e.value * self.flows[arc].value for (arc, t), e in self._effects.items() if t == node)
            - total(flow.value for flow in self._sent[node.name])
            for node, kwh in self._kwh.items()
            if node.kind == MADE and node.name not in self._fuels and Route(node.name, GRID.name) in self.flows
        )
        spare: Array | int = total(made)
        return spare
