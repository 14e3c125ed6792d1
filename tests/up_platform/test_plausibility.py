"""Warnings about answers that are legal but unlikely: each where it is due, and none beside it."""

import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.pages import Page
from tests.support import COLD, GAS, GRID, HEAT, ROOT, TAP, day, heat_pump, periods, vehicle, with_battery, with_sun
from up_platform.commands import run, validate
from up_schema.catalogue import KINDS
from up_schema.catalogue.building import ARCHETYPES, BUILDING
from up_schema.catalogue.simulation import SIMULATION
from up_schema.resolve import archetype

NOON = day(h12=30)
TWO_PRICES = [0.1] * 12 + [0.4] * 12


def only(warnings, words):
    (found,) = [warning for warning in warnings if words in warning]
    return found


def line_of(site, warning):
    return site.path.read_text().splitlines()[int(warning.removeprefix(f"{site.path}:").partition(":")[0]) - 1]


def roof(site, latitude=40, **given):
    usual = {"NominalPower": 5, "PerformanceFactor": 0.8, "ModuleTiltAngle": 30, "ModuleOrientation": "S"}
    usual = {name: value for name, value in (usual | given).items() if value is not None}
    return site.weather(latitude=latitude).add("PV", "Roof", **usual).link("Roof", "A")


def charged(site, **given):
    return site.pv("PV", NOON).link("PV", "A", "Bat").battery(**given).link("Bat", "A")


def boiler(site, cop=0.9):
    site.add("DistrictHeating", "Boiler", HeatingCOP=cop, DistributionEfficiency=1).link("Boiler", "A", by=HEAT)
    return site.add(GAS, Price=0.04).link(GAS, "Boiler", by="SupplyNaturalGas")


def fuel_cell(site, gas_price):
    site.add("FuelCell", "Cell", RatedPower=10, Efficiency=0.5).link("Cell", "A")
    return site.add(GAS, Price=gas_price).link(GAS, "Cell", by="SupplyNaturalGas")


def rate(site, sell=0, **fields):
    hours = [[0] * 24] * 12
    content = {"energyratestructure": [[{"rate": 0.2, "sell": sell}]], **fields}
    content |= {"energyweekdayschedule": hours, "energyweekendschedule": hours}
    site.path.with_name("rate.json").write_text(json.dumps(content))
    return with_sun(site.load_of("A"), NOON, "A").add(GRID, Tariff="rate.json")


def up_run(site):
    out = site.path.with_name("out")
    outcome = CliRunner().invoke(run.app, [str(site.write()), "--out", str(out)], catch_exceptions=False)
    assert outcome.exit_code == 0
    return outcome, json.loads((out / "summary.json").read_text()), out


@pytest.mark.parametrize(
    ("build", "words", "line"),
    [
        (lambda s: s.set(GRID, Price=15), "Price of ElectricityGrid is 15, which looks like cents", "<Price>"),
        (lambda s: s.set(GRID, Price=[80] * 12 + [140] * 12), "a price per MWh", "<Price>"),
        (lambda s: s.set(GRID, PricePeriods=periods(('Hours="3"', 24))), "has 24, which looks like cents", "<Period"),
        (lambda s: s.set(GRID, EmissionFactor=0.0004), "tonnes per kWh", "<EmissionFactor>"),
        (lambda s: boiler(s).set(GAS, Price=1.2), "per therm", "<Price>1.2"),
        (lambda s: boiler(s, cop=3.5), "a heat pump's, but it burns NaturalGas", "<HeatingCOP>"),
        (lambda s: charged(s, InitialState=0.5), "looks like a fraction. Give it in %", "<InitialState>"),
        (lambda s: charged(s, SelfDischargeEfficiency=0.001), "the share that is lost", "<SelfDischarge"),
        (lambda s: charged(s, ChargingPowerLimit=5000), "a C-rate of 50", "<ChargingPowerLimit>"),
        (lambda s: vehicle(s, Capacity=60000, ChargingPowerLimit=1000), "looks like Wh", "<Capacity>"),
        (lambda s: s.office("B", CoolingCOP=14), "an EER or SEER", "<CoolingCOP>"),
        (lambda s: s.office("B", OccupantDensity=10), "m2 per person", "<OccupantDensity>"),
        (lambda s: s.load_of("B", [31000] * 12, FloorArea=3000), "90,520 kWh/m2", "<ElectricityUse>31000"),
        (lambda s: s.load_of("B", [3100] * 12), "give FloorArea to confirm it", "<ElectricityUse>3100"),
        (lambda s: s.load_of("B", 45000), "W by 1,000", "<ElectricityUse>45000"),
        (lambda s: s.load_of("B", 0.05, FloorArea=3000), "0.15 kWh/m2", "<ElectricityUse>0.05"),
        (lambda s: roof(s, NominalPower=None, ModuleArea=9, PeakPower=450), "not per module", "<PeakPower>"),
        (lambda s: roof(s, NominalPower=None, ModuleArea=9, PeakPower=21), "an efficiency in %", "<PeakPower>"),
        (lambda s: roof(s, PerformanceFactor=0.14), "looks like the losses", "<PerformanceFactor>"),
        (lambda s: roof(s, ModuleOrientation=0), "faces north", "<ModuleOrientation>"),
        (lambda s: roof(s, latitude=-34), "give N or 0 to face the equator", "<ModuleOrientation>"),
        (lambda s: charged(s).design("Bat.InitialState", (0, 0), (0.9, 1)), "has the level 0.9", "<InitialState>"),
    ],
)
def test_a_value_that_no_site_has(site, build, words, line):
    site.settings["Type"] = "RBC"
    assert line in line_of(site, only(build(site.load_of("A")).load().warnings, words))


