"""The air that a building moves: leaks, open windows, outdoor air, fans and free cooling.

A flow of air is given by the heat that it carries per kelvin, in W/K: its volume flow times 1,200 J/m3K at sea level,
and less in proportion to the pressure higher up.

Rooms and air handler are one control volume. Outdoor air enters its balance directly, so the coils' net sensible load
is what the thermostat asks for. What a system adds is fan heat, free cooling, moisture removal, and the cooling that a
variable-volume system does only to heat the air again. Each function gives its equations, with these symbols:

    Symbol        Unit  Meaning                                          Held in
    V             W/K   Supply air in the step                           `flow_w_k`
    V_min, V_max  W/K   Least supply air in the step, and the full flow  `least_w_k`, `design_w_k`
    V_out         W/K   Outdoor air taken in                             `intake_w_k`
    V_raw         W/K   Least outdoor air, times 1 - eta                 `raw_w_k`
    V_leak        W/K   Leakage                                          `leaking_w_k`
    eta           -     Share of the sensible heat that is recovered     `HeatRecoveryEfficiency`
    u             -     Schedule of the fans, from 0 to 1                `VentilationSchedule`
    P, P_min      W     Power of the fans at V and at V_min              `least_fan_w`
    P_max         W     Power of the fans at V_max                       `design_fan_w`
    T_e, T_held   degC  Outdoor air, and the rooms at their set points   `sky.dry_bulb_c`, `held_c`
    T_sup         degC  Air that leaves the cooling coil                 `SupplyAirTemperature`
    Phi_by        W     Heat that reaches the coil past the rooms        `bypassing_w`
    Phi_h, Phi_c  W     Sensible loads of the coils, zero or positive    `heating_w`, `cooling_w`

All of the fans' power becomes heat in the air. V_max limits the fans but not the coils, as radiators or chilled beams
may do the rest.

Source: the fan curve and the airing of rooms name theirs. The rest are heat balances, whose form is an assumption.
"""

import math

import numpy as np

from component_models.model import TINY, Parameters, Prepared, Sky, Tile, any_of, helper, pick
from component_models.sizing import HEATING_RISE_K, BuildingSizes

OPENING_HEIGHT_M = 1.5
"""The assumed height of an open window, which sets the stack effect across it."""
_LEAST_DROP_K = 3.0
"""Supply air is assumed to be at least this much cooler than the rooms, which bounds the flow for a load."""
_FLOW_TOLERANCE = 1.2
"""A step counts as short of air if the cooling needs more than this many times the full flow."""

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
    """Return the flows and the fan power of the installed system."""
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
    """Return the fans' power at a flow V, with x = V / V_max from 0 to 1.

        P = P_max * (0.0408 * u + 0.088 * x - 0.0729 * x^2 + 0.9437 * x^3)   for a variable-volume fan
        P = P_max * x                                                        for any other, which cycles at full speed

    Source: the curve is that of the US Department of Energy's reference buildings (Deru et al. 2010), rounded.
    """
    x = flow_w_k * b.per_design_w_k[i]
    curved = 0.0408 * b.fans_on[i] + x * (0.088 + x * (0.9437 * x - 0.0729))
    fan_w: float = b.design_fan_w[i] * pick(b.variable[i], curved, x)
    return fan_w


@helper
def fans_have_changed(b: Tile, lanes: int) -> bool:
    """Return whether any unit's fan or damper schedule has changed since `set_fans`.

    Those schedules hold for hours, so what follows from them is computed only when they change.
    """
    changed = False
    for i in range(lanes):
        changed |= (b.fans_on[i] != b.set_fans_on[i]) | (b.damper[i] != b.set_damper[i])
    return changed


