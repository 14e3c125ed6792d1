"""Builds figures for plotly.js. It reads markup in every text, so users' words must pass through `label`.

The helpers here take plain text and do that themselves. Users' words never go into a hover template.
"""

import base64
import html
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from component_models.model import Array
from up_platform.report.page import Figure
from up_platform.results.words import plain
from up_schema.calendar import Calendar

Trace = dict[str, Any]

BLUE, GOLD, GREEN, RED, PURPLE, ORANGE = "#3b6ea5", "#e3a600", "#2a9d78", "#cc3b33", "#8460b0", "#d9772b"
SKY, BROWN, PINK, OLIVE, GREY, INK = "#58b4dd", "#8c6248", "#d983b0", "#93a139", "#98a2ab", "#1f2933"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, GOLD, RED, SKY, BROWN, PINK, OLIVE, GREY, INK)
_GRID_LINES = "#e3e8ec"
_HOUR_MS = 3_600_000
_CURVE_POINTS = 1000


def colour(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def shorten(text: str, most: int) -> str:
    """Shortens a text by cutting out its middle, since long names often differ only at their ends."""
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}\u2026{text[-tail:]}"


def label(text: str, most: int = 45) -> str:
    """Makes a user's text safe and short enough for plotly.js."""
    return html.escape(shorten(plain(text), most), quote=False)


def packed(values: ArrayLike, dtype: str = "f4") -> dict[str, str]:
    """Encodes a long array in binary, which takes a third of the space of text."""
    array = np.ascontiguousarray(values, f"<{dtype}")
    shape = ",".join(map(str, array.shape))
    return {"dtype": dtype, "bdata": base64.b64encode(array.tobytes()).decode(), "shape": shape}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    look = {"gridcolor": _GRID_LINES, "zerolinecolor": GREY, "automargin": True, "exponentformat": "none"}
    return {"title": {"text": label(title), "standoff": 8}, "separatethousands": True, **look, **more}


def named_axis(names: Sequence[str], **more: Any) -> dict[str, Any]:
    """Returns an axis that shows these names at 0, 1, 2 and so on.

    An axis of categories would take the name `101` for a number, and would merge equal names.
    """
    ticks: dict[str, Any] = {"tickvals": list(range(len(names))), "ticktext": [label(name, 32) for name in names]}
    return axis(showgrid=False, zeroline=False, **ticks | more)


def figure(traces: Sequence[Trace], height: int = 340, **layout: Any) -> Figure:
    usual = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 24, "b": 10},
        "font": {"family": "system-ui, Segoe UI, Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1},
    }
    return {"data": list(traces), "layout": usual | layout}


def _hover(values: ArrayLike, unit: str) -> str:
    largest = float(np.max(np.abs(values), initial=0))
    return f"%{{y:,.{0 if largest >= 1000 else 2 if largest >= 1 else 4}f}} {unit}"


def bar(name: str, values: Sequence[float], tint: str, unit: str = "") -> Trace:
    """Returns a trace of bars for a `named_axis`."""
    trace = {"type": "bar", "name": label(name), "x": list(range(len(values))), "y": list(values)}
    return trace | {"marker": {"color": tint}, "hovertemplate": _hover(values, unit)}


def bars(names: Sequence[str], traces: Sequence[Trace], unit: str, stacked: bool = True) -> Figure:
    # The margins keep a lone bar from filling the plot.
    spare = max(0, 4 - len(names)) / 2
    # Labels that slant to the right would pass the edge at the last bar, and be hidden.
    xaxis = named_axis(names, range=[-0.5 - spare, len(names) - 0.5 + spare], autotickangles=[0, -45, -90])
    return figure(traces, barmode="relative" if stacked else "group", showlegend=True, xaxis=xaxis, yaxis=axis(unit))


def line(name: str, values: ArrayLike, tint: str, unit: str, **more: Any) -> Trace:
    trace = {"type": "scatter", "mode": "lines", "name": label(name), "y": packed(values)}
    return trace | {"line": {"color": tint, "width": 1.8}, "hovertemplate": _hover(values, unit)} | more


def duration_curve(name: str, values: Array, step_h: float, tint: str, unit: str) -> Trace:
    """Returns a trace of the values from highest to lowest.

    Long curves are thinned, but their top is kept whole, since that is what sizes equipment.
    """
    ranks = np.union1d(np.arange(min(len(values), 100)), np.linspace(0, len(values) - 1, _CURVE_POINTS).astype(int))
    heights = np.sort(values)[::-1][np.append(0, ranks)]
    trace = line(name, heights, tint, unit, x=packed(np.append(0, ranks + 1) * step_h))
    trace["line"]["shape"] = "vh"
    return trace


