"""Reads the formats of typical years, each of which keeps its site, its times and its columns in fixed places.

They are EPW, the weather format of EnergyPlus, and NREL's Typical Meteorological Year formats TMY3 and TMY2. In all
three, a row is the hour that ends at its time, in the site's standard time.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.spelling import read_moment
from up_platform.inputs.tables.table import DataTable, cell_at, title_key
from up_platform.inputs.tables.text import Row, find_delimiter, split_rows
from up_platform.inputs.weather.dwd import is_reference_year, read_reference_year
from up_platform.inputs.weather.header import irradiance_offset_min, station_site
from up_platform.inputs.weather.hours import Hour, hourly_timeline, read_hour
from up_platform.inputs.weather.sensors import AIR, CLOUD, DEW_POINT, DIFFUSE, DIRECT, HUMIDITY, PRESSURE, TOTAL, WIND
from up_platform.inputs.weather.sunlight import nearest_to_noon
from up_platform.inputs.weather.table import WeatherColumn, WeatherTable, last_four, read_site
from up_platform.inputs.weather.titles import column_in
from up_schema.diagnostics import Findings

# The index of each quantity's column, from 0.
_EPW_COLUMNS = {
    AIR: 6, DEW_POINT: 7, HUMIDITY: 8, PRESSURE: 9, TOTAL: 13, DIRECT: 14, DIFFUSE: 15, WIND: 21, CLOUD: 23,
}  # fmt: skip
_TMY3_COLUMNS = {
    AIR: "Dry-bulb (C)",
    DEW_POINT: "Dew-point (C)",
    HUMIDITY: "RHum (%)",
    PRESSURE: "Pressure (mbar)",
    TOTAL: "GHI (W/m^2)",
    DIRECT: "DNI (W/m^2)",
    DIFFUSE: "DHI (W/m^2)",
    WIND: "Wspd (m/s)",
    CLOUD: "OpqCld (tenths)",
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
# An EPW file's first line ends with numbers, unlike a header whose first title is Location.
_EPW_HEADER = re.compile(r'(?i)(^|[\r\n])[" ]*location[" ]*([,;\t][^,;\t\r\n]*){4}[^\r\n]*[,;\t][" ]*[+-]?[0-9]')
_TMY2_HEADER = re.compile(
    r"\s*\d+ [^\r\n]*? ([+-]?\d+) +([NS]) *(\d+) +(\d+) +([EW]) *(\d+) +(\d+) +(-?\d+)[ \t]*[\r\n]"
)


def read_typical_year(file: str, text: str, given: Mapping[str, float], notes: Findings) -> WeatherTable | None:
    """Reads an EPW, TMY3, TMY2 or TRY file, or returns None if the text is none of these. Raises DataError."""
    if header := _TMY2_HEADER.match(text[:400]):
        return _tmy2(file, text, header, notes)
    if is_reference_year(text):
        return read_reference_year(file, text, given, notes)
    if is_epw := bool(_EPW_HEADER.search(text[:400])):
        # Comments may hold a stray quotation mark, and no cell that is read needs one.
        text = text.replace('"', "")
    elif not re.search(r"(?i)date \(mm/dd/yyyy\)\W+time \(hh:mm\)\W+etr ", text[:2000]):
        return None
    delimiter = find_delimiter(text)
    return (_epw if is_epw else _tmy3)(DataTable(file, Rows.of(split_rows(text, delimiter)), delimiter), given, notes)


def _first(table: DataTable, test: Callable[[str], object]) -> int:
    """Returns the index of the first row whose first cell passes the test, or the number of rows if none does."""
    return next((n for n, (_, cells) in enumerate(table.rows) if test(cells[0].strip().lower())), len(table.rows))


def _epw(table: DataTable, given: Mapping[str, float], notes: Findings) -> WeatherTable:
    line, cells = table.rows[min(_first(table, lambda cell: cell == "location"), len(table.rows) - 1)]
    first = _first(table, str.isdecimal)
    site, rows = read_site(line, last_four(cells)), table.rows[first:]
    clock = [read_hour(line, cells[1:4], cells[0].strip()) for line, cells in rows]
    timeline = hourly_timeline(table, rows, clock, given, notes)
    year = WeatherTable(table, site, rows, timeline, {name: WeatherColumn(n) for name, n in _EPW_COLUMNS.items()}, {})
    header = "\n".join(",".join(cells) for _, cells in table.rows[:first])
    offset_min = irradiance_offset_min(header)
    if offset_min is None and "unknown,ECMWF/ERA" not in header:
        return year
    return _from_pvgis(year, offset_min, given.get("TimeZone", site.utc_offset_h), notes)


def _from_pvgis(as_written: WeatherTable, offset_min: float | None, zone_h: float, notes: Findings) -> WeatherTable:
    """Corrects an EPW file from PVGIS, which writes its rows in UTC whatever zone its header names.

    `offset_min` is the header's irradiance time offset, which counts from the end of the hour.
    """
    if offset_min is not None:
        as_written = as_written.lit_at(60 + offset_min)
    in_utc = replace(
        as_written,
        site=replace(as_written.site, utc_offset_h=zone_h),
        timeline=as_written.timeline.moved(round(60 * zone_h)),
        clock="UTC",
    )
    # Someone may have moved the rows already.
    if nearest_to_noon(in_utc, as_written) is as_written:
        return as_written
    if zone_h:
        message = f"PVGIS writes its rows in UTC. They are moved to the site's standard time, UTC{zone_h:+g}."
        notes.warn(in_utc.table.at(), message)
    return in_utc


def _tmy3_clock(rows: Sequence[Row]) -> list[Hour]:
    """Reads the date and time of each row, which a spreadsheet may have rewritten in its own way."""
    clock: list[Hour] = []
    for line, cells in rows:
        day, time = read_moment(cell_at(cells, 0)), read_moment(cell_at(cells, 1))
        if not (day and day.date and time and time.minutes is not None):
            clock.append(read_hour(line, []))
        elif time.minutes == 0 and clock:
            # SolarAnywhere ends a day at 00:00 of the next.
            clock.append(clock[-1]._replace(hour=24))
        else:
            clock.append(Hour(day.date.first, day.date.second, int(-(-time.minutes // 60)) or 24, day.date.year))
    return clock


def _tmy3(table: DataTable, given: Mapping[str, float], notes: Findings) -> WeatherTable:
    header = min(_first(table, lambda cell: cell.startswith("date (mm/dd")), len(table.rows) - 1)
    site, rows = station_site(*table.rows[max(header - 1, 0)]), table.rows[header + 1 :]
    line, titles = table.rows[header]
    timeline = hourly_timeline(table, rows, _tmy3_clock(rows), given, notes)
    names = {title_key(title.partition("(")[0]): name for name, title in _TMY3_COLUMNS.items()}
    columns: dict[str, WeatherColumn] = {}
    for index, title in enumerate(titles):
        key, _, unit = title.partition("(")
        if (name := names.get(title_key(key))) and unit:
            column = (
                column_in(unit.strip(") "), name, index, line, timeline.step_min)
                if name != CLOUD
                else WeatherColumn(index)
            )
            columns.setdefault(name, replace(column, title=title.strip(), unit_origin="the title"))
    return WeatherTable(table, site, rows, timeline, columns, {n: f"'{t}'" for n, t in _TMY3_COLUMNS.items()})


def _tmy2(file: str, text: str, header: re.Match[str], notes: Findings) -> WeatherTable:
    zone, north, latitude, latitude_min, east, longitude, longitude_min, elevation = header.groups()
    degrees = (
        (int(latitude) + int(latitude_min) / 60) * (1 if north == "N" else -1),
        (int(longitude) + int(longitude_min) / 60) * (1 if east == "E" else -1),
    )
    (first, _), *lines = [(n, line.strip()) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t\x1a")]
    site = read_site(first, [*map(str, degrees), zone, elevation])
    rows = [
        (n, [line[start:end] * (len(line) >= end) for start, end, _ in _TMY2_COLUMNS.values()]) for n, line in lines
    ]
    table = DataTable(file, Rows.of(rows), ",")
    clock = [read_hour(n, [line[2:4], line[4:6], line[6:8]]) for n, line in lines]
    timeline = hourly_timeline(table, table.rows, clock, {}, notes)
    columns = {name: WeatherColumn(n, scale) for n, (name, (_, _, scale)) in enumerate(_TMY2_COLUMNS.items())}
    return WeatherTable(table, site, table.rows, timeline, columns, {})
