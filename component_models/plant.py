"""District heating, district cooling and cogeneration: plants that make what is asked of them, up to their size.

    Q_made = max(Q_sent, Q_run) / eta_d  <=  P * c * dt
    p = Q_made / (P * c * dt)
    F = Q_made / (COP * f(max(p, m)))
    E = Q_made * eta_e / COP

    Symbol  Unit  Meaning                                                     Held in
    Q_sent  kWh   Heat or cold that reaches buildings and tanks, by carrier   `sent_kwh`
    Q_run   kWh   Heat that goes with the electricity it is asked for         `runs_for_kwh`
    Q_made  kWh   Heat or cold that is made, dumped heat included             `made_kwh`, `unused_kwh`
    F       kWh   Fuel or electricity used for all carriers                   `burnt_kwh`
    E       kWh   Electricity generated; 0 but for cogeneration               `generation_kwh`
    P       kW    Its size in heat or cold; no limit if absent                `RatedOutput`, `RatedPower`
    c       -     Capacity as a share of that; 1 but for a `chiller`          `capacity_share`
    p       -     Part load; 1 in f if it has no size                         `part_load`
    m       -     Least load, below which it starts and stops                 `MinimumLoad`
    f       -     Efficiency as a share of that at full load; or a `chiller`  `PartLoadEfficiency`
    eta_d   -     Share that the pipes do not lose                            `DistributionEfficiency`
    COP     -     Heat or cold made per fuel                                  `HeatingCOP`, `CoolingCOP`
    eta_e   -     Electricity made per fuel                                   `ElectricEfficiency`

All flows are zero or positive. The dispatch sets Q_sent, and keeps to the port `offered`. Q_run is zero unless a
cogeneration plant dumps heat. Its ports count heat as it would arrive, that is, after the network's losses. A plant
runs on one fuel.

Source: Jung 2021, eq. 5 to 7, for a plant with no size. That starts cost nothing, and that cogeneration keeps its ratio
of electricity to heat at any load, are assumptions.
"""

from collections.abc import Iterator

import numpy as np

from component_models import chiller
from component_models.curves import POINTS, along, curve_rows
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
    any_of,
    given_or,
    helper,
    pick,
    tile,
)

FUELS = ("Electricity", "NaturalGas", "Gasoline", "Diesel", "Propane", "Oil")
LAST = 100.0
"""The priority of a plant that has none."""
_CARRIERS = {
    "SupplyHotWater": "HotWaterGen",
    "SupplySteam": "SteamGen",
    "SupplyChilledWater": "ChilledWaterGen",
    "SupplyDomesticHotWater": "DHWGeneration",
}
_FUEL_COUNT, _CARRIER_COUNT = len(FUELS), len(_CARRIERS)
# The highest total in Table 17 of Jung 2021 is 1.05, which is possible on the lower heating value.
_BEST_TOTAL_EFFICIENCY = 1.1
# Figures from a data sheet are rounded, so two that should agree may differ by this share.
_ROUNDING = 0.05
_PORTS = ("offered", "most", "least", "runs_for", "told_to_dump", "dumped")


def _cop(p: Parameters) -> Array:
    return p["CoolingCOP" if p["Kind"] == "DistrictCooling" else "HeatingCOP"]


def _rated_kw(p: Parameters) -> Array:
    """Return the size in heat or cold, or NaN for none."""
    if p["Kind"] != "Cogeneration":
        return p["RatedOutput"]
    return given_or(p["RatedPower"] * p["HeatingCOP"] / np.maximum(p["ElectricEfficiency"], TINY), p["RatedOutput"])


def _has_curve(p: Parameters) -> Array:
    return np.asarray(p["PartLoadEfficiency"] != "None")


