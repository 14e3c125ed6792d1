"""What we wrote by hand, against the library that could replace it. Name `parquet`, `fit` or `highs` to run only that.

Each side runs in a process of its own, from the script `*_sides.py`. Times are processor time.
The Parquet part needs 6 GB of disk.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import print_machine
from processes import cost_of

HERE = Path(__file__).parent
CITY_BUILDINGS = 2000


def measured(script: str, *arguments: str) -> dict:
    return json.loads(subprocess.check_output([sys.executable, HERE / script, *arguments]).splitlines()[-1])


def parquet_of(title: str, instance: Path, folder: Path, row_groups: tuple[int, ...]) -> None:
    side = sys.executable, HERE / "parquet_sides.py"
    cost_of(*side, "record", folder, instance)
    idle = cost_of(*side, "write", folder, "nothing")
    print(f"Parquet, {title}. Feeding the blocks alone: {idle.processor_s:.2f} s, {idle.peak_mb:.0f} MB")
    ours = None
    for writer in ("ours", *row_groups):
        wrote, read = cost_of(*side, "write", folder, writer), cost_of(*side, "read", folder)
        ours, size_mb = ours or wrote, (folder / "table.parquet").stat().st_size / 1e6
        print(
            f"  {writer if writer == 'ours' else f'pyarrow, {writer} row groups':24}"
            f"{wrote.processor_s:6.2f} s ({wrote.processor_s / ours.processor_s:.2f} of ours), "
            f"{wrote.peak_mb:.0f} MB ({wrote.peak_mb / ours.peak_mb:.2f}); a file of {size_mb:.1f} MB, "
            f"read in {read.processor_s:.2f} s and {read.peak_mb:.0f} MB"
        )


def parquet() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parquet_of("the campus", HERE.parent / "instances/campus/setting2a.xml", folder, (1, 8))
        cost_of(sys.executable, HERE / "cities.py", "shared", CITY_BUILDINGS, folder / "city.xml")
        parquet_of(f"a city of {CITY_BUILDINGS:,}", folder / "city.xml", folder, (4, 8, 16))


def fit() -> None:
    for building in ("b57", "b77"):
        sides = {side: measured("fit_sides.py", building, side) for side in ("ours", "3e-3", "3e-4", "1e-5")}
        print(f"Calibration of {building}")
        for side, found in sides.items():
            print(
                f"  {side if side == 'ours' else f'scipy, ftol {side}':24}{found['fit_s']:6.2f} s "
                f"({found['fit_s'] / sides['ours']['fit_s']:.2f} of ours), {found['runs']:,} runs; "
                f"misfit {found['misfit']:.4f}; CV(RMSE) in the test months",
                *(f"{share:.1%}" for share in found["test_cv_rmse"]),
            )
        # The sides stop at different misfits, so they are also timed to the same one.
        for margin in (0.1, 0.05, 0.02, 0.01, 0.001):
            goal = (1 + margin) * sides["1e-5"]["misfit"]
            ours_s, scipy_s = (min(s for s, misfit in sides[k]["progress"] if misfit <= goal) for k in ("ours", "1e-5"))
            print(f"  To within {margin:.1%} of scipy's best: {ours_s:.2f} s, and scipy {scipy_s / ours_s:.2f} of that")


def highs() -> None:
    for plan, methods in (("daily", ["choose"]), ("long", ["choose", "ipm"])):
        sides = {side: measured("highs_sides.py", plan, side) for side in ("ours", *methods)}
        print(f"HiGHS, the {plan} plan")
        for side, found in sides.items():
            print(
                f"  {side if side == 'ours' else f'Pyomo, method {side}':24}{found['plan_s']:6.2f} s "
                f"({found['plan_s'] / sides['ours']['plan_s']:.2f} of ours), of which {found['link_s']:.2f} s in "
                f"{found['solves']} solves, the longest {found['longest_s']:.2f} s; cost {found['cost']:,.2f}"
            )


if __name__ == "__main__":
    os.environ["PYTHONPATH"] = str(HERE.parent)
    print_machine()
    parts = {"parquet": parquet, "fit": fit, "highs": highs}
    for part in sys.argv[1:] or parts:
        parts[part]()
