"""The block of a battery, vehicle or tank."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from component_models.model import Array
from component_models.storage import DEFAULT_C_RATE_PER_H, balance_kwh, linear_factors
from up_platform.compile.steering import Setting
from up_platform.control.formulation.nodes import CHARGE, RETURN, BalanceNode
from up_platform.control.formulation.options import TIE
from up_platform.control.formulation.site import FIRST_CHARGE, SiteView
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import Problem, Variables, shifted, summed
from up_platform.finance.ledger import wanted_chance
from up_platform.inputs.case import Case
from up_schema.resolve import effective

_LIMITS = ("ChargingPowerLimit", "DischargingPowerLimit")
# The shares of its power at which a battery is taken to run where no plan says yet.
_USUAL_SHARES = np.linspace(0.1, 1, 10)

# The variable for each parameter of a component that the model sizes.
Sizes = Mapping[str, Variables]


class StoreShape(NamedTuple):
    """What decides the rows of a store. `tapers` counts the lines of its power curve, and `leaves` marks a vehicle."""

    name: str
    has_minimum: bool
    # Whether its efficiencies or its presence differ from step to step.
    varies: bool
    tapers: int
    leaves: bool
    # The share of its capacity that it must return to; None if it need not.
    returns_to: float | None


class Ports(NamedTuple):
    """The flows into and out of a component, each with a variable for every step."""

    inward: Sequence[Variables]
    outward: Sequence[Variables]


def _power_curve(store: Mapping[str, Any]) -> tuple[Array, Array]:
    """Returns the shares of charge, from 0 to 1, at which the power curve bends, and the share of power at each."""
    xs = np.union1d(store["taper_x"], [0.0, 1.0])
    return xs, np.interp(xs, store["taper_x"], store["taper_y"])


def _bends(xs: Array) -> Array:
    """Returns the matrix that turns a curve's values into the rise of its slope at each inner point."""
    return np.diff(np.diff(np.eye(len(xs)), axis=0) / np.diff(xs)[:, None], axis=0)


def is_concave(store: Mapping[str, Any]) -> bool:
    """Returns whether a linear model can hold the store's power curve as it is."""
    xs, ys = _power_curve(store)
    return not store["tapers"] or bool((_bends(xs) @ ys <= 1e-9).all())


