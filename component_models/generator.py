"""A generator or a fuel cell: fuel in and electricity out, up to a rated power.

    E = max(E_taken, m * P * dt)  while it runs, and else 0
    F = a * E + b * P * dt        while it runs
    a = 2 / eta - 1 / eta_half,   b = 1 / eta_half - 1 / eta
    E <= min(P * dt, eta * S),    S = S' - F while no grid is there, and else S is full

    Symbol    Unit  Meaning                                          Held in
    E_taken   kWh   Electricity that the dispatch takes from it      `taken_kwh`
    E         kWh   Electricity generated                            `generation_kwh`
    F         kWh   Fuel burnt, by its higher heating value          `burnt_kwh`
    S         kWh   Fuel in its store; no limit if it has none       `stored_kwh`, `FuelStore`
    a, b      -     Fuel for each kWh, and for each kW that runs     `fuel_per_kwh`, `fuel_per_kw`
    eta       -     Electricity per fuel at full load                `Efficiency`
    eta_half  -     The same at half load; eta if absent             `HalfLoadEfficiency`
    m         -     Least load; 0 for a fuel cell                    `MinimumLoad`
    P         kW    Highest output                                   `RatedPower`

In each step it offers its power through one of three ports, which the dispatch draws on at different stages:

- `stands_in` offers all of it in an outage, before the batteries.
- `told_to_give` offers what a rule or a plan has set.
- `gives` offers all of it after the batteries, if it is left to itself and is a fuel cell or has no grid beside it.

Otherwise it stands by, and gives only as a last resort. In the step in which it runs dry, F is what was left.

Source: the straight line for the fuel is that of NREL's REopt. An instant start and no use of the heat are assumptions.
"""

from collections.abc import Iterator

import numpy as np

from component_models.model import (
    TINY,
    UNLIMITED,
    ComponentModel,
    Fault,
    Parameters,
    Phase,
    Prepared,
    Sky,
    Tile,
    given_or,
    pick,
    tile,
)
from component_models.plant import FUELS

_BURNT = FUELS[1:]
_FUEL_COUNT = len(_BURNT)
_OFFERS = ("most", "stands_in", "told_to_give", "gives", "reserve", "wasted")
_STARTS_KWH = 1e-7


def prepare(p: Parameters) -> Prepared:
    """Return the fuel line and the store. `HasGrid` is 1 if the grid supplies anything that the generator does."""
    full = 1 / p["Efficiency"]
    prepared: Prepared = {"rated_kw": p["RatedPower"], "efficiency": p["Efficiency"], "automatic": 1.0, "backs_up": 1.0}
    if p["Kind"] == "FuelCell":
        burns = np.array([[fuel == "NaturalGas"] for fuel in _BURNT])
        return prepared | {"fuel_per_kwh": full, "burns": burns, "store_kwh": UNLIMITED, "stored_kwh": UNLIMITED}
    idle = given_or(1 / p["HalfLoadEfficiency"], full) - full
    return prepared | {
        "fuel_per_kwh": full - idle,
        "fuel_per_kw": idle,
        "least_load": given_or(p["MinimumLoad"], 0.0),
        "burns": np.array([p["Fuel"] == fuel for fuel in _BURNT]),
        **dict.fromkeys(("store_kwh", "stored_kwh"), given_or(p["FuelStore"], UNLIMITED)),
        "level_percent": 100.0,
        "has_grid": p["HasGrid"],
        "is_for_outages": p["StandbyOnly"] == "Yes",
    }


def faults(p: Parameters) -> Iterator[Fault]:
    if p["Kind"] == "Generator":
        yield Fault(
            (p["HalfLoadEfficiency"] > p["Efficiency"]) | (p["HalfLoadEfficiency"] <= p["Efficiency"] / 2),
            ("HalfLoadEfficiency",),
            "HalfLoadEfficiency must lie between half of Efficiency and all of it. Give both as electricity per fuel.",
        )


