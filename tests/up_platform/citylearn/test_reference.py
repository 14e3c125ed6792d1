"""The two data sets against CityLearn 3.0.2's own results, within the tolerances that come with those."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest

import up_platform as up
from tests.datasets import formula, steer
from up_platform.api.model import Model
from up_platform.base.moves import write_files
from up_platform.conversion.output import converted
from up_platform.conversion.whole import Whole
from up_platform.gym.datasets import read_dataset
from up_platform.gym.kpis import kpi_table
from up_platform.results.totals import read_totals
from up_schema.diagnostics import Findings

OFFICES, HOMES = "citylearn_challenge_2020_climate_zone_1", "citylearn_challenge_2022_phase_1"
ACTIONS = {"zero": lambda step, building, position: 0 * step, "formula": formula}
read = cache(read_dataset)


@pytest.fixture(params=[OFFICES, HOMES], ids=["2020", "2022"])
def name(request):
    return request.param


@pytest.fixture
def dataset(reference, name):
    return read(reference / f"citylearn/datasets/{name}" / "schema.json")


@pytest.fixture
def expected(reference, name):
    return lambda file: pd.read_csv(reference / f"citylearn/reference/{name}/{file}.csv")


def test_parameters_are_drawn_and_sized_to_the_same_numbers(dataset, expected):
    ours = {
        "nominal_power": lambda p: p.get("NominalPower", p.get("ChargingPowerLimit")),
        "capacity": lambda p: p["Capacity"],
        "efficiency": lambda p: (
            p.get("TechnicalEfficiency") or p.get("Efficiency") or p["ChargingEfficiency"] * p["DischargingEfficiency"]
        ),
        "target_cooling_temperature": lambda p: p["CoolingTargetTemperature"],
        "target_heating_temperature": lambda p: p["HeatingTargetTemperature"],
        "loss_coefficient": lambda p: 1 - p["SelfDischargeEfficiency"],
        "initial_soc": lambda p: p["InitialState"] / 100,
        "capacity_loss_coefficient": lambda p: p["CapacityLoss"],
        "depth_of_discharge": lambda p: p["DepthOfDischarge"],
    }
    named = dataset.case.instance.named
    # A battery's one efficiency is in its curve.
    for row in expected("parameters").query("type != 'Battery' or parameter != 'efficiency'").itertuples():
        value = ours[row.parameter](named[dataset.buildings[row.building_index].components[row.device]].parameters)
        # CityLearn sizes in 32 bits.
        assert value == pytest.approx(row.value, rel=1e-6 if row.origin == "autosized" else 1e-12), row
    for (building, curve), points in expected("battery_curves").groupby(["building", "curve"]):
        given = named[f"{building}_electrical_storage"].parameters
        text = given["PowerCurve" if curve == "capacity_power_curve" else "EfficiencyCurve"]
        numbers = [float(word) for word in text.replace(",", " ").split()]
        assert numbers == pytest.approx(points[["x", "y"]].to_numpy().ravel(), rel=1e-12)


def test_actions_and_observations_are_in_the_same_order(dataset, expected):
    for kind in ("action", "observation"):
        ours = [(b.name, entry) for b in dataset.buildings for entry in getattr(b, f"{kind}s")]
        assert ours == list(expected(f"{kind}_space")[["building", kind]].itertuples(index=False, name=None))


@pytest.mark.parametrize("run", ACTIONS)
def test_year_of_actions_gives_the_same_series_totals_and_kpis(dataset, expected, run):
    batch, series = steer(dataset, ACTIONS[run])
    for title, values in expected(f"{run}_hourly").drop(columns="step").items():
        tolerance = {"atol": 1e-5, "rtol": 0} if title.endswith("_soc") else {"atol": 1e-3, "rtol": 1e-5}
        np.testing.assert_allclose(series[title], values, **tolerance, err_msg=title)

    net, baseline, gross = (series.filter(regex=f"_{part}$").to_numpy() for part in ("net", "baseline", "gross"))
    totals, ours = expected(f"{run}_totals"), read_totals(batch)
    capacities = [batch.value(b.components["electrical_storage"], "usable_kwh") for b in dataset.buildings]
    for values, column in (
        (net.sum(axis=0), "net_kwh"),
        (net.clip(0).sum(axis=0), "import_kwh"),
        (baseline.sum(axis=0), "baseline_net_kwh"),
        ((gross - baseline).sum(axis=0), "pv_kwh"),
        (capacities, "battery_final_capacity_kwh"),
    ):
        np.testing.assert_allclose(values, totals[column], atol=1e-3, rtol=1e-5, err_msg=column)
    for total, column in (
        ("utility_cost", "cost"),
        ("co2_kg", "emission_kg"),
        ("electricity_import_kwh", "import_kwh"),
    ):
        assert ours[total][0] == pytest.approx(totals[column].sum(), rel=1e-6)
    assert ours["unserved_kwh"][0] == pytest.approx(0, abs=1e-6)

    table, theirs = kpi_table(dataset, net, baseline), expected(f"{run}_kpis")
    theirs = theirs[~theirs["cost_function"].str.contains("comfort|resilience|unserved")].reset_index(drop=True)
    pd.testing.assert_frame_equal(table, theirs, check_dtype=False, rtol=0, atol=1e-6)


def test_calendar_is_the_data_sets(dataset, name):
    """The offices rest on days 7 and 1, and the homes' prices are lower on days 6 and 7."""
    sensors, columns = dataset.case.calendar.sensors, dataset.buildings[0].columns
    assert (sensors["Month"] == columns["month"]).all()
    assert (sensors["Hour"] == columns["hour"]).all()
    assert set(columns["day_type"][sensors["DayType"] == 0]) == ({7, 1} if name == OFFICES else {6, 7})


def test_converted_file_runs_alone_and_cleanly_to_the_same_digits(dataset, tmp_path, xsd):
    write_files(converted(Whole.of(dataset.case), tmp_path / "site.xml", Findings()))
    xsd.validate(tmp_path / "site.xml")
    model = up.load(tmp_path / "site.xml")
    assert {path.parent for path in model._case.paths} == {tmp_path}
    result = model.run()
    assert result.warnings == []
    assert result.totals == Model(dataset.case).run().totals
    assert math.isclose(result.totals["unserved_kwh"], 0, abs_tol=1e-6)
