"""What every model may read in a step, and the sunlight on a plane.

    G = G_b * cos(theta) + G_sky + G_r * (1 - cos(beta)) / 2
    cos(theta) = pos(a * sin(beta) + s_up * cos(beta))
    a = s_east * sin(gamma) + s_north * cos(gamma)

    Perez:   G_sky = pos(G_circ * cos(theta) + G_iso * (1 + cos(beta)) / 2 + G_hor * sin(beta))
    ASHRAE:  G_sky = G_d * (Y * sin(beta) + cos(beta)),  Y = max(0.45, 0.55 + 0.437 * a + 0.313 * a^2)

    Symbol  Unit  Meaning                                                    Held in
    G       W/m2  Irradiance on the plane
    beta    deg   Tilt of the plane, from 0 (level) to 90
    gamma   deg   Azimuth of the plane, clockwise from north
    theta   deg   Angle of incidence of the beam
    a       -     Cosine of that angle on a wall with this azimuth, `ahead`
    s       -     Unit vector towards the sun                                `sun_east`, `sun_north`, `sun_up`
    G_b     W/m2  Direct normal irradiance                                   `beam_w_m2`
    G_r     W/m2  Light that the ground reflects                             `reflected_w_m2`
    G_circ  W/m2  Skylight from around the sun, normal to the beam           `circumsolar_w_m2`
    G_iso   W/m2  Even skylight, on the horizontal                           `isotropic_w_m2`
    G_hor   W/m2  Skylight from the horizon, on a wall; may be negative      `horizon_w_m2`
    G_d     W/m2  Diffuse horizontal irradiance                              `ashrae_diffuse_w_m2`

`up_platform.compile.sun` fills in the terms of one sky model, and leaves those of the other at zero.

Source: Perez et al. 1990, with the three terms from pvlib. The ASHRAE form is that of Jung 2021, eq. 19.
"""

from typing import Any

import numpy as np

from component_models import air
from component_models.model import Array, Sky, helper

FACADE_AZIMUTH_DEG = {
    "South": 180, "Southeast": 135, "East": 90, "Northeast": 45,
    "North": 0, "Northwest": 315, "West": 270, "Southwest": 225,
}  # fmt: skip

# An economiser stays shut above this enthalpy of outdoor air, as in the DOE reference buildings.
ECONOMISER_LIMIT_KJ_KG = 64.0

_SCALARS = """
    step_h grid_connected outage_left_h load_cut clock_h weekday measures_on can_put_off catch_up_share
    dry_bulb_c wet_bulb_c day_mean_c soil_c sky_c wind_m_s pressure_pa moisture_k air_is_dry
    sun_east sun_north sun_up dark air_mass
    beam_w_m2 circumsolar_w_m2 isotropic_w_m2 horizon_w_m2 ashrae_diffuse_w_m2 reflected_w_m2
    roof_w_m2
"""
# For yesterday, today and tomorrow: the days off that follow one another from that day on, and those just before it.
_BY_DAY = ("days_off_from", "days_off_before")
_BY_FACADE = ("direct_w_m2", "diffuse_w_m2", "tan_profile", "tan_side", "glass_factor")
SKY = np.dtype(
    [
        *((name, "f8") for name in _SCALARS.split()),
        *((name, "f8", (3,)) for name in _BY_DAY),
        *((f"facade_{name}", "f8", (len(FACADE_AZIMUTH_DEG),)) for name in _BY_FACADE),
    ],
    align=True,
)
"""The record of one step. Beside the weather and the symbols above, it holds:

- `grid_connected`, 0 in an outage; `outage_left_h`, from the start of the step; and `load_cut`, the share of lights and
  appliances that is switched off meanwhile.
- `clock_h`, the hour of the day at the start of the step in standard time, and `weekday`, 1 on a working day.
- `measures_on`, `can_put_off` and `catch_up_share`, which time the demand response; see `measures`.
- `day_mean_c`, `soil_c` and `sky_c`: the temperatures of the day's air, of the soil and of the sky.
- `moisture_k`, the humidity ratio times `air.KELVIN_PER_G_KG`, and `air_is_dry`, 1 if an economiser may open.
- `dark`, the share of the step with the sun down, and `air_mass`, which the function of that name explains.
- `roof_w_m2` and the fields `facade_*`, which `light_envelope` explains.
"""


