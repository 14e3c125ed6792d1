"""Presents what a calibration found: as tables, as a page and as JSON.

A calibration without test months is a fit of 5R3C to EPC, which is judged by its yearly needs. Any other is judged on
its test months, by ASHRAE Guideline 14.
"""

from calendar import month_abbr
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.calibration.methods import ALL_MONTHS, APPENDIX_A, Calibration
from up_platform.calibration.targets import GUIDELINE_14, BillTarget, FitTarget, by_hour
from up_platform.report import plots
from up_platform.report.bills import period_words
from up_platform.report.page import Block, Notices, Section, Table, plot, render
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.diagnostics import listing
from up_schema.values import format_spans

KIND = "Calibration"
_WORDS = {
    "ElectricityUse": "Electricity",
    "NaturalGasUse": "Natural gas",
    "ThermalHeatingNeed": "Heating need",
    "ThermalCoolingNeed": "Cooling need",
    "DHWNeed": "Hot water need",
}
_VERDICTS = {True: "met", False: "missed", None: "no limit"}


def _by_target(found: Calibration) -> Iterator[tuple[FitTarget, Array, Array]]:
    """Yields each target with its simulated kWh by hour, before and after the fit."""
    return zip(found.targets, found.before_kwh, found.after_kwh, strict=True)


def _scores(found: Calibration, target: FitTarget, before: Array, after: Array) -> dict[str, Any]:
    """Returns what calibration.json says of one target."""
    if not found.test_months:
        return {"epc_kwh": target.kwh.sum(), "before_kwh": before.sum(), "after_kwh": after.sum()}
    fitted_months = ALL_MONTHS - found.test_months
    test = target.score(after, found.test_months) if target.shows_use(found.test_months) else None
    return {
        "interval": target.interval,
        "before": asdict(target.score(before, found.test_months if test else fitted_months)),
        "fitted": asdict(target.score(after, fitted_months)),
        "test": test and asdict(test),
        "meets_guideline_14": test and test.meets(target.interval),
        **({"bills": _bills(found, target, before, after)} if isinstance(target, BillTarget) else {}),
    }


