"""Bounded least squares by Levenberg and Marquardt's method, arranged so that candidates run in batches.

One batch gives the Jacobian by finite differences, and one more tries the step at several dampings. Thermostats put
kinks in the error, so the best damping is found by trying and not from the last step's gain.

`scipy.optimize.least_squares` tries one step at a time. Given the same Jacobian, it takes longer on metered buildings
and ends at a worse fit. `benchmarks/against_libraries.py` measures that, and docs/validation.md has the figures.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import lsq_linear
from threadpoolctl import threadpool_limits

from component_models.model import Array
from up_platform.calibration.trials import Trials
from up_platform.calibration.unknowns import Unknown
from up_schema.values import Value

MOST_STEPS = 18
# A step that gains less than this share of the squared error has stalled.
_ENOUGH = 0.003
# Every number runs from 0 to 1 over its range. Thermostats make the error bend sharply, so after a stall the
# slopes are taken with the next of these nudges. The fit ends when all have stalled in turn.
_NUDGES = (0.01, 0.04, 0.002)
# Moving one number across its whole range costs as much as this CV(RMSE). What the data leave open so stays put.
_PULL = 0.02
_DAMPINGS = (1e-3, 1e-2, 1e-1, 1.0, 10.0, 1e3)
_DIGITS = 5


def _step(curvature: Array, gradient: Array, point: Array) -> Array:
    root = cholesky(curvature)
    wanted = -solve_triangular(root, gradient, trans="T")
    return np.asarray(lsq_linear(root, wanted, (-point, 1 - point), "bvls", tol=1e-8, max_iter=30).x)


def fit(
    trials: Trials, unknowns: Sequence[Unknown], misfit: Callable[[Array], Array], report: Callable[[int], None]
) -> dict[str, Value]:
    """`misfit` turns the trials' hourly kWh into residuals, with a column for each candidate."""
    ends = np.cumsum([len(unknown.start) for unknown in unknowns])[:-1]
    start = np.concatenate([unknown.to_share(unknown.start) for unknown in unknowns])

    def numbers(point: Array) -> list[tuple[Unknown, Array]]:
        return [(u, u.from_share(part)) for u, part in zip(unknowns, np.split(point, ends), strict=True)]

    def residuals(points: Array) -> Array:
        candidates = [{u.parameter.name: u.value(part) for u, part in numbers(point)} for point in points]
        return np.vstack([misfit(trials.hourly_kwh(candidates)), _PULL * (points - start).T])

    best, stalls = start, 0
    # These matrices are small, and idle threads would only burn processor time.
    with threadpool_limits(1):
        for _ in range(MOST_STEPS):
            nudges = np.where(best > 0.5, -1, 1) * _NUDGES[stalls]
            found = residuals(np.vstack([best, best + np.diag(nudges)]))
            here, slopes = found[:, 0], np.nan_to_num(found[:, 1:] - found[:, :1]) / nudges
            curvature, gradient, unit = slopes.T @ slopes, slopes.T @ here, np.eye(len(best))
            tries = np.array([best + _step(curvature + d * unit, gradient, best) for d in _DAMPINGS]).clip(0, 1)
            errors = np.nan_to_num((residuals(tries) ** 2).sum(axis=0), nan=np.inf)
            report(1)
            if errors.min() < here @ here:
                best = tries[errors.argmin()]
            stalls = 0 if errors.min() < (1 - _ENOUGH) * (here @ here) else stalls + 1
            if stalls == len(_NUDGES):
                break
    return {u.parameter.name: _rounded(u.value(part), u) for u, part in numbers(best)}


def _rounded(value: Value, unknown: Unknown) -> Value:
    numbers = [float(f"{number:.{_DIGITS}g}") for number in np.array(value, ndmin=1).round(6)]
    kept = np.clip(numbers, unknown.low, unknown.high).tolist()
    return tuple(kept) if isinstance(value, tuple) else float(kept[0])
