"""A CSV file or a sheet as rows of text, and the one place where their cells become numbers."""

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
# Of a Green Button or NEM12 file, which is unfolded to a row for each.
MOST_READINGS = 12_000_000
# What stands for a missing value, without spaces and in lower case.
_BLANK = re.compile(r"|nan|#?n[./]?[aev]\.?|null|none|[-\u2013\u2014?]+|missing|nodata")
# A thousand and more in one country, and little more than one in another.
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# One sign parts all the thousands, so that in 1 234,567 the comma marks decimals.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}([,'\u2019\s])[0-9]{3}(\1[0-9]{3})*(\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}([.'\u2019\s])[0-9]{3}(\1[0-9]{3})*(,[0-9]*)?"),
}
_WITH_UNIT = re.compile(
    r"(-?) ?([$\u20ac\xa3])? ?(-?[0-9][0-9.,' ]{0,30}?(?:[eE][+-][0-9]+)?)\s?([^\d\s.,][^\d,]{0,20}[23]?)?"
)
# Beyond so many cells that are unlike the others, it is quicker to read the column than their rows.
FEW_ROWS = 2000


class StoredNumber(str):
    """A number that a sheet stores as one, so that its point is a decimal point."""


class UnusableCell(str):
    """A cell of a sheet that has no value."""

    problem = ""


def cell_at(cells: list[str], index: int) -> str:
    return cells[index].strip() if index < len(cells) else ""


def title_key(title: str) -> str:
    return clean(title).casefold().replace(" ", "")


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(title_key(cell)))


def _with_mark(cell: str, mark: str) -> float | None:
    """The number, if `mark` is its decimal mark."""
    cell = cell.strip().replace("\u2212", "-")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^0-9+\-{mark}]", "", cell)
    elif mark == "," and "." in cell:
        return None
    return to_number(cell.replace(mark, "."))


def _number(cell: str, marks: dict[str, str]) -> float | None:
    if isinstance(cell, StoredNumber) or not _EITHER.fullmatch(cell.strip()):
        number = _with_mark(cell, ".")
        return _with_mark(cell, ",") if number is None else number
    mark = marks.get(cell.strip()[-4])
    return _with_mark(cell, mark) if mark else None


def is_number(cell: str) -> bool:
    return any(_with_mark(cell, mark) is not None for mark in ".,")


def split_unit(cell: str) -> tuple[str, str]:
    """Of `1.5 kWh` or `$0.10`: the number and what stands beside it."""
    text = unquoted(cell)
    found = None if is_number(text) or read_moment(text) else _WITH_UNIT.fullmatch(text)
    return (found[1] + found[3], (found[2] or "") + (found[4] or "")) if found else (text, "")


def is_dated(cell: str) -> bool:
    return bool((moment := read_moment(cell)) and moment.date)


def is_record(cells: list[str]) -> bool:
    """Whether a row has a date and a number, as few rows of titles or notes have."""
    return any(map(is_dated, cells[:12])) and any(is_number(split_unit(cell)[0]) for cell in cells)


def _marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells leave no doubt of."""
    shown: set[str] = set()
    for cell in {cell.strip() for cell in cells if not isinstance(cell, StoredNumber)}:
        if not _EITHER.fullmatch(cell) and len(fits := [m for m in ".," if _with_mark(cell, m) is not None]) == 1:
            shown.update(fits)
    return shown


@dataclass(frozen=True, eq=False)
class DataTable:
    file: str
    rows: Rows
    delimiter: str = ""
    sheet: str = ""
    # Of the specification that it was read by, if any.
    format_name: str = ""

    def at(self, line: int | None = None, column: int = 0) -> Location:
        if not self.sheet:
            return Location(self.file, line)
        from openpyxl.utils.cell import get_column_letter

        return Location(self.file, line, self.sheet, get_column_letter(column + 1))

    def rows_with_title(self, title: str) -> list[int]:
        found = ([n for n, own in enumerate(self._keys) if key in own] for key in map(title_key, as_decoded(title)))
        return next(filter(None, found), [])

    @cached_property
    def top(self) -> list[list[str]]:
        return [cells for _, cells in self.rows[:TOP_ROWS]]

    @cached_property
    def _keys(self) -> list[set[str]]:
        return [set(map(title_key, cells)) for cells in self.top]

    @cached_property
    def data_rows(self) -> list[int]:
        """Those of the top rows that hold a date and a number; else those that hold numbers and times alone."""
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
        return _marks_shown(cell for _, cells in self.rows[-TOP_ROWS:] for cell in cells)

    def _decimal_marks(self, texts: list[str]) -> dict[str, str]:
        """For cells such as 1,234 and 1.234: from the mark that they hold to the decimal one, where that is sure."""
        if len(shown := _marks_shown(texts) or self._usual_marks) == 1:
            return dict.fromkeys(".,", min(shown))
        # Beside 987, they look like thousands.
        if not shown and self.delimiter != "," and any(re.fullmatch("[0-9]{3}", text.strip()) for text in texts):
            return {}
        return {".": ".", ",": ","} if self.delimiter == ";" else {".": "."}

    def may_be_thousands(self, rows: Rows, index: int) -> bool:
        """Whether a column of a file with semicolons has only such as 50.022, and nothing shows what the point is."""
        if self.delimiter != ";" or self._usual_marks:
            return False
        texts = [text for cells in rows.sample if not is_blank(text := cell_at(cells, index))]
        return bool(texts) and all(_EITHER.fullmatch(text) and "." in text for text in texts)

    def _read(self, cells: Cells, marks: dict[str, str] | None = None) -> Floats:
        """NaN for a blank cell, and infinity for any other that is no number."""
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
        """As `_read`, where the source can read plain numbers itself."""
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
        """A column; NaN for blank cells, if they are allowed."""
        rows = Rows.of(rows)
        numbers = self._quickly(rows, index)
        return self.checked(self._read(rows.column(index)) if numbers is None else numbers, rows, index, blanks)

    def numbers_of(self, cells: Cells, rows: Rows, index: int) -> Floats:
        """Of texts that were cut from that column."""
        return self.checked(self._read(cells), rows, index, blanks=True)

    @staticmethod
    def checked(numbers: Floats, rows: Rows, index: int, blanks: bool) -> Floats:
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
