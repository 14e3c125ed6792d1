"""The reference folders of downloads, each through `up-run` and held to the value that their page gives."""

import json
import shutil

import pytest
from pytest import approx
from typer.testing import CliRunner

from up_platform.commands import run, validate

KWH, COST, PV = "electricity_import_kwh", "utility_cost", "electricity_generation_kwh"
LOADS = (
    "unit_in_column", "unit_above_header", "unit_spelt_out", "energyplus_joules", "cumulative_register",
    "more_than_a_year", "blank_outside_run", "wide_48_columns", "nem12", "green_button_xml",
)  # fmt: skip


@pytest.fixture
def case(reference, tmp_path):
    def outcome(name, attribute="", *options):
        """The totals, or None; and what was said."""
        folder = shutil.copytree(
            reference / f"downloads/{name}", tmp_path / "case", dirs_exist_ok=True, copy_function=shutil.copyfile
        )
        folder.chmod(0o700)
        (path := folder / "case.xml").write_text(path.read_text().replace(' File="', f' {attribute} File="'))
        done = CliRunner().invoke(
            run.app, [str(path), "--out", str(tmp_path / "out"), "--no-report", "--series", "none", *options]
        )
        if done.exit_code:
            return None, " ".join(done.output.split())
        summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
        return summary["totals"], " ".join(map(str, summary["warnings"]))

    return outcome


@pytest.mark.parametrize("name", LOADS)
def test_loads(case, name):
    totals, said = case(name)
    assert totals, said
    assert (totals[KWH], totals["peak_import_kw"]) == approx((176, 6))


@pytest.mark.parametrize(
    ("name", "total", "right"),
    [
        ("price_mwhr", COST, 1.92),
        ("pvwatts_watts_as_profile", PV, 16),
        ("entsoe_blank_spring_hour", COST, 4.8),
        ("autumn_hour_once", COST, 4.8),
        ("hourly_then_quarterly", COST, 4.8),
        ("five_minutes_no_stamps", KWH, 8760),
        ("net_meter_negative", KWH, 40),
        ("open_meteo_summer_download", KWH, approx(4352, abs=1)),
        *((name, PV, approx(12275, rel=0.03)) for name in ("sam_half_minutes", "nasa_power", "dwd_try", "pvgis_json")),
    ],
)
def test_others(case, name, total, right):
    totals, said = case(name)
    assert totals, said
    assert totals[total] == (approx(right) if isinstance(right, int | float) else right)


@pytest.mark.parametrize(
    ("name", "word", "attribute", "total", "right"),
    [
        ("halfhour_no_unit", "Unit", 'Unit="kWh"', KWH, 176),
        ("price_no_unit", "Unit", 'Unit="per MWh"', COST, 1.92),
        ("two_registers_in_rows", '"Register=Offtake" or "Register=Injection"', 'Where="Register=Offtake"', KWH, 176),
    ],
)
def test_a_doubt_is_named(case, name, word, attribute, total, right):
    assert word in case(name)[1]
    totals, said = case(name, attribute)
    assert totals[total] == approx(right)
    assert word not in said


def test_a_leap_year(case):
    assert "Set Year to 2024" in case("leap_year_weekends")[1]
    assert case("leap_year_weekends", "", "--set", "Simulation.Year=2024")[0][COST] == approx(4.8)


def test_a_late_line(reference):
    done = CliRunner().invoke(validate.app, [str(reference / "downloads/line_above_65535/case.xml")])
    assert "case.xml:70006: error" in done.output
