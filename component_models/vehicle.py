"""An electric vehicle: a battery that arrives with some charge and must leave with more.

While it is plugged in, it follows the balance and the limits of `storage`. On arrival its store is set to S_arr.

    due(t) = min(S_req / r^t, C) - P_sure * t - S
    P_sure = P_c * (lowest value of the power curve) * (lowest eta_c)
    driving = (S when it left) - S_arr,  in the step in which it arrives
    unmet = pos(S_req - S),  at the end of the step in which it leaves

    Symbol  Unit  Meaning                                                          Held in
    S       kWh   Energy stored                                                    `stored_kwh`
    S_arr   kWh   Store on arrival: `ArrivalState` of the capacity                 `arrival_kwh`
    S_req   kWh   Store that it must leave with: `RequiredState`, at most C        `required_kwh`
    C       kWh   Capacity that wear has left                                      `usable_kwh`
    r       -     Share of the store that is left after an hour                    `SelfDischargeEfficiency`
    P_c     kW    Limit on charging, at the terminals                              `ChargingPowerLimit`
    P_sure  kW    Rate at which the store can rise at any state of charge          `sure_kw`
    t       h     Time in which it may still charge after this step
    due     kWh   What it must store in this step; if negative, what it can spare

Left to itself it charges at once, with t = 0, and so it does in an outage unless it is told to discharge. Under a rule,
t is the time from the end of the step until it leaves, and it follows `PowerSetPoint` (positive for charging) only as
far as it still stores what is due. A plan is followed as it is. A stay is shorter than a day, but may go on through a
weekend.

Source: Jung 2021, eq. 8, for the balance. The daily trip and the rule for charging are assumptions.
"""

import math
from collections.abc import Iterator

import numpy as np

from component_models import storage
from component_models.model import (
    Array,
    ComponentModel,
    Fault,
    Parameters,
    Phase,
    Prepared,
    Sky,
    Tile,
    given_or,
    helper,
    tile,
)
from component_models.storage import CHARGE, DISCHARGE, after_charging_kwh, hold_reserve, obey, settle_unit

# Places in the sky's rows of days off.
_YESTERDAY, _TODAY = 0, 1


def prepare(p: Parameters) -> Prepared:
    own = storage.prepare(p, p["ChargingPowerLimit"])
    return own | {
        "arrival_h": p["ArrivalHour"] - 1,
        "stay_h": (p["DepartureHour"] - p["ArrivalHour"]) % 24,
        "stays_at_weekends": p["AtWeekends"] == "PluggedIn",
        "away_at_weekends": p["AtWeekends"] == "Away",
        # The energy that it can count on storing in an hour, at any state of charge.
        "sure_kw": p["ChargingPowerLimit"] * np.min(own["taper_y"], axis=0) * np.asarray(own["efficiency"])[CHARGE],
        # A plan may choose the first charge of a vehicle without InitialState.
        "first_kwh": math.nan,
        "plugged_in": 1.0,
    }


def sizes(p: Parameters) -> dict[str, Array]:
    """Return the limit on discharging, which equals that on charging unless it is given."""
    return {"DischargingPowerLimit": given_or(p["DischargingPowerLimit"], p["ChargingPowerLimit"])}


def faults(p: Parameters) -> Iterator[Fault]:
    yield from storage.faults(p)
    message = "it arrives in the hour in which it leaves. Give different hours, or make it an ElectricityBattery."
    yield Fault(p["ArrivalHour"] == p["DepartureHour"], ("DepartureHour",), message)
    message = "it arrives fuller than it must leave, so that its trips would make energy. Lower ArrivalState."
    yield Fault(p["ArrivalStateMean"] > p["RequiredStateMean"], ("ArrivalState",), message)


