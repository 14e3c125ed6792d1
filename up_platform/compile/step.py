"""The order of one step, and the slots that results are read from."""

from collections.abc import Hashable
from enum import Enum, auto
from typing import Any

from component_models.model import Phase
from up_platform.compile.heat import HeatDispatch
from up_platform.compile.meter import Meter
from up_platform.compile.power import PowerDispatch, buy_fuels
from up_platform.compile.program import Program, Slot
from up_platform.compile.rules import RuleCompiler
from up_platform.compile.sun import design_climate, sky_table
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import POWER, RELATIONSHIPS, SELL_BACK
from up_schema.instance import Arc
from up_schema.resolve import applies


class Detail(Enum):
    TOTALS = auto()
    # Also each component's sums, and how often each branch ran.
    SUMMARY = auto()
    # Every sensor, driven actuator, arc, branch and price, at each step.
    SERIES = auto()


class Step:
    """One step of a case as instructions, for any number of variants."""

    def __init__(self, case: Case, detail: Detail) -> None:
        self.case, self.sky, self.climate = case, sky_table(case), design_climate(case)
        program = self.program = Program(case.blocks)
        # What batches of this step have worked out and can share; see `Batch`.
        self.kept: dict[Hashable, Any] = {}
        instance, network = case.instance, case.description.network

        self.rules = RuleCompiler(program, case, count_steps=detail is Detail.SUMMARY)
        program.run_phase(Phase.DEMAND)
        self._heat = HeatDispatch(program, instance, network)
        program.run_phase(Phase.CONVERT)
        buy_fuels(program, instance, network)
        self.power = PowerDispatch(program, instance, network, {point.component for point in self.rules.values})
        program.run_phase(Phase.SETTLE)
        self.meters = {
            name: Meter(program, name, tariff, case.calendar, sells=bool(network.senders(name, SELL_BACK)))
            for name, tariff in sorted(case.tariffs.items())
        }

        self.setup = [
            *self.rules.setup,
            *program.calls(Phase.START, case.blocks),
            *program.calls(Phase.AIM, case.blocks),
        ]
        self.sums = self._sums() if detail is Detail.SUMMARY else {}
        self.series = self._series() if detail is Detail.SERIES else {}
        self.flows = {arc.label: self._flow(arc) for arc in dict.fromkeys(instance.arcs) if detail is Detail.SERIES}
        self.branches = self.rules.runs if detail is Detail.SERIES else {}
        self.prices = {name: program.input(name, "Price") for name in self.meters if detail is Detail.SERIES}
        self.watched = [*self.series.values(), *self.flows.values(), *self.branches.values(), *self.prices.values()]
        program.prune(self.watched)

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
        return sensors | {f"{point.component}.{point.name}": slot for point, slot in self.rules.values.items()}

    def _flow(self, arc: Arc) -> Slot:
        if arc.relationship in (POWER, SELL_BACK):
            return self.power.flow(arc)
        flow = self._heat.flow(arc)
        return self.program.sensor(arc.receiver, RELATIONSHIPS[arc.relationship].need) if flow is None else flow
