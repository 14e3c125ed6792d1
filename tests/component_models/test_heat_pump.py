"""Heat pumps that are described by a data sheet, against hand results and published tables."""

from random import Random

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import COLD, GRID, HEAT, TAP, Site, planned
from up_platform.commands import convert


def unit(folder, source_c=7, need=1000, **given):
    """A unit of 10 kW at A7/W35 that runs flat out. A value of None is left out."""
    values = {"RatedOutput": 10, "RatedCOP": 4.5, "HeatingTargetTemperature": 35} | given
    values |= {"OutdoorTemperature": source_c if np.size(source_c) == 1 else np.resize(source_c, 24)}
    site = Site(folder).load_of("A", 0, ThermalHeatingNeed=need)
    site.add("HeatPump", "HP", **{name: value for name, value in values.items() if value is not None})
    return site.link(GRID, "HP").link("HP", "A", by=HEAT)


def sensors(site, count, *names):
    series = site.run().timeseries
    return [series[f"HP.{name}"].to_numpy()[:count] for name in names]


def test_the_rated_point_is_met_and_the_output_falls_in_the_cold(tmp_path):
    heat, cop = sensors(unit(tmp_path, [7, -7, -60, 40]), 4, "HotWaterGen", "HeatingCOP")
    assert heat == approx([10, 10 * (1 - 14 * 0.022), 1, 14])
    assert cop[:2] == approx([4.5, 4.5 * 28 / 42 * 0.875 / 0.954])


def test_a_rating_at_any_point_is_met(tmp_path):
    random = Random(1)
    points = [(random.uniform(-15, 12), random.uniform(35, 60), random.uniform(2, 4)) for _ in range(16)]
    model = unit(tmp_path).load()
    columns = ("OutdoorTemperature", "RatedSourceTemperature", "HeatingTargetTemperature", "RatedTargetTemperature")
    rows = [dict(zip((*columns, "RatedCOP"), (a, a, w, w, cop), strict=True)) for a, w, cop in points]
    table = model.evaluate(pd.DataFrame(rows).add_prefix("HP."))
    assert table.electricity_import_kwh.tolist() == approx([240 / cop for _, _, cop in points])


def test_a_second_point_is_met(tmp_path):
    site = unit(tmp_path, [7, -7, 0, -17], ColdOutputShare=0.9, ColdCOP=2.7)
    heat, cop = sensors(site, 4, "HotWaterGen", "HeatingCOP")
    assert heat == approx([10, 9, 9.5, 9 - 2.2])
    assert cop == approx([4.5, 2.7, (4.5 * 28 + 2.7 * 42) / 2 / 35, 2.7 * 42 / 52])


def test_weather_compensation_leaves_hot_water_as_it_is(tmp_path):
    given = {"RatedCOP": None, "TechnicalEfficiency": 0.4, "HeatingTargetTemperature": 55, "MildTargetTemperature": 33}
    site = unit(tmp_path, [-15, 1, 15], 1, **given).set("A", DHWNeed=2).link("HP", "A", by=TAP)
    source_c, water_c = np.array([-15, 1, 15]), np.array([55, 44, 33])
    hand = (water_c - source_c) / (0.4 * (water_c + 273.15)) + 2 * (55 - source_c) / (0.4 * 328.15)
    assert sensors(site, 3, "ElectricityUse")[0] == approx(hand)


@pytest.mark.parametrize("run", [Site.run, planned])
def test_cooling_and_heating_share_the_unit(tmp_path, run):
    site = unit(tmp_path, 35, 7, CoolingTargetTemperature=7).set("A", ThermalCoolingNeed=5).link("HP", "A", by=COLD)
    sums = run(site).components["HP"]
    assert (sums["ChilledWaterGen"], sums["HotWaterGen"]) == approx((120, 168))
    assert sums["ElectricityUse"] == approx(120 / 2.9 + 168 / (4.5 * 28 / 15))
    assert site.set("A", ThermalCoolingNeed=6).load().with_values({"Simulation.Type": "None"}).run().totals[
        "unmet_kwh"
    ] == approx(24 * 1.4)


def test_the_ground_keeps_its_warmth_on_a_cold_day(tmp_path):
    # The year's mean is 10 degC, and so is that of any 60 days, which puts the brine at 5 degC.
    site = unit(tmp_path, None, HeatSource="Ground", CutOutTemperature=-2).weather(dry_bulb=[-5] * 12 + [25] * 12)
    heat, cop = sensors(site, 24, "HotWaterGen", "HeatingCOP")
    assert heat == approx([11.1] * 24) and cop == approx([4.5 * 35 / 30] * 24)


def keymark_errors(folder, reference, cop, water_c):
    table = pd.read_csv(reference / "networks/plants/heat_pump_keymark.csv").query("outdoor_c <= 7")
    errors = []
    # The heating curves of EN 14825.
    for application, cold_c, mild_c in (("low", 35, 24), ("medium", 55, 30)):
        rows = table[table.application == application]
        site = unit(folder, rows.outdoor_c.tolist(), RatedCOP=cop, RatedTargetTemperature=water_c)
        site.set("HP", HeatingTargetTemperature=cold_c, MildTargetTemperature=mild_c)
        errors += list(sensors(site, len(rows), "HeatingCOP")[0] / rows.cop_median - 1)
    return errors


