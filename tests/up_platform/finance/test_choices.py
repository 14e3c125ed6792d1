"""Runs that choose among retrofits, against hand results and against every combination of Yes and No."""

import itertools
import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import GAS, GRID, box
from tests.up_platform.finance.cases import flat_pv, shop, year
from up_platform.commands import convert, run

WEEK = {"StartHour": 1, "EndHour": 168, "AnalysisPeriod": 50}


def offer(site, name, **given):
    return site.add("Retrofit", name, **{"Building": "A", "Applied": "Choose"} | given)


def two_shops(site, **settings):
    """Over ten years, each kW is worth 8,760. So Lamps gain 7,520, Motors 11,280 and Fridge -1,240."""
    shop(site, **settings).load_of("B").set(GRID, EmissionFactor=0.5)
    offer(site, "Lamps", ElectricityUse=8, FixedCost=10_000)
    offer(site, "Motors", ElectricityUse=7, FixedCost=15_000)
    return offer(site, "Fridge", Building="B", ElectricityUse=9, FixedCost=10_000)


def taken(result):
    return {label.split(".")[0] for label, value in result.design.items() if value == "Yes"}


def every_combination(model, names, rivals=()):
    rows = [dict(zip(names, words, strict=True)) for words in itertools.product(("No", "Yes"), repeat=len(names))]
    rows = [row for row in rows if not rivals or "No" in map(row.get, rivals)]
    rows = [{f"{name}.Applied": word for name, word in row.items()} for row in rows]
    return rows, model.evaluate(rows)


def test_the_better_of_two_rivals_is_taken_and_a_loser_is_not(site):
    result = two_shops(site).run()
    assert result.design == {"Lamps.Applied": "No", "Motors.Applied": "Yes", "Fridge.Applied": "No"}
    assert (result.finance["investment"], result.finance["npv"], result.evaluations) == approx((15_000, 11_280, 6))
    others = {other["name"]: other for other in result.finance["alternatives"]}
    assert {n: own["extra_cost"] for n, own in others.items()} == approx(
        {"Lamps": 3760, "Motors": 11_280, "Fridge": 1240}
    )
    assert others["Lamps"]["design"] == {"Lamps.Applied": "Yes", "Motors.Applied": "No"}
    assert (others["Fridge"]["co2_kg"], others["Fridge"]["price_change"]) == approx((16 * 4380, -0.124))
    assert result.warnings == []


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"Budget": 12_000}, {"Lamps"}),
        ({"Budget": 5000}, set()),
        ({"Objective": "CO2"}, {"Motors", "Fridge"}),
        ({"Objective": "PeakImport", "Budget": 20_000}, {"Motors"}),
        ({"CO2Reduction": 0.2}, {"Motors", "Fridge"}),
    ],
)
def test_objectives_targets_and_budgets(site, settings, names):
    assert taken(two_shops(site, **settings).run()) == names


def test_a_target_beyond_all_retrofits_is_refused(site):
    with pytest.raises(up.InfeasibleError, match=r"best reaches 20"):
        two_shops(site, CO2Reduction=0.3).run()


def test_a_front_has_each_package_that_nothing_beats(site):
    front = two_shops(site, Objective="Cost CO2").run().front
    assert sorted(zip(front["Motors.Applied"], front["Fridge.Applied"], strict=True)) == [("Yes", "No"), ("Yes", "Yes")]


@pytest.mark.parametrize(("price", "kw"), [(5000, 80), (15_000, 100)])
def test_an_array_is_sized_together_with_a_retrofit(site, price, kw):
    # The array meets a kW of load for 5,000, so the retrofit is worth 10,000 and not 17,520.
    flat_pv(shop(site), NominalPower={"Min": 0, "Max": 200}, CostPerKW=500)
    result = offer(site, "Lamps", ElectricityUse=8, FixedCost=price).run()
    assert result.design == {"PV.NominalPower": approx(kw), "Lamps.Applied": "Yes" if kw == 80 else "No"}


@pytest.mark.parametrize("building", [{}, {"Sizing": "Anew"}, {"Model": "5R3C"}])
def test_every_design_has_the_totals_of_its_own_run(site, building):
    site.office(Archetype="SmallOffice", FloorArea=500, **building).settings |= WEEK | {"Objective": "Cost CO2"}
    site.add("PV", "PV", SizingFactor=0.2, Profile=0.1, CostPerKW=1).link("PV", "A")
    offer(site, "Thin", WallInsulationThickness=4, CostPerM2=0.1, Area="Wall")
    offer(site, "Thick", WallInsulationThickness=20, CostPerM2=0.4, Area="Wall")
    offer(site, "Setback", HeatingSetPoint=[16] * 7 + [20] * 12 + [16] * 5, FixedCost=30)
    offer(site, "Electric", HeatingFuel="Electricity", HeatingCOP=3, FixedCost=50)
    site.add("Retrofit", "Roof", Building="A", RoofUValue=0.1, FixedCost=10)
    model, seen = site.load(), {}
    rows, table = every_combination(model, ["Thin", "Thick", "Setback", "Electric"], ["Thin", "Thick"])

    def note(row):
        seen[tuple(row[label] for label in rows[0])] = row["net_present_cost"], row["upfront_cost"]
        return row["net_present_cost"]

    best = model.optimize(note, jobs=1)
    expected = table[["net_present_cost", "upfront_cost"]].to_numpy().tolist()
    assert [seen[tuple(row.values())] for row in rows] == [approx(own, rel=1e-12) for own in expected]
    assert (best.design, len(seen)) == (rows[table["net_present_cost"].argmin()], 12)


