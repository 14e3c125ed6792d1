"""Reads a large CSV file. It stays as bytes, from which Arrow reads whole columns and `csv` reads single rows.

A *usual* row has as many cells as most rows have. Arrow reads only those, and `csv` reads the *odd* ones.
"""

import codecs
import csv
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.tables.arrow_cells import ColumnEncoder, plain_numbers
from up_platform.inputs.tables.rows import Cells, RowSource
from up_platform.inputs.tables.text import BLANKS, DataError, to_number

# Arrow is quickest with blocks that stay in the processor's cache.
_CHUNK_BYTES, _BLOCK_BYTES = 4 << 20, 1 << 20
# One pass reads columns of numbers up to this many cells in all, and this many columns of words.
_CELLS_AT_ONCE, _WORDS_AT_ONCE = 20_000_000, 3
_RETURN, _NEWLINE, _QUOTE = b'\r\n"'


class IrregularError(ValueError):
    """The file cannot be cut into rows at its line ends, so `csv` must read it from the top."""


class _Chunk(NamedTuple):
    """A range of bytes that holds whole lines of the file, and the range of their rows."""

    start: int
    stop: int
    rows: slice
    # The odd rows; and for each line, whether it is a usual row, or None if all are.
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


class BulkCsv(RowSource):
    """The rows of a large CSV file. Creating one raises IrregularError if the file cannot be read in this way."""

    is_quick = True

    def __init__(self, data: bytes, delimiter: str) -> None:
        super().__init__()
        self._data, self._delimiter, self._encoding = data, delimiter, _encoding(data)
        self._numbers: dict[tuple[int, str], Floats] = {}
        self._texts: dict[tuple[int, str], list[Cells]] = {}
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
        """Records a chunk. Returns where in it each line begins, and which lines are rows and not blank."""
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
        return odd + [row for cells in filled for row in np.flatnonzero(cells.by_row(_is_filled, bool))[:99]]

    def _usual_rows(self, chunk: _Chunk) -> Indices | slice:
        if not len(chunk.odd_rows):
            return chunk.rows
        return np.setdiff1d(np.arange(chunk.rows.start, chunk.rows.stop), chunk.odd_rows, assume_unique=True)

    def _read(self, chunk: _Chunk, kinds: dict[int, Any], mark: str) -> dict[int, Any]:
        """Returns these columns of a chunk's usual rows, or nothing if Arrow cannot read them as these types."""
        text = np.frombuffer(self._data, np.uint8, chunk.stop - chunk.start, chunk.start)
        if chunk.is_usual is not None:
            ends = np.append(np.flatnonzero(text[:-1] == _NEWLINE) + 1, len(text))
            text = text[chunk.is_usual.repeat(np.diff(ends, prepend=0))]
        names, types = list(map(str, range(self._usual))), {str(index): kind for index, kind in kinds.items()}
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(text),
                arrow_csv.ReadOptions(use_threads=False, block_size=_BLOCK_BYTES, column_names=names),
                arrow_csv.ParseOptions(delimiter=self._delimiter),
                arrow_csv.ConvertOptions(
                    include_columns=list(types), column_types=types, null_values=[""], decimal_point=mark or "."
                ),
            )
        except pa.ArrowInvalid:
            return {}
        return {index: column.combine_chunks() for index, column in zip(kinds, table.columns, strict=True)}

    def _read_columns(self, cuts: dict[int, str], numbered: list[int], mark: str) -> None:
        """Reads several columns in one pass over the file, and caches them.

        `cuts` maps each column of text to the mark at which to cut its cells. `numbered` lists the columns of numbers,
        whose decimal mark is `mark`.
        """
        encoders = {index: ColumnEncoder(len(self.lines), cut) for index, cut in cuts.items()}
        numbers = {index: np.full(len(self.lines), np.inf) for index in numbered}
        as_texts = dict.fromkeys((index for index in (*cuts, *numbered) if index < self._usual), pa.binary())
        as_numbers = as_texts | dict.fromkeys(numbered, pa.float64() if mark else pa.int64())
        for chunk in self._chunks:
            rows = self._usual_rows(chunk)
            read = as_texts and (self._read(chunk, as_numbers, mark) or self._read(chunk, as_texts, mark))
            for index, column in ((index, column) for index, column in read.items() if index in numbers):
                is_text = column.type == pa.binary()
                numbers[index][rows] = plain_numbers(column, mark) if is_text else column.to_numpy(zero_copy_only=False)
            for index, encoder in encoders.items():
                is_beyond = index >= self._usual
                if index in read or is_beyond:
                    count = chunk.rows.stop - chunk.rows.start - len(chunk.odd_rows)
                    encoder.add(rows, pa.repeat(b"", count) if is_beyond else read[index])
                by_hand = chunk.odd_rows if index in read or is_beyond else np.arange(chunk.rows.start, chunk.rows.stop)
                texts = ("".join(self.cells_of(row)[index : index + 1]) for row in by_hand.tolist())
                encoder.add(by_hand, pa.array([text.encode(self._encoding, "replace") for text in texts], pa.binary()))
        self._texts |= {(index, cuts[index]): encoder.cells(self._encoding) for index, encoder in encoders.items()}
        self._numbers |= {(index, mark): column for index, column in numbers.items()}

    @cached_property
    def _sample(self) -> list[list[str]]:
        """Five cells of each column, from all over the file."""
        rows = [self.cells_of(len(self.lines) * n // 6) for n in range(1, 6)]
        return [["".join(cells[index : index + 1]) for cells in rows] for index in range(self._usual)]

    def _numbered(self, mark: str, first: int = 0) -> list[int]:
        """Returns as many unread columns of numbers as one pass takes, beginning at column `first`."""
        indices = (index for index in (*range(first, self._usual), *range(first)) if (index, mark) not in self._numbers)
        texts = ((index, (text.replace(mark or ".", ".") for text in self._sample[index])) for index in indices)
        found = [
            index for index, own in texts if index == first > 0 or any(to_number(text) is not None for text in own)
        ]
        return found[: _CELLS_AT_ONCE // len(self.lines)]

    def halves(self, index: int, mark: str) -> list[Cells]:
        """Returns a column cut at `mark`, or whole if the mark is empty.

        Parsing takes most of a pass, so the first pass also reads the columns that are likely to be asked for next.
        """
        if (index, mark) not in self._texts:
            cuts, numbered, point = {index: mark}, [], "."
            if not self._texts and not self._numbers:
                cells = [text for column in self._sample for text in column]
                point = "," if any(re.fullmatch("-?[0-9]+,[0-9]+", text) for text in cells) else "."
                numbered = [
                    n for n in self._numbered(point) if any(point in text for text in self._sample[n]) and n != index
                ]
                words = [n for n, own in enumerate(self._sample) if all(re.match(r"\s*[^\W\d]", text) for text in own)]
                cuts = dict.fromkeys(words[:_WORDS_AT_ONCE], "") | cuts
            self._read_columns(cuts, numbered, point)
        return self._texts[index, mark]

    def read_column(self, index: int) -> Cells:
        return self.halves(index, "")[0]

    def plain_numbers(self, index: int, mark: str) -> Floats | None:
        if index < self._usual and (index, mark) not in self._numbers:
            self._read_columns({}, list(dict.fromkeys([index, *self._numbered(mark, index)])), mark)
        return self._numbers.get((index, mark))


def _is_filled(text: str) -> bool:
    return bool(text.strip())
