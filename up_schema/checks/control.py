"""Checks of what optimal control is asked to do."""

import math
from collections.abc import Iterator

from up_schema.catalogue.building import FLEXIBLE
from up_schema.catalogue.rooms import ROOMS
from up_schema.checks.search import no_effect, unscaled
from up_schema.diagnostics import Diagnostic, Findings, Location, listing
from up_schema.instance import Component, ControlVariable, Instance, Point
from up_schema.resolve import calendar_of, effective, model_in_words, model_of, planned_actuators, simulation_type
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import sensors_read
from up_schema.variables import TRACKERS, flexible_loads, is_planned, search_settings

# The actuators that each control variable sets.
ACTUATORS = {
    "TemperatureSetpoint": ("CoolingSetPoint",),
    "CoolingSetpointTemperatureFloat": ("CoolingSetPoint",),
    "HeatingSetPoint": ("HeatingSetPoint",),
    "TiltAngle": ("ModuleTiltAngle", "CollectorTiltAngle"),
    "Orientation": ("ModuleOrientation", "CollectorOrientation"),
}
_FOLLOWED = ("EPC", "5R3C")
# A search that plans more steps than this for each design is likely to take hours.
_SLOW_STEPS = 1000


def obstacles(instance: Instance, rules: ParsedRules) -> Iterator[tuple[Location, str]]:
    """Yield each reason, with its place, why design and control cannot be optimised in one model."""
    for variable in instance.design_variables:
        component = instance.named[variable.component]
        is_curved = {"PowerCurve", "EfficiencyCurve"} & component.parameters.keys() or effective(component).get(
            "CapacityLoss"
        )
        if is_curved or variable.name not in component.kind.linear:
            yield variable.location, f"{variable.name} of {variable.component} does not enter the equations linearly"
    for retrofit in instance.undecided:
        yield retrofit.where("Applied"), f"the retrofit {retrofit.name} is to be chosen"
    taken, dispatched = _taken(instance), {c.name for c in instance.components if planned_actuators(c)}
    affected = dispatched | {variable.component for variable in instance.design_variables}
    for rule_set in rules.sets:
        acts = any(a.actuator not in taken for rule in rule_set for a in rule.assignments)
        for rule in rule_set if acts else ():
            for point in (point for point in sensors_read(rule) if point.component in affected):
                yield rule.branch.condition_location, f"a rule reads {point}, which depends on the design"
    if len(effective(instance.simulation)["Objective"].split()) > 1:
        yield instance.simulation.where("Objective"), "there are several objectives"


def is_single_level(instance: Instance, rules: ParsedRules) -> bool:
    """Whether the optimiser chooses design and control in one model, rather than by a search around the control."""
    if not (is_planned(instance) and simulation_type(instance).startswith("DO") and instance.design_variables):
        return False
    return instance.simulation.parameters.get("DesignMethod") != "TwoLevel" and not any(obstacles(instance, rules))


def _taken(instance: Instance) -> set[Point]:
    """Return the actuators that the optimiser sets."""
    own = {Point(c.name, actuator.name) for c in instance.components for actuator in planned_actuators(c)}
    return own | {Point(v.component, name) for v in instance.control_variables for name in ACTUATORS.get(v.name, ())}


def left_to_rules(instance: Instance, rules: ParsedRules) -> list[Point]:
    """Return the actuators that rules write and the optimiser does not set."""
    written, taken = dict.fromkeys(a.actuator for rule in rules.rules for a in rule.assignments), _taken(instance)
    return [point for point in written if point not in taken]


def remarks(instance: Instance, rules: ParsedRules) -> Iterator[Diagnostic]:
    """Yield the warnings that point to no fault in the instance, but that a reader of its results must know of."""
    written, taken = {a.actuator: rule.branch for rule in rules.rules[::-1] for a in rule.assignments}, _taken(instance)
    if shared := [point for point in written if point in taken][::-1]:
        message = (
            f"The optimiser sets {listing(map(str, shared), most=3)}. What the rules write there acts only in the run "
            "shown beside the plan."
        )
        yield Diagnostic("warning", written[shared[0]].statement_location, message)
    if simulation_type(instance) == "DO+PowerOutage":
        yield from unscaled(instance)


