"""The investment case on the decision page, in results.xlsx, in the terminal and in up-compare."""

import json
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from tests.pages import Page
from tests.support import GAS, GRID, Site, day
from tests.up_platform.finance.cases import flat_pv, shop
from tests.up_platform.report.decisions import crowded, financed, paying
from up_platform.commands import compare, convert, run
from up_platform.control.planning.optimiser import Optimiser
from up_platform.control.solvers.interface import SolveStatus
from up_platform.results.words import money
from up_schema.catalogue.typical import ENTRIES

pytestmark = pytest.mark.usefixtures("in_scratch_folder")
HERE = Path()
JARGON = re.compile(r"\b(gap|LP|HiGHS|DO\+OP|generations?|solver|optimum|objective|linear)\b", re.IGNORECASE)


def call(command, *arguments):
    return CliRunner().invoke(command.app, list(map(str, arguments)), catch_exceptions=False)


def words(element):
    return " ".join(" ".join(element.itertext()).split())


class Shown:
    """What up-run shows of an instance."""

    def __init__(self, path, *arguments, out="out"):
        outcome = call(run, path, "--out", out, "--series", "none", *arguments)
        assert outcome.exit_code == 0, outcome.stderr
        self.terminal, self.page = " ".join(outcome.stdout.split()), Page(Path(out, "report.html"))
        self.summary, self.book = json.loads(Path(out, "summary.json").read_text()), Path(out, "results.xlsx")
        self.sheets = self.page.root.xpath("//section")[0]
        self.text = words(self.sheets)

    def part(self, name):
        return [words(element) for element in self.sheets.find_class(name)]

    @property
    def verdict(self):
        (verdict,) = self.part("verdict")
        assert f"{verdict} Results are in" in self.terminal
        assert self.summary["finance"]["method"] in self.terminal
        assert self.summary["finance"]["method"] in self.text
        assert not JARGON.search(self.text)
        return verdict

    @property
    def figures(self):
        return {words(card[0]): words(card[1]) for card in self.sheets.find_class("headlines")[0]}

    @property
    def assumptions(self):
        return {(of, name): tuple(rest) for of, name, *rest in self.page.tables("Assumptions")[0][1:]}


@pytest.mark.parametrize(
    ("value", "currency", "written"),
    [
        (1200, "$", "$1,200"),
        (-1200, "R$", "-R$1,200"),
        (-1200, "EUR", "-1,200 EUR"),
        (5, "", "5.00"),
        (-1e-9, "$", "$0"),
    ],
)
def test_a_sign_goes_before_a_sum_and_a_code_after_it(value, currency, written):
    assert money(value, currency) == written


def test_the_page_has_the_figures_of_a_hand_calculation():
    shown = Shown(paying(HERE, Currency="$", Title="Roof &lt;i>A&lt;/i> [bold]", RenewableShare=0.2).write())
    assert shown.verdict == (
        "Buying PV (10 kW) for $4,380 is worth it: it pays back in 5.0 years and leaves you $4,380 better off over 10 "
        "years, in today's money."
    )
    # Ten yearly payments are worth five at 15.1%. 8,760 kWh at 0.37 kg are 3.24 t.
    assert shown.figures == {
        "Investment": "$4,380", "Yearly saving": "$876", "Payback": "5.0 years", "Net present value": "$4,380",
        "Rate of return (IRR)": "15.1%", "CO2 avoided": "3.2 t", "Cost per kWh made": "$0.050",
        "Renewable share": "10.0%",
    }  # fmt: skip
    for text in ("each tonne saves $135", "In all $8,760 $7,884", "Year 0: -$4,380", "Year 10: $4,380"):
        assert text in shown.text
    assert "Price of electricity 20% lower $2,628 $6,132 20% higher" in shown.text
    assert "renewable share of 20.0% is missed, at 10.0%" in shown.text
    assert f"{len(shown.summary['warnings'])} warning" in shown.text
    assert shown.sheets.findtext(".//h1") == "Roof <i>A</i> [bold]"
    assert "Roof <i>A</i> [bold]" in shown.terminal


def test_gas_and_electricity_stand_apart_with_the_peak():
    """A heater makes 9 kW of heat in place of a boiler that burns 10 kW, beside 10 kW of other load."""
    site = shop(Site(HERE)).add(GAS, Price=0.05).link(GAS, "A", by="SupplyNaturalGas")
    site.set("A", NaturalGasUse=10, GasForHeating=1, HeatingCOP=0.9)
    site.add("ElectricHeater", "Heater", NominalPower=20, Efficiency=1, CostPerKW=10).link(GRID, "Heater")
    shown = Shown(site.link("Heater", "A", by="SupplyHotWater").write())
    assert shown.part("bill") == [
        "Before After Electricity, kWh 87,600 166,440 Peak import, kW 10.00 19.00 Natural gas, kWh 87,600 0 "
        "Electricity bill 8,760 16,644 Natural gas bill 4,380 0 In all 13,140 16,644"
    ]
    assert "Peak import 10.00 19.00 kW Natural gas bought 87,600 0 kWh" in shown.terminal
    rows = {name: rest for name, _, *rest in openpyxl.load_workbook(shown.book)["Before and after"].values}
    assert rows["Natural gas bill"] == pytest.approx([4380, 0, -4380])
    assert rows["Electricity bought"] == pytest.approx([87_600, 166_440, 78_840])


