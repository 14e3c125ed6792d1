"""Blocks of rows with headers of their own, and the lines above a header."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Mask
from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.table import cell_at, is_number, is_record, title_key
from up_platform.inputs.tables.text import Row
from up_platform.inputs.tables.vocabulary import unit_or_none

# So many lines above a later header may belong to it.
_LINES_ABOVE = 12


class RowBlock(NamedTuple):
    """Rows of a table, by their numbers. They may end with totals, and with the lines above the next header."""

    first: int
    stop: int


class Statement(NamedTuple):
    """Something that the lines above a header say, such as `Unit: kWh`."""

    line: int
    name: str
    value: str
    column: int = 0


def header_key(cells: list[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(title_key, cells)))


def is_row_of_units(cells: list[str], above: list[str]) -> bool:
    """Whether this row only explains the titles above it."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    explains = all(unit_or_none(cell) or re.fullmatch(r"[(\[].*[)\]]|-|.*(yy|hh|mm).*", cell, re.I) for cell in filled)
    is_titled = all(cell_at(above, n) for n, cell in enumerate(cells) if cell.strip())
    # No header leaves the title of the times out.
    explains = explains or (
        not cell_at(cells, 0) and bool(cell_at(above, 0)) and len(cells) == len(above) and len(filled) < 3
    )
    return explains and is_titled and len(header_key(above)) > 1 and not any(map(is_number, above))


def find_sections(rows: Rows, first: int, is_dated: Mask) -> list[RowBlock]:
    """From the row `first` on, for each of which `is_dated` says whether it has a date where the first rows do."""
    own, firsts = header_key(rows[first - 1].cells) if first else (), [first]
    # Rows of data have come since the last header.
    has_data, previous = False, first - 1
    for row in (first + np.flatnonzero(~is_dated)).tolist():
        cells, has_data, previous = rows[row].cells, has_data or row > previous + 1, row
        if (is_own := header_key(cells) == own) or len(header_key(cells)) > 1:
            if not is_own and is_record(cells):
                has_data = True
                continue
            below = [own_cells for _, own_cells in rows[row + 1 : row + 3]]
            below = below[1:] if below and is_row_of_units(below[0], cells) else below
            is_header = is_own or (below and is_record(below[0]) and not any(map(is_number, cells)))
            if is_header and has_data:
                firsts, has_data = [*firsts, row + 1], False
    return [RowBlock(start, stop - 1) for start, stop in zip(firsts, [*firsts[1:], len(rows) + 1], strict=True)]


def lines_above(rows: Sequence[Row], first: int, is_top: bool) -> list[Row]:
    """Those that belong to the header above the row `first`."""
    above = list(rows[0 if is_top else max(first - 1 - _LINES_ABOVE, 0) : max(first - 1, 0)])
    last_record = -1 if is_top else max((n for n, (_, cells) in enumerate(above) if is_record(cells)), default=-1)
    return above[last_record + 1 :]


def statements(above: list[Row]) -> Iterator[Statement]:
    """From `Name: value`, from a name beside its value, and from a row of names above a row of values."""
    for (line, cells), below in zip(above, [*above[1:], None], strict=False):
        filled = [cell.strip() for cell in cells if cell.strip()]
        if len(filled) == 2:
            yield Statement(line, filled[0].strip(" :=#"), filled[1])
        for parts in (re.split("[:=]", cell, maxsplit=1) for cell in filled):
            if len(parts) == 2 and parts[1].strip():
                yield Statement(line, parts[0].strip(" #"), parts[1].strip())
        if len(filled) > 1 and below:
            pairs = ((name.strip(), cell_at(below.cells, n)) for n, name in enumerate(cells))
            yield from (Statement(below.line, name, value) for name, value in pairs if name and value)
