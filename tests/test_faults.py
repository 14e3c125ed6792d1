"""The reference instances of faults, each through `up-run` and held to the value that its page gives."""

import json

import pytest
from pytest import approx
from typer.testing import CliRunner

from up_platform.commands.run import app


@pytest.fixture
def run(reference, tmp_path):
    def summary(name, *values):
        options = ["--out", str(tmp_path / "out"), "--no-report", "--series", "none"]
        options += [word for value in values for word in ("--set", value)]
        done = CliRunner().invoke(app, [str(reference / f"faults/{name}" / "site.xml"), *options])
        assert done.exit_code == 0, done.output
        return json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))

    return summary


def test_an_absent_vehicle_sells_nothing(run):
    summary = run("absent_vehicle")
    assert (summary["totals"]["utility_cost"], summary["solver"]["proven"]) == (approx(21), True)


@pytest.mark.parametrize("name, gas_kwh", [("hybrid_outage", 40 / 0.9), ("backup_battery", 0)])
def test_an_outage_is_bridged(run, name, gas_kwh):
    summary = run(name)
    assert (summary["totals"]["natural_gas_kwh"], summary["totals"]["unserved_kwh"]) == approx((gas_kwh, 0))
    assert (summary["outage"]["hours_survived"], summary["survival"]["chance"]) == (4, 1)


def test_the_first_night_is_like_the_others(run):
    assert run("vehicle_first_night")["totals"]["unserved_kwh"] == approx(0, abs=1e-9)


def test_no_more_is_unserved_than_is_normally_used(run):
    assert 2000 < run("unserved")["totals"]["unserved_kwh"] < 2097.5


def test_default_windows_keep_the_saving(run):
    assert run("daily_windows")["totals"]["utility_cost"] <= 10680 + 0.02 * (14640 - 10680)


def test_a_retrofit_keeps_its_plant(run):
    before, after = run("retrofit"), run("retrofit", "A.RoofUValue=0.15", "A.RoofAbsorptance=0.3", "A.Sizing=AsItIs")
    assert before["totals"]["utility_cost"] - after["totals"]["utility_cost"] == approx(677, abs=0.5)
    sizes = [after["sizes"][f"A.{size}"] for size in ("SupplyAirRate", "HeatingCapacity", "CoolingCapacity")]
    assert sizes == approx([3.6438, 368.557, 306.18], rel=2e-5)


def test_a_peak_does_not_hang_on_the_step(run):
    quarter, hour = (run("peak_5r3c", f"Simulation.TimeStep={n}")["totals"]["peak_import_kw"] for n in (15, 60))
    assert quarter == approx(hour, rel=0.1)


@pytest.mark.parametrize(
    "name, setting, bill",
    [("dst", "ClockZone=America/Los_Angeles", approx(2361.85, abs=0.005)), ("leap", "Year=2024", approx(69834))],
)
def test_a_tariff_keeps_the_real_calendar(run, name, setting, bill):
    without, given = run(name), run(name, f"Simulation.{setting}")
    assert any(f"Give {setting.partition('=')[0]} " in warning for warning in without["warnings"])
    assert given["totals"]["utility_cost"] == bill and not any("tariff's" in warning for warning in given["warnings"])


def test_of_two_plants_the_plan_runs_the_cogeneration(run):
    summary = run("two_plants")
    assert summary["solver"]["proven"] and summary["totals"]["utility_cost"] == pytest.approx(172.80)


def test_the_school_keeps_its_boiler(run):
    summary = run("heat_pump_search")
    assert summary["design"] == {"HP.NominalPower": 0} and summary["search"]["saving"]["net_present_cost"] == 0
    assert summary["search"]["as_is"]["unserved_kwh"] == 0 and summary["totals"]["natural_gas_kwh"] > 200_000


def test_a_heat_pump_takes_over_metered_gas(run):
    boiler = ("B.HeatingFuel=NaturalGas", "B.HeatingCOP=0.8", "B.GasForHeating=0.9")
    summary = run("metered_heat_pump", *boiler, "Simulation.EndHour=24")
    assert (summary["totals"]["natural_gas_kwh"], summary["components"]["HP"]["HotWaterGen"]) == approx((240, 24 * 72))


@pytest.mark.parametrize(
    "name, words",
    [
        ("do_battery", "DO+OP"),
        ("metered_heat_pump", "HP"),
        ("one_meter", "240"),
        ("sell_price", "NetMetering"),
        ("monthly_kwh", "ElectricityUse"),
    ],
)
def test_a_misleading_answer_has_its_warning(run, name, words):
    assert any(words in warning.partition("warning:")[2] for warning in run(name)["warnings"])
