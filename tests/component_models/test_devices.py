"""Heat pumps, heaters, tanks, battery curves and PV profiles, against CityLearn's traces and by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import COLD, GAS, GRID, HEAT, TAP, box, day, heat_pump, with_battery
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Setting
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance


@pytest.fixture
def table(reference):
    return lambda name: pd.read_csv(reference / f"citylearn/reference/devices/{name}.csv")


def told(site, case, trace, name, *sensors):
    """The sensors of a store that is told the trace's requests."""
    step_h = case.seconds_per_time_step / 3600
    retention = 1 - case.loss_coefficient * step_h
    # CityLearn has no standing loss before its first step.
    site.set(name, SelfDischargeEfficiency=retention ** (1 / step_h), InitialState=100 * case.initial_soc / retention)
    site.settings |= {"TimeStep": int(60 * step_h), "EndHour": len(trace)}
    step = Step(site.load()._case, Detail.TOTALS, [Setting(name, "set_point_kw"), Setting(name, "automatic")])
    slots = [step.program.sensor(name, sensor) for sensor in ("ChargingPower", "DisChargingPower", "State", *sensors)]
    given = np.column_stack([trace.request_kwh / step_h, np.zeros(len(trace))])
    taken, gave, *percents = advance(Batch(step, [{}]).watching(slots), 0, len(trace) - 1, given).T
    return (taken - gave) * step_h, *(percent / 100 for percent in percents)


@pytest.mark.parametrize("number", range(7))
def test_battery_traces(site, table, number):
    case, trace = table("battery_cases").iloc[number], table("battery_trace").query("case == @number")
    curves = table("battery_curves").query("case == @number").groupby("curve")
    power, efficiency = (", ".join(f"{p.x} {p.y}" for p in points.itertuples()) for _, points in curves)
    limits = dict.fromkeys(("ChargingPowerLimit", "DischargingPowerLimit"), case.nominal_power)
    site.load_of("A", 0).add("ElectricityBattery", "Bat", Capacity=case.capacity, **limits)
    site.set("Bat", PowerCurve=power, EfficiencyCurve=efficiency, CapacityLoss=case.capacity_loss_coefficient)
    site.set("Bat", DepthOfDischarge=case.depth_of_discharge).link(GRID, "Bat").link("Bat", GRID, by="SellBackPower")
    kwh, state, health = told(site, case, trace, "Bat", "Health")
    # CityLearn's standing loss stops at the floor, and so makes energy. Ours goes on below it.
    floor = 1 - case.depth_of_discharge
    parts = (
        np.flatnonzero(trace.soc_end.to_numpy() * (1 - case.loss_coefficient) < floor) if case.loss_coefficient else []
    )
    same = slice(parts[0] + 1 if len(parts) else None)
    assert kwh[same] == approx(trace.energy_balance_kwh.to_numpy()[same], abs=1e-4)
    assert state[same] == approx(trace.soc_end.to_numpy()[same], abs=1e-5)
    assert health[same] == approx(trace.degraded_capacity_kwh.to_numpy()[same] / case.capacity, abs=1e-6)
    if len(parts):
        assert parts[0] > 5 and state.min() < floor - 1e-3 < trace.soc_end.min()


@pytest.mark.parametrize("number", range(6))
def test_tank_traces(site, table, number):
    case, trace = table("tank_cases").iloc[number], table("tank_trace").query("case == @number")
    given = dict.fromkeys(("ChargingEfficiency", "DischargingEfficiency"), case.efficiency**0.5)
    if case.max_input_power > 0:
        given |= {"ChargingPowerLimit": case.max_input_power, "DischargingPowerLimit": case.max_output_power}
    heat_pump(site.load_of("A", 0, DHWNeed=1000), 1e6).add("DHWTank", "T", Capacity=case.capacity, **given)
    kwh, state = told(site.link("HP", "A", "T", by=TAP).link("T", "A", by=TAP), case, trace, "T")
    assert kwh == approx(trace.energy_balance_kwh.to_numpy(), abs=1e-4)
    assert state == approx(trace.soc_end.to_numpy(), abs=1e-5)


def test_heat_pump_cop_and_most_output(site, table):
    rows = table("heat_pump").query("already_used_kw == 0 and max_electric_power.isna()")
    names = ["NominalPower", "TechnicalEfficiency", "HeatingTargetTemperature", "CoolingTargetTemperature"]
    for heating, some in rows.groupby("heating"):
        need = "ThermalHeatingNeed" if heating else "ThermalCoolingNeed"
        site.arcs.clear()
        heat_pump(site.load_of("A", 0, **{need: 1000}), 1).link("HP", "A", by=HEAT if heating else COLD)
        variants = some.iloc[:, [0, 1, 2, 3, 5]].set_axis([f"HP.{n}" for n in (*names, "OutdoorTemperature")], axis=1)
        totals = site.load().evaluate(variants.astype(float)) / 24
        assert (1000 - totals["unmet_kwh"]).tolist() == approx(some.max_output_kw.tolist(), rel=1e-6)
        assert totals["electricity_import_kwh"].tolist() == approx(some.nominal_power.tolist())


