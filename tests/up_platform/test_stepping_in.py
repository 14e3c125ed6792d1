"""When electricity is short, every other supplier and store steps in; and a lack counts once."""

import pytest
from pytest import approx

from tests.support import COLD, GAS, GRID, HEAT, TAP, box, day, heat_pump, planned, vehicle, with_battery

FOUR_HOURS = {"OutageStart": 3, "OutageEnd": 6}
# Of the heat pump in `hybrid`.
COP = 0.25 * 318.15 / 25


def on_gas(site, kind, name, **given):
    site.add(GAS, Price=0.06).add(kind, name, DistributionEfficiency=1, **given)
    return site.link(GAS, name, by="SupplyNaturalGas")


def hybrid(site, kw=0):
    heat_pump(site.load_of("A", kw, ThermalHeatingNeed=10), 10).link("HP", "A", by=HEAT)
    return on_gas(site, "DistrictHeating", "Boiler", HeatingCOP=0.9).link("Boiler", "A", by=HEAT)


def gas_and_unserved(result):
    return result.totals["natural_gas_kwh"], result.totals["unserved_kwh"]


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("kind", ["None", "OP"])
def test_a_boiler_takes_over_from_a_heat_pump(site, kind, minutes):
    hybrid(site).settings |= FOUR_HOURS | {"Type": kind, "TimeStep": minutes, "OutageDuration": 4}
    result = site.run()
    assert gas_and_unserved(result) == approx((40 / 0.9, 0)) and result.survival["chance"] == 1
    assert (result.components["HP"]["HotWaterGen"], result.components["HP"]["ElectricityUse"]) == approx(
        (200, 200 / COP)
    )


def test_it_makes_only_what_the_heat_pump_has_no_power_for(site):
    assert gas_and_unserved(hybrid(site, 2).set(GRID, ImportLimit=3).run()) == approx((24 * (10 - COP) / 0.9, 0))
    site.set(GRID, ImportLimit=99).pv("PV", 3).link("PV", "A", "HP").settings |= FOUR_HOURS
    assert gas_and_unserved(site.run()) == approx((4 * (10 - COP) / 0.9, 0))


def test_the_battery_is_kept_for_what_a_boiler_cannot_do(site):
    hybrid(site, 5).battery(Capacity=20, InitialState=100).link("Bat", "A", "HP").settings |= FOUR_HOURS
    assert gas_and_unserved(site.rule("if Hour > 0", "Bat PowerSetPoint = 0").run()) == approx((40 / 0.9, 0))


def test_an_absorption_chiller_takes_over_from_an_electric_one(site):
    on_gas(site.load_of("A", 0, ThermalCoolingNeed=12), "DistrictCooling", "Fired", CoolingCOP=1.2)
    site.add("DistrictCooling", "Electric", CoolingCOP=4, DistributionEfficiency=1).link(GRID, "Electric")
    site.link("Fired", "A", by=COLD).link("Electric", "A", by=COLD).settings |= FOUR_HOURS
    assert gas_and_unserved(site.run()) == approx((20 * 5 + 4 * 10, 0))


@pytest.mark.parametrize("told", [0, 5])
@pytest.mark.parametrize(
    "kind, need, by",
    [
        ("HeatingTank", "ThermalHeatingNeed", HEAT),
        ("CoolingTank", "ThermalCoolingNeed", COLD),
        ("DHWTank", "DHWNeed", TAP),
    ],
)
def test_a_tank_gives_whatever_it_was_told(site, kind, need, by, told):
    heat_pump(site.load_of("A", 0, **{need: 10}), 10).add(kind, "T", Capacity=100, InitialState=30)
    site.link("HP", "A", "T", by=by).link("T", "A", by=by).rule("if Hour > 0", f"T PowerSetPoint = {told}")
    site.settings |= FOUR_HOURS
    result = site.run()
    assert (result.outage["hours_survived"], result.timeseries["T.State"][5]) == approx((4 if told else 3, 0))
    assert result.timeseries["T.ChargingPower"][2:6].tolist() == [0] * 4
    assert result.flows[f"{by}:HP>A"][2:6].tolist() == approx([0] * 4)


