"""Says which entries of a schema are modelled, which cannot change a result, and which are refused."""

from collections.abc import Mapping
from typing import NamedTuple

from up_platform.inputs.citylearn.document import Entry
from up_schema.catalogue.relationships import CHILLED_WATER, DHW, HOT_WATER
from up_schema.diagnostics import listing, quoted


class Service(NamedTuple):
    """Cooling, heating or hot water: its column in a data set, and its need, arc and kind of tank in an instance."""

    column: str
    need: str
    relationship: str
    tank: str


# A schema calls the parts of each `<name>_device` and `<name>_storage`.
SERVICES = {
    "cooling": Service("cooling_demand", "ThermalCoolingNeed", CHILLED_WATER, "CoolingTank"),
    "heating": Service("heating_demand", "ThermalHeatingNeed", HOT_WATER, "HeatingTank"),
    "dhw": Service("dhw_demand", "DHWNeed", DHW, "DHWTank"),
}
BATTERY_KEY, PV_KEY = "electrical_storage", "pv"
STORES = (*(f"{name}_storage" for name in SERVICES), BATTERY_KEY)
# The classes that each device of a building may have.
DEVICES = {
    "cooling_device": ("HeatPump",),
    **dict.fromkeys(("heating_device", "dhw_device"), ("HeatPump", "ElectricHeater")),
    **dict.fromkeys(STORES[:-1], ("StorageTank",)),
    BATTERY_KEY: ("Battery",),
    PV_KEY: ("PV",),
}
FILES = ("energy_simulation", "weather", "pricing", "carbon_intensity")
PLAIN_BUILDING = "citylearn.citylearn.Building"

_SETTINGS = """
    buildings observations actions random_seed root_directory seconds_per_time_step
    simulation_start_time_step simulation_end_time_step
    agent reward_function central_agent shared_observations episode_time_steps rolling_episode_split
    random_episode_split start_date render render_mode render_chunk_size render_file_format render_session_name
    export_kpis_on_episode_end export_only_final_episode debug_timing metrics_log_interval check_observation_limits
    physics_invariant_checks ev_departure_service_tolerance ev_departure_within_tolerance
"""
_USUAL = {"interface": "flat", "topology_mode": "static"}
_REFUSED_SETTINGS = {
    "electric_vehicles_def": "vehicles that move between chargers",
    "topology_events": "buildings or devices that come and go",
    "community_market": "a community market",
    "demand_response": "demand response events",
    "robustness": "faults of sensors and devices",
    "terminal_observation_padding": "a made-up last row",
}
_REFUSED_IN_BUILDING = {
    "dynamics": "LSTM dynamics of the indoor temperature",
    "occupant": "occupants who change the thermostat",
    "chargers": "vehicle chargers",
    "charging_constraints": "limits on vehicle chargers",
    "electrical_service": "limits on the electrical service",
    **dict.fromkeys(("washing_machines", "deferrable_appliances"), "appliances that can be put off"),
    "escalators": "escalators",
    "noise_std": "random noise on the data",
}
_OF_BUILDING = ("include", "type", "inactive_observations", "inactive_actions", "power_outage", "equity_group")
# CityLearn gives a building these actions and observations only if it has such equipment.
_OF_REFUSED = ("electric_vehicle_", "washing_machine", "deferrable_appliance", "escalator")


def refuse(entry: Entry, what: str, remedy: str = "Remove it") -> None:
    """Reports that an entry asks for something that is not modelled."""
    entry.error(f"asks for {what}, which is not modelled. {remedy}.")


def _refuse_any(parent: Entry, refused: Mapping[str, str], remedy: str = "Remove it") -> None:
    for key, what in refused.items():
        value = parent[key].value
        if isinstance(value, dict):
            in_use = (own for own in value.values() if not (isinstance(own, dict) and own.get("include") is False))
            value = value.get("enabled", True) and any(in_use)
        if value:
            refuse(parent[key], what, remedy)


def included_buildings(schema: Entry) -> list[Entry]:
    """Returns the buildings that the schema includes, and reports all that is not modelled, except within devices."""
    schema.allow([*_SETTINGS.split(), *_USUAL, *_REFUSED_SETTINGS])
    _refuse_any(schema, _REFUSED_SETTINGS)
    for key, usual in _USUAL.items():
        if schema[key].value not in (None, usual):
            refuse(schema[key], quoted(str(schema[key].value)), f'Give "{usual}"')
    buildings = [entry for entry in schema["buildings"].members() if entry["include"].flag(default=True)]
    if not buildings:
        schema["buildings"].error("includes no building. Add one, or set include to true.")
    for building in buildings:
        building.allow([*_OF_BUILDING, *FILES, *DEVICES, *_REFUSED_IN_BUILDING])
        remedy = "Remove it, or set the building's include to false"
        _refuse_any(building, _REFUSED_IN_BUILDING, remedy)
        if building["power_outage"]["simulate_power_outage"].flag():
            remedy = "Set simulate_power_outage to false; an instance can have an outage of its own"
            refuse(building["power_outage"], "CityLearn's power outages", remedy)
        if (kind := building["type"].text()) not in (None, PLAIN_BUILDING, "citylearn.building.Building"):
            refuse(building["type"], quoted(str(kind), 100), "Remove it, to use the demands as the file has them")
        if not building.key.strip() or not building.key.isprintable():
            building.error("is no name for a building. Use letters, digits and signs that can be printed.")
    for action in schema["actions"].members():
        if action.key not in STORES and any(action.key in active(schema, "actions", b) for b in buildings):
            action.error(f"is an action that is not modelled. Set active to false; there are {listing(STORES)}.")
    return buildings


def active(schema: Entry, section: str, building: Entry) -> tuple[str, ...]:
    """Returns the names of a building's active entries in the section `actions` or `observations`."""
    inactive = building[f"inactive_{section}"].names()
    names = (entry.key for entry in schema[section].members() if entry["active"].flag())
    return tuple(name for name in names if name not in inactive and not any(part in name for part in _OF_REFUSED))
