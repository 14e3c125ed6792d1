"""Declares the district plants: boilers, chillers and cogeneration."""

from functools import partial

from up_schema.catalogue.fields import (
    GENERATION,
    HEATING_COP,
    Form,
    Kind,
    Parameter,
    Role,
    Sensor,
    Usual,
    by_name,
    efficiency,
    output,
    performance,
)
from up_schema.catalogue.money import with_prices
from up_schema.catalogue.relationships import CHILLED_WATER, FUEL_ARCS, HOT_WATER, POWER, SELL_BACK, STEAM

_HEAT = (
    output("HotWaterGen", "kWh", "Hot water made, network losses included", aliases=("HotWaterGeneration",)),
    output("SteamGen", "kWh", "Steam made, network losses included", aliases=("SteamGeneration",)),
)
_COLD = output(
    "ChilledWaterGen",
    "kWh",
    "Cooling made, network losses included",
    aliases=("ChilledWaterGeneration", "ChilledWaterGeneraton"),
)
_FUEL_USE = tuple(Sensor(f"{fuel}Use", "kWh", "Used as fuel") for fuel in FUEL_ARCS)
_HEATING_COP = performance("HeatingCOP", "", "Heat made per fuel", usual=HEATING_COP)
_DISTRIBUTION = efficiency("DistributionEfficiency", "", "Share of what is made that reaches the buildings")


def _fuel(*choices: str) -> Parameter:
    return Parameter("Fuel", "", "What it runs on", Form.CHOICE, choices=choices, absent="the fuel linked to it")


_BURNT = tuple(fuel for fuel in FUEL_ARCS if fuel != "Electricity")
_plant = partial(Kind, role=Role.PLANT, receives=tuple(FUEL_ARCS.values()))

DISTRICT_HEATING = _plant(
    name="DistrictHeating",
    key_prefix="DH",
    meaning="A plant that heats buildings with steam or hot water",
    parameters=by_name([_HEATING_COP, _DISTRIBUTION, _fuel(*_BURNT, "Electricity")]),
    sensors=(*_HEAT, *_FUEL_USE),
    sends=(HOT_WATER, STEAM),
)

DISTRICT_COOLING = _plant(
    name="DistrictCooling",
    key_prefix="DC",
    meaning="A plant that cools buildings with chilled water",
    parameters=by_name(
        [
            performance("CoolingCOP", "", "Cooling made per fuel", usual=Usual(0.3, 10, above="an EER, in Btu/Wh")),
            _DISTRIBUTION,
            _fuel("Electricity", *_BURNT),
        ]
    ),
    sensors=(_COLD, *_FUEL_USE),
    sends=(CHILLED_WATER,),
    aliases=("DistrictCoioling",),
)

COGENERATION = _plant(
    name="Cogeneration",
    key_prefix="CO",
    meaning="A plant that follows the heating need and makes electricity from the same fuel",
    parameters=by_name(
        [
            _HEATING_COP,
            _DISTRIBUTION,
            Parameter(
                "ElectricEfficiency",
                "",
                "Electricity made per fuel",
                high=1,
                usual=Usual(high=0.65, above="the efficiency with its heat counted"),
            ),
            _fuel(*_BURNT),
        ]
    ),
    sensors=(*_HEAT, GENERATION, *_FUEL_USE),
    sends=(POWER, SELL_BACK, HOT_WATER, STEAM),
)

# A plant has no size, and so only a FixedCost.
DISTRICT_HEATING, DISTRICT_COOLING, COGENERATION = map(with_prices, (DISTRICT_HEATING, DISTRICT_COOLING, COGENERATION))
