"""The dispatch of heat, cold and hot water.

A *need* is one of those three. A *device* is a heat pump or a heater, which has a limit on its electricity, and a
*plant* has no limit. Each stage gets what the stages before it have left, and shares fairly; see `stage`.

1. The arcs of a plan, if there is one, move their energy.
2. Solar collectors serve the buildings, then charge tanks.
3. Tanks give what they are told to, or all that is needed if they are left to themselves.
4. Devices serve the *essential* needs, which no plant could meet.
5. Devices serve the other needs, and plants take the rest in equal parts.
6. Devices, and then plants, charge the tanks that are told to charge.
7. Tanks cover what is still lacking, whatever they were told. A building that has its own equipment lacks nothing; see
   `own_equipment`.

A step that is short of electricity differs in three ways. Cogeneration takes all the heat that it can before point 2,
so that it generates as much as possible. A need is essential only if no fuel and no tank could meet it, and electric
suppliers take it in the order of their COP. All other electricity for heat is *optional*: it is served after all other
load, and is never counted as unserved. Boilers and tanks then make up for the part that was refused, in `step_in`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

from up_platform.compile.heat_flows import Flows, HeatFlows, need_of
from up_platform.compile.own_equipment import OwnSupply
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
    """What a trial of the usual dispatch found out about this step's electricity."""

    is_short: Slot
    """Holds 1 in an outage, or if any electricity went unserved."""
    received_kwh: Amounts
    """The electricity that each consumer received."""
    is_served: Amounts
    """Holds 1 for each consumer that got all that it asked for."""


