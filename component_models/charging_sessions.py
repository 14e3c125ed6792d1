"""A charging station whose cars each need some energy within a window, so that its load can wait.

The cars that arrive in one step are alike, and form a *group* g. Each group has its own account, so no car can borrow
the charger or the time of another. For whole numbers of cars, that is the same as following each car.

    n[0] = min(a * dt, N - sum of n[g] over the earlier groups),    R[0] = n[0] * E,    w[0] = W
    most = min(sum_g min(R[g], n[g] * P * min(w[g], dt)), C * dt)
    due  = max over h = dt, 2 dt, ... of  sum_g pos(R[g] - n[g] * P * pos(w[g] - h)) - C * (h - dt)
    unmet = (a * dt - n[0]) * E + sum of R[g] over the groups whose window closes

    Symbol  Unit    Meaning                                             Held in
    a       cars/h  Arrivals; they come at the start of the step        `Arrivals`
    E       kWh     Energy for each of these cars                       `SessionEnergy`
    W       h       Time for which they stay plugged in                 `ChargingWindow`
    N, P    -, kW   Number of chargers, and the power of one            `Chargers`, `ChargerPower`
    C       kW      Cap on the whole station                            `PowerLimit`
    n       cars    Cars of a group, by its age in steps                `group_cars`
    R       kWh     Energy that the group is still owed                 `group_kwh`
    w       h       Time left in its window, from the start of a step   `group_left_h`
    most    kWh     What the station can take in the step
    due     kWh     What cannot wait, if the cap stays as it is         `due_kwh`

Left to itself the station asks for the most. Under a rule it asks for `ChargingSetPoint`, but at least for what is due.
In an outage it asks only for what is due, and takes more only from surplus that would be curtailed. What it gets goes
first to the cars with the least time to spare (least laxity first). A plan gives each group its energy itself.

Source: none. The accounts and the rule for waiting are assumptions.
"""

import math

from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, given_or, helper, tile

GROUPS = 192
"""The groups that a station can hold: those of the longest window, 48 hours, in steps of 15 minutes."""
ROUNDING = 1e-9
"""A window that is this share of a step longer than a whole number of steps does not reach into the next."""
_BISECTIONS = 40


def prepare(p: Parameters) -> Prepared:
    return {
        "chargers": p["Chargers"],
        "charger_kw": p["ChargerPower"],
        "limit_kw": given_or(p["PowerLimit"], p["Chargers"] * p["ChargerPower"]),
        "automatic": 1.0,
        "backs_up": 1.0,
    }


@helper
def _possible_kwh(station: Tile, sky: Sky, g: int, i: int) -> float:
    """Return the most that a group can take in this step."""
    group_kw = station.group_cars[g, i] * station.charger_kw[i]
    kwh: float = min(station.group_kwh[g, i], group_kw * min(station.group_left_h[g, i], sky.step_h))
    return kwh


@helper
def _needed_kwh(station: Tile, g: int, i: int, within_h: float) -> float:
    """Return what a group must get within these hours, as its chargers could not deliver it afterwards."""
    later_h = max(station.group_left_h[g, i] - within_h, 0.0)
    kwh: float = max(station.group_kwh[g, i] - station.group_cars[g, i] * station.charger_kw[i] * later_h, 0.0)
    return kwh


@helper
def _share_kwh(station: Tile, sky: Sky, g: int, i: int, within_h: float) -> float:
    """Return the part of `_needed_kwh` that a group can take in this step."""
    return min(_needed_kwh(station, g, i, within_h), _possible_kwh(station, sky, g, i))


@helper
def _shares_kwh(station: Tile, sky: Sky, i: int, within_h: float) -> float:
    kwh = 0.0
    for g in range(int(station.groups[i])):
        kwh += _share_kwh(station, sky, g, i, within_h)
    return kwh


