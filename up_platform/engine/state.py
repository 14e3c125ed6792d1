"""The engine's instruction set, and the arrays that it runs on."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Op(IntEnum):
    """The operations of the engine. An instruction is one of these with three operands: `out`, `a` and `b`.

    Unless an operation says otherwise, an operand is the address of `width` numbers, one for each variant. True is 1,
    and false is 0.
    """

    # These compute `out` from `a` and `b`.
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
    # Sets `out` to a sum of `b` terms, whose addresses start at `lists[a]`.
    SUM = 10
    # Shares supplies among demands. The addresses start at `lists[a]`, and the network at `shapes[b]`.
    SHARE = 11
    ACCUMULATE = 12  # out += a.
    WRITE = 13  # out = a where b is true.
    CALL = 14  # Runs kernel number `a` on each tile of block number `b`.
    TALLY = 15  # out += a in every unit of block `b`.
    # out[b] += a, and out[b] = max(out[b], a). `out` is the first of a row of operands, such as one for each month,
    # and the first number at `b` picks the same one for all variants.
    ADD_AT = 16
    MAX_AT = 17
    # If `a` is false in every variant, SKIP jumps past the next RESUME.
    SKIP = 18
    RESUME = 19
    # Writes a computed value to the actuator `out`. Five addresses start at `lists[a]`: whether to write; the value
    # wanted; the nearest value that the actuator allows, which is the one written; a count of the steps in which those
    # two differ; and a flag that writing sets to 0. A wanted value of NaN is counted, but is not written.
    DRIVE = 20
    SWAP = 21  # Exchanges `out` and `a` in every unit of block `b`.


# A city's step has a million instructions and takes longer the more bytes they fill, so each field has 32 bits.
INSTRUCTION = np.dtype([(name, "u4") for name in ("op", "out", "a", "b")], align=True)
# The tiles of one model: the address of the first, the distance to the next, their count, and the units in each tile
# but the last and in the last.
BLOCK = np.dtype([(name, "u8") for name in ("address", "stride", "tiles", "lanes", "last_lanes")], align=True)
# A feed copies a series into memory. In each step, `count` numbers from `address` on take the value
# `pool[start + entries[step, rhythm]]`.
FEED = np.dtype([(name, "u8") for name in ("address", "count", "start", "rhythm")], align=True)


class State(NamedTuple):
    """All that the time loop needs to run one batch of variants. Only `memory` changes from step to step."""

    memory: NDArray[np.float64]
    """Every number of the batch: the tiles of all models, and then the operands of the instructions."""
    width: np.uint64
    """The number of variants."""
    code: NDArray[Any]
    """The instructions of one step, as `INSTRUCTION` records."""
    lists: NDArray[np.uint32]
    """The further addresses of instructions that need more than three operands."""
    shapes: NDArray[np.int64]
    """The networks of the SHARE instructions, as `sharing.share` reads them."""
    blocks: NDArray[Any]
    """A `BLOCK` record for each model in use."""
    sky: NDArray[Any]
    """The weather and the sun, as a `SKY` record for each step of the run."""
    feeds: NDArray[Any]
    """The `FEED` records."""
    pool: NDArray[np.float64]
    """The values of all series, one series after the other."""
    entries: NDArray[np.uint64]
    """Which value of a series applies, by step and rhythm. Rhythm 0 has a value for each step; the others repeat."""
    watched: NDArray[np.uint32]
    """The addresses whose values are recorded after each step."""
    steered: NDArray[np.uint32]
    """The addresses that take the caller's values before each step."""
