"""A building whose rooms are computed by a user's Python class. Fuel, plants and comfort work as for any other."""

import math
from typing import Protocol
from weakref import WeakValueDictionary

from component_models import building_equipment, envelope, flexible_load
from component_models.building import SENSORS, add_comfort_cost, comfort
from component_models.building_equipment import deliver
from component_models.model import ComponentModel, Field, Parameters, Phase, Prepared, Sky, Tile, tile

_ANSWERED = (
    "Occupancy", "ThermalZoneAirTemperature", "ThermalHeatingNeed", "ThermalCoolingNeed", "DHWNeed",
    "LightingDeliveredEnergyUse", "ApplianceDeliveredEnergyUse", "FanDeliveredEnergyUse", "PumpDeliveredEnergyUse",
)  # fmt: skip
ANSWERS = {name: SENSORS[name] for name in _ANSWERED} | {"ApplianceDeliveredEnergyUse": "appliance_electricity_kwh"}
_PLAIN = (
    "HeatingSetPoint", "CoolingSetPoint", "LightingPowerDensity", "AppliancePowerDensity",
    "NaturalVentilationOpeningRatio", "OccupancySchedule", "LightingSchedule", "ApplianceSchedule", "DHWSchedule",
    "VentilationSchedule",
)  # fmt: skip
INPUTS: dict[str, Field] = {**{name: name for name in _PLAIN}, **envelope.INPUTS}


class Steppable(Protocol):
    def step(self, b: Tile, i: int) -> None: ...


# A tile holds only numbers, so it names each unit's object by a key of this table.
INSTANCES: WeakValueDictionary[int, Steppable] = WeakValueDictionary()


def prepare(p: Parameters) -> Prepared:
    return {
        **building_equipment.prepare(p),
        **comfort(p),
        **envelope.shade_angles(p),
        "air_c": p["InitialTemperature"],
    }


def start(b: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        if math.isnan(b.air_c[i]):
            b.air_c[i] = min(max(sky.day_mean_c, b.HeatingSetPoint[i]), b.CoolingSetPoint[i])


def step(b: Tile, sky: Sky, lanes: int) -> None:
    for i in range(lanes):
        INSTANCES[int(b.instance_key[i])].step(b, i)
        b.own_appliance_w[i] = 1000.0 * b.appliance_electricity_kwh[i] / sky.step_h
        b.appliance_electricity_kwh[i] += 0.001 * b.moved_w[i] * sky.step_h


MODEL = ComponentModel(
    ("External",),
    tile(
        f"instance_key people air_c neutral_c loss_per_person_kh comfort_cost {' '.join(_PLAIN)} "
        f"{building_equipment.FIELDS} {flexible_load.FIELDS}",
        overhang_deg=len(envelope.WINDOWS),
        fin_deg=len(envelope.WINDOWS),
    ),
    prepare,
    {
        Phase.START: start,
        Phase.FLEX: flexible_load.move_load,
        Phase.DEMAND: step,
        Phase.CONVERT: deliver,
        Phase.SETTLE: add_comfort_cost,
    },
    inputs={**INPUTS, **flexible_load.INPUTS},
    sensors=SENSORS,
    ports=building_equipment.PORTS,
    totals={"comfort_cost": "comfort_cost", **flexible_load.TOTALS},
    ordered=(("HeatingSetPoint", "CoolingSetPoint"),),
    in_python=(Phase.DEMAND,),
)
