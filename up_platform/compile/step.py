"""The order of one step, and the slots that results are read from.

1. Rules read the sensors and write the actuators. A plan or an agent sets its own.
2. Net meters are split into use and export, and a plan's flexible load is moved.
3. Components find their needs and generation, and `dispatch` moves heat, cold and electricity.
4. Stores and totals are updated, and the meters of the sources record what was bought and sold.
5. The sums and series that were asked for are taken.
"""

from collections.abc import Hashable, Iterator, Sequence
from enum import Enum, auto
from typing import Any

from component_models import flexible_load
from component_models.model import TINY, Phase
from up_platform.compile.dispatch import Dispatch
from up_platform.compile.ledger import ledger_slots
from up_platform.compile.meter import Meter
from up_platform.compile.net import NetElectricity
from up_platform.compile.net_meters import split_readings
from up_platform.compile.program import Instruction, Program, Slot
from up_platform.compile.rules import RuleCompiler
from up_platform.compile.steering import Column, Setting
from up_platform.compile.sun import design_climate, sky_table
from up_platform.engine.state import Op
from up_platform.finance.ledger import entries
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import SELL_BACK
from up_schema.instance import Arc, Point
from up_schema.resolve import applies, stations_with_sessions


class Detail(Enum):
    """How much a step records. Less detail runs faster."""

    TOTALS = auto()
    """Only what the totals and the bill need."""
    SUMMARY = auto()
    """Also each component's sums, how often each branch of the rules ran, and the site's net electricity by step."""
    SERIES = auto()
    """The totals, and every sensor, driven actuator, arc, branch and price at each step."""


class Step:
    """One step of a case as instructions, for any number of variants.

    `columns` are the values that a controller outside the engine gives at each step; see `steering`. A step that
    `is_hopeful` leaves out all that rooms would feel if their suppliers were too small. It is more than twice as fast,
    and its results hold only for variants in which nothing went unmet.

    Attributes:
        program: The instructions of the step, and their slots.
        setup: The instructions that run once, before the first step.
        steered: The slot that each of `columns` is written to.
        taken: The slot of each input that `columns` take from its parameter and from the rules.
        unmet_steps: The number of steps in which heat, cold or charge was lacking, and of the steps before the first.
        entries, ledger: The names that a cash flow adds to the totals, and the slots of those that the engine sums.
        sums: For a summary, the sum over the run of each sensor of energy or power, by component and sensor.
        series, flows, branches, prices: For Detail.SERIES, the slots to record, by name.
        watched: The slots that the engine records at each step.
        net: The net electricity, for a summary or with `net_by_building`; else None.
    """

    def __init__(
        self,
        case: Case,
        detail: Detail,
        columns: Sequence[Column] = (),
        net_by_building: bool = False,
        is_hopeful: bool = False,
    ) -> None:
        self.case, self.sky, self.climate = case, sky_table(case), design_climate(case)
        program = self.program = Program(case.blocks)
        # Work that the batches of this step share; see `Batch._once`.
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
        dispatch = self.dispatch = Dispatch(program, case, driven, self.steered, is_hopeful)
        program.run_phase(Phase.SETTLE)
        self.meters = {
            name: Meter(program, name, tariff, case.calendar, sells=bool(network.senders(name, SELL_BACK)))
            for name, tariff in sorted(case.tariffs.items())
        }

        # The slots of all that can go unserved in a step: electricity, heat and cold, and each vehicle's charge.
        charging = [*(c.name for c in instance.components if c.kind.is_vehicle), *stations_with_sessions(instance)]
        unmet = [program.sensor(name, "UnmetCharge") for name in charging]
        self.lacking = dispatch.lacking + unmet
        # The same for critical load alone, by which an outage is survived or not.
        self.critical_lacking = dispatch.critical_lacking + unmet
        self.unmet_steps = self._count_steps(program.sum(slot for slot in self.lacking[1:] if slot != program.zero))
        self.setup = [
            *own_values,
            *program.calls(Phase.START, case.blocks),
            *program.calls(Phase.AIM, case.blocks),
            *dispatch.setup,
        ]
        self.entries, self.ledger = entries(instance), ledger_slots(program, case, dispatch)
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
        read_later = [*self.asked.values(), *self.critical_lacking, dispatch.shed_kwh, *dispatch.critical_kwh.values()]
        program.prune([*self.watched, *read_later, *(self.net.slots if self.net else ())])

    def _count_steps(self, kwh: Slot) -> list[Slot]:
        """Return the slots of the number of steps in which an amount is above zero, and of those before the first."""
        program = self.program
        if kwh == program.zero:
            return [program.zero, program.zero]
        count = program.accumulate(program.compute(Op.LESS, program.constant(TINY), kwh))
        return [count, program.accumulate(program.compute(Op.EQUAL, count, program.zero))]

    def _inputs(self, settings: list[Setting]) -> Iterator[tuple[Point, Slot]]:
        """Yield the name and the slot of each setting whose field would otherwise follow a parameter or a rule."""
        for name, field in settings:
            for parameter, own in self.program.block_of(name).model.inputs.items():
                if own == field:
                    yield Point(name, parameter), self.program.field(name, field)

    def _override_inputs(self) -> list[Instruction]:
        """Return the setup that starts each input which rules or a plan override at the component's own value.

        This also emits AIM for the blocks in which such an input has levels, so that a new angle takes effect.
        """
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
            if sensor.unit in ("kWh", "kW") and any(applies(sensor.models, c) for c in block.components)
            for component, slot in zip(block.components, self.program.tally(block, sensor.name), strict=True)
            if applies(sensor.models, component)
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
