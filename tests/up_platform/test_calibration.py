"""up-calibrate on meters that the engine made from known values."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import GRID
from tools.building_references import calibrated
from up_platform.commands import calibrate, convert

TRUTH = {"AppliancePowerDensity": 16, "InfiltrationRate": 2.5}
FIT = ("--fit", "AppliancePowerDensity", "--fit", "InfiltrationRate=0.1:5")


@pytest.fixture
def meter(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site.office().office("B").rule("if Hour > 18", "A LightingPowerDensity = 2").settings["EndHour"] = 8760
    site.rule("else", "A LightingPowerDensity = Original; B LightingPowerDensity = 3")
    kwh = site.load().with_values({f"A.{name}": v for name, v in TRUTH.items()}).run().timeseries["A.ElectricityUse"]
    return pd.Series(kwh.to_numpy(), pd.date_range("2023-01-01", periods=8760, freq="h", name="time"), name="kWh")


def call(site, *options):
    return CliRunner().invoke(calibrate.app, [str(site.path), *options])


@pytest.mark.parametrize(("every", "readings"), [("h", 4344), ("D", 181), ("MS", 6)])
def test_known_values_are_found_again_and_written(site, meter, tmp_path, every, readings):
    meter.resample(every).sum().to_csv("m.csv")
    found = calibrated(site.path, tmp_path / "out", "--building", "A", "--electricity", "m.csv:kWh", *FIT)
    assert found["parameters"] == approx(TRUTH, rel=0.02)
    score = found["targets"]["ElectricityUse"]["test"]
    assert (score["readings"], score["cv_rmse"]) == (readings, approx(0, abs=0.005))
    assert up.load("out/calibrated.xml").run().components["A"]["ElectricityUse"] == approx(meter.sum(), rel=0.003)


def test_test_months_are_not_seen_and_are_scored_by_the_guideline(site, meter, tmp_path):
    even = meter.index.month % 2 == 0
    wrong = meter.where(~even, meter * 1.25)
    wrong.drop(wrong.index[1000:1100]).to_csv("m.csv")
    found = calibrated(site.path, tmp_path, "--building", "A", "--electricity", "m.csv:kWh", *FIT)
    assert found["parameters"] == approx(TRUTH, rel=0.01)
    kept = even & ~meter.index.isin(meter.index[1000:1100])
    rmse = np.sqrt(((wrong - meter)[kept] ** 2).mean())
    expected = {"nmbe": 0.2, "cv_rmse": rmse / wrong[kept].mean(), "readings": kept.sum()}
    assert found["targets"]["ElectricityUse"]["test"] == approx(expected, rel=0.01)
    assert "misses ASHRAE Guideline 14" in found["warnings"][0]


def test_a_pattern_under_rules_that_read_the_rest_of_the_site(site, tmp_path):
    hours = np.linspace(0.2, 0.9, 24).round(2)
    site.office(ApplianceSchedule=hours, HeatingCapacity=0).load_of("L", [0, 9] * 12).settings |= {
        "EndHour": 1416,
        "TimeStep": 30,
    }
    site.rule("if L ElectricityUse > 1", "A LightingPowerDensity = 0").rule("else", "A LightingPowerDensity = 9")
    kwh = site.run().timeseries["A.ElectricityUse"].to_numpy().reshape(-1, 2).sum(axis=1)
    pd.Series(kwh, name="kWh").to_csv(tmp_path / "m.csv", index=False)
    site.set("A", ApplianceSchedule=0.5).write()
    found = calibrated(site.path, tmp_path, "--electricity", tmp_path / "m.csv", "--fit", "ApplianceSchedule/24")
    assert found["parameters"]["ApplianceSchedule"] == approx(hours, abs=0.03)


def test_a_workbook_comes_back_as_a_workbook_of_5r3c(site, tmp_path):
    site.office("<b>A").set(GRID, Price=0.2).settings["EndHour"] = 8760
    assert CliRunner().invoke(convert.app, [str(site.write()), str(tmp_path / "site.xlsx")]).exit_code == 0
    found = calibrated(tmp_path / "site.xlsx", tmp_path / "out")
    sums = up.load(tmp_path / "out/calibrated.xlsx").run().components["<b>A"]
    assert {need: s["after_kwh"] for need, s in found["targets"].items()} == approx(
        {n: sums[n] for n in found["targets"]}
    )
    assert "<b>A" not in (tmp_path / "out/calibration.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (slice(4000), ("--building", "A"), "m.csv: error: The meter does not cover the period simulated"),
        (slice(500, None), ("--building", "A"), "from CumulativeHour 501 to 8760"),
        (slice(None), (), "Add --building with 'A' or 'B'"),
        (slice(None), ("--building", "AA"), "Use A or B"),
        (slice(None), ("--building", "A", "--fit", "WalUValue"), "Did you mean 'WallUValue'"),
        (slice(None), ("--building", "A", "--fit", "WallUValue=2:1"), "Swap them"),
        (slice(None), ("--building", "A", "--fit", "WallUValue/24"), "not a series"),
        (slice(None), ("--building", "A", "--fit", "HeatingCOP"), "Give bounds"),
        (slice(None), ("--building", "A", "--fit", "HeatingSetPoint=25:28"), "cross the other set point"),
        (slice(None), ("--building", "A", "--test-months", "1-12"), "no use in the months to fit"),
        (slice(None), ("--building", "A", "--set", "A.FloorArea=-5"), "out of range"),
    ],
)
def test_bad_input(site, meter, tmp_path, rows, options, words):
    meter.iloc[rows].to_csv("m.csv")
    done = call(site, "--electricity", "m.csv:kWh", *options)
    assert (done.exit_code, words in done.stderr, (tmp_path / "results").exists()) == (1, True, False), done.stderr


def test_its_own_input_is_never_replaced(site, tmp_path):
    site.path = tmp_path / "calibrated.xml"
    before = site.office().write().read_bytes()
    assert call(site, "--out", str(tmp_path)).exit_code == 2
    assert site.path.read_bytes() == before


def test_the_usual_fit_leaves_a_right_building_right(site, tmp_path):
    site.office().settings["EndHour"] = 1416
    site.run().timeseries["A.ElectricityUse"].rename("kWh").to_csv(tmp_path / "m.csv", index=False)
    found = calibrated(site.path, tmp_path, "--electricity", tmp_path / "m.csv")
    assert found["targets"]["ElectricityUse"]["test"]["cv_rmse"] < 0.001
    assert len(found["parameters"]["HeatingSetPoint"]) == 72


@pytest.mark.parametrize("label", ["%B", "%b", "%m"])
def test_bills_of_a_fiscal_year_go_by_their_labels(site, meter, tmp_path, label):
    bills = meter.resample("MS").sum().iloc[np.roll(range(12), 6)]
    bills.set_axis(bills.index.strftime(label)).rename_axis("Month").to_csv("m.csv")
    found = calibrated(site.path, tmp_path, "--building", "A", "--electricity", "m.csv:kWh", *FIT)
    assert found["parameters"] == approx(TRUTH, rel=0.02)


def test_bills_are_asked_for_in_kwh_and_a_net_meter_is_noticed(site, meter):
    Path("m.csv").write_text("Gas (m3)\n" + "100\n" * 12)
    assert "Give the HeatingValue" in call(site, "--building", "A", "--gas", "m.csv").stderr
    (meter - 5).to_csv("m.csv")
    assert "add back what PV gave" in call(site, "--electricity", "m.csv:kWh").stderr


def test_a_rerun_replaces_only_what_an_earlier_one_wrote(site, tmp_path, monkeypatch):
    site.office().write()
    book, out = tmp_path / "site.xlsx", tmp_path / "out"
    CliRunner().invoke(convert.app, [str(site.path), str(book)])
    for path in (book, site.path, site.path):
        calibrated(path, out)
    files = {path: path.read_bytes() for path in out.iterdir()}
    assert sorted(path.name for path in files) == ["calibrated.xml", "calibration.html", "calibration.json"]
    monkeypatch.delattr(calibrate, "_compute")
    for path, data in files.items():
        path.write_bytes(edited := data.replace(b"A", b"B", 1))
        done = call(site, "--out", str(out))
        assert (done.exit_code, f"{path.name} (changed after" in done.stderr, path.read_bytes()) == (2, True, edited)
        path.write_bytes(data)
    (out / "calibration.json").write_text("{}")
    assert "calibration.json is damaged or another program's" in call(site, "--out", str(out)).stderr
