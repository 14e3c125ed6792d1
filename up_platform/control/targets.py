"""The balances of the optimiser's model."""

from typing import NamedTuple

# The load of a group of consumers, what a generator or collector makes, a fuel, and a vehicle's charge on leaving.
# A building's need for heat, cold or hot water has the name of its sensor as its kind.
LOAD, MADE, FUEL, CHARGE = "load", "made", "fuel", "charge"
CARRIERS = {
    LOAD: "electricity",
    CHARGE: "charge on leaving",
    "ThermalCoolingNeed": "cooling",
    "ThermalHeatingNeed": "heat",
    "DHWNeed": "hot water",
}


class Target(NamedTuple):
    kind: str
    name: str
