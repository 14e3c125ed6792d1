"""All that the models EPC and 5R3C share, which is everything but the thermal network between rooms and outdoors.

A step of either model goes through these parts, each of which gives its own equations:

1. `load` finds the sunlight (`envelope`), the internal gains (`gains`, `measures`) and the fans' heat.
2. The network (`epc` or `three_node`) finds `idle_c`, the temperature that the air would reach with no heating or
   cooling. It is linear, so each watt given to the air adds `air_k_w` to that.
3. `condition` finds the heat that holds the set points (`thermostat`), the air that carries it (`air_handler`), and the
   load on the coils within their capacity (`coils`).
4. The network updates its nodes with the heat that the air did get, `net_w`, which is negative for cooling.
5. `building_equipment` turns the needs into fuel, and `shedding` takes back what had no electricity.

All parts work on one tile, called `b`, whose fields are the union of their `FIELDS`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from component_models import (
    air_handler,
    building_equipment,
    coils,
    envelope,
    flexible_load,
    gains,
    measures,
    shedding,
    sizing,
    thermostat,
)
from component_models.air_handler import carry, economise, mix_air, open_windows
from component_models.building_equipment import deliver_briefly
from component_models.coils import count_crossings, dry, is_at_rest, rate, reheat, rest, serve, survey_coils
from component_models.envelope import Envelope, gather_sunlight, survey
from component_models.flexible_load import move_load
from component_models.gains import mix_zones, survey_uses, use_building
from component_models.measures import lift_measures, survey_measures, take_measures
from component_models.model import (
    Array,
    ComponentModel,
    Fault,
    Field,
    Kernel,
    Parameters,
    Phase,
    Prepared,
    Sky,
    Tile,
    any_of,
    clear,
    given_or,
    helper,
    pick,
    tile,
)
from component_models.thermostat import ask

MASS_CLASSES = {
    "VeryLight": (2.5, 80.0),
    "Light": (2.5, 110.0),
    "Medium": (2.5, 165.0),
    "Heavy": (3.0, 260.0),
    "VeryHeavy": (3.5, 370.0),
}
"""The effective mass area in m2, and the heat capacity in kJ/K, per m2 of floor (ISO 13790:2008, Table 12)."""
# These flags let a step skip the work for a feature that no unit of the tile has. For `is_brief`, see
# `ComponentModel.details`.
_FLAGS = ("has_core", "has_openings", "has_given_flow", "has_tied_air", "is_brief")
SENSORS = {"Occupancy": "people", "ThermalZoneAirTemperature": "air_c", **building_equipment.SENSORS}


def thermal_mass(p: Parameters) -> tuple[Array, Array]:
    """Return the effective mass area A_m in m2 and the heat capacity C_m in J/K, with furniture included.

        A_m = (MassAreaRatio + InternalMassRatio) * FloorArea
        C_m = (HeatCapacity + InternalMassRatio * InternalMassCapacity) * 1000 * FloorArea

    `MassClass` supplies `MassAreaRatio` and `HeatCapacity` where they are not given.
    """
    area_ratio, capacity_kj_m2k = np.array(list(MASS_CLASSES.values())).T @ [p["MassClass"] == c for c in MASS_CLASSES]
    internal_kj_m2k = p["InternalMassRatio"] * p["InternalMassCapacity"]
    return (
        (given_or(p["MassAreaRatio"], area_ratio) + p["InternalMassRatio"]) * p["FloorArea"],
        (given_or(p["HeatCapacity"], capacity_kj_m2k) + internal_kj_m2k) * 1000 * p["FloorArea"],
    )


def comfort(p: Parameters) -> Prepared:
    """Return the first values of the fields that `add_comfort_cost` reads."""
    return {"neutral_c": p["NeutralTemperature"], "loss_per_person_kh": p["Salary"] * p["ProductivityLossRate"]}


@helper
def add_comfort_cost(b: Tile, sky: Sky, lanes: int) -> None:
    """Add the pay that is lost while people work in rooms that are too warm.

        cost += pos(T_air - T_n) * L * S * N * dt

        Symbol  Unit   Meaning                                Held in
        T_air   degC   Air temperature                        `air_c`
        T_n     degC   Temperature above which work suffers   `NeutralTemperature`
        L       1/K    Share of the pay lost for each kelvin  `ProductivityLossRate`
        S       per h  Pay of one person                      `Salary`
        N       -      People present                         `people`

    Source: Jung 2021, eq. 11, where T_n is 25 degC. Rooms that are too cold cost nothing.
    """
    is_felt = False
    for i in range(lanes):
        is_felt |= (b.air_c[i] - b.neutral_c[i]) * b.people[i] > 0
    for i in range(lanes if is_felt else 0):
        b.comfort_cost[i] += max(b.air_c[i] - b.neutral_c[i], 0.0) * b.loss_per_person_kh[i] * b.people[i] * sky.step_h


@helper
def ground_c(b: Tile, sky: Sky, i: int) -> float:
    """Return the temperature of the ground under unit `i`, as given or else that of the soil."""
    return pick(math.isnan(b.ground_c[i]), sky.soil_c, b.ground_c[i])


def start(b: Tile, sky: Sky, lanes: int) -> None:
    """Set the tile's flags and the first temperatures.

    Without `InitialTemperature`, mass and air start at the day's mean outdoors, kept between the set points.
    """
    survey(b, lanes)
    survey_uses(b, lanes)
    survey_measures(b, lanes)
    survey_coils(b, lanes)
    for i in range(lanes):
        b.has_given_flow[0] += b.flow_is_given[i]
        b.has_tied_air[0] += b.tied_air_w_k[i] > 0
        b.has_core[0] += b.core_share[i] > 0
        b.has_openings[0] += b.opening_w_k[i] > 0
        if math.isnan(b.mass_c[i]):
            b.mass_c[i] = min(max(sky.day_mean_c, b.heating_set_c[i]), b.cooling_set_c[i])
        b.air_c[i] = b.mass_c[i]


def flex(b: Tile, sky: Sky, lanes: int) -> None:
    """Move the load that a plan sets, and flag the tile so that `gains` takes it into account."""
    b.is_planned[0] = 1.0
    move_load(b, sky, lanes)


@helper
def load(b: Tile, sky: Sky, lanes: int) -> None:
    """Begin a step: find the sunlight, the internal gains and the fans' heat, which the network takes in."""
    gather_sunlight(b, sky, lanes)
    if b.has_zones[0] or b.has_measures[0]:
        mix_zones(b, lanes)
        take_measures(b, sky, lanes if b.has_measures[0] else 0)
        use_building(b, sky, lanes, b.in_use)
    else:
        use_building(b, sky, lanes, b.schedule)
    mix_air(b, sky, lanes)