def test_retrofits_are_chosen_around_plans(site):
    # The battery buys much of A's electricity in the cheap hours, so a saving is worth less there than in B.
    two_shops(site, Type="DO+OP", EndHour=24).battery().link(GRID, "Bat").link("Bat", "A")
    site.set(GRID, Price=[10] * 12 + [90] * 12)
    rows, table = every_combination(model := site.load(), ["Lamps", "Motors", "Fridge"], ["Lamps", "Motors"])
    result = model.run()
    assert (result.design, taken(result)) == (rows[table["net_present_cost"].argmin()], {"Lamps", "Fridge"})
    assert result.totals["net_present_cost"] == approx(table["net_present_cost"].min())


def test_a_design_keeps_the_control_that_it_was_chosen_under(site):
    flat_pv(two_shops(site), NominalPower={"Min": 0, "Max": 50}, CostPerKW=500)
    model = flat_pv(site, "Other", NominalPower={"Min": 0, "Max": 50}, CostPerKW=900).load()
    result = model.with_values({"Simulation.MaximumGenerations": 3}).run()
    again = model.with_values(result.design).run()
    assert not (result.solver or again.solver) and again.totals == result.totals


def test_the_files_and_the_terminal_say_what_was_chosen(site, tmp_path):
    workbook, out = tmp_path / "site.xlsx", tmp_path / "out"
    assert CliRunner().invoke(convert.app, [str(two_shops(site).write()), str(workbook)]).exit_code == 0
    shown = CliRunner().invoke(run.app, [str(workbook), "--out", str(out)])
    assert shown.exit_code == 0 and "Buy Motors for 15,000" in shown.output
    again = up.load(out / "optimized.xml").run()
    assert again.totals == json.loads((out / "summary.json").read_text())["totals"]
    page = (out / "report.html").read_text(encoding="utf-8")
    for words in ("Lamps in place of Motors", "Without Motors", "With Fridge", "Buy nothing, and keep what is there"):
        assert words in page


def test_a_search_goes_on_from_its_checkpoint(site, tmp_path):
    model, calls = flat_pv(two_shops(site), NominalPower={"Min": 0, "Max": 90}, CostPerKW=500).load(), itertools.count()

    def interrupted(row):
        if next(calls) == 70:
            raise KeyboardInterrupt
        return row["net_present_cost"]

    model = model.with_values({"Simulation.MaximumGenerations": 5})
    with pytest.raises(KeyboardInterrupt):
        model.optimize(interrupted, checkpoint=tmp_path / "kept")
    assert model.optimize(interrupted, checkpoint=tmp_path / "kept").design == model.run().design


def test_a_retrofit_that_may_be_chosen_is_checked_like_one_that_is_applied(site):
    offer(shop(site).set("A", ThermalHeatingNeed=5, HeatingFuel="Electricity"), "Boiler", HeatingFuel="NaturalGas",
          HeatingCOP=0.9, FixedCost=1)  # fmt: skip
    assert "needs natural gas for heating" in site.error()[0]
    site.add(GAS, Price=0.05).link(GAS, "A", by="SupplyNaturalGas")
    site.add("Retrofit", "Tuning", Building="A", HeatingCOP=2, FixedCost=1)
    assert "both change HeatingCOP of A" in site.error()[0]


def test_an_unusual_value_gets_its_warning(site):
    offer(box(year(site).weather()), "Lights", LightingPowerDensity=500, FixedCost=1)
    assert [warning for warning in site.load().warnings if "LightingPowerDensity" in warning and "500" in warning]


def test_an_area_that_another_choice_would_change_is_refused(site):
    offer(box(year(site).weather()), "Windows", WindowToWallRatio=0.4, CostPerM2=5, Area="Window")
    site.load()
    offer(site, "Walls", WallInsulationThickness=10, CostPerM2=9, Area="Wall")
    assert "Windows may change the windows of A, and so the Area of Walls" in site.error()[0]


def test_what_chooses_nothing_says_so(site):
    model = two_shops(site).load()
    with pytest.raises(up.InputError, match="Applied of Fridge is Choose, but a study chooses no retrofit"):
        model.sweep({"Lamps.Applied": ["Yes"], "Motors.Applied": ["No"]})
    plain = model.with_values({"Simulation.Type": "None"}).run()
    assert plain.finance["investment"] == 0
    assert sum("Type None chooses no retrofit" in warning for warning in plain.warnings) == 3
