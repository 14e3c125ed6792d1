"""A CSV file or a sheet as rows of text, and the one place where their cells become numbers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from up_platform.inputs.resample import Floats
from up_platform.inputs.spelling import read_moment
from up_platform.inputs.text import (
    ColumnError,
    DataError,
    Row,
    as_decoded,
    decode,
    find_delimiter,
    split_rows,
    to_number,
)
from up_schema.diagnostics import Location, quoted
from up_schema.values import clean, format_number
from up_schema.workbook import is_workbook

# How far down a header is looked for.
TOP_ROWS = 60
# Of a sheet, with the empty ones left of a row's last.
MOST_CELLS = 100_000_000
_BLANK = ("", "nan", "na", "null")
# A thousand and more in one country, and little more than one in another.
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# One sign parts all the thousands, so that in 1 234,567 the comma marks decimals.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}([,'\u2019\s])[0-9]{3}(\1[0-9]{3})*(\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}([.'\u2019\s])[0-9]{3}(\1[0-9]{3})*(,[0-9]*)?"),
}


class _Stored(str):
    """A number that a sheet stores as one, so that its point is a decimal point."""


class _Unusable(str):
    """A cell of a sheet that has no value."""

    problem = ""


def cell_at(cells: list[str], index: int) -> str:
    return cells[index].strip() if index < len(cells) else ""


def title_key(title: str) -> str:
    return clean(title).casefold().replace(" ", "")


def _with_mark(cell: str, mark: str) -> float | None:
    """The number, if `mark` is its decimal mark."""
    cell = cell.strip().replace("\u2212", "-")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^0-9+\-{mark}]", "", cell)
    elif mark == "," and "." in cell:
        return None
    return to_number(cell.replace(mark, "."))


def _number(cell: str, marks: dict[str, str]) -> float | None:
    if isinstance(cell, _Stored) or not _EITHER.fullmatch(cell.strip()):
        number = _with_mark(cell, ".")
        return _with_mark(cell, ",") if number is None else number
    mark = marks.get(cell.strip()[-4])
    return _with_mark(cell, mark) if mark else None


def is_number(cell: str) -> bool:
    return any(_with_mark(cell, mark) is not None for mark in ".,")


def _marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells leave no doubt of."""
    shown: set[str] = set()
    for cell in {cell.strip() for cell in cells if not isinstance(cell, _Stored)}:
        if not _EITHER.fullmatch(cell) and len(fits := [m for m in ".," if _with_mark(cell, m) is not None]) == 1:
            shown.update(fits)
    return shown


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""

    def at(self, line: int | None = None, column: int = 0) -> Location:
        if not self.sheet:
            return Location(self.file, line)
        from openpyxl.utils.cell import get_column_letter

        return Location(self.file, line, self.sheet, get_column_letter(column + 1))

    def places(self, title: str) -> list[tuple[int, int]]:
        """The rows and columns at the top that have this title, in whatever code page the file was saved."""
        keys = map(title_key, as_decoded(title))
        return next((self._titles[key] for key in keys if key in self._titles), [])

    @cached_property
    def _titles(self) -> dict[str, list[tuple[int, int]]]:
        places: dict[str, list[tuple[int, int]]] = {}
        for row, (_, cells) in enumerate(self.rows[:TOP_ROWS]):
            for column, cell in enumerate(cells):
                places.setdefault(title_key(cell), []).append((row, column))
        return places

    @cached_property
    def data_rows(self) -> list[int]:
        """Those of the top rows that hold numbers, and nothing else but times."""
        filled = ([cell for cell in cells if cell.strip()] for _, cells in self.rows[:TOP_ROWS])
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

    def numbers(self, rows: list[Row], index: int, blanks: bool = False) -> Floats:
        """A column; NaN for blank cells, if they are allowed."""
        texts = [cells[index] if index < len(cells) else "" for _, cells in rows]
        plain = {text: to_number(text) for text in set(texts)}
        numbers = [plain[text] for text in texts]
        if None in numbers or (self.delimiter != "," and any(map(_EITHER.fullmatch, plain))):
            marks = self._decimal_marks(texts)
            numbers = [_number(text, marks) for text in texts]
        faults = [n for n, x in enumerate(numbers) if x is None and not (blanks and texts[n].strip().lower() in _BLANK)]
        if not faults:
            return np.array(numbers, dtype=float)
        text, line = texts[faults[0]], rows[faults[0]][0]
        if isinstance(text, _Unusable):
            raise ColumnError(line, text.problem, index)
        problem = f"is {quoted(text)}" if text.strip() else "is empty"
        more = f", the first of {len(faults)} such rows" if len(faults) > 1 else ""
        remedy = "Give a number, like 1234.5."
        if _EITHER.fullmatch(text.strip()):
            remedy = "That may mark decimals or thousands. Write it like 1234 or 1.2340."
        raise ColumnError(line, f"{problem} in row {faults[0] + 1} of {len(rows)}{more}. {remedy}", index)


class DataFile:
    """A CSV file, which is one table without a name, or a workbook. Raises DataError."""

    def __init__(self, path: Path, data: bytes) -> None:
        self._file, self._tables = str(path), dict[str, Table]()
        if is_workbook(path, data):
            from up_schema.workbook.grid import Grid, WorkbookError

            try:
                self._grid = Grid(data)
            except WorkbookError as problem:
                raise DataError(None, str(problem)) from None
            self.sheets = self._grid.sheet_names
        else:
            text = decode(data)
            delimiter = find_delimiter(text)
            self.sheets, self._tables[""] = [""], Table(self._file, split_rows(text, delimiter), delimiter)

    def table(self, sheet: str) -> Table:
        if sheet not in self._tables:
            from up_schema.workbook.grid import WorkbookError

            try:
                rows = self._grid.sheet(sheet).rows
            except WorkbookError as problem:
                raise DataError(None, str(problem)) from None
            if sum(max(cells) for _, cells in rows) > MOST_CELLS:
                remedy = "Delete stray cells far to the right, or split it."
                raise DataError(None, f"The sheet {quoted(sheet)} passes the limit of {MOST_CELLS:,} cells. {remedy}")
            texts = [(line, _texts(cells)) for line, cells in rows]
            self._tables[sheet] = Table(self._file, texts, sheet=sheet)
        return self._tables[sheet]


def _texts(cells: Mapping[int, object]) -> list[str]:
    texts = [""] * max(cells)
    for column, cell in cells.items():
        texts[column - 1] = _text(cell)
    return texts


def _text(cell: object) -> str:
    match cell:
        case str() | bool():
            return str(cell)
        case float():
            return _Stored(format_number(cell))
        case datetime() if cell.year <= 1904:
            # A time of 24:00 is stored as the first day of the spreadsheet's calendar.
            return f"{24 + cell.hour}:{cell:%M:%S}"
        case datetime() | time():
            return str(cell)
        case timedelta():
            return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    unusable = _Unusable("#")
    unusable.problem = getattr(cell, "problem", "")
    return unusable
