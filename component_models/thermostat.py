"""The heating and cooling that the rooms ask for, by an ideal thermostat.

    T_held = min(max(T_float, T_heat), T_cool)
    Phi = (T_held - T_idle) / k = Phi_heat - Phi_forced - Phi_excess
    Phi_forced = pos(H_f * T_held + Phi_0),  at most what the heating can make good

    Symbol          Unit    Meaning                                       Held in
    T_idle          degC    Air temperature with no heating or cooling    `idle_c`
    k               K/W     Rise of the air for each watt                 `air_k_w`
    T_float         degC    Air temperature with Phi_forced alone
    T_heat, T_cool  degC    Set points; if they cross, T_cool holds       `heating_set_c`, `cooling_set_c`
    T_held          degC    Air temperature with the set points met       `held_c`
    Phi             W       Net heat to the air, negative for cooling     `net_w`
    Phi_heat        W       Heating asked for, with reheat                `heating_w`
    Phi_forced      W       Cooling by a variable system's least flow     `forced_w`
    Phi_excess      W       Cooling asked for beyond that                 `excess_w`
    H_f, Phi_0      W/K, W  Slope and offset of that, from `air_handler`  `forced_w_k`, `forced_offset_w`

The last three heat flows are zero or positive. `coils` applies the limits of capacity afterwards.

A building may have a core, which has no outside wall and so can need cooling while its perimeter (the *rim*) needs
heat. Each then has such a thermostat. The network gives the mean of both, and `_ask_core_and_perimeter` follows how far
they depart from it.

Source: without forced cooling or a core, this is the procedure of ISO 13790:2008, C.4.2. Those two are assumptions.
"""

import numpy as np

from component_models.envelope import Envelope
from component_models.model import Parameters, Prepared, Sky, Tile, helper, pick, row_sum
from component_models.sizing import INDOOR_SUMMER_C, BuildingSizes

# Assumed conductance between core and perimeter, through partitions, ceilings and floors, per floor area.
PARTITION_W_M2K = 1.0

INPUTS = {"HeatingSetPoint": "heating_set_c", "CoolingSetPoint": "cooling_set_c"}
# The fields that this module reads; `most_heating_w` is the heating capacity less the distribution loss.
_GIVEN = "idle_c air_k_w forced_w_k forced_offset_w most_heating_w"
# The fields that it sets.
_FOUND = "held_c net_w forced_w heating_w excess_w"
FIELDS = f"""
    core_share core_per_perimeter core_k rim_k partition_w_k facade_w_k core_spared_w
    air_w_k settling rim_w_k spared_w core_k_w core_gain_w core_idle_c rim_idle_c
    {_GIVEN} {_FOUND} {" ".join(INPUTS.values())}
"""


def prepare(p: Parameters, shell: Envelope, sizes: BuildingSizes) -> Prepared:
    """Return the heating that can reach the rooms, and the coefficients of the core."""
    core = p["CoreShare"]
    least_cooling_w = (p["FanControl"] == "Variable") * sizes.least_w_k * (INDOOR_SUMMER_C - p["SupplyAirTemperature"])
    return {
        "core_share": core,
        "core_per_perimeter": core / (1 - core),
        "partition_w_k": PARTITION_W_M2K * p["FloorArea"] / np.maximum(core * (1 - core), 0.01),
        "facade_w_k": row_sum(shell.wall_w_k) + row_sum(shell.window_w_k),
        # The core is sized without the facade's load, so its least flow differs.
        "core_spared_w": least_cooling_w * sizes.core_saving,
        "most_heating_w": sizes.heating_w * (1 - p["DistributionLoss"]),
    }


@helper
def retune(b: Tile, sky: Sky, lanes: int) -> None:
    """Compute the coefficients that follow from `air_k_w` and the fans, which hold until the fans next change."""
    for i in range(lanes):
        b.air_w_k[i], b.settling[i] = 1.0 / b.air_k_w[i], 1.0 / (1.0 + b.air_k_w[i] * b.forced_w_k[i])
    for i in range(lanes if b.has_core[0] else 0):
        b.rim_w_k[i], b.spared_w[i] = b.facade_w_k[i] + b.leaking_w_k[i], b.core_spared_w[i] * b.fans_on[i]
        b.core_k_w[i] = 1.0 / (b.capacity_wh_k[i] / sky.step_h + b.air_w_k[i] + b.partition_w_k[i])


