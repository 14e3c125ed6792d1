"""The choices that a site has and that its plan was not free to make. With any of them, no optimum is proven."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from up_platform.compile.steering import Route
from up_platform.control.formulation.grid import unreached
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.stores import is_concave
from up_platform.control.planning.candidates import Candidate
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.relationships import DHW
from up_schema.checks.control import left_to_rules
from up_schema.diagnostics import Diagnostic, listing


def _passages(site: SiteView) -> Iterator[tuple[str, str, str]]:
    """Yields each producer, battery and consumer where power can reach the consumer only through the battery.

    Automatic dispatch lets it pass within one step, and a plan does not.
    """
    routes = set(site.routes)
    for battery in (name for name in site.stores if name not in site.vehicles):
        for inward, outward in product(site.routes_at(receiver=battery), site.routes_at(sender=battery)):
            is_apart = Route(inward.sender, outward.receiver) not in routes
            if is_apart and inward.sender in site.producers and outward.receiver in (*site.groups, *site.stations):
                yield inward.sender, battery, outward.receiver


def restricted(site: SiteView) -> Iterator[Diagnostic]:
    """Yields a warning for each restriction that a change of arcs would lift."""
    for producer, battery, consumer in list(_passages(site))[:1]:
        message = (
            f"{producer} reaches {consumer} only through {battery}, and a plan never charges and discharges a battery "
            f"in one step, so it may waste power. Add a SupplyPower from {producer} to {consumer}."
        )
        yield Diagnostic("warning", site.case.instance.named[battery].location, message)


def cut_sessions(site: SiteView, has_peaks: bool) -> Iterator[Diagnostic]:
    """Yields a warning for each station whose last cars stay beyond the run, where that can matter to the saving."""
    case = site.case
    left_h = np.arange(case.calendar.steps, 0, -1) * site.step_h
    for name in site.stations if has_peaks or case.calendar.hours < HOURS_PER_YEAR else ():
        if ((case.by_step(name, "Arrivals") > 0) & (case.by_step(name, "ChargingWindow") > left_h)).any():
            message = (
                f"Cars are still at {name} when the run ends. By then the plan must give them all that charging at "
                "once would, so it may save less than it could. End the run at an hour when the station is empty."
            )
            yield Diagnostic("warning", case.instance.named[name].where("ChargingWindow"), message)


def restrictions(site: SiteView, found: Candidate) -> Iterator[str]:
    """Yields each restriction in words that complete "A better plan may exist, as ..."."""
    case, network, suppliers = site.case, site.case.description.network, site.batch.step.dispatch.heat.suppliers
    if site.thermal.curved:
        yield f"the plan weighs {listing(site.thermal.curved, most=3)} at the efficiency of full load"
    if batteries := [battery for _, battery, _ in _passages(site)]:
        yield f"no power may pass through {listing(dict.fromkeys(batteries), most=3)} within a step"
    unplanned = (name for name in suppliers.collectors if name not in site.thermal.collectors)
    if collectors := [name for name in unplanned if len(network.receivers(name, DHW)) > 1]:
        yield f"the heat of {listing(collectors, most=3)} is shared in proportion to the needs"
    if ruled := left_to_rules(case.instance, case.description.rules):
        yield f"the rules set {listing(map(str, ruled), most=3)}"
    if tapered := [name for name in site.stores if not is_concave(site.batch.values(name))]:
        yield f"the plan keeps further below the PowerCurve of {listing(tapered, most=3)} than it must"
    sells_dearer = (grid := found.trades.grid) and (grid.sell_price > grid.price).any()
    if sellers := [name for name in site.sellers if sells_dearer and unreached(site, name)]:
        yield f"the plan may not earn by selling from {listing(sellers, most=3)} while others must buy"
    if any(c.settings.get("MinCost") != c.settings.get("MaxCost") for c in case.instance.control_variables):
        yield "the upfront cost of control variables is weighed only after planning"
    if found.lost_kwh and any(block.model.memory for block in case.blocks):
        yield "what the rooms go without changes their later needs"
