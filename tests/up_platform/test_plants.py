"""Plants with a size, a least load, a curve and an order, against hand results and published curves."""

import numpy as np
import pandas as pd
import pytest

import up_platform as up
from component_models import air
from tests.support import COLD, GAS, GRID, HEAT, TAP, box, day, planned

BY_GAS = "SupplyNaturalGas"


def heated(site, kw, **more):
    """A metered building with this need for heat, for as many hours as there are numbers."""
    site.settings["EndHour"] = len(kw)
    site.add(GAS, Price=0.05)
    return site.load_of("A", more.pop("load", 0), ThermalHeatingNeed=[*kw, *[0] * (24 - len(kw))], **more)


def boiler(site, name, efficiency=1, to=("A",), **given):
    site.add("DistrictHeating", name, **{"HeatingCOP": efficiency, "DistributionEfficiency": 1} | given)
    return site.link(GAS, name, by=BY_GAS).link(name, *to, by=HEAT)


def engine(site, **given):
    """It makes 1.5 kWh of heat with each kWh of electricity."""
    usual = {"HeatingCOP": 0.45, "ElectricEfficiency": 0.3, "DistributionEfficiency": 1, "RatedPower": 40}
    site.add("Cogeneration", "CHP", **usual | given)
    return site.link(GAS, "CHP", by=BY_GAS).link("CHP", "A", by=HEAT).link("CHP", "A")


def lead_and_lag(site, kw, **lead):
    heated(site, kw)
    boiler(site, "Old", 0.75, RatedOutput=200, Priority=2)
    return boiler(site, "New", 0.9, RatedOutput=100, Priority=1, **lead)


def made(result, *names, sensor="HotWaterGen"):
    return [result.timeseries[f"{name}.{sensor}"].round(7).tolist() for name in names]


def test_lead_and_lag_boilers(site):
    result = lead_and_lag(site, [20, 60, 150, 300], MinimumLoad=0.3).run()
    assert made(result, "New", "Old") == [[0, 60, 100, 100], [20, 0, 50, 200]]
    assert result.totals["natural_gas_kwh"] == pytest.approx(260 / 0.9 + 270 / 0.75)
    assert made(result, "Old", sensor="PartLoad") == [[0.1, 0, 0.25, 1]]
    assert result.totals["unmet_kwh"] == 0 and not result.warnings


def test_plants_that_are_too_small_tell_the_energy_and_the_hours(site):
    result = lead_and_lag(site, [100, 320, 50, 345]).run()
    assert result.totals["unmet_kwh"] == result.totals["unserved_kwh"] == pytest.approx(65)
    (warning,) = result.warnings
    assert "65.0 kWh" in warning and "for 2 h, first at CumulativeHour 2" in warning
    with pytest.raises(up.InfeasibleError):
        planned(site)


def test_the_size_is_before_the_losses_of_the_network(site):
    result = boiler(heated(site, [100]), "B", RatedOutput=100, DistributionEfficiency=0.8).run()
    assert (result.totals["natural_gas_kwh"], result.totals["unmet_kwh"]) == pytest.approx((100, 20))


def test_rooms_feel_a_plant_that_is_too_small(site):
    box(site.weather(dry_bulb=0).add(GAS, Price=0.05), InitialTemperature=10)
    result = boiler(site, "B", RatedOutput=1).run()
    # 1 kW holds 100 W/K at 10 K above the outdoor air.
    assert result.timeseries["A.ThermalZoneAirTemperature"].max() < 11.5
    assert result.totals["natural_gas_kwh"] == pytest.approx(24) and result.totals["unmet_kwh"] > 20


def test_a_study_gives_each_size_the_totals_of_its_own_run(site):
    """Those that are large enough are run without the work for rooms that go short."""
    model = boiler(box(site.weather(dry_bulb=0).add(GAS, Price=0.05)), "B", RatedOutput=1).load()
    table = model.sweep({"B.RatedOutput": [1, 50, 1.5, 90]})
    for kw, row in zip([1, 50, 1.5, 90], table.to_dict("records"), strict=True):
        assert model.with_values({"B.RatedOutput": kw}).run().totals.items() <= row.items()
    assert (table["unmet_kwh"] > 0).tolist() == [True, False, True, False]


