"""Warnings about components that did nothing in a run. A kind's `is_output` sensors say what counts as acting."""

from collections.abc import Iterator

import numpy as np

from up_platform.plausibility import unused
from up_platform.plausibility.doubt import Doubt, Run
from up_platform.results.words import NOTICED
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.building import HEATED
from up_schema.catalogue.equipment import GENERATOR
from up_schema.catalogue.net_meter import SURPLUS
from up_schema.catalogue.relationships import NEED_ARCS, POWER, RELATIONSHIPS, SELL_BACK
from up_schema.diagnostics import listing
from up_schema.instance import Component
from up_schema.own_equipment import lacks_need
from up_schema.resolve import effective, model_of, rules_run

# A shorter run may hold none of a vehicle's trips.
_WEEK_H = 168


def never_acts(run: Run) -> Iterator[Doubt]:
    case = run.case
    idle = [c for c in case.instance.components if c.name in run.sums and c.kind is not SURPLUS and not _acts(run, c)]
    if not idle:
        return
    explained = {doubt.subject for check in unused.CHECKS for doubt in check(case)}
    varied = {(variable.component, variable.name) for variable in case.instance.design_variables}
    varied |= {(size.component, size.name) for size in case.instance.ranged}
    written = unused.written_by_rules(case)
    hours = case.calendar.hours
    span = "" if hours == HOURS_PER_YEAR else f" in these {hours:,} hours"
    for component in (c for c in idle if c.name not in explained):
        if size := unused.zero_size(component):
            # A variable at 0 is an option that was not taken, and where nothing is needed, 0 is the right size.
            is_right = (component.kind.is_device or component.kind.is_tank) and _is_needless(run, component)
            if (component.name, size) not in varied and not is_right:
                message = f"{component.label} never acts: its {size} is 0. Give it a size, or remove it."
                yield Doubt(component.where(size), message, component.name, "size")
        elif not _stands_by(run, component) and not _is_out_of_season(run, component):
            message = f"{component.label} never acts{span}: {_cause(run, component, component.name in written)}"
            yield Doubt(component.location, message, component.name, component.kind.name)


def _acts(run: Run, component: Component) -> bool:
    """Whether the component did anything. A supplier acts if it delivers, and a load if it uses energy."""
    kind, sums = component.kind, run.sums[component.name]
    outputs = [sensor.name for sensor in kind.sensors if sensor.is_output]
    if model_of(component) in HEATED:
        # Rooms that need nothing still have a temperature.
        return True
    if not outputs or kind.is_vehicle or (kind.is_store and run.is_told(component.name)):
        return any(abs(kwh) > NOTICED for kwh in sums.values())
    if not any(sums[name] > NOTICED for name in outputs):
        return False
    # Generation counts what is curtailed.
    return kind.group != "Producer" or POWER not in kind.sends or _has_a_taker(run, component)


def _has_a_taker(run: Run, producer: Component) -> bool:
    """Whether the grid or a linked component took any electricity that this producer could have sent."""
    network, totals = run.case.description.network, run.totals
    if totals["electricity_export_kwh"] > NOTICED and network.receivers(producer.name, SELL_BACK):
        return True
    return any(run.electricity_kwh(name) > NOTICED for name in network.receivers(producer.name, POWER))


def _stands_by(run: Run, component: Component) -> bool:
    """Whether the component is a backup for a situation that this run did not meet."""
    kind, instance = component.kind, run.case.instance
    if kind.is_store and unused.wants_no_control(run.case):
        return True
    if not kind.planned or kind.is_vehicle:
        # A plant burns nothing while it rests, so it may well back up another supplier.
        return kind.is_plant and bool(_rivals(run, component))
    holds_some = effective(component).get("InitialState", 0) > 0 or run.sums[component.name].get("ChargingPower", 0) > 0
    is_held_back = component.name in run.ruled or {"OutageStart", "OutageDuration"} & {*instance.simulation.parameters}
    return bool(is_held_back or component.parameters.get("Reserve")) and (kind.is_generator or holds_some)


