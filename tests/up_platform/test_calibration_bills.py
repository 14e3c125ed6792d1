"""Calibration to bills that the engine made from known values."""

import json
import shutil
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import GRID, Site, bills
from up_platform.commands import calibrate, convert, validate
from up_platform.inputs.weather.year import builtin_path

FIT = "AppliancePowerDensity"
TRUTH = {"A": 16, "B": 7}
READ_ON = pd.to_datetime(
    [f"2023-{month}-{day}" for month, day in enumerate([21, 22, 23, 20] * 3, 1)] + ["2024-01-21"]
).date


@pytest.fixture(scope="module")
def daily(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("truth"))
    site.office().office("B").settings["EndHour"] = 8760
    series = site.load().with_values({f"{name}.{FIT}": value for name, value in TRUTH.items()}).run().timeseries
    return series.groupby(pd.date_range("2023-01-01", periods=8760, freq="h").strftime("%m-%d")).sum()


@pytest.fixture
def use(site, daily, tmp_path, monkeypatch):
    """The true kWh of a building from one day up to another."""
    monkeypatch.chdir(tmp_path)
    site.office().office("B").settings["EndHour"] = 8760

    def between(name, first, stop):
        return daily[f"{name}.ElectricityUse"][pd.date_range(first, stop, inclusive="left").strftime("%m-%d")].sum()

    return between


def rows(use, name, edges=READ_ON, share=1):
    return [(first, stop, share * use(name, first, stop)) for first, stop in pairwise(edges)]


def call(*arguments):
    return CliRunner().invoke(calibrate.app, list(map(str, arguments)), catch_exceptions=False)


def fitted(found):
    return {name: own["parameters"][FIT] for name, own in found.items()}


@pytest.mark.slow
def test_a_workbook_of_bills_is_fitted_in_one_call_and_its_folder_can_move(site, use, tmp_path):
    Path("data").mkdir()
    shutil.copy(builtin_path("builtin:greensboro"), "data/weather.csv")
    pd.Series([0.2] * 8760, name="Price per kWh").to_csv("weather.csv", index=False)
    site.set(GRID, Price={"File": "weather.csv"}).settings["Weather"] = "data/weather.csv"
    site.set("A", Bills=bills(rows(use, "A"))).rule("if Hour > 24", "A LightingPowerDensity = 0")
    site.set("B", Bills="".join(bills(rows(use, "B", share=0.5), Meter=name) for name in ("East", "West")))
    site.add("Building", "C", Archetype="Retail", Bills=bills(rows(use, "A"))).link(GRID, "C")
    assert CliRunner().invoke(convert.app, [str(site.write()), "site.xlsx"]).exit_code == 0
    for _ in range(2):
        done = call("site.xlsx", "--fit", FIT, "--out", "out")
    assert "Building 'C' is left out: it has no FloorArea" in done.stderr
    record = json.loads(Path("out/calibration.json").read_text(encoding="utf-8"))
    assert fitted(record["buildings"]) == approx(TRUTH, rel=0.01)
    assert (record["left_out"], "'C' is left out" in "".join(record["warnings"])) == (["C"], True)
    assert "it has no FloorArea" in Path("out/calibration.html").read_text(encoding="utf-8")
    assert record["files"] == ["calibrated.xlsx", "calibration.html", "linked.2.weather.csv", "linked.weather.csv"]
    assert "2023-12-20" in Path("out/calibration.html").read_text(encoding="utf-8")
    shutil.move("out", moved := tmp_path / "far/away")
    shutil.rmtree("data")
    Path("weather.csv").unlink()
    result = up.load(moved / "calibrated.xlsx").run()
    assert result.components["A"]["ElectricityUse"] == approx(use("A", "2023-01-01", "2024-01-01"), rel=0.003)
    assert result.totals["energy_cost"] == approx(0.2 * result.totals["electricity_import_kwh"])


def test_the_python_call(site, use, tmp_path):
    found = site.set("A", Bills=bills(rows(use, "A"))).load().calibrate(fit=FIT, test_months=[1, 2, 3])
    assert (fitted(found.buildings), found.warnings) == (approx({"A": 16}, rel=0.01), [])
    scores = found.buildings["A"]["targets"]["ElectricityUse"]
    assert (scores["test"]["readings"], scores["test"]["cv_rmse"]) == (3, approx(0, abs=0.003))
    assert [bill["last_day"] for bill in scores["bills"]][-2:] == ["2023-12-19", "2024-01-20"]
    found.save(tmp_path / "out")
    assert up.load(tmp_path / "out/calibrated.xml").run().totals == found.model.run().totals
    assert CliRunner().invoke(validate.app, [str(tmp_path / "out/calibrated.xml"), "--strict"]).exit_code == 0
    with pytest.raises(up.InputError, match="Building 'B' has no bills"):
        site.load().calibrate(["A", "B"])


def test_with_one_date_each_bill_ends_on_it(site, use):
    day = pd.Timedelta(days=1)
    table = pd.DataFrame({name: [1, *(kwh for *_, kwh in rows(use, name, READ_ON + day))] for name in TRUTH})
    table.set_axis(pd.Index([f"{date:%m/%d/%Y}" for date in READ_ON], name="Bill Date")).drop("06/22/2023").to_csv(
        "m.csv"
    )
    found = site.load().calibrate(fit=FIT, electricity="m.csv:{building} | Unit=kWh")
    assert fitted(found.buildings) == approx(TRUTH, rel=0.01)
    assert found.buildings["B"]["targets"]["ElectricityUse"]["test"]["cv_rmse"] < 0.003
    assert all(words in "".join(found.warnings) for words in ("The first has no start", "would last 63 days"))


