"""Recognises registers, which are running totals, and turns them into the use between their readings."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from up_platform.inputs.arrays import Floats, Indices, Mask, spans
from up_platform.inputs.series.conversions import AMOUNTS
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.series.stated_units import StatedUnit
from up_platform.inputs.times.intervals import FileClock
from up_platform.inputs.times.stamps import DAY_MIN, Stamps
from up_platform.inputs.times.timeline import Repeats, repeat_fault
from up_schema.diagnostics import Findings, quoted
from up_schema.units import folded, read_unit

_NAMED = re.compile(
    r"cumul|kumul|accumul|register|\bindex\b|stand\b|\bmeter read|lectura|lettura|lifetime|\b[12]\.8\.[0-9]"
)
# A column with this many rises, and this many for each fall, is no ordinary load.
_FEWEST_RISES, _RISES_PER_FALL = 12, 30
# A rise this many times the usual large one is a jump to another meter's reading.
_JUMP = 20
_STEPS_MIN = (1, 5, 10, 15, 30, 60)


def _in_time(recording: Recording) -> Floats:
    """Returns the readings without blanks, oldest first.

    A file that is in order keeps its order, which tells the two passes of an autumn hour apart.
    """
    values = recording.values
    if stamps := recording.stamps:
        values = values[stamps.order if stamps.is_in_order else np.argsort(stamps.minutes, kind="stable")]
    return values[~np.isnan(values)]


def _looks(readings: Floats, is_named: bool) -> Literal["rising", "doubtful", "falling", "anew", "plain"]:
    """Classifies readings by how they move. `is_named` is whether the title suggests a register.

    `rising` and `falling` are registers, and `anew` is a total that starts again from about 0. `doubtful` never falls,
    but has too few rises to be sure. `plain` is an ordinary load.
    """
    steps = np.diff(readings)
    up, falls = steps[steps > 0], int((steps < 0).sum())
    # Values such as 0, 1, 2, 3 are as likely the numbers of the rows.
    is_counting = len(up) > 0 and np.ptp(up) <= 1e-9 * up[0] and readings[0] <= up[0] and not is_named
    # A reading of 0 in the midst of large ones is a fall and a rise.
    is_far_up = len(up) > 5 * falls and np.median(readings) > 1000 * np.median(np.abs(steps))
    if len(up) >= (2 if is_named else _FEWEST_RISES) and len(up) > falls * (5 if is_far_up else _RISES_PER_FALL):
        return "plain" if is_counting else "rising"
    if len(up) > 1 and not falls and readings[0] > 10 * np.ptp(readings):
        return "doubtful"
    if falls >= max(_FEWEST_RISES, _RISES_PER_FALL * len(up)) and np.ptp(steps[steps < 0]) > 0:
        return "falling"
    is_anew = falls and len(up) >= max(_FEWEST_RISES, 5 * falls) and not is_counting and _starts_anew(readings)
    return "anew" if is_anew else "plain"


def is_register(recording: Recording, findings: Findings) -> bool:
    """Returns whether the values are those of a register. In doubt, it warns and returns False."""
    stated, title = recording.stated, quoted(recording.title)
    # Most columns go up and down from the start.
    steps = np.diff(recording.values[:1000])
    if recording.stamps and recording.stamps.is_in_order and min((steps > 0).sum(), (steps < 0).sum()) > 300:
        return False
    readings, is_rate = _in_time(recording), stated and not all(unit.kind in AMOUNTS for unit in stated.units)
    looks = _looks(readings, bool(_NAMED.search(folded(recording.title))))
    if looks == "rising" and not is_rate:
        return True
    # Some call a register's kWh kW. But a load may well be raised in even steps.
    if looks != "plain" and not (is_rate and np.ptp(np.diff(readings)[np.diff(readings) != 0]) < 1e-9):
        how = {"falling": "only falls", "anew": "rises, falls back to about 0 and rises again"}.get(looks, "only rises")
        remedy = 'Add Cumulative="Yes" if it is a running total of energy, with its Unit; or else "No".'
        findings.warn(recording.at(), f"{title} {how}, but is taken as the use in each row. {remedy}")
    return False


def _starts_anew(readings: Floats) -> bool:
    falls = np.flatnonzero(np.diff(readings) < 0)
    return bool((readings[falls + 1] <= readings[falls] / 4).all())


def _without_dips(readings: Floats) -> Mask:
    """Marks the readings to keep.

    It drops those that fall out of a rise and come back, as a 0 does when the meter could not be reached.
    """
    kept = np.ones(len(readings), dtype=bool)
    usual = _usual_rise(np.diff(readings))
    for fall in np.flatnonzero(np.diff(readings) < 0)[:10_000].tolist():
        following = readings[fall + 1 : fall + 200]
        back = int((following >= readings[fall]).argmax())
        if kept[fall] and back and (following[back] - following[back - 1] > _JUMP * usual or back < 3):
            kept[fall + 1 : fall + 1 + back] = False
    # The readings of a register that sticks and then catches up are dropped too, if it otherwise always rises.
    rises = np.diff(readings)
    stills = spans(rises == 0)
    for start, end in stills[stills[:, 1] < len(rises)].tolist() if 20 * len(stills) < len(rises) else ():
        if end - start > 2 and rises[end] > max(3 * usual, (end - start) * np.median(rises) / 2):
            kept[start + 1 : end + 1] = False
    return kept


def _usual_rise(rises: Floats) -> float:
    """Returns a rise that is large but not exceptional: the 90th percentile of the positive ones."""
    return float(np.quantile(rises[rises > 0], 0.9, method="lower")) if (rises > 0).any() else 0.0


def _is_another_meter(recording: Recording, rows: Indices) -> Mask:
    """Returns, for each of these rows but the first, whether a column names another meter than in the row before."""
    is_other = np.zeros(len(rows) - 1, dtype=bool)
    for index, title in enumerate(recording.body.titles):
        if index != recording.index and re.fullmatch(
            r"(meter|zahler|compteur|serial) ?(id|no|nr|number|nummer|serial.*)?", folded(title)
        ):
            changes = np.diff(recording.rows.column(index).codes[rows]) != 0
            is_other |= changes & (changes.mean() < 0.1)
    return is_other


def _rises(readings: Floats, minutes: Floats, recording: Recording, rows: Indices, findings: Findings) -> Floats:
    """Returns the rise from each reading to the next, through rollovers and resets.

    It is NaN where the meter changed.
    """
    rises, lengths = np.diff(readings), np.diff(minutes)
    most = _JUMP * _usual_rise(rises / lengths) * lengths
    # A display of five digits goes from 99999 to 0.
    rolled = rises + 10 ** np.ceil(np.log10(np.abs(readings[:-1]).clip(1)))
    is_rollover = (rises < 0) & (rolled >= 0) & (rolled <= most / 4) & (readings[:-1] >= 900)
    is_rollover &= 2 * is_rollover.sum() >= (rises < 0).sum()
    # A total of the day or of the month starts from 0, every time.
    falls = (rises < 0) & ~is_rollover
    is_reset = falls & (falls.sum() > 1) & (readings[1:] <= most / 4) & (readings[1:] >= 0)
    # A load may be far above its usual, but then it is so more than once or twice.
    rates = np.sort(rises / lengths)
    is_leap = (
        (rises > most / 2)
        & (rises > _JUMP / 2 * rates[-min(4, len(rates))] * lengths)
        & (rises > np.abs(readings[:-1]) / 100)
    )
    is_changed = (
        (falls & ~is_reset) | (is_leap & ((rises > 0).sum() >= _FEWEST_RISES)) | _is_another_meter(recording, rows)
    )
    for marked, what in (
        (is_rollover, "rolls over, and is read on through that"),
        (is_reset, "starts again from 0"),
        (is_changed, "jumps, as when a meter is changed. What was used in that row is not known, and counts as a gap"),
    ):
        if marked.any():
            times = f", the first of {marked.sum()} times," if marked.sum() > 1 else ""
            findings.warn(recording.at(rows[marked.argmax() + 1]), f"Here{times} {quoted(recording.title)} {what}.")
    # A 0 hides what was used between the last reading and the reset, if anything was being used.
    anew = np.where((readings[1:] == 0) & (np.roll(rises, 1) > 0), np.nan, readings[1:])
    return np.select([is_changed, is_rollover, is_reset], [np.nan, rolled, anew], rises)


def _on_grid(minutes: Floats, rises: Floats, usual_min: Floats, step: int) -> tuple[Floats, Floats, Mask]:
    """Spreads the rises over even steps by linear interpolation.

    Returns the edges of the steps, the rise in each, and which steps lie between readings more than `usual_min` apart.
    """
    edges = np.arange(-(-minutes[0] // step), minutes[-1] // step + 1) * step

    def by_step(amounts: Floats) -> Floats:
        return np.asarray(np.diff(np.interp(edges, minutes, np.concatenate([[0], amounts.cumsum()]))))

    # Where the register stood still, each step is known to be 0.
    is_far = (np.diff(minutes) > usual_min) & (rises != 0)
    values = np.where(by_step(np.isnan(rises).astype(float)) > 0, np.nan, by_step(np.nan_to_num(rises)).clip(0))
    return edges, values, by_step(is_far.astype(float)) > 0


def _stamped(recording: Recording, stamps: Stamps, utc_offset_h: float | None, findings: Findings) -> Recording:
    """Does the work of `differenced` for a register with time stamps. The new stamps are starts, in standard time."""
    if stamps.lengths_min is not None:
        # If a row has a start and an end, its reading is that at the end.
        stamps = replace(stamps, minutes=stamps.minutes + np.nan_to_num(stamps.lengths_min), lengths_min=None)
    clock = FileClock(recording.body.table, stamps, recording.clock, are_instants=True)
    read = clock.intervals(clock.hypothesis(recording.values), utc_offset_h, findings)
    is_known = ~np.isnan(recording.values[read.rows])
    rows, minutes, usual = read.rows[is_known], read.starts_min[is_known].astype(float), read.lengths_min[is_known]
    readings = recording.values[rows]
    again = np.flatnonzero(np.diff(minutes) == 0) + 1
    if clock.is_regular and len(again := again[readings[again] != readings[again - 1]]):
        repeats = Repeats(rows[again], rows[again - 1])
        raise recording.several_series() or repeat_fault(stamps, repeats)
    is_kept = np.append(np.diff(minutes) > 0, True)[: len(rows)] & _without_dips(readings)
    rows, minutes, usual = rows[is_kept], minutes[is_kept], usual[is_kept]
    step = max([1, *(step for step in _STEPS_MIN if step <= usual.min(initial=60))]) if clock.is_regular else 15
    if len(rows) < 2 or np.ptp(minutes) < step or np.ptp(minutes) > 30_000_000 * step:
        raise recording.fault(None, "is a register, and needs readings at the start and the end of the run.")
    rises, is_spread = _rises(readings[is_kept], minutes, recording, rows, findings), None
    if read.step_min < DAY_MIN / 2:
        most_min = usual[:-1] if clock.is_regular else np.full(len(rises), max(60, 2 * min(read.step_min, 60)))
        edges, rises, is_spread = _on_grid(minutes, rises, most_min.clip(max=120), step)
        rows, minutes = rows[minutes.searchsorted(edges).clip(max=len(rows) - 1)], edges
    used = recording.take(rows[1:])
    stamps = replace(stamps.take(rows[1:]), utc_offsets_min=None, mark="start", midnights=None)
    stamps = replace(stamps, minutes=minutes[:-1], lengths_min=np.diff(minutes), footer=stamps.footer[:0])
    standard = recording.clock._replace(zone="", is_standard=True)
    return replace(used, values=rises, stamps=stamps, is_spread=is_spread, clock=standard, readings=read)


def differenced(recording: Recording, utc_offset_h: float | None, findings: Findings) -> Recording:
    """Turns a register into the use from each reading to the next. A register without a unit counts kWh."""
    stated = recording.stated or StatedUnit((read_unit("kWh"),), "assumed")
    if stated.codes is not None or stated.units[0].kind not in AMOUNTS:
        raise recording.fault(None, f"is in {stated.text}, but a register counts in one unit of energy. Give its Unit.")
    # Some count what is used downwards.
    sign = -1 if _looks(_in_time(recording), False) == "falling" else 1
    recording = replace(recording, values=sign * recording.values, stated=stated, is_register=True)
    if recording.stamps:
        return _stamped(recording, recording.stamps, utc_offset_h, findings)
    rows = np.arange(len(recording.values))
    readings = recording.body.table.checked(recording.values, recording.rows, recording.index, blanks=False)
    return replace(recording.take(rows[1:]), values=_rises(readings, rows.astype(float), recording, rows, findings))