@helper
def set_fans(b: Tile, lanes: int) -> None:
    """Set the flows and the fan power at the least flow, before any room has asked for more.

    V_leak = (leakage with the fans off) * (1 - u * (1 - InfiltrationWithFans))
    V_min = u * (least flow with the fans on)
    V_raw = u * OutdoorAirSchedule * (outdoor air within the least flow) * (1 - eta)
    """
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
    """Set Phi_by, and the offset of the cooling that a variable-volume system does unasked.

        Phi_by = P_min + u * LightingToReturnAir * (power of the lights)
        Phi_forced = (V_min - V_raw) * T_held + V_raw * T_e + Phi_by - V_min * (T_sup + SupplyAirReset)

    `thermostat` completes Phi_forced, as only it knows T_held.
    """
    outdoor_c = sky.dry_bulb_c
    for i in range(lanes if b.fans_run[0] else 0):
        # Heat that reaches the coil without passing through the rooms.
        b.bypassing_w[i] = b.least_fan_w[i] + b.lighting_to_return[i] * b.lighting_w[i] * b.fans_on[i]
        b.forced_offset_w[i] = b.variable[i] * (b.raw_w_k[i] * outdoor_c + b.bypassing_w[i] - b.supplied_w[i])


@helper
def open_windows(b: Tile, sky: Sky, lanes: int) -> None:
    """Meet as much of the cooling need as open windows can, and set that as `aired_w`.

        q = 0.5 * A * sqrt(0.01 + 0.001 * v^2 + 0.0035 * H * dT),  dT = pos(T_held - T_e)

    The flow q in m3/s cools by dT. A is the open area in m2, v the wind speed in m/s, and H `OPENING_HEIGHT_M`.

    Source: single-sided airing by turbulence, wind and stack effect, from de Gids and Phaff 1982, as in EN 15242.
    """
    stirred_m2_s2 = 0.01 + 0.001 * sky.wind_m_s * sky.wind_m_s
    for i in range(lanes):
        cooler_k = max(b.held_c[i] - sky.dry_bulb_c, 0.0)
        speed_m_s = math.sqrt(stirred_m2_s2 + 0.0035 * OPENING_HEIGHT_M * cooler_k)
        b.aired_w[i] = min(b.opening_w_k[i] * b.opening[i] * speed_m_s * cooler_k, b.excess_w[i])
        b.excess_w[i] -= b.aired_w[i]


@helper
def carry(b: Tile, sky: Sky, lanes: int) -> None:
    """Find the flow that carries the load, and add the fan heat and the outdoor air that come with it.

        V_cool = (cooling asked for + V_raw * (T_held - T_e) - Phi_by) / max(T_held - T_sup, 3 K)
        V_heat = (heating asked for) / 20 K,  at most the least flow in a variable system
        V = max(V_cool, V_heat),  kept between V_min and V_max
        Phi_added = P - P_min + V_tied * (1 - eta) * (T_e - T_held)

    Both loads count only up to the coil's capacity, and V_cool only if the rooms ask for more than the forced cooling.
    V_tied is the outdoor air that comes in as V rises above V_min. Phi_added raises Phi_c while the rooms are cooled,
    and else lowers Phi_h.
    """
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
    """Lower Phi_c by free cooling, and set `treated`, the share of the flow that the coil cools to T_sup.

        V_more = Economiser * pos(V - V_out),  if outdoor air is cooler than the rooms and dry enough
        Phi_c = pos(Phi_c - (eta * V_out + V_more) * pos(T_held - T_e))

    Cool outdoor air bypasses the heat recovery, and an economiser takes in V_more on top of V_out.
    """
    outdoor_c, allowed, w_per_kwh = sky.dry_bulb_c, sky.air_is_dry, 1000.0 / sky.step_h
    for i in range(lanes):
        flow_w_k, intake_w_k, cooler_k = b.flow_w_k[i], b.intake_w_k[i], b.held_c[i] - outdoor_c
        more_w_k = pick(cooler_k > 0, b.economiser[i] * allowed * max(flow_w_k - intake_w_k, 0.0), 0.0)
        recovered_w_k = intake_w_k * b.recovery[i]
        coil_w = max(b.cooling_w[i] - (recovered_w_k + more_w_k) * max(cooler_k, 0.0), 0.0)
        # This is the load if the coil cooled the whole flow to the supply temperature. At a lower load it cycles.
        whole_w = flow_w_k * max(b.held_c[i] - b.supply_c[i], _LEAST_DROP_K) + b.fan_kwh[i] * w_per_kwh
        whole_w -= (intake_w_k - recovered_w_k + more_w_k) * cooler_k
        b.treated[i] = coil_w / max(whole_w, coil_w + TINY)
        b.cooling_w[i], b.intake_w_k[i] = coil_w, intake_w_k + more_w_k
