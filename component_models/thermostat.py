"""What the rooms ask of the air handler.

A building may have a core, which has no outside wall and so can need cooling while its perimeter needs heat. The
room model gives the mean of both. This module follows how far the core departs from that mean, with the core's
heat flows scaled to the whole floor; the perimeter departs the other way, in proportion.
"""

import numpy as np

from component_models.envelope import Envelope
from component_models.model import Array, Parameters, Prepared, Sky, Tile, helper, pick
from component_models.sizing import INDOOR_SUMMER_C, Sizes

# Assumed conductance between core and perimeter, through partitions, ceilings and floors, per floor area.
PARTITION_W_M2K = 1.0

INPUTS = {"HeatingSetPoint": "heating_set_c", "CoolingSetPoint": "cooling_set_c"}
FIELDS = f"""
    core_share core_per_perimeter core_k rim_k core_wh_k partition_w_k facade_w_k core_spared_w {" ".join(INPUTS.values())}
"""


def prepare(p: Parameters, shell: Envelope, sizes: Sizes, capacity_j_k: Array) -> Prepared:
    core = p["CoreShare"]
    least_cooling_w = (p["FanControl"] == "Variable") * sizes.least_w_k * (INDOOR_SUMMER_C - p["SupplyAirTemperature"])
    return {
        "core_share": core,
        "core_per_perimeter": core / (1 - core),
        "core_wh_k": capacity_j_k / 3600,
        "partition_w_k": PARTITION_W_M2K * p["FloorArea"] / np.maximum(core * (1 - core), 0.01),
        "facade_w_k": shell.wall_w_k.sum(axis=0) + shell.window_w_k.sum(axis=0),
        # The core is sized without the facade's load, so its least flow differs.
        "core_spared_w": least_cooling_w * sizes.core_saving,
    }


@helper
def _hold(
    b: Tile, i: int, idle_c: float, air_k_w: float, slope_w_k: float, offset_w: float, most_heating_w: float
) -> tuple[float, float, float, float, float]:
    floating_c = min((idle_c - air_k_w * offset_w) * (1.0 / (1.0 + air_k_w * slope_w_k)), idle_c)
    held_c = min(max(floating_c, b.heating_set_c[i]), b.cooling_set_c[i])
    net_w = (held_c - idle_c) * (1.0 / air_k_w)
    forced_w = max(min(slope_w_k * held_c + offset_w, most_heating_w - net_w), 0.0)
    heating_w = pick(floating_c < held_c, max(net_w + forced_w, 0.0), 0.0)
    excess_w = pick(floating_c > held_c, max(-net_w - forced_w, 0.0), 0.0)
    return held_c, net_w, forced_w, heating_w, excess_w


@helper
def ask(
    b: Tile, sky: Sky, i: int, idle_c: float, air_k_w: float, slope_w_k: float, offset_w: float, most_heating_w: float
) -> tuple[float, float, float, float, float]:
    """The air temperature with the set points met, the net heat for that, and its three parts.

    The parts are the cooling that the system forces on the rooms, which is `slope_w_k` times their temperature plus
    `offset_w`; the heating that they ask for; and the further cooling that they ask for.
    """
    # The facade loses heat by the perimeter's last temperature, not by the mean. The core lacks that loss.
    facade_w_k = b.facade_w_k[i] + b.leaking_w_k[i]
    kept_w = -facade_w_k * b.rim_k[i]
    idle_c += air_k_w * kept_w
    to_air_w = facade_w_k * (b.air_c[i] - sky.dry_bulb_c) - kept_w + b.core_spared_w[i] * b.fans_on[i]
    apart_k, share = b.core_k[i] + air_k_w * to_air_w, b.core_share[i]
    core = _hold(b, i, idle_c + apart_k, air_k_w, slope_w_k, offset_w, most_heating_w)
    rim = _hold(b, i, idle_c - b.core_per_perimeter[i] * apart_k, air_k_w, slope_w_k, offset_w, most_heating_w)
    stored_w = to_air_w + (1.0 - share) * (core[1] - rim[1]) - b.window_sun_w[i] - b.partition_w_k[i] * b.core_k[i]
    b.core_k[i] += stored_w / (b.core_wh_k[i] * (1.0 / sky.step_h) + 1.0 / air_k_w + b.partition_w_k[i])
    b.rim_k[i] = share * (rim[0] - core[0])
    return (
        rim[0] - b.rim_k[i],
        rim[1] + share * (core[1] - rim[1]) + kept_w,
        rim[2] + share * (core[2] - rim[2]),
        rim[3] + share * (core[3] - rim[3]),
        rim[4] + share * (core[4] - rim[4]),
    )
