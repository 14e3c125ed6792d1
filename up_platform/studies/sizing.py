"""Runs a case whose sizes the solver chooses together with its control."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from up_platform.base.progress import progress
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.control.planning.failures import check_served, solving
from up_platform.control.planning.optimiser import Optimiser, Planned
from up_platform.control.solvers.interface import FEASIBLE, OPTIMAL, SolveStatus
from up_platform.finance.ledger import wanted_chance
from up_platform.finance.valuation import overrides_of
from up_platform.inputs.case import Case
from up_platform.plausibility.optimum import optimum_warnings
from up_platform.results.record import RunRecord
from up_platform.results.summary import Summary
from up_platform.results.words import NOTICED, OBJECTIVES
from up_platform.search.space import Space
from up_platform.search.summary import against_as_is
from up_platform.studies.alternatives import with_alternatives
from up_platform.studies.appraisal import Appraiser
from up_platform.studies.designs import check_budget, check_targets, planned_again, with_design
from up_platform.studies.investment import appraised
from up_platform.studies.optimal_control import objectives, plan_batch, plan_totals, replay_plan, with_plan_warnings
from up_platform.studies.resilience import with_reserves
from up_platform.studies.resilient_sizing import ResilientSizing
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.equipment import GENERATOR
from up_schema.catalogue.money import TARGETS
from up_schema.instance import DesignVariable
from up_schema.purchases import degrades
from up_schema.resolve import Overrides, may_go_unserved

_MOST_MOVES = 6


def run_sized(case: Case, show_progress: bool) -> RunRecord:
    """Chooses design and control in one model, and returns the record of the replay."""
    # A first run compiles the engine here, outside the solver's time.
    Batch(step := Step(with_reserves(case), Detail.TOTALS), [{}])
    check_budget(case)
    appraiser, weights, has_cash_flow = Appraiser.of(step), {objectives(case)[0]: 1}, case.instance.has_cash_flow
    stated, as_is = appraiser.for_planning({}), appraiser.as_is() if degrades(case.instance) else None
    optimiser, began = Optimiser(case, as_is=as_is), time.perf_counter()
    with solving(case), progress("Planning", case.calendar.steps, show_progress) as report:
        planned = optimiser.plan(stated, weights, report, sizes=True)
        check_served(case, planned)
        if resilient := wanted_chance(case.instance) and ResilientSizing(step, optimiser, planned):
            planned = resilient.best(lambda done: report(0, "Sizing for the chance of surviving"))
        seconds, unchanged = time.perf_counter() - began, None
        # With a cash flow, the saving counts against another site than this one.
        if not (resilient or (has_cash_flow and _is_optimum(planned))):
            unchanged = optimiser.plan(stated, weights, report)
            planned = _no_worse(case, planned, unchanged)
    before = plan_totals(unchanged) if unchanged and not has_cash_flow else appraiser.as_is_totals()
    result = _record(step, optimiser, planned, before, seconds, show_progress)
    # A solver that has not closed its gap may stand beside a better design.
    for _ in range(_MOST_MOVES):
        if not (better := _cheaper_design(result, planned)):
            break
        with solving(case), progress("Planning", case.calendar.steps, show_progress) as report:
            values = stated | overrides_of(better)
            moved = resilient.checked(better, report) if resilient else optimiser.plan(values, weights, report)
        if not moved:
            break
        outcome = moved.candidate.outcome | planned.candidate.outcome | SolveStatus(FEASIBLE)
        candidate = replace(moved.candidate, design=better, outcome=outcome)
        planned = replace(moved, candidate=candidate, method=planned.method)
        result = _record(step, optimiser, planned, before, seconds, show_progress)
    return resilient.with_its_cost(result) if resilient else result


def _is_optimum(planned: Planned) -> bool:
    return planned.is_exact and planned.candidate.outcome.status == OPTIMAL


def _cheaper_design(result: RunRecord, planned: Planned) -> dict[DesignVariable, float]:
    """Returns the cheapest of the other sizes that were tried, if cost is the aim and that beats the plan's own."""
    others = [other for other in result.parts.get("finance", {}).get("alternatives", ()) if other["allowed"]]
    best = min(others, key=lambda other: other["extra_cost"], default=None)
    noticed = planned.options.limits.gap * abs(result.totals["net_present_cost"]) + NOTICED
    if not best or best["extra_cost"] > -noticed or objectives(planned.case)[0] != "Cost":
        return {}
    return {v: best["design"].get(f"{v.component}.{v.name}", value) for v, value in planned.candidate.design.items()}


def _record(
    step: Step, optimiser: Optimiser, planned: Planned, before: Mapping[str, float], seconds: float, show_progress: bool
) -> RunRecord:
    """Replays a sized plan, and returns its whole record. `before` has the totals of the site as it is."""
    case, appraiser, planned = step.case, Appraiser.of(step), optimiser.with_limits_hit(planned)
    design = overrides_of(planned.candidate.design)
    final = with_design(case, design)
    result = replay_plan(final, planned, seconds, show_progress)
    check_targets(appraiser, design, result.totals)
    totals = appraiser.totals(result.totals, design)
    search = _design_summary(case, planned, before, totals)
    result = with_plan_warnings(case, planned, result, appraiser, design)
    result = result.with_search(case, planned_again(final, planned.method), search)
    result = appraised(result.with_warnings(optimum_warnings(case, search, totals)), appraiser, design)

    lives_on_generators = not case.grid and any(c.kind is GENERATOR for c in case.instance.components)
    if lives_on_generators and case.calendar.hours == HOURS_PER_YEAR and not may_go_unserved(case.instance):
        # Most smaller designs cannot serve the load there, and to find how much each lacks takes minutes.
        return result

    def rows_of(designs: Sequence[Overrides]) -> list[list[float]]:
        sized = optimiser if optimiser.can_resize else None
        return plan_batch(step, designs, lambda _: None, are_designs=True, optimiser=sized).rows

    return with_alternatives(
        result, step, design, rows_of, optimiser.can_resize or case.calendar.hours < HOURS_PER_YEAR
    )


def _no_worse(case: Case, planned: Planned, unchanged: Planned) -> Planned:
    """Returns the design as it is in place of the sized one, if that is only a local optimum and turns out worse."""
    space = Space(case)
    is_open = all(gene.given == gene.as_is for gene in space.genes) and space.affordable(space.as_is)
    design = {gene.variable: gene.as_is for gene in space.genes}
    kept = replace(unchanged, candidate=replace(unchanged.candidate, design=design), method=planned.method)
    has_targets = not case.instance.simulation.parameters.keys().isdisjoint(TARGETS)
    return kept if is_open and not (_is_optimum(planned) or has_targets) and kept.merit < planned.merit else planned


def _design_summary(case: Case, planned: Planned, as_is: Mapping[str, float], totals: Mapping[str, float]) -> Summary:
    """Returns the chosen design in the form of a search's summary."""
    space, name = Space(case), objectives(case)[0]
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
