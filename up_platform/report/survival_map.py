"""The hours that an outage is survived, by the day and the hour at which it starts: as a small picture and a sheet."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.report.page import Table
from up_platform.results.words import date
from up_schema.calendar import Calendar

_MOST_DAYS_NAMED = 10
# The colours of the starts that fail, from the soonest failure on, and that of the starts that are survived.
_FAILED, _SURVIVED = ("#7f1d1d", "#c2483d", "#e8925f", "#f6d59a"), "#bfe0cf"


def _by_day(survival: Mapping[str, Any], calendar: Calendar) -> tuple[list[str], Array]:
    """Returns the name of each day, and a row of its 24 start hours. An hour that was not tried is NaN."""
    survived_h, before = np.array(survival["hours_by_start"], float), int(calendar.sensors["Hour"][0]) - 1
    days = np.pad(survived_h, (before, -(before + len(survived_h)) % 24), constant_values=np.nan).reshape(-1, 24)
    hours = calendar.sensors["CumulativeHour"][:: calendar.steps_per_hour]
    return [date(int(hours[max(24 * day - before, 0)])) for day in range(len(days))], days


def sheet(survival: Mapping[str, Any], calendar: Calendar) -> Table:
    names, days = _by_day(survival, calendar)
    rows = [[name, *(None if np.isnan(h) else h for h in day)] for name, day in zip(names, days.tolist(), strict=True)]
    return Table("", ["Outage starts on", *(f"{hour:02}:00" for hour in range(24))], rows)


def _outline(is_in: Array) -> str:
    """Returns an SVG path over the marked cells, with a column for each day. Neighbours in a row are one rectangle."""
    parts = []
    for hour, row in enumerate(is_in.T.tolist()):
        day = 0
        for is_marked, run in groupby(row):
            count = len(list(run))
            parts += [f"M{day} {hour}h{count}v1h-{count}z"] * is_marked
            day += count
    return "".join(parts)


def picture(survival: Mapping[str, Any], calendar: Calendar) -> dict[str, Any]:
    """Returns a heat map for the decision page: a colour, a label and a path for each class, and the marks of days."""
    (names, days), hours = _by_day(survival, calendar), survival["hours"]
    edges = sorted({hours * n // len(_FAILED) for n in range(len(_FAILED) + 1)})
    classes = [
        (colour, f"{low} to under {high} h" if low else f"under {high} h", _outline((days >= low) & (days < high)))
        for colour, low, high in zip(_FAILED, edges, edges[1:], strict=False)
    ]
    marked = [day for day, name in enumerate(names) if name.startswith("1 ")]
    if len(marked) < 3:
        marked = list(range(0, len(names), -(-len(names) // _MOST_DAYS_NAMED)))
    return {
        "days": len(names),
        "classes": [*classes, (_SURVIVED, f"all {hours:,} h", _outline(days >= hours))],
        "marks": [(round(100 * day / len(names), 2), names[day]) for day in marked if day < 0.96 * len(names)],
    }
