"""The block of the design variables that the model chooses, with their upfront costs."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from up_platform.control.solvers.problem import Problem, Variables, total
from up_schema.instance import DesignVariable
from up_schema.variables import INTEGER, LEVELS

_DIGITS = 9


class Sizing(NamedTuple):
    """The terms on which a model chooses sizes. `lowest` has each design variable with its least value."""

    lowest: Mapping[DesignVariable, float]
    budget: float
    # The weight of the upfront cost against the operating cost of one run.
    share: float


class SizeBlock:
    """Sizes and their upfront cost.

    The cost of a size is piecewise linear between its levels l[0] < l[1] < ..., in the incremental form: the segments i
    are filled in order.

        s = l[0] + sum_i (l[i+1] - l[i]) f[i]           0 <= f[i] <= 1
        f[i+1] <= p[i] <= f[i]
        U = sum over all sizes of  c[0] + sum_i (c[i+1] - c[i]) f[i]
        U <= Budget

        cost = w a U

    f is binary if only the levels are allowed, p if the cost is not convex, and s is an integer if it is declared so.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `s` | its own | The size | `variables` |
    | `l`, `c` | its own, money | The levels and their costs | `variables` |
    | `f`, `p` | 1 | Share of segment i that is filled, and whether it is passed | `"filled"`, `"passed"` |
    | `U` | money | Upfront cost; free | `_upfront` |
    | `Budget` | money | What the control variables leave of the `Budget` | `_budget` |
    | `a` | 1 | 1 / the present value factor, which turns an upfront cost into a yearly one | `Sizing.share` |
    """

    def __init__(self, problem: Problem, variables: Sequence[DesignVariable]) -> None:
        self.variables: dict[DesignVariable, Variables] = {}
        self._budget, self._upfront = problem.data("budget", 1), problem.variables("upfront", 1, -np.inf)
        spent = []
        for variable in variables:
            levels, costs = np.array(sorted(variable.levels)).T
            size = self.variables[variable] = problem.variables("size", 1)
            size.integer[:] = variable.data_type == INTEGER
            filled = problem.variables("filled", len(levels) - 1)
            passed = problem.variables("passed", max(len(levels) - 2, 0))
            filled.high[:] = passed.high[:] = 1
            filled.integer[:] = variable.data_type == LEVELS
            # Without binaries, a later segment that is cheaper would be filled first.
            passed.integer[:] = (np.diff(np.diff(costs) / np.diff(levels)) < 0).any()
            shares = filled.symbols
            problem.at_most_zero("order", [*(shares[1:] - passed.symbols), *(passed.symbols - shares[:-1])])
            problem.zero("size", [size.symbols[0] - float(levels[0]) - total(np.diff(levels) * shares)])
            spent += [float(costs[0]), *(np.diff(costs) * shares)]
        problem.zero("upfront", [self._upfront.symbols[0] - sum(spent)])
        problem.at_most_zero("budget", self._upfront.symbols - self._budget.symbols)

    def of(self, component: str) -> dict[str, Variables]:
        """Returns the sizes of one component, by the name of their parameter."""
        return {variable.name: size for variable, size in self.variables.items() if variable.component == component}

    def fill(self, sizing: Sizing, weight: float) -> None:
        for variable, size in self.variables.items():
            size.low[:], size.high[:] = sizing.lowest[variable], variable.highest
        self._budget.value[:], self._upfront.cost[:] = min(sizing.budget, 1e30), weight * sizing.share

    def chosen(self) -> dict[DesignVariable, float]:
        """Returns the solution's sizes: rounded up so that no load goes unserved, or down if the budget is spent."""
        spent = self._upfront.value[0] > self._budget.value[0] - 1e-7 * abs(self._budget.value[0])
        return {v: _written(v, float(size.value[0]), bool(spent)) for v, size in self.variables.items()}


def _written(variable: DesignVariable, value: float, down: bool) -> float:
    """Returns a solver's value as a level, an integer or a number of few digits, as a file can hold it."""
    levels = [level.value for level in variable.levels]
    nearest = min(levels, key=lambda level: abs(level - value))
    if variable.data_type == LEVELS or abs(nearest - value) <= 1e-12 * max(levels):
        return nearest
    if variable.data_type == INTEGER:
        return float(round(value))
    places = _DIGITS + 3 * down - math.ceil(math.log10(value))
    digits = math.floor(value * (1 + 1e-14) * 10.0**places) if down else math.ceil(value * (1 - 1e-12) * 10.0**places)
    return min(round(digits / 10.0**places, places), max(levels))
