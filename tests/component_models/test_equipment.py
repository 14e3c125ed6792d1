"""Each model but the physical building against a hand calculation, through the whole engine."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from tests.support import GAS, GRID, day
from up_platform.inputs.weather.year import builtin_path


def first(result, column):
    return result.timeseries[column][0]


@pytest.mark.parametrize("minutes", [60, 30, 15])
def test_charging_station(site, minutes):
    site.add("ElectricVehicleChargingStation", "EV", Chargers=6, ChargerPower=7.2, Schedule=day(h1=0.5, h9=1))
    site.link(GRID, "EV").settings["TimeStep"] = minutes
    result = site.run()
    assert (first(result, "EV.NumberOfCars"), first(result, "EV.ChargingPower")) == approx((3, 21.6))
    assert result.totals["electricity_import_kwh"] == approx(64.8)
    assert result.totals["peak_import_kw"] == approx(43.2)
    assert result.components["EV"] == approx({"ChargingPower": 64.8, "ElectricityUse": 64.8})


def test_pv_from_given_irradiance(site):
    site.add("PV", "PV", ModuleArea=100, PeakPower=250, PerformanceFactor=0.7, Irradiance=800)
    assert first(site.run(), "PV.ElectricityGeneration") == approx(14.0)


def pvlib_plane(tilt, azimuth):
    """Greensboro by pvlib's own reader and transposition."""
    data, place = pvlib.iotools.read_tmy3(builtin_path("builtin:greensboro"), coerce_year=2022)
    times = data.index - pd.Timedelta("30min")
    sun = pvlib.solarposition.get_solarposition(times, place["latitude"], place["longitude"], place["altitude"])
    light = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy(),
        *(data[name].to_numpy(float) for name in ("dni", "ghi", "dhi")),
        dni_extra=pvlib.irradiance.get_extra_radiation(times).to_numpy(), albedo=0.2, model="perez",
    )  # fmt: skip
    return sum(np.nan_to_num(light[part]) for part in ("poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"))


def unit_array(site, tilt, orientation):
    """An array whose kW are the W/m2 on its plane, for a year."""
    site.settings = {"Weather": "builtin:greensboro"}
    plane = {"ModuleTiltAngle": tilt, "ModuleOrientation": orientation}
    return site.add("PV", "PV", ModuleArea=1000, PeakPower=1000, PerformanceFactor=1, **plane)


@pytest.mark.parametrize(("tilt", "written", "azimuth"), [(0, "N", 0), (30, "S", 180), (90, "E", 90), (52, 291, 291)])
def test_pv_equals_pvlib_hour_by_hour(site, tilt, written, azimuth):
    ours = unit_array(site, tilt, written).run().timeseries["PV.ElectricityGeneration"]
    np.testing.assert_allclose(ours, pvlib_plane(tilt, azimuth), atol=0.5)


def test_tracking_rules_move_the_array(site):
    unit_array(site, 20, "S").rule("if Hour <= 11", "PV ModuleOrientation = E; PV ModuleTiltAngle = 60;")
    series = site.rule("else", "PV ModuleOrientation = Original; PV ModuleAngle = Original").run().timeseries
    expected = np.where(np.arange(8760) % 24 < 11, pvlib_plane(60, 90), pvlib_plane(20, 180))
    np.testing.assert_allclose(series["PV.ElectricityGeneration"], expected, atol=0.5)


def test_ashrae_sky_by_hand(site):
    unit_array(site, 60, "N").weather(dhi=100, ghi=100).settings |= {"SkyModel": "ASHRAE", "EndHour": 24}
    # At noon in January the sun is behind a north wall, so Y is at its floor or close above it.
    sun = pvlib.solarposition.get_solarposition(pd.Timestamp("2022-01-01 11:30", tz="Etc/GMT+5"), 40, -75).iloc[0]
    cosine = np.cos(np.radians(sun["apparent_elevation"])) * np.cos(np.radians(sun["azimuth"]))
    y = max(0.45, 0.55 + 0.437 * cosine + 0.313 * cosine**2)
    expected = 100 * (y * np.sin(np.pi / 3) + 0.5) + 100 * 0.2 * 0.25
    assert site.run().timeseries["PV.ElectricityGeneration"][11] == approx(expected)