def prepare(p: Parameters) -> Prepared:
    (loads, efficiencies), rated_kw = curve_rows(p["PartLoadEfficiency"]), _rated_kw(p)
    made_per_sent, fuel_per_made = 1 / p["DistributionEfficiency"], 1 / _cop(p)
    prepared: Prepared = {
        "made_per_sent": made_per_sent,
        **dict.fromkeys(("sent_per_made", "sent_per_set"), p["DistributionEfficiency"]),
        **dict.fromkeys(("rated_fuel_per_made", "fuel_per_made"), fuel_per_made),
        **dict.fromkeys(("full_fuel_per_sent", "fuel_per_sent"), made_per_sent * fuel_per_made),
        **dict.fromkeys(("offered_kwh", "most_kwh"), UNLIMITED),
        "burns": np.array([p["Fuel"] == fuel for fuel in FUELS]),
        "rated_kw": given_or(rated_kw, UNLIMITED),
        "has_size": rated_kw >= 0,
        "least_load": given_or(p["MinimumLoad"], 0.0),
        "least_steady_load": given_or(p["MinimumLoad"], 0.0),
        "priority": given_or(p["Priority"], LAST),
        "is_curved": _has_curve(p),
        "loads": loads,
        "efficiencies": efficiencies / efficiencies[-1],
        **dict.fromkeys(("capacity_share", "fuel_share", "automatic", "backs_up"), 1.0),
    }
    if p["Kind"] == "DistrictCooling":
        is_chiller = p["Chiller"] != "None"
        least = given_or(p["MinimumLoad"], chiller.LEAST_LOAD * (is_chiller & ~_has_curve(p)))
        return prepared | chiller.prepare(p) | {"is_chiller": is_chiller, "least_steady_load": least}
    if p["Kind"] == "Cogeneration":
        follows_power = p["Follows"] == "Power"
        return prepared | {
            "electric_efficiency": p["ElectricEfficiency"],
            "power_per_sent": p["ElectricEfficiency"] / (p["HeatingCOP"] * p["DistributionEfficiency"]),
            "sent_per_set": p["HeatingCOP"] * p["DistributionEfficiency"] / np.maximum(p["ElectricEfficiency"], TINY),
            "follows_power": follows_power,
            "dumps": (p["DumpsHeat"] == "Yes") | (follows_power & (p["DumpsHeat"] != "No")),
        }
    return prepared


def faults(p: Parameters) -> Iterator[Fault]:
    is_cogeneration, cop = p["Kind"] == "Cogeneration", _cop(p)
    size = "RatedPower" if is_cogeneration else "RatedOutput"
    has_no_size = np.isnan(p[size]) & np.isnan(p["RatedOutput"])
    needing = {"MinimumLoad": p["MinimumLoad"] > 0, "PartLoadEfficiency": _has_curve(p)}
    needing |= {"Follows": p["Follows"] == "Power", "DumpsHeat": p["DumpsHeat"] == "Yes"} if is_cogeneration else {}
    for name, is_given in needing.items():
        yield Fault(is_given & has_no_size, (name,), f"{name} needs a size. Give {size}.")
    yield Fault(
        (p["ExistingSize"] > 0) & np.isnan(p[size]), ("ExistingSize",), f"ExistingSize is a part of {size}. Give that."
    )
    at_full = curve_rows(p["PartLoadEfficiency"])[1, -1]
    stated = [cop, p["ElectricEfficiency"], cop + p["ElectricEfficiency"]] if is_cogeneration else [cop]
    yield Fault(
        np.all([np.abs(at_full - value) > _ROUNDING * value for value in (np.ones_like(cop), *stated)], axis=0),
        ("PartLoadEfficiency",),
        "PartLoadEfficiency ends neither at 1 nor at the plant's own efficiency, which is the one that counts at full "
        "load. Make the two agree.",
        is_error=False,
    )
    if p["Kind"] == "DistrictCooling":
        message = "Chiller has the curves of electric chillers, but this one burns a fuel. Give PartLoadEfficiency."
        yield Fault((p["Chiller"] != "None") & np.isin(p["Fuel"], FUELS[1:]), ("Chiller",), message)
    if is_cogeneration:
        yield from _cogeneration_faults(p)


