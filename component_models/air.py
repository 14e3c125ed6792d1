"""Properties of moist air."""

import numpy as np

from component_models.model import Array

SEA_LEVEL_PA = 101325.0
SEA_LEVEL_J_M3K = 1200.0
# Condensing 1 g of water from 1 kg of air takes as much cold as cooling that air by this much.
KELVIN_PER_G_KG = 2.45
# Of the Magnus formula for the saturation pressure over water.
_MAGNUS_PA, _MAGNUS_SLOPE, _MAGNUS_C = 610.94, 17.625, 243.04
_WATER_G_KG = 621.945


def standard_pressure_pa(elevation_m: float) -> float:
    return float(SEA_LEVEL_PA * (1 - 2.25577e-5 * elevation_m) ** 5.2559)


def saturation_pa(air_c: Array) -> Array:
    return np.asarray(_MAGNUS_PA * np.exp(_MAGNUS_SLOPE * air_c / (air_c + _MAGNUS_C)))


def humidity_g_kg(air_c: Array, relative: Array | float, pressure_pa: Array | float) -> Array:
    vapour_pa = relative * saturation_pa(air_c)
    return np.asarray(_WATER_G_KG * vapour_pa / np.maximum(pressure_pa - vapour_pa, 1.0))


def dew_point_c(air_c: Array, relative: Array) -> Array:
    exponent = np.log(np.maximum(relative, 1e-3)) + _MAGNUS_SLOPE * air_c / (air_c + _MAGNUS_C)
    return np.asarray(_MAGNUS_C * exponent / (_MAGNUS_SLOPE - exponent))


def enthalpy_kj_kg(air_c: Array, water_g_kg: Array) -> Array:
    return np.asarray(1.006 * air_c + water_g_kg / 1000 * (2501 + 1.86 * air_c))
