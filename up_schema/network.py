"""The physical layer as a directed graph, and what its arcs imply for each component."""

import networkx as nx

from up_schema.catalogue.relationships import FUEL_ARCS, NEED_ARCS, POWER
from up_schema.instance import Component, Instance


class Network:
    """Answers who supplies whom. The graph's nodes are component names, and an edge's key is its relationship."""

    def __init__(self, instance: Instance) -> None:
        self._plants = {c.name for c in instance.components if c.kind.group == "DistrictSystem"}
        self._grids = [c.name for c in instance.components if c.kind.is_grid]
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(instance.named)
        self.graph.add_edges_from((arc.sender, arc.receiver, arc.relationship, {}) for arc in instance.arcs)

    def senders(self, name: str, *relationships: str) -> list[str]:
        """Return the components that supply `name` by any of these relationships, sorted by name."""
        return sorted(other for other, keys in self.graph.pred[name].items() if any(r in keys for r in relationships))

    def receivers(self, name: str, *relationships: str) -> list[str]:
        """Return the components that `name` supplies by any of these relationships, sorted by name."""
        return sorted(other for other, keys in self.graph.succ[name].items() if any(r in keys for r in relationships))

    def is_on_grid(self, name: str) -> bool:
        """Whether a grid connection supplies this component directly."""
        return any(self.graph.has_edge(grid, name, POWER) for grid in self._grids)

    def plant_meets(self, building: str, need: str) -> bool:
        """Whether a plant, heat pump or heater meets this need in place of the building's own equipment."""
        return not self._plants.isdisjoint(self.senders(building, *NEED_ARCS[need]))

    def linked_fuels(self, plant: Component) -> list[str]:
        """Return the fuels that a plant can use and is linked to, the most usual first."""
        return [fuel for fuel in plant.kind.parameters["Fuel"].choices if self.senders(plant.name, FUEL_ARCS[fuel])]

    def fuel(self, plant: Component) -> str:
        """Return the fuel that a plant runs on: its `Fuel`, else the first linked fuel, else an empty string."""
        return str(plant.parameters.get("Fuel") or next(iter(self.linked_fuels(plant)), ""))
