"""Meter files that are refused or doubted, and what the message says."""

import pytest
from pytest import approx

from tests.meters import green_button, nem12
from tests.two_days import BY_DAY, EDGES, HOURS, KW, SECONDS, lines, load, register


@pytest.mark.parametrize(
    ("text", "series", "words"),
    [
        (lines("time,Energy (furlongs)", HOURS, KW), {}, "1: error: ElectricityUse of A has a unit in the title that"),
        (lines("time,value,unit", HOURS, KW, "Zorks"), {}, "2: error: ElectricityUse of A has a unit in the column"),
        (lines("Unit: Zorks\ntime,value", HOURS, KW), {}, "1: error: ElectricityUse of A has a unit in this line"),
        (lines("time,kWh,unit", HOURS, KW, "Wh"), {}, "is in 'kWh' by the title, and in 'Wh' by the column"),
        (lines("time,value\n,furlongs", HOURS, KW), {}, "has a unit in the row below the title"),
        (lines("All values in furlongs\ntime,value", HOURS, KW), {}, "has a unit in this line"),
        (lines("time,Usage (kWh/month)", HOURS, KW), {}, "but its rows are no months"),
        (lines("time,kW", HOURS, [1e308, *KW[1:]]), {}, "2: error: ElectricityUse of A is too large"),
        (lines("time,kVArh", HOURS, KW), {}, "is in 'kVArh', which cannot be turned into kW"),
        (lines("time,Use (MBtu)", HOURS, KW), {}, "has two meanings. Give kBtu or MMBtu"),
        (lines("time,Gas (m3)", HOURS, KW), {}, "Give the HeatingValue by volume"),
        (lines("time,Gas (lbs)", HOURS, KW), {}, "Give the HeatingValue by mass"),
        (lines("time,Gas (m3)", HOURS, KW), {"HeatingValue": "39"}, "which is no gas's in kWh/m3"),
        (lines("time,Gas (Mcf)", HOURS, KW), {"HeatingValue": "10.37"}, "its HeatingValue needs a unit"),
        (lines("time,kW", HOURS, KW), {"Unit": "kwx"}, "has a Unit that is 'kwx', which is no unit"),
        (lines("time,kW", HOURS, KW), {"Where": "Offtake"}, "Give a column's title and a value"),
        (lines("time,kW", HOURS, KW), {"Where": "Tim=3"}, "finds no column 'Tim' for its Where. Did you mean 'time'"),
        (lines("time,kW,Site", HOURS, KW, "A"), {"Where": "Site=B"}, 'As Where, give "Site=A"'),
        (lines("time,kW", HOURS, KW), {"Clock": "Berlin"}, "Did you mean 'Europe/Berlin'"),
        (lines("time,kW", HOURS, KW), {"Cumulative": "Yes"}, "a register counts in one unit of energy"),
        (lines("Day,kWh", ["2023-01-16", "2023-01-17"], 88), {}, "Amounts for days or months belong under Bills"),
        (["100,NEM13,1,A,B", "250,1"], {}, "1: error: This is 'NEM13', which has no intervals"),
        ([*nem12(BY_DAY)[:2], "300,20230117,1,2,A"], {}, "3: error: This NEM12 record does not have the 48 values"),
        (green_button(({}, [(0, 900, 1)])), {}, "No ReadingType with a uom"),
        (green_button(({"uom": 999}, zip(SECONDS, SECONDS * 0, KW, strict=True))), {}, "'uom 999', which is no unit"),
        ("<html><body><table></table></body></html>", {}, "This XML file has no IntervalReading"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_faults(site, text, series, words):
    values, said = load(site, text, **series)
    assert values is None
    assert words in said


def test_green_button_reads_no_entity(site):
    secret = site.path.with_name("secret.txt")
    secret.write_text("4242")
    feed = green_button(({"uom": 72}, [(1673827200, 3600, "&e;")]))
    values, said = load(site, f'<!DOCTYPE feed [<!ENTITY e SYSTEM "{secret.as_uri()}">]>{feed}')
    assert values is None
    assert "entities are not read" in said
    assert "4242" not in said


@pytest.mark.parametrize(
    ("text", "words", "series"),
    [
        (lines("Meter,1042,Wh\ntime,Value", HOURS, 1000 * KW), "though line 1 has 'Wh'", {"Unit": "Wh"}),
        (lines("Site,Block (W)\ntime,Load", HOURS, KW), "though line 1 has", {"Unit": "kW"}),
        (lines("time,Load (sauna)", HOURS, KW), "'sauna' is no unit", {"Unit": "kW"}),
        (lines("Wandlerfaktor,40\ntime,kWh", EDGES, register() / 40), 'Unit="x40 kWh"', {"Unit": "x40 kWh"}),
        (lines("time;Wh", HOURS, [f"{kw:.3f}" for kw in KW], delimiter=";"), "three digits", {"Unit": "x1000 Wh"}),
        (lines("time,Total kW", EDGES, register()), "only rises", {"Unit": "kWh", "Cumulative": "Yes"}),
        (lines("time,kWh", EDGES, -register()), "only falls", {"Cumulative": "Yes"}),
        (lines("time,Flow,kW", HOURS, "Export", KW), "what a site gives", {"Where": "Flow=Export"}),
    ],
    ids=range(8),
)
def test_a_doubt_is_named_and_its_remedy_reads_rightly(site, text, words, series):
    assert words in load(site, text)[1]
    values, said = load(site, text, **series)
    assert values == approx(KW)
    assert words not in said
