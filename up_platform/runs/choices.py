"""Runs designs that differ in their retrofits.

Most retrofits change only numbers, so designs with and without them run side by side in one batch; see `Units`. Any
other changes what is compiled or read, as another fuel or a file of readings does. Each set of those has its own case
and step, made when a design first needs them. Under optimal control that holds for all retrofits, since the optimiser's
model is built for given buildings.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from up_platform.compile.step import Detail, Step
from up_platform.inputs.case import Case
from up_platform.inputs.net_meters import has_exports
from up_platform.inputs.physics_checks import unit_faults
from up_platform.runs.simulate import RunBatches, Simulated
from up_platform.runs.workers import Work
from up_schema.catalogue.net_meter import NET_USE
from up_schema.catalogue.retrofit import APPLIED, NO, YES
from up_schema.checks.equivalence import CLASSIFIED, equivalence_class
from up_schema.diagnostics import Diagnostic, Findings
from up_schema.resolve import Overrides, effective
from up_schema.retrofitting import Choice, open_choices
from up_schema.variables import is_planned

# The most sets of retrofits whose cases are kept, which bounds the memory.
_MOST_KEPT = 256


def _fits_a_batch(case: Case, choice: Choice) -> bool:
    """Whether the retrofit changes only numbers, and those in no way that the checks or the compiler would notice."""
    before = effective(case.instance.named[choice.building])
    if is_planned(case.instance) or choice.building in case.bills.shaped:
        return False
    return all(
        isinstance(value, float | tuple)
        and not (has_exports(name, value) or (name == NET_USE and case.net_meters))
        and (name not in CLASSIFIED or equivalence_class(name, value) == equivalence_class(name, before.get(name, 0.0)))
        for name, value in choice.changes.items()
    )


@dataclass
class _Package:
    """The case with one set of the retrofits that fit no batch. `fault` says why it cannot run, if it cannot."""

    case: Case
    fault: Diagnostic | None = None

    @cached_property
    def step(self) -> Step:
        return Step(self.case, Detail.TOTALS)


class Packages:
    """Finds the case and the step in which each design of a search runs."""

    def __init__(self, case: Case) -> None:
        self._case, choices = case, open_choices(case.instance)
        self._apart = [name for name, choice in choices.items() if not _fits_a_batch(case, choice)]
        self._kept: dict[tuple[str, ...], _Package] = {}

    @staticmethod
    def of(step: Step) -> "Packages":
        """Returns the packages that all batches of a step share."""
        packages: Packages = step.kept.get(Packages) or step.kept.setdefault(Packages, Packages(step.case))
        return packages

    def _package(self, taken: tuple[str, ...]) -> _Package:
        if not self._apart:
            return _Package(self._case)
        if taken not in self._kept:
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            values: Overrides = {name: {APPLIED: YES if name in taken else NO} for name in self._apart}
            case = self._case.changed(values, self._case.instance.location, Findings(), with_faults=False)
            found = (
                f for block in case.blocks for f in unit_faults(block, [{}], case.description.files, case.calendar)
            )
            errors = (d for d in (*case.diagnostics, *(f.diagnostic for f in found)) if d.severity == "error")
            self._kept[taken] = _Package(case, next(errors, None))
        return self._kept[taken]

    def _sorted(self, designs: Sequence[Overrides]) -> list[tuple[_Package, dict[int, Overrides]]]:
        """Returns each package that is needed, with what is left of its designs by their place in `designs`."""
        groups: dict[tuple[str, ...], dict[int, Overrides]] = defaultdict(dict)
        for n, design in enumerate(designs):
            taken = tuple(name for name in self._apart if design.get(name, {}).get(APPLIED) == YES)
            groups[taken][n] = {name: own for name, own in design.items() if name not in self._apart}
        return [(self._package(taken), own) for taken, own in groups.items()]

    def faults(self, designs: Sequence[Overrides]) -> dict[int, Diagnostic]:
        """Returns what is wrong with each design whose parameters do not go together, by its place in `designs`."""
        found: dict[int, Diagnostic] = {}
        for package, own in self._sorted(designs):
            if package.fault:
                found |= dict.fromkeys(own, package.fault)
                continue
            case, places, variants = package.case, list(own), list(own.values())
            varied = set().union(*variants)
            for block in (block for block in case.blocks if not varied.isdisjoint([*block.place, *block.choices])):
                for fault in unit_faults(block, variants, case.description.files, case.calendar, True):
                    if fault.severity == "error":
                        found.setdefault(places[fault.variant], fault.diagnostic)
        return found

    def work(self, step: Step, designs: Sequence[Overrides]) -> list[tuple[list[int], Work]]:
        """Returns the work that these designs take, each part after the places of its designs. `step` is the case's."""
        if not self._apart:
            return [(list(range(len(designs))), Work(step, designs))]
        return [(list(own), Work(package.step, list(own.values()))) for package, own in self._sorted(designs)]


def run_designs(run: RunBatches, work: Sequence[Work]) -> list[Simulated]:
    """Does what `run` does, for designs that may choose retrofits."""
    parts = [Packages.of(step).work(step, designs) for step, designs in work]
    answers, joined = iter(run([item for own in parts for _, item in own])), []
    for own in parts:
        rows, warnings = dict[int, list[float]](), list[tuple[int, Diagnostic]]()
        for (places, _), answer in zip(own, answers, strict=False):
            rows.update(zip(places, answer.rows, strict=True))
            warnings += [(places[n], warning) for n, warning in answer.warnings]
        joined.append(Simulated([rows[n] for n in range(len(rows))], warnings))
    return joined
