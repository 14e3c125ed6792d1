"""The entry to optimal control: takes a case through all steps of planning.

Trackers are planned first. The rest is planned over a rolling horizon, or in one model with the sizes, and is then
compared with the baseline. Last, the case is planned again without any control variables whose equipment does not pay.
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from component_models.model import Array
from up_platform.compile.steering import SHEDS, Plan, Setting
from up_platform.compile.suppliers import has_rooms, may_run_short
from up_platform.control.formulation.controls import label
from up_platform.control.formulation.generators import sized_roughly
from up_platform.control.formulation.nodes import BalanceNode
from up_platform.control.formulation.options import PlanOptions, plan_options
from up_platform.control.formulation.prices import are_linear, marginal_prices, rough_tiers, trajectory_cost
from up_platform.control.formulation.scenarios import Scenarios
from up_platform.control.formulation.site import SiteView, Trades
from up_platform.control.formulation.targets import targets_of
from up_platform.control.planning.baseline import no_worse_than_baseline
from up_platform.control.planning.candidates import Candidate, Report, RunPlanner, fuel_costs, plan_windows
from up_platform.control.planning.horizon import drifts, is_one_long_window, rolling, short_horizon, whole_run
from up_platform.control.planning.life_cycle import ALL_TRIED, best_design, has_sides
from up_platform.control.planning.restrictions import cut_sessions, restricted, restrictions
from up_platform.control.planning.sequential_lp import Merit, Models, PeakForecast, WindowPlanner
from up_platform.control.planning.sizing import SingleLevelSizer, largest, replacing
from up_platform.control.planning.trackers import AXES, Tracker, Tracking, tracker_controls
from up_platform.control.solvers.clock import SolverClock, total_limit_s
from up_platform.control.solvers.interface import TIME_LIMIT, SolveStatus
from up_platform.finance.ledger import Ledger
from up_platform.finance.valuation import overrides_of, purchase_price
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED, SHARED_DEGRADATION
from up_schema.diagnostics import Diagnostic, listing
from up_schema.instance import ControlVariable
from up_schema.resolve import Overrides, effective, simulation_type
from up_schema.variables import TRACKERS, as_design

# Assumed where a site buys no electricity, to set the scale of the objective.
_USUAL_PRICE = 0.1
# What a tracker's kWh is worth, as a multiple of the typical price: at least, to a battery, and in an outage.
_LEAST_WORTH, _STORED_WORTH, _OUTAGE_WORTH = 0.05, 0.8, 100.0


@dataclass(frozen=True)
class Planned:
    """A finished plan, with all that the results say of it. `is_exact` says that nothing was linearised."""

    # The case with the design in place, and without the parameters that the plan replaces.
    case: Case
    plan: Plan
    candidate: Candidate
    trackers: dict[str, Tracking]
    # The upfront cost of each control variable, for the dearest value that the plan uses.
    equipment: dict[str, float]
    options: PlanOptions
    # The consumers that share each node of the candidate's shortfall.
    members: dict[BalanceNode, list[str]]
    is_exact: bool
    warnings: list[Diagnostic]
    # Control variables that would not have paid for themselves.
    dropped: list[str]
    # How the design was chosen, as in summary.json; empty if it was given.
    method: str
    # Why a better plan may exist, though the model is exact.
    restrictions: list[str]

    @property
    def merit(self) -> Merit:
        """The value by which plans are compared, with one run's share of the upfront cost."""
        valuation = self.options.valuation
        cost = valuation.upfront * sum(self.equipment.values()) + valuation.present_cost(self.candidate.design)
        return self.candidate.merit(self.options, self.case.calendar.step_h, cost / valuation.factor)

    @property
    def upfront_cost(self) -> float:
        return sum(self.equipment.values()) + self.options.valuation.investment(self.candidate.design)


def _without_measures(case: Case) -> Case:
    """Returns the case without the parameters of measures that a control variable replaces step by step."""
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


def _dearest_cost(control: ControlVariable) -> float:
    return max(control.settings.get("MinCost", 0), control.settings.get("MaxCost", 0))


