"""up-convert and up-new, and the path of a new user."""

import json
import re
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import up_platform as up
from tests.support import ROOT
from tests.workbooks import add_row, read, save, small_site
from up_platform.commands import convert, new, run, validate
from up_platform.conversion import shipped
from up_schema.diagnostics import Findings
from up_schema.reading import read_library

FIRST, CAMPUS = ROOT / "instances/first.xml", ROOT / "instances/campus"

pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def call(command, *arguments, status=0):
    outcome = CliRunner().invoke(command.app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.stderr
    return outcome


def totals(path, **options):
    return up.load(path, **options).run().totals


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_library_is_folded_in_and_a_second_round_changes_no_byte():
    call(convert, CAMPUS / "setting2a.xml", "a/campus.xlsx")
    call(convert, "a/campus.xlsx", "b/campus.xml")
    call(convert, CAMPUS / "setting2a.xml", "direct.xml")
    assert Path("b/campus.xml").read_bytes() == Path("direct.xml").read_bytes()
    assert totals("a/campus.xlsx") == totals("b/campus.xml") == totals(CAMPUS / "setting2a.xml")
    earlier = Path("a/campus.xlsx").read_bytes()
    assert call(convert, "b/campus.xml", "a/campus.xlsx").stdout.startswith("Replaced")
    assert Path("a/campus.xlsx").read_bytes() == earlier


def test_paths_count_from_where_the_file_is_written(site):
    Path("m.csv").write_text("kw\n" + "3\n" * 24)
    site.load_of("A", {"File": "m.csv", "Column": "kw"}).weather().write()
    call(convert, "site.xml", "deep/er/site.xlsx")
    call(convert, "deep/er/site.xlsx", "other/site.xml")
    assert 'File="../m.csv"' in Path("other/site.xml").read_text()
    assert totals("deep/er/site.xlsx") == totals("other/site.xml") == totals("site.xml")


def test_series_in_sheets_outlive_their_workbook():
    call(new, "site.xlsx")
    book = openpyxl.load_workbook("site.xlsx")
    add_row(book["Buildings"], Name="A", Model="Metered", ElectricityUse="=load")
    book["Buildings"]["J4"].data_type = "s"
    add_row(book["Sources"], Name="ElectricityGrid", Price="Market | Spot")
    add_row(book["Relationships"], Relationship="SupplyPower", Sender="ElectricityGrid", Receiver="A")
    book["Simulation"].append(["EndHour", 24])
    book["Series"]["A3"], book["Series"]["B3"] = "Time", "=load"
    book["Series"]["B3"].data_type = "s"
    for n in range(48):
        book["Series"].append([datetime(2023, 1, 1) + timedelta(minutes=30 * n), "0,5" if n % 2 else 1.234])
    market = book.create_sheet("Market")
    for price in ("Spot", *[0.25] * 24):
        market.append([price])
    book.save("site.xlsx")
    expected = totals("site.xlsx")
    assert expected["utility_cost"] == pytest.approx(12 * 1.734 * 0.25)

    call(convert, "site.xlsx", "x/site.xml")
    Path("site.xlsx").unlink()
    assert {path.name for path in files()} == {"site.xml", "site.series.csv", "site.series2.csv"}
    assert ",'=load" in Path("x/site.series.csv").read_text()
    call(convert, "x/site.xml", "site.xlsx")
    assert totals("x/site.xml") == totals("site.xlsx") == expected


def test_a_fault_in_a_sheet_of_series_names_its_cell():
    save("site.xlsx", small_site() | {"Series": [["kW"], *[[1]] * 24]}, Buildings_C2="kW", Series_A7="=1+1")
    for arguments in [(validate, "site.xlsx"), (convert, "site.xlsx", "site.xml")]:
        assert re.search(r"site.xlsx:Series!A7: error: .* no stored value", call(*arguments, status=1).stderr)


def test_a_library_converts_both_ways_and_serves_as_a_workbook():
    call(convert, CAMPUS / "library.xml", "data.xlsx")
    call(convert, "data.xlsx", "data.xml")
    assert read_library(Path("data.xml"), Findings()) == read_library(CAMPUS / "library.xml", Findings())
    call(validate, "data.xlsx", "--strict")
    shutil.copy(CAMPUS / "setting1.xml", ".")
    call(run, "setting1.xml", "--library", "data.xlsx", "--no-report", "--series", "none")
    summary = json.loads(Path("results/setting1/summary.json").read_text())
    assert summary["totals"] == totals(CAMPUS / "setting1.xml")


def test_a_library_beside_the_output_is_pointed_out():
    Path("library.xml").write_text("<UPLibrary><Simulation><EndHour>9</EndHour></Simulation></UPLibrary>")
    assert "library.xml will add values" in call(convert, FIRST, "site.xlsx").stderr


def test_a_failed_conversion_loses_nothing():
    save("good.xlsx", small_site())
    save("bad.xlsx", small_site(), Batteries_B2="lots", Rules_A2="if Huor < 2")
    Path("out.xml").write_text("mine")
    Path("folder.xml").mkdir()
    before = files()
    errors = call(convert, "bad.xlsx", "out.xml", status=1).stderr.splitlines()
    assert [line.split(": ")[0] for line in errors] == ["bad.xlsx:Batteries!B2", "bad.xlsx:Rules!A2"]
    assert "one of the inputs" in call(convert, "good.xlsx", "./good.xlsx", status=2).stderr
    assert "must end in .xlsx or .xml" in call(convert, "good.xlsx", "out.csv", status=2).stderr
    assert "cannot be written" in call(convert, "good.xlsx", "folder.xml", status=2).stderr
    assert "cannot be written" in call(convert, "good.xlsx", "out.xml/x.xml", status=2).stderr
    assert files() == before


@pytest.mark.parametrize("name", ["site.xlsx", "site.xml"])
def test_new_writes_an_empty_file_and_keeps_one_that_exists(name):
    call(new, name)
    assert read(Path(name)).components == ()
    assert "has no components" in call(validate, name, status=1).stderr
    before = files()
    assert "exists already" in call(new, name, "--example", "first", status=2).stderr
    assert "exists already" in call(new, name, status=2).stderr
    assert files() == before
    call(new, name, "--example", "first", "--force")
    assert totals(name) == totals(FIRST)


def test_examples_by_name_and_into_a_folder():
    call(new, "campus.xlsx", "--example", "campus")
    call(new, "study", "--example", "Campus")
    assert {path.name for path in Path("study").glob("*.xlsx")} == {
        "optimal.xlsx",
        *(f"setting{n}.xlsx" for n in ("1", "2a", "2b", "3a", "3b")),
    }
    assert read(Path("campus.xlsx")) == read(Path("study/setting2a.xlsx")) == read(Path("study/setting2a.xml"))
    assert "Did you mean 'campus'?" in call(new, "x.xlsx", "--example", "kampus", status=2).stderr


def test_an_example_brings_its_files(site, tmp_path):
    Path("data").mkdir()
    Path("data/m.csv").write_text("kw\n" + "3\n" * 24)
    written = shipped.example_files(site.load_of("A", {"File": "data/m.csv"}).write(), Path("mine/a.xlsx"))
    assert set(written) == {tmp_path / "mine/data/m.csv", Path("mine/a.xlsx")}
    for path, data in written.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    shutil.rmtree("data")
    assert totals("mine/a.xlsx")["electricity_import_kwh"] == 72


def test_a_new_user_mends_three_mistakes_from_the_messages():
    call(new, "site.xlsx")
    book = openpyxl.load_workbook("site.xlsx")
    add_row(book["Buildings"], Name="Library", Archetype="SmallOffice", FloorArea="1,200")
    for source, price, relationship in [
        ("ElectricityGrid", 0.12, "SupplyPower"),
        ("NaturalGas", 0.04, "SupplyNaturalGas"),
    ]:
        add_row(book["Sources"], Name=source, Price=price)
        add_row(book["Relationships"], Relationship=relationship, Sender=source, Receiver="All buildings")
    book["Relationships"]["C4"], book["Simulation"]["B4"] = "Libary", "builtin:greensboro"
    add_row(book["Rules"], Condition="if 15 <= Hour <= 19", Statement="Library CoolingSetPiont = 27")
    add_row(book["Rules"], Condition="else", Statement="Library CoolingSetPoint = Original")
    book.save("site.xlsx")

    found = json.loads(call(validate, "site.xlsx", "--json", status=1).stdout)["files"][0]["diagnostics"]
    assert [(d["sheet"], d["cell"], d["message"].rpartition(". ")[2]) for d in found] == [
        ("Buildings", "C4", "Write 1200 or 1.2."),
        ("Relationships", "C4", "Did you mean 'Library'?"),
        ("Rules", "B4", "Did you mean 'CoolingSetPoint'?"),
    ]
    for mistake, mended in zip(found, (1200, "Library", "Library CoolingSetPoint = 27"), strict=True):
        book[mistake["sheet"]][mistake["cell"]] = mended
    book.save("site.xlsx")
    assert call(run, "site.xlsx", "--no-report").stderr == ""
    assert json.loads(Path("results/site/summary.json").read_text())["rules"][0]["steps"] == 5 * 365


def test_a_copy_of_series_takes_no_other_files_name():
    Path("site.series.csv").write_text("mine")
    for kw in (1, 2):
        save("site.xlsx", small_site() | {"Series": [["kW"], *[[kw]] * 24]}, Buildings_C2="kW")
        call(convert, "site.xlsx", "site.xml")
        assert totals("site.xml") == totals("site.xlsx")
    Path("site.xml").unlink()
    call(convert, "site.xlsx", "site.xml")
    assert {path.name for path in Path().glob("*.csv")} == {"site.series.csv", "site.series2.csv"}
    assert Path("site.series.csv").read_text() == "mine"
