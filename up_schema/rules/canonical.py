"""What is left of conditions when all is taken away that cannot change whether they can hold together.

A city has thousands of rules that differ only in their building and its thresholds, and one proof serves them all.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from up_schema.catalogue.ambient import TIME
from up_schema.catalogue.fields import Sensor
from up_schema.instance import Point
from up_schema.rules.syntax import COMPARISONS, Expression, Operation


def is_time(point: Point) -> bool:
    return not point.component and point.name in TIME


def canonical_form(conditions: Sequence[Expression], sensor_of: Callable[[Point], Sensor]) -> Hashable:
    """A sensor counts by its range alone. If it is only ever compared with numbers, those count by their order."""
    places: dict[Point, int] = {}
    thresholds: dict[int, list[float]] = defaultdict(list)
    computed_with: set[int] = set()

    def outline(part: Expression) -> Hashable:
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
        numbers.append(own if place in computed_with else tuple(rank[number] for number in own))
    return outlines, tuple(numbers)
