"""Weather as a table with named columns: SAM and NSRDB files, and plain CSV files or sheets."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from up_platform.inputs.columns import Body
from up_platform.inputs.resample import LEAP_DAY_NOTE
from up_platform.inputs.series import without_leap_day
from up_platform.inputs.spelling import OFFSET, offset_minutes
from up_platform.inputs.stamps import Stamps
from up_platform.inputs.table import TOP_ROWS, DataFile, cell_at, is_number
from up_platform.inputs.text import DataError, Row
from up_platform.inputs.timeline import Placer, Timeline, spans
from up_platform.inputs.weather.sunlight import lag_min
from up_platform.inputs.weather.table import (
    LONGEST_BRIDGE_H,
    PRESSURE,
    SITE_PARAMETERS,
    TOTAL,
    Column,
    Site,
    WeatherTable,
    site_number,
)  # fmt: skip
from up_platform.inputs.weather.titles import USUAL_TITLES, conversion, plain, quantity_of
from up_schema.calendar import HOURS_PER_YEAR, Calendar
from up_schema.diagnostics import Findings, quoted

# `TimeZone` is that of the file's clock. NSRDB names the site's beside it, since its rows may be in UTC.
_SITE_NAMES = {
    "Latitude": "lat(itude)?(deg|decimaldegrees)?",
    "Longitude": "(lon|long|longitude)(deg|decimaldegrees)?",
    "TimeZone": "(timezone|tz|utcoffset)(h|hours|seconds)?",
    "LocalTimeZone": "localtimezone",
    "Elevation": "(elev|elevation|altitude)m?",
}
# Real years are centred within about 7 minutes of noon.
_SUN_AGREES_MIN = 12


def find_weather(file: DataFile) -> Body:
    """The header is the last row that names weather, since lines above it may name units."""
    for table in map(file.table, file.sheets):
        top = [cells for _, cells in table.rows[:TOP_ROWS]]
        if found := [
            n for n, cells in enumerate(top) if not any(map(is_number, cells)) and any(map(quantity_of, cells))
        ]:
            return Body(table, found[-1] + 1)
    raise DataError(
        1,
        "This is no weather file that is known. Give an EPW, TMY3, TMY2 or SAM file, or a table with a column of "
        "times and titles such as Temperature, GHI and Wind speed.",
    )


def _statements(rows: list[Row]) -> Iterator[tuple[int, int, str, str]]:
    """Line, column, name and value, from names above values, or from lines such as `Latitude: 52.2`."""
    for (line, cells), (line_below, below) in zip(rows, [*rows[1:], (0, [])], strict=False):
        filled = [cell for cell in cells if cell.strip()]
        if (
            len(parts := re.split("[:=]", ",".join(filled), maxsplit=1)) == 2
            and len(filled) <= 2
            and _site_name(parts[0])
        ):
            yield line, 0, parts[0], parts[1].strip(" ,")
        elif len(filled) == 2 and not _site_name(filled[1]):
            yield line, 1, filled[0], filled[1]
        else:
            yield from ((line_below, n, name, cell_at(below, n)) for n, name in enumerate(cells))


def _site_name(text: str) -> str | None:
    return next((name for name, pattern in _SITE_NAMES.items() if re.fullmatch(pattern, plain(text))), None)


def _stated_site(body: Body) -> dict[str, float]:
    stated: dict[str, float] = {}
    for line, column, text, value in _statements(body.table.rows[: body.first - 1]):
        if (name := _site_name(text)) is None or name in stated or not value.strip(" -"):
            continue
        if "Zone" in name and (zone := re.fullmatch(rf"(?:utc|gmt|(?=.*:)) ?(?:{OFFSET})?", value.strip().lower())):
            value = str(offset_minutes(zone) / 60)
        elif plain(text).endswith("seconds") and re.fullmatch(r"-?[0-9]{1,5}", value):
            value = str(int(value) / 3600)
        stated[name] = site_number(name.removeprefix("Local"), value, line, column)
    return stated


def _columns(body: Body, stamps: Stamps | None, step_min: int) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    below = body.table.rows[body.first] if stamps and body.table.rows[body.first] != stamps.rows[0] else (0, [])
    for index, (name, unit) in ((n, found) for n, title in enumerate(body.titles) if (found := quantity_of(title))):
        if name in columns:
            titles = f"{quoted(body.titles[columns[name].index])} and {quoted(body.titles[index])}"
            raise DataError(body.table.rows[body.first - 1][0], f"{titles} are both {name}. Rename one.", index)
        unit = unit or plain(cell_at(below[1], index))
        if name == PRESSURE and not unit:
            # The physical range is narrow enough to tell its units apart.
            cells = (cell_at(cells, index).replace(",", ".") for _, cells in body.rows[:: len(body.rows) // 50 + 1])
            digits = np.median([len(cell.partition(".")[0]) for cell in cells if is_number(cell)] or [5])
            unit = "pa" if digits > 4 else "hpa"
        columns[name] = Column(index, *conversion(name, unit, step_min))
    return columns


def read_named(body: Body, given: Mapping[str, float], notes: Findings) -> WeatherTable:
    """`given` fills in what the file does not say of its site."""
    stated, stamps = _stated_site(body), body.stamps
    known = {"Elevation": 0.0, **given, **stated}
    if stamps:
        stamps, zone_h = _with_zone(stamps, stated, given.get("TimeZone"), known.get("Longitude", math.nan))
        if zone_h is not None:
            known["TimeZone"] = zone_h
        elif stamps.utc_offsets_min is not None:
            known["TimeZone"] = stamps.utc_offsets_min.min() / 60
    site = Site(*(float(known.get(name, math.nan)) for name in SITE_PARAMETERS))
    if stamps is None:
        timeline = _in_order(body, notes)
        columns = _columns(body, None, timeline.step_min)
        return WeatherTable(body.table, site, body.rows, timeline, columns, USUAL_TITLES)
    placer = Placer(body.table, stamps, zone_h, notes)
    columns = _columns(body, stamps, placer.timeline.step_min)
    table = WeatherTable(body.table, site, stamps.rows, placer.timeline, columns, USUAL_TITLES)
    _check_length(table)
    return _by_the_sun(table, placer, notes) if placer.mark_is_assumed else table


def _with_zone(
    stamps: Stamps, stated: Mapping[str, float], given_h: float | None, longitude_deg: float
) -> tuple[Stamps, float | None]:
    """The stamps, with offsets if their clock is not the site's, and the site's time zone if it is known."""
    clock_h = stated.get("TimeZone")
    zone_h = stated.get("LocalTimeZone", given_h)
    # Far from Greenwich, UTC is the clock of a download and not of the site.
    if zone_h is None and (clock_h or abs(longitude_deg) < 8):
        zone_h = clock_h
    if stamps.utc_offsets_min is None and clock_h is not None and clock_h != zone_h:
        stamps = replace(stamps, utc_offsets_min=np.full(len(stamps.rows), round(60 * clock_h)))
    return stamps, zone_h


def _in_order(body: Body, notes: Findings) -> Timeline:
    rows = np.arange(len(body.rows))
    kept = without_leap_day(rows, Calendar())
    if len(kept) < len(rows):
        notes.warn(body.table.at(), LEAP_DAY_NOTE)
    if len(kept) not in (HOURS_PER_YEAR * n for n in (1, 2, 3, 4)):
        message = f"The file has {len(kept)} rows of weather where a year needs {HOURS_PER_YEAR}. Give a whole year."
        raise DataError(body.table.rows[-1][0], message)
    step_min = 60 * HOURS_PER_YEAR // len(kept)
    return Timeline(step_min, kept, np.arange(len(kept)) * step_min)


def _check_length(table: WeatherTable) -> None:
    """A few absent rows are gaps, which each column bridges or reports."""
    timeline = table.timeline
    needed = HOURS_PER_YEAR * 60 // timeline.step_min
    start, end = max(spans(timeline.row_of_slot < 0), key=lambda span: span[1] - span[0], default=(0, 0))
    if end - start > LONGEST_BRIDGE_H * timeline.slots_per_hour:
        raise DataError(
            table.rows[timeline.row_of_slot[start - 1]][0],
            f"The file has {len(timeline.rows)} rows of weather where a year needs {needed}. The "
            f"{(end - start) / timeline.slots_per_hour:g} hours from {timeline.spell(start)} are missing after this "
            "row. Give a whole year.",
        )


def _by_the_sun(table: WeatherTable, placer: Placer, notes: Findings) -> WeatherTable:
    """Where the file does not say what its stamps mark, its daylight shows it."""
    step, mark = table.timeline.step_min, "end" if placer.ends else "start"
    moves = {"start": 0, "middle": -step // 2, "end": -step}
    try:
        lag = lag_min(table.by_slot(TOTAL), table.site) - moves[mark]
    except DataError:  # Reported if the column is needed.
        return table
    shown = min(moves, key=lambda name: abs(lag + moves[name]))
    if step >= 30 and shown != mark and abs(lag + moves[shown]) <= _SUN_AGREES_MIN:
        notes.warn(
            placer.at(),
            f"By the sun's path, each time marks the {shown} of its interval, and is read so. If that is wrong, "
            "check the longitude and time zone, or add 'start' or 'end' to the column's title.",
        )
        return replace(table, timeline=table.timeline.moved(moves[shown] - moves[mark]))
    return table
