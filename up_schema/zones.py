"""Clock zones of the IANA database: their names, their standard time and their clocks."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
from numpy.typing import NDArray

# Every winter is longer than this. Morocco's weeks on another time in Ramadan are shorter.
_SHORTEST_WINTER_DAYS = 60


@cache
def zone_names() -> dict[str, str]:
    """Return the name of each zone under its spelling in lower case."""
    from zoneinfo import available_timezones

    return {name.casefold(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


def utc_words(offset_h: float) -> str:
    """Write an offset like `UTC+5:30`."""
    hours, minutes = divmod(round(60 * abs(offset_h)), 60)
    return f"UTC{'-' if offset_h < 0 else '+'}{hours}" + (f":{minutes:02}" if minutes else "")


def offsets_min(zone: str, utc: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Return how many minutes the zone's clocks are ahead of UTC at each of these moments."""
    days, day_of = np.unique(utc.astype("datetime64[D]"), return_inverse=True)
    # The database is asked once for each day, and for each moment only on the days of a change.
    offsets, at_end = (_look_up_min(zone, midnights)[day_of] for midnights in (days, days + 1))
    changing = offsets != at_end
    offsets[changing] = _look_up_min(zone, utc[changing])
    return offsets


def _look_up_min(zone: str, utc: NDArray[np.datetime64]) -> NDArray[np.int64]:
    from zoneinfo import ZoneInfo

    clock = ZoneInfo(zone)
    moments: list[datetime] = utc.astype("datetime64[m]").tolist()
    offsets = (moment.replace(tzinfo=UTC).astimezone(clock).utcoffset() or timedelta() for moment in moments)
    return np.array([offset // timedelta(minutes=1) for offset in offsets], dtype=np.int64)


@cache
def standard_offset_h(zone: str, year: int) -> float:
    """Return how many hours the zone's winter time is ahead of UTC.

    The database's own mark of daylight saving will not do, since it calls Ireland's summer time standard.
    """
    days = np.datetime64(f"{year}-01-01") + np.arange(365)
    days_at = Counter(_look_up_min(zone, days).tolist())
    return float(min(offset for offset, count in days_at.items() if count >= _SHORTEST_WINTER_DAYS)) / 60
