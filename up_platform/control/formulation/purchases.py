"""The block of what a sized component adds to the life-cycle cost."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from up_platform.control.solvers.problem import Problem, Variables, total
from up_platform.finance.outlay import Outlay, Quote
from up_platform.finance.valuation import Offer
from up_schema.instance import DesignVariable


def _corners(offer: Offer) -> list[Quote]:
    """Returns the quote at each corner of the ranges of the sizes."""
    ends = product(*((0.0, variable.highest - variable.lowest) for variable in offer.variables))
    return [Quote(*(offer.base + np.array(more) @ np.array(offer.slopes))) for more in ends]


def _most(offer: Offer) -> float:
    """Returns a sum that neither the price, nor all grants, nor the rebates can exceed."""
    levels = sum(max(cost for _, cost in variable.levels) for variable in offer.variables)
    times = 1 + sum(share for share, _ in offer.grants)
    return max(float(times * (own.price + levels) + own.grant + own.rebate) for own in _corners(offer))


def _may_take_rebate_first(offer: Offer) -> bool:
    """Whether grants and rebates may together exceed the price, and a rebate is worth more than a grant."""
    corners, worth = _corners(offer), Outlay(*np.array(offer.worth))
    shares = sum(share for share, _ in offer.grants)
    has_both = any(own.rebate for own in corners) and (shares > 0 or any(own.grant for own in corners))
    # The caps are left out, so that the excess is linear in the sizes and is highest at a corner.
    overlaps = shares >= 1 or any(shares * own.price + own.grant + own.rebate > own.price for own in corners)
    return bool(has_both and overlaps and (offer.credit[0] > 0 or worth.grants != worth.rebates))


class PurchaseBlock:
    """The price of a component, its grants and credit, and what follows from them over the years.

    Each sum Q of the component's quote is linear in its sizes s. The purchase is made if b is 1. That is a binary only
    if the lowest sizes buy nothing and something is due whatever the size, such as a `FixedCost`.

        Q = b Q0 + sum_s q[s] (s - lowest[s]),        s - lowest[s] <= b (highest[s] - lowest[s])
        P = Q_price + U
        g[i] <= share[i] P,    g[i] <= cap[i],        G <= Q_grant + sum_i g[i]
        R <= Q_rebate,    R <= RebateCap,             G + R <= P
        C <= TaxCredit (P - G),    C <= TaxCreditCap

        cost = w a (v[P] P + v[G] G + v[R] R + v[C] C + v[O] Q_upkeep + v[E] Q_replacement)

    Grants, rebates and credit lower the cost, so the solver takes all that the rows allow. But a grant also lowers
    credit and depreciation, so where G + R can reach P, the solver would rather have the rebate. Binaries then keep the
    order of the cash flow, in which a rebate is paid only once the grants are taken in full:

        R <= M z,    G >= Q_grant + sum_i g[i] - M (1 - z)
        g[i] >= share[i] P - M y[i],    g[i] >= cap[i] y[i]

    | Symbol | Unit | Meaning | Held in |
    |---|---|---|---|
    | `b` | 1 | Whether it is bought | `bought` |
    | `Q0`, `q` | money, money per size | The quote at the lowest sizes, and its slopes | `offer` |
    | `U` | money | Cost of the levels of its variables | `SizeBlock.variables` |
    | `P`, `G`, `R`, `C` | money | Price, grants, rebates and tax credit | `_outlay` |
    | `g` | money | A grant that is a share of the price | `"grant"` |
    | `z`, `y` | 1 | Whether a rebate is paid, and whether a grant is at its cap | `"rebated"`, `"capped"` |
    | `M` | money | A sum that no price, grant or rebate exceeds | `offer` |
    | `v` | 1 | What 1 of each sum adds to the life-cycle cost, by the cash flow | `offer` |
    | `a` | 1 | 1 / the present value of 1 a year on the grid's bill | `Sizing.share` |
    """

    def __init__(self, problem: Problem, offer: Offer, sizes: Mapping[DesignVariable, Variables], levels: Any) -> None:
        self.offer, self.bought = offer, problem.variables("bought", 1)
        self.is_open = offer.is_optional and any(offer.base)
        self.bought.low[:], self.bought.high[:], self.bought.integer[:] = not self.is_open, 1, self.is_open
        (bought,), more = self.bought.symbols, [sizes[v].symbols[0] - v.lowest for v in offer.variables]
        for variable, own in zip(offer.variables, more, strict=True) if self.is_open else ():
            problem.at_most_zero("bought", [own - (variable.highest - variable.lowest) * bought])
        sums = zip(offer.base, *offer.slopes, strict=True)
        quote = Quote(
            *(base * bought + total(q * own for q, own in zip(slopes, more, strict=True)) for base, *slopes in sums)
        )
        self._outlay = problem.variables("outlay", len(Outlay._fields))
        outlay, shared = Outlay(*self._outlay.symbols), problem.variables("grant", len(offer.grants))
        (share, credit_cap), self.price = offer.credit, outlay.price
        self._outlay.low[:] = -math.inf, 0.0, 0.0, 0.0, -math.inf, -math.inf
        self._outlay.high[:] = math.inf, math.inf, offer.rebate_cap, credit_cap, math.inf, math.inf
        shared.high[:] = [cap for _, cap in offer.grants]
        quoted = (quote.price + levels, quote.upkeep, quote.replacement)
        problem.zero(
            "quote", [a - b for a, b in zip((outlay.price, outlay.upkeep, outlay.replacement), quoted, strict=True)]
        )
        limits: list[Any] = [shared.symbols - outlay.price * [part for part, _ in offer.grants]]
        limits += [outlay.grants - quote.grant - total(shared.symbols), outlay.rebates - quote.rebate]
        limits += [
            outlay.grants + outlay.rebates - outlay.price,
            outlay.credit - share * (outlay.price - outlay.grants),
        ]
        problem.at_most_zero("incentives", limits)
        if _may_take_rebate_first(offer):
            self._take_grants_first(problem, outlay, quote, shared)

    def _take_grants_first(self, problem: Problem, outlay: Outlay, quote: Quote, shared: Variables) -> None:
        grants, most = self.offer.grants, _most(self.offer)
        rebated, capped = problem.variables("rebated", 1), problem.variables("capped", len(grants))
        rebated.high[:], capped.high[:] = 1, [math.isfinite(cap) for _, cap in grants]
        rebated.integer[:], capped.integer[:] = True, True
        (is_rebated,), untaken = rebated.symbols, quote.grant + total(shared.symbols) - outlay.grants
        rows = [outlay.rebates - most * is_rebated, untaken + most * is_rebated - most]
        for (share, cap), grant, is_capped in zip(grants, shared.symbols, capped.symbols, strict=True):
            rows += [share * outlay.price - most * is_capped - grant, min(cap, most) * is_capped - grant]
        problem.at_most_zero("grants first", rows)

    def fill(self, weight: float) -> None:
        self._outlay.cost[:] = [weight * worth for worth in self.offer.worth]
