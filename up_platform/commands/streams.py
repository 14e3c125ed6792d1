"""Output streams whose failure, such as a closed pipe or a full disk, costs only what they would have shown."""

import os
import sys
from pathlib import Path
from typing import Any, TextIO


class _Forgiving:
    def __init__(self, stream: TextIO | None) -> None:
        # Python has None for a stream that was closed from the start.
        self._stream = stream or Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
        self.problem: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as problem:
            self._go_quiet(problem)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as problem:
            self._go_quiet(problem)

    def _go_quiet(self, problem: OSError) -> None:
        self.problem = problem
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())


def lost_output() -> OSError | None:
    """Returns the error by which standard output was lost, if any.

    A closed pipe does not count, since its reader wanted no more.
    """
    sys.stdout.flush()
    problem = sys.stdout.problem if isinstance(sys.stdout, _Forgiving) else None
    return None if isinstance(problem, BrokenPipeError) else problem


def forgive_failed_writes() -> None:
    """Replaces the process's output streams by ones that go quiet when a write fails."""
    sys.stdout, sys.stderr = _Forgiving(sys.stdout), _Forgiving(sys.stderr)
