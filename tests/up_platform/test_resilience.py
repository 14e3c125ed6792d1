"""Designs for a chance of surviving an outage, against hand results and an exhaustive grid.

The runs are of a day or two, so prices are far below real ones.
"""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import up_platform as up
from tests.support import GAS, GRID, day
from up_platform.runs.sweep import trial_batch, try_outages


def span(low, high):
    return {"Min": low, "Max": high}


def clinic(site, chance, **settings):
    """It needs 10 kW, but 30 kW in hour 12. Of the 20 outages of 5 hours in its day, 15 miss that hour."""
    site.load_of("A", [30 if hour == 12 else 10 for hour in range(1, 25)])
    site.settings |= {"OutageDuration": 5, "SurvivalChance": chance, "DiscountRate": 0, "AnalysisPeriod": 10} | settings
    return site


def with_cell(site, **given):
    site.add(GAS, Price=0.2).add("FuelCell", "Cell", **{"Efficiency": 0.5, "CostPerKW": 1} | given)
    return site.link(GAS, "Cell", by="SupplyNaturalGas").link("Cell", "A")


@pytest.mark.parametrize("kind", ["None", "OP"])
def test_a_given_design_is_told_whether_it_reaches_the_chance(site, kind):
    result = with_cell(clinic(site, 0.8, Type=kind), RatedPower=10).run()
    assert result.finance["targets"] == {"SurvivalChance": {"wanted": 0.8, "reached": 0.75, "met": False}}
    assert any("SurvivalChance of 80% is missed: the site reaches 75%" in line for line in result.warnings)
    site.settings["SurvivalChance"] = 0.75
    assert site.run().finance["targets"]["SurvivalChance"]["met"]


def test_designs_side_by_side_last_as_long_as_by_hand(site):
    case = with_cell(clinic(site, 0.8), RatedPower=10).load()._case
    batch = trial_batch(case, [{"Cell": {"RatedPower": kw}} for kw in (5.0, 10.0, 30.0)])
    trials = try_outages(batch, None, [0, 8, 11], to_the_end=True)
    assert trials.survived_h.tolist() == [[0, 5, 5], [0, 3, 5], [0, 0, 5]]
    assert trials.unserved_kwh == approx(np.array([[25, 0, 0], [45, 20, 0], [45, 20, 0]]))


def with_battery(site, **given):
    usual = {"Capacity": span(0, 500), "Power": span(0, 100), "InitialState": 100, "CostPerKWh": 1.5, "CostPerKW": 2}
    return site.battery(**usual | given).link(GRID, "Bat").link("Bat", "A")


SEARCH = {"Type": "DO", "MaximumGenerations": 25}


def test_the_battery_is_that_of_the_hand_calculation(site, tmp_path):
    """It is Cyclic, so at one price it can save nothing. The outages that hold hour 12 may fail."""
    chance, kwh, kw = 0.75, 50, 10
    result = with_battery(clinic(site, chance), Cyclic="Yes").run()
    assert (result.design["Bat.Capacity"], result.design["Bat.Power"]) == approx((kwh, kw))
    survival, cost = result.survival, 1.5 * kwh + 2 * kw
    assert (survival["wanted"], survival["extra_cost"]) == approx((chance, cost))
    nothing = dict.fromkeys(result.design, 0)
    assert survival["without"] == {"design": nothing, "chance": 0, "life_cycle_cost": approx(260)}
    assert not result.solver["proven"] and "cheaper sizes may exist" in result.finance["method"]
    others = result.finance["alternatives"]
    assert [other["allowed"] for other in others] == [other["extra_cost"] > 0 for other in others]
    result.save(tmp_path / "out", series="none")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "It costs 95.00 more over 10 years than the best design without that target, whose chance is 0%." in page
    assert "Cost of the resilience" in page and "chosen with the sizes" in page
    again = up.load(tmp_path / "out/optimized.xml").run()
    assert again.survival["hours_by_start"] == survival["hours_by_start"] and again.totals == approx(result.totals)


@pytest.mark.parametrize(("fixed_cost", "kw", "kwh"), [(0, 10, 20), (60, 0, 70)])
def test_a_cell_takes_the_base_load_and_a_battery_the_peak_unless_a_fixed_cost_forbids(site, fixed_cost, kw, kwh):
    """The cell's first 10 kW cost 50 and save 50 kWh and 10 kW of battery, or 95. Each further one saves 3.5."""
    with_cell(clinic(site, 1), RatedPower=span(0, 100), CostPerKW=5, FixedCost=fixed_cost)
    found = with_battery(site, Cyclic="Yes").run().design
    assert (found["Cell.RatedPower"], found["Bat.Capacity"]) == approx((kw, kwh))


def test_a_generator_gets_the_fuel_of_its_worst_outage_or_is_told_that_its_store_binds(site):
    """That outage needs 30 kW and 70 kWh, which take 280 kWh of fuel. Both sizes are at their tops in the end."""
    sizes = {"RatedPower": span(0, 40), "FuelStore": span(0, 1000), "CostPerKW": 1, "CostPerKWh": 0.1}
    clinic(site, 1).add("Diesel", Price=0.1).add("Generator", "Gen", Efficiency=0.25, **sizes).link("Gen", "A")
    site.link("Diesel", "Gen", by="SupplyDiesel")
    assert site.run().design == approx({"Gen.RatedPower": 30, "Gen.FuelStore": 280})
    with pytest.raises(up.InfeasibleError, match=r"reaches 75%\. FuelStore of Gen binds, at 240 kWh"):
        site.set("Gen", FuelStore=span(0, 240)).run()


