"""What a schedule knows of PV that is uncertain."""

from dataclasses import dataclass

from component_models.model import Array


@dataclass(frozen=True, eq=False)
class Scenarios:
    arrays: tuple[str, ...]
    # By scenario, array and step.
    kwh: Array
    weights: Array
    # The Wasserstein radius. Infinite for the worst PV that there can be.
    radius_kwh: float = 0.0
    is_bounded: bool = True

    @property
    def mean_kwh(self) -> float:
        """Of all arrays over the run. A bounded radius this large reaches a day with no PV."""
        return float(self.weights @ self.kwh.sum(axis=(1, 2)))
