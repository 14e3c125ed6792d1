"""Puts readings of whole days, such as bills, on the calendar's one year of 365 days."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from up_platform.inputs.arrays import Floats, spans
from up_platform.inputs.bills.successions import successions
from up_platform.inputs.leap_day import LEAP_DAY_START_H
from up_schema.bills import DAY, Reading
from up_schema.calendar import DAYS_PER_YEAR, Calendar, Integers
from up_schema.diagnostics import Findings, listing, quoted

# Bills seldom begin with the year. They count as another year's only if they pass its ends by more days than this.
_NEAR_DAYS = 45


@lru_cache(maxsize=4096)
def day_numbers(first: date, stop: date) -> Integers:
    """Returns the day of the year, from 0, of each day from `first` to before `stop`. 29 February is left out."""
    days = np.arange(np.datetime64(first), np.datetime64(stop))
    years = days.astype("datetime64[Y]")
    numbers, lengths = ((later - years.astype(days.dtype)).astype(np.int64) for later in (days, years + 1))
    past_leap_day = np.where(lengths > DAYS_PER_YEAR, numbers - LEAP_DAY_START_H // 24, -1)
    return np.asarray((numbers - (past_leap_day > 0))[past_leap_day != 0])


def _years_later(day: date, years: int) -> date:
    return date(day.year + years, day.month, 1) + timedelta(day.day - 1)


@dataclass(frozen=True, eq=False)
class Placed:
    """A bill with its days in the calendar's year."""

    reading: Reading
    # The numbers of all its days, and of those within the twelve months that are used.
    days: Integers
    used: Integers


@dataclass(frozen=True, eq=False)
class MeterYear:
    """Twelve months of the bills of one meter, and of any meters that took its place."""

    bills: tuple[Placed, ...]
    meters: tuple[str, ...] = ()

    @cached_property
    def is_billed(self) -> NDArray[np.bool_]:
        """For each day of the year, whether a bill covers it."""
        found = np.zeros(DAYS_PER_YEAR, dtype=bool)
        for bill in self.bills:
            found[bill.used] = True
        return found

    @property
    def daily_kwh(self) -> float:
        """The mean use in a day, over all its bills."""
        return sum(bill.reading.kwh for bill in self.bills) / sum(bill.reading.days for bill in self.bills)

    def even_kwh(self) -> Floats:
        """Returns the use in each day of the year, with each bill spread evenly. A day without a bill is NaN."""
        kwh = np.full(DAYS_PER_YEAR, np.nan)
        for bill in self.bills:
            kwh[bill.used] = bill.reading.kwh / bill.reading.days
        return kwh


def interval_of(bills: Iterable[Placed]) -> Literal["day", "month", "bill"]:
    """Returns whether the bills are all single days, all calendar months, or of any other periods (`bill`)."""
    readings = [bill.reading for bill in bills]
    if all(reading.days == 1 for reading in readings):
        return "day"
    return "month" if all(r.first.day == r.stop.day == 1 and r.days <= 31 for r in readings) else "bill"


def meter_words(names: Sequence[str]) -> str:
    """Names one or more meters, for messages."""
    shown = (quoted(name) if name else "with no name" for name in names)
    return f"the meter{'s' * (len(names) > 1)} {listing(shown, most=4)}"


def _kwh_within(readings: Iterable[Reading], start: date, stop: date) -> float:
    return sum(r.kwh * max((min(r.stop, stop) - max(r.first, start)).days, 0) / r.days for r in readings)


def _succession_words(meters: Mapping[str, Sequence[Reading]], start: date, stop: date) -> str:
    """Words the warning that these meters are taken as one, whose bills are used from `start` to `stop`.

    The text continues a sentence whose subject is the bills.
    """
    parts = []
    for name, own in meters.items():
        kwh, used_kwh = sum(reading.kwh for reading in own), _kwh_within(own, start, stop)
        unused = f", of which {used_kwh:,.0f} kWh are used" * (round(used_kwh) < round(kwh))
        parts.append(f"{meter_words([name])} ({own[0].first} to {own[-1].last}, {kwh:,.0f} kWh{unused})")
    return (
        f"take turns between {listing(parts, most=4)}. These are taken as one meter that was replaced or renamed, and "
        "not as running side by side. If so, give them one name. If not, give the bills of each for the same months."
    )


