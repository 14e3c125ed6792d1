"""Holds what both ways of choosing a design share: the genetic search, and sizing within the solver's model."""

from dataclasses import replace

from up_platform.inputs.case import Case
from up_platform.results.words import number
from up_platform.search.space import Space
from up_schema.diagnostics import infeasible, strictly
from up_schema.resolve import Overrides
from up_schema.variables import implied, searched


def check_budget(case: Case) -> None:
    """Raises InfeasibleError if even the cheapest design costs more than the Budget."""
    space = Space(case)
    if not space.affordable(space.cheapest):
        least = number(space.upfront_cost(space.cheapest), 2)
        message = f"No design is within the Budget: the cheapest costs {least}. Raise it, or add cheaper levels."
        raise infeasible(case.instance.simulation.where("Budget"), message)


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
