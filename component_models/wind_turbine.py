"""Wind turbine, by the thesis's eq. 3: half the air density x efficiency x swept area x speed cubed."""

import math
from collections.abc import Iterator

from component_models.model import (
    UNLIMITED,
    ComponentModel,
    Fault,
    Parameters,
    Phase,
    Prepared,
    Sky,
    Tile,
    given_or,
    tile,
)

GAS_CONSTANT_J_KG_K = 287.0


def prepare(p: Parameters) -> Prepared:
    return {
        "useful_area_m2": p["Efficiency"] * math.pi / 4 * p["Diameter"] ** 2,
        "cut_in_m_s": p["CutInSpeed"],
        "cut_out_m_s": given_or(p["CutOutSpeed"], UNLIMITED),
        "rated_kw": given_or(p["RatedPower"], UNLIMITED),
    }


def faults(p: Parameters) -> Iterator[Fault]:
    yield Fault(p["CutInSpeed"] > p["CutOutSpeed"], ("CutInSpeed",), "CutInSpeed is above CutOutSpeed. Swap them.")


def step(turbine: Tile, sky: Sky, lanes: int) -> None:
    speed = sky.wind_m_s
    density_kg_m3 = sky.pressure_pa / (GAS_CONSTANT_J_KG_K * (sky.dry_bulb_c + 273.15))
    wind_kw_m2 = 0.5 * density_kg_m3 * speed**3 / 1000
    for i in range(lanes):
        power_kw = min(wind_kw_m2 * turbine.useful_area_m2[i], turbine.rated_kw[i])
        turns = turbine.cut_in_m_s[i] <= speed <= turbine.cut_out_m_s[i]
        turbine.generation_kwh[i] = power_kw * sky.step_h if turns else 0.0


MODEL = ComponentModel(
    ("WindTurbine",),
    tile("useful_area_m2 cut_in_m_s cut_out_m_s rated_kw generation_kwh"),
    prepare,
    {Phase.DEMAND: step},
    sensors={"ElectricityGeneration": "generation_kwh"},
    faults=faults,
)
