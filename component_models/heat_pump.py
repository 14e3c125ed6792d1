"""A heat pump, whose COP is a fixed share of Carnot's, and an electric heater, whose COP is its efficiency.

    COP_cooling = min(eta * (T_c + 273.15) / (T_out - T_c), 20)
    COP_heating = min(eta * (T_h + 273.15) / (T_h - T_out), 20),  and likewise for hot water with T_w
    E = sum of Q / COP over cooling, heating and hot water
    E <= P * dt

    Symbol  Unit  Meaning                                              Held in
    Q       kWh   Cold, heat or hot water sent, each zero or positive  `sent_kwh`
    E       kWh   Electricity used                                     `electricity_kwh`
    COP     -     Q per electricity; for a heater, `Efficiency`        `cop`
    eta     -     Share of Carnot's COP that is reached                `TechnicalEfficiency`
    T_c     degC  Temperature of the chilled water                     `CoolingTargetTemperature`
    T_h     degC  Temperature of the heating water                     `HeatingTargetTemperature`
    T_w     degC  Temperature of the hot water; T_h if absent          `DHWTargetTemperature`
    T_out   degC  Outdoor air; the weather's if absent                 `OutdoorTemperature`
    P       kW    Limit on the electricity for all three together      `NominalPower`

Where the lift in the divisor is zero or negative, the COP is 20. The dispatch sets Q and keeps to the limit. Part load
and defrosting are not modelled.

Source: Vazquez-Canteli et al. 2020, eq. 4, 5, 7 and 8.
"""

import math

from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, given_or, helper, pick, tile

HIGHEST_COP = 20.0
"""The COP at a small temperature lift or none, as in the program CityLearn."""
_ZERO_C_K = 273.15
_CARRIERS = {
    "SupplyChilledWater": "ChilledWaterGen",
    "SupplyHotWater": "HotWaterGen",
    "SupplyDomesticHotWater": "DHWGeneration",
}
_CARRIER_COUNT = len(_CARRIERS)


def prepare(p: Parameters) -> Prepared:
    """Give a heater its constant COP, and a heat pump what `offer` needs to compute its COPs."""
    if p["Kind"] == "ElectricHeater":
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
    """Return a share of Carnot's COP for this target temperature and lift."""
    return pick(lift_k > 0, min(share * (target_c + _ZERO_C_K) / lift_k, HIGHEST_COP), HIGHEST_COP)


def offer(device: Tile, sky: Sky, lanes: int) -> None:
    """Set the limit P * dt, and a heat pump's COPs for cooling, heating and hot water, in that order of rows."""
    for i in range(lanes):
        device.offered_kwh[i] = device.nominal_kw[i] * sky.step_h
        share = device.carnot_share[i]
        if share > 0:
            outdoor_c = pick(math.isnan(device.outdoor_c[i]), sky.dry_bulb_c, device.outdoor_c[i])
            device.cop[0, i] = _cop(share, device.cold_c[i], outdoor_c - device.cold_c[i])
            device.cop[1, i] = _cop(share, device.warm_c[i], device.warm_c[i] - outdoor_c)
            device.cop[2, i] = _cop(share, device.tap_c[i], device.tap_c[i] - outdoor_c)


def draw(device: Tile, sky: Sky, lanes: int) -> None:
    """Set the electricity E for what the dispatch has assigned."""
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