@helper
def _stay(car: Tile, sky: Sky, i: int) -> tuple[float, float]:
    """Return the hours since the vehicle last arrived, and the hours until it leaves, which are 0 while it is away."""
    since_h = (sky.clock_h - car.arrival_h[i]) % 24.0
    arrived_on = _YESTERDAY if sky.clock_h < car.arrival_h[i] else _TODAY
    leaves_on = arrived_on + 1 if car.arrival_h[i] + car.stay_h[i] >= 24.0 else arrived_on
    left_h: float = car.stay_h[i] - since_h
    if car.away_at_weekends[i] and sky.days_off_from[arrived_on] > 0:
        left_h = 0.0
    elif car.stays_at_weekends[i]:
        left_h += 24.0 * sky.days_off_from[leaves_on]
        since_h += 24.0 * sky.days_off_before[leaves_on]
    return since_h, max(left_h, 0.0)


@helper
def _due_kwh(car: Tile, i: int, stored_kwh: float, later_h: float) -> float:
    """Return what it must store now to leave charged after `later_h` more hours; if negative, what it can spare."""
    target_kwh = min(car.required_kwh[i] / car.hourly_retention[i] ** later_h, car.usable_kwh[i])
    due_kwh: float = target_kwh - car.sure_kw[i] * later_h - stored_kwh
    return due_kwh


@helper
def _read_trip(car: Tile, i: int) -> None:
    """Turn this step's states of arrival and departure from percent into kWh."""
    per_percent = 0.01 * car.capacity_kwh[i]
    car.arrival_kwh[i] = per_percent * car.arrival_percent[i]
    car.required_kwh[i] = min(per_percent * car.required_percent[i], car.usable_kwh[i])


@helper
def _begin_as_on_other_days(car: Tile, sky: Sky, i: int) -> None:
    """Set the first store as if the vehicle had charged at full power since it last arrived.

    `is_unsettled` marks this as a first guess, which a warm-up run or a plan may replace.
    """
    _read_trip(car, i)
    since_h, left_h = _stay(car, sky, i)
    car.stored_kwh[i], car.plugged_in[i] = car.arrival_kwh[i], since_h > 0 and left_h > 0
    for _ in range(round((since_h if car.plugged_in[i] else car.stay_h[i]) / sky.step_h)):
        car.stored_kwh[i] *= car.step_retention[i]
        obey(car, sky, i, max(_due_kwh(car, i, car.stored_kwh[i], 0.0), 0.0) / car.efficiency[CHARGE, i], True)
        car.charged_kwh[i] = car.told_to_take_kwh[i]
        car.stored_kwh[i] = after_charging_kwh(car, sky, i, True)
    car.charged_kwh[i], car.is_unsettled[i] = 0.0, 1.0


def start(car: Tile, sky: Sky, lanes: int) -> None:
    """Start the stores, and find the first charge of each vehicle that has no `InitialState`."""
    storage.start(car, sky, lanes)
    for i in range(lanes):
        if math.isnan(car.stored_kwh[i]):
            _begin_as_on_other_days(car, sky, i)
            car.state_percent[i] = car.stored_kwh[i] * car.percent_per_kwh[i]


def ask(car: Tile, sky: Sky, lanes: int) -> None:
    """Follow arrivals and departures, apply the self-discharge, and set what each vehicle asks to take or give."""
    for i in range(lanes):
        if car.is_unsettled[i] and not math.isnan(car.first_kwh[i]):
            car.stored_kwh[i] = car.first_kwh[i]
        car.is_unsettled[i], left_h = 0.0, _stay(car, sky, i)[1]
        car.left_h[i], car.arrives[i], car.driving_kwh[i] = left_h, left_h > 0 and not car.plugged_in[i], 0.0
        car.plugged_in[i], told_kwh = left_h > 0, 0.0
        _read_trip(car, i)
        if left_h > 0:
            if car.arrives[i]:
                car.driving_kwh[i], car.stored_kwh[i] = car.stored_kwh[i] - car.arrival_kwh[i], car.arrival_kwh[i]
            car.stored_kwh[i] *= car.step_retention[i]
            told_kwh = car.set_point_kw[i] * sky.step_h
            # In an outage, surplus that it does not take now may be lost.
            at_once = car.automatic[i] or (car.backs_up[i] > sky.grid_connected and told_kwh >= 0)
            later_h = 0.0 if at_once else left_h - sky.step_h
            due_kwh = _due_kwh(car, i, car.stored_kwh[i], later_h)
            if car.backs_up[i] and due_kwh > 0:
                told_kwh = max(told_kwh, due_kwh / car.efficiency[CHARGE, i])
            elif car.backs_up[i]:
                told_kwh = max(told_kwh, due_kwh * car.efficiency[DISCHARGE, i])
        obey(car, sky, i, told_kwh, True)