@pytest.mark.parametrize("curve", ["0.2 0.7, 0.6 0.9, 1 0.8", "0.2 0.875, 0.6 1.125, 1 1"])
def test_part_load_efficiency_and_cycling_below_the_least_load(site, curve):
    boiler(heated(site, [10, 40, 60, 100]), "B", 0.8, RatedOutput=100, MinimumLoad=0.3, PartLoadEfficiency=curve)
    result = site.run()
    assert result.timeseries["B.NaturalGasUse"].tolist() == pytest.approx([10 / 0.75, 40 / 0.8, 60 / 0.9, 100 / 0.8])
    assert result.totals["unmet_kwh"] == 0 and not result.warnings


def test_plants_with_no_priority(site):
    """Those with a size run side by side at one part load, and before those with none."""
    boiler(boiler(boiler(heated(site, [90, 400]), "Small", RatedOutput=100), "Large", RatedOutput=200), "Any")
    result = site.run()
    assert made(result, "Small", "Large", "Any") == [[30, 100], [60, 200], [0, 100]]
    assert ["side by side" in warning for warning in result.warnings] == [True]


def test_twins_run_one_at_a_time_where_half_the_need_is_too_little(site):
    boiler(heated(site, [50, 80]), "Old", 0.6, Priority=2)
    for name in ("One", "Two"):
        boiler(site, name, 0.9, RatedOutput=100, MinimumLoad=0.3, Priority=1)
    assert made(site.run(), "One", "Two", "Old") == [[50, 40], [0, 40], [0, 0]]


def test_below_all_least_loads_the_lead_plant_starts_and_stops(site):
    lead_and_lag(site, [20], MinimumLoad=0.3).set("Old", MinimumLoad=0.3)
    assert made(site.run(), "New") == made(planned(site), "New") == [[20]]


def test_a_saving_against_an_assumed_chiller_says_so(site):
    (warning,) = (text for text in chilled(site, 10, FixedCost=100).run().warnings if "as it is" in text)
    assert "at an assumed CoolingCOP" in warning


def test_a_plant_first_serves_those_who_have_no_other(site):
    heated(site, [80]).load_of("B", 0, ThermalHeatingNeed=80)
    boiler(boiler(site, "Both", to="AB", RatedOutput=100, Priority=1), "Own", to="B", RatedOutput=70, Priority=2)
    result = site.run()
    assert made(result, "Both", "Own") == [[100], [60]] and result.totals["unmet_kwh"] == 0


def test_hot_water_shares_the_size_and_counts_towards_the_least_load(site):
    lead_and_lag(site, [20, 90], MinimumLoad=0.3).set("A", DHWNeed=15).link("New", "A", by=TAP).link("Old", "A", by=TAP)
    result = site.run()
    assert made(result, "New", "Old", sensor="DHWGeneration") == [[15, 10], [0, 5]]
    assert result.totals["natural_gas_kwh"] == pytest.approx(135 / 0.9 + 5 / 0.75)
    assert result.components["A"]["DHWDeliveredEnergyUse"] == 0


def test_rules_drive_the_order_and_a_set_point(site):
    lead_and_lag(site, [150] * 4)
    site.rule("if Hour == 2", "New Priority = 3").rule("else", "New Priority = Original")
    site.rule("if Hour == 3", "New OutputSetPoint = 40").rule("else", "New OutputSetPoint = Original")
    assert made(site.run(), "New", "Old") == [[100, 0, 40, 100], [50, 150, 110, 50]]


