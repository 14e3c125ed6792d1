"""Reads a table of bills: the sheet Bills, or the rows that a script gives."""

import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any

from up_schema.bills import Bill, Bills
from up_schema.catalogue.building import BUILDING
from up_schema.diagnostics import BadValueError, Findings, Location, listing, quoted
from up_schema.instance import Component
from up_schema.values import format_number
from up_schema.workbook import bill_words, cells, layout
from up_schema.workbook.bill_words import BillHeader
from up_schema.workbook.dates import Days, OpenOrderError, WrittenDates
from up_schema.workbook.grid import Cell, SheetRow
from up_schema.workbook.names import ComponentNames
from up_schema.workbook.tables import NOTE, TOP_ROWS, Book, Read

_NEEDED = ("Start", "End", "Usage")
# Columns with these words hold what bills often state but no run needs, so they get no warning.
_OF_NO_USE = re.compile(r"\b(costs?|charges?|price|days)\b", re.IGNORECASE)


class _ReportedError(Exception):
    """Ends the reading of a row whose fault has been reported."""


def _headers(row: SheetRow) -> dict[int, BillHeader]:
    found = ((place, bill_words.header(cell)) for place, cell in row.cells.items() if isinstance(cell, str))
    return {place: header for place, header in found if header}


def _heating_value(cell: Cell, unit: str) -> str:
    return f"{format_number(cells.number(cell))} {unit}".strip() if cells.looks_numeric(cell) else cells.text(cell)


