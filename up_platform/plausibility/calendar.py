"""Warnings about clocks and days that are out of step between the tariff, the series, the rules and the weather."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_platform.tariffs.tariff import PRICES
from up_schema.calendar import DAYS_IN_MONTH, MONTHLY_LENGTHS, PATTERN_LENGTHS
from up_schema.diagnostics import Location
from up_schema.instance import Point
from up_schema.resolve import rules_run
from up_schema.rules.syntax import sensors_read
from up_schema.zones import utc_words

_DAY_AXIS, _HOUR_AXIS = 1, 2
_FIRST_OF_MARCH = sum(DAYS_IN_MONTH[:2]) + 1


class _Rate(NamedTuple):
    """One part of a tariff, by month, kind of day and hour, and the place that gives it."""

    grid: Array
    location: Location


def _rates(case: Case) -> Iterator[_Rate]:
    for name, tariff in case.tariffs.items():
        source = case.instance.named[name]
        where = source.where("Tariff", "PricePeriods", "DemandPeriods", "SellPricePeriods")
        tiers = (*tariff.energy_tiers, *(charge[0] for charge in tariff.demand_charges))
        yield from (_Rate(grid, where) for grid in (*tariff.overlays.values(), *(tier.when for tier in tiers)))
        for price in PRICES:
            pattern = source.parameters.get(price)
            is_replaced = price in tariff.overlays and not np.isnan(tariff.overlays[price]).any()
            if isinstance(pattern, tuple) and len(pattern) in PATTERN_LENGTHS[1:] and not is_replaced:
                months = 12 if len(pattern) in MONTHLY_LENGTHS else 1
                yield _Rate(np.reshape(pattern, (months, -1, 24)), source.where(price))


def _where_rates_vary(case: Case, axis: int) -> Location | None:
    """Returns the place of the first tariff whose rates differ along this axis: by kind of day, or by hour."""
    for grid, location in _rates(case):
        if np.ptp(np.nan_to_num(grid.astype(float), nan=-1e30), axis=axis).any():
            return location
    return None


def hours_in_summer_time(case: Case) -> Iterator[Doubt]:
    if case.calendar.clock_zone or not any(read.had_summer_time for read in case.description.files.provenances):
        return
    if where := _where_rates_vary(case, _HOUR_AXIS):
        message = (
            "A series was moved from daylight saving to standard time, and the tariff's hours are read as standard "
            "time, so in summer they fall an hour later than on the clock. Give ClockZone under Simulation, such as "
            "America/Los_Angeles."
        )
        yield Doubt(where, message)


def weekdays_after_leap_day(case: Case) -> Iterator[Doubt]:
    calendar = case.calendar
    if calendar.year or not any(read.drops_leap_day for read in case.description.files.provenances):
        return
    dates = calendar.sensors["Date"]
    if dates[0] != _FIRST_OF_MARCH and _FIRST_OF_MARCH in dates and _where_rates_vary(case, _DAY_AXIS):
        message = (
            "A series has a 29 February, so from March the tariff's weekends fall one day off those of the data. "
            "Give Year under Simulation: the year in which the data begin."
        )
        yield Doubt(case.instance.simulation.where("FirstWeekday"), message)


def steps_across_clock_hours(case: Case) -> Iterator[Doubt]:
    """Finds clocks that move by part of a step, as those of Lord Howe Island move by half an hour."""
    calendar = case.calendar
    if not calendar.clock_zone or not (calendar.clock_ahead_min % calendar.step_minutes).any():
        return
    if _where_rates_vary(case, _HOUR_AXIS):
        message = (
            f"The clocks of {calendar.clock_zone} move by part of a step, and each step is billed at the hour in "
            "which it begins. For the true bill, set TimeStep to 30 or 15."
        )
        yield Doubt(case.instance.simulation.where("TimeStep", "ClockZone"), message)


def _where_rules_read(case: Case, sensor: str) -> Location | None:
    rules = case.description.rules.rules if rules_run(case.instance) else ()
    return next((rule.branch.condition_location for rule in rules if Point("", sensor) in sensors_read(rule)), None)


def rules_in_standard_time(case: Case) -> Iterator[Doubt]:
    """Finds rules that read Hour where the tariff follows summer time.

    There is no warning if any rule reads ClockHour, since its author knows the difference.
    """
    if not case.calendar.clock_zone or not case.calendar.clock_ahead_min.any():
        return
    where = _where_rules_read(case, "Hour")
    if where and not _where_rules_read(case, "ClockHour") and _where_rates_vary(case, _HOUR_AXIS):
        message = (
            f"This rule reads Hour, which is standard time, but the tariff follows the clocks of "
            f"{case.calendar.clock_zone}. To keep in step with the tariff in summer, read ClockHour."
        )
        yield Doubt(where, message)


def rules_on_other_holidays(case: Case) -> Iterator[Doubt]:
    calendar = case.calendar
    if calendar.holidays_for == "Both" or not calendar.sensors["PublicHoliday"].any():
        return
    where = _where_rules_read(case, "DayType")
    if where and not _where_rules_read(case, "PublicHoliday") and _where_rates_vary(case, _DAY_AXIS):
        like_the_tariff = "PublicHoliday == 0" if calendar.holidays_for == "Tariffs" else "2 <= Day <= 6"
        message = (
            f"This rule reads DayType, which follows schedules, and only {calendar.holidays_for.lower()} keep the "
            f"Holidays. To keep in step with the tariff, test for {like_the_tariff}."
        )
        yield Doubt(where, message)


def weather_of_another_zone(case: Case) -> Iterator[Doubt]:
    zone, own_h = case.calendar.clock_zone, case.calendar.utc_offset_h
    of_weather_h = case.weather.site.utc_offset_h if case.weather and case.weather_columns else math.nan
    if zone and own_h is not None and abs(of_weather_h - own_h) > 0:
        message = (
            f"Standard time in {zone} is {utc_words(own_h)}, but the weather file's is {utc_words(of_weather_h)}. "
            "The weather's hours are taken as the site's, unmoved. Use weather in the site's time, or correct "
            "ClockZone."
        )
        yield Doubt(case.instance.simulation.where("ClockZone"), message)


CHECKS = (
    hours_in_summer_time,
    weekdays_after_leap_day,
    steps_across_clock_hours,
    rules_in_standard_time,
    rules_on_other_holidays,
    weather_of_another_zone,
)
