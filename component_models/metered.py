"""A building whose uses and needs are given as series of mean power.

    E = (P_el * (1 - c) + P_moved / 1000) * dt
    G = P_gas * (1 - s) * dt
    Q_heat = (P_heat + P_gas * s * (1 - w) * eta_heat) * dt
    Q_dhw = (P_dhw + P_gas * s * w * eta_dhw) * dt
    Q_cool = P_cool * dt

    Symbol   Unit  Meaning                                        Held in
    E        kWh   Metered electricity in the step                `appliance_electricity_kwh`
    P_el     kW    Metered electricity                            `ElectricityUse`
    c        -     Share of it that is switched off in an outage  `sky.load_cut`
    P_moved  W     Load that a plan adds; see `flexible_load`     `moved_w`
    P        kW    Metered gas and needs                          `gas_kw`, `heating_kw`, `cooling_kw`, `dhw_kw`
    G        kWh   Gas that is burnt whatever supplies heat       `appliance_gas_kwh`
    Q        kWh   Needs in the step                              `heating_need_kwh` and the like
    s        -     Share of the gas that was burnt for heat       `GasForHeating`
    w        -     Share of that which made hot water             `hot_water_share`, a series from the compiler
    eta      -     Efficiencies at which it was burnt             `MeteredHeatingCOP`, `MeteredDHWEfficiency`

All series are zero or positive here, as the compiler takes the exports of a net meter out first. The needs go to
plants, or to `building_equipment`, whose fuel comes on top of the metered electricity and gas.

Source: none is needed, as the model only converts power to energy.
"""

from component_models import building_equipment, flexible_load
from component_models.building_equipment import GAS_EFFICIENCY
from component_models.model import ComponentModel, Parameters, Phase, Prepared, Sky, Tile, given_or, helper, tile

_INPUTS = {
    "ElectricityUse": "electricity_kw",
    "NaturalGasUse": "gas_kw",
    "ThermalHeatingNeed": "heating_kw",
    "ThermalCoolingNeed": "cooling_kw",
    "DHWNeed": "dhw_kw",
}


def prepare(p: Parameters) -> Prepared:
    """Add the share of the gas that becomes a need, and its efficiencies, to the fields of the own equipment."""
    return {
        **building_equipment.prepare(p),
        "gas_for_heat": given_or(p["GasForHeating"], 0.0),
        "heating_per_gas": given_or(p["MeteredHeatingCOP"], given_or(p["HeatingCOP"], GAS_EFFICIENCY)),
        "dhw_per_gas": given_or(p["MeteredDHWEfficiency"], given_or(p["DHWEfficiency"], GAS_EFFICIENCY)),
    }


@helper
def use_appliances(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the metered electricity E, and `own_appliance_w`, the load before a plan changes it."""
    for i in range(lanes):
        own_kw = b.electricity_kw[i] * (1.0 - sky.load_cut)
        b.own_appliance_w[i] = 1000.0 * own_kw
        b.appliance_electricity_kwh[i] = (own_kw + 0.001 * b.moved_w[i]) * sky.step_h


def step(b: Tile, sky: Sky, lanes: int) -> None:
    """Turn each series from kW into kWh for the step, and the gas for heat into needs."""
    use_appliances(b, sky, lanes)
    for i in range(lanes):
        for_heat_kw = b.gas_kw[i] * b.gas_for_heat[i]
        for_taps_kw = for_heat_kw * b.hot_water_share[i]
        b.appliance_gas_kwh[i] = (b.gas_kw[i] - for_heat_kw) * sky.step_h
        b.heating_need_kwh[i] = (b.heating_kw[i] + (for_heat_kw - for_taps_kw) * b.heating_per_gas[i]) * sky.step_h
        b.cooling_need_kwh[i] = b.cooling_kw[i] * sky.step_h
        b.dhw_need_kwh[i] = (b.dhw_kw[i] + for_taps_kw * b.dhw_per_gas[i]) * sky.step_h


MODEL = ComponentModel(
    ("Metered",),
    tile(
        f"{' '.join(_INPUTS.values())} gas_for_heat hot_water_share heating_per_gas dhw_per_gas "
        f"{flexible_load.FIELDS} {building_equipment.FIELDS}"
    ),
    prepare,
    {Phase.FLEX: flexible_load.move_load, Phase.DEMAND: step, Phase.CONVERT: building_equipment.deliver},
    inputs=_INPUTS | flexible_load.INPUTS,
    sensors=building_equipment.SENSORS,
    ports=building_equipment.PORTS,
    totals=flexible_load.TOTALS,
)
