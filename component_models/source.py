"""A source of electricity or fuel: what it can supply, and the CO2 and primary energy of what is bought.

    E <= P * dt * g   for electricity; fuels have no limit
    CO2 = sum over the steps of E * f_CO2
    PE = sum over the steps of E * f_PE

    Symbol  Unit    Meaning                                        Held in
    E       kWh     Energy bought in the step, zero or positive    `bought_kwh`
    P       kW      Limit on imports; none if absent               `ImportLimit`
    g       -       1 while the grid is connected, 0 in an outage  `sky.grid_connected`
    f_CO2   kg/kWh  Emissions per energy bought                    `EmissionFactor`
    f_PE    -       Primary energy per energy bought               `PrimaryEnergyFactor`
    CO2     kg      Emissions of the run                           `co2_kg`
    PE      kWh     Primary energy of the run                      `primary_kwh`

The grid takes any amount while it is connected, and what is sold earns no credit in either total. The tile holds the
step's prices for rules and meters to read; `up_platform.tariffs` computes the bill.

Source: Jung 2021, section 3.6 for the unlimited supply and section 3.2 for the factors. The limit and the outage are
added here.
"""

from component_models.model import UNLIMITED, ComponentModel, Parameters, Phase, Prepared, Sky, Tile, given_or, tile


def prepare(p: Parameters) -> Prepared:
    return {
        "primary_factor": p["PrimaryEnergyFactor"],
        "limit_kw": given_or(p["ImportLimit"], UNLIMITED) if "ImportLimit" in p else UNLIMITED,
    }


def offer(source: Tile, sky: Sky, lanes: int) -> None:
    """Set what it can give and take. Only electricity is dispatched against these, so an outage leaves fuels alone."""
    for i in range(lanes):
        source.gives_kwh[i] = source.limit_kw[i] * sky.step_h * sky.grid_connected
        source.takes_kwh[i] = UNLIMITED * sky.grid_connected


def account(source: Tile, sky: Sky, lanes: int) -> None:
    """Add the step's purchase to the totals of CO2 and primary energy."""
    for i in range(lanes):
        source.co2_kg[i] += source.bought_kwh[i] * source.co2_kg_per_kwh[i]
        source.primary_kwh[i] += source.bought_kwh[i] * source.primary_factor[i]


MODEL = ComponentModel(
    ("ElectricityGrid", "NaturalGas", "Gasoline", "Diesel", "Propane", "Oil"),
    tile("""
        price sell_price co2_kg_per_kwh primary_factor limit_kw
        gives_kwh takes_kwh bought_kwh sold_kwh co2_kg primary_kwh
    """),
    prepare,
    {Phase.DEMAND: offer, Phase.SETTLE: account},
    inputs={"Price": "price", "SellPrice": "sell_price", "EmissionFactor": "co2_kg_per_kwh", "ImportLimit": "limit_kw"},
    ports={port: f"{port}_kwh" for port in ("gives", "takes", "bought", "sold")},
    totals={"co2_kg": "co2_kg", "primary_energy_kwh": "primary_kwh"},
)
