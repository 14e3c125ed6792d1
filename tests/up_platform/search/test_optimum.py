"""Searches against optima that are known by hand, by a linear program or by trying every design."""

import json
import random

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import up_platform as up
from tests.support import GRID, day
from up_platform.finance.discounting import Discounting
from up_platform.runs import simulate

FACTOR = sum(1.02**-year for year in range(1, 21))


def roof(site, name="PV", building="A", cost=1.2):
    """Each m2 gives 1 kWh in one hour and 0.5 kWh in another. Up to 10 m2 all is used, and up to 20 m2 a third."""
    site.load_of(building).pv(name, day(h12=1000, h13=500)).set(name, ModuleArea=0).link(name, building)
    return site.design(f"{name}.ModuleArea", (0, 0), (100, 100 * cost))


def search(model, generations=25, **settings):
    values = {"MaximumGenerations": generations, **settings}
    return model.with_values({f"Simulation.{name}": value for name, value in values.items()}).run()


def test_present_value_factor():
    assert Discounting(0.02, 20).factor == approx(FACTOR) == approx(16.35, abs=0.005)


def test_pv_grows_until_its_surplus_is_wasted(site):
    model = roof(site).load()
    for seed in range(10):
        result = search(model, 15, RandomSeed=seed)
        assert result.totals["net_present_cost"] == approx((240 - 15) * 0.1 * FACTOR + 12, rel=1e-4)
        assert result.design == {"PV.ModuleArea": approx(10, abs=0.1)}


def test_an_island_site_is_sized_as_a_linear_program_would(site):
    sun = np.array(day(h1=200, h2=1000, h3=600)[:6]) / 1000
    site.settings["EndHour"] = 6
    site.load_of("A", grid=False).pv("PV", day(h1=200, h2=1000, h3=600)).battery(ChargingPowerLimit=1e3)
    site.set("Bat", DischargingPowerLimit=1e3).link("PV", "A", "Bat").link("Bat", "A")
    model = site.design("PV.ModuleArea", (0, 0), (200, 600)).design("Bat.Capacity", (0, 0), (300, 600)).load()
    # Area, capacity and the store after each hour.
    balance = np.column_stack([-sun, np.zeros(6), np.eye(6) - np.eye(6, k=-1)])
    room = np.column_stack([np.zeros(6), -np.ones(6), np.eye(6)])
    exact = linprog([3, 2, *[0] * 6], np.vstack([balance, room]), [-10] * 6 + [0] * 6).fun
    for seed in range(10):
        totals = search(model, 60, RandomSeed=seed).totals
        assert totals["unserved_kwh"] <= 1e-6
        assert totals["net_present_cost"] == approx(exact, rel=1e-3)


def test_whole_numbers_and_levels_against_every_design(site):
    site.load_of("A").pv("PV", day(h11=700, h12=1000, h13=500)).battery().link("PV", "A", "Bat").link("Bat", "A")
    site.design("PV.ModuleArea", (0, 0), (20, 10), (60, 120), data_type="ContinuousInteger")
    capacities = ((40, 9), (0, 0), (10, 14), (25, 12), (60, 45), (90, 30))
    site.design("Bat.Capacity", *capacities, data_type="Discontinuous")
    model = site.design("Bat.ChargingEfficiency", (0.7, 0), (0.8, 1), (0.95, 9), data_type="Discontinuous").load()
    values = {"PV.ModuleArea": range(61), "Bat.Capacity": dict(capacities), "Bat.ChargingEfficiency": (0.7, 0.8, 0.95)}
    table = model.sweep(values)
    best = table.loc[table["net_present_cost"].idxmin()]
    assert table.query("`PV.ModuleArea` == 40 and `Bat.Capacity` == 0")["upfront_cost"].tolist() == [65, 66, 74]
    for seed in range(10):
        assert search(model, 20, RandomSeed=seed).design == best[list(values)].to_dict()


def test_a_generation_is_one_batch_and_no_design_is_simulated_twice(site, monkeypatch):
    batches, original = [], simulate.Batch
    monkeypatch.setattr(simulate, "Batch", lambda step, variants: batches.append(variants) or original(step, variants))
    site.load_of("A").pv("PV", day(h12=1000)).link("PV", "A")
    result = site.design("PV.ModuleArea", (0, 0), (49, 49), data_type="ContinuousInteger").run()
    designs = [[variant["PV"]["ModuleArea"] for variant in batch] for batch in batches if batch[0]]
    # Copies of the last design fill the last vector.
    designs = [batch[: batch.index(batch[-1]) + 1] for batch in designs]
    assert list(map(len, designs)) == [20, 20, 10]
    assert sorted(area for batch in designs for area in batch) == list(range(50))
    assert (result.design, result.evaluations, result.search["generations"]) == ({"PV.ModuleArea": 10}, 50, 3)


