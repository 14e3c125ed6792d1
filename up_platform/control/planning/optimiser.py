"""From a case to its plan."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import SHEDS, Plan, Setting
from up_platform.compile.suppliers import may_run_short
from up_platform.control.formulation.controls import shown
from up_platform.control.formulation.nodes import BalanceNode
from up_platform.control.formulation.options import PlanOptions, plan_options
from up_platform.control.formulation.prices import are_linear, marginal_prices, rough_tiers, utility_cost
from up_platform.control.formulation.scenarios import Scenarios
from up_platform.control.formulation.site import PlanningSite
from up_platform.control.planning.baseline import no_worse_than_baseline
from up_platform.control.planning.candidates import Candidate, Report, best_candidate, plan_windows
from up_platform.control.planning.horizon import drifts, rolling, short_horizon, whole_run
from up_platform.control.planning.restrictions import restricted, restrictions
from up_platform.control.planning.sequential_lp import Models
from up_platform.control.planning.sizing import Design, SingleLevelSizer, design_cost, largest
from up_platform.control.planning.trackers import Tracker, Tracking, tracker_controls
from up_platform.control.solvers.clock import SolverClock, total_limit_s
from up_platform.control.solvers.interface import TIME_LIMIT, SolveStatus
from up_platform.finance.discounting import Discounting
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.diagnostics import Diagnostic
from up_schema.instance import ControlVariable
from up_schema.resolve import Overrides, effective, simulation_type
from up_schema.variables import TRACKERS, as_design

# Assumed where a site buys no electricity, to set the scale of the objective.
_USUAL_PRICE = 0.1
# What a tracker's kWh is worth, over the typical price: at least, to a battery, and in an outage.
_LEAST_WORTH, _STORED_WORTH, _OUTAGE_WORTH = 0.05, 0.8, 100.0


@dataclass(frozen=True)
class Planned:
    # With the design in place, and without the parameters that the plan replaces.
    case: Case
    plan: Plan
    candidate: Candidate
    trackers: dict[str, Tracking]
    # The upfront cost of each control variable, for the dearest value that the plan uses.
    equipment: dict[str, float]
    options: PlanOptions
    # The consumers that share each entry of the draft's shortfall.
    members: dict[BalanceNode, list[str]]
    is_exact: bool
    warnings: list[Diagnostic]
    # Control variables that would not have paid for themselves.
    dropped: list[str] = field(default_factory=list)
    method: str = ""
    # Why a better plan may exist, though the model is exact.
    restrictions: list[str] = field(default_factory=list)

    @property
    def merit(self) -> tuple[float, float]:
        """The lower is better."""
        factor = Discounting.of(self.case.instance).factor
        return self.candidate.merit(self.options, self.case.calendar.step_h, self.upfront_cost / factor)

    @property
    def upfront_cost(self) -> float:
        return sum(self.equipment.values()) + design_cost(self.candidate.design)


def overrides_of(design: Design) -> Overrides:
    overrides: Overrides = {}
    for variable, value in design.items():
        overrides.setdefault(variable.component, {})[variable.name] = value
    return overrides


def _label(control: ControlVariable) -> str:
    return f"{control.component}.{control.name}"


def _without_measures(case: Case) -> Case:
    """A measure's parameter holds one value for the run. Its control variable takes its place."""
    replaced = {(control.component, as_design(control).name) for control in case.instance.control_variables}
    replaced |= {(name, "CoolingSetpointTemperatureFloat") for name, own in replaced if own == "TemperatureSetpoint"}
    replaced -= {(name, "HeatingSetPoint") for name, _ in replaced}
    components = tuple(
        replace(c, parameters={name: value for name, value in c.parameters.items() if (c.name, name) not in replaced})
        for c in case.instance.components
    )
    return case.holding(replace(case.instance, components=components))


