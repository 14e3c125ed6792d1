"""Sizes that are chosen from ranges, against hand results.

The runs are of one day, so prices are a 365th of real ones. The shop needs 10 kW at 0.1 per kWh. Its array gives 1 kW
for each kW in hour 12, and half of that in hour 13. In ten years, each of its first 10 kW so saves 1.5, and each of the
next 10 saves 0.5.
"""

import json

import pytest
from pytest import approx

import up_platform as up
from tests.support import GAS, GRID, day
from tests.up_platform.finance.cases import shop

SOLVER, SEARCH = {"Type": "DO+OP"}, {"Type": "DO", "MaximumGenerations": 3}
# The rebate pays what the grant leaves. The credit is on that part only, so a kW costs 0.8 of upkeep less 0.1.
ALL_PAID = {"GrantShare": 0.8, "RebatePerKW": 1, "TaxCredit": 0.5, "UpkeepPerKW": 0.08}


def span(low, high):
    return {"Min": low, "Max": high}


def sunny(site, settings=None, **given):
    usual = {"NominalPower": span(0, 100), "Profile": day(h12=1, h13=0.5), "CostPerKW": 1}
    return shop(site, EndHour=24, **settings or {}).add("PV", "PV", **usual | given).link("PV", "A")


def with_store(site, **given):
    """Hours 19 and 20 cost 0.5, so each of 20 kWh and 10 kW is used, and a kWh saves 4 in ten years."""
    shop(site, EndHour=24).set(GRID, Price=[0.5 if hour in (19, 20) else 0.1 for hour in range(1, 25)])
    return site.battery(**{"Capacity": span(0, 100), "CostPerKWh": 1} | given).link(GRID, "Bat").link("Bat", "A")


def test_a_range_is_sized_at_the_components_own_price(site, tmp_path):
    result = sunny(site, SOLVER).run()
    assert result.design == approx({"PV.NominalPower": 10})
    assert (result.finance["investment"], result.finance["npv"]) == approx((10, 5))
    assert result.solver["proven"]
    result.save(tmp_path / "out", report=False)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["search"]["saving"]["net_present_cost"] == summary["finance"]["npv"]
    again = up.load(tmp_path / "out/optimized.xml").run()
    assert again.finance["cash_flow"] == approx(result.finance["cash_flow"]) and not again.design


@pytest.mark.parametrize("settings", [SOLVER, SEARCH], ids=["solver", "search"])
@pytest.mark.parametrize(
    ("given", "kw", "npv"),
    [
        ({"CostPerKW": 0.4}, 20, 12),
        ({"CostPerKW": 1.6}, 0, 0),
        ({"FixedCost": 4}, 10, 1),
        ({"FixedCost": 6}, 0, 0),
        ({"FixedUpkeep": 0.6}, 0, 0),
        ({"CostPerKW": 2, "GrantShare": 0.5, "GrantCap": 6}, 6, 3),
        ({"CostPerKW": 2, "RebatePerKW": 1, "RebateCap": 3}, 3, 1.5),
        ({"CostPerKW": 2, "TaxCredit": 0.5, "TaxCreditCap": 4}, 4, 2),
        ({"CostPerKW": 2, "Grant": 4}, 2, 3),
        (ALL_PAID, 10, 8),
        (ALL_PAID | {"GrantCap": 4}, 20, 12),
        (ALL_PAID | {"GrantCap": 14}, 10, 8),
        ({"CostPerKW": 0.4, "Lifetime": 5}, 10, 7),
        ({"ExistingSize": 4}, 10, 3),
        ({"ExistingSize": 12, "FixedCost": 1}, 12, 0),
        ({"RoofArea": 50, "RoofCoverage": 0.8, "PeakPower": 200}, 8, 4),
        ({"CostPerKW": 0.45, "Degradation": 0.05}, 10, 1.5 * (1 - 0.95**10) / 0.05 - 4.5),
    ],
)
def test_the_solver_and_the_search_find_the_hand_optimum(site, settings, given, kw, npv):
    result = sunny(site, settings, **given).run()
    assert (result.design["PV.NominalPower"], result.finance["npv"]) == approx(
        (kw, npv), abs=1e-4 if settings is SEARCH else 1e-6
    )


@pytest.mark.parametrize("settings", [SOLVER, SEARCH], ids=["solver", "search"])
@pytest.mark.parametrize(
    ("terms", "kw"),
    [
        ({"Budget": 7}, 5),
        ({"CarbonPrice": 0.4}, 20),
        ({"CO2Limit": 0.37 * 223}, 14),
        ({"CO2Reduction": 18 / 240}, 16),
        ({"RenewableShare": 19 / 240}, 18),
    ],
)
def test_budgets_prices_on_carbon_and_targets_move_the_size(site, settings, terms, kw):
    result = sunny(site, settings | terms, FixedCost=2).run()
    assert result.design["PV.NominalPower"] == approx(kw, abs=1e-3 if settings is SEARCH else 1e-6)
    assert all(target["met"] for target in result.finance["targets"].values())
    assert result.totals["upfront_cost"] <= terms.get("Budget", 100)


@pytest.mark.parametrize("settings", [SOLVER, SEARCH], ids=["solver", "search"])
def test_a_target_out_of_reach_names_the_best_and_the_size_that_binds(site, settings):
    with pytest.raises(
        up.InfeasibleError, match=r"of 50%: the best reaches 6.25%, with the largest NominalPower of PV"
    ):
        sunny(site, settings | {"RenewableShare": 0.5}, NominalPower=span(0, 10)).run()


