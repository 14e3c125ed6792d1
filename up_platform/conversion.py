"""Writes an instance or library in either format, so that it runs from where it is written."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from up_platform.inputs.case import DEFAULT_LIBRARY, Case, library_beside, read_source
from up_platform.moves import move_all_or_none
from up_platform.own_series import OwnSeries
from up_schema.checks.passes import check_structure
from up_schema.diagnostics import Findings, Location
from up_schema.instance import Component, Instance
from up_schema.reading import is_library, read_library
from up_schema.resolve import apply_library
from up_schema.values import SeriesFile, Value
from up_schema.workbook.grid import WorkbookError
from up_schema.workbook.writer import workbook_bytes
from up_schema.xml.writer import xml_bytes

WRITERS = {".xlsx": workbook_bytes, ".xml": xml_bytes}


@dataclass(frozen=True)
class Whole:
    """An instance with its library folded in, or a library by itself."""

    instance: Instance
    is_library: bool = False
    # The files that it was read from.
    origins: tuple[Path, ...] = ()
    # The linked files that are on no disk.
    held: Mapping[Path, bytes] = field(default_factory=dict)

    @staticmethod
    def of(case: Case) -> "Whole":
        origins = tuple(origin.resolve() for origin in case.description.paths)
        return Whole(case.instance, False, origins, case.description.files.held)

    def values(self) -> Iterator[tuple[Value, Location]]:
        for component in (*self.instance.components, self.instance.simulation):
            yield from ((value, component.where(name)) for name, value in component.parameters.items())

    @property
    def linked(self) -> list[Path]:
        paths = (value.path if isinstance(value, SeriesFile) else value for value, _ in self.values())
        return list(dict.fromkeys(path for path in paths if isinstance(path, Path)))

    def changed(self, change: Callable[[Value], Value]) -> "Whole":
        def each(component: Component) -> Component:
            return replace(component, parameters={name: change(v) for name, v in component.parameters.items()})

        components, simulation = tuple(map(each, self.instance.components)), each(self.instance.simulation)
        return replace(self, instance=replace(self.instance, components=components, simulation=simulation))

    def to_bytes(self, path: Path) -> bytes:
        return WRITERS[path.suffix.lower()](self.instance, path.parent, self.is_library)


def read_whole(path: Path, library_path: Path | None, findings: Findings) -> Whole | None:
    """None after an error. Missing data and conflicting rules are none here: they can be mended in either format."""
    alone = is_library(path)
    instance, paths, files = (read_library(path, findings), (path,), None) if alone else read_source(path, findings)
    library_path = library_path or (None if alone else library_beside(path))
    library = read_library(library_path, findings) if library_path else None
    if instance and not alone and instance.components:
        check_structure(instance, findings)
    if instance is None or findings.failed:
        return None
    origins = tuple(origin.resolve() for origin in (*paths, library_path) if origin)
    return Whole(apply_library(instance, library) if library else instance, alone, origins, files.held if files else {})


def converted(whole: Whole, out: Path, findings: Findings) -> dict[Path, bytes]:
    """The files to write, `out` last. Sheets of series go to CSV files beside it, so that it needs no original."""
    taken = {*whole.linked, *whole.origins} - whole.held.keys()
    names = (out.resolve().with_name(f"{out.stem}.series{n if n > 1 else ''}.csv") for n in count(1))
    free = (name for name in names if name not in taken)
    placed, own = {path: next(free) for path in whole.held}, OwnSeries(free)
    moved = {
        value: own.moved(value, at, findings)
        for value, at in whole.values()
        if isinstance(value, SeriesFile) and value.path in whole.origins
    }

    def relink(value: Value) -> Value:
        if isinstance(value, SeriesFile):
            return moved.get(value) or replace(value, path=placed.get(value.path, value.path))
        return placed.get(value, value) if isinstance(value, Path) else value

    relinked = whole.changed(relink)
    files = {placed[path]: data for path, data in whole.held.items() if path in whole.linked} | own.files()
    try:
        files[out] = relinked.to_bytes(out)
    except WorkbookError as problem:
        findings.error(Location(str(out)), str(problem))
    warn_of_library(whole, out, findings)
    return files


def warn_of_library(whole: Whole, out: Path, findings: Findings) -> None:
    beside = out.parent / DEFAULT_LIBRARY
    library = read_library(beside, Findings()) if beside.is_file() and not whole.is_library else None
    if library and apply_library(whole.instance, library) != whole.instance:
        findings.warn(
            Location(str(out)),
            f"{beside} will add values to this instance when it runs. Move one of them, if unwanted.",
        )


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write all the files or none. Raises OSError."""
    token = secrets.token_hex(6)
    targets = [path.resolve() for path in files]
    staged = [target.with_name(f".up-{token}-{n}") for n, target in enumerate(targets)]
    moves = [(t, s.with_suffix(".earlier")) for t, s in zip(targets[:-1], staged, strict=False) if t.is_file()]
    try:
        for stage, data in zip(staged, files.values(), strict=True):
            stage.parent.mkdir(parents=True, exist_ok=True)
            stage.write_bytes(data)
        move_all_or_none([*moves, *zip(staged, targets, strict=True)])
    finally:
        for leftover in (*staged, *(earlier for _, earlier in moves)):
            if leftover.is_file():
                leftover.unlink()
