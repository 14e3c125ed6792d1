"""The two calibrations: of a building to its readings, and of the model 5R3C to the model EPC.

Each defines a `misfit`, which turns the simulated kWh by target, hour and candidate into residuals with a column for
each candidate. `fit` then minimises the sum of their squares.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from component_models.model import Array
from up_platform.base.progress import progress
from up_platform.calibration.fit import MOST_STEPS, fit
from up_platform.calibration.targets import FitTarget, by_hour
from up_platform.calibration.trials import Trials
from up_platform.calibration.unknowns import Unknown, read_unknowns
from up_platform.inputs.case import Case
from up_platform.results.metering import Coverage, coverage
from up_schema.diagnostics import Findings, Location, strictly
from up_schema.values import Value

ALL_MONTHS = frozenset(range(1, 13))
# The errors of the yearly needs that the thesis's appendix A.1 accepts.
APPENDIX_A = {"ThermalHeatingNeed": 0.12, "ThermalCoolingNeed": 0.02}
NEEDS = tuple(APPENDIX_A)
EQUATION_18 = (
    "OutsideConvection", "InsideConvection", "SkyRadiationCoefficient", "AirCapacityFactor", "SolarGainFactor/12",
    "InternalGainFactor",
)  # fmt: skip
# Eq. 18 asks only for two yearly sums, which many values meet. Months and hours, with less weight, choose among them.
_YEAR_WEIGHT, _MONTH_WEIGHT, _HOUR_WEIGHT = 10.0, 0.3, 0.1
_NEED_WEIGHTS = min(APPENDIX_A.values()) / np.array(list(APPENDIX_A.values()))[:, None, None]
# Errors beyond this share of the mean reading count less than by their square.
_OUTLIER = 0.5
# A CV(RMSE) below this is no more than the rounding of a meter's readings.
_EXACT = 0.002
FITTED = Location("the fit")


@dataclass(frozen=True, eq=False)
class Job:
    """What to fit in one building, and what to fit it to."""

    building: str
    targets: Sequence[FitTarget]
    unknowns: Sequence[Unknown]
    # Months that the fit does not see; none when the target is EPC.
    test_months: frozenset[int]


@dataclass(frozen=True, eq=False)
class Calibration(Job):
    """A job with what its fit found. `values` has the fitted parameters by name."""

    values: dict[str, Value]
    # True if the building already matched its meters. Then `values` are its own, and nothing is written into it.
    was_right: bool
    # For each target: the components that its meter counts, and whether any fitted number changes it.
    coverages: Sequence[Coverage]
    responds: Sequence[bool]
    # Simulated before and after the fit, with a row for each target and a column for each hour of the run.
    before_kwh: Array
    after_kwh: Array
    # How many sets of values were simulated.
    candidates: int


def _calibrate(case: Case, job: Job, misfit: Callable[[Array], Array], show_progress: bool) -> Calibration:
    """Fits the building, unless it already matches its readings, and simulates it before and after."""
    building, targets, unknowns, test_months = job.building, job.targets, job.unknowns, job.test_months

    def checked(values: dict[str, Value]) -> Case:
        return strictly(case.changed, {building: values}, FITTED)

    def trials_of(case: Case) -> Trials:
        return Trials(case, building, [target.sensor for target in targets], with_equipment=bool(test_months))

    # A number that starts at zero can call for more weather or a fuel as soon as it moves.
    moved = {u.parameter.name: u.value(np.where(u.start == 0, u.high / 100, u.start)) for u in unknowns}
    trials = trials_of(checked(moved))
    before = trials_of(case).hourly_kwh([{}])[:, :, 0]
    scores = (target.score(kwh, ALL_MONTHS - test_months) for target, kwh in zip(targets, before, strict=True))
    was_right = bool(test_months) and all(u.may_stay for u in unknowns)
    was_right = was_right and all(score.cv_rmse < _EXACT for score in scores)
    values: dict[str, Value]
    if was_right:
        values, after = {u.parameter.name: u.own for u in unknowns if u.own is not None}, before
    else:
        with progress("Calibrating", MOST_STEPS, show_progress) as report:
            values = fit(trials, unknowns, misfit, report)
        after = trials_of(checked(values)).hourly_kwh([{}])[:, :, 0]
    return Calibration(
        **vars(job),
        values=values,
        was_right=was_right,
        coverages=[coverage(case, building, target.sensor) for target in targets],
        responds=trials.responds.tolist(),
        before_kwh=before,
        after_kwh=after,
        candidates=trials.count,
    )


def to_meters(case: Case, job: Job, show_progress: bool) -> Calibration:
    """Fits a building to its readings outside the test months.

    It minimises the sum over the meters of CV(RMSE) squared plus NMBE squared, the two scores of ASHRAE Guideline 14.
    Large errors are damped first.
    """

    def misfit(hourly: Array) -> Array:
        parts = []
        for target, kwh in zip(job.targets, hourly, strict=True):
            errors = target.errors(kwh, ALL_MONTHS - job.test_months)
            # Huber's loss in its smooth form, so that a stuck or dead meter does not steer the fit.
            damped = errors * np.sqrt(2 / (1 + np.sqrt(1 + (errors / _OUTLIER) ** 2)))
            parts += [damped / np.sqrt(len(errors)), damped.mean(axis=0)]
        return np.vstack(parts)

    return _calibrate(case, job, misfit, show_progress)


def to_epc(case: Case, building: str, show_progress: bool) -> Calibration:
    """Fits the building as 5R3C to the heating and cooling needs that it has as EPC (the thesis's eq. 18)."""
    findings = Findings()
    epc, own = (case.changed({building: {"Model": model}}, FITTED, findings) for model in ("EPC", "5R3C"))
    unknowns = read_unknowns(own, own.instance.named[building], EQUATION_18, findings)
    findings.raise_errors()
    wanted = Trials(epc, building, NEEDS, with_equipment=False).hourly_kwh([{}])
    months = np.flatnonzero(np.diff(by_hour(case.calendar, "Month"), prepend=0))
    # A need that is next to nothing must not rule the fit.
    scale_kwh = np.maximum(wanted.sum(axis=1, keepdims=True), 0.01 * wanted.sum() + 1e-9)

    def misfit(hourly: Array) -> Array:
        errors = (hourly - wanted) * _NEED_WEIGHTS / scale_kwh
        spans = {_YEAR_WEIGHT: errors.sum(axis=1, keepdims=True), _MONTH_WEIGHT: np.add.reduceat(errors, months, 1)}
        spans[_HOUR_WEIGHT] = errors
        return np.vstack([weight * np.sqrt(len(e)) * e for weight, both in spans.items() for e in both])

    targets = [FitTarget(need, kwh[:, 0], "hour", case.calendar) for need, kwh in zip(NEEDS, wanted, strict=True)]
    return _calibrate(own, Job(building, targets, unknowns, frozenset()), misfit, show_progress)
