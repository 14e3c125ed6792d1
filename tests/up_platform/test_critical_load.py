"""CriticalShare: who is served first, and what an outage must be survived with."""

import numpy as np
import pytest
from pytest import approx

from tests.support import COLD, GAS, GRID, HEAT, box, day, heat_pump, planned

AIR = "A.ThermalZoneAirTemperature"
OUTAGE = {"OutageStart": 1, "OutageEnd": 24}


def campus(site, **battery):
    """A needs 10 kW, of which 4 are critical, and B 5 kW, of which none is."""
    site.load_of("A", 10, CriticalShare=0.4).load_of("B", 5, CriticalShare=0)
    return site.battery(**{"Capacity": 30, "InitialState": 100} | battery).link("Bat", "A", "B")


def fuel_cell(site, kw, *receivers):
    site.add("FuelCell", "Cell", RatedPower=kw, Efficiency=0.5).add(GAS, Price=0.1)
    return site.link(GAS, "Cell", by="SupplyNaturalGas").link("Cell", *receivers)


def received(result, name):
    return result.flows.filter(regex=f"SupplyPower:.*>{name}$").sum(axis=1).to_numpy()


def test_a_battery_is_kept_for_critical_load(site):
    campus(site).settings |= OUTAGE
    result = site.run()
    assert (result.outage["hours_survived"], result.outage["critical_unserved_kwh"]) == approx((7, 96 - 30))
    assert (result.totals["unserved_kwh"], result.totals["shed_kwh"]) == approx((360 - 30, 24 * 11))
    assert received(result, "A") == approx([4] * 7 + [2] + [0] * 16) and not received(result, "B").any()


def test_the_rest_gets_the_sun_that_batteries_cannot_take(site):
    campus(site, InitialState=50).pv("PV", day(h1=15, h2=13.5)).link("PV", "A", "B", "Bat").settings |= OUTAGE
    result = site.run()
    assert result.timeseries["Bat.State"][:2].tolist() == approx([26 / 0.3, 100])
    assert (received(result, "A")[:3], received(result, "B")[:3]) == (approx([4, 7, 4]), approx([0, 2.5, 0]))


def test_the_rest_gets_the_spare_power_of_a_fuel_cell(site):
    fuel_cell(campus(site), 9.5, "A", "B").settings |= OUTAGE
    result = site.run()
    assert (received(result, "A"), received(result, "B")) == (approx([7] * 24), approx([2.5] * 24))
    assert result.outage["hours_survived"] == 24 and not result.warnings[1:]


@pytest.mark.parametrize("apart", [False, True])
def test_under_an_import_limit_critical_load_comes_first(site, apart):
    site.load_of("A", 10).load_of("B", 10, CriticalShare=0.2).set(GRID, ImportLimit=[13] * 12 + [6] * 12)
    result = site.pv("PV", 0).link("PV", *["A"] if apart else ["A", "B"]).run()
    assert (received(result, "A"), received(result, "B")) == (approx([10] * 12 + [5] * 12), approx([3] * 12 + [1] * 12))
    assert result.totals["shed_kwh"] == 0


def test_the_chance_counts_critical_load_after_the_cut(site):
    campus(site, Reserve=100).settings |= {"OutageDuration": 16, "OutageLoadCut": 0.5}
    assert site.run().survival["hours_by_start"] == [15] * 9


def test_chargers_have_a_share_too(site):
    site.add("ElectricVehicleChargingStation", "EV", Chargers=2, ChargerPower=10, Schedule=0.5, CriticalShare=0.2)
    campus(site).link(GRID, "EV").link("Bat", "EV").settings |= OUTAGE
    assert received(site.run(), "EV") == approx([2] * 5 + [0] * 19)


def test_it_varies_in_a_batch(site):
    site.load_of("A", 10).battery(InitialState=100).link("Bat", "A").settings |= OUTAGE
    table = site.load().sweep({"A.CriticalShare": [0.25, 0.5, 1]})
    assert (table["unserved_kwh"].tolist(), table["shed_kwh"].tolist()) == (
        approx([180, 140, 140]),
        approx([180, 120, 0]),
    )


def test_a_shared_heat_pump_heats_the_critical_building(site):
    site.load_of("A", 0, ThermalHeatingNeed=12, CriticalShare=0.5).load_of(
        "B", 0, ThermalHeatingNeed=9, CriticalShare=0
    )
    heat_pump(site, 50).link("HP", "A", "B", by=HEAT).battery(InitialState=100, Capacity=500).link("Bat", "HP")
    normal_kwh = site.run().components["HP"]["ElectricityUse"]
    site.settings |= OUTAGE
    result = site.run()
    assert result.flows[[f"{HEAT}:HP>A", f"{HEAT}:HP>B"]].mean().tolist() == approx([6, 0])
    assert (result.outage["hours_survived"], result.totals["shed_kwh"]) == approx((24, normal_kwh * 15 / 21))


