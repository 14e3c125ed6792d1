"""The cash flow of a site by year, and its life-cycle cost. Runs, studies, searches and the solver all use it.

The simulated run is year 1. The investment is paid in year 0, and all else at the end of a year y from 1 to N.

    d        = (1 + DiscountRate) (1 + Inflation) - 1
    grown(e) = (1 + Inflation + e)^(y - 1)                       ^y with EscalateFirstYear

    life-cycle cost = - sum over y of  flow[y] / (1 + d)^y

The flow is the sum of these lines. Money that comes in is positive, and `outlay` has the sums of each component.

    Line             Amount
    investment       - price, in year 0
    grants           grants + rebates, in year 0
    loan             LoanShare * (price - grants - rebates), in year 0
    bill:SOURCE      - its utility cost * grown(PriceEscalation)
    carbon           - CO2 * CarbonPrice * grown(0)
    degradation      - the part of the saving on those two that is lost; see `degradation`
    occupants        - (lost productivity + subsidies) * grown(0)
    lost_load        - unserved energy * ValueOfLostLoad * grown(0)
    upkeep           - (upkeep + UpkeepShare * price) * grown(UpkeepEscalation)
    insurance        - InsuranceShare * price * grown(0)
    property_tax     - PropertyTaxShare * price
    replacements     - its price * grown(ReplacementEscalation), in each year of a replacement
    salvage          SalvageShare * price, in year N
    tax_credit       credit, in year 1
    income_tax       TaxRate * (depreciation - the sum of the lines that are deducted)
    loan_payments    - the level payment for LoanYears, and in year N what is still owed
    interest_relief  TaxRate * interest, for a business or a mortgage

A business deducts every line from the bills to salvage, but for lost load. A household deducts only property tax.
Depreciation writes off price - grants - credit / 2: the share BonusDepreciation in year 1, and the rest by its
schedule. The owner is taken to use every deduction at once.

Source: the conventions of NREL's System Advisor Model (Cashloan) and of REopt. The MACRS shares are those of IRS
Publication 946, Table A-1.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from component_models.model import Array
from up_platform.finance.degradation import Degradation
from up_platform.finance.ledger import BILL, GENERATED, LEVELS, SIZE, Ledger, lost_kwh, under, with_money
from up_platform.finance.outlay import Outlay, outlay_of
from up_platform.finance.values import VariantValues
from up_platform.finance.years import Years
from up_schema.catalogue.money import REPLACEMENT_PRICES, STRAIGHT_YEARS
from up_schema.instance import Component, Instance
from up_schema.resolve import Overrides

Lines = dict[str, Array]
"""Amounts by the name of their line, with a row for each year from 0 and a column for each variant."""
MACRS = {
    "MACRS5": (0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
    "MACRS7": (0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446),
}
FINANCING = ("loan", "loan_payments", "interest_relief")
# A line that is no cash, and only lowers the tax.
DEPRECIATION = "depreciation"
_NOT_DEDUCTED = ("investment", "grants", "tax_credit", "lost_load")


def added(parts: Iterable[Mapping[str, Array]]) -> Lines:
    """Returns the sum of each line over several parts."""
    lines: Lines = defaultdict(lambda: np.zeros((1, 1)))
    for part in parts:
        for name, amounts in part.items():
            lines[name] = lines[name] + amounts
    return dict(lines)


def flow_of(lines: Mapping[str, Array]) -> Array:
    """Returns the sum of the lines that are cash."""
    return sum((amounts for name, amounts in lines.items() if name != DEPRECIATION), np.zeros((1, 1)))


def _written_off(years: Years, values: VariantValues, component: Component) -> Array:
    """Returns the share of the component's basis that is written off in each year."""
    schedule, shares = values.given(component).get("Depreciation"), np.zeros(years.number.shape)
    if schedule == "Straight":
        count = values.number(component, "DepreciationYears", STRAIGHT_YEARS)
        shares = (years.number <= count) / count
    elif schedule in MACRS:
        shares[1 : 1 + len(MACRS[schedule]), 0] = MACRS[schedule][: len(shares) - 1]
    bonus = values.number(component, "BonusDepreciation")
    return np.asarray(((1 - bonus) * shares + bonus * (years.number == 1)) * years.counts)


def _replaced(years: Years, values: VariantValues, component: Component, outlay: Outlay) -> Array:
    """Returns the price of what is replaced in each year, in today's money.

    The prices of a replacement are for the ReplacementYears if there are any, and else for the end of each Lifetime.
    Nothing is bought again in the last year for the sake of its Lifetime.
    """
    has_own = any(values.has(component, name) for name in REPLACEMENT_PRICES)
    part = outlay.replacement if has_own else outlay.price
    whole = outlay.price if values.has(component, "ReplacementYears") else part
    is_listed = (years.number[:, None] == values.numbers(component, "ReplacementYears")).any(axis=1)
    is_worn_out = (years.number % values.number(component, "Lifetime", np.inf) == 0) & (years.number < years.last)
    return np.where(is_worn_out, whole, is_listed * part)


