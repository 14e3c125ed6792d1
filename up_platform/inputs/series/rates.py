"""Converts a recording to a year of rates, such as kW, in the parameter's unit. Its gaps are left open."""

import re
from dataclasses import dataclass

import numpy as np

from up_platform.inputs.arrays import Floats, Mask, spans
from up_platform.inputs.series.conversions import WantedUnit
from up_platform.inputs.series.placement import place_rows
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.series.stated_units import StatedUnit, in_title
from up_platform.inputs.tables.sections import statements
from up_platform.inputs.tables.text import ColumnError, read_decimal, rows_text
from up_platform.inputs.times.intervals import Intervals
from up_platform.inputs.times.stamps import DAY_MIN
from up_platform.inputs.times.timeline import Repeats, Timeline, repeat_fault
from up_schema.calendar import Calendar
from up_schema.diagnostics import Findings, quoted
from up_schema.units import folded

_POWERS = ("kW", "W", "kW/kW", "W/m2")
_RATING = re.compile(r"\b(system size|nominal power|peak power|rated power|capacity|nennleistung)\b")
# No array gives more for each kW of its rating.
_MOST_PER_KW = 1.3


class UnratedError(ColumnError):
    """A profile is an array's whole output, and nothing says how large that array is."""

    def __init__(self, recording: Recording, unit: str) -> None:
        remedy = f'Give the size of the array that it is of, like Unit="{unit} per 4 kW".'
        super().__init__(recording.body.line, f"is in {quoted(unit)}, and not for each kW. {remedy}", recording.index)
        self.unit = unit


@dataclass(frozen=True, eq=False)
class Rates:
    """A year of values in the wanted unit. `intervals` is None if the rows have no stamps."""

    timeline: Timeline
    intervals: Intervals | None
    # A value for each slot of the timeline, or NaN where the file has none.
    values: Floats
    # Marks the slots that evenly share an amount of which only the sum is known.
    is_spread: Mask


def _rating_kw(recording: Recording, kw: Floats, findings: Findings) -> float:
    """Returns the size of the array whose output a profile is, or 1 if the profile is given for each kW.

    Raises UnratedError if it is the output of a whole array, and the file does not state the size.
    """
    stated = recording.stated
    if not stated or stated.units[0].kind not in ("power", "energy"):
        return 1.0
    for said in statements(recording.body.above):
        unit = in_title(said.name, WantedUnit()) or in_title(said.value, WantedUnit())
        number = read_decimal(said.value.split()[0])
        if _RATING.search(folded(said.name)) and unit and unit.kind == "power" and number and number > 0:
            return number * unit.size
    if stated.origin == "Unit" or stated.units[0].size != 1 or (kw > _MOST_PER_KW).any():
        raise UnratedError(recording, stated.units[0].text)
    message = f"{quoted(recording.title)} is taken as the output of each kW of the array. If it is that of an array of "
    findings.warn(
        recording.at(), message + f'4 kW, say, give Unit="{stated.text} per 4 kW"; if not, "{stated.text}/kW".'
    )
    return 1.0


def _lacks_coin(stated: StatedUnit) -> bool:
    """Returns whether a price's unit, as the file states it, leaves the currency open. It may then be in hundredths."""
    return stated.origin != "Unit" and (stated.units[0].lacks_coin or "/" not in stated.units[0].kind)


def _warn_of_unit(recording: Recording, timeline: Timeline, scales: Floats, findings: Findings) -> None:
    """Warns of a unit that was converted, or that is not stated and matters."""
    stated, target, step = recording.stated, recording.target, timeline.step_min
    title = quoted(recording.title) if recording.title else "This column"
    used = np.abs(recording.values[timeline.rows])
    if target.unit == "per kWh" and (not stated or stated.units[0].kind == "money" or _lacks_coin(stated)):
        if (used * scales > 1).sum() > (used > 0).sum() / 2:
            message = (
                f"{title} does not fully state its unit, and gives a price that is mostly above 1 per kWh. Give its "
            )
            findings.warn(recording.at(), message + 'Unit: "per MWh", "cents/kWh" or "per kWh".')
    elif not stated and target.unit == "kW" and (lengths := timeline.lengths_min[timeline.lengths_min != 60]).any():
        findings.warn(
            recording.at(),
            f"{title} states no unit, and is taken as kW, the mean power in each {lengths[0]} minutes. If it is the "
            f'energy of each row, the load is {60 / lengths[0]:g} times as large. Give Unit="kWh" or Unit="kW".',
        )
    if (
        stated
        and stated.origin not in ("Unit", "assumed")
        and not recording.body.table.format_name
        and (scales != 1).any()
    ):
        how = "converted" if target.unit == "degC" or np.ptp(scales) else f"multiplied by {scales[0]:g}"
        is_amount = target.unit in _POWERS and stated.units[0].kind.partition("/")[0] == "energy" and not np.ptp(scales)
        meaning = f"the energy of each {step} minutes, in {stated.text}" if is_amount else f"being in {stated.text}"
        findings.warn(
            recording.at(),
            f"{title} is taken as {meaning} by {stated.origin}, and {how} to give {target.unit or 'a share'}.",
        )


