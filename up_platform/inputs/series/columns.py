"""Finds the header that a series names, in a CSV file or among the sheets of a workbook, and the rows below it."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, partial, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.tables.data_file import DataFile
from up_platform.inputs.tables.rows import Cells, Rows
from up_platform.inputs.tables.sections import RowBlock, find_sections, header_key, is_row_of_units, lines_above
from up_platform.inputs.tables.table import TOP_ROWS, DataTable, cell_at, is_number, title_key
from up_platform.inputs.tables.text import ColumnError, DataError, Row, as_decoded
from up_platform.inputs.times.stamps import Stamps, read_stamps
from up_platform.inputs.times.time_columns import TimeColumns, find_time_columns, unreadable
from up_platform.inputs.times.written_times import have_dates
from up_schema.diagnostics import listing, quoted, suggest
from up_schema.units import folded
from up_schema.values import clean

Kept = TypeVar("Kept")
_TOTAL = re.compile(r"\b(sub ?)?(totals?|totaal|totale|sum|summe|somme|gesamt)\b")


def _is_total(cell: str) -> bool:
    return bool(_TOTAL.search(folded(cell)))


class _RowsAndFooter(NamedTuple):
    """The rows of data of a body, and the lines without a date that end the table."""

    rows: Rows
    footer: Rows


@dataclass(frozen=True)
class Body:
    """The rows below a header, including those below the same header further down.

    `first` is the index of the row after the header, and is 0 if there is no header. All series of a table share one
    body, which caches what they have in common, above all the stamps.
    """

    table: DataTable
    first: int
    # The blocks that were chosen. If this is empty, it has all that share its header.
    chosen: tuple[RowBlock, ...] = ()
    # The range of columns that holds its times, if each series of the table has its own.
    time_span: tuple[int | None, int | None] = (None, None)
    # The rows that `Where` has chosen, if any.
    picked: Rows | None = field(default=None, compare=False)
    _kept: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)

    def once(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """Returns what is cached under `key`, and calls `make` for it the first time.

        A DataError is cached and raised too.
        """
        if key not in self._kept:
            try:
                self._kept[key] = make()
            except DataError as problem:
                self._kept[key] = problem
        if isinstance(kept := self._kept[key], DataError):
            raise kept.with_traceback(None)
        return kept  # type: ignore[no-any-return]

    @cached_property
    def titles(self) -> list[str]:
        return self.table.rows[self.first - 1].cells if self.first else []

    @property
    def line(self) -> int:
        """The line of the header."""
        return self.table.rows[max(self.first - 1, 0)].line

    @cached_property
    def above(self) -> list[Row]:
        """The lines above the header: first those at the top of the file, and then a later block's own."""
        top = _first_row(self.table, "") or 0 if self.chosen else self.first
        own = lines_above(self.table.rows, self.first, False) if self.first > top else []
        return lines_above(self.table.rows, min(top, self.first), True) + own

    @property
    def times(self) -> TimeColumns | None:
        """The columns that tell the time, or None if there are none."""
        below = self.table.rows[self.first : self.chosen[0].stop if self.chosen else None]
        within = slice(*self.time_span)
        return self.once("times", lambda: find_time_columns(self.titles, below, within) if len(below) else None)

    @property
    def time_indices(self) -> frozenset[int]:
        """The indices of all columns that tell of time, whether they are read or not."""
        return self.times.all if self.times else frozenset()

    def timed_for(self, index: int) -> "Body":
        """Returns the body whose times stand to the left of this column, if each series has its own times."""
        again = self.times.again if self.times else ()
        if not (before := [n for n in again if n < index]) or before[-1] == (self.times and self.times.date):
            return self
        span = before[-1], next((n for n in again if n > index), None)
        return self.once(span, lambda: Body(self.table, self.first, self.chosen, span))

    @cached_property
    def _is_dated(self) -> Mask:
        assert self.times
        return have_dates(self.times, self.table.rows[self.first :])

    @property
    def sections(self) -> list[RowBlock]:
        """The blocks that were chosen, or else all from this header to the end of the table, whatever their titles."""
        if self.chosen or not self.times:
            return list(self.chosen) or [RowBlock(self.first, len(self.table.rows))]
        return self.once("sections", lambda: find_sections(self.table.rows, self.first, self._is_dated))

    def header_of(self, section: RowBlock) -> list[str]:
        return self.table.rows[section.first - 1].cells if section.first else []

    @property
    def own_sections(self) -> list[RowBlock]:
        """The blocks that have this body's titles."""
        return [own for own in self.sections if header_key(self.header_of(own)) == header_key(self.titles)]

    def _dated(self) -> _RowsAndFooter:
        """Separates the rows that have dates from totals and notes.

        Raises DataError for any other row without a date.
        """
        assert self.times
        below, kept, footer = self.table.rows[self.first :], np.zeros_like(self._is_dated), self.table.rows[:0]
        for section in self.own_sections:
            own = slice(section.first - self.first, section.stop - self.first)
            kept[own] = dated = self._is_dated[own]
            first, last = (dated.argmax(), len(dated) - 1 - dated[::-1].argmax()) if dated.any() else (0, -1)
            for place in np.flatnonzero(~dated).tolist():
                row = below[own][place]
                # Units may stand below the titles, and notes at the end. Neither has a digit where the stamp is.
                is_loose = not re.match(r"[^a-z]*[0-9]", cell_at(row.cells, self.times.stamp[0]).lower())
                is_total = any(map(_is_total, row.cells[:4]))
                is_above_next = place > last and section.stop < len(self.table.rows)
                if not (is_total or is_above_next or (is_loose and not first < place < last)):
                    raise unreadable(row, self.times.stamp)
            footer = below[own][last + 1 :] if section.stop == len(self.table.rows) else footer
        if self.times.time is not None:
            kept &= ~below.column(self.times.time).by_row(_is_total, bool)
        if not kept.any():
            raise unreadable(below[0], self.times.stamp)
        return _RowsAndFooter(below.where(kept), footer)

    def _checked_rows(self) -> _RowsAndFooter:
        rows, footer = self._dated() if self.times else (self.table.rows[self.first :], self.table.rows[:0])
        if self.titles and not self.table.sheet and (line := rows.first_beyond(len(self.titles))):
            raise DataError(line, "There are more cells in this row than titles. Write decimals with a point.")
        return _RowsAndFooter(rows, footer)

    @property
    def rows(self) -> Rows:
        """The rows of data, without titles, units, totals and notes."""
        return self.once("rows", self._checked_rows).rows if self.picked is None else self.picked

    @property
    def footer(self) -> Rows:
        """The lines without a date that end the table."""
        return self.once("rows", self._checked_rows).footer

    def by_section(self, cells: Cells) -> Cells:
        """Turns a cell for each of `own_sections` into a cell for each row."""
        lines = [self.table.rows[section.first - 1].line if section.first else 0 for section in self.own_sections]
        return cells.take(np.searchsorted(lines, self.rows.lines) - 1)

    @property
    def stamps(self) -> Stamps | None:
        """The stamps of the rows, or None if the table has no times."""
        rows = self.rows
        if not (times := self.times):
            return None
        return self.once("stamps", lambda: read_stamps(times, rows, self.footer))

    def keeping(self, places: Indices) -> "Body":
        """Returns the body with only these of its rows."""
        shared: dict[Hashable, Any] = {
            key: self._kept[key] for key in ("times", "sections", "rows") if key in self._kept
        }
        return Body(self.table, self.first, self.chosen, self.time_span, self.rows.take(places), shared)

    def places(self, title: str) -> list[int]:
        """Returns the indices of the columns that have this title."""
        return places_in(self.titles, title, self.once("keys", lambda: list(map(title_key, self.titles))))

    def index(self, column: str) -> int:
        """Returns the index of the one column that has this title. Raises ColumnError otherwise."""
        if len(found := self.places(column)) > 1:
            raise ColumnError(self.line, f"finds two columns named {quoted(column)}. Rename one.", found[1])
        if not found:
            remedy = suggest(column, [clean(title) for title in self.titles if title.strip()], "Name one that it has.")
            raise ColumnError(None, f"finds no column {quoted(column)} in this file. {remedy}")
        return found[0]

    def numbers(self, index: int, blanks: bool = False) -> Floats:
        return self.table.numbers(self.rows, index, blanks)

    def headings(self, index: int) -> list[str]:
        """Returns a column's title, and what stands between that and the first row of data, such as a unit."""
        rows = self.once("rows", self._checked_rows).rows
        below = self.table.rows[self.first : self.first + 5]
        between = self.once("between", lambda: [cells for line, cells in below if len(rows) and line < rows[0].line])
        return [cell_at(cells, index) for cells in (self.titles, *between) if cell_at(cells, index)]


