"""The engine's instruction set, and the arrays that it runs on."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Op(IntEnum):
    """An operand is the address of `width` numbers, one per variant. Truth is 1 or 0."""

    # These fill `out` from `a` and `b`.
    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    DIVIDE = 3
    MIN = 4
    MAX = 5
    LESS = 6
    AT_MOST = 7
    EQUAL = 8
    FRACTION = 9  # a / b, and 0 where b is 0.
    # Fills `out` with the sum of `b` operands, which are listed in `lists` from `a`.
    SUM = 10
    # Shares supplies among demands. Operands are in `lists` from `a`, the network in `shapes` from `b`.
    SHARE = 11
    ACCUMULATE = 12  # out += a.
    WRITE = 13  # out = a where b is true.
    CALL = 14  # Runs kernel `a` on each tile of block `b`.
    TALLY = 15  # out += a in every unit of block `b`.
    # For these, `out` is the first of a row of operands, and `b` says which of them to change.
    ADD_AT = 16
    MAX_AT = 17
    # Where `a` is false in every variant, goes on after the next RESUME.
    SKIP = 18
    RESUME = 19
    # Writes a computed value to the actuator `out`. In `lists` from `a`: where to do so, the value wanted, the nearest
    # that fits, a count of the steps in which those differ, and a flag to lower. What is no number is not written.
    DRIVE = 20
    SWAP = 21  # Exchanges `out` and `a` in every unit of block `b`.


# A city's step has a million of these, and its time follows their size.
INSTRUCTION = np.dtype([(name, "u4") for name in ("op", "out", "a", "b")], align=True)
BLOCK = np.dtype([(name, "u8") for name in ("address", "stride", "tiles", "lanes", "last_lanes")], align=True)
# Each step, `count` numbers from `address` take the value `pool[start + entries[step, rhythm]]`.
FEED = np.dtype([(name, "u8") for name in ("address", "count", "start", "rhythm")], align=True)


class State(NamedTuple):
    """A batch of variants at some step. Only `memory` changes as time moves."""

    memory: NDArray[np.float64]
    width: np.uint64
    code: NDArray[Any]
    lists: NDArray[np.uint32]
    shapes: NDArray[np.int64]
    blocks: NDArray[Any]
    sky: NDArray[Any]
    feeds: NDArray[Any]
    pool: NDArray[np.float64]
    entries: NDArray[np.uint64]
    # Addresses that are recorded after each step.
    watched: NDArray[np.uint32]
    # Addresses that take given values before each step.
    steered: NDArray[np.uint32]
