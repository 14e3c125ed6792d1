"""A battery, vehicle or tank in the optimiser's model."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from component_models.model import Array
from component_models.storage import DEFAULT_C_RATE_PER_H, balance_kwh, linear_factors
from up_platform.control.formulation.nodes import CHARGE, RETURN, BalanceNode
from up_platform.control.formulation.options import TIE
from up_platform.control.solvers.problem import Problem, Variables, shifted, total
from up_schema.instance import Component
from up_schema.resolve import effective

_LIMITS = ("ChargingPowerLimit", "DischargingPowerLimit")
# The shares of its power at which a battery is taken to run where no plan says yet.
_USUAL_SHARES = np.linspace(0.1, 1, 10)


class StoreShape(NamedTuple):
    name: str
    has_minimum: bool
    # Whether its efficiencies or its presence differ from step to step.
    varies: bool
    tapers: int
    leaves: bool
    # The share of its capacity that it must return to; None if it need not.
    returns_to: float | None


def _power_curve(store: Mapping[str, Any]) -> tuple[Array, Array]:
    """The shares of charge from 0 to 1 at which it bends, and the share of power at each."""
    xs = np.union1d(store["taper_x"], [0.0, 1.0])
    return xs, np.interp(xs, store["taper_x"], store["taper_y"])


def _bends(xs: Array) -> Array:
    """The matrix that turns a curve's values into the rise of its slope at each inner point."""
    return np.diff(np.diff(np.eye(len(xs)), axis=0) / np.diff(xs)[:, None], axis=0)


def is_concave(store: Mapping[str, Any]) -> bool:
    """Whether a linear model can hold its power curve as it is."""
    xs, ys = _power_curve(store)
    return not store["tapers"] or bool((_bends(xs) @ ys <= 1e-9).all())


def _taper_lines(store: Mapping[str, Any]) -> Array:
    """The intercept and the slope of lines that each limit its power, by its share of charge.

    They are the segments of its power curve or, if that is not concave, of the concave curve below it with most area.
    """
    if not store["tapers"]:
        return np.zeros((0, 2))
    xs, ys = _power_curve(store)
    if not is_concave(store):
        from scipy.optimize import linprog

        widths = np.convolve(np.diff(xs), [1, 1])
        ys = linprog(-widths, _bends(xs), np.zeros(len(xs) - 2), bounds=[(ys.min(), y) for y in ys]).x
    slopes = np.diff(ys) / np.diff(xs)
    return np.column_stack([ys[:-1] - slopes * xs[:-1], slopes])


def store_shape(component: Component, store: Mapping[str, Any]) -> StoreShape:
    leaves = component.kind.is_vehicle
    varies = leaves or bool(store["is_curved"])
    given = effective(component)
    returns_to = given["InitialState"] / 100 if given.get("Cyclic") == "Yes" else None
    return StoreShape(component.name, store["minimum_kwh"] > 0, varies, len(_taper_lines(store)), leaves, returns_to)


def efficiencies(store: Mapping[str, Any], set_point_kw: Array | None) -> Array:
    """Of charging and of discharging, at the powers of an earlier plan. With no plan to go by, the worst."""
    if set_point_kw is None or not store["is_curved"]:
        return np.asarray(store["efficiency"][:, None])
    shares = np.array([set_point_kw, -set_point_kw]) / np.maximum(store["limit_kw"], 1e-9)[:, None]
    at_share, usual = (np.interp(x, store["efficiency_x"], store["efficiency_y"]) for x in (shares, _USUAL_SHARES))
    return np.asarray(np.sqrt(np.where(shares > 1e-9, at_share, usual.mean())))