def once_per_body(find: Callable[..., Kept]) -> Callable[..., Kept]:
    """Decorates a function of a body and of hashable arguments, so that the body caches its result."""
    return wraps(find)(lambda body, *more: body.once((find, *more), partial(find, body, *more)))


def places_in(titles: list[str], title: str, keys: list[str] | None = None) -> list[int]:
    """Returns the indices of the titles that match, in whatever code page the file was saved."""
    keys = list(map(title_key, titles)) if keys is None else keys
    wanted = next((key for key in map(title_key, as_decoded(title)) if key in keys), None)
    return [n for n, key in enumerate(keys) if key == wanted]


def _first_row(table: DataTable, column: str) -> int | None:
    """Returns the index of the first row below the header that has this column, or None if no header has it."""
    if not column:
        first = next(iter(table.data_rows), 1 if table.rows else None)
        return (
            first - 1 if first and first > 1 and is_row_of_units(table.top[first - 1], table.top[first - 2]) else first
        )
    if not (found := [row + 1 for row in table.rows_with_title(column)]):
        return None
    # Lines above the header may name it too, and a title such as 101 may come again as a value.
    data = next((row for row in table.data_rows if row >= found[0]), TOP_ROWS)
    return max(row for row in found if row <= data)


def _has_numbers(body: Body, column: str) -> bool:
    indices = body.places(column) if column else ()
    below = body.table.rows[body.first : body.first + 3]
    return any(is_number(cells[n]) for _, cells in below for n in indices or range(len(cells)) if n < len(cells))


