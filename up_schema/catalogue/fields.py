"""The classes with which the catalogue declares kinds, parameters, sensors, actuators and arcs.

A `Kind` is a type of component, such as a battery. Users describe a component by its kind's `Parameter`s. A run
computes its `Sensor`s, which rules may read, and rules may write its `Actuator`s. A kind's `Role` tells the checks,
dispatch and optimal control how to treat it. This declares a load that rules can turn down:

    PUMP = Kind(
        "Pump",
        Role.LOAD,
        key_prefix="PU",
        meaning="A pump that follows a schedule",
        parameters=by_name(
            [
                Parameter("RatedPower", "kW", "Power at full speed", is_size=True, usual=Usual(high=5000, above="W")),
                Parameter("Duty", "", "Share of that power in use", Form.SERIES, high=1, default=1),
            ]
        ),
        sensors=(Sensor("ElectricityUse", "kWh", "Electricity needed"),),
        actuators=(Actuator("Duty", "", "Share of the rated power in use", high=1),),
        receives=(POWER,),
    )

To add such a kind, declare it in a module such as `equipment.py`, give it a model in `component_models`, and run
`python -m tools.generate`. `tests/up_schema/test_roles.py` lists what each role needs, and fails if any is missing.

Names are a stored format, since they are the elements of XML files and the headers of workbooks. A meaning is shown to
users in the XSD, the workbook and the reference page, and has no full stop at its end.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, partial
from typing import Protocol, TypeVar

COMPASS_DEG = {"N": 0.0, "NE": 45.0, "E": 90.0, "SE": 135.0, "S": 180.0, "SW": 225.0, "W": 270.0, "NW": 315.0}


class Form(Enum):
    """How a parameter's value is written. Each member's value is its name in messages and in the reference page."""

    NUMBER = "number"
    INTEGER = "integer"
    SERIES = "series"
    """One number, a pattern that repeats by month, day and hour, a whole year of numbers, or a column of a file."""
    COMPASS = "compass point or degrees"
    CHOICE = "choice"
    NUMBER_OR_CHOICE = "number or choice"
    CHOICES = "one or more choices"
    PATH = "file"
    NAME = "name"
    """The name under which something is registered, such as a solver."""
    PERIODS = "periods"
    """A list of prices, each for some months, days and hours."""
    BILLS = "bills"
    CURVE = "curve"
    """Pairs of numbers whose first numbers rise from 0 to 1."""
    ZONE = "clock zone"
    HOLIDAYS = "countries and dates"
    PEAKS = "prices at hours of the year"
    NUMBERS = "one or more numbers"
    INTEGERS = "one or more integers"
    TEXT = "text"


@dataclass(frozen=True)
class Usual:
    """The range of a parameter at real sites.

    A value outside the range is accepted, with a warning that says which mistake it looks like. Zero is never unusual.
    """

    low: float = 0.0
    high: float = math.inf
    below: str = "a slip of units"
    """What a value below `low` is likely to be, such as "kW/m2". It is quoted in the warning."""
    above: str = "a slip of units"
    """What a value above `high` is likely to be, such as "degF"."""
    off: float = math.inf
    """Values from this one up are the usual way to switch something off, and get no warning."""
    is_money: bool = False
    """Whether the value is money. The warning then allows that the user's currency may have small units."""

    def slip(self, value: float) -> str:
        """Return the mistake that the value looks like, or an empty string if the value is usual."""
        if self.high < value < self.off:
            return self.above
        return self.below if 0 < value < self.low else ""

    @property
    def text(self) -> str:
        """The range in words."""
        if self.high == math.inf:
            return f"{self.low:,.10g} or more"
        return f"{self.low:,.10g} to {self.high:,.10g}" if self.low else f"up to {self.high:,.10g}"


# This suits an efficiency, for which people may type the loss: 0.1 for 0.9.
LOSS_FOR_SHARE = Usual(0.4, below="the share that is lost")
PERCENT = Usual(1.5, below="a fraction")
WATTS = Usual(high=1e6, above="W")
HEATING_COP = Usual(0.3, 7, "the share that is lost", "an HSPF, in Btu/Wh")


