"""A plan trades only what is there, never loses to no control, and is proven only if it was free and replays."""

from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

from tests.support import GAS, GRID, HEAT, TAP, day, operating_cost, planned, vehicle, with_battery, with_sun
from up_platform.control.solvers.branching import Branching

SELL = "SellBackPower"


@pytest.mark.parametrize("kind", [{}, {"Type": "DRO", "Method": "Stochastic", "SampleWindow": 3}])
def test_a_vehicle_that_is_away_neither_buys_nor_sells(site, kind):
    vehicle(site, InitialState=20).link("Car", GRID, by=SELL).pv("PV", 0).link("PV", "Car")
    site.set(GRID, Price=[0.1] * 9 + [0.01, 0.3] + [0.1] * 13, SellPrice=day(h11=0.25))
    result = planned(site, **kind)
    assert (result.totals["utility_cost"], result.solver["proven"]) == (approx(3), True)


def test_a_plan_counts_each_night_of_a_vehicle_once(site):
    # 33.3 kWh a night, of which the seven hours after midnight can give 25.9.
    vehicle(site, ChargingPowerLimit=3.7, ChargingEfficiency=0.9).set(GRID, Price=[0.1] * 12 + [0.3] * 12)
    result = planned(site, EndHour=48, Horizon=48)
    assert result.totals["utility_cost"] == approx(2 * (25.9 * 0.1 + (30 / 0.9 - 25.9) * 0.3))
    assert result.solver["beside"]["no_control"]["electricity_import_kwh"] == approx(2 * 30 / 0.9)


@pytest.mark.parametrize("windows", [{}, {"Horizon": 24}])
def test_the_first_night_sets_no_peak(site, windows):
    result = planned(vehicle(site).set(GRID, DemandCharge=10), EndHour=96, **windows)
    assert (result.totals["peak_import_kw"], result.totals["electricity_import_kwh"]) == approx((30 / 13, 120))


def test_no_charging_is_moved_under_a_sale_that_one_meter_would_net(site):
    with_sun(vehicle(site), [10] * 12 + [0] * 12).set(GRID, Price=[0.1] * 12 + [0.15] * 12, SellPrice=0.2)
    assert planned(site).totals["utility_cost"] == approx(30 * 0.15 - 120 * 0.2)


def test_power_that_can_only_pass_through_a_battery_is_named(site):
    result = planned(site.load_of("A", 5).pv("PV", day(h1=9)).battery().link("PV", "Bat").link("Bat", "A"))
    assert not result.solver["proven"] and any("SupplyPower from PV to A" in w for w in result.warnings)


def test_a_vehicle_has_charged_before_the_run_where_it_must(site):
    result = planned(vehicle(site).set(GRID, ImportLimit=[2] * 12 + [10] * 12), EndHour=48)
    assert (result.totals["unserved_kwh"], result.totals["electricity_import_kwh"]) == approx((0, 60))


def test_two_batteries_do_not_trade_through_the_meter(site):
    for name in ("B1", "B2"):
        site.battery(name, Capacity=10).link(GRID, name).link(name, GRID, by=SELL)
    flows = planned(site.set(GRID, SellPrice=0.2), EndHour=5).flows
    bought, sold = (flows.filter(like=by).sum(axis=1) for by in ("SupplyPower", SELL))
    assert np.minimum(bought, sold).max() < 1e-9 and sold.sum() == approx(20)


def test_a_battery_frees_no_sun_for_sale_while_a_neighbour_buys(site):
    with_sun(site.load_of("A", 10).load_of("B", 10), 10, "A").battery(InitialState=100).link("Bat", "A")
    result = planned(site.set(GRID, SellPrice=0.3), EndHour=4)
    assert (result.totals["utility_cost"], result.solver["proven"]) == (approx(4), False)


def test_solar_heat_may_be_left_unused_at_a_negative_price(site):
    collector = {"CollectorArea": 9, "CollectorEfficiency": 0.5, "CollectorTiltAngle": 30, "CollectorOrientation": "S"}
    site.load_of("A", 0, DHWNeed=5, DHWFuel="Electricity", DHWEfficiency=1).set(GRID, Price=-0.1)
    site.add("SolarHotWater", "S", **collector).add("DHWTank", "T", Capacity=9).link("S", "A", "T", by=TAP)
    result = planned(site.link("T", "A", by=TAP), Weather="builtin:greensboro", StartHour=4345, EndHour=4368)
    assert result.totals["utility_cost"] == approx(-12)


