"""What was read from each file, against sums made by hand."""

import base64
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from tests import providers
from tests.datasets import Street
from tests.support import GRID
from tests.up_platform.test_weather_downloads import year
from up_platform import load
from up_platform.commands import validate

DAYS = pd.date_range("2023-01-01", periods=10 * 48, freq="30min")


@pytest.fixture
def metered(site):
    """Ten days at 4 kW, with 6 kW in one hour and one hour blank; and a price that rises with the hour."""
    use = pd.Series(2.0, DAYS)
    use["2023-01-02 09:00":"2023-01-02 09:30"], use["2023-01-03 05:00":"2023-01-03 05:30"] = 3, np.nan
    table = pd.DataFrame({"Use <b> (kWh)": use, "Price (EUR/MWh)": 10.0 * DAYS.hour})
    table.to_csv(site.path.with_name("data.csv"), index_label="Time")
    for name in "AB":
        site.load_of(name, {"File": "data.csv", "Column": "Use &lt;b> (kWh)"})
    site.settings["EndHour"] = 240
    return site.set(GRID, Price={"File": "data.csv", "Column": "Price (EUR/MWh)"})


def pictures(page):
    section = page[page.index("<h2>Series read") : page.index("<h2>Inputs")]
    return section, [
        view for text in re.findall('application/json">(.*?)</script>', section) for view in json.loads(text)
    ]


def cells(trace):
    return np.frombuffer(base64.b64decode(trace["z"]["bdata"]), trace["z"]["dtype"]).reshape(24, -1)


def test_the_figures_of_a_meter_and_a_price(metered):
    by_name = {entry["used_by"][0]: entry for entry in metered.load().linked_series}
    use, price = by_name["A.ElectricityUse"], by_name["ElectricityGrid.Price"]
    assert use["used_by"] == ["A.ElectricityUse", "B.ElectricityUse"]
    assert (use["file"], use["column"], use["file_unit"], use["unit_from"]) == (
        "data.csv",
        "Use <b> (kWh)",
        "kWh",
        "the title",
    )
    assert (use["interval_minutes"], use["period"]) == ([30], ["2023-01-01 00:00", "2023-01-11 00:00"])
    assert (use["total"], use["peak"], use["filled_share"], use["unchanged_hours"]) == approx((962, 6, 1 / 240, 206))
    assert (price["total"], price["mean"], price["peak"]) == (None, approx(0.115), approx(0.23))


def test_up_validate_prints_them(metered):
    path = str(metered.write())
    said = CliRunner().invoke(validate.app, [path]).stdout
    assert "A.ElectricityUse and 1 more: 962 kWh, peak 6 kW, 0.42% filled, unchanged for 206 h\n" in said
    assert "data.csv, column 'Use <b> (kWh)', in kWh (from the title)\n  every 30 min, 2023-01-01 00:00 to" in said
    assert "ElectricityGrid.Price: mean 0.115 per kWh, peak 0.23 per kWh, 0% filled" in said
    printed = json.loads(CliRunner().invoke(validate.app, [path, "--json"]).stdout)
    assert printed["files"][0]["linked_series"] == load(path).linked_series


def test_a_faulty_series_leaves_the_others_to_be_seen(metered):
    path = metered.set("B", ElectricityUse={"File": "data.csv", "Column": "None such"}).write()
    outcome = CliRunner().invoke(validate.app, [str(path)], catch_exceptions=False)
    assert (outcome.exit_code, "A.ElectricityUse: 962 kWh" in outcome.stdout) == (1, True)


def test_the_results_have_them_with_pictures(metered, tmp_path):
    model = metered.load()
    model.run().save(tmp_path / "out", series="none")
    assert json.loads((tmp_path / "out/summary.json").read_text())["linked_series"] == model.linked_series
    titles, *rows = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["Series read"].values
    assert {row[0]: row[titles.index("Total")] for row in rows} == {
        "A.ElectricityUse and 1 more": 962, "ElectricityGrid.Price": None,
    }  # fmt: skip
    section, (use, price) = pictures((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    assert "Use &lt;b&gt; (kWh)" in section
    values, filled = map(cells, use["data"])
    assert (np.argwhere(values == 6).tolist(), np.argwhere(filled).tolist()) == ([[9, 1]], [[5, 2]])
    assert cells(*price["data"])[:, 3] == approx(np.arange(24) / 100)


def test_of_many_series_the_doubtful_and_the_large_are_shown(site, tmp_path):
    table = pd.DataFrame({f"M{n} (kW)": n + 1 + np.arange(96) % 2 * (n != 2) for n in range(40)})
    table.to_csv(tmp_path / "data.csv", index=False)
    for n in range(40):
        site.load_of(f"M{n}", {"File": "data.csv", "Column": f"M{n} (kW)"})
    site.settings["EndHour"] = 96
    site.run().save(tmp_path / "out", series="none")
    section, shown = pictures((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    assert [cells(*view["data"])[0, 0] for view in shown] == [3, *range(40, 17, -1)]
    assert "16 more have no picture" in section
    said = CliRunner().invoke(validate.app, [str(site.path)]).stdout
    assert ("M2.Elec" in said, "M3.Elec" in said, "and 10 more series" in said) == (True, False, True)


def test_the_weather_has_its_lines(site):
    known = year().assign(temp_air=[10, -999] + [10] * 8758)
    site.path.with_name("w.csv").write_text(providers.nasa_csv(known, light_unit="MJ/hr"))
    site.office().settings = {"Weather": "w.csv", "TimeZone": 1}
    air, light = site.load().linked_series
    assert (air["used_by"], air["column"], air["clock"]) == (["Weather.DryBulbTemperature"], "T2M", "UTC")
    assert (air["mean"], air["filled_share"]) == approx((10, 1 / 8760))
    assert (light["file_unit"], light["unit_from"]) == ("MJ/hr", "the header")
    assert (light["total"], light["peak"]) == approx((known.ghi.sum() / 1000, known.ghi.max()))


def test_a_data_set_has_no_files_of_the_users(tmp_path):
    assert load(Street(tmp_path).write()).linked_series == []
