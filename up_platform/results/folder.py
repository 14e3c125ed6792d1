"""The files of a result folder, and which of those in a folder an earlier run wrote."""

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
    # How the names begin of the copies of linked files, if it makes any. Only the record knows the rest.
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
    """Its size and a checksum."""
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        checksum = 0
        for block in islice(iter(lambda: file.read(2**20), b""), _CHECKED_MB):
            checksum = zlib.crc32(block, checksum)
        return f"{file.seek(0, os.SEEK_END)}-{checksum:08x}"


def _own_fingerprint(record: dict[str, Any]) -> str:
    """A record cannot hold the checksum of its bytes, so it holds that of its other values."""
    return fingerprint(json.dumps(record | {"fingerprints": None}).encode())


def with_files(record: Mapping[str, Any], files: Mapping[str, Path | bytes], layout: Layout = RUN) -> dict[str, Any]:
    """The record with what `earlier_files` will need to know these files again."""
    marks = {name: fingerprint(files[name]) for name in sorted(files)}
    whole = {**record, "files": list(marks), "fingerprints": marks}
    return whole | {"fingerprints": marks | {layout.record: _own_fingerprint(whole)}}


def listed_files(folder: Path, layout: Layout = RUN) -> dict[str, str]:
    """What the record here says that its run wrote. Early versions kept no fingerprints, and the first no list."""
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
    if path.name not in listed or path.is_symlink() or not path.is_file():
        return False
    return not listed[path.name] or listed[path.name] == fingerprint(path)


def earlier_files(folder: Path, inputs: Iterable[Path] = (), layout: Layout = RUN) -> list[str]:
    """The files that new results replace. Raises OSError if results could not go here without harm."""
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
    if not listed:
        state = "damaged or another program's" if os.path.lexists(path.with_name(record)) else "missing"
        return f"of unknown origin, as {record} is {state}"
    if path.name not in listed:
        return "not from the earlier run"
    is_small = path.is_file() and not path.is_symlink() and path.stat().st_size <= _CHECKED_MB * 2**20
    if is_small and fingerprint(path.read_bytes().replace(b"\r\n", b"\n")) == listed[path.name]:
        return "changed only to CRLF line ends, as git may do"
    return "changed after the earlier run"
