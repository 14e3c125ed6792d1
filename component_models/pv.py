"""Photovoltaic array, by the thesis's eq. 2: irradiance x peak power x area x performance factor / 1,000 W/m2."""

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
