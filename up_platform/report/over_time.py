"""The plots of a run over time: by month, by step, and sorted into duration curves."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.report import colours, plots
from up_platform.report.page import Figure, Plot, plot
from up_platform.report.plots import TimeAxis, Trace
from up_platform.results.digest import MOST_BATTERIES, MOST_CONSUMERS, Digest
from up_platform.results.summary import Summary
from up_platform.results.words import MONTHS, NOTICED, TOTAL, spaced
from up_schema.calendar import DAYS_IN_MONTH


class SiteSeries(NamedTuple):
    """How a series of the site is drawn. `sign` is 1 if it supplies, and -1 if it takes beside the demand."""

    name: str
    colour: str
    sign: int


SITE = {
    "generated": SiteSeries("Generated", plots.GOLD, 1),
    "discharged": SiteSeries("From batteries", plots.GREEN, 1),
    "bought": SiteSeries("Bought", plots.BLUE, 1),
    "unserved": SiteSeries("Unserved", plots.RED, 1),
    "charged": SiteSeries("Into batteries", "#93d1bd", -1),
    "sold": SiteSeries("Sold", plots.PURPLE, -1),
    "curtailed": SiteSeries("Curtailed", plots.GREY, -1),
}
_BALANCE = "Supply is above the axis. Below it is what the demand did not take."
_BILL_COLOURS = {
    "energy_cost": plots.BLUE, "demand_cost": plots.ORANGE, "fixed_cost": plots.GREY, "export_revenue": plots.PURPLE,
}  # fmt: skip
_PANEL_HEIGHT, _PANEL_GAP = 100, 22


def present(digest: Digest, group: str) -> dict[str, Array]:
    """Returns the series of a group that are not zero throughout."""
    return {name: values for name, values in digest.series[group].items() if np.abs(values).max() > NOTICED}


def in_order(summary: Summary, by_month: Sequence[Any]) -> list[Any]:
    """Reorders twelve values that begin with January into the months of the run, in their order."""
    return [by_month[month - 1] for month in summary["basis"]["months"]]


def month_names(case: Case) -> list[str]:
    """Returns the twelve names. A month that the run does not wholly cover also says how many hours it has."""
    hours = np.bincount(case.calendar.sensors["Month"] - 1, minlength=12) // case.calendar.steps_per_hour
    return [m if h == 24 * d else f"{m} ({h} h)" for m, h, d in zip(MONTHS, hours, DAYS_IN_MONTH, strict=True)]


def monthly_plots(case: Case, summary: Summary, digest: Digest) -> Iterator[Plot]:
    calendar, names, site = case.calendar, in_order(summary, month_names(case)), present(digest, "site")

    def kwh(kw: Array) -> list[float]:
        return in_order(summary, np.bincount(calendar.sensors["Month"] - 1, kw * calendar.step_h, 12).tolist())

    if site:
        traces = [
            plots.bar(name, kwh(s * site[key]), tint, "kWh") for key, (name, tint, s) in SITE.items() if key in site
        ]
        demand = kwh(digest.series["site"]["demand"])
        traces.append(plots.line("Demand", demand, plots.INK, "kWh", mode="lines+markers"))
        yield plot("Electricity", plots.bars(names, traces, "kWh"), _BALANCE, half=True)
    if uses := present(digest, "use"):
        ordered = dict.fromkeys(use for use in (*colours.USES, *uses) if use in uses)
        traces = [plots.bar(use, kwh(uses[use]), colours.of_use(use), "kWh") for use in ordered]
        note = "Electricity, gas, heat and cold, as they reach the consumers."
        yield plot("Energy by use", plots.bars(names, traces, "kWh"), note, half=True)
    for total, tint in ((TOTAL["peak_import_kw"], plots.BLUE), (TOTAL["co2_kg"], plots.GREY)):
        if any(values := in_order(summary, summary["monthly"][total.name])):
            figure = plots.bars(names, [plots.bar(total.label, values, tint, total.unit)], total.unit)
            figure["layout"] |= {"height": 240, "showlegend": False}
            yield plot(total.label, figure, half=True)


def bill_plot(case: Case, summary: Summary) -> Plot | None:
    traces = []
    for source, bill in summary["bill"].items():
        if not (is_grid := case.instance.named[source].kind.is_grid):
            traces.append(plots.bar(spaced(source), in_order(summary, bill["utility_cost"]), colours.FUELS[source]))
        for part, tint in _BILL_COLOURS.items() if is_grid else ():
            sign, words = (-1, "export revenue") if part == "export_revenue" else (1, TOTAL[part].label.lower())
            traces.append(plots.bar(f"Electricity: {words}", [sign * v for v in in_order(summary, bill[part])], tint))
    if not (traces := [trace for trace in traces if any(trace["y"])]):
        return None
    due = in_order(summary, summary["monthly"]["utility_cost"])
    traces.append(plots.line("Utility cost", due, plots.INK, "", mode="markers"))
    return plot("", plots.bars(in_order(summary, month_names(case)), traces, "Cost"))


def _zooming(time: TimeAxis, figure: Figure, peak_step: int) -> Figure:
    """Adds buttons that zoom to the peak. A long run opens on the peak's week, since a whole year is unreadable."""
    spans = {f"{name} of the peak": days for name, days in (("Day", 1), ("Week", 7)) if time.calendar.hours > 24 * days}
    ranges = {name: time.around(peak_step, days) for name, days in (spans | {"Whole run": 366}).items()}
    first = "Week of the peak" if time.calendar.hours > 24 * 14 else "Whole run"
    layout = figure["layout"]
    layout["xaxis"]["range"] = ranges[first]
    if spans:
        buttons = [
            {"label": name, "method": "relayout", "args": ["xaxis.range", span]} for name, span in ranges.items()
        ]
        place = {"x": 0, "xanchor": "left", "y": 0, "yanchor": "top", "pad": {"t": 44}, "direction": "right"}
        layout["updatemenus"] = [{"type": "buttons", "buttons": buttons, "showactive": False, **place}]
    return figure


