"""Says which variables a run chooses, and which parameters they stand for.

A measure is a control variable whose extent is fixed for the whole run, such as a dimmer or a tracker. A search treats
each measure as one more design variable. The parts of a simulation type are RBC (rule-based control), DO (design
optimisation), POP (a search over the measures), OP (optimal control) and DRO (distributionally robust optimisation).
"""

import math
from collections import defaultdict
from typing import Any

from up_schema.catalogue.building import FLEXIBLE, METERED_EFFICIENCIES
from up_schema.catalogue.retrofit import APPLIED
from up_schema.checks.supply import SWITCHES
from up_schema.instance import ControlVariable, DesignVariable, Instance, Level
from up_schema.resolve import Overrides, apply_overrides, effective, simulation_type
from up_schema.retrofitting import open_choices

SEARCH_TYPES = ("DO", "POP", "RBC+DO", "RBC+POP", "DO+POP", "RBC+DO+POP")
PLANNED_TYPES = ("OP", "DO+OP", "DO+PowerOutage", "DRO")
REAL, INTEGER, LEVELS = "ContinuousReal", "ContinuousInteger", "Discontinuous"
# The control variables that stand for a tracker, with the word for their axis.
TRACKERS = {"TiltAngle": "Tilt", "Orientation": "Orientation"}
# Control variables that only optimal control can set, with the parameter that holds their own value.
STEPWISE = {"TemperatureSetpoint": "CoolingSetPoint", "HeatingSetPoint": "HeatingSetPoint"}
# The share of the cooling capacity that voltage throttling takes away, from section 4.2 of the thesis.
THROTTLING_CUT = 0.2
# As `component_models.building_equipment` assumes for a boiler that is not described.
_GAS_EFFICIENCY = 0.8
_GENERATIONS_PER_VARIABLE, _GENERATIONS_BESIDE_RETROFITS = 30, 8
_MOST_COMBINED = 12
_SHORT_SEARCH = {"MinimumGenerations": 6, "MaximumGenerations": 12}


def as_design(control: ControlVariable) -> DesignVariable:
    """Return the design variable that a search uses for this measure: a parameter with its range and cost."""
    name, settings, data_type = control.name, control.settings, INTEGER if control.integer else REAL
    if name in TRACKERS:
        name, data_type = f"{TRACKERS[name]}Tracking", INTEGER
        levels = {0.0: 0.0, 1.0: max(settings["MinCost"], settings["MaxCost"])}
    elif "Min" in settings:
        levels = {settings["Min"]: settings["MinCost"], settings["Max"]: settings["MaxCost"]}
    else:
        levels = {0.0: 0.0, 1.0: 0.0}
    return DesignVariable(control.component, name, data_type, tuple(map(Level._make, levels.items())), control.location)


def measures(instance: Instance) -> list[DesignVariable]:
    """Return the instance's measures, each as a design variable."""
    return [as_design(control) for control in instance.control_variables if control.name not in STEPWISE]


def retrofit_variables(instance: Instance) -> list[DesignVariable]:
    """Return a variable for each retrofit that is left to the run: 1 takes it, at its own prices, and 0 does not."""
    levels = (Level(0.0, 0.0), Level(1.0, 0.0))
    return [DesignVariable(own.name, APPLIED, LEVELS, levels, own.where(APPLIED)) for own in instance.undecided]


def priced(instance: Instance) -> list[DesignVariable]:
    """Return every variable that can have an upfront cost, whether or not the simulation type chooses it."""
    return [*instance.design_variables, *measures(instance)]


def flexible_loads(instance: Instance) -> list[tuple[str, str]]:
    """Return the name of each building whose load a plan may cut or move, with the name of the share that allows it."""
    return [(c.name, share) for c in instance.components for share in FLEXIBLE if c.parameters.get(share, 0) != 0]


def is_planned(instance: Instance) -> bool:
    """Whether the instance runs under optimal control."""
    return simulation_type(instance) in PLANNED_TYPES


def searched(instance: Instance) -> list[DesignVariable]:
    """Return the variables whose values the simulation type chooses, with retrofits last. A plain run has none."""
    kind = simulation_type(instance)
    parts = kind.split("+") if kind in (*SEARCH_TYPES, *PLANNED_TYPES) else []
    designs, retrofits = (instance.design_variables, retrofit_variables(instance)) if "DO" in parts else ((), [])
    return [*designs, *(measures(instance) if "POP" in parts else ()), *retrofits]


