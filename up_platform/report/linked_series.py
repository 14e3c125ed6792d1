"""The section and the sheet that show what was read from each linked file."""

from typing import Any

import numpy as np

from up_platform.inputs.case import Case
from up_platform.report import plots
from up_platform.report.page import Block, Cell, Figure, Plot, Table, plot
from up_platform.report.plots import TimeAxis
from up_platform.results import linked_series as read
from up_platform.results.linked_series import LinkedSeries
from up_platform.results.summary import Summary

# A picture of a year takes 47 kB. The first are drawn at once, and the others when they are chosen from a list.
MOST_DRAWN, MOST_PICTURES, MOST_ROWS = 8, 24, 200
_DARK_BLUE = "#173f6e"
_HOW_TO_READ = (
    "Each picture has a column for each day and a row for each hour, in standard time. Where clocks change, a working "
    "day should start an hour earlier in summer. A dead meter shows as an even band. Filled hours are orange."
)


def blocks(case: Case, summary: Summary, time: TimeAxis) -> list[Block]:
    if not (entries := summary.get("linked_series")):
        return []
    ranked, series = read.most_telling(entries, MOST_ROWS), read.linked_series(case)
    # The outdoor air has its own plot, and the wind shows no clock.
    pictured = [n for n in ranked if not read.is_weather(entries[n]) or _is_worth_a_picture(entries[n])]
    chosen = sorted(pictured[:MOST_PICTURES], key=lambda n: read.is_weather(entries[n]))
    drawn, listed = chosen[:MOST_DRAWN], chosen[MOST_DRAWN:]
    views = [(_view_name(entries[n]), _picture(series[n], time)) for n in listed]
    left_out = sum(not read.is_weather(entry) for n, entry in enumerate(entries) if n not in chosen)
    note = f" Series in doubt come first, then the largest. {left_out:,} more have no picture." * bool(left_out)
    return [
        _table([entries[n] for n in sorted(ranked, key=lambda n: (not any(read.doubts(entries[n])), n))], len(entries)),
        _HOW_TO_READ + note if drawn else None,
        *(plot(read.name_words(entries[n]), _picture(series[n], time), _note(entries[n]), half=True) for n in drawn),
        Plot("More series", views) if len(views) > 1 else plot(*views[0]) if views else None,
    ]


def _is_worth_a_picture(weather: dict[str, Any]) -> bool:
    return weather["total"] is not None or bool(weather["filled_share"])


def _note(entry: dict[str, Any]) -> str:
    return "; ".join([read.amount_words(entry), f"peak {read.peak_words(entry)}", *read.doubts(entry)])


def _view_name(entry: dict[str, Any]) -> str:
    return f"{read.name_words(entry)}: {_note(entry)}"


def _picture(series: LinkedSeries, time: TimeAxis) -> Figure:
    hourly = time.hourly(series.values)
    figure = time.carpet(hourly, _DARK_BLUE, series.unit, 250, **_scale(hourly, series.is_rate))
    if series.provenance.filled is not None:
        is_filled = (time.hourly(series.provenance.filled) > 0).astype(np.uint8)
        orange = [[0, "rgba(255,128,0,0)"], [1, "rgba(255,128,0,0.8)"]]
        scale: dict[str, Any] = {"colorscale": orange, "zmin": 0, "zmax": 1}
        figure["data"] += time.carpet(is_filled, "", "", showscale=False, hoverinfo="skip", **scale)["data"]
        del figure["data"][-1]["hovertemplate"]
    return figure


def _scale(hourly: np.ndarray, from_zero: bool) -> dict[str, Any]:
    """Returns the colour scale of a picture.

    The scale leaves out the extremes, so that one spike does not pale the rest of the year. Values below zero, such as
    exports, get a colour of their own.
    """
    low, high = np.percentile(hourly, [0.2, 99.8]).tolist()
    if low == high:
        low, high = float(hourly.min()), float(hourly.max())
    low = min(low, 0.0) if from_zero else low
    if low == high:
        return {"zmin": low, "zmax": low + 1}
    stops = [[0, plots.GREEN], [-low / (high - low), "#f3f5f7"], [1, _DARK_BLUE]]
    return {"zmin": low, "zmax": high} | ({"colorscale": stops} if low < 0 < high else {})


def _table(entries: list[dict[str, Any]], count: int) -> Table:
    columns = {
        "Series": read.name_words,
        "Total or mean": read.amount_words,
        "Peak": read.peak_words,
        "Filled": lambda entry: read.share_words(entry["filled_share"]),
        "Column and unit": read.source_words,
        "Interval, period and clock": read.time_words,
    }
    note = "The figures are over the steps of the run. Series that are partly filled or stand still are in bold."
    if count > len(entries):
        note += (
            f" These are {len(entries):,} of {count:,} series, those in doubt and the largest. results.xlsx has all."
        )
    rows = [[words(entry) for words in columns.values()] for entry in entries]
    marked = [n for n, entry in enumerate(entries) if any(read.doubts(entry))]
    return Table("", list(columns), rows, note, marked=marked, figures=(1, 2, 3), wordy=True)


def sheet(summary: Summary) -> Table:
    titles = ["Series", "File", "Sheet", "Column", "Where", "Unit in the file", "Interval", "Clock", "Period"]
    titles += ["Filled (%)", "Longest unchanged (h)", "Total", "Unit of the total", "Mean", "Peak", "Unit"]
    rows: list[list[Cell]] = [
        [
            *(read.name_words(entry), entry["file"], entry["sheet"], entry["column"], entry["where"]),
            *(read.unit_words(entry), read.interval_words(entry), entry["clock"], read.period_words(entry)),
            *(100 * entry["filled_share"], entry["unchanged_hours"], entry["total"], read.total_unit(entry)),
            *(entry["mean"], entry["peak"], entry["unit"]),
        ]
        for entry in summary.get("linked_series", ())
    ]
    return Table("Series read", titles, rows, money=["Filled (%)", "Mean", "Peak"])
