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
from up_platform.control.formulation.billing import NO_LIMIT, peak_shape, pool_shape
from up_platform.control.formulation.buildings import BuildingShape, TrustRegion, control_shape, is_rounded
from up_platform.control.formulation.controls import COOLING, HEATING, PlannedControl
from up_platform.control.formulation.grid import BillingState, GridShape, PlannedTrade
from up_platform.control.formulation.model import ModelShape, SiteModel, fuel_weights
from up_platform.control.formulation.nodes import COMFORT, FUEL, BalanceNode
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.prices import PeakCharge, Prices
from up_platform.control.formulation.recourse import recourse_shape
from up_platform.control.formulation.rooms import SUPPLY, rooms_shape
from up_platform.control.formulation.site import PlanningSite, Trajectory
from up_platform.control.formulation.sizes import Ranges
from up_platform.control.formulation.stores import efficiencies, store_shape
from up_platform.control.solvers.interface import FEASIBLE, OutOfTimeError, SolveStatus, UndecidedError, gap_between
from up_platform.control.solvers.problem import total
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import DesignVariable

_ROUNDS, _THOROUGH_ROUNDS = 4, 30
_SHRINK, _THOROUGH_SHRINK, _LEAST_RADIUS = 0.4, 0.6, 1e-3
# Rounds in a row that may bring no better trial.
_MOST_STALLED = 4
# A round that gains this share of what it promised keeps its radius.
_GOOD_RATIO = 0.7
# Steps that the window before has looked at start nearer to their optimum.
_REPLANNED_RADIUS = 0.15
_SETTLING_ROUNDS = 30
# For each solve with efficiency curves, the share of its power by which a battery may go beyond the one before.
_CURVE_REACHES = (math.inf, math.inf, 0.05, 0.005)
_KEPT_MODELS, _KEPT_VARIABLES = 12, 500_000
_LONG_H = 1500

Models = dict[ModelShape, SiteModel]


@dataclass(frozen=True)
class Sizing:
    ranges: Ranges
    budget: float
    # Of the upfront cost, against one run's operating cost.
    share: float


@dataclass(frozen=True)
class PeakForecast:
    """What a window assumes of the peaks that lie beyond it."""

    # The import in each step of the run under an earlier plan. Up to its peaks, a window pays no demand charge.
    import_kw: Array | None = None
    # Whether a window bears only its own part of a charge, as if the rest of the period were like it.
    shares_charges: bool = False

    def peaks_kw(self, charge: PeakCharge) -> Array:
        return np.zeros(len(charge.price)) if self.import_kw is None else charge.peaks_kw(self.import_kw)


@dataclass(frozen=True)
class Iterate:
    """The buildings as the engine ran them, and the best dispatch for that. The lower `merit` is better."""

    merit: tuple[float, float]
    trajectory: Trajectory
    rows: Array
    short_kwh: dict[BalanceNode, Array]
    outcome: SolveStatus
    # What the whole model's objective would be at this trial, but for its terms in the levers.
    objective: float
    traded: PlannedTrade
    design: dict[DesignVariable, float] = field(default_factory=dict)


class Prediction(NamedTuple):
    """What the linearised model expects of its own optimum."""

    gain: float
    loads_kwh: dict[BalanceNode, Array]
    serves_all: bool
    outcome: SolveStatus


def _months(site: PlanningSite, steps: slice) -> Array | None:
    """The month of each step, counted from 0. None if there are too few to be worth solving in turn."""
    month = site.case.calendar.billing_month[steps]
    if len(month) * site.case.calendar.step_h <= _LONG_H:
        return None
    return np.cumsum(np.diff(month, prepend=month[0]) != 0)


def _are_too_many(models: Models, in_use: int) -> bool:
    variables = (len(block.value) for model in models.values() for block in model.problem.all_variables)
    return len(models) > _KEPT_MODELS or (len(models) > in_use and sum(variables) > _KEPT_VARIABLES)


