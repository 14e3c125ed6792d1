"""A fuel cell: natural gas in and electricity out, at one efficiency and up to a rated power.

Each step it states what it can give; the network decides what it does give, and it burns gas for that alone.
"""

from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, pick, tile

_OFFERS = ("most", "stands_in", "told_to_give", "gives", "reserve")


def prepare(p: Parameters) -> Prepared:
    return {"rated_kw": p["RatedPower"], "fuel_per_kwh": 1 / p["Efficiency"], "automatic": 1.0, "backs_up": 1.0}


def offer(cell: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        most_kwh = cell.rated_kw[i] * sky.step_h
        asked_kwh = min(cell.set_point_kw[i] * sky.step_h, most_kwh) * (1 - cell.automatic[i])
        # In an outage it goes before the batteries, and fills them, as its gas will outlast their charge.
        stands_in = cell.backs_up[i] > sky.grid_connected
        cell.most_kwh[i] = most_kwh
        cell.stands_in_kwh[i] = pick(stands_in, most_kwh, 0.0)
        cell.told_to_give_kwh[i] = pick(stands_in, 0.0, asked_kwh)
        cell.gives_kwh[i] = pick(stands_in, 0.0, most_kwh * cell.automatic[i])


def reserve(cell: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        cell.reserve_kwh[i] = cell.backs_up[i] * max(cell.most_kwh[i] - cell.generation_kwh[i], 0.0)


def burn(cell: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        cell.gas_kwh[i] = cell.generation_kwh[i] * cell.fuel_per_kwh[i]


MODEL = ComponentModel(
    ("FuelCell",),
    tile("""
        rated_kw fuel_per_kwh set_point_kw automatic backs_up
        most_kwh stands_in_kwh told_to_give_kwh gives_kwh reserve_kwh generation_kwh gas_kwh
    """),
    prepare,
    {Phase.DEMAND: offer, Phase.RESERVE: reserve, Phase.BURN: burn},
    inputs={"OutputSetPoint": "set_point_kw"},
    sensors={"ElectricityGeneration": "generation_kwh", "NaturalGasUse": "gas_kwh"},
    ports={port: f"{port}_kwh" for port in _OFFERS} | {"discharged": "generation_kwh"},
    released={"OutputSetPoint": "automatic"},
)
