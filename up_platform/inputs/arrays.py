"""Puts a year of rows on the steps of a run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from up_schema.calendar import Integers

Floats = NDArray[np.float64]
Indices = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]


def resample(values: Floats, rows_per_hour: int, steps_per_hour: int) -> Floats:
    """Rates are held over shorter steps and averaged over longer ones, so that energy is kept."""
    if rows_per_hour == steps_per_hour:
        return values
    finest = int(np.lcm(rows_per_hour, steps_per_hour))
    fine = np.repeat(values, finest // rows_per_hour)
    return np.asarray(fine.reshape(-1, finest // steps_per_hour).mean(axis=1))


def spans(marked: np.ndarray) -> Integers:
    """Where each run of true values starts, and where it has ended, a row for each."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
