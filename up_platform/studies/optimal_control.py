"""Runs a case under optimal control: plans it, replays the plan in the engine, and summarises both."""

import itertools
import math
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from up_platform.base.progress import progress
from up_platform.base.solver_lookup import HIGHS
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.control.formulation.model import SiteModel
from up_platform.control.formulation.stores import cyclic_stores
from up_platform.control.planning.failures import check_replay, check_served, solving
from up_platform.control.planning.optimiser import Optimiser, Planned
from up_platform.control.solvers.clock import total_limit_s
from up_platform.control.solvers.interface import OPTIMAL
from up_platform.finance.ledger import lost_kwh, wanted_chance
from up_platform.inputs.case import Case
from up_platform.results.planning import difference, operating_cost, serves_as_much
from up_platform.results.record import RunRecord
from up_platform.results.summary import Summary
from up_platform.results.totals import TOTALS
from up_platform.results.words import NOTICED, OBJECTIVES, number
from up_platform.runs.simulate import Simulated, run_case, run_totals
from up_platform.runs.sweep import survival_entries, trial_batch, try_outages
from up_platform.runs.workers import Report
from up_platform.studies.appraisal import Appraiser, as_numbers
from up_platform.studies.investment import appraised
from up_schema.catalogue.money import TARGETS
from up_schema.catalogue.simulation import SIMULATION
from up_schema.checks.control import left_to_rules, remarks
from up_schema.diagnostics import Diagnostic, listing
from up_schema.resolve import Overrides, effective, may_go_unserved, simulation_type, stations_with_sessions

_FRONT_STEPS = 4
# A plan this far from its replay, or above a plain simulation, is worth a warning.
_DOUBTFUL, _DEARER = 0.01, 1e-4
# A replay within this share of the plan differs from it only by the solver's tolerances.
_EQUAL = 1e-6


def objectives(case: Case) -> list[str]:
    """Returns the names of what the case minimises."""
    return str(effective(case.instance.simulation)["Objective"]).split()


def plan_totals(planned: Planned, totals: dict[str, float] | None = None) -> dict[str, float]:
    """Returns the totals of the replay, with the upfront cost of the equipment that the control variables need."""
    totals = dict(totals or run_totals(planned.case, planned.plan))
    for name in ("upfront_cost", "net_present_cost"):
        totals[name] += sum(planned.equipment.values())
    return totals


def _survival(planned: Planned) -> dict[str, float]:
    """Returns the entries of the ledger that a `SurvivalChance` asks for."""
    if not wanted_chance(planned.case.instance):
        return {}
    trials = try_outages(trial_batch(planned.case, plan=planned.plan), planned.plan)
    return as_numbers(survival_entries(trials.hours, trials.survived_h))


def plan_batch(
    step: Step, variants: Sequence[Overrides], report: Report, are_designs: bool, optimiser: Optimiser | None = None
) -> Simulated:
    """Returns the totals of each variant under its own plan. Only the designs of a search may share an optimiser."""
    key, case, weights = (Optimiser, threading.get_ident()), step.case, {objectives(step.case)[0]: 1}
    with solving(case):
        variants = list(map(Appraiser.of(step).for_planning, variants))
        if are_designs:
            shared = step.kept[key] = optimiser or step.kept.get(key) or Optimiser(case)
            plans = (shared.restarted().plan(variant, weights, report) for variant in variants)
        else:
            models = step.kept.setdefault((SiteModel, threading.get_ident()), {})
            plans = (Optimiser(case.varied(variant), models).plan({}, weights, report) for variant in variants)
        found = [(plan_totals(planned) | _survival(planned), planned.warnings) for planned in plans]
    rows = [totals for totals, _ in found]
    short = [(n, lost_kwh(totals)) for n, totals in enumerate(rows) if lost_kwh(totals) > 100 * NOTICED]
    message = "The best plan leaves {} kWh unserved, which is in no cost. Add supply or storage."
    warnings = [(n, Diagnostic("warning", case.instance.location, message.format(number(kwh)))) for n, kwh in short]
    warnings += [(n, warning) for n, (_, own) in enumerate(found) for warning in own]
    return Simulated([[totals[name] for name in (*TOTALS, *step.entries)] for totals in rows], warnings)


