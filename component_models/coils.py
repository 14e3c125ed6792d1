"""The loads on a building's coils within their capacity, and the fuel that each kWh of them takes.

    Q_cool = min((Phi_c + V_mu * pos(T_e - T_cool) + Phi_lat) / (1 - l), C_c) * dt / 1000
    Q_heat = min((Phi_h + V_mu * pos(T_heat - T_e)) / (1 - l), C_h) * dt / 1000
    T_air = T_held + k * (sensible cooling that is lacking - heating that is lacking)

    Symbol          Unit  Meaning                                 Held in
    Q_heat, Q_cool  kWh   Needs, each zero or positive            `heating_need_kwh`, `cooling_need_kwh`
    Phi_h, Phi_c    W     Sensible loads, from `air_handler`      `heating_w`, `cooling_w`
    Phi_lat         W     Latent load; see `dry`                  `latent_w`
    V_mu            W/K   Make-up air, while the fans run         `make_up_w_k`
    l               -     Share lost in ducts and pipes, below 1  `DistributionLoss`
    C_h, C_c        W     Capacities                              `HeatingCapacity`, `CoolingCapacity`
    T_heat, T_cool  degC  Set points                              `heating_set_c`, `cooling_set_c`
    T_e             degC  Outdoor air                             `sky.dry_bulb_c`
    T_held, T_air   degC  Air as asked for, and as reached        `held_c`, `air_c`
    k               K/W   Rise of the air for each watt           `air_k_w`

A cooling coil that is too small cuts its sensible and its latent load by the same share, and air that was not cooled is
not reheated.

Source: none. These balances, and the corrections of the COPs in `rate`, are assumptions.
"""

import numpy as np

from component_models.model import TINY, Parameters, Prepared, Sky, Tile, any_of, helper, pick
from component_models.sizing import BuildingSizes, coil_moisture_k

# Outdoor temperatures at which COPs are rated, and beyond which they are assumed to gain no more.
COOLING_RATED_C, COOLING_BEST_C = 35.0, 15.0
HEATING_RATED_C, HEATING_BEST_C = 8.3, 18.0
# Moist air keeps the evaporator warmer. It is assumed that the rating has this sensible share, and that a share lower
# by 0.1 goes with a wet bulb about 1.4 K higher at the coil.
RATED_SENSIBLE_SHARE, LIFT_K_PER_SENSIBLE_SHARE = 0.75, 14.0
# A set point counts as missed if the air is further from it than this.
MISSED_K = 1.0

FIELDS = """
    dries person_latent_w coil_moisture_k make_up_w_k per_delivered electric_reheat
    cooling_limit_w per_heating_limit_w per_cooling_limit_w
    rated_fuel_per_heating rated_fuel_per_cooling heating_per_k cooling_per_k heating_cycling cooling_cycling
    pump_per_need rejection_w latent_w wanted_cooling_w wanted_heating_w air_c crossed_steps missed_steps
"""
# Whether any unit of the tile heats or cools by itself, loses at part load, or reheats by resistance.
FLAGS = {"has_own_plant": 1, "has_part_load": 1, "has_reheat": 1}
COUNTERS = {
    "crossed_steps": "the rules put heating above cooling, and the cooling set point held",
    "missed_steps": f"the air missed its set point by over {MISSED_K:g} K with people present, for lack of capacity",
}


def prepare(p: Parameters, sizes: BuildingSizes, fuel: Prepared) -> Prepared:
    """Return the coils' capacities and coefficients. `fuel` is the result of `building_equipment.prepare`."""
    return {
        "dries": p["Dehumidification"] == "Yes",
        "person_latent_w": p["OccupantLatentGain"],
        "coil_moisture_k": coil_moisture_k(p),
        "make_up_w_k": sizes.make_up_w_k,
        "per_delivered": 1 / (1 - p["DistributionLoss"]),
        "electric_reheat": (p["FanControl"] == "Variable") * (p["ElectricReheat"] == "Yes") * p["OwnHeating"],
        "cooling_limit_w": sizes.cooling_w,
        "per_heating_limit_w": 1 / np.maximum(sizes.heating_w, TINY),
        "per_cooling_limit_w": 1 / np.maximum(sizes.cooling_w, TINY),
        "rated_fuel_per_heating": fuel["fuel_per_heating"],
        "rated_fuel_per_cooling": fuel["fuel_per_cooling"],
        "heating_per_k": p["HeatingTemperatureSlope"],
        "cooling_per_k": p["CoolingTemperatureSlope"],
        "heating_cycling": p["HeatingPartLoadLoss"],
        "cooling_cycling": p["CoolingPartLoadLoss"],
        "pump_per_need": p["PumpPowerRatio"],
        "rejection_w": p["HeatRejectionPowerRatio"] * sizes.cooling_w * p["OwnCooling"],
    }


