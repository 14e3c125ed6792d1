"""Which changes to a building leave its automatic sizes alone, and what the building was before them.

The building *as it is* is the one that the instance and its library describe. A command line, a script or a search
then changes it. Under `Sizing` `AsItIs`, equipment is sized with every retrofit among those changes undone; under
`Anew`, with none. Without `Sizing`, only changes to its design and control variables are undone, whoever makes them.
So a design has the same totals in a search, in a study and in a run of its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from up_schema.catalogue.building import BUILDING, HEATED, RETROFITS
from up_schema.instance import Component, Instance
from up_schema.resolve import Overrides, effective, model_of
from up_schema.variables import priced

# By building, the parameters whose changes leave the sizes alone.
Kept = Mapping[str, frozenset[str]]
_REQUIRED = frozenset(name for name in RETROFITS if BUILDING.parameters[name].required)


def can_be_retrofitted(component: Component) -> bool:
    return component.kind is BUILDING and model_of(component) in HEATED


def kept_through(instance: Instance) -> dict[str, frozenset[str]]:
    """It lists only the buildings that keep their sizes through some change."""
    variables = defaultdict(set)
    for variable in priced(instance):
        variables[variable.component].add(variable.name)
    kept = {}
    for component in instance.components:
        sizing = component.parameters.get("Sizing")
        if (sizing == "AsItIs" or (sizing is None and component.name in variables)) and can_be_retrofitted(component):
            names = RETROFITS if sizing else RETROFITS & variables[component.name]
            # What the files leave undescribed has no earlier value to go back to.
            if needed := _REQUIRED & names & component.overridden.keys():
                names -= needed - effective(as_it_is(component, needed)).keys()
            kept[component.name] = names
    return kept


def as_it_is(component: Component, undone: Iterable[str]) -> Component:
    """With what the files gave for these parameters. It is the same object if none of them was changed."""
    if not component.overridden or not (names := component.overridden.keys() & undone):
        return component
    values = {**component.parameters, **{name: component.overridden[name] for name in names}}
    return replace(
        component,
        parameters={name: value for name, value in values.items() if value is not None},
        locations={name: place for name, place in component.locations.items() if name not in names},
        overridden={name: value for name, value in component.overridden.items() if name not in names},
    )


def before_retrofits(instance: Instance) -> Instance:
    """The instance that equipment is sized for. It is the same object if no change is undone."""
    kept = kept_through(instance)
    components = tuple(as_it_is(c, kept[c.name]) if c.name in kept else c for c in instance.components)
    is_same = all(before is now for before, now in zip(components, instance.components, strict=True))
    return instance if is_same else replace(instance, components=components)


def without_retrofits(variant: Overrides, kept: Kept) -> Overrides:
    """The part of a variant that equipment is sized for."""
    left = ((name, {p: v for p, v in own.items() if p not in kept.get(name, ())}) for name, own in variant.items())
    return {name: own for name, own in left if own}
