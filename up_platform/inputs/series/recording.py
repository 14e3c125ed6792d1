"""Finds one series in a file of any shape, and gives its values, stamps and units as they are written."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask
from up_platform.inputs.series.columns import Body, bodies_with, find_body, places_in
from up_platform.inputs.series.conversions import Conversion, WantedUnit, conversion
from up_platform.inputs.series.day_columns import DayColumns, find_day_columns, unfolded
from up_platform.inputs.series.selection import (
    block_labels,
    choose_blocks,
    choose_rows,
    codes_of,
    conditions,
    label_of,
    several_series,
    value_columns,
)
from up_platform.inputs.series.stated_units import StatedUnit, in_title, of_cells, stated_unit, unit_column
from up_platform.inputs.tables.data_file import DataFile
from up_platform.inputs.tables.rows import Cells, Rows
from up_platform.inputs.tables.table import cell_at, is_blank, is_number, split_unit
from up_platform.inputs.tables.text import ColumnError, DataError
from up_platform.inputs.tables.vocabulary import unit_or_none
from up_platform.inputs.times.intervals import Intervals, StampClock
from up_platform.inputs.times.stamps import Stamps
from up_schema.diagnostics import BadValueError, Location, listing, quoted
from up_schema.units import Unit, read_unit
from up_schema.values import SeriesFile

_SIGN = re.compile(r"(?:^|\s)([+-])\s")


@dataclass(frozen=True, eq=False)
class Recording:
    """One series as its file has it, before it is put on the calendar or converted.

    `series` and `target` are what was asked for. `stamps` is None if the file has no times, and `stated` is None if
    neither the file nor the user gives a unit.
    """

    series: SeriesFile
    target: WantedUnit
    body: Body
    # The index of its column, or of the first if it has several.
    index: int
    title: str
    # A blank value is NaN. `rows` and `stamps` have an entry for each value.
    values: Floats
    rows: Rows
    stamps: Stamps | None
    stated: StatedUnit | None
    # The columns that hold its values, and so cannot be labels that tell series apart.
    columns: frozenset[int]
    # Marks the values that are even shares of the rise between two distant readings of a register.
    is_spread: Mask | None = None
    is_register: bool = False
    clock: StampClock = field(default_factory=StampClock)
    # For a register, the times of its readings as the file had them.
    readings: Intervals | None = None
    # For a difference, such as import less export, the sum of its positive terms.
    added: Floats | None = None

    def at(self, row: int | None = None) -> Location:
        """Returns the location of a row's value, or without a row that of the title."""
        return self.body.table.at(self.body.line if row is None else self.rows[row].line, self.index)

    def fault(self, row: int | None, problem: str) -> ColumnError:
        """Returns an error at a row's value, or without a row at the title."""
        return ColumnError(self.at(row).line, problem, self.index)

    def several_series(self) -> ColumnError | None:
        """Returns an error that lists the series among these rows, if a label explains why their times repeat."""
        return several_series(self.body, self.columns, self.series.where)

    def take(self, rows: Indices) -> "Recording":
        return replace(
            self,
            values=self.values[rows],
            rows=self.rows.take(rows),
            stamps=self.stamps and self.stamps.take(rows),
            stated=self.stated and self.stated.take(rows),
            added=None if self.added is None else self.added[rows],
            is_spread=None if self.is_spread is None else self.is_spread[rows],
        )

    def conversions(self) -> tuple[Floats, Floats, Mask]:
        """Returns the factor, zero and `is_amount` of the `Conversion` to the wanted unit.

        Each is a scalar, or an array with an entry for each value if the rows differ in unit.
        """
        units = self.stated.units if self.stated else ()
        try:
            ways = [conversion(unit, self.target, self.series.heating_value) for unit in units]
        except BadValueError as problem:
            raise ColumnError(self.stated.line if self.stated else None, str(problem), self.index) from None
        codes = 0 if self.stated is None or self.stated.codes is None else self.stated.codes
        factors, zeros, is_amount = np.array(ways or [Conversion()])[codes].T
        return factors, zeros, is_amount > 0


class Term(NamedTuple):
    """One term of a series that is a sum or difference of columns or of rows. A plain series has one term."""

    sign: int
    column: str
    where: dict[str, list[str]]


