"""The dispatch of heat, cold and hot water.

A *need* is one of those three. A *device* is a heat pump or a heater. Each stage gets what the stages before it have
left, and shares fairly; see `stage`.

1. The arcs of a plan, if there is one, move their energy.
2. Solar collectors, and heat that cogeneration would dump, serve the buildings and then charge tanks.
3. Tanks give what they are told to, or all that is needed if they are left to themselves.
4. Devices serve the *essential* needs, which no plant could meet.
5. Devices and plants take turns; see `order`. Each serves the other needs, and then the tanks that are told to charge.
6. Tanks cover what is still lacking, whatever they were told. A building that has its own equipment lacks nothing; see
   `own_equipment`.

A step that is short of electricity differs in three ways. Cogeneration takes all the heat that it can before point 2,
so that it generates as much as possible. A need is essential only if no fuel and no tank could meet it, and electric
suppliers take it in the order of their COP. All other electricity for heat is *optional*: it is served after all other
load, and is never counted as unserved. Boilers and tanks then make up for the part that was refused, in `step_in`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import partial, reduce
from itertools import product
from typing import NamedTuple

from up_platform.compile.heat_flows import Flows, HeatFlows, Pool, is_dump, need_of
from up_platform.compile.order import Order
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
        suppliers = self.suppliers = Suppliers(case, steered)
        self.flows = HeatFlows(program, case)
        # The flows that run on optional electricity: those that serve buildings, and those that charge tanks.
        self._serving: Flows = {}
        self._charging: Flows = {}
        self._order = Order(program, suppliers)
        self.cop = self._order.cop
        # What each boiler with a limit has not yet promised to make in a short step.
        self._unpromised: Amounts = {}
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
            if is_dump(arc):
                program.store(program.port(arc.sender, "told_to_dump"), [planned])
                continue
            demand = told_room if arc.receiver in told_room else needs[need_of(arc)]
            self._planned(arc, planned, told if arc.sender in told else offered, demand)
        self.own = OwnSupply(program, case, needs)
        self.own.hold_back(needs, steered)
        offered = {name: program.times(kwh, steered.get(USES_SPARE_HEAT, program.one)) for name, kwh in offered.items()}
        spare = program.ports("runs_for", sorted(suppliers.dumping))
        spare = {name: self._order.within_limit(name, "", kwh) for name, kwh in spare.items()}
        self.flows.pools += self._order.give_away(needs.items(), spare)
        for need, left in needs.items():
            self.flows.pools += self._order.give_away([(need, told_room), (need, room)], spare)
            for demand in (left, told_room) if shortage else ():
                self._from_cogeneration(need, demand)
            for demand in (left, told_room, room):
                self.flows.stage(need, offered, demand)
            self.flows.stage(need, told, left)
        # A device first serves what nothing else could.
        essential = {need: self._take_essential(need, left) for need, left in needs.items()}
        for need, demand in essential.items():
            self._in_merit_order(need, demand)
            self.flows.pools += self._order.serve([(need, demand)], suppliers.electric)
        self._in_turn(told_room)
        for need, left in needs.items():
            left |= {name: self._add(left.get(name, program.zero), kwh) for name, kwh in essential[need].items()}
        if not shortage:
            self._from_tanks()
        self.flows.write_ports(self._serving, self._charging)
        self.own.make_up(needs)

    def _add(self, *terms: Slot) -> Slot:
        """Return the slot of a sum, without the terms that are known to be zero."""
        return self._program.sum(term for term in terms if term != self._program.zero)

    def _if_short(self, kwh: Slot) -> Slot:
        """Return a slot that holds `kwh` in a step that is short of electricity, and else zero."""
        return self._program.times(kwh, self._shortage.is_short if self._shortage else self._program.zero)

    def _planned(self, arc: Arc, planned: Slot, supply: Amounts, demand: Amounts) -> None:
        """Move what a plan puts on an arc, as far as its sender's limit and its receiver's demand allow."""
        compute, sender, need = self._program.compute, arc.sender, need_of(arc)
        flow = compute(Op.MIN, planned, demand[arc.receiver])
        if sender in self.suppliers.makers:
            flow = self._order.within_limit(sender, need, flow)
            self._order.spend(sender, need, flow)
        elif sender in supply:
            flow = compute(Op.MIN, flow, supply[sender])
            supply[sender] = compute(Op.SUBTRACT, supply[sender], flow)
        demand[arc.receiver] = compute(Op.SUBTRACT, demand[arc.receiver], flow)
        self.flows.add([(arc, flow)])

    def _by_arc(self, need: str, supply: Amounts, demand: Amounts) -> Flows:
        """Emit a stage, and return the flow on each of its arcs without recording it."""
        pool = Pool(self._program, self.suppliers, need, demand, supply)
        for name, kwh in pool.accept(pool.offer(supply), {}).items():
            self._order.spend(name, need, kwh)
        pool.close()
        return dict(pool.by_arc())

    def _from_cogeneration(self, need: str, demand: Amounts) -> None:
        """In a short step, give the demand to cogeneration: first to what makes the most electricity for its heat."""
        program, plants = self._program, self.suppliers.cogenerating
        wanted = {name: self._if_short(kwh) for name, kwh in demand.items() if self.suppliers.of(name, need, plants)}
        left, merits = dict(wanted), {name: program.field(name, "power_per_sent") for name in sorted(plants)}
        self.flows.pools += self._order.serve([(need, left)], plants, merits)
        demand |= {name: self._add(program.less(demand[name], kwh), left[name]) for name, kwh in wanted.items()}

    def _take_essential(self, need: str, left: Amounts) -> Amounts:
        """Take the essential needs out of `left`, and return them.

        Those are the needs that no plant could meet, or in a short step those that no fuel and no tank could.
        """
        program, suppliers, essential = self._program, self.suppliers, {}
        for name in [name for name in left if self._network.plant_meets(name, need)]:
            if not suppliers.of(name, need, suppliers.plants):
                essential[name] = left.pop(name)
            elif self._shortage and not suppliers.has_ample_fuel(name, need):
                essential[name] = self._if_short(left[name])
                left[name] = program.less(left[name], essential[name])
        if not self._shortage:
            return essential

        def cover(supply: Amounts, coverable: Amounts) -> None:
            covered = Stage(program, supply, coverable, self._network, *NEED_ARCS[need]).received
            essential.update({name: program.less(essential[name], kwh) for name, kwh in covered.items()})
            left.update({name: self._add(left.get(name, program.zero), kwh) for name, kwh in covered.items()})

        boilers = sorted(suppliers.boilers & suppliers.limited)
        self._unpromised = {name: self._order.most_kwh(name, need) for name in boilers} | self._unpromised
        # A building that has nothing but boilers has the first claim on them.
        for has_more in (False, True):
            names = (name for name in essential if bool(suppliers.of(name, need, suppliers.electric)) == has_more)
            cover(self._unpromised, {name: essential[name] for name in names})
        reserves = {name: self._if_short(kwh) for name, kwh in self._reserves.items()}
        cover(reserves, {name: self._if_within_capacity(name, need, kwh) for name, kwh in essential.items()})
        own = [name for name in left if self._network.backs_up(name, need) and not suppliers.has_ample_fuel(name, need)]
        for name in own:
            essential[name] = self.own.if_electric(name, need, self._if_short(left[name]))
            left[name] = program.less(left[name], essential[name])
        cover(self._unpromised, {name: essential[name] for name in own})
        return essential

    def _if_within_capacity(self, receiver: str, need: str, kwh: Slot) -> Slot:
        """Return a slot that holds `kwh` if the receiver's electric suppliers could make that much, and else zero.

        Where they are too small, they must run first, so that the tanks are kept for what they cannot do.
        """
        program, suppliers = self._program, self.suppliers
        if suppliers.of(receiver, need, suppliers.unlimited):
            return kwh
        most_kwh = program.sum(self._order.most_kwh(n, need) for n in suppliers.of(receiver, need, suppliers.electric))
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
        ranks, all_kwh = self._order.ranks(cops, rivals), self._if_short(program.sum(contested.values()))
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
                supply[name] = self._order.within_limit(name, need, supply[name])
            flows = self._by_arc(need, supply, contested)
            self.flows.add(flows.items())
            for name, kwh in self._drawn_kwh(flows).items():
                sources = suppliers.sources(name)
                self._given_kwh[sources] = program.compute(Op.SUBTRACT, self._given_kwh[sources], kwh)
        demand |= contested

    def _in_turn(self, told_room: Amounts) -> None:
        """Let devices and plants serve the needs and charge the tanks.

        If the step may be short, the flows that run on electricity are set aside as optional, and not recorded yet.
        """
        demands = [*self._needs.items(), *((need, told_room) for need in self._needs)]
        pools = self._order.serve(demands, self.suppliers.makers)
        if not self._shortage:
            self.flows.pools += pools
            return
        for arc, kwh in (flow for pool in pools for flow in pool.by_arc()):
            if arc.sender in self.suppliers.electric:
                (self._charging if arc.receiver in told_room else self._serving)[arc] = kwh
            else:
                self.flows.add([(arc, kwh)])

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
        """Return the optional part of each supplier's electricity. The phase CONVERT must have found their COPs."""
        serving = self._serving_kwh = self._drawn_kwh(self._serving)
        charging = self._charging_kwh = self._drawn_kwh(self._charging)
        parts = {name: [own[name] for own in (serving, charging) if name in own] for name in serving | charging}
        return {name: self._if_short(self._program.sum(own)) for name, own in parts.items()}

    def step_in(self, refused_kwh: Amounts) -> Flows:
        """Let boilers and tanks make up for the optional electricity that was refused.

        Returns the flows that ran on the optional electricity that was served.
        """
        program, suppliers, refused_kwh, powered = self._program, self.suppliers, dict(refused_kwh), {}
        lost: dict[str, Amounts] = {need: {} for need in NEED_ARCS}
        # The charging of tanks is cut before the heat for buildings.
        for flows, drawn in ((self._charging, self._charging_kwh), (self._serving, self._serving_kwh)):
            cuts = {}
            for name, kwh in drawn.items():
                cuts[name] = program.compute(Op.FRACTION, program.compute(Op.MIN, refused_kwh[name], kwh), kwh)
                refused_kwh[name] = program.less(refused_kwh[name], kwh)
            for arc, kwh in flows.items():
                own, cut_kwh = lost[need_of(arc)], program.times(kwh, cuts[arc.sender])
                powered[arc] = program.less(kwh, cut_kwh)
                own[arc.receiver] = self._add(own.get(arc.receiver, program.zero), cut_kwh)
        of_tanks = {
            need: {name: own.pop(name) for name in suppliers.tanks if name in own} for need, own in lost.items()
        }
        # Only boilers are asked, since cogeneration has already made all the heat that it can.
        self.flows.pools += self._order.serve([*lost.items(), *of_tanks.items()], suppliers.boilers)
        for need, left in self._needs.items():
            left |= {name: self._add(left[name], kwh) for name, kwh in lost[need].items()}
        if self._shortage:
            self._from_tanks()
        self.own.step_in(self._needs)
        return powered
