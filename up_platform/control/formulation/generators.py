"""The block of a generator or a fuel cell: its fuel, its least load and its store."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from component_models.generator import STARTS_KWH
from component_models.model import Array
from up_platform.compile.steering import Setting
from up_platform.control.formulation.nodes import LOAD, MADE, NO_LIMIT, BalanceNode
from up_platform.control.formulation.options import TIE
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import Variables, summed, total

if TYPE_CHECKING:
    from up_platform.control.formulation.model import SiteModel

# In a longer window, binaries for the running hours would take minutes.
_EXACT_H = 168
# A battery ties the steps together, and binaries for two days of them take seconds. So only a run this short gets any.
_EXACT_STEPS = 48
# A step in which the relaxation stands still is priced as if it ran at this share of its rating.
_LEAST_SHARE = 0.1


class GeneratorShape(NamedTuple):
    """What decides the rows of a `GeneratorBlock`. Each flag holds only if it can bear on the run."""

    name: str
    starts_and_stops: bool
    has_store: bool


def generator_shapes(site: SiteView) -> Iterator[GeneratorShape]:
    """Yields the shape of each generator. If it `starts_and_stops`, its fuel is not in proportion to what it sends."""
    for name in site.fuels:
        own = site.batch.values(name)
        is_ever_alone = not (own["has_grid"] and site.batch.step.sky["grid_connected"].all())
        may_run = bool(site.routes_at(sender=name)) and (is_ever_alone or not own["standby_only"])
        has_steps = bool(own["least_load"] or own["no_load_per_kwh"])
        yield GeneratorShape(name, may_run and has_steps, may_run and is_ever_alone and bool(own["has_store"]))


def sized_roughly(site: SiteView) -> list[str]:
    """Returns the generators that the site's plan runs in steps in which sizing took them to be at full load."""
    is_usual = site.batch.step.sky["grid_connected"] > 0
    shapes = (own for own in generator_shapes(site) if own.starts_and_stops and site.case.calendar.hours > _EXACT_H)
    names = (own.name for own in shapes if not own.has_store or site.batch.value(own.name, "has_grid"))
    return [name for name in names if (site.plan[Setting(name, "set_point_kw")][is_usual] > STARTS_KWH).any()]


