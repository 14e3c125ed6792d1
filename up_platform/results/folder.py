"""Puts a result folder in place whole or not at all, and never removes a file that is not a result."""

import errno
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from up_platform.moves import move_all_or_none

SUMMARY, REPORT, WORKBOOK, OPTIMIZED = "summary.json", "report.html", "results.xlsx", "optimized.xml"
NET_TABLE = "net_electricity"
_NET_FILES = [f"{NET_TABLE}.{suffix}" for suffix in ("csv", "parquet")]
_SERIES_FILES = [f"{table}.{suffix}" for table in ("timeseries", "flows") for suffix in ("csv", "parquet")]
# Copies of the sheets of series that a searched workbook holds.
_COPIED_SHEETS = [f"optimized.series{n if n > 1 else ''}.csv" for n in range(1, 200)]
RESULT_FILES = {SUMMARY, REPORT, WORKBOOK, OPTIMIZED, *_SERIES_FILES, *_NET_FILES, *_COPIED_SHEETS}


def check_folder(folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise OSError if results could not go here without harm."""
    for path in (path for path in map(Path.resolve, inputs) if path.parent == folder.resolve()):
        if path.name in RESULT_FILES:
            raise FileExistsError(errno.EEXIST, f"its {path.name} is an input and would be lost", str(folder))
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, f"'{nearest}' is a file", str(folder))
    if not os.access(nearest, os.W_OK):
        raise PermissionError(errno.EACCES, f"'{nearest}' is read-only", str(folder))
    clashes = sorted(name for name in RESULT_FILES - _earlier_files(folder) if (folder / name).exists())
    if clashes:
        raise FileExistsError(
            errno.EEXIST, f"its {clashes[0]} is not from an earlier run and would be lost", str(folder)
        )


def _earlier_files(folder: Path) -> set[str]:
    """What an earlier run wrote here. A summary that lists no files is from a version that wrote no report."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return {SUMMARY, *summary.get("files", _SERIES_FILES)} if {"format", "totals"} <= summary.keys() else set()
    except (OSError, ValueError, AttributeError, TypeError):
        return set()


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yields an empty folder to fill. If that succeeds, its files replace the results in `folder`."""
    folder = folder.resolve()
    check_folder(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    # A folder that holds other things, or that the user stands in, must stay where it is.
    shared = folder.is_dir() and (
        folder == Path.cwd()
        or folder.is_mount()
        or not os.access(folder.parent, os.W_OK)
        or any(entry.name not in RESULT_FILES for entry in folder.iterdir())
    )
    stage = (folder if shared else folder.parent) / f".up-{secrets.token_hex(6)}"
    stage.mkdir()
    try:
        yield stage
        (_replace_files if shared else _replace_folder)(stage, folder)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _replace_folder(stage: Path, folder: Path) -> None:
    earlier = stage.with_name(f"{folder.name[:100]}.earlier-{stage.name[4:]}")
    if folder.exists():
        folder.rename(earlier)
    try:
        stage.rename(folder)
    except BaseException:
        if earlier.exists():
            earlier.rename(folder)
        raise
    if earlier.exists():
        # Something may have been saved there while the run lasted.
        for entry in (entry for entry in list(earlier.iterdir()) if entry.name not in RESULT_FILES):
            entry.rename(folder / entry.name)
        shutil.rmtree(earlier, ignore_errors=True)


def _replace_files(stage: Path, folder: Path) -> None:
    """The summary leaves first and arrives last, so that it never stands beside another run's series."""
    new = sorted((entry.name for entry in stage.iterdir()), key=lambda name: name == SUMMARY)
    old = sorted((name for name in RESULT_FILES if (folder / name).exists()), key=lambda name: name != SUMMARY)
    move_all_or_none([*((folder / n, stage / f"earlier-{n}") for n in old), *((stage / n, folder / n) for n in new)])