@helper
def is_night(sky: Sky) -> bool:
    """Return whether no plane gets any light."""
    skylight = abs(sky.circumsolar_w_m2) + abs(sky.isotropic_w_m2) + abs(sky.horizon_w_m2) + sky.ashrae_diffuse_w_m2
    none: bool = sky.beam_w_m2 + skylight + sky.reflected_w_m2 == 0
    return none


@helper
def sun_ahead(sky: Sky, east: Any, north: Any) -> Any:
    """Return a, the cosine of the sun's angle of incidence on a wall whose normal has these east and north parts."""
    return sky.sun_east * east + sky.sun_north * north


@helper
def incidence(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any) -> Any:
    """Return cos(theta) on a tilted plane, which is 0 with the sun behind it."""
    return np.maximum(ahead * sin_tilt + sky.sun_up * cos_tilt, 0.0)


@helper
def skylight_w_m2(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any) -> Any:
    """Return G_sky, as the sum of both sky models, since the terms of one are zero."""
    perez = (
        sky.circumsolar_w_m2 * incidence(sky, ahead, sin_tilt, cos_tilt)
        + sky.isotropic_w_m2 * 0.5 * (1.0 + cos_tilt)
        + sky.horizon_w_m2 * sin_tilt
    )
    wall_ratio = np.maximum(0.45, 0.55 + 0.437 * ahead + 0.313 * ahead * ahead)
    return np.maximum(perez, 0.0) + sky.ashrae_diffuse_w_m2 * (wall_ratio * sin_tilt + cos_tilt)


@helper
def plane_irradiance_w_m2(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any) -> Any:
    """Return G, the sum of beam, skylight and ground reflection on a plane."""
    beam = sky.beam_w_m2 * incidence(sky, ahead, sin_tilt, cos_tilt)
    return beam + skylight_w_m2(sky, ahead, sin_tilt, cos_tilt) + sky.reflected_w_m2 * 0.5 * (1.0 - cos_tilt)


def smooth_irradiance_w_m2(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any, is_lit: bool, near_ahead: float) -> Any:
    """Return G without any max(), so that the angles can be an optimiser's variables.

    It holds near one position, which decides each max(): `is_lit` says whether the sun is in front of the plane there,
    and `near_ahead` is its value of a. Below a = -0.288, Y is 0.45.
    """
    direct_w_m2 = float(sky.beam_w_m2 + sky.circumsolar_w_m2) * is_lit
    level_w_m2 = 0.5 * float(sky.isotropic_w_m2 - sky.reflected_w_m2) + float(sky.ashrae_diffuse_w_m2)
    wall_ratio = 0.55 + 0.437 * ahead + 0.313 * ahead * ahead if near_ahead > -0.288 else 0.45
    upright_w_m2 = direct_w_m2 * ahead + float(sky.horizon_w_m2) + float(sky.ashrae_diffuse_w_m2) * wall_ratio
    even_w_m2 = 0.5 * float(sky.isotropic_w_m2 + sky.reflected_w_m2)
    return upright_w_m2 * sin_tilt + (direct_w_m2 * float(sky.sun_up) + level_w_m2) * cos_tilt + even_w_m2


def glass_factor(cosine: Array | float) -> Array:
    """Return what two clear panes let in at this cosine of incidence, over what they let in at normal incidence.

        tau = (sum over both polarisations of (1 - r) / (1 + 3 * r)) / 2 * 0.94^(2 / cos(theta_glass))

    Here r is the reflectance of one surface by Fresnel's equations, theta_glass the angle in the glass by Snell's law,
    and the last factor is Bouguer's law. The refractive index of 1.526 is an assumption. So is 0.94: each pane absorbs
    9%, of which a third still reaches the room.
    """

    def passed(outside: Array | float) -> Array:
        inside = np.sqrt(1 - (1 - outside**2) / 1.526**2)
        reflected = [((a - b) / (a + b)) ** 2 for a, b in ((outside, 1.526 * inside), (1.526 * outside, inside))]
        return np.asarray(sum((1 - r) / (1 + 3 * r) for r in reflected) * 0.94 ** (2 / inside))

    return np.asarray(passed(cosine) / passed(1.0))


DIFFUSE_GLASS_FACTOR = float(glass_factor(np.sqrt((np.arange(1000) + 0.5) / 1000)).mean())
"""The mean of `glass_factor` over an evenly bright half space, in which the squared cosine is evenly spread."""


