"""Declares the charging station."""

from up_schema.catalogue.fields import CRITICAL_SHARE, Form, Kind, Rating, Role, Sensor, Usual, by_name, factor, size
from up_schema.catalogue.money import KW, with_prices
from up_schema.catalogue.relationships import POWER

CHARGING_STATION = Kind(
    "ElectricVehicleChargingStation",
    Role.LOAD,
    "EV",
    "A group of vehicle chargers that follows a schedule",
    by_name(
        [
            size("Chargers", "", "Number of chargers", Form.INTEGER),
            factor("ChargerPower", "kW", "Power of one charger", usual=Usual(high=1200, above="W")),
            factor("Schedule", "", "Share of the chargers in use", Form.SERIES, high=1),
            CRITICAL_SHARE,
        ]
    ),
    (
        Sensor("NumberOfCars", "cars", "Chargers in use"),
        Sensor("ChargingPower", "kW", "Power drawn"),
        Sensor("ElectricityUse", "kWh", "Electricity needed"),
    ),
    receives=(POWER,),
    sheet="ChargingStations",
)

CHARGING_STATION = with_prices(CHARGING_STATION, Rating(KW, "kW of chargers", (("Chargers", "ChargerPower"),)))
