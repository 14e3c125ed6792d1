"""Plans a whole run, window by window."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from component_models.model import Array
from up_platform.control.aims import Aims
from up_platform.control.prices import Prices, are_linear, marginal_prices, utility_cost
from up_platform.control.site import Site, Trade
from up_platform.control.solvers import Outcome
from up_platform.control.targets import Target
from up_platform.control.window import Models, Planner, Sizing
from up_platform.results.words import NOTICED
from up_schema.catalogue.sources import GRID
from up_schema.instance import DesignVariable
from up_schema.resolve import effective

# One model holds at most this many steps of controlled buildings. Its solving time grows with their square.
MOST_BUILDING_STEPS = 5000
PRICE_ROUNDS = 3
_MOST_DAYS_AHEAD = 7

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


def fits(site: Site, steps: int) -> bool:
    """Whether one model can hold the controlled buildings for this many steps."""
    return steps * len(site.controlled) <= MOST_BUILDING_STEPS


def whole(site: Site) -> list[tuple[slice, slice]]:
    return [(slice(0, site.case.calendar.steps),) * 2]


def _look_ahead_h(site: Site) -> int:
    """Whole days in which each battery can fill or empty, or it could not get ready for what comes into view."""
    days = [1]
    for name in (name for name in site.stores if not site.case.instance.named[name].kind.is_tank):
        own = site.batch.values(name)
        rates_kw = own["limit_kw"] * own["efficiency"] ** [1, -1]
        days += [math.ceil((own["capacity_kwh"] - own["minimum_kwh"]) / kw / 24) for kw in rates_kw if kw]
    return 24 * min(max(days), _MOST_DAYS_AHEAD)


def rolling(site: Site, for_stores: bool = True) -> Iterator[tuple[slice, slice]]:
    """Each window: the steps to plan, and those to carry out."""
    calendar, settings = site.case.calendar, effective(site.case.instance.simulation)
    hours = settings["Horizon"], settings.get("LookAhead", _look_ahead_h(site) if for_stores else 24)
    length, ahead = (int(own) * calendar.steps_per_hour for own in hours)
    dark, first = np.flatnonzero(site.batch.step.sky["grid_connected"] == 0), 0
    while first < calendar.steps:
        stop = first + length
        # An outage is planned to its end as soon as it comes into view.
        in_view = for_stores and len(dark) and dark[0] < stop + ahead and stop <= dark[-1]
        if in_view and fits(site, dark[-1] + ahead - first):
            stop = int(dark[-1]) + 1
        yield slice(first, min(stop + ahead, calendar.steps)), slice(first, min(stop, calendar.steps))
        first = stop


def draft(
    site: Site,
    windows: list[tuple[slice, slice]],
    prices: Prices,
    aims: Aims,
    models: Models,
    report: Report,
    sizing: Sizing | None = None,
    moves_buildings: bool = True,
) -> Draft:
    """Starts from the site's plan as it stands, and leaves the new one there."""
    site.rewind()
    planner, steps = Planner(site, prices, aims, models, sizing), site.case.calendar.steps
    trades = {name: Trade(*np.zeros((len(Trade._fields), steps))) for name in site.case.tariffs}
    short_kwh: dict[Target, Array] = {}
    outcome, other_cost = Outcome(), 0.0
    for planned, done in windows:
        trial, count = planner.plan(planned, moves_buildings), done.stop - done.start
        planner.carry_out(done)
        outcome |= trial.outcome
        other_cost += float(trial.course.people_cost[:count].sum()) + trial.traded.further_cost
        for name, trade in trial.course.trades.items():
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
    moves = ((lever, lever.value(site.plan[lever.setting], slice(None))) for lever in site.levers if lever.move_cost)
    move_cost = sum(lever.move_cost * float(np.abs(np.diff(values)).sum()) for lever, values in moves)
    cost, rows = utility_cost(site, trades) + other_cost, site.plan.values.copy()
    return Draft(rows, trades, cost, move_cost, short_kwh, outcome, len(windows), trial.traded.margin, trial.design)


def best_draft(
    site: Site, expected: dict[str, Trade], aims: Aims, models: Models, report: Report, at_once: bool
) -> Draft:
    """Plans again where the prices turn out other than expected, or where windows leave load unserved."""
    steps, step_h = site.case.calendar.steps, site.case.calendar.step_h
    windows = whole(site) if aims.hedge or (at_once and fits(site, steps)) else list(rolling(site))
    prices, drafts = marginal_prices(site, expected), []
    for _ in range(PRICE_ROUNDS):
        drafts.append(draft(site, windows, prices, aims, models, report))
        if drafts[-1].lost_kwh and aims.lost_load is None and len(windows) > 1 and fits(site, steps):
            windows = whole(site)
            drafts.append(draft(site, windows, prices, aims, models, report))
        if are_linear(site) or (found := marginal_prices(site, drafts[-1].trades)).is_like(prices):
            break
        if aims.limits.clock.refuses():
            break
        prices = found
    best = min(drafts, key=lambda candidate: candidate.merit(aims, step_h))
    site.plan.values[:] = best.rows
    return best
