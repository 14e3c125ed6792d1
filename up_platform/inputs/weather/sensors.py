"""The names of the weather's columns: those of the weather sensors, and of quantities that they are derived from."""

from up_schema.catalogue.ambient import SUNLIGHT, WEATHER
from up_schema.catalogue.fields import Sensor

DIRECT, DIFFUSE, TOTAL = SUNLIGHT
AIR, HUMIDITY, PRESSURE, WIND = "DryBulbTemperature", "RelativeHumidity", "AtmosphericPressure", "WindSpeed"
# The humidity can be derived from this.
DEW_POINT = "DewPoint"
# The global radiation and the wind can be derived from these: direct sunlight on the horizontal, and wind at 2 m.
BEAM, LOW_WIND = "DirectHorizontalRadiation", "WindSpeedAt2m"
# The cloud cover in tenths, from which the model 5R3C takes the sky's temperature.
CLOUD = "OpaqueSkyCover"
# For each quantity that is no sensor, the sensor whose unit and range are used in reading it.
_MEASURED_AS = {DEW_POINT: AIR, CLOUD: AIR, BEAM: TOTAL, LOW_WIND: WIND}


def sensor_of(name: str) -> Sensor:
    """Returns the sensor that gives the unit and the physical range of a column."""
    return WEATHER[_MEASURED_AS.get(name, name)]
