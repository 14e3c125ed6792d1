"""Under optimal control, each row of a study is checked and planned as its own run would be."""

import pytest

import up_platform as up
from tests.support import GRID


@pytest.fixture
def summer(site):
    site.settings = {"Type": "OP", "StartHour": 4801, "EndHour": 4824, "Weather": "builtin:greensboro"}
    return site


def swept(site, name, values):
    model = site.load()
    rows = model.evaluate([{name: value} for value in values]).to_dict("records")
    assert rows == [model.with_values({name: value}).run().totals for value in values]
    return rows


def test_a_tracker_moves_for_the_prices_of_its_own_row(summer):
    array = {"ModuleArea": 200, "PeakPower": 200, "PerformanceFactor": 0.8, "ModuleTiltAngle": 30}
    summer.load_of("A", 100).add("PV", "PV", ModuleOrientation=180, **array).link("PV", "A")
    cheap, dear = swept(summer.control("PV.Orientation", 90, 270, DCOST=0.01), "ElectricityGrid.Price", [0.01, 1.0])
    assert dear["electricity_generation_kwh"] > 1.1 * cheap["electricity_generation_kwh"]


def test_equipment_must_pay_within_the_years_of_its_own_row(summer):
    summer.office().control("A.LightingDimmer", 0, 10, 25).set(GRID, Price=0.5)
    assert [row["upfront_cost"] for row in swept(summer, "Simulation.AnalysisPeriod", [30, 1])] == [25, 0]


def test_a_control_variable_takes_the_place_of_a_measure_in_a_row(summer):
    summer.office().control("A.LightingDimmer", 0, 10, 5).set(GRID, Price=0.5)
    assert swept(summer, "A.LightingDimmer", [10])[0]["upfront_cost"] == 5


def test_every_row_is_checked(summer):
    model = summer.load_of("A", CurtailmentSubsidy=0.2, TransferSubsidy=0.1).load()
    with pytest.raises(up.InputError, match=r"variant 1: error: .* add up to over 1"):
        model.evaluate([{"A.CurtailableShare": share, "A.TransferableShare": share} for share in (0.1, 0.9)])
