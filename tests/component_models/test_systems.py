"""Air handler, coils, zones, ground and sizing, by hand. The box's air is held, so its steady loads are plain sums."""

import numpy as np
import pytest
from pytest import approx

from tests.component_models.test_epc import H_IS, in_series
from tests.support import GAS, box, day

FABRIC_W_K = in_series(100, H_IS)
# Without fabric losses, all gains become load.
SEALED = {"WallUValue": 0, "RoofUValue": 0, "HeatCapacity": 10, "HeatingCapacity": 100, "CoolingCapacity": 100}


def settled(site):
    site.settings["EndHour"] = 720
    last = site.run().timeseries.iloc[-1]
    return {name[2:].removesuffix("DeliveredEnergyUse").removeprefix("Thermal"): v for name, v in last.items()}


def test_outdoor_air_its_schedule_and_heat_recovery(site):
    box(site.weather(dry_bulb=0), OutdoorAirRate=1, OutdoorAirSchedule=0.5, HeatRecoveryEfficiency=0.7)
    assert settled(site)["HeatingNeed"] == approx(20 * (FABRIC_W_K + 120 * 0.5 * 0.3) / 1000)


@pytest.mark.parametrize("model", ["EPC", "5R3C"])
def test_fans_and_damper_each_act_in_the_step_that_they_change(site, model):
    fans, damper = np.tile([0, 1, 1, 1, 0.5, 0], 4), np.tile([1, 1, 0.25, 1, 1, 1], 4)
    box(site.weather(dry_bulb=0), Model=model, OutdoorAirRate=1, VentilationSchedule=fans, OutdoorAirSchedule=damper)
    site.settings["EndHour"] = 720
    kw = site.run().timeseries["A.ThermalHeatingNeed"].to_numpy()[-24:]
    assert kw - kw[0] == approx(20 * 120 * fans * damper / 1000, abs=1e-3)


def test_make_up_air_is_heated_while_the_rooms_are_cooled(site):
    box(site.weather(dry_bulb=0), **SEALED, AppliancePowerDensity=10, MakeUpAirRate=1)
    kw = settled(site)
    assert (kw["HeatingNeed"], kw["CoolingNeed"]) == approx((120 * 20 / 1000, 1))


def test_heat_recovery_is_bypassed_to_cool(site):
    box(site.weather(dry_bulb=16), **SEALED, AppliancePowerDensity=30, OutdoorAirRate=1, HeatRecoveryEfficiency=0.8)
    assert settled(site)["CoolingNeed"] == approx(3 - 0.12 * 10)


@pytest.mark.parametrize(
    ("outdoor_c", "humidity", "free_kw"), [(21, 50, 0.36 * 5), (30, 20, 0), (24, 95, 0), (5, 50, 3)]
)
def test_economiser_uses_cool_dry_air(site, outdoor_c, humidity, free_kw):
    site.weather(dry_bulb=outdoor_c, humidity=humidity)
    box(site, **SEALED, AppliancePowerDensity=30, FanControl="Constant", SupplyAirRate=3, Economiser=1)
    assert settled(site)["CoolingNeed"] == approx(3 - free_kw)


def test_a_constant_fan_heats_the_air(site):
    box(site.weather(), **SEALED, FanControl="Constant", SupplyAirRate=4, SpecificFanPower=1.5)
    kw = settled(site)
    assert (kw["Fan"], kw["CoolingNeed"]) == approx((0.6, 0.6))


def test_a_cycling_fan_moves_the_air_that_carries_the_load(site):
    box(site.weather(), **SEALED, AppliancePowerDensity=26, SupplyAirRate=4, SpecificFanPower=1.2)
    kw = settled(site)
    assert kw["Fan"] == approx(1.2 * 2.6 / (1.2 * (26 - 13)))
    assert kw["CoolingNeed"] == approx(2.6 + kw["Fan"])


def test_an_intermittent_fan_takes_outdoor_air_only_while_it_runs(site):
    box(site.weather(dry_bulb=0), FanControl="Intermittent", SupplyAirRate=4, OutdoorAirRate=1)
    rooms_w = 20 * FABRIC_W_K
    running = rooms_w / (480 * 20)
    assert settled(site)["HeatingNeed"] == approx((rooms_w + running * 120 * 20) / 1000)


def test_a_variable_system_reheats_its_least_flow(site):
    box(site.weather(dry_bulb=20), **SEALED, AppliancePowerDensity=4, FanControl="Variable", SupplyAirRate=5)
    # 30% of 600 W/K, cooled from 20 to 13 degC.
    kw = settled(site)
    assert (kw["CoolingNeed"], kw["HeatingNeed"]) == approx((0.18 * 7, 0.18 * 7 - 0.4))
    kw = settled(site.set("A", SupplyAirReset=3))
    assert (kw["CoolingNeed"], kw["HeatingNeed"]) == approx((0.18 * 4, 0.18 * 4 - 0.4))


