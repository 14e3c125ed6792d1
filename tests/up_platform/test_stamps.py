"""Series and meters with time stamps. Each value is its hour of the year in standard time, so any slip shows."""

from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from up_platform.inputs.bills.readings import read_meter
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.reading import read_case
from up_platform.inputs.tables.spelling import Date, Moment, read_moment
from up_schema.calendar import Calendar
from up_schema.diagnostics import NOWHERE, Findings
from up_schema.values import SeriesFile

# It starts on a Sunday, as an instance does.
YEAR = pd.date_range("2023-01-01", periods=8760, freq="h")
HOURS = list(range(8760))
HOUR = pd.Timedelta(hours=1)


def read(site, name="load.csv", column="kw", sheet="", **settings):
    """The series by step, or None, and all diagnostics as one text."""
    site.arcs = []
    site.load_of("A", {"File": name, "Column": column, "Sheet": sheet}).settings = settings
    case = read_case(site.write(), None, {}, findings := Findings())
    profile = case.profile("A", "ElectricityUse", case.instance.named["A"].parameters["ElectricityUse"])
    said = "\n".join(map(str, findings.sorted())).replace(f"{site.path.parent}/", "")
    return None if findings.failed else profile.by_step(case.calendar).tolist(), said


def write(site, stamps, values=None, header="time,kw", footer=()):
    rows = (f"{stamp},{value}" for stamp, value in zip(stamps, values or range(len(stamps)), strict=True))
    site.path.with_name("load.csv").write_text("\n".join([header, *rows, *footer]))
    return site


def local(zone, standard_h, times=YEAR):
    return (times - standard_h * HOUR).tz_localize("UTC").tz_convert(zone)


@pytest.mark.parametrize(
    ("text", "date", "minutes", "offset"),
    [
        ("2023-03-14T15:30:00.000Z", Date(2023, 3, 14), 930, 0),
        ("2023/3/14 5:30 +0530", Date(2023, 3, 14), 330, 330),
        ("2023-03-14 15:30-04", Date(2023, 3, 14), 930, -240),
        ("3/14/23 12:15 AM", Date(2023, 3, 14, False), 15, None),
        ("14.03.2023 15.30", Date(2023, 14, 3, False), 930, None),
        ("14.03.23", Date(2023, 14, 3, False), None, None),
        ("Tue, 14 Mar 2023 15:30:00 GMT", Date(2023, 3, 14), 930, 0),
        ("March 14th, 2023 3 p.m. EDT", Date(2023, 3, 14), 900, -240),
        ("14-Okt-23 15:30 Uhr", Date(2023, 10, 14), 930, None),
        ("20230314:1530", Date(2023, 3, 14), 930, None),
        ("14.03.2023 15:30 - 14.03.2023 15:45", Date(2023, 14, 3, False), 930, None),
        (" 03/14  24:00:00", Date(0, 3, 14, False), 1440, None),
        ("15:30-15:45", None, 930, None),
        ("15:30-0500", None, 930, -300),
        ("Mar 2023", Date(2023, 3, 1), None, None),
    ],
)
def test_spellings(text, date, minutes, offset):
    assert read_moment(text) == Moment(date, minutes, offset)


@pytest.mark.parametrize("text", ["12.5", "2023", "1.234,5", "1.234.567", "Total", "B-12", "2023-01-01 26:00", ""])
def test_what_is_no_time(text):
    assert read_moment(text) is None


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("time", YEAR.strftime("%d.%m.%Y %H:%M")),
        ("Date,Time", YEAR.strftime("%m/%d/%Y,%I:%M %p")),
        ("Year,Month,Day,Hour", YEAR.strftime("%Y,%m,%d,%H")),
        ("Date,Hour", [f"{t:%Y-%m-%d},{t.hour + 1}" for t in YEAR]),
        ("Date/Time", [f" {t:%m/%d}  {t.hour + 1}:00:00" for t in YEAR]),
        ("IntervalEnd", YEAR + HOUR),
        ("time", YEAR + HOUR / 2),
        ("End", YEAR + HOUR - pd.Timedelta(minutes=1)),
        ("time", [f"{44927 + h / 24:.6f}" for h in HOURS]),
        ("time", local("Etc/GMT+5", -5)),
    ],
    ids=range(10),
)
def test_clean_stamps_need_no_repair(site, header, stamps):
    assert read(write(site, stamps, header=f"{header},kw")) == (HOURS, "")


