"""A CSV file or a sheet as rows of text, and the one place where their cells become numbers.

The hard part is the decimal mark, since 1,234 and 1.234 each mean two things. Other cells of the column decide it, or
else the table's last rows, or else its delimiter.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from up_platform.inputs.arrays import Floats
from up_platform.inputs.tables.rows import Cells, Rows
from up_platform.inputs.tables.spelling import read_moment
from up_platform.inputs.tables.text import ColumnError, Row, as_decoded, to_number, unquoted
from up_schema.diagnostics import Location, quoted
from up_schema.values import clean

# How far down a header is looked for.
TOP_ROWS = 60
# The most readings in a Green Button or NEM12 file, each of which becomes a row.
MOST_READINGS = 12_000_000
# What stands for a missing value, without spaces and in lower case.
_BLANK = re.compile(r"|nan|#?n[./]?[aev]\.?|null|none|[-\u2013\u2014?]+|missing|nodata")
# A number such as 1,234, whose mark may part either thousands or decimals.
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# One sign parts all the thousands, so that in 1 234,567 the comma marks decimals.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}([,'\u2019\s])[0-9]{3}(\1[0-9]{3})*(\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}([.'\u2019\s])[0-9]{3}(\1[0-9]{3})*(,[0-9]*)?"),
}
_WITH_UNIT = re.compile(
    r"(-?) ?([$\u20ac\xa3])? ?(-?[0-9][0-9.,' ]{0,30}?(?:[eE][+-][0-9]+)?)\s?([^\d\s.,][^\d,]{0,20}[23]?)?"
)
# If more cells than this are unlike the others, reading the whole column is quicker than reading their rows.
FEW_ROWS = 2000


class StoredNumber(str):
    """A number that a sheet stores as one, so that its point is a decimal point."""


class UnusableCell(str):
    """A cell of a sheet that has no usable value. `problem` says why."""

    problem = ""


def cell_at(cells: list[str], index: int) -> str:
    """Returns a cell without the spaces around it, or an empty text if the row is too short."""
    return cells[index].strip() if index < len(cells) else ""


def title_key(title: str) -> str:
    """Returns a title in a form for comparing, without case and spaces."""
    return clean(title).casefold().replace(" ", "")


def is_blank(cell: str) -> bool:
    """Returns whether a cell is empty, or has a word for a missing value such as `n/a`."""
    return bool(_BLANK.fullmatch(title_key(cell)))


def _with_mark(cell: str, mark: str) -> float | None:
    """Reads a number whose decimal mark is `mark`. Returns None if the cell is no such number."""
    cell = cell.strip().replace("\u2212", "-")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^0-9+\-{mark}]", "", cell)
    elif mark == "," and "." in cell:
        return None
    return to_number(cell.replace(mark, "."))


def _number(cell: str, marks: dict[str, str]) -> float | None:
    """Reads a number with either decimal mark. `marks`, from `_decimal_marks`, decides where both would fit."""
    if isinstance(cell, StoredNumber) or not _EITHER.fullmatch(cell.strip()):
        number = _with_mark(cell, ".")
        return _with_mark(cell, ",") if number is None else number
    mark = marks.get(cell.strip()[-4])
    return _with_mark(cell, mark) if mark else None


def is_number(cell: str) -> bool:
    """Returns whether a cell is a number with either decimal mark."""
    return any(_with_mark(cell, mark) is not None for mark in ".,")


def split_unit(cell: str) -> tuple[str, str]:
    """Splits a cell such as `1.5 kWh` or `$0.10` into the number and what stands beside it."""
    text = unquoted(cell)
    found = None if is_number(text) or read_moment(text) else _WITH_UNIT.fullmatch(text)
    return (found[1] + found[3], (found[2] or "") + (found[4] or "")) if found else (text, "")


def is_dated(cell: str) -> bool:
    return bool((moment := read_moment(cell)) and moment.date)


def is_record(cells: list[str]) -> bool:
    """Returns whether a row has a date and a number, as rows of data do and few rows of titles or notes."""
    return any(map(is_dated, cells[:12])) and any(is_number(split_unit(cell)[0]) for cell in cells)


def _marks_shown(cells: Iterable[str]) -> set[str]:
    """Returns the decimal marks that these cells prove to be in use."""
    shown: set[str] = set()
    for cell in {cell.strip() for cell in cells if not isinstance(cell, StoredNumber)}:
        if not _EITHER.fullmatch(cell) and len(fits := [m for m in ".," if _with_mark(cell, m) is not None]) == 1:
            shown.update(fits)
    return shown


@dataclass(frozen=True, eq=False)
class DataTable:
    """All rows of a file or a sheet that are not blank, including any titles and notes."""

    file: str
    rows: Rows
    delimiter: str = ""
    sheet: str = ""
    # The name of the format, if the table was made from Green Button or NEM12.
    format_name: str = ""

    def at(self, line: int | None = None, column: int = 0) -> Location:
        """Returns the location of a line, or in a sheet that of a cell."""
        if not self.sheet:
            return Location(self.file, line)
        from openpyxl.utils.cell import get_column_letter

        return Location(self.file, line, self.sheet, get_column_letter(column + 1))

    def rows_with_title(self, title: str) -> list[int]:
        """Returns the indices of the top rows that have this title, in whatever code page the file was saved."""
        found = ([n for n, own in enumerate(self._keys) if key in own] for key in map(title_key, as_decoded(title)))
        return next(filter(None, found), [])

    @cached_property
    def top(self) -> list[list[str]]:
        """The cells of the first rows, among which the header is looked for."""
        return [cells for _, cells in self.rows[:TOP_ROWS]]

    @cached_property
    def _keys(self) -> list[set[str]]:
        return [set(map(title_key, cells)) for cells in self.top]

    @cached_property
    def data_rows(self) -> list[int]:
        """The indices of the top rows that hold data: a date and a number, or failing that only numbers and times."""
        dated = [[n for n, cell in enumerate(cells[:12]) if is_dated(cell)] for cells in self.top]
        records = [n for n, cells in enumerate(self.top) if dated[n] and is_record(cells)]
        # A line above the header may have both too, but the next line is then unlike it.
        if alike := [n for n in records if n + 1 in records and dated[n] == dated[n + 1]] or records[-1:]:
            first, width = alike[0], len(self.top[alike[0]])
            while first and dated[first - 1] == dated[first] and (self.sheet or len(self.top[first - 1]) == width):
                first -= 1
            if alike != records[-1:] or first >= len(self.top) - 3 or not self._plain_rows:
                return [n for n in range(first, len(self.top)) if dated[n]]
        return self._plain_rows

    @cached_property
    def _plain_rows(self) -> list[int]:
        filled = ([cell for cell in cells if cell.strip()] for cells in self.top)
        return [
            n
            for n, cells in enumerate(filled)
            if any(map(is_number, cells)) and all(is_number(cell) or read_moment(cell) for cell in cells)
        ]

    @cached_property
    def _usual_marks(self) -> set[str]:
        """The decimal marks that the table's last rows prove to be in use."""
        return _marks_shown(cell for _, cells in self.rows[-TOP_ROWS:] for cell in cells)

    def _decimal_marks(self, texts: list[str]) -> dict[str, str]:
        """Decides how to read cells such as 1,234 and 1.234 among these texts.

        The result maps the mark that such a cell holds to the decimal mark. It leaves out a mark whose meaning is not
        sure.
        """
        if len(shown := _marks_shown(texts) or self._usual_marks) == 1:
            return dict.fromkeys(".,", min(shown))
        # Beside a number such as 987, the mark looks as if it parted thousands.
        if not shown and self.delimiter != "," and any(re.fullmatch("[0-9]{3}", text.strip()) for text in texts):
            return {}
        return {".": ".", ",": ","} if self.delimiter == ";" else {".": "."}

    def may_be_thousands(self, rows: Rows, index: int) -> bool:
        """Returns whether a column has only numbers such as 50.022, whose point may part thousands.

        The doubt arises only in a file with semicolons, in which no other cell shows the decimal mark.
        """
        if self.delimiter != ";" or self._usual_marks:
            return False
        texts = [text for cells in rows.sample if not is_blank(text := cell_at(cells, index))]
        return bool(texts) and all(_EITHER.fullmatch(text) and "." in text for text in texts)

    def _read(self, cells: Cells, marks: dict[str, str] | None = None) -> Floats:
        """Converts cells to numbers. A blank cell gives NaN, and any other that is no number gives infinity."""
        texts = cells.distinct
        numbers = list(map(to_number, texts))
        if None in numbers or (self.delimiter != "," and any(map(_EITHER.fullmatch, texts))):
            marks = marks or self._decimal_marks(texts)
            numbers = [_number(text, marks) for text in texts]
        by_code = np.empty(len(cells.texts))
        by_code[cells.used] = [
            (np.nan if is_blank(text) else np.inf) if number is None else number
            for text, number in zip(texts, numbers, strict=True)
        ]
        return by_code[cells.codes]

    def _quickly(self, rows: Rows, index: int) -> Floats | None:
        """Does the work of `_read` with the source's own quick conversion. Returns None where that cannot be used."""
        if not rows.source.is_quick:
            return None
        sample = [cell_at(cells, index) for cells in rows.sample]
        marks = self._decimal_marks(sample)
        sure = {marks[held] for held in ".," if held in marks and any(held in text for text in sample)}
        mark = min(sure) if len(sure) == 1 else marks.get(".", "") if marks.get(".") == marks.get(",", ".") else ""
        if (numbers := rows.plain_numbers(index, mark)) is None:
            return None
        if len(odd := np.flatnonzero(np.isinf(numbers))) > (FEW_ROWS if mark else 0):
            return None
        texts = Cells.of(cell_at(cells, index) for _, cells in rows.take(odd))
        numbers[odd] = self._read(texts, dict.fromkeys(".,", mark))
        return numbers

    def numbers(self, rows: Sequence[Row], index: int, blanks: bool = False) -> Floats:
        """Returns a column of these rows as numbers. Raises ColumnError at the first cell that is no number.

        With `blanks`, a blank cell is allowed and gives NaN.
        """
        rows = Rows.of(rows)
        numbers = self._quickly(rows, index)
        return self.checked(self._read(rows.column(index)) if numbers is None else numbers, rows, index, blanks)

    def numbers_of(self, cells: Cells, rows: Rows, index: int) -> Floats:
        """Works like `numbers` with blanks allowed, for `cells` that were cut out of the column's own."""
        return self.checked(self._read(cells), rows, index, blanks=True)

    @staticmethod
    def checked(numbers: Floats, rows: Rows, index: int, blanks: bool) -> Floats:
        """Returns the numbers of a column, or raises ColumnError for the first that stands for an unreadable cell."""
        faults = np.flatnonzero(np.isinf(numbers) if blanks else ~np.isfinite(numbers))
        if not len(faults):
            return numbers
        line, cells = rows[faults[0]]
        text = cells[index] if index < len(cells) else ""
        if isinstance(text, UnusableCell):
            raise ColumnError(line, text.problem, index)
        problem = f"is {quoted(text)}" if text.strip() else "is empty"
        more = f", the first of {len(faults)} such rows" if len(faults) > 1 else ""
        remedy = "Give a number, like 1234.5."
        if _EITHER.fullmatch(text.strip()):
            remedy = "That may mark decimals or thousands. Write it like 1234 or 1.2340."
        raise ColumnError(line, f"{problem} in row {faults[0] + 1} of {len(rows)}{more}. {remedy}", index)
