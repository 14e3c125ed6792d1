"""For each reader, a trial: damage a sound input, then use it as a user would.

A trial takes a folder that `prepare` has filled and a list of seeds, each of which makes one change.
"""

import json
import shutil
from copy import deepcopy
from functools import cache
from random import Random
from unittest.mock import patch

import openpyxl
import pandas as pd
from typer.testing import CliRunner

import up_platform as up
from tests import meters, providers
from tests.datasets import Street, device
from tests.fuzz import damage
from tests.support import GRID, ROOT, Site, epw_lines
from tests.workbooks import save, small_site
from up_platform.commands import compare
from up_platform.inputs.tables.text import decode
from up_platform.inputs.weather.year import builtin_path, read_weather
from up_schema.calendar import Calendar
from up_schema.catalogue.ambient import AMBIENT, WEATHER
from up_schema.diagnostics import Findings
from up_schema.resolve import simulation_type

STORED = ROOT / "tests/stored/language1"
NAMES = ("rules", "plan", "robust", "search")
_WEATHER = {}
_RULE_WORDS = [
    *(f" {word} " for word in (*AMBIENT, "Bat State", "A ElectricityUse", "Bat PowerSetPoint", "Original", "S")),
    *(" and ", " or ", " not ", "if ", "else ", "elseif ", "min(", "abs(", "(", ")", "<", "==", "+=", "/", "*", ";"),
    *(" / Bat State", " * Bat State", " / (Hour - 1)", " * 1e15", " / 1e-300", " or Hour > 3", " - 1", "0", "1e15"),
]


def prepare(folder):
    shutil.copytree(STORED, folder, dirs_exist_ok=True)


def _damaged(sound, seeds, change):
    data = Random(seeds[0]).choice(sound)
    for seed in seeds:
        data = change(Random(seed + 1), data)
    return data


def _weather_once(path, data, given, findings):
    """Reading the same year again would take most of the time."""
    key = (path, len(data), *given.items())
    _WEATHER[key] = _WEATHER.get(key) or read_weather(path, data, given, findings)
    return _WEATHER[key]


def _use(path):
    """Returns whether the input was accepted. Searches and plans are only read, as a change may make them long."""
    try:
        with patch("up_platform.inputs.linked.read_weather", _weather_once):
            model = up.load(path)
        if simulation_type(model._case.instance) in ("None", "RBC"):
            json.dumps(model.run()._record.summary(), allow_nan=False)
    except up.InputError as problem:
        assert any(d.severity == "error" for d in problem.diagnostics)
        assert all(d.location.file and d.message for d in problem.diagnostics)
        return False
    return True


def _use_with(folder, name, data, instance=None):
    (folder / name).write_bytes(data)
    return _use(instance or folder / name)


def rules(folder, seeds):
    texts = [
        *("if Hour <= 6 and not (Bat State > 90 or Month == 7)", "Bat PowerSetPoint = min(10, 100 - Bat State);"),
        *("elseif 15 <= Hour <= 19", "Bat PowerSetPoint -= abs(A ElectricityUse) / 2"),
        *("if Hour > 20", "Bat PowerSetPoint = Original;"),
    ]
    for random in map(Random, seeds):
        n = random.randrange(len(texts))
        texts[n] = damage.in_line(random, texts[n], _RULE_WORDS)
    site = Site(folder).load_of("A").battery().link(GRID, "Bat").link("Bat", "A")
    site.rules = list(zip(texts[::2], texts[1::2], strict=True))
    return _use(site.write())


def xml(folder, seeds):
    sound = [*(STORED / f"{name}.xml" for name in NAMES), STORED.parent / "format1.xml"]
    return _use_with(folder, "site.xml", _damaged([path.read_bytes() for path in sound], seeds, damage.in_xml))


@cache
def _sheets(path):
    """Without the empty columns and sheets of the template."""
    sheets = {}
    for sheet in openpyxl.load_workbook(path):
        rows = [row for row in list(sheet.values)[2:] if any(cell is not None for cell in row)]
        columns = [column for column in zip(*rows, strict=True) if any(cell is not None for cell in column[1:])]
        if columns and sheet.sheet_state == "visible":
            sheets[sheet.title] = list(map(list, zip(*columns, strict=True)))
    return sheets


def workbook_tables(folder, seeds):
    sound = [small_site(), *(_sheets(STORED / f"{name}.xlsx") for name in NAMES)]
    return _use(save(folder / "site.xlsx", _damaged(deepcopy(sound), seeds, damage.in_sheets)))


def workbook_markup(folder, seeds):
    sound = [save(folder / "site.xlsx", small_site()).read_bytes()] * 3 + [(STORED / "search.xlsx").read_bytes()]
    return _use_with(folder, "site.xlsx", _damaged(sound, seeds, damage.in_archive))


@cache
def _years():
    times = pd.date_range("2022-01-01", periods=8760, freq="h")
    values = {"Temperature": 10, "Relative Humidity": 50, "Pressure": 1000, "Wind Speed": 3, "GHI": 0}
    parts = {"Year": 2022, "Month": times.month, "Day": times.day, "Hour": times.hour, "Minute": 30}
    above = "Source,Latitude,Longitude,Time Zone,Elevation\nNSRDB,40,-75,-5,10\n"
    texts = [
        "\n".join(epw_lines()),
        above + pd.DataFrame(parts | values).to_csv(index=False),
        pd.DataFrame(values, times).to_csv(index_label="Time"),
    ]
    hours = pd.DataFrame({"temp_air": 10.0, "relative_humidity": 50, "pressure": 1000, "wind_speed": 3.0}, times)
    texts += [write(hours.assign(ghi=0, dni=0, dhi=0)) for write in providers.WRITERS]
    return [*map(str.encode, texts), *(builtin_path(f"builtin:{name}").read_bytes() for name in ("miami", "sandpoint"))]


