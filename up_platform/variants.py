"""Checks the rows of a study, and groups those that can run as one batch."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from component_models.model import LANES
from up_platform.inputs.case import Case
from up_platform.inputs.physics_checks import unit_faults
from up_schema.catalogue.simulation import SIMULATION
from up_schema.checks.supply import SWITCHES
from up_schema.diagnostics import Diagnostic, Findings, Location
from up_schema.resolve import Overrides, find_parameter
from up_schema.values import BadValueError, Value, coerce_value

# Settings that act only after the run.
_AFTERWARDS = {"DiscountRate", "AnalysisPeriod"}


def group_variants(
    case: Case, rows: Sequence[Mapping[str, object]], places: Sequence[Location], findings: Findings
) -> list[tuple[Case, dict[int, Overrides]]]:
    """Variants share a batch if they differ only in numbers that leave the structure and the checks alone."""
    groups: dict[Hashable, dict[int, Overrides]] = defaultdict(dict)
    for number, variant in enumerate(_read(case, rows, places, findings)):
        groups[_structure(variant)][number] = variant
    findings.raise_errors()
    checked = []
    for variants in groups.values():
        number, first = next(iter(variants.items()))
        found = Findings()
        own = case.changed(first, places[number], found)
        numbers = {n: {name: _numbers(name, values) for name, values in v.items()} for n, v in variants.items()}
        faults = _faults(own, numbers)
        # The first variant's faults are among `faults`, with those of the others.
        known = {*case.diagnostics, *(fault for _, fault in faults)}
        news = [(number, d) for d in found.sorted() if d not in known]
        findings.extend(replace(d, location=places[n]) for n, d in (*news, *faults) if d not in case.diagnostics)
        checked.append((own, numbers))
    findings.raise_errors()
    return checked


def _read(
    case: Case, rows: Sequence[Mapping[str, object]], places: Sequence[Location], findings: Findings
) -> list[Overrides]:
    targets = {}
    for column in dict.fromkeys(column for row in rows for column in row):
        try:
            targets[column] = find_parameter(case.instance, column)
        except BadValueError as problem:
            findings.error(Location("variants"), f"'{column}' {problem}")
    variants: list[Overrides] = [{} for _ in rows]
    for row, place, variant in zip(rows, places, variants, strict=True):
        for column in (column for column in row if column in targets):
            component, parameter = targets[column]
            try:
                variant.setdefault(component.name, {})[parameter.name] = coerce_value(parameter, row[column])
            except BadValueError as problem:
                findings.error(place, f"'{column}' {problem}")
    return variants


def _is_number(name: str, parameter: str, value: object) -> bool:
    return parameter in _AFTERWARDS if name == SIMULATION.name else isinstance(value, float | tuple)


def _numbers(name: str, values: dict[str, Value]) -> dict[str, Value]:
    return {parameter: value for parameter, value in values.items() if _is_number(name, parameter, value)}


def _structure(variant: Overrides) -> Hashable:
    return frozenset(
        (name, parameter, (parameter in SWITCHES and value == 0) if _is_number(name, parameter, value) else value)
        for name, values in variant.items()
        for parameter, value in values.items()
    )


def _faults(case: Case, variants: dict[int, Overrides]) -> list[tuple[int, Diagnostic]]:
    numbers, found = list(variants), []
    for first in range(0, len(numbers), LANES):
        some = numbers[first : first + LANES]
        for block in case.blocks:
            faults = unit_faults(block, [variants[n] for n in some], case.description.files, case.calendar)
            found += [(some[fault.variant], fault.diagnostic) for fault in faults]
    return found
