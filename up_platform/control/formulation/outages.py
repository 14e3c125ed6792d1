"""The blocks for what is special in an outage: a battery's reserve, and the load that is not critical."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.critical import SHARE
from up_platform.compile.heat_flows import need_of
from up_platform.compile.steering import Route
from up_platform.control.formulation.nodes import NO_LIMIT, BalanceNode
from up_platform.control.formulation.options import TIE
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import Variables, shifted, total
from up_schema.instance import Arc

if TYPE_CHECKING:
    from up_platform.control.formulation.model import SiteModel

REFILL_H = 24
"""The time that a plan has to fill a reserve, from the start of the run or the end of an outage."""
# In a longer window, binaries for the hours of one refill would take minutes.
_EXACT_H = 168


class ReserveBlock:
    """A battery's `Reserve`.

        E[t] + m[t] >= R
        D[t]  or  m[t]                           while the grid is there
        m[t] <= r m[t-1] + (1 - r) R             while the grid is there

        cost = sum_t c[t] m[t]

    So it discharges below R only in an outage. The plan then has a day to fill it again, or until the run ends: c is
    zero for that long. After that, c is more than any charging costs if the grid can always charge the battery. If it
    cannot, a kWh that is lacking costs as much in a day as the dearest energy, so that no load is shed for it.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `E`, `D` | kWh | Stored at the end of the step, and discharged | `StoreBlock.stored`, `SiteModel.ports` |
    | `R` | kWh | `Reserve` times the capacity, which may be a variable | `_numbers` |
    | `m` | kWh | What the reserve lacks | `_lacking` |
    | `r` | 1 | Share of the store that is left after a step | `_numbers` |
    | `c` | 1/kWh | Cost of being late | `_lateness_cost` |
    """

    needs_plan = False

    @staticmethod
    def applies_to(site: SiteView) -> Iterable[str]:
        return [name for name in site.case.giving("Reserve") if site.batch.value(name, "backup_kwh") > 0]

    def __init__(self, model: "SiteModel", site: SiteView, name: str) -> None:
        problem, outward = model.problem, model.ports(name).outward
        self._name, self._size = name, model.sized(name).get("Capacity")
        self._lacking = problem.variables("lacking", model.steps)
        self._numbers, self._may_grow = problem.data("reserve", 3), problem.data("may_grow", model.steps)
        reserve, leak, retention = self._numbers.symbols
        scale: Any = self._size.symbols[0] if self._size else 1
        lacking = self._lacking.symbols
        problem.at_most_zero("reserve", reserve * scale - model.stores[name].stored.symbols - lacking)
        problem.at_most_zero(
            "refill", lacking - retention * shifted(lacking, 0) - leak * scale - self._may_grow.symbols
        )
        is_short = model.steps * site.step_h <= _EXACT_H
        self._below = problem.either(outward, [self._lacking], keeps=0, safe=1, is_exact=is_short) if outward else None

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        store, is_dark = window.site.batch.values(self._name), window.is_outage
        reserve_kwh, retention = store["backup_kwh"], store["step_retention"]
        reserve = reserve_kwh / (store["capacity_kwh"] if self._size else 1)
        self._numbers.value[:] = reserve, (1 - retention) * reserve, retention
        self._may_grow.value[:] = reserve_kwh * is_dark
        self._may_grow.value[0] = reserve_kwh
        kept_kwh = min(reserve_kwh, store["stored_kwh"]) * retention ** np.arange(1, model.steps + 1)
        self._lacking.high[:] = reserve_kwh - kept_kwh * (np.cumsum(is_dark) == 0)
        self._lacking.cost[:] = self._lateness_cost(model, window) / store["efficiency"][0]
        if self._below:
            self._below.applies[:] = ~is_dark
            self._below.big_m[:] = [[model.stores[self._name].most_kwh], [reserve_kwh]]

    def _lateness_cost(self, model: "SiteModel", window: WindowData) -> Array:
        site, options, grid = window.site, window.options, window.trajectory.trades[window.site.grid.name]
        is_dark, step = site.batch.step.sky["grid_connected"] == 0, np.arange(site.case.calendar.steps)
        since_h = (step - np.maximum.accumulate(np.where(is_dark, step, -1))) * site.step_h
        is_last = (step == step[-1]) & ~is_dark
        is_late = (since_h >= REFILL_H) | is_last
        if Route(site.grid.name, self._name) in site.routes and (grid.limit_kwh[~window.is_outage] >= NO_LIMIT).all():
            return np.asarray((max(model.dearest.max(), 0.0) + 5 * TIE) * is_late[window.steps])
        prices = window.billing.prices
        price = max(prices.buying[site.grid.name][window.steps].max(), prices.selling[window.steps].max(), 0.0)
        weight = options.cost * price + options.co2 * grid.co2_kg_per_kwh.max() + 5 * TIE
        return np.asarray(weight * np.where(is_last, 1.0, is_late * site.step_h / REFILL_H)[window.steps])


class ShedShape(NamedTuple):
    """The nodes at which load may be shed in a window, and the `CriticalShare` of each building that gives one."""

    nodes: tuple[BalanceNode, ...] = ()
    shares: tuple[tuple[str, float], ...] = ()
    # The arcs that change the rest at a node.
    arcs: tuple[tuple[BalanceNode, Arc], ...] = ()


def shed_shape(window: WindowData) -> ShedShape:
    case, critical = window.site.case, window.trajectory.critical
    if not (critical.kwh and window.is_outage.any()):
        return ShedShape()
    shares = tuple((name, float(np.fmin(case.given(name, SHARE), 1.0))) for name in case.giving(SHARE))
    return ShedShape(tuple(critical.kwh), shares, tuple(critical.on_rest))


class ShedBlock:
    """The load that is not critical, which a plan may drop in an outage at no cost.

        z[n,t] <= k[n,t] - k_c[n,t] + sum_b (1 - s[b]) a[b,n,t]       in an outage, and else z[n,t] = 0

    z stands beside the lost load in the balance of the node. The engine runs a plant on a fuel for all load, so at the
    needs of such a plant z costs a little more than the fuel. Heat that spares a building's own electric heating counts
    as a change a. In the replay, load that was dropped still gets the surplus that the plan leaves.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `z` | kWh | Load that is dropped | `dropped` |
    | `k`, `k_c` | kWh | Needed in the trajectory, and the critical part of that | `Trajectory.critical` |
    | `s` | 1 | `CriticalShare` | `ShedShape.shares` |
    | `a` | kWh | Change that the plan makes to a building's load | `LoadBlock.added` |
    """

    def __init__(self, model: "SiteModel", shape: ShedShape) -> None:
        problem, self._shares = model.problem, dict(shape.shares)
        self.dropped: dict[BalanceNode, Variables] = {n: problem.variables("dropped", model.steps) for n in shape.nodes}
        self._rest = {node: problem.data("rest", model.steps) for node in shape.nodes}
        self._on_rest = {key: problem.data("on_rest", model.steps) for key in shape.arcs}
        for node, dropped in self.dropped.items():
            rest = self._rest[node].symbols + total(self._changes(model, node))
            problem.at_most_zero("shed", dropped.symbols - rest)

    def _changes(self, model: "SiteModel", node: BalanceNode) -> Iterator[Any]:
        for name, block in (*model.buildings.items(), *model.rooms.items()):
            yield from [(1 - self._shares[name]) * block.added(node)] if name in self._shares else ()
        yield from (each.symbols * model.flows[arc].symbols for (at, arc), each in self._on_rest.items() if at == node)

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        trajectory, is_dark = window.trajectory, window.is_outage
        for key, effect in self._on_rest.items():
            effect.value[:] = trajectory.critical.on_rest[key]
        for node, dropped in self.dropped.items():
            rest_kwh = np.maximum(trajectory.kwh[node] - trajectory.critical.kwh[node], 0.0)
            self._rest[node].value[:] = np.where(is_dark, rest_kwh, model.big_m_kwh)
            dropped.high[:] = np.where(is_dark, np.inf, 0.0)
            arcs = (arc for arc in window.site.thermal.arcs if BalanceNode(need_of(arc), arc.receiver) == node)
            costs = [model.flows[arc].cost + 5 * TIE for arc in arcs if window.site.thermal.burns(arc.sender)]
            dropped.cost[:] = np.max([np.zeros(model.steps), *costs], axis=0)
