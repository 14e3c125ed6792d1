"""The 5R3C building: outer wall, inner wall and air, each with a heat capacity.

    outdoors -H_oc-+- outer -H_env- inner -H_ic- air -(H_win + H_ve)- outdoors
         sky -H_lwr+                  +-H_g- ground

    C_o * (T_o - T_o') / dt = H_oc * (T_e - T_o) + H_lwr * (T_sky - T_o) + H_env * (T_i - T_o) + Phi_op
    C_i * (T_i - T_i') / dt = H_env * (T_o - T_i) + H_g * (T_g - T_i) + H_ic * (T_a - T_i) + psi * Phi_win
    C_a * (T_a - T_a') / dt = H_ic * (T_i - T_a) + (H_win + H_ve) * (T_e - T_a) + omega * Phi_int + Phi_fan + Phi_HC

    Symbol         Unit  Meaning                                              Held in
    T_o, T_i, T_a  degC  Outer wall, inner wall and air                       `outer_c`, `mass_c`, `air_c`
    T_e, T_sky     degC  Outdoor air and sky                                  `sky.dry_bulb_c`, `sky.sky_c`
    T_g            degC  Ground; T_e for a floor over outdoor air             `ground_c`
    C_o            Wh/K  An assumed 20 kJ/m2K of walls and roof               `outer_wh_k`
    C_i            Wh/K  The building's mass; see `building.thermal_mass`     `capacity_wh_k`
    C_a            Wh/K  The rooms' air times `AirCapacityFactor`             `air_wh_k`
    H_oc           W/K   `OutsideConvection` times walls and roof             `h_oc`
    H_lwr          W/K   Radiation to the sky, of which a wall sees half      `h_lwr`
    H_env          W/K   Walls and roof without their surface films           `h_env`
    H_ic           W/K   `InsideConvection` times opaque parts and furniture  `h_ic`
    H_g, H_win     W/K   Ground floor and windows                             `h_ground`, `h_win`
    H_ve           W/K   Leaks, and outdoor air after heat recovery           `leaking_w_k` + `raw_w_k`
    Phi_op         W     Sunlight that walls and roof absorb                  `opaque_sun_w`
    Phi_win        W     Sunlight through windows; see `envelope`             `window_sun_w`
    Phi_int        W     Internal gains; see `gains`                          `gains_w`
    psi, omega     -     Shares of those two that count                       `sun_factor`, `gain_factor`
    Phi_fan        W     Heat of the fans at their least flow                 `least_fan_w`
    Phi_HC         W     Heating, or cooling if negative                      `net_w`

Heat flows are positive into a node. The three balances are solved together at the end of the step (implicit Euler),
which is stable at any step. The building needs an opaque wall or a roof.

The air stores heat, so to move it to a new set point within one step would take a power that grows without bound as the
step shrinks. The thermostat therefore finds Phi_HC with `RECOVERY_H` in place of dt in the air's balance. The air then
takes the temperature that its true balance gives with that power.

Source: Jung 2021, appendix A, eq. 16 and 17; eq. 18 bounds the parameters that are fitted. The thesis takes explicit
steps, which are unstable at an hour. The ground term and the fans' heat are added here.
"""

import math
from collections.abc import Iterator

import numpy as np

from component_models.air_handler import fans_have_changed, set_fans
from component_models.building import add_comfort_cost, building_model, condition, ground_c, load
from component_models.envelope import Envelope
from component_models.model import Array, Fault, Parameters, Phase, Prepared, Sky, Tile, helper, pick, row_sum
from component_models.shedding import go_without, is_cut, lost_gains_w
from component_models.sizing import BuildingSizes
from component_models.thermostat import retune

# U-values include the surface films, which this network has as conductances of their own (ISO 6946).
INSIDE_RESISTANCE_M2K_W = 0.13
# Assumptions: the outer layer's capacity, and the least resistance of any construction.
OUTER_J_M2K = 20_000.0
_LEAST_M2K_W = 0.01
RECOVERY_H = 1.0
"""The time that the thermostat allows for reaching a new set point. It equals the longest step."""


