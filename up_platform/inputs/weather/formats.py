"""The formats of typical years, EPW, TMY3 and TMY2: where each keeps its site, its clock and its columns."""

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from up_platform.inputs.resample import LEAP_DAY_NOTE
from up_platform.inputs.spelling import read_moment
from up_platform.inputs.table import Table, cell_at, title_key
from up_platform.inputs.text import DataError, Row, decode, find_delimiter, split_rows
from up_platform.inputs.timeline import Timeline
from up_platform.inputs.weather.table import (
    AIR,
    CLOUD,
    DEW_POINT,
    DIFFUSE,
    DIRECT,
    HUMIDITY,
    PRESSURE,
    SITE_PARAMETERS,
    TOTAL,
    WIND,
    Column,
    Site,
    WeatherTable,
    site_number,
)  # fmt: skip
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR
from up_schema.diagnostics import Findings

_YEAR = [(m, d, h) for m, days in enumerate(DAYS_IN_MONTH, 1) for d in range(1, days + 1) for h in range(1, 25)]
_EPW_COLUMNS = {
    AIR: 6, DEW_POINT: 7, HUMIDITY: 8, PRESSURE: 9, TOTAL: 13, DIRECT: 14, DIFFUSE: 15, WIND: 21, CLOUD: 23,
}  # fmt: skip
# The title, and the factor to the sensor's unit.
_TMY3_COLUMNS = {
    AIR: ("Dry-bulb (C)", 1),
    DEW_POINT: ("Dew-point (C)", 1),
    HUMIDITY: ("RHum (%)", 1),
    PRESSURE: ("Pressure (mbar)", 100),
    TOTAL: ("GHI (W/m^2)", 1),
    DIRECT: ("DNI (W/m^2)", 1),
    DIFFUSE: ("DHI (W/m^2)", 1),
    WIND: ("Wspd (m/s)", 1),
    CLOUD: ("OpqCld (tenths)", 1),
}
# Where the field starts and ends, counted from the year's first digit, and the factor to the sensor's unit.
_TMY2_COLUMNS = {
    AIR: (66, 70, 0.1),
    DEW_POINT: (72, 76, 0.1),
    HUMIDITY: (78, 81, 1),
    PRESSURE: (83, 87, 100),
    TOTAL: (16, 20, 1),
    DIRECT: (22, 26, 1),
    DIFFUSE: (28, 32, 1),
    WIND: (94, 97, 0.1),
    CLOUD: (62, 64, 1),
}
# Its first line ends with numbers, unlike a header whose first title is Location.
_EPW_HEADER = re.compile(r'(?i)(^|[\r\n])[" ]*location[" ]*([,;\t][^,;\t\r\n]*){4}[^\r\n]*[,;\t][" ]*[+-]?[0-9]')
_TMY2_HEADER = re.compile(
    r"\s*\d+ [^\r\n]*? ([+-]?\d+) +([NS]) *(\d+) +(\d+) +([EW]) *(\d+) +(\d+) +(-?\d+)[ \t]*[\r\n]"
)


def read_typical_year(path: Path, data: bytes, notes: Findings) -> WeatherTable | None:
    """None if the file is of none of these formats."""
    text = decode(data)
    if header := _TMY2_HEADER.match(text[:400]):
        return _tmy2(path, text, header, notes)
    if is_epw := bool(_EPW_HEADER.search(text[:400])):
        # Comments may hold a stray quotation mark, and no cell that is read needs one.
        text = text.replace('"', "")
    elif not re.search(r"(?i)date \(mm/dd/yyyy\)\W+time \(hh:mm\)\W+etr ", text[:2000]):
        return None
    delimiter = find_delimiter(text)
    return (_epw if is_epw else _tmy3)(Table(str(path), split_rows(text, delimiter), delimiter), notes)


def _site(line: int, cells: list[str]) -> Site:
    """From cells that end with latitude, longitude, time zone and elevation."""
    return Site(*(site_number(name, cell, line) for name, cell in zip(SITE_PARAMETERS, cells, strict=True)))


def _last_four(cells: list[str]) -> list[str]:
    return ["", "", "", "", *(cell for cell in cells if cell.strip())][-4:]


def _first(table: Table, test: Callable[[str], object]) -> int:
    return next((n for n, (_, cells) in enumerate(table.rows) if test(cells[0].strip().lower())), len(table.rows))


