"""Declares batteries, vehicles and tanks. Every `Kind` at the top level of this module enters the catalogue."""

import math
from dataclasses import replace
from functools import partial

from up_schema.catalogue.fields import (
    PERCENT,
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
    sizing_factor,
)
from up_schema.catalogue.money import KW, KWH, with_prices
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, HOT_WATER, POWER, SELL_BACK, STEAM

_percent = partial(Parameter, high=100, usual=PERCENT)
_hour = partial(Parameter, form=Form.INTEGER, low=1, high=24)
_CAPACITY = Parameter("Capacity", "kWh", "Most energy stored", unless="SizingFactor", is_size=True)
_EFFICIENCIES = (
    efficiency("ChargingEfficiency", "", "Share of the energy taken in that is stored", unless="EfficiencyCurve"),
    efficiency(
        "DischargingEfficiency", "", "Share of the energy withdrawn that is delivered", unless="EfficiencyCurve"
    ),
)
_LIMITS = tuple(
    Parameter(f"{way}PowerLimit", "kW", "At the terminals", absent="half the capacity per hour", stops_at_zero=True)
    for way in ("Charging", "Discharging")
)
# The power of a battery that is given none, in kW for each kWh of capacity.
USUAL_C_RATE_PER_H = 0.5
_POWER = Parameter("Power", "kW", "One rating for charging and discharging, in place of the two limits", is_size=True,
                   absent="the two limits")  # fmt: skip
_MINIMUM = Parameter("MinimumStoredEnergy", "kWh", "It is never discharged below this", default=0)
_RESERVE = _percent("Reserve", "%", "State of charge below which it is used only in an outage, and is filled again",
                    absent="none")  # fmt: skip
_RETENTION = efficiency("SelfDischargeEfficiency", "per hour", "Share of the store left after an hour", default=1)
_INITIAL = _percent("InitialState", "%", "State of charge before the first step", default=0)
_CYCLIC = Parameter("Cyclic", "", "Whether a plan must end at InitialState", Form.CHOICE, default="No",
                    choices=("Yes", "No"))  # fmt: skip
_CELLS = (
    Parameter("DepthOfDischarge", "", "Share of the capacity that may be used", high=1, default=1,
              usual=Usual(0.3, below="the share that is kept back"), stops_at_zero=True),
    Parameter("CapacityLoss", "per cycle", "Share of the first capacity lost in a full cycle", high=1, default=0,
              usual=Usual(high=0.005, above="a percentage, or the loss in a year")),
    Parameter("PowerCurve", "", "Share of the power limits by share of charge, like 0 1, 0.8 1, 1 0.2", Form.CURVE,
              high=1, absent="full power at any charge"),
    efficiency("EfficiencyCurve", "", "Round trip by share of the power limit, like 0 0.83, 0.7 0.9, 1 0.85",
                Form.CURVE, absent="the two efficiencies", usual=None),
)  # fmt: skip
_SENSORS = (
    Sensor("State", "%", "State of charge at the end of the step", high=100),
    Sensor("ChargingPower", "kW", "Power taken in"),
    Sensor("DisChargingPower", "kW", "Power delivered", aliases=("DischargingPower",), is_output=True),
)
_HEALTH = Sensor("Health", "%", "Capacity left after wear", high=100)
_SET_POINT = Actuator(
    "PowerSetPoint",
    "kW",
    "Charge (positive), discharge (negative) or rest (0); Original returns to automatic dispatch",
    -math.inf,
)
_SIZES = ("Capacity", *(limit.name for limit in _LIMITS))
_store = partial(Kind, actuators=(_SET_POINT,))
_electric_store = partial(_store, sends=(POWER, SELL_BACK), receives=(POWER,))

