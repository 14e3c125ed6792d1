"""A cell of 30 kW at 50%, on gas at 0.04: its electricity costs 0.08 per kWh."""

import numpy as np
import pytest
from pytest import approx

from tests.support import GAS, GRID, day, periods, planned, with_battery, with_sun
from tests.up_platform.robust.cases import cloudy_days, uncertain
from up_platform.finance.discounting import Discounting
from up_platform.gym import make

MADE = "Cell.ElectricityGeneration"


def cell(site, kw=20, **given):
    site.load_of("A", kw).add("FuelCell", "Cell", **{"RatedPower": 30, "Efficiency": 0.5} | given).link("Cell", "A")
    return site.add(GAS, Price=0.04).link(GAS, "Cell", by="SupplyNaturalGas")


def tiered(site, price, above_kwh, price_above):
    return site.set(GAS, Price=price, PricePeriods=periods((f'Above="{above_kwh}"', price_above)))


@pytest.mark.parametrize("minutes", [60, 15])
def test_it_follows_the_load_and_burns_only_for_that(site, minutes):
    cell(site, day(h1=10, h2=50)).settings["TimeStep"] = minutes
    result = site.run()
    assert result.timeseries.groupby("CumulativeHour")[MADE].sum().tolist() == approx(day(h1=10, h2=30))
    expected = {
        "electricity_generation_kwh": 40,
        "electricity_import_kwh": 20,
        "curtailed_kwh": 0,
        "natural_gas_kwh": 80,
        "utility_cost": 20 * 0.1 + 80 * 0.04,
        "co2_kg": 20 * 0.37 + 80 * 0.18,
    }
    assert {name: result.totals[name] for name in expected} == approx(expected)
    assert result.flows["SupplyNaturalGas:NaturalGas>Cell"].sum() == approx(80) and not result.warnings


def test_sun_and_battery_come_first(site):
    with_sun(cell(site, day(h1=20, h2=20, h3=20)), day(h1=25, h2=8), "A", "Bat")
    series = site.battery().link("Bat", "A").link("Cell", "Bat").run().timeseries
    assert series[MADE].tolist() == approx(day(h2=7, h3=20))


def test_a_rule_sets_its_output_and_what_has_nowhere_to_go_is_not_made(site):
    cell(site).rule("if Hour == 1", "Cell OutputSetPoint = 5").rule("elseif Hour == 2", "Cell OutputSetPoint = 99")
    site.rule("elseif Hour == 3", "Cell OutputSetPoint = Original").rule("else", "Cell OutputSetPoint = 0")
    assert site.run().timeseries[MADE].tolist() == approx(day(h1=5, h2=20, h3=20))
    result = site.link("Cell", GRID, by="SellBackPower").run()
    assert result.timeseries[MADE].tolist() == approx(day(h1=5, h2=30, h3=20))
    assert (result.totals["electricity_export_kwh"], result.totals["curtailed_kwh"]) == approx((10, 0))


def test_on_standby_it_carries_an_outage_and_fills_the_battery_for_the_peak(site):
    cell(site, [20] * 12 + [50] + [20] * 11).rule("if Hour > 0", "Cell OutputSetPoint = 0")
    site.battery().link("Cell", "Bat").link("Bat", "A").settings |= {"OutageStart": 11, "OutageEnd": 13}
    result = site.run()
    assert result.timeseries[MADE].tolist() == approx(day(h11=30, h12=30, h13=30))
    assert result.outage["hours_survived"] == 3 and result.totals["unserved_kwh"] == approx(0)


def test_in_an_outage_it_goes_before_a_battery_that_is_told_to_give(site):
    cell(site, day(h1=20, h2=20, h3=20, h4=20, h5=60)).battery(InitialState=30).link("Bat", "A")
    site.rule("if Hour > 0", "Bat PowerSetPoint = -50").settings |= {"OutageStart": 1, "OutageEnd": 5}
    result = site.run()
    assert result.timeseries[MADE].tolist() == approx(day(h1=20, h2=20, h3=20, h4=20, h5=30))
    assert result.totals["unserved_kwh"] == approx(0)


@pytest.mark.parametrize("has_grid", [False, True])
def test_left_alone_it_charges_a_battery_that_is_told_to_before_the_grid_does(site, has_grid):
    cell(site, [10] * 12 + [50] + [10] * 11).battery().link("Cell", "Bat").link("Bat", "A")
    site.arcs.remove(("SupplyPower", GRID, "A"))
    site.link(GRID, *["Bat"] * has_grid).rule("if Hour == 12", "Bat PowerSetPoint = 25")
    result = site.rule("else", "Bat PowerSetPoint = Original").run()
    assert result.timeseries[MADE][11:13].tolist() == approx([30, 25 if has_grid else 30])
    assert (result.totals["electricity_import_kwh"], result.totals["unserved_kwh"]) == approx((5 * has_grid, 0))


