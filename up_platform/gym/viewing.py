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
    """Returns the Gymnasium space of these observations, with finite bounds."""
    low, high = _bounds(observations).astype(np.float32)
    # A constant still needs a range, since wrappers that normalise divide by it.
    return Box(low, np.where(low < high, high, low + np.maximum(np.abs(low), 1)))


def _table(columns: Sequence[Array | None], rows: int) -> Array:
    """Returns the first `rows` values of each series, with a row for each step and a column for each series."""
    return np.array([column[:rows] for column in columns if column is not None]).reshape(-1, rows).T.copy()


class View:
    """Builds the array of observations from three groups: exact series, noisy forecasts and sensors.

    Exact series are the same in every copy. The other two are worked out with a column for each copy.
    """

    def __init__(self, observations: Sequence[Observation], steps: int) -> None:
        exact = [o for o in observations if not o.sensor and o.error is None]
        noisy = [o for o in observations if o.error is not None]
        self.sensed = [o for o in observations if o.sensor]
        place = {o.name: n for n, o in enumerate(observations)}
        self._count = len(observations)
        self._exact_at, self._noisy_at, self._sensed_at = (
            np.array([place[o.name] for o in group], int) for group in (exact, noisy, self.sensed)
        )
        self._exact = _table([o.series for o in exact], steps + 1).astype(np.float32)
        self._truths = _table([o.series for o in noisy], steps + 1)[..., None]
        self._errors = _table([o.error for o in noisy], steps + 1)[..., None]
        self._noisy_low, self._noisy_high = _bounds(noisy)[..., None]
        self._low, self._high = _bounds(self.sensed)[..., None]
        self._scale = np.array([o.scale for o in self.sensed])[:, None]

    def draws(self, generators: Sequence[np.random.Generator]) -> list[Array]:
        """Returns numbers from -1 to 1 for each of the next steps, by noisy forecast and copy. Empty without noise."""
        if not (count := len(self._noisy_at)):
            return []
        return list(np.stack([g.uniform(-1, 1, (_DRAWN_STEPS, count)) for g in generators], axis=-1))

    def at(self, step: int, sensors: Array, draw: Array | None) -> Array:
        """Returns the observations before this step, with a row for each copy. `sensors` has a column for each copy."""
        values = np.empty((self._count, sensors.shape[1]), np.float32)
        values[self._exact_at] = self._exact[step, :, None]
        if draw is not None:
            wrong = self._truths[step] + self._errors[step] * draw
            values[self._noisy_at] = wrong.clip(self._noisy_low, self._noisy_high)
        # The bounds are those of physics, so this removes only rounding.
        scaled = sensors * self._scale
        values[self._sensed_at] = np.minimum(np.maximum(scaled, self._low, out=scaled), self._high, out=scaled)
        return values.T.copy()
