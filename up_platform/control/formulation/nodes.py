"""The balances of the optimiser's model."""

from typing import NamedTuple

from component_models.model import Array
from up_platform.control.solvers.problem import Affine

# The load of a group of consumers, what a generator or collector makes, a fuel, and a vehicle's charge on leaving.
# A building's need for heat, cold or hot water has the name of its sensor as its kind.
LOAD, MADE, FUEL, CHARGE = "load", "made", "fuel", "charge"
# What a plan must return a cyclic store to, and how far rooms are outside their set points.
RETURN, COMFORT = "return", "comfort"
# All that a replay leaves short, wherever that is.
ANYTHING = "anything"
# A kelvin outside counts as this much lost load. So the rooms are kept first, and what is named is the lack of supply.
KWH_PER_K = 1e4
CARRIERS = {
    LOAD: "electricity",
    CHARGE: "charge on leaving",
    RETURN: "charge to end as it began",
    "ThermalCoolingNeed": "cooling",
    "ThermalHeatingNeed": "heat",
    "DHWNeed": "hot water",
}


class BalanceNode(NamedTuple):
    kind: str
    name: str


class LoadBlock:
    """A building in the model. At each target it adds something to what the trial had there."""

    _added: dict[BalanceNode, Affine]

    def added(self, node: BalanceNode) -> Array | int:
        return self._added[node].symbols if node in self._added else 0

    def predicted(self, node: BalanceNode) -> Array | int:
        """The same in the last solution."""
        return self._added[node].predicted() if node in self._added else 0