def test_wind_turbine(site):
    site.weather(dry_bulb=15, pressure=100000, wind=[2, 8, 12, 26])
    site.add("WindTurbine", "Free", Diameter=10, Efficiency=0.4)
    site.add("WindTurbine", "Real", Diameter=10, Efficiency=0.4, CutInSpeed=3, CutOutSpeed=25, RatedPower=20)
    series = site.run().timeseries
    # Air of 100000 / (287 x 288.15) = 1.20920 kg/m3 through 78.540 m2: 18.9941 W per (m/s)^3.
    assert series["Free.ElectricityGeneration"][:4].tolist() == approx([0.15195, 9.7250, 32.822, 333.84], rel=1e-4)
    assert series["Real.ElectricityGeneration"][:4].tolist() == approx([0, 9.7250, 20, 0], rel=1e-4)


def test_solar_hot_water_displaces_fuel_up_to_the_need(site):
    site.settings = {"Weather": "builtin:greensboro"}
    site.add(GAS, Price=0.03).load_of("A", DHWNeed=5, DHWEfficiency=0.8).link(GAS, "A", by="SupplyNaturalGas")
    plane = {"CollectorTiltAngle": 45, "CollectorOrientation": "SW"}
    site.add("SolarHotWater", "Sun", CollectorArea=20, CollectorEfficiency=0.5, **plane)
    result = site.link("Sun", "A", by="SupplyDomesticHotWater").run()
    collected = pvlib_plane(45, 225) * 20 * 0.5 / 1000
    used = np.minimum(collected, 5)
    np.testing.assert_allclose(result.flows["SupplyDomesticHotWater:Sun>A"], used, atol=0.005)
    assert result.components["Sun"] == approx(
        {"DHWGeneration": used.sum(), "UnusedHeat": (collected - used).sum()}, rel=1e-4
    )
    assert result.totals["natural_gas_kwh"] == approx((5 - used).sum() / 0.8, rel=1e-4)


def test_metered_building_with_its_own_equipment(site):
    needs = {"ThermalHeatingNeed": 18, "ThermalCoolingNeed": 12, "DHWNeed": 3, "NaturalGasUse": 1}
    site.load_of("A", 10, HeatingCOP=0.9, CoolingCOP=4, DHWFuel="Electricity", DHWEfficiency=1.5, **needs)
    result = site.add(GAS, Price=0.03).link(GAS, "A", by="SupplyNaturalGas").run()
    assert first(result, "A.ElectricityUse") == approx(10 + 3 + 2)
    assert first(result, "A.NaturalGasUse") == approx(20 + 1)
    assert result.timeseries.filter(regex=r"A\.\w+DeliveredEnergyUse").iloc[0].sum() == approx(36)
    assert first(result, "A.DeliveredEnergyUse") == approx(36)


@pytest.mark.parametrize("fuel", ["NaturalGas", "Gasoline", "Diesel", "Propane", "Oil"])
def test_district_heating_on_each_fuel(site, fuel):
    site.load_of("A", 0, ThermalHeatingNeed=90).load_of("B", 0, ThermalHeatingNeed=45)
    site.add(fuel, Price=0.05, EmissionFactor=0.2, PrimaryEnergyFactor=1.1)
    site.add("DistrictHeating", "DH", HeatingCOP=0.75, DistributionEfficiency=0.9).link(fuel, "DH", by=f"Supply{fuel}")
    result = site.link("DH", "A", by="SupplySteam").link("DH", "B", by="SupplyHotWater").run()
    assert [first(result, f"DH.{name}") for name in ("SteamGen", "HotWaterGen", f"{fuel}Use")] == approx([100, 50, 200])
    assert result.flows["SupplySteam:DH>A"][0] == 90
    assert first(result, "A.HeatingDeliveredEnergyUse") == 0
    totals = result.totals
    assert [totals["energy_cost"], totals["co2_kg"], totals["primary_energy_kwh"]] == approx([240, 960, 5280])
    assert totals["natural_gas_kwh" if fuel == GAS else f"{fuel.lower()}_kwh"] == approx(4800)


