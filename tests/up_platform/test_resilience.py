"""Designs for a chance of surviving an outage, against hand results and an exhaustive grid.

The runs are of a day or two, so prices are far below real ones.
"""

import numpy as np
import pytest
from pytest import approx

import up_platform as up
from tests.support import GAS, GRID
from up_platform.runs.sweep import trial_batch, try_outages


def span(low, high):
    return {"Min": low, "Max": high}


def clinic(site, chance, **settings):
    """It needs 10 kW, but 30 kW in hour 12. Of the 20 outages of 5 hours in its day, 15 miss that hour."""
    site.load_of("A", [30 if hour == 12 else 10 for hour in range(1, 25)])
    site.settings |= {"OutageDuration": 5, "SurvivalChance": chance, "DiscountRate": 0, "AnalysisPeriod": 10} | settings
    return site


def with_cell(site, **given):
    site.add(GAS, Price=0.2).add("FuelCell", "Cell", **{"Efficiency": 0.5, "CostPerKW": 1} | given)
    return site.link(GAS, "Cell", by="SupplyNaturalGas").link("Cell", "A")


@pytest.mark.parametrize("kind", ["None", "OP"])
def test_a_given_design_is_told_whether_it_reaches_the_chance(site, kind):
    result = with_cell(clinic(site, 0.8, Type=kind), RatedPower=10).run()
    assert result.finance["targets"] == {"SurvivalChance": {"wanted": 0.8, "reached": 0.75, "met": False}}
    assert any("SurvivalChance of 80% is missed: the site reaches 75%" in line for line in result.warnings)
    site.settings["SurvivalChance"] = 0.75
    assert site.run().finance["targets"]["SurvivalChance"]["met"]


def test_designs_side_by_side_last_as_long_as_by_hand(site):
    case = with_cell(clinic(site, 0.8), RatedPower=10).load()._case
    batch = trial_batch(case, [{"Cell": {"RatedPower": kw}} for kw in (5.0, 10.0, 30.0)])
    trials = try_outages(batch, None, [0, 8, 11], to_the_end=True)
    assert trials.survived_h.tolist() == [[0, 5, 5], [0, 3, 5], [0, 0, 5]]
    assert trials.unserved_kwh == approx(np.array([[25, 0, 0], [45, 20, 0], [45, 20, 0]]))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda site: site.settings.pop("OutageDuration"), "SurvivalChance needs OutageDuration"),
        (lambda site: site.settings.update(SurvivalChance=95), "a share, not a percentage"),
        (lambda site: site.settings.update(SurvivalChance="95%"), "SurvivalChance"),
        (lambda site: (site.components.pop(GRID), site.arcs.pop(0)), "this site has none"),
        (lambda site: site.settings.update(Type="DRO"), "Type DRO plans one day, and has no cash flow or target"),
    ],
)
def test_a_chance_that_cannot_apply_is_refused_where_it_stands(site, change, words):
    change(with_cell(clinic(site, 0.8), RatedPower=30))
    del site.components["Cell"][1]["CostPerKW"]
    with pytest.raises(up.InputError) as caught:
        site.load()
    error = next(error for error in caught.value.diagnostics if words in error.message)
    assert "<SurvivalChance>" in site.path.read_text().splitlines()[error.location.line - 1]
