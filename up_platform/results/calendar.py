"""Describes the year, the clock changes and the holidays of a run in words."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from up_platform.inputs.case import Case
from up_schema.calendar import Calendar
from up_schema.public_holidays import days_taken, parse_holidays
from up_schema.zones import utc_words

_KEPT_BY = {"Both": "tariffs and schedules", "Tariffs": "tariffs only", "Schedules": "schedules only"}


def _day_words(day: date, calendar: Calendar) -> str:
    return f"{day:%a} {day.day} {day:%b}" + (f" {day.year}" if calendar.year else "")


def calendar_facts(case: Case) -> Iterator[tuple[str, str]]:
    """Yields a title and a text for each of Year, ClockZone and Holidays that is given.

    The texts cover the whole year of data, also where the run is shorter.
    """
    calendar = case.calendar
    if calendar.year:
        first, *_, last = calendar.days_of_data
        dropped = ", without 29 February" * ((last - first).days == len(calendar.days_of_data))
        yield "Year", f"{_day_words(first, calendar)} to {_day_words(last, calendar)}{dropped}"
    if calendar.clock_zone:
        yield "Clock", _clock_words(calendar.whole_year())
    if text := case.instance.simulation.parameters.get("Holidays"):
        taken = days_taken(parse_holidays(str(text)), calendar)
        days = [_day_words(day, calendar) + (f" ({name})" if name else "") for day, name in taken.items()]
        yield "Holidays", f"As Sundays for {_KEPT_BY[calendar.holidays_for]}: {', '.join(days) or 'none'}"


def _clock_words(year: Calendar) -> str:
    jumps_min = np.diff(year.clock_ahead_min)
    changes = [
        f"{'forward' if jumps_min[step] > 0 else 'back'} {abs(jumps_min[step])} minutes on "
        + _day_words(year.dates[step + 1].item(), year)
        for step in np.flatnonzero(jumps_min)
    ]
    standard = f"{year.clock_zone}, where standard time is {utc_words(year.utc_offset_h or 0.0)}"
    return f"{standard}; tariffs go {' and '.join(changes)}" if changes else f"{standard} all year"
