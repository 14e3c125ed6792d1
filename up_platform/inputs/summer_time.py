"""Recognises daylight saving in stamps that carry no offset, by the nights on which real clocks were changed."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from up_platform.inputs.resample import Floats
from up_schema.calendar import Integers

# One place for each rule of when, on the local clock, the change is made.
_ZONES = (
    "America/New_York", "Europe/Berlin", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland",
    "America/Santiago", "America/Mexico_City", "America/Sao_Paulo", "America/Asuncion", "America/Havana",
    "Atlantic/Azores", "Africa/Cairo", "Asia/Jerusalem", "Asia/Beirut",
)  # fmt: skip


def minutes_ahead(minutes: Integers, step_min: int) -> Integers:
    """How far each stamp, in the order of the file, is ahead of standard time. Zeros if no clock was changed."""
    jumps = np.diff(minutes) - step_min
    best, fewest = np.zeros_like(minutes), len(minutes)
    if 60 not in np.abs(jumps):
        return best
    import pandas as pd

    first_time = ~pd.Index(minutes).duplicated()
    # A stamp that ends an interval may still show the time that held during it.
    for early_min in (0, step_min):
        clock = pd.DatetimeIndex((minutes - early_min).astype("datetime64[m]"))
        for zone in map(ZoneInfo, _ZONES):
            local = clock.tz_localize(zone, ambiguous=first_time, nonexistent="NaT")
            if local.hasnans:
                continue
            offsets = np.asarray((clock - local.tz_convert(None)).total_seconds() // 60, dtype=np.int64)
            seasons = (datetime(clock[0].year, month, 1, tzinfo=zone).utcoffset() for month in (1, 7))
            standard = min(int(offset.total_seconds()) // 60 for offset in seasons if offset is not None)
            left = jumps - np.diff(offsets)
            if ((jumps != 0) & (left == 0)).any() and np.count_nonzero(left) < fewest:
                best, fewest = offsets - standard, int(np.count_nonzero(left))
    return best


def all_in_summer(minutes: Floats, utc_offset_h: float | None) -> bool:
    """Whether a clock may have been ahead all along. New York's summer takes in Europe's."""
    zone = ZoneInfo("Australia/Sydney" if (utc_offset_h or 0) > 9 else "America/New_York")
    days = np.unique(minutes // 1440).tolist()
    return all((datetime(1970, 1, 1, 12, tzinfo=zone) + timedelta(day)).dst() for day in days)
