"""Finds the design with the least life-cycle cost, where one linear model cannot hold all of that cost.

Three things are settled here, by sizing more than once. A `NetMeteringLimit` splits the designs into those that get net
metering and those that do not, and each side is sized by itself. Degradation takes a share of the saving that depends
on the design, so the cost is linearised at each answer until the answer holds. And a heat pump or plant that replaces
a building's own equipment must meet the whole need unless it is left out, so the site is sized with it and without it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from up_platform.compile.steering import SHEDS
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.sizes import SizeLimit
from up_platform.control.planning.candidates import Candidate, Report
from up_platform.control.planning.sequential_lp import Merit
from up_platform.control.planning.sizing import SingleLevelSizer, replacing
from up_platform.finance.ledger import Ledger, as_ledger
from up_platform.finance.targets import targets_of
from up_platform.finance.valuation import Design, overrides_of
from up_platform.inputs.case import Case
from up_platform.runs.simulate import run_totals
from up_schema.instance import DesignVariable
from up_schema.purchases import degrades, purchases
from up_schema.resolve import Overrides, effective
from up_schema.values import LARGEST

_MOST_ROUNDS = 4
ALL_TRIED = 3
"""Up to this many suppliers that replace own equipment, `_omissions` has every combination."""
# In a longer run, even twelve binaries take minutes. The sizes beside the answer are tried in their place.
_MOST_BRANCHED_H = 1500


class Sized(NamedTuple):
    """A design with its plan, and the sizer that found it. Designs are compared by `rank`, and the lower is better."""

    rank: tuple[float, float, float]
    found: Candidate
    sizer: SingleLevelSizer
    # Whether the model held the whole life-cycle cost exactly.
    is_exact: bool


def has_sides(case: Case) -> bool:
    """Returns whether a NetMeteringLimit makes the tariff depend on the sizes."""
    return bool(case.grid and not math.isnan(case.given(case.grid.name, "NetMeteringLimit")))


def _sides(case: Case, variables: list[DesignVariable]) -> Iterator[tuple[Overrides, SizeLimit | None]]:
    """Yields each side of the NetMeteringLimit that designs can lie on: the values that hold there, and its limit."""
    if not case.grid or math.isnan(limit_kw := case.given(case.grid.name, "NetMeteringLimit")):
        yield {}, None
        return
    counted = case.grid.counted_sizes(case.given)
    per_size = {v: float(counted[v.component, v.name]) for v in variables if (v.component, v.name) in counted}
    least_kw, most_kw = (
        float(case.grid.capacity_kw(case.varied(overrides_of(design)).given)[0])
        for design in ({v: v.lowest for v in per_size}, {v: v.highest for v in per_size})
    )
    if least_kw <= limit_kw < most_kw:
        room_kw = limit_kw - least_kw + sum(kw * variable.lowest for variable, kw in per_size.items())
        yield {case.grid.name: {"NetMeteringLimit": LARGEST}}, SizeLimit(tuple(per_size.items()), room_kw)
    # The model follows the largest design, which gets no net metering unless every design does.
    yield {}, None


def _omissions(sizes: list[DesignVariable]) -> list[frozenset[DesignVariable]]:
    """Returns the sets of these sizes that are held at 0 in turn: none, all, each one, and all but each one."""
    whole = frozenset(sizes)
    return list(dict.fromkeys([frozenset(), whole, *(own for v in sizes for own in (whole & {v}, whole - {v}))]))


def best_design(
    case: Case,
    site_of: Callable[[Overrides], SiteView],
    options: PlanOptions,
    budget: float,
    as_is: Ledger | None,
    report: Report,
) -> Sized:
    """Chooses the design variables of a case together with its control.

    `site_of` gives the site with some values in place. `as_is` is the ledger of the site as it is, if anything
    degrades.
    """
    if case.instance.ranged and case.calendar.hours > _MOST_BRANCHED_H:
        options = options.with_branching(False)
    variables, plain, found = list(case.instance.design_variables), options.valuation, list[Sized]()
    sides = list(product(_sides(case, variables), _omissions(replacing(case, variables))))
    is_fading = bool(as_is) and degrades(case.instance)
    # The share that one purchase loses is the same at any size.
    is_exact = not is_fading or len({c.name for c in purchases(case.instance)} | {v.component for v in variables}) == 1
    for (values, limit), left_out in sides:

        def site_at(design: Design, values: Overrides = values) -> SiteView:
            return site_of(overrides_of(design) | values)

        sizer, valuation = SingleLevelSizer(site_at, variables, options, budget, limit, left_out), plain
        for _ in range(_MOST_ROUNDS):
            candidate = sizer.size(report)
            merit, missed = sizer.merit(candidate, options), 0.0
            if is_fading or (case.instance.has_cash_flow and len(sides) > 1):
                totals = _replayed(site_of(overrides_of(candidate.design)), candidate)
                targets = targets_of(effective(case.instance.simulation), as_ledger(totals), None, is_planned=True)
                missed = sum(float(target.missed[0]) for target in targets)
            nearer = plain.near(candidate.design, totals, as_is) if as_is and is_fading else plain
            merit = Merit(merit.lost_kwh, merit.value + options.cost * nearer.degradation / plain.factor)
            found.append(Sized((merit.lost_kwh, missed, merit.value), candidate, sizer, True))
            if (holds := nearer.is_like(valuation, candidate.design)) or options.limits.clock.refuses():
                break
            sizer.revalue(replace(options, valuation=(valuation := nearer)))
        is_exact &= holds
    return min(found, key=lambda sized: sized.rank)._replace(is_exact=is_exact)


def _replayed(site: SiteView, found: Candidate) -> dict[str, float]:
    """Returns the ledger of a candidate's plan, at the site that has its design."""
    site.plan.values[:] = found.rows
    site.plan[SHEDS][:] = 1.0
    return run_totals(site.case, site.plan)
