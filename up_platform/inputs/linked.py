"""The files that an instance links to. Each is read once, and shared by every variant of the instance."""

import hashlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from up_platform.inputs.resample import LEAP_DAY_NOTE
from up_platform.inputs.series import Profile, SeriesTable, from_numbers, from_rows, is_leap_year
from up_platform.inputs.text import DataError
from up_platform.inputs.weather import BUILTIN_FILES, Weather, builtin_path
from up_schema.calendar import Calendar
from up_schema.diagnostics import Findings, Location, quoted, suggest
from up_schema.files import read_bytes
from up_schema.instance import Component
from up_schema.values import SeriesFile

Kept = TypeVar("Kept")


class LinkedFiles:
    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}
        self.hashes: dict[Path, str] = {}

    def keep(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """Do a piece of work once. A failure is not kept, so that it is reported each time."""
        if self._kept.get(key) is None:
            self._kept[key] = make()
        kept: Kept = self._kept[key]
        return kept

    def read(self, path: Path, named_at: Location, findings: Findings) -> bytes | None:
        data = read_bytes(path, named_at, findings)
        if data is not None:
            self.hashes[path] = hashlib.sha256(data).hexdigest()
        return data

    def weather_path(self, named: Path | str, named_at: Location, findings: Findings) -> Path | None:
        path = builtin_path(named) if isinstance(named, str) else named
        if path is None:
            findings.error(named_at, f"There is no weather {quoted(str(named))}. {suggest(str(named), BUILTIN_FILES)}")
        return path

    def weather(self, path: Path, named_at: Location, findings: Findings) -> Weather | None:
        def read() -> Weather | None:
            data = self.read(path, named_at, findings)
            try:
                return None if data is None else Weather(path, data)
            except DataError as problem:
                findings.error(Location(str(path), problem.line), str(problem))
                return None

        return self.keep((Weather, path), read)

    def check_series(self, component: Component, name: str, calendar: Calendar, findings: Findings) -> None:
        """Read the file of this parameter, so that `profile` has it."""
        series, parameter = component.parameters[name], component.kind.parameters[name]
        assert isinstance(series, SeriesFile)

        def read() -> SeriesTable | None:
            data = self.read(series.path, component.where(name), findings)
            return None if data is None else SeriesTable(data)

        try:
            if table := self.keep((SeriesTable, series.path), read):
                rows = self.keep((series, parameter), lambda: table.column(series.column, parameter))
                self.keep((series, calendar), lambda: from_rows(rows, calendar))
                if is_leap_year(len(rows)):
                    findings.warn(Location(str(series.path)), LEAP_DAY_NOTE)
        except DataError as problem:
            location = Location(str(series.path), problem.line) if problem.line else component.where(name)
            where = "" if problem.line else f" ({series.path.name})"
            findings.error(location, f"{name} of {component.name}{where} {problem}")

    def profile(self, value: Any, calendar: Calendar) -> Profile | None:
        """A series on the calendar. None for a constant or a faulty file."""
        if isinstance(value, tuple):
            return self.keep((value, calendar), lambda: from_numbers(value, calendar))
        return self._kept.get((value, calendar)) if isinstance(value, SeriesFile) else None

    def by_step(self, value: Any, calendar: Calendar) -> Any:
        profile = self.profile(value, calendar)
        if profile:
            return profile.by_step(calendar)
        return np.full(calendar.steps, value if isinstance(value, int | float) else np.nan, dtype=float)
