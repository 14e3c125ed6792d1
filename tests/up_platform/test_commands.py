"""up-run and up-validate, and the result folder."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.support import GRID, ROOT
from up_platform.commands import calibrate, convert, new, run, validate

FIRST = ROOT / "instances/first.xml"
posix = pytest.mark.skipif(sys.platform == "win32", reason="Links, pipes and working folders differ on Windows")

pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def call(command, *arguments):
    return CliRunner().invoke(command.app, list(map(str, arguments)), catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def installed(name):
    return Path(sys.executable).with_name(name)


def test_run_writes_results_that_agree_with_each_other():
    outcome = call(run, FIRST)
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert all(words in outcome.stdout for words in ("Conflict matrix", "Utility cost", "Park Flats"))
    summary = json.loads(Path("results/first/summary.json").read_text())
    series, flows = (pd.read_csv(f"results/first/{name}.csv") for name in ("timeseries", "flows"))
    assert (summary["format"], summary["type"], summary["warnings"]) == (1, "RBC", [])
    assert [entry["file"] for entry in summary["provenance"]["inputs"]] == ["first.xml", "723170TYA.CSV"]
    assert series["CumulativeHour"].tolist() == flows["CumulativeHour"].tolist() == list(range(1, 8761))
    for name, sums in summary["components"].items():
        assert {sensor: series[f"{name}.{sensor}"].sum() for sensor in sums} == pytest.approx(sums)
    assert flows.filter(like=f"SupplyPower:{GRID}>").to_numpy().sum() == pytest.approx(
        summary["totals"]["electricity_import_kwh"]
    )


def test_options(site):
    path = site.load_of("St. Mary=1").write()
    outcome = call(run, path, "--out", "out", "--series", "parquet", "--quiet", "--set", "St. Mary=1.ElectricityUse=2")
    assert (outcome.exit_code, outcome.stdout) == (0, "")
    assert pd.read_parquet("out/flows.parquet").iloc[:, 1].sum() == 48
    assert json.loads(Path("out/summary.json").read_text())["provenance"]["overrides"] == {
        "St. Mary=1.ElectricityUse": 2
    }
    assert call(run, path, "--out", "out", "--series", "none", "--no-report").exit_code == 0
    assert list(contents("out")) == ["summary.json"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["missing.xml"], 1, "missing.xml: error: 'missing.xml' does not exist"),
        ([FIRST, "--set", "Roof.ModuleArea=-1"], 1, "--set: error: 'Roof.ModuleArea' is -1"),
        ([FIRST, "--set", "Simulation.Type=DRO"], 1, "Type DRO schedules one day"),
        ([FIRST, "--weather", "builtin:greensborough"], 1, "Did you mean 'builtin:greensboro'?"),
        ([FIRST, "--library", "none.xml"], 1, "does not exist"),
        ([FIRST, "--set", "Roof"], 2, "Name.Parameter=VALUE"),
        ([FIRST, "--series", "xls"], 2, "xls"),
        ([FIRST, "--out", FIRST], 2, "is a file"),
    ],
)
def test_exit_statuses(arguments, status, words):
    outcome = call(run, *arguments)
    assert outcome.exit_code == status
    assert words in outcome.stderr
    assert not Path("results").exists()


def test_bad_input_gets_all_errors_and_leaves_results_alone(site):
    assert call(run, site.load_of("A").write()).exit_code == 0
    before = contents("results/site")
    site.load_of("B", -3).load_of("C", grid=False).battery(Capacty=1).rule("if Hour > Dai", "Bat PowerSetPoint = 1")
    outcome = call(run, site.write(f'KeyRef="{site.key("A")}"', 'KeyRef="B9999"'))
    assert outcome.exit_code == 1
    lines = site.path.read_text().splitlines()
    blamed = [lines[int(line.split(":")[1]) - 1] for line in outcome.stderr.splitlines() if ": error: " in line]
    assert [
        mark in line for mark, line in zip([">A<", "-3", ">C<", "Capacty", "B9999", "Dai"], blamed, strict=True)
    ] == [True] * 6
    assert contents("results/site") == before


@pytest.mark.parametrize("own_file", [False, True])
@pytest.mark.parametrize("writer", ["results.tables._csv_rows", "report.run.write_workbook"])
def test_a_failure_while_writing_keeps_the_earlier_result(site, monkeypatch, own_file, writer):
    call(run, site.load_of("A").write(), "--out", "all/out")
    if own_file:
        Path("all/out/notes.txt").write_text("mine")
    before = contents("all/out")

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(f"up_platform.{writer}", full_disk)
        assert "No space left" in call(run, site.load_of("B").write(), "--out", "all/out").stderr
    assert (contents("all/out"), [path.name for path in Path("all").iterdir()]) == (before, ["out"])
    assert call(run, site.path, "--out", "all/out").exit_code == 0
    after = contents("all/out")
    assert (after.keys(), after.get("notes.txt")) == (before.keys(), before.get("notes.txt"))
    assert after["flows.csv"] != before["flows.csv"]


def test_a_users_file_with_a_results_name_is_not_replaced(site):
    Path("flows.csv").write_text("mine")
    assert call(run, site.load_of("A").write(), "--out", ".").exit_code == 2
    assert Path("flows.csv").read_text() == "mine"


def test_a_users_workbook_saved_among_results_is_not_replaced(site):
    assert call(run, site.load_of("A").write(), "--out", "out", "--no-report").exit_code == 0
    Path("out/results.xlsx").write_text("mine")
    outcome = call(run, site.path, "--out", "out")
    assert (outcome.exit_code, Path("out/results.xlsx").read_text()) == (2, "mine")
    assert "results.xlsx (not from the earlier run) would be lost" in outcome.stderr


def test_names_stay_text(site):
    names = ["=1+1", "[bold]x[/bold] :smile:", 'Caf\u00e9, "Nord"']
    for name in names:
        site.load_of(name)
    assert names[1] in call(run, site.write()).stdout
    columns = pd.read_csv("results/site/timeseries.csv").filter(like=".ElectricityUse").columns
    assert [column.removesuffix(".ElectricityUse") for column in columns] == ["'=1+1", *names[1:]]


def test_validate(site):
    warned = site.load_of("A").pv("Idle", 1).write()
    assert call(validate, FIRST, warned).exit_code == 0
    assert call(validate, "--strict", FIRST, warned).exit_code == 1
    outcome = call(validate, "--json", warned, "missing.xml")
    report = json.loads(outcome.stdout)
    assert (outcome.exit_code, report["valid"], [file["valid"] for file in report["files"]]) == (
        1,
        False,
        [True, False],
    )
    assert "is unused" in report["files"][0]["diagnostics"][0]["message"]


def test_schema_only_needs_no_data(site):
    path = site.add("Building", "A").link(GRID, "A").write()
    assert (call(validate, path).exit_code, call(validate, "--schema-only", path).exit_code) == (1, 0)
    assert call(validate, "--schema-only", site.link("A", GRID).write()).exit_code == 1


def test_validate_never_imports_numba():
    outcome = subprocess.run(
        [sys.executable, "-X", "importtime", installed("up-validate"), FIRST], capture_output=True, text=True
    )
    assert outcome.returncode == 0
    assert "up_schema.rules" in outcome.stderr
    assert "numba" not in outcome.stderr


def test_large_series_are_announced(site, monkeypatch):
    path = site.load_of("A").write()
    assert "GB of disk" not in call(run, path).stdout
    monkeypatch.setattr("up_platform.results.terminal._BYTES_PER_VALUE", 1e9)
    announced = call(run, path).stdout
    values = sum(pd.read_csv(f"results/site/{name}.csv").iloc[:, 1:].size for name in ("timeseries", "flows"))
    assert f"about {values} GB of disk" in announced
    assert "GB of disk" not in call(run, path, "--series", "none").stdout


def test_all_files_in_the_way_are_named_with_their_cause(site):
    call(run, site.load_of("A").write(), "--out", "out", "--no-report")
    flows, summary = Path("out/flows.csv"), Path("out/summary.json")
    for path in (flows, summary):
        path.write_bytes(path.read_bytes().replace(b"\r", b"").replace(b"\n", b"\r\n"))
    for name in ("timeseries.csv", "net_electricity.csv", "report.html"):
        Path("out", name).write_text("mine")

    def refusal():
        outcome = call(run, site.path, "--out", "out")
        assert outcome.exit_code == 2
        return outcome.stderr

    assert (
        "written: flows.csv (changed only to CRLF line ends, as git may do); net_electricity.csv and timeseries.csv "
        "(changed after the earlier run); report.html (not from the earlier run) would be lost"
    ) in refusal()
    summary.write_text(summary.read_text().replace('"warnings": []', '"warnings": ["my note"]'))
    assert "summary.json and timeseries.csv (changed after" in refusal()
    summary.write_text("")
    assert "timeseries.csv (of unknown origin, as summary.json is damaged" in refusal()
    summary.unlink()
    assert "summary.json is missing" in refusal()


@posix
def test_a_loop_of_links_is_a_wrong_call():
    Path("loop").symlink_to("loop")
    for arguments in [
        (run, FIRST, "--out", "loop"),
        (calibrate, FIRST, "--out", "loop/a"),
        (convert, FIRST, "loop/a.xml"),
        (new, "loop"),
    ]:
        outcome = call(*arguments)
        assert (outcome.exit_code, "symbolic links" in outcome.stderr) == (2, True)


@posix
def test_absolute_paths_need_no_working_folder(site, tmp_path, monkeypatch):
    path = site.load_of("A").write()
    Path("gone").mkdir()
    monkeypatch.chdir("gone")
    (tmp_path / "gone").rmdir()
    for _ in range(2):
        assert call(run, path, "--out", tmp_path / "out", "--set", "A.ElectricityUse=2", "--no-report").exit_code == 0
    outcome = call(run, path)
    assert (outcome.exit_code, "working folder was removed" in outcome.stderr) == (2, True)


@posix
@pytest.mark.parametrize("fault", ["closed pipe", "unwritable"])
def test_a_console_that_fails_costs_no_results(site, fault):
    reading, writing = os.pipe()
    os.close(reading if fault == "closed pipe" else writing)
    console = writing if fault == "closed pipe" else reading
    command = [installed("up-run"), site.load_of("A").write(), "--no-report"]
    done = subprocess.run(command, stdout=console, stderr=subprocess.PIPE)
    os.close(console)
    assert (done.returncode, done.stderr, Path("results/site/summary.json").exists()) == (0, b"", True)


@posix
def test_json_that_cannot_be_written_is_no_success(site):
    with site.load_of("A").write().open() as unwritable:
        command = [installed("up-validate"), site.path, "--json"]
        done = subprocess.run(command, stdout=unwritable, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "cannot be written" in done.stderr) == (2, True)


def test_the_version_is_the_projects():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert call(run, "--version").stdout == f"urban-prosumer {version}\n"