def test_a_heat_pump_goes_first_unless_a_priority_or_a_rule_says_otherwise(site):
    boiler(heated(site, [100] * 3), "B", RatedOutput=80, Priority=1)
    site.add("HeatPump", "HP", RatedOutput=60, RatedCOP=4, OutdoorTemperature=7).link(GRID, "HP").link(
        "HP", "A", by=HEAT
    )
    site.rule("if Hour == 2", "HP Priority = 2").rule("else", "HP Priority = Original")
    site.rule("if Hour == 3", "HP CapacityShare = 0.5").rule("else", "HP CapacityShare = Original")
    assert made(site.run(), "HP", "B") == [[60, 20, 30], [40, 80, 70]]
    site.rules = []
    assert made(site.set("HP", Priority=2).run(), "HP") == [[20] * 3]


def test_a_plant_of_size_zero_leaves_the_building_its_own_boiler(site):
    boiler(heated(site, [40], HeatingFuel=GAS, HeatingCOP=0.8).link(GAS, "A", by=BY_GAS), "B", RatedOutput=50)
    assert site.load().sweep({"B.RatedOutput": [0, 50]})["natural_gas_kwh"].tolist() == pytest.approx([50, 40])


def test_an_agent_drives_the_order_and_a_set_point(site):
    from up_platform.gym import make

    env = make(
        lead_and_lag(site, [150] * 3).write(),
        actions=["New.Priority", "Old.OutputSetPoint"],
        observations="Old.HotWaterGen",
    )
    env.reset()
    assert [env.step(np.array(action))[0].item() for action in ([1, 200], [3, 120])] == pytest.approx([50, 120])
    with pytest.raises(ValueError, match="spans the RatedOutput of Any"):
        make(boiler(site, "Any").write(), actions="Any.OutputSetPoint")


def test_a_study_and_a_search_vary_the_order_and_the_sizes(site):
    model = lead_and_lag(site, [150]).load()
    table = model.sweep({"New.Priority": [1, 3], "New.RatedOutput": [60, 120]})
    assert table["natural_gas_kwh"].tolist() == pytest.approx([60 / 0.9 + 120, 120 / 0.9 + 40, 200, 200])
    site.set("New", Priority=3).design("New.Priority", (1, 0), (3, 0), data_type="Discontinuous")
    site.settings |= {"MinimumGenerations": 1, "MaximumGenerations": 2}
    assert site.run().design == {"New.Priority": 1}


@pytest.mark.parametrize(
    "given, power_kwh, heat_kwh, dumped_kwh",
    [
        ({}, [0, 30, 40, 40], [0, 45, 60, 60], [0, 0, 0, 0]),
        ({"Follows": "Power"}, [30, 40, 0, 25], [15, 45, 0, 37.5], [30, 15, 0, 0]),
        ({"Follows": "Power", "DumpsHeat": "No"}, [0, 30, 0, 25], [0, 45, 0, 37.5], [0, 0, 0, 0]),
    ],
)
def test_cogeneration_follows_heat_or_power(site, given, power_kwh, heat_kwh, dumped_kwh):
    heated(site, [15, 45, 90, 90], load=day(h1=30, h2=50, h3=10, h4=35)).pv("PV", day(h4=10)).link("PV", "A")
    result = boiler(engine(site, MinimumLoad=0.5, **given), "B").run()
    found = [made(result, "CHP", sensor=name)[0] for name in ("ElectricityGeneration", "HotWaterGen", "UnusedHeat")]
    assert found == [power_kwh, heat_kwh, dumped_kwh]
    assert result.totals["natural_gas_kwh"] == pytest.approx(sum(power_kwh) / 0.3 + 240 - sum(heat_kwh))


def test_cogeneration_that_can_dump_heat_obeys_a_rule_and_carries_an_outage(site):
    boiler(
        engine(heated(site, [0, 0, 0, 0], load=day(h1=30, h2=30, h3=30, h4=8)), DumpsHeat="Yes", MinimumLoad=0.25), "B"
    )
    site.rule("if Hour == 2", "CHP OutputSetPoint = 20").rule("else", "CHP OutputSetPoint = 0")
    site.settings |= {"OutageStart": 3, "OutageEnd": 4}
    result = site.run()
    assert made(result, "CHP", sensor="ElectricityGeneration") == [[0, 20, 30, 10]]
    assert (result.totals["unserved_kwh"], result.totals["curtailed_kwh"]) == pytest.approx((0, 2))


