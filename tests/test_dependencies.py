"""One real use of every library. .ci/lowest runs this file with the lowest versions that pyproject.toml allows."""

import json
import pickle
import subprocess
import sys
import tomllib
import zoneinfo
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import SyncVectorEnv
from pettingzoo.test import parallel_api_test
from pytest import approx
from typer.testing import CliRunner

from tests.support import GRID, ROOT, with_battery
from tools.building_references import calibrated
from tools.lowest_versions import pins
from up_platform.commands import compare, convert, new, run
from up_platform.gym import make, make_parallel, make_vector

PYPROJECT = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def call(command, *words):
    done = CliRunner().invoke(command.app, list(map(str, words)))
    assert done.exit_code == 0, done.output
    return done.output


@pytest.fixture
def shop(site):
    """10 kW, at 0.1 for twelve hours and then at 0.3. Each kWh of the battery saves 0.2."""
    return with_battery(site.load_of("A").set(GRID, Price=[0.1] * 12 + [0.3] * 12))


def test_every_requirement_has_one_lower_bound():
    names = [pin.partition("==")[0] for pin in pins(PYPROJECT)]
    assert len(names) == len(set(names)) and {"hatchling", "numba", "dask", "gymnasium"} <= set(names)
    with pytest.raises(ValueError, match="lxml has no lower bound"):
        pins(PYPROJECT.replace('"lxml>=', '"lxml", "lxml>='))


@pytest.mark.parametrize("command", tomllib.loads(PYPROJECT)["project"]["scripts"])
def test_each_command_gives_help_and_refuses_a_wrong_call(command):
    for words, status in ((["--help"], 0), ([], 2)):
        done = subprocess.run([Path(sys.executable).with_name(command), *words], capture_output=True, text=True)
        shown = done.stdout + done.stderr
        assert (done.returncode, "Usage" in shown, "Traceback" in shown) == (status, True, False), shown


def test_a_workbook_runs_to_a_report_and_parquet(xsd):
    call(new, "site.xlsx", "--example", "first")
    call(convert, "site.xlsx", "site.xml")
    xsd.validate("site.xml")
    call(run, "site.xlsx", "--set", "Simulation.EndHour=96", "--series", "parquet", "--out", "a")
    call(run, "site.xml", "--set", "Simulation.EndHour=96", "--no-report", "--out", "b")
    totals = json.loads(Path("a/summary.json").read_text(encoding="utf-8"))["totals"]
    series = pd.read_parquet("a/timeseries.parquet")
    assert series["Roof.ElectricityGeneration"].sum() == approx(totals["electricity_generation_kwh"])
    assert totals["electricity_generation_kwh"] > 0
    assert series.to_numpy() == approx(pd.read_csv("b/timeseries.csv").to_numpy())
    assert openpyxl.load_workbook("a/results.xlsx").sheetnames
    assert "Roof" in Path("a/report.html").read_text(encoding="utf-8")
    assert call(compare, "a", "b")


def test_time_zones_come_with_the_package():
    """Windows has none of its own."""
    zoneinfo.reset_tzpath([])
    try:
        zone = zoneinfo.ZoneInfo.no_cache("America/Los_Angeles")
    finally:
        zoneinfo.reset_tzpath()
    assert zone.utcoffset(pd.Timestamp("2023-07-01").to_pydatetime()) == pd.Timedelta(hours=-7)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_linear_plan_and_one_with_integers(shop, solver):
    shop.settings |= {"Type": "OP", "Solver": solver}
    assert shop.run().totals["utility_cost"] == approx(48 - 100 * 0.2)
    # Paid to buy, it fills the battery, empties it into the load and the grid, and fills it again.
    shop.set("A", ElectricityUse=1).set(GRID, Price=-1, SellPrice=-2).settings["EndHour"] = 3
    shop.set("Bat", Capacity=10, ChargingEfficiency=0.5, DischargingEfficiency=0.5, ChargingPowerLimit=20)
    assert shop.run().totals["utility_cost"] == approx(-21 + 4 * 2 - 21)


