"""up-compare."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.pages import Page
from tests.support import GRID, Site
from up_platform.commands import compare, convert
from up_platform.results.comparison import labels_for
from up_platform.results.words import change

pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def call(*arguments):
    return CliRunner().invoke(compare.app, list(map(str, arguments)), catch_exceptions=False)


def variant(name, kw=10, **settings):
    site = Site(Path(), f"{name}.xml").load_of("A", kw)
    site.settings |= settings
    return site


def row(outcome, label):
    return [line.removeprefix(label).split() for line in outcome.stdout.splitlines() if line.startswith(label)]


def test_instances_and_bare_result_folders_compare_alike():
    base, less = variant("base").write(), variant("less", 8).write()
    variant("less", 8).run().save("stored", series="none", report=False)
    outcome = call(base, less, "stored")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    figures = ["24.00", "19.20", "-20.0%", "19.20", "-20.0%"]
    assert row(outcome, "Utility cost") == [figures]
    assert "leave out the price of any equipment" in outcome.stdout
    page = Page(Path("results/compare.html"))
    assert ["Utility cost", *figures] in page.tables("Totals")[0]
    assert page.traces("Against base")[None]["text"] == ["24.00", "19.20 (-20.0%)", "19.20 (-20.0%)"]
    assert {name: trace["y"] for name, trace in page.traces("By month").items()} == {
        "base": [pytest.approx(24)],
        "less": [pytest.approx(19.2)],
        "stored": [pytest.approx(19.2)],
    }


def test_a_workbook_is_the_same_as_its_instance():
    assert CliRunner().invoke(convert.app, [str(variant("site").write()), "site.xlsx"]).exit_code == 0
    outcome = call("site.xml", "site.xlsx", "--no-report")
    assert outcome.stdout.split()[:2] == ["site.xml", "site.xlsx"]
    assert row(outcome, "Utility cost") == [["24.00", "24.00", "same"]]


def test_many_variants_go_on_below_with_the_first_again():
    outcome = call(*(variant(f"v{kw}", kw).write() for kw in range(10, 16)), "--no-report")
    assert row(outcome, "Electricity bought (kWh)") == [
        ["240", "264", "+10.0%", "288", "+20.0%", "312", "+30.0%"],
        ["240", "336", "+40.0%", "360", "+50.0%"],
    ]
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("first", "value", "words"),
    [(200, 150, "-25.0%"), (-200, -100, "+50.0%"), (1e4, 9998, "-0.02%"), (0, 5, "new"), (0, 1e-12, "same")],
)
def test_change(first, value, words):
    assert change(first, value) == words


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"EndHour": 48}, "covers 1 Jan to 2 Jan (hours 1 to 48), but base covers 1 Jan to 1 Jan"),
        ({"TimeStep": 15}, "steps of 15 minutes"),
        ({"FirstWeekday": "Monday"}, "on a Monday"),
        ({"DiscountRate": 0.05}, "20 years at 5%"),
        ({"OutageStart": 2, "OutageEnd": 3}, "20.00 kWh unserved"),
    ],
)
def test_runs_that_are_not_comparable_are_warned_of(settings, words):
    outcome = call(variant("base").write(), variant("other", **settings).write())
    assert (outcome.exit_code, words in outcome.stderr) == (0, True)
    assert words in Page(Path("results/compare.html")).section("Compare with care").text_content()


def test_weather_counts_only_where_it_is_used_and_options_reach_instances():
    paths = [
        variant("metered", Weather="builtin:sandpoint").write(),
        variant("south").office("B").write(),
        variant("north", Weather="builtin:sandpoint").office("B").write(),
    ]
    (warning,) = call(*paths, "--no-report").stderr.splitlines()
    assert warning.startswith("north: warning: It has the weather builtin:sandpoint")
    assert call(*paths, "--no-report", "--weather", "builtin:greensboro").stderr == ""


def test_a_change_that_cannot_reach_a_stored_result_is_warned_of():
    variant("base").run().save("stored", series="none", report=False)
    outcome = call("stored", "base.xml", "--set", f"{GRID}.Price=0.2", "--no-report")
    assert "stored: warning: --set, --weather and --library cannot change" in outcome.stderr
    assert row(outcome, "Utility cost") == [["24.00", "48.00", "+100.0%"]]


def test_the_oldest_summary_still_opens():
    Path("old").mkdir()
    Path("old/summary.json").write_text('{"format": 1, "totals": {"utility_cost": 48}}', encoding="utf-16")
    outcome = call("old", variant("new").write())
    assert (outcome.exit_code, row(outcome, "Utility cost")) == (0, [["48.00", "24.00", "-50.0%"]])
    assert row(outcome, "CO2 (kg)") == [["-", "88.80", "-"]]
    assert "old: warning: This result does not say its period" in outcome.stderr


def test_all_bad_inputs_are_reported_at_once():
    summaries = {
        "cut": ('{"format": 1,\n', "summary.json:2: error: This is not valid JSON"),
        "later": ('{"format": 2}', "Upgrade"),
        "other": ("[]", "not as up-run writes it"),
        "edited": (json.dumps({"format": 1, "totals": {"co2_kg": "7"}}), "totals.co2_kg' is missing or changed"),
        "nan": ('{"format": 1, "totals": {"co2_kg": NaN}}', "totals.co2_kg"),
        "empty": (None, "has no summary.json"),
    }
    for name, (text, _) in summaries.items():
        Path(name).mkdir()
        if text:
            Path(name, "summary.json").write_text(text)
    outcome = call(*summaries, variant("wrong", -1).write(), "missing.xml")
    expected = [*(words for _, words in summaries.values()), "is -1", "does not exist"]
    assert [words in line for words, line in zip(expected, outcome.stderr.splitlines(), strict=True)] == [True] * 8
    assert (outcome.exit_code, Path("results").exists()) == (1, False)
    assert call("missing.xml").exit_code == 2


def test_only_an_earlier_comparison_is_replaced():
    paths = [variant("a").write(), variant("b").write()]
    assert [call(*paths, "--out", "page.html").exit_code for _ in range(2)] == [0, 0]
    Path("page.html").write_text("mine")
    assert (call(*paths, "--out", "page.html").exit_code, Path("page.html").read_text()) == (2, "mine")


def test_names_stay_text_in_the_terminal():
    outcome = call(variant("[red]a").write(), variant("b\x1b[2J").write(), "--no-report")
    assert outcome.stdout.split()[:2] == ["[red]a", "b?[2J"]


def test_labels_tell_the_runs_apart():
    paths = ["a/site.xml", "b/site.xml", "x.xml", "x.xlsx", "out/summary.json", "same.xml", "same.xml"]
    assert labels_for(list(map(Path, paths))) == [
        "a/site.xml", "b/site.xml", "x.xml", "x.xlsx", "out", "same (6)", "same (7)",
    ]  # fmt: skip


def sunny(name, area_m2=1000):
    return variant(name).pv("PV", 2).set("PV", ModuleArea=area_m2).link("PV", "A")


def test_unpriced_equipment_is_named_although_another_run_has_a_cost():
    priced = sunny("priced").design("PV.ModuleArea", (0, 0), (2000, 100))
    priced.settings["Type"] = "None"
    outcome = call(variant("base").write(), sunny("free").write(), priced.write())
    (warning,) = outcome.stderr.splitlines()
    assert warning.startswith("free: warning: Its equipment differs from that of base, but PV has no price in free.")
    assert "There is none in base and free" in " ".join(outcome.stdout.split())
    assert [item.text for item in Page(Path("results/compare.html")).section("Compare with care").iter("li")] == [
        warning
    ]


def test_an_unpriced_size_and_unpriced_equipment_of_the_first_run():
    outcome = call(sunny("small").write(), sunny("large", 2000).write(), variant("none").write(), "--no-report")
    larger, without = outcome.stderr.splitlines()
    assert "PV.ModuleArea has no price in large" in larger and "PV has no price in small" in without


def test_a_summary_that_lists_no_equipment_is_judged_by_its_components_and_overrides():
    model = sunny("site").load()
    for name, run in (
        ("old", model),
        ("larger", model.with_values({"PV.ModuleArea": 2000})),
        ("bare", variant("bare").load()),
    ):
        run.run().save(name, series="none", report=False)
        summary = json.loads(Path(name, "summary.json").read_text())
        del summary["equipment"], summary["basis"]["value_of_lost_load"]
        Path(name, "summary.json").write_text(json.dumps(summary))
    larger, bare = call("old", "larger", "bare", "--no-report").stderr.splitlines()
    assert "PV.ModuleArea has no price in larger" in larger and "PV has no price in old" in bare


def test_no_change_is_stated_against_unserved_load():
    short, whole = variant("short").set(GRID, ImportLimit=5).write(), variant("whole").write()
    outcome = call(short, whole)
    assert row(outcome, "Utility cost") == [["12.00", "24.00", "-"]]
    assert row(outcome, "Unserved (kWh)") == [["120", "0", "-100.0%"]]
    assert "no change is stated against it" in outcome.stderr
    assert Page(Path("results/compare.html")).traces("Against short")[None]["text"] == ["12.00", "24.00"]


def test_priced_unserved_load_has_a_row_of_its_own():
    short, whole = variant("short").set(GRID, ImportLimit=5).write(), variant("whole").write()
    settings = ("ValueOfLostLoad=2", "DiscountRate=0", "AnalysisPeriod=1")
    outcome = call(short, whole, *(word for setting in settings for word in ("--set", f"Simulation.{setting}")))
    assert row(outcome, "Net present cost with lost load") == [["252", "24.00", "-90.5%"]]
    assert "ValueOfLostLoad of 2 per kWh" in outcome.stderr
