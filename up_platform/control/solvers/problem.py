"""A linear model that is stated once and solved many times.

A `Problem` has three kinds of parts. `Variables` and `Data` each pair an array of `symbols` with numpy arrays of
numbers. Rows are written once, as expressions in the symbols. Before each solve, only the numbers are written: data,
bounds and costs.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.control.solvers.expressions import DATUM, VARIABLE, Linear, chained, linear
from up_platform.control.solvers.matrix import ConstraintRows, LinearProgram, Matrix

# Slopes that are only rounding would make the solver's bases badly conditioned.
_LEAST_SLOPE = 2e-6


class Data:
    """Mutable parameters. Rows use `symbols`, and the numbers for a solve are written into `value`.

    Each term of a row may hold at most one of them: a product of two must be worked out into one `Data`.
    """

    def __init__(self, problem: "Problem", name: str, shape: tuple[int, ...]) -> None:
        self.name, self.value = name, np.zeros(shape)
        self.symbols = Linear.symbols(DATUM, 1 + sum(data.value.size for data in problem.all_data), shape)


class Variables:
    """A vector of variables, usually one for each step.

    Rows use `symbols`. The bounds `low` and `high`, the objective's coefficients `cost` and the flags `integer` may
    be written between solves. `value` holds the last solution.
    """

    def __init__(self, problem: "Problem", name: str, count: int, low: float) -> None:
        self.low, self.high, self.cost = np.full(count, low), np.full(count, np.inf), np.zeros(count)
        self.integer, self.value = np.zeros(count, bool), np.zeros(count)
        first = sum(len(variables.value) for variables in problem.all_variables)
        # Their places among all of the problem's variables.
        self.name, self.columns = name, np.arange(first, first + count)
        self.symbols = Linear.symbols(VARIABLE, 1 + first, (count,))

    def shut(self, steps: Array) -> None:
        """Fixes the variables at zero in these steps. It only tightens, so no block undoes another's bounds."""
        self.high[steps] = 0.0


@dataclass(eq=False)
class Either:
    """An either-or (complementarity) constraint: in each step, at most one of two sums of variables is above zero.

    It adds no rows by itself. `Branching` enforces it, by bounds where it can and by binaries where it must.
    """

    sides: tuple[Sequence[Variables], Sequence[Variables]]
    # The steps in which it holds. `big_m` bounds the sum of each side, with a row for each side.
    applies: Array
    big_m: Array
    # The side, 0 or 1, that is kept at first where both are in use. If None, the larger is kept.
    keeps: int | None = None
    # The side that can always be kept without making the problem infeasible, if there is one.
    safe: int | None = None
    # Whether it may get binaries merely to close the gap.
    is_exact: bool = True
    # Changes costs in the given steps, so that one more solve shows the side to keep in every step.
    steer: Callable[[Array], None] | None = None

    def amounts(self) -> Array:
        """Returns the sum of each side in the last solution, with a row for each side."""
        return np.array([sum(variables.value for variables in side) for side in self.sides])


