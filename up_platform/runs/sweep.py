"""Tries an outage from many start hours, for several designs side by side.

The site is run as usual, with each design in a lane of one batch. Beside it, the same site runs through the year with
no grid, and has a lane for each design and each outage that is under way. At each start, the lanes of the outage that
has ended take the state of normal operation. So no outage is foreseen, and 48 overlapping outages share their steps.

A long outage is first tried for two days, and then for longer and longer from the starts that some design has survived.
"""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from component_models.model import LANES, Array
from up_platform.compile.batch import VECTOR_LANES, Batch
from up_platform.compile.program import tile_words
from up_platform.compile.steering import Plan
from up_platform.compile.step import Detail, Step
from up_platform.compile.transplant import Transplant
from up_platform.engine.machine import advance
from up_platform.finance.ledger import CHANCE, SHARE_SURVIVED
from up_platform.inputs.case import Case
from up_platform.results.words import NOTICED
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.resolve import Overrides, effective

_FIRST_TRIED_H, _LONGER = 48, 4
# The lanes without the grid hold at most about so many numbers. A larger site takes several passes through the year.
_MOST_WORDS = 16_000_000
# Records are turned into results this many steps at a time.
_COLLECTED_STEPS = 256


class OutageTrials(NamedTuple):
    """What came of outages of `hours`. The arrays have a row for each start, and a column for each design."""

    hours: int
    survived_h: Array
    # It covers the whole outage only if the trials went to its end.
    unserved_kwh: Array

    @property
    def chance(self) -> Array:
        """The share of the starts from which each design comes through."""
        return np.asarray((self.survived_h == self.hours).mean(axis=0))


def survival_entries(hours: int, survived_h: Array) -> dict[str, Array]:
    """Returns the entries of a ledger for the hours that were survived, which have a row for each start."""
    return {CHANCE: (survived_h == hours).mean(axis=0), SHARE_SURVIVED: survived_h.mean(axis=0) / hours}


def start_hours(case: Case) -> range:
    """Returns the hours of the run, counted from 0, from which outages are tried.

    A whole year runs on into its own beginning. In a shorter run, the outage must fit.
    """
    hours, outage_h = case.calendar.hours, int(effective(case.instance.simulation)["OutageDuration"])
    return range(hours if hours == HOURS_PER_YEAR else hours - outage_h + 1)


def trial_batch(case: Case, variants: Sequence[Overrides] = ({},), plan: Plan | None = None) -> Batch:
    """Returns a batch at its first step, in which what goes unserved can be watched."""
    return Batch(Step(case, Detail.TOTALS, plan.columns if plan else ()), variants)


class _Island:
    """A batch without the grid, whose lanes hold `depth` outages of `count` steps at a time, for each design.

    It moves on only when it is given the next outage, which takes the lanes of its oldest.
    """

    def __init__(self, usual: Batch, depth: int, count: int, sky: Array, rows: Array) -> None:
        variants = list(usual.variants) * depth
        spare = -len(variants) % VECTOR_LANES if len(variants) > VECTOR_LANES else 0
        self.batch = batch = Batch(usual.step, [*variants, *variants[-1:] * spare])
        self._state = batch.watching(batch.step.critical_lacking)._replace(sky=sky)
        self._width, self._depth, self._count, self._rows = usual.width, depth, count, rows
        cars = (car.name for car in batch.step.case.instance.components if car.kind.is_vehicle)
        self._hours = effective(batch.step.case.instance.simulation)["OutageDuration"]
        self._left_h = [batch.lanes(name, "trial_left_h") for name in cars]
        # The step that it has reached, the step at which its last outage ends, and how many it has been given.
        self._now = self._end = self._begun = 0
        # What was recorded and is still needed, and for each open outage its number, first row there and place.
        self._records: list[Array] = []
        self._recorded = 0
        self._open: list[tuple[int, int, int]] = []

    def begin(self, number: int, first: int, transplant: Transplant) -> None:
        """Begins an outage at the step `first`, from the state of normal operation."""
        self.run_until(first)
        lane = self._begun % self._depth * self._width
        transplant.into(self.batch, lane)
        for left_h in self._left_h:
            left_h[lane : lane + self._width] = self._hours
        self._open.append((number, self._recorded, self._begun % self._depth))
        self._now, self._end, self._begun = first, first + self._count, self._begun + 1

    def run_until(self, stop: float) -> None:
        """Runs up to this step, or until its last outage ends. After the last step of a year comes the first."""
        steps = len(self._rows)
        while (left := min(stop, self._end) - self._now) > 0:
            start = self._now % steps
            end = int(min(start + left, steps))
            given = self._rows[start:end].repeat(self.batch.width, axis=1)
            self._records.append(advance(self._state, start, end - 1, given))
            self._now, self._recorded = self._now + end - start, self._recorded + end - start

    def collect(self, survived: Array, unserved_kwh: Array, is_last: bool = False) -> None:
        """Writes the steps survived and the kWh unserved of the outages that have ended, once there are enough."""
        if not self._open or not (is_last or self._recorded > 2 * self._count + _COLLECTED_STEPS):
            return
        record, opened = np.concatenate(self._records), np.array(self._open)
        has_ended = opened[:, 1] + self._count <= self._recorded
        lanes = record.reshape(len(record), -1, self.batch.width).sum(axis=1)[:, : self._depth * self._width]
        numbers, rows, places = opened[has_ended].T
        kwh = lanes.reshape(len(record), self._depth, -1)[rows[:, None] + np.arange(self._count), places[:, None]]
        fails = kwh > NOTICED
        survived[numbers] = np.where(fails.any(axis=1), fails.argmax(axis=1), self._count)
        unserved_kwh[numbers] = kwh.sum(axis=1)
        needed = int(opened[~has_ended, 1].min(initial=self._recorded))
        self._records, self._recorded = [record[needed:]], self._recorded - needed
        self._open = [(number, row - needed, place) for number, row, place in opened[~has_ended].tolist()]


