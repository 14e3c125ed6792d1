"""Plans a whole run, window by window."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from component_models.model import Array
from up_platform.control.formulation.billing import NO_LIMIT
from up_platform.control.formulation.nodes import BalanceNode
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.prices import Prices, are_linear, marginal_prices, utility_cost
from up_platform.control.formulation.site import PlanningSite, Trade
from up_platform.control.planning.horizon import (
    Window,
    cut_periods,
    drifts,
    fits,
    is_quick,
    long_windows,
    monthly,
    moves_quickly,
    rolling,
    whole_run,
)
from up_platform.control.planning.sequential_lp import Models, PeakForecast, Sizing, WindowPlanner
from up_platform.control.solvers.interface import OPTIMAL, OutOfTimeError, SolveStatus
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import DesignVariable

PRICE_ROUNDS = 3
_SHARING = PeakForecast(shares_charges=True)

# Takes each number of steps that has been planned.
Report = Callable[[int], None]


@dataclass(frozen=True)
class Candidate:
    """A plan for the whole run, and what the optimiser expects of it."""

    rows: Array
    trades: dict[str, Trade]
    # Utility cost, comfort and subsidies, with the margin for uncertain PV.
    cost: float
    move_cost: float
    short_kwh: dict[BalanceNode, Array]
    outcome: SolveStatus
    windows: int
    margin: float
    design: dict[DesignVariable, float] = field(default_factory=dict)
    # What the engine bought and sold. It differs from `trades` where a battery has curves or wear.
    engine_trades: dict[str, Trade] = field(default_factory=dict)

    @property
    def lost_kwh(self) -> float:
        lost_kwh = float(sum(kwh.sum() for kwh in self.short_kwh.values()))
        return lost_kwh if lost_kwh > NOTICED else 0.0

    def merit(self, options: PlanOptions, step_h: float, further_cost: float = 0.0) -> tuple[float, float]:
        """The lower is better."""
        cost = self.cost + self.move_cost + further_cost + (options.lost_load or 0.0) * self.lost_kwh
        co2_kg = sum(float(trade.bought_kwh @ trade.co2_kg_per_kwh) for trade in self.trades.values())
        peak_kw = self.trades[GRID.name].bought_kwh.max() / step_h if GRID.name in self.trades else 0.0
        lost_kwh = round(self.lost_kwh, 6) if options.lost_load is None else 0.0
        return lost_kwh, options.cost * cost + options.co2 * co2_kg + options.peak * peak_kw


def plan_windows(
    site: PlanningSite,
    windows: list[Window],
    prices: Prices,
    options: PlanOptions,
    models: Models,
    report: Report,
    sizing: Sizing | None = None,
    moves_buildings: bool = True,
    forecast: PeakForecast | None = None,
) -> Candidate:
    """Starts from the site's plan as it stands, and leaves the new one there."""
    site.rewind()
    planner, steps = (
        WindowPlanner(site, prices, options, models, sizing, forecast or PeakForecast()),
        site.case.calendar.steps,
    )
    trades = {name: Trade(*np.zeros((len(Trade._fields), steps))) for name in site.case.tariffs}
    engine_trades, short_kwh = deepcopy(trades), dict[BalanceNode, Array]()
    outcome, other_cost = SolveStatus(), 0.0
    for planned, done in windows:
        iterate, count = planner.plan(planned, moves_buildings), done.stop - done.start
        planner.carry_out(done)
        outcome |= iterate.outcome
        other_cost += float(iterate.trajectory.people_cost[:count].sum()) + iterate.traded.further_cost
        for name, trade in iterate.trajectory.trades.items():
            for all_steps, these in zip(engine_trades[name], trade, strict=True):
                all_steps[done] = these[:count]
            if name == GRID.name:
                # The optimiser's own flows, not the engine's.
                trade = trade._replace(bought_kwh=iterate.traded.bought_kwh, sold_kwh=iterate.traded.sold_kwh)
            for all_steps, these in zip(trades[name], trade, strict=True):
                all_steps[done] = these[:count]
        for node, kwh in iterate.short_kwh.items():
            if node not in short_kwh:
                short_kwh[node] = np.zeros(steps)
            short_kwh[node][done] = kwh[:count]
        report(count)
    site.rewind()
    move_cost = site.move_cost()
    cost, rows = utility_cost(site, trades) + other_cost, site.plan.values.copy()
    margin, design = iterate.traded.margin, iterate.design
    return Candidate(rows, trades, cost, move_cost, short_kwh, outcome, len(windows), margin, design, engine_trades)


def best_candidate(
    site: PlanningSite, expected: dict[str, Trade], options: PlanOptions, models: Models, report: Report, at_once: bool
) -> Candidate:
    """In the longest windows that are quick, or else in short ones that know which peaks to expect."""
    search, steps = _CandidateSearch(site, expected, options, models, report), site.case.calendar.steps
    if options.scenarios or (at_once and fits(site, steps)):
        search.plan(whole_run(site), PeakForecast())
    elif not search.plan_long():
        search.plan_short()
    best = search.best()
    site.plan.values[:] = best.rows
    return best


