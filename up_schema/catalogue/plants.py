"""Declares the district plants: boilers, chillers and cogeneration."""

from functools import partial

from up_schema.catalogue.fields import (
    GENERATION,
    HEATING_COP,
    WATTS,
    Actuator,
    Form,
    Kind,
    Parameter,
    Rating,
    Role,
    Sensor,
    Usual,
    by_name,
    efficiency,
    output,
    performance,
    size,
)
from up_schema.catalogue.money import KW, with_prices
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, FUEL_ARCS, HOT_WATER, POWER, SELL_BACK, STEAM

SIZES = ("RatedPower", "RatedOutput")
"""The parameters of which any one gives a plant a size."""
AIR_COOLED, WATER_COOLED = ("SmallAirCooled", "LargeAirCooled"), ("WaterCooledScrew", "WaterCooledCentrifugal")
CHILLERS = (*AIR_COOLED, *WATER_COOLED)


def priority(absent: str) -> Parameter:
    """Declare the place of a plant, heat pump or heater in the order in which they serve a need."""
    return Parameter("Priority", "", "Its place in the order; 1 goes first", Form.INTEGER, 1, 99, absent=absent)


PRIORITY = Actuator("Priority", "", "Its place in the order; the lowest goes first", high=100)


def _actuators(rated: str, meaning: str) -> tuple[Actuator, ...]:
    return Actuator("OutputSetPoint", "kW", f"{meaning}; Original frees it", capped_by=rated), PRIORITY


_HEAT = (
    output("HotWaterGen", "kWh", "Hot water made, network losses included", aliases=("HotWaterGeneration",)),
    output("SteamGen", "kWh", "Steam made, network losses included", aliases=("SteamGeneration",)),
)
_TAP = output("DHWGeneration", "kWh", "Heat made for domestic hot water, network losses included")
_COLD = output(
    "ChilledWaterGen",
    "kWh",
    "Cooling made, network losses included",
    aliases=("ChilledWaterGeneration", "ChilledWaterGeneraton"),
)
_FUEL_USE = tuple(Sensor(f"{fuel}Use", "kWh", "Used as fuel") for fuel in FUEL_ARCS)
_PART_LOAD = Sensor("PartLoad", "", "Its output as a share of what it could make; 0 if it has no size", high=1)
_HEATING_COP = performance("HeatingCOP", "", "Heat made per fuel, at full load", usual=HEATING_COP)
_DISTRIBUTION = efficiency("DistributionEfficiency", "", "Share of what is made that reaches the buildings")
_OPERATION = [
    Parameter("MinimumLoad", "", "The least share of its size at which it can run", high=1, absent="0"),
    performance("PartLoadEfficiency", "", "Efficiency or COP by share of full load, like 0.25 0.78, 0.5 0.84, 1 0.86. "
                "Only the shape counts", Form.CURVE, absent="the same at any load"),
    priority("after all that have one"),
]  # fmt: skip
_rated = partial(size, unit="kW", absent="no limit", usual=WATTS)


def _fuel(*choices: str) -> Parameter:
    return Parameter("Fuel", "", "What it runs on", Form.CHOICE, choices=choices, absent="the fuel linked to it")


_BURNT = tuple(fuel for fuel in FUEL_ARCS if fuel != "Electricity")
_plant = partial(Kind, role=Role.PLANT, receives=tuple(FUEL_ARCS.values()), linear=("RatedOutput",))

DISTRICT_HEATING = _plant(
    name="DistrictHeating",
    key_prefix="DH",
    meaning="A plant that makes steam, hot water for heating, or domestic hot water",
    parameters=by_name(
        [
            _HEATING_COP,
            _DISTRIBUTION,
            _fuel(*_BURNT, "Electricity"),
            _rated("RatedOutput", meaning="The most heat that it makes, before the network's losses"),
            *_OPERATION,
        ]
    ),
    sensors=(*_HEAT, *_FUEL_USE, _TAP, _PART_LOAD),
    actuators=_actuators("RatedOutput", "The most heat to make"),
    sends=(HOT_WATER, STEAM, DHW),
)

_water = partial(Parameter, unit="degC", form=Form.SERIES, models=CHILLERS)
DISTRICT_COOLING = _plant(
    name="DistrictCooling",
    key_prefix="DC",
    meaning="A plant that cools buildings with chilled water",
    parameters=by_name(
        [
            performance("CoolingCOP", "", "Cooling made per fuel, at full load and at its rating",
                        usual=Usual(0.3, 10, above="an EER, in Btu/Wh")),
            _DISTRIBUTION,
            _fuel("Electricity", *_BURNT),
            _rated("RatedOutput", meaning="The most cooling that it makes at its rating, before the network's losses"),
            *_OPERATION,
            Parameter("Chiller", "", "Makes its capacity and COP follow the weather and the load, as this type's do",
                      Form.CHOICE, choices=CHILLERS, absent="the same in any weather"),
            _water("ChilledWaterTemperature", meaning="As it leaves the chiller", low=4, high=16, default=6.7),
            _water("CondenserTemperature", meaning="Of the air or water that enters the condenser", low=-90, high=60,
                   absent="the outdoor air's, or for water 4 K above its wet bulb"),
        ]
    ),
    sensors=(_COLD, *_FUEL_USE, _PART_LOAD),
    actuators=_actuators("RatedOutput", "The most cooling to make"),
    sends=(CHILLED_WATER,),
    aliases=("DistrictCoioling",),
    model_choice="Chiller",
)  # fmt: skip

COGENERATION = _plant(
    name="Cogeneration",
    key_prefix="CO",
    meaning="A plant that makes heat and electricity from the same fuel",
    parameters=by_name(
        [
            _HEATING_COP,
            _DISTRIBUTION,
            Parameter("ElectricEfficiency", "", "Electricity made per fuel, at full load", high=1,
                      usual=Usual(high=0.65, above="the efficiency with its heat counted")),
            _fuel(*_BURNT),
            _rated("RatedPower", meaning="The most electricity that it makes"),
            Parameter("RatedOutput", "kW", "The most heat that it makes, if its RatedPower is not known",
                      absent="follows from RatedPower", usual=WATTS),
            *_OPERATION,
            Parameter("Follows", "", "Whether the need for heat or the electric load sets its output", Form.CHOICE,
                      choices=("Heat", "Power"), absent="Heat"),
            Parameter("DumpsHeat", "", "Whether it has a cooler, so that it can run while its heat is not needed",
                      Form.CHOICE, choices=("No", "Yes"), absent="Yes if it follows power, else No"),
        ]
    ),
    sensors=(*_HEAT, GENERATION, *_FUEL_USE, _TAP, _PART_LOAD, Sensor("UnusedHeat", "kWh", "Heat that is dumped")),
    actuators=_actuators("RatedPower", "The electricity to make; less if its heat has nowhere to go"),
    sends=(POWER, SELL_BACK, HOT_WATER, STEAM, DHW),
    linear=("RatedPower",),
)  # fmt: skip

DISTRICT_HEATING, DISTRICT_COOLING = (
    with_prices(plant, Rating(KW, "kW of RatedOutput", (("RatedOutput",),)))
    for plant in (DISTRICT_HEATING, DISTRICT_COOLING)
)
COGENERATION = with_prices(COGENERATION, Rating(KW, "kW of RatedPower", (("RatedPower",),)))
