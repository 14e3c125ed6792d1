"""Finds the unit of a column, wherever its file states it.

It is looked for in the title and the row below that, in a column of units, in labels such as `Import (kW)`, and in the
lines above and below the table.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from up_platform.inputs.arrays import Indices
from up_platform.inputs.series.columns import Body, once_per_body
from up_platform.inputs.series.conversions import AMOUNTS, WantedUnit
from up_platform.inputs.series.selection import text_columns, value_columns
from up_platform.inputs.tables.rows import Cells
from up_platform.inputs.tables.sections import lines_above, statements
from up_platform.inputs.tables.table import cell_at, is_dated, is_number
from up_platform.inputs.tables.text import ColumnError, Row
from up_platform.inputs.tables.vocabulary import unit_or_none
from up_schema.diagnostics import BadValueError, listing, quoted
from up_schema.unit_titles import Mention, Weight, measures, mention_in
from up_schema.units import BRACKETS, Unit, expression, folded, plain_words, read_unit

_UNIT_TITLE = re.compile(
    r"\b(units?|uom|u\.o\.m|(mass)?einheit|unites?|unidad(es|e)?|unita|eenheid|enhet|enhed|jednostka|yksikko)\b"
    r"( (of|de|di) (measure\w*|mesure|medida|misura))?(?! ?(name|number|no|id|type|price|rate|cost))"
)
# Titles made for programs leave the stroke out, as in price_ct_kwh.
_WITHOUT_STROKE = {
    "per kWh": re.compile(r"(?i)(?<![a-z])(c|ct|cents?|p|pence|\xa2|[o\xf6\xf8]re|rp|snt)[ _](?=[km]wh)"),
    "kg/kWh": re.compile(r"(?i)(?<![a-z])((?:g|kg|lbs?|t)(?:[ _]?co[2\u2082][ _]?(?:eq?)?)?)[ _](?=[km]wh)"),
    "W/m2": re.compile(r"(?i)(?<![a-z])(k?wh?)[ _](?=m[2\xb2])"),
}


@dataclass(frozen=True, eq=False)
class StatedUnit:
    """The unit that the file or the user states for a column. There are several if the rows differ in unit."""

    units: tuple[Unit, ...]
    # Where it is stated, in words such as `the title`.
    origin: str
    line: int | None = None
    # If there are several units, the index of each row's own.
    codes: Indices | None = None

    @property
    def text(self) -> str:
        return listing(dict.fromkeys(unit.text for unit in self.units))

    def take(self, rows: Indices) -> "StatedUnit":
        return self if self.codes is None else replace(self, codes=self.codes[rows])


def _mention(text: str, target: WantedUnit) -> Mention | None:
    pattern = _WITHOUT_STROKE.get(target.unit)
    return mention_in(pattern.sub(r"\1/", text) if pattern else text, target.fits)


def _mention_if_known(text: str, target: WantedUnit) -> Mention | None:
    with suppress(BadValueError):
        return _mention(text, target)
    return None


def in_title(title: str, target: WantedUnit) -> Unit | None:
    """Returns the unit in a title, or None if it has none, or one that is not understood or not surely meant."""
    found = _mention_if_known(title, target)
    return found.unit if found and found.weight >= Weight.SURE else None


def _alone(text: str) -> Unit | None:
    """Returns the unit if a cell is a unit and nothing else. A single letter is more often a mark of quality."""
    outside = BRACKETS.sub("", text).strip()
    # `kBtu (thousand Btu)` is one, and `Block (W)` is not.
    is_named = outside and outside != text.strip() and not expression().match(plain_words(outside))
    return unit_or_none(text) if not is_named and (len(text.strip()) > 1 or text.strip() in ("W", "J")) else None


def _below_title(text: str, target: WantedUnit) -> Unit | None:
    if re.fullmatch(r"\W*(mean|avg|average|sum)?\W*", text.lower()):
        return None
    found = None if _alone(text) else _mention(f"value [{text.strip('()[] ')}]", target)
    return found.unit if found else _alone(text)


def _of_headings(body: Body, index: int, target: WantedUnit) -> StatedUnit | None:
    """Returns the unit that the rows below a column's title state, or else the title itself."""
    title, *below = body.headings(index) if cell_at(body.titles, index) else ["", *body.headings(index)]
    for text, origin in (*((text, "the row below the title") for text in reversed(below)), (title, "the title")):
        try:
            found = _mention(text, target) if origin == "the title" else None
            unit = _below_title(text, target) if origin != "the title" else found and found.unit
        except BadValueError as problem:
            if target.is_pure_number:
                continue
            raise ColumnError(body.line, f"has a unit in {origin} that {problem}", index) from None
        if unit is None or (found and found.weight < Weight.SURE):
            continue
        # `kW` may name the plant that a column of prices or temperatures belongs to.
        is_beside = _is_kw(unit) and not (found and found.weight == Weight.BRACKETED)
        if target.fits(unit) or not (target.is_pure_number or is_beside):
            return StatedUnit((unit,), origin, body.line)
    return None


