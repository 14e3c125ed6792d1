"""report.html and results.xlsx: which sections and sheets a run has."""

from collections.abc import Iterator
from pathlib import Path

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.report import (
    bills,
    decision,
    linked_series,
    load_shape,
    over_time,
    planning,
    robustness,
    rules,
    run_tables,
    search,
)
from up_platform.report.cash_flow import cash_flow_sheet
from up_platform.report.network import network
from up_platform.report.page import Block, Card, Cards, Notices, Section, Table, render
from up_platform.report.plots import TimeAxis
from up_platform.report.sankey import sankey
from up_platform.report.workbook import Calculation, write_workbook
from up_platform.results.assumptions import assumptions
from up_platform.results.calendar import calendar_facts
from up_platform.results.decision import Decision
from up_platform.results.digest import Digest
from up_platform.results.folder import REPORT, WORKBOOK
from up_platform.results.summary import Summary
from up_platform.results.words import TOTAL, money, npc_terms, number, period, shown
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.resolve import rules_run

_HEADLINES = (
    "utility_cost", "electricity_import_kwh", "peak_import_kw", "unserved_kwh", "natural_gas_kwh",
    "electricity_generation_kwh", "co2_kg", "primary_energy_kwh", "net_present_cost",
)  # fmt: skip


def write_report(case: Case, given: Case, summary: Summary, digest: Digest, net_kwh: Array, folder: Path) -> None:
    """Writes report.html and results.xlsx into the folder. `given` is the case before any search."""
    time, answer = TimeAxis(case.calendar), Decision.of(given.instance, summary)
    title = str(given.instance.simulation.parameters.get("Title") or Path(case.instance.location.file).name)
    assumed = assumptions(given) if answer else []
    branches, conflicts = rules.branch_table(case, summary, digest), rules.conflict_table(case)
    components = list(run_tables.component_tables(case, summary))
    sizes, past_bills = run_tables.size_table(summary), bills.table(case, digest.billed)
    calendar = [list(fact) for fact in calendar_facts(case)]
    rule_blocks: list[Block] = [
        None if rules_run(case.instance) else f"A run of Type {summary['type']} does not apply the rules.",
        branches,
        rules.branch_plot(case, digest, time),
        conflicts,
    ]
    exports = summary["exports"]["description"] if "exports" in summary else None
    sections = [
        Section(f"Warnings ({len(summary['warnings']):,})", [Notices(summary["warnings"])] * bool(summary["warnings"])),
        *(decision.sections(answer, assumed) if answer else ()),
        *search.sections(summary),
        *robustness.sections(summary, digest, time),
        *planning.sections(summary, digest, time),
        Section("Summary", [Cards(list(_cards(summary, digest, time))), exports, *run_tables.total_tables(summary)]),
        Section("Network", [network(case.instance, digest.arc_kwh)]),
        Section("Energy flows", [sankey(case.instance, summary["components"], digest)]),
        Section("By month", list(over_time.monthly_plots(case, summary, digest))),
        Section("By hour", list(over_time.step_plots(case, digest, time))),
        Section("Duration curves", list(over_time.duration_plots(case, digest))),
        Section("Load shape", load_shape.blocks(case, summary, net_kwh)),
        Section("Bill", [over_time.bill_plot(case, summary), *run_tables.bill_tables(case, summary)]),
        Section("Past bills", bills.blocks(case, digest.billed, past_bills, time)),
        Section("Components", ["In kWh over the run. Click a heading to sort.", *components] if components else []),
        Section("Sizes", [run_tables.in_figures(sizes)] if sizes.rows else []),
        Section("Rules", rule_blocks if branches.rows else []),
        Section("Calendar", [Table("", ["Setting", "As taken"], calendar, mixed=True)] if calendar else []),
        Section("Series read", linked_series.blocks(case, summary, time)),
        Section("Inputs", [origin := run_tables.origin_table(summary)]),
    ]
    facts = _facts(summary)
    front = decision.front(answer, assumed, case.calendar) if answer else None
    currency = summary["basis"].get("currency", "")
    (folder / REPORT).write_text(render("Report", title, facts, sections, front, currency), encoding="utf-8")
    sheets: dict[str, Table | Calculation] = {}
    if answer:
        sheets = {"Decision": decision.answer_table(answer), "Cash flow": cash_flow_sheet(answer)}
        sheets |= {"Assumptions": decision.assumption_table(assumed), **decision.tables(answer)}
    sheets |= {
        "Totals": run_tables.all_totals(summary),
        "Warnings": Table("", ["Warning"], [[warning] for warning in summary["warnings"]]),
        **search.sheets(summary),
        **robustness.sheets(summary),
        **planning.sheets(summary, case.calendar),
        "Monthly": run_tables.monthly_table(case, summary),
        "Load shape": load_shape.sheet(summary),
        "Bill": run_tables.all_bills(case, summary),
        **({"Past bills": past_bills} if past_bills.rows else {}),
        "Components": run_tables.all_components(case, summary),
        **({"Sizes": sizes} if sizes.rows else {}),
        "Flows": run_tables.arc_table(digest),
        "Daily": run_tables.daily_table(case, digest),
        "Rules": branches,
        "Rule steps": rules.branch_counts(case, digest),
        "Conflict matrix": conflicts,
        "Series read": linked_series.sheet(summary),
        "Inputs": Table(
            "", origin.columns, [*(["Run", fact] for fact in (*facts, exports) if fact), *calendar, *origin.rows]
        ),
    }
    write_workbook(sheets, folder / WORKBOOK)


