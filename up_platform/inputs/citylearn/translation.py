"""Translates a CityLearn schema and its files into an instance.

Each building trades with the grid by itself, as in CityLearn: its PV and battery serve it and its devices alone.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from component_models.model import Array
from up_platform.inputs.citylearn.clock import DatasetPeriod, read_clock
from up_platform.inputs.citylearn.data import (
    AIR,
    CARBON,
    HUMIDITY,
    LOAD,
    PRICE,
    SOLAR,
    ZERO_IF_ABSENT,
    DatasetFile,
    DatasetFiles,
)
from up_platform.inputs.citylearn.devices import Device, Equipment, Parameters
from up_platform.inputs.citylearn.document import Entry, read_document
from up_platform.inputs.citylearn.series import SeriesTable, column_prefix
from up_platform.inputs.citylearn.support import (
    BATTERY_KEY,
    DEVICES,
    PV_KEY,
    SERVICES,
    STORES,
    active,
    included_buildings,
)
from up_platform.inputs.linked import FileContents, LinkedFiles
from up_schema.calendar import HOURS_PER_YEAR
from up_schema.catalogue import KINDS
from up_schema.catalogue.building import BUILDING
from up_schema.catalogue.relationships import POWER, SELL_BACK
from up_schema.catalogue.simulation import SIMULATION
from up_schema.catalogue.sources import GRID
from up_schema.diagnostics import Findings, Location
from up_schema.instance import Arc, Component, Instance, in_order
from up_schema.values import clean


@dataclass(frozen=True)
class DatasetBuilding:
    """What a learning environment needs to know of a building of the data set."""

    name: str
    # Names of components, by their key in the schema. As in CityLearn, an action may be of a device that is not here.
    components: dict[str, str]
    actions: tuple[str, ...]
    observations: tuple[str, ...]
    # Every column of its files, over all rows. Without a file, prices and carbon intensity are 0.
    columns: dict[str, Array]


@dataclass(frozen=True)
class Translation:
    """A data set as an instance, with what a learning environment needs besides.

    The files of `contents` hold the file of series, which is on no disk. `rows` are the simulated rows of the data set.
    """

    contents: FileContents
    schema: dict[str, Any]
    rows: range
    buildings: tuple[DatasetBuilding, ...]


@dataclass(frozen=True)
class _Included:
    """A building that the schema includes, with its entry and its devices by their keys."""

    entry: Entry
    building: DatasetBuilding
    devices: dict[str, Equipment]


def translate(path: Path, outer: Findings) -> Translation | None:
    """Reads a data set as an instance, or returns None after an error."""
    findings = Findings()
    translation = _translate(path, findings)
    outer.extend(findings.sorted())
    return translation


def _translate(path: Path, findings: Findings) -> Translation | None:
    files = LinkedFiles()
    data = files.read(path, Location(str(path)), findings)
    if data is None or (schema := read_document(path, data, findings)) is None or findings.failed:
        return None
    if not isinstance(schema.value, dict) or "buildings" not in schema.value:
        findings.error(schema.location, "This is no CityLearn schema: it has no buildings. Name a schema.json.")
        return None
    entries, reader = included_buildings(schema), DatasetFiles(schema, path, files)
    sheets = [reader.of(entry) for entry in entries]
    clock = read_clock(schema, [own for own in sheets if own])
    included = [_included(schema, entry, own or {}, clock) for entry, own in zip(entries, sheets, strict=True)]
    if clock:
        _check_one_grid([member for member in included if member.building.columns], clock)
    if clock is None or findings.failed:
        return None
    table = SeriesTable(path.resolve().with_name(f"{path.stem}.series.csv"), clock)
    instance = _instance(schema, included, clock, table)
    files.held[table.path] = table.to_bytes()
    buildings = tuple(member.building for member in included)
    return Translation(FileContents(instance, (path, *reader.paths), files), schema.value, clock.simulated, buildings)


def _included(schema: Entry, entry: Entry, sheets: dict[str, DatasetFile], clock: DatasetPeriod | None) -> _Included:
    columns = {}
    if sheets and clock:
        count = min(len(sheet.lines) for sheet in sheets.values())
        columns = dict.fromkeys(ZERO_IF_ABSENT, np.zeros(count))
        columns |= {
            name: values[:count] for sheet in reversed(sheets.values()) for name, values in sheet.columns.items()
        }
    rows, step_h = (clock.simulated, clock.calendar.step_h) if clock else (range(0), 1)
    simulated = {name: values[rows.start : rows.stop] for name, values in columns.items()}
    keys = [key for key in DEVICES if entry[key].value is not None]
    devices = {key: found for key in keys if (found := Device(schema, entry, key, simulated, step_h).resolve())}
    for name, service in SERVICES.items():
        device, tank = entry[f"{name}_device"], entry[f"{name}_storage"]
        if device.value is None and np.any(simulated.get(service.column, 0)):
            device.error(f"is missing, but the building has {service.column}. Add the device.")
        elif device.value is None and tank.key in devices:
            del devices[tank.key]
            entry.findings.warn(tank.location, f"{tank} is left out, since there is no {device.key} to charge it.")
    actions = active(schema, "actions", entry)
    for key in (key for key in STORES if key in devices and key not in actions):
        # CityLearn leaves it at rest, and so must our dispatch and optimiser.
        devices[key].parameters.update(ChargingPowerLimit=0.0, DischargingPowerLimit=0.0)
    seen = (n for n in active(schema, "observations", entry) if n in columns or n not in ("minutes", "seconds"))
    names = {key: f"{clean(entry.key)}_{key}" for key in devices}
    return _Included(entry, DatasetBuilding(clean(entry.key), names, actions, tuple(seen), columns), devices)


def _differing(included: list[_Included], column: str, rows: range) -> list[_Included]:
    """Returns the buildings whose values in this column differ from those of the first building."""
    values = [member.building.columns.get(column, np.zeros(0))[rows.start : rows.stop] for member in included]
    return [d for d, own in zip(included, values, strict=True) if not np.array_equal(own, values[0], equal_nan=True)]


def _check_one_grid(included: list[_Included], clock: DatasetPeriod) -> None:
    for key, column in (("pricing", PRICE), ("carbon_intensity", CARBON)):
        for member in _differing(included, column, clock.kept):
            member.entry[key].error(
                f"differs from {included[0].entry[key]}, but an instance has one grid. Name one file for both, or "
                "convert them apart by setting include to false."
            )


def _instance(schema: Entry, included: list[_Included], clock: DatasetPeriod, table: SeriesTable) -> Instance:
    columns, where = included[0].building.columns, schema.location
    settings: Parameters = {"Type": "None", **clock.settings}
    # A file of weather is a whole year at one place. Sunlight would need a latitude, which no data set has.
    if clock.calendar.hours == HOURS_PER_YEAR and not _differing(included, AIR, clock.kept):
        settings["Weather"] = table.add("Temperature (degC)", columns[AIR]).path
        if HUMIDITY in columns and not _differing(included, HUMIDITY, clock.kept):
            table.add("Relative humidity (%)", columns[HUMIDITY])
    grid: Parameters = {
        "Price": table.unless_constant(PRICE, columns[PRICE]),
        # CityLearn's costs count nothing for exports.
        "SellPrice": 0.0,
        "EmissionFactor": table.unless_constant(CARBON, columns[CARBON]),
    }
    components, arcs = [Component(GRID, GRID.name, grid, location=where)], []
    for number, member in enumerate(included, 1):
        prefix = column_prefix(member.building.name, number)
        components += _components(member, table, prefix, clock.calendar.steps_per_hour, "Weather" in settings)
        arcs += [Arc(*ends, member.entry.location) for ends in _links(member.building)]
    simulation = Component(SIMULATION, SIMULATION.name, settings, location=where)
    return Instance(in_order(components), tuple(arcs), simulation=simulation, location=Location(where.file))


def _components(
    member: _Included, table: SeriesTable, prefix: str, per_hour: int, has_weather: bool
) -> list[Component]:
    building, columns = member.building, member.building.columns
    demands = {LOAD: "ElectricityUse"}
    demands |= {s.column: s.need for name, s in SERVICES.items() if f"{name}_device" in member.devices}
    meters = {name: table.unless_constant(f"{prefix}_{c}_kw", columns[c] * per_hour) for c, name in demands.items()}
    components = [Component(BUILDING, building.name, {"Model": "Metered", **meters}, location=member.entry.location)]
    for key, (kind, parameters) in member.devices.items():
        series: Parameters = {}
        if kind == "PV":
            series["Profile"] = table.unless_constant(f"{prefix}_{SOLAR}_share", columns[SOLAR] / 1000)
        elif kind == "HeatPump" and not has_weather:
            series["OutdoorTemperature"] = table.unless_constant(f"{prefix}_{AIR}", columns[AIR])
        where = member.entry[key].location
        components.append(Component(KINDS[kind], building.components[key], parameters | series, location=where))
    return components


def _links(building: DatasetBuilding) -> list[tuple[str, str, str]]:
    """Returns the relationship, sender and receiver of each arc of a building."""

    def named(*keys: str) -> list[str]:
        return [building.components[key] for key in keys if key in building.components]

    users = [building.name, *named(*(f"{name}_device" for name in SERVICES))]
    links = [(POWER, sender, to) for sender in (GRID.name, *named(PV_KEY)) for to in (*users, *named(BATTERY_KEY))]
    links += [(POWER, battery, user) for battery in named(BATTERY_KEY) for user in users]
    links += [(SELL_BACK, seller, GRID.name) for seller in named(PV_KEY, BATTERY_KEY)]
    for name, service in SERVICES.items():
        chain = [*named(f"{name}_device", f"{name}_storage"), building.name]
        links += [(service.relationship, sender, to) for n, sender in enumerate(chain, 1) for to in chain[n:]]
    return links
