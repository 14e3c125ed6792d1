"""The EPC building: the simple hourly method of ISO 13790:2008 annex C, with five conductances and one capacity.

The standard's symbols are kept in the step: h_is joins air and surfaces, h_ms surfaces and mass, h_em mass and
outdoors, h_w surfaces and outdoors through windows, h_ve air and outdoors. All are in W/K.
"""

import math
from collections.abc import Iterator

import numpy as np

from component_models import building_equipment, envelope
from component_models.envelope import gather_sunlight, survey
from component_models.model import (
    UNLIMITED,
    Array,
    Fault,
    Model,
    Parameters,
    Phase,
    Prepared,
    Sky,
    Tile,
    given_or,
    helper,
    tile,
)

AIR_J_M3K = 1200.0
# Table 12 of the standard: mass area per floor area, and heat capacity in kJ/K per floor area.
MASS_CLASSES = {
    "VeryLight": (2.5, 80.0),
    "Light": (2.5, 110.0),
    "Medium": (2.5, 165.0),
    "Heavy": (3.0, 260.0),
    "VeryHeavy": (3.5, 370.0),
}
# Assumed; it sets the stack effect across an opening.
OPENING_HEIGHT_M = 1.5


def _mass(p: Parameters) -> tuple[Array, Array]:
    """Effective mass area in m2, and heat capacity in J/K."""
    area_ratio, capacity_kj_m2k = np.array([MASS_CLASSES[name] for name in p["MassClass"]]).T
    return (
        given_or(p["MassAreaRatio"], area_ratio) * p["FloorArea"],
        given_or(p["HeatCapacity"], capacity_kj_m2k) * 1000 * p["FloorArea"],
    )


def faults(p: Parameters) -> Iterator[Fault]:
    shell, (mass_m2, _) = envelope.measure(p), _mass(p)
    yield from envelope.faults(shell)
    yield Fault(
        shell.opaque_w_k >= p["MassSurfaceCoefficient"] * mass_m2,
        ("WallUValue", "RoofUValue", "FloorArea"),
        "its walls, roof and floor conduct more than ISO 13790 allows for its floor area. Check areas and U-values.",
    )
    yield Fault(
        mass_m2 > p["SurfaceAreaRatio"] * p["FloorArea"],
        ("MassAreaRatio", "SurfaceAreaRatio"),
        "its mass area is larger than all its surfaces. Keep MassAreaRatio at or below SurfaceAreaRatio.",
    )


def prepare(p: Parameters) -> Prepared:
    floor_m2, shell, (mass_m2, capacity_j_k) = p["FloorArea"], envelope.measure(p), _mass(p)
    surfaces_m2 = p["SurfaceAreaRatio"] * floor_m2
    h_w, h_op, h_ms = shell.window_w_k.sum(axis=0), shell.opaque_w_k, p["MassSurfaceCoefficient"] * mass_m2
    leakage_w_k = AIR_J_M3K * p["InfiltrationRate"] * floor_m2 / 3600
    outdoor_air_l_s = p["OutdoorAirRate"] * floor_m2
    return {
        **building_equipment.prepare(p),
        **envelope.prepare(p, shell),
        "floor_m2": floor_m2,
        "h_is": p["AirSurfaceCoefficient"] * surfaces_m2,
        "h_w": h_w,
        "h_ms": h_ms,
        "h_em": h_op * h_ms / (h_ms - h_op),
        "capacity_wh_k": capacity_j_k / 3600,
        "mass_share": mass_m2 / surfaces_m2,
        "surface_share": 1 - mass_m2 / surfaces_m2 - h_w / (p["MassSurfaceCoefficient"] * surfaces_m2),
        "leakage_w_k": leakage_w_k,
        "ventilation_w_k": AIR_J_M3K * outdoor_air_l_s / 1000 - leakage_w_k * (1 - p["InfiltrationWithFans"]),
        "opening_m2": p["NaturalVentilation"],
        "most_people": p["OccupantDensity"] * floor_m2,
        "person_w": p["OccupantHeatGain"],
        "dhw_kw": p["DHWPowerDensity"] * floor_m2 / 1000,
        "heating_limit_w": given_or(p["HeatingCapacity"] * 1000, UNLIMITED),
        "cooling_limit_w": given_or(p["CoolingCapacity"] * 1000, UNLIMITED),
        "base_fan_w": p["SpecificFanPower"] * np.maximum(outdoor_air_l_s, p["MinimumSupplyAir"] * floor_m2),
        "fan_per_need": p["SpecificFanPower"] * 1000 / (AIR_J_M3K * p["SupplyAirTemperatureDifference"]),
        "pump_per_need": p["PumpPowerRatio"],
        "neutral_c": p["NeutralTemperature"],
        "loss_per_person_kh": p["Salary"] * p["ProductivityLossRate"],
        "mass_c": p["InitialTemperature"],
    }


