"""The samples file and the settings of Type DRO, as people bring them."""

import json

import numpy as np
import openpyxl
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import day
from tests.up_platform.robust.cases import cloudy_days, shop, uncertain
from up_platform.commands import convert

DAYS = [day(h11=10.5, h12=20), day(h12=40.25), day(h13=8)]


def lines(mark=",", first=lambda n: [], decimal="."):
    return [mark.join([*first(n), *(f"{kw:g}".replace(".", decimal) for kw in row)]) for n, row in enumerate(DAYS, 1)]


@pytest.fixture
def noon(site):
    return uncertain(site.load_of("A", 50), DAYS, Method="Stochastic", SampleCount=3)


def with_file(site, rows, encoding="utf-8"):
    site.path.with_name("days.csv").write_text("\r\n".join(rows), encoding=encoding)
    return site


@pytest.mark.parametrize(
    "rows",
    [
        ["PV of the roof, kW", "", ",".join(f"{hour}:00" for hour in range(24)), *lines()],
        [",".join(map(str, range(24))), *lines(), ",,,"],
        [",".join(["", *map(str, range(24))]), *lines(first=lambda n: [str(n - 1)])],
        [";".join(["Date", *map(str, range(1, 25))]), *lines(";", lambda n: [f"0{n}.01.2024"], ",")],
        [f"{line},," for line in lines(first=lambda n: [f"Day {n}"])],
        [*(f"{line},cloudy" for line in lines(first=lambda n: [f"Day {n}"])), f"Total,{lines()[0]}"],
        [",".join(map(str, np.repeat(row, 4))) for row in DAYS],
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_ordinary_files_are_read(noon, rows, encoding):
    assert with_file(noon, rows, encoding).run().robustness["pv_kw"]["mean"] == approx(np.mean(DAYS, axis=0))


def test_a_sheet_is_read(noon):
    book = openpyxl.Workbook()
    for row in [["Day", *range(1, 25)], *([n, *kw] for n, kw in enumerate(DAYS, 1))]:
        book.active.append(row)
    book.save(noon.path.with_name("days.xlsx"))
    noon.settings["PVSamples"] = "days.xlsx"
    assert noon.run().robustness["pv_kw"]["mean"] == approx(np.mean(DAYS, axis=0))


@pytest.mark.parametrize(
    ("rows", "line", "words"),
    [
        ([lines()[0], lines()[1][2:], lines()[2]], 2, "has 23 values in this row, where other days have 24"),
        ([f"0,{line}" for line in lines()], 1, "has 25 values in this row. Give a row for each day"),
        ([",".join(map(str, hour)) for hour in zip(*DAYS, strict=True)], 1, "transpose"),
        ([lines()[0], lines()[1].replace("40.25", "NaN"), lines()[2]], 2, "is 'NaN'"),
        ([*lines()[:2], lines()[2].replace("8", "-8")], 3, "is -8"),
        (["nothing here"], None, "no row of PV values"),
    ],
)
def test_faulty_files_are_located(noon, rows, line, words):
    (error,) = with_file(noon, rows).errors()
    assert error.location.file.endswith("days.csv") and error.location.line == line and words in error.message


def test_watts_are_doubted(noon):
    result = with_file(noon, [",".join(str(1000 * kw) for kw in row) for row in DAYS]).run()
    assert any("rated 100 kW" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"Confidence": 95}, "a share, not a percentage"),
        ({"Confidence": 1}, "Give less"),
        ({"Confidence": 0}, "out of range"),
        ({"Radius": -1}, "out of range"),
        ({"Radius": "large"}, "Give a number, or Theoretical"),
        ({"SampleCount": 4}, "only 3 days"),
        ({"Method": "Robust", "Support": "Unbounded"}, "no worst case"),
        ({"EndHour": 48}, "schedules one day"),
        ({"Objective": "CO2"}, "minimises cost"),
        ({"PVSamples": "none.csv"}, "does not exist"),
    ],
)
def test_faulty_settings_are_located(noon, settings, words):
    noon.settings |= settings
    message, line = noon.error()
    assert words in message and list(settings)[-1] in line


def test_three_days_cannot_choose_a_radius(noon):
    noon.settings["Method"] = "Wasserstein"
    assert "5 are needed to choose a radius" in noon.error()[0]


def test_rules_may_not_use_the_pv(noon):
    noon.battery().link("PV", "Bat").link("Bat", "A").rule("if PV ElectricityGeneration > 1", "Bat PowerSetPoint = 1;")
    assert "no rule can use PV ElectricityGeneration" in noon.error()[0]


@pytest.mark.parametrize("radius", [12.5, "Theoretical"])
def test_a_workbook_gives_the_same_schedule_and_a_report(site, tmp_path, radius):
    xml = uncertain(shop(site), cloudy_days(np.random.default_rng(0), 12), Radius=radius).write()
    book = tmp_path / "elsewhere/site.xlsx"
    book.parent.mkdir()
    assert CliRunner().invoke(convert.app, [str(xml), str(book)]).exit_code == 0
    result = up.load(book).run()
    assert result.robustness == up.load(xml).run().robustness
    result.save(tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["robustness"] == result.robustness and "days.csv" in str(summary["provenance"]["inputs"])
    assert "Cost of the unseen days" in (tmp_path / "out/report.html").read_text()
    assert openpyxl.load_workbook(tmp_path / "out/results.xlsx")["Unseen days"].max_row >= 7


def test_a_price_that_depends_on_the_month_is_refused(noon):
    message, line = noon.set("ElectricityGrid", NetMetering="Yes").error()
    assert "cannot plan for net metering" in message and "NetMetering" in line
