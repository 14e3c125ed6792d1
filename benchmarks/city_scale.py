"""`up-run` on cities of 1,000 and 10,000 buildings, as whole processes.

The run with Parquet series needs 15 GB of disk. `--huge` adds 100,000 buildings, which takes ten minutes and 4 GB.
"""

import sys
import tempfile
from pathlib import Path

from common import print_machine
from processes import UP_RUN, Cost, cost_of

# Each shape is a method of `cities.City`.
CITIES = ("shared.xml", "shared.xlsx", "prosumers.xml", "districts.xml", "community.xml")
TOTALS_ONLY = ("--series", "none", "--no-report")


def run(folder: Path, city: str, buildings: int, *options: str) -> Cost:
    path = folder / f"{buildings}-{city}"
    if not path.exists():
        cost_of(sys.executable, Path(__file__).with_name("cities.py"), Path(city).stem, buildings, path)
    return cost_of(UP_RUN, path, "--out", folder / "results", *options)


def show(title: str, cost: Cost, remark: str = "") -> None:
    figures = f"{cost.clock_s:7.1f} s {cost.processor_s:9.1f} s {cost.peak_mb:6.0f} MB"
    print(f"{title:30} {figures}  {remark}", flush=True)


def main() -> None:
    print_machine()
    print(f"{'':30} {'clock':>9} {'processor':>11} {'peak':>9}  (limits: 12 times, 2000 MB)")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(folder, CITIES[0], 10, *TOTALS_ONLY)  # Warms the caches.
        for city in CITIES:
            small, large = (run(folder, city, buildings, *TOTALS_ONLY) for buildings in (1000, 10_000))
            clock, processor = large.clock_s / small.clock_s, large.processor_s / small.processor_s
            show(f"{city} 1,000", small)
            show(f"{city} 10,000", large, f"{clock:.1f} times by the clock, {processor:.1f} in processor time")
        show(f"{CITIES[0]} 10,000", run(folder, CITIES[0], 10_000, "--series", "parquet"), "with Parquet and report")
        if "--huge" in sys.argv:
            show(f"{CITIES[0]} 100,000", run(folder, CITIES[0], 100_000, *TOTALS_ONLY))


if __name__ == "__main__":
    main()
