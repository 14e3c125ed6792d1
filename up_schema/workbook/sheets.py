"""Draws sheets: a title, a row of help, the headers, then plain rows."""

import math
import re
import textwrap
from collections.abc import Sequence
from copy import copy
from datetime import date
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils.cell import get_column_letter

from up_schema.diagnostics import quoted
from up_schema.workbook.contents import LONGEST_CELL, MOST_LINES, Entries, Entry
from up_schema.workbook.grid import WorkbookError
from up_schema.workbook.layout import HEADER_ROW, Column

_LAST_ROW = 1_048_576
DARK, _PALE, _HELP = "1F4E5F", "C9DCE3", "F2F6F8"
# Numbers too stand at the left, under their header and clear of the next column's text.
LEFT, WRAPPED = Alignment(horizontal="left", vertical="top"), Alignment(vertical="top", wrap_text=True)
_RULED = Border(right=Side("thin", color="FFFFFF"))
LINE_PT = 15


def font(**style: Any) -> Any:
    """Return the workbook's font with these changes of style."""
    return Font(**{"name": "Calibri", "size": 11} | style)


def set_text(cell: Any, text: str) -> None:
    """Write text so that it stays text, even when the cell is edited.

    A sequence such as `_x0041_` is escaped, since a spreadsheet would read it as the letter A.
    """
    if text:
        cell.value, cell.data_type = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text), "s"
    if text.startswith(("=", "+", "-", "@", "'")):
        cell.quotePrefix = True


def put(sheet: Any, row: int, column: int, entry: Entry) -> Any:
    """Write an entry and return its cell. Text never becomes a formula, and a number keeps every digit."""
    cell = sheet.cell(row, column)
    if isinstance(entry, str):
        if len(entry) > LONGEST_CELL:
            raise WorkbookError(f"{quoted(entry)} is longer than a cell's {LONGEST_CELL:,} characters. Shorten it.")
        set_text(cell, entry)
    elif isinstance(entry, date):
        cell.value = entry
    else:
        # openpyxl would round to 16 digits, one short of a float's.
        cell.value, cell.data_type = repr(float(entry)).removesuffix(".0"), "n"
    return cell


def lines(text: str, width: float) -> int:
    """Estimate how many lines the text takes in a column of this width."""
    return sum(max(1, len(textwrap.wrap(line, int(width)))) for line in text.split("\n"))


def fit_page(sheet: Any, pages_wide: int = 1) -> None:
    """Make the sheet print in landscape, scaled to this many pages across."""
    sheet.page_setup.orientation, sheet.sheet_properties.pageSetUpPr.fitToPage = "landscape", True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = pages_wide, 0


def _width(column: Column, rows: Sequence[Entries]) -> int:
    longest = max((len(entry) for row in rows[:1000] if isinstance(entry := row.get(column.name), str)), default=0)
    wanted = max(column.width or 19, len(column.header) + 4, *(len(choice) + 4 for choice in ("", *column.choices)))
    return max(wanted, min(longest + 2, 44), min(len(column.help) // 6, 40))


def draw_table(sheet: Any, title: str, columns: Sequence[Column], rows: Sequence[Entries]) -> None:
    """Draw a table on an empty sheet. Raises `WorkbookError` if the rows do not fit."""
    if HEADER_ROW + len(rows) > _LAST_ROW:
        raise WorkbookError(f"{sheet.title} needs more than a sheet's {_LAST_ROW:,} rows. Keep this instance as XML.")
    put(sheet, 1, 1, title).font = font(bold=True, size=12, color=DARK)
    sheet["A1"].alignment = Alignment(vertical="center")
    widths = {column.name: _width(column, rows) for column in columns}
    for place, column in enumerate(columns, 1):
        dimension = sheet.column_dimensions[get_column_letter(place)]
        dimension.width = widths[column.name]
        if column.text or column.dated:
            dimension.number_format = "@" if column.text else "yyyy-mm-dd"
        dimension.alignment = WRAPPED if column.wraps else LEFT
        note = put(sheet, HEADER_ROW - 1, place, column.help)
        note.font, note.fill = font(size=9, color="44545B"), PatternFill("solid", fgColor=_HELP)
        header = put(sheet, HEADER_ROW, place, column.header)
        header.font = font(bold=True, color=DARK if column.rare else "FFFFFF")
        header.fill = PatternFill("solid", fgColor=_PALE if column.rare else DARK)
        for cell in (note, header):
            cell.alignment, cell.border = WRAPPED, _RULED
    heights = sheet.row_dimensions
    heights[1].height = 24
    help_lines = max(lines(column.help, widths[column.name] * 1.15) for column in columns)
    heights[HEADER_ROW - 1].height = 12.5 * help_lines + 4 if any(column.help for column in columns) else 4
    heights[HEADER_ROW].height = LINE_PT + 3
    _draw_rows(sheet, columns, widths, rows)
    sheet.freeze_panes = sheet.cell(HEADER_ROW + 1, 2 if sum(widths.values()) > 170 else 1).coordinate
    fit_page(sheet, math.ceil(sum(widths.values()) / 190))


def _draw_rows(sheet: Any, columns: Sequence[Column], widths: dict[str, int], rows: Sequence[Entries]) -> None:
    places = {column.name: (place, column) for place, column in enumerate(columns, 1)}
    styles = {place: sheet.column_dimensions[get_column_letter(place)]._style for place, _ in places.values()}
    for number, row in enumerate(rows, HEADER_ROW + 1):
        height = 1
        for name, entry in row.items():
            if entry == "":
                continue
            place, column = places[name]
            # Setting each part of a style on each cell would take longer than all the rest.
            sheet.cell(number, place)._style = copy(styles[place])
            put(sheet, number, place, entry)
            if column.wraps:
                height = max(height, lines(str(entry)[:3000], widths[name]))
        if height > 1:
            sheet.row_dimensions[number].height = LINE_PT * min(height, MOST_LINES) + 2