def test_the_hours_survived_are_shown_by_start():
    """The array carries the load from 9:00 to 15:00 only, so four hours are survived from 9:00, 10:00 and 11:00."""
    site = shop(Site(HERE), StartHour=7, EndHour=48, OutageDuration=4)
    flat_pv(site, CostPerKW=100, Profile=[0] * 9 + [1] * 6 + [0] * 9)
    shown = Shown(site.write())
    said = "survived from 15.4% of 39 start hours. At worst the supply fails at once, as from 1 Jan at 06:00."
    assert said in shown.part("outages")[0] and said in shown.terminal
    assert shown.sheets.find_class("outages")[0].xpath(".//path/@d")[-1] == "M0 9h2v1h-2zM0 10h2v1h-2zM0 11h2v1h-2z"
    _, first, second = openpyxl.load_workbook(shown.book)["Hours survived"].values
    assert first == ("1 Jan", *[None] * 6, 0, 0, 0, 4, 4, 4, 3, 2, 1, *[0] * 9)
    assert second[-4:] == (0, None, None, None)
    del site.components["PV"][1]["CostPerKW"]
    assert "Hours survived, by start" in words(Shown(site.write()).page.section("Surviving an outage"))


def test_a_site_that_buys_nothing_and_could_not_has_no_decision_page():
    shown = Shown(shop(Site(HERE), Inflation=0.02, TaxRate=0.2, Title="As it is", Currency="CHF").write())
    assert shown.sheets.get("id") != "decision"
    assert shown.page.root.findtext(".//h1") == "As it is"
    assert "8,760 CHF" in words(shown.page.section("Summary"))
    assert "life-cycle cost after tax, 10 years at 0% above 2% inflation" in words(shown.page.section("Summary"))


def test_buying_nothing_is_an_answer_with_the_price_that_would_change_it():
    shown = Shown(paying(HERE).set("PV", NominalPower={"Min": 0, "Max": 50}, CostPerKW=1752).write())
    assert shown.verdict.startswith("Buy nothing")
    assert (shown.figures["Rate of return (IRR)"], shown.figures["Payback"]) == ("none", "none")
    # A kW saves 876 in all, which is half its price.
    assert "PV: 3 kW 90,228 2,628 31.4 its own prices 50% lower, or energy prices 100% higher" in shown.text
    assert not shown.part("cautions")


def test_a_size_on_the_end_of_its_range_is_plain_and_no_table_contradicts_the_page():
    shown = Shown(paying(HERE).set("PV", NominalPower={"Min": 5, "Max": 50}).write())
    assert shown.verdict.startswith("Buy PV (50 kW) for 21,900: that pays back in 5.0 years")
    assert shown.part("cautions") == ["At the top of the range given, so more may be better: PV (50 kW)."]
    assert shown.page.tables("Optimum")[0][1] == ["PV.NominalPower", "50", "0", "5", "50", "kW"]
    assert "PV.NominalPower 50 0 kW" in shown.terminal


def test_a_loss_a_part_year_and_an_unstated_saving_give_no_advice_to_buy():
    loss = Shown(paying(HERE).set("PV", CostPerKW=1000).write())
    assert "does not pay: it leaves you 1,240 worse off" in loss.verdict
    assert loss.figures["Payback"] == "none"
    short = Shown(paying(HERE, EndHour=48).write())
    assert short.verdict.startswith("No verdict")
    assert short.part("cautions")[0].startswith("Only 48 hours were simulated")
    unstated = Shown(paying(HERE, OutageStart=1, OutageEnd=10).write())
    assert unstated.verdict.startswith("No verdict")
    assert unstated.figures["Net present value"] == "not stated"
    assert unstated.summary["finance"]["note"] in unstated.part("cautions")[0]
    assert "90.00 kWh of the site's needs go unserved" in unstated.part("cautions")[0]


def test_a_saving_that_is_no_cash_a_passed_budget_and_a_missing_link_are_cautions():
    site = paying(HERE, OutageStart=1, OutageEnd=10, ValueOfLostLoad=5, Budget=4000)
    site.add("PV", "Spare", NominalPower=1, Profile=0.1, CostPerKW=100)
    (cautions,) = Shown(site.write()).part("cautions")
    assert "it includes 50.00 for load that is no longer lost" in cautions
    assert "above the budget of 4,000" in cautions and "of no use: Spare" in cautions


