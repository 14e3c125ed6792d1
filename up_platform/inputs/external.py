"""Finds and checks external building models.

An instance only names such a model. A script registers its class, or an installed package offers it as an entry point.
"""

from importlib import metadata
from typing import Any

from component_models.external import ANSWERS
from up_schema.catalogue.ambient import WEATHER
from up_schema.catalogue.building import BUILDING
from up_schema.diagnostics import Findings, listing, quoted, suggest
from up_schema.instance import Component, Instance
from up_schema.resolve import model_of
from up_schema.rules.conflicts import targets
from up_schema.rules.parser import ParsedRules
from up_schema.values import BadValueError, parse_name

ENTRY_POINTS = "urban_prosumer.building_models"
# These parameters act on our own building models, but on an external one only if its class reads them.
_UNHEEDED = {
    "DistributionLoss",
    *(use + part for use in ("Heating", "Cooling") for part in ("Capacity", "TemperatureSlope", "PartLoadLoss")),
}
_registered: dict[str, Any] = {}


def register_building_model(name: str, model: type) -> None:
    """Lets a class of your own compute the buildings that have `Model` `External` and this `ExternalModel`.

    Call it before you load such an instance. docs/buildings.md describes the class in full.

    Args:
        name: The name that instances give in `ExternalModel`. It replaces any earlier model of that name.
        model: The class. It is called as `model(parameters, step_h)` for each building. Its method `step(inputs)`
            returns a dict of its `sensors` for one time step, with energy in kWh. It may list the `actuators` that it
            obeys and the `weather` that it reads, which are then among the inputs.

    Returns:
        None.

    Raises:
        ValueError: The class lacks `step` or a sensor that every building needs, or it lists an unknown name.

    Example:
        >>> import up_platform as up
        >>> day = {"Simulation.StartHour": 4393, "Simulation.EndHour": 4416}  # Monday, 3 July
        >>> model = up.load("instances/first.xml").with_values(day)
        >>> class SteadyLoad:
        ...     sensors = ("Occupancy", "ThermalZoneAirTemperature")
        ...     sensors += ("ThermalHeatingNeed", "ThermalCoolingNeed", "DHWNeed")
        ...     sensors += tuple(f"{use}DeliveredEnergyUse" for use in ("Lighting", "Appliance", "Fan", "Pump"))
        ...
        ...     def __init__(self, parameters, step_h):
        ...         self.kwh = 0.005 * parameters["FloorArea"] * step_h  # 5 W/m2
        ...
        ...     def step(self, inputs):
        ...         own = {"ThermalZoneAirTemperature": 22, "ApplianceDeliveredEnergyUse": self.kwh}
        ...         return dict.fromkeys(self.sensors, 0) | own
        >>> up.register_building_model("SteadyLoad", SteadyLoad)
        >>> steady = model.with_values({"Park Flats.Model": "External", "Park Flats.ExternalModel": "SteadyLoad"})
        >>> round(steady.run().components["Park Flats"]["ElectricityUse"])
        240
    """
    try:
        _registered[parse_name(name)] = _checked(model)
    except BadValueError as problem:
        raise ValueError(f"The building model {quoted(name)} {problem}") from None


def _checked(model: Any) -> Any:
    if not callable(getattr(model, "step", None)):
        raise BadValueError("has no method step. Give a class that has one.")
    if missing := [name for name in ANSWERS if name not in getattr(model, "sensors", ())]:
        raise BadValueError(f"lacks the sensors {listing(missing)}. List them in `sensors`, and return them from step.")
    for attribute, known in (("actuators", BUILDING.actuator), ("weather", WEATHER)):
        for name in getattr(model, attribute, ()):
            if name not in known:
                raise BadValueError(f"lists {quoted(name)} under `{attribute}`. {suggest(name, known)}")
    return model


def find_model(name: str) -> Any:
    """Returns the class that is registered or installed under this name. Raises BadValueError if there is none."""
    if name not in _registered:
        offered = metadata.entry_points(group=ENTRY_POINTS)
        if name not in offered.names:
            remedy = "Install the package that offers it, or call register_building_model before loading."
            raise BadValueError(f"is not registered. {suggest(name, [*_registered, *offered.names], remedy)}")
        try:
            loaded = offered[name].load()
        except Exception as problem:
            raise BadValueError(f"cannot be loaded ({problem!r}). Mend or reinstall its package.") from None
        _registered[name] = _checked(loaded)
    return _registered[name]


def external_models(instance: Instance) -> dict[str, Any]:
    """Returns the classes that a checked instance names, by their names."""
    names = {str(c.parameters["ExternalModel"]) for c in instance.components if model_of(c) == "External"}
    return {name: find_model(name) for name in sorted(names)}


def actuators_of(model: Any) -> set[str]:
    """Returns the names of the model inputs that rules may set in this class."""
    return {target for name in getattr(model, "actuators", ()) for target in BUILDING.actuator[name].targets}


def check_external(instance: Instance, rules: ParsedRules, findings: Findings) -> dict[str, str]:
    """Checks that each external model exists, and can take the parameters and rules that it is given.

    Returns the weather sensors that these models read, each with the description of one model that reads it.
    """
    models: dict[str, Any] = {}
    for building in instance.components:
        if model_of(building) == "External" and (name := building.parameters.get("ExternalModel")):
            try:
                models[building.name] = find_model(str(name))
            except BadValueError as problem:
                findings.error(building.where("ExternalModel"), f"{describe(building)} {problem}")
    varied = [(v.component, v.name, v.location) for v in instance.design_variables]
    varied += [(v.component, v.name, v.location) for v in instance.control_variables]
    given = [(b, name, instance.named[b].where(name)) for b in models for name in instance.named[b].parameters]
    for owner, name, where in (*varied, *given):
        if owner in models and name in BUILDING.control.keys() & BUILDING.parameters.keys() - BUILDING.actuator.keys():
            remedy = "Write the measure as a rule, or use Model EPC."
            findings.error(where, f"{describe(instance.named[owner])} cannot take {name}. {remedy}")
        elif owner in models and name in _UNHEEDED:
            message = f"{describe(instance.named[owner])} gets {name}, but only the class can act on it."
            findings.warn(where, f"{message} Remove it, if the class does not.")
    for rule in rules.rules if models else ():
        for point in (a.actuator for a in rule.assignments if a.actuator.component in models):
            if not {target.name for target in targets(instance, point)} <= actuators_of(models[point.component]):
                findings.error(
                    rule.branch.statement_location,
                    f"{describe(instance.named[point.component])} does not list the actuator {point.name}. "
                    "Add it to the class, or remove it here.",
                )
    return {name: describe(instance.named[b]) for b, model in models.items() for name in getattr(model, "weather", ())}


def describe(building: Component) -> str:
    """Names a building's external model, for messages."""
    return f"ExternalModel {building.parameters['ExternalModel']} of {building.name}"
