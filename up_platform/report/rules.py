"""When each branch of the rules ran, and which sets write which actuators."""

import numpy as np

from up_platform.inputs.case import Case
from up_platform.report import plots
from up_platform.report.page import Cell, Plot, Table
from up_platform.results.digest import Digest
from up_platform.results.summary import Summary
from up_platform.results.words import MONTHS
from up_schema.diagnostics import listing
from up_schema.rules.conflicts import conflict_matrix

_MOST_SETS = 24


def _numbers(case: Case) -> dict[int, str]:
    """Returns a label for each branch. `2.3` is the third branch of the second set."""
    sets = enumerate(case.description.rules.sets, 1)
    return {rule.number: f"{n}.{place}" for n, rules in sets for place, rule in enumerate(rules, 1)}


def _spans(counts: np.ndarray, names: tuple[str, ...]) -> str:
    """Writes the runs of months or hours whose count is above 0, such as `Jun to Aug`."""
    edges = np.flatnonzero(np.diff(counts > 0, prepend=False, append=False)).reshape(-1, 2)
    spans = [names[first] + (f" to {names[stop - 1]}" if stop - first > 1 else "") for first, stop in edges]
    return "all" if counts.all() else ", ".join(spans) or "-"


def branch_table(case: Case, summary: Summary, digest: Digest) -> Table:
    numbers, calendar, hours = _numbers(case), case.calendar, tuple(map(str, range(1, 25)))
    rows: list[list[Cell]] = []
    for n, (branch, rule) in enumerate(zip(case.instance.branches, summary["rules"], strict=True)):
        counts, steps = digest.branch_steps[n], rule["steps"]
        when = _spans(counts.sum(axis=1), MONTHS), _spans(counts.sum(axis=0), hours)
        rows.append([numbers[n], branch.condition, branch.statement, steps, 100 * steps / calendar.steps, *when])
    columns = ["Branch", "Condition", "Statement", "Steps", "% of the run", "In months", "In hours"]
    note = "Branch 2.3 is the third of set 2. Hour 15 ends at 15:00."
    return Table("How often each branch ran", columns, rows, note, sortable=True)


def branch_counts(case: Case, digest: Digest) -> Table:
    columns = ["Branch", *MONTHS, *(f"Hour {hour}" for hour in range(1, 25))]
    counts = np.hstack([digest.branch_steps.sum(axis=2), digest.branch_steps.sum(axis=1)]).tolist()
    return Table("Steps by month and hour", columns, [[name, *counts[n]] for n, name in _numbers(case).items()])


def branch_plot(case: Case, digest: Digest, time: plots.TimeAxis) -> Plot | None:
    numbers, views = _numbers(case), []
    for n, ran in enumerate(digest.branch_ran):
        if ran.any():
            minutes = np.rint(60 * time.hourly(ran)).astype(np.uint8)
            carpet = time.carpet(minutes, plots.GREEN, "minutes", zmin=0, zmax=60, showscale=len(ran) > len(minutes))
            views.append((f"{numbers[n]}: {plots.shorten(case.instance.branches[n].condition, 130)}", carpet))
    note = "Green marks the hours in which the branch ran."
    if len(digest.branch_ran) < len(numbers):
        note += f" The first {len(digest.branch_ran)} branches are drawn; results.xlsx counts all by month and hour."
    title = f"When branch {views[0][0]} ran" if len(views) == 1 else "When each branch ran"
    return Plot(title, views, note) if views else None


def conflict_table(case: Case) -> Table:
    matrix = conflict_matrix(case.instance, case.description.rules)
    sets = range(len(matrix.sets))
    is_grid = len(sets) <= _MOST_SETS
    rows: list[list[Cell]] = []
    for actuator, writers in sorted(matrix.writers.items(), key=lambda row: len(row[1]) == 1):
        marks: list[Cell] = (
            [1 if n in writers else None for n in sets] if is_grid else [listing(n + 1 for n in writers)]
        )
        rows.append([str(actuator), *marks, len(writers)])
    shared = range(sum(len(writers) > 1 for writers in matrix.writers.values()))
    note = "No actuator is written by more than one set."
    if shared:
        note = "The actuators in bold are written by several sets, but never in the same step."
    titles = [f"Set {n + 1}" for n in sets] if is_grid else ["Written by sets"]
    return Table("Conflict matrix", ["Actuator", *titles, "Sets"], rows, note, marked=shared)
