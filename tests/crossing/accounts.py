"""Works out a site's cash flow in a plain loop over the years, by docs/investment.md. It uses none of `finance`."""

import math
import re
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest

from tests.crossing.prices import is_new, main_size
from tests.crossing.sites import copied, kind_of, remove
from tests.support import GRID
from up_schema.catalogue.relationships import POWER, SELL_BACK
from up_schema.catalogue.simulation import SIMULATION
from up_schema.catalogue.typical import ENTRIES, TYPICAL

_SCHEDULES = {
    "MACRS5": [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576],
    "MACRS7": [0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446],
}
# A component is there even if one of these is 0.
_SECOND_SIZES = ("Power", "FuelStore")
_REPLACEMENT = {"ReplacementCost", "ReplacementPerKW", "ReplacementPerKWh"}


class Item(NamedTuple):
    """What one component costs, in today's money."""

    own: dict
    price: float
    grants: float
    rebates: float
    credit: float
    upkeep: float
    replacement: float
    new_share: float


def _listed(value):
    return value if isinstance(value, list) else [value]


def _rated(kind, own):
    """A component's size in the units of its prices."""
    match kind.name:
        case "PV" if "ModuleArea" in own:
            return {"KW": own["ModuleArea"] * own["PeakPower"] / 1000, "M2": own["ModuleArea"]}
        case "WindTurbine":
            return {"KW": own.get("RatedPower", 0), "M2": math.pi * own["Diameter"] ** 2 / 4}
        case "ElectricVehicleChargingStation":
            return {"KW": own["Chargers"] * own["ChargerPower"]}
        case "Generator" if "FuelStore" in own:
            return {"KW": own["RatedPower"], "KWh": own["FuelStore"]}
        case "SolarHotWater":
            return {"M2": own["CollectorArea"]}
        case "ElectricVehicle":
            return {"KW": own["ChargingPowerLimit"], "KWh": own["Capacity"]}
        case "ElectricityBattery":
            kw = own.get("Power", own.get("DischargingPowerLimit"))
            return {"KW": own["Capacity"] / 2 if kw is None else kw, "KWh": own["Capacity"]}
    if kind.is_tank:
        return {"KWh": own["Capacity"]}
    if kind.is_plant:
        return {"KW": own[kind.linear[0]]} if kind.linear[0] in own else {}
    return {"KW": own.get("NominalPower", own.get("RatedOutput", own.get("RatedPower")))}


def with_typical(site, name, own):
    return (dict(ENTRIES[kind_of(site, name).name][own[TYPICAL]].suiting(own).values) if TYPICAL in own else {}) | own


def _there(site, name):
    """The sizes that a new component already has."""
    own, size = site.components[name][1], main_size(site, name)
    there = {size: own.get("ExistingSize", 0)} if size else {}
    there |= {"FuelStore": own["ExistingFuelStore"]} if "ExistingFuelStore" in own else {}
    return there | ({"Power": own.get("ExistingPower", there[size] / 2)} if "Power" in own else {})


def _level_cost(run, name):
    cost = 0.0
    for section, target, body in run.site.variables:
        if section == "DesignOptimization" and target.startswith(f"{name}."):
            levels, costs = (list(map(float, re.findall(f"<{tag}>(.*?)<", body))) for tag in ("Value", "Cost"))
            cost += np.interp(run.given(name)[target.split(".")[1]], levels, costs)
    return cost


