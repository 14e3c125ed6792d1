"""One known load in random mixes of layouts, units and clocks. It is read, or a message names the doubt."""

import os

import numpy as np
import pytest

from tests.meters import download, read


def is_right(profile, made):
    return profile is not None and (~np.isclose(profile.values, made.kw, rtol=1e-5)).sum() <= made.unknown_hours


@pytest.mark.parametrize("seed", range(int(os.environ.get("UP_LAYOUT_CASES", 90))))
def test_the_load_or_a_message_that_names_the_doubt(site, monkeypatch, seed):
    if seed % 3 == 0:
        monkeypatch.setattr("up_platform.inputs.tables.data_file.BULK_BYTES", 0)
        monkeypatch.setattr("up_platform.inputs.tables.bulk._CHUNK_BYTES", 5000)
    made = download(seed)
    site.path.with_name("load.csv").write_bytes(made.data)
    series, settings, doubts = dict(made.series), dict(made.settings), dict(made.doubts)
    while not is_right((outcome := read(site, series, **settings))[0], made):
        named = [word for word in doubts if word in outcome[1]]
        assert named, (made.choices, outcome[1])
        for word in named:
            series, settings = series | doubts[word][0], settings | doubts.pop(word)[1]
    assert "filled" in outcome[1] or not made.unknown_hours or np.allclose(outcome[0].values, made.kw)
