"""Says what is bought, how large it is, and what the site is without it.

A component with a price is a *purchase*: it is new, but for its `ExistingSize`. One with no price is already there. The
site *as it is* has no purchase, and every saving counts against it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from up_schema.catalogue.charging import SESSIONS
from up_schema.catalogue.equipment import MODULE_W_M2, ROOF_COVERAGE
from up_schema.catalogue.fields import Form
from up_schema.catalogue.money import PURCHASE_PRICES, RUNNING_PRICES, TARGETS
from up_schema.catalogue.rooms import ROOMS
from up_schema.catalogue.storage import USUAL_C_RATE_PER_H
from up_schema.instance import Component, DesignVariable, Instance, Level
from up_schema.resolve import Overrides, applies, effective, model_of, rules_run
from up_schema.retrofits import as_it_is
from up_schema.values import Range, Value
from up_schema.variables import INTEGER, REAL, flexible_loads, is_planned, priced

OTHER_SIZES = ("ModuleArea", "RatedOutput")
"""The sizes that can stand in place of the one that `SizingFactor` would fill in."""
EXISTING = ("ExistingSize", "ExistingPower", "ExistingFuelStore")
SECOND_SIZES = ("Power", "FuelStore")
"""A component is there, and is paid for by its main size, even while one of these is 0."""


def is_purchase(component: Component) -> bool:
    """Whether the component has a price, and so is new."""
    return "FixedCost" in component.kind.money and not effective(component).keys().isdisjoint(PURCHASE_PRICES)


def purchases(instance: Instance) -> list[Component]:
    """Return the components that are new."""
    return list(filter(is_purchase, instance.components))


def buys_anything(instance: Instance) -> bool:
    """Whether an instance with a cash flow has a purchase, or a variable that can cost something."""
    return instance.has_cash_flow and bool(purchases(instance) or priced(instance))


def degrades(instance: Instance) -> bool:
    """Whether any purchase has a `Degradation`, so that the life-cycle cost depends on the site as it is."""
    return instance.has_cash_flow and any("Degradation" in effective(purchase) for purchase in purchases(instance))


def sizes_of(component: Component) -> list[str]:
    """Return the names of the sizes that describe the component, the main one first. A plant may have none."""
    kind = component.kind
    given = [name for name, p in kind.parameters.items() if p.takes_range and name in component.parameters]
    return [kind.sized, *given] if kind.sized and not {kind.sized, *OTHER_SIZES} & {*given} else given


def existing(component: Component) -> dict[str, float]:
    """Return the part of each size that a purchase already has. Of a component that is wholly new, that is 0."""
    values, (main, *others) = effective(component), sizes_of(component) or [""]
    there = {main: values.get("ExistingSize", 0.0)} if main else {}
    if "Power" in others:
        there["Power"] = values.get("ExistingPower", USUAL_C_RATE_PER_H * there[main])
    if "FuelStore" in others and "ExistingFuelStore" in values:
        there["FuelStore"] = values["ExistingFuelStore"]
    return there


def stands_in_rows(array: Component) -> bool:
    """Whether an array has rows, whose spacing then says how much of the ground it covers."""
    rows = array.kind.parameters.get("GroundCoverageRatio")
    return bool(rows and applies(rows.models, array) and effective(array)[rows.name])


def roof_limit(array: Component) -> float:
    """Return the largest size that an array's `RoofArea` allows, in the unit of its size."""
    if "RoofArea" not in array.parameters or not array.kind.is_renewable:
        return math.inf
    values = effective(array)
    usual = values["GroundCoverageRatio"] if stands_in_rows(array) else ROOF_COVERAGE
    modules_m2: float = values["RoofArea"] * values.get("RoofCoverage", usual)
    limit = modules_m2 if "ModuleArea" in values else modules_m2 * values.get("PeakPower", MODULE_W_M2) / 1000
    return float(f"{limit:.12g}")


def open_ranges(component: Component) -> Iterator[tuple[str, Range]]:
    """Yield each size of the component that is still to be chosen, with its range."""
    sizes = component.parameters.items() if component.kind.ratings else ()
    return ((name, value) for name, value in sizes if isinstance(value, Range))


def with_range_variables(instance: Instance) -> Instance:
    """Return the instance with a design variable for each range, in place of any that it had for them.

    A range begins no lower than what is already there, and ends no higher than a roof allows.
    """
    if not instance.ranged:
        return instance
    variables, started = list(instance.declared_variables), {}
    for component in instance.components:
        for name, span in open_ranges(component):
            low = max(span.low, existing(component).get(name, 0.0))
            high = max(min(span.high, roof_limit(component)), low)
            form = INTEGER if component.kind.parameters[name].form is Form.INTEGER else REAL
            levels = tuple(Level(value, 0.0) for value in dict.fromkeys((low, high)))
            variables.append(DesignVariable(component.name, name, form, levels, component.where(name), is_range=True))
            started[component.name, name] = Range(span.low, span.high, low)

    def starting(component: Component) -> Component:
        own = {name: started[component.name, name] for name, _ in open_ranges(component)}
        return component.with_values(own, {}) if own else component

    return replace(instance.changed(starting), design_variables=tuple(variables))


