"""Model Rooms against eq. 6 to 18 of Shi et al., written out with all five nodes."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from tests.support import GAS, GRID, HEAT, heat_pump, rooms

SUPPLY_W_K = 0.15 * 1005
# Two outside walls, each two resistances in series, and the window.
LOSS_W_K = 1 / 0.12 + 1 / 0.16 + 1 / 0.02
FAN_W = 0.15 / 1.29 * (135 + 1.29 * 16 / 2) / 0.15


def network(adjacent_c):
    """C dT/dt = A T + B (outdoors, adjacent, supply, gain), for the four walls and the room."""
    resistances, a, b = np.array([0.06, 0.06, 0.06, 0.08]), np.zeros((5, 5)), np.zeros((5, 4))
    for wall, g in enumerate(1 / resistances):
        a[wall, [wall, 4]], a[4, wall] = (-2 * g, g), g
        if wall < 2 and adjacent_c is None:
            a[wall, 4] += g
        else:
            b[wall, int(wall < 2)] = g
    a[4, 4], b[4] = -(1 / resistances).sum() - 50 - SUPPLY_W_K, (50, 0, SUPPLY_W_K, 1)
    capacities = np.array([7.9e5, 7.9e5, 7.9e5, 2.6e7, 2.5e5])[:, None]
    return a / capacities, b / capacities


@pytest.mark.parametrize("minutes", [15, 60])
def test_steady_heating_and_fan_by_hand(site, minutes):
    rooms(site.weather(dry_bulb=-10), ElectricityUse=2, RoomHeatGain=100).settings["TimeStep"] = minutes
    result, heat_w = site.run(), LOSS_W_K * 30 - 100
    assert result.totals["electricity_import_kwh"] == approx(24 * (2 + 10 * (heat_w / 3 + FAN_W) / 1000))
    assert result.timeseries["A.SupplyAirTemperature"].to_numpy() == approx(20 + heat_w / SUPPLY_W_K)
    assert result.warnings == []


@pytest.mark.parametrize("adjacent_c", [None, 12])
def test_it_follows_the_five_nodes(site, adjacent_c):
    outdoor_c, gain_w = -5 + 6 * np.sin(np.arange(24) * np.pi / 12).round(1), [0] * 8 + [2500] * 6 + [0] * 10
    given = {"HeatingSetPoint": [16] * 7 + [21] * 17, "RoomHeatGain": gain_w, "SupplyTemperatureRamp": 8}
    rooms(site.weather(dry_bulb=outdoor_c.round(1)), **given, **({"AdjacentTemperature": 12} if adjacent_c else {}))
    site.settings["TimeStep"] = 15
    series, (a, b) = site.run().timeseries, network(adjacent_c)
    supply_c, air_c = series["A.SupplyAirTemperature"].to_numpy(), series["A.ThermalZoneAirTemperature"].to_numpy()
    implicit = explicit = exact = np.array(
        [*[(20 + (adjacent_c or 20)) / 2] * 2, *[(20 + outdoor_c.mean()) / 2] * 2, 20]
    )
    errors = []
    for step in range(96):
        drive = b @ [outdoor_c[step // 4], adjacent_c or 0, supply_c[step], gain_w[step // 4]]
        implicit = np.linalg.solve(np.eye(5) - 900 * a, implicit + 900 * drive)
        exact = expm(900 * a) @ (exact + np.linalg.solve(a, drive)) - np.linalg.solve(a, drive)
        assert air_c[step] == approx(implicit[4], abs=1e-9)
        explicit = explicit + 900 * (a @ explicit + drive)
        errors.append([air_c[step] - exact[4], explicit[4] - exact[4]])
    ours_k, papers_k = np.abs(errors).max(axis=0)
    assert ours_k < 0.5 * papers_k
    assert np.abs(np.diff(supply_c)).max() == approx(2)
    net_kwh = series["A.ThermalHeatingNeed"] - series["A.ThermalCoolingNeed"]
    assert net_kwh.to_numpy() == approx(10 * SUPPLY_W_K * (supply_c - air_c) / 4000, abs=1e-9)
    assert series["A.ThermalCoolingNeed"].sum() > 0


def test_sun_through_the_window_is_that_on_a_wall_of_pv(site):
    site.settings |= {"Weather": "builtin:greensboro", "StartHour": 841, "EndHour": 864}
    site.add("PV", "Wall", NominalPower=1, PerformanceFactor=1, ModuleTiltAngle=90, ModuleOrientation=120).link(
        "Wall", "A"
    )
    held = {"HeatingSetPoint": 22, "CoolingSetPoint": 22, "InitialTemperature": 22, "RoomOrientation": 120}
    model = rooms(site, **held).load()
    dark, lit = (model.with_values({"A.RoomWindowArea": m2}).run().components for m2 in (0, 1))
    saved_kwh = dark["A"]["ThermalHeatingNeed"] - lit["A"]["ThermalHeatingNeed"]
    assert saved_kwh == approx(10 * 0.7 * lit["Wall"]["ElectricityGeneration"])


def test_too_little_supply_air_is_reported(site):
    result = rooms(site.weather(dry_bulb=-10), HighestSupplyTemperature=25).run()
    assert result.timeseries["A.ComfortViolation"].iloc[-1] > 3
    assert "outside its set points" in result.warnings[0]


def test_a_blackout_is_a_room_without_supply_air(site):
    rooms(site.weather(dry_bulb=-10)).settings |= {"OutageStart": 1, "OutageEnd": 24}
    dark = site.run().timeseries["A.ThermalZoneAirTemperature"]
    del site.settings["OutageStart"], site.settings["OutageEnd"]
    free = site.set("A", HeatingSetPoint=-50, LowestSupplyTemperature=-50).run().timeseries
    assert dark.to_numpy() == approx(free["A.ThermalZoneAirTemperature"].to_numpy())
    assert dark.iloc[-1] < 5


def test_gas_or_a_heat_pump_can_heat_it(site):
    need_kwh = 24 * 10 * LOSS_W_K * 30 / 1000
    rooms(site.weather(dry_bulb=-10), HeatingFuel=GAS).add(GAS, Price=0.03).link(GAS, "A", by="SupplyNaturalGas")
    assert site.run().totals["natural_gas_kwh"] == approx(need_kwh / 0.8)
    result = heat_pump(site, 100).link("HP", "A", by=HEAT).run()
    assert (result.components["HP"]["HotWaterGen"], result.totals["natural_gas_kwh"]) == approx((need_kwh, 0))


def test_what_it_lacks_is_named(site):
    site.weather().add("Building", "A", Model="Rooms").link(GRID, "A")
    assert "lacks HeatingSetPoint, CoolingSetPoint and RoomCount" in site.error()[0]