def _signed(text: str) -> list[tuple[int, str]]:
    """Splits a text such as `Import - Export` into names, each with its sign."""
    first, *rest = _SIGN.split(text)
    terms = [(1, first), *((-1 if sign == "-" else 1, name) for sign, name in zip(rest[::2], rest[1::2], strict=True))]
    return [(sign, name.strip()) for sign, name in terms if name.strip()]


def _joined(terms: list[tuple[int, str]], exists: Callable[[str], object]) -> list[tuple[int, str]] | None:
    """Joins again the parts of names that have a dash or plus of their own. Returns None if a name does not exist."""
    if not terms:
        return []
    first_sign, first_name = terms[0]
    for count in range(min(len(terms), 4), 0, -1):
        name = first_name + "".join(f" {'-' if sign < 0 else '+'} {own}" for sign, own in terms[1:count])
        if exists(name):
            rest = _joined(terms[count:], exists)
            return None if rest is None else [(first_sign, name), *rest]
    return None


class SeriesFinder:
    """Finds the rows and columns of one series in a file.

    `share` exchanges a body for the equal one that all series of the file use.
    """

    def __init__(self, file: DataFile, series: SeriesFile, target: WantedUnit, share: Callable[[Body], Body]) -> None:
        self._file, self.series, self.target, self._share = file, series, target, share

    def _body(self, column: str) -> Body:
        """Returns the body that has this column. Raises ColumnError if there is none, or more than one."""
        if not column or bodies_with(self._file, self.series.sheet, column):
            return self._share(find_body(self._file, self.series.sheet, column))
        # The name may head a later block, or be what the titles of a day's columns have in common.
        for body in map(self._share, bodies_with(self._file, self.series.sheet, "")):
            titles = [title for section in body.sections for title in body.header_of(section)]
            if places_in(titles, column) or places_in([day.title for day in find_day_columns(body)], column):
                return body
        return find_body(self._file, self.series.sheet, column)

    def _has(self, column: str) -> bool:
        try:
            return bool(self._body(column))
        except DataError:
            return bool(bodies_with(self._file, self.series.sheet, column))

    def terms(self) -> list[Term]:
        """Returns the terms that `Column` and `Where` name. A title or label that exists as written is never split."""
        column, wanted = self.series.column, conditions(self.series.where)
        columns = [(1, column)]
        if _SIGN.search(column) and not self._has(column):
            # A minus alone turns the sign of the only column.
            columns = _joined(_signed(column), self._has) or columns
        columns = [(-1, "")] if column == "-" else columns
        terms = [Term(sign, name, wanted) for sign, name in columns]
        for title, (value, *others) in wanted.items():
            if _SIGN.search(value) and not others:
                cells = self._label_cells(terms[0].column, title)
                if not codes_of(cells, value) and (parts := _joined(_signed(value), partial(codes_of, cells))):
                    terms = [
                        Term(t.sign * sign, t.column, t.where | {title: [name]}) for t in terms for sign, name in parts
                    ]
        return terms

    def _label_cells(self, column: str, title: str) -> Cells:
        body = self._body(column)
        labels = block_labels(body, body.sections) if len(body.sections) > 1 and not body.places(title) else []
        found = places_in([label.title for label in labels], title)
        return (labels[found[0]] if found else label_of(body, title)).cells

    def _choose_column(self, body: Body) -> int:
        """Returns the only column that may hold the series, for a link that names none.

        Raises ColumnError otherwise.
        """
        if body.table.format_name:
            return body.index("Value")
        sample = [*body.rows.sample, *(cells for _, cells in body.rows[:9])]
        filled = {n: [cell_at(cells, n) for cells in sample] for n in range(max(map(len, sample), default=0))}
        found = [n for n, texts in filled.items() if n not in body.time_indices and any(texts)]
        found = found or [n for n, texts in filled.items() if body.times and n not in body.times.stamp and any(texts)]

        def measures(index: int) -> bool:
            texts = [text for text in filled[index] if not is_blank(text)]
            return 2 * sum(bool(is_number(text) or _with_unit(text)) for text in texts) > len(texts)

        def may_fit(index: int) -> bool:
            unit = in_title(cell_at(body.titles, index), self.target) or _with_unit(max(filled[index], key=len))
            return self.target.fits(unit) if unit else index in value_columns(body)

        for test in (measures, may_fit):
            found = [index for index in found if test(index)] or found
        if len(found) != 1:
            choices = listing(quoted(cell_at(body.titles, n)) for n in found if cell_at(body.titles, n))
            remedy = f"Choose among {choices}." if choices else "Give its columns titles, and name one."
            raise ColumnError(body.line, f"names no Column of this file. {remedy}")
        return found[0]

    def _choose_day(self, body: Body, column: str) -> DayColumns | None:
        """Returns the columns that make the series' day, or None if the table does not have a row for each day."""
        days = [] if column and body.places(column) else find_day_columns(body)
        days = [days[n] for n in places_in([day.title for day in days], column)] if column else days
        fitting = [day for day in days if (unit := in_title(day.title, self.target)) is None or self.target.fits(unit)]
        if len(days := fitting or days) > 1:
            raise ColumnError(body.line, f"names no Column. Choose among {listing(quoted(day.title) for day in days)}.")
        return days[0] if days else None

    def _without_other_quantities(self, body: Body, index: int) -> Body:
        """Leaves out rows whose unit cannot be meant, such as rows of kvarh among those of kWh."""
        if (column := unit_column(body, index)) is None or len((cells := body.rows.column(column)).used) == 1:
            return body

        units = map(unit_or_none, cells.texts)
        others = np.array([unit is not None and not self.target.fits(unit) for unit in units])[cells.codes]
        return body.keeping(np.flatnonzero(~others)) if others.any() and not others.all() else body

    def _stated(self, body: Body, index: int) -> StatedUnit | None:
        if self.series.unit:
            return StatedUnit((read_unit(self.series.unit),), "Unit")
        return stated_unit(body, index, self.target)

    def find(self, term: Term) -> tuple[Body, int | DayColumns]:
        """Returns the rows of a term, and the index of its column or the columns of its day."""
        wanted = dict(term.where)
        body = choose_blocks(self._body(term.column), term.column, wanted)
        if not len(body.rows):
            raise ColumnError(body.line, "has no rows below its title. Give a file with values.")
        if len(places := body.places(term.column) if term.column else []) == 1:
            body = body.timed_for(places[0])
        body = choose_rows(body, wanted)
        if day := self._choose_day(body, term.column):
            return self._without_other_quantities(body, day.indices[0]), day
        index = body.index(term.column) if term.column else self._choose_column(body)
        return self._without_other_quantities(body, index), index

    def recording(self, term: Term) -> Recording:
        """Reads the values, stamps and unit of a term. Its sign is not applied."""
        body, found = self.find(term)
        made = partial(Recording, self.series, self.target, body)
        if isinstance(found, DayColumns):
            values, stamps, rows = unfolded(body, found)
            stated = self._stated(body, found.indices[0])
            title = f"{cell_at(body.titles, found.indices[0])} to {cell_at(body.titles, found.indices[-1])}"
            columns = frozenset(found.indices)
            return made(found.indices[0], title, values, stamps.rows, stamps, stated and stated.take(rows), columns)
        if (written := _with_units(body, found)) is None:
            values, stated = body.numbers(found, blanks=True), self._stated(body, found)
        else:
            numbers, units = written
            values = body.table.numbers_of(numbers, body.rows, found)
            stated = None if self.series.unit else of_cells(units, "the cells", body, found)
            if stated is None or (stated.units[0].kind == "money" and self.target.unit == "per kWh"):
                stated = self._stated(body, found) or stated
        return made(found, cell_at(body.titles, found), values, body.rows, body.stamps, stated, frozenset([found]))


def _with_unit(cell: str) -> Unit | None:
    """Returns the unit that stands beside the number in a cell such as `1.5 kWh`, or None."""
    _, unit = split_unit(cell)
    return unit_or_none(unit) if len(unit) > 1 or unit in ("W", "$", "\u20ac", "\xa3", "\xa2", "p") else None


def has_units(body: Body, index: int) -> bool:
    """Returns whether the cells of a column hold more than their numbers: a unit, or the wrapping `="..."`."""
    texts = [text for cells in body.rows.sample if not is_blank(text := cell_at(cells, index))]
    return 2 * sum(bool(_with_unit(text)) or text.startswith('="') for text in texts[:9]) > len(texts[:9])


def _with_units(body: Body, index: int) -> tuple[Cells, Cells] | None:
    """Splits a column whose cells have units into the numbers and the units. Returns None for any other column."""
    if not has_units(body, index):
        return None
    cells = body.rows.column(index)
    numbers, units = zip(*map(split_unit, cells.texts), strict=True)
    return Cells(numbers, cells.codes), Cells(units, cells.codes)
