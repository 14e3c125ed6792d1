"""Sorts the suppliers of heat, cold and hot water by what they run on, and finds whether a case can run short."""

from collections.abc import Container, Iterator

from component_models.model import Phase
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS
from up_schema.instance import Arc


class Suppliers:
    """The names of a case's suppliers of heat, cold and hot water, in the groups that the dispatch tells apart."""

    def __init__(self, case: Case) -> None:
        self._network, self._arcs, named = case.description.network, case.instance.arcs, case.instance.named
        kinds = {name: named[name].kind for name in sorted(named)}
        self.tanks = [name for name, kind in kinds.items() if kind.is_tank]
        self.collectors = [name for name, kind in kinds.items() if kind.is_collector]
        # Devices are heat pumps and heaters, which unlike plants have a limit.
        self.devices = [name for name, kind in kinds.items() if kind.is_device]
        self.plants = {name for name, kind in kinds.items() if kind.is_plant}
        self.burning = {name for name in self.plants if self._network.fuel(named[name]) != "Electricity"}
        self.cogenerating = {name for name in self.plants if POWER in kinds[name].sends}
        # Absorption chillers count as boilers here.
        self.boilers = self.burning - self.cogenerating
        self.electric = {*self.devices, *self.plants} - self.burning

    def of(self, receiver: str, need: str, among: Container[str] | None = None) -> list[str]:
        """Return the suppliers that have an arc to the receiver for this need, or only those `among` a group."""
        senders = self._network.senders(receiver, *NEED_ARCS[need])
        return senders if among is None else [name for name in senders if name in among]

    def arcs(self, sender: str, receiver: str, need: str) -> list[Arc]:
        """Return the arcs from a sender to a receiver for this need. Heating may have two, for hot water and steam."""
        return [Arc(r, sender, receiver) for r in NEED_ARCS[need] if self._network.graph.has_edge(sender, receiver, r)]

    def served(self) -> list[tuple[str, str]]:
        """Return each pair of a building or tank and a need for which it has a supplier."""
        ends = {(arc.receiver, RELATIONSHIPS[arc.relationship].need) for arc in self._arcs}
        return sorted((receiver, need) for receiver, need in ends if need in NEED_ARCS)

    def sources(self, name: str) -> frozenset[str]:
        """Return the components that supply this one with electricity."""
        return frozenset(self._network.senders(name, POWER))

    def hanging_on_power(self) -> Iterator[tuple[str, str]]:
        """Yield the receivers and needs that may be served in another way when electricity is short.

        Each has an electric or cogenerating supplier, and either has a second supplier, keeps its own, or is a tank.
        """
        tanks, coupled = set(self.tanks), self.electric | self.cogenerating
        for receiver, need in self.served():
            senders = self.of(receiver, need)
            has_another = len(senders) > 1 or self._network.backs_up(receiver, need)
            if coupled.intersection(senders) and (has_another or receiver in tanks):
                yield receiver, need


def has_rooms(case: Case) -> bool:
    """Return whether any building has rooms that feel what is not served."""
    return any(Phase.SHED in block.model.kernels for block in case.blocks)


def may_run_short(case: Case) -> bool:
    """Return whether any step could leave electricity unserved, or rooms without their heat or cold.

    That takes an outage, a limit on imports, a consumer without an arc from the grid, or simulated rooms on a site with
    a heat pump or heater. Other cases are compiled without reserves and shedding, and run faster.
    """
    instance, network = case.instance, case.description.network
    limited = case.grid and (case.grid.is_limited or any(v.name == "ImportLimit" for v in instance.design_variables))
    users = (
        component.name
        for component in instance.components
        if ("ElectricityUse" in component.kind.sensor or component.kind.is_vehicle)
        and (not component.kind.is_plant or network.fuel(component) == "Electricity")
    )
    off_grid = not all(map(network.is_on_grid, users))
    has_outage = {"OutageStart", "OutageDuration"} & instance.simulation.parameters.keys()
    limited = limited or (has_rooms(case) and any(component.kind.is_device for component in instance.components))
    # An instance has no arcs only if its components were taken out of their site, to be run alone.
    return bool(instance.arcs and (limited or off_grid or has_outage))