def equipment_lines(years: Years, values: VariantValues, component: Component, outlay: Outlay) -> Lines:
    """Returns the lines of one component, before income tax and the loan. They are linear in its outlay."""
    settings, price, at_once = values.instance.simulation, outlay.price, years.number == 0
    upkeep = outlay.upkeep + values.number(component, "UpkeepShare") * price
    rise = years.grown(values.number(component, "ReplacementEscalation"))
    return {
        "investment": -price * at_once,
        "grants": (outlay.grants + outlay.rebates) * at_once,
        "upkeep": -upkeep * years.grown(values.number(settings, "UpkeepEscalation")),
        "insurance": -values.number(settings, "InsuranceShare") * price * years.inflated,
        "property_tax": -values.number(settings, "PropertyTaxShare") * price * years.counts,
        "replacements": -_replaced(years, values, component, outlay) * rise,
        "salvage": values.number(component, "SalvageShare") * price * (years.number == years.last),
        "tax_credit": outlay.credit * (years.number == 1),
        DEPRECIATION: -(price - outlay.grants - outlay.credit / 2) * _written_off(years, values, component),
    }


def _loan(years: Years, values: VariantValues) -> tuple[Array, Array]:
    """Returns the payment and the interest of each year, for a loan of 1."""
    settings, year = values.instance.simulation, years.number
    rate, term = values.number(settings, "LoanRate"), values.number(settings, "LoanYears", np.nan)
    term = np.where(np.isnan(term), years.last, term)
    # What a payment of 1 a year pays off, by the number of payments that are left.
    left = np.arange(int(term.max()) + 1)[:, None]
    paid_off = np.cumsum(np.cumprod(np.where(left > 0, 1 / (1 + rate), 1.0), axis=0), axis=0) - 1
    paid_off, remaining = np.broadcast_arrays(paid_off, term)[0], np.maximum(term - year, 0).astype(int)
    owed = np.take_along_axis(paid_off, np.broadcast_to(remaining, (len(year), paid_off.shape[1])), axis=0)
    level = 1 / owed[0]
    interest = rate * level * np.roll(owed, 1, axis=0) * years.counts
    return level * ((year <= term) + owed * (year == years.last)) * years.counts, interest


def after_tax(years: Years, values: VariantValues, lines: Lines) -> Lines:
    """Returns the lines with those of income tax and of the loan, which are linear in them."""
    settings, given = values.instance.simulation, values.given(values.instance.simulation)
    rate, is_business = values.number(settings, "TaxRate"), given.get("Owner", "Business") == "Business"
    names = (name for name in lines if (name not in _NOT_DEDUCTED if is_business else name == "property_tax"))
    lines = lines | {"income_tax": -rate * sum(map(lines.__getitem__, names), np.zeros((1, 1)))}
    if values.has(settings, "LoanShare") and "investment" in lines:
        loan = -values.number(settings, "LoanShare") * (lines["investment"] + lines["grants"])
        payment, interest = _loan(years, values)
        relief = rate * (is_business or given.get("Mortgage") == "Yes")
        lines |= {"loan": loan, "loan_payments": -loan[0] * payment, "interest_relief": relief * loan[0] * interest}
    return lines


class CashFlow:
    """The cash flow of some variants of an instance, from the ledger of their runs.

    `as_is` is the ledger of the site as it is. Degradation acts on the saving against it, and so needs it.
    """

    def __init__(
        self, instance: Instance, variants: Iterable[Overrides], ledger: Ledger, as_is: Ledger | None = None
    ) -> None:
        self.values = values = VariantValues(instance, list(variants), under(SIZE, ledger))
        self.years, self.ledger, levels = Years(values), ledger, under(LEVELS, ledger)
        equipment, made = with_money(instance), under(GENERATED, ledger)
        self.outlays = {c.name: outlay_of(values, c, levels.get(c.name, 0.0), made.get(c.name, 0.0)) for c in equipment}
        self.equipment = {c.name: equipment_lines(self.years, values, c, self.outlays[c.name]) for c in equipment}
        self.degradation = Degradation(self.years, values, self.outlays, ledger, as_is) if as_is else None
        # The levels and measures of components that have no prices of their own.
        none = np.zeros(1)
        rest = Outlay(ledger["upfront_cost"] - sum(levels.values(), none), none, none, none, none, none)
        others = equipment_lines(self.years, values, instance.simulation, rest)
        self.lines = after_tax(self.years, values, added([others, *self.equipment.values()]) | self._running())

    def _running(self) -> Lines:
        """Returns the lines that follow from the run."""
        years, values, ledger, instance = self.years, self.values, self.ledger, self.values.instance
        prices = {
            BILL + source: years.grown(values.number(instance.named[source], "PriceEscalation"))
            for source in under(BILL, ledger)
        }
        lines = {name: -ledger[name] * price for name, price in prices.items()}
        prices["co2_kg"] = values.number(instance.simulation, "CarbonPrice") * years.inflated
        lines["carbon"] = -ledger["co2_kg"] * prices["co2_kg"]
        if self.degradation and self.degradation.acts:
            lines["degradation"] = -flow_of({n: self.degradation.lost(n) * price for n, price in prices.items()})
        lines["occupants"] = -(ledger["comfort_cost"] + ledger["subsidy_cost"]) * years.inflated
        lost_load = lost_kwh(ledger) * values.number(instance.simulation, "ValueOfLostLoad")
        return lines | {"lost_load": -lost_load * years.inflated}

    @cached_property
    def flow(self) -> Array:
        """The sum of all lines, by year and variant."""
        return flow_of(self.lines)

    @property
    def investment(self) -> Array:
        """The price of all equipment, before grants."""
        return np.asarray(0.0 - self.lines["investment"][0])

    @property
    def life_cycle_cost(self) -> Array:
        return 0.0 - self.years.present_value(self.flow)
