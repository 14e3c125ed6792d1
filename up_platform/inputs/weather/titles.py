"""Recognises the columns of a table of weather by their titles, and converts their units."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from up_platform.inputs.weather.sensors import (
    AIR,
    BEAM,
    DEW_POINT,
    DIFFUSE,
    DIRECT,
    HUMIDITY,
    LOW_WIND,
    PRESSURE,
    TOTAL,
    WIND,
)
from up_platform.inputs.weather.table import WeatherColumn
from up_schema.diagnostics import quoted

_LIGHT = "(solar)?(radiation|irradiance|irradiation)?"
# The titles without case, spaces and punctuation. They cover SAM, NSRDB, pvlib, PVGIS, Open-Meteo and the Met Office.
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
# Each yields to one of the above in the same file. They cover NASA POWER, SolarAnywhere, Solargis and German titles.
_OTHER_NAMES = {
    AIR: "(luft|aussen)?temperatur",
    DEW_POINT: "t2mdew|taupunkt(temperatur)?",
    HUMIDITY: "(relative)?(luft)?feuchte",
    PRESSURE: "ps|luftdruck",
    WIND: "windgeschwindigkeit",
    LOW_WIND: "ws2m|windspeed2m",
    TOTAL: f"allskysfcswdwn|globalhorizontal{_LIGHT}ghi|shortwaveradiationinstant|globalstrahlung|gi",
    DIRECT: f"allskysfcswdni|directnormal{_LIGHT}(dni|instant)",
    DIFFUSE: f"allskysfcswdiff|dif|diffuse(horizontal)?{_LIGHT}(dif|dhi|instant)|diffusstrahlung|gdi",
    BEAM: f"bhi|(direct|beam)horizontal{_LIGHT}|directradiation(instant)?|gbi",
}
_RANKED = [
    (rank, name, re.compile(pattern))
    for rank, names in enumerate((_NAMES, _OTHER_NAMES))
    for name, pattern in names.items()
]
# PVGIS's hourly radiation, on the plane that was asked for.
ON_A_PLANE = ("gi", "gbi", "gdi")
# Factor and offset to the sensor's unit.
_DEGREES = "(deg(rees?)?|grad|o)?"
_TEMPERATURE = {
    f"{_DEGREES}(c|celsius)": (1, 0),
    f"{_DEGREES}(f|fahrenheit)": (5 / 9, -160 / 9),
    "k|kelvin": (1, -273.15),
}
_WIND = {
    "ms1?|mps|met(er|re)spersecond": (1, 0),
    "kmhr?1?|kph": (1 / 3.6, 0),
    "mph": (0.44704, 0),
    "kn|kts?|knots": (1852 / 3600, 0),
}
_PRESSURE = {"pa": (1, 0), "hpa|mbar|mb|millibars?": (100, 0), "kpa": (1000, 0), "inhg": (3386.39, 0)}
# NASA POWER writes MJ/hr for MJ/m2 in an hour.
_POWER = {"wm2|wattspermetersquared": (1, 0), "kwm2": (1000, 0), "mj(m2)?(hr|hour)": (1000 / 3.6, 0)}
# The factors to Wh/m2 of units of energy, which are then divided by the length of a row.
_ENERGY = {"whm2": 1, "kwhm2": 1000, "jm2": 1 / 3600, "kjm2": 1 / 3.6, "mjm2": 1000 / 3.6, "jcm2": 10 / 3.6}
_UNITS: dict[str, Mapping[str, tuple[float, float]]] = {
    AIR: _TEMPERATURE,
    DEW_POINT: _TEMPERATURE,
    HUMIDITY: {"pct|percent|prozent": (1, 0)},
    PRESSURE: _PRESSURE,
    WIND: _WIND,
    LOW_WIND: _WIND,
}
# The titles that messages suggest.
USUAL_TITLES = {
    AIR: "'Temperature (degC)'",
    DEW_POINT: "'Dew point (degC)'",
    HUMIDITY: "'Relative humidity (%)' or 'Dew point (degC)'",
    PRESSURE: "'Pressure (Pa)'",
    WIND: "'Wind speed (m/s)'",
    LOW_WIND: "'Wind speed (m/s)'",
    BEAM: "'BHI (W/m2)'",
    TOTAL: "'GHI (W/m2)'",
    DIRECT: "'DNI (W/m2)'",
    DIFFUSE: "'DHI (W/m2)'",
}


def plain(text: str) -> str:
    """Returns a text in lower case, with only its letters a to z and its digits."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", text).casefold())


def _unit_key(unit: str) -> str:
    """Returns a unit in a form for comparing.

    Letters of any script are kept, so that a unit in them is not taken for none. Â is dropped, as it comes from UTF-8
    that was read as Latin-1.
    """
    return re.sub(r"[\W_\xe2]", "", unicodedata.normalize("NFKC", unit).casefold().replace("%", "pct"))


def _conversion(name: str, unit: str, step_min: int = 60) -> tuple[float, float] | None:
    """Returns the factor and offset to the sensor's unit, or None for an unknown unit.

    An empty unit is the sensor's.
    """
    light = _POWER | {key: (wh * 60 / step_min, 0) for key, wh in _ENERGY.items()}
    units = {"": (1, 0), **_UNITS.get(name, light)}
    return next((factors for pattern, factors in units.items() if re.fullmatch(pattern, _unit_key(unit))), None)


def column_in(unit: str, name: str, index: int, title_line: int, step_min: int) -> WeatherColumn:
    """Returns the column of a quantity in this unit. If the unit is not known, the column carries that as its fault."""
    if factors := _conversion(name, unit, step_min):
        return WeatherColumn(index, *factors, unit=unit)
    fault = f"is in a unit that is not known, {quoted(unit)}. Convert it, and title it {USUAL_TITLES[name]}."
    return WeatherColumn(index, fault=fault, title_line=title_line)


class Quantity(NamedTuple):
    """What a title says that its column holds."""

    name: str
    # The unit as the title states it, or an empty text.
    unit: str
    # Of two columns of one quantity, that of the lower rank is used.
    rank: int


@lru_cache(maxsize=1024)
def quantity_of(title: str) -> Quantity | None:
    """Returns what a column with this title holds, or None if it is no weather.

    The unit may stand in brackets, be a known one at the end of the title, or be a last word like `a/b`.
    """
    if len(title) > 200:
        return None
    bracket = re.fullmatch(r"(.*)[(\[](.*)[)\]]\s*", title)
    last_word = re.fullmatch(r"(?i)(.*?)(?: in)?[ _]([^ _]+/.+|(?<= in ).+|bft|beaufort|mmhg|psi|atm|bar|lux)", title)
    # `plain` would drop a percent sign, and the letters of other scripts.
    key = _unit_key(title) if bracket or last_word else plain(title)
    for rank, name, pattern in _RANKED:
        for cut in range(min(len(key), 50), 0, -1):
            if pattern.fullmatch(key[:cut]) and _conversion(name, key[cut:]):
                spelt = (parts[2] for parts in (bracket, last_word) if parts and _unit_key(parts[2]) == key[cut:])
                return Quantity(name, next(spelt, key[cut:]), rank)
    for parts in filter(None, (bracket, last_word)):
        for rank, name, pattern in _RANKED:
            if pattern.fullmatch(plain(parts[1])):
                # A column that may be used comes before one whose last word only looks like a unit.
                return Quantity(name, parts[2], rank if parts is bracket else 2)
    return None