def _cogeneration_faults(p: Parameters) -> Iterator[Fault]:
    yield Fault(
        p["HeatingCOP"] + p["ElectricEfficiency"] > _BEST_TOTAL_EFFICIENCY,
        ("ElectricEfficiency",),
        "HeatingCOP and ElectricEfficiency add up to more than the fuel holds. Give both as shares of the fuel.",
        is_error=False,
    )
    yield Fault(
        (p["ElectricEfficiency"] == 0) & ((p["RatedPower"] >= 0) | (p["Follows"] == "Power")),
        ("RatedPower", "Follows"),
        "it makes no electricity, as its ElectricEfficiency is 0. Raise that, or make it a DistrictHeating plant.",
    )
    yield Fault(
        np.abs(_rated_kw(p) - p["RatedOutput"]) > _ROUNDING * p["RatedOutput"],
        ("RatedOutput",),
        "RatedOutput is not the heat that goes with RatedPower at these efficiencies. Keep one of the two.",
    )


@helper
def _limit(plant: Tile, sky: Sky, lanes: int) -> None:
    """Set what it can send in this step, and the fuel for that at full load. `backs_up` is 0 under a plan."""
    for i in range(lanes if plant.has_chiller[0] else 0):
        plant.capacity_share[i] = chiller.by_temperature(plant, sky, i, 0)
        plant.fuel_per_made[i] = plant.rated_fuel_per_made[i] * chiller.by_temperature(plant, sky, i, 6)
        at_full_load = pick(plant.is_curved[i] > 0, 1.0, chiller.by_load(plant, i, 1.0))
        plant.full_fuel_per_sent[i] = plant.made_per_sent[i] * plant.fuel_per_made[i] * at_full_load
    for i in range(lanes):
        most_kwh = plant.rated_kw[i] * plant.capacity_share[i] * plant.sent_per_made[i] * sky.step_h
        # In an outage that no plan foresaw, cogeneration runs whatever it was told.
        steps_in = (plant.electric_efficiency[i] > 0) & (plant.backs_up[i] > sky.grid_connected)
        is_held = (plant.automatic[i] == 0) & (not steps_in)
        told_kwh = min(plant.set_point_kw[i] * plant.sent_per_set[i] * sky.step_h, most_kwh)
        # The dispatch finds the load that it follows, and raises its offer to that.
        waits = plant.follows_power[i] * plant.backs_up[i] * (not steps_in)
        plant.most_kwh[i], plant.offered_kwh[i] = most_kwh, pick(is_held, told_kwh, most_kwh * (1 - waits))
        plant.least_kwh[i] = min(plant.least_load[i] * most_kwh, pick(is_held, told_kwh, most_kwh))
        plant.runs_for_kwh[i] = pick(is_held, told_kwh, 0.0) * plant.dumps[i] * plant.backs_up[i]
        plant.is_free[i] = pick(is_held, 0.0, plant.backs_up[i])
        plant.fuel_per_sent[i] = plant.full_fuel_per_sent[i]


def start(plant: Tile, sky: Sky, lanes: int) -> None:
    """Flag the fuels, sizes and curves that any unit of the tile has, so that a step can skip the others."""
    for fuel in range(_FUEL_COUNT):
        plant.has_fuel[fuel] = any_of(plant.burns[fuel], lanes)
    plant.has_curve[0], plant.has_chiller[0] = any_of(plant.is_curved, lanes), any_of(plant.is_chiller, lanes)
    plant.varies[0] = any_of(plant.has_size, lanes) or any_of(plant.is_chiller, lanes)


def offer(plant: Tile, sky: Sky, lanes: int) -> None:
    """Set the ports, unless they stay as they were prepared: for a plant with no size that no rule has yet held."""
    is_held = False
    for i in range(lanes):
        is_held |= plant.automatic[i] == 0
    if plant.varies[0] or is_held:
        plant.varies[0] = 1.0
        _limit(plant, sky, lanes)


