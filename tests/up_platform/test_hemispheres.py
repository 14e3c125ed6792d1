"""South of the equator the built-in seasons come half a year later, and stated ones stay."""

import numpy as np
import pytest
from pytest import approx

import up_platform as up
from tests.support import write_epw
from up_schema.calendar import Calendar

MONTH = Calendar().sensors["Month"]
GROUND_C = [19.5, 19.5, 19.5, 19.6, 20, 21.6, 22.2, 22.4, 21.4, 20.1, 19.8, 19.6]


@pytest.fixture
def school(site):
    site.office(Archetype="PrimarySchool", MostLightingDimmers=1).weather(latitude=-34).settings["EndHour"] = 8760
    return site


def holidays(model):
    people = model.run().timeseries["A.Occupancy"].groupby(MONTH).max()
    return list(people.index[people < 0.5 * people.max()])


def dimmed_months(model):
    off, on = (model.with_values({"A.LightingDimmer": n}).run().timeseries for n in (0, 1))
    return np.unique(MONTH[off["A.LightingDeliveredEnergyUse"] != on["A.LightingDeliveredEnergyUse"]]).tolist()


def test_holidays_and_measures_fall_in_summer(school, tmp_path):
    south = school.load()
    assert (holidays(south), dimmed_months(south)) == ([1, 2], [1, 2, 3, 12])
    north = south.with_values({"Simulation.Weather": write_epw(tmp_path / "north.epw")})
    assert (holidays(north), dimmed_months(north)) == ([7, 8], [6, 7, 8, 9])


def test_the_ground_is_warmest_in_summer(school):
    totals = school.run().totals
    assert school.set("A", GroundTemperature=GROUND_C[6:] + GROUND_C[:6]).run().totals == totals
    assert school.set("A", GroundTemperature=GROUND_C).run().totals != totals


def test_what_is_stated_is_kept(school):
    school.set("A", OccupancySchedule=[1] * 6 + [0.1] + [1] * 5)
    school.settings |= {"MeasureStartMonth": 6, "MeasureEndMonth": 9}
    assert (holidays(school.load()), dimmed_months(school.load())) == ([7], [6, 7, 8, 9])


def test_a_table_of_weather_goes_by_the_given_latitude(school, tmp_path):
    rows = ["DryBulbTemperature,RelativeHumidity,DNI,DHI,GHI", *["10,50,0,0,0"] * 8760]
    (tmp_path / "weather.csv").write_text("\n".join(rows), encoding="utf-8")
    school.settings |= {"Weather": "weather.csv", "Latitude": -34, "Longitude": 151, "TimeZone": 10}
    assert holidays(school.load()) == [1, 2]
    assert holidays(school.load().with_values({"Simulation.Latitude": 34})) == [7, 8]


def test_a_study_follows_the_weather_of_each_variant(school, tmp_path):
    model = school.set("A", LightingDimmer=1).load()
    files = [write_epw(tmp_path / "north.epw"), tmp_path / "weather.epw"]
    table = model.sweep({"Simulation.Weather": files})
    assert list(table["utility_cost"]) == [up.load(school.path, file).run().totals["utility_cost"] for file in files]


@pytest.mark.parametrize("kind", ["POP", "OP"])
def test_a_search_and_a_plan_find_the_summer_in_january(school, kind):
    school.settings |= {"StartHour": 25, "EndHour": 48, "MinimumGenerations": 2, "MaximumGenerations": 2}
    result = school.set("A", LightingDimmer=1).run()
    dimmed_kwh = result.components["A"]["LightingDeliveredEnergyUse"]
    school.settings["Type"] = kind
    if kind == "POP":
        school.set("A", LightingDimmer=0).control("A.LightingDimmer", 0, 1, integer="Yes")
    found = school.run()
    assert found.components["A"]["LightingDeliveredEnergyUse"] == approx(dimmed_kwh)
    assert found.design == ({"A.LightingDimmer": 1} if kind == "POP" else {})
    assert found.timeseries["A.Occupancy"].max() == result.timeseries["A.Occupancy"].max()
