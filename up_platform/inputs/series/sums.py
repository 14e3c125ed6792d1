"""Adds up a series that is a sum or a difference of several recordings."""

from dataclasses import replace

import numpy as np

from up_platform.inputs.arrays import Floats
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.series.selection import JOIN_ROWS
from up_platform.inputs.series.stated_units import StatedUnit
from up_platform.inputs.times.stamps import Stamps


def _keys(stamps: Stamps) -> Floats:
    """Returns a number for each row that is the same for the same time. The repeat of an autumn hour has its own."""
    seconds = np.round(60 * (stamps.minutes - (0 if stamps.utc_offsets_min is None else stamps.utc_offsets_min)))
    order = stamps.order
    order = order[np.argsort(seconds[order], kind="stable")]
    seconds[order[1:]] += 0.5 * (np.diff(seconds[order]) == 0)
    return seconds


def _beside(first: Recording, other: Recording) -> Recording:
    """Returns the other recording with a value for each row of the first, matched by time.

    A time that it lacks is NaN.
    """
    if first.stamps is other.stamps and len(first.values) == len(other.values):
        return other
    if not (first.stamps and other.stamps):
        raise first.fault(None, "has terms of different lengths, and no time stamps. Give each a row for each time.")
    wanted, keys = _keys(first.stamps), _keys(other.stamps)
    for own, recording in ((wanted, first), (keys, other)):
        if len(np.unique(own)) < len(own) or (own % 1 > 0).mean() > 0.4:
            fault = recording.fault(None, "has a term whose times repeat. Keep one row for each time.")
            raise recording.several_series() or fault
    order = np.argsort(keys)
    rows = order[keys[order].searchsorted(wanted).clip(max=len(keys) - 1)]
    is_found = keys[rows] == wanted
    if min(is_found.mean(), is_found.sum() / len(keys)) <= 0.6:
        remedy = first.target.how_else_to_add or JOIN_ROWS
        raise first.fault(None, f"has terms with rows at different times, which cannot be added. {remedy}")
    taken = other.take(rows)
    return replace(taken, values=np.where(is_found, taken.values, np.nan))


def added_up(terms: list[tuple[int, Recording]]) -> Recording:
    """Returns the sum of these recordings, each with its sign, in the unit and on the rows of the first."""
    _, first = terms[0]
    total, title = np.zeros(len(first.values)), ""
    unit, is_spread = first.stated and first.stated.units[0], np.zeros(len(total), dtype=bool)
    added = total
    for sign, recording in ((sign, _beside(first, own)) for sign, own in terms):
        stated = recording.stated
        if {own.kind for own in stated.units} != {unit and unit.kind} if stated else unit:
            raise recording.fault(None, "adds terms whose units are not alike, or not all stated. Give their Unit.")
        scale = (
            np.array([own.size / unit.size for own in stated.units])[0 if stated.codes is None else stated.codes]
            if stated and unit
            else 1
        )
        values = sign * scale * recording.values
        # Day and night rates may each be blank while the other runs.
        takes_turns = sign > 0 and not (~np.isnan(total + values)).any()
        total = np.where(np.isnan(total), values, total) if takes_turns else total + values
        added = added + (sign > 0) * scale * recording.values
        is_spread |= False if recording.is_spread is None else recording.is_spread
        title += f" {'-' if sign < 0 else '+'} {recording.title}" * (recording.title not in title)
    stated = StatedUnit((unit,), first.stated.origin, first.stated.line) if first.stated and unit else None
    columns = frozenset().union(*(recording.columns for _, recording in terms))
    title = title.strip().removeprefix("+ ")
    first = replace(first, added=added) if len({sign for sign, _ in terms}) > 1 else first
    return replace(first, values=total, title=title, stated=stated, columns=columns, is_spread=is_spread)
