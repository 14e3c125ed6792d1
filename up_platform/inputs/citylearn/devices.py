"""Turns a schema's devices into kinds and parameters.

What it leaves out is drawn at random or sized as CityLearn does.
"""

import hashlib
import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from component_models.heat_pump import HIGHEST_COP
from component_models.model import Array
from up_platform.inputs.citylearn.data import AIR
from up_platform.inputs.citylearn.document import Entry
from up_platform.inputs.citylearn.support import DEVICES, PLAIN_BUILDING, SERVICES, refuse
from up_schema.catalogue import KINDS
from up_schema.diagnostics import listing
from up_schema.values import LARGEST, BadValueError, Value, coerce_value

_MODULE = "citylearn.energy_model."
_STORE = ("capacity", "efficiency", "loss_coefficient", "initial_soc")
_CURVES = {"capacity_power_curve": "PowerCurve", "power_efficiency_curve": "EfficiencyCurve"}
_ATTRIBUTES = {
    "HeatPump": ("nominal_power", "efficiency", "target_heating_temperature", "target_cooling_temperature"),
    "ElectricHeater": ("nominal_power", "efficiency"),
    "StorageTank": (*_STORE, "max_input_power", "max_output_power"),
    "Battery": (*_STORE, "nominal_power", "capacity_loss_coefficient", "depth_of_discharge", *_CURVES),
    # CityLearn accepts an efficiency, and does not use it.
    "PV": ("nominal_power", "efficiency", "generation_mode"),
}
Range = tuple[float, float]
# The ranges of each point of a curve that is left out. Efficiencies are shares of the battery's own.
_DRAWN_CURVES: dict[str, tuple[tuple[Range, Range], ...]] = {
    "capacity_power_curve": (((0, 0), (0.95, 1)), ((0.75, 0.85), (0.9, 0.95)), ((1, 1), (0.2, 0.3))),
    "power_efficiency_curve": (
        ((0, 0), (0.85, 0.9)), ((0.25, 0.35), (0.9, 0.95)), ((0.65, 0.75), (0.98, 1)), ((0.75, 0.85), (1, 1)),
        ((1, 1), (0.95, 0.98)),
    ),
}  # fmt: skip
_STORE_EFFICIENCY = (0.9, 0.98)
Parameters = dict[str, Value]


class Equipment(NamedTuple):
    """A device as the name of a kind in the catalogue, and its parameters."""

    kind: str
    parameters: Parameters


