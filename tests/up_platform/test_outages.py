"""Outages in a plain simulation."""

import numpy as np
import pytest
from pytest import approx

from tests.support import GAS, GRID, box, day, planned, vehicle, with_battery
from up_platform.runs import sweep

AIR = "A.ThermalZoneAirTemperature"
OUTAGE = {"OutageStart": 1, "OutageEnd": 24}


@pytest.mark.parametrize("model", ["EPC", "5R3C"])
@pytest.mark.parametrize("outdoor_c", [35, -5])
def test_a_blackout_is_a_building_with_nothing_running(site, model, outdoor_c):
    running = {"LightingPowerDensity": 8, "AppliancePowerDensity": 5, "OutdoorAirRate": 1, "SpecificFanPower": 1}
    box(site.weather(dry_bulb=outdoor_c), Model=model, InitialTemperature=23, OccupantDensity=0.05, Salary=10)
    idle = site.set("A", HeatingCapacity=0, CoolingCapacity=0).run()
    del site.components["A"][1]["HeatingCapacity"], site.components["A"][1]["CoolingCapacity"]
    site.set("A", **running).settings |= OUTAGE
    dark = site.run()
    assert dark.timeseries[AIR].tolist() == approx(idle.timeseries[AIR].tolist(), abs=1e-9)
    assert dark.totals["comfort_cost"] == approx(idle.totals["comfort_cost"])
    assert dark.outage["overheating_kh"] == approx((idle.timeseries[AIR] - 25).clip(0).sum())
    assert dark.outage["unserved_kwh"] == approx(dark.components["A"]["ElectricityUse"])


def test_cooling_goes_first_and_the_rest_is_served(site):
    given = {"InitialTemperature": 26, "CoolingCOP": 2, "LightingPowerDensity": 10}
    limited = box(site.weather(dry_bulb=35), CoolingCapacity=0.5, **given).run()
    site.set("A", CoolingCapacity=9).load_of("B", 3).set(GRID, ImportLimit=1 + 3 + 0.25)
    short = site.run()
    assert short.timeseries[AIR].tolist() == approx(limited.timeseries[AIR].tolist())
    assert short.flows[f"SupplyPower:{GRID}>B"].tolist() == approx([3] * 24)


def test_a_chiller_without_power_cools_nobody(site):
    free = box(site.weather(dry_bulb=35), InitialTemperature=26, CoolingCapacity=0).run()
    site.set("A", CoolingCapacity=9).add("DistrictCooling", "Plant", CoolingCOP=5, DistributionEfficiency=1)
    site.link(GRID, "Plant").link("Plant", "A", by="SupplyChilledWater").settings |= OUTAGE
    assert site.run().timeseries[AIR].tolist() == approx(free.timeseries[AIR].tolist())


@pytest.mark.parametrize("fan", [0, 1])
def test_a_furnace_stops_only_if_it_has_a_fan(site, fan):
    box(site.weather(dry_bulb=0), HeatingFuel=GAS, SpecificFanPower=fan, LightingPowerDensity=1).settings |= OUTAGE
    result = site.add(GAS, Price=0.05).link(GAS, "A", by="SupplyNaturalGas").run()
    assert (result.totals["natural_gas_kwh"] < 1e-9) == (result.outage["buildings"]["A"]["lowest_c"] < 15) == bool(fan)


def test_hours_survived_and_the_cut(site):
    site.load_of("A", 10).battery(InitialState=100, Capacity=45).link("Bat", "A").settings |= OUTAGE
    assert (site.run().outage["hours_survived"], site.run().outage["unserved_kwh"]) == approx((4, 195))
    site.settings |= {"OutageLoadCut": 0.3, "OutageEnd": 12, "TimeStep": 15}
    result = site.run()
    assert (result.outage["hours_survived"], result.components["A"]["ElectricityUse"]) == approx((6.25, 84 + 120))


def test_the_cut_takes_lights_and_appliances_alone(site):
    box(site.weather(dry_bulb=20), LightingPowerDensity=10, AppliancePowerDensity=20, ProcessPowerDensity=5)
    site.pv("PV", 99).link("PV", "A").settings |= OUTAGE | {"OutageLoadCut": 0.3}
    sums = site.run().components["A"]
    assert (sums["LightingDeliveredEnergyUse"], sums["ApplianceDeliveredEnergyUse"]) == approx((24 * 0.7, 24 * 1.9))


