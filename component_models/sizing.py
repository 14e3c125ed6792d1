"""Sizes the air flow and the coils that the user leaves open, from the loads of design hours.

    V = max(f * max(Phi_c / (24 - T_sup), Phi_h / 20 K), V_out)
    C_c = (f * (highest of (Phi_rooms + V_raw * pos(T_e - 24) + Phi_lat) + P_fan) + 3 K * H) / (1 - l)
    C_h = (max(f * Phi_steady, Phi_steady + 40 W/m2 * A) + 3 K * H) / (1 - l)
    Phi_steady = Phi_h + V_raw * pos(21 - T_min) + V_min * (24 - T_sup),  the last term for a variable system only

    Symbol        Unit  Meaning                                                Held in
    V             W/K   Full flow of supply air                                `SupplyAirRate`
    C_c, C_h      W     Capacities of cooling and heating                      `CoolingCapacity`, `HeatingCapacity`
    f             -     Size over design load                                  `SizingFactor`
    Phi_rooms     W     Sensible load of the rooms at 24 degC, by design hour
    Phi_c         W     The highest Phi_rooms
    Phi_h         W     Loss through fabric and leaks at 21 degC and T_min
    Phi_lat       W     Latent load of outdoor air, leaks and people
    T_e, T_min    degC  Outdoors in a design hour, and in the coldest hour
    T_sup         degC  Air that leaves the cooling coil, below 24             `SupplyAirTemperature`
    V_out, V_min  W/K   Outdoor air, and the least supply air                  `OutdoorAirRate`, `MinimumAirShare`
    V_raw         W/K   Outdoor air after heat recovery, and make-up air       `MakeUpAirRate`
    P_fan         W     Power of the fans at V                                 `SpecificFanPower`
    H             W/K   Fabric, ground floor, leaks and V_raw together
    A             m2    Floor area                                             `FloorArea`
    l             -     Share lost in ducts and pipes                          `DistributionLoss`

Phi_rooms is the sum of the loads through facades, roof and floor, 80% of the internal gains, and the cooling down of a
core. The indoor design temperatures are fixed, so a changed set point is judged on the same equipment.

Beside the building's parameters, `p` holds the sky of the design hours (`DesignHours`), the mean sky of their days
(`DesignDays`), T_min (`DesignColdTemperature`) and `SitePressure`. Cooling loads have a row for each design hour and a
column for each unit.

Source: none. The method and all its constants are assumptions.
"""

from dataclasses import dataclass

import numpy as np

from component_models import gains
from component_models.air import KELVIN_PER_G_KG, SEA_LEVEL_J_M3K, SEA_LEVEL_PA, humidity_g_kg
from component_models.envelope import SKY_LOSS_W_M2, Envelope, measure, window_aperture_m2
from component_models.model import Array, Parameters, given_or, row_sum
from component_models.sky import DIFFUSE_GLASS_FACTOR

INDOOR_WINTER_C, INDOOR_SUMMER_C = 21.0, 24.0
# Assumptions: coils can hold the air this far beyond the design temperatures; warm air is supplied this far above
# the room; air leaves a cooling coil at this relative humidity; and recovery from a setback takes this much heat.
MARGIN_K = 3.0
HEATING_RISE_K = 20.0
COIL_SATURATION = 0.95
RECOVERY_W_M2 = 40.0
# A core has its highest load as it is cooled down after the night, by about 2.7 K across 6.5 W/m2K to its mass.
PULL_DOWN_W_M2 = 18.0
# The shares of a gain that are a load within the hour. Walls pass on only their mean of the day.
ROOM_PROMPT_SHARE, ROOF_PROMPT_SHARE = 0.8, 0.5


@dataclass(frozen=True)
class BuildingSizes:
    """The air flows and capacities of each unit, as installed. Flows are in W/K, as in `air_handler`."""

    air_j_m3k: Array
    leakage_w_k: Array
    outdoor_air_w_k: Array
    make_up_w_k: Array
    supply_w_k: Array
    least_w_k: Array
    core_saving: Array
    """How far the core's air flow per area is below the building's mean, as a share of that mean."""
    heating_w: Array
    cooling_w: Array


def coil_moisture_k(p: Parameters) -> Array:
    """Return the moisture of the air that leaves the cooling coil, in K by `air.KELVIN_PER_G_KG`."""
    return KELVIN_PER_G_KG * humidity_g_kg(p["SupplyAirTemperature"], COIL_SATURATION, p["SitePressure"])


def _hotter_k(sky: Array) -> Array:
    """Return how far outdoors is above the indoor design temperature for cooling, with a row for each step of `sky`."""
    return np.asarray(sky["dry_bulb_c"][:, None] - INDOOR_SUMMER_C)


