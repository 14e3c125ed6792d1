"""The model of a site over one window: a variable for each flow and step, a balance at each node, and the blocks."""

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
from up_platform.control.formulation.billing import MonthlyBillBlock, PoolShape
from up_platform.control.formulation.buildings import BuildingBlock, BuildingShape
from up_platform.control.formulation.constraints import Constraint
from up_platform.control.formulation.generators import GeneratorBlock, GeneratorShape
from up_platform.control.formulation.grid import GridBlock, GridShape, PlannedTrade
from up_platform.control.formulation.nodes import FUEL, LOAD, MADE, NO_LIMIT, BalanceNode, LoadBlock
from up_platform.control.formulation.options import TIE, PlanOptions
from up_platform.control.formulation.outages import ShedBlock, ShedShape
from up_platform.control.formulation.recourse import RecourseBlock, RecourseShape, open_routes
from up_platform.control.formulation.rooms import RoomsBlock, RoomsShape
from up_platform.control.formulation.sessions import SessionsBlock, SessionsShape
from up_platform.control.formulation.site import FIRST_CHARGE, SiteView
from up_platform.control.formulation.sizes import SizeBlock, SizeTerms
from up_platform.control.formulation.stores import Ports, Sizes, StoreBlock, StoreShape
from up_platform.control.formulation.targets import targets_of
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.branching import Branching
from up_platform.control.solvers.highs import HighsLink
from up_platform.control.solvers.interface import FEASIBLE, SolverError, SolverLink, SolveStatus, UndecidedError
from up_platform.control.solvers.problem import Data, Problem, Variables, summed, total
from up_platform.results.words import NOTICED
from up_schema.instance import Arc, DesignVariable
from up_schema.resolve import effective


@dataclass(frozen=True)
class ModelShape:
    """All that decides the variables and rows of a model, among the variants of one case. The rest is numbers.

    It is the key under which a model is kept for later windows.
    """

    steps: int
    grid: GridShape | RecourseShape
    # The fuels whose bills pool whole months.
    pools: tuple[tuple[str, PoolShape], ...]
    stores: tuple[StoreShape, ...]
    stations: tuple[SessionsShape, ...]
    generators: tuple[GeneratorShape, ...]
    # The nodes on which each planned arc of heat or cold has an effect.
    effects: tuple[tuple[BalanceNode, ...], ...]
    # The needs of which a building's own equipment makes the rest.
    made_up: frozenset[BalanceNode]
    buildings: tuple[BuildingShape, ...]
    rooms: tuple[RoomsShape, ...]
    sized: tuple[DesignVariable, ...]
    size_terms: SizeTerms
    # Each further constraint, with the component that it is for.
    constraints: tuple[tuple[type[Constraint], str], ...]
    shed: ShedShape


def _link(problem: Problem, solver: str) -> SolverLink:
    if solver == HIGHS:
        return HighsLink(problem)
    # Importing Pyomo takes as long as sizing a year.
    from up_platform.control.solvers.pyomo_link import PyomoLink

    return PyomoLink(problem, solver)