def test_a_variable_fan_follows_its_curve(site):
    box(site.weather(), **SEALED, AppliancePowerDensity=39, FanControl="Variable", SupplyAirRate=5, SpecificFanPower=2)
    half_flow_kw = 0.0408 + 0.088 / 2 - 0.0729 / 4 + 0.9437 / 8
    kw = settled(site)
    assert (kw["Fan"], kw["CoolingNeed"], kw["HeatingNeed"]) == approx((half_flow_kw, 3.9 + half_flow_kw, 0))


def test_central_heat_is_gas_and_reheat_is_electric(site):
    box(site.weather(dry_bulb=0), **SEALED, FanControl="Variable", SupplyAirRate=5, OutdoorAirRate=1)
    site.set("A", HeatingFuel="NaturalGas", ElectricReheat="Yes").add(GAS, Price=0.04).link(
        GAS, "A", by="SupplyNaturalGas"
    )
    kw, mixed_c = settled(site), 20 / 3
    assert (kw["NaturalGasUse"], kw["ElectricityUse"]) == approx((0.18 * (13 - mixed_c) / 0.8, 0.18 * 7))


def test_latent_load_of_outdoor_air(site):
    """From psychrometric tables: 16.0 g/kg at 30 degC and 60%, and 8.9 g/kg at 13 degC and 95%."""
    site.weather(dry_bulb=30, humidity=60)
    box(site, **SEALED, FanControl="Variable", SupplyAirRate=2, OutdoorAirRate=2, Dehumidification="Yes")
    assert settled(site)["CoolingNeed"] == approx(0.24 * 17 + 0.24 * 2.45 * (16.0 - 8.9), rel=0.01)


def test_people_s_moisture_ends_on_the_coil(site):
    box(site.weather(), **SEALED, OccupantDensity=0.1, Dehumidification="Yes", SupplyAirRate=4)
    assert settled(site)["CoolingNeed"] == approx(10 * (75 + 45) / 1000)


def test_cop_follows_outdoor_temperature_and_part_load(site):
    box(site.weather(dry_bulb=25), **SEALED | {"CoolingCapacity": 8}, AppliancePowerDensity=20, CoolingCOP=4)
    site.set("A", CoolingTemperatureSlope=0.02, CoolingPartLoadLoss=0.2, HeatRejectionPowerRatio=0.03)
    kw = settled(site)
    assert (kw["Cooling"], kw["Pump"]) == approx((2 / 4 * 0.8 / (1 - 0.2 * 0.75), 0.24))
    box(site.weather(dry_bulb=-1.7), HeatingCOP=3, HeatingTemperatureSlope=0.03, HeatingCapacity=10)
    kw = settled(site.set("A", HeatingPartLoadLoss=0.1))
    assert kw["Heating"] == approx(kw["HeatingNeed"] / 3 * 1.3 / (0.9 + 0.01 * kw["HeatingNeed"]))


def test_distribution_losses_add_to_the_need(site):
    box(site.weather(dry_bulb=0), DistributionLoss=0.2)
    assert settled(site)["HeatingNeed"] == approx(20 * FABRIC_W_K / 800)


def test_ground_contact(site):
    box(site.weather(dry_bulb=0), WallUValue=0, RoofUValue=0, GroundFloorUValue=1, FloorContact="Ground")
    assert settled(site.set("A", GroundTemperature=12))["HeatingNeed"] == approx(8 * FABRIC_W_K / 1000)


def test_soil_is_steadier_than_the_air_and_later(site):
    site.weather(dry_bulb=np.round(5 - 10 * np.cos(np.arange(8760) / 8760 * 2 * np.pi), 1))
    box(site, WallUValue=0, RoofUValue=0, GroundFloorUValue=1, FloorContact="Ground").settings["EndHour"] = 8760
    soil_c = 20 - site.run().timeseries["A.ThermalHeatingNeed"].to_numpy() * 1000 / FABRIC_W_K
    assert (soil_c.mean(), np.ptp(soil_c[100:]), soil_c.argmin() / 24) == approx((5, 10, 30), rel=0.1)


def test_internal_mass_slows_the_fall_of_the_temperature(site):
    box(site.weather(dry_bulb=0), HeatingCapacity=0, InitialTemperature=20, InternalMassRatio=2)
    hours = (165 + 2 * 49) * 100 / 3.6 / 100
    assert site.run().timeseries["A.ThermalZoneAirTemperature"].iloc[-1] == approx(20 * np.exp(-23.5 / hours), 0.02)


