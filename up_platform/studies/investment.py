"""Completes the record of a run that has a cash flow: its costs, its returns, and what would change them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.finance.ledger import BILL, Ledger, as_ledger, under
from up_platform.finance.sensitivity import SHARE, changes
from up_platform.inputs.case import Case
from up_platform.results.investment import finance_summary
from up_platform.results.method import method_words
from up_platform.results.record import RunRecord
from up_platform.results.summary import Summary
from up_platform.results.words import NOTICED, number
from up_platform.studies.appraisal import Appraisal, Appraiser, as_numbers, finished
from up_schema.catalogue.relationships import FUELS
from up_schema.diagnostics import Diagnostic, listing
from up_schema.purchases import buys_anything, existing, purchases
from up_schema.resolve import Overrides, effective

# A loss below this share of the life-cycle cost may be a solver's tolerance.
_NOTABLE_SHARE = 1e-4


def appraised(record: RunRecord, appraiser: Appraiser | None = None, design: Overrides | None = None) -> RunRecord:
    """Returns the record with its totals complete and with the part `finance`. One with no cash flow stays as it is.

    After a search, `appraiser` is that of the case that was searched, and `design` is the optimum.
    """
    case = record.case
    if not case.instance.has_cash_flow or "finance" in record.parts:
        return record
    appraiser, design, ledger = appraiser or Appraiser(case), design or {}, as_ledger(record.totals)
    found, settings = appraiser.appraise([design], ledger), effective(case.instance.simulation)
    returns, targets = found.returns, appraiser.targets([design], ledger)
    unstated = [warning for _, warning in appraiser.unstated(found)]
    finance = finance_summary(found.design, found.as_is, returns, as_numbers(finished(found.as_is))) | {
        "title": settings.get("Title", ""),
        "currency": settings.get("Currency", ""),
        "method": method_words(record, appraiser.case.instance),
        "note": unstated[0].message if unstated else "",
        "targets": {
            t.name: {"wanted": t.wanted, "reached": float(t.reached[0]), "met": not t.missed[0]} for t in targets
        },
        "sensitivity": list(_sensitivity(appraiser, found, design)) if found.is_comparable[0] else [],
    }
    parts: Summary = {"finance": finance}
    if solver := record.parts.get("solver"):
        beside = {name: appraiser.totals(totals, design) for name, totals in solver["beside"].items()}
        parts["solver"] = solver | {"beside": beside}
    if search := record.parts.get("search"):
        parts["search"] = search | _against_as_is(finance) | {"variables": _as_they_are(appraiser, search["variables"])}
    record = replace(record, totals=as_numbers(found.totals), ledger=record.totals).with_parts(**parts)
    warnings = [*unstated, *appraiser.site.assumed, *(warning for _, warning in appraiser.missed(targets))]
    if not solver and (spent := record.totals["upfront_cost"]) > settings.get("Budget", math.inf) + NOTICED:
        message = f"The investment of {number(spent)} is above the Budget. Give sizes a range to keep within it."
        warnings.append(Diagnostic("warning", case.instance.simulation.where("Budget"), message))
    if search and settings["Objective"] == "Cost" and not targets:
        warnings += _loses(appraiser.case, finance)
    return record.with_warnings(warnings)


def _loses(case: Case, finance: Mapping[str, Any]) -> Iterator[Diagnostic]:
    """Yields a warning if the cheapest design that a search may choose is dearer than the site as it is."""
    if finance["npv"] is not None and finance["npv"] < -_NOTABLE_SHARE * abs(finance["life_cycle_cost"]):
        free = {v.component for v in case.instance.design_variables if v.is_range and not v.lowest}
        free -= {component.name for component in case.instance.components if component.kind.is_device}
        bought = listing(
            (own["name"] for own in finance["purchases"] if own["bought"] and own["name"] not in free), most=4
        )
        message = (
            f"The best design costs {number(-finance['npv'])} more than buying nothing, which it could not choose. "
            f"Try it without {bought or 'what it must buy'}."
        )
        yield Diagnostic("warning", case.instance.location, message)


def _against_as_is(finance: Mapping[str, Any]) -> Summary:
    """Returns the keys of a search's summary that compare its optimum with the site as it is."""
    saving = {name: finance[name] for name in ("investment", "payback_years", "discounted_payback_years")}
    saving |= {"operating_cost": finance["first_year_saving"], "net_present_cost": finance["npv"]}
    return {"as_is": finance["as_is"], "saving": saving, "saving_note": finance["note"]}


def _as_they_are(appraiser: Appraiser, variables: Summary) -> Summary:
    """Returns a search's variables with the sizes that purchases have in the site as it is, wherever ranges begin."""
    there = {f"{c.name}.{name}": size for c in purchases(appraiser.case.instance) for name, size in existing(c).items()}
    return {label: own | {"as_is": there.get(label, own["as_is"])} for label, own in variables.items()}


def _sensitivity(appraiser: Appraiser, found: Appraisal, design: Overrides) -> Iterator[Summary]:
    """Yields the net present value at a lower and a higher value of each input, the input that moves it most first."""
    instance = appraiser.case.instance
    if not buys_anything(instance):
        return
    words = {name: FUELS.get(name, "electricity") for name in under(BILL, found.design.ledger)}
    tried = list(changes(instance, words))
    variants = [
        {name: design.get(name, {}) | own.get(name, {}) for name in design | own}
        for change in tried
        for own in change.variants
    ]

    def with_bills(ledger: Ledger) -> dict[str, Array]:
        ways = np.array([[change.entry == name for change in tried] for name in ledger])[..., None] * [-SHARE, SHARE]
        return {name: values * (1 + own.ravel()) for (name, values), own in zip(ledger.items(), ways, strict=True)}

    changed = appraiser.against(variants, with_bills(found.design.ledger), with_bills(found.as_is.ledger))
    npvs = (changed.as_is.life_cycle_cost - changed.design.life_cycle_cost).reshape(-1, 2).tolist()
    for change, (low, high) in sorted(zip(tried, npvs, strict=True), key=lambda pair: -abs(pair[1][1] - pair[1][0])):
        if abs(high - low) > 100 * NOTICED:
            yield {
                "input": change.label,
                "low": change.words[0],
                "high": change.words[1],
                "npv_low": low,
                "npv_high": high,
            }
