"""Plans one window.

Storage and trade are linear, so for given loads one solve is their optimum. Buildings are not: each round
linearises them about a trial, solves, and lets the engine judge the answer. The best trial is kept, so the loads
in the plan are always the engine's own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from component_models.linearisation import comfort_cost_per_kh
from component_models.model import Array
from up_platform.compile.steering import SHEDS, Route, Setting
from up_platform.control.formulation.aims import Aims
from up_platform.control.formulation.billing import NO_LIMIT, peak_shape, pool_shape
from up_platform.control.formulation.buildings import BuildingShape, Stance, is_rounded, shape_of
from up_platform.control.formulation.grid import Account, GridShape, Traded
from up_platform.control.formulation.levers import COOLING, HEATING, Lever
from up_platform.control.formulation.model import Shape, SiteModel, fuel_weights
from up_platform.control.formulation.prices import Charge, Prices
from up_platform.control.formulation.recourse import recourse_shape
from up_platform.control.formulation.rooms import SUPPLY, rooms_shape
from up_platform.control.formulation.site import Course, Site
from up_platform.control.formulation.sizes import Ranges
from up_platform.control.formulation.stores import efficiencies, store_shape
from up_platform.control.formulation.targets import COMFORT, FUEL, Target
from up_platform.control.solvers.interface import FEASIBLE, Outcome, OutOfTimeError, UndecidedError, gap_between
from up_platform.control.solvers.problem import total
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import DesignVariable

_ROUNDS, _THOROUGH_ROUNDS = 4, 30
_SHRINK, _THOROUGH_SHRINK, _LEAST_RADIUS = 0.4, 0.6, 1e-3
# Rounds in a row that may bring no better trial.
_PATIENCE = 4
# A round that gains this share of what it promised keeps its radius.
_TRUSTED = 0.7
# Steps that the window before has looked at start nearer to their optimum.
_REPLANNED_RADIUS = 0.15
_SETTLING_ROUNDS = 30
# For each solve with efficiency curves, the share of its power by which a battery may go beyond the one before.
_CURVE_REACHES = (math.inf, math.inf, 0.05, 0.005)
_KEPT_MODELS, _KEPT_VARIABLES = 12, 500_000
_LONG_H = 1500

Models = dict[Shape, SiteModel]


@dataclass(frozen=True)
class Sizing:
    ranges: Ranges
    budget: float
    # Of the upfront cost, against one run's operating cost.
    share: float


@dataclass(frozen=True)
class Outlook:
    """What a window assumes of the peaks that lie beyond it."""

    # The import in each step of the run under an earlier plan. Up to its peaks, a window pays no demand charge.
    import_kw: Array | None = None
    # Whether a window bears only its own part of a charge, as if the rest of the period were like it.
    shares_charges: bool = False

    def peaks_kw(self, charge: Charge) -> Array:
        return np.zeros(len(charge.price)) if self.import_kw is None else charge.peaks_kw(self.import_kw)


@dataclass(frozen=True)
class Trial:
    """The buildings as the engine ran them, and the best dispatch for that. The lower `merit` is better."""

    merit: tuple[float, float]
    course: Course
    rows: Array
    short_kwh: dict[Target, Array]
    outcome: Outcome
    # What the whole model's objective would be at this trial, but for its terms in the levers.
    objective: float
    traded: Traded
    design: dict[DesignVariable, float] = field(default_factory=dict)


class Promise(NamedTuple):
    """What the linearised model expects of its own optimum."""

    gain: float
    loads_kwh: dict[Target, Array]
    serves_all: bool
    outcome: Outcome


def _months(site: Site, steps: slice) -> Array | None:
    """The month of each step, counted from 0. None if there are too few to be worth solving in turn."""
    month = site.case.calendar.billing_month[steps]
    if len(month) * site.case.calendar.step_h <= _LONG_H:
        return None
    return np.cumsum(np.diff(month, prepend=month[0]) != 0)


def _are_too_many(models: Models, in_use: int) -> bool:
    variables = (len(block.value) for model in models.values() for block in model.problem.all_variables)
    return len(models) > _KEPT_MODELS or (len(models) > in_use and sum(variables) > _KEPT_VARIABLES)


class Planner:
    """Keeps what carries from window to window, beside the engine's own state."""

    def __init__(
        self, site: Site, prices: Prices, aims: Aims, models: Models, sizing: Sizing | None, outlook: Outlook
    ) -> None:
        self._site, self._aims, self._models, self._sizing, self._outlook = site, aims, models, sizing, outlook
        calendar, named = site.case.calendar, site.case.instance.named
        charges = [charge.weighted(aims.cost) for charge in prices.charges]
        if aims.peak:
            charges.append(Charge(np.zeros(calendar.steps, int), np.ones(calendar.steps, bool), np.array([aims.peak])))
        net_kwh = {source: pool.expected_kwh.copy() for source, pool in prices.pools.items()}
        self._account = Account(prices, [(charge, outlook.peaks_kw(charge)) for charge in charges], net_kwh)
        self._levers: dict[str, list[Lever]] = {name: [] for probe in site.probes for name in probe.names}
        for lever in site.levers:
            self._levers[lever.setting.component].append(lever)
        self._paths = {name: site.targets(name) for name in site.controlled}
        self._buildings = tuple(
            BuildingShape(name, tuple(states), tuple(map(shape_of, self._levers[name])), tuple(self._paths[name]))
            for probe in site.probes
            for name, states in probe.states.items()
        )
        self._rooms = tuple(rooms_shape(name, site.batch.values(name), list(self._paths[name])) for name in site.rooms)
        self._stores = tuple(store_shape(named[name], site.batch.values(name)) for name in site.stores)
        self._has_limit = GRID.name in named and "ImportLimit" in named[GRID.name].parameters
        self._curved = [name for name in site.stores if site.batch.value(name, "is_curved")]
        self._planned_until = 0

    def plan(self, steps: slice, moves_buildings: bool = True) -> Trial:
        """Write the best plan found for these steps into the site's plan."""
        site = self._site
        for lever in (lever for lever in site.levers if lever.control and lever.is_chained):
            self._set(lever, lever.value(site.plan[lever.setting][steps], steps), steps)
        site.plan[SHEDS][steps] = 0.0
        best = self._try(steps)
        if site.controlled and moves_buildings:
            best = self._improve(best, steps)
            is_rough = any(k.hinge and (k.is_whole or k.is_chained) for k in site.levers)
            if self._aims.branches_on_hinges and is_rough and not self._aims.limits.clock.refuses():
                best = self._branch(best, steps)
        self._planned_until = steps.stop
        return self._settle(best, steps)

    def carry_out(self, steps: slice) -> None:
        trades, step_h = self._site.run(steps).trades, self._site.case.calendar.step_h
        for source, pool in self._account.prices.pools.items():
            self._account.net_kwh[source][steps] = trades[source].bought_kwh - trades[source].sold_kwh * pool.nets
        if grid := trades.get(GRID.name):
            for charge, so_far_kw in self._account.peaks:
                np.maximum(so_far_kw, charge.peaks_kw(grid.bought_kwh / step_h, steps), out=so_far_kw)

    def _improve(self, best: Trial, steps: slice) -> Trial:
        """Each round starts from the last trial, even a worse one: its errors are then the first thing mended."""
        aims, trial, margins, stalled = replace(self._aims, branches_on_hinges=False), best, dict[Target, Array](), 0
        is_new = np.arange(steps.start, steps.stop) >= self._planned_until
        radius = np.where(is_new | aims.is_thorough, 1.0, _REPLANNED_RADIUS)
        for done in range(_THOROUGH_ROUNDS if aims.is_thorough else _ROUNDS):
            # Out of time, a window gets one round, and more only to serve its load.
            if aims.limits.clock.refuses():
                if done and not (best.merit[0] and not aims.may_shed):
                    break
                aims = replace(aims, limits=replace(aims.limits, branches=False))
            try:
                promise = self._move(trial, radius, margins, aims)
            except (UndecidedError, OutOfTimeError):
                return replace(best, outcome=best.outcome | Outcome(FEASIBLE))
            # A pooled bill has the whole run in it.
            share = len(radius) / self._site.case.calendar.steps if self._account.prices.pools else 1.0
            noticed = (1e-3 if self._site.is_linear else 0.1) * aims.limits.gap * abs(best.merit[1]) * share
            if promise.gain <= noticed and not trial.merit[0]:
                # A slope over a wide span can hide a gain close by.
                if self._site.is_linear or not aims.is_thorough or (radius.max() < 1 and trial is best):
                    break
                trial, radius = best, radius * _SHRINK**2
                continue
            new = self._try(steps)
            new = replace(new, outcome=new.outcome | promise.outcome)
            lost = gap_between(new.merit[1], trial.merit[1] - promise.gain)
            if self._site.is_linear and not new.merit[0] and lost <= aims.limits.gap:
                return min(new, best, key=lambda each: each.merit)
            if lost > aims.limits.gap and any(is_rounded(lever, aims) for lever in self._site.levers):
                new = replace(new, outcome=new.outcome | Outcome(FEASIBLE, lost))
            if new.merit[0] and promise.serves_all:
                # Aim off by the error, or a limit that the plan just meets would be just missed each time.
                errors = {name: new.course.kwh[name] - kwh for name, kwh in promise.loads_kwh.items()}
                margins = {name: 0.5 * np.abs(error) + 10 * NOTICED for name, error in errors.items()}
            else:
                margins = {name: 0.5 * margin * (not new.merit[0]) for name, margin in margins.items()}
            if new.merit[0] > trial.merit[0] or not (
                new.merit[0] < 0.5 * trial.merit[0] or trial.merit[1] - new.merit[1] >= _TRUSTED * promise.gain
            ):
                radius = radius * (_THOROUGH_SHRINK if aims.is_thorough else _SHRINK)
            if best.merit[0] and not aims.may_shed:
                gains = promise.serves_all or new.merit[0] < 0.99 * best.merit[0]
            else:
                gains = new.merit < (best.merit[0] * 0.999, best.merit[1] - noticed)
            trial, best, stalled = new, min(best, new, key=lambda each: each.merit), 0 if gains else stalled + 1
            if radius.max() < _LEAST_RADIUS or stalled >= (_PATIENCE if promise.serves_all else 1):
                break
        return best

    def _branch(self, best: Trial, steps: slice) -> Trial:
        """One more round, with binaries for what was rounded or shut by rule of thumb."""
        try:
            promise = self._move(best, np.ones(steps.stop - steps.start), {}, self._aims)
        except OutOfTimeError:
            return best
        return replace(min(best, self._try(steps), key=lambda each: each.merit), outcome=promise.outcome)

    def _settle(self, trial: Trial, steps: slice) -> Trial:
        """Rules and shedding can make the loads depend on the dispatch. Dispatch again until they agree."""
        site, outcome = self._site, trial.outcome
        site.plan.values[steps] = trial.rows
        site.plan[SHEDS][steps] = self._aims.may_shed and not self._sizing
        for _ in range(_SETTLING_ROUNDS):
            course = site.try_out(steps)
            pairs = zip(course.kwh.values(), trial.course.kwh.values(), strict=True)
            # While sizing, the engine has the largest design, whose shedding says nothing.
            if self._sizing or all(np.allclose(*pair, rtol=1e-9, atol=1e-9) for pair in pairs):
                return replace(trial, course=course, outcome=outcome)
            trial = self._try(steps)
        return replace(trial, outcome=outcome)

    def _model(self, course: Course, with_buildings: bool) -> SiteModel:
        steps, sizing, account = course.steps, self._sizing, self._account
        pools = {source: pool_shape(pool, steps) for source, pool in account.prices.pools.items()}
        hedge, pool = self._aims.hedge, pools.pop(GRID.name, None)
        peaks = tuple(peak_shape(charge, steps) for charge, _ in account.peaks)
        shape = Shape(
            steps.stop - steps.start,
            recourse_shape(hedge, account, self._aims, course) if hedge else GridShape(peaks, pool, self._has_limit),
            tuple(pools.items()),
            self._stores,
            tuple(map(tuple, course.effects.values())),
            self._buildings if with_buildings else (),
            self._rooms if with_buildings else (),
            tuple(sizing.ranges) if sizing else (),
        )
        # The latest goes last, and the one longest unused makes room.
        is_new = shape not in self._models
        model = SiteModel(self._site, shape, course, hedge) if is_new else self._models.pop(shape)
        self._models[shape] = model
        # A window with controlled buildings has one model with them, and one without.
        while is_new and _are_too_many(self._models, 2 if self._site.controlled else 1):
            del self._models[next(iter(self._models))]
        if sizing and model.sizes:
            model.sizes.fill(sizing.ranges, sizing.budget, self._aims.cost * sizing.share)
        if self._outlook.shares_charges:
            account = replace(account, peaks=[(charge.shared(steps), kw) for charge, kw in account.peaks])
        model.problem.months = None if sizing or hedge else _months(self._site, steps)
        model.fill(self._site, course, account, self._aims, dict(self._efficiencies(course)))
        return model

    def _efficiencies(self, course: Course) -> Iterator[tuple[str, Array]]:
        """Where the grid could not make up for an error, a battery is planned at its worst."""
        site, grid = self._site, course.trades.get(GRID.name)
        is_safe = (
            grid
            and grid.limit_kwh.min() >= NO_LIMIT
            and all(Route(GRID.name, n) in site.plan.place for n in site.groups)
        )
        for name in site.stores:
            kw = site.plan[Setting(name, "set_point_kw")][course.steps]
            yield name, efficiencies(site.batch.values(name), kw if is_safe and name not in site.vehicles else None)

    def _try(self, steps: slice) -> Trial:
        """Run the buildings as planned, and dispatch for their loads."""
        site, aims, plan = self._site, self._aims, self._site.plan
        course = site.try_out(steps, closely=True)
        # An efficiency that depends on the power is taken from the solution before.
        for reach in _CURVE_REACHES if self._curved else (math.inf,):
            model = self._model(course, with_buildings=False)
            for name in self._curved if reach < math.inf else ():
                model.keep_near(name, reach)
            outcome = model.solve(aims)
            for name in site.stores:
                plan[Setting(name, "set_point_kw")][steps] = model.net_kwh(name) / site.case.calendar.step_h
        for column, values in model.planned().items():
            plan[column][steps] = values
        short_kwh = {target: short.value for target, short in model.short.items()}
        lost_kwh = float(sum(kwh.sum() for kwh in short_kwh.values())) if aims.lost_load is None else 0.0
        objective = model.problem.objective() + aims.cost * sum(self._building_costs(course))
        weights = fuel_weights(course, self._account.prices, aims)
        merit = round(lost_kwh, 7), objective + sum(float(w @ course.kwh[Target(FUEL, n)]) for n, w in weights.items())
        design = model.sizes.chosen() if model.sizes else {}
        return Trial(
            merit, course, plan.values[steps].copy(), short_kwh, outcome, objective, model.traded(aims), design
        )

    def _building_costs(self, course: Course) -> Iterator[float]:
        """Comfort and subsidies in the controlled buildings, and DCOST."""
        site, steps = self._site, course.steps
        for seen in (seen for seen in course.buildings if "air_c" in seen):
            warmth = np.maximum(seen["air_c"] - seen["neutral_c"], 0.0) * comfort_cost_per_kh(seen)  # type: ignore[arg-type]
            yield float(warmth[1:].sum()) * site.case.calendar.step_h
        for lever in (lever for lever in site.levers if lever.paid_side):
            paid_kw = np.maximum(lever.paid_side * lever.value(site.plan[lever.setting][steps], steps), 0.0)
            yield float(paid_kw @ lever.subsidy_per_kw[steps])
        for lever in (lever for lever in site.levers if lever.move_cost):
            values = lever.value(site.plan[lever.setting][steps], steps)
            yield lever.move_cost * float(np.nansum(np.abs(np.diff(values, prepend=self._before(lever, steps)))))

    def _before(self, lever: Lever, steps: slice) -> float:
        if not (steps.start and lever.is_chained):
            return math.nan
        last = slice(steps.start - 1, steps.start)
        return float(lever.value(self._site.plan[lever.setting][last], last)[0])

    def _set(self, lever: Lever, values: Array, steps: slice) -> None:
        if not lever.is_load:
            values = lever.allowed(values, steps, self._before(lever, steps))
        self._site.plan[lever.setting][steps] = lever.offset[steps] + lever.scale * values

    def _move(self, trial: Trial, radius: Array, margins: dict[Target, Array], aims: Aims) -> Promise:
        """Write the optimum of the linearised model into the plan."""
        site, course, steps = self._site, trial.course, trial.course.steps
        site.plan.values[steps] = trial.rows
        model, weights = self._model(course, with_buildings=True), fuel_weights(course, self._account.prices, aims)
        model.add_load(margins)
        stances: dict[str, dict[Lever, Stance]] = {}
        at_trial, step_h = trial.objective, site.case.calendar.step_h
        for probe, seen in zip(site.probes, course.buildings, strict=True):
            for b, name in enumerate(probe.names):
                own, levers = {field: values[1:, b] for field, values in seen.items()}, self._levers[name]
                stances[name] = {lever: Stance(lever, levers, own, steps, radius) for lever in levers}
            ends = {lever: stance.ends for name in probe.names for lever, stance in stances[name].items()}
            for name, response in probe.respond(steps.start, seen, ends).items():
                before = {lever: self._before(lever, steps) for lever in self._levers[name]}
                building, paths = model.buildings[name], self._paths[name]
                at_trial += building.fill(response, stances[name], before, paths, weights, step_h, aims)
        for name, rooms in model.rooms.items():
            at_trial += rooms.fill(site.batch.values(name), course.rooms[name], self._paths[name], weights, step_h)
        outcome = model.solve(aims, may_be_short=trial.merit[0] > 0)
        for name, rooms in model.rooms.items():
            site.plan[Setting(name, SUPPLY)][steps] = rooms.supply.value
        for name, building in model.buildings.items():
            chosen = {
                lever.setting.field: (lever, values) for lever, values in building.chosen(stances[name], steps).items()
            }
            for kind, (lever, values) in sorted(chosen.items()):
                if kind == HEATING and COOLING in chosen:
                    values = np.minimum(values, site.plan[Setting(name, COOLING)][steps])
                self._set(lever, values, steps)
        loads_kwh = {
            target: course.kwh[target] + total(mover.predicted(target) for mover in model.movers)
            for target in model.short
            if target in course.kwh and target.kind != COMFORT
        }
        serves_all = aims.lost_load is not None or all(short.value.sum() < NOTICED for short in model.short.values())
        return Promise(at_trial - model.problem.objective(), loads_kwh, serves_all, outcome)