def _is_out_of_season(run: Run, component: Component) -> bool:
    """Whether the component may well have work in the part of the year that the run leaves out."""
    case = run.case
    if case.calendar.hours == HOURS_PER_YEAR:
        return False
    if component.kind.is_vehicle and case.calendar.hours < _WEEK_H:
        return True
    if component.kind.planned and run.is_planned:
        prices = (grid for tariff in case.tariffs.values() for grid in tariff.overlays.values())
        return any(not np.array_equal(month, grid[0], equal_nan=True) for grid in prices for month in grid)
    return _is_needless(run, component) and any(
        need in NEED_ARCS and not lacks_need(receiver, need) for receiver, need, _ in _needs(run, component)
    )


def _is_needless(run: Run, component: Component) -> bool:
    """Whether none of the component's receivers needed anything that it supplies."""
    return not any(kwh > NOTICED for _, _, kwh in _needs(run, component))


def _needs(run: Run, component: Component) -> Iterator[tuple[Component, str, float]]:
    """Yields each receiver of the component, the sensor of its need along that arc, and the run's kWh of that need."""
    network, named = run.case.description.network, run.case.instance.named
    for relationship in (r for r in component.kind.sends if r != SELL_BACK):
        if relationship != POWER or component.kind.group != "DistrictSystem":
            for name in network.receivers(component.name, relationship):
                need = "ChargingPower" if named[name].kind.is_store else RELATIONSHIPS[relationship].need
                yield named[name], need, run.sums[name].get(need, 0.0)


def _rivals(run: Run, component: Component) -> list[str]:
    """Returns the other suppliers of the heat or cold that the component's receivers need."""
    network = run.case.description.network
    wanted = [(receiver.name, need) for receiver, need, kwh in _needs(run, component) if kwh > NOTICED]
    senders = (sender for name, need in wanted for sender in network.senders(name, *NEED_ARCS.get(need, ())))
    return [name for name in dict.fromkeys(senders) if name != component.name]


def _cause(run: Run, component: Component, has_rules: bool) -> str:
    """Says why the component most likely never acted, and what to change."""
    kind, instance, needs = component.kind, run.case.instance, list(_needs(run, component))
    zeros = [n for n, value in component.parameters.items() if value == 0 and kind.parameters[n].stops_at_zero]
    if zeros and not any(run.sums[component.name].values()):
        return f"it has 0 for {listing(zeros)}. Raise that, or remove the component."
    if not kind.sends or kind.is_vehicle:
        return "it uses no energy. Give it a load, or remove it."
    if needs and _is_needless(run, component):
        names = listing(dict.fromkeys(receiver.name for receiver, _, _ in needs), most=3)
        if wanted := list(dict.fromkeys(need for receiver, need, _ in needs if not receiver.kind.is_store)):
            return f"there is no {listing(wanted, 'or')} at {names}. Give that, or link it to what has such a need."
        return f"it supplies only {names}, which is never charged. Link it to a building too."
    if has_rules and rules_run(instance) and not run.is_planned:
        return f"its rules never put it to work. Check their conditions, and what they write to {component.name}."
    waits = kind is GENERATOR and run.case.grid
    if waits and (not run.is_planned or component.parameters.get("StandbyOnly") == "Yes"):
        return "it stands by, and the run has no outage. Give OutageStart and OutageEnd, or OutageDuration."
    if kind.planned and run.is_planned:
        return "the plan gains nothing by it. Check the prices, its efficiency and its arcs, or remove it."
    if kind.is_store and run.sums[component.name]["ChargingPower"] > NOTICED:
        return "it is charged, but never drawn on. Link it to a load that others leave short, or use Type OP."
    if kind.is_store:
        return "no surplus reaches it. Add generation or arcs, write a rule for its PowerSetPoint, or use Type OP."
    if rivals := _rivals(run, component):
        return f"the need is met by {listing(rivals, most=3)}. Remove one of them, or link it to other buildings."
    if kind.is_generator:
        return "other supply covers its loads. Link it to more of them, or remove it."
    return f"it delivers nothing. Check its parameters{', the weather' * bool(kind.needs_weather)} and its arcs."
