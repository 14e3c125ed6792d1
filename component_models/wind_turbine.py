"""A wind turbine that takes a fixed share of the wind's power.

    rho = p / (R * (T + 273.15))
    P = min(0.5 * rho * eta * pi / 4 * D^2 * v^3 / 1000, P_rated)
    E = P * dt  if v_in <= v <= v_out, else 0

    Symbol       Unit   Meaning                                             Held in
    E            kWh    Electricity generated in the step                   `generation_kwh`
    p            Pa     Air pressure                                        `sky.pressure_pa`
    T            degC   Air temperature                                     `sky.dry_bulb_c`
    v            m/s    Wind speed                                          `sky.wind_m_s`
    R            J/kgK  Gas constant of dry air, 287                        `GAS_CONSTANT_J_KG_K`
    eta          -      Share of the wind's power that becomes electricity  `Efficiency`
    D            m      Diameter of the rotor                               `Diameter`
    P_rated      kW     Highest output; no limit if absent                  `RatedPower`
    v_in, v_out  m/s    Speeds between which it turns                       `CutInSpeed`, `CutOutSpeed`

The speed is that of the weather station, and is not corrected to the height of the hub.

Source: Jung 2021, eq. 3, which has no limits. The rated power and the two speeds are added here.
"""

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
    """Set the generation E from the step's wind and the density of its air."""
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
