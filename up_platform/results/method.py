"""Says in plain words how the sizes were chosen and how batteries are controlled. This is `finance.method`."""

from collections.abc import Iterator

from up_platform.results.record import RunRecord
from up_platform.results.words import SEARCHED_FOR_SURVIVAL, SHARED_DEGRADATION
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.money import TARGETS
from up_schema.diagnostics import listing
from up_schema.instance import Instance
from up_schema.purchases import purchases
from up_schema.resolve import effective, planned_actuators, rules_run, stations_with_sessions
from up_schema.rules.conflicts import conflict_matrix
from up_schema.variables import tries_every_combination

_AIMS = {"CO2": "the least CO2", "PeakImport": "the lowest peak import"}


def aim_words(instance: Instance, objective: str) -> str:
    """Says what a search minimised, as in `the least CO2`."""
    years = effective(instance.simulation)["AnalysisPeriod"]
    return f"the lowest cost over {years:g} years" if objective == "Cost" else _AIMS.get(objective, "your own aim")


def _sizes(run: RunRecord, searched: Instance) -> Iterator[str]:
    parts, given = run.parts, run.case.instance.simulation.parameters
    if "search" not in parts:
        is_factored = any("SizingFactor" in own.parameters for own in purchases(run.case.instance))
        by_need = ", or a given multiple of the site's needs" * is_factored
        yield f"The sizes are as given{by_need}. No others were tried."
        return
    search, solver = parts["search"], parts.get("solver", {})
    aim = aim_words(run.case.instance, next(iter(search["objectives"])))
    aim += " that meets the targets" * (not given.keys().isdisjoint(TARGETS)) + ", within the budget" * (
        "Budget" in given
    )
    if tries_every_combination(searched):
        yield f"The retrofits were chosen for {aim}, by trying all {parts['evaluations']:,} possible combinations."
    elif search["generations"]:
        yield f"The design was chosen for {aim}, by trying {parts['evaluations']:,} designs. A better one may exist."
    else:
        yield f"The sizes were worked out for {aim}, from the site's use of energy hour by hour."
        doubt = "The site was simplified for that, so better" if solver["linearised"] else "Better"
        if solver["restrictions"] == [SHARED_DEGRADATION] and not solver["linearised"] and not solver["gap"]:
            doubt = "Degradation is approximated in that, so slightly better"
        if SEARCHED_FOR_SURVIVAL in solver["restrictions"]:
            doubt = "The chance was checked from every start hour, but the sizes come from a search, so cheaper"
        yield "No other sizes in the given ranges do better." if solver["proven"] else f"{doubt} sizes may exist."


def _control(run: RunRecord) -> Iterator[str]:
    case, solver = run.case, run.parts.get("solver")
    batteries = {c.name for c in case.instance.components if c.kind.is_battery}
    if not solver:
        written = conflict_matrix(case.instance, case.description.rules).writers if rules_run(case.instance) else {}
        ruled = batteries & {actuator.component for actuator in written}
        if ruled:
            which = "A battery" if ruled == batteries else "A battery that the site's rules name"
            yield f"{which} follows the site's rules, and where they leave it free it stores surplus for later use."
        if batteries - ruled:
            yield (
                f"{'Any other' if ruled else 'A'} battery only stores surplus and gives it back when the site needs "
                "it. It takes no notice of the tariff, so a controller that does could save more."
            )
        return
    if not (batteries or case.instance.control_variables or any(map(planned_actuators, case.instance.components))):
        return
    if stations := stations_with_sessions(case.instance):
        yield f"The charging at {listing(stations, most=2)} is moved within the cars' windows."
    subject = "A battery is charged and emptied" if batteries else "The equipment is run"
    objective = effective(case.instance.simulation)["Objective"].split()[0]
    how = "with the tariff in view" if objective == "Cost" else f"for {_AIMS[objective]}"
    if "robustness" in run.parts:
        yield f"{subject} {how}, on a schedule that is fixed before the day's sun is known."
        return
    span = "the year's" if case.calendar.hours == HOURS_PER_YEAR else "the whole run's"
    known = f"{span} loads and sun" if solver["windows"] == 1 else "the loads and sun of the coming hours"
    yield f"{subject} {how} and with {known} known in advance, which no real controller quite reaches."


def method_words(run: RunRecord, searched: Instance) -> str:
    """Returns a few sentences on how a run's design was found from `searched`, and how it is controlled."""
    return " ".join([*_sizes(run, searched), *_control(run)])
