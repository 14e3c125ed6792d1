"""Finds the blocks of a table that have headers of their own, and reads the lines above a header."""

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
    """The range of rows below one header. It may end with totals, and with the lines above the next header."""

    first: int
    stop: int


class Statement(NamedTuple):
    """Something that the lines above a header say, such as `Unit: kWh`."""

    line: int
    name: str
    value: str
    column: int = 0


def header_key(cells: list[str]) -> tuple[str, ...]:
    """Returns a header in a form for comparing: its titles without case, spaces and empty cells."""
    return tuple(filter(None, map(title_key, cells)))


def is_row_of_units(cells: list[str], above: list[str]) -> bool:
    """Returns whether this row only explains the titles above it, as a row of units does."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    explains = all(unit_or_none(cell) or re.fullmatch(r"[(\[].*[)\]]|-|.*(yy|hh|mm).*", cell, re.I) for cell in filled)
    is_titled = all(cell_at(above, n) for n, cell in enumerate(cells) if cell.strip())
    # A header would have a title for the times in its first cell.
    explains = explains or (
        not cell_at(cells, 0) and bool(cell_at(above, 0)) and len(cells) == len(above) and len(filled) < 3
    )
    return explains and is_titled and len(header_key(above)) > 1 and not any(map(is_number, above))


def find_sections(rows: Rows, first: int, is_dated: Mask) -> list[RowBlock]:
    """Splits the rows from index `first` on into blocks, each below a header.

    `is_dated` says, for each of those rows, whether it has a date where the first rows do. No such row is a header.
    """
    own, firsts = header_key(rows[first - 1].cells) if first else (), [first]
    # `has_data` is whether rows of data have come since the last header.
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
    """Returns the lines that belong to the header just above the row `first`.

    `is_top` is for a table's first header.
    """
    above = list(rows[0 if is_top else max(first - 1 - _LINES_ABOVE, 0) : max(first - 1, 0)])
    last_record = -1 if is_top else max((n for n, (_, cells) in enumerate(above) if is_record(cells)), default=-1)
    return above[last_record + 1 :]


def statements(above: list[Row]) -> Iterator[Statement]:
    """Yields what these lines state: as `Name: value`, as a name beside its value, or as names above their values."""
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
