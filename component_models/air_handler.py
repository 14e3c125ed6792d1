"""The air that a building moves: leaks, open windows, outdoor air, fans and free cooling. Flows are in W/K.

Rooms and air handler are one control volume. Outdoor air enters its balance directly, so the coils' net sensible
load is what the room model asks for. What a system adds is fan heat, free cooling, moisture removal, and the
cooling that a variable-volume system does only to heat the air again.
"""

import math

import numpy as np

from component_models.model import TINY, Parameters, Prepared, Sky, Tile, any_of, helper, pick
from component_models.sizing import HEATING_RISE_K, BuildingSizes

# Assumed; it sets the stack effect across an opening.
OPENING_HEIGHT_M = 1.5
_LEAST_DROP_K = 3.0
_FLOW_TOLERANCE = 1.2

INPUTS = {"NaturalVentilationOpeningRatio": "opening", "VentilationSchedule": "fans_on", "OutdoorAirSchedule": "damper"}
# `raw_w_k` is what heat recovery leaves of the least intake of outdoor air.
FIELDS = f"""
    leakage_w_k leakage_saved_w_k outdoor_air_w_k tied_air_w_k tied_share recovery opening_w_k economiser
    design_w_k per_design_w_k least_when_on_w_k heating_flow_w_k design_fan_w variable supply_c reset_k
    lighting_to_return set_fans_on set_damper leaking_w_k least_w_k least_intake_w_k raw_w_k least_fan_w supplied_w
    intake_w_k bypassing_w flow_w_k cooling_w treated aired_w
    flow_is_given short_of_air_steps {" ".join(INPUTS.values())}
"""
# Whether any fan of the tile runs, and any variable one.
FLAGS = {"fans_run": 1, "is_forced": 1}
COUNTERS = {
    "short_of_air_steps": "SupplyAirRate could not carry the cooling load, and the rest was met with no fan energy",
}


def prepare(p: Parameters, sizes: BuildingSizes) -> Prepared:
    variable, intermittent = p["FanControl"] == "Variable", p["FanControl"] == "Intermittent"
    # Outdoor air beyond the least flow is tied to the load: it comes in only as the flow rises.
    steady_air_w_k = np.minimum(sizes.outdoor_air_w_k, sizes.least_w_k)
    per_design_w_k = 1 / np.maximum(sizes.supply_w_k, TINY)
    return {
        "set_fans_on": math.nan,
        "leakage_w_k": sizes.leakage_w_k,
        "leakage_saved_w_k": sizes.leakage_w_k * (1 - p["InfiltrationWithFans"]),
        "outdoor_air_w_k": steady_air_w_k,
        "tied_air_w_k": sizes.outdoor_air_w_k - steady_air_w_k,
        "tied_share": np.where(intermittent, sizes.outdoor_air_w_k * per_design_w_k, 1.0),
        "recovery": p["HeatRecoveryEfficiency"],
        "opening_w_k": 0.5 * p["NaturalVentilation"] * sizes.air_j_m3k,
        "economiser": p["Economiser"],
        "design_w_k": sizes.supply_w_k,
        # A flow that was kept through a retrofit may fall short as a given one may.
        "flow_is_given": (p["SupplyAirRate"] >= 0) | (p["SupplyAirRateInUse"] < p["SupplyAirRateAnew"]),
        "per_design_w_k": per_design_w_k,
        "least_when_on_w_k": sizes.least_w_k,
        "heating_flow_w_k": np.where(variable, sizes.least_w_k, sizes.supply_w_k),
        "design_fan_w": p["SpecificFanPower"] * 1000 * sizes.supply_w_k / sizes.air_j_m3k,
        "variable": variable,
        "supply_c": p["SupplyAirTemperature"],
        "reset_k": p["SupplyAirReset"],
        "lighting_to_return": p["LightingToReturnAir"],
    }


@helper
def _fan_w(b: Tile, i: int, flow_w_k: float) -> float:
    """A variable fan follows the curve of the DOE reference buildings; any other cycles at full speed."""
    x = flow_w_k * b.per_design_w_k[i]
    curved = 0.0408 * b.fans_on[i] + x * (0.088 + x * (0.9437 * x - 0.0729))
    fan_w: float = b.design_fan_w[i] * pick(b.variable[i], curved, x)
    return fan_w


@helper
def fans_have_changed(b: Tile, lanes: int) -> bool:
    """Since `set_fans`. Their schedules hold for hours, and so does much that follows from them."""
    changed = False
    for i in range(lanes):
        changed |= (b.fans_on[i] != b.set_fans_on[i]) | (b.damper[i] != b.set_damper[i])
    return changed


@helper
def set_fans(b: Tile, lanes: int) -> None:
    """The air handler at its least flow, before any room has asked for more."""
    b.fans_run[0] = any_of(b.fans_on, lanes)
    b.is_forced[0] = b.fans_run[0] and any_of(b.variable, lanes)
    for i in range(lanes):
        on = b.set_fans_on[i] = b.fans_on[i]
        b.set_damper[i], b.leaking_w_k[i] = b.damper[i], b.leakage_w_k[i] - b.leakage_saved_w_k[i] * on
        b.least_intake_w_k[i], b.least_w_k[i] = b.outdoor_air_w_k[i] * on * b.damper[i], b.least_when_on_w_k[i] * on
        b.raw_w_k[i], b.least_fan_w[i] = b.least_intake_w_k[i] * (1.0 - b.recovery[i]), _fan_w(b, i, b.least_w_k[i])
        # A variable system cools the mixed air to the supply temperature, whatever the rooms need.
        b.forced_w_k[i] = b.variable[i] * (b.least_w_k[i] - b.raw_w_k[i])
        b.supplied_w[i] = b.least_w_k[i] * (b.supply_c[i] + b.reset_k[i])
        b.bypassing_w[i], b.forced_offset_w[i] = 0.0, 0.0


