"""Priced changes to a building, against hand results and against plain runs with the same values set."""

import json
import pickle

import openpyxl
import pytest
from typer.testing import CliRunner

import up_platform as up
from tests.pages import Page
from tests.support import GAS, GRID, box
from tests.up_platform.finance.cases import flat_pv, shop, year
from up_platform.commands import calibrate
from up_platform.conversion.whole import Whole, read_whole
from up_platform.results.summary import provenance
from up_schema.diagnostics import Findings

# 10 cm at 0.04 W/mK take the box's walls from 0.5 W/m2K to 1 / (2 + 2.5).
WALLS = {"WallInsulationThickness": 10, "CostPerM2": 9, "Area": "Wall"}
ROOF = {"RoofUValue": 0.15, "RoofAbsorptance": 0.3}
WEEK = {"StartHour": 4345, "EndHour": 4512}


def retrofit(site, name="Walls", **given):
    return site.add("Retrofit", name, **{"Building": "A"} | given)


def lit_box(site, **given):
    """10 W/m2 of light on 100 m2, and neither heating nor cooling: 876 a year."""
    idle = {"LightingPowerDensity": 10, "HeatingCapacity": 0, "CoolingCapacity": 0}
    return box(year(site).weather(), **idle | given)


def shop_with_roof(site, **building):
    site.office(Archetype="Retail", FloorArea=2300, **building).settings |= WEEK
    return retrofit(site, "Roof", **ROOF, FixedCost=1000)


def test_a_new_meter_reading_is_set_against_the_old(site):
    finance = retrofit(shop(site), ElectricityUse=8, FixedCost=7008).run().finance
    assert finance["cash_flow"] == pytest.approx([-7008, *[1752] * 10])
    assert (finance["payback_years"], finance["life_cycle_cost_as_is"]) == pytest.approx((4, 87_600))


def test_new_lights_are_bought_again_after_their_lifetime(site):
    finance = retrofit(lit_box(site), LightingPowerDensity=5, FixedCost=2000, Lifetime=6).run().finance
    assert finance["cash_flow"] == pytest.approx([-2000, *[438] * 5, 438 - 2000, *[438] * 4])


def test_insulation_saves_what_the_walls_lost(site):
    # With such films, the box is one conductance between 20 and 10 degC.
    box(year(site).weather(), AirSurfaceCoefficient=100, MassSurfaceCoefficient=100, SurfaceAreaRatio=50,
        MassAreaRatio=50, InitialTemperature=20)  # fmt: skip
    finance = retrofit(site, **WALLS).run().finance
    assert finance["investment"] == pytest.approx(9 * 120)
    assert finance["first_year_saving"] == pytest.approx(120 * (0.5 - 1 / 4.5) * 10 * 8.76 * 0.1, rel=2e-3)


@pytest.mark.parametrize(
    ("area", "m2"), [("Floor", 100), ("Wall", 90), ("Window", 30), ("Roof", 50), ("GroundFloor", 40), (7, 7)]
)
def test_areas(site, area, m2):
    box(site.weather(), WindowToWallRatio=0.5, RoofToFloorRatio=0.5, GroundFloorArea=40)
    (bought,) = retrofit(site, WindowToWallRatio=0.25, CostPerM2=2, Area=area).run().finance["purchases"]
    assert (bought["new"], bought["investment"]) == ({"m2": pytest.approx(m2)}, pytest.approx(2 * m2))


@pytest.mark.parametrize("sizing", [{}, {"Sizing": "AsItIs"}, {"Sizing": "Anew"}])
def test_it_equals_two_plain_runs(site, sizing):
    priced = shop_with_roof(site, **sizing).run()
    del site.components["Roof"]
    before = site.load()
    after = before.with_values({f"A.{n}": v for n, v in (ROOF | {"Sizing": "AsItIs"} | sizing).items()}).run()
    before = before.run()
    assert priced.totals["utility_cost"] == after.totals["utility_cost"] < before.totals["utility_cost"]
    assert priced.finance["as_is"]["utility_cost"] == before.totals["utility_cost"]
    assert priced.sizes == after.sizes
    assert (priced.sizes == before.sizes) == (sizing != {"Sizing": "Anew"})
    assert not [warning for warning in priced.warnings if "Sizing" in warning]


def test_an_array_that_is_there_does_not_shrink_with_the_load(site):
    shop(site).add("PV", "PV", SizingFactor=0.5, Profile=0.1).link("PV", "A")
    run = retrofit(site, ElectricityUse=8, FixedCost=1).run()
    assert (run.sizes["PV.NominalPower"], run.finance["first_year_saving"]) == pytest.approx((50, 1752))


def test_one_that_is_not_applied_changes_and_costs_nothing(site):
    model = retrofit(shop(site), ElectricityUse=8, FixedCost=7008, FixedUpkeep=52).load()
    table = model.sweep({"Walls.Applied": ["Yes", "No"]})
    assert list(table["npv"]) == pytest.approx([17_000 - 7008, 0])
    assert list(table["upfront_cost"]) == [7008, 0]
    off = model.with_values({"Walls.Applied": False})
    assert off.run().totals["utility_cost"] == pytest.approx(8760)
    assert off.with_values({"Walls.Applied": "Yes"}).run().totals == model.run().totals