def start(b: Tile, sky: Sky, lanes: int) -> None:
    survey(b, lanes)
    for i in range(lanes):
        if math.isnan(b.mass_c[i]):
            b.mass_c[i] = min(max(sky.day_mean_c, b.heating_set_c[i]), b.cooling_set_c[i])
        b.air_c[i] = b.mass_c[i]


@helper
def open_window_w_k(open_m2: float, wind_m_s: float, difference_k: float) -> float:
    """Single-sided airing by turbulence, wind and stack effect (de Gids and Phaff 1982, as in EN 15242)."""
    speed_m_s = math.sqrt(0.01 + 0.001 * wind_m_s * wind_m_s + 0.0035 * OPENING_HEIGHT_M * difference_k)
    return AIR_J_M3K * 0.5 * open_m2 * speed_m_s


def step(b: Tile, sky: Sky, lanes: int) -> None:
    gather_sunlight(b, sky, lanes)
    outdoor_c, wind_m_s, step_h = sky.dry_bulb_c, sky.wind_m_s, sky.step_h
    per_h, kwh_per_w = 1.0 / step_h, step_h / 1000.0
    for i in range(lanes):
        people = b.most_people[i] * b.occupancy[i]
        lighting_w = b.lighting_w_m2[i] * b.lighting_on[i] * b.floor_m2[i]
        appliance_w = b.appliance_w_m2[i] * b.appliances_on[i] * b.floor_m2[i]
        to_air_w = 0.5 * (people * b.person_w[i] + lighting_w + appliance_w)
        radiant_w = to_air_w + b.solar_w[i]

        # Eq. C.4 to C.11 with no heating or cooling, arranged so that h_ve may be zero.
        h_is, h_ms, h_em = b.h_is[i], b.h_ms[i], b.h_em[i]
        h_ve = b.leakage_w_k[i] + b.ventilation_w_k[i] * b.fans_on[i]
        by_air = 1.0 / (h_is + h_ve)
        air_to_surface = h_is * by_air
        h_2 = h_ve * air_to_surface + b.h_w[i]
        by_surface = 1.0 / (h_ms + h_2)
        surface_to_mass = h_ms * by_surface
        half_loss = 0.5 * (h_2 * surface_to_mass + h_em)
        inertia = b.capacity_wh_k[i] * per_h
        by_mass = 1.0 / (inertia + half_loss)
        at_surface_w = b.surface_share[i] * radiant_w + h_2 * outdoor_c + air_to_surface * to_air_w
        at_mass_w = b.mass_share[i] * radiant_w + h_em * outdoor_c + surface_to_mass * at_surface_w
        free_mass_c = (b.mass_c[i] * (inertia - half_loss) + at_mass_w) * by_mass
        surface_c = (h_ms * 0.5 * (free_mass_c + b.mass_c[i]) + at_surface_w) * by_surface
        free_air_c = (h_is * surface_c + h_ve * outdoor_c + to_air_w) * by_air

        # The network is linear, so this slope stands in for the trial at 10 W/m2 of C.4.2.
        mass_k_w = surface_to_mass * air_to_surface * by_mass
        air_k_w = (h_is * (h_ms * 0.5 * mass_k_w + air_to_surface) * by_surface + 1.0) * by_air
        cooling_set_c = b.cooling_set_c[i]
        held_c = min(max(free_air_c, b.heating_set_c[i]), cooling_set_c)
        wanted_w = (held_c - free_air_c) / air_k_w
        excess_w = max(-wanted_w, 0.0)
        cooler_k = max(cooling_set_c - outdoor_c, 0.0)
        airing_w = min(excess_w, open_window_w_k(b.opening_m2[i] * b.opening[i], wind_m_s, cooler_k) * cooler_k)
        heating_w = min(max(wanted_w, 0.0), b.heating_limit_w[i])
        cooling_w = min(excess_w - airing_w, b.cooling_limit_w[i])
        net_w = heating_w - cooling_w - airing_w

        b.mass_c[i] = free_mass_c + mass_k_w * net_w
        # Exactly the set point when it is met, so that rounding cannot trip a rule that compares with it.
        short_w = (max(wanted_w, 0.0) - heating_w) - (excess_w - airing_w - cooling_w)
        b.air_c[i] = held_c - air_k_w * short_w
        b.people[i] = people
        b.heating_need_kwh[i] = heating_w * kwh_per_w
        b.cooling_need_kwh[i] = cooling_w * kwh_per_w
        b.dhw_need_kwh[i] = b.dhw_kw[i] * b.dhw_on[i] * step_h
        b.lighting_kwh[i] = lighting_w * kwh_per_w
        b.appliance_electricity_kwh[i] = appliance_w * kwh_per_w
        b.fan_kwh[i] = max(b.base_fan_w[i] * b.fans_on[i], b.fan_per_need[i] * (heating_w + cooling_w)) * kwh_per_w
        b.pump_kwh[i] = b.pump_per_need[i] * (heating_w + cooling_w) * kwh_per_w
        # The thesis's eq. 11.
        b.comfort_cost[i] += max(b.air_c[i] - b.neutral_c[i], 0.0) * b.loss_per_person_kh[i] * people * step_h
        b.crossed_steps[i] += 1.0 if b.heating_set_c[i] > cooling_set_c else 0.0


