"""Reads weather from a table with named columns: SAM files, most downloads, and plain CSV files or sheets."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from up_platform.inputs.arrays import spans
from up_platform.inputs.leap_day import LEAP_DAY_NOTE, LEAP_DAY_START_H, LEAP_HOURS
from up_platform.inputs.series.columns import Body
from up_platform.inputs.tables.data_file import DataFile
from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.table import DataTable, cell_at, is_number
from up_platform.inputs.tables.text import DataError, to_number
from up_platform.inputs.times.intervals import FileClock, StampClock, zone_text
from up_platform.inputs.times.stamps import Stamps
from up_platform.inputs.times.timeline import Timeline, YearChoice, place, repeat_fault, spell_date
from up_platform.inputs.weather.header import WeatherHeader
from up_platform.inputs.weather.json_table import is_json, json_body
from up_platform.inputs.weather.sensors import AIR, DIRECT, PRESSURE, TOTAL
from up_platform.inputs.weather.sunlight import daylight_lag_min, nearest_to_noon
from up_platform.inputs.weather.table import LONGEST_BRIDGE_H, WeatherColumn, WeatherSite, WeatherTable, split_at_spaces
from up_platform.inputs.weather.titles import ON_A_PLANE, USUAL_TITLES, Quantity, column_in, plain, quantity_of
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.diagnostics import Findings, Location, quoted
from up_schema.zones import standard_offset_h

# Real years are centred within about 7 minutes of noon.
_SUN_AGREES_MIN = 12
# No country's standard time is further from the sun's.
_FARTHEST_ZONE_H = 3.5
_LONGEST_YEAR_MIN = 367 * 1440
_TILTED = "is that on a tilted or tracking plane. Download it for a fixed plane with a slope of 0, or take a TMY."


def _below_header(table: DataTable) -> Body | None:
    """Returns the rows below the header, which is the last top row that names weather: earlier ones may name units."""
    found = [n for n, cells in enumerate(table.top) if not any(map(is_number, cells)) and any(map(quantity_of, cells))]
    return Body(table, found[-1] + 1) if found else None


def _is_spaced(text: str) -> bool:
    """Returns whether the last row is several numbers with only spaces between them."""
    words = text[-2000:].rstrip("\x1a").strip().rpartition("\n")[2].split(" ")
    return sum(to_number(word) is not None for word in words) > 2 and not any(set(word) & set(",;\t") for word in words)


def find_weather(path: Path, data: bytes, text: str) -> Body:
    """Finds the table of weather in a file of text or a workbook. Raises DataError if there is none."""
    if is_json(text):
        return json_body(str(path), text)
    file = DataFile(path, data)
    tables: Iterable[DataTable] = map(file.table, file.sheets)
    if file.sheets == [""] and _is_spaced(text):
        tables = [DataTable(str(path), Rows.of(split_at_spaces(text)), ",")]
    for table in tables:
        if body := _below_header(table):
            return body
    raise DataError(
        1,
        "This is no weather file that is known. Give an EPW, TMY3, TMY2, TRY or SAM file, a download of PVGIS, "
        "Open-Meteo or NASA POWER, or a table with a column of times and titles such as Temperature, GHI and Wind "
        "speed.",
    )


def _quantities(body: Body) -> dict[int, Quantity]:
    """Chooses a column for each quantity, and returns the quantities by the index of their column."""
    found = [(index, quantity) for index, title in enumerate(body.titles) if (quantity := quantity_of(title))]
    chosen: dict[str, tuple[int, Quantity]] = {}
    for index, quantity in sorted(found, key=lambda entry: entry[1].rank):
        other, best = chosen.setdefault(quantity.name, (index, quantity))
        if other != index and best.rank == quantity.rank < 2:
            titles = f"{quoted(body.titles[other])} and {quoted(body.titles[index])}"
            raise DataError(body.line, f"{titles} are both {best.name}. Rename one.", index)
    return dict(chosen.values())


def _pressure_unit(body: Body, index: int) -> str:
    """Infers the unit of pressure from the values, whose physical range is narrow enough to tell the units apart."""
    cells = (cell_at(cells, index).replace(",", ".") for _, cells in body.rows[:: len(body.rows) // 50 + 1])
    size = np.median([number for cell in cells if (number := to_number(cell)) and number > 0] or [1e5])
    return "Pa" if size >= 1e4 else "kPa" if 50 < size < 120 else "hPa"


def _columns(body: Body, header: WeatherHeader, stamps: Stamps | None, step_min: int) -> dict[str, WeatherColumn]:
    columns: dict[str, WeatherColumn] = {}
    has_unit_row = stamps and body.table.rows[body.first].line != stamps.rows[0].line
    below = body.table.rows[body.first].cells if has_unit_row else []
    for index, (name, unit, _) in _quantities(body).items():
        title = body.titles[index].strip()
        stated = {"the title": unit, "the row below the title": cell_at(below, index), "the header": header.unit(title)}
        origin, unit = next((entry for entry in stated.items() if entry[1]), ("assumed", ""))
        if name == PRESSURE and not unit:
            unit = _pressure_unit(body, index)
        columns[name] = replace(column_in(unit, name, index, body.line, step_min), title=title, unit_origin=origin)
        if plain(title) in ON_A_PLANE and not header.plane_is_level:
            columns[name] = WeatherColumn(index, fault=_TILTED, title_line=body.line)
    return columns


def read_named(body: Body, given: Mapping[str, float], notes: Findings) -> WeatherTable:
    """Reads a table of weather. `given` fills in what the file does not say of its site. Raises DataError."""
    header, stamps = WeatherHeader(body), body.stamps
    known = {"Elevation": 0.0, **given, **header.site}
    if stamps is None:
        return _in_order(body, header, WeatherSite.of(known), notes)
    longitude_deg = known.get("Longitude", math.nan)
    clock_h = header.clock_h(longitude_deg)
    zone_h = _site_zone_h(body, header, given, longitude_deg, notes)
    if stamps.utc_offsets_min is None and clock_h is not None and clock_h != zone_h:
        stamps = replace(stamps, utc_offsets_min=np.full(len(stamps.rows), round(60 * clock_h)))
    if zone_h is not None:
        known["TimeZone"] = zone_h
    elif stamps.utc_offsets_min is not None:
        known["TimeZone"] = stamps.utc_offsets_min.min() / 60
    # The sun tells what stamps such as 00:10 mean, so `FileClock` need not guess.
    phase_min = _phase_min(stamps) if header.is_pvgis else 0
    stamps = replace(stamps, minutes=stamps.minutes - phase_min)
    year = int(given["Year"]) if "Year" in given else None
    stamps = _to_choose_from(body, stamps, year, zone_h)
    clock = FileClock(body.table, stamps, StampClock())
    intervals = clock.intervals(clock.hypothesis(), zone_h, notes)
    timeline = place(body.table, stamps, intervals, YearChoice(year, int(given.get("FirstHourOfYear", 1))), notes)
    if len(timeline.repeats.rows):
        fault = repeat_fault(stamps, timeline.repeats)
        notes.error(body.table.at(fault.line, fault.column), str(fault))
    columns, words = _columns(body, header, stamps, timeline.step_min), _clock_text(stamps, timeline)
    table = WeatherTable(body.table, WeatherSite.of(known), stamps.rows, timeline, columns, USUAL_TITLES, words)
    _check_length(table, stamps, year)
    if (offset_min := header.irradiance_offset_min) is not None or phase_min:
        return table.lit_at(phase_min if offset_min is None else offset_min)
    if clock.mark_is_assumed:
        return _by_the_sun(table, clock.at(), intervals.are_ends, _usual_mark(header, columns), notes)
    if stamps.mark is None and (phase_min := _phase_min(stamps)) and table.timeline.step_min == 60 and phase_min != 30:
        return nearest_to_noon(table, table.lit_at(phase_min))
    return table


def _to_choose_from(body: Body, stamps: Stamps, year: int | None, zone_h: float | None) -> Stamps:
    """Trims a file that runs on for more than a year to the rows among which `place` can find a whole one."""
    minutes = stamps.minutes
    # A typical year jumps from one year's month to another's.
    if np.ptp(minutes) <= _LONGEST_YEAR_MIN or np.abs(np.diff(minutes)).max() > 28 * 1440:
        return stamps
    if year is None:
        # Providers list the latest days before they have values for them.
        known = [_has_value(body, stamps, index) for index in _quantities(body)]
        last = min((int(np.flatnonzero(has)[-1]) for has in known if has.any()), default=len(minutes) - 1)
        return stamps.take(np.arange(last + 1)) if minutes[last] - minutes[0] > _LONGEST_YEAR_MIN else stamps
    if stamps.utc_offsets_min is None or zone_h is None:
        return stamps
    # In the site's time, the file's first or last year lacks some hours. Those from its other end then serve.
    start, end = (np.datetime64(str(n), "m").astype(np.int64) for n in (year, year + 1))
    local = minutes + 60 * zone_h - stamps.utc_offsets_min
    own = np.flatnonzero((start <= minutes) & (minutes < end))
    is_cut = 60 <= local[0] - start < 1440 or 60 < end - local[-1] < 1440
    return stamps.take(own) if is_cut and len(own) else stamps


def _has_value(body: Body, stamps: Stamps, index: int) -> np.ndarray:
    try:
        return body.table.numbers(stamps.rows, index, blanks=True) > -999
    except DataError:  # Reported if the column is needed.
        return np.ones(len(stamps.rows), dtype=bool)


def _phase_min(stamps: Stamps) -> float:
    """Returns the minutes past the hour if all stamps have about the same, and otherwise 0."""
    past = stamps.minutes % 60
    return float(np.median(past)) if np.ptp(past) <= 2 else 0


def _clock_text(stamps: Stamps, timeline: Timeline) -> str:
    if timeline.had_summer_time:
        return "clock time, with daylight saving"
    if stamps.utc_offsets_min is None:
        return "standard time"
    return zone_text(stamps.utc_offsets_min[0])


def _site_zone_h(
    body: Body, header: WeatherHeader, given: Mapping[str, float], longitude_deg: float, notes: Findings
) -> float | None:
    """Returns the hours from UTC of the site's standard time, or None if they are not known."""
    if (zone_h := header.site.get("LocalTimeZone", given.get("TimeZone"))) is not None:
        return zone_h
    zone_h = header.site.get("TimeZone")
    # Open-Meteo writes the whole year at the offset of the day of the download, but names the zone.
    if header.zone_name and body.stamps:
        zone_h = standard_offset_h(header.zone_name, _last_year(body.stamps))
        if abs((zone_h - longitude_deg / 15 + 12) % 24 - 12) > _FARTHEST_ZONE_H:
            message = f"The site lies far from the zone {header.zone_name}, whose time is taken as its own. Give "
            notes.warn(body.table.at(), message + "TimeZone under Simulation.")
        return zone_h
    if header.is_solar_time and (solar_h := header.clock_h(longitude_deg)) is not None:
        message = f"These times are solar time, UTC{solar_h:+g}, which is taken as the site's standard time. Give "
        notes.warn(body.table.at(), message + "TimeZone under Simulation, as the site's clocks may differ.")
        return solar_h
    # Far from Greenwich, UTC is the clock of a download and not of the site.
    return zone_h if zone_h or abs(longitude_deg) < 8 else None


