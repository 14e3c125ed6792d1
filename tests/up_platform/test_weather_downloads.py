"""One known year, written as each provider writes it."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition
from pytest import approx

from tests import providers as p
from tests.support import epw_lines
from tests.up_platform.test_weather_formats import read, same
from up_platform.inputs.weather.dwd import grid_to_degrees
from up_platform.inputs.weather.sensors import AIR, DIFFUSE, DIRECT, HUMIDITY, PRESSURE, TOTAL, WIND
from up_platform.inputs.weather.table import WeatherSite

YEAR = pd.date_range("2022-01-01", periods=8760, freq="h")
IN_BERLIN = {"TimeZone": 1.0}


@cache
def sun(minute):
    times = (YEAR + pd.Timedelta(minutes=minute)).tz_localize("Etc/GMT-1")
    return solarposition.get_solarposition(times, p.LATITUDE, p.LONGITUDE, 38).set_axis(YEAR)


@cache
def year(minute=30):
    """A cloudless year whose sunlight is that of this minute of each hour."""
    up, random = np.cos(np.radians(sun(minute).zenith)).clip(0), np.random.default_rng(1)
    dni, dhi = (850 * up**0.4).where(up > 0.05, 0).round(), (110 * up**0.5).round()
    air = {"temp_air": (-9, 30), "relative_humidity": (20, 100), "pressure": (980, 1030), "wind_speed": (0, 12)}
    columns = {title: random.integers(low, high, 8760).astype(float) for title, (low, high) in air.items()}
    return pd.DataFrame({**columns, "ghi": (dni * up).round() + dhi, "dni": dni, "dhi": dhi}, YEAR)


@pytest.fixture
def save(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "w.csv").write_bytes(text.encode(encoding))
        return tmp_path / "w.csv"

    return save


LAYOUTS = {write.__name__: write for write in p.WRITERS} | {
    "nasa_in_solar_time": partial(p.nasa_csv, clock="LST", light_unit="MJ/hr"),
    "pvgis_hourly_csv": partial(p.pvgis_csv, minute=30, slope=0),
    "pvgis_hourly_json": partial(p.pvgis_json, minute=30, slope=0),
    "epw_already_moved": partial(p.pvgis_epw, in_utc=False),
    "try_from_a_spreadsheet": lambda year: "\n".join(";".join(line.split()) for line in p.try_2017(year).split("\n")),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_year(save, layout):
    known = year()
    site, columns, said = read(save(LAYOUTS[layout](known)), AIR, HUMIDITY, WIND, TOTAL, DIRECT, given=IN_BERLIN)
    assert "error" not in said
    assert "solar noon" not in said
    assert site == WeatherSite(approx(52.5, abs=0.02), approx(13.4, abs=0.02), 1, 38)
    same(columns[:4], [known.temp_air, known.relative_humidity, known.wind_speed, known.ghi])
    assert columns[4].sum() == approx(known.dni.sum(), rel=0.001)


@pytest.mark.parametrize(("write", "offset_h"), [(p.open_meteo_csv, 2), (p.open_meteo_csv, 1), (p.open_meteo_json, 2)])
def test_the_named_zone_is_the_sites_in_whatever_season_the_file_was_made(save, write, offset_h):
    site, columns, _ = read(save(write(year(), offset_h)), TOTAL, PRESSURE, given={})
    assert site.utc_offset_h == 1
    same(columns, [year().ghi, year().pressure * 100])


def test_solar_time_is_moved_to_the_sites_or_else_named(save):
    path = save(p.nasa_csv(year(), "LST"))
    _, (pressure,), said = read(path, PRESSURE, given={})
    same([pressure], [year().pressure * 100])
    assert "solar time, UTC+1, which is taken as the site's standard time. Give TimeZone" in said
    same(read(path, AIR, given={"TimeZone": 2.0})[1], [np.roll(year().temp_air, 1)])


@pytest.mark.parametrize(
    ("write", "minute"),
    [
        (partial(p.pvgis_csv, offset_h=10 / 60), 10),
        (partial(p.pvgis_json, offset_h=10 / 60), 10),
        (partial(p.pvgis_epw, offset_h=10 / 60), 10),
        (partial(p.pvgis_csv, minute=10, slope=0), 10),
        # Noon in solar time is 6.4 minutes after that of the zone.
        (p.try_2011, 36.4),
    ],
    ids=["CSV", "JSON", "EPW", "hourly", "TRY 2011"],
)
def test_the_sun_stands_where_it_did_when_the_light_was_measured(site, save, write, minute):
    known, position = year(minute), sun(minute)
    site.settings = IN_BERLIN | {"Weather": save(write(known)).name, "SkyModel": "ASHRAE", "GroundReflectance": 0}
    site.load_of("A", 100)
    for side in "EW":
        site.add("PV", side, NominalPower=1, PerformanceFactor=1, ModuleTiltAngle=60, ModuleOrientation=side)
        site.link(side, "A")
    yields = site.run().components
    east, west = (
        irradiance.beam_component(60, azimuth, position.apparent_zenith, position.azimuth, known.dni).sum() / 1000
        for azimuth in (90, 270)
    )
    # The diffuse light is nearly the same on both sides. With the sun 20 minutes off, they would differ by 130 kWh.
    made = {side: yields[side]["ElectricityGeneration"] for side in "EW"}
    assert made["E"] - made["W"] == approx(east - west, abs=3)


def test_the_grid_of_reference_years():
    # DWD names its file of this point after 50.7931 N and 6.0546 E.
    assert grid_to_degrees(3731500, 2677500) == approx((50.7931, 6.0546), abs=1e-4)


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


@pytest.mark.parametrize(
    ("make", "name", "words"),
    [
        (lambda y: p.pvgis_csv(y, slope=35), TOTAL, "w.csv:6: error: DirectHorizontalRadiation is that on a tilted"),
        (lambda y: p.pvgis_json(y, slope=35), DIFFUSE, "Download it for a fixed plane with a slope of 0"),
        (lambda y: p.nasa_csv(y, light_unit="Btu/ft^2"), TOTAL, "is in a unit that is not known, 'Btu/ft^2'"),
        (lambda y: changed(p.open_meteo_json(y), "km/h", "Bft"), WIND, "is in a unit that is not known, 'Bft'"),
        (lambda y: changed(p.open_meteo_csv(y), "km/h", "\u043a\u043c/\u0447"), WIND, "a unit that is not known"),
        (lambda y: changed(p.open_meteo_csv(y), " (km/h)", " ft/s"), WIND, "a unit that is not known, 'ft/s'"),
        (lambda y: changed(p.solar_anywhere_tmy3(y), "(m/s)", "(ft/s)"), WIND, "w.csv:2: error: WindSpeed is in a"),
        (lambda y: changed(p.try_2017(y), " 999 ", " "), AIR, "w.csv:9: error: This row has 16 values for 17 titles"),
        (lambda y: p.open_meteo_json(y)[:-9], AIR, "w.csv:1: error: This is not readable as JSON"),
        (lambda y: "[{0},{0}]".format(p.open_meteo_json(y[:24])), AIR, "holds the weather of 2 places"),
        (lambda y: '{"a":' * 100_000, AIR, "nested too deeply"),
        (lambda y: '{"name": "a tariff"}', AIR, "holds no weather that is known"),
        (
            lambda y: p.nasa_json(y.assign(temp_air=y.temp_air.mask(YEAR.month == 12, -999))),
            AIR,
            "w.csv: error: DryBulbTemperature is missing for 744 hours from 1 December 00:00",
        ),
        (lambda y: pd.concat([y, y]).to_csv(index=False), AIR, "these rows are 2 years"),
    ],
    ids=range(14),
)
def test_faults_of_downloads(save, make, name, words):
    assert words in read(save(make(year())), name, given=IN_BERLIN)[2]


def test_five_minutes_lined_up_with_spaces(save):
    rows = "".join(f"{n % 12:6} {50:4} {1000:6}\n" for n in range(12)) * 8760
    _, (air,), said = read(save("  Tdry   RH   Pres\n" + rows), AIR)
    assert (set(air), said) == ({5.5}, "")


def test_a_longer_epw_gives_its_year_or_its_last_twelve_months(save):
    lines = epw_lines(dry_bulb=20, year=2020) + epw_lines(dry_bulb=21)[8:] + epw_lines(dry_bulb=22, year=2022)[8:752]
    path = save("\n".join(lines))
    _, (air,), said = read(path, AIR, given={})
    assert air.tolist() == [22] * 744 + [21] * 8016
    assert "w.csv:9537: warning: The file is longer than a year" in said
    assert set(read(path, AIR, given={"Year": 2020})[1][0]) == {20}
    assert "does not hold all of the Year 2022. It runs from 2020-01 to 2022-01" in read(path, given={"Year": 2022})[2]


def test_a_longer_download_gives_its_year_or_the_last_twelve_months_with_values(site, save):
    times = pd.date_range("2021-01-01 01:00", "2023-01-20", freq="h")
    air = np.where(times >= "2023-01-11 01:00", -999, (times - p.HOUR).year - 2000)
    path = save(p.nasa_csv(pd.DataFrame(0.0, times, year().columns).assign(temp_air=air)))
    _, (last,), said = read(path, AIR, given={"TimeZone": 0})
    assert last.tolist() == [23] * 240 + [22] * 8520
    assert "Its last twelve months are taken, from 2022-01-11" in said
    # Tokyo's 2021 begins nine hours before the file does.
    site.office().settings = {"Weather": path.name, "Year": 2021, "ClockZone": "Asia/Tokyo"}
    assert site.load().linked_series[0]["mean"] == 21


def test_stamps_do_not_follow_the_clock_zone(site, save):
    site.office().settings = {"Weather": save(p.solar_anywhere(year())).name, "ClockZone": "Europe/Berlin"}
    case = site.load()._case
    same([case.weather.at(case.calendar, AIR)], [year().temp_air])


def test_sam_with_hours_from_1_and_the_middles_of_quarters(save):
    lines = ["Source,Latitude,Longitude,Time Zone,Elevation", "made up,52.5,13.4,1,38", "Month,Day,Hour,Minute,Tdry"]
    lines += [f"{t.month},{t.day},{t.hour + 1},{m},{t.hour + m / 60}" for t in YEAR for m in (7.5, 22.5, 37.5, 52.5)]
    _, columns, said = read(save("\n".join(lines)), AIR, given={})
    same(columns, [YEAR.hour + 0.5])
    assert said == ""
