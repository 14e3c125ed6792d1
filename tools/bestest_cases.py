"""The fabric cases of ASHRAE 140-2020 (BESTEST) as instances. One rule turns their layers into parameters."""

import math
from pathlib import Path
from typing import NamedTuple

from up_schema.catalogue import KINDS
from up_schema.catalogue.simulation import SIMULATION
from up_schema.instance import Arc, Component, Instance
from up_schema.values import coerce_value
from up_schema.xml.writer import xml_bytes

FLOOR_M2, HEIGHT_M, WALLS_M2, WINDOWS_M2 = 48.0, 2.7, 75.6, 12.0
# Inside plus outside surface film (ISO 6946).
WALL_FILMS, ROOF_FILMS, FLOOR_FILMS = 0.13 + 0.04, 0.10 + 0.04, 0.17 + 0.04


class Layer(NamedTuple):
    thickness_m: float
    conductivity_w_mk: float
    heat_j_m3k: float


# From the inside out.
_PLASTER, _WOOD, _FIBRE = 950 * 840, 530 * 900, 12 * 840
ROOF = (Layer(0.010, 0.16, _PLASTER), Layer(0.1118, 0.04, _FIBRE), Layer(0.019, 0.14, _WOOD))
LIGHT_WALL = (Layer(0.012, 0.16, _PLASTER), Layer(0.066, 0.04, _FIBRE), Layer(0.009, 0.14, _WOOD))
HEAVY_WALL = (Layer(0.1, 0.51, 1400 * 1000), Layer(0.0615, 0.04, 10 * 1400), Layer(0.009, 0.14, _WOOD))
LIGHT_FLOOR = (Layer(0.025, 0.14, 650 * 1200), Layer(1.003, 0.04, 0))
HEAVY_FLOOR = (Layer(0.08, 1.13, 1400 * 1000), Layer(1.007, 0.04, 0))
# The gap of 12 mm conducts as still air, and radiates between faces of emissivity 0.84 at 10 degC (EN 673).
_GAP_W_M2K = 0.025 / 0.012 + 4 * 5.67e-8 * 283**3 / (2 / 0.84 - 1)
GLAZING = (Layer(2 * 0.003048, 1.0, 0), Layer(0.012, 0.012 * _GAP_W_M2K, 0))

CASES = (
    *(f"{mass}{number}0" for mass in "69" for number in range(6)),
    *("600FF", "650FF", "900FF", "950FF", "195"),
)


def u_value(layers: tuple[Layer, ...], films_m2k_w: float) -> float:
    return 1 / (films_m2k_w + sum(layer.thickness_m / layer.conductivity_w_mk for layer in layers))


def capacity_j_m2k(layers: tuple[Layer, ...]) -> float:
    """The layers from the inside to the first insulation, 10 cm at most (ISO 13786 annex A)."""
    total, depth_m = 0.0, 0.1
    for layer in layers:
        if layer.conductivity_w_mk < 0.08:
            break
        total += min(layer.thickness_m, depth_m) * layer.heat_j_m3k
        depth_m = max(depth_m - layer.thickness_m, 0)
    return total


def _fabric(heavy: bool, windows_m2: float) -> dict[str, object]:
    wall, floor = (HEAVY_WALL, HEAVY_FLOOR) if heavy else (LIGHT_WALL, LIGHT_FLOOR)
    parts = [(WALLS_M2 - windows_m2, wall), (FLOOR_M2, floor), (FLOOR_M2, ROOF)]
    capacity_j_k = sum(area_m2 * capacity_j_m2k(layers) for area_m2, layers in parts)
    # ISO 13790 eq. 65.
    mass_m2 = capacity_j_k**2 / sum(area_m2 * capacity_j_m2k(layers) ** 2 for area_m2, layers in parts)
    return {
        "WallUValue": u_value(wall, WALL_FILMS),
        "RoofUValue": u_value(ROOF, ROOF_FILMS),
        "GroundFloorUValue": u_value(floor, FLOOR_FILMS),
        "HeatCapacity": capacity_j_k / FLOOR_M2 / 1000,
        "MassAreaRatio": mass_m2 / FLOOR_M2,
        "SurfaceAreaRatio": (WALLS_M2 + 2 * FLOOR_M2) / FLOOR_M2,
    }


