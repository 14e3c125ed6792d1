"""Decides whether conditions are satisfiable: whether some values of the sensors make them all true.

The conditions are first tried in each hour of the year, with round numbers for the sensors that are not time. That
settles most cases at once, and all that depend on time alone. The rest go to the SMT solver Z3, as a problem in real
arithmetic.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from up_schema.calendar import HOURS_PER_YEAR, Calendar
from up_schema.catalogue.fields import Sensor
from up_schema.instance import Point
from up_schema.rules.canonical import canonical_form, is_time
from up_schema.rules.evaluate import evaluate
from up_schema.rules.syntax import COMPARISONS, Expression, Operation, sensors_in, walk

# Z3 is limited by its own count of work, so that the answer does not depend on the machine's speed.
_EFFORT = 3_000_000
_ROUND_NUMBERS = np.array([0.0, *(digit * 10.0**power for power in range(-2, 8) for digit in range(1, 10))])


@dataclass(frozen=True)
class Satisfiability:
    """Whether conditions can be true together. The outcome is undecided if neither answer could be established."""

    outcome: Literal["possible", "impossible", "undecided"]
    values: dict[Point, float] = field(default_factory=dict)
    """Sensor values that make the conditions true, if the outcome is "possible"."""


@lru_cache(maxsize=256)
def _probes(low: float, high: float, seed: int) -> Any:
    """Draw a round number within the range for each hour of the year."""
    candidates = np.concatenate([_ROUND_NUMBERS, -_ROUND_NUMBERS[1:37:3]])
    return np.random.default_rng(seed).choice(candidates[(low <= candidates) & (candidates <= high)], HOURS_PER_YEAR)


class Solver:
    """Checks satisfiability. Time sensors follow the calendar for a whole year, and others are free in their ranges."""

    def __init__(self, calendar: Calendar, sensor_of: Callable[[Point], Sensor]) -> None:
        self._year = calendar.whole_year()
        self._sensor_of = sensor_of
        self._excluded: dict[Hashable, bool] = {}

    @cached_property
    def _time(self) -> dict[str, Any]:
        return {name: values.astype(float) for name, values in self._year.sensors.items()}

    def rules_out(self, *conditions: Expression) -> bool:
        """Whether it is proven that the conditions are never true together. Answers are kept by canonical form."""
        key = canonical_form(conditions, self._sensor_of)
        if key not in self._excluded:
            self._excluded[key] = self.decide(*conditions).outcome == "impossible"
        return self._excluded[key]

    def decide(self, *conditions: Expression) -> Satisfiability:
        """Return whether the conditions can be true together, with an example if they can."""
        points = sensors_in(*conditions)
        trial = {point: self._trial_values(point, n) for n, point in enumerate(points)}
        holds = np.ones(HOURS_PER_YEAR, dtype=bool)
        for condition in conditions:
            holds &= evaluate(condition, trial.__getitem__)
        if holds.any():
            hour = holds.argmax()
            return Satisfiability("possible", {point: float(values[hour]) for point, values in trial.items()})
        return Satisfiability("impossible") if all(map(is_time, points)) else self._prove(conditions, points)

    def _trial_values(self, point: Point, place: int) -> Any:
        if is_time(point):
            return self._time[point.name]
        sensor = self._sensor_of(point)
        values = _probes(sensor.low, sensor.high, place)
        return np.where(values > 0.1 * sensor.high, sensor.high, sensor.low) if sensor.is_switch else values

    def _prove(self, conditions: tuple[Expression, ...], points: list[Point]) -> Satisfiability:
        """Decide with Z3 what trying values has left open."""
        import z3  # Slow to load and seldom needed.

        symbols = {point: z3.Real(f"s{n}") for n, point in enumerate(points)}
        solver = z3.Solver()
        solver.set("rlimit", _EFFORT)
        for point, symbol in symbols.items():
            sensor = self._sensor_of(point)
            solver.add(*([symbol >= sensor.low] if sensor.low > -math.inf else []))
            solver.add(*([symbol <= sensor.high] if sensor.high < math.inf else []))
            solver.add(*([z3.Or(symbol == sensor.low, symbol == sensor.high)] if sensor.is_switch else []))
        solver.add(*(_translate(z3, condition, symbols) for condition in conditions))
        # Most conditions that exclude each other do so without the calendar, and that proof is much quicker.
        if solver.check() == z3.unsat:
            return Satisfiability("impossible")
        if times := [point for point in points if is_time(point)]:
            solver.add(self._calendar(z3, {point.name: symbols[point] for point in times}))
        outcome = solver.check()
        if outcome != z3.sat:
            return Satisfiability("impossible" if outcome == z3.unsat else "undecided")
        values = {point: _to_float(z3, solver.model().eval(symbol, True)) for point, symbol in symbols.items()}
        # Z3 works in exact numbers and leaves division by zero open, so its example is tried as the engine would.
        confirmed = all(evaluate(condition, values.__getitem__) for condition in conditions)
        return Satisfiability("possible", values) if confirmed else Satisfiability("undecided")

    def _calendar(self, z3: Any, symbols: dict[str, Any]) -> Any:
        """Return the constraints that make all the time sensors describe the same hour of the year."""
        hour, date = z3.Int("hour"), z3.Int("date")
        ties = [hour >= 1, hour <= 24, date >= 1, date <= 365]
        formulas = {"Hour": hour, "Date": date, "CumulativeHour": 24 * (date - 1) + hour}
        ties += [symbols[name] == formula for name, formula in formulas.items() if name in symbols]
        sensors, now = self._year.sensors, formulas["CumulativeHour"]
        for name in sorted(symbols.keys() - formulas.keys()):
            values, symbol = sensors[name], symbols[name]
            if name == "ClockHour":
                # ClockHour changes every hour, but its lead over Hour changes only twice a year.
                values, symbol = (values - sensors["Hour"]) % 24, z3.Int("lead")
                ties.append(symbols[name] == z3.If(hour + symbol > 24, hour + symbol - 24, hour + symbol))
            hours = sensors["CumulativeHour"]
            firsts = np.flatnonzero((np.diff(values, prepend=-1) != 0) | (hours == 1))
            lasts = np.append(firsts[1:], HOURS_PER_YEAR) - 1
            spans = zip(hours[firsts].tolist(), hours[lasts].tolist(), values[firsts].tolist(), strict=True)
            ties.append(z3.Or([z3.And(now >= a, now <= b, symbol == value) for a, b, value in spans]))
        return z3.And(ties)


def _to_float(z3: Any, number: Any) -> float:
    return float((number.approx(20) if z3.is_algebraic_value(number) else number).as_fraction())


def _translate(z3: Any, expression: Expression, symbols: dict[Point, Any]) -> Any:
    """Return the expression as a term of Z3."""
    if isinstance(expression, Point):
        return symbols[expression]
    if not isinstance(expression, Operation):
        return z3.RealVal(np.format_float_positional(expression, trim="-"))  # type: ignore[arg-type]
    operands = [_translate(z3, operand, symbols) for operand in expression.operands]
    a, b = operands[0], operands[-1]
    term = {
        "+": lambda: a + b, "-": lambda: a - b, "*": lambda: a * b, "/": lambda: a / b,
        "min": lambda: z3.If(a < b, a, b), "max": lambda: z3.If(a < b, b, a), "abs": lambda: z3.If(a < 0, -a, a),
        "<": lambda: a < b, "<=": lambda: a <= b, "==": lambda: a == b, "!=": lambda: a != b,
        "and": lambda: z3.And(a, b), "or": lambda: z3.Or(a, b), "not": lambda: z3.Not(a),
    }[expression.operator]()  # fmt: skip
    if expression.operator not in COMPARISONS:
        return term
    # A sensor that is zero can make a quotient infinite or undefined; the comparison may then go either way.
    for part in walk(expression):
        if isinstance(part, Operation) and part.operator == "/" and not isinstance(part.operands[1], float):
            term = z3.If(_translate(z3, part.operands[1], symbols) != 0, term, z3.Bool(repr(expression)))
    return term
