"""Finds the Pareto front of all the designs that a search has scored."""

from collections.abc import Mapping

import numpy as np

from up_platform.search.objective import Score
from up_platform.search.space import Design

MOST_DESIGNS = 100


def pareto_front(scores: Mapping[Design, Score]) -> list[Design]:
    """Returns the designs that no other dominates, in the order of the first objective.

    Only designs with the least shortfall count. A large front is thinned by farthest-point sampling: it keeps the best
    design in each objective, then adds in turn the one that lies farthest from all those kept.
    """
    least = min(score.shortfall for score in scores.values())
    designs = sorted((design for design, score in scores.items() if score.shortfall == least), key=scores.__getitem__)
    values = np.array([scores[design].values for design in designs])
    left, front = np.arange(len(designs)), []
    while len(left):
        # The designs are sorted, so none that follows can dominate the first.
        front.append(int(left[0]))
        left = left[(values[left] < values[left[0]]).any(axis=1)]
    points = values[front] / np.maximum(np.ptp(values[front], axis=0), 1e-300)
    kept = set(points.argmin(axis=0).tolist())
    apart = np.min([np.linalg.norm(points - points[n], axis=1) for n in kept], axis=0)
    while len(kept) < MOST_DESIGNS and apart.max() > 0:
        kept.add(farthest := int(apart.argmax()))
        apart = np.minimum(apart, np.linalg.norm(points - points[farthest], axis=1))
    return [designs[front[n]] for n in sorted(kept)]
