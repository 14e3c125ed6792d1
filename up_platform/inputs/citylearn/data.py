"""Reads and checks the CSV files of a data set, each of them once."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from component_models.model import Array
from up_platform.inputs.citylearn.document import Entry
from up_platform.inputs.citylearn.support import SERVICES
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.series.columns import find_body
from up_platform.inputs.tables.data_file import DataFile
from up_platform.inputs.tables.table import DataTable, is_number, title_key
from up_platform.inputs.tables.text import ColumnError, DataError, Row
from up_schema.diagnostics import Findings, Location, listing, quoted
from up_schema.values import LARGEST, linked_path

LOAD, SOLAR, AIR, HUMIDITY = (
    "non_shiftable_load", "solar_generation", "outdoor_dry_bulb_temperature", "outdoor_relative_humidity",
)  # fmt: skip
PRICE, CARBON = "electricity_pricing", "carbon_intensity"
# For each file of a building, the columns that a run depends on, and their ranges.
_NEEDED: dict[str, dict[str, tuple[float, float]]] = {
    "energy_simulation": {
        "month": (1, 12),
        "hour": (0, 24),
        "day_type": (1, 8),
        **dict.fromkeys((LOAD, *(service.column for service in SERVICES.values())), (0, LARGEST)),
        SOLAR: (0, 2000),
    },
    "weather": {AIR: (-90, 70)},
    "pricing": {PRICE: (-LARGEST, LARGEST)},
    "carbon_intensity": {CARBON: (0, 10)},
}
# CityLearn takes these as 0 when there is no file.
ZERO_IF_ABSENT = (PRICE, *(f"{PRICE}_predicted_{n}" for n in (1, 2, 3)), CARBON)


@dataclass(frozen=True, eq=False)
class DatasetFile:
    """One CSV file: the line of each row, and the columns of numbers by their titles."""

    path: Path
    lines: list[int]
    columns: dict[str, Array]

    def at(self, row: int) -> Location:
        return Location(str(self.path), self.lines[row])


class DatasetFiles:
    """Reads the files that the buildings of a schema name."""

    def __init__(self, schema: Entry, path: Path, files: LinkedFiles) -> None:
        self._files, self._findings, self._folder = files, schema.findings, _folder(schema["root_directory"], path)
        self._read: dict[tuple[Path, str], DatasetFile | None] = {}

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(path for path, _ in self._read if path in self._files.hashes))

    def of(self, building: Entry) -> dict[str, DatasetFile] | None:
        """Returns a building's files by their keys in the schema, or None after an error."""
        sheets = {}
        for key in _NEEDED:
            required = key in ("energy_simulation", "weather")
            if required or building[key].value is not None:
                name = building[key].text(required=True)
                sheets[key] = self._sheet(linked_path(name, self._folder), building[key]) if name else None
        return {key: sheet for key, sheet in sheets.items() if sheet} if all(sheets.values()) else None

    def _sheet(self, path: Path, named_by: Entry) -> DatasetFile | None:
        if (path, named_by.key) not in self._read:
            sheet = None
            if path.suffix.lower() in (".parquet", ".pq", ".parq"):
                named_by.error("is a Parquet file. Save it as CSV, and name that.")
            elif (data := self._files.read(path, named_by.location, self._findings)) is not None:
                try:
                    sheet = _read(path, data, _NEEDED[named_by.key], self._findings)
                except DataError as problem:
                    subject = f"{named_by.key} " if isinstance(problem, ColumnError) else ""
                    self._findings.error(Location(str(path), problem.line or 1), f"{subject}{problem}")
            self._read[path, named_by.key] = sheet
        return self._read[path, named_by.key]


def _folder(entry: Entry, schema_path: Path) -> Path:
    """Returns the folder of the files. A relative root is tried from the schema's folder, then from the working one.

    CityLearn itself counts it from the working folder.
    """
    if (root := entry.text()) is None:
        return schema_path.parent
    for start in (schema_path.parent, Path()):
        with suppress(OSError):
            if linked_path(root, start).is_dir():
                return linked_path(root, start)
    message = f"root_directory {quoted(root)} is no folder here, so the files beside the schema are used. Make it null."
    entry.findings.warn(entry.location, message)
    return schema_path.parent


def _read(path: Path, data: bytes, needed: dict[str, tuple[float, float]], findings: Findings) -> DatasetFile | None:
    body = find_body(DataFile(path, data), "", list(needed)[-1])
    table, titles = body.table, [title_key(title) for title in body.titles]
    header, rows = body.line, table.rows[body.first :]
    if missing := [name for name in needed if name not in titles]:
        raise DataError(header, f"This file lacks {listing(missing)}. Title its columns as CityLearn 2.4 does.")
    if repeated := [title for n, title in enumerate(titles) if title and title in titles[:n]]:
        raise DataError(header, f"There are two columns named {quoted(repeated[0])}. Rename one.")
    if not rows:
        raise DataError(header, "There are no rows below the titles. Give a row for each step.")
    if line := rows.first_beyond(len(titles)):
        raise DataError(line, "There are more cells in this row than titles. Write decimals with a point.")
    columns, sound = {}, True
    for index, title in ((index, title) for index, title in enumerate(titles) if title):
        try:
            columns[title] = _numbers(table, rows, index, needed.get(title))
        except ColumnError as problem:
            # A column of remarks or dates harms nothing.
            if title in needed or _is_mostly_numbers(rows, index):
                findings.error(table.at(problem.line, index), f"{quoted(title)} {problem}")
                sound = False
    return DatasetFile(path, rows.lines.tolist(), columns) if sound else None


def _is_mostly_numbers(rows: Sequence[Row], index: int) -> bool:
    return 2 * sum(index < len(cells) and is_number(cells[index]) for _, cells in rows[:21]) > len(rows[:21])


def _numbers(table: DataTable, rows: Sequence[Row], index: int, bounds: tuple[float, float] | None) -> Array:
    """Returns a column as numbers, which must lie within `bounds`. A column without bounds may have blank cells."""
    values = table.numbers(rows, index, blanks=bounds is None)
    low, high = bounds or (-math.inf, math.inf)
    if (outside := (values < low) | (values > high)).any():
        row, upper = int(outside.argmax()), f" to {high:g}" if high < LARGEST else " up"
        raise ColumnError(rows[row].line, f"is {values[row]:g} in row {row + 1}. Keep it from {low:g}{upper}.")
    values.flags.writeable = False
    return values
