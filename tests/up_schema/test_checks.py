"""Checks beyond the XSD."""

import pytest

from tests.support import GAS, GRID
from up_schema.catalogue import KINDS
from up_schema.catalogue.relationships import RELATIONSHIPS
from up_schema.instance import Branch, ControlVariable, DesignVariable, Instance
from up_schema.resolve import simulation_type

PLANTS = "DistrictHeating DistrictCooling Cogeneration"
# Table 1 of the thesis; cogeneration and batteries may sell too, and plants may make domestic hot water.
TABLE_1 = {
    "SupplyPower": (
        "PV WindTurbine Cogeneration ElectricityBattery ElectricityGrid",
        f"Building ElectricVehicleChargingStation {PLANTS} ElectricityBattery",
    ),
    "SellBackPower": ("PV WindTurbine Cogeneration ElectricityBattery", "ElectricityGrid"),
    "SupplyDomesticHotWater": ("SolarHotWater DistrictHeating Cogeneration", "Building"),
    "SupplyHotWater": ("DistrictHeating Cogeneration", "Building"),
    "SupplySteam": ("DistrictHeating Cogeneration", "Building"),
    "SupplyChilledWater": ("DistrictCooling", "Building"),
    "SupplyNaturalGas": ("NaturalGas", f"Building {PLANTS}"),
    **{f"Supply{fuel}": (fuel, PLANTS) for fuel in ("Gasoline", "Diesel", "Propane", "Oil")},
}


def test_the_thesiss_kinds_have_the_arcs_of_its_table_1():
    named = set(" ".join(kinds for ends in TABLE_1.values() for kinds in ends).split())
    kinds = [kind for kind in KINDS.values() if kind.name in named]
    ours = {
        r: tuple(" ".join(k.name for k in kinds if r in getattr(k, end)) for end in ("sends", "receives"))
        for r in RELATIONSHIPS
    }
    assert ours == TABLE_1


def boiler(site, **more):
    site.load_of("A", ThermalHeatingNeed=5).add("DistrictHeating", "DH", HeatingCOP=1, DistributionEfficiency=1, **more)
    return site.link("DH", "A", by="SupplySteam")


def with_gas(site, *receivers):
    return site.add(GAS, Price=0.03).link(GAS, *receivers, by="SupplyNaturalGas")


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda s: s.load_of("A", grid=False), "needs electricity for ElectricityUse but has no supplier"),
        (
            lambda s: s.office(HeatingFuel="NaturalGas"),
            "Add a SupplyNaturalGas to it, or set HeatingFuel to Electricity",
        ),
        (
            lambda s: s.add("ElectricVehicleChargingStation", "EV", Chargers=1, ChargerPower=1, Schedule=1),
            "no supplier",
        ),
        (boiler, "DistrictHeating 'DH' has no fuel"),
        (lambda s: with_gas(boiler(s, Fuel="Oil"), "DH"), "runs on Oil but has no supplier"),
        (
            lambda s: s.add("ElectricityBattery", "Bat", Capacity=1),
            "lacks ChargingEfficiency and DischargingEfficiency",
        ),
        (lambda s: s.add(GRID, SellPrice=1), "ElectricityGrid lacks Price"),
        (lambda s: s.office(ElectricityUse=5), "Set Model to Metered"),
        (lambda s: s.battery().link("Bat", "Bat"), "links Bat to itself"),
        (lambda s: s.battery(MinimumStoredEnergy=101), "above Capacity"),
        (
            lambda s: s.load_of("A").rule("if Hour > 1", "A CoolingSetPoint = 25"),
            "Model Metered, which has no actuator",
        ),
        (lambda s: s.battery().rule("if OilPrice > 1", "Bat PowerSetPoint = 1"), "needs the source Oil"),
        (lambda s: s.pv("PV", 1).rule("if Hour > 1", "PV ModuleTiltAngle = 0"), "while Irradiance is given"),
    ],
)
def test_errors(site, build, words):
    assert words in build(site).error()[0]


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda s: s.load_of("A").pv("Roof", 1), "PV 'Roof' is unused"),
        (lambda s: s.load_of("A").add(GAS, Price=1), "NaturalGas is unused"),
        (lambda s: s.load_of("A").battery().link("Bat", "A"), "Nothing can charge"),
        (lambda s: s.load_of("A").battery().link("Bat", "A").link(GRID, "Bat"), "only when a rule tells it to"),
        (lambda s: s.load_of("A").link(GRID, "A"), "counts once"),
        (lambda s: s.load_of("A", ThermalCoolingNeed=3), "assumed CoolingCOP"),
        (lambda s: s.load_of("A", Salary=3), "does not use Salary"),
        (lambda s: with_gas(boiler(s), "DH").link(GRID, "DH"), "runs on NaturalGas alone"),
        (lambda s: with_gas(s.office(HeatingFuel="NaturalGas", HeatingCOP=3), "A"), "is a heat pump's"),
        (lambda s: s.office().rule("if Hour > 1", "A WindowFinAngle_Northeast = 30"), "has no such windows"),
        (lambda s: s.office().rule("if Hour > 1", "A NaturalVentilationOpeningRatio = 1"), "has no openings"),
    ],
)
def test_warnings(site, build, words):
    (warning,) = build(site).load().warnings
    assert words in warning


