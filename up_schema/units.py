"""Reads units as people write them, and converts fuel by volume or mass to kWh. `unit_names` has the vocabulary."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from up_schema.diagnostics import BadValueError, quoted
from up_schema.unit_names import BTU_KWH, MULTIPLES, NAMES, PER, POUND_KG, Name

# What ENERGY STAR's Portfolio Manager counts for district steam.
STEAM_BTU_PER_LB = 1194
# A heating value without a unit must lie between that of biogas and of the richest natural gas. Any other number is
# likely to be in another unit than kWh/m3.
_GAS_KWH_PER_M3 = (4, 14)
_LONGEST_TEXT = 200
_KINDS = {
    "energy/time": "power", "energy/row": "energy", "volume/row": "volume", "mass/row": "mass", "power/row": "power",
    "/energy": "money/energy", "/volume": "money/volume", "/mass": "money/mass", "energy/energy": "power/power",
}  # fmt: skip
# These kinds name a span of time, and may stand beside a unit, as in `kWh (per half hour)`.
SPANS = ("time", "row", "/time", "/row")
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_ASIDES = re.compile(
    r" ?co2 ?-?(?:eq?|aq)?(?= ?/| per )|(?<=[a-z])\.(?=[ /]|$)"
    r"|(?<=lb|bs|kg|es) (?:of )?steam(?=$|/)|(?<=s) d.euros?"
)
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"


@dataclass(frozen=True)
class Unit:
    """A unit that has been read, with the factor that converts it."""

    text: str
    """The unit as it was written."""
    kind: str
    """What it measures, such as `energy`, or one measure over another, such as `money/energy`."""
    size: float
    """One of the unit in kWh, kW, m3, kg, h, m2, the currency's main unit or K."""
    zero: float = 0.0
    """For a temperature, the reading at 0 degC."""
    lacks_coin: bool = False
    """Whether it is a price that names no known currency, and so may be in cents."""


def folded(text: str) -> str:
    """Return the text in lower case and without accents, split into words at underscores and inner capitals."""
    text = re.sub(
        r"(?<=[a-z]{2})(?<!ea)(?<!oc)(k?[A-Z])|(?:(?<=[a-z]{2})|(?<=Wh))([A-Z])", r" \1\2", text[:_LONGEST_TEXT]
    )
    letters = (c for c in unicodedata.normalize("NFKD", text.replace("\xba", "\xb0")) if not unicodedata.combining(c))
    return " ".join("".join(letters).casefold().replace("_", " ").split())


def plain_words(text: str) -> str:
    """Return the folded text with `per` written as a slash, and without asides such as `CO2` or `of steam`."""
    words = _ASIDES.sub("", folded(text.replace("GBp", "pence")))
    return re.sub(" ?/ ?", "/", re.sub(rf"(?:^| )(?:{PER}) (?=(?:{_NUMBER} ?)?(?:{_any_name()}))", "/", words))


@cache
def _any_name() -> str:
    return "(?:" + "|".join(name.pattern for name in NAMES) + ")(?![a-z])"


@cache
def expression() -> re.Pattern[str]:
    """Return the pattern of a unit: a name, a name over another, or a slash and a name."""
    below = rf"/(?P<count>{_NUMBER})?[- ]?(?P<below>{_any_name()})"
    return re.compile(rf"(?:(?<![a-z/])(?P<above>{_any_name()})|(?=/))(?:{below}|(?(above)|(?!)))")


@lru_cache(maxsize=256)
def name_of(word: str) -> Name:
    """Return the entry of `NAMES` for a word that `expression` has matched."""
    return next(name for name in NAMES if re.fullmatch(name.pattern, word))


def unit_of(found: re.Match[str], text: str, times: float = 1) -> Unit:
    """Return the unit that a match of `expression` stands for, multiplied by `times`.

    `text` is the unit as it was written. A name with two meanings raises `BadValueError`.
    """
    above, below = (name_of(found[part]) if found[part] else None for part in ("above", "below"))
    for name in (above, below):
        if name and name.instead:
            raise BadValueError(f"is {quoted(text)}, which has two meanings. Give {name.instead} as the Unit.")
    if not below and re.search(r"(?<![A-Za-z])mWh?(?![A-Za-z])", text):
        raise BadValueError(f"is {quoted(text)}, which has two meanings. Give the Unit as MW or MWh, or as x0.001 W.")
    kind, size = (above.measure, times * above.size) if above else ("", times)
    if below:
        kind, size = f"{kind}/{below.measure}", size / (below.size * (float(found["count"] or 1) or 1))
    zero = 0 if kind != "temperature" else 32 if size < 1 else 273.15 if "kelvin" in found[0] else 0
    return Unit(text.strip(), _KINDS.get(kind, kind), size, zero, lacks_coin=not above)


