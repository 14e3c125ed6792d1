"""A case as the optimiser sees it: its routes, its control variables, and the engine that simulates each plan.

A *route* carries electricity from a sender to a receiver. Consumers with the same suppliers form one *group*, which
receives under the name of its first member. A *plan* is a table with a row for each step, which tells the engine the
flows and the settings. A *trajectory* is what the engine makes of a plan.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from component_models.charging_sessions import ROUNDING
from component_models.model import Array
from up_platform.compile.batch import Batch
from up_platform.compile.critical import SHARE
from up_platform.compile.heat_flows import need_of
from up_platform.compile.own_equipment import fuel_field, fuel_per_kwh
from up_platform.compile.program import Slot
from up_platform.compile.steering import (
    RELIEVES_OWN_HEATING,
    SELLS_SPARE,
    SHEDS,
    USES_SPARE_HEAT,
    Column,
    Plan,
    Route,
    Setting,
)
from up_platform.compile.step import Detail, Step
from up_platform.compile.warm_up import usual_charge_kwh
from up_platform.control.formulation.controls import PlannedControl, building_controls, planned_controls, setting_of
from up_platform.control.formulation.nodes import COMFORT, FUEL, KWH_PER_K, LOAD, MADE, NO_LIMIT, BalanceNode
from up_platform.control.formulation.sensitivities import Fields, Lineariser
from up_platform.control.formulation.thermal import ThermalArcs
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_schema.catalogue.fields import Role
from up_schema.catalogue.relationships import FUEL_ARCS, NEED_ARCS, POWER
from up_schema.catalogue.rooms import ROOMS
from up_schema.catalogue.storage import VEHICLE
from up_schema.checks.robust import pv_arrays
from up_schema.instance import Arc
from up_schema.resolve import model_of, simulation_type, stations_with_sessions

FIRST_CHARGE, SUPPLY, PLANNED_CHARGE = "first_kwh", "planned_supply_c", "planned_kwh"
WATCHED = ("air_c", "supply_c", "has_run", "heating_set_c", "cooling_set_c", "heating_need_kwh", "cooling_need_kwh")
# A solver keeps to a bound only so closely.
_ROUNDING_K = 1e-5
_USES_POWER = (Role.BUILDING, Role.LOAD, Role.PLANT, Role.DEVICE)
_PLANT_PORTS = ("offered", "most", "least")
_TRIP_FIELDS: tuple[str, ...] = ("left_h", "arrives", "arrival_kwh", "required_percent")
_SESSION_FIELDS = ("came", "session_kwh", "window_h", "limit_kw", "turned_away_kwh")
_ROOM_NEEDS = ("ThermalCoolingNeed", "ThermalHeatingNeed")


class Trade(NamedTuple):
    """The trade with one source and its terms, in each step. `limit_kwh` is the most that can be bought."""

    bought_kwh: Array
    sold_kwh: Array
    price: Array
    sell_price: Array
    co2_kg_per_kwh: Array
    limit_kwh: Array


class Trades(dict[str, Trade]):
    """The `Trade` with each source, by name. `grid` is that with the grid, or None for a site that has none."""

    def __init__(self, trades: Mapping[str, Trade], grid: str) -> None:
        super().__init__(trades)
        self.grid, self.fuels = self.get(grid), [name for name in trades if name != grid]


class GridRoutes(NamedTuple):
    """The grid connection's name, with the routes from it and to it. Off the grid, all three are empty."""

    name: str
    purchases: list[Route]
    sales: list[Route]


class Critical(NamedTuple):
    """What is critical in a trajectory, at the nodes at which the rest may be dropped in an outage."""

    kwh: dict[BalanceNode, Array]
    # What a kWh on an arc adds to the rest at a node, by sparing the own equipment of a building.
    on_rest: dict[tuple[BalanceNode, Arc], Array]


