"""Rewards: what a reward function is told of a step, and those that are built in."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_schema.diagnostics import quoted, suggest
from up_schema.resolve import effective

# An assumption: without a ValueOfLostLoad, what is not served costs this many times the highest price.
_UNSERVED_PRICES = 10


class Outcome:
    """The step just taken, valid while the reward function runs.

    In a vector environment each value has a first axis of copies. `outcome["Name.Sensor"]` is any sensor.
    """

    __slots__ = ("_read", "net_electricity")

    def __init__(self, net_electricity: Array, read: Callable[[str], Array]) -> None:
        # In kWh by building; imports are positive.
        self.net_electricity, self._read = net_electricity, read

    def __getitem__(self, sensor: str) -> Array:
        return self._read(sensor)

    @property
    def energy_cost(self) -> Array:
        """Of the site: all energy bought, less that sold, at this step's prices."""
        return self._read("energy_cost")

    @property
    def comfort_cost(self) -> Array:
        """By building."""
        return self._read("comfort_cost")

    @property
    def co2_kg(self) -> Array:
        return self._read("co2_kg")

    @property
    def unserved_kwh(self) -> Array:
        return self._read("unserved_kwh")


# Returns one number, or one for each building.
Reward = Callable[[Outcome], Any]


def import_reward(outcome: Outcome) -> Array:
    return np.minimum(-outcome.net_electricity, 0.0)


def _cost_reward(per_unserved_kwh: float, outcome: Outcome) -> Any:
    return -(outcome.energy_cost + outcome.comfort_cost.sum(axis=-1) + per_unserved_kwh * outcome.unserved_kwh)


def _co2_reward(outcome: Outcome) -> Array:
    return -outcome.co2_kg


def _highest_price(case: Case) -> float:
    return max((float(np.abs(case.by_step(source, "Price")).max()) for source in case.tariffs), default=0.0)


def choose_reward(reward: str | Reward | None, case: Case) -> Reward:
    if callable(reward):
        return reward
    price = _highest_price(case)
    if reward is None:
        reward = "Cost" if price else "Import"
    per_unserved_kwh = effective(case.instance.simulation).get("ValueOfLostLoad", _UNSERVED_PRICES * price)
    built_in: dict[str, Reward] = {
        "Import": import_reward,
        "Cost": partial(_cost_reward, per_unserved_kwh),
        "CO2": _co2_reward,
    }
    if not isinstance(reward, str) or reward not in built_in:
        raise ValueError(f"There is no reward {quoted(str(reward))}. {suggest(str(reward), built_in)}")
    return built_in[reward]


def checked(reward: Any, net_electricity: Array) -> Array:
    """Of the shape of `net_electricity`, or without its last axis if the reward is central."""
    values, shape = np.array(reward, float), net_electricity.shape
    if values.shape not in (shape, shape[:-1]):
        raise ValueError(
            f"The reward function returned the shape {values.shape}. Return {shape} for a reward by building, or "
            f"{shape[:-1]} for a central one, as from sum(axis=-1)."
        )
    if not np.isfinite(values).all():
        raise ValueError(f"The reward function returned {reward!r}. Return finite numbers.")
    return values
