"""A fuel cell: natural gas in and electricity out, at one efficiency and up to a rated power.

    F = E / eta
    0 <= E <= P * dt

    Symbol  Unit  Meaning                                         Held in
    E       kWh   Electricity generated, as the dispatch decides  `generation_kwh`
    F       kWh   Gas burnt, by its higher heating value          `gas_kwh`
    eta     -     Electricity per gas                             `Efficiency`
    P       kW    Highest output                                  `RatedPower`

In each step it offers its power through one of three ports, which the dispatch draws on at different stages:

- `stands_in` offers all of it in an outage, before the batteries.
- `told_to_give` offers what a rule or a plan has set.
- `gives` offers all of it when the cell is left to itself, after the batteries.

It burns gas only for what is taken.

Source: none. A constant efficiency, an instant start and no use of the heat are assumptions.
"""

from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, pick, tile

_OFFERS = ("most", "stands_in", "told_to_give", "gives", "reserve")


def prepare(p: Parameters) -> Prepared:
    return {"rated_kw": p["RatedPower"], "fuel_per_kwh": 1 / p["Efficiency"], "automatic": 1.0, "backs_up": 1.0}


def offer(cell: Tile, sky: Sky, lanes: int) -> None:
    """Set what it offers through each of the three ports. `backs_up` is 0 under a plan, which foresees outages."""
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
    """Set what it could still give as a last resort, P * dt - E."""
    for i in range(lanes):
        cell.reserve_kwh[i] = cell.backs_up[i] * max(cell.most_kwh[i] - cell.generation_kwh[i], 0.0)


def burn(cell: Tile, sky: Sky, lanes: int) -> None:
    """Set the gas F for the electricity that was taken."""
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
