"""Type DRO against hand results and against worst cases found directly."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog, minimize_scalar

import up_platform as up
from tests.support import GRID, ROOT, day, operating_cost
from tests.up_platform.robust.cases import cloudy_days, shop, uncertain
from up_platform.robust.days import reduce_days
from up_platform.robust.radius import covering_cost

COLD = ROOT / "instances/cold_climate"


def run(model, **settings):
    result = model.with_values({k if "." in k else f"Simulation.{k}": v for k, v in settings.items()}).run()
    assert abs(result.solver["difference"]) < 1e-6
    return result


def cost(model, **settings):
    return run(model, **settings).solver["planned_cost"]


def worst_mean(day_cost, samples, radius_kwh):
    """The transport problem itself: move the samples' weight to a grid of PV values, within the radius."""
    grid = np.array(list(itertools.product(*(sorted({0, 5, 100, *column}) for column in samples.T))))
    apart = np.abs(samples[:, None] - grid).sum(axis=2)
    gains, each = np.tile([day_cost(point) for point in grid], len(samples)), np.eye(len(samples)).repeat(len(grid), 1)
    return -linprog(-gains, [apart.ravel()], [radius_kwh], each, np.full(len(samples), 1 / len(samples))).fun


@pytest.mark.parametrize(("seed", "sells", "per_kw"), [(0, 0, 0), (1, 0, 0), (2, 0.04, 0), (3, 0, 0.3), (4, 0.03, 0.1)])
@pytest.mark.parametrize("radius_kwh", [3, 25])
def test_it_is_the_best_schedule_for_the_transport_problem(site, seed, sells, per_kw, radius_kwh):
    # Two hours, and one choice: how much load to move from the second into the first.
    samples, prices = np.random.default_rng(seed).integers(5, 70, (4, 2)), np.array([0.1, 0.16])
    site.load_of("A", 40, TransferableShare=0.5, TransferSubsidy=0.01)
    site.set(GRID, Price=day(h11=0.1, h12=0.16), SellPrice=sells, DemandCharge=per_kw).link(
        "PV", GRID, by="SellBackPower"
    )
    uncertain(site, np.pad(samples, ((0, 0), (10, 12))), StartHour=11, EndHour=12, SampleCount=4, Radius=radius_kwh)
    result = run(site.load())
    totals = site.load().with_values({"Simulation.Type": "None"}).run().totals
    per_peak_kw = totals["demand_cost"] / totals["peak_import_kw"]

    def worst(moved_kw):
        def day_cost(pv_kw):
            net_kw = 40 + np.array([moved_kw, -moved_kw]) - pv_kw
            return prices @ net_kw.clip(0) + sells * net_kw.clip(None, 0).sum() + per_peak_kw * max(net_kw.max(), 0)

        return 0.01 * abs(moved_kw) + worst_mean(day_cost, samples, radius_kwh)

    best = minimize_scalar(worst, bounds=(-20, 20), options={"xatol": 1e-4})
    assert result.solver["planned_cost"] == approx(worst(result.timeseries["A.TransferredLoad"][0]), rel=1e-6)
    assert result.solver["planned_cost"] == approx(best.fun, rel=2e-4)


@pytest.fixture
def model(site):
    return uncertain(shop(site), cloudy_days(np.random.default_rng(1), 60), ("A", "Bat")).load()


def test_the_methods_are_in_order_and_meet_at_the_ends(model):
    mean, stochastic, wasserstein, robust = (
        cost(model, Method=method) for method in ("Deterministic", "Stochastic", "Wasserstein", "Robust")
    )
    assert mean < stochastic < 0.99 * wasserstein < 0.9 * robust
    assert (cost(model, Radius=0), cost(model, Radius=1e5)) == approx((stochastic, robust))
    assert robust == approx(model.with_values({"Simulation.Type": "OP"}).run().totals["utility_cost"])
    assert cost(model, Confidence=0.7) < wasserstein < cost(model, Confidence=0.999)


def test_unbounded_support_only_adds_a_constant_and_bounded_support_changes_the_schedule(model):
    stochastic, unbounded = run(model, Method="Stochastic"), run(model, Radius=300, Support="Unbounded")
    assert unbounded.solver["planned_cost"] == approx(stochastic.solver["planned_cost"] + 300 * 0.25)
    assert unbounded.robustness["expected_cost"] == approx(stochastic.solver["planned_cost"])
    assert run(model, Radius=300).robustness["expected_cost"] > 1.001 * stochastic.solver["planned_cost"]


