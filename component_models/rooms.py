"""A building of identical rooms, each with four walls, a window and a constant flow of supply air.

    C_w * (T_w - T_w') / dt_s = H_w * (T_a - T_w) + H_w * (T_b - T_w) + alpha * A_w * G,  for each wall
    C_a * (T_a - T_a') / dt_s = sum of H_w * (T_w - T_a) + H_win * (T_e - T_a) + Phi_int + tau * A_win * G + Phi
    Phi = m * c * (T_s - T_a)
    P_fan = m / rho * (p + rho * v^2 / 2) / eta
    Q_heat = N * pos(Phi) * dt / 1000,  Q_cool = N * pos(-Phi) * dt / 1000

    Symbol       Unit          Meaning                                         Held in
    T_w, T_a     degC          Middle of a wall, and the room's air            `wall_c`, `air_c`
    T_s, T_e     degC          Supply air and outdoor air                      `supply_c`, `sky.dry_bulb_c`
    T_b          degC          Behind a wall: T_e, or the next room            `adjacent_c`
    C_w, C_a     J/K           Heat capacities of a wall and of the air        `wall_j_k`, `air_j_k`
    H_w          W/K           From the middle of a wall to either side        `wall_w_k`
    H_win        W/K           Through the window                              `window_w_k`
    G            W/m2          Irradiance on that wall; 0 on an inside wall
    alpha * A_w  m2            Absorptance times area of an outside wall       `absorbing_m2`
    tau * A_win  m2            Transmittance times area of the window          `admitting_m2`
    Phi_int      W             Heat of people and appliances in one room       `RoomHeatGain`
    Phi          W             Heat from the supply air, negative for cooling  `net_w`
    m            kg/s          Supply air to one room                          `RoomAirFlow`
    c, rho       J/kgK, kg/m3  Specific heat and density of air                `AIR_J_KGK`, `AIR_KG_M3`
    p            Pa            Static pressure of the fan                      `FanStaticPressure`
    v            m/s           Speed of the air in the duct                    `DuctAirSpeed`
    eta          -             Efficiency of motor and fan                     `FanEfficiency`
    P_fan        W             Electricity of one room's fan                   `fan_w`
    N            -             Number of rooms                                 `RoomCount`
    dt_s         s             Length of the step

Two walls are inside and alike, so they are one node; without `AdjacentTemperature`, T_b = T_a for them. A third wall is
outside, and the fourth has the window. T_s is the plan's, or else T_a, and is corrected as far as needed to keep the
air between the set points. It always stays within its ramp and its two limits, so the set points can be missed.

Source: Shi et al. 2024, eq. 6 to 18, with three changes. The steps are implicit, as explicit ones are unstable at an
hour. Eq. 8 takes the mass flow and subtracts the velocity pressure, where a fan moves a volume and must add that
pressure. Eq. 11 as printed forbids the supply temperature to fall, so the ramp applies both ways here.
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

# From Table 1 of Shi et al. 2024.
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
    """Set the first temperatures, and eliminate the walls from the air's balance.

    Each wall starts halfway between the room and what lies behind it, which outdoors is the day's mean. For each node,
    `*_k_w` is the kelvin that it gains for each watt, and `*_keeps` the share of its last temperature that it keeps.
    `wall_follows` is the kelvin that a wall gains for each kelvin of the air.
    """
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
            # A next room that is like this one warms the wall from the other side too.
            b.wall_follows[w, i] = pick(w == _INSIDE and is_mirrored, 2.0, 1.0) * b.wall_w_k[w, i] * b.wall_k_w[w, i]
            held_w_k += b.wall_w_k[w, i] * (1.0 - b.wall_follows[w, i])
        b.air_k_w[i] = 1.0 / held_w_k
        b.air_keeps[i] = b.air_j_k[i] / step_s * b.air_k_w[i]


@helper
def _warm(b: Tile, i: int, rise_k: float) -> None:
    """Raise the air of unit `i` by `rise_k`, and each wall by its share of that."""
    b.air_c[i] += rise_k
    for w in range(WALLS):
        b.wall_c[w, i] += b.wall_follows[w, i] * rise_k


def step(b: Tile, sky: Sky, lanes: int) -> None:
    """Take one step: find the air temperature with Phi = 0, choose the supply temperature, and set the needs."""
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
        # The walls are first computed as if the air ended at 0 degC; `_warm` adds the rest.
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
    """Take back the share of Phi that had no electricity or that a plant did not deliver."""
    for i in range(lanes):
        if is_cut(b, i):
            own_cut = pick(b.thermal_kwh[i] > 0, b.thermal_cut[i], 0.0)
            cut = max(own_cut, pick(b.net_w[i] > 0, b.plant_heat_cut[i], b.plant_cold_cut[i]))
            _warm(b, i, -cut * b.net_w[i] * b.air_k_w[i])
            stop_burner(b, i, own_cut)


def settle(b: Tile, sky: Sky, lanes: int) -> None:
    """Set how far the air ended outside its set points, and count the steps in which it did."""
    for i in range(lanes):
        b.missed_k[i] = max(b.heating_set_c[i] - b.air_c[i], b.air_c[i] - b.cooling_set_c[i], 0.0)
        b.missed_steps[i] += b.missed_k[i] > _MISSED_K


def linear_factors(b: Mapping[str, Any], step_h: float) -> Array:
    """Return the coefficients of the step from a building's fields, for `changes_k`.

    They are three groups with a value for each wall: the share of its temperature that it keeps, the share of the air's
    that it follows, and the share of its last temperature that reaches the air. Then comes the share that the air
    keeps. The last two are the kelvin of the air, and of the supply air above it, for each kWh of heat to the building.
    """
    w_per_kwh, keeps = 1000 / (b["rooms"] * step_h), b["wall_keeps"]
    of_air = b["air_keeps"], w_per_kwh * b["air_k_w"], w_per_kwh / b["supply_w_k"]
    return np.concatenate([keeps, b["wall_follows"], b["air_k_w"] * b["wall_w_k"] * keeps, of_air])


def changes_k(factors: Any, before: Sequence[Any], air: Any) -> list[Any]:
    """Return how each wall, and then the air, differs from a known run at the end of a step.

    `before` has those differences for the step before, and `air` is that of the air in this step. The last entry leaves
    out the effect of this step's heat, which the caller adds. The step is linear, so the weather drops out.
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
