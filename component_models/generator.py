"""Generators and fuel cells: a fuel in and electricity out, up to a rated power.

    E = max(E_sent, m * P * dt)                  while it runs, and else 0
    F = a * E + b * P * dt                       while it runs, and else 0
    a = 2 / eta - 1 / eta_h,   b = 1 / eta_h - 1 / eta
    E <= min(P * dt, (S' - b * P * dt) / a)
    S = S' - F                                   without the grid, and else S = S_0

    Symbol  Unit  Meaning                                           Held in
    E_sent  kWh   Electricity that the dispatch takes               `sent_kwh`
    E       kWh   Electricity generated; the rest of it is dumped   `generation_kwh`, `dumped_kwh`
    F       kWh   Fuel burnt, by its higher heating value           `burnt_kwh`
    P       kW    Highest output                                    `RatedPower`
    m       -     Least load                                        `MinimumLoad`
    eta     -     Electricity per fuel at full load                 `Efficiency`
    eta_h   -     The same at half load; eta if absent              `HalfLoadEfficiency`
    a       -     Fuel for one more kWh                             `fuel_per_kwh`
    b       -     Fuel at no load, for each kW of rating and hour   `no_load_per_kwh`
    S, S_0  kWh   Fuel left, and a full store; no limit if absent   `left_kwh`, `FuelStore`

It runs for whole steps, so it does not start if the store lacks the fuel for one step at its least load. A fuel cell
has no least load, no curve and no store.

In each step it offers its power through ports, which the dispatch draws on at different stages:

- `stands_in` offers all of it in an outage.
- `told_to_give` offers what a rule or a plan has set.
- `gives` offers all of it after the batteries, if it is left to itself and is a fuel cell or has no grid.
- `reserve` offers what is left, as a last resort.

Source: the straight fuel curve through full and half load is that of NREL's REopt, in REopt.jl 0.56.4 of 2025. An
instant start at no cost, and no use of the heat, are assumptions.
"""

from collections.abc import Iterator

import numpy as np

