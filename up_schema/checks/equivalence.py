"""What the checks can tell of a number, so that a study need not repeat them for each of its variants."""

from collections.abc import Hashable

from up_schema.catalogue.building import BUILDING
from up_schema.checks.supply import EFFICIENCIES, HEAT_PUMP_COP, SWITCHES

# Without these, a rule that shades a window does nothing.
_GLAZING = {name for name in BUILDING.parameters if name.startswith(("WindowArea", "WallArea", "WindowToWallRatio"))}
CLASSIFIED = {*SWITCHES, *_GLAZING, *EFFICIENCIES}


def equivalence_class(name: str, value: float | tuple[float, ...]) -> Hashable:
    """Values of one class pass and fail the same checks, as do all values of a parameter outside CLASSIFIED.

    That leaves out the models' faults, the usual ranges and the checks of optimal control.
    """
    return isinstance(value, float) and value > HEAT_PUMP_COP if name in EFFICIENCIES else value == 0
