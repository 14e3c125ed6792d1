"""The Python interface: with_values, evaluate and sweep."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import up_platform as up
from tests.support import GRID, ROOT, box, write_epw
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.results.totals import read_totals


@pytest.fixture(scope="module")
def model():
    return up.load(ROOT / "instances/first.xml")


def own_runs(model, variants):
    return [model.with_values(variant).run().totals for variant in variants]


@pytest.mark.parametrize(("count", "jobs"), [(1, 1), (5, 1), (9, 2), (70, 1)])
def test_a_variant_in_a_batch_equals_its_own_run(count, jobs):
    rng = np.random.default_rng(count)
    campus = up.load(ROOT / "instances/campus/setting2a.xml").with_values(
        {"Simulation.StartHour": 4000, "Simulation.EndHour": 4400}
    )
    ranges = {
        "CommunityPV.ModuleArea": (0, 20000), "CommunityPV.ModuleTiltAngle": (0, 90),
        "CommunityBattery.Capacity": (0, 900),
        "Mason.FloorArea": (3000, 7000), "Mason.CoolingSetPoint": (22, 27), "Ford.WindowOverhangAngle": (0, 60),
        "Caddell.NaturalVentilation": (0, 9), "Chiller Plant.CoolingCOP": (3, 6), "ElectricityGrid.Price": (0, 0.2),
        "Simulation.DiscountRate": (0, 0.1),
    }  # fmt: skip
    variants = pd.DataFrame({name: rng.uniform(*bounds, count) for name, bounds in ranges.items()})
    table = campus.evaluate(variants, jobs=jobs)
    checked = sorted({0, count // 2, count - 1})
    assert table.iloc[checked].to_dict("records") == own_runs(campus, variants.iloc[checked].to_dict("records"))


def test_variants_may_differ_in_anything(model):
    variants = [
        {},
        {"Office.Archetype": "Retail", "Roof.ModuleOrientation": "W"},
        {"Office.Archetype": "Retail", "Roof.ModuleOrientation": 100},
        {"Office.HeatingFuel": "Electricity"},
        {"Simulation.Type": "None", "Simulation.TimeStep": 30},
        {"Simulation.Weather": "builtin:sandpoint"},
        {"Office.CoolingSetPoint": [24] * 12 + [26] * 12},
        {"Office.CoolingSetPoint": 25},
        {"Office.CoolingSetPoint": np.linspace(22, 28, 8760)},
    ]
    rows = model.evaluate(variants).to_dict("records")
    assert rows == own_runs(model, variants)
    assert len({row["utility_cost"] for row in rows}) == len(variants)


def test_with_values_leaves_the_model_alone(model):
    before = model.run().totals
    double = model.with_values({"Roof.ModuleArea": 1800}).run().totals
    assert double["electricity_generation_kwh"] == approx(2 * before["electricity_generation_kwh"])
    assert model.run().totals == before


def test_sweep_makes_every_combination(model):
    table = model.sweep({"Roof.ModuleArea": np.array([0, 500]), "Battery.Capacity": range(0, 300, 100)})
    assert table.iloc[:, :2].to_numpy().tolist() == [[a, c] for a in (0, 500) for c in (0, 100, 200)]
    assert table.iloc[4, 2:].to_dict() == own_runs(model, [{"Roof.ModuleArea": 500, "Battery.Capacity": 100}])[0]


def test_evaluate_keeps_the_index_and_takes_an_empty_table(model):
    variants = pd.DataFrame({"Roof.ModuleArea": [1, 2]}, index=["small", "large"])
    assert list(model.evaluate(variants).index) == ["small", "large"]
    assert model.evaluate(variants[:0]).shape == (0, len(model.run().totals))


@pytest.mark.parametrize(
    ("variants", "expected"),
    [
        ({"Rof.ModuleArea": [1]}, ["variants: error: 'Rof.ModuleArea' names no component. Did you mean 'Roof'?"]),
        (
            {"Roof.ModuleArea": [1, -1, np.nan]},
            ["variant 1: error: 'Roof.ModuleArea' is -1", "variant 2: error: 'Roof.ModuleArea' is nan"],
        ),
        (
            {"Battery.MinimumStoredEnergy": [1, 151]},
            ["variant 1: error: ElectricityBattery 'Battery': MinimumStoredEnergy is above"],
        ),
        ({"Office.HeatingSetPoint": [30, 20]}, ["variant 0: error: Building 'Office': HeatingSetPoint (30) is above"]),
        (
            {"Park Flats.DHWFuel": ["Electricity", "NaturalGas"]},
            ["variant 1: error: Building 'Park Flats' needs natural gas"],
        ),
    ],
)
def test_bad_variants_are_named_by_row(model, variants, expected):
    with pytest.raises(up.InputError) as caught:
        model.evaluate(pd.DataFrame(variants))
    found = [str(d) for d in pickle.loads(pickle.dumps(caught.value)).diagnostics]
    assert [line[: len(start)] for line, start in zip(found, expected, strict=True)] == expected


def test_a_need_that_appears_in_one_variant_is_checked(site):
    with pytest.raises(up.InputError, match=r"variant 1: error: .* needs natural gas"):
        site.load_of("A").load().sweep({"A.NaturalGasUse": [0, 5]})


def test_warnings_of_variants_are_kept(site):
    table = site.load_of("A").load().sweep({f"{GRID}.ImportLimit": [20, 4]})
    assert table["unserved_kwh"].tolist() == approx([0, 144])
    assert [warning[:32] for warning in table.attrs["warnings"]] == ["variant 1: warning: 144.0 kWh of"]


def test_time_can_move_in_pieces(model):
    step = Step(model._case, Detail.SERIES)
    whole, pieces = advance(Batch(step, [{}]).state, 0, 99), Batch(step, [{}]).state
    np.testing.assert_array_equal(
        np.vstack([advance(pieces, 0, 0), advance(pieces, 1, 40), advance(pieces, 41, 99)]), whole
    )
    with pytest.raises(ValueError, match="not among the 8760"):
        advance(pieces, 8000, 8760)


def test_more_buildings_than_fit_one_tile(site):
    for n in range(150):
        site.office(f"B{n}", FloorArea=100 + n)
    parts = site.run().components
    assert [parts[f"B{n}"]["ElectricityUse"] / (100 + n) for n in range(150)] == approx(
        [parts["B0"]["ElectricityUse"] / 100] * 150
    )


def test_a_study_is_the_same_after_another(site):
    model = site.office().pv("PV", 5).link("PV", "A").load()
    first, second = (
        {"A.FloorArea": areas, "A.HeatingSetPoint": [warm], "ElectricityGrid.Price": [price]}
        for areas, warm, price in (([300, 400], [19] * 24, 0.3), ([700, 900], 21, [0.2] * 12 + [0.4] * 12))
    )
    model.sweep(first)
    assert model.sweep(second).equals(site.load().sweep(second))


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("Office.CoolingSetPoint", [24, 75], "is 75, which looks like degF"),
        ("Roof.PeakPower", [200, 0.2], "looks like kW/m2"),
        ("Office.HeatingCOP", [0.9, 3.5], "is a heat pump's"),
    ],
)
def test_a_doubtful_number_is_noticed_in_any_row(model, name, values, words):
    for _ in range(2):
        (warning,) = (w for w in model.sweep({name: values}).attrs["warnings"] if words in w)
        assert warning.startswith("variant 1:")
    assert not any(words in warning for warning in model.sweep({name: values[:1]}).attrs["warnings"])


def test_a_file_that_is_rewritten_is_read_again(site, tmp_path):
    model, path = box(site.weather()).load(), tmp_path / "other.epw"
    earlier = []
    for outdoor_c in (10, 0):
        values = {"Simulation.Weather": write_epw(path, dry_bulb=outdoor_c)}
        earlier.append(model.with_values(values))
        assert model.evaluate([values]).to_dict("records") == own_runs(site.load(), [values])
    mild, cold = (each.run().totals["utility_cost"] for each in earlier)
    assert cold == approx(2 * mild, rel=0.02)


def test_another_site_keeps_the_weather_that_was_read(site, tmp_path):
    model = box(site.weather(dry_bulb=10)).load()
    path = write_epw(tmp_path / "weather.epw", dry_bulb=0)
    own, moved, named = model.evaluate([{}, {"Simulation.Latitude": 41}, {"Simulation.Weather": path}])["utility_cost"]
    assert (moved, named) == approx((own, site.run().totals["utility_cost"]))
    assert named > 1.9 * own


def test_a_model_keeps_the_file_that_it_read(site, tmp_path):
    model, path = site.load_of("A").load(), tmp_path / "tariff.json"
    models = []
    for price in (0.2, 0.4):
        hours = [[0] * 24] * 12
        rate = {"energyratestructure": [[{"rate": price}]], "energyweekdayschedule": hours}
        path.write_text(json.dumps(rate | {"energyweekendschedule": hours}))
        models.append(model.with_values({"ElectricityGrid.Tariff": path}))
    assert [each.evaluate([{}])["energy_cost"][0] for each in models] == approx([48, 96])


@pytest.mark.parametrize("building_model", ["EPC", "5R3C"])
@pytest.mark.parametrize(
    "other",
    [
        {"WindowOverhangAngle": 40.0},
        {"WallArea_Northeast": 50.0},
        {"WindowArea_South_Construction2": 9.0},
        {"CoreShare": 0.4},
        {"VentilationSchedule": 0.5},
        {"MinimumOutdoorAirShare": 0.01, "MinimumAirShare": 0.01},
    ],
)
def test_a_variant_is_the_same_beside_one_that_needs_more_of_the_step(site, building_model, other):
    site.office(Model=building_model, FanControl="Variable", CoreShare=0, BlindFactor=0.5).settings["EndHour"] = 4400
    step = Step(site.load()._case, Detail.TOTALS)
    alone, beside = (Batch(step, variants) for variants in ([{}], [{}, {"A": other}]))
    for batch in (alone, beside):
        advance(batch.state, 0, 4399)
    own, changed = read_totals(beside)["utility_cost"]
    assert read_totals(alone)["utility_cost"] == own != changed