def check_control(instance: Instance, rules: ParsedRules, findings: Findings) -> None:
    """Report what keeps optimal control from running as asked. An instance of another type is not checked."""
    kind, simulation = simulation_type(instance), instance.simulation
    if not is_planned(instance) or "Type" in simulation.unreadable:
        return
    where, taken = simulation.where("Type"), _taken(instance)
    if kind == "DO+PowerOutage" and not {"OutageStart", "OutageEnd"} & {*simulation.locations, *simulation.parameters}:
        findings.error(where, f"Type {kind} needs an outage. Give OutageStart and OutageEnd, or use DO+OP.")
    has_rooms = any(model_of(component) in ROOMS for component in instance.components)
    has_choice = has_rooms or any(component.kind.is_plant_or_device for component in instance.components)
    has_work = taken or instance.control_variables or has_choice or flexible_loads(instance) or instance.has_cash_flow
    if not (has_work or findings.failed):
        findings.warn(where, f"Type {kind} has nothing to control. Add a battery or a control variable.")
    if kind in ("OP", "DRO") and instance.declared_variables and "Type" in simulation.overridden:
        findings.warn(where, f"Type {kind} leaves the design variables as they are. Use DO+OP to choose them.")
    for control in instance.control_variables:
        _check_variable(instance, control, findings)
    for name, share in flexible_loads(instance):
        _check_flexible(instance, instance.named[name], share, findings)
    if kind.startswith("DO") and (instance.design_variables or instance.undecided):
        _check_method(instance, rules, findings)


def _check_flexible(instance: Instance, building: Component, share: str, findings: Findings) -> None:
    if FLEXIBLE[share] not in {*building.parameters, *building.locations}:
        message = f"{building.label} has {share} but no {FLEXIBLE[share]}. Give it, or 0 if the change is free."
        findings.error(building.where(share), message)
    shares = [building.parameters.get(name, 0.0) for name in FLEXIBLE]
    if share == "TransferableShare" and sum(value for value in shares if isinstance(value, float)) > 1 + 1e-9:
        findings.error(building.where(share), f"{listing(FLEXIBLE)} of {building.name} add up to over 1. Lower one.")
    for control in instance.control_variables:
        if (control.component, control.name) == (building.name, "ApplianceDemandResponse"):
            message = f"{control.name} and {share} of {building.name} change the same load. Keep one."
            findings.error(control.location, message)


def _check_variable(instance: Instance, control: ControlVariable, findings: Findings) -> None:
    component, label = instance.named[control.component], f"{control.name} of {control.component}"
    if control.name in TRACKERS:
        if component.own_weather:
            findings.error(control.location, no_effect(label, component))
        return
    models = (*_FOLLOWED, "Metered", *ROOMS) if control.name == "ApplianceDemandResponse" else _FOLLOWED
    if "Model" not in component.unreadable and model_of(component) not in models:
        message = (
            f"{component.label} has {model_in_words(component)}, in which the optimiser cannot set {control.name}."
        )
        findings.error(control.location, f"{message} Remove the variable, or use EPC or 5R3C.")
    others = {other.name for other in instance.control_variables if other.component == control.component}
    if control.name == "CoolingSetpointTemperatureFloat" and "TemperatureSetpoint" in others:
        findings.error(control.location, f"{label} and its TemperatureSetpoint set the same thing. Keep one.")
    if control.name == "LightingDimmer" and control.settings["Max"] > effective(component).get(
        "MostLightingDimmers", math.inf
    ):
        findings.error(control.location, f"{label}: Max is above MostLightingDimmers, which would dim all. Lower it.")


def _check_method(instance: Instance, rules: ParsedRules, findings: Findings) -> None:
    simulation, calendar = instance.simulation, calendar_of(instance)
    if simulation.parameters.get("DesignMethod") == "SingleLevel":
        for where, reason in obstacles(instance, rules):
            findings.error(where, f"DesignMethod SingleLevel cannot be used: {reason}. Use TwoLevel.")
    elif not is_single_level(instance, rules) and "MaximumGenerations" not in simulation.parameters:
        generations = search_settings(instance)["MinimumGenerations"]
        if calendar.steps > _SLOW_STEPS and generations > 50:
            findings.warn(
                simulation.where("DesignMethod", "Type"),
                f"The search plans the whole run for each design, for at least {generations:,.0f} generations, which "
                "can take hours. Give MaximumGenerations to bound it.",
            )
