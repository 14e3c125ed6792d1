"""Chooses the design and the control in one model (single-level), for design variables that enter linearly."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from up_platform.control.formulation.generators import generator_shapes
from up_platform.control.formulation.options import PlanOptions
from up_platform.control.formulation.prices import are_linear, marginal_prices
from up_platform.control.formulation.site import SiteView
from up_platform.control.formulation.sizes import SizeLimit, SizeTerms, Sizing
from up_platform.control.planning.candidates import (
    PRICE_ROUNDS,
    Candidate,
    Report,
    RunPlanner,
    plan_windows,
    with_true_fuel,
)
from up_platform.control.planning.horizon import fits, whole_run
from up_platform.control.planning.sequential_lp import Merit, Models, PeakForecast, WindowPlanner
from up_platform.finance.valuation import Design
from up_platform.inputs.case import Case
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.instance import DesignVariable
from up_schema.resolve import effective
from up_schema.variables import LEVELS, REAL

# Gives the site with a design in place.
SiteAt = Callable[[Design], SiteView]

_ALTERNATIONS = 2
# A design that only just serves its buildings would fail under any other plan than the one found with it.
_RESERVE = 0.002


def largest(variables: list[DesignVariable]) -> Design:
    return {variable: variable.highest for variable in variables}


def replacing(case: Case, variables: list[DesignVariable]) -> list[DesignVariable]:
    """Returns the sizes that may be 0, and that take a building's own equipment out of use as soon as they are not."""
    network, named = case.description.network, case.instance.named
    return [
        v
        for v in variables
        if v.lowest == 0 < v.highest and named[v.component].kind.is_plant_or_device
        if any(
            network.falls_back(name, need)
            for need, arcs in NEED_ARCS.items()
            for name in network.receivers(v.component, *arcs)
        )
    ]


def _least(variable: DesignVariable, case: Case) -> float:
    """Returns the least value of a variable. A battery smaller than its MinimumStoredEnergy is no valid design."""
    given = effective(case.instance.named[variable.component]) if variable.name == "Capacity" else {}
    return float(min(max(variable.lowest, given.get("MinimumStoredEnergy", 0.0)), variable.highest))


def _can_take(variable: DesignVariable, value: float) -> bool:
    if variable.data_type == LEVELS:
        return any(level.value == value for level in variable.levels)
    return value <= variable.highest and (variable.data_type == REAL or value.is_integer())


