"""The unit of a column, wherever its file states it, and the way from that to a parameter's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from up_platform.inputs.columns import Body
from up_platform.inputs.rows import Cells, Indices
from up_platform.inputs.sections import lines_above, statements
from up_platform.inputs.selection import text_columns
from up_platform.inputs.table import cell_at
from up_platform.inputs.text import ColumnError, Row
from up_schema.catalogue.fields import Parameter
from up_schema.diagnostics import BadValueError, listing, quoted
from up_schema.units import Unit, folded, kwh_per, read_unit, unit_in

_UNIT_TITLE = re.compile(
    r"\b(units?|uom|u\.o\.m|(mass)?einheit|unites?|unidad(es|e)?|unita|eenheid|enhet|enhed|jednostka|yksikko)\b"
    r"(?! ?(name|number|no|id|type|price|rate|cost))"
)
_AMOUNTS = ("energy", "volume", "mass")
# For each unit of ours: the kinds of unit that lead to it, and how many of it their base unit is.
_KINDS: dict[str, dict[str, float]] = {
    "kW": dict.fromkeys(("power", "volume/time", "mass/time", *_AMOUNTS), 1),
    "W": dict.fromkeys(("power", "energy"), 1000),
    "per kWh": dict.fromkeys(("money", "energy", "volume", *(f"money/{amount}" for amount in _AMOUNTS)), 1),
    "kg/kWh": dict.fromkeys(("mass/energy", "mass/volume"), 1),
    "W/m2": dict.fromkeys(("power/area", "energy/area"), 1000),
    "kW/kW": dict.fromkeys(("power/power", "energy/power", "share", "power", "energy"), 1),
    "degC": {"temperature": 1},
    "%": {"share": 100},
    "": {"share": 1},
}
# Titles made for programs leave the stroke out, as in price_ct_kwh.
_WITHOUT_STROKE = {
    "per kWh": re.compile(r"(?i)(?<![a-z])(c|ct|cents?|p|pence|\xa2|[o\xf6\xf8]re|rp|snt)[ _](?=[km]wh)"),
    "kg/kWh": re.compile(r"(?i)(?<![a-z])((?:g|kg|lbs?|t)(?:[ _]?co[2\u2082][ _]?(?:eq?)?)?)[ _](?=[km]wh)"),
    "W/m2": re.compile(r"(?i)(?<![a-z])(k?wh?)[ _](?=m[2\xb2])"),
}


class Target(NamedTuple):
    """What a series is wanted as."""

    unit: str = "kW"
    # Whether a mass is steam, unless a heating value says otherwise.
    may_be_steam: bool = True

    def fits(self, unit: Unit) -> bool:
        return unit.kind in _KINDS.get(self.unit, {})

    @property
    def is_pure_number(self) -> bool:
        """A title may then name what it is a share of, which is not its unit."""
        return self.unit in ("", "%", "kW/kW")


def target_of(parameter: Parameter) -> Target:
    return Target(parameter.unit, may_be_steam=parameter.name in ("ThermalHeatingNeed", "DHWNeed"))


@dataclass(frozen=True, eq=False)
class Stated:
    units: tuple[Unit, ...]
    # In words, such as `the title`.
    origin: str
    line: int | None = None
    # Where they differ: for each row, which it has.
    codes: Indices | None = None

    @property
    def text(self) -> str:
        return listing(dict.fromkeys(unit.text for unit in self.units))

    def take(self, rows: Indices) -> "Stated":
        return self if self.codes is None else replace(self, codes=self.codes[rows])


class Conversion(NamedTuple):
    factor: float = 1.0
    zero: float = 0.0
    # Whether a value is an amount in its row, to be divided by the row's hours.
    is_amount: bool = False


def conversion(unit: Unit, target: Target, heating_value: str) -> Conversion:
    """Raises BadValueError."""
    if not target.fits(unit):
        wanted = target.unit or "a share"
        apparent = " With a power factor of 1, give kW or kWh as the Unit." * (unit.kind == "apparent power")
        remedy = apparent or " Name another Column, or give the true Unit."
        raise BadValueError(f"is in {quoted(unit.text)}, which cannot be turned into {wanted}.{remedy}")
    above, _, below = unit.kind.partition("/")
    factor = unit.size * _KINDS[target.unit][unit.kind]
    if target.unit in ("per kWh", "kg/kWh") and unit.kind != "money":
        # In `Price MWh`, the unit is what the price is for.
        factor = factor if below else 1 / unit.size
        return Conversion(factor / kwh_per(below or above, unit, heating_value, target.may_be_steam))
    if above in ("volume", "mass"):
        factor *= kwh_per(above, unit, heating_value, target.may_be_steam)
    return Conversion(factor, unit.zero, above in _AMOUNTS and below != "time")


def _in_text(text: str, target: Target) -> Unit | None:
    pattern = _WITHOUT_STROKE.get(target.unit)
    return unit_in(pattern.sub(r"\1/", text) if pattern else text)


def in_title(title: str, target: Target) -> Unit | None:
    """None also for one that is not understood."""
    with suppress(BadValueError):
        return _in_text(title, target)
    return None


def _alone(text: str) -> Unit | None:
    """A cell that is a unit and nothing else. A single letter is more often a mark of quality."""
    with suppress(BadValueError):
        return read_unit(text) if len(text.strip()) > 1 or text.strip() in ("W", "J") else None
    return None


def _of_headings(body: Body, index: int, target: Target) -> Stated | None:
    title, *below = body.headings(index) if cell_at(body.titles, index) else ["", *body.headings(index)]
    for text, origin in (*((text, "the row below the title") for text in reversed(below)), (title, "the title")):
        try:
            is_below = origin != "the title" and not re.fullmatch(
                r"[(\[]?\W*(-|mean|avg|average|sum)?\W*", text.lower()
            )
            unit = (
                _alone(text) or _in_text(f"value [{text.strip('()[] ')}]", target)
                if is_below
                else _in_text(text, target)
            )
        except BadValueError as problem:
            if target.is_pure_number:
                continue
            raise ColumnError(body.line, f"has a unit in {origin} that {problem}", index) from None
        # `kW` may name the plant that a column of prices or temperatures belongs to, or the file's other columns.
        is_beside = unit and (target.is_pure_number or (unit.kind, unit.size) == ("power", 1))
        if unit and (target.fits(unit) or not is_beside):
            return Stated((unit,), origin, body.line)
    return None


def unit_column(body: Body, index: int) -> int | None:
    """The one that belongs to this column: the first on its right before another of values, else the only one."""
    sample, words = body.once("sample", body.rows.sample), text_columns(body)

    def find() -> list[int]:
        titled = [n for n in words if _UNIT_TITLE.search(folded(body.titles[n]))]
        units = ((n, [_alone(cell_at(cells, n)) for cells in sample]) for n in words)
        return titled or [n for n, own in units if all(unit and unit.kind not in ("money", "mass") for unit in own)]

    found = body.once("unit columns", find)
    own_words = set(folded(cell_at(body.titles, index)).split())
    by_title = [n for n in found if own_words & set(folded(body.titles[n]).split())]
    return next(iter([n for n in by_title or found if n > index] or (by_title or found)[::-1]), None)


def of_cells(cells: Cells, origin: str, body: Body, column: int) -> Stated | None:
    """From a text for each row. A blank one is the unit of the others, if they agree."""
    units: dict[int, Unit] = {}
    for code in (code for code in cells.used.tolist() if cells.texts[code].strip()):
        try:
            units[code] = read_unit(cells.texts[code])
        except BadValueError as problem:
            line = body.rows[int((cells.codes == code).argmax())][0]
            raise ColumnError(line, f"has a unit in {origin} that {problem}", column) from None
    if len({(unit.kind, unit.size) for unit in units.values()}) <= 1:
        return Stated((next(iter(units.values())),), origin, body.rows[0][0]) if units else None
    if len(units) < len(cells.used):
        raise ColumnError(body.line, f"has several units in {origin}, and rows with none. Give each its own.", column)
    return Stated(tuple(units.values()), origin, body.rows[0][0], cells.used.searchsorted(cells.codes))


def _of_column(body: Body, index: int) -> Stated | None:
    if (column := unit_column(body, index)) is None:
        return None
    origin = "the file" if body.table.format_name else f"the column {quoted(body.titles[column])}"
    return body.once(("units", column), lambda: of_cells(body.rows.column(column), origin, body, column))


def _of_labels(body: Body, target: Target) -> Stated | None:
    """As in a column of `Active Import (kW)`."""
    for index in text_columns(body):
        cells = body.rows.column(index)
        units = [in_title(text, target) for text in cells.distinct[:13]]
        if len(units) <= 12 and all(unit and target.fits(unit) and unit.kind != "money" for unit in units):
            texts = [unit.text if (unit := in_title(text, target)) else "" for text in cells.texts]
            return of_cells(Cells(texts, cells.codes), f"the column {quoted(body.titles[index])}", body, index)
    return None


def _said_above(above: list[Row], index: int, width: int, target: Target) -> Iterator[Stated]:
    """The surest first."""
    if above and len(above[-1][1]) >= width > 1 and (unit := _alone(cell_at(above[-1][1], index))):
        yield Stated((unit,), f"line {above[-1][0]}", above[-1][0])
    named = [own for own in statements(above) if _UNIT_TITLE.search(folded(own.name)) and len(own.name) < 30]
    # A name beside a name is a row of titles.
    for line, _, value in sorted(named, key=lambda own: (_alone(own.value) is None, -own.line)):
        try:
            yield Stated((_alone(value) or in_title(value, target) or read_unit(value),), f"line {line}", line)
        except BadValueError as problem:
            raise ColumnError(line, f"has a unit in this line that {problem}") from None
    for line, cells in reversed(above):
        # A line with a number, as `Total (kWh), 176`, gives the unit of that number.
        filled = [cell for cell in cells if cell.strip()]
        for text in filled if not any(re.fullmatch(r"[\d\s.,+-]+", cell) for cell in filled) else ():
            unit = _alone(text) or in_title(text, target)
            is_amount = unit and re.search(rf"[0-9][\s)]*{re.escape(unit.text)}", text, re.IGNORECASE)
            if unit and target.fits(unit) and unit.kind != "money" and not is_amount:
                yield Stated((unit,), f"line {line}", line)


def _above(body: Body, index: int, target: Target) -> Stated | None:
    stated = next(_said_above(body.above, index, len(body.titles), target), None)
    if not stated or len(sections := body.own_sections) == 1:
        return stated
    texts = [stated.text]
    for section in sections[1:]:
        own = next(
            _said_above(lines_above(body.table.rows, section.first, False), index, len(body.titles), target), None
        )
        texts.append(own.text if own else texts[-1])
    lines = [body.table.rows[section.first - 1][0] for section in sections]
    cells = Cells.of(texts).take(body.rows.lines.searchsorted(lines).searchsorted(range(len(body.rows)), "right") - 1)
    return of_cells(cells, stated.origin, body, index)


def stated_unit(body: Body, index: int, target: Target) -> Stated | None:
    """What the file says of this column. Raises ColumnError for a unit that is not understood, and for two."""
    titled = _of_headings(body, index, target)
    is_whole = titled is not None and titled.units[0].kind != "money"
    try:
        by_row = _of_column(body, index)
    except ColumnError:
        # It is then another column's, or no column of units.
        if not (is_whole or target.is_pure_number):
            raise
        by_row = None
    if by_row and (is_whole or target.is_pure_number) and not all(map(target.fits, by_row.units)):
        by_row = None
    if titled and by_row and is_whole:
        ours, others = titled.units[0], by_row.units
        if any(
            (own.kind, own.size) != (ours.kind, ours.size)
            for own in others
            if own.kind.count("/") == ours.kind.count("/")
        ):
            both = f"{quoted(titled.text)} by {titled.origin}, and in {quoted(by_row.text)} by {by_row.origin}"
            raise ColumnError(body.line, f"is in {both}. Give the true one as its Unit.", index)
    if is_whole or target.is_pure_number:
        return titled or by_row
    if titled and target.unit != "per kWh":
        return titled
    found = by_row or _of_labels(body, target) or _above(body, index, target)
    if titled and found and found.units[0].kind in _AMOUNTS:
        # The title has the coin, and the file says elsewhere what it buys.
        coin = titled.units[0]
        units = (Unit(f"{coin.text}/{own.text}", f"money/{own.kind}", coin.size / own.size) for own in found.units)
        return replace(found, units=tuple(units))
    return found or titled