def _by_hour(p: Parameters, daily: Array) -> Array:
    """Repeat the row of each design day for each of its design hours."""
    return daily.repeat(len(p["DesignHours"]) // len(daily), axis=0)


def _light_w(sky: Array, areas_m2: Array) -> Array:
    """Return the light on these areas, which have a row for each facade, with a row for each step of `sky`."""
    light = sky["facade_direct_w_m2"] + sky["facade_diffuse_w_m2"] + 0.5 * sky["reflected_w_m2"][:, None]
    total_w = np.zeros((len(sky), areas_m2.shape[1]))
    # Not a matrix product, whose rounding would depend on the other units of the batch.
    for facade in np.flatnonzero(areas_m2.any(axis=1)):
        total_w += light[:, facade, None] * areas_m2[facade]
    return total_w


def _facade_w(p: Parameters, shell: Envelope, leakage_w_k: Array) -> Array:
    """Return the cooling load through walls, unshaded windows and leaks in each design hour."""
    hours, days, film_m2k_w = p["DesignHours"], p["DesignDays"], shell.film_m2k_w
    windows_m2, wall_w_k = window_aperture_m2(p, shell), row_sum(shell.wall_w_k)
    walls_w = _light_w(days, p["WallAbsorptance"] * film_m2k_w * shell.wall_w_k)
    walls_w += wall_w_k * (_hotter_k(days) - 0.5 * film_m2k_w * SKY_LOSS_W_M2 * p["WallEmissivity"])
    return np.asarray(
        _light_w(hours, ROOM_PROMPT_SHARE * DIFFUSE_GLASS_FACTOR * (windows_m2[0::2] + windows_m2[1::2]))
        + (row_sum(shell.window_w_k) + leakage_w_k * p["InfiltrationWithFans"]) * _hotter_k(hours)
        + _by_hour(p, walls_w)
    )


def _roof_w(p: Parameters, shell: Envelope) -> Array:
    """Return the cooling load through the roof in each design hour.

    It follows the roof's sol-air temperature, damped towards the mean of the day.
    """

    def felt(name: str) -> Array:
        mean = _by_hour(p, p["DesignDays"][name])
        return np.asarray(mean + ROOF_PROMPT_SHARE * (p["DesignHours"][name] - mean))[:, None]

    neutral_c = INDOOR_SUMMER_C + shell.film_m2k_w * SKY_LOSS_W_M2 * p["RoofEmissivity"]
    sunlit_k = felt("roof_w_m2") * (shell.film_m2k_w * p["RoofAbsorptance"])
    return np.asarray((felt("dry_bulb_c") - neutral_c + sunlit_k) * shell.roof_w_k)


def _below_c(p: Parameters) -> tuple[Array, Array]:
    """Return the temperature under the floor in each design hour, and that for the design of the heating."""
    hours, on_ground = p["DesignHours"], p["FloorContact"] == "Ground"
    soil_c = given_or(p["GroundTemperatureMean"], hours["soil_c"][:, None])
    return (
        np.where(on_ground, soil_c, hours["dry_bulb_c"][:, None]),
        np.where(on_ground, soil_c.min(axis=0), p["DesignColdTemperature"]),
    )


def _air_j_m3k(p: Parameters) -> Array:
    """Return the heat capacity of a cubic metre of air at the site's pressure."""
    return np.asarray(SEA_LEVEL_J_M3K * p["SitePressure"] / SEA_LEVEL_PA)


def _w_k_per_rate(p: Parameters) -> Array:
    """Return the flow in W/K that a rate of 1 L/s per m2 of floor amounts to."""
    return np.asarray(_air_j_m3k(p) * p["FloorArea"] / 1000)


def _fixed_flows_w_k(p: Parameters) -> tuple[Array, Array, Array]:
    """Return the flows of leaks, outdoor air and make-up air, which no size affects."""
    per_rate, outdoor_rate = _w_k_per_rate(p), gains.mean_density(p, "OutdoorAirRate")
    return per_rate * p["InfiltrationRate"] / 3.6, per_rate * outdoor_rate, per_rate * p["MakeUpAirRate"]


def _fan_flows_w_k(p: Parameters, supply_rate: Array, outdoor_air_w_k: Array) -> tuple[Array, Array]:
    """Return the full flow of supply air, and the least flow while the fans are scheduled to run."""
    supply_w_k, control = np.maximum(_w_k_per_rate(p) * supply_rate, outdoor_air_w_k), p["FanControl"]
    throttled_w_k = np.maximum(p["MinimumAirShare"] * supply_w_k, p["MinimumOutdoorAirShare"] * outdoor_air_w_k)
    least_w_k = np.where(control == "Variable", throttled_w_k, (control == "Cycling") * outdoor_air_w_k)
    return supply_w_k, np.where(control == "Constant", supply_w_k, least_w_k)


def choose(p: Parameters) -> dict[str, Array]:
    """Return each size under the name and in the unit of its parameter, as given or else as the design loads ask.

    `CoreAirRatio` is NaN unless a variable system serves a core.
    """
    shell, floor_m2, hours, factor = measure(p), p["FloorArea"], p["DesignHours"], p["SizingFactor"]
    leakage_w_k, outdoor_air_w_k, make_up_w_k = _fixed_flows_w_k(p)
    raw_w_k = outdoor_air_w_k * (1 - p["HeatRecoveryEfficiency"]) + make_up_w_k
    fabric_w_k = row_sum(shell.wall_w_k) + row_sum(shell.window_w_k) + shell.roof_w_k + leakage_w_k

    summer_below_c, winter_below_c = _below_c(p)
    facade_w, pull_down_w = _facade_w(p, shell, leakage_w_k), PULL_DOWN_W_M2 * floor_m2
    rooms_w = facade_w + _roof_w(p, shell) + shell.ground_w_k * (summer_below_c - INDOOR_SUMMER_C)
    rooms_w += ROOM_PROMPT_SHARE * gains.peak_w(p) + p["CoreShare"] * pull_down_w
    colder_k = np.maximum(INDOOR_WINTER_C - p["DesignColdTemperature"], 0.0)
    rooms_heating_w = fabric_w_k * colder_k + shell.ground_w_k * np.maximum(INDOOR_WINTER_C - winter_below_c, 0.0)

    drop_k, peak_w = INDOOR_SUMMER_C - p["SupplyAirTemperature"], rooms_w.max(axis=0)
    sized_w_k = np.maximum(factor * np.maximum(peak_w / drop_k, rooms_heating_w / HEATING_RISE_K), outdoor_air_w_k)
    supply_rate, is_variable = given_or(p["SupplyAirRate"], sized_w_k / _w_k_per_rate(p)), p["FanControl"] == "Variable"
    supply_w_k, least_w_k = _fan_flows_w_k(p, supply_rate, outdoor_air_w_k)
    core_saves_w = facade_w.max(axis=0) - pull_down_w * (1 - p["CoreShare"])
    core_ratio = given_or(p["CoreAirRatio"], 1 - np.clip(core_saves_w / np.maximum(peak_w, 1.0), -1, 1))

    latent_w = (outdoor_air_w_k + leakage_w_k) * np.maximum(hours["moisture_k"][:, None] - coil_moisture_k(p), 0.0)
    latent_w += gains.mean_density(p, "OccupantDensity") * floor_m2 * p["OccupantLatentGain"]
    coil_w = rooms_w + raw_w_k * np.maximum(_hotter_k(hours), 0.0) + latent_w * (p["Dehumidification"] == "Yes")
    margin_w = MARGIN_K * (fabric_w_k + shell.ground_w_k + raw_w_k)
    fan_w = p["SpecificFanPower"] * 1000 * supply_w_k / _air_j_m3k(p)
    cooling_w = factor * (np.maximum(coil_w.max(axis=0), 0.0) + fan_w) + margin_w
    steady_w = rooms_heating_w + raw_w_k * colder_k + is_variable * least_w_k * drop_k
    heating_w = np.maximum(factor * steady_w, steady_w + RECOVERY_W_M2 * floor_m2) + margin_w
    delivered_w_per_kw = 1000 * (1 - p["DistributionLoss"])
    return {
        "SupplyAirRate": supply_rate,
        "CoreAirRatio": np.where(is_variable & (p["CoreShare"] > 0), core_ratio, np.nan),
        "HeatingCapacity": given_or(p["HeatingCapacity"], heating_w / delivered_w_per_kw),
        "CoolingCapacity": given_or(p["CoolingCapacity"], cooling_w / delivered_w_per_kw),
    }


def installed(p: Parameters) -> BuildingSizes:
    """Return the flows and capacities from the sizes in use, which may have been chosen before a retrofit."""
    leakage_w_k, outdoor_air_w_k, make_up_w_k = _fixed_flows_w_k(p)
    return BuildingSizes(
        _air_j_m3k(p),
        leakage_w_k,
        outdoor_air_w_k,
        make_up_w_k,
        *_fan_flows_w_k(p, p["SupplyAirRateInUse"], outdoor_air_w_k),
        1 - given_or(p["CoreAirRatioInUse"], 1.0),
        p["HeatingCapacityInUse"] * 1000,
        p["CoolingCapacityInUse"] * 1000,
    )
