"""Photovoltaic array, by the thesis's eq. 2: irradiance x peak power x area x performance factor / 1,000 W/m2."""

import math

from component_models import mounting
from component_models.model import Model, Parameters, Phase, Prepared, Sky, Tile, pick, tile
from component_models.mounting import illuminate

REFERENCE_W_M2 = 1000.0


def prepare(p: Parameters) -> Prepared:
    rated_kw = p["ModuleArea"] * p["PeakPower"] * p["PerformanceFactor"] / 1000
    return {"kw_per_w_m2": rated_kw / REFERENCE_W_M2, **mounting.prepare(p)}


def step(pv: Tile, sky: Sky, lanes: int) -> None:
    illuminate(pv, sky, lanes)
    for i in range(lanes):
        irradiance = pick(math.isnan(pv.given_w_m2[i]), pv.light_w_m2[i], pv.given_w_m2[i])
        pv.generation_kwh[i] = irradiance * pv.kw_per_w_m2[i] * sky.step_h


MODEL = Model(
    ("PV",),
    tile(f"kw_per_w_m2 given_w_m2 generation_kwh {mounting.FIELDS}", mounting.FLAGS, **mounting.ROWS),
    prepare,
    {Phase.START: mounting.start, Phase.AIM: mounting.aim, Phase.DEMAND: step},
    inputs={"ModuleTiltAngle": "tilt_deg", "ModuleOrientation": "azimuth_deg", "Irradiance": "given_w_m2"},
    sensors={"ElectricityGeneration": "generation_kwh"},
    faults=mounting.faults,
)
