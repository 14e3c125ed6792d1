"""Decides which changes to a building leave its automatically sized equipment as it was.

The building "as it is" is the one that the instance and its library describe. A command line, a script or a search may
then change its parameters. A retrofit, such as added insulation, is a change after which the building still has its old
heating and cooling equipment. That equipment is therefore sized with the retrofit undone.

The parameter `Sizing` says which changes are undone: every retrofit under `AsItIs`, and none under `Anew`. Without
`Sizing`, only changes to the building's design and control variables are undone, whoever makes them. A design thus has
the same totals in a search, in a study and in a run of its own. The changes of a `Retrofit` are undone too, unless
`Sizing` is `Anew`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from up_schema.catalogue.building import BUILDING, HEATED, RETROFITS
from up_schema.catalogue.retrofit import APPLIED
from up_schema.instance import Component, Instance
from up_schema.resolve import Overrides, effective, model_of
from up_schema.retrofitting import open_choices, unretrofitted
from up_schema.variables import priced

Kept = Mapping[str, frozenset[str]]
"""For each building's name, the parameters whose changes leave its automatic sizes as they were."""
_REQUIRED = frozenset(name for name in RETROFITS if BUILDING.parameters[name].required)


def can_be_retrofitted(component: Component) -> bool:
    """Whether the component is a building whose model has an air temperature, and so equipment to size."""
    return component.kind is BUILDING and model_of(component) in HEATED


def kept_through(instance: Instance) -> dict[str, frozenset[str]]:
    """Return, by building, the parameters whose changes leave its sizes as they were.

    Buildings that are sized anew after every change are left out. One that keeps its sizes only through the changes of
    a `Retrofit` has no parameter listed, since overrides of the same parameters do count. A retrofit that the run
    chooses is listed itself, with `Applied`.
    """
    variables = defaultdict(set)
    for variable in priced(instance):
        variables[variable.component].add(variable.name)
    kept = {}
    for component in instance.components:
        sizing = component.parameters.get("Sizing")
        if (sizing == "AsItIs" or (sizing is None and component.name in variables)) and can_be_retrofitted(component):
            names = RETROFITS if sizing else RETROFITS & variables[component.name]
            # A required parameter that the files do not give has no earlier value to go back to.
            if needed := _REQUIRED & names & component.overridden.keys():
                names -= needed - effective(as_it_is(unretrofitted(component), needed)).keys()
            kept[component.name] = names
        elif component.as_written and component.kind is BUILDING and sizing != "Anew":
            kept[component.name] = frozenset()
    for name, choice in open_choices(instance).items():
        if instance.named[choice.building].parameters.get("Sizing") != "Anew":
            kept[name] = frozenset([APPLIED])
    return kept


def as_it_is(component: Component, undone: Iterable[str]) -> Component:
    """Return the component with the files' own values for the parameters in `undone`.

    If none of those was overridden, the same object is returned.
    """
    if not component.overridden or not (names := component.overridden.keys() & undone):
        return component
    values = {**component.parameters, **{name: component.overridden[name] for name in names}}
    return replace(
        component,
        parameters={name: value for name, value in values.items() if value is not None},
        locations={name: place for name, place in component.locations.items() if name not in names},
        overridden={name: value for name, value in component.overridden.items() if name not in names},
    )


def sized_for(component: Component, kept: Kept) -> Component:
    """Return the component that equipment is sized for. If no change is undone, it is the same object."""
    if component.name not in kept or component.kind.is_retrofit:
        return component
    return as_it_is(unretrofitted(component), kept[component.name])


def before_retrofits(instance: Instance) -> Instance:
    """Return the instance that equipment is sized for. If no change is undone, it is the same object."""
    kept = kept_through(instance)
    components = tuple(sized_for(c, kept) for c in instance.components)
    is_same = all(before is now for before, now in zip(components, instance.components, strict=True))
    return instance if is_same else replace(instance, components=components)


def without_retrofits(variant: Overrides, kept: Kept) -> Overrides:
    """Return the overrides of a variant that do affect the automatic sizes."""
    left = ((name, {p: v for p, v in own.items() if p not in kept.get(name, ())}) for name, own in variant.items())
    return {name: own for name, own in left if own}