def test_rows_go_by_their_stamps_and_not_by_their_order(site):
    assert read(write(site, YEAR[::-1], HOURS[::-1])) == (HOURS, "")
    order = np.random.default_rng(0).permutation(8760).tolist()
    assert read(write(site, YEAR[order], order)) == (HOURS, "")


def test_ends_are_recognised_aloud(site):
    values, said = read(write(site, YEAR + HOUR))
    assert values == HOURS
    assert "load.csv:2: warning: The times run from one step after midnight to midnight" in said


@pytest.mark.parametrize(
    ("zone", "standard_h"), [("America/Chicago", -6), ("Europe/Berlin", 1), ("Australia/Sydney", 10)]
)
@pytest.mark.parametrize("form", ["naive", "offsets", "ends", "hour ending"])
def test_days_of_23_and_25_hours(site, zone, standard_h, form):
    starts = local(zone, standard_h)
    stamps = {
        "naive": starts.tz_localize(None),
        "offsets": starts,
        "ends": (starts + HOUR).tz_localize(None),
        "hour ending": starts.tz_localize(None) + HOUR,
    }[form]
    values, said = read(write(site, stamps, header="time end,kw" if "end" in form else "time,kw"))
    assert values == HOURS
    assert said.count("warning") == said.count("moved to standard time") == 1


def test_quarter_hours_in_local_time_are_averaged(site):
    quarters = local("Europe/London", 0, pd.date_range("2023-01-01", periods=35040, freq="15min"))
    values, _ = read(write(site, quarters.strftime("%d/%m/%Y %H:%M")))
    assert values == [4 * hour + 1.5 for hour in HOURS]


def test_kwh_in_short_rows_become_kw_aloud(site):
    write(site, pd.date_range("2023-01-01", periods=48, freq="30min"), [1] * 48, "time,Use (kWh)")
    values, said = read(site, column="use(kwh)", EndHour=24)
    assert values == [2] * 24
    assert "multiplied by 2" in said


def test_one_summer_cannot_show_daylight_saving(site):
    run, clock = {"StartHour": 4101, "EndHour": 4102, "TimeZone": -5}, YEAR[4000:5000] + HOUR
    assert "cannot show daylight saving" in read(write(site, clock, HOURS[4000:5000]), **run)[1]
    values, said = read(write(site, clock, HOURS[4000:5000], "time (UTC-4),kw"), **run)
    assert values == [4100, 4101]
    assert "cannot show" not in said
    assert read(write(site, YEAR[:48]), EndHour=48)[1] == ""


def test_utc_goes_to_the_zone_of_the_weather_or_of_the_simulation(site):
    write(site, YEAR + 5 * HOUR, header="timestamp_utc,kw")
    for settings in ({"TimeZone": -5}, {"Weather": "builtin:greensboro"}):
        values, said = read(site, **settings)
        assert values == HOURS
        assert "are in UTC, and are moved to standard time, UTC-5" in said
    assert "Give TimeZone" in read(site)[1]
    assert read(site, TimeZone=-4.5)[0][1:3] == [0.5, 1.5]


def test_each_variant_has_its_own_time_zone(site):
    read(write(site, local("UTC", 0)), TimeZone=0, EndHour=1)
    assert site.load().sweep({"Simulation.TimeZone": [0, -3]})["electricity_import_kwh"].tolist() == [0, 3]


def test_weekdays_that_differ_name_the_setting(site):
    write(site, YEAR - pd.DateOffset(years=4))
    values, said = read(site)
    assert values == HOURS
    assert "Set Year to 2019, or FirstWeekday to Tuesday" in said
    assert read(site, FirstWeekday="Tuesday") == (HOURS, "")


