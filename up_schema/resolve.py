"""Finds the value that each parameter has in a run, and the type and calendar that follow from the settings.

The first of these that gives a value wins: an override, the instance, the library, the archetype or the typical
prices, the default. An override is a value set by a command line, a script or a search.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

from up_schema.bills import BilledLoad, Bills
from up_schema.calendar import HOURS_PER_YEAR, MONTHLY_LENGTHS, Calendar, weekday_of
from up_schema.catalogue import rooms
from up_schema.catalogue.building import BUILDING, METERED, PHYSICAL
from up_schema.catalogue.charging import CHARGING_SET_POINT, SESSIONS
from up_schema.catalogue.fields import Actuator, Parameter
from up_schema.catalogue.money import misplaced_price
from up_schema.catalogue.relationships import POWER
from up_schema.catalogue.retrofit import CHOOSE
from up_schema.catalogue.simulation import SIMULATION, SOUTHERN_DEFAULTS
from up_schema.catalogue.typical import ENTRIES, TYPICAL
from up_schema.diagnostics import Findings, Location, quoted, suggest
from up_schema.instance import Component, DesignVariable, Instance, Point
from up_schema.public_holidays import days_taken, parse_holidays
from up_schema.values import BadValueError, Range, Value, clean, coerce_value
from up_schema.zones import standard_offset_h

# Values by component name and parameter name.
Overrides = dict[str, dict[str, Value]]
_NO_BILLS = Bills(())


@cache
def archetype(name: str, is_southern: bool = False) -> dict[str, Value]:
    """Return the parameter values of a built-in archetype.

    The files in `archetypes/` have the seasons of the northern hemisphere. For the southern, monthly values are moved
    by half a year.
    """
    if is_southern:
        return {key: _half_a_year_later(value) for key, value in archetype(name).items()}
    table = tomllib.loads((files("up_schema") / "archetypes" / f"{name}.toml").read_text(encoding="utf-8"))
    if season := table.pop("OffSeason", None):
        months = season.pop("Months")
        for key, value in season.items():
            table[key] = " ".join(value if month in months else table[key] for month in range(1, 13))
    return {key: coerce_value(BUILDING.parameters[key], value) for key, value in table.items()}


def _half_a_year_later(value: Value) -> Value:
    if isinstance(value, tuple) and len(value) in MONTHLY_LENGTHS:
        return value[len(value) // 2 :] + value[: len(value) // 2]
    return value


def in_hemisphere(instance: Instance, is_southern: bool) -> Instance:
    """Return the instance with its built-in seasons set to those of the southern or the northern hemisphere."""
    if instance.simulation.is_southern == is_southern:
        return instance
    return instance.changed(lambda component: replace(component, is_southern=is_southern))


def model_of(component: Component) -> str:
    """Return a component's `Model`, stated or implied. If its kind has none, return the name of the kind."""
    given = component.parameters
    # A building with bills is metered, even if the bills could not be read.
    if "Model" not in given and given.get("Bills", "Bills" in component.locations):
        return METERED[0]
    return str(given.get("Model", component.kind.defaults.get("Model", component.kind.name)))


def stations_with_sessions(instance: Instance) -> list[str]:
    """Return the names of the charging stations whose load can wait, sorted."""
    return sorted(c.name for c in instance.components if c.parameters.get("Model") in SESSIONS)


def planned_actuators(component: Component) -> tuple[Actuator, ...]:
    """Return the component's actuators that optimal control sets even if no control variable names them."""
    return (CHARGING_SET_POINT,) if model_of(component) in SESSIONS else component.kind.planned


def model_in_words(component: Component) -> str:
    """Name the component's Model for a message, with the reason if its bills imply the Model."""
    if (choice := component.kind.model_choice) != "Model":
        return (
            f"{choice} {component.parameters[choice]}"
            if choice in component.parameters
            else f"the plain model (no {choice})"
        )
    is_implied = "Model" not in component.parameters and model_of(component) in METERED
    return f"Model {model_of(component)}" + ", as it has bills and states no other" * is_implied


