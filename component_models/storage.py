"""The energy balance that batteries, vehicles and tanks share.

    S = r^dt * S' + eta_c * E_c - E_d / eta_d
    E_c <= min(k * P_c * dt, pos(C - r^dt * S') / eta_c)
    E_d <= min(k * P_d * dt, pos(r^dt * S' + eta_c * E_c - S_min) * eta_d)
    C = pos(C' - w * C_0 * (E_c + E_d) / (2 * C'))

    Symbol  Unit  Meaning                                              Held in
    S       kWh   Energy stored                                        `stored_kwh`
    E_c     kWh   Energy taken in at the terminals, zero or positive   `charged_kwh`
    E_d     kWh   Energy given out at the terminals, zero or positive  `discharged_kwh`
    r       -     Share of the store that is left after an hour        `SelfDischargeEfficiency`
    eta_c   -     Efficiency of charging                               `ChargingEfficiency`
    eta_d   -     Efficiency of discharging                            `DischargingEfficiency`
    P_c     kW    Limit on charging                                    `ChargingPowerLimit`
    P_d     kW    Limit on discharging                                 `DischargingPowerLimit`
    k       -     Share of that limit at the state of charge; else 1   `PowerCurve`
    C_0     kWh   Capacity when new                                    `Capacity`
    C       kWh   Capacity that wear has left                          `usable_kwh`
    w       -     Share of C_0 that a full cycle takes                 `CapacityLoss`
    S_min   kWh   Least store that discharging may leave               `minimum_kwh`

S_min is the larger of `MinimumStoredEnergy` and (1 - `DepthOfDischarge`) * C_0; self-discharge may go below it. While
the grid is there, S_min is also at least a battery's `Reserve`, which is held in `backup_kwh`. An `EfficiencyCurve`
gives the round trip by the power as a share of its limit, and each way takes the square root.

In each step a store states its limits through ports, and the dispatch writes back `charged` and `discharged`:

- `takes` and `gives` are what it can take from surplus, and give to demand, when it is left to itself.
- `told_to_take` and `told_to_give` are what it can do of `PowerSetPoint`, which is positive for charging.
- `reserve` is what it could give beyond that, as a last resort.

Source: Jung 2021, eq. 8, for the balance. Vazquez-Canteli et al. 2020, section 2.7 and eq. 13 to 15, for the curves and
the wear, which is counted here at the terminals.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from component_models.curves import POINTS, along, curve_rows
from component_models.model import TINY, Array, Fault, Parameters, Prepared, Sky, Tile, given_or, helper

DEFAULT_C_RATE_PER_H = 0.5
"""The assumed power limit of a battery, in kW per kWh of capacity, where none is given."""
CHARGE, DISCHARGE = 0, 1

_PORTS = ("takes", "gives", "told_to_take", "told_to_give", "reserve", "charged", "discharged")
PORTS = {port: f"{port}_kwh" for port in _PORTS}
SENSORS = {"State": "state_percent", "ChargingPower": "charging_kw", "DisChargingPower": "discharging_kw"}
# `backs_up` is 0 under a plan, which has allowed for every shortage itself.
FIELDS = f"""
    capacity_kwh usable_kwh wear percent_per_kwh minimum_kwh backup_kwh hourly_retention step_retention
    set_point_kw automatic backs_up stored_kwh health_percent tapers is_curved
    {" ".join(PORTS.values())} {" ".join(SENSORS.values())}
"""
# Whether any unit of the tile has a curve or wear. Helpers take it as the constant `curves`, so that the compiler makes
# a second loop without them, which vectorises.
FLAGS = {"has_curves": 1}
# Fields with two rows have one for charging and one for discharging. `claim_kwh` is the last result of `claim`, and
# `claimed` the efficiency that went with it. The power curve is called the taper.
ROWS = {
    **dict.fromkeys(("efficiency", "limit_kw", "claim_kwh", "claimed"), 2),
    **dict.fromkeys(("taper_x", "taper_y", "efficiency_x", "efficiency_y"), POINTS),
}


def prepare(p: Parameters, default_limit_kw: Array | float) -> Prepared:
    """Return the first values of a store's fields. With an efficiency curve, `efficiency` holds its lowest value."""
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
    """Set the retention over one step, r^dt, and the state of charge that rules see in the first step."""
    for i in range(lanes):
        store.has_curves[0] += store.tapers[i] + store.is_curved[i] + store.wear[i]
        store.step_retention[i] = store.hourly_retention[i] ** sky.step_h
        store.state_percent[i] = store.stored_kwh[i] * store.percent_per_kwh[i]


@helper
def _efficiency(store: Tile, sky: Sky, i: int, way: int, kwh: float) -> float:
    """Return the one-way efficiency for this energy in a step, as the square root of the curve's round trip."""
    share = kwh / (sky.step_h * store.limit_kw[way, i] + TINY)
    return math.sqrt(along(store.efficiency_x, store.efficiency_y, i, share))


@helper
def _least_kwh(store: Tile, sky: Sky, i: int) -> float:
    """Return S_min for this step."""
    least_kwh: float = max(store.minimum_kwh[i], store.backup_kwh[i] * sky.grid_connected)
    return least_kwh