@pytest.mark.parametrize("settings", [{}, {"Type": "None"}])
def test_a_battery_that_only_an_automatic_cell_could_charge_is_named(site, settings):
    cell(site).battery().link("Cell", "Bat").link("Bat", "A").settings |= settings
    (warning,) = site.run().warnings
    assert "Cell charges Bat only in an outage or under a rule" in warning
    assert not with_sun(site, 5, "Bat").run().warnings


def test_its_set_point_is_shown_as_a_battery_s_is(site):
    cell(site).battery(InitialState=10).link("Bat", "A").link("Cell", "Bat")
    site.rule("if Hour == 2", "Cell OutputSetPoint = 5; Bat PowerSetPoint = 5")
    series = site.rule("else", "Cell OutputSetPoint = Original; Bat PowerSetPoint = Original").run().timeseries
    assert series["Cell.OutputSetPoint"].tolist() == series["Bat.PowerSetPoint"].tolist() == day(h2=5)
    assert series[MADE][:3].tolist() == approx([10, 5, 20])


@pytest.mark.parametrize("kind", ["None", "OP"])
def test_it_covers_an_unforeseen_outage_up_to_its_power(site, kind):
    cell(site, [20] * 23 + [40]).set(GRID, Price=0.05).settings |= {"OutageDuration": 1, "Type": kind}
    assert site.run().survival["chance"] == approx(23 / 24)


def test_mistakes_are_named(site):
    cell(site).rule("if Hour > 0", "Cell OutputSetPoint = -5")
    assert "cannot be -5. Use 0 or more (kW)" in site.error()[0]
    site.rules.clear()
    assert "Cell sells only when a rule" in site.link("Cell", GRID, by="SellBackPower").run().warnings[0]
    site.arcs.remove(("SupplyNaturalGas", GAS, "Cell"))
    assert site.error()[0] == "FuelCell 'Cell' has no fuel. Add a SupplyNaturalGas to it."


@pytest.mark.parametrize("minutes", [60, 30])
def test_optimal_control_runs_it_when_gas_is_the_cheaper(site, minutes):
    prices = {"Price": [0.07] * 8 + [0.09] * 8 + [0.2] * 8, "SellPrice": [0.07] * 16 + [0.1] * 8}
    cell(site).link("Cell", GRID, by="SellBackPower").set(GRID, **prices)
    result = planned(site, TimeStep=minutes)
    assert result.timeseries.groupby("CumulativeHour")[MADE].sum().tolist() == approx([0] * 8 + [20] * 8 + [30] * 8)
    assert result.totals["utility_cost"] == approx(8 * (20 * 0.07 + 50 * 0.08 - 10 * 0.1))
    assert result.solver["proven"] and not result.warnings


@pytest.mark.parametrize(
    ("hours", "low", "above", "high", "cost"),
    [(24, 0.01, 400, 0.2, 400 * 0.01 + 280 * 0.1), (744, 0.03, 14000, 0.06, 14000 * 0.03 + 7880 * 0.1)],
)
def test_a_plan_burns_the_cheap_tier_of_gas_and_no_more(site, hours, low, above, high, cost):
    result = planned(tiered(cell(site), low, above, high), EndHour=hours, Horizon=hours)
    assert (result.totals["natural_gas_kwh"], result.totals["utility_cost"]) == approx((above, cost))
    assert not result.warnings


def test_the_cheap_tier_is_kept_for_the_dear_hours(site):
    tiered(cell(site), 0.03, 14000, 0.06).set(GRID, Price=[0.07] * 12 + [0.11] * 12)
    in_windows, as_one = planned(site, EndHour=744, Horizon=24), planned(site, Horizon=744)
    assert as_one.totals["utility_cost"] == approx(14000 * 0.03 + 440 * 0.11 + 7440 * 0.07)
    assert in_windows.totals["natural_gas_kwh"] == approx(14000)
    assert "tier of NaturalGas above 14,000 kWh is reached" in in_windows.warnings[0]


def test_it_is_sized_for_the_cheap_tier_of_gas(site):
    tiered(cell(site), 0.01, 480, 0.2).design("Cell.RatedPower", (0, 0), (50, 50))
    result = planned(site, Type="DO+OP")
    assert result.design == approx({"Cell.RatedPower": 10})
    assert result.totals["utility_cost"] == approx(480 * 0.01 + 240 * 0.1)