def offer(unit: Tile, sky: Sky, lanes: int) -> None:
    """Set what it offers through each of the three ports. `backs_up` is 0 under a plan, which foresees outages."""
    for i in range(lanes):
        beside_grid = unit.has_grid[i] * sky.grid_connected
        unit.stored_kwh[i] = pick(beside_grid > 0, unit.store_kwh[i], unit.stored_kwh[i])
        is_barred = unit.is_for_outages[i] * beside_grid * (1 - unit.backs_up[i])
        unit.most_kwh[i] = most_kwh = unit.rated_kw[i] * sky.step_h * (1 - is_barred)
        can_kwh = pick(beside_grid > 0, most_kwh, min(most_kwh, unit.stored_kwh[i] * unit.efficiency[i]))
        asked_kwh = min(unit.set_point_kw[i] * sky.step_h, can_kwh) * (1 - unit.automatic[i])
        # In an outage it goes before the batteries, and fills them, so that they are there for the peaks.
        stands_in = unit.backs_up[i] > sky.grid_connected
        unit.can_kwh[i] = can_kwh
        unit.stands_in_kwh[i] = pick(stands_in, can_kwh, 0.0)
        unit.told_to_give_kwh[i] = pick(stands_in, 0.0, asked_kwh)
        unit.gives_kwh[i] = pick(stands_in, 0.0, can_kwh * unit.automatic[i] * (1 - unit.has_grid[i]))


def reserve(unit: Tile, sky: Sky, lanes: int) -> None:
    """Set what it could still give as a last resort."""
    for i in range(lanes):
        unit.reserve_kwh[i] = unit.backs_up[i] * max(unit.can_kwh[i] - unit.taken_kwh[i], 0.0)


def burn(unit: Tile, sky: Sky, lanes: int) -> None:
    """Set E and F for the electricity that was taken, and offer what is made beyond that."""
    for i in range(lanes):
        # What a solver's or a stage's rounding leaves does not start it.
        unit.running[i] = runs = pick(unit.taken_kwh[i] > _STARTS_KWH, 1.0, 0.0)
        running_kwh = runs * unit.rated_kw[i] * sky.step_h
        made_kwh = max(unit.taken_kwh[i], min(unit.least_load[i] * running_kwh, unit.can_kwh[i]))
        unit.generation_kwh[i], unit.wasted_kwh[i] = made_kwh, made_kwh - unit.taken_kwh[i]
        burnt_kwh = made_kwh * unit.fuel_per_kwh[i] + running_kwh * unit.fuel_per_kw[i]
        unit.burnt_kwh[i] = pick(
            unit.has_grid[i] * sky.grid_connected > 0, burnt_kwh, min(burnt_kwh, unit.stored_kwh[i])
        )
    for fuel in range(_FUEL_COUNT):
        for i in range(lanes):
            unit.fuel_kwh[fuel, i] = unit.burnt_kwh[i] * unit.burns[fuel, i]


def settle(unit: Tile, sky: Sky, lanes: int) -> None:
    """Draw the fuel from the store, unless the grid is there and deliveries keep it full."""
    for i in range(lanes):
        drawn_kwh = unit.burnt_kwh[i] * (1 - unit.has_grid[i] * sky.grid_connected)
        unit.stored_kwh[i] = left_kwh = unit.stored_kwh[i] - drawn_kwh
        unit.level_percent[i] = 100 * left_kwh / max(unit.store_kwh[i], TINY)
        is_dry = (unit.can_kwh[i] < unit.most_kwh[i]) & (left_kwh < TINY) & (unit.store_kwh[i] > 0)
        unit.steps_to_dry[i] += (unit.has_run_dry[i] == 0) & (not is_dry)
        unit.has_run_dry[i] = max(unit.has_run_dry[i], is_dry * unit.backs_up[i])


MODEL = ComponentModel(
    ("FuelCell", "Generator"),
    tile(
        f"""
        rated_kw efficiency fuel_per_kwh fuel_per_kw least_load has_grid is_for_outages set_point_kw automatic backs_up
        store_kwh stored_kwh level_percent steps_to_dry has_run_dry can_kwh taken_kwh
        running generation_kwh burnt_kwh
        {" ".join(f"{port}_kwh" for port in _OFFERS)}
        """,
        burns=_FUEL_COUNT,
        fuel_kwh=_FUEL_COUNT,
    ),
    prepare,
    {Phase.DEMAND: offer, Phase.RESERVE: reserve, Phase.BURN: burn, Phase.SETTLE: settle},
    inputs={"OutputSetPoint": "set_point_kw"},
    sensors={
        "ElectricityGeneration": "generation_kwh",
        "Running": "running",
        "FuelLevel": "level_percent",
        **{f"{fuel}Use": ("fuel_kwh", row) for row, fuel in enumerate(_BURNT)},
    },
    ports={port: f"{port}_kwh" for port in _OFFERS} | {"discharged": "taken_kwh"},
    released={"OutputSetPoint": "automatic"},
    faults=faults,
)
