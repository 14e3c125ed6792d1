"""A linear Pyomo model that is stated once and solved many times.

Its equations are written on arrays of Pyomo's symbols, with mutable parameters for all that changes. The numbers are
kept in numpy arrays beside them, since setting thousands of Pyomo objects takes far longer than a solve.
"""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from component_models.model import Array

# Slopes that are only rounding would make the solver's bases badly conditioned.
_LEAST_SLOPE = 2e-6


@contextmanager
def building() -> Iterator[None]:
    """Pyomo makes very many small objects, and the collector would look through them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _symbols(component: Any, shape: tuple[int, ...]) -> Array:
    return np.fromiter(component.values(), object, len(component)).reshape(shape)


class Data:
    """Mutable parameters. Each term of an equation may hold one of them."""

    def __init__(self, problem: "Problem", name: str, shape: tuple[int, ...]) -> None:
        self.value = np.zeros(shape)
        self.symbols = _symbols(
            problem.add(name, pyo.Param(range(self.value.size), initialize=0.0, mutable=True)), shape
        )


class Variables:
    """Their bounds, costs and domain may change between solves; write into the arrays."""

    def __init__(self, problem: "Problem", name: str, count: int, low: float) -> None:
        self.low, self.high, self.cost = np.full(count, low), np.full(count, np.inf), np.zeros(count)
        self.integer, self.value = np.zeros(count, bool), np.zeros(count)
        self.symbols = _symbols(problem.add(name, pyo.Var(range(count))), (count,))

    def shut(self, steps: Array) -> None:
        """Hold it at zero in these steps. This only ever tightens, so no part of a model undoes another's bounds."""
        self.high[steps] = 0.0


@dataclass(eq=False)
class Either:
    """In each step, only one of two sums of variables may be above zero. The model itself allows both."""

    sides: tuple[Sequence[Variables], Sequence[Variables]]
    # The steps in which this holds, and for each side a bound on its sum.
    applies: Array
    big_m: Array
    # The side that is kept at first where both are in use; if None, the larger.
    keeps: int | None = None
    # The side that some plan can always keep, tried where that first choice leaves none.
    safe: int | None = None
    # Whether binaries may be spent on it.
    is_exact: bool = True

    def amounts(self) -> Array:
        return np.array([sum(variables.value for variables in side) for side in self.sides])


class Problem:
    def __init__(self) -> None:
        self.model = pyo.ConcreteModel()
        self.all_data: list[Data] = []
        self.all_variables: list[Variables] = []
        self.rows: list[Any] = []
        self.eithers: list[Either] = []
        # The month of each step, counted from 0, if the months could be solved one after the other.
        self.months: Array | None = None

    def add(self, name: str, component: Any) -> Any:
        """Components are numbered, so that no user's text reaches a solver's files."""
        self.model.add_component(f"{name}_{len(self.all_data) + len(self.all_variables) + len(self.rows)}", component)
        return component

    def data(self, name: str, *shape: int) -> Data:
        self.all_data.append(Data(self, name, shape))
        return self.all_data[-1]

    def variables(self, name: str, count: int, low: float = 0.0) -> Variables:
        self.all_variables.append(Variables(self, name, count, low))
        return self.all_variables[-1]

    def zero(self, name: str, expressions: Iterable[Any]) -> None:
        # As an equation: SCIP's interface loses the constant of a row with two equal bounds.
        self._constrain(name, [(expression, 0.0) for expression in expressions])

    def at_most_zero(self, name: str, expressions: Iterable[Any]) -> None:
        self._constrain(name, [(None, expression, 0.0) for expression in expressions])

    def _constrain(self, name: str, rows: list[tuple[Any, ...]]) -> None:
        self.rows.append(self.add(name, pyo.Constraint(range(len(rows)), rule=lambda _, n: rows[n])))

    def either(self, first: Sequence[Variables], second: Sequence[Variables], **options: Any) -> Either:
        steps = len(first[0].value)
        self.eithers.append(Either((first, second), np.ones(steps, bool), np.zeros((2, steps)), **options))
        return self.eithers[-1]

    def joined(self, attribute: str) -> Array:
        """One array of all variables, in the order of their making."""
        return np.concatenate([np.zeros(0), *(getattr(variables, attribute) for variables in self.all_variables)])

    def take(self, solution: Array) -> None:
        first, solution = 0, np.pad(solution, (0, len(self.joined("low")) - len(solution)))
        for variables in self.all_variables:
            # A solver may overstep a bound by its tolerance.
            variables.value = solution[first : first + len(variables.value)].clip(variables.low, variables.high)
            first += len(variables.value)

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Bounds and domains are afterwards as they were."""
        before = [(v, v.low.copy(), v.high.copy(), v.integer.copy()) for v in self.all_variables]
        try:
            yield
        finally:
            for variables, low, high, integer in before:
                variables.low[:], variables.high[:], variables.integer[:] = low, high, integer

    def objective(self) -> float:
        return float(self.joined("cost") @ self.joined("value"))


class Affine:
    """A constant plus a slope times each move, in each step."""

    def __init__(self, problem: Problem, moves: Sequence[Variables]) -> None:
        self._moves, self._data = moves, problem.data("response", len(moves) + 1, len(moves[0].value))
        terms = (slope * move.symbols for slope, move in zip(self._data.symbols[1:], moves, strict=True))
        self.symbols = total(terms) + self._data.symbols[0]

    def fill(self, value: Array | float, slopes: Array, at: Array) -> None:
        """It is `value` where the moves are `at`."""
        slopes = np.where(np.abs(slopes) < _LEAST_SLOPE, 0.0, slopes)
        self._data.value[0], self._data.value[1:] = value - (slopes * at).sum(axis=0), slopes

    def predicted(self) -> Array:
        return np.asarray(self._data.value[0] + (self._data.value[1:] * [m.value for m in self._moves]).sum(axis=0))


def total(terms: Iterable[Any]) -> Any:
    """A sum of symbols or of arrays of them. Pyomo extends a sum in place, so it is linear in their number."""
    return sum(terms, 0)


def summed(variables: Iterable[Variables]) -> Array:
    return np.asarray(total(block.symbols for block in variables))


def shifted(symbols: Array, first: Any) -> Array:
    """Each step's symbol of the step before."""
    before = np.empty(len(symbols), object)
    before[0], before[1:] = first, symbols[:-1]
    return before
