"""Series that lie in the sheets of a workbook being converted, as CSV files that read the same."""

import csv
import io
from pathlib import Path

from up_platform.inputs.columns import Body
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.table import Table, is_number
from up_schema.diagnostics import Findings, Location
from up_schema.values import SeriesFile, format_number


def _as_text(cell: str) -> str:
    """So that no spreadsheet runs it."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) and not is_number(cell) else cell


class OwnSeries:
    """Copies each sheet that is used to a file of its own. Its path is a stand-in, for the caller to replace."""

    def __init__(self) -> None:
        self._files = LinkedFiles()
        self._copies: dict[Table, tuple[Path, dict[int, list[str]]]] = {}

    def moved(self, series: SeriesFile, named_at: Location, findings: Findings) -> SeriesFile | None:
        """The same series in the copy; None after an error."""
        return self._files.use_column(series, "This series", named_at, findings, self._copy)

    def _copy(self, body: Body, index: int) -> SeriesFile:
        table = body.table
        if table not in self._copies:
            width = max(len(cells) for _, cells in table.rows)
            rows = {line: [*map(_as_text, cells), *[""] * (width - len(cells))] for line, cells in table.rows}
            self._copies[table] = Path(f"sheet{len(self._copies)}"), rows
        path, rows = self._copies[table]
        # A sheet may mix numbers with text such as 0,7, and CSV could not tell them apart.
        for (line, _), number in zip(body.rows, body.numbers(index), strict=True):
            rows[line][index] = format_number(number)
        return SeriesFile(path, _as_text(body.titles[index]).strip() if index < len(body.titles) else "")

    def files(self) -> dict[Path, bytes]:
        files = {}
        for path, rows in self._copies.values():
            csv.writer(stream := io.StringIO(), lineterminator="\n").writerows(rows.values())
            files[path] = stream.getvalue().encode("utf-8-sig")
        return files
