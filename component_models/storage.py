"""What batteries, vehicles and tanks share. By the thesis's eq. 8:

    store = retention x store + (efficiency x charge - discharge / efficiency)

Each step a store states what it can take and give, at its terminals; the network decides what moves. Curves and
wear are those of CityLearn (Vazquez-Canteli et al. 2020, eq. 13 to 15).
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from component_models.curves import POINTS, along, curve_rows
from component_models.model import TINY, Array, Fault, Parameters, Prepared, Sky, Tile, given_or, helper

DEFAULT_C_RATE_PER_H = 0.5
CHARGE, DISCHARGE = 0, 1

_PORTS = ("takes", "gives", "told_to_take", "told_to_give", "reserve", "charged", "discharged")
PORTS = {port: f"{port}_kwh" for port in _PORTS}
SENSORS = {"State": "state_percent", "ChargingPower": "charging_kw", "DisChargingPower": "discharging_kw"}
# `backs_up` is 0 under a plan, which has allowed for every shortage itself.
FIELDS = f"""
    capacity_kwh usable_kwh wear percent_per_kwh minimum_kwh hourly_retention step_retention
    set_point_kw automatic backs_up stored_kwh health_percent tapers is_curved
    {" ".join(PORTS.values())} {" ".join(SENSORS.values())}
