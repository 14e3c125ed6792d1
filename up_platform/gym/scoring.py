"""What can be asked of an episode. Its steps are run again for that, so stepping has nothing to record but actions."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from component_models.model import Array
from up_platform.api.model import FileName, Model, case_of
from up_platform.api.result import Result
from up_platform.base.moves import write_files
from up_platform.compile.batch import Batch
from up_platform.compile.steering import Plan
from up_platform.compile.step import Detail, Step
from up_platform.conversion.output import converted
from up_platform.conversion.whole import WRITERS, Whole
from up_platform.engine.machine import advance
from up_platform.gym.baseline import baseline_case
from up_platform.gym.copies import TaskEnvironment
from up_platform.gym.information import building_information
from up_platform.inputs.case import Case
from up_platform.results.load_shape import load_shape, ratios
from up_platform.runs.simulate import run_case
from up_schema.diagnostics import Location, strictly
from up_schema.resolve import rules_run

if TYPE_CHECKING:
    import pandas as pd


class Scored(TaskEnvironment):
    """The measures cover the steps taken since the last reset."""

    def building_information(self) -> dict[str, dict[str, Any]]:
        """Each building's equipment, and its demands without the agent over the period, with their correlations."""
        return building_information(self._copies.task, self._period)

    @property
    def _period(self) -> range:
        return self._copies.steps or self._copies.task.episodes[0]

    def _taken(self) -> tuple[range, Array]:
        copies = self._copies
        if not copies.given:
            raise RuntimeError("No step has been taken since the last reset. Ask before you reset.")
        return range(copies.steps.start, copies.now), np.hstack(copies.given).T

    def load_shape(self) -> dict[str, float]:
        """Ramping, 1 - load factor, average daily peak, peak, consumption and quadratic, at the site's meter."""
        return _shape(self._copies.task.measuring_step, *self._taken())

    def baseline_ratios(self) -> dict[str, float | None]:
        """`load_shape` over that of the baseline in the same steps. Below 1 is better."""
        step = Step(baseline_case(self._copies.task), Detail.SUMMARY)
        return ratios(self.load_shape(), _shape(step, self._taken()[0], None))

    def kpis(self) -> "pd.DataFrame":
        """For a CityLearn data set, the table that CityLearn's `evaluate` gives."""
        from up_platform.gym.kpis import kpi_table

        task = self._copies.task
        if not task.dataset:
            raise ValueError("Only a CityLearn data set has this table. Use load_shape, baseline_ratios or result.")
        step = task.measuring_step
        assert step.net
        own = [step.net.buildings[name] for name in task.buildings]
        steps, given = self._taken()
        record = _replay(step, [*(slots.net for slots in own), *(slots.no_storage for slots in own)], steps, given)
        net_kwh, no_storage_kwh = np.hsplit(record, 2)
        return kpi_table(task.dataset, net_kwh, no_storage_kwh, steps.start)

    def result(self) -> Result:
        """The episode's whole hours as a run, with its bill, series and report."""
        task, (steps, given) = self._copies.task, self._taken()
        per_hour = task.case.calendar.steps_per_hour
        if len(steps) < per_hour:
            raise RuntimeError("Less than an hour has been simulated. Take more steps.")
        steps = steps[: len(steps) // per_hour * per_hour]
        case = _over(task.case, steps, {"Type": "RBC" if rules_run(task.case.instance) else "None"})
        return Result(run_case(case, False, Plan(task.columns, given[: len(steps)])))

    def baseline(self) -> Model:
        """The instance under the baseline's rules, over the episode's period."""
        return Model(_over(baseline_case(self._copies.task), self._period, {}))

    def save_baseline(self, path: FileName) -> None:
        """Write `baseline` as an `.xml` or `.xlsx` file that `up-run` runs."""
        out, case = Path(path), case_of(self.baseline())
        if out.suffix.lower() not in WRITERS:
            raise ValueError(f"{out} is no instance. End its name with .xml or .xlsx.")
        if out.resolve() in (linked.resolve() for linked in case.paths):
            raise ValueError(f"{out} is an input of this environment. Choose another name.")
        write_files(strictly(converted, Whole.of(case), out))


def _over(case: Case, steps: range, settings: dict[str, Any]) -> Case:
    hours = case.calendar.sensors["CumulativeHour"]
    if len(steps) < case.calendar.steps:
        settings = settings | {"StartHour": float(hours[steps[0]]), "EndHour": float(hours[steps[-1]])}
    return strictly(case.changed, {"Simulation": settings}, Location("episode"))


def _replay(step: Step, slots: list[int], steps: range, given: Array | None) -> Array:
    return advance(Batch(step, [{}], steps.start).watching(slots), steps.start, steps[-1], given)


def _shape(step: Step, steps: range, given: Array | None) -> dict[str, float]:
    assert step.net
    return load_shape(_replay(step, [step.net.site.net], steps, given)[:, 0], step.case.calendar, steps.start)
