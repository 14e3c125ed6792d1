"""Sizing for a chance of surviving: its time beside the sizing without it, and its cost beside a grid of designs."""

import itertools
import json
import re
import tempfile
from pathlib import Path

from common import print_machine
from processes import UP_RUN, cost_of

EXAMPLE = Path(__file__).resolve().parent.parent / "instances/resilience.xml"


def beside_plain_sizing(folder: Path) -> None:
    """Times the whole of `up-run` on the example. The plain sizing tries no outage at all."""
    plain = folder / "plain.xml"
    plain.write_text(re.sub(r"<(OutageDuration|SurvivalChance)>.*", "", EXAMPLE.read_text()))
    # The first run fills the caches.
    cost_of(UP_RUN, EXAMPLE, "--set", "Simulation.EndHour=72", "--out", folder / "first")
    without, within = (cost_of(UP_RUN, site, "--out", folder / site.stem) for site in (plain, EXAMPLE))
    survival = json.loads((folder / "resilience/summary.json").read_text())["survival"]
    print(f"Without the chance: {without.processor_s:.1f} s of processor time, {without.peak_mb:.0f} MB")
    print(f"With it: {within.processor_s:.1f} s, {within.peak_mb:.0f} MB; the chance is {survival['chance']:.2%}")
    print(f"{within.processor_s / without.processor_s:.1f} times as long", end=", ")
    print(f"{within.clock_s / without.clock_s:.1f} by the clock")


def beside_a_grid(folder: Path) -> None:
    """Plans and sweeps every design of a grid, for the small site of the tests."""
    from tests.support import Site
    from tests.up_platform.test_resilience import cheapest_of, school

    grid = {
        "PV.NominalPower": range(30, 51, 5),
        "Cell.RatedPower": range(0, 15, 2),
        "Bat.Capacity": range(30, 101, 10),
        "Bat.Reserve": (0, 20, 50),
    }
    designs = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    chances = (0.6, 0.8, 0.95, 1.0)
    for chance, least in zip(chances, cheapest_of(school(Site(folder), 1).load(), designs, chances), strict=True):
        survival = school(Site(folder), chance).run().survival
        extra = least - survival["without"]["life_cycle_cost"]
        print(f"{chance:.0%} costs {survival['extra_cost']:.2f} more; by the best of {len(designs)}, {extra:.2f}")


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        # First, and before any large import, since a child's peak memory is at least that of this process.
        beside_plain_sizing(Path(scratch))
        beside_a_grid(Path(scratch))