@helper
def _due_kwh(station: Tile, sky: Sky, i: int) -> float:
    """Return what cannot wait. Beyond this step, the maximum over h can only lie where a window closes."""
    due_kwh, groups = _shares_kwh(station, sky, i, sky.step_h), int(station.groups[i])
    for closing in range(groups if station.limit_kw[i] < station.cars[i] * station.charger_kw[i] else 0):
        if station.group_kwh[closing, i] > 0:
            whole_h = math.floor(station.group_left_h[closing, i] / sky.step_h) * sky.step_h
            for within_h in (max(whole_h, sky.step_h), whole_h + sky.step_h):
                kwh = -station.limit_kw[i] * (within_h - sky.step_h)
                for g in range(groups):
                    kwh += _needed_kwh(station, g, i, within_h)
                due_kwh = max(due_kwh, kwh)
    return due_kwh


@helper
def _arrive(station: Tile, sky: Sky, i: int) -> None:
    """Make each group a step older, and plug in as many of the new cars as find a charger."""
    older, cars = min(int(station.groups[i]), GROUPS - 1), 0.0
    for g in range(older, 0, -1):
        station.group_cars[g, i], station.group_kwh[g, i] = station.group_cars[g - 1, i], station.group_kwh[g - 1, i]
        station.group_left_h[g, i] = station.group_left_h[g - 1, i]
        cars += station.group_cars[g, i]
    coming = station.arrivals_per_h[i] * sky.step_h
    came = min(coming, max(station.chargers[i] - cars, 0.0))
    station.group_cars[0, i], station.group_kwh[0, i] = came, came * station.session_kwh[i]
    station.group_left_h[0, i], station.groups[i] = station.window_h[i], older + 1
    station.came[i], station.cars[i] = came, cars + came
    station.turned_away_kwh[i] = (coming - came) * station.session_kwh[i]


def ask(station: Tile, sky: Sky, lanes: int) -> None:
    """Follow the arrivals, and set what each station asks for and what more it would take of a surplus."""
    for i in range(lanes):
        _arrive(station, sky, i)
        possible_kwh, planned_kwh = 0.0, 0.0
        for g in range(int(station.groups[i])):
            own_kwh = _possible_kwh(station, sky, g, i)
            possible_kwh += own_kwh
            planned_kwh += min(station.planned_kwh[g, i], own_kwh)
        most_kwh = min(possible_kwh, station.limit_kw[i] * sky.step_h)
        told_kwh, due_kwh, spare_kwh = min(planned_kwh, most_kwh), 0.0, 0.0
        if station.backs_up[i]:
            due_kwh = min(_due_kwh(station, sky, i), most_kwh) if most_kwh > 0 else 0.0
            wanted_kwh = most_kwh if station.automatic[i] else min(station.set_point_kw[i] * sky.step_h, most_kwh)
            told_kwh = max(wanted_kwh * sky.grid_connected, due_kwh)
            spare_kwh = 0.0 if sky.grid_connected else most_kwh - told_kwh
        station.told_to_take_kwh[i], station.due_kwh[i], station.spare_kwh[i] = told_kwh, due_kwh, spare_kwh


def reserve(station: Tile, sky: Sky, lanes: int) -> None:
    """Set `urgent_kwh`, the charge that cannot wait and is still lacking."""
    for i in range(lanes):
        station.urgent_kwh[i] = max(station.due_kwh[i] - station.electricity_kwh[i], 0.0)


@helper
def _share_as_planned(station: Tile, sky: Sky, i: int) -> None:
    """Give each group its planned energy, or the same share of it if the station got less."""
    planned_kwh, groups = 0.0, int(station.groups[i])
    for g in range(groups):
        planned_kwh += min(station.planned_kwh[g, i], _possible_kwh(station, sky, g, i))
    share = min(station.electricity_kwh[i] / planned_kwh, 1.0) if planned_kwh > 0 else 0.0
    for g in range(groups):
        station.group_kwh[g, i] -= share * min(station.planned_kwh[g, i], _possible_kwh(station, sky, g, i))


