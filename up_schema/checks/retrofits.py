"""Checks that each retrofit has a price and a building, and that its changes can act on that building.

The values themselves are checked with the building's own, once it has them. A retrofit that is left to the run to
choose gets the same checks in a case that takes it.
"""

from collections.abc import Iterator

from up_schema.billed import ABSOLUTE, WITHOUT_SHAPE, in_the_shape, shaping
from up_schema.catalogue.building import BUILDING, METERED, METERS, OTHER_ZONES
from up_schema.catalogue.money import PURCHASE_PRICES
from up_schema.catalogue.retrofit import APPLIED, AREAS, CHANGES, NO, SHAPE
from up_schema.checks.parameters import check_parameters
from up_schema.checks.supply import check_supply
from up_schema.diagnostics import Findings, Location, listing, quoted, suggest
from up_schema.instance import Component, Instance
from up_schema.network import Network
from up_schema.own_equipment import OWN_EQUIPMENT, lacks_need
from up_schema.resolve import applies, billed_loads, effective, model_in_words, model_of, rules_run, simulation_type
from up_schema.retrofitting import building_of, changes_of, is_applied, open_choices, retrofits_in, rivals
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import Own, walk
from up_schema.variables import STEPWISE, priced

# A parameter with one of these endings holds for a part of the building, in place of the one without it.
_PARTS = (*OTHER_ZONES, "_Construction2")


def check_retrofits(instance: Instance, network: Network, rules: ParsedRules, findings: Findings) -> None:
    """Report the faults of retrofits, and those of their buildings as they are. The instance must be as written."""
    changed: dict[str, dict[str, Component]] = {}
    for retrofit in retrofits_in(instance):
        _check_complete(instance, retrofit, findings)
        if not (is_applied(retrofit) and (building := building_of(retrofit, instance))):
            continue
        if not building.unreadable:
            _check_model(retrofit, building, findings)
        for name in changes_of(retrofit):
            if (first := changed.setdefault(building.name, {}).setdefault(name, retrofit)) is not retrofit:
                message = f"{first.name} and {retrofit.name} both change {name} of {building.name}."
                findings.error(
                    retrofit.where(name), f"{message} Set Applied to No for one of them, or Choose for both."
                )
    _check_choices(instance, findings)
    _check_variables(instance, changed, findings)
    _check_rules(instance, rules, changed, findings)
    # The site as it is must be able to run too, as every saving counts against it.
    buildings = tuple(instance.named[name] for name in changed)
    check_supply(Instance(buildings, half_linked=instance.half_linked), network, findings)
    for building in buildings:
        check_parameters(building, None, findings)
        for name, doubt in _doubts(building, changed[building.name], network):
            findings.warn(changed[building.name][name].where(name), doubt)


def _check_complete(instance: Instance, retrofit: Component, findings: Findings) -> None:
    written = {*retrofit.parameters, *retrofit.locations}
    if (name := retrofit.parameters.get("Building")) and not building_of(retrofit, instance):
        buildings = () if findings.many else (c.name for c in instance.components if c.kind is BUILDING)
        remedy = suggest(str(name), buildings, "Give the name of one.")
        message = f"Building of {retrofit.name} is {quoted(str(name))}, which is no building. {remedy}"
        findings.error(retrofit.where("Building"), message)
    if written and written.isdisjoint(CHANGES):
        remedy = "Give it the new value of a building's parameter, such as WallInsulationThickness."
        findings.error(retrofit.location, f"{retrofit.label} changes nothing. {remedy}")
    if written and written.isdisjoint(PURCHASE_PRICES):
        remedy = "Give FixedCost or CostPerM2, even if it is 0. If it is done already, give its values to the building."
        findings.error(retrofit.location, f"{retrofit.label} has no price. {remedy}")


def _check_choices(instance: Instance, findings: Findings) -> None:
    """Report retrofits that nothing would choose, and those whose price would depend on the choice of another."""
    kind, excluded = simulation_type(instance), rivals(instance)
    for name, choice in open_choices(instance).items():
        if "DO" not in kind.split("+"):
            message = f"Type {kind} chooses no retrofit, so {name} is not applied. Leave Type empty to have it chosen."
            findings.warn(instance.named[name].where(APPLIED), message)
        for other in retrofits_in(instance) if SHAPE & choice.changes.keys() else ():
            given = other.parameters
            is_beside = other.name not in {name, *excluded[name]} and given.get(APPLIED) != NO
            if is_beside and given.get("Building") == choice.building and given.get("Area") in ("Wall", "Window"):
                message = f"{name} may change the windows of {choice.building}, and so the Area of {other.name}."
                findings.error(other.where("Area"), f"{message} Give it as a number.")


def _check_model(retrofit: Component, building: Component, findings: Findings) -> None:
    """Report changes that the building's model would pass over, so that money would be spent for no saving."""
    if billed_loads(building):
        _check_billed(retrofit, building, findings)
        return
    for name in (name for name in changes_of(retrofit) if not applies(BUILDING.parameters[name].models, building)):
        remedy = "Give its new meters, such as ElectricityUse," if model_of(building) in METERED else "Remove it,"
        message = f"{building.label} has {model_in_words(building)}, on which {name} does not act."
        findings.error(retrofit.where(name), f"{message} {remedy} or change the Model.")
        findings.settle(retrofit.where(name))


