"""A kind declares its role, and has what the checks, dispatch and optimal control read from a kind of that role."""

import math
from dataclasses import dataclass, replace

import pytest

from component_models import heat_pump, plant
from up_schema.catalogue import KINDS
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.charging import CHARGING_STATION
from up_schema.catalogue.equipment import FUEL_CELL
from up_schema.catalogue.fields import Kind, Role
from up_schema.catalogue.heat_pumps import HEAT_PUMP
from up_schema.catalogue.net_meter import SURPLUS
from up_schema.catalogue.plants import DISTRICT_HEATING
from up_schema.catalogue.relationships import DHW, FUEL_ARCS, HOT_WATER, NEED_ARCS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.catalogue.simulation import SIMULATION
from up_schema.catalogue.sources import GRID
from up_schema.catalogue.storage import BATTERY
from up_schema.checks.supply import check_supply
from up_schema.diagnostics import Findings
from up_schema.instance import Arc, Component, Instance
from up_schema.network import Network


@dataclass(frozen=True)
class Needs:
    """The names that a role needs. `sends_one_of` and `receives_one_of` are met by any one arc."""

    parameters: tuple = ()
    sensors: tuple = ()
    actuators: tuple = ()
    sends: tuple = ()
    receives: tuple = ()
    sends_one_of: tuple = ()
    receives_one_of: tuple = ()


THERMAL = tuple(arc for arcs in NEED_ARCS.values() for arc in arcs)
BURNT = tuple(arc for arc in FUEL_ARCS.values() if arc != POWER)
STORE = Needs(
    parameters=(
        *("Capacity", "InitialState", "SelfDischargeEfficiency"),
        *("ChargingEfficiency", "DischargingEfficiency", "ChargingPowerLimit", "DischargingPowerLimit"),
    ),
    sensors=("State", "ChargingPower", "DisChargingPower"),
    actuators=("PowerSetPoint",),
)
ELECTRIC_STORE = replace(STORE, sends=(POWER,), receives=(POWER,))
PRICED = ("Price", "PricePeriods", "FixedCharge", "MinimumCharge", "EmissionFactor", "PrimaryEnergyFactor")
NEEDS = {
    Role.BUILDING: Needs(("Model",), ("ElectricityUse", "NaturalGasUse", *NEED_ARCS), receives=(POWER, *THERMAL)),
    Role.LOAD: Needs(sensors=("ElectricityUse",), receives=(POWER,)),
    Role.RENEWABLE: Needs(sensors=("ElectricityGeneration",), sends=(POWER,)),
    Role.GENERATOR: Needs(
        ("RatedPower", "Efficiency"),
        ("ElectricityGeneration",),
        ("OutputSetPoint",),
        sends=(POWER,),
        receives_one_of=BURNT,
    ),
    Role.COLLECTOR: Needs(sensors=("DHWGeneration",), sends=(DHW,)),
    Role.PLANT: Needs(("Fuel", "DistributionEfficiency"), sends_one_of=THERMAL),
    Role.DEVICE: Needs(("NominalPower",), ("ElectricityUse",), receives=(POWER,), sends_one_of=THERMAL),
    Role.BATTERY: replace(ELECTRIC_STORE, parameters=(*STORE.parameters, "Cyclic")),
    Role.VEHICLE: replace(
        ELECTRIC_STORE,
        parameters=(*STORE.parameters, "ArrivalHour", "DepartureHour", "ArrivalState", "RequiredState"),
        sensors=(*STORE.sensors, "PluggedIn", "UnmetCharge"),
    ),
    Role.TANK: replace(STORE, parameters=(*STORE.parameters, "Cyclic"), sends_one_of=THERMAL, receives_one_of=THERMAL),
    Role.GRID: Needs((*PRICED, "SellPrice", "ImportLimit", "DemandCharge"), sends=(POWER,), receives=(SELL_BACK,)),
    Role.FUEL: Needs(PRICED, sends_one_of=BURNT),
    Role.RETROFIT: Needs(("Building", "Applied", "FixedCost")),
    Role.SETTINGS: Needs(("Type",)),
}


def lacking(kind):
    """Return a phrase for each thing that the kind's role needs and the kind does not declare."""
    needs, sensors, receives = NEEDS[kind.role], [], []
    if kind.is_generator:
        sensors = [RELATIONSHIPS[arc].need for arc in kind.receives]
    if kind.is_plant and "Fuel" in kind.parameters:
        receives = [FUEL_ARCS[fuel] for fuel in kind.parameters["Fuel"].choices]
        sensors = [RELATIONSHIPS[arc].need for arc in receives]
    sizes = [*kind.linear, *([kind.sized, "SizingFactor"] if kind.sized else [])]
    wanted = (
        ("the parameter {}", dict.fromkeys([*needs.parameters, *sizes, *kind.own_weather]), kind.parameters),
        ("the sensor {}", [*needs.sensors, *sensors], kind.sensor),
        ("the actuator {}", needs.actuators, kind.actuator),
        ("{} in `sends`", needs.sends, kind.sends),
        ("{} in `receives`", [*needs.receives, *receives], kind.receives),
    )
    lacks = [phrase.format(name) for phrase, names, own in wanted for name in names if name not in own]
    for field, any_of in (("sends", needs.sends_one_of), ("receives", needs.receives_one_of)):
        if any_of and set(any_of).isdisjoint(getattr(kind, field)):
            lacks.append(f"one of {', '.join(any_of)} in `{field}`")
    if kind.is_tank and len(kind.sends) > 1:
        lacks.append("a single arc in `sends`")
    return lacks


