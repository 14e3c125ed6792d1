"""Reduces the series of a replay to those that a report shows.

The number of series that are kept is fixed, however many buildings there are.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from component_models.model import Array
from up_platform.inputs.case import Case
from up_platform.results.billed_use import BilledUse
from up_platform.results.series import SeriesBlock
from up_platform.results.words import spaced
from up_schema.catalogue.charging import CHARGING_STATION
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, HOT_WATER, POWER, SELL_BACK, STEAM
from up_schema.instance import Arc, Component, Instance
from up_schema.resolve import effective, model_of
from up_schema.variables import flexible_loads, is_planned

# At most this many of each get a series of their own.
MOST_CONSUMERS, MOST_BATTERIES, MOST_BRANCHES, MOST_PLANNED = 12, 5, 60, 16
# The name of the use of heat or cold: _SUPPLIED from a tank, heat pump or heater, and _ARC_USES from any other.
_SUPPLIED = {HOT_WATER: "Heat supplied", CHILLED_WATER: "Cold supplied", DHW: "Hot water supplied"}
_ARC_USES = {
    HOT_WATER: "District heating",
    STEAM: "District heating",
    CHILLED_WATER: "District cooling",
    DHW: "Solar hot water",
}
_END_USE, _AIR = "DeliveredEnergyUse", "ThermalZoneAirTemperature"
_PLANNED_UNITS = {
    **dict.fromkeys(("ApplianceDemandResponse", "CurtailedLoad", "TransferredLoad"), "kW"),
    "SupplyAirTemperature": "degC",
}
_USE_WORDS = {"Fan": "Fans", "Pump": "Pumps", "Appliance": "Appliances", "DHW": "Hot water"}

# A group and a name in it.
Key = tuple[str, str]


def arc_use(instance: Instance, arc: Arc) -> str:
    """Returns the name of the use that this arc serves. It is empty unless it brings heat or cold to a building."""
    sender = instance.named[arc.sender].kind
    uses = _SUPPLIED if sender.is_tank or sender.is_device else _ARC_USES
    return "" if instance.named[arc.receiver].kind.is_tank else uses.get(arc.relationship, "")


def end_uses(consumer: Component) -> dict[str, str]:
    """The sensors that add up to a consumer's electricity and gas, each with the name of its use."""
    uses = [s.name.removesuffix(_END_USE) for s in consumer.kind.sensors if s.name.endswith(_END_USE)]
    words = _USE_WORDS | ({"Appliance": "Metered use"} if model_of(consumer) == "Metered" else {})
    named = {use + _END_USE: words.get(use) or spaced(use) for use in uses if use}
    return named or {"ElectricityUse": "Vehicle charging" if consumer.kind is CHARGING_STATION else "Other use"}


