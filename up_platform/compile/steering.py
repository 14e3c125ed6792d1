"""The values that a controller outside the engine, such as an optimiser or an agent, gives it at every step.

Each such value is a *column*, and a `Plan` is a table of them with a row for each step.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from component_models.model import Array, Field
from up_schema.instance import Arc


class Setting(NamedTuple):
    """A column that sets a field of a component. If that is an actuator's field, the rules leave it alone."""

    component: str
    field: Field


class Route(NamedTuple):
    """A column of the kWh of electricity to move from a sender to a receiver, before the usual dispatch.

    Consumers with the same suppliers are one receiver, which has the name of the first of them.
    """

    sender: str
    receiver: str


SELLS_SPARE, USES_SPARE_HEAT, SHEDS = "sells spare", "uses spare heat", "sheds"
"""Columns that are switches, 1 or 0.

They say whether surplus beyond the routes may be sold, whether collectors give heat beyond the planned arcs, and
whether the rooms feel what is not served.
"""
RELIEVES_OWN_HEATING = "relieves own heating"
"""A further switch: whether a building that keeps its own heating is served beyond the planned arcs."""
Column = Setting | Route | Arc | str
"""Any column. An `Arc` is one of heat or cold, and its column has the kWh to move on it before the usual dispatch."""


@dataclass(frozen=True)
class Plan:
    """The value of each column at each step. `plan[column]` is a view that can be written to."""

    columns: tuple[Column, ...]
    values: Array
    """A row for each step, and a column for each of `columns`."""
    shown: dict[str, Array] = field(default_factory=dict)
    """Further columns for the time series of the results, in the user's units where the engine has others."""

    @cached_property
    def place(self) -> dict[Column, int]:
        return {column: n for n, column in enumerate(self.columns)}

    def __getitem__(self, column: Column) -> Array:
        return self.values[:, self.place[column]]

    def with_automatic_dispatch(self) -> Array:
        """Return a copy of `values` in which buildings and trackers keep to the plan, and all else acts by itself."""
        rows = Plan(self.columns, self.values.copy())
        for column in self.columns:
            if isinstance(column, Route | Arc) or (isinstance(column, Setting) and column.field == "set_point_kw"):
                rows[column][:] = 0.0
            elif isinstance(column, str) or column.field in ("automatic", "backs_up"):
                rows[column][:] = 1.0
        return rows.values
