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
    """A Gymnasium environment with one agent for the whole site. Get one from `make`.

    Attributes:
        action_names: The name of each entry of an action.
        observation_names: The name of each entry of an observation.
        buildings: The buildings' names, in the order of every array by building.

    Example:
        >>> from up_platform.gym import make
        >>> env = make("instances/first.xml", observations=["Hour", "State"])
        >>> env.action_names, env.observation_names, env.buildings
        (['Battery.PowerSetPoint', 'Office.CoolingSetPoint'], ['Hour', 'Battery.State'], ['Office', 'Park Flats'])
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task, 1, single=True)
        self.action_space, self.observation_space = action_space(task.actions), observation_space(task.observations)
        self.metadata = {"render_modes": []}
        self.spec = EnvSpec("UrbanProsumer-v0", "up_platform.gym:make", kwargs=dict(task.arguments))
        self._shape = (len(task.actions),)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        """Begins an episode from the instance's initial state.

        Args:
            seed: Seeds the errors of forecasts. By default the random generator goes on as it is.
            options: `{"period": (first, last)}` chooses the hours of this one episode.

        Returns:
            The first observation, and an empty dict.

        Raises:
            ValueError: The period does not lie within the run.

        Example:
            >>> from up_platform.gym import make
            >>> env = make("instances/first.xml", observations=["Month", "Hour"])
            >>> env.reset(seed=0, options={"period": (4392, 4415)})
            (array([7., 1.], dtype=float32), {})
        """
        steps = self._copies.asked(options)
        super().reset(seed=seed)
        return self._copies.reset(steps, [self.np_random], seed is not None), {}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Simulates one time step.

        Args:
            action: A number for each of `action_names`. One beyond its range is clipped.

        Returns:
            The observation, the reward, `terminated`, `truncated` and a dict. The dict's `net_electricity` has the kWh
            that each building bought less those that it sold.

        Raises:
            RuntimeError: The episode is over, or has not begun.
            ValueError: The action has NaN or a wrong shape, in which case no step is taken, or the reward is wrong.

        Example:
            >>> from up_platform.gym import make
            >>> env = make("instances/first.xml", actions="Battery.PowerSetPoint", period=(4392, 4415))
            >>> _ = env.reset()
            >>> observation, reward, terminated, truncated, info = env.step([0.5])
            >>> round(reward, 1), terminated, info["net_electricity"].round().tolist()
            (-6.5, False, [42.0, 30.0])
        """
        copies = self._copies
        seen, net_kwh, reward = copies.step(as_numbers(action, self._shape)[:, None])
        terminated, truncated = copies.ending
        return seen, float(reward.sum()), terminated, truncated, {"net_electricity": net_kwh}
