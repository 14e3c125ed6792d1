"""Turns the ledgers of runs into life-cycle costs and returns, and runs the site as it is for them."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.step import Detail, Step
from up_platform.finance.cash_flow import CashFlow
from up_platform.finance.ledger import CHANCE, Ledger, as_ledger, lost_kwh
from up_platform.finance.returns import RETURNS, returns_of
from up_platform.finance.targets import Target, most_co2_kg, targets_of
from up_platform.inputs.as_is import SiteAsItIs, case_as_it_is
from up_platform.inputs.case import Case
from up_platform.results.totals import TOTALS, row_names
from up_platform.results.words import NOTICED, number
from up_platform.runs.simulate import RunBatches, packed_step, run_batches
from up_platform.runs.workers import OneThread, Work
from up_platform.studies.batches import run_batch
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue.simulation import SIMULATION
from up_schema.diagnostics import Diagnostic
from up_schema.purchases import AsIsVariants, buys_anything, degrades
from up_schema.resolve import Overrides, effective
from up_schema.variables import is_planned

_IN_THIS_THREAD: RunBatches = partial(run_batches, run_batch, OneThread())
# The most runs of the site as it is that are kept for later studies.
_MOST_KEPT = 4096
_NEED_A_YEAR = ("irr", "payback_years", "discounted_payback_years")


class Appraisal(NamedTuple):
    """The cash flows of some variants, and those of the site as it is in each."""

    design: CashFlow
    as_is: CashFlow
    # Whether a saving can be stated, for each variant.
    is_comparable: Array
    is_whole_year: bool

    @property
    def totals(self) -> dict[str, Array]:
        """The totals of the variants, with their investments and life-cycle costs."""
        return finished(self.design)

    @property
    def returns(self) -> dict[str, Array]:
        """Each of RETURNS. A figure that does not exist or cannot be stated is NaN."""
        found = returns_of(self.design, self.as_is)
        found |= {} if self.is_whole_year else dict.fromkeys(_NEED_A_YEAR, np.array([np.nan]))
        stated = ("investment", "life_cycle_cost_as_is")
        return {n: v if n in stated else np.where(self.is_comparable, v, np.nan) for n, v in found.items()}


def finished(flow: CashFlow) -> dict[str, Array]:
    """Returns the totals behind a cash flow, with the two that its ledger leaves open."""
    costs = {"upfront_cost": flow.investment, "net_present_cost": flow.life_cycle_cost}
    return {name: costs.get(name, flow.ledger[name]) for name in TOTALS}


def as_numbers(columns: Mapping[str, Array]) -> dict[str, float]:
    """Returns the figures of the first variant."""
    return {name: float(values[0]) for name, values in columns.items()}


class Appraiser:
    """Appraises variants of one case that has a cash flow. It keeps the runs of the site as it is."""

    def __init__(self, case: Case) -> None:
        self.case, self._settings = case, effective(case.instance.simulation)
        self._rows: dict[Hashable, list[float]] = {}

    @staticmethod
    def of(step: Step) -> "Appraiser":
        """Returns the appraiser that all batches of a step share."""
        appraiser: Appraiser = step.kept.get(Appraiser) or step.kept.setdefault(Appraiser, Appraiser(step.case))
        return appraiser

    @cached_property
    def site(self) -> SiteAsItIs:
        return case_as_it_is(self.case)

    @cached_property
    def as_is_variants(self) -> AsIsVariants:
        return AsIsVariants(self.case.instance, self.site.case.instance, is_planned(self.site.case.instance))

    @cached_property
    def _step(self) -> Step:
        return packed_step(self.site.case, Detail.TOTALS)

    def as_is(self, variants: Sequence[Overrides] = ({},), run: RunBatches = _IN_THIS_THREAD) -> Ledger:
        """Returns the ledger of the site as it is in each variant. Variants that agree on that site share one run."""
        runs = self.as_is_variants.for_runs(variants)
        keys = [tuple((name, *own.items()) for name, own in variant.items()) for variant in runs]
        kept = self._rows
        rows = {key: kept[key] for key in keys if key in kept}
        if new := {key: variant for key, variant in zip(keys, runs, strict=True) if key not in rows}:
            rows.update(zip(new, run([Work(self._step, list(new.values()))])[0].rows, strict=True))
            self._rows = (kept if len(kept) < _MOST_KEPT else {}) | rows
        table = np.array([rows[key] for key in keys])
        return dict(zip(row_names(self.site.case.instance), table.T, strict=True))

    def is_at_hand(self, variants: Sequence[Overrides]) -> bool:
        """Returns whether one run of the site as it is serves all variants, or their costs need its runs anyway."""
        if not buys_anything(self.case.instance) or degrades(self.case.instance):
            return True
        # Two rows are mostly enough to tell.
        return all(len(self.as_is_variants.for_runs(some)) == 1 for some in (variants[:2], variants))

    def as_is_totals(self) -> dict[str, float]:
        """Returns the totals of the site as it is."""
        return as_numbers(finished(CashFlow(self.site.case.instance, [{}], self.as_is())))

    def ledger(self, rows: Sequence[Sequence[float]]) -> Ledger:
        """Returns the rows of some batches as a ledger."""
        return dict(zip(row_names(self.case.instance), np.array(rows).T, strict=True))

    def cash_flow(self, variants: Sequence[Overrides], ledger: Ledger, run: RunBatches = _IN_THIS_THREAD) -> CashFlow:
        """Returns the cash flow of some variants. The site as it is runs only if something degrades."""
        instance = self.case.instance
        return CashFlow(instance, variants, ledger, self.as_is(variants, run) if degrades(instance) else None)

    def appraise(self, variants: Sequence[Overrides], ledger: Ledger, run: RunBatches = _IN_THIS_THREAD) -> Appraisal:
        """Sets the variants against the site as it is."""
        return self.against(variants, ledger, self.as_is(variants, run))

    def against(self, variants: Sequence[Overrides], ledger: Ledger, as_is: Ledger) -> Appraisal:
        """Does the work of `appraise`, with the ledger of the site as it is at hand."""
        before = CashFlow(self.site.case.instance, self.as_is_variants.for_cash_flows(variants), as_is)
        is_alike = np.abs(lost_kwh(ledger) - lost_kwh(as_is)) <= 100 * NOTICED
        is_comparable = (is_alike | bool(self._settings.get("ValueOfLostLoad"))) & (self.site.fault is None)
        design = CashFlow(self.case.instance, variants, ledger, as_is)
        return Appraisal(design, before, is_comparable, self.case.calendar.hours == HOURS_PER_YEAR)

    def targets(self, variants: Sequence[Overrides], ledger: Ledger, run: RunBatches = _IN_THIS_THREAD) -> list[Target]:
        """Returns the case's targets, with what each variant reaches."""
        as_is = self.as_is(variants, run) if "CO2Reduction" in self._settings else None
        return list(targets_of(self._settings, ledger, as_is, is_planned(self.case.instance)))

    def for_planning(self, variant: Overrides) -> Overrides:
        """Returns the variant with any `CO2Reduction` stated as a limit in kg, which is what a plan can hold."""
        if "CO2Reduction" not in self._settings:
            return variant
        most_kg = most_co2_kg(self._settings, float(self.as_is([variant])["co2_kg"][0]))
        return variant | {SIMULATION.name: variant.get(SIMULATION.name, {}) | {"CO2Limit": most_kg}}

    def study(
        self, variants: Sequence[Overrides], rows: Sequence[Sequence[float]], run: RunBatches, with_returns: bool
    ) -> tuple[dict[str, Array], list[tuple[int, Diagnostic]]]:
        """Returns the columns of a study's table for these variants, and each warning after its variant."""
        ledger = self.ledger(rows)
        warnings = list(self.missed(self.targets(variants, ledger, run)))
        chances = {CHANCE: ledger[CHANCE]} if CHANCE in ledger else {}
        if not (with_returns and buys_anything(self.case.instance)):
            return finished(self.cash_flow(variants, ledger, run)) | chances, warnings
        found = self.appraise(variants, ledger, run)
        returns = found.returns
        return found.totals | {name: returns[name] for name in RETURNS} | chances, [*warnings, *self.unstated(found)]

    def unstated(self, found: Appraisal) -> Iterator[tuple[int, Diagnostic]]:
        """Yields, for each variant whose saving cannot be stated, a warning that says why."""
        kwh = np.broadcast_arrays(lost_kwh(found.as_is.ledger), lost_kwh(found.design.ledger))
        for n in np.flatnonzero(~found.is_comparable).tolist():
            message = (
                f"No saving is stated, as the site leaves {number(kwh[0][n])} kWh unserved as it is, and "
                f"{number(kwh[1][n])} kWh with what is bought. Give ValueOfLostLoad to put a price on that."
            )
            yield n, self.site.fault or Diagnostic("warning", self.case.instance.location, message)

    def missed(self, targets: Sequence[Target]) -> Iterator[tuple[int, Diagnostic]]:
        """Yields a warning for each target that a variant misses."""
        for target in targets:
            for n in np.flatnonzero(target.missed).tolist():
                message = f"The target {target.name} of {target.words(target.wanted)} is missed: the site reaches"
                remedy = "Give sizes a range to have it met, or ease it."
                where = self.case.instance.simulation.where(target.name)
                yield n, Diagnostic("warning", where, f"{message} {target.words(target.reached[n])}. {remedy}")

    def scored(self, variants: Sequence[Overrides], rows: Sequence[Sequence[float]]) -> list[list[float]]:
        """Returns the rows that a search scores: the totals, and then how far all targets together are missed."""
        ledger = self.ledger(rows)
        missed = sum((target.missed for target in self.targets(variants, ledger)), np.zeros(len(rows)))
        columns = np.broadcast_arrays(*finished(self.cash_flow(variants, ledger)).values(), missed)
        scored: list[list[float]] = np.column_stack(columns).tolist()
        return scored

    def totals(self, run_totals: Mapping[str, float], variant: Overrides | None = None) -> dict[str, float]:
        """Returns the totals of one run from its ledger. Totals that are complete already are returned as they are."""
        if not math.isnan(run_totals["net_present_cost"]):
            return dict(run_totals)
        return as_numbers(finished(self.cash_flow([variant or {}], as_ledger(run_totals))))
