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
from up_platform.control.formulation.aims import Aims
from up_platform.control.formulation.prices import utility_cost
from up_platform.control.formulation.site import Site
from up_platform.control.formulation.targets import ANYTHING, COMFORT, Target
from up_platform.control.planning.drafts import Draft
from up_platform.control.solvers.interface import FEASIBLE, Outcome
from up_platform.results.words import NOTICED

_ROUNDING = 1e-9


class Verdict(NamedTuple):
    draft: Draft
    # Whether the plan lost to the baseline by more than the solver's Gap.
    is_beaten: bool


def _replayed(site: Site, rows: Array, like: Draft) -> Draft:
    site.rewind()
    site.plan.values[:] = rows
    site.plan[SHEDS][:] = 1.0
    cyclic = [name for name in site.stores if site.case.instance.named[name].parameters.get("Cyclic") == "Yes"]
    first_kwh = np.array([site.batch.value(name, "stored_kwh") for name in cyclic])
    course = site.run(slice(0, len(rows)))
    last_kwh = np.array([site.batch.value(name, "stored_kwh") for name in cyclic])
    site.rewind()
    short_kwh = course.unserved_kwh + sum(kwh for target, kwh in course.kwh.items() if target.kind == COMFORT)
    short_kwh[-1] += np.maximum(first_kwh - last_kwh, 0.0).sum()
    return replace(
        like,
        rows=site.plan.values.copy(),
        trades=course.trades,
        cost=utility_cost(site, course.trades) + float(course.people_cost.sum()),
        move_cost=site.move_cost(),
        short_kwh={Target(ANYTHING, ""): short_kwh},
    )


def no_worse_than_baseline(site: Site, found: Draft, aims: Aims) -> Verdict:
    """Leaves the better of the two in the site's plan."""
    step_h = site.case.calendar.step_h
    replay, baseline = (_replayed(site, rows, found) for rows in (found.rows, site.left_alone()))
    (lost_kwh, value), (least_kwh, least) = replay.merit(aims, step_h), baseline.merit(aims, step_h)
    serves_more, is_cheaper = least_kwh < lost_kwh - NOTICED, value - least > _ROUNDING * (1 + abs(least))
    is_allowed = aims.may_shed or not baseline.lost_kwh
    if not (is_allowed and (serves_more or (is_cheaper and least_kwh <= lost_kwh + NOTICED))):
        site.plan.values[:] = found.rows
        return Verdict(found, False)
    is_beaten = bool(serves_more or value - least > aims.limits.gap * abs(least) + aims.cost * NOTICED)
    return Verdict(
        replace(baseline, outcome=found.outcome | Outcome(FEASIBLE) if is_beaten else found.outcome), is_beaten
    )
