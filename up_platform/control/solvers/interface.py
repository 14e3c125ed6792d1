"""What a link to a solver takes and returns, and the link to any solver that Pyomo knows."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import pyomo.core as pyo
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase

from up_platform.base.solver_lookup import find_solver, pyomo_name, quiet_pyomo
from up_platform.control.solvers.clock import SolverClock
from up_platform.control.solvers.problem import Problem

# The statuses of a solve that left a solution, from the best to the worst.
STATUSES = OPTIMAL, FEASIBLE, TIME_LIMIT = "optimal", "feasible", "time limit"
# A solution that breaks a row by more than this, in kWh or K, is refused. It is far beyond any tolerance.
_MOST_BREACH = 0.01
# The options for time and gap of solvers that Pyomo's older interface serves.
_OLDER_OPTIONS = {
    "cbc": ("seconds", "ratioGap"),
    "cplex": ("timelimit", "mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "xpress": ("maxtime", "miprelstop"),
}


# Pyomo redirects the whole process's output during a solve.
_one_at_a_time = threading.Lock()


class SolverError(RuntimeError):
    """The solver gave no answer, for a reason other than that there is none."""


class UndecidedError(SolverError):
    """The solver stopped for numerical reasons, with time left."""


class OutOfTimeError(SolverError):
    """The solver stopped at its time limit before it had a solution."""


@dataclass(frozen=True)
class SolveStatus:
    """How a solve ended that left a solution. `gap` is the share of its objective that a better one might gain."""

    status: str = OPTIMAL
    gap: float = 0.0

    def __or__(self, other: "SolveStatus") -> "SolveStatus":
        """Returns the worse status and the larger gap of the two."""
        return SolveStatus(max(self.status, other.status, key=STATUSES.index), max(self.gap, other.gap))


@dataclass(frozen=True)
class Limits:
    """The limits of a solve. `time_s` is for each solve, and `clock` counts all solves of the run."""

    time_s: float
    gap: float
    clock: SolverClock = field(default_factory=SolverClock)
    # If False, either-or constraints get binaries only where there is no valid plan without them.
    branches: bool = True

    def within_total(self) -> "Limits":
        """Returns limits that also end with the run's total time, for a solve that a valid plan can do without."""
        return replace(self, time_s=min(self.time_s, max(self.clock.left_s, 0.0)))

    def timed(self, solve: Callable[["Limits"], SolveStatus | None]) -> SolveStatus | None:
        """Calls `solve`, and charges its time to the run's clock."""
        try:
            with self.clock.running():
                outcome = solve(self)
        except OutOfTimeError:
            self.clock.stopped_a_solve = True
            raise
        self.clock.stopped_a_solve |= bool(outcome and outcome.status == TIME_LIMIT)
        return outcome


def gap_between(found: float, bound: float | None) -> float:
    """Returns the relative gap between an objective and its lower bound, from 0 to 1. With no bound it is 1."""
    if bound is None or not math.isfinite(bound):
        return 1.0
    return min(max(found - bound, 0.0) / max(abs(found), abs(bound), 1e-9), 1.0)


class SolverLink(Protocol):
    """Joins one problem to a solver."""

    def solve(self, limits: Limits) -> SolveStatus | None:
        """Leaves the solution in the problem's variables. Returns None if the problem is infeasible."""

    def forget(self) -> None:
        """Makes the next solve independent of earlier ones."""


def solve_model(name: str, model: Any, limits: Limits, **options: Any) -> SolveStatus | None:
    """Solves a Pyomo model with the named solver, and loads the solution into it. Returns None if it is infeasible."""
    solver = find_solver(name)
    try:
        with _one_at_a_time, quiet_pyomo():
            is_newer = isinstance(solver, SolverBase) and not isinstance(solver, LegacySolverWrapper)
            return _newer(solver, model, limits, options) if is_newer else _older(name, solver, model, limits)
    except SolverError:
        raise
    except Exception as problem:  # Each interface raises errors of its own.
        raise SolverError(f"it raised {type(problem).__name__}: {str(problem).strip()[:200]}") from problem


