"""A generator of 40 kW at 25%, on diesel at 0.1: its electricity costs 0.4 per kWh.

With `CURVED`, an hour burns 40 kWh and 3 more for each kWh that it makes.
"""

import itertools
import json

import numpy as np
import pytest
from pytest import approx

import up_platform as up
from tests.pages import Page
from tests.support import GAS, GRID, HEAT, day, planned
from tests.up_platform.finance.cases import year
from up_platform.conversion.whole import read_whole
from up_platform.gym import make
from up_schema.diagnostics import Findings

MADE, CURVED = "Gen.ElectricityGeneration", {"HalfLoadEfficiency": 0.2}


def engine(site, name="Gen", **given):
    site.add("Generator", name, **{"RatedPower": 40, "Efficiency": 0.25} | given).link(name, "A")
    return site.add("Diesel", Price=0.1).link("Diesel", name, by="SupplyDiesel")


def backed_up(site, kw=10, first=3, last=12, **given):
    site.settings |= {"OutageStart": first, "OutageEnd": last}
    return engine(site.load_of("A", kw), **given)


def off_grid(site, kw=10, **given):
    del site.components[GRID]
    return engine(site.load_of("A", kw, grid=False), **given)


def with_battery(site, **given):
    return site.battery(**given).link("Gen", "Bat").link("Bat", "A")


def hourly(result, column=MADE):
    return result.timeseries.groupby("CumulativeHour")[column].sum().tolist()


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("minutes", [60, 15])
def test_it_stands_by_until_it_runs_dry(site, minutes):
    # 180 kWh of fuel make 45 kWh, which is four and a half hours.
    backed_up(site, FuelStore=180).settings["TimeStep"] = minutes
    result = site.run()
    assert hourly(result) == approx(day(h3=10, h4=10, h5=10, h6=10, h7=5))
    assert result.outage["hours_survived"] == (4 if minutes == 60 else 4.5)
    totals = [result.totals[name] for name in ("diesel_kwh", "unserved_kwh", "utility_cost")]
    assert totals == approx([180, 55, 14 + 18]) and warned(result, "ran dry in CumulativeHour 7")
    left = result.timeseries.groupby("CumulativeHour")["Gen.FuelLevel"].last().mul(1.8).tolist()
    assert left == approx([180, 180, 140, 100, 60, 20] + [0] * 6 + [180] * 12)


def test_it_does_not_start_without_the_fuel_for_a_step_at_its_least_load(site):
    result = backed_up(site, FuelStore=250, MinimumLoad=0.5, **CURVED).run()
    assert hourly(result) == approx(day(h3=20, h4=20))
    assert [result.totals[name] for name in ("diesel_kwh", "curtailed_kwh", "unserved_kwh")] == approx([200, 20, 80])


def test_its_least_load_replaces_discharge_and_charges_a_battery_before_it_is_dumped(site):
    result = with_battery(off_grid(site, 4, MinimumLoad=0.5), Capacity=10, Power=20).run()
    assert hourly(result)[:7] == approx([20, 0, 0, 20, 0, 0, 20])
    assert hourly(result, "Bat.State")[:4] == approx([100, 60, 20, 100])
    assert (result.totals["curtailed_kwh"], result.totals["unserved_kwh"]) == approx((6 + 7 * 8, 0))


def test_it_covers_what_an_import_limit_leaves_unless_it_is_standby_only(site):
    engine(site.load_of("A", day(h1=30, h2=20)), MinimumLoad=0.3).set(GRID, ImportLimit=25)
    result = site.run()
    assert hourly(result) == approx(day(h1=12))
    assert (result.totals["electricity_import_kwh"], result.totals["curtailed_kwh"]) == approx((38, 0))
    assert site.set("Gen", StandbyOnly="Yes").run().totals["unserved_kwh"] == approx(5)


def test_a_rule_and_an_agent_run_it_at_its_least_load_or_more(site):
    engine(site.load_of("A", 30), MinimumLoad=0.3, FuelStore=1)
    env = make(site.write(), actions=["Gen.OutputSetPoint"])
    env.reset()
    assert [env.step([kw])[-1]["net_electricity"][0] for kw in (0, 5, 25)] == approx([30, 18, 5])
    site.rule("if Hour == 1", "Gen OutputSetPoint = 5").rule("elseif Hour == 2", "Gen OutputSetPoint = 25")
    assert hourly(site.rule("else", "Gen OutputSetPoint = Original").run()) == approx(day(h1=12, h2=25))


def test_with_a_store_it_waits_for_the_battery_and_without_one_it_goes_first(site):
    with_battery(backed_up(site, last=6), Capacity=20, InitialState=100, Reserve=100)
    assert hourly(site.run()) == approx(day(h3=10, h4=10, h5=10, h6=10))
    assert hourly(site.set("Gen", FuelStore=500).run()) == approx(day(h5=10, h6=10))