def test_a_heater_with_power_takes_over_from_a_heat_pump_without(site):
    heat_pump(site.load_of("A", 0, ThermalHeatingNeed=10), 10).add("ElectricHeater", "H", NominalPower=12, Efficiency=1)
    site.pv("PV", 50).link("PV", "H").link("HP", "A", by=HEAT).link("H", "A", by=HEAT).settings |= FOUR_HOURS
    result = site.run()
    assert result.flows[f"{HEAT}:H>A"][2:6].tolist() == approx([10] * 4) and result.totals["unserved_kwh"] < 1e-9


@pytest.mark.parametrize("outage", [{}, FOUR_HOURS])
def test_scarce_power_goes_to_the_heat_pump_before_the_heater(site, outage):
    heat_pump(site.load_of("A", 0, ThermalHeatingNeed=10), 10).add("ElectricHeater", "H", NominalPower=24, Efficiency=1)
    site.link(GRID, "H").link("HP", "A", by=HEAT).link("H", "A", by=HEAT).pv("PV", 2).link("PV", "HP")
    site.set(GRID, ImportLimit=1.5).set("PV", Irradiance=3.5 if outage else 2).settings |= outage
    result = site.run()
    assert (result.totals["unserved_kwh"], result.components["HP"]["HotWaterGen"]) == approx((0, 240))


def test_a_tank_is_kept_for_what_a_small_heat_pump_cannot_do(site):
    heat_pump(site.load_of("A", 0, ThermalHeatingNeed=10), 2).add("HeatingTank", "T", Capacity=20, InitialState=100)
    site.link("HP", "A", by=HEAT).link("T", "A", by=HEAT).battery(InitialState=100).link("Bat", "HP")
    site.rule("if Hour > 0", "T PowerSetPoint = 0").settings = {"EndHour": 4, "OutageStart": 1, "OutageEnd": 4}
    assert site.run().totals["unserved_kwh"] == approx(0)


def test_a_vehicle_gives_nothing_that_the_outage_would_keep_it_from_making_up(site):
    vehicle(site.load_of("A", 2), InitialState=80, DischargingEfficiency=0.9).link("Car", "A")
    site.settings |= {"OutageStart": 1, "OutageEnd": 7, "OutageDuration": 5}
    result = site.run()
    assert (result.totals["unserved_kwh"], result.totals["unmet_kwh"]) == approx((14, 0))
    assert result.survival["hours_by_start"][:3] == [5, 4, 0]


def test_a_resting_vehicle_stores_surplus_in_an_outage(site):
    vehicle(site.load_of("A", 5), InitialState=0, ArrivalState=0, DepartureHour=18).link("Car", "A")
    site.pv("PV", day(h1=15, h2=15)).link("PV", "A", "Car").rule("if Hour > 0", "Car PowerSetPoint = 0")
    site.settings |= {"OutageStart": 1, "OutageEnd": 6}
    assert site.run().totals["unserved_kwh"] == approx(0)


def test_a_battery_goes_on_feeding_another_in_an_outage(site):
    site.load_of("A", 5).battery(Capacity=20).link("Bat", "A").battery("Far", InitialState=100).link("Far", "Bat")
    site.rule("if Hour > 2", "Far PowerSetPoint = -5").settings |= FOUR_HOURS
    assert site.run().totals["unserved_kwh"] == approx(0)


def test_cogeneration_takes_all_heat_while_electricity_is_short(site):
    on_gas(hybrid(site, 6), "Cogeneration", "CHP", HeatingCOP=0.5, ElectricEfficiency=0.3)
    on_gas(site, "Cogeneration", "Weak", HeatingCOP=0.7, ElectricEfficiency=0.1).link("Weak", "A", by=HEAT)
    site.link("CHP", "A", by=HEAT).link("CHP", "A").link("Weak", "A").settings |= FOUR_HOURS
    assert gas_and_unserved(site.run()) == approx((80, 0))


def test_a_shared_heat_pump_first_serves_the_building_without_a_boiler(site):
    hybrid(site).set("HP", NominalPower=12 / COP).load_of("B", 0, ThermalHeatingNeed=10).link("HP", "B", by=HEAT)
    assert gas_and_unserved(site.run()) == approx((24 * 8 / 0.9, 0))


