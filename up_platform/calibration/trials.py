"""Runs candidates for one building side by side in the engine, and records a few of its sensors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from component_models.model import LANES, Array
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_schema.catalogue.ambient import PRICES
from up_schema.rules.parser import ParsedRules
from up_schema.rules.syntax import sensors_read
from up_schema.values import Value


def _alone(case: Case, name: str) -> Case:
    """The case without the rest of the site, unless the building's rules depend on that."""
    sets = [
        tuple(replace(r, assignments=tuple(a for a in r.assignments if a.actuator.component == name)) for r in rules)
        for rules in case.description.rules.sets
    ]
    rules = ParsedRules(tuple(rules for rules in sets if any(rule.assignments for rule in rules)))
    if any(p.component not in ("", name) or p.name in PRICES for rule in rules.rules for p in sensors_read(rule)):
        return case
    return case.alone([name], rules)


class Trials:
    def __init__(self, case: Case, building: str, sensors: Sequence[str]) -> None:
        # A fit is no retrofit: it finds the building as it is, and that is what its plant was sized for.
        case = case.varied({building: {"Sizing": "Anew"}})
        self._building, self._step = building, Step(_alone(case, building), Detail.TOTALS)
        self._slots = [self._step.program.sensor(building, sensor) for sensor in sensors]
        self.count = 0

    def hourly_kwh(self, candidates: Sequence[dict[str, Value]]) -> Array:
        """By sensor, hour of the run and candidate."""
        calendar, parts = self._step.case.calendar, []
        for first in range(0, len(candidates), LANES):
            batch = Batch(self._step, [{self._building: values} for values in candidates[first : first + LANES]])
            record = advance(batch.watching(self._slots), 0, calendar.steps - 1)
            parts.append(record.reshape(calendar.hours, -1, len(self._slots), batch.width).sum(axis=1))
        self.count += len(candidates)
        return np.concatenate(parts, axis=2).transpose(1, 0, 2)
