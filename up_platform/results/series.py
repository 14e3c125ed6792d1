"""What a replay of the engine records."""

from dataclasses import dataclass
from typing import NamedTuple

from component_models.model import Array


class Columns(NamedTuple):
    """The names of a table's columns, and its values."""

    names: list[str]
    values: Array


@dataclass(frozen=True)
class SeriesBlock:
    """A stretch of steps, with a row for each in every array."""

    first_step: int
    hours: Array
    # By the name of their file in the result folder.
    tables: dict[str, Columns]
    # The numbers of the branches that are applied, and a column for each that is 1 where it ran.
    branch_numbers: list[int]
    branch_ran: Array
    # By source, the price per kWh of the first tier.
    prices: dict[str, Array]
