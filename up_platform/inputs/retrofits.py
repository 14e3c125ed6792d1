"""Applies the retrofits of an instance, and works out the areas that they are paid for."""

from collections.abc import Iterable
from dataclasses import replace

from component_models.envelope import measure
from up_platform.inputs.blocks import Units, make_blocks
from up_schema.catalogue.building import PHYSICAL
from up_schema.catalogue.retrofit import AREAS, RETROFIT
from up_schema.checks.retrofits import check_retrofits
from up_schema.diagnostics import Findings
from up_schema.instance import Component, Instance
from up_schema.network import Network
from up_schema.resolve import model_of
from up_schema.retrofitting import building_of, for_a_run, is_applied, open_choices, retrofits_in, with_changes_moved
from up_schema.rules.parser import ParsedRules


def _areas_m2(buildings: Iterable[Component], network: Network) -> dict[tuple[str, str], float]:
    """Returns each of `AREAS` by building, as the building's model has it. One that is not known is NaN or missing."""
    found: dict[tuple[str, str], float] = {}
    for block in make_blocks(Instance(tuple(buildings)), network):
        areas = {"Floor": block.column("FloorArea")}
        if model_of(block.components[0]) in PHYSICAL:
            shell = measure(Units(block, [{}]))
            areas |= {"Wall": shell.wall_m2.sum(axis=0), "Window": shell.window_m2.sum(axis=0)}
            areas |= {"Roof": shell.roof_m2, "GroundFloor": shell.ground_m2}
        found |= {(name, word): float(m2[n]) for word, m2 in areas.items() for name, n in block.place.items()}
    return found


def with_retrofits(instance: Instance, network: Network, rules: ParsedRules, findings: Findings) -> Instance:
    """Checks the retrofits of an instance as it was written, and returns the instance with them applied.

    Each `Area` is then a number. It is measured on the changed building, so that new windows count at their new size.
    """
    if not retrofits_in(instance):
        return instance
    check_retrofits(instance, network, rules, findings)
    applied = with_changes_moved(instance)
    changed = [c for c in applied.components if c.as_written and c.kind is not RETROFIT]
    # For a retrofit that may yet be chosen, a copy of its building is measured under the retrofit's name.
    choices = open_choices(instance)
    changed += [replace(applied.named[own].with_values(new, {}), name=name) for name, (own, new) in choices.items()]
    areas_m2 = _areas_m2(changed, network)

    def measured(retrofit: Component) -> Component:
        if retrofit.kind is not RETROFIT or (word := retrofit.parameters.get("Area")) not in AREAS:
            return retrofit
        building = building_of(retrofit, applied) if is_applied(retrofit) else None
        m2 = areas_m2.get((building.name if building else retrofit.name, str(word)), 0.0)
        if building and building.as_written and not building.unreadable and not m2 > 0:
            message = f"Area of {retrofit.name} is {word}, but {building.name} has no such area. Give it in m2."
            findings.error(retrofit.where("Area"), message)
        return for_a_run(retrofit, {"Area": (m2, retrofit.where("Area"))})

    return applied.changed(measured)