def bodies_with(file: DataFile, sheet: str, column: str) -> list[Body]:
    """Returns a body for each sheet whose top rows have this column, or for every sheet if `column` is empty."""
    names = [name for name in file.sheets if not sheet or title_key(name) == title_key(sheet)]
    if not names:
        remedy = "It is no workbook, so leave Sheet out." if file.sheets == [""] else suggest(sheet, file.sheets)
        raise ColumnError(None, f"finds no sheet {quoted(sheet)}. {remedy}")
    tables = map(file.table, names)
    found = [Body(table, first) for table in tables if (first := _first_row(table, column)) is not None]
    # A sheet that only mentions the column has no numbers below it.
    return [body for body in found if _has_numbers(body, column)] or found if len(found) > 1 else found


def find_body(file: DataFile, sheet: str, column: str) -> Body:
    """Returns the one body that has this column. Raises ColumnError if no sheet has it, or several do."""
    if len(found := bodies_with(file, sheet, column)) > 1:
        sheets = listing(quoted(body.table.sheet) for body in found)
        raise ColumnError(None, f"could be in the sheets {sheets}. Name one as Sheet.")
    if not found:
        headers = [body.titles or max(body.table.top[:10], key=len) for body in bodies_with(file, sheet, "")]
        titles = [clean(title) for header in headers for title in header if title.strip()]
        if not titles:
            raise ColumnError(None, "finds nothing in this file, which is empty. Name one that has values.")
        remedy = suggest(column, titles)
        raise ColumnError(None, f"finds no column {quoted(column)} in this file. {remedy}")
    return found[0]
