"""A warm `up-run --no-report` of the campus, as a whole process, against importing numba, pandas and pvlib."""

import sys
import tempfile
from pathlib import Path

from common import print_machine, reference_data
from processes import UP_RUN, cost_of

ROUNDS = 7


def main() -> None:
    campuses = (
        reference_data() / "thesis/campus/setting2.xml",
        Path(__file__).parents[1] / "instances/campus/setting2a.xml",
    )
    with tempfile.TemporaryDirectory() as out:
        commands = {"imports": (sys.executable, "-c", "import numba, pandas, pvlib")}
        commands |= {path.name: (UP_RUN, path, "--no-report", "--out", out) for path in campuses}
        # In turns, so that a busy machine slows all alike. The first round warms the caches.
        rounds = [{name: cost_of(*command) for name, command in commands.items()} for _ in range(1 + ROUNDS)][1:]
    clock_s = {name: min(costs[name].clock_s for costs in rounds) for name in commands}
    processor_s = {name: min(costs[name].processor_s for costs in rounds) for name in commands}
    print_machine()
    print(f"{'':14} {'clock':>8} {'ratio':>6} {'processor':>10} {'ratio':>6}   (limit 2)")
    for name in commands:
        print(
            f"{name:14} {clock_s[name]:6.2f} s {clock_s[name] / clock_s['imports']:6.2f} "
            f"{processor_s[name]:8.2f} s {processor_s[name] / processor_s['imports']:6.2f}"
        )


if __name__ == "__main__":
    main()
