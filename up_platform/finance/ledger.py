"""Names what the cash flow needs to know of a run, beyond its totals.

A *ledger* is the totals of a run together with these entries. A run has one only if its instance has a cash flow. Its
`net_present_cost` is then NaN, and its `upfront_cost` lacks the purchases, until `studies.appraisal` has filled them
in.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from component_models.model import Array
from up_schema.catalogue.money import UPKEEP_BY_OUTPUT
from up_schema.instance import Component, Instance
from up_schema.purchases import purchases, sizes_of
from up_schema.resolve import effective
from up_schema.variables import priced

Entry = TypeVar("Entry")
Ledger = Mapping[str, Array]
"""Each entry has a value for each variant."""
# The electricity that the site's consumers need, and that which is made from fuel on the site.
USE, FUELLED = "use_kwh", "fuelled_kwh"
# Under a `SurvivalChance`: the share of the tried outages that is survived, and the mean share of their hours. Both are
# NaN in a run that has tried none.
SURVIVAL = CHANCE, SHARE_SURVIVED = "survival_chance", "share_survived"
# Each of these is followed by a name: a source's utility cost, the kWh that a purchase generates or discharges, the
# size that `SizingFactor` gave a component, and the cost of the levels of its variables.
BILL, OUTPUT, SIZE, LEVELS = "bill:", "output:", "size:", "levels:"
# This is followed by the name of anything that can have an `UpkeepPerKWh`.
GENERATED = "generated:"


def is_electric(purchase: Component) -> bool:
    """Whether a purchase saves money by generating or storing electricity, and by nothing else."""
    return purchase.kind.is_renewable or purchase.kind.is_generator or purchase.kind.is_battery


def with_money(instance: Instance) -> list[Component]:
    """Returns the equipment that has any price of its own."""
    return [c for c in instance.components if "FixedCost" in c.kind.money and not c.kind.money.isdisjoint(c.parameters)]


def wanted_chance(instance: Instance) -> float:
    """Returns the `SurvivalChance`, or 0 if there is none."""
    return float(effective(instance.simulation).get("SurvivalChance", 0.0))


def entries(instance: Instance) -> tuple[str, ...]:
    """Returns the names of the entries that the ledger of this instance has beside its totals."""
    if not instance.has_cash_flow:
        return ()
    equipment, varied = with_money(instance), {variable.component for variable in priced(instance)}
    return (
        USE,
        FUELLED,
        *(SURVIVAL if wanted_chance(instance) else ()),
        *(BILL + source.name for source in instance.components if source.kind.is_source),
        *(OUTPUT + purchase.name for purchase in purchases(instance) if is_electric(purchase)),
        *(GENERATED + c.name for c in instance.components if UPKEEP_BY_OUTPUT in c.kind.money),
        *(SIZE + c.name for c in equipment if any(size not in c.parameters for size in sizes_of(c))),
        *(LEVELS + component.name for component in equipment if component.name in varied),
    )


def lost_kwh(totals: Mapping[str, Any]) -> Any:
    """Returns the unserved energy that must be served or has a price: all but what an outage may shed."""
    return totals.get("unserved_kwh", 0.0) - totals.get("shed_kwh", 0.0)


def as_ledger(totals: Mapping[str, float]) -> Ledger:
    """Returns the figures of one run in the form of a ledger."""
    return {name: np.array([value]) for name, value in totals.items()}


def under(prefix: str, ledger: Mapping[str, Entry]) -> dict[str, Entry]:
    """Returns the entries that begin with a prefix, by the name that follows it."""
    return {name.removeprefix(prefix): values for name, values in ledger.items() if name.startswith(prefix)}
