"""Reads a table of daily PV curves, which has a row for each day and a number for each hour or part of one."""

import re

import numpy as np

from up_platform.inputs.arrays import Floats
from up_platform.inputs.tables.table import DataTable, cell_at, is_number
from up_platform.inputs.tables.text import ColumnError, DataError, Row, rows_text
from up_schema.diagnostics import Findings, quoted
from up_schema.values import LARGEST

_LENGTHS = (24, 48, 96)
_SUMMARY = re.compile(r"\s*(grand )?(totals?|sum|mean|average|max|min)\b", re.IGNORECASE)
_LAYOUT = "Give a row for each day, with 24, 48 or 96 numbers from midnight to midnight."


def _filled(cells: list[str]) -> int:
    """Returns the width of a row without the empty cells at its end."""
    return max(n + 1 for n, cell in enumerate(cells) if cell.strip()) if any(map(str.strip, cells)) else 0


def _counts_up(table: DataTable, rows: list[Row], columns: range) -> bool:
    """Returns whether these cells, of one row or of one column, are numbers that only rise."""
    if not all(is_number(cell_at(cells, n)) for _, cells in rows for n in columns):
        return False
    numbers = np.concatenate([table.numbers(rows, n) for n in columns])
    return len(numbers) > 1 and bool((np.diff(numbers) > 0).all())


def _days(table: DataTable) -> list[Row]:
    """Returns the rows below any titles. A row that only rises numbers the columns, since no day of PV does so."""
    for n, row in enumerate(table.rows):
        width = _filled(row.cells)
        numbers = sum(map(is_number, row.cells))
        if 2 * numbers > width and numbers > 2 and not _counts_up(table, [row], range(1, width)):
            return list(table.rows[n:])
    raise DataError(None, f"This has no row of PV values. {_LAYOUT}")


def read_curves(table: DataTable, findings: Findings) -> Floats:
    """Returns the PV output in kW, with a row for each day. Raises DataError.

    Columns of labels and rows of totals are left out.
    """
    days = _days(table)
    for line, cells in (row for row in days if any(map(_SUMMARY.match, row.cells))):
        findings.warn(
            table.at(line), f"The row {quoted(next(filter(_SUMMARY.match, cells)))} is no day, and is left out."
        )
    days = [row for row in days if not any(map(_SUMMARY.match, row.cells))] or days
    widths = [_filled(cells) for _, cells in days]
    by_column = [[cell_at(cells, n) for _, cells in days] for n in range(max(widths))]
    labels = {n for n, cells in enumerate(by_column) if (any(cells) or not n) and not any(map(is_number, cells))}
    if not labels and max(widths) - 1 in _LENGTHS and _counts_up(table, days, range(1)):
        labels = {0}
    counts = [width - sum(n < width for n in labels) for width in widths]
    usual = max(set(counts), key=counts.count)
    for (line, _), count in zip(days, counts, strict=True):
        if count not in _LENGTHS or count != usual:
            others = f", where other days have {usual}" if count != usual else ""
            turned = f" Its {rows_text(len(days))} may be hours; if so, transpose it." * (len(days) in _LENGTHS)
            raise ColumnError(line, f"has {count} values in this row{others}. {_LAYOUT}{turned}")
    columns = [n for n in range(max(widths)) if n not in labels]
    kw = np.column_stack([table.numbers(days, n) for n in columns])
    for day, column in np.argwhere((kw < 0) | (kw > LARGEST))[:1]:
        raise ColumnError(days[day].line, f"is {kw[day, column]:g}. Give kW, 0 or more.", columns[column])
    if kw[:, [0, -1]].mean() > 0.25 * kw.mean():
        findings.warn(table.at(days[0].line), f"These days have PV at midnight. {_LAYOUT}")
    return kw
