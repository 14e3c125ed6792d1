"""The record of the heat, cold and hot water that moves on each arc in a step."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Stage, group_alike
from up_platform.compile.suppliers import Suppliers
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import DHW, NEED_ARCS, RELATIONSHIPS
from up_schema.instance import Arc

Flows = dict[Arc, Slot]
Offer = dict[tuple[str, str], Slot]
"""The flow from each supplier to each group of a pool."""


def need_of(arc: Arc) -> str:
    """Return the need that an arc of heat, cold or hot water serves."""
    return RELATIONSHIPS[arc.relationship].need


def is_dump(arc: Arc) -> bool:
    """Return whether an arc stands for the heat that a plan has a plant dump. Such an arc leads back to the plant."""
    return arc.sender == arc.receiver


class Pool:
    """One need of some receivers, as the suppliers `among` a group serve it in turn.

    Receivers with the same arcs act as one, under the name of the first, so a turn takes as few instructions for a
    district as for a house. `left` has what each such group still wants. `close` lowers `demand` by what it got.
    """

    def __init__(
        self, program: Program, suppliers: Suppliers, need: str, demand: Amounts, among: Container[str]
    ) -> None:
        self._program, self._suppliers, self.need, self._demand = program, suppliers, need, demand
        arcs = {name: suppliers.arcs_into(name, need, among) for name in demand}
        # Whether nothing else would make up for what the suppliers leave.
        depends = {name: suppliers.may_lack(name, need) for name in demand if arcs[name]}
        partners = {n: [*(f"{a.relationship}:{a.sender}" for a in arcs[n]), str(is_so)] for n, is_so in depends.items()}
        self._groups = group_alike(program, demand, partners)
        self.left = {group.name: group.total for group in self._groups.values()}
        self.linked = {name: suppliers.of(name, need, among) for name in self.left}
        self.senders = {sender for own in self.linked.values() for sender in own}
        self._depending = [name for name in self.left if depends[name]]
        self._flows: dict[tuple[str, str], list[Slot]] = defaultdict(list)
        # The groups that a plant with no limit serves in some round.
        self._met: set[str] = set()

    def _tiers(self, names: Iterable[str]) -> list[list[str]]:
        """Sort groups so that a plant first serves those that have the fewest others to turn to."""
        tiers, has_plants = (
            defaultdict(list),
            not self.senders.isdisjoint(self._suppliers.limited & self._suppliers.plants),
        )
        for name in names:
            count = len(self.linked[name]) if name in self._depending else len(self.senders) + 1
            tiers[count * has_plants].append(name)
        return [tiers[count] for count in sorted(tiers)]

    def offer(self, supply: Amounts, as_last_resort: bool = False) -> Offer:
        """Emit the flows from a supply, and lower that and `left` by them. They count once they are accepted."""
        offer: Offer = {}
        for tier in self._tiers(self._depending if as_last_resort else self.left):
            demand = {name: self.left[name] for name in tier}
            stage = Stage(self._program, supply, demand, self._suppliers.network, *NEED_ARCS[self.need])
            self.left |= demand
            flows = ((sender, name, stage.flow(sender, name)) for name in tier for sender in self.linked[name])
            offer |= {(sender, name): kwh for sender, name, kwh in flows if kwh is not None}
        return offer

    def accept(self, offer: Offer, runs: Amounts) -> Amounts:
        """Record an offer, and return what each supplier sends. One with 0 in `runs` takes its part back."""
        program, sent = self._program, defaultdict(list)
        for (sender, name), offered_kwh in offer.items():
            kwh = program.times(offered_kwh, runs.get(sender, program.one))
            if sender in runs:
                self.left[name] = program.sum([self.left[name], program.compute(Op.SUBTRACT, offered_kwh, kwh)])
            self._flows[sender, name].append(kwh)
            sent[sender].append(kwh)
        return {sender: program.sum(own) for sender, own in sent.items()}

    def share_equally(self, turns: Amounts) -> None:
        """Let plants with no limit serve all that is left in equal parts, if it is their turn."""
        program = self._program
        for name, kwh in self.left.items():
            own = {sender: turns[sender] for sender in self.linked[name] if sender in turns}
            if not own:
                continue
            self._met.add(name)
            if set(own.values()) == {program.one}:
                each_kwh, self.left[name] = program.times(kwh, program.constant(1 / len(own))), program.zero
            else:
                each_kwh = program.compute(Op.FRACTION, kwh, count := program.sum(own.values()))
                self.left[name] = program.times(kwh, program.compute(Op.EQUAL, count, program.zero))
            for sender, turn in own.items():
                self._flows[sender, name].append(program.times(each_kwh, turn))

    def close(self) -> None:
        """Write what each receiver still wants into the demand that the pool was made for."""
        for member, group in self._groups.items():
            kwh = self._program.zero if group.name in self._met else self.left[group.name]
            self._demand[member] = kwh if kwh == self._program.zero else group.part(self._program, kwh, member)

    def _on_arcs(self, sender: str, name: str) -> dict[str, Slot]:
        """Return what a supplier sends a group, by relationship. Steam and hot water carry half each."""
        program, arcs = self._program, self._suppliers.arcs(sender, name, self.need)
        kwh = program.times(program.sum(self._flows[sender, name]), program.constant(1 / len(arcs)))
        return {arc.relationship: kwh for arc in arcs}

    def flow(self, arc: Arc) -> Slot | None:
        """Return the slot of the flow on an arc, or None if the arc has no part in this pool."""
        group = self._groups.get(arc.receiver)
        if not group or (arc.sender, group.name) not in self._flows:
            return None
        return group.part(self._program, self._on_arcs(arc.sender, group.name)[arc.relationship], arc.receiver)

    def by_arc(self) -> Iterator[tuple[Arc, Slot]]:
        """Yield the flow on each arc."""
        for arc in (arc for member in self._groups for arc in self._suppliers.arcs_into(member, self.need)):
            if (kwh := self.flow(arc)) is not None:
                yield arc, kwh

    def sent(self) -> Iterator[tuple[str, str, Slot]]:
        """Yield each supplier with a relationship, and what it sends one group by that."""
        for sender, name in self._flows:
            yield from ((sender, relationship, kwh) for relationship, kwh in self._on_arcs(sender, name).items())

    def received(self) -> Amounts:
        """Return what each receiver gets."""
        program, flows = self._program, defaultdict[str, list[Slot]](list)
        for (_, name), own in self._flows.items():
            flows[name] += own
        totals = {name: program.sum(flows[name]) for name in self.left}
        return {member: group.part(program, totals[group.name], member) for member, group in self._groups.items()}


class HeatFlows:
    """Collects the flows of a step, given arc by arc or as whole stages and pools.

    Their flows are split by arc only if something asks for that, which saves instructions.
    """

    def __init__(self, program: Program, case: Case, flows: Iterable[tuple[Arc, Slot]] = ()) -> None:
        self._program, self._network, self._named = program, case.description.network, case.instance.named
        self._direct: dict[Arc, list[Slot]] = defaultdict(list)
        self._stages: dict[str, list[Stage]] = defaultdict(list)
        self.pools: list[Pool] = []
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
        pooled = (pool.flow(arc) for pool in self.pools if pool.need == need_of(arc))
        return self._program.sum([*self._direct.get(arc, ()), *(kwh for kwh in (*staged, *pooled) if kwh is not None)])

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
        for pool in self.pools:
            for name, relationship, kwh in pool.sent():
                sent[name, relationship].append(kwh)
            for name, kwh in pool.received().items():
                received[name, pool.need].append(kwh)
        for (name, relationship), flows in sent.items():
            program.store(program.port(name, "discharged" if self._named[name].kind.is_tank else relationship), flows)
        for (name, need), flows in received.items():
            if self._named[name].kind.is_tank:
                program.store(program.port(name, "charged"), flows)
            elif need == RELATIONSHIPS[DHW].need:
                program.store(program.port(name, DHW), flows)
