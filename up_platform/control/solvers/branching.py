"""Solves a problem with as few binaries as it needs.

It is first solved as a linear program. Where that uses both sides of an `Either`, one side is shut and it is solved
again. Binaries come in only if that costs more than the gap allows, and only for the steps that need them.
"""

import numpy as np

from component_models.model import Array
from up_platform.control.solvers.interface import (
    FEASIBLE,
    OPTIMAL,
    Limits,
    SolverError,
    SolverLink,
    SolveStatus,
    gap_between,
)
from up_platform.control.solvers.problem import Data, Either, Problem, Variables, total

_USED = 1e-7
_ROUNDS = 3
# With more clashes than this, as in a year of them, branching would not end in any useful time.
_MOST_BINARIES = 400


def _violations(either: Either) -> Array:
    return np.asarray(either.applies & (either.amounts().min(axis=0) > _USED))


class Branching:
    def __init__(self, problem: Problem, link: SolverLink) -> None:
        self._problem, self._link = problem, link
        self._switches: dict[Either, tuple[Variables, Data]] = {}

    def forget(self) -> bool:
        """Whether the next solve is now as that of a new problem. It is not once binaries have been added."""
        self._link.forget()
        return not self._switches

    def solve(self, limits: Limits) -> SolveStatus | None:
        """Leaves the solution in the problem's variables. None if it is infeasible."""
        problem = self._problem
        with self._problem.restoring():
            for variables in problem.all_variables:
                variables.integer[:] = False
            outcome = limits.timed(self._link.solve)
        values = problem.joined("value")[problem.joined("integer") > 0]
        if outcome and np.abs(values - values.round()).max(initial=0) > _USED:
            outcome = limits.timed(self._link.solve)
        violations = {either: steps for either in problem.eithers if outcome and (steps := _violations(either)).any()}
        if not (outcome and violations):
            return outcome
        bound = problem.objective()
        shut = self._shut(limits) or self._shut_safely(limits)
        gap = gap_between(problem.objective(), bound) + outcome.gap
        if shut and gap <= limits.gap:
            return outcome | shut | SolveStatus(OPTIMAL, gap)
        exact = sum(steps.sum() for either, steps in violations.items() if either.is_exact)
        if shut and not (limits.branches and 0 < exact <= _MOST_BINARIES and not limits.clock.refuses()):
            return outcome | shut | SolveStatus(FEASIBLE, gap)
        found, solution = problem.objective() if shut else np.inf, problem.joined("value")
        try:
            branched = self._branch(violations, limits, is_optional=bool(shut))
        except SolverError:
            if not shut:
                raise
            branched = None
        if shut and (not branched or problem.objective() > found):
            problem.take(solution)
            return branched or SolveStatus(FEASIBLE, gap)
        return branched

    def _shut_safely(self, limits: Limits) -> SolveStatus | None:
        """Without any plan, binaries could not be left out however long they took."""
        has_choice = any(either.safe is not None and either.applies.any() for either in self._problem.eithers)
        return self._shut(limits, safely=True) if has_choice else None

    def _shut(self, limits: Limits, rounds: int = _ROUNDS, safely: bool = False) -> SolveStatus | None:
        """Shut a side where both are used, until none are. The last round shuts one in every step."""
        outcome: SolveStatus | None = None
        with self._problem.restoring():
            for last in [False] * rounds + [True]:
                for either in self._problem.eithers:
                    amounts, steps = either.amounts(), either.applies if last else _violations(either)
                    kept = amounts.argmax(axis=0)
                    if (keeps := either.safe if safely and either.safe is not None else either.keeps) is not None:
                        kept = np.where(amounts[keeps] > _USED, keeps, 1 - keeps)
                    for side, members in enumerate(either.sides):
                        for variables in members:
                            variables.high[steps & (kept != side)] = 0.0
                outcome = limits.timed(self._link.solve)
                if not outcome or not any(_violations(either).any() for either in self._problem.eithers):
                    break
        return outcome

    def _branch(self, violations: dict[Either, Array], limits: Limits, is_optional: bool) -> SolveStatus | None:
        """Binaries for these steps, and for all steps of an `Either` that then clashes elsewhere."""
        chosen: dict[Either, Array] = {}
        try:
            while violations:
                if is_optional and limits.clock.refuses():
                    return None
                for either, steps in violations.items():
                    chosen[either] = either.applies if either in chosen else steps
                    self._switch(either, chosen[either])
                if not (outcome := (limits.within_total() if is_optional else limits).timed(self._link.solve)):
                    return None
                eithers = self._problem.eithers
                violations = {
                    e: steps for e in eithers if ((steps := _violations(e)) & ~chosen.get(e, np.False_)).any()
                }
        finally:
            for either in chosen:
                self._switch(either, np.zeros_like(either.applies))
        # A binary that is whole only to the solver's tolerance lets a little through.
        leaks = any(_violations(either).any() for either in chosen)
        return outcome if not leaks or self._shut(limits, rounds=0) else None

    def _switch(self, either: Either, steps: Array) -> None:
        """Make a binary choose the side in these steps, and in no others."""
        problem, count = self._problem, len(steps)
        if either not in self._switches:
            first, most = self._switches[either] = problem.variables("switch", count), problem.data("most", 4, count)
            first.high[:] = 1
            for side, members in enumerate(either.sides):
                used = total(variables.symbols for variables in members)
                problem.at_most_zero("side", used - most.symbols[side] * first.symbols - most.symbols[2 + side])
        first, most = self._switches[either]
        first.integer[:] = steps
        slopes, limits = [either.big_m[0], -either.big_m[1]], [np.zeros(count), either.big_m[1]]
        most.value[:] = [*np.where(steps, slopes, 0.0), *np.where(steps, limits, 1e15)]
