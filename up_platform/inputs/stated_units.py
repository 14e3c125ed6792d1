"""The unit that a column of a series or meter states, in its title or in the row below, and the way to ours."""

import re

from up_platform.inputs.columns import Body
from up_platform.inputs.resample import Floats
from up_platform.inputs.text import ColumnError
from up_schema.diagnostics import Findings, quoted

_BTU_KWH = 1055.05585262 / 3.6e6
# In a row, and so to be divided by its length.
_ENERGY_KWH = {
    "kwh": 1, "wh": 1e-3, "mwh": 1e3, "mj": 1 / 3.6, "gj": 1e3 / 3.6,
    "btu": _BTU_KWH, "kbtu": 1e3 * _BTU_KWH, "therms": 1e5 * _BTU_KWH, "mmbtu": 1e6 * _BTU_KWH,
}  # fmt: skip
_POWER_KW = {"kw": 1, "w": 1e-3, "watts?": 1e-3, "mw": 1e3} | {f"{unit}/hr?": kwh for unit, kwh in _ENERGY_KWH.items()}
_PER = "(?: ?co2 ?(?:eq?)?)?[ /]"
# For each unit of ours, the factor from others. None where the title cannot tell it.
_FACTORS: dict[str, dict[str, float | None]] = {
    "kW": {**_POWER_KW, **_ENERGY_KWH, "m3(/h)?|[cms]cf|k?lbs?(/hr?)?|tons?|ton.?h(rs?)?": None},
    "per kWh": {
        "(c|ct|cents?|p|pence|\xa2)[ /]kwh": 0.01,
        **{f"/?{unit}": 1 / kwh for unit, kwh in _ENERGY_KWH.items()},
        "/therm": 1 / _ENERGY_KWH["therms"],
        "/?(m3|[cms]cf)": None,
    },
    "kg/kWh": {
        f"g{_PER}kwh": 1e-3,
        f"kg{_PER}mwh": 1e-3,
        f"lbs?{_PER}mwh": 0.45359237e-3,
        f"lbs?{_PER}kwh": 0.45359237,
    },
    "W/m2": {"kw[ /]m2": 1e3},
    "degC": {"(deg ?|\xb0)f|fahrenheit": 5 / 9},
}
# These are also initials, as in 'Block W', unless they stand alone, in brackets or after a word such as 'load'.
_INITIALS = re.compile(r"(?:w|wh|mw|mj|gj|lb|m3)$")
_SURELY_UNIT = re.compile(
    r"(?:^|[(\[]|(?:power|load|demand|energy|use|usage|consumption|heat|gas|electricity)(?: in)?)$"
)


def _stated(body: Body, index: int, unit: str) -> tuple[str, float | None]:
    """The pattern of the unit that the column ends with, and its factor."""
    for text in reversed(body.headings(index)):
        words = re.sub(" ?/ ?| per ", "/", text.casefold().translate(str.maketrans("_\xb2\xb3\u2082", " 232")))
        for pattern, factor in _FACTORS.get(unit, {}).items():
            found = re.search(rf"(?:(?<![a-z/])|(?=/))({pattern}) ?(?:[)\]].*)?$", words)
            if found and (not _INITIALS.match(found[1]) or _SURELY_UNIT.search(words[: found.start()].rstrip())):
                return pattern, factor
        if unit == "kW" and (found := re.search("(?<![a-z/])[km]wh(?![a-z/])", words)):
            return found[0], _ENERGY_KWH[found[0]]
    return "", 1


def in_unit(values: Floats, unit: str, per_hour: int, body: Body, index: int, findings: Findings) -> Floats:
    """Convert a column that states another unit. Energy in rows that are `per_hour` to an hour becomes power.

    In longer rows, with `per_hour` 0, it stays energy.
    """
    pattern, factor = _stated(body, index, unit)
    if not pattern:
        return values
    line, title = body.table.rows[body.first - 1][0], quoted(" ".join(body.headings(index)))
    wanted = "kWh" if per_hour == 0 else unit
    if factor is None:
        raise ColumnError(
            line, f"is {title}, a unit with no fixed factor. Convert it to {wanted}, and say so here.", index
        )
    rows = max(per_hour, 1) if unit == "kW" and pattern in _ENERGY_KWH else 1
    if factor * rows == 1:
        return values
    how = "converted" if unit == "degC" else f"multiplied by {factor * rows:g}"
    meaning = f"the energy of each {60 // rows} minutes" if rows > 1 else "being in the unit that it names"
    findings.warn(
        body.table.at(line, index),
        f"{title} is taken as {meaning}, and {how} to give {wanted}. If it holds {wanted}, say so in its title.",
    )
    return (values - 32 * (unit == "degC")) * factor * rows
