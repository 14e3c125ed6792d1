"""What a model consists of, and how to write one.

A model computes one kind of component for many units at once. It knows no file, XML or network.

- A *unit* is one component in one variant of an instance. Ten buildings in twenty designs are 200 units.
- A *tile* is a record that holds up to `LANES` units. Each of its *fields* is a row with one number for each unit, and
  a unit's place in the rows is its *lane*. Parameters, state and results are all fields. A *flag* is a number for the
  whole tile, such as whether any of its units has a tracker, and lets a kernel skip work.
- The *sky* holds what all units share in a step: its length, the weather and the sun. See `sky.SKY`.
- `prepare` runs once, in numpy, and turns parameters into the first values of fields. All others start at zero.
- A *kernel* is a plain function `kernel(tile, sky, lanes)` that loops over the first `lanes` units of one tile. Its
  `Phase` says at which point of the step it runs.
- *Inputs* are the fields that follow a parameter, a series or a rule. *Sensors* are the fields that rules and results
  read. *Ports* are the fields through which the model trades with the dispatch: it writes what it can give or take, the
  dispatch writes what did move, and a kernel of a later phase accounts for that.

The engine compiles kernels with numba, so they may use only numbers, loops, `math` and functions marked `@helper`. As
all fields lie at fixed distances from one address, the compiler can work on several lanes at once (vectorise), provided
that the loop has no branch; see `pick`. A unit's result must never depend on the other units of its tile. Nothing here
imports a compiler, and kernels also run as they are on numpy records.

Example:
    A pump that draws its rated power times a schedule, E = P * f * dt:

    >>> def prepare(p):
    ...     return {"rated_kw": p["RatedPower"]}
    >>> def step(pump, sky, lanes):
    ...     for i in range(lanes):
    ...         pump.electricity_kwh[i] = pump.rated_kw[i] * pump.schedule[i] * sky.step_h
    >>> MODEL = ComponentModel(
    ...     ("Pump",),
    ...     tile("rated_kw schedule electricity_kwh"),
    ...     prepare,
    ...     {Phase.DEMAND: step},
    ...     inputs={"Schedule": "schedule"},
    ...     sensors={"ElectricityUse": "electricity_kwh"},
    ... )

    This is what the engine does with it, here for two units and a step of half an hour:

    >>> from types import SimpleNamespace
    >>> pumps = np.zeros(1, MODEL.tile).view(np.recarray)[0]
    >>> pumps.rated_kw[:2] = MODEL.prepare({"RatedPower": np.array([4.0, 10.0])})["rated_kw"]
    >>> pumps.schedule[:2] = 0.5
    >>> MODEL.kernels[Phase.DEMAND](pumps, SimpleNamespace(step_h=0.5), 2)
    >>> pumps.electricity_kwh[:2].tolist()
    [1.0, 2.5]

To make it part of the product, put it in a module of this package, and declare a kind of the same name, with its role,
parameters and sensors, in `up_schema.catalogue`. `charging_station` is the smallest real model, and `generator` shows
how ports are used.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

LANES = 64
"""The number of units that a tile holds."""
# Stands for "no limit" where infinity would turn a product with zero into NaN.
UNLIMITED = 1e30
# Keeps a divisor from zero.
TINY = 1e-9

Array = NDArray[Any]
Tile = Any
Sky = Any
Parameters = Mapping[str, Array]
"""A value for each unit, by the parameter's name: text for a choice, and NaN for a number that is absent or a series.

