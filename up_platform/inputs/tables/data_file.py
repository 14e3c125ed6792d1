"""Tells a data file's format by its content, and gives its tables."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, time, timedelta
from pathlib import Path

from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.table import DataTable, StoredNumber, UnusableCell
from up_platform.inputs.tables.text import DataError, decode, find_delimiter, is_utf16, split_rows
from up_schema.diagnostics import quoted
from up_schema.values import format_number
from up_schema.workbook import is_workbook

# The most cells in a sheet, counting the empty ones to the left of each row's last.
MOST_CELLS = 100_000_000
# From this size of file on, Arrow saves more time than its import takes.
BULK_BYTES = 1_500_000
# This much of each end of a file is searched for its format and its delimiter.
_END_BYTES = 20_000


class DataFile:
    """A workbook, or a file of text, which counts as one sheet with an empty name. Raises DataError if unreadable."""

    def __init__(self, path: Path, data: bytes) -> None:
        self._file, self._tables = str(path), dict[str, DataTable]()
        if is_workbook(path, data):
            from up_schema.workbook.grid import Spreadsheet, WorkbookError

            try:
                self._grid = Spreadsheet(data)
            except WorkbookError as problem:
                raise DataError(None, str(problem)) from None
            self.sheets = self._grid.sheet_names
        else:
            self.sheets, self._tables[""] = [""], _text_table(self._file, data)

    def table(self, sheet: str) -> DataTable:
        """Returns the table of one of `sheets`, which is parsed the first time."""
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
            self._tables[sheet] = DataTable(self._file, Rows.of(texts), sheet=sheet)
        return self._tables[sheet]


def _text_table(file: str, data: bytes) -> DataTable:
    top = decode(data[:_END_BYTES]).lstrip("\ufeff\xef\xbb\xbf \t\r\n")
    if re.match(r"<[?!A-Za-z][^,;\n]*[>\n]", top):
        from up_platform.inputs.tables.green_button import read_green_button

        return read_green_button(file, data)
    if re.match(r'"?100"?[,;\t] ?"?NEM1|"?200"?[,;\t].*\n\s*"?300"?[,;\t] ?"?[0-9]{8}', top, re.IGNORECASE):
        from up_platform.inputs.tables.nem12 import read_nem12

        return read_nem12(file, decode(data))
    if len(data) >= BULK_BYTES:
        from up_platform.inputs.tables.bulk import BulkCsv, IrregularError

        narrow = decode(data).encode() if is_utf16(data) else data
        delimiter = find_delimiter(decode(narrow[:_END_BYTES] + b"\n" + narrow[-_END_BYTES:]))
        with suppress(IrregularError):
            return DataTable(file, Rows(BulkCsv(narrow, delimiter)), delimiter)
    text = decode(data)
    delimiter = find_delimiter(text)
    return DataTable(file, Rows.of(split_rows(text, delimiter)), delimiter)


def _texts(cells: Mapping[int, object]) -> list[str]:
    texts = [""] * max(cells)
    for column, cell in cells.items():
        texts[column - 1] = _text(cell)
    return texts


def _text(cell: object) -> str:
    """Returns a sheet's cell as the text that a CSV file would have."""
    match cell:
        case str() | bool():
            return str(cell)
        case float():
            return StoredNumber(format_number(cell))
        case datetime() if cell.year <= 1904:
            # A time of 24:00 is stored as the first day of the spreadsheet's calendar.
            return f"{24 + cell.hour}:{cell:%M:%S}"
        case datetime() | time():
            return str(cell)
        case timedelta():
            return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    unusable = UnusableCell("#")
    unusable.problem = getattr(cell, "problem", "")
    return unusable
