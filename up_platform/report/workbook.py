"""Writes tables as sheets. Sheet names are the product's own, and no text can become a formula."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter

from up_platform.report.page import Cell, Table
from up_platform.results.words import number, plain
from up_schema.workbook.saving import saved, temporary_sheets
from up_schema.workbook.sheets import LINE_PT, fit_page, font, lines, set_text

# A sheet holds 1,048,576 rows; a longer table goes on in further sheets.
_MOST_ROWS = 1_000_000
_WIDEST, _TALLEST_PT = 70, 409
# The ends keep a number clear of the text beside it.
_WHOLE, _CENTS = "#,##0_0", "#,##0.00_0"
_WRAPPED, _RIGHT = Alignment(wrap_text=True), Alignment("right", wrap_text=True, indent=1)
_BOLD = font(bold=True)
_HEADING = {"font": _BOLD, "fill": PatternFill("solid", fgColor="E9EEF2")}


def write_workbook(sheets: Mapping[str, Table], path: Path) -> None:
    """Writes each table that has rows to a sheet of that name."""
    book = Workbook(write_only=True)
    with temporary_sheets(book):
        for name, table in sheets.items():
            for part, first in enumerate(range(0, len(table.rows), _MOST_ROWS)):
                sheet = book.create_sheet(f"{name} {part + 1}" if part else name)
                _fill(sheet, table, table.rows[first : first + _MOST_ROWS])
    path.write_bytes(saved(book))


def _fill(sheet: Any, table: Table, rows: Sequence[Sequence[Cell]]) -> None:
    decimals, heading_lines = table.decimals(), 1
    for n, title in enumerate(table.columns):
        cells = (row[n] for row in (*rows[:: 1 + len(rows) // 500], *filter(None, [table.footer])))
        texts = [cell if isinstance(cell, str) else number(cell, 2) for cell in cells]
        letters = min(max(map(len, (*texts, *title.split()))), _WIDEST)
        sheet.column_dimensions[get_column_letter(n + 1)].width = letters * 1.1 + 4
        heading_lines = max(heading_lines, lines(title, letters + 2))
    sheet.row_dimensions[1].height = LINE_PT * heading_lines + 3
    for n, row in enumerate(rows, 2):
        if long := [cell for cell in row if isinstance(cell, str) and len(cell) > _WIDEST]:
            sheet.row_dimensions[n].height = min(LINE_PT * max(lines(text, _WIDEST) for text in long), _TALLEST_PT)
    sheet.freeze_panes = "B2"
    fit_page(sheet)
    sheet.append(
        _text(sheet, title, alignment=_RIGHT if numeric else _WRAPPED, **_HEADING)
        for title, numeric in zip(table.columns, table.numeric(), strict=True)
    )
    _append(sheet, rows, decimals)
    _append(sheet, [table.footer] * bool(table.footer), decimals, font=_BOLD)


def _append(sheet: Any, rows: Sequence[Sequence[Cell]], decimals: list[int | None], **style: Any) -> None:
    # Styling is slow, and a row is written at once, so one styled cell can carry all the numbers of a column.
    carriers = [_styled(WriteOnlyCell(sheet), number_format=_WHOLE if n == 0 else _CENTS, **style) for n in decimals]

    def cell(value: Cell, carrier: Any) -> Any:
        if isinstance(value, str):
            return _text(sheet, value, **style) if value else None
        carrier.value = value
        return None if value is None else carrier

    for row in rows:
        sheet.append(list(map(cell, row, carriers)))


def _text(sheet: Any, text: str, **style: Any) -> Any:
    cell = WriteOnlyCell(sheet)
    set_text(cell, plain(text))
    return _styled(cell, **({"alignment": _WRAPPED} if len(text) > _WIDEST else {}) | style)


def _styled(cell: Any, **style: Any) -> Any:
    for name, value in style.items():
        setattr(cell, name, value)
    return cell
