"""Solves a mixed-integer problem with as few binaries as it needs.

The problem is first solved as its linear relaxation. Where that solution uses both sides of an `Either`, one side is
fixed at zero ("shut") and the problem is solved again, as in a diving heuristic. The relaxation bounds the optimum, so
the gap of that solution is known. Only if the gap is too large do big-M constraints with binaries come in, and only for
the steps that need them.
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
from up_platform.control.solvers.problem import Data, Either, Problem, Variables, summed

_USED = 1e-7
_ROUNDS = 3
# With more violations than this, as in a year of them, branching would not end in any useful time.
_MOST_BINARIES = 400


def _violations(either: Either) -> Array:
    """Returns the steps in which the last solution uses both sides."""
    return np.asarray(either.applies & (either.amounts().min(axis=0) > _USED))


class Branching:
    """Solves one `Problem`, with its integers and its either-or constraints."""

    def __init__(self, problem: Problem, link: SolverLink) -> None:
        self._problem, self._link = problem, link
        self._switches: dict[Either, tuple[Variables, Data]] = {}
        self._steered: list[Either] = []

    def forget(self) -> bool:
        """Drops the warm start, and returns whether the next solve will equal that of a new problem.

        It will not once binaries have been added, since their rows stay in the problem.
        """
        self._link.forget()
        return not self._switches

    def solve(self, limits: Limits) -> SolveStatus | None:
        """Leaves the solution in the problem's variables. Returns None if the problem is infeasible."""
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
        self._steered = [either for either in violations if either.steer]
        self._steer(limits)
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

    def _steer(self, limits: Limits) -> None:
        """Solves once with the costs that the steered constraints ask for, and then puts the costs back."""
        if not self._steered:
            return
        costs = [(variables, variables.cost.copy()) for variables in self._problem.all_variables]
        try:
            for either in self._steered:
                assert either.steer
                either.steer(either.applies)
            limits.timed(self._link.solve)
        finally:
            for variables, cost in costs:
                variables.cost[:] = cost

    def _shut_safely(self, limits: Limits) -> SolveStatus | None:
        """Tries again with the `safe` sides kept. Without some solution, branching could not be cut short."""
        has_choice = any(either.safe is not None and either.applies.any() for either in self._problem.eithers)
        return self._shut(limits, safely=True) if has_choice else None

    def _shut(self, limits: Limits, rounds: int = _ROUNDS, safely: bool = False) -> SolveStatus | None:
        """Shuts one side wherever both are used, and solves again. The last round shuts one side in every step."""
        outcome: SolveStatus | None = None
        with self._problem.restoring():
            for last in [False] * rounds + [True]:
                for either in self._problem.eithers:
                    # At its true costs, a steered solution would spread out again over the steps that are left open.
                    is_whole = last or either in self._steered
                    amounts, steps = either.amounts(), either.applies if is_whole else _violations(either)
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
        """Solves with binaries in the steps of these violations.

        If an `Either` is then violated in other steps, it gets binaries in all of its steps. `is_optional` says that a
        valid solution is in hand, so that the run's time limit may stop this.
        """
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
                found = {either: _violations(either) for either in self._problem.eithers}
                violations = {e: steps for e, steps in found.items() if (steps & ~chosen.get(e, np.False_)).any()}
        finally:
            for either in chosen:
                self._switch(either, np.zeros_like(either.applies))
        # A binary is integer only to the solver's tolerance, so a little may leak through the closed side.
        leaks = any(_violations(either).any() for either in chosen)
        return outcome if not leaks or self._shut(limits, rounds=0) else None

    def _switch(self, either: Either, steps: Array) -> None:
        """Makes a binary z choose the side in these steps: first <= M z, and second <= M (1 - z).

        In all other steps the two rows stay in the problem with a limit that never binds.
        """
        problem, count = self._problem, len(steps)
        if either not in self._switches:
            first, big_m = self._switches[either] = problem.variables("switch", count), problem.data("m", 2, 2, count)
            first.high[:] = 1
            for members, slope, limit in zip(either.sides, *big_m.symbols, strict=True):
                problem.at_most_zero("side", summed(members) - slope * first.symbols - limit)
        first, big_m = self._switches[either]
        first.integer[:] = steps
        first_m, second_m = either.big_m
        big_m.value[:] = np.where(steps, [first_m, -second_m], 0.0), np.where(steps, [np.zeros(count), second_m], 1e15)
