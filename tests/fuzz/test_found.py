"""The smallest input for each fault that fuzzing has found."""

import pytest

import up_platform as up
from tests.datasets import Street, device
from tests.support import GRID


def test_a_number_too_small_to_divide_by_is_zero(site):
    site.load_of("A").battery(Capacity=5e-324).link(GRID, "Bat").link("Bat", "A")
    assert site.run().totals["electricity_import_kwh"] == 240
    assert "is 0, which is out of range" in site.set("Bat", ChargingEfficiency=1e-320).error()[0]


def test_such_a_number_in_a_data_set(tmp_path):
    street = Street(tmp_path)
    street.a["dhw_device"] = device("ElectricHeater", nominal_power=5, efficiency=1e-320)
    with pytest.raises(up.InputError, match=r"efficiency is 1e-320\. Give one number above 0"):
        up.load(street.write())
