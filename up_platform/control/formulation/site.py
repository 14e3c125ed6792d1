"""A case as the optimiser sees it: its routes, and the engine that tries out each plan."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.batch import Batch
from up_platform.compile.program import Slot
from up_platform.compile.steering import SELLS_SPARE, SHEDS, USES_SPARE_HEAT, Column, Plan, Route, Setting
from up_platform.compile.step import Detail, Step
from up_platform.compile.warm_up import usual_charge_kwh
from up_platform.control.formulation.controls import building_controls, planned_controls, setting_of
from up_platform.control.formulation.nodes import COMFORT, FUEL, KWH_PER_K, LOAD, MADE, BalanceNode
from up_platform.control.formulation.rooms import SUPPLY, WATCHED, missed_k
from up_platform.control.formulation.sensitivities import Fields, Lineariser
from up_platform.control.formulation.thermal import ThermalArcs
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_schema.catalogue.fields import Kind
from up_schema.catalogue.relationships import FUEL_ARCS, NEED_ARCS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.catalogue.rooms import ROOMS
from up_schema.catalogue.sources import GRID
from up_schema.catalogue.storage import VEHICLE
from up_schema.instance import Arc
from up_schema.resolve import model_of, simulation_type

FIRST_CHARGE = "first_kwh"
_TRIP_FIELDS = ("left_h", "arrives", "arrival_kwh", "required_percent")
_ROOM_NEEDS = ("ThermalCoolingNeed", "ThermalHeatingNeed")


class Trade(NamedTuple):
    """With one source, by step."""

    bought_kwh: Array
    sold_kwh: Array
    price: Array
    sell_price: Array
    co2_kg_per_kwh: Array
    limit_kwh: Array


@dataclass(frozen=True)
class Trajectory:
    """What the engine made of a plan over some steps."""

    steps: slice
    # What is needed or made at each target, apart from the effects of generators and planned heat and cold.
    kwh: dict[BalanceNode, Array]
    effects: dict[Arc, dict[BalanceNode, Array]]
    trades: dict[str, Trade]
    trips: dict[str, dict[str, Array]]
    # Lost productivity and subsidies.
    people_cost: Array
    unserved_kwh: Array
    # For each probe and each building of Model Rooms, with a first row from before the steps.
    buildings: list[Fields]
    rooms: dict[str, dict[str, Array]]


def _in_serving_order(routes: list[Route], kinds: Mapping[str, Kind], is_uncertain: bool) -> list[Route]:
    """The engine fills them in turn: PV after all that is certain, the narrowest choices first, and the grid last.

    Where PV is uncertain, the routes from the grid hold only what is to be bought before any PV is used.
    """
    outlets, on_grid = Counter(r.sender for r in routes), {r.receiver for r in routes if r.sender == GRID.name}
    inlets, ranks = (
        Counter(r.receiver for r in routes if kinds[r.sender].name == "PV"),
        {"PV": 2, GRID.name: 1 if is_uncertain else 3},
    )
    return sorted(
        routes,
        key=lambda r: (
            ranks.get(kinds[r.sender].name, 0),
            r.receiver in on_grid,
            outlets[r.sender],
            inlets[r.receiver],
        ),
    )


class PlanningSite:
    """`fixed` holds settings that have been planned already. The engine stands at the first step not carried out."""

    def __init__(self, case: Case, fixed: Mapping[Setting, Array]) -> None:
        self.case, network = case, case.description.network
        kinds = {name: case.instance.named[name].kind for name in sorted(case.instance.named)}
        alike = defaultdict(list)
        for name in (name for name, kind in kinds.items() if "ElectricityUse" in kind.sensor):
            alike[tuple(network.senders(name, POWER))].append(name)
        self.groups = {members[0]: members for suppliers, members in alike.items() if suppliers}
        self._group_of = {name: first for first, members in self.groups.items() for name in members}
        self.stores = [name for name, kind in kinds.items() if kind.is_store]
        self.vehicles = [name for name in self.stores if kinds[name].is_vehicle]
        self.routes = [Route(s, name) for name in (*self.groups, *self.stores) for s in network.senders(name, POWER)]
        self.sellers = network.senders(GRID.name, SELL_BACK) if GRID.name in kinds else []
        self.routes += [Route(seller, GRID.name) for seller in self.sellers]
        self.producers = sorted({route.sender for route in self.routes} - {GRID.name, *self.stores})
        # Each generator's fuel.
        self.fuels = {n: RELATIONSHIPS[kind.receives[0]].source for n, kind in kinds.items() if kind.is_generator}
        self.routes = _in_serving_order(self.routes, kinds, simulation_type(case.instance) == "DRO")
        self.thermal = ThermalArcs(case)
        self.rooms = [name for name in kinds if model_of(case.instance.named[name]) in ROOMS]

        columns: list[Column] = [*map(setting_of, building_controls(case)), *fixed, *self.routes, *self.thermal.arcs]
        columns += [
            Setting(name, field) for name in (*self.stores, *self.fuels) for field in ("set_point_kw", "automatic")
        ]
        columns += [*(Setting(name, "backs_up") for name in (*self.stores, *self.fuels)), SELLS_SPARE, SHEDS]
        columns += [Setting(name, SUPPLY) for name in self.rooms]
        columns += [Setting(name, FIRST_CHARGE) for name in self.vehicles]
        columns += [USES_SPARE_HEAT] if self.thermal.collectors else []
        step = Step(case, Detail.TOTALS, columns)
        self._slots = dict(self._site_slots(step))
        self.batch = Batch(step, [{}])
        self.controls = planned_controls(case, self.batch)
        by_block = defaultdict(list)
        for control in self.controls:
            by_block[step.program.block_of(control.setting.component)].append(control)
        self.linearisers = [Lineariser(self.batch, controls) for controls in by_block.values()]
        self.controlled = list(
            dict.fromkeys([*(name for lineariser in self.linearisers for name in lineariser.names), *self.rooms])
        )
        # Whether the model of these buildings is exact.
        self.is_linear = not any(any(lineariser.states.values()) for lineariser in self.linearisers)
        fields = [
            (name, field)
            for lineariser in self.linearisers
            for field in lineariser.watched
            for name in lineariser.names
        ]
        self._briefly = self.batch.watching(list(self._slots.values()))
        self._closely = self.batch.watching(list(self._slots.values()), fields)

        self.plan = Plan(tuple(columns), np.zeros((case.calendar.steps, len(columns))))
        self.plan[SELLS_SPARE][:] = 1.0
        for name in self.vehicles:
            # It makes up for what wear takes from a plan. With a power curve, it would charge far ahead of time.
            self.plan[Setting(name, "backs_up")][:] = self.batch.value(name, "wear") > self.batch.value(name, "tapers")
            self.plan[Setting(name, FIRST_CHARGE)][:] = np.nan
        for name in self.rooms:
            # The first trial is left to the thermostat.
            self.plan[Setting(name, SUPPLY)][:] = np.nan
        for setting, values in fixed.items():
            self.plan[setting][:] = values
        for control in (control for control in self.controls if control.declared):
            self.plan[control.setting][:] = control.offset + control.scale * control.own
        self.rewind: Callable[[], None] = self.batch.snapshot()
        self._first_rows = self.plan.values.copy()

    def left_alone(self) -> Array:
        """The rows of no plan: automatic dispatch, and the buildings' own values as far as their variables allow."""
        self.rewind()
        plan = Plan(self.plan.columns, self._first_rows.copy())
        for control in (control for control in self.controls if control.declared and control.is_chained):
            plan[control.setting][:] = control.offset + control.scale * control.allowed(
                control.own, slice(None), np.nan
            )
        plan.values[:] = plan.with_automatic_dispatch()
        for name, kwh in usual_charge_kwh(self.batch, plan.values).items():
            plan[Setting(name, FIRST_CHARGE)][:] = kwh
        return plan.values

    def move_cost(self) -> float:
        """DCOST over the run, under the plan as it stands."""
        moves = ((k, k.value(self.plan[k.setting], slice(None))) for k in self.controls if k.move_cost)
        return sum(control.move_cost * float(np.abs(np.diff(values)).sum()) for control, values in moves)

    def _site_slots(self, step: Step) -> Iterator[tuple[Hashable, Slot]]:
        program = step.program
        costs = (
            program.field(component.name, block.model.totals[cost])
            for block in program.blocks
            for cost in ("comfort_cost", "subsidy_cost")
            for component in (block.components if cost in block.model.totals else ())
        )
        yield "people", program.sum(costs)
        yield "unserved", program.sum(step.lacking)
        yield from (((ROOMS, name, field), program.field(name, field)) for name in self.rooms for field in WATCHED)
        for name, members in self.groups.items():
            yield BalanceNode(LOAD, name), program.sum(program.sensor(member, "ElectricityUse") for member in members)
        for name in self.producers:
            made = program.port(name, "most") if name in self.fuels else program.sensor(name, "ElectricityGeneration")
            yield BalanceNode(MADE, name), made
        yield from ((("burnt", name), program.sensor(name, f"{fuel}Use")) for name, fuel in self.fuels.items())
        yield from ((BalanceNode(MADE, name), program.port(name, "offered")) for name in self.thermal.collectors)
        yield from ((need, program.sensor(need.name, need.kind)) for need in self.thermal.needs)
        for name in step.meters:
            slots = [program.port(name, "bought"), program.port(name, "sold")]
            slots += [program.input(name, price) for price in ("Price", "SellPrice", "EmissionFactor")]
            yield from zip(
                ((Trade, name, part) for part in Trade._fields), [*slots, program.port(name, "gives")], strict=True
            )
            yield from [(BalanceNode(FUEL, name), slots[0])] * (name != GRID.name)
        for arc in self.thermal.arcs:
            yield arc, step.asked[arc]
            if arc.sender in self.thermal.devices:
                yield (arc, "COP"), program.port(arc.sender, f"COP of {arc.relationship}")
        yield from (((VEHICLE, n, field), program.field(n, field)) for n in self.vehicles for field in _TRIP_FIELDS)

    def run(self, steps: slice, closely: bool = False) -> Trajectory:
        """Carry out the plan for these steps. `closely` also records the controlled buildings."""
        state = self._closely if closely else self._briefly
        before = state.memory[state.watched]
        record = np.vstack([before, advance(state, steps.start, steps.stop - 1, self.plan.values[steps])])
        seen = dict(zip(self._slots, record[1:].T, strict=False))
        kwh = {node: values for node, values in seen.items() if isinstance(node, BalanceNode)}
        effects: dict[Arc, dict[BalanceNode, Array]] = {arc: {} for arc in self.thermal.arcs}
        for arc, own in effects.items():
            for node, factor in self.thermal.effects(arc, self.batch, seen.get((arc, "COP")), self._drawn):
                if node in kwh:
                    own[node] = np.broadcast_to(factor, len(record) - 1)
                    kwh[node] = kwh[node] - factor * seen[arc]
        for name, fuel in self.fuels.items():
            kwh[BalanceNode(FUEL, fuel)] = kwh[BalanceNode(FUEL, fuel)] - seen["burnt", name]
        trades = {n: Trade(*(seen[Trade, n, part] for part in Trade._fields)) for n in self.batch.step.meters}
        trips = {name: {field: seen[VEHICLE, name, field] for field in _TRIP_FIELDS} for name in self.vehicles}
        whole = dict(zip(self._slots, record.T, strict=False))
        rooms = {name: {field: whole[ROOMS, name, field] for field in WATCHED} for name in self.rooms}
        kwh |= {BalanceNode(COMFORT, name): KWH_PER_K * missed_k(own) for name, own in rooms.items()}
        buildings, first = [], len(self._slots)
        for lineariser in self.linearisers if closely else ():
            size = len(lineariser.watched) * len(lineariser.names)
            shaped = record[:, first : first + size].reshape(len(record), len(lineariser.watched), -1)
            buildings.append({field: shaped[:, n] for n, field in enumerate(lineariser.watched)})
            first += size
        return Trajectory(steps, kwh, effects, trades, trips, np.diff(record[:, 0]), seen["unserved"], buildings, rooms)

    def try_out(self, steps: slice, closely: bool = False) -> Trajectory:
        go_back = self.batch.snapshot()
        trajectory = self.run(steps, closely)
        go_back()
        return trajectory

    def idle_trades(self) -> dict[str, Trade]:
        """Over the whole run, under the plan as it stands: at first, with stores at rest and no control."""
        return self.try_out(slice(0, len(self.plan.values))).trades

    @cached_property
    def chosen_fuels(self) -> list[str]:
        """Those whose use a plan can change."""
        network, chosen = self.case.description.network, {*self.fuels, *self.controlled}
        chosen |= {end for arc in self.thermal.arcs for end in (arc.sender, arc.receiver)}
        chosen |= {
            n for name in self.controlled for need in _ROOM_NEEDS for n in network.senders(name, *NEED_ARCS[need])
        }
        fuels = (source for source in self.batch.step.meters if source != GRID.name)
        return [fuel for fuel in fuels if chosen.intersection(network.receivers(fuel, FUEL_ARCS[fuel]))]

    def routes_at(self, sender: str | None = None, receiver: str | None = None) -> list[Route]:
        return [r for r in self.routes if sender in (None, r.sender) and receiver in (None, r.receiver)]

    def members(self, node: BalanceNode) -> list[str]:
        return self.groups[node.name] if node.kind == LOAD else [node.name]

    def nodes(self, building: str) -> dict[BalanceNode, list[tuple[str, float]]]:
        """For each target, the building's fields that arrive there, with their factors."""
        found = defaultdict(list)
        for field, node, factor in self._paths(building):
            if node in self._slots:
                found[node].append((field, factor))
        return dict(found)

    def _drawn(self, name: str, fuel: str) -> BalanceNode:
        return BalanceNode(LOAD, self._group_of.get(name, name)) if fuel == "Electricity" else BalanceNode(FUEL, fuel)

    def _paths(self, building: str) -> Iterator[tuple[str, BalanceNode, float]]:
        yield "electricity_kwh", self._drawn(building, "Electricity"), 1.0
        yield "gas_kwh", self._drawn(building, "NaturalGas"), 1.0
        for need in _ROOM_NEEDS:
            field = str(self.batch.step.program.block_of(building).model.sensors[need])
            plants = self.case.description.network.senders(building, *NEED_ARCS[need])
            if BalanceNode(need, building) in self._slots:
                yield field, BalanceNode(need, building), 1.0
                continue
            for plant in plants:
                for node, factor in self.thermal.plant_effects(plant, self.batch, self._drawn):
                    yield field, node, factor / len(plants)