def test_a_search_for_one_objective_and_for_two(shop):
    shop.design("A.ElectricityUse", (2, 0), (5, 0), (10, 0), data_type="Discontinuous")
    shop.settings |= {"MinimumGenerations": 2, "MaximumGenerations": 3}
    assert shop.load().optimize().design == {"A.ElectricityUse": 2}
    assert list(shop.load().optimize("Cost CO2").front["A.ElectricityUse"]) == [2]


def test_a_conflict_and_the_proof_that_there_is_none(shop):
    shop.rule("if Bat State > 61.5", "Bat PowerSetPoint = -1").rule("if 2 * Bat State < 123", "Bat PowerSetPoint = 1")
    assert any("never in the same step" in warning for warning in shop.load().warnings)
    assert "PowerSetPoint" in shop.error("&lt; 123", "== 123.001")[0]


def test_sobol(shop):
    """Uses add up, so their shares of the variance are as the squares of their ranges."""
    model = shop.load_of("B").load()
    found = model.sensitivity({"A.ElectricityUse": (0, 1), "B.ElectricityUse": (0, 2)}, "utility_cost", 128)
    assert list(found["ST"]) == approx([0.2, 0.8], abs=0.05)


def test_a_calibration(site, tmp_path):
    site.office().settings["EndHour"] = 1416
    truth = site.load().with_values({"A.AppliancePowerDensity": 16}).run()
    truth.timeseries["A.ElectricityUse"].rename("kWh").to_csv("m.csv", index=False)
    found = calibrated(site.path, tmp_path / "out", "--electricity", "m.csv", "--fit", "AppliancePowerDensity")
    assert found["parameters"] == {"AppliancePowerDensity": approx(16, rel=0.01)}


@pytest.mark.filterwarnings("ignore:.*(symmetric and normalized|Box observation space)")
def test_environments(shop):
    model, options = shop.load(), {"reward": lambda outcome: -outcome.energy_cost, "truncate": True}
    check_env(pickle.loads(pickle.dumps(make(model, **options))))
    parallel_api_test(make_parallel(model, **options))
    ours, theirs = make_vector(model, 2, **options), SyncVectorEnv([lambda: make(model, **options)] * 2)
    assert (ours.reset(seed=0)[0] == theirs.reset(seed=0)[0]).all()
    for env in (ours, theirs):
        assert env.step(np.array([[0.0], [1.0]]))[1] == approx([-1, -6])


def test_a_cluster(shop):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    local = LocalCluster(n_workers=1, processes=False, protocol="tcp://", silence_logs=50, **loopback)
    with local, Client(local, set_as_default=False) as client:
        costs = shop.load().sweep({"A.ElectricityUse": [1, 2]}, client=client)["utility_cost"]
    assert list(costs) == approx([4.8, 9.6])


def test_the_holidays_of_a_state(shop):
    """Epiphany, Monday 6 January 2025, is a holiday in Bavaria and not in Berlin."""
    shop.set(GRID, Price=[0.3] * 24 + [0.1] * 24).settings = {"Year": 2025, "StartHour": 121, "EndHour": 144}
    costs = shop.load().sweep({"Simulation.Holidays": ["DE-BY", "DE-BE"]})["utility_cost"]
    assert list(costs) == approx([24, 72])
    shop.settings["Holidays"] = "Germany"
    assert "Did you mean 'DE'?" in shop.error()[0]


def test_arrow_reads_a_large_meter_file(site, monkeypatch):
    monkeypatch.setattr("up_platform.inputs.tables.data_file.BULK_BYTES", 0)
    times = [f"2023-01-01 {minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 15)]
    rows = [f"{time};{meter};{kwh}" for meter, kwh in (("Hall", "2,5"), ("Pool", "n/a")) for time in times]
    site.path.with_name("load.csv").write_text("\n".join(["Time;Meter;kWh", *rows]))
    site.load_of("A", {"File": "load.csv", "Where": "Meter=Hall"})
    assert site.run().totals["electricity_import_kwh"] == approx(240)
