"""Finds the best point by the models of cost and of survival. Nothing here runs the engine.

A design may fail from some starts, and which ones are best given up depends on the design. So the problem is not
convex, and a `FixedCost` or levels add to that. Differential evolution looks over a whole region for a good point. A
linear program then moves it onto the cuts of the starts that it keeps, and onto the bounds.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import differential_evolution, linprog

from component_models.model import Array
from up_platform.search.survival.costs import Costs
from up_platform.search.survival.cuts import CutRows
from up_platform.search.survival.points import Points

# What it counts to miss a cut or the budget, for each unit of money that would make up for that.
_PENALTY = 1e3
_GENERATIONS, _POINTS_PER_COLUMN = 40, 10
# Evolution looks this share beyond each bound, so that some of its points lie on the bound.
_BEYOND = 0.15
# Where the pieces of a column's cost end, as shares of the radius. The last piece goes on to the column's bound.
_ENDS = np.array([0.01, 0.05, 0.2, 0.5, 1.0])
_ROWS_AT_ONCE, _MOST_SOLVES, _MOST_DESCENTS = 60, 30, 3


class Master:
    """The models as they stand. `allowed` is the number of starts that may fail."""

    def __init__(self, points: Points, costs: Costs, rows: CutRows, allowed: int, budget: float, seed: int) -> None:
        self._points, self._costs, self._allowed, self._budget, self._seed = points, costs, allowed, budget, seed
        # Each row is divided by its steepest slope, so it says how much money at least would meet it.
        steepest = np.abs(rows.slopes / costs.prices).max(axis=1, initial=0.0)
        steepest = np.where(steepest > 0, steepest, 1e-9)
        self._slopes, self._constants = rows.slopes / steepest[:, None], rows.constants / steepest
        _, self._firsts, self._start_of = np.unique(rows.starts, return_index=True, return_inverse=True)

    def _by_start(self, by_row: Array) -> Array:
        return np.maximum.reduceat(by_row, self._firsts, axis=-1) if len(self._firsts) else by_row

    def _lacking(self, points: Array) -> Array:
        """Returns the money that each row of points lacks to survive from each start that has cuts."""
        return self._by_start(points @ self._slopes.T + self._constants)

    def _overspent(self, points: Array) -> Array | float:
        return np.maximum(self._costs.investment(points) - self._budget, 0.0) if self._budget < np.inf else 0.0

    def missed(self, points: Array) -> Array:
        """Returns how far each row of points is from the chance and the budget, in money."""
        if (rank := len(self._firsts) - 1 - self._allowed) < 0:
            return np.zeros(len(points)) + self._overspent(points)
        return np.asarray(np.partition(self._lacking(points), rank, axis=1)[:, rank].clip(0) + self._overspent(points))

    def failures(self, points: Array) -> Array:
        """Returns the number of starts from which each row of points fails."""
        return np.asarray((self._lacking(points) > 1e-7 * (points @ self._costs.prices)[:, None]).sum(axis=1))

    def _merit(self, points: Array) -> Array:
        return self._costs(points) + _PENALTY * self.missed(points)

    def _evolved(self, merit: Callable[[Array], Array], first: Array, low: Array, high: Array) -> Array:
        def points_at(shares: Array) -> Array:
            return self._points.valid(low + shares.T.clip(0, 1) * (high - low))

        shares = np.random.default_rng(self._seed).uniform(
            -_BEYOND, 1 + _BEYOND, (_POINTS_PER_COLUMN * len(low), len(low))
        )
        shares[0], shares[1] = ((first - low) / np.where(high > low, high - low, 1.0)).clip(0, 1), 1.0
        found = differential_evolution(
            lambda own: merit(points_at(own)), [(-_BEYOND, 1 + _BEYOND)] * len(low), maxiter=_GENERATIONS, tol=0,
            recombination=0.9, seed=self._seed, polish=False, init=shares, updating="deferred", vectorized=True,
        )  # fmt: skip
        return points_at(found.x)

    def cheapest(self, first: Array, centre: Array, radius: float, looks_about: bool) -> Array:
        """Returns the cheapest point that is found from `first`, with each column within `radius` of the centre.

        The radius is in money. The point lies further out if it must. Evolution runs only with `looks_about`.
        """
        points, reach = self._points, radius / self._costs.prices
        low, high = (np.clip(centre + side * reach, points.least, points.most) for side in (-1, 1))
        if not looks_about:
            return self._descended(points.valid(first), low, high, np.zeros(len(first), bool))
        best = self._descended(self._evolved(self._merit, first, low, high), low, high, np.zeros(len(first), bool))
        # Evolution seldom leaves out a whole purchase, or takes one in, as much else must change with it.
        for sizes in self._costs.equipment.lumpy:
            is_own = points.to_sizes[sizes].sum(axis=0) > 0
            is_bought = bool((best > points.least)[is_own].any())
            other = points.valid(np.where(is_own, points.least + 0.01 * (high - points.least) * (not is_bought), best))
            found = np.array([best, self._descended(other, low, high, is_own & is_bought)])
            best = found[self._merit(found).argmin()]
        return best

    def _descended(self, point: Array, low: Array, high: Array, is_held: Array) -> Array:
        """Solves the linear program again about each answer, for as long as that gains anything."""
        for _ in range(_MOST_DESCENTS):
            moved = self._moved(point, low, high, is_held)
            before, after = self._merit(np.array([point, moved]))
            point = moved if after < before else point
            if before - after <= 1e-4 * (point @ self._costs.prices):
                break
        return point

    def safest(self, first: Array) -> Array:
        """Returns the point within the budget that fails from the fewest starts, and of those the largest."""
        top, prices = self._points.top, self._costs.prices

        def merit(points: Array) -> Array:
            lacking = self._lacking(points).clip(0).sum(axis=1) / max(len(self._firsts), 1)
            smaller = np.abs(top - points) @ prices / (self._points.most @ prices)
            ties = lacking / (lacking + top @ prices) + 1e-6 * smaller
            return np.asarray(self.failures(points) + ties + self._over(points))

        found = np.array([top, self._evolved(merit, first, self._points.least, self._points.most)])
        return np.asarray(found[merit(found).argmin()])

    def _over(self, points: Array) -> Array:
        """Returns more than any count of failures for the points that are over the budget, and 0 for the others."""
        over = np.asarray(self._overspent(points))
        return np.asarray((over > 0) * (len(self._firsts) + 2) * (1 + over))

    def _kept_rows(self, point: Array) -> Array:
        """Returns the rows of all starts but those that would cost most to survive, by the columns that have room."""
        points = self._points
        has_room = (points.to_sizes @ point < points.high) @ points.to_sizes > 0
        for cycled, kept in points.splits:
            has_room[kept] |= point[cycled] > points.least[cycled]
        best_slopes = (-self._slopes / self._costs.prices * has_room).max(axis=1, initial=1e-9)
        lacking = self._by_start((self._slopes @ point + self._constants) / best_slopes)
        given_up = np.argsort(-lacking, kind="stable")[: self._allowed]
        return np.flatnonzero(~np.isin(self._start_of, given_up))

    def _pieces(self, point: Array, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """Returns the pieces of a convex cost for moving each column alone.

        For each piece, these are the move for a unit of money, the most such units, and what each of them costs.
        """
        points, prices, count = self._points, self._costs.prices, len(point)
        # The axes are the way, down or up; the column; and the piece.
        moves = np.array([-1, 1])[:, None, None] * np.diag(1 / prices)
        near = (np.array([point - low, high - point]) * prices).clip(0)[..., None] * _ENDS
        ends = np.dstack([0 * near[..., :1], near, np.array([point - points.least, points.most - point]) * prices])
        at_ends = point + ends[..., None] * moves[:, :, None]
        lengths = np.diff(ends).clip(0)
        rises = np.diff(self._costs(at_ends.reshape(-1, count)).reshape(ends.shape))
        slopes = np.where(lengths > 1e-12 * ends.max(), rises / lengths.clip(1e-300), -np.inf)
        # The model is not trusted beyond the radius. And to go there and back must gain nothing.
        slopes[..., -1] = np.maximum(slopes[..., -1], 3.0)
        slopes = np.maximum.accumulate(slopes, axis=2)
        least = np.where(np.isfinite(slopes), slopes, np.inf).min(axis=2)
        slopes = np.maximum(slopes, (least - least.sum(axis=0).clip(max=0) / 2)[..., None]) + 1e-6
        return np.repeat(moves.reshape(-1, count), lengths.shape[2], axis=0), lengths.ravel(), slopes.ravel()

    def _moved(self, point: Array, low: Array, high: Array, is_held: Array) -> Array:
        """Returns the optimum of the linear program about a point. Held columns and levels stay as they are."""
        points, kept = self._points, self._kept_rows(point)
        moves, lengths, slopes = self._pieces(point, low, high)
        lengths = lengths * ~moves[:, is_held].any(axis=1)
        sizes, by_piece = points.to_sizes @ point, points.to_sizes @ moves.T
        is_free = np.array([not gene.choices for gene in points.genes] + [False] * (len(sizes) - len(points.genes)))
        matrix = np.vstack([by_piece, -by_piece])
        room = np.concatenate([points.high - sizes, sizes - points.low]).clip(0) * np.tile(is_free, 2)
        for cycled, column in points.splits:
            matrix = np.vstack([matrix, moves[:, column] - points.most_kept[column] * by_piece[cycled]])
            room = np.append(room, max(points.most_kept[column] * sizes[cycled] - point[column], 0.0))
        if self._budget < np.inf:
            matrix = np.vstack([matrix, self._costs.investment.slopes @ by_piece])
            room = np.append(room, self._budget - self._costs.investment(point[None]))
        cuts, lacking = self._slopes[kept] @ moves.T, self._slopes[kept] @ point + self._constants[kept]
        # Few of the cuts bind, so they are taken in as they are missed.
        taken, missed = np.zeros(0, int), lacking
        for _ in range(_MOST_SOLVES):
            taken = np.union1d(taken, np.argsort(-missed)[:_ROWS_AT_ONCE])
            rows, limits = np.vstack([matrix, cuts[taken]]), np.append(room, -lacking[taken])
            found = linprog(slopes, rows, limits, bounds=np.column_stack([0 * lengths, lengths]))
            if not found.success:
                return point
            missed = cuts @ found.x + lacking
            if np.isin(np.flatnonzero(missed > 1e-9 * np.abs(lacking).max(initial=0.0)), taken).all():
                break
        return points.valid(point + found.x @ moves)
