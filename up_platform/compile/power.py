"""Dispatch of electricity and fuels, as a fixed order of stages."""

from collections.abc import Collection, Mapping

from component_models.model import Phase
from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Group, PlannedStage, Stage, group_alike
from up_platform.compile.steering import SELLS_SPARE, Column, Route
from up_platform.engine.state import Op
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import FUEL_ARCS, FUELS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.catalogue.sources import GRID
from up_schema.catalogue.storage import VEHICLE
from up_schema.instance import Arc, Instance
from up_schema.network import Network


def buy_fuels(program: Program, instance: Instance, network: Network) -> None:
    for fuel in (fuel for fuel in FUELS if fuel in instance.named):
        relationship = RELATIONSHIPS[FUEL_ARCS[fuel]]
        burners = network.receivers(fuel, relationship.name)
        program.store(program.port(fuel, "bought"), (program.sensor(name, relationship.need) for name in burners))


class PowerDispatch:
    """`driven` names the components that rules or a plan drive; only those batteries can be told what to do."""

    def __init__(self, program: Program, case: Case, driven: Collection[str], steered: Mapping[Column, Slot]) -> None:
        instance, network = case.instance, case.description.network
        self._program, self._network = program, network
        self._stages: list[Stage | PlannedStage] = []
        kinds = {name: instance.named[name].kind for name in sorted(instance.named)}

        def sensors(sensor: str) -> Amounts:
            return {name: program.sensor(name, sensor) for name, kind in kinds.items() if sensor in kind.sensor}

        def ports(port: str, names: Collection[str]) -> Amounts:
            return {name: program.port(name, port) for name in names}

        stores = [name for name, kind in kinds.items() if kind.group == "Storage" and not kind.is_tank]
        generators = [name for name, kind in kinds.items() if kind.is_generator]
        told = [name for name in stores if name in driven or kinds[name] is VEHICLE]
        grids = [GRID.name] if GRID.name in kinds else []
        # Consumers with the same suppliers go through all stages as one, under the name of the first of them.
        uses = sensors("ElectricityUse")
        self._loads = group_alike(program, uses, {name: network.senders(name, POWER) for name in uses})
        loads = {group.name: group.total for group in self._loads.values()}
        made = sensors("ElectricityGeneration")
        surplus = {name: slot for name, slot in made.items() if not kinds[name].is_generator}
        room, told_room = ports("takes", stores), ports("told_to_take", told)
        told_offer = ports("told_to_give", [*told, *generators])
        market, grid = ports("takes", grids), ports("gives", grids)

        supplies = {name: amounts for amounts in (surplus, told_offer, grid) for name in amounts}
        demands = {name: amounts for amounts in (loads, told_room, market) for name in amounts}
        if routes := [(route, slot) for route, slot in steered.items() if isinstance(route, Route)]:
            moves = ((supplies[sender], sender, demands[to], to, slot) for (sender, to), slot in routes)
            self._stages.append(PlannedStage(program, moves))
        for name in grids if SELLS_SPARE in steered else ():
            market[name] = program.compute(Op.MULTIPLY, market[name], steered[SELLS_SPARE])
        for supply in (surplus, ports("stands_in", generators), told_offer):
            for demand in (loads, told_room, room):
                self._stage(POWER, supply, demand)
            self._stage(SELL_BACK, supply, market)
        self._store("charged", stores, sent=False)
        program.run_phase(Phase.OFFER)
        self._stage(POWER, ports("gives", stores), loads)
        for supply in (ports("gives", generators), grid):
            self._stage(POWER, supply, loads)
            self._stage(POWER, supply, told_room)

        self._store("charged", told, sent=False)
        self._store("discharged", [*stores, *generators], sent=True)
        program.run_phase(Phase.BURN)
        self.generation = program.accumulate(program.sum(made.values()))
        self._store("bought", grids, sent=True)
        self._store("sold", grids, sent=False)
        self.curtailed = program.accumulate(program.sum(surplus.values()))
        self.unserved = program.accumulate(program.sum(loads.values()))
        # What each group of consumers lacks in this step.
        self.lacking = {self._loads[name]: slot for name, slot in loads.items()}

    def share_as(self, received: Amounts) -> None:
        """Divide each group's flows by what its members receive, and not by what they need."""
        for group in self.lacking:
            members = {name: received[name] for name in group.members}
            self._loads |= dict.fromkeys(members, Group(members, self._program.sum(members.values())))

    def _stage(self, relationship: str, supply: Amounts, demand: Amounts) -> None:
        if supply and demand:
            stage = Stage(self._program, supply, demand, lambda name: self._network.senders(name, relationship))
            self._stages.append(stage)

    def _store(self, port: str, names: Collection[str], sent: bool) -> None:
        """Tell these components what they have sent or received so far."""
        sides = [stage.sent if sent else stage.received for stage in self._stages]
        for name in names:
            self._program.store(self._program.port(name, port), (side[name] for side in sides if name in side))

    def flow(self, arc: Arc) -> Slot:
        program, group = self._program, self._loads.get(arc.receiver)
        node = group.name if group else arc.receiver
        flows = [stage.flow(arc.sender, node) for stage in self._stages]
        flow = program.sum(flow for flow in flows if flow is not None)
        return group.part(program, flow, arc.receiver) if group else flow