@dataclass(frozen=True)
class Trajectory:
    """What the engine made of a plan over some steps. Arrays have an entry for each of these steps.

    `effects` has, for each planned arc, the kWh that one kWh on it adds at each node. `trips` has the fields that say
    when each vehicle, and the cars of each station with sessions, come and go.
    """

    steps: slice
    # What is needed or made at each node, apart from the effects of generators and of planned heat and cold.
    kwh: dict[BalanceNode, Array]
    effects: dict[Arc, dict[BalanceNode, Array]]
    trades: Trades
    trips: dict[str, dict[str, Array]]
    # The cost of lost productivity and of subsidies.
    people_cost: Array
    unserved_kwh: Array
    # The watched fields for each lineariser and each building of Model Rooms, with a first row from before the steps.
    buildings: list[Fields]
    rooms: dict[str, dict[str, Array]]
    # For each arc from a heat pump or heater, the kW that it can carry for each kW of that device's size.
    outputs: dict[Arc, Array]
    critical: Critical
    # The ports of each plant with a limit that say what it can send.
    plants: dict[str, dict[str, Array]]
    # The electricity of all that makes it from a fuel.
    generated_kwh: dict[str, Array]


def missed_k(seen: Mapping[str, Array]) -> Array:
    """Returns how far the air is outside its set points in each step. `seen` has a first row from before the steps."""
    missed = np.maximum(seen["heating_set_c"] - seen["air_c"], seen["air_c"] - seen["cooling_set_c"])[1:]
    return np.where(missed > _ROUNDING_K, missed, 0.0)


def _ages(case: Case, station: str) -> int:
    """Returns the steps of a station's longest window. A block needs at least two."""
    return max(math.ceil(case.by_step(station, "ChargingWindow").max() / case.calendar.step_h - ROUNDING), 2)


def _in_serving_order(routes: list[Route], case: Case, grid: str) -> list[Route]:
    """Returns the routes in the order in which the engine fills them.

    PV comes after all other senders, and the grid last. Within each rank, the routes with the fewest alternatives come
    first. Where PV is uncertain the grid comes before PV, as its routes then hold only what is bought ahead of any PV.
    """
    arrays = {array.name for array in pv_arrays(case.instance)}
    ranks = dict.fromkeys(arrays, 2) | {grid: 1 if simulation_type(case.instance) == "DRO" else 3}
    outlets, inlets = Counter(r.sender for r in routes), Counter(r.receiver for r in routes if r.sender in arrays)
    buys = {route.receiver for route in routes if route.sender == grid}
    keys = {r: (ranks.get(r.sender, 0), r.receiver in buys, outlets[r.sender], inlets[r.receiver]) for r in routes}
    return sorted(routes, key=keys.__getitem__)