def test_a_core_is_cooled_while_its_perimeter_is_heated(site):
    box(site.weather(dry_bulb=-30), RoofUValue=0, AppliancePowerDensity=30, HeatingCapacity=100, CoolingCapacity=100)
    one_room, parted = settled(site), settled(site.set("A", CoreShare=0.5))
    assert min(one_room["HeatingNeed"], one_room["CoolingNeed"]) == 0
    # Each half gains 1.5 kW. The partitions pass up to 100 W/K x 6 K, and only the perimeter loses 60 W/K x 50 K.
    assert 1.5 - 0.6 < parted["CoolingNeed"] < 1.5
    assert parted["HeatingNeed"] - parted["CoolingNeed"] == approx(3 - 2 * 1.5, abs=0.1)


def test_use_zones_add_up_and_follow_the_actuator(site):
    box(site.weather(), LightingPowerDensity=10, LightingSchedule=day(h1=1), OccupantDensity=0.1, OccupancySchedule=0.5)
    site.set("A", FloorShare_Zone2=0.25, LightingPowerDensity_Zone2=30, LightingSchedule_Zone2=day(h2=1))
    site.set("A", FloorShare_Zone5=0.25, OccupantDensity_Zone5=0.4)
    series = site.run().timeseries
    assert list(series["A.LightingDeliveredEnergyUse"][:3]) == approx([0.75, 0.75, 0])
    assert series["A.Occupancy"][0] == approx(0.5 * (7.5 + 10))
    series = site.rule("if Hour > 0", "A LightingPowerDensity = Original / 3").run().timeseries
    assert list(series["A.LightingDeliveredEnergyUse"][:3]) == approx([0.25, 0.25, 0])
    assert "more than its whole floor" in site.set("A", FloorShare_Zone3=0.6).error()[0]


def test_saturday_and_seasonal_schedules(site):
    summer, rest = [0.1] * 24 + [0.2] * 24 + [0.3] * 24, [1] * 72
    box(site.weather(), LightingPowerDensity=10, LightingSchedule=rest * 6 + summer + rest * 5)
    site.settings |= {"StartHour": 24 * 180 + 1, "EndHour": 24 * 184}
    # Friday 30 June to Monday 3 July.
    assert list(site.run().timeseries["A.LightingDeliveredEnergyUse"][::24]) == approx([1, 0.2, 0.3, 0.1])


def test_outside_lights_burn_half_the_year_and_warm_nothing(site):
    box(site.weather(dry_bulb=23), OutsideLightingPowerDensity=10).settings["EndHour"] = 8760
    result = site.run()
    assert result.totals["electricity_import_kwh"] == approx(4380, rel=0.015)
    assert result.timeseries["A.LightingDeliveredEnergyUse"][[0, 12]].tolist() == [1, 0]


def test_processes_cooking_and_standby(site):
    box(
        site.weather(),
        **SEALED,
        ProcessPowerDensity=10,
        ProcessHeatGain=0.3,
        CookingPowerDensity=20,
        CookingSchedule=0.5,
    )
    site.set("A", DHWFuel="NaturalGas", DHWPowerDensity=8, DHWSchedule=0, DHWStandbyLoss=0.1)
    assert "hot water" in site.error()[0]
    kw = settled(site.add(GAS, Price=0.04).link(GAS, "A", by="SupplyNaturalGas"))
    assert (kw["Appliance"], kw["NaturalGasUse"], kw["CoolingNeed"]) == approx((2, 1 + 0.08 / 0.8, 0.3 + 0.2))


@pytest.mark.parametrize("archetype", ["SmallOffice", "MediumOffice", "PrimarySchool", "SingleFamily"])
@pytest.mark.parametrize("weather", ["builtin:miami", "builtin:sandpoint"])
def test_sized_equipment_holds_the_set_points_and_is_the_same_in_a_short_run(site, archetype, weather):
    site.office(Archetype=archetype).settings |= {"Weather": weather, "EndHour": 8760}
    year = site.run()
    assert not [warning for warning in year.warnings if "missed its set point" in warning]
    site.settings["EndHour"] = 100
    np.testing.assert_array_equal(site.run().timeseries, year.timeseries[:100])


def test_small_equipment_is_reported(site):
    site.office(HeatingCapacity=1).settings["EndHour"] = 240
    assert "missed its set point" in site.run().warnings[0]


def test_a_choice_overrides_the_archetype_s_finer_figures(site):
    site.office(Archetype="LargeOffice").settings["EndHour"] = 500
    light, heavy = site.load().sweep({"A.MassClass": ["VeryLight", "VeryHeavy"]})["electricity_import_kwh"]
    assert light != approx(heavy)
    sums = site.run().components["A"]
    assert sums["HeatingDeliveredEnergyUse"] == approx(sums["ThermalHeatingNeed"])