_ROOM = {
    "FloorArea": FLOOR_M2, "CeilingHeight": HEIGHT_M, "WallToFloorRatio": WALLS_M2 / FLOOR_M2, "RoofToFloorRatio": 1,
    "AspectRatio": 8 / 6, "WindowToWallRatio": 0, "FloorContact": "OutdoorAir",
    "WindowUValue": u_value(GLAZING, WALL_FILMS), "WindowSHGC": 0.769, "WallAbsorptance": 0.6, "RoofAbsorptance": 0.6,
    "AirSurfaceCoefficient": 3, "InfiltrationRate": 0.5 * HEIGHT_M,
    "OccupantDensity": 0, "LightingPowerDensity": 0, "AppliancePowerDensity": 200 / FLOOR_M2, "RadiantShare": 0.6,
    "HeatingSetPoint": 20, "CoolingSetPoint": 27, "HeatingCapacity": 1000, "CoolingCapacity": 1000,
    "HeatingFuel": "Electricity", "DHWFuel": "Electricity", "Dehumidification": "No",
}  # fmt: skip
_SOUTH = {"WindowArea_South_Construction1": WINDOWS_M2}
_EAST_WEST = {f"WindowArea_{side}_Construction1": WINDOWS_M2 / 2 for side in ("East", "West")}
# Shades are 1 m deep, and 1.5 m from the middle of a window of 3 m by 2 m.
_SHADE_DEG = math.degrees(math.atan(1 / 1.5))
_OVERHANG = {"WindowOverhangAngle": _SHADE_DEG, "WindowOverhangGap": 0.25}
_NIGHT_FAN = {"OutdoorAirRate": 1700 / 3.6 / FLOOR_M2, "VentilationSchedule": (1,) * 7 + (0,) * 11 + (1,) * 6}
_BY_NUMBER = {
    "0": _SOUTH,
    "1": _SOUTH | _OVERHANG,
    "2": _EAST_WEST,
    "3": _EAST_WEST | _OVERHANG | {"WindowFinAngle": _SHADE_DEG},
    # The set point climbs from 10 to 20 degC in the hour to 8 a.m., so that hour takes its mean.
    "4": _SOUTH | {"HeatingSetPoint": (10,) * 7 + (15,) + (20,) * 15 + (10,)},
    "5": _SOUTH
    | _NIGHT_FAN
    | {"HeatingCapacity": 0, "HeatingSetPoint": -50, "CoolingSetPoint": (100,) * 7 + (27,) * 11 + (100,) * 6},
}
_FREE = {"HeatingCapacity": 0, "CoolingCapacity": 0}
_SOLID = {
    "InfiltrationRate": 0, "AppliancePowerDensity": 0, "CoolingSetPoint": 20,
    "WallAbsorptance": 0.1, "RoofAbsorptance": 0.1, "WallEmissivity": 0.1, "RoofEmissivity": 0.1,
}  # fmt: skip


def parameters(case: str) -> dict[str, object]:
    if case == "195":
        return _ROOM | _fabric(False, 0) | _SOLID
    return _ROOM | _fabric(case[0] == "9", WINDOWS_M2) | _BY_NUMBER[case[1]] | (_FREE if "FF" in case else {})


def instance_text(case: str) -> str:
    building, grid = KINDS["Building"], KINDS["ElectricityGrid"]
    values = {
        name: coerce_value(building.parameters[name], float(f"{value:.6g}") if isinstance(value, float) else value)
        for name, value in parameters(case).items()
    }
    instance = Instance(
        (Component(building, "Room", values), Component(grid, grid.name, {"Price": 0.1})),
        (Arc("SupplyPower", grid.name, "Room"),),
        simulation=Component(SIMULATION, SIMULATION.name, {"Weather": "builtin:greensboro"}),
    )
    declaration, _, body = xml_bytes(instance, Path()).decode().partition("\n")
    note = f"Case {case} of ASHRAE 140-2020. Its ranges hold only with the standard's weather file, 725650TYCST.epw."
    return f"{declaration}\n<!-- {note} -->\n{body}"
