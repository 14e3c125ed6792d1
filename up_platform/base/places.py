"""Checks of a path or a folder before anything is written there."""

import os
from contextlib import suppress
from pathlib import Path


def check_reachable(path: Path) -> None:
    """Raises OSError if the path holds a loop of links, for which `Path.resolve` would raise RuntimeError."""
    with suppress(FileNotFoundError, NotADirectoryError):
        path.stat()


def working_folder_is_gone() -> bool:
    try:
        Path.cwd()
    except FileNotFoundError:
        return True
    return False


def is_fixed(folder: Path) -> bool:
    """Whether the folder must stay in place: it is the working folder or a mount point, or its parent is read-only."""
    return folder.is_dir() and (
        (not working_folder_is_gone() and folder == Path.cwd())
        or os.path.ismount(folder)
        or not os.access(folder.parent, os.W_OK)
    )
