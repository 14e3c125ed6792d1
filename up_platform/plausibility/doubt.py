"""What a check is given and what it finds, and how many findings become a few warnings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from component_models.model import Array
from up_platform.inputs.case import Case
from up_schema.diagnostics import Diagnostic, Location, listing

# Of one topic, so many are spelt out. One more warning names the others.
MOST_ALIKE = 5


@dataclass(frozen=True)
class Doubt:
    """The message says what is unlikely, and ends with what to change."""

    location: Location
    message: str
    # The component, or variable, that it is about.
    subject: str = ""
    # Tells apart the sorts of finding that one check makes.
    topic: str = ""


@dataclass(frozen=True)
class Run:
    """A finished run of one case. `totals` is as in summary.json, and `sums` is its `components`."""

    case: Case
    totals: Mapping[str, float]
    sums: Mapping[str, Mapping[str, float]]
    # The components whose actuators a rule wrote in some step.
    ruled: frozenset[str]
    # Bought less sold, in each step.
    net_kwh: Array
    # The parts of the grid's bill by month; empty without a grid.
    bill: Mapping[str, Array]


def as_warnings(doubts: Iterable[Doubt]) -> list[Diagnostic]:
    """A city with one mistake in every building gets six lines, and not ten thousand."""
    topics: dict[str, list[Doubt]] = defaultdict(list)
    for doubt in doubts:
        topics[doubt.topic].append(doubt)
    warnings = []
    for alike in topics.values():
        shown, rest = (alike[:MOST_ALIKE], alike[MOST_ALIKE:]) if len(alike) > MOST_ALIKE + 1 else (alike, [])
        warnings += [Diagnostic("warning", doubt.location, doubt.message) for doubt in shown]
        if rest:
            others = listing(dict.fromkeys(doubt.subject for doubt in rest[1:]))
            message = f"{rest[0].message} The like holds in {len(rest) - 1:,} more cases: {others}."
            warnings.append(Diagnostic("warning", rest[0].location, message))
    return warnings
