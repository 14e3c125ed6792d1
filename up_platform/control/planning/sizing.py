"""Design and control as one model, for design variables that enter linearly."""

from collections.abc import Callable, Mapping

import numpy as np

from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.prices import are_linear, marginal_prices
from up_platform.control.formulation.site import PlanningSite
from up_platform.control.formulation.sizes import Ranges
from up_platform.control.planning.candidates import PRICE_ROUNDS, Candidate, Report, best_candidate, plan_windows
from up_platform.control.planning.horizon import fits, whole_run
from up_platform.control.planning.sequential_lp import Models, Sizing
from up_platform.finance.discounting import Discounting
from up_platform.inputs.case import Case
from up_platform.results.totals import upfront_cost
from up_schema.instance import DesignVariable
from up_schema.resolve import effective
from up_schema.variables import REAL

Design = Mapping[DesignVariable, float]

_ALTERNATIONS = 2
# A design that only just serves its buildings would fail under any other plan than the one found with it.
_RESERVE = 0.002


def design_cost(design: Design) -> float:
    return sum(float(upfront_cost(variable, np.array(value))) for variable, value in design.items())


def largest(variables: list[DesignVariable]) -> Design:
    return {variable: variable.highest for variable in variables}


def _least(variable: DesignVariable, case: Case) -> float:
    """A battery smaller than its MinimumStoredEnergy would be no valid design."""
    given = effective(case.instance.named[variable.component]) if variable.name == "Capacity" else {}
    return float(min(max(variable.lowest, given.get("MinimumStoredEnergy", 0.0)), variable.highest))


class SingleLevelSizer:
    """`site_at` gives the site with a design in place."""

    def __init__(
        self,
        site_at: Callable[[Design], PlanningSite],
        variables: list[DesignVariable],
        options: PlanOptions,
        budget: float,
    ):
        self._site_at, self._options, self._budget = site_at, options, budget
        # The model scales down from the largest design.
        self._site = site_at(largest(variables))
        self._ranges: Ranges = {v: (_least(v, self._site.case), v.highest) for v in variables}
        self._share = 1 / Discounting.of(self._site.case.instance).factor
        self._models: Models = {}
        self.is_joint = fits(self._site, self._site.case.calendar.steps)

    def size(self, report: Report) -> Candidate:
        smallest = {variable: low for variable, (low, _) in self._ranges.items()}
        if self.is_joint:
            return self._at_true_prices(smallest, report)
        # Too large for one model: plan the buildings for a design, then size for those buildings, in turn.
        design: Design = smallest
        candidates: list[Candidate] = []
        for _ in range(_ALTERNATIONS):
            if candidates and self._options.limits.clock.refuses():
                break
            site = self._site_at(design)
            self._site.plan.values[:] = best_candidate(
                site, site.idle_trades(), self._options, self._models, report, False
            ).rows
            candidates.append(self._at_true_prices(design, report))
            design = candidates[-1].design
        return min(candidates, key=self._merit)

    def _merit(self, found: Candidate) -> tuple[float, float]:
        return found.merit(self._options, self._site.case.calendar.step_h, self._share * design_cost(found.design))

    def _at_true_prices(self, start: Design, report: Report) -> Candidate:
        """Where prices depend on the design, it is sized again at those of the last answer."""
        site, candidates = self._site, list[Candidate]()
        prices = marginal_prices(site, (site if are_linear(site) else self._site_at(start)).idle_trades())
        for _ in range(2 * PRICE_ROUNDS):
            sizing = Sizing(self._ranges, self._budget, self._share)
            candidates.append(
                plan_windows(site, whole_run(site), prices, self._options, self._models, report, sizing, self.is_joint)
            )
            sizes = [list(each.design.values()) for each in candidates]
            if are_linear(site) or any(np.allclose(sizes[-1], other, rtol=1e-3) for other in sizes[:-1]):
                break
            if self._options.limits.clock.refuses():
                break
            prices = marginal_prices(site, candidates[-1].trades)
        return min(candidates, key=self._merit)

    def with_reserve(self, design: Design) -> Design:
        """A little larger, as far as levels and budget allow."""
        larger = {
            variable: min(float(f"{value * (1 + _RESERVE):.6g}"), self._ranges[variable][1])
            if variable.data_type == REAL
            else value
            for variable, value in design.items()
        }
        return larger if design_cost(larger) <= self._budget else design
