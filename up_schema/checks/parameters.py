"""Checks of names, of missing and misplaced parameters, and of the simulation settings."""

from itertools import combinations

from up_schema.billed import shaping
from up_schema.bills import Bills
from up_schema.catalogue import KINDS
from up_schema.catalogue.building import BUILDING, METERS, PHYSICAL
from up_schema.catalogue.charging import SESSIONS
from up_schema.catalogue.simulation import SIMULATION
from up_schema.checks.bills import check_bills
from up_schema.diagnostics import Findings, listing, suggest
from up_schema.instance import Component, Instance
from up_schema.resolve import applies, billed_loads, calendar_of, effective, model_of
from up_schema.values import Periods

_RESERVED = {SIMULATION.name, *(kind.name for kind in KINDS.values() if kind.is_source)}
_REQUIRED = {kind: [p for p in kind.parameters.values() if p.required] for kind in KINDS.values()}


def check_names(instance: Instance, findings: Findings) -> None:
    """Report an instance without components, and names that are reserved, repeated or differ only in case."""
    if not instance.components:
        findings.error(instance.location, "The instance has no components. Add a building and a source.")
    alike: dict[str, Component] = {}
    for component in instance.components:
        first = instance.named[component.name]
        if component.name in _RESERVED and not component.kind.is_source:
            findings.error(component.location, f"The name '{component.name}' is reserved. Choose another.")
        elif first is not component and first.kind.is_source == component.kind.is_source:
            findings.error(
                component.location, f"The name '{component.name}' is already used at {first.location}. Rename one."
            )
        elif (other := alike.setdefault(component.name.casefold(), component)) is not component:
            findings.warn(
                component.location,
                f"The name '{component.name}' differs only in case from '{other.name}' at {other.location}. "
                "Both are counted; remove or rename one.",
            )


def check_parameters(component: Component, library: Instance | None, findings: Findings) -> None:
    """Report a component's missing parameters, those that its Model does not use, and faulty bills or periods."""
    if not component.parameters and not component.unreadable:
        remedy = _where_to_add(component, library, findings)
        findings.error(component.location, f"{component.label} has no data. {remedy}")
        return
    if {component.kind.model_choice, "Archetype", "Bills"} & component.unreadable:
        return
    if isinstance(bills := component.parameters.get("Bills"), Bills):
        check_bills(component.name, bills, findings)
    if is_billed := bool(billed_loads(component)):
        component = shaping(component)
    known = effective(component).keys() | component.unreadable
    choice = component.kind.model_choice
    known.add(f"{choice} {component.parameters.get(choice)}")
    missing = [
        p.name
        for p in _REQUIRED[component.kind]
        if not {p.name, *p.unless.split(" or ")} & known and applies(p.models, component)
    ]
    if model_of(component) == "External":
        # The user's class needs no description of the fabric, but rules start from the actuators' parameters.
        missing = [name for name in missing if name in BUILDING.actuator] + sorted({"ExternalModel"} - known)
    if missing and is_billed and "Archetype" not in known:
        message = f"{component.label} has bills, but nothing says in which hours it uses them. Name its Archetype."
        findings.error(component.location, message)
    elif missing:
        place = "in this row" if component.location.sheet else "under Parameters"
        remedy = f"Give {'it' if len(missing) == 1 else 'them'} {place} or in the library"
        if model_of(component) in PHYSICAL and "Archetype" not in known and missing != ["FloorArea"]:
            remedy += ", or name an Archetype"
        if "Schedule" in missing and "Arrivals" in known:
            remedy += ", or set Model to Sessions"
        if "PerformanceFactor" in missing:
            remedy += ". A Mounting, such as Roof, takes the place of PerformanceFactor"
        findings.error(component.location, f"{component.label} lacks {listing(missing)}. {remedy}.")
    if len(both := [name for name in component.kind.own_weather if name in component.parameters]) > 1:
        findings.error(component.where(both[1]), f"{component.label} has both {listing(both)}. Keep one.")
    airs = [name for name in ("OutdoorAirRate", "HeatRecoveryEfficiency") if name in component.parameters]
    if airs and "FanControl" not in component.parameters and effective(component).get("FanControl") == "Intermittent":
        findings.warn(
            component.where(*airs),
            f"The archetype of {component.name} takes outdoor air only while it heats or cools. For steady "
            "ventilation set FanControl to Cycling; to keep that, set it to Intermittent.",
        )
    for name, value in component.parameters.items():
        if not applies(component.kind.parameters[name].models, component):
            _report_misplaced(component, name, findings)
        if isinstance(value, Periods):
            _check_periods(name, value, findings)


