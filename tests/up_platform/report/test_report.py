"""What report.html and results.xlsx say, held against summary.json and the series files."""

import html
import json
from collections import Counter
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from lxml import etree
from plotly import graph_objects

import up_platform as up
from tests.pages import NAMES, Page, busy_site, figure_of, values
from tests.support import GRID, day, heat_pump, vehicle
from up_platform.report import workbook
from up_platform.report.page import Table
from up_platform.results.words import TOTAL
from up_platform.runs import simulate


def saved(result, folder, **options):
    result.save(folder, **options)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    page = Page(folder / "report.html")
    return SimpleNamespace(folder=folder, summary=summary, totals=summary["totals"], page=page, result=result)


@pytest.fixture(scope="module", params=[(0, 60), (1, 15), (2, 30)], ids=str)
def run(request, tmp_path_factory):
    folder, (seed, minutes) = tmp_path_factory.mktemp("busy"), request.param
    with pytest.MonkeyPatch.context() as patch:
        # Many blocks, as a large site has.
        patch.setattr(simulate, "_STRETCH", 3000)
        run = saved(busy_site(folder, seed, TimeStep=minutes).run(), folder / "out")
    run.step_h = minutes / 60
    assert all(run.totals[name] > 0 for name in ("unserved_kwh", "curtailed_kwh", "electricity_export_kwh"))
    return run


def as_shown(text, value):
    return figure_of(text) == pytest.approx(value, abs=0.00501 if "." in text else 0.501)


def test_headlines_and_totals_are_the_summarys(run):
    by_label = {total.label: run.totals[name] for name, total in TOTAL.items()}
    cards = {card[0].text: card.findtext("dd/strong") for card in run.page.section("Summary").findall("dl/div")}
    rows = {row[0]: row[1] for table in run.page.tables("Summary") for row in table[1:]}
    assert {"Utility cost", "Peak import", "Unserved", "CO2"} <= cards.keys()
    assert rows.keys() == {label for label, value in by_label.items() if value}
    assert all(as_shown(text, by_label[label]) for label, text in (*cards.items(), *rows.items()))
    assert [item.text for item in run.page.section("Warnings").iter("li")] == run.summary["warnings"]


def test_months_add_up_to_the_totals(run):
    for name, months in run.summary["monthly"].items():
        assert (max if name == "peak_import_kw" else sum)(months) == pytest.approx(run.totals[name])
    in_june = run.result.timeseries.query("CumulativeHour <= 4344").filter(like=".ElectricityGeneration")
    assert run.summary["monthly"]["electricity_generation_kwh"][5] == pytest.approx(in_june.to_numpy().sum())


def test_plots_add_up_to_the_summary(run):
    by_month, by_step = run.page.traces("By month"), run.page.traces("By hour")
    for name, total in {
        "Bought": "electricity_import_kwh",
        "Generated": "electricity_generation_kwh",
        "Sold": "electricity_export_kwh",
        "Curtailed": "curtailed_kwh",
        "Unserved": "unserved_kwh",
    }.items():
        assert abs(values(by_month[name]["y"])) == pytest.approx(run.summary["monthly"][total][5:7])
        assert abs(values(by_step[name]["y"])[:-1].sum()) * run.step_h == pytest.approx(run.totals[total])
    stacked = sum(values(trace["y"]) for trace in by_step.values() if "stackgroup" in trace)
    assert stacked == pytest.approx(values(by_step["Demand"]["y"]), abs=1e-3)
    assert values(by_step["Diesel"]["y"])[:-1].sum() * run.step_h == pytest.approx(run.totals["diesel_kwh"])
    assert np.nansum(values(run.page.traces("By hour", 1)[None]["z"])) == pytest.approx(
        run.totals["electricity_import_kwh"]
    )
    bill = {name: values(trace["y"]) for name, trace in run.page.traces("Bill").items()}
    assert bill.pop("Utility cost") == pytest.approx(sum(bill.values()))
    assert sum(bill.values()).sum() == pytest.approx(run.totals["utility_cost"])


