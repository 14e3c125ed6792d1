"""All that moves in a step: heat, cold and electricity, and what happens when those run short.

This is dispatch by a fixed order of priority, not by price. Energy moves only along the instance's arcs.

1. The components state their needs, generation and limits (phase DEMAND).
2. `heat` assigns the needs for heat and cold to their suppliers.
3. The components turn that into fuel and electricity (phase CONVERT).
4. `power` serves the electricity.
5. `shedding` takes back the heat and cold that had no electricity, and lets the rooms feel it.
6. The fuels are bought.

Heat comes before electricity because heat pumps add to the load and cogeneration adds to the supply. But when
electricity is short, heat should be assigned differently, for instance to a boiler in place of a heat pump. Where a
site has such a choice, points 2 to 4 are emitted twice: a trial finds the `Shortage`, and the second pass allows for
it. A case that cannot run short has neither the trial nor point 5. Cogeneration that follows the electric load needs a
trial of points 2 and 3 before all that; see `cogeneration`. Generators with a least load need one of point 4; see
`generators`.
"""

from collections.abc import Collection, Mapping
from functools import partial

from component_models.model import TINY, Phase
from up_platform.compile.cogeneration import aim_cogeneration
from up_platform.compile.critical import CriticalLoad
from up_platform.compile.generators import least_loads
from up_platform.compile.heat import HeatDispatch, Shortage
from up_platform.compile.heat_flows import is_dump
from up_platform.compile.normal_use import NormalUse
from up_platform.compile.power import PowerDispatch, buy_fuels, is_outage
from up_platform.compile.program import Program, Slot
from up_platform.compile.shedding import Shedding, share_out
from up_platform.compile.steering import SHEDS, Column
from up_platform.compile.suppliers import Suppliers, may_run_short
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.instance import Arc
from up_schema.own_equipment import HEATING


class Dispatch:
    """Emits the dispatch of one step, from the components' demand to the fuel that is bought.

    `driven` names the components that rules or a plan drive, and `steered` has the slots of a plan's columns.
    `unserved`, `unmet`, `generation` and `curtailed` are the slots of sums over the run, in kWh: electricity that was
    lacking, heat and cold that were lacking, electricity generated, and electricity that nothing took. `shed` has
    the part of each of the first two that was not critical and fell in an outage.
    """

    def __init__(
        self, program: Program, case: Case, driven: Collection[str], steered: Mapping[Column, Slot], is_hopeful: bool
    ) -> None:
        self._program, self._case, self._driven, self._steered = program, case, driven, steered
        self._may_run_short, felt = may_run_short(case, is_hopeful), steered.get(SHEDS, program.one)
        keeping = [c.name for c in case.instance.components if case.description.network.backs_up(c.name, HEATING)]
        normal = self._normal = NormalUse(program, keeping) if self._may_run_short else None
        self.setup = normal.setup if normal else []
        program.run_phase(Phase.DEMAND)
        suppliers, may_lack_power = Suppliers(case), may_run_short(case, is_hopeful=True)
        if aimed := sorted(suppliers.following_power | (suppliers.dumping if may_lack_power else set())):
            HeatDispatch(program, case, steered)
            program.run_phase(Phase.CONVERT)
            aim_cogeneration(program, case, suppliers, aimed)
        self._move(None)
        if may_lack_power and any(suppliers.hanging_on_power()):
            # The first pass was a trial. In a step without a shortage, the second gives the same flows.
            self._move(self._shortage(felt))
        critical = self._critical
        # What a plan must serve in an outage. It is empty if all load is critical.
        self.critical_kwh = critical.for_plans(case) if steered and critical.rest else {}
        self._shedding = Shedding(program, case, self.power, self.heat, critical, normal, felt) if normal else None
        buy_fuels(program, case)

        # The electricity that this step lacks, and then the heat and cold.
        if self._shedding:
            self.lacking = [self._shedding.unserved_kwh, self._shedding.unmet_kwh]
        else:
            self.lacking = [program.sum(own.values()) for own in (self.power.lacking, self.heat.lacking)]
        # The critical part of each, and what the step may go without.
        self.critical_lacking, self.shed = self.lacking, [program.zero, program.zero]
        self.shed_kwh = program.zero
        if self._shedding and critical.rest:
            self.critical_lacking = self._shedding.critical_lacking()
            rest = map(program.less, self.lacking, self.critical_lacking)
            shed = [program.times(kwh, is_outage(program, case)) for kwh in rest]
            self.shed_kwh, self.shed = program.sum(shed), list(map(program.accumulate, shed))
        # Sums over the run.
        self.unserved, self.unmet = map(program.accumulate, self.lacking)
        self.generation = program.accumulate(program.sum(self.power.made.values()))
        self.curtailed = program.accumulate(program.sum(self.power.surplus.values()))

    def _move(self, shortage: Shortage | None) -> None:
        """Emit one pass of heat, conversion and electricity."""
        program, case = self._program, self._case
        self.heat = HeatDispatch(program, case, self._steered, shortage)
        program.run_phase(Phase.CONVERT)
        if self._normal:
            self._normal.relieve_twins()
        optional = self.heat.optional_kwh()
        self._critical = CriticalLoad(program, case, self.heat, self._steered, self._normal)
        rest = self._critical.rest_kwh()
        power = partial(PowerDispatch, program, case, self._driven, self._steered, optional, rest, self._may_run_short)
        self.power = power({})
        if committed := least_loads(program, case):
            self.power = power(committed)

    def _shortage(self, felt: Slot) -> Shortage:
        """Return what the trial found. A step is short if load or urgent charging went unserved, or in an outage."""
        program, compute = self._program, self._program.compute
        lacking_kwh = program.sum([*self.power.lacking.values(), *self.power.urgent.values()])
        is_short = compute(Op.LESS, program.constant(TINY), lacking_kwh)
        if self._case.grid:
            is_short = compute(Op.MAX, is_short, is_outage(program, self._case))
        cuts = share_out(program, self._case, self.power, self._critical.rest)
        return Shortage(
            program.times(is_short, felt),
            {name: cut.received_kwh for name, cut in cuts.items()},
            {name: compute(Op.LESS, cut.thermal, program.constant(TINY)) for name, cut in cuts.items()},
        )

    def flow(self, arc: Arc) -> Slot:
        """Return the slot of the kWh that arrive on an arc of any kind."""
        if arc.relationship in (POWER, SELL_BACK):
            return self.power.flow(arc)
        if (need := RELATIONSHIPS[arc.relationship].need) not in NEED_ARCS:
            return self._program.sensor(arc.receiver, need)
        return (self._shedding or self.heat).flows.flow(arc)

    def asked(self, arc: Arc) -> Slot:
        """Return the slot of the heat or cold on an arc that its sender's electricity or fuel is counted for.

        That is what arrives, and the heat whose electricity counts as unserved.
        """
        if is_dump(arc):
            return self._program.port(arc.sender, "dumped")
        return self._shedding.counted[arc] if self._shedding else self.heat.flows.flow(arc)