def _taper_lines(store: Mapping[str, Any]) -> Array:
    """Returns the intercept and slope of lines that give the share of power by the share of charge.

    Each segment of the power curve, extended as a line, limits the power. That is exact for a concave curve. Any other
    curve is first replaced by the concave curve below it that has the largest area.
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


def cyclic_stores(case: Case) -> list[str]:
    """Returns the stores that a plan must return to their initial state."""
    return [store.name for store in case.instance.components if store.parameters.get("Cyclic") == "Yes"]


def store_shape(site: SiteView, name: str) -> StoreShape:
    store, given, leaves = site.batch.values(name), effective(site.case.instance.named[name]), name in site.vehicles
    varies = leaves or bool(store["is_curved"])
    returns_to = given["InitialState"] / 100 if given.get("Cyclic") == "Yes" else None
    return StoreShape(name, store["minimum_kwh"] > 0, varies, len(_taper_lines(store)), leaves, returns_to)


def _efficiencies(store: Mapping[str, Any], set_point_kw: Array | None) -> Array:
    """Returns a row of efficiencies for charging and one for discharging, at the powers of an earlier plan.

    With no plan to go by, each row has one value: the constant efficiency, or the worst of the curve.
    """
    if set_point_kw is None:
        return np.asarray(store["efficiency"][:, None])
    shares = np.array([set_point_kw, -set_point_kw]) / np.maximum(store["limit_kw"], 1e-9)[:, None]
    at_share, usual = (np.interp(x, store["efficiency_x"], store["efficiency_y"]) for x in (shares, _USUAL_SHARES))
    return np.asarray(np.sqrt(np.where(shares > 1e-9, at_share, usual.mean())))


class StoreBlock:
    """A battery, vehicle or tank.

        E[t] = r[t] E[t-1] + A[t] + eta_c[t] C[t] - D[t] / eta_d[t],      E[t] <= E_max
        C[t] <= dt P_c,    D[t] <= dt P_d,    C[t]  or  D[t]

        power curve:  C[t] <= dt P_c (a[i] + b[i] (r[t] E[t-1] + A[t]) / Q)      for each line i; likewise D
        minimum:      E[t] + m[t] >= E_min,    D[t]  or  m[t]
        Cyclic:       |E[last] - E_cyc| <= u[last]
        vehicle:      E[t] + u[t] >= R[t],    C[t] = D[t] = 0 while it is away
                      E[due] + o >= E_run
        sized:        E[t] <= Q,    E[-1] = Q InitialState / 100,    E[t] + m[t] >= (1 - DepthOfDischarge) Q

        cost = 5 eps E[-1] + (d + 5 eps) o / eta_c            for a vehicle only
        cost = - 0.05 eps dt sum_t E[t]                       for a battery under a `SurvivalChance`

    E[-1] is the engine's state at the start of the window. For a vehicle without `InitialState`, the plan chooses the
    charge E_run at the start of the run, and must hold it again at the step `due`: see `repeat`. While a vehicle is
    away, r is 1. In the step of its arrival, r is 0 and A is the charge that it brings. The power limits may be sized
    too, also as one `Power`; a sized battery that is given none has half of Q per hour. The last cost breaks ties, so
    that a battery is as full as it can be at no expense when an outage comes.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `E`, `E[-1]` | kWh | Stored at the end of the step, and before the window | `stored`, `initial` |
    | `C`, `D` | kWh | Sums of the flows in and out | `_ports` |
    | `r`, `A` | 1, kWh | Share that is left after a step, and charge on arrival | `_factors` |
    | `eta_c`, `eta_d` | 1 | Efficiencies; with a curve, those at the last solution's power | `_factors` |
    | `P_c`, `P_d`, `E_min` | kW, kWh | Power limits, and the least charge | `_numbers` |
    | `Q`, `E_max` | kWh | Capacity, and what wear leaves of it; at least the first charge | `_size`, `stored` |
    | `a`, `b` | 1 | Intercept and slope of a segment of the `PowerCurve` | `_tapers` |
    | `m` | kWh | How far it is below its minimum, through leaks or a low start | `_deficit` |
    | `E_cyc` | kWh | The charge at `InitialState` | `_first` |
    | `R` | kWh | `RequiredState` in its last step plugged in, and else 0 | `_required` |
    | `u` | kWh | Missing charge, which counts as lost load | `short` |
    | `E_run`, `o` | kWh | Charge before the run, and the part that is not restored | `_repeats`, `_unpaid` |
    | `d` | 1/kWh | Most that a kWh from the grid can cost in the window | `GridBlock.fill` |
    """

    def __init__(self, problem: Problem, site: SiteView, shape: StoreShape, ports: Ports, sizes: Sizes, steps: int):
        component, step_h = site.case.instance.named[shape.name], site.step_h
        self._name, self._size, self._ports, given = shape.name, sizes.get("Capacity"), ports, effective(component)
        self.stored, self.initial = problem.variables("stored", steps), problem.variables("initial", 1)
        self._stays_full = component.kind.is_battery and wanted_chance(site.case.instance) > 0
        self._factors = problem.data("factors", 4, steps if shape.varies else 1)
        self._numbers = problem.data("store", 3)
        minimum_kwh, *powers_kw = self._numbers.symbols
        floors, limits_kw = [minimum_kwh], dict(zip(_LIMITS, powers_kw, strict=True))
        (initial_kwh,), moved = self.initial.symbols, [summed(side) for side in ports]
        if self._size:
            (capacity_kwh,) = self._size.symbols
            self._initial_share, self._floor_share = given["InitialState"] / 100, 1 - given.get("DepthOfDischarge", 1)
            self._own_minimum_kwh = given.get("MinimumStoredEnergy", 0.0)
            problem.at_most_zero("capacity", self.stored.symbols - capacity_kwh)
            problem.zero("initial", [initial_kwh - self._initial_share * capacity_kwh])
            floors += [self._floor_share * capacity_kwh] * (self._floor_share > 0)
            if component.kind.is_battery and "Power" not in given:
                limits_kw |= {name: DEFAULT_C_RATE_PER_H * capacity_kwh for name in _LIMITS if name not in given}
        limits_kw |= {name: sizes[own].symbols[0] for name in _LIMITS for own in (name, "Power") if own in sizes}
        before, (*factors, arrived_kwh) = shifted(self.stored.symbols, initial_kwh), self._factors.symbols
        balance = balance_kwh(factors, before, self.stored.symbols, *moved)
        problem.zero("store", balance + arrived_kwh if shape.leaves else balance)
        self._tapers = problem.data("taper", 2, shape.tapers, 2, steps)
        for side, kwh, limit_kw, lines in zip(ports, moved, limits_kw.values(), self._tapers.symbols, strict=True):
            if side:
                problem.at_most_zero("power", kwh - step_h * limit_kw)
                for intercept, slope in lines:
                    problem.at_most_zero("taper", kwh - intercept - slope * before)
        self._one_way = problem.either(ports.inward, ports.outward) if all(ports) else None
        self._below = None
        if shape.has_minimum and ports.outward:
            # A store may start below its minimum or leak below it, but it cannot discharge then.
            self._deficit = problem.variables("deficit", steps)
            for floor in floors:
                problem.at_most_zero("minimum", floor - self.stored.symbols - self._deficit.symbols)
            self._below = problem.either(ports.outward, [self._deficit], keeps=0)
        self.short: dict[BalanceNode, Variables] = {}
        if shape.leaves:
            self._required = problem.data("required", steps)
            short = self.short[BalanceNode(CHARGE, shape.name)] = problem.variables("short", steps)
            problem.at_most_zero("required", self._required.symbols - self.stored.symbols - short.symbols)
            self._repeats, self._unpaid = problem.data("repeats", 3), problem.variables("unpaid", 2)
            self._day_end = min(round(24 / step_h), steps) - 1
            after_a_day, at_the_end, owed_kwh = self._repeats.symbols
            due = after_a_day * initial_kwh, at_the_end * initial_kwh + owed_kwh
            held = self.stored.symbols[[self._day_end, -1]] + self._unpaid.symbols
            problem.at_most_zero("repeats", (kwh - own for kwh, own in zip(due, held, strict=True)))
        self._first_share, self._first = shape.returns_to or 0.0, problem.data("first", 1)
        if shape.returns_to is not None:
            # Every window must end at this charge, or a later window might be unable to reach it.
            short = self.short[BalanceNode(RETURN, shape.name)] = problem.variables("short", steps)
            off_kwh = self.stored.symbols[-1] - (self.initial if self._size else self._first).symbols[0]
            problem.at_most_zero("return", [off_kwh - short.symbols[-1], -off_kwh - short.symbols[-1]])

    def repeat(self, window: WindowData, cost_per_kwh: float) -> None:
        """Makes a vehicle restore the charge that the plan gave it before the run, or its first night would be free.

        In a run of whole days, the charge is due at the end of the run. Otherwise it is due a day after the start.
        Either holds only if the vehicle is plugged in then. Falling short is not lost load, but `cost_per_kwh` makes it
        dearer than any charging.
        """
        site, steps, calendar = window.site, window.steps, window.site.case.calendar
        first_kwh = site.plan[Setting(self._name, FIRST_CHARGE)][0] if steps.start else np.nan
        stays = window.trajectory.trips[self._name]["left_h"] > site.step_h
        is_chosen = self.initial.low[0] < self.initial.high[0]
        is_due = steps.stop == calendar.steps and calendar.hours % 24 == 0 and stays[-1]
        is_daily = (self._day_end + 1) * site.step_h == 24 and stays[self._day_end] and not is_due
        owed_kwh = 0.0 if is_chosen or np.isnan(first_kwh) else first_kwh
        self._repeats.value[:] = is_chosen and is_daily, is_chosen and is_due, owed_kwh * is_due
        _, per_charged, *_ = self._factors.value
        self._unpaid.cost[:] = cost_per_kwh / per_charged.min()

    def fill(self, window: WindowData) -> None:
        """Writes the numbers of a window from the store's fields in the engine, where any size is at its largest."""
        site, step_h, trips = window.site, window.site.step_h, window.trajectory.trips.get(self._name)
        store, planned_kw = site.batch.values(self._name), site.plan[Setting(self._name, "set_point_kw")][window.steps]
        # A battery is planned at its worst efficiency where the grid could not make up for an error.
        is_safe = store["is_curved"] and not trips and site.grid_backs_up(window.trajectory.trades)
        efficiency = _efficiencies(store, planned_kw if is_safe else None)
        retention, per_charged, per_discharged, arrived_kwh = self._factors.value
        retention[:], per_charged[:], per_discharged[:], arrived_kwh[:] = *linear_factors(store, efficiency), 0.0
        minimum_kwh, least_kwh = store["minimum_kwh"], store["stored_kwh"]
        self._numbers.value[:] = self._own_minimum_kwh if self._size else minimum_kwh, *store["limit_kw"]
        self.stored.high[:] = max(store["usable_kwh"], least_kwh)
        self.stored.cost[:] = -0.05 * TIE * step_h * self._stays_full
        self._first.value[:] = min(self._first_share * store["capacity_kwh"], self.stored.high[0])
        if self._size:
            starts_above = self._initial_share * self._size.low[0] >= self._own_minimum_kwh
            least_kwh = minimum_kwh if starts_above and self._initial_share >= self._floor_share - 1e-12 else 0.0
        else:
            self.initial.low[:] = self.initial.high[:] = least_kwh
        self.chooses_initial = bool(trips and store["is_unsettled"] and store["plugged_in"])
        if self.chooses_initial:
            # The plan chooses how much the vehicle charged before the run. Among equal plans, it takes the least.
            self.initial.low[:], self.initial.cost[:] = min(store["arrival_kwh"], least_kwh), 5 * TIE
        if trips:
            here, arrives = trips["left_h"] > 0, trips["arrives"]
            arrived_kwh[:] = arrives * trips["arrival_kwh"] * retention
            retention[:] = np.where(here, retention * (1 - arrives), 1.0)
            # Wear may lower this, but the plan cannot know by how much.
            required_kwh = np.minimum(0.01 * trips["required_percent"] * store["capacity_kwh"], store["usable_kwh"])
            self._required.value[:] = required_kwh * (here & (trips["left_h"] <= step_h))
            least_kwh = min(least_kwh, trips["arrival_kwh"].min())
            for flow in (*self._ports.inward, *self._ports.outward):
                flow.shut(~here)
        most_in_kwh, most_out_kwh = np.minimum(store["limit_kw"] * step_h, store["capacity_kwh"] / efficiency.min())
        self.most_kwh = float(max(most_in_kwh, most_out_kwh))
        for n, (intercept, slope) in enumerate(_taper_lines(store)):
            per_kwh = 0.01 * slope * store["percent_per_kwh"]
            line = np.array([intercept + per_kwh * arrived_kwh, per_kwh * retention])
            self._tapers.value[:, n] = store["limit_kw"][:, None, None] * step_h * line
        if self._one_way:
            self._one_way.big_m[:] = [[most_in_kwh], [most_out_kwh]]
        if self._below:
            left = store["step_retention"] ** np.arange(1, len(self.stored.value) + 1)
            self._deficit.high[:] = minimum_kwh - min(minimum_kwh, least_kwh) * left
            self._below.big_m[:] = [[most_out_kwh], [minimum_kwh]]
