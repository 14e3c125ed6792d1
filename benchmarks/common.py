"""What the benchmarks share."""

import os
import platform
import runpy
import sys
import time
from collections.abc import Callable
from pathlib import Path


def reference_data() -> Path:
    if not (folder := os.environ.get("UP_REFERENCE_DATA")):
        sys.exit("Set UP_REFERENCE_DATA to the folder of reference data.")
    return Path(folder)


def bare_loop_ns() -> float:
    """Nanoseconds per building-step of the bare loop, on this machine, now."""
    return float(runpy.run_path(str(reference_data() / "bare_loop.py"))["nanoseconds_per_step"]())


def best_seconds(work: Callable[[], object], repeats: int = 7, clock: Callable[[], float] = time.perf_counter) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def print_machine() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