def _check_billed(retrofit: Component, building: Component, findings: Findings) -> None:
    """Report changes whose saving a building's archetype cannot tell, or tells only from its own typical values."""
    changes, typical, given = changes_of(retrofit), shaping(building), building.parameters
    simulated, fuels = in_the_shape(building, changes), {own.fuel for own in OWN_EQUIPMENT.values()}
    calibrate = "the building with up-calibrate, and run the file that it writes."
    if simulated and (series := [name for name in METERS if given.get(name, 0) != 0]):
        message = f"{building.name} has its {listing(series)} beside its bills, and {retrofit.name} cannot change that."
        findings.error(retrofit.where("Building"), f"{message} Fit {calibrate}")
        return
    for name in changes:
        message = f"{building.name} is known by its bills, which cannot tell what a new {name} would save."
        basis = "WallUValue" if name == "WallInsulationThickness" else name
        if name in simulated and name in fuels:
            findings.error(retrofit.where(name), f"{message} Give it GasForHeating, or fit {calibrate}")
        elif name in WITHOUT_SHAPE | ABSOLUTE or not applies(BUILDING.parameters[name].models, typical):
            findings.error(retrofit.where(name), f"{message} Fit {calibrate}")
        elif name in simulated and basis not in given and basis in effective(typical):
            message = (
                f"{retrofit.name} saves the share of the bills of {building.name} that it would save in the archetype, "
                f"with a typical {basis}. Give the building its own {basis}, since the saving rests on that."
            )
            findings.warn(retrofit.where(name), message)


def _check_variables(instance: Instance, changed: dict[str, dict[str, Component]], findings: Findings) -> None:
    """Report variables that would undo a retrofit, or change the area that it is paid for."""
    variables: list[tuple[str, str, Location]] = [(v.component, v.name, v.location) for v in priced(instance)]
    variables += [(v.component, STEPWISE[v.name], v.location) for v in instance.control_variables if v.name in STEPWISE]
    for building, name, where in variables:
        own = changed.get(building, {})
        if name in own:
            message = f"{name} of {building} is a variable, and {own[name].name} changes it at {own[name].where(name)}."
            findings.error(where, f"{message} Keep one.")
        elif name in SHAPE and (paid := next((r for r in own.values() if r.parameters.get("Area") in AREAS), None)):
            message = f"{name} of {building} is a variable, so the Area of {paid.name} may differ between designs."
            findings.error(paid.where("Area"), f"{message} Give it as a number.")


def _check_rules(
    instance: Instance, rules: ParsedRules, changed: dict[str, dict[str, Component]], findings: Findings
) -> None:
    """Warn of rules that put a number of their own in place of a retrofit's value."""
    for rule in rules.rules if rules_run(instance) else ():
        for assignment in rule.assignments:
            point = assignment.actuator
            retrofit = changed.get(point.component, {}).get(point.name)
            if retrofit and assignment.value != 0 and not any(isinstance(p, Own) for p in walk(assignment.value)):
                findings.warn(
                    rule.branch.statement_location,
                    f"This rule sets {point} whatever {retrofit.name} makes it, so that saves nothing while the rule "
                    "holds. To follow the retrofit, use Original, as in Original * 0.9.",
                )


def _doubts(building: Component, by: dict[str, Component], network: Network) -> Iterator[tuple[str, str]]:
    """Yield a changed parameter and a warning, for each change that does less than it seems to.

    `by` has the retrofit that changes each parameter.
    """
    before = effective(building)
    for retrofit in {retrofit.name: retrofit for retrofit in by.values()}.values():
        changes = changes_of(retrofit)
        if all(before.get(name) == value for name, value in changes.items()):
            message = f"{building.name} has the {listing(changes, most=3)} of {retrofit.name} already, so that saves"
            yield next(name for name in by if by[name] is retrofit), f"{message} nothing. Give the new values."
    for name, retrofit in by.items():
        if parts := [name + part for part in _PARTS if name + part in before and name + part not in by]:
            message = f"{retrofit.name} leaves {listing(parts)} of {building.name} as it is."
            yield name, f"{message} Give that to the retrofit too, changed or not."
    if (name := "WallInsulationThickness") in by and (cm := before.get(name)):
        message = f"{building.name} has {cm:g} cm of added insulation, which the {name} of {by[name].name} replaces."
        yield name, f"{message} Check that it is the thickness of old and new together."
    for need, own in OWN_EQUIPMENT.items():
        name = next((name for name in (own.fuel, own.efficiency) if name in by), "")
        has_no_need = need not in by and lacks_need(building, need) and not billed_loads(building)
        if name and (has_no_need or network.plant_meets(building.name, need)):
            reason = f"it has no {need}" if has_no_need else f"a plant meets its {need}"
            yield name, f"{name} of {by[name].name} does nothing for the {own.words} of {building.name}, as {reason}."
        elif name == own.fuel != "" and own.efficiency not in by and by[name].parameters[name] != before[name]:
            message = f"{by[name].name} changes {name} of {building.name}, but gives no {own.efficiency}."
            yield name, f"{message} Give that of the new equipment."
