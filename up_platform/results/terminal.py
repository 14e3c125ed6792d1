"""What the commands print. Users' text is always passed as Text, so that it is never read as markup."""

from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from up_platform.inputs.case import Case
from up_platform.results import bills_read, planning, robustness
from up_platform.results import linked_series as read
from up_platform.results.compared_finance import investment_rows
from up_platform.results.comparison import Comparison
from up_platform.results.decision import Decision
from up_platform.results.exports import export_terms
from up_platform.results.record import RunRecord
from up_platform.results.summary import Summary, basis
from up_platform.results.words import GROUPS, figures, number, payback, plain, shown, unit_words
from up_schema.catalogue import OUTPUT_SENSORS
from up_schema.diagnostics import listing
from up_schema.resolve import applies, simulation_type
from up_schema.rules.conflicts import ConflictMatrix

_MOST_ROWS = 30
_MOST_SETS = 12
# In CSV; a Parquet file is smaller, but needs 8 while it is written.
_BYTES_PER_VALUE, _NOTABLE_GB = 10, 1
# Characters that a comparison takes for its labels and first run, and for each further run.
_LABELS_WIDTH, _RUN_WIDTH = 45, 25
_COMPONENT_COLUMNS = {
    "Electricity": ("ElectricityUse", "ChargingPower"),
    "Gas": ("NaturalGasUse",),
    "Heating": ("ThermalHeatingNeed",),
    "Cooling": ("ThermalCoolingNeed",),
}


def text(words: str, style: str = "") -> Text:
    """Wraps words so that rich prints them as they are, without markup or control characters."""
    return Text(plain(words), style)


def _table(*titles: str, left: tuple[int, ...] = (0,)) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for n, title in enumerate(titles):
        table.add_column(text(title), justify="left" if n in left else "right", overflow="fold", no_wrap=n not in left)
    return table


def _show(console: Console, table: Table, hidden: int = 0, rest: str = "") -> None:
    console.print()
    console.print(table)
    if hidden > 0:
        console.print(f"... and {hidden:,} more {rest}")


def print_matrix(console: Console, matrix: ConflictMatrix) -> None:
    """Prints a row per actuator and a column per rule set. With many sets, each row lists its sets instead."""
    if not matrix.writers:
        return
    sets = range(len(matrix.sets))
    is_grid = len(sets) <= _MOST_SETS
    titles = [str(n + 1) for n in sets] if is_grid else ["Written by sets"]
    table = _table("Conflict matrix: actuator by rule set", *titles, "Sets")
    table.padding, table.collapse_padding = (0, 0 if is_grid else 1), True
    rows = list(matrix.writers.items())
    if len(rows) > _MOST_ROWS:
        rows.sort(key=lambda row: len(row[1]) == 1)
    for actuator, writers in rows[:_MOST_ROWS]:
        marks = (
            [" 1" if n in writers else " 0" for n in sets] if is_grid else [listing((n + 1 for n in writers), most=5)]
        )
        table.add_row(text(str(actuator)), *marks, str(len(writers)), style="bold yellow" if len(writers) > 1 else "")
    _show(console, table, len(rows) - _MOST_ROWS, "actuators")


def print_linked_series(console: Console, entries: list[dict[str, Any]]) -> None:
    """Prints three lines for each series, since a table of all its figures would not fit a terminal."""
    for entry in (entries[n] for n in sorted(read.most_telling(entries, _MOST_ROWS))):
        doubts = list(read.doubts(entry))
        amounts = [read.amount_words(entry), f"peak {read.peak_words(entry)}"]
        amounts += ["0% filled"] * (not entry["filled_share"]) + doubts
        name = text(read.name_words(entry), "bold yellow" if doubts else "bold")
        lines = [name + text(f": {', '.join(amounts)}")]
        lines += [text(f"  {words(entry)}") for words in (read.source_words, read.time_words)]
        console.print(Text("\n").join(lines), soft_wrap=True)
    if (hidden := len(entries) - _MOST_ROWS) > 0:
        console.print(f"... and {hidden:,} more series, smaller or in less doubt. --json lists them all.")


def print_bills(console: Console, entries: list[dict[str, Any]]) -> None:
    """Prints a line for each set of bills. Of many, it prints those that are estimated most, and the largest."""
    ranked = sorted(range(len(entries)), key=lambda n: (-entries[n]["estimated_share"], -entries[n]["total_kwh"]))
    for entry in (entries[n] for n in sorted(ranked[:_MOST_ROWS])):
        style = "bold yellow" if entry["estimated_share"] else "bold"
        name = text(f"{entry['building']}, {entry['carrier']} bills", style)
        console.print(name + text(f": {bills_read.in_words(entry)}"), soft_wrap=True)
    if (hidden := len(entries) - _MOST_ROWS) > 0:
        console.print(f"... and {hidden:,} more sets of bills, smaller or estimated less. --json lists them all.")