@pytest.mark.parametrize(
    "build",
    [
        lambda s: s.set(GRID, Price=[-0.05] + [0.1] * 22 + [9]),
        lambda s: s.load_of("B", [3100] * 12, FloorArea=150_000),
        lambda s: roof(s, latitude=-34, ModuleOrientation="N"),
        lambda s: roof(s, latitude=-34, ModuleTiltAngle=5),
        lambda s: roof(s, latitude=-2),
        lambda s: roof(s, ModuleOrientation="E"),
        lambda s: roof(s, NominalPower=None, ModuleArea=9, PeakPower=1000, PerformanceFactor=0.18),
    ],
)
def test_a_rare_but_real_value(site, build):
    assert [warning for warning in build(site.load_of("A")).load().warnings if "site.xml" in warning] == []


def test_a_file_is_judged_like_numbers(site):
    site.path.with_name("data.csv").write_text("load,tariff\n" + "40000,95\n" * 24)
    site.load_of("A", {"File": "data.csv", "Column": "load"}, FloorArea=2000)
    warnings = site.set(GRID, Price={"File": "data.csv", "Column": "tariff"}).load().warnings
    for words in ("175,200 kWh/m2", "is 95, which looks like cents, or a price per MWh", "Give its Unit"):
        assert any(words in warning for warning in warnings)


def test_defaults_and_archetypes_are_usual():
    values = [(p, p.default) for kind in (*KINDS.values(), SIMULATION) for p in kind.parameters.values()]
    values += [(BUILDING.parameters[name], v) for kind in ARCHETYPES for name, v in archetype(kind).items()]
    judged = [(p.name, p.usual.slip(v)) for p, v in values if p.usual and isinstance(v, int | float)]
    assert len(judged) > 50 and [name for name, slip in judged if slip] == []


def test_equipment_that_dwarfs_its_site(site):
    warnings = charged(site.load_of("A", 0.1), Capacity=13500).pv("PV", day(h12=900)).run().warnings
    assert "375 times" in only(warnings, "PV makes") and "5,625 days" in only(warnings, "not Wh")


def test_the_same_mistake_everywhere_makes_few_warnings(site):
    for n in range(40):
        site.load_of(f"B{n:02}", 50_000, FloorArea=1000)
    warnings = site.run().warnings
    assert len(warnings) == 6 and "in 34 more cases: B06, B07" in warnings[-1]


def test_changed_values_are_judged_afresh(site):
    model = site.load_of("A").set(GRID, Price=15).load()
    assert model.with_values({f"{GRID}.Price": 0.15}).warnings == []
    assert model.with_values({f"{GRID}.Price": 20}).warnings[0].startswith("with_values: warning: Price")


def test_a_study_names_its_unusual_rows(site):
    model = heat_pump(site.load_of("A", ThermalHeatingNeed=5), 10).link("HP", "A", by=HEAT).load()
    warnings = model.sweep({f"{GRID}.Price": [0.1, *range(10, 30)]}).attrs["warnings"]
    assert [warning.partition(":")[0] for warning in warnings] == [f"variant {n}" for n in range(1, 7)]
    assert only(model.sweep({"HP.NominalPower": [9, 0]}).attrs["warnings"], "no own heating").startswith("variant 1")


