"""Runs side by side, from their summaries alone, and the reasons why they may not be comparable."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from up_platform.finance.discounting import Discounting
from up_platform.finance.ledger import lost_kwh
from up_platform.results.compared_finance import finance_warnings
from up_platform.results.equipment import unpriced_differences
from up_platform.results.folder import SUMMARY
from up_platform.results.load_shape import MEASURES, ratio, shape_words
from up_platform.results.summary import Summary
from up_platform.results.words import GROUPS, NO_SAVINGS, NOTICED, Total, change, number, period, plain, shown
from up_schema.diagnostics import listing

# What holds where a summary's basis does not say.
_USUAL_BASIS: dict[str, Any] = {"year": None, "clock_zone": "standard", "holidays": [], "holidays_for": "Both"}


class _Condition(NamedTuple):
    """Keys of a summary's basis that must agree, how to say their values, and what follows when they differ."""

    keys: tuple[str, ...]
    words: Callable[[Summary], str]
    consequence: str


_MUST_AGREE = (
    _Condition(
        ("start_hour", "end_hour"), lambda b: f"covers {period(b)}", "The totals are not comparable. Use one period."
    ),
    _Condition(
        ("weather_sha256",),
        lambda b: f"has the weather {b['weather']} ({b['weather_sha256'][:8]})",
        "The changes include the weather's. Use one weather file.",
    ),
    _Condition(
        ("step_minutes",),
        lambda b: f"has steps of {b['step_minutes']} minutes",
        "Peaks and demand charges depend on that. Use one TimeStep.",
    ),
    _Condition(
        ("first_weekday", "year"),
        lambda b: f"has the weekdays of {b['year']}" if b["year"] else f"begins its year on a {b['first_weekday']}",
        "Schedules and prices may fall on other dates. Use one Year, or one FirstWeekday.",
    ),
    _Condition(
        ("clock_zone",),
        lambda b: f"has its tariffs in {b['clock_zone']} time",
        "Prices may fall in other hours. Use one ClockZone.",
    ),
    _Condition(
        ("holidays_for", "holidays"),
        lambda b: _holiday_words(b["holidays"], b["holidays_for"]),
        "Schedules or prices differ on some days. Use the same Holidays and HolidaysFor.",
    ),
    _Condition(
        ("analysis_years", "discount_rate"),
        lambda b: f"counts {b['analysis_years']:g} years at {100 * b['discount_rate']:g}%",
        "The net present costs are not comparable. Use one AnalysisPeriod and DiscountRate.",
    ),
)

WITH_LOST_LOAD = Total("with_lost_load", "Net present cost with lost load")


def _holiday_words(days: Sequence[int], kept_by: str) -> str:
    count = f"keeps {len(days) or 'no'} holiday{'s' * (len(days) != 1)}"
    return count if kept_by == "Both" else f"{count} for {kept_by.lower()} only"


def _unserved_kwh(summary: Summary) -> float:
    return float(lost_kwh(summary["totals"]))


def _lost_load_price(summary: Summary) -> float:
    return float(summary.get("basis", {}).get("value_of_lost_load", 0))


def _is_short_for_free(summary: Summary) -> bool:
    """Whether the run leaves load unserved, and has no ValueOfLostLoad to put a price on it."""
    return _unserved_kwh(summary) > NOTICED and not _lost_load_price(summary)


def _with_lost_load(summary: Summary) -> float | None:
    """Returns the net present cost with the unserved load priced in, or None if that load has no price."""
    cost: float | None = summary["totals"].get("net_present_cost")
    if cost is None or _is_short_for_free(summary):
        return None
    # A life-cycle cost has the lost load in it already.
    if "finance" in summary or not (lost := _unserved_kwh(summary) * _lost_load_price(summary)):
        return cost
    return cost + lost * Discounting(summary["basis"]["discount_rate"], summary["basis"]["analysis_years"]).factor


def _files(summary: Summary) -> object:
    return summary.get("provenance", {}).get("inputs")


