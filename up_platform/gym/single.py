"""The Gymnasium environment."""

from typing import Any

import gymnasium
from gymnasium.envs.registration import EnvSpec

from component_models.model import Array
from up_platform.gym.actions import as_numbers
from up_platform.gym.scoring import Scored
from up_platform.gym.task import Task, action_space
from up_platform.gym.viewing import observation_space


class Environment(Scored, gymnasium.Env[Array, Array]):
    """One agent for the whole site. Get one from `make`."""

    def __init__(self, task: Task) -> None:
        super().__init__(task, 1, single=True)
        self.action_space, self.observation_space = action_space(task.actions), observation_space(task.observations)
        self.metadata = {"render_modes": []}
        self.spec = EnvSpec("UrbanProsumer-v0", "up_platform.gym:make", kwargs=dict(task.arguments))
        self._shape = (len(task.actions),)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """`options={"period": (first, last)}` chooses the hours of this episode."""
        steps = self._copies.asked(options)
        super().reset(seed=seed)
        return self._copies.reset(steps, [self.np_random], seed is not None), {}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        copies = self._copies
        seen, net_kwh, reward = copies.step(as_numbers(action, self._shape)[:, None])
        terminated, truncated = copies.ending
        return seen, float(reward.sum()), terminated, truncated, {"net_electricity": net_kwh}
