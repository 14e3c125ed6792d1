"""Steps copies of one task through an episode together. All three kinds of environment are built on this."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from component_models.model import LANES, Array
from up_platform.compile.batch import Batch
from up_platform.engine.machine import advance
from up_platform.engine.state import State
from up_platform.gym.rewards import Outcome, checked, import_reward
from up_platform.gym.task import Task


class Copies:
    """The running state of `count` copies of a task.

    Each copy is a lane of the engine, so a step takes one call for every 64 copies. With `single` there is one copy,
    and the arrays that are returned have no axis of copies.
    """

    def __init__(self, task: Task, count: int, single: bool) -> None:
        self.task, self._count, self._single = task, count, single
        self._lanes = [slice(first, min(first + LANES, count)) for first in range(0, count, LANES)]
        self._buildings = len(task.buildings)
        self._batches: list[Batch] = []
        self._states: list[State] = []
        self._starts: list[Array] = []
        self._addresses: dict[str, list[Array]] = {}
        self._generators: Sequence[np.random.Generator] = ()
        self._draws: list[Array] = []
        self._episodes = -1
        # The steps of the episode, and the next one to take.
        self.steps, self.now = range(0), 0
        # The values that have steered each step, kept only if `single`.
        self.given: list[Array] = []

    def __deepcopy__(self, memo: dict[int, Any]) -> "Copies":
        if self.task.has_external_models:
            raise TypeError("An environment with a building model of your own cannot be copied. Make another.")
        twin = Copies.__new__(Copies)
        twin.__dict__.update(self.__dict__)
        twin._states = [state._replace(memory=state.memory.copy()) for state in self._states]
        twin._generators = copy.deepcopy(self._generators, memo)
        twin._draws, twin.given = list(self._draws), list(self.given)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        if self.task.has_external_models and self._states:
            raise TypeError("An environment with a building model of your own can be pickled only before its reset.")
        return self.__dict__

    @property
    def is_over(self) -> bool:
        return self.now == self.steps.stop

    @property
    def ending(self) -> tuple[bool, bool]:
        """Gymnasium's `terminated` and `truncated` after the latest step."""
        return (False, self.is_over) if self.task.truncates else (self.is_over, False)

    def asked(self, options: Mapping[str, Any] | None) -> range | None:
        """Returns the steps that these options of `reset` ask for, or None if they name no period."""
        return self.task.steps_of(options["period"]) if options and "period" in options else None

    def reset(self, steps: range | None, generators: Sequence[np.random.Generator], is_seeded: bool) -> Array:
        """Begins an episode, and returns its first observations. There is a random generator for each copy.

        Without `steps`, the task's next episode begins, or its first if a new seed was given.
        """
        task, self._episodes = self.task, 0 if is_seeded else self._episodes + 1
        if steps is None:
            number = generators[0].integers(len(task.episodes)) if task.is_shuffled else self._episodes
            steps = task.episodes[number % len(task.episodes)]
        if not self._states or steps.start != self.steps.start or task.has_external_models:
            self._lay_out(steps.start)
        self.steps, self.now, self.given = steps, steps.start, []
        self._generators, self._draws = generators, []
        self._rewind()
        watched = np.hstack([state.memory[state.watched].reshape(len(task.watched), -1) for state in self._states])
        if task.dataset:
            # CityLearn starts with the net electricity of the first row, with storage at rest.
            at_rest = self._advance(np.zeros((len(task.columns), self._count)))
            watched[task.shows_net] = at_rest[task.shows_net]
            self._rewind()
        return self._observe(watched)

    def _lay_out(self, first_step: int) -> None:
        """Makes the engine's states. Batches of one width share their start, unless they hold a user's own models."""
        self._batches, by_width = [], {}
        for width in (lanes.stop - lanes.start for lanes in self._lanes):
            if width not in by_width or self.task.has_external_models:
                by_width[width] = Batch(self.task.step, [{}] * width, first_step)
            self._batches.append(by_width[width])
        self._starts = [batch.memory for batch in self._batches]
        self._states = [b.watching(self.task.watched)._replace(memory=b.memory.copy()) for b in self._batches]

    def _rewind(self) -> None:
        for state, start in zip(self._states, self._starts, strict=True):
            state.memory[:] = start

    def _advance(self, given: Array) -> Array:
        """Takes one step with the `given` values, and returns the watched ones. Both have a column for each copy."""
        now, rows = self.now, len(self.task.watched)
        if len(self._states) == 1:
            return advance(self._states[0], now, now, given.reshape(1, -1)).reshape(rows, -1)
        watched = np.empty((rows, self._count))
        for state, lanes in zip(self._states, self._lanes, strict=True):
            watched[:, lanes] = advance(state, now, now, given[:, lanes].reshape(1, -1)).reshape(rows, -1)
        return watched

    def _observe(self, watched: Array) -> Array:
        view = self.task.view
        self._draws = self._draws or view.draws(self._generators)
        seen = view.at(self.now, watched[self._buildings :], self._draws.pop() if self._draws else None)
        return seen[0] if self._single else seen

    def require_running(self) -> None:
        if self.is_over:
            raise RuntimeError(f"The episode {'is over' if self.steps else 'has not begun'}. Call reset.")

    def step(self, actions: Array) -> tuple[Array, Array, Array]:
        """Takes one step. `actions` has a row for each action and a column for each copy.

        Returns the observations, the net electricity in kWh by building, and the reward, central or by building.
        """
        self.require_running()
        given = self.task.steering.values(actions)
        watched = self._advance(given)
        self.now += 1
        if self._single:
            self.given.append(given)
        net_kwh = watched[: self._buildings, 0] if self._single else watched[: self._buildings].T
        if (reward := self.task.reward) is import_reward:
            return self._observe(watched), net_kwh, reward(Outcome(net_kwh, self._read))
        return self._observe(watched), net_kwh, checked(reward(Outcome(net_kwh.copy(), self._read)), net_kwh)

    def _read(self, name: str) -> Array:
        """Returns a value that the reward function asks its `Outcome` for."""
        if name not in self._addresses:
            self._addresses[name] = [self.task.readings.addresses(batch, name) for batch in self._batches]
        values = np.concatenate([s.memory[at] for s, at in zip(self._states, self._addresses[name], strict=True)])
        return np.asarray(values[0]) if self._single else values


class TaskEnvironment:
    """What the single, the vector and the parallel environment have in common."""

    def __init__(self, task: Task, count: int, single: bool) -> None:
        self._copies = Copies(task, count, single)
        # Lists of names. The parallel environment replaces each by a dict of lists.
        self.action_names: Any = [action.name for action in task.actions]
        self.observation_names: Any = [observation.name for observation in task.observations]

    @property
    def buildings(self) -> list[str]:
        """The names of the buildings, in the order of the columns of `info["net_electricity"]`.

        Returns:
            A new list at each call.

        Example:
            >>> from up_platform.gym import make
            >>> make("instances/first.xml", actions="Battery.PowerSetPoint", period=(4392, 4415)).buildings
            ['Office', 'Park Flats']
        """
        return list(self._copies.task.buildings)

    def render(self) -> None:
        """Does nothing, since `render_mode` is always None. For plots, save the `result` of an episode.

        Returns:
            None.

        Example:
            >>> from up_platform.gym import make
            >>> env = make("instances/first.xml", actions="Battery.PowerSetPoint", period=(4392, 4415))
            >>> env.render()
        """
