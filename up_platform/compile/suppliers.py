"""The suppliers of heat, cold and hot water, by what they run on; and whether a case can run short at all."""

from collections.abc import Container, Iterator

from component_models.model import Phase
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS
from up_schema.instance import Arc


class Suppliers:
    def __init__(self, case: Case) -> None:
        self._network, self._arcs, named = case.description.network, case.instance.arcs, case.instance.named
        kinds = {name: named[name].kind for name in sorted(named)}
        self.tanks = [name for name, kind in kinds.items() if kind.is_tank]
        self.collectors = [name for name, kind in kinds.items() if kind.is_collector]
        # Heat pumps and heaters, which unlike plants have a limit.
        self.devices = [name for name, kind in kinds.items() if kind.is_device]
        self.plants = {name for name, kind in kinds.items() if kind.is_plant}
        self.burning = {name for name in self.plants if self._network.fuel(named[name]) != "Electricity"}
        self.cogenerating = {name for name in self.plants if POWER in kinds[name].sends}
        # Absorption chillers count as boilers here.
        self.boilers = self.burning - self.cogenerating
        self.electric = {*self.devices, *self.plants} - self.burning

    def of(self, receiver: str, need: str, among: Container[str] | None = None) -> list[str]:
        senders = self._network.senders(receiver, *NEED_ARCS[need])
        return senders if among is None else [name for name in senders if name in among]

    def arcs(self, sender: str, receiver: str, need: str) -> list[Arc]:
        return [Arc(r, sender, receiver) for r in NEED_ARCS[need] if self._network.graph.has_edge(sender, receiver, r)]

    def served(self) -> list[tuple[str, str]]:
        """Each building or tank that has a supplier, with the need."""
        ends = {(arc.receiver, RELATIONSHIPS[arc.relationship].need) for arc in self._arcs}
        return sorted((receiver, need) for receiver, need in ends if need in NEED_ARCS)

    def sources(self, name: str) -> frozenset[str]:
        """Of its electricity."""
        return frozenset(self._network.senders(name, POWER))

    def hanging_on_power(self) -> Iterator[tuple[str, str]]:
        """The receivers and needs that are served in another way when electricity is short."""
        tanks, coupled = set(self.tanks), self.electric | self.cogenerating
        for receiver, need in self.served():
            senders = self.of(receiver, need)
            if coupled.intersection(senders) and (len(senders) > 1 or receiver in tanks):
                yield receiver, need


def may_run_short(case: Case) -> bool:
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
    has_rooms = any(Phase.SHED in block.model.kernels for block in case.blocks)
    limited = limited or (has_rooms and any(component.kind.is_device for component in instance.components))
    # Only components taken out of their site have no arcs.
    return bool(instance.arcs and (limited or off_grid or has_outage))
