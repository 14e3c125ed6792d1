"""Says that a series is taken as a net meter, and where its negative values may be something else."""

from collections.abc import Iterator

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.inputs.net_meters import metered, turning_the_sign
from up_platform.plausibility.doubt import Doubt
from up_platform.results.words import NOTICED, number
from up_schema.catalogue.equipment import PV
from up_schema.catalogue.net_meter import NET_USE
from up_schema.catalogue.relationships import POWER
from up_schema.diagnostics import listing
from up_schema.instance import Component, Point
from up_schema.resolve import rules_run
from up_schema.rules.syntax import sensors_read

# The hours from 22:00 to 04:00, and the share of the exports that noise or the midnight sun may put there.
NIGHT_HOURS, MOST_AT_NIGHT = (23, 24, 1, 2, 3, 4), 0.05
# The highest export over the highest purchase.
MOST_EXPORT_PER_PURCHASE = 20
_UNSEEN_BY_RULES = "is 0 for rules while it exports. To store the surplus, leave a battery's PowerSetPoint at Original."


def net_meters(case: Case) -> Iterator[Doubt]:
    if not case.net_meters:
        return
    rules = case.description.rules.rules if rules_run(case.instance) else ()
    read = {point for rule in rules for point in sensors_read(rule)}
    for surplus, buildings in case.net_meters:
        for building in map(case.instance.named.__getitem__, buildings):
            kw = case.description.files.by_step(building.parameters[NET_USE], case.calendar)
            findings = {
                "net meter": _taken_as_one(case, building, surplus, kw),
                "PV": _counted_twice(case, building),
                "shape": _unlike_pv(case, building, kw),
                "outage": _hides_load(case),
                "rule": _UNSEEN_BY_RULES if Point(building.name, NET_USE) in read else "",
            }
            for topic, words in findings.items():
                if words:
                    yield Doubt(building.where(NET_USE), f"{NET_USE} of {building.name} {words}", building.name, topic)


def netted_within_steps(case: Case) -> Iterator[Doubt]:
    """Finds meters whose purchases and exports cancel within a step.

    That can happen even where no whole step has an export.
    """
    minutes = case.calendar.step_minutes
    for building in metered(case.instance):
        profile = case.description.files.profile(building.parameters[NET_USE], case.calendar)
        if profile and profile.cancelled > NOTICED:
            remedy = "Set TimeStep to 15 to keep more of both." if minutes > 15 else "No TimeStep is shorter."
            message = (
                f"{NET_USE} of {building.name} both draws and exports within steps of {minutes} minutes, and a step "
                f"keeps only the balance. So purchases and exports are each {number(profile.cancelled)} kWh below the "
                f"meter's. {remedy}"
            )
            yield Doubt(building.where(NET_USE), message, building.name)


def _taken_as_one(case: Case, building: Component, surplus: str, kw: Array) -> str:
    used_kwh, exported_kwh = (float(np.maximum(side, 0).sum()) * case.calendar.step_h for side in (kw, -kw))
    is_on_grid = case.description.network.is_on_grid(building.name)
    return (
        f"is negative at times, so it is taken as a net meter that draws {number(used_kwh)} kWh and exports "
        f"{number(exported_kwh)} kWh. The exports appear as the producer '{surplus}', which serves loads and "
        f"batteries before the rest is {'sold' if is_on_grid else 'curtailed, for want of a grid'}. If nothing "
        "generates behind this meter, mend the negative values."
    )


def arrays_supplying(case: Case, building: Component) -> list[str]:
    """Returns the PV arrays that supply the building, directly or through a battery."""
    named, network = case.instance.named, case.description.network
    suppliers = network.senders(building.name, POWER)
    # An array may reach it through a battery.
    suppliers += [s for name in suppliers if named[name].kind.is_store for s in network.senders(name, POWER)]
    return [name for name in dict.fromkeys(suppliers) if named[name].kind is PV]


def _counted_twice(case: Case, building: Component) -> str:
    if not (arrays := arrays_supplying(case, building)):
        return ""
    return (
        f"is already net of the PV behind its meter, and the PV {listing(arrays, most=3)} supplies it too. If that is "
        f"the same array, it is counted twice: remove it, or give the gross load as {NET_USE}. Keep only a new array."
    )


def _unlike_pv(case: Case, building: Component, kw: Array) -> str:
    exported_kw, value = np.maximum(-kw, 0), building.parameters[NET_USE]
    at_night = float(exported_kw[np.isin(case.calendar.sensors["Hour"], NIGHT_HOURS)].sum() / exported_kw.sum())
    if isinstance(value, tuple) and len(value) == 12:
        return "is given by month, which hides what a month of net export buys at night. Give hourly readings."
    if at_night > MOST_AT_NIGHT:
        return (
            f"has {at_night:.0%} of its exports at night, between 22:00 and 04:00, when no PV generates. If its sign "
            f"is reversed, {turning_the_sign(building)}. Else check its clock, and for codes of missing readings."
        )
    if kw.max() <= 0:
        return f"is never above 0, so nothing is bought. If its sign is reversed, {turning_the_sign(building)}."
    if exported_kw.max() > MOST_EXPORT_PER_PURCHASE * kw.max():
        return (
            f"falls to {kw.min():g} kW, but never draws more than {kw.max():g} kW. Check that this is no code for a "
            "missing reading, and no jump of a changed meter."
        )
    return ""


def _hides_load(case: Case) -> str:
    if not {"OutageStart", "OutageDuration"} & case.instance.simulation.parameters.keys():
        return ""
    return (
        "is net of what is generated behind the meter, which is taken to go on in an outage. Most inverters stop "
        "then, and more would go unserved. Unless yours can run as an island, give the gross load."
    )
