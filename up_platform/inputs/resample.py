"""Puts a year of rows on the steps of a run."""

import numpy as np
from numpy.typing import NDArray

from up_schema.calendar import HOURS_PER_YEAR

Floats = NDArray[np.float64]
LEAP_HOURS = HOURS_PER_YEAR + 24
LEAP_DAY_START_H = 59 * 24
LEAP_DAY_NOTE = (
    "29 February is left out, since a year has 365 days here. Unless Simulation has a Year, the run's weekdays are "
    "one day behind the real ones from 1 March."
)


def resample(values: Floats, rows_per_hour: int, steps_per_hour: int) -> Floats:
    """Rates are held over shorter steps and averaged over longer ones, so that energy is kept."""
    if rows_per_hour == steps_per_hour:
        return values
    finest = int(np.lcm(rows_per_hour, steps_per_hour))
    fine = np.repeat(values, finest // rows_per_hour)
    return np.asarray(fine.reshape(-1, finest // steps_per_hour).mean(axis=1))
