"""Meters and prices in the layouts that people download. The load is 176 kWh in two days, with a peak of 6 kW."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import up_platform as up
from tests.meters import green_button, nem12, read

KW = np.tile(np.repeat([2.0, 6, 2], [8, 10, 6]), 2)
DAYS = {"StartHour": 361, "EndHour": 408}
HOURS, HALVES, QUARTERS = (pd.date_range("2023-01-16", "2023-01-17 23:59", freq=f"{n}min") for n in (60, 30, 15))
MINUTE = pd.Timedelta(minutes=1)
KWH = KW.repeat(4) / 4
YEAR = pd.date_range("2023-01-01", periods=8760, freq="h")


def lines(header, *columns, delimiter=","):
    cells = np.broadcast_arrays(*(np.asarray(column, dtype=object) for column in columns))
    return [*header.split("\n"), *(delimiter.join(map(str, row)) for row in zip(*cells, strict=True))]


def load(site, text, parameter="ElectricityUse", settings=DAYS, **series):
    site.path.with_name("load.csv").write_text(text if isinstance(text, str) else "\n".join(text), encoding="utf-8")
    profile, said = read(site, series, parameter, **settings)
    return (None if profile is None else profile.values), said


def register(start=5000.0):
    return start + np.append(0, KWH.cumsum())


EDGES = QUARTERS.append(QUARTERS[-1:] + 15 * MINUTE)
SECONDS = (HOURS - pd.Timestamp(0)) // pd.Timedelta(seconds=1)
BY_DAY = {"20230116": KW[:24].repeat(2) / 2, "20230117": KW[24:].repeat(2) / 2}
WIDE = [f"0042,{day[6:]}/01/2023," + ",".join(map(str, kwh)) for day, kwh in BY_DAY.items()]
LAYOUTS = {
    "unit in a column": lines(
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES", "Electric usage", QUARTERS.date,
        QUARTERS.strftime("%H:%M"), (QUARTERS + 14 * MINUTE).strftime("%H:%M"), KWH, "kWh", "$0.10", "",
    ),
    "unit above the header": lines(
        "Compteur;Grandeur;Unit\xe9;Pas\n0042;Energie active;W;\nHorodate;Valeur",
        (HALVES + 30 * MINUTE).strftime("%Y-%m-%dT%H:%M:%S+01:00"), 1000 * KW.repeat(2), delimiter=";",
    ),
    "unit spelt out": lines(
        "Period,Usage(Real energy in kilowatt-hours)",
        QUARTERS.astype(str) + " to " + (QUARTERS + 15 * MINUTE).astype(str), KWH,
    ),
    "unit in a label": lines("Value,Read type,End", KW.repeat(2), "Active Import (kW)", HALVES + 30 * MINUTE),
    "units that change": lines("time,value,unit", QUARTERS, [*KWH[:96], *1000 * KWH[96:]], ["kWh"] * 96 + ["Wh"] * 96),
    "joules": lines(
        "Date/Time,Electricity:Facility [J](Hourly)", [f" {t:%m/%d}  {t.hour + 1:02}:00:00" for t in HOURS], 3.6e6 * KW
    ),
    "register": lines("time,Import kWh", EDGES, register()),
    "register that rolls over": lines("time,Import kWh", EDGES, register(99_900) % 100_000),
    "register with a dip": lines("time,Import kWh", EDGES, np.where(np.arange(193) == 5, 0, register())),
    "register of a changed meter": lines("time,kWh", EDGES, register() - 4990 * (np.arange(193) > 10)),
    "register of a meter that was higher": lines("time,kWh", EDGES, register() + 70_000 * (np.arange(193) > 10)),
    "longer than a year": lines("time,kW", (HOURS - pd.DateOffset(years=1)).append(HOURS), [*KW + 1, *KW]),
    "blank outside the run": lines("time,kW", HOURS.append(HOURS[-2:] + 120 * MINUTE), [*KW, "", 1]),
    "row for each day": ["MPAN,Date," + ",".join(f"kWh_{n}" for n in range(1, 49)), *WIDE],
    "day of ends": ["kWh\nMeter,Day," + ",".join((HALVES[:48] + 30 * MINUTE).strftime("%H:%M")), *WIDE],
    "hourly, then quarterly": lines("time,kWh", HOURS[:24].append(QUARTERS[96:]), [*KW[:24], *KWH[96:]]),
    "ends that change": lines(
        "end,kWh", (QUARTERS[:96] + 15 * MINUTE).append(HOURS[24:] + 60 * MINUTE), [*KWH[:96], *KW[24:]]
    ),
    "seconds": lines("time,Wh", pd.date_range("2023-01-16", periods=48 * 180, freq="20s"), KW.repeat(180) / 0.18),
    "midnight under its own day": lines(
        "Date,End time,kWh", QUARTERS.date, (QUARTERS + 15 * MINUTE).strftime("%H:%M"), KWH
    ),
    "times as numbers": lines("Date,Time,kWh", QUARTERS.strftime("%Y%m%d"), [
        f"{m // 60}{m % 60:02}" for m in [*range(15, 1441, 15)] * 2
    ], KWH),
    "hour and quarter": lines(
        "Delivery Date,Delivery Hour,Delivery Interval,kWh",
        QUARTERS.date, QUARTERS.hour + 1, QUARTERS.minute // 15 + 1, KWH,
    ),
    "totals between days": [*lines("time,kW", HOURS[:24], KW[:24]), "Total,88", *lines("time,kW", HOURS, KW)[25:]],
    "downloads that overlap": [*lines("time,kW", HOURS[:30], KW[:30]), *lines("time,kW", HOURS[20:], KW[20:])],
    "NEM12": ["100,NEM12,202301180000,A,B", *nem12(BY_DAY), "900"],
    "Green Button": green_button(({"uom": 72}, zip(SECONDS, [3600] * 48, 1000 * KW, strict=True)), offset_s=0),
}  # fmt: skip


@pytest.mark.parametrize("is_bulk", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(site, monkeypatch, layout, is_bulk):
    monkeypatch.setattr("up_platform.inputs.data_file.BULK_BYTES", 0 if is_bulk else 10**9)
    values, said = load(site, LAYOUTS[layout])
    assert values == approx(KW), said


def test_five_minutes_without_stamps(site):
    assert load(site, ["kW", *["1"] * 105_120], settings={}) == (approx(np.ones(8760)), "")


def test_no_unit_where_it_matters(site):
    text = lines("halfhour ending at,usage", HALVES + 30 * MINUTE, KW.repeat(2) / 2)
    assert 'is 2 times as large. Give Unit="kWh"' in load(site, text)[1]
    assert load(site, text, Unit="kWh") == (approx(KW), "")
    assert load(site, lines("time,usage", HOURS, KW)) == (approx(KW), "")
    assert load(site, lines("time,MW", HOURS, KW), Unit="kW") == (approx(KW), "")


def test_prices(site):
    assert load(site, lines("Time,Name,PTID,LBMP ($/MWHr)", HOURS, "Z", 61, 40), "Price")[0] == approx([0.04] * 48)
    text = lines("Time,Zonal LBMP", HOURS, 40)
    assert 'Give its Unit: "per MWh"' in load(site, text, "Price")[1]
    assert load(site, text, "Price", Unit="per MWh") == (approx([0.04] * 48), "")
    assert load(site, lines("time,price_ct_kwh", HOURS, 40), "Price")[0] == approx([0.4] * 48)
    assert load(site, lines("time,Price (EUR),Unit", HOURS, 40, "MWh"), "Price")[0] == approx([0.04] * 48)
    by_day = lines("Day,Price (p/therm)", ["2023-01-16", "2023-01-17"], [100, 200])
    assert load(site, by_day, "Price")[0] == approx(np.repeat([1, 2], 24) / 29.3071, rel=1e-5)


@pytest.mark.parametrize(
    ("parameter", "title", "heating_value", "kwh"),
    [
        ("NaturalGasUse", "Gas (m\xb3)", "10.55", 10.55),
        ("NaturalGasUse", "Gas (m3/h)", "39.6 MJ/m3", 11),
        ("NaturalGasUse", "Usage (CCF)", "1037 Btu/ft3", 1.037 * 29.3071),
        ("NaturalGasUse", "Mcf", "1.037 therms/ccf", 10.37 * 29.3071),
        ("DHWNeed", "Steam (klb)", "", 1194 * 0.293071),
        ("DHWNeed", "Steam (lb/h)", "1000 Btu/lb", 0.293071),
        ("ThermalCoolingNeed", "Chilled water (ton-hours)", "", 3.51685),
    ],
)
def test_fuels_steam_and_cooling(site, parameter, title, heating_value, kwh):
    values, _ = load(site, lines(f"time,{title}", HOURS, KW), parameter, HeatingValue=heating_value)
    assert values == approx(KW * kwh, rel=1e-5)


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


def test_green_button_follows_its_links(site):
    bought = ({"uom": 72, "powerOfTenMultiplier": 3}, list(zip(SECONDS + 8 * 3600, [3600] * 48, KW, strict=True)))
    sold = ({"uom": 72, "flowDirection": 19}, [(start, length, 500) for start, length, _ in bought[1]])
    feed = green_button(bought, sold, offset_s=-8 * 3600)
    assert '"Flow=Import" or "Flow=Export". For a net meter, give "Flow=Import - Export"' in load(site, feed)[1]
    assert load(site, feed, Where="Flow=Import") == (approx(KW), "")
    assert "link them to NaturalGasUse" in load(site, green_button(({"uom": 169}, bought[1]), offset_s=-8 * 3600))[1]
    assert load(site, feed, Where="Flow=Import - Export")[0] == approx(KW - 0.5)


def test_nem12_by_its_specification(site):
    first = nem12({"20230116": np.full(48, 9)})[1].replace("20240101", "20230117")
    own = nem12(BY_DAY)
    own = [own[0], own[1].replace(",A,", ",V,"), "400,1,2,A,,", "400,3,4,N,,", "400,5,48,S14,,", own[2], first]
    text = ["100,NEM12,1,A,B", *own, *nem12({day: [0.001] * 288 for day in BY_DAY}, "E2", "MWh"), "900"]
    assert '"Suffix=E1" or "Suffix=E2"' in load(site, text)[1]
    values, said = load(site, text, Where="Suffix=E1")
    assert values == approx(KW)
    assert "1 h from 16 January 01:00" in said
    assert load(site, text, Where="Suffix=E2", settings=DAYS | {"TimeZone": 9.5})[0] == approx([12] * 48)
    assert "has terms with rows at different times" in load(site, text, Where="Suffix=E1 + E2")[1]


def test_registers_in_rows(site):
    names = np.where(QUARTERS.hour < 7, "Offtake Night", "Offtake Day")
    text = lines("Time;Register;Volume kWh", QUARTERS, names, KWH, delimiter=";")
    text += lines("", QUARTERS, "Injection", "0,125", delimiter=";")
    assert '"Register=Offtake*" or "Register=Injection"' in load(site, text)[1]
    for where in ("Register=Offtake*", "register = offtake day; Register=Offtake Night"):
        assert load(site, text, Where=where)[0] == approx(KW)
    assert load(site, text, Where="Register=Offtake* - Injection")[0] == approx(KW - 0.5)
    values, said = load(site, text, Where="Register=Offtake Day")
    assert values is None
    assert "Fill" not in said


def test_import_and_export_that_take_turns(site):
    text = lines("time,Direction,kW", HOURS, np.where(HOURS.hour == 12, "Export", "Import"), KW)
    assert '"Direction=Import" or "Direction=Export"' in load(site, text)[1]


def test_sums_of_columns(site):
    text = lines("time,T1 (kWh),T2 (Wh),Hall - East (kWh)", EDGES, register() * 0.25, register(0) * 750, 0.125)
    assert load(site, text, Column="T1 (kWh) + T2 (Wh)")[0] == approx(KW)
    assert load(site, text, Column="T1 (kWh) - Hall - East (kWh)")[0] == approx(KW / 4 - 0.5)


def test_blocks_with_other_titles(site):
    text = []
    for day in (slice(0, 24), slice(24, 48)):
        for name, kw in (("Delivered", KW[day]), ("Received", 1)):
            text += ["", f"Data for {HOURS[day][0]:%B %d}", *lines(f"{name} period,kW", HOURS[day], kw)]
    assert '"Block=Delivered period" or "Block=Received period"' in load(site, text)[1]
    assert load(site, text, Where="Block=Delivered period")[0] == approx(KW)
    assert load(site, text, Where="Block=Received*")[0] == approx([1] * 48)
    text = [*lines("time,Pool kW", YEAR[:500], 1), *lines("Note,time,Hall kW", "", HOURS, KW)]
    assert load(site, text, Column="Hall kW")[0] == approx(KW)


def test_registers_that_are_no_registers(site):
    assert load(site, lines("time,kW", HOURS, 10 + np.arange(48))) == (approx(10 + np.arange(48)), "")
    rising = lines("time,kWh", HOURS, 10 + np.arange(48))
    assert load(site, rising, Cumulative="No") == (approx(10 + np.arange(48)), "")
    today = np.append(0, KWH.reshape(2, -1).cumsum(axis=1))
    text = lines("time,Today (kWh)", EDGES[:-1].append(EDGES[:-1] + 2880 * MINUTE), np.tile(today[:-1], 2))
    assert load(site, text)[0] == approx(KW)
    hourly = lines("time,Today (kWh)", YEAR[:480], np.tile(KW[:24].cumsum(), 20))
    assert 'Add Cumulative="Yes"' in load(site, hourly)[1]
    assert load(site, hourly, Cumulative="Yes")[0] == approx(np.roll(KW, -1))


def test_a_register_that_is_read_at_any_times(site):
    minutes = np.cumsum(np.random.default_rng(0).uniform(1, 9, 700)) - 20
    times = (HOURS[0] + pd.to_timedelta(minutes, "min")).round("s")
    values, _ = load(
        site, lines("time,Meter reading", times, 900 + np.interp(minutes, 15 * np.arange(193), register(0)))
    )
    assert values.sum() == approx(176, abs=0.1)
    assert values == approx(KW, abs=0.2)


def weeks(gap=slice(0), blank="", scale=1):
    """Five weeks of a load that is its hour on weekdays, and 50 or 70 at the weekend."""
    times = YEAR[: 24 * 35]
    kw = np.select([times.day_of_week == 5, times.day_of_week == 6], [50, 70], times.hour + 1.0)
    cells = (kw * scale).astype(object)
    cells[gap] = blank
    return times, kw, cells


def test_gaps(site):
    run = {"EndHour": 24 * 35}
    times, kw, cells = weeks(slice(30, 33), "N/A")
    values, said = load(site, lines("time,kW", times, cells), settings=run)
    assert values == approx(kw)
    assert "load.csv:32: warning: 'kW' has a gap, and 3 h (0.36% of the run) are filled" in said
    assert "has 837 of the 840 rows" in load(site, lines("time,kW", times, cells), settings=run, Fill="None")[1]
    text = lines("time,kW", times, weeks(slice(300, 400), -999)[2])
    assert 'Add Fill="LikeDays"' in load(site, text, settings=run)[1]
    values, said = load(site, text, settings=run, Fill="LikeDays")
    assert values == approx(kw)
    assert "100 h (12% of the run) are filled from like days" in said
    for fill in ("Short", "LikeDays"):
        said = load(site, text, settings={}, Fill=fill)[1]
        assert "it runs from 2023-01-01 00:00 to 2023-02-05 00:00" in said
        assert "Add Fill" not in said


def test_like_days_keep_a_registers_sum(site):
    times, kw, _ = weeks()
    kw[300:400] *= 1.5
    text = lines("time,kWh", times.delete(slice(301, 400)), np.delete(np.append(0, kw.cumsum())[:-1], slice(301, 400)))
    assert "100 h from 13 January 12:00" in load(site, text, settings={"EndHour": 800})[1]
    assert load(site, text, settings={"EndHour": 800}, Fill="LikeDays")[0] == approx(kw[:800])


def test_a_dead_meter_and_a_spike(site):
    times, _, cells = weeks(slice(100, 200), 0)
    cells[500] = 7000
    said = load(site, lines("time,kW", times, cells), settings={"EndHour": 800})[1]
    assert "load.csv:102: warning: 'kW' is 0 for 100 h, first from 5 January 04:00" in said
    assert "load.csv:502: warning: 'kW' is 7,000 kW here" in said


BERLIN = (YEAR - 60 * MINUTE).tz_localize("UTC").tz_convert("Europe/Berlin")
SHOWN, LEVEL = BERLIN.tz_localize(None), 100.0 + np.arange(8760) % 24
SPRING, AUTUMN = 24 * 84 + 2, 24 * 301 + 1


def _with_spring(cell):
    return lines(
        "time,kW", SHOWN.insert(SPRING, pd.Timestamp("2023-03-26 02:00")), np.insert(LEVEL.astype(object), SPRING, cell)
    )


CLOCKS = {
    "blank in spring": lambda: _with_spring(""),
    "zero in spring": lambda: _with_spring(0),
    "autumn once": lambda: lines("time,kW", SHOWN.delete(AUTUMN + 1), np.delete(LEVEL, AUTUMN + 1)),
    "autumn marked": lambda: lines("Date,Time,kW", SHOWN.date, [
        f"{t.hour:02}{ {AUTUMN: 'A', AUTUMN + 1: 'B'}.get(n, '')}:00" for n, t in enumerate(SHOWN)
    ], LEVEL),
    "named in the autumn only": lambda: lines("time,kW", [
        f"{t:%Y-%m-%d %H:%M}" + f" ({t:%Z})" * (n in (AUTUMN, AUTUMN + 1)) for n, t in enumerate(BERLIN)
    ], LEVEL),
    "hours up to 25": lambda: lines(
        "Date,Hour,kW", SHOWN.date, pd.Series(1, SHOWN.date).groupby(level=0).cumsum(), LEVEL
    ),
    "times up to 25:00": lambda: lines("time,kW", [
        f"{day} {hour}:00" for day, hour in pd.Series(1, SHOWN.date).groupby(level=0).cumsum().items()
    ], LEVEL),
    "a column of zones": lambda: lines("time,Time Zone,kW", SHOWN[::-1], BERLIN.strftime("%Z")[::-1], LEVEL[::-1]),
    "UTC beside it": lambda: lines("time utc,time,kW", YEAR - 60 * MINUTE, SHOWN, LEVEL),
}  # fmt: skip


@pytest.mark.parametrize("settings", [{}, {"ClockZone": "Europe/Berlin"}])
@pytest.mark.parametrize("way", CLOCKS)
def test_ways_to_write_a_change_of_the_clock(site, way, settings):
    values, said = load(site, CLOCKS[way](), settings=settings)
    assert values == approx(LEVEL), said
    assert ("filled" in said) == (way == "autumn once")


def test_both_autumn_hours_in_one_row(site):
    kwh = np.where(np.arange(8760) == AUTUMN, 200, 100.0)
    values, said = load(site, lines("time,kWh", SHOWN.delete(AUTUMN + 1), np.delete(kwh, AUTUMN + 1)), settings={})
    assert values == approx([100] * 8760)
    assert "by sharing out their known sum" in said


def test_the_clock_zone_and_a_files_own_clock(site):
    july, zone = slice(4400, 4700), {"StartHour": 4411, "EndHour": 4690, "ClockZone": "Europe/Berlin"}
    right = approx(LEVEL[4410:4690])
    assert load(site, lines("time,kW", SHOWN[july], LEVEL[july]), settings=zone) == (right, "")
    assert load(site, lines("time,kW", YEAR[july], LEVEL[july]), settings=zone, Clock="Standard") == (right, "")
    in_utc = YEAR[july] - 60 * MINUTE
    assert load(site, lines("time,kW", in_utc, LEVEL[july]), settings=zone, Clock="UTC")[0] == right
    assert load(site, lines("All times are UTC\ntime,kW", in_utc, LEVEL[july]), settings=zone)[0] == right
    lisbon = zone | {"ClockZone": "Europe/Lisbon", "StartHour": 4410, "EndHour": 4689}
    assert load(site, lines("MTU (CET/CEST),kW", SHOWN[july], LEVEL[july]), settings=lisbon)[0] == right
    assert 'add Clock="Standard"' in load(site, lines("time,kW", YEAR, LEVEL), settings=zone)[1]


def test_longer_files_give_a_year(site):
    times = pd.date_range("2022-03-01", "2024-09-01", freq="h")
    text = lines("time,kW", times, np.where(times < "2024-07-01", times.year.astype(object), ""))

    def years(**settings):
        values, said = load(site, text, settings=settings)
        return None if values is None else values[[0, 4343, 4344, -1]].tolist(), said

    assert years(Year=2023) == ([2023] * 4, "")
    assert years(Year=2022, FirstHourOfYear=4345)[0] == [2022, 2022, 2022, 2023]
    values, said = years()
    assert values == [2024, 2024, 2023, 2023]
    assert "Its last twelve months are taken, from 2023-07-01 00:00. Set Year" in said
    assert "has nothing of 2019" in years(Year=2019)[1]
    assert "1416 h from 1 January 00:00" in years(Year=2022)[1]


def test_an_arrays_whole_output(site):
    def kwh(above, **values):
        site.path.with_name("pv.csv").write_text("\n".join(lines(f"{above}time,AC Output (W)", HOURS, 500 * KW)))
        site.load_of("A", 100).add("PV", "Roof", NominalPower=8, Profile={"File": "pv.csv"}).link("Roof", "A")
        site.arcs, site.settings = list(dict.fromkeys(site.arcs)), DAYS
        return site.load().with_values(values).run().totals["electricity_generation_kwh"]

    assert kwh("DC System Size (kW),4\n") == approx(176)
    assert kwh("") == approx(88)
    assert kwh("", **{"Roof.NominalPower": 16}) == approx(176)


def test_options_from_python(site):
    text = lines("time,Site,use", HALVES.repeat(2), ["Hall", "Pool"] * 96, KW.repeat(4) / 2)
    site.path.with_name("load.csv").write_text("\n".join(text))
    model = site.load_of("A").load().with_values({f"Simulation.{name}": hour for name, hour in DAYS.items()})
    path = site.path.with_name("load.csv")
    for value in (f"{path} | use | Unit=kWh | Where=Site=Hall", {"File": path, "Unit": "kWh", "Where": "Site=Hall"}):
        assert model.with_values({"A.ElectricityUse": value}).run().totals["electricity_import_kwh"] == approx(176)
    with pytest.raises(up.InputError, match="Did you mean 'Unit'"):
        model.with_values({"A.ElectricityUse": {"File": path, "Units": "kWh"}})


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("time,energy_delivered_wh", 1e3), ("time,WhDel", 1e3), ("time,Actual MW", 1e-3), ("time,Power W L1", 1e3),
        ("time,Energy (1000 kWh)", 1e-3), ("time,Verbrauch (Tsd. kWh)", 1e-3), ("time,Use Wh (50 kW connection)", 1e3),
        ("Unit: Wh\ntime,Chiller 500 kW", 1e3), ("Values in Wh\nPeak demand (kW): 64\ntime,Value", 1e3),
        ("Lastgang 2023 MWh\ntime,Value", 1e-3),
        ("time,Watt Hall", 1), ("time,Joule Building", 1),
        ("time,Trafo 630 kVA", 1), ("time,Load (Hall)", 1), ("time,Load (+10%)", 1),
        ("Site,Watt Street 4\ntime,Load", 1), ("Annual use in MWh: 350\ntime,Load", 1), ("Unit,12B\ntime,Load", 1),
        ("Business unit: Facilities\ntime,Load", 1),
    ],
)  # fmt: skip
def test_what_is_a_unit_and_what_only_looks_like_one(site, header, factor):
    values, said = load(site, lines(header, HOURS, KW * factor))
    assert values == approx(KW), said
    assert bool(said) == (factor != 1)


def test_a_column_of_units_belongs_to_one_column(site):
    text = lines("time,Usage,Unit,Price,Gas,Gas unit", HOURS, 1000 * KW, "Wh", 0.1, KW, "therms")
    assert load(site, text, Column="Usage")[0] == approx(KW)
    assert load(site, text, "Price", Column="Price")[0] == approx([0.1] * 48)
    text = lines("time,Unit 1,Usage,Unit 2,Demand", QUARTERS, "kWh", KWH, "kW", 4 * KWH)
    assert [load(site, text, Column=title)[0] for title in ("Usage", "Demand")] == [approx(KW)] * 2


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


@pytest.mark.parametrize("title", ["Price (GBp/kWh)", "Prix (centimes d'euro/kWh)", "Preis ct/kWh (Cent)"])
def test_hundredths(site, title):
    assert load(site, lines(f"time,{title}", HOURS, 25), "Price")[0] == approx([0.25] * 48)
    assert "Give its Unit" in load(site, lines("time,Price (zz/kWh)", HOURS, 25), "Price")[1]
    assert "If it is not in kg/kWh, give its Unit" in load(site, lines("time,CO2", HOURS, 250), "EmissionFactor")[1]


ORDER = sorted(range(24), key=lambda hour: str(hour + 1))
GAS_HOURS = pd.date_range("2023-01-15 06:00", periods=72, freq="h")
MORE_TIMES = {
    "converted to": lines("Time (rounded to 15 min),kW", HOURS, KW),
    "end, said above": lines("Each time is the end of the interval\ntime,kW", HOURS[1:] + 60 * MINUTE, KW[1:]),
    "hours as spans": lines("Date,Hours,kW", HOURS.date, [f"{h:02} - {(h + 1) % 24:02}" for h in HOURS.hour], KW),
    "hours under any title": lines("Tarih,Saat,kW", HOURS.date, HOURS.hour + 1, KW),
    "unit before the values": lines("Tunnus,Tyyppi,Aika,M\xe4\xe4r\xe4", 643000000001, "kWh", QUARTERS, KWH),
    "fractions of a day": lines("Date,Time,kW", HOURS.date, HOURS.hour / 24, KW),
    "year first": lines("time,kW", HOURS.strftime("%y-%m-%d %H:%M"), KW),
    "gas days": lines(
        "Gas day,Time,kW", (GAS_HOURS - 360 * MINUTE).date, GAS_HOURS.strftime("%H:%M"), np.resize(np.roll(KW, -6), 72)
    ),
    "durations": lines(
        "Start,Duration,kWh", HOURS[:4].append(QUARTERS[16:]), [3600] * 4 + [900] * 176, [*KW[:4], *KWH[16:]]
    ),
    "hours sorted as text": lines(f"Date,{','.join(f'H{n + 1}' for n in ORDER)}", HOURS[::24].date, *KW[ORDER]),
    "padded days": [LAYOUTS["row for each day"][0] + ",kWh_49,kWh_50", *(f"{row},0,0" for row in WIDE)],
    "a total for each day": [*lines("Date,Time,kW", HOURS.date, HOURS.time, KW), "2023-01-17,Total,88"],
    "zeros marked missing": lines("time,kW,Quality", HOURS, [2, 0, *KW[2:]], ["Good", "Missing", *["Good"] * 46]),
    "hourly register that leaps": lines("time,kWh", EDGES[::4], register()[::4] + 400 * (np.arange(49) > 3)),
    "register of another meter": lines(
        "time,Meter,kWh", EDGES, np.where(np.arange(193) > 3, "B", "A"), register() + 9 * (np.arange(193) > 3)
    ),
    "register that sticks": lines("time,kWh", EDGES, np.where(abs(np.arange(193) - 10) < 6, 5002, register())),
    "NEM12 saved again": [line.replace(",", ";").replace(".", ",") for line in LAYOUTS["NEM12"]],
}  # fmt: skip


@pytest.mark.parametrize("layout", MORE_TIMES)
def test_more_ways_to_write_the_time(site, layout):
    values, said = load(site, MORE_TIMES[layout])
    assert values == approx(KW), said


@pytest.mark.parametrize(
    "header", ["Tijdzone: UTC-5\ntime", "Time (UTC\u221205:00)", "Time (Etc/GMT+5)", "time\n[UTC-5]"]
)
def test_where_a_file_names_its_clock(site, header):
    top, _, below = header.partition("\n") if header.startswith("time") else (header, "", "")
    text = lines(f"{top},kW" + f"\n{below}," * bool(below), HOURS - 300 * MINUTE, KW)
    assert load(site, text, settings=DAYS | {"TimeZone": 0})[0] == approx(KW)


def test_each_series_may_have_its_own_times(site):
    text = lines("Time,Pool kW,Time,Hall kW", HOURS - 300 * MINUTE, 1, HOURS, KW)
    assert load(site, text, Column="Hall kW")[0] == approx(KW)
    turns = lines("time,HT kW,NT kW", HOURS, np.where(KW > 2, KW, np.nan), np.where(KW > 2, np.nan, KW))
    assert load(site, turns, Column="HT kW + NT kW")[0] == approx(KW)


def test_files_that_were_forgotten_are_parsed_again(site, monkeypatch):
    monkeypatch.setattr("up_platform.inputs.linked._PARSED_BYTES", 0)
    for n in range(24):
        site.path.with_name(f"{n % 12}.csv").write_text("\n".join(lines("time,a,b", HOURS, n % 12, KW)))
        site.load_of(f"B{n}", {"File": f"{n % 12}.csv", "Column": "ab"[n // 12]}).settings = DAYS
    assert site.run().totals["electricity_import_kwh"] == approx(48 * sum(range(12)) + 12 * 176)
