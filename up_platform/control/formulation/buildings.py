"""A controlled building in the optimiser's model: its response, as a change from a trial."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from component_models.flexible_load import SHIFTED, TRANSFERRED
from component_models.linearisation import comfort_cost_per_kh
from component_models.model import Array, Field
from up_platform.control.formulation.aims import TIE, Aims
from up_platform.control.formulation.levers import COOLING, HEATING, Lever
from up_platform.control.formulation.response import AIR, Response
from up_platform.control.formulation.targets import FUEL, Mover, Target
from up_platform.control.solvers.problem import Affine, Problem, Variables, shifted, total

_ACTS = 1e-7
# Bounded states keep the solver's bases well conditioned.
_MOST_CHANGE_K = 60.0
# A trial that exceeds a capacity by less than this share only touches it.
_TOUCHES = 0.02


class LeverShape(NamedTuple):
    is_hinge: bool
    is_chained: bool
    is_whole: bool
    is_moved: bool
    paid_side: float


class BuildingShape(NamedTuple):
    name: str
    states: tuple[str, ...]
    levers: tuple[LeverShape, ...]
    targets: tuple[Target, ...]


def shape_of(lever: Lever) -> LeverShape:
    is_moved = lever.setting.field in (SHIFTED, TRANSFERRED)
    return LeverShape(bool(lever.hinge), lever.is_chained, lever.is_whole, is_moved, lever.paid_side)


def is_rounded(lever: Lever, aims: Aims) -> bool:
    """Whether its whole values come from rounding. To branch on a long chain of them would take hours."""
    is_short = aims.branches_on_hinges if lever.hinge else aims.is_thorough
    return lever.is_whole and not (is_short and aims.limits.branches)


class Stance:
    """Where a lever stands in a trial, and how far it may go from there: `radius` times its range."""

    def __init__(
        self, lever: Lever, others: Sequence[Lever], seen: Mapping[Any, Array], steps: slice, radius: Array
    ) -> None:
        self.value = lever.value(seen[lever.setting.field], steps)
        low, high, field = lever.low[steps], lever.high[steps], lever.setting.field
        if lever.is_load:
            own_kw = seen["own_appliance_w"] / lever.scale
            low, high = low * own_kw, high * (own_kw.max() if field == SHIFTED else own_kw)
        elif field in (COOLING, HEATING):
            # Heating must stay at or below cooling.
            name = HEATING if field == COOLING else COOLING
            other = next((other for other in others if other.setting.field == name), None)
            limit = other.offset[steps] + (other.low if name == HEATING else other.high)[steps] if other else seen[name]
            limit = np.clip(lever.value(limit, steps), low, high)
            if lever.is_whole:
                limit = np.ceil(limit) if field == COOLING else np.floor(limit)
            low, high = (limit, high) if field == COOLING else (low, limit)
        self.steps, self.bounds = steps, (low, high)
        # The trial itself is always allowed, so that there is a solution.
        self.low, self.high = np.minimum(low, self.value), np.maximum(high, self.value)
        reach = np.maximum(radius * (self.high - self.low), 1.0 * lever.is_whole) if lever.control else 1.0
        self.at, least, most = self.value, self.low, self.high
        if lever.hinge:
            self.threshold = lever.value(lever.hinge.threshold(seen), steps)
            shallowest, deepest = np.sort(lever.side * (self.threshold - np.array([self.low, self.high])), axis=0)
            self.can_act = deepest > _ACTS
            self.at = np.maximum(lever.side * (self.threshold - self.value), 0.0) * self.can_act
            # The threshold moves with the plan, so a depth has room even where its value has none.
            room = np.maximum(1e-3, 0.01 * (self.high - self.low))
            least, most = np.maximum(shallowest - room, 0.0), (deepest + room) * self.can_act
            reach = np.where((radius >= 1) | (self.high == self.low), np.inf, reach)
        self.nearest, self.farthest = self.at - reach, self.at + reach
        self.ends = np.array([self.at, np.maximum(self.nearest, least), np.minimum(self.farthest, most)])


class _Handle:
    """One lever. A hinge's value is its threshold, less a depth or plus a slack."""

    def __init__(self, problem: Problem, shape: LeverShape, steps: int) -> None:
        self._shape, self._problem = shape, problem
        self.move = self.value = problem.variables("value", steps)
        if shape.is_hinge:
            self.move, self._slack = problem.variables("depth", steps), problem.variables("slack", steps)
            # With no bearing on other steps, an idle value may as well sit at its threshold.
            is_free = not (shape.is_chained or shape.is_whole)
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
            self._owed, self._tried = problem.variables("owed", steps), problem.data("tried", steps)
            before = shifted(self._owed.symbols, 0)
            problem.zero("owed", self._owed.symbols - before + self.value.symbols - self._tried.symbols)

    def tie(self, moves: Sequence[Variables]) -> None:
        if self._shape.is_hinge:
            self._threshold, self._side = Affine(self._problem, moves), self._problem.data("side", 1)
            gaps = self.move.symbols - self._slack.symbols - self._threshold.symbols
            rows = zip(gaps, self.value.symbols, strict=True)
            self._problem.zero("hinge", (gap + self._side.symbols[0] * value for gap, value in rows))

    def fill(self, lever: Lever, stance: Stance, before: float, aims: Aims) -> None:
        value = self.value
        value.low[:], value.high[:] = stance.low, stance.high
        value.whole[:] = lever.is_whole and not is_rounded(lever, aims)
        if not lever.hinge:
            value.low[:], value.high[:] = stance.ends[1:]
            value.cost[:] = 0.0
        if self._shape.is_chained:
            self._before.low[:], self._before.high[:] = (-np.inf, np.inf) if np.isnan(before) else (before, before)
            tried = np.abs(np.diff(stance.value, prepend=np.nan_to_num(before, nan=stance.value[0])))
            for change in (self._rise, self._fall):
                change.high[:], change.cost[:] = np.maximum(lever.most_move, tried), aims.cost * lever.move_cost
        if self._shape.paid_side:
            self._paid.cost[:] = aims.cost * lever.subsidy_per_kw[stance.steps] + TIE
        if self._shape.is_moved:
            self._tried.value[:] = stance.value
            self._owed.high[:] = np.where(np.append(lever.day_ends[stance.steps][:-1], True), 0.0, np.inf)
            self._owed.low[:] = -self._owed.high

    def fill_hinge(self, lever: Lever, stance: Stance, slopes: Array, at: Array, aims: Aims) -> None:
        self._side.value[:] = lever.side
        self._threshold.fill(lever.side * stance.threshold, lever.side * slopes, at)
        depth, acts = self.move, stance.can_act
        depth.low[:], depth.high[:], depth.cost[:] = (
            np.maximum(stance.nearest, 0),
            np.where(acts, stance.farthest, 0),
            TIE,
        )
        if not lever.control:
            touches = stance.at < _TOUCHES
            depth.high[touches], acts = stance.at[touches], acts & ~touches
        self._slack.high[:] = np.where(acts & (self._either is None), 0.0, np.inf)
        if self._either:
            span = np.abs(stance.threshold - stance.value) + 2 * (stance.high - stance.low) + 1
            self._either.most[:], self._either.is_exact = span, aims.branches_on_hinges

    def chosen(self, lever: Lever, stance: Stance, guard_c: Array | float) -> Array:
        if not lever.hinge or lever.is_chained:
            return self.value.value
        # At its threshold, the least error would make it act.
        idle = stance.bounds[lever.side > 0]
        if lever.setting.field == COOLING:
            idle = np.minimum(idle, np.maximum(self.value.value, guard_c))
        return np.where(self.move.value > _ACTS, self.value.value, idle)


