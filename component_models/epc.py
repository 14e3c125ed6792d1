"""The EPC building: the simple hourly method of ISO 13790, with five conductances and one heat capacity.

    air:      H_ve * (T_e - T_air) + H_is * (T_s - T_air) + Phi_ia + Phi_fan + Phi_HC = 0
    surface:  H_w * (T_e - T_s) + H_is * (T_air - T_s) + H_ms * (T_avg - T_s) + Phi_st = 0
    mass:     H_em * (T_e - T_avg) + H_g * (T_g - T_e) + H_ms * (T_s - T_avg) + Phi_m = C_m * (T_m - T_m') / dt
    T_avg = (T_m + T_m') / 2,  which is the Crank-Nicolson method

    Phi_ia = (1 - f_r) * Phi_int
    Phi_m = A_m / A_t * (f_r * Phi_int + Phi_sol)
    Phi_st = (1 - A_m / A_t - H_w / (h_ms * A_t)) * (f_r * Phi_int + Phi_sol)
    Phi_sol = Phi_win + R_se * sum of (alpha * H * G) over walls and roof - Phi_sky
    Phi_sky = R_se * 5 W/m2K * 11 K * (eps_wall * (H_walls + H_w) / 2 + eps_roof * H_roof)

    H_is = h_is * A_t,  H_ms = h_ms * A_m,  H_em = 1 / (1 / H_op - 1 / H_ms)

    Symbol      Unit   Meaning                                     Held in
    T_air, T_m  degC   Air and mass; T_s is the surface node       `air_c`, `mass_c`
    T_e, T_g    degC   Outdoor air and ground                      `sky.dry_bulb_c`, `ground_c`
    C_m         Wh/K   Heat capacity; see `building.thermal_mass`  `capacity_wh_k`
    H_ve        W/K    Leaks, and outdoor air after heat recovery  `leaking_w_k` + `raw_w_k`
    H_w         W/K    Windows                                     `h_w`
    H_is, H_ms  W/K    Air to surfaces, and surfaces to mass       `h_is`, `h_ms`
    H_em        W/K    Mass to outdoors; H_op is all opaque parts  `h_em`
    H_g         W/K    The part of H_em that leads to the ground   `h_ground`
    h_is        W/m2K  Air to surfaces, 3.45 by default            `AirSurfaceCoefficient`
    h_ms        W/m2K  Surfaces to mass, 9.1 by default            `MassSurfaceCoefficient`
    A_m / A_t   -      Mass area over all inside surfaces          `mass_share`
    Phi_int     W      Internal gains; see `gains`                 `gains_w`
    f_r         -      Radiant share of those, 0.5 by default      `RadiantShare`
    Phi_win     W      Sunlight through windows; see `envelope`    `window_sun_w`
    Phi_sky     W      Long-wave loss to the sky                   `sky_loss_w`
    Phi_fan     W      Heat of the fans at their least flow        `least_fan_w`
    Phi_HC      W      Heating, or cooling if negative             `net_w`
    G           W/m2   Irradiance on a wall or the roof
    R_se        m2K/W  Outside film of walls and roof
    alpha       -      Share of the light that they absorb         `WallAbsorptance`, `RoofAbsorptance`
    eps         -      Their thermal emissivity                    `WallEmissivity`, `RoofEmissivity`

Heat flows are positive into a node, except for the loss Phi_sky. The network needs H_op < H_ms and A_m <= A_t, and
`faults` refuses other buildings.

Source: ISO 13790:2008, annex C, with clause 11 for the sunlight and the sky, as chosen by Jung 2021, section 3.2. The
ground term, the fans' heat and steps of less than an hour are added here.
"""

from collections.abc import Iterator

import numpy as np

from component_models.air_handler import fans_have_changed, set_fans
from component_models.building import add_comfort_cost, building_model, condition, ground_c, load, thermal_mass
from component_models.envelope import SKY_LOSS_W_M2, Envelope
from component_models.model import Array, Fault, Parameters, Phase, Prepared, Sky, Tile, helper, row_sum
from component_models.shedding import go_without, is_cut, lost_gains_w
from component_models.sizing import BuildingSizes
from component_models.thermostat import retune


def _surfaces_m2(p: Parameters) -> Array:
    """Return A_t, the area of all inside surfaces with those of furniture."""
    return np.asarray((p["SurfaceAreaRatio"] + p["InternalMassRatio"]) * p["FloorArea"])


def faults(p: Parameters, shell: Envelope) -> Iterator[Fault]:
    mass_m2, _ = thermal_mass(p)
    yield Fault(
        shell.opaque_w_k >= p["MassSurfaceCoefficient"] * mass_m2,
        ("WallUValue", "RoofUValue", "FloorArea"),
        "its walls, roof and floor conduct more than ISO 13790 allows for its floor area. Check areas and U-values.",
    )
    yield Fault(
        mass_m2 > _surfaces_m2(p),
        ("MassAreaRatio", "SurfaceAreaRatio"),
        "its mass area is larger than all its surfaces. Keep MassAreaRatio at or below SurfaceAreaRatio.",
    )


