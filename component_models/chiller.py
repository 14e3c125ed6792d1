"""How the capacity and the COP of an electric chiller follow the weather and the load. `plant` applies this.

    c = C(x, y)
    e = T(x, y) * L(p) / p

    Symbol  Unit  Meaning                                                     Held in
    c       -     Capacity, as a share of the rating                          `capacity_share`
    e       -     Electricity for a kWh of cooling, as a share of the rated
    x       degC  Chilled water as it leaves                                  `ChilledWaterTemperature`
    y       degC  Air or water as it enters the condenser, within its limits  `CondenserTemperature`
    p       -     Cooling as a share of this step's capacity                  `part_load`
    C, T    -     k0 + k1 x + k2 x^2 + k3 y + k4 y^2 + k5 x y                 `by_temperature`
    L       -     k0 + k1 p + k2 p^2 + k3 p^3                                 `by_load`

If y is not given, it is the outdoor air, or for a water-cooled chiller the wet bulb plus `APPROACH_K`. The fans of a
cooling tower and the pumps are not included.

Source: the curves are sets A, L, C and J of ASHRAE 90.1-2022, Appendix J, which PNNL fitted for the US Department of
Energy, and their form is that of EnergyPlus's Chiller:Electric:EIR. The approach is an assumption.
"""

import math
from typing import NamedTuple

import numpy as np

from component_models.model import Parameters, Prepared, Sky, Tile, helper, pick

APPROACH_K = 4.0
LEAST_CONDENSER_C = 12.8
LEAST_LOAD = 0.25
"""Below this load a chiller with no `MinimumLoad` keeps its COP, as it then starts and stops."""


class _Type(NamedTuple):
    is_water_cooled: bool
    most_condenser_c: float
    capacity: tuple[float, ...]
    electricity: tuple[float, ...]
    by_load: tuple[float, ...]


_TYPES = {
    "SmallAirCooled": _Type(
        False,
        52,
        (0.686206, 0.0575624, -0.00183522, 0.0138101, -0.000338029, -0.000247454),
        (0.825618, -0.0258613, 0.00139587, -0.00272779, 0.000381458, -0.000372833),
        (0.0877894, 0.185696, 1.56141, -0.832304),
    ),
    "LargeAirCooled": _Type(
        False,
        52,
        (0.879844, 0.060415, -0.00199419, 0.000936562, -0.000155629, -0.000155185),
        (0.711589, -0.0295197, 0.00139048, 0.00155404, 0.000353132, -0.000272144),
        (0.095711, 0.00990268, 1.5434, -0.646737),
    ),
    "WaterCooledScrew": _Type(
        True,
        40,
        (0.838337, 0.0570243, -0.00211724, 0.000793071, -0.000175208, 0.0000204309),
        (0.83688, -0.0323827, 0.00156845, -0.00280633, 0.00054433, -0.000406521),
        (0.24373, 0.165972, 0.586099, 0),
    ),
    "WaterCooledCentrifugal": _Type(
        True,
        40,
        (0.896806, 0.0567387, -0.00254419, -0.00553634, -0.00010549, 0.000470327),
        (0.489242, -0.0288507, 0.000973202, 0.0358347, -0.000477487, 0.0000955659),
        (0.290891, 0.0593657, 0.649421, 0),
    ),
}
# These curves leave a plant as it is rated.
_CONSTANT = _Type(False, 52, (1, 0, 0, 0, 0, 0), (1, 0, 0, 0, 0, 0), (0, 1, 0, 0))

INPUTS = {"ChilledWaterTemperature": "chilled_c", "CondenserTemperature": "condenser_c"}
FIELDS = "chilled_c condenser_c is_water_cooled most_condenser_c capacity_share"
ROWS = {"by_temperature": 12, "by_load": 4}


def prepare(p: Parameters) -> Prepared:
    """Return the curves of each unit's type."""
    types = [_TYPES.get(name, _CONSTANT) for name in p["Chiller"]]
    return {
        "is_water_cooled": np.array([own.is_water_cooled for own in types]),
        "most_condenser_c": np.array([own.most_condenser_c for own in types]),
        "by_temperature": np.array([(*own.capacity, *own.electricity) for own in types]).T,
        "by_load": np.array([own.by_load for own in types]).T,
    }


@helper
def by_temperature(plant: Tile, sky: Sky, i: int, row: int) -> float:
    """Return C for row 0, and T for row 6."""
    k, x = plant.by_temperature, plant.chilled_c[i]
    outdoor_c = pick(plant.is_water_cooled[i] > 0, sky.wet_bulb_c + APPROACH_K, sky.dry_bulb_c)
    y = pick(math.isnan(plant.condenser_c[i]), outdoor_c, plant.condenser_c[i])
    y = min(max(y, LEAST_CONDENSER_C), plant.most_condenser_c[i])
    with_x = x * (k[row + 1, i] + x * k[row + 2, i] + y * k[row + 5, i])
    share: float = k[row, i] + with_x + y * (k[row + 3, i] + y * k[row + 4, i])
    return share


@helper
def by_load(plant: Tile, i: int, load: float) -> float:
    """Return L(p) / p."""
    k = plant.by_load
    share: float = k[0, i] / load + k[1, i] + load * (k[2, i] + load * k[3, i])
    return share
