"""The generator, against hand results and REopt's table of fuel."""

import pandas as pd
import pytest

import up_platform as up
from tests.support import GRID, HEAT, day, planned


def generator(site, kw=30, hours=6, **given):
    site.settings["EndHour"] = hours
    site.load_of("A", kw).add("Diesel", Price=0.1).add(
        "Generator", "G", **{"RatedPower": 50, "Efficiency": 0.3} | given
    )
    return site.link("Diesel", "G", by="SupplyDiesel").link("G", "A")


def outage(site, first, last):
    site.settings |= {"OutageStart": first, "OutageEnd": last}
    return site


def off_grid(site):
    del site.components[GRID]
    site.arcs = [arc for arc in site.arcs if GRID not in arc]
    return site


def series(result, sensor="ElectricityGeneration", name="G"):
    return result.timeseries[f"{name}.{sensor}"].round(6).tolist()


def test_it_stands_by_until_an_outage_and_runs_dry(site):
    """30 kW take 100 kWh of fuel an hour."""
    result = outage(generator(site, FuelStore=250), 2, 5).run()
    assert series(result) == [0, 30, 30, 15, 0, 0] and series(result, "FuelLevel") == [100, 60, 20, 0, 0, 100]
    assert (result.totals["diesel_kwh"], result.totals["unserved_kwh"]) == pytest.approx((250, 45))
    assert result.outage["hours_survived"] == 2 and any(
        "ran dry in CumulativeHour 4" in text for text in result.warnings
    )
    assert result.totals["utility_cost"] == pytest.approx(60 * 0.1 + 25)


@pytest.mark.parametrize("minutes, hours", [(60, 2), (15, 2.5)])
def test_each_outage_that_is_tried_finds_the_store_full(site, minutes, hours):
    generator(site, hours=12, FuelStore=250).rule("if Hour > 0", "G OutputSetPoint = 30")
    site.settings |= {"OutageDuration": 4, "TimeStep": minutes}
    assert set(site.run().survival["hours_by_start"]) == {hours}


def test_it_warns_if_nothing_ever_starts_it(site):
    (warning,) = generator(site).run().warnings
    assert "it stands by, and the run has no outage" in warning


def test_it_gives_what_an_import_limit_leaves_and_obeys_a_rule(site):
    generator(site, hours=3).set(GRID, ImportLimit=day(h1=40, h2=20, h3=40))
    site.rule("if Hour == 3", "G OutputSetPoint = 25").rule("else", "G OutputSetPoint = Original")
    assert series(site.run()) == [0, 10, 25]


def test_with_no_grid_it_comes_after_pv_and_the_battery_and_stores_what_its_least_load_adds(site):
    generator(site, 10, MinimumLoad=0.5).pv("PV", day(h1=10)).link("PV", "A").battery(Capacity=12, Power=50)
    result = off_grid(site.link("G", "Bat").link("Bat", "A")).run()
    assert series(result) == [0, 25, 0, 25, 0, 25]
    # Each time 10 kWh serve the load, less the 2 that the battery had left, and that fills up.
    assert series(result, "State", "Bat")[:3] == [0, 100, pytest.approx(100 / 6)]
    assert result.totals["unserved_kwh"] == 0 and result.totals["diesel_kwh"] == pytest.approx(250)
    assert result.totals["curtailed_kwh"] == pytest.approx(75 - 50 - 12 * series(result, "State", "Bat")[-1] / 100)


@pytest.mark.parametrize("is_islanded", [False, True])
def test_a_second_set_starts_only_when_it_is_needed(site, is_islanded):
    generator(site, day(h1=30, h2=60, h3=30), 3, MinimumLoad=0.5, FuelStore=300)
    site.add("Generator", "H", RatedPower=50, Efficiency=0.3, MinimumLoad=0.5, FuelStore=300)
    site.link("Diesel", "H", by="SupplyDiesel").link("H", "A")
    result = (off_grid(site) if is_islanded else outage(site, 1, 3)).run()
    assert sum(series(result)[:1] + series(result, name="H")[:1]) == series(result)[0] == 30
    assert result.totals["unserved_kwh"] == pytest.approx(0) and series(result, name="H")[1] >= 25