def air_mass(zenith_deg: Array, elevation_m: float) -> Array:
    """Return the air that the beam crosses, over that above sea level, with the sun no lower than 4 degrees.

        m = exp(-0.0001184 * elevation) / (cos(z) + 0.5057 * (96.08 - z)^-1.634)

    Source: Kasten and Young's formula, with the correction for height and the limit that PVWatts uses.
    """
    zenith_deg = np.minimum(zenith_deg, 86.0)
    at_sea_level = 1 / (np.cos(np.radians(zenith_deg)) + 0.5057 * (96.08 - zenith_deg) ** -1.634)
    return np.asarray(at_sea_level * np.exp(-0.0001184 * elevation_m))


def soil_c(daily_c: Array) -> Array:
    """Return the temperature of undisturbed soil about 2 m down on each day, from a year of daily means of the air.

        T_soil = (mean of the last 60 days + mean of the year) / 2

    This is an assumption: the soil follows half of the air's yearly swing, a month late.
    """
    past_c = np.convolve(np.concatenate([daily_c[-59:], daily_c]), np.full(60, 1 / 60), mode="valid")
    return np.asarray(0.5 * (past_c + daily_c.mean()))


def moisten(table: Array, relative: Array, pressure_pa: float) -> None:
    """Fill in `moisture_k`, `air_is_dry` and `wet_bulb_c` in a table of steps, from the relative humidity, 0 to 1."""
    air_c = table["dry_bulb_c"]
    water_g_kg = air.humidity_g_kg(air_c, relative, pressure_pa)
    table["moisture_k"] = air.KELVIN_PER_G_KG * water_g_kg
    table["wet_bulb_c"] = air.wet_bulb_c(air_c, water_g_kg, pressure_pa)
    table["air_is_dry"] = air.enthalpy_kj_kg(air_c, water_g_kg) < ECONOMISER_LIMIT_KJ_KG


def sky_temperature_c(air_c: Array, relative: Array, n: Array) -> Array:
    """Return the temperature of the sky for long-wave radiation, under `n` tenths of opaque cloud.

        eps = (0.787 + 0.764 * ln(T_dew / 273)) * (1 + 0.0224 * n - 0.0035 * n^2 + 0.00028 * n^3)
        T_sky = eps^0.25 * T_air,  with all temperatures in K

    Source: Clark and Allen 1978, as in Jung 2021, eq. 16, whose 0.7641 is rounded here.
    """
    clear = 0.787 + 0.764 * np.log((air.dew_point_c(air_c, relative) + 273.15) / 273)
    emissivity = clear * (1 + 0.0224 * n - 0.0035 * n**2 + 0.00028 * n**3)
    return np.asarray(emissivity**0.25 * (air_c + 273.15) - 273.15)


def light_envelope(table: Array) -> None:
    """Fill in the light on a flat roof and on the eight facades, which all buildings share, in a table of steps.

    For each facade, `direct_w_m2` is the light that casts shadows and `diffuse_w_m2` the other skylight. `glass_factor`
    applies to the first. `tan_profile` and `tan_side` are the tangents of the vertical and the horizontal shadow angle,
    from which `envelope` finds the shadows of overhangs and fins.
    """
    sky = table.view(np.recarray)
    sky.roof_w_m2 = plane_irradiance_w_m2(sky, 0.0, 0.0, 1.0)
    for facade, azimuth in enumerate(np.radians(list(FACADE_AZIMUTH_DEG.values()))):
        ahead = sun_ahead(sky, np.sin(azimuth), np.cos(azimuth))
        aside = sun_ahead(sky, np.cos(azimuth), -np.sin(azimuth))
        skylight = skylight_w_m2(sky, ahead, 1.0, 0.0)
        # Light from around the sun is shaded as the beam is.
        circumsolar = np.minimum(sky.circumsolar_w_m2 * np.maximum(ahead, 0.0), skylight)
        sky.facade_direct_w_m2[:, facade] = sky.beam_w_m2 * np.maximum(ahead, 0.0) + circumsolar
        sky.facade_diffuse_w_m2[:, facade] = skylight - circumsolar
        sky.facade_glass_factor[:, facade] = glass_factor(np.maximum(ahead, 0.0))
        sky.facade_tan_profile[:, facade] = np.maximum(sky.sun_up, 0.0) / np.maximum(ahead, 1e-9)
        sky.facade_tan_side[:, facade] = np.abs(aside) / np.maximum(ahead, 1e-9)
