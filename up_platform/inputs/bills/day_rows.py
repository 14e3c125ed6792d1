"""Works out which days the rows of a meter's file stand for, when each row is a day, a month or a bill."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from statistics import median

from up_platform.inputs.bills.billing_year import MeterYear, place
from up_schema.bills import DAY, FIRST_YEAR, LAST_YEAR, Reading, check_period, periods
from up_schema.calendar import Calendar
from up_schema.diagnostics import BadValueError, Findings, Location

# With one date to a bill, one that is this many times the usual length may stand for two, of which one is missing.
_SUSPECT_LENGTH = 1.5
_LONGEST_MONTH_DAYS = 31
ADD_METERS = (
    "To add up several meters, repeat the option, such as --electricity, or give a list in Python, each time with a "
    "Where that keeps the rows of one meter."
)
_DATE_OF_BILL = re.compile(r"\b(bill|read|invoice|statement)\w* date")


@dataclass(frozen=True)
class DatedRow:
    """A row of a meter's file. Its energy is NaN if the cell is empty."""

    day: date
    kwh: float
    location: Location
    # Given only if the file has two dates in a row, and `day` is then the start.
    end: date | None = None


def _between_two_dates(rows: Sequence[DatedRow], findings: Findings) -> list[Reading]:
    """Returns the readings of rows that have a start and an end."""
    written = [(row.day, row.end or row.day) for row in rows]
    readings = [Reading(*span, row.kwh, row.location) for span, row in zip(periods(written), rows, strict=True)]
    for reading, dates in zip(readings, written, strict=True):
        try:
            check_period(*dates)
        except BadValueError as problem:
            findings.error(reading.location, f"This bill {problem}")
    return readings


def _from_date_to_date(rows: Sequence[DatedRow], starts: bool, findings: Findings) -> list[Reading]:
    """Returns the readings of rows that have one date, which is their last day, or with `starts` their first."""
    readings, shift = [], timedelta(not starts)
    for earlier, later in pairwise(rows):
        own = earlier if starts else later
        readings.append(Reading(earlier.day + shift, later.day + shift, own.kwh, own.location))
    remedy = "Add columns Start and End to say otherwise."
    if starts:
        rule = "Each bill is taken to last until the next one starts. The last has no end, and is left out."
    else:
        rule = "Each bill is taken to end on its date, and to start on the day after the one before. The first has no "
        rule += "start, and is left out."
    findings.warn(rows[-1 if starts else 0].location, f"{rule} {remedy}")
    usual_days = median(reading.days for reading in readings) if readings else 0
    suspect = [reading for reading in readings if reading.days > _SUSPECT_LENGTH * usual_days]
    for reading in suspect:
        problem = f"This bill would last {reading.days} days, where most last {usual_days:.0f}."
        findings.warn(reading.location, f"{problem} One beside it may be missing, so it is left out. {remedy}")
    return [reading for reading in readings if reading not in suspect]


def _month(day: date) -> tuple[date, date]:
    """Returns the first day of this day's month, and that of the next month."""
    first = day.replace(day=1)
    return first, (first + _LONGEST_MONTH_DAYS * DAY).replace(day=1)


def _readings(rows: Sequence[DatedRow], mark: str | None, title: str, findings: Findings) -> list[Reading]:
    """Returns the readings of rows that are in order, as days, months or bills, whichever their dates suggest."""
    if all(row.end for row in rows):
        return _between_two_dates(rows, findings)
    steps = [(later.day - earlier.day).days for earlier, later in pairwise(rows)]
    if steps and median(steps) == 1:
        return [Reading(row.day, row.day + DAY, row.kwh, row.location) for row in rows]
    on_firsts, on_lasts = (all((row.day + days).day == 1 for row in rows) for days in (0 * DAY, DAY))
    if (on_firsts or on_lasts) and min(steps, default=0) <= _LONGEST_MONTH_DAYS:
        if is_of_bill := on_firsts and not mark and _DATE_OF_BILL.search(title.casefold()):
            message = "Each bill is taken to end on its date, and so to be for the month before."
            findings.warn(rows[0].location, f"{message} If it is for the month that it begins, title the column Start.")
        back = timedelta(on_firsts and (mark == "end" or bool(is_of_bill)))
        return [Reading(*_month(row.day - back), row.kwh, row.location) for row in rows]
    return _from_date_to_date(rows, mark == "start", findings)


def year_of_rows(
    rows: Sequence[DatedRow], mark: str | None, title: str, calendar: Calendar, findings: Findings
) -> MeterYear | None:
    """Puts a meter's rows on the calendar, or returns None after an error.

    `title` is the title of the column of dates. `mark` is `start` or `end` if the file says which the dates are.
    """
    rows, own = sorted(rows, key=lambda row: row.day), Findings()
    for row in (
        row for row in rows if not all(FIRST_YEAR <= d.year <= LAST_YEAR for d in (row.day, row.end or row.day))
    ):
        findings.error(row.location, f"This row has a date outside the years {FIRST_YEAR} to {LAST_YEAR}. Correct it.")
        return None
    readings = _readings(rows, mark, title, own)
    repeats = [later.location for earlier, later in pairwise(rows) if later.day == earlier.day]
    overlaps = [later.location for earlier, later in pairwise(readings) if later.first < earlier.stop]
    for at in (repeats or overlaps)[:1]:
        own.error(
            at, f"This row has days that another row has too. Correct the dates, if it is one meter. {ADD_METERS}"
        )
    if not (readings := [reading for reading in readings if not math.isnan(reading.kwh)]) and not own.failed:
        own.error(rows[0].location, "The meter has no reading whose days are known. Give each a Start and an End.")
    years = [] if own.failed else place({"": readings}, calendar, "The meter's readings", own)
    findings.extend(own.sorted())
    return None if own.failed else years[0]
