"""The sensors that belong to no component: time, weather, prices and the grid."""

import math

from up_schema.catalogue.fields import Sensor, by_name, by_spelling
from up_schema.catalogue.relationships import FUELS

TIME = by_name(
    [
        Sensor("CumulativeHour", "", "Hour of the year", 1, 8760),
        Sensor("Hour", "", "Hour of the day in standard time; hour 15 ends at 3 p.m.", 1, 24),
        Sensor("Date", "", "Day of the year", 1, 365),
        Sensor("Day", "", "Day of the week; Sunday is 1", 1, 7),
        Sensor("DayType", "", "1 from Monday to Friday; 0 at weekends, and on holidays that schedules keep", 0, 1),
        Sensor("Month", "", "Month of the year", 1, 12),
        Sensor("ClockHour", "", "Hour of the day on the clocks of the ClockZone, which tariffs follow", 1, 24),
        Sensor("PublicHoliday", "", "1 on the days that Holidays names, else 0", 0, 1),
    ]
)

# These ranges also bound what a weather file may hold.
WEATHER = by_name(
    [
        Sensor("DryBulbTemperature", "degC", "Outdoor air temperature", -90, 70, id="LW1000"),
        Sensor("WindSpeed", "m/s", "Wind speed at the weather station", 0, 75, id="LW1100"),
        Sensor("DirectNormalRadiation", "W/m2", "Sunlight on a plane facing the sun", 0, 1500, id="LW1200"),
        Sensor("DiffuseHorizontalRadiation", "W/m2", "Skylight on the horizontal", 0, 1500, id="LW1300"),
        Sensor("HorizontalSolarRadiation", "W/m2", "Sunlight and skylight on the horizontal", 0, 2000, id="LW1400"),
        Sensor(
            "SpecificHumidity", "g/kg", "Water per kg of dry air", 0, 1000, ("SpecificHumidityDryAir",), id="LW1500"
        ),
        Sensor(
            "AtmosphericPressure", "Pa", "Station pressure", 31000, 120000, ("AtmosphericStationPressure",), id="LW1600"
        ),
        Sensor("RelativeHumidity", "%", "Relative humidity of outdoor air", 0, 110, id="LW1700"),
    ]
)

# For each price sensor, the source whose price it reads.
PRICED_SOURCE = {"ElectricityPrice": "ElectricityGrid", **{f"{fuel}Price": fuel for fuel in FUELS}}
PRICES = by_name(
    Sensor(name, "per kWh", f"Price of {source} in the coming step", -math.inf, id=f"LP1{n}00")
    for n, (name, source) in enumerate(PRICED_SOURCE.items())
)

GRID_AVAILABLE = Sensor(
    "GridAvailable", "", "0 in an outage and on a site with no grid, else 1", high=1, id="LG1000", is_switch=True
)

# The sensors under the name of their container in XML.
AMBIENT_GROUPS = {"Time": TIME, "PriceSignal": PRICES, "Weather": WEATHER, "Grid": by_name([GRID_AVAILABLE])}
AMBIENT = by_spelling([*TIME.values(), *WEATHER.values(), *PRICES.values(), GRID_AVAILABLE])
SUNLIGHT = ("DirectNormalRadiation", "DiffuseHorizontalRadiation", "HorizontalSolarRadiation")
