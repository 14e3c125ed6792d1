"""Moves files so that a failure loses none."""

from collections.abc import Iterable
from pathlib import Path


def move_all_or_none(moves: Iterable[tuple[Path, Path]]) -> None:
    """Each pair is a source and its target. After a failure, the moves already made are taken back."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
