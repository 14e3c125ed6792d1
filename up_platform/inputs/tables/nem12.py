"""Reads NEM12, the interval data of AEMO's Meter Data File Format, as a table with a row for each reading.

Each line is a record, and its first cell gives its type. 100 is the header, 200 begins the data of one channel of a
meter, 300 has a day of values, and 400 has the quality of some of them. 500 and 900 are not needed.
"""

import csv
import io
from array import array
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from up_platform.inputs.tables.rows import Cells, ColumnList, Rows
from up_platform.inputs.tables.table import MOST_READINGS, DataTable, cell_at
from up_platform.inputs.tables.text import DataError
from up_schema.diagnostics import quoted

_DAY_MIN = 1440
# The format names its flows from the grid's side, so that its "export" is what the site takes.
_FLOWS = dict.fromkeys("DEF", "Import") | dict.fromkeys("ABC", "Export")


class _Stream(NamedTuple):
    """A 200 record, which names a connection point (NMI) and one of its channels (suffix)."""

    nmi: str
    suffix: str
    unit: str
    step_min: int


@dataclass
class _Day:
    """A 300 record. Each value is stored as the number of its distinct text, and 0 stands for a blank."""

    line: int
    stream: _Stream
    date: str
    updated: str
    values: "array[int]"


def _stream(line: int, cells: list[str]) -> _Stream:
    length = cell_at(cells, 8)
    if not (length.isascii() and length.isdigit() and len(length) < 4 and int(length) and 60 % int(length) == 0):
        raise DataError(line, f"The IntervalLength of this NEM12 record is {quoted(length)}. It must be 5, 15 or 30.")
    return _Stream(cell_at(cells, 1), cell_at(cells, 4), cell_at(cells, 7), int(length))


def _day(line: int, cells: list[str], stream: _Stream, texts: dict[str, int]) -> _Day:
    count = _DAY_MIN // stream.step_min
    quality = cell_at(cells, count + 2)
    if len(cells) < count + 2 or not (quality[:1].isalpha() or not quality) or cells[count + 1].strip()[:1].isalpha():
        message = f"This NEM12 record does not have the {count} values of a day of {stream.step_min}-minute intervals."
        raise DataError(line, f"{message} Download the file again.")
    try:
        day = date.fromisoformat(cells[1].strip()[:8]).isoformat()
    except ValueError:
        raise DataError(line, f"The date of this NEM12 record is {quoted(cells[1])}. Write it like 20230131.") from None
    written = [""] * count if quality.upper().startswith("N") else cells[2 : count + 2]
    values = array("i", [texts.setdefault(text, len(texts)) for text in written])
    return _Day(line, stream, day, cell_at(cells, count + 5), values)


def _blank_null_intervals(line: int, cells: list[str], day: _Day) -> None:
    """Applies a 400 record. Intervals of quality `N` have no data, though zeros stand there, and are blanked."""
    first, last = (
        int(text) if text.isdecimal() and len(text) < 5 else 0 for text in map(str.strip, [*cells, "", ""][1:3])
    )
    if not 1 <= first <= last <= len(day.values):
        raise DataError(line, f"This NEM12 record must name intervals from 1 to {len(day.values)}. Download it again.")
    if cell_at(cells, 3).upper().startswith("N"):
        day.values[first - 1 : last] = array("i", [0] * (last - first + 1))


def _days(text: str, delimiter: str, texts: dict[str, int]) -> list[_Day]:
    """Returns the days of all channels, and numbers the distinct texts of their values in `texts`."""
    days: dict[tuple[str, str, str], _Day] = {}
    reader, stream, day = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), None, None
    try:
        for cells in (cells for cells in reader if "".join(cells).strip()):
            line, kind = reader.line_num, cells[0].strip()
            if kind == "100" and cell_at(cells, 1).upper() != "NEM12":
                raise DataError(line, f"This is {quoted(cell_at(cells, 1))}, which has no intervals. Ask for NEM12.")
            if kind == "200":
                stream, day = _stream(line, cells), None
            elif kind == "300" and stream:
                day = _day(line, cells, stream, texts)
                # A day that is sent again replaces the earlier one.
                key = stream.nmi, stream.suffix, day.date
                days[key] = max(day, days.get(key, day), key=lambda sent: sent.updated)
            elif kind == "400" and day:
                _blank_null_intervals(line, cells, day)
            elif kind not in ("100", "500", "900"):
                raise DataError(line, f"A NEM12 record {quoted(kind)} cannot stand here. Download the file again.")
    except csv.Error as problem:
        raise DataError(reader.line_num, f"This is not readable as NEM12 ({problem}). Download it again.") from None
    return list(days.values())


def read_nem12(file: str, text: str) -> DataTable:
    """Returns a table with a date, two times and a value in each row, and labels that tell the series apart."""
    # A spreadsheet may have saved the file with another delimiter.
    delimiter = min(",;\t", key=lambda mark: text[:1000].find(mark) % 1001)
    if text.count(delimiter) > MOST_READINGS:
        raise DataError(None, f"This NEM12 file passes the limit of {MOST_READINGS:,} readings. Split it.")
    texts = {"": 0}
    if not (days := _days(text, delimiter, texts)):
        raise DataError(1, "This NEM12 file has no day of readings, which is a record 300. Download it again.")
    counts = np.array([len(day.values) for day in days])
    day_of_row = np.arange(len(days), dtype=np.int32).repeat(counts)

    def by_day(texts: list[str]) -> Cells:
        return Cells.of(texts).take(day_of_row)

    steps = {day.stream.step_min for day in days}
    edges = {step: np.arange(0, _DAY_MIN + 1, step, dtype=np.int16) for step in steps}
    clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(_DAY_MIN + 1)]
    columns = {
        # The market keeps Australian Eastern Standard Time in every state, all year.
        "Date (UTC+10)": by_day([day.date for day in days]),
        "Start time": Cells(clock, np.concatenate([edges[day.stream.step_min][:-1] for day in days])),
        "End time": Cells(clock, np.concatenate([edges[day.stream.step_min][1:] for day in days])),
        "NMI": by_day([day.stream.nmi for day in days]),
        "Suffix": by_day([day.stream.suffix for day in days]),
        "Flow": by_day([_FLOWS.get(day.stream.suffix[:1].upper(), "Other") for day in days]),
        "Value": Cells(list(texts), np.concatenate([day.values for day in days])),
        "Unit": by_day([day.stream.unit for day in days]),
    }
    lines = np.array([day.line for day in days], dtype=np.int32)[day_of_row]
    return DataTable(file, Rows(ColumnList(lines, columns)), delimiter, format_name="NEM12")
