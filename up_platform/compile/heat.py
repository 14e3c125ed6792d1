"""Dispatch of heat, cold and hot water.

The buildings' needs go to solar collectors, tanks that give, heat pumps and heaters, plants, and any tank as a last
resort. Only then are tanks charged, with the capacity that is left.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Amounts, Stage
from up_platform.compile.steering import Column
from up_platform.engine.state import Op
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.relationships import DHW, NEED_ARCS, RELATIONSHIPS
from up_schema.instance import Arc, Instance
from up_schema.network import Network


class HeatDispatch:
    def __init__(self, program: Program, instance: Instance, network: Network, steered: Mapping[Column, Slot]) -> None:
        self._program, self._network = program, network
        kinds = {name: instance.named[name].kind for name in sorted(instance.named)}
        self._tanks = [name for name, kind in kinds.items() if kind.is_tank]
        self._plants = {name for name, kind in kinds.items() if "Fuel" in kind.parameters}
        # What moves on each arc outside the stages, and the stages of each need.
        self._direct: dict[Arc, list[Slot]] = defaultdict(list)
        self._stages: dict[str, list[Stage]] = defaultdict(list)
        # For a device, this is electricity.
        offered = {
            name: program.port(name, "offered") for name in kinds if "offered" in program.block_of(name).model.ports
        }
        self._devices = {name: offered.pop(name) for name in kinds if kinds[name].is_device}
        told, told_room, room = (self._ports(port) for port in ("told_to_give", "told_to_take", "takes"))
        told_at_first, reserve = dict(told), self._ports("gives")
        needs = {
            need: {n: program.sensor(n, need) for n in kinds if kinds[n] is BUILDING and network.senders(n, *arcs)}
            for need, arcs in NEED_ARCS.items()
        }

        for arc, planned in ((arc, slot) for arc, slot in steered.items() if isinstance(arc, Arc)):
            demand = told_room if arc.receiver in told_room else needs[RELATIONSHIPS[arc.relationship].need]
            self._planned(arc, planned, told if arc.sender in told else offered, demand)
        for need, left in needs.items():
            for demand in (left, told_room, room):
                self._stage(need, offered, demand)
            self._stage(need, told, left)
            self._from_plants(need, left)
        for need, left in needs.items():
            spare = {
                name: program.compute(Op.SUBTRACT, program.sum([kwh, told[name]]), told_at_first[name])
                for name, kwh in reserve.items()
                if network.receivers(name, *NEED_ARCS[need])
            }
            # A building with equipment of its own lacks nothing.
            lacking = {name: kwh for name, kwh in left.items() if network.plant_meets(name, need)}
            self._stage(need, spare, lacking)
            left |= lacking
            self._from_plants(need, told_room)

        # What a building lacks, where its own equipment does not step in.
        self.lacking = {
            (name, need): kwh
            for need, left in needs.items()
            for name, kwh in left.items()
            if kwh != program.zero and network.plant_meets(name, need)
        }
        self.unmet = program.accumulate(program.sum(self.lacking.values()))
        self._tell(list(needs["DHWNeed"]))

    def _ports(self, port: str) -> Amounts:
        return {name: self._program.port(name, port) for name in self._tanks}

    def _stage(self, need: str, supply: Amounts, demand: Amounts) -> None:
        if supply and demand:
            stage = Stage(self._program, supply, demand, lambda name: self._network.senders(name, *NEED_ARCS[need]))
            self._stages[need].append(stage)

    def cop(self, device: str, need: str) -> Slot:
        return self._program.port(device, f"COP of {NEED_ARCS[need][0]}")

    def _planned(self, arc: Arc, planned: Slot, supply: Amounts, demand: Amounts) -> None:
        compute, (sender, need) = self._program.compute, (arc.sender, RELATIONSHIPS[arc.relationship].need)
        flow = compute(Op.MIN, planned, demand[arc.receiver])
        if sender in self._devices:
            flow = compute(Op.MIN, flow, compute(Op.MULTIPLY, self._devices[sender], self.cop(sender, need)))
            left = compute(Op.SUBTRACT, self._devices[sender], compute(Op.DIVIDE, flow, self.cop(sender, need)))
            self._devices[sender] = compute(Op.MAX, left, self._program.zero)
        elif sender in supply:
            flow = compute(Op.MIN, flow, supply[sender])
            supply[sender] = compute(Op.SUBTRACT, supply[sender], flow)
        demand[arc.receiver] = compute(Op.SUBTRACT, demand[arc.receiver], flow)
        self._direct[arc].append(flow)

    def _from_plants(self, need: str, demand: Amounts) -> None:
        """First from the devices, then from the plants. These have no limit, so they share a receiver equally."""
        program, network, relationships = self._program, self._network, NEED_ARCS[need]
        linked = [name for name in self._devices if any(r in demand for r in network.receivers(name, *relationships))]
        supply = {name: program.compute(Op.MULTIPLY, self._devices[name], self.cop(name, need)) for name in linked}
        self._stage(need, supply, demand)
        self._devices |= {name: program.compute(Op.DIVIDE, kwh, self.cop(name, need)) for name, kwh in supply.items()}
        for receiver in demand:
            plants = [name for name in network.senders(receiver, *relationships) if name in self._plants]
            for plant in plants:
                used = [r for r in relationships if network.graph.has_edge(plant, receiver, r)]
                flow = program.compute(Op.MULTIPLY, demand[receiver], program.constant(1 / (len(plants) * len(used))))
                for relationship in used:
                    self._direct[Arc(relationship, plant, receiver)].append(flow)
            demand[receiver] = program.zero if plants else demand[receiver]

    def _tell(self, hot_water_users: Iterable[str]) -> None:
        """Write into each component what it has sent and received."""
        program = self._program
        sent: dict[tuple[str, str], list[Slot]] = defaultdict(list)
        received: dict[tuple[str, str], list[Slot]] = defaultdict(list)
        for arc, flows in self._direct.items():
            sent[arc.sender, arc.relationship] += flows
            received[arc.receiver, RELATIONSHIPS[arc.relationship].need] += flows
        for need, stage in ((need, stage) for need, stages in self._stages.items() for stage in stages):
            for name, kwh in stage.sent.items():
                sent[name, NEED_ARCS[need][0]].append(kwh)
            for name, kwh in stage.received.items():
                received[name, need].append(kwh)
        tanks = set(self._tanks)
        for (name, relationship), flows in sent.items():
            program.store(program.port(name, "discharged" if name in tanks else relationship), flows)
        for name, flows in ((name, flows) for (name, _), flows in received.items() if name in tanks):
            program.store(program.port(name, "charged"), flows)
        for name in hot_water_users:
            program.store(program.port(name, DHW), received[name, "DHWNeed"])

    def flow(self, arc: Arc) -> Slot:
        stages = () if arc.sender in self._plants else self._stages[RELATIONSHIPS[arc.relationship].need]
        flows = [*self._direct.get(arc, ()), *(stage.flow(arc.sender, arc.receiver) for stage in stages)]
        return self._program.sum(flow for flow in flows if flow is not None)

    def arcs_into(self, receiver: str, need: str) -> list[Arc]:
        return [Arc(r, sender, receiver) for r in NEED_ARCS[need] for sender in self._network.senders(receiver, r)]
