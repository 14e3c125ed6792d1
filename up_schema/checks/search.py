"""Checks of what a search is asked to do, and of measures against rules."""

from collections.abc import Iterator

from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.equipment import PV
from up_schema.checks.supply import check_supply
from up_schema.diagnostics import Diagnostic, Findings, Location
from up_schema.instance import Component, DesignVariable, Instance, Point
from up_schema.network import Network
from up_schema.purchases import purchases
from up_schema.resolve import applies, calendar_of, effective, model_in_words, rules_run, simulation_type
from up_schema.rules.parser import ParsedRules
from up_schema.variables import SEARCH_TYPES, STEPWISE, is_planned, searched, with_all_in_use

# The actuators that each measure moves.
_MOVED = {
    "CoolingSetpointTemperatureFloat": ("CoolingSetPoint",),
    "LightingDimmer": ("LightingPowerDensity",),
    "ApplianceDemandResponse": ("AppliancePowerDensity",),
    "TiltTracking": ("ModuleTiltAngle", "CollectorTiltAngle"),
    "OrientationTracking": ("ModuleOrientation", "CollectorOrientation"),
}
_NEEDS_A_PLANE = ("TiltTracking", "OrientationTracking", "ModuleTiltAngle", "ModuleOrientation")
# For each size of a PV array, whether it acts when the array is described by its ModuleArea.
_PV_SIZES = {"ModuleArea": True, "PeakPower": True, "NominalPower": False}
_SIZES = ("HeatingCapacity", "CoolingCapacity", "SizingFactor")


def check_measures(instance: Instance, rules: ParsedRules, findings: Findings) -> None:
    """Report measures that conflict with a rule or cannot act, whether they are given as parameters or searched."""
    taken: dict[tuple[str, str], Location] = {
        (component.name, name): component.where(name)
        for component in instance.components
        for name in _MOVED
        if name in component.parameters
    }
    taken |= {(v.component, v.name): v.location for v in searched(instance) if v.name in _MOVED}
    written = {a.actuator: rule.branch for rule in rules.rules[::-1] for a in rule.assignments if rules_run(instance)}
    settings = effective(instance.simulation)
    if settings["MeasureStartHour"] > settings["MeasureEndHour"]:
        where = instance.simulation.where("MeasureEndHour", "MeasureStartHour")
        findings.error(where, "MeasureEndHour comes before MeasureStartHour. Keep both within one day.")
    for (component, name), where in taken.items():
        for point in (point for actuator in _MOVED[name] if (point := Point(component, actuator)) in written):
            findings.error(
                written[point].statement_location,
                f"This rule and the measure {name} (at {where}) conflict: both set {point}. Remove one of them.",
            )
        if name in _NEEDS_A_PLANE and instance.named[component].own_weather:
            findings.error(where, no_effect(f"{name} of {component}", instance.named[component]))
        if name == "ApplianceDemandResponse" and settings["MeasureEndHour"] == 24:
            findings.error(where, f"{name} of {component} has no hours to move load into. Lower MeasureEndHour.")


def no_effect(subject: object, component: Component) -> str:
    """Word the error for a tilt or an orientation that is set on a component which is given its sunlight."""
    return f"{subject} can do nothing while {component.own_weather} is given. Remove one of the two."


