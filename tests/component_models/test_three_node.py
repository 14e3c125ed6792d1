"""5R3C against its node balances, solved as a plain matrix."""

import itertools
from pathlib import Path

import numpy as np
import pvlib
import pytest
from pytest import approx
from scipy.linalg import expm

from component_models.sky import sky_temperature_c
from tests.support import GAS, GRID, box
from up_schema.catalogue.building import ARCHETYPES


def balances():
    """Of the box with 30 m2 of windows: conductances between outer wall, inner wall and air, and their capacities."""
    h_env, h_oc, h_ic, h_out = 90 / (2 - 0.17) + 100 / (2.5 - 0.17), 20 * 190, 3 * 290, 60 + 30
    losses = np.array([[h_oc + h_env, -h_env, 0], [-h_env, h_env + h_ic, -h_ic], [0, -h_ic, h_ic + h_out]])
    return losses, np.array([h_oc, 0, h_out]), np.array([20e3 * 190, 165e5, 2 * 1200 * 300])


def floating_air_c(site, minutes, outdoor_c):
    box(site.weather(dry_bulb=outdoor_c), Model="5R3C", WindowToWallRatio=0.25, InfiltrationRate=0.9)
    site.set("A", HeatingCapacity=0, CoolingCapacity=0, InitialTemperature=20, AppliancePowerDensity=10)
    site.set("A", InternalGainFactor=0.8).settings |= {"EndHour": 200, "TimeStep": minutes}
    return site.run().timeseries["A.ThermalZoneAirTemperature"].to_numpy()


