"""The one place that opens an .xlsx file. It gives each sheet's filled cells, typed, with their places.

The parts are parsed here because openpyxl's quick mode drops merged ranges, cannot tell a formula that was never
computed from an empty cell, and builds a cell for each of a million formatted empty rows.

Importing this loads openpyxl, so ask `up_schema.workbook.is_workbook` first.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from up_schema.diagnostics import quoted
from up_schema.files import SAFE_XML

LARGEST_UNPACKED_BYTES = 2**30
_SAVE_AS = "Save it as an Excel Workbook (.xlsx)"
_EMPTY_ROW = re.compile(rb'<row r="[^>]*+(?:(?<=/)>|>(?:<c [^>]*+(?<=/)>)*+</row>)')
_FILLED_ROW = re.compile(rb"<(?:v>[^<]|is>)(?:[^<]*+<(?!/row>))*+")
_ESCAPE = re.compile(r"_x([0-9A-Ca-cEeFf][0-9A-Fa-f]{3})_")
# The built-in date formats of East Asian editions, which openpyxl does not list.
_FORMATS = dict.fromkeys((*range(27, 37), *range(50, 59)), "yyyy-mm-dd") | BUILTIN_FORMATS


class WorkbookError(ValueError):
    """The file cannot be read as a workbook. The message is whole sentences, and ends with the remedy."""


class Percent(float):
    """A number shown as a percentage: 0.9 where the user sees 90%."""


@dataclass(frozen=True)
class BadCell:
    """A cell that is filled but has no value. `problem` continues a sentence that began with the value's name."""

    problem: str


Cell = str | float | bool | datetime | time | timedelta | BadCell
_NOT_COMPUTED = BadCell(
    "is a formula with no stored value. Recalculate and save the workbook in Excel or LibreOffice, or type the value."
)


class SheetRow(NamedTuple):
    """The filled cells of a row, by column. Rows and columns count from 1."""

    number: int
    cells: dict[int, Cell]


class Merged(NamedTuple):
    """A range of merged cells, with both ends included."""

    first_column: int
    first_row: int
    last_column: int
    last_row: int


@dataclass(frozen=True)
class Sheet:
    """The filled rows of a sheet, in order, and its ranges of merged cells."""

    name: str
    rows: list[SheetRow]
    merged: list[Merged]


@contextmanager
def _explained() -> Iterator[None]:
    """Turn any failure to parse the file into a `WorkbookError` that says the workbook is damaged."""
    try:
        yield
    except WorkbookError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, etree.LxmlError, EOFError, OSError, RuntimeError, LookupError, ValueError,
        TypeError, StopIteration,
    ):  # fmt: skip
        raise WorkbookError(
            "This workbook is damaged or incomplete. Open it in Excel or LibreOffice and save it again, "
            "or go back to an earlier copy."
        ) from None


def _refuse_other_formats(data: bytes) -> None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise WorkbookError("This workbook is encrypted. Save a copy without a password.")
        raise WorkbookError(f"This is a workbook of the old .xls format. {_SAVE_AS}.")
    if not data.startswith(b"PK"):
        if len(data) in (162, 165) and data[0] < 55 and b"  " in data:
            raise WorkbookError("This is Excel's lock file for an open workbook. Name the workbook, without '~$'.")
        raise WorkbookError(f"This file is {'not a workbook' if data else 'empty'}. {_SAVE_AS}.")