def _exposed_m2(shell: Envelope) -> Array:
    """Return the area of the opaque walls and the roof."""
    return np.asarray(row_sum(shell.wall_m2) + shell.roof_m2)


def faults(p: Parameters, shell: Envelope) -> Iterator[Fault]:
    yield Fault(
        _exposed_m2(shell) <= 0,
        ("WallToFloorRatio", "RoofToFloorRatio", "Model"),
        "it has no opaque wall or roof, where 5R3C keeps its heat. Give one, or use Model EPC.",
    )


def _without_films(w_k: Array, area_m2: Array, films_m2k_w: Array | float) -> Array:
    """Return the conductance A / (1 / U - R_films) of a construction, whose resistance is `_LEAST_M2K_W` or more."""
    u_value = np.divide(w_k, area_m2, out=np.zeros_like(w_k), where=area_m2 > 0)
    return np.asarray(w_k / np.maximum(1 - u_value * films_m2k_w, u_value * _LEAST_M2K_W))


def prepare(p: Parameters, shell: Envelope, sizes: BuildingSizes) -> Prepared:
    """Return the network's conductances and heat capacities."""
    wall_m2, exposed_m2 = row_sum(shell.wall_m2), _exposed_m2(shell)
    films_m2k_w = INSIDE_RESISTANCE_M2K_W + shell.film_m2k_w
    radiating_m2 = 0.5 * wall_m2 * p["WallEmissivity"] + shell.roof_m2 * p["RoofEmissivity"]
    return {
        "roof_aperture_m2": p["RoofAbsorptance"] * shell.roof_m2,
        "wall_aperture_m2": p["WallAbsorptance"] * shell.wall_m2,
        "h_oc": p["OutsideConvection"] * exposed_m2,
        "h_lwr": p["SkyRadiationCoefficient"] * radiating_m2,
        "h_env": _without_films(row_sum(shell.wall_w_k), wall_m2, films_m2k_w)
        + _without_films(shell.roof_w_k, shell.roof_m2, films_m2k_w),
        # The inner node stands for all surfaces, so the floor keeps its own film.
        "h_ground": shell.ground_w_k,
        "h_ic": p["InsideConvection"] * (exposed_m2 + shell.ground_m2 + p["InternalMassRatio"] * p["FloorArea"]),
        "h_win": row_sum(shell.window_w_k),
        "outer_wh_k": OUTER_J_M2K * exposed_m2 / 3600,
        "on_ground": p["FloorContact"] == "Ground",
        "air_wh_k": p["AirCapacityFactor"] * sizes.air_j_m3k * p["CeilingHeight"] * p["FloorArea"] / 3600,
        "gain_factor": p["InternalGainFactor"],
        "outer_c": math.nan,
    }


@helper
def _fold(b: Tile, sky: Sky, lanes: int) -> None:
    """Eliminate the nodes from the outside in (Gaussian elimination). The result holds until the fans next change.

    For each node, `*_k_w` is the kelvin that it gains for each watt, and `*_follows` the kelvin that it gains for each
    kelvin of the next node inwards.
    """
    per_h = 1.0 / sky.step_h
    for i in range(lanes):
        h_env, h_ic, h_out = b.h_env[i], b.h_ic[i], b.h_win[i] + b.leaking_w_k[i] + b.raw_w_k[i]
        b.outer_k_w[i] = 1.0 / (b.outer_wh_k[i] * per_h + b.h_oc[i] + b.h_lwr[i] + h_env)
        b.outer_follows[i] = h_env * b.outer_k_w[i]
        b.inner_k_w[i] = 1.0 / (b.capacity_wh_k[i] * per_h + b.h_ground[i] + h_ic + h_env * (1.0 - b.outer_follows[i]))
        b.inner_follows[i] = h_ic * b.inner_k_w[i]
        to_walls_w_k = h_ic * (1.0 - b.inner_follows[i])
        b.h_out[i], b.air_k_w[i] = h_out, 1.0 / (b.air_wh_k[i] / RECOVERY_H + h_out + to_walls_w_k)
        # The share of the change that the thermostat expects, which the air does not make within this step.
        b.air_lag[i] = b.air_wh_k[i] * (per_h - 1.0 / RECOVERY_H) / (b.air_wh_k[i] * per_h + h_out + to_walls_w_k)


