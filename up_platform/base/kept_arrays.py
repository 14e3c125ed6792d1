"""Keeps arrays between processes, so that a second run need not import pvlib. Any fault only costs the time saved."""

import hashlib
import io
import os
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from up_platform.base.sealed import cache_root, read_sealed, write_sealed
from up_platform.base.version import code_digest

MOST_BYTES = 50_000_000
# Keys, and the drafts that a kill leaves.
_OWN_NAME = re.compile(r"[0-9a-f]{64}|\.draft-[0-9a-f]{12}")
Numbers = NDArray[np.float64]


def kept_on_disk(function: Callable[..., Numbers]) -> Callable[..., Numbers]:
    """For a function whose answer depends on nothing but its arguments, which are numbers or arrays of them."""

    @wraps(function)
    def recall(*arguments: Any) -> Numbers:
        key = hashlib.sha256(f"{_software()} {function.__module__}.{function.__qualname__}".encode())
        for argument in arguments:
            key.update(_as_bytes(np.asarray(argument)))
        try:
            path = cache_root() / "arrays" / key.hexdigest()
        except RuntimeError:
            return function(*arguments)
        if body := read_sealed(path):
            with suppress(OSError):
                os.utime(path)
            return np.asarray(np.load(io.BytesIO(body)))
        values = function(*arguments)
        write_sealed(path, _as_bytes(values))
        with suppress(OSError):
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


def _trim(folder: Path) -> None:
    """Remove the files that have gone unused for longest."""
    entries, held_bytes = {path: path.stat() for path in folder.iterdir() if _OWN_NAME.fullmatch(path.name)}, 0
    for path in sorted(entries, key=lambda path: -entries[path].st_mtime_ns):
        held_bytes += entries[path].st_size
        if held_bytes > MOST_BYTES:
            path.unlink(missing_ok=True)
