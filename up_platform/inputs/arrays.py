"""The array types of the readers, and two operations on arrays that several of them need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from up_schema.calendar import Integers

Floats = NDArray[np.float64]
Indices = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]


def resample(values: Floats, rows_per_hour: int, steps_per_hour: int) -> Floats:
    """Converts rates, such as kW, from one length of row to another.

    A rate is held over shorter steps and averaged over longer ones, so that the energy stays the same.
    """
    if rows_per_hour == steps_per_hour:
        return values
    finest = int(np.lcm(rows_per_hour, steps_per_hour))
    fine = np.repeat(values, finest // rows_per_hour)
    return np.asarray(fine.reshape(-1, finest // steps_per_hour).mean(axis=1))


def spans(marked: np.ndarray) -> Integers:
    """Finds the runs of true values. Each row of the result has a run's first index and the index after its last."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
