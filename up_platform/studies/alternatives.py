"""Tries other designs beside the optimum: what they cost more, and at which prices they would be as good.

One purchase is changed at a time, with all its sizes together. A retrofit is left out if it was chosen, and else added,
in place of any that it excludes. With its run held, a design's life-cycle cost is linear in a purchase's prices and in
the bills. So the change of either that makes up for the extra cost needs no further run.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from component_models.model import Array
from up_platform.compile.step import Step
from up_platform.finance.cash_flow import CashFlow
from up_platform.finance.ledger import BILL, USE, Ledger, as_ledger, lost_kwh
from up_platform.finance.outlay import amounts_of
from up_platform.finance.sensitivity import scaled
from up_platform.inputs.case import Case
from up_platform.results.investment import sizes_by_unit
from up_platform.results.record import RunRecord
from up_platform.results.summary import Summary
from up_platform.results.words import NOTICED
from up_platform.runs.choices import Packages
from up_platform.search.space import Gene, Space
from up_platform.studies.appraisal import Appraiser
from up_schema.catalogue.money import PURCHASE_PRICES, REPLACEMENT_PRICES
from up_schema.catalogue.retrofit import APPLIED, NO, YES
from up_schema.catalogue.storage import USUAL_C_RATE_PER_H
from up_schema.purchases import purchases, sizes_of
from up_schema.resolve import Overrides, may_go_unserved
from up_schema.retrofitting import rivals

_OF_THE_OPTIMUM = (0.0, 0.75, 1.25)
# What is not bought is tried at these multiples of the site's mean load, or else at these shares of its range.
_OF_THE_LOAD, _OF_THE_RANGE = (0.3, 1.0, 3.0, 10.0), (0.003, 0.02, 0.1, 0.4)
# The most purchases whose sizes are tried, and the most retrofits where each takes a plan.
_MOST_PURCHASES = 6
# The share by which prices are changed to find a slope.
_STEP = 1e-3


def _rounded(gene: Gene, value: float) -> float:
    return gene.nearest(float(f"{value:.3g}") if value > gene.low else value)


def _other_sizes(
    genes: Sequence[Gene], chosen: dict[str, float], load_kw: float, is_quick: bool
) -> Iterator[dict[str, float]]:
    """Yields other values for the sizes of one purchase. `load_kw` is the site's mean use of electricity."""
    own = {gene.variable.name: gene for gene in genes}
    if any(chosen[name] > gene.low for name, gene in own.items()):
        for share in _OF_THE_OPTIMUM:
            yield {name: _rounded(g, g.low + share * (chosen[name] - g.low)) for name, g in own.items()}
        return
    for multiple, share in list(zip(_OF_THE_LOAD, _OF_THE_RANGE, strict=True))[
        slice(None) if is_quick else slice(1, 2)
    ]:
        more = {
            name: multiple * load_kw if load_kw and g.parameter.unit in ("kW", "kWh") else share * (g.high - g.low)
            for name, g in own.items()
        }
        sizes = {name: _rounded(gene, gene.low + more[name]) for name, gene in own.items()}
        if own.keys() == {"Capacity", "Power"}:
            more_kw = USUAL_C_RATE_PER_H * (sizes["Capacity"] - own["Capacity"].low)
            sizes["Power"] = _rounded(own["Power"], own["Power"].low + more_kw)
        yield sizes


def _designs(case: Case, optimum: Overrides, load_kw: float, is_quick: bool) -> Iterator[tuple[str, Overrides]]:
    """Yields each design beside the optimum, after the name of the purchase in which it differs."""
    genes = Space(case).genes
    sized = {c.name: [g for g in genes if g.variable.component == c.name and g.variable.name in sizes_of(c)]
             for c in purchases(case.instance)}  # fmt: skip
    for name, own in [pair for pair in sized.items() if pair[1]][:_MOST_PURCHASES]:
        seen = [optimum]
        for sizes in _other_sizes(
            own, {key: v for key, v in optimum[name].items() if isinstance(v, float)}, load_kw, is_quick
        ):
            if (design := optimum | {name: optimum[name] | sizes}) not in seen:
                seen.append(design)
                yield name, design
    for name, excluded in list(rivals(case.instance).items())[: None if is_quick else _MOST_PURCHASES]:
        switched = {name: NO} if optimum[name][APPLIED] == YES else {name: YES} | dict.fromkeys(excluded, NO)
        yield name, optimum | {retrofit: {APPLIED: word} for retrofit, word in switched.items()}


