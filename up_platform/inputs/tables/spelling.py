"""Reads a date, a time or a span in one cell, in any of the ways in which they are written.

One cell cannot show whether 03/04 is in March or April. `times.stamps` decides that for the whole column.
"""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from up_platform.inputs.tables.text import read_decimal, to_number, unquoted
from up_schema.calendar import MONTH_STARTS

_FILLER = re.compile(r"(mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}|st|nd|rd|at|t|de|uhr|klo?|om|um")
ZONES_H = {
    "z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3,
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11,
    "wet": 0, "west": 1, "acst": 9.5, "acdt": 10.5, "awst": 8, "nzst": 12, "nzdt": 13, "hst": -10, "jst": 9,
}  # fmt: skip
OFFSET = r"(?P<sign>[+-]) ?(?P<zone_h>[01]?[0-9])(?::?(?P<zone_m>[0-5][0-9]))?"
_TIME = re.compile(
    r"(?:^|(?<=[ t_,]))(?P<h>[0-9]{1,2})"
    r"(?:(?:[:h]|(?<=[ t][0-9])\.|(?<=[ t][0-9]{2})\.)(?P<m>[0-5][0-9])(?:[:.](?P<s>[0-5][0-9](?:\.[0-9]+)?))?"
    r"|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| uhr| ?h)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(ZONES_H)})\)?)?(?: ?{OFFSET}\)?)?(?: ?\[.*\])?$"
)
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[t: _]?([0-9]{2})([0-9]{2})?([0-9]{2})?(\D.*)?)?")
_UNTIL = re.compile(
    r"(?<=[0-9m)z]) (?:-|to|bis|a|\xe0|au|al|tot|till?) (?=.*[:./-])"
    r"| ?\u2013 ?|(?:(?<=^[0-9]{2}:[0-9]{2})|(?<=^[0-9]:[0-9]{2}))-(?=[0-9]+:)"
)
# A mark that tells the two hours of an autumn night apart, as in 2A:00, 02:00 B or 02:00*. It is dropped, since the
# order of the rows tells the same.
_REPEAT_MARK = re.compile(r"(?<=[0-9])[ab](?=:[0-9])|(?<=:[0-9]{2}) ?\(?(?:[abx*]|dst|std)\)?$")
# As in `2023-01-31 14` and `31jan2023:14:00:00`.
_DATE_AND_HOUR = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})[ t]([0-9]{1,2})|([0-9]{2}[a-z]{3}[0-9]{4}):([0-9:]+)")


class Date(NamedTuple):
    """A date as it is written, in which the order of day and month may still be open."""

    # 0 if none is written.
    year: int
    # The month and the day if `ordered`, else the two numbers as they stand.
    first: int
    second: int
    ordered: bool = True


class Moment(NamedTuple):
    """A date, a time of day in minutes since midnight, or both."""

    date: Date | None
    minutes: float | None = None
    utc_offset_min: int | None = None


class Span(NamedTuple):
    """A moment, with a second one if the cell gives an end too."""

    start: Moment
    end: Moment | None = None


def offset_minutes(found: re.Match[str]) -> int:
    """Returns the offset from UTC in a match of `OFFSET`."""
    return (-1 if found["sign"] == "-" else 1) * (60 * int(found["zone_h"] or 0) + int(found["zone_m"] or 0))


def read_offset(cell: str) -> int | None:
    """Returns the minutes from UTC of a text such as `EDT`, `UTC+1` or `-05:00`, or None for any other."""
    found = re.fullmatch(rf"(?P<zone>{'|'.join(ZONES_H)})? ?(?:{OFFSET})?", cell.strip().lower())
    if not found or not found[0]:
        return None
    return offset_minutes(found) if found["sign"] else round(60 * ZONES_H[found["zone"]])


def offset_in(words: str) -> int | None:
    """Returns the minutes from UTC that words in lower case name, as in `time (utc-5h)` or `datetimeutc`, or None."""
    words = words.replace("\u2212", "-").replace("\u2013", "-")
    found = re.search(
        rf"(etc/)?(?<!not )(?:utc|gmt|zulu|\(z\))(?![a-z]|/bst)(?:(?: offset)?\W{{0,4}}?{OFFSET}(?![0-9]|\.[0-9]))?",
        words,
    )
    # The time zone database counts its Etc/ zones westwards.
    return None if not found else -offset_minutes(found) if found[1] else offset_minutes(found)


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 70 else 1900)


