"""The block of the design variables that the model chooses, with their upfront costs."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from up_platform.control.formulation.purchases import PurchaseBlock
from up_platform.control.solvers.problem import Problem, Variables, total
from up_platform.finance.valuation import Offer
from up_schema.instance import DesignVariable
from up_schema.variables import INTEGER, LEVELS

_DIGITS = 9


class SizeLimit(NamedTuple):
    """A limit on a weighted sum of sizes, such as the kW that may be net metered."""

    weights: tuple[tuple[DesignVariable, float], ...]
    most: float


class SizeTerms(NamedTuple):
    """What decides the rows of a `SizeBlock` beside its variables. There are `offers` only with a cash flow."""

    offers: tuple[Offer, ...] = ()
    limit: SizeLimit | None = None


class Sizing(NamedTuple):
    """The terms on which a model chooses sizes. `lowest` has each design variable with its least value."""

    lowest: Mapping[DesignVariable, float]
    budget: float
    # The weight of the upfront cost against the operating cost of one run.
    share: float
    terms: SizeTerms
    # What a unit of a size adds to the life-cycle cost beyond its offer, by component and parameter.
    per_size: Mapping[tuple[str, str], float]
    # Whether every size is held at its value in `lowest`.
    is_held: bool = False
    # The sizes that are held at 0 in any case.
    left_out: frozenset[DesignVariable] = frozenset()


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
    With a cash flow, each component has a `PurchaseBlock`, which takes over the cost. U is then the sum of their
    prices. Under a `NetMeteringLimit`, a further row limits the sum of the sizes that count towards it.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `s` | its own | The size | `variables` |
    | `l`, `c` | its own, money | The levels and their costs | `variables` |
    | `f`, `p` | 1 | Share of segment i that is filled, and whether it is passed | `"filled"`, `"passed"` |
    | `U` | money | Upfront cost; free | `_upfront` |
    | `Budget` | money | What the control variables leave of the `Budget` | `_budget` |
    | `a` | 1 | 1 / the present value factor, which turns an upfront cost into a yearly one | `Sizing.share` |
    """

    def __init__(self, problem: Problem, variables: Sequence[DesignVariable], terms: SizeTerms) -> None:
        self.variables: dict[DesignVariable, Variables] = {}
        first = len(problem.all_variables)
        self._budget, self._upfront = problem.data("budget", 1), problem.variables("upfront", 1, -np.inf)
        spent: dict[str, Any] = defaultdict(float)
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
            spent[variable.component] += float(costs[0]) + total(np.diff(costs) * shares)
        self._purchases = [
            PurchaseBlock(problem, o, self.variables, spent[o.variables[0].component]) for o in terms.offers
        ]
        prices = [purchase.price for purchase in self._purchases] or spent.values()
        problem.zero("upfront", [self._upfront.symbols[0] - sum(prices)])
        if limit := terms.limit:
            problem.at_most_zero(
                "limit", [sum(w * self.variables[v].symbols[0] for v, w in limit.weights) - limit.most]
            )
        self._limit = limit
        problem.at_most_zero("budget", self._upfront.symbols - self._budget.symbols)
        problem.design = problem.all_variables[first:]

    def of(self, component: str) -> dict[str, Variables]:
        """Returns the sizes of one component, by the name of their parameter."""
        return {variable.name: size for variable, size in self.variables.items() if variable.component == component}

    def fill(self, sizing: Sizing, weight: float) -> None:
        for variable, size in self.variables.items():
            size.low[:], size.high[:] = sizing.lowest[variable], variable.highest
            size.high[:] = size.low if sizing.is_held or variable in sizing.left_out else size.high
            size.cost[:] = weight * sizing.share * sizing.per_size.get((variable.component, variable.name), 0.0)
        self._budget.value[:] = min(sizing.budget, 1e30)
        self._upfront.cost[:] = 0.0 if self._purchases else weight * sizing.share
        for purchase in self._purchases:
            purchase.fill(weight * sizing.share)

    def chosen(self) -> dict[DesignVariable, float]:
        """Returns the solution's sizes: rounded up so that no load goes unserved, or down at a budget or a limit."""
        spent = self._upfront.value[0] > self._budget.value[0] - 1e-7 * abs(self._budget.value[0])
        values = {variable: float(size.value[0]) for variable, size in self.variables.items()}
        # A binary that is almost 0 would leave a trace of a size, for which the whole FixedCost is due.
        for purchase in (purchase for purchase in self._purchases if purchase.bought.value[0] < 0.5):
            values |= {variable: variable.lowest for variable in purchase.offer.variables}
        limit = self._limit
        is_full = limit and sum(w * values[v] for v, w in limit.weights) > limit.most * (1 - 1e-7)
        held = dict(limit.weights) if limit and is_full else {}
        return {v: _written(v, value, bool(spent) or v in held) for v, value in values.items()}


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
