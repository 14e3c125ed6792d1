"""Describes a plan and an outage, in the same words for the terminal and the page."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from component_models.model import Array
from up_platform.finance.ledger import lost_kwh
from up_platform.results.words import NOTICED, TOTAL, chance_words, date, figures, number, shown
from up_schema.calendar import Calendar
from up_schema.diagnostics import listing

Cost = TypeVar("Cost", float, Array)
_BESIDE = {"no_control": "No control", "rules": "Rules"}
_COMPARED = (
    "electricity_import_kwh", "unserved_kwh", "peak_import_kw", "natural_gas_kwh", "co2_kg",
    "utility_cost", "comfort_cost", "subsidy_cost", "upfront_cost",
)  # fmt: skip
_METHODS = {
    "SingleLevel": "Design and control were solved as one model (single level).",
    "TwoLevel": "A genetic search chose the design, with optimal control inside it (two levels).",
    "Alternating": "The run is too large for one model, so the buildings were planned and the design sized in turn.",
}


def operating_cost(totals: Mapping[str, Cost]) -> Cost:
    """Returns what running the site costs: the bills, lost productivity and subsidies to occupants."""
    cost: Cost = totals["utility_cost"] + totals["comfort_cost"] + totals["subsidy_cost"]
    return cost


def difference(planned: float, replayed: float) -> float:
    """Returns how much dearer the replay is than the plan, as a share of the larger of the two."""
    return (replayed - planned) / max(abs(replayed), abs(planned), NOTICED)


def serves_as_much(run: Mapping[str, float], other: Mapping[str, float]) -> bool:
    """Whether `run` leaves no more load unserved than `other`."""
    return bool(lost_kwh(run) <= lost_kwh(other) + NOTICED)


def beside(
    solver: Mapping[str, Any], totals: Mapping[str, float]
) -> tuple[list[str], list[tuple[str, list[float | None]]]]:
    """Compares the plan with other ways of control. Returns their titles, and rows of a label and figures.

    The last two rows are the operating cost, and how much that exceeds the plan's.
    """
    runs = [*solver["beside"].values(), totals]
    rows: list[tuple[str, list[float | None]]] = [
        (total.title, [run[total.name] for run in runs]) for total in shown(map(TOTAL.__getitem__, _COMPARED), *runs)
    ]
    rows.append(("Operating cost", [operating_cost(run) for run in runs]))
    # Whichever of two runs leaves more unserved is cheap for the wrong reason.
    alike = [serves_as_much(run, totals) and serves_as_much(totals, run) for run in runs]
    excess = [
        operating_cost(run) - operating_cost(totals) if same else None for run, same in zip(runs, alike, strict=True)
    ]
    rows.append(("More than optimal control", excess))
    return [*map(_BESIDE.__getitem__, solver["beside"]), "Optimal control"], rows


def solver_lines(solver: Mapping[str, Any], robustness: Mapping[str, Any]) -> Iterator[str]:
    """Yields sentences on how the plan was found, and how far it can be trusted."""
    if method := _METHODS.get(solver["design_method"]):
        yield method + (" The optimum is proven." if solver["proven"] else "")
    yield (
        f"{solver['name']}: {solver['status']}, gap {solver['gap']:.3%} (allowed {solver['gap_limit']:.3%}), "
        f"{solver['windows']:,} window{'s' * (solver['windows'] != 1)} in {solver['time_s']:,.1f} s "
        f"(limit {solver['time_limit_s']:g} s a solve)."
    )
    label, cost = "Planned cost", solver["planned_cost"]
    if robustness:
        label, cost = "Mean planned cost of the scenarios", robustness["expected_cost"]
    yield (
        f"{label} {number(cost, 2)}, replayed {number(solver['replayed_cost'], 2)}: "
        f"a difference of {solver['difference']:z.4%}."
    )
    if solver["linearised"]:
        yield "Buildings, trackers, battery curves or the tariff are not linear, so a better plan may exist."
    for restriction in solver["restrictions"]:
        yield f"A better plan may exist, as {restriction}."
    if solver["windows"] > 1:
        yield "Each window is solved alone, so a longer Horizon or LookAhead may give a better plan."
    if solver["move_cost"] > NOTICED:
        yield f"DCOST came to {number(solver['move_cost'], 2)}. It steers the plan and is in no total."
    if solver["dropped"]:
        yield f"Not used, as the equipment would not pay for itself: {listing(solver['dropped'], most=10)}."
    for name, tracker in list(solver["trackers"].items())[:10]:
        light, fixed = (number(tracker[key]) for key in ("light_kwh_m2", "best_fixed_light_kwh_m2"))
        error = (
            f" The linear model's CV(RMSE) is {tracker['linear_cv_rmse']:.1%}." if "linear_cv_rmse" in tracker else ""
        )
        yield f"{name} gets {light} kWh/m2 of sunlight, against {fixed} at the best fixed angle.{error}"


def outage_title(outage: Mapping[str, Any]) -> str:
    return f"Outage of {outage['hours']:g} hours from {date(outage['start_hour'])}"


def outage_figures(outage: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Yields a label, a value and a unit for each figure of an outage."""
    yield "Hours survived", f"{outage['hours_survived']:g}", f"of {outage['hours']:g}"
    yield "Unserved", number(outage["unserved_kwh"]), "kWh"
    if outage["unserved_kwh"] - (critical_kwh := outage.get("critical_unserved_kwh", outage["unserved_kwh"])) > NOTICED:
        yield "Of that, critical", number(critical_kwh), "kWh"
    if rooms := outage["buildings"].values():
        yield "Worst overheating", number(outage["overheating_kh"]), "K h"
        yield "Warmest room", number(max(room["highest_c"] for room in rooms), 1), "degC"
        yield "Coldest room", number(min(room["lowest_c"] for room in rooms), 1), "degC"