@dataclass(frozen=True)
class Comparison:
    """Several runs, each with a label and its summary. The others are measured against the first."""

    labels: list[str]
    summaries: list[Summary]

    def shown(self) -> Iterator[list[Total]]:
        """Yields the totals that are worth a line, as a list for each group."""
        is_priced = any(_unserved_kwh(s) > NOTICED and _lost_load_price(s) for s in self.summaries)
        for title, totals in GROUPS.items():
            own = shown(totals, *(summary["totals"] for summary in self.summaries))
            yield [*own, WITH_LOST_LOAD] if is_priced and title == "Cost" else own

    def headings(self, relation: str, others: Iterable[int] = ()) -> list[str]:
        """Returns the first run's label, and then the label and `relation` of each other run, or of these only."""
        labels = [self.labels[n] for n in others] or self.labels[1:]
        return [self.labels[0], *(heading for label in labels for heading in (label, relation))]

    def totals(self, name: str) -> list[float | None]:
        """Returns this total for each run. It is None for a run from a version that did not have it."""
        if name == WITH_LOST_LOAD.name:
            return list(map(_with_lost_load, self.summaries))
        return [summary["totals"].get(name) for summary in self.summaries]

    def changes(self, values: Sequence[float | None], name: str = "") -> list[str]:
        """Returns in words how each run's value differs from the first run's.

        `name` is that of the total, if the values are one. No change is stated where either run leaves load unserved at
        no price, since that would pass for a saving.
        """
        is_short = [name not in NO_SAVINGS and _is_short_for_free(summary) for summary in self.summaries]
        return ["-" if is_short[0] or own else change(values[0], v) for v, own in zip(values, is_short, strict=True)]

    @property
    def note(self) -> str:
        """A sentence on which equipment the net present costs count."""
        free = [label for label, cost in zip(self.labels, self.totals("upfront_cost"), strict=True) if not cost]
        if any("finance" in summary for summary in self.summaries):
            plain_sums = [label for label, own in zip(self.labels, self.summaries, strict=True) if "finance" not in own]
            lacking = f" There is no cash flow in {listing(plain_sums)}, so no such figures." if plain_sums else ""
            return (
                "With a cash flow, the net present cost is the life-cycle cost after any tax, and the returns count "
                f"against that run's own site as it is.{lacking}"
            )
        if len(free) == len(self.labels):
            return "No run has an upfront cost, so the net present costs leave out the price of any equipment."
        lacking = f" There is none in {listing(free)}." if free else ""
        return f"The net present costs count the price of equipment only where it has an upfront cost.{lacking}"

    def load_shapes(self) -> Iterator[tuple[str, list[str]]]:
        """Yields each measure's title and its cells: the first run's value, then each other's value and ratio."""
        shapes = [summary.get("load_shape", {}).get("net", {}) for summary in self.summaries]
        for measure in MEASURES if any(shape.get("peak_kw") for shape in shapes) else ():
            first, *others = (shape.get(measure.name) for shape in shapes)
            cells = (cell for value in others for cell in (shape_words(value), number(ratio(value, first), 3)))
            yield measure.title, [shape_words(first), *cells]

    def warnings(self) -> Iterator[str]:
        """Yields a line for each reason why the runs may not be comparable."""
        # Each condition is compared with the first run that has it, so a run that needs no weather suits any.
        firsts: dict[tuple[str, ...], tuple[str, dict[str, Any]]] = {}
        for label, summary in zip(self.labels, self.summaries, strict=True):
            if not (own := summary.get("basis", {})):
                yield f"{label}: warning: This result does not say its period and weather. Run it again to check them."
                continue
            own = _USUAL_BASIS | own
            for keys, words, consequence in (term for term in _MUST_AGREE if own.get(term.keys[0])):
                first_label, first = firsts.setdefault(keys, (label, own))
                if any(own[key] != first[key] for key in keys):
                    yield f"{label}: warning: It {words(own)}, but {first_label} {words(first)}. {consequence}"
        yield from finance_warnings(self.labels, self.summaries)
        yield from self._unserved()
        yield from self._unpriced()

    def _unserved(self) -> Iterator[str]:
        for n, (label, summary) in enumerate(zip(self.labels, self.summaries, strict=True)):
            if _unserved_kwh(summary) > NOTICED:
                problem = f"{label}: warning: It leaves {number(_unserved_kwh(summary))} kWh unserved"
                if price := _lost_load_price(summary):
                    yield (
                        f"{problem}. Only '{WITH_LOST_LOAD.label}' counts that, at its ValueOfLostLoad of {price:g} "
                        "per kWh, so judge by that row."
                    )
                else:
                    yield (
                        f"{problem}, which costs it nothing, so it looks cheaper than it is, and no change is stated "
                        f"{'for' if n else 'against'} it. Add supply or arcs, or give ValueOfLostLoad to price it."
                    )

    def _unpriced(self) -> Iterator[str]:
        """Warns of equipment that differs between runs and has no price, since it would seem to come for nothing."""
        (first_label, first), *others = zip(self.labels, self.summaries, strict=True)
        for label, summary in others:
            own = list(unpriced_differences(summary, first))
            said = set(own)
            of_first = [name for name in unpriced_differences(first, summary) if name not in said]
            parts = [
                f"{listing(names, most=8)} {'has' if len(names) == 1 else 'have'} no price in {run}"
                for names, run in ((own, label), (of_first, first_label))
                if names
            ]
            if parts:
                yield (
                    f"{label}: warning: Its equipment differs from that of {first_label}, but {', and '.join(parts)}. "
                    "The net present costs leave that out, so do not rank by them. Give each its price, as FixedCost, "
                    "CostPerKW, CostPerKWh or CostPerM2, or else a design variable with its cost and Type None or RBC."
                )
            elif any("equipment" not in s for s in (first, summary)) and _files(first) != _files(summary):
                yield (
                    f"{label}: warning: It or {first_label} is a result that does not list its equipment, so some may "
                    "have no price. Run it again to check that."
                )


def labels_for(paths: Sequence[Path]) -> list[str]:
    """Returns the shortest names that tell these files and folders apart."""
    places = [path.absolute().parent if path.name == SUMMARY else path.absolute() for path in paths]
    choices = [
        [place.name if place.is_dir() else place.stem, place.name, f"{place.parent.name}/{place.name}", str(path)]
        for place, path in zip(places, paths, strict=True)
    ]
    labels = []
    for n, own in enumerate(choices):
        taken = [{other[k] for other in choices[:n] + choices[n + 1 :]} for k in range(len(own))]
        labels.append(next((c for c, used in zip(own, taken, strict=True) if c not in used), f"{own[0]} ({n + 1})"))
    return list(map(plain, labels))
