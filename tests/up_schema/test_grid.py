"""Opening .xlsx files, on workbooks that openpyxl wrote."""

import io
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import MAC_EPOCH

from up_schema.workbook import grid
from up_schema.workbook.grid import Merged, Percent, Spreadsheet, WorkbookError

SHEET = "xl/worksheets/sheet1.xml"


def saved(*rows, change=lambda sheet: None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(stream)
    return stream.getvalue()


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def patched(data, old, new):
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[SHEET]
    return zipped(parts | {SHEET: parts[SHEET].replace(old, new)})


def rows_of(data):
    return Spreadsheet(data).sheet("Sheet").rows


def test_cells_are_typed_and_keep_their_places():
    bold = CellRichText("Main ", TextBlock(InlineFont(b=True), "hall"))
    noon = datetime(2021, 3, 4, 12, 15)
    rows = rows_of(saved(["a", None, 1.5, " "], [], [True, noon, time(6), bold, "line_x000D_"]))
    assert rows == [(1, {1: "a", 3: 1.5}), (3, {1: True, 2: noon, 3: time(6), 4: "Main hall", 5: "line\r"})]


def test_dates_of_the_1904_system():
    data = saved([datetime(2021, 3, 4)], change=lambda sheet: setattr(sheet.parent, "epoch", MAC_EPOCH))
    assert rows_of(data) == [(1, {1: datetime(2021, 3, 4)})]


@pytest.mark.parametrize(("code", "kind"), [("0%", Percent), ("0.0 %", Percent), ('0"%"', float), ("0.00", float)])
def test_percentages_are_marked(code, kind):
    (row,) = rows_of(saved([0.9], change=lambda sheet: setattr(sheet["A1"], "number_format", code)))
    assert (row.cells[1], type(row.cells[1])) == (0.9, kind)


def test_formulas_give_their_stored_value_or_say_why_not():
    data = saved(["=1+1", "#DIV/0!"])
    cells = rows_of(data)[0].cells
    assert "no stored value" in cells[1].problem
    assert "#DIV/0!" in cells[2].problem
    assert rows_of(patched(data, b"<v></v>", b"<v>2</v>"))[0].cells[1] == 2
    assert "no stored value" in rows_of(patched(data, b"<v></v>", b"<v>0</v>"))[0].cells[1].problem
    assert 1 not in rows_of(patched(data, b'<c r="A1">', b'<c r="A1" t="str">'))[0].cells


def test_merged_ranges_are_listed():
    data = saved(["title"], change=lambda sheet: sheet.merge_cells("A1:C2"))
    assert Spreadsheet(data).sheet("Sheet").merged == [Merged(1, 1, 3, 2)]


def test_a_million_formatted_empty_rows_are_passed_over():
    empty = b"".join(b'<row r="%d" s="0"><c r="A%d" s="0"/></row>' % (n, n) for n in range(2, 1_000_000))
    last = b'<row r="1000000" ht="9"/><row r="1000001"><c r="A1000001" s="0"/><c r="B1000001"><v>7</v></c></row>'
    data = patched(saved([1]), b"</sheetData>", empty + last + b"</sheetData>")
    assert rows_of(data) == [(1, {1: 1}), (1_000_001, {2: 7})]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n", "not a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls format. Save it as"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "without a password"),
        (b"\x03Ann".ljust(165), "lock file"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), "another format"),
        (saved([1])[:900], "damaged"),
        (patched(saved([1]), b"</sheetData>", b""), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_with_a_remedy(data, words):
    with pytest.raises(WorkbookError, match=words):
        rows_of(data)


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(grid, "LARGEST_UNPACKED_BYTES", 1000)
    with pytest.raises(WorkbookError, match="unpacks to more than the limit"):
        Spreadsheet(saved([1]))