@dataclass(frozen=True, eq=False)
class Parameter:
    """A value that users may give for a component, or a setting of the run.

    A parameter is required unless it has a `default` or says what holds when it is `absent`.
    """

    name: str
    unit: str
    """The unit in which users give the value. It is empty for a share, a count or a word."""
    meaning: str
    """A short description for users."""
    form: Form = Form.NUMBER
    low: float = 0.0
    """The lowest number that is accepted. In a series, the limits apply to every entry."""
    high: float = math.inf
    """The highest number that is accepted."""
    above_low: bool = False
    """Whether `low` itself is refused, as it must be for a divisor."""
    default: float | str | None = None
    """The value that is filled in when the user gives none."""
    absent: str = ""
    """What holds when there is neither a value nor a default, in words for users, such as "no limit".

    The code that reads the parameter must bring that about.
    """
    unless: str = ""
    """Other parameters, joined by " or ", of which any one makes this required parameter unnecessary.

    The kind's `model_choice` may be followed by one of its values, as in "Mounting OneAxis".
    """
    choices: tuple[str, ...] = ()
    """The words that are accepted, for the forms that take words."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """Further accepted spellings, each with the choice that it stands for."""
    models: tuple[str, ...] = ()
    """The values of the kind's `model_choice` that use the parameter. If this is empty, all do."""
    usual: Usual | None = None
    """The range outside which a value gets a warning."""
    is_size: bool = False
    """Whether the parameter says how large the component is. A size of 0 gets a warning, unless it is a variable."""
    stops_at_zero: bool = False
    """Whether the component can do nothing while this is 0. The warning about an idle component then names it."""
    is_money: bool = False
    """Whether the parameter belongs to the cash flow. It then changes no energy, and cannot be a design variable."""

    @property
    def takes_range(self) -> bool:
        """Whether a range, from which the product chooses, may stand in place of the value."""
        return self.is_size and self.name != "SizingFactor"

    @property
    def required(self) -> bool:
        return self.default is None and not self.absent

    @cached_property
    def numeric(self) -> bool:
        """Whether one number is a valid value, which lets the parameter be a design variable."""
        return self.form in (Form.NUMBER, Form.INTEGER, Form.SERIES, Form.COMPASS)

    @property
    def is_list(self) -> bool:
        """Whether the value is a list of rows, which a workbook keeps on a sheet of their own."""
        return self.form in (Form.PERIODS, Form.BILLS)

    def allows(self, number: float) -> bool:
        return (number > self.low if self.above_low else number >= self.low) and number <= self.high

    @property
    def range_text(self) -> str:
        """The accepted range in words."""
        if self.high == math.inf:
            if self.low == -math.inf:
                return "any number"
            return f"above {self.low:g}" if self.above_low else f"{self.low:g} or more"
        if self.above_low:
            return f"above {self.low:g}, up to {self.high:g}"
        return f"{self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class Rating:
    """How large a component is in a unit that prices are quoted in, such as the kW of an array."""

    unit: str
    words: str
    """What one unit is, for users, such as "kW of rated DC power"."""
    ways: tuple[tuple[str | float, ...], ...]
    """Products of parameters and numbers that give the rating. The first whose parameters all have a value counts."""

    def way(self, given: Collection[str]) -> tuple[str | float, ...] | None:
        """Return the product that counts for a component with these parameters, or None if there is none."""
        return next((way for way in self.ways if all(f in given for f in way if isinstance(f, str))), None)


efficiency = partial(Parameter, high=1, above_low=True, usual=LOSS_FOR_SHARE)
"""Declares a share of energy that is kept, above 0 and up to 1."""
performance = partial(Parameter, high=20, above_low=True)
"""Declares a coefficient of performance, which may exceed 1."""
size = partial(Parameter, is_size=True)
"""Declares a parameter that says how large a component is."""
factor = partial(Parameter, stops_at_zero=True)
"""Declares a parameter without which a component can do nothing."""


CRITICAL_SHARE = Parameter(
    "CriticalShare",
    "",
    "Share of its load that is served first, and that an outage must be survived with",
    high=1,
    absent="all of it",
)


def sizing_factor(sized: str, basis: str, most: float = 20) -> Parameter:
    """Declare the parameter `SizingFactor`, which gives the parameter `sized` as a multiple of a need.

    `basis` names that need for users, and a factor above `most` gets a warning.
    """
    meaning, usual = f"If {sized} is left out, it is this many times {basis}", Usual(high=most, above="a percentage")
    return Parameter("SizingFactor", "", meaning, high=1000, absent="not sized", usual=usual, is_size=True)


@dataclass(frozen=True, eq=False)
class Signal:
    """A quantity that has a value in each step of a run: a sensor, an actuator or a control variable."""

    name: str
    unit: str
    """The quantity's unit. A unit of kWh means the energy of one step."""
    meaning: str
    """A short description for users."""
    low: float = 0.0
    """The lowest value that the quantity can take."""
    high: float = math.inf
    """The highest value that the quantity can take."""


