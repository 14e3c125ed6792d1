"""Sets a plan against leaving the site alone, both as the engine runs them.

Windows and linearised models can mislead a plan into costing more than none. The baseline has automatic dispatch and
the buildings' own values, under the user's terms: the ranges of control variables, `Cyclic`, and the rules that the
optimiser does not replace.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import SHEDS
from up_platform.control.formulation.nodes import ANYTHING, COMFORT, BalanceNode
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.prices import utility_cost
from up_platform.control.formulation.site import PlanningSite
from up_platform.control.planning.candidates import Candidate
from up_platform.control.solvers.interface import FEASIBLE, SolveStatus
from up_platform.results.words import NOTICED

_ROUNDING = 1e-9


class BaselineComparison(NamedTuple):
    candidate: Candidate
    # Whether the plan lost to the baseline by more than the solver's Gap.
    is_beaten: bool


def _replayed(site: PlanningSite, rows: Array, like: Candidate) -> Candidate:
    site.rewind()
    site.plan.values[:] = rows
    site.plan[SHEDS][:] = 1.0
    cyclic = [name for name in site.stores if site.case.instance.named[name].parameters.get("Cyclic") == "Yes"]
    first_kwh = np.array([site.batch.value(name, "stored_kwh") for name in cyclic])
    trajectory = site.run(slice(0, len(rows)))
    last_kwh = np.array([site.batch.value(name, "stored_kwh") for name in cyclic])
    site.rewind()
    short_kwh = trajectory.unserved_kwh + sum(kwh for node, kwh in trajectory.kwh.items() if node.kind == COMFORT)
    short_kwh[-1] += np.maximum(first_kwh - last_kwh, 0.0).sum()
    return replace(
        like,
        rows=site.plan.values.copy(),
        trades=trajectory.trades,
        cost=utility_cost(site, trajectory.trades) + float(trajectory.people_cost.sum()),
        move_cost=site.move_cost(),
        short_kwh={BalanceNode(ANYTHING, ""): short_kwh},
    )


def no_worse_than_baseline(site: PlanningSite, found: Candidate, options: PlanOptions) -> BaselineComparison:
    """Leaves the better of the two in the site's plan."""
    step_h = site.case.calendar.step_h
    replay, baseline = (_replayed(site, rows, found) for rows in (found.rows, site.left_alone()))
    (lost_kwh, value), (least_kwh, least) = replay.merit(options, step_h), baseline.merit(options, step_h)
    serves_more, is_cheaper = least_kwh < lost_kwh - NOTICED, value - least > _ROUNDING * (1 + abs(least))
    is_allowed = options.may_shed or not baseline.lost_kwh
    if not (is_allowed and (serves_more or (is_cheaper and least_kwh <= lost_kwh + NOTICED))):
        site.plan.values[:] = found.rows
        return BaselineComparison(found, False)
    is_beaten = bool(serves_more or value - least > options.limits.gap * abs(least) + options.cost * NOTICED)
    return BaselineComparison(
        replace(baseline, outcome=found.outcome | SolveStatus(FEASIBLE) if is_beaten else found.outcome), is_beaten
    )