def whole_unit(text: str) -> Unit | None:
    """Return the unit if the whole text is one, or else None. A multiple may lead, as in `1000 m3` or `x40 kWh`."""
    words, times = re.sub(r"^(?:in|en) ", "", plain_words(text)), 1.0
    words = {"c": "degc", "f": "degf", "k": "kelvin", "a": "amps", "v": "volts"}.get(words, words)
    for pattern, factor in MULTIPLES.items():
        if multiple := re.match(pattern, words):
            words, times = words[multiple.end() :], factor
    if multiple := re.match(rf"(?:x ?({_NUMBER})|(10+|1(?:[, ]000)+|0\.0*1)) ?(?=[^\d.,])", words):
        words, times = words[multiple.end() :], float(re.sub("[, ]", "", multiple[1] or multiple[2]))
    found = expression().fullmatch(words)
    # Any currency will do.
    if not found and (priced := re.fullmatch(r"[^\W\d]{2,3}(/.+)", words)):
        found = expression().fullmatch(priced[1])
    return unit_of(found, text, times) if found and times else None


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit:
    """Read a text that must be a unit, or raise `BadValueError`. A unit in brackets wins: `MBtu (million Btu)`."""
    for part in (*reversed(BRACKETS.findall(text)), BRACKETS.sub(" ", text)):
        if (unit := whole_unit(part)) and unit.kind not in SPANS:
            return replace(unit, text=text.strip())
    raise BadValueError(f"is {quoted(text)}, which is no unit that is known. Give one such as kWh or kW as the Unit.")


def read_heating_value(text: str) -> Unit:
    """Read the energy in a volume or mass of fuel, such as `1037 Btu/ft3`. A bare number is in kWh/m3."""
    remedy = "Give it with its unit, like 10.5 kWh/m3, 39 MJ/m3, 1037 Btu/ft3 or 1.037 therms/ccf."
    if not (found := re.fullmatch(rf"({_NUMBER}) ?(\D.*)?", text.strip())) or not float(found[1]):
        raise BadValueError(f"has the HeatingValue {quoted(text)}. {remedy}")
    number, unit = float(found[1]), whole_unit(found[2] or "kWh/m3")
    if not unit or unit.kind not in ("energy/volume", "energy/mass"):
        raise BadValueError(f"has the HeatingValue {quoted(text)}, which is no energy by volume or mass. {remedy}")
    if not found[2] and not _GAS_KWH_PER_M3[0] <= number <= _GAS_KWH_PER_M3[1]:
        raise BadValueError(f"has the HeatingValue {quoted(text)}, which is no gas's in kWh/m3. {remedy}")
    return Unit(text.strip(), unit.kind, number * unit.size)


def kwh_per(measure: str, unit: Unit, heating_value: str, may_be_steam: bool = True) -> float:
    """Return the kWh in one m3, one kg or one kWh, where `measure` is `volume`, `mass` or `energy`.

    `unit` is the unit that the amounts are written in. Raises `BadValueError` if the heating value is missing or does
    not suit it.
    """
    if measure == "energy":
        return 1.0
    example = "10.5 kWh/m3 or 1.037 therms/ccf" if measure == "volume" else "12.9 kWh/kg"
    is_metric = re.search(r"m\W?3|mc\b|met|kuub", folded(unit.text))
    if re.fullmatch(_NUMBER, heating_value.strip()) and not is_metric:
        raise BadValueError(f"is in {quoted(unit.text)}, so its HeatingValue needs a unit, like {example}.")
    if heating_value and (content := read_heating_value(heating_value)).kind == f"energy/{measure}":
        return content.size
    if measure == "mass" and may_be_steam and not heating_value:
        return STEAM_BTU_PER_LB * BTU_KWH / POUND_KG
    raise BadValueError(
        f"is in {quoted(unit.text)}, a unit with no fixed factor. Give the HeatingValue by {measure} that the bill "
        f"states, like {example}."
    )


def kwh_in(unit: Unit, heating_value: str = "", may_be_steam: bool = True) -> float:
    """Return the kWh in one of this unit. With `may_be_steam`, a mass without a heating value is taken as steam."""
    if unit.kind not in ("energy", "volume", "mass"):
        raise BadValueError(f"is in {quoted(unit.text)}, which is no unit of energy. Give one such as kWh or therms.")
    return unit.size * kwh_per(unit.kind, unit, heating_value, may_be_steam)
