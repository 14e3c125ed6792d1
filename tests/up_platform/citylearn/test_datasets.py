"""Small data sets whose results are known by hand, and those that must be refused."""

import codecs
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import up_platform as up
from tests.datasets import Street, device, steer
from up_platform.commands import convert, validate
from up_platform.gym.datasets import read_dataset
from up_platform.gym.kpis import kpi_table

FLAT = {"power_efficiency_curve": [[0, 1], [1, 1]], "capacity_power_curve": [[0, 1], [1, 1]]}
IDEAL = device("Battery", capacity=10, nominal_power=5, loss_coefficient=0, capacity_loss_coefficient=0, **FLAT)


@pytest.fixture
def street(tmp_path):
    return Street(tmp_path)


def errors(street):
    """Each message, with the text of the line that it points to."""
    with pytest.raises(up.InputError) as caught:
        read_dataset(street.path if street.path.exists() else street.write())
    return [
        (d.message, Path(d.location.file).read_text().splitlines()[d.location.line - 1].strip())
        for d in caught.value.diagnostics
    ]


def parameters(street, name):
    return read_dataset(street.write()).case.instance.named[name].parameters


def test_one_buildings_surplus_is_sold_for_nothing_while_the_other_buys(street):
    street.a["pv"], street.tables["A"]["solar_generation"] = device("PV", nominal_power=10), 500.0
    result = up.load(street.write()).run()
    assert result.warnings == []
    assert result.totals["electricity_export_kwh"] == pytest.approx(48 * 3)
    assert result.totals["utility_cost"] == pytest.approx(48 * 2 * 0.1)
    assert result.totals["co2_kg"] == 0


def test_heat_pumps_heat_rooms_and_water_and_charge_their_tanks(street):
    pump = device("HeatPump", nominal_power=9, efficiency=0.25, target_heating_temperature=46.85)
    tank = device("StorageTank", capacity=8, efficiency=0.81, loss_coefficient=0)
    street.a |= {"heating_device": pump, "dhw_device": pump, "heating_storage": tank, "dhw_storage": tank}
    street.tables["A"][["heating_demand", "dhw_demand"]] = 6.0, 2.0
    # The COP is 0.25 x 320 / 20.
    street.tables["weather"]["outdoor_dry_bulb_temperature"] = 26.85
    _, series = steer(read_dataset(street.write()), lambda step, b, j: np.where(step == 0, 0.5, -1))
    assert series["A_heating_storage_soc"][0] == pytest.approx(4 * 0.9 / 8)
    assert list(series["A_net"][:3]) == pytest.approx([2 + 16 / 4, 2 + (6 - 3.24) / 4, 2 + (8 - 1.24) / 4])
    assert list(series["A_baseline"]) == pytest.approx([4] * 47)


def test_sizes_come_from_the_rows_simulated(street):
    street.a["dhw_device"] = device("ElectricHeater", True, efficiency=0.8)
    street.a["dhw_storage"] = device("StorageTank", True) | {"autosize_attributes": {"safety_factor": 3}}
    street.tables["A"]["dhw_demand"] = np.arange(48.0)
    street.schema |= {"simulation_start_time_step": 5, "simulation_end_time_step": 20}
    assert parameters(street, "A_dhw_device")["NominalPower"] == 25
    assert parameters(street, "A_dhw_storage")["Capacity"] == 60
    series = up.load(street.path).run().timeseries
    assert list(series["A.DHWNeed"]) == list(range(5, 21))
    assert series["CumulativeHour"][0] == 59 * 24 + 6


def test_draws_follow_the_seed_of_the_device_or_else_of_the_schema(street):
    street.a["dhw_device"] = device("ElectricHeater")
    first = parameters(street, "A_dhw_device")["Efficiency"]
    street.schema["random_seed"] = 8
    assert 0.9 < parameters(street, "A_dhw_device")["Efficiency"] != first
    street.a["dhw_device"] = device("ElectricHeater", random_seed=3)
    assert parameters(street, "A_dhw_device")["Efficiency"] == pytest.approx(
        np.random.RandomState(3).uniform(0.9, 0.99)
    )


def test_standing_loss_applies_in_the_first_step_too(street):
    street.a["electrical_storage"] = device(
        "Battery", capacity=10, nominal_power=5, loss_coefficient=0.1, initial_soc=1
    )
    _, series = steer(read_dataset(street.write()), lambda step, b, j: 0 * step)
    assert list(series["A_electrical_storage_soc"][:2]) == pytest.approx([0.9, 0.81])


