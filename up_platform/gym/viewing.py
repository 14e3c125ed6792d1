"""Puts together the observations of each step, for all copies at once."""

from collections.abc import Sequence

import numpy as np
from gymnasium.spaces import Box

from component_models.model import Array
from up_platform.gym.observations import Observation

# Checkers and wrappers object to infinity, and a nearer bound would cut off true values.
_UNBOUNDED = 1e30
# Errors are drawn for this many steps at a time, since each copy has a generator of its own.
_DRAWN_STEPS = 128


def _bounds(observations: Sequence[Observation]) -> Array:
    low, high = np.array([(o.low, o.high) for o in observations]).reshape(-1, 2).T.clip(-_UNBOUNDED, _UNBOUNDED)
    return np.array([low, high])


def observation_space(observations: Sequence[Observation]) -> Box:
    low, high = _bounds(observations).astype(np.float32)
    # A constant still needs a range, for those who divide by it.
    return Box(low, np.where(low < high, high, low + np.maximum(np.abs(low), 1)))


def _table(columns: Sequence[Array | None], rows: int) -> Array:
    """By step and column, with an axis for the copies."""
    return np.array([column[:rows] for column in columns if column is not None]).reshape(-1, rows).T[..., None].copy()


class View:
    """Inside, observations lie in three groups: exact series, noisy series and sensors."""

    def __init__(self, observations: Sequence[Observation], steps: int) -> None:
        exact = [o for o in observations if not o.sensor and o.error is None]
        noisy = [o for o in observations if o.error is not None]
        self.sensed = [o for o in observations if o.sensor]
        place = {o.name: n for n, o in enumerate([*exact, *noisy, *self.sensed])}
        self._order = np.array([place[o.name] for o in observations])
        self._noisy, self._first_sensed = len(noisy), len(exact) + len(noisy)
        self._series = _table([o.series for o in (*exact, *noisy)], steps + 1)
        self._errors = _table([o.error for o in noisy], steps + 1)
        self._noisy_low, self._noisy_high = _bounds(noisy)[..., None]
        self._low, self._high = _bounds(self.sensed)[..., None]
        self._scale = np.array([o.scale for o in self.sensed])[:, None]

    def draws(self, generators: Sequence[np.random.Generator]) -> list[Array]:
        """Numbers from -1 to 1 for the next steps; none if there is no noise."""
        if not self._noisy:
            return []
        return list(np.stack([g.uniform(-1, 1, (_DRAWN_STEPS, self._noisy)) for g in generators], axis=-1))

    def at(self, step: int, sensors: Array, draw: Array | None) -> Array:
        """A row for each copy, before this step. `sensors` has a column for each copy."""
        first = self._first_sensed
        values = np.empty((len(self._order), sensors.shape[1]), np.float32)
        values[:first] = self._series[step]
        if draw is not None:
            noisy = slice(first - self._noisy, first)
            wrong = self._series[step, noisy] + self._errors[step] * draw
            values[noisy] = np.minimum(np.maximum(wrong, self._noisy_low), self._noisy_high)
        # The bounds are those of physics, so this removes only rounding.
        values[first:] = np.minimum(np.maximum(sensors * self._scale, self._low), self._high)
        return values.T.take(self._order, axis=1)