@pytest.mark.parametrize(("step", "tested"), [(2, 3), (12, None)])
def test_long_bills_are_tested_by_turns_if_at_all(site, use, step, tested):
    found = site.set("A", Bills=bills(rows(use, "A", READ_ON[::step]))).load().calibrate(fit=FIT)
    test = found.buildings["A"]["targets"]["ElectricityUse"]["test"]
    assert (fitted(found.buildings), test and test["readings"]) == (approx({"A": 16}, rel=0.01), tested)
    assert ("no bill left to test" in "".join(found.warnings)) == (tested is None)
    found.save("out")


def test_meters_that_are_read_on_other_days_are_shared_out(site, use):
    small = bills(rows(use, "A", READ_ON + pd.Timedelta(days=9), 0.1), Meter="Shed")
    found = site.set("A", Bills=bills(rows(use, "A", share=0.9), Meter="Main") + small).load().calibrate(fit=FIT)
    assert fitted(found.buildings) == approx({"A": 16}, rel=0.02)
    assert "billed on different days" in found.warnings[0]


FIRSTS = pd.date_range("2023-01-01", periods=13, freq="MS").date


@pytest.mark.parametrize("layout", ["beside the bill's date", "Portfolio Manager", "billed on the first"])
def test_bills_in_a_file(site, use, layout):
    starts, ends, kwh = map(pd.Series, zip(*rows(use, "A", READ_ON if "beside" in layout else FIRSTS), strict=True))
    columns = {
        "beside the bill's date": {"Bill Date": ends + pd.Timedelta(days=5), "From": starts, "To": ends, "Usage": kwh},
        "Portfolio Manager": {"Start Date": starts, "End Date": ends, "Usage": 3.41214 * kwh, "Usage Units": "kBtu"},
        "billed on the first": {"Bill Date": ends, "Usage": kwh},
    }
    pd.DataFrame(columns[layout]).to_csv("m.csv", index=False)
    found = site.load().calibrate("A", fit=FIT, electricity="m.csv:Usage")
    test = found.buildings["A"]["targets"]["ElectricityUse"]["test"]
    assert fitted(found.buildings) == approx({"A": 16}, rel=0.01)
    assert (test["readings"], test["cv_rmse"]) == (6, approx(0, abs=0.003))
    assert ("for the month before" in "".join(found.warnings)) == ("first" in layout)


def two_meters(use, later_days):
    later = READ_ON + pd.Timedelta(days=later_days)
    table = [("E1", *row) for row in rows(use, "A", share=0.8)] + [("E2", *row) for row in rows(use, "A", later, 0.2)]
    pd.DataFrame(table, columns=["Meter", "Start", "End", "kWh"]).to_csv("m.csv", index=False)


def test_a_repeated_option_adds_its_meters(site, use):
    two_meters(use, 5)
    options = [word for name in ("E1", "E2") for word in ("--electricity", f"m.csv:kWh | Where=Meter={name}")]
    assert call(site.write(), "--building", "A", "--fit", FIT, "--out", "out", *options).exit_code == 0
    record = json.loads(Path("out/calibration.json").read_text(encoding="utf-8"))
    assert fitted(record["buildings"]) == approx({"A": 16}, rel=0.02)
    assert "is given twice" in call(site.path, "--building", "A", *options[:2] * 2).stderr


@pytest.mark.parametrize(
    ("later_days", "where"),
    [(5, "Meter=E1 + E2"), (5, "Meter=E1; E2"), (5, "Meter=E1; Meter=E2"), (0, "Meter=E1; Meter=E2"), (0, "Meter=E*")],
)
def test_meters_that_where_cannot_add_lead_to_the_repeated_option(site, use, later_days, where):
    two_meters(use, later_days)
    with pytest.raises(up.InputError, match="repeat the option"):
        site.load().calibrate("A", electricity=f"m.csv:kWh | Where={where}")


@pytest.mark.parametrize("other", ["days", "half year", "bills"])
def test_a_list_of_meters_adds_up(site, use, daily, other):
    kwh = daily["A.ElectricityUse"].set_axis(pd.date_range("2023-01-01", periods=365, name="Date")).rename("kWh")
    first, second = (kwh[:180], kwh[180:]) if other == "half year" else (0.7 * kwh, 0.3 * kwh)
    if other == "bills":
        second = pd.DataFrame(rows(use, "A", share=0.3), columns=["Start", "End", "kWh"]).set_index("Start")
    first.to_csv("a.csv")
    second.to_csv("b.csv")
    found = site.load().calibrate("A", fit=FIT, electricity=["a.csv", Path("b.csv")])
    assert fitted(found.buildings) == approx({"A": 16}, rel=0.01)


@pytest.mark.parametrize(("title", "warns"), [("Gas", True), ("Gas (kWh)", False)])
def test_gas_without_a_unit_is_doubted(site, use, title, warns):
    pd.DataFrame({"Month": FIRSTS[:12], title: 100}).to_csv("m.csv", index=False)
    said = call(site.write(), "--building", "A", "--gas", "m.csv", "--fit", "Nothing").stderr
    assert ("Give its Unit" in said) == warns
