"""What a building's meters are taken to count: the building, and the equipment that serves it alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx

from up_platform.inputs.case import Case
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.charging import CHARGING_STATION
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS
from up_schema.diagnostics import listing

# The arc that brings what a meter of this sensor measures. Meters of heat and cold have none.
_BOUGHT_BY = {arc.need: arc.name for arc in RELATIONSHIPS.values() if arc.source}


@dataclass(frozen=True)
class Coverage:
    """What one meter counts, and what lies near it and is left out. Each field lists components by name."""

    # The building comes first.
    counted: tuple[str, ...]
    # Equipment that uses the same fuel for this building, and serves other buildings too.
    shared: tuple[str, ...] = ()
    # Producers and stores that send electricity to what is counted.
    suppliers: tuple[str, ...] = ()
    # Vehicles and charging stations, which the instance ties to no building's meter.
    charging: tuple[str, ...] = ()

    @property
    def left_out(self) -> tuple[str, ...]:
        return (*self.shared, *self.suppliers, *self.charging)

    def sentences(self) -> Iterator[str]:
        """Yields the coverage in words. The first sentence lacks its subject, which is the meter's name."""
        yield f"is taken to count {listing(self.counted)}."
        if self.shared:
            yield f"It is taken to leave out shared equipment: {listing(self.shared)}."
        if self.suppliers:
            names = listing(self.suppliers)
            yield f"It is taken to show the whole use, before anything goes to or comes from {names}."
        if self.charging:
            yield f"It is taken to leave out the charging of vehicles: {listing(self.charging)}."


def coverage(case: Case, building: str, sensor: str) -> Coverage:
    """Works out what the building's meter of this sensor counts."""
    if sensor in NEED_ARCS:
        return Coverage((building,))
    named, network, arc = case.instance.named, case.description.network, _BOUGHT_BY[sensor]
    # Energy passes through equipment, and ends at a building or at the grid.
    graph = nx.subgraph_view(network.graph, filter_node=lambda name: not named[name].kind.is_source)

    def uses_fuel(name: str) -> bool:
        kind = named[name].kind
        if kind.is_plant:
            return f"{network.fuel(named[name])}Use" == sensor
        return sensor in kind.sensor

    def serves_others(name: str) -> bool:
        return any(named[other].kind is BUILDING and other != building for other in nx.descendants(graph, name))

    upstream = sorted(nx.ancestors(graph, building))
    users = [name for name in upstream if uses_fuel(name)]
    shared = tuple(filter(serves_others, users))
    counted = (building, *(name for name in users if name not in shared))
    if arc != POWER:
        return Coverage(counted, shared)
    charging = tuple(sorted(name for name, c in named.items() if c.kind.is_vehicle or c.kind is CHARGING_STATION))
    senders = {sender for name in counted for sender in network.senders(name, POWER) if sender in graph}
    return Coverage(counted, shared, tuple(sorted(senders.difference(charging))), charging)


def needs_on_meter(case: Case, covered: Coverage) -> set[str]:
    """The needs of the building that the counted equipment meets, directly or through a tank."""
    network = case.description.network
    return {
        need for need, arcs in NEED_ARCS.items() if any(network.receivers(name, *arcs) for name in covered.counted[1:])
    }
