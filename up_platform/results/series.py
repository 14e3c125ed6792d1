"""What a replay of the engine records."""

from dataclasses import dataclass

from component_models.model import Array


@dataclass(frozen=True)
class SeriesBlock:
    """A stretch of steps, with a row for each in every array."""

    first_step: int
    hours: Array
    # For each table of the result folder, its column names and values.
    tables: dict[str, tuple[list[str], Array]]
    # The numbers of the branches that are applied, and a column for each that is 1 where it ran.
    branches: tuple[list[int], Array]
    # By source, the price per kWh of the first tier.
    prices: dict[str, Array]
