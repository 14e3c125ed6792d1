"""The six sources. Default factors are assumptions: rounded United States averages, fuels by higher heating value."""

import math

from up_schema.catalogue.fields import Form, Kind, Parameter, by_name
from up_schema.catalogue.relationships import FUEL_ARCS, FUELS, POWER, SELL_BACK


def _parameters(co2_kg_per_kwh: float, primary_factor: float) -> list[Parameter]:
    return [
        Parameter("Price", "per kWh", "Price outside any period", Form.SERIES, -math.inf),
        Parameter("PricePeriods", "per kWh", "Prices by month, day and hour", Form.PERIODS, -math.inf, absent="none"),
        Parameter("EmissionFactor", "kg/kWh", "CO2 per energy bought", Form.SERIES, high=10, default=co2_kg_per_kwh),
        Parameter("PrimaryEnergyFactor", "", "Primary energy per energy bought", high=10, default=primary_factor),
    ]


GRID = Kind(
    "ElectricityGrid",
    "Source",
    "SE",
    "The public grid",
    by_name(
        [
            *_parameters(0.37, 2.8),
            Parameter("SellPrice", "per kWh", "Paid for exports", Form.SERIES, -math.inf, default=0),
            Parameter("ImportLimit", "kW", "Most power bought", Form.SERIES, absent="unlimited"),
            Parameter("DemandCharge", "per kW", "Charged on each month's peak import", default=0),
            Parameter("Tariff", "", "A utility rate as a URDB JSON file", Form.PATH, absent="none"),
        ]
    ),
    sends=(POWER,),
    receives=(SELL_BACK,),
)

# Key prefix, kg of CO2 per kWh, primary energy factor.
_FUELS = {
    "NaturalGas": ("SN", 0.18, 1.05),
    "Gasoline": ("SG", 0.24, 1.01),
    "Diesel": ("SD", 0.25, 1.01),
    "Propane": ("SP", 0.21, 1.01),
    "Oil": ("SO", 0.25, 1.01),
}
FUEL_SOURCES = [
    Kind(fuel, "Source", prefix, f"The supply of {FUELS[fuel]}", by_name(_parameters(co2, primary)),
         sends=(FUEL_ARCS[fuel],))
    for fuel, (prefix, co2, primary) in _FUELS.items()
]  # fmt: skip
