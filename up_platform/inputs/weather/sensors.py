"""x"""

from up_schema.catalogue.ambient import SUNLIGHT, WEATHER
from up_schema.catalogue.fields import Sensor

DIRECT, DIFFUSE, TOTAL = SUNLIGHT
AIR, HUMIDITY, PRESSURE, WIND = "DryBulbTemperature", "RelativeHumidity", "AtmosphericPressure", "WindSpeed"
# No sensor, but a way to the humidity.
DEW_POINT = "DewPoint"
# Nor these, but ways to the global radiation and the wind: direct sunlight on the horizontal, and the wind at 2 m.
BEAM, LOW_WIND = "DirectHorizontalRadiation", "WindSpeedAt2m"
# No sensor either. 5R3C takes the sky's temperature from it, in tenths.
CLOUD = "OpaqueSkyCover"
# The sensors whose units and ranges these share.
_MEASURED_AS = {DEW_POINT: AIR, CLOUD: AIR, BEAM: TOTAL, LOW_WIND: WIND}


def sensor_of(name: str) -> Sensor:
    return WEATHER[_MEASURED_AS.get(name, name)]
