"""Checks that each parameter of a heat pump can act, and that its prices and variables suit its kind of size.

Values that contradict each other are found by its model.
"""

from up_schema.catalogue.heat_pumps import HEAT_PUMP
from up_schema.catalogue.money import KW, PER
from up_schema.diagnostics import Findings, listing
from up_schema.instance import Component, Instance

# Each parameter that does nothing unless the heat pump has one of these others.
_NEEDS = {
    "RatedSourceTemperature": ("RatedOutput", "RatedCOP"),
    "RatedTargetTemperature": ("RatedCOP",),
    "ColdSourceTemperature": ("ColdOutputShare", "ColdCOP"),
    "MildOutdoorTemperature": ("MildTargetTemperature",),
    "DesignOutdoorTemperature": ("MildTargetTemperature",),
}
# The second point of a data sheet is stated against the first.
_SECOND_POINT = {"ColdOutputShare": "RatedOutput", "ColdCOP": "RatedCOP"}
_ALTERNATIVES = {"RatedOutput": "NominalPower", "RatedCOP": "TechnicalEfficiency"}
_ALTERNATIVES |= {second: first for first, second in _ALTERNATIVES.items()}


def idle_parameters(component: Component) -> set[str]:
    """Return the parameters of a heat pump that cannot act, for lack of another. Any other kind has none."""
    given = component.parameters.keys()
    return {name for name, needed in _NEEDS.items() if component.kind is HEAT_PUMP and given.isdisjoint(needed)}


def check_heat_pumps(instance: Instance, findings: Findings) -> None:
    """Report parameters that cannot act, and prices or variables that would refer to the other kind of kW."""
    for unit in (c for c in instance.components if c.kind is HEAT_PUMP and not c.unreadable):
        _check_parameters(unit, findings)
    for variable in instance.declared_variables:
        unit, name = instance.named[variable.component], variable.name
        if unit.kind is HEAT_PUMP and name in _ALTERNATIVES and name not in {*unit.parameters, *unit.locations}:
            other = _ALTERNATIVES[name]
            if other in unit.parameters or name == "RatedOutput":
                message = f"{name} of {unit.name} is a variable, but it is not described by that."
                findings.error(variable.location, f"{message} Vary {other}, or give {name} in its place.")


def _check_parameters(unit: Component, findings: Findings) -> None:
    given = unit.parameters.keys()
    for name in sorted(idle_parameters(unit) & given):
        message = f"{name} of {unit.name} does nothing without {listing(_NEEDS[name], 'or')}. Give that, or remove it."
        findings.warn(unit.where(name), message)
    for name, first in _SECOND_POINT.items():
        if name in given and first not in given:
            message = f"{name} of {unit.name} is the second point of a data sheet, but it has no {first}."
            findings.error(unit.where(name), f"{message} Give that in place of {_ALTERNATIVES[first]}, or remove it.")
    # Whoever has a data sheet is likely to have a quote for each kW of heat.
    for name in (
        name for name in given if name.endswith(PER[KW]) and "RatedCOP" in given and "RatedOutput" not in given
    ):
        size = "NominalPower" if "NominalPower" in given else "SizingFactor"
        message = f"{name} of {unit.name} is for each kW of electricity, since {size} sizes it in those."
        remedy = f"For a price per kW of heat, give RatedOutput in place of {size}."
        findings.add("warning" if size == "NominalPower" else "error", unit.where(name), f"{message} {remedy}")