def prepare(p: Parameters, shell: Envelope, sizes: BuildingSizes) -> Prepared:
    """Return the network's conductances, and the shares in which the gains reach its nodes."""
    surfaces_m2, (mass_m2, _) = _surfaces_m2(p), thermal_mass(p)
    h_w, h_op, h_ms = row_sum(shell.window_w_k), shell.opaque_w_k, p["MassSurfaceCoefficient"] * mass_m2
    # A wall sees half the sky, a roof all of it.
    radiating_w_k = 0.5 * (row_sum(shell.wall_w_k) + h_w) * p["WallEmissivity"] + shell.roof_w_k * p["RoofEmissivity"]
    return {
        "roof_aperture_m2": p["RoofAbsorptance"] * shell.film_m2k_w * shell.roof_w_k,
        "wall_aperture_m2": p["WallAbsorptance"] * shell.film_m2k_w * shell.wall_w_k,
        "sky_loss_w": shell.film_m2k_w * SKY_LOSS_W_M2 * radiating_w_k,
        "h_is": p["AirSurfaceCoefficient"] * surfaces_m2,
        "h_w": h_w,
        "h_ms": h_ms,
        "h_em": h_op * h_ms / (h_ms - h_op),
        # The part of h_em that leads to the ground instead.
        "h_ground": (p["FloorContact"] == "Ground") * shell.ground_w_k * h_ms / (h_ms - h_op),
        "air_share": 1 - p["RadiantShare"],
        "mass_share": mass_m2 / surfaces_m2,
        "surface_share": 1 - mass_m2 / surfaces_m2 - h_w / (p["MassSurfaceCoefficient"] * surfaces_m2),
    }


@helper
def _fold(b: Tile, sky: Sky, lanes: int) -> None:
    """Solve the three balances for their coefficients, which hold until the fans next change.

    These are eq. C.4 to C.11 of the standard, arranged so that H_ve may be zero. The network is linear, so they come to
    slopes. `mass_k_w` and `air_k_w` are the kelvin that the mass (at the end of the step) and the air gain for each
    watt given to the air, and the fields `*_k_radiant_w` are the same for each radiant watt. The fields `*_by_*` are
    kelvin per kelvin above outdoors. `air_k_w` replaces the standard's trial at 10 W/m2 (C.4.2).
    """
    for i in range(lanes):
        h_is, h_ms, h_ve = b.h_is[i], b.h_ms[i], b.leaking_w_k[i] + b.raw_w_k[i]
        by_air, inertia = 1.0 / (h_is + h_ve), b.capacity_wh_k[i] / sky.step_h
        h_2 = h_ve * h_is * by_air + b.h_w[i]
        by_surface = 1.0 / (h_ms + h_2)
        # Each is the share of the heat at one node that reaches the next.
        air_to_surface, surface_to_mass = h_is * by_air, h_ms * by_surface
        half_loss = 0.5 * (h_2 * surface_to_mass + b.h_em[i])
        by_mass = 1.0 / (inertia + half_loss)
        b.mass_k_w[i] = air_to_surface * surface_to_mass * by_mass
        b.mass_k_radiant_w[i] = (b.mass_share[i] + b.surface_share[i] * surface_to_mass) * by_mass
        b.mass_by_ground[i], b.mass_by_mass[i] = b.h_ground[i] * by_mass, (inertia - half_loss) * by_mass
        # The air feels the mean of the mass at the start and at the end.
        b.air_by_mass[i] = air_by_mass = 0.5 * air_to_surface * surface_to_mass
        b.air_k_w[i] = by_air + air_to_surface * air_to_surface * by_surface + air_by_mass * b.mass_k_w[i]
        b.air_k_radiant_w[i] = air_to_surface * b.surface_share[i] * by_surface + air_by_mass * b.mass_k_radiant_w[i]


def step(b: Tile, sky: Sky, lanes: int) -> None:
    """Take one step: solve the network with Phi_HC = 0, condition the air, and add the effect of Phi_HC to the mass."""
    if fans_have_changed(b, lanes):
        set_fans(b, lanes)
        _fold(b, sky, lanes)
        retune(b, sky, lanes)
    load(b, sky, lanes)
    outdoor_c = sky.dry_bulb_c
    for i in range(lanes):
        convected_w = b.air_share[i] * b.gains_w[i]
        to_air_w = convected_w + b.least_fan_w[i]
        radiant_w = b.gains_w[i] - convected_w + b.window_sun_w[i] + b.opaque_sun_w[i] - b.sky_loss_w[i]
        # How far the mass is above outdoors at the start, and how far it would be at the end with no gains.
        start_k = b.mass_c[i] - outdoor_c
        end_k = b.mass_by_mass[i] * start_k + b.mass_by_ground[i] * (ground_c(b, sky, i) - outdoor_c)
        b.mass_c[i] = outdoor_c + end_k + b.mass_k_w[i] * to_air_w + b.mass_k_radiant_w[i] * radiant_w
        gained_k = b.air_k_w[i] * to_air_w + b.air_k_radiant_w[i] * radiant_w
        b.idle_c[i] = outdoor_c + b.air_by_mass[i] * (start_k + end_k) + gained_k
    condition(b, sky, lanes)
    for i in range(lanes):
        b.mass_c[i] += b.mass_k_w[i] * b.net_w[i]
    add_comfort_cost(b, sky, lanes)


def shed(b: Tile, sky: Sky, lanes: int) -> None:
    """Correct the air and the mass for the heating, cooling and gains that had no electricity; see `shedding`."""
    for i in range(lanes):
        if is_cut(b, i):
            convected_w = b.air_share[i] * lost_gains_w(b, sky, i)
            radiant_w = lost_gains_w(b, sky, i) - convected_w
            to_air_w = go_without(b, sky, i, b.air_k_w[i], convected_w, b.air_k_radiant_w[i] * radiant_w)
            b.mass_c[i] += b.mass_k_radiant_w[i] * radiant_w + b.mass_k_w[i] * to_air_w


_FIELDS = """
    sky_loss_w h_is h_w h_ms h_em h_ground air_share mass_share surface_share
    mass_k_w mass_k_radiant_w mass_by_ground mass_by_mass air_k_radiant_w air_by_mass
"""
MODEL = building_model("EPC", _FIELDS, prepare, {Phase.DEMAND: step, Phase.SHED: shed}, ("mass_c",), faults)
