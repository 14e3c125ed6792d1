"""What every model may read in a step, and sunlight on a plane."""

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
    dry_bulb_c day_mean_c soil_c sky_c wind_m_s pressure_pa moisture_k air_is_dry
    sun_east sun_north sun_up dark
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


@helper
def is_night(sky: Sky) -> bool:
    """Whether no plane gets any light."""
    skylight = abs(sky.circumsolar_w_m2) + abs(sky.isotropic_w_m2) + abs(sky.horizon_w_m2) + sky.ashrae_diffuse_w_m2
    none: bool = sky.beam_w_m2 + skylight + sky.reflected_w_m2 == 0
    return none


@helper
def sun_ahead(sky: Sky, east: Any, north: Any) -> Any:
    """Cosine of the sun's angle of incidence on a wall whose normal has these east and north parts."""
    return sky.sun_east * east + sky.sun_north * north


@helper
def incidence(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any) -> Any:
    return np.maximum(ahead * sin_tilt + sky.sun_up * cos_tilt, 0.0)


@helper
def skylight_w_m2(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any) -> Any:
    """Diffuse light on a plane by Perez (1990) plus that by the thesis's eq. 19; the terms of one of them are zero."""
    perez = (
        sky.circumsolar_w_m2 * incidence(sky, ahead, sin_tilt, cos_tilt)
        + sky.isotropic_w_m2 * 0.5 * (1.0 + cos_tilt)
        + sky.horizon_w_m2 * sin_tilt
    )
    wall_ratio = np.maximum(0.45, 0.55 + 0.437 * ahead + 0.313 * ahead * ahead)
    return np.maximum(perez, 0.0) + sky.ashrae_diffuse_w_m2 * (wall_ratio * sin_tilt + cos_tilt)


@helper
def plane_irradiance_w_m2(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any) -> Any:
    """Beam, skylight and ground reflection. The sky's terms are the same for all planes, so any angle is cheap."""
    beam = sky.beam_w_m2 * incidence(sky, ahead, sin_tilt, cos_tilt)
    return beam + skylight_w_m2(sky, ahead, sin_tilt, cos_tilt) + sky.reflected_w_m2 * 0.5 * (1.0 - cos_tilt)


def smooth_irradiance_w_m2(sky: Sky, ahead: Any, sin_tilt: Any, cos_tilt: Any, is_lit: bool, near_ahead: float) -> Any:
    """The same for an optimiser's symbols, near a position that has the sun in front or not, and this `ahead`."""
    direct_w_m2 = float(sky.beam_w_m2 + sky.circumsolar_w_m2) * is_lit
    level_w_m2 = 0.5 * float(sky.isotropic_w_m2 - sky.reflected_w_m2) + float(sky.ashrae_diffuse_w_m2)
    wall_ratio = 0.55 + 0.437 * ahead + 0.313 * ahead * ahead if near_ahead > -0.288 else 0.45
    upright_w_m2 = direct_w_m2 * ahead + float(sky.horizon_w_m2) + float(sky.ashrae_diffuse_w_m2) * wall_ratio
    even_w_m2 = 0.5 * float(sky.isotropic_w_m2 + sky.reflected_w_m2)
    return upright_w_m2 * sin_tilt + (direct_w_m2 * float(sky.sun_up) + level_w_m2) * cos_tilt + even_w_m2


def glass_factor(cosine: Array | float) -> Array:
    """What two clear panes let in at this cosine of incidence, over what they let in squarely.

    By Fresnel's equations for each polarisation and Bouguer's law, with a refractive index of 1.526. Each pane absorbs
    9%, of which a third still reaches the room.
    """

    def passed(outside: Array | float) -> Array:
        inside = np.sqrt(1 - (1 - outside**2) / 1.526**2)
        reflected = [((a - b) / (a + b)) ** 2 for a, b in ((outside, 1.526 * inside), (1.526 * outside, inside))]
        return np.asarray(sum((1 - r) / (1 + 3 * r) for r in reflected) * 0.94 ** (2 / inside))

    return np.asarray(passed(cosine) / passed(1.0))


# The mean over an evenly bright half space, in which the squared cosine is evenly spread.
DIFFUSE_GLASS_FACTOR = float(glass_factor(np.sqrt((np.arange(1000) + 0.5) / 1000)).mean())


def soil_c(daily_c: Array) -> Array:
    """Undisturbed soil about 2 m down, by day: assumed to follow half of the air's yearly swing, a month late."""
    past_c = np.convolve(np.concatenate([daily_c[-59:], daily_c]), np.full(60, 1 / 60), mode="valid")
    return np.asarray(0.5 * (past_c + daily_c.mean()))


def moisten(table: Array, relative: Array, pressure_pa: float) -> None:
    """Fill in what follows from humidity."""
    air_c = table["dry_bulb_c"]
    water_g_kg = air.humidity_g_kg(air_c, relative, pressure_pa)
    table["moisture_k"] = air.KELVIN_PER_G_KG * water_g_kg
    table["air_is_dry"] = air.enthalpy_kj_kg(air_c, water_g_kg) < ECONOMISER_LIMIT_KJ_KG


def sky_temperature_c(air_c: Array, relative: Array, n: Array) -> Array:
    """By Clark and Allen, the thesis's eq. 16, under `n` tenths of opaque cloud."""
    clear = 0.787 + 0.764 * np.log((air.dew_point_c(air_c, relative) + 273.15) / 273)
    emissivity = clear * (1 + 0.0224 * n - 0.0035 * n**2 + 0.00028 * n**3)
    return np.asarray(emissivity**0.25 * (air_c + 273.15) - 273.15)


def light_envelope(table: Array) -> None:
    """Fill in the roof and the eight facades, which all buildings share, from the sun and the sky's terms."""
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
