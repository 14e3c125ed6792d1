"""The structure of the logical layer in XML, which the XSD, the reader and the writer share.

Sensors, actuators and variables do not stand inside their component. Each is a member of a holder, which is an element
named for a kind. A link under `LogicalLayerRelationship` ties the holder's key, or one member's, to the key of a
component.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from up_schema.catalogue import GROUPS, kinds_in
from up_schema.catalogue.building import SHADES
from up_schema.catalogue.fields import Kind

INSTANCE, LIBRARY = "UPSchema", "UPLibrary"
SECTION_IDS = {
    "Sensor": "L1000",
    "Controller": "L2000",
    "Actuator": "L3000",
    "OptimalControl": "L4000",
    "DesignOptimization": "L5000",
}
AMBIENT_IDS = {"Time": "L1100", "Weather": "L1200", "PriceSignal": "L1300", "Grid": "L1400"}
# Links whose ends are always the same.
FIXED_LINKS = {"ProvidesSensorData": ("Sensor", "Controller"), "ProvidesActuatorData": ("Controller", "Actuator")}
DATA_TYPES = ("ContinuousReal", "ContinuousInteger", "Discontinuous")
LOCAL_DAY_PATTERN = "[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}"
DAY_PATTERN = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
LEVELS = tuple(f"TechnologyLevel{n}" for n in range(1, 7))
BOUNDS = ("Min", "MinCost", "Max", "MaxCost")
MOVE_LIMITS = ("DCOST", "DMAX")
# Each accepted spelling maps to the thesis's own, which is the one that is written.
LOAD_SHARES = {
    f"{stem}LoadFactor_{days}": f"ControllerableLoadFactor_{days}"
    for stem in ("Controllerable", "Controllable")
    for days in ("Weekday", "Weekend")
}


@dataclass(frozen=True)
class LinkElement:
    """The element that links a holder to a component, the container that it stands in, and which end is the sender."""

    container: str
    tag: str
    component_sends: bool


@dataclass(frozen=True)
class LogicalSection:
    """A part of the logical layer. It contains groups, each group holders, and each holder its members."""

    path: tuple[str, ...]
    """The elements that lead to the section from `LogicalLayer`."""
    noun: str
    """What messages call a member."""
    key_infix: str
    """The letters that follow the kind's prefix in a new holder's key."""
    links: tuple[LinkElement, ...]
    members: Callable[[Kind], dict[str, str]]
    """Gives the accepted element names of a kind's members, each with its name in the catalogue."""

    def kinds(self, group: str) -> dict[str, Kind]:
        """Return the kinds that may have a holder in this group, by name and by alias."""
        return {tag: kind for kind in kinds_in(group) if self.members(kind) for tag in (kind.name, *kind.aliases)}

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(group for group in GROUPS if group not in ("Source", "Retrofits") or self.kinds(group))


def split_shade(name: str) -> tuple[str, dict[str, str]]:
    """Return an actuator's element name and attributes. XML gives a shade's wall and construction as attributes."""
    parts = re.fullmatch(r"(\w+?)_([A-Za-z]+)(?:_Construction([0-9]))?", name)
    if not parts or parts[1] not in SHADES:
        return name, {}
    return parts[1], {"Orientation": parts[2]} | ({"ConstructionType": parts[3]} if parts[3] else {})


def _actuators(sort: str, has_levels: bool) -> LogicalSection:
    """Return the section `DiscontinuousControl` or `ContinuousControl`, which differ in the actuators they hold."""

    def members(kind: Kind) -> dict[str, str]:
        own = {tag: actuator.name for tag, actuator in kind.actuator.items() if bool(actuator.levels) == has_levels}
        return {tag: name for tag, name in own.items() if split_shade(tag) == (tag, {})}

    link = LinkElement("ActuatesControl", f"Actuates{sort}ControlSignal", False)
    return LogicalSection(("Actuator", f"{sort}Control"), f"{sort.lower()} actuator", sort[0], (link,), members)


SENSORS = LogicalSection(
    ("Sensor",),
    "sensor",
    "S",
    (LinkElement("SendsSensorData", "PhysicalLayerToSensor", True),),
    lambda kind: {tag: sensor.name for tag, sensor in kind.sensor.items()},
)
DISCONTINUOUS = _actuators("Discontinuous", has_levels=True)
CONTINUOUS = _actuators("Continuous", has_levels=False)
CONTROLS = LogicalSection(
    ("OptimalControl",),
    "control variable",
    "EFM",
    (
        LinkElement("ProvidesVariableData", "PhysicalLayerToOptimalControl", True),
        LinkElement("ActuatesControl", "ConductsOptimalControl", False),
    ),
    lambda kind: {name: name for name in kind.control},
)
DESIGNS = LogicalSection(
    ("DesignOptimization",),
    "design variable",
    "EEM",
    (
        LinkElement("ProvidesVariableData", "PhysicalLayerToDesignOptimization", True),
        LinkElement("OptimalDesign", "ConductsDesignOptimization", False),
    ),
    lambda kind: {tag: parameter.name for tag, parameter in kind.design.items()},
)
SECTIONS = (SENSORS, DISCONTINUOUS, CONTINUOUS, CONTROLS, DESIGNS)
LINK_CONTAINERS = {
    container: [link.tag for section in SECTIONS for link in section.links if link.container == container]
    for container in ("SendsSensorData", "ProvidesVariableData", "ActuatesControl", "OptimalDesign")
}


def key_pattern(*kinds: Kind) -> str:
    """Return the regular expression that the key of a component of any of these kinds must match."""
    return "|".join(f"{kind.key_prefix}1000" if kind.is_source else f"{kind.key_prefix}[0-9]{{4,}}" for kind in kinds)