class _Sweep:
    """Tries outages for one batch, and keeps the steps survived and the kWh unserved from each of its `firsts`."""

    def __init__(self, usual: Batch, plan: Plan | None, firsts: Array, at_start: Callable[[int], None] | None) -> None:
        case, grid_on, self._grid_off = usual.step.case, usual.step.sky.copy(), usual.step.sky.copy()
        self._grid_off["grid_connected"], self._grid_off["outage_left_h"] = 0.0, 0.0
        self._grid_off["load_cut"] = effective(case.instance.simulation)["OutageLoadCut"]
        if not plan:
            grid_on["grid_connected"], grid_on["load_cut"], grid_on["outage_left_h"] = 1.0, 0.0, 0.0
        self._usual, self._firsts, self._at_start = usual, firsts, at_start
        self._state = usual.state._replace(sky=grid_on)
        none = np.zeros((case.calendar.steps, 0))
        self._planned: Array = plan.values if plan else none
        self._unplanned: Array = plan.with_automatic_dispatch() if plan else none
        self._rewind = usual.snapshot()
        self.survived, self.unserved_kwh = np.zeros((2, len(firsts), usual.width))

    def run(self, numbers: Array, count: int, report: Callable[[int], None]) -> None:
        """Tries the outages with these numbers for `count` steps each."""
        usual, firsts = self._usual, self._firsts[numbers]
        # The most outages that are under way at once.
        depth = int((np.searchsorted(firsts, firsts + count) - np.arange(len(firsts))).max())
        most = max(_MOST_WORDS // _words_per_lane(usual) // usual.width, 1)
        passes = math.ceil(depth / most)
        depth = math.ceil(depth / passes)
        batches = math.ceil(depth / (LANES // usual.width))
        each = math.ceil(depth / batches)
        for n in range(passes):
            islands = [_Island(usual, each, count, self._grid_off, self._unplanned) for _ in range(batches)]
            self._pass(numbers[n::passes], islands, report)

    def _pass(self, numbers: Array, islands: list[_Island], report: Callable[[int], None]) -> None:
        """Runs the site as usual once, and gives the islands these outages in turn."""
        usual, now = self._usual, 0
        self._rewind()
        transplant = Transplant(usual, islands[0].batch)
        for number, island in zip(numbers.tolist(), cycle(islands), strict=False):
            if (first := int(self._firsts[number])) > now:
                advance(self._state, now, first - 1, self._planned[now:first].repeat(usual.width, axis=1))
            now, go_back = first, None
            if self._at_start:
                go_back = usual.snapshot()
                self._at_start(number)
            island.begin(number, first, transplant)
            if go_back:
                go_back()
            island.collect(self.survived, self.unserved_kwh)
            report(1)
        for island in islands:
            island.run_until(math.inf)
            island.collect(self.survived, self.unserved_kwh, is_last=True)


def _words_per_lane(batch: Batch) -> int:
    program = batch.step.program
    return program.registers + sum(len(block.components) * tile_words(block) for block in program.blocks) // LANES


def try_outages(
    batch: Batch,
    plan: Plan | None,
    starts: Sequence[int] | None = None,
    report: Callable[[int], None] = lambda done: None,
    at_start: Callable[[int], None] | None = None,
    to_the_end: bool = False,
) -> OutageTrials:
    """Tries an outage of `OutageDuration` from each of `starts`, which must rise, or else from every start hour.

    The batch must be at its first step, and all its designs follow the one plan. `at_start` gets the number of each
    outage before it begins, and may change the state for that outage. With `to_the_end`, none is given up early.
    """
    case = batch.step.case
    hours, per_h = int(effective(case.instance.simulation)["OutageDuration"]), case.calendar.steps_per_hour
    firsts = np.array(start_hours(case) if starts is None else starts, int) * per_h
    sweep, numbers, tried_h = _Sweep(batch, plan, firsts, at_start), np.arange(len(firsts)), 0
    while len(numbers) and tried_h < hours:
        next_h = max(_LONGER * tried_h, _FIRST_TRIED_H)
        is_first, tried_h = not tried_h, hours if to_the_end or 2 * next_h >= hours else next_h
        sweep.run(numbers, tried_h * per_h, report if is_first else lambda done: None)
        numbers = numbers[sweep.survived[numbers].max(axis=1) == tried_h * per_h]
    return OutageTrials(hours, sweep.survived / per_h, sweep.unserved_kwh)
