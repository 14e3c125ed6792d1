"""What up-calibrate takes a meter to count. The readings are what the whole site buys in an ordinary run."""

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import COLD, GAS, GRID, HEAT, TAP, heat_pump, vehicle, with_sun
from tools.building_references import calibrated
from up_platform.commands import calibrate

BURNS = "SupplyNaturalGas"
PLANT = {"HeatingCOP": 0.9, "DistributionEfficiency": 0.95}


def with_gas(site, *burners):
    return site.add(GAS, Price=0.04).link(GAS, *burners, by=BURNS)


def pump(site):
    heat_pump(site, 60).link("HP", "A", by=HEAT).link("HP", "A", by=COLD).link("HP", "A", by=TAP)


def small_pump(site):
    heat_pump(site, 1).link("HP", "A", by=HEAT)


def sized_pump_and_heater(site):
    heat_pump(site, None, SizingFactor=0.4).link("HP", "A", by=HEAT)
    site.add("ElectricHeater", "Rod", NominalPower=50, Efficiency=1).link(GRID, "Rod").link("Rod", "A", by=HEAT)


def tank_under_rules(site):
    heat_pump(site, 60).link("HP", "A", "Tank", by=HEAT).add("HeatingTank", "Tank", Capacity=40)
    site.link("Tank", "A", by=HEAT)
    site.rule("if Hour < 6", "Tank PowerSetPoint = 8").rule("else", "Tank PowerSetPoint = -3")


def heater_behind_a_tank(site):
    site.add("ElectricHeater", "Rod", NominalPower=5, Efficiency=1).add("DHWTank", "Tank", Capacity=20)
    site.link(GRID, "Rod").link("Rod", "Tank", by=TAP).link("Tank", "A", by=TAP)
    site.rule("if Hour < 6", "Tank PowerSetPoint = 3").rule("else", "Tank PowerSetPoint = -3")


def collectors(site):
    panel = {"CollectorArea": 20, "CollectorEfficiency": 0.5, "CollectorTiltAngle": 40, "CollectorOrientation": "S"}
    site.set("A", DHWPowerDensity=5).add("SolarHotWater", "Sun", **panel).link("Sun", "A", by=TAP)


def electric_plant(site):
    site.add("DistrictHeating", "Boiler", **PLANT).link(GRID, "Boiler").link("Boiler", "A", by=HEAT)


def gas_plant(site):
    with_gas(site.add("DistrictHeating", "Boiler", **PLANT), "Boiler").link("Boiler", "A", by=HEAT)


def hybrid(site):
    small_pump(site)
    gas_plant(site)


def fuel_cell(site):
    with_gas(site.add("FuelCell", "Cell", RatedPower=8, Efficiency=0.5), "Cell").link("Cell", "A")


def bought(result, arcs):
    """kWh by hour on the arcs whose titles begin so."""
    kwh = result.flows.filter(regex=f"^{arcs}").sum(axis=1).to_numpy()
    return pd.Series(kwh, pd.date_range("2023-01-01", periods=len(kwh), freq="h", name="time"), name="kWh")


METERS = {"--electricity": f"SupplyPower:{GRID}>", "--gas": f"{BURNS}:{GAS}>"}
CASES = [
    (pump, "--electricity", ["A", "HP"]),
    (small_pump, "--electricity", ["A", "HP"]),
    (sized_pump_and_heater, "--electricity", ["A", "HP", "Rod"]),
    (tank_under_rules, "--electricity", ["A", "HP"]),
    (heater_behind_a_tank, "--electricity", ["A", "Rod"]),
    (collectors, "--electricity", ["A"]),
    (electric_plant, "--electricity", ["A", "Boiler"]),
    (gas_plant, "--electricity", ["A"]),
    (gas_plant, "--gas", ["A", "Boiler"]),
    (hybrid, "--gas", ["A", "Boiler"]),
    (fuel_cell, "--gas", ["A", "Cell"]),
]


@pytest.fixture
def office(site, in_scratch_folder):
    site.office().settings["EndHour"] = 1416
    return site


@pytest.mark.parametrize("every", ["h", "MS"])
@pytest.mark.parametrize(("equip", "option", "counted"), CASES)
def test_a_perfect_start_stays_and_gets_no_warning(office, tmp_path, equip, option, counted, every):
    equip(office)
    before = office.run()
    readings = bought(before, METERS[option])
    readings = readings if every == "h" else readings.resample(every).sum()
    # One more month, so that the rows show their interval.
    readings.reindex([*readings.index, pd.Timestamp("2023-03-01")], fill_value=0).round(4).to_csv("m.csv")
    found = calibrated(office.path, tmp_path / "out", option, "m.csv")
    assert (found["warnings"], list(found["counted"].values())) == ([], [counted])
    assert up.load("out/calibrated.xml").run().totals == before.totals


