"""Design with optimal control, in one model and in two levels."""

import json

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import GRID, ROOT, box, day, periods, planned, with_battery, with_sun
from tests.up_platform.control.independent import battery_lp
from up_platform.commands import run
from up_platform.control.planning import horizon

FACTOR = (1 - 1.02**-20) / 0.02
HOMES = ROOT / "instances/homes"


def sized(site, load, sun, area_cost=1.0, capacity_cost=1.0, efficiency=1.0):
    """`sun` is in kW for each 1,000 m2."""
    with_battery(site.load_of("A", load), Capacity=0, ChargingEfficiency=efficiency, DischargingEfficiency=efficiency)
    with_sun(site, sun, "A", "Bat").set("PV", ModuleArea=0).settings["Type"] = "DO+OP"
    site.design("PV.ModuleArea", (0, 0), (1000, 1000 * area_cost))
    return site.design("Bat.Capacity", (0, 0), (1000, 1000 * capacity_cost))


def test_outage_sizing_by_hand(site):
    site.load_of("A", 10).battery(Capacity=0, ChargingEfficiency=0.8, DischargingEfficiency=0.5)
    site.pv("PV", day(h11=500, h12=500)).link("PV", "A", "Bat").link("Bat", "A")
    site.design("PV.ModuleArea", (0, 0), (1000, 9e5)).design("Bat.Capacity", (0, 0), (500, 9e5))
    result = planned(site.set("Bat", ChargingPowerLimit=999), Type="DO+PowerOutage", OutageStart=19, OutageEnd=22)
    assert result.design == approx({"PV.ModuleArea": 100, "Bat.Capacity": 80})
    assert (result.totals["unserved_kwh"], result.outage["hours_survived"]) == approx((0, 4))
    assert (result.solver["design_method"], result.solver["proven"]) == ("SingleLevel", True)


@pytest.mark.parametrize("seed", range(4))
def test_sizing_matches_an_independent_program(site, seed):
    random = np.random.default_rng(seed)
    load, sun, price = ((most * random.random(24)).round(3) for most in (30, 200, 0.4))
    sized(site, load, sun, 4, 3, 0.9).set(GRID, Price=price + 0.03, SellPrice=0.02, DemandCharge=0.5)
    outage = {"Type": "DO+PowerOutage", "OutageStart": 30, "OutageEnd": 40} if seed % 2 else {}
    least, *_ = battery_lp(
        *(np.tile(series, 2) for series in (load, sun / 1000, price + 0.03)), 0.02, capacity=None, efficiency=0.9,
        demand=0.5, dark=range(29, 40) if outage else (), upfront=(4 / FACTOR, 3 / FACTOR),
    )  # fmt: skip
    assert planned(site, EndHour=48, **outage).totals["net_present_cost"] == approx(least * FACTOR, rel=1e-5)


def test_two_levels_agree_with_one(site):
    sized(site, 10, day(h11=100, h12=200, h13=100), 0.4, 1.0, 0.9).set(GRID, Price=[0.1] * 16 + [0.4] * 8)
    one = planned(site)
    two = planned(site, DesignMethod="TwoLevel", MinimumGenerations=25, MaximumGenerations=25)
    assert (two.solver["design_method"], two.evaluations > 100) == ("TwoLevel", True)
    assert one.totals["net_present_cost"] <= two.totals["net_present_cost"] < 1.01 * one.totals["net_present_cost"]
    assert two.design == site.load().optimize(jobs=1).design


def test_a_variable_that_is_not_linear_takes_two_levels(site):
    sized(site, 10, day(h12=100)).design("Bat.ChargingEfficiency", (0.8, 0), (1, 1))
    assert planned(site, MaximumGenerations=2).solver["design_method"] == "TwoLevel"
    site.settings["DesignMethod"] = "SingleLevel"
    message, line = site.error()
    assert "ChargingEfficiency of Bat does not enter" in message and "ChargingEfficiency" in line


@pytest.mark.parametrize(
    "levels, data_type, budget, best",
    [
        # Each kWh up to 35.5 saves 16.35.
        ([(0, 0), (100, 1000)], "ContinuousReal", None, 35.5),
        ([(0, 0), (100, 1000)], "ContinuousInteger", None, 35),
        ([(0, 0), (100, 1000)], "ContinuousReal", 200, 20),
        ([(0, 0), (20, 300), (50, 400), (100, 900)], "Discontinuous", None, 50),
        ([(0, 0), (10, 600), (100, 610)], "ContinuousReal", None, 0),
        ([(0, 0), (10, 500), (100, 510)], "ContinuousReal", None, 35.5),
    ],
)
def test_levels_and_the_budget_are_kept(site, levels, data_type, budget, best):
    site.load_of("A", day(h2=35.5)).set(GRID, Price=day(h2=1))
    with_battery(site, Capacity=0, ChargingPowerLimit=99, DischargingPowerLimit=99).arcs.pop()
    site.design("Bat.Capacity", *levels, data_type=data_type).settings |= {"Budget": budget} if budget else {}
    result = planned(site, Type="DO+OP", EndHour=2)
    assert result.design == approx({"Bat.Capacity": best}, rel=1e-6)
    assert result.totals["upfront_cost"] <= (budget or np.inf)