def test_up_validate_warns_without_a_run(site):
    outcome = CliRunner().invoke(validate.app, [str(site.load_of("A").set(GRID, Price=15).write()), "--strict"])
    assert outcome.exit_code == 1 and "looks like cents" in outcome.stderr


def test_a_heat_pump_on_metered_gas(site):
    site.load_of("A", NaturalGasUse=100).add(GAS, Price=0.04).link(GAS, "A", by="SupplyNaturalGas")
    model = heat_pump(site, 10, TechnicalEfficiency=0.4).link("HP", "A", by=HEAT).load()
    (warning,) = model.run().warnings
    assert model.warnings == [warning] and "'HP' never acts" in warning and "Give GasForHeating" in warning


def test_a_heater_of_no_size_has_nothing_behind_it_unless_that_is_described(site):
    site.load_of("A", DHWNeed=2).add("ElectricHeater", "Rod", NominalPower=0, Efficiency=1)
    (warning,) = site.link(GRID, "Rod").link("Rod", "A", by=TAP).load().warnings
    assert "'Rod' has 0 kW, and no own water heater of A" in warning
    assert not site.set("A", DHWFuel="Electricity", DHWEfficiency=1).load().warnings


def wind(site):
    return site.weather(wind=2).add("WindTurbine", "X", Diameter=9, Efficiency=0.4, CutInSpeed=3).link("X", "A")


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda s: heat_pump(s, 10).link("HP", "A", by=COLD), "there is no ThermalCoolingNeed at A"),
        (lambda s: charged(s).set("PV", Irradiance=1), "no surplus reaches it"),
        (lambda s: charged(s).set("PV", Irradiance=day(h24=30)), "charged, but never drawn on"),
        (lambda s: charged(s, Capacity=0), "its Capacity is 0"),
        (lambda s: charged(s, ChargingPowerLimit=0), "it has 0 for ChargingPowerLimit"),
        (lambda s: s.pv("PV", 0).link("PV", "A"), "it has 0 for Irradiance"),
        (lambda s: with_battery(s).rule("if ElectricityPrice > 1", "Bat PowerSetPoint = 5"), "its rules never"),
        (lambda s: s.load_of("B", 0), "it uses no energy"),
        (lambda s: fuel_cell(s, 0.04).pv("PV", 20).link("PV", "A"), "other supply covers its loads"),
        (wind, "Check its parameters, the weather"),
    ],
)
def test_a_component_that_never_acts(site, build, words):
    assert words in only(build(site.load_of("A")).run().warnings, "never acts")


def test_generation_that_is_all_curtailed_is_no_action(site):
    site.load_of("A").load_of("B", 0).pv("PV", 5).link("PV", "B")
    assert "there is no ElectricityUse at B" in only(site.run().warnings, "PV never acts")


def test_a_plan_that_has_no_use_for_a_battery(site):
    with_battery(site.load_of("A"), ChargingEfficiency=0.9).settings["Type"] = "OP"
    assert "the plan gains nothing" in only(site.run().warnings, "'Bat' never acts")


@pytest.mark.parametrize(
    ("build", "settings"),
    [
        (lambda s: fuel_cell(s, 0.04).rule("if Hour > 0", "Cell OutputSetPoint = 0"), {}),
        (lambda s: with_battery(s, InitialState=100).rule("if Hour > 0", "Bat PowerSetPoint = 50"), {}),
        (lambda s: fuel_cell(s, 0.2), {"Type": "OP", "OutageDuration": 4}),
        (lambda s: boiler(heat_pump(s.set("A", ThermalHeatingNeed=5), 10).link("HP", "A", by=HEAT)), {}),
        (lambda s: heat_pump(s.set("A", ThermalCoolingNeed=[0] + [5] * 11), 10).link("HP", "A", by=COLD), {}),
        (
            lambda s: s.pv("PV", 5).link("PV", "A").design("PV.ModuleArea", (0, 0), (1000, 1e9)),
            {"MaximumGenerations": 2},
        ),
    ],
)
def test_standing_by_out_of_season_or_not_chosen_is_no_alarm(site, build, settings):
    build(site.load_of("A")).settings |= settings
    assert [warning for warning in site.run().warnings if "never acts" in warning] == []


def searched_pv(site, *levels, data_type="ContinuousReal", **settings):
    """Each m2 saves 0.39 over the years, up to 10,000 m2."""
    site.load_of("A").pv("PV", 1).link("PV", "A").design("PV.ModuleArea", *levels, data_type=data_type)
    site.settings |= {"MinimumGenerations": 5, "MaximumGenerations": 15} | settings
    return site.set("PV", ModuleArea=0).run()


