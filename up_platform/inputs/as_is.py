"""Makes the case of the site as it is, against which every saving counts."""

from dataclasses import replace
from typing import NamedTuple

from up_platform.inputs.case import Case, build_case
from up_platform.inputs.net_meters import as_written
from up_schema.checks.supply import ASSUMED
from up_schema.diagnostics import Diagnostic, Findings, listing
from up_schema.instance import Instance
from up_schema.network import Network
from up_schema.purchases import leaves_with_its_arcs, site_as_it_is
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import sensors_read


class SiteAsItIs(NamedTuple):
    """A case with nothing bought. If there is a `fault`, no such site can run, and no saving can be stated."""

    case: Case
    fault: Diagnostic | None
    # The efficiencies that had to be assumed for the equipment that a purchase replaces.
    assumed: tuple[Diagnostic, ...] = ()


def _without(case: Case, instance: Instance, gone: set[str], findings: Findings) -> Case:
    """Returns the case of this instance without some components, their arcs, and the rules that read or set them."""
    instance = replace(
        instance,
        components=tuple(component for component in instance.components if component.name not in gone),
        arcs=tuple(arc for arc in instance.arcs if gone.isdisjoint((arc.sender, arc.receiver))),
    )
    sets = (
        tuple(replace(r, assignments=tuple(a for a in r.assignments if a.actuator.component not in gone)) for r in own)
        for own in case.description.rules.sets
        if gone.isdisjoint(point.component for rule in own for point in sensors_read(rule))
    )
    rules = ParsedRules(tuple(own for own in sets if any(rule.assignments for rule in own)))
    description = replace(case.description, network=Network(instance), rules=rules)
    return build_case(description, instance, findings, with_faults=False)


def case_as_it_is(case: Case) -> SiteAsItIs:
    """Returns the site without its purchases. A building whose new supplier is gone runs on its own equipment."""
    instance, findings = site_as_it_is(as_written(case.instance)), Findings()
    gone = {component.name for component in case.instance.components if leaves_with_its_arcs(component)}
    built = _without(case, instance, gone, findings)
    if not findings.failed:
        news = (d for d in findings.sorted() if ASSUMED in d.message and d not in case.diagnostics)
        return SiteAsItIs(built, None, tuple(replace(d, message=f"In the site as it is: {d.message}") for d in news))
    error = next(diagnostic for diagnostic in findings.sorted() if diagnostic.severity == "error")
    message = f"No saving is stated, as the site cannot run without {listing(sorted(gone), most=3) or 'its purchases'}."
    fault = Diagnostic("warning", error.location, f"{message} {error.message}")
    return SiteAsItIs(_without(case, instance, set(), Findings()), fault)