def test_two_chillers_share_a_building(site):
    site.load_of("A", 0, ThermalCoolingNeed=180)
    for name, cop in (("One", 4), ("Two", 5)):
        site.add("DistrictCooling", name, CoolingCOP=cop, DistributionEfficiency=0.9).link(GRID, name)
        site.link(name, "A", by="SupplyChilledWater")
    assert site.run().totals["peak_import_kw"] == approx(100 / 4 + 100 / 5)


def test_cogeneration(site):
    site.load_of("A", 20, ThermalHeatingNeed=45).add(GAS, Price=0.03).link(GAS, "CHP", by="SupplyNaturalGas")
    site.add("Cogeneration", "CHP", HeatingCOP=0.5, DistributionEfficiency=0.9, ElectricEfficiency=0.35)
    result = site.link("CHP", "A", by="SupplySteam").link("CHP", "A").link("CHP", GRID, by="SellBackPower").run()
    assert [first(result, "CHP.NaturalGasUse"), first(result, "CHP.ElectricityGeneration")] == approx([100, 35])
    assert [result.totals["electricity_import_kwh"], result.totals["electricity_export_kwh"]] == approx([0, 15 * 24])


def test_battery_follows_equation_8(site):
    site.load_of("A", day(h3=30, h4=5, h5=30, h6=30)).pv("PV", day(h1=50, h2=50))
    limits = {"ChargingPowerLimit": 40, "DischargingPowerLimit": 20, "MinimumStoredEnergy": 6}
    site.battery(Capacity=60, ChargingEfficiency=0.9, DischargingEfficiency=0.8, InitialState=10, **limits)
    series = site.link("PV", "A", "Bat").link("Bat", "A").run().timeseries[:6]
    # 6 kWh at first; +36 at the power limit; +18 to full; -25 at the limit; -6.25 for the load; -22.75 to the floor.
    assert (series["Bat.State"] * 0.6).tolist() == approx([42, 60, 35, 28.75, 6, 6])
    assert series["Bat.ChargingPower"].tolist() == approx([40, 20, 0, 0, 0, 0])
    assert series["Bat.DisChargingPower"].tolist() == approx([0, 0, 20, 5, 18.2, 0])


@pytest.mark.parametrize("minutes", [60, 15])
def test_self_discharge_is_per_hour(site, minutes):
    site.battery(InitialState=100, SelfDischargeEfficiency=0.99).settings["TimeStep"] = minutes
    assert site.run().timeseries["Bat.State"].iloc[-1] == approx(100 * 0.99**24)


def test_battery_of_no_capacity_does_nothing(site):
    series = site.load_of("A").pv("PV", 20).battery(Capacity=0).link("PV", "Bat").link("Bat", "A").run().timeseries
    assert (series.filter(regex="Bat.(State|.*Power)") == 0).all(axis=None)


def test_costs(site):
    site.settings = {"EndHour": 24 * 59, "DiscountRate": 0.02, "AnalysisPeriod": 20}
    site.load_of("A", [10, 20] + [0] * 10).pv("PV", day(h12=25)).link("PV", "A").link("PV", GRID, by="SellBackPower")
    periods = '<Period Months="2" Days="Weekend" Hours="23-2">0.5</Period>'
    site.set(GRID, PricePeriods=periods, SellPrice=0.04, DemandCharge=7, EmissionFactor=0.4, PrimaryEnergyFactor=2)
    totals = site.run().totals
    bought = 31 * 23 * 10 + 28 * 23 * 20
    energy_cost = 0.1 * bought + (0.5 - 0.1) * 8 * 4 * 20
    utility_cost = energy_cost + 7 * (10 + 20) - 0.04 * (31 * 15 + 28 * 5)
    expected = {"energy_cost": energy_cost, "demand_cost": 210, "utility_cost": utility_cost, "co2_kg": 0.4 * bought}
    assert {name: totals[name] for name in expected} == approx(expected)
    assert totals["primary_energy_kwh"] == approx(2 * bought)
    assert totals["net_present_cost"] == approx(16.351433 * utility_cost)