def test_a_change_to_the_building_reaches_the_site_as_it_is(site):
    model = retrofit(lit_box(site), LightingPowerDensity=5, CostPerM2=3, Area="Floor").load()
    table = model.sweep({"A.LightingPowerDensity": [10, 20], "A.FloorArea": [100, 200]})
    assert list(table["utility_cost"]) == pytest.approx([438, 876] * 2)
    assert list(table["npv"]) == pytest.approx([4380 - 300, 8760 - 600, 13_140 - 300, 26_280 - 600])
    brighter = model.with_values({"A.LightingPowerDensity": 20})
    assert brighter.run().finance["npv"] == pytest.approx(13_140 - 300)
    assert provenance(brighter._case)["overrides"] == {"A.LightingPowerDensity": 20}


def test_each_row_of_a_study_equals_its_own_run(site):
    model = shop_with_roof(site).set("Roof", CostPerM2=5, Area="Roof").load()
    columns = ("Roof.RoofUValue", "Roof.CostPerM2", "A.RoofUValue", "A.InfiltrationRate")
    rows = [dict(zip(columns, row, strict=True)) for row in [(0.1, 5, 1, 1), (0.1, 6, 1, 3), (0.2, 7, 2, 1)]]
    for row, found in zip(rows, model.evaluate(rows, returns=True).to_dict("records"), strict=True):
        alone = model.with_values(row).run()
        assert (found["utility_cost"], found["npv"]) == (alone.totals["utility_cost"], alone.finance["npv"])


def test_a_change_of_fuel_moves_the_bill(site):
    shop(site).set("A", ThermalHeatingNeed=9, HeatingCOP=0.9).add(GAS, Price=0.05).link(GAS, "A", by="SupplyNaturalGas")
    bills = retrofit(site, HeatingFuel="Electricity", HeatingCOP=3, FixedCost=1).run().finance["bills"]
    assert bills[GAS] == pytest.approx({"as_is": 4380, "design": 0})
    assert bills[GRID] == pytest.approx({"as_is": 8760, "design": 8760 + 2628})
    site.arcs.pop()
    assert "needs natural gas for heating" in site.error()[0]


@pytest.mark.parametrize("method", [{}, {"Type": "DO", "MaximumGenerations": 2, "MinimumGenerations": 2}])
def test_an_array_is_sized_for_the_changed_building(site, tmp_path, method):
    flat_pv(shop(site, **method), NominalPower={"Min": 0, "Max": 80 if method else 200}, CostPerKW=500)
    run = retrofit(site, ElectricityUse=8, FixedCost=1000).run()
    assert run.design == {"PV.NominalPower": pytest.approx(80)}
    assert run.finance["npv"] == pytest.approx(87_600 - 40_000 - 1000)
    run.save(tmp_path / "out", series="none", report=False)
    assert up.load(tmp_path / "out/optimized.xml").run().finance["npv"] == pytest.approx(run.finance["npv"])


def test_files_and_pickles_keep_the_building_as_it_is(site, tmp_path):
    (tmp_path / "new.csv").write_text("kw\n" + "8\n" * 8760)
    retrofit(shop(site), ElectricityUse={"File": "new.csv", "Column": "kw"}, FixedCost=7008)
    model = site.load()
    assert Whole.of(model._case).instance == read_whole(site.path, None, Findings()).instance
    path = tmp_path / "site.xlsx"
    path.write_bytes(Whole.of(model._case).to_bytes(path))
    for other in (up.load(path), pickle.loads(pickle.dumps(model)).with_values({})):
        assert other.run().finance["payback_years"] == pytest.approx(4)
    book = openpyxl.load_workbook(path)
    book["Retrofits"]["B4"] = "B"
    book.save(path)
    with pytest.raises(up.InputError, match=r"Retrofits!B4.*'B', which is no building"):
        up.load(path)
    # A released workbook may have notes on a sheet of this name.
    del book["Retrofits"]
    book.create_sheet("Retrofits").append(["Name", "Idea"])
    book["Retrofits"].append(["Walls", "Insulate them"])
    book.save(path)
    assert up.load(path).run().totals["utility_cost"] == pytest.approx(8760)


def test_the_report_names_it_but_draws_no_flow_for_it(site, tmp_path):
    retrofit(site.load_of("A"), ElectricityUse=8, FixedCost=1).run().save(tmp_path / "out", series="none")
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert list(summary["components"]) == ["A"]
    assert summary["equipment"]["Walls"]["priced"]
    assert "Walls" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    (sankey,) = Page(tmp_path / "out/report.html").traces("Energy flows").values()
    assert "Walls" not in sankey["node"]["label"]