def leaves_with_its_arcs(component: Component) -> bool:
    """Whether a new component is taken out of the site as it is, and not just given a size of 0.

    A supplier of heat or cold takes the place of a building's own equipment as long as it is linked.
    """
    kind = component.kind
    return (
        is_purchase(component) and (kind.is_plant_or_device or kind.is_tank) and not any(existing(component).values())
    )


def _without(component: Component, names: frozenset[str], values: Mapping[str, Value]) -> Component:
    """Return the component without these parameters, and with these values."""
    parameters = {name: value for name, value in component.parameters.items() if name not in names} | dict(values)
    locations = {name: place for name, place in component.locations.items() if name in parameters}
    return replace(component, parameters=parameters, locations=locations)


def _has_work_for_a_plan(instance: Instance) -> bool:
    """Whether optimal control could change anything in the site as it is."""
    there = (c for c in instance.components if not is_purchase(c) or any(existing(c).values()))
    has_choices = any((c.kind.sends and not c.kind.is_source) or model_of(c) in (*ROOMS, *SESSIONS) for c in there)
    return has_choices or bool(instance.control_variables or flexible_loads(instance))


def site_as_it_is(instance: Instance) -> Instance:
    """Return the instance with nothing bought: each purchase has only its existing size, and no price.

    It has no retrofit, and design variables have the files' own values. The site is controlled in the same way, but
    seeks no design and no target. The instance must be as it was written.
    """
    varied: dict[str, set[str]] = {}
    for variable in priced(instance):
        varied.setdefault(variable.component, set()).add(variable.name)

    def unbought(component: Component) -> Component:
        there, money = existing(component) if is_purchase(component) else {}, component.kind.money
        if not is_purchase(component := as_it_is(component, varied.get(component.name, ()))):
            return component
        # What is there needs its upkeep all the same.
        kept = {name: value for name, value in effective(component).items() if name in RUNNING_PRICES}
        values: dict[str, Value] = {name: float(span) for name, span in open_ranges(component)} | there | kept
        if "MinimumStoredEnergy" in component.parameters:
            values["MinimumStoredEnergy"] = min(effective(component)["MinimumStoredEnergy"], there["Capacity"])
        return _without(component, money | {"SizingFactor", "RoofArea", "RoofCoverage"}, values)

    bought = {component.name for component in purchases(instance)}
    is_controlled = is_planned(instance) and _has_work_for_a_plan(instance)
    stated: dict[str, Value] = {"Type": "OP" if is_controlled else "RBC" if rules_run(instance) else "None"}
    # An Inflation of its own keeps the cash flow, where the purchases were all that asked for one.
    stated["Inflation"] = effective(instance.simulation).get("Inflation", 0.0)
    return replace(
        instance,
        components=tuple(unbought(c) for c in instance.components if not c.kind.is_retrofit),
        design_variables=tuple(v for v in instance.declared_variables if v.component not in bought),
        control_variables=tuple(v for v in instance.control_variables if v.component not in bought),
        simulation=_without(instance.simulation, frozenset([*TARGETS, "Budget", "OutageDuration"]), stated),
    )


class AsIsVariants:
    """Says what a variant of an instance comes to in `site`, which is that instance as it is.

    `money_steers` says that the site is planned, so that its run depends on the terms of the cash flow too.
    """

    def __init__(self, instance: Instance, site: Instance, money_steers: bool) -> None:
        self._instance, self._site, self._money_steers = instance, site, money_steers
        self._variables = {(variable.component, variable.name) for variable in priced(instance)}
        self._acts = cache(self._where_it_acts)

    def _where_it_acts(self, owner: str, name: str) -> tuple[bool, bool]:
        """Return whether a value acts on the site's run, and whether it acts on its cash flow."""
        component = self._instance.named.get(owner, self._instance.simulation)
        if component is self._instance.simulation or component.kind.is_source:
            is_money = name in component.kind.money or name in ("DiscountRate", "AnalysisPeriod")
            return self._money_steers or not is_money, is_money or name == "ValueOfLostLoad"
        if owner not in self._site.named or (owner, name) in self._variables:
            return False, False
        if not is_purchase(component):
            return name not in component.kind.money, bool(component.kind.money)
        is_chosen = name in ("SizingFactor", "RoofArea", "RoofCoverage", *existing(component))
        # A plant with no size stays only where the site cannot run without it. Cars come with no charger too.
        is_there = not existing(component) or model_of(component) in SESSIONS or any(existing(component).values())
        is_physical = name not in component.kind.money and not is_chosen and is_there
        return is_physical, is_physical or name in RUNNING_PRICES

    def _parts(self, variants: Sequence[Overrides], place: int) -> list[Overrides]:
        acts, given = (
            self._acts,
            {(owner, name) for variant in variants for owner, own in variant.items() for name in own},
        )
        if not any(acts(*value)[place] for value in given):
            return [{}]
        parts = [
            {
                owner: kept
                for owner, own in variant.items()
                if (kept := {n: own[n] for n in own if acts(owner, n)[place]})
            }
            for variant in variants
        ]
        return parts[:1] if all(part == parts[0] for part in parts) else parts

    def for_runs(self, variants: Sequence[Overrides]) -> list[Overrides]:
        """Return the values of each variant that the run of the site depends on, or only one set if all agree."""
        return self._parts(variants, 0)

    def for_cash_flows(self, variants: Sequence[Overrides]) -> list[Overrides]:
        """Return, in the same way, the values that its cash flow depends on beyond that run."""
        return self._parts(variants, 1)