def test_under_buy_all_and_sell_all_it_still_serves_what_the_grid_cannot(site):
    engine(heated(site, [0], load=30), DumpsHeat="Yes").link("CHP", GRID, by="SellBackPower")
    totals = site.set(GRID, ImportLimit=10, BuyAllSellAll="Yes").run().totals
    assert (totals["unserved_kwh"], totals["electricity_generation_kwh"]) == pytest.approx((0, 20))


def test_heat_that_would_be_dumped_fills_a_tank(site):
    engine(heated(site, [0, 30], load=day(h1=20)), Follows="Power")
    site.add("HeatingTank", "Tank", Capacity=100).link("CHP", "Tank", by=HEAT).link("Tank", "A", by=HEAT)
    result = boiler(site, "B").run()
    assert result.components["CHP"]["UnusedHeat"] == result.components["B"]["HotWaterGen"] == pytest.approx(0)


def test_in_an_outage_a_heater_makes_what_the_boiler_cannot(site):
    boiler(heated(site, [50, 90]), "B", RatedOutput=60).add("ElectricHeater", "EH", NominalPower=100, Efficiency=1)
    site.battery(InitialState=100).link("Bat", "EH").link(GRID, "EH").link("EH", "A", by=HEAT)
    site.settings |= {"OutageStart": 1, "OutageEnd": 2}
    result = site.run()
    assert made(result, "B", "EH") == [[50, 60], [0, 30]] and result.totals["unserved_kwh"] == pytest.approx(0)


def test_a_plan_chooses_among_plants(site):
    result = planned(lead_and_lag(site, [20, 60, 150], MinimumLoad=0.3))
    assert made(result, "New", "Old") == [[0, 60, 100], [20, 0, 50]] and result.solver["proven"]
    assert made(planned(site.set("New", HeatingCOP=0.7)), "New") == [[0, 0, 0]]


def test_a_plan_turns_the_lead_down_so_that_another_plant_can_run(site):
    lead_and_lag(site, [110]).set("Old", MinimumLoad=0.2)
    result = planned(boiler(site, "Dear", 0.3, Priority=3))
    assert made(result, "New", "Old", "Dear") == [[70], [40], [0]] and result.solver["proven"]


def test_a_plan_dumps_heat_only_where_power_pays_for_it(site):
    """A kWh of electricity takes 0.167 of gas, and its heat is worth 0.075."""
    heated(site, [30, 30, 30], load=50).set(GRID, Price=day(h1=0.05, h2=0.12, h3=0.2))
    result = planned(boiler(engine(site, DumpsHeat="Yes"), "B"))
    assert made(result, "CHP", sensor="ElectricityGeneration") == [[0, 20, 40]] and result.solver["proven"]
    assert made(result, "CHP", sensor="UnusedHeat") == [[0, 0, 30]]
    assert made(planned(site.set("CHP", Follows="Power")), "CHP") == [[0, 30, 30]]


@pytest.mark.parametrize("kind", ["DO+OP", "DO"])
def test_a_size_is_chosen(site, kind):
    """Each kW saves 0.05 in each hour that it runs, so at 0.12 a day it pays if it runs in three hours."""
    boiler(heated(site, [40, 100, 70, 10]), "Old", 0.5)
    boiler(site, "New", RatedOutput={"Min": 0, "Max": 200}, CostPerKW=0.12 * 365)
    site.settings |= {"Type": kind, "AnalysisPeriod": 1, "DiscountRate": 0, "MinimumGenerations": 8, "EndHour": 8760}
    result = site.run()
    assert result.design["New.RatedOutput"] == pytest.approx(40, abs=0.1)
    assert result.finance["npv"] == pytest.approx(365 * (130 * 0.05 - 40 * 0.12), rel=1e-3)


