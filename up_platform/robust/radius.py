"""Chooses the Wasserstein radius."""

import math
from collections.abc import Callable

import numpy as np

from component_models.model import Array

_RESAMPLES, _MOST_ROUNDS = 4000, 12
# The planned cost may exceed what it must cover by this share of it.
_CLOSE = 2e-5


def theoretical_kwh(diameter_kwh: float, samples: int, confidence: float) -> float:
    """Eq. 37 of Shi et al."""
    return diameter_kwh * math.sqrt(2 / samples * math.log(1 / (1 - confidence)))


def covering_cost(costs: Array, confidence: float, seed: int) -> float:
    """What the true mean of these costs stays below, by the studentised bootstrap."""
    drawn = np.random.default_rng(seed).choice(costs, (_RESAMPLES, len(costs)))
    # A resample of one day over and over has no spread of its own.
    spreads = np.maximum(drawn.std(axis=1), 0.1 * costs.std() + 1e-300)
    return float(costs.mean() + np.quantile((costs.mean() - drawn.mean(axis=1)) / spreads, confidence) * costs.std())


def smallest_kwh(shortfall: Callable[[float], float], size: float, first_price: float, most_kwh: float) -> float:
    """The least radius at which `shortfall`, a cost of about this `size` less the planned one, is gone.

    The planned cost is concave in the radius and rises by about `first_price` at first, so secants close in from below.
    """
    close = _CLOSE * abs(size) + 1e-9
    low, high = (0.0, shortfall(0.0) + 0.5 * close), None
    if low[1] <= close:
        return 0.0
    last, radius = low, low[1] / first_price
    for _ in range(_MOST_ROUNDS):
        radius = min(radius, most_kwh)
        now = radius, shortfall(radius) + 0.5 * close
        if abs(now[1]) <= 0.5 * close or (now[1] > 0 and radius == most_kwh):
            return radius
        low, high = (now, high) if now[1] > 0 else (low, now)
        slope = (last[1] - now[1]) / (now[0] - last[0])
        radius, last = now[0] + now[1] / slope if slope > 0 else 2 * radius, now
        if high and not low[0] < radius < high[0]:
            radius = 0.5 * (low[0] + high[0])
    return high[0] if high else min(radius, most_kwh)
