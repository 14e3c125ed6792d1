"""Drives the engine: one case in detail, or many variants for their totals.

A case is compiled into a `Step`, the program for one time step. A `Batch` holds the state of several variants of that
step side by side, each in its own lane, so that the processor works on several with one vector instruction. A
unit-step, the measure of work, is one component of one variant taken through one time step.
"""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from component_models.model import LANES, Array
from up_platform.base.progress import progress
from up_platform.compile.batch import VECTOR_LANES, Batch
from up_platform.compile.steering import Plan
from up_platform.compile.step import Detail, Step
from up_platform.compile.suppliers import may_hope
from up_platform.engine.machine import advance
from up_platform.finance.ledger import CHANCE, wanted_chance
from up_platform.inputs.case import Case
from up_platform.plausibility.batches import read_warnings
from up_platform.plausibility.checks import run_warnings
from up_platform.plausibility.doubt import Run
from up_platform.results.load_shape import load_shapes
from up_platform.results.record import RunRecord
from up_platform.results.series import Columns, SeriesBlock
from up_platform.results.totals import TOTALS, monthly_totals, read_bills, read_running, read_totals
from up_platform.runs.outages import outage_summary
from up_platform.runs.sizes import size_warnings, sizes_summary
from up_platform.runs.sweep import OutageTrials, survival_entries, try_outages
from up_platform.runs.workers import Report, Task, Work, Workers
from up_schema.diagnostics import Diagnostic
from up_schema.resolve import Overrides

# Steps are taken in stretches of about this many unit-steps or recorded values. That bounds memory, and the wait
# for a progress bar or for Ctrl-C.
_STRETCH = 8_000_000
_HOPEFUL_STEPS = 1000
# One thread prepares its batch at a time. Otherwise they would share the interpreter, and all start late.
_preparing = threading.Lock()


class Simulated(NamedTuple):
    """What a batch of variants gave."""

    # For each variant, its totals in the order of `row_names`. Type DRO appends ROBUST_COSTS.
    rows: list[list[float]]
    # Each warning, after the number of its variant in the batch.
    warnings: list[tuple[int, Diagnostic]]


# `run_batches`, with its first two arguments filled in.
RunBatches = Callable[[Sequence[Work]], list[Simulated]]