def _where_to_add(component: Component, library: Instance | None, findings: Findings) -> str:
    """Word the remedy for a component that has no parameters at all."""
    give = "Fill in its row" if component.location.sheet else "Give it Parameters"
    if library is None:
        return f"{give}, or list it in a library."
    same_kind = [] if findings.many else [entry.name for entry in library.components if entry.kind is component.kind]
    nearest = suggest(component.name, set(same_kind) - {component.name}, " ").strip()
    return f"{give}, or list it as a {component.kind.name} in {library.location.file}. {nearest}".strip()


def _report_misplaced(component: Component, name: str, findings: Findings) -> None:
    choice, models = component.kind.model_choice, component.kind.parameters[name].models
    chosen = component.parameters.get(choice, model_of(component))
    problem = f"{component.label} has {choice} {chosen}, which does not use {name}."
    if choice not in component.parameters and choice not in component.kind.defaults:
        message = f"{name} of {component.name} does nothing without a {choice}."
        findings.error(component.where(name), f"{message} Give {choice} {listing(models, 'or')}, or remove it.")
    elif name in METERS:
        findings.error(component.where(name), f"{problem} Set Model to Metered, or remove it.")
    elif name == "CriticalShare":
        findings.error(component.where(name), f"{problem} All charging that cannot wait is critical. Remove it.")
    elif models == SESSIONS:
        findings.error(component.where(name), f"{problem} Set Model to Sessions, or remove it.")
    elif name == "ExternalModel":
        findings.error(component.where(name), f"{problem} Set Model to External, or remove it.")
    elif name != "FloorArea":
        findings.warn(component.where(name), f"{problem} Remove it, or change the {choice}.")


def _check_periods(name: str, periods: Periods, findings: Findings) -> None:
    for period in periods.periods:
        if period.above < 0 or (period.above and name == "SellPricePeriods"):
            remedy = "Give 0 or more." if period.above < 0 else "Sell prices have no tiers; remove it."
            findings.error(period.location, f"Above is {period.above:g}. {remedy}")
    for first, second in combinations(periods.periods, 2):
        # Demand charges on different hours are separate charges, and add up.
        same_hours = (first.months, first.days, first.hours) == (second.months, second.days, second.hours)
        clash = same_hours if name == "DemandPeriods" else first.overlaps(second)
        if clash and first.above == second.above and first.price != second.price:
            findings.error(
                second.location,
                f"This Period overlaps the one at {first.location} with another price. Give each hour one price; "
                "hour 15 is the hour that ends at 3 p.m.",
            )


def _check_survival(instance: Instance, findings: Findings) -> None:
    """Report a `SurvivalChance` that has no outage to apply to."""
    simulation = instance.simulation
    if "OutageDuration" not in {*effective(simulation), *simulation.locations}:
        message = "SurvivalChance needs OutageDuration, the hours that are to be survived. Give that."
        findings.error(simulation.where("SurvivalChance"), message)
    if not any(component.kind.is_grid for component in instance.components):
        message = (
            "SurvivalChance is for outages of the grid, and this site has none. Remove it: a design must serve all "
            "load anyway, unless ValueOfLostLoad puts a price on that."
        )
        findings.error(simulation.where("SurvivalChance"), message)


def check_settings(instance: Instance, findings: Findings) -> None:
    """Report a run or an outage whose hours are in the wrong order or do not fit together."""
    simulation, calendar = instance.simulation, calendar_of(instance)
    settings = effective(simulation)
    if calendar.hours < 1:
        findings.error(
            simulation.where("EndHour", "StartHour"),
            f"EndHour {calendar.end_hour} comes before StartHour {calendar.start_hour}. Swap them, "
            "or set FirstHourOfYear to run over New Year.",
        )
    if settings.get("OutageDuration", 0) > calendar.hours > 0:
        message = (
            f"OutageDuration is longer than the {calendar.hours:,} hours simulated. Shorten it, or lengthen the run."
        )
        findings.error(simulation.where("OutageDuration"), message)
    if "SurvivalChance" in settings:
        _check_survival(instance, findings)
    if settings["OutageLoadCut"] and not {"OutageStart", "OutageDuration"} & {*settings, *simulation.locations}:
        message = "OutageLoadCut does nothing without an outage. Give OutageStart and OutageEnd, or OutageDuration."
        findings.warn(simulation.where("OutageLoadCut"), message)
    outage = [name for name in ("OutageStart", "OutageEnd") if name in simulation.locations or name in settings]
    if len(outage) == 1:
        findings.error(simulation.where(*outage), f"{outage[0]} stands alone. Give both OutageStart and OutageEnd.")
    elif outage and not simulation.unreadable:
        first, last = (int(settings[name]) for name in outage)
        if calendar.position(last) < calendar.position(first):
            findings.error(
                simulation.where("OutageEnd"), f"OutageEnd {last} comes before OutageStart {first}. Swap them."
            )
        elif calendar.hours > 0 and not calendar.during(first, last).any():
            findings.warn(simulation.where(*outage), "The outage lies outside the hours simulated. Move one of them.")
