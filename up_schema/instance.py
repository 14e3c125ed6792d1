"""The typed instance. Everything refers to components by name; keys and locations do not count in comparisons."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from up_schema.catalogue import KINDS
from up_schema.catalogue.fields import Kind
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import NOWHERE, Location
from up_schema.values import Value

MOST_COMPONENTS, MOST_ARCS = 1_000_000, 10_000_000


@dataclass(frozen=True)
class Component:
    """A component, a source or the simulation settings, with the parameters that the user gave."""

    kind: Kind = field(repr=False)
    name: str
    parameters: Mapping[str, Value] = field(default_factory=dict)
    key: str = field(default="", compare=False)
    location: Location = field(default=NOWHERE, compare=False)
    # Where each parameter was written. One that is here but not in `parameters` could not be read.
    locations: Mapping[str, Location] = field(default_factory=dict, compare=False, repr=False)
    # The parameters that a command line, a script or a search has set, with what the files gave; None for nothing.
    overridden: Mapping[str, Value | None] = field(default_factory=dict, compare=False, repr=False)
    # Whether it lies south of the equator, where the built-in seasons come half a year later.
    is_southern: bool = field(default=False, compare=False, repr=False)

    def where(self, *parameters: str) -> Location:
        """The place of the first of these parameters that the user wrote, else of the component."""
        return next((self.locations[name] for name in parameters if name in self.locations), self.location)

    def with_values(self, values: Mapping[str, Value], places: Mapping[str, Location], **fields: Any) -> "Component":
        """Return a copy that also has these values, written at these places, and any other `fields` replaced."""
        return replace(self, parameters={**self.parameters, **values}, locations={**self.locations, **places}, **fields)

    @property
    def unreadable(self) -> set[str]:
        return self.locations.keys() - self.parameters.keys()

    @property
    def own_weather(self) -> str:
        """The series that it is given in place of the weather; empty if none."""
        return next((name for name in self.kind.own_weather if name in self.parameters or name in self.locations), "")

    @property
    def label(self) -> str:
        return self.name if self.name == self.kind.name else f"{self.kind.name} '{self.name}'"


def in_order(components: Iterable[Component]) -> tuple[Component, ...]:
    """By kind, then as written; so that every format gives the same instance."""
    rank = {kind: n for n, kind in enumerate(KINDS.values())}
    return tuple(sorted(components, key=lambda component: rank[component.kind]))


def too_many(components: int) -> str:
    """Why this many components are refused; empty if they are not."""
    if components <= MOST_COMPONENTS:
        return ""
    return f"There are {components:,} components, more than the limit of {MOST_COMPONENTS:,}. Split the study."


@dataclass(frozen=True)
class Arc:
    relationship: str
    sender: str
    receiver: str
    location: Location = field(default=NOWHERE, compare=False)

    @property
    def label(self) -> str:
        return f"{self.relationship}:{self.sender}>{self.receiver}"


@dataclass(frozen=True)
class Point:
    """A sensor or actuator. Time, weather and price sensors have no component."""

    component: str
    name: str
    location: Location = field(default=NOWHERE, compare=False)

    def __str__(self) -> str:
        return f"{self.component} {self.name}".strip()


@dataclass(frozen=True)
class Branch:
    condition: str
    statement: str
    condition_location: Location = field(default=NOWHERE, compare=False)
    statement_location: Location = field(default=NOWHERE, compare=False)


class Level(NamedTuple):
    """A value that a design variable can take, with its upfront cost. Levels sort by value."""

    value: float
    cost: float


@dataclass(frozen=True)
class DesignVariable:
    """A parameter of one component whose value a search or the optimiser chooses."""

    component: str
    name: str
    data_type: str
    """`Discontinuous` allows only the levels. `ContinuousReal` and `ContinuousInteger` also allow what lies between."""
    levels: tuple[Level, ...]
    """The levels in the order in which they were written. The cost is linear between neighbouring values."""
    location: Location = field(default=NOWHERE, compare=False)

    @property
    def lowest(self) -> float:
        """The lowest value of any level."""
        return min(self.levels).value

    @property
    def highest(self) -> float:
        """The highest value of any level."""
        return max(self.levels).value


@dataclass(frozen=True)
class ControlVariable:
    component: str
    name: str
    # Numbers under their XML names: Min, MinCost, Max, MaxCost, DCOST and DMAX, or the two load factors.
    settings: Mapping[str, float]
    integer: bool = False
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Instance:
    """A whole description. A library is an instance with only components and settings."""

    components: tuple[Component, ...] = ()
    arcs: tuple[Arc, ...] = ()
    branches: tuple[Branch, ...] = ()
    # Both are None when sensors and actuators follow from the rules.
    sensors: tuple[Point, ...] | None = None
    actuators: tuple[Point, ...] | None = None
    design_variables: tuple[DesignVariable, ...] = ()
    control_variables: tuple[ControlVariable, ...] = ()
    simulation: Component = field(default_factory=lambda: Component(SIMULATION, SIMULATION.name))
    location: Location = field(default=NOWHERE, compare=False)
    # Names at the sound end of a link that could not be read. What they seem to lack is not reported again.
    half_linked: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    @cached_property
    def named(self) -> dict[str, Component]:
        """Components by name; of two with one name, the first."""
        return {component.name: component for component in reversed(self.components)}

    def changed(self, change: Callable[[Component], Component]) -> "Instance":
        """Return a copy in which each component, and the settings, have been passed through `change`."""
        return replace(self, components=tuple(map(change, self.components)), simulation=change(self.simulation))
