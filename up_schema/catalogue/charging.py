"""Declares the charging station."""

from dataclasses import replace
from functools import partial

from up_schema.catalogue.fields import (
    CRITICAL_SHARE,
    Actuator,
    Form,
    Kind,
    Parameter,
    Rating,
    Role,
    Sensor,
    Usual,
    by_name,
    factor,
    size,
)
from up_schema.catalogue.money import KW, with_prices
from up_schema.catalogue.relationships import POWER

SCHEDULE, SESSIONS = ("Schedule",), ("Sessions",)
_of_sessions = partial(factor, form=Form.SERIES, models=SESSIONS)
CHARGING_SET_POINT = Actuator(
    "ChargingSetPoint",
    "kW",
    "Power to charge at, which is exceeded only for cars that cannot wait; Original charges at once",
    models=SESSIONS,
)

CHARGING_STATION = Kind(
    "ElectricVehicleChargingStation",
    Role.LOAD,
    "EV",
    "A group of vehicle chargers that follows a schedule, or serves sessions that can wait",
    by_name(
        [
            size("Chargers", "", "Number of chargers", Form.INTEGER),
            factor("ChargerPower", "kW", "Power of one charger", usual=Usual(high=1200, above="W")),
            factor("Schedule", "", "Share of the chargers in use", Form.SERIES, high=1, models=SCHEDULE),
            replace(CRITICAL_SHARE, models=SCHEDULE),
            Parameter("Model", "", "Schedule is a fixed load; give Sessions for charging that can wait", Form.CHOICE,
                      default=SCHEDULE[0], choices=(*SCHEDULE, *SESSIONS)),
            _of_sessions("Arrivals", "cars/h", "Cars that plug in, at the start of each step"),
            _of_sessions("SessionEnergy", "kWh", "Electricity that each arriving car needs, losses included",
                         usual=Usual(high=2000, above="Wh")),
            _of_sessions("ChargingWindow", "hours", "Time for which each arriving car stays at its charger", high=48),
            _of_sessions("PowerLimit", "kW", "Cap on the whole station", absent="Chargers x ChargerPower",
                         usual=Usual(high=50_000, above="W")),
        ]
    ),
    (
        Sensor("NumberOfCars", "cars", "Chargers in use"),
        Sensor("ChargingPower", "kW", "Power drawn"),
        Sensor("ElectricityUse", "kWh", "Electricity needed; with Model Sessions, electricity delivered"),
        Sensor("EnergyOwed", "kWh owed", "What the cars still need at the end of the step", models=SESSIONS),
        Sensor("UrgentPower", "kW", "What those cars must get in the next step to finish in time", models=SESSIONS),
        Sensor("UnmetCharge", "kWh", "What cars lacked when they left, or found no charger for", models=SESSIONS),
    ),
    (
        Actuator("PowerLimit", "kW", "Cap on the whole station, even if cars then leave short", models=SESSIONS),
        CHARGING_SET_POINT,
    ),
    receives=(POWER,),
    sheet="ChargingStations",
)  # fmt: skip

CHARGING_STATION = with_prices(CHARGING_STATION, Rating(KW, "kW of chargers", (("Chargers", "ChargerPower"),)))