The name with `Mean` added gives the mean of a series. For each of a model's `sizes`, the name with `Anew` added gives
the size that these parameters ask for, and the name with `InUse` the size that is installed.
"""
Prepared = dict[str, Array | float]
"""The first value of fields, by name: one number for all units, one for each, or a row of those for each row."""
Kernel = Callable[[Tile, Sky, int], None]
# A field's name, or the name and row of a field that has several rows.
Field = str | tuple[str, int]
Function = TypeVar("Function", bound=Callable[..., Any])

HELPERS: list[Callable[..., Any]] = []
"""Every function marked `@helper`, for the engine to compile."""


class Phase(Enum):
    """The point of a step at which a kernel runs. Within a step the phases come in this order.

    Where supply may run short, the kernels from CONVERT to BURN can run more than once in a step, so they must
    overwrite their results and add nothing up. A model with a SHED kernel also runs DEMAND for a twin that is always
    served, and must list what it carries between steps in `memory`, `totals` or `counters`.
    """

    START = auto()
    """Runs once, before the first step."""
    AIM = auto()
    """Runs before the first step, and after rules or a plan set an actuator with levels, such as an angle."""
    FLEX = auto()
    """Runs only under a plan that cuts or moves load."""
    DEMAND = auto()
    """Computes needs, generation and limits, before any energy moves."""
    CONVERT = auto()
    """Turns heat and cold into fuel and electricity, once the dispatch has assigned them."""
    OFFER = auto()
    """Says what batteries can give, once surplus electricity has been stored."""
    RESERVE = auto()
    """Says what can be given as a last resort. It runs only in a case that may run short."""
    BURN = auto()
    """Computes the fuel of generators, once they know what they gave."""
    SHED = auto()
    """Lets rooms feel what was not served. It runs only in a case that may run short."""
    SETTLE = auto()
    """Updates stores and totals, once everything has moved."""


@dataclass(frozen=True)
class Fault:
    """A combination of parameters that cannot be right, in the units where `where` is true.

    The message is shown at the first of `parameters` that the user gave. Without `is_error` it is a warning.
    """

    where: Array
    parameters: tuple[str, ...]
    message: str
    is_error: bool = True


@dataclass(frozen=True, eq=False)
class ComponentModel:
    """All that the compiler and the engine need to know of one model."""

    serves: tuple[str, ...]
    """The kinds, or the values of a building's `Model`, that it computes."""
    tile: np.dtype[Any]
    prepare: Callable[[Parameters], Prepared]
    """Gives the first value of each field that is neither zero nor a plain copy of an input."""
    kernels: Mapping[Phase, Kernel]
    inputs: Mapping[str, Field] = field(default_factory=dict)
    """The field that follows each parameter or series, unless a rule drives the actuator of the same name."""
    sensors: Mapping[str, Field] = field(default_factory=dict)
    ports: Mapping[str, Field] = field(default_factory=dict)
    """The fields that the dispatch reads or writes, beside the sensors."""
    totals: Mapping[str, Field] = field(default_factory=dict)
    """The fields that add up over a run, by the name of the total."""
    counters: Mapping[str, str] = field(default_factory=dict)
    """The fields that count steps which the user should hear of, each with the text of its warning."""
    released: Mapping[str, Field] = field(default_factory=dict)
    """For an actuator, the field that is 1 while it is at `Original` and 0 while a rule holds it."""
    ordered: tuple[tuple[str, str], ...] = ()
    """Pairs of inputs of which the first may never be above the second."""
    states: tuple[str, ...] = ()
    """The state variables that an optimiser must follow from step to step; see `linearisation`."""
    memory: tuple[Field, ...] = ()
    """For a model with a SHED kernel, every field that one step leaves for the next, but for totals and counters."""
    details: tuple[str, ...] = ()
    """The fields that only CONVERT computes. If nothing uses them, the flag `is_brief` is set and CONVERT is skipped.

    DEMAND must then do the rest of CONVERT's work.
    """
    in_python: tuple[Phase, ...] = ()
    """The phases whose kernels are not compiled."""
    faults: Callable[[Parameters], Iterable[Fault]] = lambda _: ()
    sizes: Callable[[Parameters], Mapping[str, Array]] = lambda _: {}
    """Gives the sizes by parameter: as given, or as the model picks them, and NaN where none is needed."""


def tile(names: str, flags: Mapping[str, int] | None = None, **rows: int) -> np.dtype[Any]:
    """Return the layout of a tile.

    Each word of `names` is a field with one row, and each keyword a field with that many rows, read as `field[row, i]`.
    `flags` gives the length of each flag, which belongs to the whole tile.
    """
    fields: list[Any] = [(name, "f8", (LANES,)) for name in names.split()]
    fields += [(name, "f8", (count, LANES)) for name, count in rows.items()]
    # Flags fill whole cache lines, so that the next tile's rows start on one.
    fields += [(name, "f8", (-(-count // 8) * 8,)) for name, count in (flags or {}).items()]
    return np.dtype(fields, align=True)


def helper(function: Function) -> Function:
    """Mark a function that kernels call, so that the engine compiles it into them. It may be a kernel too."""
    HELPERS.append(function)
    return function


@helper
def pick(condition: Any, chosen: float, otherwise: float) -> float:
    """Choose between two values that are both computed, since a read of memory inside a branch stops vectorising."""
    return chosen if condition else otherwise


@helper
def any_of(row: Array, lanes: int) -> bool:
    """Return whether a field differs from zero in any unit."""
    found = False
    for i in range(lanes):
        found |= row[i] != 0.0
    return found


@helper
def clear(row: Array, lanes: int) -> None:
    """Set a field to zero in every unit."""
    for i in range(lanes):
        row[i] = 0.0


def given_or(values: Array, fallback: Array | float) -> Array:
    """Return the values, with the fallback wherever they are NaN, which stands for a parameter that is left out."""
    return np.where(np.isnan(values), fallback, values)


def row_sum(rows: Array) -> Array:
    """Add the rows up in order.

    numpy's sum takes another order for a single unit, whose rounding would then differ from that in a batch.
    """
    return np.asarray(sum(rows[1:], rows[0]))
