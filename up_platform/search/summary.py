"""Writes a search's part of summary.json: its convergence, its front, and the optimum against other designs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from up_platform.finance.discounting import Discounting
from up_platform.finance.ledger import lost_kwh
from up_platform.inputs.case import Case
from up_platform.plausibility.optimum import optimum_warnings
from up_platform.results.planning import operating_cost
from up_platform.results.summary import Summary
from up_platform.results.totals import TOTALS
from up_platform.results.words import NOTICED, number, saving_note
from up_platform.runs.simulate import RunBatches
from up_platform.runs.workers import Work
from up_platform.search.front import pareto_front
from up_platform.search.island_search import IslandSearch, simulate
from up_platform.search.objective import Objective
from up_platform.search.space import Design
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.diagnostics import Diagnostic
from up_schema.resolve import effective
from up_schema.variables import searched

_POINTS_AROUND = 11
# A better design beside the optimum is worth a warning if it gains this share.
_NOTABLE_GAIN = 1e-3


class SearchSummary:
    """Follows a search generation by generation, and describes it at the end. `as_is` has the totals before it."""

    def __init__(
        self, case: Case, objective: Objective, islands: list[IslandSearch], as_is: Mapping[str, float], run: RunBatches
    ) -> None:
        self._case, self._objective, self._islands, self._as_is = case, objective, islands, as_is
        self._run = run
        self._convergence: list[list[float | None]] = []
        # The site's objective less the sum of the islands' objectives. No design changes it.
        self._constant = 0.0
        if objective.adds_up:
            alone = run([Work(island.step, [{}]) for island in islands])
            parts = [dict(zip(TOTALS, answer.rows[0], strict=True)) for answer in alone]
            whole, *own = (objective.score(totals, {}).values[0] for totals in (as_is, *parts))
            self._constant = whole - sum(own)

    def record_generation(self) -> str:
        """Notes the best value so far in each objective, and returns a label for the progress bar."""
        best: list[float | None] = []
        for n, scores in enumerate(zip(*(island.evolution.history[-1] for island in self._islands), strict=True)):
            lacking = any(s.shortfall == math.inf or (s.shortfall and self._objective.must_serve) for s in scores)
            best.append(None if lacking else self._constant + sum(score.values[n] for score in scores))
        self._convergence.append(best)
        name = next(iter(self._objective.names), "").replace("Cost", "cost")
        words = "no feasible design yet" if best[0] is None else f"best {name} {number(best[0])}"
        return f"Generation {len(self._convergence):,}: {words}"

    def close(self, totals: Mapping[str, float]) -> tuple[Summary, list[Diagnostic]]:
        """Returns the search's part of the summary, and its warnings. `totals` are those of the optimum.

        It first simulates a sweep of each variable around the optimum, which shows whether the search stopped early.
        """
        islands, names = self._islands, self._objective.names
        order = [f"{variable.component}.{variable.name}" for variable in searched(self._case.instance)]
        genes = {gene.label: (island, n) for island in islands for n, gene in enumerate(island.space.genes)}
        design = {name: value for i in islands for name, value in i.space.named(i.evolution.best).items()}
        sweeps = {label: _sweep_around_best(*genes[label]) for label in order}
        simulate([(i, [d for gene in i.space.genes for d in sweeps[gene.label]]) for i in islands], self._run)
        best = self._objective.score(totals, design).values
        variables = {label: self._variable(*genes[label], sweeps[label], totals, best[0]) for label in order}
        summary = {
            "design": {label: design[label] for label in order},
            "evaluations": sum(island.evaluations for island in islands),
            "search": {
                "objectives": dict(zip(names, best, strict=True)),
                "generations": len(self._convergence),
                "islands": [[gene.label for gene in island.space.genes] for island in islands],
                **against_as_is(self._case, self._as_is, totals),
                "variables": variables,
                "convergence": {
                    name: [row[n] if n < len(row) else None for row in self._convergence]
                    for n, name in enumerate(names)
                },
                "front": list(self._front()) if len(names) > 1 else [],
            },
        }
        warnings = [w for label in order for w in _variable_warnings(*genes[label], sweeps[label], abs(best[0]))]
        return summary, [
            *warnings,
            *self._left_out(),
            *optimum_warnings(self._case, summary, totals),
        ]

    def _variable(
        self, island: IslandSearch, n: int, sweep: list[Design], totals: Mapping[str, float], objective: float
    ) -> dict[str, Any]:
        """Describes the island's nth variable, with the site's cost and objective at each design of its sweep."""
        gene, best = island.space.genes[n], island.evolution.best
        at_best = island.score(best)
        scores = {design: score for design in sweep if (score := island.score(design)).values}
        return gene.summary(best[n]) | {
            "around": [
                {
                    "value": gene.stated(design[n]),
                    "net_present_cost": totals["net_present_cost"] + (s.net_present_cost - at_best.net_present_cost),
                    "objective": objective + (s.values[0] - at_best.values[0]),
                    "feasible": s.shortfall <= at_best.shortfall and island.space.affordable(design),
                }
                for design, s in scores.items()
            ],
        }

    def _front(self) -> Iterator[dict[str, Any]]:
        (island,) = self._islands
        for design in pareto_front(island.evolution.scores):
            objectives = dict(zip(self._objective.names, island.score(design).values, strict=True))
            yield {"design": island.space.named(design), "objectives": objectives, "totals": island.totals(design)}

    def _left_out(self) -> Iterator[Diagnostic]:
        """Warns of the designs that were bred but not simulated, as their parameters do not go together."""
        for island in self._islands:
            if faults := [fault for design, fault in island.faults.items() if design in island.evolution.scores]:
                message = f"The search left out {len(faults):,} of the designs that it tried. {faults[0].message}"
                yield Diagnostic("warning", faults[0].location, message)


def _sweep_around_best(island: IslandSearch, n: int) -> list[Design]:
    """Returns copies of the best design in which the nth variable moves over its range."""
    gene, best = island.space.genes[n], island.evolution.best
    values = {best[n], *map(gene.value, np.linspace(0, 1, _POINTS_AROUND).tolist())}
    return [island.space.moved(best, n, value) for value in sorted(values)]


def _variable_warnings(island: IslandSearch, n: int, sweep: list[Design], scale: float) -> Iterator[Diagnostic]:
    """Warns if the sweep holds a notably better design, or if the present value lies outside the variable's levels."""
    gene = island.space.genes[n]
    variable, at_best = gene.variable, island.score(island.evolution.best)
    label = f"{variable.name} of {variable.component}"
    better = min((design for design in sweep if island.space.affordable(design)), key=island.score)
    if (score := island.score(better)) < at_best and at_best.values[0] - score.values[0] > _NOTABLE_GAIN * scale:
        value = gene.stated(better[n]) if gene.is_retrofit else f"{better[n]:g}"
        message = f"The search stopped early: {label} at {value} is better. Give it more generations."
        yield Diagnostic("warning", variable.location, message)
    if not math.isnan(gene.given) and not variable.lowest <= gene.given <= variable.highest:
        message = (
            f"{label} is now {gene.given:g}, outside its levels. The search cannot keep that, and the saving counts "
            "from an extrapolated cost. Add it as a level."
        )
        yield Diagnostic("warning", variable.location, message)


