"""Warnings about a battery's `Reserve` and about critical load."""

from collections.abc import Iterator

from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_schema.catalogue.fields import CRITICAL_SHARE
from up_schema.diagnostics import listing
from up_schema.resolve import applies, effective


def reserves(case: Case) -> Iterator[Doubt]:
    """Finds a reserve that holds nothing back, or that is not there at the start."""
    for battery in (c for c in case.instance.components if c.parameters.get("Reserve")):
        given, where = effective(battery), battery.where("Reserve")
        least_percent = 100 * (1 - given["DepthOfDischarge"])
        if given.get("Capacity") and battery.name not in {v.component for v in case.instance.design_variables}:
            least_percent = max(least_percent, 100 * given["MinimumStoredEnergy"] / given["Capacity"])
        if not case.grid:
            message = "does nothing on a site with no grid. To keep charge unused, give DepthOfDischarge."
        elif given["Reserve"] <= least_percent + 1e-9:
            message = (
                f"keeps nothing for an outage, as the battery never goes below {least_percent:.3g}%. Reserve is a "
                "state of charge, so give more than that."
            )
        elif "InitialState" not in battery.parameters:
            message = (
                "is empty at the start, so filling it adds to the first bill, and early outages find too little. Give "
                "InitialState."
            )
        else:
            continue
        yield Doubt(where, f"The Reserve of {battery.label} {message}", battery.name)


def critical_shares(case: Case) -> Iterator[Doubt]:
    """Finds a `CriticalShare` that is left out beside others, or that `OutageLoadCut` lowers again."""
    instance, name = case.instance, CRITICAL_SHARE.name
    if not (giving := case.giving(name)):
        return
    takers = (
        c for c in instance.components if name in c.kind.parameters and applies(c.kind.parameters[name].models, c)
    )
    if others := [c for c in takers if c.name not in giving]:
        names = listing([c.name for c in others], most=5)
        message = (
            f"All the load of {names} counts as critical, as no {name} is given there. Give 1 to confirm it, or 0."
        )
        yield Doubt(others[0].location, message)
    if cut := effective(instance.simulation)["OutageLoadCut"]:
        message = (
            f"OutageLoadCut switches off {cut:.0%} of the load that it acts on, and {name} applies to what is left. If "
            "both describe the same saving, remove OutageLoadCut."
        )
        yield Doubt(instance.simulation.where("OutageLoadCut"), message)


CHECKS = (reserves, critical_shares)