@pytest.mark.parametrize("by_plant", [False, True])
def test_rooms_feel_the_cut_and_what_they_missed_is_not_critical(site, by_plant):
    box(site.weather(dry_bulb=35), InitialTemperature=26, CoolingCOP=3, LightingPowerDensity=10, CoolingCapacity=50)
    site.battery(InitialState=100).link("Bat", "A")
    if by_plant:
        site.add("DistrictCooling", "Plant", CoolingCOP=3, DistributionEfficiency=1)
        site.link(GRID, "Plant").link("Bat", "Plant").link("Plant", "A", by=COLD)
    normal_kwh = site.run().timeseries["Bat.DisChargingPower"].to_numpy()
    site.set("A", CriticalShare=0.25).settings |= OUTAGE
    result = site.run()
    # At first the rooms need a little less than usual, as their lights are out.
    assert result.timeseries["Bat.DisChargingPower"][4:].to_numpy() == approx(0.25 * normal_kwh[4:])
    assert result.outage["hours_survived"] == 24 and result.outage["buildings"]["A"]["highest_c"] > 27
    assert result.totals["shed_kwh"] == approx(0.75 * normal_kwh.sum(), rel=0.01)


def test_a_share_of_one_is_the_same_as_none(site):
    sun_kw = (9 * np.random.default_rng(0).random(24)).round(2)
    site.office().battery(Capacity=20).pv("PV", sun_kw).link("PV", "A", "Bat").link("Bat", "A")
    heat_pump(site, 3).link("HP", "A", by=HEAT).link("Bat", "HP").settings |= OUTAGE | {"OutageDuration": 4}
    without, whole = site.run(), site.set("A", CriticalShare=1).run()
    assert whole.totals == approx(without.totals) and whole.survival == without.survival
    assert whole.outage["critical_unserved_kwh"] == approx(whole.totals["unserved_kwh"])


@pytest.mark.parametrize("settings", [{}, {"ValueOfLostLoad": 1000}])
@pytest.mark.parametrize("kind", ["DO+PowerOutage", "DO"])
def test_sizing_buys_for_critical_load_alone(site, kind, settings):
    campus(site, Power=50, Reserve=100).settings |= {"Type": kind, "OutageStart": 20, "OutageEnd": 24} | settings
    levels = [(kwh, 100 * kwh) for kwh in (0, 10, 20, 75)]
    result = site.design("Bat.Capacity", *levels, data_type="Discontinuous" if kind == "DO" else "ContinuousReal").run()
    assert (result.design["Bat.Capacity"], result.outage["unserved_kwh"]) == approx((20, 55))


def test_a_plan_drops_heat_that_is_not_critical(site):
    site.load_of("A", 2, ThermalHeatingNeed=12, CriticalShare=0.5).battery(Capacity=500).link(GRID, "Bat")
    heat_pump(site, 50).link("HP", "A", by=HEAT).link("Bat", "HP", "A")
    result = planned(site, OutageStart=13, OutageEnd=24)
    assert result.flows[f"{HEAT}:HP>A"].tolist() == approx([12] * 12 + [6] * 12)
    assert result.outage["hours_survived"] == 12 and result.solver["proven"]


def test_a_plan_runs_a_small_boiler_and_drops_only_what_is_beyond_it(site):
    site.load_of("A", 0, ThermalHeatingNeed=12, CriticalShare=0.25).add(GAS, Price=0.5)
    site.add("DistrictHeating", "Boiler", HeatingCOP=1, DistributionEfficiency=1, RatedOutput=5)
    heat_pump(site.link(GAS, "Boiler", by="SupplyNaturalGas"), 50).link("HP", "A", by=HEAT).link("Boiler", "A", by=HEAT)
    result = planned(site, OutageStart=1, OutageEnd=2)
    assert (result.totals["natural_gas_kwh"], result.outage["hours_survived"]) == approx((10, 2))


def test_a_plan_knows_that_curtailing_saves_only_a_share_of_critical_load(site):
    site.load_of("A", 10, CriticalShare=0.4, CurtailableShare=0.5, CurtailmentSubsidy=1)
    site.battery(Capacity=3, Power=9, InitialState=100).link("Bat", "A")
    assert planned(site, OutageStart=2, OutageEnd=2).totals["subsidy_cost"] == approx(2.5)


def test_a_plan_pays_for_cooling_down_after_the_outage(site):
    box(site.weather(dry_bulb=35), InitialTemperature=26, CriticalShare=0.25, CoolingCapacity=50)
    result = planned(site.battery().link(GRID, "Bat").link("Bat", "A"), OutageStart=5, OutageEnd=12)
    assert result.outage["hours_survived"] == 8 and result.timeseries[AIR][11] > 27


def test_shares_that_may_mislead_get_a_warning(site):
    campus(site).link(GRID, "Bat").load_of("C").settings |= OUTAGE | {"OutageLoadCut": 0.3}
    left_out, cut = (warning for warning in site.load().warnings if "CriticalShare" in warning)
    assert "All the load of C" in left_out and "30%" in cut


@pytest.mark.parametrize("model", ["EPC", "5R3C"])
def test_cooking_on_gas_goes_on_heating_the_rooms(site, model):
    cooking = {"CookingPowerDensity": 20, "CookingSchedule": 1, "CookingHeatGain": 0.5, "DHWFuel": GAS}
    box(site.weather(dry_bulb=15), Model=model, HeatingCapacity=0, CoolingCapacity=0, **cooking)
    unlit = site.add(GAS, Price=0.1).link(GAS, "A", by="SupplyNaturalGas").run()
    site.set("A", LightingPowerDensity=10).settings |= OUTAGE
    assert site.run().timeseries[AIR].tolist() == approx(unlit.timeseries[AIR].tolist())
