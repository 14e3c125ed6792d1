"""Warnings about plants whose order or type is left to a default that may not be meant."""

from collections.abc import Iterator

from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_schema.catalogue.plants import SIZES
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.diagnostics import listing
from up_schema.variables import is_planned


def side_by_side(case: Case) -> Iterator[Doubt]:
    """Finds plants of one kind that have a size and share a need, where nothing says which goes first."""
    named, network = case.instance.named, case.description.network
    ordered = {a.actuator.component for rule in case.description.rules.rules for a in rule.assignments}
    ordered |= {name for name, component in named.items() if "Priority" in component.parameters}
    free = {n for n, c in named.items() if c.kind.is_plant and not c.parameters.keys().isdisjoint(SIZES)} - ordered
    if len(free) < 2 or is_planned(case.instance):
        return
    groups: dict[tuple[str, ...], None] = {}
    for name, arcs in ((name, arcs) for name in sorted(free) for arcs in NEED_ARCS.values()):
        for receiver in network.receivers(name, *arcs):
            alike = [s for s in network.senders(receiver, *arcs) if s in free and named[s].kind is named[name].kind]
            groups |= {tuple(alike): None} if len(alike) > 1 else {}
    for names in groups:
        message = (
            f"{listing(names)} have no Priority, so they run side by side at the same part load. Give the lead plant "
            "Priority 1, or give all the same to confirm it."
        )
        yield Doubt(named[names[0]].location, message, names[0])


def chiller_without_a_size(case: Case) -> Iterator[Doubt]:
    for plant in (c for c in case.instance.components if "Chiller" in c.parameters):
        if "RatedOutput" not in plant.parameters:
            message = f"{plant.label} has no size, so its COP is that of full load in every step. Give RatedOutput."
            yield Doubt(plant.where("Chiller"), message, plant.name)


CHECKS = (side_by_side, chiller_without_a_size)
