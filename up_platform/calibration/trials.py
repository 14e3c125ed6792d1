"""Runs candidates for one building side by side in the engine, and records what its meters would show."""

from collections.abc import Collection, Sequence

import numpy as np

from component_models.model import LANES, Array
from up_platform.compile.batch import Batch
from up_platform.compile.step import Detail, Step
from up_platform.compile.suppliers import Suppliers
from up_platform.engine.machine import advance
from up_platform.inputs.case import Case
from up_platform.results.metering import coverage
from up_schema.catalogue.ambient import PRICES
from up_schema.catalogue.relationships import NEED_ARCS, POWER
from up_schema.rules.syntax import sensors_read
from up_schema.values import Value

_THERMAL_ARCS = [arc for arcs in NEED_ARCS.values() for arc in arcs]


def _thermal_network(case: Case, building: str) -> set[str]:
    """Returns the building, its suppliers of heat and cold, and all that competes with it for what those can give."""
    named, network = case.instance.named, case.description.network
    found, waiting, unlimited = set[str](), [building], Suppliers(case).unlimited
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += network.senders(name, *_THERMAL_ARCS)
            # If a plant has no limit, its other customers change nothing here.
            receivers = network.receivers(name, *_THERMAL_ARCS)
            waiting += [other for other in receivers if name not in unlimited or named[other].kind.is_tank]
    return found


def _reads_beyond(part: Case, names: Collection[str], prices: bool) -> bool:
    """Whether the rules read a component that is not among `names`; with `prices`, also whether they read a price."""
    points = (point for rule in part.description.rules.rules for point in sensors_read(rule))
    return any((p.component and p.component not in names) or (prices and p.name in PRICES) for p in points)


def _needed_part(case: Case, building: str, counted: set[str], with_equipment: bool) -> Case:
    """Returns the least part of the site that gives the same readings as all of it. A large site is slow to fit."""
    network = case.description.network
    members = _thermal_network(case, building) if with_equipment else {building}
    if counted == {building} and members - counted <= Suppliers(case).unlimited:
        part = case.only([building])
        return case if _reads_beyond(part, [building], prices=True) else case.alone([building], part.description.rules)
    part = case.only(members)
    # What a fuel cell burns, and who goes without electricity, depend on the whole site.
    is_limited = case.grid and case.grid.is_limited
    has_outage = "OutageStart" in case.instance.simulation.parameters
    is_off_grid = any(network.senders(name, POWER) and not network.is_on_grid(name) for name in members)
    if not counted <= members or is_limited or has_outage or is_off_grid or _reads_beyond(part, members, prices=False):
        return case
    return part


class Trials:
    """Simulates candidates, which are sets of values for one building's parameters. `count` says how many have run.

    Without `with_equipment`, the building gets all the heat and cold that it needs, whatever is linked to it.
    """

    def __init__(self, case: Case, building: str, sensors: Sequence[str], with_equipment: bool) -> None:
        # A fit is no retrofit: it finds the building as it is, and that is what its plant was sized for.
        case = case.varied({building: {"Sizing": "Anew"}})
        counted = [coverage(case, building, sensor).counted for sensor in sensors]
        part = _needed_part(case, building, set().union(*counted), with_equipment)
        self._building, self._step = building, Step(part, Detail.TOTALS)
        program = self._step.program
        self._slots = [
            program.sum(program.sensor(name, sensor) for name in names)
            for sensor, names in zip(sensors, counted, strict=True)
        ]
        self.count = 0
        # For each sensor, whether any two candidates have differed in it.
        self.responds = np.zeros(len(sensors), bool)

    def hourly_kwh(self, candidates: Sequence[dict[str, Value]]) -> Array:
        """Returns what the meters would show, with axes for the sensor, the hour of the run and the candidate."""
        calendar, parts = self._step.case.calendar, []
        for first in range(0, len(candidates), LANES):
            batch = Batch(self._step, [{self._building: values} for values in candidates[first : first + LANES]])
            record = advance(batch.watching(self._slots), 0, calendar.steps - 1)
            parts.append(record.reshape(calendar.hours, -1, len(self._slots), batch.width).sum(axis=1))
        self.count += len(candidates)
        kwh = np.concatenate(parts, axis=2).transpose(1, 0, 2)
        if not self.responds.all():
            self.responds |= (kwh != kwh[:, :, :1]).any(axis=(1, 2))
        return kwh