@pytest.mark.parametrize(("inactive", "cost"), [([], 24 * 0.2 + 24 * 0.6 - 10 * 0.2), (["electrical_storage"], 19.2)])
def test_optimiser_uses_a_battery_only_if_its_action_is_active(street, inactive, cost):
    street.a |= {"electrical_storage": IDEAL, "inactive_actions": inactive, "inactive_observations": ["hour"]}
    street.b["include"] = False
    street.tables["pricing"]["electricity_pricing"] = np.repeat([0.1, 0.3], 24)
    (building,) = read_dataset(street.write()).buildings
    assert building.observations == ("day_type",)
    assert ("electrical_storage" in building.actions) == (not inactive)
    result = up.load(street.path).with_values({"Simulation.Type": "OP"}).run()
    assert result.totals["utility_cost"] == pytest.approx(cost)


def test_quarter_hours_keep_their_energy(tmp_path):
    street = Street(tmp_path, per_hour=4)
    street.tables["A"]["non_shiftable_load"] = np.resize([1.0, 0, 0, 0], 192)
    street.a["pv"], street.tables["A"]["solar_generation"] = device("PV", nominal_power=1), 500.0
    result = up.load(street.write()).run()
    assert result.components["A"]["ElectricityUse"] == pytest.approx(48)
    assert result.totals["electricity_generation_kwh"] == pytest.approx(24)
    assert result.totals["peak_import_kw"] == pytest.approx(4 - 0.5 + 2)
    assert result.warnings == []


@pytest.mark.parametrize(
    ("start", "hours"), [("2021-12-30 05:00", 100), ("2022-07-31 23:00", 8760), ("2021-06-01", 24)]
)
def test_rows_keep_their_dates_weekdays_and_order(tmp_path, start, hours):
    street, times = Street(tmp_path, start, hours), pd.date_range(start, periods=hours, freq="h")
    street.tables["A"]["non_shiftable_load"] = np.arange(hours, dtype=float)
    model = up.load(street.write())
    sensors = model._case.calendar.sensors
    assert list(sensors["Date"]) == list(times.day_of_year)
    assert list(sensors["DayType"]) == list(times.day_of_week < 5)
    assert list(model.run().timeseries["A.ElectricityUse"]) == list(range(hours))
    assert model.warnings == []


@pytest.mark.parametrize("first", [0, 1], ids=["Monday", "Sunday"])
def test_day_1_is_the_day_that_the_loads_show(tmp_path, first):
    street = Street(tmp_path, hours=24 * 14)
    works = street.tables["A"]["day_type"] <= 5
    for table in (street.tables["A"], street.tables["B"]):
        table["non_shiftable_load"], table["day_type"] = 1 + 4 * works, (table["day_type"] - 1 + first) % 7 + 1
    assert list(read_dataset(street.write()).case.calendar.sensors["DayType"]) == list(works)


def test_one_year_of_several_can_be_chosen(tmp_path):
    street = Street(tmp_path, "2021-01-01", 8760 + 48)
    street.tables["A"]["non_shiftable_load"] = np.arange(8808.0)
    assert "More than one year is not modelled" in errors(street)[0][0]
    street.schema["simulation_start_time_step"] = 8760
    assert list(up.load(street.write()).run().timeseries["A.ElectricityUse"]) == list(range(8760, 8808))


def test_rules_read_the_weather_of_a_converted_year(tmp_path):
    street = Street(tmp_path, "2021-08-01", 8760)
    street.a["electrical_storage"] = IDEAL
    street.tables["weather"].loc[[3, 8000], "outdoor_dry_bulb_temperature"] = 35.0
    out = tmp_path / "else where" / "site.xml"
    assert CliRunner().invoke(convert.app, [str(street.write()), str(out)]).exit_code == 0
    rule = "<Condition>if DryBulbTemperature &gt; 30</Condition>"
    rule += "<Statement>A_electrical_storage PowerSetPoint = 1</Statement>"
    rule += "<Condition>else</Condition><Statement>A_electrical_storage PowerSetPoint = 0</Statement>"
    out.write_text(
        out.read_text().replace(
            "<Simulation>", f"<LogicalLayer><Controller>{rule}</Controller></LogicalLayer><Simulation>"
        )
    )
    result = up.load(out).with_values({"Simulation.Type": "RBC"}).run()
    assert list(np.flatnonzero(result.timeseries["A_electrical_storage.ChargingPower"])) == [3, 8000]
    assert result.warnings == []


