"""Works out many variants of a case, by simulating or by planning each, as the case's type asks."""

from collections.abc import Hashable, Sequence
from itertools import islice

from up_platform.base.progress import progress
from up_platform.compile.step import Detail, Step
from up_platform.runs.simulate import Simulated, packed_step, run_batches, simulate_batch
from up_platform.runs.sizes import moved_sizes
from up_platform.runs.variants import VariantGroup
from up_platform.runs.workers import Report, Work, Workers
from up_schema.diagnostics import Diagnostic
from up_schema.resolve import Overrides, simulation_type
from up_schema.variables import is_planned

_KEPT_STEPS = 4


def run_batch(step: Step, variants: Sequence[Overrides], report: Report, are_designs: bool = False) -> Simulated:
    """Returns the totals and warnings of one batch of variants.

    `are_designs` says that they differ only in the variables of a search, so that they may share an optimiser.
    """
    if simulation_type(step.case.instance) == "DRO":
        from up_platform.studies.robust import schedule_batch

        return schedule_batch(step, variants, report)
    if is_planned(step.case.instance):
        from up_platform.studies.optimal_control import plan_batch

        return plan_batch(step, variants, report, are_designs)
    return simulate_batch(step, variants, report)


def run_variants(
    groups: Sequence[VariantGroup], workers: Workers, kept: dict[Hashable, Step]
) -> tuple[dict[int, list[float]], list[tuple[int, Diagnostic]]]:
    """Returns the totals by row of the study, and each warning after its row.

    `kept` holds a few compiled steps by their structure. It is refilled here, for the model's next study.
    """
    steps = [kept.get(group.structure) or packed_step(group.case, Detail.TOTALS) for group in groups]
    work = [Work(step, list(group.variants.values())) for group, step in zip(groups, steps, strict=True)]
    kept.clear()
    kept.update((group.structure, step) for group, step in zip(groups[:_KEPT_STEPS], steps, strict=False))
    with progress("Simulating variants", sum(step.case.calendar.steps * len(rows) for step, rows in work)) as report:
        answers = run_batches(run_batch, workers, work, report)
    totals: dict[int, list[float]] = {}
    warnings = []
    for group, answer in zip(groups, answers, strict=True):
        rows = list(group.variants)
        totals.update(zip(rows, answer.rows, strict=True))
        warnings += [(rows[variant], warning) for variant, warning in answer.warnings]
    # One is enough: the remedy is the same for every row.
    moved = (
        (list(group.variants)[variant], warning)
        for group, item in zip(groups, work, strict=True)
        for variant, warning in moved_sizes(item.step, item.variants)
    )
    return totals, [*warnings, *islice(moved, 1)]
