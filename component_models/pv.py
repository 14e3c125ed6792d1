"""A photovoltaic array, whose output is proportional to the light on its plane.

    E = G / G_ref * P * f * dt
    P = A * K / 1000, unless it is given

    Symbol  Unit  Meaning                                    Held in
    E       kWh   Electricity generated in the step          `generation_kwh`
    G       W/m2  Irradiance on the modules; see `mounting`  `light_w_m2`
    G_ref   W/m2  Irradiance of the rating, 1,000            `REFERENCE_W_M2`
    P       kW    Output at G_ref, before losses             `NominalPower`
    A       m2    Area of the modules                        `ModuleArea`
    K       W/m2  Output per area at G_ref                   `PeakPower`
    f       -     Share left after all losses; 1 if absent   `PerformanceFactor`

The series `Irradiance` replaces G. The series `Profile`, in kW per kW, replaces G / G_ref and wins over both. The
temperature of the cells, shade and the limit of the inverter are not modelled; f must allow for them.

Source: Jung 2021, eq. 2.
"""

import math
from collections.abc import Iterator

import numpy as np

from component_models import mounting
from component_models.model import ComponentModel, Fault, Parameters, Phase, Prepared, Sky, Tile, given_or, pick, tile
from component_models.mounting import illuminate

REFERENCE_W_M2 = 1000.0


def prepare(p: Parameters) -> Prepared:
    factor = given_or(p["PerformanceFactor"], 1.0)
    rated_kw = given_or(p["NominalPower"] * factor, p["ModuleArea"] * p["PeakPower"] * factor / 1000)
    return {"kw_per_w_m2": rated_kw / REFERENCE_W_M2, **mounting.prepare(p)}


def faults(p: Parameters) -> Iterator[Fault]:
    yield from mounting.faults(p)
    has_area = p["ModuleArea"] >= 0
    message = "ModuleArea and NominalPower both say how large it is. Keep one."
    yield Fault(has_area & (p["NominalPower"] >= 0), ("NominalPower",), message)
    yield Fault(has_area & np.isnan(p["PeakPower"]), ("ModuleArea",), "ModuleArea needs PeakPower. Give it.")


def step(pv: Tile, sky: Sky, lanes: int) -> None:
    """Set the generation E from the light on the modules, or from the series that replaces it."""
    illuminate(pv, sky, lanes)
    for i in range(lanes):
        irradiance = pick(math.isnan(pv.given_w_m2[i]), pv.light_w_m2[i], pv.given_w_m2[i])
        irradiance = pick(math.isnan(pv.profile[i]), irradiance, pv.profile[i] * REFERENCE_W_M2)
        pv.generation_kwh[i] = irradiance * pv.kw_per_w_m2[i] * sky.step_h


MODEL = ComponentModel(
    ("PV",),
    tile(f"kw_per_w_m2 given_w_m2 profile generation_kwh {mounting.FIELDS}", mounting.FLAGS, **mounting.ROWS),
    prepare,
    {Phase.START: mounting.start, Phase.AIM: mounting.aim, Phase.DEMAND: step},
    inputs={
        "ModuleTiltAngle": "tilt_deg",
        "ModuleOrientation": "azimuth_deg",
        "Irradiance": "given_w_m2",
        "Profile": "profile",
    },
    sensors={"ElectricityGeneration": "generation_kwh"},
    faults=faults,
)