def _cheapest_end(control: ControlVariable) -> float:
    return control.settings["Min" if control.settings["MinCost"] <= control.settings["MaxCost"] else "Max"]


def _without(case: Case, idle: tuple[ControlVariable, ...]) -> Case:
    """With these variables held at their cheaper ends, and these trackers at their own angles."""
    controls = [control for control in case.instance.control_variables if control not in idle]
    for control in (control for control in idle if control.name not in TRACKERS):
        end, cost = _cheapest_end(control), min(control.settings["MinCost"], control.settings["MaxCost"])
        controls.append(
            replace(control, settings={**control.settings, "Min": end, "Max": end, "MinCost": cost, "MaxCost": cost})
        )
    return case.holding(replace(case.instance, control_variables=tuple(controls)))


def _equipment_cost(control: ControlVariable, values: Array) -> float:
    given = control.settings
    if control.name in TRACKERS or given["Min"] == given["Max"]:
        return max(given["MinCost"], given["MaxCost"])
    return float(np.interp(values, [given["Min"], given["Max"]], [given["MinCost"], given["MaxCost"]]).max())


def _is_priced(control: ControlVariable) -> bool:
    return control.settings.get("MinCost") != control.settings.get("MaxCost")


def _beaten(case: Case) -> Diagnostic:
    message = (
        "The plan turned out worse than leaving the site to itself, so the results are those of automatic dispatch. "
        "A longer Horizon or LookAhead may give a better plan."
    )
    return Diagnostic("warning", case.instance.simulation.where("Horizon", "LookAhead", "Type"), message)


