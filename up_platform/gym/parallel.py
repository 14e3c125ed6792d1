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
    """An agent for each building with an action, and for each shared component with one. See `make_parallel`."""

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
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def state(self) -> Array:
        """All that any agent sees."""
        if not self._copies.steps:
            self._copies.require_running()
        return self._state.copy()

    def _observations(self) -> ByAgent:
        return {agent: self._state[seen] for agent, seen in self._sees.items()}

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[ByAgent, ByAgent]:
        steps = self._copies.asked(options)
        self._generator = self._generator if seed is None else np_random(seed)[0]
        self._state = self._copies.reset(steps, [self._generator], seed is not None)
        self.agents = list(self.possible_agents)
        return self._observations(), {agent: {} for agent in self.agents}

    def step(self, actions: Mapping[str, Array]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        """A central reward goes to every agent. An agent that is no building gets the sum over the buildings."""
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
        return float(values[self._building[agent]] if values.ndim and agent in self._building else values.sum())
