"""The order of one step, and the slots that results are read from."""

from collections.abc import Hashable, Iterator, Sequence
from enum import Enum, auto
from typing import Any

from component_models import flexible_load
from component_models.model import Phase
from up_platform.compile.dispatch import Dispatch
from up_platform.compile.meter import Meter
from up_platform.compile.net import NetElectricity
from up_platform.compile.net_meters import split_readings
from up_platform.compile.program import Instruction, Program, Slot
from up_platform.compile.rules import RuleCompiler
from up_platform.compile.steering import Column, Setting
from up_platform.compile.sun import design_climate, sky_table
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import SELL_BACK
from up_schema.instance import Arc, Point
from up_schema.resolve import applies


class Detail(Enum):
    TOTALS = auto()
    # Also each component's sums, how often each branch ran, and the site's net electricity at each step.
    SUMMARY = auto()
    # Every sensor, driven actuator, arc, branch and price, at each step.
    SERIES = auto()


class Step:
    """One step of a case as instructions, for any number of variants. `columns` are given from outside.

    It has `net` for a summary, or with `net_by_building`.
    """

    def __init__(
        self, case: Case, detail: Detail, columns: Sequence[Column] = (), net_by_building: bool = False
    ) -> None:
        self.case, self.sky, self.climate = case, sky_table(case), design_climate(case)
        program = self.program = Program(case.blocks)
        # What batches of this step have worked out and can share; see `Batch`.
        self.kept: dict[Hashable, Any] = {}
        instance, network = case.instance, case.description.network

        self.steered = {c: program.field(*c) if isinstance(c, Setting) else program.register() for c in columns}
        self.taken = dict(self._inputs([column for column in columns if isinstance(column, Setting)]))
        self.rules = RuleCompiler(program, case, detail is not Detail.TOTALS, self.taken)
        # By branch number, the steps in which it ran.
        self.counts = {n: program.accumulate(runs) for n, runs in self.rules.runs.items() if detail is Detail.SUMMARY}
        own_values = self._override_inputs()
        exports_kw = split_readings(program, case)
        if any(isinstance(column, Setting) and column.field in flexible_load.NEEDED_FOR for column in columns):
            program.run_phase(Phase.FLEX)
        driven = {point.component for point in (*self.rules.values, *self.taken)}
        dispatch = self.dispatch = Dispatch(program, case, driven, self.steered)
        program.run_phase(Phase.SETTLE)
        self.meters = {
            name: Meter(program, name, tariff, case.calendar, sells=bool(network.senders(name, SELL_BACK)))
            for name, tariff in sorted(case.tariffs.items())
        }

        # All that can go unserved in a step.
        self.lacking = dispatch.lacking + [
            program.sensor(c.name, "UnmetCharge") for c in instance.components if c.kind.is_vehicle
        ]
        self.setup = [
            *own_values,
            *program.calls(Phase.START, case.blocks),
            *program.calls(Phase.AIM, case.blocks),
            *dispatch.setup,
        ]
        self.sums = self._sums() if detail is Detail.SUMMARY else {}
        self.series = self._series() if detail is Detail.SERIES else {}
        self.flows = {arc.label: dispatch.flow(arc) for arc in dict.fromkeys(instance.arcs) if detail is Detail.SERIES}
        self.branches = self.rules.runs if detail is Detail.SERIES else {}
        self.prices = {name: program.input(name, "Price") for name in self.meters if detail is Detail.SERIES}
        self.watched = [*self.series.values(), *self.flows.values(), *self.branches.values(), *self.prices.values()]
        self.net = None
        if net_by_building or detail is Detail.SUMMARY:
            self.net = NetElectricity(program, case, dispatch, net_by_building, exports_kw)
            self.watched += self.net.site if detail is Detail.SUMMARY else ()
        # For the arcs that a plan steers, the heat or cold that their senders were asked for.
        self.asked = {column: dispatch.asked(column) for column in columns if isinstance(column, Arc)}
        program.prune([*self.watched, *self.asked.values(), *(self.net.slots if self.net else ())])

    def _inputs(self, settings: list[Setting]) -> Iterator[tuple[Point, Slot]]:
        """The settings that would follow a parameter or a rule, under the name of that."""
        for name, field in settings:
            for parameter, own in self.program.block_of(name).model.inputs.items():
                if own == field:
                    yield Point(name, parameter), self.program.field(name, field)

    def _override_inputs(self) -> list[Instruction]:
        """Returns the setup, in which the components start from their own values, as they would without a plan."""
        program, setup, aimed = self.program, [], []
        program.originals |= {(point.component, point.name): program.register() for point in self.taken}
        for point in (*self.rules.driven, *self.taken):
            slot, original = program.input(point.component, point.name), program.originals[point.component, point.name]
            setup.append(Instruction(Op.WRITE, slot, original, program.one))
            actuator = self.case.instance.named[point.component].kind.actuator.get(point.name)
            aimed += [program.block_of(point.component)] if actuator and actuator.levels else []
        program.code += program.calls(Phase.AIM, dict.fromkeys(aimed))
        return setup

    def _sums(self) -> dict[tuple[str, str], Slot]:
        return {
            (component.name, sensor.name): slot
            for block in self.case.blocks
            for sensor in block.kind.sensors
            if sensor.unit in ("kWh", "kW")
            for component, slot in zip(block.components, self.program.tally(block, sensor.name), strict=True)
        }

    def _series(self) -> dict[str, Slot]:
        sensors = {
            f"{component.name}.{sensor.name}": self.program.sensor(component.name, sensor.name)
            for component in self.case.instance.components
            for sensor in component.kind.sensors
            if applies(sensor.models, component)
        }
        driven = self.rules.values | self.taken
        return sensors | {f"{point.component}.{point.name}": slot for point, slot in driven.items()}
