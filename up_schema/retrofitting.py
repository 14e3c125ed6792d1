"""Gives each building the values of its retrofits, and takes them back.

A file states a building as it is, and each `Retrofit` holds the values that it changes. For a run, those values move
from the retrofit to its building, together with their places. They lie on top of any override, so an override always
describes the building as it is. Each component notes what it had in `as_written`, from which `unretrofitted` restores
it. A retrofit that is left to the run to choose changes nothing until a design takes it.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.retrofit import APPLIED, AREAS, CHANGES, RETROFIT, SHAPE, YES
from up_schema.diagnostics import Location
from up_schema.instance import Component, Instance
from up_schema.values import Value

_CHANGES = frozenset(CHANGES)


class Choice(NamedTuple):
    """What a retrofit would change, if the run chose it."""

    building: str
    changes: Mapping[str, Value]


def retrofits_in(instance: Instance) -> list[Component]:
    """Return all retrofits, whether or not they are applied."""
    return [component for component in instance.components if component.kind is RETROFIT]


def is_applied(component: Component) -> bool:
    """Whether the component counts. Only a retrofit can be switched off, or be left to the run to choose."""
    return component.parameters.get(APPLIED, YES) == YES


def changes_of(retrofit: Component) -> dict[str, Value]:
    """Return the values that a retrofit, as it was written, gives its building."""
    return {name: value for name, value in retrofit.parameters.items() if name in _CHANGES}


def building_of(retrofit: Component, instance: Instance) -> Component | None:
    """Return the building that a retrofit names, or None if there is no such building."""
    building = instance.named.get(str(retrofit.parameters.get("Building", "")))
    return building if building and building.kind is BUILDING else None


def open_choices(instance: Instance) -> dict[str, Choice]:
    """Return, by name, each retrofit that is left to the run to choose and has a building."""
    found = ((retrofit, building_of(retrofit, instance)) for retrofit in instance.undecided)
    return {r.name: Choice(building.name, changes_of(unretrofitted(r))) for r, building in found if building}


def rivals(instance: Instance) -> dict[str, set[str]]:
    """Return, for each open choice, those that exclude it because they change the same value of its building."""
    choices, by_building = open_choices(instance), defaultdict(list)
    for name, choice in choices.items():
        by_building[choice.building].append(name)
    found: dict[str, set[str]] = {name: set() for name in choices}
    for one, other in (pair for names in by_building.values() for pair in combinations(names, 2)):
        if choices[one].changes.keys() & choices[other].changes.keys():
            found[one].add(other)
            found[other].add(one)
    return found


def covering_sets(instance: Instance) -> list[set[str]]:
    """Return a few sets of open choices that can be taken together, such that each choice is in one of them."""
    sets: list[set[str]] = []
    for name, excluded in rivals(instance).items():
        if (home := next((own for own in sets if own.isdisjoint(excluded)), None)) is None:
            sets.append(home := set())
        home.add(name)
    return sets


def _with(component: Component, values: Mapping[str, tuple[Value | None, Location | None]]) -> Component:
    """Return the component with each of these values at its place. None takes a value or a place away."""
    parameters = {**component.parameters, **{name: value for name, (value, _) in values.items()}}
    locations = {**component.locations, **{name: place for name, (_, place) in values.items()}}
    return replace(
        component,
        parameters={name: value for name, value in parameters.items() if value is not None},
        locations={name: place for name, place in locations.items() if place is not None},
    )


def for_a_run(component: Component, values: Mapping[str, tuple[Value | None, Location | None]]) -> Component:
    """Return the component with these values and places, which `unretrofitted` takes back."""
    had = {name: (component.parameters.get(name), component.locations.get(name)) for name in values}
    return replace(_with(component, values), as_written={**had, **component.as_written})


def unretrofitted(component: Component) -> Component:
    """Return the component as it was written. If retrofits did nothing to it, the same object is returned."""
    return replace(_with(component, component.as_written), as_written={}) if component.as_written else component


def with_changes_moved(instance: Instance) -> Instance:
    """Return the instance in which no retrofit has changes, and each building has those of its applied retrofits."""
    moved: dict[str, dict[str, tuple[Value | None, Location | None]]] = defaultdict(dict)
    for retrofit in retrofits_in(instance):
        changes = changes_of(retrofit)
        moved[retrofit.name] |= dict.fromkeys(changes, (None, None))
        if is_applied(retrofit) and (building := building_of(retrofit, instance)):
            moved[building.name] |= {name: (value, retrofit.where(name)) for name, value in changes.items()}
    return instance.changed(lambda c: for_a_run(c, moved[c.name]) if moved.get(c.name) else c)


def with_changes_returned(instance: Instance) -> Instance:
    """Return the instance with every component as it was written."""
    return instance.changed(unretrofitted) if any(c.as_written for c in instance.components) else instance


def settled_by_retrofits(instance: Instance, columns: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
    """Return those of a study's columns whose values take effect only if the retrofits are applied again.

    A column is a component's name and a parameter. The instance must be as it was written.
    """
    by_owner = defaultdict(set)
    for owner, name in columns:
        by_owner[owner].add(name)
    settled = set()
    for retrofit in retrofits_in(instance):
        own = by_owner.get(retrofit.name, set())
        settled |= {(retrofit.name, name) for name in own & _CHANGES}
        is_measured = retrofit.parameters.get("Area") in AREAS or "Area" in own
        names = {*changes_of(retrofit), *(own & _CHANGES), *(SHAPE if is_measured else ())}
        for building in by_owner if "Building" in own else [str(retrofit.parameters.get("Building"))]:
            settled |= {(building, name) for name in names.intersection(by_owner.get(building, ()))}
    return settled
