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
    """Copies that share one clock, so their episodes end together. Get one from `make_vector`."""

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
        """Copy n gets `seed + n`, or the nth of several seeds."""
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
        """The step after the last one takes no action, and starts the next episode."""
        copies, count = self._copies, self.num_envs
        if copies.steps and copies.is_over:
            seen = copies.reset(self._asked, self._generators, is_seeded=False)
            return seen, np.zeros(count), np.zeros(count, bool), np.zeros(count, bool), {}
        seen, net_kwh, reward = copies.step(as_numbers(actions, (count, len(self.action_names))).T)
        info = {"net_electricity": net_kwh, "_net_electricity": np.ones(count, bool)}
        rewards = reward.sum(axis=1) if reward.ndim > 1 else reward
        terminated, truncated = copies.ending
        return seen, rewards, np.full(count, terminated), np.full(count, truncated), info
