"""Gives a drawn site prices, terms of a cash flow, targets and ranges.

A run of a day stands for a year, so sums of money are drawn in proportion to its hours. A purchase then costs about
what it saves, and the best sizes often lie inside their ranges.
"""

from random import Random

from tests.crossing import values
from tests.crossing.sites import copied, given, kind_of, repaired
from tests.support import GRID
from up_schema.catalogue.fields import Form
from up_schema.catalogue.money import PER, PURCHASE_PRICES, TARGETS
from up_schema.catalogue.simulation import SIMULATION
from up_schema.catalogue.typical import TYPICAL

# What a unit of equipment may be worth for each hour of the run. The first is for a sum that no size bears on.
_WORTH = {"": 1.0, "per year": 1.0, "per kW": 0.25, "per kWh": 0.04, "per m2": 0.04}
# How large a sum is beside the price, by a word of its name.
_BESIDE_THE_PRICE = {"Upkeep": 0.02, "Cap": 0.3, "Grant": 0.2, "Rebate": 0.2, "Replacement": 0.5}
# These are drawn with the parameter that they need, and not without it.
_NEEDS = {"GrantCap": "GrantShare", "TaxCreditCap": "TaxCredit", "LoanYears": "LoanShare", "Mortgage": "LoanShare"}
EXISTING = ("ExistingSize", "ExistingPower", "ExistingFuelStore")


def hours_of(site):
    return site.settings["EndHour"] - site.settings["StartHour"] + 1


def is_new(site, name):
    return not site.components[name][1].keys().isdisjoint((*PURCHASE_PRICES, TYPICAL))


def main_size(site, name):
    """The name of the size that ExistingSize is a part of; None for a plant that has none."""
    kind, own = kind_of(site, name), site.components[name][1]
    sizes = (size for size, p in kind.parameters.items() if p.takes_range and size in own and size != "Power")
    return next(sizes, kind.sized or None)


def amount(random, parameter, hours):
    """A value for any parameter of the cash flow."""
    if parameter.form is Form.CHOICE:
        return random.choice(parameter.choices)
    if parameter.unit == "years":
        years = sorted(random.sample(range(1, 26), random.randint(1, 2)))
        return years if parameter.form is Form.INTEGERS else years[0]
    if parameter.unit == "per kg" or parameter.name == "UpkeepPerKWh":
        return round(random.uniform(0, 0.4), 3)
    if parameter.high <= 1:
        high = 0.06 if parameter.unit == "per year" else 0.5
        share = round(random.uniform(max(parameter.low, -high / 2), high), 3)
        return random.choice([0, 1]) if parameter.high == 1 and random.random() < 0.1 else share
    part = next((part for word, part in _BESIDE_THE_PRICE.items() if word in parameter.name), 1)
    return float(f"{_WORTH[parameter.unit] * hours * part * random.uniform(0.1, 1.5):.3g}")


def terms_of(key, kind, hours, chance):
    """Some of a kind's parameters of the cash flow, but for the prices that make it new."""
    drawn = {}
    for parameter in (p for p in kind.parameters.values() if p.is_money):
        random, needed = Random(f"{key} {parameter.name}"), _NEEDS.get(parameter.name)
        is_wanted = needed in drawn and random.random() < 0.6 if needed else random.random() < chance
        if is_wanted and parameter.name not in (*PURCHASE_PRICES, *EXISTING):
            drawn[parameter.name] = amount(random, parameter, hours)
    if "LoanShare" in drawn:
        drawn["LoanRate"] = Random(key).choice([0, 0.03, 0.08])
    if "GrantShare" in drawn and (random := Random(key)).random() < 0.4:
        drawn |= {n: [drawn[n], amount(random, kind.parameters[n], hours)] for n in drawn.keys() & _GRANTS}
    return drawn


_GRANTS = {"GrantShare", "GrantCap"}


def _units(site, name):
    """The units in which the component has a size."""
    known = {*given(site, name), main_size(site, name)}
    return [rating.unit for rating in kind_of(site, name).ratings if rating.way(known)]


def _price(site, name, key, is_bought):
    random, kind, own, hours = Random(key), kind_of(site, name), site.components[name][1], hours_of(site)
    units, drawn = _units(site, name), terms_of(key, kind, hours, random.choice([0.05, 0.2, 0.4]))
    prices = ["FixedCost", *(f"Cost{PER[unit]}" for unit in units)]
    for price in random.sample(prices, random.randint(1, len(prices))) if is_bought else ():
        drawn[price] = amount(random, kind.parameters[price], hours)
    # Typical prices are refused beside one's own in another unit.
    if TYPICAL in drawn:
        drawn = {n: v for n, v in drawn.items() if n not in PURCHASE_PRICES and "Upkeep" not in n}
    by_size = {n: [unit for unit, per in PER.items() if n.endswith(per) and n != "UpkeepPerKWh"] for n in drawn}
    own |= {n: v for n, v in drawn.items() if all(unit in units for unit in by_size[n])}
    size = main_size(site, name)
    if is_bought and "ExistingSize" in kind.parameters and own.get(size) and random.random() < 0.3:
        there = own[size] * random.choice([0.3, 0.6, 1])
        own["ExistingSize"] = int(there) if kind.parameters[size].form is Form.INTEGER else round(there - 5e-4, 3)
        own |= {f"Existing{second}": own[second] / 2 for second in ("Power", "FuelStore") if second in own}


