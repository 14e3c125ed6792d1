"""One side of the calibration comparison in against_libraries.py: `python fit_sides.py BUILDING SIDE`. Prints JSON.

BUILDING is one of the Cambridge buildings. SIDE is `ours`, or the `ftol` at which scipy stops.
"""

import json
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from common import reference_data
from scipy.linalg import cholesky
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from tools.building_references import cambridge
from up_platform.calibration import fit as ours
from up_platform.calibration import methods


def scipy_fit(trials, unknowns, misfit, _report, ftol: float) -> dict:
    """`fit` with scipy's trust-region reflective method, on the same residuals and batched finite differences.

    It restarts with each of our step sizes. To spare scipy the factoring of a tall Jacobian, the problem is rotated so
    that it has one residual more than unknowns, which changes no step.
    """
    ends = np.cumsum([len(unknown.start) for unknown in unknowns])[:-1]
    start = np.concatenate([unknown.to_share(unknown.start) for unknown in unknowns])

    def values(point: np.ndarray) -> dict:
        parts = zip(unknowns, np.split(point, ends), strict=True)
        return {u.parameter.name: u.value(u.from_share(part)) for u, part in parts}

    def residuals(points: np.ndarray) -> np.ndarray:
        return np.vstack([misfit(trials.hourly_kwh(list(map(values, points)))), ours._PULL * (points - start).T])

    def rotated(point: np.ndarray, _size: float) -> np.ndarray:
        return np.append(np.linalg.norm(residuals(point[None])), np.zeros(len(point)))

    def jacobian(point: np.ndarray, size: float) -> np.ndarray:
        moves = np.where(point > 0.5, -size, size)
        found = residuals(np.vstack([point, point + np.diag(moves)]))
        found[:, 1:] = np.nan_to_num(found[:, 1:] - found[:, :1]) / moves
        return cholesky(found.T @ found + 1e-14 * np.eye(len(point) + 1))[:, 1:]

    best = start
    with threadpool_limits(1):
        for size in ours._NUDGES:
            best = least_squares(rotated, best, jacobian, (0, 1), ftol=ftol, max_nfev=ours.MOST_STEPS, args=(size,)).x
    return values(best)


def main(building: str, side: str) -> None:
    fit = ours.fit if side == "ours" else partial(scipy_fit, ftol=float(side))
    # `progress` has the time and the least misfit of each batch.
    measured = {"progress": []}

    def timed(trials, unknowns, misfit, report) -> dict:
        start = time.process_time()

        def watched(hourly_kwh: np.ndarray) -> np.ndarray:
            residuals = misfit(hourly_kwh)
            measured["progress"].append((time.process_time() - start, np.nanmin((residuals**2).sum(axis=0))))
            return residuals

        values = fit(trials, unknowns, watched, report)
        measured.update(fit_s=time.process_time() - start, runs=trials.count)
        measured["misfit"] = (misfit(trials.hourly_kwh([values])) ** 2).sum()
        return values

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(methods, "fit", timed):
        meters = cambridge(reference_data(), building, Path(folder))["targets"].values()
    print(json.dumps(measured | {"test_cv_rmse": [meter["test"]["cv_rmse"] for meter in meters]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
