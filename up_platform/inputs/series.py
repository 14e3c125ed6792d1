"""Any series as the engine takes it: from numbers, from rows in order, or from rows with time stamps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from component_models.model import Array
from up_platform.inputs.columns import Body
from up_platform.inputs.resample import LEAP_DAY_NOTE, LEAP_DAY_START_H, LEAP_HOURS, Floats, resample
from up_platform.inputs.stated_units import in_unit
from up_platform.inputs.text import ColumnError, rows_text
from up_platform.inputs.timeline import Timeline, spans
from up_schema.calendar import HOURS_PER_YEAR, PATTERN_LENGTHS, Calendar
from up_schema.catalogue.fields import Parameter
from up_schema.diagnostics import Findings, listing
from up_schema.values import LARGEST

_ROWS_PER_HOUR = (1, 2, 3, 4)


@dataclass(frozen=True, eq=False)
class Profile:
    """A pattern that repeats by the calendar, or one value per step of the run."""

    values: Floats
    repeats: bool = False
    # What positive and negative rows cancel within the steps of the run, times hours: for a net meter, in kWh.
    cancelled: float = 0.0

    def by_step(self, calendar: Calendar) -> Floats:
        return self.values[calendar.pattern_index[len(self.values)]] if self.repeats else self.values


def from_numbers(numbers: tuple[float, ...], calendar: Calendar) -> Profile:
    values = np.array(numbers, dtype=float)
    return Profile(values, repeats=True) if len(values) in PATTERN_LENGTHS else _from_rows(values, calendar)


def without_leap_day(values: Array, calendar: Calendar) -> Array:
    """Of rows that start at `FirstHourOfYear`."""
    if len(values) not in (LEAP_HOURS * n for n in _ROWS_PER_HOUR):
        return values
    per_hour = len(values) // LEAP_HOURS
    start = calendar.position(LEAP_DAY_START_H + 1) * per_hour
    return np.delete(values, np.s_[start : start + 24 * per_hour])


def rows_per_hour(rows: int, calendar: Calendar) -> int:
    """Of a year of rows from `FirstHourOfYear`, or a row for each hour or step of a run that starts there."""
    if rows in (HOURS_PER_YEAR * n for n in _ROWS_PER_HOUR):
        return rows // HOURS_PER_YEAR
    if calendar.start_hour == calendar.first_hour and rows in (calendar.hours, calendar.steps):
        return rows // calendar.hours
    raise ColumnError(
        None,
        f"has {rows_text(rows)} where a year needs {HOURS_PER_YEAR} hourly ones. Give a whole year, "
        "in rows of 15 to 60 minutes.",
    )


def _from_rows(values: Floats, calendar: Calendar) -> Profile:
    values = without_leap_day(values, calendar)
    return _on_steps(values, rows_per_hour(len(values), calendar), calendar, calendar.data_step)


def _on_steps(values: Floats, per_hour: int, calendar: Calendar, steps: Array) -> Profile:
    """`steps` has the number of each step of the run, counted from the first of these rows."""
    rates = resample(values, per_hour, calendar.steps_per_hour)[steps]
    if calendar.steps_per_hour % per_hour == 0 or not (values < 0).any():
        return Profile(rates)
    positive = resample(np.maximum(values, 0), per_hour, calendar.steps_per_hour)[steps]
    return Profile(rates, cancelled=float((positive - np.maximum(rates, 0)).sum()) * calendar.step_h)


def _rows_per_hour_in(body: Body, rows: int, index: int, calendar: Calendar) -> int:
    try:
        return rows_per_hour(rows, calendar)
    except ColumnError as problem:
        # In a file of one column, an empty cell is a blank line.
        lines = [line for line, _ in body.rows]
        for row, (line, following) in enumerate(pairwise(lines), 2):
            if following > line + 1:
                message = f"is empty in row {row}, which is here and is not counted. It {problem}"
                raise ColumnError(line + 1, message, index) from None
        raise


def from_column(
    body: Body, index: int, timeline: Timeline | None, parameter: Parameter, calendar: Calendar, findings: Findings
) -> Profile:
    values = body.numbers(index)
    rows = len(values if timeline else without_leap_day(values, calendar))
    per_hour = 60 // timeline.step_min if timeline else _rows_per_hour_in(body, rows, index, calendar)
    values = in_unit(values, parameter.unit, per_hour, body, index, findings)
    for extreme in (values.argmin(), values.argmax()):
        if not parameter.allows(number := values[extreme]) or abs(number) > LARGEST:
            message = f"is {number:g} in row {extreme + 1}. It must be {parameter.range_text}."
            raise ColumnError(body.rows[extreme][0], message, index)
    if rows < len(values):
        findings.warn(body.table.at(), LEAP_DAY_NOTE)
    if timeline is None:
        return _from_rows(values, calendar)
    _check_gaps(body, timeline, calendar, findings)
    return _on_steps(timeline.place(values), timeline.slots_per_hour, calendar, calendar.year_step)


def _check_gaps(body: Body, timeline: Timeline, calendar: Calendar, findings: Findings) -> None:
    assert body.stamps
    per_hour, row_of_slot = timeline.slots_per_hour, timeline.row_of_slot
    in_run = np.zeros(HOURS_PER_YEAR, dtype=bool)
    in_run[calendar.sensors["CumulativeHour"] - 1] = True
    needed = (row_of_slot < 0) & in_run.repeat(per_hour)
    as_written = timeline.starts_min[np.argsort(timeline.rows)]
    passes_new_year = timeline.dated_min is None and (np.diff(as_written) < 0).sum() == 1
    first, last = (as_written if passes_new_year else timeline.starts_min)[[0, -1]] // timeline.slot_min
    between = (np.arange(len(row_of_slot)) - first) % len(row_of_slot) <= (last - first) % len(row_of_slot)
    if not len(gaps := spans(needed if needed.any() else (row_of_slot < 0) & between)):
        return
    named = listing((f"{(end - start) / per_hour:g} h from {timeline.spell(start)}" for start, end in gaps), most=4)
    before, column = row_of_slot[gaps[0, 0] - 1], body.stamps.columns[0]
    line = body.rows[max(before, 0)][0]
    if not needed.any():
        findings.warn(body.table.at(line, column), f"There are gaps outside the run: {named}.")
        return
    rows_needed = calendar.hours * 60 // timeline.step_min
    rows_found = rows_needed - round(needed.sum() * timeline.slot_min / timeline.step_min)
    after = f", after the row of {body.stamps.text(before)}" if before >= 0 else ""
    raise ColumnError(
        line,
        f"has {rows_found} of the {rows_needed} rows that the run needs. Missing, in standard time: {named}. The first "
        f"gap is here{after}. Fill the gaps, or set StartHour and EndHour to hours that the file covers.",
        column,
    )