def _last_year(stamps: Stamps) -> int:
    """Returns about the year of the last stamp, kept within 1970 to 2100, for looking up the rules of a time zone."""
    return int(np.clip(1970 + stamps.minutes.max() // (365.25 * 1440), 1970, 2100))


def _in_order(body: Body, header: WeatherHeader, site: WeatherSite, notes: Findings) -> WeatherTable:
    """Reads rows without stamps as a year from 1 January."""
    kept = np.arange(len(body.rows))
    if len(kept) and len(kept) % LEAP_HOURS == 0:
        per_hour = len(kept) // LEAP_HOURS
        kept = np.delete(kept, np.s_[LEAP_DAY_START_H * per_hour : (LEAP_DAY_START_H + 24) * per_hour])
        notes.warn(body.table.at(), LEAP_DAY_NOTE)
    per_hour, left = divmod(len(kept), HOURS_PER_YEAR)
    if left or not per_hour or 60 % per_hour:
        message = f"The file has {len(kept)} rows of weather where a year needs {HOURS_PER_YEAR}. Give a whole year."
        raise DataError(body.table.rows[-1].line, message)
    step_min = 60 // per_hour
    timeline = Timeline(step_min, kept, np.arange(len(kept)) * step_min)
    columns = _columns(body, header, None, step_min)
    table = WeatherTable(
        body.table, site, body.rows, timeline, columns, USUAL_TITLES, "no stamps; rows in standard time"
    )
    if years := _years_held(table):
        message = f"By their days and nights, these rows are {years} years. Add a column of times, or keep one year."
        raise DataError(body.rows[len(kept) // years].line, message)
    return table


def _years_held(table: WeatherTable) -> int:
    """Returns how many years the rows hold if that is more than one, and otherwise 0.

    Two years of hours are as many rows as one year of half hours, but their spectrum shows twice as many days.
    """
    per_hour = table.timeline.slots_per_hour
    name = next((name for name in (TOTAL, DIRECT, AIR) if name in table.columns), None)
    if per_hour == 1 or name is None:
        return 0
    try:
        values = np.nan_to_num(table.by_slot(name))
    except DataError:  # Reported if the column is needed.
        return 0
    swing = np.abs(np.fft.rfft(values)) / len(values)
    years = max((n for n in range(1, per_hour + 1) if per_hour % n == 0), key=lambda n: swing[365 * n])
    return years if years > 1 and swing[365 * years] > max(0.1, 5 * swing[365]) else 0


def _check_length(table: WeatherTable, stamps: Stamps, year: int | None) -> None:
    """Raises DataError if a long stretch of the year has no rows.

    A few absent rows are gaps, which each column bridges.
    """
    timeline = table.timeline
    needed = HOURS_PER_YEAR * 60 // timeline.step_min
    start, end = max(spans(timeline.row_of_slot < 0), key=lambda span: span[1] - span[0], default=(0, 0))
    if end - start > LONGEST_BRIDGE_H * timeline.slots_per_hour:
        line = table.rows[timeline.row_of_slot[start - 1]].line
        if year and len(stamps.rows) > max(needed, len(timeline.rows) + 1440 // timeline.step_min):
            first, last = (spell_date(int(minutes)) for minutes in (stamps.minutes.min(), stamps.minutes.max()))
            raise DataError(
                line,
                f"The file runs from {first} to {last}, but lacks {(end - start) / timeline.slots_per_hour:g} hours of "
                f"Year {year}, from {timeline.spell(start)}. Set Year to one that it covers, or add those rows.",
            )
        raise DataError(
            line,
            f"The file has {len(timeline.rows)} rows of weather where a year needs {needed}. The "
            f"{(end - start) / timeline.slots_per_hour:g} hours from {timeline.spell(start)} are missing after this "
            "row. Give a whole year.",
        )


def _usual_mark(header: WeatherHeader, columns: Mapping[str, WeatherColumn]) -> str | None:
    """Returns what the file's provider means by a stamp.

    Open-Meteo's radiation is the mean of the interval before it.
    """
    light = [column.title for name, column in columns.items() if name.endswith("Radiation")]
    if header.is_open_meteo and light:
        return "middle" if "instant" in light[0] else "end"
    return header.mark


def _by_the_sun(table: WeatherTable, at: Location, are_ends: bool, usual: str | None, notes: Findings) -> WeatherTable:
    """Decides from the daylight whether stamps mark the start, middle or end of their rows, and moves the rows to fit.

    `are_ends` is how the rows were placed, and `usual` is the provider's mark, which holds if the sun shows nothing
    else.
    """
    step, placed = table.timeline.step_min, "end" if are_ends else "start"
    moves = {"start": 0, "middle": -step // 2, "end": -step}
    mark = usual = usual or placed
    if step >= 30 and (lag := daylight_lag_min(table)) is not None:
        lags = {name: abs(lag + move - moves[placed]) for name, move in moves.items()}
        shown = min(lags, key=lags.__getitem__)
        mark = shown if lags[shown] <= _SUN_AGREES_MIN else usual
    if mark != usual:
        notes.warn(
            at,
            f"By the sun's path, each time marks the {mark} of its interval, and is read so. If that is wrong, "
            "check the longitude and time zone, or add 'start' or 'end' to the column's title.",
        )
    clock = table.clock + f", stamped at the {mark}" * (mark != "start")
    return replace(table, timeline=table.timeline.moved(moves[mark] - moves[placed]), clock=clock)