class _CandidateSearch:
    """Gathers drafts of one run."""

    def __init__(
        self, site: PlanningSite, expected: dict[str, Trade], options: PlanOptions, models: Models, report: Report
    ) -> None:
        self._site, self._options, self._models, self._report = site, options, models, report
        self._prices, self._short = marginal_prices(site, expected), list(rolling(site))
        self._has_peaks = GRID.name in expected and bool(self._prices.charges or options.peak)
        self._grid, self.candidates = expected.get(GRID.name), list[Candidate]()

    def plan(self, windows: list[Window], forecast: PeakForecast, branches: bool = True) -> None:
        """Plans again where the prices turn out other than expected, or where windows leave load unserved."""
        site, candidates, steps = self._site, self.candidates, self._site.case.calendar.steps
        options = _with_branching(self._options, branches)
        for _ in range(PRICE_ROUNDS):
            candidates.append(
                plan_windows(site, windows, self._prices, options, self._models, self._report, forecast=forecast)
            )
            if candidates[-1].lost_kwh and options.lost_load is None and len(windows) > 1 and fits(site, steps):
                windows, forecast = whole_run(site), PeakForecast()
                candidates.append(plan_windows(site, windows, self._prices, options, self._models, self._report))
            if are_linear(site) or (found := marginal_prices(site, candidates[-1].trades)).is_like(self._prices):
                break
            if options.limits.clock.refuses():
                break
            self._prices = found

    def plan_long(self) -> bool:
        """Whether long windows have given a plan that short ones need not try to better."""
        site = self._site
        if drifts(site) and not (self._has_peaks and self._forgives_errors()):
            return False
        ties_days = self._has_peaks or bool(self._prices.pools and site.is_linear)
        if not (windows := long_windows(site, ties_days, self._options.wants_proof)):
            return False
        # Binaries that take a moment for two days can take hours for a month.
        is_short = self._short[0][0] == windows[0][0]
        with suppress(OutOfTimeError):
            self.plan(windows, _SHARING, branches=is_short)
            return is_short or (self.candidates[-1].outcome.status == OPTIMAL and not drifts(site))
        return False

    def _forgives_errors(self) -> bool:
        """Whether the grid can always make up for a battery that holds less than was planned."""
        site = self._site
        reaches_all = all(site.routes_at(GRID.name, name) for name in site.groups) and not site.vehicles
        return bool(self._grid and self._grid.limit_kwh.min() >= NO_LIMIT and reaches_all)

    def plan_short(self) -> None:
        """A window alone would weigh two days' gain against a month's charge, for a peak that may come anyway."""
        if not (self._has_peaks and cut_periods(self._site, self._short, bool(self._options.peak))):
            self._plan_if_time_left(PeakForecast())
            return
        for_peaks = self.best() if self.candidates else self._plan_for_peaks()
        if for_peaks.outcome.status != OPTIMAL and all(found.windows != len(self._short) for found in self.candidates):
            # Without the binaries that it needed, its peaks may mislead.
            self._plan_if_time_left(PeakForecast())
        step_h = self._site.case.calendar.step_h
        self._plan_if_time_left(PeakForecast(for_peaks.trades[GRID.name].bought_kwh / step_h))

    def best(self) -> Candidate:
        return min(self.candidates, key=self._merit)

    def _merit(self, found: Candidate) -> tuple[float, float]:
        site, error = self._site, 0.0
        if self._has_peaks and drifts(site):
            # Long windows promise more than they keep.
            error = utility_cost(site, found.engine_trades) - utility_cost(site, found.trades)
            found = replace(found, trades=found.engine_trades)
        return found.merit(self._options, site.case.calendar.step_h, error)

    def _plan_if_time_left(self, forecast: PeakForecast) -> None:
        if not (self.candidates and self._options.limits.clock.refuses()):
            self.plan(self._short, forecast)

    def _plan_for_peaks(self) -> Candidate:
        """A plan whose peaks are worth aiming for: one by months, if that is quick."""
        site, months, clock = self._site, monthly(self._site), self._options.limits.clock
        moves_buildings = moves_quickly(site, months)
        if not moves_buildings:
            # The months then take the buildings' loads from these windows.
            self._plan_if_time_left(PeakForecast())
        if is_quick(site, months) and not clock.refuses():
            with suppress(OutOfTimeError):
                options = _with_branching(self._options, False)
                return plan_windows(
                    site, months, self._prices, options, self._models, _silent, None, moves_buildings, _SHARING
                )
        # The whole charge suits a few high peaks, and a share of it days that are alike.
        if not self.candidates:
            self._plan_if_time_left(PeakForecast())
        self._plan_if_time_left(_SHARING)
        return self.best()


def _with_branching(options: PlanOptions, branches: bool) -> PlanOptions:
    return replace(options, limits=replace(options.limits, branches=branches))


def _silent(steps: int) -> None:
    """The progress shown is that of the plan itself."""
