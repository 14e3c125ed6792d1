"""The Pareto front of all the designs that a search has scored."""

from collections.abc import Mapping

import numpy as np

from up_platform.search.objective import Score
from up_platform.search.space import Design

MOST_DESIGNS = 100


def pareto_front(scores: Mapping[Design, Score]) -> list[Design]:
    """In the order of the first objective. A large front is thinned evenly, and keeps the best in each objective."""
    least = min(score.shortfall for score in scores.values())
    designs = sorted((design for design, score in scores.items() if score.shortfall == least), key=scores.__getitem__)
    values = np.array([scores[design].values for design in designs])
    left, front = np.arange(len(designs)), []
    while len(left):
        # In this order, nothing that follows can beat the first.
        front.append(int(left[0]))
        left = left[(values[left] < values[left[0]]).any(axis=1)]
    points = values[front] / np.maximum(np.ptp(values[front], axis=0), 1e-300)
    kept = set(points.argmin(axis=0).tolist())
    apart = np.min([np.linalg.norm(points - points[n], axis=1) for n in kept], axis=0)
    while len(kept) < MOST_DESIGNS and apart.max() > 0:
        kept.add(farthest := int(apart.argmax()))
        apart = np.minimum(apart, np.linalg.norm(points - points[farthest], axis=1))
    return [designs[front[n]] for n in sorted(kept)]
