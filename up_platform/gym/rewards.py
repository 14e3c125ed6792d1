"""Defines what a reward function is told of a step, and the rewards that are built in."""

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
    """The step just taken, as a reward function gets it. It is valid only while that function runs.

    In a vector environment, each value has a first axis of copies.

    Attributes:
        net_electricity: The kWh that each building bought less those that it sold, in the order of `env.buildings`.

    Example:
        >>> from up_platform.gym import make
        >>> def flat(outcome):
        ...     return -outcome.net_electricity.sum(axis=-1) ** 2
        >>> env = make("instances/first.xml", actions="Battery.PowerSetPoint", reward=flat)
        >>> _ = env.reset()
        >>> round(env.step([0])[1])
        -1548
    """

    __slots__ = ("_read", "net_electricity")

    def __init__(self, net_electricity: Array, read: Callable[[str], Array]) -> None:
        self.net_electricity, self._read = net_electricity, read

    def __getitem__(self, sensor: str) -> Array:
        """Reads any sensor of a component, whether or not the agent observes it.

        Args:
            sensor: A name such as `Battery.State`. A sensor's name alone stands for all components that have it.

        Returns:
            Its value in the sensor's own unit. For a name without a component, there is a value for each.

        Raises:
            ValueError: There is no such sensor.

        Example:
            >>> from up_platform.gym import make
            >>> env = make("instances/first.xml", actions="Battery.PowerSetPoint", reward=lambda o: o["Battery.State"])
            >>> _ = env.reset()
            >>> round(env.step([1])[1], 1)  # Per cent.
            47.5
        """
        return self._read(sensor)

    @property
    def energy_cost(self) -> Array:
        """What the step's energy cost the site.

        Returns:
            All energy bought less that sold, at this step's prices. Demand charges, tiers and fixed charges belong to a
            month, and are left out.

        Example:
            >>> from up_platform.gym import make
            >>> env = make("instances/first.xml", actions="Battery.PowerSetPoint", reward=lambda o: -o.energy_cost)
            >>> _ = env.reset()
            >>> round(env.step([1])[1], 1)
            -10.3
        """
        return self._read("energy_cost")

    @property
    def comfort_cost(self) -> Array:
        """The price of the productivity that was lost in the step, as rooms were warmer than `NeutralTemperature`.

        Returns:
            The cost for each building, in the order of `env.buildings`.

        Example:
            >>> import up_platform as up
            >>> from up_platform.gym import make
            >>> model = up.load("instances/first.xml").with_values({"Office.NeutralTemperature": 23})
            >>> task = {"actions": "Office.CoolingSetPoint", "period": (4573, 4583)}
            >>> env = make(model, reward=lambda o: -o.comfort_cost, **task)
            >>> _ = env.reset()
            >>> [round(env.step([set_point_c])[1]) for set_point_c in (23, 30)]
            [0, -74]
        """
        return self._read("comfort_cost")

    @property
    def co2_kg(self) -> Array:
        """The site's emissions in the step.

        Returns:
            The kg of CO2 of all energy bought. Exports earn no credit.

        Example:
            >>> from up_platform.gym import make
            >>> env = make("instances/first.xml", actions="Battery.PowerSetPoint", reward=lambda o: -o.co2_kg)
            >>> _ = env.reset()
            >>> round(env.step([1])[1])
            -42
        """
        return self._read("co2_kg")

    @property
    def unserved_kwh(self) -> Array:
        """The energy that the site needed in the step and did not get.

        Returns:
            Its kWh: electricity, heat, cold and the charge that a vehicle left without, all together.

        Example:
            >>> import up_platform as up
            >>> from up_platform.gym import make
            >>> model = up.load("instances/first.xml").with_values({"ElectricityGrid.ImportLimit": 5})
            >>> env = make(model, actions="Battery.PowerSetPoint", reward=lambda o: -o.unserved_kwh)
            >>> _ = env.reset()
            >>> round(env.step([0])[1])
            -34
        """
        return self._read("unserved_kwh")


# Returns one number, or one for each building.
Reward = Callable[[Outcome], Any]


def import_reward(outcome: Outcome) -> Array:
    """The reward `Import`: the negative of each building's net electricity in kWh, with exports as 0."""
    return np.minimum(-outcome.net_electricity, 0.0)


def _cost_reward(per_unserved_kwh: float, outcome: Outcome) -> Any:
    return -(outcome.energy_cost + outcome.comfort_cost.sum(axis=-1) + per_unserved_kwh * outcome.unserved_kwh)


def _co2_reward(outcome: Outcome) -> Array:
    return -outcome.co2_kg


def _highest_price(case: Case) -> float:
    return max((float(np.abs(case.by_step(source, "Price")).max()) for source in case.tariffs), default=0.0)


def choose_reward(reward: str | Reward | None, case: Case) -> Reward:
    """Returns the function that the option `reward` means."""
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
    """Returns a reward function's answer as an array. Raises ValueError if it is not finite or has a wrong shape.

    A reward by building has the shape of `net_electricity`. A central one lacks its last axis.
    """
    values, shape = np.array(reward, float), net_electricity.shape
    if values.shape not in (shape, shape[:-1]):
        raise ValueError(
            f"The reward function returned the shape {values.shape}. Return {shape} for a reward by building, or "
            f"{shape[:-1]} for a central one, as from sum(axis=-1)."
        )
    if not np.isfinite(values).all():
        raise ValueError(f"The reward function returned {reward!r}. Return finite numbers.")
    return values
