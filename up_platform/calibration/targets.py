"""What a building is fitted to, and how far a simulation is from it, by ASHRAE Guideline 14."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from component_models.model import Array
from up_platform.inputs.readings import MeterReadings
from up_schema.calendar import DAYS_IN_MONTH, Calendar
from up_schema.diagnostics import Findings, Location

# The most |NMBE| and CV(RMSE) of a calibrated model. The guideline sets none for daily readings.
GUIDELINE_14 = {"hour": (0.10, 0.30), "month": (0.05, 0.15)}
LEAST_COVERAGE, LONGEST_END_GAP_H = 0.75, 24


def by_hour(calendar: Calendar, sensor: str) -> Array:
    return calendar.sensors[sensor][:: calendar.steps_per_hour]


@dataclass(frozen=True)
class Score:
    """Shares of the mean reading. NMBE is positive where the simulation is too low."""

    nmbe: float
    cv_rmse: float
    readings: int

    def meets(self, interval: str) -> bool | None:
        limits = GUIDELINE_14.get(interval)
        return None if limits is None else abs(self.nmbe) <= limits[0] and self.cv_rmse <= limits[1]


@dataclass(frozen=True, eq=False)
class Target:
    sensor: str
    # In each hour of the run; NaN where there is no reading.
    kwh: Array
    interval: str
    calendar: Calendar

    @cached_property
    def _starts(self) -> Array:
        sensor = {"hour": "CumulativeHour", "day": "Date", "month": "Month"}[self.interval]
        return np.flatnonzero(np.diff(by_hour(self.calendar, sensor), prepend=0))

    def sums(self, hourly: Array) -> Array:
        """A row for each reading."""
        return hourly if self.interval == "hour" else np.add.reduceat(hourly, self._starts)

    def within(self, months: frozenset[int]) -> Array:
        """Marks the readings of these months that exist and lie wholly in the run."""
        month = by_hour(self.calendar, "Month")[self._starts]
        due_h = {"hour": 1, "day": 24, "month": 24 * np.array(DAYS_IN_MONTH)[month - 1]}[self.interval]
        whole = np.diff(self._starts, append=len(self.kwh)) == due_h
        return np.asarray(whole & np.isin(month, list(months)) & ~np.isnan(self.sums(self.kwh)))

    def errors(self, hourly: Array, months: frozenset[int]) -> Array:
        """Readings less simulation, over the mean reading. `hourly` has a column for each candidate."""
        chosen = self.within(months)
        measured = self.sums(self.kwh)[chosen]
        return np.asarray((measured[:, None] - self.sums(hourly)[chosen]) / measured.mean())

    def score(self, hourly: Array, months: frozenset[int]) -> Score:
        errors = self.errors(hourly[:, None], months)
        return Score(float(errors.mean()), float(np.sqrt((errors**2).mean())), len(errors))


def meter_target(sensor: str, meter: MeterReadings, calendar: Calendar, where: Location, findings: Findings) -> Target:
    hours = by_hour(calendar, "CumulativeHour")
    kwh = meter.kwh[hours - 1]
    read = np.flatnonzero(~np.isnan(kwh))
    if len(read) < LEAST_COVERAGE * len(kwh) or max(read[0], len(kwh) - 1 - read[-1]) > LONGEST_END_GAP_H:
        span = f", from CumulativeHour {hours[read[0]]} to {hours[read[-1]]}" if len(read) else ""
        findings.error(
            where,
            f"The meter does not cover the period simulated, CumulativeHour {hours[0]} to {hours[-1]}: it has "
            f"{len(read)} of these {len(kwh)} hours{span}. Give more readings, or set StartHour and EndHour to theirs.",
        )
    return Target(sensor, kwh, meter.interval, calendar)
