"""Lists what an agent can set, and turns its numbers into the values that steer the engine."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from component_models.model import Array
from component_models.storage import CHARGE, DISCHARGE
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Setting
from up_platform.gym.names import PointNames
from up_platform.inputs.case import Case
from up_schema.catalogue.charging import CHARGING_STATION
from up_schema.catalogue.fields import Actuator
from up_schema.checks.control import ACTUATORS
from up_schema.instance import Component, ControlVariable, Point
from up_schema.resolve import applies, effective
from up_schema.rules.conflicts import targets

POWER_SET_POINT = "PowerSetPoint"
# The option `actions`: names, or names with the range that the agent is held to.
Chosen = str | Iterable[str] | Mapping[str, tuple[float, float] | None]


@dataclass(frozen=True)
class Action:
    """One number that the agent gives. Storage takes a share from -1 to 1; any other actuator takes its own unit."""

    name: str
    # A point without a name does nothing: a data set may list an action for a store that the building lacks.
    point: Point
    low: float
    high: float
    # The only values that it can take; empty for any.
    levels: tuple[float, ...] = ()

    @property
    def is_storage(self) -> bool:
        return self.point.name == POWER_SET_POINT

    def targets(self, case: Case) -> list[Point]:
        """Returns the single actuators that this action drives. One for all shades drives that of each window."""
        return targets(case.instance, self.point) if self.point.name else []

    def within(self, bounds: Any) -> "Action":
        """Returns the action narrowed to a user's `(low, high)`. Raises ValueError if it cannot span that."""
        try:
            low, high = map(float, bounds)
        except (TypeError, ValueError):
            raise ValueError(f"The range of {self.name} is {bounds!r}. Give (low, high), or None.") from None
        levels = tuple(level for level in self.levels if low <= level <= high)
        if not self.low <= low < high <= self.high or (self.levels and not levels):
            can_take = ", ".join(f"{level:g}" for level in self.levels) or f"{self.low:g} to {self.high:g}"
            raise ValueError(f"{self.name} cannot span {low:g} to {high:g}. Give a range within {can_take}.")
        return replace(self, low=low, high=high, levels=levels)


def _obstacle(component: Component, actuator: Actuator) -> str:
    """Returns why this actuator would do nothing, or an empty text if it works."""
    if not applies(actuator.models, component):
        return f"The Model of {component.name} has no such actuator."
    if actuator.capped_by and actuator.capped_by not in effective(component):
        return f"It spans the {actuator.capped_by} of {component.name}. Give that."
    for controlled, names in ACTUATORS.items():
        if actuator.levels and actuator.name in names:
            values, tracker = effective(component), f"{controlled.removesuffix('Angle')}Tracking"
            if given := next((name for name in ("Irradiance", "Profile", tracker) if values.get(name)), ""):
                return f"It can do nothing while {component.name} has {given}. Remove that."
            if values.get("Mounting") == "OneAxis":
                return f"{component.name} has Mounting OneAxis, which turns the modules itself. Use OpenRack."
    return ""


def _action(component: Component, actuator: Actuator) -> Action:
    point = Point(component.name, actuator.name)
    name = f"{point.component}.{point.name}"
    if point.name == POWER_SET_POINT:
        return Action(name, point, -1.0, 1.0)
    high = effective(component).get(actuator.capped_by, actuator.high)
    if component.kind is CHARGING_STATION:
        high = math.prod(effective(component)[factor] for factor in ("Chargers", "ChargerPower"))
    return Action(name, point, actuator.low, high, actuator.levels)


def _bounded(case: Case, action: Action, control: ControlVariable) -> Action:
    """Narrows an action to a control variable's range, so that the agent has the freedom that the optimiser would."""
    low, high = control.settings["Min"], control.settings["Max"]
    if control.name == "CoolingSetpointTemperatureFloat":
        own = effective(case.instance.named[control.component])["CoolingSetPoint"]
        own_c = case.description.files.by_step(own, case.calendar)
        return replace(action, low=max(own_c.min() + low, action.low), high=min(own_c.max() + high, action.high))
    whole = range(math.ceil(low), math.floor(high) + 1) if control.integer else ()
    return replace(action, low=low, high=high, levels=tuple(map(float, whole)))


