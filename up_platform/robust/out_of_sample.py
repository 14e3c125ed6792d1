"""Replays one schedule in the engine against many days of PV, each as a variant."""

from typing import NamedTuple

import numpy as np

from component_models.model import LANES, Array
from up_platform.compile.autosize import AMPLE_KW
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Plan, Setting
from up_platform.compile.step import Detail, Step
from up_platform.control.formulation.stores import cyclic_stores
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_platform.results.planning import operating_cost
from up_platform.results.totals import read_totals
from up_schema.resolve import Overrides

_COMFORT = ("heating_set_c", "air_c", "cooling_set_c")


class DayResults(NamedTuple):
    """The results of one schedule on many days. Each array has a row for each day."""

    cost: Array
    unserved_kwh: Array
    # What cyclic stores lack at the end.
    missing_kwh: Array
    # The cost with unserved and missing energy at the day's highest price, so that going without makes no day cheap.
    whole_cost: Array
    # By step: what is bought, and how far the worst building's air is outside its set points.
    import_kw: Array
    missed_k: Array


class DayTester:
    """Replays a schedule on days of PV. `days` hold kW per rated kW, by day, array and step."""

    def __init__(self, case: Case, plan: Plan, arrays: tuple[str, ...]) -> None:
        self._plan = plan
        self._step = Step(case, Detail.TOTALS, [*plan.columns, *(Setting(name, "profile") for name in arrays)])
        rooms = [c.name for b in case.blocks if set(_COMFORT) <= set(b.model.tile.names or ()) for c in b.components]
        self._fields = [(name, field) for field in _COMFORT for name in rooms]
        program, cyclic = self._step.program, cyclic_stores(case)
        self._cyclic = [program.field(name, "stored_kwh") for name in cyclic]
        self._price = program.input(case.grid.name, "Price") if case.grid else program.zero
        self._bought = program.port(case.grid.name, "bought") if case.grid else program.zero

    def limited(self, days: Array) -> DayResults:
        """Returns the results with ImportLimit enforced."""
        return self._run(days, {})

    def unlimited(self, days: Array) -> DayResults:
        """Returns the results with ImportLimit lifted."""
        grid = self._step.case.grid
        return self._run(days, {grid.name: {"ImportLimit": AMPLE_KW}} if grid else {})

    def _run(self, days: Array, variant: Overrides) -> DayResults:
        parts = [self._batch(days[first : first + LANES], variant) for first in range(0, len(days), LANES)]
        return DayResults(*map(np.concatenate, zip(*parts, strict=True)))

    def _batch(self, days: Array, variant: Overrides) -> DayResults:
        batch, calendar = Batch(self._step, [variant] * len(days)), self._step.case.calendar
        given = np.concatenate([self._plan.values[..., None].repeat(len(days), 2), days.transpose(2, 1, 0)], axis=1)
        state, first_kwh = batch.watching([self._bought, self._price], self._fields), batch.read(self._cyclic)
        record = advance(state, 0, calendar.steps - 1, given.reshape(calendar.steps, -1))
        by_day = record.reshape(calendar.steps, -1, len(days)).T
        bought_kwh, price, rooms = np.split(by_day, [1, 2], axis=1)
        low_c, air_c, high_c = np.split(rooms, len(_COMFORT), axis=1)
        missed_k, totals = np.maximum(low_c - air_c, air_c - high_c).max(axis=1, initial=0.0), read_totals(batch)
        cost, missing_kwh = operating_cost(totals), np.maximum(first_kwh - batch.read(self._cyclic), 0).sum(axis=0)
        whole_cost = cost + (totals["unserved_kwh"] + missing_kwh) * price.max(initial=0.0)
        import_kw = bought_kwh.squeeze(1) / calendar.step_h
        return DayResults(cost, totals["unserved_kwh"], missing_kwh, whole_cost, import_kw, missed_k)
