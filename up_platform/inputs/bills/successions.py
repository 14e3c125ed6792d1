"""Finds successions: meters that follow one another, as when one was replaced or its name was typed in two ways.

The meters of a succession count as one meter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from up_schema.bills import Reading

# The bills around a change may share a few days. Or both meters may be billed for the month of the change.
_MOST_SLACK_DAYS, _MOST_SHARED_DAYS = 7, 35


class Succession(NamedTuple):
    """The names of meters that follow one another, and their joined readings."""

    meters: tuple[str, ...]
    # In order, and without overlaps.
    readings: Sequence[Reading]


def _as_one(earlier: Sequence[Reading], later: Sequence[Reading]) -> list[Reading] | None:
    """Joins the readings of two meters and keeps all their energy. Returns None if the meters ran side by side."""
    first, *rest = sorted([*earlier, *later], key=lambda reading: (reading.first, reading.stop))
    joined, may_share = [first], len(earlier) > 1 and len(later) > 1
    for bill in rest:
        before = joined[-1]
        shared_days = (min(before.stop, bill.stop) - bill.first).days
        if shared_days <= min(_MOST_SLACK_DAYS, before.days / 2, bill.days / 2):
            joined[-1:] = [replace(before, stop=min(before.stop, bill.first)), bill]
        elif may_share and shared_days <= _MOST_SHARED_DAYS and {before, bill} == {earlier[-1], later[0]}:
            joined[-1] = replace(before, stop=max(before.stop, bill.stop), kwh=before.kwh + bill.kwh)
        else:
            return None
    return joined


def successions(meters: Mapping[str, Sequence[Reading]]) -> list[Succession]:
    """Groups meters into successions. Each meter's readings must be in order.

    A meter that could follow several others follows the nearest in time.
    """
    found: list[Succession] = []
    for name, own in sorted(meters.items(), key=lambda meter: meter[1][0].first):
        pauses_days = [min(abs((own[0].first - bill.stop).days) for bill in other.readings) for other in found]
        for n in sorted(range(len(found)), key=pauses_days.__getitem__):
            if joined := _as_one(found[n].readings, own):
                found[n] = Succession((*found[n].meters, name), joined)
                break
        else:
            found.append(Succession((name,), own))
    return found
