"""The buildings' past bills, beside the load of the run."""

from collections.abc import Iterator, Sequence

import numpy as np

from component_models.model import Array
from up_platform.inputs.bills.billing_year import MeterYear, Placed
from up_platform.inputs.case import Case
from up_platform.report import plots
from up_platform.report.page import Block, Cell, Figure, Plot, Table
from up_platform.report.plots import TimeAxis
from up_platform.results.billed_use import BilledUse
from up_schema.bills import Reading
from up_schema.calendar import DAYS_PER_YEAR
from up_schema.own_equipment import needs_from_gas
from up_schema.resolve import billed_loads, effective

_COLUMNS = ("Building", "Carrier", "First day", "Last day", "Billed (kWh)", "In this run (kWh)", "Load", "Remark")
_ESTIMATE = "A load from bills has the hours of the building's archetype, so its peaks are estimates."


def period_words(reading: Reading) -> str:
    return " to ".join(f"{day.day} {day:%b}" for day in (reading.first, reading.last))


def _remark(bill: Placed, years: Sequence[MeterYear], is_run: Array) -> str:
    """Says why the run cannot be compared with this bill. It is empty if it can."""
    if len(bill.used) < len(bill.days):
        return f"{len(bill.used)} of its {bill.reading.days} days are in the year used"
    if not is_run[bill.days].all():
        return "Not wholly in the run"
    return "" if all(_same_days(bill, year) for year in years) else "Other meters are billed on other days"


def _same_days(bill: Placed, year: MeterYear) -> list[Placed]:
    """Returns this meter's bills that cover the same days as `bill`."""
    return [b for b in year.bills if (b.reading.first, b.reading.stop) == (bill.reading.first, bill.reading.stop)]


def _rows(case: Case, use: BilledUse) -> Iterator[list[Cell]]:
    calendar = case.calendar
    is_run = np.bincount(calendar.sensors["Date"] - 1, minlength=DAYS_PER_YEAR) == 24 * calendar.steps_per_hour
    for (name, carrier), daily_kwh in use.daily_kwh.items():
        years = case.bills.meters[name][carrier]
        load = "From the bills" if carrier.sensor in billed_loads(case.instance.named[name]) else "Its own"
        if carrier.sensor == "NaturalGasUse" and needs_from_gas(effective(case.instance.named[name])):
            load += ", less what new equipment spares"
        periods = {(bill.reading.first, bill.reading.stop): bill for year in years for bill in year.bills}
        for _, bill in sorted(periods.items()):
            alike, remark = [b for year in years for b in _same_days(bill, year)], _remark(bill, years, is_run)
            kwh = [sum(b.reading.kwh for b in alike), None if remark else float(daily_kwh[bill.days].sum())]
            remark = remark or f"{len(alike)} meters" * (len(alike) > 1)
            yield [name, carrier.name, str(bill.reading.first), str(bill.reading.last), *kwh, load, remark]


def table(case: Case, use: BilledUse) -> Table:
    return Table("Each bill", _COLUMNS, list(_rows(case, use)))


def _figure(years: Sequence[MeterYear], load_kw: Array, time: TimeAxis) -> Figure:
    billed_kw = np.sum([year.even_kwh() for year in years], axis=0)[time.calendar.sensors["Date"] - 1] / 24
    hover = {"hovertemplate": "%{y:,.1f} kW"}
    bills = time.line("Mean of each bill", time.hourly(billed_kw), plots.INK, "kW")
    bills["line"]["width"] = 2.5
    traces = [time.line("Load in this run", load_kw, plots.SKY, "kW") | hover, bills | hover]
    return plots.figure(traces, showlegend=True, xaxis=time.axis(), yaxis=plots.axis("kW", rangemode="tozero"))


def blocks(case: Case, use: BilledUse, bills: Table, time: TimeAxis) -> list[Block]:
    views = [
        (f"{name}, {carrier.words}", _figure(case.bills.meters[name][carrier], load_kw, time))
        for (name, carrier), load_kw in use.step_kw.items()
    ]
    title = "Bills and load" + (f": {views[0][0]}" if len(views) == 1 else "")
    note = "The line of the bills breaks where there is none. " + _ESTIMATE * bool(case.bills.shaped)
    return [Plot(title, views, note.strip()), bills] if views else []
