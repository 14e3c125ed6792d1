"""A cache of arrays on disk, so that a second run need not import pvlib to work out the sun's path.

If the cache cannot be read or written, the array is computed as usual, and only time is lost.
"""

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
# The names of cached files, and of the temporary files that a killed process leaves.
_OWN_NAME = re.compile(r"[0-9a-f]{64}|\.draft-[0-9a-f]{12}")
Numbers = NDArray[np.float64]


def kept_on_disk(function: Callable[..., Numbers]) -> Callable[..., Numbers]:
    """Decorates a function so that its answers are cached on disk.

    The answer must depend on nothing but the arguments, which are numbers or arrays of numbers. The key also covers the
    versions of this code and of the libraries.
    """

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
    """Removes the files that have gone unused for longest, until the rest fit in MOST_BYTES."""
    entries, held_bytes = {path: path.stat() for path in folder.iterdir() if _OWN_NAME.fullmatch(path.name)}, 0
    for path in sorted(entries, key=lambda path: -entries[path].st_mtime_ns):
        held_bytes += entries[path].st_size
        if held_bytes > MOST_BYTES:
            path.unlink(missing_ok=True)
