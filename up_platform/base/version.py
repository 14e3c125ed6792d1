"""Identifies the exact state of the code, which the version number does not do between releases."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path


@cache
def code_digest() -> str:
    """Returns a hash of all source and data files of the three packages."""
    digest = hashlib.sha256()
    for package in ("up_schema", "component_models", "up_platform"):
        folder = Path(str(files(package)))
        for path in sorted((*folder.rglob("*.py"), *folder.rglob("*.toml")), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