def check_search(instance: Instance, network: Network, findings: Findings) -> None:
    """Report variables that a search lacks or cannot use, and suppliers that only some of its designs would need."""
    kind, simulation, variables = simulation_type(instance), instance.simulation, searched(instance)
    if not (kind in SEARCH_TYPES or kind.startswith("DO")) or "Type" in simulation.unreadable:
        return
    parts, where = kind.split("+"), simulation.where("Type")
    designs, had_designs = (
        (*instance.design_variables, *instance.undecided),
        instance.ranged or instance.offers_retrofits,
    )
    declared: dict[str, tuple[str, tuple[object, ...]]] = {
        "DO": ("design", designs),
        "POP": ("control", instance.control_variables),
    }
    if is_planned(instance):
        del declared["POP"]
    has_any = any(own for part, (_, own) in declared.items() if part in parts)
    for part, (noun, own) in declared.items():
        # After an error, the variables may be there and unreadable.
        if part in parts and not own and not findings.failed and not (part == "DO" and had_designs):
            message = f"Type {kind} searches {noun} variables, but there are none. Add one, or change the Type."
            findings.add("warning" if has_any else "error", where, message)
        elif own and part not in parts and has_any:
            findings.warn(where, f"Type {kind} leaves the {noun} variables as they are. Add {part} to search them.")
    if "POP" in parts:
        _check_controls(instance, findings)
    for variable in variables:
        _check_variable(instance, variable, findings)
    if (in_use := with_all_in_use(instance)) is not instance:
        check_supply(in_use, network, findings)
    # DO+PowerOutage is meant for a few days around the outage, so a short run is no fault there.
    findings.extend(unscaled(instance) if has_any and kind != "DO+PowerOutage" else ())


def unscaled(instance: Instance) -> Iterator[Diagnostic]:
    """Yield a warning if the run is shorter than a year, since its operating cost is then not scaled to one.

    An instance with purchases gets that warning from `check_money`.
    """
    if 0 < (hours := calendar_of(instance).hours) < HOURS_PER_YEAR and not purchases(instance):
        message = (
            f"The run is shorter than a year, and its operating cost is not scaled: the search weighs {hours:,} "
            "hours a year against the whole upfront cost. Simulate a whole year before you invest."
        )
        yield Diagnostic("warning", instance.simulation.where("EndHour", "StartHour"), message)


def _check_controls(instance: Instance, findings: Findings) -> None:
    for control in instance.control_variables:
        label, settings = f"{control.name} of {control.component}", control.settings
        if control.name in STEPWISE:
            findings.error(
                control.location,
                f"{label} is set step by step, which POP does not do. Use CoolingSetpointTemperatureFloat or Type OP, "
                f"or make {STEPWISE[control.name]} a design variable.",
            )
        elif {"DCOST", "DMAX"} & settings.keys():
            findings.warn(control.location, f"{label}: POP takes no notice of DCOST and DMAX. Remove them, or use OP.")
        if control.name == "Orientation" and (span := settings["Max"] - settings["Min"]) >= 0:
            given = instance.named[control.component].parameters
            faces = given.get("ModuleOrientation", given.get("CollectorOrientation"))
            if isinstance(faces, float) and (faces - settings["Min"]) % 360 > span:
                findings.warn(
                    control.location,
                    f"{label} leaves out {faces:g}, the way that it faces now. Count from north: E to W is 90 to 270.",
                )


def _check_variable(instance: Instance, variable: DesignVariable, findings: Findings) -> None:
    component, name = instance.named[variable.component], variable.name
    choice = component.kind.model_choice
    if choice not in component.unreadable and not applies(component.kind.parameters[name].models, component):
        findings.error(
            variable.location,
            f"{component.label} has {model_in_words(component)}, on which {name} does not act. "
            f"Remove the variable or change the {choice}.",
        )
    elif name in _NEEDS_A_PLANE and component.own_weather:
        findings.error(variable.location, no_effect(f"{name} of {component.name}", component))
    elif component.kind is PV and name in _PV_SIZES and _PV_SIZES[name] != ("ModuleArea" in component.parameters):
        given = "ModuleArea" if name == "NominalPower" else "NominalPower"
        findings.error(
            variable.location, f"The size of {component.name} is its {given}, so {name} does nothing. Vary that."
        )
    elif name in _SIZES and component.kind is BUILDING:
        findings.warn(
            variable.location,
            f"{name} of {component.name}: too little of it saves energy by missing the set points, and no cost counts "
            "cold rooms. Let its lowest level be one that you would accept.",
        )
