"""Warnings about what may mislead in the optimum of a search, or of sizing in the solver's model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from up_platform.finance.ledger import lost_kwh
from up_platform.inputs.case import Case
from up_platform.plausibility.doubt import Doubt, as_warnings
from up_platform.plausibility.tariffs import store_bought_without_the_tariff
from up_platform.plausibility.typical import chosen_outside_the_class
from up_platform.results.summary import Summary
from up_platform.results.words import NOTICED, figures, number
from up_schema.diagnostics import Diagnostic
from up_schema.instance import DesignVariable
from up_schema.purchases import existing, roof_limit
from up_schema.resolve import effective
from up_schema.variables import LEVELS, REAL, searched

# A search stops short of a bound. It counts as reached within this share of both the range and the bound itself.
NEAR_SHARE = 0.01
FEW_OPTIONS = 10


def optimum_warnings(case: Case, summary: Summary, totals: Mapping[str, float]) -> list[Diagnostic]:
    """Returns the warnings about an optimum.

    `case` is the one that was searched, `summary` is what the search adds to summary.json, and `totals` are those of
    the optimum.
    """
    found = (
        on_a_bound(case, summary),
        store_bought_without_the_tariff(case, summary["design"]),
        chosen_outside_the_class(case, summary["design"]),
        # A cash flow has its own words for this.
        () if case.instance.has_cash_flow else unserved(case, summary["search"]["as_is"], totals),
    )
    return [warning for doubts in found for warning in as_warnings(doubts)]


def _is_a_range(case: Case, variable: DesignVariable) -> bool:
    """Whether the variable spans a range, so that an optimum at its end suggests widening it.

    A switch or a few options are no range, since one of them must be the last. Three sizes are a range.
    """
    span = variable.highest - variable.lowest
    if variable.data_type == REAL:
        return span > 0
    options = len(variable.levels) if variable.data_type == LEVELS else span + 1
    is_size = case.instance.named[variable.component].kind.parameters[variable.name].is_size
    return options > (2 if is_size else FEW_OPTIONS)


def _presses_on(around: Sequence[Mapping[str, Any]], bound: float, near: float) -> bool:
    """Whether the objective is best at this end. A search that stopped early may stand on a bound by chance."""
    feasible = [point for point in around if point["feasible"]]
    at_end = [point["objective"] for point in feasible if abs(point["value"] - bound) <= near]
    inside = (point["objective"] for point in feasible if abs(point["value"] - bound) > near)
    return not around or min(at_end, default=math.inf) < min(inside, default=math.inf)


def on_a_bound(case: Case, summary: Summary) -> Iterator[Doubt]:
    """Finds design variables whose optimum lies on their highest or lowest level.

    Demand-response measures are left out: their bounds say what occupants accept, or how much there is to switch.
    """
    chosen = set(searched(case.instance))
    for variable in (v for v in case.instance.design_variables if v in chosen and _is_a_range(case, v)):
        name, label = variable.name, f"{variable.component}.{variable.name}"
        component = case.instance.named[variable.component]
        parameter = component.kind.parameters[name]
        low, high, value = variable.lowest, variable.highest, summary["design"][label]
        around = summary["search"]["variables"][label]["around"]
        if variable.data_type not in (REAL, LEVELS):
            low, high = math.ceil(low), math.floor(high)
        for bound, end, way in ((high, "highest", "higher"), (low, "lowest", "lower")):
            near = NEAR_SHARE * min(high - low, abs(bound)) * (variable.data_type == REAL)
            # Nothing lies beyond 0 or the parameter's own range, and to stay as it is needs no more room.
            is_final = bound in (0, parameter.low, parameter.high) or bound == case.given(variable.component, name)
            if variable.is_range:
                # A range begins at what is there, and a roof may end it. The low end that the user typed may be too
                # high.
                is_final = bound in (0, existing(component).get(name), roof_limit(component)) or name == "Reserve"
            if abs(value - bound) <= near and not is_final and _presses_on(around, bound, near):
                noun, remedy = (
                    ("size of its range", "Widen it") if variable.is_range else ("level", f"Add a {way} level")
                )
                message = (
                    f"The optimum has {name} of {variable.component} on its bound: {figures(value)}, where the {end} "
                    f"{noun} is {figures(bound)}. A {way} value may be better. {remedy}, unless the site allows none."
                )
                yield Doubt(variable.location, message, label)


def unserved(case: Case, as_is: Mapping[str, float], optimum: Mapping[str, float]) -> Iterator[Doubt]:
    """Finds an optimum, or a design as it is, that leaves load unserved."""
    before_kwh, after_kwh, where = lost_kwh(as_is), lost_kwh(optimum), case.instance.location
    if after_kwh - before_kwh > NOTICED:
        message = f"The optimum leaves {number(after_kwh - before_kwh)} kWh more unserved than the design as it is."
        yield Doubt(where, f"{message} If that is not acceptable, raise or remove ValueOfLostLoad.")
    elif before_kwh > NOTICED and not effective(case.instance.simulation).get("ValueOfLostLoad"):
        remedy = "Give ValueOfLostLoad to price it, or start from a design that serves all load"
        if as_is["unmet_kwh"] > NOTICED and any(c.kind.is_device for c in case.instance.components):
            remedy += ". To weigh a heat pump or heater against a building's own, run both and use up-compare"
        message = f"The design as it is leaves {number(before_kwh)} kWh unserved, so no saving is stated against it."
        yield Doubt(where, f"{message} {remedy}.")
