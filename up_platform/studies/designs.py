"""Holds what both ways of choosing a design share: the genetic search, and sizing within the solver's model."""

from collections.abc import Mapping
from dataclasses import replace

from up_platform.finance.ledger import as_ledger
from up_platform.inputs.case import Case
from up_platform.results.words import number
from up_platform.search.space import Space
from up_platform.studies.appraisal import Appraiser
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import infeasible, listing, strictly
from up_schema.resolve import Overrides
from up_schema.variables import implied, searched


def check_budget(case: Case) -> None:
    """Raises InfeasibleError if even the cheapest design costs more than the Budget."""
    space = Space(case)
    if not space.affordable(space.cheapest):
        least = number(space.upfront_cost(space.cheapest), 2)
        message = f"No design is within the Budget: the cheapest costs {least}. Raise it, or add cheaper levels."
        raise infeasible(case.instance.simulation.where("Budget"), message)


def check_targets(appraiser: Appraiser, design: Overrides, totals: Mapping[str, float]) -> None:
    """Raises InfeasibleError if the best design, whose run gave these totals, misses a target."""
    instance = appraiser.case.instance
    for target in appraiser.targets([design], as_ledger(totals)) if instance.has_cash_flow else ():
        if target.missed[0]:
            largest = (v for v in searched(instance) if design[v.component][v.name] == v.highest > v.lowest)
            ends = listing(f"{v.name} of {v.component}" for v in largest)
            message = (
                f"No design was found that meets the {target.name} of {target.words(target.wanted)}: the best reaches "
                f"{target.words(target.reached[0])}{f', with the largest {ends}' * bool(ends)}. Widen the ranges"
                f"{' or the Budget' * ('Budget' in instance.simulation.parameters)}, or ease the target."
            )
            raise infeasible(instance.simulation.where(target.name), message)


def planned_again(case: Case, method: str) -> Case:
    """Returns the case as optimized.xml has it, so that it is planned as it was when `method` sized it."""
    whole = {"Horizon": float(case.calendar.hours)} if method == "SingleLevel" else {}
    return case.varied({SIMULATION.name: dict(whole)})


def with_design(case: Case, values: Overrides) -> Case:
    """Returns the checked case with a design's values in place.

    The parameters that a measure's variable implies are written out too, so that the design holds without the
    variables.
    """
    stated, values = implied(case.instance), {name: dict(own) for name, own in values.items()}
    for name in {variable.component for variable in searched(case.instance)} & stated.keys():
        given = case.instance.named[name].parameters
        values[name] |= {parameter: value for parameter, value in stated[name].items() if parameter not in given}
    optimum = strictly(case.changed, values, case.instance.location)
    # The search's own warnings come first, as they were printed before it began.
    return replace(optimum, diagnostics=tuple(dict.fromkeys((*case.diagnostics, *optimum.diagnostics))))
