"""No solve gets more than TimeLimit, and a run that is out of time still ends with a valid plan."""

import itertools

import highspy
import numpy as np
import pytest
from pytest import approx

from tests.support import GRID, planned, rooms, with_battery
from up_platform.control.solvers import clock, highs
from up_platform.control.solvers import interface as solvers


@pytest.fixture
def slow(monkeypatch):
    """Each solve takes one second."""
    monkeypatch.setattr(clock, "perf_counter", itertools.count().__next__)


@pytest.fixture
def solves(monkeypatch):
    """Of each run of HiGHS: whether it has whole numbers, and the time that it may take."""
    seen, run = [], highspy.Highs.run

    def watched(solver):
        is_integer = highspy.HighsVarType.kInteger in solver.getLp().integrality_
        # Only for a linear model does it count its earlier runs.
        seen.append((is_integer, round(solver.getOptions().time_limit - solver.getRunTime() * (not is_integer), 6)))
        return run(solver)

    monkeypatch.setattr(highs, "perf_counter", lambda: 0.0)
    monkeypatch.setattr(highspy.Highs, "run", watched)
    return seen


@pytest.fixture
def paid_to_waste(site):
    """At a negative price a battery would charge and discharge at once. Only binaries find the best turns."""
    site.load_of("A", 10).set(GRID, Price=[-0.2] * 6 + [0.1] * 18)
    return with_battery(site, Capacity=10, ChargingEfficiency=0.8, DischargingEfficiency=0.8)


def is_out_of_time(result):
    said = any("Raise TotalTimeLimit" in warning for warning in result.warnings)
    return said and result.solver["status"] == "time limit" and not result.solver["proven"]


def test_every_solve_gets_the_limit_and_no_more(paid_to_waste, solves):
    result = planned(paid_to_waste, EndHour=72, Horizon=24, TimeLimit=70)
    assert sum(is_integer for is_integer, _ in solves) >= 3
    assert {limit for _, limit in solves} == {70}
    assert (result.solver["status"], result.solver["total_time_limit_s"]) == ("optimal", 70 * (3 + 2))


def test_other_methods_share_the_limit_of_their_solve(site, solves, monkeypatch):
    monkeypatch.setattr(highs, "perf_counter", lambda: 4.0 * len(solves))
    status = highspy.Highs.getModelStatus
    unknown = highspy.HighsModelStatus.kUnknown
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda solver: unknown if len(solves) < 3 else status(solver))
    planned(with_battery(site.load_of("A", 10)), TimeLimit=10)
    assert [limit for _, limit in solves] == [10, 6, 2]


def test_binaries_get_only_what_is_left_of_the_total(paid_to_waste, solves, slow):
    planned(paid_to_waste, EndHour=240, Horizon=24, TotalTimeLimit=20)
    limits = [(n, limit) for n, (is_integer, limit) in enumerate(solves) if is_integer]
    assert limits and all(limit == 20 - n > 0 for n, limit in limits)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_out_of_time_the_plan_is_valid_and_says_so(paid_to_waste, solver, slow):
    best, rough = (planned(paid_to_waste, Solver=solver, TotalTimeLimit=seconds) for seconds in (1000, 1))
    assert is_out_of_time(rough) and not best.warnings
    assert best.totals["utility_cost"] < rough.totals["utility_cost"] < 6


def test_a_plan_that_needs_nothing_more_is_not_out_of_time(site, slow):
    result = planned(with_battery(site.load_of("A", 10).set(GRID, Price=[0.1] * 12 + [0.3] * 12)), TotalTimeLimit=0.5)
    assert result.solver["proven"] and not result.warnings


def test_out_of_time_buildings_get_one_round_without_binaries(site, solves, slow):
    site.office().control("A.TemperatureSetpoint", 23, 27, integer="Yes").set(GRID, Price=[0.1] * 12 + [0.9] * 12)
    result = planned(site, StartHour=4801, EndHour=4824, TotalTimeLimit=1)
    set_points = result.timeseries["A.CoolingSetPoint"]
    assert is_out_of_time(result) and (set_points == set_points.round()).all()
    assert len(solves) <= 6 and not any(is_integer for is_integer, _ in solves)


def test_out_of_time_rooms_stay_within_their_set_points(site, slow):
    result = planned(rooms(site.weather(dry_bulb=10)), EndHour=72, Horizon=24, TotalTimeLimit=1)
    assert result.totals["unserved_kwh"] == 0


def test_out_of_time_a_tracker_keeps_to_its_moves(site, slow):
    array = {"ModuleArea": 200, "PeakPower": 200, "PerformanceFactor": 0.8, "ModuleTiltAngle": 30}
    site.load_of("A", 100).add("PV", "PV", ModuleOrientation=180, **array).link("PV", "A")
    site.control("PV.Orientation", 90, 270, DMAX=20)
    result = planned(site, Weather="builtin:greensboro", StartHour=4801, EndHour=4872, TotalTimeLimit=1)
    light = result.solver["trackers"]["PV"]
    assert is_out_of_time(result) and light["light_kwh_m2"] > light["best_fixed_light_kwh_m2"]
    assert np.abs(np.diff(result.timeseries["PV.ModuleOrientation"])).max() <= 20 + 1e-6


def test_the_plans_of_a_front_share_one_total(paid_to_waste, solves, slow):
    planned(paid_to_waste)
    result = planned(paid_to_waste, Objective="Cost PeakImport", TotalTimeLimit=len(solves))
    assert is_out_of_time(result) and len(result.solver["front"]) > 1


def test_out_of_time_whole_sizes_stay_whole(paid_to_waste, slow):
    paid_to_waste.design("Bat.Capacity", (0, 0), (7, 1), (30, 5000), data_type="Discontinuous")
    result = planned(paid_to_waste, Type="DO+OP", TotalTimeLimit=1)
    assert is_out_of_time(result) and result.design == {"Bat.Capacity": 7}


def test_each_variant_has_the_total_of_its_own_run(paid_to_waste, solves, slow):
    cost = planned(paid_to_waste).totals["utility_cost"]
    model = paid_to_waste.load().with_values({"Simulation.TotalTimeLimit": len(solves)})
    assert list(model.evaluate([{"Bat.Capacity": 10}] * 3)["utility_cost"]) == approx([cost] * 3)


def test_a_stopped_solve_is_told_even_if_its_answer_is_not_used(paid_to_waste, monkeypatch):
    solve = highs.HighsLink.solve

    def without_integers(link, limits):
        if link._problem.joined("integer").any():
            raise solvers.no_answer(True, "")
        return solve(link, limits)

    monkeypatch.setattr(highs.HighsLink, "solve", without_integers)
    result = planned(paid_to_waste)
    assert result.solver["status"] == "time limit" and "Raise TimeLimit" in result.warnings[0]