def test_net_metering_stops_the_array_at_the_load(site):
    with_sun(site.load_of("A", 10).set(GRID, NetMetering="Yes"), day(h12=400, h13=400), "A").set("PV", ModuleArea=0)
    result = planned(site.design("PV.ModuleArea", (0, 0), (1000, 500)), Type="DO+OP")
    assert result.design["PV.ModuleArea"] == approx(300, rel=1e-3)


def test_a_price_on_lost_load_may_leave_some(site):
    sized(site, day(h20=10, h21=10), 0, capacity_cost=100).settings |= {"OutageStart": 20, "OutageEnd": 21}
    for value, capacity in ((5, 0), (8, 20)):
        result = planned(site, Type="DO+PowerOutage", ValueOfLostLoad=value)
        assert (result.design["Bat.Capacity"], result.totals["unserved_kwh"]) == approx((capacity, 20 - capacity))


def test_an_impossible_design_exits_with_3_and_writes_nothing(site, tmp_path):
    sized(site, 300, 0).settings |= {"Type": "DO+PowerOutage", "OutageStart": 20, "OutageEnd": 24}
    outcome = CliRunner().invoke(run.app, [str(site.write()), "--out", str(tmp_path / "out")])
    assert outcome.exit_code == 3 and not (tmp_path / "out").exists()
    assert "A lacks 500.00 kWh of electricity in hours 23 to 24" in outcome.stderr


def test_setting_4_serves_all_and_the_cut_needs_less(tmp_path):
    full, cut = (up.load(HOMES / f"setting4{case}.xml").run() for case in "ab")
    assert max(full.totals["unserved_kwh"], cut.totals["unserved_kwh"]) < 1e-6
    assert cut.design["CommunityPV.ModuleArea"] < full.design["CommunityPV.ModuleArea"]
    full.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert {"status", "gap", "planned_cost"} <= summary["solver"].keys() and summary["design"] == full.design
    again = up.load(tmp_path / "optimized.xml").run()
    assert again.totals["net_present_cost"] == approx(full.totals["net_present_cost"], rel=1e-3)


def test_the_thesis_setting_4(reference):
    model = up.load(reference / "thesis/homes/setting4.xml")
    full, cut = model.run(), model.with_values({"Simulation.OutageLoadCut": 0.3}).run()
    assert max(full.totals["unserved_kwh"], cut.totals["unserved_kwh"]) < 1e-6
    assert 0 < cut.design["CommunityPV.ModuleArea"] < full.design["CommunityPV.ModuleArea"]


def test_a_run_too_large_for_one_model_is_sized_in_turns(monkeypatch):
    model = up.load(HOMES / "setting4a.xml")
    joint = model.run()
    monkeypatch.setattr(horizon, "MOST_BUILDING_STEPS", 200)
    in_turns = model.run()
    assert in_turns.solver["design_method"] == "Alternating" and in_turns.totals["unserved_kwh"] < 1e-6
    assert in_turns.totals["net_present_cost"] == approx(joint.totals["net_present_cost"], rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_no_fixed_design_beats_one_model_on_a_pooled_tariff(site, seed):
    random = np.random.default_rng(seed)
    load, sun, price = ((most * random.random(24)).round(3) for most in (30, 100, 0.3))
    tariffs = [
        {"NetMetering": "Yes"},
        {"NetMetering": "Yes", "MinimumCharge": 300, "SellPrice": 0.02},
        {"PricePeriods": periods(('Above="200"', 0.4), ('Above="400"', 0.6))},
        {"DemandPeriods": periods(('Above="15"', 1), ('Above="25"', 3))},
    ]
    sized(site, load, sun, 3, 3, 0.9).set(GRID, Price=price + 0.05, **tariffs[seed % 4])
    site.settings |= {"StartHour": 721, "EndHour": 768, "Horizon": 48}
    best = planned(site)
    model = site.load().with_values({"Simulation.Type": "OP"})
    for area, capacity in np.array(list(best.design.values())) * random.uniform(0.5, 1.5, (6, 2)) + random.uniform(
        0, 30, (6, 2)
    ):
        other = model.with_values({"PV.ModuleArea": min(area, 1000), "Bat.Capacity": min(capacity, 1000)}).run()
        assert best.totals["net_present_cost"] <= 1.002 * other.totals["net_present_cost"]


def test_a_budget_may_be_spent_to_the_last_cent(site):
    with_battery(site.load_of("A", day(h2=20)), Capacity=0).settings |= {
        "OutageStart": 2,
        "OutageEnd": 2,
        "Budget": 500,
    }
    site.design("Bat.Capacity", (0, 0), (50, 500), (100, 900), data_type="Discontinuous")
    assert planned(site, Type="DO+PowerOutage").design == {"Bat.Capacity": 50}


def test_an_offered_dimmer_does_not_crowd_out_a_better_use_of_the_budget(site):
    box(site.weather(dry_bulb=15), LightingPowerDensity=10, CoolingSetPoint=50, HeatingSetPoint=0)
    site.pv("PV", 10).link("PV", "A").design("PV.ModuleArea", (0, 0), (1000, 100)).control("A.LightingDimmer", 0, 1, 8)
    result = planned(site.set("PV", ModuleArea=0), Type="DO+OP", Budget=10)
    assert (result.design, result.solver["dropped"]) == (approx({"PV.ModuleArea": 100}), ["A.LightingDimmer"])
