"""A case as the optimiser sees it: its routes, and the engine that tries out each plan."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from component_models.plant import fuel_per_sent
from up_platform.compile.batch import Batch
from up_platform.compile.program import Slot
from up_platform.compile.steering import SELLS_SPARE, SHEDS, Column, Plan, Route, Setting
from up_platform.compile.step import Detail, Step
from up_platform.control.levers import building_controls, make_levers, setting_of
from up_platform.control.response import Fields, Probe
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS, POWER, SELL_BACK
from up_schema.catalogue.sources import GRID

LOAD, MADE, FUEL = "load", "made", "fuel"


class Target(NamedTuple):
    """Where a change in a building's energy arrives: at a group's load, at a generator, or at a fuel."""

    kind: str
    name: str


class Trade(NamedTuple):
    """With one source, by step."""

    bought_kwh: Array
    sold_kwh: Array
    price: Array
    sell_price: Array
    co2_kg_per_kwh: Array
    limit_kwh: Array


@dataclass(frozen=True)
class Course:
    """What the engine made of a plan over some steps."""

    steps: slice
    # The electricity needed by each group and made by each generator.
    kwh: dict[Target, Array]
    trades: dict[str, Trade]
    comfort_cost: Array
    # For each probe, with a first row from before the steps.
    buildings: list[Fields]


class Site:
    """`fixed` holds settings that have been planned already. The engine stands at the first step not carried out."""

    def __init__(self, case: Case, fixed: Mapping[Setting, Array]) -> None:
        self.case, network = case, case.description.network
        kinds = {name: case.instance.named[name].kind for name in sorted(case.instance.named)}
        alike = defaultdict(list)
        for name in (name for name, kind in kinds.items() if "ElectricityUse" in kind.sensor):
            alike[tuple(network.senders(name, POWER))].append(name)
        self.groups = {members[0]: members for suppliers, members in alike.items() if suppliers}
        self.stores = [name for name, kind in kinds.items() if kind.group == "Storage"]
        self.routes = [Route(s, name) for name in (*self.groups, *self.stores) for s in network.senders(name, POWER)]
        self.routes += [
            Route(s, GRID.name) for s in (network.senders(GRID.name, SELL_BACK) if GRID.name in kinds else ())
        ]
        self.generators = sorted({route.sender for route in self.routes} - {GRID.name, *self.stores})

        columns: list[Column] = [*map(setting_of, building_controls(case)), *fixed, *self.routes, SELLS_SPARE, SHEDS]
        columns += [Setting(name, field) for name in self.stores for field in ("set_point_kw", "automatic")]
        step = Step(case, Detail.TOTALS, columns)
        self._slots = self._site_slots(step)
        self.batch = Batch(step, [{}])
        self.levers = make_levers(case, self.batch)
        by_block = defaultdict(list)
        for lever in self.levers:
            by_block[step.program.block_of(lever.setting.component)].append(lever)
        self.probes = [Probe(self.batch, levers) for levers in by_block.values()]
        fields = [(name, field) for probe in self.probes for field in probe.watched for name in probe.names]
        self._briefly = self.batch.watching(self._slots)
        self._closely = self.batch.watching(self._slots, fields)

        self.plan = Plan(tuple(columns), np.zeros((case.calendar.steps, len(columns))))
        self.plan[SELLS_SPARE][:] = 1.0
        for setting, values in fixed.items():
            self.plan[setting][:] = values
        for lever in (lever for lever in self.levers if lever.control):
            self.plan[lever.setting][:] = lever.offset + lever.scale * lever.own
        self.rewind: Callable[[], None] = self.batch.mark()

    def _site_slots(self, step: Step) -> list[Slot]:
        program = step.program
        loads = {group.name: group.total for group in step.power.lacking}
        comfort = (
            program.field(component.name, block.model.totals["comfort_cost"])
            for block in program.blocks
            for component in (block.components if "comfort_cost" in block.model.totals else ())
        )
        slots = [program.sum(comfort), *(loads[name] for name in self.groups)]
        slots += [program.sensor(name, "ElectricityGeneration") for name in self.generators]
        for name in step.meters:
            slots += [program.port(name, "bought"), program.port(name, "sold")]
            slots += [program.input(name, price) for price in ("Price", "SellPrice", "EmissionFactor")]
            slots.append(program.port(name, "gives"))
        return slots

    def run(self, steps: slice, closely: bool = False) -> Course:
        """Carry out the plan for these steps. `closely` also records the controlled buildings."""
        state = self._closely if closely else self._briefly
        before = state.memory[state.watched]
        record = np.vstack([before, advance(state, steps.start, steps.stop - 1, self.plan.values[steps])])
        columns = iter(record[1:, 1 : len(self._slots)].T)
        targets = [*(Target(LOAD, name) for name in self.groups), *(Target(MADE, name) for name in self.generators)]
        kwh = {target: next(columns) for target in targets}
        trades = {name: Trade(*(next(columns) for _ in Trade._fields)) for name in self.batch.step.meters}
        buildings, first = [], len(self._slots)
        for probe in self.probes if closely else ():
            size = len(probe.watched) * len(probe.names)
            shaped = record[:, first : first + size].reshape(len(record), len(probe.watched), -1)
            buildings.append({field: shaped[:, n] for n, field in enumerate(probe.watched)})
            first += size
        return Course(steps, kwh, trades, np.diff(record[:, 0]), buildings)

    def try_out(self, steps: slice, closely: bool = False) -> Course:
        go_back = self.batch.mark()
        course = self.run(steps, closely)
        go_back()
        return course

    def idle_trades(self) -> dict[str, Trade]:
        """Over the whole run, under the plan as it stands: at first, with batteries at rest and no control."""
        return self.try_out(slice(0, len(self.plan.values))).trades

    def routes_at(self, sender: str | None = None, receiver: str | None = None) -> list[Route]:
        return [r for r in self.routes if sender in (None, r.sender) and receiver in (None, r.receiver)]

    def targets(self, building: str) -> dict[Target, list[tuple[str, float]]]:
        """For each target, the building's fields that arrive there, with their factors."""
        found = defaultdict(list)
        for field, target, factor in self._paths(building):
            if target.kind == FUEL or target.name in (self.groups if target.kind == LOAD else self.generators):
                found[target].append((field, factor))
        return dict(found)

    def _paths(self, building: str) -> Iterator[tuple[str, Target, float]]:
        network, named = self.case.description.network, self.case.instance.named

        def drawn(name: str, fuel: str) -> Target:
            if fuel != "Electricity":
                return Target(FUEL, fuel)
            return Target(LOAD, next((first for first, members in self.groups.items() if name in members), name))

        yield "electricity_kwh", drawn(building, "Electricity"), 1.0
        if "NaturalGas" in named:
            yield "gas_kwh", drawn(building, "NaturalGas"), 1.0
        for need, arcs in NEED_ARCS.items():
            field = str(self.batch.step.program.block_of(building).model.sensors[need])
            plants: Sequence[str] = network.senders(building, *arcs)
            for plant in plants:
                values = self.batch.values(plant)
                fuel = fuel_per_sent(values) / len(plants)
                yield field, drawn(plant, network.fuel(named[plant])), fuel
                yield field, Target(MADE, plant), fuel * values["electric_efficiency"]
