"""What every model may read in a step, and sunlight on a plane."""

from typing import Any

import numpy as np

from component_models.model import Array, Sky, helper

FACADE_AZIMUTH_DEG = {
    "South": 180, "Southeast": 135, "East": 90, "Northeast": 45,
    "North": 0, "Northwest": 315, "West": 270, "Southwest": 225,
}  # fmt: skip

_SCALARS = """
    step_h grid_connected
    dry_bulb_c day_mean_c wind_m_s pressure_pa
    sun_east sun_north sun_up
    beam_w_m2 circumsolar_w_m2 isotropic_w_m2 horizon_w_m2 ashrae_diffuse_w_m2 reflected_w_m2
    roof_w_m2
"""
_BY_FACADE = ("direct_w_m2", "diffuse_w_m2", "tan_profile", "tan_side")
SKY = np.dtype(
    [
        *((name, "f8") for name in _SCALARS.split()),
        *((f"facade_{name}", "f8", (len(FACADE_AZIMUTH_DEG),)) for name in _BY_FACADE),
    ],
    align=True,
)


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
        sky.facade_tan_profile[:, facade] = np.maximum(sky.sun_up, 0.0) / np.maximum(ahead, 1e-9)
        sky.facade_tan_side[:, facade] = np.abs(aside) / np.maximum(ahead, 1e-9)
