"""Reads the parameters to fit, with their bounds and the values that the fit starts from."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_schema.calendar import PATTERN_LENGTHS, Calendar
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.fields import Form, Parameter
from up_schema.diagnostics import Findings, Location, listing, quoted, suggest
from up_schema.instance import Component
from up_schema.resolve import applies, effective
from up_schema.values import BadValueError, SeriesFile, Value, check_range, parse_number

_LENGTHS = (1, *PATTERN_LENGTHS[:4])
# Without stated bounds: a temperature may move this far, and any other number by this factor.
_REACH_K, _REACH_FACTOR = 10.0, 20.0


@dataclass(frozen=True, eq=False)
class Unknown:
    """One parameter to fit. `start` has one number, or one for each entry of a pattern such as the hours of a day.

    The fit works on shares, which run from 0 at the lower bound to 1 at the upper.
    """

    parameter: Parameter
    start: Array
    low: float
    high: float
    # The building's own value, if that is a number or a list of numbers.
    own: float | tuple[float, ...] | None
    # False if the user's bounds shut that value out.
    may_stay: bool
    # If the building's own series is finer than the fitted pattern: its numbers, and the entry that shifts each.
    finer: tuple[Array, Array] | None = None

    @property
    def _by_ratio(self) -> bool:
        return 0 < 50 * self.low < self.high

    def to_share(self, numbers: Array) -> Array:
        """Turns numbers into shares. The scale is logarithmic if the bounds are positive and over 50 times apart."""
        if self._by_ratio:
            return np.asarray(np.log(numbers / self.low) / math.log(self.high / self.low))
        return (numbers - self.low) / (self.high - self.low)

    def from_share(self, shares: Array) -> Array:
        """Turns shares back into numbers."""
        return (
            self.low * (self.high / self.low) ** shares
            if self._by_ratio
            else self.low + shares * (self.high - self.low)
        )

    def value(self, numbers: Array) -> Value:
        """Returns the parameter's value for these fitted numbers, within its bounds."""
        if self.finer:
            own, entry = self.finer
            numbers = own + (numbers - self.start)[entry]
        numbers = numbers.clip(self.low, self.high)
        return tuple(numbers.tolist()) if len(numbers) > 1 else float(numbers[0])


def read_unknowns(case: Case, building: Component, texts: Sequence[str], findings: Findings) -> list[Unknown]:
    """Reads texts of the form `Parameter`, with `/N` for a pattern of N numbers and `=LOW:HIGH` for bounds."""
    unknowns: dict[str, Unknown] = {}
    for text in texts:
        try:
            unknown = _read(case, building, text, texts)
            if unknowns.setdefault(unknown.parameter.name, unknown) is not unknown:
                raise BadValueError("is given twice. Keep one.")
        except BadValueError as problem:
            findings.error(Location("--fit"), f"{quoted(text)} {problem}")
    return list(unknowns.values())


def _read(case: Case, building: Component, text: str, others: Sequence[str]) -> Unknown:
    parts = re.fullmatch(
        r"\s*(\w+)\s*(?:/\s*([0-9]{1,4})\s*)?(?:=([^:]+):([^:]+))?", text.removeprefix(f"{building.name}.")
    )
    if not parts:
        raise BadValueError("is not of the form Parameter, Parameter/48 or Parameter=LOW:HIGH.")
    known = {name: p for name, p in BUILDING.design.items() if applies(p.models, building)}
    if (parameter := known.get(parts[1])) is None:
        raise BadValueError(f"is no number of {building.label}. {suggest(parts[1], known)}")
    values = effective(building)
    given = values.get(parameter.name)
    own = given if isinstance(given, float | int | tuple) else None
    start, may_stay = _start(case, parameter, given, int(parts[2] or 0)), True
    if parts[3]:
        low, high = (check_range(parameter, parse_number(bound)) for bound in parts.group(3, 4))
        may_stay = np.allclose(start, start.clip(low, high), equal_nan=True)
    else:
        low, high = _usual_bounds(parameter, np.array(own) if isinstance(own, tuple) else start)
    if not low < high:
        raise BadValueError("has a lower bound that is not below the upper. Swap them.")
    low, high = _set_point_bounds(case, values, parameter.name, low, high, others)
    start = np.where(np.isnan(start), (low + high) / 2, start).clip(low, high)
    return Unknown(parameter, start, low, high, own, may_stay, _finer(own, len(start)))


def _finer(value: object, length: int) -> tuple[Array, Array] | None:
    """Returns a series' numbers, and for each the entry of a coarser pattern that covers it. None if it is not finer.

    The change in the pattern is then added to the series, so that its Saturdays and seasons are kept.
    """
    if not (isinstance(value, tuple) and len(value) in PATTERN_LENGTHS and 1 < length < len(value)):
        return None
    own, coarse = (Calendar().pattern_index[n] for n in (len(value), length))
    entry = np.zeros(len(value), dtype=int)
    entry[own] = coarse
    return (np.array(value), entry) if np.array_equal(entry[own], coarse) else None


def _start(case: Case, parameter: Parameter, value: Any, length: int) -> Array:
    """Returns the mean of the present value over the steps that each entry of the pattern covers."""
    length = length or (len(value) if isinstance(value, tuple) else 0 if isinstance(value, SeriesFile) else 1)
    if length != 1 and parameter.form is not Form.SERIES:
        raise BadValueError("is one number, not a series. Leave out the length.")
    if length not in _LENGTHS:
        raise BadValueError(f"needs the length of a pattern. Add /N, with N {listing(map(str, _LENGTHS), 'or')}.")
    by_step = case.description.files.by_step(value, case.calendar)
    entry = case.calendar.pattern_index[length] if length > 1 else np.zeros(len(by_step), dtype=int)
    counts = np.bincount(entry, minlength=length)
    return np.where(counts, np.bincount(entry, by_step, length) / np.maximum(counts, 1), by_step.mean())


def _usual_bounds(parameter: Parameter, start: Array) -> tuple[float, float]:
    least, most = float(start.min()), float(start.max())
    if parameter.high <= 1 or parameter.models == ("5R3C",):
        return parameter.low, parameter.high
    if math.isnan(most) or (most == 0 and parameter.unit != "degC"):
        raise BadValueError(f"has no value to start from. Give bounds, as in {parameter.name}=LOW:HIGH.")
    if parameter.unit == "degC":
        return max(least - _REACH_K, parameter.low), min(most + _REACH_K, parameter.high)
    return max(least / _REACH_FACTOR, parameter.low), min(most * _REACH_FACTOR, parameter.high)


def _set_point_bounds(
    case: Case, values: dict[str, Any], name: str, low: float, high: float, others: Sequence[str]
) -> tuple[float, float]:
    """Narrows a set point's bounds to keep heating at or below cooling. If both are fitted, they meet half way."""
    if name not in ("HeatingSetPoint", "CoolingSetPoint"):
        return low, high
    heating, cooling = (
        case.description.files.by_step(values[f"{use}SetPoint"], case.calendar) for use in ("Heating", "Cooling")
    )
    ceiling, floor = float(cooling.min()), float(heating.max())
    if sum("SetPoint" in text for text in others) > 1:
        ceiling = floor = (ceiling + floor) / 2
    low, high = (low, min(high, ceiling)) if name == "HeatingSetPoint" else (max(low, floor), high)
    if not low < high:
        raise BadValueError("would cross the other set point. Move the bounds, or that set point.")
    return low, high
