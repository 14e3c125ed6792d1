"""What must hold of a site's money. The checks are called like those of `properties`."""

import math
from random import Random

import numpy as np
import pytest

import up_platform as up
from tests.crossing import accounts, prices
from tests.crossing.balance import KWH, Run, check_balances, lost_kwh
from tests.crossing.sites import TIME_LIMITS, NotApplicableError, copied, kind_of, or_skip, rules_react
from tests.support import GRID, operating_cost
from up_schema.catalogue.money import TARGETS
from up_schema.catalogue.relationships import POWER
from up_schema.variables import plain_type

RETURNS = ("investment", "life_cycle_cost_as_is", "npv", "irr", "payback_years", "discounted_payback_years")
_MONEY = ("upfront_cost", "net_present_cost")


def _equal(what, found, expected, slack=1e-6):
    assert found == (expected if expected is None else pytest.approx(expected, rel=1e-7, abs=slack)), (
        f"{what} is {found}, and not {expected}"
    )


def degrades(site):
    bought = ((name, own) for name, (_, own) in site.components.items() if prices.is_new(site, name))
    return any("Degradation" in accounts.with_typical(site, name, own) for name, own in bought)


def figures(result):
    """What a study's row says of the same run."""
    finance = result.finance if result.finance.get("purchases") else {}
    return result.totals | {name: math.nan if finance[name] is None else finance[name] for name in RETURNS if finance}


def _run_as_built(run):
    """None if that instance is refused, or if it lacks rules that the site as it is keeps."""
    site, solver = accounts.as_built(run.site), run.result.solver
    if rules_react(run.site, [name for name in run.site.components if name not in site.components] or ["-"]):
        return None
    site.settings["Type"] = "OP" if solver else "RBC" if site.rules else "None"
    if solver.get("design_method") == "SingleLevel":
        site.settings["Horizon"] = prices.hours_of(site)
    try:
        return Run(site, site.load().run())
    except (up.InputError, up.InfeasibleError):
        return None


def _check_returns(finance, gains, unfinanced, discounts):
    size = 1e-9 * (1 + np.abs(gains).max())
    # Where nothing is gained or spent, rounding decides.
    if min(np.abs(gains[:2]).min(), np.abs(unfinanced[:2]).min()) > 1000 * size:
        _equal("the payback", finance["payback_years"], accounts.payback_years(unfinanced), 1e-5)
        expected = accounts.payback_years(unfinanced * discounts)
        _equal("the discounted payback", finance["discounted_payback_years"], expected, 1e-5)
        rates = accounts.rates_of_return(gains) if gains[0] < 0 else []
        is_clear = rates and sum(rate >= 0 for rate in rates) <= 1
        _equal("the rate of return", finance["irr"], rates[-1] if is_clear else None, 1e-6)


def check_accounts(run):
    """Its `finance` is what a loop over the years makes of it and of the site as it is built."""
    site, finance, as_is, discounts = run.site, run.result.finance, _run_as_built(run), accounts.discounts(run.site)
    if run.result.solver and as_is and not as_is.result.solver["proven"]:
        as_is = None
    # Plans that are equally good may share their costs out differently.
    if degrades(site) and (not as_is or run.result.solver):
        return
    own, unfinanced = accounts.flows(run, as_is)
    _equal("the cost by year", finance["cost_by_year"], (-own).tolist())
    _equal("the life-cycle cost", [finance["life_cycle_cost"], run.totals["net_present_cost"]], [-own @ discounts] * 2)
    if not as_is or "cannot run without" in finance["note"]:
        return
    before, before_unfinanced = accounts.flows(as_is)
    slack = 1e-6 + bool(run.result.solver) * 3e-4 * abs(before @ discounts)
    if run.result.solver and site.settings.get("Objective", "Cost") != "Cost":
        return
    _equal("the life-cycle cost as it is", finance["life_cycle_cost_as_is"], -before @ discounts, slack)
    if "ValueOfLostLoad" not in site.settings and abs(lost_kwh(run.totals) - lost_kwh(as_is.totals)) > 1e-3:
        assert finance["npv"] is None, "a saving is stated between sites that serve different loads"
    elif finance["npv"] is not None or "unserved" not in finance["note"]:
        _equal("the net present value", finance["npv"], (own - before) @ discounts, slack)
        if not run.result.solver:
            _equal("the cash flow", finance["cash_flow"], (own - before).tolist())
        if prices.hours_of(site) == 8760:
            _check_returns(finance, own - before, unfinanced - before_unfinanced, discounts)