def test_one_that_is_too_small_for_the_peak_keeps_the_battery_for_it(site):
    with_battery(backed_up(site, [50] + [10] * 4 + [50] + [10] * 18, last=6, FuelStore=500), Capacity=20)
    result = site.set("Bat", InitialState=100, Reserve=100).run()
    assert hourly(result) == approx(day(h3=10, h4=10, h5=10, h6=40)) and result.totals["unserved_kwh"] == approx(0)


@pytest.mark.parametrize("kind", ["None", "OP"])
def test_every_tried_outage_begins_with_a_full_store(site, kind):
    engine(site.load_of("A"), FuelStore=160).settings |= {"OutageDuration": 6, "Type": kind}
    assert site.run().survival["hours_by_start"] == [4] * 19


def test_with_no_grid_nothing_refills_the_store(site):
    result = off_grid(site, FuelStore=400).run()
    assert result.totals["unserved_kwh"] == approx(140) and warned(result, "nothing refills it")


def test_it_burns_the_fuel_that_it_is_linked_to_or_told(site):
    off_grid(site).add("Propane", Price=0.2).link("Propane", "Gen", by="SupplyPropane")
    assert warned(result := site.run(), "runs on Diesel alone") and result.totals["utility_cost"] == approx(96)
    assert site.set("Gen", Fuel="Propane").run().totals["utility_cost"] == approx(192)
    assert planned(site).totals["propane_kwh"] == approx(960)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"HalfLoadEfficiency": 0.3}, "must lie between"),
        ({"HalfLoadEfficiency": 0.12}, "must lie between"),
        ({"Fuel": "Oil"}, "Add a SupplyOil"),
        ({"FuelStore": {"Min": 0, "Max": 9}, "CostPerKW": 1}, "Give CostPerKWh"),
        ({"CostPerKWh": 1}, "it has no FuelStore"),
        ({"FuelStore": 9, "CostPerKWh": 1, "ExistingSize": 40}, "Give ExistingFuelStore"),
    ],
)
def test_mistakes_are_named(site, given, words):
    assert words in backed_up(site, **given).error()[0]


