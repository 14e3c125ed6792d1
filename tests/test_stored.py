"""Files of format 1, which every later version must open. Add to tests/stored; never write a file there again."""

import json
import shutil

import pytest
from typer.testing import CliRunner

import up_platform as up
from tests.support import ROOT
from tests.workbooks import read
from up_platform.commands import compare, run
from up_schema.diagnostics import Findings
from up_schema.rules.parser import parse_rules

STORED = ROOT / "tests/stored"
RESULTS = sorted(STORED.glob("*/results_*"))


@pytest.mark.parametrize("path", sorted(STORED.rglob("*.xlsx")), ids=lambda path: path.stem)
def test_a_workbook_says_what_its_xml_says(path, xsd):
    xsd.validate(path.with_suffix(".xml"))
    assert read(path) == read(path.with_suffix(".xml"))


def test_every_word_of_the_language_is_still_known():
    """This file has each kind, parameter, choice, relationship, sensor and actuator. It is not meant to run."""
    instance, findings = read(STORED / "language1/words.xml"), Findings()
    rules = parse_rules(instance, findings).rules
    assert (findings.sorted(), len(rules)) == ([], len(instance.branches))
    assert len({component.kind for component in instance.components}) == 21


@pytest.mark.parametrize("folder", RESULTS, ids=lambda folder: folder.name)
def test_an_instance_still_runs_to_about_its_stored_result(folder):
    """A better model may move a cost a little; a word that has changed its meaning moves it more."""
    stored = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["totals"]
    model = up.load(folder.with_name(f"{folder.name.removeprefix('results_')}.xlsx"))
    # These results charge the car twice in one day, as they began at midnight with its ArrivalState.
    totals = model.with_values({"Car.InitialState": 20} if folder.name == "results_rules" else {}).run().totals
    assert totals.keys() >= stored.keys()
    assert totals["utility_cost"] == pytest.approx(stored["utility_cost"], rel=0.05)


@pytest.mark.parametrize("name", ["download.xml", "download.xlsx"])
def test_the_attributes_of_a_series_keep_their_meaning(name):
    totals = up.load(STORED / name).run().totals
    assert (totals["electricity_import_kwh"], totals["natural_gas_kwh"]) == pytest.approx((3 * 2.5, 3 * 2 * 10))


def test_a_calibrated_building_with_local_dates_is_still_read():
    given = read(STORED / "calibrated.xml").named["Library"].parameters
    assert (given["Calibrated"], str(given["Bills"].bills[0].start)) == ("Yes", "2023-01-05")


@pytest.mark.parametrize("name", ["ratchet.xml", "ratchet.xlsx"])
def test_the_terms_of_a_tariff_keep_their_meaning(name):
    """July's 100 kW hold the next two months at 50, and January and February pay on half of last year's 60."""
    bill = up.load(STORED / name).run().bill["ElectricityGrid"]
    assert bill["billing_demand_kw"] == pytest.approx([30, 30, 12, 12, 12, 12, 100, 50, 50, 12, 12, 12])
    assert (sum(bill["coincident_cost"]), sum(bill["sold_kwh"])) == pytest.approx((3 * 100, 4 * 744))
    assert sum(bill["export_revenue"]) == pytest.approx(0.1 * 4 * 744)


@pytest.mark.parametrize("name", ["sessions.xml", "sessions.xlsx"])
def test_charging_sessions_keep_their_meaning(name):
    """Four cars need 80 kWh in hours 9 to 16. They are held back, and then the cap of 25 kW sets when they begin."""
    kw = up.load(STORED / name).run().timeseries["Depot.ChargingPower"]
    assert kw.tolist() == pytest.approx([0] * 12 + [5, 25, 25, 25] + [0] * 8)


@pytest.mark.parametrize("name", ["priced_retrofit.xml", "priced_retrofit.xlsx"])
def test_a_retrofit_keeps_its_meaning(name):
    """2 kW less save 1,752 a year, for 1,000 and 3 on each of 500 m2. The second retrofit is not applied."""
    assert up.load(STORED / name).run().finance["cash_flow"][:2] == pytest.approx([-2500, 1752])


@pytest.mark.parametrize("name", ["investment.xml", "investment.xlsx"])
def test_prices_and_ranges_keep_their_meaning(name):
    """The roof holds 50 kW, of which 40 are new. Half of what grants and rebates leave is borrowed."""
    model = up.load(STORED / name)
    finance = model.with_values({"Roof.NominalPower": 50, "Simulation.Type": "None"}).run().finance
    roof, porch, battery = 1000 + 40 * 200, 1041, 3 * 100 + 6 * 50
    grants, rebates = 200 + 40 * 5 + 0.1 * roof + 700, 300 + 6 * 10
    assert finance["investment"] == pytest.approx(roof + porch + battery)
    assert finance["cash_flow"][0] == pytest.approx(-(roof + porch + battery - grants - rebates) / 2)
    size = read(STORED / name).named["Roof"].parameters["NominalPower"]
    assert (size.low, size.high) == (0, 600)


def test_results_can_be_compared(tmp_path):
    outcome = CliRunner().invoke(compare.app, [*map(str, RESULTS), "--out", str(tmp_path)], catch_exceptions=False)
    assert outcome.exit_code == 0
    assert all(folder.name in (tmp_path / "compare.html").read_text(encoding="utf-8") for folder in RESULTS)


def test_an_optimum_runs_and_its_folder_can_be_replaced(tmp_path):
    folder = STORED / "language1/results_search"
    stored = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["totals"]
    arguments = [str(folder / "optimized.xml"), "--no-report", "--out", str(shutil.copytree(folder, tmp_path / "out"))]
    assert CliRunner().invoke(run.app, arguments, catch_exceptions=False).exit_code == 0
    totals = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))["totals"]
    assert {name: totals[name] for name in stored} == pytest.approx(stored)
    assert not (tmp_path / "out/optimized.xml").exists()


@pytest.mark.parametrize("name", ["plants.xml", "plants.xlsx"])
def test_plants_and_backup_power_keep_their_meaning(name):
    """The gas stands for 160 kW of heat, of which the boiler makes 90, the heat pump 40, and the building the rest.

    In the outage the heat pump stops, and half of the load is served: 5 kW by the battery and 15 by the generator. That
    burns 125 kW at full load and 80 at half, which is 35 and 2.25 for each kW.
    """
    result = up.load(STORED / name).run()
    totals, own_kwh = result.totals, 2 * 30 + 2 * 70
    assert totals["natural_gas_kwh"] == pytest.approx(4 * 50 + 4 * 90 / 0.9 + own_kwh / 0.8)
    assert (totals["electricity_import_kwh"], totals["diesel_kwh"]) == pytest.approx((2 * 50, 2 * (35 + 15 * 2.25)))
    assert (result.outage["hours_survived"], result.outage["unserved_kwh"]) == pytest.approx((2, 40))
