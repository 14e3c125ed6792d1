"""A controlled building in the optimiser's model: its response, as a change from a trial."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from component_models.flexible_load import SHIFTED, TRANSFERRED
from component_models.linearisation import comfort_cost_per_kh
from component_models.model import Array, Field
from up_platform.control.formulation.controls import COOLING, HEATING, PlannedControl
from up_platform.control.formulation.nodes import FUEL, BalanceNode, LoadBlock
from up_platform.control.formulation.options import TIE, PlanOptions
from up_platform.control.formulation.sensitivities import AIR, Response
from up_platform.control.solvers.problem import Affine, Problem, Variables, shifted, total

_ACTS = 1e-7
# Bounded states keep the solver's bases well conditioned.
_MOST_CHANGE_K = 60.0
# A trial that exceeds a capacity by less than this share only touches it.
_TOUCHES = 0.02


class ControlShape(NamedTuple):
    is_hinge: bool
    is_chained: bool
    is_integer: bool
    is_moved: bool
    paid_side: float


class BuildingShape(NamedTuple):
    name: str
    states: tuple[str, ...]
    controls: tuple[ControlShape, ...]
    nodes: tuple[BalanceNode, ...]


def control_shape(control: PlannedControl) -> ControlShape:
    is_moved = control.setting.field in (SHIFTED, TRANSFERRED)
    return ControlShape(bool(control.hinge), control.is_chained, control.is_integer, is_moved, control.paid_side)


def is_rounded(control: PlannedControl, options: PlanOptions) -> bool:
    """Whether its whole values come from rounding. To branch on a long chain of them would take hours."""
    is_short = options.branches_on_hinges if control.hinge else options.is_thorough
    return control.is_integer and not (is_short and options.limits.branches)


class TrustRegion:
    """Where a lever stands in a trial, and how far it may go from there: `radius` times its range."""

    def __init__(
        self,
        control: PlannedControl,
        others: Sequence[PlannedControl],
        seen: Mapping[Any, Array],
        steps: slice,
        radius: Array,
    ) -> None:
        self.value = control.value(seen[control.setting.field], steps)
        low, high, field = control.low[steps], control.high[steps], control.setting.field
        if control.is_load:
            own_kw = seen["own_appliance_w"] / control.scale
            low, high = low * own_kw, high * (own_kw.max() if field == SHIFTED else own_kw)
        elif field in (COOLING, HEATING):
            # Heating must stay at or below cooling.
            name = HEATING if field == COOLING else COOLING
            other = next((other for other in others if other.setting.field == name), None)
            limit = other.offset[steps] + (other.low if name == HEATING else other.high)[steps] if other else seen[name]
            limit = np.clip(control.value(limit, steps), low, high)
            if control.is_integer:
                limit = np.ceil(limit) if field == COOLING else np.floor(limit)
            low, high = (limit, high) if field == COOLING else (low, limit)
        self.steps, self.bounds = steps, (low, high)
        # The trial itself is always allowed, so that there is a solution.
        self.low, self.high = np.minimum(low, self.value), np.maximum(high, self.value)
        reach = np.maximum(radius * (self.high - self.low), 1.0 * control.is_integer) if control.declared else 1.0
        self.at, least, most = self.value, self.low, self.high
        if control.hinge:
            self.threshold = control.value(control.hinge.threshold(seen), steps)
            shallowest, deepest = np.sort(control.side * (self.threshold - np.array([self.low, self.high])), axis=0)
            self.can_act = deepest > _ACTS
            self.at = np.maximum(control.side * (self.threshold - self.value), 0.0) * self.can_act
            # The threshold moves with the plan, so a depth has room even where its value has none.
            room = np.maximum(1e-3, 0.01 * (self.high - self.low))
            least, most = np.maximum(shallowest - room, 0.0), (deepest + room) * self.can_act
            reach = np.where((radius >= 1) | (self.high == self.low), np.inf, reach)
        self.nearest, self.farthest = self.at - reach, self.at + reach
        self.ends = np.array([self.at, np.maximum(self.nearest, least), np.minimum(self.farthest, most)])


class ControlBlock:
    """One lever. A hinge's value is its threshold, less a depth or plus a slack."""

    def __init__(self, problem: Problem, shape: ControlShape, steps: int) -> None:
        self._shape, self._problem = shape, problem
        self.move = self.value = problem.variables("value", steps)
        if shape.is_hinge:
            self.move, self._slack = problem.variables("depth", steps), problem.variables("slack", steps)
            # With no bearing on other steps, an idle value may as well sit at its threshold.
            is_free = not (shape.is_chained or shape.is_integer)
            self._either = None if is_free else problem.either([self.move], [self._slack], keeps=0)
        if shape.is_chained:
            self._rise, self._fall = problem.variables("rise", steps), problem.variables("fall", steps)
            self._before = problem.variables("before", 1)
            before = shifted(self.value.symbols, self._before.symbols[0])
            problem.zero("change", self.value.symbols - before - self._rise.symbols + self._fall.symbols)
        if shape.paid_side:
            self._paid = problem.variables("paid", steps)
            problem.at_most_zero("paid", shape.paid_side * self.value.symbols - self._paid.symbols)
        if shape.is_moved:
            self._owed, self._at_iterate = problem.variables("owed", steps), problem.data("tried", steps)
            before = shifted(self._owed.symbols, 0)
            problem.zero("owed", self._owed.symbols - before + self.value.symbols - self._at_iterate.symbols)

    def tie(self, moves: Sequence[Variables]) -> None:
        if self._shape.is_hinge:
            self._threshold, self._side = Affine(self._problem, moves), self._problem.data("side", 1)
            gaps = self.move.symbols - self._slack.symbols - self._threshold.symbols
            rows = zip(gaps, self.value.symbols, strict=True)
            self._problem.zero("hinge", (gap + self._side.symbols[0] * value for gap, value in rows))

    def fill(self, control: PlannedControl, region: TrustRegion, before: float, options: PlanOptions) -> None:
        value = self.value
        value.low[:], value.high[:] = region.low, region.high
        value.integer[:] = control.is_integer and not is_rounded(control, options)
        if not control.hinge:
            value.low[:], value.high[:] = region.ends[1:]
            value.cost[:] = 0.0
        if self._shape.is_chained:
            self._before.low[:], self._before.high[:] = (-np.inf, np.inf) if np.isnan(before) else (before, before)
            at_iterate = np.abs(np.diff(region.value, prepend=np.nan_to_num(before, nan=region.value[0])))
            for change in (self._rise, self._fall):
                change.high[:], change.cost[:] = (
                    np.maximum(control.most_move, at_iterate),
                    options.cost * control.move_cost,
                )
        if self._shape.paid_side:
            self._paid.cost[:] = options.cost * control.subsidy_per_kw[region.steps] + TIE
        if self._shape.is_moved:
            self._at_iterate.value[:] = region.value
            self._owed.high[:] = np.where(np.append(control.day_ends[region.steps][:-1], True), 0.0, np.inf)
            self._owed.low[:] = -self._owed.high

    def fill_hinge(
        self, control: PlannedControl, region: TrustRegion, slopes: Array, at: Array, options: PlanOptions
    ) -> None:
        self._side.value[:] = control.side
        self._threshold.fill(control.side * region.threshold, control.side * slopes, at)
        depth, acts = self.move, region.can_act
        depth.low[:], depth.high[:], depth.cost[:] = (
            np.maximum(region.nearest, 0),
            np.where(acts, region.farthest, 0),
            TIE,
        )
        if not control.declared:
            touches = region.at < _TOUCHES
            depth.high[touches], acts = region.at[touches], acts & ~touches
        self._slack.high[:] = np.where(acts & (self._either is None), 0.0, np.inf)
        if self._either:
            span = np.abs(region.threshold - region.value) + 2 * (region.high - region.low) + 1
            self._either.big_m[:], self._either.is_exact = span, options.branches_on_hinges

    def chosen(self, control: PlannedControl, region: TrustRegion, guard_c: Array | float) -> Array:
        if not control.hinge or control.is_chained:
            return self.value.value
        # At its threshold, the least error would make it act.
        idle = region.bounds[control.side > 0]
        if control.setting.field == COOLING:
            idle = np.minimum(idle, np.maximum(self.value.value, guard_c))
        return np.where(self.move.value > _ACTS, self.value.value, idle)