class Digest:
    """The series and sums that a report plots. Pass every block of a replay to `add`.

    `sums` and `sizes` are the `components` and `sizes` of summary.json. Each series is a weighted sum of columns of the
    replay, and the methods that end in `_terms` list its key, a column and a weight for each term.
    """

    def __init__(self, case: Case, sums: Mapping[str, Mapping[str, float]], sizes: Mapping[str, float]) -> None:
        self._case, self._sums = case, sums
        calendar, components = case.calendar, case.instance.components
        self._stores = {c.name: effective(c) for c in components if c.kind.is_store}
        self.capacity_kwh: dict[str, float] = {
            name: sizes.get(f"{name}.Capacity", given.get("Capacity", 0.0)) for name, given in self._stores.items()
        }
        self.first_state_percent: dict[str, float] = {}
        # For each group, its series by name, with a value per step: `site`, `use`, `fuel` and `consumer` in kW,
        # `state` in % (under "" for all batteries together), and `price` per kWh. Under a plan or with an outage,
        # also `air` in degC; under a plan, `driven` in `driven_units` and `flexed` in kW.
        self.series: dict[str, dict[str, Array]] = defaultdict(lambda: defaultdict(lambda: np.zeros(calendar.steps)))
        self.arcs = list(dict.fromkeys(case.instance.arcs))
        self._arc_kwh = np.zeros(len(self.arcs))
        self.final_state_percent: dict[str, float] = {}
        # For each branch, the steps in which it ran, by month and hour of the day. An hour's counts lie together.
        self.branch_steps = np.zeros((12, 24, len(case.instance.branches)), np.int32).transpose(2, 0, 1)
        # For the first branches, whether it ran in each step.
        self.branch_ran = np.zeros((min(len(self.branch_steps), MOST_BRANCHES), calendar.steps), np.bool_)
        # For each series, the columns of each table that add up to it, and their weights.
        self._terms: dict[tuple[Key, str], tuple[Array, Array]] = {}
        self._states: dict[str, int] = {}
        self.driven_units: dict[str, str] = {}
        self.billed = BilledUse(case)

    @property
    def arc_kwh(self) -> dict[Arc, float]:
        """The energy that each arc carried over the run."""
        return dict(zip(self.arcs, self._arc_kwh.tolist(), strict=True))

    def add(self, block: SeriesBlock) -> None:
        self.billed.add(block)
        if block.first_step == 0:
            self._find_columns(block)
            names, rows = block.tables["timeseries"]
            first = dict(zip(names, rows[0].tolist(), strict=True))
            self.first_state_percent = {name: self._first_state_percent(name, first) for name in self._stores}
        steps = slice(block.first_step, block.first_step + len(block.hours))
        for ((group, name), table), (columns, weights) in self._terms.items():
            self.series[group][name][steps] += np.einsum("sc,c->s", block.tables[table].values[:, columns], weights)
        for source, prices in block.prices.items():
            self.series["price"][source][steps] = prices
        self._arc_kwh += block.tables["flows"].values.sum(axis=0)
        last = block.tables["timeseries"].values[-1]
        self.final_state_percent = {name: float(last[column]) for name, column in self._states.items()}

        time, numbers, ran = self._case.calendar.sensors, np.array(block.branch_numbers, np.intp), block.branch_ran != 0
        for month, hour, now in zip(time["Month"][steps], time["Hour"][steps], ran, strict=True):
            self.branch_steps[:, month - 1, hour - 1][numbers] += now
        kept = numbers < len(self.branch_ran)
        self.branch_ran[numbers[kept], steps] = ran[:, kept].T

    def _first_state_percent(self, store: str, first: Mapping[str, float]) -> float:
        """Returns the store's state of charge at the start of the run.

        Without InitialState, it is worked back from the first step, leaving out that step's curves and self-discharge.
        """
        given, capacity_kwh = self._stores[store], self.capacity_kwh[store]
        if "InitialState" in given or not capacity_kwh:
            return float(given.get("InitialState", 0.0))
        gain_kw = first[f"{store}.ChargingPower"] * given.get("ChargingEfficiency", 1.0)
        gain_kw -= first[f"{store}.DisChargingPower"] / given.get("DischargingEfficiency", 1.0)
        gain_kwh = gain_kw * self._case.calendar.step_h - first[f"{store}.DrivingUse"]
        return float(max(first[f"{store}.State"] - 100 * gain_kwh / capacity_kwh, 0.0))

    def _find_columns(self, block: SeriesBlock) -> None:
        column = {table: {name: n for n, name in enumerate(names)} for table, (names, _) in block.tables.items()}
        terms = defaultdict(list)
        for table, parts in (
            ("timeseries", [*self._sensor_terms(), *self._plan_terms(column["timeseries"])]),
            ("flows", self._arc_terms()),
        ):
            for key, name, weight in parts:
                terms[key, table].append((column[table][name], weight))
        for target, pairs in terms.items():
            self._terms[target] = np.array([n for n, _ in pairs]), np.array([weight for _, weight in pairs])
        self._states = {name: column["timeseries"][f"{name}.State"] for name in self.capacity_kwh}

    def _sensor_terms(self) -> Iterator[tuple[Key, str, float]]:
        per_h, components = self._case.calendar.steps_per_hour, self._case.instance.components
        for component in components:
            name, sensors = component.name, self._sums.get(component.name, {})
            if "ElectricityUse" in sensors:
                yield from ((("site", part), f"{name}.ElectricityUse", per_h) for part in ("demand", "unserved"))
            if "ElectricityGeneration" in sensors:
                for part in ("generated", "curtailed"):
                    yield ("site", part), f"{name}.ElectricityGeneration", per_h
            for sensor, use in end_uses(component).items() if component.kind.group == "Consumer" else ():
                if sensors.get(sensor):
                    yield ("use", use), f"{name}.{sensor}", per_h
        use_kwh = {name: sums["ElectricityUse"] for name, sums in self._sums.items() if sums.get("ElectricityUse")}
        for name in _largest(use_kwh, MOST_CONSUMERS):
            yield ("consumer", name), f"{name}.ElectricityUse", per_h
        electric = {n: kwh for n, kwh in self.capacity_kwh.items() if not self._case.instance.named[n].kind.is_tank}
        all_kwh = sum(electric.values())
        for name, capacity_kwh in electric.items():
            yield ("site", "charged"), f"{name}.ChargingPower", 1
            yield ("site", "discharged"), f"{name}.DisChargingPower", 1
            yield ("state", ""), f"{name}.State", capacity_kwh / all_kwh if all_kwh else 0
        for name in _largest(self.capacity_kwh, MOST_BATTERIES):
            yield ("state", name), f"{name}.State", 1

    def _plan_terms(self, columns: Collection[str]) -> Iterator[tuple[Key, str, float]]:
        instance, planned = self._case.instance, is_planned(self._case.instance)
        for column in columns if planned else ():
            name, _, point = column.rpartition(".")
            kind = instance.named[name].kind
            driven = kind.actuator.get(point) or kind.control.get(point)
            if (driven or point in _PLANNED_UNITS) and len(self.driven_units) < MOST_PLANNED:
                self.driven_units[column] = _PLANNED_UNITS.get(point, driven.unit if driven else "")
                yield ("driven", column), column, 1
        for name in dict.fromkeys(name for name, _ in flexible_loads(instance)) if planned else ():
            per_h = self._case.calendar.steps_per_hour
            yield from ((("flexed", when), f"{name}.Appliance{_END_USE}", per_h) for when in ("before", "after"))
            changes = (f"{name}.CurtailedLoad", 1), (f"{name}.TransferredLoad", -1)
            yield from ((("flexed", "before"), column, sign) for column, sign in changes if column in columns)
        if planned or "OutageStart" in instance.simulation.parameters:
            rooms = dict.fromkeys([*(column.rpartition(".")[0] for column in self.driven_units), *self._sums])
            for name in [name for name in rooms if f"{name}.{_AIR}" in columns][:MOST_PLANNED]:
                yield ("air", name), f"{name}.{_AIR}", 1

    @property
    def electricity_price(self) -> Array | None:
        """The grid's price per kWh in each step, if the site has a grid."""
        return self.series["price"].get(self._case.grid.name) if self._case.grid else None

    def _arc_terms(self) -> Iterator[tuple[Key, str, float]]:
        per_h, named = self._case.calendar.steps_per_hour, self._case.instance.named
        for arc in self.arcs:
            if arc.relationship in _ARC_USES:
                yield from [(("use", use), arc.label, per_h)] if (use := arc_use(self._case.instance, arc)) else []
            elif arc.relationship not in (POWER, SELL_BACK):
                yield ("fuel", arc.sender), arc.label, per_h
            else:
                if named[arc.sender].kind.is_grid or named[arc.receiver].kind.is_grid:
                    yield ("site", "bought" if arc.relationship == POWER else "sold"), arc.label, per_h
                # What is made and not sent is curtailed; what is needed and not received is unserved.
                if "ElectricityGeneration" in named[arc.sender].kind.sensor:
                    yield ("site", "curtailed"), arc.label, -per_h
                if "ElectricityUse" in named[arc.receiver].kind.sensor:
                    yield ("site", "unserved"), arc.label, -per_h


def _largest(sizes: Mapping[str, float], most: int) -> list[str]:
    return sorted(sizes, key=lambda name: -sizes[name])[:most]
