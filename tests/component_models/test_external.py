"""A user's class in place of a building's model."""

import sys

import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import GAS, GRID, HEAT
from up_platform.commands import run

SENSORS = (
    "Occupancy", "ThermalZoneAirTemperature", "ThermalHeatingNeed", "ThermalCoolingNeed", "DHWNeed",
    "LightingDeliveredEnergyUse", "ApplianceDeliveredEnergyUse", "FanDeliveredEnergyUse", "PumpDeliveredEnergyUse",
)  # fmt: skip


class Steady:
    sensors, actuators, weather = SENSORS, ("HeatingSetPoint", "WindowFinAngle_South"), ("DryBulbTemperature",)

    def __init__(self, parameters, step_h):
        self.kwh_k = parameters["FloorArea"] / 1000 * step_h

    def step(self, inputs):
        return dict.fromkeys(SENSORS, 0.0) | {
            "ThermalHeatingNeed": self.kwh_k * (inputs["HeatingSetPoint"] - inputs["DryBulbTemperature"]),
            "ThermalZoneAirTemperature": inputs["HeatingSetPoint"],
            "Occupancy": inputs["WindowFinAngle_South_Construction2"] + inputs["Hour"],
        }


@pytest.fixture
def house(site):
    up.register_building_model("Steady", Steady)
    given = {"Model": "External", "ExternalModel": "Steady", "HeatingSetPoint": 20, "HeatingCOP": 2}
    return site.weather(dry_bulb=[0, 10]).office(**given)


def test_rules_drive_it_and_its_needs_are_bought(house):
    house.rule("if A ThermalHeatingNeed > 8", "A HeatingSetPoint = 18; A WindowFinAngle_South = 30")
    result = house.rule("else", "A HeatingSetPoint = Original").run()
    assert list(result.timeseries["A.ThermalHeatingNeed"][:3]) == approx([10, 4, 10])
    assert list(result.timeseries["A.Occupancy"][:2]) == [1, 32]
    assert result.totals["electricity_import_kwh"] == approx(12 * 14 / 2)


def test_a_plant_meets_its_need_beside_an_epc_building(house):
    house.add("DistrictHeating", "P", HeatingCOP=0.5, DistributionEfficiency=1).add(GAS, Price=0.04).office("B")
    house.link(GAS, "P", by="SupplyNaturalGas").link("P", "A", by="SupplyHotWater").settings["TimeStep"] = 30
    assert house.run().totals["natural_gas_kwh"] == approx(12 * 15 / 0.5)


def test_each_variant_has_an_object_of_its_own(house):
    areas = list(range(100, 800, 10))
    kwh = house.load().sweep({"A.FloorArea": areas}, jobs=2)["electricity_import_kwh"]
    assert list(kwh) == approx([12 * 30 * area / 2000 for area in areas])


def test_an_installed_package_offers_it(house, tmp_path, monkeypatch):
    (tmp_path / "offered_rooms.py").write_text(f"from {__name__} import Steady\n")
    (record := tmp_path / "offered_rooms-1.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: offered-rooms\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[urban_prosumer.building_models]\nOffered = offered_rooms:Steady\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "Did you mean 'Offered'" in house.set("A", ExternalModel="offered_rooms").error()[0]
    assert "offered_rooms" not in sys.modules
    assert house.set("A", ExternalModel="Offered").run().totals["electricity_import_kwh"] == approx(90)


@pytest.mark.parametrize("name", ["rooms.py", "os:system", "../rooms", "package.module"])
def test_an_instance_cannot_name_code(house, name):
    message, line = house.set("A", ExternalModel=name).error()
    assert "not a path" in message
    assert "ExternalModel" in line


def test_faults_of_the_instance(house):
    assert "Set Model to External" in house.set("A", Model="EPC").error()[0]
    assert "cannot take VoltageThrottling" in house.set("A", Model="External", VoltageThrottling=0.9).error()[0]
    del house.components["A"][1]["VoltageThrottling"]
    house.rule("if Hour > 1", "A CoolingSetPoint = 27")
    assert "does not list the actuator CoolingSetPoint" in house.error()[0]
    del house.components["A"][1]["ExternalModel"]
    assert "lacks ExternalModel" in house.error()[0]


def test_a_class_without_the_sensors_is_refused():
    with pytest.raises(ValueError, match="lacks the sensors Occupancy"):
        up.register_building_model("Poor", type("Poor", (Steady,), {"sensors": SENSORS[1:]}))


@pytest.mark.parametrize(
    ("answer", "words"),
    [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: float("nan"), "DHWNeed is nan"), (lambda: -1, "is -1")],
)
def test_a_failing_step_is_never_a_result(house, answer, words):
    class Failing(Steady):
        def step(self, inputs):
            return super().step(inputs) | ({"DHWNeed": answer()} if inputs["Hour"] == 5 else {})

    up.register_building_model("Failing", Failing)
    with pytest.raises(up.InputError, match=f"CumulativeHour 5.*{words}"):
        house.set("A", ExternalModel="Failing").run()
    done = CliRunner().invoke(run.app, [str(house.path), "--out", str(house.path.with_name("out"))])
    assert (done.exit_code, words in done.stderr, house.path.with_name("out").exists()) == (1, True, False)
    assert house.set("A", ExternalModel="Steady").run().totals["electricity_import_kwh"] == approx(90)


def test_its_appliances_can_be_cut_by_a_plan(house):
    class Busy(Steady):
        def step(self, inputs):
            return super().step(inputs) | {"ApplianceDeliveredEnergyUse": 5.0}

    up.register_building_model("Busy", Busy)
    house.set("A", ExternalModel="Busy", CurtailableShare=0.2, CurtailmentSubsidy=0.05).settings["Type"] = "OP"
    result = house.run()
    assert (result.components["A"]["ApplianceDeliveredEnergyUse"], result.totals["subsidy_cost"]) == approx((96, 1.2))


def test_it_keeps_its_own_heating_beside_a_heater(house):
    house.set("A", KeepsOwnHeating="Yes").add("ElectricHeater", "Rod", NominalPower=6, Efficiency=1)
    totals = house.link(GRID, "Rod").link("Rod", "A", by=HEAT).run().totals
    assert (totals["electricity_import_kwh"], totals["unserved_kwh"]) == approx((12 * (6 + 4 / 2 + 5), 0))
