"""Writes the series block by block, so that memory does not grow with the length of the run."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from up_platform.results.series import SeriesBlock


def _csv_title(name: str) -> str:
    """A spreadsheet would run a title that begins like a formula; an apostrophe keeps it text."""
    name = f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;"') else name


def _open(path: Path, schema: pa.Schema, stack: ExitStack) -> Any:
    file = stack.enter_context(path.open("wb"))
    if path.suffix == ".parquet":
        return stack.enter_context(parquet.ParquetWriter(file, schema, use_dictionary=False, write_statistics=False))
    file.write((",".join(map(_csv_title, schema.names)) + "\n").encode())
    return stack.enter_context(csv.CSVWriter(file, schema, write_options=csv.WriteOptions(include_header=False)))


class TableWriter:
    """The files are closed with `stack`."""

    def __init__(self, folder: Path, suffix: str, stack: ExitStack) -> None:
        self._folder, self._suffix, self._stack = folder, suffix, stack
        self._writers: dict[str, Any] = {}

    def add(self, block: SeriesBlock) -> None:
        for name, (titles, values) in block.tables.items():
            table = pa.table([block.hours, *np.ascontiguousarray(values.T)], names=["CumulativeHour", *titles])
            if name not in self._writers:
                self._writers[name] = _open(self._folder / f"{name}.{self._suffix}", table.schema, self._stack)
            self._writers[name].write_table(table)
