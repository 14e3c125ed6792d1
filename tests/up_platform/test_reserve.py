"""A battery's Reserve, and the sensor GridAvailable."""

import numpy as np
import pytest
from pytest import approx

import up_platform as up
from tests.support import GAS, GRID, day, planned, with_battery
from up_platform.conversion.whole import read_whole
from up_schema.diagnostics import Findings

STATE = "Bat.State"


def backed(site, **given):
    """A load of 10 kW, and a full battery of 100 kWh and 20 kW that keeps 40 kWh."""
    usual = {"Reserve": 40, "InitialState": 100, "Power": 20}
    return site.load_of("A", 10).battery(**usual | given).link("Bat", "A").link(GRID, "Bat")


def test_the_reserve_is_used_only_in_an_outage_and_then_filled(site):
    backed(site, MinimumStoredEnergy=5).settings |= {"OutageStart": 9, "OutageEnd": 12}
    result = site.run()
    assert result.timeseries[STATE].tolist() == approx([90, 80, 70, 60, 50, 40, 40, 40, 30, 20, 10, 5, 25] + [40] * 11)
    assert (result.outage["hours_survived"], result.outage["unserved_kwh"]) == approx((3, 5))


@pytest.mark.parametrize("kw", [-20, 0])
def test_rules_keep_to_it(site, kw):
    result = (
        backed(site, InitialState=10, ChargingEfficiency=0.8).rule("if Hour > 0", f"Bat PowerSetPoint = {kw}").run()
    )
    assert result.timeseries[STATE].tolist() == approx([26] + [40] * 23)
    assert result.totals["electricity_import_kwh"] == approx(240 + 30 / 0.8)


def test_an_import_limit_neither_draws_on_it_nor_loses_load_to_it(site):
    result = backed(site, InitialState=30).set(GRID, ImportLimit=[12] * 12 + [9] * 12).run()
    assert result.timeseries[STATE].tolist() == approx([32, 34, 36, 38] + [40] * 20)
    assert result.totals["unserved_kwh"] == approx(12)


def test_without_an_arc_from_the_grid_surplus_fills_it(site):
    site.load_of("A", 10).battery(Reserve=40).pv("PV", day(h2=40, h4=35)).link("PV", "A", "Bat").link("Bat", "A")
    assert site.run().timeseries[STATE][:7].tolist() == approx([0, 30, 30, 55, 45, 40, 40])


def test_with_no_grid_there_is_no_reserve(site):
    del site.components[GRID]
    result = site.load_of("A", 4, grid=False).battery(Reserve=40, InitialState=100).link("Bat", "A").run()
    assert result.totals["unserved_kwh"] == 0 and "with no grid" in " ".join(result.warnings)


def test_it_varies_in_a_batch_and_a_search(site):
    backed(site).settings |= {"OutageStart": 20, "OutageEnd": 24}
    del site.components["Bat"][1]["Reserve"]
    assert site.load().sweep({"Bat.Reserve": [0, 30, 60]})["unserved_kwh"].tolist() == approx([50, 20, 0])
    site.design("Bat.Reserve", (20, 0), (50, 1), (80, 2), data_type="Discontinuous").settings["Type"] = "DO"
    assert site.run().design == {"Bat.Reserve": 50}


def test_it_decides_the_chance(site):
    backed(site).settings["OutageDuration"] = 6
    assert site.run().survival["hours_by_start"] == [6] * 5 + [5] + [4] * 13


def test_a_plan_trades_only_what_lies_above_it(site):
    with_battery(site.load_of("A", 100).set(GRID, Price=[0.1] * 12 + [0.3] * 12), Reserve=40, InitialState=40)
    result = planned(site)
    assert result.totals["utility_cost"] == approx(1200 * 0.4 - 60 * 0.2) and result.solver["proven"]
    assert result.timeseries[STATE].min() == approx(40)


def test_a_plan_uses_it_in_an_outage_and_fills_it_in_the_cheapest_hour(site):
    backed(site, InitialState=40, Capacity=40, Reserve=100, Power=40).set("Bat", InitialState=100)
    site.set(GRID, Price=[0.2] * 19 + [0.1] + [0.2] * 4)
    result = planned(site, OutageStart=3, OutageEnd=5)
    assert result.timeseries[STATE].tolist() == approx([100, 100, 75, 50] + [25] * 15 + [100] * 5)