@pytest.mark.parametrize("kind", ["DO", "DO+OP"])
@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (((0, 0), (2000, 20)), "where the highest level is 2,000"),
        (((500, 500), (2000, 2000)), "where the lowest level is 500"),
        (((0, 0), (2000, 2000)), None),
        (((0, 0), (20000, 200)), None),
    ],
)
def test_an_optimum_on_a_bound(site, kind, levels, words):
    found = [warning for warning in searched_pv(site, *levels, Type=kind).warnings if "on its bound" in warning]
    assert [words in warning for warning in found] == [True] * bool(words)


def test_a_switch_or_a_physical_limit_is_no_bound(site):
    site.design("PV.PerformanceFactor", (0.5, 0), (1, 0.01))
    result = searched_pv(site, (0, 0), (2000, 20), data_type="Discontinuous")
    assert result.design["PV.ModuleArea"] == 2000 and result.design["PV.PerformanceFactor"] > 0.99
    assert not any("bound" in warning for warning in result.warnings)


def unheated(site, **settings):
    heat_pump(site.load_of("A", ThermalHeatingNeed=10), None, NominalPower=0).link("HP", "A", by=HEAT)
    site.design("HP.NominalPower", (0, 0), (20, 20)).settings |= {"MaximumGenerations": 3} | settings
    return site


@pytest.mark.parametrize("kind", ["DO", "DO+OP"])
def test_no_saving_is_stated_against_unserved_load(site, kind):
    outcome, summary, out = up_run(unheated(site, Type=kind))
    saving = summary["search"]["saving"]
    assert saving.pop("investment") > 0 and list(saving.values()) == [None] * 4
    note = "No saving is stated, as the design as it is leaves 240 kWh unserved"
    assert note in outcome.stdout and note in (out / "report.html").read_text(encoding="utf-8")
    assert "Give ValueOfLostLoad" in only(outcome.stderr.splitlines(), "no saving is stated")
    changes = {row[0]: row[-1] for table in Page(out / "report.html").tables("Optimum") for row in table}
    assert changes["Net present cost"] == changes["Utility cost"] == "-"


def test_a_saving_says_that_it_counts_lost_load(site):
    result = unheated(site, ValueOfLostLoad=5).run()
    more_cost = result.totals["utility_cost"] - result.search["as_is"]["utility_cost"]
    assert result.search["saving"]["operating_cost"] == approx(5 * (240 - result.totals["unserved_kwh"]) - more_cost)
    assert "at the ValueOfLostLoad of 5 per kWh" in result.search["saving_note"]


@pytest.mark.parametrize(
    ("tariff", "kind", "cost", "words"),
    [
        ({"Price": TWO_PRICES}, "DO", 400, "time-varying prices, so"),
        ({"DemandCharge": 15}, "DO", 400, "tariff's demand charges"),
        ({"Price": TWO_PRICES}, "DO+OP", 400, None),
        ({"Price": [0.1] * 6 + [0.3] * 6}, "DO", 400, None),
        # A cent a day comes to 60 in twenty years.
        ({"Price": [0.1] * 12 + [0.11] * 12}, "DO", 400, None),
        ({"Price": [0.1] * 12 + [0.11] * 12}, "DO", 100, "time-varying prices"),
    ],
)
def test_a_store_sized_without_the_tariff(site, tariff, kind, cost, words):
    charged(site.load_of("A")).set(GRID, **tariff).design("Bat.Capacity", (0, 0), (100, 100 * cost))
    site.settings = {"Type": kind}
    assert [words in w and "DO+OP" in w for w in site.load().warnings] == [True] * bool(words)


def test_a_store_that_is_bought_anyway_would_gain_from_the_tariff_too(site):
    charged(site.load_of("A"), Capacity=0).set(GRID, Price=[0.1] * 12 + [0.101] * 12)
    site.design("Bat.Capacity", (0, 0), (40, 1000)).settings = {"MaximumGenerations": 3}
    model = site.load()
    assert model.warnings == [] and only(model.run().warnings, "Set Type to DO+OP")