def _stretches(batch: Batch, steps: range) -> Iterator[tuple[int, int]]:
    """Cuts the steps into stretches of bounded size, and yields the first and last step of each."""
    size = max(len(batch.step.case.instance.components) * batch.width, len(batch.step.watched))
    length = max(1, _STRETCH // size)
    return ((first, min(first + length, steps.stop) - 1) for first in steps[::length])


def packed_step(case: Case, detail: Detail, plan: Plan | None = None, is_hopeful: bool = False) -> Step:
    """Compiles a step that needs little memory. Of its intermediate values, only the watched ones can be read."""
    step = Step(case, detail, plan.columns if plan else (), is_hopeful=is_hopeful)
    step.program.pack(step.watched)
    return step


def _start(case: Case, detail: Detail, plan: Plan | None) -> Batch:
    """Returns a batch of the case alone. It has the step that a study would give this variant, and so the same bits."""
    is_hopeful = not plan and may_hope(case) and _hope(packed_step(case, Detail.TOTALS, is_hopeful=True), [{}])[1][0]
    return Batch(packed_step(case, detail, plan, bool(is_hopeful)), [{}])


def _batch(step: Step, variants: Sequence[Overrides]) -> Batch:
    # Each lane of an incomplete vector takes as long as a whole vector, so copies of the last variant fill it up.
    spare = -len(variants) % VECTOR_LANES if len(variants) > VECTOR_LANES else 0
    with _preparing:
        return Batch(step, [*variants, *[variants[-1]] * spare])


def _hope(step: Step, variants: Sequence[Overrides]) -> tuple[Batch, Array]:
    """Runs a hopeful step, and returns whether each variant's result holds. It stops early once none does."""
    batch, steps = _batch(step, variants), step.case.calendar.steps
    for first in range(0, steps, _HOPEFUL_STEPS):
        _take(batch, range(first, min(first + _HOPEFUL_STEPS, steps)), lambda done: None)
        if not (holds := batch.read(step.unmet_steps[0])[: len(variants)] == 0).any():
            break
    return batch, holds


def _take(batch: Batch, steps: range, report: Report, plan: Plan | None = None) -> list[Array]:
    """Takes these steps, and returns the watched values of each stretch."""
    records = []
    for first, last in _stretches(batch, steps):
        records.append(advance(batch.state, first, last, plan.values[first : last + 1] if plan else None))
        report((last - first + 1) * batch.width)
    return records


def _run_by_month(batch: Batch, report: Report, plan: Plan | None) -> tuple[dict[str, Array], Array]:
    """Runs to the end. Returns what each month added to the running totals, and the watched values of each step."""
    months = batch.step.case.calendar.sensors["Month"]
    before, records = read_running(batch), []
    added = {name: np.zeros((12, batch.width)) for name in before}
    for first, stop in pairwise(np.flatnonzero(np.diff(months, prepend=0, append=0)).tolist()):
        records += _take(batch, range(first, stop), report, plan)
        after = read_running(batch)
        for name in added:
            added[name][months[first] - 1] += after[name] - before[name]
        before = after
    return added, np.concatenate(records)


def run_totals(case: Case, plan: Plan | None = None) -> dict[str, float]:
    """Runs a case under its rules, or under a plan, and returns only its totals."""
    batch = _start(case, Detail.TOTALS, plan)
    _take(batch, range(case.calendar.steps), lambda done: None, plan)
    return {name: float(values[0]) for name, values in read_totals(batch).items()}


def run_case(case: Case, show_progress: bool, plan: Plan | None = None) -> RunRecord:
    """Runs a case under its rules, or under a plan, and returns all that its results need but the series."""
    with progress("Simulating (a first run also compiles)", case.calendar.steps, show_progress) as report:
        batch = _start(case, Detail.SUMMARY, plan)
        step, (added, net_kwh) = batch.step, _run_by_month(batch, report, plan)
    components: dict[str, dict[str, float]] = {c.name: {} for c in case.instance.components if c.kind.sensors}
    for (name, sensor), total in zip(step.sums, batch.read(list(step.sums.values()))[:, 0].tolist(), strict=True):
        is_power = case.instance.named[name].kind.sensor[sensor].unit == "kW"
        components[name][sensor] = total * case.calendar.step_h if is_power else total
    counts = {number: int(batch.read(slot)[0]) for number, slot in step.counts.items()}
    bills = read_bills(batch)
    totals = {name: float(values[0]) for name, values in read_totals(batch).items()}
    warnings = [*case.diagnostics, *size_warnings(step), *(warning for _, warning in read_warnings(batch))]
    grid_bill, terms = (bills[case.grid.name], batch.bill_parameters(case.grid.name)) if case.grid else ({}, {})
    warnings += run_warnings(Run(case, totals, components, _ruled(case, counts), net_kwh[:, 0], grid_bill, terms))
    parts = outage_summary(case, plan, show_progress) | sizes_summary(batch)
    if CHANCE in totals:
        entries = survival_entries(parts["survival"]["hours"], np.array(parts["survival"]["hours_by_start"]))
        totals |= {name: float(value) for name, value in entries.items()}
        parts["survival"]["wanted"] = wanted_chance(case.instance)
    return RunRecord(
        case,
        totals,
        components,
        [{"condition": b.condition, "steps": counts.get(n, 0)} for n, b in enumerate(case.instance.branches)],
        {source: {part: v[:, 0].tolist() for part, v in bill.items()} for source, bill in bills.items()},
        {name: values[:, 0].tolist() for name, values in monthly_totals(added, bills).items()},
        load_shapes(net_kwh, case.calendar),
        list(map(str, warnings)),
        partial(replay, case, plan),
        net_kwh,
        parts,
        plan=plan,
    )


def _ruled(case: Case, counts: dict[int, int]) -> frozenset[str]:
    """Returns the components that a rule wrote to. `counts` has the number of steps in which each branch ran."""
    rules = (rule for rule in case.description.rules.rules if counts.get(rule.number))
    return frozenset(assignment.actuator.component for rule in rules for assignment in rule.assignments)


def replay(case: Case, plan: Plan | None = None) -> Iterator[SeriesBlock]:
    """Runs the case again and yields its series. The engine is quick and repeatable, so they need not be kept."""
    batch, shown = _start(case, Detail.SERIES, plan), plan.shown if plan else {}
    step = batch.step
    names, arcs = list(step.series), list(step.flows)
    cuts = np.cumsum([len(names), len(arcs), len(step.branches)])
    for first, last in _stretches(batch, range(case.calendar.steps)):
        record = advance(batch.state, first, last, plan.values[first : last + 1] if plan else None)
        series, flows, branches, prices = np.split(record, cuts, axis=1)
        if shown:
            series = np.column_stack([series, *(values[first : last + 1] for values in shown.values())])
        hours = case.calendar.sensors["CumulativeHour"][first : last + 1]
        yield SeriesBlock(
            first,
            hours,
            {"timeseries": Columns([*names, *shown], series), "flows": Columns(arcs, flows)},
            list(step.branches),
            branches,
            dict(zip(step.prices, prices.T, strict=True)),
        )


def simulate_batch(step: Step, variants: Sequence[Overrides], report: Report) -> Simulated:
    """Runs variants side by side under their rules, and returns their totals and warnings."""
    with _preparing:
        if may_hope not in step.kept:
            step.kept[may_hope] = may_hope(step.case) and packed_step(step.case, Detail.TOTALS, is_hopeful=True)
    if not step.kept[may_hope]:
        return _simulate_all(step, variants, report)
    batch, holds = _hope(step.kept[may_hope], variants)
    report(int(holds.sum()) * step.case.calendar.steps)
    rows, warnings = _read(batch, len(variants))
    warnings = [(variant, warning) for variant, warning in warnings if holds[variant]]
    if short := np.flatnonzero(~holds).tolist():
        again = _simulate_all(step, [variants[n] for n in short], report)
        warnings += [(short[variant], warning) for variant, warning in again.warnings]
        for n, row in zip(short, again.rows, strict=True):
            rows[n] = row
    return Simulated(rows, warnings)


def _simulate_all(step: Step, variants: Sequence[Overrides], report: Report) -> Simulated:
    batch, count = _batch(step, variants), len(variants)
    _take(batch, range(step.case.calendar.steps), lambda done: report(done * count // batch.width))
    return _read(batch, count)


def _read(batch: Batch, count: int) -> Simulated:
    """Returns the totals and warnings of the first `count` variants of a batch that has run."""
    step, totals = batch.step, read_totals(batch)
    if CHANCE in totals:
        with _preparing:
            # `step` may be packed, so that what goes unserved cannot be watched.
            whole = step.kept.get(OutageTrials) or step.kept.setdefault(OutageTrials, Step(step.case, Detail.TOTALS))
            tried = Batch(whole, batch.variants)
        totals |= survival_entries(*try_outages(tried, None)[:2])
    rows = np.column_stack([totals[name] for name in (*TOTALS, *step.entries)])[:count].tolist()
    return Simulated(rows, [(variant, warning) for variant, warning in read_warnings(batch) if variant < count])


def run_batches(
    runner: Task[Simulated], workers: Workers, work: Sequence[Work], report: Report = lambda done: None
) -> list[Simulated]:
    """Cuts the work into batches, runs them on the workers, and returns one answer for each item of `work`.

    `runner` works out one batch: it is `simulate_batch`, or a function that plans each variant. How the variants are
    cut into batches changes no digit.
    """
    batches, busy = [], sum(1 for item in work if item.variants)
    for number, (step, variants) in enumerate(work):
        if variants:
            # An equal share for each worker, in whole vectors. Batches of LANES variants are the quickest.
            unit_steps = len(variants) * len(step.case.instance.components) * step.case.calendar.steps
            parts = math.ceil(workers.parts(unit_steps) / busy)
            size = VECTOR_LANES * math.ceil(len(variants) / (parts * VECTOR_LANES))
            for share in (variants[first : first + size] for first in range(0, len(variants), size)):
                batches += [(number, Work(step, share[first : first + LANES])) for first in range(0, len(share), LANES)]
    joined = [Simulated([], []) for _ in work]
    answers = workers.map(runner, [batch for _, batch in batches], report)
    for (number, _), answer in zip(batches, answers, strict=True):
        whole = joined[number]
        whole.warnings.extend((len(whole.rows) + variant, warning) for variant, warning in answer.warnings)
        whole.rows.extend(answer.rows)
    return joined
