"""Heat pumps, tanks, vehicles and battery curves under optimal control."""

import numpy as np
import pytest
from pytest import approx

import up_platform as up
from tests.support import (
    COLD,
    GAS,
    GRID,
    HEAT,
    TAP,
    box,
    day,
    heat_pump,
    operating_cost,
    periods,
    planned,
    vehicle,
    with_battery,
    with_sun,
)

CHEAP_NIGHTS = [0.1] * 12 + [0.3] * 12


def heated(site, kw=15, **tank):
    site.load_of("A", 0, DHWNeed=10).set(GRID, Price=CHEAP_NIGHTS).add(
        "ElectricHeater", "H", NominalPower=kw, Efficiency=1
    )
    return site.add("DHWTank", "T", **tank).link(GRID, "H").link("H", "A", "T", by=TAP).link("T", "A", by=TAP)


@pytest.mark.parametrize("capacity, stored", [(40, 40), (100, 48)])
def test_a_tank_is_filled_as_far_as_the_heater_allows(site, capacity, stored):
    result = planned(heated(site, Capacity=capacity, ChargingEfficiency=0.8))
    assert result.totals["utility_cost"] == approx(12 + stored / 0.8 * 0.1 + (120 - stored) * 0.3)
    assert result.solver["proven"] and not result.warnings


def test_a_heat_pump_charges_when_its_cop_is_best(site):
    site.load_of("A", 0, ThermalCoolingNeed=day(h3=10)).add("CoolingTank", "T", Capacity=99)
    heat_pump(site, 9, OutdoorTemperature=day(h1=28, h2=18, h3=38)).link("HP", "A", "T", by=COLD).link(
        "T", "A", by=COLD
    )
    assert planned(site, EndHour=3).totals["electricity_import_kwh"] == approx(10 / (0.25 * 281.15 / 10))


def test_the_cheaper_of_a_plant_and_a_heater_is_used(site):
    site.load_of("A", 0, ThermalHeatingNeed=10).set(GRID, Price=CHEAP_NIGHTS).add(GAS, Price=0.1)
    site.add("DistrictHeating", "P", HeatingCOP=0.5, DistributionEfficiency=1).link(GAS, "P", by="SupplyNaturalGas")
    site.add("ElectricHeater", "H", NominalPower=6, Efficiency=1).link(GRID, "H").link("H", "A", by=HEAT)
    assert planned(site.link("P", "A", by="SupplySteam")).totals["utility_cost"] == approx(12 * (0.6 + 0.8) + 12 * 2)


def test_a_plant_burns_the_cheap_tier_of_gas_and_a_heater_does_the_rest(site):
    site.load_of("A", 0, ThermalHeatingNeed=10).add(GAS, Price=0.01, PricePeriods=periods(('Above="600"', 0.2)))
    site.add("DistrictHeating", "P", HeatingCOP=0.5, DistributionEfficiency=1).link(GAS, "P", by="SupplyNaturalGas")
    site.add("ElectricHeater", "H", NominalPower=10, Efficiency=1).link(GRID, "H").link("H", "A", by=HEAT)
    result = planned(site.link("P", "A", by="SupplySteam"), EndHour=72)
    assert result.totals["utility_cost"] == approx(600 * 0.01 + (720 - 300) * 0.1)


def test_solar_heat_is_kept_for_the_dear_hours(site):
    collector = {"CollectorArea": 2, "CollectorEfficiency": 0.5, "CollectorTiltAngle": 30, "CollectorOrientation": "S"}
    site.load_of("A", 0, DHWNeed=20, DHWFuel="Electricity", DHWEfficiency=0.5).set(GRID, Price=[0.1] * 23 + [1])
    site.add("SolarHotWater", "S", **collector).add("DHWTank", "T", Capacity=99).link("S", "A", "T", by=TAP).link(
        "T", "A", by=TAP
    )
    result = planned(site, Weather="builtin:greensboro", StartHour=4345, EndHour=4368)
    assert result.totals["utility_cost"] == approx(2 * (46 + 20 - result.components["S"]["DHWGeneration"]))


