"""Holds a design to its `SurvivalChance`, and says what that costs or why it cannot be reached."""

import math
from collections.abc import Mapping
from dataclasses import replace

from component_models.model import Array
from up_platform.compile.steering import Plan
from up_platform.finance.ledger import wanted_chance
from up_platform.inputs.case import Case
from up_platform.results.record import RunRecord
from up_platform.results.words import NOTICED, chance_words, figures
from up_platform.runs.sweep import start_hours
from up_platform.search.survival.limits import Limit, binding_limit
from up_platform.search.survival.points import RESERVE
from up_schema.diagnostics import InfeasibleError, infeasible, listing
from up_schema.instance import DesignVariable, Level
from up_schema.purchases import roof_limit
from up_schema.resolve import Overrides, effective, simulation_type
from up_schema.variables import REAL

# A search stops short of a bound. A size counts as on it within this share.
_NEAR_SHARE = 0.01


def with_reserves(case: Case) -> Case:
    """Returns the case with a variable for each `Reserve` that a design for a `SurvivalChance` must choose."""
    instance, variables = case.instance, []
    if not wanted_chance(instance) or "DO" not in simulation_type(instance).split("+"):
        return case
    chosen = {variable.component for variable in instance.design_variables if variable.name == RESERVE}
    for battery in (c for c in instance.components if c.kind.is_battery and c.name not in chosen):
        # A Cyclic battery must start above its reserve.
        most = given["InitialState"] if (given := effective(battery))["Cyclic"] == "Yes" else 100.0
        if RESERVE not in given and most:
            levels = Level(0.0, 0.0), Level(float(most), 0.0)
            variables.append(DesignVariable(battery.name, RESERVE, REAL, levels, battery.location, is_range=True))
    return case.holding(replace(instance, design_variables=(*instance.design_variables, *variables)))


def with_its_cost(record: RunRecord, design: Mapping[str, float], chance: float, cost: float) -> RunRecord:
    """Returns the record of a search with what its chance costs, beside this design that need not reach it."""
    survival, own_cost = record.parts["survival"], record.totals["net_present_cost"]
    # A search may have missed the cheapest design of all, and then that is the one at hand.
    if own_cost <= cost + NOTICED and list(record.parts["search"]["objectives"]) == ["Cost"]:
        design, chance, cost = record.parts["design"], survival["chance"], own_cost
    without = {"design": dict(design), "chance": chance, "life_cycle_cost": cost}
    return record.with_parts(survival=survival | {"without": without, "extra_cost": own_cost - cost})


def out_of_reach(searched: Case, design: Overrides, case: Case, plan: Plan | None, failing: Array) -> InfeasibleError:
    """Returns the error for a best design that fails from too many starts. `case` has that design in place."""
    simulation, chance = searched.instance.simulation, 1 - len(failing) / len(start_hours(case))
    message = (
        f"No design was found that meets the SurvivalChance of {chance_words(wanted_chance(searched.instance))} for "
        f"{effective(simulation)['OutageDuration']:g} hours: the best reaches {chance_words(chance)}."
    )
    if limit := binding_limit(searched, case, plan, failing):
        why = _why(searched, design, limit, chance)
    else:
        why = "No larger size alone would raise that. Link a battery or a generator to every critical load"
    return infeasible(simulation.where("SurvivalChance"), f"{message} {why}, or ease the target.")


def _why(searched: Case, design: Overrides, limit: Limit, chance: float) -> str:
    """Says what binds and what to do about it."""
    component = searched.instance.named[limit.component]
    helps = limit.chance > chance + 1e-9
    gain = f"it would be about {chance_words(limit.chance)}" if helps else "less would go unserved"
    ranges = {v.name: v for v in searched.instance.design_variables if v.component == component.name}
    if not limit.sizes:
        is_kept = RESERVE in ranges or effective(component).get(RESERVE) == 100
        name = "InitialState" if is_kept else RESERVE
        return f"The {name} of {component.name} binds: with a full battery at every start, {gain}. Raise it"
    sizes = listing(f"{name} of {component.name}" for name in limit.sizes)
    values = {name: float(design.get(component.name, {}).get(name, size)) for name, size in limit.sizes.items()}  # type: ignore[arg-type]
    if any(n in ranges and value < (1 - _NEAR_SHARE) * ranges[n].highest for n, value in values.items()):
        if effective(searched.instance.simulation).get("Budget", math.inf) < math.inf:
            return f"The Budget binds: with more {sizes}, {gain}. Raise it"
        return f"With more {sizes}, {gain}. Give the search more generations"
    at = listing(f"{figures(value)} {component.kind.parameters[name].unit}".strip() for name, value in values.items())
    remedy = "Widen its range" if ranges.keys() & values else "Raise it"
    remedy = "Its RoofArea holds no more; find more room" if roof_limit(component) in values.values() else remedy
    return f"{sizes} bind{'s' * (len(values) == 1)}, at {at}: with {limit.factor:g} times as much, {gain}. {remedy}"
