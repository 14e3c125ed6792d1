"""A battery. Left to itself it stores surplus and covers demand."""

from component_models import storage
from component_models.model import UNLIMITED, Model, Parameters, Phase, Prepared, Sky, Tile, tile
from component_models.storage import CHARGE, DISCHARGE, after_charging_kwh, claim, obey


def prepare(p: Parameters) -> Prepared:
    return storage.prepare(p, storage.DEFAULT_C_RATE_PER_H * p["Capacity"])


def ask(battery: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        battery.stored_kwh[i] *= battery.step_retention[i]
        battery.takes_kwh[i] = 0.0
        if battery.automatic[i]:
            battery.takes_kwh[i] = claim(battery, sky, i, CHARGE, battery.stored_kwh[i], UNLIMITED)
        obey(battery, sky, i, battery.set_point_kw[i] * sky.step_h)


def offer(battery: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        battery.gives_kwh[i] = 0.0
        if battery.automatic[i]:
            battery.gives_kwh[i] = claim(battery, sky, i, DISCHARGE, after_charging_kwh(battery, sky, i), UNLIMITED)


MODEL = Model(
    ("ElectricityBattery",),
    tile(storage.FIELDS, None, **storage.ROWS),
    prepare,
    {Phase.START: storage.start, Phase.DEMAND: ask, Phase.OFFER: offer, Phase.SETTLE: storage.settle},
    inputs={"PowerSetPoint": "set_point_kw"},
    sensors=storage.SENSORS | {"Health": "health_percent"},
    ports=storage.PORTS,
    released={"PowerSetPoint": "automatic"},
    faults=storage.faults,
)
