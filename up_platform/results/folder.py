"""The files of a result folder, and which of those in a folder an earlier run wrote."""

import errno
import json
import os
import zlib
from collections.abc import Iterable
from pathlib import Path

SUMMARY, REPORT, WORKBOOK, OPTIMIZED = "summary.json", "report.html", "results.xlsx", "optimized.xml"
NET_TABLE = "net_electricity"
_NET_FILES = [f"{NET_TABLE}.{suffix}" for suffix in ("csv", "parquet")]
_SERIES_FILES = [f"{table}.{suffix}" for table in ("timeseries", "flows") for suffix in ("csv", "parquet")]
# Copies of the sheets of series that a searched workbook holds.
_COPIED_SHEETS = [f"optimized.series{n if n > 1 else ''}.csv" for n in range(1, 200)]
RESULT_FILES = {SUMMARY, REPORT, WORKBOOK, OPTIMIZED, *_SERIES_FILES, *_NET_FILES, *_COPIED_SHEETS}


def fingerprint(path: Path) -> str:
    """Its size and a checksum of its start, since series may take gigabytes."""
    with path.open("rb") as file:
        return f"{path.stat().st_size}-{zlib.crc32(file.read(2**20)):08x}"


def listed_files(folder: Path) -> dict[str, str]:
    """What the summary here says that its run wrote. Early versions kept no fingerprints, and the first no list."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        if not {"format", "totals", "provenance"} <= summary.keys():
            return {}
        names = RESULT_FILES.intersection((SUMMARY, *summary.get("files", _SERIES_FILES)))
        return {name: summary.get("fingerprints", {}).get(name, "") for name in names}
    except (OSError, ValueError, AttributeError, TypeError, RecursionError):
        return {}


def is_as_written(path: Path, listed: dict[str, str]) -> bool:
    if path.name not in listed or path.is_symlink() or not path.is_file():
        return False
    return not listed[path.name] or listed[path.name] == fingerprint(path)


def earlier_files(folder: Path, inputs: Iterable[Path] = ()) -> list[str]:
    """The files that new results replace. Raises OSError if results could not go here without harm."""
    for path in (path for path in map(Path.resolve, inputs) if path.parent == folder.resolve()):
        if path.name in RESULT_FILES:
            raise FileExistsError(errno.EEXIST, f"its {path.name} is an input and would be lost", str(folder))
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, f"'{nearest}' is a file", str(folder))
    if not os.access(nearest, os.W_OK):
        raise PermissionError(errno.EACCES, f"'{nearest}' is read-only", str(folder))
    listed, present = listed_files(folder), sorted(name for name in RESULT_FILES if os.path.lexists(folder / name))
    for name in present:
        if not is_as_written(folder / name, listed):
            why = "was changed after the earlier run" if name in listed else "is not from an earlier run"
            raise FileExistsError(errno.EEXIST, f"its {name} {why} and would be lost", str(folder))
    return present
