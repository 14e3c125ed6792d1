"""Dispatch of heat, cold and hot water.

The buildings' needs go to solar collectors, tanks that give, heat pumps and heaters, plants, and any tank as a last
resort. Only then are tanks charged, with the capacity that is left.

In a step that is short of electricity, cogeneration goes first. Electricity for heat that a fuel or a tank could supply
instead, or that only charges a tank, is then *optional*: it is served after all other load, and is never unserved.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

from up_platform.compile.heat_flows import Flows, HeatFlows, need_of
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Stage
from up_platform.compile.steering import USES_SPARE_HEAT, Column
from up_platform.compile.suppliers import Suppliers
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.instance import Arc


class Shortage(NamedTuple):
    """What a trial of the usual dispatch found."""

    # 1 in an outage, and where electricity went unserved.
    is_short: Slot
    # The electricity that each consumer received, and 1 for each that got all that it asked for.
    received_kwh: Amounts
    is_served: Amounts


class HeatDispatch:
    """With a `shortage`, `step_in` must follow once electricity has been dispatched."""

    def __init__(
        self, program: Program, case: Case, steered: Mapping[Column, Slot], shortage: Shortage | None = None
    ) -> None:
        self._program, self._network, self._shortage = program, case.description.network, shortage
        suppliers = self.suppliers = Suppliers(case)
        self.flows = HeatFlows(program, case)
        # Flows on optional electricity: those that serve buildings, and those that charge tanks.
        self._serving: Flows = {}
        self._charging: Flows = {}
        # The electricity that each device may still draw.
        self._devices = program.ports("offered", suppliers.devices)
        # What the electric suppliers with the same sources received together in the trial, and have not yet used.
        self._given_kwh: dict[frozenset[str], Slot] = {}
        if shortage:
            for name in sorted(suppliers.electric):
                earlier = self._given_kwh.get(suppliers.sources(name), program.zero)
                self._given_kwh[suppliers.sources(name)] = self._add(earlier, shortage.received_kwh[name])
        offered = program.ports("offered", suppliers.collectors)
        told, told_room, room = (
            program.ports(port, suppliers.tanks) for port in ("told_to_give", "told_to_take", "takes")
        )
        self._reserves = program.ports("reserve", suppliers.tanks)
        buildings = sorted(name for name, component in case.instance.named.items() if component.kind is BUILDING)
        # What is left of each need.
        needs = self._needs = {
            need: {name: program.sensor(name, need) for name in buildings if suppliers.of(name, need)}
            for need in NEED_ARCS
        }

        for arc, planned in ((arc, slot) for arc, slot in steered.items() if isinstance(arc, Arc)):
            demand = told_room if arc.receiver in told_room else needs[need_of(arc)]
            self._planned(arc, planned, told if arc.sender in told else offered, demand)
        offered = {name: program.times(kwh, steered.get(USES_SPARE_HEAT, program.one)) for name, kwh in offered.items()}
        for need, left in needs.items():
            for demand in (left, told_room) if shortage else ():
                self._from_cogeneration(need, demand)
            for demand in (left, told_room, room):
                self.flows.stage(need, offered, demand)
            self.flows.stage(need, told, left)
        # A device first serves what nothing else could.
        essential = {need: self._take_essential(need, left) for need, left in needs.items()}
        for need, demand in essential.items():
            self._in_merit_order(need, demand)
            self._from_plants(need, demand, None)
        for need, left in needs.items():
            self._from_plants(need, left, self._serving if shortage else None)
            left |= {name: self._add(left.get(name, program.zero), kwh) for name, kwh in essential[need].items()}
        for need in needs:
            self._from_plants(need, told_room, self._charging if shortage else None)
        if not shortage:
            self._from_tanks()
        self.flows.write_ports(self._serving, self._charging)
        self._serving_kwh, self._charging_kwh = self._drawn_kwh(self._serving), self._drawn_kwh(self._charging)

    def _add(self, *terms: Slot) -> Slot:
        return self._program.sum(term for term in terms if term != self._program.zero)

    def _if_short(self, kwh: Slot) -> Slot:
        return self._program.times(kwh, self._shortage.is_short if self._shortage else self._program.zero)

    def cop(self, supplier: str, need: str) -> Slot:
        """Heat or cold sent per electricity or fuel."""
        program = self._program
        if supplier in self._devices:
            return program.port(supplier, f"COP of {NEED_ARCS[need][0]}")
        fuel_per_sent = program.times(*map(partial(program.field, supplier), ("made_per_sent", "fuel_per_made")))
        return program.compute(Op.DIVIDE, program.one, fuel_per_sent)

    def _planned(self, arc: Arc, planned: Slot, supply: Amounts, demand: Amounts) -> None:
        compute, sender, need = self._program.compute, arc.sender, need_of(arc)
        flow = compute(Op.MIN, planned, demand[arc.receiver])
        if sender in self._devices:
            flow = compute(Op.MIN, flow, compute(Op.MULTIPLY, self._devices[sender], self.cop(sender, need)))
            drawn = compute(Op.DIVIDE, flow, self.cop(sender, need))
            self._devices[sender] = self._program.less(self._devices[sender], drawn)
        elif sender in supply:
            flow = compute(Op.MIN, flow, supply[sender])
            supply[sender] = compute(Op.SUBTRACT, supply[sender], flow)
        demand[arc.receiver] = compute(Op.SUBTRACT, demand[arc.receiver], flow)
        self.flows.add([(arc, flow)])

    def _equally(self, plants: list[str], receiver: str, need: str, kwh: Slot) -> Iterator[tuple[Arc, Slot]]:
        """Plants have no limit, so they share a receiver equally."""
        for plant in plants:
            arcs = self.suppliers.arcs(plant, receiver, need)
            flow = self._program.compute(Op.MULTIPLY, kwh, self._program.constant(1 / (len(plants) * len(arcs))))
            yield from ((arc, flow) for arc in arcs)

    def _by_arc(self, need: str, supply: Amounts, demand: Amounts) -> Iterator[tuple[Arc, Slot]]:
        """A stage, with the flow on each of its arcs."""
        stage = Stage(self._program, supply, demand, self._network, *NEED_ARCS[need])
        for receiver in demand:
            for sender in self.suppliers.of(receiver, need):
                if (kwh := stage.flow(sender, receiver)) is not None:
                    yield from self._equally([sender], receiver, need, kwh)

    def _ranks(self, merits: Amounts, rivals: Mapping[str, Collection[str]]) -> Amounts:
        """For each supplier, how many of its rivals have more merit in this step."""
        program = self._program
        return {
            name: program.sum(program.compute(Op.LESS, merit, merits[rival]) for rival in rivals[name] if rival != name)
            for name, merit in merits.items()
        }

    def _from_cogeneration(self, need: str, demand: Amounts) -> None:
        """The units that make the most electricity for their heat take all of it."""
        program = self._program
        for receiver, kwh in demand.items():
            if plants := self.suppliers.of(receiver, need, self.suppliers.cogenerating):
                per_heat = {
                    name: program.compute(Op.DIVIDE, program.field(name, "electric_efficiency"), self.cop(name, need))
                    for name in plants
                }
                ranks = self._ranks(per_heat, dict.fromkeys(plants, plants))
                is_best = {name: program.compute(Op.EQUAL, rank, program.zero) for name, rank in ranks.items()}
                each_kwh = program.compute(Op.DIVIDE, taken := self._if_short(kwh), program.sum(is_best.values()))
                for name in plants:
                    self.flows.add(self._equally([name], receiver, need, program.times(each_kwh, is_best[name])))
                demand[receiver] = program.less(kwh, taken)

    def _take_essential(self, need: str, left: Amounts) -> Amounts:
        """Take out what no plant could meet; in a shortage, what no fuel and no tank could."""
        program, suppliers, essential = self._program, self.suppliers, {}
        for name in [name for name in left if self._network.plant_meets(name, need)]:
            if not suppliers.of(name, need, suppliers.plants):
                essential[name] = left.pop(name)
            elif self._shortage and not suppliers.of(name, need, suppliers.burning):
                essential[name] = self._if_short(left[name])
                left[name] = program.less(left[name], essential[name])
        if self._shortage:
            reserves = {name: self._if_short(kwh) for name, kwh in self._reserves.items()}
            coverable = {name: self._if_within_capacity(name, need, kwh) for name, kwh in essential.items()}
            covered = Stage(program, reserves, coverable, self._network, *NEED_ARCS[need]).received
            essential |= {name: program.less(essential[name], kwh) for name, kwh in covered.items()}
            left |= {name: self._add(left.get(name, program.zero), kwh) for name, kwh in covered.items()}
        return essential

    def _if_within_capacity(self, receiver: str, need: str, kwh: Slot) -> Slot:
        """Else nothing: where the devices are too small, the tanks are kept for what those cannot do."""
        program, suppliers = self._program, self.suppliers
        if suppliers.of(receiver, need, suppliers.plants):
            return kwh
        devices = suppliers.of(receiver, need, self._devices)
        most_kwh = program.sum(program.times(self._devices[name], self.cop(name, need)) for name in devices)
        return program.times(kwh, program.compute(Op.AT_MOST, kwh, most_kwh))

    def _power_left_kwh(self, name: str, rivals: Collection[str]) -> Slot:
        """Of what the trial gave. A supplier can also use what a rival got, if it has all of that rival's sources."""
        program, own = self._program, self.suppliers.sources(name)
        pools = list(dict.fromkeys(map(self.suppliers.sources, rivals)))
        sums = [
            program.sum(self._given_kwh[part] for part in pools if part <= whole) for whole in pools if own <= whole
        ]
        return program.compute(Op.MAX, reduce(partial(program.compute, Op.MIN), sums), program.zero)

    def _in_merit_order(self, need: str, demand: Amounts) -> None:
        """In a shortage, electric suppliers of one need take it in the order of their COP.

        They first use the electricity that their sources gave in the trial. Then those that were not short take more,
        and at last all are asked for the rest.
        """
        program, suppliers, shortage = self._program, self.suppliers, self._shortage
        linked = {name: suppliers.of(name, need, suppliers.electric) for name in demand}
        contested = {name: demand[name] for name, own in linked.items() if len(own) > 1}
        if not (shortage and contested):
            return
        rivals: dict[str, dict[str, None]] = defaultdict(dict)
        for receiver in contested:
            for name in linked[receiver]:
                rivals[name] |= dict.fromkeys(linked[receiver])
        cops = {name: self.cop(name, need) for name in rivals}
        ranks, all_kwh = self._ranks(cops, rivals), self._if_short(program.sum(contested.values()))
        limits: list[Callable[[str], Slot]] = [
            lambda name: program.times(self._power_left_kwh(name, rivals[name]), cops[name]),
            lambda name: program.times(all_kwh, shortage.is_served[name]),
            lambda name: all_kwh,
        ]
        for limit, rank in product(limits, range(max(map(len, rivals.values())))):
            supply = {}
            for name in rivals:
                has_its_turn = program.compute(Op.EQUAL, ranks[name], program.constant(rank))
                supply[name] = program.times(program.compute(Op.MIN, all_kwh, limit(name)), has_its_turn)
                if name in self._devices:
                    supply[name] = program.compute(Op.MIN, supply[name], program.times(self._devices[name], cops[name]))
            flows = dict(self._by_arc(need, supply, contested))
            self.flows.add(flows.items())
            for name, kwh in self._drawn_kwh(flows).items():
                sources = suppliers.sources(name)
                self._given_kwh[sources] = program.compute(Op.SUBTRACT, self._given_kwh[sources], kwh)
                self._devices |= {name: program.less(self._devices[name], kwh)} if name in self._devices else {}
        demand |= contested

    def _from_plants(self, need: str, demand: Amounts, optional: Flows | None) -> None:
        """First from the devices, then from the plants. What runs on electricity goes into `optional`, if given."""
        program, suppliers = self._program, self.suppliers
        linked = sorted({device for name in demand for device in suppliers.of(name, need, self._devices)})
        supply = {name: program.compute(Op.MULTIPLY, self._devices[name], self.cop(name, need)) for name in linked}
        if optional is None:
            self.flows.stage(need, supply, demand)
        else:
            optional.update(self._by_arc(need, supply, demand))
        self._devices |= {name: program.compute(Op.DIVIDE, kwh, self.cop(name, need)) for name, kwh in supply.items()}
        for receiver in demand:
            plants = suppliers.of(receiver, need, suppliers.plants)
            for arc, kwh in self._equally(plants, receiver, need, demand[receiver]):
                if optional is not None and arc.sender in suppliers.electric:
                    optional[arc] = kwh
                else:
                    self.flows.add([(arc, kwh)])
            demand[receiver] = program.zero if plants else demand[receiver]

    def _drawn_kwh(self, flows: Flows) -> Amounts:
        """The electricity that each sender needs for these flows."""
        terms = defaultdict(list)
        for arc, kwh in flows.items():
            terms[arc.sender].append(self._program.compute(Op.DIVIDE, kwh, self.cop(arc.sender, need_of(arc))))
        return {name: self._program.sum(own) for name, own in terms.items()}

    def from_reserves(self, need: str, demand: Amounts) -> None:
        """Tanks give what they still can, whatever they were told."""
        self.flows.stage(need, self._reserves, demand)

    def _from_tanks(self) -> None:
        for need, left in self._needs.items():
            # A building with equipment of its own lacks nothing.
            lacking = {name: kwh for name, kwh in left.items() if self._network.plant_meets(name, need)}
            self.from_reserves(need, lacking)
            left |= lacking

    @property
    def lacking(self) -> dict[tuple[str, str], Slot]:
        """By building and need, where its own equipment does not step in."""
        return {
            (name, need): kwh
            for need, left in self._needs.items()
            for name, kwh in left.items()
            if kwh != self._program.zero and self._network.plant_meets(name, need)
        }

    def optional_kwh(self) -> Amounts:
        """The optional part of each supplier's electricity."""
        serving, charging = self._serving_kwh, self._charging_kwh
        parts = {name: [own[name] for own in (serving, charging) if name in own] for name in serving | charging}
        return {name: self._if_short(self._program.sum(own)) for name, own in parts.items()}

    def step_in(self, refused_kwh: Amounts) -> Flows:
        """Let fuels and tanks make up for the optional electricity that was refused. Returns what ran on the rest."""
        program, suppliers, refused_kwh, powered = self._program, self.suppliers, dict(refused_kwh), {}
        # Charging goes without first.
        for flows, drawn in ((self._charging, self._charging_kwh), (self._serving, self._serving_kwh)):
            cuts = {}
            for name, kwh in drawn.items():
                cuts[name] = program.compute(Op.FRACTION, program.compute(Op.MIN, refused_kwh[name], kwh), kwh)
                refused_kwh[name] = program.less(refused_kwh[name], kwh)
            for arc, kwh in flows.items():
                need, lost = need_of(arc), program.times(kwh, cuts[arc.sender])
                powered[arc] = program.less(kwh, lost)
                # Cogeneration has left nothing to make up for.
                if boilers := suppliers.of(arc.receiver, need, suppliers.boilers):
                    self.flows.add(self._equally(boilers, arc.receiver, need, lost))
                elif arc.receiver in self._needs[need]:
                    self._needs[need][arc.receiver] = self._add(self._needs[need][arc.receiver], lost)
        if self._shortage:
            self._from_tanks()
        return powered
