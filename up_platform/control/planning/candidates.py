"""Plans a whole run over a rolling horizon.

Each window is planned with a look-ahead, and only its first part is carried out in the engine. The next window starts
from the state that the engine has then, so errors of the model do not add up. Peaks and monthly energy are carried
along in the same way.

One such pass gives a *candidate*. There may be several passes, with other windows, prices or forecasts of the peaks,
and the best candidate is kept.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from component_models.model import Array
from up_platform.control.formulation.nodes import BalanceNode
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.prices import are_linear, marginal_prices, utility_cost
from up_platform.control.formulation.site import SiteView, Trade, Trades
from up_platform.control.planning import horizon
from up_platform.control.planning.horizon import Window, drifts
from up_platform.control.planning.sequential_lp import Merit, Models, PeakForecast, WindowPlanner
from up_platform.control.solvers.interface import OPTIMAL, OutOfTimeError, SolveStatus
from up_platform.results.words import NOTICED
from up_schema.instance import DesignVariable

PRICE_ROUNDS = 3
_NO_FORECAST, _SHARING = PeakForecast(), PeakForecast(shares_charges=True)

# Takes each number of steps that has been planned.
Report = Callable[[int], None]


@dataclass(frozen=True)
class Candidate:
    """A plan for the whole run, and what the optimiser expects of it.

    `rows` are the plan's values, `move_cost` is its DCOST, and `short_kwh` its lost load by node and step.
    """

    rows: Array
    trades: Trades
    # Utility cost, comfort and subsidies, with the margin for uncertain PV.
    cost: float
    move_cost: float
    short_kwh: dict[BalanceNode, Array]
    outcome: SolveStatus
    windows: int
    margin: float
    design: dict[DesignVariable, float]
    # What the engine bought and sold. It differs from `trades` where a battery has curves or wear.
    engine_trades: Trades
    # The parts of `cost` that a cash flow may weigh otherwise than the grid's bill.
    fuel_costs: dict[str, float]
    people_cost: float
    # What `UpkeepPerKWh` comes to, in money of the grid's bill. It is no part of `cost`.
    upkeep_cost: float

    @property
    def lost_kwh(self) -> float:
        lost_kwh = float(sum(kwh.sum() for kwh in self.short_kwh.values()))
        return lost_kwh if lost_kwh > NOTICED else 0.0

    def merit(self, options: PlanOptions, step_h: float, further_cost: float = 0.0) -> Merit:
        """Returns the value by which candidates are compared. `further_cost` is money to add, such as upfront cost."""
        cost = self.cost + self.move_cost + further_cost + (options.lost_load or 0.0) * self.lost_kwh
        cost += options.valuation.beyond(self.fuel_costs, self.people_cost + self.move_cost) + self.upkeep_cost
        co2_kg = sum(float(trade.bought_kwh @ trade.co2_kg_per_kwh) for trade in self.trades.values())
        peak_kw = self.trades.grid.bought_kwh.max() / step_h if self.trades.grid else 0.0
        lost_kwh = round(self.lost_kwh, 6) if options.lost_load is None else 0.0
        return Merit(lost_kwh, options.cost * cost + options.co2 * co2_kg + options.peak * peak_kw)


def fuel_costs(site: SiteView, trades: Trades, options: PlanOptions) -> dict[str, float]:
    """Returns the bill of each fuel that has a weight of its own."""
    return {fuel: utility_cost(site, {fuel: trades[fuel]}) for fuel in options.valuation.fuels}


def plan_windows(
    planner: WindowPlanner, windows: list[Window], report: Report, moves_buildings: bool = True
) -> Candidate:
    """Makes one pass of the rolling horizon. It starts from the site's plan as it stands, and leaves the new one there.

    Without `moves_buildings`, the buildings keep their settings and only the dispatch is planned.
    """
    site, steps = planner.site, planner.site.case.calendar.steps
    trades = Trades({name: Trade(*np.zeros((len(Trade._fields), steps))) for name in site.case.tariffs}, site.grid.name)
    engine_trades, short_kwh = deepcopy(trades), defaultdict[BalanceNode, Array](lambda: np.zeros(steps))
    outcome, other_cost, upkeep_cost = SolveStatus(), 0.0, 0.0
    for planned, done in windows:
        best, count = planner.plan(planned, moves_buildings), done.stop - done.start
        planner.carry_out(done)
        outcome |= best.outcome
        other_cost += float(best.trajectory.people_cost[:count].sum()) + best.traded.further_cost
        made_kwh = {name: kwh[:count] for name, kwh in best.trajectory.generated_kwh.items()}
        upkeep_cost += planner.options.valuation.upkeep_cost(made_kwh)
        for name, trade in best.trajectory.trades.items():
            for own, engines, these in zip(trades[name], engine_trades[name], trade, strict=True):
                own[done] = engines[done] = these[:count]
        if grid := trades.grid:
            # The planned cost is that of the optimiser's own flows, so that the replay is a check on it.
            grid.bought_kwh[done], grid.sold_kwh[done] = best.traded.bought_kwh[:count], best.traded.sold_kwh[:count]
        for node, kwh in best.short_kwh.items():
            short_kwh[node][done] = kwh[:count]
        report(count)
    site.rewind()
    cost, move_cost, rows = utility_cost(site, trades) + other_cost, site.move_cost(), site.plan.values.copy()
    margin, design, short = best.traded.margin, best.design, dict(short_kwh)
    parts = fuel_costs(site, trades, planner.options), other_cost, upkeep_cost
    return Candidate(rows, trades, cost, move_cost, short, outcome, len(windows), margin, design, engine_trades, *parts)


def with_true_fuel(site: SiteView, found: Candidate, options: PlanOptions) -> Candidate:
    """Returns a sized candidate with the fuel that its plan burns at `site`, which has its design.

    The sizing ran the engine at the largest design, whose generators dump more and burn more at no load.
    """
    site.plan.values[:] = found.rows
    run = site.try_out(slice(0, len(found.rows)))
    before, after = ({fuel: trades[fuel] for fuel in site.fuels.values()} for trades in (found.trades, run.trades))
    trades = Trades(found.trades | after, site.grid.name)
    return replace(
        found,
        trades=trades,
        cost=found.cost + utility_cost(site, after) - utility_cost(site, before),
        fuel_costs=fuel_costs(site, trades, options),
        upkeep_cost=options.valuation.upkeep_cost(run.generated_kwh),
    )


class RunPlanner:
    """Chooses the passes for one run, and keeps the best candidate. `expected` gives the first marginal prices."""

    def __init__(self, site: SiteView, expected: Trades, options: PlanOptions, models: Models, report: Report) -> None:
        self._site, self._options, self._models, self._report = site, options, models, report
        self._prices, self._short = marginal_prices(site, expected), list(horizon.rolling(site))
        self._has_peaks = bool(expected.grid and (self._prices.charges or options.peak))
        # Whether the grid can always make up for a battery that holds less than was planned.
        self._forgives_errors = site.grid_backs_up(expected) and not site.vehicles
        self._candidates: list[Candidate] = []

    def plan(self, at_once: bool = False) -> Candidate:
        """Returns the best candidate, and leaves it in the site's plan.

        It plans in the longest windows that are quick, or else in short ones with a forecast of the peaks. `at_once`
        asks for one window if the model can hold it.
        """
        site = self._site
        if self._options.scenarios or (at_once and horizon.fits(site, site.case.calendar.steps)):
            self._add_candidates(horizon.whole_run(site), _NO_FORECAST)
        elif not self._plan_long():
            self._plan_short()
        best = self._best()
        site.plan.values[:] = best.rows
        return best

    def _planner(self, forecast: PeakForecast, branches: bool) -> WindowPlanner:
        return WindowPlanner(self._site, self._prices, self._options.with_branching(branches), self._models, forecast)

    def _add_candidates(self, windows: list[Window], forecast: PeakForecast, branches: bool = True) -> None:
        """Makes a pass in these windows, and further passes while the marginal prices turn out other than expected.

        If the windows leave load unserved, the run is planned again as one window.
        """
        site, found, options = self._site, self._candidates, self._options
        may_join = options.lost_load is None and horizon.fits(site, site.case.calendar.steps)
        for _ in range(PRICE_ROUNDS):
            found.append(plan_windows(self._planner(forecast, branches), windows, self._report))
            if found[-1].lost_kwh and may_join and len(windows) > 1:
                windows, forecast = horizon.whole_run(site), _NO_FORECAST
                found.append(plan_windows(self._planner(forecast, branches), windows, self._report))
            if are_linear(site) or (prices := marginal_prices(site, found[-1].trades)).is_like(self._prices):
                break
            if options.limits.clock.refuses():
                break
            self._prices = prices

    def _plan_long(self) -> bool:
        """Tries long windows, and returns whether their plan is so good that short windows need not be tried."""
        site = self._site
        if drifts(site) and not (self._has_peaks and self._forgives_errors):
            return False
        ties_days = self._has_peaks or bool(self._prices.pools and site.is_linear)
        if not (windows := horizon.long_windows(site, ties_days, self._options.wants_proof)):
            return False
        # Binaries that take a moment for two days can take hours for a month.
        is_short = self._short[0].planned == windows[0].planned
        with suppress(OutOfTimeError):
            self._add_candidates(windows, _SHARING, branches=is_short)
            if len(windows) > 1 and any(charge.ties_months for charge in self._prices.charges):
                # The first months could not know the peaks that later ones bring anyway.
                import_kw = self._best().trades[site.grid.name].bought_kwh / site.step_h
                self._add_candidates(windows, PeakForecast(import_kw, shares_charges=True), branches=is_short)
            return is_short or (self._candidates[-1].outcome.status == OPTIMAL and not drifts(site))
        return False

    def _plan_short(self) -> None:
        """Plans in windows of Horizon hours, with the peaks of an earlier pass as their forecast.

        Without that, a window would weigh two days' gain against a month's charge, for a peak that may come anyway.
        """
        is_one_period = bool(self._options.peak) or any(charge.ties_months for charge in self._prices.charges)
        if not (self._has_peaks and horizon.cut_periods(self._site, self._short, is_one_period)):
            self._plan_if_time_left(_NO_FORECAST)
            return
        for_peaks = self._best() if self._candidates else self._plan_for_peaks()
        if for_peaks.outcome.status != OPTIMAL and all(found.windows != len(self._short) for found in self._candidates):
            # That pass lacked binaries that it needed, so its peaks may mislead. Try without them too.
            self._plan_if_time_left(_NO_FORECAST)
        import_kw = for_peaks.trades[self._site.grid.name].bought_kwh / self._site.step_h
        self._plan_if_time_left(PeakForecast(import_kw))

    def _best(self) -> Candidate:
        return min(self._candidates, key=self._merit)

    def _merit(self, found: Candidate) -> Merit:
        site, error = self._site, 0.0
        if self._has_peaks and drifts(site):
            # Long windows overrate a battery with curves or wear, so the engine's own trades decide.
            error = utility_cost(site, found.engine_trades) - utility_cost(site, found.trades)
            found = replace(found, trades=found.engine_trades)
        return found.merit(self._options, site.step_h, error)

    def _plan_if_time_left(self, forecast: PeakForecast) -> None:
        """Plans in short windows, unless the time is spent and there is a candidate already."""
        if not (self._candidates and self._options.limits.clock.refuses()):
            self._add_candidates(self._short, forecast)

    def _plan_for_peaks(self) -> Candidate:
        """Returns a candidate whose peaks can serve as the forecast: one by months, if that is quick."""
        site, months, clock = self._site, horizon.monthly(self._site), self._options.limits.clock
        moves_buildings = horizon.moves_quickly(site, months)
        if not moves_buildings:
            # The months then take the buildings' loads from these windows.
            self._plan_if_time_left(_NO_FORECAST)
        if horizon.is_quick(site, months) and not clock.refuses():
            with suppress(OutOfTimeError):
                # This pass shows no progress, as it is not the plan itself.
                return plan_windows(self._planner(_SHARING, False), months, lambda _: None, moves_buildings)
        # Bearing the whole charge suits a few high peaks, and bearing a share suits days that are alike. Try both.
        if not self._candidates:
            self._plan_if_time_left(_NO_FORECAST)
        self._plan_if_time_left(_SHARING)
        return self._best()