def cash_flow(site, model, run, seed):
    """It is that of a plain loop, and prices change no energy. Without any, the cost is the thesis's eq. 12."""
    if not run.result.finance:
        present = operating_cost(run.result) * accounts.discounts(site)[1:].sum()
        _equal("eq. 12", run.totals["net_present_cost"], run.totals["upfront_cost"] + present)
        return
    unpriced = prices.without_prices(site).load().run().totals
    assert all(run.totals[name] == unpriced[name] for name in unpriced if name not in _MONEY), "prices move energy"
    check_accounts(run)


def whole_year(site, model, run, seed):
    """Only a year has paybacks and a rate of return. They are those of the loop too, and a study's row has the same."""
    if not run.result.finance or seed % 3:
        raise NotApplicableError
    year = prices.without_prices(site)
    year.settings |= {"StartHour": 1, "EndHour": 8760, "TimeStep": 60}
    year.variables = []
    year, model = prices.with_prices(year, seed)
    if not model:
        raise NotApplicableError
    check_accounts(Run(year, result := model.run()))
    (row,) = model.evaluate([{}]).to_dict("records")
    assert {name: row[name] for name in figures(result)} == pytest.approx(figures(result), rel=1e-12, nan_ok=True)


def _reached(run, name):
    if name == "SurvivalChance":
        return run.result.survival["chance"]
    if name == "ServedShare":
        return max(1 - lost_kwh(run.totals) / max(accounts.use_kwh(run), 1e-9), 0)
    if name != "RenewableShare":
        as_is = run.result.finance["as_is"]["co2_kg"]
        return run.totals["co2_kg"] if name == "CO2Limit" else 1 - run.totals["co2_kg"] / as_is if as_is else 1
    fuelled = (n for n in run.site.components if kind_of(run.site, n).burns_fuel)
    other = run.out_of(GRID, POWER).sum() + sum(run.out_of(n, POWER).sum() for n in fuelled)
    other += run.totals["unserved_kwh"] - run.totals["unmet_kwh"]
    return max(1 - other / use_kwh, 0) if (use_kwh := accounts.use_kwh(run)) else 0


def _meets_targets(run, slack=0.0):
    wanted = {name: run.site.settings[name] for name in TARGETS if name in run.site.settings}
    return all(
        _reached(run, name) <= value + slack * max(value, 1)
        if name == "CO2Limit"
        else _reached(run, name) >= value - slack
        for name, value in wanted.items()
    )


def _check_design(run):
    """It is within its ranges, its roof, the Budget and the targets, and optimized.xml gives the same again."""
    site, result = run.site, run.result
    for label, size in result.design.items():
        own = site.components[label.split(".")[0]][1]
        if isinstance(span := own.get(label.split(".")[1]), dict):
            assert span["Min"] <= size <= span["Max"], f"{label} is outside its range"
    assert run.totals["upfront_cost"] <= site.settings.get("Budget", math.inf) + 1e-6, "the Budget is exceeded"
    assert _meets_targets(run, 2e-6), "a target is missed"
    check_accounts(run)
    result.save(folder := site.path.with_name("design"), series="none", report=False)
    again = up.load(folder / "optimized.xml").run()
    assert again.survival.get("chance", 1) >= site.settings.get("SurvivalChance", 0), "optimized.xml misses the chance"
    if not result.solver or (result.solver["proven"] and again.solver["proven"]):
        slack = 1e-6 + bool(result.solver) * 3e-4 * abs(result.finance["life_cycle_cost"])
        # There, a variable's level is a part of the site as it is.
        has_levels = any(section == "DesignOptimization" for section, _, _ in site.variables)
        for name in ["life_cycle_cost"] * (not (has_levels and degrades(site))) + ["npv", "investment"] * (
            not has_levels
        ):
            _equal(f"{name} of optimized.xml", again.finance[name], result.finance[name], slack)


def _other_designs(result, random):
    """Sizes near the optimum, at the ends of the ranges, and anywhere in them."""

    def other(size, low, high):
        choices = [low, high, size, size, size * random.uniform(0.8, 1.25), random.uniform(low, high)]
        return min(max(random.choice(choices), low), high)

    ends = result.search["variables"]
    for _ in range(5):
        yield {label: other(size, ends[label]["low"], ends[label]["high"]) for label, size in result.design.items()}


