"""Checks of the settings that place a run in real time: its year, its clock and its holidays."""

from up_schema.calendar import Calendar, weekday_of
from up_schema.diagnostics import Findings, listing
from up_schema.instance import Component, Instance
from up_schema.public_holidays import Holidays, holidays_in, parse_holidays
from up_schema.resolve import calendar_of
from up_schema.zones import utc_words

# People who write these mostly mean a place whose clocks change, or the opposite sign.
_FIXED_ZONES = ("EST", "MST", "Etc/GMT+", "Etc/GMT-")


def check_calendar(instance: Instance, findings: Findings) -> None:
    """Report settings of year, clock zone and holidays that contradict each other or have no effect."""
    simulation, calendar = instance.simulation, calendar_of(instance)
    given = simulation.parameters
    if given.get("FirstWeekday", calendar.first_weekday) != calendar.first_weekday:
        findings.warn(
            simulation.where("FirstWeekday"),
            f"FirstWeekday is {given['FirstWeekday']}, but the Year {calendar.year} begins on a "
            f"{calendar.first_weekday}. The Year's weekdays are used. Remove FirstWeekday, or correct Year.",
        )
    if calendar.clock_zone and "Year" not in simulation.unreadable:
        _check_zone(simulation, calendar, findings)
    if "HolidaysFor" in given and "Holidays" not in {*given, *simulation.unreadable}:
        findings.warn(simulation.where("HolidaysFor"), "HolidaysFor does nothing without Holidays. Give them too.")
    if "Holidays" in given and "Year" not in simulation.unreadable:
        check = _check_holidays if calendar.year else _check_holidays_without_year
        check(parse_holidays(str(given["Holidays"])), simulation, calendar, findings)


def _check_zone(simulation: Component, calendar: Calendar, findings: Findings) -> None:
    zone, offset_h = str(calendar.clock_zone), calendar.utc_offset_h or 0.0
    if isinstance(stated_h := simulation.parameters.get("TimeZone"), float) and stated_h != offset_h:
        findings.error(
            simulation.where("TimeZone"),
            f"TimeZone is {stated_h:g}, but standard time in the ClockZone {zone} is {utc_words(offset_h)}. "
            "Remove TimeZone, or correct ClockZone.",
        )
    elif offset_h and zone.startswith(_FIXED_ZONES) and not zone.endswith("DT"):
        findings.warn(
            simulation.where("ClockZone"),
            f"The ClockZone {zone} is {utc_words(offset_h)} all year, with no summer time. Name the site's zone by "
            "its city, like America/New_York.",
        )


def _check_holidays(holidays: Holidays, simulation: Component, calendar: Calendar, findings: Findings) -> None:
    where, days = simulation.where("Holidays"), list(calendar.days_of_data)
    if outside := [day for day in holidays.dates if not days[0] <= day <= days[-1]]:
        findings.warn(
            where,
            f"The year of data runs from {days[0]} to {days[-1]}, so of the Holidays, {listing(outside)} cannot be "
            "taken. Give dates of that year, or correct Year.",
        )
    if region := holidays.region:
        for year in sorted({days[0].year, days[-1].year}):
            known = holidays_in(region, year)
            if known.caveats or not known.names:
                problem = "may be incomplete" if known.names else "are not known"
                findings.warn(where, f"The holidays of {region} in {year} {problem}. Add their dates to Holidays.")


def _check_holidays_without_year(
    holidays: Holidays, simulation: Component, calendar: Calendar, findings: Findings
) -> None:
    where = simulation.where("Holidays")
    if holidays.region:
        message = f"The holidays of {holidays.region} move from year to year. Give Year under Simulation."
        findings.error(where, message)
        return
    in_run = {(day.month, day.day): day for day in calendar.days_of_data}
    for day in holidays.dates:
        taken = in_run.get((day.month, day.day), day)
        if weekday_of(taken) != weekday_of(day):
            findings.warn(
                where,
                f"The holiday {day} is a {weekday_of(day)}, but by FirstWeekday that date is a {weekday_of(taken)}. "
                "Give Year under Simulation.",
            )
            return