def print_summary(console: Console, case: Case, run: RunRecord) -> None:
    """Prints the totals of a run, a table for each further part that it has, and last any investment decision."""
    parts, robust, conditions = run.parts, run.parts.get("robustness", {}), basis(case)
    for title, totals in GROUPS.items():
        table = _table(title, "", "", left=(0, 2))
        for total in shown(totals, run.totals):
            unit = text(unit_words(total, conditions))
            style = "bold" if total.name == "utility_cost" else ""
            table.add_row(total.label, number(run.totals[total.name]), unit, style=style)
        _show(console, table)
    if terms := export_terms(run.case, parts.get("sizes", {})):
        console.print("", text(terms["description"]), sep="\n", soft_wrap=True)
    _print_components(console, run)
    if sizes := parts.get("sizes"):
        table = _table("Sized automatically", "", "", left=(0, 2))
        for name, size in list(sizes.items())[:_MOST_ROWS]:
            table.add_row(text(name), figures(size), parts["size_units"][name.rpartition(".")[2]])
        _show(console, table, len(sizes) - _MOST_ROWS, "in summary.json")
    if run.rules:
        table = _table("Rule", "Steps")
        for rule in run.rules[:_MOST_ROWS]:
            table.add_row(text(rule["condition"]), f"{rule['steps']:,}")
        _show(console, table, len(run.rules) - _MOST_ROWS, "in summary.json")
    if "search" in parts:
        _print_search(console, case, parts)
    if outage := parts.get("outage"):
        table = _table(planning.outage_title(outage), "", "", left=(0, 2))
        for row in planning.outage_figures(outage):
            table.add_row(*row)
        _show(console, table)
    if survival := parts.get("survival"):
        words = f"{planning.survival_line(survival)} {planning.shortest_survival(survival, case.calendar)}"
        console.print(f"\n{words.strip()}", soft_wrap=True)
    if compared := planning.resilience_rows({**parts, "totals": run.totals}):
        table = _table(*compared[0])
        for cells in compared[1:]:
            table.add_row(*map(text, cells), style="bold" if cells is compared[-1] else "")
        _show(console, table)
    if solver := parts.get("solver"):
        titles, rows = planning.beside(solver, run.totals)
        table = _table("", *titles)
        for label, values in rows:
            table.add_row(label, *map(number, values), style="bold" if label == rows[-1][0] else "")
        _show(console, table)
        console.print("", *map(text, planning.solver_lines(solver, robust)), sep="\n", soft_wrap=True)
    if robust:
        console.print(f"\n{robustness.method_line(robust)}", soft_wrap=True)
        table = _table("Uncertain PV", "", "", "", left=(0, 2, 3))
        for figure in robustness.figures(robust):
            table.add_row(*figure)
        _show(console, table)
    if decision := Decision.of(case.instance, parts | {"basis": conditions, "totals": run.totals}):
        _print_decision(console, decision)


def _print_decision(console: Console, decision: Decision) -> None:
    table = _table(decision.finance["title"] or "What to buy", "", "New", "Investment", left=(0, 1, 2))
    for item in decision.items[:_MOST_ROWS]:
        table.add_row(*map(text, (item.name, item.kind, item.size or "not bought", decision.money(item.investment))))
    if decision.items:
        _show(console, table, len(decision.items) - _MOST_ROWS, "in summary.json")
    table = _table("Energy and bills", "As it is", "With the design", "", left=(0, 3))
    for label, unit, *pair in decision.changes():
        table.add_row(label, *(text(number(value) if unit else decision.money(value)) for value in pair), unit)
    if decision.carriers:
        _show(console, table)
    table = _table("Against the site as it is", "", "", left=(0, 2))
    for figure in decision.headlines():
        table.add_row(*map(text, figure), style="bold" if figure.label == "Net present value" else "")
    _show(console, table)
    lines = [text(line) for line in (decision.finance["method"], decision.targets) if line]
    lines += [text(caution, "yellow") for caution in decision.cautions()]
    console.print("", *lines, "", text(decision.verdict, "bold"), sep="\n", soft_wrap=True)


