"""Keeps machine code on disk, in place of numba's cache, which fails on a full disk and trusts a damaged file.

Each function has one sealed file. Whatever is wrong with it, it is compiled again.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

import component_models
from up_platform.base.sealed import cache_root, mark_as_used, read_sealed, write_sealed


@cache
def _folder() -> Path:
    """Named for the sources. Numba alone would miss a change in a function that another file calls."""
    sources = [*Path(component_models.__file__).parent.glob("*.py"), *Path(__file__).parent.glob("*.py")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources)))
    folder = cache_root() / f"engine-{digest.hexdigest()[:16]}"
    mark_as_used(folder)
    return folder


class KeptCode(NullCache):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any, codegen: Any) -> Path:
        # Machines with other processors may share a home folder.
        facts = (str(signature), codegen.magic_tuple(), numba.__version__, llvmlite.__version__, sys.version)
        return _folder() / f"{self._name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would load all that it needs to compile, a fifth of a run. Finished code needs only the runtime.
        rtsys.initialize(context)
        try:
            body = read_sealed(self._path(signature, context.codegen()))
        except (OSError, RuntimeError):
            return None
        return CompileResult._rebuild(context, *pickle.loads(body)) if body else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses that only this process has.
            return
        body = dumps(compiled._reduce())
        with suppress(OSError, RuntimeError):
            write_sealed(self._path(signature, compiled.codegen), body)
