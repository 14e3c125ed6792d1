"""The life-cycle cost as the optimiser needs it: a weight for each yearly cost, and an offer for each size.

Nothing here has a formula of its own. Each weight is what `cash_flow` makes of one more unit of money, so the optimiser
minimises the figure that is reported. That figure is linear in the yearly costs, but for degradation, whose share
depends on the design. `Valuation.near` linearises it at one design.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.finance.cash_flow import CashFlow, after_tax, equipment_lines, flow_of
from up_platform.finance.discounting import Discounting
from up_platform.finance.ledger import BILL, GENERATED, LEVELS, OUTPUT, SIZE, Ledger, entries, under, with_money
from up_platform.finance.outlay import Outlay, amounts_of, grant_terms, level_cost, price_of, quote_of
from up_platform.finance.values import VariantValues
from up_platform.finance.years import Years
from up_schema.instance import Component, DesignVariable, Instance
from up_schema.purchases import purchases, sizes_of
from up_schema.resolve import Overrides

Design = Mapping[DesignVariable, float]
_TOTALS = ("upfront_cost", "co2_kg", "comfort_cost", "subsidy_cost", "unserved_kwh")
# The share by which a sum is changed to find a slope.
_STEP = 1e-5


def overrides_of(design: Design) -> Overrides:
    """Returns a design as the values of a variant."""
    overrides: Overrides = {}
    for variable, value in design.items():
        overrides.setdefault(variable.component, {})[variable.name] = value
    return overrides


class Offer(NamedTuple):
    """What the sizes of one component cost. The tuples of sums are in the order of the fields of `Quote`."""

    variables: tuple[DesignVariable, ...]
    is_optional: bool
    """Whether nothing is bought at the lowest sizes, so that `base` is due only for more."""
    base: tuple[float, ...]
    """The quote at the lowest sizes."""
    slopes: tuple[tuple[float, ...], ...]
    """For each variable, what one more unit of it adds to the quote."""
    grants: tuple[tuple[float, float], ...]
    """The share and the cap of each grant."""
    rebate_cap: float
    credit: tuple[float, float]
    """The share and the cap of the tax credit."""
    worth: tuple[float, ...]
    """What 1 of each field of `Outlay` adds to the life-cycle cost."""


@dataclass(frozen=True)
class Valuation:
    """What each part of a design adds to the figure that is minimised.

    `factor` is the present value of 1 a year on the grid's bill. The weights after it are multiples of that, and are
    all 1 for an instance with no cash flow.
    """

    instance: Instance
    factor: float
    fuels: Mapping[str, float] = field(default_factory=dict)
    occupants: float = 1.0
    lost_load: float = 1.0
    per_kg: float = 0.0
    """The price of CO2, in money of the grid's bill."""
    upfront: float = 1.0
    """The present value of 1 that is spent on a measure or a level. It is no multiple of `factor`."""
    per_size: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """What a unit of a size adds to the life-cycle cost by changing its share in the degradation."""
    degradation: float = 0.0
    """What degradation adds to the life-cycle cost at the design where the valuation was linearised."""
    upkeep: Mapping[str, float] = field(default_factory=dict)
    """The upkeep for a kWh of each component that has an `UpkeepPerKWh`, in money of the grid's bill."""

    @staticmethod
    def of(instance: Instance) -> "Valuation":
        """Returns the valuation of an instance, without degradation."""
        if not instance.has_cash_flow:
            return Valuation(instance, Discounting.of(instance).factor)
        names = [*_TOTALS, *entries(instance)]
        # Each variant but the last has 1 of one entry.
        ledger = dict(zip(names, np.eye(len(names), len(names) + 1), strict=True))
        ledger |= {name: np.zeros(1) for name in names if name.startswith(SIZE)}
        priced_loss: Overrides = {instance.simulation.name: {"ValueOfLostLoad": 1.0}}
        costs = CashFlow(instance, [priced_loss], ledger).life_cycle_cost
        return Valuation(instance, 1.0)._with_slopes(dict(zip(names, (costs[:-1] - costs[-1]).tolist(), strict=True)))

    def _with_slopes(self, slopes: Mapping[str, float]) -> "Valuation":
        named, bills = self.instance.named, {name: slopes[BILL + name] for name in under(BILL, slopes)}
        factor = next((slope for name, slope in bills.items() if named[name].kind.is_grid), slopes["comfort_cost"])
        return replace(
            self,
            factor=factor,
            fuels={name: slope / factor for name, slope in bills.items() if not named[name].kind.is_grid},
            occupants=slopes["comfort_cost"] / factor,
            lost_load=slopes["unserved_kwh"] / factor,
            per_kg=slopes["co2_kg"] / factor,
            upfront=slopes["upfront_cost"],
            upkeep={name: slope / factor for name, slope in under(GENERATED, slopes).items() if slope},
        )

    def near(self, design: Design, ledger: Mapping[str, float], as_is: Ledger) -> "Valuation":
        """Returns the valuation with degradation, linearised at a design whose run gave this ledger.

        A purchase's output is taken to grow in step with its size.
        """
        instance, plain, at = self.instance, Valuation.of(self.instance), overrides_of(design)
        sums = [name for name in ledger if name.startswith(BILL) or name == "co2_kg"]
        sizes = [v for v in design if design[v] and [v.name] == sizes_of(instance.named[v.component])[:1]]
        steps = [_STEP * max(abs(float(as_is[name][0])), 1.0) for name in sums] + [_STEP * design[v] for v in sizes]
        columns = {name: np.full(len(steps) + 1, value) for name, value in ledger.items()}
        for n, name in enumerate(sums):
            columns[name][n] += steps[n]
        for n, variable in enumerate(sizes, len(sums)):
            columns.get(OUTPUT + variable.component, np.zeros(n + 1))[n] *= 1 + _STEP
        variants = [*[at] * len(sums), *(overrides_of({**design, v: design[v] * (1 + _STEP)}) for v in sizes), at]
        faded, whole = (CashFlow(instance, variants, columns, before).life_cycle_cost for before in (as_is, None))
        slopes = dict(
            zip([*sums, *sizes], (((faded - whole)[:-1] - (faded - whole)[-1]) / steps).tolist(), strict=True)
        )
        weights = {name: plain.fuels.get(name.removeprefix(BILL), 1.0) for name in sums} | {"co2_kg": plain.per_kg}
        unchanged = {"comfort_cost": plain.occupants * plain.factor, "unserved_kwh": plain.lost_load * plain.factor}
        unchanged |= {GENERATED + name: price * plain.factor for name, price in plain.upkeep.items()}
        changed = {name: weight * plain.factor + slopes[name] for name, weight in weights.items()}
        per_size = {(variable.component, variable.name): slopes[variable] for variable in sizes}
        nearer = plain._with_slopes(unchanged | changed | {"upfront_cost": plain.upfront})
        return replace(nearer, per_size=per_size, degradation=float(faded[-1] - whole[-1]))

    def is_like(self, other: "Valuation", design: Design) -> bool:
        """Returns whether the two are so near that choosing this design again would bring nothing."""
        sized = sum(
            abs(self.per_size.get((v.component, v.name), 0.0) - other.per_size.get((v.component, v.name), 0.0)) * size
            for v, size in design.items()
        )
        return math.isclose(self.factor, other.factor, rel_tol=1e-3) and sized <= 1e-3 * self.investment(design)

    def beyond(self, fuel_costs: Mapping[str, float], people_cost: float) -> float:
        """Returns how much more these yearly costs weigh than the same money on the grid's bill."""
        fuels = sum((self.fuels[fuel] - 1) * cost for fuel, cost in fuel_costs.items())
        return fuels + (self.occupants - 1) * people_cost

    def upkeep_cost(self, generated_kwh: Mapping[str, Array]) -> float:
        """Returns the upkeep for what some components generate in each step, in money of the grid's bill."""
        return sum(price * float(generated_kwh[name].sum()) for name, price in self.upkeep.items())

    def _levels(self, design: Design) -> dict[str, Array]:
        """Returns the cost of a design's levels, by component."""
        costs: dict[str, Array] = {}
        for variable, value in design.items():
            costs[variable.component] = costs.get(variable.component, 0.0) + level_cost(variable, np.array([value]))
        return costs

    def investment(self, design: Design) -> float:
        """Returns the cost of a design's levels, and the price of all purchases with that design in place."""
        return sum(cost.item() for cost in self._levels(design).values()) + purchase_price(
            self.instance, overrides_of(design)
        )

    def unsized_price(self, variables: Sequence[DesignVariable]) -> float:
        """Returns the price of the purchases that have none of these variables."""
        return purchase_price(self.instance, {}, {variable.component for variable in variables})

    def present_cost(self, design: Design) -> float:
        """Returns what the equipment of a design adds to the life-cycle cost."""
        if not self.instance.has_cash_flow:
            return self.investment(design)
        levels, own = self._levels(design), {component.name for component in with_money(self.instance)}
        ledger = dict.fromkeys([*_TOTALS, *entries(self.instance)], np.zeros(1))
        ledger |= {LEVELS + name: cost for name, cost in levels.items() if name in own}
        ledger["upfront_cost"] = sum(levels.values(), np.zeros(1))
        shares = sum(self.per_size.get((v.component, v.name), 0.0) * size for v, size in design.items())
        return float(CashFlow(self.instance, [overrides_of(design)], ledger).life_cycle_cost.item() + shares)

    def offers(self, variables: Sequence[DesignVariable]) -> tuple[Offer, ...]:
        """Returns an offer for each component that has one of these variables. There is none without a cash flow."""
        names = dict.fromkeys(variable.component for variable in variables if self.instance.has_cash_flow)
        return tuple(self._offer(self.instance.named[n], [v for v in variables if v.component == n]) for n in names)

    def _offer(self, component: Component, variables: list[DesignVariable]) -> Offer:
        lowest = {variable: variable.lowest for variable in variables}
        designs = [lowest, *(lowest | {variable: variable.lowest + 1} for variable in variables)]
        values = VariantValues(self.instance, list(map(overrides_of, designs)))
        amounts, as_if_bought = (amounts_of(values, component, forced) for forced in (False, True))
        # With a row for each of these designs, and a column for each field.
        actual, bought = (
            np.array([np.broadcast_to(sums, len(designs)) for sums in quote_of(values, component, own)]).T
            for own in (amounts, as_if_bought)
        )
        is_optional = not amounts.is_bought[0]
        alone, units = VariantValues(self.instance), Outlay(*np.eye(len(Outlay._fields)))
        years = Years(alone)
        lines = after_tax(years, alone, equipment_lines(years, alone, component, units))

        def number(name: str, absent: float = math.inf) -> float:
            return float(alone.number(component, name, absent).item())

        return Offer(
            tuple(variables),
            is_optional,
            tuple((bought[0] - is_optional * actual[0]).tolist()),
            tuple(map(tuple, (bought[1:] - bought[0]).tolist())),
            tuple((share.item(), cap.item()) for share, cap in grant_terms(alone, component)),
            number("RebateCap"),
            (number("TaxCredit", 0.0), number("TaxCreditCap")),
            tuple((-years.present_value(flow_of(lines))).tolist()),
        )


def purchase_price(instance: Instance, variant: Overrides, without: Collection[str] = ()) -> float:
    """Returns the price of the purchases in one variant, but for those named in `without`."""
    bought = purchases(instance) if instance.has_cash_flow else []
    return float(price_of(VariantValues(instance, [variant]), (c for c in bought if c.name not in without)).item())