class Building(Mover):
    def __init__(self, problem: Problem, shape: BuildingShape, steps: int) -> None:
        self._states = {state: problem.variables("state", steps) for state in shape.states}
        self._handles = [_Handle(problem, lever, steps) for lever in shape.levers]
        self._moves = [*self._states.values(), *(handle.move for handle in self._handles)]
        self._next = {state: Affine(problem, self._moves) for state in shape.states}
        for state, change in self._states.items():
            change.low[:], change.high[:] = -_MOST_CHANGE_K, _MOST_CHANGE_K
            change.low[0] = change.high[0] = 0.0
            problem.zero("state", change.symbols[1:] - self._next[state].symbols[:-1])
        for handle in self._handles:
            handle.tie(self._moves)
        self._added = {target: Affine(problem, self._moves) for target in shape.targets}
        if shape.states:
            self._warmth, self._too_warm = Affine(problem, self._moves), problem.variables("too_warm", steps)
            problem.at_most_zero("comfort", self._warmth.symbols - self._too_warm.symbols)

    def fill(
        self,
        response: Response,
        stances: Mapping[Lever, Stance],
        before: Mapping[Lever, float],
        paths: Mapping[Target, Sequence[tuple[str, float]]],
        fuel_weights: Mapping[str, Array],
        step_h: float,
        aims: Aims,
    ) -> float:
        """Returns what its costs in the model come to in the trial, beyond comfort, subsidies and DCOST."""
        seen, slopes = response.values, response.slopes
        at = np.array(
            [np.zeros(len(seen["own_appliance_w"]))] * len(self._states) + [stance.at for stance in stances.values()]
        )
        for state, change in self._states.items():
            self._next[state].fill(0.0, slopes[state], at)
            change.cost[:] = 0.0
        for handle, (lever, stance) in zip(self._handles, stances.items(), strict=True):
            handle.fill(lever, stance, before[lever], aims)
            if lever.hinge:
                handle.fill_hinge(lever, stance, slopes[lever], at, aims)
        for target, fields in paths.items():
            combined = total(factor * slopes[field] for field, factor in fields)
            if target.kind == FUEL:
                for move, row in zip(self._moves, combined, strict=True):
                    move.cost += fuel_weights[target.name] * row
            self._added[target].fill(0.0, combined, at)
        if self._states:
            self._warmth.fill(seen["air_c"] - seen["neutral_c"], slopes[AIR], at)
            self._too_warm.cost[:] = aims.cost * step_h * comfort_cost_per_kh(_by_name(seen))
            self._neutral_c = seen["neutral_c"]
        return float(sum(move.cost @ row for move, row in zip(self._moves, at, strict=True)))

    def chosen(self, stances: Mapping[Lever, Stance], steps: slice) -> dict[Lever, Array]:
        guard_c: Array = np.full(steps.stop - steps.start, np.inf)
        if self._states:
            # Where comfort has a price and is to be kept, an idle set point still stands guard.
            guard_c = np.where((self._too_warm.cost > 0) & (self._too_warm.value < _ACTS), self._neutral_c, np.inf)
        pairs = zip(self._handles, stances.items(), strict=True)
        return {k: handle.chosen(k, stance, k.value(guard_c, steps)) for handle, (k, stance) in pairs if k.control}


def _by_name(seen: Mapping[Field, Array]) -> dict[str, Array]:
    return {field: values for field, values in seen.items() if isinstance(field, str)}
