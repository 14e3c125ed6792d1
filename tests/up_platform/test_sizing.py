"""Automatic sizes: what a retrofit does to them, and where they show."""

import json

import openpyxl
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import GAS, GRID, HEAT, box, heat_pump, rooms, vehicle, with_battery
from tools.building_references import calibrated
from up_platform.commands import convert, run

ROOF = {"A.RoofUValue": 0.15, "A.RoofAbsorptance": 0.3}
GLASS = {"A.WindowUValue": 1.2, "A.WindowSHGC": 0.2}
KEEP, ANEW = {"A.Sizing": "AsItIs"}, {"A.Sizing": "Anew"}
JULY = {"StartHour": 4345, "EndHour": 4416}
SEARCH = {"MinimumGenerations": 2, "MaximumGenerations": 2, "PopulationSize": 4}


@pytest.fixture
def office(site):
    """It has a core and a variable system, so all four sizes act."""
    site.office(Archetype="MediumOffice").settings |= JULY
    return site


def about_sizing(warnings):
    return [warning for warning in warnings if "Sizing" in warning]


def invoke(app, *arguments):
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome.output


def summary(path, folder, values=None):
    settings = [part for name, value in (values or {}).items() for part in ("--set", f"{name}={value}")]
    invoke(run.app, path, "--out", folder, "--no-report", "--series", "none", *settings)
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_a_cool_roof_on_a_shop_that_keeps_its_plant(site, reference, tmp_path):
    site.add("Building", "A", Archetype="Retail", FloorArea=2300).link(GRID, "A")
    site.add(GAS, Price=0.03).link(GAS, "A", by="SupplyNaturalGas")
    site.settings = {"Weather": reference.files("weather/USA_GA*")[0]}
    before, kept, anew = (summary(site.write(), tmp_path / "out", values) for values in ({}, ROOF | KEEP, ROOF))
    savings = [before["totals"]["utility_cost"] - after["totals"]["utility_cost"] for after in (kept, anew)]
    assert savings == approx([677, 2700], abs=0.5)
    sizes = {"A.SupplyAirRate": 3.6438, "A.HeatingCapacity": 368.557, "A.CoolingCapacity": 306.18}
    assert kept["sizes"] == before["sizes"] == approx(sizes, rel=1e-5)
    assert kept["warnings"] == []
    assert "A.SupplyAirRate from 3.6438 to 2.6232 L/s/m2" in about_sizing(anew["warnings"])[0]


def test_the_heating_of_a_box_by_hand(site):
    """100 W/K across 21 K and a margin of 3 K, with 40 W/m2 to recover; the better roof leaves 70 W/K."""
    model = box(site.weather(dry_bulb=0), SupplyAirRate=1).load().with_values({"A.RoofUValue": 0.1})
    assert model.run().sizes["A.HeatingCapacity"] == approx(5.68)
    assert model.with_values(KEEP).run().sizes["A.HeatingCapacity"] == approx(6.4)
    assert "A.SupplyAirRate" not in model.run().sizes


@pytest.mark.parametrize("kind", ["EPC", "5R3C"])
@pytest.mark.parametrize("change", [GLASS, ROOF, {"A.LightingPowerDensity": 4}, {"A.HeatRecoveryEfficiency": 0.8}])
def test_as_it_is_equals_the_earlier_sizes_typed_in(office, kind, change):
    model = office.set("A", Model=kind).load()
    before, kept = model.run(), model.with_values(change | KEEP).run()
    assert list(before.sizes) == ["A.SupplyAirRate", "A.CoreAirRatio", "A.HeatingCapacity", "A.CoolingCapacity"]
    assert kept.sizes == before.sizes != model.with_values(change).run().sizes
    assert model.with_values(before.sizes).run().totals == before.totals
    typed = model.with_values(change | before.sizes).run()
    assert (typed.totals, typed.sizes, about_sizing(typed.warnings)) == (kept.totals, {}, [])


def test_it_is_the_same_however_it_is_said(office, tmp_path):
    model = office.load()
    wanted = model.with_values(ROOF | GLASS | KEEP).run().totals
    for order in ((KEEP, ROOF, GLASS), (ROOF, KEEP, GLASS), ({"A.RoofUValue": 3}, ROOF, ANEW, GLASS, KEEP)):
        chained = model
        for values in order:
            chained = chained.with_values(values)
        assert chained.run().totals == wanted
    assert dict(model.with_values(GLASS).evaluate([ROOF | KEEP]).iloc[0]) == wanted
    path = office.set("A", Sizing="AsItIs").write()
    invoke(convert.app, path, tmp_path / "site.xlsx")
    for file in (path, tmp_path / "site.xlsx"):
        assert summary(file, tmp_path / "out", ROOF | GLASS)["totals"] == wanted


