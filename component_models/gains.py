"""What goes on inside a building: people, lights, appliances and hot water, summed over its use zones.

    N = n * A * s_people
    P_light = q_light * A * s_light * (1 - c) * (1 - d)
    P_app = q_app * A * s_app * (1 - c) + P_moved
    Phi_int = N * q_person + P_light + P_app + g_proc * P_proc + g_cook * P_cook
    Q_dhw = q_dhw * A * (s_dhw + l) * dt / 1000

    Symbol    Unit     Meaning                                      Held in
    Phi_int   W        Sensible heat given to the rooms             `gains_w`
    A         m2       Floor area                                   `FloorArea`
    N, n      -, 1/m2  People present, and their highest density    `people`, `OccupantDensity`
    q_person  W        Sensible heat of one person                  `OccupantHeatGain`
    q_light   W/m2     Lighting at full schedule                    `LightingPowerDensity`
    q_app     W/m2     Appliances at full schedule                  `AppliancePowerDensity`
    s         -        Schedules, from 0 to 1; see `mix_zones`      `schedule`, `in_use`, `dhw_on`
    c         -        Share that is switched off in an outage      `sky.load_cut`
    d         -        Share of the lighting that a plan dims       `dimmed`
    P_moved   W        Load that a plan adds; see `flexible_load`   `moved_w`
    P_proc    W        Processes: full power times schedule         `process_w` * `process_on`
    P_cook    W        Cooking: full power times schedule           `cooking_w` * `cooking_on`
    g         -        Shares of those two that heat the rooms      `process_gain`, `cooking_gain`
    Q_dhw     kWh      Need for domestic hot water                  `dhw_need_kwh`
    q_dhw     W/m2     Heat for hot water at full schedule          `DHWPowerDensity`
    l         -        Constant loss of tank and pipes, over q_dhw  `DHWStandbyLoss`

Processes and cooking count as appliances, and cooking uses the fuel of the water heater. Outside lights burn while the
sun is down, count as lighting, and give the rooms no heat.

Source: none. Density times schedule is the usual form, and the archetypes name the sources of their values.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from component_models.model import Array, Fault, Field, Parameters, Prepared, Sky, Tile, given_or, helper, pick

# Zone 1 is the floor that the others leave, and takes the parameters without a suffix.
OTHER_ZONES = ("_Zone2", "_Zone3", "_Zone4", "_Zone5")
_OTHER_COUNT = len(OTHER_ZONES)
# The parameters for the density and the schedule of each use in which zones may differ.
_ZONED = {
    "OccupantDensity": "OccupancySchedule",
    "LightingPowerDensity": "LightingSchedule",
    "AppliancePowerDensity": "ApplianceSchedule",
}
_USE_COUNT = len(_ZONED)
PEOPLE, LIGHTS, APPLIANCES = range(_USE_COUNT)

_PLAIN_INPUTS = {
    "LightingPowerDensity": "lighting_w_m2",
    "AppliancePowerDensity": "appliance_w_m2",
    "ProcessSchedule": "process_on",
    "CookingSchedule": "cooking_on",
    "DHWSchedule": "dhw_on",
}
INPUTS: dict[str, Field] = {
    **_PLAIN_INPUTS,
    **{schedule: ("schedule", use) for use, schedule in enumerate(_ZONED.values())},
    **{
        schedule + suffix: ("zone_schedule", zone * _USE_COUNT + use)
        for zone, suffix in enumerate(OTHER_ZONES)
        for use, schedule in enumerate(_ZONED.values())
    },
}
# An optimiser may set `dimmed`, a share of the lighting.
FIELDS = f"""
    floor_m2 most_people person_w outside_lighting_w process_w process_gain cooking_w cooking_gain
    dhw_kw dhw_standby_kw dimmed people lighting_w gains_w {" ".join(_PLAIN_INPUTS.values())}
