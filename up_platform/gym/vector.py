"""The Gymnasium vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from component_models.model import Array
from up_platform.gym.actions import as_numbers
from up_platform.gym.copies import TaskEnvironment
from up_platform.gym.task import Task, action_space
from up_platform.gym.viewing import observation_space


class VectorEnvironment(TaskEnvironment, VectorEnv[Array, Array, Array]):
    """A Gymnasium vector environment. Its copies share one clock, so they end together. Get one from `make_vector`.

    Attributes:
        action_names: The name of each column of the actions.
        observation_names: The name of each column of the observations.
        buildings: The buildings' names, in the order of every array by building.

    Example:
        >>> from up_platform.gym import make_vector
        >>> task = {"actions": "Battery.PowerSetPoint", "observations": ["Hour", "Battery.State"]}
        >>> env = make_vector("instances/first.xml", 3, period=(4392, 4415), **task)
        >>> env.num_envs, env.observation_names
        (3, ['Hour', 'Battery.State'])
    """

    def __init__(self, task: Task, num_envs: int) -> None:
        super().__init__(task, num_envs, single=False)
        self.num_envs = num_envs
        self._generators: list[np.random.Generator] = []
        self._asked: range | None = None
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}
        self.single_action_space = action_space(task.actions)
        self.single_observation_space = observation_space(task.observations)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Begins an episode in every copy.

        Args:
            seed: Seeds the errors of forecasts. Copy n gets `seed + n`, or the nth of a list of seeds. By default the
                random generators go on as they are.
            options: `{"period": (first, last)}` chooses the hours of the episodes until the next call.

        Returns:
            The first observations, with a row for each copy, and an empty dict.

        Raises:
            ValueError: The period or the number of seeds is wrong, or a `reset_mask` leaves a copy out.

        Example:
            >>> from up_platform.gym import make_vector
            >>> task = {"actions": "Battery.PowerSetPoint", "observations": ["Hour", "Battery.State"]}
            >>> env = make_vector("instances/first.xml", 3, period=(4392, 4415), **task)
            >>> env.reset(seed=0)[0].tolist()
            [[1.0, 0.0], [1.0, 0.0], [1.0, 0.0]]
        """
        steps = self._copies.asked(options)
        if options and not np.all(options.get("reset_mask", True)):
            raise ValueError("The copies share one clock, so they can only be reset together. Leave reset_mask out.")
        seeds = self._seeds(seed)
        # A copy without a new seed goes on with its generator.
        kept = self._generators or [np_random()[0] for _ in seeds]
        self._generators = [old if own is None else np_random(own)[0] for old, own in zip(kept, seeds, strict=True)]
        super().reset(seed=seeds[0])
        self._asked = steps
        return self._copies.reset(steps, self._generators, seeds[0] is not None), {}

    def _seeds(self, seed: Any) -> list[int | None]:
        if not isinstance(seed, Sequence | np.ndarray):
            seed = [None if seed is None else seed + n for n in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise ValueError(f"There are {len(seed)} seeds for {self.num_envs} copies. Give one, or one for each.")
        return [int(own) if isinstance(own, np.integer) else own for own in seed]

    def step(self, actions: Array) -> tuple[Array, Array, Array, Array, dict[str, Any]]:
        """Simulates one time step in every copy. The call after an episode's last step only begins the next episode.

        Args:
            actions: A row for each copy, with a number for each of `action_names`. One beyond its range is clipped.

        Returns:
            The observations, rewards, `terminated` and `truncated`, each with a first axis of copies, and a dict. The
            dict's `net_electricity` has the kWh bought less sold, by copy and building.

        Raises:
            RuntimeError: `reset` has not been called.
            ValueError: The actions have NaN or a wrong shape, in which case no step is taken, or the reward is wrong.

        Example:
            >>> from up_platform.gym import make_vector
            >>> task = {"actions": "Battery.PowerSetPoint", "observations": ["Hour", "Battery.State"]}
            >>> env = make_vector("instances/first.xml", 3, period=(4392, 4415), **task)
            >>> _ = env.reset()
            >>> observations, rewards, terminated, truncated, info = env.step([[0], [0.4], [0.8]])
            >>> observations.round().tolist(), rewards.round(1).tolist()
            ([[2.0, 0.0], [2.0, 19.0], [2.0, 38.0]], [-3.1, -5.8, -8.5])
        """
        copies, count = self._copies, self.num_envs
        if copies.steps and copies.is_over:
            seen = copies.reset(self._asked, self._generators, is_seeded=False)
            return seen, np.zeros(count), np.zeros(count, bool), np.zeros(count, bool), {}
        seen, net_kwh, reward = copies.step(as_numbers(actions, (count, len(self.action_names))).T)
        info = {"net_electricity": net_kwh, "_net_electricity": np.ones(count, bool)}
        rewards = reward.sum(axis=1) if reward.ndim > 1 else reward
        terminated, truncated = copies.ending
        return seen, rewards, np.full(count, terminated), np.full(count, truncated), info
