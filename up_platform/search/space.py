"""The designs that a search may choose.

A design is a tuple with a value for each variable. The genetic algorithm breeds points of the unit cube, each of which
stands for one design. A coordinate of such a point is called a share: it runs from 0 at the variable's lowest value to
1 at its highest, and the choices of a discrete variable get equal parts of that range. A retrofit's variable is 1
where the design takes it, and 0 where it does not.
"""

import itertools
import math
import operator
import random
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.finance.outlay import level_cost, price_of
from up_platform.finance.values import VariantValues
from up_platform.inputs.case import Case
from up_schema.catalogue.fields import Form
from up_schema.catalogue.retrofit import APPLIED, NO, YES
from up_schema.instance import DesignVariable
from up_schema.purchases import purchases
from up_schema.resolve import Overrides, effective
from up_schema.retrofitting import rivals
from up_schema.variables import INTEGER, LEVELS, priced, searched

Design = tuple[float, ...]
# A real variable is resolved to this many digits of its range, so that a search can recognise a design.
_DIGITS = 6


class Gene:
    """One variable of a search, with its range and its cost. `given` is its present value, or NaN if it has none."""

    def __init__(self, case: Case, variable: DesignVariable) -> None:
        self.variable, self.label = variable, f"{variable.component}.{variable.name}"
        self.parameter = case.instance.named[variable.component].kind.parameters[variable.name]
        self._levels, self._costs = np.array(sorted(variable.levels)).T
        levels: list[float] = self._levels.tolist()
        self.low, self.high = levels[0], levels[-1]
        self._cost_at = dict(variable.levels)
        self.is_whole = variable.data_type == INTEGER or self.parameter.form is Form.INTEGER
        # Every value of a discrete variable; empty for a real one.
        self.choices: Sequence[float] = ()
        if variable.data_type == LEVELS or len(levels) == 1:
            self.choices = levels
        elif self.is_whole:
            self.choices = range(math.ceil(self.low), math.floor(self.high) + 1)
            self.low, self.high = float(self.choices[0]), float(self.choices[-1])
        self.is_retrofit = variable.name == APPLIED
        self.given = 0.0 if self.is_retrofit else case.given(variable.component, variable.name)
        # The cost is linear between levels, so it is least at a level, or at a whole number next to one.
        beside = [value + offset for value in levels for offset in (0, -0.5, 0.5) if self.is_whole or not offset]
        self.cheapest = min((self.nearest(value) for value in beside), key=self.cost)
        # Where nothing is gained, the search stays at this value.
        self.as_is = self.cheapest if math.isnan(self.given) else self.nearest(self.given)
        if variable.name == "VoltageThrottling" and math.isnan(self.given) and not self.is_whole:
            self.as_is = self.high

    def cost(self, value: float) -> float:
        """Returns the upfront cost of a value, which is linear between the levels."""
        return self._cost_at[value] if value in self._cost_at else float(np.interp(value, self._levels, self._costs))

    def nearest(self, value: float) -> float:
        """Returns the nearest value that the variable can take."""
        value = min(max(value, self.low), self.high)
        if isinstance(self.choices, range):
            return float(round(value))
        return min(self.choices, key=lambda choice: abs(choice - value), default=value)

    def value(self, share: float) -> float:
        """Returns the value that a share stands for. A share beyond 0 or 1 gives that end of the range."""
        if self.choices:
            return float(self.choices[min(max(int(share * len(self.choices)), 0), len(self.choices) - 1)])
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        span = self.high - self.low
        return self.nearest(round(self.low + share * span, _DIGITS - math.floor(math.log10(span))))

    def share(self, value: float) -> float:
        """Returns the share of a value. That of a discrete choice is the middle of its part of the range."""
        if not self.choices:
            return (value - self.low) / (self.high - self.low)
        place = value - self.low if isinstance(self.choices, range) else self.choices.index(value)
        return (place + 0.5) / len(self.choices)

    def cheapened(self, value: float, excess: float, price: Callable[[float], float]) -> float:
        """Moves a value towards the cheapest, by bisection, until it costs `excess` less.

        `price` gives what the purchases cost at a value. Returns the cheapest value if even that is too dear.
        """

        def cost(own: float) -> float:
            return self.cost(own) + price(own)

        if cost(self.cheapest) >= (most_cost := cost(value) - excess):
            return self.cheapest
        good, bad = self.share(self.cheapest), self.share(value)
        for _ in range(len(self.choices).bit_length() or 4 * _DIGITS):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if cost(self.value(middle)) <= most_cost else (good, middle)
        return self.value(good)

    def summary(self, value: float) -> dict[str, Any]:
        """Returns what summary.json says of the variable, with this value as its optimum."""
        as_is = None if math.isnan(self.given) else self.stated(self.given)
        return {
            "unit": self.parameter.unit,
            "low": self.stated(self.low),
            "high": self.stated(self.high),
            "as_is": as_is,
            "upfront_cost": self.cost(value),
        }

    def stated(self, value: float) -> float | str:
        """Returns a value as an instance states it, which for a retrofit is Yes or No."""
        return (YES if value else NO) if self.is_retrofit else value

    def written(self, value: float) -> float | str:
        """Returns a value as results show it: as an int if the variable is whole."""
        return int(value) if self.is_whole else self.stated(value)


