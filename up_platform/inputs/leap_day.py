"""A simulated year has 365 days, so the readers drop 29 February. This module words the warning about that."""

from dataclasses import replace

from up_schema.calendar import HOURS_PER_YEAR, Calendar
from up_schema.diagnostics import Findings

LEAP_HOURS = HOURS_PER_YEAR + 24
LEAP_DAY_START_H = 59 * 24
LEAP_DAY_NOTE = "29 February is left out, since a year has 365 days here."
_WEEKDAYS_NOTE = " Unless Simulation has a Year, the run's weekdays are one day behind the real ones from 1 March."


def with_leap_day_notes(findings: Findings, calendar: Calendar) -> Findings:
    """Returns the findings with their note on 29 February fitted to this run.

    A file is read once for all runs, so its reader cannot know whether the run passes that day. The note is removed if
    it does not.
    """
    found = findings.sorted()
    if all(note.message != LEAP_DAY_NOTE for note in found):
        return findings
    dates, last_of_february = calendar.sensors["Date"], LEAP_DAY_START_H // 24
    if not ((dates[:-1] == last_of_february) & (dates[1:] > last_of_february)).any():
        return Findings(note for note in found if note.message != LEAP_DAY_NOTE)
    message = LEAP_DAY_NOTE + _WEEKDAYS_NOTE * (calendar.year is None)
    return Findings(replace(note, message=message) if note.message == LEAP_DAY_NOTE else note for note in found)
