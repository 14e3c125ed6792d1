"""The section and sheets of a schedule for uncertain PV. The plots follow Figures 5, 7, 8 and 10 to 12 of Shi et al."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from up_platform.report import plots
from up_platform.report.page import Card, Cards, Plot, Section, Table, plot
from up_platform.report.plots import TimeAxis, Trace
from up_platform.results import robustness
from up_platform.results.digest import Digest
from up_platform.results.summary import Summary

_THERMAL_USES = ("Heating", "Cooling", "Fans", "Pumps")


def sections(summary: Summary, digest: Digest, time: TimeAxis) -> Iterator[Section]:
    if account := summary.get("robustness"):
        cards = Cards([Card(*figure) for figure in robustness.figures(account)])
        pictures = [*_pv_plots(account, time), *_schedule_plots(digest, time)]
        yield Section("Uncertain PV", [robustness.method_line(account), cards, *pictures])


def sheets(summary: Summary) -> dict[str, Table]:
    if not (account := summary.get("robustness")):
        return {}
    unseen = account["unseen"] or {}
    named = [*account.items(), *((f"unseen {name}", value) for name, value in unseen.items())]
    plain = [[name, value] for name, value in named if isinstance(value, str | int | float)]
    costs = Table("", ["Unseen day", "Cost"], [[n, cost] for n, cost in enumerate(unseen.get("costs", ()), 1)])
    return {"Uncertain PV": Table("", ["", "Value"], plain, mixed=True)} | ({"Unseen days": costs} if unseen else {})


def _day(title: str, traces: Sequence[Trace], time: TimeAxis, note: str = "", price: Any = None) -> Plot:
    layout = {"showlegend": True, "xaxis": time.axis(), "yaxis": plots.axis("kW", rangemode="tozero")}
    if price is not None:
        dashed = time.line("Price", price, plots.GREY, "per kWh", yaxis="y2")
        dashed["line"]["dash"] = "dot"
        right = plots.axis("per kWh", overlaying="y", side="right", showgrid=False, rangemode="tozero", tickmode="auto")
        traces, layout = [*traces, dashed], layout | {"yaxis2": right}
    return plot(title, plots.figure(traces, 280, **layout), note, half=True)


def _band(kw: Mapping[str, list[float]], time: TimeAxis, tint: str) -> list[Trace]:
    lowest, highest = (time.line(end.title(), np.array(kw[end]), tint, "kW") for end in ("lowest", "highest"))
    for edge in (lowest, highest):
        edge["line"]["width"], edge["showlegend"] = 0, False
    return [
        lowest,
        highest | {"fill": "tonexty", "fillcolor": f"{tint}30"},
        time.line("Mean", np.array(kw["mean"]), tint, "kW"),
    ]


def _pv_plots(account: Summary, time: TimeAxis) -> Iterator[Plot]:
    curves = zip(account["scenarios_kw"], account["weights"], strict=False) if len(account["weights"]) > 1 else ()
    traces = [time.line(f"{weight:.0%}", np.array(kw), plots.colour(n), "kW") for n, (kw, weight) in enumerate(curves)]
    note = "The band holds all samples." + " Each scenario has its weight." * bool(traces)
    yield _day("PV that the schedule saw", [*_band(account["pv_kw"], time, plots.INK), *traces], time, note)
    if unseen := account["unseen"]:
        yield _day(
            "Bought on the unseen days",
            _band(unseen["import_kw"], time, plots.BLUE),
            time,
            "The band holds all of them.",
        )
        costs = np.sort(unseen["costs"])
        levels = {"Planned": account["expected_cost"] + account["margin"], "Mean": unseen["mean_cost"]}
        traces = [plots.line("Day", costs, plots.BLUE, "", x0=1, dx=1, mode="markers", marker={"color": plots.BLUE})]
        for (name, cost), tint in zip(levels.items(), (plots.RED, plots.INK), strict=True):
            traces.append(plots.line(name, np.full(len(costs), cost), tint, "", x0=1, dx=1))
        axes = {"xaxis": plots.axis("Days, from the cheapest"), "yaxis": plots.axis("Cost")}
        yield plot("Cost of the unseen days", plots.figure(traces, 280, showlegend=True, **axes), half=True)


def _schedule_plots(digest: Digest, time: TimeAxis) -> Iterator[Plot]:
    use, site, flexed = (digest.series[group] for group in ("use", "site", "flexed"))
    price = digest.electricity_price
    if thermal := [use[name] for name in _THERMAL_USES if name in use]:
        trace = time.line("Power", np.sum(thermal, axis=0), plots.RED, "kW")
        yield _day("Heating, cooling and fans", [trace], time, price=price)
    if flexed:
        traces = [
            time.line("Before", flexed["before"], plots.INK, "kW"),
            time.line("After", flexed["after"], plots.GREEN, "kW"),
        ]
        yield _day("Load that can be cut or moved", traces, time, price=price)
    if "charged" in site:
        trace = time.line("Charging", site["charged"] - site["discharged"], plots.PURPLE, "kW", fill="tozeroy")
        yield _day("Batteries", [trace], time, "Below zero they discharge.")