@once_per_body
def _unit_columns(body: Body) -> list[int]:
    """Returns the columns that give a unit in each row."""
    sample, words = body.rows.sample, text_columns(body)
    titled = [n for n in words if _UNIT_TITLE.search(folded(body.titles[n]))]
    texts = ((n, {cell_at(cells, n) for cells in sample}) for n in words)
    units = ((n, [_alone(text) for text in own if len(text) > 1]) for n, own in texts)
    return titled or [n for n, own in units if own and all(u and u.kind not in ("money", "mass") for u in own)]


def unit_column(body: Body, index: int) -> int | None:
    """Returns the column of units that belongs to a column of values, or None.

    It is the one whose title names that column, or else the nearest on the side on which the file has its units.
    """
    if not (found := _unit_columns(body)):
        return None
    values = value_columns(body)

    def names(column: int, other: int) -> bool:
        own = set(_UNIT_TITLE.sub(" ", folded(body.titles[column])).split())
        return bool(own & set(folded(cell_at(body.titles, other)).split()))

    if named := [n for n in found if names(n, index)]:
        return min(named, key=lambda n: (n < index, abs(n - index)))
    found = [n for n in found if not any(names(n, other) for other in values)]
    if found and found[0] < min([index, *values]):
        return max(n for n in found if n < index)
    return next((n for n in found if n > index), None)


def of_cells(cells: Cells, origin: str, body: Body, column: int) -> StatedUnit | None:
    """Reads a unit for each row from `cells`. A blank cell has the unit of the others, if they all agree."""
    units: dict[int, Unit] = {}
    for code in (code for code in cells.used.tolist() if cells.texts[code].strip()):
        try:
            units[code] = read_unit(cells.texts[code])
        except BadValueError as problem:
            line = body.rows[int((cells.codes == code).argmax())].line
            raise ColumnError(line, f"has a unit in {origin} that {problem}", column) from None
    if len({(unit.kind, unit.size) for unit in units.values()}) <= 1:
        return StatedUnit((next(iter(units.values())),), origin, body.rows[0].line) if units else None
    if len(units) < len(cells.used):
        raise ColumnError(body.line, f"has several units in {origin}, and rows with none. Give each its own.", column)
    return StatedUnit(tuple(units.values()), origin, body.rows[0].line, cells.used.searchsorted(cells.codes))


def _of_column(body: Body, index: int) -> StatedUnit | None:
    if (column := unit_column(body, index)) is None:
        return None
    origin = "the file" if body.table.format_name else f"the column {quoted(body.titles[column])}"
    return body.once(("units", column), lambda: of_cells(body.rows.column(column), origin, body, column))


