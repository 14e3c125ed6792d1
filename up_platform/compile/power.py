"""The dispatch of electricity, as a fixed order of stages, and the purchase of fuels.

Each stage gets what the stages before it have left, and shares fairly; see `stage`.

1. The routes of a plan, if there is one, move their energy.
2. Local generation serves the loads, then stores that are told to charge, then automatic batteries, then optional
   loads. What is left is sold, up to the `ExportLimit`, or else curtailed. Under buy all and sell all, a producer that
   sells serves nothing else while the grid is there.
3. The least load of generators that run does the same. So do generators and fuel cells that go first in an outage, but
   they make only what is taken; see `generators`.
4. Stores and generators that are told to give do the same, but keep what has nowhere to go.
5. Automatic batteries serve the loads.
6. Automatic fuel cells, generators that have no grid, and then the grid, serve the loads, then stores that are told to
   charge, then optional loads. If the case may run short, vehicles come before batteries.
7. If the case may run short, the reserves of generators, then of batteries, then of vehicles serve the loads that are
   left and the charging of vehicles that cannot wait.

Wherever loads are served, critical load comes first; see `critical`. In an outage the rest waits until the batteries
have charged, and gets only local generation and the power of generators that have no store of fuel.

A charging station with sessions is served as a vehicle is, and in point 5 after the loads. In an outage, the charging
that can wait gets only the surplus that is left after point 4.

The load that is still left is unserved; `shedding` decides who goes without.
"""

from collections.abc import Collection, Mapping

from component_models.model import Phase
from up_platform.compile.generators import GeneratorOffers, Turn
from up_platform.compile.pools import Pools
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, NodeGroup, PlannedStage, Stage, group_alike
from up_platform.compile.steering import SELLS_SPARE, Column, Route
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import FUEL_ARCS, FUELS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.instance import Arc
from up_schema.resolve import stations_with_sessions


def buy_fuels(program: Program, case: Case) -> None:
    """Emit the purchase of each fuel, as the sum of what the components linked to it have burnt."""
    for fuel in (fuel for fuel in FUELS if fuel in case.instance.named):
        relationship = RELATIONSHIPS[FUEL_ARCS[fuel]]
        burners = case.description.network.receivers(fuel, relationship.name)
        program.store(program.port(fuel, "bought"), (program.sensor(name, relationship.need) for name in burners))


def export_room(program: Program, case: Case) -> Amounts:
    """Return the kWh that the grid takes in this step, by its name. Off the grid, the dict is empty."""
    if not (grid := case.grid):
        return {}
    kwh = program.port(grid.name, "takes")
    if grid.limits_exports:
        limit_kwh = program.times(program.limit(grid.name, "ExportLimit"), program.constant(case.calendar.step_h))
        kwh = program.compute(Op.MIN, kwh, limit_kwh)
    return {grid.name: kwh}


def is_outage(program: Program, case: Case) -> Slot:
    """Return a slot that holds 1 while the grid is down. A site with no grid has no outage."""
    return program.compute(Op.EQUAL, program.port(case.grid.name, "takes"), program.zero) if case.grid else program.zero


def set_aside_for_sale(program: Program, case: Case, generation: Amounts) -> Amounts:
    """Take out of `generation` what may only be sold, under buy all and sell all, and return that."""
    if not (case.grid and (names := [name for name in case.grid.selling_all if name in generation])):
        return {}
    takes = program.port(case.grid.name, "takes")
    for_sale = {name: program.compute(Op.MIN, generation[name], takes) for name in names}
    generation |= {name: program.compute(Op.SUBTRACT, generation[name], kwh) for name, kwh in for_sale.items()}
    return for_sale


