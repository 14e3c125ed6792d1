"""Tries an outage from many start hours, for several designs side by side.

The site is run as usual. At each start its state is saved, the grid is cut off for the length of the outage, and the
state is put back. So no outage is foreseen. Each design is a lane of one batch.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Plan
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.finance.ledger import CHANCE, SHARE_SURVIVED
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.resolve import Overrides, effective

# Steps per call of the engine. After each, an outage that every design has failed is given up.
_TRIED_STEPS = 24


class Trials(NamedTuple):
    """What came of outages of `hours`. The arrays have a row for each start, and a column for each design."""

    hours: int
    survived_h: Array
    # It covers the whole outage only if the trials went to its end.
    unserved_kwh: Array

    @property
    def chance(self) -> Array:
        """The share of the starts from which each design comes through."""
        return np.asarray((self.survived_h == self.hours).mean(axis=0))


def survival_entries(hours: int, survived_h: Array) -> dict[str, Array]:
    """Returns the entries of a ledger for the hours that were survived, which have a row for each start."""
    return {CHANCE: (survived_h == hours).mean(axis=0), SHARE_SURVIVED: survived_h.mean(axis=0) / hours}


def start_hours(case: Case) -> range:
    """Returns the hours of the run, counted from 0, from which outages are tried.

    A whole year runs on into its own beginning. In a shorter run, the outage must fit.
    """
    hours, outage_h = case.calendar.hours, int(effective(case.instance.simulation)["OutageDuration"])
    return range(hours if hours == HOURS_PER_YEAR else hours - outage_h + 1)


def trial_batch(case: Case, variants: Sequence[Overrides] = ({},), plan: Plan | None = None) -> Batch:
    """Returns a batch at its first step, in which what goes unserved can be watched."""
    return Batch(Step(case, Detail.TOTALS, plan.columns if plan else ()), variants)


def try_outages(
    batch: Batch,
    plan: Plan | None,
    starts: Sequence[int] | None = None,
    report: Callable[[int], None] = lambda done: None,
    at_start: Callable[[int], None] | None = None,
    to_the_end: bool = False,
) -> Trials:
    """Tries an outage of `OutageDuration` from each of `starts`, which must rise, or else from every start hour.

    The batch must be at its first step, and all its designs follow the one plan. `at_start` gets the number of each
    outage before it begins, and may change the state for that outage. With `to_the_end`, none is given up early.
    """
    case, width = batch.step.case, batch.width
    settings, per_h, steps = effective(case.instance.simulation), case.calendar.steps_per_hour, case.calendar.steps
    hours, starts = int(settings["OutageDuration"]), start_hours(case) if starts is None else starts
    grid_on, grid_off = batch.step.sky.copy(), batch.step.sky.copy()
    grid_off["grid_connected"], grid_off["load_cut"] = 0.0, settings["OutageLoadCut"]
    if not plan:
        grid_on["grid_connected"], grid_on["load_cut"], grid_on["outage_left_h"] = 1.0, 0.0, 0.0
    usual = batch.state._replace(sky=grid_on)
    islanded = batch.watching(batch.step.critical_lacking)._replace(sky=grid_off)
    rows = (plan.values, plan.with_automatic_dispatch()) if plan else [np.zeros((steps, 0))] * 2
    given, unplanned = (np.repeat(own, width, axis=1) for own in rows)
    count, now = hours * per_h, 0
    ahead, stride = np.arange(count), count if to_the_end else _TRIED_STEPS
    survived, unserved_kwh = np.full((len(starts), width), count), np.zeros((len(starts), width))
    for n, first in enumerate(hour * per_h for hour in starts):
        if first > now:
            advance(usual, now, first - 1, given[now:first])
        go_back, now, done = batch.snapshot(), first, 0
        grid_off["outage_left_h"].put(first + ahead, hours - ahead / per_h, mode="wrap")
        if at_start:
            at_start(n)
        while done < count and (to_the_end or survived[n].max() == count):
            start = (first + done) % steps
            end = min(start + min(stride, count - done), steps)
            if (record := advance(islanded, start, end - 1, unplanned[start:end])).any():
                kwh = record.reshape(end - start, -1, width).sum(axis=1)
                unserved_kwh[n] += kwh.sum(axis=0)
                fails = kwh > NOTICED
                survived[n] = np.minimum(survived[n], np.where(fails.any(axis=0), done + fails.argmax(axis=0), count))
            done += end - start
        go_back()
        report(1)
    return Trials(hours, survived / per_h, unserved_kwh)
