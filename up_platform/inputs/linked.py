"""The files that an instance links to. Each is read once, and shared by every variant of the instance."""

import hashlib
from collections.abc import Callable, Hashable, Mapping, Set
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from up_platform.inputs.arrays import Floats
from up_platform.inputs.series.cleaning import read_recording
from up_platform.inputs.series.columns import Body, Kept
from up_platform.inputs.series.conversions import WantedUnit, target_of
from up_platform.inputs.series.profile import Profile, from_numbers, from_recording
from up_platform.inputs.series.provenance import SeriesProvenance
from up_platform.inputs.series.rates import UnratedError
from up_platform.inputs.series.recording import Recording, SeriesFinder
from up_platform.inputs.tables.data_file import DataFile
from up_platform.inputs.tables.table import DataTable
from up_platform.inputs.tables.text import ColumnError, DataError
from up_platform.inputs.weather.year import Weather, read_weather
from up_schema.calendar import Calendar
from up_schema.diagnostics import Findings, Location
from up_schema.files import read_bytes
from up_schema.instance import Component, Instance
from up_schema.values import SeriesFile

# The parameter that gives the size for which a component's `Profile` is meant.
RATING = "NominalPower"
# Parsed files are dropped, oldest first, only when both their number and their bytes pass these limits.
_PARSED_FILES, _PARSED_BYTES = 8, 10_000_000


def _paths_in(key: Hashable) -> list[Path]:
    parts = (part.path if isinstance(part, SeriesFile) else part for part in (key if isinstance(key, tuple) else ()))
    return [part for part in parts if isinstance(part, Path)]


def _is_parsed_text(key: Hashable) -> bool:
    first = key[0] if isinstance(key, tuple) else key
    return first is DataFile or isinstance(first, Body)


