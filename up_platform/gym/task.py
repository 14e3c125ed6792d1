"""A task is a case with the agent's actions, observations and reward chosen and compiled.

It never changes, so copies of an environment share it. All that changes in an episode is in `Copies`.
"""

import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from up_platform.api.model import FileName, Model, case_of, load
from up_platform.compile.autosize import unsized
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.gym import datasets
from up_platform.gym.actions import Action, ActionMenu, Steering, settings
from up_platform.gym.observations import NET, ObservationMenu
from up_platform.gym.options import Options
from up_platform.gym.readings import RewardReadings
from up_platform.gym.rewards import choose_reward
from up_platform.gym.viewing import View
from up_platform.inputs.case import Case
from up_schema.instance import Component, Point


def action_space(actions: Sequence[Action]) -> Box:
    """Returns the Gymnasium space of these actions."""
    return Box(*np.array([(action.low, action.high) for action in actions], np.float32).T)


def _open(source: FileName | Model) -> tuple[Case, datasets.Dataset | None]:
    if not isinstance(source, Model) and Path(source).suffix.lower() == ".json":
        dataset = datasets.read_dataset(Path(source))
        case = _sized(dataset.case)
        return case, replace(dataset, case=case)
    case = case_of(source if isinstance(source, Model) else load(source))
    return _sized(case), None


def _sized(case: Case) -> Case:
    """Returns the case with the whole run's automatic sizes written in, so all episodes have the same equipment."""
    if not unsized(case):
        return case
    sizes = Batch(Step(case, Detail.TOTALS), [{}]).variants[0]

    def fixed(component: Component) -> Component:
        given = {name: value for name, value in component.parameters.items() if name != "SizingFactor"}
        places = {name: place for name, place in component.locations.items() if name != "SizingFactor"}
        return replace(component, parameters=given | sizes[component.name], locations=places)

    components = tuple(fixed(c) if c.name in sizes else c for c in case.instance.components)
    return case.holding(replace(case.instance, components=components))


class Task:
    """All that the episodes of an environment have in common.

    `options` comes from `completed`. `by_building` says that each building is an agent, which then sees what a data set
    lists for it.
    """

    def __init__(self, source: FileName | Model, options: Options, by_building: bool) -> None:
        # What `make` needs to make this task again, in any process and any working folder.
        self.arguments = {"source": source if isinstance(source, Model) else str(Path(source).absolute()), **options}
        self.truncates = options["truncate"]
        observations, reward, period = options["observations"], options["reward"], options["period"]
        case, dataset = self.case, self.dataset = _open(source)
        self.has_external_models = any(block.model.in_python for block in case.blocks)
        # The steps of each episode, which are taken in turn or at random.
        self.episodes = [range(case.calendar.steps) if period is None else self.steps_of(period)]
        if dataset and period is None:
            self.episodes = datasets.episodes(dataset)
        self.is_shuffled = bool(dataset and dataset.schema.get("random_episode_split")) and len(self.episodes) > 1
        self.actions = (datasets.action_menu(dataset) if dataset else ActionMenu(case)).choose(options["actions"])
        self.reward = datasets.reward(dataset) if dataset and reward is None else choose_reward(reward, case)

        menu = ObservationMenu(case)
        own = datasets.offer_observations(dataset, menu) if dataset else {}
        choose = partial(menu.choose, forecasts=options["forecasts"], noise=options["forecast_noise"])
        # A data set says what each of its buildings sees.
        self._own = {name: choose(names) for name, names in own.items()} if by_building and observations is None else {}
        by_name = {observation.name: observation for seen in self._own.values() for observation in seen}
        self.observations = list(by_name.values()) or choose(observations)

        self.columns = tuple(settings(case, self.actions))
        self.step = Step(case, Detail.TOTALS, self.columns, net_by_building=True)
        assert self.step.net
        self.buildings = [b.name for b in dataset.buildings] if dataset else list(self.step.net.buildings)
        self.readings = RewardReadings(self.step, {name: self.step.net.buildings[name].net for name in self.buildings})
        self._watch()
        # Stepping leaves out the baselines of net electricity, which only `measuring_step` needs.
        self.step.program.pack([*self.watched, *self.readings.slots])
        self.steering = Steering(self.actions, Batch(self.step, [{}]))

    def __deepcopy__(self, memo: dict[int, Any]) -> "Task":
        return self

    def _watch(self) -> None:
        """Chooses what the engine reports after a step: each building's net electricity, then the observed sensors."""
        self.view = View(self.observations, self.case.calendar.steps)
        sensors = [*(Point(name, NET) for name in self.buildings), *(o.sensor for o in self.view.sensed if o.sensor)]
        self.watched = [self.readings.slot(sensor) for sensor in sensors]
        self.shows_net = np.array([sensor.name == NET for sensor in sensors], bool)

    def steps_of(self, period: Any) -> range:
        """Returns the steps of a period: its first and last hour, both included, counted from 0 at the run's start."""
        calendar = self.case.calendar
        try:
            first, last = map(operator.index, period)
        except (TypeError, ValueError):
            raise ValueError(f"The period is {period!r}. Give its first and last hour, such as (0, 167).") from None
        if not 0 <= first <= last < calendar.hours:
            raise ValueError(f"The period is {period!r}. Give its first and last hour, from 0 to {calendar.hours - 1}.")
        return range(first * calendar.steps_per_hour, (last + 1) * calendar.steps_per_hour)

    @cached_property
    def measuring_step(self) -> Step:
        """A step that also computes net electricity without storage and PV, for judging an episode."""
        return Step(self.case, Detail.TOTALS, self.columns, net_by_building=True)

    @cached_property
    def owners(self) -> dict[str, str]:
        """The building of each component that serves or is part of just one."""
        assert self.step.net
        served, named = self.step.net.served, self.case.instance.named
        return {name: own[0] for name, own in served.items() if len(own) == 1 and not named[name].kind.is_source}

    def seen_by(self, agent: str) -> list[int]:
        """Returns the numbers of the observations that an agent sees.

        A building sees the site, shared components and its own, unless a data set lists what it sees. A shared
        component sees everything.
        """
        if agent in self._own:
            numbers = {observation.name: n for n, observation in enumerate(self.observations)}
            return [numbers[observation.name] for observation in self._own[agent]]
        is_shared = agent not in self.buildings
        return [n for n, o in enumerate(self.observations) if is_shared or self.owners.get(o.component, agent) == agent]
