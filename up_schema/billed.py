"""The simulated building that lends its hours to one that is known by its bills."""

from collections.abc import Collection
from dataclasses import replace

from up_schema.catalogue.building import BUILDING, FLEXIBLE, METERS
from up_schema.instance import Component

# These say what is done with a load, and not what it looks like.
WITHOUT_SHAPE = frozenset({"Bills", "Calibrated", "Sizing", *METERS, *FLEXIBLE, *FLEXIBLE.values()})
_ABSOLUTE = {p.name for p in BUILDING.parameters.values() if p.unit in ("m2", "kW")} - {"FloorArea"}
_ANY_AREA_M2 = 1000.0


def shaping(building: Component, left_out: Collection[str] = ()) -> Component:
    """The building as Model EPC. The bills set its size, so its area counts only beside other areas or capacities."""
    given = {name: value for name, value in building.parameters.items() if name not in {*WITHOUT_SHAPE, *left_out}}
    given["Model"] = "EPC"
    if _ABSOLUTE.isdisjoint(given):
        given["FloorArea"] = _ANY_AREA_M2
    locations = {name: at for name, at in building.locations.items() if name in given or name in building.unreadable}
    return replace(building, parameters=given, locations=locations, overridden={})
