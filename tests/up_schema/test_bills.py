"""Bills as people type them, in a sheet, in XML and from a script."""

from datetime import date, datetime
from itertools import pairwise

import pandas as pd
import pytest
from pytest import approx

from tests.support import bills
from tests.workbooks import read, save, small_site
from up_schema.catalogue.building import BUILDING
from up_schema.diagnostics import Findings
from up_schema.reading import read_instance, read_library
from up_schema.values import BadValueError, coerce_value

HEAD = ["Building", "Carrier", "Start", "End", "Usage", "Unit"]
JANUARY = ["2023-01-01", "2023-01-31"]


def book(tmp_path, *rows, sheet="Bills"):
    return save(tmp_path / "site.xlsx", small_site() | {sheet: rows})


def readings(value):
    return [
        (c.name, str(r), approx(r.kwh, rel=1e-4)) for c, own in value.readings.items() for m in own.values() for r in m
    ]


def in_sheet(tmp_path, *rows):
    return readings(read(book(tmp_path, *rows)).named["Office"].parameters["Bills"])


def said(path):
    read_instance(path, findings := Findings())
    return "\n".join(map(str, findings.sorted()))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (HEAD, ["Office", "NaturalGas", *JANUARY, 10, "MWh"]),
        (["Site", "Fuel", "From", "To", "Quantity", "Units"], ["office", "gas", *JANUARY, "10.000,0", "kWh"]),
        (["Name", "Meter", "First day", "Last day", "Amount [GJ]"], ["Office", "Gas meter 2", *JANUARY, 36]),
        (["Building", "PeriodStart", "Billing End Date", "Natural gas (MWh)"], ["Office", *JANUARY, 10]),
        (["Building", "Type", "start_date", "end_date", "kWh", "Cost"], ["Office", "Gas", *JANUARY, 10_000, 450]),
        (
            ["Property Name", "Meter Type", "Start Date", "End Date", "Usage/Quantity", "Usage Units", "Cost ($)"],
            ["Office", "Natural Gas", *JANUARY, 34121.4, "kBtu (thousand Btu)", 450],
        ),
        ([*HEAD, "Calorific value (MJ/m3)"], ["Office", "Gas", *JANUARY, 1000, "m\xb3", 36]),
        ([*HEAD, "Heating value"], ["Office", "Gas", *JANUARY, 329.04, "ccf", "1.037 therms/ccf"]),
    ],
)
def test_headers_and_units(tmp_path, head, row):
    assert in_sheet(tmp_path, ["Our bills"], [], head, row) == [("NaturalGas", "2023-01-01 to 2023-01-31", 10_000)]


def test_a_row_may_have_several_carriers(tmp_path):
    head = ["Building", "From", "To", "Electricity kWh", "Steam (klb)", "Chilled water (ton-hours)"]
    found = in_sheet(tmp_path, head, ["Office", *JANUARY, 5, 1, 1])
    assert [(name, kwh) for name, _, kwh in found] == [("Electricity", 5), ("Heating", 349.93), ("Cooling", 3.5169)]


@pytest.mark.parametrize(
    "dates",
    [
        [datetime(2023, 1, 5), datetime(2023, 2, 14, 23, 59)],
        [44931, 44971],
        ["05/01/2023", "14/02/2023"],
        ["1/5/23", "2/14/23"],
        ["5.1.2023", "14.2.2023 00:00"],
        ["Jan 5th, 2023", "14-Feb-23"],
        [20230105, "2023/02/14"],
    ],
)
def test_dates(tmp_path, dates):
    assert in_sheet(tmp_path, HEAD, ["Office", "Electric", *dates, 1])[0][1] == "2023-01-05 to 2023-02-14"


def test_an_open_order_of_day_and_month_is_one_error(tmp_path):
    rows = [["Office", fuel, "01/02/2023", "01/02/2024", 1, "kWh"] for fuel in ("Electricity", "Gas")]
    (message,) = said(book(tmp_path, HEAD, *rows)).splitlines()
    assert "Bills!C2: error: Start is '01/02/2023', and the other dates do not show" in message
    head = [title.replace("Start", "Start (DD/MM/YYYY)") for title in HEAD]
    assert in_sheet(tmp_path, head, *rows)[0][1] == "2023-02-01 to 2024-01-31"


