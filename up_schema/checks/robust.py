"""Checks of what Type DRO, the distributionally robust schedule of one day, is asked to do."""

from up_schema.catalogue.equipment import PV
from up_schema.diagnostics import Findings
from up_schema.instance import Component, Instance
from up_schema.resolve import calendar_of, effective, simulation_type
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import sensors_read

# Choosing a radius takes at least this many samples, since fewer say too little of their own spread.
_LEAST_RESAMPLED = 5


def pv_arrays(instance: Instance) -> list[Component]:
    """Return the instance's PV arrays, sorted by name."""
    return sorted((c for c in instance.named.values() if c.kind is PV), key=lambda c: c.name)


def seen_count(simulation: Component, days: int) -> int:
    """Return how many of the `days` samples the schedule is planned on. The others are kept to test it."""
    return int(effective(simulation).get("SampleCount", (days + 1) // 2))


def check_counts(simulation: Component, days: int, findings: Findings) -> None:
    """Report a `SampleCount` that is too large or too small for the `days` samples that there are."""
    settings, seen = effective(simulation), seen_count(simulation, days)
    where = simulation.where("SampleCount", "PVSamples", "SampleWindow")
    more = "add days to PVSamples" if "PVSamples" in settings else "widen SampleWindow"
    if seen > days:
        findings.error(where, f"SampleCount is {seen:,}, but there are only {days:,} days. Lower it, or {more}.")
    elif seen < _LEAST_RESAMPLED and settings["Method"] == "Wasserstein" and "Radius" not in settings:
        message = f"The schedule sees {seen} of the days, and {_LEAST_RESAMPLED} are needed to choose a radius."
        findings.error(where, f"{message} Give Radius, raise SampleCount, or {more}.")
    elif seen == days:
        findings.warn(where, f"The schedule sees every day, so none is left to test it. Lower SampleCount, or {more}.")


def check_robust(instance: Instance, rules: ParsedRules, findings: Findings) -> None:
    """Report a `Confidence` of 1 under any type, and the settings, variables and rules that Type DRO cannot use."""
    simulation, settings = instance.simulation, effective(instance.simulation)
    if settings["Confidence"] == 1:
        findings.error(
            simulation.where("Confidence"), "Confidence is 1. Give less, or use Method Robust for certainty."
        )
    if simulation_type(instance) != "DRO":
        return
    where, arrays = simulation.where("Type"), {array.name: array for array in pv_arrays(instance)}
    if not arrays and not findings.failed:
        findings.error(where, "Type DRO plans for uncertain PV, but there is no PV. Add some, or use OP.")
    if (hours := calendar_of(instance).hours) > 24 and not {"StartHour", "EndHour"} & simulation.unreadable:
        findings.error(
            simulation.where("EndHour", "Type"),
            f"Type DRO schedules one day, but the run has {hours:,} hours. Set StartHour and EndHour to one day, "
            "such as 337 and 360 for 15 January.",
        )
    if settings["Objective"] != "Cost":
        findings.error(simulation.where("Objective"), "Type DRO minimises cost. Leave Objective out, or use OP.")
    if settings["Method"] == "Robust" and settings["Support"] == "Unbounded":
        findings.error(simulation.where("Support"), "Unbounded PV has no worst case. Use Bounded with Method Robust.")
    if settings["Method"] != "Wasserstein" and "Radius" in settings and "Method" not in simulation.overridden:
        findings.warn(simulation.where("Radius"), f"Method {settings['Method']} does not use Radius. Remove it.")
    if isinstance(named := settings.get("PVSamples"), str):
        findings.error(simulation.where("PVSamples"), f"PVSamples is '{named}'. Name a file, or leave it out.")
    for array in arrays.values() if "PVSamples" in settings else ():
        if not {"ModuleArea", "NominalPower"} & array.locations.keys() and "SizingFactor" in array.parameters:
            message = f"PVSamples are in kW, so {array.label} needs a size of its own. Give NominalPower."
            findings.error(array.where("SizingFactor"), message)
    for control in (control for control in instance.control_variables if control.component in arrays):
        message = f"Type DRO cannot plan {control.name} of {control.component} for light that it does not know."
        findings.error(control.location, f"{message} Remove the variable; TiltTracking and OrientationTracking work.")
    for rule in rules.rules:
        for point in (*(a.actuator for a in rule.assignments), *sensors_read(rule)):
            if point.component in arrays:
                message = f"Under Type DRO the PV comes from samples, so no rule can use {point}. Remove it, or use OP."
                findings.error(rule.branch.condition_location, message)
