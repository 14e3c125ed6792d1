"""The control variables of buildings."""

import itertools

import numpy as np
import pytest
from pytest import approx

import up_platform as up
from tests.support import GAS, GRID, ROOT, box, day, operating_cost, periods, planned
from tests.up_platform.control.independent import precooling_lp

SPIKE = [0.1] * 14 + [1.0] * 4 + [0.1] * 6
SUMMER = {"StartHour": 4537, "EndHour": 4608}


def hot_box(site, **given):
    return box(site.weather(dry_bulb=35).set(GRID, Price=SPIKE), InitialTemperature=26, CoolingCOP=3, **given)


def without_control(result):
    totals = result.solver["beside"]["no_control"]
    return totals["utility_cost"] + totals["comfort_cost"]


@pytest.mark.parametrize("most_kw", [None, 1.5])
def test_precooling_matches_an_independent_program(site, most_kw):
    hot_box(site, CoolingCapacity=most_kw or 100).control("A.TemperatureSetpoint", 22, 26)
    result = planned(site)
    assert result.totals["utility_cost"] == approx(precooling_lp(SPIKE, 35, 26, 22, 26, 3, most_kw), rel=1e-4)
    assert result.totals["utility_cost"] < 0.7 * without_control(result)
    assert result.timeseries["A.CoolingSetPoint"].between(22, 26).all()


def test_preheating_mirrors_precooling(site):
    cooled = planned(hot_box(site, CoolingCapacity=100).control("A.TemperatureSetpoint", 22, 26))
    site.variables.clear()
    site.weather(dry_bulb=11).set("A", InitialTemperature=20, HeatingCOP=3, HeatingCapacity=100)
    heated = planned(site.control("A.HeatingSetPoint", 20, 24))
    assert heated.totals["utility_cost"] == approx(cooled.totals["utility_cost"], rel=1e-4)


def test_both_set_points_never_cross(site):
    site.office(Salary=30).set(GRID, Price=SPIKE).settings |= {"StartHour": 2400, "EndHour": 2500}
    result = planned(site.control("A.TemperatureSetpoint", 20, 28).control("A.HeatingSetPoint", 16, 24))
    assert (result.timeseries["A.HeatingSetPoint"] <= result.timeseries["A.CoolingSetPoint"]).all()
    assert not result.warnings


@pytest.mark.parametrize("model", ["EPC", "5R3C"])
@pytest.mark.parametrize("archetype", ["SingleFamily", "MediumOffice", "PrimarySchool"])
def test_it_beats_every_constant_set_point(site, model, archetype):
    site.office(Model=model, Archetype=archetype, Salary=20).set(GRID, Price=SPIKE, DemandCharge=3).settings |= SUMMER
    constant = site.load().sweep({"A.CoolingSetPoint": np.arange(23, 29.1, 0.25)})
    result = planned(site.control("A.TemperatureSetpoint", 23, 29), Horizon=72)
    assert operating_cost(result) < (constant["utility_cost"] + constant["comfort_cost"]).min()


@pytest.mark.parametrize("hours", [24, 1200])
def test_integer_dmax_and_dcost_are_obeyed(site, hours):
    hot_box(site).settings["EndHour"] = hours
    costs = {}
    for name, more in {"free": {}, "whole": {"integer": "Yes"}, "slow": {"DMAX": 0.5}, "dear": {"DCOST": 5}}.items():
        site.variables.clear()
        result = planned(site.control("A.TemperatureSetpoint", 22, 26, **more))
        values, costs[name] = result.timeseries["A.CoolingSetPoint"], result.totals["utility_cost"]
        assert name != "whole" or (values == values.round()).all()
        assert values.diff().abs().max() <= {"slow": 0.5, "dear": 0}.get(name, 4) + 1e-6
    assert costs["free"] < min(costs["whole"], costs["slow"])
    assert max(costs["whole"], costs["slow"]) < 0.8 * costs["dear"]
    assert costs["dear"] == approx(without_control(result), rel=1e-4)


def test_whole_set_points_are_the_best_of_all_that_can_be_chosen(site):
    hot_box(site, CoolingCapacity=100).set("A", InitialTemperature=27).set(GRID, Price=day(h1=0.1, h2=0.2, h3=9, h4=9))
    site.settings["EndHour"] = 4
    every = [{"A.CoolingSetPoint": [*values, *[26] * 20]} for values in itertools.product(range(22, 27), repeat=4)]
    least = site.load().evaluate(every)["utility_cost"].min()
    result = planned(site.control("A.TemperatureSetpoint", 22, 26, integer="Yes"))
    assert (result.totals["utility_cost"], result.solver["status"]) == (approx(least, rel=1e-4), "optimal")


def test_a_float_acts_only_in_the_hours_of_measures(site):
    result = planned(hot_box(site).control("A.CoolingSetpointTemperatureFloat", 0, 2), **SUMMER)
    raised = result.timeseries["A.CoolingSetPoint"].to_numpy().reshape(-1, 24) - 26
    assert raised[:, 14:16] == approx(2) and not np.delete(raised, range(12, 16), axis=1).any()