@pytest.mark.parametrize(("spelling", "first"), [("%m/%d/%Y", "month"), ("%d.%m.%Y", "day")])
@pytest.mark.parametrize(("months", "day"), [(1, 1), (1, 12), (3, 1)])
def test_the_order_that_makes_bills_is_taken_and_told(site, tmp_path, xsd, spelling, first, months, day):
    edges = [date(2024 + month // 12, month % 12 + 1, day) for month in range(0, 13, months)]
    rows = [(a.strftime(spelling), b.strftime(spelling), 5) for a, b in pairwise(edges)]
    table = [["Office", fuel, *row, "kWh"] for fuel in ("Electricity", "Gas") for row in rows]
    path, findings = book(tmp_path, HEAD, *table), Findings()
    xsd.validate(xml := site.load_of("Office", Bills=bills(rows) + bills(rows, "NaturalGas")).write())
    found = [read_instance(own, findings).named["Office"].parameters["Bills"] for own in (path, xml)]
    found.append(coerce_value(BUILDING.parameters["Bills"], pd.DataFrame(table, columns=HEAD)))
    assert [[(bill.start, bill.end) for bill in own.bills] for own in found] == [2 * list(pairwise(edges))] * 3
    assert [f"with the {first} first" in note.message for note in (*findings.sorted(), *found[2].notes)] == [True] * 3


def test_a_point_in_text_may_mark_thousands(site, tmp_path):
    row = ["Office", "Electricity", *JANUARY, "3.150", "kWh"]
    assert "E2: warning: Usage is the text '3.150', taken as 3.15." in said(book(tmp_path, HEAD, row))
    model = site.office().load().with_values({"A.Bills": [dict(zip(HEAD, row, strict=True))]})
    assert "taken as 3.15" in "".join(model.warnings)


@pytest.mark.parametrize(
    ("written", "days"),
    [
        ("01-05 02-04, 02-05 03-06", [31, 30]),
        ("01-05 02-05, 02-05 03-07", [31, 30]),
        ("02-05 03-07, 01-05 02-05, 04-01 04-20", [31, 30, 19]),
        ("01-05 02-05, 02-05 03-07, 03-07 04-01, 04-02 05-01", [31, 30, 26, 29]),
        ("03-01 04-01", [31]),
        ("03-01 03-31", [31]),
        ("03-01 03-01, 03-02 03-02", [1, 1]),
    ],
)
def test_an_end_is_the_last_day_or_the_next_start(written, days):
    pairs = [pair.split() for pair in written.split(", ")]
    rows = [{"Fuel": "Power", "From": f"2023-{start}", "To": f"2023-{end}", "kWh": 1} for start, end in pairs]
    (meters,) = coerce_value(BUILDING.parameters["Bills"], rows).readings.values()
    assert [reading.days for reading in meters[""]] == days


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["Ofice", "Gas", *JANUARY, 1, "kWh"], "A2: error: Building is 'Ofice', which is no component. Did you mean"),
        (["Bat", "Gas", *JANUARY, 1, "kWh"], "only a building has bills"),
        (["Office", "Water", *JANUARY, 1, "m3"], "B2: error: Carrier is 'Water', which does not say what is billed"),
        (["Office", "Heating oil", *JANUARY, 1, "kWh"], "which a building cannot burn here"),
        (["Office", "Hot water", *JANUARY, 1, "kWh"], "Write Heating if it heats the rooms"),
        (["Office", "Electric - Solar", *JANUARY, 1, "kWh"], "not what the building used"),
        (["Office", None, *JANUARY, 1, "kWh"], "does not say what is billed"),
        (["Office", "Gas", "2023-02-30", "2023-03-30", 1, "kWh"], "C2: error: Start is '2023-02-30', which is no day"),
        (["Office", "Gas", "Jan 2023", "Jan 2023", 1, "kWh"], "which is no day"),
        (["Office", "Gas", *JANUARY[::-1], 1, "kWh"], "before it starts"),
        (["Office", "Gas", "2023-01-01", "2024-01-31", 1, "kWh"], "well over a year"),
        (["Office", "Gas", *JANUARY, None, "kWh"], "E2: error: Usage is empty"),
        (["Office", "Gas", *JANUARY, "1,234", "kWh"], "ambiguous"),
        (["Office", "Gas", *JANUARY, -1, "kWh"], "is negative"),
        (["Office", "Gas", *JANUARY, 1], "has no Unit"),
        (["Office", "Gas", *JANUARY, 1, "m3"], "Give the HeatingValue"),
        (["Office", "Gas", *JANUARY, 1, "kg"], "Give the HeatingValue"),
        (["Office", "Gas", *JANUARY, 1, "bushels"], "no unit that is known"),
        (["Office", "Electricity", *JANUARY, 1, "kW"], "does not tell the energy of electricity"),
        (["Office", "Electricity", *JANUARY, 1, "$"], "does not tell the energy of electricity"),
    ],
)
def test_a_bad_row_gets_one_error(tmp_path, row, words):
    (message,) = said(book(tmp_path, HEAD, row)).splitlines()
    assert words in message