def test_heater_and_pv_profile(site, table):
    for row in table("electric_heater").query("already_used_kw == 0 and max_electric_power.isna()").itertuples():
        site.arcs.clear()
        site.load_of("A", 0, DHWNeed=row.output_kw).add("ElectricHeater", "H", NominalPower=row.nominal_power)
        totals = site.set("H", Efficiency=row.efficiency).link(GRID, "H").link("H", "A", by=TAP).run().totals
        assert totals["electricity_import_kwh"] / 24 == approx(min(row.input_kw, row.nominal_power))
        assert totals["unmet_kwh"] / 24 == approx(max(row.output_kw - row.max_output_kw, 0), abs=1e-6)
    rows = table("pv").query("seconds_per_time_step == 3600")
    model = site.add("PV", "PV", NominalPower=1, Profile=0).link("PV", "A").load()
    variants = {"PV.NominalPower": rows.nominal_power * 1.0, "PV.Profile": rows.inverter_w_per_kw / 1000}
    assert (model.evaluate(variants)["electricity_generation_kwh"] / 24).tolist() == approx(
        rows.generation_kwh.tolist()
    )


def test_autosizing_matches_citylearn(site, table, tmp_path):
    inputs = table("autosize_inputs")
    series = {
        name: np.resize(inputs.filter(like=name).iloc[:, 0], 8760) for name in ("cooling", "heating", "dhw", "outdoor")
    }
    needs = {"ThermalCoolingNeed": series["cooling"], "ThermalHeatingNeed": series["heating"], "DHWNeed": series["dhw"]}
    for row in table("autosize").itertuples():
        site.arcs.clear()
        site.components = {GRID: site.components[GRID]}
        site.load_of("A", 0, **needs, HeatingFuel="Electricity", DHWFuel="Electricity").settings["EndHour"] = 48
        arcs = [arc for arc, used in ((COLD, row.use_cooling), (HEAT, row.use_heating), (TAP, row.use_dhw)) if used]
        if row.device == "tank":
            site.add({COLD: "CoolingTank", HEAT: "HeatingTank", TAP: "DHWTank"}[arcs[0]], "X")
            heat_pump(site, 99).link("HP", "A", by=arcs[0])
        elif row.device == "heat_pump":
            targets = {
                "HeatingTargetTemperature": row.target_heating_temperature,
                "CoolingTargetTemperature": row.target_cooling_temperature,
            }
            site.add(
                "HeatPump", "X", TechnicalEfficiency=row.efficiency, OutdoorTemperature=series["outdoor"], **targets
            )
        else:
            site.add("ElectricHeater", "X", Efficiency=row.efficiency)
        site.set("X", SizingFactor=row.safety_factor).link(GRID, *["X"] * (row.device != "tank"))
        for arc in arcs:
            site.link("X", "A", by=arc)
        assert list(site.run().sizes.values()) == approx([row.size], rel=1e-6)


def test_battery_and_pv_are_sized_to_their_consumers(site):
    site.load_of("A", day(h1=30, h2=10)).add("PV", "PV", SizingFactor=0.5, Profile=day(h12=0.8)).link("PV", "A", "Bat")
    site.add("ElectricityBattery", "Bat", SizingFactor=2, EfficiencyCurve="[[0, 0.9], [1, 0.9]]").link("Bat", "A")
    site.settings["TimeStep"] = 15
    limits = {"Bat.ChargingPowerLimit": 30, "Bat.DischargingPowerLimit": 30}
    assert site.run().sizes == approx({"PV.NominalPower": 25, "Bat.Capacity": 60, **limits})


def test_each_variant_is_sized_for_itself(site):
    heat_pump(box(site.weather(dry_bulb=0)), None, SizingFactor=0.8).link("HP", "A", by=HEAT)
    model = site.load()
    batch = model.sweep({"A.WallUValue": [0.2, 1.0], "HP.SizingFactor": [0.5, 1.0]})
    for row in batch.to_dict("records"):
        values = {name: row.pop(name) for name in ("A.WallUValue", "HP.SizingFactor")}
        assert model.with_values(values).run().totals == row
        assert (row["unmet_kwh"] > 1e-6) == (values["HP.SizingFactor"] < 1)


def test_an_undersized_heat_pump_leaves_the_rooms_cold(site):
    own = box(site.weather(dry_bulb=0), HeatingCapacity=1, InitialTemperature=20).run()
    site.set("A", HeatingCapacity=99).add("ElectricHeater", "H", NominalPower=2, Efficiency=0.5)
    result = site.link(GRID, "H").link("H", "A", by=HEAT).run()
    air = "A.ThermalZoneAirTemperature"
    assert result.timeseries[air].tolist() == approx(own.timeseries[air].tolist())
    assert result.totals["unmet_kwh"] == result.totals["unserved_kwh"] > 0 and "went unmet" in result.warnings[0]