def test_buying_and_selling_at_once(site):
    with_sun(site.load_of("A", 4).load_of("B", 10), 10, "A").set(GRID, Price=0.2, SellPrice=0.05, DemandCharge=10)
    apart = site.run()
    (warning,) = apart.warnings
    # 6 kW for 24 hours at 0.15, and 6 kW of peak at 10.
    assert "144 kWh" in warning and "81.60 higher" in warning and "add a SupplyPower from PV to B." in warning
    joined = site.link("PV", "B").run()
    assert joined.warnings == [] and apart.totals["utility_cost"] - joined.totals["utility_cost"] == approx(81.6)


@pytest.mark.parametrize(
    ("fields", "given", "paid_by", "revenue", "words"),
    [
        ({"usenetmetering": True}, {"SellPrice": 0.04}, "NetMetering", 4, "Set NetMetering to No"),
        ({"usenetmetering": True}, {"SellPrice": 0.04, "NetMetering": "No"}, "SellPrice", 0.8, None),
        ({"usenetmetering": True}, {}, "NetMetering", 4, None),
        ({}, {}, "Unpaid", 0, "Set NetMetering to Yes, or give SellPrice"),
        ({}, {"SellPrice": 0}, "Unpaid", 0, None),
        ({}, {"NetMetering": "No"}, "Unpaid", 0, "20.00 kWh that are exported earn nothing"),
        ({"sell": 0.03}, {}, "SellPrice", 0.6, None),
    ],
)
def test_how_exports_are_paid(site, fields, given, paid_by, revenue, words):
    result = rate(site, **fields).set(GRID, **given).run()
    result.save(out := site.path.with_name("out"), "none", report=False)
    assert json.loads((out / "summary.json").read_text())["exports"]["paid_by"] == paid_by
    assert result.totals["export_revenue"] == approx(revenue)
    assert [words in warning for warning in result.warnings] == [True] * bool(words)


def test_unpaid_exports_are_said_everywhere_and_once(site):
    outcome, summary, out = up_run(with_sun(site.load_of("A"), NOON, "A"))
    (warning,) = summary["warnings"]
    page, terms = (out / "report.html").read_text(encoding="utf-8"), summary["exports"]["description"]
    assert outcome.stderr.splitlines() == [warning] and "exported earn nothing" in page
    assert terms.startswith("Exports are paid nothing") and terms in outcome.stdout and terms in page


def test_credit_that_comes_too_late(site):
    with_sun(site.load_of("A", [10] + [0] * 11), [0, 10] + [0] * 10, "A").set(GRID, NetMetering="Yes")
    site.settings = {"EndHour": 24 * 59}
    assert "credit of 672, while earlier months paid 744" in only(site.run().warnings, "Set TrueUpMonth")
    assert site.set("A", ElectricityUse=[0, 10] + [0] * 10).set("PV", Irradiance=[10] + [0] * 11).run().warnings == []


def test_tariff_hours_beside_summer_time(site):
    rows = [f"2021-03-14T{hour:02}:00-0{5 - (hour > 2)}:00,1" for hour in range(24) if hour != 2]
    site.path.with_name("meter.csv").write_text("\n".join(["time,kW", *rows]))
    site.load_of("A", {"File": "meter.csv", "Column": "kW"}).settings = {"StartHour": 1729, "EndHour": 1750}
    assert not any("tariff's hours" in warning for warning in site.load().warnings)
    for price in (TWO_PRICES, TWO_PRICES * 3, TWO_PRICES * 12):
        assert only(site.set(GRID, Price=price).load().warnings, "an hour later than on the clock. Give ClockZone")
    site.settings["ClockZone"] = "America/New_York"
    assert not any("tariff's hours" in warning for warning in site.load().warnings)


def test_the_workbooks_raise_no_false_alarm():
    """tests/test_project.py runs their instances."""
    for path in (path for path in (ROOT / "excel_templates").rglob("[!~]*.xlsx") if path.stem != "empty"):
        assert [warning for warning in up.load(path).warnings if "shorter than a year" not in warning] == []


@pytest.mark.parametrize("name", ["campus/setting2.xml", "campus/setting3.xml", "homes/setting4.xml", "table25.xml"])
def test_the_thesis_raises_no_false_alarm(reference, name):
    result = up.load(reference / f"thesis/{name}").with_values({"Simulation.MaximumGenerations": 5}).run()
    true = ("shorter than a year", "as it is leaves") if "homes" in name else ("stopped early",)
    assert [warning for warning in result.warnings if not any(words in warning for words in true)] == []


def test_citylearn_raises_no_false_alarm(reference):
    schemas = [path for path in reference.files("citylearn/datasets/*/*") if path.name == "schema.json"]
    assert [up.load(schema).run().warnings for schema in schemas] == [[], []]
