"""Puts a result folder in place whole or not at all, whatever stops the run and whoever else writes there.

A run fills `new` in a hidden *stage*, which it keeps locked. Then the earlier results step aside, and the new ones
move in, the summary last. `_clear` ends every stage, after success or failure; after a kill, the next run calls it.
"""

import errno
import hashlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from up_platform.base.places import check_reachable, is_fixed
from up_platform.results.folder import RESULT_FILES, SUMMARY, earlier_files, is_as_written, listed_files

_NEW = "new"
# Runs hold the lock of a parent folder only to move files. One that lasts is another program's.
_LONGEST_WAIT_S = 10


def check_folder(folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Raises OSError if results could not be written here without losing a file."""
    check_reachable(folder)
    with _turn(folder.resolve()):
        earlier_files(folder, inputs)


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yields an empty folder to fill. If that succeeds, its files replace the results in `folder`."""
    check_folder(folder, inputs)
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        with _turn(folder):
            place = folder if _must_stay(folder) else folder.parent
            stage = place / f"{_prefix(place, folder)}{secrets.token_hex(6)}"
            stage.mkdir()
            stack.enter_context(_locked(stage))
        stack.callback(_clear, stage, folder)
        (stage / _NEW).mkdir()
        _copy_access(folder, stage / _NEW)
        yield stage / _NEW
        with _turn(folder):
            try:
                _move_in(stage, folder)
            finally:
                _clear(stage, folder)


def _copy_access(folder: Path, new: Path) -> None:
    """Gives the new folder the group and permissions of the old.

    This must come before any file is written, since files take their group from a shared folder.
    """
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(new, -1, folder.stat().st_gid)
    with suppress(OSError):
        shutil.copystat(folder, new)


def _prefix(place: Path, folder: Path) -> str:
    """Returns how the names of this folder's stages begin.

    The prefix depends only on the folder's own name, so a stage is still found after its project has moved.
    """
    return ".up-here-" if place == folder else f".up-{hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:8]}-"


def _aside(stage: Path, folder: Path) -> Path:
    """Returns where the earlier results wait. The name is not hidden, since a kill may leave them there."""
    return stage.with_name(f"{'results' if stage.parent == folder else folder.name[:50]}.earlier-{stage.name[-12:]}")


def _must_stay(folder: Path) -> bool:
    """Whether the folder must get its files one by one.

    Any other folder is swapped whole, since then no kill can leave it half filled.
    """
    return is_fixed(folder) or (folder.is_dir() and any(entry.name not in RESULT_FILES for entry in folder.iterdir()))


def _move_in(stage: Path, folder: Path) -> None:
    # Checked again, since something may have been saved there while the run lasted.
    old, new, aside = earlier_files(folder), stage / _NEW, _aside(stage, folder)
    if not all((new / name).exists() for name in (SUMMARY, *listed_files(new))):
        raise FileNotFoundError(errno.ENOENT, f"'{stage}' was removed while they were written")
    if _must_stay(folder):
        aside.mkdir()
        # The summary leaves first and arrives last, so that it never stands beside another run's series.
        for name in sorted(old, key=lambda name: name != SUMMARY):
            (folder / name).rename(aside / name)
        for path in _summary_last(new):
            path.rename(folder / path.name)
    else:
        if folder.exists():
            folder.rename(aside)
        new.rename(folder)


def _summary_last(folder: Path) -> list[Path]:
    return sorted(folder.iterdir(), key=lambda path: path.name == SUMMARY)


def _clear(stage: Path, folder: Path) -> None:
    """Takes back a move that did not finish, and removes the stage. If this is interrupted, it can be run again."""
    new, aside = stage / _NEW, _aside(stage, folder)
    with suppress(OSError):
        if aside.exists() and ((new / SUMMARY).exists() or not (folder / SUMMARY).exists()):
            _take_back(new, aside, folder)
        elif aside.exists():
            for path in list(aside.iterdir()):
                if path.name in RESULT_FILES:
                    path.unlink()
                elif not os.path.lexists(folder / path.name):
                    path.rename(folder / path.name)
            aside.rmdir()
        shutil.rmtree(stage)


def _take_back(new: Path, aside: Path, folder: Path) -> None:
    """Moves the new files out of the folder again, and the earlier ones back in."""
    if not folder.exists():
        aside.rename(folder)
        return
    listed = listed_files(new)
    for name in listed:
        if not (new / name).exists() and is_as_written(folder / name, listed):
            (folder / name).rename(new / name)
    if any(os.path.lexists(folder / path.name) for path in aside.iterdir()):
        # Something was saved in their place. Under another name, nothing here will remove them.
        aside.rename(aside.with_name(f"{aside.name}-kept"))
    else:
        for path in _summary_last(aside):
            path.rename(folder / path.name)
        aside.rmdir()


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Lets one run at a time look at the folder or change it. First clears the stages of runs that were killed."""
    with _locked(folder.parent, _LONGEST_WAIT_S) as is_alone:
        for stage in _stages(folder) if is_alone else ():
            with _locked(stage) as is_abandoned:
                if is_abandoned:
                    _clear(stage, folder)
        yield


def _stages(folder: Path) -> list[Path]:
    return [stage for place in (folder, folder.parent) for stage in place.glob(f"{_prefix(place, folder)}*")]


@contextmanager
def _locked(folder: Path, wait_s: float = 0) -> Iterator[bool]:
    """Yields whether this process got the folder's lock.

    The lock ends with the process. Windows and some network drives have no such locks.
    """
    with ExitStack() as stack:
        is_held, deadline = False, time.monotonic() + wait_s
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                while True:
                    with suppress(BlockingIOError):
                        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        is_held = True
                    if is_held or time.monotonic() >= deadline:
                        break
                    time.sleep(0.01)
        yield is_held