@pytest.mark.parametrize(
    "change",
    [{"A.FloorArea": 900}, {"A.Archetype": "Retail"}, {"A.Model": "5R3C"}, {"A.SizingFactor": 1.6},
     {"A.SupplyAirRate": 9}, {"A.WallToFloorRatio": 0.8}, {"Simulation.Weather": "builtin:miami"}],
)  # fmt: skip
def test_another_building_is_sized_for_itself_without_a_warning(office, change):
    model = office.load()
    other = model.with_values(change).run()
    assert model.with_values(change | ROOF | KEEP).run().sizes == other.sizes
    assert about_sizing([*other.warnings, *model.evaluate([change]).attrs["warnings"]]) == []


def test_each_variant_of_a_study_equals_its_own_run(office):
    model = heat_pump(office.office("B"), None, SizingFactor=0.7).link("HP", "A", "B", by=HEAT).load()
    model = model.with_values({"Simulation.StartHour": 1, "Simulation.EndHour": 72})
    ranges = {"A.WindowUValue": (1, 3), "A.FloorArea": (300, 900), "B.WallUValue": (0.1, 1)}
    table = model.monte_carlo(ranges | {"A.Sizing": lambda draw: str(draw.choice(["AsItIs", "Anew"]))}, 12, jobs=1)
    assert table["A.Sizing"].nunique() == 2
    for _, row in table.iterrows():
        assert model.with_values(dict(row[:4])).run().totals == dict(row[4:])


def test_a_study_warns_once_and_only_if_nobody_chose(office):
    model, roofs = office.load(), {"A.RoofUValue": [0.35, 0.1, 0.2], "A.MassClass": ["Light", "Heavy"]}
    (warning,) = about_sizing(model.sweep(roofs).attrs["warnings"])
    was, now = (m.run().sizes["A.HeatingCapacity"] for m in (model, model.with_values({"A.RoofUValue": 0.1})))
    assert warning.startswith("variant 2:")
    assert f"A.HeatingCapacity from {was:.5g} to {now:.5g} kW" in warning
    for quiet in (roofs | KEEP, roofs | ANEW, {"A.CoolingSetPoint": [25, 26]}, {"A.CoolingCOP": [3, 4]}):
        assert about_sizing(model.sweep(quiet).attrs["warnings"]) == []
    assert about_sizing(model.with_values(ROOF | ANEW).run().warnings) == []
    assert len(about_sizing(model.with_values({"Simulation.Type": "OP"}).sweep(roofs).attrs["warnings"])) == 1


def test_a_retrofit_typed_into_the_file_is_not_taken_for_one(office):
    assert office.set("A", Sizing="AsItIs").run().warnings == []
    model = office.set("A", RoofUValue=0.15).load()
    assert "sized for the RoofUValue of this file" in about_sizing(model.run().warnings)[0]
    assert model.with_values(GLASS).run().warnings == []


def test_kept_air_that_cannot_carry_new_loads_is_warned_of(office):
    warnings = (
        office.set("A", CoolingCapacity=999).load().with_values({"A.AppliancePowerDensity": 120} | KEEP).run().warnings
    )
    assert any("SupplyAirRate could not carry" in warning for warning in warnings)


def test_a_heat_pump_keeps_the_size_of_its_factor(site):
    box(site.weather(dry_bulb=0), HeatingCapacity=9, CoolingCapacity=9, SupplyAirRate=1)
    model = heat_pump(site, None, SizingFactor=1).link("HP", "A", by=HEAT).load()
    before, better = model.run().sizes, model.with_values({"A.RoofUValue": 0.1})
    anew = better.run()
    assert anew.sizes["HP.NominalPower"] == approx(0.7 * before["HP.NominalPower"], rel=0.02)
    assert "HP.NominalPower from" in about_sizing(anew.warnings)[0]
    assert better.with_values(KEEP).run().sizes == before


def test_rooms_keep_their_heat_pump_too(site):
    model = heat_pump(rooms(site.weather(dry_bulb=0)), None, SizingFactor=1).link("HP", "A", by=HEAT).load()
    better = model.with_values({"A.RoomWindowResistance": 5})
    assert better.with_values(KEEP).run().sizes == model.run().sizes != better.run().sizes