def _panels(case: Case, digest: Digest, time: TimeAxis) -> Iterator[tuple[str, list[Trace]]]:
    if site := present(digest, "site"):
        traces = [
            time.line(name, sign * site[key], tint, "kW", stackgroup=str(sign), fillcolor=tint)
            for key, (name, tint, sign) in SITE.items()
            if key in site
        ]
        demand = time.line("Demand", digest.series["site"]["demand"], plots.INK, "kW", meta="outline")
        yield "Electricity (kW)", [*traces, demand]
    if fuels := present(digest, "fuel"):
        yield "Fuel (kW)", [time.line(spaced(fuel), kw, colours.FUELS[fuel], "kW") for fuel, kw in fuels.items()]
    if "" in present(digest, "state"):
        yield "Stored (%)", [time.line("Stored at the step's end", digest.series["state"][""], plots.GREEN, "%")]
    if (price := digest.electricity_price) is not None and np.ptp(price):
        yield "Price", [time.line("Electricity price", price, plots.PINK, "per kWh")]
    if case.weather and "DryBulbTemperature" in case.weather_columns:
        air_c = case.weather.at(case.calendar, "DryBulbTemperature")
        rooms = zip(digest.series["air"].items(), (plots.PURPLE, plots.SKY, plots.BROWN), strict=False)
        indoors = (time.line(f"Air in {name}", values, tint, "\u00b0C") for (name, values), tint in rooms)
        yield "Air (\u00b0C)", [time.line("Outdoor air", air_c, plots.ORANGE, "\u00b0C"), *indoors]


def step_plots(case: Case, digest: Digest, time: TimeAxis) -> Iterator[Plot]:
    site = present(digest, "site")
    peak_step = int(np.argmax(site.get("bought", site.get("demand", 0))))
    if panels := list(_panels(case, digest, time)):
        heights = [3 * _PANEL_HEIGHT] + [_PANEL_HEIGHT] * (len(panels) - 1)
        whole = top = sum(heights) + _PANEL_GAP * (len(panels) - 1)
        traces, axes = [], {}
        for n, ((title, own), height) in enumerate(zip(panels, heights, strict=True)):
            suffix = str(n + 1) if n else ""
            axes[f"yaxis{suffix}"] = plots.axis(title, domain=[(top - height) / whole, top / whole], rangemode="tozero")
            traces += [trace | {"yaxis": f"y{suffix}"} for trace in own]
            top -= height + _PANEL_GAP
        xaxis = time.axis(anchor=f"y{suffix}")
        figure = plots.figure(traces, whole + 130, xaxis=xaxis, hoversubplots="axis", showlegend=True, **axes)
        note = f"{_BALANCE} Drag to zoom; double-click for the whole run; click a name to hide it."
        yield plot("The site", _zooming(time, figure, peak_step), note)
    if "bought" in site and case.calendar.hours > 48:
        yield plot("Electricity bought, by day and hour", time.carpet(time.hourly(site["bought"]), "#173f6e", "kW"))
    if len(consumers := present(digest, "consumer")) > 1:
        traces = [time.line(c, time.hourly(kw), plots.colour(n), "kW") for n, (c, kw) in enumerate(consumers.items())]
        figure = plots.figure(traces, 430, xaxis=time.axis(), yaxis=plots.axis("kW", rangemode="tozero"))
        title = f"the {MOST_CONSUMERS} largest users" if len(consumers) == MOST_CONSUMERS else "each user"
        note = "Hourly means. Double-click a name to see it alone."
        yield plot(f"Electricity demand of {title}", _zooming(time, figure, peak_step), note)


def duration_plots(case: Case, digest: Digest) -> Iterator[Plot]:
    step_h, site, states = case.calendar.step_h, present(digest, "site"), dict(digest.series["state"])

    def curves(traces: list[Trace], unit: str, **scale: Any) -> Figure:
        hours = plots.axis("Hours at or above this value", hoverformat=",.2~f")
        return plots.figure(traces, showlegend=True, xaxis=hours, yaxis=plots.axis(unit, **scale))

    loads = {"demand": SiteSeries("Demand", plots.INK, 1), **{k: SITE[k] for k in ("bought", "generated", "sold")}}
    if traces := [plots.duration_curve(s.name, site[k], step_h, s.colour, "kW") for k, s in loads.items() if k in site]:
        note = "A tall, narrow left end is a peak that is cheap to shave."
        yield plot("Electricity", curves(traces, "kW", rangemode="tozero"), note, half=True)
    if states:
        # Tanks are no part of the sum.
        together, count = states.pop("", None), len(digest.capacity_kwh)
        electric = sum(not case.instance.named[name].kind.is_tank for name in digest.capacity_kwh)
        named = [(f"All {electric:,} together", together)] if together is not None and electric > 1 else []
        named += states.items()
        traces = [plots.duration_curve(name, v, step_h, plots.colour(n + 2), "%") for n, (name, v) in enumerate(named)]
        note = "A store that is seldom full, or seldom empty, is larger than its use."
        note += f" The {MOST_BATTERIES} largest are shown." if count > MOST_BATTERIES else ""
        yield plot(
            "Battery state of charge" if electric == count else "State of charge",
            curves(traces, "%", range=[-2, 102]),
            note,
            half=True,
        )
