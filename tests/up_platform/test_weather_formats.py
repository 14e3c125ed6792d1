"""Each format against pvlib's reader, or against the same year written in another format."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pvlib import iotools, irradiance, solarposition
from pytest import approx

from tests.support import epw_lines
from up_platform.inputs.weather.sensors import AIR, DIFFUSE, DIRECT, HUMIDITY, PRESSURE, TOTAL, WIND
from up_platform.inputs.weather.table import WeatherSite
from up_platform.inputs.weather.year import builtin_path, read_weather
from up_schema.calendar import Calendar
from up_schema.diagnostics import Findings

YEAR = pd.date_range("2022-01-01", periods=8760, freq="h")
HOUR = pd.Timedelta(hours=1)
PLACE = {"Latitude": 36.1, "Longitude": -79.95, "TimeZone": -5.0}


def read(path, *names, given=PLACE):
    """The site, the columns by hour, and all diagnostics as one text."""
    findings = Findings()
    weather = read_weather(path, path.read_bytes(), given, findings)
    for name in names if weather else ():
        weather.require(name, findings)
    said = "\n".join(map(str, findings.sorted())).replace(f"{path.parent}/", "")
    return weather and weather.site, [weather.at(Calendar(), name) for name in names if weather], said


def same(ours, theirs, within=1e-6):
    for mine, other in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(mine, other, atol=within)


@pytest.fixture(scope="module")
def year():
    """Greensboro, by pvlib."""
    table, _ = iotools.read_tmy3(builtin_path("builtin:greensboro"))
    return table[["temp_air", "temp_dew", "relative_humidity", "pressure", "wind_speed", "ghi", "dni", "dhi"]].set_axis(
        YEAR
    )


@pytest.fixture
def save(tmp_path):
    def save(content, above="", encoding="utf-8", **options):
        text = "\n".join(content) if isinstance(content, list) else content.to_csv(**options)
        (tmp_path / "w.csv").write_bytes((above + text).encode(encoding))
        return tmp_path / "w.csv"

    return save


@pytest.mark.slow
def test_tmy2_as_pvlib_reads_it():
    table, about = iotools.read_tmy2(path := builtin_path("builtin:miami"))
    site, columns, said = read(path, AIR, HUMIDITY, PRESSURE, WIND, TOTAL, DIRECT, DIFFUSE, given={})
    assert (site, said) == (WeatherSite(approx(about["latitude"]), approx(about["longitude"]), -5, 2), "")
    same(
        columns,
        [table.DryBulb / 10, table.RHum, table.Pressure * 100, table.Wspd / 10, table.GHI, table.DNI, table.DHI],
    )


@pytest.mark.parametrize(("encoding", "end", "minute"), [("latin-1", "\r", 60), ("utf-8-sig", "", 0)])
def test_epw_as_it_comes(save, encoding, end, minute):
    lines = epw_lines(dry_bulb=[1, 2, 3])
    lines[:2] = ["LOCATION,S\xe3o Tom\xe9,-,-,-,0,-33.5,82.5,5.5,12", 'COMMENTS 1,a 5" gauge']
    # Another year for each month, and 32 fields.
    for n, cells in enumerate((line.split(",") for line in lines[8:]), 8):
        lines[n] = ",".join([str(1990 + int(cells[1])), *cells[1:4], str(minute), *cells[5:], *["9"] * 8]) + end
    site, (air,), said = read(save(lines, encoding=encoding), AIR, given={})
    assert (site, air.tolist(), said) == (WeatherSite(-33.5, 82.5, 5.5, 12), [1, 2, 3] * 2920, "")


def test_a_file_that_knows_its_site_says_so(save):
    site, _, said = read(save(epw_lines()), AIR)
    assert site.latitude_deg == 40
    assert "This file's Latitude, 40, is used instead of Simulation's" in said


def test_tmy3_missing_code_is_bridged(save):
    lines = builtin_path("builtin:greensboro").read_text().splitlines()
    cells = lines[20].split(",")
    lines[20] = ",".join([*cells[:31], "-9900", *cells[32:]])
    _, (air,), said = read(save(lines), AIR)
    assert air[18] == approx((air[17] + air[19]) / 2)
    assert "w.csv:21: warning: DryBulbTemperature is missing in 1 row," in said


def sam(year, times, zone=-5):
    clock = {"Year": 2000 + times.month, "Month": times.month, "Day": times.day, "Hour": times.hour}
    named = {"GHI": "ghi", "Dew Point": "temp_dew", "Temperature": "temp_air", "Pressure": "pressure"}
    table = pd.DataFrame({**clock, "Minute": times.minute, **{k: year[v].to_numpy() for k, v in named.items()}})
    names = "Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units,Wind Speed"
    return table, f"{names}\nNSRDB,36.1,-79.95,{zone},273,-5,w/m2,m/s\n"


@pytest.mark.parametrize("zone", [-5, 0])
def test_nsrdb_in_local_time_or_utc(save, year, zone):
    table, above = sam(year, YEAR + (5.5 + zone) * HOUR, zone)
    table = table.sort_values(["Month", "Day", "Hour"])
    site, columns, said = read(save(table, above, index=False), AIR, TOTAL, PRESSURE, HUMIDITY, given={})
    assert site == WeatherSite(36.1, -79.95, -5, 273)
    same(columns[:3], [year.temp_air, year.ghi, year.pressure * 100])
    # The file's own humidity is in whole percent, and over ice in frost.
    assert np.median(abs(columns[3] - year.relative_humidity)) < 0.6
    assert "RelativeHumidity is missing, and is found from the dew point" in said
    assert said.count("warning") == 1 + (zone == 0)


def test_the_sun_shows_what_stamps_mark(save, year):
    # Each hour's value under its end, with the last one first, as if the file began with its midnight.
    _, columns, said = read(save(year.apply(np.roll, shift=1)), AIR, TOTAL)
    same(columns, [year.temp_air, year.ghi])
    assert "each time marks the end of its interval" in said
    instants = (year + year.apply(np.roll, shift=1)) / 2
    _, (total,), said = read(save(*sam(instants, YEAR), index=False), TOTAL)
    assert total.sum() == approx(year.ghi.sum())
    assert "each time marks the middle of its interval" in said


def test_a_wrong_longitude_shows_in_the_daylight(save, year):
    assert "Check the longitude (east is positive)" in read(save(year), TOTAL, given=PLACE | {"Longitude": 79.95})[2]


def test_plain_table_with_units_and_its_site_above(save, year):
    table = pd.DataFrame(
        {
            "Air temperature [\xb0F]": year.temp_air * 1.8 + 32,
            "wind_speed_kmh": year.wind_speed * 3.6,
            "Global radiation (J/cm\xb2)": year.ghi * 0.36,
            "Notes": "none",
        }
    )
    above = "Latitude;36,1\nLongitude: -79,95\nTime zone;UTC-05:00\n\n"
    path = save(table, above, "cp1252", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    site, columns, said = read(path, AIR, WIND, TOTAL, given={})
    assert (site, said) == (WeatherSite(36.1, -79.95, -5, 0), "")
    same(columns, [year.temp_air, year.wind_speed, year.ghi])


@pytest.mark.parametrize("stamp", ["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M%z"])
def test_plain_table_in_daylight_saving_time(save, year, stamp):
    table = year.tz_localize("Etc/GMT+5").tz_convert("America/New_York")
    site, columns, said = read(save(table, "Time zone: -5\n", date_format=stamp), AIR, given={})
    same(columns, [year.temp_air])
    assert site.utc_offset_h == -5
    assert "moved to standard time" in said


def test_plain_table_in_a_sheet_without_stamps(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [["Temperature", "RH"], *([hour % 24, 500 if hour == 5 else 50] for hour in range(8760))]:
        workbook.active.append(row)
    workbook.save(tmp_path / "w.xlsx")
    _, (air, _), said = read(tmp_path / "w.xlsx", AIR, HUMIDITY)
    assert air.tolist() == list(range(24)) * 365
    assert said.startswith("w.xlsx:Sheet!B7: error: RelativeHumidity is 500 %")


@pytest.mark.parametrize("parts", [None, 9999, 0])
def test_global_radiation_is_split_as_pvlib_does(save, year, parts):
    table = year[["ghi"]] if parts is None else year.assign(dni=parts, dhi=parts)
    _, columns, said = read(save(table), DIRECT, DIFFUSE)
    times = (YEAR + HOUR / 2).tz_localize("Etc/GMT+5")
    expected = irradiance.erbs(year.ghi.to_numpy(), solarposition.get_solarposition(times, 36.1, -79.95).zenith, times)
    same(columns, [expected.dni, expected.dhi], within=0.5)
    assert said.count("is missing, and is found by splitting global radiation") == 2


@pytest.mark.parametrize(("name", "title"), [(TOTAL, "ghi"), (DIRECT, "dni"), (DIFFUSE, "dhi")])
def test_one_part_of_the_radiation_follows_from_the_others(save, year, name, title):
    _, (found,), said = read(save(year.assign(**{title: year[title].mask(YEAR.month == 6, 9999)})), name)
    assert found[YEAR.month == 6].sum() == approx(year[title][YEAR.month == 6].sum(), rel=0.02)
    assert f"w.csv:3626: warning: {name} is missing in 720 rows" in said


def test_absent_rows_and_blank_cells_are_bridged(save, year):
    _, (air,), said = read(save(year.assign(temp_air=[0, 1, np.nan] + [4] * 8757).drop(YEAR[3])), AIR)
    assert air[:5].tolist() == [0, 1, 2, 3, 4]
    assert "w.csv:4: warning: DryBulbTemperature is missing in 2 rows" in said


@pytest.mark.parametrize(
    ("change", "name", "words"),
    [
        (lambda t: t[:5000], AIR, "w.csv:5001: error: The file has 5000 rows of weather where a year needs 8760"),
        (lambda t: t.drop(columns="temp_air"), AIR, "no column holds it. Add one, titled 'Temperature (degC)'"),
        (lambda t: t.drop(columns=["ghi", "dni"]), DIRECT, "Add one, titled 'GHI (W/m2)'"),
        (lambda t: t.rename(columns={"wind_speed": "Wind (Bft)"}), WIND, "w.csv:1: error: WindSpeed is in a unit"),
        (lambda t: t.assign(Temperature=1), AIR, "'temp_air' and 'Temperature' are both DryBulbTemperature"),
        (lambda t: t.assign(relative_humidity=0.5), HUMIDITY, "Give it in percent"),
        (lambda t: t.assign(temp_air=283), AIR, "w.csv:2: error: DryBulbTemperature is 283 degC"),
    ],
    ids=range(7),
)
def test_faults_of_plain_tables(save, year, change, name, words):
    assert words in read(save(change(year)), name)[2]


def test_only_sunlight_needs_a_site_and_only_buildings_do_without_wind(site, save, year):
    site.office().settings["Weather"] = save(year[["temp_air", "relative_humidity", "ghi"]])
    assert "Give Latitude, Longitude and TimeZone under Simulation" in site.errors()[0].message
    site.settings |= PLACE
    assert not any("3.5 m/s" in warning for warning in site.load().warnings)
    airy = site.load().with_values({"A.NaturalVentilation": 5})
    assert any("a steady 3.5 m/s" in warning for warning in airy.warnings)
    site.add("WindTurbine", "W", Diameter=1, Efficiency=0.3).link("W", "A")
    assert "Add one, titled 'Wind speed (m/s)'" in site.errors()[0].message


@pytest.mark.parametrize(
    ("above", "titles", "stamp", "below"),
    [
        (
            "Latitude (decimal degrees): 36.1\nLongitude (decimal degrees): -79.95\nElevation (m): 273\n"
            "month,year\n1,2007",
            "time(UTC),T2m,G(h),WD10m,WS10m",
            "%Y%m%d:%H%M",
            ["", "T2m: 2-m air temperature (degree Celsius)", "PVGIS (c) European Union, 2001-2023"],
        ),
        (
            "latitude,longitude,elevation,utc_offset_seconds,timezone\n36.1,-79.95,273,0,GMT\n",
            "time,temperature_2m (\xb0C),shortwave_radiation (W/m\xb2),wind_direction_10m (\xb0),wind_speed_10m (m/s)",
            "%Y-%m-%dT%H:%M",
            [],
        ),
    ],
    ids=["PVGIS", "Open-Meteo"],
)
def test_downloads_in_utc(save, year, above, titles, stamp, below):
    table = year[["temp_air", "ghi", "dni", "wind_speed"]].shift(freq=5 * HOUR)
    path = save([above, titles, *table.to_csv(header=False, date_format=stamp).splitlines(), *below])
    assert "Give TimeZone under Simulation" in read(path, AIR, given={})[2]
    site, columns, _ = read(path, AIR, TOTAL, WIND, given={"TimeZone": -5})
    assert site == WeatherSite(36.1, -79.95, -5, 273)
    same(columns, [year.temp_air, year.ghi, year.wind_speed])
