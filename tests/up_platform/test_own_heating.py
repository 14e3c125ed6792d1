"""A building's own heating beside linked equipment, and metered gas as a need for heat. Expected values are by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import up_platform as up
from tests.support import COLD, GAS, GRID, HEAT, TAP, Site, bills, box, day, planned, rooms

# At 7 degC and 35 degC water this unit gives 10 kW at a COP of 4.
UNIT = {"RatedOutput": 10, "RatedCOP": 4, "HeatingTargetTemperature": 35, "OutdoorTemperature": 7}
BOILER = {"HeatingFuel": "NaturalGas", "HeatingCOP": 0.8, "KeepsOwnHeating": "Yes"}


def with_gas(site, price=0.05):
    return site.add(GAS, Price=price).link(GAS, "A", by="SupplyNaturalGas")


def with_unit(site, *arcs, **given):
    site.add("HeatPump", "HP", **UNIT | given).link(GRID, "HP")
    for by in arcs or [HEAT]:
        site.link("HP", "A", by=by)
    return site


def hybrid(folder, need=16, **given):
    return with_unit(with_gas(Site(folder).load_of("A", 0, ThermalHeatingNeed=need, **BOILER | given)))


def bought(result):
    return tuple(result.totals[name] for name in ("electricity_import_kwh", "natural_gas_kwh", "unserved_kwh"))


@pytest.mark.parametrize("run", [Site.run, planned])
def test_the_boiler_makes_what_is_above_capacity_and_all_below_the_cut_out(tmp_path, run):
    site = hybrid(tmp_path, [6] * 8 + [16] * 16).set(
        "HP", OutdoorTemperature=[7] * 16 + [-12] * 8, CutOutTemperature=-10
    )
    assert bought(run(site)) == approx(((8 * 6 + 8 * 10) / 4, (8 * 6 + 8 * 16) / 0.8, 0))


def test_a_plan_takes_the_cheaper_of_heat_pump_and_boiler(tmp_path):
    # The boiler's heat costs 0.0625, so the two break even at 0.25 for electricity.
    site = hybrid(tmp_path, 8).set(GRID, Price=[0.24] * 12 + [0.26] * 12)
    result = planned(site)
    assert bought(result) == approx((12 * 2, 12 * 10, 0)) and result.solver["proven"]


def test_a_plan_chooses_between_a_district_boiler_and_its_own_on_the_same_gas(tmp_path):
    site = with_gas(Site(tmp_path).load_of("A", 0, ThermalHeatingNeed=9, **BOILER))
    site.add("DistrictHeating", "Plant", HeatingCOP=0.9, DistributionEfficiency=1)
    site.link(GAS, "Plant", by="SupplyNaturalGas").link("Plant", "A", by=HEAT)
    assert planned(site).totals["natural_gas_kwh"] == approx(24 * 10)
    assert planned(site.set("Plant", HeatingCOP=0.6)).totals["natural_gas_kwh"] == approx(24 * 9 / 0.8)


@pytest.mark.parametrize("run", [Site.run, planned])
def test_an_electric_heater_makes_up_the_rest(tmp_path, run):
    assert bought(run(hybrid(tmp_path, HeatingFuel="Electricity", HeatingCOP=1))) == approx((24 * 8.5, 0, 0))


@pytest.mark.parametrize("run", [Site.run, planned])
@pytest.mark.parametrize("keeps, kw, gas", [("Yes", 9, 10 + 7 / 0.8), ("No", 0, 20)])
def test_the_own_boiler_stands_behind_a_sized_plant(tmp_path, run, keeps, kw, gas):
    site = with_gas(Site(tmp_path).load_of("A", 0, ThermalHeatingNeed=16, **BOILER | {"KeepsOwnHeating": keeps}))
    site.add("DistrictHeating", "Plant", HeatingCOP=0.9, DistributionEfficiency=1, RatedOutput=kw)
    site.link(GAS, "Plant", by="SupplyNaturalGas").link("Plant", "A", by=HEAT)
    assert bought(run(site)) == approx((0, 24 * gas, 0))


def test_hot_water_is_made_up_too(tmp_path):
    site = hybrid(tmp_path, 7, DHWNeed=5, DHWEfficiency=0.5).link("HP", "A", by=TAP)
    assert bought(site.run()) == approx((24 * 2.5, 24 * 2 / 0.5, 0))


def test_a_plan_fills_a_tank_to_spare_the_boiler(tmp_path):
    site = hybrid(tmp_path, day(h20=30)).add(
        "HeatingTank", "Tank", Capacity=15, ChargingEfficiency=1, DischargingEfficiency=1
    )
    site.link("HP", "Tank", by=HEAT).link("Tank", "A", by=HEAT)
    assert bought(planned(site)) == approx((25 / 4, 5 / 0.8, 0))


@pytest.mark.parametrize("run", [Site.run, planned])
def test_the_boiler_takes_over_from_an_unpowered_heat_pump(tmp_path, run):
    site = hybrid(tmp_path, 8, DHWNeed=2, DHWEfficiency=0.5).link("HP", "A", by=TAP)
    site.settings |= {"OutageStart": 5, "OutageEnd": 8}
    assert bought(run(site)) == approx((20 * 2.5, 4 * (10 + 4), 0))


def test_scarce_electricity_goes_to_other_load_before_the_heat_pump(tmp_path):
    site = hybrid(tmp_path, 8).set("A", ElectricityUse=3).set(GRID, ImportLimit=4)
    assert bought(site.run()) == approx((24 * 4, 24 * 4 / 0.8, 0))


def test_an_electric_heater_is_no_help_in_an_outage(tmp_path):
    site = hybrid(tmp_path, 8, HeatingFuel="Electricity", HeatingCOP=1)
    site.settings |= {"OutageStart": 5, "OutageEnd": 8}
    assert bought(site.run()) == approx((20 * 2, 0, 4 * 2))


def test_a_cold_building_with_its_own_heater_lacks_no_more_than_it_would_have_used(tmp_path):
    site = with_unit(box(Site(tmp_path), KeepsOwnHeating="Yes", HeatingCOP=1), RatedOutput=2.5)
    site.weather(dry_bulb=[0, -10, 5, -15])
    normal = site.run().flows.filter(like="SupplyPower").sum(axis=1).to_numpy()[4:16].sum()
    site.settings |= {"OutageStart": 5, "OutageEnd": 16}
    assert site.run().totals["unserved_kwh"] == approx(normal)


BUILDINGS = {
    "EPC": lambda site: box(site, **BOILER),
    "5R3C": lambda site: box(site, Model="5R3C", **BOILER),
    "Rooms": lambda site: rooms(site, **BOILER),
    "reheat": lambda site: site.office(Archetype="MediumOffice", HeatingFuel="NaturalGas", KeepsOwnHeating="Yes"),
}


@pytest.mark.parametrize("model", BUILDINGS)
def test_every_model_burns_only_for_what_does_not_arrive(tmp_path, model):
    site = with_gas(BUILDINGS[model](Site(tmp_path)))
    site.settings["Weather"] = "builtin:greensboro"
    alone = site.run().timeseries
    need, fuel = alone["A.ThermalHeatingNeed"].to_numpy(), alone["A.HeatingDeliveredEnergyUse"].to_numpy()
    with_unit(site, RatedOutput=(kw := need.max() / 2)).set(GRID, Price=0.01)
    for result in (site.run(), planned(site)):
        own = result.timeseries["A.HeatingDeliveredEnergyUse"].to_numpy()
        assert own * need == approx(fuel * np.maximum(need - kw, 0), abs=1e-6) and own.any()
        assert result.totals["unserved_kwh"] == approx(0, abs=1e-9)


def test_the_own_fuel_must_be_linked(tmp_path):
    site = with_unit(Site(tmp_path).load_of("A", 0, ThermalHeatingNeed=5, **BOILER))
    assert "needs natural gas for heating" in site.error()[0]


def test_the_setting_can_be_changed_on_a_loaded_model(tmp_path):
    without = hybrid(tmp_path).load().with_values({"A.KeepsOwnHeating": "No"}).run()
    assert bought(without) == approx((60, 0, 24 * 6)) and any("KeepsOwnHeating" in w for w in without.warnings)


@pytest.mark.parametrize("outage", [{}, {"OutageStart": 7, "OutageEnd": 12}])
@pytest.mark.parametrize("keeps", ["Yes", "No"])
def test_a_size_of_zero_is_no_heat_pump(tmp_path, keeps, outage):
    site = with_gas(
        Site(tmp_path).office(Archetype="MidriseApartment", HeatingFuel="NaturalGas", KeepsOwnHeating=keeps)
    )
    site.settings |= outage
    alone = site.run()
    model = with_unit(site, HEAT, COLD, TAP, RatedOutput=500).load()
    study, empty = model.sweep({"HP.RatedOutput": [500, 0]}), model.with_values({"HP.RatedOutput": 0}).run()
    assert study.natural_gas_kwh[0] == approx(0, abs=1e-9) and alone.totals["natural_gas_kwh"] > 10
    for totals in (empty.totals, study.iloc[1]):
        assert {name: totals[name] for name in alone.totals} == approx(alone.totals, abs=1e-9)
    assert empty.components["A"] == approx(alone.components["A"], abs=1e-9)


def test_a_size_of_zero_burns_no_gas_that_is_not_linked(tmp_path):
    result = with_unit(Site(tmp_path).load_of("A", 0, ThermalHeatingNeed=5), RatedOutput=0).run()
    assert bought(result) == approx((0, 0, 120)) and any("no own heating" in w for w in result.warnings)


@pytest.mark.parametrize("kind", ["DO", "DO+OP"])
@pytest.mark.parametrize("keeps", ["Yes", "No"])
@pytest.mark.parametrize("price, size", [(1, 8), (1000, 0)])
def test_keeping_the_boiler_is_one_of_the_designs(tmp_path, kind, keeps, price, size):
    # A kW of heat pump saves 24 * (0.0625 - 0.025) = 0.9 in this run, and 14.7 in its twenty years.
    site = hybrid(tmp_path, 8, KeepsOwnHeating=keeps).set("HP", RatedOutput={"Min": 0, "Max": 16}, CostPerKW=price)
    site.settings |= {"Type": kind, "MinimumGenerations": 2, "MaximumGenerations": 2}
    result = site.run()
    assert result.design["HP.RatedOutput"] == approx(size, abs=0.02)
    assert result.finance["npv"] == approx(size * (0.9 * 16.3514 - price), rel=0.01, abs=1e-6)


def test_the_solver_replaces_only_the_boiler_where_that_pays(tmp_path):
    site = hybrid(tmp_path, 8, KeepsOwnHeating="No").set("HP", RatedOutput={"Min": 0, "Max": 16}, CostPerKW=10)
    # The same peak for one hour a day does not pay for a heat pump.
    site.load_of("B", 0, ThermalHeatingNeed=day(h7=8), HeatingCOP=0.8).link(GAS, "B", by="SupplyNaturalGas")
    site.add("HeatPump", "Other", **site.components["HP"][1]).link(GRID, "Other").link("Other", "B", by=HEAT)
    result = site.run()
    assert result.design == approx({"HP.RatedOutput": 8, "Other.RatedOutput": 0}) and result.solver["proven"]
    assert bought(result) == approx((48, 10, 0))
    # No boiler may stay if the CO2 must fall by more than the first one emits.
    site.set(GRID, EmissionFactor=0).settings["CO2Reduction"] = 0.99
    assert site.run().design == approx({"HP.RatedOutput": 8, "Other.RatedOutput": 8})


def metered(folder, gas=10, **given):
    return with_gas(
        Site(folder).load_of("A", 0, NaturalGasUse=gas, **{"HeatingCOP": 0.9, "GasForHeating": 0.8} | given)
    )


def test_metered_gas_becomes_a_need(tmp_path):
    site = metered(tmp_path)
    alone = site.run()
    assert (alone.totals["natural_gas_kwh"], alone.components["A"]["ThermalHeatingNeed"]) == approx((240, 172.8), 1e-12)
    assert bought(with_unit(site).run()) == approx((172.8 / 4, 48, 0))


@pytest.mark.parametrize(
    "change, electricity, gas",
    [({"HeatingCOP": 0.96}, 0, 48 + 172.8 / 0.96), ({"HeatingCOP": 3, "HeatingFuel": "Electricity"}, 172.8 / 3, 48)],
)
def test_new_equipment_lowers_the_gas_and_leaves_the_need(tmp_path, change, electricity, gas):
    result = metered(tmp_path).add("Retrofit", "New", Building="A", FixedCost=1, **change).run()
    assert bought(result) == approx((electricity, gas, 0))


def test_a_chosen_boiler_has_the_same_gas_when_it_is_run_again(tmp_path):
    site = metered(tmp_path).design("A.HeatingCOP", (0.9, 0), (0.96, 1), data_type="Discontinuous")
    site.run().save(tmp_path / "out")
    assert up.load(tmp_path / "out/optimized.xml").run().totals["natural_gas_kwh"] == approx(48 + 172.8 / 0.96)


@pytest.mark.parametrize("given", [{"HeatingFuel": "Electricity"}, {"HeatingCOP": 3}])
def test_gas_for_heating_needs_a_boiler(tmp_path, given):
    message, line = metered(tmp_path, **given).error()
    assert "GasForHeating says" in message and line.startswith(f"<{next(iter(given))}>")


def test_the_weather_finds_a_known_split_also_in_a_short_run(tmp_path):
    daily_c = 11 - 12 * np.cos(np.arange(365) * 2 * np.pi / 365)
    taps, heat = np.tile(day(h7=4, h8=6, h19=5), 365), 2 * np.maximum(15 - daily_c, 0).repeat(24)
    site = metered(tmp_path, taps + heat, GasForHeating=1, SplitHotWater="Yes", DHWEfficiency=0.6)
    series = site.weather(dry_bulb=daily_c.repeat(24)).run().timeseries
    assert series["A.DHWNeed"].to_numpy() == approx(0.6 * taps[:24])
    assert series["A.ThermalHeatingNeed"].to_numpy() == approx(0.9 * heat[:24])
    assert series["A.NaturalGasUse"].to_numpy() == approx((taps + heat)[:24])
    site.path.with_name("gas.csv").write_text("\n".join(map(str, ["Gas (kW)", *taps + heat])))
    site.set("A", NaturalGasUse={"File": "gas.csv"}).settings |= {"TimeStep": 15}
    assert site.run().components["A"]["DHWNeed"] == approx(0.6 * 15)
    assert "has it on 0" in site.weather(dry_bulb=5).error()[0]


@pytest.mark.parametrize("building", ["b57", "b77", "b64", "b40"])
def test_the_base_load_of_a_real_meter_is_that_of_a_change_point_model(tmp_path, reference, building):
    gas = pd.read_csv(reference / "meters/cambridge_meters_2019.csv")[f"{building}_gas_kwh"].to_numpy()
    air_c = pd.read_csv(reference / "meters/cambridge_weather_2019.csv").iloc[:, 1].to_numpy()
    site = metered(tmp_path, gas, GasForHeating=1, SplitHotWater="Yes", DHWEfficiency=0.5).weather(dry_bulb=air_c)
    site.settings |= {"EndHour": 8760, "Year": 2019}
    sums = site.run().components["A"]
    # The three-parameter model of ASHRAE Guideline 14, fitted to the days by least squares.
    daily_c, daily_kwh = air_c.reshape(-1, 24).mean(axis=1), gas.reshape(-1, 24).sum(axis=1)
    lines = (np.polyfit(np.maximum(c - daily_c, 0), daily_kwh, 1, full=True) for c in np.arange(10, 20, 0.25))
    (_, base_kwh), *_ = min(lines, key=lambda line: line[1][0])
    assert sums["NaturalGasUse"] == approx(gas.sum(), rel=1e-12)
    assert sums["DHWNeed"] / 0.5 == approx(365 * base_kwh, abs=0.05 * gas.sum())


def test_a_boiler_that_is_to_be_chosen_saves_gas(tmp_path):
    site = metered(tmp_path).add("Retrofit", "New", Building="A", FixedCost=1, HeatingCOP=0.96, Applied="Choose")
    assert site.run().totals["natural_gas_kwh"] == approx(48 + 172.8 / 0.96)


def test_billed_gas_is_split_and_meets_a_new_boiler(tmp_path):
    months = [f"2023-{m:02d}-01" for m in range(1, 13)] + ["2024-01-01"]
    kwh = [9000, 8000, 6000, 3000, 1500, 600, 620, 620, 600, 2500, 6000, 8500]
    site = Site(tmp_path).add("Building", "A", Archetype="MidriseApartment", GasForHeating=1, SplitHotWater="Yes")
    site.set(
        "A", Bills=bills(zip(months, months[1:], kwh, strict=False), "NaturalGas"), HeatingCOP=0.75, DHWEfficiency=0.5
    )
    with_gas(site).link(GRID, "A").settings = {"Weather": "builtin:greensboro"}
    sums = site.run().components["A"]
    assert sums["NaturalGasUse"] == approx(sum(kwh)) and sums["DHWNeed"] == approx(0.5 * 20 * 365, rel=0.25)
    after = site.add("Retrofit", "New", Building="A", FixedCost=1, HeatingCOP=0.9).run().totals["natural_gas_kwh"]
    assert after == approx(sum(kwh) - sums["ThermalHeatingNeed"] * (1 / 0.75 - 1 / 0.9))
