"""Decodes the bytes of a data file, and splits a CSV file into rows. It also defines the errors of the readers."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from up_schema.values import NUMBER_PATTERN

# A row of nothing else is blank.
BLANKS = " \t\x1a\xa0"
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_NUMBER = re.compile(NUMBER_PATTERN)
_DECIMAL_COMMA = re.compile(r" *-?[0-9]+(,[0-9]+)? *")


class Row(NamedTuple):
    """The cells of a row, and the number of its line in the file."""

    line: int
    cells: list[str]


class DataError(ValueError):
    """A fault in a data file. The message ends with the remedy."""

    def __init__(self, line: int | None, message: str, column: int = 0) -> None:
        super().__init__(message)
        self.line, self.column = line, column


class ColumnError(DataError):
    """A fault in one column. Its message continues a sentence that begins with the name of what the column holds."""


def is_utf16(data: bytes) -> bool:
    return data.startswith(_UTF16_MARKS) or data[:200].count(0) > len(data[:200]) // 3


def decode(data: bytes) -> str:
    """Decodes a file as UTF-16 or UTF-8, or failing those as Windows-1252."""
    if data.startswith(_UTF16_MARKS):
        return data.decode("utf-16", errors="replace")
    if is_utf16(data):
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Only names can be affected, and a name that does not match is reported.
        return data.decode("cp1252", errors="replace")


def as_decoded(name: str) -> Iterator[str]:
    """Yields a name, and then what `decode` would make of it if the file were in another Windows code page.

    A file cannot declare its code page, so a title is looked for under each of these spellings.
    """
    yield name
    for page in () if name.isascii() else (*range(1250, 1259), 874, 932, 936, 949, 950):
        for spelling in (name, name.lower(), name.upper(), name.capitalize()):
            with suppress(UnicodeEncodeError):
                yield spelling.encode(f"cp{page}").decode("cp1252", errors="replace")


def split_rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Returns the line number and the cells of each row that is not blank."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, cells) for cells in reader if "".join(cells).strip(BLANKS)]
    except csv.Error as problem:
        raise DataError(reader.line_num, f"This is not readable as CSV ({problem}). Save it as CSV again.") from None


def find_delimiter(text: str) -> str:
    """Finds the delimiter from the last rows, which are data. A comma is tried last, as it may be a decimal comma."""
    lines = [line for line in text[-5000:].splitlines() if line.strip()][-10:]
    marks = [mark for mark in "\t;|" if 2 * sum(mark in line for line in lines) > len(lines)]
    # One title over rows such as 2,5 is one column.
    top = (line for line in text[:5000].splitlines() if line.strip())
    titles = list(takewhile(lambda line: not _DECIMAL_COMMA.fullmatch(line), top))
    if not marks and titles and "," not in titles[-1] and all(map(_DECIMAL_COMMA.fullmatch, lines)):
        return "\t"
    return marks[0] if marks else ","


def unquoted(cell: str) -> str:
    """Returns a cell without the `="..."` or the apostrophe that keeps a spreadsheet from changing it."""
    text = cell.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def rows_text(count: int) -> str:
    """Words a number of rows, for messages."""
    return "1 row" if count == 1 else f"{count} rows"


def to_number(cell: str) -> float | None:
    """Reads a plain number with a decimal point. Returns None for any other text."""
    cell = cell.strip()
    return float(cell) if _NUMBER.fullmatch(cell) else None


def read_decimal(cell: str) -> float | None:
    """Reads a plain number with a decimal point or comma. Returns None for any other text."""
    return to_number(cell.replace(",", "."))