def test_a_battery_that_is_there_keeps_only_the_reserve_that_it_needs(site):
    """The first hours are the dearest, so all that is not kept is used then. The last 3 starts may fail."""
    with_cell(clinic(site, 0.75), RatedPower=span(0, 100), CostPerKW=20)
    site.battery(InitialState=100, Power=10).link("Bat", "A").set(GRID, Price=np.linspace(0.3, 0.1, 24))
    result = site.run()
    assert result.design == approx({"Cell.RatedPower": 0, "Bat.Reserve": 50}, abs=0.05)


def school(site, chance):
    """Three days of a drawn load, with a clear, a dull and a fair day, dear evenings and a demand charge."""
    hours, random = np.arange(72), np.random.default_rng(0)
    daylight = np.maximum(np.sin((hours % 24 - 6) * np.pi / 12), 0)
    series = {"load": 8 + 14 * daylight + 6 * random.random(72), "sun": daylight * np.repeat([0.9, 0.2, 0.6], 24)}
    pd.DataFrame(series).round(3).to_csv(site.path.with_name("school.csv"), index=False)
    load, sun = ({"File": "school.csv", "Column": name} for name in series)
    site.load_of("A", load).set(
        GRID, Price=[0.3 if 17 <= hour <= 21 else 0.1 for hour in range(1, 25)], DemandCharge=0.3
    )
    site.add("PV", "PV", NominalPower=span(0, 80), Profile=sun, CostPerKW=11).link("PV", "A", "Bat")
    with_cell(site, RatedPower=span(0, 20), CostPerKW=30)
    site.battery(Capacity=span(0, 240), InitialState=100, CostPerKWh=6).link(GRID, "Bat").link("Bat", "A")
    site.settings |= {"EndHour": 72, "OutageDuration": 8, "SurvivalChance": chance, "AnalysisPeriod": 10}
    return site


def cheapest_of(model, designs, chances):
    """The least cost among the designs that reach each chance, with each design under its own plan."""
    with warnings.catch_warnings(action="ignore"):
        table = model.with_values({"Simulation.Horizon": 72}).evaluate(designs)
    return [table.net_present_cost[table.survival_chance >= chance].min() for chance in chances]


def test_no_design_of_a_grid_is_cheaper(site):
    """benchmarks/resilience.py has a finer and wider grid."""
    model = school(site, 0.8).load()
    result = model.run()
    ways = itertools.product([40], [0, 6, 10], [50, 80], [0, 50])
    names = ("PV.NominalPower", "Cell.RatedPower", "Bat.Capacity", "Bat.Reserve")
    (least,) = cheapest_of(model, [dict(zip(names, way, strict=True)) for way in ways], [0.8])
    assert result.survival["chance"] >= 0.8 and result.survival["extra_cost"] > 0
    assert result.totals["net_present_cost"] <= least < 1.1 * result.totals["net_present_cost"]


def test_a_chance_that_the_cheapest_design_reaches_costs_nothing(site):
    result = with_cell(clinic(site, 0.75), RatedPower=span(0, 100), CostPerKW=1).set(GAS, Price=0.01).run()
    assert result.design["Cell.RatedPower"] == approx(10) and result.solver["proven"]
    assert (result.survival["extra_cost"], result.survival["without"]["chance"]) == (0, 0.75)


def test_a_genetic_search_holds_to_the_chance_and_chooses_the_reserve(site):
    result = with_battery(clinic(site, 0.75, **SEARCH), Power=10).run()
    assert result.design == approx({"Bat.Capacity": 50, "Bat.Reserve": 100}, rel=0.03)
    assert result.survival["chance"] == 0.75 and result.survival["without"]["design"] == {"Bat.Capacity": 0}
    assert result.survival["extra_cost"] == approx(95, rel=0.02)


@pytest.mark.parametrize(
    ("given", "settings", "words"),
    [
        (
            {"Power": span(0, 20)},
            {},
            "75%. Power of Bat binds, at 20 kW: with 1.5 times as much, it would be about 100",
        ),
        ({"Power": 20}, SEARCH, "75%. Power of Bat binds, at 20 kW"),
        ({"Capacity": span(0, 60)}, {}, "75%. Capacity of Bat binds, at 60 kWh"),
        ({}, {"Budget": 100}, "75%. The Budget binds"),
        ({"Capacity": span(0, 70), "InitialState": 0}, {}, "The InitialState of Bat binds"),
    ],
)
def test_a_chance_out_of_reach_names_the_best_and_the_size_that_binds(site, given, settings, words):
    """The array is at its top too, but its sun never comes in hour 12."""
    site.add("PV", "PV", NominalPower=span(0, 5), Profile=day(h20=1), CostPerKW=0.1).link("PV", "A")
    with pytest.raises(up.InfeasibleError, match="SurvivalChance of 100% for 5 hours: the best reaches") as caught:
        with_battery(clinic(site, 1, **settings), **given).run()
    assert words in str(caught.value) and "PV" not in str(caught.value)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda site: site.settings.pop("OutageDuration"), "SurvivalChance needs OutageDuration"),
        (lambda site: site.settings.update(SurvivalChance=95), "a share, not a percentage"),
        (lambda site: site.settings.update(SurvivalChance="95%"), "SurvivalChance"),
        (lambda site: (site.components.pop(GRID), site.arcs.pop(0)), "this site has none"),
        (lambda site: site.settings.update(Type="DRO"), "Type DRO plans one day, and has no cash flow or target"),
    ],
)
def test_a_chance_that_cannot_apply_is_refused_where_it_stands(site, change, words):
    change(with_cell(clinic(site, 0.8), RatedPower=30))
    del site.components["Cell"][1]["CostPerKW"]
    with pytest.raises(up.InputError) as caught:
        site.load()
    error = next(error for error in caught.value.diagnostics if words in error.message)
    assert "<SurvivalChance>" in site.path.read_text().splitlines()[error.location.line - 1]