def test_demand_comes_before_charging_and_a_tank_backs_up(site):
    site.load_of("A", 0, DHWNeed=day(h1=6, h2=6, h3=13, h4=30)).add(
        "ElectricHeater", "H", NominalPower=10, Efficiency=1
    )
    site.add("DHWTank", "T", Capacity=50).link(GRID, "H").link("H", "A", "T", by=TAP).link("T", "A", by=TAP)
    result = site.rule("if Hour > 0", "T PowerSetPoint = 50").run()
    assert (result.timeseries["T.State"][:4] / 2).tolist() == approx([4, 8, 5, 0])
    assert result.totals["unmet_kwh"] == approx(15)


def test_one_heat_pump_shares_its_power_among_its_services(site):
    site.load_of("A", 0, ThermalCoolingNeed=20, ThermalHeatingNeed=40).settings["EndHour"] = 1
    heat_pump(site, 3, OutdoorTemperature=5, HeatingTargetTemperature=26.85).link("HP", "A", by=COLD).link(
        "HP", "A", by=HEAT
    )
    assert site.run().components["HP"]["HotWaterGen"] == approx(2 * 0.25 * 300 / 21.85)


def test_a_tank_keeps_solar_heat_and_a_plant_can_charge_one(site):
    collector = {"CollectorArea": 10, "CollectorEfficiency": 0.5, "CollectorTiltAngle": 30, "CollectorOrientation": "S"}
    site.load_of("A", 0, DHWNeed=day(h22=5), DHWFuel="Electricity", DHWEfficiency=1, ThermalHeatingNeed=day(h9=4))
    site.add("SolarHotWater", "S", **collector).add("DHWTank", "T", Capacity=4).link("S", "T", by=TAP).link(
        "T", "A", by=TAP
    )
    site.add("DistrictHeating", "P", HeatingCOP=0.5, DistributionEfficiency=1).add(GAS, Price=1).add(
        "HeatingTank", "U", Capacity=3
    )
    site.link(GAS, "P", by="SupplyNaturalGas").link("P", "A", "U", by="SupplySteam").link("U", "A", by=HEAT)
    site.rule("if Hour == 1", "U PowerSetPoint = 9").rule("else", "U PowerSetPoint = Original")
    site.settings |= {"Weather": "builtin:greensboro", "StartHour": 4345, "EndHour": 4368}
    result = site.run()
    assert result.totals["electricity_import_kwh"] == approx(1)
    assert result.timeseries["P.NaturalGasUse"].tolist() == approx(day(h1=6, h9=2))


def test_a_heater_without_power_charges_no_tank(site):
    site.load_of("A", 0).add("ElectricHeater", "H", NominalPower=10, Efficiency=1).add("DHWTank", "T", Capacity=100)
    site.link(GRID, "H").link("H", "T", by=TAP).link("T", "A", by=TAP).set(GRID, ImportLimit=2)
    result = site.rule("if Hour > 0", "T PowerSetPoint = 5").run()
    assert result.timeseries["T.State"].iloc[-1] == result.flows[f"{TAP}:H>T"].sum() == approx(48)


@pytest.mark.parametrize("seed", range(4))
def test_a_battery_with_curves_makes_no_energy(site, seed):
    random = np.random.default_rng(seed)
    site.load_of("A", (40 * random.random(24)).round(2)).pv("PV", (50 * random.random(24)).round(2)).link(
        "PV", "A", "Bat"
    )
    with_battery(
        site, Capacity=30, PowerCurve="0 1, 0.8 1, 1 0.2", EfficiencyCurve="0 0.64, 0.7 0.9, 1 0.85", CapacityLoss=0.01
    )
    series = site.run().timeseries
    change = np.diff(series["Bat.State"] * 0.3, prepend=0)
    taken, given = series["Bat.ChargingPower"], series["Bat.DisChargingPower"]
    assert (change <= 0.95 * taken - given / 0.95 + 0.03 * given + 1e-9).all()
    assert (change >= 0.78 * taken - given / 0.8 - 1e-9).all() and series["Bat.Health"].iloc[-1] < 99


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda site: site.battery(PowerCurve="0 1, 0.5"), "pairs of numbers"),
        (lambda site: site.battery(PowerCurve="0.5 1, 0.2 1"), "must rise"),
        (lambda site: site.battery(EfficiencyCurve="0 83, 1 90"), "not a percentage"),
        (lambda site: site.add("CoolingTank", "T", Capacity=1).link("T", "A", by=COLD), "once it is empty"),
        (lambda site: site.add("ElectricHeater", "H", NominalPower=1, Efficiency=1), "has no supplier"),
        (lambda site: site.add("ElectricHeater", "H", Efficiency=1).link(GRID, "H"), "lacks NominalPower"),
        (
            lambda site: site.add("HeatPump", "H", NominalPower=1, TechnicalEfficiency=0.2).link(GRID, "H"),
            "needs weather",
        ),
        (lambda site: site.pv("PV", 1).set("PV", NominalPower=3), "Keep one"),
    ],
)
def test_faults_are_explained(site, change, words):
    change(site.load_of("A"))
    assert words in site.error()[0]
