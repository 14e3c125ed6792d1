"""Kills, failures and other writers lose neither earlier results nor a user's files."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import GRID, ROOT
from tests.up_platform.writers import NEW, OLD, everything, fill_the_disk, interrupt, kill, whole_result, write
from up_platform.results.staging import check_folder, staged
from up_platform.search.checkpoint import Checkpoint

IMPORTS = "import sys; from tests.up_platform.writers import *"
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork and no lock on folders")


@pytest.fixture(params=["alone", "among own files"])
def out(tmp_path, request):
    write(tmp_path / "all/out", "old", OLD)
    if request.param != "alone":
        (tmp_path / "all/out/notes.txt").write_text("mine")
    return tmp_path / "all/out"


@posix
@pytest.mark.parametrize("stop", [kill, fill_the_disk, interrupt])
@pytest.mark.slow
def test_a_stop_at_any_step_leaves_one_whole_result(tmp_path, stop):
    # A process of its own, which is small, forks much more quickly.
    script = f"{IMPORTS}; at_each_step(Path(sys.argv[1]), {stop.__name__})"
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True, cwd=ROOT)


@posix
def test_runs_at_once_each_succeed_and_one_result_stands(out):
    before = everything(out.parent).keys()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: write(out, f"run {n}", OLD), range(60)))
    assert whole_result(out).startswith("run")
    assert everything(out.parent).keys() == before


def test_a_run_that_starts_and_ends_within_another_leaves_its_stage_alone(out):
    write(out, "slow", NEW, lambda: write(out, "quick", OLD))
    assert whole_result(out) == "slow"


def test_a_stage_that_is_removed_costs_no_earlier_result(out):
    with pytest.raises(FileNotFoundError), staged(out) as stage:
        shutil.rmtree(stage.parent)
    assert whole_result(out) == "old"


def test_a_file_saved_during_the_run_is_kept(out):
    write(out, "new", NEW, lambda: (out / "late.txt").write_text("mine"))
    assert (whole_result(out), (out / "late.txt").read_text()) == ("new", "mine")


@pytest.mark.parametrize("name", ["flows.csv", "results.xlsx", "summary.json"])
@pytest.mark.parametrize("during", [False, True])
def test_a_users_file_under_a_results_name_is_kept(out, name, during):
    def save():
        (out / name).write_text("own")

    if not during:
        save()
    with pytest.raises(FileExistsError, match="would be lost"):
        write(out, "new", NEW, save if during else lambda: None)
    assert ((out / name).read_text(), (out / "report.html").read_text()) == ("own", "old")


@posix
@pytest.mark.parametrize("make", [Path.mkdir, lambda path: path.symlink_to("elsewhere")])
def test_a_folder_or_link_under_a_results_name_is_kept(out, make):
    (out / "flows.csv").unlink()
    make(out / "flows.csv")
    with pytest.raises(FileExistsError):
        write(out, "new", NEW)


def test_a_summary_cannot_claim_other_files(out):
    (out / "thesis.txt").write_text("mine")
    summary = json.loads((out / "summary.json").read_text())
    (out / "summary.json").write_text(json.dumps(summary | {"files": [*OLD, "thesis.txt"]}))
    write(out, "new", NEW)
    assert (out / "thesis.txt").read_text() == "mine"


def test_a_folder_that_turns_read_only_keeps_its_result(out, monkeypatch):
    before = everything(out.parent)
    with pytest.raises(PermissionError, match="read-only"):
        write(out, "new", NEW, lambda: monkeypatch.setattr(os, "access", lambda *_: False))
    assert everything(out.parent) == before


@posix
def test_a_private_folder_stays_private(out):
    out.chmod(0o700)
    write(out, "new", NEW)
    assert out.stat().st_mode & 0o777 == 0o700


def test_the_same_run_gives_the_same_summary(site, tmp_path):
    result = site.load_of("A").run()
    for name in "ab":
        result.save(tmp_path / name)
    assert everything(tmp_path / "a") == everything(tmp_path / "b")


def test_two_searches_never_mix_their_checkpoints(site, tmp_path):
    path = tmp_path / "out.checkpoint"
    first = Checkpoint(path, site.load_of("A").load()._case, resume=False)
    Checkpoint(path, site.set(GRID, Price=0.2).load()._case, resume=False)
    first.add([(0, (1.0,), [2.0])])
    assert len(path.read_bytes().splitlines()) == 1
    path.unlink()
    first.add([(0, (1.0,), [2.0])])
    assert not path.exists()


@posix
def test_a_workbook_is_whole_or_an_error_when_temporary_files_run_out_of_space(tmp_path):
    script = f"{IMPORTS}; fill_temporary_files(Path(sys.argv[1]))"
    outcome = subprocess.run([sys.executable, "-c", script, tmp_path / "a.xlsx"], cwd=ROOT, capture_output=True)
    assert (outcome.returncode, outcome.stderr.decode()) == (0, "")


def test_an_edit_far_into_a_file_that_keeps_its_size_is_noticed(tmp_path):
    write(tmp_path, "0" * 3_000_000, ["flows.csv"])
    (tmp_path / "flows.csv").write_text("0" * 2_999_999 + "1")
    with pytest.raises(FileExistsError, match="changed after"):
        check_folder(tmp_path)


@posix
def test_a_shared_folder_keeps_its_group_and_hands_it_on(out):
    groups = {4321} if os.geteuid() == 0 else set(os.getgroups())
    group = max(groups - {os.getegid()}, default=os.getegid())
    os.chown(out, -1, group)
    out.chmod(0o2770)
    write(out, "new", NEW)
    assert (out.stat().st_mode & 0o7777, out.stat().st_gid, (out / "flows.csv").stat().st_gid) == (0o2770, group, group)


@posix
def test_a_kill_is_mended_after_the_project_has_moved(out):
    before = everything(out.parent)
    script = f"{IMPORTS}; killed_while_moving(Path(sys.argv[1]))"
    assert subprocess.run([sys.executable, "-c", script, out], cwd=ROOT).returncode == -signal.SIGKILL
    assert not (out / "summary.json").exists()
    moved = out.parent.rename(out.parent.with_name("moved"))
    check_folder(moved / "out")
    assert everything(moved) == before