@helper
def mix_air(b: Tile, sky: Sky, lanes: int) -> None:
    outdoor_c = sky.dry_bulb_c
    for i in range(lanes if b.fans_run[0] else 0):
        # Heat that reaches the coil without passing through the rooms.
        b.bypassing_w[i] = b.least_fan_w[i] + b.lighting_to_return[i] * b.lighting_w[i] * b.fans_on[i]
        b.forced_offset_w[i] = b.variable[i] * (b.raw_w_k[i] * outdoor_c + b.bypassing_w[i] - b.supplied_w[i])


@helper
def open_windows(b: Tile, sky: Sky, lanes: int) -> None:
    """Single-sided airing by turbulence, wind and stack effect (de Gids and Phaff 1982, as in EN 15242)."""
    stirred_m2_s2 = 0.01 + 0.001 * sky.wind_m_s * sky.wind_m_s
    for i in range(lanes):
        cooler_k = max(b.held_c[i] - sky.dry_bulb_c, 0.0)
        speed_m_s = math.sqrt(stirred_m2_s2 + 0.0035 * OPENING_HEIGHT_M * cooler_k)
        b.aired_w[i] = min(b.opening_w_k[i] * b.opening[i] * speed_m_s * cooler_k, b.excess_w[i])
        b.excess_w[i] -= b.aired_w[i]


@helper
def carry(b: Tile, sky: Sky, lanes: int) -> None:
    """Find the flow that carries the load, and add the fan heat and the outdoor air that come with it."""
    outdoor_c, kwh_per_w = sky.dry_bulb_c, sky.step_h / 1000.0
    is_given, is_tied = b.has_given_flow[0] > 0, b.has_tied_air[0] > 0
    for i in range(lanes):
        held_c, cools = b.held_c[i], b.excess_w[i] > 0
        heating_w, cooling_w = b.heating_w[i], b.forced_w[i] + b.excess_w[i]
        rooms_w = min(cooling_w, b.cooling_limit_w[i]) + b.raw_w_k[i] * (held_c - outdoor_c)
        cooling_w_k = pick(cools, (rooms_w - b.bypassing_w[i]) / max(held_c - b.supply_c[i], _LEAST_DROP_K), 0.0)
        heating_w_k = min(min(heating_w, b.most_heating_w[i]) * (1.0 / HEATING_RISE_K), b.heating_flow_w_k[i])
        b.flow_w_k[i] = max(min(max(cooling_w_k, heating_w_k), b.design_w_k[i]), b.least_w_k[i])
        if is_given:
            short = cooling_w_k * b.flow_is_given[i] > _FLOW_TOLERANCE * b.design_w_k[i]
            b.short_of_air_steps[i] += pick(short, 1.0, 0.0)
    for i in range(lanes):
        flow_w_k, cools = b.flow_w_k[i], b.excess_w[i] > 0
        heating_w, cooling_w, fan_w = b.heating_w[i], b.forced_w[i] + b.excess_w[i], _fan_w(b, i, flow_w_k)
        tied_w_k, added_w = 0.0, fan_w - b.least_fan_w[i]
        if is_tied:
            tied_w_k = min(b.tied_air_w_k[i], b.tied_share[i] * (flow_w_k - b.least_w_k[i]))
            tied_w_k *= b.fans_on[i] * b.damper[i]
            added_w += tied_w_k * (1.0 - b.recovery[i]) * (outdoor_c - b.held_c[i])
        b.heating_w[i] = pick(cools, heating_w + max(-cooling_w - added_w, 0.0), max(heating_w - added_w, 0.0))
        b.cooling_w[i] = pick(cools, max(cooling_w + added_w, 0.0), cooling_w)
        b.intake_w_k[i] = b.least_intake_w_k[i] + tied_w_k
        b.fan_kwh[i] = fan_w * kwh_per_w


@helper
def economise(b: Tile, sky: Sky, lanes: int) -> None:
    """Cool outdoor air bypasses the heat recovery, and an economiser takes in more of it."""
    outdoor_c, allowed, w_per_kwh = sky.dry_bulb_c, sky.air_is_dry, 1000.0 / sky.step_h
    for i in range(lanes):
        flow_w_k, intake_w_k, cooler_k = b.flow_w_k[i], b.intake_w_k[i], b.held_c[i] - outdoor_c
        more_w_k = pick(cooler_k > 0, b.economiser[i] * allowed * max(flow_w_k - intake_w_k, 0.0), 0.0)
        recovered_w_k = intake_w_k * b.recovery[i]
        coil_w = max(b.cooling_w[i] - (recovered_w_k + more_w_k) * max(cooler_k, 0.0), 0.0)
        # The share of the flow that the coil, when it cycles, brings down to the supply temperature.
        whole_w = flow_w_k * max(b.held_c[i] - b.supply_c[i], _LEAST_DROP_K) + b.fan_kwh[i] * w_per_kwh
        whole_w -= (intake_w_k - recovered_w_k + more_w_k) * cooler_k
        b.treated[i] = coil_w / max(whole_w, coil_w + TINY)
        b.cooling_w[i], b.intake_w_k[i] = coil_w, intake_w_k + more_w_k
