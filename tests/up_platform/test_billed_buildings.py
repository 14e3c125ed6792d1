"""Buildings that are known by their bills. The sums are taken with pandas, on real dates."""

import json
import pickle
from datetime import date, timedelta
from itertools import pairwise
from random import Random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import up_platform as up
from tests.support import COLD, GAS, GRID, bills, planned, with_battery
from up_platform.commands import validate
from up_platform.compile import batch, billed_loads

# From the 15th to the 15th, over New Year.
EDGES = pd.date_range("2022-03-01", periods=13, freq="MS").shift(14, "D").date
YEAR = [(a, b, 3000 + 100 * n) for n, (a, b) in zip([0, 2, 1, *range(3, 12)], pairwise(EDGES), strict=True)]


def billed(site, content, name="A", **given):
    site.settings = {"Weather": "builtin:greensboro"}
    site.add("Building", name, **{"Archetype": "SmallOffice", "Bills": content} | given).link(GRID, name)
    needs_gas = "NaturalGas" in content or "Model" in given or not content
    return site.add(GAS, Price=0.04).link(GAS, name, by="SupplyNaturalGas") if needs_gas else site


def by_day(result, column="A.ElectricityUse"):
    series = result.timeseries.sort_values("CumulativeHour", kind="stable")[column]
    days = pd.date_range("2001-01-01", "2001-12-31").strftime("%m-%d")
    return pd.Series(series.to_numpy().reshape(365, -1).sum(axis=1), days)


def between(daily, first, stop):
    return daily.reindex(pd.date_range(first, stop, inclusive="left").strftime("%m-%d")).sum()


def test_the_load_is_the_archetypes_scaled_to_each_bill(site):
    gas = bills([(a, b, 50) for a, b, _ in YEAR], "NaturalGas", Unit="therms")
    billed(site, bills(YEAR) + gas).add("Building", "Twin", Archetype="SmallOffice", FloorArea=500)
    result = site.link(GRID, "Twin").link(GAS, "Twin", by="SupplyNaturalGas").run()
    assert result.warnings == []
    assert [between(by_day(result), a, b) for a, b, _ in YEAR] == approx([kwh for *_, kwh in YEAR])
    assert [between(by_day(result, "A.NaturalGasUse"), a, b) for a, b, _ in YEAR] == approx([1465.36] * 12, rel=1e-3)
    hours = result.timeseries[24 * 73 : 24 * 104]
    assert hours["A.ElectricityUse"].tolist() == approx(
        (3000 * hours["Twin.ElectricityUse"] / hours["Twin.ElectricityUse"].sum()).tolist()
    )


@pytest.mark.parametrize("seed", range(4))
def test_any_periods_add_up(site, seed):
    random = Random(seed)
    start = date(2023, 1, 1) + timedelta(random.randrange(500))
    cuts = sorted(random.sample(range(3, 363, 3), random.randint(1, 15)))
    edges = [start, *(start + timedelta(cut) for cut in cuts), (start + pd.DateOffset(years=1)).date()]
    rows = [(a, b, random.choice([0, 1, 1, 1, 30]) * random.randint(50, 900)) for a, b in pairwise(edges)]
    last_day = timedelta(random.randint(0, 1))
    written = random.sample([(a, b - last_day, kwh) for a, b, kwh in rows], len(rows))
    carrier, sensor = random.choice([("Electricity", "ElectricityUse"), ("NaturalGas", "NaturalGasUse")])
    billed(site, bills(written, carrier), Archetype=random.choice(["Retail", "SingleFamily"]))
    site.settings |= {"TimeStep": random.choice([30, 60]), "FirstHourOfYear": random.choice([1, 4345])}
    result = site.run()
    assert [between(by_day(result, f"A.{sensor}"), a, b) for a, b, _ in rows] == approx([kwh for *_, kwh in rows])
    assert result.timeseries[f"A.{sensor}"].min() >= 0


def test_a_short_run_is_a_part_of_the_year(site):
    model = billed(site, bills(YEAR)).load()
    part = model.with_values({"Simulation.StartHour": 4000, "Simulation.EndHour": 4047}).run().timeseries
    assert part["A.ElectricityUse"].tolist() == model.run().timeseries["A.ElectricityUse"][3999:4047].tolist()


