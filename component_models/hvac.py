"""A building's air handler and coils: from the temperature that the air would reach alone, to the needs for heat and cold.

Rooms and air handler are one control volume. Outdoor air enters its balance directly, so the coils' net sensible
load is what the room model asks for. What a system adds is fan heat, free cooling, moisture removal, and the
cooling that a variable-volume system does only to heat the air again. Air flows are in W/K.
"""

import math

import numpy as np

from component_models.model import Parameters, Prepared, Sky, Tile, helper, pick
from component_models.sizing import HEATING_RISE_K, Sizes, coil_moisture_k
from component_models.thermostat import ask

# Assumed; it sets the stack effect across an opening.
OPENING_HEIGHT_M = 1.5
# Outdoor temperatures at which COPs are rated (AHRI 340/360), and beyond which they are assumed to gain no more.
COOLING_RATED_C, COOLING_BEST_C = 35.0, 15.0
HEATING_RATED_C, HEATING_BEST_C = 8.3, 18.0
# Moist air keeps the evaporator warmer. The rating has this sensible share, and a share lower by 0.1 goes with a
# wet bulb about 1.4 K higher at the coil.
RATED_SENSIBLE_SHARE, LIFT_K_PER_SENSIBLE_SHARE = 0.75, 14.0
_LEAST_DROP_K = 3.0
_TINY = 1e-9
# A set point counts as missed beyond this.
MISSED_K = 1.0

INPUTS = {
    "NaturalVentilationOpeningRatio": "opening",
    "VentilationSchedule": "fans_on",
    "OutdoorAirSchedule": "damper",
}
FIELDS = f"""
    leakage_w_k leakage_saved_w_k leaking_w_k outdoor_air_w_k tied_air_w_k tied_share make_up_w_k recovery opening_w_k economiser
    design_w_k per_design_w_k least_w_k heating_flow_w_k design_fan_w variable supply_c warmest_supply_c
    lighting_to_return dries person_latent_w coil_moisture_k
    heating_limit_w cooling_limit_w per_heating_limit_w per_cooling_limit_w per_delivered electric_reheat
    rated_fuel_per_heating rated_fuel_per_cooling heating_per_k cooling_per_k heating_cycling cooling_cycling
    pump_per_need rejection_w air_c crossed_steps missed_steps {" ".join(INPUTS.values())}
"""
COUNTERS = {
    "crossed_steps": "the rules put heating above cooling, and the cooling set point held",
    "missed_steps": f"the air missed its set point by over {MISSED_K:g} K with people present, for lack of capacity",
}