_INPUTS = {
    "HeatingSetPoint": "heating_set_c",
    "CoolingSetPoint": "cooling_set_c",
    "LightingPowerDensity": "lighting_w_m2",
    "AppliancePowerDensity": "appliance_w_m2",
    "NaturalVentilationOpeningRatio": "opening",
    "OccupancySchedule": "occupancy",
    "LightingSchedule": "lighting_on",
    "ApplianceSchedule": "appliances_on",
    "DHWSchedule": "dhw_on",
    "VentilationSchedule": "fans_on",
}

MODEL = Model(
    ("EPC",),
    tile(
        f"""
        floor_m2 h_is h_w h_ms h_em capacity_wh_k mass_share surface_share leakage_w_k ventilation_w_k opening_m2
        most_people person_w dhw_kw heating_limit_w cooling_limit_w base_fan_w fan_per_need pump_per_need
        neutral_c loss_per_person_kh mass_c air_c people comfort_cost crossed_steps
        {" ".join(_INPUTS.values())} {building_equipment.FIELDS} {envelope.FIELDS}
        """,
        envelope.FLAGS,
        **envelope.ROWS,
    ),
    prepare,
    {Phase.START: start, Phase.AIM: envelope.aim, Phase.DEMAND: step, Phase.CONVERT: building_equipment.deliver},
    inputs={**_INPUTS, **envelope.INPUTS},
    sensors={"Occupancy": "people", "ThermalZoneAirTemperature": "air_c", **building_equipment.SENSORS},
    ports=building_equipment.PORTS,
    totals={"comfort_cost": "comfort_cost"},
    counters={"crossed_steps": "the rules put heating above cooling, and the cooling set point held"},
    ordered=(("HeatingSetPoint", "CoolingSetPoint"),),
    faults=faults,
)