@helper
def _hold(b: Tile, i: int, idle_c: float, is_forced: bool) -> tuple[float, float, float, float, float]:
    """Return T_held, Phi, Phi_forced, Phi_heat and Phi_excess for a room that would reach `idle_c` if left alone.

    `is_forced` is false if no variable-volume system of the tile is running.
    """
    if not is_forced:
        held_c = min(max(idle_c, b.heating_set_c[i]), b.cooling_set_c[i])
        net_w = (held_c - idle_c) * b.air_w_k[i]
        return held_c, net_w, 0.0, max(0.0, net_w), max(0.0, -net_w)
    air_k_w, slope_w_k, offset_w = b.air_k_w[i], b.forced_w_k[i], b.forced_offset_w[i]
    floating_c = min((idle_c - air_k_w * offset_w) * b.settling[i], idle_c)
    held_c = min(max(floating_c, b.heating_set_c[i]), b.cooling_set_c[i])
    net_w = (held_c - idle_c) * b.air_w_k[i]
    # No more cooling is forced than can be made good again.
    forced_w = max(min(slope_w_k * held_c + offset_w, b.most_heating_w[i] - net_w), 0.0)
    heating_w = pick(floating_c < held_c, max(net_w + forced_w, 0.0), 0.0)
    excess_w = pick(floating_c > held_c, max(-net_w - forced_w, 0.0), 0.0)
    return held_c, net_w, forced_w, heating_w, excess_w


@helper
def _ask_one_room(b: Tile, lanes: int, is_forced: bool) -> None:
    for i in range(lanes):
        b.held_c[i], b.net_w[i], b.forced_w[i], b.heating_w[i], b.excess_w[i] = _hold(b, i, b.idle_c[i], is_forced)


@helper
def _ask_core_and_perimeter(b: Tile, sky: Sky, lanes: int, is_forced: bool) -> None:
    """Hold core and perimeter at the set points apart, and set the means of both by floor area.

        Phi_fac = H_fac * (T_air' - T_e + D_rim') + Phi_spared
        T_mean = T_idle - k * H_fac * D_rim'
        T_idle_core = T_mean + (D_core' + k * Phi_fac)
        T_idle_rim = T_mean - s / (1 - s) * (D_core' + k * Phi_fac)
        (C / dt + 1 / k + H_p) * (D_core - D_core') = Phi_fac - Phi_win - H_p * D_core' + (1 - s) * (Phi_core - Phi_rim)
        D_rim = s * (T_held_rim - T_held_core)

        Symbol      Unit  Meaning                                                Held in
        s           -     Share of the floor that is core                        `CoreShare`
        D_core      K     How far the core's mass is above the mean              `core_k`
        D_rim       K     How far the perimeter's air is above the mean          `rim_k`
        H_fac       W/K   Walls, windows and leaks, which the core lacks         `rim_w_k`
        H_p         W/K   Partitions between core and perimeter                  `partition_w_k`
        Phi_spared  W     Forced cooling that the core's smaller flow spares it  `spared_w`
        Phi_win     W     Sunlight through windows, which the core lacks         `window_sun_w`
        C           Wh/K  Heat capacity of the building                          `capacity_wh_k`

    The heat flows of each part are scaled to the whole floor. For a unit without a core, the result is exactly that of
    `_ask_one_room`.
    """
    outdoor_c = sky.dry_bulb_c
    for i in range(lanes):
        # The facade loses heat by the perimeter's last temperature, not by the mean. The core lacks that loss.
        facade_w_k, air_k_w = b.rim_w_k[i], b.air_k_w[i]
        kept_w = -facade_w_k * b.rim_k[i]
        to_air_w = facade_w_k * (b.air_c[i] - outdoor_c) - kept_w + b.spared_w[i]
        idle_c, apart_k = b.idle_c[i] + air_k_w * kept_w, b.core_k[i] + air_k_w * to_air_w
        b.core_idle_c[i], b.rim_idle_c[i] = idle_c + apart_k, idle_c - b.core_per_perimeter[i] * apart_k
        b.core_gain_w[i], b.net_w[i] = to_air_w - b.window_sun_w[i] - b.partition_w_k[i] * b.core_k[i], kept_w
    for i in range(lanes):
        core, rim = _hold(b, i, b.core_idle_c[i], is_forced), _hold(b, i, b.rim_idle_c[i], is_forced)
        share = b.core_share[i]
        b.core_k[i] += b.core_k_w[i] * (b.core_gain_w[i] + (1.0 - share) * (core[1] - rim[1]))
        b.rim_k[i] = share * (rim[0] - core[0])
        b.held_c[i] = rim[0] - b.rim_k[i]
        b.net_w[i] += rim[1] + share * (core[1] - rim[1])
        b.forced_w[i] = rim[2] + share * (core[2] - rim[2])
        b.heating_w[i] = rim[3] + share * (core[3] - rim[3])
        b.excess_w[i] = rim[4] + share * (core[4] - rim[4])


@helper
def _ask(b: Tile, sky: Sky, lanes: int, is_forced: bool) -> None:
    if b.has_core[0]:
        _ask_core_and_perimeter(b, sky, lanes, is_forced)
    else:
        _ask_one_room(b, lanes, is_forced)


@helper
def ask(b: Tile, sky: Sky, lanes: int) -> None:
    """Set T_held and the four heat flows of every unit.

    Each branch passes a constant, so that the compiler makes a loop without forced cooling for tiles that have none.
    """
    if b.is_forced[0]:
        _ask(b, sky, lanes, True)
    else:
        _ask(b, sky, lanes, False)
