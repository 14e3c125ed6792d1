"""Reads a CityLearn data set, and offers its actions, observations and rewards under its names and in its order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.gym.actions import POWER_SET_POINT, ActionMenu
from up_platform.gym.observations import (
    EXACT,
    HUMIDITY,
    NET,
    SUN,
    TEMPERATURE,
    Observation,
    ObservationMenu,
    known,
    prolonged,
)
from up_platform.gym.rewards import Outcome, Reward, import_reward
from up_platform.inputs.case import Case
from up_platform.inputs.citylearn.support import STORES
from up_platform.inputs.citylearn.translation import DatasetBuilding, translate
from up_platform.inputs.reading import checked_case
from up_schema.diagnostics import Findings, quoted
from up_schema.instance import Point

_NET, _SOLAR = "net_electricity_consumption", "solar_generation"
_ACCURACIES = {
    "outdoor_dry_bulb_temperature": TEMPERATURE,
    "outdoor_relative_humidity": HUMIDITY,
    "diffuse_solar_irradiance": SUN,
    "direct_solar_irradiance": SUN,
    "electricity_pricing": EXACT,
    "carbon_intensity": EXACT,
}


@dataclass(frozen=True)
class Dataset:
    """A CityLearn data set as a checked case, with what an environment needs to know of its schema."""

    case: Case
    schema: dict[str, Any]
    # The rows of the case's first and last step. CityLearn stops before the last.
    first_row: int
    last_row: int
    buildings: tuple[DatasetBuilding, ...]


def read_dataset(path: Path) -> Dataset:
    """Reads a `schema.json` and its files. Raises InputError with every fault found."""
    findings = Findings()
    read = translate(path, findings)
    case = read and checked_case(read.contents, None, {}, findings)
    findings.raise_errors()
    assert read and case
    return Dataset(case, read.schema, read.rows[0], read.rows[-1], read.buildings)


def action_menu(dataset: Dataset) -> ActionMenu:
    """Returns the data set's storage actions. One for a store that its building lacks does nothing."""
    named = {
        f"{b.name}.{key}": Point(b.components[key], POWER_SET_POINT) if key in b.components else Point(b.name, "")
        for b in dataset.buildings
        for key in b.actions
    }
    return ActionMenu(dataset.case, named)


def episodes(dataset: Dataset) -> list[range]:
    """Returns the steps of each episode that the schema sets out. CityLearn never simulates an episode's last row."""
    first, count = dataset.first_row, dataset.case.calendar.steps
    match dataset.schema.get("episode_time_steps") or count:
        case int(rows) if 2 <= rows <= count:
            stride = 1 if dataset.schema.get("rolling_episode_split") else rows
            return [range(start, start + rows - 1) for start in range(0, count - rows + 1, stride)]
        case list(splits):
            found = [_split(split, first) for split in splits]
            if all(steps and steps.start >= 0 and steps.stop < count for steps in found):
                return found
    raise ValueError(
        f"The schema's episode_time_steps does not fit its rows {first} to {dataset.last_row}. Give 2 to {count} rows, "
        "or a list with the first and last row of each episode."
    )


def _split(rows: object, first_row: int) -> range:
    match rows:
        case [int(first), int(last)]:
            return range(first - first_row, last - first_row)
    return range(0)


class _BuildingObservations:
    """The observations that one building of a data set offers."""

    def __init__(self, dataset: Dataset, building: DatasetBuilding) -> None:
        self._dataset, self._building = dataset, building
        steps, step_h = dataset.case.calendar.steps, dataset.case.calendar.step_h
        # CityLearn shows a blank cell as 0.
        self.series = {name: np.nan_to_num(values[dataset.first_row :]) for name, values in building.columns.items()}
        self.series[_SOLAR] = self.series[_SOLAR] / 1000 * self._size("pv", "NominalPower") * step_h
        self.series |= {f"{key}_soc": np.zeros(steps) for key in STORES if key not in building.components}
        self.names = [*self.series, *(f"{key}_soc" for key in STORES if key in building.components), _NET]

    def _size(self, key: str, parameter: str) -> float:
        if (name := self._building.components.get(key)) is None:
            return 0.0
        return float(self._dataset.case.given(name, parameter))

    def make(self, member: str, shared: bool) -> Observation:
        building, case = self._building.name, self._dataset.case
        name = member if shared else f"{building}.{member}"
        if member in self.series:
            return known(name, "" if shared else building, prolonged(self.series[member], case))
        if member != _NET:
            state = Point(self._building.components[member.removesuffix("_soc")], "State")
            return Observation(name, building, 0.0, 1.0, sensor=state, scale=0.01)
        battery_kw = self._size("electrical_storage", "ChargingPowerLimit")
        devices_kw = sum(self._size(f"{use}_device", "NominalPower") for use in ("cooling", "heating", "dhw"))
        low = -self.series[_SOLAR].max() - battery_kw * case.calendar.step_h
        high = self.series["non_shiftable_load"].max() + (devices_kw + battery_kw) * case.calendar.step_h
        return Observation(name, building, low, high, sensor=Point(building, NET))


def offer_observations(dataset: Dataset, menu: ObservationMenu) -> dict[str, list[str]]:
    """Adds the data set's observations to the menu, and makes those of its central agent the default.

    Returns the names that each building sees as an agent of its own.
    """
    declared = dataset.schema["observations"]
    shared = {name for name, entry in declared.items() if entry.get("shared_in_central_agent")}
    central: dict[str, None] = {}
    own: dict[str, list[str]] = {}
    first: dict[str, Array] = {}
    for building in dataset.buildings:
        offered, full = _BuildingObservations(dataset, building), {}
        for member in offered.names:
            series, full[member] = offered.series.get(member), f"{building.name}.{member}"
            make: Callable[[], Observation] = partial(offered.make, member, False)
            menu.offer(full[member], make, _ACCURACIES.get(member))
            if member in shared and series is not None:
                if first.setdefault(member, series) is series:
                    menu.offer(member, partial(offered.make, member, True), _ACCURACIES.get(member))
                full[member] = member if np.array_equal(first[member], series) else full[member]
        own[building.name] = [full.get(member, f"{building.name}.{member}") for member in building.observations]
        for member, name in zip(building.observations, own[building.name], strict=True):
            central.setdefault(member if member in first else name)
    menu.usual = list(central)
    return own


def _import_power_reward(exponent: float, outcome: Outcome) -> Array:
    return np.asarray(-(np.maximum(outcome.net_electricity, 0) ** exponent))


def _marl_reward(outcome: Outcome) -> Array:
    net_kwh = outcome.net_electricity
    return np.asarray(-0.01 * net_kwh * np.abs(net_kwh) * np.maximum(net_kwh.sum(axis=-1, keepdims=True), 0))


def reward(dataset: Dataset) -> Reward:
    """Returns the reward function that the schema names. Raises ValueError if it is not built in."""
    entry = dataset.schema.get("reward_function") or {}
    kind, attributes = entry.get("type") or "citylearn.reward_function.RewardFunction", entry.get("attributes") or {}
    match str(kind).removeprefix("citylearn.reward_function."), attributes.get("exponent"):
        case ("IndependentSACReward", _) | ("RewardFunction", None | 1):
            return import_reward
        case "RewardFunction", int() | float() as exponent:
            return partial(_import_power_reward, exponent)
        case "MARL", _:
            return _marl_reward
    raise ValueError(f"The schema's reward {quoted(str(kind))} is not built in. Give reward='Import', or a function.")
