"""Describes a schedule for uncertain PV, in the same words for the terminal and the page."""

from collections.abc import Iterator, Mapping
from typing import Any

from up_platform.results.words import number

_METHODS = {
    "Stochastic": "the mean cost over",
    "Robust": "the cost with no PV at all, within the limits of",
    "Deterministic": "the cost on the mean of",
}
_LACKS = {
    "limit_violation": ("Days over the limit", "kW", True),
    "comfort_violation": ("Days out of comfort", "K", True),
    "unserved": ("Days with load unserved", "kWh", False),
    "missing_charge": ("Days with a store not refilled", "kWh", False),
}


def method_line(robustness: Mapping[str, Any]) -> str:
    method, samples, scenarios = robustness["method"], robustness["samples"], len(robustness["weights"])
    days = f"{samples:,} day{'s' * (samples != 1)} of PV"
    if scenarios < samples and method != "Deterministic":
        days += f", reduced to {scenarios:,} scenario{'s' * (scenarios != 1)}"
    aim = _METHODS.get(method) or f"the worst mean cost within {number(robustness['radius_kwh'])} kWh of"
    return f"{method}: the schedule minimises {aim} {days}. The other results are for the mean of those days."


def figures(robustness: Mapping[str, Any]) -> Iterator[tuple[str, str, str, str]]:
    """Yields a label, a value, a unit and a note for each figure of the schedule."""
    expected, margin, unseen = robustness["expected_cost"], robustness["margin"], robustness["unseen"]
    yield "Planned cost", number(expected + margin, 2), "", f"{number(margin, 2)} of it is a margin for less PV"
    if not unseen:
        return
    days = f"of {unseen['days']:,}"
    yield "Mean cost", number(unseen["mean_cost"], 2), "", f"on {unseen['days']:,} unseen days"
    yield "Worst cost", number(unseen["worst_cost"], 2), "", "on those days"
    worst = f"their mean; at worst {number(unseen['worst_peak_to_valley_kw'])}"
    yield "Peak to valley", number(unseen["mean_peak_to_valley_kw"]), "kW", worst
    for key, (label, unit, is_always_shown) in _LACKS.items():
        count, most = unseen[f"{key}_days"], unseen[f"worst_{key}_{unit.lower()}"]
        if count or is_always_shown:
            yield label, f"{count:,}", days, f"up to {number(most)} {unit}" if count else ""
