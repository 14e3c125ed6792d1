"""A building's walls, windows and roof: their conductances, and the sunlight that they take in.

    H = A / (1 / U + R_added),  for each wall, window and the roof;  H = A * U for the ground floor
    Phi_op = sum of a * G over the walls and the roof
    Phi_win = sum of g * A * b * (G_dir * k_dir * F_lit + k_dif * (G_dif * F_sky + G_r / 2 * F_gnd)) over the windows

    F_lit = clip(1 + gap - d_o * tan(profile angle), 0, 1) * pos(1 - d_f * tan(side angle))
    F_gnd = V(d_f, 0),  F_sky = F_gnd * V(d_o, gap),  with V from `_open_view`
    d_o = (0.5 + gap) * tan(overhang angle),  d_f = 0.5 * tan(fin angle)

    Symbol        Unit   Meaning                                             Held in
    H             W/K    Conductance of a part with area A and U-value U
    R_added       m2K/W  Added insulation and shelter; see `measure`
    Phi_op        W      Gain from the sun on opaque parts                   `opaque_sun_w`
    a             m2     That gain per irradiance G, which the network sets  `wall_aperture_m2`, `roof_aperture_m2`
    Phi_win       W      Gain from the sun through windows                   `window_sun_w`
    g             -      Solar heat gain coefficient at normal incidence     `WindowSHGC`
    b             -      Share left by blinds if G > 300 W/m2, else 1        `BlindFactor`
    G_dir         W/m2   Beam and circumsolar light on the wall              `sky.facade_direct_w_m2`
    G_dif         W/m2   Other skylight on the wall                          `sky.facade_diffuse_w_m2`
    G_r           W/m2   Light that the ground reflects                      `sky.reflected_w_m2`
    k_dir         -      What glass passes at the beam's angle               `sky.facade_glass_factor`
    k_dif         -      What glass passes of diffuse light                  `DIFFUSE_GLASS_FACTOR`
    F_lit         -      Share of the window that is not in shadow
    F_sky, F_gnd  -      Shares of its view of sky and ground that are open  `sky_view`, `ground_view`
    d_o           -      Depth of the overhang over the window's height      `overhang_reach`
    d_f           -      Depth of the fins over the window's width           `fin_reach`
    gap           -      Wall up to the overhang, over the window's height   `WindowOverhangGap`

There are eight facades, each with windows of two constructions, and the roof is flat. Overhangs and fins are assumed to
be endless along the wall, and fins to stand at the window's edge. Their angle is seen from the middle of the window, is
measured from the wall's plane, and must be below 90 degrees. Other buildings cast no shade.

Source: ISO 13790:2008, clauses 8 and 11, for the conductances and the gains. The shading is plain geometry, in place of
the standard's factors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from component_models.model import (
    Array,
    Fault,
    Field,
    Parameters,
    Prepared,
    Sky,
    Tile,
    clear,
    given_or,
    helper,
    pick,
    row_sum,
)
from component_models.sky import DIFFUSE_GLASS_FACTOR, FACADE_AZIMUTH_DEG, is_night

# The outside film that a U-value includes, by ISO 6946.
_RATED_FILM_M2K_W = 0.04
# By clause 11.4 of ISO 13790, a black roof radiates 5 W/m2K to a sky 11 K below the air.
SKY_LOSS_W_M2 = 5.0 * 11.0
# Blinds close above this irradiance on their wall, as in annex G of ISO 13790.
BLINDS_DRAWN_W_M2 = 300.0

WINDOWS = [f"{facade}_Construction{n}" for facade in FACADE_AZIMUTH_DEG for n in (1, 2)]
_FACADE_COUNT, _WINDOW_COUNT = len(FACADE_AZIMUTH_DEG), len(WINDOWS)
_SHADES = {"WindowOverhangAngle": "overhang_deg", "WindowFinAngle": "fin_deg"}

FIELDS = "roof_aperture_m2 overhang_gap opaque_sun_w window_sun_w"
_BY_WINDOW = "overhang_deg fin_deg aimed_overhang_deg aimed_fin_deg overhang_reach fin_reach sky_view ground_view"
ROWS = {
    "wall_aperture_m2": _FACADE_COUNT,
    # With the blinds open, then with them drawn.
    "aperture_m2": 2 * _WINDOW_COUNT,
    **dict.fromkeys(_BY_WINDOW.split(), _WINDOW_COUNT),
}
# The first three say, for each wall or window, whether any unit of the tile has it or has had a shade on it.
# `is_intricate` says whether any unit is more than the plain box that `_gather_on_box` can take.
FLAGS = {"has_wall": _FACADE_COUNT, "has_window": _WINDOW_COUNT, "has_shade": _WINDOW_COUNT, "is_intricate": 1}
INPUTS: dict[str, Field] = {
    f"{shade}_{window}": (field, row) for shade, field in _SHADES.items() for row, window in enumerate(WINDOWS)
}


@dataclass(frozen=True)
class Envelope:
    """The areas and conductances of each unit. Walls have a row for each facade, and windows for each of `WINDOWS`."""

    gross_wall_m2: Array
    window_m2: Array
    wall_m2: Array
    roof_m2: Array
    ground_m2: Array
    wall_w_k: Array
    window_w_k: Array
    roof_w_k: Array
    ground_w_k: Array
    film_m2k_w: Array
    """The resistance of the outside film of walls and roof."""

    @property
    def opaque_w_k(self) -> Array:
        """The conductance of walls, roof and ground floor together."""
        return np.asarray(row_sum(self.wall_w_k) + self.roof_w_k + self.ground_w_k)


def _by_construction(p: Parameters, name: str) -> Array:
    """Return a property of the windows with a row for each of `WINDOWS`. Construction 2 defaults to 1."""
    return np.array([p[name], given_or(p[f"{name}_Construction2"], p[name])] * _FACADE_COUNT)


def _with_layer(u_w_m2k: Array, layer_m2k_w: Array) -> Array:
    """Return the U-value with a further resistance in series, 1 / (1 / U + R)."""
    return np.asarray(u_w_m2k / (1 + u_w_m2k * layer_m2k_w))


def measure(p: Parameters) -> Envelope:
    """Return the areas and conductances that the parameters describe.

    Areas that are not given are those of a box that faces the four main points of the compass. R_added is the amount by
    which `OutsideSurfaceResistance` exceeds the rated film: all of it for windows, and an assumed half for walls and
    roof. Walls also get the thickness of their added insulation over its conductivity.
    """
    east_m2 = 0.5 * p["WallToFloorRatio"] * p["FloorArea"] / (1 + p["AspectRatio"])
    south_m2 = east_m2 * p["AspectRatio"]
    box_m2 = {"South": south_m2, "North": south_m2, "East": east_m2, "West": east_m2}
    walls = np.array([given_or(p[f"WallArea_{facade}"], box_m2.get(facade, 0.0)) for facade in FACADE_AZIMUTH_DEG])
    windows = np.array([p[f"WindowArea_{window}"] for window in WINDOWS])
    windows[0::2] = given_or(windows[0::2], walls * p["WindowToWallRatio"])
    windows[1::2] = given_or(windows[1::2], 0.0)
    shelter_m2k_w = p["OutsideSurfaceResistance"] - _RATED_FILM_M2K_W
    # Rough, sun-warmed surfaces keep more of their convection in shelter than glass does.
    rough_m2k_w = 0.5 * shelter_m2k_w
    insulation_m2k_w = p["WallInsulationThickness"] / 100 / p["InsulationConductivity"]
    footprint_m2 = p["RoofToFloorRatio"] * p["FloorArea"]
    opaque_m2 = np.maximum(walls - windows[0::2] - windows[1::2], 0.0)
    roof_m2, ground_m2 = given_or(p["RoofArea"], footprint_m2), given_or(p["GroundFloorArea"], footprint_m2)
    return Envelope(
        walls,
        windows,
        opaque_m2,
        roof_m2,
        ground_m2,
        opaque_m2 * _with_layer(p["WallUValue"], rough_m2k_w + insulation_m2k_w),
        windows * _with_layer(_by_construction(p, "WindowUValue"), shelter_m2k_w),
        roof_m2 * _with_layer(p["RoofUValue"], rough_m2k_w),
        ground_m2 * p["GroundFloorUValue"],
        _RATED_FILM_M2K_W + rough_m2k_w,
    )


def faults(p: Parameters, envelope: Envelope) -> Iterator[Fault]:
    # Basement walls may be counted with the floor.
    message = "its ground floor is over twice its whole floor. Check GroundFloorArea and FloorArea."
    yield Fault(envelope.ground_m2 > 2 * p["FloorArea"], ("GroundFloorArea",), message)
    described = (p["WindowUValue_Construction2"] >= 0) | (p["WindowSHGC_Construction2"] >= 0)
    yield Fault(
        described & ~envelope.window_m2[1::2].any(axis=0),
        ("WindowUValue_Construction2", "WindowSHGC_Construction2"),
        "it has no window of the second construction. Give an area, such as WindowArea_South_Construction2.",
        is_error=False,
    )
    glazed_m2 = envelope.window_m2[0::2] + envelope.window_m2[1::2]
    for row, facade in enumerate(FACADE_AZIMUTH_DEG):
        yield Fault(
            glazed_m2[row] > envelope.gross_wall_m2[row] * (1 + 1e-9),
            (f"WindowArea_{facade}_Construction1", f"WindowArea_{facade}_Construction2"),
            f"its {facade} windows are larger than their wall. Raise WallArea_{facade}, which includes the windows.",
        )


def window_aperture_m2(p: Parameters, envelope: Envelope) -> Array:
    """Return g * A, with a row for each of `WINDOWS`."""
    return np.asarray(_by_construction(p, "WindowSHGC") * envelope.window_m2)


def shade_angles(p: Parameters) -> Prepared:
    """Return the angles of overhangs and fins, with a row for each of `WINDOWS`."""
    return {
        field: np.array([given_or(p[f"{shade}_{window}"], p[shade]) for window in WINDOWS])
        for shade, field in _SHADES.items()
    }


def prepare(p: Parameters, envelope: Envelope) -> Prepared:
    """Return the windows' apertures and shades. The network adds `roof_aperture_m2` and `wall_aperture_m2`."""
    aperture_m2 = window_aperture_m2(p, envelope)
    return {
        "aperture_m2": np.concatenate([aperture_m2, aperture_m2 * p["BlindFactor"]]),
        "overhang_gap": p["WindowOverhangGap"],
        "aimed_overhang_deg": math.nan,
        **shade_angles(p),
    }


