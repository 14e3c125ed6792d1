"""Checks of the logical layer: what rules may use, and the design and control variables."""

import math
from collections.abc import Iterable

from up_schema.catalogue.ambient import AMBIENT_GROUPS, PRICED_SOURCE
from up_schema.checks.search import no_effect
from up_schema.diagnostics import Findings, Location
from up_schema.instance import ControlVariable, DesignVariable, Instance, Point
from up_schema.resolve import applies, model_in_words, rules_run, simulation_type
from up_schema.rules.conflicts import targets
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import Expression, sensors_in
from up_schema.values import BadValueError, check_range
from up_schema.variables import INTEGER, LEVELS, STEPWISE, as_design

_AMBIENT_GROUP = {name: group for group, sensors in AMBIENT_GROUPS.items() for name in sensors}


def _reads(rules: ParsedRules) -> Iterable[tuple[Point, Location]]:
    for rule in rules.rules:
        places: list[tuple[Expression | None, Location]] = [(rule.condition, rule.branch.condition_location)]
        places += [(assignment.value, rule.branch.statement_location) for assignment in rule.assignments]
        yield from ((point, location) for expression, location in places for point in sensors_in(expression))


def _writes(rules: ParsedRules) -> Iterable[tuple[Point, Location]]:
    return ((a.actuator, rule.branch.statement_location) for rule in rules.rules for a in rule.assignments)


def check_declared(instance: Instance, rules: ParsedRules, findings: Findings) -> None:
    """Report sensors and actuators that rules use but the instance does not declare, and prices without a source."""
    derive = "Or remove both Sensor and Actuator, to have them follow from the rules."
    unlisted = (
        "The {0} {1} is not on the sheet {2}. Add it there, or clear that sheet to have it follow from the rules."
    )
    sensors = set(instance.sensors or ())
    for point, location in _reads(rules):
        if instance.sensors is not None and point not in sensors:
            how = " and link it by a PhysicalLayerToSensor" if point.component else f"/{_AMBIENT_GROUP[point.name]}"
            message = f"The sensor {point} is not declared and linked. Add it under Sensor{how}. {derive}"
            findings.error(location, unlisted.format("sensor", point, "Sensors") if location.sheet else message)
        source = PRICED_SOURCE.get(point.name)
        if source and source not in instance.named:
            findings.error(location, f"The sensor {point} needs the source {source}. Add that source.")
    actuators = {target for point in instance.actuators or () for target in targets(instance, point)}
    for point, location in _writes(rules) if instance.actuators is not None else ():
        if not actuators.issuperset(targets(instance, point)):
            message = (
                f"The actuator {point} is not declared and linked. Add it under Actuator and link it under "
                f"ActuatesControl. {derive}"
            )
            findings.error(location, unlisted.format("actuator", point, "Actuators") if location.sheet else message)


def check_rules_apply(instance: Instance, rules: ParsedRules, findings: Findings) -> None:
    """Report rules that use what a component's Model or parameters rule out, and rules that the Type does not run."""
    for noun, uses in (("sensor", _reads(rules)), ("actuator", _writes(rules))):
        for point, location in uses:
            if not (component := instance.named.get(point.component)):
                continue
            if not applies(getattr(component.kind, noun)[point.name].models, component):
                findings.error(
                    location,
                    f"{component.label} has {model_in_words(component)}, which has no {noun} {point.name}. "
                    f"Change the rule or the {component.kind.model_choice}.",
                )
            elif noun == "actuator" and component.own_weather and not component.kind.is_device:
                findings.error(location, no_effect(point, component))
    if instance.branches and not rules_run(instance):
        findings.warn(
            instance.simulation.where("Type"),
            f"The rules do not run, because the simulation Type is {simulation_type(instance)}. "
            "Use a Type with RBC to run them.",
        )


def check_variables(instance: Instance, findings: Findings) -> None:
    """Report design and control variables that are repeated, or whose levels or bounds are impossible."""
    seen: dict[tuple[bool, str, str], Location] = {}
    variables: list[DesignVariable | ControlVariable] = [*instance.declared_variables, *instance.control_variables]
    for variable in variables:
        stepwise = isinstance(variable, ControlVariable) and variable.name in STEPWISE
        parameter = as_design(variable).name if isinstance(variable, ControlVariable) else variable.name
        label, key = f"{variable.name} of {variable.component}", (stepwise, variable.component, parameter)
        if key in seen:
            findings.error(variable.location, f"{label} is already a variable, at {seen[key]}. Keep one.")
        seen[key] = variable.location
        faults = _design_faults if isinstance(variable, DesignVariable) else _control_faults
        for fault in faults(instance, variable):  # type: ignore[arg-type]
            findings.error(variable.location, f"{label}: {fault}")


def _design_faults(instance: Instance, variable: DesignVariable) -> Iterable[str]:
    parameter = instance.named[variable.component].kind.parameters[variable.name]
    values = [level.value for level in variable.levels]
    for level, value in enumerate(values, 1):
        try:
            check_range(parameter, value)
        except BadValueError as problem:
            yield f"level {level} {problem}"
    if len(set(values)) < len(values):
        yield "two levels have the same value. Give each its own."
    elif variable.data_type != LEVELS and values != sorted(values):
        yield "the levels of a continuous variable are reversed. Put the lowest value first."
    elif variable.data_type == INTEGER and math.ceil(values[0]) > values[-1]:
        yield "no whole number lies between its levels. Widen them, or make it ContinuousReal."


def _control_faults(instance: Instance, variable: ControlVariable) -> Iterable[str]:
    control, settings = instance.named[variable.component].kind.control[variable.name], variable.settings
    for name in settings if control.shares else ("Min", "Max"):
        if not control.low <= settings[name] <= control.high:
            yield f"{name} is {settings[name]:g}. Keep it between {control.low:g} and {control.high:g}."
    if not control.shares and settings["Min"] > settings["Max"]:
        yield "Min is above Max. Swap them."
    elif variable.integer and math.ceil(settings["Min"]) > settings["Max"]:
        yield "no whole number lies between Min and Max. Widen them, or set Integer to No."
    elif variable.integer and variable.name == "VoltageThrottling" and 0 < settings["Min"] < 1:
        yield "as an integer it is a switch, from 0 to 1. Set Min to 0, or Integer to No for the share left."
    yield from (f"{name} is negative. Give 0 or more." for name in ("DCOST", "DMAX") if settings.get(name, 0) < 0)
