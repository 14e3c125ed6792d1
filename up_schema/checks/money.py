"""Checks of prices, of the ranges that they choose from, and of the settings of the cash flow."""

from collections.abc import Iterator

from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.money import (
    PER,
    PURCHASE_PRICES,
    REPLACEMENT_PRICES,
    RUNNING_PRICES,
    TARGETS,
    UPKEEP_BY_OUTPUT,
)
from up_schema.catalogue.typical import TYPICAL
from up_schema.diagnostics import Diagnostic, Findings, listing
from up_schema.instance import Component, Instance
from up_schema.purchases import EXISTING, existing, is_purchase, open_ranges, purchases, roof_limit, sizes_of
from up_schema.resolve import calendar_of, effective, simulation_type
from up_schema.typical import mixed_prices, typical_entry
from up_schema.values import Range, format_number
from up_schema.variables import priced

# Each parameter that does nothing unless the same component, or the settings, has one of these others.
_NEEDS = {
    **dict.fromkeys((*REPLACEMENT_PRICES, "ReplacementEscalation"), ("Lifetime", "ReplacementYears")),
    "GrantCap": ("GrantShare",),
    "RebateCap": ("RebatePerKW", "RebatePerKWh"),
    "TaxCreditCap": ("TaxCredit",),
    "ExistingPower": ("Power",),
    "ExistingFuelStore": ("FuelStore",),
    "RoofCoverage": ("RoofArea",),
    **dict.fromkeys(("LoanRate", "LoanYears", "Mortgage"), ("LoanShare",)),
}
_OF_NEW_EQUIPMENT = (*EXISTING, "Degradation")


def check_money(instance: Instance, findings: Findings) -> None:
    """Report prices that cannot be applied or that do nothing, and ranges that nothing would choose from."""
    with_levels = {variable.component for variable in priced(instance) if any(cost for _, cost in variable.levels)}
    for component in (c for c in instance.components if "FixedCost" in c.kind.money and not c.unreadable):
        _check_prices(component, component.name in with_levels, findings)
        _check_typical(component, findings)
        _check_ranges(instance, component, findings)
        findings.extend(size_faults(component))
        _check_idle(component, findings)
    for variable in instance.declared_variables:
        component = instance.named[variable.component]
        if variable.name in sizes_of(component) and not component.unreadable:
            for end in (variable.lowest, variable.highest):
                at_end = component.with_values({variable.name: end}, {variable.name: variable.location})
                findings.extend(size_faults(at_end))
    if instance.has_cash_flow and not instance.simulation.unreadable:
        _check_settings(instance, findings)


def _check_prices(component: Component, has_levels: bool, findings: Findings) -> None:
    values = effective(component)
    for rating in (r for r in component.kind.ratings if r.way({*values, *sizes_of(component)}) is None):
        by_size = (name for name in component.kind.parameters if name in values and name != UPKEEP_BY_OUTPUT)
        for name in (name for name in by_size if name.endswith(PER[rating.unit])):
            needed = listing((factor for factor in rating.ways[-1] if isinstance(factor, str)), "and")
            message = f"{name} of {component.name} is for each {rating.words}, but it has no {needed}."
            findings.error(component.where(name, TYPICAL), f"{message} Give that, or price it in another way.")
    if (
        values.get("ExistingSize")
        and {"FuelStore", "CostPerKWh"} <= values.keys()
        and "ExistingFuelStore" not in values
    ):
        message = f"A part of {component.name} is already there, and its FuelStore has a price."
        findings.error(
            component.where("ExistingSize"), f"{message} Give ExistingFuelStore, or 0 if all of that is new."
        )
    shares, caps = (
        len(v) if isinstance(v := values.get(n), tuple) else n in values for n in ("GrantShare", "GrantCap")
    )
    if shares and caps and shares != caps:
        message = f"{component.label} has {shares:d} GrantShare and {caps:d} GrantCap. Give one cap for each share."
        findings.error(component.where("GrantCap"), message)
    if is_purchase(component) or component.kind.is_retrofit:
        if has_levels:
            message = f"{component.label} has prices, and its variables' levels have costs. Both are paid; keep one."
            findings.warn(component.where(*PURCHASE_PRICES), message)
        return
    own = (name for name in component.kind.parameters if name in component.kind.money and name in component.parameters)
    has_own = not values.keys().isdisjoint(REPLACEMENT_PRICES)
    counting = {
        *RUNNING_PRICES,
        *([*REPLACEMENT_PRICES, "ReplacementYears", "Lifetime", "ReplacementEscalation"] * has_own),
    }
    if idle := [name for name in own if name not in counting and (not has_levels or name in _OF_NEW_EQUIPMENT)]:
        prices = listing(filter(component.kind.parameters.__contains__, PURCHASE_PRICES), "or")
        message = f"{component.label} has no price, so it is taken to be there already, and its {listing(idle)} cannot"
        findings.warn(component.where(*idle), f"{message} count. Give {prices} if it is new.")


