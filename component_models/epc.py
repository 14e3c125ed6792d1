"""The EPC building: the simple hourly method of ISO 13790:2008 annex C, with five conductances and one capacity.

The standard's symbols are kept in the step: h_is joins air and surfaces, h_ms surfaces and mass, h_em mass and
outdoors, h_w surfaces and outdoors through windows, h_ve air and outdoors. All are in W/K.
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
    """Eq. C.4 to C.11, arranged so that h_ve may be zero.

    The network is linear, so they come to slopes: of the mass at the end of the step, and of the air, by each watt to
    the air, radiated or given to the mass, and by each kelvin that the mass starts above outdoors. The air's slope
    stands in for the trial at 10 W/m2 of C.4.2.
    """
    for i in range(lanes):
        h_is, h_ms, h_ve = b.h_is[i], b.h_ms[i], b.leaking_w_k[i] + b.raw_w_k[i]
        by_air, inertia = 1.0 / (h_is + h_ve), b.capacity_wh_k[i] / sky.step_h
        h_2 = h_ve * h_is * by_air + b.h_w[i]
        by_surface = 1.0 / (h_ms + h_2)
        # Of the heat at one node, the share that reaches the next.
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
        # Above outdoors, the mass at the start, and at the end if there were no gains.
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
    for i in range(lanes):
        if is_cut(b, i):
            convected_w = b.air_share[i] * lost_gains_w(b, i)
            radiant_w = lost_gains_w(b, i) - convected_w
            to_air_w = go_without(b, sky, i, b.air_k_w[i], convected_w, b.air_k_radiant_w[i] * radiant_w)
            b.mass_c[i] += b.mass_k_radiant_w[i] * radiant_w + b.mass_k_w[i] * to_air_w


_FIELDS = """
    sky_loss_w h_is h_w h_ms h_em h_ground air_share mass_share surface_share
    mass_k_w mass_k_radiant_w mass_by_ground mass_by_mass air_k_radiant_w air_by_mass
"""
MODEL = building_model("EPC", _FIELDS, prepare, {Phase.DEMAND: step, Phase.SHED: shed}, ("mass_c",), faults)
