from contextlib import ExitStack

import numpy as np
import pytest
from pyarrow import csv, parquet

from up_platform.results import tables
from up_platform.results.series import SeriesBlock


@pytest.mark.parametrize(("suffix", "read"), [("csv", csv.read_csv), ("parquet", parquet.read_table)])
@pytest.mark.parametrize(("rows", "columns"), [(1, 0), (1, 1), (40, 13), (40, 14), (300, 200)])
def test_arrow_reads_back_every_bit(tmp_path, monkeypatch, suffix, read, rows, columns):
    monkeypatch.setattr("up_platform.results.parquet._BAND_VALUES", 3000)
    monkeypatch.setattr(tables, "_VALUES_AT_ONCE", 500)
    draw = np.random.default_rng(0)
    values = draw.normal(size=(rows, columns)) * 10.0 ** draw.integers(-30, 30, (rows, columns))
    values[draw.random(values.shape) < 0.3] = 0
    hours, titles = np.arange(rows) // 2 + 1, [f'Büro {n}, "{"x" * n}".Use' for n in range(columns)]
    with ExitStack() as stack:
        writer = tables.TableWriter(tmp_path, suffix, rows, stack)
        for first in range(0, rows, 17):
            part = slice(first, first + 17)
            writer.add(SeriesBlock(first, hours[part], {"wide": (titles, values[part])}, [], np.zeros(0), {}))
    (path,) = tmp_path.iterdir()
    table = read(path)
    assert table.column_names == ["CumulativeHour", *titles]
    assert table.schema.types[0] == "int64"
    assert np.array_equal(np.column_stack(table.columns), np.column_stack([hours, values]))
