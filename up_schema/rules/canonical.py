"""Reduces conditions to a canonical form that keeps only what decides whether they can be true together.

A city has thousands of rules that differ only in their building and its thresholds. They have the same canonical form,
so the solver needs to prove only one of them.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from up_schema.catalogue.ambient import TIME
from up_schema.catalogue.fields import Sensor
from up_schema.instance import Point
from up_schema.rules.syntax import COMPARISONS, Expression, Operation


def is_time(point: Point) -> bool:
    """Whether the point is a sensor of the calendar, such as `Hour`."""
    return not point.component and point.name in TIME


def canonical_form(conditions: Sequence[Expression], sensor_of: Callable[[Point], Sensor]) -> Hashable:
    """Return a key such that conditions with equal keys are either all satisfiable or all unsatisfiable.

    Time sensors keep their names. Any other sensor is replaced by a number in order of appearance, and by its range. If
    the sensor is only ever compared with constants, those constants and the ends of its range are replaced by their
    ranks. So `A State < 20 and A State > 80` has the same key as `B State < 30 and B State > 60`.
    """
    places: dict[Point, int] = {}
    thresholds: dict[int, list[float]] = defaultdict(list)
    computed_with: set[int] = set()

    def outline(part: Expression) -> Hashable:
        """Return the expression's structure without its sensors' names and thresholds, and note those aside."""
        if isinstance(part, Point):
            if is_time(part):
                return part.name
            computed_with.add(place := places.setdefault(part, len(places)))
            return "sensor", place
        if not isinstance(part, Operation):
            return part
        if part.operator in COMPARISONS:
            for side, (point, number) in enumerate((part.operands, part.operands[::-1])):
                if isinstance(point, Point) and isinstance(number, float) and not is_time(point):
                    thresholds[place := places.setdefault(point, len(places))].append(number)
                    return "threshold", part.operator, side, place
        return part.operator, *map(outline, part.operands)

    outlines, numbers = tuple(map(outline, conditions)), []
    for point, place in places.items():
        own = sensor_of(point).low, sensor_of(point).high, *thresholds[place]
        rank = {number: n for n, number in enumerate(sorted(set(own)))}
        is_switch = sensor_of(point).is_switch
        numbers.append((is_switch, own if is_switch or place in computed_with else tuple(map(rank.get, own))))
    return outlines, tuple(numbers)
