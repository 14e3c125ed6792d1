"""The time loop, which carries out the instructions of a `State` once in each step.

A step copies in the values of series, then the values that the caller gives, runs the instructions, and records the
watched values. In the compiled functions, `m` is the state's memory and an address is an index into it. Addresses are
unsigned, which spares the checks for negative indices and lets loops vectorise.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from up_platform.engine.callback import raise_failure
from up_platform.engine.jit import call_kernel, compiling, entry_point, inlined, kernel_addresses
from up_platform.engine.sharing import share
from up_platform.engine.state import Op, State

_ONE, _WORD_BYTES = np.uint64(1), np.uint64(8)


def advance(
    state: State, first_step: int, last_step: int, given: NDArray[np.float64] | None = None
) -> NDArray[np.float64]:
    """Simulate from `first_step` to `last_step`, both included. This changes `state.memory` in place.

    `given` has a row for each step and a column for each address in `state.steered`; None will do if there are none.
    The result has a row for each step and a column for each address in `state.watched`.
    """
    if not 0 <= first_step <= last_step < len(state.sky):
        raise ValueError(f"Steps {first_step} to {last_step} are not among the {len(state.sky)} of this run.")
    with compiling:
        kernels = kernel_addresses()
    record = np.empty((last_step - first_step + 1, len(state.watched)))
    given = np.empty((len(record), 0)) if given is None else np.ascontiguousarray(given, np.float64)
    if given.shape != (len(record), len(state.steered)):
        raise ValueError(f"{len(record)} steps of {len(state.steered)} steered values were given {given.shape}.")
    _loop(state, kernels, first_step, given, record)
    raise_failure()
    return record


@entry_point
def _loop(state: Any, kernels: Any, first_step: int, given: Any, record: Any) -> None:
    # A single variant gets a copy of the machine code in which the loops over variants are gone.
    if state.width == 1:
        _steps(state, np.uint64(1), kernels, first_step, given, record)
    else:
        _steps(state, state.width, kernels, first_step, given, record)


@inlined
def _sum(m: Any, width: Any, out: Any, lists: Any, first: Any, count: Any) -> None:
    """Carry out `Op.SUM`."""
    a = np.uint64(lists[first])
    for i in range(width):
        m[out + i] = m[a + i] + 0.0  # Adding zero turns -0.0 into 0.0.
    for term in range(first + _ONE, first + count):
        a = np.uint64(lists[term])
        for i in range(width):
            m[out + i] += m[a + i]


@inlined
def _drive(m: Any, width: Any, out: Any, lists: Any, first: Any) -> None:
    """Carry out `Op.DRIVE`. A value equals itself unless it is NaN."""
    where, wanted, fitted = lists[first], lists[first + _ONE], lists[first + np.uint64(2)]
    misfits, flag = lists[first + np.uint64(3)], lists[first + np.uint64(4)]
    for i in range(width):
        m[misfits + i] += (m[where + i] != 0.0) & (m[fitted + i] != m[wanted + i])
    for i in range(width):
        old = m[flag + i]
        m[flag + i] = 0.0 if (m[where + i] != 0.0) & (m[wanted + i] == m[wanted + i]) else old
    for i in range(width):
        old, new = m[out + i], m[fitted + i]
        m[out + i] = new if (m[where + i] != 0.0) & (m[wanted + i] == m[wanted + i]) else old


@inlined
def _steps(state: Any, width: Any, kernels: Any, first_step: int, given: Any, record: Any) -> None:
    """Simulate one step for each row of `record`, and fill that row."""
    m, code, lists, blocks = state.memory, state.code, state.lists, state.blocks
    feeds, pool, entries, watched, steered = state.feeds, state.pool, state.entries, state.watched, state.steered
    for row in range(len(record)):
        step = first_step + row
        sky = state.sky.ctypes.data + np.uint64(step * state.sky.itemsize)

        for f in range(len(feeds)):
            feed = feeds[f]
            value, address = pool[feed.start + entries[step, feed.rhythm]], feed.address
            # Schedules hold for hours, so most of this copying can be skipped.
            if m[address] != value:
                for i in range(feed.count):
                    m[address + i] = value

        for k in range(len(steered)):
            m[steered[k]] = given[row, k]

        n = np.uint64(0)
        while n < len(code):
            now = code[n]
            n += _ONE
            op, out, a, b = now.op, np.uint64(now.out), np.uint64(now.a), np.uint64(now.b)
            if op == Op.WRITE:
                for i in range(width):
                    old, new = m[out + i], m[a + i]
                    m[out + i] = new if m[b + i] != 0.0 else old
            elif op == Op.ADD:
                for i in range(width):
                    m[out + i] = m[a + i] + m[b + i]
            elif op == Op.SUBTRACT:
                for i in range(width):
                    m[out + i] = m[a + i] - m[b + i]
            elif op == Op.MULTIPLY:
                for i in range(width):
                    m[out + i] = m[a + i] * m[b + i]
            elif op == Op.DIVIDE:
                for i in range(width):
                    m[out + i] = m[a + i] / m[b + i]
            elif op == Op.MIN:
                for i in range(width):
                    x, y = m[a + i], m[b + i]
                    m[out + i] = x if (x < y) | (x != x) else y
            elif op == Op.MAX:
                for i in range(width):
                    x, y = m[a + i], m[b + i]
                    m[out + i] = x if (x > y) | (x != x) else y
            elif op == Op.LESS:
                for i in range(width):
                    m[out + i] = 1.0 if m[a + i] < m[b + i] else 0.0
            elif op == Op.AT_MOST:
                for i in range(width):
                    m[out + i] = 1.0 if m[a + i] <= m[b + i] else 0.0
            elif op == Op.EQUAL:
                for i in range(width):
                    m[out + i] = 1.0 if m[a + i] == m[b + i] else 0.0
            elif op == Op.FRACTION:
                for i in range(width):
                    x, y = m[a + i], m[b + i]
                    m[out + i] = x / y if y != 0.0 else 0.0
            elif op == Op.ACCUMULATE:
                for i in range(width):
                    m[out + i] += m[a + i]
            elif op == Op.ADD_AT:
                out += np.uint64(m[b]) * width
                for i in range(width):
                    m[out + i] += m[a + i]
            elif op == Op.MAX_AT:
                out += np.uint64(m[b]) * width
                for i in range(width):
                    m[out + i] = max(m[out + i], m[a + i])
            elif op == Op.SUM:
                _sum(m, width, out, lists, a, b)
            elif op == Op.DRIVE:
                _drive(m, width, out, lists, a)
            elif op == Op.SKIP:
                is_needed = False
                for i in range(width):
                    is_needed |= m[a + i] != 0.0
                while not is_needed and code[n - _ONE].op != Op.RESUME:
                    n += _ONE
            elif op == Op.CALL:
                block = blocks[b]
                for t in range(block.tiles):
                    tile = m.ctypes.data + (block.address + t * block.stride) * _WORD_BYTES
                    lanes = block.lanes if t + _ONE < block.tiles else block.last_lanes
                    call_kernel(kernels[a], tile, sky, lanes)
            elif op == Op.TALLY:
                block = blocks[b]
                for t in range(block.tiles):
                    for i in range(t * block.stride, t * block.stride + block.lanes):
                        m[out + i] += m[a + i]
            elif op == Op.SHARE:
                share(m, np.int64(width), lists[a:], state.shapes[b:])
            elif op == Op.SWAP:
                block = blocks[b]
                for t in range(block.tiles):
                    for i in range(t * block.stride, t * block.stride + block.lanes):
                        m[out + i], m[a + i] = m[a + i], m[out + i]

        for k in range(len(watched)):
            record[row, k] = m[watched[k]]