@lru_cache(maxsize=4096)
def _date(text: str, timed: bool) -> Date | None:
    """Reads a date. It may lack its year only if it is `timed`, which means that a time of day stands beside it."""
    words = [word for word in re.findall(r"[a-z\xe0-\xff]+", text) if not _FILLER.fullmatch(word)]
    months = [n for word in words for n, start in enumerate(MONTH_STARTS, 1) if re.match(start, word)]
    parts = re.findall(r"[0-9]+", text)
    if len(words) != len(months) or len(words) > 1 or ":" in text:
        return None
    match months, [len(part) if len(part) > 2 else 2 for part in parts]:
        case [month], [4]:
            return Date(int(parts[0]), month, 1)
        case [month], [4, 2]:
            return Date(int(parts[0]), month, int(parts[1]))
        case [month], [2, 2 | 4]:
            return Date(_year(parts[1]), month, int(parts[0]))
        case [month], [2] if timed:
            return Date(0, month, int(parts[0]))
        case [], [4, 2, 2]:
            return Date(int(parts[0]), int(parts[1]), int(parts[2]))
        # A text such as 1.8.0 is the code of a meter's register, and no date.
        case [], [2, 2, 2 | 4] if len(parts[2]) > 1:
            return Date(_year(parts[2]), int(parts[0]), int(parts[1]), ordered=False)
        case [], [2, 2] if timed:
            return Date(0, int(parts[0]), int(parts[1]), ordered=False)
        case [], [4, 2] | [2, 4] if re.fullmatch(r"[0-9]+[-/][0-9]+", text):
            month, year = sorted(map(int, parts))
            return Date(year, month, 1)
    return None


def read_moment(cell: str) -> Moment | None:
    """Reads a date, a time or both. A span such as `00:00 - 00:15` gives its start, and a plain number gives None."""
    return span.start if (span := read_span(cell)) else None


@lru_cache(maxsize=1024)
def read_span(cell: str) -> Span | None:
    """Reads a moment, or two with a dash or a word such as `to` between them. Returns None for any other text."""
    if len(cell) > 120:
        return None
    text = " ".join(unquoted(cell).lower().replace("\u2212", "-").split())
    if len(parts := _UNTIL.split(text, maxsplit=1)) == 2:
        start, end = (_moment(part) for part in parts)
        # In `31 Jan 2023 - 14:00`, the dash only parts a date from its time.
        if start and end and (start.minutes is None) == (end.minutes is None):
            return Span(start, end)
        text = " ".join(parts)
    return Span(start) if (start := _moment(text)) else None


def _moment(text: str) -> Moment | None:
    if len(text) > 80 or to_number(text.replace(",", "").replace(" ", "")) is not None:
        return None
    text = _REPEAT_MARK.sub("", text)
    if parts := _DATE_AND_HOUR.fullmatch(text):
        text = f"{parts[1] or parts[3]} {parts[2] or parts[4]}{':00' * bool(parts[1])}"
    if compact := _COMPACT.fullmatch(text):
        text = _spelt_out(compact)
    if not (time := _TIME.search(text)):
        date = _date(text, False)
        return Moment(date) if date else None
    hour = int(time["h"]) % 12 + 12 * (time["half"] == "p") if time["half"] else int(time["h"])
    minutes = 60 * hour + int(time["m"] or 0) + float(time["s"] or 0) / 60
    offset = offset_minutes(time) if time["sign"] else round(60 * ZONES_H[time["zone"]]) if time["zone"] else None
    date = _date(rest, True) if (rest := text[: time.start()]) else None
    return Moment(date, minutes, offset) if minutes <= 25 * 60 and (date or not rest) else None


def _spelt_out(compact: re.Match[str]) -> str:
    year, month, day, hour, minute, second, zone = compact.groups("")
    return f"{year}-{month}-{day}" + (f" {hour}:{minute or '00'}:{second or '00'}{zone}" if hour else "")


def read_counted(cell: str) -> Moment | None:
    """Reads a time that is written as a number: 201901010100, Unix time, or a spreadsheet's count of days.

    It is meant for columns whose title says that they hold times.
    """
    number = read_decimal(cell) or 0
    if compact := _COMPACT.fullmatch(cell.replace(" ", "")):
        return read_moment(_spelt_out(compact))
    for first_day, per_day, low, high, offset in (
        (datetime(1899, 12, 30), 1, 36526, 73051, None),
        (datetime(1970, 1, 1), 86400, 6e8, 1.9e9, 0),
        (datetime(1970, 1, 1), 86400e3, 6e11, 1.9e12, 0),
    ):
        if low <= number < high:
            at = first_day + timedelta(minutes=round(number / per_day * 1440))
            return Moment(Date(at.year, at.month, at.day), 60 * at.hour + at.minute, offset)
    return None


def month_of(text: str) -> int:
    """Returns the number of the month that a text names or numbers, or 0 if it does neither."""
    word = text.strip().casefold().removesuffix(".0")
    if re.fullmatch("0?[1-9]|1[0-2]", word):
        return int(word)
    return next((n for n, start in enumerate(MONTH_STARTS, 1) if re.match(start, word)), 0)
