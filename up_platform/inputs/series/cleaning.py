"""Takes the terms of a series through the steps that clean them, and adds them up to one recording."""

from dataclasses import replace

import numpy as np

from up_platform.inputs.series.conversions import AMOUNTS
from up_platform.inputs.series.quality import check_direction, warn_of_scale, without_codes, without_flagged
from up_platform.inputs.series.recording import Recording, SeriesFinder
from up_platform.inputs.series.registers import differenced, is_register
from up_platform.inputs.series.stated_clock import warn_of_summer_start, with_clock, with_mark
from up_platform.inputs.series.sums import added_up
from up_platform.inputs.tables.text import ColumnError
from up_schema.calendar import Calendar
from up_schema.diagnostics import Findings, quoted

# No factor brings this within the limit on numbers, and below it nothing overflows.
_BEYOND_ANY_UNIT = 1e50


def _by_minute(recording: Recording) -> Recording:
    """Merges rows that are seconds apart into one for each minute. Rates are averaged, and amounts are added up."""
    if not (stamps := recording.stamps) or len(stamps.minutes) < 3:
        return recording
    steps = np.abs(np.diff(stamps.minutes[:1000]))
    if not ((steps > 0) & (steps < 0.9)).mean() > 0.9 or (recording.stated and recording.stated.codes is not None):
        return recording
    order = stamps.order
    minutes = np.floor(stamps.minutes[order] - (1e-6 if stamps.mark == "end" else -1e-6))
    firsts, values = np.flatnonzero(np.diff(minutes, prepend=np.nan)), recording.values[order]
    counts = np.add.reduceat(~np.isnan(values), firsts, dtype=float)
    means = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(counts, counts, np.nan)
    is_amount = recording.stated is not None and recording.stated.units[0].kind in AMOUNTS
    means *= np.diff(firsts, append=len(values)) if is_amount else 1
    taken = recording.take(order[firsts])
    assert taken.stamps
    whole = replace(taken.stamps, minutes=minutes[firsts], mark="start", lengths_min=None)
    return replace(taken, values=means, stamps=whole)


def read_recording(finder: SeriesFinder, calendar: Calendar, findings: Findings) -> Recording:
    """Reads a series as one recording. Raises DataError.

    Each term gets its clock, loses its codes for missing values, is checked for a doubtful unit or direction, and is
    turned into uses if it is a register.
    """
    series, target, terms = finder.series, finder.target, []
    if series.cumulative == "Yes" and target.unit not in ("kW", "W", "kW/kW"):
        raise ColumnError(None, "is no amount of energy, and so cannot be Cumulative. Leave that out.")
    for term in finder.terms():
        recording = with_clock(with_mark(finder.recording(term)), calendar)
        if (is_huge := np.abs(recording.values) > _BEYOND_ANY_UNIT).any():
            raise recording.fault(int(is_huge.argmax()), "is too large to be a reading. Leave the cell empty.")
        recording = without_codes(without_flagged(recording, findings), findings)
        warn_of_summer_start(recording, calendar, findings)
        if not series.unit:
            warn_of_scale(recording, findings)
        if target.unit == "kW":
            check_direction(recording, findings)
        if is_found := not series.cumulative and target.unit == "kW" and is_register(recording, findings):
            unit = "" if recording.stated else ", in kWh unless a Unit is given"
            findings.warn(
                recording.at(),
                f"{quoted(recording.title)} only rises, so it is taken as a register{unit}, and its rise from each "
                'reading to the next as the use. If each row is a use, add Cumulative="No".',
            )
        if is_found or series.cumulative == "Yes":
            recording = differenced(recording, calendar.utc_offset_h, findings)
        terms.append((term.sign, _by_minute(recording)))
    sign, first = terms[0]
    return first if len(terms) == 1 and sign == 1 else added_up(terms)