def test_a_robust_schedule_keeps_to_the_cheap_tier_of_gas(site):
    tiered(cell(site, 60), 0.01, 400, 0.2)
    result = uncertain(site, cloudy_days(np.random.default_rng(0), 12), Method="Stochastic").run()
    assert (result.totals["natural_gas_kwh"], result.solver["difference"]) == approx((400, 0), abs=1e-6)


def test_a_plan_burns_the_gas_that_a_minimum_charge_has_paid_for(site):
    result = planned(cell(site).set(GAS, Price=0.1, MinimumCharge=31 * 10))
    assert (result.totals["natural_gas_kwh"], result.totals["utility_cost"]) == approx((100, 10 + 430 * 0.1))


@pytest.mark.parametrize("kind", ["OP", "DO+OP", "DRO"])
@pytest.mark.parametrize(("price", "words"), [(0.3, "lowers the price"), ([0.01, 0.02] * 12, "adds more")])
def test_a_tier_that_a_plan_only_approximates_is_named(site, kind, price, words):
    tiered(cell(site, 60), price, 1000, 0.2).settings["Type"] = kind
    if kind == "DRO":
        uncertain(site, cloudy_days(np.random.default_rng(0), 12), Method="Stochastic")
    elif kind == "DO+OP":
        site.design("Cell.RatedPower", (0, 0), (50, 50))
    assert sum(f"tier of NaturalGas above 1,000 kWh {words}" in warning for warning in site.run().warnings) == 1


@pytest.mark.parametrize(("efficiency", "kwh"), [(0.45, 0), (0.5, 480)])
def test_for_least_co2_it_runs_only_if_cleaner_than_the_grid(site, efficiency, kwh):
    # 0.18 kg per kWh of gas, against 0.37 from the grid.
    result = planned(cell(site, Efficiency=efficiency), Objective="CO2")
    assert result.totals["electricity_generation_kwh"] == approx(kwh)


def test_a_plan_burns_no_more_than_an_outage_needs(site):
    with_battery(cell(site)).link("Cell", "Bat").set("Bat", Capacity=15).set(GRID, Price=0.05)
    assert planned(site, OutageStart=11, OutageEnd=13).totals["electricity_generation_kwh"] == approx(45)


@pytest.mark.parametrize(("kind", "method"), [("DO", None), ("DO+OP", "SingleLevel")])
def test_it_is_sized_for_the_load_that_pays_for_it(site, kind, method):
    # A kW saves 0.02 for each hour that it runs: the first 10 run all day, and the others for 4 hours.
    per_kw = 0.02 * 12 * Discounting(0.02, 20).factor
    cell(site, [10] * 20 + [40] * 4).design("Cell.RatedPower", (0, 0), (50, 50 * per_kw), data_type="ContinuousInteger")
    site.settings |= {"Type": kind, "MaximumGenerations": 15}
    result = site.run()
    assert result.design == {"Cell.RatedPower": 10}
    assert (result.solver or {}).get("design_method") == method


def test_a_robust_schedule_counts_its_gas(site):
    cell(site, 60).set(GRID, Price=0.3)
    result = uncertain(site, cloudy_days(np.random.default_rng(0), 12), Method="Stochastic").run()
    assert result.solver["difference"] == approx(0, abs=1e-6)
    assert result.timeseries[MADE][:6].tolist() == approx([30] * 6)


def test_an_agent_sets_it_within_its_power(site):
    env = make(cell(site).write(), actions=["Cell.OutputSetPoint"])
    assert (env.action_space.low, env.action_space.high) == (0, 30)
    env.reset()
    assert env.step([12])[-1]["net_electricity"] == approx([8])


@pytest.mark.parametrize("seed", range(8))
def test_no_rule_beats_the_plan(site, seed):
    random = np.random.default_rng(seed)
    with_sun(with_battery(cell(site, 60 * random.random(24))), 50 * random.random(24), "A", "Bat")
    site.set(GRID, Price=0.04 + 0.1 * random.random(24), SellPrice=0.03, DemandCharge=seed % 2)
    site.set(GAS, Price=0.02 + 0.04 * random.random(24)).link("Cell", "Bat").link("Cell", GRID, by="SellBackPower")
    site.rule(f"if Hour > {random.integers(24)}", f"Cell OutputSetPoint = {random.integers(40)}")
    result = planned(site)
    assert all(result.totals["utility_cost"] <= plain["utility_cost"] for plain in result.solver["beside"].values())
    assert result.totals["natural_gas_kwh"] == approx(2 * result.flows.filter(like=":Cell>").sum(axis=None))
