"""Gathers what an agent may know of each building beforehand, after appendix A.3 of the CityLearn paper."""

from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.engine.machine import advance
from up_platform.gym.task import Task
from up_schema.resolve import effective, model_of

_DEMANDS = {
    "electricity": "ElectricityUse",
    "heating": "ThermalHeatingNeed",
    "cooling": "ThermalCoolingNeed",
    "hot_water": "DHWNeed",
}


def _correlations(kwh: Array, names: list[str]) -> dict[str, dict[str, float]]:
    """Returns Pearson's correlation for each pair of buildings whose demands both vary. `kwh` has a column for each."""
    varying = np.flatnonzero(np.ptp(kwh, axis=0) > 1e-9)
    matrix = np.corrcoef(kwh[:, varying].T) if len(varying) > 1 else np.zeros((0, 0))
    return {
        names[own]: {names[other]: value for other, value in zip(varying, row, strict=True) if other != own}
        for own, row in zip(varying, matrix.tolist(), strict=False)
    }


def building_information(task: Task, steps: range) -> dict[str, dict[str, Any]]:
    """Runs these steps without the agent, and describes each building. See `Scored.building_information`."""
    named, names, step = task.case.instance.named, task.buildings, Step(task.case, Detail.TOTALS)
    producers = [name for name in task.owners if "ElectricityGeneration" in named[name].kind.sensor]
    slots = [step.program.sensor(name, sensor) for sensor in _DEMANDS.values() for name in names]
    slots += [step.program.sensor(name, "ElectricityGeneration") for name in producers]
    batch = Batch(step, [{}], steps.start)
    record = advance(batch.watching(slots), steps.start, steps[-1])
    *demands, generation = np.split(record, len(names) * np.arange(1, len(_DEMANDS) + 1), axis=1)
    correlations = {demand: _correlations(kwh, names) for demand, kwh in zip(_DEMANDS, demands, strict=True)}
    information: dict[str, dict[str, Any]] = {
        name: {
            "model": model_of(named[name]),
            "archetype": named[name].parameters.get("Archetype"),
            "floor_area_m2": effective(named[name]).get("FloorArea"),
            **{f"{demand}_kwh": float(kwh[:, n].sum()) for demand, kwh in zip(_DEMANDS, demands, strict=True)},
            "generation_kwh": 0.0,
            "equipment": {},
            "correlations": {demand: by_name.get(name, {}) for demand, by_name in correlations.items()},
        }
        for n, name in enumerate(names)
    }
    for name, kwh in zip(producers, generation.sum(axis=0).tolist(), strict=True):
        information[task.owners[name]]["generation_kwh"] += kwh
    for component in (c for c in task.case.instance.components if task.owners.get(c.name, c.name) != c.name):
        values = {key: value for key, value in effective(component).items() if isinstance(value, int | float)}
        equipment = {"kind": component.kind.name, **values}
        information[task.owners[component.name]]["equipment"][component.name] = equipment
    return information
