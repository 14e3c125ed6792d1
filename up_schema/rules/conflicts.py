"""Finds rule sets that write the same actuator, and checks whether they can do so in the same step.

The conflict matrix of sets by actuators is that of section 5.1.2 of the thesis. Two sets in one of its columns conflict
only if the conditions of their branches are satisfiable together.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

from up_schema.catalogue.ambient import AMBIENT
from up_schema.catalogue.fields import Sensor
from up_schema.diagnostics import Findings, listing, quoted
from up_schema.instance import Instance, Point
from up_schema.resolve import calendar_of
from up_schema.rules.parser import ParsedRules
from up_schema.rules.solver import Satisfiability, Solver
from up_schema.rules.syntax import Expression, Operation, Rule, RuleSet

_ALWAYS = Operation("==", (0.0, 0.0))
_NEVER = Satisfiability("impossible")


@dataclass(frozen=True)
class ConflictMatrix:
    """For each actuator that rules write, the sets that write it, numbered from 0."""

    sets: tuple[RuleSet, ...]
    writers: dict[Point, list[int]]


class _Write(NamedTuple):
    """A branch that writes an actuator, with the conditions under which it is the branch of its set that runs."""

    rule: Rule
    conditions: list[Expression]
    actuator: Point


def targets(instance: Instance, actuator: Point) -> list[Point]:
    """Return the single actuators that are written when this one is: itself, or the shades that it stands for."""
    names = instance.named[actuator.component].kind.actuator[actuator.name].targets
    return [Point(actuator.component, name) for name in names]


def conflict_matrix(instance: Instance, rules: ParsedRules) -> ConflictMatrix:
    """Return the sets that write each actuator. A set also counts if it writes an actuator that overlaps it."""
    written = [dict.fromkeys(a.actuator for rule in rule_set for a in rule.assignments) for rule_set in rules.sets]
    by_target = defaultdict(set)
    for number, actuators in enumerate(written):
        for target in (target for actuator in actuators for target in targets(instance, actuator)):
            by_target[target].add(number)
    columns = dict.fromkeys(actuator for actuators in written for actuator in actuators)
    writers = {column: sorted({n for t in targets(instance, column) for n in by_target[t]}) for column in columns}
    return ConflictMatrix(rules.sets, writers)


def _runs(rule_set: RuleSet) -> Iterator[tuple[Rule, list[Expression]]]:
    """Yield each branch with the conditions under which it runs: its own, and the negation of each earlier one."""
    earlier: list[Expression] = []
    for rule in rule_set:
        yield rule, [*earlier, rule.condition or _ALWAYS]
        earlier.append(Operation("not", (rule.condition or _ALWAYS,)))


def check_logic(instance: Instance, rules: ParsedRules, findings: Findings) -> None:
    """Report sets that can write one actuator in the same step, and branches that can never run."""

    def sensor_of(point: Point) -> Sensor:
        return instance.named[point.component].kind.sensor[point.name] if point.component else AMBIENT[point.name]

    solver = Solver(calendar_of(instance), sensor_of)
    # For each single actuator and each set, this holds the branches that write the actuator.
    writers: dict[Point, dict[int, list[_Write]]] = defaultdict(lambda: defaultdict(list))
    for number, rule_set in enumerate(rules.sets):
        for rule, conditions in _runs(rule_set) if number not in rules.broken else ():
            if solver.rules_out(*conditions):
                _warn_dead(rule, solver.rules_out(conditions[-1]), findings)
            for actuator in dict.fromkeys(assignment.actuator for assignment in rule.assignments):
                for target in targets(instance, actuator):
                    writers[target][number].append(_Write(rule, conditions, actuator))

    verdicts: dict[tuple[int, int], Satisfiability] = {}
    for by_set in writers.values():
        for first, second in combinations(by_set, 2):
            message = ""
            for a, b in product(by_set[first], by_set[second]):
                if (pair := (a.rule.number, b.rule.number)) not in verdicts:
                    both = (*a.conditions, *b.conditions)
                    verdicts[pair] = _NEVER if solver.rules_out(*both) else solver.decide(*both)
                # A clash that is shown to happen is reported in preference to one that cannot be decided.
                if (outcome := verdicts[pair].outcome) == "possible" or (outcome == "undecided" and not message):
                    where, message = b.rule.branch.statement_location, _clash((first, second), a, b, verdicts[pair])
                if outcome == "possible":
                    break
            if message:
                findings.error(where, message)
                # One clash for an actuator is enough. Reporting every further pair of sets would bury it.
                break
        else:
            if len(by_set) > 1:
                of_second_set = list(by_set.values())[1][0]
                findings.warn(
                    of_second_set.rule.branch.statement_location,
                    f"Rule sets {listing(n + 1 for n in by_set)} write {of_second_set.actuator}, but never in the same "
                    "step. It holds the value last written; join the sets with elseif to make that plain.",
                )


def _warn_dead(rule: Rule, contradicts_itself: bool, findings: Findings) -> None:
    why = "its condition is never true" if contradicts_itself else "the branches before it take every such step"
    findings.warn(
        rule.branch.condition_location,
        f"The branch {quoted(rule.branch.condition)} can never run: {why}. Change the conditions or remove it.",
    )


def _clash(sets: tuple[int, int], earlier: _Write, later: _Write, verdict: Satisfiability) -> str:
    """Word the error for two branches that may write one actuator in the same step, with an example if there is one."""
    both = f"Rule sets {listing(n + 1 for n in sets)} both write {later.actuator}"
    other = f"the other write is at {earlier.rule.branch.statement_location}"
    remedy = "Join the sets with elseif, or make their conditions exclude each other."
    if verdict.outcome == "undecided":
        return f"{both} ({other}), and it cannot be decided whether in the same step. {remedy}"
    values = ", ".join(f"{point} = {value:.12g}" for point, value in verdict.values.items())
    return f"{both} {f'when {values}' if values else 'in every step'} ({other}). {remedy}"
