"""Writes the one CSV file of series of a converted data set, in the instance's units and with a date on each row."""

import re
from pathlib import Path

import numpy as np

from component_models.model import Array
from up_platform.inputs.citylearn.clock import DatasetPeriod
from up_schema.calendar import DAYS_IN_MONTH
from up_schema.values import SeriesFile


class SeriesTable:
    """Collects the columns of that file."""

    def __init__(self, path: Path, clock: DatasetPeriod) -> None:
        self.path, self._rows, calendar = path, slice(clock.kept.start, clock.kept.stop), clock.calendar
        month, per_hour = calendar.sensors["Month"], calendar.steps_per_hour
        self._columns: dict[str, Array] = {
            "month": month,
            "day": calendar.sensors["Date"] - np.cumsum([0, *DAYS_IN_MONTH])[month - 1],
            "hour beginning": calendar.sensors["Hour"] - 1,
        }
        self._columns |= {"minute": calendar.year_step % per_hour * calendar.step_minutes} if per_hour > 1 else {}

    def add(self, title: str, values: Array) -> SeriesFile:
        """Adds a column, and returns the link to it. `values` covers all rows of the data set."""
        self._columns[title] = values[self._rows]
        return SeriesFile(self.path, title)

    def unless_constant(self, title: str, values: Array) -> SeriesFile | float:
        """Returns the value itself if it never changes, and otherwise adds a column and returns the link to it."""
        return self.add(title, values) if np.ptp(values[self._rows]) else float(values[self._rows][0])

    def to_bytes(self) -> bytes:
        row = ",".join(["%.15g"] * len(self._columns))
        rows = (row % tuple(values) for values in np.column_stack(list(self._columns.values())).tolist())
        return "\n".join([",".join(self._columns), *rows, ""]).encode()


def column_prefix(building: str, number: int) -> str:
    """Returns the start of the titles of a building's columns.

    Only a name like `Building_1` is used as it is, since another could be read as a unit, a date or a formula.
    """
    return building if re.fullmatch("Building_[0-9]+", building) else f"number_{number}"
