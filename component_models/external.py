"""A building whose rooms are computed by a user's Python class.

The class gives the occupancy, the air temperature, the three needs, and the electricity of lights, appliances, fans and
pumps. This model adds only the load that a plan moves:

    E = E_class + P_moved / 1000 * dt

    Symbol   Unit  Meaning                                     Held in
    E        kWh   Electricity for appliances in the step      `appliance_electricity_kwh`
    E_class  kWh   The same as the class gives it
    P_moved  W     Load that a plan adds; see `flexible_load`  `moved_w`

Fuel follows from the needs by `building_equipment`, at constant COPs, and the cost of discomfort from the air
temperature by `building.add_comfort_cost`. docs/buildings.md says how to write and register such a class.

Source: Jung 2021, section 3.1, which lets any model with the same sensors and actuators replace a component's own.
"""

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
"""The field of each sensor that the class must give. The other sensors follow from these."""
_PLAIN = (
    "HeatingSetPoint", "CoolingSetPoint", "LightingPowerDensity", "AppliancePowerDensity",
    "NaturalVentilationOpeningRatio", "OccupancySchedule", "LightingSchedule", "ApplianceSchedule", "DHWSchedule",
    "VentilationSchedule",
)  # fmt: skip
INPUTS: dict[str, Field] = {**{name: name for name in _PLAIN}, **envelope.INPUTS}


class Steppable(Protocol):
    """The link to one object of the user's class. Its `step` reads the inputs of lane `i` and writes the answers."""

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
    """Start the air at the day's mean outdoors, kept between the set points, unless `InitialTemperature` is given."""
    for i in range(lanes):
        if math.isnan(b.air_c[i]):
            b.air_c[i] = min(max(sky.day_mean_c, b.HeatingSetPoint[i]), b.CoolingSetPoint[i])


def step(b: Tile, sky: Sky, lanes: int) -> None:
    """Let each unit's object take the step, and add the moved load. This kernel runs in Python."""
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