def bills_of(component: Component) -> Bills:
    """Return the component's bills, which are empty if it has none."""
    return bills if isinstance(bills := component.parameters.get("Bills"), Bills) else _NO_BILLS


def billed_loads(component: Component) -> dict[str, BilledLoad]:
    """Return the loads that a metered building takes from its bills, by parameter. A series that is given wins."""
    if "Bills" not in component.parameters or model_of(component) not in METERED:
        return {}
    carriers = bills_of(component).readings
    return {carrier.sensor: BilledLoad(carrier) for carrier in carriers if carrier.sensor not in component.parameters}


def applies(models: tuple[str, ...], component: Component) -> bool:
    """Whether a field that is declared for these models exists on this component."""
    return (
        not models or model_of(component) in models or component.parameters.get(component.kind.model_choice) in models
    )


def effective(component: Component) -> dict[str, Any]:
    """Return every parameter of the component that has a value, with all that the user leaves out filled in."""
    given = component.parameters
    if TYPICAL in given:
        return {
            **component.kind.defaults,
            **ENTRIES[component.kind.name][str(given[TYPICAL])].suiting(given).values,
            **given,
        }
    if component.kind is SIMULATION and component.is_southern:
        return {**SIMULATION.defaults, **SOUTHERN_DEFAULTS, **given}
    if "Bills" in given and model_of(component) in METERED:
        return {**component.kind.defaults, "Model": METERED[0], **billed_loads(component), **given}
    has_archetype = "Archetype" in given and model_of(component) in PHYSICAL
    typical = archetype(str(given["Archetype"]), component.is_southern) if has_archetype else {}
    if given.get("Model") in rooms.ROOMS and given.get("HeatingFuel") != "NaturalGas":
        return {**component.kind.defaults, **rooms.USUAL, **given}
    # A user's MassClass or HeatingFuel replaces the archetype's values that belong to its own class or fuel.
    outdated = ["HeatCapacity", "MassAreaRatio", "SurfaceAreaRatio"] if "MassClass" in given else []
    outdated += ["HeatingCOP", "ElectricReheat"] if given.get("HeatingFuel") == "Electricity" else []
    if outdated:
        typical = {name: value for name, value in typical.items() if name not in outdated}
    return {**component.kind.defaults, **typical, **given}


def apply_library(instance: Instance, library: Instance) -> Instance:
    """Fill in each parameter that the instance leaves out from the library's entry of the same kind and name."""
    entries = {(entry.kind, entry.name): entry for entry in (*library.components, library.simulation)}

    def filled(component: Component) -> Component:
        entry = entries.get((component.kind, component.name))
        if entry is None:
            return component
        taken = {name: value for name, value in entry.parameters.items() if name not in component.locations}
        return replace(
            component,
            parameters={**taken, **component.parameters},
            locations={**entry.locations, **component.locations},
        )

    return instance.changed(filled)


def find_parameter(instance: Instance, target: object) -> tuple[Component, Parameter]:
    """Return the component and parameter that `Name.Parameter` names, or raise `BadValueError`. Names may hold dots."""
    name, dot, field = clean(str(target)).rpartition(".")
    if not dot:
        raise BadValueError("names no parameter. Write Name.Parameter.")
    name, field = name.strip(), field.strip()
    component = instance.simulation if name == SIMULATION.name else instance.named.get(name)
    if component is None:
        raise BadValueError(f"names no component. {suggest(name, [*instance.named, SIMULATION.name])}")
    if field not in component.kind.parameters:
        remedy = misplaced_price(field, component.kind) or suggest(field, component.kind.parameters)
        raise BadValueError(f"is no parameter of {component.label}. {remedy}")
    return component, component.kind.parameters[field]


def read_overrides(instance: Instance, values: Mapping[str, object], where: Location, findings: Findings) -> Overrides:
    """Read values that are given by `Name.Parameter`. Each faulty one is reported at `where` and left out."""
    overrides: Overrides = {}
    for target, given in values.items():
        try:
            component, parameter = find_parameter(instance, target)
            value = coerce_value(parameter, given)
        except BadValueError as problem:
            findings.error(where, f"{quoted(str(target))} {problem}")
        else:
            overrides.setdefault(component.name, {})[parameter.name] = value
    return overrides


