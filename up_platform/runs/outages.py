"""Finds how a site comes through its declared outage, and its chance to come through one that starts at any hour."""

from typing import Any

import numpy as np

from up_platform.base.progress import progress
from up_platform.compile.steering import Plan
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_platform.runs.sweep import start_hours, trial_batch, try_outages
from up_schema.resolve import effective

# Steps per call of the engine.
_RECORDED_STEPS = 500


def outage_summary(case: Case, plan: Plan | None, show_progress: bool) -> dict[str, Any]:
    """Returns the keys `outage` and `survival` of summary.json, each only if the case asks for it."""
    settings, summary = effective(case.instance.simulation), dict[str, Any]()
    if "OutageStart" in settings:
        steps = np.flatnonzero(case.calendar.during(int(settings["OutageStart"]), int(settings["OutageEnd"])))
        summary |= {"outage": _outage(case, plan, int(steps[0]), int(steps[-1]) + 1)} if len(steps) else {}
    if "OutageDuration" in settings:
        summary["survival"] = _survival(case, plan, show_progress)
    return summary


def _outage(case: Case, plan: Plan | None, first: int, stop: int) -> dict[str, Any]:
    """Measures unserved energy and room temperatures from the step `first` up to, but not including, `stop`."""
    batch, given = trial_batch(case, plan=plan), plan.values if plan else np.zeros((case.calendar.steps, 0))
    slots, parts = [*batch.step.lacking, *batch.step.critical_lacking], len(batch.step.lacking) * np.array([1, 2])
    rooms = [c.name for b in case.blocks if "ThermalZoneAirTemperature" in b.model.sensors for c in b.components]
    neutral_c, step_h = np.array([batch.value(name, "neutral_c") for name in rooms]), case.calendar.step_h
    if first:
        advance(batch.state, 0, first - 1, given[:first])
    state, unserved, critical, stretches = batch.watching(slots, [(name, "air_c") for name in rooms]), [], [], []
    for start in range(first, stop, _RECORDED_STEPS):
        end = min(start + _RECORDED_STEPS, stop)
        kwh, critical_kwh, air_c = np.split(advance(state, start, end - 1, given[start:end]), parts, axis=1)
        critical += critical_kwh.sum(axis=1).tolist()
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
        "critical_unserved_kwh": sum(critical),
        "hours_survived": next((n for n, kwh in enumerate(critical) if kwh > NOTICED), len(critical)) * step_h,
        "overheating_kh": max((row[0] for row in figures), default=0.0),
        "buildings": {
            name: dict(zip(("overheating_kh", "highest_c", "lowest_c"), row, strict=True))
            for name, row in zip(rooms, figures, strict=True)
        },
    }


def _survival(case: Case, plan: Plan | None, show_progress: bool) -> dict[str, Any]:
    """Tries an outage from each hour of the run, and counts the share in which all critical load is served."""
    with progress("Trying outages", len(start_hours(case)), show_progress) as report:
        trials = try_outages(trial_batch(case, plan=plan), plan, report=report)
    survived_h = trials.survived_h[:, 0]
    failed = np.searchsorted(np.sort(survived_h), np.arange(1, trials.hours + 1))
    chances = (len(survived_h) - failed) / len(survived_h)
    return {
        "hours": trials.hours,
        "chance": float(chances[-1]),
        "chance_by_hours": chances.tolist(),
        "hours_by_start": survived_h.tolist(),
    }