@helper
def survey_coils(b: Tile, lanes: int) -> None:
    """Set the tile's `FLAGS`, so that a step can skip what no unit has."""
    for i in range(lanes):
        has_own_plant = b.rated_fuel_per_heating[i] + b.rated_fuel_per_cooling[i] > 0
        b.has_own_plant[0] += has_own_plant
        b.has_part_load[0] += has_own_plant and b.heating_cycling[i] + b.cooling_cycling[i] > 0
        b.has_reheat[0] += b.electric_reheat[i]


@helper
def is_at_rest(b: Tile, lanes: int) -> bool:
    """Return whether no unit's fans run and no room asks for heating or cooling, as on most nights."""
    return not (b.fans_run[0] or any_of(b.heating_w, lanes) or any_of(b.excess_w, lanes))


@helper
def rest(b: Tile, lanes: int) -> None:
    """Set the results of a step at rest directly, without going through air handler and coils."""
    for i in range(lanes):
        b.air_c[i], b.fan_kwh[i], b.pump_kwh[i] = b.held_c[i], 0.0, 0.0
        b.heating_need_kwh[i], b.cooling_need_kwh[i] = 0.0, 0.0
        b.wanted_cooling_w[i], b.wanted_heating_w[i] = 0.0, 0.0


@helper
def count_crossings(b: Tile, lanes: int) -> None:
    """Count the steps in which the heating set point is above the cooling set point."""
    crossed = False
    for i in range(lanes):
        crossed |= b.heating_set_c[i] > b.cooling_set_c[i]
    for i in range(lanes if crossed else 0):
        b.crossed_steps[i] += b.heating_set_c[i] > b.cooling_set_c[i]


