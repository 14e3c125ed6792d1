"""Sorts the offers of generators and fuel cells into the turns in which `power` draws on them.

Fuel cells come first, then generators with no `FuelStore`, and then those with one. Of generators that burn fuel just
for running, only as many start in a turn as are needed.

In an outage, one with no store goes before the batteries and fills them, since its fuel outlasts their charge. One with
a store waits until they are spent, which leaves them room for PV and wastes no fuel. But a generator that is too small
for the peak needs a charged battery beside it. So it goes first too, once the run has seen a step whose critical load,
less local generation, was more than the generators could carry.

A least load takes two passes. The first finds which generators run. In the second, their least load is on offer as
early as PV is, so that it takes the place of discharge and imports, and charges batteries, before any is dumped.
"""

from itertools import groupby
from typing import NamedTuple

from component_models.generator import STARTS_KWH
from component_models.model import TINY
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Stage
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.equipment import GENERATOR
from up_schema.catalogue.relationships import POWER


class Turn(NamedTuple):
    """What some generators offer side by side. If their fuel `lasts`, they also serve load that could do without."""

    kwh: Amounts
    lasts: bool


def least_loads(program: Program, case: Case) -> Amounts:
    """Return the least load of each generator that ran in the pass just emitted. A plan has seen to its own."""
    kwh = {}
    for name in (name for name in case.giving("MinimumLoad") if case.instance.named[name].kind.is_generator):
        runs = program.compute(Op.LESS, program.constant(STARTS_KWH), program.port(name, "discharged"))
        least_kwh = program.compute(Op.MIN, program.port(name, "least"), program.port(name, "most"))
        kwh[name] = program.times(program.times(runs, program.field(name, "backs_up")), least_kwh)
    return kwh


class GeneratorOffers:
    """The offers of one pass, less the least loads that are `committed`.

    Attributes:
        names: The generators and fuel cells.
        told: What rules or a plan have set.
        early, late: What they offer before the batteries, and after them.
    """

    def __init__(
        self, program: Program, case: Case, committed: Amounts, uses: Amounts, rest: Amounts, generation: Amounts
    ) -> None:
        self._program, self._case, named = program, case, case.instance.named
        self.names = names = [name for name in sorted(named) if named[name].kind.is_generator]
        self._stored = set(case.giving("FuelStore"))
        self._staged = sorted({*case.giving("MinimumLoad"), *case.giving("HalfLoadEfficiency")}.intersection(names))
        self.told, early, late = (program.ports(port, names) for port in ("told_to_give", "stands_in", "gives"))
        if case.grid and self._stored and any(c.kind.is_battery or c.kind.is_vehicle for c in named.values()):
            critical = {name: program.less(kwh, rest.get(name, program.zero)) for name, kwh in uses.items()}
            for name, is_too_small in self._too_small(critical, dict(generation)).items():
                first_kwh = program.times(early[name], is_too_small)
                early[name], late[name] = first_kwh, program.sum([late[name], program.less(early[name], first_kwh)])
        for name, kwh in committed.items():
            for offers in (self.told, early, late):
                offers[name], kwh = program.less(offers[name], kwh), program.less(kwh, offers[name])
        self.early, self.late = self.in_turns(early), self.in_turns(late)

    def _too_small(self, critical: Amounts, generation: Amounts) -> dict[str, Slot]:
        """Return for each generator with a store whether its consumers have yet needed more than generators give."""
        program, network, found = self._program, self._case.description.network, {}
        for supply in (generation, program.ports("full", self.names)):
            Stage(program, supply, critical, network, POWER)
        for name in sorted(self._stored):
            lacking_kwh = program.sum(critical[to] for to in network.receivers(name, POWER) if to in critical)
            is_now = program.compute(Op.LESS, program.constant(STARTS_KWH), lacking_kwh)
            program.store(program.field(name, "is_too_small"), [is_now])
            found[name] = program.compute(Op.MAX, is_now, program.field(name, "was_too_small"))
        return found

    def start_as_needed(self, supply: Amounts, *demands: Amounts) -> None:
        """Take out of `supply` the generators that are not needed, among those for which running has a cost.

        The first of them by name is always there, and each further one only for what those before it cannot serve.
        """
        program, names = self._program, [name for name in self._staged if name in supply]
        if len(names) < 2:
            return
        left, first = [dict(demand) for demand in demands], {n: kwh for n, kwh in supply.items() if n not in names[1:]}
        for own in (first, *({name: supply[name]} for name in names[1:])):
            stages = [Stage(program, own, demand, self._case.description.network, POWER) for demand in left]
            for name in own if own is not first else ():
                sent_kwh = program.sum(stage.sent[name] for stage in stages if name in stage.sent)
                supply[name] = program.times(supply[name], program.compute(Op.LESS, program.constant(TINY), sent_kwh))

    def _place(self, name: str) -> tuple[bool, bool]:
        return self._case.instance.named[name].kind is GENERATOR, name in self._stored

    def in_turns(self, offers: Amounts) -> list[Turn]:
        """Split the offers of all generators by their place in the order."""
        places = groupby(sorted(offers, key=self._place), key=self._place)
        return [Turn({name: offers[name] for name in names}, not has_store) for (_, has_store), names in places]