def chilled(site, kw, **given):
    site.load_of("A", 0, ThermalCoolingNeed=kw).link(GRID, "C").link("C", "A", by=COLD)
    return site.add("DistrictCooling", "C", **{"CoolingCOP": 3, "DistributionEfficiency": 1} | given)


def test_the_64_chiller_points(site, reference):
    points, curves = (pd.read_csv(reference / f"networks/plants/chiller_{n}.csv") for n in ("points", "curves"))
    names = {"A": "SmallAirCooled", "L": "LargeAirCooled", "C": "WaterCooledScrew", "J": "WaterCooledCentrifugal"}
    assert len(points) == 64
    for letter, own in points.groupby("chiller"):
        kw, water_c, air_c = 100 * own.part_load * own.capacity_factor, own.chilled_water_c, own.condenser_inlet_c
        kw, water_c, air_c = (np.resize(column, 24) for column in (kw, water_c, air_c))
        cop = curves.rated_cop[curves.chiller == letter].iloc[0]
        site.arcs, site.settings["EndHour"] = [], len(own)
        chilled(site, kw, CoolingCOP=cop, RatedOutput=100, Chiller=names[letter])
        series = site.set("C", ChilledWaterTemperature=water_c, CondenserTemperature=air_c).run().timeseries
        assert (series["C.ChilledWaterGen"] / series["C.ElectricityUse"]).tolist() == pytest.approx(
            own.cop.tolist(), rel=2e-4
        )
        assert series["C.PartLoad"].tolist() == pytest.approx(own.part_load.tolist(), rel=2e-4)


def test_the_wet_bulb_is_psychrolibs():
    """Its saturation pressure comes from another formula."""
    assert air.wet_bulb_c(np.array([30.0]), np.array([19.228]), 95461) == pytest.approx([25], abs=0.05)


@pytest.mark.parametrize("kind, condenser_c", [("SmallAirCooled", 30), ("WaterCooledScrew", 26)])
def test_a_chiller_follows_the_weather(site, kind, condenser_c):
    """At 30 degC and 50%, the wet bulb is 22 degC."""
    chilled(site.weather(dry_bulb=30, humidity=50), 60, Chiller=kind, RatedOutput=100)
    found = site.run().totals["electricity_import_kwh"]
    assert found == pytest.approx(
        site.set("C", CondenserTemperature=condenser_c).run().totals["electricity_import_kwh"], rel=2e-3
    )


def test_a_plan_with_curves_is_replayed_truly_and_not_called_proven(site):
    chilled(
        site.weather(dry_bulb=np.linspace(15, 38, 24)),
        np.linspace(10, 90, 24),
        Chiller="LargeAirCooled",
        RatedOutput=100,
    )
    site.battery().link(GRID, "Bat").link("Bat", "C").set(GRID, Price=np.linspace(0.1, 0.3, 24))
    assert not planned(site).solver["proven"]


@pytest.mark.parametrize(
    "given, words, line",
    [
        ({"MinimumLoad": 0.3, "RatedPower": None}, "MinimumLoad needs a size. Give RatedPower.", "MinimumLoad"),
        ({"Follows": "Power", "RatedPower": None}, "Follows needs a size", "Follows"),
        ({"RatedOutput": 40}, "RatedOutput is not the heat that goes with RatedPower", "RatedOutput"),
        ({"MinimumLoad": 30}, "0 to 1", "MinimumLoad"),
        ({"ElectricEfficiency": 0}, "makes no electricity", "RatedPower"),
    ],
)
def test_bad_input(site, given, words, line):
    own = engine(heated(site, [10]), **given).components["CHP"][1]
    site.components["CHP"] = ("Cogeneration", {name: value for name, value in own.items() if value is not None})
    message, text = site.error()
    assert words in message and line in text
