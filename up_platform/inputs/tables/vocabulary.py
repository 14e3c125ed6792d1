"""Tells what a title or a label says of its column, in the languages in which meter data are downloaded."""

import re

from up_schema.diagnostics import BadValueError
from up_schema.units import Unit, folded, read_unit

_NAMING = re.compile(
    r"(?!.*\b(reading|read|value|data|usage|stand)\b).*\b(id|ptid|no|nr|number|nummer|numero|serial|account|customer"
    r"|mpan|mprn|nmi|ean|esiid|prm|pdl|pod|cups|code|status|quality|flag|channel|version|dst|weekday|week)\b.*"
)
_OF_METERS = re.compile(r"(meter|zahler|building|site|device|entity|sensor|point|node|zone)? ?(name|id)?")
_EXPORT = re.compile(
    r"\b(export\w*|inje[ck]ti\w+|einspeis\w+|teruglever\w+|generat(ion|ed)|received|feed.?in|surplus|production"
    r"|vertid[oa]|immess[ao]|immissione|reverse|erzeugung|\w*lieferung|oddanie|returned)\b"
    r"|^(out|a-)$|\b2\.(8|29)\.[0-9]"
)
_IMPORT = re.compile(
    r"\b(import\w*|offtake|consum\w+|deliver\w*|\w*bezug|verbrauch|afname|levering|soutir\w+|prelev\w+|pobor|forward"
    r"|usage|purchased?)\b|^(in|a\+)$|\b1\.(8|29)\.[0-9]"
)


def names(title: str) -> bool:
    """Returns whether the numbers under this title are identifiers or codes, and not measurements."""
    return bool(_NAMING.fullmatch(folded(title)))


def names_meters(title: str) -> bool:
    """Returns whether this title, such as `Meter ID` or `Site`, heads the names of meters."""
    return bool(title.strip() and _OF_METERS.fullmatch(folded(title)))


def is_export(text: str) -> bool:
    """Returns whether a title or label speaks of energy that the site gives to the grid, and not also of imports."""
    return bool(_EXPORT.search(words := folded(text))) and not _IMPORT.search(words)


def is_import(text: str) -> bool:
    """Returns whether a title or label speaks of energy that the site takes from the grid."""
    return bool(_IMPORT.search(folded(text)))


def unit_or_none(text: str) -> Unit | None:
    """Returns the unit that a text names, or None if it names no known one."""
    try:
        return read_unit(text)
    except BadValueError:
        return None