def test_heater_and_tank_are_sized_together(site):
    heated(site, Capacity=0).set(GRID, Price=0.1).set("A", DHWNeed=day(h24=48)).settings["Type"] = "DO+OP"
    result = planned(site.design("H.NominalPower", (0, 0), (99, 990)).design("T.Capacity", (0, 0), (99, 99)))
    assert (result.design, result.solver["proven"]) == (approx({"H.NominalPower": 2, "T.Capacity": 46}), True)


def test_a_physical_building_precools_within_its_heat_pump(site):
    box(site.weather(dry_bulb=35), InitialTemperature=26, CoolingCapacity=9).set(GRID, Price=CHEAP_NIGHTS)
    heat_pump(site, 0.4, OutdoorTemperature=35).link("HP", "A", "T", by=COLD).add("CoolingTank", "T", Capacity=1).link(
        "T", "A", by=COLD
    )
    result = planned(site.control("A.TemperatureSetpoint", 22, 26))
    assert result.timeseries["HP.ElectricityUse"][:12].tolist() == approx([0.4] * 12, rel=0.01)
    assert result.totals["unserved_kwh"] < 1e-6


def test_an_undersized_heater_is_named(site):
    with pytest.raises(up.InfeasibleError, match=r"A lacks 48.00 kWh of hot water in hours 1 to 24"):
        planned(heated(site, 8, Capacity=0))
    assert planned(site, ValueOfLostLoad=1).totals["unmet_kwh"] == approx(48)


@pytest.mark.parametrize("gives, cost", [(False, 2 * 3 + 4 * 1.5), (True, 2 * 3 + 0.5 + 3 * 1.5)])
def test_a_vehicle_charges_in_the_cheap_hours(site, gives, cost):
    # The house's 5 kWh after 7 p.m. can come from the car. The run ends as it began, so only the first evening's do.
    vehicle(site.load_of("A", day(h20=5, h13=5)).set(GRID, Price=CHEAP_NIGHTS)).link("Car", *["A"] * gives)
    assert planned(site, EndHour=48).totals["utility_cost"] == approx(cost)


def test_a_vehicle_that_cannot_be_charged_is_named(site):
    with pytest.raises(up.InfeasibleError, match=r"Car lacks 4.00 kWh of charge on leaving in hour 7"):
        planned(vehicle(site, ChargingPowerLimit=2))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("outage", [{}, {"OutageStart": 44, "OutageEnd": 45}])
def test_curves_keep_the_replay_within_a_percent(site, seed, outage):
    random = np.random.default_rng(seed)
    site.load_of("A", (1 + 3 * random.random(24)).round(2)).set(GRID, Price=CHEAP_NIGHTS)
    site.add("ElectricityBattery", "Bat", Capacity=20, DepthOfDischarge=0.9, CapacityLoss=1e-4, InitialState=10)
    site.set("Bat", PowerCurve="0 1, 0.8 0.9, 1 0.2", EfficiencyCurve="0 0.8, 0.3 0.83, 0.7 0.9, 1 0.85")
    with_sun(site.link(GRID, "Bat").link("Bat", "A"), day(h12=5, h13=6), "A", "Bat")
    site.settings |= {"Type": "OP", "EndHour": 168} | outage
    result = site.run()
    assert abs(result.solver["difference"]) < 0.01 and result.totals["unserved_kwh"] < 1e-6
    assert operating_cost(result) < 0.85 * result.solver["beside"]["no_control"]["utility_cost"]


def test_a_sized_battery_keeps_its_depth_of_discharge(site):
    with_battery(site.load_of("A", day(h2=10)), Capacity=0, DepthOfDischarge=0.4, InitialState=60)
    site.design("Bat.Capacity", (0, 0), (99, 99)).settings |= {"OutageStart": 2, "OutageEnd": 2}
    assert planned(site, Type="DO+PowerOutage").design == approx({"Bat.Capacity": 25})


@pytest.mark.parametrize("gives", [False, True])
def test_a_wearing_vehicle_still_leaves_full(site, gives):
    site.load_of("A", day(h20=5)).set(GRID, Price=CHEAP_NIGHTS).settings |= {"Type": "OP", "EndHour": 72}
    result = vehicle(site, RequiredState=100, CapacityLoss=0.01).link("Car", *["A"] * gives).run()
    assert result.totals["unmet_kwh"] < 1e-6
