"""A building's walls, windows and roof: their conductances, and the sunlight that they let in.

Follows ISO 13790:2008 clauses 8 and 11. Overhangs and fins are endless along the wall and stand at the window's
edge; their angle is seen from the middle of the window, from the wall's plane.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from component_models.model import Array, Fault, Field, Parameters, Prepared, Sky, Tile, given_or, helper
from component_models.sky import FACADE_AZIMUTH_DEG

# The constants of clause 11.4: outside surface resistance, air less sky temperature, long-wave coefficient per
# emissivity, and the correction of a window's gain for sunlight that does not strike it squarely.
SURFACE_RESISTANCE_M2K_W = 0.04
SKY_DEPRESSION_K = 11.0
RADIATION_W_M2K = 5.0
OBLIQUE_GAIN = 0.9

WINDOWS = [f"{facade}_Construction{n}" for facade in FACADE_AZIMUTH_DEG for n in (1, 2)]
_FACADE_COUNT, _WINDOW_COUNT = len(FACADE_AZIMUTH_DEG), len(WINDOWS)
_SHADES = {"WindowOverhangAngle": "overhang_deg", "WindowFinAngle": "fin_deg"}

FIELDS = "roof_aperture_m2 sky_loss_w solar_w"
_BY_WINDOW = (
    "aperture_m2 overhang_deg fin_deg aimed_overhang_deg aimed_fin_deg overhang_reach fin_reach sky_view ground_view"
)
ROWS = {"wall_aperture_m2": _FACADE_COUNT, **dict.fromkeys(_BY_WINDOW.split(), _WINDOW_COUNT)}
# Whether any unit of the tile has this wall or window; one flag a row.
FLAGS = {"has_wall": _FACADE_COUNT, "has_window": _WINDOW_COUNT}
INPUTS: dict[str, Field] = {
    f"{shade}_{window}": (field, row) for shade, field in _SHADES.items() for row, window in enumerate(WINDOWS)
}


@dataclass(frozen=True)
class Envelope:
    """Arrays by unit; those of walls and windows have a row for each."""

    gross_wall_m2: Array
    window_m2: Array
    wall_w_k: Array
    window_w_k: Array
    roof_w_k: Array
    ground_w_k: Array

    @property
    def opaque_w_k(self) -> Array:
        return np.asarray(self.wall_w_k.sum(axis=0) + self.roof_w_k + self.ground_w_k)


def _by_construction(p: Parameters, name: str) -> Array:
    return np.array([p[name], given_or(p[f"{name}_Construction2"], p[name])] * _FACADE_COUNT)


def measure(p: Parameters) -> Envelope:
    east_m2 = 0.5 * p["WallToFloorRatio"] * p["FloorArea"] / (1 + p["AspectRatio"])
    south_m2 = east_m2 * p["AspectRatio"]
    box_m2 = {"South": south_m2, "North": south_m2, "East": east_m2, "West": east_m2}
    walls = np.array([given_or(p[f"WallArea_{facade}"], box_m2.get(facade, 0.0)) for facade in FACADE_AZIMUTH_DEG])
    windows = np.array([p[f"WindowArea_{window}"] for window in WINDOWS])
    windows[0::2] = given_or(windows[0::2], walls * p["WindowToWallRatio"])
    windows[1::2] = given_or(windows[1::2], 0.0)
    added_m2k_w = p["WallInsulationThickness"] / 100 / p["InsulationConductivity"]
    wall_w_m2k = p["WallUValue"] / (1 + p["WallUValue"] * added_m2k_w)
    footprint_m2 = p["RoofToFloorRatio"] * p["FloorArea"]
    return Envelope(
        walls,
        windows,
        np.maximum(walls - windows[0::2] - windows[1::2], 0.0) * wall_w_m2k,
        windows * _by_construction(p, "WindowUValue"),
        given_or(p["RoofArea"], footprint_m2) * p["RoofUValue"],
        given_or(p["GroundFloorArea"], footprint_m2) * p["GroundFloorUValue"],
    )


def faults(envelope: Envelope) -> Iterator[Fault]:
    glazed_m2 = envelope.window_m2[0::2] + envelope.window_m2[1::2]
    for row, facade in enumerate(FACADE_AZIMUTH_DEG):
        yield Fault(
            glazed_m2[row] > envelope.gross_wall_m2[row] * (1 + 1e-9),
            (f"WindowArea_{facade}_Construction1", f"WindowArea_{facade}_Construction2"),
            f"its {facade} windows are larger than their wall. Raise WallArea_{facade}, which includes the windows.",
        )


def prepare(p: Parameters, envelope: Envelope) -> Prepared:
    # A wall sees half the sky, a roof all of it.
    vertical_w_k = envelope.wall_w_k.sum(axis=0) + envelope.window_w_k.sum(axis=0)
    radiating_w_k = 0.5 * vertical_w_k * p["WallEmissivity"] + envelope.roof_w_k * p["RoofEmissivity"]
    return {
        "roof_aperture_m2": p["RoofAbsorptance"] * SURFACE_RESISTANCE_M2K_W * envelope.roof_w_k,
        "wall_aperture_m2": p["WallAbsorptance"] * SURFACE_RESISTANCE_M2K_W * envelope.wall_w_k,
        "aperture_m2": OBLIQUE_GAIN * _by_construction(p, "WindowSHGC") * envelope.window_m2,
        "sky_loss_w": SURFACE_RESISTANCE_M2K_W * RADIATION_W_M2K * SKY_DEPRESSION_K * radiating_w_k,
        "aimed_overhang_deg": math.nan,
        **{
            field: np.array([given_or(p[f"{shade}_{window}"], p[shade]) for window in WINDOWS])
            for shade, field in _SHADES.items()
        },
    }


@helper
def survey(b: Tile, lanes: int) -> None:
    for i in range(lanes):
        for facade in range(_FACADE_COUNT):
            b.has_wall[facade] += b.wall_aperture_m2[facade, i] > 0
        for window in range(_WINDOW_COUNT):
            b.has_window[window] += b.aperture_m2[window, i] > 0


def aim(b: Tile, sky: Sky, lanes: int) -> None:
    for w in range(_WINDOW_COUNT):
        for i in range(lanes if b.has_window[w] else 0):
            if b.overhang_deg[w, i] != b.aimed_overhang_deg[w, i] or b.fin_deg[w, i] != b.aimed_fin_deg[w, i]:
                b.aimed_overhang_deg[w, i], b.aimed_fin_deg[w, i] = b.overhang_deg[w, i], b.fin_deg[w, i]
                overhang, fin = math.radians(b.overhang_deg[w, i]), math.radians(b.fin_deg[w, i])
                # Depth over the window's height or width.
                b.overhang_reach[w, i], b.fin_reach[w, i] = 0.5 * math.tan(overhang), 0.5 * math.tan(fin)
                b.ground_view[w, i] = math.cos(fin)
                b.sky_view[w, i] = math.cos(fin) * (1.0 - math.sin(overhang))


@helper
def gather_sunlight(b: Tile, sky: Sky, lanes: int) -> None:
    """Set `solar_w`: gains through roof, walls and windows, less the extra radiation to the sky."""
    roof, ground = sky.roof_w_m2, 0.5 * sky.reflected_w_m2
    for i in range(lanes):
        b.solar_w[i] = b.roof_aperture_m2[i] * roof - b.sky_loss_w[i]
    for facade in range(_FACADE_COUNT):
        direct, diffuse = sky.facade_direct_w_m2[facade], sky.facade_diffuse_w_m2[facade]
        tan_profile, tan_side = sky.facade_tan_profile[facade], sky.facade_tan_side[facade]
        if direct + diffuse + ground == 0.0:
            continue
        for i in range(lanes if b.has_wall[facade] else 0):
            b.solar_w[i] += b.wall_aperture_m2[facade, i] * (direct + diffuse + ground)
        for w in range(2 * facade, 2 * facade + 2):
            for i in range(lanes if b.has_window[w] else 0):
                sunlit = max(1.0 - b.overhang_reach[w, i] * tan_profile, 0.0)
                sunlit *= max(1.0 - b.fin_reach[w, i] * tan_side, 0.0)
                light = direct * sunlit + diffuse * b.sky_view[w, i] + ground * b.ground_view[w, i]
                b.solar_w[i] += b.aperture_m2[w, i] * light