class PowerDispatch:
    """Emits the dispatch of electricity for one step.

    `driven` names the components that rules or a plan drive, since only those batteries can be told what to do.
    `optional` is the part of each consumer's use that is served last, and never from an automatic battery. `rest` is
    the part that is not critical. `committed` has the least load of the generators that are known to run.

    Attributes:
        made: What each producer generates.
        surplus: What is left of that at the end, which is curtailed.
        refused: The optional use that was not served.
        urgent: The charge that cannot wait and that each vehicle still lacks.
        lacking: The unserved load of each group of consumers with the same suppliers.
        pools: The groups that share what they lack.
    """

    def __init__(
        self,
        program: Program,
        case: Case,
        driven: Collection[str],
        steered: Mapping[Column, Slot],
        optional: Amounts,
        rest: Amounts,
        may_run_short: bool,
        committed: Amounts,
    ) -> None:
        instance, network = case.instance, case.description.network
        self._program, self._network = program, network
        self._stages: list[Stage | PlannedStage] = []
        self._optional_stages: list[Stage] = []
        kinds = {name: instance.named[name].kind for name in sorted(instance.named)}
        stores = [name for name, kind in kinds.items() if kind.is_battery or kind.is_vehicle]
        vehicles = [name for name in stores if kinds[name].is_vehicle]
        # A battery with a reserve tells itself to fill that.
        told = sorted({*driven, *vehicles, *case.giving("Reserve")}.intersection(stores))
        grids = [name for name, kind in kinds.items() if kind.is_grid]
        stations = stations_with_sessions(instance)
        cars, told = [*vehicles, *stations], [*told, *stations]
        uses = program.sensors("ElectricityUse", (name for name in kinds if name not in stations))
        # Shedding overwrites these sensors later in the step, so their values are copied.
        for name in uses if may_run_short else ():
            uses[name] = program.less(uses[name], optional[name]) if name in optional else program.copy(uses[name])
        # What is left of the optional use.
        self.refused = dict(optional)
        # Consumers with the same suppliers go through all stages as one, under the name of the first of them.
        self._loads = group_alike(program, uses, {name: network.senders(name, POWER) for name in uses})
        loads = {group.name: group.total for group in self._loads.values()}
        # A plan has decided for each group by itself who goes without.
        is_ranked = may_run_short and not any(isinstance(column, Route) for column in steered)
        self.pools = Pools(program, case, list(dict.fromkeys(self._loads.values())) if is_ranked else [])
        self._pooled_flows: dict[str, Amounts] = {}
        self.made = program.sensors("ElectricityGeneration", kinds)
        surplus = self.surplus = {name: slot for name, slot in self.made.items() if not kinds[name].is_generator}
        room, told_room = program.ports("takes", stores), program.ports("told_to_take", told)
        offers = GeneratorOffers(program, case, committed, uses, rest, surplus)
        told_offer = program.ports("told_to_give", [name for name in told if name not in stations]) | offers.told
        market, grid = export_room(program, case), program.ports("gives", grids)

        supplies = {name: amounts for amounts in (surplus, told_offer, grid) for name in amounts}
        demands = {name: amounts for amounts in (loads, told_room, market) for name in amounts}
        if routes := [(route, slot) for route, slot in steered.items() if isinstance(route, Route)]:
            moves = ((supplies[sender], sender, demands[to], to, slot) for (sender, to), slot in routes)
            self._stages.append(PlannedStage(program, moves))
        for name in grids if SELLS_SPARE in steered else ():
            market[name] = program.compute(Op.MULTIPLY, market[name], steered[SELLS_SPARE])
        for_sale = set_aside_for_sale(program, case, surplus)
        self._stage(SELL_BACK, for_sale, market)
        self._second, shed = self._set_apart(case, loads, rest)
        generators, forced = offers.names, dict(committed)
        for supply, lasts in (Turn(surplus, True), Turn(forced, True), *offers.early, Turn(told_offer, False)):
            if supply is not forced and supply is not told_offer:
                offers.start_as_needed(supply, loads, self._second, told_room, shed if lasts else {})
            self._serve_loads(supply, loads)
            for demand in (told_room, room, shed if lasts else {}):
                self._stage(POWER, supply, demand)
            # Like a battery, a store of fuel is kept for what no boiler can do.
            self._serve_optional(supply if lasts or supply is told_offer else {})
            self._stage(SELL_BACK, supply, market)
        can_wait = program.ports("takes", stations)
        for supply in (surplus, forced):
            self._stage(POWER, supply, can_wait)
        surplus |= {name: program.sum([surplus[name], kwh]) for name, kwh in for_sale.items()}
        self._store("charged", stores, sent=False)
        program.run_phase(Phase.OFFER)
        self._serve_loads(stored := program.ports("gives", stores), loads)
        self._serve_only(stations, stored, told_room)
        for supply, lasts in (*offers.late, Turn(grid, True)):
            offers.start_as_needed(supply, loads, self._second, told_room, self.refused if lasts else {})
            self._serve_loads(supply, loads)
            if may_run_short:
                # A vehicle must leave charged, so no battery takes scarce power from it.
                self._serve_only(cars, supply, told_room)
            self._stage(POWER, supply, told_room)
            self._serve_optional(supply if lasts else {})
        self._store("charged", told, sent=False)
        self._store("discharged", [*stores, *generators], sent=True)

        # The charge that cannot wait, and that vehicles still lack.
        self.urgent = program.ports("urgent", cars if may_run_short else ())
        if may_run_short:
            program.run_phase(Phase.RESERVE)
            turns = [turn.kwh for turn in offers.in_turns(program.ports("reserve", generators))]
            batteries = [name for name in stores if kinds[name].is_battery]
            for reserves in (*turns, program.ports("reserve", batteries), program.ports("reserve", vehicles)):
                offers.start_as_needed(reserves, loads, self._second, self.urgent)
                self._serve_loads(reserves, loads)
                self._stage(POWER, reserves, self.urgent)
            self._store("charged", cars, sent=False)
            self._store("discharged", [*stores, *generators], sent=True)
        for name in () if instance.arcs else stations:
            # Taken out of its site, to size other equipment by, a station gets all that it asks for.
            program.store(program.port(name, "charged"), [program.port(name, "told_to_take")])
        program.run_phase(Phase.BURN)
        surplus |= program.ports("dumped", committed)
        self._store("bought", grids, sent=True)
        self._store("sold", grids, sent=False)
        # What each group of consumers lacks in this step.
        tiers = loads, self._second, shed
        self.lacking = {self._loads[n]: program.sum(tier[n] for tier in tiers if n in tier) for n in loads}

    def _set_apart(self, case: Case, loads: Amounts, rest: Amounts) -> tuple[Amounts, Amounts]:
        """Take what is not critical out of `loads`, and return it: for a step with the grid, and for an outage.

        With the grid it is set apart only where groups may compete, since `shedding` ranks the load within a group.
        """
        program, network, second, shed = self._program, self._network, Amounts(), Amounts()
        supplied = [name for name in loads if network.senders(name, POWER)]
        compete = len(supplied) > 1 and (case.giving("ImportLimit") or not all(map(network.is_on_grid, supplied)))
        for name in (name for name in loads if not rest.keys().isdisjoint(self._loads[name].members)):
            kwh = program.sum(rest[member] for member in self._loads[name].members if member in rest)
            kwh = program.compute(Op.MIN, kwh, loads[name])
            shed |= {name: program.times(kwh, is_outage(program, case))} if case.grid else {}
            second |= {name: program.less(kwh, shed.get(name, program.zero))} if compete else {}
            loads[name] = program.less(loads[name], kwh if compete else shed.get(name, program.zero))
        return second, shed

    def _serve_loads(self, supply: Amounts, loads: Amounts) -> None:
        self._stage(POWER, supply, loads)
        self._stage(POWER, supply, self._second)

    def share_as(self, received: Amounts) -> None:
        """Make `flow` divide each group's flows by what its members received, and not by what they needed."""
        groups = {group.name: {name: received[name] for name in group.members} for group in self.lacking}
        totals = self.pools.sums({name: self._program.sum(members.values()) for name, members in groups.items()})
        for name, members in groups.items():
            group = NodeGroup(members, totals[name], is_whole=not self.pools.may_join(name))
            self._loads |= dict.fromkeys(members, group)

    def _stage(self, relationship: str, supply: Amounts, demand: Amounts) -> None:
        if supply and demand:
            self._stages.append(Stage(self._program, supply, demand, self._network, relationship))

    def _serve_only(self, names: Collection[str], supply: Amounts, demand: Amounts) -> None:
        """Emit a stage for these receivers alone, and lower their part of `demand`."""
        own = {name: demand[name] for name in names}
        self._stage(POWER, supply, own)
        demand |= own

    def _serve_optional(self, supply: Amounts) -> None:
        if supply and self.refused:
            self._optional_stages.append(Stage(self._program, supply, self.refused, self._network, POWER))

    def _store(self, port: str, names: Collection[str], sent: bool) -> None:
        """Write into a port of each of these components all that it has sent, or received, so far."""
        sides = [stage.sent if sent else stage.received for stage in (*self._stages, *self._optional_stages)]
        for name in names:
            terms = [side[name] for side in sides if name in side]
            # Zero is written too, since the port still holds what a later stage wrote in the step before.
            self._program.store(self._program.port(name, port), terms or [self._program.zero])

    def _flow(self, sender: str, node: str) -> Slot:
        flows = [stage.flow(sender, node) for stage in self._stages]
        return self._program.sum(flow for flow in flows if flow is not None)

    def _to_pool(self, sender: str, group: str) -> Slot:
        """Return the slot of what a supplier sends to the whole pool of a group."""
        if sender not in self._pooled_flows:
            receivers = (self._loads[to].name for to in self._network.receivers(sender, POWER) if to in self._loads)
            self._pooled_flows[sender] = self.pools.sums({n: self._flow(sender, n) for n in dict.fromkeys(receivers)})
        return self._pooled_flows[sender][group]

    def flow(self, arc: Arc) -> Slot:
        """Return the slot of the electricity on an arc, summed over all stages."""
        program, group = self._program, self._loads.get(arc.receiver)
        node = group.name if group else arc.receiver
        flow = (self._to_pool if self.pools.shares_flows(arc.sender, node) else self._flow)(arc.sender, node)
        flow = group.part(program, flow, arc.receiver) if group else flow
        optional = (stage.flow(arc.sender, arc.receiver) for stage in self._optional_stages)
        return program.sum([flow, *(kwh for kwh in optional if kwh is not None)])