def test_generations_follow_the_settings(site):
    model = roof(site).load()
    assert search(model, 7, PopulationSize=6).evaluations == 42
    assert search(model, 200, MinimumGenerations=40, Convergence=0.5).search["generations"] == 40
    loose, tight = (search(model, 200, MinimumGenerations=0, Convergence=c).search["generations"] for c in (0.5, 1e-7))
    assert 25 < loose < tight < 200
    assert search(model, 5, PopulationSize=2, CrossoverRate=0, MutationRate=0).evaluations == 2


def test_one_seed_gives_one_answer_and_leaves_the_generators_alone(site):
    model = roof(site).load()
    before = random.getstate(), np.random.get_state()[1].tolist()
    first, again, other = (search(model, 4, RandomSeed=seed) for seed in (1, 1, 2))
    assert (first.design, first.search) == (again.design, again.search)
    assert first.design != other.design
    assert before == (random.getstate(), np.random.get_state()[1].tolist())


def test_a_budget_goes_to_the_better_buy_first(site):
    model = roof(roof(site), "Dear", "B", cost=2).load()
    for seed in range(10):
        result = search(model, 30, Budget=20, RandomSeed=seed)
        assert result.totals["upfront_cost"] <= 20
        assert result.totals["net_present_cost"] == approx((480 - 1.5 * 14) * 0.1 * FACTOR + 20, rel=1e-4)


def test_a_budget_below_the_cheapest_design(site):
    site.load_of("A").pv("PV", 1).link("PV", "A").design("PV.ModuleArea", (5, 50), (1000, 900)).settings["Budget"] = 49
    with pytest.raises(up.InfeasibleError, match=r"site.xml:\d+: error: .* the cheapest costs 50.00"):
        site.run()


def test_unserved_energy_is_no_saving(site):
    site.load_of("A").battery(InitialState=100, DischargingPowerLimit=1).link("Bat", "A").set(GRID, ImportLimit=9)
    model = site.design("Bat.Capacity", (0, 0), (100, 1000), data_type="ContinuousInteger").load()
    assert search(model, Objective="PeakImport").design == {"Bat.Capacity": 24}
    assert search(model).design == search(model, ValueOfLostLoad=5).design == {"Bat.Capacity": 24}
    cheap = search(model, ValueOfLostLoad=0.2)
    assert cheap.totals["unserved_kwh"] == 24
    assert cheap.search["objectives"]["Cost"] == approx((216 * 0.1 + 24 * 0.2) * FACTOR)
    # As it is, the battery delivers the 24 kWh and costs 1,000.
    assert cheap.search["saving"]["net_present_cost"] == approx(1000 - 24 * 0.2 * FACTOR)
    assert "24.00 kWh more unserved" in cheap.warnings[-1]
    with pytest.raises(up.InfeasibleError, match=r"the best leaves 4\.00 kWh unserved"):
        search(model, Budget=200)


def test_a_parameter_of_a_source_can_be_searched(site, tmp_path, xsd):
    site.load_of("A", day(h1=7, h2=12)).design(f"{GRID}.ImportLimit", (0, 0), (30, 300), data_type="ContinuousInteger")
    result = site.run()
    assert (result.design, result.totals["upfront_cost"]) == ({f"{GRID}.ImportLimit": 12}, 120)
    result.save(tmp_path / "out", series="none", report=False)
    xsd.validate(tmp_path / "out/optimized.xml")
    assert up.load(tmp_path / "out/optimized.xml").run().totals == result.totals


def test_a_price_on_lost_load_does_not_make_it_a_saving_of_co2(site):
    site.load_of("A", grid=False).pv("PV", 100).link("PV", "A").design("PV.ModuleArea", (0, 0), (50, 50))
    assert search(site.load(), 3, Objective="CO2", ValueOfLostLoad=0.001).design == {"PV.ModuleArea": 50}


def test_co2_and_peak_take_the_cheapest_design_that_is_best(site):
    model = roof(site, cost=2).load()
    assert search(model, Objective="CO2").design["PV.ModuleArea"] == approx(20, abs=0.1)
    peaked = model.with_values({"A.ElectricityUse": day(h1=10, h12=40)})
    assert search(peaked, Objective="PeakImport").design["PV.ModuleArea"] == approx(30, abs=0.1)


def test_the_front_of_cost_and_co2(site):
    result = search(roof(site).load(), 30, Objective="Cost CO2")
    front = result.front
    area = front["PV.ModuleArea"]
    assert [area.min(), area.max()] == approx([10, 20], abs=0.1)
    assert np.diff(area).max() < 0.5
    assert (np.diff(front["Cost"]) > 0).all() and (np.diff(front["CO2"]) < 0).all()
    assert front["CO2"].tolist() == approx(0.37 * (240 - np.minimum(area, 10) - np.minimum(area / 2, 10)))
    assert result.design["PV.ModuleArea"] == area[0]


