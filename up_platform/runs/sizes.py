"""The sizes that the product picks where the user gives none, and the warnings about them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from up_platform.compile.autosize import Sizer, unsized
from up_platform.compile.batch import Batch
from up_platform.compile.step import Step
from up_platform.compile.sun import design_climate
from up_platform.inputs.blocks import Units
from up_platform.inputs.case import Case
from up_platform.results.summary import Summary
from up_platform.results.words import figures
from up_schema.catalogue.building import BUILDING, FABRIC_AND_DENSITIES, RETROFITS
from up_schema.catalogue.fields import Form
from up_schema.diagnostics import Diagnostic, Findings, listing
from up_schema.instance import Component, Instance
from up_schema.resolve import Overrides
from up_schema.retrofits import can_be_retrofitted, kept_through
from up_schema.values import SeriesFile
from up_schema.variables import priced

# By component and parameter.
Sizes = dict[str, dict[str, float]]
# A size has moved if it changes by more than this share.
_MOVED = 1e-4
# A study is probed in at most this many variants, and fewer where that would make more units than this.
_MOST_PROBES, _MOST_UNITS = 8, 2000
# Design loads take no notice of schedules and set points, but for the mean of this one.
_SERIES = {name for name in RETROFITS if BUILDING.parameters[name].form is Form.SERIES} - {"ProcessSchedule"}
_CAPACITIES = ("SupplyAirRate", "HeatingCapacity", "CoolingCapacity")


def sizes_account(batch: Batch) -> Summary:
    """What summary.json says of them, from a batch of one variant with no values of its own."""
    picked, sizes, units = _picked(batch.units, batch.variants, [{}], 0), {}, {}
    for component in batch.step.case.instance.components:
        for parameter, size in picked.get(component.name, {}).items():
            sizes[f"{component.name}.{parameter}"] = size
            units[parameter] = component.kind.parameters[parameter].unit
    return {"sizes": sizes, "size_units": units} if sizes else {}


def _picked(blocks: Iterable[Units], completed: Sequence[Overrides], given: Sequence[Overrides], n: int) -> Sizes:
    """In variant `n`. `completed` has the variants as `given`, with the sizes that come from `SizingFactor`."""
    sizes: Sizes = {}
    for name, own in completed[n].items():
        for parameter, size in own.items():
            if parameter not in given[n].get(name, {}) and isinstance(size, float):
                sizes.setdefault(name, {})[parameter] = size
    for units in blocks:
        for parameter, column in units.sizes.items():
            in_use, stated = column[n :: units.width], units[parameter][n :: units.width]
            for place in np.flatnonzero(np.isnan(stated) & ~np.isnan(in_use)).tolist():
                sizes.setdefault(units.block.components[place].name, {})[parameter] = float(in_use[place])
    return sizes


def kept_sizes(case: Case) -> Overrides:
    """The sizes that a file must state to give this case's results, since a file knows no earlier building."""
    if not any(block.before_retrofits for block in case.blocks):
        return {}
    climate = design_climate(case)
    anew = case.varied({name: {"Sizing": "Anew"} for name in kept_through(case.instance)})
    (in_use,), (otherwise,) = _sizes(climate, case, [{}]), _sizes(climate, anew, [{}])
    # What `SizingFactor` comes to depends on the sizes of the buildings, so it is stated in any case.
    by_factor = {component.name for component in unsized(case)}
    return {name: dict(own) for name, own in in_use.items() if name in by_factor or own != otherwise[name]}


def size_warnings(step: Step) -> Iterator[Diagnostic]:
    """For a run of the step's case."""
    yield from (warning for _, warning in moved_sizes(step, [{}]))
    yield from _nothing_to_keep(step.case.instance)


def _nothing_to_keep(instance: Instance) -> Iterator[Diagnostic]:
    """A retrofit that is typed into the file beside `AsItIs` would pass for one that keeps its plant."""
    varied = {variable.component for variable in priced(instance)}
    for building in instance.components:
        given = building.parameters
        if given.get("Sizing") != "AsItIs" or "Archetype" not in given or building.name in varied:
            continue
        typed = [name for name in given if name in FABRIC_AND_DENSITIES]
        if typed and RETROFITS.isdisjoint(building.overridden) and given.keys().isdisjoint(_CAPACITIES):
            message = (
                f"{building.label} has Sizing AsItIs, but nothing has changed it: its plant is sized for the "
                f"{listing(typed, most=3)} of this file. If those are a retrofit, give them with --set, or give the "
                f"{listing(_CAPACITIES)} that a run without them shows."
            )
            yield Diagnostic("warning", building.where("Sizing"), message)
            return