def tries_every_combination(instance: Instance) -> bool:
    """Whether a search has only a few retrofits to choose, and no limit that keeps it from trying all their sets."""
    is_limited = not instance.simulation.parameters.keys().isdisjoint(_SHORT_SEARCH)
    return 0 < len(instance.undecided) == len(searched(instance)) <= _MOST_COMBINED and not is_limited


def search_settings(instance: Instance) -> dict[str, Any]:
    """Return the settings of a genetic search.

    A search that the product itself has picked for ranges or retrofits is shorter than the thesis's, as it has few
    variables. Around optimal control it is shorter still, since it plans the run for each design.
    """
    settings, given = effective(instance.simulation), instance.simulation.parameters
    if tries_every_combination(instance):
        # The search ends by itself once no design is left.
        return settings | {"MinimumGenerations": math.ceil(2 ** len(instance.undecided) / settings["PopulationSize"])}
    if not (instance.ranged or instance.undecided) or not given.keys().isdisjoint({"Type", *_SHORT_SEARCH}):
        return settings
    if is_planned(instance):
        return settings | _SHORT_SEARCH
    # With retrofits, the scans that finish the search look further, so less breeding will do.
    each = (
        _GENERATIONS_BESIDE_RETROFITS
        if instance.undecided and " " not in settings["Objective"]
        else _GENERATIONS_PER_VARIABLE
    )
    generations = min(each * len(searched(instance)), settings["MinimumGenerations"])
    return settings | {"MinimumGenerations": generations}


def plain_type(instance: Instance) -> str:
    """Return the type that simulates one design in the way that the search simulated it."""
    return "OP" if is_planned(instance) else "RBC" if "RBC" in simulation_type(instance) else "None"


def _metered_efficiencies(instance: Instance) -> Overrides:
    """Return the efficiencies at which metered gas was burnt, where a retrofit or a design variable changes them."""
    values: Overrides = defaultdict(dict)
    chosen = {(variable.component, variable.name) for variable in instance.design_variables}
    offered = {(building, name) for building, changes in open_choices(instance).values() for name in changes}
    for building in (c for c in instance.components if "GasForHeating" in c.parameters):
        for name, metered in METERED_EFFICIENCIES.items():
            if name in building.as_written:
                values[building.name][metered] = building.as_written[name][0] or _GAS_EFFICIENCY
            elif (building.name, name) in offered:
                values[building.name][metered] = building.parameters.get(name, _GAS_EFFICIENCY)
            elif (building.name, name) in chosen:
                written = building.overridden.get(name, building.parameters.get(name))
                values[building.name][metered] = written or _GAS_EFFICIENCY
    return values


def implied(instance: Instance) -> Overrides:
    """Return the parameter values that follow from variables and retrofits, such as the range of a tracker."""
    values: Overrides = defaultdict(dict, _metered_efficiencies(instance))
    for variable in priced(instance):
        if variable.name == "LightingDimmer":
            values[variable.component]["MostLightingDimmers"] = variable.highest
        elif variable.name == "VoltageThrottling" and variable.data_type == INTEGER:
            values[variable.component]["VoltageThrottlingCut"] = THROTTLING_CUT
    for control in instance.control_variables:
        if axis := TRACKERS.get(control.name):
            low, high = control.settings["Min"], control.settings["Max"]
            # Under optimal control the range need not hold any of this tracker's few positions.
            if "POP" in simulation_type(instance) or f"{axis}Tracking" in instance.named[control.component].parameters:
                # Reversed bounds are reported as such.
                ends = {f"LeastTracked{axis}": min(low, high), f"MostTracked{axis}": max(low, high)}
                values[control.component] |= ends
        elif control.name == "ApplianceDemandResponse":
            for name, share in control.settings.items():
                values[control.component][f"MovableApplianceShare_{name.partition('_')[2]}"] = share
    return dict(values)


def with_all_in_use(instance: Instance) -> Instance:
    """Return the instance with each variable that can switch a need on set to its highest level.

    That instance needs every supplier and every column of weather that any design needs.
    """
    for variable in searched(instance):
        if variable.name in SWITCHES:
            highest: Overrides = {variable.component: {variable.name: variable.highest}}
            instance = apply_overrides(instance, highest, variable.location)
    return instance