def _facts(summary: Summary) -> list[str]:
    basis, count, changes = summary["basis"], len(summary["components"]), summary["provenance"]["overrides"]
    return [
        f"Type {summary['type']}",
        f"{count:,} component{'s' * (count != 1)}",
        period(basis),
        f"{basis['step_minutes']}-minute steps",
        *([f"Weather: {basis['weather']}"] if basis["weather"] else []),
        *(f"{name} = {run_tables.value_words(value)}" for name, value in changes.items() if len(changes) <= 4),
        *([f"{len(changes):,} values changed; see Inputs"] if len(changes) > 4 else []),
    ]


def _cards(summary: Summary, digest: Digest, time: TimeAxis) -> Iterator[Card]:
    totals, hours, site = summary["totals"], time.calendar.hours, over_time.present(digest, "site")
    notes = {
        "utility_cost": "for the year" if hours == HOURS_PER_YEAR else f"for these {hours:,} hours only",
        "net_present_cost": npc_terms(summary["basis"]),
        "unserved_kwh": "needed, not supplied, and in no cost",
    }
    if "finance" in summary and summary["basis"]["value_of_lost_load"]:
        notes["unserved_kwh"] = "needed, not supplied, and priced only in the net present cost"
    if "bought" in site:
        # The first step of the peak; sums over arcs differ in their last digits.
        notes["peak_import_kw"] = time.words(int((site["bought"] >= site["bought"].max() * (1 - 1e-12)).argmax()))
    if made_kwh := totals["electricity_generation_kwh"]:
        shares = {"sold": totals["electricity_export_kwh"], "curtailed": totals["curtailed_kwh"]}
        words = [f"{number(kwh)} kWh {fate}" for fate, kwh in shares.items() if kwh > 1e-9 * made_kwh]
        notes["electricity_generation_kwh"] = ", ".join(words) or "all used on the site"
    # Years that each consist of a short run are no headline.
    names = [name for name in _HEADLINES if name != "net_present_cost" or hours == HOURS_PER_YEAR]
    for total in shown((TOTAL[name] for name in names), totals):
        value = money(totals[total.name], "" if total.unit else summary["basis"].get("currency", ""))
        yield Card(total.label, value, total.unit, notes.get(total.name, ""))
