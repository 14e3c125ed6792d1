"""Puts the rows of a data set on the calendar, by their month, hour and day_type."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from component_models.model import Array
from up_platform.inputs.citylearn.data import LOAD, PRICE, DatasetFile
from up_platform.inputs.citylearn.document import Entry
from up_platform.inputs.tables.text import rows_text
from up_schema.calendar import DAYS_IN_MONTH, HOURS_PER_YEAR, WEEKDAYS, Calendar

_STEP_MINUTES = (60, 30, 15)
_HOLIDAY = 8
# How many times further one day must be from a working day than another, to be taken for the weekend.
_CLEARLY = 2


@dataclass(frozen=True)
class DatasetPeriod:
    """The rows of a data set that are used, and their calendar."""

    simulated: range
    # The rows that the instance has as series: all, if they make whole hours of at most a year.
    kept: range
    # The calendar of the kept rows.
    calendar: Calendar

    @property
    def settings(self) -> dict[str, float | str]:
        """The parameters of Simulation that give the simulated rows.

        FirstHourOfYear and TimeStep are left out if usual.
        """
        calendar, hours = self.calendar, self.calendar.sensors["CumulativeHour"]
        start, end = (float(hours[self.kept.index(self.simulated[n])]) for n in (0, -1))
        settings: dict[str, float | str] = {"FirstWeekday": calendar.first_weekday, "StartHour": start, "EndHour": end}
        settings |= {"FirstHourOfYear": float(calendar.first_hour)} if calendar.first_hour > 1 else {}
        return settings | ({"TimeStep": str(calendar.step_minutes)} if calendar.step_minutes < 60 else {})


def read_window(schema: Entry) -> tuple[int, int | None, int] | None:
    """Returns the first simulated row, the last if the schema names it, and the rows in an hour.

    None after an error.
    """
    entries = [schema[f"simulation_{end}_time_step"] for end in ("start", "end")] + [schema["seconds_per_time_step"]]
    first, last, seconds = values = [entry.whole() for entry in entries]
    if any(value is None and entry.value is not None for value, entry in zip(values, entries, strict=True)):
        return None
    if seconds is not None and seconds / 60 not in _STEP_MINUTES:
        entries[2].wrong("3600, 1800 or 900")
    elif last is not None and last < (first or 0):
        entries[1].error(f"is {last}, before simulation_start_time_step. Swap them.")
    else:
        return first or 0, last, 3600 // (seconds or 3600)
    return None


def read_clock(schema: Entry, sheets: Sequence[dict[str, DatasetFile]]) -> DatasetPeriod | None:
    """Finds the period of a data set, or returns None after an error. `sheets` has the files of each building."""
    if (window := read_window(schema)) is None or not sheets:
        return None
    (first, last, per_hour), energy = window, [own["energy_simulation"] for own in sheets]
    every = list(dict.fromkeys(sheet for own in sheets for sheet in own.values()))
    end, count = schema["simulation_end_time_step"], min(len(sheet.lines) for sheet in every)
    last = max(first, max(len(sheet.lines) for sheet in energy) - 1) if last is None else last
    for sheet in (sheet for sheet in every if len(sheet.lines) <= last):
        end.error(
            f"is {last}, which takes {rows_text(last + 1)}, but {sheet.path.name} has {len(sheet.lines)}. "
            "Add the missing rows, or lower it."
        )
    if last + 1 - first > HOURS_PER_YEAR * per_hour:
        end.error(
            f"makes a run of {(last + 1 - first) / per_hour:,g} hours. More than one year is not modelled; choose "
            f"at most {HOURS_PER_YEAR * per_hour:,} rows with it and simulation_start_time_step."
        )
        return None
    if count <= last or not _fits_step(schema, energy[0], per_hour):
        return None
    if first % per_hour or (last + 1) % per_hour:
        end.error(f"and simulation_start_time_step cut an hour. Choose whole hours, of {per_hour} rows each.")
        return None
    simulated = range(first, last + 1)
    kept = range(count) if count <= HOURS_PER_YEAR * per_hour and count % per_hour == 0 else simulated
    clock = DatasetPeriod(simulated, kept, _calendar(energy[0], kept, per_hour))
    if not all([_check_hours(schema, sheet, clock) for sheet in energy]):  # noqa: C419
        return None
    return replace(clock, calendar=_with_weekday(schema, sheets, clock))


def _fits_step(schema: Entry, sheet: DatasetFile, per_hour: int) -> bool:
    """Checks that the file has as many rows in an hour as the schema says."""
    changes = np.flatnonzero(np.diff(sheet.columns["hour"]))
    found = int(np.median(np.diff(changes))) if len(changes) > 1 else per_hour
    if found != per_hour:
        schema["seconds_per_time_step"].error(
            f"is {3600 // per_hour}, but {sheet.path.name} has {rows_text(found)} an hour, and CityLearn would "
            f"stretch time. Give {3600 // found}; TimeStep can then change the step of the instance."
        )
    return found == per_hour


def _hours(sheet: DatasetFile, rows: range) -> Array:
    """Returns the hour of each of these rows, from 1 to 24.

    An hour 0 is the last of its day if the next day begins after it, and otherwise the first.
    """
    hour, day = sheet.columns["hour"], sheet.columns["day_type"]
    if hour.min() == 0:
        hour = np.where(hour == 0, 24, hour) if 1 in hour[1:][np.diff(day) != 0] else hour + 1
    return hour[rows.start : rows.stop]


def _calendar(sheet: DatasetFile, rows: range, per_hour: int) -> Calendar:
    """Returns the calendar of these rows, whose first weekday is still to be found.

    The files have no day of the month, so a change of the month gives it. If there is none, they begin on the 1st.
    """
    month = sheet.columns["month"].astype(int)
    month_starts_h = 24 * np.cumsum([0, *DAYS_IN_MONTH])
    turns = np.flatnonzero(np.diff(month)) + 1
    row = min(turns.tolist(), key=lambda turn: (turn < rows.start, abs(turn - rows.start)), default=0)
    # In summer time a month may turn at another hour than 1.
    row_h = month_starts_h[month[row] - 1] + (int(_hours(sheet, range(row, row + 1))[0]) - 1)
    row_h -= 24 * (row > 0 and row_h % 24 > 12)
    first = int(row_h + (rows.start - row) // per_hour) % HOURS_PER_YEAR + 1
    last = (first + len(rows) // per_hour - 2) % HOURS_PER_YEAR + 1
    return Calendar(WEEKDAYS[0], first, first, last, 60 // per_hour)


def _check_hours(schema: Entry, sheet: DatasetFile, clock: DatasetPeriod) -> bool:
    """Checks a file's hours and months against the calendar. Returns False if an hour is wrong."""
    rows, sensors = clock.kept, clock.calendar.sensors
    hours, months = _hours(sheet, rows), sheet.columns["month"][rows.start : rows.stop]
    if (wrong := hours != sensors["Hour"]).any():
        row = int(wrong.argmax())
        message = f"The hour is {hours[row]:g} where {sensors['Hour'][row]} is due."
        schema.findings.error(sheet.at(rows[row]), f"{message} Give every step once, in order and in standard time.")
        return False
    if (wrong := months != sensors["Month"]).any():
        row = int(wrong.argmax())
        schema.findings.warn(
            sheet.at(rows[row]),
            f"The month is {months[row]:g} here, but {sensors['Month'][row]} in a year of 365 days; they differ in "
            f"{rows_text(int(wrong.sum()))}. Rules and monthly results follow that year.",
        )
    return True


