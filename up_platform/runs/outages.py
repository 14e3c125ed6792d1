"""Finds how a site comes through its declared outage, and its chance to come through one that starts at any hour.

For that chance, the site is run as usual, hour by hour. At each hour its state is saved, the grid is cut off until load
first goes unserved or the outage ends, and the state is put back. So no outage is foreseen.
"""

from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.base.progress import progress
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Plan
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.engine.state import State
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.resolve import effective

# Steps per call of the engine: many when recording, and few when trying outages, since many of those fail early.
_RECORDED_STEPS, _TRIED_STEPS = 500, 24


def _prepare(case: Case, plan: Plan | None) -> tuple[Batch, list[int], Array]:
    """Returns a batch at its first step, the slots of its unserved energy, and the plan's values for each step."""
    step = Step(case, Detail.TOTALS, plan.columns if plan else ())
    given = plan.values if plan else np.zeros((case.calendar.steps, 0))
    return Batch(step, [{}]), step.lacking, given


def outage_summary(case: Case, plan: Plan | None, show_progress: bool) -> dict[str, Any]:
    """Returns the keys `outage` and `survival` of summary.json, each only if the case asks for it."""
    settings, summary = effective(case.instance.simulation), dict[str, Any]()
    if "OutageStart" in settings:
        steps = np.flatnonzero(case.calendar.during(int(settings["OutageStart"]), int(settings["OutageEnd"])))
        summary |= {"outage": _outage(case, plan, int(steps[0]), int(steps[-1]) + 1)} if len(steps) else {}
    if "OutageDuration" in settings:
        summary["survival"] = _survival(case, plan, int(settings["OutageDuration"]), show_progress)
    return summary


def _outage(case: Case, plan: Plan | None, first: int, stop: int) -> dict[str, Any]:
    """Measures unserved energy and room temperatures from the step `first` up to, but not including, `stop`."""
    batch, unserved_slots, given = _prepare(case, plan)
    rooms = [c.name for b in case.blocks if "ThermalZoneAirTemperature" in b.model.sensors for c in b.components]
    neutral_c, step_h = np.array([batch.value(name, "neutral_c") for name in rooms]), case.calendar.step_h
    if first:
        advance(batch.state, 0, first - 1, given[:first])
    state, unserved, stretches = batch.watching(unserved_slots, [(name, "air_c") for name in rooms]), [], []
    for start in range(first, stop, _RECORDED_STEPS):
        end = min(start + _RECORDED_STEPS, stop)
        kwh, air_c = np.split(advance(state, start, end - 1, given[start:end]), [len(unserved_slots)], axis=1)
        unserved += kwh.sum(axis=1).tolist()
        stretches.append([np.maximum(air_c - neutral_c, 0).sum(axis=0) * step_h, air_c.max(axis=0), air_c.min(axis=0)])
    too_warm_kh, highest_c, lowest_c = np.array(stretches).swapaxes(0, 1)
    figures = np.array([too_warm_kh.sum(axis=0), highest_c.max(axis=0), lowest_c.min(axis=0)]).T.tolist()
    hours = case.calendar.sensors["CumulativeHour"]
    return {
        "start_hour": int(hours[first]),
        "end_hour": int(hours[stop - 1]),
        "hours": (stop - first) * step_h,
        "unserved_kwh": sum(unserved),
        "hours_survived": next((n for n, kwh in enumerate(unserved) if kwh > NOTICED), len(unserved)) * step_h,
        "overheating_kh": max((row[0] for row in figures), default=0.0),
        "buildings": {
            name: dict(zip(("overheating_kh", "highest_c", "lowest_c"), row, strict=True))
            for name, row in zip(rooms, figures, strict=True)
        },
    }


def _steps_survived(state: State, given: Array, first: int, count: int) -> int:
    """Runs up to `count` steps from `first`, and returns how many pass before any load goes unserved."""
    done = 0
    while done < count:
        start = (first + done) % len(given)
        end = min(start + min(_TRIED_STEPS, count - done), len(given))
        if (failed := advance(state, start, end - 1, given[start:end]).sum(axis=1) > NOTICED).any():
            return done + int(failed.argmax())
        done += end - start
    return count


def _survival(case: Case, plan: Plan | None, hours: int, show_progress: bool) -> dict[str, Any]:
    """Tries an outage of `hours` from each hour of the run, and counts the share in which all load is served."""
    batch, unserved_slots, given = _prepare(case, plan)
    calendar, grid_on, grid_off = case.calendar, batch.step.sky.copy(), batch.step.sky.copy()
    grid_off["grid_connected"], grid_off["load_cut"] = 0.0, effective(case.instance.simulation)["OutageLoadCut"]
    if not plan:
        grid_on["grid_connected"], grid_on["load_cut"], grid_on["outage_left_h"] = 1.0, 0.0, 0.0
    usual, islanded = batch.state._replace(sky=grid_on), batch.watching(unserved_slots)._replace(sky=grid_off)
    unplanned, per_h = plan.with_automatic_dispatch() if plan else given, calendar.steps_per_hour
    # A whole year runs on into its own beginning; in a shorter run, the outage must fit.
    starts, survived_h = calendar.hours if calendar.hours == HOURS_PER_YEAR else calendar.hours - hours + 1, []
    ahead = np.arange(hours * per_h)
    with progress("Trying outages", starts, show_progress) as report:
        for first in range(0, starts * per_h, per_h):
            go_back = batch.snapshot()
            grid_off["outage_left_h"].put(first + ahead, hours - ahead / per_h, mode="wrap")
            survived_h.append(_steps_survived(islanded, unplanned, first, hours * per_h) / per_h)
            go_back()
            advance(usual, first, first + per_h - 1, given[first : first + per_h])
            report(1)
    ordered = np.sort(survived_h)
    chances = (starts - np.searchsorted(ordered, np.arange(1, hours + 1))) / starts
    return {
        "hours": hours,
        "chance": float(chances[-1]),
        "chance_by_hours": chances.tolist(),
        "hours_by_start": survived_h,
    }
