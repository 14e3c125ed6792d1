"""Rows of text that can also be read by column, so that a long file is never walked cell by cell.

A `RowSource` holds all rows of a table, `Rows` is a selection of them, and `Cells` is one column of a selection.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.tables.text import Row

_SAMPLE = 40


@dataclass(frozen=True, eq=False)
class Cells:
    """A column in dictionary encoding: its distinct `texts`, and in `codes` the index of each row's text."""

    texts: Sequence[str]
    codes: Indices
    # The cached results of `each`, which all selections of a column share.
    _known: dict[Hashable, Any] = field(default_factory=dict)

    @staticmethod
    def of(texts: Iterable[str]) -> "Cells":
        # A StoredNumber or UnusableCell may equal a plain text and yet mean something else, so the type counts too.
        numbers: dict[Hashable, int] = {}
        codes = [numbers.setdefault(text if type(text) is str else (text, type(text)), len(numbers)) for text in texts]
        distinct: list[Any] = [key if type(key) is str else key[0] for key in numbers]  # type: ignore[index]
        return Cells(distinct, np.array(codes, dtype=np.int32))

    def each(self, read: Callable[[str], Any], dtype: type = float) -> NDArray[Any]:
        """Returns the result of `read` for each distinct text, computed once for each function.

        As a float, None is NaN.
        """
        if read not in self._known:
            self._known[read] = np.array([read(text) for text in self.texts], dtype=dtype)
        known: NDArray[Any] = self._known[read]
        return known

    def by_row(self, read: Callable[[str], Any], dtype: type = float) -> NDArray[Any]:
        """Returns the result of `read` for each row."""
        return self.each(read, dtype)[self.codes]

    def take(self, picked: Indices | Mask | slice) -> "Cells":
        return replace(self, codes=self.codes[picked])

    @cached_property
    def used(self) -> Indices:
        """The codes that occur in these rows, in rising order."""
        seen = np.zeros(len(self.texts), dtype=bool)
        seen[self.codes] = True
        return np.flatnonzero(seen)

    @cached_property
    def _runs(self) -> tuple[Indices, Indices]:
        """The first row of each run of equal texts, followed by the number of rows; and the code of each run."""
        starts = np.flatnonzero(np.append(True, self.codes[1:] != self.codes[:-1])).astype(np.int32)
        return np.append(starts, np.int32(len(self.codes))), self.codes[starts].astype(
            np.min_scalar_type(len(self.texts))
        )

    def rows_with(self, codes: list[int]) -> Indices:
        """Returns the indices of the rows that have one of these codes."""
        edges, own = self._runs
        runs = np.flatnonzero(own == codes[0] if len(codes) == 1 else np.isin(own, codes))
        counts = edges[runs + 1] - edges[runs]
        return np.asarray(np.arange(counts.sum()) + (edges[runs] - counts.cumsum() + counts).repeat(counts))

    @property
    def distinct(self) -> list[str]:
        """The texts that occur in these rows."""
        return [self.texts[code] for code in self.used.tolist()]


class RowSource(ABC):
    """All the rows of a table, however they are stored."""

    # The line of each row, and the most cells that any has.
    lines: Indices
    width: int
    # Whether it implements `plain_numbers` and `halves`.
    is_quick = False

    def __init__(self) -> None:
        self._columns: dict[int, Cells] = {}

    @abstractmethod
    def cells_of(self, row: int) -> list[str]: ...

    def read_column(self, index: int) -> Cells:
        """Reads a column that is not yet cached. Unless a subclass reads it, it is blank."""
        return Cells.of([""] * len(self.lines))

    def column(self, index: int) -> Cells:
        if index not in self._columns:
            self._columns[index] = self.read_column(index)
        return self._columns[index]

    def plain_numbers(self, index: int, mark: str) -> Floats | None:
        """Returns a column as numbers, or None if this source has no quick way to do so.

        An empty cell gives NaN, and any other that is no plain number gives infinity. `mark` is the decimal mark. If it
        is empty, only whole numbers are plain.
        """
        return None

    def halves(self, index: int, mark: str) -> list[Cells] | None:
        """Returns the parts of each cell before and after its first `mark`, or None if there is no quick way."""
        return None

    def wider_than(self, width: int) -> Iterable[int]:
        """Returns the rows that may have something beyond the first `width` cells."""
        return (row for row in range(len(self.lines) * (self.width > width)) if len(self.cells_of(row)) > width)


