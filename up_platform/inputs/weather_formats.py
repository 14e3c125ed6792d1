"""Where each weather format keeps its site, its clock and its columns."""

from dataclasses import dataclass

from up_platform.inputs.text import DataError, Row, decode, find_delimiter, split_rows, to_number


@dataclass(frozen=True)
class Site:
    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    elevation_m: float


@dataclass(frozen=True)
class Column:
    index: int
    # The code for a missing value.
    missing: float
    # From the file's unit to the sensor's.
    scale: float = 1.0


@dataclass(frozen=True)
class WeatherTable:
    site: Site
    rows: list[Row]
    # Month, day and hour (1 to 24, by its end) of each row.
    clock: list[tuple[int, ...]]
    columns: dict[str, Column]


_EPW_COLUMNS = {
    "DryBulbTemperature": Column(6, 99.9),
    "RelativeHumidity": Column(8, 999),
    "AtmosphericPressure": Column(9, 999999),
    "HorizontalSolarRadiation": Column(13, 9999),
    "DirectNormalRadiation": Column(14, 9999),
    "DiffuseHorizontalRadiation": Column(15, 9999),
    "WindSpeed": Column(21, 999),
}
_TMY3_COLUMNS = {
    "DryBulbTemperature": ("dry-bulb (c)", 1),
    "RelativeHumidity": ("rhum (%)", 1),
    "AtmosphericPressure": ("pressure (mbar)", 100),
    "HorizontalSolarRadiation": ("ghi (w/m^2)", 1),
    "DirectNormalRadiation": ("dni (w/m^2)", 1),
    "DiffuseHorizontalRadiation": ("dhi (w/m^2)", 1),
    "WindSpeed": ("wspd (m/s)", 1),
}
_SITE_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "time zone": (-12, 14), "elevation": (-1000, 9000)}


def read_table(data: bytes) -> WeatherTable:
    text = decode(data)
    # Comments may hold a stray quotation mark, and no cell that is read needs one.
    is_epw = text.lstrip('\r\n" ').upper().startswith("LOCATION")
    rows = split_rows(text.replace('"', "") if is_epw else text, find_delimiter(text))
    if is_epw:
        return _epw(rows)
    if len(rows) > 1 and rows[1][1][0].strip().casefold().startswith("date (mm/dd"):
        return _tmy3(rows)
    raise DataError(1, "This is neither an EPW nor a TMY3 weather file. Give one of these.")


def _site(line: int, cells: list[str]) -> Site:
    """From cells that end with latitude, longitude, time zone and elevation."""
    numbers = []
    for cell, (name, (low, high)) in zip(["", "", "", *cells][-4:], _SITE_RANGES.items(), strict=True):
        number = to_number(cell)
        if number is None or not low <= number <= high:
            raise DataError(line, f"The {name} is '{cell.strip()[:30]}'. Give a number from {low} to {high}.")
        numbers.append(number)
    return Site(*numbers)


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _stamp(line: int, parts: list[str]) -> tuple[int, ...]:
    if len(parts) != 3 or not all(part.strip().isdecimal() and len(part) < 9 for part in parts):
        raise DataError(line, "This row has no readable month, day and hour. Mend or remove the row.")
    return tuple(map(int, parts))


def _epw(rows: list[Row]) -> WeatherTable:
    site = _site(rows[0][0], _filled(rows[0][1]))
    first = next((n for n, (_, cells) in enumerate(rows) if cells[0].strip().isdecimal()), len(rows))
    return WeatherTable(site, rows[first:], [_stamp(line, cells[1:4]) for line, cells in rows[first:]], _EPW_COLUMNS)


def _tmy3(rows: list[Row]) -> WeatherTable:
    line, cells = rows[0]
    zone, latitude, longitude, elevation = ["", "", "", *_filled(cells)][-4:]
    header = [cell.strip().casefold() for cell in rows[1][1]]
    columns = {
        name: Column(header.index(title), -9900, scale)
        for name, (title, scale) in _TMY3_COLUMNS.items()
        if title in header
    }
    clock = [_stamp(n, [*row[0].split("/")[:2], *(cell.split(":")[0] for cell in row[1:2])]) for n, row in rows[2:]]
    return WeatherTable(_site(line, [latitude, longitude, zone, elevation]), rows[2:], clock, columns)