def _with_weekday(schema: Entry, sheets: Sequence[dict[str, DatasetFile]], clock: DatasetPeriod) -> Calendar:
    """Returns the calendar with the first weekday that the column day_type implies."""
    sheet, rows, calendar = sheets[0]["energy_simulation"], slice(clock.kept.start, clock.kept.stop), clock.calendar
    day_type = sheet.columns["day_type"][rows].astype(int)
    prices = [own["pricing"].columns[PRICE][rows] for own in sheets[:1] if "pricing" in own]
    load = np.sum([own["energy_simulation"].columns[LOAD][rows] for own in sheets], axis=0)
    verdicts = (_one_is_sunday(values, day_type, calendar.sensors["Hour"]) for values in (*prices, load))
    day = day_type if next((verdict for verdict in verdicts if verdict is not None), False) else day_type % 7 + 1
    shifts, known = (day - calendar.sensors["Day"]) % 7, day_type != _HOLIDAY
    shift = int(np.bincount(shifts[known], minlength=1).argmax())
    if (wrong := known & (shifts != shift)).any():
        schema.findings.warn(
            sheet.at(clock.kept[int(wrong.argmax())]),
            f"day_type leaves the order of the week in {rows_text(int(wrong.sum()))}, first here. The Day and "
            "DayType of rules keep to it.",
        )
    return replace(calendar, first_weekday=WEEKDAYS[shift])


def _one_is_sunday(values: Array, day_type: Array, hour: Array) -> bool | None:
    """Returns whether day_type 1 is Sunday and not Monday, or None if these values do not show which.

    CityLearn's paper counts from Sunday and its manual from Monday, and there are data sets of both kinds. Either way 2
    to 5 are working days, so that of 1 and 6 whose daily profile differs more from theirs is at the weekend.
    """
    profiles = []
    for days in ((2, 3, 4, 5), (1,), (6,)):
        chosen = np.isin(day_type, days)
        if not (counts := np.bincount(hour[chosen] - 1, minlength=24)).all():
            return None
        profiles.append(np.bincount(hour[chosen] - 1, values[chosen]) / counts)
    one, six = (np.abs(profile - profiles[0]).sum() + 1e-3 * np.abs(profiles[0]).sum() for profile in profiles[1:])
    return True if one > _CLEARLY * six else False if six > _CLEARLY * one else None
