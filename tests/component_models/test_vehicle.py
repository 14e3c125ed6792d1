"""A vehicle that comes home at 6 p.m. with 20% and leaves at 7 a.m. with 80% of 50 kWh."""

import numpy as np
import pytest
from pytest import approx

from tests.support import GRID, day, vehicle


def test_it_charges_on_arrival(site):
    result = vehicle(site, ChargingEfficiency=0.75, InitialState=80).run()
    assert result.timeseries["Car.ChargingPower"].tolist() == approx(day(h19=10, h20=10, h21=10, h22=10))
    assert result.components["Car"]["DrivingUse"] == approx(30)
    assert not result.warnings


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("told", [0, -10])
def test_it_leaves_charged_whatever_it_is_told(site, told, minutes):
    vehicle(site.load_of("A", 3), SelfDischargeEfficiency=0.99).link("Car", "A").settings["TimeStep"] = minutes
    result = site.rule("if Hour > 0", f"Car PowerSetPoint = {told}").run()
    series = result.timeseries.groupby("CumulativeHour").last()
    assert series["Car.State"][7] == approx(80, abs=0.01) and result.totals["unmet_kwh"] < 1e-6
    assert series["Car.ChargingPower"][[1, 2, 19, 24]].tolist() == [0] * 4
    assert (result.components["Car"]["DisChargingPower"] > 0) == (told < 0)


def test_a_weak_charger_leaves_unmet_charge(site):
    result = vehicle(site, ChargingPowerLimit=2).run()
    assert (result.totals["unmet_kwh"], result.totals["unserved_kwh"]) == approx((30 - 13 * 2, 30 - 13 * 2))


@pytest.mark.parametrize(
    "given, hours",
    [
        ({}, [13] * 7),
        ({"AtWeekends": "PluggedIn"}, [24, 13, 13, 13, 13, 13, 24]),
        ({"AtWeekends": "Away", "ArrivalHour": 9, "DepartureHour": 18}, [0, 9, 9, 9, 9, 9, 0]),
    ],
)
def test_weekends(site, given, hours):
    vehicle(site, **given).settings["EndHour"] = 168
    series = site.run().timeseries
    assert series["Car.PluggedIn"].to_numpy().reshape(7, 24).sum(axis=1).tolist() == hours
    left = series["Car.HoursToDeparture"].to_numpy()
    assert (np.diff(left)[left[:-1] > 0] == -1).all()


def test_a_trip_cannot_make_energy(site):
    assert "would make energy" in vehicle(site, ArrivalState=90).error()[0]


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("first", [1, 12, 19, 21])
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"SelfDischargeEfficiency": 0.99, "PowerCurve": "0 1, 0.5 1, 1 0.4"},
        {"AtWeekends": "PluggedIn", "ChargingPowerLimit": 0.5},
    ],
)
def test_a_run_begins_as_that_hour_does_a_week_later(site, given, first, minutes):
    vehicle(site, **{"ChargingPowerLimit": 3.7, "ChargingEfficiency": 0.9} | given)
    site.settings = {"StartHour": first, "EndHour": first + 168 + 23, "TimeStep": minutes}
    series, steps = site.run().timeseries.filter(like="Car."), 24 * 60 // minutes
    assert series[:steps].to_numpy() == approx(series[-steps:].to_numpy())


@pytest.mark.parametrize(
    "rule, limit_kw",
    [(("if Hour > 0", "Car PowerSetPoint = 0"), 99), (("if Hour > 0", "Car PowerSetPoint = 2.4"), 3), (None, 3)],
)
def test_the_first_night_follows_rules_and_limits_too(site, rule, limit_kw):
    vehicle(site).set(GRID, ImportLimit=limit_kw).settings["EndHour"] = 48
    result = (site.rule(*rule) if rule else site).run()
    state = result.timeseries["Car.State"].to_numpy()
    assert state[:24] == approx(state[24:]) and result.totals["unmet_kwh"] < 1e-9
