"""The record of where a series came from and how it was read, which the results show so that the user can check it."""

from dataclasses import dataclass
from pathlib import Path

from up_platform.inputs.arrays import Floats


@dataclass(frozen=True, eq=False)
class SeriesProvenance:
    """How one series, or one column of weather, was read from its file."""

    file: Path
    sheet: str
    # The column's title in the file, whether it was named or found; and the `Where` that chose its rows.
    column: str
    where: str
    # The unit as the file or the user wrote it, and where: `Unit`, `the title`, `line 2`, or `assumed`.
    unit: str
    unit_origin: str
    # Whether the values are the rises of a register.
    is_register: bool
    # The lengths of its rows, in the order in which they first come.
    intervals_min: tuple[int, ...]
    # The file's clock in words, such as `UTC+1 and UTC+2, stamped at the end`.
    clock: str
    # The start and the end of the rows that were put on the calendar, in standard time.
    period: tuple[str, str]
    # For each step of the run, the share of it that was filled. None if nothing was.
    filled: Floats | None
    had_summer_time: bool
    drops_leap_day: bool

    @property
    def filled_share(self) -> float:
        """The share of the run whose values were filled in."""
        return 0.0 if self.filled is None else float(self.filled.mean())
