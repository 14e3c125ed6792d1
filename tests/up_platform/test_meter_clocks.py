"""The clocks and years of meter files."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.two_days import DAYS, HOURS, KW, MINUTE, YEAR, lines, load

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


@pytest.mark.parametrize(
    "header", ["Tijdzone: UTC-5\ntime", "Time (UTC\u221205:00)", "Time (Etc/GMT+5)", "time\n[UTC-5]"]
)
def test_where_a_file_names_its_clock(site, header):
    top, _, below = header.partition("\n") if header.startswith("time") else (header, "", "")
    text = lines(f"{top},kW" + f"\n{below}," * bool(below), HOURS - 300 * MINUTE, KW)
    assert load(site, text, settings=DAYS | {"TimeZone": 0})[0] == approx(KW)