class TimeAxis:
    """Puts the steps of a run on the calendar's dates, without showing the year. A 29 February is left blank."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self._start = datetime.combine(calendar.dates[0].item(), time(calendar.sensors["Hour"][0] - 1))
        skips = np.flatnonzero(np.diff(calendar.dates).astype(int) > 1)
        self._first_after_leap_day = int(skips[0]) + 1 if len(skips) else None

    def at(self, step: int) -> datetime:
        """Returns the time at which a step begins."""
        is_after = self._first_after_leap_day is not None and step >= self._first_after_leap_day
        return self._start + timedelta(days=int(is_after), minutes=int(step) * self.calendar.step_minutes)

    def _with_leap_day(self, values: Array, is_held: bool = False) -> Array:
        """Inserts a blank day for 29 February into values that divide the run evenly.

        With `is_held`, the last value before the gap is repeated once, so that a stepped line draws it in full.
        """
        if self._first_after_leap_day is None:
            return values
        place = self._first_after_leap_day * len(values) // self.calendar.steps
        blank = np.full(24 * len(values) // self.calendar.hours, np.nan)
        if is_held:
            blank[:1] = values[place - 1]
        return np.concatenate([values[:place], blank, values[place:]])

    def words(self, step: int) -> str:
        start = self.at(step)
        return f"{start:%a} {start.day} {start:%b}, {start:%H:%M} to {self.at(step + 1):%H:%M}"

    def axis(self, **more: Any) -> dict[str, Any]:
        day_ms = 24 * _HOUR_MS
        formats = {(None, day_ms - 1): "%H:%M<br>%a %-d %b", (day_ms, 27 * day_ms): "%a %-d %b", ("M1", None): "%b"}
        stops = [{"dtickrange": list(limits), "value": value} for limits, value in formats.items()]
        usual: dict[str, Any] = {"type": "date", "tickformatstops": stops, "hoverformat": "%a %-d %b, from %H:%M"}
        return axis(**usual | more)

    def line(self, name: str, values: Array, tint: str, unit: str, **more: Any) -> Trace:
        """Returns a stepped line of values that divide the run evenly, such as its steps or its hours."""
        along = {"x0": self._start.isoformat(), "dx": _HOUR_MS * self.calendar.hours / len(values)}
        values = self._with_leap_day(values, is_held=True)
        trace = line(name, np.append(values, values[-1]), tint, unit, **along | more)
        trace["line"] |= {"shape": "hv", "width": 0 if "stackgroup" in more else 1.3}
        return trace

    def around(self, step: int, days: int) -> list[str]:
        """Returns the range of so many whole days around a step, as far as the run has them."""
        end = self.at(self.calendar.steps)
        wanted = self.at(step).replace(hour=0, minute=0) - timedelta(days // 2)
        first = max(self._start, min(wanted, end - timedelta(days)))
        return [first.isoformat(), min(end, first + timedelta(days)).isoformat()]

    def hourly(self, values: Array) -> Array:
        return np.asarray(values.reshape(-1, self.calendar.steps_per_hour).mean(axis=1))

    def carpet(self, hourly: Array, tint: str, unit: str, height: int = 280, **more: Any) -> Figure:
        """Returns a carpet plot: a heat map with a column for each day and a row for each hour."""
        before, hourly = self._start.hour, self._with_leap_day(hourly)
        days = np.pad(hourly.astype(float), (before, -(before + len(hourly)) % 24), constant_values=np.nan)
        is_bytes = hourly.dtype == np.uint8 and len(days) == len(hourly)
        trace = {
            "type": "heatmap",
            "z": packed(days.reshape(-1, 24).T, "u1" if is_bytes else "f4"),
            "x0": self._start.replace(hour=12).isoformat(),
            "dx": 24 * _HOUR_MS,
            "y0": 1,
            "dy": 1,
            "colorscale": [[0, "#f3f5f7"], [1, tint]],
            "colorbar": {"title": {"text": unit}, "thickness": 12, "outlinewidth": 0, "exponentformat": "none"},
            "hoverongaps": False,
            "hovertemplate": f"%{{x|%a %-d %b}}, hour %{{y}}: %{{z:,.4~r}} {unit}<extra></extra>",
        }
        hours = axis("Hour of the day", tickvals=[1, 6, 12, 18, 24], showgrid=False)
        dates = self.axis(showgrid=False, nticks=14)
        if len(days) <= 24 * 7:
            noons = [self._start.replace(hour=12) + timedelta(day) for day in range(len(days) // 24)]
            dates |= {
                "tickvals": [noon.isoformat() for noon in noons],
                "tickformatstops": [],
                "tickformat": "%a %-d %b",
            }
        return figure([trace | more], height, hovermode="closest", xaxis=dates, yaxis=hours)
