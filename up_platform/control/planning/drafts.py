"""Plans a whole run, window by window."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from component_models.model import Array
from up_platform.control.formulation.aims import Aims
from up_platform.control.formulation.billing import NO_LIMIT
from up_platform.control.formulation.prices import Prices, are_linear, marginal_prices, utility_cost
from up_platform.control.formulation.site import Site, Trade
from up_platform.control.formulation.targets import Target
from up_platform.control.planning.spans import (
    Window,
    cut_periods,
    drifts,
    fits,
    is_quick,
    long_windows,
    monthly,
    moves_quickly,
    rolling,
    whole,
)
from up_platform.control.planning.window import Models, Outlook, Planner, Sizing
from up_platform.control.solvers.interface import OPTIMAL, Outcome, OutOfTimeError
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import DesignVariable

PRICE_ROUNDS = 3
_SHARING = Outlook(shares_charges=True)

# Takes each number of steps that has been planned.
Report = Callable[[int], None]


@dataclass(frozen=True)
class Draft:
    """A plan for the whole run, and what the optimiser expects of it."""

    rows: Array
    trades: dict[str, Trade]
    # Utility cost, comfort and subsidies, with the margin for uncertain PV.
    cost: float
    move_cost: float
    short_kwh: dict[Target, Array]
    outcome: Outcome
    windows: int
    margin: float
    design: dict[DesignVariable, float] = field(default_factory=dict)
    # What the engine bought and sold. It differs from `trades` where a battery has curves or wear.
    engine_trades: dict[str, Trade] = field(default_factory=dict)

    @property
    def lost_kwh(self) -> float:
        lost_kwh = float(sum(kwh.sum() for kwh in self.short_kwh.values()))
        return lost_kwh if lost_kwh > NOTICED else 0.0

    def merit(self, aims: Aims, step_h: float, further_cost: float = 0.0) -> tuple[float, float]:
        """The lower is better."""
        cost = self.cost + self.move_cost + further_cost + (aims.lost_load or 0.0) * self.lost_kwh
        co2_kg = sum(float(trade.bought_kwh @ trade.co2_kg_per_kwh) for trade in self.trades.values())
        peak_kw = self.trades[GRID.name].bought_kwh.max() / step_h if GRID.name in self.trades else 0.0
        lost_kwh = round(self.lost_kwh, 6) if aims.lost_load is None else 0.0
        return lost_kwh, aims.cost * cost + aims.co2 * co2_kg + aims.peak * peak_kw


def draft(
    site: Site,
    windows: list[Window],
    prices: Prices,
    aims: Aims,
    models: Models,
    report: Report,
    sizing: Sizing | None = None,
    moves_buildings: bool = True,
    outlook: Outlook | None = None,
) -> Draft:
    """Starts from the site's plan as it stands, and leaves the new one there."""
    site.rewind()
    planner, steps = Planner(site, prices, aims, models, sizing, outlook or Outlook()), site.case.calendar.steps
    trades = {name: Trade(*np.zeros((len(Trade._fields), steps))) for name in site.case.tariffs}
    engine_trades, short_kwh = deepcopy(trades), dict[Target, Array]()
    outcome, other_cost = Outcome(), 0.0
    for planned, done in windows:
        trial, count = planner.plan(planned, moves_buildings), done.stop - done.start
        planner.carry_out(done)
        outcome |= trial.outcome
        other_cost += float(trial.course.people_cost[:count].sum()) + trial.traded.further_cost
        for name, trade in trial.course.trades.items():
            for all_steps, these in zip(engine_trades[name], trade, strict=True):
                all_steps[done] = these[:count]
            if name == GRID.name:
                # The optimiser's own flows, not the engine's.
                trade = trade._replace(bought_kwh=trial.traded.bought_kwh, sold_kwh=trial.traded.sold_kwh)
            for all_steps, these in zip(trades[name], trade, strict=True):
                all_steps[done] = these[:count]
        for target, kwh in trial.short_kwh.items():
            if target not in short_kwh:
                short_kwh[target] = np.zeros(steps)
            short_kwh[target][done] = kwh[:count]
        report(count)
    site.rewind()
    move_cost = site.move_cost()
    cost, rows = utility_cost(site, trades) + other_cost, site.plan.values.copy()
    margin, design = trial.traded.margin, trial.design
    return Draft(rows, trades, cost, move_cost, short_kwh, outcome, len(windows), margin, design, engine_trades)


def best_draft(
    site: Site, expected: dict[str, Trade], aims: Aims, models: Models, report: Report, at_once: bool
) -> Draft:
    """In the longest windows that are quick, or else in short ones that know which peaks to expect."""
    drafter, steps = _Drafter(site, expected, aims, models, report), site.case.calendar.steps
    if aims.hedge or (at_once and fits(site, steps)):
        drafter.plan(whole(site), Outlook())
    elif not drafter.plan_long():
        drafter.plan_short()
    best = drafter.best()
    site.plan.values[:] = best.rows
    return best