def test_no_column_or_sheet_of_bills_is_left_out_in_silence(tmp_path):
    row = ["Office", "Gas", *JANUARY, 1, "kWh"]
    assert "warning: The column 'Amount' is not read" in said(book(tmp_path, [*HEAD, "Amount"], [*row, 80]))
    assert "both give Start" in said(book(tmp_path, [*HEAD, "From"], [*row, "2023-01-02"]))
    assert "error: This table has no column Usage" in said(book(tmp_path, HEAD[:4], row[:4]))
    assert "warning: The sheet 'Utility' is not read as bills" in said(book(tmp_path, HEAD, row, sheet="Utility"))


def test_a_sheet_of_the_users_own_may_be_named_bills(tmp_path):
    (message,) = said(book(tmp_path, ["Month", "Paid"], ["January", 450])).splitlines()
    assert "warning: This sheet has no column Building, Start, End and Usage, so no bill is read" in message


def test_a_script_a_library_and_xml_say_the_same(site, tmp_path, xsd):
    rows = [
        ["Gas", date(2023, 1, 1), pd.Timestamp("2023-01-31"), 80, "m3", 10.5],
        ["Electricity", *JANUARY, 9, None, None],
    ]
    given = coerce_value(BUILDING.parameters["Bills"], pd.DataFrame(rows, columns=[*HEAD[1:], "HeatingValue"]))
    written = bills([(*JANUARY, 80)], "NaturalGas", Unit="m3", HeatingValue=10.5) + bills([(*JANUARY, 9)], Unit="")
    xsd.validate(site.load_of("A", Bills=written).write())
    assert read(site.path).named["A"].parameters["Bills"] == given
    library = book(tmp_path, [*HEAD, "HeatingValue"], *(["Office", *row] for row in rows))
    assert read_library(library, Findings()).named["Office"].parameters["Bills"] == given


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([5], "is no table of bills"),
        ([{"Start": "2023-01-01"}], "has no column End and Usage"),
        ([{"Start": "2023-01-01", "End": 3, "Gas (kWh)": 1}], "has a fault in row 1: End is '3', which is no day"),
        ([{"Building": n, "Start": 44931, "End": 44971, "Gas (kWh)": 1} for n in "AB"], "several buildings"),
    ],
)
def test_bad_bills_from_a_script(given, words):
    with pytest.raises(BadValueError, match=words):
        coerce_value(BUILDING.parameters["Bills"], given)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (('End="2023-01-31"', ""), "This Bill has no End"),
        (("2023-01-31", "Jan 2023"), "Write it like 2023-01-31"),
        (('"Electricity"', '"Electric"'), "Did you mean 'Electricity'"),
        ((">9<", ">-9<"), "is negative"),
        (("2023-01-31", "2023-02-10"), "overlaps that of 2023-01-01 to 2023-02-10"),
    ],
)
def test_bad_bills_in_xml(site, edit, words):
    site.office(Bills=bills([(*JANUARY, 9), ("2023-02-01", "2023-02-28", 8)]))
    message, line = site.error(*edit)
    assert words in message
    assert "<Bill " in line
