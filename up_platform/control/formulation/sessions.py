"""The block of a charging station whose sessions can wait."""

from typing import NamedTuple

import numpy as np

from component_models.charging_sessions import ROUNDING
from component_models.model import Array
from up_platform.compile.steering import Column, Setting
from up_platform.control.formulation.nodes import CHARGE, BalanceNode
from up_platform.control.formulation.options import TIE
from up_platform.control.formulation.site import PLANNED_CHARGE
from up_platform.control.formulation.stores import Ports
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.expressions import chained
from up_platform.control.solvers.problem import Problem, summed, total


class SessionsShape(NamedTuple):
    """What decides the rows of a station. `ages` counts the steps of its longest window."""

    name: str
    ages: int


class SessionsBlock:
    """A charging station with sessions.

    The cars that arrive in step a form a group, whose age in step t is k = t - a. Groups that came before the window
    enter with what the engine still owes them.

        sum_k y[k,t] = C[t] <= dt L[t],      y[k,t] <= n[a] P clip(W[a] - k dt, 0, dt)
        sum_k y[k,a+k] + r[a] = E[a]
        u[t] = A[t] + sum of r[a] over the groups that leave in step t
        r[a] <= F[a] + o[a]                  for the groups that stay beyond the window

        cost = sum eps k y[k,t] / (2 K) + d sum_a o[a]

    The cars of a group are alike, so a plan for the groups is also one for single cars, and none is excluded. F is what
    a group's chargers can deliver after the window. At the end of the run, it is what the group would still be owed
    under automatic dispatch, so a plan gains nothing by leaving the charging to a time that is not billed.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `y` | kWh | Energy for the group of age k, of which there are K | `_charged` |
    | `C` | kWh | Sum of the flows into the station | `SiteModel.flows` |
    | `L`, `P` | kW | `PowerLimit` as the rules leave it, and `ChargerPower` | `_limit_kwh`, `fill` |
    | `n`, `W` | cars, h | Cars of the group that found a charger, and their `ChargingWindow` | `fill` |
    | `E`, `r` | kWh | What the group needs, and what it does not get in this window | `_needed_kwh`, `_rest` |
    | `A` | kWh | Need of the cars that find no charger | `_turned_away_kwh` |
    | `u` | kWh | Missing charge, which counts as lost load | `short` |
    | `F`, `o` | kWh | What may be left for later, and what is left beyond that | `_later_kwh`, `_overdue` |
    | `d` | 1/kWh | More than any charging costs, but less than lost load | `price_overdue` |
    """

    def __init__(self, problem: Problem, shape: SessionsShape, ports: Ports, steps: int) -> None:
        self._name, ages, earlier = shape.name, shape.ages, shape.ages - 1
        # Groups are numbered in the order of arrival. This has the group of each age in each step.
        self._group = np.arange(steps) + earlier - np.arange(ages)[:, None]
        self._charged = [problem.variables("charged", steps) for _ in range(ages)]
        self._rest, self._overdue = problem.variables("rest", earlier + steps), problem.variables("overdue", earlier)
        self._needed_kwh, self._later_kwh = problem.data("needed", earlier + steps), problem.data("later", earlier)
        self._limit_kwh, self._turned_away_kwh = problem.data("cap", steps), problem.data("turned_away", steps)
        self._leaves, short = problem.data("leaves", ages, steps), problem.variables("short", steps)
        self.short = {BalanceNode(CHARGE, shape.name): short}
        taken, rest = summed(ports.inward), self._rest.symbols
        problem.zero("station", summed(self._charged) - taken)
        problem.at_most_zero("cap", taken - self._limit_kwh.symbols)
        got = (chained([np.zeros(earlier - k), own.symbols, np.zeros(k)]) for k, own in enumerate(self._charged))
        problem.zero("session", total(got) + rest - self._needed_kwh.symbols)
        lacking = total(self._leaves.symbols * rest[self._group])
        problem.zero("unmet", lacking + self._turned_away_kwh.symbols - short.symbols)
        problem.at_most_zero("later", rest[steps:] - self._overdue.symbols - self._later_kwh.symbols)

    def fill(self, window: WindowData) -> None:
        """Writes the numbers of a window, from the groups in the engine and the arrivals of the trajectory."""
        site, step_h, coming = window.site, window.site.step_h, window.trajectory.trips[self._name]
        station, (ages, steps) = site.batch.values(self._name), self._group.shape

        def by_group(field: str, new: Array) -> Array:
            return np.concatenate([station[field][: ages - 1][::-1], new])

        group_kw = by_group("group_cars", coming["came"]) * station["charger_kw"]
        needed_kwh = self._needed_kwh.value[:] = by_group("group_kwh", coming["came"] * coming["session_kwh"])
        window_h = by_group("group_left_h", coming["window_h"])
        window_h[: ages - 1] += np.arange(ages - 1, 0, -1) * step_h
        last_age, age = np.maximum(np.ceil(window_h / step_h - ROUNDING) - 1, 0), np.arange(ages)[:, None]
        plugged_h = np.clip(window_h[self._group] - age * step_h, 0, step_h) * (age <= last_age[self._group])
        for k, (charged, most_kwh) in enumerate(zip(self._charged, group_kw[self._group] * plugged_h, strict=True)):
            # Among equal plans, it charges early.
            charged.high[:], charged.cost[:] = most_kwh, 0.5 * TIE * k / ages
        self._leaves.value[:] = (age == last_age[self._group]) * (needed_kwh[self._group] > 0)
        self._limit_kwh.value[:] = coming["limit_kw"] * step_h
        self._turned_away_kwh.value[:] = coming["turned_away_kwh"]
        age_at_end = np.arange(ages - 1)[::-1]
        if window.steps.stop == site.case.calendar.steps:
            later_kwh = site.owed_at_end_kwh[self._name][age_at_end]
        else:
            later_kwh = group_kw[steps:] * (window_h[steps:] - (age_at_end + 1) * step_h)
        self._later_kwh.value[:] = np.where(age_at_end < last_age[steps:], later_kwh, needed_kwh[steps:])
        self.most_kwh = station["chargers"] * station["charger_kw"] * step_h

    def price_overdue(self, cost_per_kwh: float) -> None:
        """Sets d, which is known only once the grid's block is filled."""
        self._overdue.cost[:] = cost_per_kwh

    def planned(self, step_h: float) -> dict[Column, Array]:
        """Returns the plan's columns, which give each group its energy and turn the station's own control off."""
        kw = total(own.value for own in self._charged) / step_h
        columns: dict[Column, Array] = {Setting(self._name, "set_point_kw"): kw}
        columns |= {Setting(self._name, switch): np.zeros_like(kw) for switch in ("automatic", "backs_up")}
        return columns | {Setting(self._name, (PLANNED_CHARGE, k)): own.value for k, own in enumerate(self._charged)}