def _break_even(extra: float, slope: float) -> float | None:
    """Returns the share by which prices must change to cancel an extra cost, or None if no price above 0 would."""
    change = -extra / slope if abs(slope) > NOTICED else None
    return change if change is not None and change > -1 else None


def with_alternatives(
    record: RunRecord,
    step: Step,
    optimum: Overrides,
    rows_of: Callable[[Sequence[Overrides]], list[list[float]]],
    is_quick: bool,
) -> RunRecord:
    """Returns the record of a search with the key `alternatives` in its `finance`.

    `step` is that of the case that was searched, and `rows_of` runs some of its designs. Unless that `is_quick`, what
    is not bought is tried at one size only.
    """
    if "finance" not in record.parts:
        return record
    appraiser, load_kw = Appraiser.of(step), record.ledger[USE] / record.case.calendar.hours
    tried = list(_designs(step.case, optimum, load_kw, is_quick))
    faults = Packages.of(step).faults([design for _, design in tried])
    if not (tried := [own for n, own in enumerate(tried) if n not in faults]):
        return record
    instance, designs = appraiser.case.instance, [optimum, *(design for _, design in tried)]
    others, as_is = appraiser.ledger(rows_of(designs[1:])), appraiser.as_is()
    ledger = {name: np.append(own, others[name]) for name, own in as_ledger(record.ledger).items()}

    def extra(variants: Sequence[Overrides], own: Ledger = ledger, before: Ledger = as_is) -> Array:
        costs = CashFlow(instance, variants, own, before).life_cycle_cost
        return np.asarray(costs - costs[0])

    def dearer(own: Ledger) -> Ledger:
        return {name: values * (1 + _STEP * name.startswith(BILL)) for name, values in own.items()}

    flow, extras = CashFlow(instance, designs, ledger, as_is), extra(designs)
    by_bills = (extra(designs, dearer(ledger), dearer(as_is)) - extras) / _STEP
    missed = sum((target.missed for target in appraiser.targets(designs, ledger)), np.zeros(len(designs)))
    is_allowed = (missed == 0) & (flow.investment <= instance.simulation.parameters.get("Budget", np.inf))
    if not may_go_unserved(instance):
        is_allowed &= lost_kwh(ledger) <= lost_kwh(ledger)[0] + 100 * NOTICED
    found: list[Summary] = []
    for n, (name, design) in enumerate(tried, 1):
        prices = scaled([instance.named[name]], (*PURCHASE_PRICES, *REPLACEMENT_PRICES), 1 + _STEP)[name]
        by_price = (extra([own | {name: own[name] | prices} for own in designs]) - extras) / _STEP
        new = amounts_of(flow.values, instance.named[name]).new
        found.append(
            {
                "name": name,
                "design": {
                    f"{owner}.{key}": value
                    for owner in (name, *(other for other in design if design[other] != optimum[other]))
                    for key, value in design[owner].items()
                },
                "new": sizes_by_unit(
                    instance.named[name], {u: np.broadcast_to(s, len(designs))[n] for u, s in new.items()}
                ),
                "extra_cost": float(extras[n]),
                "co2_kg": float(ledger["co2_kg"][n]),
                "allowed": bool(is_allowed[n]),
                "price_change": _break_even(float(extras[n]), float(by_price[n])),
                "energy_price_change": _break_even(float(extras[n]), float(by_bills[n])),
            }
        )
    finance = record.parts["finance"]
    for name in (purchase["name"] for purchase in finance["purchases"] if not purchase["bought"]):
        # Of what is not bought, the size that would pay first says it all.
        own = sorted((other for other in found if other["name"] == name), key=_distance_from_paying)
        found = [other for other in found if other not in own[1:]]
    return record.with_parts(finance=finance | {"alternatives": found})


def _distance_from_paying(other: Summary) -> tuple[bool, float, float]:
    change = other["price_change"]
    return not other["allowed"], min(other["extra_cost"], 0.0), 1.0 if change is None else -round(change, 6)
