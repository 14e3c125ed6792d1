"""The days in a table's cells. Which of two numbers is the month is decided for all cells together, never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from up_schema.calendar import MONTH_STARTS
from up_schema.diagnostics import BadValueError, quoted
from up_schema.workbook import cells
from up_schema.workbook.grid import Cell, Unusable

_TIME = re.compile(r"[ t,]+[0-9]{1,2}:[0-9]{2}.*")
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de"}
_ORDERS = {True: r"\b(dd?|tt|jj)\W?mm?(\b|yy)", False: r"\bmm?\W?dd?(\b|yy)"}
# A date whose cell has lost its format shows the days since this one. These are the years 1990 to 2099.
_DAY_ZERO, _COUNTS = date(1899, 12, 30), range(32_874, 73_051)


def _parts(text: str, day_first: bool) -> tuple[str, str, str] | None:
    """Year, month and day."""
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


class Days:
    """Reads the cells that it is made from. Their headers may state the order, as in `Start (DD/MM/YYYY)`."""

    def __init__(self, all_cells: Iterable[Cell], headers: str) -> None:
        texts = {cell for cell in all_cells if isinstance(cell, str)}
        stated = [order for order, pattern in _ORDERS.items() if re.search(pattern, headers.casefold())]
        read = {order: sum(_day(text, order) is not None for text in texts) for order in stated or _ORDERS}
        # Whether the day comes first; both, if no cell tells.
        self._orders = [order for order, count in read.items() if count == max(read.values())]

    def read(self, cell: Cell) -> date:
        if isinstance(cell, Unusable):
            raise BadValueError(cell.problem)
        day, *others = {_day(cell, order) for order in self._orders}
        if day and not others:
            return day
        written = quoted(cells.text(cell) if isinstance(cell, str | float) else str(cell))
        if others:
            raise BadValueError(
                f"is {written}, and the other dates do not show whether the day or the month comes first. Add "
                "(DD/MM/YYYY) or (MM/DD/YYYY) to the header, or write dates like 2023-01-31."
            )
        if any(_day(cell, order) for order in _ORDERS):
            first = "day" if self._orders[0] else "month"
            raise BadValueError(f"is {written}, but the others have the {first} first. Write dates like 2023-01-31.")
        raise BadValueError(f"is {written}, which is no day. Write it like 2023-01-31.")
