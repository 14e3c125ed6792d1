"""The physical layer as a directed graph, and what its arcs imply for each component."""

from collections.abc import Mapping
from copy import copy

import networkx as nx

from up_schema.catalogue.building import BUILDING, METERED
from up_schema.catalogue.relationships import FUEL_ARCS, NEED_ARCS, POWER, SELL_BACK
from up_schema.instance import Component, Instance
from up_schema.own_equipment import HEATING, OWN_EQUIPMENT, own_fuel
from up_schema.resolve import Overrides, model_of
from up_schema.values import Value


def _sizes(plant: Component, changed: Mapping[str, Value]) -> list[Value]:
    """Return the sizes that a plant is given, with the `changed` ones in place of its own."""
    values = {**plant.parameters, **changed}
    return [value for name, value in values.items() if plant.kind.parameters[name].takes_range]


def fuels_of(burner: Component) -> tuple[str, ...]:
    """Return the fuels that a plant or a generator can run on, the most usual first."""
    choice = burner.kind.parameters.get("Fuel")
    return choice.choices if choice else tuple(fuel for fuel, arc in FUEL_ARCS.items() if arc in burner.kind.receives)


class Network:
    """Answers who supplies whom. The graph's nodes are component names, and an edge's key is its relationship."""

    def __init__(self, instance: Instance) -> None:
        self._plants = {c.name: c for c in instance.components if c.kind.group == "DistrictSystem"}
        self._buildings = {c.name: c for c in instance.components if c.kind is BUILDING}
        self._grids = [c.name for c in instance.components if c.kind.is_grid]
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(instance.named)
        self.graph.add_edges_from((arc.sender, arc.receiver, arc.relationship, {}) for arc in instance.arcs)

    def following(self, instance: Instance) -> "Network":
        """Return the same graph, with the parameters that its plants and buildings have in this instance."""
        network, named = copy(self), instance.named
        network._plants, network._buildings = (
            {name: named[name] if name in named and named[name].kind is c.kind else c for name, c in own.items()}
            for own in (self._plants, self._buildings)
        )
        return network

    def senders(self, name: str, *relationships: str) -> list[str]:
        """Return the components that supply `name` by any of these relationships, sorted by name."""
        return sorted(other for other, keys in self.graph.pred[name].items() if any(r in keys for r in relationships))

    def receivers(self, name: str, *relationships: str) -> list[str]:
        """Return the components that `name` supplies by any of these relationships, sorted by name."""
        return sorted(other for other, keys in self.graph.succ[name].items() if any(r in keys for r in relationships))

    @property
    def has_grid(self) -> bool:
        return bool(self._grids)

    def is_on_grid(self, name: str) -> bool:
        """Whether a grid connection supplies this component directly."""
        return any(self.graph.has_edge(grid, name, POWER) for grid in self._grids)

    def is_beside_grid(self, generator: str) -> bool:
        """Whether it sells, or the grid supplies anything that it supplies, directly or through a store."""
        served = self.receivers(generator, POWER)
        served += [name for store in served for name in self.receivers(store, POWER)]
        return any(map(self.is_on_grid, served)) or bool(self.receivers(generator, SELL_BACK))

    def plant_meets(self, building: str, need: str) -> bool:
        """Whether a plant, heat pump or heater meets this need in place of the building's own equipment."""
        return bool(self._plants_for(building, need)) and not self._keeps(building, need)

    def _plants_for(self, building: str, need: str) -> list[Component]:
        return [self._plants[name] for name in self.senders(building, *NEED_ARCS[need]) if name in self._plants]

    def _keeps(self, building: str, need: str) -> bool:
        own = self._buildings.get(building)
        return bool(own and own.parameters.get("KeepsOwnHeating") == "Yes" and OWN_EQUIPMENT[need].fuel)

    def backs_up(self, building: str, need: str) -> bool:
        """Whether the building has `KeepsOwnHeating`, and so makes up what linked equipment leaves of this need.

        A water heater does that for solar collectors and their tanks in any case, so those alone do not count.
        """
        if not self._keeps(building, need):
            return False
        return bool(self.senders(building, *NEED_ARCS[need]) if need == HEATING else self._plants_for(building, need))

    def falls_back(self, building: str, need: str) -> bool:
        """Whether plants meet this need, and the building's own equipment would if they all had a size of 0.

        That equipment must be linked to its fuel. A metered building has an electric one only if it describes it.
        """
        own, plants, parts = self._buildings.get(building), self._plants_for(building, need), OWN_EQUIPMENT[need]
        if not (own and plants and all(p.kind.sized or _sizes(p, {}) for p in plants)) or self._keeps(building, need):
            return False
        fuel = own_fuel(own, need)
        is_described = model_of(own) not in METERED or {parts.fuel, parts.efficiency} & own.parameters.keys()
        return bool((is_described or fuel != "Electricity") and self.senders(building, FUEL_ARCS[fuel]))

    def is_replaced(self, building: str, need: str, variant: Overrides | None = None) -> bool:
        """Whether the building's own equipment for this need stands still, at the sizes of the plants in a variant."""
        plants = self._plants_for(building, need)
        are_empty = plants and all(0 in _sizes(plant, (variant or {}).get(plant.name, {})) for plant in plants)
        return self.plant_meets(building, need) and not (are_empty and self.falls_back(building, need))

    def linked_fuels(self, plant: Component) -> list[str]:
        """Return the fuels that a plant or a generator can use and is linked to, the most usual first."""
        return [fuel for fuel in fuels_of(plant) if self.senders(plant.name, FUEL_ARCS[fuel])]

    def fuel(self, plant: Component) -> str:
        """Return the fuel that a plant runs on: its `Fuel`, else the first linked fuel, else an empty string."""
        return str(plant.parameters.get("Fuel") or next(iter(self.linked_fuels(plant)), ""))
