"""Describes the simulated building that gives the hourly shape to the loads of a building known by its bills."""

from collections.abc import Collection
from dataclasses import replace

from up_schema.catalogue.building import BUILDING, FLEXIBLE, METERS, OF_THE_GAS
from up_schema.instance import Component
from up_schema.retrofitting import unretrofitted

WITHOUT_SHAPE = frozenset(
    {"Bills", "Calibrated", "Sizing", "KeepsOwnHeating", "CriticalShare"}
    | {*METERS, *OF_THE_GAS, *FLEXIBLE, *FLEXIBLE.values()}
)
"""The parameters that have no bearing on the hourly shape of a simulated load."""
_ABSOLUTE = {p.name for p in BUILDING.parameters.values() if p.unit in ("m2", "kW")} - {"FloorArea"}
_ANY_AREA_M2 = 1000.0


def shaping(building: Component, left_out: Collection[str] = ()) -> Component:
    """Return the building as it is, as Model EPC, without the parameters in `left_out` and in `WITHOUT_SHAPE`.

    The simulated loads are scaled to the bills. So the floor area matters only if another area or a capacity is given,
    and is otherwise set to a fixed value.
    """
    building = unretrofitted(building)
    given = {name: value for name, value in building.parameters.items() if name not in {*WITHOUT_SHAPE, *left_out}}
    given["Model"] = "EPC"
    if _ABSOLUTE.isdisjoint(given):
        given["FloorArea"] = _ANY_AREA_M2
    locations = {name: at for name, at in building.locations.items() if name in given or name in building.unreadable}
    return replace(building, parameters=given, locations=locations, overridden={})
