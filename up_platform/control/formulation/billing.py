"""Bills in the optimiser's model: the grid's peaks, and the part of any source's bill that pools whole months."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.control.formulation.prices import PeakCharge, PooledBill
from up_platform.control.solvers.problem import Problem, Variables, shifted, total

NO_LIMIT = 1e20


class PeakShape(NamedTuple):
    # The number of each step's period within the window.
    periods: tuple[int, ...]
    rises: int
    # The steps that get a row; None for all.
    counted: tuple[int, ...] | None


class PoolShape(NamedTuple):
    periods: tuple[int, ...]
    months: int
    rises: int
    nets: bool


def _periods(numbers: Array) -> tuple[int, ...]:
    return tuple(np.unique(numbers, return_inverse=True)[1].tolist())


def peak_shape(charge: PeakCharge, steps: slice) -> PeakShape:
    # Windows share a model whatever their hours are. A model of the whole run is better off small.
    is_whole_run = steps.stop - steps.start == len(charge.during) and not charge.during.all()
    counted = tuple(np.flatnonzero(charge.during).tolist()) if is_whole_run else None
    return PeakShape(_periods(charge.period[steps]), len(charge.rises), counted)


def pool_shape(pool: PooledBill, steps: slice) -> PoolShape:
    return PoolShape(_periods(pool.month[steps]), len(pool.constant), len(pool.rises), pool.nets)


class TierBlock:
    """Prices on the part of each amount that lies above a threshold."""

    def __init__(self, problem: Problem, amounts: Array, count: int) -> None:
        self._above = problem.data("above", count, len(amounts))
        self.excess = [problem.variables("excess", len(amounts)) for _ in range(count)]
        for excess, above in zip(self.excess, self._above.symbols, strict=True):
            problem.at_most_zero("excess", amounts - above - excess.symbols)

    def fill(self, thresholds: Sequence[Array]) -> None:
        self._above.value[:] = np.reshape(thresholds, self._above.value.shape)


class PeakBlock:
    def __init__(self, problem: Problem, bought: Array, step_h: float, shape: PeakShape) -> None:
        self._step_h, self._counted = step_h, np.arange(len(bought)) if shape.counted is None else list(shape.counted)
        self._kw = problem.variables("peak", max(shape.periods) + 1)
        self._exempt = problem.data("exempt", len(self._counted))
        peak_kwh = (step_h * self._kw.symbols)[np.array(shape.periods)[self._counted]]
        problem.at_most_zero("peak", bought[self._counted] - peak_kwh - self._exempt.symbols)
        self._rises = TierBlock(problem, self._kw.symbols, shape.rises)

    def fill(self, charge: PeakCharge, so_far_kw: Array, steps: slice) -> Array:
        """Returns the most that a kWh less could save in each step."""
        periods = np.unique(charge.period[steps])
        share = np.broadcast_to(charge.share, len(charge.price))[periods]
        self._kw.low[:], self._kw.cost[:] = so_far_kw[periods], share * charge.price[periods]
        self._exempt.value[:] = np.where(charge.during[steps][self._counted], 0.0, 10 * NO_LIMIT)
        self._rises.fill([np.full(len(periods), above_kw) for above_kw, _ in charge.rises])
        for excess, (_, price) in zip(self._rises.excess, charge.rises, strict=True):
            excess.cost[:] = share * price
        highest = charge.price[charge.period[steps]] + sum(price for _, price in charge.rises)
        return np.asarray(highest * charge.during[steps] / self._step_h)


class MonthlyBillBlock:
    """The energy charges of every month of the run. Steps outside the window count as done or as expected."""

    def __init__(
        self, problem: Problem, bought: Sequence[Variables], sold: Sequence[Variables], shape: PoolShape
    ) -> None:
        steps, count, parts = len(shape.periods), shape.months, max(shape.periods) + 1
        self._price, self._rest = problem.data("price", steps), problem.data("rest", 3, count)
        self._month_of, self._rise = problem.data("month_of", parts, count), problem.data("rise", shape.rises, count)
        self._yearly = problem.data("yearly", 1)
        net = problem.variables("net", steps, -np.inf).symbols
        problem.zero("net", total(f.symbols for f in bought) - total(f.symbols for f in sold if shape.nets) - net)
        by_month = []
        for by_step in (net, self._price.symbols * net):
            sums = problem.variables("window", parts, -np.inf).symbols
            problem.zero("window", (total(by_step[np.equal(shape.periods, n)]) - sums[n] for n in range(parts)))
            by_month.append(total(self._month_of.symbols[n] * sums[n : n + 1] for n in range(parts)))
        rest_kwh, rest_value, floor = self._rest.symbols
        self._rises = TierBlock(problem, by_month[0] + rest_kwh, shape.rises)
        tiers = (rise * excess.symbols for rise, excess in zip(self._rise.symbols, self._rises.excess, strict=True))
        self._paid, self._credit = problem.variables("paid", count), problem.variables("credit", count)
        if not shape.nets:
            self._paid.low[:], self._credit.high[:] = -np.inf, 0.0
        paid, credit = self._paid.symbols, self._credit.symbols
        problem.zero("charge", by_month[1] + rest_value + total(tiers) - paid + credit - shifted(credit, 0))
        # Credit is used before anything is paid, even where a minimum charge would make paying free.
        self._credit_first = problem.either([self._paid], [self._credit]) if shape.nets else None
        self._top_up, self._yearly_top_up = problem.variables("top_up", count), problem.variables("top_up", 1)
        problem.at_most_zero("minimum", floor - paid - self._top_up.symbols)
        due = self._yearly.symbols[0] - self._yearly_top_up.symbols[0]
        problem.at_most_zero("minimum", [due - total(paid) - total(self._top_up.symbols)])

    def fill(self, pool: PooledBill, net_kwh: Array, steps: slice, weight: float) -> None:
        """`net_kwh` is for the whole run."""
        outside, count = net_kwh.copy(), len(pool.constant)
        outside[steps] = 0.0
        self._price.value[:] = pool.price[steps]
        self._month_of.value[:] = np.unique(pool.month[steps])[:, None] == np.arange(count)
        values = np.bincount(pool.month, outside * pool.price, count) + pool.constant
        self._rest.value[:] = np.bincount(pool.month, outside, count), values, pool.floor.clip(-10 * NO_LIMIT)
        self._yearly.value[:] = max(pool.yearly_floor, -10 * NO_LIMIT)
        self._rises.fill([above for above, _ in pool.rises])
        self._rise.value[:] = np.reshape([price for _, price in pool.rises], self._rise.value.shape)
        for variables in (self._paid, self._top_up, self._yearly_top_up):
            variables.cost[:] = weight
        self._credit.cost[-1] = -weight * pool.payout
        if self._credit_first:
            self._credit_first.applies[:] = np.isfinite(pool.floor) | np.isfinite(pool.yearly_floor)
            self._credit_first.big_m[:] = 100 * (np.abs(net_kwh * pool.price).sum() + 1)
