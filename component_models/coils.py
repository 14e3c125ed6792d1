"""What a building's coils must supply, within their capacity, and what that costs in fuel per need."""

import numpy as np

from component_models.model import TINY, Parameters, Prepared, Sky, Tile, any_of, helper, pick
from component_models.sizing import BuildingSizes, coil_moisture_k

# Outdoor temperatures at which COPs are rated, and beyond which they are assumed to gain no more.
COOLING_RATED_C, COOLING_BEST_C = 35.0, 15.0
HEATING_RATED_C, HEATING_BEST_C = 8.3, 18.0
# Moist air keeps the evaporator warmer. The rating has this sensible share, and a share lower by 0.1 goes with a
# wet bulb about 1.4 K higher at the coil.
RATED_SENSIBLE_SHARE, LIFT_K_PER_SENSIBLE_SHARE = 0.75, 14.0
# A set point counts as missed beyond this.
MISSED_K = 1.0

FIELDS = """
    dries person_latent_w coil_moisture_k make_up_w_k per_delivered electric_reheat
    cooling_limit_w per_heating_limit_w per_cooling_limit_w
    rated_fuel_per_heating rated_fuel_per_cooling heating_per_k cooling_per_k heating_cycling cooling_cycling
    pump_per_need rejection_w latent_w wanted_cooling_w wanted_heating_w air_c crossed_steps missed_steps
"""
# Whether any unit of the tile heats or cools by itself, loses at part load, or reheats by resistance.
FLAGS = {"has_own_plant": 1, "has_part_load": 1, "has_reheat": 1}
COUNTERS = {
    "crossed_steps": "the rules put heating above cooling, and the cooling set point held",
    "missed_steps": f"the air missed its set point by over {MISSED_K:g} K with people present, for lack of capacity",
}


def prepare(p: Parameters, sizes: BuildingSizes, fuel: Prepared) -> Prepared:
    return {
        "dries": p["Dehumidification"] == "Yes",
        "person_latent_w": p["OccupantLatentGain"],
        "coil_moisture_k": coil_moisture_k(p),
        "make_up_w_k": sizes.make_up_w_k,
        "per_delivered": 1 / (1 - p["DistributionLoss"]),
        "electric_reheat": (p["FanControl"] == "Variable") * (p["ElectricReheat"] == "Yes") * p["OwnHeating"],
        "cooling_limit_w": sizes.cooling_w,
        "per_heating_limit_w": 1 / np.maximum(sizes.heating_w, TINY),
        "per_cooling_limit_w": 1 / np.maximum(sizes.cooling_w, TINY),
        "rated_fuel_per_heating": fuel["fuel_per_heating"],
        "rated_fuel_per_cooling": fuel["fuel_per_cooling"],
        "heating_per_k": p["HeatingTemperatureSlope"],
        "cooling_per_k": p["CoolingTemperatureSlope"],
        "heating_cycling": p["HeatingPartLoadLoss"],
        "cooling_cycling": p["CoolingPartLoadLoss"],
        "pump_per_need": p["PumpPowerRatio"],
        "rejection_w": p["HeatRejectionPowerRatio"] * sizes.cooling_w * p["OwnCooling"],
    }


@helper
def survey_coils(b: Tile, lanes: int) -> None:
    for i in range(lanes):
        has_own_plant = b.rated_fuel_per_heating[i] + b.rated_fuel_per_cooling[i] > 0
        b.has_own_plant[0] += has_own_plant
        b.has_part_load[0] += has_own_plant and b.heating_cycling[i] + b.cooling_cycling[i] > 0
        b.has_reheat[0] += b.electric_reheat[i]


@helper
def is_at_rest(b: Tile, lanes: int) -> bool:
    """Whether no unit's fans run and no room asks for anything, as on most nights."""
    return not (b.fans_run[0] or any_of(b.heating_w, lanes) or any_of(b.excess_w, lanes))


@helper
def rest(b: Tile, lanes: int) -> None:
    """What air handler and coils would then come to, without their work."""
    for i in range(lanes):
        b.air_c[i], b.fan_kwh[i], b.pump_kwh[i] = b.held_c[i], 0.0, 0.0
        b.heating_need_kwh[i], b.cooling_need_kwh[i] = 0.0, 0.0
        b.wanted_cooling_w[i], b.wanted_heating_w[i] = 0.0, 0.0


@helper
def count_crossings(b: Tile, lanes: int) -> None:
    crossed = False
    for i in range(lanes):
        crossed |= b.heating_set_c[i] > b.cooling_set_c[i]
    for i in range(lanes if crossed else 0):
        b.crossed_steps[i] += b.heating_set_c[i] > b.cooling_set_c[i]


@helper
def dry(b: Tile, sky: Sky, lanes: int) -> None:
    """Set `latent_w` by the rooms' moisture balance at steady state.

    The share `treated` of the air flow leaves the coil nearly saturated. Moisture is counted above that of such air.
    """
    for i in range(lanes):
        treated, intake_w_k, leaking_w_k = b.treated[i], b.intake_w_k[i], b.leaking_w_k[i]
        outdoors_k = sky.moisture_k - b.coil_moisture_k[i]
        returned_w_k = treated * max(b.flow_w_k[i] - intake_w_k, 0.0)
        entering_w = b.people[i] * b.person_latent_w[i] + (leaking_w_k + (1.0 - treated) * intake_w_k) * outdoors_k
        indoors_k = entering_w / (leaking_w_k + intake_w_k + returned_w_k + TINY)
        b.latent_w[i] = b.dries[i] * max(treated * intake_w_k * outdoors_k + returned_w_k * indoors_k, 0.0)


