"""An outage of 48 hours from every hour of a year, against simulating each of those outages' hours in a single lane."""

import time
import warnings
from pathlib import Path

from common import best_seconds, print_machine

import up_platform as up
from up_platform.engine.machine import advance
from up_platform.runs.sweep import trial_batch, try_outages

HOURS = 48
VALUES = {"Simulation.OutageDuration": HOURS, "Battery.Reserve": 80, "Office.CriticalShare": 0.1}


def main() -> None:
    warnings.simplefilter("ignore")
    case = up.load(Path(__file__).parent.parent / "instances/first.xml").with_values(VALUES)._case
    works = (lambda: advance(trial_batch(case).state, 0, 8759), lambda: try_outages(trial_batch(case), None))
    year_s, sweep_s = (best_seconds(work, 3, time.process_time) for work in works)
    print_machine()
    print(f"one year {year_s:.3f} s; the sweep {sweep_s:.2f} s, or {sweep_s / (HOURS * year_s):.2f} of {HOURS} years")


if __name__ == "__main__":
    main()