def test_a_time_limit_is_a_caution(monkeypatch):
    # No solve of a small site is slow enough, so the plan is only marked as cut short.
    def cut_short(self, planned):
        return replace(planned, candidate=replace(planned.candidate, outcome=SolveStatus("time limit")))

    monkeypatch.setattr(Optimiser, "with_limits_hit", cut_short)
    shown = Shown(paying(HERE, EndHour=48, Type="DO+OP").set("PV", NominalPower={"Min": 0, "Max": 50}).write())
    assert "stopped at its time limit" in shown.part("cautions")[0]
    assert "stopped at its time limit" in shown.terminal


def test_the_method_says_how_a_battery_is_controlled():
    site = paying(HERE, EndHour=48).battery(CostPerKWh=100).link(GRID, "Bat").link("Bat", "A")
    site.set(GRID, Price=day(h18=1))
    assert "only stores surplus" in site.run().finance["method"]
    assert "follows the site's rules" in site.rule("if Hour == 1", "Bat PowerSetPoint = 5").run().finance["method"]
    site.rules = []
    method = site.set("Bat", Capacity={"Min": 0, "Max": 20}).run().finance["method"]
    assert "with the tariff in view" in method
    assert "known in advance, which no real controller quite reaches" in method


def test_levels_of_a_search_are_things_to_buy():
    site = flat_pv(shop(Site(HERE), Inflation=0, MinimumGenerations=2, MaximumGenerations=2), NominalPower=5)
    shown = Shown(site.design("PV.NominalPower", (5, 1000), (10, 3000), data_type="Discontinuous").write())
    assert shown.verdict.startswith("Buy PV (nominal power 10 kW) for 2,000")
    assert shown.assumptions["PV", "NominalPower"][0] == "5 for 1,000; 10 for 3,000"


def test_each_assumption_has_its_origin():
    Path("load.csv").write_text("Hall\n" + "10\n" * 8760)
    site = paying(HERE, Currency="$").set("A", ElectricityUse={"File": "load.csv", "Column": "Hall"})
    del site.settings["DiscountRate"]
    site.battery(CostPerKWh=100).link("PV", "Bat").link("Bat", "A").write()
    line = 1 + site.text().splitlines().index("<CostPerKW>438</CostPerKW>")
    found = Shown(site.path, "--set", "PV.UpkeepPerKW=7").assumptions
    assert found["PV", "CostPerKW"] == ("$438 per kW", f"site.xml, line {line}")
    assert found["PV", "UpkeepPerKW"] == ("$7 per kW a year", "--set")
    assert found["A", "ElectricityUse"][0] == "load.csv, Hall"
    assert found["Terms", "DiscountRate"] == ("2% a year", "default")
    assert found["PV", "Lifetime"] == ("never replaced", "default")
    assert found["Bat", "FixedUpkeep"] == ("none", "default")
    assert found["Bat", "Power"] == ("half the capacity per hour", "default")
    assert found["Electricity grid", "EmissionFactor"] == ("0.37 kg/kWh", "default")

    assert call(convert, site.path, "site.xlsx").exit_code == 0
    file, sheet, cell = re.split(", |!", Shown("site.xlsx").assumptions["PV", "CostPerKW"][1])
    assert openpyxl.load_workbook(file)[sheet][cell].value == 438


def test_typical_prices_cite_their_source_and_a_retrofit_is_a_purchase():
    site = flat_pv(shop(Site(HERE), EndHour=24), TypicalPrices=next(iter(ENTRIES["PV"])))
    shown = Shown(site.add("Retrofit", "Lamps", Building="A", ElectricityUse=8, FixedCost=700).write())
    source = next(iter(ENTRIES["PV"].values())).source
    origin = shown.assumptions["PV", "CostPerKW"][1]
    assert source.name in origin
    assert str(source.year) in origin
    assert f"[1] {origin}" in shown.text
    assert "Lamps Retrofit yes 700" in shown.part("offers")[0]
    assert [shown.assumptions[name, "ElectricityUse"][0] for name in ("A", "Lamps")] == ["10 kW", "8 kW"]


def test_what_the_sheets_leave_out_stands_further_down():
    shown = Shown(crowded(HERE).write())
    assert shown.verdict.startswith("No verdict")
    assert "8 more" in shown.part("offers")[0]
    assert len(shown.page.tables("Investment")[0]) == 1 + 10
    (hidden,) = re.findall(r"results.xlsx have (\d+) more", shown.text)
    rows = openpyxl.load_workbook(shown.book)["Assumptions"].max_row - 1
    assert len(shown.sheets.find_class("assumed")[0].xpath(".//tr[td]")) + int(hidden) == rows == len(shown.assumptions)


