"""An electric vehicle: a battery that arrives with some charge and must leave with more.

Left to itself it charges at once. When told otherwise, it still charges as soon as it would else run out of time.
"""

import math
from collections.abc import Iterator

import numpy as np

from component_models import storage
from component_models.model import Array, Fault, Model, Parameters, Phase, Prepared, Sky, Tile, given_or, helper, tile
from component_models.storage import CHARGE, DISCHARGE, obey, settle_unit, start_unit

_SATURDAY, _SUNDAY = 0, 1


def prepare(p: Parameters) -> Prepared:
    own = storage.prepare(p, p["ChargingPowerLimit"])
    return own | {
        "arrival_h": p["ArrivalHour"] - 1,
        "stay_h": (p["DepartureHour"] - p["ArrivalHour"]) % 24,
        "stays_at_weekends": p["AtWeekends"] == "PluggedIn",
        "away_at_weekends": p["AtWeekends"] == "Away",
        # What it can count on storing in an hour, at any charge.
        "sure_kw": p["ChargingPowerLimit"] * np.min(own["taper_y"], axis=0) * np.asarray(own["efficiency"])[CHARGE],
        "backs_up": 1.0,
        "plugged_in": 1.0,
    }


def sizes(p: Parameters) -> dict[str, Array]:
    return {"DischargingPowerLimit": given_or(p["DischargingPowerLimit"], p["ChargingPowerLimit"])}


def faults(p: Parameters) -> Iterator[Fault]:
    yield from storage.faults(p)
    message = "it arrives in the hour in which it leaves. Give different hours, or make it an ElectricityBattery."
    yield Fault(p["ArrivalHour"] == p["DepartureHour"], ("DepartureHour",), message)
    message = "it arrives fuller than it must leave, so that its trips would make energy. Lower ArrivalState."
    yield Fault(p["ArrivalStateMean"] > p["RequiredStateMean"], ("ArrivalState",), message)


@helper
def _hours_left(car: Tile, sky: Sky, i: int) -> float:
    """Until it leaves; 0 while it is away."""
    since_h = (sky.clock_h - car.arrival_h[i]) % 24.0
    arrived_on = (sky.day - (sky.clock_h < car.arrival_h[i])) % 7.0
    leaves_on = (arrived_on + (car.arrival_h[i] + car.stay_h[i] >= 24.0)) % 7.0
    left_h: float = car.stay_h[i] - since_h
    if car.away_at_weekends[i] and arrived_on <= _SUNDAY:
        left_h = 0.0
    elif car.stays_at_weekends[i] and leaves_on <= _SUNDAY:
        left_h += 48.0 if leaves_on == _SATURDAY else 24.0
    return max(left_h, 0.0)


def start(car: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        if math.isnan(car.stored_kwh[i]):
            car.stored_kwh[i] = 0.01 * car.arrival_percent[i] * car.capacity_kwh[i]
        start_unit(car, sky, i)


def ask(car: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        left_h, per_percent = _hours_left(car, sky, i), 0.01 * car.capacity_kwh[i]
        car.left_h[i], car.arrives[i], car.driving_kwh[i] = left_h, left_h > 0 and not car.plugged_in[i], 0.0
        car.plugged_in[i], car.arrival_kwh[i] = left_h > 0, per_percent * car.arrival_percent[i]
        car.required_kwh[i] = min(per_percent * car.required_percent[i], car.usable_kwh[i])
        told_kwh = 0.0
        if left_h > 0:
            if car.arrives[i]:
                car.driving_kwh[i], car.stored_kwh[i] = car.stored_kwh[i] - car.arrival_kwh[i], car.arrival_kwh[i]
            car.stored_kwh[i] *= car.step_retention[i]
            told_kwh, later_h = car.set_point_kw[i] * sky.step_h, 0.0 if car.automatic[i] else left_h - sky.step_h
            target_kwh = min(car.required_kwh[i] / car.hourly_retention[i] ** later_h, car.usable_kwh[i])
            due_kwh = target_kwh - car.sure_kw[i] * later_h - car.stored_kwh[i]
            if car.backs_up[i] and due_kwh > 0:
                told_kwh = max(told_kwh, due_kwh / car.efficiency[CHARGE, i])
            elif car.backs_up[i]:
                told_kwh = max(told_kwh, due_kwh * car.efficiency[DISCHARGE, i])
        obey(car, sky, i, told_kwh, True)


def settle(car: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        settle_unit(car, sky, i, True)
        leaves = 0 < car.left_h[i] <= sky.step_h
        car.unmet_kwh[i] = max(car.required_kwh[i] - car.stored_kwh[i], 0.0) * leaves
        car.all_unmet_kwh[i] += car.unmet_kwh[i]


_FIELDS = """
    arrival_h stay_h stays_at_weekends away_at_weekends arrival_percent required_percent sure_kw backs_up
    plugged_in left_h arrives arrival_kwh required_kwh driving_kwh unmet_kwh all_unmet_kwh
"""
_SENSORS = {
    "Health": "health_percent",
    "PluggedIn": "plugged_in",
    "HoursToDeparture": "left_h",
    "DrivingUse": "driving_kwh",
    "UnmetCharge": "unmet_kwh",
}
MODEL = Model(
    ("ElectricVehicle",),
    tile(storage.FIELDS + _FIELDS, storage.FLAGS, **storage.ROWS),
    prepare,
    {Phase.START: start, Phase.DEMAND: ask, Phase.SETTLE: settle},
    inputs={"PowerSetPoint": "set_point_kw", "ArrivalState": "arrival_percent", "RequiredState": "required_percent"},
    sensors=storage.SENSORS | _SENSORS,
    ports=storage.PORTS,
    totals={"unmet_kwh": "all_unmet_kwh"},
    released={"PowerSetPoint": "automatic"},
    faults=faults,
    sizes=sizes,
)
