"""Declares the heat pump and the electric heater."""

from functools import partial

from up_schema.catalogue.fields import (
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
    size,
    sizing_factor,
)
from up_schema.catalogue.money import KW, with_prices
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, HOT_WATER, POWER

_hot_water = partial(Parameter, high=150, usual=Usual(high=95, above="degF"))
_NOMINAL = size("NominalPower", "kW", "Most electricity drawn", unless="SizingFactor")
_DEVICE_FACTOR = sizing_factor("NominalPower", "what its buildings' highest need takes")
_DEVICE_SENSORS = (
    Sensor("ElectricityUse", "kWh", "Electricity needed"),
    output("HotWaterGen", "kWh", "Heat made for rooms and their tanks"),
    output("DHWGeneration", "kWh", "Heat made for domestic hot water"),
)
_device = partial(Kind, role=Role.DEVICE, receives=(POWER,), sized="NominalPower", linear=("NominalPower",))

HEAT_PUMP = _device(
    name="HeatPump",
    sheet="HeatPumps",
    key_prefix="HP",
    meaning="An air-to-water heat pump that cools, heats and makes hot water, for buildings and tanks",
    parameters=by_name(
        [
            _NOMINAL,
            efficiency(
                "TechnicalEfficiency",
                "",
                "Share of Carnot's COP, often 0.2 to 0.3",
                usual=Usual(0.1, 0.75, above="more of Carnot's COP than any heat pump reaches"),
            ),
            Parameter("CoolingTargetTemperature", "degC", "Of the chilled water", low=-30, high=30, default=8),
            _hot_water("HeatingTargetTemperature", "degC", "Of the hot water", default=45),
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
)

ELECTRIC_HEATER = _device(
    name="ElectricHeater",
    sheet="ElectricHeaters",
    key_prefix="EH",
    meaning="A resistance heater for rooms, hot water and tanks",
    parameters=by_name([_NOMINAL, efficiency("Efficiency", "", "Heat per electricity"), _DEVICE_FACTOR]),
    sensors=_DEVICE_SENSORS,
    sends=(HOT_WATER, DHW),
)

HEAT_PUMP, ELECTRIC_HEATER = (
    with_prices(device, Rating(KW, "kW of electricity drawn, not of heat", (("NominalPower",),)))
    for device in (HEAT_PUMP, ELECTRIC_HEATER)
)