def _print_search(console: Console, case: Case, parts: Summary) -> None:
    # A purchase is priced as a whole, and not by variable.
    search, has_costs = parts["search"], not parts.get("finance", {}).get("purchases")
    table = _table("Variable", "Optimum", "As it is", "", *["Upfront cost"] * has_costs, left=(0, 3))
    for name, variable in list(search["variables"].items())[:_MOST_ROWS]:
        values = figures(parts["design"][name]), figures(variable["as_is"])
        table.add_row(text(name), *values, variable["unit"], *[number(variable["upfront_cost"])] * has_costs)
    _show(console, table, len(parts["design"]) - _MOST_ROWS, "in summary.json")
    if "finance" not in parts:
        _print_saving(console, search, case.calendar.hours)
    if not search["generations"]:
        return
    effort = f"{parts['evaluations']:,} designs in {search['generations']:,} generations"
    effort += f", on {len(search['islands']):,} islands" if len(search["islands"]) > 1 else ""
    if search["front"]:
        effort += (
            f". Of {len(search['front']):,} on the Pareto front, this is the best in {next(iter(search['objectives']))}"
        )
    console.print(f"\n{effort}.", soft_wrap=True)


def _print_saving(console: Console, search: Summary, hours: int) -> None:
    saving, table = search["saving"], _table("Against the design as it is", "")
    table.add_row("Investment", number(saving["investment"]))
    table.add_row("Operating saving", number(saving["operating_cost"]))
    table.add_row("Net present saving", number(saving["net_present_cost"]), style="bold")
    table.add_row("Payback", payback(saving, hours))
    _show(console, table)
    if search["saving_note"]:
        console.print(search["saving_note"], soft_wrap=True)


def print_heading(console: Console, case: Case) -> None:
    instance, calendar = case.instance, case.calendar
    weather = instance.simulation.parameters.get("Weather")
    facts = [
        f"Type {simulation_type(instance)}",
        f"{sum(not component.kind.is_source for component in instance.components):,} components",
        f"hours {calendar.start_hour} to {calendar.end_hour} in steps of {calendar.step_minutes} minutes",
    ]
    console.print(text(instance.location.file, "bold"), soft_wrap=True)
    console.print(text(", ".join(facts)), soft_wrap=True)
    if weather:
        console.print(text(f"Weather: {getattr(weather, 'name', weather)}"), soft_wrap=True)


def print_series_size(console: Console, case: Case) -> None:
    """Says how much disk the series will need, if that is much. A city's series can fill a disk."""
    components, arcs = case.instance.components, case.instance.arcs
    columns = len(arcs) + sum(applies(sensor.models, c) for c in components for sensor in c.kind.sensors)
    if (size_gb := columns * case.calendar.steps * _BYTES_PER_VALUE / 1e9) >= _NOTABLE_GB:
        advice = f"Writing the series needs about {size_gb:,.0f} GB of disk. --series none leaves them out."
        console.print("", advice, sep="\n", soft_wrap=True)


def _print_components(console: Console, run: RunRecord) -> None:
    table = _table("Component (kWh)", *_COMPONENT_COLUMNS, "Output")
    for name, sums in list(run.components.items())[:_MOST_ROWS]:
        values = [next((sums[s] for s in sensors if s in sums), 0) for sensors in _COMPONENT_COLUMNS.values()]
        values.append(sum(sums.get(sensor, 0) for sensor in OUTPUT_SENSORS))
        table.add_row(text(name), *(number(value) if value else "-" for value in values))
    _show(console, table, len(run.components) - _MOST_ROWS, "in summary.json")


def _side_by_side(*titles: str) -> Table:
    table = _table(*titles)
    for column in table.columns[1:]:
        column.no_wrap, column.max_width = False, 16
    return table


def print_comparison(console: Console, comparison: Comparison) -> None:
    """Prints the first run with as many others as fit beside it, and repeats that until all are shown."""
    beside = max(1, (console.width - _LABELS_WIDTH) // _RUN_WIDTH)
    for start in range(1, len(comparison.labels), beside):
        others = range(start, min(start + beside, len(comparison.labels)))
        table = _side_by_side("", *comparison.headings("Change", others))
        for totals in comparison.shown():
            for total in totals:
                values = comparison.totals(total.name)
                changes = comparison.changes(values, total.name)
                cells = [cell for n in others for cell in (number(values[n]), changes[n])]
                style = "bold" if total.name == "utility_cost" else ""
                table.add_row(total.title, number(values[0]), *cells, style=style)
            table.add_section()
        _show(console, table)
        if returns := list(investment_rows(comparison.summaries)):
            table = _side_by_side("Against the site as it is", *(comparison.labels[n] for n in (0, *others)))
            for title, cells in returns:
                table.add_row(title, *(text(cells[n]) for n in (0, *others)))
            _show(console, table)
        if shapes := list(comparison.load_shapes()):
            table = _side_by_side("Load shape", *comparison.headings("Ratio", others))
            for title, cells in shapes:
                table.add_row(title, cells[0], *cells[2 * others.start - 1 : 2 * others.stop - 1])
            _show(console, table)
    console.print(text(comparison.note))