# The first is the median unit's own point nearest to A7/W35.
@pytest.mark.parametrize("cop, water_c", [(4.56, 36), (4.4, 35), (4.7, 35)])
def test_one_point_of_a_data_sheet_gives_the_keymark_medians(tmp_path, reference, cop, water_c):
    errors = keymark_errors(tmp_path, reference, cop, water_c)
    assert len(errors) == 8 and np.abs(errors).max() < 0.1


def test_the_output_follows_the_generic_unit_of_hplib(tmp_path, reference):
    rows = pd.read_csv(reference / "networks/plants/heat_pump_fits.csv").query("supply_c == 35 and outdoor_c > -15")
    (heat,) = sensors(unit(tmp_path, rows.outdoor_c.tolist()), len(rows), "HotWaterGen")
    assert heat / 10 == approx(rows.on_off_heat_capacity_over_a7w35.to_numpy(), rel=0.08)


def test_the_solver_sizes_for_the_coldest_hour_and_pays_for_rated_heat(tmp_path):
    site = unit(tmp_path, [7, -3], 7.8, RatedOutput={"Min": 0, "Max": 50}, CostPerKW=900)
    site.settings["Type"] = "DO+OP"
    result = site.run()
    assert (result.design["HP.RatedOutput"], result.finance["investment"]) == approx((10, 9000))


@pytest.mark.parametrize("size, price", [({}, 9470), ({"RatedOutput": None, "NominalPower": 2}, 6630)])
def test_a_typical_price_suits_the_kind_of_kw(tmp_path, size, price):
    assert unit(tmp_path, TypicalPrices="EUResidential", **size).run().finance["investment"] == approx(price)


def test_the_report_says_which_kw_are_priced_and_lists_no_idle_default(tmp_path):
    unit(tmp_path, CostPerKW=900).run().save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "900 per kW of heat" in page and "Mild outdoor temperature" not in page


def test_a_workbook_holds_the_data_sheet(tmp_path):
    site = unit(tmp_path, [7, -12], ColdCOP=2.8, CutOutTemperature=-10, MildTargetTemperature=28)
    model = site.set("A", KeepsOwnHeating="Yes", HeatingFuel="Electricity").load()
    assert CliRunner().invoke(convert.app, [str(site.path), str(tmp_path / "site.xlsx")]).exit_code == 0
    assert up.load(tmp_path / "site.xlsx").run().totals == model.run().totals


@pytest.mark.parametrize(
    "given, at, words",
    [
        ({"NominalPower": 3}, "RatedOutput", "Keep one"),
        ({"TechnicalEfficiency": 0.4}, "RatedCOP", "Keep one"),
        ({"RatedCOP": 12}, "RatedCOP", "above Carnot's"),
        ({"RatedSourceTemperature": 35, "RatedTargetTemperature": 7}, "RatedSourceTemperature", "For A7/W35"),
        ({"ColdCOP": 3, "ColdSourceTemperature": 7}, "ColdSourceTemperature", "not below"),
        ({"MildTargetTemperature": 40}, "MildTargetTemperature", "Swap them"),
        ({"RatedOutput": None, "NominalPower": 3, "ColdOutputShare": 0.8}, "ColdOutputShare", "no RatedOutput"),
        ({"RatedOutput": None, "SizingFactor": 1, "CostPerKW": 900}, "CostPerKW", "per kW of heat"),
    ],
)
def test_a_contradiction_is_a_located_error(tmp_path, given, at, words):
    message, line = unit(tmp_path, **given).error()
    assert words in message and line.startswith(f"<{at}>")


def test_a_variable_must_be_the_size_that_is_given(tmp_path):
    site = unit(tmp_path).design("HP.NominalPower", (0, 0), (5, 1000))
    assert "Vary RatedOutput" in site.error()[0]


@pytest.mark.parametrize(
    "given, words",
    [
        ({"RatedCOP": None, "TechnicalEfficiency": 0.25}, "38% below that of certified units"),
        ({"HeatingTargetTemperature": None}, "Give HeatingTargetTemperature"),
        ({"RatedCOP": 2}, "not 25 to 65% of Carnot's"),
        ({"MildOutdoorTemperature": 15}, "does nothing without MildTargetTemperature"),
    ],
)
def test_what_may_mislead_has_a_warning(tmp_path, given, words):
    (warning,) = unit(tmp_path, **given).load().warnings
    assert words in warning and not unit(tmp_path).load().warnings


def test_a_citylearn_data_set_is_not_told_to_change(reference):
    schema = reference / "citylearn/datasets/citylearn_challenge_2020_climate_zone_1" / "schema.json"
    assert not any("certified" in warning for warning in up.load(schema).warnings)
