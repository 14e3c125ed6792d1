"""The shipped instances and the generated files."""

import pytest

import up_platform as up
from component_models import all_models
from tests.support import ROOT
from tools import generate
from tools.generate import TEXT_FILES
from up_schema.catalogue import KINDS
from up_schema.catalogue.building import ARCHETYPES
from up_schema.resolve import archetype

SHIPPED = [path for path in sorted((ROOT / "instances").rglob("*.xml")) if path.name != "library.xml"]


@pytest.mark.parametrize("name", TEXT_FILES)
def test_generated_file_is_current(name):
    assert (ROOT / name).read_text(encoding="utf-8") == TEXT_FILES[name](), "Run: python -m tools.generate"


@pytest.mark.parametrize("path", generate.workbooks(), ids=lambda path: path.stem)
def test_template_is_current(path):
    current = generate.content(path.read_bytes()) == generate.content(generate.workbook(path))
    assert current, "Run: python -m tools.generate"


def test_no_template_is_left_over():
    assert set(generate.TEMPLATES.rglob("[!~]*.xlsx")) == set(generate.workbooks())


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_instance_runs_cleanly(path, xsd):
    xsd.validate(path)
    # A whole search, or a year of plans, takes half a minute.
    shorter = {"Simulation.MaximumGenerations": 3}
    shorter |= {"optimal": {"Simulation.EndHour": 96}, "resilience": {"Simulation.EndHour": 48}}.get(path.stem, {})
    result = up.load(path).with_values(shorter).run()
    expected = {"optimal": ["optimiser sets"], "setting4": ["shorter than a year", "as it is leaves"]}
    expected["resilience"] = ["shorter than a year"]
    known = expected.get(path.stem.removesuffix("a").removesuffix("b"), ["stopped early"])
    assert [warning for warning in result.warnings if not any(words in warning for words in known)] == []
    assert result.totals["utility_cost"] > 0


def test_campus_rules_lower_the_bill_but_cost_more_in_lost_productivity():
    totals = {p.stem: up.load(p).run().totals for p in SHIPPED if p.match("campus/setting[12]*")}
    bills = {name: values["utility_cost"] for name, values in totals.items()}
    no_rules = up.load(ROOT / "instances/campus/setting2b.xml").with_values({"Simulation.Type": "None"}).run()
    assert max(bills["setting2a"], bills["setting2b"]) < no_rules.totals["utility_cost"] < bills["setting1"]
    assert all(
        totals[name]["net_present_cost"] > no_rules.totals["net_present_cost"] for name in ("setting2a", "setting2b")
    )


@pytest.mark.parametrize("kind", [kind for kind in KINDS.values() if not kind.is_retrofit], ids=lambda kind: kind.name)
def test_every_sensor_and_actuator_is_in_the_model(kind):
    for name in kind.parameters["Model"].choices if "Model" in kind.parameters else [kind.name]:
        sensors, actuators = (
            [f for f in own if name in (f.models or [name]) or name == kind.name]
            for own in (kind.sensors, kind.actuators)
        )
        assert {sensor.name for sensor in sensors} <= all_models()[name].sensors.keys()
        assert {target for actuator in actuators for target in actuator.targets} <= all_models()[name].inputs.keys()


@pytest.mark.parametrize("name", ARCHETYPES)
def test_archetype_is_complete_and_scales_with_the_area(site, name):
    site.office(Archetype=name).settings["EndHour"] = 8760
    small, large = site.load().sweep({"A.FloorArea": [1000, 3000]})["electricity_import_kwh"]
    assert large == pytest.approx(3 * small)
    assert 50 < small / 1000 < 350
    assert "FloorArea" not in archetype(name)
