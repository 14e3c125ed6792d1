"""A heat pump, whose COP is a share of Carnot's, and an electric heater, whose COP is its efficiency.

    COP_heating = min(eta * (T_h + 273.15) / max(T_h - T_s, L), 20),  and likewise for hot water with T_w
    COP_cooling = min(eta_c * (T_c + 273.15) / max(T_r - T_c, L), 20)
    E = sum of Q / COP over cooling, heating and hot water
    sum of Q / o <= P * dt,  and all Q are 0 while T_s is below `CutOutTemperature`

    Symbol  Unit  Meaning                                                  Held in
    Q       kWh   Cold, heat or hot water sent, each zero or positive      `sent_kwh`
    E       kWh   Electricity used                                         `electricity_kwh`
    COP     -     Q per electricity; for a heater, `Efficiency`            `cop`
    eta     -     Share of Carnot's COP in heating; see `_carnot_shares`   `cold_share`, `warm_share`
    eta_c   -     The same in cooling                                      `cooling_share`
    T_c     degC  Temperature of the chilled water                         `CoolingTargetTemperature`
    T_h     degC  Temperature of the heating water                         `HeatingTargetTemperature`
    T_w     degC  Temperature of the hot water; the highest T_h if absent  `DHWTargetTemperature`
    T_s     degC  Source of heat: the air, or the soil less 5 K            `OutdoorTemperature` if given
    T_r     degC  Sink for heat: the air, or the soil plus 5 K             `OutdoorTemperature` if given
    L       K     Least lift: 15 with a `RatedCOP`, and else 0             `least_lift_k`
    P       kW    Its size, for all three together                         `NominalPower` or `RatedOutput`
    o       -     Most Q for each kW of size                               `output`

With a `NominalPower`, which limits the electricity, o is the COP. With a `RatedOutput` it is 1 in cooling, and else

    o = 1 + 0.022 * (T_s - `RatedSourceTemperature`),  kept within 0.1 and 1.4

A `ColdOutputShare` sets the slope down to `ColdSourceTemperature`. With a `MildTargetTemperature`, T_h falls to that in
a straight line between `DesignOutdoorTemperature` and `MildOutdoorTemperature`. Where the lift is zero or negative, the
COP is 20. The dispatch sets Q and keeps to the limit, which rules lower with `CapacityShare`. Part load is not
modelled.

Source: Vazquez-Canteli et al. 2020, eq. 4, 5, 7 and 8, for the COP. The slope of the output, its highest value and the
usual cooling COP are those of REopt's default air-source unit. The least lift and the brine's 5 K are those of
When2Heat (Ruhnau et al. 2019), and the loss to frost is that of EnergyPlus's defrosting on demand.
"""

import math
from collections.abc import Iterator

import numpy as np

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

HIGHEST_COP = 20.0
"""The COP at a small temperature lift or none, as in the program CityLearn."""
LEAST_LIFT_K, BRINE_K = 15.0, 5.0
OUTPUT_PER_K, LEAST_OUTPUT, MOST_OUTPUT = 0.022, 0.1, 1.4
# The source temperatures of the usual ratings, A7 and B0, and the temperatures and the usual COP of A35/W7.
RATED_AIR_C, RATED_BRINE_C = 7.0, 0.0
RATED_SINK_C, RATED_CHILLED_C, USUAL_COOLING_COP = 35.0, 7.0, 2.9
# A frosted coil gives 0.875 of the heat for 0.954 of the power. It is assumed that this sets in between A7 and A-7.
FROSTED_SHARE, FROSTED_C = 0.875 / 0.954, -7.0
_ZERO_C_K = 273.15
_CARRIERS = {
    "SupplyChilledWater": "ChilledWaterGen",
    "SupplyHotWater": "HotWaterGen",
    "SupplyDomesticHotWater": "DHWGeneration",
}
_CARRIER_COUNT = len(_CARRIERS)


def _rated_source_c(p: Parameters) -> Array:
    return given_or(p["RatedSourceTemperature"], np.where(p["HeatSource"] == "Ground", RATED_BRINE_C, RATED_AIR_C))


def _carnot_share(cop: Array, target_c: Array | float, source_c: Array | float) -> Array:
    """Return the share of Carnot's COP that this COP is between these temperatures."""
    return np.asarray(cop * abs(target_c - source_c) / (target_c + _ZERO_C_K))


def _per_k(low_c: Array, high_c: Array) -> Array:
    """Return one over the width of a span of temperatures. `faults` refuses a span that is in use and has none."""
    return np.asarray(1 / np.where(high_c > low_c, high_c - low_c, 1.0))


