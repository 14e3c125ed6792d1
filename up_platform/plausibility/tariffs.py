"""Runs that meet their tariff otherwise than the real site would."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.inputs.resample import LEAP_DAY_START_H
from up_platform.plausibility.doubt import Doubt
from up_platform.plausibility.unused import written_by_rules
from up_platform.results.totals import present_value_factor
from up_platform.results.words import NOTICED
from up_platform.tariffs.tariff import cells
from up_schema.calendar import HOURS_PER_YEAR, WEEKDAYS
from up_schema.catalogue.sources import GRID
from up_schema.instance import DesignVariable
from up_schema.resolve import effective, rules_run
from up_schema.variables import is_planned, searched

# A store also earns from surplus, so the tariff can tip the balance well before it pays the whole price.
NOTABLE_SHARE_OF_PRICE = 0.5
_DAY_AXIS, _HOUR_AXIS = 1, 2


def _stores_sized_blindly(case: Case) -> list[DesignVariable]:
    """The sizes of stores that a search chooses while nothing tells those stores when to charge."""
    instance = case.instance
    if is_planned(instance) or GRID.name not in instance.named:
        return []
    told = written_by_rules(case) if rules_run(instance) else set()
    stores = {c.name: c.kind for c in instance.components if c.kind.group == "Storage" and c.name not in told}
    return [v for v in searched(instance) if v.component in stores and v.name in stores[v.component].linear]


def _most_gain(case: Case) -> dict[str, float]:
    """What a lossless store of 1 kWh and 1 kW could gain over the AnalysisPeriod, by each part of the tariff."""
    tariff, calendar = case.tariffs[GRID.name], case.calendar
    in_run = np.zeros((12, 2, 24), dtype=bool)
    in_run.ravel()[cells(calendar)] = True
    months = in_run.any(axis=(_DAY_AXIS, _HOUR_AXIS))
    per_kw = tariff.monthly.get("DemandCharge", np.full(12, case.given(GRID.name, "DemandCharge"))).copy()
    for tiers in tariff.demand_charges:
        per_kw += (tiers[0].when & in_run).any(axis=(_DAY_AXIS, _HOUR_AXIS)) * max(tier.price for tier in tiers)
    # A price that changes only from month to month is of no use to a store.
    same_month = np.diff(calendar.sensors["Month"]) == 0
    rises = max(np.diff(case.by_step(GRID.name, name))[same_month].clip(0).sum() for name in ("Price", "SellPrice"))
    settings = effective(case.instance.simulation)
    years = present_value_factor(settings["DiscountRate"], settings["AnalysisPeriod"])
    gains = {
        "time-varying prices": years * float(rises) * HOURS_PER_YEAR / calendar.hours,
        "demand charges": years * 12 * float(per_kw[months].mean()),
    }
    return {part: gain for part, gain in gains.items() if gain > NOTICED}


def _could_pay(variable: DesignVariable, gains: Mapping[str, float]) -> bool:
    prices = [(b_cost - a_cost) / (b - a) for (a, a_cost), (b, b_cost) in pairwise(sorted(variable.levels))]
    return sum(gains.values()) >= NOTABLE_SHARE_OF_PRICE * min(prices, default=np.inf)


def _blind(variable: DesignVariable, gains: Mapping[str, float]) -> Doubt:
    message = (
        f"The search sizes {variable.name} of {variable.component} under plain dispatch, which takes no notice of the "
        f"tariff's {' and '.join(gains)}, so it undervalues the store. Set Type to DO+OP."
    )
    return Doubt(variable.location, message, variable.component)


def store_sized_without_the_tariff(case: Case) -> Iterator[Doubt]:
    if (variables := _stores_sized_blindly(case)) and (gains := _most_gain(case)):
        yield from (_blind(variable, gains) for variable in variables if _could_pay(variable, gains))


def store_bought_without_the_tariff(case: Case, design: Mapping[str, float]) -> Iterator[Doubt]:
    """A store that is bought for its other uses would gain from the tariff too, however dear it is."""
    if (variables := _stores_sized_blindly(case)) and (gains := _most_gain(case)):
        bought = (v for v in variables if design[f"{v.component}.{v.name}"] > min(v.levels)[0])
        yield from (_blind(variable, gains) for variable in bought if not _could_pay(variable, gains))


def _varies(case: Case, axis: int) -> bool:
    """Whether the grid's rate differs along this axis of its months, types of day and hours."""
    if not (tariff := case.tariffs.get(GRID.name)):
        return False
    tiers = (*tariff.energy_tiers, *(charge[0] for charge in tariff.demand_charges))
    grids: list[Array] = [*tariff.overlays.values(), *(tier.when for tier in tiers)]
    price = case.instance.named[GRID.name].parameters.get("Price")
    if (
        isinstance(price, tuple)
        and len(price) in (24, 48)
        and "Tariff" not in case.instance.named[GRID.name].parameters
    ):
        grids.append(np.reshape(price, (1, -1, 24)))
    return any(np.ptp(np.nan_to_num(grid.astype(float), nan=-1e30), axis=axis).any() for grid in grids)


def hours_in_summer_time(case: Case) -> Iterator[Doubt]:
    if any(line.had_summer_time for line in case.description.files.timelines) and _varies(case, _HOUR_AXIS):
        grid = case.instance.named[GRID.name]
        message = (
            "A series was moved from daylight saving to standard time, and the tariff's hours are read as standard "
            "time. If the utility's hours follow the clock, give them one hour earlier in the summer months."
        )
        yield Doubt(grid.where("Tariff", "PricePeriods", "DemandPeriods", "Price"), message)


def weekdays_after_leap_day(case: Case) -> Iterator[Doubt]:
    calendar = case.calendar
    if not (calendar.first_hour == 1 and calendar.start_hour <= LEAP_DAY_START_H < calendar.end_hour):
        return
    if any(line.drops_leap_day for line in case.description.files.timelines) and _varies(case, _DAY_AXIS):
        later = WEEKDAYS[(WEEKDAYS.index(calendar.first_weekday) + 1) % len(WEEKDAYS)]
        message = (
            "A series has a 29 February, so from March the tariff's weekends fall one day off those of the data. For "
            f"the true bill, add up two runs: one with EndHour {LEAP_DAY_START_H}, and one with StartHour "
            f"{LEAP_DAY_START_H + 1} and FirstWeekday {later}."
        )
        yield Doubt(case.instance.simulation.where("FirstWeekday"), message)
