"""The block of a building of Model Rooms, whose equations are linear as they stand."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from component_models.model import UNLIMITED, Array
from component_models.rooms import WALLS, changes_k, linear_factors
from up_platform.control.formulation.nodes import COMFORT, FUEL, KWH_PER_K, BalanceNode, LoadBlock
from up_platform.control.formulation.options import TIE
from up_platform.control.formulation.site import SiteView, missed_k
from up_platform.control.formulation.window import WindowData
from up_platform.control.solvers.problem import Affine, Problem, shifted, total


class RoomsShape(NamedTuple):
    """What decides the rows of a `RoomsBlock`. `nodes` are those whose needs the building changes."""

    name: str
    has_ramp: bool
    nodes: tuple[BalanceNode, ...]


def rooms_shape(site: SiteView, name: str) -> RoomsShape:
    return RoomsShape(name, site.batch.value(name, "ramp_k_h") < UNLIMITED, tuple(site.paths[name]))


def _per_kwh(b: Mapping[str, Any]) -> dict[str, Array]:
    """Returns what a kWh of heating, and one of cooling, adds to each field, as in `building_equipment.deliver`."""
    gas = b["fuel_per_heating"] * b["heats_with_gas"]
    return {
        "electricity_kwh": np.array([b["fuel_per_heating"] - gas, b["fuel_per_cooling"]]),
        "gas_kwh": np.array([gas, 0.0]),
        "heating_need_kwh": np.array([1.0, 0.0]),
        "cooling_need_kwh": np.array([0.0, 1.0]),
    }


class RoomsBlock(LoadBlock):
    """A building of Model Rooms.

    The temperatures of the air and of each wall i are changes from the trajectory, so the weather drops out. Before the
    window the changes are zero.

        W[i,t] = k[i] W[i,t-1] + f[i] T[t]
        T[t]   = k_air T[t-1] + sum_i g[i] W[i,t-1] + b (H[t] - C[t] - H0[t] + C0[t])
        Ts[t]  = T0[t] + T[t] + c (H[t] - C[t]),        within the range of the supply air
        |Ts[t] - Ts[t-1]| <= dt ramp                    if there is a ramp
        y[t] >= heating[t] - T0[t] - T[t],    y[t] >= T0[t] + T[t] - cooling[t]
        H[t]  or  C[t]
        a[n,t] = eh[n] (H[t] - H0[t]) + ec[n] (C[t] - C0[t])

        cost = sum_t (eps + sum_F v[F,t] eh[F]) H[t] + (eps + sum_F v[F,t] ec[F]) C[t]

    Each kelvin of y counts as 10,000 kWh of lost load, at a node of its own.

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `H`, `C` | kWh | Heating and cooling | `_needs` |
    | `T`, `W` | K | Change of the air and of each wall; free | `"change"`, `_walls` |
    | `Ts` | degC | Supply air temperature | `supply` |
    | `y` | K | How far the air is outside its set points | `_missed` |
    | `H0`, `C0`, `T0` | kWh, degC | The same in the trajectory; `T0` is the air temperature | `_at_iterate` |
    | `heating`, `cooling` | degC | Set points | `_at_iterate` |
    | `k`, `k_air`, `f`, `g` | 1 | Factors of one step of the model | `_factors` |
    | `b`, `c` | K/kWh | Effect of heat on the room air and on the supply air | `_factors` |
    | `ramp` | K/h | Fastest change of the supply air | `_ramp` |
    | `a`, `eh`, `ec` | kWh, kWh/kWh | Change of what is needed at node n, and its slopes | `_added` |
    | `v` | 1/kWh | Weight of fuel F | `WindowData.fuel_weight` |
    """

    def __init__(self, problem: Problem, shape: RoomsShape, steps: int) -> None:
        self._needs = heat, cold = [problem.variables(need, steps) for need in ("heat", "cold")]
        self.supply, self._missed = problem.variables("supply", steps), problem.variables("missed", steps)
        changes = [problem.variables("change", steps, -np.inf).symbols for _ in range(WALLS + 1)]
        self._factors, self._at_iterate = problem.data("factors", 3 * WALLS + 3, 1), problem.data("tried", 4, steps)
        (*self._walls, air), (*_, to_air, to_supply) = changes, self._factors.symbols
        heat_k, air_c, below_k, above_k = self._at_iterate.symbols
        *walls, carried = changes_k(self._factors.symbols, [shifted(wall, 0) for wall in changes], air)
        for wall, change in zip(self._walls, walls, strict=True):
            problem.zero("wall", wall - change)
        problem.zero("air", air - carried - to_air * heat.symbols + to_air * cold.symbols + heat_k)
        problem.zero("supply", self.supply.symbols - air - air_c - to_supply * heat.symbols + to_supply * cold.symbols)
        problem.at_most_zero("comfort", below_k - air - self._missed.symbols)
        problem.at_most_zero("comfort", above_k + air - self._missed.symbols)
        self._ramp = problem.variables("ramp", steps) if shape.has_ramp else None
        if self._ramp:
            # In the first step this variable is the supply temperature itself, and its bounds hold the ramp.
            problem.zero("ramp", self.supply.symbols - shifted(self.supply.symbols, 0) - self._ramp.symbols)
        self._one_way = problem.either([heat], [cold])
        self._added = {node: Affine(problem, self._needs) for node in shape.nodes}
        self._comfort = BalanceNode(COMFORT, shape.name)
        self._added[self._comfort] = Affine(problem, [self._missed])

    def fill(self, window: WindowData) -> float:
        """Writes the numbers of a window, and returns what this block's costs come to at the iterate."""
        site, name, step_h = window.site, self._comfort.name, window.site.step_h
        b, seen = site.batch.values(name), window.trajectory.rooms[name]
        *_, to_air, to_supply = self._factors.value[:, 0] = linear_factors(b, step_h)
        air_c, heat_kwh, cold_kwh = (seen[field][1:] for field in ("air_c", "heating_need_kwh", "cooling_need_kwh"))
        at = np.array([heat_kwh, cold_kwh])
        outside = seen["heating_set_c"][1:] - air_c, air_c - seen["cooling_set_c"][1:]
        self._at_iterate.value[:] = to_air * (heat_kwh - cold_kwh), air_c, *outside
        self.supply.low[:], self.supply.high[:] = b["lowest_c"], b["highest_c"]
        if ramp := self._ramp:
            ramp.low[:], ramp.high[:] = -b["ramp_k_h"] * step_h, b["ramp_k_h"] * step_h
            for bound, free in ((ramp.low, -np.inf), (ramp.high, np.inf)):
                bound[0] = bound[0] + seen["supply_c"][0] if seen["has_run"][0] else free
        # No plan can need more heat or cold than this. With no bound, heating against cooling would pay at a negative
        # price.
        ends_c = [*air_c, b["lowest_c"], b["highest_c"], *seen["heating_set_c"][1:], *seen["cooling_set_c"][1:]]
        self._one_way.big_m[:] = most_kwh = 2 * (np.ptp(ends_c) + 1) / to_supply
        self._added[self._comfort].fill(0.0, np.full((1, len(air_c)), KWH_PER_K), missed_k(seen)[None])
        costs, per_kwh = np.full(at.shape, TIE), _per_kwh(b)
        for node, fields in site.paths[name].items():
            slopes = total(factor * per_kwh[field] for field, factor in fields)[:, None] * np.ones(at.shape)
            if node.kind == FUEL:
                costs += window.fuel_weight(node.name) * slopes
            self._added[node].fill(0.0, slopes, at)
        for need, cost in zip(self._needs, costs, strict=True):
            need.cost[:], need.high[:] = cost, most_kwh
        return float((costs * at).sum())
