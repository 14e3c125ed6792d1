"""Properties of moist air, taken as a mixture of ideal gases.

    Symbol  Unit  Meaning                              Held in
    T       degC  Dry-bulb temperature
    RH      -     Relative humidity, from 0 to 1
    p       Pa    Pressure of the air
    p_s     Pa    Saturation pressure of water vapour
    W       g/kg  Humidity ratio: water per dry air

"ASHRAE 2017" is chapter 1 of the ASHRAE Handbook of Fundamentals of that year, as PsychroLib cites it.
"""

import numpy as np

from component_models.model import Array

SEA_LEVEL_PA = 101325.0
SEA_LEVEL_J_M3K = 1200.0
"""The heat capacity of a cubic metre of air at sea level, assumed to be the same at any temperature."""
KELVIN_PER_G_KG = 2.45
"""Condensing 1 g of water from 1 kg of air takes as much cold as cooling that air by this many kelvin.

It assumes a latent heat of 2,450 kJ/kg and 1 kJ/kgK for air. Humidity times this is in K, so that an air flow in W/K
carries moisture just as it carries heat.
"""
# The coefficients of the Magnus formula; see `saturation_pa`.
_MAGNUS_PA, _MAGNUS_SLOPE, _MAGNUS_C = 610.94, 17.625, 243.04
_WATER_G_KG = 621.945


def standard_pressure_pa(elevation_m: float) -> float:
    """Return the pressure of the standard atmosphere at the elevation z in m (ASHRAE 2017, eq. 3).

    p = 101,325 * (1 - 2.25577e-5 * z)^5.2559
    """
    return float(SEA_LEVEL_PA * (1 - 2.25577e-5 * elevation_m) ** 5.2559)


def saturation_pa(air_c: Array) -> Array:
    """Return p_s = 610.94 * exp(17.625 * T / (T + 243.04)), the Magnus formula of Alduchov and Eskridge 1996.

    It holds over liquid water, and is used below 0 degC too.
    """
    return np.asarray(_MAGNUS_PA * np.exp(_MAGNUS_SLOPE * air_c / (air_c + _MAGNUS_C)))


def humidity_g_kg(air_c: Array, relative: Array | float, pressure_pa: Array | float) -> Array:
    """Return the humidity ratio W = 621.945 * RH * p_s / (p - RH * p_s) (ASHRAE 2017, eq. 20)."""
    vapour_pa = relative * saturation_pa(air_c)
    return np.asarray(_WATER_G_KG * vapour_pa / np.maximum(pressure_pa - vapour_pa, 1.0))


def dew_point_c(air_c: Array, relative: Array) -> Array:
    """Return the dew point by the inverse of the Magnus formula. RH counts as 0.001 at least.

    T_dew = 243.04 * g / (17.625 - g),  with g = ln(RH) + 17.625 * T / (T + 243.04)
    """
    exponent = np.log(np.maximum(relative, 1e-3)) + _MAGNUS_SLOPE * air_c / (air_c + _MAGNUS_C)
    return np.asarray(_MAGNUS_C * exponent / (_MAGNUS_SLOPE - exponent))


def wet_bulb_c(air_c: Array, water_g_kg: Array, pressure_pa: float) -> Array:
    """Return the temperature T_w to which evaporating water cools the air (ASHRAE 2017, eq. 33), by Newton's method.

    W * (2501 + 1.86 * T - 4.186 * T_w) = (2501 - 2.326 * T_w) * W_s(T_w) - 1006 * (T - T_w),  with W_s at saturation
    """

    def error(wet_c: Array) -> Array:
        evaporated = (2501 - 2.326 * wet_c) * humidity_g_kg(wet_c, 1.0, pressure_pa) - 1006 * (air_c - wet_c)
        return np.asarray(evaporated - water_g_kg * (2501 + 1.86 * air_c - 4.186 * wet_c))

    wet_c = air_c
    for _ in range(5):
        wet_c = wet_c - 0.01 * (off := error(wet_c)) / (error(wet_c + 0.01) - off)
    return wet_c


def enthalpy_kj_kg(air_c: Array, water_g_kg: Array) -> Array:
    """Return the enthalpy per kg of dry air, h = 1.006 * T + W / 1000 * (2501 + 1.86 * T) (ASHRAE 2017, eq. 30)."""
    return np.asarray(1.006 * air_c + water_g_kg / 1000 * (2501 + 1.86 * air_c))
