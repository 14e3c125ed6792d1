"""Batteries and trade under optimal control."""

import numpy as np
import pytest
from pytest import approx

import up_platform as up
from tests.pages import busy_site
from tests.support import GRID, day, periods, planned, with_battery, with_sun
from tests.up_platform.control.independent import battery_lp
from up_platform.results.planning import solver_lines

CHEAP_NIGHTS = [0.1] * 12 + [0.3] * 12


def test_arbitrage_by_hand(site):
    with_battery(site.load_of("A", 10).set(GRID, Price=CHEAP_NIGHTS), ChargingEfficiency=0.9, DischargingEfficiency=0.8)
    result = planned(site)
    assert result.totals["utility_cost"] == approx(120 * 0.1 + 100 / 0.9 * 0.1 + (120 - 80) * 0.3)
    assert (result.solver["status"], result.solver["gap"], result.solver["proven"]) == ("optimal", 0, True)
    series = result.timeseries
    assert series["Bat.State"].iloc[-1] == approx(0, abs=1e-9)
    assert np.allclose(series["Bat.PowerSetPoint"], series["Bat.ChargingPower"] - series["Bat.DisChargingPower"])
    assert result.solver["beside"]["no_control"]["utility_cost"] == approx(48)


def test_the_look_ahead_keeps_energy_over_midnight(site):
    with_battery(site.load_of("A", 10).set(GRID, Price=CHEAP_NIGHTS[::-1])).settings["EndHour"] = 72
    states = planned(site).timeseries["Bat.State"]
    assert [states[23], states[47], states[71]] == approx([100, 100, 0], abs=1e-6)
    assert planned(site, LookAhead=0).timeseries["Bat.State"].max() == approx(0, abs=1e-6)


