"""Piecewise linear curves through up to `POINTS` points, as a battery's power and efficiency have them."""

from typing import Any

import numpy as np

from component_models.model import Array, helper

POINTS = 10


def points_of(text: str) -> Array:
    """Return a row of x and a row of y from text such as `0 1, 0.8 1, 1 0.2`. An absent curve is 1 throughout."""
    if not text[:1].isdigit():
        return np.array([[0.0], [1.0]])
    return np.array([point.split() for point in text.split(",")], float).T


def curve_rows(texts: Array) -> Array:
    """Return the curves of all units, with the shape (2, POINTS, units): first x, then y.

    A curve with fewer points repeats its last.
    """
    distinct, which = np.unique(texts, return_inverse=True)
    padded = [np.pad(points := points_of(text), ((0, 0), (0, POINTS - points.shape[1])), "edge") for text in distinct]
    return np.array(padded)[which].transpose(1, 2, 0)


@helper
def along(xs: Any, ys: Any, i: int, x: float) -> float:
    """Return y at x on the curve of unit `i`, which is linear between its points and level beyond them."""
    n = 1
    while n < POINTS and x >= xs[n, i]:
        n += 1
    y: float = ys[n - 1, i]
    if n < POINTS and x > xs[n - 1, i]:
        y += (x - xs[n - 1, i]) * (ys[n, i] - y) / (xs[n, i] - xs[n - 1, i])
    return y
