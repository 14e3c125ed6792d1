"""Tells critical load from the rest, by the `CriticalShare` of each consumer.

    critical = s * min(asked, asked by the twin)
    rest = asked - critical

Here s is the share, and the formula holds alike for each use of electricity and for each need of heat or cold. The twin
(see `normal_use`) keeps a building that has gone cold from making all that it has missed critical. With s = 1, all that
it asks for is critical.

A heat pump, heater or electric plant has no share of its own. What it sends to a building is critical as far as the
other suppliers leave critical need, and its electricity follows that.
"""

from collections.abc import Mapping
from typing import NamedTuple

from up_platform.compile.heat import HeatDispatch
from up_platform.compile.heat_flows import Flows, need_of
from up_platform.compile.normal_use import NormalUse
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts
from up_platform.compile.steering import Column
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.fields import CRITICAL_SHARE
from up_schema.instance import Arc

SHARE = CRITICAL_SHARE.name


class Rest(NamedTuple):
    """The part of a consumer's electricity that is not critical."""

    thermal_kwh: Slot
    other_kwh: Slot


class CriticalLoad:
    """Emits the split of one pass of the dispatch, once heat and cold are assigned and turned into electricity.

    On a site without a `CriticalShare` it emits nothing, and all its dicts are empty.

    Attributes:
        rest: The electricity that is not critical, for each consumer that may have any.
        rest_of_need: The same for heat and cold, by building and need.
        rest_on_arc: The same for the heat and cold that each electric supplier is to send.
    """

    def __init__(
        self, program: Program, case: Case, heat: HeatDispatch, steered: Mapping[Column, Slot], normal: NormalUse | None
    ) -> None:
        self._program, self._heat, self._steered, self._normal = program, heat, steered, normal
        names = case.giving(SHARE) if normal else []
        self._shares = {name: program.compute(Op.MIN, program.limit(name, SHARE), program.one) for name in names}
        self.rest = {name: self._rest_of_use(name) for name in names}
        self.rest_of_need = {
            (name, need): self._rest_of(name, program.sensor(name, need), self._catching_up(name, need))
            for name, need in heat.suppliers.served()
            if name in self._shares
        }
        self.rest_on_arc: Flows = {}
        for (name, need), kwh in self.rest_of_need.items():
            self._spread(name, need, program.less(kwh, heat.lacking.get((name, need), program.zero)))
        for sender in sorted({arc.sender for arc in self.rest_on_arc}):
            drawn = (self.drawn_kwh(arc, kwh) for arc, kwh in self.rest_on_arc.items() if arc.sender == sender)
            self.rest[sender] = Rest(program.sum(drawn), program.zero)

    def _catching_up(self, name: str, asked: str) -> Slot:
        assert self._normal
        return self._normal.above_twin(name, asked)

    def _rest_of(self, name: str, kwh: Slot, catching_up_kwh: Slot) -> Slot:
        program, share = self._program, self._shares[name]
        usual_kwh = program.less(kwh, program.times(catching_up_kwh, program.compute(Op.LESS, share, program.one)))
        return program.less(kwh, program.times(share, usual_kwh))

    def _rest_of_use(self, name: str) -> Rest:
        program = self._program
        thermal = program.port(name, "thermal") if "thermal" in program.block_of(name).model.ports else program.zero
        other = program.less(program.sensor(name, "ElectricityUse"), thermal)
        return Rest(
            self._rest_of(name, thermal, self._catching_up(name, "thermal")), self._rest_of(name, other, program.zero)
        )

    def _electric_arcs(self, receiver: str, need: str) -> list[Arc]:
        return self._heat.suppliers.arcs_into(receiver, need, self._heat.suppliers.electric)

    def _spread(self, name: str, need: str, rest_kwh: Slot) -> None:
        """Put the rest of a need on the arcs that run on electricity, since those are the ones that may fail."""
        program, arcs = self._program, self._electric_arcs(name, need)
        # A plan has found the electricity for what it puts on an arc.
        flows = {arc: program.less(self._heat.flows.flow(arc), self._steered.get(arc, program.zero)) for arc in arcs}
        all_kwh = program.sum(flows.values())
        share = program.compute(Op.FRACTION, program.compute(Op.MIN, rest_kwh, all_kwh), all_kwh)
        self.rest_on_arc |= {arc: program.times(kwh, share) for arc, kwh in flows.items()}

    def drawn_kwh(self, arc: Arc, kwh: Slot) -> Slot:
        """Return the slot of the electricity that the sender of an arc needs for this much heat or cold."""
        return self._program.compute(Op.FRACTION, kwh, self._heat.cop(arc.sender, need_of(arc)))

    def rest_kwh(self) -> Amounts:
        """Return all the electricity of each consumer that is not critical."""
        return {name: self._program.sum(rest) for name, rest in self.rest.items()}

    def for_plans(self, case: Case) -> dict[str | Arc | tuple[str, str], Slot]:
        """Return what is critical: of the electricity of each consumer and for each arc, and of each need.

        It must be called before `shedding` lowers the sensors.
        """
        program, suppliers, rest = self._program, self._heat.suppliers, self.rest_kwh()
        uses = program.sensors("ElectricityUse", sorted(case.instance.named.keys() - suppliers.electric))
        found: dict[str | Arc | tuple[str, str], Slot] = {
            name: program.less(program.copy(kwh), rest.get(name, program.zero)) for name, kwh in uses.items()
        }
        for arc in (arc for served in suppliers.served() for arc in self._electric_arcs(*served)):
            kwh = program.less(self._heat.flows.flow(arc), self.rest_on_arc.get(arc, program.zero))
            found[arc] = self.drawn_kwh(arc, kwh)
        for served, kwh in self.rest_of_need.items():
            found[served] = program.less(program.sensor(*served), kwh)
        return found
