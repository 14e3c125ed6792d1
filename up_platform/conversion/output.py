"""Turns an instance into the bytes of its files."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path

from up_platform.conversion.own_series import OwnSeries
from up_platform.conversion.whole import Whole
from up_platform.inputs.reading import DEFAULT_LIBRARY
from up_schema.diagnostics import Findings, Location
from up_schema.reading import is_library, read_instance, read_library
from up_schema.resolve import apply_library
from up_schema.values import SeriesFile, Value
from up_schema.workbook.grid import WorkbookError


def converted(whole: Whole, out: Path, findings: Findings) -> dict[Path, bytes]:
    """Returns the content of each file to write, with `out` last.

    Series that lie in the sheets of the original workbook are copied to CSV files beside `out`, so that it runs without
    the original.
    """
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
    """Chooses a file name beside `out` for each copy.

    An existing file is replaced only if its content is the same, or if the earlier `out` linked to it.
    """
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
    """Warns if a library beside `out` would add values to the instance when it runs."""
    beside = out.parent / DEFAULT_LIBRARY
    library = read_library(beside, Findings()) if beside.is_file() and not whole.is_library else None
    if library and apply_library(whole.instance, library) != whole.instance:
        findings.warn(
            Location(str(out)),
            f"{beside} will add values to this instance when it runs. Move one of them, if unwanted.",
        )
