"""The decision page: two sheets for a committee, and the sections that give its shortened lists in full.

The sheets have a fixed height, so each list on them has a most. Their charts are SVG, which prints with no script.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any, NamedTuple

from up_platform.report import survival_map
from up_platform.report.cash_flow import cash_flow_table
from up_platform.report.page import Block, Notices, Picture, Section, Table
from up_platform.results.assumptions import DEFAULT, MOST_EXISTING, Assumption, Rank
from up_platform.results.decision import Decision, Item, Supply
from up_platform.results.planning import shortest_survival, survival_line
from up_platform.results.words import NOTICED, TOTAL, cut, number, period
from up_schema.calendar import Calendar

_MOST_ITEMS, _MOST_INPUTS, _MOST_ALTERNATIVES, _MOST_BILLS, _MOST_SOURCES_CITED = 5, 7, 12, 3, 6
# The lines of a column of assumptions on a sheet that has nothing else, and those that a row or a heading above takes.
_LINES, _PER_ROW, _PER_HEADING = 53, 1.25, 4.5
# The lines that the map of survived hours takes, and the other designs that then still fit.
_MAP_LINES, _MOST_BESIDE_MAP = 13, 7
# The bars of the bill are left out beside more rows than this.
_MOST_ROWS_WITH_BARS = 6
_BILL_PARTS = {"energy_cost": 1, "demand_cost": 1, "fixed_cost": 1, "export_revenue": -1}


class Scale(NamedTuple):
    """Places values along an axis, in percent of its length."""

    low: float
    high: float

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / ((self.high - self.low) or 1), 2)

    def between(self, one: float, other: float) -> tuple[float, float]:
        """Returns where a bar between two values begins, and its length."""
        start, end = sorted((self.at(one), self.at(other)))
        return start, round(end - start, 2)


def _round_step(least: float) -> float:
    """Returns the smallest of 1, 2 or 5 times a power of ten that is at least this much."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _cash_chart(decision: Decision) -> dict[str, Any] | None:
    """Returns the bars of the running sum, the line of the discounted one, and the marks of both axes."""
    flow, rate = decision.finance["cash_flow"], decision.finance["nominal_discount_rate"]
    if not flow or max(map(abs, flow)) < 0.005:
        return None
    running = list(accumulate(flow))
    discounted = list(accumulate(amount / (1 + rate) ** year for year, amount in enumerate(flow)))
    low, high = min(0, *running, *discounted), max(0, *running, *discounted)
    step = _round_step((high - low) / 6)
    marks = range(math.floor(low / step), math.ceil(high / step) + 1)
    down, across = Scale(marks[-1] * step, marks[0] * step), Scale(-0.5, len(flow) - 0.5)
    size, word = next(((s, w) for s, w in ((1e9, "billions"), (1e6, "millions")) if step >= s), (1, ""))
    return {
        "unit": ", ".join(filter(None, [decision.finance["currency"], word])),
        "bars": [
            (*across.between(year - 0.38, year + 0.38), *down.between(0, total), total, year)
            for year, total in enumerate(running)
        ],
        "line": [(across.at(year), down.at(total)) for year, total in enumerate(discounted)],
        "levels": [(down.at(n * step), number(n * step / size, 0 if step >= 1 else 2), n == 0) for n in marks],
        "years": [(across.at(year), year) for year in range(0, len(flow), int(_round_step(max(len(flow) / 14, 1))))],
    }


def _carriers(decision: Decision) -> list[Supply]:
    """Returns the carriers that fit on the sheet. The last of them stands for any further fuels."""
    shown, rest = decision.carriers[: _MOST_BILLS - 1], decision.carriers[_MOST_BILLS - 1 :]
    if len(rest) < 2:
        return decision.carriers
    kwh = sum(own.kwh[0] for own in rest), sum(own.kwh[1] for own in rest)
    bill = sum(own.bill[0] for own in rest), sum(own.bill[1] for own in rest)
    return [*shown, Supply("Other fuels", kwh, bill)]


