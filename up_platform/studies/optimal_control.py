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
from up_platform.control.planning.optimiser import Optimiser, Planned, overrides_of
from up_platform.control.solvers.clock import total_limit_s
from up_platform.control.solvers.interface import OPTIMAL
from up_platform.inputs.case import Case
from up_platform.plausibility.optimum import optimum_warnings
from up_platform.results.planning import difference, operating_cost, serves_as_much
from up_platform.results.record import RunRecord
from up_platform.results.summary import Summary
from up_platform.results.totals import TOTALS
from up_platform.results.words import NOTICED, OBJECTIVES, number
from up_platform.runs.simulate import Simulated, run_case, run_totals
from up_platform.runs.workers import Report
from up_platform.search.space import Space
from up_platform.search.summary import against_as_is
from up_platform.studies.designs import check_budget, with_design
from up_schema.catalogue.simulation import SIMULATION
from up_schema.checks.control import left_to_rules, remarks
from up_schema.diagnostics import Diagnostic, listing
from up_schema.resolve import Overrides, effective, simulation_type

_FRONT_STEPS = 4
# A plan this far from its replay, or above a plain simulation, is worth a warning.
_DOUBTFUL, _DEARER = 0.01, 1e-4
# A replay within this share of the plan differs from it only by the solver's tolerances.
_EQUAL = 1e-6


def _objectives(case: Case) -> list[str]:
    return str(effective(case.instance.simulation)["Objective"]).split()


def _totals(planned: Planned, totals: dict[str, float] | None = None) -> dict[str, float]:
    """Returns the totals of the replay, with the upfront cost of the equipment that the control variables need."""
    totals = dict(totals or run_totals(planned.case, planned.plan))
    for name in ("upfront_cost", "net_present_cost"):
        totals[name] += sum(planned.equipment.values())
    return totals


def plan_batch(step: Step, variants: Sequence[Overrides], report: Report, are_designs: bool) -> Simulated:
    """Returns the totals of each variant under its own plan. Only the designs of a search may share an optimiser."""
    key, case, weights = (Optimiser, threading.get_ident()), step.case, {_objectives(step.case)[0]: 1}
    with solving(case):
        if are_designs:
            optimiser = step.kept[key] = step.kept.get(key) or Optimiser(case)
            plans = (optimiser.restarted().plan(variant, weights, report) for variant in variants)
        else:
            models = step.kept.setdefault((SiteModel, threading.get_ident()), {})
            plans = (Optimiser(case.varied(variant), models).plan({}, weights, report) for variant in variants)
        found = [(_totals(planned), planned.warnings) for planned in plans]
    rows = [totals for totals, _ in found]
    short = [(n, totals["unserved_kwh"]) for n, totals in enumerate(rows) if totals["unserved_kwh"] > 100 * NOTICED]
    message = "The best plan leaves {} kWh unserved, which is in no cost. Add supply or storage."
    warnings = [(n, Diagnostic("warning", case.instance.location, message.format(number(kwh)))) for n, kwh in short]
    warnings += [(n, warning) for n, (_, own) in enumerate(found) for warning in own]
    return Simulated([[totals[name] for name in TOTALS] for totals in rows], warnings)


def run_planned(case: Case, show_progress: bool, sizes: bool = False, must_serve: bool = True) -> RunRecord:
    """Plans a case and returns the record of its replay.

    With `sizes`, design and control are chosen in one model. With `must_serve`, unserved load that has no price raises
    an `InfeasibleError`.
    """
    # A first run compiles the engine here, outside the solver's time.
    Batch(Step(case, Detail.TOTALS), [{}])
    names, optimiser, began = _objectives(case), Optimiser(case), time.perf_counter()
    if sizes:
        check_budget(case)
    with solving(case), progress("Planning", case.calendar.steps, show_progress) as report:
        planned = optimiser.plan({}, {names[0]: 1}, report, sizes)
        if must_serve:
            check_served(case, planned)
        seconds = time.perf_counter() - began
        is_plain = simulation_type(case.instance) == "OP"
        front = list(_front(optimiser, planned, names, report)) if is_plain and len(names) > 1 else []
        as_is = {}
        if sizes:
            unchanged = optimiser.plan({}, {names[0]: 1}, report)
            planned, as_is = _no_worse(case, planned, unchanged), _totals(unchanged)
    planned = optimiser.with_limits_hit(planned)
    design = overrides_of(planned.candidate.design)
    final = with_design(case, design) if sizes else case
    result = replay_plan(final, planned, seconds, show_progress, must_serve)
    solver = result.parts["solver"] | {"front": front}
    warnings = [*planned.warnings, *solver_warnings(case, solver), *_plan_warnings(case, solver, result.totals)]
    if sizes:
        # Run again from optimized.xml, it must be planned as it was here.
        whole = {"Horizon": float(case.calendar.hours)} if planned.method == "SingleLevel" else {}
        search = _design_summary(case, planned, as_is, result.totals)
        result = result.with_search(case, final.varied({SIMULATION.name: dict(whole)}), search)
        warnings += optimum_warnings(case, search, result.totals)
    return result.with_parts(solver=solver).with_warnings(warnings)


