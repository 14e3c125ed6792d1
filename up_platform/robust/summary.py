"""The entry `robustness` of summary.json, and the warnings that follow from it."""

from collections.abc import Iterator

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.results.summary import Summary
from up_platform.results.words import number
from up_platform.robust.out_of_sample import DayTester
from up_schema.diagnostics import Diagnostic
from up_schema.resolve import effective

# Less than these is a solver's rounding, or not felt.
_OVER_KW, _MISSED_K = 1e-3, 0.01
_LACKS = (
    ("limit_violation_days", "worst_limit_violation_kw", "needs up to {} kW more than ImportLimit"),
    ("unserved_days", "worst_unserved_kwh", "leaves up to {} kWh unserved"),
    ("missing_charge_days", "worst_missing_charge_kwh", "leaves Cyclic stores up to {} kWh short"),
)


def band(kw: Array) -> Summary:
    """Returns the lowest, mean and highest value in each step. `kw` has a row for each day."""
    return {"lowest": kw.min(axis=0).tolist(), "mean": kw.mean(axis=0).tolist(), "highest": kw.max(axis=0).tolist()}


def out_of_sample(case: Case, tester: DayTester, days: Array) -> Summary:
    """Returns the summary of a schedule's replay on days that it did not see.

    Costs and purchases are those with ImportLimit lifted. Unserved load and comfort are those with the limit enforced.
    """
    free, held, calendar = tester.unlimited(days), tester.limited(days), case.calendar
    grid = effective(case.grid.component) if case.grid else {}
    over_kw = np.maximum(free.import_kw - case.description.files.by_step(grid.get("ImportLimit", np.inf), calendar), 0)
    swings_kw = np.ptp(free.import_kw, axis=1)
    return {
        "days": len(days),
        "mean_cost": float(free.whole_cost.mean()),
        "worst_cost": float(free.whole_cost.max()),
        "mean_peak_to_valley_kw": float(swings_kw.mean()),
        "worst_peak_to_valley_kw": float(swings_kw.max()),
        "limit_violation_days": int((over_kw.max(axis=1) > _OVER_KW).sum()),
        "worst_limit_violation_kw": float(over_kw.max()),
        "unserved_days": int((held.unserved_kwh > _OVER_KW).sum()),
        "worst_unserved_kwh": float(held.unserved_kwh.max()),
        "missing_charge_days": int((held.missing_kwh > _OVER_KW).sum()),
        "worst_missing_charge_kwh": float(held.missing_kwh.max()),
        "comfort_violation_days": int((held.missed_k.max(axis=1) > _MISSED_K).sum()),
        "worst_comfort_violation_k": float(held.missed_k.max()),
        "costs": free.whole_cost.tolist(),
        "import_kw": band(free.import_kw),
    }


def sample_warnings(case: Case, robustness: Summary, most_kw: float, rating_kw: float) -> Iterator[Diagnostic]:
    """Yields warnings on the samples and on the unseen days. `most_kw` is the highest power in any sample."""
    simulation, unseen = case.instance.simulation, robustness["unseen"]
    if "PVSamples" in simulation.parameters and not 0.02 * rating_kw <= most_kw <= 1.2 * rating_kw:
        message = f"PVSamples reach {number(most_kw)} kW, and the PV is rated {number(rating_kw)} kW. Give them in kW."
        yield Diagnostic("warning", simulation.where("PVSamples"), message)
    if robustness["samples"] > 1 and np.allclose(robustness["pv_kw"]["lowest"], robustness["pv_kw"]["highest"]):
        message = "All samples have the same PV, so nothing is uncertain. Give PVSamples, or PV that follows weather."
        yield Diagnostic("warning", simulation.where("PVSamples", "Type"), message)
    for count, most, words in _LACKS if unseen else ():
        if unseen[count]:
            message = (
                f"On {unseen[count]:,} of the {unseen['days']:,} unseen days, the schedule "
                f"{words.format(number(unseen[most]))}. It holds only for the PV of its scenarios. Let it see darker "
                "days through SampleCount and Scenarios, or add supply."
            )
            yield Diagnostic("warning", simulation.where("Scenarios", "SampleCount", "Method", "Type"), message)
