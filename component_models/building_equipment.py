"""The fuel and electricity that a building's own equipment needs. All building models share this.

    F_heat = ((Q_heat - Q_res) * f_heat + Q_res) * (1 - S_heat / Q_heat)
    F_cool = (Q_cool - S_cool) * f_cool
    F_dhw = (Q_dhw - S_dhw) * f_dhw

    Symbol          Unit  Meaning                                  Held in
    F_heat          kWh   Fuel for heating                         `heating_kwh`
    F_cool          kWh   Electricity for cooling                  `cooling_kwh`
    F_dhw           kWh   Fuel for domestic hot water              `dhw_kwh`
    Q_heat, Q_cool  kWh   Needs of the rooms                       `heating_need_kwh`, `cooling_need_kwh`
    Q_res           kWh   Part of Q_heat made by resistance        `resistance_heat_kwh`
    Q_dhw           kWh   Need for hot water                       `dhw_need_kwh`
    S_heat, S_cool  kWh   Parts of the needs that arrive on arcs   `met_heating_kwh`, `met_cooling_kwh`
    S_dhw           kWh   Hot water that arrives on arcs           `solar_heat_kwh`
    f_heat, f_cool  -     1 / COP; 0 where a plant meets the need  `fuel_per_heating`, `fuel_per_cooling`
    f_dhw           -     1 / `DHWEfficiency`, or 0 likewise       `fuel_per_dhw`

All flows are zero or positive. F_heat and F_dhw are gas or electricity, by `HeatingFuel` and `DHWFuel`, but Q_res is
always electricity. Lights, fans, pumps and appliances are added to give the building's electricity and gas. The factors
f are constant, except that `coils.rate` corrects the first two in each step for EPC and 5R3C.

Source: the seven end uses are those of Jung 2021, section 3.2, and the credit for solar heat is its eq. 4.
"""

import numpy as np

from component_models.model import TINY, Parameters, Prepared, Sky, Tile, given_or, helper

# Assumptions for equipment that the user does not describe.
GAS_EFFICIENCY, ELECTRIC_EFFICIENCY, COOLING_COP = 0.8, 1.0, 3.0

SENSORS = {
    "ThermalHeatingNeed": "heating_need_kwh",
    "ThermalCoolingNeed": "cooling_need_kwh",
    "DHWNeed": "dhw_need_kwh",
    "HeatingDeliveredEnergyUse": "heating_kwh",
    "CoolingDeliveredEnergyUse": "cooling_kwh",
    "LightingDeliveredEnergyUse": "lighting_kwh",
    "FanDeliveredEnergyUse": "fan_kwh",
    "PumpDeliveredEnergyUse": "pump_kwh",
    "ApplianceDeliveredEnergyUse": "appliance_kwh",
    "DHWDeliveredEnergyUse": "dhw_kwh",
    "ElectricityUse": "electricity_kwh",
    "NaturalGasUse": "gas_kwh",
    "DeliveredEnergyUse": "delivered_kwh",
}
# `thermal` is the electricity for heating, cooling, fans and pumps.
PORTS = {
    "SupplyDomesticHotWater": "solar_heat_kwh",
    "met ThermalHeatingNeed": "met_heating_kwh",
    "met ThermalCoolingNeed": "met_cooling_kwh",
    "thermal": "thermal_kwh",
}
FIELDS = f"""
    fuel_per_heating fuel_per_cooling fuel_per_dhw heats_with_gas dhw_with_gas
    appliance_electricity_kwh appliance_gas_kwh solar_heat_kwh resistance_heat_kwh thermal_kwh
    met_heating_kwh met_cooling_kwh burner_kwh
    {" ".join(SENSORS.values())}
"""


def prepare(p: Parameters) -> Prepared:
    """Return the fuel per need. `OwnHeating`, `OwnCooling` and `OwnDHW` are 0 where a plant meets the need, else 1."""
    heats_with_gas, dhw_with_gas = p["HeatingFuel"] == "NaturalGas", p["DHWFuel"] == "NaturalGas"
    heating_cop = given_or(p["HeatingCOP"], np.where(heats_with_gas, GAS_EFFICIENCY, ELECTRIC_EFFICIENCY))
    dhw_efficiency = given_or(p["DHWEfficiency"], np.where(dhw_with_gas, GAS_EFFICIENCY, ELECTRIC_EFFICIENCY))
    return {
        "fuel_per_heating": p["OwnHeating"] / heating_cop,
        "fuel_per_cooling": p["OwnCooling"] / given_or(p["CoolingCOP"], COOLING_COP),
        "fuel_per_dhw": p["OwnDHW"] / dhw_efficiency,
        "heats_with_gas": heats_with_gas,
        "dhw_with_gas": dhw_with_gas,
    }


@helper
def _deliver(b: Tile, lanes: int, in_detail: bool, has_plant: bool) -> None:
    """Set the electricity and gas, and with `in_detail` each end use too.

    `has_plant` is false if no unit of the tile heats, cools or cooks by itself, so that those terms can be skipped.
    """
    for i in range(lanes):
        dhw = (b.dhw_need_kwh[i] - (b.solar_heat_kwh[i] if in_detail else 0.0)) * b.fuel_per_dhw[i]
        gas = dhw * b.dhw_with_gas[i]
        electricity = b.lighting_kwh[i] + b.fan_kwh[i] + b.pump_kwh[i] + b.appliance_electricity_kwh[i] + (dhw - gas)
        if has_plant:
            fired = (b.heating_need_kwh[i] - b.resistance_heat_kwh[i]) * b.fuel_per_heating[i]
            reheat, cold = b.resistance_heat_kwh[i], b.cooling_need_kwh[i]
            if in_detail:
                own_share = max(1.0 - b.met_heating_kwh[i] / max(b.heating_need_kwh[i], TINY), 0.0)
                fired, reheat, cold = fired * own_share, reheat * own_share, max(cold - b.met_cooling_kwh[i], 0.0)
            heating, heating_gas = fired + reheat, fired * b.heats_with_gas[i]
            cooling = cold * b.fuel_per_cooling[i]
            electricity += cooling + (heating - heating_gas)
            gas += heating_gas + b.appliance_gas_kwh[i]
            if in_detail:
                b.heating_kwh[i], b.cooling_kwh[i], b.dhw_kwh[i] = heating, cooling, dhw
                b.appliance_kwh[i] = b.appliance_electricity_kwh[i] + b.appliance_gas_kwh[i]
                b.thermal_kwh[i] = cooling + b.fan_kwh[i] + b.pump_kwh[i] + (heating - heating_gas)
                b.delivered_kwh[i], b.burner_kwh[i] = electricity + gas, heating_gas
        b.electricity_kwh[i], b.gas_kwh[i] = electricity, gas


def deliver(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the electricity, the gas and every end use, once the dispatch has assigned heat and cold."""
    _deliver(b, lanes, True, True)


@helper
def deliver_briefly(b: Tile, lanes: int) -> None:
    """Set only the electricity and gas, in place of `deliver` where nothing reads the end uses.

    It runs at the end of the building's own kernel, while the tile is still in the processor's cache.
    """
    if b.has_own_plant[0] or b.has_cooking[0]:
        _deliver(b, lanes, False, True)
    else:
        _deliver(b, lanes, False, False)


DETAILS = ("heating_kwh", "cooling_kwh", "dhw_kwh", "appliance_kwh", "delivered_kwh", "burner_kwh", *PORTS.values())