@pytest.mark.parametrize("seed", range(12))
def test_heat_balances_in_random_systems(site, seed):
    """At steady state the coils remove just the gains, the fan's heat and what the outdoor air brings."""
    rng = np.random.default_rng(seed)
    outdoor_c, gain, air = round(rng.uniform(-15, 40), 1), rng.uniform(0, 40), rng.uniform(0.2, 1.5)
    box(site.weather(dry_bulb=outdoor_c), **SEALED, AppliancePowerDensity=gain, OutdoorAirRate=air, SupplyAirRate=6)
    site.set("A", FanControl=["Cycling", "Constant", "Variable"][seed % 3], SpecificFanPower=rng.uniform(0, 2))
    kw = settled(site.set("A", Model=["EPC", "5R3C"][seed % 2], CoolingCapacity=rng.uniform(1, 8)))
    brought_kw = gain / 10 + kw["Fan"] + 0.12 * air * (outdoor_c - kw["ZoneAirTemperature"])
    assert kw["CoolingNeed"] - kw["HeatingNeed"] == approx(brought_kw, abs=1e-4)
    assert min(kw["CoolingNeed"], kw["HeatingNeed"], kw["Fan"]) >= 0


def test_a_zone_without_floor_is_reported(site):
    box(site.weather(), LightingSchedule_Zone3=day(h1=1))
    assert "Give FloorShare_Zone3" in site.load().warnings[0]


@pytest.mark.parametrize("seed", range(8))
def test_any_legal_building_gives_finite_energy_and_the_same_in_a_batch(site, seed):
    rng = np.random.default_rng(seed)
    ranges = {
        "CoreShare": 0.9, "Economiser": 1, "HeatRecoveryEfficiency": 1, "OutdoorAirRate": 5, "MakeUpAirRate": 2,
        "InfiltrationRate": 5, "SupplyAirRate": 8, "MinimumAirShare": 1, "HeatingCapacity": 60, "CoolingCapacity": 60,
        "DistributionLoss": 0.9, "CoolingTemperatureSlope": 0.03, "HeatingTemperatureSlope": 0.09,
        "CoolingPartLoadLoss": 0.9, "NaturalVentilation": 20, "SupplyAirReset": 20, "OccupantDensity": 1,
        "FloorShare_Zone2": 1, "LightingPowerDensity_Zone2": 30, "WindowToWallRatio": 1, "InternalMassRatio": 3,
    }  # fmt: skip
    control = ["Cycling", "Intermittent", "Constant", "Variable"][seed % 4]
    site.office(FanControl=control, Model=["EPC", "5R3C"][seed // 4], HeatCapacity=10 + 100 * (seed % 2))
    site.settings |= {"StartHour": 2500, "EndHour": 2900, "TimeStep": [60, 15][seed % 3 == 0]}
    # Ends of ranges are where formulas break.
    rows = [{f"A.{k}": high * rng.choice([0, 1, rng.random()]) for k, high in ranges.items()} for _ in range(40)]
    model = site.load()
    table = model.evaluate(rows)
    assert np.isfinite(table.to_numpy()).all()
    for n in range(4):
        result = model.with_values(rows[n]).run()
        assert result.totals == table.iloc[n].to_dict()
        air_c = result.timeseries.pop("A.ThermalZoneAirTemperature")
        assert (result.timeseries.to_numpy() >= 0).all()
        assert air_c.min() > -20


def test_a_heat_pump_also_does_the_archetype_s_reheat(site):
    sums = site.office(Archetype="MediumOffice", HeatingCOP=3.5).run().components["A"]
    assert sums["HeatingDeliveredEnergyUse"] == approx(sums["ThermalHeatingNeed"] / 3.5)


@pytest.mark.parametrize("name", ["OutdoorAirRate", "MinimumAirShare"])
def test_the_school_heeds_given_air(site, name):
    site.office(Archetype="PrimarySchool").settings["EndHour"] = 240
    less, more = site.load().sweep({f"A.{name}": [0.5, 1] if "Share" in name else [2, 4]})["electricity_import_kwh"]
    assert more > 1.1 * less


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"SupplyAirRate": 0.6, "AppliancePowerDensity": 80}, "SupplyAirRate could not carry"),
        ({"Archetype": "MidriseApartment", "HeatRecoveryEfficiency": 0.8}, "only while it heats or cools"),
        ({"WindowSHGC_Construction2": 0.3}, "no window of the second construction"),
    ],
)
def test_values_that_do_less_than_they_seem_are_reported(site, given, words):
    site.office(**given).settings["EndHour"] = 240
    assert any(words in warning for warning in site.run().warnings)


def test_a_ground_floor_far_larger_than_the_building(site):
    assert "GroundFloorArea" in site.office(GroundFloorArea=5000).error()[1]