class Problem:
    """Minimise the sum of `cost * value` over all variables, subject to their bounds, the rows and the `eithers`."""

    def __init__(self) -> None:
        self.all_data: list[Data] = []
        self.all_variables: list[Variables] = []
        self.rows: list[ConstraintRows] = []
        self.eithers: list[Either] = []
        # The month of each step, counted from 0, if the months could be solved one after the other.
        self.months: Array | None = None
        # The sizes and all variables that only price or limit them.
        self.design: list[Variables] = []
        self._matrix: Matrix | None = None

    def data(self, name: str, *shape: int) -> Data:
        """Adds an array of parameters with this shape, all zero until they are filled."""
        self.all_data.append(Data(self, name, shape))
        return self.all_data[-1]

    def variables(self, name: str, count: int, low: float = 0.0) -> Variables:
        """Adds continuous variables from `low` upwards, at no cost."""
        self.all_variables.append(Variables(self, name, count, low))
        return self.all_variables[-1]

    def zero(self, name: str, expressions: Iterable[Any]) -> None:
        """Adds the row `expression == 0` for each expression."""
        self.rows.append(ConstraintRows.of(name, expressions, is_equation=True))

    def at_most_zero(self, name: str, expressions: Iterable[Any]) -> None:
        """Adds the row `expression <= 0` for each expression."""
        self.rows.append(ConstraintRows.of(name, expressions, is_equation=False))

    def either(self, first: Sequence[Variables], second: Sequence[Variables], **options: Any) -> Either:
        """Adds an `Either` on two sums of variables, for all steps. Its `big_m` must be filled before each solve."""
        steps = len(first[0].value)
        self.eithers.append(Either((first, second), np.ones(steps, bool), np.zeros((2, steps)), **options))
        return self.eithers[-1]

    def joined(self, attribute: str) -> Array:
        """Returns one attribute, such as "cost", of all variables in the order in which they were made."""
        return np.concatenate([np.zeros(0), *(getattr(variables, attribute) for variables in self.all_variables)])

    def matrix(self) -> Matrix:
        """Returns the matrix of all rows. It is the same object until rows are added."""
        if not self._matrix or self._matrix.blocks < len(self.rows):
            self._matrix = Matrix(self.rows)
        return self._matrix

    def numbers(self) -> Array:
        """Returns the number 1, and then the values of all data in the order in which they were made."""
        return np.concatenate([[1.0], *(data.value.ravel() for data in self.all_data)])

    def program(self) -> LinearProgram:
        """Returns the problem with its numbers as they stand, and without the `eithers`."""
        cost, low, high, integer = map(self.joined, ("cost", "low", "high", "integer"))
        return LinearProgram(cost, low, high, integer.astype(np.int32), *self.matrix().filled(self.numbers()))

    def take(self, solution: Array) -> None:
        """Writes a solution, in the order of `joined`, into the variables. Any that were added since get zero."""
        first, solution = 0, np.pad(solution, (0, len(self.joined("low")) - len(solution)))
        for variables in self.all_variables:
            # A solver may overstep a bound by its tolerance.
            variables.value = solution[first : first + len(variables.value)].clip(variables.low, variables.high)
            first += len(variables.value)

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Puts all bounds and integer flags back as they were when the block ends."""
        before = [(v, v.low.copy(), v.high.copy(), v.integer.copy()) for v in self.all_variables]
        try:
            yield
        finally:
            for variables, low, high, integer in before:
                variables.low[:], variables.high[:], variables.integer[:] = low, high, integer

    def objective(self) -> float:
        return float(self.joined("cost") @ self.joined("value"))


class Affine:
    """An expression that is linear in some variables, the `moves`, with a constant and slopes for each step."""

    def __init__(self, problem: Problem, moves: Sequence[Variables]) -> None:
        self._moves, self._data = moves, problem.data("response", len(moves) + 1, len(moves[0].value))
        terms = (slope * move.symbols for slope, move in zip(self._data.symbols[1:], moves, strict=True))
        self.symbols = total(terms) + self._data.symbols[0]

    def fill(self, value: Array | float, slopes: Array, at: Array) -> None:
        """Makes the expression `value + slopes * (moves - at)`. `slopes` and `at` have a row for each move."""
        slopes = np.where(np.abs(slopes) < _LEAST_SLOPE, 0.0, slopes)
        self._data.value[0], self._data.value[1:] = value - (slopes * at).sum(axis=0), slopes

    def predicted(self) -> Array:
        """Returns the expression's value in the last solution."""
        return np.asarray(self._data.value[0] + (self._data.value[1:] * [m.value for m in self._moves]).sum(axis=0))


def total(terms: Iterable[Any]) -> Any:
    """Returns the sum of numbers or symbols, or of arrays of them. Symbols are summed over their first axis."""
    return terms.sum() if isinstance(terms, Linear) else sum(terms, 0)


def summed(variables: Iterable[Variables]) -> Linear:
    """Returns the sum of several vectors of variables, as one expression for each step."""
    return linear(total(block.symbols for block in variables))


def shifted(symbols: Linear, first: Any) -> Linear:
    """Returns for each step the symbol of the step before, with `first` in the first step."""
    return chained([first, symbols[:-1]])
