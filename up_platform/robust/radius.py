"""Chooses the Wasserstein radius."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from component_models.model import Array

_RESAMPLES, _MOST_ROUNDS = 4000, 12
# The planned cost may exceed what it must cover by this share of it.
_CLOSE = 2e-5


def theoretical_kwh(diameter_kwh: float, samples: int, confidence: float) -> float:
    """Returns the radius of eq. 37 in Shi et al. (2024). `diameter_kwh` is the diameter of the support."""
    return diameter_kwh * math.sqrt(2 / samples * math.log(1 / (1 - confidence)))


def covering_cost(costs: Array, confidence: float, seed: int) -> float:
    """Returns an upper confidence bound on the true mean of these costs, by the studentised bootstrap."""
    drawn = np.random.default_rng(seed).choice(costs, (_RESAMPLES, len(costs)))
    # A resample of one day over and over has no spread of its own.
    spreads = np.maximum(drawn.std(axis=1), 0.1 * costs.std() + 1e-300)
    return float(costs.mean() + np.quantile((costs.mean() - drawn.mean(axis=1)) / spreads, confidence) * costs.std())


class _Point(NamedTuple):
    radius: float
    shortfall: float


def smallest_kwh(shortfall: Callable[[float], float], size: float, first_price: float, most_kwh: float) -> float:
    """Returns the least radius, up to `most_kwh`, at which the planned cost covers the cost that it must.

    `shortfall` gives for a radius how far the planned cost is below that cost, and `size` sets the tolerance. The
    planned cost is concave in the radius, with a first slope of about `first_price`, so the secant method closes in
    from below. It falls back on bisection where a step leaves the bracket.
    """
    close = _CLOSE * abs(size) + 1e-9
    low, high = _Point(0.0, shortfall(0.0) + 0.5 * close), None
    if low.shortfall <= close:
        return 0.0
    last, radius = low, low.shortfall / first_price
    for _ in range(_MOST_ROUNDS):
        radius = min(radius, most_kwh)
        now = _Point(radius, shortfall(radius) + 0.5 * close)
        if abs(now.shortfall) <= 0.5 * close or (now.shortfall > 0 and radius == most_kwh):
            return radius
        low, high = (now, high) if now.shortfall > 0 else (low, now)
        slope = (last.shortfall - now.shortfall) / (now.radius - last.radius)
        radius, last = now.radius + now.shortfall / slope if slope > 0 else 2 * radius, now
        if high and not low.radius < radius < high.radius:
            radius = 0.5 * (low.radius + high.radius)
    return high.radius if high else min(radius, most_kwh)
