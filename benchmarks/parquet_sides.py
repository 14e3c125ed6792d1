"""One step of the Parquet comparison in against_libraries.py: `python parquet_sides.py STEP FOLDER [ARGUMENT]`.

`record` keeps the time series of an instance as plain numbers, so that every writer gets the same real blocks and
none pays for the engine. `write` feeds them to one writer, and `read` reads its file back.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from up_platform.results.parquet import ParquetTable

# Dictionaries, statistics and Arrow's copy of the schema all cost time or memory for each column.
_LEAN = {"compression": "snappy", "use_dictionary": False, "write_statistics": False, "store_schema": False}


class ArrowTable:
    """Gathers the blocks into `groups` row groups. Fewer groups take more memory for rows, and less for metadata."""

    def __init__(self, path: Path, titles: list[str], steps: int, groups: int) -> None:
        kinds = [pa.int64()] + [pa.float64()] * (len(titles) - 1)
        self._schema = pa.schema([pa.field(*field, nullable=False) for field in zip(titles, kinds, strict=True)])
        self._writer = parquet.ParquetWriter(path, self._schema, **_LEAN)
        self._values = np.empty((len(titles), -(-steps // groups)))
        self._filled, self._left = 0, steps
        # The columns are views of the one buffer, so they are made only once.
        columns = [
            pa.Array.from_buffers(kind, len(row), [None, pa.py_buffer(row)])
            for kind, row in zip(kinds, self._values, strict=True)
        ]
        self._table = pa.Table.from_arrays(columns, schema=self._schema)

    def add(self, hours: np.ndarray, values: np.ndarray) -> None:
        while len(hours):
            rows = min(len(hours), self._values.shape[1] - self._filled)
            place = slice(self._filled, self._filled + rows)
            self._values[0].view(np.int64)[place] = hours[:rows]
            # A few hundred columns at a time, which the processor's cache holds.
            for first in range(0, values.shape[1], 256):
                self._values[1 + first : 257 + first, place] = values[:rows, first : first + 256].T
            hours, values, self._filled, self._left = hours[rows:], values[rows:], place.stop, self._left - rows
            if self._filled == self._values.shape[1] or not self._left:
                self._writer.write_table(self._table.slice(0, self._filled) if not self._left else self._table)
                self._filled = 0

    def __enter__(self) -> "ArrowTable":
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()


def record(folder: Path, instance: str) -> None:
    from unittest import mock

    import up_platform as up
    from up_platform.results.tables import TableWriter

    shape: dict = {"hours": []}

    def keep(_: TableWriter, block) -> None:
        if "timeseries" in block.tables:
            shape["titles"], values = block.tables["timeseries"]
            shape["hours"].append(block.hours.tolist())
            file.write(np.ascontiguousarray(values).data)

    with (folder / "values").open("wb") as file, mock.patch.object(TableWriter, "add", keep):
        up.load(instance).run().save(folder / "results", series="parquet", report=False)
    (folder / "shape.json").write_text(json.dumps(shape))


def write(folder: Path, side: str) -> None:
    """`side` is `ours`, Arrow's number of row groups, or `nothing` for the cost of only feeding the blocks."""
    shape = json.loads((folder / "shape.json").read_text())
    given = folder / "table.parquet", ["CumulativeHour", *shape["titles"]], sum(map(len, shape["hours"]))
    with (folder / "values").open("rb") as file:
        blocks = (
            (np.array(hours), np.fromfile(file, count=len(hours) * len(shape["titles"])).reshape(len(hours), -1))
            for hours in shape["hours"]
        )
        if side == "nothing":
            for _ in blocks:
                pass
            return
        with ParquetTable(*given) if side == "ours" else ArrowTable(*given, int(side)) as table:
            for block in blocks:
                table.add(*block)


def read(folder: Path) -> None:
    parquet.ParquetFile(folder / "table.parquet").read(use_threads=False)


if __name__ == "__main__":
    step, folder, *arguments = sys.argv[1:]
    {"record": record, "write": write, "read": read}[step](Path(folder), *arguments)
