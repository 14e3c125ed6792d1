"""Reads the dates of bills. Whether the day or the month comes first is decided from all the dates together."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from up_schema.bills import LONGEST_DAYS
from up_schema.calendar import MONTH_STARTS
from up_schema.diagnostics import BadValueError, quoted
from up_schema.workbook import cells
from up_schema.workbook.grid import BadCell, Cell

_TIME = re.compile(r"[ t,]+[0-9]{1,2}:[0-9]{2}.*")
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de"}
_ORDERS = {True: r"\b(dd?|tt|jj)\W?mm?(\b|yy)", False: r"\bmm?\W?dd?(\b|yy)"}
# A date whose cell has lost its format shows the days since _DAY_ZERO. _COUNTS covers the years 1990 to 2099.
_DAY_ZERO, _COUNTS = date(1899, 12, 30), range(32_874, 73_051)
# With day and month swapped, a monthly bill seems to last one day, and a quarterly or half-yearly bill under twelve.
_LEAST_BILL_DAYS = (2, 12)


class WrittenDates(NamedTuple):
    """The dates of one bill, and whatever tells its meter from others."""

    meter: Hashable
    start: Cell
    end: Cell


class OpenOrderError(BadValueError):
    """The dates do not show whether the day or the month comes first. This is reported once for a table."""


def _parts(text: str, day_first: bool) -> tuple[str, str, str] | None:
    """Return the year, month and day in a text, or None if it does not have the form of a date."""
    text = _TIME.sub("", text.casefold())
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in _FILLERS]
    months = [str(n) for word in words for n, start in enumerate(MONTH_STARTS, 1) if re.match(start, word)]
    if len(words) != len(months):
        return None
    match months, re.findall("[0-9]+", text):
        case [], [digits] if len(digits) == 8:
            return digits[:4], digits[4:6], digits[6:]
        case [], [year, month, day] if len(year) == 4:
            return year, month, day
        case [], [first, second, year]:
            return (year, second, first) if day_first else (year, first, second)
        case [month], [first, second]:
            return (first, month, second) if len(first) == 4 else (second, month, first)
    return None


def _day(cell: Cell, day_first: bool) -> date | None:
    if isinstance(cell, datetime):
        return cell.date()
    if type(cell) is float and _COUNTS.start <= cell < _COUNTS.stop:
        return _DAY_ZERO + timedelta(int(cell))
    with suppress(ValueError, OverflowError):
        if (parts := _parts(cells.text(cell), day_first)) and len(parts[0]) in (2, 4):
            year, month, day = map(int, parts)
            return date(year if len(parts[0]) == 4 else year + (2000 if year < 70 else 1900), month, day)
    return None


def _are_bills(written: Iterable[WrittenDates], day_first: bool, least_days: int) -> bool:
    """Whether, read in this order, the dates give periods of a bill's length that do not overlap on any meter."""
    meters: dict[Hashable, set[tuple[date, date]]] = defaultdict(set)
    for bill in written:
        if (start := _day(bill.start, day_first)) and (end := _day(bill.end, day_first)):
            if not least_days <= (end - start).days <= LONGEST_DAYS:
                return False
            meters[bill.meter].add((start, end))
    return all(end <= start for own in meters.values() for (_, end), (start, _) in pairwise(sorted(own)))


class Days:
    """Reads the dates of one table of bills, after deciding from all of them whether the day comes first.

    `headers` is the text above the dates, which may state the order, as in `Start (DD/MM/YYYY)`. It is empty for XML.
    If the order could be told only from the lengths and sequence of the bills, `note` holds a warning that says so.
    """

    def __init__(self, written: Sequence[WrittenDates], headers: str = "") -> None:
        texts = dict.fromkeys(cell for bill in written for cell in (bill.start, bill.end) if isinstance(cell, str))
        stated = [order for order, pattern in _ORDERS.items() if re.search(pattern, headers.casefold())]
        read = {order: sum(_day(text, order) is not None for text in texts) for order in stated or _ORDERS}
        # These are the orders that remain possible, with True for the day first.
        self._orders = [order for order, count in read.items() if count == max(read.values())]
        in_header = "Add (DD/MM/YYYY) or (MM/DD/YYYY) to the header, or write" if headers else "Write"
        self._remedy, self.note = f"{in_header} dates like 2023-01-31.", ""
        if len(self._orders) > 1 and (open_text := next((t for t in texts if _day(t, True) != _day(t, False)), "")):
            self._settle(written, open_text)

    def _settle(self, written: Sequence[WrittenDates], example: str) -> None:
        """Choose the order in which the dates make sense as bills, if only one order does."""
        for least_days in _LEAST_BILL_DAYS:
            if len(orders := [order for order in _ORDERS if _are_bills(written, order, least_days)]) == 1:
                self._orders = orders
                self.note = (
                    f"The dates are read with the {'day' if orders[0] else 'month'} first, so that {quoted(example)} "
                    f"is {_day(example, orders[0])}, as only then do they make sense as bills. {self._remedy}"
                )
                return

    def read(self, cell: Cell) -> date:
        """Return the date in a cell. Raises `OpenOrderError` if the order matters and is open, or `BadValueError`."""
        if isinstance(cell, BadCell):
            raise BadValueError(cell.problem)
        day, *others = {_day(cell, order) for order in self._orders}
        if day and not others:
            return day
        written = quoted(cells.text(cell) if isinstance(cell, str | float) else str(cell))
        if others:
            problem = f"is {written}, and the other dates do not show whether the day or the month comes first."
            raise OpenOrderError(f"{problem} {self._remedy}")
        if any(_day(cell, order) for order in _ORDERS):
            first = "day" if self._orders[0] else "month"
            raise BadValueError(f"is {written}, but the others have the {first} first. Write dates like 2023-01-31.")
        raise BadValueError(f"is {written}, which is no day. Write it like 2023-01-31.")
