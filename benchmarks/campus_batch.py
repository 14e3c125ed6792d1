"""`evaluate` on 100 variants of the thesis's campus, against the bare loop. Checking and compiling are timed too."""

import numpy as np
import pandas as pd
from common import bare_loop_ns, best_seconds, print_machine, reference_data

import up_platform as up

VARIANTS, STEPS = 100, 8760
BUILDINGS = ("Caddell", "Mason", "AllenSustain", "Chapin", "Crecine", "Ford", "MSE", "Klaus", "Savant", "Smithgall")


def variants() -> pd.DataFrame:
    """Every building differs between variants, so that no building's work can be shared."""
    draw = np.random.default_rng(0).uniform
    ranges = {"PV8000.ModuleArea": (0, 12000), "PowerPack200.Capacity": (0, 3000)}
    for building in BUILDINGS:
        ranges |= {f"{building}.WallInsulationThickness": (0, 20), f"{building}.WindowSHGC": (0.2, 0.6)}
    return pd.DataFrame({name: draw(low, high, VARIANTS) for name, (low, high) in ranges.items()})


def main() -> None:
    model, table = up.load(reference_data() / "thesis/campus/setting2.xml"), variants()
    model.evaluate(table)
    # In turns, so that all three meet the same quiet moments of a shared host.
    rounds = [
        (*(best_seconds(lambda jobs=jobs: model.evaluate(table, jobs=jobs), 3) for jobs in (1, 2)), bare_loop_ns())
        for _ in range(15)
    ]
    one, two, bare_ns = np.min(rounds, axis=0)
    ours_ns = one * 1e9 / (VARIANTS * len(BUILDINGS) * STEPS)
    print_machine()
    print(f"bare loop    {bare_ns:5.1f} ns per building-step")
    print(f"evaluate     {ours_ns:5.1f} ns per building-step, {ours_ns / bare_ns:.1f} times the bare loop (limit 6)")
    print(f"two threads  {one / two:5.2f} times as fast as one")


if __name__ == "__main__":
    main()