def _twelve_months(first: date, stop: date, calendar: Calendar) -> tuple[date, date]:
    """Chooses twelve months between `first` and `stop`: the nearest to the calendar's Year, or without one the last."""
    start = _years_later(stop, -1)
    if calendar.year is not None and start > first:
        start = max(first, min(start, _start_of_data(calendar)))
    return (start, stop) if start == _years_later(stop, -1) else (start, _years_later(start, 1))


def _start_of_data(calendar: Calendar) -> date:
    start: date = calendar.whole_year().dates[0].item()
    return start


def place(
    meters: Mapping[str, Sequence[Reading]], calendar: Calendar, owner: str, findings: Findings
) -> list[MeterYear]:
    """Chooses twelve months of each meter's bills, and puts them on the calendar.

    Each meter's readings must be in order and must not overlap. `owner` is the subject of the messages, and is a plural
    such as `The gas bills of A`.
    """
    joined, years = successions(meters), []
    whole = min(own[0].first for _, own in joined), max(own[-1].stop for _, own in joined)
    common_start, common_stop = _twelve_months(*whole, calendar)
    for names, own in joined:
        subject, at = f"{owner} from {meter_words(names)}" if len(joined) > 1 else owner, own[0].location
        first, last = own[0].first, own[-1].last
        if len(joined) > 1 and (last < common_start or first >= common_stop):
            used = f"{common_start} to {common_stop - DAY}"
            message = f"{subject} lie outside {used}, and their {sum(bill.kwh for bill in own):,.0f} kWh are left out."
            findings.warn(at, f"{message} Give Year to use other months.")
            continue
        start, stop = _twelve_months(first, own[-1].stop, calendar)
        used = f"{max(start, first)} to {stop - DAY}"
        if len(names) > 1:
            words = _succession_words({name: meters[name] for name in names}, start, stop)
            findings.warn(meters[names[1]][0].location, f"{owner} {words}")
        if calendar.year is None and first < start:
            message = f"{subject} cover {first} to {last}, more than a year. The last twelve months are used, {used}."
            findings.warn(at, f"{message} Give Year to choose.")
        elif calendar.year is not None and _is_of_other_year(max(start, first), stop, calendar):
            message = f"{subject} do not match Year {calendar.year}. Those of {used} stand for the same days of it."
            findings.warn(at, f"{message} Give that year's bills, or change Year.")
        placed = (
            Placed(bill, day_numbers(bill.first, bill.stop), day_numbers(max(bill.first, start), min(bill.stop, stop)))
            for bill in own
        )
        if bills := tuple(bill for bill in placed if len(bill.used)):
            years.append(MeterYear(bills, names))
        else:
            findings.error(at, f"{subject} have no day in {used} but 29 February. Add the bills of those months.")
    return years


def _is_of_other_year(first: date, stop: date, calendar: Calendar) -> bool:
    start = _start_of_data(calendar)
    return max(start - first, stop - _years_later(start, 1)).days > _NEAR_DAYS


def spans_in_words(marked: NDArray[np.bool_]) -> str:
    """Words the marked days of the year, like `3 Mar to 2 Apr`."""
    edges = spans(marked).tolist()
    if len(edges) > 1 and edges[0][0] == 0 and edges[-1][1] == DAYS_PER_YEAR:
        edges[-1][1] = edges.pop(0)[1]
    ends = ((date(2001, 1, 1) + timedelta(number) for number in (first, stop - 1)) for first, stop in edges)
    return listing((" to ".join(dict.fromkeys(f"{day.day} {day:%b}" for day in span)) for span in ends), most=4)
