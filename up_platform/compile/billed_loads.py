"""Makes loads by step that add up to each of a building's bills.

The shape comes from a *proxy*: the building's archetype, simulated for a year on the site's weather. Each bill scales
that shape on its own days. After a retrofit, the factors stay those of the building as it is, and scale the shape of
the retrofitted proxy. So the use changes in the proportion that the archetype's model gives.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from component_models.model import Array
from up_platform.compile.program import Slot
from up_platform.compile.step import Detail, Step
from up_platform.inputs.bills.billing_year import MeterYear
from up_platform.inputs.case import Case
from up_platform.inputs.series.profile import Profile
from up_schema.billed import retrofitted
from up_schema.calendar import DAYS_PER_YEAR
from up_schema.catalogue import KINDS
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.relationships import NEED_ARCS
from up_schema.instance import Arc, Component, Instance
from up_schema.network import Network
from up_schema.resolve import billed_loads, effective
from up_schema.retrofitting import for_a_run, unretrofitted
from up_schema.rules.parser import ParsedRules
from up_schema.values import SeriesFile, Value

# A bill may scale the shape by at most this many times the factor of all bills together. Use beyond that is not of the
# archetype's kind, and is spread evenly. Otherwise a summer's gas could all fall into one cold morning.
_MOST_SCALING = 3.0
# The most proxies that are simulated in one run, which bounds the memory.
_MOST_AT_ONCE = 64
_OF_THE_RUN = ("Type", "OutageStart", "OutageEnd", "OutageDuration", "OutageLoadCut", "SurvivalChance", "StartHour",
               "EndHour")  # fmt: skip
_PLANT = Component(KINDS["DistrictHeating"], "")
Shapes = dict[str, Array]
"""The kWh of a proxy by sensor, with a row for each day from 1 January and a column for each step of the day."""
Recorder = Callable[[Step, list[Slot]], Array]
"""A function that runs a step for the whole period, and returns the values of these slots at each step."""


def spread(year: MeterYear, shape_kwh: Array, after_kwh: Array) -> Array:
    """Return one meter's kWh in the layout of `shape_kwh`.

    Days without a bill get the shape, scaled by the factor of all the bills together. `after_kwh` is the shape after
    any retrofit.
    """
    by_day = shape_kwh.sum(axis=1)
    usual_kwh = np.array([by_day[bill.days].sum() for bill in year.bills])
    billed_kwh = np.array([bill.reading.kwh for bill in year.bills])
    # If the shape is next to nothing on the billed days, it cannot be scaled, and the use is spread evenly.
    billed_days = sum(len(bill.days) for bill in year.bills)
    has_shape = usual_kwh.sum() * DAYS_PER_YEAR * _MOST_SCALING**2 > by_day.sum() * billed_days
    overall = billed_kwh.sum() / usual_kwh.sum() if has_shape else 0.0
    factor = np.full(DAYS_PER_YEAR, overall)
    even_kwh = np.full(DAYS_PER_YEAR, 0.0 if has_shape else billed_kwh.sum() / billed_days)
    for bill, billed, usual in zip(year.bills, billed_kwh, usual_kwh, strict=True):
        factor[bill.used] = own = min(billed / usual, _MOST_SCALING * overall) if usual > 0 else 0.0
        even_kwh[bill.used] = max(billed - own * usual, 0.0) / len(bill.days)
    return np.asarray(factor[:, None] * after_kwh + even_kwh[:, None] / shape_kwh.shape[1])


@dataclass(frozen=True)
class _Proxy:
    """A building to simulate for its shapes. Buildings that differ only in their names and bills share one."""

    values: frozenset[tuple[str, Value]]
    needs: tuple[str, ...]
    """The needs that the building states. Its meters leave out what meets those, so a plant meets them in the proxy."""
    sensors: tuple[str, ...]
    changes: frozenset[tuple[str, Value]]
    """What retrofits put in place of `values`. The equipment stays sized for those."""

    @staticmethod
    def of(building: Component, shaping: Component) -> "_Proxy":
        needs = tuple(need for need in NEED_ARCS if effective(building)[need] != 0)
        values, changes = unretrofitted(shaping).parameters, ((n, shaping.parameters[n]) for n in shaping.as_written)
        return _Proxy(frozenset(values.items()), needs, tuple(billed_loads(building)), frozenset(changes))

    def building(self, name: str, is_southern: bool) -> Component:
        before = Component(BUILDING, name, dict(self.values), is_southern=is_southern)
        return for_a_run(before, {parameter: (value, None) for parameter, value in self.changes})


def _simulate(case: Case, proxies: Sequence[_Proxy], record: Recorder) -> list[Shapes]:
    """Return the shapes of each proxy, simulated alone and without rules in the calendar and settings of this case."""
    settings, calendar = case.instance.simulation, case.calendar
    named = {str(n): proxy for n, proxy in enumerate(proxies)}
    buildings = tuple(proxy.building(name, settings.is_southern) for name, proxy in named.items())
    arcs = tuple(Arc(NEED_ARCS[need][0], _PLANT.name, name) for name, proxy in named.items() for need in proxy.needs)
    description = replace(case.description, network=Network(Instance((*buildings, _PLANT), arcs)))
    site = replace(case, description=description).holding(Instance(buildings, simulation=settings))
    step = Step(site.alone(named, ParsedRules(())), Detail.TOTALS)
    slots = [step.program.sensor(name, sensor) for name, proxy in named.items() for sensor in proxy.sensors]
    kwh = np.empty((len(slots), calendar.steps))
    kwh[:, calendar.year_step] = record(step, slots).T
    rows = iter(kwh.reshape(len(slots), DAYS_PER_YEAR, -1))
    return [{sensor: next(rows) for sensor in proxy.sensors} for proxy in proxies]


def _shapes(case: Case, proxies: Sequence[_Proxy], record: Recorder) -> Iterator[Shapes]:
    """Yield the shapes of each proxy. They are kept for any variant of the case with the same weather and calendar."""
    simulation, calendar = case.instance.simulation, case.calendar.whole_year(case.calendar.step_minutes)
    settings = {name: value for name, value in simulation.parameters.items() if name not in _OF_THE_RUN}
    instance = Instance(simulation=replace(simulation, parameters=settings))
    year = replace(case, instance=instance, calendar=calendar)
    for some in (proxies[first : first + _MOST_AT_ONCE] for first in range(0, len(proxies), _MOST_AT_ONCE)):
        # With these in the key, the work is done again when one of the files has changed.
        paths = [value.path for own in some for _, value in own.values | own.changes if isinstance(value, SeriesFile)]
        key = (_Proxy, case.weather, calendar, frozenset(settings.items()), *some, *paths)
        yield from case.description.files.keep(key, partial(_simulate, year, some, record))


def billed_profiles(case: Case, record: Recorder) -> dict[tuple[str, str], Profile]:
    """Return the load in kW at each step of the run, by building and sensor, for every building that bills describe."""
    alike: dict[_Proxy, list[Component]] = defaultdict(list)
    for building, shaping in case.bills.shaped.values():
        alike[_Proxy.of(building, shaping)].append(building)
    changed = ((own, retrofitted(own, shaping)) for own, shaping in case.bills.shaped.values())
    after = {own.name: _Proxy.of(own, shaping) for own, shaping in changed if shaping.as_written}
    shapes_after = dict(zip(after, _shapes(case, list(after.values()), record), strict=True))
    profiles, calendar = {}, case.calendar
    for buildings, shapes in zip(alike.values(), _shapes(case, list(alike), record), strict=True):
        for building in buildings:
            for sensor, load in billed_loads(building).items():
                years = case.bills.meters[building.name][load.carrier]
                after_kwh = shapes_after.get(building.name, shapes)[sensor]
                kwh = np.sum([spread(year, shapes[sensor], after_kwh) for year in years], axis=0)
                profiles[building.name, sensor] = Profile(kwh.ravel()[calendar.year_step] / calendar.step_h)
    return profiles