def sizes(site, model, run, seed):
    """Those of the solver are no worse, in the life-cycle cost that is reported, than others under the same control."""
    if not run.result.finance:
        raise NotApplicableError
    site = copied(site, "timed")
    site.settings |= TIME_LIMITS
    site, model = prices.with_ranges(site, seed, run.totals["co2_kg"], is_solved=True)
    if not model or model._case.is_genetic:
        raise NotApplicableError
    try:
        sized = Run(site, result := model.run())
    except up.InfeasibleError as verdict:
        assert "solver failed" not in str(verdict) or "within TimeLimit" in str(verdict), str(verdict)
        return
    check_balances(sized)
    _check_design(sized)
    solver, least = result.solver, result.finance["life_cycle_cost"]
    if solver["status"] != "optimal" or solver["restrictions"] or abs(solver["difference"]) > 1e-6:
        return
    if not (solver["proven"] or degrades(site)):
        return
    slack = 1e-5 + 3e-4 * abs(least) + degrades(site) * 0.01 * result.finance["investment"]
    for other in (other for other in result.finance.get("alternatives", []) if other["allowed"]):
        assert other["extra_cost"] >= -slack, f"{other['design']} is cheaper by {-other['extra_cost']} of {least}"
    whole = model.with_values({"Simulation.Horizon": prices.hours_of(site)})
    designs = list(_other_designs(result, Random(f"{seed} others")))
    for design, row in zip(designs, or_skip(lambda: whole.evaluate(designs)).to_dict("records"), strict=True):
        is_allowed = row["upfront_cost"] <= site.settings.get("Budget", math.inf)
        is_allowed &= "ValueOfLostLoad" in site.settings or lost_kwh(row) < KWH
        if is_allowed and row["net_present_cost"] < least - slack:
            other = Run(site, whole.with_values(design | {"Simulation.Type": "OP"}).run())
            assert not _meets_targets(other), f"{design} costs {row['net_present_cost']}, {result.design} {least}"


def survival(site, model, run, seed):
    """A design for a chance of surviving reaches it, and is found if the largest does. On every ninth priced site."""
    if seed % 9 != 7 or not run.result.finance or GRID not in site.components:
        raise NotApplicableError
    site, random = copied(site, "resilient"), Random(f"{seed} survival")
    site.settings |= TIME_LIMITS | {"OutageDuration": random.randint(1, 4)}
    site, model = prices.with_ranges(site, seed, run.totals["co2_kg"], is_solved=random.random() < 0.8)
    if model and random.random() < 0.7:
        site.battery("Backup", InitialState=random.choice([50, 100]), CostPerKWh=prices.hours_of(site) / 10)
        loads = [name for _, sender, name in site.arcs if sender == GRID and not kind_of(site, name).is_store]
        site.link(GRID, "Backup").link("Backup", *loads).set("Backup", Capacity={"Min": 0, "Max": 1000})
        model = prices.repaired(site)
    if not model or (model._case.is_genetic and "MaximumGenerations" not in site.settings):
        raise NotApplicableError
    instance = model._case.instance
    largest = {f"{v.component}.{v.name}": v.highest for v in instance.design_variables}
    for battery in (c for c in instance.components if c.kind.is_battery and "Reserve" not in c.parameters):
        is_cyclic = battery.parameters.get("Cyclic") == "Yes"
        largest[f"{battery.name}.Reserve"] = battery.parameters.get("InitialState", 0) if is_cyclic else 100
    kind = {"Simulation.Type": plain_type(instance), "Simulation.SurvivalChance": 1}
    kind |= {} if model._case.is_genetic else {"Simulation.Horizon": prices.hours_of(site)}
    try:
        best = or_skip(lambda: model.with_values(largest | kind)).run().survival["chance"]
    except up.InfeasibleError:
        raise NotApplicableError from None
    site.settings["SurvivalChance"] = min(round(best * random.choice([0.6, 0.9, 0.99, 1.1]), 3), 1) or 0.5
    try:
        sized = Run(site, result := site.load().run())
    except up.InfeasibleError as verdict:
        is_bound = site.settings["SurvivalChance"] > best or site.settings.keys() & {"Budget", *TARGETS} - {
            "SurvivalChance"
        }
        assert is_bound or "SurvivalChance" not in str(verdict), f"the largest design reaches {best}: {verdict}"
        return
    check_balances(sized)
    _check_design(sized)
    assert result.survival.get("extra_cost", 0) >= 0 or "Objective" in site.settings


def search(site, model, run, seed):
    """A genetic search reports the figure that it minimised."""
    if not run.result.finance:
        raise NotApplicableError
    site, model = prices.with_ranges(site, seed, run.totals["co2_kg"], is_solved=False)
    if not model:
        raise NotApplicableError
    try:
        found = Run(site, result := model.run())
    except up.InfeasibleError:
        return
    _check_design(found)
    least = result.finance["life_cycle_cost"]
    _equal(
        "the objective", [result.search["objectives"]["Cost"], result.search["convergence"]["Cost"][-1]], [least] * 2
    )