FIGURE_28 = """
<Sensor ID="L1000"><Time><Hour>1</Hour></Time>
<Consumer><Building Key="BS1000">
<ElectricalEnergyUse Key="BSI1000" TimeStep="1">0</ElectricalEnergyUse>
</Building></Consumer></Sensor>
<Actuator ID="L3000"><DiscontinuousControl><Consumer><Building Key="BD7577">
<WindowOverhangAngle Key="BDI1002" Orientation="South" ConstructionType="1">60</WindowOverhangAngle>
</Building></Consumer></DiscontinuousControl></Actuator>
<LogicalLayerRelationship><SendsSensorData>
<PhysicalLayerToSensor><DataSender KeyRef="B1000"/><DataReceiver KeyRef="BS1000"/></PhysicalLayerToSensor>
</SendsSensorData><ActuatesControl>
<ActuatesDiscontinuousControlSignal>
<DataSender KeyRef="BD7577"/><DataReceiver KeyRef="B1000"/>
</ActuatesDiscontinuousControlSignal>
</ActuatesControl></LogicalLayerRelationship>"""
SOUTH = "A WindowOverhangAngle_South_Construction1 = 45"


def test_declared_points_work_and_their_text_is_ignored(site):
    site.office().rule("if Hour > 1 and A ElectricityUse > 0", SOUTH).logic = FIGURE_28
    assert site.run().timeseries["A.WindowOverhangAngle_South_Construction1"][:2].tolist() == [0, 45]


@pytest.mark.parametrize(
    ("condition", "statement", "words"),
    [
        ("if Day > 1", SOUTH, "The sensor Day is not declared"),
        ("if B ElectricityUse > 1", SOUTH, "The sensor B ElectricityUse is not declared and linked"),
        ("if Hour > 1", SOUTH.replace("South", "West"), "The actuator A WindowOverhangAngle_West_Construction1 is not"),
    ],
)
def test_rules_may_use_only_what_is_declared(site, condition, statement, words):
    site.office().office("B").rule(condition, statement).logic = FIGURE_28
    assert words in site.error()[0]


DESIGN = (DesignVariable("A", "x", "ContinuousReal", ()),)
DIMMER = ControlVariable("A", "LightingDimmer", {})


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({}, "None"),
        ({"branches": (Branch("", ""),), "design_variables": DESIGN, "control_variables": (DIMMER,)}, "RBC+DO+POP"),
        ({"control_variables": (ControlVariable("A", "TemperatureSetpoint", {}),)}, "OP"),
        (
            {"design_variables": DESIGN, "control_variables": (ControlVariable("A", "LightingDimmer", {"DMAX": 1}),)},
            "DO+OP",
        ),
    ],
)
def test_the_type_is_inferred(parts, expected):
    assert simulation_type(Instance(**parts)) == expected


def test_two_arcs_may_not_share_a_column(site):
    site.load_of("B>C").load_of("C").pv("A", 1).link("A", "B>C")
    assert "SupplyPower:A>B>C" in site.run().flows
    assert "would share the column 'SupplyPower:A>B>C'" in site.pv("A>B", 2).link("A>B", "C").error()[0]


def test_likely_slips_get_a_warning(site):
    site.office("Hall", HeatingSetPoint=[60] * 6 + [68] * 18, CoolingSetPoint=75).office("HALL", CoolingSetPoint=99)
    site.pv("Roof", 500).set("Roof", PeakPower=0.2).link("Roof", "Hall")
    said = [warning.partition("warning: ")[2] for warning in site.load().warnings]
    assert said[:2] == [
        "HeatingSetPoint of Hall is 60, which looks like degF. Give it in degC.",
        "CoolingSetPoint of Hall is 75, which looks like degF. Give it in degC.",
    ]
    assert "'HALL' differs only in case from 'Hall'" in said[2]
    assert said[3:] == ["PeakPower of Roof is 0.2, which looks like kW/m2. Give it in W/m2."]


def test_only_the_first_unknown_keys_are_compared_with_all_keys(site, monkeypatch):
    monkeypatch.setattr("up_schema.diagnostics.MOST_SUGGESTIONS", 2)
    for name in "ABCDE":
        site.load_of(name)
    errors = site.errors(*['KeyRef="B100', 'KeyRef="B900'] * 5)
    assert ["Did you mean" in e.message for e in errors if "not defined" in e.message] == [True] * 2 + [False] * 3
