"""Design variables in the optimiser's model, with their upfront costs."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from up_platform.control.solvers.problem import Problem, Variables
from up_schema.instance import DesignVariable
from up_schema.variables import INTEGER, LEVELS

_DIGITS = 9

# The lowest and highest value that each variable may take now.
Ranges = Mapping[DesignVariable, tuple[float, float]]


class SizeBlock:
    """A size is its lowest level plus a share of each stretch between levels, filled in order."""

    def __init__(self, problem: Problem, variables: Sequence[DesignVariable]) -> None:
        self.variables: dict[DesignVariable, Variables] = {}
        self._budget = problem.data("budget", 1)
        self._upfront = problem.variables("upfront", 1, -np.inf)
        spent = []
        for variable in variables:
            levels, costs = np.array(sorted(variable.levels)).T
            size = self.variables[variable] = problem.variables("size", 1)
            size.integer[:] = variable.data_type == INTEGER
            filled, passed = (
                problem.variables("filled", len(levels) - 1),
                problem.variables("passed", max(len(levels) - 2, 0)),
            )
            filled.high[:] = passed.high[:] = 1
            filled.integer[:] = variable.data_type == LEVELS
            # Where a later stretch is cheaper, it would be filled first.
            passed.integer[:] = (np.diff(np.diff(costs) / np.diff(levels)) < 0).any()
            problem.at_most_zero(
                "order", [*(filled.symbols[1:] - passed.symbols), *(passed.symbols - filled.symbols[:-1])]
            )
            reached = sum(w * share for w, share in zip(np.diff(levels).tolist(), filled.symbols, strict=True))
            problem.zero("size", [size.symbols[0] - float(levels[0]) - reached])
            spent += [
                float(costs[0]),
                *(w * share for w, share in zip(np.diff(costs).tolist(), filled.symbols, strict=True)),
            ]
        problem.zero("upfront", [self._upfront.symbols[0] - sum(spent)])
        problem.at_most_zero("budget", [self._upfront.symbols[0] - self._budget.symbols[0]])

    def of(self, component: str) -> dict[str, Variables]:
        return {variable.name: size for variable, size in self.variables.items() if variable.component == component}

    def fill(self, ranges: Ranges, budget: float, weight: float) -> None:
        for variable, size in self.variables.items():
            size.low[:], size.high[:] = ranges[variable]
        self._budget.value[:], self._upfront.cost[:] = min(budget, 1e30), weight

    def chosen(self) -> dict[DesignVariable, float]:
        """Rounded up, so that rounding leaves no load unserved; or down, if the budget is spent."""
        spent = self._upfront.value[0] > self._budget.value[0] - 1e-7 * abs(self._budget.value[0])
        return {v: _written(v, float(size.value[0]), bool(spent)) for v, size in self.variables.items()}


def _written(variable: DesignVariable, value: float, down: bool) -> float:
    levels = [level.value for level in variable.levels]
    nearest = min(levels, key=lambda level: abs(level - value))
    if variable.data_type == LEVELS or abs(nearest - value) <= 1e-12 * max(levels):
        return nearest
    if variable.data_type == INTEGER:
        return float(round(value))
    places = _DIGITS + 3 * down - math.ceil(math.log10(value))
    digits = math.floor(value * (1 + 1e-14) * 10.0**places) if down else math.ceil(value * (1 - 1e-12) * 10.0**places)
    return min(round(digits / 10.0**places, places), max(levels))
