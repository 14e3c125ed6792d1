"""The balances of the optimiser's model."""

from typing import NamedTuple

# The load of a group of consumers, what a generator or collector makes, a fuel, and a vehicle's charge on leaving.
# A building's need for heat, cold or hot water has the name of its sensor as its kind.
LOAD, MADE, FUEL, CHARGE = "load", "made", "fuel", "charge"
# What a plan must return a cyclic store to, and how far rooms are outside their set points.
RETURN, COMFORT = "return", "comfort"
# A kelvin outside counts as this much lost load. So the rooms are kept first, and what is named is the lack of supply.
KWH_PER_K = 1e4
CARRIERS = {
    LOAD: "electricity",
    CHARGE: "charge on leaving",
    RETURN: "charge to end as it began",
    "ThermalCoolingNeed": "cooling",
    "ThermalHeatingNeed": "heat",
    "DHWNeed": "hot water",
}


class Target(NamedTuple):
    kind: str
    name: str