def test_workbook_holds_the_same_and_no_input_is_replaced(street, tmp_path):
    street.a |= {
        "electrical_storage": device("Battery", capacity=3, nominal_power=1),
        "pv": device("PV", nominal_power=9),
    }
    street.tables["A"]["solar_generation"] = np.resize([0.0, 800.0], 48)
    street.tables["site.series"] = street.tables.pop("B")
    street.b["energy_simulation"] = "site.series.csv"
    direct = up.load(street.write()).run().totals
    assert CliRunner().invoke(convert.app, [str(street.path), str(tmp_path / "site.xlsx")]).exit_code == 0
    assert up.load(tmp_path / "site.xlsx").run().totals == direct == up.load(street.path).run().totals


def test_root_directory_counts_from_the_schema(street, tmp_path):
    street.schema["root_directory"] = ".."
    (tmp_path / "inner").mkdir()
    moved = street.write().rename(tmp_path / "inner/schema.json")
    assert up.load(moved).warnings == []
    street.schema["root_directory"] = "data/of/another/machine"
    assert "files beside the schema are used" in up.load(street.write()).warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_the_same(street, encoding):
    street.tables["A"]["non_shiftable_load"] = np.linspace(0.5, 1.5, 48)
    totals = up.load(street.write()).run().totals
    street.path.write_bytes(codecs.encode(street.path.read_text().replace("\n", "\r\n"), encoding))
    street.tables["A"].to_csv(street.path.with_name("A.csv"), sep=";", decimal=",", index=False, encoding=encoding)
    assert up.load(street.path).run().totals == totals


def test_all_that_is_not_modelled_is_named_at_its_line_in_one_pass(street):
    street.schema["electric_vehicles_def"] = {"Car": {"include": True}}
    street.schema["actions"] |= {"cooling_device": {"active": True}, "electric_vehicle_storage": {"active": True}}
    street.a |= {
        "type": "citylearn.building.LSTMDynamicsBuilding",
        "dynamics": {"type": "citylearn.dynamics.LSTMDynamics"},
        "chargers": {"one": {"type": "Charger"}},
        "washing_machines": {"one": {"type": "WashingMachine"}},
        "power_outage": {"simulate_power_outage": True},
        "pv": device("PV", True),
    }
    street.b |= {"electrical_storage": device("Battery", True, capasity=3), "cooling_device": device("Chiller")}
    street.b |= {"inclde": False, "weather": "none.csv"}
    wanted = [
        ("an action that is not modelled", "cooling_device"),
        ("LSTMDynamicsBuilding", "type"),
        ("LSTM dynamics", "dynamics"),
        ("vehicle chargers", "chargers"),
        ("appliances", "washing_machines"),
        ("power outages", "power_outage"),
        ("A.pv.autosize asks for a random draw", "autosize"),
        ("none.csv' does not exist", "weather"),
        ("give capacity and nominal_power", "autosize"),
        ("Did you mean 'capacity'?", "capasity"),
        ("Give citylearn.energy_model.HeatPump", "type"),
        ("Did you mean 'include'?", "inclde"),
        ("vehicles", "electric_vehicles_def"),
    ]
    for (message, line), (words, key) in zip(errors(street), wanted, strict=True):
        assert words in message
        assert line.startswith(f'"{key}"')


def test_what_is_switched_off_or_left_out_is_no_fault(street):
    street.schema |= {"electric_vehicles_def": {"Car": {"include": False}}, "community_market": {"enabled": False}}
    street.a |= {"power_outage": {"simulate_power_outage": False}, "dynamics": None, "noise_std": 0, "_why": "test"}
    street.b |= {"include": False, "dynamics": {"type": "LSTM"}, "weather": "none.csv"}
    assert CliRunner().invoke(validate.app, [str(street.write()), "--strict"]).exit_code == 0


