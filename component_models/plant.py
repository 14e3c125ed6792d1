"""District heating, district cooling and cogeneration: plants that make whatever is asked of them.

    Q_made = Q_sent / eta_d
    F = Q_made / COP
    E = F * eta_e

    Symbol  Unit  Meaning                                                    Held in
    Q_sent  kWh   Heat or cold that reaches buildings and tanks, by carrier  `sent_kwh`
    Q_made  kWh   Heat or cold that leaves the plant, by carrier             `made_kwh`
    F       kWh   Fuel or electricity used for all carriers                  `burnt_kwh`
    E       kWh   Electricity generated; 0 but for cogeneration              `generation_kwh`
    eta_d   -     Share that the pipes do not lose                           `DistributionEfficiency`
    COP     -     Heat or cold made per fuel                                 `HeatingCOP`, `CoolingCOP`
    eta_e   -     Electricity made per fuel                                  `ElectricEfficiency`

All flows are zero or positive. The dispatch sets Q_sent, so cogeneration follows the need for heat. A plant runs on one
fuel, has no limit of capacity, and has the same efficiencies at any load and in any weather.

Source: Jung 2021, eq. 5 to 7.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from component_models.model import ComponentModel, Fault, Parameters, Phase, Prepared, Sky, Tile, any_of, tile

FUELS = ("Electricity", "NaturalGas", "Gasoline", "Diesel", "Propane", "Oil")
_CARRIERS = {"SupplyHotWater": "HotWaterGen", "SupplySteam": "SteamGen", "SupplyChilledWater": "ChilledWaterGen"}
_FUEL_COUNT, _CARRIER_COUNT = len(FUELS), len(_CARRIERS)
# The highest total in Table 17 of Jung 2021 is 1.05, which is possible on the lower heating value.
_BEST_TOTAL_EFFICIENCY = 1.1


def prepare(p: Parameters) -> Prepared:
    return {
        "made_per_sent": 1 / p["DistributionEfficiency"],
        "fuel_per_made": 1 / p["CoolingCOP" if p["Kind"] == "DistrictCooling" else "HeatingCOP"],
        "electric_efficiency": p["ElectricEfficiency"] if p["Kind"] == "Cogeneration" else 0.0,
        "burns": np.array([p["Fuel"] == fuel for fuel in FUELS]),
    }


def faults(p: Parameters) -> Iterator[Fault]:
    if p["Kind"] == "Cogeneration":
        yield Fault(
            p["HeatingCOP"] + p["ElectricEfficiency"] > _BEST_TOTAL_EFFICIENCY,
            ("ElectricEfficiency",),
            "HeatingCOP and ElectricEfficiency add up to more than the fuel holds. Give both as shares of the fuel.",
            is_error=False,
        )


def start(plant: Tile, sky: Sky, lanes: int) -> None:
    """Flag the fuels that any unit of the tile burns, so that a step can skip the others."""
    for fuel in range(_FUEL_COUNT):
        plant.has_fuel[fuel] = any_of(plant.burns[fuel], lanes)


def step(plant: Tile, sky: Sky, lanes: int) -> None:
    """Set Q_made, F and E from Q_sent, and book F under the plant's fuel."""
    for i in range(lanes):
        made_kwh = 0.0
        for carrier in range(_CARRIER_COUNT):
            plant.made_kwh[carrier, i] = plant.sent_kwh[carrier, i] * plant.made_per_sent[i]
            made_kwh += plant.made_kwh[carrier, i]
        plant.burnt_kwh[i] = made_kwh * plant.fuel_per_made[i]
        plant.generation_kwh[i] = plant.burnt_kwh[i] * plant.electric_efficiency[i]
    for fuel in range(_FUEL_COUNT):
        for i in range(lanes if plant.has_fuel[fuel] else 0):
            plant.fuel_kwh[fuel, i] = plant.burnt_kwh[i] * plant.burns[fuel, i]


def fuel_per_sent(plant: Mapping[str, float]) -> float:
    """Return F / Q_sent = 1 / (eta_d * COP) from a plant's fields, for an optimiser."""
    return plant["made_per_sent"] * plant["fuel_per_made"]


MODEL = ComponentModel(
    ("DistrictHeating", "DistrictCooling", "Cogeneration"),
    tile(
        "made_per_sent fuel_per_made electric_efficiency burnt_kwh generation_kwh",
        {"has_fuel": _FUEL_COUNT},
        sent_kwh=_CARRIER_COUNT,
        made_kwh=_CARRIER_COUNT,
        burns=_FUEL_COUNT,
        fuel_kwh=_FUEL_COUNT,
    ),
    prepare,
    {Phase.START: start, Phase.CONVERT: step},
    sensors={
        "ElectricityGeneration": "generation_kwh",
        **{sensor: ("made_kwh", row) for row, sensor in enumerate(_CARRIERS.values())},
        **{f"{fuel}Use": ("fuel_kwh", row) for row, fuel in enumerate(FUELS)},
    },
    ports={arc: ("sent_kwh", row) for row, arc in enumerate(_CARRIERS)},
    faults=faults,
)
