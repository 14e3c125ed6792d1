"""A progress bar that appears only on a terminal, and only once work has lasted a while."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

DELAY_S = 1.0


class Advance(Protocol):
    """Adds `done` units of work to the bar, and changes its label if one is given."""

    def __call__(self, done: int, label: str | None = None) -> None: ...


@contextmanager
def progress(label: str, total: int, show: bool = True) -> Iterator[Advance]:
    """Yields the function that advances a bar of `total` units. Without a terminal, that function does nothing."""
    if not (show and sys.stderr and sys.stderr.isatty()):
        yield lambda done, label=None: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task(label, total=total)
    timer = threading.Timer(DELAY_S, bar.start)
    timer.start()
    try:
        yield lambda done, label=None: bar.update(task, advance=done, description=label)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
