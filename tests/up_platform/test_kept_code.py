"""Machine code on disk is used when it is sound, and never needed."""

import os
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import numba
import pytest

from tests.support import ROOT
from up_platform.engine import jit


def double(number):
    return 2 * number


def call():
    """As a new process would. Returns whether the code came from the disk."""
    compiled = jit._compile(double, "double", (numba.int64,), is_kernel=False)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_folder", lambda: tmp_path / "cache/engine")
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
    own = jit._folder.__wrapped__()
    assert own.parent == tmp_path / "urban-prosumer"
    old, recent = (own.with_name(f"engine-{digit * 16}") for digit in "01")
    ages_days = {own: 40, old: 40, recent: 20, own.with_name("engine-notes"): 40, tmp_path / old.name: 40}
    for path, days in ages_days.items():
        (path / "file").mkdir(parents=True)
        os.utime(path, (time.time() - days * 86_400,) * 2)
    jit._folder.__wrapped__()
    assert [path for path in ages_days if not path.exists()] == [old]
    assert own.stat().st_mtime > recent.stat().st_mtime


def test_no_home_is_needed(monkeypatch):
    monkeypatch.setattr(jit, "_folder", mock.Mock(side_effect=RuntimeError))
    assert not call()


def test_a_closure_is_refused(folder):
    factor = 2
    with pytest.raises(TypeError, match="closure"):
        jit.entry_point(lambda number: factor * number)(1)


# A tiny engine. Its loop and its kernel call a helper in another file.
TINY_ENGINE = """
import sys
from types import SimpleNamespace
from unittest import mock

import numba, numba.core.ccallback, numpy as np
from up_platform.engine import jit
from physics import helped

def step(tile, sky, lanes):
    tile.x[0] += helped(lanes)

def loop(kernel, tile):
    jit.call_kernel(kernel, tile.ctypes.data, tile.ctypes.data, 1)
    return tile[0] + helped(10)

def changed(name, new):
    # Only kept_code sees the change, since numba itself would have been changed to match.
    with mock.patch(name, new):
        import up_platform.engine.kept_code

jit.component_models.__file__ = __file__
exec(sys.argv[1])
tile, record = np.zeros(1), numba.from_dtype(np.dtype([("x", "f8", (1,))]))
kernel = jit._compile(step, "step", (record, record, numba.intp), is_kernel=True)
print(jit.entry_point(loop)(np.uint64(kernel.address), tile), bool(kernel.cache_hits))
"""
NO_IMPORT = "del numba.core.caching.NullCache"


@pytest.fixture
def tiny_engine(tmp_path):
    """Runs it in a new process, after a change to numba. Returns its result, and whether its kernel was on disk."""
    (tmp_path / "engine.py").write_text(TINY_ENGINE)

    def run(change, factor=2):
        physics = f"import numba\nhelped = numba.njit(lambda number: {factor} * number)"
        (tmp_path / "physics.py").write_text(physics)
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-B", "-W", "error", tmp_path / "engine.py", change]
        return subprocess.check_output(command, env=env, text=True).strip()

    return run


@pytest.mark.parametrize(
    "change",
    [
        "changed('numba.core.runtime.rtsys', None)",
        "changed('numba.core.ccallback.CFunc', lambda function, signature: None)",
        "changed('numba.core.ccallback.CFunc', lambda *_: SimpleNamespace(compile=lambda: None))",
        "changed('numba.core.serialize.dumps', mock.Mock(side_effect=ValueError))",
    ],
    ids=["attribute", "signature", "cache renamed", "saving"],
)
def test_plain_numba_steps_in_where_its_internals_differ(tiny_engine, tmp_path, change):
    assert tiny_engine(change) == "22.0 False"
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_plain_numba_steps_in_where_saved_code_cannot_be_loaded(tiny_engine):
    assert [tiny_engine("changed('numba.core.compiler.CompileResult', None)") for _ in range(2)] == ["22.0 False"] * 2


def test_plain_numba_keeps_code_but_never_uses_it_stale_or_cut_short(tiny_engine, tmp_path):
    assert [tiny_engine(NO_IMPORT), tiny_engine(NO_IMPORT)] == ["22.0 False", "22.0 True"]
    assert tiny_engine(NO_IMPORT, factor=3) == "33.0 False"
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert tiny_engine(NO_IMPORT, factor=3) == "33.0 False"