def _item(run, name):
    site, kind, own = run.site, kind_of(run.site, name), with_typical(run.site, name, run.given(name))
    # A limit that follows from the capacity follows from the existing capacity too.
    own = {n: value for n, value in own.items() if n != "DischargingPowerLimit" or n in site.components[name][1]}
    there = _there(site, name) if is_new(site, name) else {}
    exists = all(own[size] > 0 for size in own if kind.parameters[size].takes_range and size not in _SECOND_SIZES)
    is_bought = exists and (not there or any(own[size] > part for size, part in there.items()))
    whole, before = _rated(kind, own), _rated(kind, own | there) if any(there.values()) else {}
    new = {unit: size - before.get(unit, 0) for unit, size in whole.items()}

    def summed(fixed, stem):
        return is_bought * (own.get(fixed, 0) + sum(own.get(f"{stem}Per{unit}", 0) * new[unit] for unit in new))

    price = summed("FixedCost", "Cost") + _level_cost(run, name)
    shares = _listed(own.get("GrantShare", []))
    caps = _listed(own.get("GrantCap", [math.inf] * len(shares)))
    shared = sum(min(share * price, cap) for share, cap in zip(shares, caps, strict=False))
    grants = min(price, summed("Grant", "Grant") + shared)
    rebates = min(summed("", "Rebate"), own.get("RebateCap", math.inf), price - grants)
    credit = min(own.get("TaxCredit", 0) * (price - grants), own.get("TaxCreditCap", math.inf))
    upkeep = exists * (own.get("FixedUpkeep", 0) + own.get("UpkeepPerKW", 0) * whole.get("KW", 0))
    upkeep += own.get("UpkeepShare", 0) * price
    upkeep += own["UpkeepPerKWh"] * run.sensor(name, "ElectricityGeneration").sum() if "UpkeepPerKWh" in own else 0
    replacement = summed("ReplacementCost", "Replacement") if _REPLACEMENT & own.keys() else price
    unit = next((unit for unit in (("KW",) if kind.is_generator else ("KWh", "M2", "KW")) if whole.get(unit)), None)
    new_share = is_bought * new[unit] / whole[unit] if unit else 0
    return Item(own, price, grants, rebates, credit, upkeep, replacement, new_share)


def _written_off(item, year):
    own, count = item.own, item.own.get("DepreciationYears", 10)
    schedule = (_SCHEDULES | {"Straight": [1 / count] * count}).get(own.get("Depreciation"), [])
    share, bonus = schedule[year - 1] if year <= len(schedule) else 0, own.get("BonusDepreciation", 0)
    return (item.price - item.grants - item.credit / 2) * ((1 - bonus) * share + bonus * (year == 1))


def _replaced(item, year, last):
    if year % item.own.get("Lifetime", math.inf) == 0 and year < last:
        return item.price if "ReplacementYears" in item.own else item.replacement
    return item.replacement * (year in _listed(item.own.get("ReplacementYears", [])))


def _yearly(run):
    """Each source's bill, and the CO2."""
    bills = {source: bill["design"] for source, bill in run.result.finance["bills"].items()}
    assert sum(bills.values()) == pytest.approx(run.totals["utility_cost"], abs=1e-7), "the bills do not add up"
    return bills | {"co2": run.totals["co2_kg"]}


def use_kwh(run):
    """What consumers and plants need, and what vehicles take and do not give back."""
    cars = sum((run.into(n, POWER) - run.out_of(n, POWER, SELL_BACK)).sum() for n in run.having("PluggedIn"))
    return cars + sum(run.sensor(name, "ElectricityUse").sum() for name in run.having("ElectricityUse"))


def _faded(run, as_is, items, year):
    """How much of the saving on each bill and on CO2 is lost in this year."""
    site, before = run.site, _yearly(as_is)
    saved, outputs, prices = {key: before[key] - now for key, now in _yearly(run).items()}, {}, {}
    for name in (name for name in items if is_new(site, name)):
        if (kind := kind_of(site, name)).is_battery:
            outputs[name] = run.out_of(name, *kind.sends).sum() * items[name].new_share
        elif kind.is_renewable or kind.is_generator:
            outputs[name] = run.sensor(name, "ElectricityGeneration").sum() * items[name].new_share
        else:
            prices[name] = items[name].price

    def loss(weights):
        ages = {name: (year - 1) % items[name].own.get("Lifetime", 1000) for name in weights}
        lost = (kwh * (1 - (1 - items[name].own.get("Degradation", 0)) ** ages[name]) for name, kwh in weights.items())
        return sum(lost) / sum(weights.values()) if sum(weights.values()) > 0 else 0

    electric = saved
    varied = {target.split(".")[0] for section, target, _ in site.variables if section == "DesignOptimization"}
    if any(prices.values()) or varied - outputs.keys():
        electric = {}
        if GRID in saved and sum(outputs.values()) > 0:
            bought_kwh = as_is.totals["electricity_import_kwh"]
            price = before[GRID] / bought_kwh if bought_kwh else 0
            money, whole = max(saved[GRID] - (use_kwh(as_is) - use_kwh(run)) * price, 0), sum(saved.values())
            whole -= saved["co2"]
            electric = {GRID: money, "co2": saved["co2"] * min(money / whole, 1) if whole > 0 else 0}
    return {k: electric.get(k, 0) * loss(outputs) + (saved[k] - electric.get(k, 0)) * loss(prices) for k in saved}


def _grown(terms, year, escalation=0):
    return (1 + terms.get("Inflation", 0) + escalation) ** (year - (terms.get("EscalateFirstYear") != "Yes"))