class StoreBlock:
    """`sizes` has a variable for each of its parameters that the model sizes."""

    def __init__(
        self,
        problem: Problem,
        steps: int,
        step_h: float,
        flows: tuple[Sequence[Variables], Sequence[Variables]],
        shape: StoreShape,
        sizes: Mapping[str, Variables],
        component: Component,
    ) -> None:
        self._step_h, self._size, self._flows, given = step_h, sizes.get("Capacity"), flows, effective(component)
        self._stored, self._initial = problem.variables("stored", steps), problem.variables("initial", 1)
        self._factors = problem.data("factors", 4, steps if shape.varies else 1)
        self._numbers = problem.data("store", 3)
        minimum_kwh, *powers_kw = self._numbers.symbols
        floors, limits_kw = [minimum_kwh], dict(zip(_LIMITS, powers_kw, strict=True))
        moved = [total(flow.symbols for flow in side) for side in flows]
        if self._size:
            (capacity_kwh,) = self._size.symbols
            self._shares = given["InitialState"] / 100, 1 - given.get("DepthOfDischarge", 1)
            self._own_minimum_kwh = given.get("MinimumStoredEnergy", 0.0)
            problem.at_most_zero("capacity", (stored - capacity_kwh for stored in self._stored.symbols))
            problem.zero("initial", [self._initial.symbols[0] - self._shares[0] * capacity_kwh])
            floors += [self._shares[1] * capacity_kwh] * (self._shares[1] > 0)
            if component.kind.is_battery:
                limits_kw |= {name: DEFAULT_C_RATE_PER_H * capacity_kwh for name in _LIMITS if name not in given}
        limits_kw |= {name: sizes[name].symbols[0] for name in _LIMITS if name in sizes}
        before = shifted(self._stored.symbols, self._initial.symbols[0])
        by_step = zip(*np.broadcast_arrays(*self._factors.symbols, before, self._stored.symbols, *moved), strict=True)
        balances = ((balance_kwh(step[:3], *step[4:]), step[3]) for step in by_step)
        problem.zero("store", (balance + arrived if shape.leaves else balance for balance, arrived in balances))
        self._tapers = problem.data("taper", 2, shape.tapers, 2, steps)
        for side, kwh, limit_kw, lines in zip(flows, moved, limits_kw.values(), self._tapers.symbols, strict=True):
            if side:
                limit_kwh = step_h * limit_kw
                problem.at_most_zero("power", (each - limit_kwh for each in kwh))
                for intercept, slope in lines:
                    problem.at_most_zero("taper", kwh - intercept - slope * before)
        self._one_way = problem.either(*flows) if all(flows) else None
        self._below = None
        if shape.has_minimum and flows[1]:
            # It may start below its minimum or leak below it, but cannot then discharge.
            self._deficit = problem.variables("deficit", steps)
            for floor_kwh in floors:
                problem.at_most_zero(
                    "minimum", (floor_kwh - kwh for kwh in self._stored.symbols + self._deficit.symbols)
                )
            self._below = problem.either(flows[1], [self._deficit], keeps=0)
        self.short: dict[BalanceNode, Variables] = {}
        if shape.leaves:
            self._required, short = problem.data("required", steps), problem.variables("short", steps)
            problem.at_most_zero("required", self._required.symbols - self._stored.symbols - short.symbols)
            self.short[BalanceNode(CHARGE, shape.name)] = short
            # Whether it holds its first charge again a day later, and at the end; and a charge that it owes at the end.
            self._repeats, self._unpaid = problem.data("repeats", 3), problem.variables("unpaid", 2)
            self._day_end = min(round(24 / step_h), steps) - 1
            daily, finally_, owed_kwh = self._repeats.symbols
            due = daily * self._initial.symbols[0], finally_ * self._initial.symbols[0] + owed_kwh
            held = self._stored.symbols[[self._day_end, -1]] + self._unpaid.symbols
            problem.at_most_zero("repeats", (kwh - own for kwh, own in zip(due, held, strict=True)))
        self._first_share, self._first = shape.returns_to or 0.0, problem.data("first", 1)
        if shape.returns_to is not None:
            # Every window ends so, or a later one might not be able to.
            short = problem.variables("short", steps)
            off_kwh = self._stored.symbols[-1] - (self._initial if self._size else self._first).symbols[0]
            problem.at_most_zero("return", [off_kwh - short.symbols[-1], -off_kwh - short.symbols[-1]])
            self.short[BalanceNode(RETURN, shape.name)] = short

    @property
    def first_kwh(self) -> float:
        return float(self._initial.value[0])

    def repeat(self, trips: Mapping[str, Array], ends_run: bool, first_kwh: float, cost_per_kwh: float) -> None:
        """What a vehicle charged before the run, it must charge again, or its first night would be free.

        It does so by the end if that `ends_run` after whole days, and else by the same hour a day later. `first_kwh` is
        what an earlier window chose, or NaN. Falling short is no lost load, and costs more than any charging.
        """
        stays = trips["left_h"] > self._step_h
        is_chosen, is_due = self._initial.low[0] < self._initial.high[0], ends_run and stays[-1]
        is_daily = (self._day_end + 1) * self._step_h == 24 and stays[self._day_end] and not is_due
        owed_kwh = 0.0 if is_chosen or np.isnan(first_kwh) else first_kwh
        self._repeats.value[:] = is_chosen and is_daily, is_chosen and is_due, owed_kwh * is_due
        self._unpaid.cost[:] = cost_per_kwh / self._factors.value[1].min()

    def fill(self, store: Mapping[str, Any], efficiency: Array, trips: Mapping[str, Array] | None) -> None:
        """From its fields in the engine, where a size is at its largest."""
        factors, steps = self._factors.value, len(self._stored.value)
        factors[:3], factors[3] = linear_factors(store, efficiency), 0.0
        minimum_kwh, least_kwh = store["minimum_kwh"], store["stored_kwh"]
        self._numbers.value[:] = self._own_minimum_kwh if self._size else minimum_kwh, *store["limit_kw"]
        self._stored.high[:] = max(store["usable_kwh"], least_kwh)
        self._first.value[:] = min(self._first_share * store["capacity_kwh"], self._stored.high[0])
        if not self._size:
            self._initial.low[:] = self._initial.high[:] = least_kwh
        elif (
            self._shares[0] * self._size.low[0] >= self._own_minimum_kwh and self._shares[0] >= self._shares[1] - 1e-12
        ):
            least_kwh = minimum_kwh
        else:
            least_kwh = 0.0
        if trips and store["is_unsettled"] and store["plugged_in"]:
            # The plan chooses how much of its charge the vehicle took before the run. Of equals, the least.
            self._initial.low[:], self._initial.cost[:] = min(store["arrival_kwh"], least_kwh), 5 * TIE
        if trips:
            here, arrives = trips["left_h"] > 0, trips["arrives"]
            factors[3] = arrives * trips["arrival_kwh"] * factors[0]
            factors[0] = np.where(here, factors[0] * (1 - arrives), 1.0)
            # Wear may lower this, but the plan cannot know by how much.
            required_kwh = np.minimum(0.01 * trips["required_percent"] * store["capacity_kwh"], store["usable_kwh"])
            self._required.value[:] = required_kwh * (here & (trips["left_h"] <= self._step_h))
            least_kwh = min(least_kwh, trips["arrival_kwh"].min())
            for flow in (*self._flows[0], *self._flows[1]):
                flow.shut(~here)
        most_kwh = np.minimum(store["limit_kw"] * self._step_h, store["capacity_kwh"] / efficiency.min())[:, None]
        self.most_kwh = float(most_kwh.max())
        for n, (intercept, slope) in enumerate(_taper_lines(store)):
            per_kwh = 0.01 * slope * store["percent_per_kwh"]
            line = np.array([intercept + per_kwh * factors[3], per_kwh * factors[0]])
            self._tapers.value[:, n] = store["limit_kw"][:, None, None] * self._step_h * line
        if self._one_way:
            self._one_way.big_m[:] = most_kwh
        if self._below:
            left = store["step_retention"] ** np.arange(1, steps + 1)
            self._deficit.high[:] = minimum_kwh - min(minimum_kwh, least_kwh) * left
            self._below.big_m[:] = [most_kwh[1], [minimum_kwh]]