def test_duration_curves_are_the_sorted_series(run):
    bought, battery = run.page.traces("Duration curves")["Bought"], run.page.traces("Duration curves", 1)["B2"]
    assert values(bought["y"])[0] == pytest.approx(run.totals["peak_import_kw"])
    assert np.diff(values(bought["x"])) @ values(bought["y"])[1:] == pytest.approx(run.totals["electricity_import_kwh"])
    assert values(battery["y"])[1:] == pytest.approx(sorted(run.result.timeseries["B2.State"], reverse=True))


def test_tables_are_the_summarys(run):
    for (titles, *months, whole), bill in zip(run.page.tables("Bill"), run.summary["bill"].values(), strict=True):
        assert [row[0] for row in months] == ["Jun (15 h)", "Jul (56 h)"]
        for title, part in (
            ("Bought (kWh)", "bought_kwh"),
            ("Energy charges", "energy_cost"),
            ("Bill", "utility_cost"),
        ):
            texts = [row[titles.index(title)] for row in (*months, whole)]
            assert all(map(as_shown, texts, [*bill[part][5:7], sum(bill[part])]))
    consumers = run.page.tables("Components")[0][1:-1]
    assert {row[0] for row in consumers} == {*NAMES, "Office", "Cars"}
    assert all(as_shown(row[2], run.summary["components"][row[0]]["ElectricityUse"]) for row in consumers)
    branches, matrix = run.page.tables("Rules")
    assert [(row[1], figure_of(row[3])) for row in branches[1:]] == [tuple(r.values()) for r in run.summary["rules"]]
    assert matrix[1:] == [["B1 PowerSetPoint", "1", "1"], ["B2 PowerSetPoint", "1", "1"]]


@pytest.mark.parametrize("view", [0, 1], ids=["by kind", "by component"])
def test_sankey_balances(run, view):
    (sankey,) = run.page.traces("Energy flows", view=view).values()
    names, link = [html.unescape(name) for name in sankey["node"]["customdata"]], sankey["link"]
    sent, received = (np.bincount(link[end], link["value"], len(names)) for end in ("source", "target"))
    inner = (sent > 0) & (received > 0)
    assert sent[inner] == pytest.approx(received[inner], rel=1e-9)
    origins = {name: kwh for name, kwh, ends in zip(names, sent, received, strict=True) if not ends}
    ends = {name: kwh for name, kwh, origin in zip(names, received, sent, strict=True) if not origin}
    assert origins.keys() == {
        "Electricity grid", "Natural gas", "Diesel", "Roof", "Sun", "Unserved", "Stored at the start",
        "Gain from COP above 1",
    }  # fmt: skip
    assert not ends.keys() & run.summary["components"].keys()
    last = run.result.timeseries.iloc[-1]
    for name, kwh in {
        "Electricity grid": run.totals["electricity_import_kwh"],
        "Natural gas": run.totals["natural_gas_kwh"],
        "Unserved": run.totals["unserved_kwh"],
        "Roof": run.summary["components"]["Roof"]["ElectricityGeneration"],
        "Stored at the start": 50 + 24,
        "Stored at the end": 10 * last["B1.State"] + 0.3 * last["B2.State"],
        "Sold to the grid": run.totals["electricity_export_kwh"],
        "Curtailed": run.totals["curtailed_kwh"],
    }.items():
        assert (origins | ends).get(name, 0) == pytest.approx(kwh, abs=1e-6), name
    uses = {use: sum(trace["y"]) for use, trace in run.page.traces("By month", 1).items()}
    assert uses == pytest.approx({use: ends[use] for use in uses})


def test_losses_and_gains_by_hand(site, tmp_path):
    site.load_of("A", 0, ThermalCoolingNeed=9).pv("Roof", day(h1=10)).battery(ChargingEfficiency=0.8)
    site.add("DistrictCooling", "Plant", CoolingCOP=5, DistributionEfficiency=0.9).link(GRID, "Plant")
    site.link("Plant", "A", by="SupplyChilledWater").link("Roof", "Bat").link("Bat", "Plant")
    (sankey,) = saved(site.run(), tmp_path / "out").page.traces("Energy flows").values()
    assert set(sankey["node"]["label"]) == {
        "Electricity grid: 40.00", "Roof: 10.00", "Bat: 10.00", "Losses: 2.00", "Gain from COP above 1: 168",
        "Plant: 216", "A: 216", "District cooling: 216",
    }  # fmt: skip


