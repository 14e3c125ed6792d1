"""Gives each unit of an external building an object of the user's class, and passes values between it and the tile."""

import copy
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import MappingProxyType
from typing import Any

from component_models.external import ANSWERS, INPUTS, INSTANCES
from component_models.model import Tile
from up_platform.inputs.blocks import Units
from up_platform.inputs.case import Case
from up_platform.inputs.external import actuators_of, describe, find_model
from up_schema.catalogue.building import BUILDING
from up_schema.diagnostics import Diagnostic, InputError
from up_schema.instance import Component

_keys = itertools.count(1)


class ExternalBuilding:
    """One object of the user's class, with the number of the step that it has reached."""

    def __init__(self, case: Case, building: Component, parameters: dict[str, Any]) -> None:
        model = find_model(parameters["ExternalModel"])
        self._building, self._step, self.key = building, 0, next(_keys)
        weather = {name: case.weather.at(case.calendar, name) for name in getattr(model, "weather", ()) if case.weather}
        self._ambient = case.calendar.sensors | weather
        shades = actuators_of(model)
        self._fields = {name: field for name, field in INPUTS.items() if isinstance(field, str) or name in shades}
        self._parameters = MappingProxyType(parameters)
        with self._reporting_errors("as it was made"):
            self._rooms = model(self._parameters, case.calendar.step_h)
        INSTANCES[self.key] = self

    def snapshot(self) -> Callable[[], None]:
        """Return a function that takes the building back to the step where it is now."""
        rooms, step = self._copy(self._rooms), self._step

        def go_back() -> None:
            self._rooms, self._step = self._copy(rooms), step

        return go_back

    def take_over(self, other: "ExternalBuilding") -> None:
        """Go on from where another object of the same building and variant is."""
        self._rooms, self._step = other._copy(other._rooms), other._step

    def _copy(self, rooms: Any) -> Any:
        """Return a deep copy of the user's object, which shares the read-only parameters."""
        with self._reporting_errors("as it was copied, to try out the steps ahead"):
            return copy.deepcopy(rooms, {id(self._parameters): self._parameters})

    @contextmanager
    def _reporting_errors(self, when: str) -> Iterator[None]:
        """Turn any exception of the user's class into an input error at the building's `ExternalModel`."""
        try:
            yield
        except Exception as problem:
            message = f"{describe(self._building)} failed {when}: {type(problem).__name__}: {problem}. Mend the class."
            raise InputError([Diagnostic("error", self._building.where("ExternalModel"), message)]) from problem

    def step(self, b: Tile, i: int) -> None:
        """Give the object the inputs of lane `i`, let it take a step, and write its answers into the tile."""
        inputs = {name: values[self._step].item() for name, values in self._ambient.items()}
        for name, field in self._fields.items():
            inputs[name] = float(b[field][i] if isinstance(field, str) else b[field[0]][field[1], i])
        # A trial of an outage may run on past the end of the year.
        self._step = (self._step + 1) % len(self._ambient["Hour"])
        with self._reporting_errors(f"at CumulativeHour {inputs['CumulativeHour']}"):
            answers = self._rooms.step(inputs)
            for name, field in ANSWERS.items():
                b[field][i] = _answer(answers, name)


def _answer(answers: Mapping[str, Any], name: str) -> float:
    """Return one of the object's answers, and refuse it if it is not finite or is below the sensor's range."""
    value = float(answers[name])
    if not (math.isfinite(value) and value >= BUILDING.sensor[name].low):
        raise ValueError(f"{name} is {value:g}, which is not possible")
    return value


def external_buildings(case: Case, units: Units) -> list[ExternalBuilding]:
    """Return an object for each unit of the block, in order. The kernel finds them only while this list is kept."""
    return [
        ExternalBuilding(case, building, values | {name: v[unit] for name, v in units.changes.items() if unit in v})
        for n, (building, values) in enumerate(zip(units.block.components, units.block.values, strict=True))
        for unit in range(n * units.width, (n + 1) * units.width)
    ]
