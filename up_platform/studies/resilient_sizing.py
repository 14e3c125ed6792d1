"""Gives the search for a `SurvivalChance` its plans, where the solver has chosen the cheapest design of all."""

from dataclasses import replace
from functools import partial

from up_platform.compile.step import Step
from up_platform.control.planning.candidates import Report
from up_platform.control.planning.optimiser import Optimiser, Planned
from up_platform.control.solvers.interface import FEASIBLE, SolveStatus
from up_platform.finance.ledger import as_ledger, lost_kwh, wanted_chance
from up_platform.finance.valuation import Design, overrides_of
from up_platform.results.record import RunRecord
from up_platform.results.words import NOTICED, SEARCHED_FOR_SURVIVAL
from up_platform.search.space import Space
from up_platform.search.survival.trials import Checked, Priced, checked
from up_platform.studies.appraisal import Appraiser
from up_platform.studies.designs import check_targets, planned_again
from up_platform.studies.optimal_control import objectives, plan_totals
from up_platform.studies.resilience import out_of_reach, with_its_cost
from up_schema.catalogue.simulation import SIMULATION
from up_schema.resolve import may_go_unserved


class ResilientSizing:
    """Goes on from the plan `free` of the cheapest design. The case of `step` has the variables of `with_reserves`."""

    def __init__(self, step: Step, optimiser: Optimiser, free: Planned) -> None:
        self._case, self._appraiser, self._free = step.case, Appraiser.of(step), free
        self._stated, self._weights = self._appraiser.for_planning({}), {objectives(step.case)[0]: 1}
        self._again = planned_again(step.case, free.method).varied({SIMULATION.name: {"Type": "OP"}})
        self._quick = optimiser if optimiser.can_resize else Optimiser(self._again)
        self._final_plans: dict[int, Planned] = {}
        design = dict.fromkeys(step.case.instance.design_variables, 0.0) | free.candidate.design
        totals = plan_totals(free)
        check_targets(self._appraiser, overrides_of(design), totals)
        self._lost_kwh = lost_kwh(totals)
        self._without = checked(self._priced(design, free))

    def _priced(self, design: Design, planned: Planned) -> Priced:
        values, totals = overrides_of(design), plan_totals(planned)
        is_allowed = not any(target.missed[0] for target in self._appraiser.targets([values], as_ledger(totals)))
        is_allowed &= may_go_unserved(self._case.instance) or lost_kwh(totals) <= self._lost_kwh + 100 * NOTICED
        totals = self._appraiser.totals(totals, values)
        return Priced(design, planned.case, planned.plan, totals["net_present_cost"], is_allowed)

    def _price(self, design: Design, is_final: bool, report: Report) -> Priced:
        values = self._stated | overrides_of(design)
        if not is_final:
            return self._priced(design, self._quick.restarted().plan(values, self._weights, report))
        planned = Optimiser(self._again.varied(values)).plan({}, self._weights, report)
        self._final_plans[id(planned.plan)] = planned
        return self._priced(design, planned)

    def _sized(self, found: Checked) -> Planned:
        """Returns the plan of a design in the form that sizing gives."""
        planned, free = self._final_plans[id(found.priced.plan)], self._free
        outcome, limits = planned.candidate.outcome | free.candidate.outcome, free.restrictions
        if found.priced.design != self._without.priced.design:
            outcome, limits = outcome | SolveStatus(FEASIBLE), [*planned.restrictions, SEARCHED_FOR_SURVIVAL]
        candidate = replace(planned.candidate, design=dict(found.priced.design), outcome=outcome)
        case = self._case.varied(self._stated | overrides_of(found.priced.design))
        case = planned.case.holding(replace(planned.case.instance, simulation=case.instance.simulation))
        return replace(planned, case=case, candidate=candidate, method=free.method, restrictions=limits)

    def _reaches(self, found: Checked) -> bool:
        return found.chance >= wanted_chance(self._case.instance) - 1e-12

    def checked(self, design: Design, report: Report) -> Planned | None:
        """Returns the plan that a run of this design alone would make, or None if that misses a target."""
        found = checked(self._price(design, True, report))
        return self._sized(found) if self._reaches(found) and found.priced.is_allowed else None

    def best(self, report: Report) -> Planned:
        """Returns the plan of the cheapest design that was found to reach the chance, or raises InfeasibleError."""
        if self._reaches(self._without) and (planned := self.checked(self._without.priced.design, report)):
            return planned
        # It loads much of scipy, which no other sizing needs.
        from up_platform.search.survival.method import SurvivalSearch

        search = SurvivalSearch(self._case, self._without.priced, partial(self._price, report=report))
        if not self._reaches(found := search.run()):
            design, case, plan, *_ = found.priced
            raise out_of_reach(self._case, overrides_of(design), case, plan, found.failing)
        return self._sized(found)

    def with_its_cost(self, record: RunRecord) -> RunRecord:
        """Returns the record of the design with what its chance costs."""
        space, (free, _, chance) = Space(self._case), self._without
        return with_its_cost(
            record, space.named(tuple(free.design[g.variable] for g in space.genes)), chance, free.cost
        )
