"""Checks that every need has a supplier, and every plant a fuel."""

from up_schema.catalogue.building import BUILDING, METERED, METERED_EFFICIENCIES
from up_schema.catalogue.fields import Role
from up_schema.catalogue.relationships import DHW, FUEL_ARCS, FUELS, POWER, RELATIONSHIPS
from up_schema.diagnostics import Findings, listing
from up_schema.instance import Component, Instance
from up_schema.network import Network, fuels_of
from up_schema.own_equipment import OWN_EQUIPMENT, lacks_need, needs_from_gas
from up_schema.resolve import effective, model_of
from up_schema.retrofitting import unretrofitted

# These parameters affect the checks of supply, or the weather that is needed, only by being zero or not.
SWITCHES = {
    *("ElectricityUse", "NaturalGasUse", "GasForHeating", "CookingPowerDensity", "NaturalVentilation", "Economiser"),
    *OWN_EQUIPMENT,
    *(own.switch for own in OWN_EQUIPMENT.values()),
}
EFFICIENCIES = {own.efficiency for own in OWN_EQUIPMENT.values()}
ASSUMED = "at an assumed"
# No burner is more efficient than this, so a higher value is a heat pump's.
HEAT_PUMP_COP = 2
# Buildings and plants may need electricity too, depending on their parameters.
_NEED_POWER = (Role.LOAD, Role.DEVICE, Role.VEHICLE)


def check_supply(instance: Instance, network: Network, findings: Findings) -> None:
    """Report each component that needs electricity, a fuel or a plant that no arc brings it."""
    for component in instance.named.values():
        if component.name in instance.half_linked:
            continue
        if component.kind is BUILDING:
            _check_building(component, network, findings)
        elif component.kind.burns_fuel:
            _check_fuel(component, network, findings)
        elif component.kind.is_tank:
            _check_backing(component, instance, network, findings)
        elif component.kind.role in _NEED_POWER and not network.senders(component.name, POWER):
            findings.error(
                component.location, f"{component.label} needs electricity but has no supplier. Add a {POWER} to it."
            )


def _check_backing(tank: Component, instance: Instance, network: Network, findings: Findings) -> None:
    """Report a tank that feeds another tank, or that heats or cools a building which has no plant to fall back on."""
    (relationship,) = tank.kind.sends
    need = RELATIONSHIPS[relationship].need
    for name in network.receivers(tank.name, relationship):
        if instance.named[name].kind.is_tank:
            findings.error(tank.location, f"{tank.label} is linked to the tank {name}. Link tanks only to buildings.")
        elif relationship != DHW and not (network.plant_meets(name, need) or network.backs_up(name, need)):
            findings.error(
                tank.location,
                f"{tank.label} serves {name}, which would have nothing once it is empty. Add a {relationship} to "
                f"{name} from the plant, heat pump or heater too.",
            )


def _check_building(building: Component, network: Network, findings: Findings) -> None:
    if {"Model", "HeatingFuel", "DHWFuel"} & building.unreadable:
        return
    values, metered = effective(building), model_of(building) in METERED
    uses: dict[str, list[str]] = {"Electricity": [], "NaturalGas": []}
    if not metered or values["ElectricityUse"] != 0:
        uses["Electricity"].append("appliances" if not metered else "ElectricityUse")
    if metered and values["NaturalGasUse"] != 0:
        uses["NaturalGas"].append("NaturalGasUse")
    if not metered and values["CookingPowerDensity"] != 0:
        uses[values["DHWFuel"]].append("cooking")
    if metered:
        _check_gas_for_heating(building, findings)
    alternatives = []
    for need, own in OWN_EQUIPMENT.items():
        has_none = lacks_need(building, need) if metered else values.get(own.switch) == 0
        if has_none or network.plant_meets(building.name, need):
            continue
        fuel, efficiency = values.get(own.fuel, "Electricity"), own.efficiency
        uses[fuel].append(own.words)
        alternatives += [own.fuel] if fuel == "NaturalGas" else []
        if metered and efficiency not in values and need not in needs_from_gas(values):
            problem = f"No plant meets {need} of {building.name}, so its own equipment does"
            if network.backs_up(building.name, need):
                problem = f"The own equipment of {building.name} makes up its {need}"
            findings.warn(
                building.where(need),
                f"{problem}, {ASSUMED} {efficiency} ({BUILDING.parameters[efficiency].absent}). Give {efficiency}.",
            )
        if fuel == "NaturalGas" and values.get(efficiency, 0) > HEAT_PUMP_COP:
            findings.warn(
                building.where(efficiency),
                f"{efficiency} of {building.name} is a heat pump's. Set {own.fuel} to Electricity.",
            )
    for fuel, purposes in uses.items():
        if purposes and not network.senders(building.name, FUEL_ARCS[fuel]):
            other = f", or set {listing(alternatives)} to Electricity" if alternatives and fuel in FUELS else ""
            findings.error(
                building.location,
                f"{building.label} needs {FUELS.get(fuel, 'electricity')} for {listing(purposes)} but has no "
                f"supplier. Add a {FUEL_ARCS[fuel]} to it{other}.",
            )


def _check_gas_for_heating(building: Component, findings: Findings) -> None:
    """Report a metered building whose gas cannot become a need for heat, or does so at an assumed efficiency."""
    before, where = effective(unretrofitted(building)), building.where("GasForHeating")
    if building.unreadable:
        return
    if "GasForHeating" not in before:
        for name in (n for n in ("SplitHotWater", *METERED_EFFICIENCIES.values()) if before.get(n, "No") != "No"):
            message = f"{name} of {building.name} does nothing without GasForHeating. Give that."
            findings.warn(building.where(name), message)
    elif before["GasForHeating"] and before["NaturalGasUse"] == 0:
        message = f"GasForHeating of {building.name} does nothing, as it has no gas. Give NaturalGasUse, or gas bills."
        findings.warn(where, message)
    for own in map(OWN_EQUIPMENT.__getitem__, needs_from_gas(before)):
        stated = METERED_EFFICIENCIES[own.efficiency]
        if stated in before:
            continue
        subject = f"GasForHeating says that a boiler burns the gas of {building.name} for its {own.words}"
        remedy = f"Describe that boiler, and give new equipment as a Retrofit. Or give the boiler's {stated}."
        if before[own.fuel] != "NaturalGas":
            findings.error(building.where(own.fuel), f"{subject}, but its {own.fuel} is {before[own.fuel]}. {remedy}")
        elif own.efficiency not in before:
            message = f"{subject}, at an assumed {own.efficiency} of 0.8. The need rests on that, so give it."
            findings.warn(where, message)
        elif before[own.efficiency] > HEAT_PUMP_COP:
            message = f"{subject}, but its {own.efficiency} is a heat pump's. {remedy}"
            findings.error(building.where(own.efficiency), message)


def _check_fuel(plant: Component, network: Network, findings: Findings) -> None:
    linked, stated = network.linked_fuels(plant), plant.parameters.get("Fuel")
    if stated and stated not in linked:
        findings.error(
            plant.where("Fuel"),
            f"{plant.label} runs on {stated} but has no supplier of that fuel. Add a {FUEL_ARCS[str(stated)]} to it.",
        )
    elif not linked:
        arcs = listing((FUEL_ARCS[fuel] for fuel in fuels_of(plant)), "or")
        findings.error(plant.location, f"{plant.label} has no fuel. Add a {arcs} to it.")
    elif len(linked) > 1 and not stated:
        findings.warn(
            plant.location,
            f"{plant.label} is linked to {listing(linked)}, and runs on {linked[0]} alone. Give Fuel to choose.",
        )
