"""A quick model of the life-cycle cost of any point.

    cost(w) = E(w) + O(w)

E is what the equipment costs, read from the cash flow. O is all the rest, which is mostly the bills. It is known only
at the points that have been planned. It is convex, as the optimum of a linear program is, but it bends sharply, such as
where a battery has all the power that it can use. An ordinary spline would swing there, and promise savings that do not
exist. So O is fitted by a sum of convex splines: one along each column, and one along each sum and difference of two.
Columns are measured in money, so that the model depends neither on units nor on how wide the ranges are.
"""

from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from component_models.model import Array
from up_platform.finance.valuation import Valuation
from up_platform.search.survival.points import Points

# A size with no price is measured as if its whole range cost this share of the life-cycle cost.
_UNPRICED_SHARE = 0.02
# A kWh in reserve changes the bills far less than one that is cycled.
_RESERVE_WEIGHT = 0.1
# A size this far above its lowest, as a share of its range, is bought.
_TRACE = 1e-9
# The most pieces of a spline along one column, and along two. With more columns than the last, none are paired.
_PIECES, _PAIR_PIECES, _MOST_PAIRED = 16, 5, 8
# How much bending counts against missing a value, and how readily a spline along two columns bends.
_STIFFNESS, _PAIR_WEIGHT = 1e-4, 0.4


class EquipmentCost:
    """A sum of money that is linear between the levels of each size, and jumps where a component is first bought."""

    def __init__(self, points: Points, valuation: Valuation, is_upfront: bool) -> None:
        cost_of, lowest = valuation.investment if is_upfront else valuation.present_cost, dict(points.lowest())
        self._points, self._base, self._curves = points, cost_of(lowest), []
        self.slopes, self._jumps = np.zeros(len(points.low)), dict[str, dict[int, float]]()
        for n, gene in enumerate(points.genes):
            if (low := lowest[gene.variable]) == gene.high:
                continue
            levels = (level.value for level in gene.variable.levels if low < level.value < gene.high)
            knots = np.unique([low + _TRACE * (gene.high - low), *levels, gene.high])
            # Power costs nothing in a battery with no capacity, so the component's other sizes are at their highest.
            own = lowest | {v: v.highest for v in lowest if v.component == gene.variable.component}
            costs = np.array([cost_of(own | {gene.variable: size}) for size in knots.tolist()])
            jump = cost_of(lowest | {gene.variable: float(knots[0])}) - self._base
            self.slopes[n] = (costs[-1] - costs[0]) / (knots[-1] - knots[0])
            self._jumps.setdefault(gene.variable.component, {})[n] = jump
            self._curves.append((n, knots, costs - costs[0] - self.slopes[n] * (knots - knots[0])))

    @property
    def lumpy(self) -> list[list[int]]:
        """The sizes of each component whose cost jumps."""
        spans = self._points.high - self._points.low
        return [
            list(own) for own in self._jumps.values() if any(own[n] > 1e-6 * self.slopes[n] * spans[n] for n in own)
        ]

    def __call__(self, points: Array) -> Array:
        sizes = points @ self._points.to_sizes.T
        more = sizes - self._points.low
        is_bought = more > _TRACE * (self._points.high - self._points.low)
        cost = self._base + more @ self.slopes
        for n, knots, beside_the_line in self._curves:
            cost += np.interp(sizes[:, n], knots, beside_the_line)
        for jumps in self._jumps.values():
            cost += (is_bought[:, list(jumps)] * list(jumps.values())).max(axis=1)
        return np.asarray(cost)


class ConvexFit:
    """A convex function near some `values` at the rows of `known`, which bends as little as it can.

    What it misses is added by inverse distance weighting, so it holds at those rows even if the values are not convex.
    """

    def __init__(self, known: Array, values: Array) -> None:
        self._known, self._scale, axes = known, float(np.abs(known).max()) or 1.0, np.eye(known.shape[1])
        pairs = [a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1) if len(axes) <= _MOST_PAIRED]
        pieces = []
        for n, direction in enumerate([*axes, *pairs]):
            along = np.unique((known @ direction / self._scale).round(4))
            count, weight = (_PIECES, 1.0) if n < len(axes) else (_PAIR_PIECES, _PAIR_WEIGHT)
            # With two pieces between neighbouring values, a bend can lie near either.
            knots = np.quantile(along, np.linspace(0, 1, min(count + 1, 2 * len(along) - 1)))
            pieces += [(*direction, *ends, weight) for ends in pairwise(knots) if len(along) > 2]
        table = np.reshape(pieces, (-1, len(axes) + 3))
        self._directions, (self._firsts, lasts, weights) = table[:, :-3], table[:, -3:].T
        self._widths = lasts - self._firsts
        terms, count = self._terms(known), len(table)
        stiffness = _STIFFNESS / np.append(weights * np.sqrt(self._widths), np.full(terms.shape[1] - count, 10.0))
        wanted = np.pad(values / self._scale, (0, len(stiffness)))
        self._factors = nnls(np.vstack([terms, np.diag(stiffness)]), wanted, maxiter=30 * len(wanted))[0] * self._scale
        self._missed = values - terms @ self._factors

    def _terms(self, rows: Array) -> Array:
        """Returns for each piece a curve whose slope rises by 1 over it, and then the linear terms with both signs."""
        beyond = rows @ self._directions.T / self._scale - self._firsts
        within = beyond.clip(0, self._widths)
        linear = np.column_stack([rows / self._scale, np.ones(len(rows))])
        return np.column_stack([within * (beyond - within / 2) / self._widths, linear, -linear])

    def __call__(self, rows: Array) -> Array:
        nearness = 1 / (cdist(rows, self._known, "sqeuclidean") / self._scale**2 + 1e-18)
        return np.asarray(self._terms(rows) @ self._factors + nearness @ self._missed / nearness.sum(axis=1))


class Costs:
    """The model, which starts from the cheapest design of all, `free`. Its methods take a row for each point.

    `prices` has the money that one unit of each column stands for.
    """

    def __init__(self, points: Points, valuation: Valuation, free: Array, free_cost: float) -> None:
        self.equipment, self.investment = (EquipmentCost(points, valuation, upfront) for upfront in (False, True))
        spans = np.where(points.most > points.least, points.most - points.least, 1.0)
        prices = np.abs(self.equipment.slopes @ points.to_sizes)
        self.prices = np.where(prices > 0, prices, _UNPRICED_SHARE * (abs(free_cost) or 1.0) / spans)
        self._weights = self.prices * np.where(np.arange(len(prices)) < len(points.low), 1.0, _RESERVE_WEIGHT)
        self._free, self._known, self._rest = free, list[Array](), list[float]()
        self.add(free, free_cost)

    def add(self, point: Array, cost: float) -> None:
        """Takes in the true cost of a point."""
        self._known.append((point - self._free) * self._weights)
        self._rest.append(cost - float(self.equipment(point[None])[0]))
        self._fit: ConvexFit | None = None

    def __call__(self, points: Array) -> Array:
        cost = self.equipment(points) + self._rest[0]
        if len(self._known) == 1:
            # With nothing known of the bills, less than the cheapest design has is taken to lose twice its price.
            return np.asarray(cost + 2 * np.maximum(self._free - points, 0.0) @ self.prices)
        self._fit = self._fit or ConvexFit(np.array(self._known), np.subtract(self._rest, self._rest[0]))
        return np.asarray(cost + self._fit((points - self._free) * self._weights))
