"""Values that a controller outside the engine gives it at every step."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from component_models.model import Array, Field
from up_schema.instance import Arc


class Setting(NamedTuple):
    """A field of a component. If it is an actuator's, the rules no longer write it."""

    component: str
    field: Field


class Route(NamedTuple):
    """Energy to move before ordinary dispatch. Consumers with the same suppliers are one receiver."""

    sender: str
    receiver: str


# Switches, 1 or 0: whether surplus beyond the routes may be sold, whether collectors give heat beyond the planned
# arcs, and whether the rooms feel what is not served.
SELLS_SPARE, USES_SPARE_HEAT, SHEDS = "sells spare", "uses spare heat", "sheds"
# An arc is one of heat or cold, with the energy to move on it first.
Column = Setting | Route | Arc | str


@dataclass(frozen=True)
class Plan:
    columns: tuple[Column, ...]
    # A row per step.
    values: Array
    # Further columns for the time series, which the engine has in other units.
    shown: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def place(self) -> dict[Column, int]:
        return {column: n for n, column in enumerate(self.columns)}

    def __getitem__(self, column: Column) -> Array:
        return self.values[:, self.place[column]]

    def with_automatic_dispatch(self) -> Array:
        """The rows in which buildings and trackers keep to the plan, and all else is left to itself."""
        rows = Plan(self.columns, self.values.copy())
        for column in self.columns:
            if isinstance(column, Route | Arc) or (isinstance(column, Setting) and column.field == "set_point_kw"):
                rows[column][:] = 0.0
            elif isinstance(column, str) or column.field in ("automatic", "backs_up"):
                rows[column][:] = 1.0
        return rows.values
