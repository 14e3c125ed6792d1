"""Sorts the suppliers of heat, cold and hot water by what they run on, and finds whether a case can run short."""

from collections.abc import Container, Iterable, Iterator

from component_models.model import Phase
from component_models.plant import LAST
from up_platform.compile.normal_use import ROOM_NEEDS
from up_platform.compile.steering import Column, Setting
from up_platform.inputs.case import Case
from up_schema.catalogue.plants import SIZES
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS
from up_schema.instance import Arc
from up_schema.resolve import rules_run


class Suppliers:
    """The names of a case's suppliers of heat, cold and hot water, in the groups that the dispatch tells apart."""

    def __init__(self, case: Case, steered: Iterable[Column] = ()) -> None:
        self.network, self._arcs, named = case.description.network, case.instance.arcs, case.instance.named
        kinds = {name: named[name].kind for name in sorted(named)}
        self.tanks = [name for name, kind in kinds.items() if kind.is_tank]
        self.collectors = [name for name, kind in kinds.items() if kind.is_collector]
        # Devices are heat pumps and heaters, whose limit is on their electricity.
        self.devices = [name for name, kind in kinds.items() if kind.is_device]
        self.plants = {name for name, kind in kinds.items() if kind.is_plant}
        self.burning = {name for name in self.plants if self.network.fuel(named[name]) != "Electricity"}
        self.cogenerating = {name for name in self.plants if POWER in kinds[name].sends}
        # Absorption chillers count as boilers here.
        self.boilers = self.burning - self.cogenerating
        self.makers = {*self.devices, *self.plants}
        self.electric = self.makers - self.burning

        given = {name: named[name].parameters for name in self.makers}
        # The parameters that a search may change, and the actuators that rules or an agent write.
        changing = {(variable.component, variable.name) for variable in case.instance.design_variables}
        changing |= {(c.component, "Priority") for c in steered if isinstance(c, Setting) and c.field == "priority"}
        for rule in case.description.rules.rules if rules_run(case.instance) else ():
            changing |= {(a.actuator.component, a.actuator.name) for a in rule.assignments}

        def having(*parameters: str) -> set[str]:
            return {name for name in self.plants for p in parameters if p in given[name] or (name, p) in changing}

        self.limited = {*self.devices, *having(*SIZES, "OutputSetPoint")}
        self.unlimited = self.plants - self.limited
        # These plants have a limit only in some steps or variants.
        self.without_size = {name for name in self.limited & self.plants if given[name].keys().isdisjoint(SIZES)}
        self.with_least_load = having("MinimumLoad") & self.limited
        self.chillers = having("Chiller")
        # The fuel of these is not in proportion to their output.
        self.curved = (self.chillers | having("PartLoadEfficiency")) & having(*SIZES)
        self.following_power = {name for name in self.cogenerating if given[name].get("Follows") == "Power"}
        dumps = {
            name: given[name].get("DumpsHeat", "Yes" * (name in self.following_power)) for name in self.cogenerating
        }
        self.dumping = {name for name, word in dumps.items() if word == "Yes"}
        # The priority of each supplier, as it was given, and of those whose priority cannot change.
        self.given_priorities = {
            name: own if isinstance(own := given[name].get("Priority"), float) else LAST * (name in self.plants)
            for name in self.makers
        }
        self.priorities = {n: own for n, own in self.given_priorities.items() if (n, "Priority") not in changing}

    def standing(self, name: str) -> int:
        """Return a supplier's place among those of the same priority."""
        if name in self.unlimited:
            return 3
        return 0 if name not in self.plants else 1 if name in self.cogenerating else 2

    def has_ample_fuel(self, receiver: str, need: str) -> bool:
        """Return whether a plant on a fuel, and with no limit, stands ready for this need."""
        return not self.burning.isdisjoint(self.of(receiver, need, self.unlimited))

    def may_lack(self, receiver: str, need: str) -> bool:
        """Return whether a building can go without some of this need, even if it has all the electricity it wants."""
        return self.network.plant_meets(receiver, need) and not self.of(receiver, need, self.unlimited)

    def of(self, receiver: str, need: str, among: Container[str] | None = None) -> list[str]:
        """Return the suppliers that have an arc to the receiver for this need, or only those `among` a group."""
        senders = self.network.senders(receiver, *NEED_ARCS[need])
        return senders if among is None else [name for name in senders if name in among]

    def arcs(self, sender: str, receiver: str, need: str) -> list[Arc]:
        """Return the arcs from a sender to a receiver for this need. Heating may have two, for hot water and steam."""
        return [Arc(r, sender, receiver) for r in NEED_ARCS[need] if self.network.graph.has_edge(sender, receiver, r)]

    def arcs_into(self, receiver: str, need: str, among: Container[str] | None = None) -> list[Arc]:
        """Return the arcs into a receiver for this need, or only those from suppliers `among` a group."""
        return [arc for sender in self.of(receiver, need, among) for arc in self.arcs(sender, receiver, need)]

    def served(self) -> list[tuple[str, str]]:
        """Return each pair of a building or tank and a need for which it has a supplier."""
        ends = {(arc.receiver, RELATIONSHIPS[arc.relationship].need) for arc in self._arcs}
        return sorted((receiver, need) for receiver, need in ends if need in NEED_ARCS)

    def sources(self, name: str) -> frozenset[str]:
        """Return the components that supply this one with electricity."""
        return frozenset(self.network.senders(name, POWER))

    def hanging_on_power(self) -> Iterator[tuple[str, str]]:
        """Yield the receivers and needs that may be served in another way when electricity is short.

        Each has an electric or cogenerating supplier, and either has a second supplier, keeps its own, or is a tank.
        """
        tanks, coupled = set(self.tanks), self.electric | self.cogenerating
        for receiver, need in self.served():
            senders = self.of(receiver, need)
            has_another = len(senders) > 1 or self.network.backs_up(receiver, need)
            if coupled.intersection(senders) and (has_another or receiver in tanks):
                yield receiver, need


def has_rooms(case: Case) -> bool:
    """Return whether any building has rooms that feel what is not served."""
    return any(Phase.SHED in block.model.kernels for block in case.blocks)


def may_lack_heat(case: Case) -> bool:
    """Return whether any simulated rooms have only suppliers with a limit for their heat or their cold."""
    rooms = [name for block in case.blocks if Phase.SHED in block.model.kernels for name in block.place]
    suppliers = Suppliers(case)
    return any(suppliers.may_lack(name, need) for name in rooms for need in ROOM_NEEDS)


def may_hope(case: Case) -> bool:
    """Return whether the case can run short only if its plants or heat pumps turn out too small."""
    return not may_run_short(case, is_hopeful=True) and may_run_short(case)


def may_run_short(case: Case, is_hopeful: bool = False) -> bool:
    """Return whether any step could leave electricity unserved, or rooms without their heat or cold.

    That takes an outage, a limit on imports, a consumer without an arc from the grid, or simulated rooms whose
    suppliers all have a limit. Other cases are compiled without reserves and shedding, and run faster. With
    `is_hopeful`, the suppliers of heat and cold are taken to be large enough.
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
    limited = limited or (not is_hopeful and may_lack_heat(case))
    # An instance has no arcs only if its components were taken out of their site, to be run alone.
    return bool(instance.arcs and (limited or off_grid or has_outage))
