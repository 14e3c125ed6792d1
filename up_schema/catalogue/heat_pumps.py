"""Declares the heat pump and the electric heater."""

from dataclasses import replace
from functools import partial

from up_schema.catalogue.fields import (
    HEATING_COP,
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
    sizing_factor,
)
from up_schema.catalogue.money import KW, with_prices
from up_schema.catalogue.plants import PRIORITY, priority
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, HOT_WATER, POWER

CERTIFIED_SHARE = 0.4
"""About the share of Carnot's COP that certified air-to-water units reach in heating."""

_source = partial(Parameter, low=-50, high=40, usual=Usual(high=25, above="degF"))
_hot_water = partial(Parameter, high=150, usual=Usual(high=95, above="degF"))
_NOMINAL = size("NominalPower", "kW", "Most electricity drawn", unless="SizingFactor")
_DEVICE_FACTOR = sizing_factor("NominalPower", "what its buildings' highest need takes")
_DEVICE_SENSORS = (
    Sensor("ElectricityUse", "kWh", "Electricity needed"),
    output("HotWaterGen", "kWh", "Heat made for rooms and their tanks"),
    output("DHWGeneration", "kWh", "Heat made for domestic hot water"),
)
_PRIORITY = priority("before all that have one, and before plants")
_SHARE = Actuator("CapacityShare", "", "The share of its capacity that it may use; 0 switches it off", high=1)
_device = partial(
    Kind,
    role=Role.DEVICE,
    actuators=(_SHARE, PRIORITY),
    receives=(POWER,),
    sized="NominalPower",
    linear=("NominalPower",),
)

_DATA_SHEET = [
    size("RatedOutput", "kW", "Heat at the rated point of its data sheet; it falls in the cold. Prices per kW are then "
         "for these kW", absent="NominalPower limits it"),
    performance("RatedCOP", "", "Heat per electricity at that point", absent="from TechnicalEfficiency",
                usual=replace(HEATING_COP, high=8)),
    Parameter("HeatSource", "", "Ground is brine 5 K below the soil, whose temperature follows from the weather",
              Form.CHOICE, choices=("Air", "Ground"), default="Air"),
    _source("RatedSourceTemperature", "degC", "Of the air or brine at that point, as the 7 of A7/W35",
            absent="7 for Air, 0 for Ground"),
    _hot_water("RatedTargetTemperature", "degC", "Of the water at that point, as the 35 of A7/W35", default=35),
]  # fmt: skip
_IN_THE_WEATHER = [
    _source("CutOutTemperature", "degC", "It stands still while its source is colder than this", absent="none"),
    _hot_water("MildTargetTemperature", "degC", "Weather compensation: the heating water is this warm in mild weather, "
               "and has HeatingTargetTemperature in the cold", absent="no compensation"),
    _source("MildOutdoorTemperature", "degC", "The water has MildTargetTemperature from this air temperature up",
            default=12),
    _source("DesignOutdoorTemperature", "degC", "The water has HeatingTargetTemperature from this air temperature down",
            default=-10),
    _source("ColdSourceTemperature", "degC", "Of a second, colder point of the data sheet, with the same water",
            default=-7),
    Parameter("ColdOutputShare", "", "Heat at that second point, over RatedOutput", above_low=True, high=1,
              absent="it falls by 0.022 for each kelvin"),
    performance("ColdCOP", "", "COP at that second point", absent="from RatedCOP, with up to 8% lost to frost"),
    performance("RatedCoolingCOP", "", "Cooling per electricity at A35/W7",
                absent="2.9 with a RatedCOP, else from TechnicalEfficiency",
                usual=Usual(0.9, 9, "kW per ton", "an EER or SEER, in Btu/Wh")),
]  # fmt: skip

HEAT_PUMP = _device(
    name="HeatPump",
    sheet="HeatPumps",
    key_prefix="HP",
    meaning="A heat pump on the air or the ground that cools, heats and makes hot water, for buildings and tanks",
    parameters=by_name(
        [
            *_DATA_SHEET,
            replace(_NOMINAL, unless="RatedOutput or SizingFactor"),
            efficiency(
                "TechnicalEfficiency",
                "",
                f"Share of Carnot's COP; about {CERTIFIED_SHARE:g} for certified units in heating",
                unless="RatedCOP",
                usual=Usual(0.1, 0.75, above="more of Carnot's COP than any heat pump reaches"),
            ),
            Parameter("CoolingTargetTemperature", "degC", "Of the chilled water", low=-30, high=30, default=8),
            _hot_water("HeatingTargetTemperature", "degC", "Of the heating water", default=45),
            _hot_water("DHWTargetTemperature", "degC", "Of domestic hot water", absent="HeatingTargetTemperature"),
            Parameter(
                "OutdoorTemperature",
                "degC",
                "Of its source",
                Form.SERIES,
                -90,
                70,
                absent="from the weather",
                usual=Usual(high=45, above="degF"),
            ),
            _DEVICE_FACTOR,
            *_IN_THE_WEATHER,
            _PRIORITY,
        ]
    ),
    sensors=(
        *_DEVICE_SENSORS,
        output("ChilledWaterGen", "kWh", "Cooling made"),
        *(Sensor(f"{use}COP", "", f"{use} per electricity", high=20) for use in ("Cooling", "Heating")),
    ),
    sends=(CHILLED_WATER, HOT_WATER, DHW),
    needs_weather=("DryBulbTemperature",),
    own_weather=("OutdoorTemperature",),
    linear=("NominalPower", "RatedOutput"),
)

ELECTRIC_HEATER = _device(
    name="ElectricHeater",
    sheet="ElectricHeaters",
    key_prefix="EH",
    meaning="A resistance heater for rooms, hot water and tanks",
    parameters=by_name([_NOMINAL, efficiency("Efficiency", "", "Heat per electricity"), _DEVICE_FACTOR, _PRIORITY]),
    sensors=_DEVICE_SENSORS,
    sends=(HOT_WATER, DHW),
)

HEAT_PUMP = with_prices(
    HEAT_PUMP,
    Rating(
        KW,
        "kW of RatedOutput, which is heat; without that, of electricity drawn",
        (("RatedOutput",), ("NominalPower",)),
    ),
)
ELECTRIC_HEATER = with_prices(ELECTRIC_HEATER, Rating(KW, "kW of electricity drawn, not of heat", (("NominalPower",),)))
