"""The files that an instance becomes, and their writing."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path

from up_platform.base.moves import move_all_or_none
from up_platform.conversion.own_series import OwnSeries
from up_platform.conversion.whole import Whole
from up_platform.inputs.case import DEFAULT_LIBRARY
from up_schema.diagnostics import Findings, Location
from up_schema.reading import is_library, read_instance, read_library
from up_schema.resolve import apply_library
from up_schema.values import SeriesFile, Value
from up_schema.workbook.grid import WorkbookError


def converted(whole: Whole, out: Path, findings: Findings) -> dict[Path, bytes]:
    """The files to write, `out` last. Sheets of series go to CSV files beside it, so that it needs no original."""
    own = OwnSeries()
    moved = {
        value: own.moved(value, at, findings)
        for value, at in whole.values()
        if isinstance(value, SeriesFile) and value.path in whole.origins
    }
    copies = {path: data for path, data in whole.held.items() if path in whole.linked} | own.files()
    placed = _places(copies, out, {*whole.linked, *whole.origins} - whole.held.keys())

    def relink(value: Value) -> Value:
        if isinstance(value, SeriesFile):
            series = moved.get(value) or value
            return replace(series, path=placed.get(series.path, series.path))
        return placed.get(value, value) if isinstance(value, Path) else value

    relinked = whole.changed(relink)
    files = {placed[path]: data for path, data in copies.items()}
    try:
        files[out] = relinked.to_bytes(out)
    except WorkbookError as problem:
        findings.error(Location(str(out)), str(problem))
    warn_of_library(whole, out, findings)
    return files


def _places(copies: Mapping[Path, bytes], out: Path, taken: set[Path]) -> dict[Path, Path]:
    """A name beside `out` for each. A file that is there gives way only if it is equal, or belongs to the old `out`."""
    old_links = cache(lambda: _links_of(out))

    def is_free(name: Path, data: bytes) -> bool:
        if not os.path.lexists(name):
            return True
        return os.access(name, os.R_OK) and name.is_file() and (name.read_bytes() == data or name in old_links())

    names = (out.resolve().with_name(f"{out.stem}.series{n if n > 1 else ''}.csv") for n in count(1))
    return {path: next(n for n in names if n not in taken and is_free(n, data)) for path, data in copies.items()}


def _links_of(path: Path) -> list[Path]:
    instance = (read_library if is_library(path) else read_instance)(path, Findings())
    return Whole(instance).linked if instance else []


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
