"""What to know of a place before writing there."""

import os
from contextlib import suppress
from pathlib import Path


def check_reachable(path: Path) -> None:
    """Raise OSError for a loop of links, where `Path.resolve` would raise RuntimeError."""
    with suppress(FileNotFoundError, NotADirectoryError):
        path.stat()


def working_folder_is_gone() -> bool:
    try:
        Path.cwd()
    except FileNotFoundError:
        return True
    return False


def is_fixed(folder: Path) -> bool:
    """Whether this is a folder that cannot be swapped for another, or that the user stands in."""
    return folder.is_dir() and (
        (not working_folder_is_gone() and folder == Path.cwd())
        or os.path.ismount(folder)
        or not os.access(folder.parent, os.W_OK)
    )
