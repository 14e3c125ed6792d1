"""Gives any series in the form that the engine takes, from a list of numbers or from a recording of a file."""

import re
from dataclasses import dataclass, replace

import numpy as np

from component_models.model import Array
from up_platform.inputs.arrays import Floats, resample, spans
from up_platform.inputs.series.gaps import fill_gaps
from up_platform.inputs.series.placement import rows_per_hour, without_leap_day
from up_platform.inputs.series.provenance import SeriesProvenance
from up_platform.inputs.series.rates import Rates, rates_of
from up_platform.inputs.series.recording import Recording
from up_schema.calendar import PATTERN_LENGTHS, Calendar
from up_schema.catalogue.fields import Parameter
from up_schema.catalogue.net_meter import NET_USE
from up_schema.diagnostics import Findings, quoted
from up_schema.values import LARGEST

# A building that is in use never draws nothing for so long.
_DEAD_METER_H = 48
# One row so far above the usual peaks is rather a slip than a load.
_SPIKE = 30
_LEAST_NETTED_KWH = 0.01


@dataclass(frozen=True, eq=False)
class Profile:
    """A series as a pattern that `repeats` by the calendar, or as one value for each step of the run."""

    values: Floats
    repeats: bool = False
    # For a net meter, the kWh of purchases and of exports that cancel each other because rows are shorter than steps.
    cancelled: float = 0.0
    # How it was read, if it came from a file.
    provenance: SeriesProvenance | None = None

    def by_step(self, calendar: Calendar) -> Floats:
        """Returns the value in each step of the run."""
        return self.values[calendar.pattern_index[len(self.values)]] if self.repeats else self.values


def from_numbers(numbers: tuple[float, ...], calendar: Calendar) -> Profile:
    """Returns the profile of a list of numbers, whose length tells whether it is a pattern or a row for each time."""
    values = np.array(numbers, dtype=float)
    if len(values) in PATTERN_LENGTHS:
        return Profile(values, repeats=True)
    values = without_leap_day(values, calendar)
    return _on_steps(values, rows_per_hour(len(values), calendar), calendar, calendar.data_step)


def _on_steps(values: Floats, per_hour: int, calendar: Calendar, steps: Array) -> Profile:
    """Resamples values to the steps of the run. `steps` has the index of each step, counted from the first value."""
    rates = resample(values, per_hour, calendar.steps_per_hour)[steps]
    if calendar.steps_per_hour % per_hour == 0 or not (values < 0).any():
        return Profile(rates)
    positive = resample(np.maximum(values, 0), per_hour, calendar.steps_per_hour)[steps]
    return Profile(rates, cancelled=float((positive - np.maximum(rates, 0)).sum()) * calendar.step_h)


def _check_range(rates: Rates, recording: Recording, parameter: Parameter) -> None:
    if np.isnan(rates.values).all():
        raise recording.fault(None, "has no values. Name a column that has some.")
    for slot in (np.nanargmin(rates.values), np.nanargmax(rates.values)):
        if not parameter.allows(number := rates.values[slot]) or abs(number) > LARGEST:
            row = max(int(rates.timeline.row_of_slot[slot]), 0)
            allowed = parameter.range_text if abs(number) <= LARGEST else f"within {LARGEST:g} of 0"
            may_be_other = not recording.stated and bool(number > parameter.high)
            remedy = (
                f" If it is not {f'in {parameter.unit}' if parameter.unit else 'a share'}, give its Unit."
                * may_be_other
            )
            raise recording.fault(row, f"is {number:g} in row {row + 1}. It must be {allowed}.{remedy}")