def moved_sizes(step: Step, variants: Sequence[Overrides]) -> Iterator[tuple[int, Diagnostic]]:
    """One warning at most, with the number of its variant: that a retrofit was sized anew, and nobody said so.

    The variants all give the same parameters.
    """
    case, has_factors = step.case, bool(unsized(step.case))
    if not (changed := _undecided(case.instance, variants[0], has_factors)):
        return
    if not has_factors:
        case = _only(case, changed)
    numbers = _extremes(variants, changed, min(_MOST_PROBES, max(2, _MOST_UNITS // len(case.instance.components))))
    probes = [variants[n] for n in numbers]
    as_it_is: Overrides = {name: {"Sizing": "AsItIs"} for name in changed}
    earlier = [pair for name in changed for pair in case.instance.named[name].overridden.items()]
    # The building as it is may need a series or a column of weather that has not been read.
    if any(name == "Dehumidification" or isinstance(value, SeriesFile) for name, value in earlier):
        unread = step.case.changed(as_it_is, case.instance.location, Findings(), with_faults=False)
        before = _sizes(design_climate(unread), unread, probes)
    else:
        before = _sizes(step.climate, case.varied(as_it_is), probes)
    for number, was, now in zip(numbers, before, _sizes(step.climate, case, probes), strict=True):
        if moves := list(_moves(case.instance, was, now)):
            names = [name for name in changed if any(moved == name for moved, _ in moves)] or list(changed)
            building, words = case.instance.named[names[0]], [words for _, words in moves]
            others = f", as do changes to {len(names) - 1:,} more" if len(names) > 1 else ""
            message = (
                f"The change to {listing(changed[building.name], most=3)} of {building.name} sizes equipment anew"
                f"{others}: {listing(words, most=4)}. No cost counts that. For a retrofit that keeps its plant, set "
                f"{building.name}.Sizing to AsItIs; for a new design, set it to Anew."
            )
            yield number, Diagnostic("warning", building.where(*changed[building.name]), message)
            return


def _undecided(instance: Instance, variant: Overrides, has_factors: bool) -> dict[str, list[str]]:
    """By building, the retrofits that are sized anew for want of `Sizing`, and that a size may depend on."""
    touched = [c for c in instance.components if c.overridden or c.name in variant]
    buildings = [c for c in touched if can_be_retrofitted(c) and "Sizing" not in c.parameters]
    kept = kept_through(instance) if buildings else {}

    def retrofits(building: Component) -> list[str]:
        names = dict.fromkeys([*building.overridden, *variant.get(building.name, ())])
        left_out = kept.get(building.name, frozenset()) | (set() if has_factors else _SERIES)
        return [name for name in names if name in RETROFITS and name not in left_out]

    return {building.name: names for building in buildings if (names := retrofits(building))}


def _only(case: Case, names: Iterable[str]) -> Case:
    """Enough of the case to size these buildings, however large its city."""
    whole, members = case.instance, set(names)
    part = replace(
        whole,
        components=tuple(component for component in whole.components if component.name in members),
        design_variables=tuple(variable for variable in whole.design_variables if variable.component in members),
        control_variables=tuple(variable for variable in whole.control_variables if variable.component in members),
    )
    return case.holding(part)


def _extremes(variants: Sequence[Overrides], changed: dict[str, list[str]], most: int) -> list[int]:
    """The numbers of the variants that are likeliest to move a size: those at the ends of each parameter's range."""
    numbers: dict[int, None] = {}
    for name, parameters in changed.items():
        for parameter in filter(variants[0].get(name, {}).__contains__, parameters):
            values = [variant[name][parameter] for variant in variants]
            means = np.array([np.mean(value) if isinstance(value, tuple) else value for value in values])
            numbers |= dict.fromkeys([int(means.argmin()), int(means.argmax())])
            if len(numbers) >= most:
                return sorted(list(numbers)[:most])
    return sorted(numbers) or [0]


def _sizes(climate: Mapping[str, Any], case: Case, variants: Sequence[Overrides]) -> Iterator[Sizes]:
    completed = Sizer(case).complete(variants, Batch) if unsized(case) else variants
    blocks = [Units(block, completed, climate) for block in case.blocks if block.kind is BUILDING]
    return (_picked(blocks, completed, variants, n) for n in range(len(variants)))


def _moves(instance: Instance, before: Sizes, after: Sizes) -> Iterator[tuple[str, str]]:
    """Each size that differs, as its component and in words."""
    for component in instance.components:
        for parameter, now in after.get(component.name, {}).items():
            was = before.get(component.name, {}).get(parameter, now)
            if abs(now - was) > _MOVED * abs(was):
                span = f"from {figures(was)} to {figures(now)} {component.kind.parameters[parameter].unit}"
                yield component.name, f"{component.name}.{parameter} {span.strip()}"