@pytest.mark.parametrize("low, integer, column", [(0.8, "No", 0.8), (0, "Yes", 1)])
def test_throttling_cuts_the_capacity(site, low, integer, column):
    hot_box(site, CoolingCapacity=1).set("A", InitialTemperature=35)
    result = planned(site.control("A.VoltageThrottling", low, 1, integer=integer))
    assert result.timeseries["A.ThermalCoolingNeed"].tolist() == approx([0.8] * 24)
    assert result.timeseries["A.VoltageThrottling"].tolist() == approx([column] * 24)


@pytest.mark.parametrize("cost, used", [(0, True), (10, True), (20, False)])
def test_dimmers_are_bought_only_if_they_pay(site, cost, used):
    # All of them save 0.3 kW, so 0.72 a day, which is worth 11.77 over the years.
    box(site.weather(dry_bulb=15), LightingPowerDensity=10, CoolingSetPoint=50, HeatingSetPoint=0)
    result = planned(site.control("A.LightingDimmer", 0, 55, cost, "Yes"))
    assert result.components["A"]["LightingDeliveredEnergyUse"] == approx(24 * (0.7 if used else 1))
    assert result.totals["upfront_cost"] == cost * used
    assert result.solver["dropped"] == ([] if used else ["A.LightingDimmer"])


@pytest.mark.parametrize("horizon", [24, 7])
@pytest.mark.parametrize("metered", [True, False])
def test_appliances_move_within_their_day(site, metered, horizon):
    if metered:
        site.load_of("A", 1)
    else:
        box(site.weather(dry_bulb=15), AppliancePowerDensity=10, CoolingSetPoint=50, HeatingSetPoint=0)
    shares = {"ControllerableLoadFactor_Weekday": 0.5, "ControllerableLoadFactor_Weekend": 0.25}
    site.set(GRID, Price=SPIKE).control("A.ApplianceDemandResponse", **shares)
    kwh = planned(site, EndHour=48, Horizon=horizon).timeseries["A.ElectricityUse"].to_numpy().reshape(2, 24)
    assert kwh.sum(axis=1) == approx(24)
    assert kwh[:, 14:18] == approx(np.array([[0.75] * 4, [0.5] * 4]))


def test_plants_pass_on_their_prices(site):
    own = planned(hot_box(site, CoolingCapacity=100).control("A.TemperatureSetpoint", 22, 26))
    site.add("DistrictCooling", "Plant", CoolingCOP=6, DistributionEfficiency=0.5).link(
        "Plant", "A", by="SupplyChilledWater"
    )
    site.set(GRID, Price=0.1).add(GAS, Price=SPIKE).link(GAS, "Plant", by="SupplyNaturalGas")
    assert planned(site).totals["utility_cost"] == approx(own.totals["utility_cost"], rel=1e-4)


def test_set_points_answer_to_the_tier_of_gas_that_is_reached(site):
    site.office(HeatingFuel="NaturalGas").add(GAS, Price=0.3).link(GAS, "A", by="SupplyNaturalGas")
    dear = planned(site.control("A.HeatingSetPoint", 17, 22).control("A.LightingDimmer", 0, 3))
    tiered = planned(site.set(GAS, Price=0.02, PricePeriods=periods(('Above="1"', 0.3))))
    assert operating_cost(tiered) == approx(operating_cost(dear) - 0.28, rel=1e-3)


def test_an_import_limit_is_met_by_precooling(site):
    limit = np.where(np.array(SPIKE) > 0.5, 0.1, 5)
    hot_box(site).set(GRID, Price=0.1, ImportLimit=limit).control("A.TemperatureSetpoint", 22, 26)
    result = planned(site)
    assert result.totals["unserved_kwh"] < 1e-6 < result.solver["beside"]["no_control"]["unserved_kwh"]
    assert result.timeseries["A.ThermalZoneAirTemperature"].max() == approx(26)


def test_the_campus_costs_less_than_with_no_control_or_either_logic():
    fortnight = {"Simulation.StartHour": 4345, "Simulation.EndHour": 4680}
    runs = {
        name: up.load(ROOT / f"instances/campus/{name}.xml").with_values(fortnight).run()
        for name in ("optimal", "setting2a", "setting2b")
    }
    best = runs.pop("optimal")
    assert operating_cost(best) < min(without_control(best), *map(operating_cost, runs.values()))
    assert best.solver["beside"]["rules"] == runs["setting2a"].totals
    assert abs(best.solver["difference"]) < 1e-6


def test_a_range_that_costs_more_than_no_control_is_pointed_out(site):
    (warning,) = planned(hot_box(site).set(GRID, Price=0.1).control("A.TemperatureSetpoint", 21, 22)).warnings
    assert "with no control" in warning


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda site: site.load_of("B").control("B.TemperatureSetpoint", 22, 26), "Model Metered"),
        (lambda site: site.control("A.CoolingSetpointTemperatureFloat", 0, 2), "set the same thing"),
        (lambda site: site.pv("PV", day()).link("PV", "A").control("PV.TiltAngle", 0, 9), "while Irradiance"),
        (lambda site: site.design("A.CoolingCOP", (3, 0), (4, 9)).settings.update(Type="DO+PowerOutage"), "an outage"),
    ],
)
def test_what_cannot_be_planned_is_refused(site, change, words):
    change(hot_box(site).control("A.TemperatureSetpoint", 22, 26))
    assert words in site.error()[0]
