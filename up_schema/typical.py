"""Says which of a component's values are typical ones from the shipped library, and where they come from."""

from up_schema.catalogue.money import PURCHASE_PRICES, RUNNING_PRICES
from up_schema.catalogue.typical import ENTRIES, TYPICAL, PriceClass
from up_schema.instance import Component

# The prices of one group are all paid.
_ADDED_UP = (PURCHASE_PRICES, (*RUNNING_PRICES, "UpkeepShare"))


def typical_entry(component: Component) -> PriceClass | None:
    """Return the entry that the component's `TypicalPrices` names, if it has one."""
    choice = component.parameters.get(TYPICAL)
    return ENTRIES[component.kind.name][str(choice)].suiting(component.parameters) if choice else None


def typical_values(component: Component) -> dict[str, float]:
    """Return the values that the component takes from its `TypicalPrices`: those that the user left out."""
    entry = typical_entry(component)
    return {name: value for name, value in entry.values.items() if name not in component.parameters} if entry else {}


def typical_origin(component: Component, name: str) -> str:
    """Return the source of a value that came from `TypicalPrices`, or an empty string for any other value.

    A sum of money has its currency and year too.
    """
    if not (entry := typical_entry(component)) or name not in typical_values(component):
        return ""
    money = f", in {entry.source.money}" * (name in (*PURCHASE_PRICES, *RUNNING_PRICES))
    return f"Typical ({component.parameters[TYPICAL]}){money}: {entry.others.get(name, entry.source).name}"


def mixed_prices(component: Component) -> list[tuple[list[str], list[str]]]:
    """Return the user's own prices, with the typical ones that add to them: for the purchase, and for the upkeep."""
    taken, given = typical_values(component), component.parameters
    pairs = (([n for n in names if given.get(n)], [n for n in names if n in taken]) for names in _ADDED_UP)
    return [(own, typical) for own, typical in pairs if own and typical]