def _of_labels(body: Body, target: WantedUnit) -> StatedUnit | None:
    """Returns the unit that a column of labels such as `Active Import (kW)` states."""

    def stated(text: str) -> str:
        unit = (
            in_title(text, target)
            if measures(text.split()[0] if text.strip() else "") or BRACKETS.search(text)
            else None
        )
        return unit.text if unit and target.fits(unit) and unit.kind != "money" else ""

    for index in (n for n in text_columns(body) if n not in _unit_columns(body)):
        cells = body.rows.column(index)
        if len(cells.used) <= 12 and all(map(stated, cells.distinct)):
            units = Cells(list(map(stated, cells.texts)), cells.codes)
            return of_cells(units, f"the column {quoted(body.titles[index])}", body, index)
    return None


def _named_above(above: Sequence[Row], target: WantedUnit) -> Iterator[StatedUnit]:
    """Yields the units that lines such as `Unit: kWh` state: plain units first, and the nearest to the header first."""
    named = [
        own
        for own in statements(list(above))
        if (rest := _UNIT_TITLE.subn(" ", folded(own.name)))[1] and (not rest[0].strip() or measures(rest[0]))
    ]
    # A name beside a name is a row of titles, and `Unit 12B` is a flat.
    for line, _, value, _ in sorted(named, key=lambda own: (_alone(own.value) is None, -own.line)):
        try:
            yield StatedUnit((_alone(value) or in_title(value, target) or read_unit(value),), f"line {line}", line)
        except BadValueError as problem:
            if not re.search("[0-9]", value):
                raise ColumnError(line, f"has a unit in this line that {problem}") from None


def _said_in(text: str, line: int, target: WantedUnit) -> Mention | None:
    try:
        return _mention(text, target)
    except BadValueError as problem:
        if re.match(r"(all |alle )?(values|werte|valeurs|valores|waarden|data|readings) ", folded(text)):
            raise ColumnError(line, f"has a unit in this line that {problem}") from None
        return None


def _in_lines(lines: Sequence[Row], target: WantedUnit) -> Iterator[tuple[StatedUnit, bool]]:
    """Yields each unit that these lines mention, and whether it is sure enough to be taken as the table's.

    In a line such as `Total (kWh), 176` the unit is that of the line's own number, and is passed over.
    """
    for line, cells in lines:
        filled = [cell.strip() for cell in cells if cell.strip()]
        for text, following in zip(filled, [*filled[1:], ""], strict=False):
            found = Mention(unit, Weight.SURE) if (unit := _alone(text)) else _said_in(text, line, target)
            if (
                not found
                or not target.fits(found.unit)
                or is_number(following)
                or re.search(r"[:=]\s*[0-9][^-/:]*$", text)
            ):
                continue
            is_price = "/" in found.unit.kind or target.unit != "per kWh"
            if found.unit.kind != "money" and is_price and found.weight > Weight.MAYBE:
                is_sure = found.weight >= Weight.SURE and not any(map(is_number, filled))
                is_sure &= bool(unit) or not BRACKETS.search(text) or len(filled) == 1
                yield StatedUnit((found.unit,), f"line {line}", line), is_sure


def _said_above(above: Sequence[Row], index: int, width: int, target: WantedUnit) -> StatedUnit | None:
    """Returns the unit that the lines above a header state for a column. Raises ColumnError if they state two."""
    line, cells = above[-1] if above else (0, [])
    unit = _alone(cell_at(cells, index)) if len(cells) >= width > 1 else None
    if named := next(_named_above(above, target), None):
        return named
    if unit and (len(above) > 1 or not any(map(is_number, cells))):
        return StatedUnit((unit,), f"line {line}", line)
    said = {(own.units[0].kind, own.units[0].size): own for own, is_sure in _in_lines(above, target) if is_sure}
    if len(said) > 1:
        first, second, *_ = said.values()
        both = f"{quoted(first.text)} by {first.origin}, and in {quoted(second.text)} by {second.origin}"
        raise ColumnError(second.line, f"is in {both}. Give the true one as its Unit.")
    return next(iter(said.values()), None)