class SiteModel:
    """The balances of energy.

    Each route r of electricity and each planned arc j of heat or cold has a flow x. What is needed or made at a node n
    is that of the trajectory, plus what the controlled buildings b and the planned arcs change:

        q[n,t] = k[n,t] s[n] + sum_b a[b,n,t] + sum_j e[j,n,t] x[j,t]

        producer or collector:          sum of x out of n           <= q[n,t]
        load, or a need that is served: sum of x into n  +  u[n,t]   = q[n,t]
        a need with own equipment:      sum of x into n             <= q[n,t]
        pooled or limited fuel:         q[n,t] + sum_g f[g,t] = y[n,t]

    What a producer does not send is curtailed. Lost load u is fixed at zero where the grid or a plant on a fuel can
    always supply the node.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `x` | kWh | Flow on a route or arc | `flows` |
    | `u` | kWh | Lost load | `short` |
    | `y` | kWh | Fuel bought; free | `bought` |
    | `k` | kWh | Needed or made in the trajectory; per unit of size if that is chosen | `_kwh` |
    | `s` | varies | The size of a producer if it is chosen, and else 1 | `_size_at` |
    | `a` | kWh | Change that a controlled building makes | `LoadBlock.added` |
    | `e` | kWh/kWh | Effect of an arc on a node, such as a heat pump's electricity | `effects` |
    | `f` | kWh | Fuel that generator g burns | `GeneratorBlock.burnt` |
    """

    def __init__(self, shape: ModelShape, window: WindowData) -> None:
        site, trajectory, scenarios = window.site, window.trajectory, window.options.scenarios
        self.problem, self.steps = problem, steps = Problem(), shape.steps
        named = site.case.instance.named
        routes, uncertain = (open_routes(site, scenarios), scenarios.arrays) if scenarios else (site.routes, ())
        ways: list[Route | Arc] = [*routes, *site.thermal.arcs]
        self.flows = {way: problem.variables("flow", steps) for way in ways}
        self._sent: dict[str, list[Variables]] = defaultdict(list)
        self._received: dict[BalanceNode, list[Variables]] = defaultdict(list)
        for way, flow in self.flows.items():
            kind = need_of(way) if isinstance(way, Arc) and way.receiver not in site.stores else LOAD
            self._received[BalanceNode(kind, way.receiver)].append(flow)
            # The heat of a cogeneration plant is no part of the balance of its electricity.
            self._sent[way.sender] += [] if isinstance(way, Arc) and way.sender in site.producers else [flow]
        self.sizes = SizeBlock(problem, shape.sized, shape.size_terms) if shape.sized else None
        self.buildings = {own.name: BuildingBlock(problem, own, steps) for own in shape.buildings}
        self.rooms = {own.name: RoomsBlock(problem, own, steps) for own in shape.rooms}
        self.loads: list[LoadBlock] = [*self.buildings.values(), *self.rooms.values()]
        self.stores: dict[str, StoreBlock] = {}
        for own in shape.stores:
            self.stores[own.name] = StoreBlock(problem, site, own, self.ports(own.name), self.sized(own.name), steps)
        self.stations = {own.name: SessionsBlock(problem, own, self.ports(own.name), steps) for own in shape.stations}
        self._holders: list[StoreBlock | SessionsBlock] = [*self.stores.values(), *self.stations.values()]
        self.short = {node: short for own in self._holders for node, short in own.short.items()}
        counted = trajectory.trades.fuels if "CO2Limit" in targets_of(site) else dict(shape.pools)
        self.bought = {fuel: problem.variables("fuel", steps, -np.inf) for fuel in counted}
        self._months = {fuel: MonthlyBillBlock(problem, [self.bought[fuel]], [], own) for fuel, own in shape.pools}
        self._generators = {own.name: GeneratorBlock(self, site, own) for own in shape.generators}
        # Any other fuel needs no balance, as its price is put on the flows that burn it.
        balanced = [node for node in trajectory.kwh if node.kind != FUEL or node.name in self.bought]
        self.effects: dict[BalanceNode, dict[Arc, Data]] = {node: {} for node in balanced}
        for arc, nodes in trajectory.effects.items():
            for node in filter(self.effects.__contains__, nodes):
                self.effects[node][arc] = problem.data("effect", steps)
        self._kwh = {node: problem.data("kwh", steps) for node in balanced if node.name not in uncertain}
        # What a plant makes follows from its arcs, and not from its size.
        scaling = (v for v in reversed(shape.sized) if not named[v.component].kind.is_plant and v.name != "FuelStore")
        self._scaled = {BalanceNode(MADE, variable.component): variable for variable in scaling}
        self.shed = ShedBlock(self, shape.shed)
        for node in self._kwh:
            self._balance(site, node)
        self._constraints = [block(self, site, name) for block, name in shape.constraints]
        flows, grid = {route: self.flows[route] for route in routes}, shape.grid
        self._grid = (
            GridBlock(problem, site, flows, grid)
            if isinstance(grid, GridShape)
            else RecourseBlock(problem, site, flows, grid)
        )
        name = pyomo_name(effective(site.case.instance.simulation).get("Solver", HIGHS))
        self.solver = Branching(problem, _link(problem, name))

    def ports(self, name: str) -> Ports:
        """Returns the flows into and out of a store. For a producer they are its flows out."""
        return Ports(self._received[BalanceNode(LOAD, name)], self._sent[name])

    def sized(self, name: str) -> Sizes:
        """Returns the variable for each parameter of this component that the model sizes."""
        return self.sizes.of(name) if self.sizes else {}

    def _size_at(self, node: BalanceNode) -> Variables | None:
        """Returns the size of the producer at this node, if the model chooses it."""
        return self.sizes.variables[self._scaled[node]] if self.sizes and node in self._scaled else None

    def _balance(self, site: SiteView, node: BalanceNode) -> None:
        own: Any = self._kwh[node].symbols
        if size := self._size_at(node):
            own = own * size.symbols
        own = own + total(each.added(node) for each in self.loads)
        own = own + total(effect.symbols * self.flows[arc].symbols for arc, effect in self.effects[node].items())
        if node.kind == MADE:
            self.problem.at_most_zero("made", summed(self._sent[node.name]) - own)
        elif node.kind == FUEL:
            burnt = total(self._generators[name].burnt for name, fuel in site.fuels.items() if fuel == node.name)
            self.problem.zero("fuel", own + burnt - self.bought[node.name].symbols)
        elif node not in site.made_up:
            self.short[node] = self.problem.variables("short", self.steps)
            dropped = [self.shed.dropped[node]] if node in self.shed.dropped else []
            self.problem.zero("need", summed([*self._received[node], self.short[node], *dropped]) - own)
        else:
            # The building's own equipment makes the rest.
            self.problem.at_most_zero("need", summed(self._received[node]) - own)

    def fill(self, window: WindowData) -> None:
        """The cost of fuel, lost load and ties.

        This is the part of the objective that no block holds. `fill` writes it, and then has each block write its own
        numbers. It is summed over the steps:

              sum_j sum_F v[F,t] e[j,F,t] x[j,t]                     fuel F for planned heat and cold
            + sum_j w_u e[j,n,t] x[j,t]                              upkeep of cogeneration n
            + 2 eps (sum of x into stores) + eps (sum of x out of stores)
            + sum_n L[n,t] u[n,t]

            v[F,t] = w p[F,t] + w_co2 c[F,t]           with eps in place of w p if the fuel's bill is pooled
            L[n,t] = max(w VoLL, d[t]) + 5 eps
            L[heat,t] >= e[j,n,t] (L[n,t] + 5 eps)     where arc j makes that heat from the electricity of n

        The engine serves all load that it can, so L is kept above the cost of serving it. With controlled buildings, d
        is the highest of the window. Where lost load has no price, `solve` minimises it first.

        | Symbol | Unit | Meaning | Held in |
        |---|---|---|---|
        | `v` | 1/kWh | Weight of a fuel | `WindowData.fuel_weight` |
        | `p` | money/kWh | Marginal price of the fuel | `Prices.buying` |
        | `c` | kg/kWh | Emission factor | `Trade.co2_kg_per_kwh` |
        | `w_co2` | 1/kg | Weight of CO2 | `PlanOptions.co2` |
        | `w_u` | 1/kWh | Weight of `UpkeepPerKWh` | `PlanOptions.upkeep` |
        | `VoLL` | money/kWh | `ValueOfLostLoad` | `PlanOptions.lost_load` |
        | `d` | 1/kWh | Most that a kWh from the grid can cost, with demand charges | `GridBlock.fill` |
        | `L` | 1/kWh | Weight of lost load | `_lost` |
        """
        site, trajectory, billing, options = window.site, window.trajectory, window.billing, window.options
        for node, kwh in self._kwh.items():
            largest = self._scaled[node].highest if node in self._scaled else 1.0
            kwh.value[:] = trajectory.kwh[node] / (largest or 1.0)
        for node, effects in self.effects.items():
            for arc, effect in effects.items():
                effect.value[:] = trajectory.effects[arc][node]
        for way, flow in self.flows.items():
            flow.cost[:] = 2 * TIE * (way.receiver in self.stores) + TIE * (way.sender in self.stores)
            flow.high[:] = np.inf
            for node, factor in trajectory.effects[way].items() if isinstance(way, Arc) else ():
                flow.cost += window.fuel_weight(node.name) * factor if node.kind == FUEL else 0.0
            if isinstance(way, Arc) and (upkeep := options.upkeep(way.sender)):
                flow.cost += upkeep * site.batch.value(way.sender, "power_per_sent")
        for fuel, months in self._months.items():
            months.fill(billing.prices.pools[fuel], billing.net_kwh[fuel], window.steps, options.fuel_cost(fuel))
        for holder in self._holders:
            holder.fill(window)
        for generator in self._generators.values():
            generator.fill(self, window)
        # Ten times the trajectory's energy is more than any control variable can add.
        self.big_m_kwh = 10.0 * sum(np.abs(kwh).max() for kwh in trajectory.kwh.values())
        self.big_m_kwh += sum(holder.most_kwh for holder in self._holders)
        dearest = self.dearest = self._grid.fill(window, self.big_m_kwh)
        self.shed.fill(self, window)
        for name in site.vehicles:
            self.stores[name].repeat(window, max(dearest.max(), 0.0) + 5 * TIE)
        for station in self.stations.values():
            station.price_overdue(self._overdue_cost(window.options, max(dearest.max(), 0.0)))
        self._fill_lost_load(window, dearest.max() if site.controlled else dearest)
        for constraint in self._constraints:
            constraint.fill(self, window)

    def _overdue_cost(self, options: PlanOptions, dearest: float) -> float:
        """Returns a cost for each kWh that is more than charging can cost, but not so much that load is shed for it."""
        if options.lost_load is not None:
            return max(options.cost * options.lost_load, dearest) + 4 * TIE
        return 1 + 2 * max(dearest, *(float(flow.cost.max()) for flow in self.flows.values()))

    def _fill_lost_load(self, window: WindowData, dearest: Array) -> None:
        """Works out what lost load costs at each node, and in which steps there may be any. `solve` applies both."""
        site, options, grid = window.site, window.options, window.trajectory.trades.grid
        lost = np.maximum(options.cost * (options.lost_load or 0.0), dearest) + 5 * TIE
        # Of plans that cost the same, the one that loses its load last survives an outage for longest.
        is_dark = window.is_outage
        self._lateness = TIE * is_dark * (1 - np.cumsum(is_dark) / max(is_dark.sum(), 1))
        self._lost, self._may_lack = dict.fromkeys(self.short, lost), dict[BalanceNode, Array]()
        is_limited = grid.limit_kwh < NO_LIMIT if grid else np.ones(self.steps, bool)
        for node in self.short:
            if node.kind != LOAD:
                self._may_lack[node] = np.full(self.steps, not site.thermal.has_fuel(node))
                continue
            self._may_lack[node] = is_limited | (Route(site.grid.name, node.name) not in site.routes)
            # The engine runs even a heater that needs more electricity than the heat that it makes.
            for arc, effect in self.effects[node].items():
                if (need := BalanceNode(need_of(arc), arc.receiver)) in self._lost:
                    self._lost[need] = np.maximum(self._lost[need], effect.value * (lost + 5 * TIE))

    def add_load(self, margins: Mapping[BalanceNode, Array]) -> None:
        """Adds a safety margin to the load of nodes, in the steps in which they may run short."""
        for node, margin_kwh in margins.items():
            self._kwh[node].value += margin_kwh * self._may_lack[node]

    def keep_near(self, store: str, share: float) -> None:
        """Bounds each flow of a store by that of the last solution, plus this share of the store's power."""
        for flow in (flow for side in self.ports(store) for flow in side):
            flow.high[:] = np.minimum(flow.high, flow.value + share * self.stores[store].most_kwh)

    def net_kwh(self, store: str) -> Array:
        """Returns what the solution puts into a store in each step, less what it takes out."""
        inward, outward = (total(flow.value for flow in side) for side in self.ports(store))
        return np.asarray(inward - outward)

    def solve(self, options: PlanOptions, may_be_short: bool = False) -> SolveStatus:
        """Solves the model as it is filled, and leaves the solution in its variables.

        Where lost load has no price, the model is first solved with none allowed. If that is infeasible, the solve is
        lexicographic: it minimises lost load, and then the objective with no more lost load than that. `may_be_short`
        skips the first attempt, which takes long to fail.
        """
        for node, short in self.short.items():
            short.cost[:] = 0.0 if options.lost_load is None else self._lost[node] + self._lateness
            short.high[:] = np.where(self._may_lack[node] & (options.lost_load is not None), np.inf, 0.0)
        # At the very edge of what can be served, a solver may be unable to tell whether the model is feasible.
        with suppress(UndecidedError):
            if not may_be_short and (outcome := self.solver.solve(options.limits)):
                return outcome
        if not (outcome := self._serve_most(options)):
            raise SolverError("it found no plan, even with load left unserved")
        if self.loads and not options.may_shed and any(short.value.sum() > NOTICED for short in self.short.values()):
            # A plan with lost load cannot be the result here, so lowering its cost is not worth the time.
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
        """Minimises lost load, and leaves the costs as they were."""
        costs = [(variables, variables.cost.copy()) for variables in self.problem.all_variables]
        # A trace of the usual costs keeps the rest of the plan sensible.
        trace = 10 * TIE / np.abs(self.problem.joined("cost")).max(initial=1.0)
        for variables, _ in costs:
            variables.cost *= trace
        for node, short in self.short.items():
            # Load that must be lost is lost as late as possible.
            short.cost[:] = np.linspace(1.01, 1, len(short.cost))
            short.high[:] = np.where(self._may_lack[node], np.inf, 0.0)
        outcome = self.solver.solve(options.limits)
        for variables, cost in costs:
            variables.cost[:] = cost
        return outcome

    def planned(self, site: SiteView) -> dict[Column, Array]:
        """Returns the solution as columns of the plan that the engine replays."""
        columns: dict[Column, Array] = {way: flow.value for way, flow in self.flows.items() if isinstance(way, Arc)}
        columns |= {Setting(name, "set_point_kw"): -self.net_kwh(name) / site.step_h for name in site.fuels}
        columns |= {Setting(n, FIRST_CHARGE): s.initial.value for n, s in self.stores.items() if s.chooses_initial}
        for station in self.stations.values():
            columns |= station.planned(site.step_h)
        sellers = (node for node in self._kwh if node.kind == MADE and Route(node.name, site.grid.name) in self.flows)
        return columns | self._grid.planned(total(self._spare_kwh(n) for n in sellers if n.name not in site.fuels))

    def traded(self, options: PlanOptions) -> PlannedTrade:
        """Returns what the solution buys from the grid and sells to it."""
        return self._grid.traded(lambda: self.solver.solve(options.limits))

    def _spare_kwh(self, node: BalanceNode) -> Array:
        """Returns what the solution curtails at a producer in each step."""
        made_kwh = self._kwh[node].value * (size.value if (size := self._size_at(node)) else 1)
        made_kwh += total(effect.value * self.flows[arc].value for arc, effect in self.effects[node].items())
        return np.asarray(made_kwh - total(flow.value for flow in self._sent[node.name]))
