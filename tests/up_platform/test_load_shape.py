"""Load shapes, and the net electricity that they are taken of."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.support import GAS, GRID, Site, day, with_battery, with_sun
from up_platform.commands import compare
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.results.load_shape import load_shape, ratios
from up_schema.calendar import Calendar

SELL = "SellBackPower"


def test_measures_by_hand():
    shape = load_shape(np.array(day(h1=2, h2=6, h3=-5, h4=4) + day(h9=12)), Calendar())
    assert shape == pytest.approx(
        {
            "ramping_kw": 4 + 6 + 4 + 4 + 12 + 12,
            "one_minus_load_factor": 1 - 0.5 / 12,
            "average_daily_peak_kw": 9,
            "peak_kw": 12,
            "consumption_kwh": 24,
            "quadratic_kw2h": 4 + 36 + 16 + 144,
        }
    )


def test_measures_do_not_depend_on_the_step():
    kwh = np.random.default_rng(0).normal(3, 4, 100)
    quarters = load_shape(kwh.repeat(4) / 4, Calendar(step_minutes=15), first_step=28)
    assert quarters == pytest.approx(load_shape(kwh, Calendar(), first_step=7))


def test_part_of_a_day_counts_for_that_part():
    shape = load_shape(np.array([1] + [26] * 24), Calendar(), first_step=23)
    assert shape["average_daily_peak_kw"] == pytest.approx(25)


def test_ratio_to_nothing():
    nothing, some = (load_shape(np.full(24, kwh), Calendar()) for kwh in (-1, 1))
    assert set(ratios(nothing, nothing).values()) == {1}
    assert ratios(some, nothing)["peak_kw"] is None
    with pytest.raises(ValueError, match="1 to 24 steps"):
        load_shape(np.ones(25), Calendar(end_hour=24))


def sunny_store(site):
    site.load_of("A", day(h1=2, h2=10))
    return with_sun(with_battery(site), day(h1=8), "A", "Bat")


def test_baselines_take_away_storage_and_then_pv(site):
    result = sunny_store(site).run()
    assert result.net_electricity.iloc[:2].to_numpy().tolist() == [[1, 0, -6, 2], [2, 4, 10, 10]]
    assert result.load_shape["ratio_to_no_storage"]["peak_kw"] == pytest.approx(0.4)
    assert result.load_shape["ratio_to_no_pv_no_storage"]["consumption_kwh"] == pytest.approx(4 / 12)


@pytest.mark.parametrize(
    ("kind", "given", "fuel"),
    [
        ("ElectricHeater", {"NominalPower": 50, "Efficiency": 0.8}, GRID),
        ("HeatPump", {"NominalPower": 50, "TechnicalEfficiency": 0.3, "OutdoorTemperature": list(range(24))}, GRID),
        ("DistrictHeating", {"HeatingCOP": 2, "DistributionEfficiency": 0.8}, GRID),
        ("Cogeneration", {"HeatingCOP": 0.5, "DistributionEfficiency": 0.8, "ElectricEfficiency": 0.3}, GAS),
    ],
)
def test_no_storage_is_the_run_with_an_idle_tank(site, kind, given, fuel):
    site.load_of("A", 9, ThermalHeatingNeed=5).add(kind, "Plant", **given)
    site.add("HeatingTank", "Tank", Capacity=20, ChargingEfficiency=0.9)
    site.link("Plant", "A", "Tank", by="SupplyHotWater").link("Tank", "A", by="SupplyHotWater")
    if fuel == GAS:
        site.add(GAS, Price=0.03).link(GAS, "Plant", by="SupplyNaturalGas").link("Plant", "A")
    else:
        site.link(GRID, "Plant")
    idle = site.run().net_electricity
    used = (
        site.rule("if Hour < 4", "Tank PowerSetPoint = 6").rule("else", "Tank PowerSetPoint = -3").run().net_electricity
    )
    assert (used["net_kwh"] - idle["net_kwh"]).abs().max() > 1
    assert list(used["no_storage_kwh"]) == pytest.approx(list(idle["net_kwh"]))


def test_solar_tank_saves_the_buildings_own_heater(site):
    site.load_of("A", 1, DHWNeed=2, DHWFuel="Electricity", DHWEfficiency=0.5)
    site.add("DHWTank", "Tank", Capacity=4, InitialState=100).link("Tank", "A", by="SupplyDomesticHotWater")
    net = site.run().net_electricity
    assert net[["net_kwh", "no_storage_kwh"]][:3].to_numpy().tolist() == [[1, 5], [1, 5], [5, 5]]


def random_site(folder, seed, batteries=True, sun=True):
    """With curtailment and unserved load."""
    site, random = Site(folder), np.random.default_rng(seed)
    site.set(GRID, ImportLimit=int(random.choice([12, 1000])))

    def some(names):
        return [str(name) for name in random.choice(names, random.integers(1, 3), replace=False)]

    for name in "ABC":
        site.load_of(name, random.uniform(0, 9, 24))
    for name in ("P", "Q"):
        kw, fed, sells = random.uniform(0, 14, 24), some(list("ABC")), random.random() < 0.6
        if sun:
            site.pv(name, kw).link(name, *fed, *["Bat"] * batteries).link(name, *[GRID] * sells, by=SELL)
    return site.battery(Capacity=15).link("Bat", *some(list("ABC"))) if batteries else site


@pytest.mark.parametrize("seed", range(8))
def test_baselines_are_the_runs_without_that_equipment(tmp_path, seed):
    result = random_site(tmp_path, seed).run()
    flows, net = result.flows, result.net_electricity
    traded = flows.filter(like=f":{GRID}>").sum(axis=1) - flows.filter(like=SELL).sum(axis=1)
    assert list(net["net_kwh"]) == pytest.approx(list(traded))
    for column, sun in (("no_storage_kwh", True), ("no_pv_no_storage_kwh", False)):
        without = random_site(tmp_path, seed, batteries=False, sun=sun).run().net_electricity
        assert list(net[column]) == pytest.approx(list(without["net_kwh"]))


def by_building(site):
    step = Step(site.load()._case, Detail.TOTALS, net_by_building=True)
    record = advance(Batch(step, [{}]).watching(step.net.slots), 0, 23).reshape(24, -1, 3)
    return record[:, 0], dict(zip(step.net.buildings, record[:, 1:].swapaxes(0, 1), strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_buildings_add_up_to_the_site(tmp_path, seed):
    whole, buildings = by_building(random_site(tmp_path, seed))
    assert sum(buildings.values()) == pytest.approx(whole)


def test_shared_array_serves_its_buildings_and_they_share_its_sales(site):
    with_sun(site.load_of("A", 2).load_of("B", 6).load_of("C", 1), day(h1=4, h2=14), "A", "B")
    _, buildings = by_building(site)
    assert {name: own[:2, 0].tolist() for name, own in buildings.items()} == {"A": [1, -3], "B": [3, -3], "C": [1, 1]}


def test_every_result_file_and_a_comparison_have_them(site, tmp_path):
    result = sunny_store(site).run()
    result.save(tmp_path / "stored")
    assert json.loads((tmp_path / "stored/summary.json").read_text())["load_shape"] == result.load_shape
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "stored/net_electricity.csv"), result.net_electricity, check_dtype=False
    )
    rows = openpyxl.load_workbook(tmp_path / "stored/results.xlsx")["Load shape"].values
    assert ("Peak (kW)", 4, 10, 0.4, 10, 0.4, "peak_kw") in rows
    assert "No PV, no storage" in (tmp_path / "stored/report.html").read_text(encoding="utf-8")

    arguments = [str(tmp_path / "stored"), str(site.set("Bat", Capacity=0).write()), "--out", str(tmp_path)]
    lines = CliRunner().invoke(compare.app, arguments).stdout.splitlines()
    assert ["Peak", "(kW)", "4.00", "10.00", "2.500"] in [line.split() for line in lines]
    assert ">2.500<" in (tmp_path / "compare.html").read_text(encoding="utf-8")


def test_a_result_is_saved_with_the_values_that_a_script_put_in_it(site, tmp_path):
    result = site.load_of("A").run()
    result.load_shape, result.warnings = {}, ["mine"]
    result.save(tmp_path / "out", series="none", report=False)
    saved = json.loads((tmp_path / "out/summary.json").read_text())
    assert (saved["load_shape"], saved["warnings"]) == ({}, ["mine"])
