"""The calendar that every part of a run shares.

A year has 365 days and runs in standard time. Hours count from 1 and are named for their end, so hour 15 lasts from
14:00 to 15:00. A cumulative hour is an hour of the year, from 1 to 8760. The year of data is the 365 days that series
files cover, and need not begin on 1 January. A pattern is a short series that repeats by month, kind of day and hour.
Only tariffs follow the site's clocks into summer time.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from up_schema.zones import offsets_min

HOURS_PER_YEAR = 8760
DAYS_PER_YEAR = 365
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October", "November",
    "December",
)  # fmt: skip
# How the months' names begin in English, German, French, Spanish, Italian and Dutch.
MONTH_STARTS = (
    "jan|j\xe4n|ene|gen", "feb|f[e\xe9]v", "m[a\xe4]r|mr[tz]|maa", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[u\xfb]|ago", "se[pt]", "o[ckt]t", "nov", "d[e\xe9i][cz]",
)  # fmt: skip
WEEKDAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
# A pattern has a value for each month; or for each hour of one, two or three kinds of day; or for each such hour in
# each month.
PATTERN_LENGTHS = (12, 24, 48, 72, 12 * 24, 12 * 48, 12 * 72)
MONTHLY_LENGTHS = (12, *PATTERN_LENGTHS[4:])
# The kinds of day, in the order of a pattern.
WORKDAY, SATURDAY, SUNDAY = range(3)
_KIND_OF_WEEKDAY = np.array([SUNDAY, *[WORKDAY] * 5, SATURDAY])
_MONTH_OF_DATE = np.repeat(np.arange(1, 13), DAYS_IN_MONTH)
# For each weekday of 1 January, a year that follows the current rules of summer time. Neither that year nor the next is
# a leap year.
_YEAR_THAT_BEGINS_ON = dict(zip(WEEKDAYS, (2034, 2029, 2030, 2025, 2026, 2038, 2033), strict=True))

Integers = NDArray[np.int64]
Dates = NDArray[np.datetime64]


def weekday_of(day: date) -> str:
    return WEEKDAYS[day.isoweekday() % 7]


def _weekday_numbers(dates: Dates) -> Integers:
    """Return the weekday of each date, from 0 for Sunday. numpy counts days from 1 January 1970, a Thursday."""
    return (dates.astype(np.int64) + WEEKDAYS.index("Thursday")) % 7


@cache
def dates_of_year(year: int) -> Dates:
    """Return the 365 days of a year, without 29 February, in the order of the sensor `Date`."""
    firsts = (np.datetime64(f"{year}-01") + np.arange(12)).astype("datetime64[D]")
    return np.concatenate([first + np.arange(days) for first, days in zip(firsts, DAYS_IN_MONTH, strict=True)])


class PatternTime(NamedTuple):
    """The month, kind of day and hour of each step, which together select a pattern's entry. All count from 0."""

    month: Integers
    kind_of_day: Integers
    hour: Integers

    def entries(self, length: int) -> Integers:
        """Return, for each step, the index of the entry that applies in a pattern of this length."""
        if length == 12:
            return self.month
        per_month = length // 12 if length in MONTHLY_LENGTHS else length
        # With two kinds of day, Sunday is like Saturday. With one, every day is like a workday.
        in_month: Integers = 24 * np.minimum(self.kind_of_day, per_month // 24 - 1) + self.hour
        return in_month if per_month == length else per_month * self.month + in_month


class DaysOff(NamedTuple):
    """The lengths of the weekends and holidays around each step.

    Each array has a row for each step and three columns: the day before the step's day, that day, and the day after.
    """

    from_then: Integers
    """The number of days off in a row that begin with the column's day. It is 0 on a workday."""
    before: Integers
    """The number of days off in a row that end just before the column's day."""


@dataclass(frozen=True)
class Calendar:
    """The steps of a run, and when each of them is.

    The year of data begins at the cumulative hour `first_hour` and wraps around New Year. The run lasts from
    `start_hour` to `end_hour`, both included. Arrays have an entry for each step of the run, unless they say otherwise.
    """

    first_weekday: str = "Sunday"
    first_hour: int = 1
    start_hour: int = 1
    end_hour: int = HOURS_PER_YEAR
    step_minutes: int = 60
    utc_offset_h: float | None = None
    """How far the site's standard time is ahead of UTC, or None if that is not known."""
    year: int | None = None
    """The year in which the data begin. If it is given, its weekdays hold and `first_weekday` is ignored."""
    clock_zone: str | None = None
    """The IANA name of the zone whose clocks the tariffs follow."""
    holidays: frozenset[int] = frozenset()
    """The public holidays, as values of the sensor `Date`."""
    holidays_for: str = "Both"
    """What treats the holidays as Sundays: `Tariffs`, `Schedules` or `Both`."""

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
        """Return the number of hours from the start of the data to the start of this hour."""
        return (cumulative_hour - self.first_hour) % HOURS_PER_YEAR

    def whole_year(self, step_minutes: int = 60) -> "Calendar":
        """Return the calendar of a run over the whole year of data."""
        last_hour = (self.first_hour - 2) % HOURS_PER_YEAR + 1
        return replace(self, start_hour=self.first_hour, end_hour=last_hour, step_minutes=step_minutes)

    def during(self, first_hour: int, last_hour: int) -> NDArray[np.bool_]:
        """Return a mask of the steps that fall between these cumulative hours, both included."""
        position = self.data_step // self.steps_per_hour
        return (self.position(first_hour) <= position) & (position <= self.position(last_hour))

    @cached_property
    def data_step(self) -> Integers:
        """The number of each step in the year of data, from 0."""
        return self.position(self.start_hour) * self.steps_per_hour + np.arange(self.steps, dtype=np.int64)

    @cached_property
    def year_step(self) -> Integers:
        """The number of each step counted from 1 January, from 0."""
        return (self.data_step + (self.first_hour - 1) * self.steps_per_hour) % (HOURS_PER_YEAR * self.steps_per_hour)

    @property
    def years(self) -> tuple[int, int]:
        """The year in which the data begin, and the next. Without `year`, two with the right weekdays are used."""
        first = self.year or _YEAR_THAT_BEGINS_ON[self.first_weekday]
        return first, first + 1

    @cached_property
    def _all_dates(self) -> Dates:
        return np.concatenate([dates_of_year(year) for year in self.years])

    @cached_property
    def _day_number(self) -> Integers:
        """The index of each step's day in `_all_dates`."""
        return (self.data_step // self.steps_per_hour + self.first_hour - 1) // 24

    @cached_property
    def dates(self) -> Dates:
        """The date of each step, in one of the two `years`."""
        return self._all_dates[self._day_number]

    @cached_property
    def days_of_data(self) -> dict[date, int]:
        """The 365 days of the year of data in their order, each with its value of the sensor `Date`."""
        first = (self.first_hour - 1) // 24
        days = self._all_dates[first : first + DAYS_PER_YEAR].tolist()
        return {day: number % DAYS_PER_YEAR + 1 for number, day in enumerate(days, first)}

    def _is_holiday(self, day_number: Integers) -> NDArray[np.bool_]:
        by_date = np.zeros(DAYS_PER_YEAR, dtype=bool)
        by_date[[number - 1 for number in self.holidays]] = True
        return by_date[day_number % DAYS_PER_YEAR]

    def _kinds_of_day(self, dates: Dates, is_holiday: NDArray[np.bool_], purpose: str) -> Integers:
        counts = self.holidays_for in (purpose, "Both")
        return np.where(is_holiday & counts, SUNDAY, _KIND_OF_WEEKDAY[_weekday_numbers(dates)])

    def _standard_time(self, purpose: str) -> PatternTime:
        return PatternTime(
            _MONTH_OF_DATE[self._day_number % DAYS_PER_YEAR] - 1,
            self._kinds_of_day(self.dates, self._is_holiday(self._day_number), purpose),
            self.year_step // self.steps_per_hour % 24,
        )

    @cached_property
    def schedule_time(self) -> PatternTime:
        """The time that schedules keep, which is standard time."""
        return self._standard_time("Schedules")

    @cached_property
    def _minute_of_day(self) -> Integers:
        return self.year_step * self.step_minutes % 1440

    @cached_property
    def clock_ahead_min(self) -> Integers:
        """How far the site's clocks are ahead of standard time as each step begins."""
        if self.clock_zone is None or self.utc_offset_h is None:
            return np.zeros(self.steps, dtype=np.int64)
        standard_min = round(60 * self.utc_offset_h)
        utc = self.dates + (self._minute_of_day - standard_min).astype("timedelta64[m]")
        return offsets_min(self.clock_zone, utc) - standard_min

    @cached_property
    def tariff_time(self) -> PatternTime:
        """The time that tariffs keep: what the site's clocks show as each step begins."""
        if not self.clock_ahead_min.any():
            return self._standard_time("Tariffs") if self.holidays else self.schedule_time
        days_ahead, minute = np.divmod(self._minute_of_day + self.clock_ahead_min, 1440)
        dates, day_number = self.dates + days_ahead, self._day_number + days_ahead
        # The clock can reach into a 29 February, which has no number and is no holiday.
        is_holiday = self._is_holiday(day_number) & (self._all_dates.take(day_number, mode="clip") == dates)
        month = dates.astype("datetime64[M]").astype(np.int64) % 12
        return PatternTime(month, self._kinds_of_day(dates, is_holiday, "Tariffs"), minute // 60)

    @cached_property
    def billing_month(self) -> Integers:
        """The month, from 0, on whose bill each step stands.

        This is the month that the site's clocks show, with one exception. A run that ends with a month in standard time
        reaches an hour into the next month on a summer clock. That hour stays in the earlier month, so that it does not
        bring a whole further demand charge.
        """
        standard, on_clock = self.schedule_time.month, self.tariff_time.month
        is_in_run = np.bincount(standard, minlength=12) > 0
        return np.where(is_in_run[on_clock], on_clock, standard)

    @cached_property
    def days_off(self) -> DaysOff:
        """The weekends and holidays around each step, as schedules see them."""
        # A margin of a week lets the first and last days see their weekends.
        margin = 7
        number = np.arange(-margin, len(self._all_dates) + margin)
        inside = number.clip(0, len(self._all_dates) - 1)
        dates = self._all_dates[inside] + (number - inside)
        is_off = self._kinds_of_day(dates, self._is_holiday(number), "Schedules") != WORKDAY
        next_workday = np.minimum.accumulate(np.where(is_off, number[-1], number)[::-1])[::-1]
        last_workday = np.maximum.accumulate(np.where(is_off, number[0], number))
        days = self._day_number[:, None] + np.arange(-1, 2) + margin
        return DaysOff((next_workday - number)[days], (number - last_workday)[days - 1])

    @cached_property
    def sensors(self) -> dict[str, Integers]:
        """The value of each time sensor at each step, by the sensor's name."""
        time = self.schedule_time
        return {
            "CumulativeHour": self.year_step // self.steps_per_hour + 1,
            "Hour": time.hour + 1,
            "Date": self._day_number % DAYS_PER_YEAR + 1,
            "Day": _weekday_numbers(self.dates) + 1,
            "DayType": (time.kind_of_day == WORKDAY).astype(np.int64),
            "Month": time.month + 1,
            "ClockHour": self.tariff_time.hour + 1,
            "PublicHoliday": self._is_holiday(self._day_number).astype(np.int64),
        }

    @cached_property
    def pattern_index(self) -> dict[int, Integers]:
        """For each length of pattern, the index of the schedule's entry that applies at each step."""
        return {length: self.schedule_time.entries(length) for length in PATTERN_LENGTHS}
