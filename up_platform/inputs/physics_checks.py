"""Reports what the models find wrong with their parameters, for any number of variants at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.envelope import WINDOWS, measure
from up_platform.inputs.blocks import Block, Units
from up_platform.inputs.linked import LinkedFiles
from up_schema.calendar import Calendar
from up_schema.diagnostics import Diagnostic, Findings, Severity
from up_schema.instance import Component
from up_schema.resolve import Overrides
from up_schema.rules.parser import ParsedRules


@dataclass(frozen=True)
class UnitFault:
    """A fault that a model has found in the parameters of one component in one variant."""

    variant: int
    component: Component
    parameters: tuple[str, ...]
    message: str
    severity: Severity = "error"

    @property
    def diagnostic(self) -> Diagnostic:
        return Diagnostic(
            self.severity, self.component.where(*self.parameters), f"{self.component.label}: {self.message}"
        )


def unit_faults(
    block: Block, variants: Sequence[Overrides], files: LinkedFiles, calendar: Calendar, only_changes: bool = False
) -> Iterator[UnitFault]:
    """Yields the faults of a block in each of these variants.

    They are those that the model finds itself, and pairs of series that cross though one must stay below the other.
    With `only_changes`, pairs that no variant changes are taken to have been checked.
    """
    units = Units(block, variants)
    # A missing parameter, reported elsewhere, is NaN here and fails no comparison.
    for fault in block.model.faults(units):
        for n, variant in (divmod(int(unit), units.width) for unit in np.flatnonzero(fault.where)):
            severity: Severity = "error" if fault.is_error else "warning"
            yield UnitFault(variant, block.components[n], fault.parameters, fault.message, severity)
    for names in block.model.ordered:
        crossings: dict[tuple[Any, ...], str] = {}
        for first, count, values in units.runs(*names) if not only_changes or units.changes.keys() & names else ():
            if values not in crossings:
                crossings[values] = _crossing(names, values, files, calendar)
            for unit in range(first, first + count) if crossings[values] else ():
                yield UnitFault(unit % units.width, block.components[unit // units.width], names, crossings[values])


def _crossing(names: tuple[str, str], values: tuple[Any, ...], files: LinkedFiles, calendar: Calendar) -> str:
    """Returns a message if the first value is above the second in some step, and otherwise an empty text."""
    lower, upper = (files.by_step(value, calendar) for value in values)
    if not (crossed := lower > upper).any():
        return ""
    step = crossed.argmax()
    return (
        f"{names[0]} ({lower[step]:g}) is above {names[1]} ({upper[step]:g}), first at CumulativeHour "
        f"{calendar.sensors['CumulativeHour'][step]}. Give both, so that they do not cross."
    )


def check_idle_actuators(block: Block, rules: ParsedRules, findings: Findings) -> None:
    """Warns of rules that move a shade or an opening which the building does not have."""
    written = [
        (a.actuator, rule) for rule in rules.rules for a in rule.assignments if a.actuator.component in block.place
    ]
    if not written or "NaturalVentilationOpeningRatio" not in block.model.inputs or block.model.in_python:
        return
    units = Units(block, [{}])
    window_m2 = dict(zip(WINDOWS, measure(units).window_m2, strict=True))
    for point, rule in written:
        n, actuator = block.place[point.component], block.kind.actuator[point.name]
        if actuator.levels and all(window_m2[target.partition("_")[2]][n] == 0 for target in actuator.targets):
            remedy = "has no such windows. Give their WindowArea and WallArea, or name another wall"
        elif point.name == "NaturalVentilationOpeningRatio" and units["NaturalVentilation"][n] == 0:
            remedy = "has no openings. Give NaturalVentilation, their area"
        else:
            continue
        findings.warn(rule.branch.statement_location, f"{point} does nothing, as {point.component} {remedy}.")