def run_controlled(case: Case, show_progress: bool) -> RunRecord:
    """Plans a case whose design is given, and returns the record of its replay."""
    appraiser = Appraiser(case)
    return appraised(run_planned(appraiser, show_progress), appraiser)


def run_planned(appraiser: Appraiser, show_progress: bool, must_serve: bool = True) -> RunRecord:
    """Plans the appraiser's case, and returns the record of its replay, still without `finance`.

    With `must_serve`, unserved load that has no price raises an `InfeasibleError`.
    """
    # A first run compiles the engine here, outside the solver's time.
    Batch(Step(case := appraiser.case, Detail.TOTALS), [{}])
    names, optimiser, began = objectives(case), Optimiser(case.varied(appraiser.for_planning({}))), time.perf_counter()
    with solving(case), progress("Planning", case.calendar.steps, show_progress) as report:
        planned = optimiser.plan({}, {names[0]: 1}, report)
        if must_serve:
            check_served(case, planned)
        seconds = time.perf_counter() - began
        is_plain = simulation_type(case.instance) == "OP"
        front = list(_front(optimiser, appraiser, planned, report)) if is_plain and len(names) > 1 else []
    planned = optimiser.with_limits_hit(planned)
    result = replay_plan(case, planned, seconds, show_progress, must_serve)
    return with_plan_warnings(
        case, planned, result.with_parts(solver=result.parts["solver"] | {"front": front}), appraiser, {}
    )


def with_plan_warnings(
    case: Case, planned: Planned, result: RunRecord, appraiser: Appraiser, design: Overrides
) -> RunRecord:
    """Returns the record of a replay with the warnings about its plan. `design` is what the plan chose, if anything."""
    solver, totals = result.parts["solver"], appraiser.totals(result.totals, design)
    beside = {name: appraiser.totals(plain, design) for name, plain in solver["beside"].items()}
    return result.with_warnings(
        [*planned.warnings, *solver_warnings(case, solver), *_plan_warnings(case, beside, totals)]
    )


def replay_plan(
    case: Case, planned: Planned, seconds: float, show_progress: bool, must_serve: bool = True
) -> RunRecord:
    """Runs a plan in the engine, and returns the record with its `solver` part. `case` has the design in place."""
    result = run_case(replace(planned.case, diagnostics=case.diagnostics), show_progress, planned.plan)
    result = replace(result, totals=plan_totals(planned, result.totals))
    if must_serve and not may_go_unserved(case.instance):
        check_replay(case, lost_kwh(result.totals))
    return result.with_parts(solver=_solver_summary(case, planned, result.totals, seconds) | {"front": []})


def _front(optimiser: Optimiser, appraiser: Appraiser, first: Planned, report: Report) -> Iterator[dict[str, Any]]:
    """Yields the Pareto front by weighted sums: the plans for each objective and for mixes, less the dominated ones."""
    names = objectives(appraiser.case)
    ends = [plan_totals(first), *(plan_totals(optimiser.plan({}, {name: 1}, report)) for name in names[1:])]

    def measure(totals: Mapping[str, float], name: str) -> float:
        return operating_cost(totals) if name == "Cost" else totals[OBJECTIVES[name].name]

    spreads = {name: float(np.ptp([measure(totals, name) for totals in ends])) for name in names}
    mixes = [mix for mix in itertools.product(range(_FRONT_STEPS), repeat=len(names)) if sum(mix) == _FRONT_STEPS]
    found = list(ends)
    for mix in mixes:
        parts = zip(names, mix, strict=True)
        weights = {name: part / spreads[name] for name, part in parts if part and spreads[name] > NOTICED}
        found += [plan_totals(optimiser.plan({}, weights, report))] if len(weights) > 1 else []
    points = {
        tuple(round(totals[OBJECTIVES[name].name], 6) for name in names): totals
        for totals in map(appraiser.totals, found)
    }
    for point in sorted(points):
        if not any(other != point and all(np.less_equal(other, point)) for other in points):
            values = {name: points[point][OBJECTIVES[name].name] for name in names}
            yield {"design": {}, "objectives": values, "totals": points[point]}


