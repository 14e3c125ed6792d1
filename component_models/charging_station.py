"""Vehicle charging station, by the thesis's eq. 1: charger power x chargers x schedule x step."""

from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, tile


def prepare(p: Parameters) -> Prepared:
    return {"chargers": p["Chargers"], "charger_kw": p["ChargerPower"]}


def step(station: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        station.cars[i] = station.chargers[i] * station.schedule[i]
        station.power_kw[i] = station.cars[i] * station.charger_kw[i]
        station.electricity_kwh[i] = station.power_kw[i] * sky.step_h


MODEL = ComponentModel(
    ("ElectricVehicleChargingStation",),
    tile("chargers charger_kw schedule cars power_kw electricity_kwh"),
    prepare,
    {Phase.DEMAND: step},
    inputs={"Schedule": "schedule"},
    sensors={"NumberOfCars": "cars", "ChargingPower": "power_kw", "ElectricityUse": "electricity_kwh"},
)