def _around(body: Body, index: int, target: WantedUnit) -> StatedUnit | None:
    """Returns the unit that the lines above each block state, or else the lines below the table."""
    stated = _said_above(body.above, index, len(body.titles), target)
    if not stated:
        return next((own for own, is_sure in _in_lines(body.footer[:20], target) if is_sure), None)
    if len(sections := body.own_sections) == 1:
        return stated
    texts = [stated.text]
    for section in sections[1:]:
        own = _said_above(lines_above(body.table.rows, section.first, False), index, len(body.titles), target)
        texts.append(own.text if own else texts[-1])
    return of_cells(body.by_section(Cells.of(texts)), stated.origin, body, index)


def _by_block(body: Body, index: int, titled: StatedUnit) -> StatedUnit | None:
    """Returns the units of a table in which each block may have a row of units of its own."""
    rows = (body.table.rows[section.first].cells for section in body.own_sections if section.first < section.stop)
    texts = [titled.text if any(map(is_dated, cells)) else cell_at(cells, index) or titled.text for cells in rows]
    is_each = len(texts) == len(body.own_sections) and len(set(texts)) > 1
    return of_cells(body.by_section(Cells.of(texts)), titled.origin, body, index) if is_each else titled


def stated_unit(body: Body, index: int, target: WantedUnit) -> StatedUnit | None:
    """Returns the unit that the file states for a column, or None.

    Raises ColumnError for a unit that is not understood, and for two that disagree.
    """
    titled = _of_headings(body, index, target)
    titled = _by_block(body, index, titled) if titled and titled.origin != "the title" else titled
    is_enough = target.is_pure_number or (titled is not None and titled.units[0].kind != "money")
    try:
        by_row = _of_column(body, index)
    except ColumnError:
        # It is then another column's, or no column of units.
        if not is_enough:
            raise
        by_row = None
    if is_enough:
        by_row = by_row if by_row and all(map(target.fits, by_row.units)) else None
        if titled and by_row and any(_disagree(titled.units[0], unit) for unit in by_row.units):
            both = f"{quoted(titled.text)} by {titled.origin}, and in {quoted(by_row.text)} by {by_row.origin}"
            raise ColumnError(body.line, f"is in {both}. Give the true one as its Unit.", index)
        return titled or by_row
    if titled and target.unit != "per kWh":
        return titled
    found = by_row or _of_labels(body, target) or _around(body, index, target)
    if titled and found and found.units[0].kind in AMOUNTS:
        # The title has the coin, and the file says elsewhere what it buys.
        coin = titled.units[0]
        units = (Unit(f"{coin.text}/{own.text}", f"money/{own.kind}", coin.size / own.size) for own in found.units)
        return replace(found, units=tuple(units))
    numbered = _mention_if_known(cell_at(body.titles, index), target)
    if not (found or titled) and numbered and numbered.weight == Weight.NUMBERED and not _is_kw(numbered.unit):
        return StatedUnit((numbered.unit,), "the title", body.line)
    return found or titled


def _is_kw(unit: Unit) -> bool:
    return (unit.kind, unit.size) == ("power", 1)


def _disagree(one: Unit, other: Unit) -> bool:
    return (one.kind, one.size) != (other.kind, other.size) and one.kind.count("/") == other.kind.count("/")


def passed_over(body: Body, index: int, target: WantedUnit) -> StatedUnit | None:
    """For a column without a unit, returns a unit nearby that would change its values if it were meant, or None."""
    found = [own for own, _ in _in_lines(body.above, target)]
    if maybe := _mention_if_known(cell_at(body.titles, index), target):
        found.append(StatedUnit((maybe.unit,), "its title"))
    beside = (text for column in value_columns(body)[:50] for text in body.headings(column)[1:])
    found += [StatedUnit((unit,), "the row below the titles") for unit in map(_alone, beside) if unit]
    sample = body.rows.sample
    for column in text_columns(body):
        if all(units := [_alone(cell_at(cells, column)) for cells in sample[:5]]) and units[0]:
            found.append(StatedUnit((units[0],), f"the column {quoted(body.titles[column])}"))
    return next((own for own in found if target.fits(own.units[0]) and own.units[0].size != 1), None)
