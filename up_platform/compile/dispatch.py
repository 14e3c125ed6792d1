"""All that moves in a step: heat, cold and electricity, and what happens when those run short."""

from collections.abc import Collection, Mapping

from component_models.model import TINY, Phase
from up_platform.compile.heat import HeatDispatch, Shortage
from up_platform.compile.normal_use import NormalUse
from up_platform.compile.power import PowerDispatch, buy_fuels
from up_platform.compile.program import Program, Slot
from up_platform.compile.shedding import Shedding, share_out
from up_platform.compile.steering import SHEDS, Column
from up_platform.compile.suppliers import may_run_short
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.instance import Arc


class Dispatch:
    """From the components' demand to the fuel bought. `driven` names those that rules or a plan drive."""

    def __init__(self, program: Program, case: Case, driven: Collection[str], steered: Mapping[Column, Slot]) -> None:
        self._program, self._case, self._driven, self._steered = program, case, driven, steered
        self._may_run_short, felt = may_run_short(case), steered.get(SHEDS, program.one)
        normal = NormalUse(program) if self._may_run_short else None
        self.setup = normal.setup if normal else []
        program.run_phase(Phase.DEMAND)
        self._move(None)
        if self._may_run_short and any(self.heat.suppliers.hanging_on_power()):
            # That was a trial. In a step without shortage, the second pass repeats it.
            self._move(self._shortage(felt))
        self._shedding = Shedding(program, case, self.power, self.heat, normal, felt) if normal else None
        buy_fuels(program, case)

        # What this step lacks of electricity, and of heat and cold.
        if self._shedding:
            self.lacking = [self._shedding.unserved_kwh, self._shedding.unmet_kwh]
        else:
            self.lacking = [program.sum(own.values()) for own in (self.power.lacking, self.heat.lacking)]
        # Sums over the run.
        self.unserved, self.unmet = map(program.accumulate, self.lacking)
        self.generation = program.accumulate(program.sum(self.power.made.values()))
        self.curtailed = program.accumulate(program.sum(self.power.surplus.values()))

    def _move(self, shortage: Shortage | None) -> None:
        program, case = self._program, self._case
        self.heat = HeatDispatch(program, case, self._steered, shortage)
        program.run_phase(Phase.CONVERT)
        optional = self.heat.optional_kwh()
        self.power = PowerDispatch(program, case, self._driven, self._steered, optional, self._may_run_short)

    def _shortage(self, felt: Slot) -> Shortage:
        program, compute = self._program, self._program.compute
        lacking_kwh = program.sum([*self.power.lacking.values(), *self.power.urgent.values()])
        is_short = compute(Op.LESS, program.constant(TINY), lacking_kwh)
        if grid := self._case.grid:
            is_short = compute(Op.MAX, is_short, compute(Op.EQUAL, program.port(grid.name, "takes"), program.zero))
        cuts = share_out(program, self._case, self.power.lacking)
        return Shortage(
            program.times(is_short, felt),
            {name: cut.received_kwh for name, cut in cuts.items()},
            {name: compute(Op.LESS, cut.thermal, program.constant(TINY)) for name, cut in cuts.items()},
        )

    def flow(self, arc: Arc) -> Slot:
        """What arrives on an arc."""
        if arc.relationship in (POWER, SELL_BACK):
            return self.power.flow(arc)
        if (need := RELATIONSHIPS[arc.relationship].need) not in NEED_ARCS:
            return self._program.sensor(arc.receiver, need)
        return (self._shedding or self.heat).flows.flow(arc)

    def asked(self, arc: Arc) -> Slot:
        """The heat or cold that its sender's `ElectricityUse` or fuel is for, whether or not that was served."""
        return self._shedding.counted[arc] if self._shedding else self.heat.flows.flow(arc)
