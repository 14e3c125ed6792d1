"""Keeps machine code on disk, in place of numba's cache, which fails on a full disk and trusts a damaged file.

Each function has one file, which begins with a hash of the rest. Whatever is wrong with it, it is compiled again.
"""

import hashlib
import os
import pickle
import secrets
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

import component_models

_SEAL_BYTES = hashlib.sha256().digest_size


@cache
def _folder() -> Path:
    """Named for the sources. Numba alone would miss a change in a function that another file calls."""
    sources = [*Path(component_models.__file__).parent.glob("*.py"), *Path(__file__).parent.glob("*.py")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources)))
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("urban-prosumer", appauthor=False)
    return Path(base) / f"engine-{digest.hexdigest()[:16]}"


def _seal(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


class KeptCode(NullCache):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any, codegen: Any) -> Path:
        # Machines with other processors may share a home folder.
        facts = (str(signature), codegen.magic_tuple(), numba.__version__, llvmlite.__version__, sys.version)
        return _folder() / f"{self._name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            data = (path := self._path(signature, context.codegen())).read_bytes()
        except (OSError, RuntimeError):  # The second is for a user with no home folder.
            return None
        seal, body = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
        return CompileResult._rebuild(context, *pickle.loads(body)) if seal == _seal(path, body) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses that only this process has.
            return
        body = dumps(compiled._reduce())
        with suppress(OSError, RuntimeError):
            path = self._path(signature, compiled.codegen)
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".draft-{secrets.token_hex(6)}")
            try:
                draft.write_bytes(_seal(path, body) + body)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