def _carnot_shares(p: Parameters) -> Prepared:
    """Return eta at a cold and at a warm source. It is linear between the two, and constant beyond them.

    `TechnicalEfficiency` holds throughout. A `RatedCOP` gives eta at its own point, and a `ColdCOP` at a second one.
    Without that second point, a unit in the air loses up to 8% of eta to frost.
    """
    source_c, target_c, has_two = _rated_source_c(p), p["RatedTargetTemperature"], p["ColdCOP"] > 0
    rated = given_or(p["TechnicalEfficiency"], _carnot_share(p["RatedCOP"], target_c, source_c))
    frosts = (p["RatedCOP"] > 0) & (p["HeatSource"] == "Air") & ~has_two
    warm = rated / np.where(frosts, np.interp(source_c, (FROSTED_C, RATED_AIR_C), (FROSTED_SHARE, 1.0)), 1.0)
    second = _carnot_share(p["ColdCOP"], target_c, p["ColdSourceTemperature"])
    cold_c = np.where(has_two, p["ColdSourceTemperature"], FROSTED_C)
    cooling_cop = given_or(p["RatedCoolingCOP"], np.where(p["RatedCOP"] > 0, USUAL_COOLING_COP, np.nan))
    return {
        "warm_share": warm,
        "cold_share": given_or(second, warm * np.where(frosts, FROSTED_SHARE, 1.0)),
        "cold_share_c": cold_c,
        "warm_share_per_k": _per_k(cold_c, np.where(has_two, source_c, RATED_AIR_C)),
        "cooling_share": given_or(_carnot_share(cooling_cop, RATED_CHILLED_C, RATED_SINK_C), rated),
        "least_lift_k": np.where(p["RatedCOP"] > 0, LEAST_LIFT_K, 0.0),
    }


def prepare(p: Parameters) -> Prepared:
    """Give a heater its constant COP, and a heat pump what `offer` needs to compute its COPs and its output."""
    driven: Prepared = {"priority": given_or(p["Priority"], 0.0), "allowed_share": 1.0, "is_warm_enough": 1.0}
    if p["Kind"] == "ElectricHeater":
        return driven | {"size_kw": p["NominalPower"], "cop": p["Efficiency"], "output": p["Efficiency"]}
    warm_c, rated_c, second_c = p["HeatingTargetTemperature"], _rated_source_c(p), p["ColdSourceTemperature"]
    return {
        **driven,
        **_carnot_shares(p),
        "size_kw": given_or(p["RatedOutput"], p["NominalPower"]),
        "is_rated": p["RatedOutput"] >= 0,
        "rated_c": rated_c,
        "output_per_k": given_or((1 - p["ColdOutputShare"]) * _per_k(second_c, rated_c), OUTPUT_PER_K),
        "second_c": second_c,
        "cut_out_c": given_or(p["CutOutTemperature"], -UNLIMITED),
        "in_ground": p["HeatSource"] == "Ground",
        "cold_c": p["CoolingTargetTemperature"],
        "warm_c": warm_c,
        "tap_c": given_or(p["DHWTargetTemperature"], warm_c),
        "compensation_k": warm_c - given_or(p["MildTargetTemperature"], warm_c),
        "design_c": p["DesignOutdoorTemperature"],
        "mild_per_k": _per_k(p["DesignOutdoorTemperature"], p["MildOutdoorTemperature"]),
    }


def faults(p: Parameters) -> Iterator[Fault]:
    """Yield the parameters of a heat pump that contradict each other."""
    if p["Kind"] == "ElectricHeater":
        return
    for names, says in (
        (("RatedOutput", "NominalPower"), "how large it is, in kW of heat and of electricity"),
        (("RatedCOP", "TechnicalEfficiency"), "how efficient it is"),
    ):
        yield Fault(p[names[0]] + p[names[1]] >= 0, names, f"{names[0]} and {names[1]} both say {says}. Keep one.")
    source_c, target_c, has_cop = _rated_source_c(p), p["RatedTargetTemperature"], p["RatedCOP"] > 0
    yield Fault(
        has_cop & (target_c - source_c < LEAST_LIFT_K),
        ("RatedSourceTemperature", "RatedTargetTemperature"),
        f"its rating has a lift of under {LEAST_LIFT_K:g} K. For A7/W35, RatedSourceTemperature is 7 and "
        "RatedTargetTemperature is 35.",
    )
    for name, at_c in (("RatedCOP", source_c), ("ColdCOP", p["ColdSourceTemperature"])):
        share, remedy = _carnot_share(p[name], target_c, at_c), "Check it, and the temperatures at which it holds."
        yield Fault(share > 1, (name,), f"its {name} is above Carnot's, which no machine reaches. {remedy}")
        is_odd = (share < 0.25) | ((share > 0.65) & (share <= 1))
        yield Fault(
            is_odd, (name,), f"its {name} is not 25 to 65% of Carnot's, as that of real units is. {remedy}", False
        )
    yield Fault(
        ((p["ColdCOP"] > 0) | (p["ColdOutputShare"] > 0)) & (p["ColdSourceTemperature"] >= source_c),
        ("ColdSourceTemperature", "RatedSourceTemperature"),
        "ColdSourceTemperature is not below RatedSourceTemperature. Give the warmer point as the rated one.",
    )
    yield Fault(p["ColdCOP"] > p["RatedCOP"], ("ColdCOP",), "ColdCOP is above RatedCOP. Give both for the same water.")
    yield Fault(
        p["MildTargetTemperature"] > p["HeatingTargetTemperature"],
        ("MildTargetTemperature",),
        "MildTargetTemperature is above HeatingTargetTemperature, which is that of the coldest weather. Swap them.",
    )
    yield Fault(
        p["MildOutdoorTemperature"] <= p["DesignOutdoorTemperature"],
        ("MildOutdoorTemperature", "DesignOutdoorTemperature"),
        "MildOutdoorTemperature is not above DesignOutdoorTemperature. Swap them.",
    )


