"""The EPC building: the simple hourly method of ISO 13790:2008 annex C, with five conductances and one capacity.

The standard's symbols are kept in the step: h_is joins air and surfaces, h_ms surfaces and mass, h_em mass and
outdoors, h_w surfaces and outdoors through windows, h_ve air and outdoors. All are in W/K.
"""

from collections.abc import Iterator

import numpy as np

from component_models.air_handler import air_change_w_k, least_intake_w_k
from component_models.building import add_comfort_cost, building_model, condition, ground_c, load, thermal_mass
from component_models.envelope import SKY_LOSS_W_M2, Envelope
from component_models.model import Array, Fault, Parameters, Phase, Prepared, Sky, Tile, helper
from component_models.shedding import go_without, is_cut, lost_gains_w
from component_models.sizing import Sizes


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


def prepare(p: Parameters, shell: Envelope, sizes: Sizes) -> Prepared:
    surfaces_m2, (mass_m2, capacity_j_k) = _surfaces_m2(p), thermal_mass(p)
    h_w, h_op, h_ms = shell.window_w_k.sum(axis=0), shell.opaque_w_k, p["MassSurfaceCoefficient"] * mass_m2
    # A wall sees half the sky, a roof all of it.
    radiating_w_k = (
        0.5 * (shell.wall_w_k.sum(axis=0) + h_w) * p["WallEmissivity"] + shell.roof_w_k * p["RoofEmissivity"]
    )
    return {
        "roof_aperture_m2": p["RoofAbsorptance"] * shell.film_m2k_w * shell.roof_w_k,
        "wall_aperture_m2": p["WallAbsorptance"] * shell.film_m2k_w * shell.wall_w_k,
        "sky_loss_w": shell.film_m2k_w * SKY_LOSS_W_M2 * radiating_w_k,
        "h_is": p["AirSurfaceCoefficient"] * surfaces_m2,
        "h_w": h_w,
        "h_ms": h_ms,
        "h_em": h_op * h_ms / (h_ms - h_op),
        "h_ground": shell.ground_w_k * h_ms / (h_ms - h_op),
        "capacity_wh_k": capacity_j_k / 3600,
        "air_share": 1 - p["RadiantShare"],
        "mass_share": mass_m2 / surfaces_m2,
        "surface_share": 1 - mass_m2 / surfaces_m2 - h_w / (p["MassSurfaceCoefficient"] * surfaces_m2),
    }


@helper
def _reduce(b: Tile, i: int, h_ve: float, inertia: float) -> tuple[float, float, float, float, float, float, float]:
    """The network folded from the air to the mass: eq. C.4 to C.11, arranged so that h_ve may be zero."""
    # Each sum is multiplied by the one before, so that no division has to wait for another.
    at_air = b.h_is[i] + h_ve
    outward = h_ve * b.h_is[i] + b.h_w[i] * at_air
    at_surface = b.h_ms[i] * at_air + outward
    at_mass = (inertia + 0.5 * b.h_em[i]) * at_surface + 0.5 * outward * b.h_ms[i]
    by_air, by_surface, by_mass = 1.0 / at_air, at_air / at_surface, at_surface / at_mass
    h_2, surface_to_mass = outward * by_air, b.h_ms[i] * by_surface
    half_loss = 0.5 * (h_2 * surface_to_mass + b.h_em[i])
    return by_air, b.h_is[i] * by_air, h_2, by_surface, surface_to_mass, half_loss, by_mass


def step(b: Tile, sky: Sky, lanes: int) -> None:
    load(b, sky, lanes)
    outdoor_c, per_h = sky.dry_bulb_c, 1.0 / sky.step_h
    for i in range(lanes):
        convected_w = b.air_share[i] * b.gains_w[i]
        to_air_w = convected_w + b.least_fan_w[i]
        radiant_w = b.gains_w[i] - convected_w + b.window_sun_w[i] + b.opaque_sun_w[i] - b.sky_loss_w[i]

        # With no heating or cooling.
        h_is, h_ms, h_em, h_ve = b.h_is[i], b.h_ms[i], b.h_em[i], air_change_w_k(b, i)
        inertia = b.capacity_wh_k[i] * per_h
        by_air, air_to_surface, h_2, by_surface, surface_to_mass, half_loss, by_mass = _reduce(b, i, h_ve, inertia)
        outside_w = h_em * outdoor_c + b.h_ground[i] * (ground_c(b, sky, i) - outdoor_c)
        at_surface_w = b.surface_share[i] * radiant_w + h_2 * outdoor_c + air_to_surface * to_air_w
        at_mass_w = b.mass_share[i] * radiant_w + outside_w + surface_to_mass * at_surface_w
        free_mass_c = (b.mass_c[i] * (inertia - half_loss) + at_mass_w) * by_mass
        surface_c = (h_ms * 0.5 * (free_mass_c + b.mass_c[i]) + at_surface_w) * by_surface
        b.idle_c[i] = (h_is * surface_c + h_ve * outdoor_c + to_air_w) * by_air

        # The network is linear, so this slope stands in for the trial at 10 W/m2 of C.4.2.
        mass_k_w = surface_to_mass * air_to_surface * by_mass
        b.air_k_w[i] = (h_is * (h_ms * 0.5 * mass_k_w + air_to_surface) * by_surface + 1.0) * by_air
        b.mass_c[i], b.mass_k_w[i] = free_mass_c, mass_k_w
    condition(b, sky, lanes)
    for i in range(lanes):
        b.mass_c[i] += b.mass_k_w[i] * b.net_w[i]
        add_comfort_cost(b, sky, i)


def shed(b: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        if is_cut(b, i):
            h_ve = b.leaking_w_k[i] + least_intake_w_k(b, i)
            by_air, _, _, by_surface, surface_to_mass, _, by_mass = _reduce(b, i, h_ve, b.capacity_wh_k[i] / sky.step_h)
            convected_w = b.air_share[i] * lost_gains_w(b, i)
            radiant_w = lost_gains_w(b, i) - convected_w
            mass_k = (b.mass_share[i] + surface_to_mass * b.surface_share[i]) * radiant_w * by_mass
            surface_k = (b.h_ms[i] * 0.5 * mass_k + b.surface_share[i] * radiant_w) * by_surface
            b.mass_c[i] += mass_k + b.mass_k_w[i] * go_without(b, sky, i, convected_w, b.h_is[i] * surface_k * by_air)


_FIELDS = "sky_loss_w h_is h_w h_ms h_em h_ground capacity_wh_k air_share mass_share surface_share mass_k_w"
MODEL = building_model("EPC", _FIELDS, prepare, {Phase.DEMAND: step, Phase.SHED: shed}, ("mass_c",), faults)