def check_cash_flow(path, finance):
    sheet = openpyxl.load_workbook(path, data_only=True)["Cash flow"]
    titles, *years, sums = sheet.iter_rows(min_row=8, values_only=True)
    columns = dict(zip(titles, zip(*years, strict=True), strict=True))
    assert columns["Cash flow"] == pytest.approx(finance["cash_flow"], abs=1e-6)
    assert columns["Running sum"][-1] == pytest.approx(sum(finance["cash_flow"]), abs=1e-6)
    assert [sheet["B5"].value, sums[-1]] == pytest.approx([finance["npv"]] * 2, abs=1e-6)
    assert sheet["B6"].value == ("none" if finance["irr"] is None else pytest.approx(finance["irr"], abs=1e-7))


def test_libreoffice_works_out_the_figures_of_the_summary_from_the_formulas(libreoffice, tmp_path):
    sites = {
        "financed": financed(HERE),
        "loss": paying(HERE).set("PV", CostPerKW=1500),
        "no_gain": paying(HERE).set("PV", UpkeepPerKW=100),
        "nothing": paying(HERE).set("PV", NominalPower=0),
    }
    finances = {}
    for name, site in sites.items():
        result = site.run()
        result.save(name, series="none")
        finances[name] = result.finance
        check_cash_flow(f"{name}/results.xlsx", result.finance)
        # Saving with openpyxl drops the stored values, so LibreOffice has to calculate.
        book = openpyxl.load_workbook(f"{name}/results.xlsx")
        assert "NPV(" in book["Cash flow"]["B5"].value
        assert "IRR(" in book["Cash flow"]["B6"].value
        assert [s.title for s in book if any(c.data_type == "f" for row in s for c in row)] == ["Cash flow"]
        book.save(f"{name}.xlsx")
    assert [finance["irr"] is None for finance in finances.values()] == [False, False, True, True]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [libreoffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated"]
    subprocess.run([*command, *(f"{name}.xlsx" for name in sites)], check=True, capture_output=True, timeout=300)
    for name, finance in finances.items():
        check_cash_flow(f"calculated/{name}.xlsx", finance)


def test_compare_sets_the_investment_figures_side_by_side():
    base, small = shop(Site(HERE, "base.xml")).write(), paying(HERE, "small.xml", Currency="$").write()
    paying(HERE).set("PV", NominalPower=20).run().save("large", series="none", report=False)
    outcome = call(compare, base, small, "large")
    assert not re.search(r"^\w+: warning", outcome.stderr, re.MULTILINE)
    assert "Net present value - $4,380 8,760" in " ".join(outcome.stdout.split())
    rows = Page(Path("results/compare.html")).tables("Investment")[0]
    assert ["Bought", "-", "PV 10 kW", "PV 20 kW"] in rows
    assert ["Rate of return (IRR)", "-", "15.1%", "15.1%"] in rows


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda site: site.settings.update(TaxRate=0.3), "It has TaxRate 0.3, but a has no TaxRate"),
        (lambda site: site.settings.update(Inflation=0.03), "It has Inflation 0.03, but a has Inflation 0.02"),
        (lambda site: site.set(GRID, PriceEscalation=0.01), "It has ElectricityGrid.PriceEscalation 0.01"),
        (lambda site: site.settings.update(Currency="EUR"), "Its money is in EUR, but that of a in $"),
        (lambda site: site.set("A", ElectricityUse=20), "Its site as it is has a bill of 48.00"),
        (lambda site: flat_pv(site, "More"), "Give each its price, as FixedCost, CostPerKW"),
        (lambda site: flat_pv(site).settings.pop("Inflation"), "It has no cash flow, but a has Inflation 0.02"),
    ],
)
def test_compare_warns_where_the_terms_differ(change, warning):
    first, other = (paying(HERE, f"{name}.xml", Currency="$", Inflation=0.02, EndHour=24) for name in "ab")
    change(other)
    assert warning in call(compare, first.write(), other.write(), "--no-report").stderr


@pytest.mark.parametrize("damage", [{"npv": "much"}, {"purchases": [{}]}, {"as_is": None}, {"cash_flow": [None]}])
def test_a_damaged_finance_is_a_located_error(damage):
    paying(HERE, EndHour=24).run().save("out", series="none", report=False)
    summary = json.loads(Path("out/summary.json").read_text())
    Path("out/summary.json").write_text(json.dumps(summary | {"finance": summary["finance"] | damage}))
    outcome = call(compare, "out", "out")
    assert outcome.exit_code == 1
    assert (
        f"summary.json: error: This is not as up-run writes it: 'summary.finance.{next(iter(damage))}" in outcome.stderr
    )