def test_calibration_fits_the_building_as_it_is(site, tmp_path):
    bills = "".join(
        f'<Bill Carrier="Electricity" Start="2023-0{m}-01" End="2023-0{m + 1}-01">{24 * days * 2}</Bill>'
        for m, days in enumerate((31, 28, 31, 30), 1)
    )
    lit_box(site, Model="EPC", Bills=bills).settings["EndHour"] = 2880
    found = retrofit(site, LightingPowerDensity=5, FixedCost=1).load().calibrate(fit="LightingPowerDensity")
    found.save(tmp_path / "out")
    for model in (found.model, up.load(tmp_path / "out/calibrated.xml")):
        assert model.run().finance["bills"][GRID] == pytest.approx({"as_is": 576, "design": 144}, rel=0.01)


def test_a_billed_building_can_be_calibrated_beside_its_retrofit(site, tmp_path):
    bills = "".join(
        f'<Bill Carrier="Electricity" Start="2023-0{m}-01" End="2023-0{m + 1}-01">5000</Bill>' for m in range(1, 5)
    )
    site.office(Bills=bills).settings["EndHour"] = 2880
    retrofit(site, LightingPowerDensity=1, FixedCost=1)
    site.write()
    arguments = [str(site.path), "--fit", "AppliancePowerDensity", "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(calibrate.app, arguments, catch_exceptions=False).exit_code == 0
    finance = up.load(tmp_path / "out/calibrated.xml").run().finance
    assert finance["as_is"]["electricity_import_kwh"] == pytest.approx(20_000, rel=0.1)
    assert finance["first_year_saving"] > 0


BILL = '<Bill Carrier="Electricity" Start="2023-01-01" End="2024-01-01">9000</Bill>'


@pytest.mark.parametrize(
    ("change", "words", "line"),
    [
        (lambda s: s.set("Walls", Building="a"), "no building. Did you mean 'A'?", "<Building>"),
        (lambda s: s.set("Walls", Building=GRID), "which is no building", "<Building>"),
        (lambda s: s.set("Walls", WallInsulationThickness=900), "out of range", "<WallInsulationThickness>"),
        (lambda s: s.set("Walls", HeatingSetPoint=30), "is above CoolingSetPoint", "<HeatingSetPoint>30"),
        (lambda s: s.set("Walls", ElectricityUse=3), "on which ElectricityUse does not act", "<ElectricityUse>"),
        (lambda s: s.set("Walls", Area="Window"), "A has no such area", "<Area>"),
        (lambda s: s.set("Walls", CostPerKW=3), "has no kW", "<CostPerKW>"),
        (lambda s: s.components["Walls"][1].pop("Area"), "it has no Area", "<CostPerM2>"),
        (lambda s: s.components["Walls"][1].pop("Building"), "lacks Building", "<Retrofit "),
        (lambda s: retrofit(s, WallUValue=0.2), "has no price", "<Retrofit "),
        (lambda s: retrofit(s, FixedCost=5), "changes nothing", "<Retrofit "),
        (lambda s: retrofit(s, "More", WallInsulationThickness=20, FixedCost=1), "both change", "Thickness>20"),
        (lambda s: s.set("A", FixedCost=5), "add a Retrofit", "<FixedCost>"),
        (lambda s: s.design("A.WallInsulationThickness", (0, 0), (9, 9)), "is a variable, and Walls", "EEM"),
        (lambda s: s.design("A.WindowToWallRatio", (0, 0), (0.2, 9)), "Give it as a number", "<Area>"),
        (lambda s: s.add("Building", "A", Archetype="Retail", Bills=BILL), "A has no such area", "<Area>"),
    ],
)
def test_errors(site, change, words, line):
    change(retrofit(box(site.weather()), **WALLS))
    messages = {error.message: error.location.line for error in site.errors()}
    (number,) = (number for message, number in messages.items() if words in message)
    assert line in site.text().splitlines()[number - 1]


def test_a_metered_building_has_no_walls(site):
    message, line = retrofit(site.load_of("A"), WallUValue=0.2, FixedCost=1).error()
    assert "Give its new meters" in message
    assert "<WallUValue>" in line


@pytest.mark.parametrize(
    ("building", "changes", "words"),
    [
        ({}, {"WallUValue": 0.5}, "already, so that saves nothing"),
        ({}, {"WallInsulationThickness": 0.1}, "looks like metres"),
        ({"WallInsulationThickness": 5}, {"WallInsulationThickness": 10}, "old and new together"),
        ({"FloorShare_Zone2": 0.5, "OutdoorAirRate_Zone2": 1}, {"OutdoorAirRate": 1}, "leaves OutdoorAirRate_Zone2"),
        ({"HeatingFuel": "NaturalGas"}, {"HeatingFuel": "Electricity"}, "gives no HeatingCOP"),
        ({}, {"LightingPowerDensity": 5}, "This rule sets A LightingPowerDensity"),
    ],
)
def test_warnings(site, building, changes, words):
    box(site.weather(), **building).add(GAS, Price=0.05).link(GAS, "A", by="SupplyNaturalGas")
    site.rule("if Hour > 12", "A LightingPowerDensity = 8")
    assert sum(words in str(warning) for warning in retrofit(site, **changes, FixedCost=1).load().warnings) == 1
