"""A stationary battery.

    S = r^dt * S' + eta_c * E_c - E_d / eta_d

    Symbol    Unit  Meaning                                             Held in
    S         kWh   Energy stored                                       `stored_kwh`
    E_c, E_d  kWh   Electricity taken and given, each zero or positive  `charged_kwh`, `discharged_kwh`
    r         -     Share of the store that is left after an hour       `SelfDischargeEfficiency`
    eta_c     -     Efficiency of charging                              `ChargingEfficiency`
    eta_d     -     Efficiency of discharging                           `DischargingEfficiency`

`storage` gives the limits, the curves and the wear; `Power` stands for both limits. Left to itself, a battery stores
surplus and covers demand. A rule or a plan may set `PowerSetPoint` instead, in kW and positive for charging. In an
outage that no plan foresaw, it acts by itself again, and obeys only an order to discharge.

While the grid is there, a battery below its `Reserve` asks for all that it lacks of that, whatever a rule has told it.
A plan refills it by itself. On a site with no grid there is no reserve.

Source: Jung 2021, eq. 8, and section 3.7 for what it does by itself.
"""

from collections.abc import Iterator

import numpy as np

from component_models import storage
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
    given_or,
    helper,
    pick,
    tile,
)
from component_models.storage import CHARGE, DISCHARGE, after_charging_kwh, claim, hold_reserve, obey

_LIMITS = ("ChargingPowerLimit", "DischargingPowerLimit")


def _usual_limit_kw(p: Parameters) -> Array:
    return given_or(p["Power"], storage.DEFAULT_C_RATE_PER_H * p["Capacity"])


def sizes(p: Parameters) -> dict[str, Array]:
    """Return the two power limits, as given or else from the capacity. Beside `Power` there is none to find."""
    return {name: np.where(p["Power"] >= 0, np.nan, given_or(p[name], _usual_limit_kw(p))) for name in _LIMITS}


def faults(p: Parameters) -> Iterator[Fault]:
    yield from storage.faults(p)
    for name in _LIMITS:
        message = f"Power and {name} both say how fast it can go. Keep Power, or the two limits."
        yield Fault((p["Power"] >= 0) & (p[name] >= 0), (name, "Power"), message)
    starts_below = p["InitialState"] < p["Reserve"] * p["HasGrid"]
    message = "it is Cyclic, but starts below its Reserve. Raise InitialState."
    yield Fault(starts_below & (p["Cyclic"] == "Yes"), ("InitialState", "Reserve"), message)


def prepare(p: Parameters) -> Prepared:
    backup_kwh = given_or(p["Reserve"], 0.0) / 100 * p["Capacity"] * p["HasGrid"]
    return storage.prepare(p, _usual_limit_kw(p)) | {"backup_kwh": backup_kwh}


@helper
def _is_automatic(battery: Tile, sky: Sky, i: int) -> bool:
    """Return whether the unit acts by itself: no rule holds it, or there is an outage and no plan."""
    is_automatic: bool = (battery.automatic[i] != 0.0) | (battery.backs_up[i] > sky.grid_connected)
    return is_automatic


@helper
def _ask(battery: Tile, sky: Sky, lanes: int, curves: bool) -> None:
    for i in range(lanes):
        battery.stored_kwh[i] *= battery.step_retention[i]
        battery.takes_kwh[i], told_kwh = 0.0, battery.set_point_kw[i] * sky.step_h
        is_automatic = _is_automatic(battery, sky, i)
        # In an outage it still obeys an order to discharge, as that may be the only way to reach a load.
        told_kwh = pick(is_automatic, min(told_kwh, 0.0), told_kwh)
        lacking_kwh = (battery.backup_kwh[i] - battery.stored_kwh[i]) * battery.backs_up[i] * sky.grid_connected
        if lacking_kwh > TINY:
            told_kwh = max(told_kwh, lacking_kwh / battery.efficiency[CHARGE, i])
        obey(battery, sky, i, told_kwh, curves)
        if is_automatic:
            room_kwh = claim(battery, sky, i, CHARGE, battery.stored_kwh[i], UNLIMITED, curves)
            battery.takes_kwh[i] = max(room_kwh - battery.told_to_take_kwh[i], 0.0)


@helper
def _offer(battery: Tile, sky: Sky, lanes: int, curves: bool) -> None:
    for i in range(lanes):
        battery.gives_kwh[i] = 0.0
        if _is_automatic(battery, sky, i) and battery.told_to_give_kwh[i] == 0.0:
            stored_kwh = after_charging_kwh(battery, sky, i, curves)
            battery.gives_kwh[i] = claim(battery, sky, i, DISCHARGE, stored_kwh, UNLIMITED, curves)


def ask(battery: Tile, sky: Sky, lanes: int) -> None:
    """Apply the self-discharge, and set what each unit can take by itself or do of its set point."""
    if battery.has_curves[0]:
        _ask(battery, sky, lanes, True)
    else:
        _ask(battery, sky, lanes, False)


def offer(battery: Tile, sky: Sky, lanes: int) -> None:
    """Set what each automatic unit can give, including what it has stored in this step."""
    if battery.has_curves[0]:
        _offer(battery, sky, lanes, True)
    else:
        _offer(battery, sky, lanes, False)


def reserve(battery: Tile, sky: Sky, lanes: int) -> None:
    """Set what each unit could still give as a last resort."""
    for i in range(lanes):
        hold_reserve(battery, sky, i, UNLIMITED)


MODEL = ComponentModel(
    ("ElectricityBattery",),
    tile(storage.FIELDS, storage.FLAGS, **storage.ROWS),
    prepare,
    {
        Phase.START: storage.start,
        Phase.DEMAND: ask,
        Phase.OFFER: offer,
        Phase.RESERVE: reserve,
        Phase.SETTLE: storage.settle,
    },
    inputs={"PowerSetPoint": "set_point_kw"},
    sensors=storage.SENSORS | {"Health": "health_percent"},
    ports=storage.PORTS,
    released={"PowerSetPoint": "automatic"},
    faults=faults,
    sizes=sizes,
)
