"""A building of like rooms, each with four walls and a constant flow of supply air (Shi et al. 2024, eq. 6 to 18).

Two walls are inside and alike, so they are one node. A third is outside, and the fourth has the window. The paper's
explicit steps are unstable at an hour; these are implicit. A thermostat overrules a plan that misses the set points.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from component_models import building_equipment, flexible_load, shedding
from component_models.metered import use_appliances
from component_models.model import (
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
from component_models.shedding import is_cut, stop_burner
from component_models.sky import plane_irradiance_w_m2, sun_ahead

# Table 1.
AIR_KG_M3, AIR_J_KGK = 1.29, 1005.0
WALLS = 3
_INSIDE, _SIDE, _FRONT = range(WALLS)
_MISSED_K = 0.1


def prepare(p: Parameters) -> Prepared:
    plain_w_k, plain_j_k = 1 / p["RoomWallResistance"], p["RoomWallCapacity"]
    # Eq. 8, with the volume flow and the total pressure.
    pressure_pa = p["FanStaticPressure"] + 0.5 * AIR_KG_M3 * p["DuctAirSpeed"] ** 2
    azimuth = np.radians(p["RoomOrientation"])
    return {
        **building_equipment.prepare(p),
        "rooms": p["RoomCount"],
        "wall_w_k": np.array([2 * plain_w_k, plain_w_k, 1 / p["RoomWindowWallResistance"]]),
        "wall_j_k": np.array([2 * plain_j_k, plain_j_k, p["RoomWindowWallCapacity"]]),
        "window_w_k": 1 / p["RoomWindowResistance"],
        "air_j_k": p["RoomAirCapacity"],
        "absorbing_m2": p["WallAbsorptance"] * p["RoomWallArea"],
        "admitting_m2": p["RoomWindowTransmittance"] * p["RoomWindowArea"],
        "faces_east": np.sin(azimuth),
        "faces_north": np.cos(azimuth),
        "supply_w_k": p["RoomAirFlow"] * AIR_J_KGK,
        "fan_w": p["RoomAirFlow"] / AIR_KG_M3 * pressure_pa / p["FanEfficiency"],
        "lowest_c": p["LowestSupplyTemperature"],
        "highest_c": p["HighestSupplyTemperature"],
        "ramp_k_h": given_or(p["SupplyTemperatureRamp"], UNLIMITED),
        "neutral_c": p["NeutralTemperature"],
        "air_c": p["InitialTemperature"],
        "planned_supply_c": math.nan,
    }


def faults(p: Parameters) -> Iterator[Fault]:
    names = ("LowestSupplyTemperature", "HighestSupplyTemperature")
    yield Fault(p[names[0]] > p[names[1]], names, f"{names[0]} is above {names[1]}. Swap them.")


def start(b: Tile, sky: Sky, lanes: int) -> None:
    """The walls begin at rest between the room and the day's mean outdoors."""
    step_s = 3600.0 * sky.step_h
    for i in range(lanes):
        if math.isnan(b.air_c[i]):
            b.air_c[i] = min(max(sky.day_mean_c, b.heating_set_c[i]), b.cooling_set_c[i])
        b.supply_c[i], is_mirrored = b.air_c[i], math.isnan(b.adjacent_c[i])
        held_w_k = b.air_j_k[i] / step_s + b.window_w_k[i]
        for w in range(WALLS):
            behind_c = pick(w == _INSIDE, pick(is_mirrored, b.air_c[i], b.adjacent_c[i]), sky.day_mean_c)
            b.wall_c[w, i] = 0.5 * (b.air_c[i] + behind_c)
            b.wall_k_w[w, i] = 1.0 / (b.wall_j_k[w, i] / step_s + 2.0 * b.wall_w_k[w, i])
            b.wall_keeps[w, i] = b.wall_j_k[w, i] / step_s * b.wall_k_w[w, i]
            # A neighbour like the room warms the wall as much again.
            b.wall_follows[w, i] = pick(w == _INSIDE and is_mirrored, 2.0, 1.0) * b.wall_w_k[w, i] * b.wall_k_w[w, i]
            held_w_k += b.wall_w_k[w, i] * (1.0 - b.wall_follows[w, i])
        b.air_k_w[i] = 1.0 / held_w_k
        b.air_keeps[i] = b.air_j_k[i] / step_s * b.air_k_w[i]


@helper
def _warm(b: Tile, i: int, rise_k: float) -> None:
    b.air_c[i] += rise_k
    for w in range(WALLS):
        b.wall_c[w, i] += b.wall_follows[w, i] * rise_k


