"""The example of heat pumps, insulation and boilers, against hand calculations."""

import pytest
from pytest import approx

import up_platform as up
from tests.support import ROOT

RETROFITS = {"Residence walls": "Yes", "School walls": "No", "School roof": "Yes", "Library walls": "Yes"}
SIZES_KW = {"Residence": 0, "School": 0, "Library": 0, "Pool": 82.7}
DESIGN = {f"{name}.Applied": word for name, word in RETROFITS.items()}
DESIGN |= {f"{name} heat pump.RatedOutput": kw for name, kw in SIZES_KW.items()}


@pytest.fixture(scope="module")
def model():
    return up.load(ROOT / "instances/heating.xml")


def test_the_answer_of_the_manual_follows_by_hand(model):
    result = model.with_values(DESIGN).run()
    before, after, heat_pump = result.finance["as_is"], result.totals, 20_000 + 947 * 82.7
    insulation = 108 * (3000 * 0.492 * 0.85 + 900) + 102 * 2000
    prices = {"natural_gas_kwh": 0.09, "electricity_import_kwh": 0.2}
    saving = sum(price * (before[name] - after[name]) for name, price in prices.items()) - 0.03 * heat_pump
    npv = saving * (1 - 1.04**-18) / 0.04 + 0.55 * insulation * 1.04**-18 - insulation - heat_pump
    assert (result.finance["investment"], result.finance["npv"]) == approx((insulation + heat_pump, npv))
    assert (insulation + heat_pump, npv) == approx((535_000, 368_000), abs=500)
    # The data sheet's share of Carnot's COP, at the year's mean of 4.4 degC. Frost takes up to 8% of that.
    cop, pump = 4.5 * (28 / 308.15) * 313.15 / (40 - 4.4), result.components["Pool heat pump"]
    assert 0.92 * cop < pump["HotWaterGen"] / pump["ElectricityUse"] < cop
    assert result.warnings == []


def test_insulation_saves_most_of_what_the_degree_hours_say(model):
    gas_kwh = model.evaluate([DESIGN | {"Residence walls.Applied": word} for word in ("No", "Yes")])["natural_gas_kwh"]
    lost_kwh = (1.4 - 1 / (1 / 1.4 + 0.16 / 0.04)) * 3000 * 0.492 * 0.85 * (21.1 - 4.4) * 8.76
    # The sun on the walls makes up for some of the loss, and so do the gains indoors on mild days.
    assert 0.75 < 0.85 * (gas_kwh[0] - gas_kwh[1]) / lost_kwh < 1
