"""Compares a plan with the baseline of leaving the site alone, both as the engine runs them.

Windows and linearised models can mislead a plan into costing more than none. The baseline has automatic dispatch and
the buildings' own values, under the user's terms: the ranges of control variables, `Cyclic`, and the rules that the
optimiser does not replace.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import SHEDS
from up_platform.control.formulation.constraints import CONSTRAINTS
from up_platform.control.formulation.nodes import ANYTHING, COMFORT, BalanceNode
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.prices import trajectory_cost
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.stores import cyclic_stores
from up_platform.control.planning.candidates import Candidate, fuel_costs
from up_platform.control.solvers.interface import FEASIBLE, SolveStatus
from up_platform.results.words import NOTICED

_ROUNDING = 1e-9


class BaselineComparison(NamedTuple):
    """The better of a plan and the baseline."""

    candidate: Candidate
    # Whether the plan lost to the baseline by more than the solver's Gap.
    is_beaten: bool


def _replayed(site: SiteView, rows: Array, like: Candidate, options: PlanOptions) -> Candidate:
    """Returns the candidate `like` with these rows, and with the costs and shortfall that the engine finds for them."""
    site.rewind()
    site.plan.values[:] = rows
    site.plan[SHEDS][:] = 1.0
    cyclic = sorted(cyclic_stores(site.case))
    first_kwh = np.array([site.batch.value(name, "stored_kwh") for name in cyclic])
    trajectory = site.run(slice(0, len(rows)))
    last_kwh = np.array([site.batch.value(name, "stored_kwh") for name in cyclic])
    site.rewind()
    short_kwh = trajectory.unserved_kwh + sum(kwh for node, kwh in trajectory.kwh.items() if node.kind == COMFORT)
    short_kwh[-1] += np.maximum(first_kwh - last_kwh, 0.0).sum()
    rows, short = site.plan.values.copy(), {BalanceNode(ANYTHING, ""): short_kwh}
    cost = trajectory_cost(site, trajectory)
    like = replace(
        like,
        fuel_costs=fuel_costs(site, trajectory.trades, options),
        people_cost=trajectory.people_cost.sum(),
        upkeep_cost=options.valuation.upkeep_cost(trajectory.generated_kwh),
    )
    return replace(like, rows=rows, trades=trajectory.trades, cost=cost, move_cost=site.move_cost(), short_kwh=short)


def no_worse_than_baseline(site: SiteView, found: Candidate, options: PlanOptions) -> BaselineComparison:
    """Returns the better of a candidate and the baseline, and leaves it in the site's plan.

    A schedule for uncertain PV is not compared, as it is meant to cost more on the mean day. Nor is a plan under a
    constraint that automatic dispatch may break.
    """
    if options.scenarios or any(block.needs_plan and list(block.applies_to(site)) for block in CONSTRAINTS):
        return BaselineComparison(found, False)
    replay, baseline = (_replayed(site, rows, found, options) for rows in (found.rows, site.left_alone()))
    plan, alone = replay.merit(options, site.step_h), baseline.merit(options, site.step_h)
    serves_more, saving = alone.lost_kwh < plan.lost_kwh - NOTICED, plan.value - alone.value
    is_cheaper = saving > _ROUNDING * (1 + abs(alone.value)) and alone.lost_kwh <= plan.lost_kwh + NOTICED
    is_allowed = options.may_shed or not baseline.lost_kwh
    if not (is_allowed and (serves_more or is_cheaper)):
        site.plan.values[:] = found.rows
        return BaselineComparison(found, False)
    is_beaten = bool(serves_more or saving > options.limits.gap * abs(alone.value) + options.cost * NOTICED)
    outcome = found.outcome | SolveStatus(FEASIBLE) if is_beaten else found.outcome
    return BaselineComparison(replace(baseline, outcome=outcome), is_beaten)
