"""Reads and writes the files of the cache.

Each file begins with its *seal*, a SHA-256 hash of its name and its content. A file that is missing, damaged or
unreadable counts as not cached.
"""

import hashlib
import os
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

_NAME = "urban-prosumer"
_UNUSED_DAYS = 30
_SEAL_BYTES = hashlib.sha256().digest_size


def cache_root() -> Path:
    """Returns the folder of the cache. Raises RuntimeError for a user with no home folder."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, _NAME)
    return Path(platformdirs.user_cache_dir(_NAME, appauthor=False))


def mark_as_used(folder: Path) -> None:
    """Notes that this folder of machine code is in use, and removes those of other versions that are not."""
    with suppress(OSError):
        os.utime(folder)
    with suppress(OSError):
        for other in folder.parent.glob(f"engine-{'[0-9a-f]' * 16}"):
            if other != folder and time.time() - other.stat().st_mtime > _UNUSED_DAYS * 86_400:
                shutil.rmtree(other, ignore_errors=True)


def _seal(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def read_sealed(path: Path) -> bytes | None:
    """Returns the file's content, or None if the file cannot be read or its seal does not match."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    seal, body = data[:_SEAL_BYTES], data[_SEAL_BYTES:]
    return body if seal == _seal(path, body) else None


def write_sealed(path: Path, body: bytes) -> None:
    """Writes the file whole or not at all. A failure is ignored."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_name(f".draft-{secrets.token_hex(6)}")
        try:
            temporary.write_bytes(_seal(path, body) + body)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