@helper
def claim(store: Tile, sky: Sky, i: int, way: int, stored_kwh: float, wanted_kwh: float, curves: bool) -> float:
    """Return how much of `wanted_kwh` the unit can take or give at its terminals while it holds `stored_kwh`.

    These are the limits on E_c and E_d, and `way` is CHARGE or DISCHARGE.
    """
    limit_kwh = store.limit_kw[way, i] * sky.step_h
    if curves and store.tapers[i]:
        limit_kwh *= along(store.taper_x, store.taper_y, i, 0.01 * stored_kwh * store.percent_per_kwh[i])
    most_kwh: float = min(wanted_kwh, limit_kwh)
    kwh, efficiency = most_kwh, store.efficiency[way, i]
    # The room depends on the efficiency, and that on the power. Two rounds of iteration are what CityLearn takes.
    is_curved = curves and store.is_curved[i] > 0
    for _ in range(2 if is_curved else 1):
        if is_curved:
            efficiency = _efficiency(store, sky, i, way, kwh)
        if way == CHARGE:
            kwh = min(most_kwh, max(store.usable_kwh[i] - stored_kwh, 0.0) / efficiency)
        else:
            kwh = min(most_kwh, max(stored_kwh - _least_kwh(store, sky, i), 0.0) * efficiency)
        if kwh == most_kwh:
            break
    store.claim_kwh[way, i], store.claimed[way, i] = kwh, efficiency
    return kwh


@helper
def obey(store: Tile, sky: Sky, i: int, told_kwh: float, curves: bool) -> None:
    """Set `told_to_take_kwh` or `told_to_give_kwh` to what the unit can do of `told_kwh`, positive to charge."""
    store.told_to_take_kwh[i], store.told_to_give_kwh[i] = 0.0, 0.0
    if told_kwh > 0:
        store.told_to_take_kwh[i] = claim(store, sky, i, CHARGE, store.stored_kwh[i], told_kwh, curves)
    elif told_kwh < 0:
        store.told_to_give_kwh[i] = claim(store, sky, i, DISCHARGE, store.stored_kwh[i], -told_kwh, curves)


@helper
def _efficiency_of(store: Tile, sky: Sky, i: int, way: int, kwh: float, curves: bool) -> float:
    """Return the efficiency for the energy that did move, which may be less than was claimed."""
    efficiency: float = store.efficiency[way, i]
    if curves and store.is_curved[i] and kwh > 0:
        is_claim = abs(kwh - store.claim_kwh[way, i]) <= 1e-9 * kwh
        efficiency = store.claimed[way, i] if is_claim else _efficiency(store, sky, i, way, kwh)
    return efficiency


@helper
def after_charging_kwh(store: Tile, sky: Sky, i: int, curves: bool) -> float:
    """Return the store after this step's charging and before its discharging."""
    gain_kwh = store.charged_kwh[i] * _efficiency_of(store, sky, i, CHARGE, store.charged_kwh[i], curves)
    # Wear may have left more in it than it can now hold.
    filled_kwh: float = min(store.stored_kwh[i] + gain_kwh, max(store.usable_kwh[i], store.stored_kwh[i]))
    return filled_kwh


@helper
def hold_reserve(store: Tile, sky: Sky, i: int, most_kwh: float) -> None:
    """Set what the unit could still give in this step, whatever it was told. `most_kwh` limits all of E_d."""
    claim_kwh, claimed = store.claim_kwh[DISCHARGE, i], store.claimed[DISCHARGE, i]
    all_kwh = claim(store, sky, i, DISCHARGE, after_charging_kwh(store, sky, i, True), most_kwh, True)
    store.reserve_kwh[i] = store.backs_up[i] * max(all_kwh - store.discharged_kwh[i], 0.0)
    # A reserve that is not drawn on must change nothing.
    store.claim_kwh[DISCHARGE, i], store.claimed[DISCHARGE, i] = claim_kwh, claimed


@helper
def settle_unit(store: Tile, sky: Sky, i: int, curves: bool) -> None:
    """Apply the balance and the wear to one unit, and set its sensors."""
    filled_kwh, given_kwh = after_charging_kwh(store, sky, i, curves), store.discharged_kwh[i]
    loss_kwh = given_kwh / _efficiency_of(store, sky, i, DISCHARGE, given_kwh, curves)
    store.stored_kwh[i] = max(filled_kwh - loss_kwh, min(_least_kwh(store, sky, i), filled_kwh))
    store.state_percent[i] = min(store.stored_kwh[i] * store.percent_per_kwh[i], 100.0)
    store.charging_kw[i], store.discharging_kw[i] = store.charged_kwh[i] / sky.step_h, given_kwh / sky.step_h
    if curves and store.wear[i] * store.usable_kwh[i] > 0:
        cycles = (store.charged_kwh[i] + given_kwh) / (2.0 * store.usable_kwh[i])
        store.usable_kwh[i] = max(store.usable_kwh[i] - store.wear[i] * store.capacity_kwh[i] * cycles, 0.0)
        store.health_percent[i] = store.usable_kwh[i] * store.percent_per_kwh[i]


def settle(store: Tile, sky: Sky, lanes: int) -> None:
    """Apply the balance and the wear to every unit, once the dispatch has set E_c and E_d."""
    for i in range(lanes if store.has_curves[0] else 0):
        settle_unit(store, sky, i, True)
    for i in range(0 if store.has_curves[0] else lanes):
        settle_unit(store, sky, i, False)


def balance_kwh(factors: Sequence[Any], before: Any, after: Any, charged: Any, discharged: Any) -> Any:
    """Return the residual of the balance, which an optimiser holds at zero. `factors` come from `linear_factors`."""
    retention, per_charged, per_discharged = factors
    return retention * before + per_charged * charged - per_discharged * discharged - after


def linear_factors(store: Mapping[str, float], efficiencies: Array) -> Array:
    """Return the rows r^dt, eta_c and 1 / eta_d, with a column for each column (eta_c, eta_d) of `efficiencies`."""
    return np.array([np.full(efficiencies.shape[1], store["step_retention"]), efficiencies[0], 1 / efficiencies[1]])