def _bills(found: Calibration, target: BillTarget, before: Array, after: Array) -> list[dict[str, Any]]:
    """Returns a row for each bill, with the billed and the simulated kWh."""
    columns = {
        "first_day": [str(bill.reading.first) for bill in target.bills],
        "last_day": [str(bill.reading.last) for bill in target.bills],
        "billed_kwh": target.measured.tolist(),
        "before_kwh": target.sums(before).tolist(),
        "after_kwh": target.sums(after).tolist(),
        "is_test": target.within(found.test_months).tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _deviation(kwh: float, wanted_kwh: float) -> str:
    return f"{kwh / wanted_kwh - 1:+z.1%}" if wanted_kwh else f"{kwh:+,.0f} kWh"


def score_table(found: Calibration) -> Table:
    """Returns the table of how well the building matches its targets, before and after the fit."""
    scores = {_WORDS[target.sensor]: _scores(found, target, *kwh) for target, *kwh in _by_target(found)}
    if not found.test_months:
        rows = [
            [name, s["epc_kwh"], _deviation(s["before_kwh"], s["epc_kwh"]), _deviation(s["after_kwh"], s["epc_kwh"])]
            for name, s in scores.items()
        ]
        return Table("5R3C against EPC", ["Need", "EPC (kWh)", "5R3C before", "5R3C after"], rows, figures=(2, 3))
    periods = {"before": "Test, before", "fitted": "Fitted months", "test": "Test months"}
    rows = [
        [name, words if s["test"] or key == "fitted" else "Before",
         f"{s[key]['readings']:,} {s['interval']}{'s' * (s[key]['readings'] != 1)}", f"{s[key]['nmbe']:+z.1%}",
         f"{s[key]['cv_rmse']:.1%}", _VERDICTS[s["meets_guideline_14"]] if key == "test" else ""]
        for name, s in scores.items()
        for key, words in periods.items()
        if s[key]
    ]  # fmt: skip
    limits = "; ".join(f"{nmbe:.0%} and {cv:.0%} by {interval}" for interval, (nmbe, cv) in GUIDELINE_14.items())
    note = (
        f"The fit did not see the test months, {format_spans(found.test_months)}. NMBE is positive where the "
        f"simulation is too low. ASHRAE Guideline 14 allows an NMBE and a CV(RMSE) of {limits}."
    )
    columns = ["Meter", "Period", "Readings", "NMBE", "CV(RMSE)", "Guideline 14"]
    tests = [n for n, row in enumerate(rows) if row[-1]]
    return Table("Simulation against meters", columns, rows, note, marked=tests, figures=(2, 3, 4))


def value_table(found: Calibration) -> Table:
    """Returns the table of the fitted parameters, with their values before and after, and their bounds."""

    def shown(numbers: Array) -> str:
        return f"{numbers[0]:.4g}" if len(numbers) == 1 else f"{len(numbers)} values, mean {numbers.mean():.3g}"

    rows = [
        [u.parameter.name, u.parameter.unit, shown(u.start), shown(np.array(found.values[u.parameter.name], ndmin=1)),
         f"{u.low:.4g} to {u.high:.4g}"]
        for u in found.unknowns
        if u.parameter.name in found.values
    ]  # fmt: skip
    note = "Other values may fit as well: these make the sums right, and need not be the building's own."
    return Table("Parameters", ["Parameter", "Unit", "Before", "After", "Bounds"], rows, note, figures=(2, 3, 4))


def notes(found: Calibration) -> Iterator[str]:
    """Yields sentences on what each meter of electricity or gas is taken to count, and on a fit that was not needed."""
    for target, covered in zip(found.targets, found.coverages, strict=True):
        if target.sensor not in NEED_ARCS:
            yield f"The {_WORDS[target.sensor].lower()} meter {' '.join(covered.sentences())}"
    if found.was_right:
        yield f"{found.building} already matches its readings in the fitted months, so it is left as it is."


def warnings(found: Calibration) -> Iterator[str]:
    """Yields a warning for each target that the fit misses or cannot be tested on, then those about its values."""
    for target, before, after in _by_target(found):
        if found.test_months and not target.shows_use(found.test_months):
            yield f"{_WORDS[target.sensor]} of {found.building} has no bill left to test the fit on. Give more bills."
        elif found.test_months:
            if target.score(after, found.test_months).meets(target.interval) is False:
                yield f"{_WORDS[target.sensor]} of {found.building} misses ASHRAE Guideline 14 in the test months."
            was, now = (target.score(kwh, found.test_months).cv_rmse for kwh in (before, after))
            if now > was + 0.01:
                yield f"The fit made {target.sensor} of {found.building} worse in the test months. Fit less."
        if not found.test_months and abs(after.sum() - target.kwh.sum()) > APPENDIX_A[target.sensor] * target.kwh.sum():
            limit = f"{APPENDIX_A[target.sensor]:.0%}"
            yield f"{_WORDS[target.sensor]} of {found.building} stays over {limit} from EPC's. Prefer Model EPC for it."
    if not found.was_right:
        yield from _warnings_about_values(found)


def _warnings_about_values(found: Calibration) -> Iterator[str]:
    """Yields the reasons why the fitted values may be wrong, however well they score."""
    for target, covered, responds in zip(found.targets, found.coverages, found.responds, strict=True):
        if not responds and np.nansum(target.kwh):
            yield f"No fitted parameter changes {target.sensor} of {found.building}. Choose others, or check its fuels."
        if covered.left_out:
            yield (
                f"The fit holds only if the {_WORDS[target.sensor].lower()} readings are the whole use of "
                f"{listing(covered.counted)}, with nothing added or taken off for {listing(covered.left_out, 'or')}. "
                "If they are not, correct them and fit again."
            )
    readings = sum(target.within(ALL_MONTHS - found.test_months).sum() for target in found.targets)
    if (numbers := sum(len(unknown.start) for unknown in found.unknowns)) > readings:
        problem = f"In {found.building}, {numbers} numbers were fitted to {readings} readings"
        yield f"{problem}, which cannot settle them. Fit fewer."
    for u in found.unknowns if found.test_months else ():
        value = found.values[u.parameter.name]
        has_moved = isinstance(value, float) and (u.own is None or not np.allclose(value, u.own, rtol=1e-4))
        if has_moved and not 0.001 < u.to_share(np.array(value)) < 0.999:
            problem = f"In {found.building}, {u.parameter.name} ended at a bound, {value:.4g}."
            yield f"{problem} It may stand in for something else that is wrong."


def _bill_blocks(found: Calibration, target: BillTarget, before: Array, after: Array) -> Iterator[Block]:
    bills, name = _bills(found, target, before, after), _WORDS[target.sensor]
    labels = [
        period_words(placed.reading) + "*" * bill["is_test"] for placed, bill in zip(target.bills, bills, strict=True)
    ]
    curves = [
        ("Bill", "billed_kwh", plots.INK),
        ("Before", "before_kwh", plots.GREY),
        ("After", "after_kwh", plots.ORANGE),
    ]
    bars = [plots.bar(words, [bill[key] for bill in bills], tint, "kWh") for words, key, tint in curves]
    yield plot(
        f"{name} by bill", plots.bars(labels, bars, "kWh", stacked=False), "* marks a bill that the fit did not see."
    )
    rows = [
        [b["first_day"], b["last_day"], "Test" if b["is_test"] else "Fitted", *(b[key] for _, key, _ in curves),
         _deviation(b["after_kwh"], b["billed_kwh"])]
        for b in bills
    ]  # fmt: skip
    columns = ["First day", "Last day", "Used for", "Bill (kWh)", "Before (kWh)", "After (kWh)", "After, against bill"]
    has_leap_day = any(len(bill.days) < bill.reading.days for bill in target.bills)
    note = "The share of 29 February is taken off its bill, as that day is not simulated." * has_leap_day
    yield Table("", columns, rows, note, figures=(6,))


def _plots(found: Calibration, target: FitTarget, before: Array, after: Array) -> Iterator[Block]:
    if isinstance(target, BillTarget):
        yield from _bill_blocks(found, target, before, after)
        return
    name, reference = _WORDS[target.sensor], "Meter" if found.test_months else "EPC"
    curves = [(reference, target.kwh, plots.INK), ("Before", before, plots.GREY), ("After", after, plots.ORANGE)]
    month, read = by_hour(target.calendar, "Month"), ~np.isnan(target.kwh)
    months = list(dict.fromkeys(month.tolist()))
    labels = [month_abbr[m] + ("*" if m in found.test_months else "") for m in months]
    sums = [
        plots.bar(n, [float(kwh[read & (month == m)].sum()) for m in months], tint, "kWh") for n, kwh, tint in curves
    ]
    note = "* marks a test month. Hours without a reading are left out." if found.test_months else ""
    yield plot(f"{name} by month", plots.bars(labels, sums, "kWh", stacked=False), note)
    if target.interval == "hour":
        timeline = plots.TimeAxis(target.calendar)
        tested = np.isin(month, list(found.test_months or ALL_MONTHS))
        peak = int(np.where(read & tested, target.kwh, -np.inf).argmax()) * target.calendar.steps_per_hour
        lines = [timeline.line(n, kwh, tint, "kW") | {"hovertemplate": "%{y:,.1f} kW"} for n, kwh, tint in curves]
        axes = {"xaxis": timeline.axis(range=timeline.around(peak, 14)), "yaxis": plots.axis("kW")}
        yield plot(f"{name} by hour", plots.figure(lines, 340, **axes), "Double-click to see the whole period.")


def page(title: str, results: Sequence[Calibration], input_warnings: Sequence[str], left_out: Sequence[str]) -> str:
    """Returns calibration.html. `left_out` names the buildings that have bills and were not fitted."""
    unfitted = f"These buildings have bills, and were not fitted: {listing(left_out)}." if left_out else None
    inputs = Section("Inputs", [Notices(list(input_warnings)) if input_warnings else None, unfitted])
    sections = [
        Section(
            found.building,
            [
                Notices(notices) if (notices := list(warnings(found))) else None,
                *notes(found),
                score_table(found),
                *(block for target, *kwh in _by_target(found) for block in _plots(found, target, *kwh)),
                value_table(found),
            ],
        )
        for found in results
    ]
    return render(
        KIND, title, [f"{sum(found.candidates for found in results):,} candidates simulated"], [inputs, *sections]
    )


def as_record(results: Sequence[Calibration]) -> dict[str, Any]:
    """Returns the part of calibration.json that describes the fits."""
    buildings = {
        found.building: {
            "parameters": found.values,
            "test_months": sorted(found.test_months),
            "targets": {target.sensor: _scores(found, target, *kwh) for target, *kwh in _by_target(found)},
            "counted": {t.sensor: c.counted for t, c in zip(found.targets, found.coverages, strict=True)},
            "candidates": found.candidates,
            "notes": list(notes(found)),
            "warnings": list(warnings(found)),
        }
        for found in results
    }
    return {"format": 1, "buildings": buildings}
