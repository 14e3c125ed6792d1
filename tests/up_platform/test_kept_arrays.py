import subprocess
import sys

import numpy as np
import pytest

from up_platform.base import kept_arrays


@pytest.fixture
def doubled(tmp_path, monkeypatch):
    """A kept function that counts its calls."""
    monkeypatch.setattr(kept_arrays, "cache_root", lambda: tmp_path / "cache")

    @kept_arrays.kept_on_disk
    def double(values, more):
        double.calls += 1
        return 2.0 * values + more

    double.calls, double.folder = 0, tmp_path / "cache/arrays"
    return double


def test_only_equal_arguments_and_software_share_an_answer(doubled, monkeypatch):
    values = np.arange(4.0)
    assert doubled(values, 1).tolist() == doubled(values.copy(), 1).tolist() == [1, 3, 5, 7]
    assert doubled.calls == 1
    assert doubled(values, 2).tolist() == [2, 4, 6, 8]
    assert doubled(values.reshape(2, 2), 1).tolist() == [[1, 3], [5, 7]]
    monkeypatch.setattr(kept_arrays, "_software", lambda: "newer")
    doubled(values, 1)
    assert doubled.calls == 4


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-8], lambda data: data[:-1] + b"\x01"])
def test_a_damaged_file_is_replaced(doubled, damage):
    doubled(np.ones(3), 0)
    (path,) = doubled.folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert doubled(np.ones(3), 0).tolist() == doubled(np.ones(3), 0).tolist() == [2, 2, 2]
    assert doubled.calls == 2


def test_a_cache_that_cannot_be_written_is_done_without(doubled):
    doubled.folder.parent.write_text("a file where the folder would be")
    assert doubled(np.ones(1), 0).tolist() == doubled(np.ones(1), 0).tolist() == [2]
    assert doubled.calls == 2


def test_the_cache_keeps_to_its_size(doubled, monkeypatch):
    monkeypatch.setattr(kept_arrays, "MOST_BYTES", 30_000)
    doubled.folder.mkdir(parents=True)
    (doubled.folder / "mine.npy").write_bytes(bytes(40_000))
    for more in range(8):
        doubled(np.ones(1000), more)
    assert len(list(doubled.folder.iterdir())) == 4
    assert (doubled.folder / "mine.npy").exists()


def test_a_second_run_needs_neither_pvlib_nor_pandas(site):
    first = site.office().run()
    script = (
        "import sys, up_platform as up; result = up.load(sys.argv[1]).run(); result.save(sys.argv[2], report=False);"
        "print(result.totals, {'pvlib', 'pandas'} & sys.modules.keys())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, site.path, site.path.with_name("out")], capture_output=True, text=True
    )
    assert done.stdout.strip() == f"{first.totals} set()", done.stderr