def reserve(car: Tile, sky: Sky, lanes: int) -> None:
    """Set what each vehicle can spare as a last resort, and `urgent_kwh`, the charge that cannot wait."""
    for i in range(lanes):
        stored_kwh, later_h = after_charging_kwh(car, sky, i, True), max(car.left_h[i] - sky.step_h, 0.0)
        # In an outage it counts on charging again once the grid is back. Under an import limit it does not count on
        # charging again at all.
        outage_left_h = max(sky.outage_left_h, car.trial_left_h[i])
        charging_h = 0.0 if sky.grid_connected else max(car.left_h[i] - outage_left_h, 0.0)
        target_kwh = _due_kwh(car, i, 0.0, later_h) + car.sure_kw[i] * (later_h - charging_h)
        hold_reserve(car, sky, i, car.plugged_in[i] * max(stored_kwh - target_kwh, 0.0) * car.efficiency[DISCHARGE, i])
        due_kwh = car.plugged_in[i] * _due_kwh(car, i, stored_kwh, later_h)
        room_kwh = car.told_to_take_kwh[i] - car.charged_kwh[i]
        car.urgent_kwh[i] = car.backs_up[i] * max(min(due_kwh / car.efficiency[CHARGE, i], room_kwh), 0.0)


def settle(car: Tile, sky: Sky, lanes: int) -> None:
    """Apply the balance, and count what a vehicle lacks as it leaves."""
    for i in range(lanes):
        settle_unit(car, sky, i, True)
        leaves = 0 < car.left_h[i] <= sky.step_h
        car.unmet_kwh[i] = max(car.required_kwh[i] - car.stored_kwh[i], 0.0) * leaves
        car.all_unmet_kwh[i] += car.unmet_kwh[i]
        car.trial_left_h[i] = max(car.trial_left_h[i] - sky.step_h, 0.0)


# Outages that are tried side by side share the sky, so each lane has the rest of its own in `trial_left_h`.
_FIELDS = """
    arrival_h stay_h stays_at_weekends away_at_weekends arrival_percent required_percent sure_kw is_unsettled first_kwh
    plugged_in left_h arrives arrival_kwh required_kwh driving_kwh urgent_kwh unmet_kwh all_unmet_kwh
    trial_left_h
"""
_SENSORS = {
    "Health": "health_percent",
    "PluggedIn": "plugged_in",
    "HoursToDeparture": "left_h",
    "DrivingUse": "driving_kwh",
    "UnmetCharge": "unmet_kwh",
}
MODEL = ComponentModel(
    ("ElectricVehicle",),
    tile(storage.FIELDS + _FIELDS, storage.FLAGS, **storage.ROWS),
    prepare,
    {Phase.START: start, Phase.DEMAND: ask, Phase.RESERVE: reserve, Phase.SETTLE: settle},
    inputs={"PowerSetPoint": "set_point_kw", "ArrivalState": "arrival_percent", "RequiredState": "required_percent"},
    sensors=storage.SENSORS | _SENSORS,
    ports=storage.PORTS | {"urgent": "urgent_kwh"},
    totals={"unmet_kwh": "all_unmet_kwh"},
    released={"PowerSetPoint": "automatic"},
    faults=faults,
    sizes=sizes,
)
