"""Sorts values into classes that the checks cannot tell apart, so that a study checks each class only once."""

from collections.abc import Hashable

from up_schema.catalogue import senders
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.relationships import POWER
from up_schema.checks.supply import EFFICIENCIES, HEAT_PUMP_COP, SWITCHES

# If these leave a wall without windows, a rule that shades them does nothing.
_GLAZING = {name for name in BUILDING.parameters if name.startswith(("WindowArea", "WallArea", "WindowToWallRatio"))}
# A supplier of electricity that has a size of 0 changes who shares a lack.
_SIZES = {name for kind in senders(POWER) for name, parameter in kind.parameters.items() if parameter.takes_range}
CLASSIFIED = {*SWITCHES, *_SIZES, *_GLAZING, *EFFICIENCIES, "PeaksOfYearBefore", "Priority"}


def equivalence_class(name: str, value: float | tuple[float, ...]) -> Hashable:
    """Return the class of a value of a parameter in `CLASSIFIED`. Values of one class pass the same checks.

    All values of any other parameter form one class. This does not cover the faults that models report, the usual
    ranges, or the checks of optimal control.
    """
    if name == "Priority":
        # The order is compiled into the step.
        return value
    if name == "PeaksOfYearBefore":
        return len(value) if isinstance(value, tuple) else 1
    return isinstance(value, float) and value > HEAT_PUMP_COP if name in EFFICIENCIES else value == 0