def _check_typical(component: Component, findings: Findings) -> None:
    """Refuse a price of the user's that is stated in another way than the typical one, which would add to it."""
    if entry := typical_entry(component):
        for own, typical in mixed_prices(component):
            if foreign := [name for name in own if name not in entry.values]:
                added = listing(f"{name} {entry.values[name]:g}" for name in typical)
                message = f"{component.label} has its own {listing(foreign)}, and {TYPICAL} would add {added} to it."
                remedy = f"Give {listing(typical)} too: 0 if your price covers it, or that figure to pay both."
                findings.error(component.where(*foreign), f"{message} {remedy}")


def _check_ranges(instance: Instance, component: Component, findings: Findings) -> None:
    values = effective(component)
    for name, span in open_ranges(component):
        label, where = f"{name} of {component.name}", component.where(name)
        prices = [f"Cost{PER[r.unit]}" for r in component.kind.ratings if name in (r.way(values) or ())]
        if values.keys().isdisjoint(prices):
            typical = [TYPICAL] * (TYPICAL in component.kind.parameters and TYPICAL not in values)
            message = f"{label} is the range {span.text}, but has no price, so the largest would always win."
            findings.error(where, f"{message} Give {listing([*prices, *typical], 'or')}, or one size.")
        if name == "Capacity" and values.get("MinimumStoredEnergy", 0.0) > span:
            message = f"{label} begins below its MinimumStoredEnergy. Give DepthOfDischarge in place of that."
            findings.error(where, message)
        for other in (v for v in instance.declared_variables if (v.component, v.name) == (component.name, name)):
            findings.error(where, f"{label} has a range, and is a design variable at {other.location}. Keep one.")
        if "DO" not in (kind := simulation_type(instance)).split("+"):
            message = f"Type {kind} chooses no size, so {label} is taken as {format_number(span)}."
            findings.warn(where, f"{message} Leave Type empty to have it chosen from {span.text}.")


def size_faults(component: Component) -> Iterator[Diagnostic]:
    """Yield an error for a size that is less than what is already there, or more than its roof holds."""
    there = existing(component) if is_purchase(component) else {}
    for name in sizes_of(component):
        if not isinstance(size := component.parameters.get(name), float):
            continue
        span, unit = size if isinstance(size, Range) else Range(size, size), component.kind.parameters[name].unit
        written = f"{name} of {component.name} is {span.text if span is size else format_number(size)}"
        if span.high < there.get(name, 0.0):
            stated = f"Existing{name}" if f"Existing{name}" in EXISTING else "ExistingSize"
            message = f"{written}, less than the {there[name]:g} that it has. The size includes {stated}; correct one."
            yield Diagnostic("error", component.where(name), message)
        elif max(span.low, there.get(name, 0.0)) > (most := roof_limit(component)):
            message = f"{written}, but its RoofArea holds {most:g} {unit}. Lower the size, or check RoofCoverage."
            yield Diagnostic("error", component.where(name), message)


def _check_idle(component: Component, findings: Findings) -> None:
    values = effective(component)
    for name in (name for name in _NEEDS if name in component.parameters and values.keys().isdisjoint(_NEEDS[name])):
        needed = listing(filter(component.kind.parameters.__contains__, _NEEDS[name]), "or")
        findings.warn(component.where(name), f"{name} of {component.name} does nothing without {needed}. Give that.")
    if "DepreciationYears" in component.parameters and values.get("Depreciation") != "Straight":
        message = f"DepreciationYears of {component.name} does nothing unless Depreciation is Straight. Remove it."
        findings.warn(component.where("DepreciationYears"), message)


def _check_settings(instance: Instance, findings: Findings) -> None:
    simulation, settings = instance.simulation, effective(instance.simulation)
    _check_idle(simulation, findings)
    if settings.get("LoanShare") and "LoanRate" not in settings:
        findings.error(simulation.where("LoanShare"), "LoanShare needs a LoanRate. Give it, or 0 for a free loan.")
    if "Budget" in settings and "DO" in simulation_type(instance).split("+"):
        _check_budget(instance, findings)
    if simulation_type(instance) == "DRO":
        holders = (c for c in (*instance.components, simulation) for name in c.parameters if _is_money(c, name))
        first = next(holders)
        name = next(name for name in first.parameters if _is_money(first, name))
        message = (
            f"Type DRO plans one day, and has no cash flow or target. Remove {name} of {first.name}, and the like."
        )
        findings.error(first.where(name), message)
    elif purchases(instance) and 0 < (hours := calendar_of(instance).hours) < HOURS_PER_YEAR:
        message = (
            f"The run is shorter than a year, and is not scaled: the cash flow sets the saving of {hours:,} hours a "
            "year against the whole investment. Simulate a whole year before you invest."
        )
        findings.warn(simulation.where("EndHour", "StartHour"), message)


def _check_budget(instance: Instance, findings: Findings) -> None:
    """Refuse a price that only a run would tell, since designs are held to the Budget before they are run."""
    by_size = [f"Cost{per}" for per in PER.values()]
    for component in purchases(instance):
        size, values = component.kind.sized, effective(component)
        if size in sizes_of(component) and size not in values and any(map(values.get, by_size)):
            message = f"{component.label} is priced by a size that SizingFactor finds, so the Budget cannot be kept."
            findings.error(component.where("SizingFactor"), f"{message} Give its {size}, or remove the Budget.")


def _is_money(component: Component, name: str) -> bool:
    return name in component.kind.money or name in TARGETS
