"""Reads the test reference years (TRY) of Germany's weather service, DWD, in the editions of 2011 and 2017."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import DataError, find_delimiter, split_rows
from up_platform.inputs.weather.hours import hourly_timeline, read_hour
from up_platform.inputs.weather.sensors import AIR, BEAM, DIFFUSE, HUMIDITY, PRESSURE, WIND
from up_platform.inputs.weather.sunlight import nearest_to_noon
from up_platform.inputs.weather.table import WeatherColumn, WeatherSite, WeatherTable, site_number, split_at_spaces
from up_platform.inputs.weather.titles import USUAL_TITLES
from up_schema.diagnostics import Findings

_TITLES = re.compile(r'(?m)^[" \t]*(RW|RG)\W+(HW|IS)\W+MM\W+DD\W+HH\W')
# For each quantity, its title in the file and the factor to the sensor's unit.
_COLUMNS = {
    AIR: ("t", 1),
    HUMIDITY: ("RF", 1),
    PRESSURE: ("p", 100),
    WIND: ("WG", 1),
    BEAM: ("B", 1),
    DIFFUSE: ("D", 1),
}
_CENTRAL_EUROPEAN_TIME_H = 1.0
_STATION = re.compile(r"Lage:\W*(\d{1,2})\D{1,3}(\d\d)\W*N\D+(\d{1,2})\D{1,3}(\d\d)\W*[OE]\D*?(-?\d{1,4})\W+Meter")


def is_reference_year(text: str) -> bool:
    """Returns whether the text has the row of titles of a test reference year."""
    return bool(_TITLES.search(text[:8000].replace("\r", "\n")))


def grid_to_degrees(easting_m: float, northing_m: float) -> tuple[float, float]:
    """Returns the latitude and longitude of a point of EPSG:3034, Lambert's conformal cone on the ellipsoid GRS 80.

    The formulas are those of Snyder (1987), Map Projections: A Working Manual, section 15.
    """
    axis_m, e = 6378137.0, 0.0818191910428

    def flattening(latitude: float) -> float:
        return math.pow((1 - e * math.sin(latitude)) / (1 + e * math.sin(latitude)), e / 2)

    def m(latitude: float) -> float:
        return math.cos(latitude) / math.sqrt(1 - (e * math.sin(latitude)) ** 2)

    def t(latitude: float) -> float:
        return math.tan(math.pi / 4 - latitude / 2) / flattening(latitude)

    south, north, origin = map(math.radians, (35, 65, 52))
    n = math.log(m(south) / m(north)) / math.log(t(south) / t(north))
    scale_m = axis_m * m(south) / (n * t(south) ** n)
    x, y = easting_m - 4_000_000, scale_m * t(origin) ** n - (northing_m - 2_800_000)
    latitude = origin
    for _ in range(5):
        latitude = math.pi / 2 - 2 * math.atan((math.hypot(x, y) / scale_m) ** (1 / n) * flattening(latitude))
    return math.degrees(latitude), 10 + math.degrees(math.atan2(x, y) / n)


def _site(header: str, first_row: Mapping[str, str], given: Mapping[str, float]) -> WeatherSite:
    """Returns the site.

    The edition of 2011 names a station in its header, and that of 2017 a grid point in each row.
    """
    stated: dict[str, object] = {}
    easting, northing = first_row.get("RW", ""), first_row.get("HW", "")
    if station := _STATION.search(header):
        north, north_min, east, east_min, elevation = map(int, station.groups())
        stated = {"Latitude": north + north_min / 60, "Longitude": east + east_min / 60, "Elevation": elevation}
    elif re.fullmatch("[34][0-9]{6} [23][0-9]{6}", f"{easting} {northing}"):
        stated["Latitude"], stated["Longitude"] = grid_to_degrees(int(easting), int(northing))
    if height := re.search(r"henlage[\s:;,]+(-?\d{1,4})\W+Meter", header):
        stated["Elevation"] = height[1]
    known = {"Elevation": 0.0, **given} | {name: site_number(name, str(value), 1) for name, value in stated.items()}
    return WeatherSite.of(known | {"TimeZone": _CENTRAL_EUROPEAN_TIME_H})


def read_reference_year(file: str, text: str, given: Mapping[str, float], notes: Findings) -> WeatherTable:
    """Reads a test reference year. `given` is what Simulation says of the site and the year. Raises DataError."""
    # A spreadsheet saves the columns with marks between them.
    delimiter = find_delimiter(text)
    is_spaced = delimiter not in text.rstrip()[-80:]
    lines = Rows.of(split_at_spaces(text) if is_spaced else split_rows(text, delimiter))
    table = DataTable(file, lines, "," if is_spaced else delimiter)
    filled = [(line, [cell.strip() for cell in cells if cell.strip()]) for line, cells in lines[:100]]
    header = next((n for n, (_, cells) in enumerate(filled) if cells[2:5] == ["MM", "DD", "HH"]), None)
    if header is None:
        raise DataError(1, "The titles of this test reference year are not parted as its rows are. Download it again.")
    titles = [title.strip() for title in lines[header].cells]
    rows = Rows.of([row for row in lines[header + 1 :] if not "".join(row.cells).strip().startswith("*")])
    # Between spaces, an absent value would move all that follow it.
    if short := next((row for row in rows if is_spaced and len(row.cells) != len(titles)), None):
        raise DataError(short.line, f"This row has {len(short.cells)} values for {len(titles)} titles. Mend the row.")
    month = titles.index("MM")
    timeline = hourly_timeline(table, rows, [read_hour(n, cells[month : month + 3]) for n, cells in rows], given, notes)
    above = "\n".join(" ".join(cells) for _, cells in filled[:header])
    site = _site(above, dict(zip(titles, map(str.strip, rows[0].cells), strict=False)), given)
    columns = {
        name: WeatherColumn(titles.index(title), scale, title=title)
        for name, (title, scale) in _COLUMNS.items()
        if title in titles
    }
    wanted = USUAL_TITLES | {name: f"'{title}'" for name, (title, _) in _COLUMNS.items()}
    year = WeatherTable(table, site, rows, timeline, columns, wanted, "UTC+1")
    # The daylight of the edition of 2011 is centred on 12:00, whatever the longitude.
    in_solar_time = replace(year, sun_offset_min=60 * site.utc_offset_h - 4 * site.longitude_deg)
    return nearest_to_noon(year, in_solar_time) if "RG" in titles else year
