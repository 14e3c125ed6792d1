"""Tilt and orientation at each step (the thesis's appendix B)."""

import numpy as np
import pytest
from pytest import approx

from tests.support import GRID, planned

PANEL = {"ModuleArea": 1.6, "PeakPower": 250, "PerformanceFactor": 0.7, "ModuleTiltAngle": 30, "ModuleOrientation": "S"}
TILT, TURN, YIELD = "PV.ModuleTiltAngle", "PV.ModuleOrientation", "electricity_generation_kwh"


@pytest.fixture
def panel(site):
    site.settings = {"Weather": "builtin:greensboro", "StartHour": 2401, "EndHour": 2448}
    return site.set(GRID, SellPrice=0.1).add("PV", "PV", **PANEL).link("PV", GRID, by="SellBackPower")


def fixed_yields(site, **angles):
    return site.load().sweep({f"PV.{name}": values for name, values in angles.items()})[YIELD]


@pytest.mark.parametrize("sky", ["Perez", "ASHRAE"])
def test_a_free_tilt_gets_the_most_in_every_step(panel, sky):
    panel.settings["SkyModel"] = sky
    model = panel.load()
    most = np.max(
        [model.with_values({TILT: t}).run().timeseries["PV.ElectricityGeneration"] for t in range(0, 91, 3)], 0
    )
    result = planned(panel.control("PV.TiltAngle", 0, 90))
    assert result.totals[YIELD] == approx(most.sum(), rel=1e-3)
    assert result.solver["name"] == "HiGHS and SCIP"


@pytest.mark.parametrize("integer", ["No", "Yes"])
def test_a_tracker_beats_the_best_fixed_angle_and_obeys_dmax(panel, integer):
    best = fixed_yields(panel, ModuleTiltAngle=range(10, 61)).max()
    result = planned(panel.control("PV.TiltAngle", 10, 60, integer=integer, DMAX=5), Horizon=12, LookAhead=12)
    tilts = result.timeseries[TILT]
    assert result.totals[YIELD] > best and tilts.between(10, 60).all() and tilts.diff().abs().max() <= 5 + 1e-9
    assert integer == "No" or (tilts == tilts.round()).all()


def test_a_high_dcost_leaves_it_at_the_best_fixed_angle(panel):
    best = fixed_yields(panel, ModuleTiltAngle=range(91)).max()
    result = planned(panel.control("PV.TiltAngle", 0, 90, DCOST=1, DMAX=5), LookAhead=0)
    assert result.totals[YIELD] >= best * (1 - 1e-9) and result.solver["move_cost"] < 1e-3


def test_two_axes_follow_the_sun_from_east_to_west(panel):
    panel.settings["EndHour"] = 2424
    best = fixed_yields(panel, ModuleTiltAngle=range(0, 91, 5), ModuleOrientation=range(90, 271, 10)).max()
    result = planned(panel.control("PV.TiltAngle", 0, 90).control("PV.Orientation", 90, 270, DMAX=30))
    turns = result.timeseries[TURN]
    assert result.totals[YIELD] > 1.1 * best
    assert turns[8] < 135 < 225 < turns[16] and turns.diff().abs().max() <= 30 + 1e-9


def test_the_linear_model_errs_more_as_the_range_widens(panel):
    errors = []
    for reach in (2, 10, 30):
        panel.variables.clear()
        solver = planned(panel.control("PV.TiltAngle", 30 - reach, 30 + reach), SolarModel="Linear").solver
        errors.append(solver["trackers"]["PV"]["linear_cv_rmse"])
    assert solver["name"] == "HiGHS" and errors == sorted(errors) and errors[0] < 0.002 and errors[-1] > 0.05


def test_a_tracker_that_does_not_pay_is_left_out(panel):
    result = planned(panel.control("PV.TiltAngle", 0, 90, cost=500))
    assert (result.solver["dropped"], result.totals["upfront_cost"]) == (["PV.TiltAngle"], 0)
    assert result.totals == result.solver["beside"]["no_control"]


def test_a_collector_tracks_too(site):
    collector = {"CollectorArea": 2, "CollectorEfficiency": 0.5, "CollectorTiltAngle": 80, "CollectorOrientation": "S"}
    site.load_of("A", 1, DHWNeed=9, DHWFuel="Electricity", DHWEfficiency=1).add("SolarHotWater", "S", **collector)
    site.link("S", "A", by="SupplyDomesticHotWater").control("S.TiltAngle", 0, 90)
    result = planned(site, Weather="builtin:greensboro", StartHour=4345, EndHour=4368)
    assert result.totals["utility_cost"] < result.solver["beside"]["no_control"]["utility_cost"]