def test_its_store_is_not_spent_on_heat_that_a_boiler_can_make(site):
    generator(site, 10, FuelStore=200).set("A", ThermalHeatingNeed=40).add("NaturalGas", Price=0.05)
    site.add("ElectricHeater", "EH", NominalPower=40, Efficiency=1).link(GRID, "EH").link("G", "EH")
    site.add("DistrictHeating", "B", HeatingCOP=1, DistributionEfficiency=1).link(
        "NaturalGas", "B", by="SupplyNaturalGas"
    )
    assert outage(site.link("EH", "A", by=HEAT).link("B", "A", by=HEAT), 1, 6).run().outage["hours_survived"] == 6


def test_a_plan_that_must_lose_load_loses_it_last(site):
    assert planned(outage(generator(site, FuelStore=300), 1, 6), ValueOfLostLoad=5).outage["hours_survived"] == 3


def test_the_fuel_line_is_reopts(site, reference):
    for row in pd.read_csv(reference / "networks/plants/diesel_generator.csv").itertuples():
        site.arcs = []
        ends = {"Efficiency": row.efficiency_at_100_percent, "HalfLoadEfficiency": row.efficiency_at_50_percent}
        result = outage(generator(site, day(h1=25, h2=80), 3, RatedPower=100, **ends), 1, 3).run()
        gallons = [row.gal_per_kwh * kw + 100 * row.gal_per_hour_per_rated_kw for kw in (25, 80)]
        assert series(result, "DieselUse") == pytest.approx([40.7 * gallons[0], 40.7 * gallons[1], 0], rel=0.006)


def test_its_fuel_is_kept_for_critical_load(site):
    result = outage(generator(site, FuelStore=200).set("A", CriticalShare=0.5), 1, 6).run()
    assert series(result) == [15, 15, 15, 15, 0, 0] and result.outage["hours_survived"] == 4


def test_a_plan_runs_it_where_that_pays_at_its_true_fuel(site):
    """A kWh costs 0.33 at full load, but any load up to 25 kW costs 10."""
    generator(site, day(h1=50, h2=50, h3=10, h4=25), 4, MinimumLoad=0.5, HalfLoadEfficiency=0.25)
    result = planned(site.set(GRID, Price=day(h1=0.3, h2=0.35, h3=0.9, h4=0.45)))
    assert series(result) == [0, 50, 0, 25] and result.solver["proven"]
    assert series(planned(site.set(GRID, Price=1.1))) == [50, 50, 25, 25]
    assert series(planned(site.set("G", StandbyOnly="Yes"))) == [0] * 4


def test_a_plan_fills_the_battery_for_what_the_store_cannot_give(site):
    outage(generator(site, FuelStore=200).battery().link(GRID, "Bat").link("Bat", "A"), 3, 6).set(GRID, Price=0.4)
    result = planned(site.set("G", StandbyOnly="Yes"))
    assert (result.totals["diesel_kwh"], result.totals["electricity_import_kwh"]) == pytest.approx((200, 120))


@pytest.mark.parametrize("more", [{}, {"HalfLoadEfficiency": 0.25, "MinimumLoad": 0.3}])
def test_its_power_and_its_store_are_sized_for_an_outage(site, more):
    sizes = {"RatedPower": {"Min": 0, "Max": 100}, "FuelStore": {"Min": 0, "Max": 1000}}
    result = outage(generator(site, CostPerKW=600, CostPerKWh=6, **sizes, **more), 2, 5).run()
    assert result.design == pytest.approx({"G.RatedPower": 30, "G.FuelStore": 400})
    assert result.finance["purchases"][0]["new"] == pytest.approx({"kW": 30, "kWh of fuel": 400})
    assert (result.totals["upfront_cost"], result.totals["unserved_kwh"]) == pytest.approx((30 * 600 + 400 * 6, 0))


def test_it_burns_any_fuel_and_needs_one(site):
    outage(generator(site, Fuel="Propane"), 1, 1)
    assert "runs on Propane but has no supplier" in site.error()[0]
    site.add("Propane", Price=0.1).link("Propane", "G", by="SupplyPropane")
    assert site.run().totals["propane_kwh"] == pytest.approx(100)
    with pytest.raises(up.InputError, match="HalfLoadEfficiency must lie between"):
        site.set("G", HalfLoadEfficiency=0.4).load()
