"""Keeps arrays between processes, so that a second run need not import pvlib. Any fault only costs the time saved."""

import hashlib
import io
import os
import platform
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from numpy.typing import NDArray

from up_platform.version import code_digest

MOST_BYTES = 50_000_000
_CHECK_BYTES = hashlib.sha256().digest_size
Numbers = NDArray[np.float64]


def cache_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("urban-prosumer", appauthor=False))


def kept_on_disk(function: Callable[..., Numbers]) -> Callable[..., Numbers]:
    """For a function whose answer depends on nothing but its arguments, which are numbers or arrays of them."""

    @wraps(function)
    def recall(*arguments: Any) -> Numbers:
        key = hashlib.sha256(f"{_software()} {function.__module__}.{function.__qualname__}".encode())
        for argument in arguments:
            key.update(_as_bytes(np.asarray(argument)))
        path = cache_root() / "arrays" / key.hexdigest()
        if (found := _read(path)) is not None:
            return found
        values = function(*arguments)
        with suppress(OSError):
            _write(path, _as_bytes(values))
            _trim(path.parent)
        return values

    return recall


@cache
def _software() -> str:
    return " ".join([code_digest(), platform.machine(), *map(version, ("numpy", "pandas", "pvlib"))])


def _as_bytes(values: NDArray[Any]) -> bytes:
    stream = io.BytesIO()
    np.save(stream, values, allow_pickle=False)
    return stream.getvalue()


def _check(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).digest()


def _read(path: Path) -> Numbers | None:
    try:
        whole = path.read_bytes()
    except OSError:
        return None
    if whole[:_CHECK_BYTES] != _check(path, data := whole[_CHECK_BYTES:]):
        return None
    with suppress(OSError):
        os.utime(path)
    return np.asarray(np.load(io.BytesIO(data)))


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(6)}")
    try:
        draft.write_bytes(_check(path, data) + data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _trim(folder: Path) -> None:
    """Remove the files that have gone unused for longest."""
    entries, held_bytes = {path: path.stat() for path in folder.iterdir()}, 0
    for path in sorted(entries, key=lambda path: -entries[path].st_mtime_ns):
        held_bytes += entries[path].st_size
        if held_bytes > MOST_BYTES:
            path.unlink(missing_ok=True)
