"""What a component costs, in today's money, before it is spread over the years.

    price       = FixedCost + sum over the units u of Cost[u] * new[u]  +  the cost of its variables' levels
    grants      = min(price, Grant + GrantPerKW * new[kW] + sum over the grants g of min(share[g] * price, cap[g]))
    rebates     = min(price - grants, RebateCap, sum over u of Rebate[u] * new[u])
    credit      = min(TaxCredit * (price - grants), TaxCreditCap)
    upkeep      = FixedUpkeep + UpkeepPerKW * whole[kW] + UpkeepPerKWh * the kWh that it generates
    replacement = ReplacementCost + sum over u of Replacement[u] * new[u]

`whole` is the component's size in kW, kWh or m2, and `new` is that less what is already there. A purchase with nothing
new costs nothing, whatever its FixedCost. The `Quote` is the part of this that is linear in the sizes.
"""

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.finance.values import VariantValues
from up_schema.catalogue.money import KW, PER, UPKEEP_BY_OUTPUT
from up_schema.instance import Component, DesignVariable
from up_schema.purchases import SECOND_SIZES, existing, is_purchase, sizes_of


class Amounts(NamedTuple):
    """How much there is of a component: by unit, in all and newly bought. The flags are 1 or 0."""

    whole: dict[str, Array]
    new: dict[str, Array]
    is_there: Array
    is_bought: Array


class Quote(NamedTuple):
    """The sums that follow from a component's size, before any cap."""

    price: Array
    grant: Array
    rebate: Array
    upkeep: Array
    replacement: Array


class Outlay(NamedTuple):
    """The sums from which a component's cash flow follows linearly. `upkeep` is for one year."""

    price: Array
    grants: Array
    rebates: Array
    credit: Array
    upkeep: Array
    replacement: Array


def level_cost(variable: DesignVariable, values: Array) -> Array:
    """Returns the cost of these values of a design variable.

    The cost is interpolated linearly between the levels. Beyond them it is extrapolated, but never below 0.
    """
    levels, costs = np.array(sorted(variable.levels)).T
    inside = np.interp(values, levels, costs)
    if levels[0] <= values.min() and values.max() <= levels[-1]:
        return np.asarray(inside)
    slopes = np.diff(costs) / np.diff(levels) if len(levels) > 1 else np.zeros(1)
    beyond = np.minimum(values - levels[0], 0) * slopes[0] + np.maximum(values - levels[-1], 0) * slopes[-1]
    return np.asarray(np.nan_to_num(np.where(beyond == 0, inside, np.maximum(inside + beyond, 0))))


def _product(factors: Sequence[Array | float]) -> Array:
    return reduce(np.multiply, factors, np.ones(1))


def amounts_of(values: VariantValues, component: Component, as_if_bought: bool = False) -> Amounts:
    """Returns the component's size in the units of its prices. One that is no purchase counts as new, at no price.

    With `as_if_bought`, a purchase counts as made even where it has nothing new.
    """
    sizes = {name: values.number(component, name) for name in sizes_of(component)}
    there = existing(component) if is_purchase(component) else {}
    needed = [size for name, size in sizes.items() if name not in SECOND_SIZES]
    is_there = _product([values.is_applied(component), *(size > 0 for size in needed)])
    has_more = sum((sizes[name] > size for name, size in there.items()), np.zeros(1)) > 0 if there else 1.0
    is_there, is_bought = (np.maximum(flag, as_if_bought) for flag in (is_there, is_there * has_more))
    whole, new = {}, {}
    for rating in component.kind.ratings:
        if way := rating.way({*values.given(component), *sizes}):
            factors = [values.number(component, factor) if isinstance(factor, str) else factor for factor in way]
            before = [there.get(name, factor) for name, factor in zip(map(str, way), factors, strict=True)]
            whole[rating.unit] = is_there * _product(factors)
            new[rating.unit] = is_bought * np.maximum(whole[rating.unit] - any(there.values()) * _product(before), 0)
    return Amounts(whole, new, is_there, is_bought)


def quote_of(values: VariantValues, component: Component, amounts: Amounts) -> Quote:
    """Returns what these amounts of the component come to at its own prices."""

    def summed(fixed: str, stem: str, flag: Array, by_unit: dict[str, Array]) -> Array:
        parts = (values.number(component, stem + PER[unit]) * amount for unit, amount in by_unit.items())
        return sum(parts, values.number(component, fixed) * flag)

    whole, new, is_there, is_bought = amounts
    return Quote(
        summed("FixedCost", "Cost", is_bought, new),
        summed("Grant", "Grant", is_bought, new),
        summed("", "Rebate", is_bought, new),
        summed("FixedUpkeep", "Upkeep", is_there, {unit: size for unit, size in whole.items() if unit == KW}),
        summed("ReplacementCost", "Replacement", is_bought, new),
    )


def price_of(values: VariantValues, purchases: Iterable[Component]) -> Array:
    """Returns the price of some purchases together. One that is left to `SizingFactor` counts as nothing."""
    return sum((quote_of(values, own, amounts_of(values, own)).price for own in purchases), np.zeros(1))


def grant_terms(values: VariantValues, component: Component) -> list[tuple[Array, Array]]:
    """Returns the share and the cap of each grant that is a share of the price."""
    shares, caps = values.numbers(component, "GrantShare"), values.numbers(component, "GrantCap", math.inf)
    return [(share, caps[min(n, len(caps) - 1)]) for n, share in enumerate(shares) if share.any()]


def outlay_of(
    values: VariantValues, component: Component, levels: Array | float = 0.0, generated_kwh: Array | float = 0.0
) -> Outlay:
    """Returns what a component costs. `levels` is the cost of its variables' levels."""
    quote = quote_of(values, component, amounts_of(values, component))
    price = quote.price + levels
    shared = (np.minimum(share * price, cap) for share, cap in grant_terms(values, component))
    grants = np.minimum(sum(shared, quote.grant), price)
    rebates = np.minimum(np.minimum(quote.rebate, values.number(component, "RebateCap", math.inf)), price - grants)
    credit = values.number(component, "TaxCredit") * (price - grants)
    credit = np.minimum(credit, values.number(component, "TaxCreditCap", math.inf))
    upkeep = quote.upkeep + values.number(component, UPKEEP_BY_OUTPUT) * generated_kwh
    return Outlay(price, grants, rebates, credit, upkeep, quote.replacement)
