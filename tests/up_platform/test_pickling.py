"""Models, results and errors in a new process, started as Windows and macOS start it."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from operator import methodcaller

import pandas as pd
import pytest

import up_platform as up
from component_models.external import ANSWERS
from tests.support import GRID, ROOT, periods, with_battery, with_sun
from up_platform.inputs import case
from up_schema.catalogue import KINDS
from up_schema.catalogue.fields import Parameter

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def elsewhere():
    """Calls a method of its first argument in the other process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield lambda thing, *call: pool.submit(methodcaller(*call), thing).result()


@pytest.fixture
def varied_site(site, tmp_path):
    """With weather, rules, a tariff, and series from both kinds of file."""
    table = pd.DataFrame({"kw": [hour % 7 for hour in range(8760)]}, pd.date_range("2023", periods=8760, freq="h"))
    table.rename_axis("time").to_csv(tmp_path / "load.csv")
    table.to_excel(tmp_path / "sun.xlsx", index=False)
    site.weather(dry_bulb=[0, 10]).office().load_of("B", {"File": "load.csv", "Column": "kw"})
    with_sun(with_battery(site), {"File": "sun.xlsx", "Column": "kw"}, "A", "Bat")
    site.set(GRID, PricePeriods=periods(('Hours="15-19"', 0.4)), DemandCharge=3)
    return site.rule("if Bat State > 30", "A HeatingSetPoint = 22").rule("else", "A HeatingSetPoint = Original")


def assert_same(one, other):
    assert (one.totals, one.components, one.warnings) == (other.totals, other.components, other.warnings)
    assert one.timeseries.equals(other.timeseries) and one.flows.equals(other.flows)


def test_a_model_that_has_been_used_needs_none_of_its_files(varied_site, elsewhere, tmp_path):
    model, variants = varied_site.load(), [{"Bat.Capacity": 7}, {"Simulation.EndHour": 48}]
    table, result = model.evaluate(variants[:1]), model.run()
    for path in tmp_path.iterdir():
        path.unlink()
    assert_same(elsewhere(model, "run"), result)
    there = elsewhere(model, "evaluate", variants)
    assert there.equals(model.evaluate(variants)) and there[:1].equals(table)
    for twin in (copy.copy(model), copy.deepcopy(model), pickle.loads(pickle.dumps(model, protocol=2))):
        assert_same(twin.run(), result)


@pytest.mark.parametrize("kind", ["OP", "DO"])
def test_the_result_of_a_plan_or_a_search_is_saved_on_the_other_side(site, elsewhere, tmp_path, kind):
    with_battery(site.load_of("A")).set(GRID, Price=[0.1] * 12 + [0.3] * 12).design("Bat.Capacity", (0, 0), (90, 9))
    site.settings |= {"Type": kind, "MinimumGenerations": 1, "MaximumGenerations": 2}
    result = site.run()
    result.save(tmp_path / "here")
    elsewhere(copy.deepcopy(result), "save", tmp_path / "there")
    for name in ("timeseries.csv", "flows.csv"):
        assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes()


def test_the_campus_workbook(elsewhere):
    model = up.load(ROOT / "excel_templates/campus/setting2a.xlsx").with_values({"Simulation.EndHour": 72})
    assert_same(elsewhere(model, "run"), model.run())


def test_a_data_set(reference, elsewhere):
    model = up.load(reference / "citylearn/datasets/citylearn_challenge_2022_phase_1" / "schema.json")
    assert elsewhere(model, "run").totals == model.run().totals


def test_a_building_model_that_only_this_process_knows(site, elsewhere):
    class Lamp:
        sensors = tuple(ANSWERS)

        def __init__(self, parameters, step_h):
            pass

        def step(self, inputs):
            return dict.fromkeys(self.sensors, 0.0) | {"LightingDeliveredEnergyUse": 3.0}

    up.register_building_model("Lamp", Lamp)
    model = site.office(Model="External", ExternalModel="Lamp").load()
    assert elsewhere(model, "run").totals["electricity_import_kwh"] == 72


def test_an_error_comes_back_with_its_diagnostics(site, elsewhere):
    with pytest.raises(up.InputError) as caught:
        elsewhere(site.load_of("A").load(), "with_values", {"A.ElectricityUse": -1})
    (diagnostic,) = copy.deepcopy(caught.value).diagnostics
    assert (diagnostic.location.file, "out of range" in diagnostic.message) == ("with_values", True)


def test_another_version_is_refused(site, monkeypatch):
    pickled = pickle.dumps(site.load_of("A").load())
    monkeypatch.setattr(case, "code_digest", lambda: "another")
    with pytest.raises(pickle.UnpicklingError, match="another version"):
        pickle.loads(pickled)


def test_declarations_keep_their_identity():
    own = [d for k in KINDS.values() for d in (k, *k.parameters.values(), *k.sensors, *k.actuators, *k.controls)]
    assert pickle.loads(pickle.dumps(own)) == own == copy.deepcopy(own)
    assert pickle.loads(pickle.dumps(Parameter("Mine", "kW", "Not in the catalogue"))).unit == "kW"
