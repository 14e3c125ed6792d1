"""Monte Carlo and Sobol studies, against moments and indices that are known in closed form."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import up_platform as up
from tests.support import GRID


@pytest.fixture
def model(site):
    site.add("ElectricVehicleChargingStation", "Cars", Chargers=4, ChargerPower=7, Schedule=0.5).link(GRID, "Cars")
    return site.load()


def test_charging_demand_has_the_moments_of_its_distributions(model):
    table = model.monte_carlo({"Cars.ChargerPower": stats.norm(7, 1), "Cars.Chargers": (2, 6)}, 3000)
    kwh = table["electricity_import_kwh"]
    assert kwh.tolist() == approx(12 * table["Cars.ChargerPower"] * table["Cars.Chargers"])
    assert table["Cars.Chargers"].value_counts(normalize=True).to_dict() == approx(
        dict.fromkeys(range(2, 7), 0.2), abs=0.03
    )
    assert (kwh.mean(), kwh.std()) == approx((12 * 7 * 4, 12 * np.sqrt(50 * 18 - 28**2)), rel=0.03)


def test_a_function_draws_whole_series(model):
    table = model.monte_carlo({"Cars.Schedule": lambda generator: generator.binomial(4, 0.3, 24) / 4}, 20)
    assert table["electricity_import_kwh"].tolist() == approx([28 * day.sum() for day in table["Cars.Schedule"]])
    assert table["electricity_import_kwh"].nunique() > 5


def test_the_seed_decides_and_other_parameters_do_not(model):
    power, state = {"Cars.ChargerPower": (3, 11)}, np.random.get_state()[1].tolist()
    first = model.monte_carlo(power, 9)
    more = model.monte_carlo({"Cars.Chargers": stats.poisson(4), **power}, 9, jobs=2)
    assert more["Cars.ChargerPower"].equals(first["Cars.ChargerPower"])
    assert not model.monte_carlo(power, 9, seed=1).equals(first)
    assert model.sensitivity(power, samples=8).equals(model.sensitivity(power, samples=8))
    assert np.random.get_state()[1].tolist() == state


def test_sobol_indices_of_a_product(model):
    ranges = {"Cars.ChargerPower": (0, 10), f"{GRID}.Price": stats.uniform(0, 0.3), f"{GRID}.EmissionFactor": (0, 1)}
    indices = model.sensitivity(ranges, "utility_cost", 512)
    assert list(indices.index) == list(ranges)
    assert indices["S1"].tolist() == approx([3 / 7, 3 / 7, 0], abs=0.02)
    assert indices["ST"].tolist() == approx([4 / 7, 4 / 7, 0], abs=0.02)


def test_every_fault_of_a_study_is_named_at_once(model):
    wrong = {"Car.Chargers": (1, 2), "Cars.ChargerPower": (9, 3), "Cars.Schedule": (0, 50), "Cars.Chargers": "many"}
    with pytest.raises(up.InputError) as caught:
        model.monte_carlo(wrong)
    expected = ("Did you mean 'Cars'", "the lower first", "out of range", "Give (low, high)")
    assert all(words in d.message for words, d in zip(expected, caught.value.diagnostics, strict=True))
    with pytest.raises(up.InputError, match=r"variant \d+: error: 'Cars.ChargerPower' is -"):
        model.monte_carlo({"Cars.ChargerPower": stats.norm(1, 1)}, 30)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"total": "co2"}, "no total"), ({"samples": 100}, "power of two"), ({"total": "co2_kg"}, "no variance")],
)
def test_a_sobol_study_that_can_say_nothing_is_refused(model, options, words):
    with pytest.raises(ValueError, match=words):
        model.sensitivity({f"{GRID}.Price": (0, 1)}, **{"samples": 8} | options)
