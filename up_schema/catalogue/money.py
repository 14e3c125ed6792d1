"""Declares the prices of equipment, and the settings of the cash flow.

None of these parameters reaches the engine, and none has a default: an instance that gives none of them has no cash
flow. `up_platform/finance/cash_flow.py` has the formulas that use them.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from up_schema.catalogue.fields import Form, Kind, Parameter, Rating, Role, Usual, by_name
from up_schema.catalogue.relationships import POWER
from up_schema.catalogue.typical import ENTRIES, TYPICAL
from up_schema.diagnostics import listing

KW, KWH, M2 = "kW", "kWh", "m2"
# How each unit is spelt in the names of parameters, as in CostPerKW.
PER = {KW: "PerKW", KWH: "PerKWh", M2: "PerM2"}
# A component that has one of these is new.
PURCHASE_PRICES = ("FixedCost", *(f"Cost{per}" for per in PER.values()))
# This is paid for what is generated, while every other price per kWh is for a size.
UPKEEP_BY_OUTPUT = "UpkeepPerKWh"
# These count for equipment that is already there too.
RUNNING_PRICES = ("FixedUpkeep", "UpkeepPerKW", UPKEEP_BY_OUTPUT)
REPLACEMENT_PRICES = ("ReplacementCost", "ReplacementPerKW", "ReplacementPerKWh")
TARGETS = ("CO2Limit", "CO2Reduction", "RenewableShare", "SurvivalChance", "ServedShare")
STRAIGHT_YEARS = 10

_money = partial(Parameter, is_money=True, absent="0")
_share = partial(_money, high=1)
_years = partial(_money, unit="years", form=Form.INTEGER, low=1, high=200)
_PERCENTAGE = "a percentage"


def escalation(name: str, what: str) -> Parameter:
    """Declare the yearly rise of a price."""
    meaning, usual = f"Yearly rise of {what}, above Inflation", Usual(high=0.1, above=_PERCENTAGE)
    return _money(name, "per year", meaning, low=-0.3, high=0.3, usual=usual)


def _per_unit(stem: str, meaning: str, words: Mapping[str, str], *units: str) -> list[Parameter]:
    """Declare a sum of money for each of these units in which the kind is rated."""
    # A price per W or per Wh is a thousand times too low. Other sums per unit may well be small.
    usual = Usual(5, below="a price per W or per Wh", is_money=True) if stem == "Cost" else None
    # A tank for fuel costs a few cents for each kWh.
    by_power = {KW, KWH} - {unit for unit in words if "FuelStore" in words[unit]}
    return [
        _money(stem + PER[unit], f"per {unit}", f"{meaning} {words[unit]}", usual=usual if unit in by_power else None)
        for unit in units
        if unit in words
    ]


def prices(words: Mapping[str, str], existing: bool = False) -> list[Parameter]:
    """Declare the prices of a kind. `words` says what a unit of it is, as in `{KW: "kW of rated power"}`.

    With `existing`, a part of the component may already be there.
    """
    there = _money("ExistingSize", "", "The part of its size that is already there, in the unit of that size")
    return [
        _money("FixedCost", "", "Price of having it, whatever its size. Any price makes it new", absent="no price"),
        *(replace(price, absent="no price") for price in _per_unit("Cost", "Price of each new", words, *PER)),
        *[there] * existing,
        _money("FixedUpkeep", "per year", "Upkeep, whatever its size"),
        *_per_unit("Upkeep", "Yearly upkeep of each new or existing", words, KW),
        _money("UpkeepShare", "per year", "Upkeep as a share of the price", high=0.5,
               usual=Usual(high=0.1, above=_PERCENTAGE)),
        _years("Lifetime", meaning="It is bought again after each such time", absent="it lasts the AnalysisPeriod"),
        _years("ReplacementYears", meaning="Years in which it or a part is replaced, like 10 20", form=Form.INTEGERS,
               absent="none"),
        _money("ReplacementCost", "", "Price of a replacement, whatever its size",
               absent="0; with no price of a replacement, it is the first price"),
        *_per_unit("Replacement", "Price of replacing each new", words, KW, KWH),
        escalation("ReplacementEscalation", "the price of a replacement"),
        _share("SalvageShare", "", "Share of the price that is got back in the last year; negative for its removal",
               low=-1),
        _money("Degradation", "per year", "Share by which its saving falls each year", high=0.15,
               usual=Usual(high=0.05, above=_PERCENTAGE)),
        _money("Grant", "", "A sum that lowers the price, and with it the tax credit and the depreciation"),
        *_per_unit("Grant", "A grant for each new", words, KW),
        _share("GrantShare", "", "A grant as a share of the price; for several, like 0.1 0.2", Form.NUMBERS),
        _money("GrantCap", "", "The most that each GrantShare comes to", Form.NUMBERS, absent="no cap"),
        *_per_unit("Rebate", "Paid at once, and with no effect on tax, for each new", words, KW, KWH),
        *[_money("RebateCap", "", "The most that the rebates come to", absent="no cap")] * bool({KW, KWH} & {*words}),
        _share("TaxCredit", "", "Share of the price, less grants, that comes off the tax of year 1"),
        _money("TaxCreditCap", "", "The most that the credit comes to", absent="no cap"),
        _money("Depreciation", "", "How its price is written off against tax", Form.CHOICE, absent="None",
               choices=("None", "MACRS5", "MACRS7", "Straight")),
        _years("DepreciationYears", meaning="Of Straight depreciation", absent=str(STRAIGHT_YEARS)),
        _share("BonusDepreciation", "", "Share that is written off in year 1"),
    ]  # fmt: skip


def with_prices(kind: Kind, *ratings: Rating, existing: bool = True) -> Kind:
    """Return the kind with its prices, in the units of these ratings."""
    own = prices({rating.unit: rating.words for rating in ratings}, existing and bool(ratings))

    def insert(after: str, parameter: Parameter) -> None:
        own.insert(1 + [each.name for each in own].index(after), parameter)

    if "Power" in kind.parameters:
        insert("ExistingSize", _money("ExistingPower", "kW", "The part of Power that is already there",
                                      absent="half of ExistingSize per hour"))  # fmt: skip
    if "FuelStore" in kind.parameters:
        insert("ExistingSize", _money("ExistingFuelStore", "kWh", "The part of FuelStore that is already there",
                                      absent="all of it beside an ExistingSize, and else none"))  # fmt: skip
    if kind.burns_fuel and POWER in kind.sends:
        usual = Usual(high=0.5, above="a price per MWh", is_money=True)
        insert("UpkeepPerKW", _money(UPKEEP_BY_OUTPUT, "per kWh", "Upkeep for each kWh of electricity that it makes",
                                     usual=usual))  # fmt: skip
    if kind.name in ENTRIES:
        meaning = "Makes it new, at the typical price, upkeep and lifetime of this class, unless you give your own"
        own.insert(0, _money(TYPICAL, "", meaning, Form.CHOICE, choices=tuple(ENTRIES[kind.name]), absent="none"))
    return replace(kind, parameters={**kind.parameters, **by_name(own)}, ratings=ratings)


def misplaced_price(name: str, kind: Kind) -> str:
    """Return the remedy if `name` is a price that this kind cannot have, or else an empty string."""
    if name == TYPICAL and name not in kind.parameters and "FixedCost" in kind.parameters:
        return "The library has no typical prices for that kind. Give your own."
    if name == UPKEEP_BY_OUTPUT and name not in kind.parameters and "FixedCost" in kind.parameters:
        return "Only what makes electricity from a fuel has it. Give the upkeep for a year."
    if name in kind.parameters or name not in _ALL_PRICES:
        return ""
    if kind.role is Role.BUILDING:
        return "To price a change to a building, add a Retrofit with the Building's name, the new values and the price."
    if "FixedCost" not in kind.parameters:
        return "Only equipment and retrofits have such a price."
    unit = next((f"has no {unit}" for unit, per in PER.items() if name.endswith(per)), "cannot have it")
    return f"That kind {unit}. Its prices are {listing(filter(kind.parameters.__contains__, PURCHASE_PRICES))}."


_ALL_PRICES = by_name(prices(dict.fromkeys(PER, ""), existing=True))
_yes_or_no = partial(_money, unit="", form=Form.CHOICE, choices=("No", "Yes"), absent="No")
SETTINGS = [
    Parameter("Title", "", "Heads the report", Form.TEXT, absent="the file's name"),
    Parameter("Currency", "", "Written beside sums of money, like EUR or $. Nothing is converted", Form.TEXT,
              absent="none"),
    _money("Inflation", "per year", "DiscountRate and all escalations stand above it", low=-0.2, high=0.9,
           usual=Usual(high=0.15, above=_PERCENTAGE)),
    _yes_or_no("EscalateFirstYear", meaning="Whether prices have already risen once in year 1, as in REopt"),
    escalation("UpkeepEscalation", "upkeep"),
    _money("InsuranceShare", "per year", "Insurance as a share of the price of what is bought", high=0.1),
    _money("PropertyTaxShare", "per year", "Property tax as a share of that price; it does not rise", high=0.1),
    _money("CarbonPrice", "per kg", "Paid for CO2, beside the bills; it rises with Inflation",
           usual=Usual(high=2, above="a price per tonne", is_money=True)),
    _money("TaxRate", "", "Of all taxes on income together", high=0.95),
    _money("Owner", "", "A Business deducts its bills, upkeep, interest and depreciation from its income; a Household "
           "only its property tax", Form.CHOICE, choices=("Business", "Household"), absent="Business"),
    _share("LoanShare", "", "Share of the investment, less grants and rebates, that is borrowed"),
    _money("LoanRate", "per year", "Its interest, with inflation included", high=0.9, absent="needed for a loan",
           usual=Usual(high=0.25, above=_PERCENTAGE)),
    _years("LoanYears", meaning="It is paid off in equal yearly sums", absent="AnalysisPeriod"),
    _yes_or_no("Mortgage", meaning="Whether a Household may deduct the loan's interest"),
    Parameter("CO2Limit", "kg", "Target: the most CO2 of the run", absent="no target"),
    Parameter("CO2Reduction", "", "Target: the least share of CO2 that is avoided, against the site as it is", high=1,
              absent="no target"),
    Parameter("RenewableShare", "", "Target: the least share of the site's electricity that is neither bought nor made "
              "from fuel", high=1, absent="no target"),
    Parameter("ServedShare", "", "Target: the least share of the site's electricity that is served. The rest may go "
              "unserved, at no cost but the ValueOfLostLoad", high=1, absent="no target"),
]  # fmt: skip
