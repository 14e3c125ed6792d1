"""Says what a search minimises, and how far a design is from being acceptable."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from up_platform.finance.discounting import Discounting
from up_platform.finance.ledger import lost_kwh
from up_platform.results.words import NOTICED, OBJECTIVES
from up_schema.instance import Instance
from up_schema.resolve import effective, may_go_unserved

# A user's objective. It gets a design's totals and its values by `Name.Parameter`, and returns one number or several.
Function = Callable[[Mapping[str, float]], float | Iterable[float]]


@dataclass(frozen=True, order=True)
class Score:
    """How good a design is. The lower is better. Fields are compared in order, so serving load comes first."""

    # Unserved kWh that no cost stands for, plus the shares by which targets are missed; infinite for a design that
    # cannot be judged.
    shortfall: float
    values: tuple[float, ...]  # One for each objective.
    net_present_cost: float


# With a cash flow, the row of a design has this after its totals.
MISSED = "targets_missed"
REFUSED = Score(math.inf, (), math.inf)


class Objective:
    """The instance's `Objective`, or a user's function in its place."""

    def __init__(self, instance: Instance, function: Function | None) -> None:
        settings = effective(instance.simulation)
        self._function = function
        # A user's function gets its names once its first answer shows how many values it has.
        self.names: list[str] = [] if function else settings["Objective"].split()
        self.must_serve = not may_go_unserved(instance)
        # A life-cycle cost has the lost load in it already.
        per_kwh = 0.0 if instance.has_cash_flow else settings.get("ValueOfLostLoad", 0.0)
        self._per_unserved_kwh = Discounting.of(instance).factor * per_kwh
        # Whether the best for each part of a site is the best for the whole.
        self.adds_up = self.names in (["Cost"], ["CO2"]) and not instance.has_cash_flow

    def score(self, totals: Mapping[str, float], design: Mapping[str, float]) -> Score:
        """Scores a design from its totals and its values. It is REFUSED if any objective is not a finite number."""
        unserved_kwh = lost_kwh(totals) if lost_kwh(totals) > NOTICED else 0.0
        if self._function:
            values = self._own_values(self._function({**totals, **design}))
        else:
            lost = {"Cost": self._per_unserved_kwh * unserved_kwh}
            values = tuple(totals[OBJECTIVES[name].name] + lost.get(name, 0.0) for name in self.names)
        if not all(map(math.isfinite, values)):
            return REFUSED
        # A price makes up for lost load only in the cost. Under any other objective it would still be a saving.
        is_priced = not self.must_serve and self.names == ["Cost"]
        shortfall = (0.0 if is_priced else unserved_kwh) + totals.get(MISSED, 0.0)
        return Score(shortfall, values, totals["net_present_cost"])

    def _own_values(self, answer: float | Iterable[float]) -> tuple[float, ...]:
        try:
            values = tuple(map(float, answer)) if isinstance(answer, Iterable) else (float(answer),)
        except (TypeError, ValueError):
            values = ()
        if not values or isinstance(answer, str) or len(self.names) not in (0, len(values)):
            raise ValueError(f"The objective returned {answer!r}. Return a number, or always as many numbers.")
        self.names = ["Objective"] if len(values) == 1 else [f"Objective {n + 1}" for n in range(len(values))]
        return values
