"""Keeps machine code on disk, in place of numba's own cache.

Numba's cache fails on a full disk, trusts a damaged file, and loads the whole compiler to read finished code. Here each
function has one file that begins with a hash of its contents, and is compiled again if the hash does not match.

All that the product takes from numba's internals is in this module. Any release of numba may change them, so importing
it or calling it may raise anything. `jit` then does without it.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from up_platform.base.sealed import read_sealed, write_sealed


def compile_kept(function: Callable[..., Any], types: Any, is_kernel: bool, options: Any, stem: Path) -> Any:
    """Compile a function for arguments of these types, or load its code from a file whose path begins with `stem`."""
    compiled = CFunc(function, (types, numba.void), {}, options) if is_kernel else numba.njit(**options)(function)
    del compiled._cache  # Raises if numba has renamed it. Our cache would otherwise be ignored without a sign.
    compiled._cache = KeptCode(stem)
    compiled.compile(*(() if is_kernel else (types,)))
    return compiled


class KeptCode(NullCache):  # type: ignore[misc]
    """The cache of one function. Numba calls `load_overload` before it compiles, and `save_overload` afterwards."""

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def _path(self, signature: Any, codegen: Any) -> Path:
        # Machines with other processors may share a home folder.
        facts = (str(signature), codegen.magic_tuple(), numba.__version__, llvmlite.__version__, sys.version)
        return Path(f"{self._stem}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}")

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would load all that it needs to compile, a fifth of a run. Finished code needs only the runtime.
        rtsys.initialize(context)
        body = read_sealed(self._path(signature, context.codegen()))
        return CompileResult._rebuild(context, *pickle.loads(body)) if body else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code with dynamic globals holds addresses that only this process has.
        if not compiled.library.has_dynamic_globals:
            write_sealed(self._path(signature, compiled.codegen), dumps(compiled._reduce()))