class LinkedFiles:
    """A cache of the files that have been read, and of everything that was worked out from them.

    `hashes` has the SHA-256 of each file that was read, for the record of the run.
    """

    def __init__(self, kept: Mapping[Hashable, Any] | None = None) -> None:
        self._kept: dict[Hashable, Any] = dict(kept or {})
        self.hashes: dict[Path, str] = {}
        # Files that were made in memory, under the paths by which the instance names them.
        self.held: dict[Path, bytes] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the parsed tables, which are slow to pickle.

        They can be parsed again from the bytes, which stay.
        """
        kept = {key: value for key, value in self._kept.items() if not _is_parsed_text(key)}
        return self.__dict__ | {"_kept": kept}

    def file_series(self) -> dict[Hashable, Any]:
        """Returns the cached series of files, which is all that `profile` needs to work on another machine."""
        return {
            k: v for k, v in self._kept.items() if isinstance(k, tuple) and isinstance(k[0], SeriesFile) and k[2:] == ()
        }

    def renewed(self, paths: Set[Path]) -> "LinkedFiles":
        """Returns a copy that will read again those of these files that have changed, or this cache if none has."""
        now = LinkedFiles()
        for path in (read := (paths & self.hashes.keys()) - self.held.keys()):
            now.read(path, Location(str(path)), Findings())
        if not (stale := {path for path in read if now.hashes.get(path) != self.hashes[path]}):
            return self
        copy = LinkedFiles({key: value for key, value in self._kept.items() if stale.isdisjoint(_paths_in(key))})
        copy.hashes, copy.held = dict(self.hashes), self.held
        return copy

    def keep(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """Returns what is cached under `key`, and calls `make` for it the first time.

        A result of None means a failure. It is not cached, so that the failure is reported each time.
        """
        if self._kept.get(key) is None:
            self._kept[key] = make()
        kept: Kept = self._kept[key]
        return kept

    def keep_with_findings(self, key: Hashable, make: Callable[[Findings], Kept], findings: Findings) -> Kept:
        """Works like `keep`, but also caches what `make` reports, and adds that to `findings` on every call."""
        own = Findings()
        kept, found = self.keep(key, lambda: (make(own), own))
        findings.extend(found.sorted())
        return kept

    def read(self, path: Path, named_at: Location, findings: Findings) -> bytes | None:
        """Returns a file's bytes and notes their hash. A file that cannot be read is reported, and gives None."""
        data = self.held.get(path) or read_bytes(path, named_at, findings)
        if data is not None:
            self.hashes[path] = hashlib.sha256(data).hexdigest()
        return data

    def weather(self, path: Path, given: Mapping[str, float], named_at: Location, findings: Findings) -> Weather | None:
        """Reads a weather file, or returns None after an error. `given` is what Simulation says of site and year."""

        def read() -> Weather | None:
            # Another site must get the same bytes, or the file would have two hashes.
            data = self.keep((bytes, path), lambda: self.read(path, named_at, findings))
            return None if data is None else read_weather(path, data, given, findings)

        return self.keep((Weather, path, *given.items()), read)

    def _forget_oldest_tables(self) -> None:
        """Drops the oldest parsed file if there are too many, since each takes several times its size in memory."""
        parsed = [key[1] for key in self._kept if isinstance(key, tuple) and key[0] is DataFile]
        sizes = [len(self._kept.get((bytes, path)) or b"") for path in parsed]
        if len(parsed) >= _PARSED_FILES and sum(sizes) > _PARSED_BYTES:
            oldest = (DataFile, parsed[0])
            gone = [key for key in self._kept if isinstance(key, Body) and key.table.file == str(parsed[0])]
            for key in (oldest, *gone):
                del self._kept[key]

    def use_file(
        self,
        series: SeriesFile,
        owner: str,
        named_at: Location,
        findings: Findings,
        use: Callable[[DataFile, Callable[[Body], Body]], Kept],
    ) -> Kept | None:
        """Parses the file of a series, and returns what `use` makes of it, or None after an error.

        A DataError from `use` is reported at its place in the file. The message of a ColumnError continues a sentence
        that begins with `owner`.

        `use` also gets a function that exchanges a `Body` for the equal one that all series share, so that the time
        stamps of a table are read only once.
        """
        tables: list[DataTable] = []

        def read() -> DataFile | None:
            data = self.keep((bytes, series.path), lambda: self.read(series.path, named_at, findings))
            self._forget_oldest_tables()
            return None if data is None else DataFile(series.path, data)

        def share(body: Body) -> Body:
            tables.append(body.table)
            return self.keep(body, lambda: body)

        try:
            return None if (file := self.keep((DataFile, series.path), read)) is None else use(file, share)
        except DataError as problem:
            place = tables[-1].at(problem.line, problem.column) if tables else Location(str(series.path), problem.line)
            if not isinstance(problem, ColumnError):
                # Without the owner, it is said once, however many series share the file.
                findings.error(place, str(problem))
            elif problem.line:
                findings.error(place, f"{owner} {problem}")
            else:
                findings.error(named_at, f"{owner} ({series.path.name}) {problem}")
            return None

    def use_series(
        self,
        series: SeriesFile,
        target: WantedUnit,
        calendar: Calendar,
        owner: str,
        named_at: Location,
        findings: Findings,
        use: Callable[[Recording], Kept],
    ) -> Kept | None:
        """Reads a series as a recording, and returns what `use` makes of it, or None after an error."""

        def found(file: DataFile, share: Callable[[Body], Body]) -> Kept:
            return use(read_recording(SeriesFinder(file, series, target, share), calendar, findings))

        return self.use_file(series, owner, named_at, findings, found)

    @property
    def provenances(self) -> list[SeriesProvenance]:
        """How each series was read from its file."""
        return [profile.provenance for profile in self.file_series().values() if profile.provenance]

    def check_series(self, component: Component, name: str, calendar: Calendar, findings: Findings) -> SeriesFile:
        """Reads the file of a component's parameter, so that `profile` has the series from then on.

        Returns the `SeriesFile` under which to ask for it. That is the parameter's own, unless the file holds the
        output of a whole array: the array's size is then added to its unit.
        """
        series, parameter = component.parameters[name], component.kind.parameters[name]
        assert isinstance(series, SeriesFile)
        owner, where = f"{name} of {component.name}", component.where(name)
        rated_kw = component.overridden.get(RATING) or component.parameters.get(RATING)

        def read() -> tuple[SeriesFile, Findings] | None:
            notes = Findings()

            def use(recording: Recording) -> SeriesFile:
                try:
                    self._kept[series, calendar] = from_recording(recording, parameter, calendar, notes)
                except UnratedError as problem:
                    if not (isinstance(rated_kw, float) and rated_kw):
                        raise
                    rated = replace(series, unit=f"{problem.unit} per {rated_kw:f}".rstrip("0").rstrip(".") + " kW")
                    notes.warn(
                        where, f'{owner} is taken as the output of its {rated_kw:g} kW, as with Unit="{rated.unit}".'
                    )
                    return self.check_series(replace(component, parameters={name: rated}), name, calendar, notes)
                return series

            used = self.use_series(series, target_of(parameter), calendar, owner, where, notes, use)
            findings.extend(notes.sorted())
            return None if used is None or notes.failed else (used, notes)

        used, notes = self.keep(
            (series, parameter, calendar, rated_kw if parameter.unit == "kW/kW" else None), read
        ) or (series, Findings())
        findings.extend(notes.sorted())
        return used

    def profile(self, value: Any, calendar: Calendar) -> Profile | None:
        """Returns a series on the calendar, or None for a constant and for a file that `check_series` has not read."""
        if isinstance(value, tuple):
            return self.keep((value, calendar), lambda: from_numbers(value, calendar))
        return self._kept.get((value, calendar)) if isinstance(value, SeriesFile) else None

    def by_step(self, value: Any, calendar: Calendar) -> Floats:
        """Returns a constant or a series for each step of the run. Any other value gives NaN."""
        profile = self.profile(value, calendar)
        if profile:
            return profile.by_step(calendar)
        return np.full(calendar.steps, value if isinstance(value, int | float) else np.nan, dtype=float)


class FileContents(NamedTuple):
    """What the file of an instance or of a CityLearn data set holds, before any check."""

    # None if it could not be read.
    instance: Instance | None
    paths: tuple[Path, ...]
    files: LinkedFiles
