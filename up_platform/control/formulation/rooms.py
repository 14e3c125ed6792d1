"""A building of Model Rooms in the optimiser's model: its supply air, and its temperatures as changes from a trial."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from component_models.model import UNLIMITED, Array
from component_models.rooms import WALLS, changes_k, linear_factors
from up_platform.control.formulation.nodes import COMFORT, FUEL, KWH_PER_K, BalanceNode, LoadBlock
from up_platform.control.formulation.options import TIE
from up_platform.control.solvers.problem import Affine, Problem, shifted, total

SUPPLY = "planned_supply_c"
WATCHED = ("air_c", "supply_c", "has_run", "heating_set_c", "cooling_set_c", "heating_need_kwh", "cooling_need_kwh")
# A solver keeps to a bound only so closely.
_ROUNDING_K = 1e-5


class RoomsShape(NamedTuple):
    name: str
    has_ramp: bool
    nodes: tuple[BalanceNode, ...]


def rooms_shape(name: str, fields: Mapping[str, Any], nodes: Sequence[BalanceNode]) -> RoomsShape:
    return RoomsShape(name, fields["ramp_k_h"] < UNLIMITED, tuple(nodes))


def missed_k(seen: Mapping[str, Array]) -> Array:
    """How far the air is outside its set points. `seen` has a first row from before the steps."""
    missed = np.maximum(seen["heating_set_c"] - seen["air_c"], seen["air_c"] - seen["cooling_set_c"])[1:]
    return np.where(missed > _ROUNDING_K, missed, 0.0)


def _per_kwh(b: Mapping[str, Any]) -> dict[str, Array]:
    """What a kWh more of heating, and one of cooling, adds to each field, as in `building_equipment.deliver`."""
    gas = b["fuel_per_heating"] * b["heats_with_gas"]
    return {
        "electricity_kwh": np.array([b["fuel_per_heating"] - gas, b["fuel_per_cooling"]]),
        "gas_kwh": np.array([gas, 0.0]),
        "heating_need_kwh": np.array([1.0, 0.0]),
        "cooling_need_kwh": np.array([0.0, 1.0]),
    }


class RoomsBlock(LoadBlock):
    def __init__(self, problem: Problem, shape: RoomsShape, steps: int) -> None:
        self._needs = heat, cold = [problem.variables(need, steps) for need in ("heat", "cold")]
        self.supply, self._missed = problem.variables("supply", steps), problem.variables("missed", steps)
        changes = [problem.variables("change", steps, -np.inf).symbols for _ in range(WALLS + 1)]
        self._factors, self._at_iterate = problem.data("factors", 3 * WALLS + 3, 1), problem.data("tried", 4, steps)
        air, (to_air, to_supply) = changes[-1], self._factors.symbols[-2:]
        heat_k, air_c, below_k, above_k = self._at_iterate.symbols
        *walls, carried = changes_k(self._factors.symbols, [shifted(wall, 0) for wall in changes], air)
        for wall, change in zip(changes, walls, strict=False):
            problem.zero("wall", wall - change)
        problem.zero("air", air - carried - to_air * heat.symbols + to_air * cold.symbols + heat_k)
        problem.zero("supply", self.supply.symbols - air - air_c - to_supply * heat.symbols + to_supply * cold.symbols)
        problem.at_most_zero("comfort", below_k - air - self._missed.symbols)
        problem.at_most_zero("comfort", above_k + air - self._missed.symbols)
        self._ramp = problem.variables("ramp", steps) if shape.has_ramp else None
        if self._ramp:
            # The first is the supply temperature itself.
            problem.zero("ramp", self.supply.symbols - shifted(self.supply.symbols, 0) - self._ramp.symbols)
        self._one_way = problem.either([heat], [cold])
        self._added = {node: Affine(problem, self._needs) for node in shape.nodes}
        self._comfort = BalanceNode(COMFORT, shape.name)
        self._added[self._comfort] = Affine(problem, [self._missed])

    def fill(
        self,
        b: Mapping[str, Any],
        seen: Mapping[str, Array],
        paths: Mapping[BalanceNode, Sequence[tuple[str, float]]],
        fuel_weights: Mapping[str, Array],
        step_h: float,
    ) -> float:
        """From its fields and a trial. Returns what its costs in the model come to in that trial."""
        factors, air_c = linear_factors(b, step_h), seen["air_c"][1:]
        at = np.array([seen["heating_need_kwh"][1:], seen["cooling_need_kwh"][1:]])
        self._factors.value[:, 0] = factors
        outside = seen["heating_set_c"][1:] - air_c, air_c - seen["cooling_set_c"][1:]
        self._at_iterate.value[:] = factors[-2] * (at[0] - at[1]), air_c, *outside
        self.supply.low[:], self.supply.high[:] = b["lowest_c"], b["highest_c"]
        if ramp := self._ramp:
            ramp.low[:], ramp.high[:] = -b["ramp_k_h"] * step_h, b["ramp_k_h"] * step_h
            for bound, free in ((ramp.low, -np.inf), (ramp.high, np.inf)):
                bound[0] = bound[0] + seen["supply_c"][0] if seen["has_run"][0] else free
        # No plan can part supply and room by more. Unbounded, heating against cooling would pay at a negative price.
        ends_c = [*air_c, b["lowest_c"], b["highest_c"], *seen["heating_set_c"][1:], *seen["cooling_set_c"][1:]]
        self._one_way.big_m[:] = most_kwh = 2 * (np.ptp(ends_c) + 1) / factors[-1]
        self._added[self._comfort].fill(0.0, np.full((1, len(air_c)), KWH_PER_K), missed_k(seen)[None])
        costs, per_kwh = np.full(at.shape, TIE), _per_kwh(b)
        for node, fields in paths.items():
            slopes = total(factor * per_kwh[field] for field, factor in fields)[:, None] * np.ones(at.shape)
            if node.kind == FUEL:
                costs += fuel_weights[node.name] * slopes
            self._added[node].fill(0.0, slopes, at)
        for need, cost in zip(self._needs, costs, strict=True):
            need.cost[:], need.high[:] = cost, most_kwh
        return float((costs * at).sum())
