"""The constraint that holds a plan to its targets for CO2, the renewable share and the served share."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from up_platform.control.formulation.nodes import COMFORT, LOAD, BalanceNode
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import Variables, total
from up_schema.resolve import effective

if TYPE_CHECKING:
    from up_platform.control.formulation.model import SiteModel

# What a kg or a kWh beyond its target costs, where a typical kWh costs 1.
MISSED = 1e5


def targets_of(site: SiteView) -> list[str]:
    """Returns the names of the targets that a plan can hold. `CO2Reduction` comes to it as a `CO2Limit`."""
    given = site.case.instance.simulation.parameters
    return [name for name in ("CO2Limit", "RenewableShare", "ServedShare") if name in given]


def _in_all(flows: Iterable[Variables]) -> Any:
    """Returns the sum of some flows over all steps."""
    return total(total(flow.symbols) for flow in flows)


class YearlyTarget:
    """A target over the whole run.

        CO2Limit:        sum_t (c[t] (B[t] + a[t] U[t]) + sum_F c[F,t] y[F,t]) - m  <=  K
        RenewableShare:  sum_t (B[t] + G[t] + U[t]) - m  <=  (1 - R) sum_t (N[t] + U[t])
        ServedShare:     sum_t sum_n u[n,t] - m  <=  (1 - R) sum_t (N[t] + U[t] + Z[t])

        cost = M m

    Lost load that the grid could have served counts as if it were bought, so that no target is met by going without.
    The target is soft, so that a plan which cannot meet it shows how near it comes. It acts only in a window that is
    the whole run, but for `ServedShare`, which each window must keep.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `B`, `y` | kWh | Bought from the grid, and of fuel F | `SiteModel.flows`, `SiteModel.bought` |
    | `G` | kWh | Electricity from fuel that stays on the site | `SiteModel.flows` |
    | `N`, `U` | kWh | What consumers and vehicles get, and what they lack | `SiteModel.flows`, `SiteModel.short` |
    | `u`, `Z` | kWh | Lost load of any kind, and electricity shed in an outage | `SiteModel.short`, `SiteModel.shed` |
    | `c` | kg/kWh | Emission factor | `_factors` |
    | `a` | 1 | Whether the grid could serve all load in the step | `_lost` |
    | `K`, `R` | kg, 1 | `CO2Limit`, and either share | `_wanted` |
    | `m`, `M` | kg or kWh, 1/kg or 1/kWh | How far the target is missed, and its weight of 100,000 | `_missed` |
    """

    needs_plan = True

    @staticmethod
    def applies_to(site: SiteView) -> Iterable[str]:
        return targets_of(site)

    def __init__(self, model: "SiteModel", site: SiteView, name: str) -> None:
        problem, named = model.problem, site.case.instance.named
        self._name, self._wanted, self._missed = name, problem.data("target", 1), problem.variables("missed", 1)
        bought = [model.flows[route] for route in site.grid.purchases]
        lost = [model.short[BalanceNode(LOAD, group)] for group in site.groups]
        if name == "CO2Limit":
            self._factors = {source: problem.data("co2", model.steps) for source in site.case.tariffs}
            parts = [(fuel, kwh) for fuel, kwh in model.bought.items()]
            parts += [(site.grid.name, kwh) for kwh in bought]
            self._lost = problem.data("lost_co2", model.steps)
            amount = total(total(self._factors[source].symbols * kwh.symbols) for source, kwh in parts)
            amount += total(total(self._lost.symbols * kwh.symbols) for kwh in lost)
            (allowed,) = self._wanted.symbols
        else:
            fuelled = (r for r in site.routes if named[r.sender].kind.burns_fuel and r.receiver != site.grid.name)
            amount = _in_all([*bought, *map(model.flows.__getitem__, fuelled), *lost])
            takers = (*site.groups, *site.vehicles, *site.stations)
            got = [*lost, *(kwh for taker in takers for kwh in model.ports(taker).inward)]
            if name == "ServedShare":
                amount = _in_all(short for node, short in model.short.items() if node.kind != COMFORT)
                got += [kwh for node, kwh in model.shed.dropped.items() if node.kind == LOAD]
            given = [kwh for vehicle in site.vehicles for kwh in model.ports(vehicle).outward]
            (used,) = problem.variables("used", 1, -math.inf).symbols
            problem.zero("used", [used - _in_all(got) + _in_all(given)])
            allowed = self._wanted.symbols[0] * used
        problem.at_most_zero("target", [amount - allowed - self._missed.symbols[0]])

    def fill(self, model: "SiteModel", window: WindowData) -> None:
        wanted = effective(window.site.case.instance.simulation)[self._name]
        self._missed.cost[:] = MISSED * (model.steps == window.site.case.calendar.steps or self._name == "ServedShare")
        self._wanted.value[:] = wanted if self._name == "CO2Limit" else 1 - wanted
        if self._name != "CO2Limit":
            return
        for source, factor in self._factors.items():
            factor.value[:] = window.trajectory.trades[source].co2_kg_per_kwh
        if grid := window.trajectory.trades.grid:
            load_kwh = total(kwh for node, kwh in window.trajectory.kwh.items() if node.kind == LOAD)
            self._lost.value[:] = grid.co2_kg_per_kwh * (grid.limit_kwh > load_kwh)
