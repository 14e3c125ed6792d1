"""The shapes in which people download meters."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import up_platform as up
from tests.meters import green_button, nem12
from tests.two_days import (
    BY_DAY,
    DAYS,
    EDGES,
    HALVES,
    HOURS,
    KW,
    KWH,
    MINUTE,
    QUARTERS,
    SECONDS,
    WIDE,
    YEAR,
    lines,
    load,
    register,
)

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
    monkeypatch.setattr("up_platform.inputs.tables.data_file.BULK_BYTES", 0 if is_bulk else 10**9)
    values, said = load(site, LAYOUTS[layout])
    assert values == approx(KW), said


def test_five_minutes_without_stamps(site):
    assert load(site, ["kW", *["1"] * 105_120], settings={}) == (approx(np.ones(8760)), "")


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


def test_options_from_python(site):
    text = lines("time,Site,use", HALVES.repeat(2), ["Hall", "Pool"] * 96, KW.repeat(4) / 2)
    site.path.with_name("load.csv").write_text("\n".join(text))
    model = site.load_of("A").load().with_values({f"Simulation.{name}": hour for name, hour in DAYS.items()})
    path = site.path.with_name("load.csv")
    for value in (f"{path} | use | Unit=kWh | Where=Site=Hall", {"File": path, "Unit": "kWh", "Where": "Site=Hall"}):
        assert model.with_values({"A.ElectricityUse": value}).run().totals["electricity_import_kwh"] == approx(176)
    with pytest.raises(up.InputError, match="Did you mean 'Unit'"):
        model.with_values({"A.ElectricityUse": {"File": path, "Units": "kWh"}})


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
