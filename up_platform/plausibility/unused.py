"""Warnings about equipment that cannot act, as far as the instance shows that without a run."""

from collections.abc import Iterator, Mapping

from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt
from up_schema.catalogue.building import BUILDING, METERED
from up_schema.catalogue.relationships import NEED_ARCS, POWER, SELL_BACK
from up_schema.diagnostics import listing
from up_schema.instance import Arc, Component
from up_schema.own_equipment import lacks_need
from up_schema.purchases import open_ranges
from up_schema.resolve import Overrides, model_of
from up_schema.variables import is_planned

_HEAT_NEEDS = ("ThermalHeatingNeed", "DHWNeed")
_OWN_EQUIPMENT = {"ThermalCoolingNeed": "cooling", "ThermalHeatingNeed": "heating", "DHWNeed": "water heater"}


def supplies_nothing(case: Case) -> Iterator[Doubt]:
    network = case.description.network
    for component in case.instance.components:
        kind, name = component.kind, component.name
        if not kind.sends or kind.is_vehicle or (kind.is_source and network.graph.degree(name)):
            continue
        # A plant runs only for the heat or cold that it sends.
        outlets = [r for r in kind.sends if kind.group != "DistrictSystem" or r not in (POWER, SELL_BACK)]
        if not network.receivers(name, *outlets):
            remedy = f"Add a {listing(outlets, 'or')} from it, or remove it."
            yield Doubt(component.location, f"{component.label} is unused: it supplies nothing. {remedy}", name)


def nothing_charges(case: Case) -> Iterator[Doubt]:
    for store in (c for c in case.instance.components if c.kind.is_battery or c.kind.is_tank):
        if not case.description.network.senders(store.name, *store.kind.receives):
            message = f"Nothing can charge {store.label}. Add a {store.kind.receives[0]} to it."
            yield Doubt(store.location, message, store.name)


def written_by_rules(case: Case) -> set[str]:
    """Returns the components that have an actuator in some rule."""
    return {a.actuator.component for rule in case.description.rules.rules for a in rule.assignments}


def wants_no_control(case: Case) -> bool:
    """Whether the user stated Type None, and so knows that nothing tells a store when to charge."""
    return case.instance.simulation.parameters.get("Type") == "None"


def _is_from_grid(case: Case, arc: Arc) -> bool:
    return case.instance.named[arc.sender].kind.is_grid


def only_a_generator_charges(case: Case) -> Iterator[Doubt]:
    instance, driven = case.instance, written_by_rules(case)
    idle = {c.name for c in instance.components if c.kind.is_generator} - driven - set(case.giving("MinimumLoad"))
    if is_planned(instance) or not idle:
        return
    untold = {c.name for c in instance.components if c.kind.is_battery} - driven - set(case.giving("Reserve"))
    feeds = [arc for arc in instance.arcs if arc.relationship == POWER and arc.receiver in untold]
    charged = {arc.receiver for arc in feeds if arc.sender not in idle and not _is_from_grid(case, arc)}
    for arc in (arc for arc in feeds if arc.sender in idle and arc.receiver not in charged):
        problem = f"{arc.sender} charges {arc.receiver} only in an outage or under a rule, and nothing else charges it."
        remedy = f"Write a rule for the PowerSetPoint of {arc.receiver}, or use OP."
        yield Doubt(arc.location, f"{problem} {remedy}", arc.receiver)


def waits_to_be_told(case: Case) -> Iterator[Doubt]:
    """Finds tanks and arcs that plain dispatch never uses, and that no rule or plan controls."""
    instance = case.instance
    if is_planned(instance) or wants_no_control(case):
        return
    untold = {c.name for c in instance.components if c.kind.planned} - written_by_rules(case)
    if not untold:
        return
    stores = {c.name for c in instance.components if c.kind.is_battery}
    sunlit = {arc.receiver for arc in instance.arcs if instance.named[arc.sender].kind.group == "Producer"}
    for tank in (c for c in instance.components if c.kind.is_tank and c.name in untold and c.name not in sunlit):
        message = f"{tank.label} is charged only when told to. Write a rule for its PowerSetPoint, or use OP."
        yield Doubt(tank.location, message, tank.name, "tank")
    fed_locally = {arc.receiver for arc in instance.arcs if arc.relationship == POWER and not _is_from_grid(case, arc)}
    batteries = stores & untold
    # A battery fills its reserve from the grid without being told.
    fed_locally |= set(case.giving("Reserve"))
    for arc in instance.arcs:
        if _is_from_grid(case, arc) and arc.receiver in batteries and arc.receiver not in fed_locally:
            problem = f"{arc.receiver} takes grid power only when a rule tells it to, and nothing else charges it."
            yield Doubt(arc.location, f"{problem} Write a rule for its PowerSetPoint.", arc.receiver, "grid")
        elif arc.sender in batteries and arc.receiver in stores:
            problem = f"{arc.sender} charges another battery only when a rule tells it to discharge."
            remedy = "Write a rule for its PowerSetPoint, or remove the arc."
            yield Doubt(arc.location, f"{problem} {remedy}", arc.sender, "battery")
        elif arc.relationship == SELL_BACK and arc.sender in untold and instance.named[arc.sender].kind.is_generator:
            remedy = f"Write a rule for its {instance.named[arc.sender].kind.planned[0].name}, or remove the arc."
            yield Doubt(arc.location, f"{arc.sender} sells only when a rule tells it to. {remedy}", arc.sender)