def against_as_is(case: Case, as_is: Mapping[str, float], optimum: Mapping[str, float]) -> Summary:
    """Returns the keys of the summary that compare the optimum's totals with those of the design as it is."""
    note = saving_note(as_is, optimum, effective(case.instance.simulation).get("ValueOfLostLoad"))
    return {"as_is": as_is, "saving": _saving(case, as_is, optimum), "saving_note": note}


def _saving(case: Case, as_is: Mapping[str, float], optimum: Mapping[str, float]) -> dict[str, float | None]:
    """Returns what the optimum saves, what it costs, and when that is paid back.

    A payback is None if it never comes, or if the run is not a whole year. A design that leaves load unserved is cheap
    for the wrong reason, so unless that load has a price, all but the investment is None.
    """
    saved = {name: as_is[name] - optimum[name] for name in TOTALS}
    settings = effective(case.instance.simulation)
    lost_load, discounting = lost_kwh(saved) * settings.get("ValueOfLostLoad", 0.0), Discounting.of(case.instance)
    yearly, invested = operating_cost(saved) + lost_load, 0.0 - saved["upfront_cost"]
    if max(lost_kwh(as_is), lost_kwh(optimum)) > NOTICED and not settings.get("ValueOfLostLoad"):
        savings = ("operating_cost", "net_present_cost", "payback_years", "discounted_payback_years")
        return {**dict.fromkeys(savings), "investment": invested}
    simple, discounted = None, None
    if yearly > NOTICED and case.calendar.hours == HOURS_PER_YEAR:
        simple = max(invested, 0.0) / yearly
        discounted = discounting.payback_years(simple)
    return {
        "operating_cost": yearly,
        "net_present_cost": saved["net_present_cost"] + lost_load * discounting.factor,
        "investment": invested,
        "payback_years": simple,
        "discounted_payback_years": discounted,
    }