def test_the_theoretical_radius_is_eq_37(model):
    result = run(model, Radius="Theoretical", Confidence=0.9)
    assert result.robustness["radius_kwh"] == approx(100 * 24 * math.sqrt(2 / 30 * math.log(10)))
    assert result.solver["planned_cost"] == approx(cost(model, Method="Robust"))


def test_a_deterministic_schedule_is_optimal_control_on_the_mean_day(model):
    result = run(model, Method="Deterministic")
    known = {"Simulation.Type": "OP", "PV.Profile": np.array(result.robustness["pv_kw"]["mean"]) / 100}
    assert result.solver["planned_cost"] == approx(operating_cost(result))
    assert operating_cost(result) == approx(operating_cost(model.with_values(known).run()))


def test_unseen_days_by_hand(site):
    noons_kw = np.array([30, 10, 50, 0, 20, 40])
    site.load_of("A", day(h12=40, h20=5)).set(GRID, ImportLimit=38)
    seen = sorted(np.random.default_rng(0).permutation(6)[:2])
    noons_kw[seen], unseen = (20, 60), np.delete(np.arange(6), seen)
    noons_kw[unseen] = 30, 0, 50, 10
    result = uncertain(site, [day(h12=kw) for kw in noons_kw], Method="Stochastic", SampleCount=2).run()
    found = result.robustness["unseen"]
    assert result.solver["planned_cost"] == approx(0.5 + 0.5 * 2)
    assert found["costs"] == approx([1.5, 4.5, 0.5, 3.5]) and (found["mean_cost"], found["worst_cost"]) == approx(
        (2.5, 4.5)
    )
    assert found["mean_peak_to_valley_kw"] == approx((10 + 40 + 5 + 30) / 4)
    assert [found[key] for key in ("limit_violation_days", "worst_limit_violation_kw", "worst_unserved_kwh")] == [
        1,
        2,
        2,
    ]
    assert "On 1 of the 4 unseen days, the schedule needs up to 2.00 kW more than ImportLimit" in result.warnings[-2]


def test_the_limit_holds_in_the_samples_only(site):
    site.load_of("A", day(h12=40)).set(GRID, ImportLimit=30)
    model = uncertain(site, [day(h12=20), day(h12=10)], Method="Robust", SampleCount=2).load()
    assert cost(model) == approx(4)
    with pytest.raises(up.InfeasibleError, match=r"in every scenario: A lacks 5\.00 kWh of electricity in hour 12"):
        cost(model, **{"ElectricityGrid.ImportLimit": 25})
    priced = run(model, Method="Stochastic", ValueOfLostLoad=3, **{"ElectricityGrid.ImportLimit": 25})
    assert priced.solver["planned_cost"] == approx(0.1 * (20 + 25) / 2)


def test_a_battery_off_the_grid_counts_on_the_darkest_sample(site):
    site.load_of("A", day(h12=20, h20=50)).set(GRID, Price=day(h12=0.1, h20=0.3)).battery().link("Bat", "A")
    uncertain(site, [day(h12=30), day(h12=60)], ("A", "Bat"), Method="Stochastic", SampleCount=2)
    assert cost(site.load()) == approx(20 * 0.3 + 0.5 * 20 * 0.1)


def test_pv_rests_at_a_negative_price(site):
    site.load_of("A", day(h12=40)).set(GRID, Price=day(h12=-0.1)).link("PV", GRID, by="SellBackPower")
    result = run(uncertain(site, [day(h12=30), day(h12=60)], Radius=5, SampleCount=2).load())
    assert (result.solver["planned_cost"], result.totals["curtailed_kwh"]) == approx((-4, 45))


def test_each_roof_serves_its_own_building(site):
    site.load_of("A", day(h12=10)).load_of("B", day(h12=40)).add("PV", "Roof", NominalPower=100, Profile=0)
    uncertain(site.link("Roof", "B"), [day(h12=40), day(h12=100)], Method="Stochastic", SampleCount=2)
    assert cost(site.load()) == approx(0.5 * 20 * 0.1)


def test_samples_are_the_days_around_the_date(site):
    site.load_of("A").add(
        "PV", "PV", ModuleArea=100, PeakPower=200, PerformanceFactor=0.8, ModuleTiltAngle=30, ModuleOrientation="S"
    )
    site.link("PV", "A").settings |= {"Weather": "builtin:greensboro", "EndHour": 8760}
    year = site.load()
    kw = year.run().timeseries["PV.ElectricityGeneration"].to_numpy().reshape(365, 24)
    for date in (2, 100):
        hours = {"StartHour": 24 * date - 23, "EndHour": 24 * date}
        found = run(year, Type="DRO", Radius=0, SampleWindow=3, SampleCount=6, **hours).robustness
        assert found["pv_kw"]["mean"] == approx(kw[np.array([-4, -3, -2, 0, 1, 2]) + date].mean(axis=0))


