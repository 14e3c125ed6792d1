"""Tells the gas for hot water from the gas for space heat, by the weather.

On *warm days* no room is taken to be heated, so all gas for heat makes hot water. Their mean gas in each step of the
day, for working days and for days off apart, is the *base load*. On any other day, hot water takes the base load's
energy, or all the gas if that is less. It follows the base load's hours as far as the meter allows, and what the meter
lacks in those hours is made up in proportion to the rest of that day's gas.

This is the base load of a change-point model, as in ASHRAE Guideline 14, with the change point fixed in advance.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from component_models.model import Array
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.weather.sensors import AIR
from up_platform.inputs.weather.year import Weather
from up_schema.calendar import DAYS_PER_YEAR, Calendar
from up_schema.catalogue.building import METERED
from up_schema.diagnostics import Diagnostic, Findings
from up_schema.instance import Component, Instance
from up_schema.resolve import model_of
from up_schema.values import SeriesFile

# A day is warm from the first of these daily means. A cool climate takes its warmest days, down to the second.
WARM_C, MILD_C = 18.0, 12.0
# Only the warmest count, since the heating may still be on in a warm spell of spring or autumn.
FEWEST_DAYS, MOST_DAYS = 14, 60


def splits_hot_water(building: Component) -> bool:
    """Returns whether the weather is to tell this component's hot water from its space heat."""
    given = building.parameters
    return given.get("SplitHotWater") == "Yes" and "GasForHeating" in given and model_of(building) in METERED


def known_period(building: Component, files: LinkedFiles, run: Calendar) -> Calendar:
    """Returns the whole year, so that a short run has the same split, or the run if the gas is known for no more."""
    year, findings = run.whole_year(run.step_minutes), Findings()
    if isinstance(building.parameters.get("NaturalGasUse"), SeriesFile):
        files.check_series(building, "NaturalGasUse", year, findings)
        return year if files.profile(building.parameters["NaturalGasUse"], year) else run
    return year


def _by_day(values: Array, calendar: Calendar) -> Array:
    """Returns the values with a row for each day of the year, and NaN in the steps that the calendar lacks."""
    table = np.full(DAYS_PER_YEAR * 24 * calendar.steps_per_hour, np.nan)
    table[calendar.year_step] = values
    return table.reshape(DAYS_PER_YEAR, -1)


def warm_days(weather: Weather, calendar: Calendar) -> NDArray[np.bool_]:
    """Returns, for each day of the year, whether it is warm and wholly within the calendar."""
    mean_c = np.nan_to_num(_by_day(weather.at(calendar, AIR), calendar).mean(axis=1), nan=-np.inf)
    rising = np.sort(mean_c)
    return np.asarray(mean_c >= max(np.clip(rising[-FEWEST_DAYS], MILD_C, WARM_C), rising[-MOST_DAYS]))


def hot_water_share(gas_kw: Array, weather: Weather, known: Calendar, run: Calendar) -> Array:
    """Returns the share of the gas that makes hot water in each step of the run. `gas_kw` follows `known`."""
    gas, is_warm = _by_day(gas_kw, known), warm_days(weather, known)
    is_working = np.nan_to_num(_by_day(known.sensors["DayType"], known)).max(axis=1) > 0
    base = np.zeros_like(gas)
    for alike in (is_working, ~is_working):
        base[alike] = gas[alike & is_warm if (alike & is_warm).any() else is_warm].mean(axis=0)
    base, gas = np.where(np.isnan(gas), 0.0, base), np.nan_to_num(gas)
    hot_water = np.minimum(base, gas)
    owed, rest = (base - hot_water).sum(axis=1, keepdims=True), gas - hot_water
    spare = rest.sum(axis=1, keepdims=True)
    hot_water += rest * np.divide(np.minimum(owed, spare), spare, out=np.zeros_like(spare), where=spare > 0)
    share = np.divide(hot_water, gas, out=np.zeros_like(gas), where=gas > 0)
    share[is_warm] = 1.0
    return np.asarray(np.minimum(share, 1.0).ravel()[run.year_step])


def split_faults(instance: Instance, weather: Weather, files: LinkedFiles, run: Calendar) -> Iterator[Diagnostic]:
    """Yields an error for each building whose gas is known on too few warm days to find a base load."""
    for building in filter(splits_hot_water, instance.components):
        if (days := warm_days(weather, known_period(building, files, run)).sum()) < FEWEST_DAYS:
            message = (
                f"SplitHotWater of {building.name} needs its gas on {FEWEST_DAYS} days with a mean of {MILD_C:g} degC "
                f"or more, and has it on {days}. Give a whole year of gas, or remove this and give DHWNeed."
            )
            yield Diagnostic("error", building.where("SplitHotWater"), message)