def test_the_earlier_building_keeps_its_series_and_its_weather(site, tmp_path):
    pd.DataFrame({"c": [22.0] * 8760}).to_csv(tmp_path / "set.csv", index=False)
    box(site.weather(dry_bulb=[0, 0, 32], humidity=90), Dehumidification="Yes", InfiltrationRate=2)
    site.set("A", HeatingSetPoint={"File": "set.csv", "Column": "c"})
    path = heat_pump(site, None, SizingFactor=1).link("HP", "A", by=HEAT).write()
    change, before = {"A.HeatingSetPoint": 18, "A.Dehumidification": "No"}, summary(path, tmp_path / "out")["sizes"]
    assert summary(path, tmp_path / "out", change | KEEP)["sizes"] == before
    (warning,) = about_sizing(summary(path, tmp_path / "out", change)["warnings"])
    assert all(f"{name} from {before[name]:.5g}" in warning for name in ("A.CoolingCapacity", "HP.NominalPower"))


def test_a_value_that_the_file_lacks_has_nothing_to_go_back_to(site, tmp_path):
    wanted = box(site.weather(dry_bulb=0)).run().sizes
    path = site.write("<WallUValue>0.5</WallUValue>", "")
    assert summary(path, tmp_path / "out", {"A.WallUValue": 0.5, "A.RoofUValue": 0.1} | KEEP)["sizes"] == wanted


@pytest.mark.parametrize("kind", ["DO", "DO+POP", "DO+OP"])
def test_a_search_keeps_the_plant_and_its_optimum_runs_again(office, tmp_path, kind):
    heat_pump(office, None, SizingFactor=1.5, OutdoorTemperature=35).link("HP", "A", by="SupplyChilledWater")
    before = office.run().sizes
    office.design("A.LightingPowerDensity", (4, 1), (10.76, 0), data_type="Discontinuous")
    office.settings |= SEARCH | {"Type": kind}
    if kind == "DO+POP":
        office.control("A.CoolingSetpointTemperatureFloat", 0, 2)
    model = office.load()
    found = model.run()
    assert (found.design["A.LightingPowerDensity"], found.sizes, about_sizing(found.warnings)) == (4, before, [])
    assert dict(model.evaluate([found.design]).iloc[0]) == found.totals
    found.save(tmp_path / "out", "none", report=False)
    again = up.load(tmp_path / "out/optimized.xml").run()
    assert (again.totals, about_sizing(again.warnings)) == (found.totals, [])
    anew = model.with_values(ANEW).run()
    assert anew.sizes["A.SupplyAirRate"] < before["A.SupplyAirRate"]
    assert anew.totals["utility_cost"] < found.totals["utility_cost"]


def test_a_search_starts_from_the_building_as_it_was_set(office):
    denser = {"A.AppliancePowerDensity": 20}
    wanted = office.load().with_values(denser).run().sizes
    office.design("A.WindowSHGC", (0.2, 1), (0.39, 0), data_type="Discontinuous").settings |= SEARCH
    assert office.load().with_values(denser).run().sizes == wanted


def test_calibration_sizes_the_building_that_it_finds(site, tmp_path, in_scratch_folder):
    site.office(Sizing="AsItIs").settings["EndHour"] = 8760
    kwh = site.load().with_values({"A.AppliancePowerDensity": 16} | ANEW).run().timeseries["A.ElectricityUse"]
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
    pd.Series(kwh.to_numpy(), hours, name="kWh").to_csv("m.csv")
    found = calibrated(site.path, tmp_path / "out", "--electricity", "m.csv:kWh", "--fit", "AppliancePowerDensity")
    assert (found["parameters"], found["warnings"]) == (approx({"AppliancePowerDensity": 16}, rel=1e-3), [])


@pytest.mark.parametrize("kind", ["None", "OP"])
def test_every_output_shows_each_size_with_its_unit(office, tmp_path, kind):
    vehicle(with_battery(office, ChargingPowerLimit=20)).settings["Type"] = kind
    shown = invoke(run.app, office.write(), "--out", tmp_path / "out")
    stored = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    result, page = office.run(), (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert (stored["sizes"], stored["size_units"]) == (result.sizes, result.size_units)
    assert (result.sizes["Bat.DischargingPowerLimit"], result.sizes["Car.DischargingPowerLimit"]) == (50, 10)
    assert "Bat.ChargingPowerLimit" not in result.sizes
    rows = list(openpyxl.load_workbook(tmp_path / "out/results.xlsx")["Sizes"].values)[1:]
    assert {name: size for name, size, _ in rows} == approx(result.sizes, rel=1e-12)
    assert [unit for _, _, unit in rows] == ["L/s/m2", None, "kW", "kW", "kW", "kW"]
    lines = [line.split() for line in shown.splitlines()]
    assert ["A.SupplyAirRate", f"{result.sizes['A.SupplyAirRate']:.5g}", "L/s/m2"] in lines
    assert all(name in page and f"{size:.5g}" in page for name, size in result.sizes.items())
    assert office.load().with_values(result.sizes).run().totals == result.totals
