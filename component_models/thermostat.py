"""What the rooms ask of the air handler.

A building may have a core, which has no outside wall and so can need cooling while its perimeter needs heat. The
room model gives the mean of both. This module follows how far the core departs from that mean, with the core's
heat flows scaled to the whole floor; the perimeter departs the other way, in proportion.
"""

import numpy as np

from component_models.envelope import Envelope
from component_models.model import Parameters, Prepared, Sky, Tile, helper, pick, row_sum
from component_models.sizing import INDOOR_SUMMER_C, BuildingSizes

# Assumed conductance between core and perimeter, through partitions, ceilings and floors, per floor area.
PARTITION_W_M2K = 1.0

INPUTS = {"HeatingSetPoint": "heating_set_c", "CoolingSetPoint": "cooling_set_c"}
# The air reaches `idle_c` if left alone, and each watt raises it by `air_k_w`. A variable-volume system cools it
# unasked, by `forced_w_k` times its temperature plus `forced_offset_w`.
_GIVEN = "idle_c air_k_w forced_w_k forced_offset_w most_heating_w"
# The temperature with the set points met, and the net heat for that: `heating_w` less `forced_w` and `excess_w`.
_FOUND = "held_c net_w forced_w heating_w excess_w"
FIELDS = f"""
    core_share core_per_perimeter core_k rim_k partition_w_k facade_w_k core_spared_w
    air_w_k settling rim_w_k spared_w core_k_w core_gain_w core_idle_c rim_idle_c
    {_GIVEN} {_FOUND} {" ".join(INPUTS.values())}
"""


def prepare(p: Parameters, shell: Envelope, sizes: BuildingSizes) -> Prepared:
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
    """What follows from `air_k_w` and from the fans, until they next change."""
    for i in range(lanes):
        b.air_w_k[i], b.settling[i] = 1.0 / b.air_k_w[i], 1.0 / (1.0 + b.air_k_w[i] * b.forced_w_k[i])
    for i in range(lanes if b.has_core[0] else 0):
        b.rim_w_k[i], b.spared_w[i] = b.facade_w_k[i] + b.leaking_w_k[i], b.core_spared_w[i] * b.fans_on[i]
        b.core_k_w[i] = 1.0 / (b.capacity_wh_k[i] / sky.step_h + b.air_w_k[i] + b.partition_w_k[i])


@helper
def _hold(b: Tile, i: int, idle_c: float, is_forced: bool) -> tuple[float, float, float, float, float]:
    """Without `is_forced`, no variable-volume system of the tile is running."""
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
    """For a unit without a core, this gives just what `_ask_one_room` gives."""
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
    if b.is_forced[0]:
        _ask(b, sky, lanes, True)
    else:
        _ask(b, sky, lanes, False)
