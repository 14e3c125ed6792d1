"""A tank of chilled or hot water, as a store of energy with no temperature.

Left to itself it takes spare solar heat and gives what it has. Whatever a rule tells it, it has a `reserve`.
"""

from component_models import storage
from component_models.model import UNLIMITED, ComponentModel, Parameters, Phase, Prepared, Sky, Tile, tile
from component_models.storage import CHARGE, DISCHARGE, claim, obey


def prepare(p: Parameters) -> Prepared:
    return storage.prepare(p, UNLIMITED)


def ask(tank: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        tank.stored_kwh[i] *= tank.step_retention[i]
        tank.takes_kwh[i] = tank.automatic[i] * claim(tank, sky, i, CHARGE, tank.stored_kwh[i], UNLIMITED, False)
        most_kwh = claim(tank, sky, i, DISCHARGE, tank.stored_kwh[i], UNLIMITED, False)
        obey(tank, sky, i, -most_kwh if tank.automatic[i] else tank.set_point_kw[i] * sky.step_h, False)
        tank.reserve_kwh[i] = tank.backs_up[i] * (most_kwh - tank.told_to_give_kwh[i])


MODEL = ComponentModel(
    ("CoolingTank", "HeatingTank", "DHWTank"),
    tile(storage.FIELDS, storage.FLAGS, **storage.ROWS),
    prepare,
    {Phase.START: storage.start, Phase.DEMAND: ask, Phase.SETTLE: storage.settle},
    inputs={"PowerSetPoint": "set_point_kw"},
    sensors=storage.SENSORS,
    ports=storage.PORTS,
    released={"PowerSetPoint": "automatic"},
)