def test_an_office_with_set_points_can_be_hedged_too(site):
    site.office(FloorArea=4000, Salary=30).control("A.TemperatureSetpoint", 22, 26).set(
        GRID, Price=[0.1] * 14 + [0.4] * 10
    )
    model = uncertain(site, cloudy_days(np.random.default_rng(2), 20), StartHour=4585, EndHour=4608).load()
    assert cost(model, Method="Stochastic") < cost(model, Radius=50) < cost(model, Method="Robust")


def test_reduction_keeps_the_days_that_stand_best_for_the_rest():
    kept, weights, distance = reduce_days(np.array([0.0, 1, 2, 3, 4, 20, 21, 22])[:, None], 2)
    assert (kept.tolist(), weights.tolist(), distance) == ([3, 6], [5 / 8, 3 / 8], approx(9 / 8))
    assert reduce_days(np.ones((5, 2)), 3)[1].tolist() == [1]


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_the_bootstrap_covers_a_skewed_mean_as_often_as_it_says(confidence):
    draws = np.random.default_rng(3).gamma(2, size=(400, 30))
    covered = np.mean([covering_cost(costs, confidence, 0) >= 2 for costs in draws])
    assert covered == approx(confidence, abs=3 * math.sqrt(confidence * (1 - confidence) / 400))


def test_the_chosen_radius_is_the_least_that_covers(site):
    curves = cloudy_days(np.random.default_rng(4), 15)
    result = run(uncertain(shop(site), curves, ("A", "Bat"), SampleCount=15, Scenarios=4).load())
    drawn_kw = 35 + result.timeseries["Bat.PowerSetPoint"].to_numpy()
    costs = (drawn_kw - curves).clip(0) @ site.components[GRID][1]["Price"]
    assert result.solver["planned_cost"] == approx(covering_cost(costs, 0.95, 0), rel=1e-4)


def test_the_papers_orderings():
    one, two, three, four = (cost(up.load(COLD / f"case{n}.xml"), TimeStep=60) for n in range(1, 5))
    assert four < min(two, three) and max(two, three) < one
    model = up.load(COLD / "case4.xml").with_values({"Simulation.TimeStep": 60})
    wider = {f"B{n}.CoolingSetPoint": 26 for n in range(1, 9)}
    for better in (wider, {"Battery.Capacity": 3000}, {"Battery.ChargingEfficiency": 1}):
        assert cost(model, **better) <= four * (1 + 1e-4)
    assert cost(model, Method="Stochastic") < four < cost(model, Method="Robust")


def test_the_array_that_cannot_sell_serves_the_load_first(site):
    site.load_of("A", day(h12=30)).set(GRID, SellPrice=0.05).add("PV", "Barn", NominalPower=100, Profile=0)
    site.link("Barn", "A").link("Barn", GRID, by="SellBackPower")
    uncertain(site, [day(h12=40), day(h12=100)], Method="Stochastic", SampleCount=2)
    assert cost(site.load()) == approx(-0.05 * (10 + 50) / 2)


def test_a_battery_that_is_not_refilled_makes_no_day_cheap(site):
    site.load_of("A", day(h3=20)).battery(InitialState=50, Cyclic="Yes").link("Bat", "A")
    noons_kw = np.full(3, 30)
    noons_kw[np.random.default_rng(0).permutation(3)[2]] = 5
    result = uncertain(site, [day(h12=kw) for kw in noons_kw], ("Bat",), Method="Stochastic").run()
    assert result.robustness["unseen"]["costs"] == approx([15 * 0.1])
    assert "leaves Cyclic stores up to 15.00 kWh short" in result.warnings[-1]


def test_a_sweep_schedules_each_variant(model):
    table = model.sweep({"Simulation.Method": ["Stochastic", "Robust"], "Bat.Capacity": [0, 120]})
    own = run(model, Method="Robust")
    assert table["planned_cost"].iloc[-1] == approx(own.solver["planned_cost"]) and table["planned_cost"].is_unique
    assert table["unseen_mean_cost"].iloc[-1] == approx(own.robustness["unseen"]["mean_cost"])