def test_a_plan_runs_it_where_that_pays_unless_it_is_standby_only(site):
    # An hour at 10 kW costs 10 with its least load, and one at 40 kW costs 16.
    engine(site.load_of("A", day(h1=10, h2=10, h3=40, h4=40)), MinimumLoad=0.5, **CURVED)
    result = planned(site.set(GRID, Price=day(h1=0.9, h2=1.1, h3=0.39, h4=0.41)))
    assert hourly(result) == approx(day(h2=20, h4=40)) and result.solver["proven"]
    assert result.totals["utility_cost"] == approx(9 + 10 + 15.6 + 16) and warned(result, "for 2 h while the grid")
    assert planned(site.set("Gen", StandbyOnly="Yes")).totals["diesel_kwh"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_with_a_battery_equals_the_best_of_all_schedules(site, seed):
    loads = np.random.default_rng(seed).integers(0, 5, 6) * 5
    with_battery(off_grid(site, [*loads, *[0] * 18], MinimumLoad=0.5, **CURVED), Capacity=15, Power=40)
    made = np.array(list(itertools.product([0, 20, 25, 30, 35, 40], repeat=6)))
    stored, serves = np.zeros(len(made)), np.ones(len(made), bool)
    for kwh, load in zip(made.T, loads, strict=True):
        stored = np.minimum(stored + kwh - load, 15)
        serves &= stored >= 0
    result = planned(site, EndHour=6)
    assert result.totals["diesel_kwh"] == approx((3 * made + 40 * (made > 0)).sum(axis=1)[serves].min())
    assert result.solver["proven"]


def test_a_plan_stretches_the_store_by_running_at_full_load(site):
    # Left alone it would burn 70 in each of eight hours. Two hours at full load make as much from 320.
    with_battery(backed_up(site, last=10, FuelStore=320, StandbyOnly="Yes", **CURVED), Capacity=30, Power=40)
    assert site.run().outage["hours_survived"] == 4
    assert planned(site).totals["diesel_kwh"] == approx(320)
    with pytest.raises(up.InfeasibleError, match="No plan serves all load"):
        site.set("Gen", FuelStore=310).run()


def test_its_power_and_its_store_are_sized_for_an_outage(site):
    sizes = {"RatedPower": {"Min": 0, "Max": 100}, "FuelStore": {"Min": 0, "Max": 5000}}
    backed_up(site, [10] * 11 + [30] + [10] * 12, CostPerKW=100, CostPerKWh=2, **sizes | CURVED)
    result, fuel_kwh = planned(site, Type="DO+OP"), 10 * 30 + 3 * 120
    assert result.design == approx({"Gen.RatedPower": 30, "Gen.FuelStore": fuel_kwh})
    assert (result.totals["diesel_kwh"], result.totals["upfront_cost"]) == approx((fuel_kwh, 3000 + 2 * fuel_kwh))


def test_an_empty_store_does_not_make_it_free_and_an_existing_one_is_not_paid_for(site):
    assert backed_up(site, FuelStore=0, CostPerKW=100, CostPerKWh=2).run().totals["upfront_cost"] == 4000
    result = site.set("Gen", FuelStore=400, ExistingSize=40, ExistingFuelStore=100).run()
    assert (result.totals["upfront_cost"], result.finance["as_is"]["diesel_kwh"]) == approx((600, 100))


@pytest.mark.parametrize("kind", ["Generator", "FuelCell", "Cogeneration"])
@pytest.mark.parametrize(("upkeep", "kwh"), [(0.09, 240), (0.11, 0)])
def test_upkeep_by_output_is_in_the_cash_flow_and_steers_a_plan(site, kind, upkeep, kwh):
    # Its fuel costs 0.2 for a kWh that saves 0.3.
    given = {"Efficiency": 0.25} | ({"FuelStore": 100} if kind == "Generator" else {})
    year(site, EndHour=24).load_of("A").set(GRID, Price=0.3).add(GAS, Price=0.05)
    if kind == "Cogeneration":
        given = {"ElectricEfficiency": 0.25, "HeatingCOP": 0.5, "DistributionEfficiency": 1, "DumpsHeat": "Yes"}
        site.link("Gen", "A", by=HEAT)
    site.add(kind, "Gen", RatedPower=40, UpkeepPerKWh=upkeep, **given).link("Gen", "A")
    result = planned(site.link(GAS, "Gen", by="SupplyNaturalGas"))
    assert result.totals["electricity_generation_kwh"] == approx(kwh)
    assert result.finance["life_cycle_cost"] == approx(10 * (72 - kwh * (0.1 - upkeep)))


@pytest.mark.parametrize("kind", ["DO+OP", "DO"])
def test_a_served_share_spares_the_power_for_the_peak(site, kind):
    # A tenth of the 270 kWh may go unserved, all of it in the hour of the peak.
    off_grid(site, [40] + [10] * 23, RatedPower={"Min": 0, "Max": 50}, CostPerKW=100)
    result = year(site, EndHour=24, ServedShare=0.9, Type=kind).run()
    assert result.design["Gen.RatedPower"] == approx(13, rel=1e-3) and result.finance["targets"]["ServedShare"]["met"]


def test_the_fuel_and_the_costs_off_the_grid_are_reopts(site, reference):
    folder = reference / "money/reopt/diesel_off_grid"
    case = json.loads((folder / "case.json").read_text())
    given, money, own = case["inputs"], case["inputs"]["finance"], case["inputs"]["engine"]
    off_grid(site, {"File": folder / "series.csv", "Column": "load_kw"}, RatedPower=own["max_new_kw"])
    site.set("Gen", Efficiency=own["electric_efficiency"], CostPerKW=own["cost_per_kw"])
    site.set("Gen", ReplacementYears=own["replacement_year"], ReplacementPerKW=own["replacement_per_kw"])
    site.set("Diesel", Price=given["fuel_price_per_kwh"], PriceEscalation=money["fuel_escalation"])
    year(site, AnalysisPeriod=money["years"], DiscountRate=money["discount_rate"], TaxRate=money["tax_rate"])
    result = planned(site, EscalateFirstYear="Yes", ServedShare=given["least_share_served"])
    free_fuel = site.set("Diesel", Price=0).load().with_values({"Simulation.Type": "None"}).run().finance
    found = {
        "engine_kwh": result.totals["electricity_generation_kwh"],
        "fuel_gallons": result.totals["diesel_kwh"] / given["fuel_kwh_per_gallon"],
        "fuel_cost": result.totals["utility_cost"],
        "life_cycle_fuel_cost": result.finance["life_cycle_cost"] - free_fuel["life_cycle_cost"],
        "life_cycle_capital_cost": free_fuel["life_cycle_cost"],
    }
    for key, wanted in case["expected"].items():
        assert found[key] == approx(wanted["value"], abs=wanted["absolute"]), key


def test_a_workbook_gives_the_same_and_the_report_shows_what_is_dumped(site, tmp_path):
    result = backed_up(site, FuelStore=250, MinimumLoad=0.5, CostPerKW=650, **CURVED).run()
    (path := tmp_path / "site.xlsx").write_bytes(read_whole(site.path, None, Findings()).to_bytes(path))
    assert up.load(path).run().totals == result.totals and result.totals["upfront_cost"] == 40 * 650
    result.save(tmp_path / "results", series="none")
    (sankey,) = Page(tmp_path / "results/report.html").traces("Energy flows").values()
    labels, link = [label.partition(":")[0] for label in sankey["node"]["label"]], sankey["link"]
    ends = {
        labels[to]: kwh
        for at, to, kwh in zip(link["source"], link["target"], link["value"], strict=True)
        if labels[at] == "Gen"
    }
    assert ends == approx({"A": 20, "Curtailed": 20, "Losses": 160})
