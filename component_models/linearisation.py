"""What an optimiser must know of a building's model in order to linearise it.

The optimiser takes its slopes from the building's own kernel, by finite differences, so the equations exist once. This
module declares what cannot be found in that way: which fields carry a state from step to step, and the threshold at
which a set point or a capacity begins to act.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.model import Array

Fields = Mapping[Any, Array]


@dataclass(frozen=True)
class Hinge:
    """A field that has no effect on one side of a threshold, such as a cooling set point that the air stays below.

    The building responds to the field's *depth*, `max(0, side * (threshold - field))`, and not to the field itself.
    `threshold` computes the threshold from the building's fields in the same step.
    """

    # 1 if it acts below the threshold, -1 if above.
    side: float
    threshold: Callable[[Fields], Array]
    # The field of the capacity that limits its effect, or "" for none. That capacity is a hinge too.
    limit: str = ""


def _floating_c(b: Fields) -> list[Array]:
    """Returns the temperatures that core and perimeter would reach with no set point, as in `thermostat._hold`."""
    rooms = [np.where(b["core_share"] > 0, b[room], b["idle_c"]) for room in ("core_idle_c", "rim_idle_c")]
    return [np.minimum((idle_c - b["air_k_w"] * b["forced_offset_w"]) * b["settling"], idle_c) for idle_c in rooms]


HINGES = {
    "cooling_set_c": Hinge(1, lambda b: np.maximum(*_floating_c(b)), "cooling_limit_w"),
    "heating_set_c": Hinge(-1, lambda b: np.minimum(*_floating_c(b)), "most_heating_w"),
    "cooling_limit_w": Hinge(1, lambda b: b["wanted_cooling_w"]),
    "most_heating_w": Hinge(1, lambda b: b["wanted_heating_w"]),
}
THRESHOLD_FIELDS = (
    "core_share", "core_idle_c", "rim_idle_c", "idle_c", "air_k_w", "forced_offset_w", "settling",
    "wanted_cooling_w", "wanted_heating_w",
)  # fmt: skip
# The states that a building with a core has beside its model's `states`.
CORE_STATES = ("air_c", "core_k", "rim_k")


def comfort_cost_per_kh(b: Fields) -> Array:
    """Returns the cost of each kelvin-hour of air above `neutral_c`, as `building.add_comfort_cost` counts it."""
    return np.asarray(b["loss_per_person_kh"] * b["people"])
