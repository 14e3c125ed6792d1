"""Converts the cells of a column, as Arrow has read them, to numbers or to `Cells`."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from up_platform.inputs.arrays import Floats, Indices
from up_platform.inputs.tables.rows import Cells


def plain_numbers(texts: Any, mark: str) -> Floats:
    """Converts texts with this decimal mark to numbers.

    An empty cell gives NaN, and any other that is no plain number gives infinity.
    """
    decimals = rf"({re.escape(mark)}[0-9]*)?([eE][+-]?[0-9]+)?" if mark else ""
    is_plain = compute.match_substring_regex(texts, rf"^ *-?[0-9]+{decimals} *$")
    written = compute.ascii_trim_whitespace(texts.filter(is_plain).cast(pa.string()))
    written = compute.replace_substring(written, ",", ".") if mark == "," else written
    numbers = np.where(compute.binary_length(texts).to_numpy() == 0, np.nan, np.inf)
    numbers[is_plain.to_numpy(zero_copy_only=False)] = written.cast(pa.float64()).to_numpy()
    return numbers


def _pieces(texts: Any, mark: str) -> tuple[Any, list[Indices]]:
    """Cuts each text at its first `mark`. Returns all pieces, and the indices of each text's first and last piece.

    A text without the mark is both its first and its last piece. If `mark` is empty, nothing is cut.
    """
    if not mark:
        return texts, [np.arange(len(texts))]
    pieces = compute.split_pattern(texts, mark, max_splits=1)
    edges = pieces.offsets.to_numpy()
    return pieces.values, [edges[:-1], edges[1:] - 1]


class ColumnEncoder:
    """Collects a column chunk by chunk, and numbers its distinct texts (dictionary encoding).

    With a `mark`, it gives two columns: what stands before that mark in each cell, and what stands after it.
    """

    def __init__(self, rows: int, mark: str) -> None:
        self._mark, self._known = mark, pa.array([], pa.binary())
        self._codes = np.empty((1 + bool(mark), rows), dtype=np.int32)
        self._waiting: list[tuple[Indices | slice, Any, list[Indices]]] = []

    def add(self, rows: Indices | slice, texts: Any) -> None:
        """Adds the texts of these rows."""
        self._waiting.append((rows, *_pieces(texts, self._mark)))
        if sum(len(own) for _, own, _ in self._waiting) > 8 * len(self._known):
            self._code()

    def _code(self) -> None:
        """Numbers the waiting texts.

        The known ones go first, and so keep their numbers, but are hashed again each time.
        """
        coded = pa.concat_arrays([self._known, *(texts for _, texts, _ in self._waiting)]).dictionary_encode()
        numbers, first = coded.indices.to_numpy(), len(self._known)
        for rows, texts, places in self._waiting:
            for own, place in zip(self._codes, places, strict=True):
                own[rows] = numbers[first:][place]
            first += len(texts)
        self._known, self._waiting = coded.dictionary, []

    def cells(self, encoding: str) -> list[Cells]:
        """Returns the finished column, or its two halves."""
        self._code()
        texts = [text.decode(encoding, errors="replace") for text in self._known.to_pylist()]
        return [Cells(texts, own) for own in self._codes]
