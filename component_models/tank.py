"""A tank of chilled or hot water, as a store of energy that has no temperature.

    S = r^dt * S' + eta_c * Q_c - Q_d / eta_d

    Symbol    Unit  Meaning                                              Held in
    S         kWh   Heat or cold stored                                  `stored_kwh`
    Q_c, Q_d  kWh   Heat or cold taken and given, each zero or positive  `charged_kwh`, `discharged_kwh`
    r         -     Share of the store that is left after an hour        `SelfDischargeEfficiency`
    eta_c     -     Efficiency of charging                               `ChargingEfficiency`
    eta_d     -     Efficiency of discharging                            `DischargingEfficiency`

`storage` gives the limits; a tank has no curves or wear, and no power limit unless one is given. Left to itself, it
takes spare solar heat and gives whatever is needed. A rule or a plan may set `PowerSetPoint` instead, in kW and
positive for charging. What a rule holds back is still offered as a last resort.

Source: Vazquez-Canteli et al. 2020, eq. 9 to 11, where each way takes the square root of one round-trip efficiency.
"""

from component_models import storage
from component_models.model import UNLIMITED, ComponentModel, Parameters, Phase, Prepared, Sky, Tile, tile
from component_models.storage import CHARGE, DISCHARGE, claim, obey


def prepare(p: Parameters) -> Prepared:
    return storage.prepare(p, UNLIMITED)


def ask(tank: Tile, sky: Sky, lanes: int) -> None:
    """Apply the standing loss, and set what each unit can take, what it gives, and what it holds in reserve."""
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