class RowList(RowSource):
    """Rows that are held as a list of line numbers and cells. They are plain pairs, which are quicker to make."""

    def __init__(self, rows: Sequence[tuple[int, list[str]]]) -> None:
        super().__init__()
        self._rows = rows
        self.lines = np.array([line for line, _ in rows], dtype=np.int64)
        self.width = max((len(cells) for _, cells in rows), default=0)

    def cells_of(self, row: int) -> list[str]:
        return self._rows[row][1]

    def read_column(self, index: int) -> Cells:
        return Cells.of([cells[index] if index < len(cells) else "" for _, cells in self._rows])


class ColumnList(RowSource):
    """A table that the reader of another format has made column by column. Its first row holds the titles."""

    def __init__(self, lines: Indices, columns: dict[str, Cells]) -> None:
        super().__init__()
        self.lines, self.width = np.concatenate([lines[:1], lines]), len(columns)
        for index, (title, cells) in enumerate(columns.items()):
            codes = np.concatenate([[len(cells.texts)], cells.codes], dtype=np.int32)
            self._columns[index] = Cells([*cells.texts, title], codes)

    def cells_of(self, row: int) -> list[str]:
        return [cells.texts[cells.codes[row]] for cells in map(self._columns.__getitem__, range(self.width))]


class Rows(Sequence[Row]):
    """A selection of the rows of a source, in any order."""

    def __init__(self, source: RowSource, picked: range | Indices | None = None) -> None:
        self.source = source
        self._picked = range(len(source.lines)) if picked is None else picked

    @staticmethod
    def of(rows: Sequence[tuple[int, list[str]]]) -> "Rows":
        return rows if isinstance(rows, Rows) else Rows(RowList(rows))

    def __len__(self) -> int:
        return len(self._picked)

    @overload
    def __getitem__(self, place: int | np.integer[Any]) -> Row: ...

    @overload
    def __getitem__(self, place: slice) -> "Rows": ...

    def __getitem__(self, place: int | np.integer[Any] | slice) -> "Row | Rows":
        if isinstance(place, slice):
            return Rows(self.source, self._picked[place])
        row = int(self._picked[place])
        return Row(int(self.source.lines[row]), self.source.cells_of(row))

    def __iter__(self) -> Iterator[Row]:
        return (Row(int(self.source.lines[row]), self.source.cells_of(row)) for row in map(int, self._picked))

    @property
    def _index(self) -> Indices | slice:
        picked = self._picked
        if not isinstance(picked, range):
            return picked
        return slice(picked.start, picked.stop, picked.step) if picked.step > 0 else np.array(picked)

    def take(self, places: Indices) -> "Rows":
        """Returns the rows at these indices."""
        picked = self._picked
        rows = picked.start + picked.step * places if isinstance(picked, range) else picked[places]
        return Rows(self.source, rows.astype(np.int32))

    def where(self, kept: Mask) -> "Rows":
        """Returns the rows for which `kept` is true."""
        count, first = np.count_nonzero(kept), int(kept.argmax()) if len(kept) else 0
        return self[first : first + count] if kept[first : first + count].all() else self.take(np.flatnonzero(kept))

    @cached_property
    def sample(self) -> list[list[str]]:
        """The cells of up to 40 rows from all over the selection."""
        # The stride is uneven, so that it follows no pattern of the rows.
        places = range(len(self)) if len(self) <= _SAMPLE else (np.arange(_SAMPLE) * 0.6180339887 % 1 * len(self))
        return [self[int(place)].cells for place in places]

    @property
    def lines(self) -> Indices:
        return self.source.lines[self._index]

    def column(self, index: int) -> Cells:
        return self.source.column(index).take(self._index)

    def plain_numbers(self, index: int, mark: str) -> Floats | None:
        numbers = self.source.plain_numbers(index, mark)
        return None if numbers is None else numbers[self._index].copy()

    def halves(self, index: int, mark: str) -> list[Cells] | None:
        halves = self.source.halves(index, mark)
        return halves and [cells.take(self._index) for cells in halves]

    def first_beyond(self, width: int) -> int | None:
        """Returns the line of the first row that has something beyond the first `width` cells, or None."""
        source = self.source
        lines = [source.lines[row] for row in source.wider_than(width) if "".join(source.cells_of(row)[width:]).strip()]
        own = self.lines[np.isin(self.lines, lines)].tolist() if lines else []
        return next(iter(own), None)