def prepare(p: Parameters, sizes: Sizes, fuel: Prepared) -> Prepared:
    variable, intermittent = p["FanControl"] == "Variable", p["FanControl"] == "Intermittent"
    # Outdoor air beyond the least flow is tied to the load: it comes in only as the flow rises.
    steady_air_w_k = np.minimum(sizes.outdoor_air_w_k, sizes.least_w_k)
    per_design_w_k = 1 / np.maximum(sizes.supply_w_k, _TINY)
    return {
        "leakage_w_k": sizes.leakage_w_k,
        "leakage_saved_w_k": sizes.leakage_w_k * (1 - p["InfiltrationWithFans"]),
        "outdoor_air_w_k": steady_air_w_k,
        "tied_air_w_k": sizes.outdoor_air_w_k - steady_air_w_k,
        "tied_share": np.where(intermittent, sizes.outdoor_air_w_k * per_design_w_k, 1.0),
        "make_up_w_k": sizes.make_up_w_k,
        "recovery": p["HeatRecoveryEfficiency"],
        "opening_w_k": 0.5 * p["NaturalVentilation"] * sizes.air_j_m3k,
        "economiser": p["Economiser"],
        "design_w_k": sizes.supply_w_k,
        "per_design_w_k": per_design_w_k,
        "least_w_k": sizes.least_w_k,
        "heating_flow_w_k": np.where(variable, sizes.least_w_k, sizes.supply_w_k),
        "design_fan_w": p["SpecificFanPower"] * 1000 * sizes.supply_w_k / sizes.air_j_m3k,
        "variable": variable,
        "supply_c": p["SupplyAirTemperature"],
        "warmest_supply_c": p["SupplyAirTemperature"] + p["SupplyAirReset"],
        "lighting_to_return": p["LightingToReturnAir"],
        "dries": p["Dehumidification"] == "Yes",
        "person_latent_w": p["OccupantLatentGain"],
        "coil_moisture_k": coil_moisture_k(p),
        "heating_limit_w": sizes.heating_w,
        "cooling_limit_w": sizes.cooling_w,
        "per_heating_limit_w": 1 / np.maximum(sizes.heating_w, _TINY),
        "per_cooling_limit_w": 1 / np.maximum(sizes.cooling_w, _TINY),
        "per_delivered": 1 / (1 - p["DistributionLoss"]),
        "electric_reheat": variable * (p["ElectricReheat"] == "Yes") * p["OwnHeating"],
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
def _intake_w_k(b: Tile, i: int) -> float:
    intake_w_k: float = b.outdoor_air_w_k[i] * b.fans_on[i] * b.damper[i]
    return intake_w_k


@helper
def air_change_w_k(b: Tile, i: int) -> float:
    """The conductance of leakage and of the outdoor air left after heat recovery."""
    b.leaking_w_k[i] = b.leakage_w_k[i] - b.leakage_saved_w_k[i] * b.fans_on[i]
    change_w_k: float = b.leaking_w_k[i] + _intake_w_k(b, i) * (1.0 - b.recovery[i])
    return change_w_k


@helper
def _fan_w(b: Tile, i: int, flow_w_k: float) -> float:
    """A variable fan follows the curve of the DOE reference buildings; any other cycles at full speed."""
    x = flow_w_k * b.per_design_w_k[i]
    curved = 0.0408 * b.fans_on[i] + x * (0.088 + x * (0.9437 * x - 0.0729))
    fan_w: float = b.design_fan_w[i] * pick(b.variable[i], curved, x)
    return fan_w


@helper
def _airing_w(b: Tile, sky: Sky, i: int, cooler_k: float) -> float:
    """Single-sided airing by turbulence, wind and stack effect (de Gids and Phaff 1982, as in EN 15242)."""
    speed_m_s = math.sqrt(0.01 + 0.001 * sky.wind_m_s * sky.wind_m_s + 0.0035 * OPENING_HEIGHT_M * cooler_k)
    airing_w: float = b.opening_w_k[i] * b.opening[i] * speed_m_s * cooler_k
    return airing_w


@helper
def _latent_w(b: Tile, sky: Sky, i: int, treated: float, flow_w_k: float, intake_w_k: float) -> float:
    """The rooms' moisture at steady state, when the share `treated` of the air flow leaves the coil nearly saturated."""
    outdoors_k, leakage_w_k = sky.moisture_k - b.coil_moisture_k[i], b.leaking_w_k[i]
    returned_w_k = treated * max(flow_w_k - intake_w_k, 0.0)
    entering_w = b.people[i] * b.person_latent_w[i] + (leakage_w_k + (1.0 - treated) * intake_w_k) * outdoors_k
    indoors_k = entering_w / (leakage_w_k + intake_w_k + returned_w_k + _TINY)
    latent_w: float = b.dries[i] * max(treated * intake_w_k * outdoors_k + returned_w_k * indoors_k, 0.0)
    return latent_w


@helper
def _account(
    b: Tile, sky: Sky, i: int, heating_w: float, reheat_w: float, cooling_w: float, sensible: float, fan_w: float
) -> None:
    kwh_per_w, outdoor_c = sky.step_h / 1000.0, sky.dry_bulb_c
    colder_k = HEATING_RATED_C - min(outdoor_c, HEATING_BEST_C)
    hotter_k = max(outdoor_c, COOLING_BEST_C) - COOLING_RATED_C
    hotter_k += b.dries[i] * LIFT_K_PER_SENSIBLE_SHARE * (sensible - RATED_SENSIBLE_SHARE)
    heating_left = 1.0 - b.heating_cycling[i] * (1.0 - heating_w * b.per_heating_limit_w[i])
    cooling_left = 1.0 - b.cooling_cycling[i] * (1.0 - cooling_w * b.per_cooling_limit_w[i])
    b.fuel_per_heating[i] = b.rated_fuel_per_heating[i] * (1.0 + b.heating_per_k[i] * colder_k) / heating_left
    b.fuel_per_cooling[i] = b.rated_fuel_per_cooling[i] * (1.0 + b.cooling_per_k[i] * hotter_k) / cooling_left
    b.heating_need_kwh[i], b.cooling_need_kwh[i] = heating_w * kwh_per_w, cooling_w * kwh_per_w
    b.resistance_heat_kwh[i] = reheat_w * b.electric_reheat[i] * kwh_per_w
    b.fan_kwh[i] = fan_w * kwh_per_w
    b.pump_kwh[i] = (b.pump_per_need[i] * (heating_w + cooling_w) + pick(cooling_w > 0, b.rejection_w[i], 0.0)) * kwh_per_w


@helper
def condition(b: Tile, sky: Sky, i: int, free_c: float, air_k_w: float) -> float:
    """Set the air temperature and the needs. Returns the net heat given to the air, in W.

    Left alone the air would reach `free_c`, and each watt raises it by `air_k_w`.
    """
    outdoor_c, cooling_set_c, per_delivered = sky.dry_bulb_c, b.cooling_set_c[i], b.per_delivered[i]
    intake_w_k, least_w_k = _intake_w_k(b, i), b.least_w_k[i] * b.fans_on[i]
    raw_w_k, least_fan_w = intake_w_k * (1.0 - b.recovery[i]), _fan_w(b, i, least_w_k)
    idle_c = free_c + air_k_w * least_fan_w
    # Heat that reaches the coil without passing through the rooms.
    bypassing_w = least_fan_w + b.lighting_to_return[i] * b.lighting_w[i] * b.fans_on[i]

    # Even at its least flow, a variable system cools the mixed air to the supply temperature. That is linear in
    # the air temperature: slope * air + offset.
    slope_w_k = b.variable[i] * (least_w_k - raw_w_k)
    offset_w = b.variable[i] * (raw_w_k * outdoor_c + bypassing_w - least_w_k * b.warmest_supply_c[i])
    most_heating_w = b.heating_limit_w[i] / per_delivered
    held_c, wanted_w, forced_w, heating_w, excess_w = ask(
        b, sky, i, idle_c, air_k_w, slope_w_k, offset_w, most_heating_w
    )
    mixed_w = slope_w_k * held_c + offset_w
    cooler_k = max(held_c - outdoor_c, 0.0)
    cooling_w = forced_w + max(excess_w - _airing_w(b, sky, i, cooler_k), 0.0)
    lacking_heat_w = max(heating_w - most_heating_w, 0.0)
    heating_w -= lacking_heat_w

    # The flow that carries the load, and the fan heat that comes with it.
    cools = cooling_w > forced_w
    drop_k = max(held_c - b.supply_c[i], _LEAST_DROP_K)
    carried_w = min(cooling_w, b.cooling_limit_w[i]) + raw_w_k * (held_c - outdoor_c) - bypassing_w
    cooling_w_k = pick(cools, carried_w / drop_k, 0.0)
    heating_w_k = min(heating_w * (1.0 / HEATING_RISE_K), b.heating_flow_w_k[i])
    flow_w_k = max(min(max(cooling_w_k, heating_w_k), b.design_w_k[i]), least_w_k)
    fan_w = _fan_w(b, i, flow_w_k)
    tied_w_k = min(b.tied_air_w_k[i], b.tied_share[i] * (flow_w_k - least_w_k)) * b.fans_on[i] * b.damper[i]
    added_w = fan_w - least_fan_w + tied_w_k * (1.0 - b.recovery[i]) * (outdoor_c - held_c)
    heating_w = pick(cools, heating_w + max(-cooling_w - added_w, 0.0), max(heating_w - added_w, 0.0))
    cooling_w = pick(cools, max(cooling_w + added_w, 0.0), cooling_w)
    intake_w_k += tied_w_k
    recovered_w_k = intake_w_k * b.recovery[i]
    raw_w_k = intake_w_k - recovered_w_k

    # Cool outdoor air bypasses the heat recovery, and an economiser takes in more of it.
    more_w_k = pick(cooler_k > 0, b.economiser[i] * sky.air_is_dry * max(flow_w_k - intake_w_k, 0.0), 0.0)
    coil_w = max(cooling_w - (recovered_w_k + more_w_k) * cooler_k, 0.0)
    whole_flow_w = flow_w_k * drop_k + (raw_w_k + more_w_k) * (outdoor_c - held_c) + fan_w
    treated = coil_w / max(whole_flow_w, coil_w + _TINY)
    make_up_w_k = b.make_up_w_k[i] * b.fans_on[i]
    coil_w += make_up_w_k * max(outdoor_c - cooling_set_c, 0.0)
    total_w = (coil_w + _latent_w(b, sky, i, treated, flow_w_k, intake_w_k + more_w_k)) * per_delivered
    served_w = min(total_w, b.cooling_limit_w[i])
    sensible = coil_w * per_delivered / (total_w + _TINY)
    lacking_cold_w = sensible * (total_w - served_w) / per_delivered
    # Air that could not be cooled needs no reheat.
    spared_w = min(lacking_cold_w, heating_w)
    heating_w -= spared_w
    missed_w = lacking_cold_w - spared_w - lacking_heat_w

    preheat_w = -(mixed_w + b.variable[i] * least_w_k * (b.warmest_supply_c[i] - b.supply_c[i]))
    reheat_w = max(heating_w - max(preheat_w, 0.0), 0.0)
    heating_w = min(heating_w + make_up_w_k * max(b.heating_set_c[i] - outdoor_c, 0.0), most_heating_w)
    reheat_w = min(reheat_w, heating_w)
    _account(b, sky, i, heating_w * per_delivered, reheat_w * per_delivered, served_w, sensible, fan_w)
    # Exactly the set point when it is met, so that rounding cannot trip a rule that compares with it.
    air_c = held_c + air_k_w * missed_w
    b.air_c[i] = air_c
    b.crossed_steps[i] += 1.0 if b.heating_set_c[i] > cooling_set_c else 0.0
    too_hot = (air_c > cooling_set_c + MISSED_K) & (b.cooling_limit_w[i] > 0)
    too_cold = (air_c < min(b.heating_set_c[i], cooling_set_c) - MISSED_K) & (b.heating_limit_w[i] > 0)
    b.missed_steps[i] += 1.0 if (too_hot | too_cold) & (b.people[i] > 0) else 0.0
    net_w: float = least_fan_w + wanted_w + missed_w
    return net_w
