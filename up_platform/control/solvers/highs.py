"""Keeps a problem in HiGHS's form between solves.

Pyomo's own persistent interface updates one coefficient at a time in Python, which takes several times as long as
the solve. Here Pyomo reduces each row once, and a change of the parameters is then a sparse product.
"""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import highspy
import numpy as np
from pyomo.core.expr import NegationExpression, ProductExpression, SumExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from component_models.model import Array
from up_platform.control.solvers.interface import OPTIMAL, TIME_LIMIT, Limits, SolveStatus, gap_between, no_answer
from up_platform.control.solvers.problem import Problem, building
from up_platform.control.solvers.warm_start import NO_STAGE, LinearProgram, staged_basis

Options = dict[str, str | float]

_NUMBER = int, float, np.number
_STATUS = highspy.HighsModelStatus
_INFEASIBLE = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)
# Without a basis to start from, the interior point method is quicker on a model this large.
_MANY_ROWS = 20_000
# The default pricing rule first weighs every row of a given basis, which takes longer than the solve.
_DEVEX: Options = {"simplex_dual_edge_weight_strategy": 1}
_OTHER_METHODS: tuple[Options, ...] = ({"presolve": "off"}, {"solver": "ipm"}, {"presolve": "off", "solver": "ipm"})


def _terms(coefficient: Any, factor: float, places: dict[int, int]) -> Iterator[tuple[int, float]]:
    """Yields the place of each parameter in a coefficient, with its factor. Place 0 stands for the number 1."""
    if isinstance(coefficient, _NUMBER):
        yield 0, factor * coefficient
    elif id(coefficient) in places:
        yield places[id(coefficient)], factor
    elif isinstance(coefficient, NegationExpression):
        yield from _terms(coefficient.arg(0), -factor, places)
    elif isinstance(coefficient, SumExpression):
        for part in coefficient.args:
            yield from _terms(part, factor, places)
    else:
        assert isinstance(coefficient, ProductExpression)
        number, rest = sorted(coefficient.args, key=lambda part: not isinstance(part, _NUMBER))
        yield from _terms(rest, factor * number, places)


def _run(highs: Any, program: LinearProgram, basis: Any, options: Options) -> Any:
    highs.silent()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        len(program.cost), len(program.row_high), len(program.entries), highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize, 0.0, program.cost, program.low, program.high, program.row_low, program.row_high,
        program.starts[:-1], program.columns, program.entries, program.integer,
    )  # fmt: skip
    if basis:
        highs.setBasis(basis)
    highs.run()
    return highs