def step(b: Tile, sky: Sky, lanes: int) -> None:
    use_appliances(b, sky, lanes)
    outdoor_c = sky.dry_bulb_c
    for i in range(lanes):
        east, north = b.faces_east[i], b.faces_north[i]
        front_w_m2 = plane_irradiance_w_m2(sky, sun_ahead(sky, east, north), 1.0, 0.0)
        side_w_m2 = plane_irradiance_w_m2(sky, sun_ahead(sky, -north, east), 1.0, 0.0)
        from_behind_w = (
            b.wall_w_k[_INSIDE, i] * pick(math.isnan(b.adjacent_c[i]), 0.0, b.adjacent_c[i]),
            b.wall_w_k[_SIDE, i] * outdoor_c + b.absorbing_m2[i] * side_w_m2,
            b.wall_w_k[_FRONT, i] * outdoor_c + b.absorbing_m2[i] * front_w_m2,
        )
        # First as if the air ended at 0 degC.
        to_air_w = b.window_w_k[i] * outdoor_c + b.gains_w[i] + b.admitting_m2[i] * front_w_m2
        for w in range(WALLS):
            b.wall_c[w, i] = b.wall_keeps[w, i] * b.wall_c[w, i] + b.wall_k_w[w, i] * from_behind_w[w]
            to_air_w += b.wall_w_k[w, i] * b.wall_c[w, i]
        idle_c = b.air_keeps[i] * b.air_c[i] + b.air_k_w[i] * to_air_w

        supply_k_w = b.air_k_w[i] + 1.0 / b.supply_w_k[i]
        planned_w = pick(math.isnan(b.planned_supply_c[i]), 0.0, (b.planned_supply_c[i] - idle_c) / supply_k_w)
        wanted_c = min(max(idle_c + b.air_k_w[i] * planned_w, b.heating_set_c[i]), b.cooling_set_c[i])
        supply_c = idle_c + supply_k_w * (wanted_c - idle_c) / b.air_k_w[i]
        ramp_k = pick(b.has_run[i], b.ramp_k_h[i] * sky.step_h, UNLIMITED)
        supply_c = min(max(supply_c, b.supply_c[i] - ramp_k), b.supply_c[i] + ramp_k)
        b.supply_c[i], b.has_run[i] = min(max(supply_c, b.lowest_c[i]), b.highest_c[i]), 1.0
        b.net_w[i], b.air_c[i] = (b.supply_c[i] - idle_c) / supply_k_w, 0.0
        _warm(b, i, idle_c + b.air_k_w[i] * b.net_w[i])

        kwh_per_w = 0.001 * b.rooms[i] * sky.step_h
        b.heating_need_kwh[i] = max(b.net_w[i], 0.0) * kwh_per_w
        b.cooling_need_kwh[i] = b.heating_need_kwh[i] - b.net_w[i] * kwh_per_w
        b.fan_kwh[i] = b.fan_w[i] * kwh_per_w


def shed(b: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        if is_cut(b, i):
            own_cut = pick(b.thermal_kwh[i] > 0, b.thermal_cut[i], 0.0)
            cut = max(own_cut, pick(b.net_w[i] > 0, b.plant_heat_cut[i], b.plant_cold_cut[i]))
            _warm(b, i, -cut * b.net_w[i] * b.air_k_w[i])
            stop_burner(b, i, own_cut)


def settle(b: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        b.missed_k[i] = max(b.heating_set_c[i] - b.air_c[i], b.air_c[i] - b.cooling_set_c[i], 0.0)
        b.missed_steps[i] += b.missed_k[i] > _MISSED_K


def linear_factors(b: Mapping[str, Any], step_h: float) -> Array:
    """For `changes_k`, from a building's fields. The last two are per kWh of heat, to the air and to the supply air."""
    w_per_kwh, keeps = 1000 / (b["rooms"] * step_h), b["wall_keeps"]
    of_air = b["air_keeps"], w_per_kwh * b["air_k_w"], w_per_kwh / b["supply_w_k"]
    return np.concatenate([keeps, b["wall_follows"], b["air_k_w"] * b["wall_w_k"] * keeps, of_air])


def changes_k(factors: Any, before: Sequence[Any], air: Any) -> list[Any]:
    """The change in each wall and then in the air, without that from heat, given those of the step before.

    The step is linear, so an optimiser needs only the changes from a run that it knows; the weather drops out.
    """
    keeps, follows, gives = (factors[n * WALLS : (n + 1) * WALLS] for n in range(3))
    walls = [keeps[w] * before[w] + follows[w] * air for w in range(WALLS)]
    return [*walls, factors[3 * WALLS] * before[WALLS] + sum(gives[w] * before[w] for w in range(WALLS))]


_INPUTS = {
    "HeatingSetPoint": "heating_set_c",
    "CoolingSetPoint": "cooling_set_c",
    "ElectricityUse": "electricity_kw",
    "RoomHeatGain": "gains_w",
    "AdjacentTemperature": "adjacent_c",
}
_SENSORS = {"ThermalZoneAirTemperature": "air_c", "SupplyAirTemperature": "supply_c", "ComfortViolation": "missed_k"}
_FIELDS = f"""
    rooms window_w_k air_j_k absorbing_m2 admitting_m2 faces_east faces_north supply_w_k fan_w lowest_c highest_c
    ramp_k_h neutral_c planned_supply_c air_k_w air_keeps has_run net_w missed_steps
    {" ".join(_INPUTS.values())} {" ".join(_SENSORS.values())}
    {building_equipment.FIELDS} {flexible_load.FIELDS} {shedding.FIELDS}
"""
_ROWS = dict.fromkeys(("wall_w_k", "wall_j_k", "wall_k_w", "wall_keeps", "wall_follows", "wall_c"), WALLS)
MODEL = ComponentModel(
    ("Rooms",),
    tile(_FIELDS, None, **_ROWS),
    prepare,
    {
        Phase.START: start,
        Phase.FLEX: flexible_load.move_load,
        Phase.DEMAND: step,
        Phase.CONVERT: building_equipment.deliver,
        Phase.SHED: shed,
        Phase.SETTLE: settle,
    },
    inputs=_INPUTS | flexible_load.INPUTS,
    sensors=_SENSORS | building_equipment.SENSORS,
    ports=building_equipment.PORTS | shedding.PORTS,
    totals=flexible_load.TOTALS,
    counters={"missed_steps": f"the air was over {_MISSED_K:g} K outside its set points, for lack of supply air"},
    ordered=(("HeatingSetPoint", "CoolingSetPoint"),),
    memory=("air_c", "supply_c", "has_run", *(("wall_c", wall) for wall in range(WALLS))),
    faults=faults,
)