def _stamp(line: int, parts: list[str]) -> tuple[int, ...]:
    if len(parts) != 3 or not all(part.strip().isdecimal() and len(part) < 9 for part in parts):
        raise DataError(line, "This row has no readable month, day and hour. Mend or remove the row.")
    return tuple(map(int, parts))


def _timeline(table: Table, rows: list[Row], clock: list[tuple[int, ...]], notes: Findings) -> Timeline:
    """`clock` has the month, day and hour (1 to 24, by its end) of each row."""
    kept = [n for n, stamp in enumerate(clock) if stamp[:2] != (2, 29)]
    if len(kept) < len(rows):
        notes.warn(table.at(), LEAP_DAY_NOTE)
    per_hour = next((n for n, (a, b) in enumerate(pairwise(clock[:61]), 1) if a != b), 1)
    per_hour = per_hour if len(kept) > 1.5 * HOURS_PER_YEAR and 60 % per_hour == 0 else 1
    needed = per_hour * HOURS_PER_YEAR
    count = f"The file has {len(kept)} rows of weather where a year needs {needed}. " if len(kept) != needed else ""
    for n, row in enumerate(kept):
        if clock[row] != (due := _YEAR[n // per_hour % HOURS_PER_YEAR]):
            found, wanted = ("month {}, day {}, hour {}".format(*stamp) for stamp in (clock[row], due))
            message = f"{count}This row is {found}, but {wanted} is due. Give each hour once, in order."
            raise DataError(rows[row][0], message)
    if count:
        raise DataError(rows[-1][0] if rows else 1, f"{count}Give a whole year.")
    return Timeline(60 // per_hour, np.array(kept), np.arange(needed) * (60 // per_hour))


def _epw(table: Table, notes: Findings) -> WeatherTable:
    line, cells = table.rows[min(_first(table, lambda cell: cell == "location"), len(table.rows) - 1)]
    site, rows = _site(line, _last_four(cells)), table.rows[_first(table, str.isdecimal) :]
    timeline = _timeline(table, rows, [_stamp(line, cells[1:4]) for line, cells in rows], notes)
    return WeatherTable(table, site, rows, timeline, {name: Column(n) for name, n in _EPW_COLUMNS.items()}, {})


def _tmy3_stamp(line: int, cells: list[str]) -> tuple[int, ...]:
    """A spreadsheet may have written the date and time again in its own way."""
    date, time = read_moment(cell_at(cells, 0)), read_moment(cell_at(cells, 1))
    if not (date and date.date and time and time.minutes is not None):
        return _stamp(line, [])
    return date.date.first, date.date.second, int(-(-time.minutes // 60)) or 24


def _tmy3(table: Table, notes: Findings) -> WeatherTable:
    header = min(_first(table, lambda cell: cell.startswith("date (mm/dd")), len(table.rows) - 1)
    (line, cells), rows = table.rows[max(header - 1, 0)], table.rows[header + 1 :]
    zone, latitude, longitude, elevation = _last_four(cells)
    site, keys = _site(line, [latitude, longitude, zone, elevation]), list(map(title_key, table.rows[header][1]))
    columns = {
        name: Column(keys.index(title_key(title)), scale)
        for name, (title, scale) in _TMY3_COLUMNS.items()
        if title_key(title) in keys
    }
    timeline = _timeline(table, rows, [_tmy3_stamp(*row) for row in rows], notes)
    return WeatherTable(table, site, rows, timeline, columns, {n: f"'{t}'" for n, (t, _) in _TMY3_COLUMNS.items()})


def _tmy2(path: Path, text: str, header: re.Match[str], notes: Findings) -> WeatherTable:
    zone, north, latitude, latitude_min, east, longitude, longitude_min, elevation = header.groups()
    degrees = (
        (int(latitude) + int(latitude_min) / 60) * (1 if north == "N" else -1),
        (int(longitude) + int(longitude_min) / 60) * (1 if east == "E" else -1),
    )
    (first, _), *lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t\x1a")]
    site = _site(first, [*map(str, degrees), zone, elevation])
    rows = [
        (n, [line[start:end] * (len(line) >= end) for start, end, _ in _TMY2_COLUMNS.values()]) for n, line in lines
    ]
    table = Table(str(path), rows, ",")
    timeline = _timeline(table, rows, [_stamp(n, [line[2:4], line[4:6], line[6:8]]) for n, line in lines], notes)
    columns = {name: Column(n, scale) for n, (name, (_, _, scale)) in enumerate(_TMY2_COLUMNS.items())}
    return WeatherTable(table, site, rows, timeline, columns, {})
