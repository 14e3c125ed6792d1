import numpy as np
import pandas as pd
import pytest
from pytest import approx

import up_platform as up

FILE = {"File": "load.csv", "Column": "kw"}


def kw(site):
    return (site.run().timeseries["A.ElectricityUse"] * 60 / site.settings.get("TimeStep", 60)).tolist()


def from_file(site, lines, encoding="utf-8"):
    site.path.with_name("load.csv").write_bytes("\r\n".join(lines).encode(encoding))
    return site.load_of("A", FILE)


@pytest.mark.parametrize(
    ("length", "expected"), [(12, [0, 0, 1]), (24, [0, 23, 0]), (48, [24, 47, 0]), (72, [48, 47, 0])]
)
def test_patterns(site, length, expected):
    site.load_of("A", list(range(length))).settings = {}
    values = kw(site)
    # Sunday's first hour, Saturday's last, and the first of Wednesday 1 February.
    assert [values[0], values[167], values[744]] == expected


@pytest.mark.parametrize(
    ("rows", "minutes", "expected"), [(8760, 30, [0, 0, 1]), (35040, 60, [1.5, 5.5, 9.5]), (24, 60, [0, 1, 2])]
)
def test_rows_are_rates(site, rows, minutes, expected):
    from_file(site, ["kw", *map(str, range(rows))]).settings["TimeStep"] = minutes
    assert kw(site)[:3] == approx(expected)


def test_data_that_start_mid_year_wrap(site):
    from_file(site, ["kw", *map(str, range(8760))]).settings = {"FirstHourOfYear": 5089}
    series = site.run().timeseries
    assert series["A.ElectricityUse"].tolist() == list(range(8760))
    assert series["CumulativeHour"].tolist() == list(np.roll(np.arange(1, 8761), -5088))


@pytest.mark.parametrize(
    ("header", "row", "encoding"),
    [
        (["n,kw"], "1,2.5", "utf-8-sig"),
        (["Z\u00e4hler 7", "", "n; KW "], "1;2,5", "cp1252"),
        (["n\tkw"], "1\t2.5", "utf-16"),
        (["kw"], "2,5", "utf-8"),
        (["Unit,kW", "n,k W"], '1,"2,5"', "utf-8"),
    ],
)
def test_files_as_spreadsheets_save_them(site, header, row, encoding):
    assert kw(from_file(site, [*header, *[row] * 8760, ""], encoding)) == [2.5] * 24


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("n;kw", ["1;1.234", "2;2,5"]),
        ("n;kw", ["1;1.234,0", "2;2,500"]),
        ("n;kw", ["1;1 234", "2;2,500"]),
        ("n;kw", ["1;1\u00a0234,000", "2;2,5"]),
        ("n;kw", ["1;1'234.000", "2;2.500"]),
        ("n,kw", ['1,"1,234"', "2,2.5"]),
    ],
)
def test_a_column_shows_its_decimal_mark(site, header, rows):
    assert kw(from_file(site, [header, *rows * 12]))[:2] == [1234, 2.5]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["kw", *["1"] * 8000], "ElectricityUse of A (load.csv) has 8000 rows where a year needs 8760"),
        (["n,kw", "1,1", "2,", *["3,1"] * 8758], "ElectricityUse of A is empty in row 2 of 8760"),
        (["kw", "1", '""', *["1"] * 8758], "empty in row 2, which is here and is not counted. It has 8759 rows where"),
        (["kw", "NaN", *["1"] * 8759], "is 'NaN' in row 1"),
        (["n\tkw", *["1\t1,234", "2\t987"] * 4380], "may mark decimals or thousands"),
        (["n;kw", *["1;1.234", "2;987"] * 4380], "may mark decimals or thousands"),
        (["kwh", "1"], "finds no column 'kw' in this file. Did you mean 'kwh'?"),
        (["n,kw", *["1,2,5"] * 8760], "more cells in this row than titles"),
    ],
)
def test_faults(site, lines, words):
    assert words in from_file(site, lines).error()[0]


@pytest.mark.parametrize(
    ("title", "rows", "expected_kw"),
    [
        ("Power (MW)", 24, 2000),
        ("Hall [W]", 96, 0.002),
        ("load_w", 24, 0.002),
        ("Hall MWh", 96, 8000),
        ("kwh_total", 96, 8),
        ("Gas (therms)", 24, 58.6142),
        ("Steam, kBtu/h", 96, 0.586142),
        ("Block W", 24, 2),
        ("MW Hall (kW)", 24, 2),
        ("Use (kWh/h)", 96, 2),
        ("Newton", 24, 2),
        ("Q_therm", 24, 2),
        ("Hall M3", 24, 2),
    ],
)
def test_a_unit_in_the_title_is_converted_aloud(site, title, rows, expected_kw):
    from_file(site, [f'"{title}"', *["2"] * rows]).set("A", ElectricityUse=FILE | {"Column": title})
    site.settings["TimeStep"] = 15
    result = site.run()
    assert result.totals["peak_import_kw"] == approx(expected_kw, rel=1e-5)
    assert len(result.warnings) == (expected_kw != 2)


@pytest.mark.parametrize(
    ("parameter", "title", "total", "expected"),
    [
        ("Price", "Day-ahead [EUR/MWh]", "utility_cost", 0.08),
        ("Price", "price_usd_per_mwh", "utility_cost", 0.08),
        ("Price", "Preis (ct/kWh)", "utility_cost", 0.8),
        ("Price", "Price ($/kWh)", "utility_cost", 80),
        ("EmissionFactor", "Intensity (gCO2eq/kWh)", "co2_kg", 0.08),
    ],
)
def test_prices_and_emissions_in_other_units(site, parameter, title, total, expected):
    from_file(site, [f"kw,{title}", *["1,80"] * 24]).set("ElectricityGrid", **{parameter: FILE | {"Column": title}})
    assert site.run().totals[total] == approx(24 * expected)


def test_a_unit_below_the_title(site):
    rows = [f"2023-01-01 {hour}:{minute},1" for hour in range(24) for minute in ("00", "30")]
    assert kw(from_file(site, ["time,kw", ",MWh", *rows])) == [2000] * 24


def test_a_volume_is_no_energy(site):
    from_file(site, ["Gas (m3)", *["2"] * 24]).set("A", ElectricityUse=FILE | {"Column": "Gas (m3)"})
    assert "a unit with no fixed factor" in site.error()[0]


@pytest.mark.parametrize(("title", "page"), [("Zu\u017cycie", "cp1250"), ("\u0426\u0435\u0445", "cp1251")])
def test_titles_in_other_code_pages(site, title, page):
    from_file(site, [f"n;{title}", *["1;2,5"] * 24], page).set("A", ElectricityUse=FILE | {"Column": title.lower()})
    assert kw(site) == [2.5] * 24


def test_values_from_a_script(site):
    model, table = site.load_of("A").load(), pd.DataFrame(np.ones(24))
    assert model.with_values({"A.ElectricityUse": table[0]}).run().totals["electricity_import_kwh"] == 24
    with pytest.raises(up.InputError, match="a single column"):
        model.with_values({"A.ElectricityUse": table})
    choices = {"Simulation.Type": None, "ElectricityGrid.NetMetering": True, "Simulation.Objective": ["Cost", "CO2"]}
    assert model.with_values(choices).run().totals["utility_cost"] == approx(24)