def _is_open(value: Value | None) -> bool:
    """Whether a value leaves the decision to the run."""
    return isinstance(value, Range) or value == CHOOSE


def apply_overrides(instance: Instance, overrides: Overrides, where: Location) -> Instance:
    """Return the instance with these values set. Each component remembers what they replace in `overridden`."""

    def changed(component: Component) -> Component:
        if not (values := overrides.get(component.name)):
            return component
        overridden = {**{name: component.parameters.get(name) for name in values}, **component.overridden}
        had_range = component.had_range.union(n for n in values if _is_open(component.parameters.get(n)))
        return component.with_values(values, dict.fromkeys(values, where), overridden=overridden, had_range=had_range)

    return instance.changed(changed)


def simulation_type(instance: Instance) -> str:
    """Return the setting `Type`, or the type that the rules, variables and ranges imply if it is not given."""
    if "Type" in instance.simulation.parameters:
        return str(instance.simulation.parameters["Type"])
    design = ["DO"] if instance.design_variables or instance.undecided else []
    controls = instance.control_variables
    is_stepwise = any(v.name == "TemperatureSetpoint" or {"DCOST", "DMAX"} & v.settings.keys() for v in controls)
    if is_stepwise or (instance.ranged and _is_sized_by_solver(instance)):
        return "+".join([*design, "OP"])
    return "+".join([*(["RBC"] if instance.branches else []), *design, *(["POP"] if controls else [])]) or "None"


def _is_sized_by_solver(instance: Instance) -> bool:
    """Whether an instance with ranges and no `Type` runs under optimal control.

    A store or a generator is worth what its control makes of the tariff, so a site with one does, as does a site whose
    cogeneration is to be sized. Any other site does if it has several sizes and the solver can choose them all. One
    size alone is best scanned, which suits any tariff. The solver chooses no retrofit.
    """
    ranged = (instance.named[size.component].kind for size in instance.ranged)
    if any(c.kind.planned for c in instance.components) or any(k.is_plant and POWER in k.sends for k in ranged):
        return True
    sizes: list[Point | DesignVariable] = [*instance.ranged, *instance.declared_variables]
    kinds = ((size.name, component.kind) for size in sizes if (component := instance.named.get(size.component)))
    has_one_aim = " " not in str(instance.simulation.parameters.get("Objective", ""))
    is_linear = has_one_aim and not instance.control_variables and all(name in kind.linear for name, kind in kinds)
    return is_linear and len(sizes) > 1 and not instance.offers_retrofits


def may_go_unserved(instance: Instance) -> bool:
    """Whether a design or a plan may leave load unserved, because that has a price or a limit."""
    return not instance.simulation.parameters.keys().isdisjoint(("ValueOfLostLoad", "ServedShare"))


def rules_run(instance: Instance) -> bool:
    """Whether the rules act in a run. Under optimal control they keep the actuators that the optimiser does not set."""
    return bool({"RBC", "OP", "PowerOutage", "DRO"} & set(simulation_type(instance).split("+")))


def calendar_of(instance: Instance) -> Calendar:
    """Return the calendar that the instance's settings describe."""
    settings = effective(instance.simulation)
    first = int(settings["FirstHourOfYear"])
    year = int(settings["Year"]) if "Year" in settings else None
    calendar = Calendar(
        weekday_of(date(year, 1, 1)) if year else settings["FirstWeekday"],
        first,
        int(settings.get("StartHour", first)),
        int(settings.get("EndHour", (first - 2) % HOURS_PER_YEAR + 1)),
        int(settings["TimeStep"]),
        year=year,
        holidays_for=settings["HolidaysFor"],
    )
    if zone := settings.get("ClockZone"):
        calendar = replace(calendar, clock_zone=zone, utc_offset_h=standard_offset_h(zone, calendar.years[0]))
    if "Holidays" in settings:
        days = days_taken(parse_holidays(settings["Holidays"]), calendar)
        calendar = replace(calendar, holidays=frozenset(calendar.days_of_data[day] for day in days))
    return calendar