class HighsLink:
    """The `SolverLink` to HiGHS. Each linear solve starts from the basis of the one before."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._last: Any = None
        self._blocks, self._basis = 0, None
        # The matrix by rows, and for each of its entries and each row's constant the terms that give it.
        self._starts, self._columns, self._is_equation = [0], list[int](), list[bool]()
        self._entry_terms: list[tuple[int, int, float]] = []
        self._constant_terms: list[tuple[int, int, float]] = []

    def forget(self) -> None:
        self._basis = None

    @building()
    def _compile(self) -> None:
        """Takes in the rows that have been added since the last solve."""
        problem = self._problem
        parameters = (symbol for data in problem.all_data for symbol in data.symbols.flat)
        places = {id(symbol): n for n, symbol in enumerate(parameters, 1)}
        variables = (symbol for block in problem.all_variables for symbol in block.symbols)
        columns = {id(symbol): n for n, symbol in enumerate(variables)}
        for row in (row for block in problem.rows[self._blocks :] for row in block.values()):
            low, body, _ = row.to_bounded_expression()
            form = generate_standard_repn(body, compute_values=False, quadratic=False)
            assert form.is_linear()
            for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
                self._entry_terms += [(len(self._columns), *term) for term in _terms(coefficient, 1.0, places)]
                self._columns.append(columns[id(variable)])
            self._constant_terms += [(len(self._is_equation), *term) for term in _terms(form.constant, -1.0, places)]
            self._starts.append(len(self._columns))
            self._is_equation.append(low is not None)

        def product(terms: list[tuple[int, int, float]], count: int) -> Any:
            rows, sources, factors = np.array(terms).reshape(-1, 3).T
            return sparse.csr_array((factors, (rows.astype(int), sources.astype(int))), (count, len(places) + 1))

        self._entries = product(self._entry_terms, len(self._columns))
        self._constants = product(self._constant_terms, len(self._is_equation))
        self._shape = np.array(self._starts, np.int32), np.array(self._columns, np.int32)
        self._equations = np.array(self._is_equation, bool)
        self._blocks, self._basis = len(problem.rows), None

    def solve(self, limits: Limits) -> SolveStatus | None:
        problem = self._problem
        if not problem.all_variables:
            return SolveStatus()
        if self._blocks < len(problem.rows) or not self._blocks:
            self._compile()
        numbers = np.concatenate([[1.0], *(data.value.ravel() for data in problem.all_data)])
        entries, upper = self._entries @ numbers, self._constants @ numbers
        integer = problem.joined("integer").astype(np.int32)
        program = LinearProgram(
            problem.joined("cost"), problem.joined("low"), problem.joined("high"), integer,
            *self._shape, entries, np.where(self._equations, upper, -np.inf), upper,
        )  # fmt: skip
        is_linear = not integer.any()
        highs = self._solved(program, is_linear, limits)
        status = highs.getModelStatus()
        if status in _INFEASIBLE:
            return None
        info = highs.getInfo()
        has_plan = not is_linear and info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if status != _STATUS.kOptimal and not (status == _STATUS.kTimeLimit and has_plan):
            raise no_answer(status == _STATUS.kTimeLimit, highs.modelStatusToString(status))
        problem.take(np.array(highs.getSolution().col_value))
        if is_linear:
            self._last, self._basis = highs, highs.getBasis()
            return SolveStatus()
        gap = gap_between(info.objective_function_value, info.mip_dual_bound)
        return SolveStatus(OPTIMAL if status == _STATUS.kOptimal else TIME_LIMIT, gap)

    def _solved(self, program: LinearProgram, is_linear: bool, limits: Limits) -> Any:
        """Returns HiGHS after its last run on this program. All runs, with any retries, share one time limit."""
        deadline = perf_counter() + limits.time_s

        def run(program: LinearProgram, basis: Any, method: Options) -> Any:
            left_s = max(deadline - perf_counter(), 0.0)
            # A solver that is used again counts its earlier runs against the limit of a linear model, but not against
            # that of an integer one. So it only goes on from a linear solution, where a new one would cost most.
            highs = self._last if basis and basis is self._basis else highspy.Highs()
            given = {"time_limit": left_s + highs.getRunTime(), "mip_rel_gap": limits.gap}
            return _run(highs, program, basis, {**given, "presolve": "choose", "solver": "choose", **method})

        basis, method = self._basis if is_linear else None, Options()
        if is_linear and len(program.row_high) > _MANY_ROWS:
            if (months := self._problem.months) is not None:
                basis = basis or staged_basis(program, self._stages(months), lambda part: run(part, None, _DEVEX))
                method = _DEVEX
            method = method if basis else {"solver": "ipm"}
        highs = run(program, basis, method)
        # A long chain of temperatures can make a basis badly conditioned. Another method then gets through.
        for method in _OTHER_METHODS:
            if highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kTimeLimit, *_INFEASIBLE):
                highs = run(program, None, method)
        return highs

    def _stages(self, months: Array) -> Array:
        """Returns the month of each variable. A block with one variable for each step is taken to follow the steps."""
        counts = (len(variables.value) for variables in self._problem.all_variables)
        return np.concatenate([months if count == len(months) else np.full(count, NO_STAGE) for count in counts])
