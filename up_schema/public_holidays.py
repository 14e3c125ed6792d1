"""Reads the setting `Holidays`, and finds the days of a calendar that its country and dates stand for."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import NamedTuple

from up_schema.calendar import MONTHS, Calendar
from up_schema.diagnostics import BadValueError, listing, quoted

_MONTH_NUMBERS = {spelling.casefold(): n for n, name in enumerate(MONTHS, 1) for spelling in (name, name[:3])}
_ENTRY = re.compile(
    r"(?:(?P<dated>[0-9]{4}-[0-9]{2}-[0-9]{2})"
    rf"|(?P<day>[0-9]{{1,2}}) ?(?P<month>(?ai:{'|'.join(_MONTH_NUMBERS)}))"
    # A country alone is in capitals, or the words "to" and "no" would be Tonga and Norway.
    r"|(?P<region>[A-Z]{2}|[A-Za-z]{2}-[A-Za-z0-9]+))(?![^ ,;])"
    r"|[^ ,;]+"
)
_A_LEAP_YEAR = 2000
_FORMS = "Give a country in capitals like DE or US-CA, dates like 2024-12-25, or days of every year like 25 Dec."


class YearlyDay(NamedTuple):
    """A day that is a holiday in every year, such as 25 December."""

    month: int
    day: int


@dataclass(frozen=True)
class Holidays:
    """The parsed setting `Holidays`. Its `str` is the setting in a standard spelling."""

    region: str = ""
    """A code of ISO 3166: a country, perhaps with one of its subdivisions. It is empty if only days are given."""
    dates: tuple[date, ...] = ()
    yearly: tuple[YearlyDay, ...] = ()

    def __str__(self) -> str:
        yearly = (f"{day} {MONTHS[month - 1][:3]}" for month, day in self.yearly)
        return ", ".join([*filter(None, [self.region]), *map(date.isoformat, self.dates), *yearly])


class RegionalHolidays(NamedTuple):
    """The holidays of one region in one year, as the package `holidays` knows them."""

    names: dict[date, str]
    caveats: tuple[str, ...]
    """The package's warnings that its list for the year may be incomplete."""


@cache
def parse_holidays(text: str) -> Holidays:
    """Parse the setting, whose entries are separated by commas, semicolons or spaces. Raises `BadValueError`."""
    regions, dates, yearly = set(), set(), set()
    for entry in _ENTRY.finditer(text):
        if entry["region"]:
            regions.add(_known_region(entry["region"].upper()))
        elif not (entry["dated"] or entry["day"]):
            raise BadValueError(f"has {quoted(entry[0])}, which is not understood. {_remedy(entry[0])}")
        elif entry["dated"]:
            dates.add(_real_date(entry[0], *map(int, entry["dated"].split("-"))))
        else:
            day = _real_date(entry[0], _A_LEAP_YEAR, _MONTH_NUMBERS[entry["month"].casefold()], int(entry["day"]))
            yearly.add(YearlyDay(day.month, day.day))
    if not (regions or dates or yearly):
        raise BadValueError(f"names no holiday. {_FORMS}")
    if len(regions) > 1:
        both = listing(sorted(regions))
        raise BadValueError(
            f"names {both}, but a site lies in one country. Write a part of one with a dash, as in DE-BY."
        )
    return Holidays("".join(regions), tuple(sorted(dates)), tuple(sorted(yearly)))


def _real_date(text: str, year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except ValueError:
        raise BadValueError(f"has {quoted(text)}, and there is no such day. {_FORMS}") from None


def _remedy(word: str) -> str:
    if not word.isalpha():
        return _FORMS
    from holidays.registry import COUNTRIES

    codes = {spelling.casefold(): code for name, code, *others in COUNTRIES.values() for spelling in (name, *others)}
    return f"Did you mean '{codes[word.casefold()]}'?" if word.casefold() in codes else _FORMS


def _known_region(region: str) -> str:
    """Return the region's code as the package `holidays` spells it, or raise `BadValueError` if it is unknown."""
    import holidays

    country, _, subdivision = region.partition("-")
    try:
        subdivisions = holidays.country_holidays(country).subdivisions
    except NotImplementedError:
        raise BadValueError(f"has {quoted(country)}, which is no country whose holidays are known. {_FORMS}") from None
    known = {code.upper(): f"{country}-{code}" for code in subdivisions if code.isascii() and code.isalnum()}
    if subdivision and subdivision not in known:
        choices = listing([country, *known.values()], "or", most=80)
        raise BadValueError(f"has {quoted(region)}, which is no known part of {country}. Use {choices}.")
    return known.get(subdivision, country)


@cache
def holidays_in(region: str, year: int) -> RegionalHolidays:
    """Return a region's holidays in a year, including the weekdays on which weekend holidays are observed."""
    import holidays

    country, _, subdivision = region.partition("-")
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = holidays.country_holidays(country, subdivision or None, year, language="en_US")
    caveats = (str(warning.message) for warning in caught or () if warning.category is UserWarning)
    return RegionalHolidays(dict(found), tuple(dict.fromkeys(caveats)))


def days_taken(holidays: Holidays, calendar: Calendar) -> dict[date, str]:
    """Return the holidays in the year of data, in order, each with its name or an empty string."""
    names = dict(_candidates(holidays, calendar))
    return {day: names[day] for day in calendar.days_of_data if day in names}


def _candidates(holidays: Holidays, calendar: Calendar) -> Iterator[tuple[date, str]]:
    # Without a Year, the calendar's years are arbitrary, so a date counts by its day and month alone.
    undated = () if calendar.year else (YearlyDay(day.month, day.day) for day in holidays.dates)
    yearly = {*holidays.yearly, *undated}
    yield from ((day, "") for day in calendar.days_of_data if (day.month, day.day) in yearly)
    if calendar.year:
        yield from ((day, "") for day in holidays.dates)
        for year in calendar.years if holidays.region else ():
            yield from holidays_in(holidays.region, year).names.items()