def survival_line(survival: Mapping[str, Any]) -> str:
    starts, wanted = len(survival["hours_by_start"]), survival.get("wanted")
    chance = chance_words(survival["chance"]) if wanted else f"{survival['chance']:.1%}"
    line = f"An outage of {survival['hours']:,} hours is survived from {chance} of {starts:,} start hours."
    return f"{line} The target is {chance_words(wanted)}." if wanted else line


def shortest_survival(survival: Mapping[str, Any], calendar: Calendar) -> str:
    """Returns a sentence on the start that is survived least long, or an empty string if all are survived."""
    survived_h = survival["hours_by_start"]
    if (least_h := min(survived_h)) >= survival["hours"]:
        return ""
    hour = int(calendar.sensors["CumulativeHour"][survived_h.index(least_h) * calendar.steps_per_hour])
    lasts = f"lasts {least_h:g} hour{'s' * (least_h != 1)}" if least_h else "fails at once"
    return f"At worst the supply {lasts}, as from {date(hour)} at {(hour - 1) % 24:02}:00."


def resilience_rows(summary: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """Compares a design for a `SurvivalChance` with the cheapest of all. The first row has the titles.

    The list is empty if no design was chosen for a chance.
    """
    if not (without := (survival := summary.get("survival", {})).get("without")):
        return []
    units = {label: variable["unit"] for label, variable in summary["search"]["variables"].items()}
    sizes = (
        (label + f" ({units[label]})" * bool(units[label]), figures(without["design"].get(label, 0)), figures(size))
        for label, size in summary["design"].items()
    )
    return [
        ("What the resilience costs", "Without the target", "With it"),
        *sizes,
        (f"Chance of surviving {survival['hours']:,} hours", *(chance_words(o["chance"]) for o in (without, survival))),
        ("Life-cycle cost", number(without["life_cycle_cost"]), number(summary["totals"]["net_present_cost"])),
        ("Cost of the resilience", "", number(survival["extra_cost"])),
    ]