def _text(item: Any) -> str:
    """Return a string's text, joined from its differently formatted runs and without phonetic guides."""
    text = "".join(part.text or "" for part in item.iter("{*}t") if not part.getparent().tag.endswith("rPh"))
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class Spreadsheet:
    """A workbook. A sheet is parsed when it is first asked for; opening and asking raise `WorkbookError`."""

    def __init__(self, data: bytes) -> None:
        _refuse_other_formats(data)
        self._sheets: dict[str, Sheet] = {}
        with _explained():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self.unpacked_bytes = sum(part.file_size for part in self._archive.infolist())
            if self.unpacked_bytes > LARGEST_UNPACKED_BYTES:
                raise WorkbookError(
                    f"This workbook unpacks to more than the limit of {LARGEST_UNPACKED_BYTES >> 20:,} MB. "
                    "Delete unused rows and sheets, or move long series to CSV files."
                )
            self._names = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
            main = next((path for kind, path in self._links("").values() if kind == "officeDocument"), "")
            if not main.endswith(".xml") or (book := self._root(main)).find("{*}sheets") is None:
                raise WorkbookError(f"This file is of another format, such as .ods or .xlsb. {_SAVE_AS}.")
            self._read_book(book, self._links(main))
        if not self._parts:
            raise WorkbookError("This workbook has no sheet of cells. Name another file.")

    @property
    def sheet_names(self) -> list[str]:
        """The names of the sheets in the order of their tabs, hidden ones included."""
        return list(self._parts)

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            self._sheets[name] = self._read_sheet(name)
        return self._sheets[name]

    def top(self, name: str, count: int) -> list[SheetRow]:
        """Return a sheet's first `count` filled rows, without parsing the others."""
        return (self._sheets.get(name) or self._read_sheet(name, count)).rows[:count]

    def count_rows(self, name: str) -> int:
        """Estimate the number of filled rows, much faster than they could be parsed."""
        with _explained():
            return sum(1 for _ in _FILLED_ROW.finditer(self._bytes(self._parts[name])))

    def _bytes(self, part: str) -> bytes:
        entry = self._archive.getinfo(self._names[part.lower()])
        # No more is unpacked than the archive states, and only deflation can be stopped there.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile
        with self._archive.open(entry) as stream:
            data = stream.read(entry.file_size + 1)
        if any("<!DOCTYPE".encode(encoding) in data for encoding in ("ascii", "utf-16-le")):
            raise WorkbookError(f"This workbook has a DOCTYPE, and entities are not read. {_SAVE_AS}.")
        return data

    def _root(self, part: str) -> Any:
        return etree.fromstring(self._bytes(part), etree.XMLParser(**SAFE_XML))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the type and path of each part of the archive that this part refers to, by the link's ID."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link.get("Id"): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.get("Target"))).lstrip("/"),
            )
            for link in (self._root(listing).iter("{*}Relationship") if listing.lower() in self._names else ())
        }

    def _read_book(self, book: Any, links: dict[str, tuple[str, str]]) -> None:
        def flag(tag: str, attribute: str) -> bool:
            return any(element.get(attribute) in ("1", "true") for element in book.iter("{*}" + tag))

        self._epoch = MAC_EPOCH if flag("workbookPr", "date1904") else WINDOWS_EPOCH
        # Programs that cannot compute formulas store 0 for each, and set this flag.
        self._never_computed = flag("calcPr", "fullCalcOnLoad")
        self._parts: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, path = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                self._parts[sheet.attrib["name"]] = path
        shared = {kind: path for kind, path in links.values() if path.lower() in self._names}
        strings = self._root(shared["sharedStrings"]).iterfind("{*}si") if "sharedStrings" in shared else ()
        self._strings = [_text(item) for item in strings]
        # The number formats that change what a number means, by style.
        self._formats: dict[str, str] = {}
        if "styles" in shared:
            styles = self._root(shared["styles"])
            own = {int(f.get("numFmtId")): f.get("formatCode") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
            codes = _FORMATS | own
            for n, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                code = codes.get(int(style.get("numFmtId", 0)), "")
                if is_date_format(code):
                    self._formats[str(n)] = "duration" if is_timedelta_format(code) else "date"
                elif "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
                    self._formats[str(n)] = "percent"

    def _read_sheet(self, name: str, most_rows: int | None = None) -> Sheet:
        part = self._parts[name]
        with _explained():
            return Sheet(name, *self._parse(_EMPTY_ROW.sub(b"", self._bytes(part)), most_rows))

    def _parse(self, data: bytes, most_rows: int | None) -> tuple[list[SheetRow], list[Merged]]:
        rows, merged, number = [], [], 0
        for _, element in etree.iterparse(io.BytesIO(data), tag=("{*}row", "{*}mergeCell"), **SAFE_XML):
            if element.tag.endswith("mergeCell"):
                merged.append(Merged(*map(int, range_boundaries(element.get("ref")))))
                continue
            number, column, cells = int(element.get("r", number + 1)), 0, {}
            space = element.tag.removesuffix("row")
            for cell in element.iterchildren(space + "c"):
                place = cell.get("r")
                column = column_index_from_string(place.rstrip("0123456789")) if place else column + 1
                if len(cell) and (value := self._value(cell, len(space))) is not None:
                    cells[column] = value
            if cells:
                rows.append(SheetRow(number, cells))
            if len(rows) == most_rows:
                break
            element.clear()
        return rows, merged

    def _value(self, cell: Any, namespace_length: int) -> Cell | None:
        kind, stored, is_formula = cell.get("t", "n"), None, False
        for child in cell:
            tag = child.tag[namespace_length:]
            if tag == "f":
                is_formula = True
            elif tag in ("v", "is"):
                stored = (child.text or "") if tag == "v" else _text(child)
        if is_formula and (
            stored is None or (not stored and kind != "str") or (stored == "0" and self._never_computed)
        ):
            return _NOT_COMPUTED
        if not stored:
            return None
        match kind:
            case "n":
                return self._number(float(stored), self._formats.get(cell.get("s", "0")))
            case "b":
                return stored in ("1", "true")
            case "e":
                return BadCell(f"is the error {quoted(stored)}. Mend the formula, or type the value.")
            case "d":
                moment = from_ISO8601(stored)
                return moment if isinstance(moment, datetime | time | timedelta) else datetime.combine(moment, time())
        text = self._strings[int(stored)] if kind == "s" else stored
        return text if text.strip() else None

    def _number(self, number: float, shown_as: str | None) -> Cell:
        if shown_as is None:
            return number
        if shown_as == "percent":
            return Percent(number)
        try:
            moment: Cell = from_excel(number, self._epoch, timedelta=shown_as == "duration")
        except (OverflowError, ValueError):
            return BadCell(f"is {number:g} formatted as a date. Format the cell as General.")
        return moment