class Optimiser:
    """Keeps its Pyomo models, so that the designs of one case are quick to plan.

    Trackers are planned for what a kWh is worth in the case as it is given.
    """

    def __init__(self, case: Case, models: Models | None = None) -> None:
        """The variants of one case may share their `models`."""
        self._base = _without_measures(case)
        self._factor = Discounting.of(case.instance).factor
        self._at_once = simulation_type(case.instance) == "DO+PowerOutage"
        self._models: Models = {} if models is None else models
        self._has_sized = False
        self._trackings: dict[Hashable, Tracking] = {}
        self._worth: Array | None = None
        self._scenarios: Scenarios | None = None
        self._clock = SolverClock(total_limit_s(case))

    def restarted(self) -> "Optimiser":
        """With all of its time again. Otherwise its plans share one total."""
        if self._clock.was_hit:
            self._trackings.clear()
        self._clock = SolverClock(self._clock.total_s)
        return self

    def with_limits_hit(self, planned: Planned) -> Planned:
        """With the status and the warnings of any time limit that a plan has met so far."""
        if not self._clock.was_hit:
            return planned
        found = replace(planned.candidate, outcome=planned.candidate.outcome | SolveStatus(TIME_LIMIT))
        merged = dict.fromkeys([*planned.warnings, *self._clock.warnings(self._base)])
        return replace(planned, candidate=found, warnings=list(merged))

    def plan_for_scenarios(self, scenarios: Scenarios, report: Report) -> Planned:
        """The cheapest plan for uncertain PV. It starts from the last one."""
        self._scenarios = scenarios
        return self._best({}, {"Cost": 1}, report, False)

    def plan(self, overrides: Overrides, weights: Mapping[str, float], report: Report, sizes: bool = False) -> Planned:
        """`weights` are by objective. With `sizes`, the design variables are chosen too."""
        # The same variant must get the same plan, whatever was planned before.
        for shape in [shape for shape, model in self._models.items() if not model.solver.forget()]:
            del self._models[shape]
        self._has_sized |= sizes
        return self._best(overrides, weights, report, sizes)

    def _best(self, overrides: Overrides, weights: Mapping[str, float], report: Report, sizes: bool) -> Planned:
        case = self._base.varied(overrides)
        budget = effective(case.instance.simulation).get("Budget", math.inf)
        plans = [full := self._plan(case, weights, report, sizes)]
        priced = tuple(c for c in case.instance.control_variables if _label(c) in full.equipment)
        # Under a budget, even equipment that pays may crowd out something better.
        unprofitable = tuple(self._unprofitable(full))
        for idle in filter(None, [unprofitable, priced if budget < math.inf and priced != unprofitable else ()]):
            leaner = self._plan(_without(case, idle), weights, report, sizes)
            whole_case = case.varied(overrides_of(leaner.candidate.design))
            plans.append(replace(leaner, case=whole_case, dropped=list(map(_label, idle))))
        return self.with_limits_hit(min(plans, key=lambda each: (each.upfront_cost > budget + NOTICED, each.merit)))

    def _plan(self, case: Case, weights: Mapping[str, float], report: Report, sizes: bool) -> Planned:
        variables = list(case.instance.design_variables) if sizes else []
        trackers = dict(self._track(case.varied(overrides_of(largest(variables))), report))
        fixed = {setting: values for tracking in trackers.values() for setting, values in tracking.angles.items()}

        def site_at(design: Design) -> PlanningSite:
            return PlanningSite(case.varied(overrides_of(design)), fixed)

        site = site_at({})
        idle = site.idle_trades()
        typical_price = _typical_price(idle[GRID.name].price if GRID.name in idle else np.zeros(1))
        options = plan_options(case, weights, typical_price, self._clock)
        # After sizing, the design as it is only serves as a comparison.
        options, method = replace(options, scenarios=self._scenarios, wants_proof=not self._has_sized), ""
        is_exact = site.is_linear and are_linear(site) and not drifts(site)
        if sizes:
            dearest = (
                max(c.settings.get("MinCost", 0), c.settings.get("MaxCost", 0)) for c in case.instance.control_variables
            )
            budget = effective(case.instance.simulation).get("Budget", math.inf)
            least = sum(min(level.cost for level in variable.levels) for variable in variables)
            sizer = SingleLevelSizer(site_at, variables, options, max(budget - sum(dearest), least))
            found = sizer.size(report)
            is_tight = bool(site.controlled) and may_run_short(case) and not options.may_shed and not found.lost_kwh
            design = sizer.with_reserve(found.design) if is_tight else found.design
            site, method = site_at(design), "SingleLevel" if sizer.is_joint else "Alternating"
            site.plan.values[:] = found.rows
            # The rooms feel what this design leaves unserved, and then ask for more.
            if is_tight or (found.lost_kwh and options.may_shed):
                prices = marginal_prices(site, found.trades)
                again = plan_windows(site, whole_run(site), prices, options, {}, report, moves_buildings=is_tight)
                found = replace(again, outcome=again.outcome | found.outcome, design=dict(design))
        else:
            found = best_candidate(site, idle, options, self._models, report, self._at_once)
        # A schedule for uncertain PV is meant to cost more on the mean day.
        found, is_beaten = (found, False) if self._scenarios else no_worse_than_baseline(site, found, options)
        return self._finish(site, found, trackers, options, method, is_exact, is_beaten)

    def _finish(
        self,
        site: PlanningSite,
        found: Candidate,
        trackers: dict[str, Tracking],
        options: PlanOptions,
        method: str,
        is_exact: bool,
        is_beaten: bool,
    ) -> Planned:
        case = site.case
        columns = dict(
            column
            for control in site.controls
            if control.declared
            for column in shown(control, site.plan[control.setting])
        )
        plan = Plan(site.plan.columns, site.plan.values.copy(), columns)
        plan[SHEDS][:] = 1.0
        used = {_label(k.declared): k.value(plan[k.setting], slice(None)) for k in site.controls if k.declared}
        equipment = {
            _label(control): cost
            for control in case.instance.control_variables
            if "Min" in control.settings and (cost := _equipment_cost(control, used.get(_label(control), np.zeros(0))))
        }
        for tracking in trackers.values():
            found = replace(
                found, outcome=found.outcome | tracking.outcome, move_cost=found.move_cost + tracking.move_cost
            )
        has_peaks = GRID.name in found.trades and bool(options.peak or marginal_prices(site, found.trades).charges)
        return Planned(
            case,
            plan,
            found,
            trackers,
            equipment,
            options,
            {node: site.members(node) for node in found.short_kwh},
            is_exact and not trackers,
            [
                *rough_tiers(site, found.trades, found.windows),
                *short_horizon(site, found.windows, has_peaks),
                *restricted(site),
                *[_beaten(case)] * is_beaten,
            ],
            [],
            method,
            list(restrictions(site, found, any(map(_is_priced, case.instance.control_variables)))),
        )

    def _track(self, case: Case, report: Report) -> Iterator[tuple[str, Tracking]]:
        if not (controls := tracker_controls(case)):
            return
        site = PlanningSite(case, {})
        for name, own in controls.items():
            values = site.batch.values(name)
            size = values["kw_per_w_m2"] if any(c.settings.get("DCOST") for c in own.values()) else None
            key = name, tuple(own), values["tilt_deg"], values["azimuth_deg"], size
            if key not in self._trackings:
                worth = self._kwh_worth()
                worth = worth if name in site.producers else np.full(len(worth), np.median(worth))
                windows = list(rolling(site, for_stores=False))
                tracker = Tracker(case, name, values, site.batch.step.sky, worth)
                self._trackings[key] = tracker.plan(windows, self._clock, report)
            yield name, self._trackings[key]

    def _kwh_worth(self) -> Array:
        """What one more kWh would save in each step, with the design as it is and no control."""
        if self._worth is None:
            site = PlanningSite(self._base, {})
            trades, steps = site.idle_trades(), self._base.calendar.steps
            self._worth = np.full(steps, _USUAL_PRICE)
            if grid := trades.get(GRID.name):
                prices, typical = marginal_prices(site, trades), _typical_price(grid.price)
                spare = np.maximum(prices.selling * (grid.sold_kwh > 0), _STORED_WORTH * typical * bool(site.stores))
                worth = np.maximum(
                    np.where(grid.bought_kwh > 0, prices.buying[GRID.name], spare), _LEAST_WORTH * typical
                )
                self._worth = np.where(site.batch.step.sky["grid_connected"], worth, _OUTAGE_WORTH * typical)
        return self._worth

    def _unprofitable(self, planned: Planned) -> Iterator[ControlVariable]:
        """Those whose equipment costs more than the plan would lose without it, all else left as planned."""
        priced = [c for c in planned.case.instance.control_variables if _label(c) in planned.equipment]
        if not priced:
            return
        site = PlanningSite(
            planned.case, {s: v for tracking in planned.trackers.values() for s, v in tracking.angles.items()}
        )

        def cost(changes: Mapping[Setting, Array | float]) -> float:
            site.plan.values[:] = planned.plan.values
            for setting, values in changes.items():
                site.plan[setting][:] = values
            trajectory = site.try_out(slice(0, len(site.plan.values)))
            return self._factor * (utility_cost(site, trajectory.trades) + float(trajectory.people_cost.sum()))

        as_planned = cost({})
        for control in priced:
            spared = planned.equipment[_label(control)]
            if own := next((own for own in site.controls if own.declared == control), None):
                spared -= min(control.settings["MinCost"], control.settings["MaxCost"])
                held = {own.setting: own.offset + own.scale * np.clip(_cheapest_end(control), own.low, own.high)}
            else:
                setting = Setting(control.component, "tilt_deg" if control.name == "TiltAngle" else "azimuth_deg")
                held = {setting: np.array(site.batch.value(*setting))}
            if spared > max(cost(held) - as_planned, 0):
                yield control


def _typical_price(prices: Array) -> float:
    return float(np.abs(prices).mean()) or _USUAL_PRICE
