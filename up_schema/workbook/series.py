"""Reads and writes the cells that name a schedule or a series.

Such a cell holds the header of a column on the sheet Schedules or Series, or `file | column`. Options such as `|
Unit=kWh` may follow a series.
"""

from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from up_schema.catalogue.fields import Form, Parameter
from up_schema.diagnostics import BadValueError, quoted, suggest
from up_schema.values import (
    FILE_NAME,
    SeriesFile,
    Value,
    check_range,
    clean,
    coerce_value,
    linked_path,
    relative_path,
    split_link,
    with_options,
)
from up_schema.workbook import cells, layout
from up_schema.workbook.grid import Cell
from up_schema.workbook.tables import TOP_ROWS, Book


def reference(series: SeriesFile, folder: Path) -> str:
    """Return the text by which a cell names this series. `Values.read` reads it back."""
    file = relative_path(series.path, folder)
    parts = [file if FILE_NAME.fullmatch(file) else f"./{file}"]
    parts += [series.sheet, series.column] if series.sheet else [series.column] if series.column else []
    parts += [f"{name}={text}" for name, text in series.options.items()]
    return " | ".join(part.replace("|", "\\|") for part in parts)


class _ColumnHeader(NamedTuple):
    """The title of a column on the sheet Schedules or Series, and the cell that holds it."""

    title: str
    sheet: str
    row: int
    column: int


class Values:
    """Reads parameter values, following the names of schedules and series."""

    def __init__(self, book: Book) -> None:
        self._book, self._folder = book, book.path.parent
        self._schedules: dict[tuple[_ColumnHeader, Parameter], Value | None] = {}

    def read(self, cell: Cell, parameter: Parameter) -> Value | None:
        """Read a cell's value, or raise `BadValueError`. None means that a faulty schedule has been reported."""
        if parameter.form is not Form.SERIES or not isinstance(cell, str) or cells.looks_numeric(cell):
            return cells.value(cell, parameter, self._folder)
        parts, options = split_link(cell)
        name = clean(parts[0]) if options and len(parts) == 1 else cells.text(cell)
        if found := self._headers.get(name.casefold()):
            if len(found) > 1:
                first, second = (self._book.at(own.sheet, own.row, own.column) for own in found[:2])
                raise BadValueError(
                    f"is {quoted(name)}, which heads both {first.sheet}!{first.cell} and {second.sheet}!{second.cell}. "
                    "Rename one."
                )
            header = found[0]
            if header.sheet != self._book.sheet_named(layout.SCHEDULES):
                return with_options(SeriesFile(self._book.path.resolve(), header.title, header.sheet), options)
            if options:
                raise BadValueError(f"is a schedule, which takes no {quoted(options[0])}. Put it on {layout.SERIES}.")
            if (header, parameter) not in self._schedules:
                self._schedules[header, parameter] = self._schedule(*header, parameter)
            return self._schedules[header, parameter]
        return with_options(self._linked(cell, *parts), options)

    def _linked(self, written: str, file: str, *rest: str) -> SeriesFile:
        if len(rest) == 1 and (sheet := self._book.sheet_named(file)):
            return SeriesFile(self._book.path.resolve(), rest[0], sheet)
        if len(rest) <= 2 and FILE_NAME.fullmatch(file):
            return SeriesFile(linked_path(file, self._folder), *reversed(rest))
        if len(rest) == 1:
            remedy = suggest(file, self._book.grid.sheet_names, "Write it like: meters.csv | kw")
            raise BadValueError(f"names {quoted(file)}, which is neither a sheet nor a file with an ending. {remedy}")
        titles = (header.title for alike in self._headers.values() for header in alike)
        remedy = suggest(clean(written), titles, "Give a number without a unit, such a header, or: file.csv | column")
        raise BadValueError(
            f"is {quoted(written)}, which is neither a number nor the header of a column on {layout.SCHEDULES} or "
            f"{layout.SERIES}. {remedy}"
        )

    @cached_property
    def _headers(self) -> dict[str, list[_ColumnHeader]]:
        """The headers on the sheets Schedules and Series, under their titles in lower case."""
        found: dict[str, list[_ColumnHeader]] = {}
        for sheet in filter(None, map(self._book.sheet_named, (layout.SCHEDULES, layout.SERIES))):
            # Only the text above a column's first number can be its header, and # marks a column of notes.
            begun: set[int] = set()
            for number, row in self._book.grid.top(sheet, TOP_ROWS):
                begun.update(
                    column for column, cell in row.items() if cells.looks_numeric(cell) or str(cell).startswith("# ")
                )
                for column, cell in row.items():
                    if isinstance(cell, str) and column not in begun:
                        header = _ColumnHeader(clean(cell), sheet, number, column)
                        found.setdefault(header.title.casefold(), []).append(header)
        return found

    def _schedule(self, title: str, name: str, header_row: int, column: int, parameter: Parameter) -> Value | None:
        """Read the numbers below a header on the sheet `name`. Return None after reporting any fault."""
        book, sheet = self._book, self._book.grid.sheet(name)
        filled = {number: row[column] for number, row in sheet.rows if number > header_row and column in row}
        label, numbers = f"The schedule {quoted(title)}, used for {parameter.name},", []
        for expected, (number, cell) in enumerate(filled.items(), header_row + 1):
            try:
                if number != expected:
                    raise BadValueError("is empty here, or merged. Give a number in every row, even 0.")
                numbers.append(check_range(parameter, cells.number(cell, parameter)))
            except BadValueError as problem:
                book.findings.error(book.at(name, expected, column), f"{label} {problem}")
                if number != expected:
                    return None
        try:
            return coerce_value(parameter, numbers) if len(numbers) == len(filled) else None
        except BadValueError as problem:
            book.findings.error(book.at(name, header_row, column), f"{label} {problem}")
            return None