def _bill(decision: Decision) -> dict[str, Any]:
    """Returns the rows of energy and of money before and after, and the bars of the bill.

    The money is by carrier if there are several, and else by part of the bill.
    """
    before, after = decision.finance["as_is"], decision.summary["totals"]
    carriers = _carriers(decision)
    energy, rows = (
        [(f"{own.name}, kWh", *own.kwh) for own in carriers],
        [(f"{own.name} bill", *own.bill) for own in carriers],
    )
    if max(peaks_kw := decision.before_and_after("peak_import_kw")) > NOTICED:
        energy.insert(1, ("Peak import, kW", *peaks_kw))
    if len(rows) == 1:
        rows = [(TOTAL[part].label, sign * before[part], sign * after[part]) for part, sign in _BILL_PARTS.items()]
    totals = before["utility_cost"], after["utility_cost"]
    scale = Scale(min(0, *totals), max(0, *totals))
    rows = [row for row in rows if max(abs(row[1]), abs(row[2])) > NOTICED]
    return {
        "energy": energy,
        "rows": rows,
        "totals": totals,
        "bars": [scale.between(0, total) for total in totals if len(energy) + len(rows) <= _MOST_ROWS_WITH_BARS],
    }


def _inputs(decision: Decision) -> dict[str, Any]:
    """Returns the rows of a tornado chart, whose bars start at the net present value."""
    rows, npv = decision.finance["sensitivity"][:_MOST_INPUTS], decision.finance["npv"] or 0.0
    ends = [npv, *(row[key] for row in rows for key in ("npv_low", "npv_high"))]
    scale, shown = Scale(min(ends), max(ends)), []
    for row in rows:
        worse, better = sorted((row[f"npv_{way}"], row[way]) for way in ("low", "high"))
        shown.append((row["input"], worse, better, [(*scale.between(npv, v), v < npv) for v, _ in (worse, better)]))
    return {"rows": shown, "more": len(decision.finance["sensitivity"]) - len(rows)}


def _items(decision: Decision, most: int) -> list[Item]:
    """Returns the rows of what to buy, which add up to the investment."""
    items = decision.items
    shown = items if len(items) <= most else items[: most - 1]
    rest = decision.finance["investment"] - sum(item.investment for item in shown)
    if hidden := items[len(shown) :]:
        return [
            *shown,
            Item(f"{len(hidden):,} more", "in the full report", f"{sum(bool(i.size) for i in hidden):,} bought", rest),
        ]
    return [*shown, Item("Other", "against the site as it is", "-", rest)] if abs(rest) >= 0.5 else shown


def _columns(listed: Sequence[Assumption], lines: int) -> tuple[list[list[str | Assumption]], int]:
    """Lays the assumptions that matter most into two columns, under their subjects. Counts those left out too."""
    kept: set[int] = set()
    subjects: set[str] = set()
    order = sorted(range(len(listed)), key=lambda n: (listed[n].rank, not listed[n].is_shared))
    for n in (n for n in order if listed[n].rank < Rank.TECHNICAL):
        # The second column may repeat a subject, and the first may not end in one.
        if len(kept) + 1 + len(subjects | {listed[n].subject}) > 2 * lines - 2:
            break
        kept.add(n)
        subjects.add(listed[n].subject)
    rows: list[str | Assumption] = []
    for subject, own in groupby((listed[n] for n in sorted(kept)), lambda own: own.subject):
        rows += [subject, *own]
    half = (len(rows) + 1) // 2
    half -= isinstance(rows[half - 1], str)
    first, second = rows[:half], rows[half:]
    if second and isinstance(second[0], Assumption):
        second.insert(0, second[0].subject)
    return [first, second], len(listed) - len(kept)


def _outages(decision: Decision, calendar: Calendar) -> dict[str, Any] | None:
    if not (survival := decision.summary.get("survival")):
        return None
    words = f"{survival_line(survival)} {shortest_survival(survival, calendar)}"
    return survival_map.picture(survival, calendar) | {"words": words}


