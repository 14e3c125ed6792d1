"""A file of daily curves: a row for each day, with a number for each hour or part of one."""

import numpy as np

from up_platform.inputs.resample import Floats
from up_platform.inputs.table import DataFile, Table, cell_at, is_number
from up_platform.inputs.text import ColumnError, DataError, Row, rows_text
from up_schema.diagnostics import Findings
from up_schema.values import LARGEST

_LENGTHS = (24, 48, 96)
_LAYOUT = "Give a row for each day, with 24, 48 or 96 numbers from midnight to midnight."


def _filled(cells: list[str]) -> int:
    return max(n + 1 for n, cell in enumerate(cells) if cell.strip()) if any(map(str.strip, cells)) else 0


def _counts_up(table: Table, rows: list[Row], columns: range) -> bool:
    """Whether these cells, of one row or of one column, are numbers that only rise."""
    if not all(is_number(cell_at(cells, n)) for _, cells in rows for n in columns):
        return False
    numbers = np.concatenate([table.numbers(rows, n) for n in columns])
    return len(numbers) > 1 and bool((np.diff(numbers) > 0).all())


def _days(table: Table) -> list[Row]:
    """The rows below any titles. No day of PV only rises, so such a row numbers the columns."""
    for n, row in enumerate(table.rows):
        width = _filled(row[1])
        numbers = sum(map(is_number, row[1]))
        if 2 * numbers > width and numbers > 2 and not _counts_up(table, [row], range(1, width)):
            return table.rows[n:]
    raise DataError(None, f"This has no row of PV values. {_LAYOUT}")


def read_curves(file: DataFile, findings: Findings, owner: str) -> Floats | None:
    """In kW, from the first sheet. None after an error."""
    table = file.table(file.sheets[0])
    try:
        return _curves(table, findings)
    except DataError as problem:
        message = f"{owner} {problem}" if isinstance(problem, ColumnError) else str(problem)
        findings.error(table.at(problem.line, problem.column), message)
        return None


def _curves(table: Table, findings: Findings) -> Floats:
    days = _days(table)
    widths = [_filled(cells) for _, cells in days]
    usual = max(set(widths), key=widths.count)
    is_named = not any(is_number(cells[0]) for _, cells in days)
    first = int(is_named or (usual - 1 in _LENGTHS and _counts_up(table, days, range(1))))
    for (line, _), width in zip(days, widths, strict=True):
        if width - first not in _LENGTHS or width != usual:
            others = f", where other days have {usual - first}" if width != usual else ""
            turned = f" Its {rows_text(len(days))} may be hours; if so, transpose it." * (len(days) in _LENGTHS)
            raise ColumnError(line, f"has {width - first} values in this row{others}. {_LAYOUT}{turned}")
    kw = np.column_stack([table.numbers(days, n) for n in range(first, usual)])
    for day, column in np.argwhere((kw < 0) | (kw > LARGEST))[:1]:
        raise ColumnError(days[day][0], f"is {kw[day, column]:g}. Give kW, 0 or more.", column + first)
    if kw[:, [0, -1]].mean() > 0.25 * kw.mean():
        findings.warn(table.at(days[0][0]), f"These days have PV at midnight. {_LAYOUT}")
    return kw