@helper
def _share_by_laxity(station: Tile, sky: Sky, i: int) -> None:
    """Give the groups what they need within the same time ahead, which is found so that the shares add up."""
    kwh, low_h, high_h, groups = station.electricity_kwh[i], 0.0, 0.0, int(station.groups[i])
    for g in range(groups):
        if station.group_kwh[g, i] > 0:
            full_h = station.group_kwh[g, i] / (station.group_cars[g, i] * station.charger_kw[i])
            low_h, high_h = min(low_h, station.group_left_h[g, i] - full_h), max(high_h, station.group_left_h[g, i])
    low_kwh, high_kwh = _shares_kwh(station, sky, i, low_h), _shares_kwh(station, sky, i, high_h)
    for _ in range(_BISECTIONS if kwh < high_kwh else 0):
        middle_h = 0.5 * (low_h + high_h)
        middle_kwh = _shares_kwh(station, sky, i, middle_h)
        if middle_kwh < kwh:
            low_h, low_kwh = middle_h, middle_kwh
        else:
            high_h, high_kwh = middle_h, middle_kwh
    # What the bisection leaves open is interpolated, so that no energy is lost.
    back = min(max(high_kwh - kwh, 0.0) / (high_kwh - low_kwh), 1.0) if high_kwh > low_kwh else 0.0
    for g in range(groups):
        high = _share_kwh(station, sky, g, i, high_h)
        station.group_kwh[g, i] -= high - back * (high - _share_kwh(station, sky, g, i, low_h))


def settle(station: Tile, sky: Sky, lanes: int) -> None:
    """Share out what each station got, and count what the cars lack as their windows close."""
    for i in range(lanes):
        if not station.backs_up[i]:
            _share_as_planned(station, sky, i)
        elif station.electricity_kwh[i] > 0:
            _share_by_laxity(station, sky, i)
        unmet_kwh, owed_kwh, groups = station.turned_away_kwh[i], 0.0, 0
        for g in range(int(station.groups[i])):
            station.group_left_h[g, i] -= sky.step_h
            if station.group_left_h[g, i] > ROUNDING * sky.step_h and station.group_cars[g, i] > 0:
                owed_kwh, groups = owed_kwh + station.group_kwh[g, i], g + 1
            else:
                unmet_kwh += station.group_kwh[g, i]
                station.group_cars[g, i], station.group_kwh[g, i], station.group_left_h[g, i] = 0.0, 0.0, 0.0
        station.groups[i], station.owed_kwh[i], station.unmet_kwh[i] = groups, owed_kwh, unmet_kwh
        station.power_kw[i] = station.electricity_kwh[i] / sky.step_h
        station.urgent_kw[i] = _shares_kwh(station, sky, i, sky.step_h) / sky.step_h
        station.all_unmet_kwh[i] += unmet_kwh
        station.all_turned_away_kwh[i] += station.turned_away_kwh[i]
        station.all_charged_kwh[i] += station.electricity_kwh[i]


_FIELDS = """
    chargers charger_kw arrivals_per_h session_kwh window_h limit_kw set_point_kw automatic backs_up
    groups came cars turned_away_kwh told_to_take_kwh due_kwh spare_kwh urgent_kwh
    electricity_kwh power_kw owed_kwh urgent_kw unmet_kwh all_unmet_kwh all_turned_away_kwh all_charged_kwh
"""
MODEL = ComponentModel(
    ("Sessions",),
    tile(_FIELDS, group_cars=GROUPS, group_kwh=GROUPS, group_left_h=GROUPS, planned_kwh=GROUPS),
    prepare,
    {Phase.DEMAND: ask, Phase.RESERVE: reserve, Phase.SETTLE: settle},
    inputs={
        "Arrivals": "arrivals_per_h",
        "SessionEnergy": "session_kwh",
        "ChargingWindow": "window_h",
        "PowerLimit": "limit_kw",
        "ChargingSetPoint": "set_point_kw",
    },
    sensors={
        "NumberOfCars": "cars",
        "ChargingPower": "power_kw",
        "ElectricityUse": "electricity_kwh",
        "EnergyOwed": "owed_kwh",
        "UrgentPower": "urgent_kw",
        "UnmetCharge": "unmet_kwh",
    },
    ports={
        "told_to_take": "told_to_take_kwh",
        "takes": "spare_kwh",
        "urgent": "urgent_kwh",
        "charged": "electricity_kwh",
    },
    totals={"unmet_kwh": "all_unmet_kwh"},
    released={"ChargingSetPoint": "automatic"},
)