def _newer(solver: Any, model: Any, limits: Limits, options: dict[str, Any]) -> SolveStatus | None:
    gap = {"rel_gap": limits.gap} if "rel_gap" in solver.config else {}
    results = solver.solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False, time_limit=limits.time_s, **gap,
        **options,
    )  # fmt: skip
    ending = results.termination_condition.name
    if ending in ("provenInfeasible", "infeasibleOrUnbounded", "locallyInfeasible"):
        return None
    if results.solution_status.name not in ("optimal", "feasible"):
        raise no_answer(ending == "maxTimeLimit", ending)
    results.solution_loader.load_vars()
    status = {"convergenceCriteriaSatisfied": OPTIMAL, "maxTimeLimit": TIME_LIMIT}.get(ending, FEASIBLE)
    return _outcome(status, results.incumbent_objective, results.objective_bound)


def _older(name: str, solver: Any, model: Any, limits: Limits) -> SolveStatus | None:
    family = pyomo_name(name).removeprefix("appsi_").partition("_")[0]
    options = dict(zip(_OLDER_OPTIONS.get(family, ()), (math.ceil(limits.time_s), limits.gap), strict=False))
    # Pyomo's own limit may end the solver's process, so it serves only where we do not know the solver's option.
    general = {} if options else {"timelimit": math.ceil(limits.time_s)}
    results = solver.solve(model, load_solutions=False, options=options, **general)
    ending = str(results.solver.termination_condition)
    if ending in ("infeasible", "infeasibleOrUnbounded"):
        return None
    if not len(results.solution) or ending not in ("optimal", "maxTimeLimit", "feasible"):
        raise no_answer(ending == "maxTimeLimit", ending)
    model.solutions.load_from(results)
    status = {"optimal": OPTIMAL, "maxTimeLimit": TIME_LIMIT}.get(ending, FEASIBLE)
    return _outcome(status, results.problem.upper_bound, results.problem.lower_bound)


def _outcome(status: str, found: float, bound: float | None) -> SolveStatus:
    # Some solvers state no bound once they have proved the optimum.
    unstated = bound is None or not math.isfinite(bound)
    return SolveStatus(status, 0.0 if status == OPTIMAL and unstated else gap_between(found, bound))


def no_answer(out_of_time: bool, ending: str) -> SolverError:
    """Returns the error for a solve that ended with neither a solution nor a proof that there is none."""
    if out_of_time:
        return OutOfTimeError("it found no plan within TimeLimit")
    return UndecidedError(f"it ended with '{ending}'")


class PyomoLink:
    """The `SolverLink` to a solver that the user names. Every number is written into the model before each solve."""

    def __init__(self, problem: Problem, name: str) -> None:
        self._problem, self._name = problem, name

    def forget(self) -> None:
        """Each solve starts afresh."""

    def solve(self, limits: Limits) -> SolveStatus | None:
        problem, model = self._problem, self._problem.model
        for data in problem.all_data:
            for symbol, value in zip(data.symbols.flat, data.value.ravel().tolist(), strict=True):
                symbol.set_value(value)
        symbols = [symbol for variables in problem.all_variables for symbol in variables.symbols]
        low, high, integer, cost = (problem.joined(part).tolist() for part in ("low", "high", "integer", "cost"))
        for n, symbol in enumerate(symbols):
            symbol.bounds, symbol.domain = (low[n], high[n]), pyo.Integers if integer[n] else pyo.Reals
            # A variable in no row and at no cost gets no value from the solver.
            symbol.set_value(min(max(0, low[n]), high[n]), skip_validation=True)
        model.del_component("objective")
        model.objective = pyo.Objective(expr=pyo.quicksum(c * x for c, x in zip(cost, symbols, strict=True) if c))
        if outcome := solve_model(self._name, model, limits):
            if min((row.slack() for block in problem.rows for row in block.values()), default=0) < -_MOST_BREACH:
                raise SolverError(f"the answer of {self._name} breaks the model's equations")
            problem.take(np.array([symbol.value for symbol in symbols], float))
        return outcome
