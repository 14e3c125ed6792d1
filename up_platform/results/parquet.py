"""Writes a table of numbers as Parquet, in bounded memory however wide it is.

Arrow's own writer holds a whole row group in memory, and until the end a record for each column of each group. A city
has so many columns that it needs several times our memory, whatever the size of the groups. That is why this module
exists; `benchmarks/against_libraries.py` measures it, and docs/validation.md has the figures.

Here the rows wait on disk, in one temporary file for each *band* of neighbouring columns. A band is small enough to
read whole. At the end they go out as one row group, with one page for each column. The headers and the footer are
the structures of Parquet's `parquet.thrift`, in Thrift's compact protocol, with the field numbers given there.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa

from component_models.model import Array

_BAND_VALUES = 4_000_000
_MAGIC = b"PAR1"
# Parquet's codes.
_INT64, _DOUBLE, _REQUIRED, _DATA_PAGE, _PLAIN, _RLE, _SNAPPY = 2, 5, 0, 0, 0, 3, 1
# Thrift's codes for its types.
_I32, _I64, _BINARY, _LIST, _STRUCT = 5, 6, 8, 9, 12
# A Thrift value: its type and its bytes.
Value = tuple[int, bytes]


class ParquetTable:
    """A table of `steps` rows, which arrive in blocks. The file is written when the `with` block ends without an error.

    The first title is that of the hours, which are integers. All other columns are floats.
    """

    def __init__(self, path: Path, titles: list[str], steps: int) -> None:
        self._path, self._titles = path, titles
        self._hours: list[int] = []
        width = 1 + _BAND_VALUES // steps
        self._bands = {
            path.with_suffix(f".band{first}"): slice(first, first + width) for first in range(0, len(titles) - 1, width)
        }

    def add(self, hours: Array, values: Array) -> None:
        self._hours += hours.tolist()
        for band, columns in self._bands.items():
            with band.open("ab") as file:
                file.write(np.ascontiguousarray(values[:, columns], "<f8").data)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            self._write()

    def _columns(self) -> Iterator[tuple[int, Array]]:
        """Yield the Parquet type and the values of each column, and delete each band once it is read."""
        yield _INT64, np.array(self._hours, "<i8")
        for band in self._bands:
            values = np.fromfile(band, "<f8").reshape(len(self._hours), -1)
            band.unlink()
            # A few at a time, which the processor's cache holds.
            for first in range(0, values.shape[1], 8):
                yield from ((_DOUBLE, column) for column in values[:, first : first + 8].T.copy())

    def _write(self) -> None:
        schema = [_struct({4: _text("schema"), 5: _i32(len(self._titles))})]
        chunks, all_bytes, rows, codec = [], 0, _i64(len(self._hours)), pa.Codec("snappy")
        page = _struct({1: _i32(len(self._hours)), 2: _i32(_PLAIN), 3: _i32(_RLE), 4: _i32(_RLE)})
        with self._path.open("wb") as file:
            file.write(_MAGIC)
            for title, (kind, values) in zip(self._titles, self._columns(), strict=True):
                start, data = _i64(file.tell()), codec.compress(values.data)
                _, header = _struct({1: _i32(_DATA_PAGE), 2: _i32(values.nbytes), 3: _i32(len(data)), 5: page})
                file.writelines((header, data))
                all_bytes += len(header) + values.nbytes
                schema.append(_struct({1: _i32(kind), 3: _i32(_REQUIRED), 4: _text(title)}))
                form = {1: _i32(kind), 2: _list([_i32(_PLAIN)]), 3: _list([_text(title)]), 4: _i32(_SNAPPY)}
                extent = {5: rows, 6: _i64(len(header) + values.nbytes), 7: _i64(len(header) + len(data)), 9: start}
                chunks.append(_struct({2: _i64(0), 3: _struct(form | extent)}))
            group = _struct({1: _list(chunks), 2: _i64(all_bytes), 3: rows})
            _, footer = _struct({1: _i32(1), 2: _list(schema), 3: rows, 4: _list([group]), 6: _text("urban-prosumer")})
            file.writelines((footer, len(footer).to_bytes(4, "little"), _MAGIC))


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])


def _i32(number: int) -> Value:
    """Encode a number that is not negative. It is doubled, as Thrift keeps the sign in the lowest bit."""
    return _I32, _varint(2 * number)


def _i64(number: int) -> Value:
    return _I64, _varint(2 * number)


def _text(words: str) -> Value:
    data = words.encode()
    return _BINARY, _varint(len(data)) + data


def _list(items: list[Value]) -> Value:
    count = _varint(len(items)) if len(items) >= 15 else b""
    return _LIST, b"".join([bytes([min(len(items), 15) << 4 | items[0][0]]), count, *(data for _, data in items)])


def _struct(fields: dict[int, Value]) -> Value:
    """Encode a structure from its fields by number. Each number must be 1 to 15 above the one before."""
    parts, before = [], 0
    for number, (kind, data) in fields.items():
        parts += [bytes([(number - before) << 4 | kind]), data]
        before = number
    return _STRUCT, b"".join([*parts, b"\0"])
