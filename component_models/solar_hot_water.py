"""Solar collectors: irradiance x area x efficiency. The thesis's eq. 4 is the fuel that this heat displaces."""

from component_models import mounting
from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, tile
from component_models.mounting import illuminate


def prepare(p: Parameters) -> Prepared:
    return {"kw_per_w_m2": p["CollectorArea"] * p["CollectorEfficiency"] / 1000, **mounting.prepare(p)}


def collect(collector: Tile, sky: Sky, lanes: int) -> None:
    illuminate(collector, sky, lanes)
    for i in range(lanes):
        collector.collected_kwh[i] = collector.light_w_m2[i] * collector.kw_per_w_m2[i] * sky.step_h


def deliver(collector: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        collector.unused_kwh[i] = collector.collected_kwh[i] - collector.delivered_kwh[i]


MODEL = ComponentModel(
    ("SolarHotWater",),
    tile(f"kw_per_w_m2 collected_kwh delivered_kwh unused_kwh {mounting.FIELDS}", mounting.FLAGS, **mounting.ROWS),
    prepare,
    {Phase.START: mounting.start, Phase.AIM: mounting.aim, Phase.DEMAND: collect, Phase.CONVERT: deliver},
    inputs={"CollectorTiltAngle": "tilt_deg", "CollectorOrientation": "azimuth_deg"},
    sensors={"DHWGeneration": "delivered_kwh", "UnusedHeat": "unused_kwh"},
    ports={"offered": "collected_kwh", "SupplyDomesticHotWater": "delivered_kwh"},
    faults=mounting.faults,
)
