"""A charging station for vehicles, whose use follows a schedule.

    E = P * N * f * dt

    Symbol  Unit  Meaning                                    Held in
    E       kWh   Electricity needed in the step             `electricity_kwh`
    P       kW    Power of one charger                       `ChargerPower`
    N       -     Number of chargers                         `Chargers`
    f       -     Share of the chargers in use, from 0 to 1  `Schedule`

It is a plain load that stores nothing and cannot wait. `charging_sessions` can, and `vehicle` models a single car.

Source: Jung 2021, eq. 1.
"""

from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, tile


def prepare(p: Parameters) -> Prepared:
    return {"chargers": p["Chargers"], "charger_kw": p["ChargerPower"]}


def step(station: Tile, sky: Sky, lanes: int) -> None:
    """Set the cars that charge, N * f, and the power and electricity that they draw."""
    for i in range(lanes):
        station.cars[i] = station.chargers[i] * station.schedule[i]
        station.power_kw[i] = station.cars[i] * station.charger_kw[i]
        station.electricity_kwh[i] = station.power_kw[i] * sky.step_h


MODEL = ComponentModel(
    ("Schedule",),
    tile("chargers charger_kw schedule cars power_kw electricity_kwh"),
    prepare,
    {Phase.DEMAND: step},
    inputs={"Schedule": "schedule"},
    sensors={"NumberOfCars": "cars", "ChargingPower": "power_kw", "ElectricityUse": "electricity_kwh"},
)