def test_days_without_a_bill_are_filled_and_named(site):
    usual = by_day(billed(site, "", FloorArea=500).run())
    result = site.set("A", Bills=bills(YEAR[:3] + YEAR[4:]), NaturalGasUse=0).run()
    missing_kwh = between(usual, *YEAR[3][:2])
    assert "no electricity bill of A for 30 days (15 Jun to 14 Jul)" in result.warnings[0]
    assert between(by_day(result), *YEAR[3][:2]) == approx(missing_kwh * 39_300 / (usual.sum() - missing_kwh))
    assert between(by_day(result), *YEAR[4][:2]) == approx(YEAR[4][2])


def test_more_than_a_year_gives_the_last_twelve_months_or_the_year(site):
    months = pd.date_range("2021-01-01", "2023-07-01", freq="MS").date
    model = billed(site, bills([(a, b, a.year - 2020) for a, b in pairwise(months)])).load()
    assert "The last twelve months are used, 2022-07-01 to 2023-06-30" in model.warnings[0]
    table = model.evaluate([{}, *({"Simulation.Year": year} for year in (2021, 2022, 2023))])
    assert table["electricity_import_kwh"].tolist() == approx([30, 12, 24, 30])
    assert ["do not match Year 2023" in warning for warning in table.attrs["warnings"]] == [True]


@pytest.mark.parametrize(
    ("meters", "kwh"),
    [
        ({"East": YEAR, "West": YEAR}, 85_200),
        ({"East": YEAR, "West": [("2022-04-02", "2023-04-01", 1000)]}, 43_600),
    ],
)
def test_meters_add_up(site, meters, kwh):
    result = billed(site, "".join(bills(rows, Meter=name) for name, rows in meters.items())).run()
    assert (result.totals["electricity_import_kwh"], result.warnings) == (approx(kwh), [])


def early(rows, days):
    return [(rows[0][0] - timedelta(days), *rows[0][1:]), *rows[1:]]


@pytest.mark.parametrize(
    ("meters", "kwh", "words"),
    [
        (
            {"Old": YEAR[:5], "New": YEAR[5:]},
            42_600,
            "'Old' (2022-03-15 to 2022-08-14, 16,000 kWh) and the meter 'New'",
        ),
        ({"Old": YEAR[:5], "New": early(YEAR[5:], 3)}, 42_600, "'New' (2022-08-12 to 2023-03-14, 26,600 kWh)"),
        ({"Old": YEAR[:6], "New": YEAR[5:]}, 46_100, "19,500 kWh"),
        ({"A1": YEAR[:5] + YEAR[6:], "A 1": YEAR[5:6]}, 42_600, "'A 1' (2022-08-15 to 2022-09-14, 3,500 kWh)"),
        ({"A1": YEAR[:5] + YEAR[6:], "B": YEAR, "Al": YEAR[5:6]}, 85_200, "39,100 kWh) and the meter 'Al'"),
        ({"Main": [("2021-03-15", "2022-03-14", 900)], "Annex": YEAR}, 42_600, "900 kWh, of which 0 kWh are used"),
    ],
)
def test_meters_that_take_turns_are_one_and_are_named(site, meters, kwh, words):
    result = billed(site, "".join(bills(rows, Meter=name) for name, rows in meters.items())).run()
    assert result.totals["electricity_import_kwh"] == approx(kwh)
    assert words in "".join(result.warnings)


def with_meter(name, share, rows=YEAR):
    return bills([(a, b, share * kwh) for a, b, kwh in rows], Meter=name)


DAY_AND_NIGHT = with_meter("Day", 0.7) + with_meter("Night", 0.3)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (with_meter("Electricity export", 0.5), "'Electricity export' of A counts output, so its 21,300 kWh"),
        (with_meter("FeedIn", 0.5), "counts output"),
        (with_meter("Total", 1), "is the sum of 'Day' and 'Night', so its 42,600 kWh would count twice"),
        (bills(YEAR[:1], Unit="MWh", Meter="B") + bills(YEAR[1:], Unit="", Meter="B"), "others are in 'MWh'"),
    ],
)
def test_what_cannot_be_added_up_is_refused(site, more, words):
    assert words in billed(site, DAY_AND_NIGHT + more).error()[0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (with_meter("Solar", 0.5), "'Solar' of A may count output, but its 21,300 kWh"),
        (with_meter("Total", 1.2), "'Total' of A may include 'Day' and 'Night'"),
        (with_meter("Main", 1), "'Main' of A may include 'Day' and 'Night'"),
        (bills([(a, b, 41_000 + 900 * n) for n, (a, b, _) in enumerate(YEAR)], Meter="B"), "'B' only rise"),
        (with_meter("Shed", 0.1, YEAR[:1]), "from the meter 'Shed' for 334 days"),
        (with_meter("Shed", 0.1, YEAR[:1]), f"would add {334 * 300 / 31:,.0f} kWh"),
    ],
)
def test_a_doubtful_meter_is_named(site, more, words):
    assert words in "".join(billed(site, DAY_AND_NIGHT + more).load().warnings)