def test_the_sankey_knows_a_vehicles_first_charge_and_an_unpowered_heat_pump(site, tmp_path):
    heat_pump(vehicle(site.load_of("A", 0, DHWNeed=6.363)), 9).link("HP", "A", by="SupplyDomesticHotWater")
    site.settings |= {"OutageStart": 12, "OutageEnd": 13}
    (sankey,) = saved(site.run(), tmp_path / "out").page.traces("Energy flows").values()
    labels = {"Stored at the start: 40.00", "Driving: 30.00", "Unserved: 4.00", "Heat or cold not made: 4.00"}
    assert labels <= set(sankey["node"]["label"]) and "Losses" not in sankey["node"]["customdata"]


def test_a_site_whose_only_store_is_a_tank_has_a_report(site, tmp_path):
    site.load_of("A", 0, DHWNeed=5, DHWFuel="Electricity").add("DHWTank", "T", Capacity=10, InitialState=100)
    page = saved(site.link("T", "A", by="SupplyDomesticHotWater").run(), tmp_path / "out").page
    assert list(page.traces("Duration curves", 1)) == ["T"]


def test_among_many_buildings_the_sankey_names_the_large(site, tmp_path):
    for n in range(20):
        site.load_of(f"Hut {n}", 1)
    page = saved(site.load_of("Works", 80).run(), tmp_path / "out").page
    labels = page.traces("Energy flows", view=1)[None]["node"]["label"]
    assert {"Works: 1,920", "Building \u00d7 20 more: 480"} <= set(labels)


def test_every_figure_is_valid_for_plotly(run):
    for script in run.page.root.iterfind(".//figure/script"):
        assert all(graph_objects.Figure(view).data for view in json.loads(script.text))


def test_workbook_holds_the_numbers_and_only_text_for_names(run):
    book = openpyxl.load_workbook(run.folder / "results.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    sheets = pd.read_excel(run.folder / "results.xlsx", None, keep_default_na=False, dtype=object)
    totals = dict(zip(sheets["Totals"]["Key in summary.json"], sheets["Totals"]["Value"], strict=True))
    assert totals == pytest.approx(run.totals)
    components = sheets["Components"].set_index("Component").rename(openpyxl.utils.escape.unescape)
    for name, sums in run.summary["components"].items():
        assert {sensor: components.loc[name, f"{sensor} (kWh)"] for sensor in sums} == pytest.approx(sums)
    assert list(sheets["Flows"]["Energy (kWh)"]) == pytest.approx(list(run.result.flows.sum())[1:])
    assert sheets["Bill"]["Bill"].sum() == pytest.approx(run.totals["utility_cost"])
    assert sheets["Daily"]["Bought (kWh)"].sum() == pytest.approx(run.totals["electricity_import_kwh"])
    assert sheets["Daily"]["Peak import (kW)"].max() == pytest.approx(run.totals["peak_import_kw"])
    assert list(sheets["Rule steps"]["Hour 18"]) == [3 / run.step_h, 0, 0]


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 2)
    workbook.write_workbook({"Flows": Table("", ["n"], [[1], [2], [3]])}, tmp_path / "long.xlsx")
    sheets = pd.read_excel(tmp_path / "long.xlsx", None)
    assert {name: list(sheet["n"]) for name, sheet in sheets.items()} == {"Flows": [1, 2], "Flows 2": [3]}


