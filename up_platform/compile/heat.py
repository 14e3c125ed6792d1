"""Assigns the buildings' needs for heat, cold and hot water to the plants and collectors linked to them."""

from collections import defaultdict

from up_platform.compile.program import Program, Slot
from up_platform.compile.stage import Stage
from up_platform.engine.state import Op
from up_schema.catalogue.relationships import DHW, PLANT_ARCS, RELATIONSHIPS
from up_schema.instance import Arc, Instance
from up_schema.network import Network


class HeatDispatch:
    def __init__(self, program: Program, instance: Instance, network: Network) -> None:
        self._flows: dict[Arc, Slot] = {}
        names = sorted(instance.named)
        sent = defaultdict(list)
        for building in names:
            for need, relationships in PLANT_ARCS.items():
                # Plants have no capacity limit, so those of one building share its need equally.
                plants = network.senders(building, *relationships)
                for plant in plants:
                    used = [r for r in relationships if network.graph.has_edge(plant, building, r)]
                    share = program.constant(1 / (len(plants) * len(used)))
                    for relationship in used:
                        flow = program.compute(Op.MULTIPLY, program.sensor(building, need), share)
                        self._flows[Arc(relationship, plant, building)] = flow
                        sent[plant, relationship].append(flow)
        for (plant, relationship), flows in sent.items():
            program.store(program.port(plant, relationship), flows)

        collected = {name: program.port(name, "offered") for name in names if DHW in instance.named[name].kind.sends}
        needs = {name: program.sensor(name, RELATIONSHIPS[DHW].need) for name in names if network.senders(name, DHW)}
        self._solar = Stage(program, collected, needs, lambda building: network.senders(building, DHW))
        for name, heat in (self._solar.sent | self._solar.received).items():
            program.store(program.port(name, DHW), [heat])

    def flow(self, arc: Arc) -> Slot | None:
        return self._solar.flow(arc.sender, arc.receiver) if arc.relationship == DHW else self._flows.get(arc)