from component_models.model import (
    TINY,
    UNLIMITED,
    Array,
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

FUELS = ("NaturalGas", "Gasoline", "Diesel", "Propane", "Oil")
STARTS_KWH = 1e-6
"""Less than this is rounding, or a solver's tolerance, and starts no engine."""
_FUEL_COUNT = len(FUELS)
_PORTS = ("full", "allowed", "most", "least", "stands_in", "told_to_give", "gives", "reserve", "dumped")


def _optional(p: Parameters, name: str) -> Array:
    """Return a parameter that a fuel cell does not have."""
    return p.get(name, np.full(len(p["Efficiency"]), np.nan))


def prepare(p: Parameters) -> Prepared:
    """Return the fuel line and the store. `HasGrid` is 1 if the grid supplies anything that the generator does."""
    half, least, store_kwh = (_optional(p, name) for name in ("HalfLoadEfficiency", "MinimumLoad", "FuelStore"))
    is_cell, no_load = p["Kind"] == "FuelCell", given_or(1 / half - 1 / p["Efficiency"], 0.0)
    return {
        "rated_kw": p["RatedPower"],
        "fuel_per_kwh": 1 / p["Efficiency"] - no_load,
        "no_load_per_kwh": no_load,
        "least_load": given_or(least, 0.0),
        "burns": np.array([p["Fuel"] == fuel for fuel in FUELS]),
        "has_store": store_kwh >= 0,
        **dict.fromkeys(("store_kwh", "left_kwh"), given_or(store_kwh, UNLIMITED)),
        "level_percent": np.where(store_kwh == 0, 0.0, 100.0),
        "has_grid": p["HasGrid"],
        "is_prime": np.maximum(float(is_cell), 1 - p["HasGrid"]),
        "standby_only": 0.0 if is_cell else p["StandbyOnly"] == "Yes",
        "automatic": 1.0,
        "backs_up": 1.0,
    }


def faults(p: Parameters) -> Iterator[Fault]:
    half, full, names = _optional(p, "HalfLoadEfficiency"), p["Efficiency"], ("HalfLoadEfficiency", "Efficiency")
    message = "HalfLoadEfficiency must lie between half of Efficiency and all of it. Give both as electricity per fuel."
    yield Fault((half > full) | (2 * half <= full), names, message)


def offer(unit: Tile, sky: Sky, lanes: int) -> None:
    """Set what it offers through each port. `backs_up` is 0 under a plan, which foresees outages."""
    for i in range(lanes):
        full_kwh, on_grid = unit.rated_kw[i] * sky.step_h, unit.has_grid[i] * sky.grid_connected
        allowed_kwh, least_kwh = full_kwh * (1 - unit.standby_only[i] * on_grid), unit.least_load[i] * full_kwh
        fuelled_kwh = (unit.left_kwh[i] - unit.no_load_per_kwh[i] * full_kwh) / unit.fuel_per_kwh[i]
        fuelled_kwh = pick(fuelled_kwh < least_kwh - STARTS_KWH, 0.0, max(fuelled_kwh, 0.0))
        most_kwh = pick(on_grid > 0, allowed_kwh, min(allowed_kwh, fuelled_kwh))
        asked_kwh = min(unit.set_point_kw[i] * sky.step_h, most_kwh) * (1 - unit.automatic[i])
        stands_in = unit.backs_up[i] > sky.grid_connected
        # With no limit to its fuel it gives all that it can in an outage, so a rule could add nothing.
        asked_kwh = pick(stands_in, asked_kwh * unit.has_store[i], asked_kwh)
        unit.full_kwh[i], unit.allowed_kwh[i], unit.most_kwh[i] = full_kwh, allowed_kwh, most_kwh
        unit.least_kwh[i], unit.told_to_give_kwh[i] = least_kwh, asked_kwh
        unit.stands_in_kwh[i] = pick(stands_in, most_kwh - asked_kwh, 0.0)
        unit.gives_kwh[i] = pick(stands_in, 0.0, most_kwh * unit.automatic[i] * unit.is_prime[i])


def reserve(unit: Tile, sky: Sky, lanes: int) -> None:
    """Set what it could still give as a last resort."""
    for i in range(lanes):
        unit.reserve_kwh[i] = unit.backs_up[i] * max(unit.most_kwh[i] - unit.sent_kwh[i], 0.0)


def burn(unit: Tile, sky: Sky, lanes: int) -> None:
    """Set E and F for the electricity that was taken, and book F under its fuel."""
    for i in range(lanes):
        unit.running[i] = runs = pick(unit.sent_kwh[i] > STARTS_KWH, 1.0, 0.0)
        made_kwh = max(unit.sent_kwh[i], runs * unit.least_kwh[i])
        unit.generation_kwh[i], unit.dumped_kwh[i] = made_kwh, made_kwh - unit.sent_kwh[i]
        unit.burnt_kwh[i] = made_kwh * unit.fuel_per_kwh[i] + runs * unit.no_load_per_kwh[i] * unit.full_kwh[i]
    for fuel in range(_FUEL_COUNT):
        for i in range(lanes):
            unit.fuel_kwh[fuel, i] = unit.burnt_kwh[i] * unit.burns[fuel, i]


def settle(unit: Tile, sky: Sky, lanes: int) -> None:
    """Draw down or fill the store, and count the hours that the user may need to hear of."""
    for i in range(lanes):
        on_grid = unit.has_grid[i] * sky.grid_connected
        unit.left_kwh[i] = pick(on_grid > 0, unit.store_kwh[i], max(unit.left_kwh[i] - unit.burnt_kwh[i], 0.0))
        unit.level_percent[i] = 100 * (unit.left_kwh[i] / max(unit.store_kwh[i], TINY))
        unit.was_too_small[i] = max(unit.was_too_small[i], unit.is_too_small[i])
        unit.on_grid_h[i] += unit.running[i] * on_grid * sky.step_h
        is_dry = (unit.most_kwh[i] < unit.allowed_kwh[i]) & (unit.sent_kwh[i] > unit.most_kwh[i] - STARTS_KWH)
        unit.dry_steps[i] += pick(is_dry, 1.0, 0.0)
        unit.steps_before_dry[i] += pick(unit.dry_steps[i] > 0, 0.0, 1.0)


MODEL = ComponentModel(
    ("Generator", "FuelCell"),
    tile(
        f"""
        rated_kw fuel_per_kwh no_load_per_kwh least_load has_store store_kwh has_grid is_prime standby_only
        set_point_kw automatic backs_up sent_kwh generation_kwh burnt_kwh left_kwh level_percent running
        is_too_small was_too_small on_grid_h dry_steps steps_before_dry {" ".join(f"{port}_kwh" for port in _PORTS)}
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
        **{f"{fuel}Use": ("fuel_kwh", row) for row, fuel in enumerate(FUELS)},
    },
    ports={port: f"{port}_kwh" for port in _PORTS} | {"discharged": "sent_kwh"},
    released={"OutputSetPoint": "automatic"},
    faults=faults,
)
