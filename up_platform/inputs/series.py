"""Series from CSV files, and any series as the engine takes it."""

import re
from dataclasses import dataclass

import numpy as np

from up_platform.inputs.resample import LEAP_DAY_START_H, LEAP_HOURS, Floats, resample
from up_platform.inputs.text import DataError, decode, find_delimiter, split_rows, to_number
from up_schema.calendar import HOURS_PER_YEAR, PATTERN_LENGTHS, Calendar
from up_schema.catalogue.fields import Parameter
from up_schema.diagnostics import listing, quoted, suggest
from up_schema.values import LARGEST, clean

_ROWS_PER_HOUR = (1, 2, 3, 4)


@dataclass(frozen=True, eq=False)
class Profile:
    """A pattern that repeats by the calendar, or one value per step of the run."""

    values: Floats
    repeats: bool = False

    def by_step(self, calendar: Calendar) -> Floats:
        return self.values[calendar.pattern_index[len(self.values)]] if self.repeats else self.values


def from_numbers(numbers: tuple[float, ...], calendar: Calendar) -> Profile:
    values = np.array(numbers, dtype=float)
    return Profile(values, repeats=True) if len(values) in PATTERN_LENGTHS else from_rows(values, calendar)


def is_leap_year(rows: int) -> bool:
    return rows in (LEAP_HOURS * n for n in _ROWS_PER_HOUR)


def from_rows(values: Floats, calendar: Calendar) -> Profile:
    """A year of rows from `FirstHourOfYear`, or a row for each hour or step of a run that starts there."""
    if is_leap_year(len(values)):
        per_hour = len(values) // LEAP_HOURS
        start = calendar.position(LEAP_DAY_START_H + 1) * per_hour
        values = np.delete(values, np.s_[start : start + 24 * per_hour])
    if len(values) in (HOURS_PER_YEAR * n for n in _ROWS_PER_HOUR):
        return Profile(resample(values, len(values) // HOURS_PER_YEAR, calendar.steps_per_hour)[calendar.data_step])
    if calendar.start_hour == calendar.first_hour and len(values) in (calendar.hours, calendar.steps):
        return Profile(resample(values, len(values) // calendar.hours, calendar.steps_per_hour))
    raise DataError(
        None,
        f"has {len(values)} rows where a year needs {HOURS_PER_YEAR} hourly ones. Give a whole year, "
        "in rows of 15 to 60 minutes.",
    )


def _title(text: str) -> str:
    return clean(text).casefold()


class SeriesTable:
    """A CSV file. Errors continue a sentence that begins with the owner of the series."""

    def __init__(self, data: bytes) -> None:
        text = decode(data)
        self._delimiter = find_delimiter(text)
        self._rows = split_rows(text, self._delimiter)

    def _find(self, column: str) -> tuple[int, int, int]:
        """The first row of data, the column's place, and the number of titles."""
        top = [cells for _, cells in self._rows[:50]]
        if not column:
            first = next((n for n, cells in enumerate(top) if to_number(cells[0].replace(",", ".")) is not None), 0)
            if any(len(cells) > 1 for cells in top[first:]):
                raise DataError(1, f"names no Column of this file. Choose among {listing(map(quoted, top[0]))}.")
            return first, 0, 1
        for n, cells in enumerate(top):
            titles = [_title(cell) for cell in cells]
            if titles.count(_title(column)) > 1:
                raise DataError(self._rows[n][0], f"finds two columns named {quoted(column)}. Rename one.")
            if _title(column) in titles:
                return n + 1, titles.index(_title(column)), len(titles)
        header = max(top[:5], key=len, default=[])
        remedy = suggest(column, map(clean, header)) if header else "The file is empty."
        raise DataError(1, f"finds no column {quoted(column)} in this file. {remedy}")

    def column(self, column: str, parameter: Parameter) -> Floats:
        first, index, width = self._find(column)
        rows = self._rows[first:]
        values = np.empty(len(rows))
        for n, (line, cells) in enumerate(rows):
            cell = cells[index].strip() if index < len(cells) else ""
            if "".join(cells[width:]).strip():
                raise DataError(line, "has more cells in this row than titles. Write decimals with a point.")
            number = to_number(cell)
            if number is None and (self._delimiter != "," or not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell)):
                number = to_number(cell.replace(",", "."))
            if number is None:
                problem = f"is {quoted(cell)}" if cell else "is empty"
                raise DataError(line, f"{problem} in row {n + 1} of {len(rows)}. Give a number, like 1234.5.")
            if not parameter.allows(number) or abs(number) > LARGEST:
                raise DataError(line, f"is {number:g} in row {n + 1}. It must be {parameter.range_text}.")
            values[n] = number
        return values