class Space:
    """All the variables of a search, and its budget. `size` counts the designs; a real variable makes it infinite."""

    def __init__(self, case: Case) -> None:
        self._instance, variables = case.instance, searched(case.instance)
        self._purchases = purchases(case.instance)
        self.genes = [Gene(case, variable) for variable in variables]
        self.budget: float = effective(case.instance.simulation).get("Budget", math.inf)
        self.as_is = tuple(gene.as_is for gene in self.genes)
        self.cheapest = tuple(gene.cheapest for gene in self.genes)
        self.size = math.prod(float(len(gene.choices) or math.inf) for gene in self.genes)
        everything = priced(case.instance)
        self._first = 0 if self.genes[0].is_retrofit else everything.index(variables[0])
        self._with_levels = [gene for gene in self.genes if not gene.is_retrofit]
        place = {gene.variable.component: n for n, gene in enumerate(self.genes) if gene.is_retrofit}
        excluded = rivals(case.instance) if place else {}
        # For the place of each retrofit in a design, the places of those that it excludes.
        self._rivals = {place[a]: sorted(map(place.__getitem__, b)) for a, b in excluded.items() if b}
        self._given_costs = [float(level_cost(v, np.array(case.given(v.component, v.name)))) for v in everything]

    def upfront_cost(self, design: Sequence[float]) -> float:
        """Adds up costs in the order that the totals do, so that a design within the budget is so to the last digit."""
        costs = list(self._given_costs)
        costs[self._first : self._first + len(self._with_levels)] = map(Gene.cost, self._with_levels, design)
        return reduce(operator.add, costs, 0.0) + (float(self._prices([design])[0]) if self._purchases else 0.0)

    def _prices(self, designs: Sequence[Sequence[float]]) -> Array:
        """Returns the price of all purchases in each design."""
        return price_of(VariantValues(self._instance, list(map(self.overrides, designs))), self._purchases)

    def _price_curve(self, design: list[float], n: int) -> Callable[[float], float]:
        """Returns the price of all purchases by the value of the nth variable. It is never too low."""
        if not self._purchases:
            return lambda value: 0.0
        # A FixedCost is due as soon as a size leaves its lowest value.
        low, high = self.genes[n].low, self.genes[n].high
        values = np.unique([*np.linspace(low, high, 9), low + 1e-9 * (high - low), design[n]])
        prices = np.broadcast_to(self._prices([[*design[:n], v, *design[n + 1 :]] for v in values]), len(values))
        return lambda value: float(np.interp(value, values, prices)) * (1 + 1e-12 * (value != design[n]))

    def affordable(self, design: Sequence[float]) -> bool:
        return self.budget == math.inf or self.upfront_cost(design) <= self.budget

    def is_possible(self, design: Sequence[float]) -> bool:
        """Whether the design takes no two retrofits that exclude each other."""
        return not any(design[n] and design[other] for n, others in self._rivals.items() for other in others)

    def moved(self, design: Sequence[float], n: int, value: float) -> Design:
        """Returns the design with this value for the nth variable. A retrofit displaces those that it excludes."""
        values = {n: value} | dict.fromkeys(self._rivals.get(n, ()) if value else (), 0.0)
        return tuple(values.get(place, own) for place, own in enumerate(design))

    def design(self, shares: Sequence[float]) -> Design:
        """Returns the design that a point stands for.

        A design over the budget is repaired: its variables are made cheaper, in random order, until it just meets the
        budget. The best design often lies on that limit. Of retrofits that exclude each other, a random one stays.
        """
        design = list(map(Gene.value, self.genes, shares))
        for n in random.sample(list(self._rivals), len(self._rivals)):
            design = list(self.moved(design, n, design[n]))
        if self.affordable(design):
            return tuple(design)
        for n in random.sample(range(len(design)), len(design)):
            excess = self.upfront_cost(design) - self.budget
            design[n] = self.genes[n].cheapened(design[n], excess, self._price_curve(design, n))
            if self.affordable(design):
                return tuple(design)
        return self.cheapest

    def shares(self, design: Design) -> list[float]:
        return list(map(Gene.share, self.genes, design))

    def every_design(self) -> Iterator[Design]:
        """Yields all affordable designs. The space must have no real variable."""
        designs = itertools.product(*(map(float, gene.choices) for gene in self.genes))
        return filter(self.affordable, filter(self.is_possible, designs))

    def overrides(self, design: Sequence[float]) -> Overrides:
        """Returns a design as the values of a variant, by component and parameter."""
        overrides: Overrides = {}
        for gene, value in zip(self.genes, design, strict=True):
            overrides.setdefault(gene.variable.component, {})[gene.variable.name] = gene.stated(value)
        return overrides

    def named(self, design: Design) -> dict[str, Any]:
        """Returns a design by `Name.Parameter`."""
        return {gene.label: gene.written(value) for gene, value in zip(self.genes, design, strict=True)}
