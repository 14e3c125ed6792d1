"""A source: what it can supply, its prices in the step, and the CO2 and primary energy of what is bought."""

from component_models.model import UNLIMITED, ComponentModel, Parameters, Phase, Prepared, Sky, Tile, given_or, tile


def prepare(p: Parameters) -> Prepared:
    return {
        "primary_factor": p["PrimaryEnergyFactor"],
        "limit_kw": given_or(p["ImportLimit"], UNLIMITED) if "ImportLimit" in p else UNLIMITED,
    }


def offer(source: Tile, sky: Sky, lanes: int) -> None:
    """Only electricity is dispatched against these two limits, so an outage leaves fuels alone."""
    for i in range(lanes):
        source.gives_kwh[i] = source.limit_kw[i] * sky.step_h * sky.grid_connected
        source.takes_kwh[i] = UNLIMITED * sky.grid_connected


def account(source: Tile, sky: Sky, lanes: int) -> None:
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
