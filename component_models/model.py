"""What a model consists of.

A unit is one component in one variant. Units live in tiles: records in which every field is a row of LANES numbers.
A kernel is a plain function `kernel(tile, sky, lanes)` that loops over the first `lanes` units of one tile. As all
fields lie at fixed distances from one address, the compiler can vectorise that loop. The engine compiles kernels;
nothing here imports a compiler, and kernels also run as they are on numpy records.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

LANES = 64
# Stands for "no limit" where infinity would turn a product with zero into NaN.
UNLIMITED = 1e30
# Keeps a divisor from zero.
TINY = 1e-9

Array = NDArray[Any]
Tile = Any
Sky = Any
# For each parameter's name, a value per unit: NaN where a number is absent or is a series, text for a choice.
# Under the name with `Mean` added, a series of numbers has its mean. For each of a model's `sizes`, the name with
# `Anew` added has the size that these parameters ask for, and that with `InUse` the one that is installed.
Parameters = Mapping[str, Array]
# For each field's name, its value: one for all, one per unit, or a row of these per row of the field.
Prepared = dict[str, Array | float]
Kernel = Callable[[Tile, Sky, int], None]
# A field's name, or the name and row of a field that has several rows.
Field = str | tuple[str, int]
Function = TypeVar("Function", bound=Callable[..., Any])

HELPERS: list[Callable[..., Any]] = []


class Phase(Enum):
    """When a kernel runs."""

    START = auto()  # Once, before the first step.
    AIM = auto()  # Before the first step, and after rules that write a discontinuous actuator.
    FLEX = auto()  # Under a plan that cuts or moves load.
    DEMAND = auto()  # Needs, generation and limits, before anything moves.
    CONVERT = auto()  # Once heat and cold have been assigned.
    OFFER = auto()  # Once surplus has been stored.
    RESERVE = auto()  # Once every usual supplier has given, in a case that may run short.
    BURN = auto()  # Once generators know what they gave, before fuel is bought.
    SHED = auto()  # Once it is known what is not served, in a case that may run short.
    SETTLE = auto()  # Once everything has moved.


@dataclass(frozen=True)
class Fault:
    """Parameters that do not go together in the units marked by `where`. The first one given is blamed."""

    where: Array
    parameters: tuple[str, ...]
    message: str
    is_error: bool = True


@dataclass(frozen=True, eq=False)
class ComponentModel:
    # The kinds, or values of a building's `Model`, that it computes.
    serves: tuple[str, ...]
    tile: np.dtype[Any]
    # The first value of each field that is neither zero nor a plain copy of an input.
    prepare: Callable[[Parameters], Prepared]
    kernels: Mapping[Phase, Kernel]
    # Fields that follow a parameter or series of this name, unless a rule drives the actuator of this name.
    inputs: Mapping[str, Field] = field(default_factory=dict)
    sensors: Mapping[str, Field] = field(default_factory=dict)
    # Fields that the network reads or writes, beside the sensors.
    ports: Mapping[str, Field] = field(default_factory=dict)
    # Fields that add up over a run, by the name of the total.
    totals: Mapping[str, Field] = field(default_factory=dict)
    # Fields that count steps which the user should hear of, with what to say.
    counters: Mapping[str, str] = field(default_factory=dict)
    # For an actuator, the field that is 1 at Original and 0 while a rule holds it.
    released: Mapping[str, Field] = field(default_factory=dict)
    # Pairs of inputs of which the first may never be above the second.
    ordered: tuple[tuple[str, str], ...] = ()
    # Fields that one step leaves for the next, where an optimiser must follow them; see `linearisation`.
    states: tuple[str, ...] = ()
    # With SHED: all that one step leaves for the next, apart from totals and counters.
    memory: tuple[Field, ...] = ()
    # Where nothing outside uses these fields, the tile's flag `is_brief` is set and DEMAND does the rest of CONVERT.
    details: tuple[str, ...] = ()
    # The phases whose kernels are not compiled.
    in_python: tuple[Phase, ...] = ()
    faults: Callable[[Parameters], Iterable[Fault]] = lambda _: ()
    # The sizes that it picks where they are left out, by parameter: the given ones too, and NaN where none is needed.
    sizes: Callable[[Parameters], Mapping[str, Array]] = lambda _: {}


def tile(names: str, flags: Mapping[str, int] | None = None, **rows: int) -> np.dtype[Any]:
    """A field for each word of `names`, and one of several rows for each keyword. `flags` belong to the whole tile."""
    fields: list[Any] = [(name, "f8", (LANES,)) for name in names.split()]
    fields += [(name, "f8", (count, LANES)) for name, count in rows.items()]
    # Flags fill whole cache lines, so that the next tile's rows start on one.
    fields += [(name, "f8", (-(-count // 8) * 8,)) for name, count in (flags or {}).items()]
    return np.dtype(fields, align=True)


def helper(function: Function) -> Function:
    """Marks a function that kernels call."""
    HELPERS.append(function)
    return function


@helper
def pick(condition: Any, chosen: float, otherwise: float) -> float:
    """A choice between values that are both computed. A read of memory inside a branch would stop vectorising."""
    return chosen if condition else otherwise


@helper
def any_of(row: Array, lanes: int) -> bool:
    """Whether a field is not zero in some unit."""
    found = False
    for i in range(lanes):
        found |= row[i] != 0.0
    return found


@helper
def clear(row: Array, lanes: int) -> None:
    for i in range(lanes):
        row[i] = 0.0


def given_or(values: Array, fallback: Array | float) -> Array:
    return np.where(np.isnan(values), fallback, values)


def row_sum(rows: Array) -> Array:
    """In order. numpy's own sum takes another order for a single unit, which would then differ from one in a batch."""
    return np.asarray(sum(rows[1:], rows[0]))
