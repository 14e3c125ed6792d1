"""The scenarios of uncertain PV for which a schedule is planned."""

from dataclasses import dataclass

from component_models.model import Array


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Days of PV with their probabilities, and the Wasserstein ball of distributions around them.

    `is_bounded` says whether the distributions in the ball must keep PV between zero and its rating.
    """

    arrays: tuple[str, ...]
    # The energy of the PV, by scenario, array and step.
    kwh: Array
    weights: Array
    # The radius of the ball. Zero gives a stochastic program, and infinity the worst PV that there can be.
    radius_kwh: float = 0.0
    is_bounded: bool = True

    @property
    def mean_kwh(self) -> float:
        """The mean energy of all arrays over the run. A bounded ball with this radius holds a day with no PV."""
        return float(self.weights @ self.kwh.sum(axis=(1, 2)))
