"""Sizes the air flow and the coils that the user leaves open, from steady loads on design days.

The indoor design temperatures are fixed, so a changed set point is judged on the same equipment.
"""

from dataclasses import dataclass

import numpy as np

from component_models import gains
from component_models.air import KELVIN_PER_G_KG, SEA_LEVEL_J_M3K, SEA_LEVEL_PA, humidity_g_kg
from component_models.envelope import SURFACE_RESISTANCE_M2K_W, Envelope, window_aperture_m2
from component_models.model import Array, Parameters, given_or
from component_models.sky import DIFFUSE_GLASS_FACTOR

INDOOR_WINTER_C, INDOOR_SUMMER_C = 21.0, 24.0
# Assumptions: coils can hold the air this far beyond the design temperatures; warm air is supplied this far above
# the room; air leaves a cooling coil at this relative humidity; and recovery from a setback takes this much heat.
MARGIN_K = 3.0
HEATING_RISE_K = 20.0
COIL_SATURATION = 0.95
RECOVERY_W_M2 = 40.0
# The share of sunlight and internal gains that is a load within the hour; the mass takes up the rest.
PROMPT_SHARE = 0.8


@dataclass(frozen=True)
class Sizes:
    air_j_m3k: Array
    leakage_w_k: Array
    outdoor_air_w_k: Array
    supply_w_k: Array
    least_w_k: Array
    heating_w: Array
    cooling_w: Array


def _sunlight_w(p: Parameters, shell: Envelope) -> Array:
    """Unshaded gains: a row for each design hour, a column for each unit."""
    days, windows_m2 = p["DesignDays"], window_aperture_m2(p, shell)
    light = days["facade_direct_w_m2"] + days["facade_diffuse_w_m2"] + 0.5 * days["reflected_w_m2"][:, None]
    walls_m2 = p["WallAbsorptance"] * SURFACE_RESISTANCE_M2K_W * shell.wall_w_k
    total_w = days["roof_w_m2"][:, None] * (p["RoofAbsorptance"] * SURFACE_RESISTANCE_M2K_W * shell.roof_w_k)
    # Not a matrix product, whose rounding would depend on the other units of the batch.
    for facade, area_m2 in enumerate(walls_m2 + DIFFUSE_GLASS_FACTOR * (windows_m2[0::2] + windows_m2[1::2])):
        if area_m2.any():
            total_w += light[:, facade, None] * area_m2
    return np.asarray(total_w)


def size(p: Parameters, shell: Envelope) -> Sizes:
    """`DesignDays` holds the sky of the hours to size for, `DesignColdTemperature` the coldest hour."""
    floor_m2, days, factor = p["FloorArea"], p["DesignDays"], p["SizingFactor"]
    air_j_m3k = SEA_LEVEL_J_M3K * p["SitePressure"] / SEA_LEVEL_PA
    leakage_w_k = air_j_m3k * p["InfiltrationRate"] * floor_m2 / 3600
    outdoor_air_w_k = air_j_m3k * gains.mean_density(p, "OutdoorAirRate") * floor_m2 / 1000
    raw_w_k = outdoor_air_w_k * (1 - p["HeatRecoveryEfficiency"])
    exposed_w_k = np.where(p["FloorContact"] == "OutdoorAir", shell.ground_w_k, 0.0)
    fabric_w_k = shell.opaque_w_k - shell.ground_w_k + exposed_w_k + shell.window_w_k.sum(axis=0)

    hotter_k, colder_k = days["dry_bulb_c"][:, None] - INDOOR_SUMMER_C, INDOOR_WINTER_C - p["DesignColdTemperature"]
    rooms_w = PROMPT_SHARE * (gains.peak_w(p) + _sunlight_w(p, shell))
    rooms_w += (fabric_w_k + leakage_w_k * p["InfiltrationWithFans"]) * hotter_k
    soil_c = np.where(np.isnan(p["GroundTemperatureMean"]), days["soil_c"][:, None], p["GroundTemperatureMean"])
    rooms_w += (shell.ground_w_k - exposed_w_k) * (soil_c - INDOOR_SUMMER_C)
    rooms_heating_w = (fabric_w_k + leakage_w_k) * np.maximum(colder_k, 0.0)
    rooms_heating_w += (shell.ground_w_k - exposed_w_k) * np.maximum(INDOOR_WINTER_C - soil_c.min(axis=0), 0.0)
    drop_k = INDOOR_SUMMER_C - p["SupplyAirTemperature"]
    sized_w_k = factor * np.maximum(rooms_w.max(axis=0) / drop_k, rooms_heating_w / HEATING_RISE_K)
    supply_w_k = np.maximum(given_or(air_j_m3k * p["SupplyAirRate"] * floor_m2 / 1000, sized_w_k), outdoor_air_w_k)
    control = p["FanControl"]
    throttled_w_k = np.maximum(p["MinimumAirShare"] * supply_w_k, outdoor_air_w_k)
    throttled_w_k = np.minimum(given_or(air_j_m3k * p["MinimumAirRate"] * floor_m2 / 1000, throttled_w_k), supply_w_k)
    least_w_k = np.select(
        [control == "Constant", control == "Variable", control == "Cycling"], [supply_w_k, throttled_w_k, outdoor_air_w_k]
    )

    coil_k = KELVIN_PER_G_KG * humidity_g_kg(p["SupplyAirTemperature"], COIL_SATURATION, p["SitePressure"])
    latent_w = (outdoor_air_w_k + leakage_w_k) * np.maximum(days["moisture_k"][:, None] - coil_k, 0.0)
    latent_w += gains.mean_density(p, "OccupantDensity") * floor_m2 * p["OccupantLatentGain"]
    coil_w = rooms_w + raw_w_k * np.maximum(hotter_k, 0.0) + latent_w * (p["Dehumidification"] == "Yes")
    margin_w = MARGIN_K * (fabric_w_k + shell.ground_w_k + leakage_w_k + raw_w_k)
    fan_w = p["SpecificFanPower"] * 1000 * supply_w_k / air_j_m3k
    cooling_w = factor * (np.maximum(coil_w.max(axis=0), 0.0) + fan_w) + margin_w
    reheat_w = (control == "Variable") * least_w_k * drop_k
    steady_w = rooms_heating_w + raw_w_k * np.maximum(colder_k, 0.0) + reheat_w
    heating_w = np.maximum(factor * steady_w, steady_w + RECOVERY_W_M2 * floor_m2) + margin_w
    delivered = 1 - p["DistributionLoss"]
    return Sizes(
        air_j_m3k,
        leakage_w_k,
        outdoor_air_w_k,
        supply_w_k,
        least_w_k,
        given_or(p["HeatingCapacity"] * 1000, heating_w / delivered),
        given_or(p["CoolingCapacity"] * 1000, cooling_w / delivered),
    )