def test_an_objective_of_ones_own(site):
    model = roof(site).load().with_values({"Simulation.MaximumGenerations": 20, "Simulation.Type": "None"})
    assert model.optimize(lambda row: abs(row["curtailed_kwh"] - 4)).design["PV.ModuleArea"] == approx(14, abs=0.05)
    both = model.optimize(lambda row: (row["PV.ModuleArea"], np.nan if row["PV.ModuleArea"] > 5 else row["co2_kg"]))
    assert both.front["PV.ModuleArea"].max() == approx(5, abs=0.1)
    with pytest.raises(ValueError, match="returned None"):
        model.optimize(lambda row: None)
    with pytest.raises(up.InfeasibleError, match="never a finite number"):
        model.optimize(lambda row: np.nan)


def test_designs_that_cannot_be_built_are_left_out(site):
    roof(site).battery(MinimumStoredEnergy=5).link("PV", "Bat").link("Bat", "A")
    result = search(site.design("Bat.Capacity", (0, 0), (20, 2000), data_type="ContinuousInteger").load())
    assert result.design["Bat.Capacity"] == 5
    assert any("left out" in text and "MinimumStoredEnergy is above Capacity" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("tie", "islands"),
    [
        (lambda site: site, 2),
        (lambda site: site.set(GRID, FixedCharge=300).load_of("C"), 2),
        (lambda site: site.rule("if Hour > 20", "Bat PowerSetPoint = 0; Cell PowerSetPoint = 0"), 2),
        (lambda site: site.rule("if A ElectricityUse > 20", "Cell PowerSetPoint = 0"), 1),
        (lambda site: site.link("PV", "B"), 1),
        (lambda site: site.set(GRID, DemandCharge=1), 1),
        (lambda site: site.set(GRID, ImportLimit=50), 1),
        (lambda site: site.set(GRID, MinimumCharge=1), 1),
        (lambda site: site.set(GRID, NetMetering="Yes"), 1),
        (lambda site: site.set(GRID, PricePeriods='<Period Above="100">0.2</Period>'), 1),
        (lambda site: site.settings.update(Budget=1000), 1),
        (lambda site: site.settings.update(Objective="PeakImport"), 1),
    ],
)
def test_islands_are_searched_apart_unless_something_ties_them(site, tie, islands):
    roof(roof(site), "Other", "B", cost=0.5)
    for battery, pv, building in (("Bat", "PV", "A"), ("Cell", "Other", "B")):
        site.battery(battery, Capacity=0).link(pv, battery).link(battery, building)
    tie(site)
    result = search(site.load(), 15 if islands == 2 else 2)
    assert len(result.search["islands"]) == islands
    if islands == 2:
        assert result.design == approx({"PV.ModuleArea": 10, "Other.ModuleArea": 20}, abs=0.1)
        assert result.search["convergence"]["Cost"][-1] == approx(result.totals["net_present_cost"])


def test_saving_and_payback_count_from_the_design_as_it_is(site):
    site.load_of("A").pv("PV", day(h12=1000)).set("PV", ModuleArea=4).link("PV", "A").settings["EndHour"] = 8760
    result = site.design("PV.ModuleArea", (0, 0), (15, 15 * 365), data_type="ContinuousInteger").run()
    saving = result.search["saving"]
    assert result.warnings == []
    assert (saving["investment"], saving["operating_cost"], saving["payback_years"]) == approx((6 * 365, 219, 10))
    assert saving["net_present_cost"] == approx(219 * FACTOR - 2190)
    assert Discounting(0.02, saving["discounted_payback_years"]).factor == approx(10)


@pytest.mark.parametrize("kind", ["DO", "POP", "RBC+DO", "RBC+POP", "DO+POP", "RBC+DO+POP"])
@pytest.mark.quick
def test_each_type_searches_its_own_variables_and_its_optimum_runs_plainly(site, tmp_path, kind):
    site.settings |= {"Type": kind, "StartHour": 4801, "EndHour": 4848}
    site.office().design("A.NaturalVentilation", (0, 0), (5, 0.01)).control("A.LightingDimmer", 0, 8, 0.01, "Yes")
    result = search(site.rule("if Hour > 8", "A CoolingSetPoint = 26").load(), 3)
    parts = {"DO": "A.NaturalVentilation", "POP": "A.LightingDimmer"}
    assert list(result.design) == [name for part, name in parts.items() if part in kind]
    assert (result.rules[0]["steps"] > 0) == ("RBC" in kind)
    assert result.design.get("A.LightingDimmer", 8) == 8
    assert any("operating cost is not scaled" in warning for warning in result.warnings)
    result.save(tmp_path / "out", series="none", report=False)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["type"], summary["design"], summary["evaluations"]) == (kind, result.design, result.evaluations)
    plain = up.load(tmp_path / "out/optimized.xml").run()
    assert (plain.totals, plain.design) == (result.totals, {})
    assert site.load().evaluate([result.design]).iloc[0].to_dict() == result.totals
