"""Design and control as one model, for design variables that enter linearly."""

from collections.abc import Callable, Mapping

import numpy as np

from up_platform.control.aims import Aims
from up_platform.control.drafts import Draft, Report, best_draft, draft, fits, whole
from up_platform.control.prices import are_linear, marginal_prices
from up_platform.control.site import Site
from up_platform.control.sizes import Ranges
from up_platform.control.window import Models, Sizing
from up_platform.results.totals import present_value_factor, upfront_cost
from up_schema.instance import DesignVariable
from up_schema.resolve import effective

Design = Mapping[DesignVariable, float]

_LEAST_REACH, _MOST_ROUNDS, _ALTERNATIONS = 2e-4, 25, 2


def design_cost(design: Design) -> float:
    return sum(float(upfront_cost(variable, np.array(value))) for variable, value in design.items())


def largest(variables: list[DesignVariable]) -> Design:
    return {variable: max(variable.levels)[0] for variable in variables}


class Sizer:
    """`site_at` gives the site with a design in place."""

    def __init__(self, site_at: Callable[[Design], Site], variables: list[DesignVariable], aims: Aims, budget: float):
        self._site_at, self._aims, self._budget = site_at, aims, budget
        # The model scales down from the largest design.
        self._site = site_at(largest(variables))
        self._ranges: Ranges = {v: (min(v.levels)[0], max(v.levels)[0]) for v in variables}
        settings = effective(self._site.case.instance.simulation)
        self._share = 1 / present_value_factor(settings["DiscountRate"], settings["AnalysisPeriod"])
        self._models: Models = {}
        self.is_joint = fits(self._site, self._site.case.calendar.steps)

    def size(self, report: Report) -> Draft:
        smallest = {variable: low for variable, (low, _) in self._ranges.items()}
        if self.is_joint:
            return self._at_true_prices(smallest, report)
        # Too large for one model: plan the buildings for a design, then size for those buildings, in turn.
        design: Design = smallest
        drafts = []
        for _ in range(_ALTERNATIONS):
            site = self._site_at(design)
            self._site.plan.values[:] = best_draft(
                site, site.idle_trades(), self._aims, self._models, report, False
            ).rows
            drafts.append(self._at_true_prices(design, report))
            design = drafts[-1].design
        return min(drafts, key=self._merit)

    def _merit(self, found: Draft) -> tuple[float, float]:
        return found.merit(self._aims, self._site.case.calendar.step_h, self._share * design_cost(found.design))

    def _at_true_prices(self, start: Design, report: Report) -> Draft:
        """Where prices depend on the design, move it in shrinking steps, each at the prices of the best so far."""
        site, reach, best = self._site, 1.0, None
        prices = marginal_prices(site, (site if are_linear(site) else self._site_at(start)).idle_trades())
        for _ in range(_MOST_ROUNDS):
            ranges = self._around(best.design, reach) if best else self._ranges
            sizing = Sizing(ranges, self._budget, self._share)
            found = draft(site, whole(site), prices, self._aims, self._models, report, sizing, self.is_joint)
            if are_linear(site):
                return found
            own_prices = marginal_prices(site, found.trades)
            if best and self._merit(found) >= self._merit(best):
                if found.design == best.design:
                    break
                reach /= 2.5
            else:
                is_settled, best, prices = own_prices.is_like(prices) and reach == 1, found, own_prices
                if is_settled:
                    break
            if reach < _LEAST_REACH:
                break
        assert best
        return best

    def _around(self, design: Design, reach: float) -> Ranges:
        return {
            v: (max(low, design[v] - reach * (high - low)), min(high, design[v] + reach * (high - low)))
            for v, (low, high) in self._ranges.items()
        }
