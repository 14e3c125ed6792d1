"""Describes the simulated building that gives the hourly shape to the loads of a building known by its bills."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from up_schema.catalogue.building import BUILDING, FLEXIBLE, METERS, OF_THE_GAS
from up_schema.instance import Component
from up_schema.own_equipment import OWN_EQUIPMENT, lacks_need
from up_schema.retrofitting import for_a_run, unretrofitted

WITHOUT_SHAPE = frozenset(
    {"Bills", "Calibrated", "Sizing", "KeepsOwnHeating", "CriticalShare"}
    | {*METERS, *OF_THE_GAS, *FLEXIBLE, *FLEXIBLE.values()}
)
"""The parameters that have no bearing on the hourly shape of a simulated load."""
ABSOLUTE = {p.name for p in BUILDING.parameters.values() if p.unit in ("m2", "kW")} - {"FloorArea"}
"""The parameters whose effect depends on the size of the building."""
_ANY_AREA_M2 = 1000.0


def shaping(building: Component, left_out: Collection[str] = ()) -> Component:
    """Return the building as it is, as Model EPC, without the parameters in `left_out` and in `WITHOUT_SHAPE`.

    The simulated loads are scaled to the bills. So the floor area matters only if another area or a capacity is given,
    and is otherwise set to a fixed value.
    """
    building = unretrofitted(building)
    given = {name: value for name, value in building.parameters.items() if name not in {*WITHOUT_SHAPE, *left_out}}
    given["Model"] = "EPC"
    if ABSOLUTE.isdisjoint(given):
        given["FloorArea"] = _ANY_AREA_M2
    locations = {name: at for name, at in building.locations.items() if name in given or name in building.unreadable}
    return replace(building, parameters=given, locations=locations, overridden={})


def in_the_shape(building: Component, changed: Iterable[str]) -> list[str]:
    """Return those of a retrofit's changes that act on a billed building through its simulated one.

    The others describe equipment that meets a need of the billed building itself.
    """
    own = (own for need, own in OWN_EQUIPMENT.items() if not lacks_need(unretrofitted(building), need))
    direct = {name for equipment in own for name in (equipment.fuel, equipment.efficiency)}
    return [name for name in changed if name not in direct and name not in WITHOUT_SHAPE]


def retrofitted(building: Component, before: Component) -> Component:
    """Return `before`, which is the simulated building of this one, with its retrofits. Without any, it is `before`."""
    changes = {
        name: (building.parameters[name], building.where(name)) for name in in_the_shape(building, building.as_written)
    }
    if not changes:
        return before
    sizing = {"Sizing": "Anew"} if building.parameters.get("Sizing") == "Anew" else {}
    return for_a_run(before.with_values(sizing, {}), changes)
