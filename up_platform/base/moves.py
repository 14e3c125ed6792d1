"""Moves and writes files so that a failure loses none."""

import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path


def move_all_or_none(moves: Iterable[tuple[Path, Path]]) -> None:
    """Moves each source to its target. If one move fails, those already made are taken back."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def write_files(files: Mapping[Path, bytes]) -> None:
    """Writes all the files or none of them. Raises OSError."""
    token = secrets.token_hex(6)
    targets = [path.resolve() for path in files]
    staged = [target.with_name(f".up-{token}-{n}") for n, target in enumerate(targets)]
    moves = [(t, s.with_suffix(".earlier")) for t, s in zip(targets[:-1], staged, strict=False) if t.is_file()]
    try:
        for stage, data in zip(staged, files.values(), strict=True):
            stage.parent.mkdir(parents=True, exist_ok=True)
            stage.write_bytes(data)
        move_all_or_none([*moves, *zip(staged, targets, strict=True)])
    finally:
        for leftover in (*staged, *(earlier for _, earlier in moves)):
            if leftover.is_file():
                leftover.unlink()
