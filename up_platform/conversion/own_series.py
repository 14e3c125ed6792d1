"""Copies the series in a workbook's own sheets to CSV files that give the same values."""

import csv
import io
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.series.columns import Body
from up_platform.inputs.series.conversions import WantedUnit
from up_platform.inputs.series.day_columns import DayColumns
from up_platform.inputs.series.recording import SeriesFinder, has_units
from up_platform.inputs.tables.data_file import DataFile
from up_platform.inputs.tables.table import DataTable, cell_at, is_number
from up_schema.diagnostics import Findings, Location
from up_schema.values import SeriesFile, format_number


def _as_text(cell: str) -> str:
    """Puts an apostrophe before a cell that a spreadsheet would take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number(cell) else cell


class OwnSeries:
    """Copies each sheet that is used to a file of its own. The files get stand-in paths, which the caller replaces."""

    def __init__(self) -> None:
        self._files = LinkedFiles()
        self._copies: dict[DataTable, tuple[Path, dict[int, list[str]]]] = {}

    def moved(self, series: SeriesFile, named_at: Location, findings: Findings) -> SeriesFile | None:
        """Returns the series as it is found in the copy of its sheet, or None after an error."""

        def copy(file: DataFile, share: Callable[[Body], Body]) -> SeriesFile:
            finder = SeriesFinder(file, series, WantedUnit(), share)
            for body, found in (terms := list(map(finder.find, finder.terms()))):
                path = self._copy(body, found.indices if isinstance(found, DayColumns) else [found])
            if (
                len(terms) > 1
                or isinstance(found, DayColumns)
                or not body.places(series.column or cell_at(body.titles, found))
            ):
                return replace(series, path=path, sheet="")
            return replace(series, path=path, sheet="", column=_as_text(body.titles[found]).strip())

        return self._files.use_file(series, "This series", named_at, findings, copy)

    def _copy(self, body: Body, indices: list[int]) -> Path:
        table = body.table
        if table not in self._copies:
            width = max(len(cells) for _, cells in table.rows)
            rows = {line: [*map(_as_text, cells), *[""] * (width - len(cells))] for line, cells in table.rows}
            self._copies[table] = Path(f"sheet{len(self._copies)}"), rows
        path, rows = self._copies[table]
        # A sheet may mix numbers with text such as 0,7, and CSV could not tell them apart.
        for index in (index for index in indices if not has_units(body, index)):
            for line, number in zip(body.rows.lines.tolist(), body.numbers(index, blanks=True), strict=True):
                rows[line][index] = "NaN" if math.isnan(number) else format_number(number)
        return path

    def files(self) -> dict[Path, bytes]:
        """Returns the content of each copy, by its stand-in path."""
        files = {}
        for path, rows in self._copies.values():
            csv.writer(stream := io.StringIO(), lineterminator="\n").writerows(rows.values())
            files[path] = stream.getvalue().encode("utf-8-sig")
        return files