def test_every_role_says_what_it_needs():
    assert set(NEEDS) == set(Role), "Add the new role to NEEDS."


@pytest.mark.parametrize("kind", [*KINDS.values(), SURPLUS, SIMULATION], ids=lambda kind: kind.name)
def test_a_kind_has_what_its_role_needs(kind):
    lacks = lacking(kind)
    assert not lacks, f"{kind.name} has the role {kind.role.name}, so it needs {'; '.join(lacks)}."


@pytest.mark.parametrize(
    ("kind", "lacks"),
    [
        (Kind("Pump", Role.LOAD, "PU", "A pump", {}), ["the sensor ElectricityUse", "SupplyPower in `receives`"]),
        (replace(BATTERY, actuators=()), ["the actuator PowerSetPoint"]),
        (replace(FUEL_CELL, receives=("SupplyDiesel",)), ["the sensor DieselUse"]),
        (replace(FUEL_CELL, linear=("Size",)), ["the parameter Size"]),
        (replace(DISTRICT_HEATING, receives=BURNT), ["SupplyPower in `receives`"]),
        (replace(HEAT_PUMP, sends=()), [f"one of {', '.join(THERMAL)} in `sends`"]),
    ],
)
def test_what_a_kind_lacks_is_named(kind, lacks):
    assert lacking(kind) == lacks


def with_parameter(kind, parameter):
    return replace(kind, parameters={**kind.parameters, parameter.name: parameter})


def traits(kind):
    return kind.group, kind.planned, [name for name in dir(Kind) if name.startswith("is_") and getattr(kind, name)]


def supply_errors(*components, arcs=()):
    instance, findings = Instance((*components, Component(GRID, GRID.name)), arcs), Findings()
    check_supply(instance, Network(instance), findings)
    return [found.message for found in findings.sorted() if found.severity == "error"]


def test_a_plant_that_is_given_a_size_is_still_a_plant():
    kind = with_parameter(DISTRICT_HEATING, HEAT_PUMP.parameters["NominalPower"])
    assert traits(kind) == ("DistrictSystem", (), ["is_plant", "is_plant_or_device"])
    plant = Component(kind, "Boiler", {"NominalPower": 100.0})
    # A heater would be asked for electricity.
    (error,) = supply_errors(plant)
    assert error.startswith("DistrictHeating 'Boiler' has no fuel.")
    heated = Instance((plant, Component(BUILDING, "Hall")), (Arc(HOT_WATER, "Boiler", "Hall"),))
    assert Network(heated).plant_meets("Hall", "ThermalHeatingNeed")


def test_a_load_that_is_given_a_fuel_is_still_a_load():
    kind = with_parameter(CHARGING_STATION, DISTRICT_HEATING.parameters["Fuel"])
    assert traits(kind) == ("Consumer", (), [])
    load = Component(kind, "Depot", {"Fuel": "Diesel"})
    # A plant would be asked for diesel.
    (error,) = supply_errors(load)
    assert "'Depot' needs electricity but has no supplier" in error
    assert supply_errors(load, arcs=(Arc(POWER, GRID.name, "Depot"),)) == []


def test_a_model_goes_by_the_kind_and_not_by_its_parameters():
    numbers = {"NominalPower": 5, "TechnicalEfficiency": 0.4, "Efficiency": 0.9, "HeatingCOP": 0.8, "CoolingCOP": 4}
    numbers |= {f"{use}TargetTemperature": 40 for use in ("Cooling", "Heating", "DHW")}
    numbers |= {"DistributionEfficiency": 1, "ElectricEfficiency": 0.3, "Fuel": "NaturalGas"}
    absent = dict.fromkeys(KINDS["HeatPump"].parameters, math.nan) | KINDS["HeatPump"].defaults
    assert heat_pump.prepare(absent | numbers | {"Kind": "HeatPump"})["warm_share"] == 0.4
    assert heat_pump.prepare(absent | numbers | {"Kind": "ElectricHeater"})["cop"] == 0.9
    absent = dict.fromkeys(("RatedOutput", "MinimumLoad", "Priority"), math.nan) | {"PartLoadEfficiency": ["None"]}
    boiler = plant.prepare(numbers | absent | {"Kind": "DistrictHeating"})
    assert boiler["rated_fuel_per_made"] == 1.25 and "electric_efficiency" not in boiler
