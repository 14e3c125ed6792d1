"""Describes the equipment with which a building meets its own needs, and says which needs a metered building has."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from up_schema.catalogue.building import METERED
from up_schema.instance import Component
from up_schema.resolve import effective, model_of

HEATING, HOT_WATER_NEED = "ThermalHeatingNeed", "DHWNeed"


class OwnEquipment(NamedTuple):
    """The parameters that describe how a building meets one of its needs where no plant does."""

    fuel: str
    """The parameter that names the fuel. It is empty for cooling, which always runs on electricity."""
    efficiency: str
    switch: str
    """The parameter that removes the need when it is 0."""
    words: str
    use: str
    """The word for the need in the names of sensors, as in `HeatingDeliveredEnergyUse`."""


OWN_EQUIPMENT = {
    HEATING: OwnEquipment("HeatingFuel", "HeatingCOP", "HeatingCapacity", "heating", "Heating"),
    "ThermalCoolingNeed": OwnEquipment("", "CoolingCOP", "CoolingCapacity", "cooling", "Cooling"),
    HOT_WATER_NEED: OwnEquipment("DHWFuel", "DHWEfficiency", "DHWPowerDensity", "hot water", "DHW"),
}


def own_fuel(building: Component, need: str) -> str:
    """Return the fuel on which the building's own equipment meets this need."""
    return str(effective(building).get(OWN_EQUIPMENT[need].fuel, "Electricity"))


def needs_from_gas(values: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the needs that a metered building with these parameters takes from its gas."""
    if not values.get("GasForHeating") or values.get("NaturalGasUse", 0) == 0:
        return ()
    return (HEATING, HOT_WATER_NEED) if values.get("SplitHotWater") == "Yes" else (HEATING,)


def lacks_need(building: Component, need: str) -> bool:
    """Whether the building is metered, and neither states this need nor takes it from its gas."""
    if model_of(building) not in METERED:
        return False
    values = effective(building)
    return values[need] == 0 and need not in needs_from_gas(values)
