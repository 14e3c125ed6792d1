"""Runs side by side, from their summaries alone, and the reasons why they may not be comparable."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from up_platform.results.folder import SUMMARY
from up_platform.results.load_shape import MEASURES, ratio, shape_words
from up_platform.results.summary import Summary
from up_platform.results.words import NOTICED, number, period, plain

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
        ("first_weekday",),
        lambda b: f"begins its year on a {b['first_weekday']}",
        "Schedules and prices fall on other dates. Use one FirstWeekday.",
    ),
    (
        ("analysis_years", "discount_rate"),
        lambda b: f"counts {b['analysis_years']:g} years at {100 * b['discount_rate']:g}%",
        "The net present costs are not comparable. Use one AnalysisPeriod and DiscountRate.",
    ),
)


@dataclass(frozen=True)
class Comparison:
    """The first run is the one that the others are measured against."""

    labels: list[str]
    summaries: list[Summary]

    def totals(self, name: str) -> list[float | None]:
        """None for a run from a version that did not have this total."""
        return [summary["totals"].get(name) for summary in self.summaries]

    def load_shapes(self) -> Iterator[tuple[str, list[str]]]:
        """Each measure's title; then its value in the first run, and in each other its value and ratio to that."""
        shapes = [summary.get("load_shape", {}).get("net", {}) for summary in self.summaries]
        for measure in MEASURES if any(shape.get("peak_kw") for shape in shapes) else ():
            first, *others = (shape.get(measure.name) for shape in shapes)
            cells = (cell for value in others for cell in (shape_words(value), number(ratio(value, first), 3)))
            yield measure.title, [shape_words(first), *cells]

    @property
    def note(self) -> str:
        """A variant with more equipment would otherwise seem to get it for nothing."""
        if any(self.totals("upfront_cost")):
            return ""
        return "No run has an upfront cost, so the net present costs leave out the price of any equipment."

    def warnings(self) -> Iterator[str]:
        # Each term is held against the first run that has it: one that needs no weather suits any.
        firsts: dict[tuple[str, ...], tuple[str, dict[str, Any]]] = {}
        for label, summary in zip(self.labels, self.summaries, strict=True):
            if not (own := summary.get("basis", {})):
                yield f"{label}: warning: This result does not say its period and weather. Run it again to check them."
            for keys, words, consequence in (term for term in _MUST_AGREE if own.get(term[0][0])):
                first_label, first = firsts.setdefault(keys, (label, own))
                if any(own[key] != first[key] for key in keys):
                    yield f"{label}: warning: It {words(own)}, but {first_label} {words(first)}. {consequence}"
            if (unserved_kwh := summary["totals"].get("unserved_kwh", 0)) > NOTICED:
                yield (
                    f"{label}: warning: It leaves {number(unserved_kwh)} kWh unserved, which costs it nothing, so it "
                    "looks cheaper than it is. Add supply or arcs."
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