def step(b: Tile, sky: Sky, lanes: int) -> None:
    """Take one step: sweep inwards to the air with Phi_HC = 0, condition the air, and update the walls."""
    if fans_have_changed(b, lanes):
        set_fans(b, lanes)
        _fold(b, sky, lanes)
        retune(b, sky, lanes)
    load(b, sky, lanes)
    outdoor_c, per_h = sky.dry_bulb_c, 1.0 / sky.step_h
    for i in range(lanes):
        was_c = pick(math.isnan(b.outer_c[i]), outdoor_c, b.outer_c[i])
        at_outer_w = b.outer_wh_k[i] * per_h * was_c + b.h_oc[i] * outdoor_c + b.h_lwr[i] * sky.sky_c
        at_outer_w += b.opaque_sun_w[i]
        below_c = pick(b.on_ground[i], ground_c(b, sky, i), outdoor_c)
        at_inner_w = b.capacity_wh_k[i] * per_h * b.mass_c[i] + b.h_ground[i] * below_c
        at_inner_w += b.outer_follows[i] * at_outer_w + b.sun_factor[i] * b.window_sun_w[i]
        b.last_air_c[i] = b.air_c[i]
        at_air_w = b.air_wh_k[i] / RECOVERY_H * b.air_c[i] + b.h_out[i] * outdoor_c + b.inner_follows[i] * at_inner_w
        b.idle_c[i] = (at_air_w + b.gain_factor[i] * b.gains_w[i] + b.least_fan_w[i]) * b.air_k_w[i]
        # Each wall is first computed as if the node inside it ended at 0 degC.
        b.mass_c[i], b.outer_c[i] = at_inner_w * b.inner_k_w[i], at_outer_w * b.outer_k_w[i]
    condition(b, sky, lanes)
    for i in range(lanes):
        b.air_c[i] += b.air_lag[i] * (b.last_air_c[i] - b.air_c[i])
        b.mass_c[i] += b.inner_follows[i] * b.air_c[i]
        b.outer_c[i] += b.outer_follows[i] * b.mass_c[i]
    add_comfort_cost(b, sky, lanes)


def shed(b: Tile, sky: Sky, lanes: int) -> None:
    """Correct all three nodes for the heating, cooling and gains that had no electricity; see `shedding`."""
    for i in range(lanes):
        if is_cut(b, i):
            air_k_w = b.air_k_w[i] * (1.0 - b.air_lag[i])
            lost_w = go_without(b, sky, i, air_k_w, b.gain_factor[i] * lost_gains_w(b, sky, i), 0.0)
            inner_k = b.inner_follows[i] * air_k_w * lost_w
            b.mass_c[i] += inner_k
            b.outer_c[i] += b.outer_follows[i] * inner_k


_FIELDS = """
    h_oc h_lwr h_env h_ground on_ground h_ic h_win outer_wh_k air_wh_k gain_factor sun_factor
    outer_c h_out inner_k_w outer_k_w inner_follows outer_follows air_lag last_air_c
"""
MODEL = building_model(
    "5R3C",
    _FIELDS,
    prepare,
    {Phase.DEMAND: step, Phase.SHED: shed},
    ("mass_c", "outer_c", "air_c"),
    faults,
    {"SolarGainFactor": "sun_factor"},
)
