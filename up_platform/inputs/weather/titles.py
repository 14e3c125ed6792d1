"""The titles and units by which the columns of a table of weather are known."""

import math
import re
import unicodedata
from collections.abc import Mapping

from up_platform.inputs.weather.table import AIR, DEW_POINT, DIFFUSE, DIRECT, HUMIDITY, PRESSURE, TOTAL, WIND

_LIGHT = "(solar)?(radiation|irradiance|irradiation)?"
# Without case, spaces and punctuation. They cover SAM, NSRDB, pvlib, PVGIS, Open-Meteo and the Met Office.
_NAMES = {
    AIR: "(outdoor|outside|ambient)?(air|drybulb)?temp(erature)?(air|2m)?|drybulb|tdry|tamb|tair|t2m",
    DEW_POINT: "dewpoint(temp(erature)?)?(2m)?|tdew|tempdew",
    HUMIDITY: "(outdoor)?(relative|rel|rltv)?hum(idity)?(2m)?|rh|rhum|rh2m",
    PRESSURE: "(atmospheric|air)?(station|surface)?pressure|pres|stnpres|sp",
    WIND: "wind(speed)?(10m)?|wspd|ws(10m)?",
    TOTAL: f"ghi|gh|global(horizontal)?{_LIGHT}|horizontalsolarradiation|(solar|shortwave)radiation|glbliradamt",
    DIRECT: f"dni|dn|gbn|beam|directnormal{_LIGHT}",
    DIFFUSE: f"dhi|df|gdh|diffuse(horizontal)?{_LIGHT}",
}
# Factor and offset to the sensor's unit.
_TEMPERATURE = {"(deg(rees)?)?(c|celsius)": (1, 0), "(deg(rees)?)?(f|fahrenheit)": (5 / 9, -160 / 9), "k": (1, -273.15)}
_WIND = {"ms1?|mps": (1, 0), "kmh1?|kph": (1 / 3.6, 0), "mph": (0.44704, 0), "kn|kts?|knots": (1852 / 3600, 0)}
_PRESSURE = {"pa": (1, 0), "hpa|mbar|mb": (100, 0), "kpa": (1000, 0), "inhg": (3386.39, 0)}
_POWER = {"wm2": (1, 0), "kwm2": (1000, 0)}
# In a row, and so to be divided by its length.
_ENERGY = {"whm2": 1, "kwhm2": 1000, "jm2": 1 / 3600, "kjm2": 1 / 3.6, "mjm2": 1000 / 3.6, "jcm2": 10 / 3.6}
_UNITS: dict[str, Mapping[str, tuple[float, float]]] = {
    AIR: _TEMPERATURE,
    DEW_POINT: _TEMPERATURE,
    HUMIDITY: {"pct|percent": (1, 0)},
    PRESSURE: _PRESSURE,
    WIND: _WIND,
}
# For messages.
USUAL_TITLES = {
    AIR: "'Temperature (degC)'",
    DEW_POINT: "'Dew point (degC)'",
    HUMIDITY: "'Relative humidity (%)' or 'Dew point (degC)'",
    PRESSURE: "'Pressure (Pa)'",
    WIND: "'Wind speed (m/s)'",
    TOTAL: "'GHI (W/m2)'",
    DIRECT: "'DNI (W/m2)'",
    DIFFUSE: "'DHI (W/m2)'",
}


def plain(text: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", text).casefold())


def conversion(name: str, unit: str, step_min: int = 60) -> tuple[float, float]:
    """Factor and offset. No unit is the sensor's own; an unknown one gives NaN."""
    light = _POWER | {key: (wh * 60 / step_min, 0) for key, wh in _ENERGY.items()}
    known = (
        factors for pattern, factors in {"": (1, 0), **_UNITS.get(name, light)}.items() if re.fullmatch(pattern, unit)
    )
    return next(known, (math.nan, 0))


def quantity_of(title: str) -> tuple[str, str] | None:
    """The name of what a column holds, and its unit. A unit stands in brackets, or is a known one at the end."""
    key, bracket = plain(title), re.fullmatch(r"(.*)[(\[](.*)[)\]]\s*", title)
    for name, pattern in _NAMES.items():
        for cut in range(min(len(key), 50), 0, -1):
            if re.fullmatch(pattern, key[:cut]) and not math.isnan(conversion(name, key[cut:])[0]):
                return name, key[cut:]
        if bracket and re.fullmatch(pattern, plain(bracket[1])):
            return name, plain(bracket[2])
    return None