@dataclass(frozen=True, eq=False)
class Sensor(Signal):
    """A quantity that rules may read. A component's model computes it under the same name.

    The check for conflicts between rules relies on the sensor's range, so the range must hold in every run.
    """

    aliases: tuple[str, ...] = ()
    """Further names that rules and files may use for the sensor."""
    models: tuple[str, ...] = ()
    """The values of the kind's `model_choice` that have the sensor. If this is empty, all do."""
    id: str = ""
    """The fixed ID in XML of a weather or price sensor."""
    is_output: bool = False
    """Whether the sensor counts what the component is there to deliver. If all such stay at 0, it is idle."""
    is_switch: bool = False
    """Whether the sensor is only ever at one of the two ends of its range."""


output = partial(Sensor, is_output=True)
"""Declares a sensor of what a component is there to deliver."""
GENERATION = output("ElectricityGeneration", "kWh", "Electricity generated, curtailed energy included")


@dataclass(frozen=True, eq=False)
class Actuator(Signal):
    """A quantity that rules may write. It keeps the value last written, clamped to its range.

    In a rule, `Original` stands for the value of the parameter that has the actuator's name. For the set point of a
    store or a generator, it stands for automatic dispatch.
    """

    levels: tuple[float, ...] = ()
    """The only values that a discontinuous actuator can take, in rising order. A continuous one has none."""
    compass: bool = False
    """Whether the actuator is a direction, so that rules may write compass points such as `SW`."""
    capped_by: str = ""
    """The parameter above whose value the actuator has no further effect, if there is one."""
    members: tuple[str, ...] = ()
    """The actuators that this one writes if it stands for several, such as all the shades on one wall."""
    aliases: tuple[str, ...] = ()
    """Further names that rules and files may use for the actuator."""
    models: tuple[str, ...] = ()
    """The values of a building's `Model` that have the actuator. If this is empty, all do."""

    @property
    def targets(self) -> tuple[str, ...]:
        """The names of the single actuators that are written when this one is."""
        return self.members or (self.name,)

    def allows(self, number: float) -> bool:
        return number in self.levels if self.levels else self.low <= number <= self.high

    @property
    def range_text(self) -> str:
        """The values that the actuator can take, in words."""
        if self.levels:
            return ", ".join(COMPASS_DEG if self.compass else (f"{level:g}" for level in self.levels))
        return Parameter(self.name, self.unit, self.meaning, low=self.low, high=self.high).range_text


@dataclass(frozen=True, eq=False)
class Control(Signal):
    """A quantity that users may make a control variable. Their Min and Max must lie within its range."""

    shares: bool = False
    """Whether users give a share for weekdays and one for weekends instead of Min and Max."""


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Named = TypeVar("Named", bound=_Named)


def by_name(items: Iterable[Named]) -> dict[str, Named]:
    """Index declarations by their names, in the order given."""
    return {item.name: item for item in items}


def by_spelling(items: Iterable[Named]) -> dict[str, Named]:
    """Index declarations by their names and by each of their aliases."""
    return {spelling: item for item in items for spelling in (item.name, *getattr(item, "aliases", ()))}


class Role(Enum):
    """The part that a kind plays in dispatch, in plans and in the checks.

    A kind declares its role, and nothing infers it from the kind's parameters. Each value is the role's group, which
    is the kind's container in XML, and a description.
    """

    BUILDING = "Consumer", "needs electricity, heat, cold and hot water"
    LOAD = "Consumer", "needs electricity"
    RENEWABLE = "Producer", "generates electricity whether or not it is needed"
    GENERATOR = "Producer", "burns a fuel for electricity, and runs only when some is taken from it"
    COLLECTOR = "Producer", "collects heat whether or not it is needed"
    PLANT = (
        "DistrictSystem",
        "makes the heat or cold that is asked of it, up to its size, from the fuel that it is linked to",
    )
    DEVICE = "DistrictSystem", "makes heat or cold from electricity, up to a limit: a heat pump or a heater"
    BATTERY = "Storage", "stores electricity"
    VEHICLE = "Storage", "stores electricity while it is plugged in, and must leave charged"
    TANK = "Storage", "stores heat or cold"
    GRID = "Source", "sells and buys electricity"
    FUEL = "Source", "sells a fuel"
    RETROFIT = "Retrofits", "changes the parameters of a building, and has no model and no arc"
    SETTINGS = "", "is no component, and holds the settings of a run"

    def __init__(self, group: str, meaning: str) -> None:
        self.group, self.meaning = group, meaning


def _plays(*roles: Role) -> cached_property[bool]:
    """Return a property that says whether a kind has one of these roles."""
    return cached_property(lambda kind: kind.role in roles)


