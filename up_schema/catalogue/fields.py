"""The shapes of a declaration: what a kind, parameter, sensor, actuator and relationship consist of."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, partial
from typing import Protocol, TypeVar

COMPASS_DEG = {"N": 0.0, "NE": 45.0, "E": 90.0, "SE": 135.0, "S": 180.0, "SW": 225.0, "W": 270.0, "NW": 315.0}


class Form(Enum):
    """How a value is written."""

    NUMBER = "number"
    INTEGER = "integer"
    SERIES = "series"
    COMPASS = "compass point or degrees"
    CHOICE = "choice"
    NUMBER_OR_CHOICE = "number or choice"
    CHOICES = "one or more choices"
    PATH = "file"
    NAME = "name"
    PERIODS = "periods"
    BILLS = "bills"
    CURVE = "curve"
    ZONE = "clock zone"
    HOLIDAYS = "countries and dates"


@dataclass(frozen=True)
class Usual:
    """The values that real sites have. Any other but 0 is legal, and gets a warning that says what it looks like."""

    low: float = 0.0
    high: float = math.inf
    below: str = "a slip of units"
    above: str = "a slip of units"
    # From here up, a value is the way to switch something off.
    off: float = math.inf
    is_money: bool = False

    def slip(self, value: float) -> str:
        """What the value looks like; empty if it is usual."""
        if self.high < value < self.off:
            return self.above
        return self.below if 0 < value < self.low else ""

    @property
    def text(self) -> str:
        if self.high == math.inf:
            return f"{self.low:,.10g} or more"
        return f"{self.low:,.10g} to {self.high:,.10g}" if self.low else f"up to {self.high:,.10g}"


# For the share that is kept, where people think of the share that is lost.
LOSS_FOR_SHARE = Usual(0.4, below="the share that is lost")
PERCENT = Usual(1.5, below="a fraction")
HEATING_COP = Usual(0.3, 7, "the share that is lost", "an HSPF, in Btu/Wh")


@dataclass(frozen=True, eq=False)
class Parameter:
    name: str
    unit: str
    meaning: str
    form: Form = Form.NUMBER
    low: float = 0.0
    high: float = math.inf
    above_low: bool = False
    default: float | str | None = None
    # What holds when the value is left out and there is no constant default. Without either, it is required.
    absent: str = ""
    # Other parameters, joined by " or ", of which any makes this one unnecessary.
    unless: str = ""
    choices: tuple[str, ...] = ()
    spellings: Mapping[str, str] = field(default_factory=dict)
    # The values of `Model` that use it; empty for all.
    models: tuple[str, ...] = ()
    usual: Usual | None = None
    # Whether it says how large the component is; and whether the component can do nothing while it is 0.
    is_size: bool = False
    stops_at_zero: bool = False

    @property
    def required(self) -> bool:
        return self.default is None and not self.absent

    @cached_property
    def numeric(self) -> bool:
        return self.form in (Form.NUMBER, Form.INTEGER, Form.SERIES, Form.COMPASS)

    @property
    def is_list(self) -> bool:
        """Whether its value is rows, which have a sheet of their own in a workbook."""
        return self.form in (Form.PERIODS, Form.BILLS)

    def allows(self, number: float) -> bool:
        return (number > self.low if self.above_low else number >= self.low) and number <= self.high

    @property
    def range_text(self) -> str:
        if self.high == math.inf:
            if self.low == -math.inf:
                return "any number"
            return f"above {self.low:g}" if self.above_low else f"{self.low:g} or more"
        if self.above_low:
            return f"above {self.low:g}, up to {self.high:g}"
        return f"{self.low:g} to {self.high:g}"


efficiency = partial(Parameter, high=1, above_low=True, usual=LOSS_FOR_SHARE)
performance = partial(Parameter, high=20, above_low=True)


def sizing_factor(size: str, basis: str, most: float = 20) -> Parameter:
    meaning, usual = f"If {size} is left out, it is this many times {basis}", Usual(high=most, above="a percentage")
    return Parameter("SizingFactor", "", meaning, high=1000, absent="not sized", usual=usual, is_size=True)


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    unit: str
    meaning: str
    low: float = 0.0
    high: float = math.inf


@dataclass(frozen=True, eq=False)
class Sensor(Signal):
    aliases: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    # The fixed ID of a weather or price sensor.
    id: str = ""
    # Whether it counts what the component is there to deliver.
    is_output: bool = False


@dataclass(frozen=True, eq=False)
class Actuator(Signal):
    """A value that rules may write. `Original` is the parameter of the same name."""

    # The only settings of a discontinuous actuator.
    levels: tuple[float, ...] = ()
    compass: bool = False
    # The parameter above which it has no further effect.
    capped_by: str = ""
    # The actuators that writing this one writes, if it stands for several.
    members: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    models: tuple[str, ...] = ()

    @property
    def targets(self) -> tuple[str, ...]:
        return self.members or (self.name,)

    def allows(self, number: float) -> bool:
        return number in self.levels if self.levels else self.low <= number <= self.high

    @property
    def range_text(self) -> str:
        if self.levels:
            return ", ".join(COMPASS_DEG if self.compass else (f"{level:g}" for level in self.levels))
        return Parameter(self.name, self.unit, self.meaning, low=self.low, high=self.high).range_text


@dataclass(frozen=True, eq=False)
class Control(Signal):
    """A variable that optimal control may set."""

    # Given as weekday and weekend shares instead of bounds.
    shares: bool = False


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Named = TypeVar("Named", bound=_Named)


def by_name(items: Iterable[Named]) -> dict[str, Named]:
    return {item.name: item for item in items}


def by_spelling(items: Iterable[Named]) -> dict[str, Named]:
    """Index under the name and every other accepted spelling."""
    return {spelling: item for item in items for spelling in (item.name, *getattr(item, "aliases", ()))}


class Role(Enum):
    """The part that a kind plays in dispatch, in plans and in the checks.

    A kind declares its role, and nothing infers it from the kind's parameters. Each value is the role's group, which
    is the kind's container in XML, and a description.
    """

    BUILDING = "Consumer", "needs electricity, heat, cold and hot water"
    LOAD = "Consumer", "needs electricity"
    RENEWABLE = "Producer", "generates electricity whether or not it is needed"
    GENERATOR = "Producer", "burns a fuel for electricity, and makes only what is taken from it"
    COLLECTOR = "Producer", "collects heat whether or not it is needed"
    PLANT = "DistrictSystem", "makes all the heat or cold that is asked of it, from the fuel that it is linked to"
    DEVICE = "DistrictSystem", "makes heat or cold from electricity, up to a limit: a heat pump or a heater"
    BATTERY = "Storage", "stores electricity"
    VEHICLE = "Storage", "stores electricity while it is plugged in, and must leave charged"
    TANK = "Storage", "stores heat or cold"
    GRID = "Source", "sells and buys electricity"
    FUEL = "Source", "sells a fuel"
    SETTINGS = "", "is no component, and holds the settings of a run"

    def __init__(self, group: str, meaning: str) -> None:
        self.group, self.meaning = group, meaning


def _plays(*roles: Role) -> cached_property[bool]:
    return cached_property(lambda kind: kind.role in roles)


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of component or source."""

    name: str
    role: Role
    key_prefix: str
    meaning: str
    parameters: Mapping[str, Parameter]
    sensors: tuple[Sensor, ...] = ()
    actuators: tuple[Actuator, ...] = ()
    controls: tuple[Control, ...] = ()
    sends: tuple[str, ...] = ()
    receives: tuple[str, ...] = ()
    needs_weather: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    design_aliases: Mapping[str, str] = field(default_factory=dict)
    # Series of which any takes the place of the weather.
    own_weather: tuple[str, ...] = ()
    # The parameter that `SizingFactor` fills in.
    sized: str = ""
    # The sizes that enter the optimiser's equations linearly.
    linear: tuple[str, ...] = ()
    # Its sheet in a workbook, if that is not its name.
    sheet: str = ""

    is_source = _plays(Role.GRID, Role.FUEL)
    is_grid = _plays(Role.GRID)
    is_store = _plays(Role.BATTERY, Role.VEHICLE, Role.TANK)
    is_battery = _plays(Role.BATTERY)
    is_vehicle = _plays(Role.VEHICLE)
    is_tank = _plays(Role.TANK)
    is_plant = _plays(Role.PLANT)
    is_device = _plays(Role.DEVICE)
    is_generator = _plays(Role.GENERATOR)
    is_collector = _plays(Role.COLLECTOR)

    @property
    def group(self) -> str:
        return self.role.group

    @property
    def planned(self) -> tuple[Actuator, ...]:
        """The actuators that optimal control sets unasked."""
        return self.actuators if self.is_store or self.is_generator else ()

    @cached_property
    def sensor(self) -> dict[str, Sensor]:
        return by_spelling(self.sensors)

    @cached_property
    def actuator(self) -> dict[str, Actuator]:
        return by_spelling(self.actuators)

    @cached_property
    def control(self) -> dict[str, Control]:
        return by_name(self.controls)

    @cached_property
    def design(self) -> dict[str, Parameter]:
        """Any numeric parameter of a component or source can be a design variable."""
        numeric = {name: p for name, p in self.parameters.items() if p.numeric}
        return numeric | {alias: numeric[name] for alias, name in self.design_aliases.items()}

    @cached_property
    def defaults(self) -> dict[str, float | str]:
        return {name: p.default for name, p in self.parameters.items() if p.default is not None}


@dataclass(frozen=True, eq=False)
class Relationship:
    """A kind of arc. `need` is the receiver's sensor that the arc serves."""

    name: str
    carrier: str
    need: str = ""
    # The kind of source that sells this carrier.
    source: str = ""
    aliases: tuple[str, ...] = ()