class _Drafter:
    """Gathers drafts of one run."""

    def __init__(self, site: Site, expected: dict[str, Trade], aims: Aims, models: Models, report: Report) -> None:
        self._site, self._aims, self._models, self._report = site, aims, models, report
        self._prices, self._short = marginal_prices(site, expected), list(rolling(site))
        self._has_peaks = GRID.name in expected and bool(self._prices.charges or aims.peak)
        self._grid, self.drafts = expected.get(GRID.name), list[Draft]()

    def plan(self, windows: list[Window], outlook: Outlook, branches: bool = True) -> None:
        """Plans again where the prices turn out other than expected, or where windows leave load unserved."""
        site, drafts, steps = self._site, self.drafts, self._site.case.calendar.steps
        aims = _with_branching(self._aims, branches)
        for _ in range(PRICE_ROUNDS):
            drafts.append(draft(site, windows, self._prices, aims, self._models, self._report, outlook=outlook))
            if drafts[-1].lost_kwh and aims.lost_load is None and len(windows) > 1 and fits(site, steps):
                windows, outlook = whole(site), Outlook()
                drafts.append(draft(site, windows, self._prices, aims, self._models, self._report))
            if are_linear(site) or (found := marginal_prices(site, drafts[-1].trades)).is_like(self._prices):
                break
            if aims.limits.clock.refuses():
                break
            self._prices = found

    def plan_long(self) -> bool:
        """Whether long windows have given a plan that short ones need not try to better."""
        site = self._site
        if drifts(site) and not (self._has_peaks and self._forgives_errors()):
            return False
        ties_days = self._has_peaks or bool(self._prices.pools and site.is_linear)
        if not (windows := long_windows(site, ties_days, self._aims.wants_proof)):
            return False
        # Binaries that take a moment for two days can take hours for a month.
        is_short = self._short[0][0] == windows[0][0]
        with suppress(OutOfTimeError):
            self.plan(windows, _SHARING, branches=is_short)
            return is_short or (self.drafts[-1].outcome.status == OPTIMAL and not drifts(site))
        return False

    def _forgives_errors(self) -> bool:
        """Whether the grid can always make up for a battery that holds less than was planned."""
        site = self._site
        reaches_all = all(site.routes_at(GRID.name, name) for name in site.groups) and not site.vehicles
        return bool(self._grid and self._grid.limit_kwh.min() >= NO_LIMIT and reaches_all)

    def plan_short(self) -> None:
        """A window alone would weigh two days' gain against a month's charge, for a peak that may come anyway."""
        if not (self._has_peaks and cut_periods(self._site, self._short, bool(self._aims.peak))):
            self._plan_unless_late(Outlook())
            return
        guide = self.best() if self.drafts else self._guide()
        if guide.outcome.status != OPTIMAL and all(found.windows != len(self._short) for found in self.drafts):
            # Without the binaries that it needed, its peaks may mislead.
            self._plan_unless_late(Outlook())
        step_h = self._site.case.calendar.step_h
        self._plan_unless_late(Outlook(guide.trades[GRID.name].bought_kwh / step_h))

    def best(self) -> Draft:
        return min(self.drafts, key=self._merit)

    def _merit(self, found: Draft) -> tuple[float, float]:
        site, error = self._site, 0.0
        if self._has_peaks and drifts(site):
            # Long windows promise more than they keep.
            error = utility_cost(site, found.engine_trades) - utility_cost(site, found.trades)
            found = replace(found, trades=found.engine_trades)
        return found.merit(self._aims, site.case.calendar.step_h, error)

    def _plan_unless_late(self, outlook: Outlook) -> None:
        if not (self.drafts and self._aims.limits.clock.refuses()):
            self.plan(self._short, outlook)

    def _guide(self) -> Draft:
        """A plan whose peaks are worth aiming for: one by months, if that is quick."""
        site, months, clock = self._site, monthly(self._site), self._aims.limits.clock
        moves_buildings = moves_quickly(site, months)
        if not moves_buildings:
            # The months then take the buildings' loads from these windows.
            self._plan_unless_late(Outlook())
        if is_quick(site, months) and not clock.refuses():
            with suppress(OutOfTimeError):
                aims = _with_branching(self._aims, False)
                return draft(site, months, self._prices, aims, self._models, _silent, None, moves_buildings, _SHARING)
        # The whole charge suits a few high peaks, and a share of it days that are alike.
        if not self.drafts:
            self._plan_unless_late(Outlook())
        self._plan_unless_late(_SHARING)
        return self.best()


def _with_branching(aims: Aims, branches: bool) -> Aims:
    return replace(aims, limits=replace(aims.limits, branches=branches))


def _silent(steps: int) -> None:
    """The progress shown is that of the plan itself."""
