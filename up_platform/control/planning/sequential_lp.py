"""Plans one window, by sequential linear programming in a trust region.

Storage and trade are linear, so for given loads one solve gives their optimum. Buildings are not linear. An *iterate*
is a setting of their control variables, with the loads that the engine finds for it and the best dispatch for those
loads. Each iteration has these steps:

1. Linearise the buildings about the iterate's trajectory.
2. Solve the model with the buildings in it. Each control variable may move by at most the *radius* times its range. The
   fall of the objective from the iterate is the *predicted gain*.
3. Run the new settings in the engine, and solve the dispatch for the true loads. This gives the next iterate and its
   `Merit`, whose fall is the actual gain.
4. Keep the radius if the actual gain is at least 0.7 of the predicted gain, or if lost load has halved. Shrink it
   otherwise, and always if lost load has risen: to 0.4 of itself, or to 0.6 in a thorough run. It never grows.

The acceptance test differs from the textbook's. Every new iterate is accepted as the next point of linearisation, even
a worse one, because the next solve then corrects its errors first. It replaces the best iterate only if its merit is
lower, and the best is returned. So the loads in a plan are always the engine's own.

The radius starts at 1. Outside a thorough run, it starts at 0.15 in steps that the window before has planned. The
iterations end when the predicted gain is too small to notice, when the radius is below 0.001, when four in a row bring
no gain, or after 4 iterations (30 in a thorough run).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from component_models.linearisation import comfort_cost_per_kh
from component_models.model import Array
from up_platform.compile.steering import SHEDS, Setting
from up_platform.control.formulation.billing import pool_shape
from up_platform.control.formulation.buildings import TrustRegion, building_shapes, is_rounded
from up_platform.control.formulation.constraints import CONSTRAINTS
from up_platform.control.formulation.controls import COOLING, HEATING, PlannedControl
from up_platform.control.formulation.generators import generator_shapes
from up_platform.control.formulation.grid import PlannedTrade, grid_shape
from up_platform.control.formulation.model import ModelShape, SiteModel
from up_platform.control.formulation.nodes import COMFORT, FUEL, BalanceNode, ByNode
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.outages import shed_shape
from up_platform.control.formulation.prices import PeakCharge, Prices
from up_platform.control.formulation.recourse import recourse_shape
from up_platform.control.formulation.rooms import rooms_shape
from up_platform.control.formulation.sessions import SessionsShape
from up_platform.control.formulation.site import SUPPLY, SiteView, Trajectory
from up_platform.control.formulation.sizes import SizeTerms, Sizing
from up_platform.control.formulation.stores import store_shape
from up_platform.control.formulation.window import BillingState, WindowData
from up_platform.control.planning.horizon import is_long
from up_platform.control.solvers.interface import FEASIBLE, OutOfTimeError, SolveStatus, UndecidedError, gap_between
from up_platform.control.solvers.problem import total
from up_platform.results.words import NOTICED
from up_schema.instance import DesignVariable

_ROUNDS, _THOROUGH_ROUNDS = 4, 30
_SHRINK, _THOROUGH_SHRINK, _LEAST_RADIUS = 0.4, 0.6, 1e-3
# So many iterations in a row may fail to better the best iterate.
_MOST_STALLED = 4
# An iteration keeps its radius if its actual gain is at least this share of the predicted gain.
_GOOD_RATIO = 0.7
# The first radius in steps that the window before has planned, which start nearer to their optimum.
_REPLANNED_RADIUS = 0.15
_SETTLING_ROUNDS = 30
# For each solve with efficiency curves, the share of a battery's power by which it may exceed the solve before.
_CURVE_REACHES = (math.inf, math.inf, 0.05, 0.005)
_KEPT_MODELS, _KEPT_VARIABLES = 12, 500_000

Models = dict[ModelShape, SiteModel]


class Merit(NamedTuple):
    """The merit function, by which plans are compared. Lower is better, and `lost_kwh` decides before `value`.

    `value` is the true objective. `lost_kwh` is zero where lost load has a price, as it is then part of `value`.
    """

    lost_kwh: float
    value: float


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
    """One point of the method: the buildings as the engine ran them, and the best dispatch for their loads.

    `rows` are the plan's rows for the window, and `short_kwh` is the lost load at each node.
    """

    merit: Merit
    trajectory: Trajectory
    rows: Array
    short_kwh: ByNode
    outcome: SolveStatus
    # The objective of the model with buildings at this point, without the terms that their blocks return from `fill`.
    objective: float
    traded: PlannedTrade
    design: dict[DesignVariable, float]


class Prediction(NamedTuple):
    """What the linearised model expects of its own optimum. `gain` is the predicted gain."""

    gain: float
    loads_kwh: ByNode
    serves_all: bool
    outcome: SolveStatus


def _months(site: SiteView, steps: slice) -> Array | None:
    """Returns the month of each step, counted from 0, or None if the window is too short to need a warm start."""
    if not is_long(site, steps):
        return None
    month = site.case.calendar.billing_month[steps]
    return np.cumsum(np.diff(month, prepend=month[0]) != 0)


def _are_too_many(models: Models, in_use: int) -> bool:
    variables = (len(block.value) for model in models.values() for block in model.problem.all_variables)
    return len(models) > _KEPT_MODELS or (len(models) > in_use and sum(variables) > _KEPT_VARIABLES)


def _keeps_radius(old: Merit, new: Merit, predicted_gain: float) -> bool:
    """Returns whether an iteration went so well that the trust region need not shrink."""
    is_good = new.lost_kwh < 0.5 * old.lost_kwh or old.value - new.value >= _GOOD_RATIO * predicted_gain
    return is_good and new.lost_kwh <= old.lost_kwh


class WindowPlanner:
    """Plans the windows of one pass in turn, and keeps the state of the bills between them.

    It rewinds the site's engine to the start of the run. With `sizing`, the model chooses the sizes too.
    """

    def __init__(
        self,
        site: SiteView,
        prices: Prices,
        options: PlanOptions,
        models: Models,
        forecast: PeakForecast,
        sizing: Sizing | None = None,
    ):
        site.rewind()
        self.site, self.options, self._models, self._sizing, self._forecast = site, options, models, sizing, forecast
        charges, steps = [charge.weighted(options.cost) for charge in prices.charges], site.case.calendar.steps
        if options.peak:
            charges.append(PeakCharge(np.zeros(steps, int), np.ones(steps, bool), np.array([options.peak])))
        net_kwh = {source: pool.expected_kwh.copy() for source, pool in prices.pools.items()}
        self._billing = BillingState(prices, {charge: forecast.peaks_kw(charge) for charge in charges}, net_kwh)
        self._buildings, self._rooms = tuple(building_shapes(site)), tuple(rooms_shape(site, n) for n in site.rooms)
        self._stores = tuple(store_shape(site, name) for name in site.stores)
        self._generators = tuple(generator_shapes(site))
        self._constraints = tuple((block, name) for block in CONSTRAINTS for name in block.applies_to(site))
        self._curved = [name for name in site.stores if site.batch.value(name, "is_curved")]
        self._planned_until = 0

    def plan(self, steps: slice, moves_buildings: bool = True) -> Iterate:
        """Writes the best plan found for these steps into the site's plan, and returns its iterate."""
        site = self.site
        for control in (control for control in site.controls if control.declared and control.is_chained):
            self._set(control, site.values(control, steps), steps)
        site.plan[SHEDS][steps] = 0.0
        best = self._evaluate(steps)
        if site.controlled and moves_buildings:
            best = self._improve(best, steps)
            is_rough = any(control.hinge and (control.is_integer or control.is_chained) for control in site.controls)
            if self.options.branches_on_hinges and is_rough and not self.options.limits.clock.refuses():
                best = self._branch(best, steps)
        self._planned_until = steps.stop
        return self._settle(best, steps)

    def carry_out(self, steps: slice) -> None:
        """Advances the engine through these steps, and counts what it buys towards the peaks and the monthly bills."""
        trades = self.site.run(steps).trades
        for source, pool in self._billing.prices.pools.items():
            self._billing.net_kwh[source][steps] = trades[source].bought_kwh - trades[source].sold_kwh * pool.nets
        if trades.grid:
            for charge, so_far_kw in self._billing.peaks_kw.items():
                np.maximum(so_far_kw, charge.peaks_kw(trades.grid.bought_kwh / self.site.step_h, steps), out=so_far_kw)

    def _improve(self, best: Iterate, steps: slice) -> Iterate:
        """Iterates from `best` as the module's docstring describes, and returns the best iterate."""
        site, options = self.site, replace(self.options, branches_on_hinges=False)
        iterate, margins, stalled = best, ByNode(), 0
        is_new = np.arange(steps.start, steps.stop) >= self._planned_until
        radius = np.where(is_new | options.is_thorough, 1.0, _REPLANNED_RADIUS)
        for done in range(_THOROUGH_ROUNDS if options.is_thorough else _ROUNDS):
            # Out of time, a window gets one iteration, and more only to serve its load.
            if options.limits.clock.refuses():
                if done and not (best.merit.lost_kwh and not options.may_shed):
                    break
                options = options.with_branching(False)
            try:
                prediction = self._solve_linearised(iterate, radius, margins, options)
            except (UndecidedError, OutOfTimeError):
                return replace(best, outcome=best.outcome | SolveStatus(FEASIBLE))
            # With a pooled bill the objective covers the whole run, so the tolerance is scaled to this window.
            share = len(radius) / self.site.case.calendar.steps if self._billing.prices.pools else 1.0
            noticed = (1e-3 if site.is_linear else 0.1) * options.limits.gap * abs(best.merit.value) * share
            if prediction.gain <= noticed and not iterate.merit.lost_kwh:
                # A secant across a wide region can hide a gain close by, so look again in a smaller one.
                if site.is_linear or not options.is_thorough or (radius.max() < 1 and iterate is best):
                    break
                iterate, radius = best, radius * _SHRINK**2
                continue
            new = self._evaluate(steps)
            new = replace(new, outcome=new.outcome | prediction.outcome)
            lost = gap_between(new.merit.value, iterate.merit.value - prediction.gain)
            if site.is_linear and not new.merit.lost_kwh and lost <= options.limits.gap:
                return min(new, best, key=lambda each: each.merit)
            if lost > options.limits.gap and any(is_rounded(control, options) for control in site.controls):
                new = replace(new, outcome=new.outcome | SolveStatus(FEASIBLE, lost))
            if new.merit.lost_kwh and prediction.serves_all:
                # Add a margin for the model's error, or a limit that the model just meets would be just missed each
                # time.
                errors = {name: new.trajectory.kwh[name] - kwh for name, kwh in prediction.loads_kwh.items()}
                margins = {name: 0.5 * np.abs(error) + 10 * NOTICED for name, error in errors.items()}
            else:
                margins = {name: 0.5 * margin * (not new.merit.lost_kwh) for name, margin in margins.items()}
            if not _keeps_radius(iterate.merit, new.merit, prediction.gain):
                radius = radius * (_THOROUGH_SHRINK if options.is_thorough else _SHRINK)
            if best.merit.lost_kwh and not options.may_shed:
                gains = prediction.serves_all or new.merit.lost_kwh < 0.99 * best.merit.lost_kwh
            else:
                gains = new.merit < Merit(best.merit.lost_kwh * 0.999, best.merit.value - noticed)
            iterate, best, stalled = new, min(best, new, key=lambda each: each.merit), 0 if gains else stalled + 1
            if radius.max() < _LEAST_RADIUS or stalled >= (_MOST_STALLED if prediction.serves_all else 1):
                break
        return best

    def _branch(self, best: Iterate, steps: slice) -> Iterate:
        """Makes one more iteration, with binaries for the set points that were rounded or chosen by a heuristic."""
        try:
            prediction = self._solve_linearised(best, np.ones(steps.stop - steps.start), {}, self.options)
        except OutOfTimeError:
            return best
        return replace(min(best, self._evaluate(steps), key=lambda each: each.merit), outcome=prediction.outcome)

    def _settle(self, iterate: Iterate, steps: slice) -> Iterate:
        """Dispatches again until the loads settle, since rules and shedding can make them follow the dispatch."""
        site, outcome = self.site, iterate.outcome
        site.plan.values[steps] = iterate.rows
        site.plan[SHEDS][steps] = bool(self.options.may_shed or site.drops_load) and not self._sizing
        for _ in range(_SETTLING_ROUNDS):
            trajectory = site.try_out(steps)
            pairs = zip(trajectory.kwh.values(), iterate.trajectory.kwh.values(), strict=True)
            # While sizing, the engine has the largest design, so what it sheds says nothing of the chosen one.
            if self._sizing or all(np.allclose(*pair, rtol=1e-9, atol=1e-9) for pair in pairs):
                return replace(iterate, trajectory=trajectory, outcome=outcome)
            iterate = self._evaluate(steps)
        return replace(iterate, outcome=outcome)

    def _window(self, trajectory: Trajectory, options: PlanOptions) -> WindowData:
        billing, steps = self._billing, trajectory.steps
        if self._forecast.shares_charges:
            billing = replace(billing, peaks_kw={charge.shared(steps): kw for charge, kw in billing.peaks_kw.items()})
        return WindowData(self.site, trajectory, billing, options)

    def _model(self, window: WindowData, with_buildings: bool) -> SiteModel:
        """Returns the model for this window, filled. It is built only if no kept model has the same shape."""
        site, steps, sizing, scenarios = self.site, window.steps, self._sizing, window.options.scenarios
        pools = window.billing.prices.pools
        shape = ModelShape(
            steps=steps.stop - steps.start,
            grid=recourse_shape(window, scenarios) if scenarios else grid_shape(window),
            pools=tuple((fuel, pool_shape(pool, steps)) for fuel, pool in pools.items() if fuel != site.grid.name),
            stores=self._stores,
            generators=self._generators,
            stations=tuple(SessionsShape(*station) for station in site.stations.items()),
            effects=tuple(map(tuple, window.trajectory.effects.values())),
            made_up=site.made_up,
            buildings=self._buildings if with_buildings else (),
            rooms=self._rooms if with_buildings else (),
            sized=tuple(sizing.lowest) if sizing else (),
            size_terms=sizing.terms if sizing else SizeTerms(),
            constraints=self._constraints,
            shed=shed_shape(window),
        )
        # The models are kept in the order of their last use, and the one unused for longest makes room.
        is_new = shape not in self._models
        model = self._models[shape] = SiteModel(shape, window) if is_new else self._models.pop(shape)
        # A window with controlled buildings has one model with them, and one without.
        while is_new and _are_too_many(self._models, 2 if site.controlled else 1):
            del self._models[next(iter(self._models))]
        if sizing and model.sizes:
            model.sizes.fill(sizing, window.options.cost)
        model.problem.months = None if (sizing and with_buildings) or scenarios else _months(site, steps)
        model.fill(window)
        return model

    def _evaluate(self, steps: slice) -> Iterate:
        """Runs the buildings as the plan has them, writes the best dispatch into the plan, and returns that iterate."""
        site, options, plan = self.site, self.options, self.site.plan
        trajectory = site.try_out(steps, closely=True)
        window = self._window(trajectory, options)
        # An efficiency that depends on the power is taken from the solution before.
        for reach in _CURVE_REACHES if self._curved else (math.inf,):
            model = self._model(window, with_buildings=False)
            for name in self._curved if reach < math.inf else ():
                model.keep_near(name, reach)
            outcome = model.solve(options)
            for name in site.stores:
                plan[Setting(name, "set_point_kw")][steps] = model.net_kwh(name) / site.step_h
        for column, values in model.planned(site).items():
            plan[column][steps] = values
        short_kwh = {node: short.value for node, short in model.short.items()}
        lost_kwh = float(sum(kwh.sum() for kwh in short_kwh.values())) if options.lost_load is None else 0.0
        objective = model.problem.objective() + options.occupants * sum(self._building_costs(trajectory))
        fuels = (float(window.fuel_weight(n) @ trajectory.kwh[BalanceNode(FUEL, n)]) for n in trajectory.trades.fuels)
        merit, rows = Merit(round(lost_kwh, 7), objective + sum(fuels)), plan.values[steps].copy()
        design = model.sizes.chosen() if model.sizes else {}
        return Iterate(merit, trajectory, rows, short_kwh, outcome, objective, model.traded(options), design)

    def _building_costs(self, trajectory: Trajectory) -> Iterator[float]:
        """Yields the costs of comfort, subsidies and DCOST in the controlled buildings."""
        site, steps = self.site, trajectory.steps
        for seen in (seen for seen in trajectory.buildings if "air_c" in seen):
            warmth = np.maximum(seen["air_c"] - seen["neutral_c"], 0.0) * comfort_cost_per_kh(seen)
            yield float(warmth[1:].sum()) * site.step_h
        for control in (control for control in site.controls if control.paid_side):
            paid_kw = np.maximum(control.paid_side * site.values(control, steps), 0.0)
            yield float(paid_kw @ control.subsidy_per_kw[steps])
        for control in (control for control in site.controls if control.move_cost):
            moves = np.diff(site.values(control, steps), prepend=site.value_before(control, steps))
            yield control.move_cost * float(np.nansum(np.abs(moves)))

    def _set(self, control: PlannedControl, values: Array, steps: slice) -> None:
        """Writes a control variable's values into the plan, rounded and held to DMAX as they must be."""
        if not control.is_load:
            values = control.allowed(values, steps, self.site.value_before(control, steps))
        self.site.plan[control.setting][steps] = control.fields(values, steps)

    def _solve_linearised(self, iterate: Iterate, radius: Array, margins: ByNode, options: PlanOptions) -> Prediction:
        """Solves the model linearised about an iterate, and writes the buildings' new settings into the plan.

        `radius` is that of the trust region in each step. `margins` is load to add at nodes that may run short.
        """
        site, trajectory, steps = self.site, iterate.trajectory, iterate.trajectory.steps
        site.plan.values[steps] = iterate.rows
        window, at_iterate = self._window(trajectory, options), iterate.objective
        model, regions = self._model(window, with_buildings=True), dict[str, list[TrustRegion]]()
        model.add_load(margins)
        for lineariser, seen in zip(site.linearisers, trajectory.buildings, strict=True):
            for b, (name, controls) in enumerate(lineariser.controls.items()):
                own = {field: values[1:, b] for field, values in seen.items()}
                regions[name] = [TrustRegion(control, window, own, radius) for control in controls]
            secants = {region.control: region.secant for name in lineariser.names for region in regions[name]}
            for name, response in lineariser.respond(steps.start, seen, secants).items():
                at_iterate += model.buildings[name].fill(window, response, regions[name])
        for rooms in model.rooms.values():
            at_iterate += rooms.fill(window)
        outcome = model.solve(options, may_be_short=iterate.merit.lost_kwh > 0)
        for name, rooms in model.rooms.items():
            site.plan[Setting(name, SUPPLY)][steps] = rooms.supply.value
        for name, building in model.buildings.items():
            chosen, cooling = building.chosen(regions[name]), Setting(name, COOLING)
            # In this order, cooling is set before the heating that must stay below it.
            for control in sorted(chosen, key=lambda control: control.setting):
                if control.setting.field == HEATING and any(other.setting == cooling for other in chosen):
                    chosen[control] = np.minimum(chosen[control], site.plan[cooling][steps])
                self._set(control, chosen[control], steps)
        needs = (node for node in model.short if node in trajectory.kwh and node.kind != COMFORT)
        loads_kwh = {node: trajectory.kwh[node] + total(own.predicted(node) for own in model.loads) for node in needs}
        serves_all = options.lost_load is not None or all(own.value.sum() < NOTICED for own in model.short.values())
        return Prediction(at_iterate - model.problem.objective(), loads_kwh, serves_all, outcome)