class SiteView:
    """The optimiser's view of a site, with the plan that is being made and an engine to run it.

    The engine (`batch`) stands at the first step that has not been carried out, and `rewind` takes it back to the
    start. `fixed` holds settings that are planned already, such as the angles of trackers. `controlled` names the
    buildings that the model may change, and `paths` says at which nodes their energy arrives.
    """

    def __init__(self, case: Case, fixed: Mapping[Setting, Array]) -> None:
        self.case, self.step_h, network = case, case.calendar.step_h, case.description.network
        kinds = {name: case.instance.named[name].kind for name in sorted(case.instance.named)}
        # Each charging station with sessions, and the steps of its longest window.
        self.stations = {name: _ages(case, name) for name in stations_with_sessions(case.instance)}
        alike = defaultdict(list)
        for name in (name for name, kind in kinds.items() if kind.role in _USES_POWER and name not in self.stations):
            alike[tuple(network.senders(name, POWER))].append(name)
        self.groups = {members[0]: members for suppliers, members in alike.items() if suppliers}
        self._group_of = {name: first for first, members in self.groups.items() for name in members}
        self.stores = [name for name, kind in kinds.items() if kind.is_store]
        self.vehicles = [name for name in self.stores if kinds[name].is_vehicle]
        self._trip_fields = dict.fromkeys(self.vehicles, _TRIP_FIELDS) | dict.fromkeys(self.stations, _SESSION_FIELDS)
        receivers = (*self.groups, *self.stores, *self.stations)
        routes = [Route(s, name) for name in receivers for s in network.senders(name, POWER)]
        grid, self.sellers = (case.grid.name, case.grid.sellers) if case.grid else ("", [])
        self.routes = _in_serving_order(routes + [Route(seller, grid) for seller in self.sellers], case, grid)
        self.grid = GridRoutes(grid, self.routes_at(sender=grid), self.routes_at(receiver=grid))
        self.producers = sorted({route.sender for route in self.routes} - {grid, *self.stores})
        # Each generator's fuel.
        self.fuels = {n: network.fuel(case.instance.named[n]) for n, kind in kinds.items() if kind.is_generator}
        self._burners = [name for name, kind in kinds.items() if kind.burns_fuel and POWER in kind.sends]
        self.thermal = ThermalArcs(case)
        self.rooms = [name for name in kinds if model_of(case.instance.named[name]) in ROOMS]

        columns: list[Column] = [*map(setting_of, building_controls(case)), *fixed, *self.routes, *self.thermal.arcs]
        dispatched = [*self.stores, *self.fuels, *self.stations]
        columns += [Setting(name, field) for name in dispatched for field in ("set_point_kw", "automatic")]
        columns += [*(Setting(name, "backs_up") for name in dispatched), SELLS_SPARE, SHEDS]
        columns += [Setting(name, "backs_up") for name in self.thermal.limited]
        columns += [Setting(name, SUPPLY) for name in self.rooms]
        columns += [Setting(name, FIRST_CHARGE) for name in self.vehicles]
        columns += [Setting(name, (PLANNED_CHARGE, k)) for name, ages in self.stations.items() for k in range(ages)]
        columns += [USES_SPARE_HEAT] if self.thermal.collectors else []
        columns += [RELIEVES_OWN_HEATING] if self.thermal.backed_up else []
        step = Step(case, Detail.TOTALS, columns)
        self._slots = dict(self._site_slots(step))
        critical = dict(self._critical_slots(step))
        self._slots |= {(SHARE, node): slot for node, slot in critical.items()}
        # The nodes at which a plan may drop what is not critical. There are none without a declared outage.
        self.drops_load = list(critical)
        self.batch = Batch(step, [{}])
        # The planned needs of which the building's own equipment makes the rest.
        self.made_up = frozenset(n for n in self.thermal.needs if self.batch.value(n.name, fuel_field(n.kind)) > 0)
        self.controls = planned_controls(case, self.batch)
        by_block = defaultdict(list)
        for control in self.controls:
            by_block[step.program.block_of(control.setting.component)].append(control)
        self.linearisers = [Lineariser(self.batch, controls) for controls in by_block.values()]
        self.controlled = list(dict.fromkeys([*(name for own in self.linearisers for name in own.names), *self.rooms]))
        self.paths = {name: self._paths_by_node(name) for name in self.controlled}
        # Whether the model of the controlled buildings is exact.
        self.is_linear = not any(any(lineariser.states.values()) for lineariser in self.linearisers)
        fields = [(name, field) for own in self.linearisers for field in own.watched for name in own.names]
        self._briefly = self.batch.watching(list(self._slots.values()))
        self._closely = self.batch.watching(list(self._slots.values()), fields)

        self.plan = Plan(tuple(columns), np.zeros((case.calendar.steps, len(columns))))
        self.plan[SELLS_SPARE][:] = 1.0
        for name in self.vehicles:
            # A vehicle may top itself up for what wear takes. Not with a power curve, where it would charge far too
            # early.
            self.plan[Setting(name, "backs_up")][:] = self.batch.value(name, "wear") > self.batch.value(name, "tapers")
            self.plan[Setting(name, FIRST_CHARGE)][:] = np.nan
        for name in self.stations:
            # Until it is planned, a station charges at once, so that the expected bills hold its energy.
            self.plan[Setting(name, "automatic")][:] = self.plan[Setting(name, "backs_up")][:] = 1.0
        for name in self.rooms:
            # The first trajectory is left to the thermostat.
            self.plan[Setting(name, SUPPLY)][:] = np.nan
        for setting, values in fixed.items():
            self.plan[setting][:] = values
        for control in (control for control in self.controls if control.declared):
            self.plan[control.setting][:] = control.fields(control.own)
        self.rewind: Callable[[], None] = self.batch.snapshot()
        self._first_rows = self.plan.values.copy()
        self.owed_at_end_kwh = self._owed_at_end_kwh() if self.stations else {}

    def _owed_at_end_kwh(self) -> dict[str, Array]:
        """Returns what each station still owes its groups of cars, by age, at the end of the baseline's run."""
        advance(self.batch.state, 0, self.case.calendar.steps - 1, self.left_alone())
        owed_kwh = {name: self.batch.values(name)["group_kwh"] for name in self.stations}
        self.rewind()
        return owed_kwh

    def left_alone(self) -> Array:
        """Returns the rows of the baseline: automatic dispatch, and the buildings' own values within their bounds."""
        self.rewind()
        plan = Plan(self.plan.columns, self._first_rows.copy())
        for control in (control for control in self.controls if control.declared and control.is_chained):
            plan[control.setting][:] = control.fields(control.allowed(control.own, slice(None), np.nan))
        plan.values[:] = plan.with_automatic_dispatch()
        for name, kwh in usual_charge_kwh(self.batch, plan.values).items():
            plan[Setting(name, FIRST_CHARGE)][:] = kwh
        return plan.values

    def values(self, control: PlannedControl, steps: slice = slice(None)) -> Array:
        """Returns the values of a control variable in the plan as it stands."""
        return control.value(self.plan[control.setting][steps], steps)

    def value_before(self, control: PlannedControl, steps: slice) -> float:
        """Returns a control variable's value in the step before these, or NaN if it has no bearing on them."""
        is_known = steps.start and control.is_chained
        return self.values(control, slice(steps.start - 1, steps.start)).item() if is_known else np.nan

    def move_cost(self) -> float:
        """Returns the cost of DCOST over the run, under the plan as it stands."""
        return sum(c.move_cost * float(np.abs(np.diff(self.values(c))).sum()) for c in self.controls if c.move_cost)

    def grid_backs_up(self, trades: Trades) -> bool:
        """Returns whether the grid reaches every group with no limit, so that it can make up for any error."""
        reaches_all = all(Route(self.grid.name, name) in self.grid.purchases for name in (*self.groups, *self.stations))
        return bool(trades.grid and trades.grid.limit_kwh.min() >= NO_LIMIT and reaches_all)

    def _site_slots(self, step: Step) -> Iterator[tuple[Hashable, Slot]]:
        """Yields what a trajectory records, each with its slot in the engine's memory."""
        program = step.program
        costs = (
            program.field(component.name, block.model.totals[cost])
            for block in program.blocks
            for cost in ("comfort_cost", "subsidy_cost")
            for component in (block.components if cost in block.model.totals else ())
        )
        yield "people", program.sum(costs)
        yield "unserved", program.less(program.sum(step.lacking), step.dispatch.shed_kwh)
        yield from (((ROOMS, name, field), program.field(name, field)) for name in self.rooms for field in WATCHED)
        for name, members in self.groups.items():
            yield BalanceNode(LOAD, name), program.sum(program.sensor(member, "ElectricityUse") for member in members)
        for name in self.producers:
            made = program.sensor(name, "ElectricityGeneration")
            yield BalanceNode(MADE, name), program.port(name, "allowed") if name in self.fuels else made
        yield from ((("generated", name), program.sensor(name, "ElectricityGeneration")) for name in self._burners)
        yield from ((("burnt", name), program.sensor(name, f"{fuel}Use")) for name, fuel in self.fuels.items())
        yield from ((BalanceNode(MADE, name), program.port(name, "offered")) for name in self.thermal.collectors)
        yield from ((need, program.sensor(need.name, need.kind)) for need in self.thermal.needs)
        network = self.case.description.network
        for need in self.thermal.needs:
            if not network.plant_meets(need.name, need.kind) or network.falls_back(need.name, need.kind):
                own = fuel_per_kwh(program, need.name, need.kind)
                yield from ((("own", need, fuel), slot) for fuel, slot in own.items())
        for name in step.meters:
            bought, sold, limit = (program.port(name, port) for port in ("bought", "sold", "gives"))
            prices = (program.input(name, price) for price in ("Price", "SellPrice", "EmissionFactor"))
            yield from zip(((Trade, name, part) for part in Trade._fields), [bought, sold, *prices, limit], strict=True)
            yield from [(BalanceNode(FUEL, name), bought)] * (name != self.grid.name)
        for arc in self.thermal.arcs:
            yield arc, step.asked[arc]
            if arc.sender in self.thermal.devices:
                yield (arc, "COP"), program.port(arc.sender, f"COP of {arc.relationship}")
                yield (arc, "output"), program.port(arc.sender, f"output of {arc.relationship}")
        yield from ((("runs", name), program.port(name, "runs")) for name in self.thermal.devices)
        yield from (((Role.PLANT, n, "fuel"), program.field(n, "full_fuel_per_sent")) for n in self.thermal.plants)
        yield from (((Role.PLANT, n, p), program.port(n, p)) for n in self.thermal.limited for p in _PLANT_PORTS)
        for name, fields in self._trip_fields.items():
            yield from (((VEHICLE, name, field), program.field(name, field)) for field in fields)

    def _critical_slots(self, step: Step) -> Iterator[tuple[BalanceNode, Slot]]:
        """Yields the slot of the critical load at each node, apart from the electricity for planned arcs."""
        critical, network = step.dispatch.critical_kwh, self.case.description.network
        if not (critical and self.case.grid) or step.sky["grid_connected"].all():
            return
        unplanned = [arc for arc in critical if isinstance(arc, Arc) and arc not in self.thermal.arcs]
        for name, members in self.groups.items():
            parts: list[str | Arc] = [*members, *(arc for arc in unplanned if arc.sender in members)]
            yield BalanceNode(LOAD, name), step.program.sum(critical[part] for part in parts if part in critical)
        for node in (node for node in self.thermal.needs if (node.name, node.kind) in critical):
            if network.plant_meets(node.name, node.kind) and not self.thermal.has_fuel(node):
                yield node, critical[node.name, node.kind]

    def run(self, steps: slice, closely: bool = False) -> Trajectory:
        """Carries out the plan for these steps, which advances the engine.

        With `closely`, the trajectory also records the fields from which buildings are linearised.
        """
        state = self._closely if closely else self._briefly
        before = state.memory[state.watched]
        record = np.vstack([before, advance(state, steps.start, steps.stop - 1, self.plan.values[steps])])
        seen = dict(zip(self._slots, record[1:].T, strict=False))
        kwh = {node: values for node, values in seen.items() if isinstance(node, BalanceNode)}
        effects: dict[Arc, dict[BalanceNode, Array]] = {arc: {} for arc in self.thermal.arcs}
        for arc, own in effects.items():
            cop, fuel_kwh = seen.get((arc, "COP")), seen.get((Role.PLANT, arc.sender, "fuel"))
            made = self.thermal.effects(arc, self.batch, cop, fuel_kwh, self.node_of)
            for node, factor in (*made, *self._spared(arc, seen)):
                if node in kwh:
                    own[node] = np.broadcast_to(own.get(node, 0.0) + factor, len(record) - 1)
                    kwh[node] = kwh[node] - factor * seen[arc]
        for name, fuel in self.fuels.items():
            kwh[BalanceNode(FUEL, fuel)] = kwh[BalanceNode(FUEL, fuel)] - seen["burnt", name]
        by_source = {n: Trade(*(seen[Trade, n, part] for part in Trade._fields)) for n in self.batch.step.meters}
        trips = {name: {field: seen[VEHICLE, name, field] for field in own} for name, own in self._trip_fields.items()}
        whole = dict(zip(self._slots, record.T, strict=False))
        rooms = {name: {field: whole[ROOMS, name, field] for field in WATCHED} for name in self.rooms}
        kwh |= {BalanceNode(COMFORT, name): KWH_PER_K * missed_k(own) for name, own in rooms.items()}
        buildings, first = [], len(self._slots)
        for lineariser in self.linearisers if closely else ():
            size = len(lineariser.watched) * len(lineariser.names)
            shaped = record[:, first : first + size].reshape(len(record), len(lineariser.watched), -1)
            buildings.append({field: shaped[:, n] for n, field in enumerate(lineariser.watched)})
            first += size
        trades, people_cost = Trades(by_source, self.grid.name), np.diff(whole["people"])
        plants = {name: {port: seen[Role.PLANT, name, port] for port in _PLANT_PORTS} for name in self.thermal.limited}
        outputs = {arc: seen[arc, "output"] * seen["runs", arc.sender] for arc in effects if (arc, "output") in seen}
        further = (
            buildings,
            rooms,
            outputs,
            self._critical(seen),
            plants,
            {n: seen["generated", n] for n in self._burners},
        )
        return Trajectory(steps, kwh, effects, trades, trips, people_cost, seen["unserved"], *further)

    def _critical(self, seen: Mapping[Hashable, Array]) -> Critical:
        critical = Critical({node: seen[SHARE, node] for node in self.drops_load}, {})
        for arc in self.thermal.arcs if self.drops_load else ():
            for node, factor in (each for each in self._spared(arc, seen) if each[0] in critical.kwh):
                share = np.fmin(self.case.given(arc.receiver, SHARE), 1.0)
                critical.kwh[node] = critical.kwh[node] - share * factor * seen[arc]
                critical.on_rest[node, arc] = (1 - share) * factor
        return critical

    def _spared(self, arc: Arc, seen: Mapping[Hashable, Array]) -> Iterator[tuple[BalanceNode, Array]]:
        """Yields the change in the fuels of a building's own equipment for each kWh that this arc brings it."""
        need = BalanceNode(need_of(arc), arc.receiver)
        for fuel in ("Electricity", "NaturalGas") if need in self.made_up else ():
            if ("own", need, fuel) in seen:
                yield self.node_of(arc.receiver, fuel), -seen["own", need, fuel]

    def try_out(self, steps: slice, closely: bool = False) -> Trajectory:
        """Returns the trajectory of the plan for these steps, and leaves the engine where it was."""
        go_back = self.batch.snapshot()
        trajectory = self.run(steps, closely)
        go_back()
        return trajectory

    def idle_trades(self) -> Trades:
        """Returns the trades of the whole run under the plan as it stands. At first, that plan has stores at rest."""
        return self.try_out(slice(0, len(self.plan.values))).trades

    @cached_property
    def chosen_fuels(self) -> list[str]:
        """The fuels whose use a plan can change."""
        network, chosen = self.case.description.network, {*self.fuels, *self.controlled}
        chosen |= {end for arc in self.thermal.arcs for end in (arc.sender, arc.receiver)}
        for need in _ROOM_NEEDS:
            chosen |= {plant for name in self.controlled for plant in network.senders(name, *NEED_ARCS[need])}
        fuels = (source for source in self.batch.step.meters if source != self.grid.name)
        return [fuel for fuel in fuels if chosen.intersection(network.receivers(fuel, FUEL_ARCS[fuel]))]

    def routes_at(self, sender: str | None = None, receiver: str | None = None) -> list[Route]:
        """Returns the routes with this sender and this receiver. None stands for any."""
        return [r for r in self.routes if sender in (None, r.sender) and receiver in (None, r.receiver)]

    def members(self, node: BalanceNode) -> list[str]:
        """Returns the components that share a node."""
        return self.groups[node.name] if node.kind == LOAD else [node.name]

    def _paths_by_node(self, building: str) -> dict[BalanceNode, list[tuple[str, float]]]:
        """Returns for each node the building's fields that add to it, each with its factor."""
        found = defaultdict(list)
        for field, node, factor in self._paths(building):
            if node in self._slots:
                found[node].append((field, factor))
        return dict(found)

    def node_of(self, name: str, fuel: str) -> BalanceNode:
        """Returns the node from which a component draws this fuel, or "Electricity"."""
        return BalanceNode(LOAD, self._group_of.get(name, name)) if fuel == "Electricity" else BalanceNode(FUEL, fuel)

    def _paths(self, building: str) -> Iterator[tuple[str, BalanceNode, float]]:
        yield "electricity_kwh", self.node_of(building, "Electricity"), 1.0
        yield "gas_kwh", self.node_of(building, "NaturalGas"), 1.0
        for need in _ROOM_NEEDS:
            field = str(self.batch.step.program.block_of(building).model.sensors[need])
            plants = self.case.description.network.senders(building, *NEED_ARCS[need])
            if BalanceNode(need, building) in self._slots:
                yield field, BalanceNode(need, building), 1.0
                continue
            for plant in plants:
                for node, factor in self.thermal.plant_effects(plant, self.batch, self.node_of):
                    yield field, node, factor / len(plants)
