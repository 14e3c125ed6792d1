"""The load shape of a run, beside what it would be without storage and PV."""

from collections.abc import Sequence

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.report import plots
from up_platform.report.page import Block, Cell, Table, plot
from up_platform.results.load_shape import MEASURES, SERIES, shape_words
from up_platform.results.summary import Summary
from up_platform.results.words import NOTICED, number

_COLOURS = (plots.BLUE, plots.ORANGE, plots.GREY)
_NOTE = "Of the site's net electricity, with exports as 0. Lower is better."


def _columns(names: Sequence[str]) -> dict[str, str]:
    """Returns the titles of the columns by their keys: each series, and after each baseline the run's ratio to it."""
    columns = {}
    for name in names:
        columns[name] = SERIES[name]
        columns |= {} if name == "net" else {f"ratio_to_{name}": "Ratio to it"}
    return columns


def sheet(summary: Summary) -> Table:
    columns, shapes = _columns(list(SERIES)), summary["load_shape"]
    rows: list[list[Cell]] = [[m.title, *(shapes[key][m.name] for key in columns), m.name] for m in MEASURES]
    return Table("Load shape", ["Measure", *columns.values(), "Key in summary.json"], rows, mixed=True)


def blocks(case: Case, summary: Summary, net_kwh: Array) -> list[Block]:
    """Returns the table and the plot. A baseline is left out where it equals the series before it."""
    if np.abs(net_kwh).max() <= NOTICED:
        return []
    differs = [True, *(np.abs(np.diff(net_kwh, axis=1)).max(axis=0) > NOTICED)]
    names = [name for name, shown in zip(SERIES, differs, strict=True) if shown]
    columns, shapes = _columns(names), summary["load_shape"]

    def words(key: str, measure: str) -> str:
        return shape_words(shapes[key][measure]) if key in SERIES else number(shapes[key][measure], 3)

    rows: list[list[Cell]] = [[m.title, *(words(key, m.name) for key in columns)] for m in MEASURES]
    table = Table("", ["", *columns.values()], rows, _NOTE, mixed=True, figures=range(1, len(columns) + 1))
    hour, step_h = case.calendar.sensors["Hour"], case.calendar.step_h
    hours = np.unique(hour).tolist()
    traces = [
        plots.line(SERIES[name], [float(kwh[hour == h].mean() / step_h) for h in hours], tint, "kW", x=hours)
        for name, kwh, tint in zip(SERIES, net_kwh.T, _COLOURS, strict=True)
        if name in names
    ]
    axes = {"xaxis": plots.axis("Hour ending", dtick=3), "yaxis": plots.axis("kW", rangemode="tozero")}
    figure = plots.figure(traces, 300, showlegend=True, **axes)
    return [table, plot("Net electricity on the mean day", figure, "Bought less sold.")]
