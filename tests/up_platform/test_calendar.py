"""Year, ClockZone and Holidays, against pandas' calendar and against hand results."""

import base64
import json
from datetime import date, datetime
from random import Random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import GAS, GRID, day, periods, planned, vehicle, with_battery
from up_platform.commands import convert, validate
from up_platform.gym import make
from up_platform.report.plots import TimeAxis
from up_platform.results.comparison import Comparison
from up_platform.results.summary import basis
from up_schema.calendar import WEEKDAYS, Calendar

# Standard time less UTC, from an atlas.
ZONES = {
    "America/Los_Angeles": -8, "America/St_Johns": -3.5, "America/Santiago": -4, "America/Phoenix": -7,
    "Europe/Berlin": 1, "Europe/Dublin": 0, "Asia/Kolkata": 5.5, "Australia/Adelaide": 9.5,
    "Australia/Lord_Howe": 10.5, "Pacific/Auckland": 12,
}  # fmt: skip
# 1 July 2025 is a Tuesday, and 4 July a Friday.
JULY_1, JULY_4 = ({"StartHour": 24 * n + 1, "EndHour": 24 * n + 24, "Year": 2025} for n in (181, 184))
NEW_YORK = {"ClockZone": "America/New_York"}
BY_DAY = [3] * 24 + [2] * 24 + [1] * 24


def real_starts(year, first_hour=1, step_minutes=60):
    """The start of each step of a year of data, in standard time."""
    starts = pd.date_range(f"{year}-01-01", f"{year + 2}-01-01", freq=f"{step_minutes}min", inclusive="left")
    per_hour = 60 // step_minutes
    return starts[(starts.month != 2) | (starts.day != 29)][(first_hour - 1) * per_hour :][: 8760 * per_hour]


def cost(site, **settings):
    site.settings |= settings
    return site.run().totals["utility_cost"]


def said(site, words, **settings):
    site.settings |= settings
    return [warning for warning in site.load().warnings if words in warning]


@pytest.mark.parametrize("year", [1900, 2000, 2019, 2020, 2023, 2024])
@pytest.mark.parametrize("first_hour", [1, 1000, 1417, 4345, 8760])
def test_weekdays_are_those_of_the_year(year, first_hour):
    days = Calendar(first_hour=first_hour, year=year).whole_year().sensors["Day"]
    assert np.array_equal(days, (real_starts(year, first_hour).day_of_week + 1) % 7 + 1)


@pytest.mark.parametrize("weekday", WEEKDAYS)
def test_without_a_year_weekdays_never_skip_and_clocks_change_on_sundays(weekday):
    calendar = Calendar(weekday, 4345, utc_offset_h=1, clock_zone="Europe/Berlin").whole_year()
    assert np.array_equal(calendar.sensors["Day"][::24], (np.arange(181, 546) + WEEKDAYS.index(weekday)) % 7 + 1)
    changes = np.flatnonzero(np.diff(calendar.clock_ahead_min)) + 1
    times = [calendar.sensors[name][changes].tolist() for name in ("Month", "Day", "Hour")]
    assert times == [[10, 3], [1, 1], [3, 3]]


