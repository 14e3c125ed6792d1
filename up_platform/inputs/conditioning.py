"""From what a file has written to one plain recording: its clock, missing codes, registers, and sums of terms."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from up_platform.inputs.columns import Body
from up_platform.inputs.data_file import DataFile
from up_platform.inputs.intervals import Clock, FileClock, zone_text
from up_platform.inputs.recording import Opener, Recording
from up_platform.inputs.registers import differenced, is_register
from up_platform.inputs.resample import Floats
from up_platform.inputs.selection import several_series
from up_platform.inputs.spelling import read_offset
from up_platform.inputs.stamps import Stamps
from up_platform.inputs.stated_units import Stated, Target
from up_platform.inputs.summer_time import begins_in_summer
from up_platform.inputs.text import ColumnError, rows_text
from up_schema.calendar import Calendar
from up_schema.diagnostics import BadValueError, Findings, quoted
from up_schema.units import folded
from up_schema.values import SeriesFile, parse_zone
from up_schema.zones import zone_names

# What loggers write where they have no reading.
MISSING_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)
_HIGH_CODES = (9999.0, 9999.9, 99999.0, 999999.0, 9999999.0)
# How a title names a clock that has summer time.
_CLOCKS = {
    "cet ?/ ?cest|mez ?/ ?mesz": "Europe/Berlin", "eet ?/ ?eest": "Europe/Athens", "wet ?/ ?west": "Europe/Lisbon",
    "gmt ?/ ?bst": "Europe/London", "ept|est ?/ ?edt": "America/New_York", "cpt|cst ?/ ?cdt": "America/Chicago",
    "mpt|mst ?/ ?mdt": "America/Denver", "ppt|pst ?/ ?pdt": "America/Los_Angeles",
}  # fmt: skip
_ABOUT_TIME = re.compile(r"\b(time ?zone|tz|zeitzone|fuseau|times|timestamps?|zeiten|zeitangaben)\b")
_UTC = re.compile(r"\b(?:utc|gmt)(?: ?[+-] ?[0-9:]+)?\b")


def _zone_in(words: str) -> str:
    named = (
        zone_names().get(name) for name in re.findall(r"[a-z]+/[a-z_/]+", words.replace(" ", "_")) if len(name) > 9
    )
    usual = (zone for pattern, zone in _CLOCKS.items() if re.search(rf"\b({pattern})\b", words))
    return next(usual, None) or next(filter(None, named), "")


def _said_of_clock(body: Body, stamps: Stamps) -> tuple[Clock, int | None]:
    """By the title of the stamps, or by a line above it: a zone, or an offset from UTC."""
    if zone := _zone_in(stamps.title):
        return Clock(zone, origin="the title"), None
    for line, cells in body.above:
        if _ABOUT_TIME.search(words := folded(" | ".join(cells))):
            if zone := _zone_in(words):
                return Clock(zone, origin=f"line {line}"), None
            # In `(UTC+01:00) Amsterdam`, the offset is only that of the winter.
            if (found := _UTC.search(words)) and not re.match(r"\) ?[a-z]", words[found.end() :]):
                return Clock(), read_offset(found[0])
    return Clock(), None


def _with_clock(recording: Recording, series: SeriesFile, calendar: Calendar) -> Recording:
    """`Clock` comes first, then what the file says, then `ClockZone`."""
    stamps, clock, offset = recording.stamps, Clock(), None
    if stamps is None:
        if series.clock and series.clock.casefold() != "standard":
            raise ColumnError(None, "has a Clock, but no time stamps. Rows without them are in standard time.")
        return recording
    if series.clock.casefold() == "standard":
        clock = Clock(is_standard=True)
    elif series.clock and (offset := read_offset(series.clock)) is None:
        try:
            clock = Clock(parse_zone(series.clock), origin="Clock")
        except BadValueError as problem:
            raise ColumnError(None, f"has a Clock that {problem} Or give Standard, or an offset like UTC-5.") from None
        if not stamps.has_year:
            raise ColumnError(None, "has a Clock with summer time, but its stamps have no year. Give an offset.")
    elif not series.clock:
        if stamps.utc_offsets_min is not None:
            return recording
        clock, offset = recording.body.once("clock", partial(_said_of_clock, recording.body, stamps))
        clock = clock if clock.zone else Clock(calendar.clock_zone or "", origin="ClockZone")
    if offset is not None or stamps.utc_offsets_min is not None:
        stamps = replace(stamps, utc_offsets_min=None if offset is None else np.full(len(stamps.rows), offset))
    return replace(recording, stamps=stamps, clock=clock)


def _doubt_summer(recording: Recording, calendar: Calendar, findings: Findings) -> None:
    """Stamps that begin in summer and end before the next spring need not show that their clock was ahead."""
    stamps, clock, table = recording.stamps, recording.clock, recording.body.table
    if not (stamps and stamps.has_year) or clock.zone or clock.is_standard or table.format_name:
        return
    offsets, zone_h = stamps.utc_offsets_min, calendar.utc_offset_h
    if offsets is not None and (zone_h is not None or not offsets[0] or np.ptp(offsets)):
        return
    zone_h = zone_h if offsets is None else offsets[0] / 60
    if not begins_in_summer(stamps.minutes, zone_h) or stamps.step_min > 60:
        return
    if offsets is not None:
        doubt = f"and their {zone_text(offsets[0])} is taken as the site's standard time. Give TimeZone or ClockZone "
        doubt += "under Simulation."
    elif FileClock(table, stamps, clock, are_instants=True).reading(recording.values) is None:
        doubt = "so they cannot show daylight saving, and are taken as standard time. If they are clock time, give "
        doubt += 'ClockZone under Simulation. If not, add Clock="Standard".'
    else:
        return
    message = f"These times begin in summer and pass no spring, {doubt}"
    findings.warn(table.at(stamps.rows[0][0], stamps.columns[0]), message)


def _without_codes(recording: Recording, target: Target, findings: Findings) -> Recording:
    """A code counts as one only far from the other values. A price may truly leap to 9999."""
    values = recording.values
    if not recording.stamps or not (np.abs(values) >= 999).any():
        return recording
    is_code = np.isin(values, MISSING_CODES + _HIGH_CODES * (target.unit != "per kWh"))
    is_code &= np.abs(values) > 3 * np.nanmax(np.abs(values[~is_code]), initial=0)
    if not is_code.any() or is_code.mean() > 0.5:
        return recording
    first = int(is_code.argmax())
    message = f"{quoted(recording.title)} has a code for a missing value in {rows_text(is_code.sum())}, first here"
    findings.warn(recording.at(first), f"{message}: {values[first]:g}. Those count as gaps.")
    return replace(recording, values=np.where(is_code, np.nan, values))


def _by_minute(recording: Recording) -> Recording:
    """Rows that are seconds apart, as one for each minute."""
    if not (stamps := recording.stamps) or len(stamps.minutes) < 3:
        return recording
    step = float(np.median(np.abs(np.diff(stamps.minutes[:1000]))))
    if not 0 < step < 0.9 or (recording.stated and recording.stated.codes is not None):
        return recording
    order = stamps.order
    minutes = np.floor(stamps.minutes[order] - (step / 2 if stamps.mark == "end" else -1e-6))
    firsts, values = np.flatnonzero(np.diff(minutes, prepend=np.nan)), recording.values[order]
    counts = np.add.reduceat(~np.isnan(values), firsts, dtype=float)
    means = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(counts, counts, np.nan)
    is_amount = recording.stated is not None and recording.stated.units[0].kind in ("energy", "volume", "mass")
    taken = recording.take(order[firsts])
    assert taken.stamps
    whole = replace(taken.stamps, minutes=minutes[firsts], mark="start", lengths_min=None)
    return replace(taken, values=means * (60 / round(60 * step, 2) if is_amount else 1), stamps=whole)


def _keys(stamps: Stamps) -> Floats:
    """A number for each row that is the same for the same time. The second pass of an autumn hour has its own."""
    seconds = np.round(60 * (stamps.minutes - (0 if stamps.utc_offsets_min is None else stamps.utc_offsets_min)))
    order = stamps.order
    order = order[np.argsort(seconds[order], kind="stable")]
    seconds[order[1:]] += 0.5 * (np.diff(seconds[order]) == 0)
    return seconds


def _beside(first: Recording, other: Recording, where: str) -> Recording:
    """The other recording, with a value for each row of the first."""
    if first.stamps is other.stamps and len(first.values) == len(other.values):
        return other
    if not (first.stamps and other.stamps):
        raise first.fault(None, "has terms of different lengths, and no time stamps. Give each a row for each time.")
    wanted, keys = _keys(first.stamps), _keys(other.stamps)
    for own, recording in ((wanted, first), (keys, other)):
        if len(np.unique(own)) < len(own) or (own % 1 > 0).mean() > 0.4:
            fault = recording.fault(None, "has a term whose times repeat. Keep one row for each time.")
            raise several_series(recording.body, recording.columns, where) or fault
    order = np.argsort(keys)
    rows = order[keys[order].searchsorted(wanted).clip(max=len(keys) - 1)]
    is_found = keys[rows] == wanted
    if min(is_found.mean(), is_found.sum() / len(keys)) <= 0.6:
        remedy = "To join rows that take turns, give Where each of them: Register=Day; Register=Night."
        raise first.fault(None, f"has terms with rows at different times, which cannot be added. {remedy}")
    taken = other.take(rows)
    return replace(taken, values=np.where(is_found, taken.values, np.nan))


def _added(terms: list[tuple[int, Recording]], where: str) -> Recording:
    """In the unit of the first."""
    (_, first), total, title = terms[0], np.zeros(len(terms[0][1].values)), ""
    unit, is_spread = first.stated and first.stated.units[0], np.zeros(len(total), dtype=bool)
    added = total
    for sign, recording in ((sign, _beside(first, own, where)) for sign, own in terms):
        stated = recording.stated
        if {own.kind for own in stated.units} != {unit and unit.kind} if stated else unit:
            raise recording.fault(None, "adds terms whose units are not alike, or not all stated. Give their Unit.")
        scale = (
            np.array([own.size / unit.size for own in stated.units])[0 if stated.codes is None else stated.codes]
            if stated and unit
            else 1
        )
        total = total + sign * scale * recording.values
        added = added + (sign > 0) * scale * recording.values
        is_spread |= False if recording.is_spread is None else recording.is_spread
        title += f" {'-' if sign < 0 else '+'} {recording.title}" * (recording.title not in title)
    stated = Stated((unit,), first.stated.origin, first.stated.line) if first.stated and unit else None
    columns = frozenset().union(*(recording.columns for _, recording in terms))
    title = title.strip().removeprefix("+ ")
    first = replace(first, added=added) if len({sign for sign, _ in terms}) > 1 else first
    return replace(first, values=total, title=title, stated=stated, columns=columns, is_spread=is_spread)


def read_recording(
    file: DataFile,
    series: SeriesFile,
    target: Target,
    calendar: Calendar,
    share: Callable[[Body], Body],
    findings: Findings,
) -> Recording:
    """Raises DataError."""
    opener, terms = Opener(file, series, target, share), []
    if series.cumulative == "Yes" and target.unit not in ("kW", "W", "kW/kW"):
        raise ColumnError(None, "is no amount of energy, and so cannot be Cumulative. Leave that out.")
    for term in opener.terms():
        recording = _without_codes(_with_clock(opener.recording(term), series, calendar), target, findings)
        _doubt_summer(recording, calendar, findings)
        if is_found := not series.cumulative and target.unit == "kW" and is_register(recording, findings):
            unit = "" if recording.stated else ", in kWh unless a Unit is given"
            findings.warn(
                recording.at(),
                f"{quoted(recording.title)} only rises, so it is taken as a register{unit}, and its rise from each "
                'reading to the next as the use. If each row is a use, add Cumulative="No".',
            )
        if is_found or series.cumulative == "Yes":
            recording = differenced(recording, series.where, calendar.utc_offset_h, findings)
        terms.append((term.sign, _by_minute(recording)))
    return terms[0][1] if [sign for sign, _ in terms] == [1] else _added(terms, series.where)