def _add_levels(site, random):
    """A design variable, whose levels cost something at the size that the site gives too."""
    sizes = [(name, size) for name, (_, own) in site.components.items() for size in kind_of(site, name).linear]
    sizes = [(name, size) for name, size in sizes if site.components[name][1].get(size)]
    if sizes := [(name, size) for name, size in sizes if not site.components[name][1].keys() & {*EXISTING, "RoofArea"}]:
        name, size = random.choice(sizes)
        most, cost = 2 * site.components[name][1][size], hours_of(site) * random.uniform(0.5, 5)
        site.design(
            f"{name}.{size}", (0, 0), (most / 4, round(cost * random.uniform(0.1, 0.6), 2)), (most, round(cost))
        )


def with_prices(site, seed):
    """The same site with a cash flow, and its model; None if the product refuses that."""
    random, site, key = Random(f"{seed} prices"), copied(site, "priced"), f"{seed} prices"
    chance, hours = random.choice([0.3, 0.6]), hours_of(site)
    equipment = [name for name in site.components if "FixedCost" in kind_of(site, name).parameters]
    surely = random.choice([name for name in equipment if kind_of(site, name).linear] or equipment or [None])
    for name in site.components:
        # A site can seldom do without its plants, and then has no saving to check.
        is_bought = name == surely or random.random() < chance / (3 if kind_of(site, name).is_plant_or_device else 1)
        if name in equipment and (is_bought or random.random() < 0.3):
            _price(site, name, f"{key} {name}", is_bought)
        elif kind_of(site, name).is_source:
            site.set(name, **terms_of(f"{key} {name}", kind_of(site, name), hours, 0.5))
    site.settings |= {"Inflation": 0} | terms_of(key, SIMULATION, hours, random.choice([0.1, 0.3, 0.6]))
    site.settings |= {"DiscountRate": random.choice([0, 0.03, 0.08]), "AnalysisPeriod": random.choice([1, 8, 15, 25])}
    site.settings |= {"ValueOfLostLoad": random.choice([2, 20])} if random.random() < 0.6 else {}
    if random.random() < 0.15:
        site.settings |= target(random, 3 * hours)
    if random.random() < 0.25:
        _add_levels(site, random)
    return site, repaired(site)


def target(random, co2_kg):
    name = random.choice(TARGETS[:3])
    if (own := Random(f"{co2_kg:.0f} {name}")).random() < 0.2:
        return {"ServedShare": round(own.uniform(0.6, 1), 3)}
    return {name: round(random.uniform(0.7, 1.05) * co2_kg if name == "CO2Limit" else random.uniform(0, 0.4), 3)}


def without_prices(site):
    site = copied(site, "unpriced")
    for name, (_, own) in site.components.items():
        for parameter in kind_of(site, name).money & own.keys():
            del own[parameter]
    site.settings = {name: value for name, value in site.settings.items() if name not in (*SIMULATION.money, *TARGETS)}
    return site


def _add_range(site, name, size, random):
    kind, own = kind_of(site, name), site.components[name][1]
    most = own.get(size) or values.number(random, kind.parameters[size]) or 1
    own[size] = {"Min": random.choice([0, 0, 0, most // 3]), "Max": random.choice([2, 3]) * most}
    if size == "Capacity":
        own.pop("MinimumStoredEnergy", None)
    if size == "Power":
        own.pop("ChargingPowerLimit", None), own.pop("DischargingPowerLimit", None)
    own.pop("SizingFactor", None)
    for rating in (rating for rating in kind.ratings if size in (rating.way(given(site, name)) or ())):
        price = kind.parameters[f"Cost{PER[rating.unit]}"]
        own.setdefault(price.name, amount(random, price, hours_of(site)))
    site.variables = [variable for variable in site.variables if not variable[1].startswith(f"{name}.")]


def with_ranges(site, seed, co2_kg, is_solved):
    """A priced site with some sizes to choose, by the solver or by a search, and its model; None if it is refused."""
    random, site = Random(f"{seed} ranges"), copied(site, "ranged")
    sizes = {name: main_size(site, name) for name in site.components if kind_of(site, name).ratings}
    names = [name for name, size in sizes.items() if size and (size in kind_of(site, name).linear or not is_solved)]
    # Those that are linked to something may well be worth buying.
    names = [name for name in names if any(name in arc[1:] for arc in site.arcs)]
    if not names:
        return site, None
    for name in random.sample(names, min(len(names), random.randint(1, 3))):
        _add_range(site, name, sizes[name], random)
        if kind_of(site, name).is_battery and random.random() < 0.5:
            _add_range(site, name, "Power", random)
        if "FuelStore" in site.components[name][1] and random.random() < 0.5:
            _add_range(site, name, "FuelStore", random)
        if "RoofArea" in kind_of(site, name).parameters and random.random() < 0.3:
            site.set(name, RoofArea=random.randint(100, 400))
    site.settings = {name: value for name, value in site.settings.items() if name not in ("Type", *TARGETS)}
    site.settings |= target(random, co2_kg) if random.random() < 0.3 else {}
    site.settings |= {"Budget": round(hours_of(site) * random.uniform(2, 12))} if random.random() < 0.25 else {}
    if GRID in site.components and random.random() < 0.2:
        site.set(GRID, NetMeteringLimit=random.randint(2, 40))
    if not is_solved:
        site.settings |= {"Type": "RBC+DO" if site.rules else "DO", "PopulationSize": 6}
        site.settings |= {"MinimumGenerations": 2, "MaximumGenerations": 2}
    elif random.random() < 0.5:
        site.settings["Type"] = "DO+OP"
    return site, repaired(site)
