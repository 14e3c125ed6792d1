"""Calibrating a building to a year of hourly electricity and gas, against one EnergyPlus year of the medium office."""

import sys
import tempfile
import time
from pathlib import Path

from common import print_machine, reference_data
from energyplus import simulate

sys.path.append(str(Path(__file__).parent.parent))


def main() -> None:
    from tools.building_references import cambridge

    with tempfile.TemporaryDirectory() as folder:
        # The first pass may compile the engine.
        for _ in range(2):
            start = time.process_time()
            found = cambridge(reference_data(), "b77", Path(folder))
            ours_s = time.process_time() - start
    _, theirs_s = simulate("MediumOffice", next((reference_data() / "weather").glob("USA_GA*.epw")))
    print_machine()
    print(f"up-calibrate {ours_s:5.1f} s of processor time, {found['candidates']:,} candidates")
    print(f"EnergyPlus   {theirs_s:5.1f} s; the calibration costs {ours_s / theirs_s:.2f} of that (limit 1)")


if __name__ == "__main__":
    main()