class ActionMenu:
    """All the actions that a case offers.

    `named` has a data set's storage actions under its own names. If it is given, just those are the default.
    """

    def __init__(self, case: Case, named: Mapping[str, Point] | None = None) -> None:
        self._case, self._actions, refused = case, dict[str, Action](), {}
        for component in case.instance.components:
            for actuator in component.kind.actuators:
                action = _action(component, actuator)
                if obstacle := _obstacle(component, actuator):
                    refused[action.name] = obstacle
                else:
                    self._actions[action.name] = action
        self._limited: dict[str, Action] = {}
        for control in case.instance.control_variables:
            for name in (f"{control.component}.{name}" for name in ACTUATORS.get(control.name, ())):
                if name in self._actions:
                    self._limited[name] = _bounded(case, self._actions[name], control)
        self._usual = list(self._driven() if named is None else named)
        self._actions |= {name: Action(name, point, -1.0, 1.0) for name, point in (named or {}).items()}
        self._names = PointNames("action", self._actions, refused)

    def _driven(self) -> Iterator[str]:
        """Yields the default actions: all storage, then the actuators that the instance declares or drives.

        Of two that overlap, such as one shade and all shades, the wider is kept.
        """
        instance = self._case.instance
        written = [a.actuator for rule in self._case.description.rules.rules for a in rule.assignments]
        names = [name for name, action in self._actions.items() if action.is_storage]
        names += [f"{point.component}.{point.name}" for point in (*(instance.actuators or ()), *written)]
        found = [self._actions[name] for name in dict.fromkeys([*names, *self._limited]) if name in self._actions]
        owner: dict[Point, Action] = {}
        for action in sorted(found, key=lambda action: len(action.targets(self._case))):
            owner |= dict.fromkeys(action.targets(self._case), action)
        kept = set(owner.values())
        return (action.name for action in found if action in kept)

    def choose(self, chosen: Chosen | None) -> list[Action]:
        """Returns the actions that the option `actions` means. Raises ValueError if there are none, or two overlap."""
        ranges: dict[str, Any] = dict.fromkeys(self._usual)
        if isinstance(chosen, Mapping):
            ranges = {name: bounds for given, bounds in chosen.items() for name in self._names.find(given)}
        elif chosen is not None:
            ranges = dict.fromkeys(self._names.find_all(chosen))
        actions = [
            self._limited.get(name, self._actions[name]) if bounds is None else self._actions[name].within(bounds)
            for name, bounds in ranges.items()
        ]
        if not actions:
            example = f"such as actions=['{next(iter(self._actions))}']" if self._actions else "after adding storage"
            raise ValueError(f"The agent has nothing to control. Name its actuators, {example}.")
        owner: dict[Point, Action] = {}
        for action in actions:
            for target in action.targets(self._case):
                if owner.setdefault(target, action) is not action:
                    raise ValueError(f"The actions {owner[target].name} and {action.name} overlap. Keep one.")
        return actions


def settings(case: Case, actions: Sequence[Action]) -> dict[Setting, int | None]:
    """Returns each field of the engine to steer, with the number of the action that steers it.

    The number is None for a switch that is held at 0, such as the one that lets a battery run by itself.
    """
    models = {name: block.model for block in case.blocks for name in block.place}
    driven: dict[Setting, int | None] = {}
    switches: dict[Setting, int | None] = {}
    for number, action in enumerate(actions):
        for target in action.targets(case):
            model = models[target.component]
            driven[Setting(target.component, model.inputs[target.name])] = number
            if flag := model.released.get(target.name):
                switches[Setting(target.component, flag)] = None
    return driven | switches


def full_kw(batch: Batch, store: str) -> tuple[float, float]:
    """Returns the kW that the actions 1 and -1 ask of a store: a battery's limits, or a tank's capacity per hour."""
    if batch.step.case.instance.named[store].kind.is_tank:
        return (batch.value(store, "capacity_kwh"),) * 2
    return batch.value(store, ("limit_kw", CHARGE)), batch.value(store, ("limit_kw", DISCHARGE))


class Steering:
    """Turns actions into the engine's values. Its arrays have a column for each copy, as the engine's do."""

    def __init__(self, actions: Sequence[Action], batch: Batch) -> None:
        self._names = [action.name for action in actions]
        self._low, self._high = np.array([[[a.low] for a in actions], [[a.high] for a in actions]], float)
        # What the actions 1 and -1 stand for.
        self.scales = [full_kw(batch, a.point.component) if a.is_storage else (1.0, 1.0) for a in actions]
        self._up, self._down = np.array(self.scales).T[..., None].copy()
        self._is_even = bool((self._up == self._down).all())
        self._stepped = [(n, np.array(a.levels)) for n, a in enumerate(actions) if a.levels]
        numbers = list(settings(batch.step.case, actions).values())
        driven = [number for number in numbers if number is not None]
        self._spread = None if driven == list(range(len(actions))) else np.array(driven, int)
        self._rows, self._driven = len(numbers), len(driven)

    def values(self, actions: Array) -> Array:
        """Clips, rounds and scales a row for each action into a row for each of `settings`.

        Raises ValueError if an action is NaN.
        """
        clipped = np.minimum(np.maximum(actions, self._low), self._high)
        if math.isnan(np.vdot(clipped, clipped)):
            number, copy = np.argwhere(np.isnan(clipped))[0]
            where = f" in copy {copy}" if clipped.shape[1] > 1 else ""
            raise ValueError(f"The action for {self._names[number]} is NaN{where}. No step was taken.")
        for number, levels in self._stepped:
            clipped[number] = levels[np.searchsorted((levels[:-1] + levels[1:]) / 2, clipped[number], "right")]
        scale = self._up if self._is_even else np.where(clipped > 0, self._up, self._down)
        given = np.zeros((self._rows, clipped.shape[1]))
        given[: self._driven] = clipped * scale if self._spread is None else (clipped * scale)[self._spread]
        return given


def as_numbers(action: Any, shape: tuple[int, ...], owner: str = "The action") -> Array:
    """Returns an agent's action as an array of floats. Raises ValueError unless it has this shape."""
    try:
        numbers = np.asarray(action, float)
    except (TypeError, ValueError):
        raise ValueError(f"{owner} must be an array of numbers of shape {shape}. No step was taken.") from None
    if numbers.shape != shape:
        raise ValueError(f"{owner} has shape {numbers.shape}, where {shape} is needed. No step was taken.")
    return numbers