"""
ROWS = {
    "schedule": _USE_COUNT,
    "in_use": _USE_COUNT,
    "zone_schedule": _OTHER_COUNT * _USE_COUNT,
    "zone_weight": _OTHER_COUNT * _USE_COUNT,
}
FLAGS = {"has_zone": _OTHER_COUNT * _USE_COUNT, "has_zones": 1, "has_cooking": 1, "is_planned": 1}


def _shares(p: Parameters) -> Array:
    """Return the share of the floor of each further zone, with a row for each."""
    return np.array([p[f"FloorShare{suffix}"] for suffix in OTHER_ZONES])


def _in_zones(p: Parameters, name: str) -> Array:
    """Return a parameter with a row for each further zone, which has the value of zone 1 unless it gives its own."""
    return np.array([given_or(p[name + suffix], p[name]) for suffix in OTHER_ZONES])


def mean_density(p: Parameters, name: str) -> Array:
    """Return the mean of a value per floor area over all zones, weighted by their shares of the floor."""
    return np.asarray(p[name] + (_shares(p) * (_in_zones(p, name) - p[name])).sum(axis=0))


def faults(p: Parameters) -> Iterator[Fault]:
    names = tuple(f"FloorShare{suffix}" for suffix in reversed(OTHER_ZONES))
    yield Fault(
        _shares(p).sum(axis=0) > 1 + 1e-9,
        names,
        "its zones take more than its whole floor. Let the FloorShare values add up to 1 or less.",
    )
    for suffix in OTHER_ZONES:
        own = tuple(name + suffix for name in (*_ZONED, *_ZONED.values(), "OutdoorAirRate"))
        given = ~np.isnan([p[f"{name}Mean" if "Schedule" in name else name] for name in own]).all(axis=0)
        message = f"its {suffix[1:]} has no floor, so its values do nothing. Give FloorShare{suffix}."
        yield Fault(given & (p[f"FloorShare{suffix}"] == 0), own, message, is_error=False)


def peak_w(p: Parameters) -> Array:
    """Return the heat gain for sizing: people, lights and appliances at full schedule, and processes at their mean."""
    people_w_m2 = mean_density(p, "OccupantDensity") * p["OccupantHeatGain"]
    lighting_w_m2 = mean_density(p, "LightingPowerDensity") * (1 - p["LightingToReturnAir"])
    process_w_m2 = p["ProcessPowerDensity"] * p["ProcessHeatGain"] * given_or(p["ProcessScheduleMean"], 1.0)
    return np.asarray(
        (people_w_m2 + lighting_w_m2 + mean_density(p, "AppliancePowerDensity") + process_w_m2) * p["FloorArea"]
    )


def prepare(p: Parameters) -> Prepared:
    """Return the power of each use at full schedule, and each zone's weight in the building's schedules."""
    floor_m2, shares = p["FloorArea"], _shares(p)
    means = {name: mean_density(p, name) for name in _ZONED}
    # Where a use is absent, the density that a rule gives it spreads by area.
    weights = [
        shares * np.divide(_in_zones(p, name), mean, out=np.ones_like(shares), where=mean > 0)
        for name, mean in means.items()
    ]
    dhw_kw = p["DHWPowerDensity"] * floor_m2 / 1000
    return {
        "floor_m2": floor_m2,
        "most_people": means["OccupantDensity"] * floor_m2,
        "lighting_w_m2": means["LightingPowerDensity"],
        "appliance_w_m2": means["AppliancePowerDensity"],
        "zone_weight": np.stack(weights, axis=1).reshape(_OTHER_COUNT * _USE_COUNT, -1),
        "person_w": p["OccupantHeatGain"],
        "outside_lighting_w": p["OutsideLightingPowerDensity"] * floor_m2,
        "process_w": p["ProcessPowerDensity"] * floor_m2,
        "process_gain": p["ProcessHeatGain"],
        "cooking_w": p["CookingPowerDensity"] * floor_m2,
        "cooking_gain": p["CookingHeatGain"],
        "dhw_kw": dhw_kw,
        "dhw_standby_kw": dhw_kw * p["DHWStandbyLoss"],
    }


@helper
def survey_uses(b: Tile, lanes: int) -> None:
    """Flag the cooking and the zones that any unit of the tile has, so that a step can skip the others."""
    for i in range(lanes):
        b.has_cooking[0] += b.cooking_w[i] > 0
        for row in range(_OTHER_COUNT * _USE_COUNT):
            b.has_zone[row] += b.zone_weight[row, i] > 0
            b.has_zones[0] += b.has_zone[row]


@helper
def mix_zones(b: Tile, lanes: int) -> None:
    """Set `in_use`, the schedule of each use for the whole building.

        s = s_1 + sum over the further zones of w_z * (s_z - s_1)

    The weight w_z is the zone's share of that use at full schedule. A zone without a schedule follows zone 1.
    """
    for use in range(_USE_COUNT):
        for i in range(lanes):
            b.in_use[use, i] = b.schedule[use, i]
        for row in range(use, _OTHER_COUNT * _USE_COUNT, _USE_COUNT):
            for i in range(lanes if b.has_zone[row] else 0):
                ahead = b.zone_schedule[row, i] - b.schedule[use, i]
                b.in_use[use, i] += pick(math.isnan(ahead), 0.0, b.zone_weight[row, i] * ahead)


@helper
def use_building(b: Tile, sky: Sky, lanes: int, on: Any) -> None:
    """Set the energy of each use and the gains Phi_int, from the schedules `on`, which have a row for each use."""
    kwh_per_w, kept = sky.step_h / 1000.0, 1.0 - sky.load_cut
    for i in range(lanes):
        people = b.most_people[i] * on[PEOPLE, i]
        lighting_w = b.lighting_w_m2[i] * on[LIGHTS, i] * b.floor_m2[i] * kept
        appliance_w = b.appliance_w_m2[i] * on[APPLIANCES, i] * b.floor_m2[i] * kept
        process_w = b.process_w[i] * b.process_on[i]
        b.people[i], b.lighting_w[i] = people, lighting_w
        b.lighting_kwh[i] = (lighting_w + b.outside_lighting_w[i] * sky.dark) * kwh_per_w
        b.appliance_electricity_kwh[i] = (appliance_w + process_w) * kwh_per_w
        b.dhw_need_kwh[i] = (b.dhw_kw[i] * b.dhw_on[i] + b.dhw_standby_kw[i]) * sky.step_h
        b.gains_w[i] = people * b.person_w[i] + lighting_w + appliance_w + process_w * b.process_gain[i]
    for i in range(lanes if b.is_planned[0] else 0):
        b.own_appliance_w[i] = b.appliance_w_m2[i] * on[APPLIANCES, i] * b.floor_m2[i] * kept
        dimmed_w = b.dimmed[i] * b.lighting_w[i]
        b.lighting_w[i] -= dimmed_w
        b.lighting_kwh[i] -= dimmed_w * kwh_per_w
        b.appliance_electricity_kwh[i] += b.moved_w[i] * kwh_per_w
        b.gains_w[i] += b.moved_w[i] - dimmed_w
    for i in range(lanes if b.has_cooking[0] else 0):
        cooking_w = b.cooking_w[i] * b.cooking_on[i]
        b.appliance_gas_kwh[i] = cooking_w * kwh_per_w * b.dhw_with_gas[i]
        b.appliance_electricity_kwh[i] += cooking_w * kwh_per_w - b.appliance_gas_kwh[i]
        b.gains_w[i] += cooking_w * b.cooking_gain[i]