def _without(case: Case, idle: tuple[ControlVariable, ...]) -> Case:
    """Returns the case with these variables held at their cheaper ends, and these trackers at their own angles."""
    controls = [control for control in case.instance.control_variables if control not in idle]
    for control in (control for control in idle if control.name not in TRACKERS):
        end, cost = _cheapest_end(control), min(control.settings["MinCost"], control.settings["MaxCost"])
        held = {"Min": end, "Max": end, "MinCost": cost, "MaxCost": cost}
        controls.append(replace(control, settings={**control.settings, **held}))
    return case.holding(replace(case.instance, control_variables=tuple(controls)))


def _equipment_cost(control: ControlVariable, values: Array) -> float:
    given = control.settings
    if control.name in TRACKERS or given["Min"] == given["Max"]:
        return _dearest_cost(control)
    return float(np.interp(values, [given["Min"], given["Max"]], [given["MinCost"], given["MaxCost"]]).max())


def _equipment(site: SiteView) -> dict[str, float]:
    """Returns the upfront cost of each control variable that has one, under the site's plan."""
    used = {label(control.declared): site.values(control) for control in site.controls if control.declared}
    ranged = (control for control in site.case.instance.control_variables if "Min" in control.settings)
    return {label(c): cost for c in ranged if (cost := _equipment_cost(c, used.get(label(c), np.zeros(0))))}


def _final_plan(site: SiteView) -> Plan:
    """Returns a copy of the site's plan for the replay, with a column of results for each control variable.

    Set points need no such column, as their actuators have one.
    """
    plan = Plan(site.plan.columns, site.plan.values.copy())
    plan[SHEDS][:] = 1.0
    for control in site.controls:
        if control.declared and control.declared.name not in ("TemperatureSetpoint", "HeatingSetPoint"):
            # Rounding hides the trip to the engine's unit and back, and the sum turns -0.0 into 0.0.
            plan.shown[label(control.declared)] = site.values(control).round(10) + 0.0
    return plan


def _warnings(site: SiteView, found: Candidate, options: PlanOptions) -> Iterator[Diagnostic]:
    has_peaks = bool(found.trades.grid and (options.peak or marginal_prices(site, found.trades).charges))
    yield from rough_tiers(site, found.trades, found.windows)
    yield from short_horizon(site, found.windows, has_peaks)
    yield from restricted(site)
    yield from cut_sessions(site, has_peaks)


def _beaten(case: Case) -> Diagnostic:
    message = (
        "The plan turned out worse than leaving the site to itself, so the results are those of automatic dispatch. A "
        "longer Horizon or LookAhead may give a better plan."
    )
    return Diagnostic("warning", case.instance.simulation.where("Horizon", "LookAhead", "Type"), message)


