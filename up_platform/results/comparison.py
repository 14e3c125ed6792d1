"""Runs side by side, from their summaries alone, and the reasons why they may not be comparable."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from up_platform.finance.discounting import Discounting
from up_platform.results.equipment import unpriced_differences
from up_platform.results.folder import SUMMARY
from up_platform.results.load_shape import MEASURES, ratio, shape_words
from up_platform.results.summary import Summary
from up_platform.results.words import GROUPS, NO_SAVINGS, NOTICED, Total, change, number, period, plain, shown
from up_schema.diagnostics import listing

# What holds where a summary's basis does not say.
_USUAL_BASIS: dict[str, Any] = {"year": None, "clock_zone": "standard", "holidays": [], "holidays_for": "Both"}
# Keys of a summary's basis, how to say them, and what follows when they differ.
_MUST_AGREE = (
    (("start_hour", "end_hour"), lambda b: f"covers {period(b)}", "The totals are not comparable. Use one period."),
    (
        ("weather_sha256",),
        lambda b: f"has the weather {b['weather']} ({b['weather_sha256'][:8]})",
        "The changes include the weather's. Use one weather file.",
    ),
    (
        ("step_minutes",),
        lambda b: f"has steps of {b['step_minutes']} minutes",
        "Peaks and demand charges depend on that. Use one TimeStep.",
    ),
    (
        ("first_weekday", "year"),
        lambda b: f"has the weekdays of {b['year']}" if b["year"] else f"begins its year on a {b['first_weekday']}",
        "Schedules and prices may fall on other dates. Use one Year, or one FirstWeekday.",
    ),
    (
        ("clock_zone",),
        lambda b: f"has its tariffs in {b['clock_zone']} time",
        "Prices may fall in other hours. Use one ClockZone.",
    ),
    (
        ("holidays_for", "holidays"),
        lambda b: _holiday_words(b["holidays"], b["holidays_for"]),
        "Schedules or prices differ on some days. Use the same Holidays and HolidaysFor.",
    ),
    (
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
    return float(summary["totals"].get("unserved_kwh", 0))


def _lost_load_price(summary: Summary) -> float:
    return float(summary.get("basis", {}).get("value_of_lost_load", 0))


def _is_short_for_free(summary: Summary) -> bool:
    return _unserved_kwh(summary) > NOTICED and not _lost_load_price(summary)


def _with_lost_load(summary: Summary) -> float | None:
    cost: float | None = summary["totals"].get("net_present_cost")
    if cost is None or _is_short_for_free(summary):
        return None
    if not (lost := _unserved_kwh(summary) * _lost_load_price(summary)):
        return cost
    return cost + lost * Discounting(summary["basis"]["discount_rate"], summary["basis"]["analysis_years"]).factor


def _files(summary: Summary) -> object:
    return summary.get("provenance", {}).get("inputs")


@dataclass(frozen=True)
class Comparison:
    """The first run is the one that the others are measured against."""

    labels: list[str]
    summaries: list[Summary]

    def shown(self) -> Iterator[list[Total]]:
        """Group by group, the totals that are worth a line."""
        is_priced = any(_unserved_kwh(s) > NOTICED and _lost_load_price(s) for s in self.summaries)
        for title, totals in GROUPS.items():
            own = shown(totals, *(summary["totals"] for summary in self.summaries))
            yield [*own, WITH_LOST_LOAD] if is_priced and title == "Cost" else own

    def totals(self, name: str) -> list[float | None]:
        """None for a run from a version that did not have this total."""
        if name == WITH_LOST_LOAD.name:
            return list(map(_with_lost_load, self.summaries))
        return [summary["totals"].get(name) for summary in self.summaries]

    def changes(self, values: Sequence[float | None], name: str = "") -> list[str]:
        """Of a value in each run, its change from the first. `name` is that of the total, if it is one.

        None is stated where either run leaves load unserved at no price, as it would pass for a saving.
        """
        is_short = [name not in NO_SAVINGS and _is_short_for_free(summary) for summary in self.summaries]
        return ["-" if is_short[0] or own else change(values[0], v) for v, own in zip(values, is_short, strict=True)]

    @property
    def note(self) -> str:
        free = [label for label, cost in zip(self.labels, self.totals("upfront_cost"), strict=True) if not cost]
        if len(free) == len(self.labels):
            return "No run has an upfront cost, so the net present costs leave out the price of any equipment."
        lacking = f" There is none in {listing(free)}." if free else ""
        return f"The net present costs count the price of equipment only where it has an upfront cost.{lacking}"

    def load_shapes(self) -> Iterator[tuple[str, list[str]]]:
        """Each measure's title; then its value in the first run, and in each other its value and ratio to that."""
        shapes = [summary.get("load_shape", {}).get("net", {}) for summary in self.summaries]
        for measure in MEASURES if any(shape.get("peak_kw") for shape in shapes) else ():
            first, *others = (shape.get(measure.name) for shape in shapes)
            cells = (cell for value in others for cell in (shape_words(value), number(ratio(value, first), 3)))
            yield measure.title, [shape_words(first), *cells]

    def warnings(self) -> Iterator[str]:
        # Each term is held against the first run that has it: one that needs no weather suits any.
        firsts: dict[tuple[str, ...], tuple[str, dict[str, Any]]] = {}
        for label, summary in zip(self.labels, self.summaries, strict=True):
            if not (own := summary.get("basis", {})):
                yield f"{label}: warning: This result does not say its period and weather. Run it again to check them."
                continue
            own = _USUAL_BASIS | own
            for keys, words, consequence in (term for term in _MUST_AGREE if own.get(term[0][0])):
                first_label, first = firsts.setdefault(keys, (label, own))
                if any(own[key] != first[key] for key in keys):
                    yield f"{label}: warning: It {words(own)}, but {first_label} {words(first)}. {consequence}"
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
        """A variant with more equipment would otherwise seem to get it for nothing."""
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
                    "The net present costs leave that out, so do not rank by them. Give each a design variable with "
                    "its cost, and state Type None or RBC to keep its value."
                )
            elif any("equipment" not in s for s in (first, summary)) and _files(first) != _files(summary):
                yield (
                    f"{label}: warning: It or {first_label} is a result that does not list its equipment, so some may "
                    "have no price. Run it again to check that."
                )


def labels_for(paths: Sequence[Path]) -> list[str]:
    """The shortest names that tell these files and folders apart."""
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
