"""Lists what an agent can see: values known before a step, their forecasts, and sensors of the step just taken."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from component_models.model import Array
from up_platform.compile.sun import sky_table
from up_platform.gym.names import PointNames
from up_platform.inputs.case import Case
from up_schema.catalogue.ambient import GRID_AVAILABLE, PRICED_SOURCE, SUNLIGHT, TIME, WEATHER
from up_schema.catalogue.building import BUILDING
from up_schema.diagnostics import Findings
from up_schema.instance import Point
from up_schema.resolve import applies
from up_schema.rules.syntax import sensors_read

NET = "NetElectricity"
LEADS_H = (6, 12, 24)
_USUAL_SITE = ("Month", "Day", "Hour", "DryBulbTemperature", "RelativeHumidity", *SUNLIGHT[:2], "ElectricityPrice")
_USUAL_SENSORS = ("ThermalZoneAirTemperature", "Occupancy", "ElectricityGeneration", "State", "HoursToDeparture", NET)


class Accuracy(NamedTuple):
    """The largest error of a forecast at each of LEADS_H, and the bounds that the forecast never leaves."""

    errors: tuple[float, ...] = (0.0, 0.0, 0.0)
    # Whether the errors are shares of the true value.
    relative: bool = False
    low: float = -math.inf
    high: float = math.inf


# Appendix A.5 of the CityLearn paper. Its 2020 data show that the errors are uniform, and relative for humidity too.
EXACT, TEMPERATURE = Accuracy(), Accuracy((0.3, 0.65, 1.35))
SUN = Accuracy((0.025, 0.05, 0.1), relative=True, low=0.0)
HUMIDITY = SUN._replace(high=100.0)
_ACCURACIES = {"DryBulbTemperature": TEMPERATURE, "RelativeHumidity": HUMIDITY, **dict.fromkeys(SUNLIGHT, SUN)}


@dataclass(frozen=True, eq=False)
class Observation:
    """One number that the agent sees, with its bounds."""

    name: str
    # The component that it describes; empty for the site.
    component: str
    low: float
    high: float
    # Either a value for each step of the run and at least one more, or a sensor and a factor.
    series: Array | None = None
    sensor: Point | None = None
    scale: float = 1.0
    # For a noisy forecast, its largest error in each step.
    error: Array | None = None


def known(name: str, component: str, series: Array) -> Observation:
    """Returns the observation of a series that is known beforehand, bounded by its own extremes."""
    return Observation(name, component, float(series.min()), float(series.max()), series)


def sensed(case: Case, point: Point) -> Observation:
    """Returns the observation of a component's sensor, with the bounds that the catalogue gives it."""
    sensor = case.instance.named[point.component].kind.sensor.get(point.name)
    low, high = (sensor.low, sensor.high) if sensor else (-math.inf, math.inf)
    return Observation(f"{point.component}.{point.name}", point.component, low, high, sensor=point)


def sensor_points(case: Case) -> Iterator[Point]:
    """Yields every sensor that the components have under their models, and each building's net electricity."""
    for component in case.instance.components:
        names = [sensor.name for sensor in component.kind.sensors if applies(sensor.models, component)]
        yield from (Point(component.name, name) for name in (*names, *[NET] * (component.kind is BUILDING)))


def prolonged(values: Array, case: Case) -> Array:
    """Returns a series that lasts a day and a step beyond the run, for the last forecasts.

    Where `values` end before that, their last day repeats.
    """
    day = 24 * case.calendar.steps_per_hour
    return np.concatenate([values, np.resize(values[-day:], day + 1)])[: case.calendar.steps + day + 1].astype(float)