def test_the_sweep_equals_one_run_for_each_start(site):
    random = np.random.default_rng(0)
    site.office().battery(Capacity=20).pv("PV", (7 * random.random(24)).round(2)).link("PV", "A", "Bat").link(
        "Bat", "A"
    )
    site.settings |= {"StartHour": 4345, "EndHour": 4380, "OutageLoadCut": 0.2, "OutageDuration": 8}
    model = site.load()
    survival = model.run().survival
    spans = ({"Simulation.OutageStart": hour, "Simulation.OutageEnd": hour + 7} for hour in range(4345, 4374))
    hours = np.array([model.with_values(span).run().outage["hours_survived"] for span in spans])
    assert survival["hours_by_start"] == hours.tolist() and 0 < survival["chance"] < 1
    assert survival["chance_by_hours"] == approx([np.mean(hours >= h) for h in range(1, 9)])


@pytest.mark.parametrize("designs, most_words", [(1, 1e9), (3, 1e9), (3, 1)])
def test_long_outages_of_several_designs_follow_by_hand(site, monkeypatch, designs, most_words):
    monkeypatch.setattr(sweep, "_MOST_WORDS", int(most_words))
    kw, sizes = np.random.default_rng(1).integers(0, 5, 24), [150.0, 30.0, 400.0][:designs]
    site.load_of("A", kw).battery(InitialState=100, Reserve=100, Power=9).link("Bat", "A")
    site.settings = {"EndHour": 130, "OutageDuration": 100}
    batch = sweep.trial_batch(site.load()._case, [{"Bat": {"Capacity": kwh}} for kwh in sizes])
    used_kwh = [np.resize(kw, 130)[start : start + 100].cumsum() for start in range(31)]
    expected = [[(own <= kwh).sum() for kwh in sizes] for own in used_kwh]
    assert sweep.try_outages(batch, None).survived_h.tolist() == expected


def test_a_vehicle_knows_when_each_tried_outage_ends(site):
    vehicle(site.load_of("A", 6), ArrivalHour=1, DepartureHour=9, ArrivalState=80).link("Car", "A")
    site.settings |= {"EndHour": 8, "OutageDuration": 3}
    # It can charge 10 kWh again in each hour between the outage's end and leaving.
    assert site.run().survival["hours_by_start"] == [3, 3, 3, 3, 1, 0]


def test_the_sweep_of_a_year_runs_on_over_new_year(site):
    site.load_of("A", 1).pv("PV", day(h24=1, h1=1, h2=1)).link("PV", "A").settings = {"OutageDuration": 3}
    survival = site.run().survival
    assert (survival["chance"], survival["hours_by_start"][-1]) == (approx(1 / 24), 3)


def test_an_unforeseen_outage_finds_the_battery_as_the_plan_left_it(site):
    with_battery(site.load_of("A", 10).set(GRID, Price=day(h2=1, h3=1, h4=0.01, h1=0.1)), ChargingEfficiency=0.99)
    assert planned(site, EndHour=4, OutageDuration=2).survival["hours_by_start"] == [0, 2, 1]


def test_a_sweep_longer_than_the_run_is_refused(site):
    site.load_of("A").settings["OutageDuration"] = 25
    assert "longer than the 24 hours" in site.error()[0]


@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize("is_variable", [False, True])
def test_a_supplier_of_size_0_does_not_change_who_goes_without(site, is_shared, is_variable):
    """5 kW are lacking, and the heater bears all of that."""
    site.load_of("A", ThermalHeatingNeed=10).load_of("B").set(GRID, ImportLimit=25)
    site.add("ElectricHeater", "Heater", NominalPower=20, Efficiency=1).link(GRID, "Heater")
    site.link("Heater", "A", by="SupplyHotWater").add("PV", "PV", NominalPower=0, Profile=1).link("PV", "A")
    if is_shared:
        site.link("PV", "Heater")
    if is_variable:
        site.design("PV.NominalPower", (0, 0), (3, 1)).settings["Type"] = "None"
    model = site.load()
    result = model.run()
    bought = [result.flows[f"SupplyPower:{GRID}>{name}"][0] for name in ("A", "B", "Heater")]
    assert bought == pytest.approx([10, 10, 5])
    rows = model.evaluate([{"PV.NominalPower": 3}, {"PV.NominalPower": 0}]).to_dict("records")
    for row, alone in zip(rows, [model.with_values({"PV.NominalPower": 3}).run(), result], strict=True):
        assert {name: row[name] for name in alone.totals} == alone.totals
