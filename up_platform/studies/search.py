"""Runs a search from its first generation to its result."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from up_platform.base.progress import progress
from up_platform.compile.step import Step
from up_platform.finance.ledger import CHANCE, lost_kwh, wanted_chance
from up_platform.inputs.case import Case
from up_platform.results.record import RunRecord
from up_platform.results.words import NOTICED, number
from up_platform.runs.choices import run_designs
from up_platform.runs.simulate import Simulated, run_batches, run_case
from up_platform.runs.workers import Work, Workers
from up_platform.search.checkpoint import Checkpoint
from up_platform.search.island_search import IslandSearch, simulate
from up_platform.search.islands import find_islands
from up_platform.search.objective import Function, Objective
from up_platform.search.refine import refine
from up_platform.search.space import Design
from up_platform.search.summary import SearchSummary
from up_platform.search.survival.points import RESERVE
from up_platform.studies.alternatives import with_alternatives
from up_platform.studies.appraisal import Appraiser
from up_platform.studies.batches import run_batch
from up_platform.studies.designs import check_budget, check_targets, with_design
from up_platform.studies.investment import appraised
from up_platform.studies.resilience import out_of_reach, with_its_cost, with_reserves
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import InfeasibleError, infeasible
from up_schema.resolve import Overrides
from up_schema.variables import is_planned, search_settings


def optimise(
    case: Case, workers: Workers, show_progress: bool, function: Function | None, checkpoint: Checkpoint
) -> RunRecord:
    """Searches for the best design, and returns its run. Raises InfeasibleError if no design is acceptable.

    The site is searched island by island where its objective is a sum and no budget or cash flow ties the islands
    together. The checkpoint's file is left for the caller to remove, once the result is safe. Under a
    `SurvivalChance` a second search is made without it, to tell what it costs.
    """
    if not wanted_chance(case.instance):
        return _searched(case, workers, show_progress, function, checkpoint)
    result = _searched(with_reserves(case), workers, show_progress, function, checkpoint)
    case = case.varied({SIMULATION.name: {"SurvivalChance": 0.0}})
    free = _searched(case, workers, show_progress, function, Checkpoint(None, case, False), tries_others=False)
    return with_its_cost(
        result, free.parts["design"], free.parts["survival"]["chance"], free.totals["net_present_cost"]
    )


def _searched(
    case: Case,
    workers: Workers,
    show_progress: bool,
    function: Function | None,
    checkpoint: Checkpoint,
    tries_others: bool = True,
) -> RunRecord:
    objective, settings = Objective(case.instance, function), search_settings(case.instance)
    check_budget(case)
    parts = find_islands(case) if objective.adds_up and "Budget" not in settings else [case]
    islands = [IslandSearch(n, part, objective, checkpoint.known[n]) for n, part in enumerate(parts)]
    run, appraiser = partial(_run_designs, workers), Appraiser.of(islands[0].step)
    as_given = appraiser.totals(_run(case, show_progress, is_final=False).totals)
    recorder = SearchSummary(case, objective, islands, as_given, run)
    expected = min(settings["MinimumGenerations"], settings.get("MaximumGenerations", math.inf))
    with progress("Searching", int(expected), show_progress) as report:
        # The islands keep in step, so that their batches run side by side.
        while active := [island for island in islands if not island.evolution.done]:
            generation = [(island, _bred(island)) for island in active]
            checkpoint.add(simulate(generation, run))
            for island, designs in generation:
                island.select(designs)
            report(1, recorder.record_generation())
    is_open = case.instance.ranged or case.instance.undecided
    if is_open and len(objective.names) == 1 and not is_planned(case.instance):
        refine(islands[0], run)
        recorder.record_generation()
    design = _best_design(islands)
    optimum = with_design(case, design)
    result = _run(optimum, show_progress, is_final=True)
    if objective.must_serve and (kwh := lost_kwh(result.totals)) > NOTICED:
        remedy = "Widen the variables or the Budget, add supply, or give ValueOfLostLoad to put a price on it."
        message = f"No design was found that serves all load: the best leaves {number(kwh)} kWh unserved. {remedy}"
        raise infeasible(case.instance.location, message)
    if result.totals.get(CHANCE, 1.0) < wanted_chance(case.instance) - 1e-12:
        raise _out_of_reach(islands[0], result, show_progress)
    check_targets(appraiser, design, result.totals)
    summary, warnings = recorder.close(appraiser.totals(result.totals, design))
    result = result.with_warnings(warning for warning in warnings if str(warning) not in result.warnings)
    result = appraised(result.with_search(case, optimum, summary), appraiser, design)
    if not tries_others:
        return result
    step = islands[0].step
    return with_alternatives(result, step, design, partial(_rows_of, workers, step), not is_planned(case.instance))


def _ledgers(workers: Workers, work: Sequence[Work]) -> list[Simulated]:
    return run_designs(partial(run_batches, partial(run_batch, are_designs=True), workers), work)


def _largest(island: IslandSearch) -> Design:
    """Returns the best design with every size and reserve at its highest."""
    pairs = zip(island.space.genes, island.evolution.best, strict=True)
    return tuple(g.high if g.parameter.is_size or g.variable.name == RESERVE else value for g, value in pairs)


def _bred(island: IslandSearch) -> list[Design]:
    """Returns the next generation. Few designs may reach a `SurvivalChance`, so the first then has the largest too."""
    designs = list(island.evolution.breed())
    if wanted_chance(island.case.instance) and not island.evolution.history:
        designs += filter(island.space.affordable, {_largest(island)}.difference(designs))
    return designs


def _out_of_reach(island: IslandSearch, result: RunRecord, show_progress: bool) -> InfeasibleError:
    """Returns the error for a search whose best design, with this run, does not reach the `SurvivalChance`."""
    design, largest = island.evolution.best, _largest(island)
    # The search keeps small what does not help, which would hide the limit that binds.
    if largest != design and island.space.affordable(largest) and largest not in island.faults:
        other = _run(with_design(island.case, island.space.overrides(largest)), show_progress, is_final=False)
        design, result = (largest, other) if other.totals[CHANCE] >= result.totals[CHANCE] else (design, result)
    survival = result.parts["survival"]
    failing = np.flatnonzero(np.less(survival["hours_by_start"], survival["hours"]))
    return out_of_reach(island.case, island.space.overrides(design), result.case, result.plan, failing)


def _rows_of(workers: Workers, step: Step, designs: Sequence[Overrides]) -> list[list[float]]:
    return _ledgers(workers, [Work(step, designs)])[0].rows


def _run_designs(workers: Workers, work: Sequence[Work]) -> list[Simulated]:
    """Works out the rows that designs are scored by."""
    answers = _ledgers(workers, work)
    for (step, designs), answer in zip(work, answers, strict=True):
        if designs and step.case.instance.has_cash_flow:
            answer.rows[:] = Appraiser.of(step).scored(designs, answer.rows)
    return answers


def _run(case: Case, show_progress: bool, is_final: bool) -> RunRecord:
    """Runs one design in full. Only the final design fails if its plan leaves load unserved."""
    if not is_planned(case.instance):
        return run_case(case, show_progress)
    from up_platform.studies.optimal_control import run_planned

    result = run_planned(Appraiser(case), show_progress, must_serve=is_final)
    return result.with_parts(solver=result.parts["solver"] | {"design_method": "TwoLevel", "proven": False})


def _best_design(islands: list[IslandSearch]) -> Overrides:
    """Returns the best design of every island, together."""
    values = Overrides()
    for island in islands:
        best = island.evolution.best
        if island.score(best).shortfall == math.inf:
            why = island.faults[best].message if best in island.faults else "the objective is never a finite number."
            raise infeasible(island.space.genes[0].variable.location, f"No valid design was found: {why}")
        values |= island.space.overrides(best)
    return values