@dataclass
class _Table:
    """A table of bills, with its columns recognised by their headers. A place is a column's number, from 1."""

    head: SheetRow
    body: list[SheetRow]
    at: Callable[[int, int], Location]
    """Gives the location of a cell from its row and its place."""
    findings: Findings

    def __post_init__(self) -> None:
        filled, headers = {place for row in self.body for place in row.cells}, _headers(self.head)
        # This holds the place of each column that is read. Usage has one for each carrier that a header names.
        self._places: dict[tuple[str, str], int] = {}
        for place in sorted(headers, key=lambda place: (place not in filled, headers[place].rank)):
            header = headers[place]
            first = self._places.setdefault((header.column, header.carrier), place)
            if first != place and place in filled and headers[first].rank == header.rank:
                self._error(
                    self.head, place, f"This column and {self._title(first)} both give {header.column}. Keep one."
                )
        if any(carrier and place in filled for (_, carrier), place in self._places.items()):
            plain = self._places.get(("Usage", ""))
            if plain and (headers[plain].rank or plain not in filled):
                del self._places["Usage", ""]
        self._headers = {place: headers[place] for place in self._places.values()}
        self.missing = [name for name in _NEEDED if all(header.column != name for header in self._headers.values())]
        dated = [place for place, header in self._headers.items() if header.column in ("Start", "End")]
        owners = [self.place(column) for column in ("Building", "Carrier", "Meter")]
        start, end = self.place("Start"), self.place("End")
        self._usages = [place for place, header in self._headers.items() if header.column == "Usage"]
        written = [
            WrittenDates((place, *map(row.cells.get, owners)), row.cells.get(start, ""), row.cells.get(end, ""))
            for row in self.body
            for place in [place for place in self._usages if place in row.cells] or [0]
        ]
        self._days = Days(written, " ".join(str(self.head.cells[place]) for place in dated))
        self._is_order_reported = False
        if self._days.note:
            self.findings.warn(self.at(self.head.number, start), self._days.note)
        for place in self._usages:
            self._warn_of_thousands(place)

    def _warn_of_thousands(self, place: int) -> None:
        if rows := [row for row in self.body if cells.thousands_doubt(row.cells.get(place, ""))]:
            doubt, more = cells.thousands_doubt(rows[0].cells[place]), f" {len(rows):,} rows are written so."
            self.findings.warn(self.at(rows[0].number, place), f"Usage {doubt}{more * (len(rows) > 1)}")

    @property
    def places(self) -> dict[int, str]:
        return {place: header.column for place, header in self._headers.items()}

    def place(self, column: str) -> int:
        """Return the place of a column, or 0 if the table has no such column."""
        return self._places.get((column, ""), 0)

    def _title(self, place: int) -> str:
        return quoted(str(self.head.cells.get(place, "")))

    def _error(self, row: SheetRow, place: int, message: str) -> None:
        self.findings.error(self.at(row.number, place or min(row.cells)), message)

    def warn_of_unread_columns(self) -> None:
        unread = {place for row in self.body for place, cell in row.cells.items() if cells.looks_numeric(cell)}
        for place in sorted(unread - self._headers.keys()):
            if not NOTE.match(title := str(self.head.cells.get(place, ""))) and not _OF_NO_USE.search(title):
                problem = f"The column {self._title(place)}" if title else "This column has no header, and"
                remedy = "Give it a header of this table. If it is a note, begin its header with #."
                self.findings.warn(self.at(self.head.number, place), f"{problem} is not read. {remedy}")

    def read(self, row: SheetRow, column: str, parse: Callable[..., Read], *more: Any, place: int = 0) -> Read:
        """Return a cell as `parse` reads it. If it is empty or faulty, report that and raise `_ReportedError`."""
        place = place or self.place(column)
        try:
            if place not in row.cells:
                raise BadValueError("is empty. Fill it in, or clear the row.")
            return parse(row.cells[place], *more)
        except BadValueError as problem:
            if not (isinstance(problem, OpenOrderError) and self._is_order_reported):
                self._error(row, place, f"{column} {problem}")
            self._is_order_reported |= isinstance(problem, OpenOrderError)
            raise _ReportedError from None

    def _text(self, row: SheetRow, column: str) -> str:
        return self.read(row, column, cells.text) if self.place(column) in row.cells else ""

    def _carrier(self, row: SheetRow) -> str:
        """Return the row's carrier from the column Carrier, or else from the name of its meter."""
        columns = [column for column in ("Carrier", "Meter") if self.place(column) in row.cells]
        if not columns:
            remedy = "Give Electricity, NaturalGas, Heating, Cooling or DHW in a column Carrier."
            self._error(row, self.place("Carrier"), f"This row does not say what is billed. {remedy}")
            raise _ReportedError
        return self.read(row, columns[0], lambda cell: bill_words.carrier(cells.text(cell)))

    def bills(self, row: SheetRow) -> Iterator[Bill]:
        """Yield a bill for each column of usage that the row fills."""
        if str(row.cells.get(self._usages[0], "")).strip().casefold() == layout.NONE:
            return
        start, end = (self.read(row, column, self._days.read) for column in ("Start", "End"))
        heating_value, unit, meter = "", self._text(row, "Unit"), self._text(row, "Meter")
        if (place := self.place("HeatingValue")) in row.cells:
            heating_value = self.read(row, "HeatingValue", _heating_value, self._headers[place].unit)
        for place in [place for place in self._usages if place in row.cells] or self._usages[:1]:
            header, usage = self._headers[place], self.read(row, "Usage", cells.number, place=place)
            carrier, at = header.carrier or self._carrier(row), self.at(row.number, place)
            # In a row of several carriers, the heating value is that of the gas.
            own_value = heating_value if header.carrier in ("", "NaturalGas") else ""
            try:
                bill = Bill(carrier, start, end, usage, header.unit or unit, own_value, meter, at)
                if unit and header.unit and replace(bill, unit=unit).kwh != bill.kwh:
                    raise BadValueError(f"is in {quoted(unit)}, but its header says {quoted(header.unit)}. Keep one.")
            except BadValueError as problem:
                self._error(row, place, f"This bill {problem}")
                raise _ReportedError from None
            yield bill


def _header_row(rows: list[SheetRow]) -> tuple[int, set[str]]:
    """Return the index of the first row that names the most columns of bills, and those columns."""
    named = [{header.column for header in _headers(row).values()} for row in rows[:TOP_ROWS]]
    return max(enumerate(named), key=lambda pair: len(pair[1]), default=(0, set()))


def _warn_of_other_sheets(book: Book) -> None:
    """Warn of any sheet that looks like a table of bills but has another name, and so is not read."""
    for name in book.other_sheets():
        index, found = _header_row(rows := book.grid.top(name, TOP_ROWS))
        if found >= {"Building", *_NEEDED} and index + 1 < len(rows):
            at = book.at(name, rows[index].number, min(rows[index].cells))
            book.findings.warn(at, f"The sheet {quoted(name)} is not read as bills. For that, name it Bills.")