def _without_repeats(recording: Recording, values: Floats, repeats: Repeats, findings: Findings) -> Floats:
    """Settles rows that repeat a time, and returns the values.

    A blank row gives way to its repeat, and a repeat with the same value is left out. Any other is an error.
    """
    assert recording.stamps
    values, (rows, firsts) = values.copy(), repeats
    values[firsts[::-1]] = np.where(np.isnan(values[firsts]), values[rows], values[firsts])[::-1]
    differs, is_same = ~np.isnan(values[rows]) & (values[rows] != values[firsts]), values[rows] == values[firsts]
    is_same &= ~np.isnan(recording.values[firsts])
    if (differs.any() or 4 * len(rows) > len(values)) and (fault := recording.several_series()):
        raise fault
    if differs.any():
        remedy = "Keep one row for each time."
        if recording.clock.zone and differs.sum() <= 120:
            remedy = f"The clocks of {recording.clock.zone} did not go back then. Keep one, or give the file's Clock."
        raise repeat_fault(recording.stamps, Repeats(rows[differs], firsts[differs]), remedy)
    if is_same.any():
        same = Repeats(rows[is_same], firsts[is_same])
        note = repeat_fault(recording.stamps, same, "It has the same value, and is left out.")
        findings.warn(recording.body.table.at(note.line, note.column), str(note))
    return values


def _warn_of_skipped_hour(recording: Recording, intervals: Intervals, findings: Findings) -> None:
    rows = intervals.never_shown[np.nan_to_num(recording.values[intervals.never_shown]) != 0]
    if len(rows) and recording.stamps:
        findings.warn(
            recording.at(rows[0]),
            f"The time {recording.stamps.text(rows[0])} is in an hour that the clocks of {recording.clock.zone} "
            f"skipped, and is left out, with {rows_text(len(rows))} in all. A file with 24 hours in every day is often "
            'in standard time, and is then read an hour early all summer. If this one is, add Clock="Standard".',
        )


def _share_doubled_hours(rates: Rates, shown_once: Mask) -> None:
    """Splits a row that holds both passes of an autumn hour, which shows as about twice the hours around it."""
    values, hour = rates.values, rates.timeline.slots_per_hour
    for start, end in spans(shown_once).tolist():
        before, lost, after = (values[start + n * hour : end + n * hour] for n in (-1, 1, 2))
        if end - start == len(before) == len(after) == hour and np.isnan(lost).all():
            around = (before.mean(), after.mean())
            if 1.6 * max(around) < values[start:end].mean() < 2.5 * max(around):
                values[start : end + hour] = np.tile(values[start:end] / 2, 2)
                rates.is_spread[start : end + hour] = True


def rates_of(recording: Recording, calendar: Calendar, findings: Findings) -> Rates:
    """Puts a recording on the calendar, and converts it to the wanted unit. Raises DataError."""
    target = recording.target
    dated = place_rows(recording, calendar, 60 if target.unit in _POWERS else DAY_MIN)
    timeline, intervals = dated.timeline, dated.intervals
    findings.extend(dated.notes.sorted())
    factors, zeros, is_amount = recording.conversions()
    if recording.stated and re.search(r"(/| per | pro | par ) ?(month|monat|mois)", recording.stated.text.lower()):
        raise recording.fault(None, f"is in {recording.stated.text}, but its rows are no months. Give its true Unit.")
    per_hour = np.ones(len(recording.values))
    per_hour[timeline.rows] = 60 / timeline.lengths_min
    per_hour[timeline.repeats.rows] = per_hour[timeline.repeats.firsts]
    per_hour = np.where(is_amount, per_hour, 1)
    with np.errstate(over="ignore"):
        values = (recording.values - zeros) * factors * per_hour
    scales = (factors * per_hour)[timeline.rows]
    if target.unit == "kW/kW":
        rating_kw = _rating_kw(recording, values, findings)
        values, scales = values / rating_kw, scales / rating_kw
    if len(timeline.repeats.rows):
        values = _without_repeats(recording, values, timeline.repeats, findings)
    _warn_of_unit(recording, timeline, scales, findings)
    is_spread = np.zeros(len(values)) if recording.is_spread is None else recording.is_spread.astype(float)
    rates = Rates(timeline, intervals, timeline.place(values), timeline.place(is_spread) > 0)
    if intervals:
        _warn_of_skipped_hour(recording, intervals, findings)
        if len(intervals.shown_once) and target.unit == "kW" and (not recording.stated or np.any(is_amount)):
            _share_doubled_hours(rates, np.isin(timeline.row_of_slot, intervals.shown_once))
    return rates