@dataclass(frozen=True, eq=False)
class Kind:
    """A type of component or source, with all that users can say about one."""

    name: str
    """The kind's element in XML, and the name that its model in `component_models` serves."""
    role: Role
    key_prefix: str
    """The letters with which the XML keys of its components begin, such as `B` in `B1000`."""
    meaning: str
    """A short description for users, which begins with "A", "An" or "The"."""
    parameters: Mapping[str, Parameter]
    """The parameters by name, in the order in which files and the reference page list them."""
    sensors: tuple[Sensor, ...] = ()
    actuators: tuple[Actuator, ...] = ()
    controls: tuple[Control, ...] = ()
    """The quantities that users may make control variables."""
    sends: tuple[str, ...] = ()
    """The relationships of the arcs that may start at such a component."""
    receives: tuple[str, ...] = ()
    """The relationships of the arcs that may end at such a component."""
    needs_weather: tuple[str, ...] = ()
    """The weather sensors that its model reads. The weather file must provide them."""
    aliases: tuple[str, ...] = ()
    """Further names of the kind, which the logical layer of an XML file may use."""
    design_aliases: Mapping[str, str] = field(default_factory=dict)
    """Further names of design variables, each with the parameter that it stands for."""
    own_weather: tuple[str, ...] = ()
    """Series parameters of which any one takes the place of the weather."""
    model_choice: str = "Model"
    """The parameter that chooses among the kind's models, and whose values the `models` of its fields list."""
    sized: str = ""
    """The size parameter that `SizingFactor` fills in, if the kind can be sized automatically."""
    linear: tuple[str, ...] = ()
    """The sizes that enter the optimiser's equations linearly, so that it can choose them along with the control."""
    sheet: str = ""
    """The name of the kind's sheet in a workbook, if that differs from the kind's name."""
    ratings: tuple[Rating, ...] = ()
    """Its size in each unit in which it can be priced. `money.with_prices` adds them, with the prices."""

    is_source = _plays(Role.GRID, Role.FUEL)
    is_grid = _plays(Role.GRID)
    is_store = _plays(Role.BATTERY, Role.VEHICLE, Role.TANK)
    is_battery = _plays(Role.BATTERY)
    is_vehicle = _plays(Role.VEHICLE)
    is_tank = _plays(Role.TANK)
    is_plant = _plays(Role.PLANT)
    is_device = _plays(Role.DEVICE)
    is_plant_or_device = _plays(Role.PLANT, Role.DEVICE)
    is_renewable = _plays(Role.RENEWABLE)
    is_generator = _plays(Role.GENERATOR)
    is_collector = _plays(Role.COLLECTOR)
    is_retrofit = _plays(Role.RETROFIT)
    burns_fuel = _plays(Role.GENERATOR, Role.PLANT)

    @property
    def group(self) -> str:
        """The element that holds components of this kind in XML, such as `Producer`."""
        return self.role.group

    @property
    def planned(self) -> tuple[Actuator, ...]:
        """The actuators that optimal control sets even if no control variable names them."""
        return self.actuators if self.is_store or self.is_generator else ()

    @cached_property
    def sensor(self) -> dict[str, Sensor]:
        """The sensors by name and by alias."""
        return by_spelling(self.sensors)

    @cached_property
    def actuator(self) -> dict[str, Actuator]:
        """The actuators by name and by alias."""
        return by_spelling(self.actuators)

    @cached_property
    def control(self) -> dict[str, Control]:
        """The possible control variables by name."""
        return by_name(self.controls)

    @cached_property
    def design(self) -> dict[str, Parameter]:
        """The parameters that can be design variables, by name and by alias: all numeric ones but prices."""
        if self.is_retrofit:
            return {}
        numeric = {name: p for name, p in self.parameters.items() if p.numeric and not p.is_money}
        return numeric | {alias: numeric[name] for alias, name in self.design_aliases.items()}

    @cached_property
    def money(self) -> frozenset[str]:
        """The names of the parameters that belong to the cash flow."""
        return frozenset(name for name, p in self.parameters.items() if p.is_money)

    @cached_property
    def defaults(self) -> dict[str, float | str]:
        """The default of each parameter that has one."""
        return {name: p.default for name, p in self.parameters.items() if p.default is not None}


@dataclass(frozen=True, eq=False)
class Relationship:
    """A type of arc, such as `SupplyPower`."""

    name: str
    carrier: str
    """What the arc carries, in words for users."""
    need: str = ""
    """The receiver's sensor that says how much it needs of the carrier."""
    source: str = ""
    """The kind of source that sells the carrier, if one does."""
    aliases: tuple[str, ...] = ()
    """Further names that files may use for the relationship."""