@pytest.mark.parametrize("limit_kw", [10, 10.5])
def test_a_plan_that_cannot_fill_it_is_still_feasible(site, limit_kw):
    result = planned(backed(site, InitialState=0).set(GRID, ImportLimit=limit_kw), EndHour=48)
    assert result.timeseries[STATE].iloc[-1] == approx(48 * (limit_kw - 10)) and result.totals["unserved_kwh"] < 1e-6


def test_sizing_buys_the_reserve_too(site):
    backed(site, InitialState=40, Power=50).set(GRID, Price=[0.1] * 22 + [10] * 2)
    result = planned(site.design("Bat.Capacity", (0, 0), (200, 20)), Type="DO+OP")
    assert result.design["Bat.Capacity"] == approx(20 / 0.6)


def test_plans_never_discharge_below_it_with_the_grid_there(site):
    random = np.random.default_rng(3)
    for initial, is_linked in ((0, True), (20, False), (90, True)):
        site.arcs.clear()
        site.load_of("A", 10).set(GRID, Price=random.random(24).round(2)).pv("PV", (25 * random.random(24)).round(1))
        site.battery(Reserve=50, InitialState=initial, SelfDischargeEfficiency=0.99, ChargingEfficiency=0.9)
        site.link("PV", "A", "Bat").link("Bat", "A").link(GRID, *["Bat"] * is_linked)
        series = planned(site, EndHour=48, OutageStart=20, OutageEnd=22).timeseries
        gives = (series["Bat.DisChargingPower"] > 1e-6).to_numpy(copy=True)
        gives[19:22] = False
        assert gives.any() and series[STATE][gives].min() > 50 - 1e-6


def test_a_reserve_that_holds_nothing_gets_a_warning(site):
    assert "never goes below 40%" in backed(site, MinimumStoredEnergy=40).load().warnings[0]
    assert "empty at the start" in site.battery(Reserve=40).load().warnings[0]


def test_a_backup_battery_gets_no_warning_and_the_workbook_keeps_all(site):
    backed(site, Reserve=100).set("A", CriticalShare=0.5).rule("if GridAvailable == 0", "Bat PowerSetPoint = Original")
    site.logic = "<Sensor><Grid><GridAvailable/></Grid></Sensor>"
    assert "Bat PowerSetPoint is not declared" in site.error()[0]
    site.logic, site.rules = "", []
    assert not site.run().warnings
    site.rule("if GridAvailable == 0", "Bat PowerSetPoint = -2").settings |= {"OutageStart": 1, "OutageEnd": 2}
    path = site.path.with_suffix(".xlsx")
    path.write_bytes(read_whole(site.write(), None, Findings()).to_bytes(path))
    assert up.load(path).run().totals == site.run().totals


def test_a_cyclic_battery_must_start_at_its_reserve(site):
    assert "starts below its Reserve" in backed(site, InitialState=10, Cyclic="Yes").error()[0]


@pytest.mark.parametrize("sensor", ["GridAvailable", "Cell GridAvailable"])
def test_rules_see_declared_and_tried_outages(site, sensor):
    site.office(LightingPowerDensity=0, AppliancePowerDensity=900, ApplianceSchedule=1)
    site.add("FuelCell", "Cell", RatedPower=100, Efficiency=0.5).add(GAS, Price=1).link("Cell", "A")
    site.link(GAS, "Cell", by="SupplyNaturalGas").settings |= {"OutageStart": 3, "OutageEnd": 5, "OutageDuration": 2}
    site.rule(f"if {sensor} == 0", "A AppliancePowerDensity = 0").rule("else", "A AppliancePowerDensity = Original")
    result = site.run()
    assert (result.timeseries["A.AppliancePowerDensity"] == 0).tolist() == [3 <= hour <= 5 for hour in range(1, 25)]
    assert result.survival["chance"] == 1


def test_with_no_grid_it_is_zero(site):
    del site.components[GRID]
    site.load_of("A", 1, grid=False).battery(InitialState=100).link("Bat", "A")
    assert site.rule("if GridAvailable == 0", "Bat PowerSetPoint = -1").run().rules[0]["steps"] == 24


def test_the_conflict_check_knows_that_it_is_0_or_1(site):
    backed(site).rule("if GridAvailable < 1", "Bat PowerSetPoint = -1")
    site.rule("if GridAvailable > 0", "Bat PowerSetPoint = 1").load()
    with pytest.raises(up.InputError, match="GridAvailable"):
        site.rule("if GridAvailable != 0 and Hour == 3", "Bat PowerSetPoint = 0").load()