class BuildingBlock(LoadBlock):
    def __init__(self, problem: Problem, shape: BuildingShape, steps: int) -> None:
        self._states = {state: problem.variables("state", steps) for state in shape.states}
        self._blocks = [ControlBlock(problem, control, steps) for control in shape.controls]
        self._moves = [*self._states.values(), *(block.move for block in self._blocks)]
        self._next = {state: Affine(problem, self._moves) for state in shape.states}
        for state, change in self._states.items():
            change.low[:], change.high[:] = -_MOST_CHANGE_K, _MOST_CHANGE_K
            change.low[0] = change.high[0] = 0.0
            problem.zero("state", change.symbols[1:] - self._next[state].symbols[:-1])
        for block in self._blocks:
            block.tie(self._moves)
        self._added = {node: Affine(problem, self._moves) for node in shape.nodes}
        if shape.states:
            self._warmth, self._too_warm = Affine(problem, self._moves), problem.variables("too_warm", steps)
            problem.at_most_zero("comfort", self._warmth.symbols - self._too_warm.symbols)

    def fill(
        self,
        response: Response,
        regions: Mapping[PlannedControl, TrustRegion],
        before: Mapping[PlannedControl, float],
        paths: Mapping[BalanceNode, Sequence[tuple[str, float]]],
        fuel_weights: Mapping[str, Array],
        step_h: float,
        options: PlanOptions,
    ) -> float:
        """Returns what its costs in the model come to in the trial, beyond comfort, subsidies and DCOST."""
        seen, slopes = response.values, response.slopes
        at = np.array(
            [np.zeros(len(seen["own_appliance_w"]))] * len(self._states) + [region.at for region in regions.values()]
        )
        for state, change in self._states.items():
            self._next[state].fill(0.0, slopes[state], at)
            change.cost[:] = 0.0
        for block, (control, region) in zip(self._blocks, regions.items(), strict=True):
            block.fill(control, region, before[control], options)
            if control.hinge:
                block.fill_hinge(control, region, slopes[control], at, options)
        for node, fields in paths.items():
            combined = total(factor * slopes[field] for field, factor in fields)
            if node.kind == FUEL:
                for move, row in zip(self._moves, combined, strict=True):
                    move.cost += fuel_weights[node.name] * row
            self._added[node].fill(0.0, combined, at)
        if self._states:
            self._warmth.fill(seen["air_c"] - seen["neutral_c"], slopes[AIR], at)
            self._too_warm.cost[:] = options.cost * step_h * comfort_cost_per_kh(_by_name(seen))
            self._neutral_c = seen["neutral_c"]
        return float(sum(move.cost @ row for move, row in zip(self._moves, at, strict=True)))

    def chosen(self, regions: Mapping[PlannedControl, TrustRegion], steps: slice) -> dict[PlannedControl, Array]:
        guard_c: Array = np.full(steps.stop - steps.start, np.inf)
        if self._states:
            # Where comfort has a price and is to be kept, an idle set point still stands guard.
            guard_c = np.where((self._too_warm.cost > 0) & (self._too_warm.value < _ACTS), self._neutral_c, np.inf)
        pairs = zip(self._blocks, regions.items(), strict=True)
        return {k: block.chosen(k, region, k.value(guard_c, steps)) for block, (k, region) in pairs if k.declared}


def _by_name(seen: Mapping[Field, Array]) -> dict[str, Array]:
    return {field: values for field, values in seen.items() if isinstance(field, str)}