"""
# Whether any unit of the tile has a curve or wear. Helpers take it as a constant: without, their loop vectorises.
FLAGS = {"has_curves": 1}
# Those with two rows have one for charging and one for discharging. `claimed` is the efficiency of `claim_kwh`.
ROWS = {
    **dict.fromkeys(("efficiency", "limit_kw", "claim_kwh", "claimed"), 2),
    **dict.fromkeys(("taper_x", "taper_y", "efficiency_x", "efficiency_y"), POINTS),
}


def prepare(p: Parameters, default_limit_kw: Array | float) -> Prepared:
    """With an efficiency curve, `efficiency` is its worst."""
    capacity_kwh = p["Capacity"]
    none = np.full(len(capacity_kwh), "")
    taper, curve = (curve_rows(p.get(name, none)) for name in ("PowerCurve", "EfficiencyCurve"))
    is_curved = curve[0, -1] > 0
    efficiencies = np.array([p["ChargingEfficiency"], p["DischargingEfficiency"]])
    floor_kwh = np.maximum(p.get("MinimumStoredEnergy", 0.0), (1 - p.get("DepthOfDischarge", 1.0)) * capacity_kwh)
    return {
        "capacity_kwh": capacity_kwh,
        "usable_kwh": capacity_kwh,
        "wear": p.get("CapacityLoss", 0.0),
        "health_percent": 100.0,
        "percent_per_kwh": 100 / np.where(capacity_kwh > 0, capacity_kwh, np.inf),
        "minimum_kwh": np.minimum(floor_kwh, capacity_kwh),
        "efficiency": np.where(is_curved, np.sqrt(curve[1].min(axis=0)), efficiencies),
        "limit_kw": np.array(
            [given_or(p[f"{way}PowerLimit"], default_limit_kw) for way in ("Charging", "Discharging")]
        ),
        "tapers": taper[0, -1] > 0,
        "is_curved": is_curved,
        **dict(zip(("taper_x", "taper_y", "efficiency_x", "efficiency_y"), (*taper, *curve), strict=True)),
        "automatic": 1.0,
        "backs_up": 1.0,
        "set_point_kw": 0.0,
        "hourly_retention": p["SelfDischargeEfficiency"],
        "stored_kwh": capacity_kwh * p["InitialState"] / 100,
    }


def faults(p: Parameters) -> Iterator[Fault]:
    message = "MinimumStoredEnergy is above Capacity. Lower it; both are in kWh."
    yield Fault(p["MinimumStoredEnergy"] > p["Capacity"], ("MinimumStoredEnergy",), message)
    floor_kwh = np.maximum(p["MinimumStoredEnergy"], (1 - p["DepthOfDischarge"]) * given_or(p["Capacity"], 1e9))
    is_below = p["InitialState"] / 100 * given_or(p["Capacity"], 1e9) < floor_kwh * (1 - 1e-9)
    message = "it is Cyclic, but starts below the least that it may be discharged to. Raise InitialState."
    yield Fault(is_below & (np.asarray(p.get("Cyclic", "No")) == "Yes"), ("InitialState", "Cyclic"), message)
    is_curved, names = curve_rows(p["EfficiencyCurve"])[0, -1] > 0, ("ChargingEfficiency", "DischargingEfficiency")
    message = f"EfficiencyCurve takes the place of {' and '.join(names)}, which are not used. Remove them."
    yield Fault(is_curved & ((p[names[0]] > 0) | (p[names[1]] > 0)), names, message, is_error=False)


@helper
def start(store: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        store.has_curves[0] += store.tapers[i] + store.is_curved[i] + store.wear[i]
        store.step_retention[i] = store.hourly_retention[i] ** sky.step_h
        store.state_percent[i] = store.stored_kwh[i] * store.percent_per_kwh[i]


@helper
def _efficiency(store: Tile, sky: Sky, i: int, way: int, kwh: float) -> float:
    share = kwh / (sky.step_h * store.limit_kw[way, i] + TINY)
    return math.sqrt(along(store.efficiency_x, store.efficiency_y, i, share))


@helper
def claim(store: Tile, sky: Sky, i: int, way: int, stored_kwh: float, wanted_kwh: float, curves: bool) -> float:
    """How much of this it can take or give."""
    limit_kwh = store.limit_kw[way, i] * sky.step_h
    if curves and store.tapers[i]:
        limit_kwh *= along(store.taper_x, store.taper_y, i, 0.01 * stored_kwh * store.percent_per_kwh[i])
    most_kwh: float = min(wanted_kwh, limit_kwh)
    kwh, efficiency = most_kwh, store.efficiency[way, i]
    # The room depends on the efficiency, and that on the power. CityLearn goes round twice.
    is_curved = curves and store.is_curved[i] > 0
    for _ in range(2 if is_curved else 1):
        if is_curved:
            efficiency = _efficiency(store, sky, i, way, kwh)
        if way == CHARGE:
            kwh = min(most_kwh, max(store.usable_kwh[i] - stored_kwh, 0.0) / efficiency)
        else:
            kwh = min(most_kwh, max(stored_kwh - store.minimum_kwh[i], 0.0) * efficiency)
        if kwh == most_kwh:
            break
    store.claim_kwh[way, i], store.claimed[way, i] = kwh, efficiency
    return kwh


@helper
def obey(store: Tile, sky: Sky, i: int, told_kwh: float, curves: bool) -> None:
    store.told_to_take_kwh[i], store.told_to_give_kwh[i] = 0.0, 0.0
    if told_kwh > 0:
        store.told_to_take_kwh[i] = claim(store, sky, i, CHARGE, store.stored_kwh[i], told_kwh, curves)
    elif told_kwh < 0:
        store.told_to_give_kwh[i] = claim(store, sky, i, DISCHARGE, store.stored_kwh[i], -told_kwh, curves)


@helper
def _efficiency_of(store: Tile, sky: Sky, i: int, way: int, kwh: float, curves: bool) -> float:
    """Of what has moved, which may be less than was claimed."""
    efficiency: float = store.efficiency[way, i]
    if curves and store.is_curved[i] and kwh > 0:
        is_claim = abs(kwh - store.claim_kwh[way, i]) <= 1e-9 * kwh
        efficiency = store.claimed[way, i] if is_claim else _efficiency(store, sky, i, way, kwh)
    return efficiency


@helper
def after_charging_kwh(store: Tile, sky: Sky, i: int, curves: bool) -> float:
    gain_kwh = store.charged_kwh[i] * _efficiency_of(store, sky, i, CHARGE, store.charged_kwh[i], curves)
    # Wear may have left more in it than it can now hold.
    filled_kwh: float = min(store.stored_kwh[i] + gain_kwh, max(store.usable_kwh[i], store.stored_kwh[i]))
    return filled_kwh


@helper
def hold_reserve(store: Tile, sky: Sky, i: int, most_kwh: float) -> None:
    """Set what it could still give in this step, whatever it was told, up to `most_kwh` in all."""
    claim_kwh, claimed = store.claim_kwh[DISCHARGE, i], store.claimed[DISCHARGE, i]
    all_kwh = claim(store, sky, i, DISCHARGE, after_charging_kwh(store, sky, i, True), most_kwh, True)
    store.reserve_kwh[i] = store.backs_up[i] * max(all_kwh - store.discharged_kwh[i], 0.0)
    # A reserve that is not drawn on must change nothing.
    store.claim_kwh[DISCHARGE, i], store.claimed[DISCHARGE, i] = claim_kwh, claimed


@helper
def settle_unit(store: Tile, sky: Sky, i: int, curves: bool) -> None:
    filled_kwh, given_kwh = after_charging_kwh(store, sky, i, curves), store.discharged_kwh[i]
    loss_kwh = given_kwh / _efficiency_of(store, sky, i, DISCHARGE, given_kwh, curves)
    store.stored_kwh[i] = max(filled_kwh - loss_kwh, min(store.minimum_kwh[i], filled_kwh))
    store.state_percent[i] = min(store.stored_kwh[i] * store.percent_per_kwh[i], 100.0)
    store.charging_kw[i], store.discharging_kw[i] = store.charged_kwh[i] / sky.step_h, given_kwh / sky.step_h
    if curves and store.wear[i] * store.usable_kwh[i] > 0:
        cycles = (store.charged_kwh[i] + given_kwh) / (2.0 * store.usable_kwh[i])
        store.usable_kwh[i] = max(store.usable_kwh[i] - store.wear[i] * store.capacity_kwh[i] * cycles, 0.0)
        store.health_percent[i] = store.usable_kwh[i] * store.percent_per_kwh[i]


def settle(store: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes if store.has_curves[0] else 0):
        settle_unit(store, sky, i, True)
    for i in range(0 if store.has_curves[0] else lanes):
        settle_unit(store, sky, i, False)


def balance_kwh(factors: Sequence[Any], before: Any, after: Any, charged: Any, discharged: Any) -> Any:
    """Zero where an optimiser's stores and flows obey the step. `factors` are as from `linear_factors`."""
    retention, per_charged, per_discharged = factors
    return retention * before + per_charged * charged - per_discharged * discharged - after


def linear_factors(store: Mapping[str, float], efficiencies: Array) -> Array:
    """A column for each of these pairs of efficiencies."""
    return np.array([np.full(efficiencies.shape[1], store["step_retention"]), efficiencies[0], 1 / efficiencies[1]])
