"""A large CSV file. It stays as bytes, from which Arrow reads whole columns and `csv` reads single rows."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from up_platform.inputs.resample import Floats
from up_platform.inputs.rows import Cells, Indices, Mask, Source
from up_platform.inputs.text import BLANKS, DataError, to_number

_CHUNK_BYTES = 4 << 20
# Columns of numbers are read together, as far as these cells go.
_CELLS_AT_ONCE = 20_000_000
_NEWLINE, _QUOTE = b'\n"'


class IrregularError(ValueError):
    """The file's rows are not its lines, so that it must be read from the top."""


class _Chunk(NamedTuple):
    """Whole lines of the file, and their rows."""

    start: int
    stop: int
    rows: slice
    # The rows that have not the usual number of cells; and for each line, whether it is a row that has.
    odd_rows: Indices
    is_usual: Mask | None


def _encoding(data: bytes) -> str:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in () if data.isascii() else range(0, len(data), _CHUNK_BYTES):
            decoder.decode(data[start : start + _CHUNK_BYTES])
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


class Bulk(Source):
    is_quick = True

    def __init__(self, data: bytes, delimiter: str) -> None:
        super().__init__()
        self._data, self._delimiter, self._encoding = data, delimiter, _encoding(data)
        self._numbers: dict[tuple[int, str], Floats] = {}
        self._chunks: list[_Chunk] = []
        middle = data.find(b"\n", len(data) // 2) + 1
        widths = [len(self._split(line)) for line in data[middle : middle + 100_000].split(b"\n")[:-1][:99] if line]
        if not widths or data.count(b"\r") != data.count(b"\r\n") or f'{delimiter} "'.encode() in data:
            raise IrregularError
        self._usual = self.width = max(set(widths), key=widths.count)
        self._starts, self.lines = (np.empty(data.count(b"\n") + 1, dtype=np.int32) for _ in range(2))
        start, line, row = len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8), 1, 0
        while start < len(data):
            stop = data.find(b"\n", start + _CHUNK_BYTES) + 1 or len(data)
            line, row = self._index(start, stop, line, row)
            start = stop
        self._starts, self.lines = self._starts[:row], self.lines[:row]

    def _index(self, start: int, stop: int, line: int, row: int) -> tuple[int, int]:
        """Note where the rows of a chunk begin. Returns the next line and row."""
        text = np.frombuffer(self._data, np.uint8, stop - start, start)
        starts = np.concatenate([[0], np.flatnonzero(text[:-1] == _NEWLINE) + 1])
        ends = np.append(starts[1:], len(text))
        parts = text == ord(self._delimiter)
        if (quotes := text == _QUOTE).any():
            inside = np.logical_xor.accumulate(quotes)
            if inside[ends - 1].any():
                raise IrregularError
            parts &= ~inside
        widths = np.diff(np.searchsorted(np.flatnonzero(parts), ends), prepend=0) + 1
        is_row = np.ones(len(starts), dtype=bool)
        may_be_blank = np.isin(text[starts], list(f'{self._delimiter}" \t\r\n\x1a'.encode()))
        for n in np.flatnonzero(may_be_blank & (ends - starts <= 3 * widths + 2)).tolist():
            is_row[n] = bool("".join(self._split(bytes(text[starts[n] : ends[n]]))).strip(BLANKS))
        is_usual, rows = is_row & (widths == self._usual), slice(row, row + np.count_nonzero(is_row))
        self._starts[rows], self.lines[rows] = start + starts[is_row], line + np.flatnonzero(is_row)
        odd_rows = row + np.flatnonzero(~is_usual[is_row])
        self._chunks.append(_Chunk(start, stop, rows, odd_rows, None if is_usual.all() else is_usual))
        self.width = max(self.width, int(widths.max()))
        return line + len(starts), int(rows.stop)

    def _split(self, line: bytes) -> list[str]:
        text = line.decode(self._encoding, errors="replace").rstrip("\r\n")
        try:
            return next(csv.reader([text], delimiter=self._delimiter, skipinitialspace=True), [])
        except csv.Error as problem:
            raise DataError(None, f"This is not readable as CSV ({problem}). Save it as CSV again.") from None

    def cells_of(self, row: int) -> list[str]:
        start = int(self._starts[row])
        return self._split(self._data[start : self._data.find(b"\n", start) + 1 or None])

    def wider_than(self, width: int) -> Iterable[int]:
        odd = [row for chunk in self._chunks for row in chunk.odd_rows.tolist()]
        filled = (self.column(index) for index in range(width, self._usual))
        return odd + [row for cells in filled for row in np.flatnonzero(cells.each(_is_filled, bool)[cells.codes])[:99]]

    def _usual_rows(self, chunk: _Chunk) -> Indices | slice:
        if not len(chunk.odd_rows):
            return chunk.rows
        return np.setdiff1d(np.arange(chunk.rows.start, chunk.rows.stop), chunk.odd_rows, assume_unique=True)

    def _read(self, chunk: _Chunk, indices: list[int], kind: Any, mark: str = ".") -> list[Any]:
        """These columns of a chunk's usual rows. Raises ArrowInvalid."""
        text = np.frombuffer(self._data, np.uint8, chunk.stop - chunk.start, chunk.start)
        if chunk.is_usual is not None:
            ends = np.append(np.flatnonzero(text[:-1] == _NEWLINE) + 1, len(text))
            text = text[chunk.is_usual.repeat(np.diff(ends, prepend=0))]
        names = [str(index) for index in indices]
        table = arrow_csv.read_csv(
            pa.py_buffer(text),
            arrow_csv.ReadOptions(
                use_threads=False, block_size=len(text) + 1, column_names=list(map(str, range(self._usual)))
            ),
            arrow_csv.ParseOptions(delimiter=self._delimiter),
            arrow_csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, kind), null_values=[""], decimal_point=mark
            ),
        )
        return [column.combine_chunks() for column in table.columns]

    def read_column(self, index: int) -> Cells:
        known: dict[bytes, int] = {}
        codes = np.empty(len(self.lines), dtype=np.int32)
        for chunk in self._chunks:
            by_hand: Iterable[int] = chunk.odd_rows.tolist()
            try:
                if index >= self._usual:
                    codes[chunk.rows] = known.setdefault(b"", len(known))
                else:
                    coded = self._read(chunk, [index], pa.binary())[0].dictionary_encode()
                    own = [known.setdefault(text, len(known)) for text in coded.dictionary.to_pylist()]
                    codes[self._usual_rows(chunk)] = np.array(own, dtype=np.int32)[coded.indices.to_numpy()]
            except pa.ArrowInvalid:
                by_hand = range(chunk.rows.start, chunk.rows.stop)
            for row in by_hand:
                text = "".join(self.cells_of(row)[index : index + 1]).encode(self._encoding, errors="replace")
                codes[row] = known.setdefault(text, len(known))
        return Cells([text.decode(self._encoding, errors="replace") for text in known], codes)

    def plain_numbers(self, index: int, mark: str) -> Floats | None:
        if index < self._usual and (index, mark) not in self._numbers:
            # Who asks for a second column mostly asks for all.
            others = self._like(index, mark) if any(own == mark for _, own in self._numbers) else ()
            indices = [index, *others][: max(1, _CELLS_AT_ONCE // len(self.lines))]
            columns = [np.full(len(self.lines), np.inf) for _ in indices]
            for chunk in self._chunks:
                rows = self._usual_rows(chunk)
                for column, numbers in zip(columns, self._numbers_in(chunk, indices, mark), strict=False):
                    column[rows] = numbers
            self._numbers |= {(n, mark): column for n, column in zip(indices, columns, strict=True)}
        return self._numbers.get((index, mark))

    def _like(self, index: int, mark: str) -> Iterator[int]:
        """The other columns of numbers that are still to be read, from this one on."""
        sample = [self.cells_of(len(self.lines) * n // 6) for n in range(1, 6)]
        for other in (*range(index + 1, self._usual), *range(index)):
            texts = ("".join(cells[other : other + 1]).replace(mark or ".", ".") for cells in sample)
            if (other, mark) not in self._numbers and any(to_number(text) is not None for text in texts):
                yield other

    def _numbers_in(self, chunk: _Chunk, indices: list[int], mark: str) -> list[Floats]:
        """Empty if Arrow cannot read the chunk."""
        try:
            columns = self._read(chunk, indices, pa.float64() if mark else pa.int64(), mark or ".")
            return [column.to_numpy(zero_copy_only=False) for column in columns]
        except pa.ArrowInvalid:
            pass
        try:
            return [_plain(texts, mark) for texts in self._read(chunk, indices, pa.binary())]
        except pa.ArrowInvalid:
            return []


def _is_filled(text: str) -> bool:
    return bool(text.strip())


def _plain(texts: Any, mark: str) -> Floats:
    decimals = rf"({re.escape(mark)}[0-9]*)?([eE][+-]?[0-9]+)?" if mark else ""
    is_plain = compute.match_substring_regex(texts, rf"^ *-?[0-9]+{decimals} *$")
    written = compute.ascii_trim_whitespace(texts.filter(is_plain).cast(pa.string()))
    written = compute.replace_substring(written, ",", ".") if mark == "," else written
    numbers = np.where(compute.binary_length(texts).to_numpy() == 0, np.nan, np.inf)
    numbers[is_plain.to_numpy(zero_copy_only=False)] = written.cast(pa.float64()).to_numpy()
    return numbers
