"""The words that people use for the columns of a table of bills, and for what is billed."""

import re
from dataclasses import dataclass

from up_schema.bills import CARRIERS
from up_schema.diagnostics import BadValueError, listing, quoted, suggest
from up_schema.units import read_unit
from up_schema.values import clean

_PERIOD = r"(?:(?:bill|billing|service|read|reading|meter|period|date) )*"
_DATE = r"(?: (?:date|day|of period))?"
# For each column, its names. Where a table has two of them, the earlier in this list is read.
_HEADERS = {
    "Building": ("building( name)?", "(property|site|facility)( name)?", "name"),
    "Carrier": (
        "(energy )?carrier",
        "(fuel|commodity|energy|meter|utility|service|bill) type|fuel|commodity|energy source",
        "type|utility|service|what|kind|medium|resource|source",
    ),
    "Start": (f"{_PERIOD}(start|from|begin|first){_DATE}",),
    "End": (f"{_PERIOD}(end|to|until|through|thru|last){_DATE}",),
    "Usage": (
        "((energy|billed|total) )?(usage|use|used|consumption)( quantity| amount)?",
        "quantity|qty|energy|volume",
        "amount|value",
    ),
    "Unit": ("((usage|consumption|energy) )?units?( of measure(ment)?)?|uom",),
    "HeatingValue": ("(heating|calorific) ?value|(heat|energy) content|cv|hhv",),
    "Meter": ("meter( name| number| no| id)?|mpan|mprn", "account( number| no| id)?"),
}
# The first match wins: `Gas heating` is gas, and `District hot water` is heat for the rooms.
_CARRIERS = {
    "Electricity": r"elec\w*|power|strom",
    "NaturalGas": "gas|naturalgas|erdgas",
    "DHW": "dhw|(domestic|tap|service) hot water|water heating",
    "Heating": r"heat|heating|steam|district hot water|fernw\w+",
    "Cooling": "cool|cooling|cold(?! water)|chilled|chw",
}
_BOUGHT = ("Electricity", "NaturalGas")
_OTHER_FUELS = r"\b(oil|propane|lpg|diesel|wood|pellets?|coal|kerosene)\b"
# Such a meter does not show what the building used.
_NO_USE = r"\b(solar|wind|pv|export\w*|generat\w+|sold)\b"
_LONGEST_HEADER = 80
_IN_BRACKETS = re.compile(r"(.*?) ?[\[(](.*)[\])]")


@dataclass(frozen=True)
class BillHeader:
    """What the header of a column in a table of bills means."""

    column: str
    rank: int = 0
    """The place of the header's name in `_HEADERS`. Of two headers for one column, the lower rank is read."""
    unit: str = ""
    carrier: str = ""
    """The carrier that a column of usage names in its header, as in `Gas (therms)`."""


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()))


def _is_unit(text: str) -> bool:
    try:
        return read_unit(text).kind in ("energy", "volume", "mass")
    except BadValueError:
        return False


def _title_and_unit(text: str) -> tuple[str, str]:
    if parts := _IN_BRACKETS.fullmatch(text):
        return parts[1], parts[2]
    title, _, last = text.replace("_", " ").rpartition(" ")
    return (title.removesuffix(" in"), last) if _is_unit(last) else (text, "")


def header(text: str) -> BillHeader | None:
    """Return what a header means, or None if its column is not to be read."""
    if len(text) > _LONGEST_HEADER or text.lstrip().startswith("#"):
        return None
    title, unit = _title_and_unit(clean(text))
    words = _words(title)
    if not words:
        return BillHeader("Usage", unit=unit) if unit else None
    for column, names in _HEADERS.items():
        for rank, pattern in enumerate(names):
            if re.fullmatch(pattern, words):
                return BillHeader(column, rank, unit)
    for name, pattern in _CARRIERS.items():
        if re.fullmatch(f"(natural |district )?({pattern})( water)?( usage| use| consumption)?", words):
            return BillHeader("Usage", unit=unit, carrier=name)
    return None


def carrier(text: str) -> str:
    """Return the carrier that a name such as `Electric - Grid` stands for, or raise `BadValueError`."""
    words = _words(text)
    if re.search(_OTHER_FUELS, words):
        raise BadValueError(
            f"is {quoted(text)}, which a building cannot burn here. Give the heat that it made, as Heating, and link "
            "a DistrictHeating plant that burns the fuel."
        )
    if re.search(_NO_USE, words):
        raise BadValueError(f"is {quoted(text)}, which is not what the building used. Give bills of its whole use.")
    found = [name for name, pattern in _CARRIERS.items() if re.search(rf"\b({pattern})[0-9]*\b", words)]
    if found and not set(_BOUGHT) <= set(found) and found != ["Heating", "Cooling"]:
        return found[0]
    if "hot water" in words:
        raise BadValueError(f"is {quoted(text)}. Write Heating if it heats the rooms, or DHW if it is for the taps.")
    remedy = suggest(text, CARRIERS, f"Use {listing(CARRIERS, 'or')}.")
    raise BadValueError(f"is {quoted(text)}, which does not say what is billed. {remedy}")
