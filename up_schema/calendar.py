"""The one calendar: standard time, 365 days, hour h ending at h o'clock."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

HOURS_PER_YEAR = 8760
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
WEEKDAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
# Months; the hours of one, two or three kinds of day; and those hours for each month in turn.
PATTERN_LENGTHS = (12, 24, 48, 72, 12 * 24, 12 * 48, 12 * 72)
MONTHLY_LENGTHS = (12, *PATTERN_LENGTHS[4:])
_MONTH_OF_DATE = np.repeat(np.arange(1, 13), DAYS_IN_MONTH)
# For each weekday of 1 January, a year of 365 days that is near enough to have today's rules of summer time.
_YEAR_THAT_BEGINS_ON = dict(zip(WEEKDAYS, (2023, 2029, 2030, 2025, 2026, 2027, 2033), strict=True))

Integers = NDArray[np.int64]


def weekday_of(day: date) -> str:
    return WEEKDAYS[day.isoweekday() % 7]


@cache
def dates_of_year(year: int) -> NDArray[np.datetime64]:
    """The day that each value of the sensor `Date` stands for. A 29 February is left out."""
    firsts = (np.datetime64(f"{year}-01") + np.arange(12)).astype("datetime64[D]")
    return np.concatenate([first + np.arange(days) for first, days in zip(firsts, DAYS_IN_MONTH, strict=True)])


@dataclass(frozen=True)
class Calendar:
    """The steps of a run. The year of data begins at `first_hour` and wraps around New Year."""

    first_weekday: str = "Sunday"
    first_hour: int = 1
    start_hour: int = 1
    end_hour: int = HOURS_PER_YEAR
    step_minutes: int = 60
    # Of the site's standard time, where it is known.
    utc_offset_h: float | None = None
    # The year in which the data begin. Its weekdays hold, whatever `first_weekday` says.
    year: int | None = None
    # The IANA name of the zone whose clocks the tariffs follow.
    clock_zone: str | None = None
    # Values of the sensor `Date`.
    holidays: frozenset[int] = frozenset()

    @property
    def steps_per_hour(self) -> int:
        return 60 // self.step_minutes

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def hours(self) -> int:
        return self.position(self.end_hour) - self.position(self.start_hour) + 1

    @property
    def steps(self) -> int:
        return self.hours * self.steps_per_hour

    def position(self, cumulative_hour: int) -> int:
        """Hours between the start of the data and the start of this hour."""
        return (cumulative_hour - self.first_hour) % HOURS_PER_YEAR

    def whole_year(self, step_minutes: int = 60) -> "Calendar":
        """All of the year of data."""
        last_hour = (self.first_hour - 2) % HOURS_PER_YEAR + 1
        return replace(self, start_hour=self.first_hour, end_hour=last_hour, step_minutes=step_minutes)

    @property
    def years(self) -> tuple[int, int]:
        """The years before and after New Year. Without `year`, two that have the right weekdays stand in."""
        if self.year is not None:
            return self.year, self.year + 1
        next_weekday = WEEKDAYS[(WEEKDAYS.index(self.first_weekday) + 1) % 7]
        return _YEAR_THAT_BEGINS_ON[self.first_weekday], _YEAR_THAT_BEGINS_ON[next_weekday]

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        """The day of each step, in `years`."""
        elapsed_h = self.data_step // self.steps_per_hour + self.first_hour - 1
        return np.concatenate([dates_of_year(year) for year in self.years])[elapsed_h // 24]

    @cached_property
    def data_step(self) -> Integers:
        """For each step, its number in the year of data, from 0."""
        return self.position(self.start_hour) * self.steps_per_hour + np.arange(self.steps, dtype=np.int64)

    @cached_property
    def year_step(self) -> Integers:
        """For each step, its number from 1 January, from 0."""
        return (self.data_step + (self.first_hour - 1) * self.steps_per_hour) % (HOURS_PER_YEAR * self.steps_per_hour)

    @cached_property
    def sensors(self) -> dict[str, Integers]:
        """Each time sensor at each step."""
        hour_of_year = self.year_step // self.steps_per_hour
        # numpy counts days from 1 January 1970, a Thursday.
        day = (self.dates.astype(np.int64) + WEEKDAYS.index("Thursday")) % 7 + 1
        return {
            "CumulativeHour": hour_of_year + 1,
            "Hour": hour_of_year % 24 + 1,
            "Date": hour_of_year // 24 + 1,
            "Day": day,
            "DayType": ((day != 1) & (day != 7)).astype(np.int64),
            "Month": _MONTH_OF_DATE[hour_of_year // 24],
        }

    @cached_property
    def pattern_index(self) -> dict[int, Integers]:
        """For each length of a repeating series, the entry that applies at each step."""
        hour, day = self.sensors["Hour"] - 1, self.sensors["Day"]
        month = self.sensors["Month"] - 1
        daily = {
            24: hour,
            48: hour + 24 * (1 - self.sensors["DayType"]),
            72: hour + 24 * (day == 7) + 48 * (day == 1),
        }
        return {12: month, **daily, **{12 * length: length * month + entry for length, entry in daily.items()}}

    def during(self, first_hour: int, last_hour: int) -> NDArray[np.bool_]:
        """Which steps fall in these cumulative hours, both included."""
        position = self.data_step // self.steps_per_hour
        return (self.position(first_hour) <= position) & (position <= self.position(last_hour))