@pytest.mark.parametrize("told", [20, 0, -1])
def test_a_battery_serves_an_outage_whatever_it_was_told(site, told):
    with_battery(site.load_of("A", 10), InitialState=100).rule("if Hour > 0", f"Bat PowerSetPoint = {told}")
    site.settings |= FOUR_HOURS
    result = site.run()
    assert result.flows["SupplyPower:Bat>A"][2:6].tolist() == approx([10] * 4) and result.totals["unserved_kwh"] == 0


def test_a_resting_battery_gives_just_what_the_import_limit_leaves(site):
    with_battery(site.load_of("A", day(h2=30, h3=20)), InitialState=100).set(GRID, ImportLimit=25)
    result = site.rule("if Hour > 0", "Bat PowerSetPoint = 0").run()
    assert result.timeseries["Bat.DisChargingPower"].tolist() == approx(day(h2=5))


def test_a_vehicle_gives_what_it_can_make_up_for(site):
    # It leaves after hour 7 with 40 kWh, and charges 10 an hour.
    vehicle(site.load_of("A", 4.5), InitialState=80).link("Car", "A").settings |= {"OutageStart": 1, "OutageEnd": 5}
    totals = site.run().totals
    assert (totals["unserved_kwh"], totals["unmet_kwh"]) == approx((5 * 4.5 - 20, 0))


def test_a_battery_gives_a_vehicle_the_charge_that_cannot_wait(site):
    vehicle(site, InitialState=50).battery(InitialState=100, DischargingPowerLimit=10).link("Bat", "Car")
    site.settings |= {"OutageStart": 1, "OutageEnd": 12}
    assert site.run().flows["SupplyPower:Bat>Car"].tolist() == approx(day(h6=5, h7=10))


def test_a_plan_fills_no_tank_from_a_heat_pump_without_power(site):
    heat_pump(site.load_of("A", 0, DHWNeed=day(h6=30)), 2).add("DHWTank", "T", Capacity=99)
    site.link("HP", "A", "T", by=TAP).link("T", "A", by=TAP)
    result = planned(site, OutageStart=1, OutageEnd=6, ValueOfLostLoad=5)
    assert result.components["T"]["ChargingPower"] == approx(0)
    assert result.totals["unserved_kwh"] == approx(2 + 30 - 2 * COP)


@pytest.mark.parametrize("model", ["EPC", "5R3C"])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("by_heat_pump", [False, True])
def test_a_cold_building_lacks_only_what_it_would_have_used(site, model, minutes, by_heat_pump):
    box(site.weather(dry_bulb=0), Model=model, InitialTemperature=20, HeatingCapacity=99).settings["TimeStep"] = minutes
    if by_heat_pump:
        heat_pump(site, 99).link("HP", "A", by=HEAT)
    normal = site.run()
    site.settings |= {"OutageStart": 1, "OutageEnd": 24}
    dark = site.run()
    assert dark.totals["unserved_kwh"] == approx(normal.totals["electricity_import_kwh"])
    assert dark.components["A"] == approx(normal.components["A"]) and dark.outage["buildings"]["A"]["lowest_c"] < 15


def test_a_small_heat_pump_leaves_unmet_only_the_need_beyond_it(site):
    box(site.weather(dry_bulb=0), InitialTemperature=20, HeatingCapacity=99)
    need_kwh = heat_pump(site, 99).link("HP", "A", by=HEAT).run().timeseries["A.ThermalHeatingNeed"]
    assert site.set("HP", NominalPower=0.25).run().totals["unmet_kwh"] == approx((need_kwh - 0.25 * COP).clip(0).sum())


def test_a_boiler_burns_nothing_for_a_building_whose_fans_stand_still(site):
    box(site.weather(dry_bulb=0), SpecificFanPower=1).settings |= {"OutageStart": 1, "OutageEnd": 24}
    result = on_gas(site, "DistrictHeating", "Boiler", HeatingCOP=0.9).link("Boiler", "A", by=HEAT).run()
    assert result.totals["natural_gas_kwh"] == approx(0) and result.outage["buildings"]["A"]["lowest_c"] < 15