def test_load_that_an_outage_leaves_unserved_emits_nothing(site):
    terms = {"OutageStart": 1, "OutageEnd": 4, "ValueOfLostLoad": 0.01, "CO2Reduction": 18 / 200}
    assert sunny(site, terms).run().design == approx({"PV.NominalPower": 16})


def test_a_given_size_that_misses_its_target_is_told_so(site):
    result = sunny(site, {"CO2Reduction": 0.5}, NominalPower=10).run()
    assert result.finance["targets"] == {"CO2Reduction": {"wanted": 0.5, "reached": approx(0.0625), "met": False}}
    assert any("CO2Reduction of 50% is missed" in line for line in result.warnings)


def test_a_battery_is_sized_and_studied_under_control_for_the_tariff(site):
    model = with_store(site, Power=span(0, 100), CostPerKW=2).load()
    result = model.run()
    assert result.design == approx({"Bat.Capacity": 20, "Bat.Power": 10})
    assert result.finance["npv"] == approx(80 - 20 - 20)
    sizes = {"Bat.Capacity": 20, "Bat.Power": 10}
    assert model.evaluate([sizes])["npv"][0] == model.with_values(sizes).run().finance["npv"] == approx(40)


def test_a_battery_with_no_power_has_half_its_capacity_and_pays_for_that(site):
    assert with_store(site, CostPerKW=5).run().finance["npv"] == approx(80 - 20 - 50)
    assert with_store(site, CostPerKW=7).run().design == {"Bat.Capacity": 0}


def test_a_given_power_is_paid_for_only_if_the_battery_is_bought(site):
    assert with_store(site, Power=10, CostPerKW=5).run().finance["npv"] == approx(10)
    assert with_store(site, Power=10, CostPerKW=7).run().finance["investment"] == 0


def test_a_fuel_that_grows_dearer_decides_against_a_generator(site):
    shop(site, EndHour=24).add(GAS, Price=0.04).link(GAS, "FC", by="SupplyNaturalGas").link("FC", "A")
    site.add("FuelCell", "FC", RatedPower=span(0, 50), Efficiency=0.5, CostPerKW=2)
    assert site.run().finance["npv"] == approx(10 * 240 * 0.02 - 20)
    assert site.set(GAS, PriceEscalation=0.03).run().design == {"FC.RatedPower": 0}


@pytest.mark.parametrize("settings", [SOLVER, {}], ids=["solver", "no type"])
def test_a_sell_price_above_the_price_does_not_lure_the_size_up(site, settings):
    """With one meter, the array must cover the load before it sells."""
    result = sunny(site, settings, CostPerKW=1.94).set(GRID, SellPrice=0.13).link("PV", GRID, by="SellBackPower").run()
    assert result.design == {"PV.NominalPower": 0}
    assert site.set("PV", CostPerKW=1.8).run().finance["npv"] == approx(20 + 130 * 1.3 - 180)


def test_several_sizes_go_to_the_solver_and_one_is_scanned(site):
    assert not sunny(site).run().solver
    site.add("PV", "Other", NominalPower=span(0, 100), Profile=day(h15=1), CostPerKW=0.5).link("Other", "A")
    result = site.run()
    assert result.solver["proven"] and list(result.design.values()) == approx([10, 10])


@pytest.mark.parametrize("settings", [SOLVER, {}], ids=["solver", "no type"])
def test_the_size_stops_at_the_net_metering_limit_unless_more_pays_without_it(site, settings):
    sunny(site, settings).set(GRID, NetMeteringLimit=30).link("PV", GRID, by="SellBackPower")
    assert site.run().design == {"PV.NominalPower": 30}
    result = site.set(GRID, SellPrice=0.09).run()
    assert (result.design["PV.NominalPower"], result.finance["npv"]) == approx((100, 20 + 130 * 0.9 - 100))


def test_other_sizes_show_their_extra_cost_and_the_prices_that_would_favour_them(site):
    by_kw = {row["new"]["kW"]: row for row in sunny(site).run().finance["alternatives"]}
    assert {kw: row["extra_cost"] for kw, row in by_kw.items()} == approx({0: 5, 7.5: 1.25, 12.5: 1.25})
    assert (by_kw[0]["price_change"], by_kw[0]["energy_price_change"]) == approx((0.5, -1 / 3))
    assert (by_kw[12.5]["price_change"], by_kw[12.5]["energy_price_change"]) == approx((-0.5, 1))
    # What is not bought says at which price it would be.
    assert sunny(site, CostPerKW=2).run().finance["alternatives"][0]["price_change"] == approx(-0.25)


def test_a_size_that_is_not_linear_is_searched(site):
    shop(site, EndHour=24, MinimumGenerations=30).weather(wind=10, dry_bulb=15)
    site.add("WindTurbine", "W", Diameter=span(0, 30), Efficiency=0.4, CostPerM2=1).link("W", "A")
    result = site.run()
    assert result.search["generations"] >= 30
    # It just covers the load, at 0.4 x 1.225 kg/m3 x (10 m/s)^3 / 2 for each m2.
    assert result.finance["purchases"][0]["new"]["m2"] == approx(10 / 0.245, rel=0.01)
