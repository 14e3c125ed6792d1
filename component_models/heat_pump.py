"""Heat pump and electric heater, by eq. 4 to 8 of Vazquez-Canteli et al. 2020.

A heat pump's COP is a fixed share of Carnot's, between the outdoor air and a constant target temperature. One limit
on the electricity is shared by all that it makes.
"""

import math

from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, given_or, helper, pick, tile

# As in CityLearn, for a small lift or none.
HIGHEST_COP = 20.0
_ZERO_C_K = 273.15
_CARRIERS = {
    "SupplyChilledWater": "ChilledWaterGen",
    "SupplyHotWater": "HotWaterGen",
    "SupplyDomesticHotWater": "DHWGeneration",
}
_CARRIER_COUNT = len(_CARRIERS)


def prepare(p: Parameters) -> Prepared:
    if "Efficiency" in p:
        return {"nominal_kw": p["NominalPower"], "cop": p["Efficiency"]}
    warm_c = p["HeatingTargetTemperature"]
    return {
        "nominal_kw": p["NominalPower"],
        "carnot_share": p["TechnicalEfficiency"],
        "cold_c": p["CoolingTargetTemperature"],
        "warm_c": warm_c,
        "tap_c": given_or(p["DHWTargetTemperature"], warm_c),
    }


@helper
def _cop(share: float, target_c: float, lift_k: float) -> float:
    return pick(lift_k > 0, min(share * (target_c + _ZERO_C_K) / lift_k, HIGHEST_COP), HIGHEST_COP)


def offer(device: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        device.offered_kwh[i] = device.nominal_kw[i] * sky.step_h
        share = device.carnot_share[i]
        if share > 0:
            outdoor_c = pick(math.isnan(device.outdoor_c[i]), sky.dry_bulb_c, device.outdoor_c[i])
            device.cop[0, i] = _cop(share, device.cold_c[i], outdoor_c - device.cold_c[i])
            device.cop[1, i] = _cop(share, device.warm_c[i], device.warm_c[i] - outdoor_c)
            device.cop[2, i] = _cop(share, device.tap_c[i], device.tap_c[i] - outdoor_c)


def draw(device: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        device.electricity_kwh[i] = 0.0
        for carrier in range(_CARRIER_COUNT):
            device.electricity_kwh[i] += device.sent_kwh[carrier, i] / device.cop[carrier, i]


MODEL = ComponentModel(
    ("HeatPump", "ElectricHeater"),
    tile(
        "nominal_kw carnot_share cold_c warm_c tap_c outdoor_c offered_kwh electricity_kwh",
        cop=_CARRIER_COUNT,
        sent_kwh=_CARRIER_COUNT,
    ),
    prepare,
    {Phase.DEMAND: offer, Phase.CONVERT: draw},
    inputs={"OutdoorTemperature": "outdoor_c"},
    sensors={
        "ElectricityUse": "electricity_kwh",
        "CoolingCOP": ("cop", 0),
        "HeatingCOP": ("cop", 1),
        **{sensor: ("sent_kwh", row) for row, sensor in enumerate(_CARRIERS.values())},
    },
    ports={
        "offered": "offered_kwh",
        **{arc: ("sent_kwh", row) for row, arc in enumerate(_CARRIERS)},
        **{f"COP of {arc}": ("cop", row) for row, arc in enumerate(_CARRIERS)},
    },
)