def test_a_linked_carrier_without_bills_is_named(site):
    model = billed(site, bills(YEAR, "NaturalGas")).load()
    assert "linked to ElectricityGrid, but has no electricity bills" in "".join(model.warnings)
    model = site.set("A", Bills=bills(YEAR)).load()
    assert "has no natural gas bills" in "".join(model.warnings)
    assert model.with_values({"A.NaturalGasUse": 0}).warnings == []
    assert site.set("A", HeatingFuel="Electricity", DHWFuel="Electricity").load().warnings == []


def test_bills_may_be_net_of_a_linked_array(site):
    billed(site, bills(YEAR)).add("PV", "Roof", NominalPower=5, PerformanceFactor=0.8, ModuleTiltAngle=20)
    assert "the PV Roof supplies it too" in "".join(
        site.set("Roof", ModuleOrientation="S").link("Roof", "A").load().warnings
    )


def test_validate_shows_the_bills(site):
    billed(site, bills([(a, b, kwh / 1000) for a, b, kwh in YEAR[:-1]], Unit="MWh", Meter="East"))
    for n in range(31):
        billed(site, bills(YEAR), f"B{n}")
    shown = CliRunner().invoke(validate.app, [str(site.write())]).stdout
    line = "A, Electricity bills: 38,500 kWh, billed in MWh, 2022-03-15 to 2023-02-14, 1 meter ('East'), 7.7% of the"
    assert (line in shown, shown.count(" bills: "), "and 2 more" in shown) == (True, 30, True)
    found = json.loads(CliRunner().invoke(validate.app, [str(site.path), "--json"]).stdout)["files"][0]["bills"]
    assert (len(found), found[0]["total_kwh"], found[0]["estimated_share"]) == (32, approx(38_500), approx(28 / 365))


def test_use_that_the_archetype_lacks_is_spread_evenly(site):
    billed(site, bills(YEAR, "NaturalGas"), Archetype="Retail")
    july = site.run().timeseries["A.NaturalGasUse"][24 * 195 : 24 * 226]
    assert july.max() < 2 * july.mean()
    site.set("A", HeatingFuel="Electricity", DHWFuel="Electricity")
    assert site.run().timeseries["A.NaturalGasUse"][24 * 195 : 24 * 226].to_numpy() == approx(3400 / 744)


def test_bought_cooling_is_a_need_and_leaves_the_electricity(site):
    own_chiller = billed(site, bills([("2023-01-01", "2023-12-31", 9000)])).run().monthly
    site.set("A", Bills=site.components["A"][1]["Bills"] + bills(YEAR, "Cooling"))
    site.add("DistrictCooling", "Plant", CoolingCOP=5, DistributionEfficiency=1).link(GRID, "Plant")
    result = site.link("Plant", "A", by=COLD).run()
    assert result.totals["electricity_import_kwh"] == approx(9000 + 42_600 / 5)
    assert between(by_day(result), "2023-07-01", "2023-08-01") < 0.9 * own_chiller["electricity_import_kwh"][6]


def test_one_simulation_serves_every_variant_and_like_building(site, monkeypatch):
    runs, simulate = [], billed_loads._simulate
    monkeypatch.setattr(
        billed_loads, "_simulate", lambda case, some, record: runs.append(len(some)) or simulate(case, some, record)
    )
    model = billed(billed(site, bills(YEAR)), bills(YEAR), "B", FloorArea=900).load()
    assert runs == []
    table = model.sweep({"ElectricityGrid.Price": [0.1, 0.2], "Simulation.Type": ["None", "RBC"]})
    assert (table["utility_cost"].tolist(), runs) == (approx([8520, 8520, 17_040, 17_040]), [1])
    assert pickle.loads(pickle.dumps(model)).run().totals == model.run().totals


def test_a_change_moves_only_the_shape_and_says_so(site):
    model = billed(site, bills(YEAR)).load()
    table = model.sweep({"A.LightingPowerDensity": [2, 30]})
    alone = model.with_values({"A.LightingPowerDensity": 30}).run()
    assert table["electricity_import_kwh"].tolist() == approx([42_600] * 2)
    assert table["peak_import_kw"][0] != table["peak_import_kw"][1] == alone.totals["peak_import_kw"]
    assert all("adds up to its bills whatever is set" in said[0] for said in (alone.warnings, table.attrs["warnings"]))