class WindowPlanner:
    """Keeps what carries from window to window, beside the engine's own state."""

    def __init__(
        self,
        site: PlanningSite,
        prices: Prices,
        options: PlanOptions,
        models: Models,
        sizing: Sizing | None,
        forecast: PeakForecast,
    ) -> None:
        self._site, self._options, self._models, self._sizing, self._forecast = site, options, models, sizing, forecast
        calendar, named = site.case.calendar, site.case.instance.named
        charges = [charge.weighted(options.cost) for charge in prices.charges]
        if options.peak:
            charges.append(
                PeakCharge(np.zeros(calendar.steps, int), np.ones(calendar.steps, bool), np.array([options.peak]))
            )
        net_kwh = {source: pool.expected_kwh.copy() for source, pool in prices.pools.items()}
        self._billing = BillingState(prices, [(charge, forecast.peaks_kw(charge)) for charge in charges], net_kwh)
        self._controls: dict[str, list[PlannedControl]] = {
            name: [] for lineariser in site.linearisers for name in lineariser.names
        }
        for control in site.controls:
            self._controls[control.setting.component].append(control)
        self._paths = {name: site.nodes(name) for name in site.controlled}
        self._buildings = tuple(
            BuildingShape(
                name, tuple(states), tuple(map(control_shape, self._controls[name])), tuple(self._paths[name])
            )
            for lineariser in site.linearisers
            for name, states in lineariser.states.items()
        )
        self._rooms = tuple(rooms_shape(name, site.batch.values(name), list(self._paths[name])) for name in site.rooms)
        self._stores = tuple(store_shape(named[name], site.batch.values(name)) for name in site.stores)
        self._has_limit = GRID.name in named and "ImportLimit" in named[GRID.name].parameters
        self._curved = [name for name in site.stores if site.batch.value(name, "is_curved")]
        self._planned_until = 0

    def plan(self, steps: slice, moves_buildings: bool = True) -> Iterate:
        """Write the best plan found for these steps into the site's plan."""
        site = self._site
        for control in (control for control in site.controls if control.declared and control.is_chained):
            self._set(control, control.value(site.plan[control.setting][steps], steps), steps)
        site.plan[SHEDS][steps] = 0.0
        best = self._evaluate(steps)
        if site.controlled and moves_buildings:
            best = self._improve(best, steps)
            is_rough = any(k.hinge and (k.is_integer or k.is_chained) for k in site.controls)
            if self._options.branches_on_hinges and is_rough and not self._options.limits.clock.refuses():
                best = self._branch(best, steps)
        self._planned_until = steps.stop
        return self._settle(best, steps)

    def carry_out(self, steps: slice) -> None:
        trades, step_h = self._site.run(steps).trades, self._site.case.calendar.step_h
        for source, pool in self._billing.prices.pools.items():
            self._billing.net_kwh[source][steps] = trades[source].bought_kwh - trades[source].sold_kwh * pool.nets
        if grid := trades.get(GRID.name):
            for charge, so_far_kw in self._billing.peaks:
                np.maximum(so_far_kw, charge.peaks_kw(grid.bought_kwh / step_h, steps), out=so_far_kw)

    def _improve(self, best: Iterate, steps: slice) -> Iterate:
        """Each round starts from the last trial, even a worse one: its errors are then the first thing mended."""
        options, iterate, margins, stalled = (
            replace(self._options, branches_on_hinges=False),
            best,
            dict[BalanceNode, Array](),
            0,
        )
        is_new = np.arange(steps.start, steps.stop) >= self._planned_until
        radius = np.where(is_new | options.is_thorough, 1.0, _REPLANNED_RADIUS)
        for done in range(_THOROUGH_ROUNDS if options.is_thorough else _ROUNDS):
            # Out of time, a window gets one round, and more only to serve its load.
            if options.limits.clock.refuses():
                if done and not (best.merit[0] and not options.may_shed):
                    break
                options = replace(options, limits=replace(options.limits, branches=False))
            try:
                prediction = self._solve_linearised(iterate, radius, margins, options)
            except (UndecidedError, OutOfTimeError):
                return replace(best, outcome=best.outcome | SolveStatus(FEASIBLE))
            # A pooled bill has the whole run in it.
            share = len(radius) / self._site.case.calendar.steps if self._billing.prices.pools else 1.0
            noticed = (1e-3 if self._site.is_linear else 0.1) * options.limits.gap * abs(best.merit[1]) * share
            if prediction.gain <= noticed and not iterate.merit[0]:
                # A slope over a wide span can hide a gain close by.
                if self._site.is_linear or not options.is_thorough or (radius.max() < 1 and iterate is best):
                    break
                iterate, radius = best, radius * _SHRINK**2
                continue
            new = self._evaluate(steps)
            new = replace(new, outcome=new.outcome | prediction.outcome)
            lost = gap_between(new.merit[1], iterate.merit[1] - prediction.gain)
            if self._site.is_linear and not new.merit[0] and lost <= options.limits.gap:
                return min(new, best, key=lambda each: each.merit)
            if lost > options.limits.gap and any(is_rounded(control, options) for control in self._site.controls):
                new = replace(new, outcome=new.outcome | SolveStatus(FEASIBLE, lost))
            if new.merit[0] and prediction.serves_all:
                # Aim off by the error, or a limit that the plan just meets would be just missed each time.
                errors = {name: new.trajectory.kwh[name] - kwh for name, kwh in prediction.loads_kwh.items()}
                margins = {name: 0.5 * np.abs(error) + 10 * NOTICED for name, error in errors.items()}
            else:
                margins = {name: 0.5 * margin * (not new.merit[0]) for name, margin in margins.items()}
            if new.merit[0] > iterate.merit[0] or not (
                new.merit[0] < 0.5 * iterate.merit[0]
                or iterate.merit[1] - new.merit[1] >= _GOOD_RATIO * prediction.gain
            ):
                radius = radius * (_THOROUGH_SHRINK if options.is_thorough else _SHRINK)
            if best.merit[0] and not options.may_shed:
                gains = prediction.serves_all or new.merit[0] < 0.99 * best.merit[0]
            else:
                gains = new.merit < (best.merit[0] * 0.999, best.merit[1] - noticed)
            iterate, best, stalled = new, min(best, new, key=lambda each: each.merit), 0 if gains else stalled + 1
            if radius.max() < _LEAST_RADIUS or stalled >= (_MOST_STALLED if prediction.serves_all else 1):
                break
        return best

    def _branch(self, best: Iterate, steps: slice) -> Iterate:
        """One more round, with binaries for what was rounded or shut by rule of thumb."""
        try:
            prediction = self._solve_linearised(best, np.ones(steps.stop - steps.start), {}, self._options)
        except OutOfTimeError:
            return best
        return replace(min(best, self._evaluate(steps), key=lambda each: each.merit), outcome=prediction.outcome)

    def _settle(self, iterate: Iterate, steps: slice) -> Iterate:
        """Rules and shedding can make the loads depend on the dispatch. Dispatch again until they agree."""
        site, outcome = self._site, iterate.outcome
        site.plan.values[steps] = iterate.rows
        site.plan[SHEDS][steps] = self._options.may_shed and not self._sizing
        for _ in range(_SETTLING_ROUNDS):
            trajectory = site.try_out(steps)
            pairs = zip(trajectory.kwh.values(), iterate.trajectory.kwh.values(), strict=True)
            # While sizing, the engine has the largest design, whose shedding says nothing.
            if self._sizing or all(np.allclose(*pair, rtol=1e-9, atol=1e-9) for pair in pairs):
                return replace(iterate, trajectory=trajectory, outcome=outcome)
            iterate = self._evaluate(steps)
        return replace(iterate, outcome=outcome)

    def _model(self, trajectory: Trajectory, with_buildings: bool) -> SiteModel:
        steps, sizing, billing = trajectory.steps, self._sizing, self._billing
        pools = {source: pool_shape(pool, steps) for source, pool in billing.prices.pools.items()}
        scenarios, pool = self._options.scenarios, pools.pop(GRID.name, None)
        peaks = tuple(peak_shape(charge, steps) for charge, _ in billing.peaks)
        shape = ModelShape(
            steps.stop - steps.start,
            recourse_shape(scenarios, billing, self._options, trajectory)
            if scenarios
            else GridShape(peaks, pool, self._has_limit),
            tuple(pools.items()),
            self._stores,
            tuple(map(tuple, trajectory.effects.values())),
            self._buildings if with_buildings else (),
            self._rooms if with_buildings else (),
            tuple(sizing.ranges) if sizing else (),
        )
        # The latest goes last, and the one longest unused makes room.
        is_new = shape not in self._models
        model = SiteModel(self._site, shape, trajectory, scenarios) if is_new else self._models.pop(shape)
        self._models[shape] = model
        # A window with controlled buildings has one model with them, and one without.
        while is_new and _are_too_many(self._models, 2 if self._site.controlled else 1):
            del self._models[next(iter(self._models))]
        if sizing and model.sizes:
            model.sizes.fill(sizing.ranges, sizing.budget, self._options.cost * sizing.share)
        if self._forecast.shares_charges:
            billing = replace(billing, peaks=[(charge.shared(steps), kw) for charge, kw in billing.peaks])
        model.problem.months = None if sizing or scenarios else _months(self._site, steps)
        model.fill(self._site, trajectory, billing, self._options, dict(self._efficiencies(trajectory)))
        return model

    def _efficiencies(self, trajectory: Trajectory) -> Iterator[tuple[str, Array]]:
        """Where the grid could not make up for an error, a battery is planned at its worst."""
        site, grid = self._site, trajectory.trades.get(GRID.name)
        is_safe = (
            grid
            and grid.limit_kwh.min() >= NO_LIMIT
            and all(Route(GRID.name, n) in site.plan.place for n in site.groups)
        )
        for name in site.stores:
            kw = site.plan[Setting(name, "set_point_kw")][trajectory.steps]
            yield name, efficiencies(site.batch.values(name), kw if is_safe and name not in site.vehicles else None)

    def _evaluate(self, steps: slice) -> Iterate:
        """Run the buildings as planned, and dispatch for their loads."""
        site, options, plan = self._site, self._options, self._site.plan
        trajectory = site.try_out(steps, closely=True)
        # An efficiency that depends on the power is taken from the solution before.
        for reach in _CURVE_REACHES if self._curved else (math.inf,):
            model = self._model(trajectory, with_buildings=False)
            for name in self._curved if reach < math.inf else ():
                model.keep_near(name, reach)
            outcome = model.solve(options)
            for name in site.stores:
                plan[Setting(name, "set_point_kw")][steps] = model.net_kwh(name) / site.case.calendar.step_h
        for column, values in model.planned().items():
            plan[column][steps] = values
        short_kwh = {node: short.value for node, short in model.short.items()}
        lost_kwh = float(sum(kwh.sum() for kwh in short_kwh.values())) if options.lost_load is None else 0.0
        objective = model.problem.objective() + options.cost * sum(self._building_costs(trajectory))
        weights = fuel_weights(trajectory, self._billing.prices, options)
        merit = (
            round(lost_kwh, 7),
            objective + sum(float(w @ trajectory.kwh[BalanceNode(FUEL, n)]) for n, w in weights.items()),
        )
        design = model.sizes.chosen() if model.sizes else {}
        return Iterate(
            merit, trajectory, plan.values[steps].copy(), short_kwh, outcome, objective, model.traded(options), design
        )

    def _building_costs(self, trajectory: Trajectory) -> Iterator[float]:
        """Comfort and subsidies in the controlled buildings, and DCOST."""
        site, steps = self._site, trajectory.steps
        for seen in (seen for seen in trajectory.buildings if "air_c" in seen):
            warmth = np.maximum(seen["air_c"] - seen["neutral_c"], 0.0) * comfort_cost_per_kh(seen)  # type: ignore[arg-type]
            yield float(warmth[1:].sum()) * site.case.calendar.step_h
        for control in (control for control in site.controls if control.paid_side):
            paid_kw = np.maximum(control.paid_side * control.value(site.plan[control.setting][steps], steps), 0.0)
            yield float(paid_kw @ control.subsidy_per_kw[steps])
        for control in (control for control in site.controls if control.move_cost):
            values = control.value(site.plan[control.setting][steps], steps)
            yield control.move_cost * float(np.nansum(np.abs(np.diff(values, prepend=self._before(control, steps)))))

    def _before(self, control: PlannedControl, steps: slice) -> float:
        if not (steps.start and control.is_chained):
            return math.nan
        last = slice(steps.start - 1, steps.start)
        return float(control.value(self._site.plan[control.setting][last], last)[0])

    def _set(self, control: PlannedControl, values: Array, steps: slice) -> None:
        if not control.is_load:
            values = control.allowed(values, steps, self._before(control, steps))
        self._site.plan[control.setting][steps] = control.offset[steps] + control.scale * values

    def _solve_linearised(
        self, iterate: Iterate, radius: Array, margins: dict[BalanceNode, Array], options: PlanOptions
    ) -> Prediction:
        """Write the optimum of the linearised model into the plan."""
        site, trajectory, steps = self._site, iterate.trajectory, iterate.trajectory.steps
        site.plan.values[steps] = iterate.rows
        model, weights = (
            self._model(trajectory, with_buildings=True),
            fuel_weights(trajectory, self._billing.prices, options),
        )
        model.add_load(margins)
        regions: dict[str, dict[PlannedControl, TrustRegion]] = {}
        at_iterate, step_h = iterate.objective, site.case.calendar.step_h
        for lineariser, seen in zip(site.linearisers, trajectory.buildings, strict=True):
            for b, name in enumerate(lineariser.names):
                own, controls = {field: values[1:, b] for field, values in seen.items()}, self._controls[name]
                regions[name] = {control: TrustRegion(control, controls, own, steps, radius) for control in controls}
            ends = {control: region.ends for name in lineariser.names for control, region in regions[name].items()}
            for name, response in lineariser.respond(steps.start, seen, ends).items():
                before = {control: self._before(control, steps) for control in self._controls[name]}
                building, paths = model.buildings[name], self._paths[name]
                at_iterate += building.fill(response, regions[name], before, paths, weights, step_h, options)
        for name, rooms in model.rooms.items():
            at_iterate += rooms.fill(
                site.batch.values(name), trajectory.rooms[name], self._paths[name], weights, step_h
            )
        outcome = model.solve(options, may_be_short=iterate.merit[0] > 0)
        for name, rooms in model.rooms.items():
            site.plan[Setting(name, SUPPLY)][steps] = rooms.supply.value
        for name, building in model.buildings.items():
            chosen = {
                control.setting.field: (control, values)
                for control, values in building.chosen(regions[name], steps).items()
            }
            for kind, (control, values) in sorted(chosen.items()):
                if kind == HEATING and COOLING in chosen:
                    values = np.minimum(values, site.plan[Setting(name, COOLING)][steps])
                self._set(control, values, steps)
        loads_kwh = {
            node: trajectory.kwh[node] + total(load.predicted(node) for load in model.loads)
            for node in model.short
            if node in trajectory.kwh and node.kind != COMFORT
        }
        serves_all = options.lost_load is not None or all(short.value.sum() < NOTICED for short in model.short.values())
        return Prediction(at_iterate - model.problem.objective(), loads_kwh, serves_all, outcome)