class SingleLevelSizer:
    """Sizes a site in one model of the whole run.

    `is_joint` says whether that model can hold the controlled buildings too. If not, the buildings are planned for a
    design and the design is chosen for their loads, in turn.
    """

    def __init__(
        self,
        site_at: SiteAt,
        variables: list[DesignVariable],
        options: PlanOptions,
        budget: float,
        limit: SizeLimit | None,
        left_out: frozenset[DesignVariable] = frozenset(),
    ) -> None:
        # The model scales down from the largest design.
        self._site_at, self._site, self._budget = (
            site_at,
            site_at({**largest(variables), **dict.fromkeys(left_out, 0.0)}),
            budget,
        )
        case, valuation = self._site.case, options.valuation
        terms = SizeTerms(valuation.offers(variables), limit)
        self._sizing = Sizing(
            {v: _least(v, case) for v in variables}, budget - valuation.unsized_price(variables), 1, terms, {}
        )._replace(left_out=left_out)
        self.revalue(options)
        self._models: Models = {}
        self._misjudges_fuel = any(own.starts_and_stops for own in generator_shapes(self._site))
        self.is_joint = fits(self._site, case.calendar.steps)

    def revalue(self, options: PlanOptions) -> None:
        """Takes other options for the next sizing, which starts from the model and the solution of the last."""
        self._options, valuation = options, options.valuation
        self._sizing = self._sizing._replace(share=1 / valuation.factor, per_size=valuation.per_size)

    def size(self, report: Report) -> Candidate:
        """Returns the best candidate, with its `design`."""
        design = self._sizing.lowest
        if self.is_joint:
            return self._at_true_prices(design, report)
        # The buildings are too large for one model, so alternate between planning them and sizing for their loads.
        candidates: list[Candidate] = []
        for _ in range(_ALTERNATIONS):
            if candidates and self._options.limits.clock.refuses():
                break
            site = self._site_at(design)
            planner = RunPlanner(site, site.idle_trades(), self._options, self._models, report)
            self._site.plan.values[:] = planner.plan().rows
            candidates.append(self._at_true_prices(design, report))
            design = candidates[-1].design
        return min(candidates, key=self._merit)

    def at_sizes_of(self, case: Case, report: Report) -> Candidate | None:
        """Plans a variant that differs from the sized case only in sizes and reserves, from the last basis.

        The model must be exact. Returns None if it cannot hold these sizes.
        """
        design = {variable: case.given(variable.component, variable.name) for variable in self._sizing.lowest}
        # A supplier of size 0 gives way to the buildings' own equipment, which takes another model.
        if {v for v in replacing(case, list(design)) if not design[v]} != self._sizing.left_out:
            return None
        if not all(_can_take(v, value) and value >= self._sizing.lowest[v] for v, value in design.items()):
            return None
        site, held = self._site, self._sizing._replace(lowest=design, budget=np.inf, is_held=True)
        given = {name: effective(case.instance.named[name]).get("Reserve", 0.0) for name in site.stores}
        if other := {n: r for n, r in given.items() if r != effective(site.case.instance.named[n]).get("Reserve", 0.0)}:
            site = SiteView(site.case.varied({name: {"Reserve": own} for name, own in other.items()}), {})
        prices = marginal_prices(site, site.idle_trades())
        planner = WindowPlanner(site, prices, self._options, self._models, PeakForecast(), held)
        found = plan_windows(planner, whole_run(site), report)
        if self._misjudges_fuel:
            found = with_true_fuel(SiteView(case, {}), found, self._options)
        # The engine has run the largest design, so it cannot tell what going short does to these sizes.
        return None if found.lost_kwh else replace(found, design={})

    def _merit(self, found: Candidate) -> Merit:
        return self.merit(found, self._options)

    def merit(self, found: Candidate, options: PlanOptions) -> Merit:
        """Returns the merit of a candidate under these options, with one run's share of what its design costs."""
        valuation = options.valuation
        return found.merit(options, self._site.step_h, valuation.present_cost(found.design) / valuation.factor)

    def _at_true_prices(self, start: Design, report: Report) -> Candidate:
        """Sizes at the marginal prices of `start`, and again at those of each answer until the sizes repeat."""
        site, candidates = self._site, list[Candidate]()
        prices = marginal_prices(site, (site if are_linear(site) else self._site_at(start)).idle_trades())
        for _ in range(2 * PRICE_ROUNDS):
            planner = WindowPlanner(site, prices, self._options, self._models, PeakForecast(), self._sizing)
            candidates.append(plan_windows(planner, whole_run(site), report, self.is_joint))
            if self._misjudges_fuel:
                candidates[-1] = with_true_fuel(self._site_at(candidates[-1].design), candidates[-1], self._options)
            sizes = [list(each.design.values()) for each in candidates]
            if are_linear(site) or any(np.allclose(sizes[-1], other, rtol=1e-3) for other in sizes[:-1]):
                break
            if self._options.limits.clock.refuses():
                break
            prices = marginal_prices(site, candidates[-1].trades)
        return min(candidates, key=self._merit)

    def with_reserve(self, design: Design) -> Design:
        """Returns the design with its continuous sizes a little larger, as far as levels and budget allow."""
        larger, limit = dict(design), self._sizing.terms.limit
        limited = dict(limit.weights) if limit else {}
        for variable in (variable for variable in design if variable.data_type == REAL and variable not in limited):
            larger[variable] = min(float(f"{design[variable] * (1 + _RESERVE):.6g}"), variable.highest)
        return larger if self._options.valuation.investment(larger) <= self._budget else design