@pytest.mark.parametrize("minutes", [60, 30, 15])
def test_steps_solve_the_balances_and_stay_near_the_exact_solution(site, minutes):
    outdoor_c = np.round(5 + 8 * np.sin(np.arange(200) / 3.82), 1)
    (losses, to_outdoors, capacity), seconds = balances(), 60 * minutes
    implicit = exact = np.array([outdoor_c[0], 20, 20])
    decay, rows = expm(-losses / capacity[:, None] * seconds), []
    for now_c in outdoor_c.repeat(60 // minutes):
        sources = to_outdoors * now_c + [0, 0, 800]
        implicit = np.linalg.solve(losses + np.diag(capacity / seconds), sources + capacity / seconds * implicit)
        steady = np.linalg.solve(losses, sources)
        exact = steady + decay @ (exact - steady)
        rows.append((implicit[2], exact[2]))
    air_c, (implicit, exact) = floating_air_c(site, minutes, outdoor_c), np.array(rows).T
    np.testing.assert_allclose(air_c, implicit, atol=1e-9)
    np.testing.assert_allclose(air_c, exact, atol=0.2)


def test_the_sky_is_that_of_clark_and_allen(site):
    box(site.weather(dry_bulb=10, humidity=100), Model="5R3C", RoofEmissivity=1, HeatingCapacity=0, HeatCapacity=10)
    site.settings["EndHour"] = 500
    sky_c = ((0.787 + 0.764 * np.log(283.15 / 273)) * (1 + 0.112 - 0.0875 + 0.035)) ** 0.25 * 283.15 - 273.15
    expected_c = (20 * 220 * 10 + 5 * 100 * sky_c) / (20 * 220 + 5 * 100)
    assert site.run().timeseries["A.ThermalZoneAirTemperature"].iloc[-1] == approx(expected_c)


def test_the_lightest_air_node_is_stable_and_the_step_matters_little(site):
    site.office(Model="5R3C", AirCapacityFactor=1, InsideConvection=7).settings["EndHour"] = 8760
    kwh = site.load().sweep({"Simulation.TimeStep": [60, 30, 15]})["electricity_import_kwh"]
    assert list(kwh) == approx([kwh[2]] * 3, rel=0.01)


def test_recovery_from_a_setback_keeps_the_balances_and_takes_the_hour(site):
    """Heat that the air stores comes at the power of an hourly step, and all of it arrives."""
    box(site.weather(dry_bulb=0), Model="5R3C", WindowToWallRatio=0.25, InfiltrationRate=0.9, InitialTemperature=15)
    hourly_w = 1000 * site.set("A", HeatingCapacity=100).run().timeseries["A.ThermalHeatingNeed"][0]
    site.settings["TimeStep"] = 15
    series, (losses, _, capacity) = site.run().timeseries, balances()
    nodes_c, heat_w = np.array([0.0, 15, 15]), 4000 * series["A.ThermalHeatingNeed"]
    for watts, air_c in zip(heat_w, series["A.ThermalZoneAirTemperature"], strict=True):
        nodes_c = np.linalg.solve(losses + np.diag(capacity / 900), capacity / 900 * nodes_c + [0, 0, watts])
        assert air_c == approx(nodes_c[2], abs=1e-9)
    assert heat_w.max() == approx(hourly_w, rel=0.08)
    assert series["A.ThermalZoneAirTemperature"][3] == approx(20, abs=0.1)


def test_heat_lost_in_an_outage_leaves_the_air_as_if_it_had_no_heater(site):
    box(site.weather(dry_bulb=0), Model="5R3C", InitialTemperature=20).settings["TimeStep"] = 15
    model = site.load()
    cut, unheated = (
        model.with_values(values).run().timeseries["A.ThermalZoneAirTemperature"]
        for values in ({"Simulation.OutageStart": 1, "Simulation.OutageEnd": 24}, {"A.HeatingCapacity": 0})
    )
    assert unheated.iloc[-1] < 17
    np.testing.assert_allclose(cut, unheated, atol=1e-9)


@pytest.mark.parametrize("weather", ["builtin:sandpoint", "builtin:miami"])
def test_no_peak_hangs_on_the_step(site, weather):
    for archetype, model in itertools.product(ARCHETYPES, ("EPC", "5R3C")):
        name = f"{archetype} {model}"
        site.add("Building", name, Archetype=archetype, FloorArea=5000, Model=model).link(GRID, name)
        site.add(GAS, Price=0.03).link(GAS, name, by="SupplyNaturalGas")
    peaks_kw = []
    for minutes in (60, 30, 15):
        site.settings = {"Weather": weather, "EndHour": 336, "TimeStep": minutes}
        peaks_kw.append(site.run().timeseries.filter(regex=r"\.(Electricity|NaturalGas)Use$").max() * 60 / minutes)
    assert len(peaks_kw[0]) == 4 * len(ARCHETYPES)
    np.testing.assert_allclose(peaks_kw[1:], [peaks_kw[0]] * 2, rtol=0.1)


def test_it_has_the_columns_of_epc_and_obeys_its_actuators(site):
    site.office().rule("if Hour > 12", "A HeatingSetPoint = 23; A WindowOverhangAngle = 45")
    epc, own = (site.set("A", Model=model).run().timeseries for model in ("EPC", "5R3C"))
    assert list(own) == list(epc)
    assert own["A.ThermalZoneAirTemperature"][14] == 23


def test_cloud_cover_is_read_as_pvlib_reads_it(site):
    data = Path(pvlib.__file__).parent / "data"
    theirs = {
        "greensboro": pvlib.iotools.read_tmy3(data / "723170TYA.CSV")[0]["OpqCld (tenths)"],
        "miami": pvlib.iotools.read_tmy2(data / "12839.tm2")[0]["OpqCld"],
    }
    site.office(Model="5R3C")
    for name, tenths in theirs.items():
        site.settings = {"Weather": f"builtin:{name}"}
        case = site.load()._case
        np.testing.assert_array_equal(case.weather.at(case.calendar, "OpaqueSkyCover"), tenths)
    assert "is taken as 5 tenths" in site.weather().load().warnings[0]


def test_the_sky_radiates_as_an_epw_file_says(reference):
    """The file's infrared column was made by the same formula."""
    rows = pvlib.iotools.read_epw(reference.files("weather/USA_GA*")[0])[0]
    sky_c = sky_temperature_c(*(rows[["temp_air", "relative_humidity", "opaque_sky_cover"]] / [1, 100, 1]).to_numpy().T)
    assert np.abs(5.67e-8 * (sky_c + 273.15) ** 4 - rows["ghi_infrared"]).mean() < 1