@helper
def survey(b: Tile, lanes: int) -> None:
    """Flag the walls and windows that any unit of the tile has, so that a step can skip the others."""
    for i in range(lanes):
        for facade in range(_FACADE_COUNT):
            b.has_wall[facade] += b.wall_aperture_m2[facade, i] > 0
        for window in range(_WINDOW_COUNT):
            b.has_window[window] += b.aperture_m2[window, i] > 0
            b.has_wall[window // 2] += b.has_window[window]
    for facade in range(_FACADE_COUNT):
        b.is_intricate[0] += b.has_wall[facade] * (facade % 2) + b.has_window[2 * facade + 1]


@helper
def _open_view(reach: float, gap: float) -> float:
    """Return the share of a window's view to one side that an endless shade leaves, by Hottel's crossed strings.

    V(d, gap) = sqrt(d^2 + (gap + 1)^2) - sqrt(d^2 + gap^2)
    """
    return pick(reach > 0, math.hypot(reach, gap + 1.0) - math.hypot(reach, gap), 1.0)


def aim(b: Tile, sky: Sky, lanes: int) -> None:
    """Compute d_o, d_f, F_sky and F_gnd for each window whose shades have changed."""
    for w in range(_WINDOW_COUNT):
        for i in range(lanes if b.has_window[w] else 0):
            if b.overhang_deg[w, i] != b.aimed_overhang_deg[w, i] or b.fin_deg[w, i] != b.aimed_fin_deg[w, i]:
                b.aimed_overhang_deg[w, i], b.aimed_fin_deg[w, i] = b.overhang_deg[w, i], b.fin_deg[w, i]
                # A reach is the shade's depth over the window's height or width.
                b.overhang_reach[w, i] = (0.5 + b.overhang_gap[i]) * math.tan(math.radians(b.overhang_deg[w, i]))
                b.fin_reach[w, i] = 0.5 * math.tan(math.radians(b.fin_deg[w, i]))
                b.ground_view[w, i] = _open_view(b.fin_reach[w, i], 0.0)
                b.sky_view[w, i] = b.ground_view[w, i] * _open_view(b.overhang_reach[w, i], b.overhang_gap[i])
                b.has_shade[w] += b.overhang_reach[w, i] + b.fin_reach[w, i] > 0
                b.is_intricate[0] += b.has_shade[w]


@helper
def _light(sky: Sky, facade: int) -> tuple[float, float, float, float, int]:
    """Return the light on a facade in W/m2, and whether its blinds are drawn.

    The values are all the light on the wall; the beam, skylight and ground reflection that glass passes; and the offset
    into the rows of `aperture_m2`, which is 0 with the blinds open.
    """
    direct, diffuse, ground = sky.facade_direct_w_m2[facade], sky.facade_diffuse_w_m2[facade], 0.5 * sky.reflected_w_m2
    total, beam = direct + diffuse + ground, direct * sky.facade_glass_factor[facade]
    drawn = _WINDOW_COUNT if total > BLINDS_DRAWN_W_M2 else 0
    return total, beam, diffuse * DIFFUSE_GLASS_FACTOR, ground * DIFFUSE_GLASS_FACTOR, drawn


@helper
def _add_facade(b: Tile, sky: Sky, lanes: int, facade: int) -> None:
    """Add the gains of one wall and of its two kinds of window."""
    total, beam, skylight, reflected, drawn = _light(sky, facade)
    tan_profile, tan_side = sky.facade_tan_profile[facade], sky.facade_tan_side[facade]
    is_plain = not (b.has_shade[2 * facade] or b.has_window[2 * facade + 1])
    unshaded = beam + skylight + reflected if is_plain else 0.0
    for i in range(lanes):
        b.opaque_sun_w[i] += b.wall_aperture_m2[facade, i] * total
        b.window_sun_w[i] += b.aperture_m2[2 * facade + drawn, i] * unshaded
    for w in range(2 * facade, 2 * facade + 2):
        for i in range(lanes if b.has_window[w] and not is_plain else 0):
            sunlit = min(max(1.0 + b.overhang_gap[i] - b.overhang_reach[w, i] * tan_profile, 0.0), 1.0)
            sunlit *= max(1.0 - b.fin_reach[w, i] * tan_side, 0.0)
            light = beam * sunlit + skylight * b.sky_view[w, i] + reflected * b.ground_view[w, i]
            b.window_sun_w[i] += b.aperture_m2[w + drawn, i] * light


@helper
def _gather_on_box(b: Tile, sky: Sky, lanes: int) -> None:
    """Set both gains in one quick loop, for four walls that face the main points with one unshaded window each."""
    roof, lights = sky.roof_w_m2, (_light(sky, 0), _light(sky, 2), _light(sky, 4), _light(sky, 6))
    for i in range(lanes):
        opaque_w, window_w = b.roof_aperture_m2[i] * roof, 0.0
        for side in range(4):
            total, beam, skylight, reflected, drawn = lights[side]
            opaque_w += b.wall_aperture_m2[2 * side, i] * total
            window_w += b.aperture_m2[4 * side + drawn, i] * (beam + skylight + reflected)
        b.opaque_sun_w[i], b.window_sun_w[i] = opaque_w, window_w


@helper
def gather_sunlight(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the gains Phi_op and Phi_win."""
    if is_night(sky):
        clear(b.opaque_sun_w, lanes)
        clear(b.window_sun_w, lanes)
    elif not b.is_intricate[0]:
        _gather_on_box(b, sky, lanes)
    else:
        for i in range(lanes):
            b.opaque_sun_w[i], b.window_sun_w[i] = b.roof_aperture_m2[i] * sky.roof_w_m2, 0.0
        for facade in range(_FACADE_COUNT):
            if b.has_wall[facade]:
                _add_facade(b, sky, lanes, facade)