class HeatDispatch:
    """Emits the dispatch of heat, cold and hot water for one step.

    With a `shortage`, the last stage is left to `step_in`, which must follow once electricity has been dispatched.
    """

    def __init__(
        self, program: Program, case: Case, steered: Mapping[Column, Slot], shortage: Shortage | None = None
    ) -> None:
        self._program, self._network, self._shortage = program, case.description.network, shortage
        suppliers = self.suppliers = Suppliers(case)
        self.flows = HeatFlows(program, case)
        # The flows that run on optional electricity: those that serve buildings, and those that charge tanks.
        self._serving: Flows = {}
        self._charging: Flows = {}
        # What each device may still do, as kWh at its size; see `_output`.
        self._devices = program.ports("offered", suppliers.devices)
        # The electricity that the suppliers with the same sources received together in the trial, and have not yet
        # used.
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
        self.own = OwnSupply(program, case, needs)
        self.own.hold_back(needs, steered)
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
        self.own.make_up(needs)
        self._serving_kwh, self._charging_kwh = self._drawn_kwh(self._serving), self._drawn_kwh(self._charging)

    def _add(self, *terms: Slot) -> Slot:
        """Return the slot of a sum, without the terms that are known to be zero."""
        return self._program.sum(term for term in terms if term != self._program.zero)

    def _if_short(self, kwh: Slot) -> Slot:
        """Return a slot that holds `kwh` in a step that is short of electricity, and else zero."""
        return self._program.times(kwh, self._shortage.is_short if self._shortage else self._program.zero)

    def cop(self, supplier: str, need: str) -> Slot:
        """Return the slot of the heat or cold that a device or plant sends for each kWh of electricity or fuel."""
        program = self._program
        if supplier in self._devices:
            return program.port(supplier, f"COP of {NEED_ARCS[need][0]}")
        fuel_per_sent = program.times(*map(partial(program.field, supplier), ("made_per_sent", "fuel_per_made")))
        return program.compute(Op.DIVIDE, program.one, fuel_per_sent)

    def _output(self, device: str, need: str) -> Slot:
        """Return the slot of the heat or cold that a device can send for each kWh that it offers.

        That is its COP if its size is a limit on electricity, and else its output over the rated one.
        """
        return self._program.port(device, f"output of {NEED_ARCS[need][0]}")

    def _planned(self, arc: Arc, planned: Slot, supply: Amounts, demand: Amounts) -> None:
        """Move what a plan puts on an arc, as far as its sender's limit and its receiver's demand allow."""
        compute, sender, need = self._program.compute, arc.sender, need_of(arc)
        flow = compute(Op.MIN, planned, demand[arc.receiver])
        if sender in self._devices:
            flow = compute(Op.MIN, flow, compute(Op.MULTIPLY, self._devices[sender], self._output(sender, need)))
            drawn = compute(Op.DIVIDE, flow, self._output(sender, need))
            self._devices[sender] = self._program.less(self._devices[sender], drawn)
        elif sender in supply:
            flow = compute(Op.MIN, flow, supply[sender])
            supply[sender] = compute(Op.SUBTRACT, supply[sender], flow)
        demand[arc.receiver] = compute(Op.SUBTRACT, demand[arc.receiver], flow)
        self.flows.add([(arc, flow)])

    def _equally(self, plants: list[str], receiver: str, need: str, kwh: Slot) -> Iterator[tuple[Arc, Slot]]:
        """Yield the flow on each arc from these plants to a receiver. Plants have no limit, so they share equally."""
        for plant in plants:
            arcs = self.suppliers.arcs(plant, receiver, need)
            flow = self._program.compute(Op.MULTIPLY, kwh, self._program.constant(1 / (len(plants) * len(arcs))))
            yield from ((arc, flow) for arc in arcs)

    def _by_arc(self, need: str, supply: Amounts, demand: Amounts) -> Iterator[tuple[Arc, Slot]]:
        """Emit a stage, and yield the flow on each of its arcs without recording it."""
        stage = Stage(self._program, supply, demand, self._network, *NEED_ARCS[need])
        for receiver in demand:
            for sender in self.suppliers.of(receiver, need):
                if (kwh := stage.flow(sender, receiver)) is not None:
                    yield from self._equally([sender], receiver, need, kwh)

    def _ranks(self, merits: Amounts, rivals: Mapping[str, Collection[str]]) -> Amounts:
        """Return each supplier's place in the merit order: how many of its rivals have more merit in this step."""
        program = self._program
        return {
            name: program.sum(program.compute(Op.LESS, merit, merits[rival]) for rival in rivals[name] if rival != name)
            for name, merit in merits.items()
        }

    def _from_cogeneration(self, need: str, demand: Amounts) -> None:
        """In a short step, give all the demand to the cogeneration that makes the most electricity for its heat."""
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
        """Take the essential needs out of `left`, and return them.

        Those are the needs that no plant could meet, or in a short step those that no fuel and no tank could.
        """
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
            for name in [name for name in left if self._network.backs_up(name, need)]:
                if not suppliers.of(name, need, suppliers.burning):
                    essential[name] = self.own.if_electric(name, need, self._if_short(left[name]))
                    left[name] = program.less(left[name], essential[name])
        return essential

    def _if_within_capacity(self, receiver: str, need: str, kwh: Slot) -> Slot:
        """Return a slot that holds `kwh` if the receiver's devices or plants could make that much, and else zero.

        Where the devices are too small, they must run first, so that the tanks are kept for what they cannot do.
        """
        program, suppliers = self._program, self.suppliers
        if suppliers.of(receiver, need, suppliers.plants):
            return kwh
        devices = suppliers.of(receiver, need, self._devices)
        most_kwh = program.sum(program.times(self._devices[name], self._output(name, need)) for name in devices)
        return program.times(kwh, program.compute(Op.AT_MOST, kwh, most_kwh))

    def _power_left_kwh(self, name: str, rivals: Collection[str]) -> Slot:
        """Return the electricity that a supplier can count on, out of what the trial gave and is not yet used.

        It can also use what a rival got, if it is linked to all of that rival's sources.
        """
        program, own = self._program, self.suppliers.sources(name)
        pools = list(dict.fromkeys(map(self.suppliers.sources, rivals)))
        sums = [
            program.sum(self._given_kwh[part] for part in pools if part <= whole) for whole in pools if own <= whole
        ]
        return program.compute(Op.MAX, reduce(partial(program.compute, Op.MIN), sums), program.zero)

    def _in_merit_order(self, need: str, demand: Amounts) -> None:
        """In a short step, let the electric suppliers that share a receiver serve it in the order of their COP.

        There are three rounds. They first use the electricity that their sources gave in the trial. Then those that
        were not short take more, and at last all are asked for the rest.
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
                    most_kwh = program.times(self._devices[name], self._output(name, need))
                    supply[name] = program.compute(Op.MIN, supply[name], most_kwh)
            flows = dict(self._by_arc(need, supply, contested))
            self.flows.add(flows.items())
            for name, kwh in self._drawn_kwh(flows).items():
                sources = suppliers.sources(name)
                self._given_kwh[sources] = program.compute(Op.SUBTRACT, self._given_kwh[sources], kwh)
                if name in self._devices:
                    used = program.times(kwh, program.compute(Op.DIVIDE, cops[name], self._output(name, need)))
                    self._devices[name] = program.less(self._devices[name], used)
        demand |= contested

    def _from_plants(self, need: str, demand: Amounts, optional: Flows | None) -> None:
        """Serve the demand from the devices, and the rest from the plants.

        If `optional` is given, the flows that run on electricity are put there and not recorded yet.
        """
        program, suppliers = self._program, self.suppliers
        linked = sorted({device for name in demand for device in suppliers.of(name, need, self._devices)})
        supply = {name: program.compute(Op.MULTIPLY, self._devices[name], self._output(name, need)) for name in linked}
        if optional is None:
            self.flows.stage(need, supply, demand)
        else:
            optional.update(self._by_arc(need, supply, demand))
        self._devices |= {n: program.compute(Op.DIVIDE, kwh, self._output(n, need)) for n, kwh in supply.items()}
        for receiver in demand:
            plants = suppliers.of(receiver, need, suppliers.plants)
            for arc, kwh in self._equally(plants, receiver, need, demand[receiver]):
                if optional is not None and arc.sender in suppliers.electric:
                    optional[arc] = kwh
                else:
                    self.flows.add([(arc, kwh)])
            demand[receiver] = program.zero if plants else demand[receiver]

    def _drawn_kwh(self, flows: Flows) -> Amounts:
        """Return the electricity that each sender needs for these flows."""
        terms = defaultdict(list)
        for arc, kwh in flows.items():
            terms[arc.sender].append(self._program.compute(Op.DIVIDE, kwh, self.cop(arc.sender, need_of(arc))))
        return {name: self._program.sum(own) for name, own in terms.items()}

    def from_reserves(self, need: str, demand: Amounts) -> None:
        """Let tanks serve the demand with what they still have, whatever they were told."""
        self.flows.stage(need, self._reserves, demand)

    def _from_tanks(self) -> None:
        """Let tanks cover the needs that are still lacking."""
        for need, left in self._needs.items():
            # A building with equipment of its own lacks nothing.
            lacking = {name: kwh for name, kwh in left.items() if self._network.plant_meets(name, need)}
            self.from_reserves(need, lacking)
            left |= lacking

    @property
    def lacking(self) -> dict[tuple[str, str], Slot]:
        """The heat or cold that is lacking, by building and need, where the building has no equipment of its own."""
        return {
            (name, need): self.own.unmet_kwh(name, need, kwh)
            for need, left in self._needs.items()
            for name, kwh in left.items()
            if kwh != self._program.zero and self._network.plant_meets(name, need)
        } | self.own.too_late

    def own_kwh(self, receiver: str, need: str) -> Slot:
        """Return the slot of the heat or cold that a building makes itself, beside its linked suppliers."""
        return self.own.made_kwh(receiver, need, self._needs[need].get(receiver, self._program.zero))

    def optional_kwh(self) -> Amounts:
        """Return the optional part of each supplier's electricity."""
        serving, charging = self._serving_kwh, self._charging_kwh
        parts = {name: [own[name] for own in (serving, charging) if name in own] for name in serving | charging}
        return {name: self._if_short(self._program.sum(own)) for name, own in parts.items()}

    def step_in(self, refused_kwh: Amounts) -> Flows:
        """Let boilers and tanks make up for the optional electricity that was refused.

        Returns the flows that ran on the optional electricity that was served.
        """
        program, suppliers, refused_kwh, powered = self._program, self.suppliers, dict(refused_kwh), {}
        # The charging of tanks is cut before the heat for buildings.
        for flows, drawn in ((self._charging, self._charging_kwh), (self._serving, self._serving_kwh)):
            cuts = {}
            for name, kwh in drawn.items():
                cuts[name] = program.compute(Op.FRACTION, program.compute(Op.MIN, refused_kwh[name], kwh), kwh)
                refused_kwh[name] = program.less(refused_kwh[name], kwh)
            for arc, kwh in flows.items():
                need, lost = need_of(arc), program.times(kwh, cuts[arc.sender])
                powered[arc] = program.less(kwh, lost)
                # Only boilers are asked, since a receiver with cogeneration has already got all its heat from that.
                if boilers := suppliers.of(arc.receiver, need, suppliers.boilers):
                    self.flows.add(self._equally(boilers, arc.receiver, need, lost))
                elif arc.receiver in self._needs[need]:
                    self._needs[need][arc.receiver] = self._add(self._needs[need][arc.receiver], lost)
        if self._shortage:
            self._from_tanks()
        self.own.step_in(self._needs)
        return powered
