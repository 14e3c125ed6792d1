"""Lays out weather in JSON, as the APIs of PVGIS, Open-Meteo and NASA POWER give it, like their CSV files."""

import json
import re
from collections.abc import Iterator
from typing import Any

from up_platform.inputs.series.columns import Body
from up_platform.inputs.tables.rows import Rows
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import DataError
from up_platform.inputs.weather.titles import quantity_of
from up_schema.diagnostics import Location

Columns = dict[str, list[Any]]
_DEEPEST = 6
_STATED = re.compile(
    "lat(itude)?|lon(gitude)?|elevation|altitude|utc_offset_seconds|timezone|time_standard|irradiance_time_offset|"
    "radiation_db|slope|azimuth|.*_axis"
)


class _Unlined(DataTable):
    """A table whose messages name no line, since a JSON file may be a single line."""

    def at(self, line: int | None = None, column: int = 0) -> Location:
        return Location(self.file)


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\[\s*)?\{\s*"', text))


def _members(node: Any, name: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Yields each value with its name, an object before its members. Values inside lists are left out."""
    yield name, node
    if isinstance(node, dict) and depth < _DEEPEST:
        for key, value in node.items():
            yield from _members(value, key, depth + 1)


def _columns(node: Any) -> Columns:
    """Returns the columns that a node holds, or none if it is no table.

    A table is a list of records, an object with a list for each column, or an object with values by time for each
    column.
    """
    if isinstance(node, list) and node and all(isinstance(record, dict) for record in node):
        titles = [title for title in node[0] if quantity_of(title) or isinstance(node[0][title], str)]
        return {title: [record.get(title) for record in node] for title in titles[:100]}
    if not isinstance(node, dict) or not node:
        return {}
    if all(isinstance(column, list) for column in node.values()):
        if len({len(column) for column in node.values()}) > 1 and any(map(quantity_of, node)):
            raise DataError(None, "The lists of this file differ in length. Download it again.")
        return node
    if all(isinstance(column, dict) for column in node.values()):
        times = list(next(iter(node.values())))
        if times and times[0][:1].isdecimal():
            named = list(filter(quantity_of, node))[:100]
            return {"time": times} | {title: [node[title].get(time) for time in times] for title in named}
    return {}


def _cell(value: Any) -> str:
    return "" if value is None else "#" if isinstance(value, dict | list) else str(value)


def _site_rows(members: list[tuple[str, Any]]) -> Iterator[list[str]]:
    """Yields a row of a name and a value for each thing that the file states of its site and clock."""
    stated: dict[str, Any] = {}
    for name, value in members:
        if name == "coordinates" and isinstance(value, list):
            stated = dict(zip(("longitude", "latitude", "elevation"), value, strict=False)) | stated
        elif _STATED.fullmatch(name):
            stated.setdefault(name, value.get("value") if isinstance(value, dict) else value)
    return ([name, _cell(value) or "-"] for name, value in stated.items())


def _unit(title: str, table: str, members: list[tuple[str, Any]]) -> str:
    for name, value in members:
        if isinstance(value, dict):
            unit = value.get(title) if name == f"{table}_units" else value.get("units") if name == title else None
            if isinstance(unit, str):
                return unit
    return ""


def json_body(file: str, text: str) -> Body:
    """Returns the file's weather as a table, with the site and the units in lines above the titles.

    Raises DataError.
    """
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as problem:
        cause = getattr(problem, "msg", "it is nested too deeply, or a number is too long")
        message = f"This is not readable as JSON ({cause}). Download it again."
        raise DataError(getattr(problem, "lineno", None), message) from None
    if isinstance(content, list) and "latitude" in content[0] and "hourly" in content[0]:
        if len(content) > 1:
            raise DataError(None, f"This file holds the weather of {len(content)} places. Download one.")
        content = content[0]
    members = list(_members(content))
    tables = [(name, columns) for name, node in members if any(map(quantity_of, columns := _columns(node)))]
    if not tables:
        message = "This JSON file holds no weather that is known. Give hourly data of PVGIS, Open-Meteo or NASA POWER."
        raise DataError(None, message)
    # Open-Meteo may give hours and quarters of an hour, each with other columns.
    name, columns = max(tables, key=lambda table: (sum(bool(quantity_of(t)) for t in table[1]), "hourly" in table[0]))
    above = list(_site_rows(members))
    above += [
        [f"{title} Units", unit] for title in filter(quantity_of, columns) if (unit := _unit(title, name, members))
    ]
    rows = [*above, list(columns), *(list(map(_cell, row)) for row in zip(*columns.values(), strict=True))]
    return Body(_Unlined(file, Rows.of(list(enumerate(rows, 1))), ","), len(above) + 1)
