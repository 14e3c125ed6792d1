"""A search from the command line: its files, its checkpoint, its threads and a real cluster."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from distributed import Client, LocalCluster
from typer.testing import CliRunner

import up_platform as up
from component_models.external import ANSWERS
from tests.pages import Page, figure_of
from tests.support import GRID, Site, day
from up_platform.commands import compare, convert, run
from up_platform.runs import cluster, workers
from up_platform.studies import search as driver

NAME = "</script><b>=PV"
# With no dashboard, a scheduler still serves its health on a port; let that be any free one.
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
ANSWER = ("design", "evaluations", "search", "totals")

pytestmark = pytest.mark.usefixtures("in_scratch_folder")


@pytest.fixture
def path(site):
    """Its weather and one series are in files."""
    Path("use.csv").write_text("kw\n" + "\n".join(map(str, np.random.default_rng(0).uniform(5, 15, 8760))))
    site.settings |= {"MaximumGenerations": 8, "EndHour": 48}
    site.office().weather(dry_bulb=[0, 30]).load_of("B", {"File": "use.csv", "Column": "kw"}).battery()
    site.pv(NAME, day(h12=1000, h13=500)).link(NAME, "A", "B", "Bat").link("Bat", "B")
    site.design(f"{NAME}.ModuleArea", (0, 0), (1000, 1500)).design("Bat.Capacity", (0, 0), (100, 80))
    return site.design("A.WallInsulationThickness", (0, 0), (20, 3)).write()


def call(*arguments, status=0, command=run):
    outcome = CliRunner().invoke(command.app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.stderr
    return outcome


def answer(folder):
    summary = json.loads(Path(folder, "summary.json").read_text())
    return {key: summary[key] for key in ANSWER}


def quickly(path, folder, *more, status=0):
    return call(path, "--out", folder, "--series", "none", "--no-report", *more, status=status)


def test_the_report_and_its_workbook_tell_what_the_summary_does(path):
    outcome = call(path, "--out", "out", "--set", "Simulation.Objective=Cost CO2")
    assert all(words in outcome.stdout for words in (f"{NAME}.ModuleArea", "Payback", "Pareto front"))
    summary, page = json.loads(Path("out/summary.json").read_text()), Page(Path("out/report.html"))
    search = summary["search"]
    assert summary["provenance"]["overrides"] == {"Simulation.Objective": "Cost CO2"}
    assert not Path("out.checkpoint").exists()
    shown = {row[0]: figure_of(row[1]) for row in page.tables("Optimum")[0][1:]}
    assert shown == pytest.approx(summary["design"], rel=1e-4)
    assert page.traces("Search")["Best so far"]["y"] == search["convergence"]["Cost"]
    assert page.traces("Pareto")["Front"]["y"] == [entry["totals"]["co2_kg"] for entry in search["front"]]
    assert len(page.views("Search", 1)) == 3
    sheet = openpyxl.load_workbook("out/results.xlsx")["Design"]
    assert {row[0]: row[1] for row in list(sheet.values)[1:]} == pytest.approx(summary["design"])
    optimum, around = up.load("out/optimized.xml"), search["variables"]["Bat.Capacity"]["around"]
    swept = optimum.sweep({"Bat.Capacity": [point["value"] for point in around]})
    assert swept["net_present_cost"].tolist() == pytest.approx([point["net_present_cost"] for point in around])


def test_optimized_xml_runs_from_its_folder_and_is_not_lost(path):
    quickly(path, "deep/out")
    quickly("deep/out/optimized.xml", "plain")
    assert json.loads(Path("plain/summary.json").read_text())["totals"] == answer("deep/out")["totals"]
    assert "optimized.xml (read as input)" in quickly("deep/out/optimized.xml", "deep/out", status=2).stderr
    quickly(path, "deep/out", "--set", "Simulation.Type=None")
    assert [entry.name for entry in Path("deep/out").iterdir()] == ["summary.json"]


def test_a_workbook_is_searched_with_the_series_in_its_sheets(path):
    quickly(path, "xml")
    call(path, "site.xlsx", command=convert)
    book = openpyxl.load_workbook("site.xlsx")
    own = book.create_sheet("Meter")
    for line in Path("use.csv").read_text().splitlines():
        own.append([line if line == "kw" else float(line)])
    (cell,) = (c for sheet in book for row in sheet.iter_rows() for c in row if "use.csv" in str(c.value))
    cell.value = cell.value.replace("use.csv", "site.xlsx")
    book.save("site.xlsx")
    quickly("site.xlsx", "book")
    Path("site.xlsx").unlink()
    assert answer("book")["design"] == answer("xml")["design"]
    assert up.load("book/optimized.xml").run().totals == answer("book")["totals"]


def test_compare_searches_too(path):
    quickly(path, "out")
    assert "%" not in call(path, "out", "--no-report", command=compare).stdout


def test_no_feasible_design_exits_with_3_and_keeps_the_earlier_results(path):
    quickly(path, "out")
    before = answer("out")
    assert "kWh unserved" in quickly(path, "out", "--set", f"{GRID}.ImportLimit=0", status=3).stderr
    assert answer("out") == before


def interrupt(monkeypatch, generations):
    simulate, left = driver.simulate, iter(range(generations))

    def or_stop(*arguments):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return simulate(*arguments)

    monkeypatch.setattr(driver, "simulate", or_stop)


def test_resume_after_ctrl_c_simulates_only_the_rest(path, monkeypatch):
    assert "no checkpoint" in quickly(path, "whole", "--resume").stderr
    with monkeypatch.context() as patch:
        interrupt(patch, 5)
        assert "--resume" in quickly(path, "out", status=130).stderr
    assert not Path("out").exists()
    assert "has changed" in quickly(path, "out", "--resume", "--set", f"{GRID}.Price=0.2", status=1).stderr
    # As a kill in the middle of a write leaves it.
    os.truncate("out.checkpoint", Path("out.checkpoint").stat().st_size - 100)
    simulate, new = driver.simulate, []
    monkeypatch.setattr(driver, "simulate", lambda *arguments: new.append(simulate(*arguments)) or new[-1])
    quickly(path, "out", "--resume")
    assert list(map(len, new)) == [0] * 4 + [20] * 4
    assert answer("out") == answer("whole")


def test_another_file_in_the_place_of_the_checkpoint_is_kept(path):
    Path("out.checkpoint").write_text("mine")
    assert "not a checkpoint" in quickly(path, "out", status=1).stderr
    assert Path("out.checkpoint").read_text() == "mine"


def test_a_checkpoint_outlives_a_forgotten_resume(path, monkeypatch):
    kept = []
    for generations in (3, 1):
        with monkeypatch.context() as patch:
            interrupt(patch, generations)
            quickly(path, "out", status=130)
        kept.append(Path("out.checkpoint").read_bytes())
    assert "out.checkpoint.earlier2: warning: The search starts anew" in quickly(path, "out").stderr
    assert [Path(f"out.checkpoint.earlier{n}").read_bytes() for n in (1, 2)] == kept


@pytest.mark.parametrize("stop", ["kill", "terminate"])
def test_resume_after_a_kill(path, stop):
    longer, checkpoint = ["--set", "Simulation.MaximumGenerations=40"], Path("out.checkpoint")
    command = [sys.executable, "-c", "from up_platform.commands.run import app; app()", path, "--out", "out", *longer]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (checkpoint.exists() and checkpoint.stat().st_size > 10_000):
            time.sleep(0.005)
        getattr(process, stop)()
    assert (process.returncode == 130) == (stop == "terminate" and sys.platform != "win32")
    assert checkpoint.exists() and not Path("out").exists()
    quickly(path, "out", "--resume", *longer)
    quickly(path, "whole", *longer)
    assert answer("out") == answer("whole")


def test_two_jobs_give_the_answer_of_one(path, monkeypatch):
    monkeypatch.setattr(workers, "_PREPARING_UNIT_STEPS", 1)
    quickly(path, "one", "--jobs", 1)
    quickly(path, "two", "--jobs", 2)
    assert answer("one") == answer("two")


def test_a_cluster_gives_the_same_answer_without_files_and_though_a_worker_dies(path, monkeypatch):
    quickly(path, "here")
    local = LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **LOOPBACK)
    with local, Client(local, set_as_default=False) as client:
        quickly(path, "there", "--scheduler", local.scheduler_address)
        assert answer("there") == answer("here")
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count >= 4).values())

        model, calls = up.load(path), iter(range(10_000))
        for file in (path, "use.csv", "weather.epw"):
            Path(file).unlink()
        victim = next(iter(client.run(os.getpid).values()))

        def cost(row):
            if next(calls) == 50:
                os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            return row["net_present_cost"]

        result = model.optimize(cost, client=client)
        assert (result.design, result.totals) == (answer("here")["design"], answer("here")["totals"])
        assert victim not in client.run(os.getpid).values()
        values = {"Bat.Capacity": range(10), "A.CoolingSetPoint": [25, [24] * 12 + [26] * 12]}
        assert model.sweep(values, client=client).equals(model.sweep(values))

        class Lit:
            sensors = tuple(ANSWERS)

            def __init__(self, parameters, step_h):
                self.kwh = parameters["FloorArea"]

            def step(self, inputs):
                return dict.fromkeys(self.sensors, 0) | {"LightingDeliveredEnergyUse": self.kwh}

        up.register_building_model("lit", Lit)
        own = Site(Path()).office(Model="External", ExternalModel="lit").load()
        assert own.sweep({"A.FloorArea": [1, 2]}, client=client)["electricity_import_kwh"].tolist() == [24, 48]

        monkeypatch.setattr(cluster, "code_digest", lambda: "another")
        with pytest.raises(RuntimeError, match="another version"):
            model.sweep(values, client=client)


def test_a_scheduler_that_has_stopped_is_a_wrong_call(path, monkeypatch):
    with LocalCluster(n_workers=0, silence_logs=50, **LOOPBACK) as local:
        address = local.scheduler_address
        monkeypatch.setattr(cluster, "_WORKERS_S", 0.1)
        assert "No worker joined" in quickly(path, "out", "--scheduler", address, status=3).stderr
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    assert "No scheduler answers" in quickly(path, "out", "--scheduler", address, status=2).stderr


def test_only_a_cluster_needs_dask(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "up_platform.runs.cluster")
    quickly(path, "out")
    assert "urban-prosumer[cluster]" in quickly(path, "out", "--scheduler", "unused", status=2).stderr