@helper
def dry(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the latent load Phi_lat from the rooms' moisture balance at steady state.

        x_in = (N * q + (V_leak + (1 - t) * V_out) * x_out) / (V_leak + V_out + t * pos(V - V_out))
        Phi_lat = pos(t * V_out * x_out + t * pos(V - V_out) * x_in)

        Symbol       Unit  Meaning                                                   Held in
        x_in, x_out  K     Moisture indoors and outdoors, above that after the coil  `sky.moisture_k`, `coil_moisture_k`
        t            -     Share of the flow that leaves the coil nearly saturated   `treated`
        N, q         -, W  People, and the latent heat of each                       `people`, `person_latent_w`
        V, V_out     W/K   Supply air, and the outdoor air in it                     `flow_w_k`, `intake_w_k`
        V_leak       W/K   Leakage                                                   `leaking_w_k`

    Moisture is in K by `air.KELVIN_PER_G_KG`. Without `Dehumidification`, Phi_lat is 0. Nothing stores moisture, and
    nothing humidifies.
    """
    for i in range(lanes):
        treated, intake_w_k, leaking_w_k = b.treated[i], b.intake_w_k[i], b.leaking_w_k[i]
        outdoors_k = sky.moisture_k - b.coil_moisture_k[i]
        returned_w_k = treated * max(b.flow_w_k[i] - intake_w_k, 0.0)
        entering_w = b.people[i] * b.person_latent_w[i] + (leaking_w_k + (1.0 - treated) * intake_w_k) * outdoors_k
        indoors_k = entering_w / (leaking_w_k + intake_w_k + returned_w_k + TINY)
        b.latent_w[i] = b.dries[i] * max(treated * intake_w_k * outdoors_k + returned_w_k * indoors_k, 0.0)


@helper
def _make_up_w(b: Tile, i: int, gap_k: float) -> float:
    """Return the load of bringing the make-up air across `gap_k` to a set point."""
    make_up_w: float = b.make_up_w_k[i] * b.fans_on[i] * max(gap_k, 0.0)
    return make_up_w


@helper
def _serve(b: Tile, sky: Sky, i: int, may_lack: bool) -> bool:
    """Set the needs of unit `i`, and return whether a coil is asked for more than it has.

    Only with `may_lack` does it pass what is lacking on to the air.
    """
    kwh_per_w, per_delivered = sky.step_h / 1000.0, b.per_delivered[i]
    coil_w = b.cooling_w[i] + _make_up_w(b, i, sky.dry_bulb_c - b.cooling_set_c[i])
    total_w = (coil_w + b.latent_w[i]) * per_delivered
    served_w, lacking_cold_w, spared_w = min(total_w, b.cooling_limit_w[i]), 0.0, 0.0
    if may_lack:
        lacking_cold_w = coil_w * (total_w - served_w) / (total_w + TINY)
        # Air that could not be cooled needs no reheat.
        spared_w = min(lacking_cold_w, b.heating_w[i])
    wanted_w = b.heating_w[i] - spared_w + _make_up_w(b, i, b.heating_set_c[i] - sky.dry_bulb_c)
    heating_w = min(wanted_w, b.most_heating_w[i])
    b.wanted_cooling_w[i], b.wanted_heating_w[i] = total_w, wanted_w
    b.heating_need_kwh[i], b.cooling_need_kwh[i] = heating_w * per_delivered * kwh_per_w, served_w * kwh_per_w
    # A set point that is met is copied exactly, so that rounding cannot trip a rule that compares with it.
    b.air_c[i] = b.held_c[i]
    if may_lack:
        missed_w = lacking_cold_w - spared_w - (wanted_w - heating_w)
        b.net_w[i] += missed_w
        b.air_c[i] += b.air_k_w[i] * missed_w
        has_equipment = pick(missed_w > 0, b.cooling_limit_w[i], b.most_heating_w[i]) * b.people[i] > 0
        b.missed_steps[i] += pick((abs(b.air_k_w[i] * missed_w) > MISSED_K) & has_equipment, 1.0, 0.0)
    lacks: bool = (served_w < total_w) | (heating_w < wanted_w)
    return lacks


@helper
def serve(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the needs and the air temperature, and correct `net_w` by what the coils lack.

    They seldom lack anything, so a quick pass comes first, and a full one only if that finds a lack.
    """
    lacks = False
    for i in range(lanes):
        lacks |= _serve(b, sky, i, False)
    for i in range(lanes if lacks else 0):
        _serve(b, sky, i, True)


@helper
def reheat(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the part of the heating need that is electric reheat.

    That is the whole need, but for the make-up air and for warming mixed air to the supply temperature, which the
    central heating does.
    """
    for i in range(lanes):
        mixed_w = b.forced_w_k[i] * b.held_c[i] + b.forced_offset_w[i] + b.least_w_k[i] * b.reset_k[i]
        rooms_w = b.wanted_heating_w[i] - _make_up_w(b, i, b.heating_set_c[i] - sky.dry_bulb_c)
        reheat_kwh = max(rooms_w - max(-mixed_w, 0.0), 0.0) * b.per_delivered[i] * (sky.step_h / 1000.0)
        b.resistance_heat_kwh[i] = min(reheat_kwh, b.heating_need_kwh[i]) * b.electric_reheat[i]


@helper
def rate(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the pumps' electricity, and the fuel per need at this outdoor temperature and load.

    f_heat = (1 + a_h * (8.3 - min(T_e, 18))) / (1 - d_h * (1 - x_h)) / COP_h
    f_cool = (1 + a_c * (max(T_e, 15) - 35 + 14 * (SHR - 0.75))) / (1 - d_c * (1 - x_c)) / COP_c
    E_pump = r * (Q_heat + Q_cool) + P_rej * dt / 1000

    Symbol  Unit  Meaning                                                       Held in
    f       -     Fuel per need                                                 `fuel_per_heating`, `fuel_per_cooling`
    COP     -     COP at the rated temperature                                  `HeatingCOP`, `CoolingCOP`
    a       1/K   Share more fuel for each kelvin                               `heating_per_k`, `cooling_per_k`
    d       -     Share of the COP lost at no load                              `heating_cycling`, `cooling_cycling`
    x       -     Load over capacity, from 0 to 1
    SHR     -     Sensible share of the cooling; 0.75 without dehumidification
    r       -     Pumps' electricity per need                                   `PumpPowerRatio`
    P_rej   W     Condenser pump and tower, while its chiller runs              `rejection_w`
    """
    kwh_per_w, w_per_kwh = sky.step_h / 1000.0, 1000.0 / sky.step_h
    colder_k = HEATING_RATED_C - min(sky.dry_bulb_c, HEATING_BEST_C)
    hotter_k = max(sky.dry_bulb_c, COOLING_BEST_C) - COOLING_RATED_C
    for i in range(lanes):
        b.pump_kwh[i] = b.pump_per_need[i] * (b.heating_need_kwh[i] + b.cooling_need_kwh[i])
    for i in range(lanes if b.has_own_plant[0] else 0):
        sensible = 1.0 - b.latent_w[i] * b.per_delivered[i] / (b.wanted_cooling_w[i] + TINY)
        lift_k = hotter_k + b.dries[i] * LIFT_K_PER_SENSIBLE_SHARE * (sensible - RATED_SENSIBLE_SHARE)
        b.fuel_per_heating[i] = b.rated_fuel_per_heating[i] * (1.0 + b.heating_per_k[i] * colder_k)
        b.fuel_per_cooling[i] = b.rated_fuel_per_cooling[i] * (1.0 + b.cooling_per_k[i] * lift_k)
        b.pump_kwh[i] += pick(b.cooling_need_kwh[i] > 0, b.rejection_w[i] * kwh_per_w, 0.0)
    for i in range(lanes if b.has_part_load[0] else 0):
        heating_share = b.heating_need_kwh[i] * w_per_kwh * b.per_heating_limit_w[i]
        cooling_share = b.cooling_need_kwh[i] * w_per_kwh * b.per_cooling_limit_w[i]
        b.fuel_per_heating[i] /= 1.0 - b.heating_cycling[i] * (1.0 - heating_share)
        b.fuel_per_cooling[i] /= 1.0 - b.cooling_cycling[i] * (1.0 - cooling_share)