def test_plans_and_searches_take_it_as_metered_and_warn_of_its_peak(site):
    with_battery(billed(site, bills(YEAR)), Capacity=20).set(GRID, DemandCharge=10)
    site.settings["EndHour"] = 72
    plain = site.run()
    assert "That bears on the demand charge and the worth of a battery" in "".join(plain.warnings)
    assert planned(site).totals["peak_import_kw"] < plain.totals["peak_import_kw"]
    site.design("Bat.Capacity", (10, 0), (20, 50)).settings |= {"Type": "DO", "MaximumGenerations": 2}
    assert site.run().components["A"] == plain.components["A"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"Model": "EPC", "FloorArea": 500}, "is simulated and its bills change nothing"),
        ({"ElectricityUse": 5}, "ElectricityUse of A is given, so its electricity bills change nothing"),
        ({"WallInsulationThickness": 10}, "its WallInsulationThickness cannot change its energy"),
        ({"FloorArea": 5.5}, "kWh/m2 a year"),
        ({"Bills": bills(YEAR[:-1]) + bills(YEAR[-1:], Unit="MWh")}, "Check its Usage, Unit and dates"),
    ],
)
def test_warnings(site, given, words):
    assert words in "".join(billed(site, bills(YEAR), **given).load().warnings)


def test_what_it_lacks_is_named(site):
    billed(site, bills(YEAR)).rule("if Hour > 3", "A CoolingSetPoint = 27")
    assert "has Model Metered, as it has bills and states no other" in site.error()[0]
    site.rules = []
    assert "Name its Archetype" in site.error("<Archetype>SmallOffice</Archetype>", "")[0]
    assert "Building 'A' needs weather" in site.error("<Weather>builtin:greensboro</Weather>", "")[0]
    assert "is above CoolingSetPoint" in site.set("A", HeatingSetPoint=30).error()[0]


def test_the_report_sets_bills_against_the_run(site, tmp_path):
    model = billed(billed(site, ""), bills(YEAR), "<b>", Model="EPC", FloorArea=500).set("A", FloorArea=9).load()
    result = model.with_values({"A.Bills": [{"From": a, "To": b, "Electricity": kwh} for a, b, kwh in YEAR]}).run()
    result.save(tmp_path / "out", series="none")
    rows = list(openpyxl.load_workbook(tmp_path / "out/results.xlsx")["Past bills"].values)
    found = {name: np.array([row[4:6] for row in rows if row[0] == name]) for name in ("A", "<b>")}
    assert found["A"][:, 1] == approx(found["A"][:, 0])
    assert found["<b>"].sum(axis=0) == approx([42_600, result.components["<b>"]["ElectricityUse"]])
    assert "Bills and load" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert summary["provenance"]["overrides"] == {"A.Bills": "12 bills"}
    assert up.load(site.path).with_values({"<b>.Bills": "none"}).warnings == []


def test_damaged_bills_are_read_or_refused_in_words(site):
    model = billed(site, bills(YEAR)).load()
    odd = [
        None,
        "",
        True,
        -1,
        0,
        1e300,
        1e15,
        "none",
        "x",
        "1/2/3",
        "31.12.9999",
        "0000-00-00",
        "2024-02-29",
        "m3",
        "Gas",
    ]
    odd += [date(1, 1, 1), date(2020, 2, 29), date(2200, 12, 31), timedelta(3), "\x00", "9" * 5000, "1,5", [], 45000]
    for seed in range(50):
        random = Random(seed)
        rows = [{"Fuel": "Power", "From": a, "To": b, "Usage": kwh} for a, b, kwh in random.sample(YEAR, 3)]
        column = random.choice(["Fuel", "From", "To", "Usage", "Unit", "Meter", "HeatingValue", "Gas (m3)", 7])
        rows[0] |= dict.fromkeys(random.choice([[column], ["From", "To"], ["From", "To", "Meter"]]), random.choice(odd))
        try:
            changed = model.with_values({"A.Bills": rows, "Simulation.Year": random.choice([2020, 2023])})._case
        except up.InputError as error:
            assert all(fault.message.endswith((".", "?")) for fault in error.diagnostics)
        else:
            loads = billed_loads.billed_profiles(changed, batch._record)
            assert all(np.isfinite(load.values).all() for load in loads.values())
