"""The thesis's demand-response measures (section 4.2), which act in the hours that the sky marks.

They change a step's set point, schedules and cooling capacity, and put them back afterwards. So rules see the
building's own values, and its equipment is sized as without them.
"""

from collections.abc import Iterator

import numpy as np

from component_models.gains import APPLIANCES, LIGHTS
from component_models.model import TINY, Fault, Parameters, Prepared, Sky, Tile, given_or, helper, pick

# Eq. 14: the share of the lighting saved with every dimmer in place.
FULL_DIMMING = 0.3

# `owed` is appliance use that has been put off, in steps at full schedule.
FIELDS = "float_k dimming throttling weekday_shift weekend_shift owed own_cooling_set_c own_cooling_limit_w"
FLAGS = {"has_measures": 1}


def prepare(p: Parameters) -> Prepared:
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
    for i in range(lanes):
        b.has_measures[0] += b.float_k[i] + b.dimming[i] + b.throttling[i] + b.weekday_shift[i] + b.weekend_shift[i] > 0


@helper
def take_measures(b: Tile, sky: Sky, lanes: int) -> None:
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
    for i in range(lanes if sky.measures_on else 0):
        b.cooling_set_c[i], b.cooling_limit_w[i] = b.own_cooling_set_c[i], b.own_cooling_limit_w[i]
