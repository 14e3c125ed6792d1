"""An instance in memory, the same whichever format it was read from.

The physical layer is the components and the arcs between them. The logical layer is the rules, sensors, actuators and
variables. Everything refers to a component by its name. Locations and XML keys are ignored when two objects are
compared, so an instance equals its copy in another format.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from up_schema.catalogue import KINDS
from up_schema.catalogue.fields import Kind
from up_schema.catalogue.money import TARGETS
from up_schema.catalogue.retrofit import APPLIED, CHOOSE
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import NOWHERE, Location
from up_schema.values import Range, Value

MOST_COMPONENTS, MOST_ARCS = 1_000_000, 10_000_000


@dataclass(frozen=True)
class Component:
    """A component, a source or the simulation settings, with the parameters that the user gave."""

    kind: Kind = field(repr=False)
    name: str
    parameters: Mapping[str, Value] = field(default_factory=dict)
    key: str = field(default="", compare=False)
    """The component's key in an XML file. It is empty if the file gave none."""
    location: Location = field(default=NOWHERE, compare=False)
    locations: Mapping[str, Location] = field(default_factory=dict, compare=False, repr=False)
    """Where each parameter was written. A parameter that is here but not in `parameters` could not be read."""
    overridden: Mapping[str, Value | None] = field(default_factory=dict, compare=False, repr=False)
    """The parameters that a command line, a script or a search has set, each with the files' own value or None."""
    had_range: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """The ranges, or a retrofit's `Choose`, that have been overridden. The site is still controlled as with them."""
    as_written: Mapping[str, tuple[Value | None, Location | None]] = field(
        default_factory=dict, compare=False, repr=False
    )
    """The value and the place that each parameter had before the retrofits were applied; see `retrofitting`."""
    is_southern: bool = field(default=False, compare=False, repr=False)
    """Whether the site lies south of the equator, where the built-in seasons come half a year later."""

    def where(self, *parameters: str) -> Location:
        """Return the place of the first of these parameters that the user wrote, or else the component's place."""
        return next((self.locations[name] for name in parameters if name in self.locations), self.location)

    def with_values(self, values: Mapping[str, Value], places: Mapping[str, Location], **fields: Any) -> "Component":
        """Return a copy that also has these values, written at these places, and any other `fields` replaced."""
        return replace(self, parameters={**self.parameters, **values}, locations={**self.locations, **places}, **fields)

    @property
    def unreadable(self) -> set[str]:
        """The parameters that the user wrote but that could not be read. Their errors are already reported."""
        return self.locations.keys() - self.parameters.keys()

    @property
    def own_weather(self) -> str:
        """The name of the series that the component is given in place of the weather, or an empty string."""
        return next((name for name in self.kind.own_weather if name in self.parameters or name in self.locations), "")

    @property
    def label(self) -> str:
        """The component's kind and name, as messages give them."""
        return self.name if self.name == self.kind.name else f"{self.kind.name} '{self.name}'"


def in_order(components: Iterable[Component]) -> tuple[Component, ...]:
    """Sort components by kind, and keep the written order within a kind, so that all formats agree."""
    rank = {kind: n for n, kind in enumerate(KINDS.values())}
    return tuple(sorted(components, key=lambda component: rank[component.kind]))


def too_many(components: int) -> str:
    """Return the error message if this many components are above the limit, or else an empty string."""
    if components <= MOST_COMPONENTS:
        return ""
    return f"There are {components:,} components, more than the limit of {MOST_COMPONENTS:,}. Split the study."


@dataclass(frozen=True)
class Arc:
    """A directed link along which one component supplies energy to another."""

    relationship: str
    sender: str
    receiver: str
    location: Location = field(default=NOWHERE, compare=False)

    @property
    def label(self) -> str:
        """The name of the arc's column in the flows of a result."""
        return f"{self.relationship}:{self.sender}>{self.receiver}"


@dataclass(frozen=True)
class Point:
    """A sensor or an actuator of a component. For a sensor of time, weather or price, `component` is empty."""

    component: str
    name: str
    location: Location = field(default=NOWHERE, compare=False)

    def __str__(self) -> str:
        return f"{self.component} {self.name}".strip()


@dataclass(frozen=True)
class Branch:
    """The text of one `if`, `elseif` or `else` and of its statement, before it is parsed."""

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
    is_range: bool = False
    """Whether the variable stands for a range in a size's own place. Its levels are the two ends, at no cost."""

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
    """A quantity of one component that optimal control sets, or a measure whose extent a search chooses."""

    component: str
    name: str
    settings: Mapping[str, float]
    """The numbers under their XML names: Min, MinCost, Max, MaxCost, DCOST and DMAX, or the two load factors."""
    integer: bool = False
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Instance:
    """The whole description of a site and its run. A library is an instance with only components and settings."""

    components: tuple[Component, ...] = ()
    arcs: tuple[Arc, ...] = ()
    branches: tuple[Branch, ...] = ()
    sensors: tuple[Point, ...] | None = None
    """The declared sensors. Both this and `actuators` are None if the rules may use any."""
    actuators: tuple[Point, ...] | None = None
    design_variables: tuple[DesignVariable, ...] = ()
    control_variables: tuple[ControlVariable, ...] = ()
    simulation: Component = field(default_factory=lambda: Component(SIMULATION, SIMULATION.name))
    location: Location = field(default=NOWHERE, compare=False)
    half_linked: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """The components at the readable end of a faulty arc. The checks do not also report that they lack a supplier."""

    @cached_property
    def named(self) -> dict[str, Component]:
        """The components by name. If two have the same name, the first is taken."""
        return {component.name: component for component in reversed(self.components)}

    @property
    def declared_variables(self) -> tuple[DesignVariable, ...]:
        """The design variables that a file lists as such, without those that stand for ranges."""
        return tuple(variable for variable in self.design_variables if not variable.is_range)

    @cached_property
    def ranged(self) -> tuple[Point, ...]:
        """The sizes that have a range, or that had one before a command line, a script or a search set them."""
        return tuple(
            Point(component.name, name, component.where(name))
            for component in self.components
            for name, value in (component.parameters.items() if component.kind.ratings else ())
            if isinstance(value, Range) or name in component.had_range
        )

    @cached_property
    def undecided(self) -> tuple[Component, ...]:
        """The retrofits that are left to the run to choose."""
        return tuple(c for c in self.components if c.kind.is_retrofit and c.parameters.get(APPLIED) == CHOOSE)

    @cached_property
    def offers_retrofits(self) -> bool:
        """Whether a retrofit is left to the run to choose, or was before a command line, a script or a search did."""
        return bool(self.undecided) or any(APPLIED in component.had_range for component in self.components)

    @cached_property
    def has_cash_flow(self) -> bool:
        """Whether anything has a price, or the settings have a term of the cash flow or a target."""
        has_money = any(not c.kind.money.isdisjoint(c.parameters) for c in (*self.components, self.simulation))
        return has_money or not self.simulation.parameters.keys().isdisjoint(TARGETS)

    def changed(self, change: Callable[[Component], Component]) -> "Instance":
        """Return a copy in which each component, and the settings, have been passed through `change`."""
        return replace(self, components=tuple(map(change, self.components)), simulation=change(self.simulation))
