"""Checks the rows of a study, and groups those that can run as one batch.

To check a whole case for each row would take longer than to simulate it. So rows are sorted into classes that the
checks cannot tell apart, and only the first row of each class is checked in full. The others get just the checks of the
component models, which work on many variants at once.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from up_platform.inputs.case import Case
from up_platform.inputs.net_meters import has_exports
from up_platform.inputs.physics_checks import unit_faults
from up_platform.plausibility.checks import study_warnings
from up_schema.billed import WITHOUT_SHAPE
from up_schema.catalogue.simulation import SIMULATION
from up_schema.checks.equivalence import CLASSIFIED, equivalence_class
from up_schema.checks.money import size_faults
from up_schema.diagnostics import Diagnostic, Findings, Location
from up_schema.purchases import EXISTING
from up_schema.resolve import Overrides, find_parameter
from up_schema.retrofitting import settled_by_retrofits, with_changes_returned
from up_schema.values import BadValueError, Range, coerce_value
from up_schema.variables import is_planned

# Settings that act only after the run.
_AFTERWARDS = {"DiscountRate", "AnalysisPeriod"}
# The most components times variants that are checked at once, which bounds memory.
_MOST_UNITS = 5000


@dataclass(frozen=True)
class VariantGroup:
    """Variants that differ only in numbers which leave the structure and the checks alone."""

    structure: Hashable
    # The case with the values of the first variant.
    case: Case
    # The numeric values of each variant, by its row in the study.
    variants: dict[int, Overrides]


def group_variants(
    case: Case,
    rows: Sequence[Mapping[str, object]],
    places: Sequence[Location],
    findings: Findings,
    checked: Mapping[Hashable, Case],
) -> list[VariantGroup]:
    """Checks the rows and returns them in groups. Raises InputError if any row is wrong.

    `places` has the location that messages give for each row. `checked` has the cases of some earlier groups, by their
    structure, which need no second check.
    """
    alike: dict[Hashable, dict[int, Overrides]] = defaultdict(dict)
    others: dict[Hashable, Overrides] = {}
    for number, (classes, numbers, rest) in enumerate(_read(case, rows, places, findings)):
        alike[classes][number], others[classes] = numbers, rest
    findings.raise_errors()
    groups = []
    for classes, variants in alike.items():
        first, rest = next(iter(variants)), others[classes]
        own = checked.get(classes) or _changed(case, variants[first], rest, places[first])
        found = {first: own.diagnostics}
        # Optimal control checks more of the numbers, and takes far longer than any check.
        if is_planned(own.instance):
            found = {n: _changed(case, numbers, rest, places[n]).diagnostics for n, numbers in variants.items()}
        faults = [*_faults(own, variants), *_size_faults(own, variants)]
        # The first variant's faults are among `faults`, with those of the others.
        known = {fault for _, fault in faults}
        news = [(n, d) for n, diagnostics in found.items() for d in diagnostics if d not in known]
        findings.extend(replace(d, location=places[n]) for n, d in (*news, *faults) if d not in case.diagnostics)
        findings.extend(study_warnings(case, own, variants, places, bool(rest)))
        # Other values may name files, which may be rewritten between studies.
        structure = (classes, tuple(map(own.description.files.hashes.get, own.paths))) if rest else classes
        groups.append(VariantGroup(structure, own, variants))
    findings.raise_errors()
    return groups


def _changed(case: Case, numbers: Overrides, rest: Overrides, place: Location) -> Case:
    values = {name: numbers.get(name, {}) | rest.get(name, {}) for name in numbers | rest}
    return case.changed(values, place, Findings(), with_faults=bool(rest))


def _read(
    case: Case, rows: Sequence[Mapping[str, object]], places: Sequence[Location], findings: Findings
) -> Iterator[tuple[Hashable, Overrides, Overrides]]:
    """Yields for each row its class, the numbers that may vary within a batch, and its other values."""
    targets = {}
    for column in dict.fromkeys(chain.from_iterable(rows)):
        try:
            component, parameter = find_parameter(case.instance, column)
        except BadValueError as problem:
            findings.error(Location("variants"), f"'{column}' {problem}")
        else:
            may_vary = component.kind is not SIMULATION or parameter.is_money or parameter.name in _AFTERWARDS
            may_vary &= parameter.name not in EXISTING
            targets[column] = component.name, parameter, may_vary
    # A number that moves the shape of a billed building's load cannot vary within a batch.
    billed = {name for name, parameter, _ in targets.values() if parameter.name == "Bills"} | case.bills.shaped.keys()
    billed |= {name for name, parameter, _ in targets.values() if parameter.name == "Model"} & case.bills.meters.keys()
    # Nor can one that a retrofit passes on, replaces or is measured by.
    columns = [(name, parameter.name) for name, parameter, _ in targets.values()]
    settled = settled_by_retrofits(with_changes_returned(case.instance), columns)
    for column, (name, parameter, _) in targets.items():
        if (name in billed and parameter.name not in WITHOUT_SHAPE) or (name, parameter.name) in settled:
            targets[column] = name, parameter, False
    for row, place in zip(rows, places, strict=True):
        classes: dict[str, Hashable] = dict.fromkeys(row)
        numbers: Overrides = {}
        rest: Overrides = {}
        for column in filter(targets.__contains__, row):
            name, parameter, may_vary = targets[column]
            try:
                value = coerce_value(parameter, row[column])
            except BadValueError as problem:
                findings.error(place, f"'{column}' {problem}")
                continue
            if isinstance(value, Range):
                findings.error(place, f"'{column}' is a range, but a study runs each variant as given. Give one size.")
                continue
            # Exports bring a producer and its arcs.
            if may_vary and isinstance(value, (float, tuple)) and not has_exports(parameter.name, value):
                numbers.setdefault(name, {})[parameter.name] = value
                if parameter.name in CLASSIFIED:
                    classes[column] = equivalence_class(parameter.name, value)
            else:
                rest.setdefault(name, {})[parameter.name] = value
                classes[column] = "other", value
        yield frozenset(classes.items()), numbers, rest


def _size_faults(case: Case, variants: dict[int, Overrides]) -> Iterator[tuple[int, Diagnostic]]:
    """Yields the sizes that do not suit what is there or the roof, and the choices that no column makes."""
    first = next(iter(variants))
    for variable in (variable for variable in case.instance.design_variables if variable.is_range):
        message = f"{variable.name} of {variable.component} has a range, but a study chooses no size."
        remedy = "Give it a column, or fix the sizes first with with_values(result.design)."
        yield first, Diagnostic("error", variable.location, f"{message} {remedy}")
    for retrofit in case.instance.undecided:
        message = f"Applied of {retrofit.name} is Choose, but a study chooses no retrofit."
        remedy = "Give it a column of Yes and No, or fix the design first with with_values(result.design)."
        yield first, Diagnostic("error", retrofit.where("Applied"), f"{message} {remedy}")
    for component in map(case.instance.named.__getitem__, variants[first].keys() & case.instance.named.keys()):
        if component.kind.ratings and not component.parameters.keys().isdisjoint(("RoofArea", *EXISTING)):
            for row, variant in variants.items():
                yield from ((row, fault) for fault in size_faults(component.with_values(variant[component.name], {})))


def _faults(case: Case, variants: dict[int, Overrides]) -> Iterator[tuple[int, Diagnostic]]:
    """Yields what the component models find wrong with the variants, each after its row."""
    numbers = list(variants)
    for block in (block for block in case.blocks if block.place.keys() & variants[numbers[0]].keys()):
        count = max(1, _MOST_UNITS // len(block.components))
        for some in (numbers[first : first + count] for first in range(0, len(numbers), count)):
            faults = unit_faults(block, [variants[n] for n in some], case.description.files, case.calendar)
            yield from ((some[fault.variant], fault.diagnostic) for fault in faults)
