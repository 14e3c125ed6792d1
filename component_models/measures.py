"""Demand-response measures of a building, which act in set hours of set months.

    cooling set point += dT
    cooling capacity *= 1 - v
    lighting schedule *= 1 - 0.3 * n / n_max
    appliance schedule *= 1 - m

    Symbol    Unit  Meaning                                           Held in
    dT        K     Rise of the cooling set point                     `float_k`
    v         -     Share of the cooling capacity that is taken away  `throttling`
    n, n_max  -     Dimmers installed, and those for all lights       `LightingDimmer`, `MostLightingDimmers`
    m         -     Share of the appliance load that is put off       `weekday_shift`, `weekend_shift`

The load that is put off comes back evenly over the rest of that day, so the day's energy is unchanged. Nothing is put
off if the day or the run ends with those hours.

The set point and the capacity are put back after each step. So rules see the building's own values, and its equipment
is sized as without the measures.

Source: Jung 2021, section 4.2, and eq. 14 for the dimmers, with the factor 0.3 that its text has and the printed
equation lacks. How the load comes back is an assumption.
"""

from collections.abc import Iterator

import numpy as np

from component_models.gains import APPLIANCES, LIGHTS
from component_models.model import TINY, Fault, Parameters, Prepared, Sky, Tile, given_or, helper, pick

FULL_DIMMING = 0.3
"""The share of the lighting that is saved with every dimmer in place."""

# `owed` is appliance use that has been put off, in steps at full schedule.
FIELDS = "float_k dimming throttling weekday_shift weekend_shift owed own_cooling_set_c own_cooling_limit_w"
FLAGS = {"has_measures": 1}


def prepare(p: Parameters) -> Prepared:
    """Return the strength of each measure, which is 0 where it is absent.

    `VoltageThrottling` is the share of the capacity that is left, or a switch if `VoltageThrottlingCut` is given.
    """
    cut, throttle, moved = p["VoltageThrottlingCut"], p["VoltageThrottling"], given_or(p["ApplianceDemandResponse"], 0)
    return {
        "float_k": given_or(p["CoolingSetpointTemperatureFloat"], 0.0),
        "dimming": given_or(FULL_DIMMING * p["LightingDimmer"] / np.maximum(p["MostLightingDimmers"], TINY), 0.0),
        "throttling": given_or(np.where(np.isnan(cut), 1 - throttle, cut * throttle), 0.0),
        "weekday_shift": moved * given_or(p["MovableApplianceShare_Weekday"], 1.0),
        "weekend_shift": moved * given_or(p["MovableApplianceShare_Weekend"], 1.0),
    }


def faults(p: Parameters) -> Iterator[Fault]:
    yield Fault(
        p["LightingDimmer"] > given_or(p["MostLightingDimmers"], 0.0),
        ("LightingDimmer",),
        "LightingDimmer is above MostLightingDimmers, the number that would dim all its lights. Give or raise that.",
    )


@helper
def survey_measures(b: Tile, lanes: int) -> None:
    """Flag the tile if any of its units has a measure."""
    for i in range(lanes):
        b.has_measures[0] += b.float_k[i] + b.dimming[i] + b.throttling[i] + b.weekday_shift[i] + b.weekend_shift[i] > 0


@helper
def take_measures(b: Tile, sky: Sky, lanes: int) -> None:
    """Apply the measures in their hours, and in the hours after them bring back the load that was put off."""
    if sky.measures_on:
        for i in range(lanes):
            b.own_cooling_set_c[i], b.own_cooling_limit_w[i] = b.cooling_set_c[i], b.cooling_limit_w[i]
            b.cooling_set_c[i] += b.float_k[i]
            b.cooling_limit_w[i] *= 1.0 - b.throttling[i]
            b.in_use[LIGHTS, i] *= 1.0 - b.dimming[i]
            share = sky.can_put_off * pick(sky.weekday, b.weekday_shift[i], b.weekend_shift[i])
            put_off = share * b.in_use[APPLIANCES, i]
            b.in_use[APPLIANCES, i] -= put_off
            b.owed[i] += put_off
    elif sky.catch_up_share:
        for i in range(lanes):
            caught_up = sky.catch_up_share * b.owed[i]
            b.in_use[APPLIANCES, i] += caught_up
            b.owed[i] -= caught_up


@helper
def lift_measures(b: Tile, sky: Sky, lanes: int) -> None:
    """Put back the building's own set point and cooling capacity at the end of the step."""
    for i in range(lanes if sky.measures_on else 0):
        b.cooling_set_c[i], b.cooling_limit_w[i] = b.own_cooling_set_c[i], b.own_cooling_limit_w[i]