@pytest.mark.parametrize("seed", range(2 * len(ZONES)))
def test_a_bill_against_pandas(site, seed):
    """Each zone has a rate from parameters and one from a URDB file."""
    draw, numbers, zone = Random(seed), np.random.default_rng(seed), list(ZONES)[seed // 2]
    year, first_hour = draw.choice([2019, 2020, 2023, 2024]), draw.choice([1, 1, 2161, 4345])
    minutes = 30 if zone == "Australia/Lord_Howe" or draw.random() < 0.2 else 60
    standard = real_starts(year, first_hour, minutes)
    clock = (standard - pd.Timedelta(hours=ZONES[zone])).tz_localize("UTC").tz_convert(zone)
    holidays = [standard[draw.randrange(100, len(standard))].date() for _ in range(12)]
    kept_by = draw.choice(["Both", "Tariffs", "Schedules"])
    is_off = (clock.day_of_week > 4) | (np.isin(clock.date, holidays) & (kept_by != "Schedules"))
    month, hour = clock.month.to_numpy(), clock.hour.to_numpy()
    # The highest peaks come around midnight, where the clock's day and month are not those of standard time.
    kw = np.round(numbers.uniform(0, 10, len(clock)) * np.where(standard.hour == 23, 2, 1), 2)

    if seed % 2:
        energy, demand = numbers.integers(0, 3, (2, 2, 12, 24))
        rate = {"energyratestructure": [[{"rate": price}] for price in (0.1, 0.25, 0.7)], "fixedmonthlycharge": 20}
        rate |= {"demandratestructure": [[{"rate": price}] for price in (0, 4, 9)]}
        for name, schedules in (("energy", energy), ("demand", demand)):
            rate |= {f"{name}weekdayschedule": schedules[0].tolist(), f"{name}weekendschedule": schedules[1].tolist()}
        site.path.with_name("rate.json").write_text(json.dumps(rate))
        site.add(GRID, Tariff="rate.json")
        price = np.array([0.1, 0.25, 0.7])[energy[is_off.astype(int), month - 1, hour]]
        charges = [(per_kw, demand[is_off.astype(int), month - 1, hour] == n) for n, per_kw in ((1, 4), (2, 9))]
    else:
        pattern = np.round(numbers.uniform(0, 1, (12, 2, 24)), 3)
        site.set(GRID, Price=pattern.ravel(), DemandCharge=3, FixedCharge=20)
        site.set(GRID, PricePeriods=periods(('Months="4-9" Days="Weekday" Hours="17-21"', 1.5)))
        site.set(GRID, DemandPeriods=periods(('Days="Weekend" Hours="1-6"', 7)))
        is_dear = (month >= 4) & (month <= 9) & ~is_off & (hour >= 16) & (hour < 21)
        price = np.where(is_dear, 1.5, pattern[month - 1, is_off.astype(int), hour])
        charges = [(3, np.ones(len(kw))), (7, is_off & (hour < 6))]

    site.load_of("A").settings = {"Year": year, "FirstHourOfYear": first_hour, "TimeStep": minutes, "ClockZone": zone}
    site.settings |= {"Holidays": holidays, "HolidaysFor": kept_by}
    totals = site.load().with_values({"A.ElectricityUse": kw}).run().totals
    assert totals["energy_cost"] == approx(kw @ price * minutes / 60, rel=1e-10)
    peaks = (per_kw * pd.Series(kw * during).groupby(month).max().sum() for per_kw, during in charges)
    assert (totals["demand_cost"], totals["fixed_cost"]) == approx((sum(peaks), 240), rel=1e-10)


def test_prices_follow_the_clock_and_schedules_do_not(site):
    """Hour 12 of standard time is hour 13 on a summer clock."""
    site.load_of("A", day(h12=1), NaturalGasUse=day(h12=10)).set(GRID, Price=day(h13=5), EmissionFactor=day(h12=1))
    site.add(GAS, Price=day(h13=2), EmissionFactor=0).link(GAS, "A", by="SupplyNaturalGas").settings = JULY_1 | NEW_YORK
    totals = site.run().totals
    assert (totals["utility_cost"], totals["co2_kg"]) == approx((25, 1))
    variants = pd.DataFrame({"Simulation.ClockZone": ["America/New_York", "America/Panama", "Australia/Sydney"]})
    assert list(site.load().evaluate(variants)["utility_cost"]) == approx([25, 0, 0])


@pytest.mark.parametrize("start_hour, end_hour, months", [(4345, 5088, 1), (4344, 5088, 1 + 1 / 744), (1417, 2160, 1)])
def test_a_month_of_standard_time_has_one_bill(site, start_hour, end_hour, months):
    site.load_of("A").set(GRID, Price=0, DemandCharge=5, FixedCharge=100)
    assert cost(site, StartHour=start_hour, EndHour=end_hour, **NEW_YORK) == approx(50 + 100 * months)


def test_a_plan_sees_the_clock_and_its_months(site):
    """The battery gives 10 kWh in the dear hour, which is hour 18 of standard time."""
    with_battery(site.load_of("A"), Capacity=10, DischargingPowerLimit=10)
    site.set(GRID, PricePeriods=periods(('Hours="19"', 1)))
    result = planned(site, **JULY_1, **NEW_YORK)
    assert result.totals["utility_cost"] == approx(24)
    assert result.flows["SupplyPower:Bat>A"].iloc[17] == approx(10)
    # The peak in the last hour of June falls on July's bill, beside one that is higher than the battery can help.
    site.set("A", ElectricityUse=[10] * 4343 + [30, 40, 40] + [10] * 4414).set(GRID, DemandCharge=5, MinimumCharge=1)
    site.set("Bat", Capacity=0.001)
    assert planned(site, StartHour=4321).totals["demand_cost"] == approx(5 * (10 + 40), abs=0.05)


def test_a_search_and_a_schedule_for_uncertain_pv_see_the_clock(site):
    """The sun shines only in the dear hour, in which each m2 saves 0.1 kWh."""
    site.load_of("A").pv("PV", day(h12=100)).link("PV", "A").set("PV", ModuleArea=50).set(GRID, Price=day(h13=1))
    site.settings = JULY_1 | NEW_YORK
    uncertain = site.load().with_values({"Simulation.Type": "DRO", "Simulation.Radius": 0}).run()
    assert (uncertain.solver["planned_cost"], uncertain.totals["utility_cost"]) == approx((5, 5))
    site.design("PV.ModuleArea", (0, 0), (100, 1), data_type="Discontinuous")
    site.settings |= {"MinimumGenerations": 1, "MaximumGenerations": 2}
    assert site.run().design == {"PV.ModuleArea": 100}


def test_a_study_can_vary_the_year(site):
    """1 March is a Friday in 2024 and a Saturday in 2025."""
    site.load_of("A", BY_DAY).settings = {"StartHour": 1417, "EndHour": 1440}
    assert list(site.load().sweep({"Simulation.Year": [2024, 2025]})["electricity_import_kwh"]) == approx([72, 48])


def test_weather_without_a_zone_takes_that_of_the_clock(site):
    rows = [f"{start:%Y-%m-%d %H:%M},10" for start in real_starts(2021)]
    site.path.with_name("air.csv").write_text("\n".join(["time,DryBulbTemperature", *rows]))
    site.load_of("A").settings = {"Weather": "air.csv", "Latitude": -35, "Longitude": 139, "EndHour": 24}
    site.settings["ClockZone"] = "Australia/Adelaide"
    assert site.load()._case.weather.site.utc_offset_h == 9.5


def test_an_agent_sees_the_clock(site):
    with_battery(site.load_of("A")).set(GRID, Price=day(h2=1)).settings = JULY_4 | NEW_YORK | {"Holidays": "4 Jul"}
    names = ["Hour", "ClockHour", "PublicHoliday", "ElectricityPrice"]
    assert make(site.load(), observations=names).reset()[0].tolist() == [1, 2, 1, 1]


def test_rules_have_the_clock_and_are_told_so(site):
    with_battery(site.load_of("A"), InitialState=100).set(GRID, Price=day(h19=1)).settings = JULY_1 | NEW_YORK
    site.rule("if Hour == 19", "Bat PowerSetPoint = -10;").rule("else", "Bat PowerSetPoint = 0;")
    assert cost(site) == approx(10) and said(site, "read ClockHour")
    site.rules[0] = ("if ClockHour == 19", site.rules[0][1])
    assert cost(site) == approx(0) and not said(site, "ClockHour")


def test_conflicts_are_judged_on_the_same_calendar(site):
    with_battery(site.load_of("A")).rule("if Hour == 24 and Bat State == 12.345", "Bat PowerSetPoint = 1;")
    site.rule("if ClockHour == 1", "Bat PowerSetPoint = 2;")
    assert said(site, "never in the same step")
    with pytest.raises(up.InputError, match="both write"):
        site.load().with_values({"Simulation.ClockZone": "Europe/Berlin"})
    site.rules = [("if Date == 60 and Day == 6", "Bat PowerSetPoint = 1;")]
    assert said(site, "can never run", FirstWeekday="Monday")
    assert not any("never run" in warning for warning in site.load().with_values({"Simulation.Year": 2024}).warnings)


@pytest.mark.parametrize(
    "kept_by, kwh, price, day_type", [("Both", 24, 1, 0), ("Tariffs", 72, 1, 1), ("Schedules", 24, 3, 0)]
)
def test_a_holiday_is_a_sunday_for_what_is_asked(site, kept_by, kwh, price, day_type):
    with_battery(site.load_of("A", BY_DAY)).set(GRID, Price=BY_DAY)
    site.rule(f"if Day == 6 and DayType == {day_type} and PublicHoliday == 1", "Bat PowerSetPoint = 0;")
    site.settings = JULY_4 | {"Holidays": "US-CA", "HolidaysFor": kept_by}
    result = site.run()
    assert (result.totals["electricity_import_kwh"], result.totals["utility_cost"]) == approx((kwh, kwh * price))
    assert result.rules[0]["steps"] == 24
    site.rules = [("if DayType == 1", "Bat PowerSetPoint = 0;")]
    assert bool(said(site, "This rule reads DayType")) == (kept_by != "Both")


@pytest.mark.parametrize(
    "at_weekends, settings, plugged_h",
    [
        # From Tuesday noon to Thursday noon, around a Wednesday that is a holiday.
        ("PluggedIn", {"Year": 2025, "StartHour": 4357, "EndHour": 4404, "Holidays": "2 Jul"}, 37),
        ("Away", {"Year": 2025, "StartHour": 4357, "EndHour": 4404, "Holidays": "2 Jul"}, 13),
        # From Friday noon, 28 February 2020, to Monday noon. The Saturday is left out.
        ("PluggedIn", {"Year": 2020, "StartHour": 1405, "EndHour": 1452}, 37),
        ("Away", {"Year": 2020, "StartHour": 1405, "EndHour": 1452}, 13),
    ],
)
def test_a_vehicle_keeps_the_days_off(site, at_weekends, settings, plugged_h):
    vehicle(site.load_of("A"), AtWeekends=at_weekends).settings = settings
    series = site.run().timeseries
    assert series["Car.PluggedIn"].sum() == plugged_h
    assert series["Car.HoursToDeparture"].tolist() == [0] * 6 + [*range(plugged_h, 0, -1)] + [0] * (42 - plugged_h)


def test_holidays_of_both_years_are_listed(site):
    site.load_of("A").settings = {"Year": 2023, "FirstHourOfYear": 4345, "Holidays": "gb-eng; 24 December"}
    site.settings["ClockZone"] = "europe/london"
    done = CliRunner().invoke(validate.app, [str(site.write()), "--json", "--strict"])
    facts = json.loads(done.stdout)["files"][0]["calendar"]
    assert done.exit_code == 0 and facts["Year"] == "Sat 1 Jul 2023 to Sun 30 Jun 2024, without 29 February"
    assert "back 60 minutes on Sun 29 Oct 2023 and forward 60 minutes on Sun 31 Mar 2024" in facts["Clock"]
    assert all(words in facts["Holidays"] for words in ("28 Aug 2023", "24 Dec 2023", "29 Mar 2024 (Good Friday)"))
    assert "Apr 2023" not in facts["Holidays"] and "Dec 2024" not in facts["Holidays"]
    site.settings["EndHour"] = 4368
    site.run().save(out := site.path.with_name("out"), "none")
    assert "29 Mar 2024 (Good Friday)" in (out / "report.html").read_text(encoding="utf-8")


def test_holidays_from_cells_and_from_python(site):
    site.load_of("A").settings = {"Year": 2025, "Holidays": "1 Jan"}
    path = site.path.with_suffix(".xlsx")
    assert CliRunner().invoke(convert.app, [str(site.write()), str(path)]).exit_code == 0
    book = openpyxl.load_workbook(path)
    for cell in (datetime(2025, 1, 6), "2025-01-09"):
        book["Simulation"].append(["Holidays", cell])
    book.save(path)
    assert basis(up.load(path)._case)["holidays"] == [1, 6, 9]
    dates = pd.date_range("2025-01-02", periods=2)
    for given in (dates, dates.to_numpy(), [date(2025, 1, 2), "3 Jan"], dict.fromkeys(dates.date, "Closed")):
        assert basis(site.load().with_values({"Simulation.Holidays": given})._case)["holidays"] == [2, 3]


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"ClockZone": "America/Los_Angelos"}, "Did you mean 'America/Los_Angeles'?"),
        ({"ClockZone": "Berlin"}, "Did you mean 'Europe/Berlin'?"),
        ({"ClockZone": "PST"}, "like America/Los_Angeles"),
        ({"ClockZone": "../../etc/passwd"}, "not a known zone"),
        ({"ClockZone": "Europe/Dublin", "TimeZone": 1}, "standard time in the ClockZone Europe/Dublin is UTC+0"),
        ({"Holidays": "DE"}, "Give Year"),
        ({"Year": 2024, "Holidays": "XX"}, "no country"),
        ({"Year": 2024, "Holidays": "DE-BAV"}, "DE-BY"),
        ({"Year": 2024, "Holidays": "DE BY"}, "as in DE-BY"),
        ({"Holidays": "2024-12-24 to 2024-12-31"}, "'to', which is not understood"),
        ({"Holidays": "01/05/2024"}, "dates like 2024-12-25"),
        ({"Holidays": "2023-02-29"}, "no such day"),
        ({"Holidays": "DE", "Year": 24}, "1900 to 2200"),
    ],
)
def test_refusals(site, settings, words):
    site.load_of("A").settings = settings
    message, line = site.error()
    assert words in message and line.startswith(f"<{list(settings)[-1]}>")


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"Year": 2024, "FirstWeekday": "Sunday"}, "the Year 2024 begins on a Monday"),
        ({"Year": 2024, "Holidays": "2023-12-25"}, "2023-12-25 cannot be taken"),
        ({"Holidays": "2024-12-25"}, "is a Wednesday, but by FirstWeekday that date is a Monday"),
        ({"Year": 1900, "Holidays": "DE"}, "of DE in 1900 are not known"),
        ({"HolidaysFor": "Tariffs"}, "does nothing without Holidays"),
        ({"ClockZone": "Etc/GMT+5"}, "UTC-5 all year"),
        ({"ClockZone": "Australia/Lord_Howe"}, "set TimeStep to 30"),
    ],
)
def test_doubts(site, settings, words):
    site.load_of("A").set(GRID, Price=[0.1] * 12 + [0.2] * 12).settings = settings
    (warning,) = site.load().warnings
    assert words in warning