def meets_no_metered_need(case: Case) -> Iterator[Doubt]:
    """Finds suppliers of heat to metered buildings that state only their gas.

    A metered building's gas and electricity stay as metered. Only a need that it states can be met in another way.
    """
    named, network = case.instance.named, case.description.network
    varied = {variable.component for variable in case.instance.design_variables}
    # Gas with no heat beside it is nearly always the boiler that a supplier of heat was meant to replace.
    on_gas = {
        c.name
        for c in case.instance.components
        if c.kind is BUILDING and not lacks_need(c, "NaturalGasUse") and model_of(c) in METERED and c.name not in varied
        if all(lacks_need(c, need) for need in _HEAT_NEEDS)
    }
    for supplier in (c for c in case.instance.components if on_gas and c.kind.sends and not c.kind.is_source):
        served = [
            (name, need)
            for need, arcs in NEED_ARCS.items()
            for name in network.receivers(supplier.name, *arcs)
            if named[name].kind is BUILDING
        ]
        missed = [(name, need) for name, need in served if name in on_gas and need in _HEAT_NEEDS]
        if missed:
            names, needs = dict.fromkeys(name for name, _ in missed), dict.fromkeys(need for _, need in missed)
            verdict = "never acts for" if len(missed) == len(served) else "never heats"
            message = (
                f"{supplier.label} {verdict} {listing(names, most=3)}: metered NaturalGasUse is burnt whatever "
                f"supplies heat. Give GasForHeating{' and SplitHotWater' * ('DHWNeed' in needs)}, or give the heat as "
                f"{listing(needs, 'or')} and take its gas out of NaturalGasUse."
            )
            yield Doubt(supplier.location, message, supplier.name)


def empty_device_replaces_own(case: Case) -> Iterator[Doubt]:
    """Finds heat pumps and heaters of 0 kW whose building has no equipment of its own to fall back on.

    That equipment is there if it is linked to its fuel, and in a metered building also runs on gas or is described.
    """
    named, network = case.instance.named, case.description.network

    def is_empty(component: Component) -> bool:
        return component.kind.is_device and zero_size(component) != "" and not any(open_ranges(component))

    for device in filter(is_empty, case.instance.components):
        left = [
            (name, _OWN_EQUIPMENT[need])
            for need, arcs in NEED_ARCS.items()
            for name in network.receivers(device.name, *arcs)
            if named[name].kind is BUILDING
            and not lacks_need(named[name], need)
            and network.is_replaced(name, need)
            and all(is_empty(named[s]) or named[s].kind.group != "DistrictSystem" for s in network.senders(name, *arcs))
        ]
        if left:
            buildings, equipment = (listing(dict.fromkeys(column), most=3) for column in zip(*left, strict=True))
            message = (
                f"{device.label} has 0 kW, and no own {equipment} of {buildings} stands behind it, so the need goes "
                "unmet. Give it a size, or give the building the fuel and the COP of equipment of its own."
            )
            yield Doubt(device.where(zero_size(device)), message, device.name)


def empty_devices_in_variants(case: Case, variants: Mapping[int, Overrides]) -> Iterator[tuple[int, Doubt]]:
    """Makes that check for each row of a study. All its variants set the same parameters."""
    named = case.instance.named
    for name in (name for name in next(iter(variants.values())) if name in named and named[name].kind.is_device):
        if rows := [row for row, variant in variants.items() if 0 in map(variant[name].get, named[name].kind.linear)]:
            doubts = [d for d in empty_device_replaces_own(case.varied(variants[rows[0]])) if d.subject == name]
            yield from ((row, doubt) for row in rows for doubt in doubts)


def zero_size(component: Component) -> str:
    """Returns the name of the size that is 0, or an empty string if there is none."""
    given = component.parameters
    sizes = (name for name, value in given.items() if value == 0 and component.kind.parameters[name].is_size)
    return next((name for name in sizes if name != "SizingFactor" or component.kind.sized not in given), "")


CHECKS = (
    supplies_nothing,
    nothing_charges,
    only_a_generator_charges,
    waits_to_be_told,
    meets_no_metered_need,
    empty_device_replaces_own,
)
