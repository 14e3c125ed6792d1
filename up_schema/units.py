"""Units as people write them: alone, or somewhere in a title. `unit_names` has the vocabulary."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from up_schema.diagnostics import BadValueError, quoted
from up_schema.unit_names import BTU_KWH, INITIALS, MEASURED, MULTIPLES, NAMES, PER, POUND_KG, REMARKS, Name

# What ENERGY STAR's Portfolio Manager counts for district steam.
STEAM_BTU_PER_LB = 1194
# A heating value without a unit is believed from biogas to the richest natural gas. Beyond, it is in another unit.
_GAS_KWH_PER_M3 = (4, 14)
_LONGEST_TEXT = 200
_KINDS = {
    "energy/time": "power", "energy/row": "energy", "volume/row": "volume", "mass/row": "mass", "power/row": "power",
    "/energy": "money/energy", "/volume": "money/volume", "/mass": "money/mass", "energy/energy": "power/power",
}  # fmt: skip
# These may stand beside a unit, as in `kWh (per half hour)`.
_SPANS = ("time", "row", "/time", "/row")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_ASIDES = re.compile(r" ?co2 ?-?(?:eq?|aq)?(?= ?/| per )|(?<=[a-z])\.(?=[ /]|$)|(?<=lb|bs|kg|es) (?:of )?steam(?=$|/)")
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"


@dataclass(frozen=True)
class Unit:
    # As it was written.
    text: str
    # A measure such as `energy`, or one over another, such as `money/energy`.
    kind: str
    # One of it, in kWh, kW, m3, kg, h, m2, the main coin or K.
    size: float
    # For a temperature: what it reads at 0 degC.
    zero: float = 0.0


def folded(text: str) -> str:
    """Lower case without accents, in words parted by single spaces."""
    text = re.sub(r"(?<=[a-z]{2})(?<!ea)(?<!oc)(k?[A-Z])|(?<=[a-z]{2})([A-Z])", r" \1\2", text[:_LONGEST_TEXT])
    letters = (c for c in unicodedata.normalize("NFKD", text.replace("\xba", "\xb0")) if not unicodedata.combining(c))
    return " ".join("".join(letters).casefold().replace("_", " ").split())


def _words(text: str) -> str:
    words = _ASIDES.sub("", folded(text))
    return re.sub(" ?/ ?", "/", re.sub(rf"(?:^| )(?:{PER}) (?=(?:{_NUMBER} ?)?(?:{_any_name()}))", "/", words))


@cache
def _any_name() -> str:
    return "(?:" + "|".join(name.pattern for name in NAMES) + ")(?![a-z])"


@cache
def _expression() -> re.Pattern[str]:
    """A name, a name over another, or `per` a name."""
    below = rf"/(?P<count>{_NUMBER})?[- ]?(?P<below>{_any_name()})"
    return re.compile(rf"(?:(?<![a-z/])(?P<above>{_any_name()})|(?=/))(?:{below}|(?(above)|(?!)))")


@lru_cache(maxsize=256)
def _name(word: str) -> Name:
    return next(name for name in NAMES if re.fullmatch(name.pattern, word))


def _unit(found: re.Match[str], text: str, times: float = 1) -> Unit:
    above, below = (_name(found[part]) if found[part] else None for part in ("above", "below"))
    for name in (above, below):
        if name and name.instead:
            raise BadValueError(f"is {quoted(text)}, which has two meanings. Give {name.instead} as the Unit.")
    kind, size = (above.measure, times * above.size) if above else ("", times)
    if below:
        kind, size = f"{kind}/{below.measure}", size / (below.size * (float(found["count"] or 1) or 1))
    zero = 0 if kind != "temperature" else 32 if size < 1 else 273.15 if "kelvin" in found[0] else 0
    return Unit(text.strip(), _KINDS.get(kind, kind), size, zero)


def _whole(text: str) -> Unit | None:
    """The unit, if the text is one and no more, but for a multiple as in `1000 m3`."""
    words = re.sub(r"^(?:in|en) ", "", _words(text))
    words = {"c": "degc", "f": "degf", "k": "kelvin", "a": "amps", "v": "volts"}.get(words, words)
    times = 1.0
    for pattern, factor in MULTIPLES.items():
        if multiple := re.match(rf"(?:{pattern}) (?:of )?", words):
            words, times = words[multiple.end() :], factor
    multiple = re.match(r"(x ?)?(10+|1(?:[, ]000)+|0\.0*1) ?(?=[^\d.,])", words)
    # In `PV (100 kW)`, the number is a rating.
    if multiple and (multiple[1] or not re.match("[kmg]?w", words[multiple.end() :])):
        words, times = words[multiple.end() :], float(re.sub("[, ]", "", multiple[2]))
    found = _expression().fullmatch(words)
    # Any currency will do.
    if not found and (priced := re.fullmatch(r"[^\W\d]{2,3}(/.+)", words)):
        found = _expression().fullmatch(priced[1])
    return _unit(found, text, times) if found else None


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit:
    """Of a text that is to be a unit. What its brackets say comes first: `MBtu (million Btu)`."""
    for part in (*reversed(_BRACKETS.findall(text)), _BRACKETS.sub(" ", text)):
        if (unit := _whole(part)) and unit.kind not in _SPANS:
            return replace(unit, text=text.strip())
    raise BadValueError(f"is {quoted(text)}, which is no unit that is known. Give one such as kWh or kW as the Unit.")


def _within(text: str, is_bracketed: bool) -> Unit | None:
    words, best = _words(text), None
    for found in _expression().finditer(words):
        names = [_name(found[part]) for part in ("above", "below") if found[part]]
        before, after = words[: found.start()].strip(" ,:-"), words[found.end() :].strip(" .")
        if names[0].measure in _SPANS or (not found["above"] and not names[0].is_plain and not before):
            continue
        is_expected = not after and (is_bracketed or re.search(rf"(?:^|\b(?:{MEASURED})|\bin|\ben)$", before))
        is_ratio = found["below"] and (found["above"] or names[0].measure in ("energy", "volume"))
        if not (is_expected or is_ratio or any(name.is_plain for name in names)):
            continue
        if re.match(r"[x*] ?[0-9]|/[a-z0-9]", after) and not _expression().match(after[1:]):
            return read_unit(text)
        unit = _unit(found, _as_written(text, found[0]))
        # `Preis EUR netto pro MWh` has the coin apart from what it buys.
        if best and best.kind == "money" and unit.kind == "money/energy" and not found["above"]:
            unit = replace(unit, size=unit.size * best.size)
        elif not found["above"] and re.search(r"\b(cents?|ct|pence)\b", before):
            unit = replace(unit, size=unit.size / 100)
        best = unit
    return best


def _as_written(text: str, words: str) -> str:
    found = re.search(r"[\W_]*".join(map(re.escape, words.split())), unicodedata.normalize("NFKC", text), re.IGNORECASE)
    return found[0] if found else words


@lru_cache(maxsize=1024)
def unit_in(title: str) -> Unit | None:
    """The unit that a title states. Raises BadValueError if it states one that is not understood."""
    title = title[-_LONGEST_TEXT:]
    bracketed, outside = _BRACKETS.findall(title), _BRACKETS.sub(" ", title)
    inside = [
        unit
        for part in bracketed
        if not re.fullmatch(INITIALS, folded(part))
        or f"[{part}]" in title
        or _measures(outside)
        or outside.strip() == "T"
        if (unit := _whole(part) or _within(part, True)) and unit.kind not in _SPANS
    ]
    beside = _within(outside, False)
    if beside and beside.kind == "energy" and inside and inside[-1].kind == "money":
        # As in `kWh price (cents)`. A column of costs never says `price`.
        is_price = re.search(r"\b(price|rate|preis|prix|precio|prezzo|prijs|pris)", folded(outside))
        return Unit(title, "money/energy", inside[-1].size / beside.size) if is_price else inside[-1]
    if beside and beside.kind == "money/energy" and inside and inside[-1].kind == "money":
        return Unit(title, beside.kind, inside[-1].size * beside.size)
    if inside or beside:
        return inside[-1] if inside else beside
    for part in bracketed:
        words = folded(part)
        is_square = f"[{part}]" in title
        is_word = re.fullmatch(r"[^\W\d]+[23]?(/[^\W\d]+[23]?)*", words) and not re.fullmatch(REMARKS, words)
        if is_word and (is_square or _measures(outside)):
            return read_unit(part)
    return None


def _measures(text: str) -> bool:
    """Whether a title says what is measured, and names nothing else."""
    return bool(re.fullmatch(rf"(?:(?:{MEASURED})\W*)+", folded(text)))


def read_heating_value(text: str) -> Unit:
    """The energy in a volume or a mass: `10.5`, in kWh/m3, or with its unit, as in `1037 Btu/ft3`."""
    remedy = "Give it with its unit, like 10.5 kWh/m3, 39 MJ/m3, 1037 Btu/ft3 or 1.037 therms/ccf."
    if not (found := re.fullmatch(rf"({_NUMBER}) ?(\D.*)?", text.strip())) or not float(found[1]):
        raise BadValueError(f"has the HeatingValue {quoted(text)}. {remedy}")
    number, unit = float(found[1]), _whole(found[2] or "kWh/m3")
    if not unit or unit.kind not in ("energy/volume", "energy/mass"):
        raise BadValueError(f"has the HeatingValue {quoted(text)}, which is no energy by volume or mass. {remedy}")
    if not found[2] and not _GAS_KWH_PER_M3[0] <= number <= _GAS_KWH_PER_M3[1]:
        raise BadValueError(f"has the HeatingValue {quoted(text)}, which is no gas's in kWh/m3. {remedy}")
    return Unit(text.strip(), unit.kind, number * unit.size)


def kwh_per(measure: str, unit: Unit, heating_value: str, may_be_steam: bool = True) -> float:
    """In one m3 of `volume`, one kg of `mass` or one kWh of `energy`. `unit` is for the message."""
    if measure == "energy":
        return 1.0
    if heating_value and (content := read_heating_value(heating_value)).kind == f"energy/{measure}":
        return content.size
    if measure == "mass" and may_be_steam and not heating_value:
        return STEAM_BTU_PER_LB * BTU_KWH / POUND_KG
    example = "10.5 kWh/m3 or 1.037 therms/ccf" if measure == "volume" else "12.9 kWh/kg"
    raise BadValueError(
        f"is in {quoted(unit.text)}, a unit with no fixed factor. Give the HeatingValue by {measure} that the bill "
        f"states, like {example}."
    )


def kwh_in(unit: Unit, heating_value: str = "", may_be_steam: bool = True) -> float:
    """The energy in one of this unit. A mass without a heating value is steam, where it may be."""
    if unit.kind not in ("energy", "volume", "mass"):
        raise BadValueError(f"is in {quoted(unit.text)}, which is no unit of energy. Give one such as kWh or therms.")
    return unit.size * kwh_per(unit.kind, unit, heating_value, may_be_steam)