def test_weather_of_another_zone(site):
    site.office()
    assert not said(site, "ClockZone", **NEW_YORK)
    assert said(site, "is UTC+1, but the weather file's is UTC-5", ClockZone="Europe/Berlin")
    assert site.load()._case.calendar.utc_offset_h == 1


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"Year": 2024}, "has the weekdays of 2024, but a begins its year on a Monday"),
        (NEW_YORK, "in America/New_York time, but a has its tariffs in standard time"),
        ({"Holidays": "1 Jan"}, "keeps 1 holiday, but a keeps no holidays"),
    ],
)
def test_runs_on_unlike_calendars(site, settings, words):
    first = site.load_of("A").load().with_values({"Simulation.FirstWeekday": "Monday"})
    second = first.with_values({f"Simulation.{name}": value for name, value in settings.items()})
    (warning,) = Comparison(["a", "b"], [{"totals": {}, "basis": basis(m._case)} for m in (first, second)]).warnings()
    assert words in warning


def test_plots_leave_the_leap_day_blank():
    time = TimeAxis(Calendar(start_hour=1393, end_hour=1440, year=2024))
    assert [time.words(23), time.words(24)] == ["Wed 28 Feb, 23:00 to 00:00", "Fri 1 Mar, 00:00 to 01:00"]
    (carpet,) = time.carpet(np.ones(48, np.uint8), "red", "kW")["data"]
    days = np.frombuffer(base64.b64decode(carpet["z"]["bdata"]), "<f4").reshape(24, 3)
    assert np.array_equal(days[0], [1, np.nan, 1], equal_nan=True)
