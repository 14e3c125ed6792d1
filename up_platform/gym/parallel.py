"""The PettingZoo parallel environment."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils.seeding import np_random
from pettingzoo import ParallelEnv

from component_models.model import Array
from up_platform.gym.actions import as_numbers
from up_platform.gym.scoring import Scored
from up_platform.gym.task import Task, action_space
from up_platform.gym.viewing import observation_space
from up_schema.diagnostics import listing

ByAgent = dict[str, Any]


class ParallelEnvironment(Scored, ParallelEnv[str, Array, Array]):  # type: ignore[misc]
    """A PettingZoo parallel environment. Get one from `make_parallel`.

    Each building with an action is an agent, with the equipment that serves it alone. Each shared component with an
    action is an agent too.

    Attributes:
        possible_agents: The agents' names, buildings first.
        action_names: For each agent, the name of each entry of its action.
        observation_names: For each agent, the name of each entry of its observation.
        buildings: The buildings' names, in the order of every array by building.

    Example:
        >>> from up_platform.gym import make_parallel
        >>> env = make_parallel("instances/first.xml", period=(4392, 4415))
        >>> env.action_names
        {'Office': ['Office.CoolingSetPoint'], 'Battery': ['Battery.PowerSetPoint']}
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task, 1, single=True)
        self._generator = np_random()[0]
        self.metadata, self.render_mode = {"name": "urban_prosumer_v0", "render_modes": []}, None
        self._building = {name: n for n, name in enumerate(task.buildings)}
        self._acts: dict[str, list[int]] = defaultdict(list)
        for number, action in enumerate(task.actions):
            self._acts[task.owners.get(action.point.component, action.point.component)].append(number)
        self.possible_agents = sorted(self._acts, key=lambda agent: self._building.get(agent, len(self._building)))
        self.agents: list[str] = []
        self._sees = {agent: np.array(task.seen_by(agent), int) for agent in self.possible_agents}
        actions = {agent: [task.actions[n] for n in self._acts[agent]] for agent in self.possible_agents}
        observations = {agent: [task.observations[n] for n in seen] for agent, seen in self._sees.items()}
        self.action_names = {agent: [action.name for action in own] for agent, own in actions.items()}
        self.observation_names = {agent: [o.name for o in own] for agent, own in observations.items()}
        self.action_spaces = {agent: action_space(own) for agent, own in actions.items()}
        self.observation_spaces = {agent: observation_space(own) for agent, own in observations.items()}
        self.state_space = observation_space(task.observations)
        self._state = np.zeros(0, np.float32)

    def action_space(self, agent: str) -> Box:
        """Gives the range of an agent's actions.

        Args:
            agent: One of `possible_agents`.

        Returns:
            A flat `Box`, in the order of the agent's `action_names`.

        Example:
            >>> from up_platform.gym import make_parallel
            >>> env = make_parallel("instances/first.xml", period=(4392, 4415))
            >>> env.action_space("Battery")
            Box(-1.0, 1.0, (1,), float32)
        """
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Box:
        """Gives the range of an agent's observations. A building sees the site, shared equipment and itself.

        Args:
            agent: One of `possible_agents`.

        Returns:
            A flat `Box`, in the order of the agent's `observation_names`.

        Example:
            >>> from up_platform.gym import make_parallel
            >>> env = make_parallel("instances/first.xml", period=(4392, 4415))
            >>> env.observation_space("Office").shape
            (14,)
        """
        return self.observation_spaces[agent]

    def state(self) -> Array:
        """Gives all that any agent sees, as a central critic needs it.

        Returns:
            A flat array within `state_space`.

        Raises:
            RuntimeError: `reset` has not been called.

        Example:
            >>> from up_platform.gym import make_parallel
            >>> env = make_parallel("instances/first.xml", period=(4392, 4415))
            >>> _ = env.reset()
            >>> env.state().shape
            (17,)
        """
        if not self._copies.steps:
            self._copies.require_running()
        return self._state.copy()

    def _observations(self) -> ByAgent:
        return {agent: self._state[seen] for agent, seen in self._sees.items()}

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[ByAgent, ByAgent]:
        """Begins an episode from the instance's initial state.

        Args:
            seed: Seeds the errors of forecasts. By default the random generator goes on as it is.
            options: `{"period": (first, last)}` chooses the hours of this one episode.

        Returns:
            Two dicts by agent: the first observations, and an empty dict for each.

        Raises:
            ValueError: The period does not lie within the run.

        Example:
            >>> from up_platform.gym import make_parallel
            >>> env = make_parallel("instances/first.xml", period=(4392, 4415))
            >>> observations, infos = env.reset(seed=0)
            >>> env.observation_names["Office"][:3], observations["Office"][:3].tolist()
            (['Month', 'Day', 'Hour'], [7.0, 2.0, 1.0])
        """
        steps = self._copies.asked(options)
        self._generator = self._generator if seed is None else np_random(seed)[0]
        self._state = self._copies.reset(steps, [self._generator], seed is not None)
        self.agents = list(self.possible_agents)
        return self._observations(), {agent: {} for agent in self.agents}

    def step(self, actions: Mapping[str, Array]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        """Simulates one time step.

        A central reward goes to every agent. Of a reward by building, and of net electricity, a shared component gets
        the sum over the buildings.

        Args:
            actions: An action for each agent, by its name. A number beyond its range is clipped.

        Returns:
            Five dicts by agent: the observations, the rewards, `terminated`, `truncated`, and a dict with the
            `net_electricity` in kWh.

        Raises:
            RuntimeError: The episode is over, or has not begun.
            ValueError: An action is missing or wrong, in which case no step is taken, or the reward is wrong.

        Example:
            >>> from up_platform.gym import make_parallel
            >>> env = make_parallel("instances/first.xml", period=(4392, 4415))
            >>> _ = env.reset()
            >>> observations, rewards, terminated, truncated, infos = env.step({"Office": [24], "Battery": [0.5]})
            >>> {agent: round(info["net_electricity"]) for agent, info in infos.items()}
            {'Office': 42, 'Battery': 72}
        """
        copies, agents = self._copies, self.possible_agents
        copies.require_running()
        if not isinstance(actions, Mapping) or actions.keys() != self._acts.keys():
            raise ValueError(f"Give a dict with an action for {listing(agents)}, and no other. No step was taken.")
        joined = np.empty((len(copies.task.actions), 1))
        for agent, numbers in self._acts.items():
            joined[numbers, 0] = as_numbers(actions[agent], (len(numbers),), f"The action of {agent}")
        self._state, net_kwh, reward = copies.step(joined)
        self.agents = [] if copies.is_over else self.agents
        rewards = {agent: self._part(reward, agent) for agent in agents}
        infos = {agent: {"net_electricity": self._part(net_kwh, agent)} for agent in agents}
        terminated, truncated = (dict.fromkeys(agents, flag) for flag in copies.ending)
        return self._observations(), rewards, terminated, truncated, infos

    def _part(self, values: Array, agent: str) -> float:
        """Returns a building's own value. For a shared component, or a central value, it returns the sum."""
        return float(values[self._building[agent]] if values.ndim and agent in self._building else values.sum())