class GeneratorBlock:
    """A generator or a fuel cell.

        g[t] = sum of x[r,t] over its routes  +  d[t]
        f[t] = a g[t] + b w[t]

        w[t] + z[t] = P dt
        w[t] or z[t]
        m w[t] <= g[t] <= w[t]
        k[t] (g[t] - d[t]) <= w[t]
        sum of f[t] over the steps without the grid  <=  S

        cost = sum_t v[t] f[t] + (w_u + eps) g[t]

    So it stands still, or runs at its least load or more and burns its no-load fuel. Without either, it has no w, z or
    d. The row with k adds nothing to that, but tightens the relaxation: an engine that sends all that its receivers can
    take must run for the whole step.

    The relaxation burns as at full load, and spreads the output over many steps. Before it is rounded, it is solved
    once more with each step's w priced at what starting for so little would cost (slope scaling). Where the grid cannot
    stand in, a few steps are free of that: one each time that the running sum of w passes a whole step (sum-up
    rounding). The steps that are then in use run, and all others stand still. Binaries follow only in a window of up to
    a week: for an outage, or if the site has no store or the run has at most 48 steps.

    While a run of more than a week is being sized, `w or z` holds only in an outage and where S limits the fuel. The
    chosen design is then planned again.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `g`, `d` | kWh | Generated, and dumped | `SiteModel.flows`, `_dumped` |
    | `f` | kWh | Fuel burnt | `burnt` |
    | `w`, `z` | kWh | Its rating times dt while it runs, and while it stands still | `_running`, `_still` |
    | `a`, `b`, `m` | 1 | Slope of the fuel curve, fuel at no load, and `MinimumLoad` | `_numbers` |
    | `P` | kW | `RatedPower`; a variable if it is being sized | `_numbers`, `SiteModel.sized` |
    | `k` | 1 | The least P dt over the most that its receivers can take, or 1 if that is more | `_running_per_kwh` |
    | `S` | kWh | Fuel left when the window begins; `FuelStore` if that is being sized | `_numbers`, `SiteModel.sized` |
    | `v` | 1/kWh | Weight of the fuel | `WindowData.fuel_weight` |
    | `w_u` | 1/kWh | Weight of `UpkeepPerKWh` | `PlanOptions.upkeep` |
    """

    def __init__(self, model: "SiteModel", site: SiteView, shape: GeneratorShape) -> None:
        problem, steps, name = model.problem, model.steps, shape.name
        self._name, self._sent, sizes = name, list(model.ports(name).outward), model.sized(name)
        self._size, self._numbers = sizes.get("RatedPower"), problem.data("generator", 5)
        slope, no_load, least, full_kwh, left_kwh = self._numbers.symbols
        self._made: list[Variables] = list(self._sent)
        self._running = problem.variables("running", steps) if shape.starts_and_stops else None
        if running := self._running:
            self._dumped, self._still = problem.variables("dumped", steps), problem.variables("still", steps)
            self._running_per_kwh = problem.data("running_per_kwh", steps)
            self._made.append(self._dumped)
            whole: Any = site.step_h * self._size.symbols[0] if self._size else full_kwh
            problem.zero("rating", summed([running, self._still]) - whole)
            problem.at_most_zero("least", least * running.symbols - summed(self._made))
            sent = total(self._running_per_kwh.symbols * flow.symbols for flow in self._sent)
            problem.at_most_zero("running", sent - running.symbols)
            self._is_short = steps * site.step_h <= _EXACT_H
            is_easy = self._is_short and (not site.stores or site.case.calendar.steps <= _EXACT_STEPS)
            self._in_outage, self._otherwise = (
                problem.either([running], [self._still], keeps=0, is_exact=is_exact, steer=self._steer)
                for is_exact in (self._is_short, is_easy)
            )
        self._drawn = problem.data("drawn", 2, steps) if shape.has_store else None
        if self._drawn:
            store = sizes["FuelStore"].symbols[0] if "FuelStore" in sizes else left_kwh
            problem.at_most_zero("fuel_store", [total(self._fuel(*self._drawn.symbols)) - store])
        self.burnt = self._fuel(slope, no_load)

    def _fuel(self, slope: Any, no_load: Any) -> Any:
        fuel = total(slope * kwh.symbols for kwh in self._made)
        return fuel + no_load * self._running.symbols if self._running else fuel

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        """Writes the numbers of a window, once the flows have their first costs and the stores are filled."""
        site, own = window.site, window.site.batch.values(self._name)
        slope, no_load, full_kwh = own["fuel_per_kwh"], own["no_load_per_kwh"], own["rated_kw"] * site.step_h
        self._numbers.value[:] = slope, no_load, own["least_load"], full_kwh, own["left_kwh"] * own["has_store"]
        weight, grid = window.fuel_weight(site.fuels[self._name]), window.trajectory.trades.grid
        cost = weight * slope + window.options.upkeep(self._name) + TIE
        for flow in self._sent:
            flow.cost += cost
        if self._drawn:
            self._drawn.value[:] = np.outer([slope, no_load], window.is_outage | (not own["has_grid"]))
        if not self._running:
            return
        # The engine dumps only what its least load forces on it, even where burning fuel would earn money.
        self._dumped.cost[:], self._running.cost[:] = np.maximum(cost, TIE), np.maximum(weight * no_load, 0.0) + TIE
        self._running.high[:] = np.where(window.trajectory.kwh[BalanceNode(MADE, self._name)] > 0, np.inf, 0.0)
        least_full_kwh = self._size.low[0] * site.step_h if self._size else full_kwh
        taken_kwh = np.maximum(self._most_taken_kwh(model, window), 1e-4 * full_kwh + TIE)
        self._running_per_kwh.value[:] = np.maximum(least_full_kwh / taken_kwh, 1.0)
        self._is_spare = grid.limit_kwh >= NO_LIMIT if grid and own["has_grid"] else np.zeros(model.steps, bool)
        is_sizing = model.sizes and any((size.low < size.high).any() for size in model.sizes.variables.values())
        is_relaxed = is_sizing and not self._is_short and (own["has_grid"] or not self._drawn)
        self._in_outage.applies[:], self._otherwise.applies[:] = window.is_outage, ~window.is_outage & (not is_relaxed)
        self._in_outage.big_m[:] = self._otherwise.big_m[:] = full_kwh

    def _steer(self, steps: Array) -> None:
        """Prices these steps so that the next solution runs in fewer of them, and at a higher load."""
        assert self._running
        running, full_kwh = self._running, np.maximum(self._running.value + self._still.value, STARTS_KWH)
        share, least = running.value / full_kwh * steps, self._numbers.value[2]
        is_due = np.diff(np.ceil(np.cumsum(share * ~self._is_spare) - 1e-6), prepend=0) > 0
        share = np.maximum(share, _LEAST_SHARE)
        started = (running.cost + self._dumped.cost * np.maximum(least - share, 0.0)) / share
        running.cost[steps] = np.where(is_due, 1e-3 * running.cost, started)[steps]

    def _most_taken_kwh(self, model: "SiteModel", window: WindowData) -> Array:
        """Returns the most that its receivers can take in each step, or infinity if the plan can change that."""
        site, kwh = window.site, np.zeros(model.steps)
        for route in site.routes_at(sender=self._name):
            node = BalanceNode(LOAD, route.receiver)
            if route.receiver in site.groups and not (site.controlled or model.effects[node]):
                kwh += window.trajectory.kwh[node]
            elif route.receiver == site.grid.name:
                kwh += np.where(window.is_outage, 0.0, np.inf)
            else:
                kwh += model.stores[route.receiver].most_kwh if route.receiver in model.stores else np.inf
        return kwh