def replay_plan(
    case: Case, planned: Planned, seconds: float, show_progress: bool, must_serve: bool = True
) -> RunRecord:
    """Runs a plan in the engine, and returns the record with its `solver` part. `case` has the design in place."""
    result = run_case(replace(planned.case, diagnostics=case.diagnostics), show_progress, planned.plan)
    result = replace(result, totals=_totals(planned, result.totals))
    if must_serve and "ValueOfLostLoad" not in case.instance.simulation.parameters:
        check_replay(case, result.totals["unserved_kwh"])
    return result.with_parts(solver=_solver_summary(case, planned, result.totals, seconds) | {"front": []})


def _no_worse(case: Case, planned: Planned, unchanged: Planned) -> Planned:
    """Returns the design as it is in place of the sized one, if that is only a local optimum and turns out worse."""
    space = Space(case)
    is_open = all(gene.given == gene.as_is for gene in space.genes) and space.affordable(space.as_is)
    design = {gene.variable: gene.as_is for gene in space.genes}
    kept = replace(unchanged, candidate=replace(unchanged.candidate, design=design), method=planned.method)
    return kept if is_open and not planned.is_exact and kept.merit < planned.merit else planned


def _front(optimiser: Optimiser, first: Planned, names: list[str], report: Report) -> Iterator[dict[str, Any]]:
    """Yields the Pareto front by weighted sums: the plans for each objective and for mixes, less the dominated ones."""
    ends = [_totals(first), *(_totals(optimiser.plan({}, {name: 1}, report)) for name in names[1:])]

    def measure(totals: Mapping[str, float], name: str) -> float:
        return operating_cost(totals) if name == "Cost" else totals[OBJECTIVES[name].name]

    spreads = {name: float(np.ptp([measure(totals, name) for totals in ends])) for name in names}
    mixes = [mix for mix in itertools.product(range(_FRONT_STEPS), repeat=len(names)) if sum(mix) == _FRONT_STEPS]
    found = list(ends)
    for mix in mixes:
        parts = zip(names, mix, strict=True)
        weights = {name: part / spreads[name] for name, part in parts if part and spreads[name] > NOTICED}
        found += [_totals(optimiser.plan({}, weights, report))] if len(weights) > 1 else []
    points = {tuple(round(totals[OBJECTIVES[name].name], 6) for name in names): totals for totals in found}
    for point in sorted(points):
        if not any(other != point and all(np.less_equal(other, point)) for other in points):
            objectives = {name: points[point][OBJECTIVES[name].name] for name in names}
            yield {"design": {}, "objectives": objectives, "totals": points[point]}


def is_proven(planned: Planned, planned_cost: float, replayed_cost: float) -> bool:
    """Returns whether the plan is a proven optimum of the whole run, whose cost the replay confirms."""
    found = planned.candidate
    is_whole_problem = planned.is_exact and not planned.restrictions and found.windows == 1
    is_optimum = is_whole_problem and found.outcome.status == OPTIMAL
    return is_optimum and math.isclose(planned_cost, replayed_cost, rel_tol=_EQUAL, abs_tol=10 * NOTICED)


def _serves_as_planned(planned: Planned, totals: Mapping[str, float]) -> bool:
    return math.isclose(planned.candidate.lost_kwh, totals["unserved_kwh"], rel_tol=_EQUAL, abs_tol=100 * NOTICED)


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


def _plan_warnings(case: Case, solver: Summary, totals: Mapping[str, float]) -> Iterator[Diagnostic]:
    """Yields a warning if the plan exceeds the Budget, and for each plain simulation that does better."""
    simulation = case.instance.simulation
    if totals["upfront_cost"] > effective(simulation).get("Budget", np.inf) + NOTICED:
        message = f"The upfront cost of {number(totals['upfront_cost'])} is above the Budget. Narrow the variables."
        yield Diagnostic("warning", simulation.where("Budget"), message)
    total = OBJECTIVES[_objectives(case)[0]]
    for name, plain in solver["beside"].items():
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
    if cyclic_stores(case):
        return "Only the plan must return a Cyclic store to its first state."
    return "The control variables may exclude the values used there, or Horizon and LookAhead may be too short."


def _design_summary(case: Case, planned: Planned, as_is: Mapping[str, float], totals: Mapping[str, float]) -> Summary:
    """Returns the chosen design in the form of a search's summary."""
    space, name = Space(case), _objectives(case)[0]
    design = tuple(planned.candidate.design[gene.variable] for gene in space.genes)
    chosen = zip(space.genes, design, strict=True)
    return {
        "design": space.named(design),
        "evaluations": 1,
        "search": {
            "objectives": {name: totals[OBJECTIVES[name].name]},
            "generations": 0,
            "islands": [[gene.label for gene in space.genes]],
            **against_as_is(case, as_is, totals),
            "variables": {gene.label: gene.summary(value) | {"around": []} for gene, value in chosen},
            "convergence": {},
            "front": [],
        },
    }
