"""A source: what it can supply, and the meter that adds up energy, cost and CO2."""

from component_models.model import UNLIMITED, Model, Parameters, Phase, Prepared, Sky, Tile, given_or, tile


def prepare(p: Parameters) -> Prepared:
    return {
        "primary_factor": p["PrimaryEnergyFactor"],
        "limit_kw": given_or(p["ImportLimit"], UNLIMITED) if "ImportLimit" in p else UNLIMITED,
        "price_per_kw": p.get("DemandCharge", 0.0),
    }


def offer(source: Tile, sky: Sky, lanes: int) -> None:
    """Only electricity is dispatched against these two limits, so an outage leaves fuels alone."""
    for i in range(lanes):
        source.gives_kwh[i] = source.limit_kw[i] * sky.step_h * sky.grid_connected
        source.takes_kwh[i] = UNLIMITED * sky.grid_connected


def meter(source: Tile, sky: Sky, lanes: int) -> None:
    month, per_h = sky.month, 1.0 / sky.step_h
    for i in range(lanes):
        bought_kwh = source.bought_kwh[i]
        source.total_bought_kwh[i] += bought_kwh
        source.total_sold_kwh[i] += source.sold_kwh[i]
        source.energy_cost[i] += bought_kwh * source.price[i]
        source.revenue[i] += source.sold_kwh[i] * source.sell_price[i]
        source.co2_kg[i] += bought_kwh * source.co2_kg_per_kwh[i]
        source.primary_kwh[i] += bought_kwh * source.primary_factor[i]
        source.peak_kw[i] = max(source.peak_kw[i], bought_kwh * per_h)
    for i in range(lanes):
        peak_kw = max(source.monthly_peak_kw[month, i], source.bought_kwh[i] * per_h)
        source.demand_cost[i] += (peak_kw - source.monthly_peak_kw[month, i]) * source.price_per_kw[i]
        source.monthly_peak_kw[month, i] = peak_kw


MODEL = Model(
    ("ElectricityGrid", "NaturalGas", "Gasoline", "Diesel", "Propane", "Oil"),
    tile(
        """
        price sell_price price_per_kw co2_kg_per_kwh primary_factor limit_kw
        gives_kwh takes_kwh bought_kwh sold_kwh
        total_bought_kwh total_sold_kwh energy_cost demand_cost revenue co2_kg primary_kwh peak_kw
        """,
        monthly_peak_kw=12,
    ),
    prepare,
    {Phase.DEMAND: offer, Phase.SETTLE: meter},
    inputs={"Price": "price", "SellPrice": "sell_price", "EmissionFactor": "co2_kg_per_kwh", "ImportLimit": "limit_kw"},
    ports={
        **{port: f"{port}_kwh" for port in ("gives", "takes", "bought", "sold", "total_bought", "total_sold")},
        "peak": "peak_kw",
    },
    totals={
        "energy_cost": "energy_cost",
        "demand_cost": "demand_cost",
        "export_revenue": "revenue",
        "co2_kg": "co2_kg",
        "primary_energy_kwh": "primary_kwh",
    },
)
