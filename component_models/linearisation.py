"""A building in the form that an optimiser needs.

The optimiser takes its slopes from the building's own kernel, so the equations exist once. What it cannot find that
way is declared here: which fields carry the past, and where a control begins to act.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from component_models.model import Array

Fields = Mapping[str, Array]


@dataclass(frozen=True)
class Hinge:
    """A field that does nothing on one side of a threshold, as a set point that the rooms do not reach."""

    # 1 if it acts below the threshold, -1 if above.
    side: float
    threshold: Callable[[Fields], Array]
    # The capacity that limits its effect, which is a hinge too.
    limit: str = ""


def _floating_c(b: Fields) -> list[Array]:
    """What core and perimeter reach with no set point, as in `thermostat._hold`."""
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
# Carried from step to step by a building with a core, beside its model's `states`.
CORE_STATES = ("air_c", "core_k", "rim_k")


def comfort_cost_per_kh(b: Fields) -> Array:
    """Of air above `neutral_c`, as in `building.add_comfort_cost`."""
    return np.asarray(b["loss_per_person_kh"] * b["people"])
