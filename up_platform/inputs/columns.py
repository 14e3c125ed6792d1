"""Finds the column that a series or a meter names, in a CSV file or among the sheets of a workbook."""

from dataclasses import dataclass
from functools import cached_property

from up_platform.inputs.resample import Floats
from up_platform.inputs.stamps import Stamps, read_stamps
from up_platform.inputs.table import TOP_ROWS, DataFile, Table, cell_at, is_number, title_key
from up_platform.inputs.text import ColumnError, DataError, Row
from up_schema.diagnostics import listing, quoted, suggest
from up_schema.values import clean


@dataclass(frozen=True)
class Body:
    """The rows below a header. Its stamps are read once for all its columns."""

    table: Table
    first: int

    @property
    def titles(self) -> list[str]:
        return self.table.rows[self.first - 1][1] if self.first else []

    @property
    def stamps(self) -> Stamps | None:
        if isinstance(self._stamps, DataError):
            raise self._stamps.with_traceback(None)
        return self._stamps

    @cached_property
    def _stamps(self) -> Stamps | DataError | None:
        rows = self.table.rows[self.first :]
        if self.titles and not self.table.sheet:
            for line, cells in rows:
                if "".join(cells[len(self.titles) :]).strip():
                    return DataError(line, "There are more cells in this row than titles. Write decimals with a point.")
        try:
            return read_stamps(self.titles, rows)
        except DataError as problem:
            return problem

    @property
    def rows(self) -> list[Row]:
        return self.stamps.rows if self.stamps else self.table.rows[self.first :]

    def index(self, column: str) -> int:
        line = self.table.rows[max(self.first - 1, 0)][0]
        if column:
            found = [n for row, n in self.table.places(column) if row == self.first - 1]
            if len(found) > 1:
                raise ColumnError(line, f"finds two columns named {quoted(column)}. Rename one.", found[1])
            return found[0]
        filled = {n for _, cells in self.rows[:TOP_ROWS] for n, cell in enumerate(cells) if cell.strip()}
        if len(found := sorted(filled - set(self.stamps.columns if self.stamps else ()))) != 1:
            choices = listing(quoted(cell_at(self.titles, n)) for n in found if cell_at(self.titles, n))
            remedy = f"Choose among {choices}." if choices else "Give its columns titles, and name one."
            raise ColumnError(line, f"names no Column of this file. {remedy}")
        return found[0]

    def numbers(self, index: int, blanks: bool = False) -> Floats:
        return self.table.numbers(self.rows, index, blanks)

    def headings(self, index: int) -> list[str]:
        """A column's title, and what stands between that and the first stamp, such as a unit."""
        first_line = self.rows[0][0] if self.rows else 0
        between = [cells for line, cells in self.table.rows[self.first : TOP_ROWS] if line < first_line]
        return [cell_at(cells, index) for cells in (self.titles, *between) if cell_at(cells, index)]


def _first_row(table: Table, column: str) -> int | None:
    """The first row below the header that has this column."""
    if not column:
        return next(iter(table.data_rows), 1 if table.rows else None)
    if not (found := [row + 1 for row, _ in table.places(column)]):
        return None
    # Lines above the header may name it too, and a title such as 101 may come again as a value.
    data = next((row for row in table.data_rows if row >= found[0]), TOP_ROWS)
    return max(row for row in found if row <= data)


def _has_numbers(body: Body, column: str) -> bool:
    indices = [n for row, n in body.table.places(column) if column and row == body.first - 1]
    below = body.table.rows[body.first : body.first + 3]
    return any(is_number(cells[n]) for _, cells in below for n in indices or range(len(cells)) if n < len(cells))


def find_body(file: DataFile, sheet: str, column: str) -> Body:
    names = [name for name in file.sheets if not sheet or title_key(name) == title_key(sheet)]
    if not names:
        remedy = "It is no workbook, so leave Sheet out." if file.sheets == [""] else suggest(sheet, file.sheets)
        raise ColumnError(None, f"finds no sheet {quoted(sheet)}. {remedy}")
    tables = [file.table(name) for name in names]
    found = [Body(table, first) for table in tables if (first := _first_row(table, column)) is not None]
    if len(found) > 1:
        # A sheet that only mentions the column has no numbers below it.
        found = [body for body in found if _has_numbers(body, column)] or found
    if len(found) > 1:
        sheets = listing(quoted(body.table.sheet) for body in found)
        raise ColumnError(None, f"could be in the sheets {sheets}. Name one as Sheet.")
    if not found:
        headers = [max((cells for _, cells in table.rows[:10]), key=len, default=[]) for table in tables]
        titles = [clean(title) for header in headers for title in header if title.strip()]
        remedy = suggest(column, titles) if titles else "The file is empty."
        raise ColumnError(None, f"finds no column {quoted(column)} in this file. {remedy}")
    return found[0]
