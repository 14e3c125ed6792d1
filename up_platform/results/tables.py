"""Writes the series block by block, so that memory does not grow with the length of the run."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from up_platform.progress import progress

if TYPE_CHECKING:
    from up_platform.results.result import SeriesBlock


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


def write_tables(blocks: "Iterator[SeriesBlock]", steps: int, folder: Path, suffix: str, show_progress: bool) -> None:
    with ExitStack() as stack, progress("Writing series", steps, show_progress) as report:
        writers: dict[str, Any] = {}
        for block in blocks:
            for name, (titles, values) in block.tables.items():
                table = pa.table([block.hours, *np.ascontiguousarray(values.T)], names=["CumulativeHour", *titles])
                if name not in writers:
                    writers[name] = _open(folder / f"{name}.{suffix}", table.schema, stack)
                writers[name].write_table(table)
            report(len(block.hours))
