"""The parameterised measures and the thesis's design variables, each against what it should do by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import GAS, GRID

# Friday 21 and Saturday 22 July.
SUMMER = {"StartHour": 4825, "EndHour": 4872}


def series(site, **values):
    table = site.load().with_values({f"A.{name}": value for name, value in values.items()}).run().timeseries
    table["acts"] = ((table["CumulativeHour"] - 1) % 24 + 1).between(13, 16)
    return table.rename(columns=lambda name: name.removeprefix("A."))


@pytest.fixture(params=["EPC", "5R3C"])
def office(site, request):
    site.settings |= SUMMER
    return site.office(Model=request.param, CoolingSetPoint=23, OutsideLightingPowerDensity=0, ProcessPowerDensity=0)


def test_the_set_point_floats_as_a_schedule_would(office):
    floated = series(office, CoolingSetpointTemperatureFloat=2)
    pd.testing.assert_frame_equal(floated, series(office, CoolingSetPoint=[23] * 12 + [25] * 4 + [23] * 8))
    assert floated["ThermalZoneAirTemperature"].max() > 24


def test_dimmers_follow_equation_14(office):
    plain, dimmed = series(office), series(office, LightingDimmer=38, MostLightingDimmers=40)
    factor = np.where(plain["acts"], 0.7 + 0.3 * (40 - 38) / 40, 1)
    assert dimmed["LightingDeliveredEnergyUse"].tolist() == approx(factor * plain["LightingDeliveredEnergyUse"])
    assert dimmed["ThermalCoolingNeed"].sum() < plain["ThermalCoolingNeed"].sum()


def test_throttling_is_a_share_left_or_a_switch(office):
    office.set("A", CoolingCapacity=3)
    left = series(office, VoltageThrottling=0.8)
    assert left.groupby("acts")["ThermalCoolingNeed"].max().tolist() == approx([3, 2.4])
    plain = series(office)
    office.control("A.VoltageThrottling", 0, 1, integer="Yes").settings["Type"] = "None"
    pd.testing.assert_frame_equal(series(office, VoltageThrottling=1), left)
    pd.testing.assert_frame_equal(series(office, VoltageThrottling=0), plain)


@pytest.mark.parametrize(("minutes", "end_hour"), [(60, 4872), (15, 4872), (60, 4866), (60, 4863)])
def test_appliance_load_moves_into_the_hours_after(site, minutes, end_hour):
    site.settings |= SUMMER | {"TimeStep": minutes, "EndHour": end_hour, "Type": "None"}
    site.office(AppliancePowerDensity=20, ApplianceSchedule=1, ProcessPowerDensity=0)
    site.control("A.ApplianceDemandResponse", ControllableLoadFactor_Weekday=0.4, ControllableLoadFactor_Weekend=0.2)
    kw = series(site, ApplianceDemandResponse=1)["ApplianceDeliveredEnergyUse"].to_numpy() * 60 / minutes
    saturday = {4872: [8] * 4 + [11] * 8, 4866: [8] * 4 + [14] * 2, 4863: [10] * 3}[end_hour]
    assert kw == approx(np.repeat([10] * 12 + [6] * 4 + [12] * 8 + [10] * 12 + saturday, 60 // minutes))


def test_the_hours_and_months_can_be_set(site):
    site.settings |= {"EndHour": 8760, "MeasureStartHour": 7, "MeasureEndHour": 8}
    site.settings |= {"MeasureStartMonth": 12, "MeasureEndMonth": 1}
    site.office(MostLightingDimmers=1)
    saved = series(site)["LightingDeliveredEnergyUse"] - series(site, LightingDimmer=1)["LightingDeliveredEnergyUse"]
    assert np.flatnonzero(saved).tolist() == [24 * d + h for d in (*range(31), *range(334, 365)) for h in (6, 7)]


def test_a_measure_leaves_the_other_variants_of_a_batch_alone(office):
    model = office.load()
    on = {"A.CoolingSetpointTemperatureFloat": 2, "A.VoltageThrottling": 0.5, "A.ApplianceDemandResponse": 0.5}
    off = dict.fromkeys(on, 0) | {"A.VoltageThrottling": 1}
    assert model.evaluate([off, on]).to_dict("records") == [model.run().totals, model.with_values(on).run().totals]


@pytest.mark.parametrize(
    ("tracker", "tilts", "orientations"),
    [
        ({"TiltTracking": 1}, (0, 30, 45, 60, 90), (170,)),
        ({"TiltTracking": 1, "LeastTrackedTilt": 20, "MostTrackedTilt": 60}, (30, 45, 60), (170,)),
        ({"OrientationTracking": 1, "LeastTrackedOrientation": -45, "MostTrackedOrientation": 50}, (20,), (315, 0, 45)),
        (
            {"TiltTracking": 1, "OrientationTracking": 1, "MostTrackedTilt": 45, "LeastTrackedOrientation": 225},
            (0, 30, 45),
            (225, 270, 315, 0),
        ),
    ],
)
def test_a_tracker_takes_the_best_position_in_each_step(site, tracker, tilts, orientations):
    site.settings |= SUMMER | {"Weather": "builtin:greensboro"}
    fixed = [(tilt, orientation) for tilt in tilts for orientation in orientations]
    for n, (tilt, orientation) in enumerate([(20, 170), *fixed]):
        site.add("PV", f"P{n}", ModuleArea=1, PeakPower=1000, PerformanceFactor=1, ModuleTiltAngle=tilt)
        site.set(f"P{n}", ModuleOrientation=orientation, **({} if n else tracker))
    site.add("SolarHotWater", "S", CollectorArea=1, CollectorEfficiency=1, CollectorTiltAngle=20, **tracker)
    table = site.set("S", CollectorOrientation=170).run().timeseries
    best = table[[f"P{n + 1}.ElectricityGeneration" for n in range(len(fixed))]].max(axis=1)
    assert best.sum() > 5
    assert table["P0.ElectricityGeneration"].tolist() == approx(best) == table["S.UnusedHeat"].tolist()


@pytest.mark.parametrize(("cost", "bought"), [(0.01, 1), (1000, 0)])
def test_a_search_buys_a_tracker_if_it_pays(site, cost, bought):
    site.settings |= SUMMER | {"Weather": "builtin:greensboro"}
    site.load_of("A").add("PV", ModuleArea=9, PeakPower=200, PerformanceFactor=1, ModuleTiltAngle=60)
    site.set("PV", ModuleOrientation="S").link("PV", "A")
    result = site.control("PV.TiltAngle", 0, 90, cost).control("PV.Orientation", 90, 270, cost).run()
    assert result.design == {"PV.TiltTracking": bought, "PV.OrientationTracking": bought}
    assert result.totals["upfront_cost"] == 2 * cost * bought


def test_every_design_variable_of_the_thesis_acts(site):
    site.settings |= {"StartHour": 2000, "EndHour": 3500}
    site.office().add(GAS, Price=0.03).battery(Capacity=5).link("Bat", "A")
    site.add("PV", ModuleArea=200, PeakPower=200, PerformanceFactor=1, ModuleTiltAngle=30, ModuleOrientation="S")
    site.add("SolarHotWater", "S", CollectorArea=1, CollectorEfficiency=0.5, CollectorTiltAngle=30)
    site.set("S", CollectorOrientation="S").link("S", "A", by="SupplyDomesticHotWater").link("PV", "A", "Bat")
    site.add("DistrictCooling", "DC", CoolingCOP=4, DistributionEfficiency=1).link("DC", "A", by="SupplyChilledWater")
    site.add("DistrictHeating", "DH", HeatingCOP=0.7, DistributionEfficiency=1).link(GRID, "DC")
    site.add("Cogeneration", "CO", HeatingCOP=0.5, DistributionEfficiency=1, ElectricEfficiency=0.3).link("CO", "A")
    site.link(GAS, "DH", "CO", by="SupplyNaturalGas").link("DH", "A", by="SupplySteam").link(
        "CO", "A", by="SupplySteam"
    )
    ranges = {
        "A.WallInsulationThickness": 10, "A.InfiltrationRate": 3, "A.RoofEmissivity": 0.4, "A.WindowSHGC": 0.7,
        "A.WindowOverhangAngle": 45, "A.WindowFinAngle": 45, "A.NaturalVentilation": 5, "PV.ModuleArea": 300,
        "S.CollectorArea": 2, "DH.HeatingCOP": 0.9, "DC.CoolingCOP": 6, "CO.HeatingCOP": 0.6, "Bat.Capacity": 20,
    }  # fmt: skip
    for name, high in ranges.items():
        site.design(name, (high / 2, 0), (high, 0))
    site.settings["MaximumGenerations"] = 1
    for name, variable in site.run().search["variables"].items():
        assert len({point["net_present_cost"] for point in variable["around"]}) > 5, name