def front(decision: Decision, listed: Sequence[Assumption], calendar: Calendar) -> Picture:
    """Returns the two sheets."""
    summary, file = decision.summary, decision.instance.location.file
    inputs, others = _inputs(decision), decision.alternatives()
    outages = _outages(decision, calendar)
    most_others = _MOST_BESIDE_MAP if outages else _MOST_ALTERNATIVES
    tables = [rows for rows in (inputs["rows"], others[:most_others]) if rows]
    sources = list(dict.fromkeys(own.source for own in listed if own.source != DEFAULT))[:_MOST_SOURCES_CITED]
    taken = len(sources) + _MAP_LINES * bool(outages) + sum(_PER_HEADING + _PER_ROW * len(rows) for rows in tables)
    columns, hidden = _columns(listed, int(_LINES - taken))
    span = "One year simulated" if decision.is_whole_year else period(summary["basis"])
    cautions, currency = [cut(caution, 260) for caution in decision.cautions()], decision.finance["currency"]
    facts = [span, f"{decision.years} counted", *[f"Money in {cut(currency, 24)}"] * bool(currency)]
    return Picture(
        "decision.html",
        {
            "decision": decision,
            "title": decision.finance["title"] or Path(file).name,
            "facts": facts,
            "file": file,
            "file_name": cut(Path(file).name, 40),
            "cautions": cautions,
            "warnings": len(summary["warnings"]),
            # Many cautions take the room of some rows.
            "offers": _items(decision, _MOST_ITEMS - 2 * (len(cautions) > 3)),
            "bill": _bill(decision),
            "chart": _cash_chart(decision),
            "has_loan": "loan" in (decision.finance["lines"] or {}),
            "inputs": inputs,
            "outages": outages,
            "others": others[:most_others],
            "more_others": max(len(others) - most_others, 0),
            "columns": columns,
            "sources": sources,
            "more_assumptions": hidden,
        },
    )


def assumption_table(listed: Sequence[Assumption]) -> Table:
    rows = [[own.subject, own.name, own.value, own.origin()] for own in listed]
    note = f"Of buildings and equipment that are already there, it has the values given for up to {MOST_EXISTING}."
    return Table("", ["Of", "Parameter", "Value", "Origin"], rows, note, wordy=True)


def tables(decision: Decision) -> dict[str, Table]:
    """Returns the lists of the decision page in full, by the name of their sheet."""
    finance = decision.finance
    items = [(i.name, i.kind, i.size or "not bought", i.in_all, i.investment) for i in decision.items]
    inputs = [[own[key] for key in ("input", "low", "npv_low", "high", "npv_high")] for own in finance["sensitivity"]]
    others = ["Design", "Life-cycle cost", "Extra life-cycle cost", "CO2 (kg)", "As good with"]
    npv = "Net present value"
    changes = [
        (label, unit or finance["currency"], old, new, new - old) for label, unit, old, new in decision.changes()
    ]
    titles = ["Figure", "Unit", "As it is", "With the design", "Change"]
    return {
        "Purchases": Table("What to buy", ["Name", "Kind", "New", "In all", "Investment"], items),
        "Before and after": Table("Energy and bills", titles, changes, mixed=True),
        "Sensitivity": Table("The inputs that matter", ["Input", "Lower", npv, "Higher", npv], inputs),
        "Other sizes": Table("The choice beside other designs", others, decision.alternatives()),
    }


def answer_table(decision: Decision) -> Table:
    """Returns the words of the decision page, for a sheet."""
    rows = [
        ["Verdict", decision.verdict],
        *(["Caution", caution] for caution in decision.cautions()),
        *([own.label, own.value + f" ({own.note})" * bool(own.note)] for own in decision.headlines()),
        *[["Targets", decision.targets]] * bool(decision.targets),
        ["Method", decision.finance["method"]],
    ]
    return Table("", ["Investment case", decision.finance["title"] or Path(decision.instance.location.file).name], rows)


def sections(decision: Decision, listed: Sequence[Assumption]) -> Iterator[Section]:
    """Yields the sections that have in full what the two sheets shorten."""
    note = decision.finance["note"]
    blocks: list[Block] = [Notices([note]) if note else None, *(t for t in tables(decision).values() if t.rows)]
    yield Section("Investment", [*blocks, cash_flow_table(decision)])
    yield Section("Assumptions", [assumption_table(listed)])