class Device:
    """One device of a building in the schema.

    `columns` holds the simulated rows of its building, and is empty if those could not be read.
    """

    def __init__(self, schema: Entry, building: Entry, key: str, columns: Mapping[str, Array], step_h: float) -> None:
        self._schema, self._building, self._entry = schema, building, building[key]
        self._given, self._columns, self._step_h = building[key]["attributes"], columns, step_h
        self._service = key.partition("_")[0]

    def resolve(self) -> Equipment | None:
        """Returns the device's kind and its parameters other than series, or None if its type is not known."""
        entry, types = self._entry, [_MODULE + name for name in DEVICES[self._entry.key]]
        entry.allow(("type", "autosize", "autosize_attributes", "attributes"))
        if entry["type"].value not in types:
            entry["type"].wrong(f"{listing(types, 'or')}; no other class is modelled here")
            return None
        name = entry["type"].value.removeprefix(_MODULE)
        self._given.allow((*_ATTRIBUTES[name], "random_seed", "seconds_per_time_step"))
        if entry["autosize"].flag() and name in ("Battery", "PV"):
            remedy = f"Set it to false, and give {'capacity and ' * (name == 'Battery')}nominal_power"
            refuse(entry["autosize"], "a random draw from CityLearn's tables of products", remedy)
        makers = {
            "HeatPump": self._heat_pump,
            "ElectricHeater": self._heater,
            "StorageTank": self._tank,
            "Battery": self._battery,
            "PV": self._pv,
        }
        return Equipment(*makers[name]())

    @cached_property
    def _draw(self) -> float:
        """The device's random number from 0 to 1.

        CityLearn seeds its generator again for each draw, so they all share it.
        """
        if (seed := self._given["random_seed"].whole()) is None:
            if self._schema["random_seed"].value is None:
                self._schema["random_seed"].wrong("a whole number, since values that devices leave out are drawn by it")
            building = self._building
            words = (
                building.key,
                building["type"].text() or PLAIN_BUILDING,
                self._entry.key,
                self._entry["type"].value,
            )
            texts = ("".join(words[: n + 1]).encode(errors="replace") for n in range(len(words)))
            total = sum(int.from_bytes(hashlib.md5(text, usedforsecurity=False).digest()) for text in texts)
            seed = int(str(total * ((self._schema["random_seed"].whole() or 0) + 1))[:9])
        elif seed >= 2**32:
            self._given["random_seed"].wrong(f"a whole number below {2**32}")
        return float(np.random.RandomState(seed % 2**32).uniform())

    def _drawn(self, span: Range) -> float:
        low, high = span
        return low if low == high else low + self._draw * (high - low)

    def _value(self, name: str, absent: float | Range, low: float = 0, high: float = 1, above: bool = False) -> float:
        """Returns an attribute. If it is left out, `absent` gives its value, or the range from which to draw one."""
        value = self._given[name].number(low, high, above)
        return value if value is not None else self._drawn(absent) if isinstance(absent, tuple) else float(absent)

    def _size(self, name: str, per_demand: Array | float, usual_factor: Range = (1, 1)) -> float:
        """Returns a size as it is given, or with `autosize` as the largest demand takes it, times a safety factor.

        `per_demand` is the size that one kWh of demand in a row takes.
        """
        given, options = self._value(name, 0, high=LARGEST), self._entry["autosize_attributes"]
        if not self._entry["autosize"].flag():
            return given
        options.allow(["safety_factor"])
        factor = options["safety_factor"].number()
        most = float(np.max(self._columns.get(SERVICES[self._service].column, 0.0) * per_demand))
        return most * (self._drawn(usual_factor) if factor is None else factor)

    def _heat_pump(self) -> tuple[str, Parameters]:
        share = self._value("efficiency", (0.2, 0.3), above=True)
        cold_c = self._value("target_cooling_temperature", (7, 10), -30, 30)
        warm_c = self._value("target_heating_temperature", (45, 50), 0, 150)
        target_c, sign = (cold_c, 1) if self._service == "cooling" else (warm_c, -1)
        lift_k = sign * (self._columns.get(AIR, target_c) - target_c)
        per_kwh = np.maximum(lift_k / (share * (target_c + 273.15)), 1 / HIGHEST_COP)
        return "HeatPump", {
            "NominalPower": self._size("nominal_power", per_kwh / self._step_h),
            "TechnicalEfficiency": share,
            "CoolingTargetTemperature": cold_c,
            "HeatingTargetTemperature": warm_c,
        }

    def _heater(self) -> tuple[str, Parameters]:
        efficiency = self._value("efficiency", (0.9, 0.99), above=True)
        size_kw = self._size("nominal_power", 1 / (efficiency * self._step_h))
        return "ElectricHeater", {"NominalPower": size_kw, "Efficiency": efficiency}

    def _stored(self, empty: float) -> Parameters:
        """Returns the parameters that tanks and batteries share. `empty` is the initial state if none is given."""
        # CityLearn's loss is linear within a step.
        loss = self._value("loss_coefficient", (0.001, 0.009), high=0.999)
        return {
            "SelfDischargeEfficiency": (1 - loss * self._step_h) ** (1 / self._step_h),
            "InitialState": round(100 * self._value("initial_soc", empty), 12),
        }

    def _tank(self) -> tuple[str, Parameters]:
        each_way = math.sqrt(self._value("efficiency", _STORE_EFFICIENCY, above=True))
        limits = {"ChargingPowerLimit": "max_input_power", "DischargingPowerLimit": "max_output_power"}
        return SERVICES[self._service].tank, {
            "Capacity": self._size("capacity", 1, (1, 2)),
            **dict.fromkeys(("ChargingEfficiency", "DischargingEfficiency"), each_way),
            **{name: kw for name, key in limits.items() if (kw := self._given[key].number()) is not None},
            **self._stored(0),
        }

    def _battery(self) -> tuple[str, Parameters]:
        depth, power_kw = self._value("depth_of_discharge", 1), self._value("nominal_power", 0, high=LARGEST)
        return "ElectricityBattery", {
            "Capacity": self._value("capacity", 0, high=LARGEST),
            **dict.fromkeys(("ChargingPowerLimit", "DischargingPowerLimit"), power_kw),
            "DepthOfDischarge": depth,
            "CapacityLoss": self._value("capacity_loss_coefficient", (1e-5, 1e-4)),
            **{name: self._curve(key) for key, name in _CURVES.items()},
            **self._stored(1 - depth),
        }

    def _curve(self, key: str) -> Value:
        if (points := self._given[key].value) is None:
            is_efficiency = _CURVES[key] == "EfficiencyCurve"
            scale = self._value("efficiency", _STORE_EFFICIENCY, above=True) if is_efficiency else 1
            points = [[self._drawn(x), scale * self._drawn(y)] for x, y in _DRAWN_CURVES[key]]
        try:
            if not isinstance(points, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in points):
                raise BadValueError("is no list of pairs. Write it like [[0, 1], [0.8, 1], [1, 0.2]].")
            return coerce_value(KINDS["ElectricityBattery"].parameters[_CURVES[key]], points)
        except BadValueError as problem:
            self._given[key].error(str(problem))
            return ""

    def _pv(self) -> tuple[str, Parameters]:
        mode = self._given["generation_mode"]
        if (mode.text() or "per_kw").strip().lower().replace("-", "_") not in ("per_kw", "w_per_kw", "profile"):
            refuse(mode, "generation in kWh", "Remove it, and give solar_generation in W per kW")
        return "PV", {"NominalPower": self._value("nominal_power", 0, high=LARGEST)}
