"""The cost of a whole process, on Linux or macOS."""

import os
import subprocess
import sys
import sysconfig
import time
from pathlib import Path
from typing import NamedTuple

UP_RUN = Path(sysconfig.get_path("scripts")) / "up-run"


class Cost(NamedTuple):
    clock_s: float
    processor_s: float
    peak_mb: float


def cost_of(*command: object) -> Cost:
    """The peak is at least that of the caller, which should therefore stay small."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as child:
        _, status, used = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"This failed: {command}")
    peak_bytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, used.ru_utime + used.ru_stime, peak_bytes / 1e6)