def test_a_run_over_new_year_keeps_its_order_dates_and_weekdays(site, tmp_path):
    site.settings = {"FirstHourOfYear": 8700, "EndHour": 48, "FirstWeekday": "Wednesday"}
    site.load_of("A", 1).battery().link(GRID, "Bat").link("Bat", "A")
    site.rule("if Date == 2 and Hour == 15", "Bat PowerSetPoint = 9").rule("else", "Bat PowerSetPoint = 0")
    run = saved(site.run(), tmp_path / "out")
    assert [row[0] for row in run.page.tables("Bill")[0][1:]] == ["Dec (61 h)", "Jan (48 h)", "Whole run"]
    # A year that begins on a Wednesday is followed by one that begins on a Thursday.
    assert "Fri 2 Jan, 14:00 to 15:00" in run.page.section("Summary").text_content()
    assert run.page.tables("Rules")[0][1][-2:] == ["Jan", "15"]
    (carpet,) = run.page.traces("Rules").values()
    ((row, column),) = np.argwhere(values(carpet["z"]) > 0)
    assert (carpet["y0"] + row, f"{pd.Timestamp(carpet['x0']) + pd.Timedelta(days=column):%a %d %b}") == (
        15,
        "Fri 02 Jan",
    )


def test_rules_that_were_not_applied_say_so(tmp_path):
    run = saved(busy_site(tmp_path, Type="None").run(), tmp_path / "out")
    assert "does not apply the rules" in run.page.section("Rules").text_content()


def test_a_site_that_uses_nothing_for_one_hour_has_a_report(site, tmp_path):
    site.load_of("A", 0).battery(Capacity=0).link("Bat", "A").link(GRID, "Bat").settings["EndHour"] = 1
    assert "Carried nothing" in saved(site.run(), tmp_path / "out").page.section("Network").text_content()


def test_the_network_shows_every_arc(run):
    picture = run.page.section("Network").find(".//svg")
    assert set(NAMES) <= {text.text for text in picture.iter("text")}
    drawn = Counter()
    for tip in picture.findall("path/title"):
        count, relationship, _ = tip.text.split()[-3:]
        drawn[relationship] += int(count)
    assert drawn == Counter(column.split(":")[0] for column in run.result.flows.columns[1:])


def test_a_thousand_buildings_make_small_pictures_and_whole_tables(site, tmp_path):
    for n in range(1000):
        site.load_of(f"B{n}", 1 + n)
    for n in range(0, 1000, 10):
        site.pv(f"P{n}", 2).link(f"P{n}", f"B{n}")
    page = saved(site.run(), tmp_path / "out", series="none").page
    captions = [box.findtext("text") for box in page.section("Network").iter("g")]
    assert sorted(captions) == ["Bought from", "Building \u00d7 100", "Building \u00d7 900", "PV \u00d7 100"]
    (sankey,) = page.views("Energy flows")
    nodes = {"Electricity grid", "PV \u00d7 100", "Building \u00d7 1,000", "Metered use", "Curtailed"}
    assert set(sankey["data"][0]["node"]["customdata"]) == nodes
    assert list(page.traces("By hour", 1)) == [f"B{n}" for n in range(999, 987, -1)]
    assert len(page.tables("Components")[0]) == 1002
    assert len(etree.tostring(page.root.find(".//main"))) < 500_000


@pytest.mark.parametrize(
    ("series", "report", "replays", "files"),
    [
        ("csv", True, 1, ["flows.csv", "net_electricity.csv", "report.html", "results.xlsx", "timeseries.csv"]),
        ("none", True, 1, ["report.html", "results.xlsx"]),
        ("none", False, 0, []),
    ],
)
def test_one_replay_serves_all_files(site, tmp_path, monkeypatch, series, report, replays, files):
    calls, replay = [], simulate.replay
    monkeypatch.setattr(simulate, "replay", lambda case, plan: calls.append(case) or replay(case))
    site.load_of("A").run().save(tmp_path / "out", series, report)
    assert len(calls) == replays
    assert {path.name for path in (tmp_path / "out").iterdir()} == {*files, "summary.json"}


def test_the_campus_report_is_under_10_mb(reference, tmp_path):
    up.load(reference / "thesis/campus/setting2.xml").run().save(tmp_path, series="none")
    assert (tmp_path / "report.html").stat().st_size < 10_000_000