def test_data_that_start_mid_year(site):
    write(site, pd.date_range("2021-07-01", periods=8760, freq="h"))
    values, said = read(site)
    assert values == np.roll(HOURS, 4344).tolist()
    assert "Set FirstHourOfYear to 4345, where they start, and Year to 2021, or FirstWeekday to Friday" in said
    assert read(site, FirstHourOfYear=4345, FirstWeekday="Friday") == (HOURS, "")


def test_leap_day_is_dropped_with_or_without_stamps(site):
    for stamps in (pd.date_range("2024-01-01", periods=8784, freq="h"), range(8784)):
        values, said = read(write(site, stamps), FirstWeekday="Monday")
        assert values == [*range(1416), *range(1440, 8784)]
        assert "weekdays are one day behind" in said
    assert "Set Year to 2024" in read(write(site, pd.date_range("2024-01-01", periods=8784, freq="h")))[1]


def test_units_totals_and_a_closing_midnight_are_left_out(site):
    write(site, [*YEAR, YEAR[-1] + HOUR], header="Unit,kW\ntime,kw\n,(mean)", footer=["Total,1e9"])
    values, said = read(site)
    assert values == HOURS
    assert "load.csv:8764: warning: The time '2024-01-01 00:00:00' begins 1 row beyond a year" in said
    assert "load.csv:8765: warning: The table ends with 1 row without a time" in said


def test_day_and_month_are_never_guessed(site):
    stamps = pd.date_range("2023-02-01", periods=48, freq="h").strftime("%d/%m/%Y %H:%M")
    days = {"StartHour": 745, "EndHour": 792}
    assert "load.csv:2: error: The date '01/02/2023 00:00' is ambiguous" in read(write(site, stamps), **days)[1]
    assert read(write(site, stamps, header="Date (DD/MM/YYYY),kw"), **days) == (HOURS[:48], "")


def test_gaps_and_repeats_are_named(site):
    values, said = read(write(site, [*YEAR[:100], *YEAR[104:]]))
    assert values is None
    assert "load.csv:101: error: ElectricityUse of A has 8756 of the 8760 rows" in said
    assert "4 h from 5 January 04:00" in said
    values, said = read(write(site, [*YEAR[:5000], *YEAR[4999:]]))
    assert values is None
    assert "load.csv:5002: error: The time '2023-07-28 07:00:00' repeats line 5001" in said


def test_a_gap_outside_the_run_is_only_named(site):
    values, said = read(write(site, YEAR[:200].delete(100)), EndHour=24)
    assert values == HOURS[:24]
    assert "warning: There are gaps outside the run: 1 h from 5 January 04:00" in said


@pytest.mark.parametrize(
    ("stamps", "words"),
    [
        ([*YEAR[:50], "soon", *YEAR[51:99]], "load.csv:52: error: The time 'soon' is not readable"),
        ([*YEAR[:50], "2023-02-30 01:00"], "load.csv:52: error: There is no date '2023-02-30 01:00'"),
        ([*YEAR[:50], "2023-01-03 01:20"], "load.csv:52: error: The time '2023-01-03 01:20' does not fit"),
        ([*YEAR[:50], "2023-01-03 02:00Z"], "has no offset from UTC"),
        (YEAR.strftime("%G-W%V-%u %Hh"), "load.csv:2: error: The time '2022-W52-7 00h' is not readable"),
        (YEAR.strftime("%Y-%m-%d"), "1440 minutes apart"),
    ],
    ids=range(6),
)
def test_stamps_are_never_ignored(site, stamps, words):
    values, said = read(write(site, stamps))
    assert values is None
    assert words in said


def book(site, **sheets):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Column", "kw"])
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(site.path.with_name("data.xlsx"))
    return site


