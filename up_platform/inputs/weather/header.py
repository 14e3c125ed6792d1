"""Reads what the lines around a table of weather say of it: the site, the clock and the units."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

from up_platform.inputs.series.columns import Body
from up_platform.inputs.tables.sections import Statement
from up_platform.inputs.tables.spelling import OFFSET, offset_minutes
from up_platform.inputs.tables.table import TOP_ROWS, cell_at, is_number
from up_platform.inputs.tables.text import Row, read_decimal, to_number
from up_platform.inputs.weather.table import WeatherSite, last_four, read_site, site_number
from up_platform.inputs.weather.titles import plain
from up_schema.zones import zone_names

# `TimeZone` is that of the file's clock. NSRDB names the site's beside it, since its rows may be in UTC.
_SITE_NAMES = {
    "Latitude": "lat(itude)?(deg|decimaldegrees)?",
    "Longitude": "(lon|long|longitude)(deg|decimaldegrees)?",
    "TimeZone": "(timezone|tz|utcoffset)(h|hours|seconds)?",
    "LocalTimeZone": "localtimezone",
    "Elevation": "(elev|elevation|altitude)m?",
}
_NUMBER = r"[+-]?[0-9]{1,4}(?:[.,][0-9]+)?"
# How running text states the site, as in the files of NASA POWER.
_IN_TEXT = {
    "Latitude": rf"\blatitude[ :=]+({_NUMBER}(?: ?\xb0? ?[ns]\b)?)",
    "Longitude": rf"\blongitude[ :=]+({_NUMBER}(?: ?\xb0? ?[ew]\b)?)",
    "Elevation": rf"^elevation\b.*= ?({_NUMBER}) m",
}


def _site_name(text: str) -> str | None:
    return next((name for name, pattern in _SITE_NAMES.items() if re.fullmatch(pattern, plain(text))), None)


def _statements(rows: list[Row]) -> Iterator[Statement]:
    """Yields what these lines state: as names above values, as lines such as `Latitude: 52.2`, or in running text."""
    for (line, cells), (line_below, below) in zip(rows, [*rows[1:], (0, [])], strict=False):
        filled = [cell for cell in cells if cell.strip()]
        parts = re.split("[:=]", ",".join(filled), maxsplit=1)
        if len(in_text := list(_in_text(line, filled))) > 1:
            yield from in_text
        elif len(parts) == 2 and len(filled) <= 2 and _site_name(parts[0]):
            yield Statement(line, parts[0], parts[1].strip(" ,"))
        elif len(filled) == 2 and not _site_name(filled[1]):
            yield Statement(line, filled[0], filled[1], 1)
        else:
            yield from (Statement(line_below, name, cell_at(below, n), n) for n, name in enumerate(cells))
        yield from in_text


def _as_text(cells: list[str]) -> str:
    return " ".join(" ".join(cells)[:2000].split())


def _in_text(line: int, cells: list[str]) -> Iterator[Statement]:
    for name, pattern in _IN_TEXT.items():
        if found := re.search(pattern, _as_text(cells).lower()):
            yield Statement(line, name, found[1])


def _signed(value: str) -> str:
    """Returns a coordinate or height as a plain signed number, so that `33.9 S` gives -33.9 and `38 m` gives 38."""
    found = re.fullmatch(rf"({_NUMBER}) ?\xb0? ?([nsewm]?)", value.strip().lower())
    return ("-" if found[2] in ("s", "w") else "") + found[1] if found else value


def station_site(line: int, cells: list[str]) -> WeatherSite:
    """Reads the site from TMY3's first line: number, name, state, time zone, latitude, longitude and elevation."""
    filled = [cell for cell in cells if cell.strip()]
    four = _station_numbers(cells) or (cells[3:7] if len(filled) >= 7 else last_four(cells))
    zone, latitude, longitude, elevation = four
    return read_site(line, [latitude, longitude, zone, elevation])


def _station_numbers(cells: list[str]) -> list[str] | None:
    """Finds the four numbers of that line. They move to the right if the station's name has a comma in it."""
    runs = (cells[n : n + 4] for n in range(3, min(len(cells) - 3, 9)))
    return next((run for run in runs if all(map(is_number, run))), None)


def irradiance_offset_min(text: str) -> float | None:
    """Returns how long after each stamp the satellite saw the site, if the text states it as PVGIS does."""
    found = re.search(r"(?i)irradiance.time.offset(?: \(h\))?[\s:,;]*(-?[0-9](?:[.,][0-9]+)?)", text)
    return 60 * float(found[1].replace(",", ".")) if found else None


