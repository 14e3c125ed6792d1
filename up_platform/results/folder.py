"""Names the files of a result folder, and tells which files in a folder an earlier run wrote.

A run replaces only files that it can prove to be results. So its JSON record lists each file with a fingerprint.
"""

import errno
import io
import json
import os
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from up_schema.diagnostics import listing

SUMMARY, REPORT, WORKBOOK, OPTIMIZED = "summary.json", "report.html", "results.xlsx", "optimized.xml"
NET_TABLE = "net_electricity"
_NET_FILES = [f"{NET_TABLE}.{suffix}" for suffix in ("csv", "parquet")]
_SERIES_FILES = [f"{table}.{suffix}" for table in ("timeseries", "flows") for suffix in ("csv", "parquet")]
# Series may take gigabytes, so only this much of a file is read.
_CHECKED_MB = 100


@dataclass(frozen=True)
class Layout:
    """The files that a command may write. One is its *record*: JSON with these keys, which lists the others."""

    record: str
    keys: set[str]
    others: set[str]
    # The prefix of the names of copied input files, if the command makes any. Only the record has their full names.
    copies: str = ""

    def may_write(self, name: str) -> bool:
        return name in self.names or bool(self.copies and name.startswith(self.copies) and Path(name).name == name)

    @cached_property
    def names(self) -> set[str]:
        return {self.record, *self.others}


def _copied_sheets(stem: str) -> list[str]:
    return [f"{stem}.series{n if n > 1 else ''}.csv" for n in range(1, 200)]


RUN = Layout(
    SUMMARY,
    {"format", "totals", "provenance"},
    {REPORT, WORKBOOK, OPTIMIZED, *_SERIES_FILES, *_NET_FILES, *_copied_sheets("optimized")},
)
CALIBRATION = Layout(
    "calibration.json",
    {"format", "buildings", "fingerprints"},
    {"calibration.html", "calibrated.xml", "calibrated.xlsx", *_copied_sheets("calibrated")},
    "linked.",
)
RESULT_FILES = RUN.names


def fingerprint(source: Path | bytes) -> str:
    """Returns a file's size and a checksum, as one string."""
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        checksum = 0
        for block in islice(iter(lambda: file.read(2**20), b""), _CHECKED_MB):
            checksum = zlib.crc32(block, checksum)
        return f"{file.seek(0, os.SEEK_END)}-{checksum:08x}"


def _own_fingerprint(record: dict[str, Any]) -> str:
    """Returns the fingerprint of a record's other values, since it cannot hold that of its own bytes."""
    return fingerprint(json.dumps(record | {"fingerprints": None}).encode())


def with_files(record: Mapping[str, Any], files: Mapping[str, Path | bytes], layout: Layout = RUN) -> dict[str, Any]:
    """Returns the record with the names and fingerprints by which `earlier_files` will know these files again."""
    marks = {name: fingerprint(files[name]) for name in sorted(files)}
    whole = {**record, "files": list(marks), "fingerprints": marks}
    return whole | {"fingerprints": marks | {layout.record: _own_fingerprint(whole)}}


def listed_files(folder: Path, layout: Layout = RUN) -> dict[str, str]:
    """Returns the fingerprint of each file that the folder's record lists, by name.

    The answer is empty if there is no sound record. A fingerprint is empty if there is nothing to compare: older
    records have none, and the oldest do not even list their files.
    """
    try:
        record = json.loads((folder / layout.record).read_bytes())
        if not layout.keys <= record.keys():
            return {}
        names = filter(layout.may_write, (layout.record, *record.get("files", _SERIES_FILES)))
        listed = {name: record.get("fingerprints", {}).get(name, "") for name in names}
        if listed[layout.record] == _own_fingerprint(record):
            listed[layout.record] = ""  # Nothing is left to compare.
        return listed
    except (OSError, ValueError, AttributeError, TypeError, RecursionError):
        return {}


def is_as_written(path: Path, listed: dict[str, str]) -> bool:
    """Whether the file is listed, and unchanged since."""
    if path.name not in listed or path.is_symlink() or not path.is_file():
        return False
    return not listed[path.name] or listed[path.name] == fingerprint(path)


def earlier_files(folder: Path, inputs: Iterable[Path] = (), layout: Layout = RUN) -> list[str]:
    """Returns the names of the files that new results would replace.

    Raises OSError if the folder cannot be written, or if a file would be lost that is an input or no earlier result.
    """
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, f"'{nearest}' is a file", str(folder))
    if not os.access(nearest, os.W_OK):
        raise PermissionError(errno.EACCES, f"'{nearest}' is read-only", str(folder))
    read = {path.name for path in map(Path.resolve, inputs) if path.parent == folder.resolve()}
    listed, blockers = listed_files(folder, layout), defaultdict(list)
    present = sorted(name for name in {*layout.names, *listed} if os.path.lexists(folder / name))
    for name in present:
        if name in read:
            blockers["read as input"].append(name)
        elif not is_as_written(folder / name, listed):
            blockers[_cause(folder / name, listed, layout.record)].append(name)
    if blockers:
        causes = (f"{listing(names, 'and')} ({cause})" for cause, names in blockers.items())
        raise FileExistsError(errno.EEXIST, f"{'; '.join(causes)} would be lost", str(folder))
    return present


def _cause(path: Path, listed: dict[str, str], record: str) -> str:
    """Says why a file that has a result's name may not be replaced."""
    if not listed:
        state = "damaged or another program's" if os.path.lexists(path.with_name(record)) else "missing"
        return f"of unknown origin, as {record} is {state}"
    if path.name not in listed:
        return "not from the earlier run"
    is_small = path.is_file() and not path.is_symlink() and path.stat().st_size <= _CHECKED_MB * 2**20
    if is_small and fingerprint(path.read_bytes().replace(b"\r\n", b"\n")) == listed[path.name]:
        return "changed only to CRLF line ends, as git may do"
    return "changed after the earlier run"