def _table(book: Book) -> _Table | None:
    name = book.sheet_named(layout.BILLS.sheet)
    rows = book.grid.sheet(name).rows if name else []
    index, found = _header_row(rows)
    if name is None or len(rows) <= index + 1:
        _warn_of_other_sheets(book)
        return None
    head = rows[index]
    corner = book.at(name, head.number, min(head.cells))
    missing = listing(column for column in ("Building", *_NEEDED) if column not in found)
    if "Building" not in found or not found & {"Start", "End"}:
        # A workbook may have a sheet of its own with this name.
        message = f"This sheet has no column {missing}, so no bill is read from it. Add that, or rename the sheet."
        book.findings.warn(corner, message)
        return None
    table = _Table(head, rows[index + 1 :], lambda row, column: book.at(name, row, column), book.findings)
    if missing:
        book.findings.error(corner, f"This table has no column {missing}. Put that header above the values.")
    if missing or list(book.merged(book.grid.sheet(name), head.number, table.places)):
        book.unreadable = True
        return None
    table.warn_of_unread_columns()
    return table


def with_bills(components: tuple[Component, ...], book: Book) -> tuple[Component, ...]:
    """Return the components with each building given its bills from the sheet Bills."""
    if (table := _table(book)) is None:
        return components
    names = ComponentNames(components)

    def building(cell: Cell) -> Component:
        if (component := names.component(cell)).kind is not BUILDING:
            raise BadValueError(f"is {component.label}, but only a building has bills. Name one, or clear the row.")
        return component

    places: dict[str, Location] = {}
    found: dict[str, list[Bill]] = {}
    faulty, read = set[str](), table.places.keys()
    for row in (row for row in table.body if row.cells.keys() & read):
        name = ""
        try:
            name = table.read(row, "Building", building).name
            places.setdefault(name, table.at(row.number, table.place("Building")))
            found.setdefault(name, []).extend(table.bills(row))
        except _ReportedError:
            faulty.add(name)

    def billed(component: Component) -> Component:
        # Without the bills that could not be read, the others would seem to have gaps.
        own = {} if component.name in faulty else {"Bills": Bills(tuple(found[component.name]))}
        return component.with_values(own, {"Bills": places[component.name]})

    return tuple(billed(c) if c.kind is BUILDING and c.name in places else c for c in components)


def _cell(given: object) -> Cell | None:
    """Turn a script's value into a cell. None, blank text and pandas' marks for missing values give None."""
    if given is None or str(given).strip() in ("", "nan", "NaT", "<NA>"):
        return None
    if isinstance(given, date):
        return given if isinstance(given, datetime) else datetime.combine(given, time())
    return float(given) if isinstance(given, numbers.Real) and not isinstance(given, bool) else str(given)


def from_script(given: Any) -> Bills:
    """Read bills from a DataFrame or a list of dicts that has the sheet's columns. Raises `BadValueError`."""
    records = given.to_dict("records") if hasattr(given, "columns") and hasattr(given, "to_dict") else given
    records = list(records) if isinstance(records, Iterable) else [records]
    if not all(isinstance(record, Mapping) for record in records):
        raise BadValueError("is no table of bills. Give a DataFrame or a list of dicts, with Start, End and Usage.")
    places = {title: n for n, title in enumerate(dict.fromkeys(title for r in records for title in r), 1)}
    body = [
        SheetRow(number, {places[title]: cell for title, value in record.items() if (cell := _cell(value)) is not None})
        for number, record in enumerate(records, 1)
    ]
    head, findings = SheetRow(0, {place: str(title) for title, place in places.items()}), Findings()
    table = _Table(head, [row for row in body if row.cells], lambda row, _: Location("Bills", row or None), findings)
    if table.body and table.missing:
        raise BadValueError(f"has no column {listing(table.missing)}. Add that.")
    if len({row.cells.get(table.place("Building")) for row in table.body}) > 1:
        raise BadValueError("has the bills of several buildings. Give each building its own rows.")
    with suppress(_ReportedError):
        bills = tuple(bill for row in table.body for bill in table.bills(row))
        if not findings.failed:
            return Bills(bills, tuple(findings.sorted()))
    fault = next(found for found in findings.sorted() if found.severity == "error")
    place = f"row {fault.location.line}" if fault.location.line else "its headers"
    raise BadValueError(f"has a fault in {place}: {fault.message}")