def test_a_plan_that_loses_to_no_control_is_not_the_result(site):
    # Windows of an hour sell the sun, and leave nothing for the evening.
    with_sun(with_battery(site.load_of("A", day(h20=10))), day(h12=10), "A", "Bat").set(GRID, SellPrice=0.02)
    result = planned(site, Horizon=1, LookAhead=0)
    assert operating_cost(result) == approx(0) and result.timeseries["Bat.State"].max() == approx(10)
    assert (result.solver["status"], result.solver["proven"]) == ("feasible", False)
    assert any("worse than leaving the site to itself" in warning for warning in result.warnings)
    model = site.load()
    assert model.evaluate([{"Bat.Capacity": 100}]).iloc[0].to_dict() == result.totals


def test_a_cyclic_battery_is_not_emptied_to_match_no_control(site):
    result = planned(with_battery(site.load_of("A", 10), InitialState=100, Cyclic="Yes"))
    assert result.timeseries["Bat.State"].iloc[-1] == approx(100)


def test_of_two_plants_a_plan_takes_the_better(site):
    with_battery(site.load_of("A", 1, ThermalHeatingNeed=9)).add(GAS, Price=0.03)
    for name, cop in (("Old", 0.5), ("New", 0.9)):
        site.add("DistrictHeating", name, HeatingCOP=cop, DistributionEfficiency=1)
        site.link(GAS, name, by="SupplyNaturalGas").link(name, "A", by=HEAT)
    result = planned(site)
    assert result.solver["proven"] and result.totals["natural_gas_kwh"] == approx(24 * 9 / 0.9)


@pytest.mark.parametrize("curve, proven", [("0 1, 0.8 1, 1 0.2", True), ("0 1, 0.2 0.5, 1 0.5", False)])
def test_a_power_curve_that_the_model_cuts_is_not_proven(site, curve, proven):
    with_battery(site.load_of("A", 10), PowerCurve=curve).set(GRID, Price=[0.1] * 12 + [0.3] * 12)
    assert planned(site).solver["proven"] == proven


def test_a_rule_that_keeps_an_actuator_leaves_the_plan_unproven(site):
    with_battery(site.office()).rule("if Hour > 12", "A LightingPowerDensity = 1")
    solver = planned(site).solver
    assert (solver["proven"], solver["restrictions"]) == (False, ["the rules set A LightingPowerDensity"])


UNCERTAIN = {"Type": "DRO", "SampleWindow": 3, "Radius": 0, "EndHour": 4}


@pytest.mark.parametrize("limit, cost", [({}, 10 * 9 + 4), ({"ImportLimit": 6}, 6 * 9 + 2.4)])
def test_a_schedule_pays_a_demand_charge_on_what_is_served(site, limit, cost):
    site.load_of("A", 10).pv("PV", 0).link("PV", "A").set(GRID, DemandCharge=9, **limit)
    assert planned(site, ValueOfLostLoad=1, **UNCERTAIN).totals["utility_cost"] == approx(cost)


def test_a_negative_price_does_not_raise_the_peak_of_a_schedule(site):
    site.load_of("A", 10).pv("PV", 4).link("PV", "A").set(GRID, DemandCharge=9, Price=day(h2=-0.1))
    assert planned(site, **UNCERTAIN).totals["peak_import_kw"] == approx(6)
    site.pv("More", 4).link("More", "A").set(GRID, DemandCharge=0, ImportLimit=7)
    assert planned(site).totals["utility_cost"] == approx(-0.7)


def test_a_power_curve_with_a_dip_can_be_planned(site):
    with_battery(site.load_of("A", 10), PowerCurve="0 0.5, 0.4 1, 0.75 0.5, 1 0.8").set(GRID, Price=day(h20=1, h21=1))
    assert planned(site).totals["utility_cost"] == approx(0)


def test_a_tracker_is_planned_beside_a_controlled_building(site):
    site.office().add("PV", "PV", NominalPower=5, PerformanceFactor=0.8, ModuleTiltAngle=0, ModuleOrientation="S")
    site.link("PV", "A").control("PV.TiltAngle", 0, 90).control("A.TemperatureSetpoint", 22, 30)
    assert planned(site, EndHour=12).timeseries["PV.ModuleTiltAngle"].max() > 30


def test_a_sale_that_one_meter_rules_out_needs_no_binaries_once_time_is_up(site):
    site.load_of("A", 1).battery(InitialState=100).link("Bat", GRID, by=SELL).set(GRID, SellPrice=0.3)
    with patch.object(Branching, "_branch", side_effect=AssertionError("It branched")):
        assert planned(site, EndHour=4, TotalTimeLimit=1e-9).totals["utility_cost"] == approx(0.4)


def test_a_battery_is_sized_no_smaller_than_its_minimum(site):
    with_battery(site.load_of("A", 10), MinimumStoredEnergy=8).design("Bat.Capacity", (0, 0), (100, 900))
    assert planned(site, Type="DO+OP").design == approx({"Bat.Capacity": 8})