def _warn_of_meter_faults(rates: Rates, recording: Recording, findings: Findings) -> None:
    """Warns of days of zeros, which suggest a dead meter, and of a spike far above all other rows."""
    values, timeline, title = rates.values, rates.timeline, quoted(recording.title)
    zeros = spans(values == 0)
    lengths = zeros[:, 1] - zeros[:, 0]
    is_dead = lengths >= _DEAD_METER_H * timeline.slots_per_hour
    in_use = np.abs(values[np.nan_to_num(values) != 0])
    # A load that often stands still may well do so for days.
    if is_dead.any() and lengths[~is_dead].sum() < len(in_use) / 100 and lengths.sum() < len(in_use):
        start = zeros[is_dead][0, 0]
        findings.warn(
            recording.at(timeline.row_of_slot[start]),
            f"{title} is 0 for {lengths[is_dead].sum() / timeline.slots_per_hour:,.0f} h, first from "
            f"{timeline.spell(start)}, and hardly ever else. If the meter was dead, empty those cells and add "
            'Fill="LikeDays".',
        )
    # Counting is quicker than a quantile.
    may_leap = len(in_use) > 100 and np.count_nonzero(in_use > in_use.max() / _SPIKE) <= len(in_use) / 100 + 1
    if may_leap and in_use.max() > _SPIKE * (usual := np.quantile(in_use, 0.99, method="lower")):
        slot = int(np.nanargmax(np.abs(values)))
        findings.warn(
            recording.at(max(timeline.row_of_slot[slot], 0)),
            f"{title} is {values[slot]:,.6g} kW here, though 99% of its rows stay within {usual:,.6g} kW. If that is "
            "no true reading, empty the cell.",
        )


def _warn_of_netting(rates: Rates, recording: Recording, calendar: Calendar, findings: Findings) -> None:
    """Warns if a series of import less export has both in one row, since only their balance is kept.

    A gross load less its PV needs no warning. It is recognised by its positive term, which is never 0 during an export.
    """
    if recording.added is None or not ((recording.added == 0) & (recording.values < 0)).any():
        return
    drawn = rates_of(replace(recording, values=recording.added), calendar, Findings())
    both_kw = np.nan_to_num(drawn.values - np.maximum(rates.values, 0))
    on_steps = _on_steps(both_kw, rates.timeline.slots_per_hour, calendar, calendar.year_step)
    if (kwh := on_steps.values.sum() * calendar.step_h) >= _LEAST_NETTED_KWH:
        findings.warn(
            recording.at(),
            f"{quoted(recording.title)} both draws and exports within some rows, and a row keeps only the balance. So "
            f"purchases and exports are each {kwh:,.2f} kWh below the meter's. Only shorter rows, with a TimeStep as "
            "short, keep more of both.",
        )


def _warn_if_gas(recording: Recording, findings: Findings) -> None:
    if recording.stated and re.search(r"therm|cf|ft|m\W?3", recording.stated.text, re.IGNORECASE):
        message = f"These values are in {recording.stated.text}, as gas is, but are taken as electricity."
        findings.warn(recording.at(), f"{message} If they are gas, link them to NaturalGasUse.")


def _provenance(recording: Recording, rates: Rates, filled: Floats | None) -> SeriesProvenance:
    stated, read, timeline = recording.stated, recording.readings or rates.intervals, rates.timeline
    lengths = timeline.lengths_min
    clock = f"{read.clock}{', stamped at the end' * read.are_ends}" if read else "no stamps; rows in standard time"
    return SeriesProvenance(
        recording.series.path,
        recording.body.table.sheet,
        recording.title,
        recording.series.where,
        stated.text if stated else recording.target.unit,
        stated.origin if stated else "assumed",
        recording.is_register,
        tuple(dict.fromkeys(lengths[np.flatnonzero(np.diff(lengths, prepend=0))].tolist())),
        clock,
        timeline.period,
        filled,
        bool(read and np.ptp(read.shift_min)),
        timeline.drops_leap_day,
    )


def from_recording(recording: Recording, parameter: Parameter, calendar: Calendar, findings: Findings) -> Profile:
    """Converts and checks a recording, fills its gaps, and returns it on the steps of the run. Raises DataError."""
    if not (recording.stamps or recording.series.fill or recording.is_register):
        # Without stamps, a blank may as well be a row that has slipped.
        recording.body.table.checked(recording.values, recording.rows, recording.index, blanks=False)
    rates = rates_of(recording, calendar, findings)
    _check_range(rates, recording, parameter)
    if parameter.name == NET_USE and recording.body.table.format_name:
        _warn_if_gas(recording, findings)
    if parameter.name == NET_USE and recording.stamps:
        _warn_of_meter_faults(rates, recording, findings)
    if parameter.name == NET_USE:
        _warn_of_netting(rates, recording, calendar, findings)
    values, is_filled = fill_gaps(rates, recording, calendar, findings)
    on_steps = rates.timeline.slots_per_hour, calendar, calendar.year_step
    filled = _on_steps(is_filled.astype(float), *on_steps).values if is_filled.any() else None
    profile = _on_steps(values, *on_steps)
    return replace(profile, provenance=_provenance(recording, rates, filled))