def is_proven(planned: Planned, planned_cost: float, replayed_cost: float) -> bool:
    """Returns whether the plan is a proven optimum of the whole run, whose cost the replay confirms."""
    found = planned.candidate
    is_whole_problem = planned.is_exact and not planned.restrictions and found.windows == 1
    is_optimum = is_whole_problem and found.outcome.status == OPTIMAL
    return is_optimum and math.isclose(planned_cost, replayed_cost, rel_tol=_EQUAL, abs_tol=10 * NOTICED)


def _serves_as_planned(planned: Planned, totals: Mapping[str, float]) -> bool:
    return math.isclose(planned.candidate.lost_kwh, lost_kwh(totals), rel_tol=_EQUAL, abs_tol=100 * NOTICED)


def _solver_summary(case: Case, planned: Planned, totals: Mapping[str, float], seconds: float) -> Summary:
    """Returns the entry `solver` of summary.json, without its front."""
    settings, found, replayed = effective(case.instance.simulation), planned.candidate, operating_cost(totals)
    kinds = {"no_control": "None", **({"rules": "RBC"} if case.instance.branches else {})}
    solvers = [settings.get("Solver", "HiGHS").replace(HIGHS, "HiGHS")]
    solvers += ["SCIP"] if planned.trackers and settings["SolarModel"] == "Exact" else []
    return {
        "status": found.outcome.status,
        "gap": found.outcome.gap,
        "planned_cost": found.cost,
        "replayed_cost": replayed,
        "difference": difference(found.cost, replayed),
        "name": " and ".join(solvers),
        "time_s": seconds,
        "time_limit_s": settings["TimeLimit"],
        "total_time_limit_s": total_limit_s(case),
        "gap_limit": settings["Gap"],
        "windows": found.windows,
        "design_method": planned.method or None,
        "proven": is_proven(planned, found.cost, replayed) and _serves_as_planned(planned, totals),
        "restrictions": planned.restrictions,
        "linearised": not planned.is_exact,
        "move_cost": found.move_cost,
        "equipment": planned.equipment,
        "dropped": planned.dropped,
        "trackers": {name: tracking.summary for name, tracking in planned.trackers.items()},
        "beside": {name: run_totals(case.varied({SIMULATION.name: {"Type": kind}})) for name, kind in kinds.items()},
    }


def solver_warnings(case: Case, solver: Summary) -> Iterator[Diagnostic]:
    """Yields the remarks on rules under a plan, and a warning if the replay is far from the plan."""
    yield from remarks(case.instance, case.description.rules)
    if abs(solver["difference"]) > _DOUBTFUL:
        message = f"The replay costs {solver['difference']:+.1%} against the plan. The results are those of the replay."
        yield Diagnostic("warning", case.instance.location, message)


def _plan_warnings(case: Case, beside: Summary, totals: Mapping[str, float]) -> Iterator[Diagnostic]:
    """Yields a warning if the plan exceeds the Budget, and for each plain simulation that does better."""
    simulation = case.instance.simulation
    if totals["upfront_cost"] > effective(simulation).get("Budget", np.inf) + NOTICED:
        message = f"The upfront cost of {number(totals['upfront_cost'])} is above the Budget. Narrow the variables."
        yield Diagnostic("warning", simulation.where("Budget"), message)
    total = OBJECTIVES[objectives(case)[0]]
    # To meet a target may well cost more.
    for name, plain in beside.items() if simulation.parameters.keys().isdisjoint(TARGETS) else ():
        is_dearer = totals[total.name] - plain[total.name] > _DEARER * abs(plain[total.name]) + NOTICED
        if serves_as_much(plain, totals) and is_dearer:
            message = (
                f"{total.label} is {number(totals[total.name])} under the plan, and only {number(plain[total.name])} "
                f"with {'the rules' if name == 'rules' else 'no control'}. {_why_dearer(case)}"
            )
            yield Diagnostic("warning", simulation.where("Type"), message)


def _why_dearer(case: Case) -> str:
    if ruled := left_to_rules(case.instance, case.description.rules):
        return f"The rules still set {listing(map(str, ruled), most=3)}. Remove them, or add control variables there."
    if stations_with_sessions(case.instance) and case.instance.branches:
        return "The rules may leave cars with more to charge after the end of the run than a plan may."
    if cyclic_stores(case):
        return "Only the plan must return a Cyclic store to its first state."
    return "The control variables may exclude the values used there, or Horizon and LookAhead may be too short."