def flows(run, as_is=None):
    """The site's flow in each year from 0, and the same without its loan. Money that comes in is positive."""
    site, terms, totals = run.site, SIMULATION.defaults | run.site.settings, run.totals
    items = {name: _item(run, name) for name in site.components if "FixedCost" in kind_of(site, name).parameters}
    last, tax, is_business = terms["AnalysisPeriod"], terms.get("TaxRate", 0), terms.get("Owner") != "Household"
    price = sum(item.price for item in items.values()) + sum(run.result.solver.get("equipment", {}).values())
    net = price - sum(item.grants + item.rebates for item in items.values())
    owed, rate, term = terms.get("LoanShare", 0) * net, terms.get("LoanRate", 0), terms.get("LoanYears", last)
    payment = owed * rate / (1 - (1 + rate) ** -term) if rate else owed / term
    financed, unfinanced = [owed - net], [-net]
    for year in range(1, last + 1):
        grown = partial(_grown, terms, year)
        faded = _faded(run, as_is, items, year) if as_is else {}
        yearly = {key: now + faded.get(key, 0) for key, now in _yearly(run).items()}
        levy = terms.get("PropertyTaxShare", 0) * price
        spent = levy + grown() * (
            yearly.pop("co2") * terms.get("CarbonPrice", 0) + terms.get("InsuranceShare", 0) * price
        )
        spent += grown() * (totals["comfort_cost"] + totals["subsidy_cost"])
        spent += sum(bill * grown(run.given(source).get("PriceEscalation", 0)) for source, bill in yearly.items())
        for item in items.values():
            spent += item.upkeep * grown(terms.get("UpkeepEscalation", 0))
            spent += _replaced(item, year, last) * grown(item.own.get("ReplacementEscalation", 0))
            spent -= item.own.get("SalvageShare", 0) * item.price * (year == last)
        deducted = spent + sum(_written_off(item, year) for item in items.values()) if is_business else levy
        lost_load = (totals["unserved_kwh"] - totals["shed_kwh"]) * terms.get("ValueOfLostLoad", 0) * grown()
        unfinanced.append(tax * deducted - spent - lost_load + sum(i.credit for i in items.values()) * (year == 1))
        interest = owed * rate
        paid = owed + interest if year == last else payment * (year <= term)
        owed += interest - paid
        financed.append(unfinanced[-1] - paid + tax * interest * (is_business or terms.get("Mortgage") == "Yes"))
    return np.array(financed), np.array(unfinanced)


def discounts(site):
    terms = SIMULATION.defaults | site.settings
    return ((1 + terms["DiscountRate"]) * (1 + terms.get("Inflation", 0))) ** -np.arange(terms["AnalysisPeriod"] + 1.0)


def payback_years(gains):
    running = 0.0
    for year, gain in enumerate(gains):
        if gain > 0 and running + gain >= 0:
            return max(year - 1 - running / gain, 0) if year else 0
        running += gain
    return None


def rates_of_return(gains):
    """All rates between -99% and 100,000% at which the gains are worth nothing."""
    roots = np.roots(gains[::-1])
    return sorted(1 / root.real - 1 for root in roots if abs(root.imag) < 1e-9 and 1 / 1001 < root.real < 100)


def as_built(site):
    """The site as it is, as an instance of its own: what is wholly new is not in it."""
    site = copied(site, "as_built")
    for name in [name for name in site.components if is_new(site, name)]:
        (kind, own), there = site.components[name], _there(site, name)
        # The cars of a station with sessions come even where it has no chargers.
        if not any(there.values()) and own.get("Model") != "Sessions":
            remove(site, name)
            continue
        gone = kind_of(site, name).money - {"FixedUpkeep", "UpkeepPerKW", "UpkeepPerKWh"} | {"RoofArea", "RoofCoverage"}
        own = {
            parameter: value for parameter, value in with_typical(site, name, own).items() if parameter not in gone
        } | there
        if "MinimumStoredEnergy" in own:
            own["MinimumStoredEnergy"] = min(own["MinimumStoredEnergy"], own["Capacity"])
        site.components[name] = kind, own
        site.variables = [variable for variable in site.variables if not variable[1].startswith(f"{name}.")]
    aims = ("Budget", "CO2Limit", "CO2Reduction", "RenewableShare", "ServedShare")
    site.settings = {name: value for name, value in site.settings.items() if name not in aims}
    return site