def test_the_look_ahead_is_long_enough_to_fill_a_slow_battery(site):
    site.load_of("A", 20).set(GRID, Price=[0.1] * 96 + [0.5] * 24 + [0.1] * 8640).settings["EndHour"] = 120
    result = planned(with_battery(site, Capacity=400, ChargingPowerLimit=10), Horizon=24)
    assert result.totals["utility_cost"] == approx((96 * 20 + 400) * 0.1 + 80 * 0.5)
    assert not result.solver["proven"] and "may give a better plan" in " ".join(solver_lines(result.solver, {}))
    assert planned(site, LookAhead=24).totals["utility_cost"] == approx((96 * 20 + 240) * 0.1 + 240 * 0.5)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_site_matches_an_independent_program(site, seed):
    random = np.random.default_rng(seed)
    load, sun, price = ((most * random.random(24)).round(3) for most in (30, 40, 0.3))
    demand, limit = seed % 2 * 2.0, 35 if seed % 3 else None
    site.load_of("A", load).set(GRID, Price=price + 0.05, SellPrice=0.04, DemandCharge=demand)
    site.set(GRID, **{"ImportLimit": limit} if limit else {})
    with_sun(with_battery(site, Capacity=50, ChargingEfficiency=0.9, DischargingEfficiency=0.9), sun, "A", "Bat")
    twice = (np.tile(series, 2) for series in (load, sun, price + 0.05))
    least, *_ = battery_lp(*twice, 0.04, capacity=50, efficiency=0.9, demand=demand, limit=limit)
    step = ("60", "30", "15")[seed // 2]
    assert planned(site, EndHour=48, TimeStep=step).totals["utility_cost"] == approx(least, rel=1e-5)


def test_a_peak_already_paid_for_is_not_shaved_again(site):
    load = np.full(8760, 10.0)
    # The first comes before the battery can charge; the third is in February.
    load[[24 * 27, 24 * 29 + 12, 24 * 31 + 12]] = 50, 45, 45
    with_battery(site.load_of("A", load).set(GRID, DemandCharge=10), ChargingEfficiency=0.5)
    bought = planned(site, StartHour=24 * 27 + 1, EndHour=24 * 32).flows.filter(like=f"{GRID}>").sum(axis=1)
    assert bought[60] == approx(45)
    assert bought[96:].max() < 15


@pytest.mark.parametrize("solver", ["highs", "scip", "appsi_highs"])
def test_negative_prices_never_charge_and_discharge_at_once(site, solver):
    site.load_of("A", 1).set(GRID, Price=-1, SellPrice=-2)
    with_battery(site, Capacity=10, ChargingEfficiency=0.5, DischargingEfficiency=0.5, ChargingPowerLimit=20)
    result = planned(site, EndHour=3, Solver=solver)
    assert (result.timeseries[["Bat.ChargingPower", "Bat.DisChargingPower"]].min(axis=1) < 1e-9).all()
    # Fill it, empty it into the load and the grid, and fill it again.
    assert result.totals["utility_cost"] == approx(-21 + 4 * 2 - 21)


def test_generation_is_curtailed_rather_than_sold_at_a_loss(site):
    with_sun(site.load_of("A", 10).set(GRID, Price=day(h1=-0.1, h2=0.1), SellPrice=-0.2), 30, "A")
    totals = planned(site, EndHour=2).totals
    assert (totals["utility_cost"], totals["curtailed_kwh"], totals["electricity_export_kwh"]) == approx((-1, 50, 0))


def test_a_node_does_not_sell_while_it_buys(site):
    with_sun(site.load_of("A", 10).set(GRID, SellPrice=0.5), day(h1=4, h2=14), "A")
    assert planned(site, EndHour=2).totals["utility_cost"] == approx(6 * 0.1 - 4 * 0.5)


def test_the_sun_may_charge_while_the_grid_serves(site):
    site.load_of("A", 10).set(GRID, Price=day(h1=0.1, h2=1)).battery().pv("PV", day(h1=10))
    assert planned(site.link("PV", "A", "Bat").link("Bat", "A"), EndHour=2).totals["utility_cost"] == approx(1)


@pytest.mark.parametrize("initial, cost", [(0, 0.1 * (10 + 30)), (50, 0)])
def test_the_minimum_is_filled_before_anything_is_given(site, initial, cost):
    site.load_of("A", 10).set(GRID, Price=day(h1=0.1, h2=1))
    with_battery(site, MinimumStoredEnergy=20, InitialState=initial)
    assert planned(site, EndHour=2).totals["utility_cost"] == approx(cost)
    # Filling the minimum does not pay for a small difference.
    assert planned(site.set(GRID, Price=day(h1=0.1, h2=0.2))).totals["utility_cost"] == approx(3 if cost else 0)


def test_a_leaking_battery_with_a_minimum_is_replayed_as_planned(site):
    site.load_of("A", 10).set(GRID, Price=CHEAP_NIGHTS).settings["EndHour"] = 96
    result = planned(with_battery(site, MinimumStoredEnergy=20, InitialState=20, SelfDischargeEfficiency=0.99))
    assert result.totals["utility_cost"] < 0.8 * result.solver["beside"]["no_control"]["utility_cost"]


def test_each_objective_gets_its_own_plan_and_several_a_front(site):
    site.load_of("A", 10).set(GRID, Price=day(h1=0.1, h2=0.2, h3=0.3), EmissionFactor=day(h1=0.9, h2=0.1, h3=0.5))
    with_battery(site).settings["EndHour"] = 3
    assert planned(site, Objective="Cost").totals["utility_cost"] == approx(3)
    assert planned(site, Objective="CO2").totals["co2_kg"] == approx(11)
    assert planned(site, Objective="PeakImport").totals["peak_import_kw"] == approx(10)
    front = planned(site, Objective="Cost CO2").front
    assert front[["utility_cost", "co2_kg"]].to_numpy() == approx(np.array([[3, 27], [5, 11]]))


def test_a_tier_is_priced_where_the_month_ends(site):
    # Above 1,000 kWh both halves of the day cost the same, so the losses of cycling do not pay.
    site.load_of("A", 100).set(GRID, Price=CHEAP_NIGHTS, PricePeriods=periods(('Above="1000"', 0.4)))
    result = planned(with_battery(site, ChargingEfficiency=0.8), EndHour=24 * 20)
    assert result.components["Bat"]["ChargingPower"] == approx(0, abs=1e-6)


def test_net_metering_makes_storing_the_sun_pointless(site):
    site.load_of("A", 10).set(GRID, NetMetering="Yes")
    with_sun(with_battery(site, ChargingEfficiency=0.9), day(h12=60), "A", "Bat")
    assert planned(site, EndHour=72).totals["utility_cost"] == approx(3 * 18)


def test_rules_keep_what_the_optimiser_does_not_set(site):
    with_battery(site.office().set(GRID, Price=CHEAP_NIGHTS)).settings["EndHour"] = 72
    site.rule("if Bat State > 50", "A LightingPowerDensity = 1; Bat PowerSetPoint = 0")
    result = planned(site.rule("else", "A LightingPowerDensity = Original"))
    series = result.timeseries
    assert ((series["A.LightingPowerDensity"] == 1) == (series["Bat.State"].shift() > 50)).all()
    assert series["Bat.State"].max() > 50
    assert "The optimiser sets Bat PowerSetPoint" in result.warnings[0]
    assert result.solver["beside"]["rules"] == site.load().with_values({"Simulation.Type": "RBC"}).run().totals


@pytest.mark.parametrize("seed", range(3))
def test_a_tangled_site_is_replayed_as_planned(tmp_path, seed):
    site = busy_site(tmp_path, seed, ValueOfLostLoad=10).control("Office.TemperatureSetpoint", 22, 28)
    result = planned(site)

    def cost(totals):
        return totals["utility_cost"] + 10 * totals["unserved_kwh"]

    assert cost(result.totals) < min(map(cost, result.solver["beside"].values()))


def test_an_impossible_case_names_the_node_the_hours_and_the_shortfall(site):
    with_battery(site.load_of("A", 10).load_of("B", 0), Capacity=25)
    site.settings |= {"Type": "OP", "OutageStart": 10, "OutageEnd": 14}
    with pytest.raises(up.InfeasibleError, match=r"A lacks 25.00 kWh of electricity in hours 12 to 14 .* 10.00 kW"):
        site.run()
    assert planned(site, ValueOfLostLoad=5).totals["unserved_kwh"] == approx(25)


def test_an_outage_is_prepared_for_beyond_the_look_ahead(site):
    with_battery(site.load_of("A", 10), Capacity=400, ChargingPowerLimit=5)
    assert planned(site, EndHour=140, OutageStart=100, OutageEnd=135).totals["unserved_kwh"] == approx(0, abs=1e-6)


def test_a_solver_that_is_missing_or_out_of_time_is_no_result(site):
    with_battery(site.load_of("A", 10).set(GRID, Price=CHEAP_NIGHTS)).settings |= {"Type": "OP", "Solver": "ls"}
    message, line = site.error()
    assert "no solver 'ls'" in message and "<Solver>" in line
    site.settings |= {"Solver": "highs", "TimeLimit": 1e-9, "EndHour": 500, "Horizon": 500}
    with pytest.raises(up.InfeasibleError, match="no plan within TimeLimit"):
        site.run()


def test_a_free_first_tier_of_demand_is_used_and_not_passed(site):
    site.load_of("A", 20).set(GRID, Price=CHEAP_NIGHTS, DemandPeriods=periods(('Above="30"', 10)))
    result = planned(with_battery(site, Capacity=200))
    assert (result.totals["utility_cost"], result.solver["proven"]) == (approx(72), True)


def test_a_minimum_charge_leaves_nothing_to_gain(site):
    site.load_of("A", 10).set(GRID, Price=CHEAP_NIGHTS, MinimumCharge=31 * 40)
    result = planned(with_battery(site, ChargingEfficiency=0.9))
    assert result.totals["utility_cost"] == approx(40)
    assert result.components["Bat"]["DisChargingPower"] == approx(8 / (0.3 - 0.1 / 0.9))


@pytest.mark.parametrize("solver", ["scip", "appsi_highs"])
def test_other_solvers_serve_the_load(site, solver):
    with_battery(site.load_of("A", 10).set(GRID, Price=[0.1] * 20 + [0.5] * 4))
    assert planned(site, Solver=solver).totals["utility_cost"] == approx(24)
