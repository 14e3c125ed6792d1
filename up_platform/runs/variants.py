"""Checks the rows of a study, and groups those that can run as one batch."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from up_platform.inputs.case import Case
from up_platform.inputs.physics_checks import unit_faults
from up_schema.catalogue.simulation import SIMULATION
from up_schema.checks.supply import SWITCHES
from up_schema.diagnostics import Diagnostic, Findings, Location
from up_schema.resolve import Overrides, find_parameter
from up_schema.values import BadValueError, coerce_value

# Settings that act only after the run.
_AFTERWARDS = {"DiscountRate", "AnalysisPeriod"}
# Units checked at once, which bounds memory.
_MOST_UNITS = 5000


@dataclass(frozen=True)
class Group:
    """Variants that differ only in numbers which leave the structure and the checks alone."""

    structure: Hashable
    # With the values of the first.
    case: Case
    # The numbers of each, by its row.
    variants: dict[int, Overrides]


def group_variants(
    case: Case, rows: Sequence[Mapping[str, object]], places: Sequence[Location], findings: Findings
) -> list[Group]:
    alike: dict[Hashable, dict[int, Overrides]] = defaultdict(dict)
    others: dict[Hashable, Overrides] = {}
    for number, (structure, numbers, rest) in enumerate(_read(case, rows, places, findings)):
        alike[structure][number], others[structure] = numbers, rest
    findings.raise_errors()
    groups = []
    for structure, variants in alike.items():
        (number, numbers), rest, found = next(iter(variants.items())), others[structure], Findings()
        first = {name: numbers.get(name, {}) | rest.get(name, {}) for name in numbers | rest}
        own = case.changed(first, places[number], found, with_faults=bool(rest))
        faults = list(_faults(own, variants))
        # The first variant's faults are among `faults`, with those of the others.
        known = {*case.diagnostics, *(fault for _, fault in faults)}
        news = [(number, d) for d in found.sorted() if d not in known]
        findings.extend(replace(d, location=places[n]) for n, d in (*news, *faults) if d not in case.diagnostics)
        groups.append(Group(structure, own, variants))
    findings.raise_errors()
    return groups


def _read(
    case: Case, rows: Sequence[Mapping[str, object]], places: Sequence[Location], findings: Findings
) -> Iterator[tuple[Hashable, Overrides, Overrides]]:
    """Each row's structure, its numbers, and its other values."""
    targets = {}
    for column in dict.fromkeys(column for row in rows for column in row):
        try:
            component, parameter = find_parameter(case.instance, column)
        except BadValueError as problem:
            findings.error(Location("variants"), f"'{column}' {problem}")
        else:
            may_vary = component.kind is not SIMULATION or parameter.name in _AFTERWARDS
            targets[column] = component.name, parameter, may_vary
    for row, place in zip(rows, places, strict=True):
        marks: dict[tuple[str, str], Hashable] = {}
        numbers: Overrides = {}
        rest: Overrides = {}
        for column in filter(targets.__contains__, row):
            name, parameter, may_vary = targets[column]
            try:
                value = coerce_value(parameter, row[column])
            except BadValueError as problem:
                findings.error(place, f"'{column}' {problem}")
                continue
            is_number = may_vary and isinstance(value, (float, tuple))
            (numbers if is_number else rest).setdefault(name, {})[parameter.name] = value
            marks[name, parameter.name] = (parameter.name in SWITCHES and value == 0) if is_number else value
        yield frozenset(marks.items()), numbers, rest


def _faults(case: Case, variants: dict[int, Overrides]) -> Iterator[tuple[int, Diagnostic]]:
    numbers = list(variants)
    for block in (block for block in case.blocks if block.place.keys() & variants[numbers[0]].keys()):
        count = max(1, _MOST_UNITS // len(block.components))
        for some in (numbers[first : first + count] for first in range(0, len(numbers), count)):
            faults = unit_faults(block, [variants[n] for n in some], case.description.files, case.calendar)
            yield from ((some[fault.variant], fault.diagnostic) for fault in faults)