@pytest.mark.parametrize(
    ("equip", "option"), [(pump, "--electricity"), (tank_under_rules, "--electricity"), (hybrid, "--gas")]
)
def test_a_known_value_is_found_through_the_equipment(office, tmp_path, equip, option):
    equip(office)
    truth = office.load().with_values({"A.InfiltrationRate": 2.5}).run()
    bought(truth, METERS[option]).to_csv("m.csv")
    found = calibrated(office.path, tmp_path / "out", option, "m.csv", "--fit", "InfiltrationRate=0.1:5")
    assert (found["parameters"], found["warnings"]) == ({"InfiltrationRate": approx(2.5, rel=0.02)}, [])
    assert up.load("out/calibrated.xml").run().totals["utility_cost"] == approx(truth.totals["utility_cost"], rel=0.005)


def test_the_usual_fit_follows_the_equipment(office, tmp_path):
    pump(with_gas(office.set("A", HeatingFuel=GAS), "A"))
    truth = office.load().with_values({"A.InfiltrationRate": 2.5}).run()
    bought(truth, METERS["--electricity"]).to_csv("m.csv")
    found = calibrated(office.path, tmp_path / "out", "--electricity", "m.csv")
    assert "InfiltrationRate" in found["parameters"] and "CoolingCOP" not in found["parameters"]
    total = "electricity_import_kwh"
    assert up.load("out/calibrated.xml").run().totals[total] == approx(truth.totals[total], rel=0.01)


def test_what_is_left_out_is_named(office, tmp_path):
    """The shared heat pump is too small, so the other building changes this one's fans."""
    heat_pump(office.office("B"), 3).link("HP", "A", "B", by=HEAT)
    vehicle(with_sun(office, 2, "A", "Bat").battery().link("Bat", "A"))
    kwh = office.run().timeseries["A.ElectricityUse"].rename("kWh")
    kwh.to_csv("m.csv", index=False)
    (kwh * 1.1).to_csv("more.csv", index=False)
    call = [str(office.path), "--building", "A", "--fit", "AppliancePowerDensity", "--out", "out", "--electricity"]
    done = CliRunner().invoke(calibrate.app, [*call, "m.csv"])
    page = (tmp_path / "out/calibration.html").read_text(encoding="utf-8")
    for words in ("count A.", "shared equipment: HP.", "from Bat and PV.", "vehicles: Car.", "left as it is"):
        assert words in " ".join(done.stdout.split()) and words in page
    assert "The fit holds" not in done.stderr
    warned = CliRunner().invoke(calibrate.app, [*call, "more.csv", "--quiet"]).stderr
    assert "the whole use of A, with nothing added or taken off for HP, Bat, PV or Car" in warned


def test_equipment_behind_a_shared_tank_is_shared(office, tmp_path):
    heater_behind_a_tank(office.office("B").link("Tank", "B", by=TAP))
    office.run().timeseries["A.ElectricityUse"].rename("kWh").to_csv("m.csv", index=False)
    found = calibrated(office.path, tmp_path / "out", "--building", "A", "--electricity", "m.csv")
    assert (found["counted"], found["warnings"]) == ({"ElectricityUse": ["A"]}, [])
    assert "shared equipment: Rod" in found["notes"][0] and "left as it is" in found["notes"][1]


def test_only_stated_bounds_move_a_perfect_start(office, tmp_path):
    bought(office.set("A", CoolingCOP=9).run(), METERS["--electricity"]).to_csv("m.csv")
    assert calibrated(office.path, tmp_path / "a", "--electricity", "m.csv")["parameters"]["CoolingCOP"] == 9
    found = calibrated(office.path, tmp_path / "b", "--electricity", "m.csv", "--fit", "CoolingCOP=2:7")
    assert found["parameters"]["CoolingCOP"] <= 7


def test_the_fit_to_epc_is_of_the_building_whatever_serves_it(office, tmp_path):
    office.settings["EndHour"] = 8760
    alone = calibrated(office.write(), tmp_path / "alone")
    small_pump(office)
    assert calibrated(office.write(), tmp_path / "served")["parameters"] == alone["parameters"]
    assert calibrated(tmp_path / "served/calibrated.xml", tmp_path / "again")["warnings"] == []
