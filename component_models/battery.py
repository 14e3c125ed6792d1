"""Battery, by the thesis's eq. 8: store = retention x store + (efficiency x charge - discharge / efficiency).

Each step it states what it can take and give, at the terminals; the network decides what moves.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from component_models.model import Fault, Model, Parameters, Phase, Prepared, Sky, Tile, given_or, helper, tile

DEFAULT_C_RATE_PER_H = 0.5


def prepare(p: Parameters) -> Prepared:
    capacity_kwh = p["Capacity"]
    return {
        "capacity_kwh": capacity_kwh,
        "percent_per_kwh": 100 / np.where(capacity_kwh > 0, capacity_kwh, np.inf),
        "minimum_kwh": p["MinimumStoredEnergy"],
        "charge_efficiency": p["ChargingEfficiency"],
        "discharge_efficiency": p["DischargingEfficiency"],
        "charge_limit_kw": given_or(p["ChargingPowerLimit"], DEFAULT_C_RATE_PER_H * capacity_kwh),
        "discharge_limit_kw": given_or(p["DischargingPowerLimit"], DEFAULT_C_RATE_PER_H * capacity_kwh),
        "automatic": 1.0,
        "set_point_kw": 0.0,
        "hourly_retention": p["SelfDischargeEfficiency"],
        "stored_kwh": capacity_kwh * p["InitialState"] / 100,
    }


def faults(p: Parameters) -> Iterator[Fault]:
    message = "MinimumStoredEnergy is above Capacity. Lower it; both are in kWh."
    yield Fault(p["MinimumStoredEnergy"] > p["Capacity"], ("MinimumStoredEnergy",), message)


def start(battery: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        battery.step_retention[i] = battery.hourly_retention[i] ** sky.step_h
        battery.state_percent[i] = battery.stored_kwh[i] * battery.percent_per_kwh[i]


@helper
def deliverable_kwh(battery: Tile, sky: Sky, i: int, stored_kwh: float) -> float:
    spare_kwh = max(stored_kwh - battery.minimum_kwh[i], 0.0) * battery.discharge_efficiency[i]
    most_kwh: float = min(spare_kwh, battery.discharge_limit_kw[i] * sky.step_h)
    return most_kwh


def claim(battery: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        stored_kwh = battery.stored_kwh[i] * battery.step_retention[i]
        room_kwh = (battery.capacity_kwh[i] - stored_kwh) / battery.charge_efficiency[i]
        intake_kwh = min(room_kwh, battery.charge_limit_kw[i] * sky.step_h)
        told_kwh = battery.set_point_kw[i] * sky.step_h
        battery.stored_kwh[i] = stored_kwh
        battery.takes_kwh[i] = intake_kwh * battery.automatic[i]
        battery.told_to_take_kwh[i] = min(intake_kwh, max(told_kwh, 0.0))
        battery.told_to_give_kwh[i] = min(deliverable_kwh(battery, sky, i, stored_kwh), max(-told_kwh, 0.0))


def offer(battery: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        stored_kwh = battery.stored_kwh[i] + battery.charged_kwh[i] * battery.charge_efficiency[i]
        battery.gives_kwh[i] = deliverable_kwh(battery, sky, i, stored_kwh) * battery.automatic[i]


def settle(battery: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        gain_kwh = battery.charged_kwh[i] * battery.charge_efficiency[i]
        loss_kwh = battery.discharged_kwh[i] / battery.discharge_efficiency[i]
        # The limits only remove rounding.
        battery.stored_kwh[i] = min(max(battery.stored_kwh[i] + gain_kwh - loss_kwh, 0.0), battery.capacity_kwh[i])
        battery.state_percent[i] = min(battery.stored_kwh[i] * battery.percent_per_kwh[i], 100.0)
        battery.charging_kw[i] = battery.charged_kwh[i] / sky.step_h
        battery.discharging_kw[i] = battery.discharged_kwh[i] / sky.step_h


def balance_kwh(factors: Sequence[Any], before: Any, after: Any, charged: Any, discharged: Any) -> Any:
    """Zero where an optimiser's stores and flows obey the steps above. `factors` are as from `linear_factors`."""
    retention, per_charged, per_discharged = factors
    return retention * before + per_charged * charged - per_discharged * discharged - after


def linear_factors(battery: Mapping[str, float]) -> list[float]:
    return [battery["step_retention"], battery["charge_efficiency"], 1 / battery["discharge_efficiency"]]


_PORTS = ("takes", "gives", "told_to_take", "told_to_give", "charged", "discharged")
MODEL = Model(
    ("ElectricityBattery",),
    tile("""
        capacity_kwh percent_per_kwh minimum_kwh charge_efficiency discharge_efficiency
        charge_limit_kw discharge_limit_kw hourly_retention step_retention
        set_point_kw automatic stored_kwh
        takes_kwh gives_kwh told_to_take_kwh told_to_give_kwh charged_kwh discharged_kwh
        state_percent charging_kw discharging_kw
    """),
    prepare,
    {Phase.START: start, Phase.DEMAND: claim, Phase.OFFER: offer, Phase.SETTLE: settle},
    inputs={"PowerSetPoint": "set_point_kw"},
    sensors={"State": "state_percent", "ChargingPower": "charging_kw", "DisChargingPower": "discharging_kw"},
    ports={port: f"{port}_kwh" for port in _PORTS},
    released={"PowerSetPoint": "automatic"},
    faults=faults,
)