class ObservationMenu:
    """All the observations that a case offers. `usual` names those that an agent sees by default."""

    def __init__(self, case: Case) -> None:
        self._case, self._refused = case, dict[str, str]()
        self._makers: dict[str, Callable[[], Observation]] = {}
        self._accuracies: dict[str, Accuracy] = {}
        # Time and weather are known for the whole year, whatever the run.
        self._year = case.calendar.whole_year(case.calendar.step_minutes)
        for name in TIME:
            self.offer(name, partial(self._of_year, name))
        for name in WEATHER:
            if self._has_weather(name):
                self.offer(name, partial(self._of_year, name), _ACCURACIES.get(name, EXACT))
            else:
                self._refused[name] = "Name a Weather that has it under Simulation."
        for name, source in PRICED_SOURCE.items():
            if source in case.instance.named:
                self.offer(name, partial(self._of_source, name, source, "Price"), EXACT)
                for parameter in {"SellPrice", "EmissionFactor"} & case.instance.named[source].kind.parameters.keys():
                    full = f"{source}.{parameter}"
                    self.offer(full, partial(self._of_source, full, source, parameter), EXACT)
            else:
                self._refused[name] = f"Add the source {source}."
        self.offer(GRID_AVAILABLE.name, self._grid_available)
        for point in sensor_points(case):
            self.offer(f"{point.component}.{point.name}", partial(sensed, case, point))
        self.usual = [name for name in dict.fromkeys(self._usual()) if name in self._makers]

    def offer(self, name: str, make: Callable[[], Observation], forecast: Accuracy | None = None) -> None:
        """Adds an observation, which is made only if it is chosen. With `forecast`, it can be seen ahead too."""
        self._makers[name] = make
        if forecast:
            self._accuracies[name] = forecast

    def _has_weather(self, name: str) -> bool:
        findings = Findings()
        if weather := self._case.weather:
            weather.require(name, findings)
        return bool(weather) and not findings.failed

    def _usual(self) -> list[str]:
        points = self._case.instance.sensors
        if not points:
            read = [point for rule in self._case.description.rules.rules for point in sensors_read(rule)]
            calendar = self._case.calendar
            in_use = {"ClockHour": calendar.clock_zone, "PublicHoliday": calendar.holidays}
            site = [Point("", name) for name in (*_USUAL_SITE, *filter(in_use.get, in_use))]
            points = (*site, *(point for point in sensor_points(self._case) if point.name in _USUAL_SENSORS), *read)
        return [f"{point.component}.{point.name}" if point.component else point.name for point in points]

    def _of_year(self, name: str) -> Observation:
        case = self._case
        year = case.weather.at(self._year, name) if case.weather and name in WEATHER else self._year.sensors[name]
        series = prolonged(np.resize(np.roll(year, -case.calendar.data_step[0]), 2 * len(year)), case)
        return replace(known(name, "", year), series=series)

    def _grid_available(self) -> Observation:
        is_there = sky_table(self._case)["grid_connected"] * bool(self._case.grid)
        return Observation(GRID_AVAILABLE.name, "", 0.0, 1.0, prolonged(is_there, self._case))

    def _of_source(self, name: str, source: str, parameter: str) -> Observation:
        return known(name, "", prolonged(self._case.by_step(source, parameter), self._case))

    def _forecast(self, name: str, lead: int, noise: float) -> Observation:
        """Returns a forecast for `LEADS_H[lead]` hours ahead, with its bounds widened by its error."""
        truth, accuracy = self._makers[name](), self._accuracies[name]
        assert truth.series is not None
        series = truth.series[LEADS_H[lead] * self._case.calendar.steps_per_hour :]
        exact = replace(truth, name=f"{name}+{LEADS_H[lead]}h", series=series)
        if not (most := noise * accuracy.errors[lead]):
            return exact

        def error(value: Array) -> Array:
            return most * (np.abs(value) if accuracy.relative else np.ones_like(value))

        ends = np.array([truth.low, truth.high])
        low, high = max((ends - error(ends)).min(), accuracy.low), min((ends + error(ends)).max(), accuracy.high)
        return replace(exact, low=min(low, truth.low), high=max(high, truth.high), error=error(series))

    def choose(self, chosen: str | Iterable[str] | None, forecasts: bool, noise: float) -> list[Observation]:
        """Returns the observations that the options `observations`, `forecasts` and `forecast_noise` mean."""
        ahead = {
            f"{name}+{hours}h": partial(self._forecast, name, lead, noise)
            for name in self._accuracies
            for lead, hours in enumerate(LEADS_H)
        }
        makers = self._makers | ahead
        names = self.usual if chosen is None else PointNames("observation", makers, self._refused).find_all(chosen)
        if not names:
            raise ValueError("The agent has nothing to observe. Name some sensors, such as observations=['Hour'].")
        if forecasts:
            names = [*names, *(f"{name}+{h}h" for name in names if name in self._accuracies for h in LEADS_H)]
        return [makers[name]() for name in dict.fromkeys(names)]
