"""Writes the series block by block, so that memory does not grow with the length of the run."""

from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
from pyarrow import csv

from component_models.model import Array
from up_platform.results.parquet import ParquetTable
from up_platform.results.series import SeriesBlock

_VALUES_AT_ONCE = 250_000


def _csv_title(name: str) -> str:
    """Quote a title for CSV. One that begins like a formula gets an apostrophe, so that no spreadsheet runs it."""
    name = f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;"') else name


def _csv_rows(values: Array) -> Array:
    """Return the bytes of these rows as CSV.

    Arrow spends time on each column, and a city has 200,000. So Arrow formats all values as one column, and the line
    breaks inside each row are then turned into commas.
    """
    # `pa.array` would import pandas.
    column = pa.Array.from_buffers(pa.float64(), values.size, [None, pa.py_buffer(values.ravel())])
    lines = pa.BufferOutputStream()
    csv.write_csv(pa.RecordBatch.from_arrays([column], [""]), lines, csv.WriteOptions(include_header=False))
    text = np.frombuffer(lines.getvalue(), np.uint8).copy()
    text[np.flatnonzero(text == ord("\n")).reshape(values.shape)[:, :-1]] = ord(",")
    return text


class _CsvTable:
    def __init__(self, file: BinaryIO, titles: list[str]) -> None:
        self._file = file
        file.write((",".join(map(_csv_title, titles)) + "\n").encode())

    def add(self, hours: Array, values: Array) -> None:
        rows = 1 + _VALUES_AT_ONCE // (1 + values.shape[1])
        for first in range(0, len(hours), rows):
            part = slice(first, first + rows)
            self._file.write(_csv_rows(np.column_stack([hours[part], values[part]])).data)


class TableWriter:
    """Writes each table of a replay to a file of its own in `folder`. `suffix` is `csv` or `parquet`.

    Each table has `steps` rows in all. The files are complete once `stack` has been closed.
    """

    def __init__(self, folder: Path, suffix: str, steps: int, stack: ExitStack) -> None:
        self._folder, self._suffix, self._steps, self._stack = folder, suffix, steps, stack
        self._tables: dict[str, _CsvTable | ParquetTable] = {}

    def add(self, block: SeriesBlock) -> None:
        for name, (titles, values) in block.tables.items():
            if name not in self._tables:
                self._tables[name] = self._open(self._folder / f"{name}.{self._suffix}", ["CumulativeHour", *titles])
            self._tables[name].add(block.hours, values)

    def _open(self, path: Path, titles: list[str]) -> _CsvTable | ParquetTable:
        if self._suffix == "parquet":
            return self._stack.enter_context(ParquetTable(path, titles, self._steps))
        return _CsvTable(self._stack.enter_context(path.open("wb")), titles)
