"""A design under its own plan, and the sweep that says whether it reaches the chance."""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import Plan
from up_platform.finance.valuation import Design
from up_platform.inputs.case import Case
from up_platform.runs.sweep import start_hours, trial_batch, try_outages
from up_schema.resolve import effective

# A sample of the starts has at most about so many hours of outage.
_SAMPLED_H = 40_000


class Priced(NamedTuple):
    """A design under its own plan. `case` has the design in place, and `cost` is its life-cycle cost."""

    design: Design
    case: Case
    plan: Plan
    cost: float
    # Whether it keeps to the budget and the other targets, and serves as much load as the cheapest design.
    is_allowed: bool


class Checked(NamedTuple):
    """A design that was swept, with the starts from which it fails."""

    priced: Priced
    failing: Array
    chance: float


# Plans a design. With the flag it does so afresh, as a run of that design alone would.
Pricer = Callable[[Design, bool], Priced]


def checked(priced: Priced, starts: Array | None = None) -> Checked:
    """Sweeps a design under its own plan, just as a run does: from every start hour, unless only some are given."""
    starts = np.array(start_hours(priced.case)) if starts is None else starts
    trials = try_outages(trial_batch(priced.case, plan=priced.plan), priced.plan, starts.tolist())
    return Checked(priced, starts[trials.survived_h[:, 0] < trials.hours], float(trials.chance[0]))


def sampled(case: Case, starts: Array) -> Array:
    """Returns as many of these start hours as are quick to try."""
    least = math.ceil(len(starts) * effective(case.instance.simulation)["OutageDuration"] / _SAMPLED_H)
    # A stride that shares no factor with the hours of a week meets every hour of every weekday.
    return starts[:: next(n for n in count(least) if math.gcd(n, 168) == 1)]
