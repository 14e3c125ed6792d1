"""Settles the clock of a recording's stamps, from what the user and the file say of it."""

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from up_platform.inputs.series.columns import Body
from up_platform.inputs.series.recording import Recording
from up_platform.inputs.tables.spelling import offset_in, read_offset
from up_platform.inputs.tables.text import ColumnError
from up_platform.inputs.times.intervals import FileClock, StampClock, zone_text
from up_platform.inputs.times.stamps import Stamps
from up_platform.inputs.times.summer_time import begins_in_summer
from up_schema.calendar import Calendar
from up_schema.diagnostics import BadValueError, Findings
from up_schema.units import folded
from up_schema.values import parse_zone
from up_schema.zones import zone_names

# How a title names a clock that has summer time.
_CLOCKS = {
    "cet ?/ ?cest|mez ?/ ?mesz": "Europe/Berlin", "eet ?/ ?eest": "Europe/Athens", "wet ?/ ?west": "Europe/Lisbon",
    "gmt ?/ ?bst": "Europe/London", "ept|est ?/ ?edt": "America/New_York", "cpt|cst ?/ ?cdt": "America/Chicago",
    "mpt|mst ?/ ?mdt": "America/Denver", "ppt|pst ?/ ?pdt": "America/Los_Angeles",
}  # fmt: skip
# These are standard time, though some who write them mean the clock.
_STANDARD = re.compile(r"\bstandard( time)?\b|\b(normalzeit|lst|a?[ecmp]st|[ce]et|mez)\b")
_ABOUT_TIME = re.compile(r"zon[ae]?\b|\b(tz|fus(eau|o)|times?|timestamps?|dates|zeiten|zeitangaben|all|utc|gmt)\b")
# `Created 14:02 UTC` says when the file was made.
_MADE_AT = re.compile(r"[0-9]:[0-9]{2} ?(utc|gmt)")
_AT_THE_END = re.compile(r"\bend of (the |each |every )?(\S+ )?(interval|period|hour)|(interval|hour|period).ending")


class _Said(NamedTuple):
    """What a file says of its clock: a zone or standard time, or a fixed offset from UTC. None means nothing."""

    clock: StampClock | None = None
    offset_min: int | None = None


def _zone_in(words: str) -> str:
    """Returns the time zone that these words name, or an empty text."""
    slashed = re.findall(r"[a-z]+/[a-z_/]+", words.replace(" ", "_"))
    named = (zone_names().get(name) for name in slashed if len(name) > 9 and not name.startswith("etc"))
    usual = (zone for pattern, zone in _CLOCKS.items() if re.search(rf"\b({pattern})\b", words))
    return next(usual, None) or next(filter(None, named), "")


def _said_of_clock(body: Body, stamps: Stamps, title: str) -> _Said:
    """Finds what is said of the clock in the headings of the stamps or of a day's columns, or in a line above them."""
    headings = [text for index in stamps.columns for text in body.headings(index)] + [title] * (
        stamps is not body.stamps
    )
    lines = ((folded(" | ".join(cells)), f"line {line}") for line, cells in body.above)
    about = [(words, origin) for words, origin in lines if _ABOUT_TIME.search(words) and not _MADE_AT.search(words)]
    for words, origin in ((folded(" ".join(headings)), "the title"), *about):
        if zone := _zone_in(words):
            return _Said(StampClock(zone, origin=origin))
        # In `(UTC+01:00) Amsterdam`, the offset is only that of the winter.
        if (offset := offset_in(words)) is not None and not re.search(r"\((utc|gmt)[^)]*[0-9]\) ?[a-z]", words):
            return _Said(StampClock(), offset)
        if _STANDARD.search(words):
            return _Said(StampClock(origin=origin))
    return _Said()


def with_mark(recording: Recording) -> Recording:
    """Marks the stamps as the ends of their intervals, if a line above the header says that they are."""
    stamps = recording.stamps
    if stamps and not stamps.mark and any(_AT_THE_END.search(folded(" ".join(own))) for _, own in recording.body.above):
        return replace(recording, stamps=replace(stamps, mark="end"))
    return recording


def with_clock(recording: Recording, calendar: Calendar) -> Recording:
    """Returns the recording with its clock.

    The link's `Clock` comes first, then what the file says, and then the `ClockZone` of Simulation.
    """
    series, stamps, clock, offset = recording.series, recording.stamps, StampClock(), None
    if stamps is None:
        if series.clock and series.clock.casefold() != "standard":
            raise ColumnError(None, "has a Clock, but no time stamps. Rows without them are in standard time.")
        return recording
    if series.clock.casefold() == "standard":
        clock = StampClock(is_standard=True)
    elif series.clock and (offset := read_offset(series.clock)) is None:
        try:
            clock = StampClock(parse_zone(series.clock), origin="Clock")
        except BadValueError as problem:
            raise ColumnError(None, f"has a Clock that {problem} Or give Standard, or an offset like UTC-5.") from None
        if not stamps.has_year:
            raise ColumnError(None, "has a Clock with summer time, but its stamps have no year. Give an offset.")
    elif not series.clock:
        if stamps.utc_offsets_min is not None:
            return recording
        said, offset = recording.body.once("clock", partial(_said_of_clock, recording.body, stamps, recording.title))
        clock = said or StampClock(calendar.clock_zone or "", origin="ClockZone")
    if offset is not None or stamps.utc_offsets_min is not None:
        stamps = replace(stamps, utc_offsets_min=None if offset is None else np.full(len(stamps.rows), offset))
    return replace(recording, stamps=stamps, clock=clock)


def warn_of_summer_start(recording: Recording, calendar: Calendar, findings: Findings) -> None:
    """Warns if stamps begin in summer and end before the next spring, since they need not show daylight saving."""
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
    elif FileClock(table, stamps, clock, are_instants=True).hypothesis(recording.values) is None:
        doubt = "so they cannot show daylight saving, and are taken as standard time. If they are clock time, give "
        doubt += "their zone as Clock. " if calendar.clock_zone else "ClockZone under Simulation. "
        doubt += 'If not, add Clock="Standard".'
    else:
        return
    message = f"These times begin in summer and pass no spring, {doubt}"
    findings.warn(table.at(stamps.rows[0].line, stamps.columns[0]), message)