@pytest.mark.parametrize(
    ("change", "words", "line"),
    [
        (lambda s: s.b.update(pricing=None), "B.pricing differs from A.pricing", '"pricing": null'),
        (lambda s: s.schema.update(seconds_per_time_step=900), "CityLearn would stretch time", '"seconds_per'),
        (lambda s: s.schema.update(seconds_per_time_step=60), "Give 3600, 1800 or 900", '"seconds_per'),
        (lambda s: s.schema.update(simulation_start_time_step=50), "before simulation_start", '"simulation_end'),
        (lambda s: s.tables.update(weather=s.tables["weather"][1:]), "but weather.csv has 47", '"simulation_end'),
        (lambda s: s.tables.update(B=s.tables["B"].replace({"hour": {9: 8}})), "The hour is 8 where 9 is due", "3,8,1"),
        (lambda s: s.tables["A"].pop("hour"), "This file lacks hour", "month,day_type"),
        (lambda s: s.tables["A"].update({"dhw_demand": {2: -1}}), "'dhw_demand' is -1 in row 3", "3,3,1"),
        (lambda s: s.tables["A"].update({"dhw_demand": {2: 1}}), "A.dhw_device is missing", '"A"'),
        (lambda s: s.a.update(pv=device("PV", nominal_power="4 kW")), 'is "4 kW". Give one number', '"nominal_power"'),
        (lambda s: s.a.update(dhw_device=device("HeatPump", efficiency=[0.2, 0.3])), "one number", '"efficiency"'),
        (lambda s: s.a.update(electrical_storage=device("Battery", capacity_power_curve=[1])), "pairs", '"capacity_'),
        (lambda s: s.a.update(dhw_device=device("HeatPump")) or s.schema.pop("random_seed"), "random_seed is", "{"),
        (lambda s: s.schema.update(buildings={}), "includes no building", '"buildings"'),
    ],
)
def test_fault_is_located(street, change, words, line):
    change(street)
    ((message, text),) = errors(street)
    assert words in message
    assert text.startswith(line)


@pytest.mark.parametrize(
    ("file", "old", "new", "words", "line"),
    [
        ("schema.json", '"random_seed": 7,', '"random_seed": 7', "not valid JSON", '"root_directory"'),
        ("schema.json", '"B": {', '"A": {', "'A' is already on line", '"A"'),
        ("A.csv", "3,2,1,2.0", "3,2,1,", "'non_shiftable_load' is empty in row 2", "3,2,1,,"),
        ("A.csv", "3,2,1,2.0", "3,2,1,2,5", "more cells in this row", "3,2,1,2,5"),
    ],
)
def test_broken_file_is_located_and_nothing_is_written(street, tmp_path, file, old, new, words, line):
    path = street.write().with_name(file)
    path.write_text(path.read_text().replace(old, new, 1))
    ((message, text),) = errors(street)
    assert words in message
    assert text.startswith(line)
    assert CliRunner().invoke(convert.app, [str(street.path), str(tmp_path / "out/site.xml")]).exit_code == 1
    assert not (tmp_path / "out").exists()


def test_any_entry_of_a_wrong_type_is_an_input_error_or_harmless(street):
    street.a |= {"electrical_storage": device("Battery", capacity=3), "dhw_device": device("HeatPump", True)}
    parents = [street.schema, street.schema["actions"], street.a, street.a["dhw_device"]]
    parents += [street.a["electrical_storage"]["attributes"]]
    refused = set()
    for parent, key in [(own, key) for own in parents for key in own]:
        usual = parent[key]
        for wrong in ("\0", -1.5, [[]], {"a": 1}):
            parent[key] = wrong
            try:
                read_dataset(street.write())
            except up.InputError:
                refused.add(key)
        parent[key] = usual
    assert refused == {key for own in parents for key in own}


def test_kpis_by_hand(street):
    street.tables["pricing"]["electricity_pricing"] = np.arange(48.0)
    dataset = read_dataset(street.write())
    net, baseline = np.array([[4.0, 1], [-2, 1], [1, 4]]), np.array([[1.0, 0], [1, 0], [2, 0]])
    kpis = kpi_table(dataset, net, baseline, first_step=1).set_index(["name", "cost_function"])["value"]
    assert kpis["A"].to_dict() == pytest.approx(
        {
            "electricity_consumption_total": 5 / 4,
            "zero_net_energy": 3 / 4,
            "carbon_emissions_total": 1,
            "cost_total": 7 / 9,
        }
    )
    assert np.isnan(kpis["B", "cost_total"])
    assert kpis["District", "cost_total"] == pytest.approx(7 / 9)
    assert kpis["District", "ramping_average"] == 6
    assert kpis["District", "daily_one_minus_load_factor_average"] == pytest.approx((1 - 3 / 5) / (1 - 2 / 3))
