"""Retrofits of a building that is known by its bills, against hand results and the same building simulated."""

import pytest
from pytest import approx

from tests.support import GAS, bills
from tests.up_platform.finance.cases import year

JANUARY = [("2023-01-01", "2023-01-31", 9000)]
OLD = {"Archetype": "SmallOffice", "WallUValue": 1.5, "HeatingFuel": "NaturalGas"}


def billed(site, **given):
    """9,000 kWh of gas and of electricity in January, which is all that runs."""
    both = bills(JANUARY) + bills(JANUARY, "NaturalGas")
    year(site, EndHour=744, Year=2023).office(**OLD | {"Model": "Metered", "Bills": both} | given)
    return site.add(GAS, Price=0.05).link(GAS, "A", by="SupplyNaturalGas")


def retrofit(site, **given):
    return site.add("Retrofit", "R", Building="A", FixedCost=1, **given)


def uses(totals):
    return totals["natural_gas_kwh"], totals["electricity_import_kwh"]


@pytest.mark.parametrize("given", [{}, {"Sizing": "Anew"}, {"GasForHeating": 1, "HeatingCOP": 0.8}])
def test_the_bills_fall_by_the_share_that_the_archetype_saves(site, given):
    result = retrofit(billed(site, **given), WallInsulationThickness=12).run()
    assert uses(result.finance["as_is"]) == approx((9000, 9000))
    assert not [warning for warning in result.warnings if "shorter than a year" not in warning]
    own = site.components["A"][1]
    site.components["A"] = "Building", {n: v for n, v in own.items() if n not in ("Bills", "Model", "GasForHeating")}
    model = site.run()
    shares = [after / before for after, before in zip(uses(model.totals), uses(model.finance["as_is"]), strict=True)]
    assert shares[0] < 0.8
    assert uses(result.totals) == approx([9000 * share for share in shares], rel=1e-6)


@pytest.mark.parametrize("given", [{}, {"GasForHeating": 1}])
def test_a_better_boiler_counts_once(site, given):
    billed(site, HeatingCOP=0.72, **given)
    assert uses(retrofit(site, HeatingCOP=0.9).run().totals) == approx((7200, 9000))


@pytest.mark.parametrize(("price", "word"), [(10, "Yes"), (1e5, "No")])
def test_a_run_chooses_it(site, price, word):
    retrofit(billed(site), WallInsulationThickness=12, Applied="Choose").set("R", FixedCost=price)
    result, table = site.run(), site.load().sweep({"R.Applied": ["No", "Yes"]})
    assert result.design == {"R.Applied": word}
    assert abs(result.finance["alternatives"][0]["extra_cost"]) == approx(abs(table["npv"][1]))


def test_a_saving_that_rests_on_a_typical_value_gets_a_warning(site):
    warnings = retrofit(billed(site), RoofUValue=0.1).load().warnings
    assert [warning for warning in warnings if "Give the building its own RoofUValue" in warning]


@pytest.mark.parametrize(
    ("building", "change", "words"),
    [
        ({}, {"HeatingFuel": "Electricity", "HeatingCOP": 3}, "Give it GasForHeating"),
        ({}, {"ElectricityUse": 3}, "what a new ElectricityUse would save"),
        ({}, {"NaturalVentilation": 3}, "what a new NaturalVentilation would save"),
        ({"ThermalHeatingNeed": 5}, {"WallUValue": 0.2}, "has its ThermalHeatingNeed beside its bills"),
    ],
)
def test_what_the_archetype_cannot_tell_is_refused(site, building, change, words):
    assert words in retrofit(billed(site, **building), **change).error()[0]