BATTERY = _electric_store(
    name="ElectricityBattery",
    role=Role.BATTERY,
    sheet="Batteries",
    key_prefix="EB",
    meaning="A battery that stores surplus and covers demand, unless a rule says otherwise",
    parameters=by_name(
        [
            *(_CAPACITY, _POWER, *_EFFICIENCIES, *_LIMITS, _MINIMUM, _RESERVE, _RETENTION, _INITIAL, _CYCLIC, *_CELLS),
            sizing_factor("Capacity", "its consumers' highest hour", most=75),
        ]
    ),
    sensors=(*_SENSORS, _HEALTH),
    sized="Capacity",
    linear=(*_SIZES, "Power"),
)

VEHICLE = _electric_store(
    name="ElectricVehicle",
    role=Role.VEHICLE,
    sheet="Vehicles",
    key_prefix="V",
    meaning="A battery that comes and goes each day. It can discharge only along arcs from it",
    parameters=by_name(
        [
            replace(_CAPACITY, unless="", usual=Usual(high=5000, above="Wh")),
            _hour("ArrivalHour", "", "First hour plugged in"),
            _hour("DepartureHour", "", "First hour away"),
            _percent("ArrivalState", "%", "State of charge on arrival", Form.SERIES),
            _percent("RequiredState", "%", "State of charge that it must leave with", Form.SERIES),
            Parameter("AtWeekends", "", "Where it is at weekends and on holidays", Form.CHOICE, default="Same",
                      choices=("Same", "PluggedIn", "Away")),
            *_EFFICIENCIES,
            replace(_LIMITS[0], absent="", usual=Usual(high=1500, above="W")),
            replace(_LIMITS[1], absent="ChargingPowerLimit"),
            *(_MINIMUM, _RETENTION, replace(_INITIAL, default=None, absent="as at that hour on other days"), *_CELLS),
        ]
    ),
    sensors=(
        *_SENSORS,
        _HEALTH,
        Sensor("PluggedIn", "", "1 while it is plugged in", high=1),
        Sensor("HoursToDeparture", "hours", "From the start of the step; 0 while it is away", high=72),
        Sensor("DrivingUse", "kWh", "What it left with less what it came back with, on arrival", -math.inf),
        Sensor("UnmetCharge", "kWh", "What it lacked when it left"),
    ),
)  # fmt: skip

_tank = partial(
    _store,
    role=Role.TANK,
    parameters=by_name(
        [
            _CAPACITY,
            *(replace(one_way, unless="", default=1) for one_way in _EFFICIENCIES),
            *(replace(limit, meaning="Of heat or cold", absent="no limit") for limit in _LIMITS),
            *(_RETENTION, _INITIAL, _CYCLIC, sizing_factor("Capacity", "its buildings' highest hour", most=75)),
        ]
    ),
    sensors=_SENSORS,
    sized="Capacity",
    linear=_SIZES,
)
COOLING_TANK = _tank(
    name="CoolingTank",
    sheet="CoolingTanks",
    key_prefix="TC",
    meaning="A tank of chilled water",
    sends=(CHILLED_WATER,),
    receives=(CHILLED_WATER,),
)
HEATING_TANK = _tank(
    name="HeatingTank",
    sheet="HeatingTanks",
    key_prefix="TH",
    meaning="A tank for space heating",
    sends=(HOT_WATER,),
    receives=(HOT_WATER, STEAM),
)
DHW_TANK = _tank(
    name="DHWTank",
    sheet="DHWTanks",
    key_prefix="TW",
    meaning="A tank of domestic hot water",
    sends=(DHW,),
    receives=(DHW,),
)

# What each kind is priced by.
_STORED = Rating(KWH, "kWh of Capacity", (("Capacity",),))
BATTERY = with_prices(
    BATTERY,
    Rating(
        KW,
        "kW of Power, or else of discharging",
        (("Power",), ("DischargingPowerLimit",), ("Capacity", USUAL_C_RATE_PER_H)),
    ),
    _STORED,
)
VEHICLE = with_prices(
    VEHICLE, Rating(KW, "kW of ChargingPowerLimit", (("ChargingPowerLimit",),)), _STORED, existing=False
)
COOLING_TANK, HEATING_TANK, DHW_TANK = (with_prices(tank, _STORED) for tank in (COOLING_TANK, HEATING_TANK, DHW_TANK))
