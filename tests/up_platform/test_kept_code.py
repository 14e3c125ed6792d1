"""Machine code on disk is used when it is sound, and never needed."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import ROOT
from up_platform.engine import jit, kept_code


def double(number):
    return 2 * number


def call():
    """As a new process would. Returns whether the code came from the disk."""
    compiled = jit.entry_point(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kept_code, "_folder", lambda: tmp_path / "cache/engine")
    return tmp_path / "cache/engine"


@pytest.mark.slow
def test_a_second_run_compiles_nothing_even_for_another_instance(site):
    site.load_of("A").run()
    script = "import sys, up_platform as up, up_platform.engine.kept_code as k\n"
    script += "k.KeptCode.save_overload = lambda *_: sys.exit('compiled'); up.load(sys.argv[1]).run()"
    subprocess.run([sys.executable, "-c", script, ROOT / "instances/first.xml"], check=True)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-1], lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:]],
    ids=["empty", "cut", "one bit"],
)
def test_damaged_code_is_compiled_again_and_mended(folder, damage):
    assert [call(), call()] == [False, True]
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [call(), call()] == [False, True]


def test_code_is_not_taken_for_another_signature(folder):
    assert jit.entry_point(double)(0.25) == 0.5
    (path,) = folder.iterdir()
    call()
    (other,) = set(folder.iterdir()) - {path}
    other.write_bytes(path.read_bytes())
    assert not call()


def test_no_folder_is_needed(folder):
    folder.parent.write_text("in the way")
    assert [call(), call()] == [False, False]


def test_a_full_disk_leaves_nothing_behind(folder, monkeypatch):
    def half(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    assert (call(), list(folder.iterdir())) == (False, [])


def test_processes_fill_one_empty_folder_at_once(tmp_path):
    command = [sys.executable, "-c", "from tests.up_platform.test_kept_code import call; print(call())"]
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "cwd": ROOT}
    both = [subprocess.Popen(command, **options) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert subprocess.check_output(command, **options).strip() == b"True"


def test_only_our_folders_that_went_unused_for_a_month_are_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    own = kept_code._folder.__wrapped__()
    assert own.parent == tmp_path / "urban-prosumer"
    old, recent = (own.with_name(f"engine-{digit * 16}") for digit in "01")
    ages_days = {own: 40, old: 40, recent: 20, own.with_name("engine-notes"): 40, tmp_path / old.name: 40}
    for path, days in ages_days.items():
        (path / "file").mkdir(parents=True)
        os.utime(path, (time.time() - days * 86_400,) * 2)
    kept_code._folder.__wrapped__()
    assert [path for path in ages_days if not path.exists()] == [old]
    assert own.stat().st_mtime > recent.stat().st_mtime
