"""Checks that each arc joins kinds that it may join, by Table 1 of the thesis, and that none is repeated."""

from collections import Counter

from up_schema.catalogue import receivers, senders
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.relationships import POWER, SELL_BACK
from up_schema.diagnostics import Findings, listing
from up_schema.instance import Arc, Component, Instance


def wrong_end(relationship: str, component: Component, sends: bool) -> str:
    """Return the error message if the component cannot be at this end of such an arc, or else an empty string."""
    if relationship in (component.kind.sends if sends else component.kind.receives):
        return ""
    kinds = listing((kind.name for kind in (senders if sends else receivers)(relationship)), "or")
    verb, end = ("send", "sender") if sends else ("receive", "receiver")
    fault = f"{component.label} cannot {verb} {relationship}. The {end} must be {kinds}."
    if sends and component.kind is BUILDING and relationship in (POWER, SELL_BACK):
        fault += " What a net meter exports reaches batteries and the grid without an arc."
    return fault


def check_arcs(instance: Instance, findings: Findings) -> None:
    """Report arcs from a component to itself, repeated arcs, and arcs whose columns of flows would share a name."""
    namesakes = Counter(component.name for component in instance.components)
    seen: dict[str, Arc] = {}
    for arc in instance.arcs:
        first = seen.setdefault(arc.label, arc)
        if namesakes[arc.sender] > 1 or namesakes[arc.receiver] > 1:
            continue  # Reported as a repeated name.
        if arc.sender == arc.receiver:
            findings.error(arc.location, f"This {arc.relationship} links {arc.sender} to itself. Change one end.")
        elif first != arc:
            findings.error(
                arc.location,
                f"This link and the one at {first.location} would share the column '{arc.label}' of the flows. "
                "Take the '>' out of one of the names.",
            )
        elif first is not arc:
            findings.warn(
                arc.location,
                f"{arc.relationship} from {arc.sender} to {arc.receiver} is already at {first.location} "
                "and counts once. Remove one.",
            )