def convert(plant: Tile, sky: Sky, lanes: int) -> None:
    """Set Q_made, F and E from Q_sent, and book F under the plant's fuel."""
    for i in range(lanes if plant.varies[0] else 0):
        sent_kwh = 0.0
        for carrier in range(_CARRIER_COUNT):
            sent_kwh += plant.sent_kwh[carrier, i]
        runs_for_kwh = min(max(plant.runs_for_kwh[i], sent_kwh + plant.told_to_dump_kwh[i]), plant.most_kwh[i])
        plant.dumped_kwh[i] = max(runs_for_kwh - sent_kwh, 0.0)
        plant.unused_kwh[i] = plant.dumped_kwh[i] * plant.made_per_sent[i]
        plant.part_load[i] = plant.has_size[i] * runs_for_kwh / max(plant.most_kwh[i], TINY)
        plant.steady_load[i] = pick(
            plant.has_size[i] > 0, max(plant.part_load[i], plant.least_steady_load[i], TINY), 1.0
        )
    for i in range(lanes if plant.has_chiller[0] else 0):
        plant.fuel_share[i] = pick(plant.is_chiller[i] > 0, chiller.by_load(plant, i, plant.steady_load[i]), 1.0)
    for i in range(lanes if plant.has_curve[0] else 0):
        if plant.is_curved[i]:
            plant.fuel_share[i] = 1 / along(plant.loads, plant.efficiencies, i, plant.steady_load[i])
    for i in range(lanes if plant.varies[0] else 0):
        plant.fuel_per_sent[i] = plant.made_per_sent[i] * plant.fuel_per_made[i] * plant.fuel_share[i]
    for i in range(lanes):
        made_kwh = plant.unused_kwh[i]
        for carrier in range(_CARRIER_COUNT):
            plant.made_kwh[carrier, i] = plant.sent_kwh[carrier, i] * plant.made_per_sent[i]
            made_kwh += plant.made_kwh[carrier, i]
        at_full_load_kwh = made_kwh * plant.fuel_per_made[i]
        plant.generation_kwh[i] = at_full_load_kwh * plant.electric_efficiency[i]
        plant.burnt_kwh[i] = at_full_load_kwh * plant.fuel_share[i]
    for fuel in range(_FUEL_COUNT):
        for i in range(lanes if plant.has_fuel[fuel] else 0):
            plant.fuel_kwh[fuel, i] = plant.burnt_kwh[i] * plant.burns[fuel, i]


MODEL = ComponentModel(
    ("DistrictHeating", "DistrictCooling", "Cogeneration"),
    tile(
        f"""
        made_per_sent rated_fuel_per_made electric_efficiency power_per_sent sent_per_made sent_per_set rated_kw
        has_size least_load steady_load fuel_share
        least_steady_load is_curved is_chiller follows_power dumps priority set_point_kw automatic backs_up is_free
        fuel_per_made full_fuel_per_sent fuel_per_sent part_load unused_kwh burnt_kwh generation_kwh
        {" ".join(f"{port}_kwh" for port in _PORTS)} {chiller.FIELDS}
        """,
        {"has_fuel": _FUEL_COUNT, "has_curve": 1, "has_chiller": 1, "varies": 1},
        sent_kwh=_CARRIER_COUNT,
        made_kwh=_CARRIER_COUNT,
        burns=_FUEL_COUNT,
        fuel_kwh=_FUEL_COUNT,
        loads=POINTS,
        efficiencies=POINTS,
        **chiller.ROWS,
    ),
    prepare,
    {Phase.START: start, Phase.DEMAND: offer, Phase.CONVERT: convert},
    inputs={"Priority": "priority", "OutputSetPoint": "set_point_kw", **chiller.INPUTS},
    sensors={
        "ElectricityGeneration": "generation_kwh",
        "PartLoad": "part_load",
        "UnusedHeat": "unused_kwh",
        **{sensor: ("made_kwh", row) for row, sensor in enumerate(_CARRIERS.values())},
        **{f"{fuel}Use": ("fuel_kwh", row) for row, fuel in enumerate(FUELS)},
    },
    ports={
        **{arc: ("sent_kwh", row) for row, arc in enumerate(_CARRIERS)},
        **{port: f"{port}_kwh" for port in _PORTS},
    },
    released={"OutputSetPoint": "automatic"},
    faults=faults,
)
