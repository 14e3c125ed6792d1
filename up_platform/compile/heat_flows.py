"""The record of the heat, cold and hot water that moves on each arc in a step."""

from collections import defaultdict
from collections.abc import Iterable

from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Stage
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import DHW, NEED_ARCS, RELATIONSHIPS
from up_schema.instance import Arc

Flows = dict[Arc, Slot]


def need_of(arc: Arc) -> str:
    """Return the need that an arc of heat, cold or hot water serves."""
    return RELATIONSHIPS[arc.relationship].need


class HeatFlows:
    """Collects the flows of a step, given arc by arc or as whole stages.

    The flows of a stage are split by arc only if something asks for that, which saves instructions.
    """

    def __init__(self, program: Program, case: Case, flows: Iterable[tuple[Arc, Slot]] = ()) -> None:
        self._program, self._network, self._named = program, case.description.network, case.instance.named
        self._direct: dict[Arc, list[Slot]] = defaultdict(list)
        self._stages: dict[str, list[Stage]] = defaultdict(list)
        self.add(flows)

    def add(self, flows: Iterable[tuple[Arc, Slot]]) -> None:
        """Record these flows on top of any that their arcs already have."""
        for arc, kwh in flows:
            self._direct[arc].append(kwh)

    def stage(self, need: str, supply: Amounts, demand: Amounts) -> None:
        """Emit and record a stage. Its senders must have only one kind of arc for this need."""
        if supply and demand:
            self._stages[need].append(Stage(self._program, supply, demand, self._network, *NEED_ARCS[need]))

    def flow(self, arc: Arc) -> Slot:
        """Return the slot of all that has moved on an arc so far."""
        staged = (stage.flow(arc.sender, arc.receiver) for stage in self._stages[need_of(arc)])
        return self._program.sum([*self._direct.get(arc, ()), *(flow for flow in staged if flow is not None)])

    def write_ports(self, *further: Flows) -> None:
        """Write into the ports of each component what it has sent and received, with the `further` flows included."""
        program = self._program
        sent: dict[tuple[str, str], list[Slot]] = defaultdict(list)
        received: dict[tuple[str, str], list[Slot]] = defaultdict(list)
        for arc, flows in (*self._direct.items(), *((arc, [kwh]) for own in further for arc, kwh in own.items())):
            sent[arc.sender, arc.relationship] += flows
            received[arc.receiver, need_of(arc)] += flows
        for need, stage in ((need, stage) for need, stages in self._stages.items() for stage in stages):
            for name, kwh in stage.sent.items():
                sent[name, NEED_ARCS[need][0]].append(kwh)
            for name, kwh in stage.received.items():
                received[name, need].append(kwh)
        for (name, relationship), flows in sent.items():
            program.store(program.port(name, "discharged" if self._named[name].kind.is_tank else relationship), flows)
        for (name, need), flows in received.items():
            if self._named[name].kind.is_tank:
                program.store(program.port(name, "charged"), flows)
            elif need == RELATIONSHIPS[DHW].need:
                program.store(program.port(name, DHW), flows)
