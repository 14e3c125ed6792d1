"""Sizes the equipment whose size is left to `SizingFactor`, from a first run with no rules and all load served.

The size is that factor times:

- for a heat pump or heater, the highest electric power that the needs of its buildings take;
- for a tank or a battery, one hour of the highest need or load that it serves;
- for PV, the power whose yield over the run equals the electricity of its consumers.

That run has the buildings as they were before any retrofit that keeps their sizes.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from up_platform.compile.program import Slot
from up_platform.compile.steering import SHEDS
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS, POWER
from up_schema.catalogue.simulation import SIMULATION
from up_schema.instance import Component
from up_schema.purchases import OTHER_SIZES
from up_schema.resolve import Overrides
from up_schema.retrofits import before_retrofits, kept_through, without_retrofits

if TYPE_CHECKING:
    from up_platform.compile.batch import Batch

# A limit that never binds.
AMPLE_KW = 1e12


def unsized(case: Case) -> list[Component]:
    """Return the components whose size is left to `SizingFactor`."""
    return [
        component
        for component in case.instance.components
        if component.kind.sized and not {component.kind.sized, *OTHER_SIZES} & component.parameters.keys()
    ]


class AutoSizer:
    """Compiles the first run of a case once, and then finds the sizes for any of its variants."""

    def __init__(self, case: Case) -> None:
        self._components, self._network, self._named = unsized(case), case.description.network, case.instance.named
        self._kept, before = kept_through(case.instance), before_retrofits(case.instance)
        case = case if before is case.instance else case.holding(before)
        # In that run, devices have no limit, stores hold nothing, and an array has 1 kW.
        trial: Overrides = {
            c.name: {c.kind.sized: AMPLE_KW if c.kind.is_device else float(c.kind.is_renewable)}
            for c in self._components
        }
        self._step = Step(
            case.varied(trial | {SIMULATION.name: {"Type": "None", "OutageLoadCut": 0.0}}), Detail.TOTALS, [SHEDS]
        )
        self._ratios = [self._ratio(component) for component in self._components]

    def _ratio(self, component: Component) -> tuple[Slot, Slot]:
        """Return two slots whose quotient, at the end of the run, is the component's size at a factor of 1."""
        program, name = self._step.program, component.name
        if component.kind.is_renewable or component.kind.is_battery:
            users = (r for r in self._network.receivers(name, POWER) if "ElectricityUse" in self._named[r].kind.sensor)
            kwh = program.sum(program.sensor(user, "ElectricityUse") for user in users)
            if component.kind.is_renewable:
                return program.accumulate(kwh), program.accumulate(program.sensor(name, "ElectricityGeneration"))
        else:
            kwh = program.sum(self._shares(component))
        return program.collect(Op.MAX_AT, kwh, program.zero, 1)[0], program.constant(self._step.case.calendar.step_h)

    def _shares(self, component: Component) -> Iterator[Slot]:
        """Yield the component's part of each need that it serves, directly or through a tank.

        The devices that serve one building share its need equally, and so do its tanks. A device's part is given as the
        electricity that it takes.
        """
        program, network = self._step.program, self._network
        for need, arcs in NEED_ARCS.items():
            reached = network.receivers(component.name, *arcs)
            reached += [r for tank in reached if self._named[tank].kind.is_tank for r in network.receivers(tank, *arcs)]
            for building in dict.fromkeys(name for name in reached if not self._named[name].kind.is_tank):
                kinds = [self._named[sender].kind for sender in network.senders(building, *arcs)]
                alike = sum(kind.is_device if component.kind.is_device else kind.is_tank for kind in kinds)
                kwh = program.compute(Op.MULTIPLY, program.sensor(building, need), program.constant(1 / max(alike, 1)))
                if component.kind.is_device:
                    kwh = program.times(kwh, program.port(component.name, "runs"))
                    kwh = program.compute(Op.DIVIDE, kwh, program.port(component.name, f"COP of {arcs[0]}"))
                yield kwh

    def complete(
        self, variants: Sequence[Overrides], start: Callable[[Step, Sequence[Overrides]], "Batch"]
    ) -> list[Overrides]:
        """Return the variants with each size that they leave open. `start` makes a batch for the first run."""
        unretrofitted = [without_retrofits(variant, self._kept) for variant in variants]
        batch, steps = start(self._step, unretrofitted), self._step.case.calendar.steps
        advance(batch.state, 0, steps - 1, np.zeros((steps, batch.width)))
        completed = [dict(variant) for variant in variants]
        for component, ratio in zip(self._components, self._ratios, strict=True):
            (above, below), name = batch.read(list(ratio)), component.name
            for variant, size in zip(completed, (above / np.where(below > 0, below, np.inf)).tolist(), strict=True):
                factor = {**component.parameters, **variant.get(name, {})}["SizingFactor"]
                assert isinstance(factor, float)
                variant[name] = {component.kind.sized: factor * size, **variant.get(name, {})}
        return completed
