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

# Arrow is quickest with blocks that stay in the processor's cache.
_CHUNK_BYTES, _BLOCK_BYTES = 4 << 20, 1 << 20
# Columns of numbers are read together, as far as these cells go.
_CELLS_AT_ONCE = 20_000_000
_RETURN, _NEWLINE, _QUOTE = b'\r\n"'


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
        self._halves: dict[tuple[int, str], list[Cells]] = {}
        self._chunks: list[_Chunk] = []
        middle = data.find(b"\n", len(data) // 2) + 1
        widths = [len(self._split(line)) for line in data[middle : middle + 100_000].split(b"\n")[:-1][:99] if line]
        if not widths:
            raise IrregularError
        self._usual = self.width = max(set(widths), key=widths.count)
        start, line = len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8), 1
        found: list[Indices] = []
        while start < len(data):
            # The titles are no numbers, and slow their chunk down. So the first is short.
            stop = data.find(b"\n", start + (_CHUNK_BYTES if found else _CHUNK_BYTES >> 9)) + 1 or len(data)
            starts, is_row = self._index(start, stop)
            found.append(np.array([start + starts[is_row], line + np.flatnonzero(is_row)], dtype=np.int32))
            start, line = stop, line + len(starts)
        self._starts, self.lines = np.concatenate(found, axis=1)

    def _index(self, start: int, stop: int) -> tuple[Indices, Mask]:
        """Note a chunk. Returns where in it each line begins, and which lines are rows."""
        text = np.frombuffer(self._data, np.uint8, stop - start, start)
        if self._data.find(b"\r", start, stop) >= 0 and ((text[:-1] == _RETURN) & (text[1:] != _NEWLINE)).any():
            raise IrregularError
        starts = np.concatenate([[0], np.flatnonzero(text[:-1] == _NEWLINE) + 1])
        ends = np.append(starts[1:], len(text))
        parts = text == ord(self._delimiter)
        if self._data.find(b'"', start, stop) >= 0:
            inside = np.logical_xor.accumulate(text == _QUOTE)
            # A cell may run over a line's end. And after a space, Arrow takes a quotation mark as it stands.
            if inside[ends - 1].any() or self._data.find(f'{self._delimiter} "'.encode(), start, stop) >= 0:
                raise IrregularError
            parts &= ~inside
        widths = np.add.reduceat(parts.view(np.uint8), starts, dtype=np.int32) + 1
        is_row = np.ones(len(starts), dtype=bool)
        short = np.flatnonzero(ends - starts <= 3 * widths + 2)
        for n in short[np.isin(text[starts[short]], list(f'{self._delimiter}" \t\r\n\x1a'.encode()))].tolist():
            is_row[n] = bool("".join(self._split(bytes(text[starts[n] : ends[n]]))).strip(BLANKS))
        is_usual, row = is_row & (widths == self._usual), self._chunks[-1].rows.stop if self._chunks else 0
        rows, odd_rows = slice(row, row + int(is_row.sum())), row + np.flatnonzero(~is_usual[is_row])
        self._chunks.append(_Chunk(start, stop, rows, odd_rows, None if is_usual.all() else is_usual))
        self.width = max(self.width, int(widths.max()))
        return starts, is_row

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
                use_threads=False, block_size=_BLOCK_BYTES, column_names=list(map(str, range(self._usual)))
            ),
            arrow_csv.ParseOptions(delimiter=self._delimiter),
            arrow_csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, kind), null_values=[""], decimal_point=mark
            ),
        )
        return [column.combine_chunks() for column in table.columns]

    def _texts_in(self, chunk: _Chunk, index: int) -> Iterator[tuple[Indices | slice, Any]]:
        """Rows of the chunk, and their cells in this column."""
        by_hand = chunk.odd_rows
        try:
            if index >= self._usual:
                yield chunk.rows, pa.repeat(b"", chunk.rows.stop - chunk.rows.start)
            else:
                yield self._usual_rows(chunk), self._read(chunk, [index], pa.binary())[0]
        except pa.ArrowInvalid:
            by_hand = np.arange(chunk.rows.start, chunk.rows.stop)
        texts = ("".join(self.cells_of(row)[index : index + 1]) for row in by_hand.tolist())
        yield by_hand, pa.array([text.encode(self._encoding, errors="replace") for text in texts], pa.binary())

    def _coded(self, index: int, mark: str) -> list[Cells]:
        """The column; or with a `mark`, what stands before that in each cell and what stands after."""
        codes, known = np.empty((1 + bool(mark), len(self.lines)), dtype=np.int32), pa.array([], pa.binary())
        waiting: list[tuple[Indices | slice, Any, list[Indices]]] = []
        for chunk in self._chunks:
            waiting += [(rows, *_pieces(texts, mark)) for rows, texts in self._texts_in(chunk, index)]
            # The known texts go first and so keep their numbers. Each time, they are hashed again.
            if sum(len(texts) for _, texts, _ in waiting) > 8 * len(known) or chunk is self._chunks[-1]:
                coded = pa.concat_arrays([known, *(texts for _, texts, _ in waiting)]).dictionary_encode()
                numbers, first = coded.indices.to_numpy(), len(known)
                for rows, texts, places in waiting:
                    for own, place in zip(codes, places, strict=True):
                        own[rows] = numbers[first + place]
                    first += len(texts)
                known, waiting = coded.dictionary, []
        texts = [text.decode(self._encoding, errors="replace") for text in known.to_pylist()]
        return [Cells(texts, own) for own in codes]

    def read_column(self, index: int) -> Cells:
        return self._coded(index, "")[0]

    def halves(self, index: int, mark: str) -> list[Cells] | None:
        if (index, mark) not in self._halves:
            self._halves[index, mark] = self._coded(index, mark)
        return self._halves[index, mark]

    def plain_numbers(self, index: int, mark: str) -> Floats | None:
        if index < self._usual and (index, mark) not in self._numbers:
            indices = [index, *self._like(index, mark)][: max(1, _CELLS_AT_ONCE // len(self.lines))]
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


def _pieces(texts: Any, mark: str) -> tuple[Any, list[Indices]]:
    """The texts cut at their first `mark`, and where each one's pieces are. One without it is both its pieces."""
    if not mark:
        return texts, [np.arange(len(texts))]
    pieces = compute.split_pattern(texts, mark, max_splits=1)
    edges = pieces.offsets.to_numpy()
    return pieces.values, [edges[:-1], edges[1:] - 1]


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