@helper
def _make_up_w(b: Tile, i: int, gap_k: float) -> float:
    make_up_w: float = b.make_up_w_k[i] * b.fans_on[i] * max(gap_k, 0.0)
    return make_up_w


@helper
def _serve(b: Tile, sky: Sky, i: int, may_lack: bool) -> bool:
    """Returns whether a coil is asked for more than it has."""
    kwh_per_w, per_delivered = sky.step_h / 1000.0, b.per_delivered[i]
    coil_w = b.cooling_w[i] + _make_up_w(b, i, sky.dry_bulb_c - b.cooling_set_c[i])
    total_w = (coil_w + b.latent_w[i]) * per_delivered
    served_w, lacking_cold_w, spared_w = min(total_w, b.cooling_limit_w[i]), 0.0, 0.0
    if may_lack:
        lacking_cold_w = coil_w * (total_w - served_w) / (total_w + TINY)
        # Air that could not be cooled needs no reheat.
        spared_w = min(lacking_cold_w, b.heating_w[i])
    wanted_w = b.heating_w[i] - spared_w + _make_up_w(b, i, b.heating_set_c[i] - sky.dry_bulb_c)
    heating_w = min(wanted_w, b.most_heating_w[i])
    b.wanted_cooling_w[i], b.wanted_heating_w[i] = total_w, wanted_w
    b.heating_need_kwh[i], b.cooling_need_kwh[i] = heating_w * per_delivered * kwh_per_w, served_w * kwh_per_w
    # Exactly the set point when it is met, so that rounding cannot trip a rule that compares with it.
    b.air_c[i] = b.held_c[i]
    if may_lack:
        missed_w = lacking_cold_w - spared_w - (wanted_w - heating_w)
        b.net_w[i] += missed_w
        b.air_c[i] += b.air_k_w[i] * missed_w
        has_equipment = pick(missed_w > 0, b.cooling_limit_w[i], b.most_heating_w[i]) * b.people[i] > 0
        b.missed_steps[i] += pick((abs(b.air_k_w[i] * missed_w) > MISSED_K) & has_equipment, 1.0, 0.0)
    lacks: bool = (served_w < total_w) | (heating_w < wanted_w)
    return lacks


@helper
def serve(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the needs and the air temperature. What the coils lack, which is seldom, goes back into `net_w`."""
    lacks = False
    for i in range(lanes):
        lacks |= _serve(b, sky, i, False)
    for i in range(lanes if lacks else 0):
        _serve(b, sky, i, True)


@helper
def reheat(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the heat made by resistance. Mixed air below the supply temperature is heated centrally."""
    for i in range(lanes):
        mixed_w = b.forced_w_k[i] * b.held_c[i] + b.forced_offset_w[i] + b.least_w_k[i] * b.reset_k[i]
        rooms_w = b.wanted_heating_w[i] - _make_up_w(b, i, b.heating_set_c[i] - sky.dry_bulb_c)
        reheat_kwh = max(rooms_w - max(-mixed_w, 0.0), 0.0) * b.per_delivered[i] * (sky.step_h / 1000.0)
        b.resistance_heat_kwh[i] = min(reheat_kwh, b.heating_need_kwh[i]) * b.electric_reheat[i]


@helper
def rate(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the pumps' electricity, and the fuel per need at this outdoor temperature and load."""
    kwh_per_w, w_per_kwh = sky.step_h / 1000.0, 1000.0 / sky.step_h
    colder_k = HEATING_RATED_C - min(sky.dry_bulb_c, HEATING_BEST_C)
    hotter_k = max(sky.dry_bulb_c, COOLING_BEST_C) - COOLING_RATED_C
    for i in range(lanes):
        b.pump_kwh[i] = b.pump_per_need[i] * (b.heating_need_kwh[i] + b.cooling_need_kwh[i])
    for i in range(lanes if b.has_own_plant[0] else 0):
        sensible = 1.0 - b.latent_w[i] * b.per_delivered[i] / (b.wanted_cooling_w[i] + TINY)
        lift_k = hotter_k + b.dries[i] * LIFT_K_PER_SENSIBLE_SHARE * (sensible - RATED_SENSIBLE_SHARE)
        b.fuel_per_heating[i] = b.rated_fuel_per_heating[i] * (1.0 + b.heating_per_k[i] * colder_k)
        b.fuel_per_cooling[i] = b.rated_fuel_per_cooling[i] * (1.0 + b.cooling_per_k[i] * lift_k)
        b.pump_kwh[i] += pick(b.cooling_need_kwh[i] > 0, b.rejection_w[i] * kwh_per_w, 0.0)
    for i in range(lanes if b.has_part_load[0] else 0):
        heating_share = b.heating_need_kwh[i] * w_per_kwh * b.per_heating_limit_w[i]
        cooling_share = b.cooling_need_kwh[i] * w_per_kwh * b.per_cooling_limit_w[i]
        b.fuel_per_heating[i] /= 1.0 - b.heating_cycling[i] * (1.0 - heating_share)
        b.fuel_per_cooling[i] /= 1.0 - b.cooling_cycling[i] * (1.0 - cooling_share)