def _in_weather(random, data):
    return (damage.in_json if data.startswith(b"{") and random.random() < 0.7 else damage.in_table)(random, data)


def weather(folder, seeds):
    findings, place = Findings(), {"Latitude": 40.0, "Longitude": -75.0, "TimeZone": -5.0}
    year = read_weather(folder / "year.csv", _damaged(_years(), seeds, _in_weather), place, findings)
    for name in WEATHER if year else ():
        year.require(name, findings)
    if not findings.failed:
        assert all(abs(year.at(Calendar(), name)).max() < 1e6 for name in WEATHER)
    return not findings.failed


def series(folder, seeds):
    times = pd.date_range("2023-01-01", periods=96, freq="15min")
    spellings = ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S-05:00", "%d.%m.%Y,%H:%M", "%m/%d/%Y %I:%M %p", "%Y,%m,%d,%H,%M"]
    titles = ["Time", "Time", "Date,Time", "Time", "Year,Month,Day,Hour,Minute"]
    sound = [f"{t},kw\n" + ",1.5\n".join([*times.strftime(s), ""]) for t, s in zip(titles, spellings, strict=True)]
    data = _damaged([text.encode() for text in (*sound, "kw\n" + "2\n" * 24)], seeds, damage.in_table)
    return _use_with(folder, "load.csv", data, Site(folder).load_of("A", {"File": "load.csv", "Column": "kw"}).write())


@cache
def _downloads():
    """Short ones in every shape, each with what its instance must say."""
    short = [writer.write() for writer in map(meters.Writer, range(150)) if writer.step == 60]
    return [own for own in short if own.choices["shape"] in meters.SHAPES], {own.choices["shape"]: own for own in short}


def _use_download(folder, made, seeds, change):
    site = Site(folder).load_of("A", {"File": "load.csv"} | made.series)
    site.settings = dict(made.settings)
    for series, settings in made.doubts.values():
        site.components["A"][1]["ElectricityUse"] |= series
        site.settings |= settings
    # Half go the way of large files.
    with patch("up_platform.inputs.tables.data_file.BULK_BYTES", 0 if seeds[0] % 2 else 10**9):
        return _use_with(folder, "load.csv", _damaged([decode(made.data).encode()], seeds, change), site.write())


def download(folder, seeds):
    return _use_download(folder, Random(seeds[0]).choice(_downloads()[0]), seeds, damage.in_table)


def nem12(folder, seeds):
    return _use_download(folder, _downloads()[1]["NEM12"], seeds, damage.in_table)


def green_button(folder, seeds):
    return _use_download(folder, _downloads()[1]["Green Button"], seeds, damage.in_xml)


def pv_samples(folder, seeds):
    days = (STORED / "days.csv").read_bytes()
    titled = b"Day," + b",".join(b"%d" % hour for hour in range(24)) + b"\n"
    titled += b"".join(b"2023-06-1%d,%s\n" % row for row in enumerate(days.splitlines()))
    site = Site(folder).load_of("A").add("PV", "PV", NominalPower=100, Profile=0).link("PV", "A")
    site.settings |= {"Type": "DRO", "PVSamples": "samples.csv", "Radius": 1}
    return _use_with(folder, "samples.csv", _damaged([days, titled], seeds, damage.in_table), site.write())


def tariff(folder, seeds):
    site = Site(folder).load_of("A").set(GRID, Tariff="tariff.json")
    data = _damaged([(STORED / "rate.json").read_bytes()], seeds, damage.in_json)
    return _use_with(folder, "tariff.json", data, site.write())


def citylearn(folder, seeds):
    street, curve = Street(folder), [[0, 0.8], [1, 0.9]]
    pump = device("HeatPump", True, nominal_power=None, efficiency=0.25, target_cooling_temperature=8)
    street.a |= {
        "pv": device("PV", nominal_power=10),
        "cooling_device": pump | {"autosize_attributes": {"safety_factor": 1.1}},
        "dhw_device": device("ElectricHeater", nominal_power=5, efficiency=0.9),
        "dhw_storage": device("StorageTank", capacity=8, efficiency=0.81, loss_coefficient=0),
        "electrical_storage": device("Battery", capacity=10, nominal_power=5, power_efficiency_curve=curve),
        "inactive_actions": ["cooling_storage"],
    }
    street.tables["A"][["cooling_demand", "dhw_demand"]] = 1.0
    return _use_with(folder, "schema.json", _damaged([street.write().read_bytes()], seeds, damage.in_json))


def summary(folder, seeds):
    sound = [(STORED / f"results_{name}/summary.json").read_bytes() for name in NAMES]
    (folder / "summary.json").write_bytes(_damaged(sound, seeds, damage.in_json))
    paths = Random(seeds[0]).sample([str(folder / "summary.json"), str(STORED / "results_rules")], 2)
    outcome = CliRunner().invoke(compare.app, [*paths, "--out", str(folder)], catch_exceptions=False)
    assert (outcome.exit_code, ": error: " in outcome.stderr) in ((0, False), (1, True))
    return outcome.exit_code == 0


TRIALS = (
    rules,
    xml,
    workbook_tables,
    workbook_markup,
    weather,
    series,
    download,
    nem12,
    green_button,
    pv_samples,
    tariff,
    citylearn,
    summary,
)