def test_series_in_sheets(site):
    rows = [[None, datetime(2023, 1, 1), t.time(), 1.234 if t.hour else "0,7"] for t in YEAR[:24]]
    book(site, Meter=[["Main meter"], [], [None, "Date", "Time", " KW"], *rows[::-1]])
    assert read(site, "data.xlsx", EndHour=24) == ([0.7] + [1.234] * 23, "")
    book(site, One=[["kw"], *[[1]] * 24], Two=[[101], *[[101]] * 24], Three=[["kw"], *[[3]] * 24])
    assert read(site, "data.xlsx", sheet="three", EndHour=24) == ([3] * 24, "")
    assert read(site, "data.xlsx", "101", EndHour=24) == ([101] * 24, "")
    assert "could be in the sheets 'One' and 'Three'. Name one as Sheet" in read(site, "data.xlsx")[1]
    assert "finds no sheet 'Tree'. Did you mean 'Three'?" in read(site, "data.xlsx", sheet="Tree")[1]


@pytest.mark.parametrize(
    ("cell", "words"),
    [(None, "is empty in row 6 of 24"), ("=A1*2", "is a formula with no stored value"), ("1,234", "is '1,234'")],
)
def test_faults_in_sheets_name_the_cell(site, cell, words):
    book(site, Meter=[["n", "m", "kw"], *([n, n, cell if n == 5 else 1.5] for n in range(24))])
    assert f"data.xlsx:Meter!C7: error: ElectricityUse of A {words}" in read(site, "data.xlsx", EndHour=24)[1]


def meter(site, column="kw"):
    findings = Findings()
    readings = read_meter(
        SeriesFile(site.path.with_name("load.csv"), column), LinkedFiles(), Calendar(), NOWHERE, findings
    )
    return readings, "\n".join(map(str, findings.sorted()))


def test_a_meter_may_have_gaps_and_cover_a_part_of_the_year(site):
    kept = [*range(1000, 2000), *range(2001, 5000)]
    stamps = local("America/New_York", -5).tz_localize(None)[kept]
    readings, said = meter(write(site, stamps, ["" if hour == 3000 else hour for hour in kept]))
    expected = [hour if 1000 <= hour < 5000 and hour not in (2000, 3000) else np.nan for hour in HOURS]
    np.testing.assert_array_equal(readings.kwh, expected)
    assert readings.interval == "hour"
    assert "readings for 3998 of the year's 8760 hours" in said


@pytest.mark.parametrize(
    ("stamps", "values", "interval"),
    [
        (["2023-02", "2023-03", "2023-05"], [672, 1488, 744], "month"),
        (["28/02/2023", "31/03/2023", "30/04/2023"], [672, 1488, "NaN"], "month"),
        (range(12), ["", 672, 1488, *[""] * 9], "month"),
        (pd.date_range("2023-02-01", "2023-03-31").date, [24] * 28 + [48] * 31, "day"),
    ],
)
def test_monthly_and_daily_meters_are_spread_over_their_hours(site, stamps, values, interval):
    readings, _ = meter(write(site, stamps, values))
    np.testing.assert_array_equal(readings.kwh[:2880], np.repeat([np.nan, 1, 2, np.nan], [744, 672, 744, 720]))
    assert readings.interval == interval


@pytest.mark.parametrize(
    ("name", "column", "settings"),
    [
        ("cambridge_meters_2019.csv", "b40_gas_kwh", {"FirstWeekday": "Tuesday", "TimeZone": 0}),
        ("bdg2_fox_electricity_kwh_2017.csv", "Fox_office_Israel", {}),
    ],
)
def test_real_meters(site, reference, name, column, settings):
    values, said = read(site, reference / f"meters/{name}", column, **settings)
    assert (values, said) == (approx(pd.read_csv(reference / f"meters/{name}")[column].tolist()), "")


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%d.%m.%Y"])
def test_bills_of_calendar_months_show_the_order_of_day_and_month(site, form):
    firsts = pd.date_range("2023-01-01", periods=13, freq="MS")
    stamps, hours = firsts[:-1].strftime(form) + "," + firsts[1:].strftime(form), 24 * firsts[:-1].days_in_month
    assert meter(write(site, stamps, list(hours), "Start,End,kWh"), "kWh")[0].kwh == approx(np.ones(8760))