class WeatherHeader:
    """The lines above the titles, and the legend that some providers put below the last row."""

    def __init__(self, body: Body) -> None:
        self._above = list(body.table.rows[: body.first - 1])
        below = (cells for _, cells in body.table.rows[-TOP_ROWS:] if not any(map(is_number, cells[1:2])))
        self._lines = [_as_text(cells) for cells in (*(cells for _, cells in self._above), *below)]
        self._text = "\n".join(self._lines).lower()
        self._statements = list(_statements(self._above))
        self.irradiance_offset_min = irradiance_offset_min(self._text)
        self.is_open_meteo = "utc_offset_seconds" in self._text
        self.is_pvgis = "pvgis" in self._text or self.irradiance_offset_min is not None

    @cached_property
    def zone_name(self) -> str | None:
        """The name of the file's time zone, such as Europe/Berlin, if it states one."""
        named = (s.value.strip() for s in self._statements if _site_name(s.name) == "TimeZone" and "/" in s.value)
        return next(filter(None, (zone_names().get(name.casefold()) for name in named)), None)

    @cached_property
    def site(self) -> dict[str, float]:
        """What the file states of its site, by the keys of `_SITE_NAMES`."""
        stated: dict[str, float] = {}
        for line, text, value, column in self._statements:
            if (name := _site_name(text)) is None or name in stated or value.strip(" -").lower() in ("", "nan"):
                continue
            if name == "TimeZone" and "/" in value and self.zone_name:
                continue
            zone = re.fullmatch(rf"(?:utc|gmt|(?=.*:)) ?(?:{OFFSET})?", value.strip().lower())
            if "Zone" in name and zone:
                value = str(offset_minutes(zone) / 60)
            elif plain(text).endswith("seconds") and (seconds := read_decimal(value)) is not None:
                value = str(seconds / 3600)
            stated[name] = site_number(name.removeprefix("Local"), _signed(value), line, column)
        # SolarAnywhere's own format begins as TMY3 does.
        stations = (row for row in self._above if row.cells[0].strip().isdecimal() and _station_numbers(row.cells))
        if not stated and (station := next(stations, None)):
            return station_site(*station).parameters
        return stated

    @property
    def is_solar_time(self) -> bool:
        """Whether the stamps are in NASA POWER's LST: local solar time, in the whole hours of a band of 15 degrees."""
        return bool(re.search(r"^(dates\b.* in|time_standard) lst\b", self._text, re.MULTILINE))

    def clock_h(self, longitude_deg: float) -> float | None:
        """Returns the hours from UTC of stamps that carry no offset, or None if the file does not say."""
        if "TimeZone" in self.site:
            return self.site["TimeZone"]
        if self.is_solar_time and not math.isnan(longitude_deg):
            return round(longitude_deg / 15)
        in_utc = re.search(r"^(dates\b.* in|time.?(standard|reference):?) (utc|gmt)$", self._text, re.MULTILINE)
        return 0 if in_utc or self.is_pvgis else None

    @property
    def mark(self) -> str | None:
        """The part of its interval that a stamp marks, as SolarAnywhere states it."""
        found = re.search(r"\b(start|beginning|middle|end) of (period|interval)", self._text)
        return found[1].replace("beginning", "start") if found else None

    @property
    def plane_is_level(self) -> bool:
        """Whether the plane of PVGIS's hourly radiation is fixed and has no slope."""
        slope = re.search(r"^slope:? (\S+)", self._text, re.MULTILINE)
        tracks = re.search(r"_axis\b|^azimuth:? -( |$)", self._text, re.MULTILINE)
        return bool(slope and to_number(slope[1]) == 0 and not tracks)

    def unit(self, title: str) -> str:
        """Returns the unit that the header states for a column, or an empty text.

        It may stand under a name such as `GHI Units`, or in brackets at the end of a legend's line that begins with the
        title.
        """
        named = (s.value for s in self._statements if plain(s.name) in (plain(title) + "units", plain(title) + "unit"))
        legend = re.compile(rf"(?i)[# ]*{re.escape(_as_text([title]))}[ :].*[(\[]([^()\[\]]*)[)\]]")
        return next(named, None) or next((found[1] for found in map(legend.fullmatch, self._lines) if found), "")