@helper
def condition(b: Tile, sky: Sky, lanes: int) -> None:
    """Heat or cool the air that the network has left at `idle_c`.

    This sets the needs, the air temperature `air_c`, and `net_w`, the heat given to the air. Each stage is a short loop
    of its own, which lets the processor work on several units at once.
    """
    ask(b, sky, lanes)
    if b.has_openings[0]:
        open_windows(b, sky, lanes)
    if is_at_rest(b, lanes):
        rest(b, lanes)
    else:
        carry(b, sky, lanes)
        if any_of(b.cooling_w, lanes):
            economise(b, sky, lanes)
            dry(b, sky, lanes)
        else:
            clear(b.latent_w, lanes)
        serve(b, sky, lanes)
        rate(b, sky, lanes)
    reheat(b, sky, lanes if b.has_reheat[0] else 0)
    deliver_briefly(b, lanes if b.is_brief[0] else 0)
    count_crossings(b, lanes)
    if b.has_measures[0]:
        lift_measures(b, sky, lanes)


def building_model(
    name: str,
    fields: str,
    prepare_network: Callable[[Parameters, Envelope, sizing.BuildingSizes], Prepared],
    kernels: Mapping[Phase, Kernel],
    states: tuple[str, ...],
    network_faults: Callable[[Parameters, Envelope], Iterable[Fault]],
    inputs: Mapping[str, Field] | None = None,
) -> ComponentModel:
    """Return the model of a building, made of the shared parts and one thermal network.

    Args:
        name: The value of `Model` that selects it.
        fields: The network's own fields, separated by spaces.
        prepare_network: Gives their first values, and `roof_aperture_m2` and `wall_aperture_m2`.
        kernels: The network's kernels for DEMAND and SHED.
        states: The temperatures that it carries from step to step.
        network_faults: Finds the parameters that this network cannot take.
        inputs: Any inputs beside those of the shared parts.
    """

    def prepare(p: Parameters) -> Prepared:
        shell, fuel = envelope.measure(p), building_equipment.prepare(p)
        sizes = sizing.installed(p)
        return {
            **fuel,
            **comfort(p),
            **gains.prepare(p),
            **measures.prepare(p),
            **envelope.prepare(p, shell),
            **air_handler.prepare(p, sizes),
            **coils.prepare(p, sizes, fuel),
            **thermostat.prepare(p, shell, sizes),
            **prepare_network(p, shell, sizes),
            "mass_c": p["InitialTemperature"],
            "capacity_wh_k": thermal_mass(p)[1] / 3600,
        }

    def faults(p: Parameters) -> Iterator[Fault]:
        shell = envelope.measure(p)
        yield from envelope.faults(p, shell)
        yield from gains.faults(p)
        yield from measures.faults(p)
        yield from network_faults(p, shell)

    parts = (building_equipment, envelope, gains, thermostat, air_handler, coils, measures, shedding, flexible_load)
    shared = " ".join(part.FIELDS for part in parts)
    return ComponentModel(
        (name,),
        tile(
            f"{fields} neutral_c loss_per_person_kh comfort_cost ground_c mass_c capacity_wh_k {shared}",
            envelope.FLAGS | gains.FLAGS | measures.FLAGS | coils.FLAGS | air_handler.FLAGS | dict.fromkeys(_FLAGS, 1),
            **envelope.ROWS,
            **gains.ROWS,
        ),
        prepare,
        {
            Phase.START: start,
            Phase.AIM: envelope.aim,
            Phase.FLEX: flex,
            Phase.CONVERT: building_equipment.deliver,
            **kernels,
        },
        inputs={
            **thermostat.INPUTS,
            **air_handler.INPUTS,
            **gains.INPUTS,
            **envelope.INPUTS,
            **flexible_load.INPUTS,
            "GroundTemperature": "ground_c",
            **(inputs or {}),
        },
        sensors=SENSORS,
        ports=building_equipment.PORTS | shedding.PORTS,
        totals={"comfort_cost": "comfort_cost", **flexible_load.TOTALS},
        counters=coils.COUNTERS | air_handler.COUNTERS,
        ordered=(("HeatingSetPoint", "CoolingSetPoint"),),
        states=states,
        memory=tuple(dict.fromkeys((*states, "air_c", "core_k", "rim_k", "owed"))),
        details=building_equipment.DETAILS,
        faults=faults,
        sizes=sizing.choose,
    )
