"""The sections and sheets of optimal control and of outages."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from up_platform.report import plots, survival_map
from up_platform.report.page import Block, Card, Cards, Plot, Section, Table, plot
from up_platform.report.search import front_blocks
from up_platform.results import planning
from up_platform.results.digest import Digest
from up_platform.results.summary import Summary
from up_platform.results.words import number
from up_schema.calendar import Calendar


def sections(summary: Summary, digest: Digest, time: plots.TimeAxis) -> Iterator[Section]:
    if solver := summary.get("solver"):
        lines = planning.solver_lines(solver, summary.get("robustness", {}))
        blocks: list[Block] = [Cards(list(_cards(summary))), _beside(summary), *lines]
        if "finance" in summary:
            blocks.insert(0, "These figures compare ways to control the same equipment, with all that is bought.")
        yield Section("Optimal control", [*blocks, _plan_plot(digest, time)])
        if front := solver["front"]:
            objectives = {"objectives": front[0]["objectives"], "as_is": solver["beside"]["no_control"]}
            yield Section("Pareto front", front_blocks({"front": front, "variables": {}, **objectives}))
    if outage := summary.get("outage"):
        cards = Cards([Card(*figure) for figure in planning.outage_figures(outage)])
        note = "The plots by hour show the supply and the rooms' temperatures."
        yield Section("Outage", [f"{planning.outage_title(outage)}. {note}", cards, _rooms(outage)])
    if survival := summary.get("survival"):
        words = f"{planning.survival_line(survival)} {planning.shortest_survival(survival, time.calendar)}"
        blocks = [words.strip(), _resilience(summary), *_survival_plots(survival, time)]
        yield Section("Surviving an outage", blocks)


def sheets(summary: Summary, calendar: Calendar) -> dict[str, Table]:
    found: dict[str, Table] = {}
    if solver := summary.get("solver"):
        plain = [[name, value] for name, value in solver.items() if isinstance(value, str | int | float)]
        found |= {"Optimal control": _beside(summary), "Solver": Table("", ["", "Value"], plain, mixed=True)}
    if outage := summary.get("outage"):
        whole = [[name, value] for name, value in outage.items() if name != "buildings"]
        found["Outage"] = Table("", ["", "Value"], whole, mixed=True)
        found |= {"Rooms in the outage": rooms} if (rooms := _rooms(outage)) else {}
    if survival := summary.get("survival"):
        chances = [[hours, 100 * chance] for hours, chance in enumerate(survival["chance_by_hours"], 1)]
        found["Survival"] = Table("", ["Hours", "Start hours survived (%)"], chances)
        found["Hours survived"] = survival_map.sheet(survival, calendar)
        found |= {"Cost of resilience": table} if (table := _resilience(summary)) else {}
    return found


def _resilience(summary: Summary) -> Table | None:
    rows = planning.resilience_rows(summary)
    return Table("", rows[0], rows[1:-1], footer=rows[-1], figures=(1, 2)) if rows else None


def _cards(summary: Summary) -> Iterator[Card]:
    titles, rows = planning.beside(summary["solver"], summary["totals"])
    (_, costs), (_, excess) = rows[-2:]
    yield Card("Operating cost", number(costs[-1]), "", "utility, comfort and subsidies, as replayed")
    for title, cost, more in zip(titles[:-1], costs, excess, strict=False):
        if more is None:
            note = "not stated, as one of the two leaves more load unserved"
        else:
            note = f"{more / abs(cost):z.1%} of {number(cost)}" if cost else ""
        yield Card(f"Saved against {title.lower()}", number(more), "", note)


def _beside(summary: Summary) -> Table:
    titles, rows = planning.beside(summary["solver"], summary["totals"])
    cells = [[label, *values] for label, values in rows]
    return Table("The same design, controlled in other ways", ["", *titles], cells, marked=[len(rows) - 1], mixed=True)


def _plan_plot(digest: Digest, time: plots.TimeAxis) -> Plot | None:
    views = []
    for name, values in digest.series["driven"].items():
        traces, unit = [time.line(name, values, plots.BLUE, "")], digest.driven_units[name]
        if unit == "degC" and (air_c := digest.series["air"].get(name.rpartition(".")[0])) is not None:
            traces.append(time.line("Air", air_c, plots.ORANGE, ""))
        xaxis = time.axis(range=time.around(int(np.abs(np.diff(values, prepend=values[0])).argmax()), 7))
        views.append((name, plots.figure(traces, 280, showlegend=True, xaxis=xaxis, yaxis=plots.axis(unit))))
    return Plot("The plan", views, "Double-click to see the whole run.") if views else None


def _rooms(outage: Mapping[str, Any]) -> Table | None:
    rooms = sorted(outage["buildings"].items(), key=lambda item: -item[1]["overheating_kh"])
    rows = [[name, *figures.values()] for name, figures in rooms]
    columns = ["Building", "Overheating (K h)", "Warmest (degC)", "Coldest (degC)"]
    note = "Overheating adds up the kelvins above NeutralTemperature in each hour."
    return Table("Rooms", columns, rows, note, sortable=True) if rows else None


def _survival_plots(survival: Mapping[str, Any], time: plots.TimeAxis) -> Iterator[Plot]:
    percent = 100 * np.array(survival["chance_by_hours"])
    trace = plots.line(
        "Survived", percent, plots.BLUE, "%", x0=1, dx=1, mode="lines" if len(percent) > 24 else "lines+markers"
    )
    axes = {"xaxis": plots.axis("Hours without the grid"), "yaxis": plots.axis("% of start hours", range=[0, 102])}
    yield plot("Chance of serving the critical load", plots.figure([trace], 280, **axes), half=True)
    carpet = time.carpet(np.array(survival["hours_by_start"]), plots.GREEN, "hours", zmin=0, zmax=survival["hours"])
    yield plot("Hours survived, by start", carpet, half=True)
