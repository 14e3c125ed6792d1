"""Declares every kind of component, with its parameters, sensors, actuators and arcs, in one place.

`fields` defines what a declaration consists of, and shows how to add one. The kinds are declared in `building` (with
`rooms`), `charging`, `equipment`, `plants`, `heat_pumps`, `storage`, `sources` and `retrofit`, and are gathered here in
`KINDS`. `simulation` declares the settings of a run, `relationships` the arcs, and `ambient` the sensors of time,
weather and prices. `net_meter` has a kind that only the platform creates, and `pickling` keeps declarations unique
across processes.

The readers, writers and checks follow these declarations. `python -m tools.generate` makes the XSD, the reference page
and the workbook templates from them.
"""

from up_schema.catalogue import charging, equipment, heat_pumps, plants, storage
from up_schema.catalogue.ambient import AMBIENT
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.fields import Kind, by_name
from up_schema.catalogue.net_meter import SURPLUS
from up_schema.catalogue.pickling import declare
from up_schema.catalogue.relationships import RELATIONSHIPS
from up_schema.catalogue.retrofit import RETROFIT
from up_schema.catalogue.simulation import SIMULATION
from up_schema.catalogue.sources import FUEL_SOURCES, GRID

FORMAT_VERSION = 1
GROUPS = ("Consumer", "Producer", "DistrictSystem", "Storage", "Source", "Retrofits")

# Every `Kind` at the top level of these modules enters the catalogue, in the order in which it stands there.
_MODULES = (charging, equipment, plants, heat_pumps, storage)
_EQUIPMENT = [kind for module in _MODULES for kind in vars(module).values() if isinstance(kind, Kind)]
KINDS = by_name([BUILDING, *_EQUIPMENT, GRID, *FUEL_SOURCES, RETROFIT])
declare("", [SIMULATION, SURPLUS, *KINDS.values(), *AMBIENT.values(), *RELATIONSHIPS.values()])
# Every accepted spelling of a component's sensor or actuator.
POINT_NAMES = {name for kind in KINDS.values() for name in (*kind.sensor, *kind.actuator)}
OUTPUT_SENSORS = sorted({sensor.name for kind in KINDS.values() for sensor in kind.sensors if sensor.is_output})


def kinds_in(group: str) -> list[Kind]:
    """Return the kinds of one of the `GROUPS`."""
    return [kind for kind in KINDS.values() if kind.group == group]


def senders(relationship: str) -> list[Kind]:
    """Return the kinds at which an arc of this relationship may start."""
    return [kind for kind in KINDS.values() if relationship in kind.sends]


def receivers(relationship: str) -> list[Kind]:
    """Return the kinds at which an arc of this relationship may end."""
    return [kind for kind in KINDS.values() if relationship in kind.receives]
