"""The tilted plane of PV modules and solar collectors."""

import math

from component_models.model import Prepared, Sky, Tile, helper
from component_models.sky import plane_irradiance_w_m2, sun_ahead

FIELDS = "tilt_deg azimuth_deg aimed_tilt_deg aimed_azimuth_deg sin_tilt cos_tilt faces_east faces_north"
# No angle equals NaN, so the first call of `aim` computes every unit.
UNAIMED: Prepared = {"aimed_tilt_deg": math.nan}


def aim(plane: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        if plane.tilt_deg[i] != plane.aimed_tilt_deg[i] or plane.azimuth_deg[i] != plane.aimed_azimuth_deg[i]:
            plane.aimed_tilt_deg[i], plane.aimed_azimuth_deg[i] = plane.tilt_deg[i], plane.azimuth_deg[i]
            tilt, azimuth = math.radians(plane.tilt_deg[i]), math.radians(plane.azimuth_deg[i])
            plane.sin_tilt[i], plane.cos_tilt[i] = math.sin(tilt), math.cos(tilt)
            plane.faces_east[i], plane.faces_north[i] = math.sin(azimuth), math.cos(azimuth)


@helper
def irradiance_w_m2(plane: Tile, sky: Sky, i: int) -> float:
    ahead = sun_ahead(sky, plane.faces_east[i], plane.faces_north[i])
    irradiance: float = plane_irradiance_w_m2(sky, ahead, plane.sin_tilt[i], plane.cos_tilt[i])
    return irradiance
