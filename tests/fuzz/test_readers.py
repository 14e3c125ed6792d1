"""Damaged input gives a result or a diagnostic, and nothing else. UP_FUZZ_CASES tries that many new cases."""

import os

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.fuzz import damage, readers

CASES = int(os.environ.get("UP_FUZZ_CASES", 0))
# Each reader gets about a second.
QUICK_CASES = {"xml": 20, "workbook_tables": 10, "workbook_markup": 10, "weather": 5, "citylearn": 20, "summary": 10}
QUICK_CASES |= {"download": 30, "nem12": 15, "green_button": 15}
_SEED = st.binary(min_size=6, max_size=6).map(int.from_bytes)
# Mostly one change, since a first error may hide what lies behind it.
SEEDS = st.lists(_SEED, min_size=1, max_size=1) | st.lists(_SEED, min_size=1, max_size=3)
each_reader = pytest.mark.parametrize("trial", readers.TRIALS, ids=lambda trial: trial.__name__)


@each_reader
@pytest.mark.slow
def test_damaged_input(trial, tmp_path):
    readers.prepare(tmp_path)

    @given(SEEDS)
    @settings(
        max_examples=CASES or QUICK_CASES.get(trial.__name__, 50),
        derandomize=not CASES,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    def check(seeds):
        trial(tmp_path, seeds)

    check()


@each_reader
def test_the_input_is_sound_before_the_damage(trial, tmp_path, monkeypatch):
    """Otherwise every case would end at the same error."""
    for name in (name for name in vars(damage) if name.startswith("in_")):
        monkeypatch.setattr(damage, name, lambda random, data, *_: data)
    readers.prepare(tmp_path)
    assert trial(tmp_path, [1])