class Optimiser:
    """Plans one case and its designs. It keeps its models, so that further designs are quick to plan.

    Trackers are planned for what a kWh is worth in the case as it is given. The variants of one case may share their
    `models`. To size purchases that degrade, it needs the ledger of the site `as_is`.
    """

    def __init__(self, case: Case, models: Models | None = None, as_is: Ledger | None = None) -> None:
        self._base, self._as_is = _without_measures(case), as_is
        self._at_once = simulation_type(case.instance) == "DO+PowerOutage"
        self._models: Models = {} if models is None else models
        self._has_sized = False
        # The last exact sizing, under all that was given for it but the sizes.
        self._sizers: dict[str, SingleLevelSizer] = {}
        self._trackings: dict[Hashable, Tracking] = {}
        self._worth: Array | None = None
        self._scenarios: Scenarios | None = None
        self._clock = SolverClock(total_limit_s(case))

    @property
    def can_resize(self) -> bool:
        """Whether plans for other sizes can start from the last sizing."""
        return bool(self._sizers)

    def restarted(self) -> "Optimiser":
        """Gives the optimiser its whole time limit again, and returns it. Otherwise its plans share one total."""
        if self._clock.was_hit:
            self._trackings.clear()
        self._clock = SolverClock(self._clock.total_s)
        return self

    def with_limits_hit(self, planned: Planned) -> Planned:
        """Returns the plan with the status and the warnings of any time limit that has been met so far."""
        if not self._clock.was_hit:
            return planned
        found = replace(planned.candidate, outcome=planned.candidate.outcome | SolveStatus(TIME_LIMIT))
        merged = dict.fromkeys([*planned.warnings, *self._clock.warnings(self._base)])
        return replace(planned, candidate=found, warnings=list(merged))

    def plan_for_scenarios(self, scenarios: Scenarios, report: Report) -> Planned:
        """Returns the cheapest schedule for uncertain PV. The solver starts from the basis of the last one."""
        self._scenarios = scenarios
        return self._best({}, {"Cost": 1}, report, False)

    def plan(self, overrides: Overrides, weights: Mapping[str, float], report: Report, sizes: bool = False) -> Planned:
        """Returns the plan for the case with these overrides.

        `weights` has a weight for each objective. With `sizes`, the design variables are chosen too. After an exact
        sizing of a long run, a plan for other sizes starts from its model and basis, and takes a fraction of the time.
        """
        # The same variant must get the same plan, whatever was planned before.
        for shape in [shape for shape, model in self._models.items() if not model.solver.forget()]:
            del self._models[shape]
        self._has_sized |= sizes
        return self._best(overrides, weights, report, sizes)

    def _best(self, overrides: Overrides, weights: Mapping[str, float], report: Report, sizes: bool) -> Planned:
        """Plans with all control variables and then without those that do not pay, and returns the best plan."""
        case = self._base.varied(overrides)
        budget = effective(case.instance.simulation).get("Budget", math.inf)
        own = {(variable.component, variable.name) for variable in case.instance.design_variables}
        own |= {(name, "Reserve") for name in overrides}
        rest = [
            (name, *pair) for name, given in overrides.items() for pair in given.items() if (name, pair[0]) not in own
        ]
        plans = [full := self._plan(case, weights, report, sizes, repr((rest, weights)))]
        priced = tuple(c for c in case.instance.control_variables if label(c) in full.equipment)
        # Under a budget, even equipment that pays may crowd out something better.
        unprofitable = tuple(self._unprofitable(full))
        for idle in filter(None, [unprofitable, priced if budget < math.inf and priced != unprofitable else ()]):
            leaner = self._plan(_without(case, idle), weights, report, sizes)
            whole_case = case.varied(overrides_of(leaner.candidate.design))
            plans.append(replace(leaner, case=whole_case, dropped=list(map(label, idle))))
        return self.with_limits_hit(min(plans, key=lambda each: (each.upfront_cost > budget + NOTICED, each.merit)))

    def _plan(self, case: Case, weights: Mapping[str, float], report: Report, sizes: bool, key: str = "") -> Planned:
        """Makes one plan. Cases with the same `key` differ only in their sizes."""
        variables = list(case.instance.design_variables) if sizes else []
        trackers = dict(self._track(case.varied(overrides_of(largest(variables))), report))
        fixed = {setting: values for tracking in trackers.values() for setting, values in tracking.angles.items()}

        def site_of(values: Overrides) -> SiteView:
            return SiteView(case.varied(values), fixed)

        site = site_of({})
        idle = site.idle_trades()
        options = plan_options(case, weights, _typical_price(idle), self._clock)
        # After sizing, the design as it is only serves as a comparison.
        options, method = replace(options, scenarios=self._scenarios, wants_proof=not self._has_sized), ""
        is_exact, limits = site.is_linear and are_linear(site) and not drifts(site), list[str]()
        if sizes:
            dearest = map(_dearest_cost, case.instance.control_variables)
            budget = effective(case.instance.simulation).get("Budget", math.inf)
            least = sum(min(level.cost for level in variable.levels) for variable in variables)
            least += purchase_price(case.instance, overrides_of({variable: variable.lowest for variable in variables}))
            budget = max(budget - sum(dearest), least)
            _, found, sizer, holds_all_costs = best_design(case, site_of, options, budget, self._as_is, report)
            limits += [SHARED_DEGRADATION] * (not holds_all_costs)
            if len(replacing(case, variables)) > ALL_TRIED:
                limits.append("not every combination of new suppliers and own equipment was tried")
            is_lasting = is_exact and not (case.instance.control_variables or site.controlled or has_sides(case))
            is_lasting &= not site.thermal.curved
            self._sizers = {key: sizer} if is_lasting and is_one_long_window(site) else {}
            is_tight = bool(site.controlled) and may_run_short(case) and not options.may_shed and not found.lost_kwh
            design = sizer.with_reserve(found.design) if is_tight else found.design
            site, method = site_of(overrides_of(design)), "SingleLevel" if sizer.is_joint else "Alternating"
            site.plan.values[:] = found.rows
            # The sizing ran the engine at the largest design. At this one, rooms may go short and then ask for more,
            # and plants and generators run at other part loads.
            differs = (found.lost_kwh and options.may_shed) or (site.drops_load and has_rooms(case))
            if rough := sized_roughly(site):
                limits.append(f"the sizes were chosen as if {listing(rough, most=3)} always ran at full load")
            if is_tight or differs or site.thermal.curved or rough:
                planner = WindowPlanner(site, marginal_prices(site, found.trades), options, {}, PeakForecast())
                again = plan_windows(planner, whole_run(site), report, moves_buildings=is_tight)
                found = replace(again, outcome=again.outcome | found.outcome, design=dict(design))
        elif key in self._sizers and (resized := self._sizers[key].at_sizes_of(case, report)):
            found, site.plan.values[:] = resized, resized.rows
        else:
            found = RunPlanner(site, idle, options, self._models, report).plan(self._at_once or bool(targets_of(site)))
        found, is_beaten = no_worse_than_baseline(site, found, options)
        for own in trackers.values():
            found = replace(found, outcome=found.outcome | own.outcome, move_cost=found.move_cost + own.move_cost)
        return Planned(
            case=site.case,
            plan=_final_plan(site),
            candidate=found,
            trackers=trackers,
            equipment=_equipment(site),
            options=options,
            members={node: site.members(node) for node in found.short_kwh},
            is_exact=is_exact and not trackers,
            warnings=[*_warnings(site, found, options), *[_beaten(site.case)] * is_beaten],
            dropped=[],
            method=method,
            restrictions=[*restrictions(site, found), *limits],
        )

    def _track(self, case: Case, report: Report) -> Iterator[tuple[str, Tracking]]:
        """Yields the plan of each tracker. It is kept for other designs that would get the same."""
        if not (controls := tracker_controls(case)):
            return
        site = SiteView(case, {})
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
        """Returns what one more kWh would save in each step, with the design as it is and no control."""
        if self._worth is None:
            site = SiteView(self._base, {})
            trades, steps = site.idle_trades(), self._base.calendar.steps
            self._worth = np.full(steps, _USUAL_PRICE)
            if grid := trades.grid:
                prices, typical = marginal_prices(site, trades), _typical_price(trades)
                spare = np.maximum(prices.selling * (grid.sold_kwh > 0), _STORED_WORTH * typical * bool(site.stores))
                worth = np.where(grid.bought_kwh > 0, prices.buying[site.grid.name], spare).clip(_LEAST_WORTH * typical)
                self._worth = np.where(site.batch.step.sky["grid_connected"], worth, _OUTAGE_WORTH * typical)
        return self._worth

    def _unprofitable(self, planned: Planned) -> Iterator[ControlVariable]:
        """Yields the control variables whose equipment costs more than it saves, with all else left as planned."""
        priced = [c for c in planned.case.instance.control_variables if label(c) in planned.equipment]
        if not priced:
            return
        site = SiteView(
            planned.case, {s: v for tracking in planned.trackers.values() for s, v in tracking.angles.items()}
        )

        def cost(changes: Mapping[Setting, Array | float]) -> float:
            site.plan.values[:] = planned.plan.values
            for setting, values in changes.items():
                site.plan[setting][:] = values
            run, valuation = site.try_out(slice(0, len(site.plan.values))), planned.options.valuation
            beyond = valuation.beyond(fuel_costs(site, run.trades, planned.options), run.people_cost.sum())
            beyond += valuation.upkeep_cost(run.generated_kwh)
            co2_kg = sum(float(trade.bought_kwh @ trade.co2_kg_per_kwh) for trade in run.trades.values())
            return (
                (trajectory_cost(site, run) + beyond + valuation.per_kg * co2_kg) * valuation.factor / valuation.upfront
            )

        as_planned = cost({})
        for control in priced:
            spared = planned.equipment[label(control)]
            if own := next((own for own in site.controls if own.declared == control), None):
                spared -= min(control.settings["MinCost"], control.settings["MaxCost"])
                held = {own.setting: own.fields(np.clip(_cheapest_end(control), own.low, own.high))}
            else:
                setting = Setting(control.component, AXES[control.name])
                held = {setting: np.array(site.batch.value(*setting))}
            if spared > max(cost(held) - as_planned, 0):
                yield control


def _typical_price(trades: Trades) -> float:
    return float(np.abs(trades.grid.price).mean() if trades.grid else 0.0) or _USUAL_PRICE