@helper
def _cop(share: float, target_c: float, lift_k: float) -> float:
    """Return a share of Carnot's COP for this target temperature and lift."""
    return pick(lift_k > 0, min(share * (target_c + _ZERO_C_K) / lift_k, HIGHEST_COP), HIGHEST_COP)


@helper
def _within_one(share: float) -> float:
    return min(max(share, 0.0), 1.0)


@helper
def _rate(unit: Tile, sky: Sky, i: int) -> None:
    """Set the COPs and outputs of heat pump `i`, and whether it runs."""
    given_c, in_ground, least_k = unit.outdoor_c[i], unit.in_ground[i] > 0, unit.least_lift_k[i]
    source_c = pick(math.isnan(given_c), pick(in_ground, sky.soil_c - BRINE_K, sky.dry_bulb_c), given_c)
    sink_c = pick(math.isnan(given_c) & in_ground, sky.soil_c + BRINE_K, source_c)
    mildness = _within_one((pick(in_ground, sky.dry_bulb_c, source_c) - unit.design_c[i]) * unit.mild_per_k[i])
    warm_c = unit.warm_c[i] - unit.compensation_k[i] * mildness
    warmth = _within_one((source_c - unit.cold_share_c[i]) * unit.warm_share_per_k[i])
    share = unit.cold_share[i] + (unit.warm_share[i] - unit.cold_share[i]) * warmth
    cooling = _cop(unit.cooling_share[i], unit.cold_c[i], max(sink_c - unit.cold_c[i], least_k))
    heating = _cop(share, warm_c, max(warm_c - source_c, least_k))
    tap = _cop(share, unit.tap_c[i], max(unit.tap_c[i] - source_c, least_k))
    unit.cop[0, i], unit.cop[1, i], unit.cop[2, i] = cooling, heating, tap
    below_k = max(unit.second_c[i] - source_c, 0.0)
    output = 1.0 + unit.output_per_k[i] * (source_c + below_k - unit.rated_c[i]) - OUTPUT_PER_K * below_k
    output, is_rated = min(max(output, LEAST_OUTPUT), MOST_OUTPUT), unit.is_rated[i] > 0
    unit.output[0, i] = pick(is_rated, 1.0, cooling)
    unit.output[1, i], unit.output[2, i] = pick(is_rated, output, heating), pick(is_rated, output, tap)
    unit.is_warm_enough[i] = pick(source_c < unit.cut_out_c[i], 0.0, 1.0)


def offer(device: Tile, sky: Sky, lanes: int) -> None:
    """Set the limit P * dt, and a heat pump's COPs and outputs for cooling, heating and hot water, in that order."""
    # A tile holds either heat pumps or heaters.
    for i in range(lanes if device.warm_share[0] > 0 else 0):
        _rate(device, sky, i)
    for i in range(lanes):
        device.runs[i] = device.is_warm_enough[i] * device.allowed_share[i]
        device.offered_kwh[i] = device.size_kw[i] * sky.step_h * device.runs[i]


def draw(device: Tile, sky: Sky, lanes: int) -> None:
    """Set the electricity E for what the dispatch has assigned."""
    for i in range(lanes):
        device.electricity_kwh[i] = 0.0
        for carrier in range(_CARRIER_COUNT):
            device.electricity_kwh[i] += device.sent_kwh[carrier, i] / device.cop[carrier, i]


_FIELDS = """
    size_kw is_rated rated_c output_per_k second_c cut_out_c in_ground outdoor_c
    warm_share cold_share cold_share_c warm_share_per_k cooling_share least_lift_k
    cold_c warm_c tap_c compensation_k design_c mild_per_k
    priority allowed_share is_warm_enough runs offered_kwh electricity_kwh
"""
MODEL = ComponentModel(
    ("HeatPump", "ElectricHeater"),
    tile(_FIELDS, cop=_CARRIER_COUNT, output=_CARRIER_COUNT, sent_kwh=_CARRIER_COUNT),
    prepare,
    {Phase.DEMAND: offer, Phase.CONVERT: draw},
    inputs={"OutdoorTemperature": "outdoor_c", "Priority": "priority", "CapacityShare": "allowed_share"},
    sensors={
        "ElectricityUse": "electricity_kwh",
        "CoolingCOP": ("cop", 0),
        "HeatingCOP": ("cop", 1),
        **{sensor: ("sent_kwh", row) for row, sensor in enumerate(_CARRIERS.values())},
    },
    ports={
        "offered": "offered_kwh",
        "runs": "runs",
        **{arc: ("sent_kwh", row) for row, arc in enumerate(_CARRIERS)},
        **{f"COP of {arc}": ("cop", row) for row, arc in enumerate(_CARRIERS)},
        **{f"output of {arc}": ("output", row) for row, arc in enumerate(_CARRIERS)},
    },
    faults=faults,
)
